/* SPDX-License-Identifier: GPL-2.0-only */
/* Asking before a file is replaced or a disk is erased. */
#ifndef CLI_CONFIRM_H
#define CLI_CONFIRM_H

#include "lib/drive/device.h"

/* TOOL_OK if @path is not there, or if @force or the user lets it be replaced. */
int file_claim(const char *path, bool force);
/*
 * On a terminal, ask before a disk is erased, unless it is shown to be blank.
 * @what ends the question "Erase ...?", as "it and format it as pc720" does.
 * TOOL_FAILED, with a message, if the answer is no.
 */
__printf(2, 3) int confirm_erase(struct device *device, const char *what, ...);

#endif
