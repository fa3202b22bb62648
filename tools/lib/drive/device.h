/* SPDX-License-Identifier: GPL-2.0-only */
/* An open /dev/f011fdN. Functions return an enum tool_status. */
#ifndef F011_DEVICE_H
#define F011_DEVICE_H

#include <sys/types.h>

#include "lib/base/base.h"

/* Ways to open. With none, the drive may be empty and the controller broken. */
#define DEVICE_DISK	(1U << 0)	/* there must be a disk */
#define DEVICE_SETTINGS	(1U << 1)	/* to set the format; the disk may be protected */
#define DEVICE_WRITE	(1U << 2)	/* there must be a writable disk that is not mounted */
#define DEVICE_DIRECT	(1U << 3)	/* with one of those: bypass the page cache */
#define DEVICE_ALONE	(1U << 4)	/* keep out writers and mounts, even if only reading */

struct device {
	const char *path;
	char name[TEXT_QUOTE_BYTES];	/* the path, escaped for messages */
	int fd;
	dev_t number;
	bool was_busy;			/* the open failed, as another program has it */
	u32 generation;			/* of the disk that was in at the open */
	struct f011fd_caps caps;
	struct f011fd_status status;	/* as of the open or device_refresh() */
};

/* Whether an operand names a drive, and not an image. */
bool is_drive(const char *path);

/* Open it again for each new disk. */
int device_open(struct device *device, const char *path, unsigned int how);
void device_close(struct device *device);
int device_refresh(struct device *device);

/* Whether IDs were found on the disk, or a user has named its format. */
static inline bool device_is_formatted(const struct device *device)
{
	return device->status.source >= F011FD_SOURCE_DETECTED;
}

static inline bool device_has_index(const struct device *device)
{
	return device->caps.flags & F011FD_CAP_INDEX;
}

static inline bool device_formats_whole_disks(const struct device *device)
{
	return device->caps.formatting == F011FD_FORMATS_WHOLE_DISK;
}

static inline bool device_formats_by_ids(const struct device *device)
{
	return device->caps.formatting == F011FD_FORMATS_BY_IDS;
}

/* The rate at which @format passes the head at this drive's speed. */
u32 device_rate_kbps(const struct device *device, const struct f011fd_format *format);

/* Say why a call failed with @error while @doing, such as "reading", and pick the status. */
int device_fail(struct device *device, int error, const char *doing);
/* An ioctl, whose failure is reported in that way. */
int device_call(struct device *device, unsigned long command, const void *argument,
		const char *doing);

/* F011FD_READ_SECTORS, with the generation filled in. Late sectors are tried again. */
int device_read_sectors(struct device *device, struct f011fd_read_sectors *request);

/* A track of a format, and what was last read from it, in image order. */
struct known_track {
	const struct f011fd_format *format;
	unsigned int cylinder;		/* as the IDs count it */
	unsigned int side;
	struct f011fd_sector sectors[F011FD_MAX_SECTORS];
	u8 data[F011FD_MAX_SECTORS][F011FD_MAX_SECTOR_BYTES];
};

/* Try @count of its sectors from the @first'th on, with F011FD_READ_* @flags. */
int device_read_known(struct device *device, struct known_track *track, unsigned int first,
		      unsigned int count, u32 flags);

/* F011FD_READ_TRACK and F011FD_WRITE_TRACK. On failure these set errno, and keep no message. */
bool device_read_raw(const struct device *device, unsigned int cylinder, unsigned int head,
		     enum f011fd_separator separator, u8 *bytes, size_t length);
bool device_write_stream(const struct device *device, unsigned int cylinder, unsigned int head,
			 const struct mfm_stream *stream, u32 flags);

/*
 * Time the spindle by the sector @id of the track that @request names. This leaves
 * *@revolution_ns alone unless it comes round as one sector on a disk would.
 */
int device_time_sector(struct device *device, struct f011fd_read_sectors request,
		       struct f011fd_id id, u32 *revolution_ns);

/* These need DEVICE_SETTINGS or DEVICE_WRITE, and refresh the status. */
int device_set_format(struct device *device, const struct f011fd_format *format);
int device_detect(struct device *device);

#endif
