/* SPDX-License-Identifier: GPL-2.0-only */
/* GNU ddrescue's map files. Positions are those of the disk's raw image. */
#ifndef IMAGE_MAP_H
#define IMAGE_MAP_H

#include <stdio.h>

#include <sha2.h>

#include "lib/base/base.h"
#include "lib/disk/disk.h"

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

/* Make @map that of @disk, which is all or part of @whole. Its image's kind and digest stay empty. */
void map_describe(struct map *map, struct disk *disk, const struct disk *whole);
/* Release the text with file_release(). */
struct bytes map_text(const struct map *map);

#endif
