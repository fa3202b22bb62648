// SPDX-License-Identifier: GPL-2.0-only
#include <sys/stat.h>
#include <unistd.h>

#include "file.h"
#include "image.h"
#include "unpack.h"

/* A shorter magic number can also be the start of a raw image. */
#define STRONG_MAGIC_BYTES	5

/* IMAGE.map and STEM.map, for the name that was given and for its link's target. */
#define PLAIN_MAP_PLACES	4
/* Also for that name without a suffix such as .gz. */
#define MAP_PLACES		6

static bool may_be_raw(struct bytes file, const struct image_source *source)
{
	const struct kind *named = kind_for_suffix(source->suffix);

	if (named && named->magics[0])
		return false;
	return raw_size_is_known(file.count) ||
	       (source->format && file.count == format_bytes(source->format));
}

/* For the kinds that give their own geometry. */
static int load_described(struct disk *disk, struct bytes file, const struct image_source *source)
{
	int status = source->kind->load(disk, &file);

	if (status)
		return status;
	if (file.count > F011FD_MAX_SECTOR_BYTES && !source->format)
		return status_fail(TOOL_USAGE,
				   "is too long: %zu bytes follow its last track; fetch it again, or confirm its geometry with --format",
				   file.count);
	note_padding(disk, file);
	/* Images often list a few unformatted cylinders after the last. */
	while (disk->cylinders && !disk->tracks[disk->cylinders - 1][0].count &&
	       !disk->tracks[disk->cylinders - 1][1].count)
		disk->cylinders--;
	return disk->cylinders ? TOOL_OK : refuse_image("holds no sector that can be recorded");
}

static int load_headerless(struct disk *disk, struct bytes file, struct image_source *source)
{
	const struct kind *kind = *source->suffix ? kind_for_suffix(source->suffix) : &kind_raw;
	const char *foreign = source->format ? NULL : foreign_by_name(file, source->suffix);
	int status;

	if (foreign)
		return refuse_image("%s", foreign);
	/* A kind with a magic number may still share its suffix with raw files, as DSK does. */
	if (kind && kind->magics[0] && !kind->suggests)
		return status_fail(TOOL_USAGE,
				   "is not an image: it does not start as %s files do; if it is raw, name it .img",
				   kind->name);
	if (kind && kind->load && !kind->magics[0]) {
		source->kind = kind;
		return load_described(disk, file, source);
	}
	status = raw_load(disk, file, kind, source->format);
	if (status)
		return status;
	if (!kind || kind->load)
		kind = &kind_raw;
	source->kind = d81_holds(&disk->format) && !kind->load_raw ? &kind_d81 : kind;
	return TOOL_OK;
}

int image_decode(struct disk *disk, struct bytes file, struct image_source *source)
{
	const char *foreign;
	size_t shortest;

	if (!source->suffix)
		source->suffix = "";
	shortest = may_be_raw(file, source) ? STRONG_MAGIC_BYTES : 0;
	foreign = foreign_by_magic(file, shortest);
	disk_clear(disk);
	if (foreign)
		return refuse_image("%s", foreign);
	if (file.count > IMAGE_MAX_BYTES)
		return status_fail(TOOL_USAGE,
				   "is too long: no floppy image is larger than %u KiB; check that it is the right file",
				   IMAGE_MAX_BYTES >> 10);
	if (!file.count)
		return refuse_image("is empty; fetch or copy it again");
	source->kind = kind_by_contents(file, shortest);
	if (source->kind)
		return load_described(disk, file, source);
	return load_headerless(disk, file, source);
}

int image_load(struct disk *disk, struct bytes file, struct image_source *source)
{
	struct claims claims = { .format = source->format };
	int status = image_decode(disk, file, source);

	/* A raw image has no tracks but those of the format that it was taken for. */
	if (status || !source->kind->load)
		return status;
	claims.source = source->kind->has_cells ? SOURCE_CELLS : SOURCE_LISTING;
	claims.may_lack_one = source->kind == &kind_msa;
	disk_shape(disk, &claims);
	if (source->format && !disk_seen(disk, 0) && !disk_seen(disk, 1))
		return refuse_image("has no sector of %s; leave out --format",
				    source->format->name);
	/* Whoever made such a file chose what belongs to the disk, so no side of it is stale. */
	if (!source->kind->has_ids)
		disk->volume.evidence = NULL;
	return TOOL_OK;
}

bool image_has_marks(struct disk *disk, const struct image_source *source)
{
	return source->kind->has_ids || disk_missing(disk);
}

/* 'read' leaves disk.img.map beside disk.img, and a batch 0001.map beside 0001.img. To be freed. */
static char *map_place(const char *path, unsigned int place)
{
	char *image = place / 2 == 1 ? realpath(path, NULL) : xasprintf("%s", path), *map = NULL;
	struct stat facts;

	if (image && place / 2 == 2 && *suffix_of(image))
		*strrchr(image, '.') = '\0';
	if (image && place % 2 && *suffix_of(image))
		*strrchr(image, '.') = '\0';
	if (image)
		map = xasprintf("%s.map", image);
	free(image);
	if (map && !stat(map, &facts) && S_ISREG(facts.st_mode))
		return map;
	free(map);
	return NULL;
}

bool image_may_have_map(const char *path)
{
	bool found = false;

	for (unsigned int place = 0; place < PLAIN_MAP_PLACES; place++) {
		char *map = map_place(path, place);

		found |= !!map;
		free(map);
	}
	return found;
}

/* Nobody named this file, which may be a linker's. Returns whether it is a map of such a file. */
static bool take_map(struct map *map, struct bytes text, const char *suffix, char **complaint)
{
	const char *wrong = map_parse(map, text);
	const struct kind *kind = kind_for_suffix(suffix), *mapped = kind_for_suffix(map->suffix);

	if (wrong && has_text(text, 0, "# Mapfile") && !*complaint)
		*complaint = xasprintf("line %u: %s", map->line, wrong);
	/* STEM.map may be that of another kind of image with the same stem. */
	return !wrong && (!kind || !mapped || kind == mapped || (!kind->load && !mapped->load));
}

/* Returns the name of the map that it has found, to be freed; or NULL. */
static char *find_map(struct map *map, const char *path, const struct unpacked *file,
		      char **complaint)
{
	unsigned int places = file->in_archive ? MAP_PLACES : PLAIN_MAP_PLACES;

	if (file->map.count && take_map(map, file->map, suffix_of(file->name), complaint))
		return xasprintf("of %s", file->name);
	for (unsigned int place = 0; place < places && strcmp(path, "-"); place++) {
		char *name = map_place(path, place);
		struct bytes text = { 0 };
		bool found;

		if (name && file_load(name, &text) && !*complaint)
			*complaint = xasprintf("%s", status_take_message());
		found = text.count && take_map(map, text, suffix_of(file->name), complaint);
		file_release(text);
		if (found)
			return name;
		free(name);
	}
	return NULL;
}

static bool has_other_format(const struct map *map, const struct disk *disk)
{
	return map->format.sectors && !same_blocks(&map->format, &disk->format);
}

/* Where a raw image does not tell its format, or misleads, the map of its rescue does. */
static int load_by_map(struct disk *disk, struct bytes file, const struct map *map,
		       struct image_source *source)
{
	int status = image_load(disk, file, source);
	struct f011fd_format format = map->format;
	const struct f011fd_format *row;

	/* Only a map that shows by a digest that it is this file's may overrule the file. */
	if (!status && (source->kind->load || !map->sha256[0] || !has_other_format(map, disk)))
		return TOOL_OK;
	if (source->format || !format.sectors || file.count != map->size ||
	    map_is_of_other(map, file))
		return status;
	/* A map gives a format's IDs, but not its gaps or its order. */
	for (unsigned int i = 0; (row = format_at(i)) && !same_blocks(row, &format); i++)
		;
	if (!row)
		f011fd_format_recognise(&format);
	status_take_message();
	source->format = row ?: &format;
	status = image_load(disk, file, source);
	source->format = NULL;
	disk_note(disk, "chose %s by the image's map", disk->format.name);
	return status;
}

/*
 * The image may have been replaced or edited since its map was made. Nothing tells which.
 * Returns why the map's bad sectors, which may be the image's, are not marked; or NULL.
 */
static const char *apply_map_beside(struct disk *disk, struct bytes file, const struct map *map,
				    const char *name, struct image_source *source)
{
	bool fits = map->size == disk_bytes(disk) && !has_other_format(map, disk);

	if (!map_has(map, MAP_BAD) && !map_has(map, MAP_UNTRIED))
		return NULL;
	source->has_map = fits;
	if (image_has_marks(disk, source))
		return NULL;
	if (fits && map_is_of_other(map, file))
		return "the image has changed; use --map, or remove the map if the image is whole";
	if (!fits && map->sha256[0] && !map_is_of_other(map, file))
		return "the image is taken for another format, in which they cannot be placed";
	if (fits) {
		map_apply(map, disk);
		disk_note(disk, "took the bad sectors from the map %s", text_quote(name));
	} else {
		disk_note(disk, "ignored the map %s, which is of another size or format",
			  text_quote(name));
	}
	return NULL;
}

static int load_with_map(struct disk *disk, const char *path, const struct unpacked *file,
			 struct map *map, struct image_source *source)
{
	const char *doubt = NULL;
	char *complaint = NULL;
	char *beside = source->map ? NULL : find_map(map, path, file, &complaint);
	int status = beside || source->map ? load_by_map(disk, file->contents, map, source) :
					     image_load(disk, file->contents, source);

	if (status)
		status = status_fail(status, "%s %s",
				     strcmp(path, "-") ? text_quote(path) : "standard input",
				     status_take_message());
	else if (source->map && (map->size > disk_bytes(disk) || has_other_format(map, disk)))
		status = status_fail(TOOL_USAGE,
				     "the map %s is of another size or format than the image; check both, or give --format",
				     text_quote(source->map));
	else if (source->map)
		map_apply(map, disk);
	else if (beside)
		doubt = apply_map_beside(disk, file->contents, map, beside, source);
	else if (complaint && !image_has_marks(disk, source))
		doubt = complaint;
	/* Without a format there are no sectors to stand for the tracks that were never reached. */
	if (!status && (beside || source->map) && map->unfinished && !map->format.sectors &&
	    !disk_missing(disk) && !map_is_of_other(map, file->contents))
		disk_lose(disk, "the map shows that the read stopped before the disk's end");
	source->has_doubtful_map = doubt;
	if (doubt && beside)
		disk_lose(disk, "the map %s has bad sectors, but %s", text_quote(beside), doubt);
	else if (doubt)
		disk_lose(disk, "the map beside the image cannot be used (%s); mend or remove it",
			  doubt);
	free(beside);
	free(complaint);
	return status;
}

int image_read(struct disk *disk, const char *path, struct image_source *source)
{
	const char *suffix = source->suffix;
	struct unpacked file;
	struct map map;
	int status;

	if (!strcmp(path, "-") && isatty(STDIN_FILENO))
		return status_fail(TOOL_USAGE,
				   "standard input is a terminal; redirect it or name a file");
	status = archive_load(path, &file);
	if (status)
		return status;
	source->suffix = suffix ?: suffix_of(file.name);
	source->bytes = file.contents.count;
	source->in_archive = file.in_archive;
	status = (source->map ? map_load(&map, source->map) : TOOL_OK) ?:
		 load_with_map(disk, path, &file, &map, source);
	if (!status && source->kind->load_raw)
		disk_mend_1581_sides(disk);
	source->suffix = suffix;
	archive_release(&file);
	return status;
}

struct bytes image_encode(void (*save)(struct disk *disk, FILE *to), struct disk *disk)
{
	/* No other kind takes more than a DSK file and a comment with CR LF for each LF. */
	size_t room = kind_most_bytes(save == kind_hfe.save ? &kind_hfe : &kind_dsk, disk) +
		      2 * COMMENT_BYTES;
	u8 *bytes = xalloc_large(room, disk_bytes(disk));
	FILE *to = fmemopen(bytes, room, "w");
	size_t count;

	if (!to)
		status_out_of_memory();
	save(disk, to);
	count = ftell(to);
	if (ferror(to) || fclose(to))
		status_out_of_memory();
	return (struct bytes){ bytes, count };
}
