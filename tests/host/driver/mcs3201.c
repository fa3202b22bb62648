// SPDX-License-Identifier: GPL-2.0-only
/* The 765 on each reading of its datasheet, on a board and in a PC, and what it costs the CPU. */
// seconds: 10
#include <errno.h>
#include <fcntl.h>
#include <linux/fd.h>
#include <stdlib.h>

#include "../machine/disks.h"
#include "../unit/tap.h"
#include "mfm/mfm.h"

#define BLOCK		512
#define RANDOM_READS	40
#define MOST_CPU_PERCENT 25

static const char *controller = "mcs3201";
static struct f011fd_format format;
static struct disk *disk;
static uint8_t *image, *other_image;
static uint8_t buffer[2 * 18 * BLOCK];
static int fd;

/* Boot with a full disk of so many cylinders open in drive 0, a 1.44M one. */
static void start(const char *options, const char *name, unsigned int cylinders)
{
	if (disk)
		host_free_disk(disk);
	free(image);
	free(other_image);
	format = *f011fd_format_named(name);
	format.cylinders = cylinders;
	image = host_random_image(&format, 1);
	other_image = host_random_image(&format, 2);
	disk = host_make_disk(&format, image);
	host_boot("--controller %s --chip-option switches=3 --drive 0=empty,cylinders=%u %s",
		  controller, cylinders, options);
	host_insert(0, disk, false);
	fd = host_open(0, O_RDWR);
}

static bool reads(unsigned int first, unsigned int count)
{
	return host_pread(fd, buffer, count * BLOCK, first * BLOCK) == count * BLOCK &&
	       !memcmp(buffer, image + first * BLOCK, count * BLOCK);
}

/* The image is changed to what the disk should then hold. */
static bool writes(unsigned int first, unsigned int count)
{
	uint8_t *data = memcpy(image + first * BLOCK, other_image + first * BLOCK, count * BLOCK);

	return host_pwrite(fd, data, count * BLOCK, first * BLOCK) == count * BLOCK;
}

static bool disk_holds_image(void)
{
	return host_disk_holds(disk, &format, image);
}

static int format_track(unsigned int cylinder)
{
	struct format_descr place = { .track = cylinder };

	return host_ioctl(fd, FDFMTTRK, &place);
}

/* The search for a missing ID and the stuck command each end in a reset. */
static void test_reading(const char *options)
{
	start(options, "pc1440", 4);
	tap_check(reads(0, 36) && writes(30, 36) && writes(100, 1) && disk_holds_image(),
		  "%s %s: reads and writes", controller, options);
	host_rig("fault stuck-busy on=read");
	tap_check(reads(72, 18) && host_stat("faults") == 1, "and goes on after a reset");
	memset(image + 108 * BLOCK, format.fill, 18 * BLOCK);
	tap_check(!format_track(3) && disk_holds_image(), "and formats");
	tap_equal(host_take_violations(), 0, "within the chip's rules");
}

/* The result does not say which sector of a run failed the chip's check. */
static void test_read_back(void)
{
	start("--chip-option read-back=on", "pc720", 4);
	host_rig("fault data-crc cylinder=1 head=0 sector=5");
	host_rig("stats reset");
	tap_check(writes(18, 9) && disk_holds_image() && host_stat("gate.openings") > 9,
		  "a run that fails the chip's own check is written again");
	host_rig("fault data-crc cylinder=1 head=0 sector=5 lasting");
	tap_check(!writes(18, 9) && strstr(host_log(), "sector 5: data read back differs"),
		  "a sector that always does is named");
	tap_check(writes(18, 4) && writes(23, 4), "and fails alone");
}

static void test_cpu(const char *options, const char *name)
{
	int64_t began, busy, percent;
	unsigned int good = 0;
	uint64_t random = 1;

	start(options, name, 80);
	began = host_now_ns();
	busy = host_busy_ns();
	for (unsigned int i = 0; i < RANDOM_READS; i++)
		good += reads(host_random(&random) % f011fd_blocks(&format), 1);
	percent = 100 * (host_busy_ns() - busy) / (host_now_ns() - began);
	tap_check(good == RANDOM_READS && percent < MOST_CPU_PERCENT,
		  "%s %s: random reads take %lld%% of the CPU", name, options, (long long)percent);
}

static void test_interrupt(void)
{
	static const char *const faults[] = {
		"lost-irq count=3", "late-irq count=3", "double-irq lasting",
		"stray-irq every=7ms count=200", "irq-storm for=2s",
	};
	struct f011fd_read_sectors seek = { .cylinder = 19 };
	struct f011fd_status status;

	start("", "pc720", 20);
	host_rig("stats reset");
	host_ioctl(fd, F011FD_GET_STATUS, &status);
	seek.generation = status.generation;
	tap_check(!host_ioctl(fd, F011FD_READ_SECTORS, &seek) && host_stat("interrupts") == 1,
		  "one interrupt ends a seek");
	for (size_t i = 0; i < ARRAY_SIZE(faults); i++) {
		host_rig("stats reset");
		host_rig("fault %s", faults[i]);
		tap_check(!host_ioctl(fd, F011FD_DETECT, NULL) && writes(20 * i, 20) &&
			  reads(300, 20) && host_stat("faults"), "%s is survived", faults[i]);
		host_rig("fault clear");
	}
	tap_check(disk_holds_image(), "and harms no sector");

	start("--rig 'fault no-irq'", "pc720", 20);
	tap_check(reads(300, 20) && atoi(host_get(0, "polling")) &&
		  strstr(host_log(), "never fires"), "an interrupt that is not wired is given up");
}

/* A late sector is tried again, and here is then missing. */
static void test_masking(const char *name)
{
	int64_t masked_us, limit_us;

	start("", name, 4);
	host_rig("fault stall time=1ms on=read after=100ms every=9ms count=40");
	reads(0, 36);
	host_rig("fault clear");
	tap_check(host_stat("lost") > 1, "%s: there are overruns", name);
	host_take_masked_ns();
	host_rig("fault stall time=20us every=5ms count=200");
	host_rig("fault id-crc cylinder=0 sector=2 lasting");
	reads(0, 8);
	host_rig("damage 0 erase cylinder=0");
	reads(0, 1);
	format_track(1);
	masked_us = host_take_masked_ns() / 1000;
	limit_us = 2 * format.sector_bytes * 8000 / format.rate_kbps;
	tap_check(masked_us <= limit_us, "interrupts are masked for %lld us of at most %lld",
		  (long long)masked_us, (long long)limit_us);
}

/* Its period divides the revolution, so it comes at the same sectors every time. */
static void test_busy_board(const char *name, const char *options)
{
	start(options, name, 80);
	tap_check(writes(0, 36) && writes(50, 1) && reads(10, 36) && disk_holds_image(),
		  "%s moves with %s", name, options);
}

static void test_marks(void)
{
	static uint8_t data[9][F011FD_MAX_SECTOR_BYTES];
	struct f011fd_sector sectors[9];
	struct f011fd_read_sectors request = {
		.sectors = (uintptr_t)sectors, .data = (uintptr_t)data, .count = 9,
	};
	unsigned int marks[2] = {};
	struct f011fd_status status;
	struct host_track track;

	start("", "pc720", 4);
	host_rig("eject 0");
	host_lay_out(&format, image, 0, 0, &track);
	track.sectors[0].flags = HOST_DELETED;
	track.sectors[3].flags = HOST_DELETED | HOST_BAD_DATA_CRC;
	track.sectors[5].flags = HOST_DELETED;
	track.sectors[6].flags = HOST_DELETED;
	host_record(disk, 0, 0, &track);
	host_insert(0, disk, true);
	fd = host_open(0, O_RDONLY);
	host_ioctl(fd, F011FD_GET_STATUS, &status);
	request.generation = status.generation;
	for (unsigned int asked = 0; asked < 2; asked++) {
		request.flags = asked ? F011FD_READ_MARKS : 0;
		for (unsigned int i = 0; i < 9; i++)
			sectors[i].id = track.sectors[i].id;
		host_ioctl(fd, F011FD_READ_SECTORS, &request);
		for (unsigned int i = 0; i < 9; i++)
			marks[asked] |= sectors[i].deleted << i;
	}
	tap_equal(marks[1], 0x69, "deleted-data marks are told, even with a bad CRC");
	tap_equal(marks[0], 0, "but only to a caller that asks");
	tap_check(reads(4, 5), "and the block device reads such sectors like any others");
}

static void test_stuck_run(void)
{
	unsigned int good = 0;

	start("", "pc720", 4);
	for (unsigned int count = 2; count <= 4; count++) {
		host_rig("fault stuck-busy on=write");
		good += writes(9 * count + 1, count) && disk_holds_image();
	}
	tap_check(good == 3 && host_stat("faults") == 3,
		  "after a stuck run only the sectors asked for are written");
}

static int lose_a_step_inwards(void *done)
{
	while (!*(bool *)done) {
		if (!host_stat("drive0.cylinder")) {
			host_rig("fault clear");
			host_rig("fault lost-step cylinder=2");
		}
		host_sleep(HOST_MS);
	}
	return 0;
}

/*
 * A head that is a cylinder short looks like a track with the IDs of the one before it. Only
 * counting the steps back tells them apart, and the reset that ends a search loses the count.
 */
static void test_counted_steps(void)
{
	struct task_struct *task;
	struct host_track track;
	bool done = false;

	start("", "pc720", 10);
	/* The IDs of tracks that were just written are looked for with Read ID. */
	tap_check(!format_track(4) && !format_track(5), "two tracks are formatted");
	host_rig("stats reset");
	task = host_spawn(lose_a_step_inwards, &done);
	reads(0, 1);
	tap_check(format_track(5) < 0 && host_stat("faults") > 1 && !host_stat("gate.openings"),
		  "a head that is always a cylinder short formats nothing");
	done = true;
	host_join(task);
	host_rig("fault clear");

	host_close(fd);
	host_rig("eject 0");
	for (unsigned int side = 0; side < 2; side++) {
		host_lay_out(&format, image, 4, side, &track);
		host_record(disk, 5, side, &track);
	}
	host_insert(0, disk, false);
	fd = host_open(0, O_RDWR);
	tap_equal(format_track(5), 0, "a track with the last cylinder's IDs is formatted");
}

static void test_dma_cost(void)
{
	int64_t began, busy, masked_us;
	bool good = true;

	start("", "pc1440", 4);
	host_take_masked_ns();
	began = host_now_ns();
	busy = host_busy_ns();
	for (unsigned int first = 0; first < 4 * 36; first += 36)
		good &= writes(first, 36) && reads(first, 36);
	busy = host_busy_ns() - busy;
	masked_us = host_take_masked_ns() / 1000;
	tap_check(good && busy * 100 < 3 * (host_now_ns() - began),
		  "DMA takes %lld thousandths of the CPU",
		  (long long)(busy * 1000 / (host_now_ns() - began)));
	tap_check(masked_us < 50, "and masks interrupts for %lld us", (long long)masked_us);
}

static void test_fifo(void)
{
	start("--chip-option dma-latency-us=100", "pc1440", 4);
	host_rig("fault stuck-busy on=read");
	tap_check(reads(0, 36) && writes(30, 36) && disk_holds_image() && !host_stat("lost") &&
		  host_stat("faults"), "the FIFO bridges slow DMA, also after a reset");
	start("--chip c65 --chip-option dma-latency-us=100", "pc1440", 4);
	tap_check(!reads(0, 36) && host_stat("lost"), "without one, that is an error");
}

static void test_dma_that_never_ends(const char *fault)
{
	start("", "pc1440", 4);
	host_rig("fault %s on=write", fault);
	tap_check(writes(0, 36) && disk_holds_image() && host_stat("faults") == 1,
		  "%s: a write is tried again", fault);
	host_rig("fault %s on=read lasting", fault);
	tap_check(!reads(72, 18), "%s: a read that never ends is an error", fault);
	host_rig("fault clear");
	tap_check(reads(72, 18) && disk_holds_image() && !host_take_violations(),
		  "and harms nothing");
}

static int write_two_tracks(void *unused)
{
	return writes(0, 36);
}

static void test_unbind_in_dma(void)
{
	struct task_struct *task;
	bool mid_write = false;

	start("", "pc1440", 4);
	task = host_spawn(write_two_tracks, NULL);
	for (unsigned int ms = 0; ms < 5000 && !mid_write; ms++) {
		host_sleep(HOST_MS);
		mid_write = host_stat("gate.openings") > 2 && host_stat("gate.open");
	}
	host_unbind(0);
	host_join(task);
	tap_check(mid_write && !host_stat("gate.open") && !host_stat("motors") &&
		  disk_holds_image() && !host_take_violations(),
		  "an unbind in the middle of DMA lets the write end");
}

static void test_fast_spindle(void)
{
	start("", "pc1440", 80);
	host_rig("drive 0 rpm=308");
	tap_equal(format_track(0), -ENOSPC,
		  "%s: a track that a fast spindle cuts short is an error", controller);
}

static void test_idle_drive(void)
{
	start("", "pc720", 4);
	host_close(fd);
	host_sleep(60000 * HOST_MS);
	host_rig("stats reset");
	host_rig("eject 0");
	host_poll_change(0);
	host_insert(0, disk, true);
	host_poll_change(0);
	tap_equal(host_stat("commands"), 0, "polls leave a resting drive alone");
	tap_equal(host_open(0, O_RDWR), -EROFS, "and the next open sees the new disk");
}

static void test_pc(void)
{
	controller = "pc";
	test_reading("");
	test_reading("--chip c65");
	test_reading("--chip-option read-back=on --chip-option ready-interrupts=0");
	test_read_back();
	test_dma_cost();
	test_fifo();
	test_dma_that_never_ends("stuck-busy");
	test_dma_that_never_ends("no-drq");
	test_unbind_in_dma();
	test_idle_drive();
	test_interrupt();
	test_busy_board("pc1440", "--hog 3ms/10ms");
	test_marks();
	test_stuck_run();
	test_counted_steps();
	test_fast_spindle();
}

int main(void)
{
	test_reading("--chip-option ready-interrupts=0");
	test_reading("--chip-option ready-interrupts=1");
	test_reading("--chip-option read-back=on");
	test_reading("--chip-option check-gap=on");
	test_reading("--no-irq");
	test_reading("--chip c65");
	test_read_back();
	test_cpu("", "pc720");
	test_cpu("", "pc1440");
	test_cpu("", "st720");
	test_cpu("--no-irq", "st720");
	test_interrupt();
	test_masking("pc1440");
	test_masking("adfs640");
	test_masking("akai800");
	test_busy_board("pc1440", "--hog 3ms/10ms");
	test_busy_board("pc720", "--hog 2ms/5ms");
	test_busy_board("pc1440", "--wake-latency 0.1-2ms");
	test_marks();
	test_stuck_run();
	test_counted_steps();
	test_fast_spindle();
	test_pc();
	host_free_disk(disk);
	free(image);
	free(other_image);
	return tap_done();
}
