// SPDX-License-Identifier: GPL-2.0-only
/* The stages that need no disk. Pin numbers are the datasheet's. */
#include <endian.h>

#include "selftest.h"

#define D0_PIN			15
#define A0_PIN			9
#define RD0_PIN			45	/* and down from there */
#define DATA_LINES		8
#define ADDRESS_LINES		4
/* A line of a GPIO property is its controller, its number there and its flags. */
#define GPIO_CELLS		3
#define REGISTERS		11
#define BUSY_LINE		7
/* The driver writes each bit alone, then these. */
#define ECHO_OF_ZEROS		8
#define ECHO_OF_ONES		9
#define ALL_TICKS_US		(255 * 62.5)
#define CRYSTAL_MHZ		8.0
/* The C65 ROM's gaps allow for 2% in all, and the spindle needs most of that. */
#define CRYSTAL_TOLERANCE	0.01

static unsigned int highest_line(unsigned int lines)
{
	return 31 - __builtin_clz(lines);
}

/* Add the way of one line of the property "@name-gpios" to the detail, if the node has that. */
static void name_gpio(struct selftest *test, const char *name, unsigned int lines,
		      unsigned int line, const char *buffer)
{
	size_t length = strlen(test->detail);
	u32 cells[DATA_LINES * GPIO_CELLS + 1];
	char path[128];
	FILE *file;

	snprintf(path, sizeof(path), "/sys/block/f011fd%u/device/of_node/%s-gpios", test->number,
		 name);
	file = fopen(path, "r");
	if (!file)
		return;
	if (fread(cells, sizeof(*cells), ARRAY_SIZE(cells), file) == lines * GPIO_CELLS)
		snprintf(test->detail + length, sizeof(test->detail) - length,
			 "; %s %u is GPIO %u, through %s", name, line,
			 be32toh(cells[line * GPIO_CELLS + 1]), buffer);
	fclose(file);
}

/* The buffers are named as in the manual's schematic. */
static enum verdict name_data_gpios(struct selftest *test, unsigned int lines)
{
	for (; lines; lines &= lines - 1) {
		name_gpio(test, "data-out", DATA_LINES, __builtin_ctz(lines), "U4");
		name_gpio(test, "data-in", DATA_LINES, __builtin_ctz(lines), "U5");
	}
	return FAILED;
}

static enum verdict name_address_gpios(struct selftest *test, unsigned int lines)
{
	for (; lines; lines &= lines - 1)
		name_gpio(test, "address", ADDRESS_LINES, __builtin_ctz(lines), "U3");
	return FAILED;
}

static unsigned int wrong_bits(const struct selftest *test, const char *echo)
{
	unsigned int wrong = measured(test, echo, ECHO_OF_ZEROS) |
			     (measured(test, echo, ECHO_OF_ONES) ^ 0xff);

	for (unsigned int line = 0; line < DATA_LINES; line++)
		wrong |= measured(test, echo, line) ^ BIT(line);
	return wrong;
}

static enum verdict name_swap(struct selftest *test, unsigned int low, unsigned int high)
{
	conclude(test, FAILED,
		 "data lines D%u and D%u are swapped: check pins %u and %u of the chip",
		 low, high, D0_PIN + low, D0_PIN + high);
	return name_data_gpios(test, BIT(low) | BIT(high));
}

static enum verdict test_data_lines(struct selftest *test)
{
	unsigned int wrong, line, other;
	bool at_zero, at_one;

	if (!ask_driver(test, "bus"))
		return FAILED;
	if (measured(test, "swapped-address", 0) > 0)
		return conclude(test, SKIPPED, "it is not safe with these address lines");
	wrong = wrong_bits(test, "track-echo");
	if (!wrong || !wrong_bits(test, "clock-echo"))
		return conclude(test, PASSED, "D0 to D7 carry every value");
	if (__builtin_popcount(wrong) > DATA_LINES / 2)
		return conclude(test, FAILED,
				"the chip does not answer: check CS (pin 35), PH0 (58), RW (7), A4 (52), RES (60), power, and \"reg\" and \"reg-shift\" in the device tree");

	line = __builtin_ctz(wrong);
	/* A swap shows in the echo if it is only on the way in, or only on the way out. */
	other = highest_line(wrong);
	if (other != line && measured(test, "track-echo", line) == 1L << other &&
	    measured(test, "track-echo", other) == 1L << line)
		return name_swap(test, line, other);
	at_zero = measured(test, "track-echo", ECHO_OF_ZEROS) & BIT(line);
	at_one = measured(test, "track-echo", ECHO_OF_ONES) & BIT(line);
	if (at_zero == at_one)
		conclude(test, FAILED, "data line D%u is stuck at %d: check pin %u of the chip",
			 line, at_one, D0_PIN + line);
	else
		conclude(test, FAILED,
			 "data line D%u follows another: check pin %u of the chip for a short",
			 line, D0_PIN + line);
	return name_data_gpios(test, BIT(line));
}

/*
 * Two registers that are one differ, as addresses, in the line that is stuck. Each must
 * follow the other: an address that reaches DATA can seem to follow any, by what the RAM holds.
 */
static enum verdict test_address_lines(struct selftest *test)
{
	long swapped = measured(test, "swapped-address", 0);
	unsigned int differing = 0;
	bool followed = false;

	if (swapped > 0) {
		conclude(test, FAILED,
			 "address lines A%d and A%u are swapped: check pins %d and %u of the chip",
			 __builtin_ctz(swapped), highest_line(swapped),
			 A0_PIN + __builtin_ctz(swapped), A0_PIN + highest_line(swapped));
		return name_address_gpios(test, swapped);
	}
	for (unsigned int reg = 0; reg < REGISTERS; reg++) {
		followed |= measured(test, "aliases", reg) > 0;
		for (unsigned int other = 0; other < REGISTERS; other++)
			if (measured(test, "aliases", reg) & BIT(other) &&
			    measured(test, "aliases", other) & BIT(reg))
				differing |= reg ^ other;
	}
	if (__builtin_popcount(differing) == 1) {
		conclude(test, FAILED,
			 "address line A%u is stuck: check pin %u of the chip, and any \"reg-shift\"",
			 highest_line(differing), A0_PIN + highest_line(differing));
		return name_address_gpios(test, differing);
	}
	if (followed)
		return conclude(test, FAILED,
				"a write to one register shows in others: check RW (pin 7), PH0 (58), and A0 to A3 (9 to 12) for a short");
	return conclude(test, PASSED, "A0 to A3 reach each register");
}

static enum verdict test_bus_speed(struct selftest *test)
{
	double access_us = measured(test, "access-ns", 0) / 1000.0;
	double slowest_us = measured(test, "access-ns", 1) / 1000.0;
	double format_us = measured(test, "format-access-ns", 0) / 1000.0;
	double slowest_format_us = measured(test, "format-access-ns", 1) / 1000.0;

	if (access_us > slowest_us)
		return conclude(test, FAILED,
				"the bus is too slow to use: an access takes %.1f us, and the limit is %.0f",
				access_us, slowest_us);
	if (format_us > slowest_format_us)
		return conclude(test, WARNED,
				"the bus can read and write, but is too slow to format: an access takes %.1f us, and the limit is %.0f",
				format_us, slowest_format_us);
	return conclude(test, PASSED, "an access takes %.1f us", access_us);
}

/* Which bit of STEP a data line really reaches: each weighs twice the one below. */
static unsigned int rank_of(const struct selftest *test, unsigned int line)
{
	unsigned int rank = 0;

	for (unsigned int other = 0; other < DATA_LINES; other++)
		rank += measured(test, "weight-us", other) < measured(test, "weight-us", line);
	return rank;
}

static long all_weights_us(const struct selftest *test)
{
	long sum = 0;

	for (unsigned int line = 0; line < DATA_LINES; line++)
		sum += measured(test, "weight-us", line);
	return sum;
}

static enum verdict test_bit_order(struct selftest *test)
{
	long busy_bits = measured(test, "busy-bits", 0);
	bool clears = measured(test, "clears", 0) > 0;

	if (__builtin_popcountl(busy_bits) == 1 && busy_bits != BIT(BUSY_LINE))
		return name_swap(test, __builtin_ctzl(busy_bits), BUSY_LINE);
	/* Such a chip shows a stopped clock and a command that does not arrive alike. */
	if (!busy_bits)
		return conclude(test, FAILED,
				"neither CONTROL nor the TIME command raises BUSY: check the crystal (pins 61 and 62), RES (60), and whether D2 or D4 (17, 19) is swapped with another line");
	if (measured(test, "round-trip-us", 0) <= 0)
		return conclude(test, FAILED,
				"BUSY does not rise and fall: check the crystal (pins 61 and 62), RES (60), and that TSTCLK (50) is grounded");
	if (all_weights_us(test) < ALL_TICKS_US / 8)
		return conclude(test, FAILED,
				"the TIME command, 0x14, does not arrive: data line D2 or D4 is swapped with another; check pins 17 and 19");

	/* D0 and D1 weigh too little to be sure of, but CLB, 0x01, tells them apart. */
	for (unsigned int line = DATA_LINES - 1; line >= (clears ? 2 : 1); line--)
		if (rank_of(test, line) < line)
			return name_swap(test, rank_of(test, line), line);
	if (!clears)
		return conclude(test, FAILED,
				"the buffer does not go back to its start: check D0 (pin 15), and that the RAM answers: RRW (36) and RCS (37)");
	record_measured(test, "control-busy");
	if (measured(test, "control-busy", 0))
		record(test, "round-trip", "%ld", measured(test, "round-trip-us", 0));
	return conclude(test, PASSED, "commands and status mean what they should");
}

static enum verdict test_ram(struct selftest *test)
{
	long bytes = measured(test, "ram-bad-bytes", 0), bits = measured(test, "ram-bad-bits", 0);

	if (bytes < 0)
		return conclude(test, FAILED,
				"the bus is not steady enough to test the buffer RAM");
	if (!bytes)
		return conclude(test, PASSED, "all 512 bytes hold their values");
	if (__builtin_popcountl(bits) == 1)
		return conclude(test, FAILED,
				"the buffer RAM is bad in bit %d, %ld times from address %ld: check the RAM chip, and RD%d (pin %d)",
				__builtin_ctzl(bits), bytes, measured(test, "ram-first-address", 0),
				__builtin_ctzl(bits), RD0_PIN - __builtin_ctzl(bits));
	return conclude(test, FAILED,
			"the buffer RAM is bad in %ld of 1024 tries: check RA0 to RA8 (pins 34 to 26), RRW (36), RCS (37), and \"commodore,data-spacing-ns\"",
			bytes);
}

static enum verdict test_crystal(struct selftest *test)
{
	double speed = ALL_TICKS_US / all_weights_us(test);

	if (speed < 1 - CRYSTAL_TOLERANCE || speed > 1 + CRYSTAL_TOLERANCE)
		return conclude(test, FAILED,
				"the crystal runs at %.2f MHz, not 8.00: check XTAL1 and XTAL2 (pins 61 and 62)",
				speed * CRYSTAL_MHZ);
	return conclude(test, PASSED, "%.2f MHz", speed * CRYSTAL_MHZ);
}

static void record_chip(struct selftest *test)
{
	static const char *const switches[] = {
		"interrupt", "nobuf-ram", "absent-track0", "irq-flag", "index-flag", "read-back",
		"other-commands",
	};

	for (size_t i = 0; i < ARRAY_SIZE(switches); i++)
		record_measured(test, switches[i]);
	record(test, "index", "%s", test->simulator_ns ? "simulated" : "drive");
	if (test->simulator_ns)
		record(test, "index-period-us", "%ld", test->simulator_ns / 1000);
}

/* The driver works without it, so the stages go on. */
static enum verdict test_interrupt(struct selftest *test)
{
	if (!ask_driver(test, "search"))
		return FAILED;
	record_measured(test, "pointer-reset");
	record_measured(test, "cancel");
	if (measured(test, "rnf-stays", 0) >= 0)
		record(test, "rnf-clear", measured(test, "rnf-stays", 0) ? "deselect" : "command");
	if (!ask_driver(test, "chip"))
		return FAILED;
	test->simulator_ns = measured(test, "idle-index-ns", 0);
	record_chip(test);

	if (measured(test, "interrupt", 0) < 0)
		return conclude(test, SKIPPED, "the driver was told to poll");
	if (!measured(test, "interrupt", 0))
		return conclude(test, WARNED,
				"no interrupt, so the driver polls: check IRQ (pin 23), its pull-up, and \"interrupts\" in the device tree");
	return conclude(test, PASSED, "it fires");
}

static enum verdict test_stepping(struct selftest *test)
{
	long last = max_t(long, test->device->caps.cylinders - 1, 1);

	if (!ask_driver(test, "steps"))
		return FAILED;
	if (measured(test, "in-to-track0", 0) >= 0 || measured(test, "out-from-track0", 0) >= 0)
		return conclude(test, FAILED, "the step direction is reversed: check DIR (pin 56)");
	if (measured(test, "out-to-track0", 0) < 0)
		return conclude(test, FAILED,
				"no track 0: if the head moved, check TK0 (pin 5); if not, STEP (57), DR0 (53), LOCAL (49) and the drive's power");
	if (measured(test, "in-from-track0", 0) < 0)
		return conclude(test, FAILED,
				"track 0 is never left: check STEP (pin 57), DIR (56) and TK0 (5), and that there is a drive");
	if (measured(test, "back-from-last", 0) != last)
		return conclude(test, FAILED,
				"%ld steps in and %ld back: check \"step-time-us\" and \"cylinders\" in the device tree",
				last, measured(test, "back-from-last", 0));
	return conclude(test, PASSED, "%ld steps in, and as many back to track 0", last);
}

/* A PC drive has a change line there, which shows a disk only once the head has stepped. */
static enum verdict test_disk_line(struct selftest *test)
{
	if (measured(test, "disk-in", 0) <= 0)
		return conclude(test, SKIPPED, "no disk");
	if (measured(test, "no-disk-in", 0) > 0)
		return conclude(test, PASSED, "the disk shows, and the node has \"no-disk-in\"");
	if (measured(test, "disk-came-with-step", 0) > 0)
		return conclude(test, FAILED,
				"the disk showed only after a step, as in a PC drive: give the drive's node \"no-disk-in\"");
	return conclude(test, PASSED, "the disk showed before any step");
}

const struct stage board_stages[] = {
	{ "data-lines", test_data_lines },
	{ "address-lines", test_address_lines },
	{ "bus-speed", test_bus_speed },
	{ "bit-order", test_bit_order },
	{ "ram", test_ram },
	{ "crystal", test_crystal },
	{ "interrupt", test_interrupt },
	{ "stepping", test_stepping },
	{ "disk-line", test_disk_line },
	{ }
};
