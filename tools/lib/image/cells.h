/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * IBM MFM tracks as recorded cells. Each bit takes a clock cell and a data cell, and a
 * set cell is a flux reversal. Cells are packed as in an HFE file: the first in bit 0.
 */
#ifndef IMAGE_CELLS_H
#define IMAGE_CELLS_H

#include "kind.h"

#define CELL_BYTES_A_BYTE	2
#define MOST_CELL_BYTES		32767	/* of one track, as HFE allows */
#define RING_BYTES		8	/* the decoder repeats these after the last */

struct cells {
	size_t count;		/* of bytes */
	u8 bytes[MOST_CELL_BYTES + RING_BYTES];
};

/* What a track may hold that a disk in memory cannot. */
enum cells_extra {
	EXTRA_FM,
	EXTRA_AMIGA,
	EXTRA_TOO_MANY,
	EXTRA_DATA_WITHOUT_ID,
	EXTRA_OVERLAP,
	EXTRA_DATA_IN_GAP,
	EXTRAS
};

/* Give @disk the sectors of @cells, at @place. Returns a bit for each enum cells_extra. */
unsigned int cells_decode(struct cells *cells, struct disk *disk, struct track_at place);

/*
 * Record @track with the gaps of @layout, and fill @cells up to its count with gap bytes.
 * The caller has made sure that it fits. A sector with no ID gets one with a bad CRC.
 */
void cells_encode(const struct f011fd_format *layout, const struct track *track,
		  struct cells *cells);

#endif
