/* SPDX-License-Identifier: GPL-2.0-only */
/* The commands. Each is a row of the table in main.c, and returns an enum tool_status. */
#ifndef IMAGE_COMMANDS_H
#define IMAGE_COMMANDS_H

#include "options.h"

int command_read(const struct options *options);
int command_batch(const struct options *options);
int command_catalogue(const struct options *options);
int command_write(const struct options *options);
int command_copy(const struct options *options);
int command_convert(const struct options *options);
int command_compare(const struct options *options);
int command_identify(const struct options *options);
int command_dump(const struct options *options);

#endif
