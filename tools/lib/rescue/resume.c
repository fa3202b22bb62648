// SPDX-License-Identifier: GPL-2.0-only
/* Carrying on from an earlier run, ours or ddrescue's, and only with the same disk. */
#include "lib/image/file.h"
#include "reader.h"

/* What the earlier run has left. */
struct earlier {
	const char *path;
	const struct kind *kind;
	const struct map *map;
	struct bytes file;
};

static int refuse(const struct reader *reader, const struct earlier *earlier, const char *why)
{
	return status_fail(TOOL_USAGE,
			   "the disk in %s is a different disk from that in %s (%s): nothing was merged; insert that disk, or name another image and map",
			   text_quote(reader->options.device), text_quote(earlier->path), why);
}

/* A map gives a format's IDs, but not their order. */
static struct f011fd_format format_of_map(struct reader *reader, const struct map *map)
{
	const struct f011fd_format *present = drive_format(&reader->drive);
	struct f011fd_format format = map->format;

	if (present && same_track_ids(&format, present)) {
		format.interleave = present->interleave;
		format.cylinder_skew = present->cylinder_skew;
		format.flags |= present->flags & F011FD_FORMAT_DOUBLE_STEP;
	}
	if (format_is_for_driver(&format))
		f011fd_format_recognise(&format);
	return format;
}

static int detect(struct reader *reader, const struct map *map)
{
	const struct description *given = reader->options.format;
	struct f011fd_format earlier;
	int status;

	if (given || !map->format.sectors)
		return rescue_detect(reader, given ? &given->format : NULL);
	earlier = format_of_map(reader, map);
	if (!map->format_only || reader->options.thorough) {
		status = rescue_detect(reader, NULL);
		if (status != TOOL_BAD_SECTORS)
			return status;
		/* Nothing is found unless we ask for it, so the earlier run had --format too. */
		status_take_message();
	}
	return rescue_detect(reader, &earlier);
}

/* For the kinds that give their own geometry. What detection has found out stays. */
static int decode(struct reader *reader, const struct earlier *earlier)
{
	struct image_source source = { .suffix = earlier->kind->suffix };
	struct disk *disk = &reader->disk;
	struct remarks remarks = disk->remarks;
	bool format_only = disk->format_only;

	if (image_decode(disk, earlier->file, &source))
		return status_fail(TOOL_USAGE, "%s %s", text_quote(earlier->path),
				   status_take_message());
	if (disk_has(disk, REMARK_LOST) || source.kind->has_ids != earlier->kind->has_ids)
		return status_fail(TOOL_USAGE,
				   "%s would not be saved as it is (%s); name another image",
				   text_quote(earlier->path), disk_has(disk, REMARK_LOST) ?
				   disk->remarks.list[0].text : "it is of another kind");
	disk->remarks = remarks;
	disk->format_only = format_only;
	return TOOL_OK;
}

/* The map alone says which sectors of a raw image are good. */
static int load_raw(struct reader *reader, const struct earlier *earlier)
{
	const struct f011fd_format *detected = &reader->detected;
	const struct map *map = earlier->map;
	struct f011fd_format format = *detected;
	struct bytes file = earlier->file;
	struct disk *disk = &reader->disk;
	int status = TOOL_OK;

	if (map->format.sectors && !same_blocks(&map->format, detected))
		format = format_of_map(reader, map);
	if (!format.sectors || map->size > format_bytes(&format) ||
	    (reader->options.format &&
	     (!same_blocks(&format, detected) || map->size != format_bytes(&format))))
		return refuse(reader, earlier, "its format differs");

	if (earlier->kind->load) {
		status = decode(reader, earlier);
		if (!status && disk_take(disk, &format, SECTOR_NO_ID))
			return refuse(reader, earlier, "its format differs");
	} else if (file.count > format_bytes(&format)) {
		if (!d81_holds(&format) || d81_cylinders(file.count) != format.cylinders)
			return refuse(reader, earlier, "the image is larger than this disk");
		status = kind_d81.load_raw(disk, file, &format);
		/* Our own error bytes mark only what the map does. */
		disk->has_error_bytes = false;
	} else {
		disk_lay_out(disk, &format);
		disk_fill(disk, file.start, file.count);
		/* ddrescue's image ends at the last sector that it read. */
		for (struct walk at = { 0 }; disk_next(disk, &at);)
			if (at.offset + sector_bytes(at.sector) > file.count)
				at.sector->state = SECTOR_UNTRIED;
	}
	for (struct walk at = { 0 }; disk_next(disk, &at);)
		memset(at.sector->error_bytes, 0, sizeof(at.sector->error_bytes));
	map_apply(map, disk);
	return status;
}

/* An image with IDs has its own marks, but none for a sector that was never tried. */
static int load_with_ids(struct reader *reader, const struct earlier *earlier)
{
	const struct map *map = earlier->map;
	struct disk *disk = &reader->disk;
	int status = decode(reader, earlier);
	bool map_fits = map->size == disk_bytes(disk);

	if (status)
		return status;
	if (disk->format_only && map->format.sectors &&
	    !same_track_ids(&map->format, &reader->detected) &&
	    !same_track_ids(&reader->detected, &map->format))
		return refuse(reader, earlier, "its format differs");
	for (struct walk at = { 0 }; disk_next(disk, &at);)
		if (at.sector->state < SECTOR_BAD_CRC &&
		    (!map_fits || map_mark_at(map, &at) != MAP_BAD))
			at.sector->state = SECTOR_UNTRIED;
	disk->format = reader->detected;
	return TOOL_OK;
}

static int load(struct reader *reader, const struct earlier *earlier)
{
	if (map_is_of_other(earlier->map, earlier->file))
		return status_fail(TOOL_USAGE,
				   "the map is not that of %s, or the image has changed since (their SHA-256 differ): nothing was merged; name the right map, or start afresh with --force",
				   text_quote(earlier->path));
	return detect(reader, earlier->map) ?:
	       (earlier->kind->has_ids ? load_with_ids : load_raw)(reader, earlier);
}

static int check_identity(struct reader *reader, const struct earlier *earlier)
{
	bool zeros = !earlier->kind->has_ids && !earlier->map->sha256[0];
	enum identity identity;
	int status = rescue_identity(reader, zeros ? COMPARE_ZEROS : COMPARE_SAMPLE, &identity);

	if (status || identity == IDENTITY_SAME)
		return status;
	if (identity == IDENTITY_ABSENT)
		return refuse(reader, earlier, "no sector that was read before is found");
	if (identity == IDENTITY_DOUBTFUL)
		return refuse(reader, earlier, "or too little of what was read before agrees");
	return refuse(reader, earlier, zeros ?
		      "a sector differs, unless the map belongs to another image" :
		      "a sector that was read before differs");
}

/* Inherited tracks are not searched, so one of them must show whether Read Track works. */
static int test_read_track(struct reader *reader)
{
	bool complete;

	if (reader->raw != RAW_UNTESTED || reader->disk.format_only)
		return TOOL_OK;
	for_each_visit(visit, min(reader->disk.cylinders, drive_reach(&reader->drive))) {
		const struct track *track = reader_track(reader, visit);

		if (track_count(track, SECTOR_GOOD) > track->count / 2)
			return reader_list(reader, visit, &complete);
	}
	return TOOL_OK;
}

/* A track whose sectors have all been tried needs no new search, unless the map says so. */
static void inherit_tracks(struct reader *reader, const struct earlier *earlier)
{
	const struct map *map = earlier->map;
	struct disk *disk = &reader->disk;

	/* An HFE file has no place for a sector without an ID, so it may hide some. */
	if (reader->options.thorough || (earlier->kind->has_ids && map->size != disk_bytes(disk)))
		return;
	for_each_track(cylinder, head, disk->cylinders) {
		struct track *track = &disk->tracks[cylinder][head];

		if (!track_seen(track) || track_has_below(track, SECTOR_NO_ID) ||
		    map->unsearched.heads[cylinder] & BIT(head))
			continue;
		track->search = TRACK_INHERITED;
		if (!map->sha256[0] && !disk->format_only)
			disk_remark(disk, REMARK_UNSEARCHED,
				    "the search was incomplete: tracks that the earlier run has read were not searched for other sectors (--thorough does so)");
	}
}

int rescue_resume(struct reader *reader, const char *path, const struct kind *kind,
		  const struct map *map)
{
	struct earlier earlier = { .path = path, .kind = kind, .map = map };
	const struct f011fd_format *detected = &reader->detected;
	struct f011fd_format format;
	int status = file_load(path, &earlier.file) ?: load(reader, &earlier);

	file_release(earlier.file);
	status = status ?: check_identity(reader, &earlier) ?: test_read_track(reader);
	if (status)
		return status;
	inherit_tracks(reader, &earlier);

	/* This drive may reach cylinders that the last one did not. */
	format = reader->disk.format;
	if (format.sectors && same_track_ids(&format, detected) &&
	    format.heads == detected->heads && format.cylinders <= detected->cylinders)
		format = *detected;
	return rescue_expect(reader, &format);
}
