// SPDX-License-Identifier: GPL-2.0-only
#include <stdarg.h>
#include <stdio.h>

#include "disk.h"
#include "lib/base/status.h"

void disk_clear(struct disk *disk)
{
	memset(disk, 0, offsetof(struct disk, comment));
	disk->comment[0] = '\0';
	disk->rate_kbps = DOUBLE_DENSITY_KBPS;
	for (unsigned int cylinder = 0; cylinder < F011FD_MAX_CYLINDERS; cylinder++)
		for (unsigned int head = 0; head < DISK_HEADS; head++)
			track_clear(&disk->tracks[cylinder][head]);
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

static void lay_out_track(struct track *track, const struct f011fd_format *format,
			  unsigned int cylinder, unsigned int side)
{
	struct f011fd_id ids[F011FD_MAX_SECTORS];
	unsigned int kept = 0;

	format_track_ids(format, cylinder, side, ids);
	for (unsigned int i = 0; i < format->sectors; i++) {
		struct sector *old = track_find(track, ids[i]);

		if (old && old->id.size_code != ids[i].size_code)
			track_remove(track, old);
		else if (old)
			kept++;
	}
	track_reorder(track, ids, format->sectors);
	while (track->count > kept)
		track_remove(track, &track->sectors[track->count - 1]);
	for (unsigned int i = 0; i < format->sectors; i++)
		track_add(track, ids[i]);
	track_reorder(track, ids, format->sectors);
}

void disk_lay_out(struct disk *disk, const struct f011fd_format *format)
{
	disk->format = *format;
	disk->rate_kbps = format->rate_kbps;
	disk->cylinders = format->cylinders;
	for (unsigned int cylinder = 0; cylinder < F011FD_MAX_CYLINDERS; cylinder++) {
		struct f011fd_format zone = *format;

		zone.sectors = f011fd_track_sectors(format, cylinder);
		for (unsigned int side = 0; side < DISK_HEADS; side++) {
			unsigned int head = f011fd_physical_head(format, side);
			struct track *track = &disk->tracks[cylinder][head];

			if (cylinder < format->cylinders && side < format->heads)
				lay_out_track(track, &zone, cylinder, side);
			else
				track_clear(track);
		}
	}
}

static bool track_matches(struct track *track, const struct f011fd_format *format,
			  unsigned int cylinder, unsigned int side)
{
	if (track->count != (side < format->heads ? f011fd_track_sectors(format, cylinder) : 0))
		return false;
	for (unsigned int i = 0; i < track->count; i++) {
		struct f011fd_id id = format_sector_id(format, cylinder, side, i);
		const struct sector *sector = track_find(track, id);

		if (!sector || sector->id.size_code != id.size_code)
			return false;
	}
	return true;
}

bool disk_matches(struct disk *disk, const struct f011fd_format *format)
{
	if (!format->sectors || format->cylinders != disk->cylinders)
		return false;
	for (unsigned int cylinder = 0; cylinder < disk->cylinders; cylinder++)
		for (unsigned int side = 0; side < DISK_HEADS; side++)
			if (!track_matches(&disk->tracks[cylinder]
							[f011fd_physical_head(format, side)],
					   format, cylinder, side))
				return false;
	return true;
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
	struct walk at = { 0 };

	while (disk_next(disk, &at))
		;
	return at.offset;
}

unsigned int disk_count(struct disk *disk, unsigned int counts[SECTOR_STATES])
{
	unsigned int total = 0;

	memset(counts, 0, SECTOR_STATES * sizeof(*counts));
	for (struct walk at = { 0 }; disk_next(disk, &at); total++)
		counts[at.sector->state]++;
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
