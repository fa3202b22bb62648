// SPDX-License-Identifier: GPL-2.0-only
/*
 * The DATA register and the buffer's pointers.
 *
 * The buffer RAM cycles at 1 MHz, so an access to DATA may take effect late. The
 * datasheet gives no times for that. These are the shortest that the C65's ROM
 * leaves, measured by running it.
 */
#include <linux/delay.h>

#include "f011.h"

#define DATA_TO_EQ_NS		4500
#define DATA_TO_CLEAR_NS	5600
#define CLEAR_HOLD_NS		1400
/* For the loop around an access. */
#define LOOP_NS			500
#define READS_BETWEEN_CLOCKS	32

/*
 * How long to wait between two accesses that must reach the chip @ns apart. The
 * end of one and the start of the next make up the time of a whole one, so that
 * much need not be waited. Only half of @ns is left to it, in case the bus is at
 * times faster than it was measured to be.
 */
static u32 rest_ns(const struct f011 *chip, u32 ns)
{
	return ns - min(f011fd_shortest_access_ns(&chip->bus), ns / 2);
}

/* How long it takes to look at EQ and take a byte. */
u32 f011_drain_byte_ns(const struct f011 *chip)
{
	return max(chip->data_spacing_ns, rest_ns(chip, DATA_TO_EQ_NS) + 2 * chip->bus.access_ns) +
	       LOOP_NS;
}

/*
 * Wait until the next access will come at least @ns after the last one to DATA.
 * The wait counts from after that access, which an interrupt may have put off.
 */
void f011_rest_after_data(struct f011 *chip, u32 ns)
{
	ktime_t until = ktime_add_ns(chip->data_at, rest_ns(chip, ns));

	/* A read pushes out any write that a memory bus holds, but must not outlast the wait. */
	while (!f011fd_on_gpio(&chip->bus) &&
	       ktime_before(ktime_add_ns(ktime_get(), chip->bus.access_ns), until))
		f011_in(chip, F011_CONTROL);
	while (ktime_before(ktime_get(), until))
		cpu_relax();
}

/* As f011_poll(), with EQ and DRQ as they are after the last access to DATA. */
u8 f011_buffer_status(struct f011 *chip, u8 mask)
{
	f011_rest_after_data(chip, DATA_TO_EQ_NS);
	return f011_poll(chip, mask);
}

/*
 * Spin until the chip has moved a byte, which every bit of @mask says, or has
 * stopped, or @limit_us have passed. Returns as f011_poll().
 */
u8 f011_await_byte(struct f011 *chip, u8 mask, u32 limit_us)
{
	u8 stat_a = f011_buffer_status(chip, mask);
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
		stat_a = f011_poll(chip, mask);
	}
	return stat_a;
}

/* Comes before any command with NOBUF, which would lose a byte that is not yet stored. */
void f011_rest_before_clearing(struct f011 *chip)
{
	f011_rest_after_data(chip, DATA_TO_CLEAR_NS);
}

/* The pointers stay clear until the next command is written. */
void f011_clear_pointers(struct f011 *chip)
{
	f011_rest_before_clearing(chip);
	f011_out(chip, F011_COMMAND, F011_CLB);
	/* The read pushes out the write, if the bus holds it. */
	f011fd_bus_poll(&chip->bus, F011_COMMAND, 0);
	ndelay(CLEAR_HOLD_NS);
}

/* Let the next access to DATA be to the start of the buffer, and move on from there. */
void f011_rewind(struct f011 *chip)
{
	f011_clear_pointers(chip);
	f011_out(chip, F011_COMMAND, F011_CAN);
}

u8 f011_take(struct f011 *chip)
{
	u8 byte;

	f011_rest_after_data(chip, chip->data_spacing_ns);
	byte = f011_in(chip, F011_DATA);
	chip->data_at = ktime_get();
	return byte;
}

void f011_put(struct f011 *chip, u8 byte)
{
	f011_rest_after_data(chip, chip->data_spacing_ns);
	f011_out(chip, F011_DATA, byte);
	chip->data_at = ktime_get();
}

/* The chip may sample CLOCK just after DATA is written, so nothing comes between. */
void f011_put_with_clock(struct f011 *chip, u8 byte, u8 clock)
{
	f011_rest_after_data(chip, chip->data_spacing_ns);
	f011_out(chip, F011_DATA, byte);
	f011_out(chip, F011_CLOCK, clock);
	chip->data_at = ktime_get();
}
