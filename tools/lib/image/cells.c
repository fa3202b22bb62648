// SPDX-License-Identifier: GPL-2.0-only
#include "cells.h"
#include "lib/disk/layout.h"

#define BYTE_CELLS	16
#define SYNC_BYTES	3
#define SYNC_CELLS	0x448944894489ULL	/* three of them, each without one clock */
#define HEADER_BYTES	(SYNC_BYTES + 1)
#define CRC_BYTES	2
#define ID_FIELD_BYTES	(HEADER_BYTES + sizeof(struct f011fd_id) + CRC_BYTES)

enum { TAG_DELETED = 0xf8, TAG_DATA = 0xfb, TAG_ID = 0xfe };

/* How far after an ID a 765 or a 179x looks for its data field. */
#define MOST_ID_GAP_BYTES	43

/* An Amiga sector starts with zeros and two syncs. An FM ID mark has cells of twice the length. */
#define AMIGA_SYNC_CELLS	0xaaaa44894489ULL
#define AMIGA_SECTORS		11
#define FM_ID_CELLS		0x444455111554ULL
#define FEWEST_FM_IDS		4	/* so that noise does not count */
#define WINDOW_MASK		(BIT_ULL(SYNC_BYTES * BYTE_CELLS) - 1)

/* A gap that was rewritten in parts reads as a few different bytes, but not this many. */
#define GAP_VALUES_OF_DATA	24

#define MOST_FIELDS		(4 * F011FD_MAX_SECTORS)

struct decoder {
	const struct cells *cells;
	size_t length;			/* in cells */
	unsigned int count;
	size_t fields[MOST_FIELDS];	/* the cell at which each field's syncs start */
	bool claimed[MOST_FIELDS];	/* it is the data field of an ID */
	unsigned int extras;
};

static bool cell_at(const struct cells *cells, size_t at)
{
	return cells->bytes[at / 8] >> at % 8 & 1;
}

/* A track is a ring, so a field may cross the index. */
static void read_bytes(const struct decoder *decoder, size_t start, u8 *bytes, size_t count)
{
	size_t at = (start + 1) % decoder->length;

	for (size_t i = 0; i < count; i++) {
		u8 byte = 0;

		for (unsigned int bit = 0; bit < 8; bit++) {
			byte = byte << 1 | cell_at(decoder->cells, at);
			at += 2;
			if (at >= decoder->length)
				at -= decoder->length;
		}
		bytes[i] = byte;
	}
}

static void find_fields(struct decoder *decoder)
{
	const size_t window_cells = SYNC_BYTES * BYTE_CELLS;
	unsigned int amiga_syncs = 0, fm_ids = 0;
	u64 window = 0;

	for (size_t end = 0; end < decoder->length + window_cells - 1; end++) {
		size_t at = end < decoder->length ? end : end - decoder->length;

		window = (window << 1 | cell_at(decoder->cells, at)) & WINDOW_MASK;
		amiga_syncs += window == AMIGA_SYNC_CELLS;
		fm_ids += window == FM_ID_CELLS;
		if (window != SYNC_CELLS || end + 1 < window_cells)
			continue;
		if (decoder->count < MOST_FIELDS)
			decoder->fields[decoder->count++] = end + 1 - window_cells;
		else
			decoder->extras |= BIT(EXTRA_TOO_MANY);
	}
	if (fm_ids >= FEWEST_FM_IDS)
		decoder->extras |= BIT(EXTRA_FM);
	if (amiga_syncs >= AMIGA_SECTORS && !decoder->count)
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
	u8 bytes[HEADER_BYTES + F011FD_MAX_SECTOR_BYTES + CRC_BYTES];
	u16 data_bytes = sector_bytes(sector);
	size_t size = HEADER_BYTES + data_bytes + CRC_BYTES;
	size_t room = bytes_to_next(decoder, field);

	read_bytes(decoder, decoder->fields[field], bytes, size);
	memcpy(sector->data, bytes + HEADER_BYTES, data_bytes);
	sector->deleted = bytes[SYNC_BYTES] <= TAG_DELETED + 1;
	sector->state = f011fd_crc(MFM_CRC_START, bytes, size) ? SECTOR_BAD_CRC : SECTOR_GOOD;
	if (room < size)
		decoder->extras |= BIT(EXTRA_OVERLAP);
	else if (holds_data(decoder, decoder->fields[field] + size * BYTE_CELLS, room - size))
		decoder->extras |= BIT(EXTRA_DATA_IN_GAP);
}

static void decode_sector(struct decoder *decoder, unsigned int field, struct track *track)
{
	unsigned int next = (field + 1) % decoder->count;
	bool has_data = bytes_to_next(decoder, field) <= ID_FIELD_BYTES + MOST_ID_GAP_BYTES &&
			is_data_field(decoder, next);
	u8 bytes[ID_FIELD_BYTES];
	struct sector *sector;
	struct f011fd_id id;
	bool id_is_good;

	read_bytes(decoder, decoder->fields[field], bytes, sizeof(bytes));
	memcpy(&id, bytes + HEADER_BYTES, sizeof(id));
	id_is_good = !f011fd_crc(MFM_CRC_START, bytes, sizeof(bytes));
	sector = track_append(track, id);
	if (!id_is_good) {
		if (sector)
			sector->state = SECTOR_NO_ID;
		return;
	}
	decoder->claimed[next] = has_data;
	if (!sector)
		decoder->extras |= BIT(id.size_code > MAX_DRIVE_SIZE_CODE ? EXTRA_LARGE_SECTOR :
								      EXTRA_TOO_MANY);
	else if (has_data)
		decode_data(decoder, next, sector);
	else
		sector->state = SECTOR_NO_DATA;
}

unsigned int cells_decode(const struct cells *cells, struct track *track)
{
	struct decoder decoder = { .cells = cells, .length = cells->count * 8 };

	if (cells->count < ID_FIELD_BYTES * CELL_BYTES_A_BYTE)
		return 0;
	find_fields(&decoder);
	for (unsigned int field = 0; field < decoder.count; field++)
		if (tag_of(&decoder, field) == TAG_ID)
			decode_sector(&decoder, field, track);
	for (unsigned int field = 0; field < decoder.count; field++)
		if (!decoder.claimed[field] && is_data_field(&decoder, field))
			decoder.extras |= BIT(EXTRA_DATA_WITHOUT_ID);
	return decoder.extras;
}

struct encoder {
	struct cells *cells;
	size_t used;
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
static void put_byte(struct encoder *encoder, u8 data, u8 clock)
{
	unsigned int previous = data >> 1 | encoder->last_bit << 7;
	unsigned int cells = spread(~(data | previous) & clock) | spread(data) << 1;

	encoder->cells->bytes[encoder->used++] = cells;
	encoder->cells->bytes[encoder->used++] = cells >> 8;
	encoder->last_bit = data & 1;
}

/* The builder's stream is too short for a high-density track, so it gets a sector at a time. */
void cells_encode(const struct f011fd_format *layout, const struct track *track,
		  struct cells *cells)
{
	struct encoder encoder = { .cells = cells };
	struct f011fd_format part = *layout;
	struct mfm_stream stream;

	for (unsigned int i = 0; i < track->count; i++) {
		struct mfm_sector sector = layout_sector(&track->sectors[i]);
		struct f011fd_id id;
		u32 after_id = 0;

		f011fd_build_track(&part, true, &sector, 1, &stream);
		if (track->sectors[i].state <= SECTOR_NO_ID &&
		    f011fd_next_id(&stream, &after_id, &id))
			stream.data[after_id - 1] ^= U8_MAX;
		for (u32 at = 0; at < stream.length; at++)
			put_byte(&encoder, stream.data[at], stream.clock[at]);
		/* The stream ended with the gap's first byte. */
		part.flags &= ~F011FD_FORMAT_INDEX_MARK;
		part.lead_in = layout->data_gap - 1;
	}
	while (encoder.used < cells->count)
		put_byte(&encoder, MFM_GAP, MFM_CLOCK_NORMAL);
}
