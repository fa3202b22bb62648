// SPDX-License-Identifier: GPL-2.0-only
/*
 * Issuing a command, and waiting until it ends.
 *
 * Every wait ends when the status is next worth reading. The interrupt only cuts
 * it short, so one that is lost, late or stray costs time at worst, and polling
 * is the same code. The line is a level, held until a command is written or
 * CONTROL's IRQ bit is cleared. One that never stops is left to the IRQ core, as
 * it may be shared.
 */
#include <linux/delay.h>
#include <linux/preempt.h>

#include "../trace.h"
#include "f011.h"

/* The ROM looks at BUSY no sooner than this after a write to CONTROL. */
#define BUSY_RISE_NS		2400
#define IDLE_LIMIT_US		2000
#define STEP_POLL_US		100
#define SEARCH_POLL_US		1000
/* A command that is still running after this long does more than a round trip. */
#define STARTED_US		(3 * F011_ROUND_TRIP_US)
/* A cancel takes a round trip. A command that outlasts this has ignored it. */
#define CANCEL_LIMIT_US		1000
/* After this many commands in a row without an interrupt, none is expected again. */
#define SILENT_COMMANDS		8
#define HANDLER_US		100
/* A shorter sleep costs more than it saves. */
#define SHORTEST_SLEEP_US	40
/* The longest that another thread is expected to have the CPU: about a sector. */
#define OTHER_THREAD_US		20000
/* Preemption is never off for longer: that time, and the largest sector with its ID. */
#define KEEP_CPU_LIMIT_US	60000

void f011_note_feature(struct f011 *chip, u32 feature, bool works)
{
	struct f011fd_host *host = chip->base.host;

	if (chip->design->lacks & feature)
		return;
	if (!works && chip->features_logged && !f011_lacks(chip, feature))
		dev_notice(host->dev, "this chip also lacks: %s\n",
			   f011fd_feature_name(__ffs(feature)));
	WRITE_ONCE(host->features, (host->features & ~feature) | (works ? feature : 0));
	WRITE_ONCE(host->missing_features,
		   (host->missing_features & ~feature) | (works ? 0 : feature));
}

/* A job that the user asked for cannot be done without a feature that the chip lacks. */
enum f011fd_cause f011_refuse(struct f011 *chip, u32 feature, const char *job)
{
	f011_note_feature(chip, feature, false);
	dev_err_ratelimited(chip->base.host->dev, "this chip cannot %s\n", job);
	return F011FD_UNSUPPORTED;
}

enum f011fd_cause f011_failed(struct f011 *chip)
{
	chip->needs_reset = true;
	return F011FD_CONTROLLER;
}

/* Comes after a write to CONTROL or COMMAND. The read pushes that out, if the bus holds it. */
static void let_busy_rise(struct f011 *chip)
{
	f011fd_bus_poll(&chip->bus, F011_STAT_A, 0);
	ndelay(BUSY_RISE_NS);
}

/* Returns whether the interrupt was enabled. This may set BUSY for a round trip. */
static bool disable_interrupt(struct f011 *chip)
{
	lockdep_assert_held(&chip->lock);
	if (!(chip->control & F011_CONTROL_IRQ))
		return false;
	chip->control &= ~F011_CONTROL_IRQ;
	f011_out(chip, F011_CONTROL, chip->control);
	let_busy_rise(chip);
	return true;
}

/* BUSY says that the line is this chip's. */
irqreturn_t f011_interrupt(int irq, void *data)
{
	struct f011 *chip = data;
	unsigned long flags;
	bool ours;

	raw_spin_lock_irqsave(&chip->lock, flags);
	ours = (chip->control & F011_CONTROL_IRQ) &&
	       !f011fd_bus_poll(&chip->bus, F011_STAT_A, F011_A_BUSY);
	if (ours) {
		chip->fired_at = ktime_get();
		WRITE_ONCE(chip->fired, true);
		disable_interrupt(chip);
	}
	raw_spin_unlock_irqrestore(&chip->lock, flags);

	if (ours)
		wake_up(&chip->wait);
	return IRQ_RETVAL(ours);
}

/* Returns whether the interrupt was still awaited. */
static bool disarm(struct f011 *chip)
{
	unsigned long flags;
	bool enabled;

	raw_spin_lock_irqsave(&chip->lock, flags);
	enabled = disable_interrupt(chip);
	raw_spin_unlock_irqrestore(&chip->lock, flags);
	chip->armed = false;
	return enabled;
}

/* Returns whether the interrupt has just come. Its round trip looks like the command. */
static bool absorb_interrupt(struct f011 *chip)
{
	ktime_t deadline;

	if (!chip->armed || !READ_ONCE(chip->fired))
		return false;
	disarm(chip);
	chip->silent = 0;
	f011_note_feature(chip, F011FD_FEATURE_INTERRUPT, true);
	deadline = chip_from_now(2 * F011_ROUND_TRIP_US);
	while (f011fd_bus_poll(&chip->bus, F011_STAT_A, F011_A_BUSY) && !chip_past(deadline))
		cpu_relax();
	return true;
}

/*
 * Read STAT A, of which only BUSY, RNF and the bits of @mask need be right. An error
 * flag may not last, so it is kept in @chip->errors.
 *
 * A dead chip or bus reads as all ones or all zeros, and may come back in time to
 * vouch for bytes that were read meanwhile. A live one has a motor running, or has
 * the pattern that f011_read_lines() leaves in SECTOR.
 */
u8 f011_poll(struct f011 *chip, u8 mask)
{
	u8 stat_a;

	mask = f011fd_on_gpio(&chip->bus) ? mask | F011_A_BUSY | F011_A_RNF : U8_MAX;
	do {
		stat_a = f011fd_bus_poll(&chip->bus, F011_STAT_A, mask);
		chip->errors |= stat_a & F011_A_ERRORS;
	} while (absorb_interrupt(chip));

	if (stat_a == mask && f011_in(chip, F011_CONTROL) == U8_MAX)
		chip->needs_reset = true;
	if (!stat_a && !f011fd_bus_poll(&chip->bus, F011_CONTROL, F011_CONTROL_MOTOR) &&
	    !f011_in(chip, F011_SECTOR))
		chip->needs_reset = true;
	if (chip->keep_cpu_until && chip_past(chip->keep_cpu_until))
		f011_release_cpu(chip);
	return stat_a;
}

/* Sleep until @until or the interrupt, or longer if the board is slow to wake the thread. */
void f011_sleep(struct f011 *chip, ktime_t until)
{
	ktime_t now;

	while (chip->keep_cpu_until && !chip_past(until))
		f011_poll(chip, F011_A_CRC);
	now = ktime_get();
	if (!ktime_before(now, until) || (chip->armed && READ_ONCE(chip->fired)))
		return;
	if (!chip->armed)
		f011fd_sleep_until(until);
	else if (!wait_event_hrtimeout(chip->wait, READ_ONCE(chip->fired), ktime_sub(until, now)))
		until = min(until, chip->fired_at);
	f011fd_note_wake_up(&chip->base.lateness, until);
}

/*
 * Sleep, but be running again at @when. This returns early, and does not sleep at
 * all if the board is slow to wake the thread, so the caller polls until @when.
 */
void f011_wake_by(struct f011 *chip, ktime_t when)
{
	ktime_t until = ktime_sub_us(when, chip_lateness_us(&chip->base.lateness));

	if (ktime_after(until, chip_from_now(SHORTEST_SLEEP_US)))
		f011_sleep(chip, min(until, chip_from_now(F011_LONGEST_SLEEP_US)));
}

/*
 * The last resort against a thread of higher priority that takes the CPU at the
 * same point of every revolution: have it from @from to @until. Interrupts stay on.
 * The CPU is taken early, as that thread may have it. Every wait for the chip goes
 * through f011_poll(), which gives it back when the time is up.
 */
void f011_keep_cpu(struct f011 *chip, ktime_t from, ktime_t until)
{
	f011_sleep(chip, ktime_sub_us(from, OTHER_THREAD_US));
	preempt_disable();
	chip->keep_cpu_until = min(until, chip_from_now(KEEP_CPU_LIMIT_US));
}

void f011_release_cpu(struct f011 *chip)
{
	if (!chip->keep_cpu_until)
		return;
	chip->keep_cpu_until = 0;
	preempt_enable();
}

static bool await_idle(struct f011 *chip, u32 limit_us, u32 poll_us)
{
	ktime_t deadline = chip_from_now(limit_us);

	for (;;) {
		bool expired = chip_past(deadline);

		if (!(f011_poll(chip, 0) & F011_A_BUSY))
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

/* Wait out a round trip, after which the drive's lines are valid. */
enum f011fd_cause f011_wait_idle(struct f011 *chip)
{
	if (!f011_spin_until_idle(chip, IDLE_LIMIT_US) || chip->needs_reset)
		return f011_failed(chip);
	return F011FD_OK;
}

void f011_set_control(struct f011 *chip, u8 control)
{
	unsigned long flags;

	raw_spin_lock_irqsave(&chip->lock, flags);
	chip->control = control;
	f011_out(chip, F011_CONTROL, control);
	let_busy_rise(chip);
	raw_spin_unlock_irqrestore(&chip->lock, flags);
}

void f011_set_id(struct f011 *chip, const struct f011fd_id *id)
{
	f011_out(chip, F011_TRACK, id->cylinder);
	f011_out(chip, F011_SIDE, id->side);
	f011_out(chip, F011_SECTOR, id->sector);
}

/*
 * CONTROL's own round trip would raise the interrupt if it ended before the
 * command began, so the two are written back to back.
 */
void f011_issue(struct f011 *chip, u8 command, bool interrupt)
{
	struct f011fd_host *host = chip->base.host;
	unsigned long flags;

	chip->command = command;
	chip->errors = 0;
	chip->armed = interrupt && f011_accelerates(chip) && !host->polling;
	raw_spin_lock_irqsave(&chip->lock, flags);
	chip->fired = false;
	chip->fired_at = 0;
	if (chip->armed) {
		chip->control |= F011_CONTROL_IRQ;
		f011_out(chip, F011_CONTROL, chip->control);
	}
	f011_out(chip, F011_COMMAND, command);
	let_busy_rise(chip);
	raw_spin_unlock_irqrestore(&chip->lock, flags);
	trace_f011fd_command(host->number * F011FD_UNITS +
			     (READ_ONCE(chip->control) & F011_CONTROL_UNIT), command);
}

/*
 * Issue a command that the ROM does not use, and say whether it started. A chip
 * that lacks it may just make a round trip, which a thread that looked late would
 * take for success. So it is watched, with interrupts masked, until @feature is shown.
 */
bool f011_issue_optional(struct f011 *chip, u8 command, bool interrupt, u32 feature)
{
	unsigned long flags;
	bool started;

	if (f011_lacks(chip, feature))
		return false;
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

/* The ROM does not precompensate, so a chip that cannot is used without. */
void f011_issue_write(struct f011 *chip, u8 command, bool interrupt)
{
	bool started = false;

	if (chip_precompensates(chip->drive)) {
		started = f011_issue_optional(chip, command | F011_ALGO, interrupt,
					      F011FD_FEATURE_PRECOMPENSATION);
		/* No write starts on a protected disk. */
		if (started || !(f011_poll(chip, F011_A_PROT) & F011_A_PROT))
			f011_note_feature(chip, F011FD_FEATURE_PRECOMPENSATION, started);
	}
	if (!started)
		f011_issue(chip, command, interrupt);
}

/* The command has been seen to end. If its interrupt keeps failing to come, give up on that. */
void f011_finish(struct f011 *chip)
{
	struct f011fd_host *host = chip->base.host;
	ktime_t deadline = chip_from_now(HANDLER_US);

	if (!chip->armed)
		return;
	/* The handler may be a moment behind. A sleep could cost the next sector. */
	while (!READ_ONCE(chip->fired) && !chip_past(deadline))
		cpu_relax();
	if (chip->silent)
		f011_sleep(chip, chip_from_now(HANDLER_US));
	if (absorb_interrupt(chip) || !disarm(chip) || ++chip->silent < SILENT_COMMANDS ||
	    host->polling)
		return;
	WRITE_ONCE(host->polling, true);
	dev_warn(host->dev, "interrupt %d never fires; polling instead\n", chip->irq);
	f011_note_feature(chip, F011FD_FEATURE_INTERRUPT, false);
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
	if (!await_idle(chip, 2 * us + IDLE_LIMIT_US, STEP_POLL_US))
		return f011_failed(chip);
	f011_finish(chip);
	f011_sleep(chip, due);
	return f011_wait_idle(chip);
}

/* Where a search can be called off, a missing ID costs one revolution and not six. */
ktime_t f011_give_up_time(const struct f011 *chip, const struct chip_request *request)
{
	return chip_from_now(f011_may_use(chip, F011FD_FEATURE_CANCEL) ?
			     request->search_us : f011_search_limit_us(chip));
}

/*
 * No flag that can be trusted says whether a write has found its ID, and one that
 * has must not be cut short. So it is given an ID that it cannot find, and time to
 * finish. That also keeps it off the next disk, if this one has been taken out.
 */
static bool write_ends_by_itself(struct f011 *chip)
{
	f011_out(chip, F011_SIDE, F011_NO_SUCH);
	f011_out(chip, F011_SECTOR, F011_NO_SUCH);
	return f011_sleep_until_idle(chip, chip->command & F011_FREE ? F011_REVOLUTION_LIMIT_US :
								       F011_SECTOR_LIMIT_US);
}

/* End the running command. The ROM never cancels one; where that fails, it is waited out. */
enum f011fd_cause f011_cancel(struct f011 *chip)
{
	bool tried = f011_may_use(chip, F011FD_FEATURE_CANCEL);

	f011_release_cpu(chip);
	disarm(chip);
	if ((chip->command & F011_WTS) && write_ends_by_itself(chip))
		return f011_wait_idle(chip);
	if (tried) {
		f011_issue(chip, F011_CAN, false);
		if (f011_spin_until_idle(chip, CANCEL_LIMIT_US) || chip->needs_reset)
			return f011_wait_idle(chip);
	}
	if (!f011_sleep_until_idle(chip, f011_search_limit_us(chip)))
		/* It has hung, or waits for the index pulse of a disk that does not turn. */
		f011_issue(chip, F011_CAN, false);
	else if (tried)
		f011_note_feature(chip, F011FD_FEATURE_CANCEL, false);
	return f011_wait_idle(chip);
}
