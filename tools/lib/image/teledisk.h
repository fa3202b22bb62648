/* SPDX-License-Identifier: GPL-2.0-only */
/* The two packings that Teledisk calls "advanced compression". */
#ifndef IMAGE_TELEDISK_H
#define IMAGE_TELEDISK_H

#include "lib/base/base.h"

enum teledisk_packing { TELEDISK_PLAIN, TELEDISK_LZW, TELEDISK_LZHUF };

/* Neither packing marks its end, so @file is used up only as far as is asked for. free() it. */
struct teledisk *teledisk_open(struct bytes *file, enum teledisk_packing packing);

/* As take(), of the unpacked bytes. They last as long as @stream. */
const u8 *teledisk_take(struct teledisk *stream, size_t count);

#endif
