// SPDX-License-Identifier: GPL-2.0-only
/* The driver finds out what a chip can do, works without the rest, and says why it is slow. */
// seconds: 10
#include <linux/fd.h>
#include <stdlib.h>

#include "../machine/disks.h"
#include "../unit/tap.h"
#include "mfm/mfm.h"

#define CYLINDERS	3
#define CYLINDER_BYTES	(2 * 10 * 512)
#define BYTES		(CYLINDERS * CYLINDER_BYTES)

/* What sets the rom profile apart, and the feature that the driver must then find missing. */
static const struct {
	const char *name, *in_rom, *in_c65, *feature;
} properties[] = {
	{ "lost-flag", "off", "on", NULL },
	{ "run-flag", "off", "on", "run" },
	{ "wtreq-flag", "off", "on", NULL },
	{ "wgate-flag", "off", "on", NULL },
	{ "irq-flag", "off", "on", NULL },
	{ "drq-flag", "off", "on", NULL },
	{ "index-flag", "off", "on", NULL },
	{ "read-back", "off", "on", NULL },
	{ "cancel", "off", "on", "cancel" },
	{ "rnf-clear", "deselect", "command", NULL },
	{ "late-fill", "off", "on", "late-fill" },
	{ "other-commands", "off", "on", NULL },
	{ "other-sizes", "off", "on", NULL },
	{ "data-spacing-ns", "5500", "3300", NULL },
	{ "drq-delay-ns", "2200", "0", NULL },
	{ "eq-delay-ns", "4400", "0", NULL },
	{ "store-delay-ns", "5500", "0", NULL },
	{ "clear-hold-ns", "1300", "0", NULL },
};

static struct f011fd_format format;
static struct disk *disk;
static uint8_t *image, got[BYTES];
static int fd;

static void new_disk(void)
{
	static uint64_t seed;

	if (disk)
		host_free_disk(disk);
	free(image);
	image = host_random_image(&format, ++seed);
	disk = host_make_disk(&format, image);
}

static void start(const char *options)
{
	new_disk();
	host_boot("%s", options);
	fd = host_open_as(disk, &format);
}

static bool reads(void)
{
	return host_pread(fd, got, BYTES, 0) == BYTES && !memcmp(got, image, BYTES);
}

static bool writes_image(void)
{
	return host_pwrite(fd, image, BYTES, 0) == BYTES && host_disk_holds(disk, &format, image);
}

static bool writes(void)
{
	for (size_t i = 0; i < BYTES; i++)
		image[i] += i % 251 + 1;
	return writes_image();
}

static bool lists(const char *file, const char *feature)
{
	return strstr(host_get(0, file), feature);
}

static int times_logged(const char *text)
{
	int times = 0;

	for (const char *at = host_log(); (at = strstr(at, text)); at++)
		times++;
	return times;
}

static void test_each_property(void)
{
	for (size_t i = 0; i < ARRAY_SIZE(properties); i++) {
		const char *name = properties[i].name, *feature = properties[i].feature;
		char options[100];

		sprintf(options, "--chip datasheet --chip-option %s=%s", name,
			properties[i].in_rom);
		start(options);
		tap_check(reads() && writes() && reads(), "%s: a disk is read and written",
			  options);
		if (feature)
			tap_check(lists("missing_features", feature) && !lists("features", feature),
				  "%s: %s is found missing", options, feature);

		/* Late filling is tried only where the trial can be called off. */
		sprintf(options, "--chip rom --chip-option %s=%s%s", name, properties[i].in_c65,
			strcmp(name, "late-fill") ? "" : " --chip-option cancel=on");
		start(options);
		tap_check(reads() && writes() && reads(), "%s: a disk is read and written",
			  options);
		if (feature)
			tap_check(lists("features", feature) && !lists("missing_features", feature),
				  "%s: %s is found", options, feature);
	}
}

/* The buffer holds the last sector that was read, and so does each that is to be written. */
static void test_late_fill_cannot_pass_by_chance(void)
{
	start("--chip-option late-fill=off");
	memset(image, 0, BYTES);
	tap_check(writes_image() && reads() && writes_image(), "zeros are written over zeros");
	tap_check(!lists("features", "late-fill"), "which does not pass for late filling");
	tap_check(writes(), "so other data is written right");
}

static void test_plain_path(void)
{
	new_disk();
	host_boot("--chip datasheet");
	host_set(0, "accelerate", "0");
	host_rig("stats reset");
	fd = host_open_as(disk, &format);
	tap_check(reads() && writes(), "with accelerate off a disk is read and written");
	tap_equal(host_stat("interrupts"), 0, "without the interrupt");
	tap_equal(host_stat("separator.dpll") + host_stat("precompensated"), 0,
		  "or a command that the ROM does not use");
	tap_check(atoi(host_get(0, "lost_to_chip")) >= CYLINDERS,
		  "the lost revolutions are counted");
	tap_same_text(host_get(0, "lost_to_cpu"), "0", "and not put down to the CPU");
}

static void test_losses(void)
{
	struct host_track track;

	start("--chip datasheet");
	tap_check(reads() && writes() && reads(), "a sound disk is read and written");
	tap_equal(times_logged("chip features: "), 1, "the features are logged once");
	tap_check(host_stat("interrupts") > BYTES / 512, "sectors end by interrupt");
	tap_equal(atoi(host_get(0, "lost_to_cpu")) + atoi(host_get(0, "lost_to_errors")), 0,
		  "a quiet board loses nothing to the CPU or to errors");
	tap_equal(times_logged("keep up"), 0, "and is not called slow");

	start("--hog 8ms/15-25ms");
	for (int pass = 0; pass < 4; pass++)
		tap_check(reads() && writes(), "a very busy board reads and writes");
	tap_check(atoi(host_get(0, "lost_to_cpu")) >= 10, "it loses revolutions to the CPU");
	tap_same_text(host_get(0, "lost_to_errors"), "0", "and none to errors");
	tap_equal(times_logged("keep up"), 1, "the log says so once");

	new_disk();
	host_lay_out(&format, image, 1, 0, &track);
	track.sectors[3].flags = HOST_BAD_DATA_CRC;
	host_record(disk, host_position(&format, 1), host_head(&format, 0), &track);
	host_boot("--chip datasheet");
	fd = host_open_as(disk, &format);
	tap_check(!reads() && atoi(host_get(0, "lost_to_errors")) >= 3,
		  "a bad sector loses revolutions to errors");
}

static void test_probe_on_a_busy_board(void)
{
	unsigned int failed = 0;

	for (unsigned int period_us = 1500; period_us <= 3500; period_us += 50) {
		host_boot("--hog 1ms/%uus", period_us);
		failed += times_logged("no disk will be touched");
	}
	tap_equal(failed, 0, "no periodic thread makes a sound chip fail its tests at probe");
}

static void test_stall_in_first_unbuffered_read(void)
{
	start("--chip datasheet");
	host_set(0, "unbuffered", "1");
	host_rig("fault stall on=read after=16us time=300ms");
	tap_check(reads() && host_stat("faults.stall") == 1 && !times_logged("cannot"),
		  "a stall in the first unbuffered read is not taken for a chip that has none");
}

static void test_storm(void)
{
	start("--chip datasheet");
	host_rig("fault irq-storm every=20us for=3s");
	host_sleep(4 * HOST_SECOND);
	tap_equal(times_logged("nobody cared"), 1, "the kernel disables a line that never rests");
	tap_check(reads() && writes(), "the drive still works");
	tap_same_text(host_get(0, "polling"), "1", "by polling");
}

static int format_first_track(void *unused)
{
	struct format_descr place = { 0 };

	return host_ioctl(fd, FDFMTTRK, &place);
}

/* The first format times the index by searches, which take 1.2 s each and cannot be cancelled. */
static void test_killed_format(void)
{
	int64_t longest_ms = 0;

	for (int64_t ms = 100; ms < 3000; ms += 400) {
		struct task_struct *task;
		int64_t killed;

		start("--chip datasheet");
		host_set(0, "accelerate", "0");
		task = host_spawn(format_first_track, NULL);
		host_sleep(ms * HOST_MS);
		host_kill(task);
		killed = host_now_ns();
		host_join(task);
		if (host_now_ns() - killed > longest_ms * HOST_MS)
			longest_ms = (host_now_ns() - killed) / HOST_MS;
	}
	tap_check(longest_ms < 1500, "a format that is killed ends with its search, after %d ms",
		  (int)longest_ms);
}

int main(void)
{
	format = *f011fd_format_named("cbm1581");
	format.cylinders = CYLINDERS;
	format.flags |= F011FD_FORMAT_DOUBLE_STEP;
	test_each_property();
	test_late_fill_cannot_pass_by_chance();
	test_plain_path();
	test_losses();
	test_probe_on_a_busy_board();
	test_stall_in_first_unbuffered_read();
	test_storm();
	test_killed_format();
	host_free_disk(disk);
	free(image);
	return tap_done();
}
