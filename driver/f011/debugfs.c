// SPDX-License-Identifier: GPL-2.0-only
/*
 * Fixed measurements for f011-ctl selftest, which does the diagnosis. None writes
 * to a disk, but to a sector with the scratch ID, which the self-test has formatted.
 */
#include "measure.h"
#include "selftest.h"
#include "writetrack.h"

#define NUDGE_STEPS		2

static void print_bytes(struct seq_file *out, const char *name, const u8 *bytes, size_t count)
{
	seq_puts(out, name);
	while (count--)
		seq_printf(out, " %u", *bytes++);
	seq_putc(out, '\n');
}

static void print_bus(struct seq_file *out, const struct f011_bus *bus)
{
	unsigned int i;

	print_bytes(out, "track-echo", bus->echo[0], F011_ECHO_PATTERNS);
	print_bytes(out, "clock-echo", bus->echo[1], F011_ECHO_PATTERNS);
	seq_puts(out, "aliases");
	for (i = 0; i < F011_REGISTERS; i++)
		seq_printf(out, " %u", bus->aliases[i]);
	seq_printf(out, "\nbusy-bits %u\nround-trip-us %u\nclears %d\nweight-us", bus->busy_bits,
		   bus->round_trip_us, bus->clears);
	for (i = 0; i < BITS_PER_BYTE; i++)
		seq_printf(out, " %u", bus->weight_us[i]);
	seq_putc(out, '\n');
}

static enum f011fd_cause measure_bus(const struct chip_subject *subject, struct seq_file *out)
{
	struct f011 *chip = f011_of(subject->drive);
	struct f011_bus bus;
	struct f011_ram ram;

	f011_measure_bus(chip, &bus);
	chip->changed = U8_MAX;
	chip->needs_reset = true;
	seq_printf(out, "access-ns %u\nswapped-address %u\n", chip->bus.access_ns,
		   bus.swapped_address);
	seq_printf(out, "format-access-ns %u\nslowest-access-ns %u\n", F011_FORMAT_ACCESS_NS,
		   F011_SLOWEST_ACCESS_NS);
	print_bus(out, &bus);
	if (bus.stage != F011_BUS_GOOD)
		return F011FD_OK;
	f011_measure_ram(chip, &ram);
	seq_printf(out, "ram-bad-bytes %u\nram-bad-bits %u\nram-first-address %u\n", ram.bad_bytes,
		   ram.bad_bits, ram.first_address);
	return F011FD_OK;
}

static void print_absent_track_0(struct f011 *chip, struct seq_file *out)
{
	unsigned int unit = F011FD_UNITS - 1;

	while (unit && chip->base.host->drives[unit])
		unit--;
	if (!unit)
		return;
	f011_set_control(chip, unit);
	f011_wait_idle(chip);
	seq_printf(out, "absent-track0 %d\n", !!(f011_in(chip, F011_STAT_A) & F011_A_TK0));
	chip->changed = U8_MAX;
}

static bool disk_is_in(struct f011 *chip)
{
	return !f011_wait_idle(chip) && (f011_in(chip, F011_STAT_B) & F011_B_DSKIN);
}

static enum f011fd_cause measure_chip(const struct chip_subject *subject, struct seq_file *out)
{
	struct f011 *chip = f011_of(subject->drive);
	u32 period_ns = 0;

	f011_measure_registers(chip, out);

	/* Only the simulator has pulses once the spindle has coasted to a stop. */
	f011_sleep(chip, chip_from_now(subject->spin_up_us));
	f011_time_pulses(subject->drive, !chip->has_index || f011_has(chip, F011FD_FEATURE_CANCEL),
			 &period_ns);
	seq_printf(out, "idle-index-ns %u\n", period_ns);
	print_absent_track_0(chip, out);
	return F011FD_OK;
}

static enum f011fd_cause measure_search(const struct chip_subject *subject, struct seq_file *out)
{
	struct f011 *chip = f011_of(subject->drive);

	f011_measure_search(chip, !chip->has_index || disk_is_in(chip), out);
	return F011FD_OK;
}

/* The first step makes a PC drive's change line show a disk, until that is taken out. */
static void measure_disk_line(const struct f011fd_drive *drive, struct seq_file *out)
{
	struct f011 *chip = f011_of(drive);

	if (!disk_is_in(chip) && !f011_ops.step(drive, f011_ops.at_track_0(drive) ? 1 : -1) &&
	    disk_is_in(chip))
		chip->change_lines |= BIT(drive->caps.unit);
	seq_printf(out, "disk-in %d\ndisk-came-with-step %d\nno-disk-in %d\n", disk_is_in(chip),
		   !!(chip->change_lines & BIT(drive->caps.unit)), drive->no_disk_in);
}

/* Steps taken until TK0 read as @wanted, or -1 if @most were not enough. */
static int step_until(const struct f011fd_drive *drive, int direction, bool wanted, int most)
{
	int steps;

	for (steps = 0; f011_ops.at_track_0(drive) != wanted; steps++)
		if (steps == most || f011_ops.step(drive, direction))
			return -1;
	return steps;
}

/* Each way is tried only if the other has failed, to spare the head its stops. */
static enum f011fd_cause measure_steps(const struct chip_subject *subject, struct seq_file *out)
{
	const struct f011fd_drive *drive = subject->drive;
	int last = drive->caps.cylinders - 1;
	int steps;

	if (last)
		measure_disk_line(drive, out);
	steps = step_until(drive, -1, true, F011FD_MAX_CYLINDERS);
	seq_printf(out, "out-to-track0 %d\n", steps);
	if (steps < 0) {
		seq_printf(out, "in-to-track0 %d\n", step_until(drive, 1, true, last));
		return F011FD_OK;
	}
	steps = step_until(drive, 1, false, NUDGE_STEPS);
	seq_printf(out, "in-from-track0 %d\n", steps);
	if (steps < 0) {
		seq_printf(out, "out-from-track0 %d\n", step_until(drive, -1, false, NUDGE_STEPS));
		return F011FD_OK;
	}
	f011_ops.step(drive, max(last - steps, 0));
	seq_printf(out, "back-from-last %d\n", step_until(drive, -1, true, F011FD_MAX_CYLINDERS));
	return F011FD_OK;
}

/* A trial changes how tracks are written, until it is ended or the drive is closed. */
static enum f011fd_cause try_late_clock(const struct chip_subject *subject, struct seq_file *out)
{
	f011_of(subject->drive)->trial_feed = f011_feed_late_clock;
	seq_puts(out, "started 1\n");
	return F011FD_OK;
}

static enum f011fd_cause try_sweep(const struct chip_subject *subject, struct seq_file *out)
{
	struct f011 *chip = f011_of(subject->drive);

	chip->trial_feed = f011_feed_sweep;
	chip->drq_delay_ns = 0;
	seq_puts(out, "started 1\n");
	return F011FD_OK;
}

static enum f011fd_cause try_buffering(const struct chip_subject *subject, struct seq_file *out)
{
	f011_of(subject->drive)->trial_buffered = true;
	seq_puts(out, "started 1\n");
	return F011FD_OK;
}

static enum f011fd_cause end_trial(const struct chip_subject *subject, struct seq_file *out)
{
	struct f011 *chip = f011_of(subject->drive);

	chip->trial_feed = NULL;
	chip->trial_buffered = false;
	seq_printf(out, "drq-delay-ns %u\n", chip->drq_delay_ns);
	return F011FD_OK;
}

static const struct chip_measurement measurements[] = {
	{ "bus", CHIP_SETUP_STOPPED, measure_bus },
	{ "chip", CHIP_SETUP_SELECTED, measure_chip },
	{ "steps", CHIP_SETUP_SELECTED, measure_steps },
	{ "search", CHIP_SETUP_TURNING, measure_search },
	{ "read-flags", CHIP_SETUP_ON_TRACK, f011_measure_read_flags },
	{ "settle", CHIP_SETUP_ON_TRACK, f011_measure_settling },
	{ "write-flags", CHIP_SETUP_ON_NEW_TRACK, f011_measure_write_flags },
	{ "try-late-clock", CHIP_SETUP_ON_NEW_TRACK, try_late_clock },
	{ "try-sweep", CHIP_SETUP_ON_NEW_TRACK, try_sweep },
	{ "try-buffering", CHIP_SETUP_ON_NEW_TRACK, try_buffering },
	{ "end-trial", CHIP_SETUP_ON_NEW_TRACK, end_trial },
};

void f011_add_debugfs(struct f011 *chip)
{
	f011fd_add_measurements(&chip->base, measurements, ARRAY_SIZE(measurements));
}
