// SPDX-License-Identifier: GPL-2.0-only
/* A drive's gendisk: its life, its opens and its events. */
#include <linux/hdreg.h>
#include <linux/module.h>
#include <linux/slab.h>

#include "internal.h"

/* Larger than any page. Requests are served a batch at a time, whatever their size. */
#define MAX_REQUEST_BYTES	SZ_256K
/* A poll that the thread is too busy to answer is answered at the next. */
#define POLL_WAIT_MS		20
#define DEFAULT_ATTEMPTS	6
/* A chip that cannot cancel a search needs half of this to find that a disk is blank. */
#define LOOK_AGAIN_MS		60000

static bool read_only;
module_param(read_only, bool, 0444);
MODULE_PARM_DESC(read_only, "Start with every drive's read_only switch on");

static bool open_blocks(blk_mode_t mode)
{
	return !(mode & BLK_OPEN_NDELAY) && (mode & (BLK_OPEN_READ | BLK_OPEN_WRITE));
}

/* A disk that seemed blank may only have failed to turn. That matters once its data is wanted. */
static bool worth_another_look(const struct f011fd_drive *drive)
{
	return drive->format_missed && drive->source == F011FD_SOURCE_DEFAULT &&
	       (!(drive->host->missing_features & F011FD_FEATURE_CANCEL) ||
		time_is_before_jiffies(drive->format_since + msecs_to_jiffies(LOOK_AGAIN_MS)));
}

/*
 * The file is counted on the thread, straight after the drive has been sensed, so
 * that no change of disk can come between the two. disk_openers() counts it later.
 */
static int open_job(struct f011fd_drive *drive, void *arg)
{
	struct f011fd_media *media = &drive->media;
	blk_mode_t mode = *(blk_mode_t *)arg;
	int err;

	if (open_blocks(mode) && !media->openers && worth_another_look(drive))
		drive->rewritten = true;
	err = f011fd_accept_disk(drive, F011FD_SENSE_OPEN);
	if (!err && f011fd_mode_writes(mode) && f011fd_is_read_only(drive))
		err = -EROFS;
	if (err && (open_blocks(mode) || err == -EAGAIN || f011fd_aborted(drive)))
		return err;
	if (!media->openers)
		f011fd_restart_sweep(drive);

	spin_lock(&drive->host->lock);
	WRITE_ONCE(media->openers, media->openers + 1);
	if (mode & BLK_OPEN_EXCL)
		media->exclusive = true;
	else if (f011fd_mode_writes(mode))
		media->writers++;
	spin_unlock(&drive->host->lock);
	return 0;
}

/*
 * The block layer does not say which file was closed, so the writers are taken to
 * be the last. The exclusive opener is known to have gone when there is no holder.
 */
static void f011fd_release(struct gendisk *disk)
{
	struct f011fd_drive *drive = disk->private_data;
	struct f011fd_media *media = &drive->media;
	struct f011fd_host *host = drive->host;
	bool exclusive = media->exclusive && disk->part0->bd_holder && media->openers > 1;

	/*
	 * Only the last close flushes the page cache. Pages that this file left dirty
	 * must go to their own disk, or fail, while it still counts as their owner.
	 */
	if (exclusive != media->exclusive || READ_ONCE(media->stale)) {
		sync_blockdev(disk->part0);
		if (READ_ONCE(media->stale))
			f011fd_drop_page_cache(drive);
	}

	drive->formatting = false;
	spin_lock(&host->lock);
	WRITE_ONCE(media->openers, media->openers - 1);
	media->exclusive = exclusive;
	media->writers = min(media->writers, media->openers - exclusive);
	if (media->stale && !(media->stale == F011FD_STALE_MOUNT && exclusive))
		WRITE_ONCE(media->stale, media->writers ? F011FD_STALE_WRITER : F011FD_STALE_NONE);
	spin_unlock(&host->lock);
	wake_up_all(&host->events);
}

static int f011fd_open(struct gendisk *disk, blk_mode_t mode)
{
	struct f011fd_drive *drive = disk->private_data;
	int err;

	if (drive->formatting)
		return -EBUSY;
	err = f011fd_call_and_revalidate(drive, open_job, &mode);
	disk_check_media_change(disk);
	drive->uevent_sent = false;
	if (err)
		return err;

	/* The size is zero to hide pinned pages. That must not pass for an empty disk. */
	if (open_blocks(mode) && !get_capacity(disk) &&
	    READ_ONCE(drive->media.stale) == F011FD_STALE_MOUNT) {
		f011fd_log(err_ratelimited, drive,
			   "open refused: the disk has changed; unmount the old one\n");
		f011fd_release(disk);
		return -EIO;
	}
	return 0;
}

F011FD_DEFINE_OPEN(f011fd_open, f011fd_release)

static unsigned int f011fd_check_events(struct gendisk *disk, unsigned int clearing)
{
	struct f011fd_drive *drive = disk->private_data;
	char *environment[2] = { "DISK_MEDIA_CHANGE=1", NULL };
	struct f011fd_host *host = drive->host;
	u32 generation;

	spin_lock(&host->lock);
	WRITE_ONCE(drive->poll_wanted, true);
	spin_unlock(&host->lock);
	wake_up(&host->work);
	wait_event_timeout(host->events, !READ_ONCE(drive->poll_wanted),
			   msecs_to_jiffies(POLL_WAIT_MS));

	spin_lock(&host->lock);
	generation = drive->media.generation;
	spin_unlock(&host->lock);
	if (generation == drive->polled_generation)
		return 0;
	drive->polled_generation = generation;

	/*
	 * The block layer sends a uevent only for the first change after an open. If
	 * nothing opens the drive after an eject, the driver has to announce the insertion.
	 */
	if (drive->uevent_sent)
		kobject_uevent_env(&disk_to_dev(disk)->kobj, KOBJ_CHANGE, environment);
	drive->uevent_sent = true;
	return DISK_EVENT_MEDIA_CHANGE;
}

static int f011fd_getgeo(struct gendisk *disk, struct hd_geometry *geometry)
{
	struct f011fd_format format;
	int err = f011fd_get_geometry(disk->private_data, &format);

	if (err)
		return err;
	geometry->cylinders = format.cylinders;
	geometry->heads = format.heads;
	geometry->sectors = DIV_ROUND_UP(f011fd_track_bytes(&format), SECTOR_SIZE);
	return 0;
}

F011FD_DEFINE_GETGEO(f011fd_getgeo)

static void free_host(struct kref *ref)
{
	kfree(container_of(ref, struct f011fd_host, ref));
}

/* A drive can outlive the controller's device, so the last of them frees the host. */
void f011fd_host_put(struct f011fd_host *host)
{
	kref_put(&host->ref, free_host);
}

static void free_drive(struct f011fd_drive *drive)
{
	f011fd_host_put(drive->host);
	kvfree(drive->queue.batch.data);
	kfree(drive);
}

/* The block layer calls this only for a disk that was added. */
static void f011fd_free_disk(struct gendisk *disk)
{
	free_drive(disk->private_data);
}

static const struct block_device_operations f011fd_fops = {
	.owner		= THIS_MODULE,
	.open		= F011FD_OPEN(f011fd_open),
	.release	= F011FD_OPEN(f011fd_release),
	.ioctl		= f011fd_ioctl,
	.compat_ioctl	= PTR_IF(IS_ENABLED(CONFIG_COMPAT), f011fd_compat_ioctl),
	.check_events	= f011fd_check_events,
	.getgeo		= F011FD_GETGEO(f011fd_getgeo),
	.free_disk	= f011fd_free_disk,
};

static int create_disk(struct f011fd_drive *drive)
{
	struct gendisk *disk;
	int err = f011fd_init_tag_set(&drive->tag_set);

	if (err)
		return err;
	disk = f011fd_alloc_disk(&drive->tag_set, drive, MAX_REQUEST_BYTES >> SECTOR_SHIFT);
	if (IS_ERR(disk)) {
		blk_mq_free_tag_set(&drive->tag_set);
		return PTR_ERR(disk);
	}
	snprintf(disk->disk_name, sizeof(disk->disk_name), "f011fd%u", drive->number);
	disk->fops = &f011fd_fops;
	disk->private_data = drive;
	disk->flags |= GENHD_FL_REMOVABLE | GENHD_FL_NO_PART;
	disk->events = DISK_EVENT_MEDIA_CHANGE;
	disk->event_flags = DISK_EVENT_FLAG_POLL | DISK_EVENT_FLAG_UEVENT;
	drive->disk = disk;
	set_disk_ro(disk, drive->switches.read_only);
	return 0;
}

struct f011fd_drive *f011fd_drive_create(struct f011fd_host *host, unsigned int unit)
{
	struct f011fd_drive *drive = kzalloc(sizeof(*drive), GFP_KERNEL);
	int err = -ENOMEM;

	if (!drive)
		return ERR_PTR(-ENOMEM);
	kref_get(&host->ref);
	drive->host = host;
	drive->number = host->number * F011FD_UNITS + unit;
	drive->caps.unit = unit;
	drive->cylinder = -1;
	drive->switches.verify = true;
	drive->switches.accelerate = true;
	drive->switches.read_only = read_only;
	drive->max_errors.abort = DEFAULT_ATTEMPTS;
	INIT_LIST_HEAD(&drive->queue.waiting);
	INIT_LIST_HEAD(&drive->queue.members);
	INIT_LIST_HEAD(&drive->jobs);
	ratelimit_default_init(&drive->log_limit);

	drive->queue.batch.data = kvzalloc(F011FD_BATCH_BLOCKS * SECTOR_SIZE, GFP_KERNEL);
	if (drive->queue.batch.data)
		err = create_disk(drive);
	if (err) {
		free_drive(drive);
		return ERR_PTR(err);
	}
	return drive;
}

/* The disk has been deleted, or was never added. */
void f011fd_drive_destroy(struct f011fd_drive *drive)
{
	struct gendisk *disk = drive->disk;

	if (test_bit(GD_ADDED, &disk->state)) {
		blk_mq_free_tag_set(&drive->tag_set);
		put_disk(disk);
	} else {
		put_disk(disk);
		blk_mq_free_tag_set(&drive->tag_set);
		free_drive(drive);
	}
}
