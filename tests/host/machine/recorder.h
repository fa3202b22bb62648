/* SPDX-License-Identifier: GPL-2.0-only */
/* The cells of an MFM track, for every disk that the tests make in C. */
#ifndef HOST_RECORDER_H
#define HOST_RECORDER_H

#include <stdbool.h>
#include <stdint.h>

#include "../../../driver/uapi/f011fd.h"

#define HOST_SECTORS		64

#define HOST_BAD_ID_CRC		0x01
#define HOST_BAD_DATA_CRC	0x02
#define HOST_NO_ID		0x04	/* gap bytes lie where the field would be */
#define HOST_NO_DATA		0x08	/* likewise */
#define HOST_DELETED		0x10

struct host_sector {
	struct f011fd_id id;
	unsigned int flags;
	const uint8_t *data;	/* NULL for the track's fill byte */
	unsigned int bytes;	/* of data; 0 for what the ID says */
	unsigned int extra_gap;	/* bytes after it, beyond the track's data gap */
};

/* Lengths are in bytes, and named as in struct f011fd_format. */
struct host_track {
	unsigned int bytes;	/* in a revolution; a track that needs more is recorded denser */
	unsigned int rotation;	/* by which all of it comes later, wrapping at the index */
	bool index_mark;
	unsigned int lead_in;
	unsigned int id_sync;
	unsigned int id_gap;
	unsigned int data_gap;
	uint8_t fill;
	unsigned int count;
	struct host_sector sectors[HOST_SECTORS];	/* in physical order */
};

/* A word is a byte's 16 cells, the first one highest. The words last until the next call. */
const uint16_t *host_track_words(const struct host_track *track, unsigned int *count);

#endif
