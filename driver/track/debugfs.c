// SPDX-License-Identifier: GPL-2.0-only
/*
 * A controller's measurements, as files in debugfs. Reading one in f011fdN/ gets
 * the drive ready and makes the measurement. Only the process that alone has the
 * drive open may do that.
 */
#include <linux/debugfs.h>

#include "../chip/measure.h"
#include "track.h"

struct measurement_file {
	struct f011fd_drive *drive;
	const struct chip_measurement *measurement;
};

/* Every motor stops, every head's place is forgotten, and any trial is called off. */
static int restart_controller(struct f011fd_drive *drive, void *unused)
{
	unsigned int unit;

	for (unit = 0; unit < F011FD_UNITS; unit++)
		if (drive->host->drives[unit])
			f011fd_track_start(drive->host->drives[unit]);
	return 0;
}

static enum f011fd_cause measure(struct f011fd_drive *drive, struct seq_file *out)
{
	const struct measurement_file *file = out->private;
	struct chip_subject subject = {
		.drive = drive,
		.cylinder = drive->cylinder,
		.id = track_host_of(drive)->sectors[0].id,
		.settle_us = drive->timing.settle_us,
		.spin_up_us = drive->timing.spin_up_ms * USEC_PER_MSEC,
	};

	return file->measurement->measure(&subject, out);
}

static enum f011fd_cause measure_from_rest(struct f011fd_drive *drive, enum chip_setup setup,
					   struct seq_file *out)
{
	enum f011fd_cause cause = F011FD_OK;

	restart_controller(drive, NULL);
	if (setup == CHIP_SETUP_TURNING)
		cause = f011fd_spin_up(drive);
	else if (setup == CHIP_SETUP_SELECTED)
		cause = track_chip(drive)->select(drive);
	if (!cause)
		cause = measure(drive, out);
	restart_controller(drive, NULL);
	return cause;
}

/* The file is empty unless the head and the motor are as a read or a write left them. */
static enum f011fd_cause measure_on_track(struct f011fd_drive *drive, enum chip_setup setup,
					  struct seq_file *out)
{
	enum f011fd_cause cause;

	if (!drive->motor_on || drive->cylinder < 0)
		return F011FD_OK;
	if (setup == CHIP_SETUP_ON_NEW_TRACK) {
		if (!drive->rewritten || READ_ONCE(drive->switches.read_only))
			return F011FD_OK;
		drive->on_last_close = restart_controller;
	}
	cause = track_chip(drive)->select(drive);
	if (!cause)
		cause = measure(drive, out);
	if (cause)
		f011fd_lose_position(drive);
	drive->rest_at = jiffies + msecs_to_jiffies(F011FD_MOTOR_IDLE_MS);
	return cause;
}

static int measurement_job(struct f011fd_drive *drive, void *arg)
{
	struct seq_file *out = arg;
	const struct measurement_file *file = out->private;
	enum chip_setup setup = file->measurement->setup;
	enum f011fd_cause cause;

	if (drive->host->broken && setup != CHIP_SETUP_STOPPED)
		return -EIO;
	if (setup == CHIP_SETUP_ON_TRACK || setup == CHIP_SETUP_ON_NEW_TRACK)
		cause = measure_on_track(drive, setup, out);
	else
		cause = measure_from_rest(drive, setup, out);
	return f011fd_after_command(drive, cause) == F011FD_CONTROLLER ? -EIO : 0;
}

static int measurement_show(struct seq_file *out, void *unused)
{
	const struct measurement_file *file = out->private;

	return f011fd_call_alone(file->drive, measurement_job, out);
}
DEFINE_SHOW_ATTRIBUTE(measurement);

/* The files outlive the disk's removal by a moment, and then give ENODEV. */
static void remove_directory(void *data)
{
	struct f011fd_drive *drive = data;

	debugfs_lookup_and_remove(drive->disk->disk_name, NULL);
	put_disk(drive->disk);
}

static void add_directory(struct f011fd_drive *drive, const struct chip_measurement *measurements,
			  unsigned int count)
{
	struct device *dev = drive->host->dev;
	struct measurement_file *files = devm_kcalloc(dev, count, sizeof(*files), GFP_KERNEL);
	struct dentry *directory;
	unsigned int i;

	if (!files)
		return;
	get_device(disk_to_dev(drive->disk));
	directory = debugfs_create_dir(drive->disk->disk_name, NULL);
	for (i = 0; i < count; i++) {
		files[i] = (struct measurement_file){ drive, &measurements[i] };
		debugfs_create_file(measurements[i].name, 0400, directory, &files[i],
				    &measurement_fops);
	}
	devm_add_action_or_reset(dev, remove_directory, drive);
}

void f011fd_add_measurements(struct chip *chip, const struct chip_measurement *measurements,
			     unsigned int count)
{
	struct f011fd_host *host = chip->host;
	unsigned int unit;

	for (unit = 0; unit < F011FD_UNITS; unit++)
		if (host->drives[unit])
			add_directory(host->drives[unit], measurements, count);
}
