// SPDX-License-Identifier: GPL-2.0-only
/*
 * Talking to the chip: its interrupt, commands and results a byte at a time, the
 * reset that is the only way to call a command off, selecting drives, and seeks.
 *
 * The interrupt only shortens a sleep: the caller always asks the chip afterwards.
 * Without DMA the chip also interrupts for each data byte, too late to be of use.
 * So on a board the line is enabled only during a wait, and the handler disables
 * it. In a PC the same bit enables DMA, and stays set.
 */
#include <linux/delay.h>

#include "../trace.h"
#include "mcs3201.h"

/* After this many waits in a row without an interrupt, none is expected again. */
#define SILENT_WAITS		8

#define HANDSHAKE_LIMIT_US	2000
#define READS_BETWEEN_CLOCKS	16
/* A 765 first looks at its ready lines a millisecond or two after a reset. */
#define READY_LINES_US		2500

/* What floppy.c has found some PCs to need: in reset, after a select, and at a new rate. */
#define RESET_US		20
#define PC_SELECT_US		20000
#define PC_RATE_US		5000

/* Specify's fields. Its times are for 500 kbit/s, and longer at lower rates. */
#define STEP_UNITS		16
#define SLOW_STEP_US		(STEP_UNITS * USEC_PER_MSEC)
#define LONGEST_HEAD_UNLOAD	0x0f
#define SHORTEST_HEAD_LOAD	0x02
#define NON_DMA			0x01

/* Configure's third byte. The FIFO asks for DMA with floppy.c's 11 bytes still in reserve. */
#define NO_READY_POLLING	0x10
#define FIFO_THRESHOLD		0x0a

#define RECALIBRATE_STEPS	77	/* after which the chip gives up */
#define SEEK_END_US		60	/* from the last step's own time */
#define SEEK_POLL_US		500
#define SEEK_SLACK_US		10000

static void write_output(struct mcs3201 *chip)
{
	lockdep_assert_held(&chip->lock);
	mcs_out(chip, MCS_OUTPUT,
		chip->output | (chip->armed || mcs_in_pc(chip) ? MCS_OUTPUT_IRQ : 0));
	/* A read pushes out any write that a board's bus holds. */
	if (!mcs_in_pc(chip))
		mcs_in(chip, MCS_CHANGE);
}

static void set_output(struct mcs3201 *chip, u8 output)
{
	unsigned long flags;

	raw_spin_lock_irqsave(&chip->lock, flags);
	chip->output = output;
	write_output(chip);
	raw_spin_unlock_irqrestore(&chip->lock, flags);
}

/* Returns whether it was armed before. */
static bool set_armed(struct mcs3201 *chip, bool armed)
{
	unsigned long flags;
	bool was_armed;

	raw_spin_lock_irqsave(&chip->lock, flags);
	was_armed = chip->armed;
	if (armed != was_armed) {
		WRITE_ONCE(chip->armed, armed);
		chip->disarmed_at = ktime_get();
		if (!mcs_in_pc(chip))
			write_output(chip);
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

/* @expected: the chip has finished during the wait, and so should have interrupted. */
void f011fd_mcs_end_wait(struct mcs3201 *chip, bool expected)
{
	if (!set_armed(chip, false)) {
		chip->silent_waits = 0;
		return;
	}
	if (!expected || ++chip->silent_waits < SILENT_WAITS)
		return;
	WRITE_ONCE(chip->base.host->polling, true);
	dev_warn(chip->base.host->dev, "the interrupt never fires; polling instead\n");
}

/* The chip stays in reset until f011fd_mcs_wake(). The motors run on. */
void f011fd_mcs_cancel(struct mcs3201 *chip)
{
	set_output(chip, chip->output & ~MCS_OUTPUT_RUN);
	memset(chip->cylinders, 0, sizeof(chip->cylinders));
}

enum f011fd_cause f011fd_mcs_failed(struct mcs3201 *chip)
{
	f011fd_mcs_cancel(chip);
	return F011FD_CONTROLLER;
}

/* Spin until the chip wants a byte moved, or for @limit_us. Returns the main status. */
u8 f011fd_mcs_await_request(struct mcs3201 *chip, u32 limit_us, bool watch_disk)
{
	ktime_t deadline = 0;
	bool over = false;

	for (;;) {
		unsigned int reads = over ? 1 : READS_BETWEEN_CLOCKS;
		u8 status;

		/* The clock may be slower to read than the chip, and there are 13 us in all. */
		do
			status = mcs_in(chip, MCS_STATUS);
		while (!(status & MCS_STATUS_RQM) && --reads);
		if (reads || over)
			return status;
		if (!deadline)
			deadline = chip_from_now(limit_us);
		else
			over = chip_past(deadline) ||
			       (watch_disk && (mcs_in(chip, MCS_CHANGE) & MCS_CHANGE_DSKCHG));
	}
}

/* Returns how many bytes the chip took. */
static unsigned int offer(struct mcs3201 *chip, const u8 *command, unsigned int bytes)
{
	unsigned int i;

	trace_f011fd_command(chip->base.host->number * F011FD_UNITS + (chip->output & MCS_UNIT),
			     command[0]);
	for (i = 0; i < bytes; i++) {
		u8 status = f011fd_mcs_await_request(chip, HANDSHAKE_LIMIT_US, false);

		if ((status & (MCS_STATUS_PHASE | MCS_STATUS_BUSY)) !=
		    (MCS_STATUS_RQM | (i ? MCS_STATUS_BUSY : 0)))
			break;
		mcs_out(chip, MCS_DATA, command[i]);
	}
	return i;
}

enum f011fd_cause f011fd_mcs_send(struct mcs3201 *chip, const u8 *command, unsigned int bytes)
{
	return offer(chip, command, bytes) == bytes ? F011FD_OK : f011fd_mcs_failed(chip);
}

/* Returns how many bytes there were, or 0 if the chip made no sense. */
unsigned int f011fd_mcs_take_result(struct mcs3201 *chip)
{
	unsigned int count;

	for (count = 0;; count++) {
		u8 phase = f011fd_mcs_await_request(chip, HANDSHAKE_LIMIT_US, false) &
			   MCS_STATUS_PHASE;

		if (phase == MCS_STATUS_RQM)
			return count;
		if (phase != (MCS_STATUS_RQM | MCS_STATUS_DIO) || count == MCS_RESULT_BYTES)
			return 0;
		chip->result[count] = mcs_in(chip, MCS_DATA);
	}
}

/*
 * As f011fd_mcs_take_result(): 2 for the end of a seek, and 1 if there is none. After a
 * reset a 765 also reports four ready lines, and an MCS3201 may report any number.
 */
static unsigned int sense_interrupt(struct mcs3201 *chip)
{
	static const u8 command[] = { MCS_SENSE_INTERRUPT };
	unsigned int events;

	for (events = 0; events <= MCS_UNITS; events++) {
		unsigned int count;

		if (f011fd_mcs_send(chip, command, sizeof(command)))
			return 0;
		count = f011fd_mcs_take_result(chip);
		if (count != 2 || (chip->result[MCS_ST0] & MCS_ST0_CODE) != MCS_ST0_READY_CHANGED)
			return count;
	}
	return 0;
}

static void write_rate(struct mcs3201 *chip, u32 rate_kbps)
{
	chip->rate_kbps = rate_kbps;
	mcs_out(chip, MCS_RATE, rate_kbps == 500 ? 0 : rate_kbps == 300 ? 1 : 2);
}

/* The step time holds until the rate is changed. The track layer waits for the head. */
static enum f011fd_cause specify(struct mcs3201 *chip, u32 step_us)
{
	u8 command[] = {
		MCS_SPECIFY, LONGEST_HEAD_UNLOAD,
		SHORTEST_HEAD_LOAD | (mcs_in_pc(chip) ? 0 : NON_DMA),
	};
	u32 clock_kbps;

	if (step_us > SLOW_STEP_US)
		write_rate(chip, 250);
	/* By floppy.c, the steps of a PC's chip from before the FIFO do not slow with the rate. */
	clock_kbps = mcs_in_pc(chip) && !chip->has_fifo ? 500 : chip->rate_kbps;
	command[1] |= (STEP_UNITS - DIV_ROUND_UP(step_us * clock_kbps, 500 * USEC_PER_MSEC)) << 4;
	return f011fd_mcs_send(chip, command, sizeof(command));
}

/*
 * A reset switches the FIFO off. A chip without one refuses the command's first
 * byte, which is a surer test than Version: a 765B answers that as an 82077 does.
 */
static enum f011fd_cause enable_fifo(struct mcs3201 *chip)
{
	static const u8 command[] = { MCS_CONFIGURE, 0, NO_READY_POLLING | FIFO_THRESHOLD, 0 };
	unsigned int taken = offer(chip, command, sizeof(command));

	chip->has_fifo = taken == sizeof(command);
	if (!chip->has_fifo && (taken != 1 || f011fd_mcs_take_result(chip) != 1))
		return f011fd_mcs_failed(chip);
	return F011FD_OK;
}

/* Bring the chip out of reset, if that is where it is. */
enum f011fd_cause f011fd_mcs_wake(struct mcs3201 *chip)
{
	if (chip->output & MCS_OUTPUT_RUN)
		return F011FD_OK;
	udelay(RESET_US);
	set_output(chip, chip->output | MCS_OUTPUT_RUN);
	write_rate(chip, chip->rate_kbps);
	f011fd_sleep_until(chip_from_now(READY_LINES_US));
	if (sense_interrupt(chip) != 1 || chip->result[MCS_ST0] != MCS_ST0_INVALID ||
	    (mcs_in_pc(chip) && enable_fifo(chip)))
		return f011fd_mcs_failed(chip);
	return specify(chip, SLOW_STEP_US);
}

/* An 82077 wants Specify again at a new rate. */
enum f011fd_cause f011fd_mcs_use_rate(struct mcs3201 *chip, u32 rate_kbps)
{
	bool changed = rate_kbps != chip->rate_kbps;

	write_rate(chip, rate_kbps);
	if (!changed || !mcs_in_pc(chip))
		return F011FD_OK;
	f011fd_sleep_until(chip_from_now(PC_RATE_US));
	return specify(chip, SLOW_STEP_US);
}

/* In a PC, a select line is active only with its motor's: @listen sees to that. */
void f011fd_mcs_address(const struct f011fd_drive *drive, bool listen)
{
	struct mcs3201 *chip = mcs_of(drive);
	u8 output = (chip->output & MCS_OUTPUT_RUN) | drive->caps.unit;
	unsigned int unit;

	for (unit = 0; unit < MCS_UNITS; unit++) {
		const struct f011fd_drive *other = drive->host->drives[unit];

		if (other && (other->motor_on || (listen && other == drive)))
			output |= MCS_OUTPUT_MOTOR(unit);
	}
	if ((output ^ chip->output) & (MCS_UNIT | MCS_OUTPUT_MOTOR(drive->caps.unit)))
		chip->selected_at = ktime_get();
	set_output(chip, output);
}

/* The selected drive's change line has been seen active since it was last sensed. */
bool f011fd_mcs_disk_gone(const struct f011fd_drive *drive)
{
	struct mcs3201 *chip = mcs_of(drive);

	if (mcs_in(chip, MCS_CHANGE) & MCS_CHANGE_DSKCHG)
		chip->changed |= BIT(drive->caps.unit);
	return chip->changed & BIT(drive->caps.unit);
}

/* Make the chip and @drive ready for a command. */
enum f011fd_cause f011fd_mcs_begin(const struct f011fd_drive *drive)
{
	struct mcs3201 *chip = mcs_of(drive);

	f011fd_mcs_address(drive, true);
	if (mcs_in_pc(chip))
		f011fd_sleep_until(ktime_add_us(chip->selected_at, PC_SELECT_US));
	/* First, because QEMU's controller clears the change line as it leaves a reset. */
	f011fd_mcs_disk_gone(drive);
	return f011fd_mcs_wake(chip);
}

/* Returns as sense_interrupt(). Any step may clear the change line, so it is watched. */
static unsigned int await_seek(const struct f011fd_drive *drive, unsigned int least_steps,
			       unsigned int most_steps)
{
	struct mcs3201 *chip = mcs_of(drive);
	u32 step_us = drive->timing.step_us;
	ktime_t due = chip_from_now(least_steps * step_us + SEEK_END_US);
	/* The chip's steps are up to 2 ms longer than was asked, or twice as long. */
	ktime_t deadline = chip_from_now(2 * most_steps * (step_us + USEC_PER_MSEC) +
					 SEEK_SLACK_US);
	unsigned int count = 1;
	bool over = false;

	while (count == 1 && !over) {
		ktime_t next_step = chip_from_now(step_us);
		ktime_t poll_at = min(max(due, chip_from_now(SEEK_POLL_US)), next_step);
		bool fired = f011fd_mcs_sleep(chip, poll_at, next_step);

		over = chip_past(deadline);
		f011fd_mcs_disk_gone(drive);
		if (fired || chip_past(due))
			count = sense_interrupt(chip);
	}
	return count;
}

static enum f011fd_cause run_seek(const struct f011fd_drive *drive, const u8 *command,
				  unsigned int bytes, unsigned int least_steps,
				  unsigned int most_steps)
{
	struct mcs3201 *chip = mcs_of(drive);
	u32 step_us = drive->timing.step_us;
	unsigned int count = 0;
	ktime_t began;

	f011fd_mcs_disk_gone(drive);
	if (specify(chip, step_us))
		return F011FD_CONTROLLER;
	/* A PC's interrupt is an edge, which may come at once. */
	f011fd_mcs_begin_wait(chip);
	began = ktime_get();
	if (!f011fd_mcs_send(chip, command, bytes))
		count = await_seek(drive, least_steps, most_steps);
	f011fd_mcs_end_wait(chip, count == 2);
	if (count != 2 || (chip->result[MCS_ST0] & (MCS_ST0_INVALID | MCS_ST0_SE | MCS_UNIT)) !=
			  (MCS_ST0_SE | drive->caps.unit))
		return f011fd_mcs_failed(chip);
	chip->cylinders[drive->caps.unit] = chip->result[MCS_PCN];
	/* Only an emulator is done in a quarter of the time between its first and last steps. */
	if (least_steps && chip->result[MCS_PCN] == command[2] &&
	    4 * ktime_us_delta(ktime_get(), began) < (least_steps - 1) * step_us)
		chip->timeless = true;
	return F011FD_OK;
}

enum f011fd_cause f011fd_mcs_recalibrate(const struct f011fd_drive *drive)
{
	const u8 command[] = { MCS_RECALIBRATE, drive->caps.unit };
	unsigned int steps;

	for (steps = 0; steps <= drive->caps.cylinders; steps += RECALIBRATE_STEPS) {
		if (run_seek(drive, command, sizeof(command), 0, RECALIBRATE_STEPS))
			return F011FD_CONTROLLER;
		if (!(mcs_of(drive)->result[MCS_ST0] & MCS_ST0_ABNORMAL))
			return F011FD_OK;
	}
	return F011FD_NO_TRACK_0;
}

enum f011fd_cause f011fd_mcs_seek_by(const struct f011fd_drive *drive, int cylinders)
{
	struct mcs3201 *chip = mcs_of(drive);
	u8 target = chip->cylinders[drive->caps.unit] + cylinders;
	const u8 command[] = { MCS_SEEK, drive->caps.unit, target };

	if (run_seek(drive, command, sizeof(command), abs(cylinders), abs(cylinders)) ||
	    chip->result[MCS_PCN] != target || (chip->result[MCS_ST0] & MCS_ST0_ABNORMAL))
		return f011fd_mcs_failed(chip);
	return F011FD_OK;
}
