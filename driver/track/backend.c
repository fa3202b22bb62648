// SPDX-License-Identifier: GPL-2.0-only
/* The track layer as the core sees it: a drive's node, its format, and the table of operations. */
#include "detect.h"

/* The C65 ROM's. */
#define DEFAULT_STEP_US		6000
#define DEFAULT_SETTLE_US	24000
#define DEFAULT_SPIN_UP_MS	700
#define DEFAULT_CYLINDERS	80

static void forget_disk(struct f011fd_drive *drive)
{
	struct track_drive *track = track_drive_of(drive);

	memset(&track->evidence, 0, sizeof(track->evidence));
	track->on_cylinder = false;
	track->steady_for = -1;
	track->separator = F011FD_SEPARATOR_FC;
	drive->revolution_ns = 0;
	if (drive->motor_on)
		f011fd_await_spin_up(drive);
}

static void use_format(struct f011fd_drive *drive)
{
	const struct f011fd_format *format = &drive->format;
	struct track_drive *track = track_drive_of(drive);

	track_drop_cache(drive);
	track->detection->stage = DETECT_IDLE;
	memset(&track->spacing, 0, sizeof(track->spacing));
	if (drive->source == F011FD_SOURCE_NONE)
		forget_disk(drive);
	if (drive->source == F011FD_SOURCE_USER)
		drive->side_stuck = false;
	f011fd_rotation_init(&track->rotation, track_period_us(drive), format->sectors,
			     track_sector_us(format->sector_bytes, track_rate_kbps(drive, format)));
	if (drive->source != F011FD_SOURCE_DETECTED)
		return;
	track->evidence.format = *format;
	/* Only a whole track shows where every sector comes. */
	if (track->detection->latest.rotation.slots != format->sectors)
		return;
	track->rotation = track->detection->latest.rotation;
	track->spacing.surveyed = true;
	track->spacing.had_room = f011fd_sectors_with_room(drive);
}

static void start(struct f011fd_drive *drive)
{
	track_drive_of(drive)->detection->stage = DETECT_IDLE;
	f011fd_track_start(drive);
}

static void blink(struct f011fd_drive *drive)
{
	track_chip(drive)->select(drive);
}

static enum f011fd_cause format(struct f011fd_drive *drive, const struct f011fd_new_track *new)
{
	track_drive_of(drive)->detection->stage = DETECT_IDLE;
	return f011fd_track_format(drive, new);
}

static int read_properties(struct f011fd_drive *drive, const struct fwnode_handle *node)
{
	struct f011fd_timing *timing = &drive->timing;
	const struct {
		const char *name;
		u32 lowest, highest, usual;
		u32 *value;
	} properties[] = {
		{ "cylinders", 1, F011FD_MAX_CYLINDERS, DEFAULT_CYLINDERS, &drive->caps.cylinders },
		{ "step-time-us", 1000, 50000, DEFAULT_STEP_US, &timing->step_us },
		{ "settle-time-us", 0, 200000, DEFAULT_SETTLE_US, &timing->settle_us },
		{ "spin-up-time-ms", 0, 2500, DEFAULT_SPIN_UP_MS, &timing->spin_up_ms },
		{ "precomp-cylinder", 0, F011FD_MAX_CYLINDERS, F011FD_MAX_CYLINDERS,
		  &timing->precomp_cylinder },
	};
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(properties); i++) {
		int err;

		*properties[i].value = properties[i].usual;
		err = f011fd_property(drive->host->dev, node, properties[i].name,
				      properties[i].lowest, properties[i].highest,
				      properties[i].value);
		if (err)
			return err;
	}
	drive->no_disk_in = fwnode_property_present(node, "no-disk-in");
	return 0;
}

static int add_drive(struct f011fd_drive *drive, struct fwnode_handle *node)
{
	struct device *dev = drive->host->dev;
	struct track_drive *track = devm_kzalloc(dev, sizeof(*track), GFP_KERNEL);
	int err;

	if (!track)
		return -ENOMEM;
	drive->priv = track;
	err = read_properties(drive, node);
	if (err)
		return err;
	err = track_chip(drive)->describe(drive, node);
	if (err)
		return err;
	drive->caps.flags |= F011FD_CAP_READ_SECTORS;

	track->cache.data = devm_kzalloc(dev, 2 * f011fd_largest_track_bytes(drive), GFP_KERNEL);
	track->detection = devm_kzalloc(dev, sizeof(*track->detection), GFP_KERNEL);
	if (!track->cache.data || !track->detection)
		return -ENOMEM;
	use_format(drive);
	return 0;
}

static const struct f011fd_ops track_ops = {
	.add_drive	= add_drive,
	.start		= start,
	.rest		= f011fd_track_rest,
	.blink		= blink,
	.sense		= f011fd_track_sense,
	.identify	= f011fd_identify,
	.check_format	= f011fd_track_check_format,
	.use_format	= use_format,
	.transfer	= f011fd_track_transfer,
	.format		= format,
	.read_sectors	= f011fd_raw_read_sectors,
	.read_track	= f011fd_raw_read_track,
	.time_index	= f011fd_raw_time_index,
};

int f011fd_chip_init(struct chip *chip, struct device *dev, const struct chip_ops *ops)
{
	chip->ops = ops;
	chip->track = devm_kzalloc(dev, sizeof(*chip->track), GFP_KERNEL);
	if (!chip->track)
		return -ENOMEM;
	chip->host = f011fd_host_alloc(dev, &track_ops, chip);
	return chip->host ? 0 : -ENOMEM;
}
