/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * What the core's files need of each other. Each calls only those that are listed
 * below it, and host.c is above them all. Back ends include only core.h.
 */
#ifndef F011FD_INTERNAL_H
#define F011FD_INTERNAL_H

#include "core.h"

static inline long f011fd_jiffies_until(unsigned long when)
{
	return max_t(long, when - jiffies, 0);
}

/* Access mode 3 asks for permission to read and write, but only for ioctls. */
static inline bool f011fd_mode_writes(blk_mode_t mode)
{
	return mode & (BLK_OPEN_WRITE | BLK_OPEN_WRITE_IOCTL);
}

static inline bool f011fd_is_read_only(const struct f011fd_drive *drive)
{
	return READ_ONCE(drive->media.protected) || READ_ONCE(drive->switches.read_only);
}

/* disk.c */
struct f011fd_drive *f011fd_drive_create(struct f011fd_host *host, unsigned int unit);
void f011fd_drive_destroy(struct f011fd_drive *drive);
void f011fd_host_put(struct f011fd_host *host);

/* sysfs.c, ioctl.c and fdioctl.c */
extern const struct attribute_group *f011fd_groups[];
int f011fd_ioctl(struct block_device *bdev, blk_mode_t mode, unsigned int cmd, unsigned long arg);
int f011fd_fd_ioctl(struct f011fd_drive *drive, blk_mode_t mode, unsigned int cmd,
		    void __user *arg);
int f011fd_compat_ioctl(struct block_device *bdev, blk_mode_t mode, unsigned int cmd,
			unsigned long arg);
int f011fd_fd_compat_ioctl(struct f011fd_drive *drive, blk_mode_t mode, unsigned int cmd,
			   void __user *arg);

/* geometry.c */
int f011fd_drop_page_cache(struct f011fd_drive *drive);
int f011fd_call_and_revalidate(struct f011fd_drive *drive, f011fd_job_fn *fn, void *arg);
int f011fd_accept_disk(struct f011fd_drive *drive, enum f011fd_sensing why);
int f011fd_get_geometry(struct f011fd_drive *drive, struct f011fd_format *format);
int f011fd_set_format(struct f011fd_drive *drive, const struct f011fd_format *format,
		      bool for_every_disk);
int f011fd_begin_formatting(struct f011fd_drive *drive);
int f011fd_record(struct f011fd_drive *drive, const struct f011fd_new_track *track, u32 generation);
int f011fd_flush(struct f011fd_drive *drive);

/* thread.c */
int f011fd_thread(void *host);
void f011fd_drain(struct f011fd_drive *drive);

/* request.c */
int f011fd_init_tag_set(struct blk_mq_tag_set *set);
void f011fd_serve_requests(struct f011fd_drive *drive);
void f011fd_restart_sweep(struct f011fd_drive *drive);

/* media.c, which runs on the thread */
void f011fd_use_format(struct f011fd_drive *drive, const struct f011fd_format *format,
		       enum f011fd_source source);
enum f011fd_cause f011fd_sense(struct f011fd_drive *drive, enum f011fd_sensing why);
int f011fd_find_disk(struct f011fd_drive *drive, enum f011fd_sensing why);
int f011fd_check_disk(struct f011fd_drive *drive, u32 generation, bool write);
void f011fd_report(struct f011fd_drive *drive, bool write, const struct f011fd_error *error);
int f011fd_errno(struct f011fd_drive *drive, enum f011fd_cause cause);
int f011fd_track_result(struct f011fd_drive *drive, bool write, u32 cylinder, u32 head,
			enum f011fd_cause cause);
int f011fd_drive_result(struct f011fd_drive *drive, enum f011fd_cause cause);

#endif
