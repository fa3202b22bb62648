// SPDX-License-Identifier: GPL-2.0-only
/* The track layer as the core sees it: a drive's node, its format, and the table of operations. */
#include "track.h"

/* The C65 ROM's. */
#define DEFAULT_STEP_US		6000
#define DEFAULT_SETTLE_US	24000
#define DEFAULT_SPIN_UP_MS	700
#define DEFAULT_CYLINDERS	80

static void forget_disk(struct f011fd_drive *drive)
{
	struct track_drive *track = track_drive_of(drive);

	f011fd_drop_cache(drive);
	memset(&track->evidence, 0, sizeof(track->evidence));
	f011fd_rotation_init(&track->rotation, track->unit.period_us, 0, 0);
	track->on_cylinder = false;
	track->separator = F011FD_SEPARATOR_FC;
	drive->revolution_ns = 0;
	if (drive->motor_on)
		f011fd_await_spin_up(drive);
}

/* The most sector data that a track can pass at the drive's fastest rate. */
static u32 largest_track_bytes(const struct f011fd_drive *drive)
{
	u32 rate_kbps = 250;

	if (drive->caps.rates & F011FD_RATE_300)
		rate_kbps = 300;
	if (drive->caps.rates & F011FD_RATE_500)
		rate_kbps = 500;
	return track_unit(drive)->period_us * rate_kbps / (BITS_PER_BYTE * USEC_PER_MSEC);
}

static const char *check_format(const struct f011fd_drive *drive,
				const struct f011fd_format *format)
{
	const char *refusal = f011fd_format_check(format);

	if (refusal)
		return refusal;
	if (f011fd_physical_cylinder(format, format->cylinders - 1) >= drive->caps.cylinders)
		return "the drive cannot reach the last cylinder";
	if (!f011fd_has_rate(&drive->caps, f011fd_rate_kbps(drive, format)) ||
	    f011fd_track_bytes(format) > largest_track_bytes(drive))
		return "the drive cannot pass this data rate";
	return NULL;
}

static void use_format(struct f011fd_drive *drive)
{
	const struct f011fd_format *format = &drive->format;
	struct track_drive *track = track_drive_of(drive);
	bool detected = drive->source == F011FD_SOURCE_DETECTED;

	if (drive->source == F011FD_SOURCE_NONE) {
		forget_disk(drive);
		return;
	}
	/* Detection leaves what it has timed. */
	track->surveyed = detected && track->rotation.slots;
	track->survey_tried = track->surveyed;
	if (!track->surveyed)
		f011fd_rotation_init(&track->rotation, track->rotation.period_us, format->sectors,
				     chip_bytes_us(format->sector_bytes + MFM_SECTOR_FIELD_BYTES,
						   f011fd_rate_kbps(drive, format)));
	if (detected)
		track->evidence.format = *format;
	else if (drive->source == F011FD_SOURCE_USER)
		drive->side_stuck = false;
}

static enum f011fd_cause format(struct f011fd_drive *drive, const struct f011fd_new_track *track)
{
	if (track->stream)
		return f011fd_write_stream(drive, track);
	if (track->sectors)
		return f011fd_write_ids(drive, track);
	return f011fd_format_one_track(drive,
				       track->cylinder / f011fd_physical_cylinder(&drive->format, 1),
				       f011fd_physical_head(&drive->format, track->head));
}

static int read_properties(struct f011fd_drive *drive, const struct fwnode_handle *node)
{
	struct track_drive *track = track_drive_of(drive);
	const struct {
		const char *name;
		u32 lowest, highest, usual;
		u32 *value;
	} properties[] = {
		{ "cylinders", 1, F011FD_MAX_CYLINDERS, DEFAULT_CYLINDERS, &drive->caps.cylinders },
		{ "step-time-us", 1000, 50000, DEFAULT_STEP_US, &track->unit.step_us },
		{ "settle-time-us", 0, 200000, DEFAULT_SETTLE_US, &drive->timing.settle_us },
		{ "spin-up-time-ms", 0, 2500, DEFAULT_SPIN_UP_MS, &drive->timing.spin_up_ms },
		{ "precomp-cylinder", 0, F011FD_MAX_CYLINDERS, F011FD_MAX_CYLINDERS,
		  &track->precomp_cylinder },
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
	track->unit.no_disk_in = fwnode_property_present(node, "no-disk-in");
	return 0;
}

static int add_drive(struct f011fd_drive *drive, struct fwnode_handle *node)
{
	struct chip *chip = track_host_of(drive)->chip;
	struct track_drive *track = devm_kzalloc(chip->dev, sizeof(*track), GFP_KERNEL);
	int err;

	if (!track)
		return -ENOMEM;
	drive->priv = track;
	track->unit.chip = chip;
	track->unit.unit = drive->caps.unit;
	track->unit.abort = &drive->host->abort;
	err = read_properties(drive, node);
	if (err)
		return err;
	err = chip->ops->describe(&track->unit, node, &drive->caps);
	if (err)
		return err;
	drive->caps.flags |= F011FD_CAP_READ_SECTORS;
	drive->timing.step_us = track->unit.step_us;
	track->unit.cylinders = drive->caps.cylinders;
	track->unit.period_us = 60 * USEC_PER_SEC / drive->caps.rpm;

	track->cache.data = devm_kzalloc(chip->dev, 2 * largest_track_bytes(drive), GFP_KERNEL);
	if (!track->cache.data)
		return -ENOMEM;
	forget_disk(drive);
	chip->drives[drive->caps.unit] = &track->unit;
	return 0;
}

static const struct f011fd_ops track_ops = {
	.add_drive	= add_drive,
	.start		= f011fd_track_start,
	.sense		= f011fd_track_sense,
	.identify	= f011fd_identify,
	.check_format	= check_format,
	.use_format	= use_format,
	.transfer	= f011fd_track_transfer,
	.rest		= f011fd_track_rest,
	.blink		= f011fd_track_blink,
	.format		= format,
	.read_sectors	= f011fd_raw_read_sectors,
	.read_track	= f011fd_raw_read_track,
	.time_index	= f011fd_raw_time_index,
};

int f011fd_add_chip(struct chip *chip, unsigned int units)
{
	struct track_host *track = devm_kzalloc(chip->dev, sizeof(*track), GFP_KERNEL);
	struct f011fd_host *host;

	if (!track)
		return -ENOMEM;
	track->chip = chip;
	host = f011fd_host_alloc(chip->dev, &track_ops, track);
	if (!host)
		return -ENOMEM;
	host->polling = chip->polling;
	host->broken = chip->broken;
	chip->first_number = host->number * F011FD_UNITS;
	return f011fd_host_add(host, units);
}
