// SPDX-License-Identifier: GPL-2.0-only
#include "extract.h"
#include "geometry.h"

/* A kind that has a greatest length may lose this many cylinders to it: 84 down to 80. */
#define MOST_CUT_CYLINDERS	4

/* The sector of @disk that is the @index'th of this track in @format, if it has just one. */
static struct sector *sector_for(struct disk *disk, const struct f011fd_format *format,
				 unsigned int cylinder, unsigned int side, unsigned int index)
{
	struct track *track = &disk->tracks[cylinder][f011fd_physical_head(format, side)];
	struct f011fd_id id = format_sector_id(format, cylinder, side, index);
	struct sector *sector = track_find(track, id);

	if (!sector || sector->id.size_code != id.size_code || track_repeats(track, id))
		return NULL;
	return sector;
}

static bool cylinder_fits(struct disk *disk, const struct f011fd_format *format,
			  unsigned int cylinder)
{
	for (unsigned int side = 0; side < format->heads; side++)
		for (unsigned int i = 0; i < f011fd_track_sectors(format, cylinder); i++)
			if (!sector_for(disk, format, cylinder, side, i))
				return false;
	return true;
}

static bool is_inside(struct disk *disk, const struct f011fd_format *format, const struct walk *at)
{
	unsigned int side = f011fd_physical_head(format, at->head);
	unsigned int index =
		at->sector->id.sector - format_sector_id(format, at->cylinder, side, 0).sector;

	return at->cylinder < format->cylinders && side < format->heads &&
	       index < format->sectors &&
	       sector_for(disk, format, at->cylinder, side, index) == at->sector;
}

static void find_rest(struct extract *extract, struct disk *disk)
{
	extract->rest_is_filler = true;
	for (struct walk at = { 0 }; disk_next(disk, &at);) {
		const struct sector *sector = at.sector;

		if (sector->state == SECTOR_UNTRIED || is_inside(disk, &extract->format, &at))
			continue;
		track_set_add(&extract->rest, at.cylinder, at.head);
		extract->rest_sectors++;
		extract->rest_bad += sector->state != SECTOR_GOOD;
		if (sector->state != SECTOR_GOOD || !all_alike(sector->data, sector_bytes(sector)))
			extract->rest_is_filler = false;
	}
}

/* Keep each further cylinder that is like the others, as far as @kind allows. */
static struct f011fd_format longest(struct disk *disk, const struct f011fd_format *start,
				    const struct kind *kind)
{
	struct f011fd_format format = *start, cut;

	while (format.cylinders < disk->cylinders && cylinder_fits(disk, &format, format.cylinders))
		format.cylinders++;
	for (cut = format; kind && kind->holds_format && cut.cylinders &&
	     cut.cylinders + MOST_CUT_CYLINDERS >= format.cylinders; cut.cylinders--)
		if (kind->holds_format(&cut))
			return geometry_resized(start, cut.cylinders, cut.heads);
	return geometry_resized(start, format.cylinders, format.heads);
}

static bool has_stale_side(const struct reader *reader)
{
	return reader->scope == SCOPE_DISK && reader->volume.evidence &&
	       reader->volume.format.heads < reader->disk.format.heads;
}

bool extract_plan(struct extract *extract, struct reader *reader, const struct kind *kind,
		  const struct f011fd_format *earlier)
{
	struct disk *disk = &reader->disk;
	struct f011fd_format *format = &extract->format;

	*extract = (struct extract){ .format = disk->format };
	if (earlier && (!same_track_ids(earlier, format) || earlier->heads != format->heads))
		*format = *earlier;
	if (!format->sectors)
		return false;
	/* More cylinders of one side would make a file that passes for a disk with two. */
	if (has_stale_side(reader) && (!earlier || earlier->heads == 1))
		*format = geometry_resized(format, max(reader->volume.format.cylinders,
						       earlier ? earlier->cylinders : 0), 1);
	else
		*format = longest(disk, format, kind);
	find_rest(extract, disk);
	if (earlier)
		return true;

	/* Only a file system can show that sectors among the others are no part of the disk. */
	for (unsigned int cylinder = 0; cylinder < format->cylinders; cylinder++)
		if (!cylinder_fits(disk, format, cylinder) ||
		    (extract->rest.heads[cylinder] && !reader->volume.evidence))
			return false;
	return true;
}

void extract_copy(const struct extract *extract, struct disk *to, struct disk *from)
{
	disk_clear(to);
	disk_lay_out(to, &extract->format);
	to->stepping = from->stepping;
	for (struct walk at = { 0 }; disk_next(to, &at);) {
		const struct sector *found =
			track_find(&from->tracks[at.cylinder][at.head], at.sector->id);

		at.sector->state = SECTOR_NO_ID;
		if (!found || found->id.size_code != at.sector->id.size_code)
			continue;
		at.sector->state = found->state;
		memcpy(at.sector->data, found->data, sector_bytes(found));
	}
}

void extract_note(const struct extract *extract, struct reader *reader)
{
	const struct volume *volume = &reader->volume;
	char text[TRACK_SET_TEXT_BYTES];
	struct disk *disk = &reader->disk;

	if (has_stale_side(reader) && extract->format.heads == 1)
		geometry_note_stale_side(reader, &disk->format);
	else if (volume->evidence && volume->format.cylinders < extract->format.cylinders)
		disk_note(disk, "%s gives %u cylinders, but the disk has %u, and all are kept",
			  volume->evidence, volume->format.cylinders, extract->format.cylinders);
	if (!extract->rest_sectors)
		return;
	reader->caveats.left_out = true;
	disk_note(disk, "a raw file leaves out %u sectors%s on %s", extract->rest_sectors,
		  extract->rest_is_filler ? " of filler" : "",
		  track_set_text(&extract->rest, text));
	if (extract->rest_bad)
		disk_note(disk, "of the sectors that it leaves out, %u are bad", extract->rest_bad);
}

void extract_copy_notes(struct disk *to, const struct disk *from)
{
	for (unsigned int i = 0; to != from && i < from->remarks.count; i++)
		disk_note(to, "%s", from->remarks.list[i].text);
}
