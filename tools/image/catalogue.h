/* SPDX-License-Identifier: GPL-2.0-only */
/* An archive's folder as a whole: which files are whose, SHA256SUMS and index.html. */
#ifndef IMAGE_CATALOGUE_H
#define IMAGE_CATALOGUE_H

#include "lib/disk/disk.h"

#define NUMBER_FORMAT	"%04u"

/* A disk that has just been read. These are the only files whose sums are ever taken again. */
struct news {
	const char *record;	/* its path, which also gives the folder */
	const char *written[3];	/* the paths of its other files that were saved, or NULL */
	bool is_new;		/* all sums under its number are of a disk that was deleted */
	struct disk *disk;	/* NULL if it gave no image */
};

/* The number that starts a name such as "0012.d81", or 0. */
unsigned int catalogue_number(const char *name);
/* Where the record of @path's disk belongs, to be freed; and its *@number in a batch, or 0. */
char *catalogue_record_of(const char *path, unsigned int *number);

/* Also adds any other disk that is not listed yet. Returns an enum tool_status. */
int catalogue_update(const struct news *news);

#endif
