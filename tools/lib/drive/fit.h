/* SPDX-License-Identifier: GPL-2.0-only */
/* Whether a format suits a drive. Functions return an enum tool_status. */
#ifndef F011_FIT_H
#define F011_FIT_H

#include "lib/disk/description.h"
#include "device.h"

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

#endif
