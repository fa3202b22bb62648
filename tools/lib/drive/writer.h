/* SPDX-License-Identifier: GPL-2.0-only */
/* Fitting a format to a drive, and recording it. Functions return an enum tool_status. */
#ifndef F011_WRITER_H
#define F011_WRITER_H

#include "device.h"
#include "lib/disk/format.h"

/* Whether a format suits a drive (fit.c) */

/*
 * Double-step a format of 35 to 42 cylinders in a drive of twice as many, unless
 * the user has chosen. TOOL_USAGE if the drive lacks the reach or the data rate.
 */
int fit_drive(const struct device *device, struct description *description);

/* Whether the controller has the format's kind of recording: MFM, or GCR in zones. */
bool fit_is_recordable(const struct device *device, const struct f011fd_format *format);

/*
 * A controller that formats from a list of IDs imposes its own lead-in and ID gap
 * on @layout. TOOL_USAGE if it cannot record these sectors.
 */
int fit_controller(const struct device *device, struct f011fd_format *layout,
		   const struct mfm_sector *sectors, unsigned int count);

/*
 * Fit the lead-in and the gap after data of @layout to @room. Empty sectors keep
 * a gap that lets them be written later; those with data take any that fits.
 * TOOL_USAGE, with the arithmetic, if there is none.
 */
int fit_track(struct f011fd_format *layout, const struct mfm_sector *sectors, unsigned int count,
	      const struct mfm_room *room);

/* Without an index sensor a write lasts as long as the chip's simulator says, not the spindle. */
struct track_times {
	u32 write_ns;
	u32 revolution_ns;	/* 0 if it takes a trial track to tell */
};

/* Time the drive, to learn what a track write can hold. This writes nothing. */
int room_time_drive(struct device *device, struct track_times *times);

/* If the spindle has not been timed, it is taken to be 2% fast. */
struct mfm_room room_for(const struct device *device, const struct f011fd_format *format,
			 const struct track_times *times);

/* Recording a whole disk track by track, and verifying it (writer.c) */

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
/* Its part for a controller that formats a whole disk by itself. */
int wholedisk_run(struct device *device, const struct writer_job *job,
		  struct writer_result *result);

#endif
