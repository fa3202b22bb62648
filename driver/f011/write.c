// SPDX-License-Identifier: GPL-2.0-only
/*
 * Writing one sector, as the C65's ROM does: fill the buffer, clear the pointers,
 * give the command, and wait for BUSY to fall. Filling takes longer than the gap
 * between two sectors, so the next one is missed.
 *
 * A sector larger than the buffer is topped up as it goes out. The chip sends
 * whatever the buffer holds, under a good CRC, and cannot show that a byte came
 * too late. So the clock does: each byte must be in before the soonest moment at
 * which the chip could want it, or the sector is written again.
 */
#include "f011.h"

/* After an ID's mark the chip takes no byte for the ID's 6 bytes and a gap of 22. */
#define EARLIEST_DATA_US	600
/* The search is watched this often, for its end and for a change of disk. */
#define SEARCH_POLL_US		4000
#define END_POLL_US		150
/* By this long after it is due, a sector has ended and its interrupt has come. */
#define END_SLACK_US		200
/* No disk has IDs of this cylinder. */
#define NO_CYLINDER		0xff

void f011_feed_byte(struct f011_write *write)
{
	ktime_t in_by = f011_put(f011_of(write->drive), write->sector->data[write->fed++]);

	if (ktime_after(in_by, write->needed_at))
		write->late = true;
	write->needed_at = ktime_add_ns(write->needed_at, F011_SHORTEST_BYTE_NS);
}

/* Before the command: put as much of the sector in the buffer as fits. */
void f011_fill(struct f011_write *write)
{
	struct f011 *chip = f011_of(write->drive);

	f011_out(chip, F011_COMMAND, F011_CAN);
	while (write->fed < min_t(u32, write->bytes, F011_BUFFER_BYTES))
		f011_put(chip, write->sector->data[write->fed++]);
	f011_clear_pointers(chip);
}

/* Leaves the pointers clear. */
enum f011fd_cause f011_begin_write(struct f011_write *write)
{
	const struct f011fd_id *id = &write->sector->id;
	struct f011 *chip = f011_of(write->drive);
	enum f011fd_cause cause = f011_check_disk(write->drive, true);

	if (cause)
		return cause;
	f011_out(chip, F011_CLOCK, MFM_CLOCK_NORMAL);
	f011_set_id(chip, id);
	/* A write that the bus spoiled would go to another sector. */
	if (f011_in(chip, F011_TRACK) != id->cylinder || f011_in(chip, F011_SIDE) != id->side ||
	    f011_in(chip, F011_SECTOR) != id->sector)
		return f011_failed(chip);
	f011_clear_pointers(chip);
	write->bytes = f011fd_sector_bytes(id->size_code);
	return F011FD_OK;
}

/* The ROM does not precompensate, so a chip that cannot is used without. */
void f011_issue_write(struct f011_write *write, u8 command)
{
	struct f011 *chip = f011_of(write->drive);
	bool interrupt = !(command & F011_NOBUF), started = false;

	write->searching_at = ktime_get();
	write->needed_at = ktime_add_us(write->searching_at, EARLIEST_DATA_US) +
			   write->fed * F011_SHORTEST_BYTE_NS;
	if (chip_precompensates(write->drive) && !f011_lacks(chip, F011FD_FEATURE_PRECOMPENSATION)) {
		started = f011_issue_optional(chip, command | F011_ALGO, interrupt,
					      F011FD_FEATURE_PRECOMPENSATION);
		/* No write starts on a protected disk. */
		if (started || !(f011_stat_a(chip) & F011_A_PROT))
			f011_note_feature(chip, F011FD_FEATURE_PRECOMPENSATION, started);
	}
	if (!started)
		f011_issue(chip, command, interrupt);
}

/*
 * Read the status, and say whether the chip may still be looking for the ID. A
 * buffer that is no longer full shows that it is not, and so do the write flags.
 */
static bool is_searching(struct f011_write *write, u8 *stat_b)
{
	struct f011 *chip = f011_of(write->drive);
	bool filled = write->fed == F011_BUFFER_BYTES;
	ktime_t before = ktime_get();

	*stat_b = f011_in(chip, F011_STAT_B);
	write->stat_a = f011_buffer_status(chip);
	if (!(write->stat_a & F011_A_BUSY) || READ_ONCE(chip->fired))
		return false;
	write->busy_at = before;

	if ((*stat_b & F011_B_WRITE_FLAGS) || (filled && !(write->stat_a & F011_A_EQ)) ||
	    (write->drive->switches.unbuffered && (write->stat_a & F011_A_DRQ))) {
		write->found_by = ktime_get();
		return false;
	}

	/* Equal pointers are also an empty buffer, once there has been time to empty it. */
	if (f011_uses(chip, F011FD_FEATURE_WRITE_FLAGS) ||
	    (filled && !chip_past(write->needed_at))) {
		write->searching_at = before;
		write->needed_at = before + write->fed * F011_SHORTEST_BYTE_NS;
		write->late = false;
	}
	return true;
}

/* Returns F011FD_OK once the ID has been found or the command has ended. */
enum f011fd_cause f011_await_id(struct f011_write *write, u32 poll_us)
{
	struct f011 *chip = f011_of(write->drive);
	ktime_t give_up = chip_from_now(f011_may_cancel(chip) ? write->request->search_us :
								F011_SEARCH_LIMIT_US);
	enum f011fd_cause cause;

	for (;;) {
		bool expired = chip_past(give_up);
		ktime_t next_look;
		u8 stat_b;

		if (!is_searching(write, &stat_b))
			return F011FD_OK;
		if (expired || f011_disk_gone(write->drive, stat_b))
			break;
		next_look = chip_from_now(poll_us);
		/* Nothing may show the ID being found, so the end must not be slept through. */
		if (ktime_after(write->due.end, ktime_get()) &&
		    ktime_before(write->due.end, ktime_add_us(next_look, SEARCH_POLL_US)))
			f011_wake_by(chip, min(next_look, write->due.end));
		else if (poll_us)
			f011_sleep(chip, next_look);
	}
	/* The next disk may well have this ID, and the search may not be cancelled. */
	if (!f011_may_cancel(chip))
		f011_out(chip, F011_TRACK, NO_CYLINDER);
	cause = f011_cancel(chip);
	return cause ? cause : F011FD_NO_ID;
}

/* The rest of a sector larger than the buffer goes in as room is made. */
static void top_up(struct f011_write *write)
{
	struct f011 *chip = f011_of(write->drive);

	while (write->fed < write->bytes) {
		ktime_t before = ktime_get();
		u8 stat_a = f011_buffer_status(chip);

		if (!(stat_a & F011_A_BUSY))
			return;
		if (stat_a & F011_A_EQ) {
			if (!chip_past(write->needed_at))
				write->needed_at = before +
						   F011_BUFFER_BYTES * F011_SHORTEST_BYTE_NS;
			return;
		}
		f011_feed_byte(write);
	}
}

/* The prediction, if what has been seen bears it out. */
static ktime_t likely_end(const struct f011_write *write)
{
	ktime_t soonest = f011_after_bytes(write->searching_at, write->bytes);
	ktime_t latest = f011_after_bytes(write->found_by, write->bytes + MFM_MARK_TO_END_BYTES);

	if (ktime_after(write->due.end, soonest) && ktime_before(write->due.end, latest))
		return ktime_sub_us(write->due.end, min(write->due.error_us, (u32)SEARCH_POLL_US));
	return soonest;
}

/*
 * A board that is slow to wake may be as slow to take the interrupt. The end must
 * then be seen as it comes, or each sector would be thought later than the last.
 */
static ktime_t time_to_look(const struct f011 *chip, ktime_t end)
{
	if (chip_lateness_us(&chip->base.lateness) > END_SLACK_US)
		return ktime_sub_us(end, END_SLACK_US);
	return chip->armed ? ktime_add_us(end, END_SLACK_US) : end;
}

enum f011fd_cause f011_await_write(struct f011_write *write)
{
	ktime_t deadline = chip_from_now(F011_SECTOR_LIMIT_US);
	struct f011 *chip = f011_of(write->drive);
	ktime_t end = likely_end(write);

	/* An interrupt may have come unseen, and its round trip looks like the command. */
	f011_sleep(chip, 0);
	for (;;) {
		ktime_t before;

		top_up(write);
		before = ktime_get();
		write->stat_a = f011_stat_a(chip);
		if (!(write->stat_a & F011_A_BUSY))
			break;
		if (!READ_ONCE(chip->fired))
			write->busy_at = before;
		if ((f011_in(chip, F011_STAT_B) & F011_B_WRITE_FLAGS) == F011_B_WRITE_FLAGS &&
		    !chip->needs_reset)
			f011_note_feature(chip, F011FD_FEATURE_WRITE_FLAGS, true);
		if (ktime_after(before, deadline))
			return f011_failed(chip);

		if (write->fed < write->bytes) {
			f011_sleep(chip, chip_from_now(SEARCH_POLL_US));
			continue;
		}
		f011_release_cpu(chip);
		f011_wake_by(chip, max(time_to_look(chip, end), chip_from_now(END_POLL_US)));
	}
	write->idle_at = ktime_get();
	f011_finish(chip);
	return F011FD_OK;
}

/* The chip goes by the size in the ID, which shows only in the time that it took. */
static bool had_other_size(const struct f011_write *write, ktime_t ended)
{
	if (ktime_before(ended, write->searching_at + write->bytes * F011_SHORTEST_BYTE_NS))
		return write->found_by ||
		       f011_uses(f011_of(write->drive), F011FD_FEATURE_WRITE_FLAGS);
	return write->found_by &&
	       ktime_after(write->busy_at,
			   f011_after_bytes(write->found_by,
					    write->bytes * 3 / 2 + MFM_MARK_TO_END_BYTES));
}

/* @cause is how waiting for the write ended. */
struct chip_outcome f011_end_write(struct f011_write *write, enum f011fd_cause cause)
{
	struct chip_outcome outcome = { .cause = cause, .ended = ktime_get() };
	struct f011 *chip = f011_of(write->drive);

	f011_release_cpu(chip);
	if (cause != F011FD_CONTROLLER)
		cause = f011_check_disk(write->drive, true);
	if (cause)
		outcome.cause = cause;
	if (outcome.cause)
		return outcome;
	if (write->stat_a & F011_A_RNF) {
		outcome.cause = f011_clear_rnf(chip) ? F011FD_CONTROLLER : F011FD_NO_ID;
		return outcome;
	}

	if (chip->fired_at && ktime_after(chip->fired_at, write->busy_at)) {
		outcome.ended = min(write->idle_at, chip->fired_at);
	} else {
		outcome.ended = write->idle_at;
		outcome.error_us = ktime_us_delta(write->idle_at,
						  max(write->busy_at, write->searching_at));
	}
	if (had_other_size(write, outcome.ended)) {
		outcome.cause = F011FD_WRONG_SIZE;
		return outcome;
	}
	outcome.length = write->bytes;
	if (write->late || write->fed < write->bytes)
		outcome.cause = F011FD_LATE;
	return outcome;
}

/* Everything after the command has been given and the buffer filled. */
struct chip_outcome f011_follow_write(struct f011_write *write)
{
	enum f011fd_cause cause = f011_await_id(write, SEARCH_POLL_US);

	if (!cause)
		cause = f011_await_write(write);
	return f011_end_write(write, cause);
}

struct chip_outcome f011_write_sector(struct f011_write *write)
{
	f011_fill(write);
	f011_issue_write(write, F011_WTS);
	return f011_follow_write(write);
}
