// SPDX-License-Identifier: GPL-2.0-only
/*
 * Timing and predicting the index pulses, which come from the drive or from the
 * chip's simulator.
 *
 * The ROM never looks at the INDEX bit, and on a C65 it cannot change. But a
 * search for an ID that is not there ends at a pulse, and the next such search
 * six pulses later. Where the bit is seen to change, it is the quicker way.
 *
 * A late wake-up would blur a pulse, so the thread spins while one may come. Another
 * thread can still blur it, and then more pulses are counted, to share the error out.
 */
#include <linux/sched.h>

#include "f011.h"

#define SHORTEST_PERIOD_US	170000
#define PERIOD_ERROR_US		300
/* To start again is quicker than to share out more than this. */
#define WORST_BLUR_US		2000
#define TIMING_LIMIT_US		8000000
/* A prediction holds for this many revolutions. */
#define PREDICTED_REVOLUTIONS	8

/* An index pulse came between these times. */
struct pulse {
	ktime_t after;
	ktime_t by;
};

/* @period_us is 0 if it was not measured. */
void f011_note_index(struct f011 *chip, ktime_t passed, u32 period_us)
{
	if (period_us || chip->index_drive != chip->drive)
		chip->index_period_us = period_us;
	chip->index_drive = chip->drive;
	chip->index_at = passed;
}

/* When the first pulse after @soonest should come, or 0 if there is no telling. */
ktime_t f011_next_index(const struct f011 *chip, ktime_t soonest)
{
	ktime_t index = chip->index_at;
	unsigned int revolutions;

	if (!chip->index_period_us || chip->index_drive != chip->drive)
		return 0;
	for (revolutions = 0; revolutions < PREDICTED_REVOLUTIONS; revolutions++) {
		index = ktime_add_us(index, chip->index_period_us);
		if (ktime_after(index, soonest))
			return index;
	}
	return 0;
}

static enum f011fd_cause await_sixth_pulse(struct f011 *chip, struct pulse *pulse)
{
	ktime_t deadline = chip_from_now(f011_search_limit_us(chip) + F011_SECTOR_LIMIT_US);
	/* The last call ended at a pulse, unless this is the first. */
	u32 periods = pulse->by ? F011_SEARCH_PULSES : F011_SEARCH_PULSES - 1;
	struct f011fd_id absent = f011_absent_id(chip);

	f011_set_id(chip, &absent);
	f011_clear_pointers(chip);
	pulse->after = ktime_get();
	f011_issue(chip, F011_RDS, false);
	f011_sleep(chip, chip_from_now(periods * SHORTEST_PERIOD_US));
	for (;;) {
		ktime_t before = ktime_get();

		if (!(f011_poll(chip, 0) & F011_A_BUSY))
			break;
		if (ktime_after(before, deadline))
			return f011_cancel(chip) ?: f011_clear_errors(chip) ?: F011FD_NO_INDEX;
		pulse->after = before;
		cond_resched();
	}
	pulse->by = ktime_get();
	return f011_wait_idle(chip) ?: f011_clear_errors(chip);
}

static enum f011fd_cause await_rising_edge(struct f011 *chip, struct pulse *pulse)
{
	ktime_t deadline = chip_from_now(2 * F011_REVOLUTION_LIMIT_US);

	/* Once there has been one, another thread may hide any number. */
	if (pulse->by) {
		deadline = chip_from_now(F011_SEARCH_PULSES * F011_REVOLUTION_LIMIT_US);
		f011_sleep(chip, ktime_add_us(pulse->after, SHORTEST_PERIOD_US));
	}
	pulse->after = 0;
	while (!chip_past(deadline)) {
		ktime_t before = ktime_get();

		if (!f011fd_bus_poll(&chip->bus, F011_STAT_B, F011_B_INDEX)) {
			pulse->after = before;
		} else if (pulse->after) {
			pulse->by = ktime_get();
			return F011FD_OK;
		}
		cond_resched();
	}
	return F011FD_NO_INDEX;
}

/* The period errs on the short side, so that a track fits. */
static enum f011fd_cause time_pulses_by(struct f011 *chip,
					enum f011fd_cause (*await)(struct f011 *, struct pulse *),
					u32 *period_ns)
{
	ktime_t deadline = chip_from_now(TIMING_LIMIT_US);
	struct pulse first = { }, last = { };
	u32 periods = 0;

	while (!chip_past(deadline)) {
		ktime_t previous = last.by;
		enum f011fd_cause cause;
		u32 least_us, most_us;

		cause = f011fd_aborted(chip->drive) ? F011FD_ABORTED : await(chip, &last);
		if (cause)
			return cause;
		if (!previous || ktime_us_delta(first.by, first.after) > WORST_BLUR_US) {
			first = last;
			periods = 0;
			continue;
		}
		if (await == await_sixth_pulse)
			periods += F011_SEARCH_PULSES;
		else
			periods += DIV_ROUND_CLOSEST((u32)ktime_us_delta(last.by, previous),
						     chip_period_us(chip->drive));
		least_us = (u32)ktime_us_delta(last.after, first.by) / periods;
		most_us = (u32)ktime_us_delta(last.by, first.after) / periods;
		if (most_us - least_us > PERIOD_ERROR_US)
			continue;
		if (least_us < SHORTEST_PERIOD_US || most_us > F011_REVOLUTION_LIMIT_US)
			return F011FD_NO_INDEX;
		f011_note_index(chip, last.after, least_us);
		*period_ns = least_us * NSEC_PER_USEC;
		return F011FD_OK;
	}
	return F011FD_LATE;
}

/* A search never ends without pulses, so @may_search says that it is safe to try. */
enum f011fd_cause f011_time_pulses(struct f011 *chip, bool may_search, u32 *period_ns)
{
	bool searches_count_pulses = !chip->design->search_us;
	enum f011fd_cause cause = F011FD_NO_INDEX;

	if (f011_accelerates(chip) || !searches_count_pulses)
		cause = time_pulses_by(chip, await_rising_edge, period_ns);
	if (!cause || !may_search || !searches_count_pulses)
		return cause;
	return time_pulses_by(chip, await_sixth_pulse, period_ns);
}

enum f011fd_cause f011_time_index(const struct f011fd_drive *drive, u32 *period_ns)
{
	struct f011 *chip = f011_of(drive);
	enum f011fd_cause cause = f011_time_pulses(chip, true, period_ns);

	return cause == F011FD_CONTROLLER ? cause : f011_check_disk(chip, false) ?: cause;
}
