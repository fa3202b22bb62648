/* SPDX-License-Identifier: GPL-2.0-only */
/* Files that the tools cannot load, but can name along with the program that does. */
#ifndef IMAGE_FOREIGN_H
#define IMAGE_FOREIGN_H

#include "lib/base/base.h"

/* Each gives the end of a message that starts with the file's name, or NULL. */

/* By how the file starts. A magic number of fewer than @shortest bytes does not count. */
const char *foreign_by_magic(struct bytes file, size_t shortest);
/* By its suffix or size. This is a guess, which --format overrides. */
const char *foreign_by_name(struct bytes file, const char *suffix);

#endif
