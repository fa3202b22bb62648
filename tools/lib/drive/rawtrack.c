// SPDX-License-Identifier: GPL-2.0-only
/* Finding IDs and sectors in what Read Track delivers. */
#include "drive.h"

/* The separator may need the first of the three sync bytes to find its step. */
#define ID_MARK			"\xa1\xfe"
#define DATA_MARK		"\xa1\xfb"
#define DELETED_MARK		"\xa1\xf8"
#define MARK_BYTES		2
/* From the end of an ID, as far as a 765 waits for the data mark. */
#define DATA_MARK_WITHIN_BYTES	43
/* Half of the least that a sector takes. IDs closer together than this are one and the same. */
#define SAME_PLACE_BYTES	95
/* More than F011FD_MAX_RAW_BYTES can hold of the smallest sectors. */
#define MOST_SIGHTINGS		128

/* One passing of a sector under the head. */
struct sighting {
	struct sector sector;	/* its data lies in the raw track, or is NULL */
	long start, end;	/* of its ID, and of as much as was found */
};

/* Whether the mark at @offset is followed by @count bytes and their right CRC. */
static bool field_is_good(struct bytes raw, size_t offset, size_t count)
{
	static const u8 first_syncs[] = { 0xa1, 0xa1 };

	count += MARK_BYTES + MFM_CRC_BYTES;
	return offset + count <= raw.count &&
	       !f011fd_crc(f011fd_crc(MFM_CRC_START, first_syncs, sizeof(first_syncs)),
			   raw.start + offset, count);
}

static void find_data(struct sighting *seen, struct bytes raw)
{
	struct sector *sector = &seen->sector;
	size_t at = seen->end, count = sector_bytes(sector), latest = at + DATA_MARK_WITHIN_BYTES;

	while (at < latest && !has_text(raw, at, DATA_MARK) && !has_text(raw, at, DELETED_MARK))
		at++;
	if (at + MARK_BYTES + (at < latest ? count + MFM_CRC_BYTES : 0) > raw.count)
		return;
	sector->state = SECTOR_NO_DATA;
	if (at == latest)
		return;
	sector->deleted = has_text(raw, at, DELETED_MARK);
	sector->data = (u8 *)raw.start + at + MARK_BYTES;
	sector->state = field_is_good(raw, at, count) ? SECTOR_GOOD : SECTOR_BAD_CRC;
	/* What looks like an ID inside good data is data. */
	if (sector->state == SECTOR_GOOD)
		seen->end = at + count;
}

static unsigned int find_sightings(struct sighting *all, struct bytes raw)
{
	unsigned int count = 0;

	for (size_t offset = 0; offset < raw.count && count < MOST_SIGHTINGS; offset++) {
		struct sighting seen = { .start = offset };
		struct f011fd_id *id = &seen.sector.id;

		if (!has_text(raw, offset, ID_MARK) || !field_is_good(raw, offset, sizeof(*id)))
			continue;
		memcpy(id, raw.start + offset + MARK_BYTES, sizeof(*id));
		/* No larger sector would fit a track either. */
		id->size_code = min_t(u8, id->size_code, MAX_SIZE_CODE);
		seen.end = offset + MARK_BYTES + sizeof(*id) + MFM_CRC_BYTES;
		find_data(&seen, raw);
		all[count++] = seen;
		offset = seen.end - 1;
	}
	return count;
}

/* The distance between equal IDs that is nearest to @track_bytes, if one is within 5% of it. */
static long find_period(const struct sighting *all, unsigned int count, long track_bytes)
{
	long period = track_bytes, least_error = track_bytes / 20;

	for (unsigned int i = 0; i < count; i++) {
		for (unsigned int j = 0; j < i; j++) {
			long distance = all[i].start - all[j].start;

			if (same_address(all[i].sector.id, all[j].sector.id) &&
			    labs(distance - track_bytes) < least_error) {
				least_error = labs(distance - track_bytes);
				period = distance;
			}
		}
	}
	return period;
}

/* Whether @other is the same sector on a better or earlier pass, or shows @seen to be its data. */
static bool supersedes(const struct sighting *other, const struct sighting *seen, long period)
{
	long apart = labs(other->start - seen->start), inside = seen->start + period;

	if (same_address(other->sector.id, seen->sector.id) && apart > period / 2 &&
	    (apart + SAME_PLACE_BYTES) % period < 2 * SAME_PLACE_BYTES)
		return other->sector.state > seen->sector.state ||
		       (other->sector.state == seen->sector.state && other < seen);
	/* The bytes may start inside a sector, whose data was then not skipped. */
	return other->sector.state == SECTOR_GOOD && inside > other->start && inside < other->end;
}

size_t rawtrack_decode(struct track *track, struct bytes raw, unsigned int track_bytes)
{
	struct sighting all[MOST_SIGHTINGS];
	unsigned int count = find_sightings(all, raw);
	long period = find_period(all, count, track_bytes);

	track_clear(track);
	for (const struct sighting *seen = all; seen < all + count; seen++) {
		const struct sighting *other = all;
		struct sector *sector;

		while (other < all + count && !supersedes(other, seen, period))
			other++;
		sector = other < all + count ? NULL : track_append(track, seen->sector.id);
		if (!sector)
			continue;
		sector->state = seen->sector.state;
		sector->deleted = seen->sector.deleted;
		sector->end_ns = seen->start + sector_bytes(sector);
		if (seen->sector.data)
			memcpy(sector->data, seen->sector.data, sector_bytes(sector));
	}
	return period;
}
