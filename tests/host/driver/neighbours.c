// SPDX-License-Identifier: GPL-2.0-only
/*
 * A write harms no sector but its own. On seeded disks one track is unlike the others, and
 * whatever a write there says is checked against what is then on the disk.
 *
 * Usage: neighbours [SEEDS]
 */
// seconds: 6
#include <errno.h>
#include <fcntl.h>
#include <linux/fd.h>
#include <stdlib.h>

#include "../machine/disks.h"
#include "../unit/tap.h"
#include "mfm/mfm.h"

#define CYLINDERS	3
#define ODD_CYLINDER	1
#define BLOCK		512
/* Recorded this much denser, a sector with a gap of 1 is shorter than a new one. */
#define DENSE_TRACK_BYTES 6440

static const char *const boards[] = {
	"--chip datasheet", "--chip c65", "--chip rom", "--chip c65 --hog 1ms/4-6ms",
	"--controller mcs3201",
};

enum oddity {
	ALL_TIGHT,	/* and an eleventh sector that the format does not name */
	ONE_TIGHT,
	BARE_ID,	/* with no data field, and the next ID at once */
	SOUND,
	ODDITIES
};

static const char *const oddity_names[] = {
	"a tight track", "one tight place", "a bare ID", "a sound track",
};

struct tally {
	unsigned int harmed, false_success, refused;
};

static uint64_t seed;

static unsigned int below(unsigned int limit)
{
	return host_random(&seed) % limit;
}

/* Returns the index of a sector that must not be written. */
static unsigned int make_odd(struct host_track *track, enum oddity oddity)
{
	unsigned int slot, odd = below(track->count - 1);

	track->rotation = below(track->bytes);
	if (oddity == BARE_ID) {
		track->sectors[odd].flags = HOST_NO_DATA;
		track->sectors[odd].bytes = 1;
	} else if (oddity != SOUND) {
		for (slot = 0; oddity == ONE_TIGHT && slot < track->count; slot++)
			track->sectors[slot].extra_gap = slot == odd ? 0 : track->data_gap + 20;
		if (oddity == ALL_TIGHT) {
			track->sectors[track->count] = track->sectors[0];
			track->sectors[track->count++].id.sector = 11;
		}
		track->data_gap = 1;
		track->id_sync = 3;
		track->bytes = DENSE_TRACK_BYTES;
	}
	return track->sectors[odd].id.sector - 1;
}

/* How many IDs of @before are gone, or have lost data that was not to be written. */
static unsigned int count_harm(const struct host_found *before, unsigned int count,
			       const struct disk *disk, unsigned int position, unsigned int head,
			       uint64_t written)
{
	static struct host_found after[HOST_SECTORS];
	unsigned int left = host_decode(disk, position, head, after), harmed = count;

	for (unsigned int i = 0; i < count; i++)
		for (unsigned int j = 0; j < left; j++)
			harmed -= before[i].id.sector == after[j].id.sector &&
				  !(after[j].flags & HOST_BAD_ID_CRC) &&
				  (written >> (before[i].id.sector - 1) & 1 ||
				   (before[i].flags == after[j].flags &&
				    (before[i].flags ||
				     !memcmp(before[i].data, after[j].data, BLOCK))));
	return harmed;
}

static void try_write(const char *board, enum oddity oddity, struct tally *tally)
{
	static struct host_found before[HOST_SECTORS];
	struct f011fd_format format = *f011fd_format_named(below(2) ? "cbm1581" : "c65");
	unsigned int side = below(2), head = host_head(&format, side), position, first, count = 1;
	bool whole = below(2), succeeded;
	unsigned int found, harmed;
	struct host_track track;
	struct disk *disk;
	uint8_t *image;
	int fd;

	format.cylinders = CYLINDERS;
	format.flags |= F011FD_FORMAT_DOUBLE_STEP;
	position = host_position(&format, ODD_CYLINDER);
	image = host_random_image(&format, seed);
	disk = host_make_disk(&format, image);
	host_lay_out(&format, image, ODD_CYLINDER, side, &track);
	first = make_odd(&track, oddity);
	host_record(disk, position, head, &track);
	found = host_decode(disk, position, head, before);
	if (whole) {
		first = 0;
		count = format.sectors;
	}

	host_boot("%s --rig 'set seed=%u'", board, below(1000));
	fd = host_open_as(disk, &format);
	host_set(0, "verify", below(2) ? "1" : "0");
	/* A sound track comes first, so that the driver has seen one with room. */
	tally->refused += host_pwrite(fd, image, BLOCK, 0) != BLOCK;
	succeeded = host_pwrite(fd, image, count * BLOCK,
				((ODD_CYLINDER * 2 + side) * format.sectors + first) * BLOCK) > 0;
	host_halt();

	harmed = count_harm(before, found, disk, position, head, mfm_first_sectors(count) << first);
	tally->harmed += harmed && !whole;
	tally->false_success += harmed && succeeded;
	tally->refused += !succeeded;
	host_free_disk(disk);
	free(image);
}

static void check_odd_tracks(unsigned int seeds)
{
	for (enum oddity oddity = 0; oddity < ODDITIES; oddity++) {
		const char *name = oddity_names[oddity];
		struct tally tally = { };

		for (unsigned int i = 0; i < seeds; i++) {
			unsigned int wrong = tally.harmed + tally.false_success;

			seed = i;
			try_write(boards[i % ARRAY_SIZE(boards)], oddity, &tally);
			if (tally.harmed + tally.false_success > wrong)
				printf("# %s, seed %u\n", name, i);
		}
		tap_equal(tally.harmed, 0, "%s: a write to part of it harms no other sector", name);
		tap_equal(tally.false_success, 0, "%s: no write succeeds having harmed one", name);
		if (oddity == SOUND)
			tap_equal(tally.refused, 0, "%s: every write succeeds", name);
	}
}

static int open_as(struct disk **disk, const char *name, struct f011fd_format *format)
{
	int fd;

	*format = *f011fd_format_named(name);
	format->cylinders = CYLINDERS + 2;
	*disk = *disk ?: host_make_disk(format, NULL);
	host_boot("--chip datasheet");
	fd = host_open_as(*disk, format);
	host_set(0, "verify", "1");
	return fd;
}

/* On a TR-DOS disk both sides have the same IDs. */
static void check_stuck_side_line(void)
{
	struct f011fd_format format;
	struct disk *disk = NULL;
	int fd = open_as(&disk, "trdos", &format);
	uint8_t *data = host_random_image(&format, 1);
	u32 side_1 = f011fd_track_bytes(&format);
	uint8_t page[8 * BLOCK];

	tap_check(host_pwrite(fd, data, BLOCK, 0) > 0 && host_pwrite(fd, data, BLOCK, side_1) > 0,
		  "both sides of such a disk can be given the same data");
	/* As the page cache does it: all but the last block is what the wrong side has. */
	host_pread(fd, page, sizeof(page), 0);
	memcpy(page + sizeof(page) - BLOCK, data, BLOCK);
	host_rig("fault stuck-side value=0");
	tap_equal(host_pwrite(fd, page, sizeof(page), side_1), -EIO,
		  "a write through a stuck side line fails");
	tap_check(strstr(host_log(), "side line"), "and the log names the line");
	tap_equal(host_pwrite(fd, page, sizeof(page), side_1), -EIO, "as does the same one again");
	tap_equal(host_ioctl(fd, FDFMTTRK, &(struct format_descr){ .head = 1, .track = 2 }), -EIO,
		  "and so does formatting a track");
	host_rig("fault clear");
	tap_equal(host_pwrite(fd, data + 2 * BLOCK, BLOCK, side_1), BLOCK,
		  "the drive works once the line does");
	host_free_disk(disk);
	free(data);
}

/* This chip takes the next sector's data for that of an ID with no data mark. */
static void check_sector_after_bare_id(void)
{
	struct f011fd_format format = *f011fd_format_named("pc720");
	uint8_t *image = host_random_image(&format, 1);
	struct disk *disk = host_make_disk(&format, image);
	struct host_track track;
	int fd;

	host_lay_out(&format, image, 1, 0, &track);
	track.sectors[0].flags = HOST_NO_DATA;
	host_record(disk, 1, 0, &track);
	host_boot("--chip c65");
	host_insert(0, disk, false);
	fd = host_open(0, O_RDWR);
	tap_equal(host_pwrite(fd, image, BLOCK, 19 * BLOCK), BLOCK,
		  "the sector after an ID with no data field can be written");
	host_free_disk(disk);
	free(image);
}

static void check_wrong_side_in_ids(void)
{
	struct format_descr place = { .head = 1, .track = 2 };
	struct f011fd_format format = *f011fd_format_named("pc720");
	struct disk *disk = host_make_disk(&format, NULL);
	struct host_track track;
	uint8_t block[BLOCK];
	int fd;

	host_lay_out(&format, NULL, place.track, 0, &track);
	host_record(disk, place.track, place.head, &track);
	fd = open_as(&disk, "pc720", &format);
	host_pread(fd, block, BLOCK, 0);
	tap_equal(host_pread(fd, block, BLOCK, 5 * f011fd_track_bytes(&format)), -EIO,
		  "a track with the other side's IDs cannot be read");
	tap_equal(host_ioctl(fd, FDFMTTRK, &place), 0, "but it can be formatted");
	tap_check(!strstr(host_log(), "side line"), "and the side line is not blamed");
	host_free_disk(disk);
}

/* From the head's stop, every step ends between two cylinders, where the disk looks blank. */
static void check_format_with_doubled_steps(void)
{
	struct f011fd_format format = *f011fd_format_named("pc360");
	struct format_descr track = { .track = 37 };
	struct disk *disk;
	int fd;

	format.flags |= F011FD_FORMAT_DOUBLE_STEP;
	disk = host_make_disk(&format, NULL);
	host_boot("--chip datasheet");
	host_insert(0, disk, false);
	fd = host_open(0, O_RDWR);
	host_rig("fault double-step lasting");
	host_ioctl(fd, FDFMTBEG, NULL);
	tap_check(host_ioctl(fd, FDFMTTRK, &track) == -EIO && !host_stat("gate.openings"),
		  "a drive that doubles its steps formats nothing between the cylinders");
	host_free_disk(disk);
}

static void check_format_through_stuck_side_line(void)
{
	struct f011fd_format format = *f011fd_format_named("st800");
	struct format_descr track = { .head = 1 };
	struct disk *disk = host_make_disk(&format, NULL);
	int fd;

	host_boot("--chip datasheet");
	host_insert(0, disk, false);
	fd = host_open(0, O_RDWR);
	host_rig("fault stuck-side value=0");
	host_rig("fault no-data-mark count=1");
	host_ioctl(fd, FDFMTBEG, NULL);
	tap_check(host_ioctl(fd, FDFMTTRK, &track) == -EIO && !host_stat("gate.openings") &&
		  host_stat("faults.no-data-mark") == 1,
		  "one missed ID does not let a format through a stuck side line");
	host_free_disk(disk);
}

int main(int argc, char **argv)
{
	check_odd_tracks(argc > 1 ? atoi(argv[1]) : getenv("F011_TEST_ALL") ? 500 : 25);
	check_stuck_side_line();
	check_sector_after_bare_id();
	check_wrong_side_in_ids();
	check_format_with_doubled_steps();
	check_format_through_stuck_side_line();
	return tap_done();
}
