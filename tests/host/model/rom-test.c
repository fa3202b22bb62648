// SPDX-License-Identifier: GPL-2.0-only
/* The least chip on which the C65's ROM works: each property alone, and the ROM's own jobs. */
#include "f011-rom.h"

/* The status bits that show while @op runs on sector 1, with STAT A in the high byte. */
static unsigned int bits_seen_in(uint8_t op)
{
	unsigned int seen = 0;
	uint8_t stat_a;

	control(SPINNING | CONTROL_IRQ);
	command(OP_NOBUF);
	put(F011_COMMAND, op);
	do {
		bench_wait(200 * US);
		stat_a = get(F011_STAT_A);
		seen |= stat_a << 8 | get(F011_STAT_B);
	} while (stat_a & A_BUSY);
	return seen;
}

static bool shows_lost(void)
{
	return bits_seen_in(OP_READ | OP_NOBUF) >> 8 & A_LOST;
}

static bool shows_run(void)
{
	return bits_seen_in(OP_READ) & B_RUN;
}

static bool shows_wtreq(void)
{
	return bits_seen_in(OP_WRITE) & B_WTREQ;
}

static bool shows_wgate(void)
{
	return bits_seen_in(OP_WRITE) & B_WGATE;
}

static bool shows_irq(void)
{
	return bits_seen_in(OP_TIME) & B_IRQ;
}

static bool shows_drq(void)
{
	return bits_seen_in(OP_READ) >> 8 & A_DRQ;
}

static bool index_falls(void)
{
	bool low = !(get(F011_STAT_B) & B_INDEX);

	bench_wait(50 * MS);
	return low || !(get(F011_STAT_B) & B_INDEX);
}

static bool reads_back(void)
{
	put(F011_CLOCK, 0x12);
	return get(F011_CLOCK) != 0xff || get(F011_STEP) != 0xff;
}

static bool cancels(void)
{
	aim(0, 0, 11);
	put(F011_COMMAND, OP_READ);
	bench_wait(MS);
	put(F011_COMMAND, OP_NOBUF);
	bench_wait(MS);
	put(F011_COMMAND, OP_CANCEL);
	bench_wait(MS);
	return !(get(F011_STAT_A) & A_BUSY);
}

static bool command_clears_rnf(void)
{
	read_number(11);
	aim(0, 0, 1);
	return !(command(OP_READ) & A_RNF);
}

static bool fills_late(void)
{
	slow_clear();
	slow_put(0x11);
	slow_clear();
	put(F011_COMMAND, OP_WRITE);
	slow_put(0x22);
	wait_idle();
	slow_clear();
	command(OP_READ);
	return slow_get() == 0x22;
}

static bool obeys_other_commands(void)
{
	put(F011_COMMAND, OP_READ | OP_ALGO);
	bench_wait(MS);
	return get(F011_STAT_A) & A_BUSY;
}

static bool finds_other_sizes(void)
{
	format_like_rom(1);
	return !(command(OP_READ) & A_RNF);
}

static bool takes_clock_after_1400_ns(void)
{
	bench_do("set clock-sample=data");
	command(OP_NOBUF);
	slow_put(0);
	bench_wait(400);
	put(F011_CLOCK, 0x7f);
	bench_wait(6 * US);
	command(OP_WRITE_TRACK | OP_NOBUF);
	return !bench.rig.drives[0].view.track->cells[16];
}

static bool takes_data_5_us_apart(void)
{
	slow_get();
	bench_wait(4 * US);
	get(F011_DATA);
	return !bench_stat("violations.data-spacing");
}

static uint8_t status_after_data(int64_t ns)
{
	slow_clear();
	put(F011_COMMAND, OP_WRITE_TRACK | OP_NOBUF);
	while (!(get(F011_STAT_A) & A_DRQ))
		bench_wait(20 * US);
	put(F011_DATA, 0);
	bench_wait(ns - US);
	return get(F011_STAT_A);
}

static bool drq_falls_in_2100_ns(void)
{
	return !(status_after_data(2100) & A_DRQ);
}

static bool eq_falls_in(int64_t ns)
{
	slow_clear();
	slow_put(0);
	bench_wait(ns - US);
	return !(get(F011_STAT_A) & A_EQ);
}

static bool eq_falls_in_4300_ns(void)
{
	return eq_falls_in(4300);
}

static bool stores_in(int64_t ns)
{
	slow_clear();
	slow_put(0x11);
	slow_clear();
	slow_put(0x22);
	bench_wait(ns - US);
	command(OP_NOBUF);
	command(OP_CANCEL);
	return slow_get() == 0x22;
}

static bool stores_in_5400_ns(void)
{
	return stores_in(5400);
}

static bool clears_in(int64_t ns)
{
	slow_clear();
	slow_put(0);
	bench_wait(6 * US);
	put(F011_COMMAND, OP_NOBUF);
	bench_wait(ns - US);
	return command(OP_CANCEL) & A_EQ;
}

static bool clears_in_1200_ns(void)
{
	return clears_in(1200);
}

static void test_properties(void)
{
	static const struct {
		const char *setting;
		bool (*works)(void);
	} rows[] = {
		{ "lost-flag=off", shows_lost },
		{ "run-flag=off", shows_run },
		{ "wtreq-flag=off", shows_wtreq },
		{ "wgate-flag=off", shows_wgate },
		{ "irq-flag=off", shows_irq },
		{ "drq-flag=off", shows_drq },
		{ "index-flag=off", index_falls },
		{ "read-back=off", reads_back },
		{ "cancel=off", cancels },
		{ "rnf-clear=deselect", command_clears_rnf },
		{ "late-fill=off", fills_late },
		{ "other-commands=off", obeys_other_commands },
		{ "other-sizes=off", finds_other_sizes },
		{ "clock-sample-ns=1200", takes_clock_after_1400_ns },
		{ "data-spacing-ns=5500", takes_data_5_us_apart },
		{ "drq-delay-ns=2200", drq_falls_in_2100_ns },
		{ "eq-delay-ns=4400", eq_falls_in_4300_ns },
		{ "store-delay-ns=5500", stores_in_5400_ns },
		{ "clear-hold-ns=1300", clears_in_1200_ns },
	};

	for (size_t i = 0; i < sizeof(rows) / sizeof(*rows); i++) {
		const char *const settings[] = { "profile=c65", rows[i].setting, "profile=rom" };
		unsigned int worked = 0;

		for (int j = 0; j < 3; j++) {
			power_on_formatted("");
			bench_do("set %s", settings[j]);
			worked |= rows[i].works() << j;
		}
		tap_equal(worked, 1, "%s shows alone and in rom, and not in c65", rows[i].setting);
	}
}

static void test_what_is_left(void)
{
	power_on_formatted("set profile=rom");
	tap_check(!(status_after_data(2250) & A_DRQ), "DRQ is right when the ROM looks");
	wait_idle();
	tap_check(eq_falls_in(4500), "and so is EQ");
	tap_check(stores_in(5600), "a write is stored when the ROM clears the pointers");
	tap_check(clears_in(1400), "and it clears them for long enough");
	tap_check(!cancels() && wait_idle() & A_RNF, "a search that was not cancelled ends in RNF");
	tap_check(command(OP_STEP_IN) & A_RNF && !bench_stat("steps"), "which fails even a step");
	tap_check(control(SPINNING) & A_RNF, "and outlasts a write to CONTROL");
	control(SPINNING | 7);
	tap_check(!(control(SPINNING) & A_RNF), "until the drive has been deselected");
	tap_check(!(command(OP_WRITE | OP_ALGO) & A_ERRORS) && bench_stat("gate.openings") == 1,
		  "a write with precompensation reports no error, and writes nothing");
	tap_equal(bench_stat("violations"), 0, "none of that breaks a rule");
}

static bool rom_formats(const char *settings)
{
	power_on_formatted(settings);
	format_like_rom(2);
	for (uint8_t sector = 1; sector <= TRACK_SECTORS; sector++)
		if (!reads_like_rom(sector, 0))
			return false;
	return !bench_stat("violations");
}

static void test_rom_jobs(void)
{
	tap_check(rom_formats("set profile=c65"), "the ROM's format works under c65");
	tap_check(rom_formats("set profile=rom index-period-us=192000"), "under rom at 192 ms");
	tap_check(!rom_formats("set profile=rom index-error=7000"), "not at 201.4 ms");
	tap_check(rom_formats("set profile=rom index-period-us=200300"), "but at 200.3 ms");
	tap_check(writes_like_rom(TRACK_SECTORS, 0x5a) && reads_like_rom(TRACK_SECTORS, 0x5a),
		  "the ROM's write works under rom");
}

static int64_t search_ns(const char *script)
{
	int64_t start;

	power_on(script);
	control(CONTROL_IRQ);
	command(OP_READ);
	start = bench.irq_rose_at;
	command(OP_READ);
	return bench.irq_rose_at - start;
}

static void test_simulator(void)
{
	tap_equal(search_ns("set index=simulated"), 6 * 196600 * US,
		  "the simulator's period is 196.6 ms");
	tap_equal(search_ns("drive 0 rpm=290; set index=simulated index-period-us=192000"),
		  6 * 192 * MS, "or as set, whatever the spindle does");
	tap_equal(search_ns("drive 0 rpm=290; set index=simulated index-error=-10000"),
		  6 * 198 * MS, "index-error is from 200 ms");
	tap_equal(search_ns("set index=simulated; fault crystal percent=80"), 6 * 245750 * US,
		  "it follows the crystal");
	power_on("set access-ns=4000 profile=rom");
	tap_equal(chip.config.access_ns, 4000, "no profile changes the bus");
}

int main(void)
{
	test_properties();
	test_what_is_left();
	test_rom_jobs();
	test_simulator();
	return tap_done();
}
