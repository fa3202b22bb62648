// SPDX-License-Identifier: GPL-2.0-only
#include <stdlib.h>

#include "rawtrack.h"

/* The separator may need the first of the three sync bytes to find its step. */
#define ID_MARK			"\xa1\xfe"
#define DATA_MARK		"\xa1\xfb"
#define DELETED_MARK		"\xa1\xf8"
#define MARK_BYTES		2
#define CRC_BYTES		2
/* From the end of an ID, as far as a 765 waits for the data mark. */
#define DATA_MARK_WITHIN_BYTES	43
/* Half of the least that a sector takes. IDs closer together than this are one and the same. */
#define SAME_PLACE_BYTES	95
/* More than F011FD_MAX_RAW_BYTES can hold of the smallest sectors. */
#define MOST_RAW_SECTORS	128

bool id_list_has(const struct id_list *list, struct f011fd_id id)
{
	for (unsigned int i = 0; i < list->count; i++)
		if (same_address(list->ids[i], id))
			return true;
	return false;
}

void id_list_add(struct id_list *list, struct f011fd_id id)
{
	if (list->count < F011FD_MAX_SECTORS && !id_list_has(list, id))
		list->ids[list->count++] = id;
}

/* Whether the mark at @offset is followed by @count bytes and their right CRC. */
static bool field_is_good(struct bytes raw, size_t offset, size_t count)
{
	static const u8 first_syncs[] = { 0xa1, 0xa1 };

	count += MARK_BYTES + CRC_BYTES;
	return offset + count <= raw.count &&
	       !f011fd_crc(f011fd_crc(MFM_CRC_START, first_syncs, sizeof(first_syncs)),
			   raw.start + offset, count);
}

static bool id_at(struct bytes raw, size_t offset, struct f011fd_id *id)
{
	if (!has_text(raw, offset, ID_MARK) || !field_is_good(raw, offset, sizeof(*id)))
		return false;
	memcpy(id, raw.start + offset + MARK_BYTES, sizeof(*id));
	return true;
}

void rawtrack_find_ids(struct id_list *list, struct bytes raw)
{
	struct f011fd_id id;

	for (size_t offset = 0; offset < raw.count; offset++)
		if (id_at(raw, offset, &id))
			id_list_add(list, id);
}

/* Find the data field of @sector. Returns the offset at which the search for IDs goes on. */
static size_t decode_data(struct raw_sector *sector, struct bytes raw)
{
	size_t id_end = sector->offset + MARK_BYTES + sizeof(sector->id) + CRC_BYTES;
	size_t count = f011fd_sector_bytes(sector->id.size_code);

	sector->state = SECTOR_NO_DATA;
	for (size_t at = id_end; at < id_end + DATA_MARK_WITHIN_BYTES; at++) {
		bool deleted = has_text(raw, at, DELETED_MARK);

		if ((!deleted && !has_text(raw, at, DATA_MARK)) ||
		    at + MARK_BYTES + count > raw.count)
			continue;
		sector->deleted = deleted;
		sector->data = raw.start + at + MARK_BYTES;
		sector->state = field_is_good(raw, at, count) ? SECTOR_GOOD : SECTOR_BAD_CRC;
		/* What looks like an ID inside good data is data. */
		return sector->state == SECTOR_GOOD ? at + count : id_end;
	}
	return id_end;
}

static unsigned int decode_all(struct raw_sector *sectors, struct bytes raw)
{
	unsigned int count = 0;

	for (size_t offset = 0; offset < raw.count && count < MOST_RAW_SECTORS;) {
		struct raw_sector sector = { .offset = offset };

		offset++;
		if (!id_at(raw, sector.offset, &sector.id) || sector.id.size_code > MAX_DRIVE_SIZE_CODE)
			continue;
		offset = decode_data(&sector, raw);
		sectors[count++] = sector;
	}
	return count;
}

void rawtrack_find_bare_ids(struct id_list *list, struct bytes raw)
{
	struct raw_sector sectors[MOST_RAW_SECTORS];
	unsigned int count = decode_all(sectors, raw);

	for (const struct raw_sector *sector = sectors; sector < sectors + count; sector++) {
		size_t latest_end = sector->offset + 2 * MARK_BYTES + sizeof(sector->id) +
				    CRC_BYTES + DATA_MARK_WITHIN_BYTES +
				    f011fd_sector_bytes(sector->id.size_code);

		/* Data may also be missing because the bytes end there. */
		if (sector->state == SECTOR_NO_DATA && latest_end <= raw.count)
			id_list_add(list, sector->id);
	}
}

bool rawtrack_may_repeat(struct bytes raw, unsigned int track_bytes)
{
	struct raw_sector sectors[MOST_RAW_SECTORS];
	unsigned int count = decode_all(sectors, raw);

	for (unsigned int i = 0; i < count; i++)
		for (unsigned int j = 0; j < i; j++)
			if (same_address(sectors[i].id, sectors[j].id) &&
			    sectors[i].offset - sectors[j].offset < track_bytes - SAME_PLACE_BYTES)
				return true;
	return false;
}

/* Of the distances between equal IDs, the one nearest to @track_bytes; 0 if there is none. */
static size_t find_period(const struct raw_sector *sectors, unsigned int count, long track_bytes)
{
	long period = 0;

	for (unsigned int i = 0; i < count; i++) {
		for (unsigned int j = 0; j < i; j++) {
			long distance = sectors[i].offset - sectors[j].offset;

			if (same_address(sectors[i].id, sectors[j].id) &&
			    labs(distance - track_bytes) < labs(period - track_bytes))
				period = distance;
		}
	}
	return period;
}

void rawtrack_decode(struct raw_revolution *revolution, struct bytes raw, unsigned int track_bytes)
{
	struct raw_sector sectors[MOST_RAW_SECTORS];
	unsigned int count = decode_all(sectors, raw), first = 0;

	/* The bytes may start inside a sector, whose data was not skipped. */
	while (first < count && sectors[first].offset < F011FD_MAX_SECTOR_BYTES)
		first++;
	revolution->bytes = find_period(sectors + first, count - first, track_bytes);
	revolution->count = 0;
	for (unsigned int i = first; i < count && revolution->count < F011FD_MAX_SECTORS; i++)
		if (sectors[i].offset - sectors[first].offset + SAME_PLACE_BYTES <
		    revolution->bytes)
			revolution->sectors[revolution->count++] = sectors[i];
}
