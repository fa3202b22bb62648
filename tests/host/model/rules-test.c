// SPDX-License-Identifier: GPL-2.0-only
/* Each rule fires just past its limit and not at it, and excuses are narrow. */
#include "f011-cpu.h"

/* Checks what has been blamed since the last look: @rule alone, or nothing. */
static void expect(const char *rule, const char *what)
{
	char *counter = rig_format("violations.%s", rule ? rule : "gate");
	char *line = rig_format("violation: %s: ", rule ? rule : "");

	if (rule)
		tap_check(bench_stat(counter) && bench_stat(counter) == bench_stat("violations") &&
			  strstr(bench.log, line), "%s breaks %s", what, rule);
	else
		tap_equal(bench_stat("violations"), 0, "%s is not blamed", what);
	bench_do("stats reset");
	free(counter);
	free(line);
}

static void start_write(void)
{
	power_on_formatted("");
	fill_buffer(9);
	put(F011_COMMAND, OP_WRITE);
	while (!(get(F011_STAT_B) & B_WGATE))
		bench_wait(50 * US);
	bench_wait(2 * MS);
}

static void test_spacing(void)
{
	power_on("");
	put(F011_DATA, 1);
	bench_wait(2300);
	put(F011_DATA, 2);
	expect(NULL, "3.3 us between DATA accesses");
	bench_wait(2299);
	put(F011_DATA, 3);
	expect("data-spacing", "a nanosecond less");
	tap_equal(chip.cpu_pointer, 2, "and that access is lost");
}

static void test_legal_commands(const char *script, const char *legal, size_t count)
{
	int wrong = 0;

	power_on(script);
	for (int code = 0; code < 256; code++) {
		bench_do("stats reset");
		put(F011_COMMAND, code);
		bench_wait(10 * MS);
		put(F011_COMMAND, OP_CANCEL);
		wrong += bench_stat("violations.illegal-command") != !memchr(legal, code, count);
	}
	tap_equal(wrong, 0, "just %zu commands are legal: %s", count, script);
}

static void test_commands(void)
{
	static const char legal[] = "\x00\x01\x10\x11\x14\x15\x18\x19\x20\x21\x40\x41\x60\x61"
				    "\x80\x81\x84\x85\xa0\xa1\xa4\xa5"
				    "\x44\x45\x46\x47\x64\x65\x66\x67";

	test_legal_commands("set revision=c", legal, 30);
	test_legal_commands("set revision=b", legal, 22);
	power_on_formatted("");
	put(F011_CONTROL, SPINNING);
	put(F011_COMMAND, OP_WRITE);
	put(F011_COMMAND, OP_CANCEL);
	put(F011_COMMAND, OP_READ);
	expect(NULL, "a command in a round trip, or cancelling a search,");
	put(F011_COMMAND, OP_READ);
	expect("command-in-transfer", "a second read");
}

static void test_steps(void)
{
	power_on("drive 0 cylinders=40");
	seek(-2);
	seek(39);
	expect(NULL, "seeking from end to end with STEP at 96");
	seek(1);
	expect("last-cylinder", "one step more");
	put(F011_STEP, 95);
	seek(-2);
	expect("step-rate", "STEP at 95");
	tap_equal(bench_stat("drive0.cylinder"), 38, "and that step is lost");
}

/* Has sector 1's write gate open @ns from now: it is 126 bytes from the index. */
static void write_in(int64_t ns)
{
	bench_wait(ns - 126 * 32 * US);
	bench_do("angle 0 to=0");
	command(OP_WRITE);
}

static void test_readiness(void)
{
	for (int early = 0; early < 2; early++) {
		power_on_formatted("");
		put(F011_COMMAND, OP_STEP_OUT);
		write_in(30 * MS - US - early * US);
		expect(early ? "settle" : NULL,
		       early ? "a microsecond less" : "30 ms after a step");
		tap_equal(!!read_number(1), early, "and the sector is %s", early ? "lost" : "good");
		control(0);
		put(F011_CONTROL, SPINNING);
		write_in(700 * MS - US - early * US);
		expect(early ? "motor" : NULL, early ? "a microsecond less" : "700 ms of spin-up");
	}
	power_on_formatted("");
	put(F011_CLOCK, 0xfb);
	write_sector(1);
	expect("clock", "WTS with CLOCK at 0xFB");
}

static void test_gate(void)
{
	start_write();
	put(F011_CONTROL, SPINNING | CONTROL_IRQ);
	expect(NULL, "a harmless write to CONTROL under the gate");
	put(F011_COMMAND, OP_CANCEL);
	expect("gate", "a cancel");
	tap_equal(read_number(1), A_CRC, "and the write stops there");
	start_write();
	control(SPINNING | CONTROL_SIDE);
	expect("gate", "a change of side");
	tap_check(bench.rig.drives[0].view.track->cells, "and the other side is written");
	start_write();
	control(SPINNING | 1);
	expect("gate", "a change of drive");
	start_write();
	control(0);
	expect("motor", "stopping the motor");

	for (int hung = 0; hung < 2; hung++) {
		power_on_formatted("fault no-index gate");
		put(F011_COMMAND, OP_WRITE_TRACK | OP_NOBUF);
		bench_wait(hung ? 215 * MS : 200 * MS);
		command(OP_CANCEL);
		expect(hung ? NULL : "gate",
		       hung ? "cancelling a hung WTT" : "cancelling WTT in time");
	}
}

static void test_excuses(void)
{
	power_on("fault double-step");
	seek(79);
	tap_check(bench_stat("excused.last-cylinder") == 1 && strstr(bench.log, "excused: "),
		  "a doubled step that ends past the last cylinder is logged");
	expect(NULL, "it");
	seek(1);
	expect("last-cylinder", "a step that was asked for, after it,");
	bench_do("fault lost-step");
	seek(-85);
	seek(80);
	expect("last-cylinder", "one after track 0 was found");

	power_on("fault lost-step");
	seek(1);
	bench_do("fault double-step");
	seek(79);
	expect(NULL, "a doubled step, counted from a lost one that left the head at track 0");
	seek(1);
	expect("last-cylinder", "a step that was asked for, after those,");

	power_on("fault crystal percent=125");
	seek(2);
	expect(NULL, "stepping too fast by a fast crystal");
	command(0xff);
	expect("illegal-command", "a bad command with it");

	power_on("fault dead value=0");
	seek(2);
	expect(NULL, "stepping too fast when BUSY cannot be seen");
	command(0xff);
	expect("illegal-command", "a bad command then");
	bench_do("fault clear");
	bench_wait(50 * MS);
	get(F011_STAT_A);
	put(F011_STEP, 10);
	seek(2);
	expect("step-rate", "doing so once the chip is back");
}

int main(void)
{
	test_spacing();
	test_commands();
	test_steps();
	test_readiness();
	test_gate();
	test_excuses();
	return tap_done();
}
