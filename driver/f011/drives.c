// SPDX-License-Identifier: GPL-2.0-only
/* Selecting drives, reading their lines and stepping their heads. */
#include "f011.h"

/* The head may be a little past the last cylinder that the node admits to. */
#define RECALIBRATE_EXTRA_STEPS	6

/* Neither all ones nor all zeros, and no cylinder's number. */
#define ECHO_PATTERN	0xa5
#define SPIN_UP_LIMIT_US	2500000

#define HELD_BITS	(F011_CONTROL_LED | F011_CONTROL_MOTOR | F011_CONTROL_HEAD_LOAD)

static unsigned int selected_unit(const struct f011 *chip)
{
	return READ_ONCE(chip->control) & F011_CONTROL_UNIT;
}

static bool shows_change(const struct f011 *chip, u8 stat_b)
{
	bool inverted = chip->revision->early && selected_unit(chip);

	return !!(stat_b & F011_B_DSKCHG) != inverted;
}

bool f011_disk_gone(const struct f011fd_drive *drive, u8 stat_b)
{
	const struct f011 *chip = f011_of(drive);

	return !(stat_b & F011_B_DSKIN) || shows_change(chip, stat_b) ||
	       (chip->changed & BIT(drive->caps.unit));
}

/* A chip or a bus that has failed may read as anything, so TRACK must echo too. */
static enum f011fd_cause read_status(struct f011 *chip, u8 *stat_a, u8 *stat_b)
{
	if (f011_wait_idle(chip))
		return F011FD_CONTROLLER;
	f011_out(chip, F011_TRACK, ECHO_PATTERN);
	*stat_a = f011_stat_a(chip);
	*stat_b = f011_in(chip, F011_STAT_B);
	if (chip->needs_reset || (*stat_a & F011_A_BUSY) || (*stat_b & F011_B_WGATE) ||
	    f011_in(chip, F011_TRACK) != ECHO_PATTERN)
		return f011_failed(chip);
	return F011FD_OK;
}

/* Comes before every write and after every transfer. */
enum f011fd_cause f011_check_disk(const struct f011fd_drive *drive, bool write)
{
	u8 stat_a, stat_b;

	if (read_status(f011_of(drive), &stat_a, &stat_b))
		return F011FD_CONTROLLER;
	if (f011_disk_gone(drive, stat_b))
		return F011FD_DISK_GONE;
	return write && (stat_a & F011_A_PROT) ? F011FD_PROTECTED : F011FD_OK;
}

/* What a drive is to keep while others are selected. The LED follows the motor. */
static u8 held_bits(const struct f011 *chip, unsigned int unit)
{
	const struct f011fd_drive *drive = chip->base.host->drives[unit];
	u8 running = F011_CONTROL_MOTOR | (chip->revision->head_load ? F011_CONTROL_HEAD_LOAD : 0);

	if (!drive)
		return 0;
	return (drive->motor_on ? running : 0) | (drive->blinking ? F011_CONTROL_LED : 0);
}

static enum f011fd_cause send_control(struct f011 *chip, u8 control)
{
	if (control != READ_ONCE(chip->control))
		f011_set_control(chip, control);
	return f011_wait_idle(chip);
}

/* Deselecting a drive clears its DSKCHG, so that is saved at the last moment. */
static enum f011fd_cause switch_unit(struct f011 *chip, u8 control)
{
	unsigned int leaving = selected_unit(chip);
	unsigned long flags;

	if (f011_wait_idle(chip))
		return F011FD_CONTROLLER;
	local_irq_save(flags);
	if (shows_change(chip, f011_in(chip, F011_STAT_B)))
		chip->changed |= BIT(leaving);
	f011_set_control(chip, control);
	local_irq_restore(flags);
	return f011_wait_idle(chip);
}

/* A unit with no drive if there is one, and never @unit. */
static unsigned int spare_unit(const struct f011 *chip, unsigned int unit)
{
	unsigned int spare;

	for (spare = F011FD_UNITS; spare--;)
		if (!chip->base.host->drives[spare] && spare != unit)
			return spare;
	return unit ^ 1;
}

/*
 * Early revisions hand the new bits to the drive being left, so the change goes
 * by way of an absent drive, as in the C65 ROM. Where all eight are fitted, a
 * motor that should be off is left running rather than the reverse.
 */
static enum f011fd_cause leave_carefully(struct f011 *chip, unsigned int unit, u8 *bits)
{
	unsigned int leaving = selected_unit(chip), spare = spare_unit(chip, unit);
	u8 kept = held_bits(chip, leaving);

	if (!chip->base.host->drives[leaving] || kept == *bits)
		return F011FD_OK;
	if (!chip->base.host->drives[unit]) {
		*bits = kept;
		return F011FD_OK;
	}
	if (!chip->base.host->drives[spare])
		return switch_unit(chip, kept | spare);
	if (*bits & ~kept)
		chip->stray_motors |= BIT(leaving);
	*bits |= kept;
	return F011FD_OK;
}

static enum f011fd_cause select_unit(struct f011 *chip, unsigned int unit, u8 side)
{
	u8 bits = held_bits(chip, unit);
	enum f011fd_cause cause;

	if (unit != selected_unit(chip)) {
		if (chip->revision->early) {
			cause = leave_carefully(chip, unit, &bits);
			if (cause)
				return cause;
		}
		cause = switch_unit(chip, bits | side | unit);
		if (cause)
			return cause;
	}
	chip->stray_motors &= ~BIT(unit);
	return send_control(chip, held_bits(chip, unit) | side | unit);
}

/* Deselecting a drive clears its DSKCHG, and on some chips nothing else clears RNF. */
static enum f011fd_cause select_again(struct f011 *chip)
{
	u8 side = READ_ONCE(chip->control) & F011_CONTROL_SIDE;
	unsigned int unit = selected_unit(chip);
	enum f011fd_cause cause;

	cause = select_unit(chip, spare_unit(chip, unit), side);
	if (cause)
		return cause;
	return select_unit(chip, unit, side);
}

/* The datasheet has any command clear RNF. The ROM deselects the drive to do it. */
enum f011fd_cause f011_clear_rnf(struct f011 *chip)
{
	enum f011fd_cause cause;

	if (!(f011_stat_a(chip) & F011_A_RNF))
		return F011FD_OK;
	f011_issue(chip, F011_CAN, false);
	cause = f011_wait_idle(chip);
	if (cause || !(f011_stat_a(chip) & F011_A_RNF))
		return cause;
	return select_again(chip);
}

static void stop_stray_motors(struct f011 *chip)
{
	unsigned int unit;

	for (unit = 0; unit < F011FD_UNITS; unit++)
		if (held_bits(chip, unit))
			return;
	for (unit = 0; unit < F011FD_UNITS; unit++)
		if (chip->stray_motors & BIT(unit))
			select_unit(chip, unit, 0);
}

/* A search that cannot be cancelled ends only by index pulses, which need the motor. */
static void run_out_search(struct f011 *chip)
{
	u8 control = READ_ONCE(chip->control);

	if (!f011_lacks(chip, F011FD_FEATURE_CANCEL) || !(f011_stat_a(chip) & F011_A_BUSY) ||
	    !(f011_in(chip, F011_STAT_B) & F011_B_DSKIN))
		return;
	f011_set_control(chip, control | F011_CONTROL_MOTOR);
	f011_sleep_until_idle(chip, SPIN_UP_LIMIT_US + F011_SEARCH_LIMIT_US);
	f011_set_control(chip, control);
}

/* The chip's reset pin ends a command, but leaves CONTROL as it was. So does this. */
static enum f011fd_cause reset_if_needed(struct f011 *chip)
{
	enum f011fd_cause cause;

	if (!chip->needs_reset)
		return F011FD_OK;
	f011_out(chip, F011_TRACK, ECHO_PATTERN);
	f011_cancel(chip);
	run_out_search(chip);
	chip->needs_reset = false;
	f011_out(chip, F011_CLOCK, MFM_CLOCK_NORMAL);
	f011_set_control(chip, READ_ONCE(chip->control));
	cause = f011_wait_idle(chip);
	if (cause)
		return cause;
	return f011_clear_rnf(chip);
}

static enum f011fd_cause f011_select(const struct f011fd_drive *drive)
{
	struct f011 *chip = f011_of(drive);

	chip->accelerate = drive->switches.accelerate;
	/* Even a chip that does not answer may hear that a motor is to stop. */
	if (reset_if_needed(chip)) {
		f011_set_control(chip, (READ_ONCE(chip->control) & ~HELD_BITS) |
				       held_bits(chip, selected_unit(chip)));
		return F011FD_CONTROLLER;
	}
	stop_stray_motors(chip);
	return select_unit(chip, drive->caps.unit, drive->head ? F011_CONTROL_SIDE : 0);
}

static enum f011fd_cause sense_once(const struct f011fd_drive *drive, struct f011fd_lines *lines)
{
	struct f011 *chip = f011_of(drive);
	u8 stat_a, stat_b;

	if (f011_select(drive) || read_status(chip, &stat_a, &stat_b))
		return F011FD_CONTROLLER;
	if (shows_change(chip, stat_b) &&
	    (select_again(chip) || read_status(chip, &stat_a, &stat_b)))
		return F011FD_CONTROLLER;

	lines->disk_in = stat_b & F011_B_DSKIN;
	lines->protected = stat_a & F011_A_PROT;
	lines->changed = chip->changed & BIT(drive->caps.unit);
	chip->changed &= ~BIT(drive->caps.unit);
	return F011FD_OK;
}

static enum f011fd_cause f011_sense(const struct f011fd_drive *drive, struct f011fd_lines *lines)
{
	if (!sense_once(drive, lines))
		return F011FD_OK;
	/* The second try starts with a reset. */
	return sense_once(drive, lines);
}

static bool f011_at_track_0(const struct f011fd_drive *drive)
{
	struct f011 *chip = f011_of(drive);

	return (f011_stat_a(chip) & F011_A_TK0) && !chip->needs_reset;
}

static enum f011fd_cause f011_step(const struct f011fd_drive *drive, int cylinders)
{
	u8 command = cylinders > 0 ? F011_STIN : F011_STOUT;
	enum f011fd_cause cause = F011FD_OK;
	int steps;

	for (steps = abs(cylinders); steps && !cause; steps--)
		cause = f011_run_timed(f011_of(drive), command, drive->timing.step_us);
	return cause;
}

static enum f011fd_cause f011_recalibrate(const struct f011fd_drive *drive)
{
	unsigned int steps;

	for (steps = 0; !f011_at_track_0(drive); steps++) {
		enum f011fd_cause cause;

		if (steps == drive->caps.cylinders + RECALIBRATE_EXTRA_STEPS)
			return F011FD_NO_TRACK_0;
		cause = f011_step(drive, -1);
		if (cause)
			return cause;
	}
	return F011FD_OK;
}

static void f011_start(const struct f011fd_drive *drive)
{
	struct f011 *chip = f011_of(drive);

	chip->needs_reset = true;
	chip->index_period_us = 0;
	chip->trial_feed = NULL;
	chip->trial_buffered = false;
	if (!chip->base.host->broken)
		f011_select(drive);
}

static int f011_describe(struct f011fd_drive *drive, struct fwnode_handle *node)
{
	struct f011fd_caps *caps = &drive->caps;
	const struct f011 *chip = f011_of(drive);

	strscpy(caps->controller, chip->revision->name, sizeof(caps->controller));
	caps->formatting = F011FD_FORMATS_BY_STREAM;
	caps->flags = F011FD_CAP_READ_TRACK | (chip->has_index ? F011FD_CAP_INDEX : 0) |
		      (chip->revision->blinks ? F011FD_CAP_BLINK : 0);
	caps->separators = chip->revision->early ? BIT(F011FD_SEPARATOR_FC) :
						   GENMASK(F011FD_SEPARATORS - 1, 0);
	caps->rates = F011FD_RATE_250;
	caps->rpm = 300;
	return 0;
}

const struct chip_ops f011_ops = {
	.describe	= f011_describe,
	.start		= f011_start,
	.sense		= f011_sense,
	.select		= f011_select,
	.step		= f011_step,
	.recalibrate	= f011_recalibrate,
	.at_track_0	= f011_at_track_0,
	.move		= f011_move,
	.write_track	= f011_write_track,
	.read_track	= f011_read_track,
	.time_index	= f011_time_index,
};
