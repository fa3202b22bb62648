// SPDX-License-Identifier: GPL-2.0-only
/* Detection of sound disks in time, of unusual shapes, and of what cannot be told. */
// seconds: 5
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>

#include "../machine/disks.h"
#include "../unit/tap.h"
#include "mfm/mfm.h"

#define QUICK_MS	2500
#define QUICK_ROM_MS	12000
#define SOUND_MS	10000
#define BLANK_MS	6000

static struct f011fd_status status;
static int64_t took_ms;

/* A named format as it lies in an 80-cylinder drive. */
static struct f011fd_format named(const char *name)
{
	struct f011fd_format format = *f011fd_format_named(name);

	if (format.cylinders == 40)
		format.flags |= F011FD_FORMAT_DOUBLE_STEP;
	return format;
}

/* It is double-stepped only if the format says so. */
static struct disk *full_disk(const struct f011fd_format *format)
{
	uint8_t *image = host_random_image(format, 1);
	struct disk *disk = host_blank_disk();
	struct host_track track;

	for (unsigned int i = 0; i < format->cylinders * format->heads; i++) {
		host_lay_out(format, image, i / format->heads, i % format->heads, &track);
		host_record(disk, f011fd_physical_cylinder(format, i / format->heads),
			    host_head(format, i % format->heads), &track);
	}
	free(image);
	return disk;
}

/* Returns the geometry as text, or "none". The disk is freed. */
static const char *detect(struct disk *disk)
{
	static const char *const sides[] = { "", " swapped", " zero" };
	const struct f011fd_format *format = &status.format;
	static char text[80];
	int64_t began;
	int fd;

	host_insert(0, disk, false);
	host_sleep(4 * HOST_SECOND);
	host_clear_log();
	began = host_now_ns();
	fd = host_open(0, O_RDONLY);
	took_ms = (host_now_ns() - began) / HOST_MS;
	host_ioctl(fd, F011FD_GET_STATUS, &status);
	host_close(fd);
	host_free_disk(disk);
	if (status.source != F011FD_SOURCE_DETECTED)
		return "none";
	snprintf(text, sizeof(text), "%ux%ux%ux%u from %u%s%s", format->cylinders, format->heads,
		 format->sectors, format->sector_bytes, format->first_sector, sides[format->sides],
		 format->flags & F011FD_FORMAT_DOUBLE_STEP ? " doubled" : "");
	return text;
}

static void expect_sound(const char *what, struct f011fd_format format, const char *geometry)
{
	tap_same_text(detect(full_disk(&format)), geometry, "%s", what);
	tap_check(took_ms <= SOUND_MS, "in %lld ms", (long long)took_ms);
}

static void expect_doubt(const char *what, struct disk *disk, const char *reason)
{
	tap_same_text(detect(disk), "none", "%s: no format is detected", what);
	tap_check(strstr(host_log(), reason) && strstr(host_log(), "f011-ctl geometry") &&
		  status.flags & F011FD_STATUS_GUESSED, "the log says why, and what to do");
}

static void test_times(const char *chip, int64_t limit_ms)
{
	static const char *const quick[] = { "cbm1581", "c65", "pc720" };

	host_boot("--chip %s --drive 0=empty,model:rpm=304", chip);
	for (size_t i = 0; i < ARRAY_SIZE(quick); i++) {
		detect(host_make_disk(f011fd_format_named(quick[i]), NULL));
		tap_check(!strcmp(status.format.name, quick[i]) && took_ms <= limit_ms,
			  "%s: %s is detected in %lld ms", chip, quick[i], (long long)took_ms);
	}
	/* The other limits are for a chip that can cancel a search. */
	if (limit_ms > QUICK_MS)
		return;
	detect(host_blank_disk());
	tap_check(strstr(host_log(), "no sector found") && took_ms <= BLANK_MS &&
		  !(status.flags & F011FD_STATUS_GUESSED),
		  "%s: a blank disk is called so in %lld ms", chip, (long long)took_ms);
}

static void test_named_times(const char *board)
{
	const struct f011fd_format *row;
	unsigned int wrong = 0;
	int64_t longest_ms = 0;

	host_boot("%s --drive 0=empty,cylinders=84", board);
	for (unsigned int i = 0; (row = f011fd_format_at(i)); i++) {
		struct f011fd_format format = named(row->name);

		if (row->rate_kbps != 250)
			continue;
		wrong += !strcmp(detect(full_disk(&format)), "none") ||
			 f011fd_blocks(&status.format) != f011fd_blocks(row);
		longest_ms = took_ms > longest_ms ? took_ms : longest_ms;
	}
	tap_check(!wrong && longest_ms <= SOUND_MS,
		  "%s: each named format is detected, the slowest in %lld ms", board,
		  (long long)longest_ms);
}

static void test_shapes(void)
{
	struct f011fd_format format;

	host_boot("--drive 0=empty,cylinders=84");
	expect_sound("one side, with room for another sector", named("pc160"),
		     "40x1x8x512 from 1 doubled");
	format = named("cpc-system");
	format.cylinders = 41;
	expect_sound("41 cylinders", format, "41x1x9x512 from 65 doubled");
	format = *f011fd_format_named("pc180");
	format.cylinders = 42;
	expect_sound("42 cylinders in single steps", format, "42x1x9x512 from 1");
	format = named("adfs640");
	format.sides = F011FD_SIDES_ZERO;
	expect_sound("side 0 on both heads", format, "80x2x16x256 from 0 zero");
	format = named("cpc-data");
	format.heads = 2;
	format.sides = F011FD_SIDES_ZERO;
	expect_sound("and on a two-sided CPC disk", format, "40x2x9x512 from 193 zero doubled");
	tap_check(!(status.flags & F011FD_STATUS_SIDE_STUCK), "which is no stuck side line");
	tap_same_text(detect(host_make_disk(f011fd_format_named("trdos"), NULL)),
		      "80x2x16x256 from 1 zero", "a new TR-DOS disk has no data to compare");
	tap_check(took_ms <= SOUND_MS, "in %lld ms", (long long)took_ms);
}

static struct disk *without_id(const char *name, unsigned int slot, unsigned int spared)
{
	const struct f011fd_format *format = f011fd_format_named(name);
	struct disk *disk = host_blank_disk();
	struct host_track track;

	for (unsigned int i = 0; i < 2 * format->cylinders; i++) {
		host_lay_out(format, NULL, i / 2, i % 2, &track);
		track.sectors[slot].flags = i / 2 < spared ? HOST_BAD_ID_CRC : 0;
		host_record(disk, i / 2, host_head(format, i % 2), &track);
	}
	return disk;
}

static void test_doubts(void)
{
	struct f011fd_format format = named("pc320");
	struct host_track track;
	struct disk *disk;

	host_boot("--drive 0=empty");
	tap_same_text(detect(without_id("cbm1581", 9, 79)), "80x2x10x512 from 1 swapped",
		      "one fuller track, on cylinder 79, overturns a guess with a hole");
	tap_same_text(detect(without_id("cbm1581", 0, 80)), "80x2x10x512 from 1 swapped",
		      "a first sector that is lost everywhere moves no other");

	format.cylinders = 5;
	expect_doubt("five cylinders with a hole", full_disk(&format), "how many sectors");
	format = named("st360");
	format.cylinders = 10;
	expect_doubt("ten cylinders of one side", full_disk(&format), "a second side");

	format = named("ensoniq800");
	format.sides = F011FD_SIDES_ZERO;
	disk = full_disk(&format);
	format.first_sector = 10;
	for (unsigned int cylinder = 0; cylinder < format.cylinders; cylinder++) {
		host_lay_out(&format, NULL, cylinder, 1, &track);
		host_record(disk, cylinder, 1, &track);
	}
	expect_doubt("sides numbered as on a Kaypro", disk, "numbered on");
}

static void test_ruined_half(void)
{
	struct f011fd_format format = named("cpc-data");
	struct disk *disk = full_disk(&format);

	for (unsigned int cylinder = 0; cylinder < format.cylinders / 2; cylinder++)
		host_record(disk, 2 * cylinder, 0, NULL);
	tap_same_text(detect(disk), "40x1x9x512 from 193 doubled",
		      "a one-sided disk whose outer half is dead is not called blank");
}

static void test_stuck_side(const char *name, unsigned int value, const char *geometry)
{
	struct f011fd_format format = named(name);

	host_boot("--drive 0=empty --rig 'fault stuck-side value=%u'", value);
	tap_same_text(detect(full_disk(&format)), geometry, "%s with the side line stuck at %u",
		      name, value);
	tap_check(strstr(host_log(), "side line") && status.flags & F011FD_STATUS_SIDE_STUCK,
		  "the line is named");
}

/* A step that is lost on the way makes all tracks silent, which must not pass for an answer. */
static void test_lost_step(const char *name, unsigned int cylinder, const char *geometry)
{
	struct f011fd_format format = named(name);
	struct disk *disk = full_disk(&format);

	host_record(disk, 4, 1, NULL);
	host_record(disk, 20, 1, NULL);
	host_boot("--drive 0=empty,cylinders=84 --rig 'fault lost-step cylinder=%u'", cylinder);
	tap_same_text(detect(disk), geometry, "%s with a step lost at cylinder %u", name, cylinder);
	tap_equal(host_stat("faults"), 1, "which did happen");
}

/* The way from cylinder 3 to 2 ends on cylinder 1, and no other place but 0 has its ID. */
static void test_doubled_steps(void)
{
	struct f011fd_format format = named("st800");
	struct disk *disk = full_disk(&format);
	uint8_t data[512];
	int fd;

	host_boot("--drive 0=empty");
	fd = host_open_as(disk, &format);
	host_pread(fd, data, sizeof(data), 3 * 20 * 512);
	host_close(fd);
	host_free_disk(disk);
	host_rig("fault double-step lasting");
	tap_same_text(detect(full_disk(&format)), "none",
		      "steps that go astray are not taken for a double-stepped disk");
}

static int redetect(void *fd)
{
	return host_ioctl(*(int *)fd, F011FD_DETECT, NULL);
}

/* The drive goes on with the format that was set, which has more sectors than were seen. */
static void test_kill(void)
{
	const struct f011fd_format *format = f011fd_format_named("cbm1581");
	struct disk *disk = without_id("cbm1581", 9, 30);
	unsigned int killed = 0, good = 0;
	uint8_t data[10 * 512];
	int fd;

	host_boot("--drive 0=empty");
	host_insert(0, disk, false);
	fd = host_open(0, O_RDWR);
	for (int64_t ms = 100; ms < 2000; ms += 200, killed++) {
		struct task_struct *task;

		host_ioctl(fd, F011FD_SET_FORMAT, (void *)format);
		task = host_spawn(redetect, &fd);
		host_sleep(ms * HOST_MS);
		host_kill(task);
		good += host_join(task) == -EINTR &&
			host_pread(fd, data, sizeof(data), 35 * 20 * 512) == sizeof(data);
	}
	tap_equal(good, killed, "a detection that is killed leaves the drive as it was");
	host_free_disk(disk);
}

int main(void)
{
	test_times("datasheet", QUICK_MS);
	test_times("c65", QUICK_MS);
	test_times("rom", QUICK_ROM_MS);
	test_named_times("--chip datasheet");
	test_named_times("--controller mcs3201");
	test_shapes();
	test_doubts();
	test_ruined_half();
	test_stuck_side("pc720", 0, "none");
	test_stuck_side("pc720", 1, "80x2x9x512 from 1");
	test_stuck_side("cbm1581", 0, "80x2x10x512 from 1 swapped");
	test_stuck_side("st360", 0, "none");
	test_stuck_side("pc360", 1, "none");
	test_stuck_side("trdos", 1, "none");
	test_lost_step("pc360", 50, "40x2x9x512 from 1 doubled");
	test_lost_step("st820", 50, "82x2x10x512 from 1");
	test_doubled_steps();
	test_kill();
	return tap_done();
}
