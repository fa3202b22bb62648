/* SPDX-License-Identifier: GPL-2.0-only */
/* What the tests of image files share. */
#ifndef IMAGE_SUPPORT_H
#define IMAGE_SUPPORT_H

#include "lib/image/file.h"
#include "lib/image/image.h"
#include "tap.h"

#define LITERAL(text)	((struct bytes){ (const u8 *)(text), sizeof(text) - 1 })

static inline struct sector *sector_at(struct disk *disk, size_t offset)
{
	struct walk at = { 0 };

	while (disk_next(disk, &at) && at.offset != offset)
		;
	return at.sector;
}

/* A good disk, whose sectors all differ. */
static inline void make_disk(struct disk *disk, const char *format)
{
	disk_clear(disk);
	disk_lay_out(disk, format_named(format));
	for (struct walk at = { 0 }; disk_next(disk, &at);) {
		at.sector->state = SECTOR_GOOD;
		sprintf((char *)at.sector->data, "\xe5 offset %zu", at.offset);
	}
}

#endif
