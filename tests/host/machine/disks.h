/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * MFM disks in memory, recorded and decoded by code that is not the driver's. A position counts
 * tracks of an 80-cylinder drive: cylinder C of a 40-cylinder disk is at position 2 * C.
 */
#ifndef HOST_DISKS_H
#define HOST_DISKS_H

#include "host.h"
#include "recorder.h"

#define HOST_POSITIONS		84

/* A sector as the decoder found it. */
struct host_found {
	struct f011fd_id id;
	unsigned int flags;	/* never HOST_NO_ID */
	unsigned int offset;	/* in bytes, from the index to the ID's mark */
	uint8_t data[F011FD_MAX_SECTOR_BYTES];
};

struct disk *host_blank_disk(void);
/* An HFE or SCP file. It is not written back. */
struct disk *host_load_disk(const char *path);
void host_save_disk(const struct disk *disk, const char *path);
/* Ejects it first, if need be. */
void host_free_disk(struct disk *disk);

/* A NULL @track erases. The disk must not be in a drive. */
void host_record(struct disk *disk, unsigned int position, unsigned int head,
		 const struct host_track *track);
unsigned int host_decode(const struct disk *disk, unsigned int position, unsigned int head,
			 struct host_found found[HOST_SECTORS]);

/* For disks whose tracks are all alike. f011fd_format_named() gives the named formats. */

size_t host_image_bytes(const struct f011fd_format *format);
/* To free. */
uint8_t *host_random_image(const struct f011fd_format *format, uint64_t seed);
unsigned int host_position(const struct f011fd_format *format, unsigned int cylinder);
unsigned int host_head(const struct f011fd_format *format, unsigned int side);
/* One track, to change and then record. A NULL @image gives the fill byte. */
void host_lay_out(const struct f011fd_format *format, const uint8_t *image, unsigned int cylinder,
		  unsigned int side, struct host_track *track);
struct disk *host_make_disk(const struct f011fd_format *format, const uint8_t *image);
/* Returns how many sectors are missing or bad. They are left as they were in @image. */
unsigned int host_decode_disk(const struct disk *disk, const struct f011fd_format *format,
			      uint8_t *image);
/* Whether every sector is good, and as in @image. */
bool host_disk_holds(const struct disk *disk, const struct f011fd_format *format,
		     const uint8_t *image);

/* Puts @disk into drive 0, and opens it as @format with no detection. */
int host_open_as(struct disk *disk, struct f011fd_format *format);
/* All zero if the call fails. */
struct f011fd_status host_status(int fd);

#endif
