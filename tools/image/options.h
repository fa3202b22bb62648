/* SPDX-License-Identifier: GPL-2.0-only */
/* f011-image's options. Each is a member here and a row of the table in options.c. */
#ifndef IMAGE_OPTIONS_H
#define IMAGE_OPTIONS_H

#include "lib/disk/description.h"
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
	bool help;
	bool version;

	bool given[UCHAR_MAX + 1];	/* by an option's letter */
	struct description given_format;
};

/* Leaves the operands from argv[optind] on. Returns an enum tool_status. */
int options_parse(struct options *options, int argc, char **argv);
/* The name of an option that was given but is not among @letters, or NULL. */
const char *options_outside(const struct options *options, const char *letters);
void options_print_help(void);

#endif
