// SPDX-License-Identifier: GPL-2.0-only
/*
 * Which disk is in the drive, and what went wrong with it. All of this runs on
 * the thread.
 *
 * A new disk has no format, and so no blocks, until an open detects one or an
 * ioctl sets one. That is not enough to keep the old disk's requests off it,
 * because anyone's open will do and a request does not say who sent it. So when
 * a disk that has a format leaves, those who have the drive open make it stale:
 *
 *   stale      event                                          next value
 *   any        the disk leaves, with an exclusive opener      MOUNT
 *   NONE       the disk leaves, with a writer                 WRITER
 *   MOUNT      the exclusive opener closes                    WRITER or NONE
 *   WRITER     no writer can be left                          NONE
 *
 * A mount is an exclusive opener. Even a read-only one would take the new
 * disk's blocks for its own, and it can be remounted for writing without
 * another open.
 */
#include "internal.h"

/* The page cache asks twice for a page that failed; log that once. */
#define REPEAT_ERROR_MS		10000
/*
 * A drive with no disk-in line shows a new disk only after a step. Polls make
 * one for this long after a disk has left, and then let the drive go quiet.
 */
#define WATCH_SECONDS		20

/* Block numbers take on a new meaning, which starts an epoch. */
void f011fd_use_format(struct f011fd_drive *drive, const struct f011fd_format *format,
		       enum f011fd_source source)
{
	spin_lock(&drive->host->lock);
	drive->format = *format;
	drive->source = source;
	drive->media.epoch++;
	spin_unlock(&drive->host->lock);
	drive->queue.batch.uncached = true;
	drive->host->ops->use_format(drive);
	drive->rewritten = false;
	drive->format_since = jiffies;
	drive->format_missed = false;
}

/* Read the drive's lines, and note any change of disk. */
enum f011fd_cause f011fd_sense(struct f011fd_drive *drive, enum f011fd_sensing why)
{
	static const struct f011fd_format none;
	struct f011fd_media *media = &drive->media;
	struct f011fd_host *host = drive->host;
	struct f011fd_lines lines;
	enum f011fd_cause cause;
	bool changed;

	if (host->broken)
		return F011FD_CONTROLLER;
	if (ktime_get_ns() < drive->watch_until && why == F011FD_SENSE_POLL)
		why = F011FD_SENSE_USE;
	/* A poll is not worth starting a motor for. The change line keeps until the next use. */
	if (why == F011FD_SENSE_POLL && host->motor_selects && !drive->motor_on)
		return F011FD_OK;
	if (why == F011FD_SENSE_POLL && media->disk_in)
		why = F011FD_SENSE_USE;
	cause = host->ops->sense(drive, why, &lines);
	if (cause)
		return cause;

	changed = lines.changed || lines.disk_in != media->disk_in || media->unsure;
	spin_lock(&host->lock);
	if (changed && drive->source != F011FD_SOURCE_NONE) {
		if (media->exclusive)
			WRITE_ONCE(media->stale, F011FD_STALE_MOUNT);
		else if (media->writers)
			WRITE_ONCE(media->stale, F011FD_STALE_WRITER);
	}
	media->generation += changed;
	media->unsure = false;
	media->disk_in = lines.disk_in;
	WRITE_ONCE(media->protected, lines.disk_in && lines.protected);
	spin_unlock(&host->lock);

	if (changed) {
		drive->watch_until = ktime_get_ns() + (u64)WATCH_SECONDS * NSEC_PER_SEC;
		drive->side_stuck = false;
		f011fd_use_format(drive, &none, F011FD_SOURCE_NONE);
	}
	return F011FD_OK;
}

/* Sense the drive, and give zero if it has a disk. */
int f011fd_find_disk(struct f011fd_drive *drive, enum f011fd_sensing why)
{
	int err = f011fd_drive_result(drive, f011fd_sense(drive, why));

	if (err)
		return err;
	return drive->media.disk_in ? 0 : -ENOMEDIUM;
}

/* Is the disk of @generation still in the drive, and may it be written? */
int f011fd_check_disk(struct f011fd_drive *drive, u32 generation, bool write)
{
	int err = f011fd_find_disk(drive, F011FD_SENSE_USE);

	if (err)
		return err;
	if (generation != drive->media.generation || (write && READ_ONCE(drive->media.stale)))
		return -ESTALE;
	return write && f011fd_is_read_only(drive) ? -EROFS : 0;
}

int f011fd_errno(struct f011fd_drive *drive, enum f011fd_cause cause)
{
	switch (cause) {
	case F011FD_OK:
		return 0;
	case F011FD_UNFINISHED:
		return -EAGAIN;
	case F011FD_DISK_GONE:
		f011fd_sense(drive, F011FD_SENSE_USE);
		return drive->media.disk_in ? -ESTALE : -ENOMEDIUM;
	case F011FD_PROTECTED:
		return -EROFS;
	case F011FD_NO_ROOM:
		return -ENOSPC;
	case F011FD_UNSUPPORTED:
		return -EOPNOTSUPP;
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

	if (!error->cause || error->cause == F011FD_ABORTED || error->cause == F011FD_UNFINISHED)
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
		   f011fd_cause_text(error->cause));
}

/* Report how an operation on one physical track ended, and return its errno. */
int f011fd_track_result(struct f011fd_drive *drive, bool write, u32 cylinder, u32 head,
			enum f011fd_cause cause)
{
	struct f011fd_error error = { .cause = cause, .cylinder = cylinder, .head = head };

	f011fd_report(drive, write, &error);
	return f011fd_errno(drive, cause);
}

/* The same for an operation that belongs to no track, such as sensing the drive. */
int f011fd_drive_result(struct f011fd_drive *drive, enum f011fd_cause cause)
{
	int err = f011fd_errno(drive, cause);

	if (err == -EIO) {
		drive->last_error = (struct f011fd_error){ .cause = cause };
		if (__ratelimit(&drive->log_limit))
			f011fd_log(err, drive, "%s\n", f011fd_cause_text(cause));
	}
	return err;
}
