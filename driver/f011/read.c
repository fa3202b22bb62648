// SPDX-License-Identifier: GPL-2.0-only
/*
 * Reading sectors and tracks.
 *
 * Emptying the buffer takes longer than the gap between two sectors, so it is
 * done while the sector arrives. The thread sleeps for less than a sector at a
 * time; once it has seen data, the count says when the rest will have come.
 */
#include "f011.h"

/* The longest sleep, in bytes: it must not miss a whole sector, or overfill the buffer. */
#define NAP_PERCENT		80
#define LARGE_SECTOR_NAP_BYTES	320
/* For a flag that gives a millisecond's notice. */
#define WATCH_US		400
/* For RUN. The bytes drained tell when the data began; undrained, RDREQ must. */
#define RUN_POLL_US		250
#define UNDRAINED_RUN_POLL_US	150
#define END_POLL_US		50
#define UNDRAINED_POLL_US	1000
/* Draining resumes so that it is done this long before the sector ends. */
#define DRAIN_SLACK_US		400
/* A later estimate of when data began that is later by more than this was delayed. */
#define ESTIMATE_SLACK_US	500

struct reading {
	struct f011fd_drive *drive;
	struct f011 *chip;
	struct track_attempt *attempt;
	u32 count;
	bool overrun;		/* more bytes came than any sector has */
	ktime_t data_at;	/* the data began no later; 0 until it has been seen */
	ktime_t idle_at;	/* BUSY was first seen clear while draining; else 0 */
	struct f011_pairing pairing;
	u8 stat_a;
};

static u8 read_command(u8 command, enum f011fd_separator separator)
{
	if (separator == F011FD_SEPARATOR_ALT)
		return command | F011_ALGO | F011_ALT;
	return separator == F011FD_SEPARATOR_DPLL ? command | F011_ALGO : command;
}

static void take_byte(struct reading *reading)
{
	u8 byte = f011_take(reading->chip);

	if (reading->count < F011FD_MAX_SECTOR_BYTES)
		reading->attempt->data[reading->count++] = byte;
	else
		reading->overrun = true;
}

/* Equal pointers mean full, not empty, if the disk moved last and has finished. */
static void drain(struct reading *reading)
{
	while (!reading->overrun) {
		u8 stat_a = f011_stat_a(reading->chip);

		reading->stat_a = stat_a;
		/* A slow CPU is still behind when the sector ends. */
		if (!(stat_a & F011_A_BUSY) && !reading->idle_at)
			reading->idle_at = ktime_get();
		if ((stat_a & F011_A_EQ) &&
		    ((stat_a & (F011_A_BUSY | F011_A_RNF)) || !(stat_a & F011_A_DRQ)))
			return;
		take_byte(reading);
	}
}

/* Everything that has arrived so far has been counted. */
static void note_progress(struct reading *reading)
{
	ktime_t now = ktime_get();
	ktime_t estimate = f011_after_bytes(now, -(s32)reading->count);
	ktime_t latest = ktime_sub_ns(now, (s64)reading->count * F011_SHORTEST_BYTE_NS);

	if (!reading->data_at)
		reading->pairing.data_by = min(reading->pairing.data_by, latest);
	if (!reading->data_at || ktime_us_delta(estimate, reading->data_at) < ESTIMATE_SLACK_US)
		reading->data_at = estimate;
}

static u32 likely_bytes(const struct reading *reading)
{
	return mfm_sector_bytes(max_t(unsigned int, reading->attempt->id.size_code,
				      mfm_size_code(reading->count)));
}

static ktime_t sector_end(const struct reading *reading, u32 bytes)
{
	return f011_after_bytes(reading->data_at, bytes + F011_CRC_BYTES);
}

static ktime_t next_look_at_data(const struct reading *reading)
{
	const struct f011 *chip = reading->chip;
	u32 bytes = likely_bytes(reading);
	u32 left = bytes - reading->count;
	ktime_t end = sector_end(reading, bytes);
	ktime_t resume = ktime_sub_us(ktime_sub_ns(end, left * chip->data_spacing_ns * 5 / 4),
				      DRAIN_SLACK_US);

	if (ktime_after(resume, f011_from_now(DRAIN_SLACK_US)))
		return min(resume, f011_from_now(LARGE_SECTOR_NAP_BYTES * F011_BYTE_US));
	return max(ktime_add_us(end, chip->armed ? WATCH_US : 0), f011_from_now(END_POLL_US));
}

/* The C65's boot code takes the whole sector after it has ended; its DOS, as it comes. */
static bool drains_early(const struct reading *reading)
{
	const struct track_attempt *attempt = reading->attempt;

	return READ_ONCE(reading->drive->switches.accelerate) || attempt->timing_only ||
	       attempt->careful || mfm_sector_bytes(attempt->id.size_code) > F011_BUFFER_BYTES;
}

/* How long the search may be left alone, after a look that showed @stat_b. */
static u32 nap_us(const struct reading *reading, u8 stat_b)
{
	const struct track_attempt *attempt = reading->attempt;
	s64 quiet_us = ktime_us_delta(attempt->watch_from, ktime_get());
	u32 bytes = mfm_sector_bytes(attempt->id.size_code);
	u32 longest_us = F011_BYTE_US * (bytes > F011_BUFFER_BYTES ? LARGE_SECTOR_NAP_BYTES :
								     bytes * NAP_PERCENT / 100);

	if (attempt->id_only)
		return WATCH_US;
	if (attempt->timing_only)
		return longest_us;
	if (attempt->careful)
		return 0;
	if (quiet_us > 0)
		return min_t(s64, quiet_us, longest_us);
	if (f011_past(attempt->watch_until) && !(stat_b & F011_B_RUN))
		return longest_us;
	if (!drains_early(reading))
		return UNDRAINED_RUN_POLL_US;
	return stat_b & F011_B_RUN ? F011_ID_TO_DATA_US : RUN_POLL_US;
}

/* False if the search is still going after the caller's time. */
static bool await_sector(struct reading *reading, ktime_t give_up)
{
	struct f011 *chip = reading->chip;

	for (;;) {
		bool expired = f011_past(give_up);
		u8 stat_b = f011_pairing_look(chip, &reading->pairing);

		if (stat_b & F011_B_RDREQ)
			return true;
		if ((!chip->armed || expired) && !(f011_stat_a(chip) & F011_A_BUSY))
			return true;
		if (expired)
			return false;
		f011_sleep(chip, min(give_up, f011_from_now(nap_us(reading, stat_b))));
	}
}

static enum f011fd_cause follow_sector(struct reading *reading)
{
	ktime_t deadline = f011_from_now(F011_SECTOR_LIMIT_US);
	bool early = drains_early(reading);
	struct f011 *chip = reading->chip;

	for (;;) {
		bool expired = f011_past(deadline);

		if (early)
			drain(reading);
		else
			reading->stat_a = f011_stat_a(chip);
		if (!(reading->stat_a & F011_A_BUSY))
			break;
		if (expired || reading->overrun)
			return f011_failed(chip);
		if (early)
			note_progress(reading);
		f011_sleep(chip, early ? next_look_at_data(reading) :
					 f011_from_now(UNDRAINED_POLL_US));
	}
	reading->attempt->ended = reading->idle_at ?: ktime_get();
	f011_finish(chip);
	if (f011_wait_idle(chip))
		return F011FD_CONTROLLER;
	/* Nothing but a whole buffer can have come unseen, even if DRQ does not say so. */
	if (!reading->count && !(reading->stat_a & F011_A_RNF))
		take_byte(reading);
	drain(reading);
	return F011FD_OK;
}

static enum f011fd_cause read_buffered(struct reading *reading, u8 command)
{
	struct f011 *chip = reading->chip;

	f011_issue(chip, command, true);
	if (!await_sector(reading, f011_from_now(reading->attempt->search_us)))
		return f011_cancel(chip) ?: F011FD_NO_ID;
	return follow_sector(reading);
}

/*
 * RUN comes with the ID, in time to mask interrupts, but also with IDs that turn
 * out not to match. Returns STAT A.
 */
static u8 await_first_byte(struct reading *reading)
{
	ktime_t deadline = f011_from_now(F011_ID_TO_DATA_US);
	struct f011 *chip = reading->chip;
	bool near = false;

	for (;;) {
		u8 stat_a, stat_b = f011_pairing_look(chip, &reading->pairing);

		if (stat_b & F011_B_RDREQ)
			return f011_await_byte(chip, F011_A_DRQ, F011_NEXT_BYTE_LIMIT_US);
		near |= stat_b & F011_B_RUN;
		stat_a = f011_stat_a(chip);
		if (!near || (stat_a & F011_A_DRQ) || !(stat_a & F011_A_BUSY) ||
		    f011_past(deadline))
			return stat_a;
	}
}

/* With interrupts masked, take bytes until the sector ends. Returns whether the command has. */
static bool catch_bytes(struct reading *reading)
{
	struct f011 *chip = reading->chip;

	reading->stat_a = await_first_byte(reading);
	while ((reading->stat_a & F011_A_DRQ) && !reading->overrun) {
		take_byte(reading);
		reading->stat_a = f011_await_byte(chip, F011_A_DRQ, F011_NEXT_BYTE_LIMIT_US);
	}
	return !(reading->stat_a & F011_A_BUSY);
}

static enum f011fd_cause read_unbuffered(struct reading *reading, u8 command)
{
	struct track_attempt *attempt = reading->attempt;
	struct f011 *chip = reading->chip;
	ktime_t give_up;

	f011_issue(chip, command | F011_NOBUF, false);
	give_up = f011_from_now(attempt->search_us);
	for (;;) {
		bool ended, expired = f011_past(give_up);
		unsigned long flags;

		local_irq_save(flags);
		ended = catch_bytes(reading);
		local_irq_restore(flags);
		if (ended)
			break;
		if (reading->count)
			return f011_failed(chip);
		if (expired)
			return f011_cancel(chip) ?: F011FD_NO_ID;
		if (!attempt->careful)
			track_sleep_until(f011_from_now(RUN_POLL_US));
	}
	attempt->ended = ktime_get();
	return F011FD_OK;
}

static enum f011fd_cause find_id(struct reading *reading, u8 command)
{
	struct f011 *chip = reading->chip;
	bool found;

	f011_issue(chip, command, false);
	found = await_sector(reading, f011_from_now(reading->attempt->search_us)) &&
		!(f011_stat_a(chip) & F011_A_RNF);
	return f011_cancel(chip) ?: found ? F011FD_OK : F011FD_NO_ID;
}

static enum f011fd_cause judge(struct reading *reading)
{
	struct track_attempt *attempt = reading->attempt;
	struct f011 *chip = reading->chip;

	if (reading->stat_a & F011_A_RNF)
		return F011FD_NO_ID;
	if (reading->stat_a & F011_A_LOST)
		return F011FD_LATE;
	if (reading->overrun || reading->count != mfm_sector_bytes(mfm_size_code(reading->count)))
		return f011_failed(chip);

	attempt->length = reading->count;
	if (chip->fired_at)
		attempt->ended = min(attempt->ended, chip->fired_at);
	if (reading->data_at)
		attempt->ended = min(attempt->ended, sector_end(reading, reading->count));
	attempt->unpaired = !attempt->timing_only && !f011_is_paired(chip, &reading->pairing);
	reading->drive->protect_code = f011_in(chip, F011_PCODE);
	return reading->stat_a & F011_A_CRC ? F011FD_BAD_CRC : F011FD_OK;
}

enum f011fd_cause f011_read(struct f011fd_drive *drive, struct track_attempt *attempt)
{
	struct reading reading = { .drive = drive, .chip = f011_of(drive), .attempt = attempt };
	bool unbuffered = READ_ONCE(drive->switches.unbuffered);
	u8 command = read_command(F011_RDS, attempt->separator);
	enum f011fd_cause cause;

	f011_set_id(reading.chip, &attempt->id);
	f011_clear_pointers(reading.chip);
	reading.pairing.clear_at = ktime_get();
	if (attempt->id_only)
		cause = find_id(&reading, command | (unbuffered ? F011_NOBUF : 0));
	else if (unbuffered)
		cause = read_unbuffered(&reading, command);
	else
		cause = read_buffered(&reading, command);

	if (cause == F011FD_CONTROLLER)
		return cause;
	return f011_check_disk(drive, false) ?: cause ?:
	       attempt->id_only ? F011FD_OK : judge(&reading);
}

enum f011fd_cause f011_read_track(struct f011fd_drive *drive, enum f011fd_separator separator,
				  u8 *data, u32 length)
{
	ktime_t deadline = f011_from_now(length * F011_BYTE_US + F011_REVOLUTION_LIMIT_US);
	struct f011 *chip = f011_of(drive);
	u8 stat_a = 0;
	u32 count = 0;

	f011_clear_pointers(chip);
	f011_issue(chip, read_command(F011_RDT, separator), false);
	while (count < length && !(stat_a & F011_A_LOST) && !f011_past(deadline)) {
		stat_a = f011_stat_a(chip);
		if (stat_a & F011_A_EQ)
			track_sleep_until(f011_from_now(F011_BUFFER_BYTES / 4 * F011_BYTE_US));
		else
			data[count++] = f011_take(chip);
	}
	return f011_cancel(chip) ?: f011_check_disk(drive, false) ?:
	       stat_a & F011_A_LOST ? F011FD_LATE : count < length ? F011FD_NO_DATA : F011FD_OK;
}
