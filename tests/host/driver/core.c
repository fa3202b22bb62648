// SPDX-License-Identifier: GPL-2.0-only
/* The block device's own rules: safe defaults, quick failures, fair turns and a quiet drive. */
// seconds: 3
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>

#include "../machine/disks.h"
#include "../unit/tap.h"
#include "mfm/mfm.h"

#define CYLINDER_BYTES	(18 * MFM_BLOCK_BYTES)
#define POLL_NS		(2 * HOST_SECOND)

static const char *const controllers[] = { "--chip c65", "--chip rom", "--controller mcs3201" };

static const struct f011fd_format *pc720;
static uint8_t *old, *new;

static int64_t ms_since(int64_t began_ns)
{
	return (host_now_ns() - began_ns) / HOST_MS;
}

static int lines_with(const char *text)
{
	int count = 0;

	for (const char *at = host_log(); (at = strstr(at, text)); at++)
		count++;
	return count;
}

static void test_probe_log(const char *options)
{
	host_boot("%s --drive 0=empty --drive 1=empty", options);
	tap_check(lines_with("floppy controller") == 1 && lines_with("f011fd0: unit 0") == 1 &&
		  lines_with("f011fd1: unit 1") == 1,
		  "%s: the probe logs the controller and each drive", options);
}

static void test_flaw(const char *options)
{
	struct disk *disk = host_make_disk(pc720, old);
	int fd;

	host_boot("%s", options);
	host_insert(0, disk, false);
	fd = host_open(0, O_RDWR);
	/* The driver may read its first writes back in any case, to test the chip. */
	host_pwrite(fd, new, CYLINDER_BYTES, CYLINDER_BYTES);
	host_rig("noise 0 dropout cylinder=3 head=0 sector=4 chance=1");
	tap_equal(host_pwrite(fd, new, CYLINDER_BYTES, 3 * CYLINDER_BYTES), -EIO,
		  "%s: by default, writing a cylinder with a two-byte flaw fails", options);
	tap_equal(host_status(fd).last_error.sector, 4, "%s: at that sector", options);
	tap_equal(host_pwrite(fd, new, MFM_BLOCK_BYTES, 3 * CYLINDER_BYTES + 3 * MFM_BLOCK_BYTES),
		  -EIO, "%s: and so does writing the sector alone", options);
	host_free_disk(disk);
}

/* Returns how many sectors the driver reads while it writes the first @blocks. */
static int64_t c900_reads(const char *firmware, size_t blocks)
{
	struct f011fd_format_disk request = {};
	struct disk *disk = host_blank_disk();
	int64_t before;
	int fd;

	host_boot("--controller c900 --chip-option firmware=%s", firmware);
	host_insert(0, disk, false);
	fd = host_open(0, O_RDWR);
	request.generation = host_status(fd).generation;
	host_ioctl(fd, F011FD_FORMAT_DISK, &request);
	host_close(fd);
	fd = host_open(0, O_RDWR);
	before = host_status(fd).counters.sectors_read;
	if (host_pwrite(fd, new, blocks * MFM_BLOCK_BYTES, 0) < 0)
		before = -1;
	before = host_status(fd).counters.sectors_read - before;
	host_free_disk(disk);
	return before;
}

/* The whole image is queued at once, as a writer that is killed leaves it. */
static void test_lasting_failure(const char *what, const char *name, const char *fault)
{
	const struct f011fd_format *format = f011fd_format_named(name);
	uint8_t *image = host_random_image(format, 3), *other = host_random_image(format, 4);
	struct disk *disk = host_make_disk(format, image);
	int64_t began;
	ssize_t result;
	int fd;

	host_boot("--chip c65");
	host_insert(0, disk, false);
	fd = host_open(0, O_RDWR);
	if (fault)
		host_rig("fault %s lasting", fault);
	began = host_now_ns();
	result = host_pwrite(fd, other, host_image_bytes(format), 0);
	tap_check(result == -EIO && ms_since(began) <= 45000,
		  "%s: writing the whole disk fails after %lld ms, with %lld steps", what,
		  (long long)ms_since(began), (long long)host_stat("steps"));
	host_rig("fault clear");
	tap_check(host_pread(fd, other, CYLINDER_BYTES, 0) == CYLINDER_BYTES &&
		  !memcmp(other, image, CYLINDER_BYTES), "%s: it can still be read", what);
	host_free_disk(disk);
	free(image);
	free(other);
}

static struct f011fd_sector entries[F011FD_MAX_SECTORS];
static uint8_t data[F011FD_MAX_SECTORS][F011FD_MAX_SECTOR_BYTES];

/* All are absent but the last. */
static int search(void *fd)
{
	struct f011fd_read_sectors request = {
		.sectors = (uintptr_t)entries, .data = (uintptr_t)data, .count = F011FD_MAX_SECTORS,
		.generation = host_status(*(int *)fd).generation, .flags = F011FD_READ_RECALIBRATE,
	};

	for (unsigned int i = 0; i < F011FD_MAX_SECTORS; i++)
		entries[i].id = (struct f011fd_id){ .sector = 100 + i, .size_code = 2 };
	entries[F011FD_MAX_SECTORS - 1].id.sector = 1;
	return host_ioctl(*(int *)fd, F011FD_READ_SECTORS, &request);
}

static void test_turns(const char *options)
{
	struct disk *disks[] = { host_make_disk(pc720, old), host_make_disk(pc720, new) };
	unsigned int absent = 0;
	uint8_t got[CYLINDER_BYTES];
	struct task_struct *searcher;
	int64_t began, recalibrations;
	int fd, other;

	host_boot("%s --drive 0=empty --drive 1=empty", options);
	host_insert(0, disks[0], true);
	host_insert(1, disks[1], true);
	fd = host_open(0, O_RDONLY);
	other = host_open(1, O_RDONLY);
	recalibrations = host_status(fd).counters.recalibrations;
	searcher = host_spawn(search, &fd);
	host_sleep(HOST_SECOND);
	began = host_now_ns();
	tap_check(host_pread(other, got, sizeof(got), 0) > 0 && !memcmp(got, new, sizeof(got)) &&
		  ms_since(began) < 4000,
		  "%s: another drive is read during a long search", options);
	tap_equal(host_join(searcher), 0, "%s: which ends well", options);
	for (unsigned int i = 0; i < F011FD_MAX_SECTORS; i++)
		absent += entries[i].cause == F011FD_NO_ID;
	tap_check(absent == F011FD_MAX_SECTORS - 1 &&
		  !memcmp(data[F011FD_MAX_SECTORS - 1], old, MFM_BLOCK_BYTES),
		  "%s: with every ID answered", options);
	tap_equal(host_status(fd).counters.recalibrations - recalibrations, 1,
		  "%s: and one visit to track 0", options);
	host_free_disk(disks[0]);
	host_free_disk(disks[1]);
}

/* Open the drive, read a block, and close it. */
static bool reads_first_block(void)
{
	uint8_t block[MFM_BLOCK_BYTES];
	int fd = host_open(0, O_RDONLY);
	bool right = host_pread(fd, block, sizeof(block), 0) > 0 &&
		     !memcmp(block, old, sizeof(block));

	host_close(fd);
	return right;
}

/* A disk that does not turn looks blank. */
static void test_blank_disk(const char *options, bool slow)
{
	struct disk *disk = host_make_disk(pc720, old);
	int64_t began;

	host_boot("%s", options);
	host_insert(0, disk, false);
	host_rig("fault stop drive=0");
	host_close(host_open(0, O_RDONLY));
	began = host_now_ns();
	tap_check(!reads_first_block() && (!slow || !reads_first_block()) && ms_since(began) < 100,
		  "%s: a blank disk is opened again and refused at once", options);
	host_rig("fault clear");
	host_sleep(slow ? 61 * HOST_SECOND : 0);
	tap_check(reads_first_block(), "%s: but if it had only stopped, it recovers", options);
	host_free_disk(disk);
}

static int open_drive(void *unused)
{
	return host_open(0, O_RDONLY);
}

/* Each detection gets some turns before it is spoiled, so the attempts must add up across them. */
static void test_spoiled_detection(const char *fault, int error)
{
	struct disk *blank = host_blank_disk();
	struct task_struct *opener;

	host_boot("--chip c65");
	host_insert(0, blank, false);
	opener = host_spawn(open_drive, NULL);
	for (int i = 0; i < 10; i++) {
		host_sleep(3 * HOST_SECOND);
		if (fault)
			host_rig("fault %s", fault);
		else
			host_insert(0, blank, false);
	}
	tap_equal(host_join(opener), error, "an open gives up if %s keeps spoiling detection",
		  fault ?: "a change of disk");
	host_free_disk(blank);
}

/* As udev has the block layer do. Returns how many changes were reported. */
static int poll_for(int seconds)
{
	int changes = 0;

	for (int64_t began = host_now_ns(); ms_since(began) < seconds * 1000LL;) {
		host_sleep(POLL_NS);
		changes += host_poll_change(0);
	}
	return changes + host_poll_change(0);
}

static void test_quiet_drive(const char *options)
{
	struct disk *disk = host_make_disk(pc720, old);

	host_boot("%s", options);
	host_insert(0, disk, false);
	host_close(host_open(0, O_RDONLY));
	poll_for(2);
	host_rig("eject 0");
	tap_equal(poll_for(10), 1, "%s: polls see a disk leave", options);
	host_insert(0, disk, false);
	tap_equal(poll_for(4), 1, "%s: and the next come soon after", options);
	host_rig("eject 0");
	poll_for(30);
	host_rig("stats reset");
	poll_for(600);
	tap_equal(host_stat("steps"), 0, "%s: an empty drive goes quiet", options);
	host_insert(0, disk, false);
	tap_equal(host_size(host_open(0, O_RDONLY)), host_image_bytes(pc720),
		  "%s: and an open still finds a disk", options);
	host_free_disk(disk);
}

int main(void)
{
	pc720 = f011fd_format_named("pc720");
	old = host_random_image(pc720, 1);
	new = host_random_image(pc720, 2);

	for (size_t i = 0; i < ARRAY_SIZE(controllers); i++) {
		test_probe_log(controllers[i]);
		test_flaw(controllers[i]);
		test_turns(controllers[i]);
	}
	test_probe_log("--controller c900");
	tap_equal(c900_reads("specification", 32), 32, "c900: a cylinder is read back once");
	tap_equal(c900_reads("eprom", 32), 16, "c900: only its first side if the firmware did");
	/* Part of one side has the other side read before and after, for the side line's sake. */
	tap_equal(c900_reads("specification", 8), 8 + 2 * 8, "c900: eight blocks are read back");
	tap_equal(c900_reads("eprom", 8), 2 * 8, "c900: unless the firmware does");
	test_lasting_failure("no room", "st880", NULL);
	test_lasting_failure("writes that do not take", "pc720", "no-write");
	test_blank_disk("--chip c65", false);
	test_blank_disk("--chip rom", true);
	test_spoiled_detection(NULL, -ESTALE);
	test_spoiled_detection("stuck-busy on=step", -EIO);
	test_quiet_drive("--chip c65 --drive 0=empty,pc");
	test_quiet_drive("--controller mcs3201");
	free(old);
	free(new);
	return tap_done();
}
