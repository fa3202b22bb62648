// SPDX-License-Identifier: GPL-2.0-only
/*
 * Reading one sector, as the C65's ROM does: wait for RDREQ or RNF, take bytes
 * while EQ is clear, and check CRC once BUSY has fallen.
 *
 * Emptying the buffer takes longer than the gap between two sectors, so it is
 * done while the sector arrives. The count of bytes then says when the sector
 * will end, and the thread sleeps until it must go on to be done by then. A late
 * wake-up misses the next sector, but this one waits in the buffer.
 *
 * After that come the reads that the ROM never makes: unbuffered, and of a track.
 */
#include "f011.h"

/* How often RUN is looked at. Half of the time that another ID takes would do. */
#define RUN_POLL_US		250
/* RUN is watched from this long before an ID is due, and as closely as this near it. */
#define WATCH_EARLY_US		3000
#define WATCH_CLOSELY_US	1000
/* RUN should rise with the ID, more than this before RDREQ. */
#define RUN_LEAD_US		600
#define END_POLL_US		50
/* By this long after it is due, a sector has ended and its interrupt has come. */
#define END_SLACK_US		200
/* A late wake-up may use up this much of the gap after a sector, which is seldom under 1.1 ms. */
#define GAP_US			600
/* A backlog of more bytes than this is cut to this first, as a long drain may be preempted. */
#define LAST_DRAIN_BYTES	192
/* Another controller's thread cannot preempt a drain, so beside one no more is left to gather. */
#define SHARED_DRAIN_BYTES	32
/* A look that took longer than this was interrupted, and says nothing about time. */
#define LOOK_LIMIT_US		100
/* Each unbuffered byte takes a look at DRQ that fails, one that succeeds, and DATA. */
#define ACCESSES_A_BYTE		4
/* One sector without DRQ may be a passing fault, and does not show what the chip is. */
#define UNBUFFERED_TRIES	3
#define CANCEL_TRIAL_US		1000

static u8 read_command(const struct f011 *chip, u8 command, enum f011fd_separator separator)
{
	if (separator == F011FD_SEPARATOR_FC)
		return command;
	/* The ROM does not use the DPLL, and ALT is the nearest that it does. */
	if (separator == F011FD_SEPARATOR_DPLL && f011_may_use(chip, F011FD_FEATURE_DPLL))
		return command | F011_ALGO;
	return command | F011_ALGO | F011_ALT;
}

static void take_byte(struct f011_read *read)
{
	u8 byte = f011_take(read->chip);

	if (read->count == F011FD_MAX_SECTOR_BYTES) {
		read->overrun = true;
		return;
	}
	if (read->sector->data && read->count < read->request->room)
		read->sector->data[read->count] = byte;
	read->count++;
}

static u32 expected_bytes(const struct f011_read *read)
{
	return f011fd_sector_bytes(max_t(unsigned int, read->sector->id.size_code,
					 f011fd_size_code(read->count)));
}

/*
 * Read STAT B during the search, at @now, and return RDREQ. RUN is left alone on a
 * chip that lacks it. It works if it is seen clear, then set, and then with RDREQ.
 */
static bool sector_is_found(struct f011_read *read, ktime_t now)
{
	struct f011 *chip = read->chip;
	u8 stat_b = f011fd_bus_poll(&chip->bus, F011_STAT_B, F011_B_RDREQ | F011_B_RUN);
	bool found = stat_b & F011_B_RDREQ, run = stat_b & F011_B_RUN;

	if (f011_lacks(chip, F011FD_FEATURE_RUN))
		return found;
	if (!found && !run) {
		read->run_clear_at = now;
		read->run_set_at = 0;
	} else if (!found) {
		read->run_set_at = read->run_set_at ?: ktime_get();
	} else if (f011_untried(chip, F011FD_FEATURE_RUN) && read->run_clear_at) {
		if (read->run_set_at || !chip_past(ktime_add_us(read->run_clear_at, RUN_LEAD_US)))
			f011_note_feature(chip, F011FD_FEATURE_RUN, run && read->run_set_at);
	}
	return found;
}

/* Sleep until the search is next worth a look. */
static void sleep_in_search(struct f011_read *read, bool found, ktime_t give_up)
{
	u32 bytes = expected_bytes(read);
	ktime_t id_due = f011_after_bytes(read->due.end, -(s32)(bytes + MFM_MARK_TO_END_BYTES));
	s64 to_id_us = ktime_us_delta(id_due, ktime_get());
	u32 sleep_us = min_t(u32, bytes * 3 / 4 * F011_BYTE_US, F011_LONGEST_SLEEP_US);
	struct f011 *chip = read->chip;
	bool watch_run = read->request->goal == CHIP_READ && !f011_lacks(chip, F011FD_FEATURE_RUN);

	if (read->careful) {
		f011_sleep(chip, chip_from_now(END_POLL_US));
	} else if (read->request->goal == CHIP_FIND || found || read->run_set_at) {
		f011_sleep(chip, chip_from_now(F011_ID_TO_DATA_US / 2));
	} else if (!watch_run) {
		/* The sooner the data is seen, the better its start is known. */
		if (read->due.end && to_id_us + F011_ID_TO_DATA_US > 0)
			sleep_us = min_t(s64, sleep_us, to_id_us + F011_ID_TO_DATA_US);
		f011_sleep(chip, min(give_up, chip_from_now(sleep_us)));
	} else if (!read->request->rotation->seen || !read->due.end ||
		   to_id_us < -WATCH_CLOSELY_US) {
		/* Until a sector of this track has been seen, the others may be anywhere. */
		f011_sleep(chip, chip_from_now(RUN_POLL_US));
	} else {
		to_id_us -= WATCH_EARLY_US + read->due.error_us;
		f011_wake_by(chip, chip_from_now(max_t(s64, to_id_us, RUN_POLL_US)));
	}
}

/*
 * Returns true once bytes come or the command has ended, and false if time ran out.
 * On some chips RDREQ rises with the ID, even one that has no data field.
 */
static bool await_data(struct f011_read *read)
{
	ktime_t give_up = f011_give_up_time(read->chip, read->request);
	struct f011 *chip = read->chip;

	for (;;) {
		ktime_t before = ktime_get();
		bool found = sector_is_found(read, before);
		u8 stat_a = f011_poll(chip, F011_A_EQ | F011_A_CRC);

		if (found && !(stat_a & F011_A_EQ)) {
			read->data_by = ktime_get();
			return true;
		}
		if (!(stat_a & F011_A_BUSY) || chip->errors)
			return true;
		/* A sector that came unseen looks the same, for as long as its CRC takes. */
		if (ktime_after(ktime_get(),
				f011_after_bytes(read->no_data_at, f011fd_sector_bytes(0)))) {
			f011_spin_until_idle(chip, (MFM_CRC_BYTES + 1) * F011_BYTE_US);
			stat_a = f011_poll(chip, F011_A_EQ | F011_A_CRC);
			if (!(stat_a & F011_A_BUSY) || chip->errors ||
			    (found && !(stat_a & F011_A_EQ)))
				return true;
		}
		read->no_data_at = before;
		if (ktime_after(before, give_up))
			return false;
		/* A step in the search would clear a PC drive's change line. */
		if (chip->design->auto_seeks && f011_disk_gone(chip))
			return false;
		sleep_in_search(read, found, give_up);
	}
}

/* Every byte that had come by @looked has been taken, so the count says when the first came. */
static void note_empty(struct f011_read *read, ktime_t looked)
{
	bool flowing = !read->idle_at &&
		       f011fd_bus_poll(&read->chip->bus, F011_STAT_B, F011_B_RDREQ);
	ktime_t now = ktime_get();

	if (ktime_after(now, ktime_add_ns(read->emptied_at, F011_BUFFER_PASSES_NS)))
		read->may_have_filled = true;
	read->emptied_at = looked;
	if (!read->count || !flowing || read->may_have_filled ||
	    ktime_us_delta(now, looked) > LOOK_LIMIT_US)
		return;

	read->data_at = f011_after_bytes(now, -(s32)read->count);
	read->data_by = min(read->data_by ?: now,
			    ktime_sub_ns(now, read->count * F011_SHORTEST_BYTE_NS));
	read->data_from = max(read->data_from,
			      ktime_sub_ns(looked, (read->count + 1) * F011_LONGEST_BYTE_NS));
}

/* Empty the buffer. Returns whether the command is still running. */
static bool drain(struct f011_read *read)
{
	struct f011 *chip = read->chip;

	for (;;) {
		ktime_t looked = ktime_get();
		u8 stat_a = f011_buffer_status(chip, F011_A_EQ | F011_A_CRC);

		/* A slow CPU is still behind when the sector ends. */
		if ((stat_a & F011_A_BUSY) && !chip->errors)
			read->busy_at = looked;
		else if (!read->idle_at)
			read->idle_at = ktime_get();
		if ((stat_a & F011_A_EQ) || read->overrun) {
			note_empty(read, looked);
			return stat_a & F011_A_BUSY;
		}
		take_byte(read);
	}
}

/* The buffer is empty. Sleep until it must be drained, to be empty again as the sector ends. */
static void sleep_in_data(struct f011_read *read)
{
	struct f011 *chip = read->chip;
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
	if (!chip_past(chip->base.lateness.shared_until))
		resume = min(resume, f011_after_bytes(ktime_get(), SHARED_DRAIN_BYTES));
	f011_wake_by(chip, max(resume, chip_from_now(END_POLL_US)));
}

/*
 * After a bad CRC some chips stay busy, until they have seen a good one or give up.
 * Meanwhile they may deliver this sector again, so no more bytes are taken.
 */
static enum f011fd_cause take_sector(struct f011_read *read)
{
	struct f011 *chip = read->chip;
	ktime_t deadline = chip_from_now(F011_SECTOR_LIMIT_US);

	for (;;) {
		bool expired = chip_past(deadline);

		if (!drain(read))
			return F011FD_OK;
		if (chip->errors && f011_sleep_until_idle(chip, f011_search_limit_us(chip)))
			return F011FD_OK;
		if (chip->errors || read->overrun || expired)
			return f011_failed(chip);
		sleep_in_data(read);
	}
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
	return f011_cancel(read->chip);
}

static enum f011fd_cause read_buffered(struct f011_read *read, u8 command)
{
	struct f011 *chip = read->chip;
	bool cut_short = read->request->goal == CHIP_FIND && f011_uses(chip, F011FD_FEATURE_CANCEL);

	if (command == (F011_RDS | F011_ALGO)) {
		bool started = f011_issue_optional(chip, command, !cut_short, F011FD_FEATURE_DPLL);

		f011_note_feature(chip, F011FD_FEATURE_DPLL, started);
		if (!started)
			f011_issue(chip, command | F011_ALT, !cut_short);
	} else {
		f011_issue(chip, command, !cut_short);
	}

	if (!await_data(read))
		return f011_cancel(chip) ?: F011FD_NO_ID;
	read->emptied_at = read->no_data_at;
	return cut_short && read->data_by ? time_and_cancel(read) : take_sector(read);
}

/*
 * With interrupts masked: wait for the first DRQ if the sector is near, and return the
 * status. RUN comes with the ID, but also with IDs that turn out not to match.
 */
static u8 await_first_request(struct f011_read *read)
{
	ktime_t deadline = chip_from_now(F011_ID_TO_DATA_US);
	bool near = false;

	for (;;) {
		ktime_t before = ktime_get();
		u8 stat_a;

		near |= sector_is_found(read, before) || read->run_set_at;
		stat_a = f011_poll(read->chip, F011_A_DRQ);
		if (stat_a & F011_A_DRQ)
			read->data_by = ktime_get();
		if ((stat_a & F011_A_DRQ) || !(stat_a & F011_A_BUSY))
			return stat_a;
		read->no_data_at = before;
		read->data_from = before;
		if (!near || ktime_after(before, deadline))
			return stat_a;
	}
}

/* Take bytes until the sector ends, if it has begun. Returns whether the command has ended. */
static bool take_on_request(struct f011_read *read)
{
	unsigned long flags;
	u8 stat_a;

	local_irq_save(flags);
	stat_a = await_first_request(read);
	while ((stat_a & F011_A_DRQ) && !read->overrun) {
		take_byte(read);
		stat_a = f011_await_byte(read->chip, F011_A_DRQ, F011_NEXT_BYTE_LIMIT_US);
	}
	read->idle_at = ktime_get();
	stat_a = f011_poll(read->chip, F011_A_CRC);
	local_irq_restore(flags);
	return !(stat_a & F011_A_BUSY);
}

/*
 * Returns F011FD_UNSUPPORTED if the command did not start, DRQ is set before any byte
 * can have come, or a whole sector passed without it.
 */
static enum f011fd_cause read_on_request(struct f011_read *read, u8 command)
{
	struct f011 *chip = read->chip;
	ktime_t give_up;

	if ((f011_buffer_status(chip, F011_A_DRQ) & F011_A_DRQ) ||
	    !f011_issue_optional(chip, command | F011_NOBUF, false, F011FD_FEATURE_UNBUFFERED))
		return F011FD_UNSUPPORTED;

	give_up = f011_give_up_time(chip, read->request);
	for (;;) {
		bool expired = chip_past(give_up);

		if (take_on_request(read))
			break;
		if (chip->errors && f011_sleep_until_idle(chip, f011_search_limit_us(chip)))
			break;
		if (read->count)
			return f011_failed(chip);
		if (expired)
			return f011_cancel(chip) ?: F011FD_NO_ID;
		if (!read->careful && f011_has(chip, F011FD_FEATURE_RUN))
			f011_sleep(chip, chip_from_now(RUN_POLL_US));
	}

	if (read->count)
		f011_note_feature(chip, F011FD_FEATURE_UNBUFFERED, true);
	return read->count || chip->errors ? F011FD_OK : F011FD_UNSUPPORTED;
}

/* This is done only when the user asks, and is refused on a chip or a bus that cannot do it. */
static enum f011fd_cause read_unbuffered(struct f011_read *read, u8 command)
{
	const struct f011_read unstarted = *read;
	struct f011 *chip = read->chip;
	unsigned int tries;

	if (ACCESSES_A_BYTE * chip->bus.access_ns > F011_SHORTEST_BYTE_NS) {
		dev_err_ratelimited(chip->base.host->dev,
				    "the bus is too slow for unbuffered sectors\n");
		return F011FD_UNSUPPORTED;
	}
	for (tries = 0; tries < UNBUFFERED_TRIES; tries++) {
		enum f011fd_cause cause = read_on_request(read, command);

		if (cause != F011FD_UNSUPPORTED)
			return cause;
		if (f011_has(chip, F011FD_FEATURE_UNBUFFERED))
			return f011_failed(chip);
		/* A sector that passed during a stall has left DRQ set. */
		f011_clear_pointers(chip);
		*read = unstarted;
	}
	return f011_refuse(chip, F011FD_FEATURE_UNBUFFERED, "move sectors unbuffered");
}

/*
 * Bytes that are lost leave a count which is no sector's size, or is a smaller one's,
 * and then the sector took too long. Equal pointers are a full buffer as well as an
 * empty one, so no bytes at all may be a sector that came unseen.
 */
static bool lost_bytes(const struct f011_read *read, u32 bytes, ktime_t ended)
{
	if (read->unbuffered ? read->count != bytes : !read->count)
		return read->unbuffered || read->may_have_filled;
	if (!read->unbuffered && !(read->may_have_filled && bytes == F011_BUFFER_BYTES))
		return false;
	return bytes < F011FD_MAX_SECTOR_BYTES &&
	       ktime_after(ended, read->no_data_at + 2 * bytes * F011_SHORTEST_BYTE_NS);
}

/*
 * On some chips the end of the next sector clears CRC. So a clear flag counts only if
 * the command was seen to have ended before that sector could have.
 */
static bool may_have_missed_crc(const struct f011_read *read, u32 bytes, ktime_t idle_at)
{
	ktime_t rose_after = max(read->busy_at, read->data_from + bytes * F011_SHORTEST_BYTE_NS);
	u32 next_bytes = read->request->whole_track ? bytes : f011fd_sector_bytes(0);

	next_bytes = (next_bytes + MFM_SECTOR_FIELD_BYTES) * MFM_DENSEST_PERCENT / 100;
	return ktime_after(idle_at, f011_after_bytes(rose_after, next_bytes));
}

/* The command found its ID, and @cause is what the flags said of the data. */
static struct chip_outcome judge_sector(struct f011_read *read, enum f011fd_cause cause)
{
	struct chip_outcome outcome = { .cause = cause, .ended = read->idle_at };
	u32 bytes = f011fd_sector_bytes(f011fd_size_code(read->count));
	bool data_matters = read->request->goal < CHIP_TIME;
	struct f011 *chip = read->chip;
	ktime_t soonest_end;

	read->data_from = max(read->data_from, read->no_data_at);
	soonest_end = f011_after_bytes(read->data_from, bytes);
	if (ktime_after(chip->fired_at, read->no_data_at))
		outcome.ended = min(outcome.ended, chip->fired_at);
	if (lost_bytes(read, bytes, outcome.ended)) {
		outcome.cause = F011FD_LATE;
		outcome.length = read->count ? bytes : expected_bytes(read);
		outcome.error_us = ktime_us_delta(outcome.ended, read->data_from);
		return outcome;
	}
	/* Some chips end an ID that has no data field so, with no flag. */
	if (!read->count)
		return (struct chip_outcome){ .cause = F011FD_NO_DATA, .ended = outcome.ended };
	if (read->overrun || read->count != bytes)
		return (struct chip_outcome){ .cause = f011_failed(chip), .ended = outcome.ended };

	if (!cause && data_matters && may_have_missed_crc(read, bytes, outcome.ended))
		outcome.cause = F011FD_LATE;
	if (read->data_at)
		outcome.ended = min(outcome.ended,
				    f011_after_bytes(read->data_at, bytes + MFM_CRC_BYTES));
	else
		outcome.error_us = ktime_us_delta(outcome.ended, min(outcome.ended, soonest_end));
	outcome.length = bytes;
	outcome.protect_code = f011_in(chip, F011_PCODE);
	if (bytes != F011_BUFFER_BYTES)
		f011_note_feature(chip, F011FD_FEATURE_OTHER_SIZES, true);
	return outcome;
}

struct chip_outcome f011_read_sector(struct f011_read *read)
{
	struct f011 *chip = read->chip;
	u8 command = read_command(chip, F011_RDS, read->request->separator);
	enum f011fd_cause cause;

	/* RUN should be clear between commands. */
	if (f011_untried(chip, F011FD_FEATURE_RUN) && (f011_in(chip, F011_STAT_B) & F011_B_RUN))
		f011_note_feature(chip, F011FD_FEATURE_RUN, false);
	f011_set_id(chip, &read->sector->id);
	f011_clear_pointers(chip);
	read->issued_at = ktime_get();
	read->no_data_at = read->issued_at;
	cause = read->unbuffered ? read_unbuffered(read, command) : read_buffered(read, command);
	cause = f011_verdict(chip, cause, false);
	if (chip_passed_sector(cause))
		return judge_sector(read, cause);
	return (struct chip_outcome){ .cause = cause, .ended = ktime_get() };
}

/* For trials: F011FD_OK if a sector with @id is there, whatever its data. */
enum f011fd_cause f011_find(struct f011 *chip, struct f011fd_id id, bool unbuffered)
{
	struct chip_request request = { .goal = CHIP_TIME, .search_us = F011_REVOLUTION_LIMIT_US };
	struct chip_sector sector = { .id = id };
	struct f011_read read = {
		.chip = chip, .request = &request, .sector = &sector, .unbuffered = unbuffered
	};
	enum f011fd_cause cause = f011_read_sector(&read).cause;

	return chip_passed_sector(cause) || cause == F011FD_LATE ? F011FD_OK : cause;
}

/*
 * Find out whether the chip can cancel, by doing so before any sector could have
 * passed. One that cannot ends the search when @id comes, so the disk must be turning.
 */
enum f011fd_cause f011_try_cancel(struct f011 *chip, struct f011fd_id id)
{
	unsigned long flags;
	bool works;

	if (!f011_untried(chip, F011FD_FEATURE_CANCEL))
		return F011FD_OK;
	f011_set_id(chip, &id);
	local_irq_save(flags);
	f011_issue(chip, F011_RDS | (chip->drive->switches.unbuffered ? F011_NOBUF : 0), false);
	works = !f011_spin_until_idle(chip, 2 * F011_ROUND_TRIP_US);
	f011_issue(chip, F011_CAN, false);
	works &= f011_spin_until_idle(chip, CANCEL_TRIAL_US);
	local_irq_restore(flags);

	if (chip->needs_reset || !f011_sleep_until_idle(chip, f011_search_limit_us(chip)))
		return f011_failed(chip);
	f011_note_feature(chip, F011FD_FEATURE_CANCEL, works);
	return f011_clear_errors(chip);
}

/* Returns F011FD_NO_DATA if the chip gave too few bytes, and F011FD_LATE if some may be lost. */
static enum f011fd_cause take_track(struct f011 *chip, u8 *data, u32 length)
{
	ktime_t deadline = chip_from_now(length * F011_BYTE_US + F011_REVOLUTION_LIMIT_US);
	ktime_t full_at = ktime_add_ns(ktime_get(), F011_BUFFER_PASSES_NS);
	u32 count = 0;

	while (count < length) {
		ktime_t before = ktime_get();
		u8 stat_a = f011_buffer_status(chip, F011_A_EQ);

		if (chip_past(full_at))
			return F011FD_LATE;
		if (ktime_after(before, deadline))
			return F011FD_NO_DATA;
		if (stat_a & F011_A_EQ) {
			full_at = ktime_add_ns(before, F011_BUFFER_PASSES_NS);
			f011_sleep(chip, f011_after_bytes(before, F011_BUFFER_BYTES / 4));
		} else {
			data[count++] = f011_take(chip);
			full_at = ktime_add_ns(full_at, F011_SHORTEST_BYTE_NS);
		}
	}
	return F011FD_OK;
}

/*
 * A comment in the ROM says that Read Track does not work, so nothing vouches for
 * the bytes. The command runs until it is cancelled.
 */
enum f011fd_cause f011_read_track(const struct f011fd_drive *drive, enum f011fd_separator separator,
				  u8 *data, u32 length)
{
	struct f011 *chip = f011_of(drive);
	enum f011fd_cause taken, cause = f011_try_cancel(chip, f011_absent_id(chip));

	if (cause)
		return cause;
	f011_clear_pointers(chip);
	if (!f011_has(chip, F011FD_FEATURE_CANCEL) ||
	    !f011_issue_optional(chip, read_command(chip, F011_RDT, separator), false,
				 F011FD_FEATURE_READ_TRACK))
		return f011_refuse(chip, F011FD_FEATURE_READ_TRACK, "read a raw track");

	taken = take_track(chip, data, length);
	f011_issue(chip, F011_CAN, false);
	cause = f011_check_disk(chip, false) ?: taken;
	if (!cause)
		f011_note_feature(chip, F011FD_FEATURE_READ_TRACK, true);
	return cause;
}
