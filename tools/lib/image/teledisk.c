// SPDX-License-Identifier: GPL-2.0-only
/*
 * Teledisk 1 packs with LZW. Teledisk 2 packs with Okumura and Yoshizaki's LZHUF: bytes and
 * copies of earlier text, in a Huffman code that adapts after each symbol. All the unpacked
 * text is kept, so both come down to appending a byte or a copy.
 */
#include "kind.h"
#include "lib/base/system.h"
#include "teledisk.h"

#define LITERALS	256

#define LZW_CODES	4096
#define LZW_NIBBLES	3	/* of a code */

#define WINDOW_BYTES	4096	/* how far back LZHUF copies from; spaces at first */
#define SHORTEST_COPY	3
#define LONGEST_COPY	60
#define SYMBOLS		(LITERALS + LONGEST_COPY - SHORTEST_COPY + 1)
#define NODES		(2 * SYMBOLS - 1)
#define ROOT		(NODES - 1)
#define HALVE_AT_WEIGHT	0x8000
#define LOW_BITS	6	/* of a distance, which are not coded */

struct teledisk {
	struct bytes *file;
	enum teledisk_packing packing;
	size_t taken, filled;	/* places in @text */

	/* LZW: the current block, and where in @text the string of each of its codes starts. */
	const u8 *block;
	unsigned int codes, codes_done;
	u32 starts[LZW_CODES];

	/*
	 * LZHUF: nodes are sorted by weight, and a node's two children are neighbours.
	 * Symbol S counts as the only child, NODES + S, of its leaf.
	 */
	u16 weight[NODES + 1], child[NODES], parent[NODES + SYMBOLS];
	unsigned int byte, bits_left;
	bool ran_out;

	/* The last copy may pass the limit, and none is longer than LZW_CODES. */
	u8 text[WINDOW_BYTES + IMAGE_MAX_BYTES + LZW_CODES];
};

/* The copy may overlap what it adds, so it goes a byte at a time. */
static void append_copy(struct teledisk *stream, size_t from, size_t count)
{
	u8 *to = stream->text + stream->filled;

	for (size_t i = 0; i < count; i++)
		to[i] = stream->text[from + i];
	stream->filled += count;
}

/* A block starts with its length in nibbles, and with an empty table. */
static bool lzw_start_block(struct teledisk *stream)
{
	const u8 *length = take(stream->file, 2);

	if (!length || little16(length) % LZW_NIBBLES)
		return false;
	stream->codes = little16(length) / LZW_NIBBLES;
	stream->codes_done = 0;
	stream->block = take(stream->file, DIV_ROUND_UP(little16(length), 2));
	return stream->block;
}

/* Entry N of the table is the string of the block's Nth code, and the byte after it. */
static bool lzw_step(struct teledisk *stream)
{
	unsigned int index = stream->codes_done, nibble = index * LZW_NIBBLES, code;

	if (index == stream->codes)
		return lzw_start_block(stream);
	code = little16(stream->block + nibble / 2) >> nibble % 2 * 4 & (LZW_CODES - 1);
	stream->codes_done++;
	if (index < LZW_CODES)
		stream->starts[index] = stream->filled;
	if (code < LITERALS) {
		stream->text[stream->filled++] = code;
	} else if (code - LITERALS < index) {
		const u32 *start = &stream->starts[code - LITERALS];

		append_copy(stream, start[0], start[1] - start[0] + 1);
	} else {
		return false;
	}
	return true;
}

static unsigned int next_bit(struct teledisk *stream)
{
	if (!stream->bits_left) {
		const u8 *byte = take(stream->file, 1);

		stream->ran_out = !byte;
		stream->byte = byte ? *byte : 0;
		stream->bits_left = 8;
	}
	return stream->byte >> --stream->bits_left & 1;
}

static void set_node(struct teledisk *stream, unsigned int node, u16 weight, u16 child)
{
	stream->weight[node] = weight;
	stream->child[node] = child;
	stream->parent[child] = node;
	if (child < NODES)
		stream->parent[child + 1] = node;
}

/* The leaves are the first nodes. Join the lightest two again and again, keeping the order. */
static void build_tree(struct teledisk *stream)
{
	for (unsigned int pair = 0, count = SYMBOLS; count < NODES; pair += 2, count++) {
		u16 sum = stream->weight[pair] + stream->weight[pair + 1];
		unsigned int at = count;

		for (; stream->weight[at - 1] > sum; at--)
			set_node(stream, at, stream->weight[at - 1], stream->child[at - 1]);
		set_node(stream, at, sum, pair);
	}
}

static void halve_weights(struct teledisk *stream)
{
	for (unsigned int node = 0, leaves = 0; node < NODES; node++)
		if (stream->child[node] >= NODES)
			set_node(stream, leaves++, (stream->weight[node] + 1) / 2,
				 stream->child[node]);
	build_tree(stream);
}

/* Each node from the leaf up gains one, after changing places with the last of its weight. */
static void count_symbol(struct teledisk *stream, unsigned int symbol)
{
	unsigned int node = NODES + symbol;

	if (stream->weight[ROOT] == HALVE_AT_WEIGHT)
		halve_weights(stream);
	do {
		unsigned int old = stream->parent[node];
		u16 weight = stream->weight[old], child = stream->child[old];

		for (node = old; stream->weight[node + 1] == weight; node++)
			;
		if (node != old) {
			set_node(stream, old, weight, stream->child[node]);
			set_node(stream, node, weight, child);
		}
		stream->weight[node]++;
	} while (node != ROOT);
}

/* A distance's high bits have a fixed Huffman code, in which nearer is shorter. */
static unsigned int next_distance(struct teledisk *stream)
{
	static const u8 codes_of_length[] = { 0, 0, 0, 1, 3, 8, 12, 24, 16 };
	unsigned int distance = 0, rank = 0;

	for (const u8 *count = codes_of_length; rank >= *count; count++) {
		distance += *count;
		rank = (rank - *count) * 2 + next_bit(stream);
	}
	distance += rank;
	for (unsigned int i = 0; i < LOW_BITS; i++)
		distance = distance * 2 + next_bit(stream);
	return distance + 1;
}

static bool lzhuf_step(struct teledisk *stream)
{
	unsigned int node = stream->child[ROOT], symbol;

	while (node < NODES)
		node = stream->child[node + next_bit(stream)];
	symbol = node - NODES;
	count_symbol(stream, symbol);
	if (symbol < LITERALS)
		stream->text[stream->filled++] = symbol;
	else
		append_copy(stream, stream->filled - next_distance(stream),
			    symbol - LITERALS + SHORTEST_COPY);
	return !stream->ran_out;
}

struct teledisk *teledisk_open(struct bytes *file, enum teledisk_packing packing)
{
	/* Pages of the text that are never filled cost nothing. */
	struct teledisk *stream = xreallocarray(NULL, 1, sizeof(*stream));

	memset(stream, 0, offsetof(struct teledisk, text));
	stream->file = file;
	stream->packing = packing;
	stream->taken = WINDOW_BYTES;
	stream->filled = WINDOW_BYTES;
	memset(stream->text, ' ', WINDOW_BYTES);
	for (unsigned int symbol = 0; symbol < SYMBOLS; symbol++)
		set_node(stream, symbol, 1, NODES + symbol);
	build_tree(stream);
	return stream;
}

const u8 *teledisk_take(struct teledisk *stream, size_t count)
{
	size_t end = stream->taken + count;

	if (stream->packing == TELEDISK_PLAIN)
		return take(stream->file, count);
	if (end > WINDOW_BYTES + IMAGE_MAX_BYTES)
		return NULL;
	while (stream->filled < end)
		if (!(stream->packing == TELEDISK_LZW ? lzw_step(stream) : lzhuf_step(stream)))
			return NULL;
	stream->taken = end;
	return stream->text + end - count;
}
