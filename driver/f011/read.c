// SPDX-License-Identifier: GPL-2.0-only
/*
 * Reading one sector, as the C65's ROM does: wait for RDREQ or RNF, take bytes
 * while EQ is clear, and check CRC once BUSY has fallen.
 *
 * Emptying the buffer takes longer than the gap between two sectors, so it is
 * done while the sector arrives. The count of bytes then says when the sector
 * will end, and the thread sleeps until it must go on to be done by then. A late
 * wake-up misses the next sector, but this one waits in the buffer.
 */
#include "f011.h"

/* The longest sleep, which must neither miss a whole sector nor let the buffer overflow. */
#define LONGEST_SLEEP_BYTES	256
/* How often RUN is looked at. Half of the time that another ID takes would do. */
#define RUN_POLL_US		250
/* RUN is watched from this long before an ID is due, and as closely as this near it. */
#define WATCH_EARLY_US		3000
#define WATCH_CLOSELY_US	1000
#define END_POLL_US		50
/* By this long after it is due, a sector has ended and its interrupt has come. */
#define END_SLACK_US		200
/* A late wake-up may use up this much of the gap after a sector, which is seldom under 1.1 ms. */
#define GAP_US			600
/* A backlog of more bytes than this is cut to this first, as a long drain may be preempted. */
#define LAST_DRAIN_BYTES	192
/* A look that took longer than this was interrupted, and says nothing about time. */
#define LOOK_LIMIT_US		100

u8 f011_read_command(const struct f011 *chip, u8 command, enum f011fd_separator separator)
{
	if (separator == F011FD_SEPARATOR_FC)
		return command;
	/* The ROM does not use the DPLL, and ALT is the nearest that it does. */
	if (separator == F011FD_SEPARATOR_DPLL && f011_may_use(chip, F011FD_FEATURE_DPLL))
		return command | F011_ALGO;
	return command | F011_ALGO | F011_ALT;
}

void f011_take_byte(struct f011_read *read)
{
	u8 byte = f011_take(f011_of(read->drive));

	if (read->count == F011FD_MAX_SECTOR_BYTES) {
		read->overrun = true;
		return;
	}
	if (read->sector->data && read->count < read->request->room)
		read->sector->data[read->count] = byte;
	read->count++;
}

/* Read STAT B during the search, and note what it says of when the data begins. */
u8 f011_look_for_data(struct f011_read *read)
{
	ktime_t before = ktime_get();
	u8 stat_b = f011_in(f011_of(read->drive), F011_STAT_B);

	if (read->data_by)
		return stat_b;
	f011_watch_run(read, stat_b, before);
	if (stat_b & F011_B_RDREQ)
		read->data_by = ktime_get();
	return stat_b;
}

static u32 expected_bytes(const struct f011_read *read)
{
	return f011fd_sector_bytes(max_t(unsigned int, read->sector->id.size_code,
					 f011fd_size_code(read->count)));
}

/* Sleep until the search is next worth a look, after one that showed @stat_b. */
static void sleep_in_search(struct f011_read *read, u8 stat_b, ktime_t give_up)
{
	u32 bytes = expected_bytes(read);
	ktime_t id_due = f011_after_bytes(read->due.end, -(s32)(bytes + MFM_MARK_TO_END_BYTES));
	s64 to_id_us = ktime_us_delta(id_due, ktime_get());
	u32 sleep_us = min(bytes * 3 / 4, (u32)LONGEST_SLEEP_BYTES) * F011_BYTE_US;
	struct f011 *chip = f011_of(read->drive);
	bool watch_run = read->request->goal == CHIP_READ && !f011_lacks(chip, F011FD_FEATURE_RUN);

	if (read->careful) {
		f011_sleep(chip, chip_from_now(END_POLL_US));
	} else if (read->request->goal == CHIP_FIND || (stat_b & F011_B_RUN)) {
		f011_sleep(chip, chip_from_now(F011_ID_TO_DATA_US / 2));
	} else if (!watch_run) {
		/* The sooner the data is seen, the better its start is known. */
		if (read->due.end && to_id_us + F011_ID_TO_DATA_US > 0)
			sleep_us = min_t(s64, sleep_us, to_id_us + F011_ID_TO_DATA_US);
		f011_sleep(chip, min(give_up, chip_from_now(sleep_us)));
	} else if (!read->due.end || to_id_us < -WATCH_CLOSELY_US) {
		f011_sleep(chip, chip_from_now(RUN_POLL_US));
	} else {
		to_id_us -= WATCH_EARLY_US + read->due.error_us;
		f011_wake_by(chip, chip_from_now(clamp_t(s64, to_id_us, RUN_POLL_US, sleep_us)));
	}
}

/* Returns true once data flows or the command has ended, and false if time ran out. */
static bool await_data(struct f011_read *read)
{
	struct f011 *chip = f011_of(read->drive);
	ktime_t give_up = chip_from_now(f011_may_cancel(chip) ? read->request->search_us :
								F011_SEARCH_LIMIT_US);

	for (;;) {
		ktime_t before = ktime_get();
		u8 stat_b = f011_look_for_data(read);

		if (stat_b & F011_B_RDREQ)
			return true;
		read->stat_a = f011_stat_a(chip);
		if (!(read->stat_a & F011_A_BUSY) || READ_ONCE(chip->fired))
			return true;
		/* RDREQ is clear during the CRC too, of a sector that came unseen. */
		if (ktime_before(before,
				 f011_after_bytes(read->no_data_at, f011fd_sector_bytes(0))) ||
		    !f011_spin_until_idle(chip, (MFM_CRC_BYTES + 1) * F011_BYTE_US))
			read->no_data_at = before;
		else
			return true;
		if (ktime_after(before, give_up))
			return false;
		sleep_in_search(read, stat_b, give_up);
	}
}

/* Every byte that had come by @looked has been taken, so the count says when the first came. */
static void note_empty(struct f011_read *read, ktime_t looked)
{
	struct f011 *chip = f011_of(read->drive);
	ktime_t now = ktime_get();

	if (ktime_after(now, ktime_add_ns(read->emptied_at,
					  F011_BUFFER_BYTES * F011_SHORTEST_BYTE_NS)))
		read->may_have_overflowed = true;
	read->emptied_at = looked;
	if (!read->count || ktime_us_delta(now, looked) > LOOK_LIMIT_US ||
	    !(f011_in(chip, F011_STAT_B) & F011_B_RDREQ))
		return;

	read->data_at = f011_after_bytes(now, -(s32)read->count);
	read->data_by = min(read->data_by, ktime_sub_ns(now, read->count * F011_SHORTEST_BYTE_NS));
	read->data_from = max(read->data_from,
			      ktime_sub_ns(looked, (read->count + 1) * F011_LONGEST_BYTE_NS));
}

static void drain(struct f011_read *read)
{
	struct f011 *chip = f011_of(read->drive);

	while (!read->overrun) {
		ktime_t looked = ktime_get();

		read->stat_a = f011_buffer_status(chip);
		/* A slow CPU is still behind when the sector ends. */
		if (!(read->stat_a & F011_A_BUSY) && !read->idle_at)
			read->idle_at = ktime_get();
		if (read->stat_a & F011_A_EQ) {
			note_empty(read, looked);
			return;
		}
		f011_take_byte(read);
	}
}

/* The buffer is empty. Sleep until it must be drained, to be empty again as the sector ends. */
static void sleep_in_data(struct f011_read *read)
{
	struct f011 *chip = f011_of(read->drive);
	u32 bytes = expected_bytes(read), left = bytes - read->count;
	ktime_t resume = f011_after_bytes(read->data_at, bytes + MFM_CRC_BYTES);
	u32 drain_us = left * f011_drain_byte_ns(chip) / NSEC_PER_USEC;

	if (!read->data_at) {
		f011_wake_by(chip, chip_from_now(2 * END_POLL_US));
		return;
	}
	if (left > LAST_DRAIN_BYTES * 3 / 2)
		resume = f011_after_bytes(resume, -LAST_DRAIN_BYTES);
	if (drain_us > END_SLACK_US)
		resume = ktime_sub_us(resume, drain_us);
	else if (chip->armed)
		resume = ktime_add_us(resume, END_SLACK_US);
	resume = ktime_add_us(resume, min_t(u32, chip_lateness_us(&chip->base.lateness), GAP_US));
	resume = min(resume, f011_after_bytes(ktime_get(), LONGEST_SLEEP_BYTES));
	f011_wake_by(chip, max(resume, chip_from_now(END_POLL_US)));
}

static enum f011fd_cause take_sector(struct f011_read *read)
{
	ktime_t deadline = chip_from_now(F011_SECTOR_LIMIT_US);
	struct f011 *chip = f011_of(read->drive);
	enum f011fd_cause cause;

	read->emptied_at = read->no_data_at;
	for (;;) {
		bool expired = chip_past(deadline);

		drain(read);
		if (!(read->stat_a & F011_A_BUSY))
			break;
		if (expired || read->overrun)
			return f011_failed(chip);
		sleep_in_data(read);
	}
	f011_finish(chip);
	cause = f011_wait_idle(chip);
	if (cause)
		return cause;

	/* Equal pointers are also a full buffer, which is all that can have come unseen. */
	if (!read->count && !(read->stat_a & F011_A_RNF)) {
		f011_take_byte(read);
		drain(read);
	}
	return F011FD_OK;
}

/* The first bytes say when the sector will end, so the rest need not be waited for. */
static enum f011fd_cause time_and_cancel(struct f011_read *read)
{
	ktime_t deadline = chip_from_now(F011_NEXT_BYTE_LIMIT_US);

	do {
		drain(read);
	} while (!read->data_at && !chip_past(deadline));
	read->count = expected_bytes(read);
	read->idle_at = f011_after_bytes(read->data_by, read->count + MFM_CRC_BYTES);
	read->stat_a = 0;
	return f011_cancel(f011_of(read->drive));
}

static enum f011fd_cause read_buffered(struct f011_read *read, u8 command)
{
	struct f011 *chip = f011_of(read->drive);
	bool cut_short = read->request->goal == CHIP_FIND && f011_uses(chip, F011FD_FEATURE_CANCEL);
	enum f011fd_cause cause;

	if (command == (F011_RDS | F011_ALGO)) {
		bool started = f011_issue_optional(chip, command, !cut_short, F011FD_FEATURE_DPLL);

		f011_note_feature(chip, F011FD_FEATURE_DPLL, started);
		if (!started)
			f011_issue(chip, command | F011_ALT, !cut_short);
	} else {
		f011_issue(chip, command, !cut_short);
	}

	if (!await_data(read)) {
		cause = f011_cancel(chip);
		return cause ? cause : F011FD_NO_ID;
	}
	if (!cut_short || !read->data_by)
		return take_sector(read);
	return time_and_cancel(read);
}

/*
 * Bytes that are lost leave a count which is no sector's size, or is a smaller
 * one's. LOST would tell, if it works. So does the time that the sector took.
 */
static bool lost_bytes(const struct f011_read *read, ktime_t ended)
{
	bool could_lose = read->drive->switches.unbuffered ||
			  (read->may_have_overflowed && read->count == F011_BUFFER_BYTES);

	if (read->stat_a & F011_A_LOST) {
		f011_note_feature(f011_of(read->drive), F011FD_FEATURE_LOST, true);
		return true;
	}
	return could_lose && read->count < F011FD_MAX_SECTOR_BYTES &&
	       ktime_after(ended, ktime_add_ns(read->no_data_at,
					       2 * read->count * F011_SHORTEST_BYTE_NS));
}

static struct chip_outcome check_status(struct f011_read *read)
{
	struct f011 *chip = f011_of(read->drive);
	struct chip_outcome outcome = { .ended = read->idle_at };
	u32 bytes = f011fd_sector_bytes(f011fd_size_code(read->count));
	ktime_t soonest_end = f011_after_bytes(read->no_data_at, bytes);

	if (read->stat_a & F011_A_RNF) {
		outcome.cause = f011_clear_rnf(chip) ? F011FD_CONTROLLER : F011FD_NO_ID;
		return outcome;
	}
	if (chip->fired_at && ktime_after(chip->fired_at, read->no_data_at))
		outcome.ended = min(outcome.ended, chip->fired_at);
	outcome.length = bytes;
	if (lost_bytes(read, outcome.ended) || (read->drive->switches.unbuffered && read->count != bytes)) {
		outcome.cause = F011FD_LATE;
		outcome.error_us = ktime_us_delta(outcome.ended, read->no_data_at);
		return outcome;
	}
	if (read->overrun || read->count != bytes)
		return (struct chip_outcome){ .cause = f011_failed(chip), .ended = outcome.ended };

	if (read->data_at)
		outcome.ended = min(outcome.ended,
				    f011_after_bytes(read->data_at, bytes + MFM_CRC_BYTES));
	else if (!chip->fired_at)
		outcome.error_us = ktime_us_delta(outcome.ended, min(outcome.ended, soonest_end));
	outcome.protect_code = f011_in(chip, F011_PCODE);
	outcome.cause = read->stat_a & F011_A_CRC ? F011FD_BAD_CRC : F011FD_OK;
	if (bytes != F011_BUFFER_BYTES)
		f011_note_feature(chip, F011FD_FEATURE_OTHER_SIZES, true);
	return outcome;
}

struct chip_outcome f011_read_sector(struct f011_read *read)
{
	struct f011 *chip = f011_of(read->drive);
	u8 command = f011_read_command(chip, F011_RDS, read->request->separator);
	enum f011fd_cause cause, disk_cause;

	f011_set_id(chip, &read->sector->id);
	f011_clear_pointers(chip);
	read->no_data_at = ktime_get();
	read->data_from = read->no_data_at;
	/* The chip must see the whole of an ID's mark. */
	read->run.clear_at = f011_after_bytes(read->no_data_at, MFM_MARK_BYTES);
	if (read->drive->switches.unbuffered)
		cause = f011_read_unbuffered(read, command);
	else
		cause = read_buffered(read, command);
	f011_release_cpu(chip);

	/* Whatever was read may have come from another disk. */
	if (cause != F011FD_CONTROLLER) {
		disk_cause = f011_check_disk(read->drive, false);
		if (disk_cause)
			cause = disk_cause;
	}
	if (cause)
		return (struct chip_outcome){ .cause = cause, .ended = ktime_get() };
	return check_status(read);
}
