// SPDX-License-Identifier: GPL-2.0-only
#include <endian.h>

#include "cells.h"

#define BYTE_CELLS	16
#define SYNC_BYTES	3
#define HEADER_BYTES	(SYNC_BYTES + 1)
#define CRC_BYTES	2
#define ID_FIELD_BYTES	(HEADER_BYTES + sizeof(struct f011fd_id) + CRC_BYTES)

#define SYNC		0xa1
#define SYNC_CLOCK	0xfb

enum { TAG_DELETED = 0xf8, TAG_DATA = 0xfb, TAG_ID = 0xfe };

/* How far after an ID a 765 or a 179x looks for its data field. */
#define MOST_ID_GAP_BYTES	43

/*
 * Marks of three bytes, with the first cell in bit 0. Data sheets write them the other way
 * round: the syncs as 4489 4489 4489, an Amiga's zeros and syncs as AAAA 4489 4489, and
 * FM's ID mark, whose cells have twice the length, as 4444 5511 1554.
 */
#define SYNC_CELLS		0x912291229122ULL
#define AMIGA_SYNC_CELLS	0x912291225555ULL
#define FM_ID_CELLS		0x2aa888aa2222ULL
#define MARK_MASK		(BIT_ULL(SYNC_BYTES * BYTE_CELLS) - 1)

#define AMIGA_SECTORS		11
#define FEWEST_FM_IDS		4	/* so that noise does not count */

/* A gap that was rewritten in parts reads as a few different bytes, but not this many. */
#define GAP_VALUES_OF_DATA	24

/* Halfway between a track at 250 kbit/s and the shortest at 500. */
#define HIGH_DENSITY_CELL_BYTES	16667

#define MOST_FIELDS		(4 * F011FD_MAX_SECTORS)

struct decoder {
	struct disk *disk;
	struct track_at place;
	const struct cells *cells;
	size_t length;			/* in cells */
	unsigned int sectors;		/* so far */
	unsigned int count;
	size_t fields[MOST_FIELDS];	/* the cell at which each field's syncs start */
	bool claimed[MOST_FIELDS];	/* it is the data field of an ID */
	unsigned int extras;
};

/* At least 56 cells from @at on. A track is a ring, so they may cross the index. */
static u64 cells_from(const struct cells *cells, size_t at)
{
	u64 word;

	memcpy(&word, cells->bytes + at / 8, sizeof(word));
	return le64toh(word) >> at % 8;
}

static void read_bytes(const struct decoder *decoder, size_t at, u8 *bytes, size_t count)
{
	for (size_t i = 0; i < count; i++, at += BYTE_CELLS) {
		unsigned int bits;

		while (at >= decoder->length)
			at -= decoder->length;
		/* Close up the data cells, and turn them round: in twos, fours and eights. */
		bits = cells_from(decoder->cells, at) >> 1 & 0x5555;
		bits = (bits << 1 | bits >> 2) & 0x3333;
		bits = (bits << 2 | bits >> 4) & 0x0f0f;
		bytes[i] = bits << 4 | bits >> 8;
	}
}

/* Count the places where @mark starts, and give the first MOST_FIELDS in @found. */
static unsigned int find_marks(const struct cells *cells, u64 mark, size_t *found)
{
	u8 second[U8_MAX + 1] = { 0 }, fifth[U8_MAX + 1] = { 0 };
	unsigned int count = 0;

	/* A mark may start at any cell of a byte. Two of its whole bytes rule out nearly all. */
	for (unsigned int shift = 0; shift < 8; shift++) {
		second[(u8)(mark << shift >> 8)] |= BIT(shift);
		fifth[(u8)(mark << shift >> 32)] |= BIT(shift);
	}
	for (size_t byte = 0; byte < cells->count; byte++) {
		u8 shifts = second[cells->bytes[byte + 1]] & fifth[cells->bytes[byte + 4]];

		for (size_t at = byte * 8; shifts; shifts >>= 1, at++)
			if (shifts & 1 && (cells_from(cells, at) & MARK_MASK) == mark &&
			    count++ < MOST_FIELDS)
				found[count - 1] = at;
	}
	return count;
}

static void find_fields(struct decoder *decoder)
{
	size_t others[MOST_FIELDS];
	unsigned int count = find_marks(decoder->cells, SYNC_CELLS, decoder->fields);

	decoder->count = min_t(unsigned int, count, MOST_FIELDS);
	if (count > MOST_FIELDS)
		decoder->extras |= BIT(EXTRA_TOO_MANY);
	if (find_marks(decoder->cells, FM_ID_CELLS, others) >= FEWEST_FM_IDS)
		decoder->extras |= BIT(EXTRA_FM);
	if (!count && find_marks(decoder->cells, AMIGA_SYNC_CELLS, others) >= AMIGA_SECTORS)
		decoder->extras |= BIT(EXTRA_AMIGA);
}

static u8 tag_of(const struct decoder *decoder, unsigned int field)
{
	u8 header[HEADER_BYTES];

	read_bytes(decoder, decoder->fields[field], header, sizeof(header));
	return header[SYNC_BYTES];
}

static bool is_data_field(const struct decoder *decoder, unsigned int field)
{
	u8 tag = tag_of(decoder, field);

	return tag >= TAG_DELETED && tag <= TAG_DATA;
}

/* From the start of @field to the start of the next, in whole bytes. */
static size_t bytes_to_next(const struct decoder *decoder, unsigned int field)
{
	size_t next = field + 1 < decoder->count ? decoder->fields[field + 1] :
						   decoder->fields[0] + decoder->length;

	return (next - decoder->fields[field]) / BYTE_CELLS;
}

static bool holds_data(const struct decoder *decoder, size_t start, size_t count)
{
	bool seen[U8_MAX + 1] = { false };
	unsigned int values = 0;

	for (size_t i = 0; i < count; i++) {
		u8 byte;

		read_bytes(decoder, start + i * BYTE_CELLS, &byte, 1);
		values += !seen[byte];
		seen[byte] = true;
	}
	return values >= GAP_VALUES_OF_DATA;
}

static void decode_data(struct decoder *decoder, unsigned int field, struct sector *sector)
{
	size_t size = HEADER_BYTES + sector_bytes(sector) + CRC_BYTES;
	size_t room = bytes_to_next(decoder, field);
	u8 *bytes = sector->data - HEADER_BYTES;

	read_bytes(decoder, decoder->fields[field], bytes, size);
	sector->deleted = bytes[SYNC_BYTES] <= TAG_DELETED + 1;
	sector->state = f011fd_crc(MFM_CRC_START, bytes, size) ? SECTOR_BAD_CRC : SECTOR_GOOD;
	if (room < size)
		decoder->extras |= BIT(EXTRA_OVERLAP);
	else if (holds_data(decoder, decoder->fields[field] + size * BYTE_CELLS, room - size))
		decoder->extras |= BIT(EXTRA_DATA_IN_GAP);
}

static void decode_sector(struct decoder *decoder, unsigned int field)
{
	unsigned int next = (field + 1) % decoder->count;
	u8 id[ID_FIELD_BYTES], data[HEADER_BYTES + (128 << MAX_SIZE_CODE) + CRC_BYTES];
	struct sector sector = { .state = SECTOR_NO_DATA, .data = data + HEADER_BYTES };

	read_bytes(decoder, decoder->fields[field], id, sizeof(id));
	memcpy(&sector.id, id + HEADER_BYTES, sizeof(sector.id));
	if (f011fd_crc(MFM_CRC_START, id, sizeof(id))) {
		if (sector.id.size_code > MAX_SIZE_CODE)
			return;
		sector.state = SECTOR_NO_ID;
	} else if (bytes_to_next(decoder, field) <= ID_FIELD_BYTES + MOST_ID_GAP_BYTES &&
		   is_data_field(decoder, next)) {
		decoder->claimed[next] = true;
		if (sector.id.size_code <= MAX_SIZE_CODE)
			decode_data(decoder, next, &sector);
	}
	if (!decoder->sectors++)
		begin_track(decoder->disk, decoder->place,
			    decoder->cells->count > HIGH_DENSITY_CELL_BYTES);
	keep_sector(decoder->disk, decoder->place, &sector,
		    sector.state < SECTOR_BAD_CRC ? 0 : sector_bytes(&sector));
}

unsigned int cells_decode(struct cells *cells, struct disk *disk, struct track_at place)
{
	struct decoder decoder = { disk, place, cells, .length = cells->count * 8 };

	if (cells->count < ID_FIELD_BYTES * CELL_BYTES_A_BYTE)
		return 0;
	memcpy(cells->bytes + cells->count, cells->bytes, RING_BYTES);
	find_fields(&decoder);
	for (unsigned int field = 0; field < decoder.count; field++)
		if (tag_of(&decoder, field) == TAG_ID)
			decode_sector(&decoder, field);
	for (unsigned int field = 0; field < decoder.count; field++)
		if (!decoder.claimed[field] && is_data_field(&decoder, field))
			decoder.extras |= BIT(EXTRA_DATA_WITHOUT_ID);
	return decoder.extras;
}

struct encoder {
	u8 *next;
	bool last_bit;
};

/* The bits of @byte, the highest first, in every second cell from the first. */
static unsigned int spread(unsigned int byte)
{
	static const u8 nibbles[16] = {
		0x00, 0x40, 0x10, 0x50, 0x04, 0x44, 0x14, 0x54,
		0x01, 0x41, 0x11, 0x51, 0x05, 0x45, 0x15, 0x55,
	};

	return nibbles[byte >> 4 & 0xf] | nibbles[byte & 0xf] << 8;
}

/* MFM has a clock between two zeros, unless @clock leaves it out to make a mark. */
static inline void put_byte(struct encoder *encoder, u8 data, u8 clock)
{
	unsigned int ones = spread(data);
	u16 cells = htole16(ones << 1 | (spread(clock) & ~(ones | ones << 2 | encoder->last_bit)));

	encoder->next = mempcpy(encoder->next, &cells, sizeof(cells));
	encoder->last_bit = data & 1;
}

static inline void put_run(struct encoder *encoder, u8 data, size_t count)
{
	while (count--)
		put_byte(encoder, data, MFM_CLOCK_NORMAL);
}

static inline void put_field(struct encoder *encoder, u8 tag, const u8 *bytes, size_t count,
			     bool good)
{
	const u8 header[HEADER_BYTES] = { SYNC, SYNC, SYNC, tag };
	u16 crc = f011fd_crc(f011fd_crc(MFM_CRC_START, header, HEADER_BYTES), bytes, count);

	for (size_t i = 0; i < HEADER_BYTES; i++)
		put_byte(encoder, header[i], i < SYNC_BYTES ? SYNC_CLOCK : MFM_CLOCK_NORMAL);
	for (size_t i = 0; i < count; i++)
		put_byte(encoder, bytes[i], MFM_CLOCK_NORMAL);
	crc = good ? crc : ~crc;
	put_run(encoder, crc >> 8, 1);
	put_run(encoder, crc, 1);
}

/* The driver's builder gives the lead-in. It has no room for large sectors or high density. */
void cells_encode(const struct f011fd_format *layout, const struct track *track,
		  struct cells *cells)
{
	struct encoder encoder = { cells->bytes, false };
	struct mfm_stream lead_in;

	f011fd_build_track(layout, true, NULL, 0, &lead_in);
	for (u32 at = 0; track->count && at + 1 < lead_in.length; at++)
		put_byte(&encoder, lead_in.data[at], lead_in.clock[at]);
	for (unsigned int i = 0; i < track->count; i++) {
		const struct sector *sector = &track->sectors[i];

		put_run(&encoder, MFM_GAP, i ? layout->data_gap : 0);
		put_run(&encoder, 0, layout->id_sync);
		put_field(&encoder, TAG_ID, (const u8 *)&sector->id, sizeof(sector->id),
			  sector->state > SECTOR_NO_ID);
		put_run(&encoder, MFM_GAP, layout->id_gap);
		if (sector->state < SECTOR_BAD_CRC) {
			put_run(&encoder, MFM_GAP,
				MFM_SYNC_BYTES + HEADER_BYTES + sector_bytes(sector) + CRC_BYTES);
			continue;
		}
		put_run(&encoder, 0, MFM_SYNC_BYTES);
		put_field(&encoder, sector->deleted ? TAG_DELETED : TAG_DATA, sector->data,
			  sector_bytes(sector), sector->state == SECTOR_GOOD);
	}
	put_run(&encoder, MFM_GAP,
		(cells->bytes + cells->count - encoder.next) / CELL_BYTES_A_BYTE);
}
