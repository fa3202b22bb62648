// SPDX-License-Identifier: GPL-2.0-only
/*
 * Moving a sector past the buffer, a byte on each DRQ, with interrupts masked.
 * The ROM never does. It is used only when the user asks, and is refused on a
 * chip or a bus that cannot do it.
 */
#include "../f011.h"

/* For flags that give a millisecond's notice of the data. */
#define WATCH_US		250
/* Each byte takes a look at DRQ that fails, one that succeeds, and DATA. */
#define ACCESSES_A_BYTE		4
/* One sector without DRQ may be a passing fault, and does not show what the chip is. */
#define TEST_ATTEMPTS		3

/*
 * RUN comes with the ID, in time to mask interrupts, but also with IDs that turn
 * out not to match. Returns STAT A.
 */
static u8 await_first_byte(struct f011_read *read)
{
	ktime_t deadline = chip_from_now(F011_ID_TO_DATA_US);
	struct f011 *chip = f011_of(read->drive);
	bool near = false;

	for (;;) {
		ktime_t before = ktime_get();
		u8 stat_a, stat_b = f011_look_for_data(read);

		if (stat_b & F011_B_RDREQ)
			return f011_await_byte(chip, F011_A_DRQ, F011_NEXT_BYTE_LIMIT_US);
		near |= stat_b & F011_B_RUN;
		stat_a = f011_stat_a(chip);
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
	struct f011 *chip = f011_of(read->drive);
	unsigned long flags;

	local_irq_save(flags);
	read->stat_a = await_first_byte(read);
	while ((read->stat_a & F011_A_DRQ) && !read->overrun) {
		f011_take_byte(read);
		read->stat_a = f011_await_byte(chip, F011_A_DRQ, F011_NEXT_BYTE_LIMIT_US);
	}
	read->idle_at = ktime_get();
	local_irq_restore(flags);
	return !(read->stat_a & F011_A_BUSY);
}

/* Returns F011FD_UNSUPPORTED if the command did not start, or a whole sector passed without DRQ. */
static enum f011fd_cause read_on_request(struct f011_read *read, u8 command)
{
	struct f011 *chip = f011_of(read->drive);
	enum f011fd_cause cause;
	ktime_t give_up;

	if (!f011_issue_optional(chip, command | F011_NOBUF, false, F011FD_FEATURE_UNBUFFERED))
		return F011FD_UNSUPPORTED;

	give_up = chip_from_now(f011_may_cancel(chip) ? read->request->search_us :
							F011_SEARCH_LIMIT_US);
	for (;;) {
		bool expired = chip_past(give_up);

		if (take_on_request(read))
			break;
		if (read->count)
			return f011_failed(chip);
		if (expired) {
			cause = f011_cancel(chip);
			return cause ? cause : F011FD_NO_ID;
		}
		if (!read->careful && f011_has(chip, F011FD_FEATURE_RUN))
			f011_sleep(chip, chip_from_now(WATCH_US));
	}

	if (read->count)
		f011_note_feature(chip, F011FD_FEATURE_UNBUFFERED, true);
	return read->count || (read->stat_a & F011_A_RNF) ? F011FD_OK : F011FD_UNSUPPORTED;
}

enum f011fd_cause f011_read_unbuffered(struct f011_read *read, u8 command)
{
	struct f011 *chip = f011_of(read->drive);
	const struct f011_read unstarted = *read;
	unsigned int attempt;

	if (ACCESSES_A_BYTE * chip->bus.access_ns > F011_SHORTEST_BYTE_NS) {
		dev_err_ratelimited(chip->base.host->dev, "the bus is too slow for unbuffered sectors\n");
		return F011FD_UNSUPPORTED;
	}
	for (attempt = 0; attempt < TEST_ATTEMPTS; attempt++) {
		enum f011fd_cause cause = read_on_request(read, command);

		if (cause != F011FD_UNSUPPORTED)
			return cause;
		if (f011_has(chip, F011FD_FEATURE_UNBUFFERED))
			return f011_failed(chip);
		f011_release_cpu(chip);
		*read = unstarted;
	}
	return f011_refuse(chip, F011FD_FEATURE_UNBUFFERED, "move sectors unbuffered");
}

/*
 * Give a byte on each request. The chip asks once more as it takes the last, so
 * if it ends without doing that, it has taken some byte twice.
 */
static void feed_on_request(struct f011_write *write)
{
	struct f011 *chip = f011_of(write->drive);
	u8 wanting = F011_A_BUSY | F011_A_DRQ;
	u32 limit_us = F011_ID_TO_DATA_US;
	unsigned long flags;

	write->late = true;
	local_irq_save(flags);
	while ((f011_await_byte(chip, F011_A_DRQ, limit_us) & wanting) == wanting) {
		if (write->fed == write->bytes) {
			write->late = false;
			break;
		}
		f011_put(chip, write->sector->data[write->fed++]);
		limit_us = F011_NEXT_BYTE_LIMIT_US;
	}
	local_irq_restore(flags);
	write->fed = write->bytes;
}

/* A read shows whether DRQ works, without harm if it does not. */
static enum f011fd_cause test_by_reading(const struct f011_write *write)
{
	struct chip_sector sector = { .id = write->sector->id };
	struct f011_read read = { .drive = write->drive,
				  .request = write->request,
				  .sector = &sector };
	enum f011fd_cause cause = f011_read_sector(&read).cause;

	return f011_has(f011_of(write->drive), F011FD_FEATURE_UNBUFFERED) ? F011FD_OK : cause;
}

struct chip_outcome f011_write_unbuffered(struct f011_write *write, bool careful)
{
	struct f011 *chip = f011_of(write->drive);
	bool warned = !careful && f011_has(chip, F011FD_FEATURE_WRITE_FLAGS);
	enum f011fd_cause cause;

	if (!f011_has(chip, F011FD_FEATURE_UNBUFFERED)) {
		cause = test_by_reading(write);
		if (!cause)
			cause = f011_begin_write(write);
		if (cause)
			return (struct chip_outcome){ .cause = cause, .ended = ktime_get() };
	}
	f011_put(chip, write->sector->data[write->fed++]);
	f011_rest_before_clearing(chip);
	f011_issue_write(write, F011_WTS | F011_NOBUF);
	cause = f011_await_id(write, warned ? WATCH_US : 0);
	if (cause)
		return f011_end_write(write, cause);

	feed_on_request(write);
	cause = f011_await_write(write);
	write->late |= write->stat_a & F011_A_LOST;
	return f011_end_write(write, cause);
}
