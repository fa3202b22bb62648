/* SPDX-License-Identifier: GPL-2.0-only */
/* Loading any image, and encoding one. Functions that return int give an enum tool_status. */
#ifndef IMAGE_IMAGE_H
#define IMAGE_IMAGE_H

#include "d81.h"
#include "table.h"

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

#endif
