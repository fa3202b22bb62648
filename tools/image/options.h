/* SPDX-License-Identifier: GPL-2.0-only */
/* f011-image's options. Each is a member here and a row of the table in options.c. */
#ifndef IMAGE_OPTIONS_H
#define IMAGE_OPTIONS_H

#include "lib/cli/cli.h"
#include "lib/image/image.h"
#include "lib/rescue/rescue.h"

struct options {
	/* Operands */
	const char *device;
	const char *file;
	const char *track;		/* CYLINDER.HEAD */
	const char *from, *to;		/* of a command with two of one kind */

	const char *map;
	const char *batch;
	const char *label;
	const char *kind;		/* a suffix */
	const struct description *format;
	struct cylinder_range cylinders;
	u32 retries;
	u32 count;			/* of disks in a batch; 0 for no end */
	u32 separator;
	enum stepping stepping;
	bool force;
	bool thorough;
	bool no_error_bytes;
	bool ignore_errors;
	bool dry_run;
	bool json;
	bool quiet;

	struct description given_format;
};

extern const struct option_row image_options[];

#endif
