/* SPDX-License-Identifier: GPL-2.0-only */
/* FAT12, as PCs, Ataris and MSX machines have it. Linux mounts it, so this only looks. */
#ifndef F011_FAT_H
#define F011_FAT_H

#include "contents.h"

#define FAT_LABEL_BYTES	11

/* From the boot sector at the start of the raw @image. @atari chooses between twin formats. */
bool fat_geometry(struct f011fd_format *format, struct bytes image, bool atari);
/* The label of an image that fat_geometry() accepts. It is padded with spaces, or empty. */
struct bytes fat_label(struct bytes image);
/* Leaves @usage as it is if @disk has no such file system. */
void fat_read(struct usage *usage, struct disk *disk);

#endif
