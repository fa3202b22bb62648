/* SPDX-License-Identifier: GPL-2.0-only */
/* Loading any image, and encoding one. Functions that return int give an enum tool_status. */
#ifndef IMAGE_IMAGE_H
#define IMAGE_IMAGE_H

#include <sha2.h>

#include "kind.h"

/* Where an image comes from. Start with it zeroed, and set what the user has said. */
struct image_source {
	const char *suffix;			/* to use instead of the file's own */
	const struct f011fd_format *format;	/* take just its sectors */
	const char *map;			/* instead of the one that lies beside it */

	/* Set by loading. */
	const struct kind *kind;
	size_t bytes;				/* unpacked */
	bool in_archive;			/* so it cannot be saved back */
	bool has_map;				/* which has bad or unread sectors */
	bool has_doubtful_map;			/* which may have some, but was not applied */
};

/*
 * Load the image at @path, with the bad sectors of its map, and decide its shape. It may be
 * compressed or in an archive. "-" is standard input, and "games.zip/a.d81" chooses among
 * the images of an archive.
 */
int image_read(struct disk *disk, const char *path, struct image_source *source);
/* The same for an image in memory, with no map. Its messages lack the file's name. */
int image_load(struct disk *disk, struct bytes file, struct image_source *source);
/* The same, but the tracks stay as the file has them. */
int image_decode(struct disk *disk, struct bytes file, struct image_source *source);
/* Whether a file lies where image_read() looks for a map. */
bool image_may_have_map(const char *path);
/* Whether a loaded image says which sectors are bad. A D81 does only if it has any. */
bool image_has_marks(struct disk *disk, const struct image_source *source);

/* What @save, such as kind->save, makes of @disk. Release it with file_release(). */
struct bytes image_encode(void (*save)(struct disk *disk, FILE *to), struct disk *disk);

/* GNU ddrescue's map files. Positions are those of the disk's raw image (map.c) */

#define MAP_UNIT_BYTES		128	/* the smallest sector */
#define MAP_MAX_BYTES		(F011FD_MAX_CYLINDERS * DISK_HEADS * TRACK_DATA_BYTES)
#define MAP_SUFFIX_BYTES	8

enum map_mark { MAP_UNTRIED, MAP_BAD, MAP_GOOD };

struct map {
	size_t size;
	u8 marks[MAP_MAX_BYTES / MAP_UNIT_BYTES];

	/* From the comments that we add. ddrescue drops them, and they are then zero. */
	struct f011fd_format format;
	char suffix[MAP_SUFFIX_BYTES];		/* the image's kind */
	char sha256[SHA256_DIGEST_STRING_LENGTH];		/* of the image file */
	bool format_only;			/* no other sectors were looked for */
	struct track_set unsearched;		/* all tried, but they may hold more */
	bool unfinished;			/* the disk may go on where the image ends */

	unsigned int line;		/* where map_parse() stopped */
	unsigned int strange_line;	/* a comment that we did not write, in a map that we did */
};

/* NULL, or what is wrong with map->line. */
const char *map_parse(struct map *map, struct bytes text);
/* The same for a file, as an enum tool_status. */
int map_load(struct map *map, const char *path);
/* Take back the good state of each sector that @map does not vouch for. */
void map_apply(const struct map *map, struct disk *disk);
/* The worst mark of the sector at @at. */
enum map_mark map_mark_at(const struct map *map, const struct walk *at);
/* Whether it has @mark anywhere. */
bool map_has(const struct map *map, enum map_mark mark);
/* Whether its digest shows that it was made for a file other than @image. */
bool map_is_of_other(const struct map *map, struct bytes image);

/* Make @map that of @disk, which is all or part of @whole. The kind and digest stay empty. */
void map_describe(struct map *map, struct disk *disk, const struct disk *whole);
/* Release the text with file_release(). */
struct bytes map_text(const struct map *map);

#endif
