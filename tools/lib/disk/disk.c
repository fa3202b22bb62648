// SPDX-License-Identifier: GPL-2.0-only
#include <stdarg.h>

#include "disk.h"

#define MOST_RANGES	5	/* which fit in TRACK_SET_TEXT_BYTES */

void disk_clear(struct disk *disk)
{
	memset(disk, 0, offsetof(struct disk, comment));
	disk->comment[0] = '\0';
	disk->rate_kbps = DOUBLE_DENSITY_KBPS;
	for_each_track(cylinder, head, F011FD_MAX_CYLINDERS)
		track_clear(&disk->tracks[cylinder][head]);
}

struct disk *disk_new(void)
{
	struct disk *disk = xalloc_large(sizeof(*disk), sizeof(disk->tracks));

	for_each_track(cylinder, head, F011FD_MAX_CYLINDERS)
		disk->tracks[cylinder][head].large_pool = NULL;
	disk_clear(disk);
	return disk;
}

void disk_free(struct disk *disk)
{
	if (disk)
		disk_clear(disk);
	free(disk);
}

void disk_remark(struct disk *disk, enum remark_kind kind, const char *text, ...)
{
	struct remarks *remarks = &disk->remarks;
	va_list arguments;
	char *added;

	remarks->kinds |= BIT(kind);
	if (remarks->count == MAX_REMARKS)
		return;
	remarks->list[remarks->count].kind = kind;
	added = remarks->list[remarks->count].text;
	va_start(arguments, text);
	vsnprintf(added, TEXT_BYTES, text, arguments);
	va_end(arguments);
	for (unsigned int i = 0; i < remarks->count; i++)
		if (!strcmp(remarks->list[i].text, added))
			return;
	if (++remarks->count == MAX_REMARKS)
		strcpy(added, "further notes are left out");
}

int disk_verdict(struct disk *disk)
{
	return disk_missing(disk) || disk_has(disk, REMARK_LOST) ? TOOL_BAD_SECTORS : TOOL_OK;
}

char *track_set_text(const struct track_set *set, char out[TRACK_SET_TEXT_BYTES])
{
	static const char *const heads[] = { "", " head 0", " head 1", "" };
	unsigned int ranges = 0;
	char *end = out;

	*end = '\0';
	for (unsigned int first = 0, last; first < F011FD_MAX_CYLINDERS; first = last + 1) {
		u8 mask = set->heads[first];

		for (last = first; last + 1 < F011FD_MAX_CYLINDERS && set->heads[last + 1] == mask;)
			last++;
		if (!mask)
			continue;
		if (ranges == MOST_RANGES) {
			strcpy(end, " and others");
			break;
		}
		if (ranges++)
			end = stpcpy(end, ", ");
		if (first == last)
			end += sprintf(end, "cylinder %u%s", first, heads[mask]);
		else
			end += sprintf(end, "cylinders %u to %u%s", first, last, heads[mask]);
	}
	return out;
}

void disk_copy(struct disk *to, const struct disk *from)
{
	disk_clear(to);
	memcpy(to, from, offsetof(struct disk, comment) + strlen(from->comment) + 1);
	for_each_track(cylinder, head, F011FD_MAX_CYLINDERS)
		track_copy(&to->tracks[cylinder][head], &from->tracks[cylinder][head]);
}

bool disk_sector_is_of(struct disk *disk, const struct f011fd_format *format,
		       unsigned int cylinder, unsigned int head, const struct sector *sector)
{
	return format_has(format, cylinder, head, sector->id) &&
	       track_find(&disk->tracks[cylinder][head], sector->id) == sector;
}

unsigned int disk_take(struct disk *disk, const struct f011fd_format *format,
		       enum sector_state state)
{
	unsigned int dropped = 0;

	disk->format = *format;
	disk->rate_kbps = format->rate_kbps;
	disk->cylinders = format->cylinders;
	for_each_track(cylinder, head, F011FD_MAX_CYLINDERS) {
		struct track *track = &disk->tracks[cylinder][head];
		struct f011fd_id ids[F011FD_MAX_SECTORS];
		unsigned int count = format_track_ids(format, cylinder, head, ids);

		for (unsigned int i = track->count; i--;) {
			struct sector *sector = &track->sectors[i];

			if (disk_sector_is_of(disk, format, cylinder, head, sector))
				continue;
			dropped += sector->state != SECTOR_UNTRIED;
			track_remove(track, sector);
		}
		for (unsigned int i = 0; i < count; i++)
			if (!track_find(track, ids[i]))
				track_append(track, ids[i])->state = state;
		track_reorder(track, ids, count);
	}
	return dropped;
}

unsigned int disk_track_bytes(const struct disk *disk)
{
	return disk->rate_kbps * 1000 / 8 * 60 / (disk->format.rpm ?: NOMINAL_RPM);
}

bool disk_cylinder_fits(struct disk *disk, const struct f011fd_format *format,
			unsigned int cylinder, bool alone)
{
	for (unsigned int head = 0; head < DISK_HEADS; head++) {
		struct track *track = &disk->tracks[cylinder][head];
		unsigned int found = 0;

		for_each_on_track(sector, track) {
			if (!format_has(format, cylinder, head, sector->id))
				continue;
			if (track_find(track, sector->id) != sector)
				return false;
			found++;
		}
		if (found != format_track_sectors(format, cylinder, head) ||
		    (alone && found != track->count))
			return false;
	}
	return true;
}

bool disk_matches(struct disk *disk, const struct f011fd_format *format)
{
	bool matches = format->sectors && format->cylinders == disk->cylinders;

	for (unsigned int cylinder = 0; matches && cylinder < disk->cylinders; cylinder++)
		matches = disk_cylinder_fits(disk, format, cylinder, true);
	return matches;
}

bool disk_is_regular(struct disk *disk)
{
	return disk_matches(disk, &disk->format);
}

unsigned int disk_heads(const struct disk *disk)
{
	for (unsigned int cylinder = 0; cylinder < disk->cylinders; cylinder++)
		if (disk->tracks[cylinder][1].count)
			return 2;
	return 1;
}

unsigned int disk_seen(const struct disk *disk, unsigned int head)
{
	unsigned int seen = 0;

	for (unsigned int cylinder = 0; cylinder < disk->cylinders; cylinder++)
		seen += track_seen(&disk->tracks[cylinder][head]);
	return seen;
}

bool disk_next(struct disk *disk, struct walk *at)
{
	if (at->sector)
		at->offset += sector_bytes(at->sector);
	at->sector = NULL;
	while (at->cylinder < disk->cylinders) {
		struct track *track;

		at->head = f011fd_physical_head(&disk->format, at->side);
		track = &disk->tracks[at->cylinder][at->head];
		if (!at->rank)
			track_sort_by_number(track, at->by_number);
		if (at->rank < track->count) {
			at->sector = &track->sectors[at->by_number[at->rank++]];
			return true;
		}
		at->rank = 0;
		at->cylinder += at->side;
		at->side = !at->side;
	}
	return false;
}

size_t disk_bytes(struct disk *disk)
{
	size_t bytes = 0;

	for_each_track(cylinder, head, disk->cylinders)
		bytes += disk->tracks[cylinder][head].pool_used;
	return bytes;
}

unsigned int disk_count(struct disk *disk, unsigned int counts[SECTOR_STATES])
{
	unsigned int total = 0;

	memset(counts, 0, SECTOR_STATES * sizeof(*counts));
	for_each_track(cylinder, head, disk->cylinders) {
		for_each_on_track(sector, &disk->tracks[cylinder][head])
			counts[sector->state]++;
		total += disk->tracks[cylinder][head].count;
	}
	return total;
}

unsigned int disk_missing(struct disk *disk)
{
	unsigned int counts[SECTOR_STATES];
	unsigned int total = disk_count(disk, counts);

	return total - counts[SECTOR_GOOD];
}

/* How much of the sector at @at lies within an image of @count bytes. */
static size_t overlap(const struct walk *at, size_t count)
{
	return min_t(size_t, sector_bytes(at->sector), count - at->offset);
}

void disk_flatten(struct disk *disk, u8 *bytes, size_t count)
{
	memset(bytes, 0, count);
	for (struct walk at = { 0 }; disk_next(disk, &at) && at.offset < count;)
		if (at.sector->state == SECTOR_GOOD)
			memcpy(bytes + at.offset, at.sector->data, overlap(&at, count));
}

void disk_fill(struct disk *disk, const u8 *bytes, size_t count)
{
	for (struct walk at = { 0 }; disk_next(disk, &at);) {
		at.sector->state = SECTOR_GOOD;
		if (at.offset < count)
			memcpy(at.sector->data, bytes + at.offset, overlap(&at, count));
	}
}
