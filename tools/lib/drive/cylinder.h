/* SPDX-License-Identifier: GPL-2.0-only */
/* The writer's unit of work: both tracks of a cylinder. Functions return an enum tool_status. */
#ifndef F011_CYLINDER_H
#define F011_CYLINDER_H

#include "writer.h"

struct new_track {
	struct track_plan plan;
	unsigned int head;		/* physical */
	struct f011fd_error fault;	/* the first, at the last attempt */
	unsigned int good;		/* sectors that were read back right */

	struct mfm_stream stream;
	struct f011fd_sector found[F011FD_MAX_SECTORS];
	u8 found_data[F011FD_MAX_SECTORS][F011FD_MAX_SECTOR_BYTES];
};

struct cylinder {
	struct device *device;
	u32 rate_kbps;
	bool place_checked_later;	/* so the driver need not look where the head is */
	unsigned int number;		/* physical */
	unsigned int track_count;
	struct new_track tracks[2];	/* in the order of writing: one with sectors is first */
};

/* One attempt. What went wrong with a track, short of a broken drive, is left in its fault. */
int cylinder_write(struct cylinder *cylinder, bool verify);

/* Whether the second track, written over the first by a stuck side line, would pass for it. */
bool cylinder_sides_are_alike(const struct cylinder *cylinder);

/* Seek to the cylinder with F011FD_READ_* @flags, and see whether any of its sectors is there. */
int cylinder_is_in_place(struct cylinder *cylinder, u32 flags, bool *in_place);

#endif
