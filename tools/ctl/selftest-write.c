// SPDX-License-Identifier: GPL-2.0-only
/* The stage that writes to a scratch disk. Pin numbers are the datasheet's. */
#include <errno.h>
#include <stdlib.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "lib/base/system.h"
#include "lib/cli/tool.h"
#include "lib/drive/cylinder.h"
#include "lib/drive/fit.h"
#include "selftest.h"

/* An 0xa1 has the clock bits 0x0e, and 0x0a as a mark. So only AND makes a mark of this. */
#define CLOCK_IF_ANDED		0x0a
#define MARK			0xa1
#define MARKLESS_SECTOR		2
#define DELETED_SECTOR		5

#define WRITTEN			"both sides of cylinder %u were formatted and read back"

/* The longest that a drive's node can ask for. */
#define SLOWEST_SETTLING_US	200000

enum trial {
	PLAIN,
	ODD_SECTORS,
	ANDED_CLOCKS,
};

/* Each sector holds its number, its side and the trial, so that an old one cannot pass. */
static u8 sector_fill(const struct test_track *track, enum trial trial, unsigned int index)
{
	return trial << 6 | 0x20 | track->side << 4 | index;
}

static bool send_track(struct selftest *test, const struct test_track *track,
		       const struct mfm_stream *stream)
{
	struct f011fd_write_track request = {
		.data = (uintptr_t)stream->data,
		.clock = (uintptr_t)stream->clock,
		.length = stream->length,
		.generation = test->device.generation,
		.cylinder = track->cylinder,
		.head = f011fd_physical_head(track->format, track->side),
		.flags = F011FD_WRITE_BOTH_HEADS | F011FD_WRITE_NO_VERIFY,
	};

	return !ioctl(test->device.fd, F011FD_WRITE_TRACK, &request);
}

static bool write_track(struct selftest *test, struct test_track *track, enum trial trial)
{
	struct mfm_sector sectors[F011FD_MAX_SECTORS];
	struct mfm_stream stream;

	f011fd_lay_out(track->format, track->cylinder, track->side, sectors);
	for (unsigned int i = 0; i < track->format->sectors; i++) {
		memset(track->data[i], sector_fill(track, trial, i), sizeof(track->data[i]));
		sectors[i].data = track->data[i];
	}
	sectors[MARKLESS_SECTOR].no_data = trial == ODD_SECTORS;
	sectors[DELETED_SECTOR].deleted = trial == ODD_SECTORS;
	f011fd_build_track(track->format, true, sectors, track->format->sectors, &stream);
	for (u32 i = 0; trial == ANDED_CLOCKS && i < stream.length; i++)
		if (stream.clock[i] != MFM_CLOCK_NORMAL && stream.data[i] == MARK)
			stream.clock[i] = CLOCK_IF_ANDED;
	return send_track(test, track, &stream);
}

static bool reads_back(struct selftest *test, struct test_track *track, enum trial trial,
		       unsigned int index)
{
	return read_test_track(test, track, index, 1, F011FD_READ_UNPROVEN) &&
	       track->data[index][0] == sector_fill(track, trial, index);
}

static bool write_one_sector(struct selftest *test, const struct test_track *track,
			     struct f011fd_id id)
{
	struct mfm_sector sector = { .id = id };
	struct mfm_stream stream;

	f011fd_build_track(track->format, true, &sector, 1, &stream);
	return send_track(test, track, &stream);
}

/* The driver writes to no track but one with the scratch ID. */
static void measure_writes(struct selftest *test, struct test_track *track)
{
	if (!write_one_sector(test, track, MFM_SCRATCH_ID) ||
	    !ask_about_track(test, "scratch", track))
		return;
	record_measured(test, "wtreq-flag");
	record_measured(test, "wgate-flag");
	record_measured(test, "late-fill");
	record_measured(test, "buffered-write-track");
	if (measured(test, "late-clock", 0) >= 0)
		record(test, "clock-sample", "%s",
		       measured(test, "late-clock", 0) ? "boundary" : "data");
}

/* The driver tries other sizes when it first writes one. */
static void measure_other_sizes(struct selftest *test, struct test_track *track)
{
	struct f011fd_id id = MFM_SCRATCH_ID;

	id.size_code = f011fd_size_code(256);
	if (write_one_sector(test, track, id))
		record_switch(test, "other-sizes", true);
	else if (errno == EOPNOTSUPP)
		record_switch(test, "other-sizes", false);
}

static void measure_odd_sectors(struct selftest *test, struct test_track *track)
{
	if (!write_track(test, track, ODD_SECTORS) || !reads_back(test, track, ODD_SECTORS, 0))
		return;
	record(test, "missing-mark", "%s",
	       read_test_track(test, track, MARKLESS_SECTOR, 1, F011FD_READ_UNPROVEN) ? "next" :
											"rnf");
	record(test, "deleted-data", "%s",
	       reads_back(test, track, ODD_SECTORS, DELETED_SECTOR) ? "read" : "skip");
}

static void measure_clock_logic(struct selftest *test, struct test_track *track)
{
	if (write_track(test, track, ANDED_CLOCKS))
		record(test, "clock-logic", "%s",
		       reads_back(test, track, ANDED_CLOCKS, 0) ? "and" : "invert");
}

static void measure_chip(struct selftest *test, struct test_track *track)
{
	static void (*const measurements[])(struct selftest *test, struct test_track *track) = {
		measure_writes, measure_other_sizes, measure_odd_sectors, measure_clock_logic,
	};

	for (size_t i = 0; i < ARRAY_SIZE(measurements) && !stop_requested(); i++)
		measurements[i](test, track);
	/* Leave the track sound. */
	write_track(test, track, PLAIN);
}

static bool fit_to_drive(struct selftest *test, struct f011fd_format *format)
{
	struct track_times times;
	struct mfm_room room;

	if (room_time_drive(&test->device, &times))
		return false;
	room = room_for(&test->device, format, &times);
	return f011fd_fit_track(format, format->sectors, f011fd_track_bytes(format), &room,
				MFM_REWRITABLE_GAP);
}

enum verdict test_writing(struct selftest *test)
{
	struct f011fd_format format = *f011fd_format_named("cbm1581");
	struct test_track track = { .format = &format };

	if (!test->may_write)
		return conclude(test, SKIPPED, "give --write, with a scratch disk");
	if (!reopen(test, DEVICE_WRITE))
		return FAILED;
	if (!fit_to_drive(test, &format))
		return conclude(test, FAILED, "a track write is too short for ten sectors");
	track.cylinder = min(test->device.caps.cylinders, format.cylinders) - 1;

	/* The node's settling time may be wrong, and a blank disk has not shown that yet. */
	read_test_track(test, &track, 0, 0, 0);
	usleep(SLOWEST_SETTLING_US);
	for (track.side = 0; track.side < 2; track.side++) {
		if (!write_track(test, &track, PLAIN))
			return conclude(test, FAILED,
					"cannot write a track: %s; see the kernel's log",
					strerror(errno));
		if (read_test_track(test, &track, 0, format.sectors, 0) != format.sectors ||
		    track.data[0][0] != sector_fill(&track, PLAIN, 0))
			return conclude(test, FAILED,
					"a track does not read back: try another disk, then check WGATE (pin 6), WD (8) and RD (1)");
	}
	track.side = 0;
	if (!reads_back(test, &track, PLAIN, 0))
		return name_stuck_side(test);
	if (!test->settling_timed && time_settling(test, &track) == FAILED)
		return FAILED;

	measure_chip(test, &track);
	return conclude(test, PASSED, WRITTEN, track.cylinder);
}

/* For a controller that lays tracks out by itself. Head 0 goes first, so head 1 would spoil it. */
enum verdict test_writing_by_ids(struct selftest *test)
{
	const struct f011fd_format *format = f011fd_format_named("pc720");
	struct cylinder *cylinder;
	enum verdict verdict;

	if (!test->may_write)
		return conclude(test, SKIPPED, "give --write, with a scratch disk");
	if (!reopen(test, DEVICE_WRITE))
		return FAILED;
	cylinder = xzalloc(sizeof(*cylinder));
	cylinder->device = &test->device;
	cylinder->rate_kbps = device_rate_kbps(&test->device, format);
	cylinder->number = min(test->device.caps.cylinders, format->cylinders) - 1;
	cylinder->track_count = 2;
	for (unsigned int head = 0; head < 2; head++) {
		struct new_track *track = &cylinder->tracks[head];

		track->head = head;
		track->plan.layout = *format;
		track->plan.count = format->sectors;
		f011fd_lay_out(format, cylinder->number, head, track->plan.sectors);
	}

	if (cylinder_write(cylinder, true))
		verdict = conclude(test, FAILED, "%s", status_take_message());
	else if (cylinder->tracks[0].fault.cause || cylinder->tracks[1].fault.cause)
		verdict = conclude(test, FAILED,
				   "a track does not read back: try another disk, then check the cable");
	else
		verdict = conclude(test, PASSED, WRITTEN, cylinder->number);
	free(cylinder);
	return verdict;
}
