/* SPDX-License-Identifier: GPL-2.0-only */
/* Unpacking into memory. Functions that return int give an enum tool_status. */
#ifndef IMAGE_UNPACK_H
#define IMAGE_UNPACK_H

#include "lib/base/base.h"

/* Getting an image out of a gzip, bzip2, xz, zip, 7z or MacBinary file (archive.c) */

struct unpacked {
	struct bytes contents;	/* at most one byte more than the largest image */
	char *name;		/* the image's own, whose suffix says what kind it is */
	struct bytes map;	/* of the map beside it in a zip or 7z archive, if there is one */
	bool in_archive;
};

/* @path is as for image_read(). Nothing is unpacked to disk. An enum tool_status. */
int archive_load(const char *path, struct unpacked *file);
void archive_release(struct unpacked *file);

/* The packings themselves (unpack.c) */

enum packing { PACKING_NONE, PACKING_GZIP, PACKING_BZIP2, PACKING_XZ, PACKING_ZIP, PACKING_7Z };

struct packed {
	enum packing packing;
	const char *shown;	/* its name in messages */
	const char *path;	/* NULL if it is in @contents */
	struct bytes contents;
};

/* By how @file starts. */
enum packing packing_of(struct bytes file);

static inline bool packing_has_members(enum packing packing)
{
	return packing == PACKING_ZIP || packing == PACKING_7Z;
}

struct member {
	struct member *next;
	u64 size;
	char name[];
};

/* The regular files of an archive, in order. Free each, also after a failure. */
int unpack_list(const struct packed *packed, struct member **members);

/*
 * Unpack the file @name, or with NULL the only one, by libarchive. It stops one byte past the
 * largest image. Release @contents with file_release(), also after a failure.
 */
int unpack_member(const struct packed *packed, const char *name, struct bytes *contents);
/* The same by zlib, as libarchive does not check gzip's CRC. */
int unpack_gzip(const struct packed *packed, struct bytes *contents);

#endif
