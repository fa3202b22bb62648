// SPDX-License-Identifier: GPL-2.0-only
/*
 * Testing the wiring between the CPU, the chip and its RAM.
 *
 * On a miswired bus any value may arrive as a write command, with a disk in the
 * drive. So the stages go in an order that cannot send one. The first finds
 * swapped address lines, and never writes to COMMAND's own address. The second
 * uses registers that no stuck address line turns into COMMAND, and the third
 * only the values 0 and 1. Real commands follow once bit 7, the WRITE bit, is
 * known to be in its place. On a chip where only a real command raises BUSY, that
 * cannot be known first; but by then the motor is off, and the ID is one of no format.
 */
#include <linux/sched.h>

#include "wiring.h"

/* The least of a few timings is free of interrupts and stalls. */
#define TIMINGS			3
#define BUSY_LIMIT_US		50000
#define SETTLE_US		1000
/* With one bit changed this still outlasts a round trip, however the bits are ordered. */
#define BASE_TICKS		0x0f
/* Lower bits of STEP are within the timer's own jitter. */
#define FIRST_TELLING_BIT	3
#define ADDRESS_LINES		4
/* Sets of registers. The ROM reads the first back, and never the second. */
#define READ_BACK	(BIT(F011_CONTROL) | BIT(F011_COMMAND) | GENMASK(F011_SIDE, F011_TRACK))
#define MAY_READ_BACK	GENMASK(F011_PCODE, F011_CLOCK)
#define TRIED_ADDRESSES	(GENMASK(F011_PCODE, 0) & ~BIT(F011_COMMAND) & ~BIT(F011_DATA))

static const u8 read_write_registers[] = {
	F011_CONTROL, F011_COMMAND, F011_TRACK, F011_SECTOR, F011_SIDE, F011_CLOCK, F011_STEP,
};

static bool are_one_register(struct f011 *chip, unsigned int written, unsigned int read)
{
	bool follows;

	f011_out(chip, written, 1);
	follows = f011_in(chip, read) == 1;
	f011_out(chip, written, 0);
	return follows && !f011_in(chip, read);
}

/* Whether just the addresses in @holding would hold a value, if the two @lines were swapped. */
static bool swap_explains(u8 lines, u16 holding)
{
	unsigned int address;

	for (address = 0; address < F011_REGISTERS; address++) {
		unsigned int reg = hweight8(address & lines) == 1 ? address ^ lines : address;

		if ((TRIED_ADDRESSES & BIT(address)) && !(MAY_READ_BACK & BIT(reg)) &&
		    !(holding & BIT(address)) != !(READ_BACK & BIT(reg)))
			return false;
	}
	return true;
}

/* Returns a mask of two lines, or 0, which other faults give too. */
static u8 find_swapped_address_lines(struct f011 *chip)
{
	unsigned int address, lines;
	u16 holding = 0;

	/* A line that is stuck makes two registers one. A swap does not. */
	for (lines = BIT(1); lines < F011_REGISTERS; lines <<= 1)
		if (are_one_register(chip, lines, F011_CONTROL))
			return 0;
	for (address = 0; address < F011_REGISTERS; address++)
		if ((TRIED_ADDRESSES & BIT(address)) && are_one_register(chip, address, address))
			holding |= BIT(address);
	for (lines = 0; lines < BIT(ADDRESS_LINES); lines++)
		if (hweight8(lines) == 2 && swap_explains(lines, holding))
			return lines;
	return 0;
}

static bool address_lines_are_in_order(struct f011 *chip, struct f011_bus *bus)
{
	bus->swapped_address = find_swapped_address_lines(chip);
	return !bus->swapped_address;
}

static bool register_echoes(struct f011 *chip, enum f011_register reg, u8 *echo)
{
	unsigned int i;
	bool good = true;

	for (i = 0; i < F011_ECHO_PATTERNS; i++) {
		u8 pattern = i <= BITS_PER_BYTE ? (u8)BIT(i) : U8_MAX;

		f011_out(chip, reg, pattern);
		echo[i] = f011_in(chip, reg);
		good &= echo[i] == pattern;
	}
	f011_out(chip, reg, 0);
	return good;
}

/* If only one of the two answers, it is an address line that is at fault. */
static bool data_lines_work(struct f011 *chip, struct f011_bus *bus)
{
	bool track = register_echoes(chip, F011_TRACK, bus->echo[0]);

	return register_echoes(chip, F011_CLOCK, bus->echo[1]) || track;
}

static bool address_lines_work(struct f011 *chip, struct f011_bus *bus)
{
	const u8 *written, *read, *end = read_write_registers + ARRAY_SIZE(read_write_registers);
	bool good = true;

	for (written = read_write_registers; written < end; written++)
		f011_out(chip, *written, 0);
	for (written = read_write_registers; written < end; written++) {
		for (read = read_write_registers; read < end; read++)
			if (read != written && are_one_register(chip, *written, *read))
				bus->aliases[*written] |= BIT(*read);
		good &= !bus->aliases[*written];
	}
	return good;
}

/* Write 0 to CONTROL or, if @ticks are given, start a TIME command. */
static void start_busy(struct f011 *chip, u8 ticks)
{
	if (ticks) {
		f011_out(chip, F011_STEP, ticks);
		f011_issue(chip, F011_TIME, false);
	} else {
		f011_set_control(chip, 0);
	}
}

/* The bits of STAT A that this raises. BUSY may last only 56 us. */
static u8 rising_bits(struct f011 *chip, u8 ticks)
{
	unsigned long flags;
	unsigned int i;
	u8 risen = 0;

	for (i = 0; i < TIMINGS && !risen; i++) {
		u8 idle;

		f011fd_sleep_until(chip_from_now(SETTLE_US));
		idle = f011_in(chip, F011_STAT_A);
		local_irq_save(flags);
		start_busy(chip, ticks);
		risen = f011_in(chip, F011_STAT_A) & ~idle;
		local_irq_restore(flags);
	}
	return risen;
}

/* How long BUSY then lasts, or 0 if it does not end. */
static u32 time_busy(struct f011 *chip, u8 ticks)
{
	u32 least_us = U32_MAX;
	unsigned int i;

	for (i = 0; i < TIMINGS; i++) {
		ktime_t began;
		bool ended;

		/* A periodic thread could otherwise spoil each of the timings alike. */
		f011_keep_cpu(chip, 0, KTIME_MAX);
		began = ktime_get();
		start_busy(chip, ticks);
		ended = f011_spin_until_idle(chip, BUSY_LIMIT_US);
		least_us = min_t(u32, least_us, ktime_us_delta(ktime_get(), began));
		f011_release_cpu(chip);
		if (!ended) {
			f011_out(chip, F011_COMMAND, F011_CAN);
			return 0;
		}
		cond_resched();
	}
	return least_us;
}

static bool busy_is_in_place(struct f011 *chip, struct f011_bus *bus)
{
	f011_out(chip, F011_SIDE, F011_NO_SUCH);
	f011_out(chip, F011_SECTOR, F011_NO_SUCH);
	bus->busy_bits = rising_bits(chip, 0);
	bus->control_busy = bus->busy_bits;
	/* On a PC's cable TIME also selects the drive, whose lines then show. */
	if (!bus->control_busy)
		bus->busy_bits = rising_bits(chip, BASE_TICKS) & ~(F011_A_PROT | F011_A_TK0);
	if (bus->busy_bits != F011_A_BUSY)
		return false;
	bus->round_trip_us = time_busy(chip, 0);
	return bus->round_trip_us;
}

/* Each byte must be found again at the start. Most of its bits will do, as the RAM may be bad. */
static bool pointer_clears(struct f011 *chip)
{
	unsigned int i;

	for (i = 0; i < 2 * TIMINGS; i++) {
		u8 byte = i % 2 ? U8_MAX : 0;

		f011_rewind(chip);
		f011_put(chip, byte);
		f011_put(chip, ~byte);
		f011_rewind(chip);
		if (hweight8(f011_take(chip) ^ byte) >= BITS_PER_BYTE / 2)
			return false;
	}
	return true;
}

/* Two swapped data lines echo perfectly. Only what the chip makes of a value shows them. */
static bool bits_are_in_order(struct f011 *chip, struct f011_bus *bus)
{
	u32 heaviest_us = 0, base_us;
	unsigned int bit;
	bool good;

	bus->clears = pointer_clears(chip);
	base_us = time_busy(chip, BASE_TICKS);
	good = bus->clears && base_us;
	for (bit = 0; base_us && bit < BITS_PER_BYTE; bit++) {
		bus->weight_us[bit] = abs((s32)(time_busy(chip, BASE_TICKS ^ BIT(bit)) - base_us));
		if (bit >= FIRST_TELLING_BIT)
			good &= bus->weight_us[bit] > heaviest_us * 5 / 4;
		heaviest_us = max(heaviest_us, bus->weight_us[bit]);
	}
	return good;
}

void f011_measure_bus(struct f011 *chip, struct f011_bus *bus)
{
	static bool (*const stages[])(struct f011 *chip, struct f011_bus *bus) = {
		[F011_BUS_ORDER] = address_lines_are_in_order,
		[F011_BUS_ECHO] = data_lines_work,
		[F011_BUS_ALIASES] = address_lines_work,
		[F011_BUS_BUSY] = busy_is_in_place,
		[F011_BUS_WEIGHTS] = bits_are_in_order,
	};

	memset(bus, 0, sizeof(*bus));
	/* A reset leaves CONTROL as it was, perhaps with a motor or the interrupt on. */
	f011_set_control(chip, 0);
	while (bus->stage < F011_BUS_GOOD && stages[bus->stage](chip, bus))
		bus->stage++;
	if (bus->stage != F011_BUS_GOOD)
		return;
	f011_out(chip, F011_CLOCK, MFM_CLOCK_NORMAL);
	f011_set_control(chip, 0);
}

static u8 ram_pattern(unsigned int address, u8 invert)
{
	return (address + (address >> BITS_PER_BYTE) * 0x5b) ^ invert;
}

static void check_ram(struct f011 *chip, struct f011_ram *ram, u8 invert)
{
	unsigned int address;

	f011_rewind(chip);
	for (address = 0; address < F011_BUFFER_BYTES; address++)
		f011_put(chip, ram_pattern(address, invert));
	for (address = 0; address < F011_BUFFER_BYTES; address++) {
		u8 wrong = f011_take(chip) ^ ram_pattern(address, invert);

		if (wrong && !ram->bad_bytes++)
			ram->first_address = address;
		ram->bad_bits |= wrong;
	}
}

/* The chip's CRC is made on the disk's side of the buffer, and would hide a bad cell. */
void f011_measure_ram(struct f011 *chip, struct f011_ram *ram)
{
	memset(ram, 0, sizeof(*ram));
	check_ram(chip, ram, 0);
	check_ram(chip, ram, U8_MAX);
}
