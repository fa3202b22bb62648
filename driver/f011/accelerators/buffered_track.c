// SPDX-License-Identifier: GPL-2.0-only
/*
 * Writing a track through the buffer, which the ROM never does. Interrupts are
 * then masked only around the marks: CLOCK has no buffer, so those bytes go in
 * one by one. Only LOST can show that the buffer ran dry, so that must work too.
 */
#include "../writetrack.h"

#define POLL_US			200
/* Bytes ahead of the disk below which interrupts are masked, and at most. */
#define LOW_WATER_BYTES		40
#define HIGH_WATER_BYTES	448

static void feed_plain_byte(struct f011_track_write *write)
{
	f011_put(f011_of(write->drive), write->stream->data[write->fed++]);
}

/* Such a byte goes in only when the buffer has run empty, so that CLOCK is its own. */
static bool needs_own_clock(const struct f011_track_write *write)
{
	const u8 *clock = write->stream->clock + write->fed;

	return clock[0] != clock[-1] || clock[0] != MFM_CLOCK_NORMAL;
}

/* By the clock, no earlier than the truth: how many bytes the disk has yet to take. */
static s32 bytes_ahead(const struct f011_track_write *write)
{
	return write->fed - (s32)ktime_us_delta(ktime_get(), write->started) / F011_BYTE_US;
}

static enum f011fd_cause await_empty_buffer(struct f011 *chip)
{
	u8 empty = F011_A_DRQ | F011_A_EQ;
	u8 stat_a = f011_await_byte(chip, empty, 4 * LOW_WATER_BYTES * F011_BYTE_US);

	if (!(stat_a & (F011_A_LOST | F011_A_BUSY)))
		return F011FD_NO_ROOM;
	return (stat_a & (empty | F011_A_LOST)) == empty ? F011FD_OK : F011FD_LATE;
}

/* With interrupts masked, until the buffer is well ahead again. */
static enum f011fd_cause feed_closely(struct f011_track_write *write)
{
	while (write->fed < write->length && bytes_ahead(write) <= 2 * LOW_WATER_BYTES) {
		enum f011fd_cause cause;

		if (!needs_own_clock(write)) {
			feed_plain_byte(write);
			continue;
		}
		cause = await_empty_buffer(f011_of(write->drive));
		if (cause)
			return cause;
		f011_feed_track_byte(write);
	}
	return F011FD_OK;
}

static enum f011fd_cause feed_stream(struct f011_track_write *write)
{
	struct f011 *chip = f011_of(write->drive);
	enum f011fd_cause cause = F011FD_OK;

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
	return cause;
}

/* A buffer that ran dry would repeat old bytes, so the last is fed up to the index. */
static enum f011fd_cause pad_to_index(struct f011_track_write *write)
{
	ktime_t deadline = ktime_add_us(write->started, F011_REVOLUTION_LIMIT_US);
	u8 last = write->stream->data[write->length - 1];
	struct f011 *chip = f011_of(write->drive);
	ktime_t busy_at = 0;

	for (;;) {
		ktime_t before = ktime_get();
		u8 stat_a = f011_stat_a(chip);

		if (stat_a & F011_A_LOST)
			return F011FD_LATE;
		if (!(stat_a & F011_A_BUSY) || ktime_after(before, deadline))
			break;
		busy_at = before;
		if (bytes_ahead(write) < HIGH_WATER_BYTES) {
			f011_put(chip, last);
			write->fed++;
		} else {
			f011_sleep(chip, chip_from_now(POLL_US));
		}
	}
	if (ktime_before(busy_at, f011_after_bytes(write->started, write->length)))
		return F011FD_NO_ROOM;
	f011_note_index(write->drive, busy_at, ktime_us_delta(busy_at, write->started));
	return F011FD_OK;
}

static enum f011fd_cause write_once(struct f011_track_write *write)
{
	enum f011fd_cause cause = f011_begin_track(write);

	if (cause)
		return cause;
	f011_issue_track(write, F011_WTT);
	f011_feed_track_byte(write);
	while (write->fed < min(write->length, 2U * LOW_WATER_BYTES) && !needs_own_clock(write))
		feed_plain_byte(write);
	cause = f011_sleep_until_gate(write);
	if (!cause)
		cause = feed_stream(write);
	if (!cause)
		cause = pad_to_index(write);
	return f011_end_track(write, cause);
}

/* The track is wiped first, so that @id can only be found if this write recorded it. */
static enum f011fd_cause test_buffering(struct f011_track_write *write, struct f011fd_id id)
{
	struct f011 *chip = f011_of(write->drive);
	enum f011fd_cause cause = f011_wipe_track(write->drive);

	if (cause)
		return cause;
	if (f011_has(chip, F011FD_FEATURE_LOST)) {
		cause = write_once(write);
		if (!cause)
			cause = f011_search(chip, &id);
		if (!cause)
			f011_note_feature(chip, F011FD_FEATURE_BUFFERED_TRACK, true);
		if (cause != F011FD_LATE && cause != F011FD_NO_ID)
			return cause;
	}
	f011_note_feature(chip, F011FD_FEATURE_BUFFERED_TRACK, false);
	dev_notice(chip->base.host->dev, "buffered track writes do not work on this chip\n");
	return f011_write_plain_track(write);
}

static bool can_find(const struct f011 *chip, struct f011fd_id id)
{
	return f011fd_sector_bytes(id.size_code) == F011_BUFFER_BYTES ||
	       (id.size_code <= MFM_MAX_SIZE_CODE && f011_has(chip, F011FD_FEATURE_OTHER_SIZES));
}

enum f011fd_cause f011_write_buffered_track(struct f011_track_write *write,
					    const struct chip_track *track)
{
	if (f011_has(f011_of(write->drive), F011FD_FEATURE_BUFFERED_TRACK))
		return write_once(write);
	if (track->count && can_find(f011_of(write->drive), track->sectors[0].id))
		return test_buffering(write, track->sectors[0].id);
	return f011_write_plain_track(write);
}
