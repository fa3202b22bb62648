/* SPDX-License-Identifier: GPL-2.0-only */
/* The table of kinds: finding one, and which can hold what. */
#ifndef IMAGE_TABLE_H
#define IMAGE_TABLE_H

#include "kind.h"

#define KIND_LIST_BYTES	160

/* NULL past the last. */
const struct kind *kind_at(unsigned int row);
/* The suffixes, as "d81, d1m, ... or hfe": of all kinds, or of those that can be saved. */
char *kind_list(bool saved_only, char out[KIND_LIST_BYTES]);

/* What follows the last dot of the last component, or "". */
const char *suffix_of(const char *path);
/* In any letter case. NULL if there is none. */
const struct kind *kind_for_suffix(const char *suffix);
/* NULL if none shows. A magic number of fewer than @shortest bytes does not count. */
const struct kind *kind_by_contents(struct bytes file, size_t shortest);
/* The kind that users of such a disk expect, and that can hold it. */
const struct kind *kind_for_disk(struct disk *disk);

bool kind_holds(const struct kind *kind, struct disk *disk);
/* The same as an enum tool_status, with a message that says why not and what to use. */
int kind_check(const struct kind *kind, struct disk *disk);
/* The most bytes that a file of this kind needs for @disk, whatever its sectors hold. */
size_t kind_most_bytes(const struct kind *kind, struct disk *disk);

#endif
