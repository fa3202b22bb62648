// SPDX-License-Identifier: GPL-2.0-only
/*
 * Reading a raw track. A comment in the ROM says that this does not work, so
 * nothing vouches for the bytes. The command runs until it is cancelled.
 */
#include "../f011.h"

#define SLEEP_BYTES	(F011_BUFFER_BYTES / 4)

/* Returns F011FD_NO_DATA if the chip gave too few bytes, and F011FD_LATE if some may be lost. */
static enum f011fd_cause take_bytes(struct f011 *chip, u8 *data, u32 length)
{
	ktime_t deadline = chip_from_now(length * F011_BYTE_US + F011_REVOLUTION_LIMIT_US);
	ktime_t full_at = ktime_add_ns(ktime_get(), F011_BUFFER_BYTES * F011_SHORTEST_BYTE_NS);
	u32 count = 0;

	while (count < length) {
		ktime_t before = ktime_get();
		u8 stat_a = f011_buffer_status(chip);

		if ((stat_a & F011_A_LOST) || chip_past(full_at))
			return F011FD_LATE;
		if (ktime_after(before, deadline))
			return F011FD_NO_DATA;
		if (stat_a & F011_A_EQ) {
			full_at = ktime_add_ns(before, F011_BUFFER_BYTES * F011_SHORTEST_BYTE_NS);
			f011_sleep(chip, f011_after_bytes(before, SLEEP_BYTES));
		} else {
			data[count++] = f011_take(chip);
			full_at = ktime_add_ns(full_at, F011_SHORTEST_BYTE_NS);
		}
	}
	return F011FD_OK;
}

enum f011fd_cause f011_read_track(const struct f011fd_drive *drive, enum f011fd_separator separator,
				  u8 *data, u32 length)
{
	struct f011 *chip = f011_of(drive);
	enum f011fd_cause cause, taken;

	cause = f011_test_cancel(drive);
	if (cause)
		return cause;
	f011_clear_pointers(chip);
	if (!f011_has(chip, F011FD_FEATURE_CANCEL) ||
	    !f011_issue_optional(chip, f011_read_command(chip, F011_RDT, separator), false,
				 F011FD_FEATURE_READ_TRACK))
		return f011_refuse(chip, F011FD_FEATURE_READ_TRACK, "read a raw track");

	taken = take_bytes(chip, data, length);
	f011_issue(chip, F011_CAN, false);
	cause = f011_check_disk(drive, false);
	if (cause)
		return cause;
	if (!taken)
		f011_note_feature(chip, F011FD_FEATURE_READ_TRACK, true);
	return taken;
}
