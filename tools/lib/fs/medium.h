/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * What the Commodore file system needs from a drive or an image: the sectors of
 * one cylinder at a time, in the order of a D81. Bit N of a mask stands for the
 * Nth sector, whose bytes are at N * MEDIUM_SECTOR_BYTES in @data.
 *
 * Each call returns an enum tool_status. A bad sector is no error; it is only
 * left out of *@done.
 */
#ifndef F011_MEDIUM_H
#define F011_MEDIUM_H

#include "lib/disk/disk.h"

#define MEDIUM_CYLINDERS	80
#define MEDIUM_SECTORS		20	/* of a cylinder, on both sides */
#define MEDIUM_SECTOR_BYTES	512
#define MEDIUM_CYLINDER_BYTES	(MEDIUM_SECTORS * MEDIUM_SECTOR_BYTES)
#define MEDIUM_BYTES		(MEDIUM_CYLINDERS * MEDIUM_CYLINDER_BYTES)
#define MEDIUM_ALL_SECTORS	((1U << MEDIUM_SECTORS) - 1)

struct medium {
	/* Try each sector once. */
	int (*read)(struct medium *medium, unsigned int cylinder, u32 wanted, u8 *data, u32 *done);
	/* Try harder at a sector that a file needs. May be NULL. */
	int (*reread)(struct medium *medium, unsigned int cylinder, u32 wanted, u8 *data,
		      u32 *done);
	/* A sector is done when it has been read back and is right. */
	int (*write)(struct medium *medium, unsigned int cylinder, u32 wanted, const u8 *data,
		     u32 *done);

	/* Reading costs nothing, and a change is kept whole or not at all. */
	bool is_image;
	/* For an image file: keep what has been written, or forget it. May be NULL. */
	int (*save)(struct medium *medium);
	int (*revert)(struct medium *medium);
};

/* A disk in memory. Sectors that it lacks are bad, and writing makes a bad sector good. */
struct disk_medium {
	struct medium medium;
	struct disk *disk;
	u8 *d81;	/* if this is set, it holds the sectors in place of @disk */
};

void disk_medium_init(struct disk_medium *medium, struct disk *disk);

/* The ID of a cylinder's @index'th sector, and the head that it is under. */
struct f011fd_id medium_sector_id(unsigned int cylinder, unsigned int index);
unsigned int medium_head(unsigned int index);

/* Whether disks of @format have all these sectors. */
bool medium_suits(const struct f011fd_format *format);

#endif
