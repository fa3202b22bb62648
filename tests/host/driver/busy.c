// SPDX-License-Identifier: GPL-2.0-only
/* The F011 on a board that wakes late, is busy, or has a poor clock. */
// seconds: 5
#include <errno.h>
#include <linux/fd.h>
#include <stdlib.h>

#include "../machine/disks.h"
#include "../unit/tap.h"
#include "mfm/mfm.h"

#define CYLINDERS	3
#define MOST_BYTES	(CYLINDERS * 2 * 10 * 512)
#define MEASURE_FILE	"/sys/kernel/debug/f011fd-measure0"

static struct f011fd_format format;
static struct disk *disk;
static uint8_t *image, got[MOST_BYTES];
static int fd;

static void free_disk(void)
{
	if (disk)
		host_free_disk(disk);
	free(image);
}

static void make_disk(const char *name)
{
	free_disk();
	format = *f011fd_format_named(name);
	format.cylinders = CYLINDERS;
	format.flags |= F011FD_FORMAT_DOUBLE_STEP;
	image = host_random_image(&format, 1);
	disk = host_make_disk(&format, image);
}

static void start(const char *options)
{
	host_boot("%s", options);
	fd = host_open_as(disk, &format);
}

static bool reads(void)
{
	return host_pread(fd, got, MOST_BYTES, 0) == MOST_BYTES && !memcmp(got, image, MOST_BYTES);
}

static bool writes(void)
{
	for (size_t i = 0; i < MOST_BYTES; i++)
		image[i] += i % 251 + 1;
	return host_pwrite(fd, image, MOST_BYTES, 0) == MOST_BYTES &&
	       host_disk_holds(disk, &format, image);
}

static int write_ms(const char *options, const char *accelerate)
{
	int64_t began;

	start(options);
	host_set(0, "verify", "0");
	host_set(0, "accelerate", accelerate);
	reads();
	began = host_now_ns();
	return writes() ? (host_now_ns() - began) / HOST_MS : -1;
}

static void test_acceleration_is_no_loss(const char *options)
{
	int on_ms = write_ms(options, "1"), off_ms = write_ms(options, "0");

	tap_check(on_ms > 0 && on_ms <= off_ms,
		  "%s: writing takes %d ms accelerated, and %d without", options, on_ms, off_ms);
}

static void test_format(const char *options)
{
	struct format_descr place = { 0 };
	uint32_t period_ns = 0;

	start(options);
	tap_check(!host_ioctl(fd, F011FD_TIME_INDEX, &period_ns) && period_ns > 196000000 &&
		  period_ns <= 200000000, "%s: the index is timed", options);
	tap_equal(host_ioctl(fd, FDFMTTRK, &place), 0, "%s: a track is formatted", options);
}

/*
 * The flag rises at the sector's end, and the end of the next clears it. The sectors are
 * small, so that the stall is too short for the buffer to be suspected of overflowing.
 */
static void test_passing_crc_flag(void)
{
	unsigned int passed = 0, fired = 0;
	struct f011fd_status status;
	struct host_track track;

	make_disk("adfs640");
	host_lay_out(&format, image, 0, 0, &track);
	track.sectors[3].flags = HOST_BAD_DATA_CRC;
	host_record(disk, 0, host_head(&format, 0), &track);
	start("--chip-option crc-clear=next-sector");
	host_ioctl(fd, F011FD_GET_STATUS, &status);
	for (int ms = 0; ms < 230; ms++) {
		struct f011fd_sector sector = { .id = f011fd_sector_id(&format, 0, 0, 3) };
		struct f011fd_read_sectors request = {
			.sectors = (uintptr_t)&sector,
			.data = (uintptr_t)got,
			.count = 1,
			.generation = status.generation,
			.head = host_head(&format, 0),
			.flags = F011FD_READ_UNPROVEN,
		};

		host_rig("stats reset");
		host_rig("fault stall on=read after=%dms time=14ms", ms);
		passed += host_ioctl(fd, F011FD_READ_SECTORS, &request) || !sector.cause;
		fired += host_stat("faults.stall");
		host_rig("fault clear");
	}
	tap_check(fired > 100, "%u reads meet a stall that outlasts a sector", fired);
	tap_equal(passed, 0, "and none passes the damaged sector");
}

/* A sector of 1,024 bytes takes 33 ms to pass, so the other thread is due during nearly each. */
static void test_preemption_is_bounded(const char *options)
{
	int off_ms;

	make_disk("adfs800");
	start(options);
	host_take_unpreemptible_ns();
	tap_check(reads() && writes(), "%s: large sectors are read and written", options);
	off_ms = host_take_unpreemptible_ns() / HOST_MS;
	tap_check(off_ms >= 20 && off_ms <= 60, "%s: preemption is off for %d ms at most", options,
		  off_ms);
}

static void test_coarse_clock(int64_t step_ns, bool refused)
{
	host_clock_step_ns = step_ns;
	host_boot("%s", "");
	tap_check(!!strstr(host_log(), "clock source is too coarse") == refused &&
		  (host_file_mode("/sys/block/f011fd0/size") < 0) == refused,
		  "a clock that moves every %d us is %s", (int)(step_ns / 1000),
		  refused ? "refused" : "used");
	host_halt();
	host_clock_step_ns = 0;
}

static int measure(void *request)
{
	return host_write_file(MEASURE_FILE, request);
}

static void test_measure_file(void)
{
	static const char *const bad[] = {
		"", "bus", "bus 3", "bus 8", "nothing 0", "settle 0", "settle 0 80 0 0 0 1",
		"settle 0 0 2 0 0 1",
	};
	struct task_struct *first, *second;

	make_disk("cbm1581");
	start("--drive 0=empty --drive 1=empty");
	tap_equal(measure("bus 1"), -EBUSY, "nothing is measured while a drive is open");
	host_close(fd);
	for (size_t i = 0; i < ARRAY_SIZE(bad); i++)
		tap_equal(measure((void *)bad[i]), -EINVAL, "the request '%s' is refused", bad[i]);
	tap_check(!measure("scratch 0 0 0 0 0 1") && !host_stat("gate.openings"),
		  "a track without the scratch sector is not written");

	first = host_spawn(measure, "chip 0");
	second = host_spawn(measure, "chip 1");
	host_sleep(100 * HOST_MS);
	host_unbind(0);
	tap_equal(host_join(first) + host_join(second), -ENODEV,
		  "in an unbind one measurement ends, and the one that was waiting fails");
}

int main(void)
{
	make_disk("cbm1581");
	test_acceleration_is_no_loss("--wake-latency 4ms");
	test_acceleration_is_no_loss("--chip c65 --wake-latency 10ms");
	test_format("--chip rom --wake-latency 2ms");
	test_format("--bus gpio --hog 1ms/4ms --wake-latency 0.3-1ms");
	test_format("--chip mega65 --hog 1ms/4ms --wake-latency 2ms");
	test_passing_crc_flag();
	test_preemption_is_bounded("--hog 18ms/40ms");
	test_preemption_is_bounded("--chip c65 --hog 18ms/39-41ms");
	test_coarse_clock(4 * HOST_MS, true);
	test_coarse_clock(30518, true);
	test_coarse_clock(1000, false);
	test_measure_file();
	host_halt();
	free_disk();
	return tap_done();
}
