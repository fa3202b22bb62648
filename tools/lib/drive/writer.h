/* SPDX-License-Identifier: GPL-2.0-only */
/* Records a whole disk track by track, and verifies it. */
#ifndef F011_WRITER_H
#define F011_WRITER_H

#include "device.h"

#define WRITER_RETRIES	3

/* One track as it is to be recorded. */
struct track_plan {
	struct f011fd_format layout;	/* its gaps, index mark and fill */
	unsigned int count;		/* 0 leaves the track erased */
	struct mfm_sector sectors[F011FD_MAX_SECTORS];	/* in physical order */
};

struct writer_job {
	/* The cylinders, heads, stepping and side convention; has been through fit_drive(). */
	struct f011fd_format format;

	/*
	 * Optional. @plan arrives as @format would have it, with no data, and may be
	 * changed at will. @cylinder and @side are as images count them. Called
	 * more than once for a track; the data must last until writer_run() returns.
	 */
	void (*plan_track)(void *context, unsigned int cylinder, unsigned int side,
			   struct track_plan *plan);
	void *context;

	/* The tracks are not all as @format says, so the driver is left to detect one. */
	bool irregular;

	/* Write these cylinders only, and erase nothing else. */
	bool partial;
	unsigned int first_cylinder, last_cylinder;

	bool verify;
	unsigned int retries;	/* for each cylinder; usually WRITER_RETRIES */
	const char *verb;	/* for the progress bar, such as "Writing"; NULL for none */
};

struct writer_result {
	bool finished;			/* every track was tried, though some may be bad */
	unsigned int cylinders_done;	/* physical; 0 if the disk is untouched */
	unsigned int rewrites;
	unsigned int bad_count;
	struct f011fd_error bad[2 * F011FD_MAX_CYLINDERS];	/* the first fault of each track */
};

/*
 * Check that every track fits (TOOL_USAGE if not, with the disk untouched), write
 * them, erase all others that the drive reaches, and tell the driver the new
 * format. Bad tracks are named in notes, and give TOOL_BAD_SECTORS.
 * Stops after the present cylinder once stop_requested().
 */
int writer_run(struct device *device, const struct writer_job *job, struct writer_result *result);
/* The same for a controller that formats a whole disk by itself. writer_run() calls it. */
int wholedisk_run(struct device *device, const struct writer_job *job,
		  struct writer_result *result);

#endif
