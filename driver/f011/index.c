// SPDX-License-Identifier: GPL-2.0-only
/*
 * Timing and predicting the index pulses, which come from the drive or from the
 * chip's simulator.
 *
 * The ROM never looks at the INDEX bit, and on a C65 it cannot change. But a
 * search for an ID that is not there ends at a pulse, and the next such search
 * six pulses later. Where the bit is seen to change, it is the quicker way.
 */
#include "writetrack.h"

#define SEARCH_PULSES		6
#define SEARCH_POLL_US		200
/* A pulse lasts a millisecond or more. */
#define EDGE_POLL_US		50
#define SHORTEST_PERIOD_US	150000
/* An interval that a late wake-up has blurred by more than this is timed again. */
#define PERIOD_ERROR_US		300
#define INTERVALS		4
/* A prediction holds for this many revolutions. */
#define PREDICTED_REVOLUTIONS	8

/* An index pulse came between these times. */
struct pulse {
	ktime_t after;
	ktime_t by;
};

/* @period_us is 0 if it was not measured. */
void f011_note_index(const struct f011fd_drive *drive, ktime_t passed, u32 period_us)
{
	struct f011 *chip = f011_of(drive);

	if (period_us || chip->index_unit != drive->caps.unit)
		chip->index_period_us = period_us;
	chip->index_unit = drive->caps.unit;
	chip->index_at = passed;
}

/* When the first pulse after @soonest should come, or 0 if there is no telling. */
ktime_t f011_next_index(const struct f011fd_drive *drive, ktime_t soonest)
{
	const struct f011 *chip = f011_of(drive);
	ktime_t index = chip->index_at;
	unsigned int revolutions;

	if (!chip->index_period_us || chip->index_unit != drive->caps.unit)
		return 0;
	for (revolutions = 0; revolutions < PREDICTED_REVOLUTIONS; revolutions++) {
		index = ktime_add_us(index, chip->index_period_us);
		if (ktime_after(index, soonest))
			return index;
	}
	return 0;
}

/* F011FD_NO_ID if the chip gave up, and then @end is the pulse at which it did. */
static enum f011fd_cause search(struct f011 *chip, const struct f011fd_id *id, u32 least_us,
				struct pulse *end)
{
	ktime_t deadline = chip_from_now(F011_SEARCH_LIMIT_US + F011_SECTOR_LIMIT_US);
	ktime_t soonest = chip_from_now(least_us);
	enum f011fd_cause cause;
	u8 stat_a;

	f011_set_id(chip, id);
	f011_clear_pointers(chip);
	end->after = ktime_get();
	f011_issue(chip, F011_RDS, false);
	for (;;) {
		ktime_t before = ktime_get();

		stat_a = f011_stat_a(chip);
		if (!(stat_a & F011_A_BUSY))
			break;
		if (ktime_after(before, deadline)) {
			cause = f011_cancel(chip);
			return cause ? cause : F011FD_NO_INDEX;
		}
		end->after = before;
		f011_sleep(chip, max(soonest, chip_from_now(SEARCH_POLL_US)));
	}
	end->by = ktime_get();
	if (chip->needs_reset)
		return F011FD_CONTROLLER;
	if (!(stat_a & F011_A_RNF))
		return F011FD_OK;
	cause = f011_clear_rnf(chip);
	return cause ? cause : F011FD_NO_ID;
}

/* Whether a sector with @id is there, however long that takes. Its data is left in the buffer. */
enum f011fd_cause f011_search(struct f011 *chip, const struct f011fd_id *id)
{
	struct pulse end;

	return search(chip, id, 0, &end);
}

static enum f011fd_cause await_sixth_pulse(struct f011 *chip, struct pulse *pulse)
{
	struct f011fd_id absent = { U8_MAX, U8_MAX, U8_MAX };
	enum f011fd_cause cause;

	do
		cause = search(chip, &absent, (SEARCH_PULSES - 1) * SHORTEST_PERIOD_US, pulse);
	while (!cause && absent.sector--);
	if (cause == F011FD_NO_ID)
		return F011FD_OK;
	/* No track has room for all of those IDs. */
	return cause ? cause : f011_failed(chip);
}

static enum f011fd_cause await_rising_edge(struct f011 *chip, struct pulse *pulse)
{
	ktime_t deadline = chip_from_now(2 * F011_REVOLUTION_LIMIT_US);

	pulse->after = 0;
	while (!chip_past(deadline)) {
		ktime_t before = ktime_get();

		if (!(f011_in(chip, F011_STAT_B) & F011_B_INDEX)) {
			pulse->after = before;
		} else if (pulse->after) {
			pulse->by = ktime_get();
			return F011FD_OK;
		}
		f011_wake_by(chip, chip_from_now(EDGE_POLL_US));
	}
	return F011FD_NO_INDEX;
}

/* Each call of @await takes @pulses. The period errs on the short side, so that a track fits. */
static enum f011fd_cause time_interval(const struct f011fd_drive *drive,
				       enum f011fd_cause (*await)(struct f011 *, struct pulse *),
				       u32 pulses, u32 *period_ns)
{
	struct f011 *chip = f011_of(drive);
	struct pulse first, second;
	enum f011fd_cause cause;
	unsigned int i;

	if (f011fd_aborted(drive))
		return F011FD_ABORTED;
	cause = await(chip, &first);
	if (cause)
		return cause;
	for (i = 0; i < INTERVALS; i++) {
		u32 least_us, most_us;

		if (f011fd_aborted(drive))
			return F011FD_ABORTED;
		cause = await(chip, &second);
		if (cause)
			return cause;
		least_us = (u32)ktime_us_delta(second.after, first.by) / pulses;
		most_us = (u32)ktime_us_delta(second.by, first.after) / pulses;
		if (most_us <= F011_REVOLUTION_LIMIT_US && most_us - least_us <= PERIOD_ERROR_US) {
			f011_note_index(drive, second.after, least_us);
			*period_ns = least_us * NSEC_PER_USEC;
			return F011FD_OK;
		}
		/* Only a CPU that was away can make the two so different. */
		cause = most_us - least_us > PERIOD_ERROR_US ? F011FD_LATE : F011FD_NO_INDEX;
		first = second;
	}
	return cause;
}

/* A search never ends without pulses, so @may_search says that it is safe to try. */
enum f011fd_cause f011_time_pulses(const struct f011fd_drive *drive, bool may_search, u32 *period_ns)
{
	enum f011fd_cause cause = F011FD_NO_INDEX;

	if (f011_of(drive)->accelerate)
		cause = time_interval(drive, await_rising_edge, 1, period_ns);
	if (!cause || !may_search)
		return cause;
	return time_interval(drive, await_sixth_pulse, SEARCH_PULSES, period_ns);
}

enum f011fd_cause f011_time_index(const struct f011fd_drive *drive, u32 *period_ns)
{
	enum f011fd_cause cause = f011_time_pulses(drive, true, period_ns), disk;

	if (cause == F011FD_CONTROLLER)
		return cause;
	disk = f011_check_disk(drive, false);
	return disk ? disk : cause;
}
