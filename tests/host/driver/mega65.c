// SPDX-License-Identifier: GPL-2.0-only
/*
 * The MEGA65's F011, which moves the head by itself, ignores an ID's side, always writes 512
 * bytes, and has a PC's drive.
 */
// seconds: 5
#include <errno.h>
#include <fcntl.h>
#include <linux/fd.h>
#include <stdlib.h>

#include "../machine/disks.h"
#include "../unit/tap.h"
#include "mfm/mfm.h"

#define BLOCK		512
#define PART_BYTES	(24 * BLOCK)

struct sample {
	struct f011fd_format format;
	uint8_t *image;
	struct disk *disk;
};

static uint8_t got[PART_BYTES];

static struct sample record(const struct f011fd_format *format, uint64_t seed)
{
	struct sample sample = { .format = *format, .image = host_random_image(format, seed) };

	sample.disk = host_make_disk(format, sample.image);
	return sample;
}

static struct sample make(const char *name, uint64_t seed)
{
	return record(f011fd_format_named(name), seed);
}

static void discard(struct sample *sample)
{
	host_free_disk(sample->disk);
	free(sample->image);
}

static bool is_intact(const struct sample *sample)
{
	return host_disk_holds(sample->disk, &sample->format, sample->image);
}

/* Boots, and opens the disk as @format. */
static int start(const char *options, struct sample *sample, struct f011fd_format *format)
{
	host_boot("%s", options);
	return host_open_as(sample->disk, format);
}

static bool reads(int fd, const struct sample *sample, int64_t offset)
{
	return fd >= 0 && host_pread(fd, got, PART_BYTES, offset) == PART_BYTES &&
	       !memcmp(got, sample->image + offset, PART_BYTES);
}

static bool writes(int fd, struct sample *sample, int64_t offset)
{
	for (int i = 0; i < PART_BYTES; i++)
		sample->image[offset + i] += i % 251 + 1;
	return fd >= 0 &&
	       host_pwrite(fd, sample->image + offset, PART_BYTES, offset) == PART_BYTES &&
	       is_intact(sample);
}

/* The driver may not know where the head is, but must not be wrong. */
static bool knows_head(int fd)
{
	int believed = host_status(fd).cylinder;

	/* Time for a chip that is still seeking by itself to show it. */
	host_sleep(300 * HOST_MS);
	return believed < 0 || believed == host_stat("drive0.cylinder");
}

static int format_track(int fd, unsigned int cylinder, unsigned int side)
{
	struct format_descr track = { .track = cylinder, .head = side };
	int err = host_ioctl(fd, FDFMTBEG, NULL) ?: host_ioctl(fd, FDFMTTRK, &track);

	host_ioctl(fd, FDFMTEND, NULL);
	return err;
}

static bool formats(int fd, struct sample *sample, unsigned int cylinder, unsigned int side)
{
	size_t bytes = sample->format.sectors * sample->format.sector_bytes;

	memset(sample->image + (2 * cylinder + side) * bytes, FD_FILL_BYTE, bytes);
	return !format_track(fd, cylinder, side) && is_intact(sample);
}

static void test_format(const char *name)
{
	struct sample sample = make(name, 1);
	int fd;

	host_boot("--chip mega65");
	host_insert(0, sample.disk, false);
	fd = host_open(0, O_RDWR);
	tap_same_text(host_get(0, "format"), name, "%s is detected", name);
	tap_check(knows_head(fd), "%s: and the head is where the driver says", name);
	tap_check(reads(fd, &sample, 0) &&
		  reads(fd, &sample, host_image_bytes(&sample.format) - PART_BYTES),
		  "%s: both its ends are read", name);
	tap_check(writes(fd, &sample, 99 * BLOCK), "%s: a write changes its sectors alone", name);
	host_set(0, "buffered_format", "1");
	tap_check(formats(fd, &sample, 7, 1), "%s: so does formatting a track", name);
	discard(&sample);
}

/* Changes of disk */

/* The drive shows its change line only while it is selected, and any step clears it. */
static void test_change(const char *when, int64_t idle_ns)
{
	struct sample old = make("cbm1581", 2), new = make("cbm1581", 3);
	int fd = start("--chip mega65", &old, &old.format);
	uint32_t generation;

	reads(fd, &old, 0);
	generation = host_status(fd).generation;
	host_sleep(idle_ns);
	host_insert(0, new.disk, false);
	tap_check(host_pwrite(fd, old.image, BLOCK, 200 * BLOCK) < 0 && is_intact(&new),
		  "a disk that is changed %s gets no write meant for the old one", when);
	tap_check(host_status(fd).generation > generation, "it starts a generation");
	host_close(fd);
	fd = host_open(0, O_RDWR);
	tap_check(reads(fd, &new, 0) && writes(fd, &new, 0), "and works once it is opened anew");
	generation = host_status(fd).generation;
	host_sleep(idle_ns);
	tap_check(reads(fd, &new, 400 * BLOCK) && host_status(fd).generation == generation,
		  "a disk that stays in starts none");
	discard(&old);
	discard(&new);
}

static void test_empty_and_protected(void)
{
	struct sample sample = make("pc720", 4);
	int fd;

	host_boot("--chip mega65");
	tap_equal(host_open(0, O_RDONLY), -ENOMEDIUM, "an empty drive does not open");
	host_insert(0, sample.disk, true);
	tap_equal(host_open(0, O_RDWR), -EROFS, "a protected disk does not open for writing");
	fd = host_open(0, O_RDONLY);
	tap_check(reads(fd, &sample, 0), "but is read");
	host_sleep(10 * HOST_SECOND);
	tap_check(host_status(fd).flags & F011FD_STATUS_PROTECTED, "its tab shows after a rest");
	host_sleep(10 * HOST_SECOND);
	tap_equal(host_stat("motors"), 0, "and no motor is left running");
	host_rig("eject 0");
	tap_check(host_pread(fd, got, BLOCK, 0) < 0, "once it is out, the cache gives nothing");
	discard(&sample);
}

/* Selecting one drive stops the other's motor, which must then be waited for again. */
static void test_two_drives(void)
{
	struct sample samples[] = { make("cbm1581", 5), make("pc720", 6) };
	bool worked = true;
	int fds[2];

	host_boot("--chip mega65 --drive 0=empty --drive 1=empty");
	for (int i = 0; i < 2; i++) {
		host_insert(i, samples[i].disk, false);
		fds[i] = host_open(i, O_RDWR);
	}
	for (int i = 0; i < 4; i++)
		worked &= writes(fds[i % 2], &samples[i % 2], i * PART_BYTES);
	tap_check(worked && !host_take_violations(), "two drives are written in turn");
	discard(&samples[0]);
	discard(&samples[1]);
}

/* What it cannot do */

static bool refuses(int err)
{
	bool named = strstr(host_log(), "512");

	host_clear_log();
	return err < 0 && named && !host_stat("gate.openings");
}

static void test_other_size(unsigned int sectors, unsigned int bytes)
{
	struct f011fd_format format = *f011fd_format_named("pc720"), claimed = format;
	struct sample sample;
	int fd;

	format.sectors = sectors;
	format.sector_bytes = bytes;
	format.data_gap = 40;
	sample = record(&format, 7);
	fd = start("--chip mega65", &sample, &format);
	host_clear_log();
	tap_check(refuses(host_pwrite(fd, sample.image, 2 * BLOCK, 0)),
		  "writing sectors of %u bytes is refused by name, with nothing written", bytes);
	host_sleep(10 * HOST_SECOND);
	tap_check(refuses(format_track(fd, 1, 0)), "and so is formatting them");

	claimed.sectors = 5;
	fd = start("--chip mega65", &sample, &claimed);
	host_set(0, "verify", "0");
	tap_check(host_pwrite(fd, sample.image, BLOCK, BLOCK) < 0 && is_intact(&sample),
		  "they are not harmed when a format says that they have 512");
	discard(&sample);
}

/* Auto-seek */

static int look_for(int fd, unsigned int cylinder, struct f011fd_id id)
{
	static uint8_t data[F011FD_MAX_SECTOR_BYTES];
	struct f011fd_sector sector = { .id = id };
	struct f011fd_read_sectors request = {
		.sectors = (uintptr_t)&sector,
		.data = (uintptr_t)data,
		.count = 1,
		.generation = host_status(fd).generation,
		.cylinder = cylinder,
	};

	return host_ioctl(fd, F011FD_READ_SECTORS, &request) ?: sector.cause;
}

static void test_head(void)
{
	static const uint8_t wanted[] = { 0, 5, 7, 255 };
	struct sample sample = make("pc720", 8);
	int fd = start("--chip mega65", &sample, &sample.format);
	uint32_t period_ns;

	tap_check(reads(fd, &sample, 4 * 18 * BLOCK), "the head goes to cylinder 4");
	for (size_t i = 0; i < ARRAY_SIZE(wanted); i++) {
		tap_check(look_for(fd, 4, (struct f011fd_id){ wanted[i], 0, 1, 2 }) != F011FD_OK &&
			  knows_head(fd), "an ID of cylinder %u is not found there", wanted[i]);
		tap_check(formats(fd, &sample, 4, i % 2), "and a track then lands in its place");
	}
	tap_equal(look_for(fd, 4, (struct f011fd_id){ 4, 0, 33, 2 }), F011FD_NO_ID,
		  "a sector that is not there is not found");
	tap_check(formats(fd, &sample, 20, 0) && knows_head(fd), "and the next seek goes right");

	host_rig("stats reset");
	tap_check(!host_ioctl(fd, F011FD_TIME_INDEX, &period_ns) && period_ns / HOST_MS >= 199 &&
		  period_ns / HOST_MS <= 200 && !host_stat("auto-steps"),
		  "the index is timed without moving the head");

	host_rig("fault lost-step");
	tap_check(writes(fd, &sample, 30 * 18 * BLOCK) && knows_head(fd) && host_stat("faults"),
		  "a lost step before a write harms nothing");
	host_rig("fault double-step");
	tap_check(formats(fd, &sample, 40, 0) && knows_head(fd),
		  "nor does a double one, in a format");
	discard(&sample);
}

/* Every ID of a 40-cylinder disk in this drive names another cylinder than it lies on. */
static void test_wide_disk(void)
{
	struct sample sample = make("pc360", 9);
	ssize_t count;
	int fd;

	host_boot("--chip mega65");
	host_insert(0, sample.disk, false);
	fd = host_open(0, O_RDONLY);
	count = fd < 0 ? fd : host_pread(fd, got, PART_BYTES, 300 * BLOCK);
	tap_check(count < 0 || !memcmp(got, sample.image + 300 * BLOCK, count),
		  "a disk of 40 cylinders gives no wrong bytes");
	tap_check(knows_head(host_open(0, O_RDONLY | O_NONBLOCK)), "and does not lose the head");
	discard(&sample);
}

/* A sector that the other side lacks makes the driver count its steps to track 0 and back. */
static void test_format_with_doubled_steps(void)
{
	struct sample sample = make("cbm1581", 1);
	size_t cylinder_bytes = 20 * BLOCK, beyond = 11 * cylinder_bytes;
	uint8_t *found = calloc(80, cylinder_bytes);
	struct host_track track;
	int fd;

	host_lay_out(&sample.format, sample.image, 10, 1, &track);
	track.sectors[3].flags = HOST_NO_DATA;
	host_record(sample.disk, 10, host_head(&sample.format, 1), &track);
	fd = start("--chip mega65", &sample, &sample.format);
	format_track(fd, 9, 0);
	host_pread(fd, got, BLOCK, 10 * cylinder_bytes);
	host_rig("fault double-step lasting");
	format_track(fd, 10, 0);
	host_decode_disk(sample.disk, &sample.format, found);
	tap_check(!memcmp(found + beyond, sample.image + beyond, 80 * cylinder_bytes - beyond),
		  "with doubled steps, a format harms no other cylinder");
	free(found);
	discard(&sample);
}

/* The head swings about a cylinder that it cannot reach, up to the moment when a search ends. */
static void test_search_with_doubled_steps(void)
{
	struct sample sample = make("c65", 1);
	int fd = start("--chip mega65", &sample, &sample.format);

	host_rig("fault double-step lasting");
	for (int i = 0; i < 12; i++) {
		host_sleep(i * 7 * HOST_MS);
		host_pread(fd, got, BLOCK, (20 + i) * BLOCK);
	}
	tap_equal(host_take_violations(), 0, "and no step of ours comes too soon after the chip's");
	discard(&sample);
}

int main(void)
{
	test_format("cbm1581");
	test_format("c65");
	test_format("pc720");
	test_change("while the motor runs", 100 * HOST_MS);
	test_change("while the drive rests", 20 * HOST_SECOND);
	test_empty_and_protected();
	test_two_drives();
	test_other_size(16, 256);
	test_other_size(5, 1024);
	test_head();
	test_wide_disk();
	test_format_with_doubled_steps();
	test_search_with_doubled_steps();
	return tap_done();
}
