/* SPDX-License-Identifier: GPL-2.0-only */
/* Where a command's disk comes from: a drive or a file. */
#ifndef IMAGE_SOURCE_H
#define IMAGE_SOURCE_H

#include "options.h"

struct source {
	const char *path;
	bool must_be_drive;
	struct disk *disk;
	struct reader *reader;		/* NULL for a file */
	struct image_source image;	/* its kind is NULL for a drive */
};

/* These return an enum tool_status. Call source_release() whatever they give. */

/* Load a file, or open a drive, which must have a disk. Start with the rest zeroed. */
int source_open(struct source *source, const struct options *options, const char *path);
/* Read an open drive by @how, such as rescue_run(), and close it. A file needs no more. */
int source_read(struct source *source, int (*how)(struct reader *reader));
void source_release(struct source *source);

#endif
