// SPDX-License-Identifier: GPL-2.0-only
/*
 * Writing a track from one index pulse to the next, as the C65's ROM does:
 * unbuffered, with a byte and its clock for each DRQ. There are 32 us for each,
 * so interrupts are masked for the revolution.
 *
 * A chip that is not fed in time repeats its last byte, and LOST may not say so.
 * The clock does. The chip took a byte after the last look that showed no DRQ,
 * and wants the next no sooner than a byte's time after that look.
 *
 * If the user asks, the track goes through the buffer, which the ROM never does.
 * Interrupts are then masked only around the marks: CLOCK has no buffer, so those
 * bytes go in one by one. Only LOST can show that the buffer ran dry.
 */
#include <linux/delay.h>

#include "f011.h"

/* Interrupts are masked from this long before a predicted index. */
#define INDEX_WINDOW_US		2000
#define GATE_POLL_US		200
#define END_POLL_US		100
/* The ROM's times. Only so soon after DATA is CLOCK known to count for the same byte. */
#define DATA_TO_DRQ_NS		2250
#define DATA_TO_CLOCK_NS	1130
/* Long after that, and well before the chip takes the byte. */
#define LATE_CLOCK_US		6
/* Bytes ahead of the disk below which a buffered write masks interrupts, and at most. */
#define LOW_WATER_BYTES		40
#define HIGH_WATER_BYTES	448
#define TRIAL_SEARCHES		2

/**
 * struct track_write - one attempt to write one track
 * @chip: with the drive selected
 * @stream: its bytes and their clocks
 * @length: those that must be fed; the chip repeats the last
 * @late_clock: for the self-test, write CLOCK too late for a chip that samples it after DATA
 * @fed: the bytes that have been fed
 * @started: the gate had not opened
 * @open_by: it had, or never would
 * @untaken_at: the chip had not taken the last byte fed
 */
struct track_write {
	struct f011 *chip;
	const struct mfm_stream *stream;
	u32 length;
	bool late_clock;

	u32 fed;
	ktime_t started;
	ktime_t open_by;
	ktime_t untaken_at;
};

/*
 * The chip samples CLOCK soon after DATA is written, or when it takes the byte.
 * A bus that is too slow for the ROM's order writes CLOCK first, which suits both.
 */
static void feed_byte(struct track_write *write)
{
	const u8 *clock = &write->stream->clock[write->fed];
	bool new_clock = !write->fed || clock[0] != clock[-1];
	u8 data = write->stream->data[write->fed++];
	struct f011 *chip = write->chip;

	if (write->late_clock && new_clock) {
		f011_put(chip, data);
		udelay(LATE_CLOCK_US);
		f011_out(chip, F011_CLOCK, *clock);
	} else if (chip->bus.write_ns <= DATA_TO_CLOCK_NS && !f011fd_on_gpio(&chip->bus)) {
		f011_put_with_clock(chip, data, *clock);
	} else {
		if (new_clock)
			f011_out(chip, F011_CLOCK, *clock);
		f011_put(chip, data);
	}
}

static u32 window_us(const struct f011 *chip)
{
	return INDEX_WINDOW_US + chip_lateness_us(&chip->base.lateness);
}

/* Returns shortly before the index if that can be predicted, with the pointers clear. */
static enum f011fd_cause begin_track(struct track_write *write)
{
	struct f011 *chip = write->chip;
	ktime_t index = f011_next_index(chip, chip_from_now(GATE_POLL_US));
	enum f011fd_cause cause;

	/* A command that waits long for the index might find another disk there. */
	if (index)
		f011_sleep(chip, ktime_sub_us(index, window_us(chip)));
	cause = f011_check_disk(chip, true);
	if (cause)
		return cause;
	f011_clear_pointers(chip);
	write->fed = 0;
	return F011FD_OK;
}

/*
 * The first byte goes in before the command, as in the ROM. Some chips ask for it at
 * once, before the index, so it is given again: the next DRQ then shows the gate opening.
 */
static void issue_unbuffered(struct track_write *write)
{
	unsigned long flags;

	feed_byte(write);
	f011_rest_before_clearing(write->chip);
	local_irq_save(flags);
	write->started = ktime_get();
	f011_issue_write(write->chip, F011_WTT | F011_NOBUF, false);
	f011_put(write->chip, write->stream->data[0]);
	local_irq_restore(flags);
	f011_rest_after_data(write->chip, DATA_TO_DRQ_NS);
}

/* The first DRQ shows the gate opening. Until then, *@cause may say that it never will. */
static bool gate_is_open(struct track_write *write, ktime_t deadline, enum f011fd_cause *cause)
{
	ktime_t before = ktime_get();
	u8 stat_a = f011_poll(write->chip, F011_A_DRQ);

	write->open_by = ktime_get();
	if (!(stat_a & F011_A_BUSY)) {
		*cause = F011FD_LATE;
		return false;
	}
	if (stat_a & F011_A_DRQ)
		return true;
	write->started = before;
	if (f011_disk_gone(write->chip))
		*cause = F011FD_DISK_GONE;
	else if (ktime_after(before, deadline))
		*cause = F011FD_NO_INDEX;
	return false;
}

static enum f011fd_cause sleep_until_gate(struct track_write *write)
{
	ktime_t deadline = chip_from_now(2 * F011_REVOLUTION_LIMIT_US);
	enum f011fd_cause cause = F011FD_OK;

	while (!gate_is_open(write, deadline, &cause) && !cause)
		f011_wake_by(write->chip, chip_from_now(GATE_POLL_US));
	return cause;
}

/* Spin until the chip has taken the last byte fed. */
static enum f011fd_cause await_drq(struct track_write *write)
{
	ktime_t deadline = ktime_add_us(write->untaken_at, F011_NEXT_BYTE_LIMIT_US);

	f011_rest_after_data(write->chip, DATA_TO_DRQ_NS);
	for (;;) {
		ktime_t before = ktime_get();
		u8 stat_a = f011_poll(write->chip, F011_A_DRQ);

		/* The index cut the track short, unless it only came while the CPU was away. */
		if (!(stat_a & F011_A_BUSY))
			return chip_past(f011_after_bytes(write->untaken_at, 2)) ? F011FD_LATE :
										   F011FD_NO_ROOM;
		if (stat_a & F011_A_DRQ)
			return F011FD_OK;
		if (ktime_after(before, deadline))
			return F011FD_LATE;
		write->untaken_at = max(write->untaken_at, before);
	}
}

/* Ends when the chip has taken the last byte, so the one before is on the disk. */
static enum f011fd_cause feed_track(struct track_write *write)
{
	enum f011fd_cause cause = F011FD_OK;

	write->untaken_at = write->started;
	while (!cause && write->fed < write->length) {
		feed_byte(write);
		write->untaken_at = ktime_add_ns(write->untaken_at, F011_SHORTEST_BYTE_NS);
		if (ktime_after(write->chip->data_at, write->untaken_at))
			return F011FD_LATE;
		cause = await_drq(write);
	}
	return cause;
}

/* If the index does not come soon, interrupts are let in, at the risk of a late first byte. */
static enum f011fd_cause await_gate_and_feed(struct track_write *write)
{
	ktime_t masked_until = chip_from_now(2 * window_us(write->chip));
	ktime_t deadline = chip_from_now(2 * F011_REVOLUTION_LIMIT_US);
	enum f011fd_cause cause = F011FD_OK;
	unsigned long flags;

	local_irq_save(flags);
	while (!gate_is_open(write, deadline, &cause) && !cause) {
		if (chip_past(masked_until)) {
			local_irq_restore(flags);
			cond_resched();
			local_irq_save(flags);
		}
	}
	if (!cause)
		cause = feed_track(write);
	local_irq_restore(flags);
	return cause;
}

/* The write waits for an index that will not come, or has lost its disk. */
static enum f011fd_cause end_hung_write(struct f011 *chip, enum f011fd_cause cause)
{
	f011_issue(chip, F011_CAN, false);
	if (!f011_sleep_until_idle(chip, 2 * F011_REVOLUTION_LIMIT_US))
		return f011_failed(chip);
	return cause;
}

/* The end is watched closely, as the first sector may follow within a millisecond. */
static enum f011fd_cause await_end(struct track_write *write)
{
	ktime_t deadline = ktime_add_us(write->open_by, F011_REVOLUTION_LIMIT_US);
	ktime_t soonest = ktime_add_us(write->started, F011_REVOLUTION_LIMIT_US * 9 / 10);
	struct f011 *chip = write->chip;
	ktime_t busy_at = 0;
	s64 error_us;

	for (;;) {
		ktime_t before = ktime_get();

		if (!(f011_poll(chip, 0) & F011_A_BUSY))
			break;
		/* A simulated index always comes, so then it is the chip that has hung. */
		if (ktime_after(before, deadline))
			return end_hung_write(chip, chip->has_index ? F011FD_NO_INDEX :
								      f011_failed(chip));
		busy_at = before;
		f011_wake_by(chip, max(soonest, chip_from_now(END_POLL_US)));
	}
	error_us = ktime_us_delta(ktime_get(), busy_at);
	if (error_us > INDEX_WINDOW_US / 2)
		return F011FD_OK;
	error_us += ktime_us_delta(write->open_by, write->started);
	f011_note_index(chip, busy_at,
			error_us < 2 * GATE_POLL_US ? ktime_us_delta(busy_at, write->started) : 0);
	return F011FD_OK;
}

/* Let the write run to its end. @cause is how feeding it went. */
static enum f011fd_cause end_track(struct track_write *write, enum f011fd_cause cause)
{
	struct f011 *chip = write->chip;
	enum f011fd_cause ending;

	if (cause == F011FD_DISK_GONE || cause == F011FD_NO_INDEX)
		ending = end_hung_write(chip, cause);
	else
		ending = await_end(write);
	f011_out(chip, F011_CLOCK, MFM_CLOCK_NORMAL);
	return f011_verdict(chip, ending ?: cause, true);
}

/* The first byte alone, all the way round, needs no feeding. */
static enum f011fd_cause wipe(struct track_write *write)
{
	enum f011fd_cause cause = begin_track(write);

	if (cause)
		return cause;
	issue_unbuffered(write);
	return end_track(write, sleep_until_gate(write));
}

static enum f011fd_cause write_unbuffered(struct track_write *write)
{
	enum f011fd_cause cause = begin_track(write);

	if (cause)
		return cause;
	issue_unbuffered(write);
	return end_track(write, await_gate_and_feed(write));
}

static void feed_plain_byte(struct track_write *write)
{
	f011_put(write->chip, write->stream->data[write->fed++]);
}

/* Such a byte goes in only when the buffer has run empty, so that CLOCK is its own. */
static bool needs_own_clock(const struct track_write *write)
{
	const u8 *clock = write->stream->clock + write->fed;

	return clock[0] != clock[-1] || clock[0] != MFM_CLOCK_NORMAL;
}

/* By the clock, no earlier than the truth: how many bytes the disk has yet to take. */
static s32 bytes_ahead(const struct track_write *write)
{
	return write->fed - (s32)ktime_us_delta(ktime_get(), write->started) / F011_BYTE_US;
}

/* With interrupts masked, until the buffer is well ahead again. */
static enum f011fd_cause feed_closely(struct track_write *write)
{
	u8 stat_a, empty = F011_A_DRQ | F011_A_EQ;

	while (write->fed < write->length && bytes_ahead(write) <= 2 * LOW_WATER_BYTES) {
		if (!needs_own_clock(write)) {
			feed_plain_byte(write);
			continue;
		}
		stat_a = f011_await_byte(write->chip, empty, 4 * LOW_WATER_BYTES * F011_BYTE_US);
		if (!(stat_a & F011_A_BUSY) || (stat_a & empty) != empty)
			return F011FD_LATE;
		feed_byte(write);
	}
	return F011FD_OK;
}

static enum f011fd_cause feed_stream(struct track_write *write)
{
	enum f011fd_cause cause = F011FD_OK;
	struct f011 *chip = write->chip;

	/* A clock that is out would have the buffer overfilled, which LOST does not show. */
	if (ktime_after(write->open_by,
			f011_after_bytes(write->started, F011_BUFFER_BYTES - HIGH_WATER_BYTES)))
		return F011FD_LATE;
	while (!cause && write->fed < write->length) {
		s32 ahead = bytes_ahead(write);
		unsigned long flags;

		if (ahead <= LOW_WATER_BYTES) {
			local_irq_save(flags);
			cause = feed_closely(write);
			local_irq_restore(flags);
		} else if (needs_own_clock(write)) {
			f011_wake_by(chip, f011_after_bytes(ktime_get(), ahead - LOW_WATER_BYTES));
		} else if (ahead >= HIGH_WATER_BYTES) {
			f011_sleep(chip, f011_after_bytes(ktime_get(), HIGH_WATER_BYTES / 2));
		} else {
			feed_plain_byte(write);
		}
	}
	/* The index came, and the buffer had not run dry. */
	if (cause && !(f011_poll(chip, F011_A_LOST) & (F011_A_LOST | F011_A_BUSY)))
		return F011FD_NO_ROOM;
	return cause;
}

/* A buffer that ran dry would repeat old bytes, so the last is fed up to the index. */
static enum f011fd_cause pad_to_index(struct track_write *write)
{
	ktime_t deadline = ktime_add_us(write->started, F011_REVOLUTION_LIMIT_US);
	ktime_t done_at = f011_after_bytes(write->started, write->length);
	u8 last = write->stream->data[write->length - 1];
	struct f011 *chip = write->chip;
	ktime_t busy_at = 0;

	for (;;) {
		ktime_t before = ktime_get();

		if (!(f011_poll(chip, 0) & F011_A_BUSY) || ktime_after(before, deadline))
			break;
		busy_at = before;
		if (bytes_ahead(write) < HIGH_WATER_BYTES) {
			f011_put(chip, last);
			write->fed++;
		} else {
			f011_sleep(chip, chip_from_now(GATE_POLL_US));
		}
	}
	if (f011_poll(chip, F011_A_LOST) & F011_A_LOST)
		return F011FD_LATE;
	/* The index cut the track short, unless it only came while the CPU was away. */
	if (ktime_before(busy_at, done_at))
		return chip_past(done_at) ? F011FD_LATE : F011FD_NO_ROOM;
	f011_note_index(chip, busy_at, ktime_us_delta(busy_at, write->started));
	return F011FD_OK;
}

static enum f011fd_cause write_buffered(struct track_write *write)
{
	enum f011fd_cause cause = begin_track(write);

	if (cause)
		return cause;
	write->started = ktime_get();
	f011_issue_write(write->chip, F011_WTT, false);
	feed_byte(write);
	while (write->fed < min(write->length, 2U * LOW_WATER_BYTES) && !needs_own_clock(write))
		feed_plain_byte(write);
	f011_rest_after_data(write->chip, DATA_TO_DRQ_NS);
	cause = sleep_until_gate(write) ?: feed_stream(write) ?: pad_to_index(write);
	return end_track(write, cause);
}

static enum f011fd_cause prepare(struct track_write *write, struct f011 *chip,
				 const struct chip_track *track)
{
	const struct mfm_stream *stream = track->stream ?: &chip->stream;
	u32 length;

	if (!track->stream &&
	    !f011fd_build_track(track->layout, true, track->sectors, track->count, &chip->stream))
		return F011FD_NO_ROOM;
	/* The chip repeats the last byte by itself, with interrupts on. */
	for (length = stream->length; length > 1; length--)
		if (stream->data[length - 2] != stream->data[length - 1] ||
		    stream->clock[length - 2] != stream->clock[length - 1])
			break;
	*write = (struct track_write){ .chip = chip, .stream = stream, .length = length };
	return F011FD_OK;
}

/*
 * The trials below overwrite the track under the head, which is about to be formatted.
 * Their track has the scratch sector, and before it one with @odd, if that is given.
 */
static enum f011fd_cause prepare_trial(struct track_write *write, struct f011 *chip,
				       const struct f011fd_id *odd)
{
	struct mfm_sector sectors[] = { { .id = MFM_SCRATCH_ID }, { .id = MFM_SCRATCH_ID } };
	struct f011fd_format layout = *f011fd_format_named("cbm1581");
	struct chip_track track = { sectors, odd ? 2 : 1, .layout = &layout };

	if (odd)
		sectors[0].id = *odd;
	/* Beyond the reach of a write that overlaps its own start. */
	layout.lead_in = MFM_MAX_LEAD_IN;
	return prepare(write, chip, &track);
}

/* For the self-test: does the chip sample CLOCK only as it takes a byte? */
enum f011fd_cause f011_try_late_clock(struct f011 *chip, bool *works)
{
	struct track_write write;
	enum f011fd_cause cause = prepare_trial(&write, chip, NULL) ?: wipe(&write);

	write.late_clock = true;
	cause = cause ?: write_unbuffered(&write) ?: f011_find(chip, MFM_SCRATCH_ID, false);
	*works = !cause;
	return cause == F011FD_NO_ID ? F011FD_OK : cause;
}

/*
 * The track is wiped first, so that the sector can only be found if this write recorded
 * it. The wipe is not fed, so it should set LOST, and the write should leave that clear.
 */
enum f011fd_cause f011_try_buffered_track(struct f011 *chip)
{
	struct track_write write;
	enum f011fd_cause cause;

	if (!f011_untried(chip, F011FD_FEATURE_BUFFERED_TRACK))
		return F011FD_OK;
	cause = prepare_trial(&write, chip, NULL) ?: wipe(&write);
	if (cause)
		return cause;
	if (f011_poll(chip, F011_A_LOST) & F011_A_LOST)
		cause = write_buffered(&write) ?: f011_find(chip, MFM_SCRATCH_ID, false);
	else
		cause = F011FD_UNSUPPORTED;
	if (cause == F011FD_NO_INDEX || (chip_ends_request(cause) && cause != F011FD_UNSUPPORTED))
		return cause;
	if (!cause)
		f011_note_feature(chip, F011FD_FEATURE_LOST, true);
	f011_note_feature(chip, F011FD_FEATURE_BUFFERED_TRACK, !cause);
	return F011FD_OK;
}

/*
 * The ROM never asks for other sizes than 512 bytes. Reading such a sector shows that the
 * chip finds them. It is to blame only if it finds the sector behind one, and never that.
 */
static enum f011fd_cause try_other_size(struct f011 *chip, u8 size_code)
{
	struct f011fd_id odd = MFM_SCRATCH_ID;
	struct track_write write;
	enum f011fd_cause cause;
	unsigned int i;

	odd.sector++;
	odd.size_code = size_code;
	cause = prepare_trial(&write, chip, &odd) ?: write_unbuffered(&write);
	for (i = 0; i < TRIAL_SEARCHES && !cause; i++) {
		cause = f011_find(chip, odd, false);
		if (!cause)
			f011_note_feature(chip, F011FD_FEATURE_OTHER_SIZES, true);
		if (cause != F011FD_NO_ID)
			return cause;
		cause = f011_find(chip, MFM_SCRATCH_ID, false);
	}
	if (cause)
		return cause;
	f011_note_feature(chip, F011FD_FEATURE_OTHER_SIZES, false);
	return wipe(&write);
}

static enum f011fd_cause check_sizes(struct f011 *chip, const struct chip_track *track)
{
	enum f011fd_cause cause = F011FD_OK;
	unsigned int i;

	for (i = 0; i < track->count && !cause; i++) {
		u8 size_code = track->sectors[i].id.size_code;

		if (size_code > MFM_MAX_SIZE_CODE ||
		    f011fd_sector_bytes(size_code) == F011_BUFFER_BYTES)
			continue;
		if (f011_untried(chip, F011FD_FEATURE_OTHER_SIZES))
			cause = try_other_size(chip, size_code);
		if (!cause && f011_lacks(chip, F011FD_FEATURE_OTHER_SIZES))
			cause = f011_refuse(chip, F011FD_FEATURE_OTHER_SIZES,
					    "write sectors of other sizes than 512 bytes");
	}
	return cause;
}

static enum f011fd_cause check_wiped(struct f011 *chip, const struct f011fd_id *old_id)
{
	bool unbuffered = chip->drive->switches.unbuffered;
	enum f011fd_cause cause = old_id ? f011_find(chip, *old_id, unbuffered) : F011FD_NO_ID;

	return cause == F011FD_NO_ID ? F011FD_OK : cause ?: F011FD_MISMATCH;
}

/*
 * A simulated index may come round before the disk has, and leave a stretch unwritten.
 * A pass of nothing but the first byte starts at another angle, and so between them
 * they cover the track.
 */
static enum f011fd_cause wipe_and_write(struct track_write *write, const struct f011fd_id *old_id,
					bool buffered)
{
	enum f011fd_cause cause = F011FD_OK;

	if (!write->chip->has_index)
		cause = wipe(write) ?: check_wiped(write->chip, old_id);
	if (cause)
		return cause;
	if (write->length == 1)
		return wipe(write);
	return buffered ? write_buffered(write) : write_unbuffered(write);
}

enum f011fd_cause f011_write_track(const struct f011fd_drive *drive, const struct chip_track *track,
				   ktime_t *started)
{
	struct f011 *chip = f011_of(drive);
	bool buffered = drive->switches.buffered_format && f011_accelerates(chip);
	struct track_write write;
	enum f011fd_cause cause;

	if (f011_format_access_ns(chip) > F011_FORMAT_ACCESS_NS) {
		dev_err_ratelimited(drive->host->dev,
				    "the bus is too slow to format: an access takes %u ns, and the limit is %u\n",
				    f011_format_access_ns(chip), F011_FORMAT_ACCESS_NS);
		return F011FD_UNSUPPORTED;
	}
	/* A track that cannot be built is refused before any trial, whose own takes its place. */
	cause = prepare(&write, chip, track) ?: check_sizes(chip, track);
	if (!cause && buffered)
		cause = f011_try_buffered_track(chip);
	cause = cause ?: prepare(&write, chip, track);
	if (cause)
		return cause;

	buffered &= f011_has(chip, F011FD_FEATURE_BUFFERED_TRACK);
	cause = wipe_and_write(&write, track->old_id, buffered);
	/* A board that is too busy to keep the buffer filled can still mask interrupts. */
	if (buffered && cause == F011FD_LATE)
		cause = wipe_and_write(&write, track->old_id, false);
	*started = write.started;
	return cause;
}
