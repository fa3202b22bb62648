// SPDX-License-Identifier: GPL-2.0-only
/*
 * Fixed measurements for f011-ctl selftest, which does the diagnosis. What they find
 * out about the chip is named as the model's properties. Only measure_scratch() writes.
 */
#include "../chip/measure.h"
#include "wiring.h"

#define TIMED_COMMAND_US	1000
#define INTERRUPT_LIMIT_US	20000
/* Longer than any index pulse, and shorter than the time between two. */
#define PULSE_LIMIT_US		20000
#define NUDGE_STEPS		2
#define POLL_US			100
/* From an ID's mark to its data, and how much more is allowed for the spindle to waver. */
#define ID_TO_DATA_US		1500
#define SLACK_US		1500
#define SLOWEST_SETTLING_US	150000
#define SETTLING_ERROR_US	1000
/* A head is called slow only if it misses its sector this often. */
#define SETTLING_TRIES		2

/* STAT A in the low byte, and STAT B in the high one. */
#define STAT_B(bits)		((bits) << BITS_PER_BYTE)

/**
 * struct observed - what showed around a command
 * @idle: the status before it
 * @busy: every bit that was set while it ran
 * @data_at: when RDREQ was first seen; else 0
 */
struct observed {
	u16 idle;
	u16 busy;
	ktime_t data_at;
};

#define report_array(report, name, array) do { \
	size_t at; \
	chip_report(report, name); \
	for (at = 0; at < ARRAY_SIZE(array); at++) \
		chip_report(report, " %u", (array)[at]); \
	chip_report(report, "\n"); \
} while (0)

/* 0 for a flag that never shows, 1 for one that works, and 2 for one that is stuck. */
static void report_flag(struct chip_report *report, const char *name, const struct observed *seen,
			u16 flag)
{
	chip_report(report, "%s-flag %d\n", name, seen->idle & flag ? 2 : !!(seen->busy & flag));
}

static u16 read_status(struct f011 *chip)
{
	return STAT_B(f011_in(chip, F011_STAT_B)) | f011_poll(chip, U8_MAX);
}

static enum f011fd_cause measure_bus(struct chip_report *report)
{
	struct f011 *chip = f011_of(report->drive);
	struct f011_bus bus;
	struct f011_ram ram;

	f011_measure_bus(chip, &bus);
	chip->changed = U8_MAX;
	chip_report(report, "access-ns %u %u\n", chip->bus.access_ns, F011_SLOWEST_ACCESS_NS);
	chip_report(report, "format-access-ns %u %u\n", f011_format_access_ns(chip),
		    F011_FORMAT_ACCESS_NS);
	chip_report(report, "swapped-address %u\n", bus.swapped_address);
	report_array(report, "track-echo", bus.echo[0]);
	report_array(report, "clock-echo", bus.echo[1]);
	report_array(report, "aliases", bus.aliases);
	chip_report(report, "control-busy %d\nbusy-bits %u\nround-trip-us %u\nclears %d\n",
		    bus.control_busy, bus.busy_bits, bus.round_trip_us, bus.clears);
	report_array(report, "weight-us", bus.weight_us);
	if (bus.stage != F011_BUS_GOOD)
		return F011FD_OK;
	f011_measure_ram(chip, &ram);
	chip_report(report, "ram-bad-bytes %u\nram-bad-bits %u\nram-first-address %u\n",
		    ram.bad_bytes, ram.bad_bits, ram.first_address);
	return F011FD_OK;
}

static void start_timer(struct f011 *chip, u8 command)
{
	f011_out(chip, F011_STEP, TIMED_COMMAND_US * NSEC_PER_USEC / F011_STEP_TICK_NS);
	f011_rest_before_clearing(chip);
	f011_issue(chip, command, false);
}

/*
 * Even where the driver has given up on the interrupt, or is told not to use it. The
 * lock keeps the handler from clearing the flag before it has been looked at.
 */
static void measure_interrupt(struct f011 *chip, struct chip_report *report)
{
	struct observed seen = { .idle = read_status(chip) };
	u8 control = READ_ONCE(chip->control);
	unsigned long flags;

	start_timer(chip, F011_TIME);
	raw_spin_lock_irqsave(&chip->lock, flags);
	chip->control |= F011_CONTROL_IRQ;
	f011_out(chip, F011_CONTROL, chip->control);
	f011_out(chip, F011_COMMAND, F011_TIME);
	f011_spin_until_idle(chip, 2 * TIMED_COMMAND_US);
	seen.busy = read_status(chip);
	raw_spin_unlock_irqrestore(&chip->lock, flags);
	f011_sleep(chip, chip_from_now(INTERRUPT_LIMIT_US));
	if (chip->irq)
		chip_report(report, "interrupt %d\n", READ_ONCE(chip->fired));
	report_flag(report, "irq", &seen, STAT_B(F011_B_IRQ));
	f011_set_control(chip, control);
	f011_wait_idle(chip);
}

static bool index_flag_falls(struct f011 *chip)
{
	if (!(f011_in(chip, F011_STAT_B) & F011_B_INDEX))
		return true;
	f011_sleep(chip, chip_from_now(PULSE_LIMIT_US));
	return !(f011_in(chip, F011_STAT_B) & F011_B_INDEX);
}

static bool step_reads_back(struct f011 *chip)
{
	f011_out(chip, F011_STEP, 0x5a);
	return f011_in(chip, F011_STEP) == 0x5a;
}

/* TIME with NOBUF is in the datasheet's table, is harmless, and is not one of the ROM's. */
static bool obeys_other_commands(struct f011 *chip)
{
	unsigned long flags;
	bool started;

	local_irq_save(flags);
	start_timer(chip, F011_TIME | F011_NOBUF);
	started = !f011_spin_until_idle(chip, TIMED_COMMAND_US / 2);
	local_irq_restore(flags);
	f011_sleep_until_idle(chip, INTERRUPT_LIMIT_US);
	return started;
}

static bool unbuffered_bytes_use_ram(struct f011 *chip)
{
	f011_rewind(chip);
	f011_put(chip, 0);
	f011_clear_pointers(chip);
	f011_put(chip, U8_MAX);
	f011_rewind(chip);
	return f011_take(chip);
}

static void measure_absent_drive(struct f011 *chip, struct chip_report *report)
{
	unsigned int unit = F011FD_UNITS - 1;

	while (unit && chip->base.host->drives[unit])
		unit--;
	if (!unit)
		return;
	f011_set_control(chip, unit);
	f011_wait_idle(chip);
	chip_report(report, "absent-track0 %d\n", !!(f011_in(chip, F011_STAT_A) & F011_A_TK0));
	chip->changed = U8_MAX;
}

static enum f011fd_cause measure_chip(struct chip_report *report)
{
	struct f011 *chip = f011_of(report->drive);
	u32 period_ns = 0;

	measure_interrupt(chip, report);
	chip_report(report, "index-flag %d\n", index_flag_falls(chip));
	chip_report(report, "read-back %d\n", step_reads_back(chip));
	chip_report(report, "other-commands %d\n", obeys_other_commands(chip));
	chip_report(report, "nobuf-ram %d\n", unbuffered_bytes_use_ram(chip));

	/* Only the simulator has pulses once the spindle has coasted to a stop. */
	f011_sleep(chip, chip_from_now(report->drive->timing.spin_up_ms * USEC_PER_MSEC));
	f011_time_pulses(chip, !chip->has_index || f011_has(chip, F011FD_FEATURE_CANCEL),
			 &period_ns);
	chip_report(report, "idle-index-ns %u\n", period_ns);
	measure_absent_drive(chip, report);
	return F011FD_OK;
}

static bool disk_is_in(struct f011 *chip)
{
	struct f011fd_lines lines;

	return !f011_read_lines(chip, &lines, NULL) && lines.disk_in;
}

/*
 * Without index pulses a search ends only if it is cancelled, so the chip must be known
 * to. One that steps in its search is left alone, as the head's place is not known.
 */
static enum f011fd_cause measure_search(struct chip_report *report)
{
	struct f011 *chip = f011_of(report->drive);
	bool has_pulses = !chip->has_index || disk_is_in(chip);
	struct f011fd_id absent = f011_absent_id(chip);
	u32 limit_us = f011_search_limit_us(chip);

	if (chip->design->auto_seeks || (!has_pulses && !f011_has(chip, F011FD_FEATURE_CANCEL)))
		return F011FD_OK;
	f011_set_id(chip, &absent);
	f011_rewind(chip);
	f011_put(chip, 0);
	f011_rest_before_clearing(chip);
	f011_issue(chip, F011_RDS, false);
	chip_report(report, "pointer-reset %d\n",
		    !!(f011_buffer_status(chip, F011_A_EQ) & F011_A_EQ));
	f011_issue(chip, F011_CAN, false);
	chip_report(report, "cancel %d\n", f011_spin_until_idle(chip, TIMED_COMMAND_US));
	if (!has_pulses || !f011_sleep_until_idle(chip, limit_us) || f011_clear_errors(chip))
		return F011FD_OK;

	f011_issue(chip, F011_RDS, false);
	if (!f011_sleep_until_idle(chip, limit_us) || !(f011_poll(chip, 0) & F011_A_RNF))
		return F011FD_OK;
	f011_issue(chip, F011_CAN, false);
	f011_wait_idle(chip);
	chip_report(report, "rnf-stays %d\n", !!(f011_poll(chip, 0) & F011_A_RNF));
	return F011FD_OK;
}

/* The first step makes a PC drive's change line show a disk, until that is taken out. */
static void measure_disk_line(struct f011 *chip, struct chip_report *report)
{
	const struct f011fd_drive *drive = report->drive;

	if (!disk_is_in(chip) && !f011_step(drive, f011_at_track_0(drive) ? 1 : -1) &&
	    disk_is_in(chip))
		chip->change_lines |= BIT(drive->caps.unit);
	chip_report(report, "disk-in %d\ndisk-came-with-step %d\nno-disk-in %d\n", disk_is_in(chip),
		    !!(chip->change_lines & BIT(drive->caps.unit)), drive->no_disk_in);
}

/* Report the steps taken until TK0 read as @wanted, or -1 if @most were not enough. */
static int step_until(struct chip_report *report, const char *name, int direction, bool wanted,
		      int most)
{
	int steps;

	for (steps = 0; f011_at_track_0(report->drive) != wanted; steps++) {
		if (steps == most || f011_step(report->drive, direction)) {
			steps = -1;
			break;
		}
	}
	chip_report(report, "%s %d\n", name, steps);
	return steps;
}

/* Each way is tried only if the other has failed, to spare the head its stops. */
static enum f011fd_cause measure_steps(struct chip_report *report)
{
	int steps, last = report->drive->caps.cylinders - 1;

	if (last)
		measure_disk_line(f011_of(report->drive), report);
	if (step_until(report, "out-to-track0", -1, true, F011FD_MAX_CYLINDERS) < 0) {
		step_until(report, "in-to-track0", 1, true, last);
		return F011FD_OK;
	}
	steps = step_until(report, "in-from-track0", 1, false, NUDGE_STEPS);
	if (steps < 0) {
		step_until(report, "out-from-track0", -1, false, NUDGE_STEPS);
		return F011FD_OK;
	}
	f011_step(report->drive, max(last - steps, 0));
	step_until(report, "back-from-last", -1, true, F011FD_MAX_CYLINDERS);
	return F011FD_OK;
}

static void start_transfer(struct f011 *chip, u8 command, struct f011fd_id id,
			   struct observed *seen)
{
	f011_set_id(chip, &id);
	f011_clear_pointers(chip);
	*seen = (struct observed){ .idle = read_status(chip) };
	f011_issue(chip, command, false);
}

/* Only the flags matter here. Which disk they came from does not. */
static enum f011fd_cause observe(struct f011 *chip, struct observed *seen)
{
	ktime_t deadline = chip_from_now(f011_search_limit_us(chip));
	u16 status;

	do {
		f011_wake_by(chip, chip_from_now(POLL_US));
		status = read_status(chip);
		seen->busy |= status;
		if ((status & STAT_B(F011_B_RDREQ)) && !seen->data_at)
			seen->data_at = ktime_get();
	} while ((status & F011_A_BUSY) && !chip_past(deadline));
	if (!(status & F011_A_BUSY) && !(f011_poll(chip, F011_A_CRC) & F011_A_ERRORS))
		return F011FD_OK;
	return f011_cancel(chip) ?: f011_clear_errors(chip) ?: F011FD_NO_ID;
}

/* Taking a byte before any has come makes the sector's second byte overrun the buffer. */
static enum f011fd_cause measure_read_flags(struct chip_report *report)
{
	struct f011 *chip = f011_of(report->drive);
	enum f011fd_cause cause;
	struct observed seen;

	start_transfer(chip, F011_RDS, report->id, &seen);
	f011_take(chip);
	cause = observe(chip, &seen);
	if (cause)
		return cause;
	report_flag(report, "lost", &seen, F011_A_LOST);
	report_flag(report, "run", &seen, STAT_B(F011_B_RUN));
	report_flag(report, "drq", &seen, F011_A_DRQ);
	return F011FD_OK;
}

/* When the data of the sector next begins. */
static enum f011fd_cause time_data(struct f011 *chip, struct f011fd_id id, ktime_t *data_at)
{
	enum f011fd_cause cause;
	struct observed seen;

	start_transfer(chip, F011_RDS, id, &seen);
	cause = observe(chip, &seen);
	*data_at = seen.data_at;
	return !cause && !seen.data_at ? F011FD_LATE : cause;
}

/*
 * Step away and back, so that the step ends @wait_us before the sector's ID comes.
 * A head that has not settled by then misses it, and finds it a revolution later.
 */
static enum f011fd_cause try_settling(struct chip_report *report, u32 wait_us, bool *settled)
{
	const struct f011fd_drive *drive = report->drive;
	int direction = drive->cylinder ? -1 : 1;
	ktime_t first, second, due, step_at, found;
	struct f011 *chip = f011_of(drive);
	enum f011fd_cause cause;

	cause = time_data(chip, report->id, &first) ?: time_data(chip, report->id, &second) ?:
		f011_step(drive, direction);
	if (cause)
		return cause;
	due = ktime_add(second, 2 * ktime_sub(second, first));
	step_at = ktime_sub_us(due, ID_TO_DATA_US + SLACK_US + wait_us + drive->timing.step_us);
	while (!chip_past(step_at))
		f011_wake_by(chip, step_at);
	cause = f011_step(drive, -direction) ?: time_data(chip, report->id, &found);
	*settled = !cause && ktime_before(found, ktime_add_us(due, chip_period_us(drive) / 2));
	return cause;
}

/* Gives the node's time if that is enough, and otherwise the least time that is. */
static enum f011fd_cause measure_settling(struct chip_report *report)
{
	u32 declared_us = report->drive->timing.settle_us, enough_us = SLOWEST_SETTLING_US;
	u32 wait_us = min(declared_us, enough_us), too_short_us = wait_us;

	if (report->drive->caps.cylinders < 2)
		return F011FD_OK;
	do {
		bool settled = false;
		unsigned int i;

		for (i = 0; i < SETTLING_TRIES && !settled; i++) {
			enum f011fd_cause cause = try_settling(report, wait_us, &settled);

			if (cause)
				return cause;
		}
		if (settled)
			enough_us = wait_us;
		else
			too_short_us = wait_us;
		wait_us = (too_short_us + enough_us) / 2;
	} while (enough_us - too_short_us > SETTLING_ERROR_US);
	chip_report(report, "declared-us %u\nneeded-us %u\n", declared_us,
		    enough_us <= declared_us ? declared_us : enough_us + SLACK_US);
	return F011FD_OK;
}

/*
 * Overwrites the track, but only if it has the scratch sector, which no format has and
 * the self-test has just recorded. A chip that steps would go far in search of that.
 * The buffer starts with 0 before the command, and is given a 1 in that place after it.
 */
static enum f011fd_cause measure_scratch(struct chip_report *report)
{
	struct f011 *chip = f011_of(report->drive);
	enum f011fd_cause cause;
	struct observed seen;
	bool late_clock;

	if (report->drive->switches.read_only || chip->design->auto_seeks)
		return F011FD_OK;
	cause = f011_find(chip, MFM_SCRATCH_ID, false) ?: f011_check_disk(chip, true);
	if (cause)
		return cause;
	f011_rewind(chip);
	f011_put(chip, 0);
	start_transfer(chip, F011_WTS, MFM_SCRATCH_ID, &seen);
	f011_put(chip, 1);
	cause = observe(chip, &seen) ?: f011_find(chip, MFM_SCRATCH_ID, false);
	if (cause)
		return cause;
	report_flag(report, "wtreq", &seen, STAT_B(F011_B_WTREQ));
	report_flag(report, "wgate", &seen, STAT_B(F011_B_WGATE));
	f011_rewind(chip);
	chip_report(report, "late-fill %d\n", f011_take(chip) == 1);

	cause = f011_try_late_clock(chip, &late_clock) ?: f011_try_buffered_track(chip);
	if (!cause)
		chip_report(report, "late-clock %d\nbuffered-write-track %d\n", late_clock,
			    f011_has(chip, F011FD_FEATURE_BUFFERED_TRACK));
	return cause;
}

static const struct chip_measurement measurements[] = {
	{ "bus", CHIP_SETUP_STOPPED, measure_bus },
	{ "chip", CHIP_SETUP_SELECTED, measure_chip },
	{ "steps", CHIP_SETUP_SELECTED, measure_steps },
	{ "search", CHIP_SETUP_TURNING, measure_search },
	{ "read-flags", CHIP_SETUP_ON_TRACK, measure_read_flags },
	{ "settle", CHIP_SETUP_ON_TRACK, measure_settling },
	{ "scratch", CHIP_SETUP_ON_TRACK, measure_scratch },
	{ }
};

void f011_add_debugfs(struct f011 *chip)
{
	f011fd_add_measurements(&chip->base, measurements);
}
