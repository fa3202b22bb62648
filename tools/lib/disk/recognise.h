/* SPDX-License-Identifier: GPL-2.0-only */
/* Working out a disk's format from its tracks, for disk_shape(). */
#ifndef DISK_RECOGNISE_H
#define DISK_RECOGNISE_H

#include "disk.h"

/* How a track compares with the one that a format has in its place. */
struct overlap {
	unsigned int shared;	/* sectors that both have */
	unsigned int foreign;	/* sectors that only the disk has, and whose IDs were read */
};

struct overlap track_overlap(struct disk *disk, const struct f011fd_format *format,
			     unsigned int cylinder, unsigned int head);

/*
 * Set disk->format to the format that most tracks have, if there is one. It ends
 * at the last cylinder that has most of its sectors, so the disk may be longer.
 */
void disk_find_format(struct disk *disk);

/*
 * Give the disk one of the names that only the tools know, if its IDs, their order
 * or its contents call for one. Its sectors stay as they are.
 */
void disk_name_format(struct disk *disk);

#endif
