// SPDX-License-Identifier: GPL-2.0-only
/*
 * Ending a sleep when the command does. The ROM never enables the interrupt, so
 * it may not work; the driver then polls.
 *
 * The line is a level, held until a command is written or CONTROL's IRQ bit is
 * cleared. A line that never stops is left to the IRQ core, as it may be shared.
 */
#include "../f011.h"

/* After this many commands in a row without an interrupt, none is expected again. */
#define SILENT_COMMANDS		8
#define HANDLER_US		100

/* Returns whether the interrupt was enabled. This sets BUSY for a round trip. */
static bool disable_interrupt(struct f011 *chip)
{
	lockdep_assert_held(&chip->lock);
	if (!(chip->control & F011_CONTROL_IRQ))
		return false;
	chip->control &= ~F011_CONTROL_IRQ;
	f011_out(chip, F011_CONTROL, chip->control);
	return true;
}

/* BUSY says that the line is this chip's. The IRQ flag would too, but may not work. */
irqreturn_t f011_interrupt(int irq, void *data)
{
	struct f011 *chip = data;
	unsigned long flags;
	bool ours;

	raw_spin_lock_irqsave(&chip->lock, flags);
	ours = (chip->control & F011_CONTROL_IRQ) &&
	       (!(f011_in(chip, F011_STAT_A) & F011_A_BUSY) ||
		(f011_in(chip, F011_STAT_B) & F011_B_IRQ));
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

/* After an interrupt the command is no longer armed, whether or not it has ended. */
void f011_sleep_on_interrupt(struct f011 *chip, ktime_t until)
{
	ktime_t now = ktime_get();

	if (ktime_before(now, until) && !READ_ONCE(chip->fired)) {
		wait_event_hrtimeout(chip->wait, READ_ONCE(chip->fired), ktime_sub(until, now));
		if (READ_ONCE(chip->fired))
			until = min(until, chip->fired_at);
		f011fd_note_wake_up(&chip->base.lateness, until);
	}
	if (!READ_ONCE(chip->fired))
		return;
	chip->armed = false;
	chip->silent = 0;
	f011_note_feature(chip, F011FD_FEATURE_INTERRUPT, true);
	f011_spin_until_idle(chip, 2 * F011_ROUND_TRIP_US);
}

/* Returns whether the interrupt was still awaited. */
bool f011_disarm(struct f011 *chip)
{
	unsigned long flags;
	bool enabled;

	raw_spin_lock_irqsave(&chip->lock, flags);
	enabled = disable_interrupt(chip);
	raw_spin_unlock_irqrestore(&chip->lock, flags);
	chip->armed = false;
	return enabled;
}

/* The command has been seen to end. */
void f011_finish(struct f011 *chip)
{
	ktime_t deadline = chip_from_now(HANDLER_US);

	f011_release_cpu(chip);
	if (!chip->armed)
		return;
	/* The handler may be a moment behind. A sleep could cost the next sector. */
	while (!READ_ONCE(chip->fired) && !chip_past(deadline))
		cpu_relax();
	f011_sleep_on_interrupt(chip, chip->silent ? chip_from_now(HANDLER_US) : 0);
	if (!f011_disarm(chip) || ++chip->silent < SILENT_COMMANDS || chip->base.host->polling)
		return;
	chip->base.host->polling = true;
	dev_warn(chip->base.host->dev, "interrupt %d never fires; polling instead\n", chip->irq);
	f011_note_feature(chip, F011FD_FEATURE_INTERRUPT, false);
}
