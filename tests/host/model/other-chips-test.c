// SPDX-License-Identifier: GPL-2.0-only
/* Other chips on which the C65's ROM works, and the MEGA65's: each property alone, then jobs. */
#include "../../model/media/mfm.h"
#include "f011-rom.h"

/* One sector of format_track(), from its ID's preamble to the next. */
#define SECTOR_NS	(599 * 32 * US)

static struct drive *const first_drive = &bench.rig.drives[0];

static bool lost_is_clear(void)
{
	return !(get(F011_STAT_A) & A_LOST);
}

static bool drq_is_clear(void)
{
	slow_clear();
	return !(get(F011_STAT_A) & A_DRQ);
}

static bool b_is_clear(void)
{
	return !(get(F011_STAT_B) & (B_WTREQ | B_WGATE | B_RUN | B_IRQ));
}

/* Polls until a bit of @mask is set, for a revolution at most. */
static uint8_t await(unsigned int address, uint8_t mask)
{
	int64_t end = bench.clock + 220 * MS;

	while (!(get(address) & mask) && bench.clock < end)
		bench_wait(8 * US);
	return get(address);
}

static void start(uint8_t op, uint8_t sector)
{
	put(F011_SECTOR, sector);
	slow_clear();
	put(F011_COMMAND, op);
}

static bool read_is_not_lost(void)
{
	start(OP_READ, 1);
	return !(wait_idle() & A_LOST);
}

static bool command_clears_crc(void)
{
	bench_do("damage 0 data sector=2");
	return read_number(2) == A_CRC && !read_number(1);
}

static bool bad_crc_ends_read(void)
{
	bench_do("damage 0 data sector=2");
	start(OP_READ, 2);
	return !(await(F011_STAT_A, A_CRC) & A_BUSY);
}

static bool drq_waits_for_index(void)
{
	start(OP_WRITE_TRACK | OP_NOBUF, 1);
	bench_wait(MS);
	return !(get(F011_STAT_A) & A_DRQ);
}

static bool busy_after(unsigned int address, int64_t ns)
{
	wait_idle();
	put(address, address == F011_CONTROL ? SPINNING : OP_TIME);
	bench_wait(ns - US);
	return get(F011_STAT_A) & A_BUSY;
}

static bool busy_at_once(void)
{
	return busy_after(F011_COMMAND, 1050) || busy_after(F011_CONTROL, 2350);
}

static bool eq_in_a_write(void)
{
	start(OP_WRITE, 1);
	return get(F011_STAT_A) & A_EQ;
}

static bool eq_when_idle(void)
{
	slow_clear();
	return get(F011_STAT_A) & A_EQ;
}

static bool control_raises_busy(void)
{
	bool busy = busy_after(F011_CONTROL, 10 * US);

	for (uint8_t op = OP_CANCEL; op <= OP_NOBUF; op++) {
		put(F011_COMMAND, op);
		busy |= get(F011_STAT_A) & A_BUSY;
	}
	return busy;
}

static bool search_leaves_head(void)
{
	aim(5, 0, 1);
	command(OP_READ);
	return !first_drive->cylinder;
}

static bool side_is_compared(void)
{
	aim(0, 1, 1);
	return command(OP_READ) & A_RNF;
}

static int64_t search_ns(void)
{
	int64_t began = bench.clock;

	start(OP_READ, 11);
	return wait_idle() & A_RNF ? bench.clock - began : 0;
}

static bool six_pulses_end_search(void)
{
	return search_ns() < 1300 * MS;
}

static bool rdreq_comes_with_data(void)
{
	start(OP_READ, 1);
	await(F011_STAT_B, B_RDREQ);
	bench_wait(100 * US);
	return !(get(F011_STAT_A) & A_EQ);
}

static bool gate_waits_for_gap(void)
{
	start(OP_WRITE, 1);
	await(F011_STAT_B, B_WTREQ);
	bench_wait(32 * US);
	return !bench_stat("gate.open");
}

static bool small_write_spares_next(void)
{
	format_like_rom(1);
	return writes_like_rom(1, 0x5a) && !read_number(2);
}

static bool reads_unbuffered(void)
{
	start(OP_READ | OP_NOBUF, 1);
	return wait_idle() & A_LOST;
}

static bool nobuf_clears_disk_pointer(void)
{
	start(OP_READ, 1);
	await(F011_STAT_A, A_DRQ);
	return eq_when_idle();
}

static bool read_track_runs(void)
{
	start(OP_READ_TRACK, 1);
	bench_wait(MS);
	return get(F011_STAT_A) & A_BUSY;
}

static bool buffered_track_takes_data(void)
{
	start(OP_WRITE_TRACK, 1);
	return wait_idle() & A_DRQ;
}

static bool missing_mark_shows(void)
{
	bench_do("damage 0 mark sector=2");
	start(OP_READ, 2);
	return wait_idle() & (A_RNF | A_DRQ);
}

static bool dskin_follows_disk(void)
{
	bench_do("eject 0");
	return !(get(F011_STAT_B) & B_DSKIN);
}

/* Each setting, and something that holds on the datasheet's chip but not with it. */
static const struct {
	const char *setting;
	bool (*holds)(void);
	bool rom_works;
} rows[] = {
	{ "lost-flag=stuck", lost_is_clear, true },
	{ "wtreq-flag=stuck", b_is_clear, true },
	{ "wgate-flag=stuck", b_is_clear, true },
	{ "run-flag=stuck", b_is_clear, true },
	{ "irq-flag=stuck", b_is_clear, true },
	{ "drq-flag=stuck", drq_is_clear, true },
	{ "crc-clear=deselect", command_clears_crc, true },
	{ "early-drq=on", drq_waits_for_index, true },
	{ "busy-delay-ns=1100", busy_at_once, true },
	{ "eq-in-writes=off", eq_in_a_write, true },
	{ "eq-flag=reads", eq_when_idle, true },
	{ "control-busy=off", control_raises_busy, true },
	{ "lost-flag=eager", read_is_not_lost, true },
	{ "crc-clear=next-sector", bad_crc_ends_read, true },
	{ "auto-seek=on", search_leaves_head, false },
	{ "id-side=ignored", side_is_compared, false },
	{ "search-ms=2470", six_pulses_end_search, false },
	{ "rdreq-from=id", rdreq_comes_with_data, false },
	{ "gate-from=id", gate_waits_for_gap, false },
	{ "write-size=512", small_write_spares_next, false },
	{ "unbuffered-sectors=off", reads_unbuffered, false },
	{ "pointer-reset=split", nobuf_clears_disk_pointer, false },
	{ "read-track=ignored", read_track_runs, false },
	{ "buffered-write-track=own-layout", buffered_track_takes_data, false },
	{ "missing-mark=empty", missing_mark_shows, false },
	{ "cable=pc", dskin_follows_disk, false },
};

static bool holds_with(const char *setting, bool (*holds)(void))
{
	power_on_formatted("");
	command(OP_NOBUF);
	bench_do("set %s", setting);
	return holds();
}

static bool rom_jobs_work(const char *profile, const char *setting)
{
	power_on_formatted("");
	bench_do("set profile=%s %s", profile, setting);
	format_like_rom(2);
	return writes_like_rom(2, 0x5a) && reads_like_rom(1, 0) && reads_like_rom(2, 0x5a) &&
	       reads_like_rom(3, 0) && !bench_stat("violations");
}

static void test_properties(void)
{
	for (size_t i = 0; i < sizeof(rows) / sizeof(*rows); i++) {
		tap_check(holds_with("profile=datasheet", rows[i].holds) &&
			  !holds_with(rows[i].setting, rows[i].holds), "%s shows", rows[i].setting);
		if (rows[i].rom_works)
			tap_check(rom_jobs_work("rom", rows[i].setting), "and the ROM's jobs work");
	}
	tap_check(rom_jobs_work("mega65", ""), "they work on mega65");
}

static void test_details(void)
{
	power_on_formatted("set busy-delay-ns=1100");
	tap_check(busy_after(F011_COMMAND, 1100) && busy_after(F011_CONTROL, 2400),
		  "a late BUSY is there when the ROM looks");

	power_on_formatted("set crc-clear=deselect; damage 0 data sector=2");
	read_number(2);
	tap_check(control(SPINNING) & A_CRC, "a sticky CRC outlasts a write to CONTROL");
	control(SPINNING | 7);
	tap_check(!(control(SPINNING) & A_CRC), "until the drive has been deselected");

	power_on_formatted("set early-drq=on; angle 0 to=10");
	drq_waits_for_index();
	slow_put(0);
	tap_check(!(get(F011_STAT_A) & A_DRQ) && !bench_stat("gate.openings"),
		  "an early DRQ falls with the first byte, while the gate is still shut");
}

static void test_mega65_reads(void)
{
	int64_t began;

	power_on_formatted("set profile=mega65; damage 0 data sector=2");
	start(OP_READ, 2);
	tap_check(await(F011_STAT_A, A_CRC) & A_BUSY, "mega65: BUSY stays after a bad CRC");
	began = bench.clock;
	tap_check(!(wait_idle() & (A_BUSY | A_CRC | A_RNF)), "then both fall");
	tap_between(bench.clock - began, SECTOR_NS - 100 * US, SECTOR_NS + 100 * US,
		    "as the next sector ends");
	tap_equal(slow_get(), 2 * 31, "whose data stays out of the buffer");

	bench_do("damage 0 data sector=3");
	start(OP_READ, 2);
	await(F011_STAT_A, A_CRC);
	bench_wait(SECTOR_NS * 3 / 2);
	tap_check(get(F011_STAT_A) & A_CRC, "a second bad sector clears nothing");
	put(F011_COMMAND, OP_CANCEL);
	tap_check(!(get(F011_STAT_A) & (A_BUSY | A_CRC)), "a cancel does, at once");

	tap_between(search_ns(), 2200 * MS, 2500 * MS, "a search gives up after 2.2 to 2.5 s");
	bench_do("eject 0");
	tap_between(search_ns(), 2200 * MS, 2500 * MS, "with no disk too");
}

static void test_mega65_tracks(void)
{
	power_on_formatted("set profile=mega65");
	for (uint8_t cylinder = 1; cylinder <= 3; cylinder++) {
		seek(1);
		aim(cylinder, 0, 1);
		command(OP_WRITE_TRACK);
	}
	aim(3, 0, TRACK_SECTORS);
	tap_check(!(command(OP_READ) & (A_RNF | A_CRC)), "mega65: 0xA0 lays ten sectors by itself");
	aim(0, 0, 5);
	tap_check(!(command(OP_READ) & (A_RNF | A_CRC)) && !first_drive->cylinder,
		  "a read seeks to its cylinder");
	aim(255, 0, 1);
	command(OP_READ);
	tap_equal(first_drive->cylinder, 4, "one for cylinder 255 runs on while there are IDs");
	tap_equal(bench_stat("auto-steps"), 7, "and those steps are counted");
	seek(-4);
	aim(0, 0, 11);
	put(F011_COMMAND, OP_READ);
	put(F011_COMMAND, OP_CANCEL);
	put(F011_TRACK, 2);
	bench_wait(200 * MS);
	tap_equal(bench_stat("drive0.cylinder"), 2, "after a cancel the head still follows TRACK");
	read_number(1);
	put(F011_TRACK, 1);
	bench_wait(200 * MS);
	tap_equal(bench_stat("drive0.cylinder"), 2, "until a search has ended by itself");
	tap_equal(bench_stat("violations"), 0, "none of that breaks a rule");
}

static bool shows_change(void)
{
	return get(F011_STAT_B) & B_DSKCHG;
}

static void test_mega65_cable(void)
{
	power_on_formatted("set profile=mega65; drive 1; drive 2; protect 0 on");
	tap_check(shows_change(), "mega65: DSKCHG is set from power-on");
	control(SPINNING | 1);
	tap_check(!first_drive->motor, "selecting another drive stops the motor");
	control(SPINNING);
	tap_check(shows_change(), "and does not clear DSKCHG");
	tap_check(!(control(0) & (A_PROT | A_TK0)) && !shows_change(),
		  "without MOTOR the drive shows no line");
	tap_check(command(OP_STEP_OUT) & A_PROT && !shows_change(),
		  "a step selects it, and with a disk in clears DSKCHG");
	bench_do("eject 0");
	command(OP_STEP_OUT);
	tap_check(shows_change(), "with none it does not");
	bench_do("stats reset");
	control(SPINNING | 2);
	tap_check(!(command(OP_STEP_IN) & A_TK0) && !bench_stat("steps") && !bench_stat("motors"),
		  "there is no drive 2");
}

int main(void)
{
	test_properties();
	test_details();
	test_mega65_reads();
	test_mega65_tracks();
	test_mega65_cable();
	return tap_done();
}
