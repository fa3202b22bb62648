// SPDX-License-Identifier: GPL-2.0-only
/*
 * The format of the disk in a drive: detecting it, setting it and recording it,
 * and keeping the page cache and the capacity in step with it.
 */
#include <linux/pagemap.h>

#include "internal.h"

/* How often detection is tried, if the disk is changed or the controller fails during it. */
#define DETECT_ATTEMPTS		4
/* The number of open files when the caller has the drive to itself. */
#define ALONE			1
/* How long to wait for an opener such as udevd or f011-ctl status to close again. */
#define BRIEF_OPEN_MS		3000

/* Returns -EBUSY if a page has to stay, as one whose buffers a file system holds does. */
int f011fd_drop_page_cache(struct f011fd_drive *drive)
{
	struct block_device *bdev = drive->disk->part0;

	/* invalidate_bdev() alone would keep pages that are mapped or being read. */
	invalidate_bdev(bdev);
	return invalidate_inode_pages2(f011fd_mapping(bdev));
}

/*
 * Requests fail until the caller has published the new epoch, so no page can be
 * filled meanwhile. The mapping's invalidate_lock must not be used for that: an
 * ioctl such as BLKZEROOUT holds it while it waits for an exclusive open to end.
 */
static void reset_page_cache(struct f011fd_drive *drive, u32 blocks)
{
	struct gendisk *disk = drive->disk;

	/*
	 * Write old dirty pages first, so that they fail and fsync() says so. Past a
	 * smaller capacity they would be discarded with no error.
	 */
	sync_blockdev(disk->part0);

	/*
	 * A mount of the old disk may pin some pages, as ext2 does its superblock's.
	 * Reading those would not reach the driver, so only a size of zero hides them.
	 */
	if (f011fd_drop_page_cache(drive) && READ_ONCE(drive->media.stale) == F011FD_STALE_MOUNT)
		blocks = 0;

	/* A file can outlive the gendisk, whose capacity must then stay at zero. */
	if (disk_live(disk))
		set_capacity(disk, blocks);

	/* A page that was asked for at the old end in between is padded with zeros. */
	f011fd_drop_page_cache(drive);
}

/* Run a job that may change the disk or its format, and bring the block layer up to date. */
int f011fd_call_and_revalidate(struct f011fd_drive *drive, f011fd_job_fn *fn, void *arg)
{
	struct gendisk *disk = drive->disk;
	u32 epoch, blocks;
	int err;

	lockdep_assert_held(&disk->open_mutex);
	err = f011fd_call(drive, fn, arg);

	spin_lock(&drive->host->lock);
	epoch = drive->media.epoch;
	blocks = f011fd_blocks(&drive->format);
	spin_unlock(&drive->host->lock);

	if (epoch != drive->media.cached_epoch || blocks != get_capacity(disk))
		reset_page_cache(drive, blocks);
	if (disk_live(disk))
		set_disk_ro(disk, f011fd_is_read_only(drive));

	spin_lock(&drive->host->lock);
	drive->media.cached_epoch = epoch;
	spin_unlock(&drive->host->lock);
	return err;
}

static void accept_format(struct f011fd_drive *drive, const struct f011fd_format *format,
			  enum f011fd_source source)
{
	f011fd_use_format(drive, format, source);

	/* The back end has said why it found no format. */
	if (source != F011FD_SOURCE_DEFAULT)
		f011fd_log(info_ratelimited, drive, "%s %s, %ux%ux%ux%u%s\n",
			   source == F011FD_SOURCE_USER ? "set to" : "detected", format->name,
			   format->cylinders, format->heads, format->sectors, format->sector_bytes,
			   format->flags & F011FD_FORMAT_DOUBLE_STEP ? ", double-stepped" : "");
}

static int detect_once(struct f011fd_drive *drive)
{
	struct f011fd_format format = drive->fixed_format;
	enum f011fd_source source = F011FD_SOURCE_USER;
	u32 generation = drive->media.generation;
	int err;

	if (!format.cylinders) {
		enum f011fd_cause cause;

		do {
			cause = drive->host->ops->identify(drive, &format);
		} while (cause == F011FD_CONTROLLER && ++drive->false_starts < DETECT_ATTEMPTS);
		if (cause && cause != F011FD_NO_ID)
			return f011fd_drive_result(drive, cause);
		source = cause ? F011FD_SOURCE_DEFAULT : F011FD_SOURCE_DETECTED;
	}
	err = f011fd_check_disk(drive, generation, false);
	if (!err)
		accept_format(drive, &format, source);
	return err;
}

static int detect_format(struct f011fd_drive *drive)
{
	int err;

	do {
		err = detect_once(drive);
	} while (err == -ESTALE && ++drive->false_starts < DETECT_ATTEMPTS);
	if (err != -EAGAIN)
		drive->false_starts = 0;
	return err;
}

/* Make sure that there is a disk, and that it has a format. Runs on the thread. */
int f011fd_accept_disk(struct f011fd_drive *drive, enum f011fd_sensing why)
{
	int err = f011fd_find_disk(drive, why);

	if (!err && (drive->source == F011FD_SOURCE_NONE ||
		     (drive->rewritten && drive->source != F011FD_SOURCE_USER)))
		err = detect_format(drive);
	return err;
}

static int get_geometry_job(struct f011fd_drive *drive, void *arg)
{
	struct f011fd_format *format = arg;
	int err = f011fd_accept_disk(drive, F011FD_SENSE_STATUS);

	*format = drive->format;
	return err;
}

/* Accept a new disk as an open does, and give its format. */
int f011fd_get_geometry(struct f011fd_drive *drive, struct f011fd_format *format)
{
	int err;

	if (mutex_lock_killable(&drive->disk->open_mutex))
		return -EINTR;
	err = f011fd_call_and_revalidate(drive, get_geometry_job, format);
	mutex_unlock(&drive->disk->open_mutex);
	return err;
}

/* Take open_mutex for the only opener, and write its dirty pages. */
static int lock_alone(struct f011fd_drive *drive)
{
	unsigned long deadline = jiffies + msecs_to_jiffies(BRIEF_OPEN_MS);
	struct gendisk *disk = drive->disk;

	for (;;) {
		long left = wait_event_killable_timeout(drive->host->events,
							READ_ONCE(drive->media.openers) <= ALONE,
							f011fd_jiffies_until(deadline));

		if (left <= 0)
			return left ? -EINTR : -EBUSY;
		if (mutex_lock_killable(&disk->open_mutex))
			return -EINTR;
		if (drive->media.openers <= ALONE)
			break;
		mutex_unlock(&disk->open_mutex);
	}
	sync_blockdev(disk->part0);
	return 0;
}

struct format_change {
	const struct f011fd_format *format;
	bool for_every_disk;
};

static int set_format_job(struct f011fd_drive *drive, void *arg)
{
	const struct format_change *change = arg;
	const char *refusal = drive->host->ops->check_format(drive, change->format);
	int err;

	if (refusal) {
		if (__ratelimit(&drive->log_limit))
			f011fd_log(notice, drive, "format refused: %s\n", refusal);
		return -EINVAL;
	}
	err = f011fd_find_disk(drive, F011FD_SENSE_USE);
	if (!err)
		accept_format(drive, change->format, F011FD_SOURCE_USER);
	if (!change->for_every_disk || (err && err != -ENOMEDIUM))
		return err;
	drive->fixed_format = *change->format;
	return 0;
}

static int detect_job(struct f011fd_drive *drive, void *unused)
{
	drive->fixed_format.cylinders = 0;
	return f011fd_find_disk(drive, F011FD_SENSE_USE) ?: detect_format(drive);
}

/* A NULL @format goes back to detection. */
int f011fd_set_format(struct f011fd_drive *drive, const struct f011fd_format *format,
		      bool for_every_disk)
{
	struct format_change change = { format, for_every_disk };
	int err = lock_alone(drive);

	if (err)
		return err;
	err = f011fd_call_and_revalidate(drive, format ? set_format_job : detect_job, &change);
	mutex_unlock(&drive->disk->open_mutex);
	return err;
}

static int begin_formatting_job(struct f011fd_drive *drive, void *unused)
{
	int err = 0;

	if (drive->source == F011FD_SOURCE_NONE)
		err = f011fd_accept_disk(drive, F011FD_SENSE_USE);
	return err ?: f011fd_check_disk(drive, drive->media.generation, true);
}

/* Keep other openers out until f011fd_flush() or close. */
int f011fd_begin_formatting(struct f011fd_drive *drive)
{
	int err = lock_alone(drive);

	if (err)
		return err;
	if (!drive->formatting)
		err = f011fd_call_and_revalidate(drive, begin_formatting_job, NULL);
	/* The block layer enforces BLKROSET on requests, but not on ioctls. */
	if (!err && bdev_read_only(drive->disk->part0))
		err = -EROFS;
	drive->formatting = !err;
	f011fd_drop_page_cache(drive);
	mutex_unlock(&drive->disk->open_mutex);
	return err;
}

/* Record a track, in a job that has followed f011fd_begin_formatting(). */
int f011fd_record(struct f011fd_drive *drive, const struct f011fd_new_track *track, u32 generation)
{
	int err = f011fd_check_disk(drive, generation, true);

	if (err)
		return err;
	/*
	 * open_mutex is not held here, as other opens would hang instead of failing. So
	 * a flush on the same file may have let them in. They are counted on this thread.
	 */
	if (READ_ONCE(drive->media.openers) > ALONE)
		return -EBUSY;
	/* Unless it is in the drive's format, that has to be detected again. */
	if (track->stream || track->sectors ||
	    drive->caps.formatting == F011FD_FORMATS_WHOLE_DISK)
		drive->rewritten = true;
	drive->queue.batch.uncached = true;
	return f011fd_track_result(drive, true, track->cylinder, track->head,
				   drive->host->ops->format(drive, track));
}

static int flush_job(struct f011fd_drive *drive, void *unused)
{
	f011fd_restart_sweep(drive);
	/* A disk that cannot be detected is no fault of the flush. */
	if (drive->rewritten && f011fd_accept_disk(drive, F011FD_SENSE_USE) == -EAGAIN)
		return -EAGAIN;
	return 0;
}

/* End any formatting, and make the next read come from the disk. */
int f011fd_flush(struct f011fd_drive *drive)
{
	struct gendisk *disk = drive->disk;
	int sync_err, err;

	if (mutex_lock_killable(&disk->open_mutex))
		return -EINTR;
	drive->formatting = false;
	sync_err = sync_blockdev(disk->part0);
	err = f011fd_call_and_revalidate(drive, flush_job, NULL);
	f011fd_drop_page_cache(drive);
	mutex_unlock(&disk->open_mutex);
	return sync_err ?: err;
}
