// SPDX-License-Identifier: GPL-2.0-only
/*
 * Teledisk 1 packs with LZW. Teledisk 2 packs with Okumura and Yoshizaki's LZHUF: bytes and
 * copies of earlier text, in a Huffman code that adapts after each symbol. All the unpacked
 * text is kept, so both come down to appending a byte or a copy.
 */
#include <endian.h>

#include "kind.h"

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
#define SHORTCUT_BITS	5
#define LOW_BITS	6	/* of a distance, which are not coded */

/* The last copy may pass the limit, and none is longer than LZW_CODES. */
#define TEXT_ROOM	(WINDOW_BYTES + IMAGE_MAX_BYTES + LZW_CODES)

struct teledisk {
	struct bytes *file;
	enum teledisk_packing packing;
	size_t taken, filled;	/* places in @text */

	/* LZW: the current block's codes, and where in @text the string of each starts. */
	unsigned int codes, codes_done;
	u32 starts[LZW_CODES];

	/*
	 * LZHUF: nodes are sorted by weight, and a node's two children are neighbours.
	 * Symbol S counts as the only child, NODES + S, of its leaf.
	 */
	u16 weight[NODES + 4], child[NODES], parent[NODES + SYMBOLS];
	/* Where a code's first bits lead. Valid until a node from ->lowest_passed up changes. */
	struct {
		u16 node, bits;
	} shortcuts[1 << SHORTCUT_BITS];
	unsigned int lowest_passed;	/* 0 if they are not valid */
	unsigned int bits_used;	/* of the file's next byte */

	u8 text[];
};

/* A copy may overlap what it adds. If it does not, a fixed length is faster. */
static void append_copy(struct teledisk *stream, size_t from, size_t count)
{
	u8 *to = stream->text + stream->filled;

	if (count <= LONGEST_COPY && from + LONGEST_COPY <= stream->filled)
		memcpy(to, stream->text + from, LONGEST_COPY);
	else
		for (size_t i = 0; i < count; i++)
			to[i] = stream->text[from + i];
	stream->filled += count;
}

/* A block starts on a whole byte, with its length in nibbles and with an empty table. */
static bool lzw_start_block(struct teledisk *stream)
{
	const u8 *length = take(stream->file, stream->codes % 2) ? take(stream->file, 2) : NULL;

	if (!length || little16(length) % LZW_NIBBLES)
		return false;
	stream->codes = little16(length) / LZW_NIBBLES;
	stream->codes_done = 0;
	return true;
}

/* Entry N of the table is the string of the block's Nth code, and the byte after it. */
static bool lzw_step(struct teledisk *stream)
{
	unsigned int index = stream->codes_done, code;

	if (index == stream->codes)
		return lzw_start_block(stream);
	if (stream->file->count < 2)
		return false;
	/* Two codes share three bytes. */
	code = little16(take(stream->file, 1 + index % 2)) >> index % 2 * 4 & (LZW_CODES - 1);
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

static inline void set_child(struct teledisk *stream, unsigned int node, u16 child)
{
	stream->child[node] = child;
	stream->parent[child] = node;
	stream->parent[child + (child < NODES)] = node;
}

static void set_node(struct teledisk *stream, unsigned int node, u16 weight, u16 child)
{
	stream->weight[node] = weight;
	set_child(stream, node, child);
}

/* Merge the sorted leaves with the nodes that join the lightest two. A leaf wins a tie. */
static void build_tree(struct teledisk *stream, const u16 *weights, const u16 *children)
{
	for (unsigned int node = 0, leaf = 0, pair = 0; node < NODES; node++) {
		const u16 *lightest = &stream->weight[pair];
		u16 sum = pair + 1 < node ? lightest[0] + lightest[1] : U16_MAX;

		if (leaf < SYMBOLS && weights[leaf] <= sum) {
			set_node(stream, node, weights[leaf], children[leaf]);
			leaf++;
		} else {
			set_node(stream, node, sum, pair);
			pair += 2;
		}
	}
}

/* A weight of 1 stays so, and so this also makes the first tree. */
static void halve_weights(struct teledisk *stream)
{
	u16 weights[SYMBOLS] = { 0 }, children[SYMBOLS] = { 0 };

	for (unsigned int node = 0, leaf = 0; node < NODES; node++) {
		if (stream->child[node] >= NODES) {
			weights[leaf] = (stream->weight[node] + 1) / 2;
			children[leaf++] = stream->child[node];
		}
	}
	build_tree(stream, weights, children);
	stream->lowest_passed = 0;
}

static void make_shortcuts(struct teledisk *stream)
{
	stream->lowest_passed = ROOT;
	for (unsigned int code = 0; code < ARRAY_SIZE(stream->shortcuts); code++) {
		unsigned int node = ROOT, bits = 0;

		while (bits < SHORTCUT_BITS && stream->child[node] < NODES) {
			stream->lowest_passed = min(stream->lowest_passed, node);
			node = stream->child[node] + (code >> (SHORTCUT_BITS - ++bits) & 1);
		}
		stream->shortcuts[code].node = node;
		stream->shortcuts[code].bits = bits;
	}
}

/* It compares four at a time. The weights after the root's are zero. */
static unsigned int last_of_same_weight(const struct teledisk *stream, unsigned int node)
{
	for (u64 same = stream->weight[node] * 0x0001000100010001ULL, four;; node += 4) {
		memcpy(&four, &stream->weight[node + 1], sizeof(four));
		if (four != same)
			return node + __builtin_ctzll(le64toh(four ^ same)) / 16;
	}
}

/* Each node from @leaf up gains one, after changing places with the last of its weight. */
static void count_leaf(struct teledisk *stream, unsigned int leaf)
{
	for (size_t node = leaf; node != ROOT; node = stream->parent[node]) {
		u16 weight = stream->weight[node];

		/* Few nodes above the leaves have to move. */
		if (__builtin_expect(stream->weight[node + 1] == weight, 0)) {
			unsigned int last = last_of_same_weight(stream, node);
			u16 child = stream->child[node];

			set_child(stream, node, stream->child[last]);
			set_child(stream, last, child);
			if (last >= stream->lowest_passed)
				stream->lowest_passed = 0;
			node = last;
		}
		stream->weight[node] = weight + 1;
	}
	stream->weight[ROOT]++;
}

/* The next bits of the file, from the highest on: more than a symbol and a distance take. */
struct bits {
	u64 next;
	unsigned int used;
};

static inline unsigned int take_bits(struct bits *bits, unsigned int count)
{
	unsigned int taken = bits->next >> (64 - count);

	bits->next <<= count;
	bits->used += count;
	return taken;
}

/* A distance's high bits have a fixed Huffman code of 3 to 8 bits, in which nearer is shorter. */
static unsigned int take_distance(struct bits *bits)
{
	static const u8 first_codes[] = { 0, 2, 10, 36, 96, 240 };
	static const u8 firsts[] = { 0, 1, 4, 12, 24, 48 };
	unsigned int byte = bits->next >> 56, row = 0, high;

	for (unsigned int i = 1; i < ARRAY_SIZE(firsts); i++)
		row += byte >> (5 - i) >= first_codes[i];
	high = firsts[row] + take_bits(bits, 3 + row) - first_codes[row];
	return (high << LOW_BITS) + take_bits(bits, LOW_BITS) + 1;
}

static bool lzhuf_step(struct teledisk *stream)
{
	unsigned int node, symbol, start;
	struct bytes *file = stream->file;
	struct bits bits = { 0, stream->bits_used };
	u64 word = 0;

	/* A copy of constant size is a single load. */
	if (file->count >= sizeof(word))
		memcpy(&word, file->start, sizeof(word));
	else
		memcpy(&word, file->start, file->count);
	bits.next = be64toh(word) << bits.used;
	if (!stream->lowest_passed)
		make_shortcuts(stream);
	start = bits.next >> (64 - SHORTCUT_BITS);
	take_bits(&bits, stream->shortcuts[start].bits);
	node = stream->shortcuts[start].node;
	while (stream->child[node] < NODES)
		node = stream->child[node] + take_bits(&bits, 1);
	symbol = stream->child[node] - NODES;
	if (stream->weight[ROOT] == HALVE_AT_WEIGHT) {
		halve_weights(stream);
		node = stream->parent[NODES + symbol];
	}
	count_leaf(stream, node);
	if (symbol < LITERALS)
		stream->text[stream->filled++] = symbol;
	else
		append_copy(stream, stream->filled - take_distance(&bits),
			    symbol - LITERALS + SHORTEST_COPY);
	stream->bits_used = bits.used % 8;
	return bits.used <= 8 * file->count && take(file, bits.used / 8);
}

struct teledisk *teledisk_open(struct bytes *file, enum teledisk_packing packing)
{
	size_t room = packing == TELEDISK_PLAIN ? 0 : TEXT_ROOM;
	struct teledisk *stream = xalloc_large(sizeof(*stream) + room, min(room, 2 * file->count));

	*stream = (struct teledisk){ .file = file, .packing = packing };
	if (!room)
		return stream;
	stream->taken = WINDOW_BYTES;
	stream->filled = WINDOW_BYTES;
	memset(stream->text, ' ', WINDOW_BYTES);
	for (unsigned int symbol = 0; symbol < SYMBOLS; symbol++)
		set_node(stream, symbol, 1, NODES + symbol);
	halve_weights(stream);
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
