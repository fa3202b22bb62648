/* SPDX-License-Identifier: GPL-2.0-only */
/* The measurements that a controller offers to a self-test, by way of debugfs. */
#ifndef F011FD_CHIP_MEASURE_H
#define F011FD_CHIP_MEASURE_H

#include "chip.h"

#define CHIP_REPORT_BYTES	1024

/**
 * enum chip_setup - what a measurement needs
 * @CHIP_SETUP_STOPPED: every motor off; the controller may be broken
 * @CHIP_SETUP_SELECTED: a working controller, with the drive selected as well
 * @CHIP_SETUP_TURNING: the drive's motor up to speed, and its head wherever it was
 * @CHIP_SETUP_ON_TRACK: its head ready on the track that the caller names
 */
enum chip_setup {
	CHIP_SETUP_STOPPED,
	CHIP_SETUP_SELECTED,
	CHIP_SETUP_TURNING,
	CHIP_SETUP_ON_TRACK,
};

/**
 * struct chip_report - a measurement under way
 * @drive: on which it is made
 * @id: of a sector that the caller says is on the track
 * @length: of @text
 * @text: lines of a name and its numbers
 */
struct chip_report {
	const struct f011fd_drive *drive;
	struct f011fd_id id;
	size_t length;
	char text[CHIP_REPORT_BYTES];
};

#define chip_report(report, ...) \
	((report)->length += scnprintf((report)->text + (report)->length, \
				       CHIP_REPORT_BYTES - (report)->length, __VA_ARGS__))

/* The controller is started again after @measure. The last of a list has no name. */
struct chip_measurement {
	const char *name;
	enum chip_setup setup;
	enum f011fd_cause (*measure)(struct chip_report *report);
};

/* After f011fd_host_add(). */
void f011fd_add_measurements(struct chip *chip, const struct chip_measurement *measurements);

#endif
