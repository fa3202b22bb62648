// SPDX-License-Identifier: GPL-2.0-only
/*
 * Commands and results, a byte at a time, and the reset that is the only way
 * to call a command off.
 */
#include <linux/delay.h>

#include "../trace.h"
#include "mcs3201.h"

#define HANDSHAKE_LIMIT_US	2000
#define READS_BETWEEN_CLOCKS	16
#define RESET_US		4
/* A 765 first looks at its ready lines a millisecond or two after a reset. */
#define READY_LINES_US		2500

/* Specify's fields. Its times are for 500 kbit/s, and longer at lower rates. */
#define STEP_UNITS		16
#define LONGEST_HEAD_UNLOAD	0x0f
#define SHORTEST_HEAD_LOAD	0x02
#define NON_DMA			0x01

/* The chip stays in reset until f011fd_mcs_wake(). The motors run on. */
void f011fd_mcs_cancel(struct mcs3201 *chip)
{
	f011fd_mcs_set_output(chip, chip->output & ~MCS_OUTPUT_RUN);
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

enum f011fd_cause f011fd_mcs_send(struct mcs3201 *chip, const u8 *command, unsigned int bytes)
{
	unsigned int i;

	trace_f011fd_command(chip->base.host->number * F011FD_UNITS + (chip->output & MCS_UNIT),
			     command[0]);
	for (i = 0; i < bytes; i++) {
		u8 status = f011fd_mcs_await_request(chip, HANDSHAKE_LIMIT_US, false);

		if ((status & (MCS_STATUS_PHASE | MCS_STATUS_BUSY)) !=
		    (MCS_STATUS_RQM | (i ? MCS_STATUS_BUSY : 0)))
			return f011fd_mcs_failed(chip);
		mcs_out(chip, MCS_DATA, command[i]);
	}
	return F011FD_OK;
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
 * reset a 765 also reports four ready lines, and this chip may report any number.
 */
unsigned int f011fd_mcs_sense_interrupt(struct mcs3201 *chip)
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

void f011fd_mcs_set_rate(struct mcs3201 *chip, u32 rate_kbps)
{
	chip->rate_kbps = rate_kbps;
	mcs_out(chip, MCS_RATE, rate_kbps == 500 ? 0 : rate_kbps == 300 ? 1 : 2);
}

/* The step time holds until the rate is changed. The track layer waits for the head. */
enum f011fd_cause f011fd_mcs_specify(struct mcs3201 *chip, u32 step_us)
{
	u8 command[] = { MCS_SPECIFY, LONGEST_HEAD_UNLOAD, SHORTEST_HEAD_LOAD | NON_DMA };
	u32 units;

	if (step_us > STEP_UNITS * USEC_PER_MSEC)
		f011fd_mcs_set_rate(chip, 250);
	units = DIV_ROUND_UP(step_us * chip->rate_kbps, 500 * USEC_PER_MSEC);
	command[1] |= (STEP_UNITS - units) << 4;
	return f011fd_mcs_send(chip, command, sizeof(command));
}

/* Bring the chip out of reset, if that is where it is. */
enum f011fd_cause f011fd_mcs_wake(struct mcs3201 *chip)
{
	if (chip->output & MCS_OUTPUT_RUN)
		return F011FD_OK;
	/* A read pushes out any write that the bus holds. */
	mcs_in(chip, MCS_STATUS);
	udelay(RESET_US);
	f011fd_mcs_set_rate(chip, chip->rate_kbps);
	f011fd_mcs_set_output(chip, chip->output | MCS_OUTPUT_RUN);
	f011fd_sleep_until(chip_from_now(READY_LINES_US));
	if (f011fd_mcs_sense_interrupt(chip) != 1 || chip->result[MCS_ST0] != MCS_ST0_INVALID)
		return f011fd_mcs_failed(chip);
	return f011fd_mcs_specify(chip, STEP_UNITS * USEC_PER_MSEC);
}
