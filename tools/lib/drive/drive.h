/* SPDX-License-Identifier: GPL-2.0-only */
/* All that f011-image asks of a drive. Functions return an enum tool_status. */
#ifndef DRIVE_DRIVE_H
#define DRIVE_DRIVE_H

#include "writer.h"
#include "lib/disk/disk.h"

struct drive {
	struct device device;
	bool double_step;
	unsigned int rate_kbps;
	u32 revolution_ns;	/* 0 until it is known */
};

/* How the head comes to a track. */
enum approach {
	APPROACH_DIRECT,
	APPROACH_FROM_OUTSIDE,
	APPROACH_FROM_INSIDE,
	APPROACH_RECALIBRATED,
};

struct visit {
	unsigned int cylinder;	/* before double stepping */
	unsigned int head;
	enum f011fd_separator separator;
	enum approach approach;
};

struct id_list {
	unsigned int count;
	struct f011fd_id ids[F011FD_MAX_SECTORS];
};

/* Does nothing if the list is full or has that address. */
void id_list_add(struct id_list *list, struct f011fd_id id);
bool id_list_has(const struct id_list *list, struct f011fd_id id);

/* One try at each ID of a list. Where no cause fits, a sector stays untried. */
struct attempt {
	struct sector sectors[F011FD_MAX_SECTORS];	/* with the sizes that were delivered */
	u8 data[F011FD_MAX_SECTORS][F011FD_MAX_SECTOR_BYTES];
};

int drive_open(struct drive *drive, const char *path, unsigned int how);
void drive_close(struct drive *drive);
/* Sleep until a disk is in, and set *@generation. With @another, its present value will not do. */
int drive_wait_for_disk(const char *path, bool another, u32 *generation);

/* What the driver detected, guessed or was told, or NULL. */
const struct f011fd_format *drive_format(const struct drive *drive);
bool drive_format_is_users(const struct drive *drive);
bool drive_has_wide_tracks(const struct drive *drive);
/* How the disk's cylinders lie, given the drive's tracks and its present stepping. */
enum stepping drive_stepping(const struct drive *drive);
/* How many cylinders it reaches, with its present stepping. */
unsigned int drive_reach(const struct drive *drive);
/* The one after @separator, of those that the controller has. */
enum f011fd_separator drive_next_separator(const struct drive *drive,
					   enum f011fd_separator separator);
void drive_use_rate(struct drive *drive, const struct f011fd_format *format);
/* Use the stepping and rate that suit @description on this disk, and record them in it. */
int drive_adopt(struct drive *drive, struct description *description);

int drive_read(struct drive *drive, struct visit visit, const struct id_list *list,
	       struct attempt *attempt);
/* *@length becomes 0 if the controller cannot deliver a raw track. */
int drive_read_raw(struct drive *drive, struct visit visit, u8 *bytes, size_t *length);
/* Set drive->revolution_ns, by timing the sector @id if the driver has not. */
int drive_time_spindle(struct drive *drive, struct visit visit, struct f011fd_id id);

/*
 * Make @track the sectors whose IDs have a good CRC, each once, though @raw may be longer
 * than a revolution of about @track_bytes. One that the bytes end in is untried. Each
 * end_ns counts bytes from the start of @raw. Returns the bytes of a revolution.
 *
 * The bytes come without their clocks, so bad data can pose as an ID.
 */
size_t rawtrack_decode(struct track *track, struct bytes raw, unsigned int track_bytes);

#endif
