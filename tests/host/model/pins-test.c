// SPDX-License-Identifier: GPL-2.0-only
/* The bus pin by pin: when an access takes effect, the rules of its order, and bad wires. */
#include "../../model/f011/pins.h"
#include "f011-cpu.h"

#define RW	(1U << PIN_RW)
#define PH0	(1U << PIN_PH0)

static struct f011_pins pins;

static void start(const char *script)
{
	power_on(script);
	f011_pins_init(&pins, &chip);
}

static void drive(uint32_t levels)
{
	f011_pins_drive(&pins, levels);
}

static void write_pins(unsigned int address, uint8_t value)
{
	drive(address | value << PIN_OUT0);
	drive(pins.driven | PH0);
	drive(pins.driven & ~PH0);
}

static uint8_t read_pins(unsigned int address)
{
	uint8_t value;

	drive(address | RW);
	drive(address | RW | PH0);
	value = f011_pins_data_in(&pins);
	drive(address | RW);
	return value;
}

static void test_accesses(void)
{
	start("");
	drive(F011_TRACK);
	drive(F011_TRACK | PH0);
	drive(F011_TRACK | PH0 | 0x5a << PIN_OUT0);
	tap_equal(get(F011_TRACK), 0, "a write has no effect while PH0 is high");
	drive(pins.driven & ~PH0);
	tap_equal(get(F011_TRACK), 0x5a, "it takes the data that is there as PH0 falls");
	tap_equal(f011_pins_data_in(&pins), 0x5a, "data in shows data out while RW is low");
	put(F011_SIDE, 0x33);
	tap_equal(read_pins(F011_SIDE), 0x33, "a read shows the register while PH0 is high");
	tap_equal(f011_pins_data_in(&pins), 0xff, "and the pull-ups after it");
	tap_equal(bench_stat("violations"), 0, "none of this is blamed");
}

/* STAT A as a read that began during a round trip shows it after that has ended. */
static uint8_t late_in_a_read(const char *script)
{
	start(script);
	write_pins(F011_CONTROL, 0);
	drive(F011_STAT_A | RW);
	drive(F011_STAT_A | RW | PH0);
	bench_wait(MS);
	return f011_pins_data_in(&pins);
}

static void test_live_status(void)
{
	tap_check(late_in_a_read("") & A_BUSY, "status is latched as PH0 rises");
	tap_check(!(late_in_a_read("set live-status=on") & A_BUSY), "but not with live-status");
	tap_check(!(late_in_a_read("set profile=c65") & A_BUSY) &&
		  !(late_in_a_read("set profile=rom") & A_BUSY), "which c65 and rom have");
	start("set pin-ns=400 pin-read-ns=1000 profile=rom");
	tap_check(chip.config.pin_read_ns == 1000 && chip.config.pin_write_ns == 400,
		  "reading and setting a line have costs of their own, which no profile changes");
}

static void test_rules(void)
{
	static const struct {
		uint32_t from, to;
		const char *counter, *what;
	} cases[] = {
		{ RW | 4, RW | PH0 | 5, "violations.bus-order", "an address that comes with PH0" },
		{ RW | PH0 | 4, RW | PH0 | 5, "violations.bus-order", "one that comes after it" },
		{ PH0 | 4, 5, "violations.bus-order", "one that goes as PH0 falls" },
		{ RW | 4, PH0 | 4, "violations.bus-order", "RW that comes with PH0" },
		{ PH0 | 4, RW | PH0 | 4, "violations.bus-order", "RW that rises in a write" },
		{ RW | PH0 | 4, PH0 | 4, "violations.contention", "RW that falls in a read" },
	};

	for (size_t i = 0; i < sizeof(cases) / sizeof(*cases); i++) {
		start("");
		drive(cases[i].from & ~PH0);
		drive(cases[i].from);
		drive(cases[i].to);
		tap_check(bench_stat(cases[i].counter) == 1 && bench_stat("violations") == 1,
			  "%s counts in %s", cases[i].what, cases[i].counter);
	}
	start("");
	f011_pins_drive_inputs(&pins, 0);
	f011_pins_drive_inputs(&pins, 0x10);
	tap_equal(bench_stat("violations.contention"), 1, "so does driving a data-in line");
}

static void test_faults(void)
{
	start("fault pin-stuck pin=out3 value=1");
	write_pins(F011_TRACK, 0x01);
	tap_equal(get(F011_TRACK), 0x09, "a stuck data-out line changes what is written");
	start("fault pin-swap pin=in0 other=in6");
	write_pins(F011_TRACK, 0x01);
	tap_equal(get(F011_TRACK), 0x01, "swapped data-in lines do not");
	tap_equal(read_pins(F011_TRACK), 0x40, "they change what is read");
	start("fault pin-swap pin=a0 other=a1");
	write_pins(F011_SECTOR, 7);
	tap_equal(get(F011_SIDE), 7, "swapped address lines reach another register");
	start("fault pin-stuck pin=rw value=1");
	write_pins(F011_TRACK, 7);
	tap_equal(get(F011_TRACK), 0, "with RW stuck high nothing is written");
	start("fault pin-stuck pin=ph0 value=0");
	tap_equal(read_pins(F011_TRACK), 0xff, "with PH0 stuck low nothing answers");
	tap_check(bench_try("fault pin-stuck") && bench_try("fault pin-stuck pin=a4") &&
		  bench_try("fault pin-swap pin=in0 other=out0"), "impossible faults are refused");
}

int main(void)
{
	test_accesses();
	test_live_status();
	test_rules();
	test_faults();
	return tap_done();
}
