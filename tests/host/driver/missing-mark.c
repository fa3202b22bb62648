// SPDX-License-Identifier: GPL-2.0-only
/*
 * A chip may answer an ID that has no data mark with the next sector's data. On seeded tracks,
 * however they are read, that sector fails and each other one gives its own bytes.
 *
 * Usage: missing-mark [TRACKS]
 */
// seconds: 15
#include <stdlib.h>

#include "../machine/disks.h"
#include "../unit/tap.h"
#include "mfm/mfm.h"

#define CYLINDERS	3
#define FLAWED_CYLINDER	1
#define BLOCK		512
#define READS		4

static const char *const formats[] = { "cbm1581", "c65", "pc720" };

static const struct {
	const char *options;
	const char *accelerate;
} boards[] = {
	{ "--chip datasheet", "1" },
	{ "--chip c65", "1" },
	{ "--chip c65", "0" },
	{ "--chip rom", "1" },
	{ "--chip c65 --wake-latency 2ms", "1" },
	{ "--chip c65 --hog 2ms/9-10ms", "1" },
	{ "--chip rom --hog 1ms/2-3ms", "1" },
	{ "--chip rom --wake-latency 0.3-2ms", "1" },
};

struct trial {
	struct f011fd_format format;
	uint64_t random;
	uint8_t *image;
	unsigned int track_block;	/* the first of the flawed track */
	unsigned int flawed_block;
};

struct tally {
	unsigned int wrong, flawed_read, sound_failed;
};

static unsigned int below(struct trial *trial, unsigned int limit)
{
	return host_random(&trial->random) % limit;
}

static struct disk *make_disk(struct trial *trial)
{
	const struct f011fd_format *format = &trial->format;
	struct disk *disk = host_make_disk(format, trial->image);
	unsigned int side = below(trial, 2);
	struct host_sector *flawed;
	struct host_track track;

	host_lay_out(format, trial->image, FLAWED_CYLINDER, side, &track);
	flawed = &track.sectors[below(trial, track.count)];
	flawed->flags = HOST_NO_DATA;
	if (below(trial, 2))
		track.rotation = below(trial, track.bytes);
	host_record(disk, host_position(format, FLAWED_CYLINDER), host_head(format, side), &track);

	trial->track_block = (FLAWED_CYLINDER * 2 + side) * format->sectors;
	trial->flawed_block = trial->track_block + flawed->id.sector - format->first_sector;
	return disk;
}

static void read_blocks(const struct trial *trial, int fd, unsigned int first, unsigned int count,
			struct tally *tally)
{
	static uint8_t got[CYLINDERS * 2 * F011FD_MAX_SECTORS * BLOCK];
	bool has_flawed = trial->flawed_block - first < count;
	ssize_t bytes = host_pread(fd, got, count * BLOCK, first * BLOCK);

	tally->wrong += bytes > 0 && memcmp(got, trial->image + first * BLOCK, bytes);
	tally->flawed_read += has_flawed && bytes > (trial->flawed_block - first) * BLOCK;
	tally->sound_failed += !has_flawed && bytes != count * BLOCK;
}

static struct trial start_trial(uint64_t seed)
{
	struct trial trial = { .random = seed };

	trial.format = *f011fd_format_named(formats[seed % ARRAY_SIZE(formats)]);
	trial.format.cylinders = CYLINDERS;
	trial.format.flags |= F011FD_FORMAT_DOUBLE_STEP;
	trial.image = host_random_image(&trial.format, seed);
	return trial;
}

static void try_track(unsigned int board, uint64_t seed, struct tally *tally)
{
	struct trial trial = start_trial(seed);
	unsigned int sectors = trial.format.sectors;
	struct disk *disk = make_disk(&trial);
	struct tally before = *tally;
	int fd;

	host_boot("%s --rig 'set seed=%u'", boards[board].options, (unsigned int)seed);
	host_set(0, "accelerate", boards[board].accelerate);
	fd = host_open_as(disk, &trial.format);
	/* Half of the time the driver has not seen a sound track first. */
	if (below(&trial, 2))
		read_blocks(&trial, fd, 0, 2 * sectors, tally);
	for (int i = 0; i < READS; i++) {
		unsigned int first = trial.track_block + below(&trial, sectors);

		host_sleep(below(&trial, 200) * HOST_MS);
		if (i % 2)
			read_blocks(&trial, fd, first, 1 + below(&trial, sectors), tally);
		else
			read_blocks(&trial, fd, trial.flawed_block, 1, tally);
	}
	for (unsigned int block = trial.track_block; block < trial.track_block + sectors; block++)
		read_blocks(&trial, fd, block, 1, tally);

	if (memcmp(&before, tally, sizeof(before)))
		printf("# seed %u went wrong\n", (unsigned int)seed);
	host_free_disk(disk);
	free(trial.image);
}

/*
 * The first attempt meets a passing fault, so the track counts as damaged. This seed's sector is
 * not beside the long gap, where nothing would show that its ID leaves room. Its track is
 * interleaved, which only the format tells until a whole track has been seen.
 */
static void test_mending(const char *profile, bool after_whole_track)
{
	struct trial trial = start_trial(4);
	struct disk *disk = make_disk(&trial);
	int64_t offset = trial.flawed_block * BLOCK;
	int fd;

	host_boot("--chip %s", profile);
	fd = host_open_as(disk, &trial.format);
	if (after_whole_track)
		host_pwrite(fd, trial.image, BLOCK, 0);
	host_rig("fault id-crc count=%d", strcmp(profile, "rom") ? 2 : 8);
	tap_check(host_pwrite(fd, trial.image + offset, BLOCK, offset) == BLOCK &&
		  host_disk_holds(disk, &trial.format, trial.image),
		  "%s: %s write gives the ID a data field", profile,
		  after_whole_track ? "a later" : "the first");
	host_free_disk(disk);
	free(trial.image);
}

/* The two end together, and must be told apart before either is known to have room. */
static bool mends_before_bad_crc(const char *board, unsigned int slot)
{
	struct trial trial = start_trial(2);
	struct f011fd_format *format = &trial.format;
	struct disk *disk = host_make_disk(format, trial.image);
	int64_t offset = slot * BLOCK;
	struct host_track track;
	bool mended;
	int fd;

	host_lay_out(format, trial.image, 0, 0, &track);
	track.sectors[slot].flags = HOST_NO_DATA;
	track.sectors[slot + 1].flags = HOST_BAD_DATA_CRC;
	host_record(disk, 0, 0, &track);
	host_boot("%s", board);
	fd = host_open_as(disk, format);
	/* This times the spindle, on a sound track. */
	host_pwrite(fd, trial.image + 20 * BLOCK, BLOCK, 20 * BLOCK);
	host_sleep(slot * 31 * HOST_MS);
	mended = host_pwrite(fd, trial.image + offset, 2 * BLOCK, offset) == 2 * BLOCK &&
		 host_disk_holds(disk, format, trial.image);
	host_free_disk(disk);
	free(trial.image);
	return mended;
}

static void test_mending_before_bad_crc(const char *board)
{
	unsigned int mended = 0;

	for (unsigned int slot = 4; slot < 8; slot++)
		mended += mends_before_bad_crc(board, slot);
	tap_equal(mended, 4, "%s: a write mends it, and a bad sector after it", board);
}

int main(int argc, char **argv)
{
	unsigned int tracks = argc > 1 ? atoi(argv[1]) : 6;

	for (size_t board = 0; board < ARRAY_SIZE(boards); board++) {
		const char *options = boards[board].options, *on = boards[board].accelerate;
		struct tally tally = { };

		for (unsigned int track = 1; track <= tracks; track++)
			try_track(board, board * 1000000 + track, &tally);
		tap_equal(tally.wrong, 0, "%s, accelerate=%s: no wrong bytes", options, on);
		tap_equal(tally.flawed_read, 0, "%s, accelerate=%s: the sector fails", options, on);
		tap_equal(tally.sound_failed, 0, "%s, accelerate=%s: no other does", options, on);
	}
	for (int later = 0; later < 2; later++) {
		test_mending("datasheet", later);
		test_mending("rom", later);
	}
	test_mending_before_bad_crc("--chip c65 --drive 0=empty,model:rpm=306");
	test_mending_before_bad_crc("--chip rom");
	return tap_done();
}
