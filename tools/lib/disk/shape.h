/* SPDX-License-Identifier: GPL-2.0-only */
/* Deciding a disk's shape, by the same rules whether it comes from a drive or from a file. */
#ifndef DISK_SHAPE_H
#define DISK_SHAPE_H

#include "disk.h"

/* What a source shows of a sector that is not there. */
enum source_type {
	SOURCE_LISTING,	/* a file that lists the sectors of each track, so there was no other */
	SOURCE_CELLS,	/* a recording, in which a lost sector leaves no trace */
	SOURCE_DRIVE,	/* the same, and the disk has places for the sectors that were expected */
};

/* What is known of a disk, apart from its sectors and its file system. */
struct claims {
	enum source_type source;
	const struct f011fd_format *format;	/* take just its sectors; or NULL */
	unsigned int cylinders;			/* it has at least so many */
	bool may_lack_one;			/* of the cylinders that its file system gives */
	bool double_step;			/* its tracks were read two steps apart */
};

/*
 * Decide the disk's format, length and stepping, and set disk->volume. Sectors that it
 * must have had are added as missing; on a drive's empty tracks, as untried.
 */
void disk_shape(struct disk *disk, const struct claims *claims);

/*
 * Whether tracks that are at their physical cylinders lie one or two steps apart. A few
 * of them will do. *@over_old says that an older format's tracks lie in between.
 */
enum stepping disk_stepping(struct disk *disk, bool *over_old);
/* Add each sector of disk->format that a track of that format lacks, as having no ID. */
void disk_fill_holes(struct disk *disk);
/* Whether data has come from a sector of the track that is not of disk->format. */
bool track_has_unexpected(struct disk *disk, unsigned int cylinder, unsigned int head);
/* Remove the places of expected sectors that a drive has shown the track not to have. */
void track_drop_absent(struct disk *disk, unsigned int cylinder, unsigned int head);
/*
 * A 1581 pays no heed to the side in an ID, so some of its disks have the physical head
 * there, and some raw images have head 0 first. Make such a disk a usual one.
 */
void disk_mend_1581_sides(struct disk *disk);

#endif
