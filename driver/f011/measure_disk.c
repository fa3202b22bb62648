// SPDX-License-Identifier: GPL-2.0-only
/* The self-test's measurements that need a sector, or a track to write. */
#include <linux/delay.h>

#include "measure.h"
#include "writetrack.h"

#define POLL_US			100
/* From an ID's mark to its data, and how much more is allowed for the spindle to waver. */
#define ID_TO_DATA_US		1500
#define SLACK_US		1500
#define SLOWEST_SETTLING_US	150000
#define SETTLING_ERROR_US	1000
/* A head is called slow only if it misses its sector this often. */
#define SETTLING_TRIES		2
#define LATE_CLOCK_US		6
#define LONGEST_DRQ_DELAY_NS	6400
#define DELAY_STEP_NS		100

/**
 * struct observed - what showed while a command ran
 * @stat_a: every bit that was set at some time
 * @stat_b: likewise
 * @data_at: when RDREQ was first seen; else 0
 */
struct observed {
	u8 stat_a;
	u8 stat_b;
	ktime_t data_at;
};

static enum f011fd_cause observe_command(struct f011 *chip, struct observed *seen)
{
	ktime_t deadline = chip_from_now(F011_SEARCH_LIMIT_US);
	enum f011fd_cause cause;
	u8 stat_a;

	*seen = (struct observed){ };
	do {
		f011_wake_by(chip, chip_from_now(POLL_US));
		seen->stat_b |= f011_in(chip, F011_STAT_B);
		if ((seen->stat_b & F011_B_RDREQ) && !seen->data_at)
			seen->data_at = ktime_get();
		stat_a = f011_stat_a(chip);
		seen->stat_a |= stat_a;
	} while ((stat_a & F011_A_BUSY) && !chip_past(deadline));
	if (!(stat_a & (F011_A_BUSY | F011_A_RNF)))
		return F011FD_OK;
	cause = f011_cancel(chip);
	return cause ? cause : F011FD_NO_ID;
}

static void start_read(struct f011 *chip, const struct f011fd_id *id)
{
	f011_set_id(chip, id);
	f011_clear_pointers(chip);
	f011_issue(chip, F011_RDS, false);
}

/* Taking a byte before any has come makes the sector's second byte overrun the buffer. */
enum f011fd_cause f011_measure_read_flags(const struct chip_subject *subject, struct seq_file *out)
{
	struct f011 *chip = f011_of(subject->drive);
	enum f011fd_cause cause;
	struct observed seen;

	start_read(chip, &subject->id);
	f011_take(chip);
	cause = observe_command(chip, &seen);
	if (cause)
		return cause;
	seq_printf(out, "lost-flag %d\nrun-flag %d\ndrq-flag %d\n", !!(seen.stat_a & F011_A_LOST),
		   !!(seen.stat_b & F011_B_RUN), !!(seen.stat_a & F011_A_DRQ));
	return F011FD_OK;
}

/* The buffer starts with 0 before the command, and is given a 1 in that place after it. */
enum f011fd_cause f011_measure_write_flags(const struct chip_subject *subject,
					   struct seq_file *out)
{
	const struct f011fd_id scratch = MFM_SCRATCH_ID;
	enum f011fd_cause cause = f011_check_disk(subject->drive, true);
	struct f011 *chip = f011_of(subject->drive);
	struct observed seen;

	if (cause)
		return cause;
	f011_set_id(chip, &scratch);
	f011_clear_pointers(chip);
	f011_issue(chip, F011_CAN, false);
	f011_put(chip, 0);
	f011_clear_pointers(chip);
	f011_issue(chip, F011_WTS, false);
	f011_put(chip, 1);
	cause = observe_command(chip, &seen);
	if (cause)
		return cause;
	seq_printf(out, "wtreq-flag %d\nwgate-flag %d\n", !!(seen.stat_b & F011_B_WTREQ),
		   !!(seen.stat_b & F011_B_WGATE));

	cause = f011_search(chip, &scratch);
	if (cause)
		return cause;
	seq_printf(out, "late-fill %d\n", f011_take(chip) == 1);
	return F011FD_OK;
}

/* When the data of the sector next begins. */
static enum f011fd_cause time_data(struct f011 *chip, const struct f011fd_id *id, ktime_t *data_at)
{
	enum f011fd_cause cause;
	struct observed seen;

	start_read(chip, id);
	cause = observe_command(chip, &seen);
	*data_at = seen.data_at;
	return !cause && !seen.data_at ? F011FD_LATE : cause;
}

/*
 * Step away and back, so that the step ends @wait_us before the sector's ID comes.
 * A head that has not settled by then misses it, and finds it a revolution later.
 */
static enum f011fd_cause try_settling(const struct chip_subject *subject, u32 wait_us,
				      bool *settled)
{
	const struct f011fd_drive *drive = subject->drive;
	const struct f011fd_id *id = &subject->id;
	int direction = subject->cylinder ? -1 : 1;
	struct f011 *chip = f011_of(drive);
	ktime_t first, second, due, step_at, found;
	enum f011fd_cause cause;

	cause = time_data(chip, id, &first);
	if (cause)
		return cause;
	cause = time_data(chip, id, &second);
	if (cause)
		return cause;
	cause = f011_ops.step(drive, direction);
	if (cause)
		return cause;

	due = ktime_add(second, 2 * ktime_sub(second, first));
	step_at = ktime_sub_us(due, ID_TO_DATA_US + SLACK_US + wait_us + drive->timing.step_us);
	while (!chip_past(step_at))
		f011_wake_by(chip, step_at);
	cause = f011_ops.step(drive, -direction);
	if (cause)
		return cause;
	cause = time_data(chip, id, &found);
	*settled = ktime_before(found, ktime_add_us(due, chip_period_us(drive) / 2));
	return cause;
}

static enum f011fd_cause settles_in(const struct chip_subject *subject, u32 wait_us, bool *settled)
{
	enum f011fd_cause cause = F011FD_OK;
	unsigned int i;

	*settled = false;
	for (i = 0; i < SETTLING_TRIES && !cause && !*settled; i++)
		cause = try_settling(subject, wait_us, settled);
	return cause;
}

/* Gives the node's time if that is enough, and otherwise the least time that is. */
enum f011fd_cause f011_measure_settling(const struct chip_subject *subject, struct seq_file *out)
{
	u32 declared_us = subject->settle_us;
	u32 too_short_us = min_t(u32, declared_us, SLOWEST_SETTLING_US);
	u32 enough_us = SLOWEST_SETTLING_US;
	enum f011fd_cause cause;
	bool settled;

	if (subject->drive->caps.cylinders < 2)
		return F011FD_OK;
	cause = settles_in(subject, too_short_us, &settled);
	if (settled) {
		seq_printf(out, "declared-us %u\nneeded-us %u\n", declared_us, declared_us);
		return cause;
	}
	while (!cause && enough_us - too_short_us > SETTLING_ERROR_US) {
		u32 middle_us = (too_short_us + enough_us) / 2;

		cause = settles_in(subject, middle_us, &settled);
		if (settled)
			enough_us = middle_us;
		else
			too_short_us = middle_us;
	}
	if (!cause)
		seq_printf(out, "declared-us %u\nneeded-us %u\n", declared_us,
			   enough_us + SLACK_US);
	return cause;
}

/* A chip that samples CLOCK soon after DATA gets every mark wrong. */
void f011_feed_late_clock(struct f011 *chip, const struct mfm_stream *stream, u32 offset)
{
	f011_put(chip, stream->data[offset]);
	udelay(LATE_CLOCK_US);
	f011_out(chip, F011_CLOCK, stream->clock[offset]);
	chip->data_at = ktime_get();
}

/* A new CLOCK comes later and later after its DATA. After other bytes, DRQ is timed. */
void f011_feed_sweep(struct f011 *chip, const struct mfm_stream *stream, u32 offset)
{
	bool new_clock = stream->clock[offset] != stream->clock[offset - 1];
	u32 delay_ns = new_clock ? MFM_TRIAL_CLOCK_NS(offset) :
				   offset * DELAY_STEP_NS % LONGEST_DRQ_DELAY_NS;
	ktime_t until = ktime_add_ns(ktime_get(), delay_ns);

	f011_out(chip, F011_DATA, stream->data[offset]);
	while (ktime_before(ktime_get(), until))
		cpu_relax();
	if (new_clock)
		f011_out(chip, F011_CLOCK, stream->clock[offset]);
	else if (f011_in(chip, F011_STAT_A) & F011_A_DRQ)
		chip->drq_delay_ns = max(chip->drq_delay_ns, delay_ns + DELAY_STEP_NS);
	chip->data_at = ktime_get();
}
