// SPDX-License-Identifier: GPL-2.0-only
/*
 * Calling off a search, so that a missing ID costs one revolution and not six.
 * The ROM never does. Where it does not work, the command is waited out.
 */
#include "../f011.h"

/* A cancel takes a round trip. A command that outlasts this has ignored it. */
#define CANCEL_LIMIT_US		1000

/* A write may be cancelled only in its search, which only the write flags can show. */
bool f011_may_cancel(const struct f011 *chip)
{
	if ((chip->command & F011_WTS) && !f011_has(chip, F011FD_FEATURE_WRITE_FLAGS))
		return false;
	return f011_may_use(chip, F011FD_FEATURE_CANCEL);
}

/* Cancel unless a write is under way or about to be. */
static bool cancel_if_harmless(struct f011 *chip)
{
	unsigned long flags;
	bool harmless;

	local_irq_save(flags);
	harmless = !(chip->command & F011_WTS) ||
		   !(f011_in(chip, F011_STAT_B) & F011_B_WRITE_FLAGS);
	if (harmless)
		f011_issue(chip, F011_CAN, false);
	local_irq_restore(flags);
	return harmless;
}

/* Returns whether the command has ended. A write that has begun is left to finish. */
static bool cancel_search(struct f011 *chip)
{
	ktime_t hung = chip_from_now(F011_REVOLUTION_LIMIT_US);

	while (!cancel_if_harmless(chip)) {
		if (chip_past(hung))
			return false;
		f011_sleep(chip, chip_from_now(USEC_PER_MSEC));
	}
	if (f011_spin_until_idle(chip, CANCEL_LIMIT_US))
		return true;
	/* Only a command that then ends by itself shows that the chip is otherwise sound. */
	if (chip->needs_reset || !f011_sleep_until_idle(chip, F011_SEARCH_LIMIT_US))
		return false;
	f011_note_feature(chip, F011FD_FEATURE_CANCEL, false);
	return true;
}

/* End the running command, one way or another, and leave the chip ready for the next. */
enum f011fd_cause f011_cancel(struct f011 *chip)
{
	enum f011fd_cause cause;
	bool ended;

	f011_release_cpu(chip);
	f011_disarm(chip);
	if (f011_may_cancel(chip))
		ended = cancel_search(chip);
	else
		ended = f011_sleep_until_idle(chip, F011_SEARCH_LIMIT_US);
	/* It has hung, or waits for the index pulse of a disk that does not turn. */
	if (!ended)
		f011_issue(chip, F011_CAN, false);

	cause = f011_wait_idle(chip);
	if (cause)
		return cause;
	return f011_clear_rnf(chip);
}

/*
 * Find out whether the chip can cancel, by doing so before any sector could have
 * passed. The ID registers say what is searched for, and the disk must be turning.
 */
enum f011fd_cause f011_test_cancel(const struct f011fd_drive *drive)
{
	struct f011 *chip = f011_of(drive);
	unsigned long flags;
	bool works;

	if (f011_has(chip, F011FD_FEATURE_CANCEL) || f011_lacks(chip, F011FD_FEATURE_CANCEL))
		return F011FD_OK;
	local_irq_save(flags);
	f011_issue(chip, drive->switches.unbuffered ? F011_RDS | F011_NOBUF : F011_RDS, false);
	works = !f011_spin_until_idle(chip, 2 * F011_ROUND_TRIP_US);
	f011_issue(chip, F011_CAN, false);
	works &= f011_spin_until_idle(chip, CANCEL_LIMIT_US);
	local_irq_restore(flags);

	if (chip->needs_reset || !f011_sleep_until_idle(chip, F011_SEARCH_LIMIT_US))
		return f011_failed(chip);
	f011_note_feature(chip, F011FD_FEATURE_CANCEL, works);
	return f011_clear_rnf(chip);
}
