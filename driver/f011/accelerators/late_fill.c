// SPDX-License-Identifier: GPL-2.0-only
/*
 * Filling the buffer after the write command. The CPU fills it five times as fast
 * as the disk empties it, so consecutive sectors can be written.
 *
 * The ROM never does this. A chip that ignored those bytes would write whatever
 * the buffer held, under a good CRC, so there are two tests first. Each is an
 * ordinary write, and neither can pass by chance.
 */
#include "../f011.h"

/* The longest that interrupts are masked. By then the buffer is far ahead of the disk. */
#define MASKED_US		3300
/* In the test, bytes come at twice the disk's rate, so that most come while it is writing. */
#define TEST_BYTE_NS		(F011_SHORTEST_BYTE_NS / 2)
#define TEST_NOTICE_US		1000

static u32 first_fill_bytes(const struct f011_write *write)
{
	return min_t(u32, write->bytes, F011_BUFFER_BYTES);
}

static struct chip_outcome write_filling_late(struct f011_write *write)
{
	ktime_t unmask = chip_from_now(MASKED_US);
	unsigned long flags;

	local_irq_save(flags);
	f011_issue_write(write, F011_WTS);
	while (write->fed < first_fill_bytes(write) &&
	       ktime_before(f011_of(write->drive)->data_at, unmask))
		f011_feed_byte(write);
	local_irq_restore(flags);
	while (write->fed < first_fill_bytes(write))
		f011_feed_byte(write);
	return f011_follow_write(write);
}

/*
 * The first test can do no harm: the buffer has the right bytes already, and gets
 * them again. A chip that takes them moves its pointer, which clears EQ.
 */
static struct chip_outcome test_pointer(struct f011_write *write)
{
	struct f011 *chip = f011_of(write->drive);
	unsigned long flags;
	ktime_t too_late;
	bool moved, told;

	f011_fill(write);
	write->fed = 0;
	local_irq_save(flags);
	f011_issue_write(write, F011_WTS);
	too_late = write->needed_at;
	f011_feed_byte(write);
	moved = !(f011_buffer_status(chip) & F011_A_EQ);
	told = !chip_past(too_late);
	local_irq_restore(flags);

	while (moved && write->fed < first_fill_bytes(write))
		f011_feed_byte(write);
	write->fed = first_fill_bytes(write);
	write->late = false;
	chip->late_fill_moves = told && moved;
	if (told && !moved)
		f011_note_feature(chip, F011FD_FEATURE_LATE_FILL, false);
	return f011_follow_write(write);
}

static enum f011fd_cause compare_with_disk(const struct f011_write *write)
{
	struct f011 *chip = f011_of(write->drive);
	struct chip_sector sector = { .id = write->sector->id, .data = chip->test_data };
	struct chip_request request = *write->request;
	struct f011_read read = { .drive = write->drive, .request = &request, .sector = &sector };
	enum f011fd_cause cause;

	request.goal = CHIP_READ_UNCONFIRMED;
	request.room = sizeof(chip->test_data);
	cause = f011_read_sector(&read).cause;
	if (cause)
		return cause;
	return memcmp(sector.data, write->sector->data, write->bytes) ? F011FD_MISMATCH : F011FD_OK;
}

/*
 * In the second, each byte of the buffer starts as the inverse of the right one,
 * and the sector is read back. Unless that is exact, it is written again.
 */
static struct chip_outcome test_bytes(struct f011_write *write)
{
	struct f011 *chip = f011_of(write->drive);
	ktime_t issue_at = ktime_sub_us(write->due.end, f011fd_rotation_notice_us(write->request->rotation) + TEST_NOTICE_US);
	struct chip_outcome outcome;
	enum f011fd_cause cause;
	ktime_t issued;
	u32 i;

	f011_out(chip, F011_COMMAND, F011_CAN);
	for (i = 0; i < first_fill_bytes(write); i++)
		f011_put(chip, ~write->sector->data[i]);
	while (!chip_past(issue_at))
		f011_wake_by(chip, issue_at);
	/* The disk may have been changed during that wait. */
	cause = f011_begin_write(write);
	if (cause)
		return f011_end_write(write, cause);

	f011_issue_write(write, F011_WTS);
	issued = ktime_get();
	while (write->fed < first_fill_bytes(write)) {
		f011_rest_after_data(chip, TEST_BYTE_NS);
		f011_feed_byte(write);
	}
	outcome = f011_follow_write(write);
	if (outcome.cause)
		return outcome;

	cause = compare_with_disk(write);
	if (cause == F011FD_MISMATCH)
		f011_note_feature(chip, F011FD_FEATURE_LATE_FILL, false);
	/* Only if the sector came at once did any bytes go in while it was being written. */
	else if (!cause &&
		 ktime_before(outcome.ended, f011_after_bytes(issued, write->bytes * 3 / 2)))
		f011_note_feature(chip, F011FD_FEATURE_LATE_FILL, true);
	if (cause)
		outcome.cause = chip_ends_request(cause) ? cause : F011FD_LATE;
	return outcome;
}

/* A bus that is slower than the disk could never keep ahead of it. */
bool f011_may_fill_late(const struct f011 *chip)
{
	return f011_may_use(chip, F011FD_FEATURE_LATE_FILL) &&
	       chip->data_spacing_ns + chip->bus.access_ns < F011_SHORTEST_BYTE_NS;
}

struct chip_outcome f011_write_filling_late(struct f011_write *write)
{
	struct f011 *chip = f011_of(write->drive);

	if (f011_has(chip, F011FD_FEATURE_LATE_FILL))
		return write_filling_late(write);
	if (!chip->late_fill_moves)
		return test_pointer(write);
	if (write->due.end && write->due.error_us <= TEST_NOTICE_US / 2)
		return test_bytes(write);
	return f011_write_sector(write);
}
