// SPDX-License-Identifier: GPL-2.0-only
#include "geometry.h"
#include "identity.h"
#include "lib/base/text.h"
#include "lib/image/file.h"
#include "lib/image/image.h"
#include "resume.h"

/* What the earlier run has left. */
struct earlier {
	const char *path;
	const struct kind *kind;
	const struct map *map;
	struct bytes file;
};

static int check_digest(const struct earlier *earlier)
{
	char sha256[SHA256_TEXT_BYTES];

	sha256_text(sha256, earlier->file);
	if (!earlier->map->sha256[0] || !strcmp(sha256, earlier->map->sha256))
		return TOOL_OK;
	return status_fail(TOOL_USAGE,
			   "the map is not that of %s, or the image has changed since (their SHA-256 differ): nothing was merged; name the right map, or start afresh with --force",
			   text_quote(earlier->path));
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
	const struct description *given = reader->options->format;
	struct f011fd_format earlier;
	int status;

	if (given || !map->format.sectors)
		return geometry_detect(reader, given ? &given->format : NULL);
	earlier = format_of_map(reader, map);
	if (map->format_only && !reader->options->thorough)
		return geometry_detect(reader, &earlier);
	status = geometry_detect(reader, NULL);
	if (status != TOOL_BAD_SECTORS)
		return status;
	/* Nothing is found unless we ask for it, so the earlier run had --format too. */
	status_take_message();
	return geometry_detect(reader, &earlier);
}

static int load_described(struct reader *reader, const struct earlier *earlier,
			  const struct f011fd_format *format)
{
	struct image_source source = { .suffix = earlier->kind->suffix, .format = format };
	struct disk *disk = &reader->disk;

	if (image_load(disk, earlier->file, &source))
		return status_fail(TOOL_USAGE, "%s %s", text_quote(earlier->path),
				   status_take_message());
	if (disk_has(disk, REMARK_LOST) || source.kind->has_ids != earlier->kind->has_ids)
		return status_fail(TOOL_USAGE,
				   "%s would not be saved as it is (%s); name another image",
				   text_quote(earlier->path),
				   disk_has(disk, REMARK_LOST) ? disk->remarks.list[0].text : "it is of another kind");
	return TOOL_OK;
}

static int load_sectors(struct reader *reader, const struct earlier *earlier,
			const struct f011fd_format *format)
{
	struct bytes file = earlier->file;
	struct disk *disk = &reader->disk;

	if (earlier->kind->load)
		return load_described(reader, earlier, format);
	if (file.count > format_bytes(format)) {
		if (!d81_holds(format) || d81_cylinders(file.count) != format->cylinders)
			return identity_refuse(reader, earlier->path,
					       "the image is larger than this disk");
		return kind_d81.load_raw(disk, file, format);
	}
	disk_lay_out(disk, format);
	disk_fill(disk, file.start, file.count);
	/* ddrescue's image ends at the last sector that it read. */
	for (struct walk at = { 0 }; disk_next(disk, &at);)
		if (at.offset + sector_bytes(at.sector) > file.count)
			at.sector->state = SECTOR_UNTRIED;
	return TOOL_OK;
}

/* The map alone says which sectors of a raw image are good. */
static int load_raw(struct reader *reader, const struct earlier *earlier)
{
	const struct f011fd_format *detected = &reader->detected;
	const struct map *map = earlier->map;
	struct f011fd_format format = *detected;
	int status;

	if (map->format.sectors && !same_blocks(&map->format, detected))
		format = format_of_map(reader, map);
	if (!format.sectors || map->size > format_bytes(&format) ||
	    (reader->options->format &&
	     (!same_blocks(&format, detected) || map->size != format_bytes(&format))))
		return identity_refuse(reader, earlier->path, "its format differs");
	status = load_sectors(reader, earlier, &format);
	if (status)
		return status;
	map_apply(map, &reader->disk);
	return TOOL_OK;
}

/* An image with IDs has its own marks, but none for a sector that was never tried. */
static int load_with_ids(struct reader *reader, const struct earlier *earlier)
{
	struct disk *disk = &reader->disk;
	int status = load_described(reader, earlier, NULL);
	bool map_fits;

	if (status)
		return status;
	if (reader->scope == SCOPE_FORMAT && disk->format.sectors &&
	    !same_track_ids(&disk->format, &reader->detected) &&
	    !same_track_ids(&reader->detected, &disk->format))
		return identity_refuse(reader, earlier->path, "its format differs");
	map_fits = earlier->map->size == disk_bytes(disk);
	for (struct walk at = { 0 }; disk_next(disk, &at);)
		if (at.sector->state < SECTOR_BAD_CRC &&
		    (!map_fits || map_mark_at(earlier->map, &at) != MAP_BAD))
			at.sector->state = SECTOR_UNTRIED;
	disk->format = reader->detected;
	return TOOL_OK;
}

/* A track whose sectors have all been tried needs no new search, unless the map says so. */
static void inherit_tracks(struct reader *reader, const struct earlier *earlier)
{
	const struct map *map = earlier->map;
	struct disk *disk = &reader->disk;
	bool any = false;

	/* An HFE file has no place for a sector without an ID, so it may hide some. */
	if (reader->options->thorough || (earlier->kind->has_ids && map->size != disk_bytes(disk)))
		return;
	for (unsigned int i = 0; i < disk->cylinders * DISK_HEADS; i++) {
		struct visit visit = { .cylinder = i / DISK_HEADS, .head = i % DISK_HEADS };
		const struct track *track = reader_track(reader, visit);

		if (!track_seen(track) || track_count(track, SECTOR_NO_ID) < track->count ||
		    track_set_has(&map->unsearched, visit.cylinder, visit.head))
			continue;
		reader_record(reader, visit)->search = TRACK_INHERITED;
		any = true;
	}
	if (any && !map->sha256[0] && reader->scope == SCOPE_DISK) {
		reader->caveats.search_incomplete = true;
		disk_note(disk,
			  "the search was incomplete: tracks that the earlier run has read were not searched for other sectors (--thorough does so)");
	}
}

/* Inherited tracks are not searched, so one of them must show whether Read Track works. */
static int test_read_track(struct reader *reader)
{
	struct disk *disk = &reader->disk;
	unsigned int cylinders = min(disk->cylinders, drive_reach(&reader->drive));
	struct listing listing;

	if (reader->raw != RAW_UNTESTED || reader->scope == SCOPE_FORMAT)
		return TOOL_OK;
	for (unsigned int i = 0; i < cylinders * DISK_HEADS; i++) {
		struct visit visit = { .cylinder = i / DISK_HEADS, .head = i % DISK_HEADS };
		const struct track *track = reader_track(reader, visit);

		if (track_count(track, SECTOR_GOOD) > track->count / 2)
			return reader_list_ids(reader, visit, &listing);
	}
	return TOOL_OK;
}

/* This drive may reach cylinders that the last one did not. */
static void expect_more(struct reader *reader)
{
	const struct f011fd_format *detected = &reader->detected;
	struct f011fd_format format = reader->disk.format;

	if (format.sectors && same_track_ids(&format, detected) &&
	    format.heads == detected->heads && format.cylinders <= detected->cylinders)
		format = *detected;
	geometry_expect(reader, &format);
}

static int load(struct reader *reader, const struct earlier *earlier)
{
	struct disk *disk = &reader->disk;
	struct remarks remarks;
	int status = check_digest(earlier);

	if (!status)
		status = detect(reader, earlier->map);
	if (status)
		return status;
	/* Loading empties the disk of what detection has had to say. */
	remarks = disk->remarks;
	if (earlier->kind->has_ids)
		status = load_with_ids(reader, earlier);
	else
		status = load_raw(reader, earlier);
	disk->remarks = remarks;
	return status;
}

int resume_start(struct reader *reader, const char *path, const struct kind *kind,
		 const struct map *map)
{
	struct earlier earlier = { .path = path, .kind = kind, .map = map };
	int status = file_load(path, &earlier.file);

	if (status)
		return status;
	status = load(reader, &earlier);
	file_release(earlier.file);
	if (status)
		return status;
	status = identity_check(reader, path, !kind->has_ids && !map->sha256[0]);
	if (!status)
		status = test_read_track(reader);
	if (status)
		return status;
	inherit_tracks(reader, &earlier);
	expect_more(reader);
	status = geometry_read_boot_track(reader);
	if (status)
		return status;
	geometry_weigh_volume(reader);
	geometry_skip_stale_side(reader);
	return TOOL_OK;
}

void resume_record(const struct reader *reader, struct disk *disk, struct map *map)
{
	/* A stale side is skipped again by the same rule, and noted again. */
	map->format_only = reader->scope == SCOPE_FORMAT && !reader->caveats.left_out;
	if (reader->scope == SCOPE_FORMAT)
		return;
	for (unsigned int i = 0; i < disk->cylinders * DISK_HEADS; i++) {
		unsigned int cylinder = i / DISK_HEADS, head = i % DISK_HEADS;
		const struct track *track = &disk->tracks[cylinder][head];
		const struct track *whole = &reader->disk.tracks[cylinder][head];
		enum track_search search = reader->records[cylinder][head].search;

		/* Sectors that this image leaves out must be found again, too. */
		if (track->count && track_count(track, SECTOR_NO_ID) == track->count &&
		    (search == TRACK_UNVISITED || search == TRACK_GUESSED ||
		     whole->count > track->count))
			track_set_add(&map->unsearched, cylinder, head);
	}
}
