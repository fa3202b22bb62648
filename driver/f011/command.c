// SPDX-License-Identifier: GPL-2.0-only
/*
 * Issuing commands and waiting for them.
 *
 * Every wait sleeps until the status is next worth reading, and the interrupt
 * only cuts that sleep short. So one that is lost, late or stray costs time at
 * worst, and polling is the same code with shorter sleeps.
 */
#include <linux/delay.h>

#include "../trace.h"
#include "f011.h"

/* The serial link to the drives takes 56 to 112 us, by the datasheet's 14 slots. */
#define ROUND_TRIP_US		112
#define IDLE_LIMIT_US		2000
#define POLL_US			100
#define READS_BETWEEN_CLOCKS	32
#define SILENT_COMMANDS		8
/* The C65 ROM leaves this much between DATA accesses. The datasheet omits it. */
#define DATA_REST_NS		3300
#define LATE_CLOCK_US		6
/* No device that could share this line interrupts so often for so long. */
#define STORM_INTERRUPTS	2000
#define STORM_SPACING_US	200

static void start_polling(struct f011 *chip, const char *why)
{
	WRITE_ONCE(chip->host->polling, true);
	dev_warn(chip->host->dev, "interrupt %d %s; polling instead\n", chip->irq, why);
}

static void watch_for_storm(struct f011 *chip, ktime_t now)
{
	if (ktime_us_delta(now, chip->unclaimed_at) > STORM_SPACING_US)
		chip->unclaimed = 0;
	chip->unclaimed_at = now;
	if (++chip->unclaimed == STORM_INTERRUPTS) {
		disable_irq_nosync(chip->irq);
		start_polling(chip, "will not stop");
	}
}

static void write_control(struct f011 *chip, u8 control)
{
	lockdep_assert_held(&chip->lock);
	chip->control = control;
	f011_out(chip, F011_CONTROL, control);
}

/* The line is a level, held until a command is written or the IRQ bit is cleared. */
irqreturn_t f011_interrupt(int irq, void *data)
{
	struct f011 *chip = data;
	ktime_t now = ktime_get();
	unsigned long flags;
	bool ours;

	raw_spin_lock_irqsave(&chip->lock, flags);
	ours = (chip->control & F011_CONTROL_IRQ) && (f011_in(chip, F011_STAT_B) & F011_B_IRQ);
	if (ours) {
		write_control(chip, chip->control & ~F011_CONTROL_IRQ);
		chip->fired_at = now;
		WRITE_ONCE(chip->fired, true);
	}
	raw_spin_unlock_irqrestore(&chip->lock, flags);

	if (ours)
		wake_up(&chip->wait);
	else
		watch_for_storm(chip, now);
	return IRQ_RETVAL(ours);
}

void f011_set_control(struct f011 *chip, u8 control)
{
	unsigned long flags;

	raw_spin_lock_irqsave(&chip->lock, flags);
	write_control(chip, control);
	raw_spin_unlock_irqrestore(&chip->lock, flags);
}

static void write_command(struct f011 *chip, u8 command)
{
	f011_out(chip, F011_COMMAND, command);
	trace_f011fd_command(chip->host->number * F011FD_UNITS +
			     (READ_ONCE(chip->control) & F011_CONTROL_UNIT), command);
}

/*
 * CONTROL's own round trip would raise the interrupt if it ended before the
 * command began, so the two are written back to back.
 */
void f011_issue(struct f011 *chip, u8 command, bool interrupt)
{
	unsigned long flags;

	chip->armed = interrupt && !READ_ONCE(chip->host->polling);
	raw_spin_lock_irqsave(&chip->lock, flags);
	chip->fired = false;
	chip->fired_at = 0;
	if (chip->armed)
		write_control(chip, chip->control | F011_CONTROL_IRQ);
	write_command(chip, command);
	raw_spin_unlock_irqrestore(&chip->lock, flags);
}

/*
 * A dead chip or bus reads as all ones or all zeros, and may come back in time
 * to vouch for bytes that were read meanwhile. STEP never holds zero.
 */
u8 f011_stat_a(struct f011 *chip)
{
	u8 stat_a = f011_in(chip, F011_STAT_A);

	if (stat_a == U8_MAX || (!stat_a && !f011_in(chip, F011_STEP)))
		chip->needs_reset = true;
	return stat_a;
}

static bool spin_until_idle(struct f011 *chip, u32 limit_us)
{
	ktime_t deadline = f011_from_now(limit_us);
	bool expired;

	do {
		expired = f011_past(deadline);
		if (!(f011_stat_a(chip) & F011_A_BUSY))
			return true;
	} while (!expired);
	return false;
}

/*
 * Spin until the chip has moved a byte, which every bit of @mask says, or has
 * stopped, or @limit_us have passed. Returns STAT A.
 */
u8 f011_await_byte(struct f011 *chip, u8 mask, u32 limit_us)
{
	ktime_t deadline = 0;

	for (;;) {
		bool expired = deadline && f011_past(deadline);
		unsigned int reads;
		u8 stat_a;

		/* The clock may be slower to read than the chip, and there are 32 us in all. */
		for (reads = 0; reads < READS_BETWEEN_CLOCKS; reads++) {
			stat_a = f011_stat_a(chip);
			if ((stat_a & mask) == mask || !(stat_a & F011_A_BUSY))
				return stat_a;
		}
		if (expired)
			return stat_a;
		deadline = deadline ?: f011_from_now(limit_us);
	}
}

/* After an interrupt the command is no longer armed, whether or not it has ended. */
void f011_sleep(struct f011 *chip, ktime_t until)
{
	ktime_t now = ktime_get();

	if (!chip->armed) {
		track_sleep_until(until);
		return;
	}
	if (ktime_before(now, until))
		wait_event_hrtimeout(chip->wait, READ_ONCE(chip->fired), ktime_sub(until, now));
	if (!READ_ONCE(chip->fired))
		return;
	chip->armed = false;
	chip->silent = 0;
	/* Quieting the line has set BUSY again. */
	spin_until_idle(chip, 2 * ROUND_TRIP_US);
}

/* Returns whether the interrupt was still awaited. */
static bool disarm(struct f011 *chip)
{
	unsigned long flags;
	bool enabled;

	raw_spin_lock_irqsave(&chip->lock, flags);
	enabled = chip->control & F011_CONTROL_IRQ;
	if (enabled)
		write_control(chip, chip->control & ~F011_CONTROL_IRQ);
	raw_spin_unlock_irqrestore(&chip->lock, flags);
	chip->armed = false;
	return enabled;
}

/* The command has been seen to end. */
void f011_finish(struct f011 *chip)
{
	/* On another CPU the handler may be a moment behind. */
	if (chip->armed)
		f011_sleep(chip, f011_from_now(POLL_US));
	if (!disarm(chip))
		chip->silent = 0;
	else if (++chip->silent == SILENT_COMMANDS && !READ_ONCE(chip->host->polling))
		start_polling(chip, "never fires");
}

enum f011fd_cause f011_failed(struct f011 *chip)
{
	chip->needs_reset = true;
	return F011FD_CONTROLLER;
}

/* Wait out a round trip, after which the drive's lines are valid. */
enum f011fd_cause f011_wait_idle(struct f011 *chip)
{
	if (!spin_until_idle(chip, IDLE_LIMIT_US) || chip->needs_reset)
		return f011_failed(chip);
	return F011FD_OK;
}

/* Cancel unless a write is under way or about to be. */
static bool cancel_if_harmless(struct f011 *chip)
{
	unsigned long flags;
	bool harmless;

	local_irq_save(flags);
	harmless = !(f011_in(chip, F011_STAT_B) & (F011_B_WTREQ | F011_B_WGATE));
	if (harmless)
		write_command(chip, F011_CAN);
	local_irq_restore(flags);
	return harmless;
}

/* A write is left to finish, unless it has hung: none lasts over a revolution. */
enum f011fd_cause f011_cancel(struct f011 *chip)
{
	ktime_t hung = f011_from_now(F011_REVOLUTION_LIMIT_US);

	disarm(chip);
	while (!cancel_if_harmless(chip)) {
		if (f011_past(hung)) {
			write_command(chip, F011_CAN);
			break;
		}
		track_sleep_until(f011_from_now(USEC_PER_MSEC));
	}
	return f011_wait_idle(chip);
}

/* A step or TIME. It takes @us by this clock too, whatever the chip's crystal. */
enum f011fd_cause f011_run_timed(struct f011 *chip, u8 command, u32 us)
{
	u32 ticks = min_t(u32, DIV_ROUND_UP(us * NSEC_PER_USEC, F011_STEP_TICK_NS), U8_MAX);
	ktime_t due, deadline;

	f011_out(chip, F011_STEP, ticks);
	f011_issue(chip, command, true);
	due = f011_from_now(us);
	deadline = ktime_add_us(due, 2 * us + IDLE_LIMIT_US);

	f011_sleep(chip, ktime_add_us(due, chip->armed ? 2 * ROUND_TRIP_US : 0));
	for (;;) {
		bool expired = f011_past(deadline);

		if (!(f011_stat_a(chip) & F011_A_BUSY))
			break;
		if (expired)
			return f011_failed(chip);
		f011_sleep(chip, f011_from_now(POLL_US));
	}
	f011_finish(chip);
	track_sleep_until(due);
	return f011_wait_idle(chip);
}

/* The pointers stay clear until the next command is written. */
void f011_clear_pointers(struct f011 *chip)
{
	f011_out(chip, F011_COMMAND, F011_CLB);
}

void f011_set_id(struct f011 *chip, const struct f011fd_id *id)
{
	f011_out(chip, F011_TRACK, id->cylinder);
	f011_out(chip, F011_SIDE, id->side);
	f011_out(chip, F011_SECTOR, id->sector);
}

/* The wait is spent reading a register, which pushes out any write that the bus holds. */
static ktime_t await_data(struct f011 *chip)
{
	ktime_t now;

	for (now = ktime_get(); ktime_before(now, chip->data_free_at); now = ktime_get())
		f011_in(chip, F011_STEP);
	return now;
}

/* The rest counts from after the access, which an interrupt may have put off. */
static ktime_t rest_data(struct f011 *chip, ktime_t before)
{
	ktime_t after = ktime_get();

	chip->data_free_at = max(ktime_add_ns(before, chip->data_spacing_ns),
				 ktime_add_ns(after, DATA_REST_NS));
	return after;
}

u8 f011_take(struct f011 *chip)
{
	ktime_t before = await_data(chip);
	u8 byte = f011_in(chip, F011_DATA);

	rest_data(chip, before);
	return byte;
}

/* Returns a time by which the byte was in. */
ktime_t f011_put(struct f011 *chip, u8 byte)
{
	ktime_t before = await_data(chip);

	f011_out(chip, F011_DATA, byte);
	return rest_data(chip, before);
}

/* The chip may sample CLOCK just after DATA is written, so nothing comes between. */
void f011_put_with_clock(struct f011 *chip, u8 byte, u8 clock)
{
	ktime_t before = await_data(chip);

	f011_out(chip, F011_DATA, byte);
	if (IS_ENABLED(CONFIG_F011FD_DEBUGFS) && chip->late_clock)
		udelay(LATE_CLOCK_US);
	f011_out(chip, F011_CLOCK, clock);
	rest_data(chip, before);
}
