/* SPDX-License-Identifier: GPL-2.0-only */
/* Getting an image's bytes out of a file that may be gzip, bzip2, xz, zip, 7z or MacBinary. */
#ifndef IMAGE_ARCHIVE_H
#define IMAGE_ARCHIVE_H

#include "lib/base/base.h"

struct unpacked {
	struct bytes contents;	/* at most one byte more than the largest image */
	char *name;		/* the image's own, whose suffix says what kind it is */
	struct bytes map;	/* of the map beside it in a zip or 7z archive, if there is one */
	bool in_archive;
};

/* @path is as for image_read(). Nothing is unpacked to disk. An enum tool_status. */
int archive_load(const char *path, struct unpacked *file);
void archive_release(struct unpacked *file);

#endif
