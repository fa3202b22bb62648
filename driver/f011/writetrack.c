// SPDX-License-Identifier: GPL-2.0-only
/*
 * Writing a track from one index pulse to the next, as the C65's ROM does:
 * unbuffered, with a byte and its clock for each DRQ. There are 32 us for each,
 * so interrupts are masked for the revolution.
 *
 * A chip that is not fed in time repeats its last byte, and LOST may not say so.
 * The clock does. The chip took a byte after the last look that showed no DRQ,
 * and wants the next no sooner than a byte's time after that look.
 */
#include "writetrack.h"

/* Interrupts are masked from this long before a predicted index. */
#define INDEX_WINDOW_US		2000
#define GATE_POLL_US		200
#define END_POLL_US		100
/* The ROM's times. Only so soon after DATA is CLOCK known to count for the same byte. */
#define DATA_TO_DRQ_NS		2250
#define DATA_TO_CLOCK_NS	1130

/*
 * The chip samples CLOCK soon after DATA is written, or when it takes the byte.
 * A bus that is too slow for the ROM's order writes CLOCK first, which suits both.
 */
void f011_feed_track_byte(struct f011_track_write *write)
{
	struct f011 *chip = f011_of(write->drive);
	const u8 *clock = &write->stream->clock[write->fed];
	u8 data = write->stream->data[write->fed];

	if (IS_ENABLED(CONFIG_F011FD_DEBUGFS) && chip->trial_feed && write->fed) {
		chip->trial_feed(chip, write->stream, write->fed);
	} else if (chip->bus.access_ns <= DATA_TO_CLOCK_NS) {
		f011_put_with_clock(chip, data, *clock);
	} else {
		if (!write->fed || clock[0] != clock[-1])
			f011_out(chip, F011_CLOCK, *clock);
		f011_put(chip, data);
	}
	write->fed++;
}

static u32 window_us(const struct f011 *chip)
{
	return INDEX_WINDOW_US + chip_lateness_us(&chip->base.lateness);
}

/* Returns shortly before the index if that can be predicted, with the pointers clear. */
enum f011fd_cause f011_begin_track(struct f011_track_write *write)
{
	ktime_t index = f011_next_index(write->drive, chip_from_now(GATE_POLL_US));
	struct f011 *chip = f011_of(write->drive);
	enum f011fd_cause cause;

	/* A command that waits long for the index might find another disk there. */
	if (index)
		f011_sleep(chip, ktime_sub_us(index, window_us(chip)));
	cause = f011_check_disk(write->drive, true);
	if (cause)
		return cause;
	f011_clear_pointers(chip);
	write->fed = 0;
	return F011FD_OK;
}

/* The ROM does not precompensate, so a chip that cannot is used without. */
void f011_issue_track(struct f011_track_write *write, u8 command)
{
	struct f011 *chip = f011_of(write->drive);

	f011_rest_before_clearing(chip);
	write->started = ktime_get();
	if (chip_precompensates(write->drive) && !f011_lacks(chip, F011FD_FEATURE_PRECOMPENSATION) &&
	    f011_issue_optional(chip, command | F011_ALGO, false, F011FD_FEATURE_PRECOMPENSATION))
		return;
	f011_issue(chip, command, false);
}

/* The first DRQ shows the gate opening. Until then, *@cause may say that it never will. */
static bool gate_is_open(struct f011_track_write *write, ktime_t deadline, enum f011fd_cause *cause)
{
	struct f011 *chip = f011_of(write->drive);
	ktime_t before = ktime_get();
	u8 stat_a = f011_stat_a(chip);

	write->open_by = ktime_get();
	if (!(stat_a & F011_A_BUSY)) {
		*cause = F011FD_LATE;
		return false;
	}
	if (stat_a & F011_A_DRQ)
		return true;
	write->started = before;
	if (f011_disk_gone(write->drive, f011_in(chip, F011_STAT_B)))
		*cause = F011FD_DISK_GONE;
	else if (ktime_after(before, deadline))
		*cause = F011FD_NO_INDEX;
	return false;
}

enum f011fd_cause f011_sleep_until_gate(struct f011_track_write *write)
{
	ktime_t deadline = chip_from_now(2 * F011_REVOLUTION_LIMIT_US);
	enum f011fd_cause cause = F011FD_OK;

	while (!gate_is_open(write, deadline, &cause) && !cause)
		f011_wake_by(f011_of(write->drive), chip_from_now(GATE_POLL_US));
	return cause;
}

/* Spin until the chip has taken the last byte fed. */
static enum f011fd_cause await_drq(struct f011_track_write *write)
{
	ktime_t deadline = ktime_add_us(write->untaken_at, F011_NEXT_BYTE_LIMIT_US);
	struct f011 *chip = f011_of(write->drive);

	f011_rest_after_data(chip, DATA_TO_DRQ_NS);
	for (;;) {
		ktime_t before = ktime_get();
		u8 stat_a = f011_stat_a(chip);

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
static enum f011fd_cause feed_track(struct f011_track_write *write)
{
	struct f011 *chip = f011_of(write->drive);

	write->untaken_at = write->started;
	while (write->fed < write->length) {
		enum f011fd_cause cause;

		f011_feed_track_byte(write);
		write->untaken_at = ktime_add_ns(write->untaken_at, F011_SHORTEST_BYTE_NS);
		if (ktime_after(chip->data_at, write->untaken_at))
			return F011FD_LATE;
		cause = await_drq(write);
		if (cause)
			return cause;
	}
	return F011FD_OK;
}

/* If the index does not come soon, interrupts are let in, at the risk of a late first byte. */
static enum f011fd_cause await_gate_and_feed(struct f011_track_write *write)
{
	ktime_t masked_until = chip_from_now(2 * window_us(f011_of(write->drive)));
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
static enum f011fd_cause await_end(struct f011_track_write *write)
{
	ktime_t deadline = ktime_add_us(write->open_by, F011_REVOLUTION_LIMIT_US);
	ktime_t soonest = ktime_add_us(write->started, F011_REVOLUTION_LIMIT_US * 9 / 10);
	struct f011 *chip = f011_of(write->drive);
	ktime_t busy_at = 0;
	s64 error_us;

	for (;;) {
		ktime_t before = ktime_get();

		if (!(f011_stat_a(chip) & F011_A_BUSY))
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
	f011_note_index(write->drive, busy_at, error_us < 2 * GATE_POLL_US ?
			ktime_us_delta(busy_at, write->started) : 0);
	return F011FD_OK;
}

/* Let the write run to its end. @cause is how feeding it went. */
enum f011fd_cause f011_end_track(struct f011_track_write *write, enum f011fd_cause cause)
{
	struct f011 *chip = f011_of(write->drive);
	enum f011fd_cause ending, disk;

	if (cause == F011FD_DISK_GONE || cause == F011FD_NO_INDEX)
		ending = end_hung_write(chip, cause);
	else
		ending = await_end(write);
	f011_out(chip, F011_CLOCK, MFM_CLOCK_NORMAL);
	if (ending == F011FD_CONTROLLER)
		return ending;
	disk = f011_check_disk(write->drive, true);
	if (disk)
		return disk;
	return ending ? ending : cause;
}

/* A track of one byte needs no feeding, and so shows whether LOST works. */
static enum f011fd_cause write_unfed(struct f011_track_write *write, u8 data, u8 clock)
{
	struct f011 *chip = f011_of(write->drive);
	enum f011fd_cause cause = f011_begin_track(write);

	if (cause)
		return cause;
	f011_out(chip, F011_CLOCK, clock);
	f011_put(chip, data);
	f011_issue_track(write, F011_WTT | F011_NOBUF);
	cause = f011_end_track(write, f011_sleep_until_gate(write));
	if (!cause && chip->accelerate)
		f011_note_feature(chip, F011FD_FEATURE_LOST, f011_stat_a(chip) & F011_A_LOST);
	return cause;
}

enum f011fd_cause f011_wipe_track(const struct f011fd_drive *drive)
{
	struct f011_track_write write = { .drive = drive };

	return write_unfed(&write, MFM_GAP, MFM_CLOCK_NORMAL);
}

enum f011fd_cause f011_write_plain_track(struct f011_track_write *write)
{
	enum f011fd_cause cause = f011_begin_track(write);

	if (cause)
		return cause;
	f011_feed_track_byte(write);
	f011_issue_track(write, F011_WTT | F011_NOBUF);
	return f011_end_track(write, await_gate_and_feed(write));
}

/* The chip repeats the last byte by itself, with interrupts on. */
static u32 length_to_feed(const struct mfm_stream *stream)
{
	u32 length = stream->length;

	while (length > 1 && stream->data[length - 2] == stream->data[length - 1] &&
	       stream->clock[length - 2] == stream->clock[length - 1])
		length--;
	return length;
}

enum f011fd_cause f011_prepare_track(struct f011_track_write *write, const struct f011fd_drive *drive,
				     const struct chip_track *track)
{
	struct mfm_stream *built = &f011_of(drive)->stream;

	*write = (struct f011_track_write){ .drive = drive, .stream = track->stream };
	if (!track->stream) {
		if (!f011fd_build_track(track->layout, true, track->sectors, track->count, built))
			return F011FD_NO_ROOM;
		write->stream = built;
	}
	write->length = length_to_feed(write->stream);
	return F011FD_OK;
}

static bool wants_buffering(const struct f011fd_drive *drive)
{
	const struct f011 *chip = f011_of(drive);

	return (drive->switches.buffered_format || chip->trial_buffered) && !chip->trial_feed &&
	       f011_may_use(chip, F011FD_FEATURE_BUFFERED_TRACK);
}

static enum f011fd_cause wipe_and_write(struct f011_track_write *write,
					const struct chip_track *track)
{
	u8 data = write->stream->data[0], clock = write->stream->clock[0];

	/*
	 * A simulated index may come round before the disk has, and leave a stretch
	 * unwritten. A pass of nothing but the first byte starts at another angle,
	 * and so between them they cover the track.
	 */
	if (!f011_of(write->drive)->has_index) {
		enum f011fd_cause cause = write_unfed(write, data, clock);

		if (cause)
			return cause;
	}
	if (write->length == 1)
		return write_unfed(write, data, clock);
	if (wants_buffering(write->drive))
		return f011_write_buffered_track(write, track);
	return f011_write_plain_track(write);
}

enum f011fd_cause f011_write_track(const struct f011fd_drive *drive, const struct chip_track *track,
				   ktime_t *started)
{
	struct f011 *chip = f011_of(drive);
	struct f011_track_write write;
	enum f011fd_cause cause;

	if (chip->bus.access_ns > F011_FORMAT_ACCESS_NS) {
		dev_err_ratelimited(chip->base.host->dev,
				    "the bus is too slow to format: an access takes %u ns, and the limit is %u\n",
				    chip->bus.access_ns, F011_FORMAT_ACCESS_NS);
		return F011FD_UNSUPPORTED;
	}
	cause = f011_allow_sizes(chip, track);
	if (cause)
		return cause;
	cause = f011_prepare_track(&write, drive, track);
	if (cause)
		return cause;
	cause = wipe_and_write(&write, track);
	if (cause)
		return cause;
	*started = write.started;
	return f011_test_sizes(drive, track);
}
