// SPDX-License-Identifier: GPL-2.0-only
/* Issuing commands, and reading the status until they end. */
#include "../trace.h"
#include "f011.h"

#define IDLE_LIMIT_US		2000
#define POLL_US			100
#define SEARCH_POLL_US		1000
#define READS_BETWEEN_CLOCKS	32
/* A command that is still running after this long does more than a round trip. */
#define STARTED_US		(3 * F011_ROUND_TRIP_US)

void f011_set_control(struct f011 *chip, u8 control)
{
	unsigned long flags;

	raw_spin_lock_irqsave(&chip->lock, flags);
	chip->control = control;
	f011_out(chip, F011_CONTROL, control);
	raw_spin_unlock_irqrestore(&chip->lock, flags);
}

/*
 * CONTROL's own round trip would raise the interrupt if it ended before the
 * command began, so the two are written back to back.
 */
void f011_issue(struct f011 *chip, u8 command, bool interrupt)
{
	unsigned long flags;

	chip->command = command;
	chip->armed = interrupt && chip->accelerate && !chip->base.host->polling;
	raw_spin_lock_irqsave(&chip->lock, flags);
	chip->fired = false;
	chip->fired_at = 0;
	if (chip->armed) {
		chip->control |= F011_CONTROL_IRQ;
		f011_out(chip, F011_CONTROL, chip->control);
	}
	f011_out(chip, F011_COMMAND, command);
	raw_spin_unlock_irqrestore(&chip->lock, flags);
	trace_f011fd_command(chip->base.host->number * F011FD_UNITS +
			     (READ_ONCE(chip->control) & F011_CONTROL_UNIT), command);
}

/*
 * Issue a sector command that the ROM does not use, and say whether it started. A
 * chip that lacks it may just make a round trip, which a thread that looked late
 * would take for success. So the first is watched, with interrupts masked.
 */
bool f011_issue_optional(struct f011 *chip, u8 command, bool interrupt, u32 feature)
{
	unsigned long flags;
	bool started;

	if (f011_has(chip, feature)) {
		f011_issue(chip, command, interrupt);
		return true;
	}
	local_irq_save(flags);
	f011_issue(chip, command, false);
	started = !f011_spin_until_idle(chip, STARTED_US);
	local_irq_restore(flags);
	return started;
}

/*
 * A dead chip or bus reads as all ones or all zeros, and may come back in time
 * to vouch for bytes that were read meanwhile. CONTROL is not zero while a motor
 * runs, and f011_check_disk() leaves TRACK so between commands.
 */
u8 f011_stat_a(struct f011 *chip)
{
	u8 stat_a = f011_in(chip, F011_STAT_A);

	if (stat_a == U8_MAX ||
	    (!stat_a && !f011_in(chip, F011_CONTROL) && !f011_in(chip, F011_TRACK)))
		chip->needs_reset = true;
	return stat_a;
}

static bool await_idle(struct f011 *chip, u32 limit_us, u32 poll_us)
{
	ktime_t deadline = chip_from_now(limit_us);

	for (;;) {
		bool expired = chip_past(deadline);

		if (!(f011_stat_a(chip) & F011_A_BUSY))
			return true;
		if (expired)
			return false;
		if (poll_us)
			f011_sleep(chip, chip_from_now(poll_us));
	}
}

bool f011_spin_until_idle(struct f011 *chip, u32 limit_us)
{
	return await_idle(chip, limit_us, 0);
}

bool f011_sleep_until_idle(struct f011 *chip, u32 limit_us)
{
	return await_idle(chip, limit_us, SEARCH_POLL_US);
}

/*
 * Spin until the chip has moved a byte, which every bit of @mask says, or has
 * stopped, or @limit_us have passed. Returns STAT A.
 */
u8 f011_await_byte(struct f011 *chip, u8 mask, u32 limit_us)
{
	u8 stat_a = f011_buffer_status(chip);
	ktime_t deadline = 0;
	bool expired = false;
	unsigned int reads;

	for (reads = 1; (stat_a & mask) != mask && (stat_a & F011_A_BUSY) && !expired; reads++) {
		/* The clock may be slower to read than the chip, and there are 32 us in all. */
		if (reads % READS_BETWEEN_CLOCKS == 0) {
			if (!deadline)
				deadline = chip_from_now(limit_us);
			expired = chip_past(deadline);
		}
		stat_a = f011_stat_a(chip);
	}
	return stat_a;
}

enum f011fd_cause f011_failed(struct f011 *chip)
{
	chip->needs_reset = true;
	return F011FD_CONTROLLER;
}

/* Wait out a round trip, after which the drive's lines are valid. */
enum f011fd_cause f011_wait_idle(struct f011 *chip)
{
	if (!f011_spin_until_idle(chip, IDLE_LIMIT_US) || chip->needs_reset)
		return f011_failed(chip);
	return F011FD_OK;
}

/* A step or TIME. It takes @us by this clock too, whatever the chip's crystal. */
enum f011fd_cause f011_run_timed(struct f011 *chip, u8 command, u32 us)
{
	u32 ticks = min_t(u32, DIV_ROUND_UP(us * NSEC_PER_USEC, F011_STEP_TICK_NS), U8_MAX);
	ktime_t due;

	f011_out(chip, F011_STEP, ticks);
	f011_issue(chip, command, true);
	due = chip_from_now(us);

	f011_sleep(chip, ktime_add_us(due, chip->armed ? 2 * F011_ROUND_TRIP_US : 0));
	if (!await_idle(chip, 2 * us + IDLE_LIMIT_US, POLL_US))
		return f011_failed(chip);
	f011_finish(chip);
	f011_sleep(chip, due);
	return f011_wait_idle(chip);
}

void f011_set_id(struct f011 *chip, const struct f011fd_id *id)
{
	f011_out(chip, F011_TRACK, id->cylinder);
	f011_out(chip, F011_SIDE, id->side);
	f011_out(chip, F011_SECTOR, id->sector);
}
