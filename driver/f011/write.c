// SPDX-License-Identifier: GPL-2.0-only
/*
 * Writing sectors.
 *
 * The chip sends whatever its buffer holds, under a good CRC. LOST cannot show
 * that a byte came too late, as cleared pointers look like a full buffer. So the
 * clock does: each byte must be in before the earliest moment at which the chip
 * could want it, or the sector is written again.
 */
#include "f011.h"

/* The chip writes nothing for the ID's 10 bytes and 22 more. */
#define EARLIEST_DATA_US	600
/* From the end of the ID to the end of the sector, without the data: 42, and some slack. */
#define FIELD_BYTES		42
#define FIELD_SLACK_BYTES	30
#define FILL_LIMIT_US		3000
#define SLOW_FILLS		8
/* The search is watched this often, for its end and for a change of disk. */
#define SEARCH_POLL_US		4000
#define WATCH_US		300
#define END_POLL_US		150
/* The chip gives up after six index pulses, if there are any. */
#define SEARCH_LIMIT_US		(6 * F011_REVOLUTION_LIMIT_US)

struct writing {
	struct f011fd_drive *drive;
	struct f011 *chip;
	struct track_attempt *attempt;
	u8 command;
	u32 bytes;
	u32 fed;
	bool late;
	ktime_t not_before;	/* the ID had not been found */
	ktime_t found_by;	/* it had; 0 if that was not seen before the end */
	ktime_t busy_at;	/* the last time that the command was seen to run */
	u8 stat_a;
};

static void feed_byte(struct writing *writing)
{
	ktime_t wanted = ktime_add_us(writing->not_before, EARLIEST_DATA_US) +
			 writing->fed * F011_SHORTEST_BYTE_NS;

	if (ktime_after(f011_put(writing->chip, writing->attempt->data[writing->fed++]), wanted))
		writing->late = true;
}

/* Reads the status, and says whether the chip is still looking for the ID. */
static bool still_searching(struct writing *writing, u8 *stat_b)
{
	ktime_t now = ktime_get();

	*stat_b = f011_in(writing->chip, F011_STAT_B);
	writing->stat_a = f011_stat_a(writing->chip);
	if (!(writing->stat_a & F011_A_BUSY) || READ_ONCE(writing->chip->fired))
		return false;
	writing->busy_at = now;
	if (*stat_b & (F011_B_WTREQ | F011_B_WGATE)) {
		writing->found_by = ktime_get();
		return false;
	}
	writing->not_before = now;
	return true;
}

/* As the C65 ROM does it. That takes longer than the gap, so the next sector is missed. */
static void fill_then_issue(struct writing *writing)
{
	struct f011 *chip = writing->chip;

	f011_out(chip, F011_COMMAND, F011_CAN);
	while (writing->fed < min_t(u32, writing->bytes, F011_BUFFER_BYTES))
		f011_put(chip, writing->attempt->data[writing->fed++]);
	f011_clear_pointers(chip);
	writing->not_before = ktime_get();
	f011_issue(chip, writing->command, true);
}

/* The CPU fills the buffer eight times as fast as the disk empties it. */
static void issue_then_fill(struct writing *writing)
{
	struct f011 *chip = writing->chip;
	unsigned long flags;
	s64 took_us;

	local_irq_save(flags);
	writing->not_before = ktime_get();
	f011_issue(chip, writing->command, true);
	while (writing->fed < min_t(u32, writing->bytes, F011_BUFFER_BYTES))
		feed_byte(writing);
	took_us = ktime_us_delta(ktime_get(), writing->not_before);
	local_irq_restore(flags);

	chip->slow_fills = took_us > FILL_LIMIT_US ? chip->slow_fills + 1 : 0;
	if (chip->slow_fills == SLOW_FILLS) {
		chip->late_fill = F011_FAILS;
		dev_notice(chip->host->dev, "the bus is too slow to fill the buffer on the fly\n");
	}
}

/* Returns F011FD_OK once the ID has been found or the command has ended. */
static enum f011fd_cause await_id(struct writing *writing, u32 poll_us)
{
	ktime_t deadline = ktime_add_us(writing->not_before, SEARCH_LIMIT_US);
	struct f011 *chip = writing->chip;

	for (;;) {
		bool expired = f011_past(deadline);
		u8 stat_b;

		if (!still_searching(writing, &stat_b))
			return F011FD_OK;
		/* The next disk may well have this ID. */
		if (f011_disk_gone(writing->drive, stat_b) || expired)
			return f011_cancel(chip) ?: F011FD_NO_ID;
		if (poll_us)
			f011_sleep(chip, f011_from_now(poll_us));
	}
}

/* The rest of a sector larger than the buffer goes in as room is made. */
static void top_up(struct writing *writing)
{
	while (writing->fed < writing->bytes &&
	       (f011_stat_a(writing->chip) & (F011_A_BUSY | F011_A_EQ)) == F011_A_BUSY)
		feed_byte(writing);
}

static ktime_t end_after(const struct writing *writing, ktime_t id_found, s32 slack_bytes)
{
	return f011_after_bytes(id_found, writing->bytes + FIELD_BYTES + slack_bytes);
}

static ktime_t next_look(const struct writing *writing)
{
	if (writing->fed < writing->bytes)
		return f011_from_now(SEARCH_POLL_US);
	return max(f011_from_now(END_POLL_US),
		   writing->chip->armed ? end_after(writing, writing->found_by, FIELD_SLACK_BYTES) :
					  end_after(writing, writing->not_before, 0));
}

static enum f011fd_cause await_end(struct writing *writing)
{
	ktime_t deadline = f011_from_now(F011_SECTOR_LIMIT_US);
	struct f011 *chip = writing->chip;

	/* An interrupt may have come unseen, and its round trip looks like the command. */
	f011_sleep(chip, 0);
	for (;;) {
		ktime_t now;

		top_up(writing);
		now = ktime_get();
		writing->stat_a = f011_stat_a(chip);
		if (!(writing->stat_a & F011_A_BUSY))
			break;
		if (f011_in(chip, F011_STAT_B) & F011_B_WGATE)
			writing->busy_at = now;
		if (ktime_after(now, deadline))
			return f011_failed(chip);
		f011_sleep(chip, next_look(writing));
	}
	writing->attempt->ended = ktime_get();
	f011_finish(chip);
	if (chip->fired_at && ktime_after(chip->fired_at, writing->busy_at))
		writing->attempt->ended = min(writing->attempt->ended, chip->fired_at);
	return F011FD_OK;
}

static enum f011fd_cause write_buffered(struct writing *writing, bool fill_late)
{
	u8 stat_b;

	if (fill_late)
		issue_then_fill(writing);
	else
		fill_then_issue(writing);
	/* No byte can have been late for a sector that has yet to come. */
	if (writing->late && still_searching(writing, &stat_b))
		writing->late = false;
	return await_id(writing, SEARCH_POLL_US) ?: await_end(writing);
}

/* With interrupts masked. Unbuffered, LOST does tell of a late byte. */
static void feed_on_request(struct writing *writing)
{
	u8 wanting = F011_A_BUSY | F011_A_DRQ;
	u32 limit_us = F011_ID_TO_DATA_US;

	while (writing->fed < writing->bytes &&
	       (f011_await_byte(writing->chip, F011_A_DRQ, limit_us) & wanting) == wanting) {
		f011_put(writing->chip, writing->attempt->data[writing->fed++]);
		limit_us = F011_NEXT_BYTE_LIMIT_US;
	}
	writing->late = writing->fed < writing->bytes;
	writing->fed = writing->bytes;
}

static enum f011fd_cause write_unbuffered(struct writing *writing)
{
	struct f011 *chip = writing->chip;
	enum f011fd_cause cause;
	unsigned long flags;

	f011_put(chip, writing->attempt->data[writing->fed++]);
	writing->not_before = ktime_get();
	f011_issue(chip, writing->command | F011_NOBUF, false);
	cause = await_id(writing, writing->attempt->careful ? 0 : WATCH_US);
	if (cause)
		return cause;

	local_irq_save(flags);
	feed_on_request(writing);
	local_irq_restore(flags);
	cause = await_end(writing);
	writing->late |= writing->stat_a & F011_A_LOST;
	return cause;
}

/* The chip goes by the size in the ID, which shows only in the time that it took. */
static enum f011fd_cause judge(const struct writing *writing)
{
	if (writing->stat_a & F011_A_RNF)
		return F011FD_NO_ID;
	if (ktime_before(writing->attempt->ended,
			 writing->not_before + writing->bytes * F011_SHORTEST_BYTE_NS) ||
	    (writing->found_by &&
	     ktime_after(writing->busy_at,
			 end_after(writing, writing->found_by, writing->bytes / 2))))
		return F011FD_WRONG_SIZE;
	return writing->late || writing->fed < writing->bytes ? F011FD_LATE : F011FD_OK;
}

/* The first sector that was filled on the fly is read back. If in doubt, it is written again. */
static enum f011fd_cause try_out_late_fill(const struct writing *writing)
{
	struct track_attempt check = track_attempt_at(writing->drive, writing->attempt->id);
	enum f011fd_cause cause = f011_read(writing->drive, &check);
	struct f011 *chip = writing->chip;

	if (cause)
		return track_is_fatal(cause) || cause == F011FD_CONTROLLER ? cause : F011FD_LATE;
	if (!memcmp(check.data, writing->attempt->data, writing->bytes)) {
		chip->late_fill = F011_WORKS;
		return F011FD_OK;
	}
	chip->late_fill = F011_FAILS;
	dev_notice(chip->host->dev, "filling the buffer on the fly does not work on this chip\n");
	return F011FD_LATE;
}

enum f011fd_cause f011_write(struct f011fd_drive *drive, struct track_attempt *attempt)
{
	struct f011 *chip = f011_of(drive);
	struct writing writing = {
		.drive = drive,
		.chip = chip,
		.attempt = attempt,
		.command = F011_WTS | (track_precompensates(drive) ? F011_ALGO : 0),
		.bytes = mfm_sector_bytes(attempt->id.size_code),
	};
	bool unbuffered = READ_ONCE(drive->switches.unbuffered);
	bool fill_late = !unbuffered && READ_ONCE(drive->switches.accelerate) &&
			 !attempt->careful && chip->late_fill != F011_FAILS;
	enum f011fd_cause cause = f011_check_disk(drive, true);

	if (cause)
		return cause;
	f011_set_id(chip, &attempt->id);
	/* A write that the bus spoiled would go to another sector. */
	if (f011_in(chip, F011_TRACK) != attempt->id.cylinder ||
	    f011_in(chip, F011_SIDE) != attempt->id.side ||
	    f011_in(chip, F011_SECTOR) != attempt->id.sector)
		return f011_failed(chip);
	f011_clear_pointers(chip);
	cause = unbuffered ? write_unbuffered(&writing) : write_buffered(&writing, fill_late);
	if (cause == F011FD_CONTROLLER)
		return cause;

	cause = f011_check_disk(drive, true) ?: cause ?: judge(&writing);
	attempt->length = cause ? 0 : writing.bytes;
	if (!cause && fill_late && chip->late_fill == F011_UNTRIED)
		return try_out_late_fill(&writing);
	return cause;
}
