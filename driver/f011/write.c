// SPDX-License-Identifier: GPL-2.0-only
/*
 * Writing one sector, in one of three modes.
 *
 * F011_FILL_FIRST is the C65 ROM's: fill the buffer, clear the pointers, give the
 * command, and wait for BUSY to fall. Filling takes longer than the gap between two
 * sectors, so the next one is missed.
 *
 * F011_FILL_LATE gives the command first. The CPU fills the buffer five times as
 * fast as the disk empties it, so consecutive sectors can be written. A sector
 * that is larger than the buffer has its second half filled late in either mode.
 * The chip sends whatever the buffer holds, under a good CRC, so the clock must
 * show that each byte was in before the soonest moment at which it could be wanted.
 * If it does not, the sector is written again.
 *
 * F011_UNBUFFERED gives a byte on each DRQ, with interrupts masked.
 */
#include "f011.h"

/* After an ID's mark the chip takes no byte for the ID's 6 bytes and a gap of 22. */
#define EARLIEST_DATA_US	600
/* The longest that filling masks interrupts. By then the buffer is far ahead of the disk. */
#define MASKED_US		3300
/* The end is looked for this often: from just before it is due, and if that time is wrong. */
#define END_POLL_US		150
#define OFF_TIME_POLL_US	500
#define END_SLACK_US		200
#define TRIAL_BYTE		0xa5

/**
 * struct f011_write - one attempt to write one sector
 * @chip: with the drive selected
 * @data: the sector's
 * @bytes: in it
 * @due: when it should end
 * @give_up: when the search has lasted too long
 * @fed: the bytes that have been given to the chip
 * @needed_at: the soonest that the chip could want the next
 * @late: a byte may have come after that
 * @busy_at: the command had not ended
 */
struct f011_write {
	struct f011 *chip;
	const u8 *data;
	u32 bytes;
	struct chip_due due;
	ktime_t give_up;

	u32 fed;
	ktime_t needed_at;
	bool late;
	ktime_t busy_at;
};

/*
 * Find out whether the chip takes bytes during a write, and whether EQ follows them.
 * The write is for an ID that is not there. A chip that can cancel has it called off
 * before any ID could have passed.
 */
static enum f011fd_cause try_late_fill(struct f011 *chip)
{
	struct f011fd_id absent = f011_absent_id(chip);
	enum f011fd_cause cause = f011_check_disk(chip, true);
	unsigned long flags;
	bool eq_follows;

	if (cause)
		return cause;
	f011_set_id(chip, &absent);
	f011_rewind(chip);
	f011_put(chip, 0);
	f011_clear_pointers(chip);

	local_irq_save(flags);
	f011_issue(chip, F011_WTS, false);
	eq_follows = f011_buffer_status(chip, F011_A_EQ) & F011_A_EQ;
	f011_put(chip, TRIAL_BYTE);
	eq_follows &= !(f011_buffer_status(chip, F011_A_EQ) & F011_A_EQ);
	if (f011_has(chip, F011FD_FEATURE_CANCEL))
		f011_issue(chip, F011_CAN, false);
	local_irq_restore(flags);

	cause = f011_spin_until_idle(chip, 2 * F011_ROUND_TRIP_US) ? F011FD_OK : f011_cancel(chip);
	cause = f011_verdict(chip, cause, true);
	if (chip_ends_request(cause))
		return cause;
	f011_rewind(chip);
	f011_note_feature(chip, F011FD_FEATURE_LATE_FILL,
			  eq_follows && f011_take(chip) == TRIAL_BYTE);
	return F011FD_OK;
}

/* Choose how to write sectors like that of @id, or refuse to. No trial writes to the disk. */
enum f011fd_cause f011_choose_write_mode(struct f011 *chip, struct f011fd_id id,
					 enum f011_write_mode *mode)
{
	u32 bytes = f011fd_sector_bytes(id.size_code);
	bool large = bytes > F011_BUFFER_BYTES;
	enum f011fd_cause cause = F011FD_OK;

	if (bytes != F011_BUFFER_BYTES && f011_lacks(chip, F011FD_FEATURE_OTHER_SIZES))
		return f011_refuse(chip, F011FD_FEATURE_OTHER_SIZES,
				   "write sectors of other sizes than 512 bytes");
	if (chip->drive->switches.unbuffered) {
		*mode = F011_UNBUFFERED;
		/* A read shows whether DRQ works, without harm if it does not. */
		return f011_has(chip, F011FD_FEATURE_UNBUFFERED) ? F011FD_OK :
								   f011_find(chip, id, true);
	}

	if (f011_accelerates(chip))
		cause = f011_try_cancel(chip, id);
	/* Without cancelling the trial takes six revolutions, so it is made only if it must be. */
	if (!cause && f011_untried(chip, F011FD_FEATURE_LATE_FILL) &&
	    (large || f011_uses(chip, F011FD_FEATURE_CANCEL)))
		cause = try_late_fill(chip);
	if (cause)
		return cause;
	if (large && !f011_has(chip, F011FD_FEATURE_LATE_FILL))
		return f011_refuse(chip, F011FD_FEATURE_LATE_FILL,
				   "write sectors that are larger than its buffer");
	/* A bus that is slower than the disk could never keep ahead of it. */
	*mode = f011_uses(chip, F011FD_FEATURE_LATE_FILL) &&
		chip->data_spacing_ns + chip->bus.write_ns < F011_SHORTEST_BYTE_NS ?
		F011_FILL_LATE : F011_FILL_FIRST;
	return F011FD_OK;
}

static void issue(struct f011_write *write, u8 command)
{
	write->busy_at = ktime_get();
	write->needed_at = ktime_add_us(write->busy_at, EARLIEST_DATA_US) +
			   write->fed * F011_SHORTEST_BYTE_NS;
	f011_issue_write(write->chip, command, !(command & F011_NOBUF));
}

static void feed_byte(struct f011_write *write)
{
	f011_put(write->chip, write->data[write->fed++]);
	if (ktime_after(write->chip->data_at, write->needed_at))
		write->late = true;
	write->needed_at = ktime_add_ns(write->needed_at, F011_SHORTEST_BYTE_NS);
}

static bool buffer_has_room(const struct f011_write *write)
{
	return write->fed < min_t(u32, write->bytes, F011_BUFFER_BYTES);
}

static void fill_first(struct f011_write *write)
{
	f011_rewind(write->chip);
	while (buffer_has_room(write))
		f011_put(write->chip, write->data[write->fed++]);
	f011_clear_pointers(write->chip);
	issue(write, F011_WTS);
}

static void fill_late(struct f011_write *write)
{
	ktime_t unmask = chip_from_now(MASKED_US);
	unsigned long flags;

	f011_clear_pointers(write->chip);
	local_irq_save(flags);
	issue(write, F011_WTS);
	while (buffer_has_room(write) && ktime_before(write->chip->data_at, unmask))
		feed_byte(write);
	local_irq_restore(flags);
	while (buffer_has_room(write))
		feed_byte(write);
}

/*
 * Give a byte on each request. The chip asks once more as it takes the last, so
 * if it ends without doing that, it has taken some byte twice.
 */
static void feed_on_request(struct f011_write *write)
{
	u8 wanting = F011_A_BUSY | F011_A_DRQ;

	while (write->fed < write->bytes) {
		f011_put(write->chip, write->data[write->fed++]);
		if ((f011_await_byte(write->chip, F011_A_DRQ, F011_NEXT_BYTE_LIMIT_US) & wanting) !=
		    wanting)
			return;
	}
	write->late = false;
}

/* Nothing gives notice of the first DRQ, so it is spun for. Interrupts come between looks. */
static void write_unbuffered(struct f011_write *write)
{
	struct f011 *chip = write->chip;
	bool searching;

	f011_clear_pointers(chip);
	f011_put(chip, write->data[write->fed++]);
	f011_rest_before_clearing(chip);
	issue(write, F011_WTS | F011_NOBUF);
	write->late = true;
	do {
		unsigned long flags;
		u8 stat_a;

		local_irq_save(flags);
		stat_a = f011_await_byte(chip, F011_A_DRQ, F011_NEXT_BYTE_LIMIT_US);
		if ((stat_a & F011_A_BUSY) && (stat_a & F011_A_DRQ))
			feed_on_request(write);
		local_irq_restore(flags);
		searching = (stat_a & F011_A_BUSY) && !(stat_a & F011_A_DRQ);
	} while (searching && !f011_disk_gone(chip) && !chip_past(write->give_up));
	write->fed = write->bytes;
}

/* The rest of a sector larger than the buffer goes in as room is made. */
static void top_up(struct f011_write *write)
{
	while (write->fed < write->bytes) {
		ktime_t before = ktime_get();
		u8 stat_a = f011_buffer_status(write->chip, F011_A_EQ);

		if (!(stat_a & F011_A_BUSY))
			return;
		if (stat_a & F011_A_EQ) {
			/* The buffer is full, unless there has been time to empty it. */
			if (!chip_past(write->needed_at))
				write->needed_at = before + F011_BUFFER_PASSES_NS;
			return;
		}
		feed_byte(write);
	}
	f011_release_cpu(write->chip);
}

/*
 * The interrupt may itself be late, so only a look just before the end shows when
 * that came. Without one, each sector would be thought later than the last.
 */
static void sleep_in_write(const struct f011_write *write)
{
	s64 to_end_us = ktime_us_delta(write->due.end, ktime_get());
	s64 slack_us = END_SLACK_US + write->due.error_us;
	u32 sleep_us = OFF_TIME_POLL_US;

	if (write->fed < write->bytes) {
		f011_sleep(write->chip, chip_from_now(F011_LONGEST_SLEEP_US));
		return;
	}
	if (write->due.end && to_end_us > -slack_us)
		sleep_us = max_t(s64, to_end_us - slack_us, END_POLL_US);
	f011_wake_by(write->chip, chip_from_now(sleep_us));
}

/* Returns F011FD_OK once the command has ended by itself. */
static enum f011fd_cause await_end(struct f011_write *write)
{
	struct f011 *chip = write->chip;

	for (;;) {
		ktime_t before;

		top_up(write);
		before = ktime_get();
		if (!(f011_poll(chip, 0) & F011_A_BUSY))
			return F011FD_OK;
		write->busy_at = before;
		if (f011_disk_gone(chip) || ktime_after(before, write->give_up))
			return f011_cancel(chip) ?: F011FD_NO_ID;
		sleep_in_write(write);
	}
}

static enum f011fd_cause aim(struct f011 *chip, const struct f011fd_id *id)
{
	enum f011fd_cause cause = f011_check_disk(chip, true);

	if (cause)
		return cause;
	f011_out(chip, F011_CLOCK, MFM_CLOCK_NORMAL);
	f011_set_id(chip, id);
	/* A write that the bus spoiled would go to another sector. */
	if (f011_in(chip, F011_TRACK) != id->cylinder || f011_in(chip, F011_SIDE) != id->side ||
	    f011_in(chip, F011_SECTOR) != id->sector)
		return f011_failed(chip);
	return F011FD_OK;
}

struct chip_outcome f011_write_sector(struct f011 *chip, const struct chip_request *request,
				      unsigned int index, enum f011_write_mode mode,
				      struct chip_due due)
{
	static void (*const start[])(struct f011_write *write) = {
		[F011_FILL_FIRST] = fill_first,
		[F011_FILL_LATE] = fill_late,
		[F011_UNBUFFERED] = write_unbuffered,
	};
	const struct chip_sector *sector = &request->sectors[index];
	struct f011_write write = {
		.chip = chip,
		.data = sector->data,
		.bytes = f011fd_sector_bytes(sector->id.size_code),
		.due = due,
		.give_up = ktime_add_us(f011_give_up_time(chip, request), F011_SECTOR_LIMIT_US),
	};
	struct chip_outcome outcome = { .cause = aim(chip, &sector->id) };

	if (outcome.cause) {
		f011_release_cpu(chip);
		outcome.ended = ktime_get();
		return outcome;
	}
	start[mode](&write);
	outcome.cause = await_end(&write);
	outcome.ended = ktime_get();
	outcome.cause = f011_verdict(chip, outcome.cause, true);
	if (outcome.cause)
		return outcome;

	if (ktime_after(chip->fired_at, write.busy_at))
		outcome.ended = min(outcome.ended, chip->fired_at);
	outcome.error_us = ktime_us_delta(outcome.ended, write.busy_at);
	outcome.length = write.bytes;
	if (write.late || write.fed < write.bytes) {
		outcome.cause = F011FD_LATE;
	} else if (mode == F011_FILL_LATE && !(f011_poll(chip, F011_A_EQ) & F011_A_EQ)) {
		/* The disk took more bytes than the chip did. The trial only showed the first. */
		f011_note_feature(chip, F011FD_FEATURE_LATE_FILL, false);
		outcome.cause = F011FD_LATE;
	}
	return outcome;
}
