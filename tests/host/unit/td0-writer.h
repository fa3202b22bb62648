/* SPDX-License-Identifier: GPL-2.0-only */
/* Writes TD0 files, which the tools do not. It shares no code with their decoder. */
#ifndef TD0_WRITER_H
#define TD0_WRITER_H

#include <limits.h>
#include <stdio.h>
#include <stdlib.h>

#include "lib/disk/disk.h"

enum td0_packing { TD0_PLAIN, TD0_LZW, TD0_LZHUF };

static inline u16 td0_crc(const u8 *bytes, size_t count)
{
	u16 crc = 0;

	for (size_t i = 0; i < 8 * count; i++)
		crc = crc << 1 ^ ((crc >> 15 ^ bytes[i / 8] >> (7 - i % 8)) & 1 ? 0xa097 : 0);
	return crc;
}

static inline void td0_put_word(unsigned int word, FILE *to)
{
	fputc(word, to);
	fputc(word >> 8, to);
}

static inline size_t td0_pairs(const u8 *data, size_t size, size_t most)
{
	size_t pairs = 1;

	while (pairs < most && 2 * pairs < size && !memcmp(data, data + 2 * pairs, 2))
		pairs++;
	return pairs;
}

/* One pair repeated; or else runs of pairs and plain pieces, if that is shorter. */
static inline void td0_put_data(const u8 *data, size_t size, FILE *to)
{
	static u8 block[2 << 14];
	size_t used = 1, piece = 0;

	if (td0_pairs(data, size, size) == size / 2) {
		fwrite((u8[]){ 5, 0, 1, size / 2, size / 2 >> 8, data[0], data[1] }, 1, 7, to);
		return;
	}
	block[0] = 2;
	for (size_t at = 0, pairs; at < size; at += 2 * pairs) {
		pairs = td0_pairs(data + at, size - at, 255);
		if (pairs >= 4) {
			block[used++] = 1;
			block[used++] = pairs;
			piece = 0;
		} else {
			pairs = 1;
			if (!piece || block[piece] == 254) {
				block[used++] = 0;
				piece = used++;
				block[piece] = 0;
			}
			block[piece] += 2;
		}
		block[used++] = data[at];
		block[used++] = data[at + 1];
	}
	if (used > size) {
		block[0] = 0;
		memcpy(block + 1, data, size);
		used = size + 1;
	}
	td0_put_word(used, to);
	fwrite(block, 1, used, to);
}

/* An untried sector is written as one that DOS had free. */
static inline void td0_put_sector(const struct sector *sector, FILE *to)
{
	static const u8 flags[SECTOR_STATES] = {
		[SECTOR_UNTRIED] = 0x10, [SECTOR_NO_ID] = 0x20, [SECTOR_NO_DATA] = 0x20,
		[SECTOR_BAD_CRC] = 0x02,
	};
	bool has_data = sector->state >= SECTOR_BAD_CRC;
	u8 header[5];

	memcpy(header, &sector->id, 4);
	header[4] = flags[sector->state] | sector->deleted << 2;
	fwrite(header, 1, 5, to);
	fputc(has_data ? td0_crc(sector->data, sector_bytes(sector)) : td0_crc(header, 5), to);
	if (has_data)
		td0_put_data(sector->data, sector_bytes(sector), to);
}

static inline void td0_put_records(const struct disk *disk, FILE *to)
{
	size_t length = strlen(disk->comment) + 1;

	if (length > 1) {
		u8 *comment = calloc(1, 8 + length);

		memcpy(comment, (u8[]){ length, length >> 8, 95, 0, 1 }, 5);
		for (size_t i = 0; i < length; i++)
			comment[8 + i] = disk->comment[i] == '\n' ? 0 : disk->comment[i];
		td0_put_word(td0_crc(comment, 8 + length), to);
		fwrite(comment, 1, 8 + length, to);
		free(comment);
	}
	for (unsigned int i = 0; i < 2 * disk->cylinders; i++) {
		const struct track *track = &disk->tracks[i / 2][i % 2];
		u8 header[] = { track->count, i / 2, i % 2 };

		if (!track->count)
			continue;
		fwrite(header, 1, 3, to);
		fputc(td0_crc(header, 3), to);
		for (unsigned int j = 0; j < track->count; j++)
			td0_put_sector(&track->sectors[j], to);
	}
	fwrite("\xff\0\0\0", 1, 4, to);
}

/* Blocks of 4,096 codes. Each starts a new table, a tree of strings that is full at 4,096. */
static inline void td0_pack_lzw(const u8 *text, size_t size, FILE *to)
{
	for (size_t at = 0; at < size;) {
		static u16 first_child[4096], sibling[4096];
		static u8 last_byte[4096], block[6145];
		unsigned int codes = 0;

		memset(first_child, 0, sizeof(first_child));
		memset(block, 0, sizeof(block));
		for (; codes < 4096 && at < size; codes++) {
			unsigned int code = text[at++], next = first_child[code];
			unsigned int added = 256 + codes;

			while (next && at < size) {
				if (last_byte[next] == text[at]) {
					code = next;
					next = first_child[code];
					at++;
				} else {
					next = sibling[next];
				}
			}
			if (added < 4096 && at < size) {
				last_byte[added] = text[at];
				sibling[added] = first_child[code];
				first_child[code] = added;
			}
			block[codes * 3 / 2] |= code << codes % 2 * 4;
			block[codes * 3 / 2 + 1] = code << codes % 2 * 4 >> 8;
		}
		td0_put_word(3 * codes, to);
		fwrite(block, 1, (3 * codes + 1) / 2, to);
	}
}

enum { TD0_SYMBOLS = 314, TD0_NODES = 2 * TD0_SYMBOLS - 1 };

struct td0_coder {
	FILE *to;
	unsigned int bits;	/* those of the next byte, after a 1 */
	/* By weight. ->below is the first of two children, or ~symbol. */
	struct td0_node {
		int weight, below;
	} nodes[TD0_NODES + 1];
	int above[TD0_NODES], leaf[TD0_SYMBOLS];
};

static inline void td0_put_bits(struct td0_coder *coder, u64 bits, unsigned int count)
{
	while (count--) {
		coder->bits = coder->bits << 1 | (bits >> count & 1);
		if (coder->bits >> 8) {
			fputc(coder->bits, coder->to);
			coder->bits = 1;
		}
	}
}

static inline void td0_link(struct td0_coder *coder, int node)
{
	int below = coder->nodes[node].below;

	if (below < 0) {
		coder->leaf[~below] = node;
	} else {
		coder->above[below] = node;
		coder->above[below + 1] = node;
	}
}

/* Merge the sorted @leaves with the pairs that they make. A leaf goes before an equal pair. */
static inline void td0_grow(struct td0_coder *coder, const struct td0_node *leaves)
{
	struct td0_node *nodes = coder->nodes;

	for (int node = 0, leaf = 0, pair = 0; node < TD0_NODES; node++) {
		int sum = pair + 1 < node ? nodes[pair].weight + nodes[pair + 1].weight : INT_MAX;

		if (leaf < TD0_SYMBOLS && leaves[leaf].weight <= sum) {
			nodes[node] = leaves[leaf++];
		} else {
			nodes[node] = (struct td0_node){ sum, pair };
			pair += 2;
		}
		td0_link(coder, node);
	}
	nodes[TD0_NODES].weight = INT_MAX;
}

static inline void td0_put_symbol(struct td0_coder *coder, int symbol)
{
	struct td0_node *nodes = coder->nodes, leaves[TD0_SYMBOLS];
	unsigned int count = 0;
	u64 path = 0;

	for (int node = coder->leaf[symbol]; node < TD0_NODES - 1; node = coder->above[node])
		path |= (u64)(node & 1) << count++;
	td0_put_bits(coder, path, count);
	if (nodes[TD0_NODES - 1].weight == 0x8000) {
		for (int node = 0, leaf = 0; node < TD0_NODES; node++)
			if (nodes[node].below < 0)
				leaves[leaf++] = (struct td0_node){
					(nodes[node].weight + 1) / 2, nodes[node].below
				};
		td0_grow(coder, leaves);
	}
	for (int node = coder->leaf[symbol], last;; node = coder->above[last]) {
		struct td0_node moved = { nodes[node].weight + 1, nodes[node].below };

		for (last = node; nodes[last + 1].weight < moved.weight; last++)
			;
		nodes[node] = nodes[last];
		nodes[last] = moved;
		td0_link(coder, node);
		td0_link(coder, last);
		if (last == TD0_NODES - 1)
			break;
	}
}

static inline void td0_put_distance(struct td0_coder *coder, unsigned int distance)
{
	/* For 3 to 8 bits: the first value of the high six bits, and its code. */
	static const u8 firsts[] = { 0, 1, 4, 12, 24, 48, 64 }, codes[] = { 0, 2, 10, 36, 96, 240 };
	unsigned int high = (distance - 1) >> 6, row = 0;

	while (high >= firsts[row + 1])
		row++;
	td0_put_bits(coder, codes[row] + high - firsts[row], 3 + row);
	td0_put_bits(coder, distance - 1, 6);
}

static inline void td0_pack_lzhuf(const u8 *text, size_t size, FILE *to)
{
	struct td0_coder coder = { .to = to, .bits = 1 };
	struct td0_node leaves[TD0_SYMBOLS];
	static size_t last_seen[1 << 16];

	memset(last_seen, 0, sizeof(last_seen));
	for (int symbol = 0; symbol < TD0_SYMBOLS; symbol++)
		leaves[symbol] = (struct td0_node){ 1, ~symbol };
	td0_grow(&coder, leaves);
	for (size_t at = 0, length; at < size; at += length) {
		size_t *seen = &last_seen[text[at] << 8 | text[min(at + 2, size - 1)]];
		size_t from = *seen;

		*seen = at;
		length = 0;
		while (from < at && at - from <= 4000 && length < 60 && at + length < size &&
		       text[from + length] == text[at + length])
			length++;
		if (length < 3) {
			length = 1;
			td0_put_symbol(&coder, text[at]);
		} else {
			td0_put_symbol(&coder, 253 + length);
			td0_put_distance(&coder, at - from);
		}
	}
	td0_put_bits(&coder, 0, 7);
}

static inline void td0_write(const struct disk *disk, enum td0_packing packing, FILE *to)
{
	u8 header[] = {
		packing ? 't' : 'T', packing ? 'd' : 'D', 0, 1, packing == TD0_LZW ? 11 : 21,
		disk->rate_kbps == 500 ? 2 : 0, 3, disk->comment[0] ? 0x80 : 0, 0, disk_heads(disk),
	};
	size_t size;
	char *text;
	FILE *records = open_memstream(&text, &size);

	td0_put_records(disk, records);
	fclose(records);
	fwrite(header, 1, sizeof(header), to);
	td0_put_word(td0_crc(header, sizeof(header)), to);
	if (packing == TD0_PLAIN)
		fwrite(text, 1, size, to);
	else if (packing == TD0_LZW)
		td0_pack_lzw((u8 *)text, size, to);
	else
		td0_pack_lzhuf((u8 *)text, size, to);
	free(text);
}

#endif
