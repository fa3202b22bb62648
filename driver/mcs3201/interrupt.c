// SPDX-License-Identifier: GPL-2.0-only
/*
 * Sleeping until a seek ends or a result comes.
 *
 * Without DMA the chip also interrupts for each data byte, too late to be of use.
 * So the line is enabled only during such a wait, and the handler disables it.
 * The interrupt only shortens a sleep: the caller always asks the chip afterwards.
 */
#include "mcs3201.h"

/* After this many waits in a row without an interrupt, none is expected again. */
#define SILENT_WAITS	8

static void write_output(struct mcs3201 *chip)
{
	lockdep_assert_held(&chip->lock);
	mcs_out(chip, MCS_OUTPUT, chip->output | (chip->armed ? MCS_OUTPUT_IRQ : 0));
}

void f011fd_mcs_set_output(struct mcs3201 *chip, u8 output)
{
	unsigned long flags;

	raw_spin_lock_irqsave(&chip->lock, flags);
	chip->output = output;
	write_output(chip);
	raw_spin_unlock_irqrestore(&chip->lock, flags);
}

/* Returns whether the line was enabled before. */
static bool set_armed(struct mcs3201 *chip, bool armed)
{
	unsigned long flags;
	bool was_armed;

	raw_spin_lock_irqsave(&chip->lock, flags);
	was_armed = chip->armed;
	if (armed != was_armed) {
		WRITE_ONCE(chip->armed, armed);
		chip->disarmed_at = ktime_get();
		write_output(chip);
		/* A read pushes out any write that the bus holds. */
		mcs_in(chip, MCS_CHANGE);
	}
	raw_spin_unlock_irqrestore(&chip->lock, flags);
	return was_armed;
}

/* No register shows that a seek has ended, so a neighbour on a shared line ends the sleep too. */
irqreturn_t f011fd_mcs_interrupt(int irq, void *data)
{
	struct mcs3201 *chip = data;

	if (!set_armed(chip, false))
		return IRQ_NONE;
	wake_up(&chip->wait);
	return IRQ_HANDLED;
}

void f011fd_mcs_begin_wait(struct mcs3201 *chip)
{
	chip->awaiting_interrupt = !chip->base.host->polling;
	if (chip->awaiting_interrupt)
		set_armed(chip, true);
}

/*
 * Sleep until the interrupt or @backstop; or only until @poll_at if no interrupt
 * can be relied on. Returns when it fired, or 0 if it has not.
 */
ktime_t f011fd_mcs_sleep(struct mcs3201 *chip, ktime_t poll_at, ktime_t backstop)
{
	ktime_t left = ktime_sub(chip->silent_waits ? poll_at : backstop, ktime_get());

	if (!chip->awaiting_interrupt) {
		f011fd_sleep_until(poll_at);
		return 0;
	}
	if (left > 0)
		wait_event_hrtimeout(chip->wait, !READ_ONCE(chip->armed), left);
	if (READ_ONCE(chip->armed))
		return 0;
	/* Taking the lock waits for the handler to finish with @chip->disarmed_at. */
	set_armed(chip, false);
	chip->awaiting_interrupt = false;
	return chip->disarmed_at;
}

/* @ended: the chip has finished, and so should have interrupted. */
void f011fd_mcs_end_wait(struct mcs3201 *chip, bool ended)
{
	if (!set_armed(chip, false)) {
		chip->silent_waits = 0;
		return;
	}
	if (!ended || ++chip->silent_waits < SILENT_WAITS)
		return;
	chip->base.host->polling = true;
	dev_warn(chip->base.host->dev, "the interrupt never fires; polling instead\n");
}
