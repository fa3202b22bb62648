/* SPDX-License-Identifier: GPL-2.0-only */
/* Finding IDs and sectors in what Read Track delivers. */
#ifndef DRIVE_RAWTRACK_H
#define DRIVE_RAWTRACK_H

#include "lib/base/bytes.h"
#include "lib/disk/track.h"

/*
 * Make @track the sectors whose IDs have a good CRC, each once, though @raw may be longer
 * than a revolution of about @track_bytes. One that the bytes end in is untried. Each
 * end_ns counts bytes from the start of @raw. Returns the bytes of a revolution.
 *
 * The bytes come without their clocks, so bad data can pose as an ID.
 */
size_t rawtrack_decode(struct track *track, struct bytes raw, unsigned int track_bytes);

#endif
