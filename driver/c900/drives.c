// SPDX-License-Identifier: GPL-2.0-only
/* What is known of a drive. No line can be read: all of it comes from the status of commands. */
#include "c900.h"
#include "format.h"

/* The read after the one that reports a change tells whether there is a disk. */
#define REFRESH_READS	2
/* A status may be this old, as a fresh one costs a command. */
#define STATUS_AGE_MS	1000
/* After a format, a good block is looked for on cylinders this far apart. Each miss costs 1 s. */
#define TRIAL_CYLINDERS	20

static struct c900_command trial_read(struct f011fd_drive *drive, u32 block)
{
	return (struct c900_command){ C900_READ, block, 1, c900_of(drive)->memory->scratch };
}

static enum f011fd_cause try_block(struct f011fd_drive *drive, u32 block)
{
	struct c900_command command = trial_read(drive, block);

	return f011fd_c900_run(drive, &command);
}

static enum f011fd_cause refresh(struct f011fd_drive *drive)
{
	struct c900_unit *unit = drive->priv;
	enum f011fd_cause cause = F011FD_DISK_GONE;
	unsigned int i;

	for (i = 0; i < REFRESH_READS && cause == F011FD_DISK_GONE; i++) {
		cause = try_block(drive, unit->good_block);
		if (!unit->lines.disk_in)
			break;
	}
	return cause == F011FD_CONTROLLER ? cause : F011FD_OK;
}

static enum f011fd_cause c900_sense(struct f011fd_drive *drive, enum f011fd_sensing why,
				    struct f011fd_lines *lines)
{
	struct c900_unit *unit = drive->priv;
	bool old = !time_is_after_jiffies(unit->heard_at + msecs_to_jiffies(STATUS_AGE_MS));

	if (why == F011FD_SENSE_OPEN || (why == F011FD_SENSE_STATUS && old)) {
		enum f011fd_cause cause = refresh(drive);

		if (cause)
			return cause;
	}
	f011fd_c900_collect(c900_of(drive));
	*lines = unit->lines;
	unit->lines.changed = false;
	return F011FD_OK;
}

/* The one format, which is taken to be the shorter until the firmware has shown otherwise. */
static struct f011fd_format format_of(const struct f011fd_drive *drive)
{
	struct f011fd_format format = c900_format;

	format.cylinders = c900_of(drive)->cylinders ?: C900_EPROM_CYLINDERS;
	return format;
}

/*
 * Read the first block that only the longer disk has. A firmware that looks for
 * it on the disk has it. One that finds no sync may not have looked at the number.
 */
static enum f011fd_cause find_size(struct f011fd_drive *drive)
{
	struct c900_command command = trial_read(drive, f011fd_first_block(&c900_format,
									   C900_EPROM_CYLINDERS));
	enum f011fd_cause cause = f011fd_c900_run(drive, &command);
	struct c900 *chip = c900_of(drive);

	if (cause && !c900_is_block_error(cause))
		return cause;
	if (command.status == C900_PAST_END)
		chip->cylinders = C900_EPROM_CYLINDERS;
	else if (command.status != C900_NO_SYNC)
		chip->cylinders = c900_format.cylinders;
	return F011FD_OK;
}

/* A disk has the format if any of these blocks can be read. */
static enum f011fd_cause c900_identify(struct f011fd_drive *drive, struct f011fd_format *format)
{
	static const u16 samples[] = { 0, 88, 1196 };
	struct c900_unit *unit = drive->priv;
	enum f011fd_cause cause;
	unsigned int i;

	if (!c900_of(drive)->cylinders) {
		cause = find_size(drive);
		if (cause)
			return cause;
	}
	*format = format_of(drive);
	for (i = 0; i < ARRAY_SIZE(samples); i++) {
		cause = try_block(drive, samples[i]);
		if (!cause)
			unit->good_block = samples[i];
		if (!c900_is_block_error(cause))
			return cause;
	}
	f011fd_log(notice, drive,
		   "no sector found: the disk may be blank, not GCR, or not in the drive\n");
	return F011FD_NO_ID;
}

static const char *c900_check_format(const struct f011fd_drive *drive,
				     const struct f011fd_format *format)
{
	struct f011fd_format only = format_of(drive);

	if (memcmp(format, &only, sizeof(only)))
		return "this drive has only c900, on the cylinders that its firmware uses";
	return NULL;
}

static void c900_use_format(struct f011fd_drive *drive)
{
	struct c900_unit *unit = drive->priv;

	if (drive->source == F011FD_SOURCE_NONE)
		unit->good_block = 0;
}

/*
 * A format leaves both sides alike, so reading them cannot show that it reached both. A
 * verified write can: change a block that can be read, and change it back.
 */
static enum f011fd_cause check_both_sides(struct f011fd_drive *drive)
{
	struct c900 *chip = c900_of(drive);
	struct f011fd_batch *batch = &chip->trial_write;
	unsigned int i, cylinder = 0;
	enum f011fd_cause cause;
	u32 block;

	do {
		block = f011fd_first_block(&c900_format, cylinder);
		cause = try_block(drive, block);
		cylinder += TRIAL_CYLINDERS;
	} while (c900_is_block_error(cause) && cylinder < C900_EPROM_CYLINDERS);
	for (i = 0; i < 2 && !cause; i++) {
		chip->memory->scratch[0] ^= 0xff;
		*batch = (struct f011fd_batch){
			.first = block,
			.wanted = BIT_ULL(0),
			.write = true,
			.data = chip->memory->scratch,
		};
		f011fd_c900_transfer(drive, batch);
		cause = batch->errors[0].cause;
	}
	return cause;
}

static enum f011fd_cause c900_format_disk(struct f011fd_drive *drive,
					  const struct f011fd_new_track *unused)
{
	struct c900_command command = { C900_FORMAT };
	enum f011fd_cause cause = f011fd_c900_run(drive, &command);

	if (cause)
		return cause;
	/* The format has wiped the block by which check_side_line() would judge a stuck line. */
	drive->side_stuck = false;
	drive->counters.tracks_written += format_of(drive).cylinders * c900_format.heads;
	return READ_ONCE(drive->switches.verify) ? check_both_sides(drive) : F011FD_OK;
}

/* The controller stops the motor by itself. */
static void c900_rest(struct f011fd_drive *drive)
{
	drive->motor_on = false;
}

static void c900_start(struct f011fd_drive *drive)
{
	struct c900_unit *unit = drive->priv;

	unit->lines.protected = false;
	drive->host->broken = false;
}

static int c900_add_drive(struct f011fd_drive *drive, struct fwnode_handle *node)
{
	struct f011fd_caps *caps = &drive->caps;

	drive->priv = &c900_of(drive)->units[caps->unit];
	strscpy(caps->controller, "c900", sizeof(caps->controller));
	caps->formatting = F011FD_FORMATS_WHOLE_DISK;
	caps->flags = F011FD_CAP_READ_SECTORS;
	caps->separators = BIT(F011FD_SEPARATOR_FC);
	caps->cylinders = c900_format.cylinders;
	caps->rpm = c900_format.rpm;
	return 0;
}

const struct f011fd_ops f011fd_c900_ops = {
	.add_drive	= c900_add_drive,
	.start		= c900_start,
	.sense		= c900_sense,
	.identify	= c900_identify,
	.check_format	= c900_check_format,
	.use_format	= c900_use_format,
	.transfer	= f011fd_c900_transfer,
	.rest		= c900_rest,
	.format		= c900_format_disk,
	.read_sectors	= f011fd_c900_read_sectors,
};
