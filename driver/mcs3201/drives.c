// SPDX-License-Identifier: GPL-2.0-only
/* Telling drives apart, selecting them, reading their lines and stepping their heads. */
#include "../board/property.h"
#include "mcs3201.h"

#define RECALIBRATE_STEPS	77	/* after which the chip gives up */
#define SEEK_END_US		60	/* from the last step's own time */
#define SEEK_POLL_US		500
#define SEEK_SLACK_US		10000
#define SWITCHES_A_DRIVE	2

struct drive_type {
	const char *name;
	u32 cylinders;
	u32 rpm;
	u32 rates;
};

/* By the value of a drive's two switches, of which the first is the low bit. */
static const struct drive_type drive_types[] = {
	{ "360k", 40, 300, F011FD_RATE_250 },
	{ "1200k", 80, 360, F011FD_RATE_300 | F011FD_RATE_500 },
	{ "720k", 80, 300, F011FD_RATE_250 },
	{ "1440k", 80, 300, F011FD_RATE_250 | F011FD_RATE_500 },
};

/* The selected drive's change line has been seen active since it was last sensed. */
bool f011fd_mcs_disk_gone(const struct f011fd_drive *drive)
{
	struct mcs3201 *chip = mcs_of(drive);

	if (mcs_in(chip, MCS_CHANGE) & MCS_CHANGE_DSKCHG)
		chip->changed |= BIT(drive->caps.unit);
	return chip->changed & BIT(drive->caps.unit);
}

/* As on a PC, a select line may be active only with its motor's: @listen sees to that. */
static void address(const struct f011fd_drive *drive, bool listen)
{
	struct mcs3201 *chip = mcs_of(drive);
	u8 output = (chip->output & MCS_OUTPUT_RUN) | drive->caps.unit;
	unsigned int unit;

	for (unit = 0; unit < MCS_UNITS; unit++) {
		const struct f011fd_drive *other = chip->base.host->drives[unit];

		if (other && (other->motor_on || (listen && other == drive)))
			output |= MCS_OUTPUT_MOTOR(unit);
	}
	f011fd_mcs_set_output(chip, output);
}

/* The head is chosen by each command. */
static enum f011fd_cause mcs_select(const struct f011fd_drive *drive)
{
	mcs_of(drive)->list.rate_kbps = 0;
	address(drive, false);
	return F011FD_OK;
}

static enum f011fd_cause begin(const struct f011fd_drive *drive)
{
	enum f011fd_cause cause = f011fd_mcs_wake(mcs_of(drive));

	address(drive, true);
	return cause;
}

static enum f011fd_cause end(const struct f011fd_drive *drive, enum f011fd_cause cause)
{
	address(drive, false);
	return cause;
}

static enum f011fd_cause read_st3(const struct f011fd_drive *drive, u8 *st3)
{
	const u8 command[] = { MCS_SENSE_DRIVE, mcs_place(drive) };
	struct mcs3201 *chip = mcs_of(drive);

	if (begin(drive) || f011fd_mcs_send(chip, command, sizeof(command)) ||
	    f011fd_mcs_take_result(chip) != 1 || (chip->result[0] & MCS_UNIT) != drive->caps.unit)
		return f011fd_mcs_failed(chip);
	*st3 = chip->result[0];
	return F011FD_OK;
}

static enum f011fd_cause mcs_sense(const struct f011fd_drive *drive, struct f011fd_lines *lines)
{
	struct mcs3201 *chip = mcs_of(drive);
	u8 st3;

	/* The second try starts with a reset. */
	if (read_st3(drive, &st3) && read_st3(drive, &st3))
		return end(drive, F011FD_CONTROLLER);
	lines->protected = st3 & MCS_ST3_WP;
	lines->disk_in = !(mcs_in(chip, MCS_CHANGE) & MCS_CHANGE_DSKCHG);
	lines->changed = lines->disk_in && (chip->changed & BIT(drive->caps.unit));
	chip->changed &= ~BIT(drive->caps.unit);
	return end(drive, F011FD_OK);
}

static bool mcs_at_track_0(const struct f011fd_drive *drive)
{
	u8 st3;

	return !end(drive, read_st3(drive, &st3)) && (st3 & MCS_ST3_T0);
}

/* Returns as f011fd_mcs_sense_interrupt(). Any step may clear the change line, so it is watched. */
static unsigned int await_seek(const struct f011fd_drive *drive, unsigned int least_steps,
			       unsigned int most_steps)
{
	struct mcs3201 *chip = mcs_of(drive);
	u32 step_us = drive->timing.step_us;
	ktime_t due = chip_from_now(least_steps * step_us + SEEK_END_US);
	/* The chip's steps are up to 2 ms longer than was asked. */
	ktime_t deadline = chip_from_now(2 * most_steps * (step_us + USEC_PER_MSEC) +
					 SEEK_SLACK_US);
	unsigned int count = 1;
	bool over = false;

	f011fd_mcs_begin_wait(chip);
	while (count == 1 && !over) {
		ktime_t next_step = chip_from_now(step_us);
		ktime_t poll_at = min(max(due, chip_from_now(SEEK_POLL_US)), next_step);
		bool fired = f011fd_mcs_sleep(chip, poll_at, next_step);

		over = chip_past(deadline);
		f011fd_mcs_disk_gone(drive);
		if (fired || chip_past(due))
			count = f011fd_mcs_sense_interrupt(chip);
	}
	f011fd_mcs_end_wait(chip, count == 2);
	return count;
}

static enum f011fd_cause run_seek(const struct f011fd_drive *drive, const u8 *command,
				  unsigned int bytes, unsigned int least_steps,
				  unsigned int most_steps)
{
	struct mcs3201 *chip = mcs_of(drive);

	f011fd_mcs_disk_gone(drive);
	if (f011fd_mcs_specify(chip, drive->timing.step_us) || f011fd_mcs_send(chip, command, bytes))
		return F011FD_CONTROLLER;
	if (await_seek(drive, least_steps, most_steps) != 2 ||
	    (chip->result[MCS_ST0] & (MCS_ST0_INVALID | MCS_ST0_SE | MCS_UNIT)) !=
	    (MCS_ST0_SE | drive->caps.unit))
		return f011fd_mcs_failed(chip);
	chip->cylinders[drive->caps.unit] = chip->result[MCS_PCN];
	return F011FD_OK;
}

static enum f011fd_cause recalibrate(const struct f011fd_drive *drive)
{
	const u8 command[] = { MCS_RECALIBRATE, drive->caps.unit };
	unsigned int steps;

	for (steps = 0; steps <= drive->caps.cylinders; steps += RECALIBRATE_STEPS) {
		if (run_seek(drive, command, sizeof(command), 0, RECALIBRATE_STEPS))
			return F011FD_CONTROLLER;
		if (!(mcs_of(drive)->result[MCS_ST0] & MCS_ST0_ABNORMAL))
			return F011FD_OK;
	}
	return F011FD_NO_TRACK_0;
}

static enum f011fd_cause mcs_recalibrate(const struct f011fd_drive *drive)
{
	enum f011fd_cause cause = begin(drive);

	if (!cause)
		cause = recalibrate(drive);
	return end(drive, cause);
}

static enum f011fd_cause seek_by(const struct f011fd_drive *drive, int cylinders)
{
	struct mcs3201 *chip = mcs_of(drive);
	u8 target = chip->cylinders[drive->caps.unit] + cylinders;
	const u8 command[] = { MCS_SEEK, drive->caps.unit, target };

	if (run_seek(drive, command, sizeof(command), abs(cylinders), abs(cylinders)) ||
	    chip->result[MCS_PCN] != target || (chip->result[MCS_ST0] & MCS_ST0_ABNORMAL))
		return f011fd_mcs_failed(chip);
	return F011FD_OK;
}

static enum f011fd_cause mcs_step(const struct f011fd_drive *drive, int cylinders)
{
	enum f011fd_cause cause;

	/* The chip will not step out past where it was last reset, except to track 0. */
	if (mcs_of(drive)->cylinders[drive->caps.unit] + cylinders < 0)
		return F011FD_OFF_CYLINDER;
	cause = begin(drive);
	if (!cause)
		cause = seek_by(drive, cylinders);
	return end(drive, cause);
}

static void mcs_start(const struct f011fd_drive *drive)
{
	f011fd_mcs_cancel(mcs_of(drive));
	address(drive, false);
}

static const struct drive_type *type_of(const struct f011fd_drive *drive,
					struct fwnode_handle *node)
{
	unsigned int i, switches = U8_MAX;
	const char *name;

	if (!fwnode_property_read_string(node, "motorola,drive-type", &name)) {
		for (i = 0; i < ARRAY_SIZE(drive_types); i++)
			if (!strcmp(name, drive_types[i].name))
				return &drive_types[i];
		return NULL;
	}
	if (device_property_present(drive->host->dev, "motorola,drive-type-switches"))
		switches = mcs_in(mcs_of(drive), MCS_INPUT);
	return &drive_types[(switches >> SWITCHES_A_DRIVE * drive->caps.unit) %
			    ARRAY_SIZE(drive_types)];
}

static int mcs_describe(struct f011fd_drive *drive, struct fwnode_handle *node)
{
	struct f011fd_caps *caps = &drive->caps;
	const struct drive_type *type = type_of(drive, node);
	struct device *dev = drive->host->dev;

	if (!type)
		return dev_err_probe(dev, -EINVAL,
				     "%pfw: \"motorola,drive-type\" must be 360k, 720k, 1200k or 1440k\n",
				     node);
	strscpy(caps->controller, "mcs3201", sizeof(caps->controller));
	caps->formatting = F011FD_FORMATS_BY_IDS;
	caps->flags = F011FD_CAP_INDEX | F011FD_CAP_DATA_MARKS;
	caps->separators = BIT(F011FD_SEPARATOR_FC);
	caps->rates = type->rates;
	caps->rpm = type->rpm;
	if (!fwnode_property_present(node, "cylinders"))
		caps->cylinders = type->cylinders;
	drive->no_disk_in = true;
	return f011fd_property(dev, node, "step-time-us", 1000, MCS_LONGEST_STEP_US,
			       &drive->timing.step_us);
}

const struct chip_ops f011fd_mcs3201_ops = {
	.describe	= mcs_describe,
	.start		= mcs_start,
	.sense		= mcs_sense,
	.select		= mcs_select,
	.step		= mcs_step,
	.recalibrate	= mcs_recalibrate,
	.at_track_0	= mcs_at_track_0,
	.move		= f011fd_mcs_move,
	.write_track	= f011fd_mcs_write_track,
};
