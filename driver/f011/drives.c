// SPDX-License-Identifier: GPL-2.0-only
/* Selecting drives, reading their lines and stepping their heads; and how a command ended. */
#include "f011.h"

/* The head may be a little past the last cylinder that the node admits to. */
#define RECALIBRATE_EXTRA_STEPS	6
/* Neither all ones nor all zeros. */
#define ECHO_PATTERN		0xa5
#define SPIN_UP_LIMIT_US	2500000

#define HELD_BITS	(F011_CONTROL_LED | F011_CONTROL_MOTOR | F011_CONTROL_HEAD_LOAD)

static unsigned int selected_unit(const struct f011 *chip)
{
	return READ_ONCE(chip->control) & F011_CONTROL_UNIT;
}

static bool is_fitted(const struct f011 *chip, unsigned int unit)
{
	return chip->base.host->drives[unit];
}

/*
 * Say whether the selected drive has a disk, and whether it shows a change, which
 * is saved. Deselecting a drive clears its DSKCHG. On a PC's cable a step does, if
 * there is a disk, and nothing else shows that there is one.
 */
static bool read_disk_lines(struct f011 *chip, bool *changed)
{
	u8 stat_b = f011fd_bus_poll(&chip->bus, F011_STAT_B, F011_B_DSKIN | F011_B_DSKCHG);
	bool inverted = chip->design->early && selected_unit(chip);

	*changed = !!(stat_b & F011_B_DSKCHG) != inverted;
	if (*changed)
		chip->changed |= BIT(selected_unit(chip));
	return chip->design->pc_cable ? !*changed : stat_b & F011_B_DSKIN;
}

/* For use during a command. */
bool f011_disk_gone(struct f011 *chip)
{
	bool changed;

	return !read_disk_lines(chip, &changed) || (chip->changed & BIT(selected_unit(chip)));
}

/*
 * The selected drive's lines as they are now. A chip or a bus that has failed may
 * read as anything, so SECTOR must echo too.
 *
 * The bits of one read may be from different moments. So the errors of the command
 * that has ended are taken here, from a later read than the first to show BUSY low.
 */
enum f011fd_cause f011_read_lines(struct f011 *chip, struct f011fd_lines *lines, bool *track_0)
{
	u8 stat_a, control = READ_ONCE(chip->control);
	bool asleep = chip->design->pc_cable && !(control & F011_CONTROL_MOTOR);

	if (asleep) {
		f011_out(chip, F011_STEP, 1);
		f011_issue(chip, F011_TIME, false);
	}
	if (f011_wait_idle(chip))
		return F011FD_CONTROLLER;
	f011_out(chip, F011_SECTOR, ECHO_PATTERN);
	stat_a = f011_poll(chip, F011_A_ERRORS | F011_A_PROT | F011_A_TK0);
	lines->disk_in = read_disk_lines(chip, &lines->changed);
	lines->protected = stat_a & F011_A_PROT;
	if (track_0)
		*track_0 = stat_a & F011_A_TK0;
	if (asleep)
		f011_set_control(chip, control);
	if (chip->needs_reset || (stat_a & F011_A_BUSY) ||
	    f011_in(chip, F011_SECTOR) != ECHO_PATTERN)
		return f011_failed(chip);
	return F011FD_OK;
}

/* Comes before every write and after every transfer. */
enum f011fd_cause f011_check_disk(struct f011 *chip, bool write)
{
	struct f011fd_lines lines;

	if (f011_read_lines(chip, &lines, NULL))
		return F011FD_CONTROLLER;
	if (!lines.disk_in || (chip->changed & BIT(selected_unit(chip))))
		return F011FD_DISK_GONE;
	return write && lines.protected ? F011FD_PROTECTED : F011FD_OK;
}

/* What a drive is to keep while others are selected. The LED follows the motor. */
static u8 held_bits(const struct f011 *chip, unsigned int unit)
{
	const struct f011fd_drive *drive = chip->base.host->drives[unit];
	u8 running = F011_CONTROL_MOTOR | (chip->design->head_load ? F011_CONTROL_HEAD_LOAD : 0);

	if (!drive)
		return 0;
	return (drive->motor_on ? running : 0) | (drive->blinking ? F011_CONTROL_LED : 0);
}

/* The DSKCHG of the drive that is left is saved at the last moment. */
static enum f011fd_cause switch_unit(struct f011 *chip, u8 control)
{
	unsigned long flags;
	bool changed;

	if (f011_wait_idle(chip))
		return F011FD_CONTROLLER;
	if (chip->design->pc_cable && (READ_ONCE(chip->control) & F011_CONTROL_MOTOR))
		chip->stopped_motors |= BIT(selected_unit(chip));
	local_irq_save(flags);
	read_disk_lines(chip, &changed);
	f011_set_control(chip, control);
	local_irq_restore(flags);
	return f011_wait_idle(chip);
}

/* A unit with no drive if there is one, and never @unit. */
static unsigned int spare_unit(const struct f011 *chip, unsigned int unit)
{
	unsigned int spare;

	for (spare = F011FD_UNITS; spare--;)
		if (!is_fitted(chip, spare) && spare != unit)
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

	if (!is_fitted(chip, leaving) || kept == *bits)
		return F011FD_OK;
	if (!is_fitted(chip, unit)) {
		*bits = kept;
		return F011FD_OK;
	}
	if (!is_fitted(chip, spare))
		return switch_unit(chip, kept | spare);
	if (*bits & ~kept)
		chip->stray_motors |= BIT(leaving);
	*bits |= kept;
	return F011FD_OK;
}

static enum f011fd_cause select_unit(struct f011 *chip, unsigned int unit, u8 side)
{
	u8 bits = held_bits(chip, unit), control = bits | side | unit;
	enum f011fd_cause cause;

	if (unit != selected_unit(chip)) {
		if (chip->design->early) {
			cause = leave_carefully(chip, unit, &bits);
			if (cause)
				return cause;
		}
		cause = switch_unit(chip, bits | side | unit);
		if (cause)
			return cause;
	}
	chip->stray_motors &= ~BIT(unit);
	if (control != READ_ONCE(chip->control))
		f011_set_control(chip, control);
	return f011_wait_idle(chip);
}

/* The track layer does not know of a motor that stopped while another drive was selected. */
static void await_stopped_motor(struct f011 *chip)
{
	const struct f011fd_drive *drive = chip->drive;

	if ((chip->stopped_motors & BIT(drive->caps.unit)) && drive->motor_on)
		f011_sleep(chip, chip_from_now(drive->timing.spin_up_ms * USEC_PER_MSEC));
	chip->stopped_motors &= ~BIT(drive->caps.unit);
}

static enum f011fd_cause select_again(struct f011 *chip)
{
	u8 side = READ_ONCE(chip->control) & F011_CONTROL_SIDE;
	unsigned int unit = selected_unit(chip);

	return select_unit(chip, spare_unit(chip, unit), side) ?: select_unit(chip, unit, side);
}

/* The datasheet has any command clear RNF and CRC. The ROM deselects the drive to do it. */
enum f011fd_cause f011_clear_errors(struct f011 *chip)
{
	enum f011fd_cause cause;

	if (!(f011_poll(chip, F011_A_ERRORS) & F011_A_ERRORS))
		return F011FD_OK;
	f011_issue(chip, F011_CAN, false);
	cause = f011_wait_idle(chip);
	if (cause || !(f011_poll(chip, F011_A_ERRORS) & F011_A_ERRORS))
		return cause;
	cause = select_again(chip);
	await_stopped_motor(chip);
	return cause;
}

/*
 * Say how a transfer ended, and leave the chip ready for the next. @waited is what
 * went wrong in waiting for it. Whatever was read may have come from another disk,
 * so that is said first.
 */
enum f011fd_cause f011_verdict(struct f011 *chip, enum f011fd_cause waited, bool write)
{
	enum f011fd_cause cause;
	u8 errors;

	f011_release_cpu(chip);
	if (waited == F011FD_CONTROLLER)
		return waited;
	f011_finish(chip);
	cause = f011_check_disk(chip, write) ?: waited;
	errors = chip->errors;
	if (cause == F011FD_CONTROLLER || (errors && f011_clear_errors(chip)))
		return F011FD_CONTROLLER;
	if (cause || !errors)
		return cause;
	return (errors & F011_A_CRC) && !write ? F011FD_BAD_CRC : F011FD_NO_ID;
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

	if (!f011_lacks(chip, F011FD_FEATURE_CANCEL) || !(f011_poll(chip, 0) & F011_A_BUSY) ||
	    !(f011_in(chip, F011_STAT_B) & F011_B_DSKIN))
		return;
	f011_set_control(chip, control | F011_CONTROL_MOTOR);
	f011_sleep_until_idle(chip, SPIN_UP_LIMIT_US + f011_search_limit_us(chip));
	f011_set_control(chip, control);
}

/* The chip's reset pin ends a command, but leaves CONTROL as it was. So does this. */
static enum f011fd_cause reset(struct f011 *chip)
{
	f011_cancel(chip);
	run_out_search(chip);
	f011_out(chip, F011_SECTOR, ECHO_PATTERN);
	chip->needs_reset = false;
	f011_out(chip, F011_CLOCK, MFM_CLOCK_NORMAL);
	f011_set_control(chip, READ_ONCE(chip->control));
	return f011_wait_idle(chip) ?: f011_clear_errors(chip);
}

static enum f011fd_cause select_drive(const struct f011fd_drive *drive)
{
	struct f011 *chip = f011_of(drive);

	chip->drive = drive;
	/* Even a chip that does not answer may hear that a motor is to stop. */
	if (chip->needs_reset && reset(chip)) {
		f011_set_control(chip, (READ_ONCE(chip->control) & ~HELD_BITS) |
				       held_bits(chip, selected_unit(chip)));
		return F011FD_CONTROLLER;
	}
	stop_stray_motors(chip);
	return select_unit(chip, drive->caps.unit, drive->head ? F011_CONTROL_SIDE : 0);
}

enum f011fd_cause f011_select(const struct f011fd_drive *drive)
{
	enum f011fd_cause cause = select_drive(drive);

	if (!cause)
		await_stopped_motor(f011_of(drive));
	return cause;
}

void f011_start(const struct f011fd_drive *drive)
{
	struct f011 *chip = f011_of(drive);

	chip->drive = drive;
	chip->needs_reset = true;
	chip->index_period_us = 0;
	if (!drive->host->broken)
		f011_select(drive);
}

static enum f011fd_cause sense_once(const struct f011fd_drive *drive, struct f011fd_lines *lines)
{
	struct f011 *chip = f011_of(drive);

	if (select_drive(drive) || f011_read_lines(chip, lines, NULL))
		return F011FD_CONTROLLER;
	if (lines->changed && !chip->design->pc_cable &&
	    (select_again(chip) || f011_read_lines(chip, lines, NULL)))
		return F011FD_CONTROLLER;
	lines->changed = chip->changed & BIT(drive->caps.unit);
	chip->changed &= ~BIT(drive->caps.unit);
	return F011FD_OK;
}

/* The second try starts with a reset. */
enum f011fd_cause f011_sense(const struct f011fd_drive *drive, struct f011fd_lines *lines)
{
	return sense_once(drive, lines) ? sense_once(drive, lines) : F011FD_OK;
}

bool f011_at_track_0(const struct f011fd_drive *drive)
{
	struct f011fd_lines lines;
	bool track_0;

	return !f011_read_lines(f011_of(drive), &lines, &track_0) && track_0;
}

enum f011fd_cause f011_step(const struct f011fd_drive *drive, int cylinders)
{
	u8 command = cylinders > 0 ? F011_STIN : F011_STOUT;
	enum f011fd_cause cause = F011FD_OK;
	struct f011 *chip = f011_of(drive);
	struct f011fd_lines lines;
	int steps;

	for (steps = abs(cylinders); steps && !cause; steps--) {
		/* Save the change line, which the step clears. */
		if (chip->design->pc_cable)
			cause = f011_read_lines(chip, &lines, NULL);
		if (!cause)
			cause = f011_run_timed(chip, command, drive->timing.step_us);
	}
	return cause;
}

enum f011fd_cause f011_recalibrate(const struct f011fd_drive *drive)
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
