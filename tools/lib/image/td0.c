// SPDX-License-Identifier: GPL-2.0-only
/*
 * TD0 (Teledisk), as Dave Dunfield and Mark Ogden describe it: a header, perhaps a comment,
 * and a record for each track and sector. All after the header may be packed. The headers
 * of the file and its tracks, the comment and each sector's data have checksums; IDs have none.
 */
#include "kind.h"

enum {
	HEADER_PART = 2, HEADER_VERSION = 4, HEADER_RATE, HEADER_STEPPING = 7, HEADER_CRC = 10,
	HEADER_BYTES = 12
};

enum { COMMENT_CRC, COMMENT_LENGTH = 2, COMMENT_DATE = 4, COMMENT_TEXT = 10 };
enum { TRACK_SECTORS, TRACK_CYLINDER, TRACK_HEAD, TRACK_CHECK };
enum { SECTOR_FLAGS = 4, SECTOR_CHECK, SECTOR_HEADER_BYTES };	/* after the ID */
enum { DATA_PLAIN, DATA_PAIRS, DATA_PIECES };

enum {
	FLAG_REPEATED = 0x01, FLAG_BAD_CRC = 0x02, FLAG_DELETED = 0x04, FLAG_SKIPPED = 0x10,
	FLAG_NO_DATA = 0x20, FLAG_NO_ID = 0x40,
};

#define TD0_LZHUF_VERSION	20	/* in tenths */
#define TD0_FM			0x80	/* in the rate, or in a track's head */
#define TD0_HIGH_RATES		0x06	/* the others are 250 and 300 kbit/s */
#define TD0_HAS_COMMENT		0x80	/* in the stepping */
#define TD0_END_MARK		0xff	/* in place of a track's count of sectors */
#define TD0_TAIL_BYTES		32	/* the most that writers leave after it */
#define TD0_LARGEST_SIZE_CODE	7	/* larger sectors have no data */
#define TD0_POLYNOMIAL		0xa097
#define CRC_STRIDE		16	/* bytes at a time */

struct loader {
	struct disk *disk;
	struct teledisk *stream;
	bool packed;
	u8 rate;
	/* The CRC of each byte, when 0, 1, 2... zeros follow it. */
	u16 crcs[CRC_STRIDE][U8_MAX + 1];
	u8 data[128 << TD0_LARGEST_SIZE_CODE];
};

static void make_crcs(u16 crcs[CRC_STRIDE][U8_MAX + 1])
{
	for (unsigned int byte = 0; byte <= U8_MAX; byte++) {
		u16 crc = byte << 8;

		for (unsigned int bit = 0; bit < 8; bit++)
			crc = crc << 1 ^ (crc >> 15) * TD0_POLYNOMIAL;
		crcs[0][byte] = crc;
	}
	for (unsigned int zeros = 1; zeros < CRC_STRIDE; zeros++) {
		for (unsigned int byte = 0; byte <= U8_MAX; byte++) {
			u16 crc = crcs[zeros - 1][byte];

			crcs[zeros][byte] = crc << 8 ^ crcs[0][crc >> 8];
		}
	}
}

static u16 crc_of(const struct loader *loader, const u8 *bytes, size_t count)
{
	const u16 (*crcs)[U8_MAX + 1] = loader->crcs;
	u16 crc = 0;

	for (; count >= CRC_STRIDE; count -= CRC_STRIDE, bytes += CRC_STRIDE) {
		u16 rest = 0;

#pragma GCC unroll 16
		for (unsigned int i = 2; i < CRC_STRIDE; i++)
			rest ^= crcs[CRC_STRIDE - 1 - i][bytes[i]];
		crc = rest ^ crcs[CRC_STRIDE - 1][bytes[0] ^ crc >> 8] ^
		      crcs[CRC_STRIDE - 2][bytes[1] ^ (u8)crc];
	}
	while (count--)
		crc = crc << 8 ^ crcs[0][*bytes++ ^ crc >> 8];
	return crc;
}

static int refuse_end(void)
{
	return status_fail(TOOL_USAGE,
			   "is cut short or damaged, or is the first file of several; fetch or copy it again");
}

static int load_comment(struct loader *loader)
{
	const u8 *header = teledisk_take(loader->stream, COMMENT_TEXT);
	size_t length = header ? little16(header + COMMENT_LENGTH) : 0;

	if (!header || !teledisk_take(loader->stream, length))
		return refuse_end();
	if (crc_of(loader, header + COMMENT_LENGTH, COMMENT_TEXT - COMMENT_LENGTH + length) !=
	    little16(header + COMMENT_CRC))
		return refuse_damaged("its comment has a wrong checksum");
	keep_comment(loader->disk, (struct bytes){ header + COMMENT_TEXT, length });
	return TOOL_OK;
}

/* Each piece of a sector is a pattern and how often it comes. False unless they just fill it. */
static bool expand(struct bytes block, u8 *data, size_t size)
{
	const u8 *method = take(&block, 1);

	if (!method || *method > DATA_PIECES)
		return false;
	for (size_t done = 0; done < size;) {
		const u8 *head = take(&block, *method == DATA_PLAIN ? 0 : 2), *pattern;
		size_t length = size, total = size;

		if (!head)
			return false;
		if (*method == DATA_PAIRS) {
			length = 2;
			total = length * little16(head);
		} else if (*method == DATA_PIECES) {
			length = head[0] ? 2 * head[0] : head[1];
			total = head[0] ? length * head[1] : length;
		}
		pattern = take(&block, length);
		if (!pattern || total > size - done)
			return false;
		memcpy(data + done, pattern, min(length, total));
		for (; length < total; length *= 2)
			memcpy(data + done + length, data + done, min(length, total - length));
		done += total;
	}
	return true;
}

/* Teledisk may go round a track more than once, and then flags what it saw again. */
static bool is_seen_again(struct disk *disk, struct track_at place, const struct sector *sector)
{
	const struct sector *first = NULL;

	if (place.cylinder < F011FD_MAX_CYLINDERS)
		first = track_find(&disk->tracks[place.cylinder][place.head], sector->id);
	return first && first->id.size_code == sector->id.size_code &&
	       first->state == sector->state && first->deleted == sector->deleted &&
	       (sector->state < SECTOR_BAD_CRC ||
		!memcmp(first->data, sector->data, sector_bytes(sector)));
}

static int load_data(struct loader *loader, struct sector *sector, u8 check)
{
	const u8 *length = teledisk_take(loader->stream, 2);
	struct bytes block = { .count = length ? little16(length) : 0 };

	block.start = teledisk_take(loader->stream, block.count);
	if (!length || !block.start)
		return refuse_end();
	if (!expand(block, sector->data, sector_bytes(sector)))
		return refuse_damaged("a sector unpacks to the wrong length");
	if ((u8)crc_of(loader, sector->data, sector_bytes(sector)) == check)
		return TOOL_OK;
	/* Packing copies the damage into later sectors, of which one in 256 would pass. */
	if (loader->packed)
		return refuse_damaged("a sector has a wrong checksum");
	disk_lose(loader->disk, "the file is damaged: sectors with a wrong checksum count as bad");
	sector->state = SECTOR_BAD_CRC;
	return TOOL_OK;
}

static int load_sector(struct loader *loader, struct track_at place)
{
	const u8 *header = teledisk_take(loader->stream, SECTOR_HEADER_BYTES);
	struct sector sector = { .state = SECTOR_NO_DATA, .data = loader->data };
	u8 flags;

	if (!header)
		return refuse_end();
	memcpy(&sector.id, header, sizeof(sector.id));
	flags = header[SECTOR_FLAGS];
	sector.deleted = flags & FLAG_DELETED;
	if (!(flags & (FLAG_SKIPPED | FLAG_NO_DATA)) &&
	    sector.id.size_code <= TD0_LARGEST_SIZE_CODE) {
		int status;

		sector.state = flags & FLAG_BAD_CRC ? SECTOR_BAD_CRC : SECTOR_GOOD;
		status = load_data(loader, &sector, header[SECTOR_CHECK]);
		if (status)
			return status;
	} else if (header[SECTOR_CHECK] &&
		   header[SECTOR_CHECK] != (u8)crc_of(loader, header, SECTOR_CHECK)) {
		/* Without data the check is of this header, though some writers leave it zero. */
		disk_lose(loader->disk, "the IDs of sectors without data have wrong checksums");
	}
	if (flags & FLAG_SKIPPED)
		disk_note(loader->disk,
			  "Teledisk did not store the sectors that DOS had free: they count as having no data");
	if (flags & FLAG_NO_ID)
		disk_lose(loader->disk, "cannot keep a data field that follows no ID");
	else if (!(flags & FLAG_REPEATED && is_seen_again(loader->disk, place, &sector)))
		keep_sector(loader->disk, place, &sector,
			    sector.state == SECTOR_NO_DATA ? 0 : sector_bytes(&sector));
	return TOOL_OK;
}

static int load_track(struct loader *loader, const u8 *header)
{
	struct disk *disk = loader->disk;
	struct track_at place;
	int status;

	if (!teledisk_take(loader->stream, TRACK_CHECK))
		return refuse_end();
	if ((u8)crc_of(loader, header, TRACK_CHECK) != header[TRACK_CHECK])
		return refuse_damaged("a track's header has a wrong checksum");
	place = (struct track_at){ header[TRACK_CYLINDER], header[TRACK_HEAD] };
	disk->listed_cylinders = max(disk->listed_cylinders, place.cylinder + 1);
	if (!header[TRACK_SECTORS])
		return TOOL_OK;
	if (loader->rate & TD0_FM || place.head & TD0_FM)
		return refuse_fm();
	status = begin_track(disk, place, loader->rate & TD0_HIGH_RATES);
	for (unsigned int i = 0; !status && i < header[TRACK_SECTORS]; i++)
		status = load_sector(loader, place);
	return status;
}

static int load_records(struct loader *loader, const u8 *header)
{
	int status = TOOL_OK;

	if (crc_of(loader, header, HEADER_CRC) != little16(header + HEADER_CRC))
		return refuse_damaged("its header has a wrong checksum");
	if (header[HEADER_PART])
		return refuse_image("is a later file of a Teledisk set, which cannot be read here");
	loader->rate = header[HEADER_RATE];
	if (header[HEADER_STEPPING] & TD0_HAS_COMMENT)
		status = load_comment(loader);
	while (!status) {
		const u8 *track = teledisk_take(loader->stream, 1);

		if (!track)
			return refuse_end();
		if (*track == TD0_END_MARK)
			break;
		status = load_track(loader, track);
	}
	return status;
}

static int td0_load(struct disk *disk, struct bytes *file)
{
	const u8 *header = take(file, HEADER_BYTES);
	struct loader loader = { .disk = disk };
	enum teledisk_packing packing = TELEDISK_PLAIN;
	int status;

	if (!header)
		return refuse_short();
	loader.packed = header[0] == 't';
	if (loader.packed)
		packing = header[HEADER_VERSION] < TD0_LZHUF_VERSION ? TELEDISK_LZW :
								       TELEDISK_LZHUF;
	make_crcs(loader.crcs);
	loader.stream = teledisk_open(file, packing);
	status = load_records(&loader, header);
	free(loader.stream);
	take(file, min_t(size_t, file->count, TD0_TAIL_BYTES));
	return status;
}

const struct kind kind_td0 = {
	.suffix = "td0",
	.name = "TD0",
	.magics = { "TD", "td" },
	.recognises = starts_with_no_name,
	.load = td0_load,
	.has_ids = true,
	.marks_bad = true,
};
