/* SPDX-License-Identifier: GPL-2.0-only */
/* The measurements that a controller offers to a self-test, by way of debugfs. */
#ifndef F011FD_CHIP_MEASURE_H
#define F011FD_CHIP_MEASURE_H

#include <linux/seq_file.h>

#include "chip.h"

/**
 * enum chip_setup - what a measurement needs
 * @CHIP_SETUP_STOPPED: every motor off; the controller may be broken
 * @CHIP_SETUP_SELECTED: a working controller, with the drive selected as well
 * @CHIP_SETUP_TURNING: the drive's motor up to speed, and its head wherever it was
 * @CHIP_SETUP_ON_TRACK: the head and the motor as the last read left them
 * @CHIP_SETUP_ON_NEW_TRACK: likewise, on a disk that is being formatted
 *
 * The controller is started again after the first three, and after the last when
 * the drive is closed.
 */
enum chip_setup {
	CHIP_SETUP_STOPPED,
	CHIP_SETUP_SELECTED,
	CHIP_SETUP_TURNING,
	CHIP_SETUP_ON_TRACK,
	CHIP_SETUP_ON_NEW_TRACK,
};

/**
 * struct chip_subject - what is measured
 * @drive: and its controller
 * @cylinder: under the head, or -1
 * @id: of the sector that was last asked for
 * @settle_us: as the drive's node says
 * @spin_up_us: likewise
 */
struct chip_subject {
	const struct f011fd_drive *drive;
	int cylinder;
	struct f011fd_id id;
	u32 settle_us;
	u32 spin_up_us;
};

/**
 * struct chip_measurement - one file
 * @name: of the file
 * @setup: done first
 * @measure: prints lines of a name and its numbers. On a track, it puts the head
 *	back unless it fails.
 */
struct chip_measurement {
	const char *name;
	enum chip_setup setup;
	enum f011fd_cause (*measure)(const struct chip_subject *subject, struct seq_file *out);
};

/* After f011fd_add_chip(). */
void f011fd_add_measurements(struct chip *chip, const struct chip_measurement *measurements,
			     unsigned int count);

#endif
