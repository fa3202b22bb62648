/* SPDX-License-Identifier: GPL-2.0-only */
/* What a disk's contents say about it: FAT, ADFS, TR-DOS and Commodore DOS. */
#ifndef F011_VOLUME_H
#define F011_VOLUME_H

#include "lib/base/base.h"
#include "lib/disk/disk.h"

#define VOLUME_BOOT_BYTES	4096	/* all that volume_geometry() looks at */
#define VOLUME_NAME_BYTES	20
#define COMMODORE_DIRECTORY_CYLINDER 39

/* @image is a raw image, or its start. @atari chooses between twin formats. */
void volume_geometry(struct volume *volume, struct bytes image, bool atari);
/* How much of an ADFS or TR-DOS disk comes before a tail that is known to be free; else 0. */
size_t volume_used_bytes(struct bytes image);
/* Whether a D81, or its start, has the header of that file system. */
bool volume_is_commodore(struct bytes image);
/* The name is not yet escaped, and is empty if there is none. */
void volume_name(char name[VOLUME_NAME_BYTES], struct bytes image);
void volume_name_of_disk(char name[VOLUME_NAME_BYTES], struct disk *disk);

#endif
