/* SPDX-License-Identifier: GPL-2.0-only */
/* Every format that has a name: the driver's, then those that only the tools know. */
#ifndef DISK_NAMED_H
#define DISK_NAMED_H

#include "format.h"
#include "lib/base/base.h"

struct tools_format {
	struct f011fd_format format;
	/* If another machine uses the same IDs, one of these tells the two apart. */
	bool (*has_signature)(struct bytes raw_image);
	bool known_by_interleave;
};

/* Each gives NULL if there is no such row. */
const struct tools_format *tools_format_at(unsigned int row);
const struct f011fd_format *format_at(unsigned int row);
const struct f011fd_format *format_named(const char *name);

#endif
