// SPDX-License-Identifier: GPL-2.0-only
/*
 * Which disk is in the drive, what format it has, and who may write to it.
 *
 * A change of disk fails all I/O until an open accepts the new one. Requests do
 * not say who sent them, so writes go on failing until everyone who could write
 * to the old disk has closed.
 */
#include <linux/pagemap.h>

#include "core.h"

/* The page cache asks twice for a page that failed; say so once. */
#define REPEAT_ERROR_MS		10000
/* A disk may be changed while it is being identified, but not for ever. */
#define IDENTIFY_ATTEMPTS	3
/* A status may be this old, where a fresh one costs a command. */
#define STATUS_AGE_MS		1000

static void note_change(struct f011fd_drive *drive)
{
	lockdep_assert_held(&drive->host->lock);
	if (drive->writers && drive->source != F011FD_SOURCE_NONE)
		drive->stale_writer = true;
	drive->generation++;
	drive->epoch++;
	drive->source = F011FD_SOURCE_NONE;
	drive->blocks = 0;
	memset(&drive->format, 0, sizeof(drive->format));
	drive->change_event = true;
}

enum f011fd_cause f011fd_sense(struct f011fd_drive *drive)
{
	struct f011fd_host *host = drive->host;
	struct f011fd_lines lines;
	enum f011fd_cause cause;
	bool changed;

	cause = host->broken ? F011FD_CONTROLLER : host->ops->sense(drive, &lines);
	if (cause)
		return cause;

	changed = lines.changed || lines.disk_in != drive->disk_in || drive->unwatched;
	drive->unwatched = false;
	spin_lock(&host->lock);
	if (changed)
		note_change(drive);
	drive->disk_in = lines.disk_in;
	drive->protected = lines.disk_in && lines.protected;
	spin_unlock(&host->lock);

	if (changed) {
		drive->side_stuck = false;
		host->ops->forget_disk(drive);
	}
	return F011FD_OK;
}

int f011fd_errno(struct f011fd_drive *drive, enum f011fd_cause cause)
{
	switch (cause) {
	case F011FD_OK:
		return 0;
	case F011FD_DISK_GONE:
		f011fd_sense(drive);
		return drive->disk_in ? -ESTALE : -ENOMEDIUM;
	case F011FD_PROTECTED:
		return -EROFS;
	case F011FD_NO_ROOM:
		return -ENOSPC;
	case F011FD_ABORTED:
		return READ_ONCE(drive->host->dead) ? -ENODEV : -EINTR;
	default:
		return -EIO;
	}
}

/* Count and log a sector or track that has been given up on. */
void f011fd_report(struct f011fd_drive *drive, bool write, const struct f011fd_error *error)
{
	bool repeated = !memcmp(error, &drive->last_error, sizeof(*error)) &&
			time_is_after_jiffies(drive->logged_at + msecs_to_jiffies(REPEAT_ERROR_MS));

	if (error->cause == F011FD_ABORTED)
		return;
	if (write)
		drive->counters.write_errors++;
	else
		drive->counters.read_errors++;
	drive->last_error = *error;
	if (repeated || !__ratelimit(&drive->log_limit))
		return;
	drive->logged_at = jiffies;
	f011fd_log(err, drive, "%s failed at cylinder %u head %u sector %u: %s\n",
		   write ? "write" : "read", error->cylinder, error->head, error->sector,
		   mfm_cause_text(error->cause));
}

/* A fault of the drive or the controller, which belongs to no sector. */
static int drive_errno(struct f011fd_drive *drive, enum f011fd_cause cause)
{
	int err = f011fd_errno(drive, cause);

	if (err == -EIO) {
		drive->last_error = (struct f011fd_error){ .cause = cause };
		if (__ratelimit(&drive->log_limit))
			f011fd_log(err, drive, "%s\n", mfm_cause_text(cause));
	}
	return err;
}

static int refresh(struct f011fd_drive *drive, unsigned int age_ms)
{
	const struct f011fd_host *host = drive->host;

	if (!host->ops->refresh || host->broken)
		return 0;
	return drive_errno(drive, host->ops->refresh(drive, age_ms));
}

static bool refuses_writes(const struct f011fd_drive *drive)
{
	return READ_ONCE(drive->protected) || READ_ONCE(drive->switches.read_only);
}

/* Is the disk of @generation still in the drive, and may it be written? */
int f011fd_check_disk(struct f011fd_drive *drive, u32 generation, bool write)
{
	int err = drive_errno(drive, f011fd_sense(drive));

	if (err)
		return err;
	if (!drive->disk_in)
		return -ENOMEDIUM;
	if (generation != drive->generation || (write && READ_ONCE(drive->stale_writer)))
		return -ESTALE;
	return write && refuses_writes(drive) ? -EROFS : 0;
}

static void use_format(struct f011fd_drive *drive, const struct f011fd_format *format,
		       enum f011fd_source source)
{
	struct f011fd_host *host = drive->host;
	u32 blocks;

	spin_lock(&host->lock);
	drive->format = *format;
	drive->source = source;
	drive->epoch++;
	spin_unlock(&host->lock);

	blocks = host->ops->use_format(drive);
	drive->rewritten = false;

	spin_lock(&host->lock);
	drive->blocks = blocks;
	spin_unlock(&host->lock);

	if (source == F011FD_SOURCE_DEFAULT)
		f011fd_log(notice, drive,
			   "no sector found: the disk may be blank, high-density, not MFM, or not turning\n");
	else
		f011fd_log(info_ratelimited, drive, "%s %s, %ux%ux%ux%u%s\n",
			   source == F011FD_SOURCE_USER ? "set to" : "detected", format->name,
			   format->cylinders, format->heads, format->sectors, format->sector_bytes,
			   format->flags & F011FD_FORMAT_DOUBLE_STEP ? ", double-stepped" : "");
}

static int identify(struct f011fd_drive *drive)
{
	struct f011fd_format format = drive->fixed_format;
	enum f011fd_source source = F011FD_SOURCE_USER;
	u32 generation = drive->generation;
	int err = 0;

	if (!drive->has_fixed_format) {
		enum f011fd_cause cause = drive->host->ops->identify(drive, &format);

		source = cause ? F011FD_SOURCE_DEFAULT : F011FD_SOURCE_DETECTED;
		if (cause != F011FD_NO_ID)
			err = drive_errno(drive, cause);
	}
	err = err ?: f011fd_check_disk(drive, generation, false);
	if (!err)
		use_format(drive, &format, source);
	return err;
}

static bool needs_identifying(const struct f011fd_drive *drive)
{
	return drive->source == F011FD_SOURCE_NONE ||
	       (drive->rewritten && drive->source != F011FD_SOURCE_USER);
}

/* Make sure that there is a disk, and that it has a format. */
static int accept_disk(struct f011fd_drive *drive, void *unused)
{
	unsigned int attempt;
	int err = -ESTALE;

	for (attempt = 0; attempt < IDENTIFY_ATTEMPTS && err == -ESTALE; attempt++) {
		err = f011fd_check_disk(drive, drive->generation, false);
		if (!err && needs_identifying(drive))
			err = identify(drive);
	}
	return err;
}

void f011fd_update_read_only(struct f011fd_drive *drive)
{
	set_disk_ro(drive->disk, refuses_writes(drive));
}

/* invalidate_bdev() alone would keep pages that are mapped or being read. */
static void drop_page_cache(struct gendisk *disk)
{
	invalidate_bdev(disk->part0);
	invalidate_inode_pages2(f011fd_mapping(disk->part0));
}

/*
 * Old dirty pages are written first, so that they fail and fsync() says so: past
 * a smaller capacity they would vanish without a word. No page may be read in
 * until the capacity is set, as one at the old end would be padded with zeros.
 */
static void start_afresh(struct gendisk *disk, u32 blocks)
{
	struct address_space *mapping = f011fd_mapping(disk->part0);

	sync_blockdev(disk->part0);
	filemap_invalidate_lock(mapping);
	drop_page_cache(disk);
	/* A file can outlive the disk, whose capacity must then stay at zero. */
	if (disk_live(disk))
		set_capacity(disk, blocks);
	filemap_invalidate_unlock(mapping);
}

/* Bring the page cache, the capacity and the read-only flag up to date. */
static void revalidate(struct f011fd_drive *drive)
{
	struct gendisk *disk = drive->disk;
	u32 epoch, blocks;

	lockdep_assert_held(&disk->open_mutex);
	spin_lock(&drive->host->lock);
	epoch = drive->epoch;
	blocks = drive->blocks;
	spin_unlock(&drive->host->lock);

	if (epoch != drive->cached_epoch || blocks != get_capacity(disk))
		start_afresh(disk, blocks);
	drive->cached_epoch = epoch;
	if (!disk_live(disk))
		return;
	f011fd_update_read_only(drive);
}

/* Run a job that may change the format. The caller holds open_mutex. */
static int call_and_revalidate(struct f011fd_drive *drive,
			       int (*fn)(struct f011fd_drive *drive, void *arg), void *arg)
{
	int err = f011fd_call(drive, fn, arg);

	revalidate(drive);
	return err;
}

struct opening {
	bool blocking;
	bool writes;
	bool first;
};

/* A writer is counted on the thread, so that no change can come between. */
static int open_job(struct f011fd_drive *drive, void *arg)
{
	const struct opening *opening = arg;
	int err;

	/* Rather than fail again, look again: the disk may have been slow to start. */
	if (opening->blocking && opening->first && drive->source == F011FD_SOURCE_DEFAULT)
		drive->rewritten = true;
	err = refresh(drive, 0) ?: accept_disk(drive, NULL);
	if (!err && opening->writes && refuses_writes(drive))
		err = -EROFS;
	if (err && (opening->blocking || f011fd_aborted(drive)))
		return err;

	spin_lock(&drive->host->lock);
	drive->writers += opening->writes;
	spin_unlock(&drive->host->lock);
	return 0;
}

int f011fd_accept(struct f011fd_drive *drive, blk_mode_t mode)
{
	struct opening opening = {
		.blocking = !(mode & BLK_OPEN_NDELAY) && (mode & (BLK_OPEN_READ | BLK_OPEN_WRITE)),
		.writes = f011fd_mode_writes(mode),
		.first = !drive->openers,
	};

	return call_and_revalidate(drive, open_job, &opening);
}

static u32 status_flags(const struct f011fd_drive *drive)
{
	bool changed = drive->source == F011FD_SOURCE_NONE;

	return (drive->disk_in ? F011FD_STATUS_DISK_IN : 0) |
	       (drive->protected ? F011FD_STATUS_PROTECTED : 0) |
	       (drive->motor_on ? F011FD_STATUS_MOTOR : 0) |
	       (drive->disk_in && changed ? F011FD_STATUS_CHANGED : 0) |
	       (READ_ONCE(drive->stale_writer) ? F011FD_STATUS_STALE_WRITER : 0) |
	       (drive->side_stuck ? F011FD_STATUS_SIDE_STUCK : 0) |
	       (READ_ONCE(drive->host->polling) ? F011FD_STATUS_POLLING : 0) |
	       (drive->host->broken ? F011FD_STATUS_BROKEN : 0) |
	       (READ_ONCE(drive->switches.read_only) ? F011FD_STATUS_READ_ONLY : 0) |
	       (READ_ONCE(drive->switches.verify) ? F011FD_STATUS_VERIFY : 0);
}

static int status_job(struct f011fd_drive *drive, void *arg)
{
	struct f011fd_status *status = arg;

	refresh(drive, STATUS_AGE_MS);
	drive_errno(drive, f011fd_sense(drive));
	*status = (struct f011fd_status){
		.flags = status_flags(drive),
		.generation = drive->generation,
		.source = drive->source,
		.blocks = drive->blocks,
		.cylinder = drive->cylinder,
		.revolution_ns = drive->revolution_ns,
		.protect_code = drive->protect_code,
		.last_error = drive->last_error,
		.counters = drive->counters,
		.format = drive->format,
	};
	return 0;
}

static int accept_status_job(struct f011fd_drive *drive, void *arg)
{
	int err = accept_disk(drive, NULL) ?: status_job(drive, arg);

	return err ?: drive->source == F011FD_SOURCE_NONE ? -ESTALE : 0;
}

/* With @accept it acts as an open does, and succeeds only with a format. */
int f011fd_get_status(struct f011fd_drive *drive, bool accept, struct f011fd_status *status)
{
	int err;

	if (!accept)
		return f011fd_call(drive, status_job, status);
	if (mutex_lock_killable(&drive->disk->open_mutex))
		return -EINTR;
	err = call_and_revalidate(drive, accept_status_job, status);
	mutex_unlock(&drive->disk->open_mutex);
	return err;
}

/* Take open_mutex for the only opener, whose dirty pages go out first. */
static int lock_alone(struct f011fd_drive *drive)
{
	struct gendisk *disk = drive->disk;

	if (mutex_lock_killable(&disk->open_mutex))
		return -EINTR;
	if (drive->openers > 1) {
		mutex_unlock(&disk->open_mutex);
		return -EBUSY;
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
	err = drive_errno(drive, f011fd_sense(drive));
	if (err)
		return err;
	if (change->for_every_disk) {
		drive->fixed_format = *change->format;
		drive->has_fixed_format = true;
	}
	if (!drive->disk_in)
		return change->for_every_disk ? 0 : -ENOMEDIUM;
	use_format(drive, change->format, F011FD_SOURCE_USER);
	return 0;
}

static int detect_job(struct f011fd_drive *drive, void *unused)
{
	drive->has_fixed_format = false;
	return drive_errno(drive, f011fd_sense(drive)) ?:
	       drive->disk_in ? identify(drive) : -ENOMEDIUM;
}

/* A NULL @format goes back to detection. */
int f011fd_set_format(struct f011fd_drive *drive, const struct f011fd_format *format,
		      bool for_every_disk)
{
	struct format_change change = { format, for_every_disk };
	int err = lock_alone(drive);

	if (err)
		return err;
	err = call_and_revalidate(drive, format ? set_format_job : detect_job, &change);
	mutex_unlock(&drive->disk->open_mutex);
	return err;
}

static int begin_formatting_job(struct f011fd_drive *drive, void *unused)
{
	int err = drive->source == F011FD_SOURCE_NONE ? accept_disk(drive, NULL) : 0;

	return err ?: f011fd_check_disk(drive, drive->generation, true);
}

/* Comes before each track write. */
int f011fd_begin_formatting(struct f011fd_drive *drive)
{
	int err = lock_alone(drive);

	if (err)
		return err;
	if (!drive->formatting)
		err = call_and_revalidate(drive, begin_formatting_job, NULL);
	/* The block layer holds only requests to BLKROSET. */
	if (!err && bdev_read_only(drive->disk->part0))
		err = -EROFS;
	drive->formatting = !err;
	drop_page_cache(drive->disk);
	mutex_unlock(&drive->disk->open_mutex);
	return err;
}

static int flush_job(struct f011fd_drive *drive, void *unused)
{
	drive->host->ops->drop_cache(drive);
	drive->next_block = 0;
	if (drive->rewritten)
		accept_disk(drive, NULL);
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
	err = call_and_revalidate(drive, flush_job, NULL);
	drop_page_cache(disk);
	mutex_unlock(&disk->open_mutex);
	return err ?: sync_err;
}
