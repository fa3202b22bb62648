// SPDX-License-Identifier: GPL-2.0-only
/*
 * A controller's measurements, in the debugfs file f011fd-measureN. Writing
 *
 *	NAME UNIT [CYLINDER HEAD ID-CYLINDER ID-SIDE ID-SECTOR]
 *
 * makes one, and reading gives its result. A measurement stops every motor and
 * may look like a change of disk, so none is made while any drive is open.
 */
#include <linux/debugfs.h>
#include <linux/uaccess.h>

#include "../chip/measure.h"
#include "track.h"

#define REQUEST_BYTES	64

/**
 * struct measure_file - the file of one controller
 * @host: the controller; the file holds each of its disks, and so this too
 * @measurements: those that it offers
 * @dentry: the file
 * @lock: guards the rest
 * @measurement: the one that was asked for
 * @cylinder: where it is to be made
 * @head: likewise
 * @report: what it found
 */
struct measure_file {
	struct f011fd_host *host;
	const struct chip_measurement *measurements;
	struct dentry *dentry;
	struct mutex lock; /* see above */
	const struct chip_measurement *measurement;
	unsigned int cylinder;
	unsigned int head;
	struct chip_report report;
};

/* Every motor stops, and every head's place is forgotten. */
static void restart_controller(struct f011fd_host *host)
{
	struct f011fd_drive *drive;
	unsigned int unit;

	f011fd_for_each_drive(drive, host, unit)
		f011fd_track_start(drive);
}

static enum f011fd_cause set_up(struct f011fd_drive *drive, const struct measure_file *file)
{
	switch (file->measurement->setup) {
	case CHIP_SETUP_SELECTED:
		return track_chip(drive)->select(drive);
	case CHIP_SETUP_TURNING:
		return f011fd_spin_up(drive);
	case CHIP_SETUP_ON_TRACK:
		return f011fd_seek(drive, file->cylinder, file->head);
	default:
		return F011FD_OK;
	}
}

/* Opens are counted on the thread, so none can complete during this job. */
static int measure_job(struct f011fd_drive *drive, void *arg)
{
	struct measure_file *file = arg;
	struct f011fd_drive *other;
	enum f011fd_cause cause;
	unsigned int unit;

	f011fd_for_each_drive(other, drive->host, unit)
		if (READ_ONCE(other->media.openers))
			return -EBUSY;
	if (drive->host->broken && file->measurement->setup != CHIP_SETUP_STOPPED)
		return -EIO;
	restart_controller(drive->host);
	cause = set_up(drive, file) ?: file->measurement->measure(&file->report);
	restart_controller(drive->host);
	return cause == F011FD_CONTROLLER ? -EIO : 0;
}

static int measure(struct measure_file *file, const char *request)
{
	struct f011fd_id *id = &file->report.id;
	struct f011fd_drive *drive;
	char name[REQUEST_BYTES];
	unsigned int unit;
	int fields;

	file->report.length = 0;
	fields = sscanf(request, "%63s %u %u %u %hhu %hhu %hhu", name, &unit, &file->cylinder,
			&file->head, &id->cylinder, &id->side, &id->sector);
	drive = fields >= 2 && unit < F011FD_UNITS ? file->host->drives[unit] : NULL;
	if (!drive)
		return -EINVAL;
	file->measurement = file->measurements;
	while (file->measurement->name && strcmp(file->measurement->name, name))
		file->measurement++;
	if (!file->measurement->name)
		return -EINVAL;
	if (file->measurement->setup == CHIP_SETUP_ON_TRACK &&
	    (fields != 7 || file->cylinder >= drive->caps.cylinders || file->head > 1))
		return -EINVAL;
	file->report.drive = drive;
	return f011fd_call(drive, measure_job, file);
}

static ssize_t measure_write(struct file *opened, const char __user *text, size_t bytes,
			     loff_t *offset)
{
	struct measure_file *file = opened->private_data;
	char request[REQUEST_BYTES] = { };
	int err;

	if (bytes >= sizeof(request))
		return -EINVAL;
	if (copy_from_user(request, text, bytes))
		return -EFAULT;
	if (mutex_lock_killable(&file->lock))
		return -EINTR;
	err = measure(file, request);
	mutex_unlock(&file->lock);
	return err ? err : (ssize_t)bytes;
}

static ssize_t measure_read(struct file *opened, char __user *text, size_t bytes, loff_t *offset)
{
	struct measure_file *file = opened->private_data;
	ssize_t done;

	if (mutex_lock_killable(&file->lock))
		return -EINTR;
	done = simple_read_from_buffer(text, bytes, offset, file->report.text, file->report.length);
	mutex_unlock(&file->lock);
	return done;
}

static const struct file_operations measure_fops = {
	.owner = THIS_MODULE,
	.open = simple_open,
	.read = measure_read,
	.write = measure_write,
};

/* The file outlives the thread by a moment, and then gives ENODEV. Removal waits for its users. */
static void remove_file(void *data)
{
	struct measure_file *file = data;
	struct f011fd_drive *drive;
	unsigned int unit;

	debugfs_remove(file->dentry);
	f011fd_for_each_drive(drive, file->host, unit)
		put_disk(drive->disk);
}

void f011fd_add_measurements(struct chip *chip, const struct chip_measurement *measurements)
{
	struct f011fd_host *host = chip->host;
	struct measure_file *file = devm_kzalloc(host->dev, sizeof(*file), GFP_KERNEL);
	struct f011fd_drive *drive;
	char name[REQUEST_BYTES];
	unsigned int unit;

	if (!file)
		return;
	file->host = host;
	file->measurements = measurements;
	mutex_init(&file->lock);
	f011fd_for_each_drive(drive, host, unit)
		get_device(disk_to_dev(drive->disk));
	snprintf(name, sizeof(name), "f011fd-measure%d", host->number);
	file->dentry = debugfs_create_file(name, 0600, NULL, file, &measure_fops);
	devm_add_action_or_reset(host->dev, remove_file, file);
}
