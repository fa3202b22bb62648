// SPDX-License-Identifier: GPL-2.0-only
#include "disk.h"

struct overlap track_overlap(struct disk *disk, const struct f011fd_format *format,
			     unsigned int cylinder, unsigned int head)
{
	struct track *track = &disk->tracks[cylinder][head];
	struct overlap overlap = { 0 };

	for_each_on_track(sector, track) {
		if (disk_sector_is_of(disk, format, cylinder, head, sector))
			overlap.shared++;
		else if (sector->state > SECTOR_NO_ID)
			overlap.foreign++;
	}
	return overlap;
}

/*
 * Set the cylinders and heads of @format to those that the disk fills with it.
 * Returns how many tracks match it exactly, or 0 if that is not most of them.
 */
static unsigned int measure(struct disk *disk, struct f011fd_format *format)
{
	unsigned int exact[DISK_HEADS] = { 0 }, cylinders[DISK_HEADS] = { 0 };

	format->cylinders = disk->cylinders;
	format->heads = DISK_HEADS;
	for_each_track(cylinder, side, disk->cylinders) {
		struct overlap overlap =
			track_overlap(disk, format, cylinder, f011fd_physical_head(format, side));

		exact[side] += overlap.shared == format->sectors && !overlap.foreign;
		if (2 * overlap.shared > format->sectors)
			cylinders[side] = cylinder + 1;
	}
	format->heads = 2 * exact[1] > exact[0] ? 2 : 1;
	if (format->heads == 1)
		exact[1] = 0;
	format->cylinders = format->heads == 1 ? cylinders[0] : max(cylinders[0], cylinders[1]);
	if (2 * (exact[0] + exact[1]) <= format->cylinders * format->heads || format_check(format))
		return 0;
	return exact[0] + exact[1];
}

static unsigned int interleave_of(const struct track *track)
{
	u8 slots[F011FD_MAX_SECTORS];

	if (track->count < 2)
		return 1;
	track_sort_by_number(track, slots);
	return (slots[1] + track->count - slots[0]) % track->count;
}

/* The format that a disk would have if all its tracks were like @track. */
static struct f011fd_format format_like(const struct disk *disk, const struct track *track)
{
	struct f011fd_format format = {
		.sectors = track->count,
		.sector_bytes = sector_bytes(track->sectors),
		.first_sector = U8_MAX,
		.rate_kbps = disk->rate_kbps,
		.interleave = interleave_of(track),
	};

	for (unsigned int i = 0; i < track->count; i++)
		format.first_sector = min_t(u32, format.first_sector, track->sectors[i].id.sector);
	format.rpm = format_likely_rpm(&format);
	return format;
}

/* The formats that the driver cannot express. Returns the score of *@best, as measure() does. */
static unsigned int try_tools_formats(struct disk *disk, struct f011fd_format *best,
				      unsigned int best_score)
{
	const struct tools_format *row;

	for (unsigned int i = 0; (row = tools_format_at(i)); i++) {
		struct f011fd_format format = row->format;
		unsigned int score;

		if (format_is_for_driver(&format) || format.rate_kbps != disk->rate_kbps)
			continue;
		score = measure(disk, &format);
		if (score > best_score && format.heads == row->format.heads) {
			best_score = score;
			*best = format;
		}
	}
	return best_score;
}

void disk_find_format(struct disk *disk)
{
	struct f011fd_format best = { 0 }, previous = { 0 };
	unsigned int best_score = 0;

	for (unsigned int cylinder = 0; cylinder < disk->cylinders; cylinder++) {
		struct f011fd_format like = format_like(disk, &disk->tracks[cylinder][0]);

		if (!like.sectors || same_track_ids(&like, &previous))
			continue;
		previous = like;
		for (; like.sides <= F011FD_SIDES_ZERO; like.sides++) {
			struct f011fd_format format = like;
			unsigned int score = measure(disk, &format);

			if (score > best_score) {
				best_score = score;
				best = format;
			}
		}
	}
	if (best_score)
		f011fd_format_recognise(&best);
	if (try_tools_formats(disk, &best, best_score))
		disk->format = best;
}

static bool has_signature(struct disk *disk, const struct tools_format *row)
{
	size_t size = format_bytes(&row->format);
	u8 *image = xzalloc(size);
	bool found;

	disk_flatten(disk, image, size);
	found = row->has_signature((struct bytes){ image, size });
	free(image);
	return found;
}

static bool has_interleave(const struct disk *disk, const struct f011fd_format *format)
{
	for (unsigned int cylinder = 0; cylinder < disk->cylinders; cylinder++) {
		const struct track *track = &disk->tracks[cylinder][0];

		if (track_count(track, SECTOR_NO_DATA) == format->sectors)
			return interleave_of(track) == format->interleave;
	}
	return false;
}

static bool deserves_name(struct disk *disk, const struct tools_format *row)
{
	struct f011fd_format seen = disk->format;
	u32 cylinders = row->format.cylinders;

	/* Machines that treat each side as a disk of its own may write ID side 0 on both. */
	if (row->known_by_interleave && seen.sides == F011FD_SIDES_ZERO)
		seen.sides = row->format.sides;
	/* People formatted a few cylinders more, if their drives reached them. */
	if (!same_track_ids(&seen, &row->format) || seen.heads != row->format.heads ||
	    seen.cylinders < cylinders || seen.cylinders > cylinders + cylinders / 20)
		return false;
	if (row->has_signature)
		return has_signature(disk, row);
	return !row->known_by_interleave || has_interleave(disk, &row->format);
}

void disk_name_format(struct disk *disk)
{
	const struct tools_format *row;

	/* Where two rows have the same IDs, the one that needs more evidence comes later. */
	for (unsigned int i = 0; (row = tools_format_at(i)); i++)
		if (deserves_name(disk, row))
			memcpy(disk->format.name, row->format.name, F011FD_NAME_BYTES);
}
