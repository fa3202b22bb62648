// SPDX-License-Identifier: GPL-2.0-only
/* The stages that read a disk, and write to a scratch one. Pin numbers are the datasheet's. */
#include <errno.h>
#include <unistd.h>

#include "selftest.h"

#define SPINDLE_TOLERANCE	0.02
#define NO_DISK			"no disk; if there is one, check DSKIN (pin 59) and \"no-disk-in\""
#define READ_SUSPECTS		"RD (pin 1), its pull-up and \"settle-time-us\""
#define NOT_FORMATTED		"the disk is blank, or RD (pin 1) is not connected"

/* A head settles more slowly after some steps than after others. */
#define SETTLE_MARGIN_PERCENT	110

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

static bool has_disk(const struct selftest *test)
{
	return test->device->status.flags & F011FD_STATUS_DISK_IN;
}

static double rpm(double period_ns)
{
	return 60LL * NSEC_PER_SEC / period_ns;
}

/* The driver checks the track 0 line after each seek. */
static enum verdict test_seeking(struct selftest *test)
{
	struct f011fd_read_sectors out = { .cylinder = test->device->caps.cylinders - 1,
					   .flags = F011FD_READ_RECALIBRATE };
	struct f011fd_read_sectors back = { };
	u64 recalibrations;

	if (!has_disk(test))
		return conclude(test, SKIPPED, "no disk");
	if (device_read_sectors(test->device, &out) || device_refresh(test->device))
		return conclude(test, FAILED, "%s", status_take_message());
	recalibrations = test->device->status.counters.recalibrations;
	if (device_read_sectors(test->device, &back) || device_refresh(test->device))
		return conclude(test, FAILED, "%s", status_take_message());
	if (test->device->status.counters.recalibrations != recalibrations)
		return conclude(test, FAILED, "the head lost steps, to cylinder %u or back",
				out.cylinder);
	return conclude(test, PASSED, "%u steps in, and back to track 0", out.cylinder);
}

static enum verdict judge_speed(struct selftest *test, const char *how, u32 period_ns)
{
	u32 nominal = test->device->caps.rpm;

	if (rpm(period_ns) < nominal * (1 - SPINDLE_TOLERANCE) ||
	    rpm(period_ns) > nominal * (1 + SPINDLE_TOLERANCE))
		return conclude(test, FAILED, "the spindle turns at %.1f rpm, not %u",
				rpm(period_ns), nominal);
	return conclude(test, PASSED, "%s; the spindle turns at %.1f rpm", how, rpm(period_ns));
}

/* For a controller that does not show the index. Detection has timed a sector. */
static enum verdict test_spindle(struct selftest *test)
{
	if (!has_disk(test) || !test->device->status.revolution_ns)
		return conclude(test, SKIPPED, "it takes a formatted disk to time the spindle");
	return judge_speed(test, "timed by a sector", test->device->status.revolution_ns);
}

static enum verdict test_index(struct selftest *test)
{
	u32 period_ns;
	struct track_times times;

	if (test->simulator_ns && device_has_index(test->device))
		return conclude(test, FAILED,
				"the index is simulated: connect INDEX (pin 13) to the drive, or give the node \"commodore,no-index\"");
	if (!reopen(test, 0))
		return FAILED;
	if (!has_disk(test))
		return conclude(test, SKIPPED, NO_DISK);
	if (test->device->status.missing_features & F011FD_FEATURE_UNBUFFERED &&
	    sysfs_number(test->device, "unbuffered") > 0)
		return conclude(test, FAILED,
				"this chip cannot move sectors unbuffered: set unbuffered=off");
	if (room_time_drive(test->device, &times)) {
		status_take_message();
		return conclude(test, FAILED,
				"no index pulse: check INDEX (pin 13), which is grounded if there is no sensor, and MOT (2)");
	}
	period_ns = times.revolution_ns;
	if (!period_ns)
		return conclude(test, SKIPPED, "simulated, and no ID to time the spindle by");
	if (test->simulator_ns)
		record(test, "index-error", "%.0f",
		       (1.0 * test->simulator_ns / period_ns - 1) * 1e6);
	return judge_speed(test, test->simulator_ns ? "simulated" : "from the drive", period_ns);
}

static enum verdict name_stuck_side(struct selftest *test)
{
	return conclude(test, FAILED,
			"the side line is stuck, or the drive has one head: check %s",
			is_f011(test) ? "SIDE (pin 3)" : "the cable");
}

static enum verdict test_side_line(struct selftest *test)
{
	const struct f011fd_status *status = &test->device->status;

	if (!has_disk(test))
		return conclude(test, SKIPPED, "no disk");
	if (status->flags & F011FD_STATUS_SIDE_STUCK)
		return name_stuck_side(test);
	if (status->source != F011FD_SOURCE_DETECTED || status->format.heads < 2 ||
	    status->format.sides == F011FD_SIDES_ZERO)
		return conclude(test, SKIPPED,
				"it takes a disk whose two sides have different IDs");
	return conclude(test, PASSED, "each head reads its own side");
}

/* Read @count sectors from the @first'th on, and return the number of good ones. */
static unsigned int count_good(struct selftest *test, struct known_track *track, unsigned int first,
			       unsigned int count, u32 flags)
{
	unsigned int good = 0;

	if (device_read_known(test->device, track, first, count, flags))
		return 0;
	for (unsigned int i = first; i < first + count; i++)
		good += track->sectors[i].cause == F011FD_OK;
	return good;
}

/* Read Track works if an ID that is known to be there turns up in its bytes. */
static bool read_track_works(struct selftest *test, const struct known_track *track)
{
	u8 bytes[F011FD_MAX_TRACK_BYTES], id[2 + sizeof(struct f011fd_id)] = { 0xa1, 0xfe };
	unsigned int cylinder = f011fd_physical_cylinder(track->format, track->cylinder);
	unsigned int head = f011fd_physical_head(track->format, track->side);

	memcpy(id + 2, &track->sectors[0].id, sizeof(struct f011fd_id));
	return device_read_raw(test->device, cylinder, head, 0, bytes, sizeof(bytes)) &&
	       memmem(bytes, sizeof(bytes), id, sizeof(id));
}

static void measure_reading(struct selftest *test, const struct known_track *track)
{
	record_switch(test, "read-track", read_track_works(test, track));
	record(test, "pcode", "%u", track->sectors[0].protect_code);
	if (!ask_about_track(test, "read-flags", track))
		return;
	record_measured(test, "lost-flag");
	record_measured(test, "run-flag");
	record_measured(test, "drq-flag");
}

static enum verdict test_reading(struct selftest *test)
{
	const struct f011fd_format *format = &test->device->status.format;
	struct known_track track = { .format = format };
	/* An earlier run may have overwritten the last cylinder. */
	unsigned int last = max(format->cylinders, 2U) - 2;
	unsigned int good = 0, tried = 0;

	if (!has_disk(test))
		return conclude(test, SKIPPED, "no disk");
	if (!device_is_formatted(test->device))
		return conclude(test, SKIPPED, "%s",
				is_f011(test) ? NOT_FORMATTED : "the disk is blank");
	for (unsigned int third = 0; third <= 2; third++) {
		track.cylinder = last * (2 - third) / 2;
		track.side = third % format->heads;
		good += count_good(test, &track, 0, format->sectors, F011FD_READ_ANY_ORDER);
		tried += format->sectors;
	}
	/* An old disk may have a bad sector or two; a bad board spoils most. */
	if (good * 4 < tried * 3)
		return conclude(test, FAILED,
				"only %u of %u sectors read: try another disk, then check %s",
				good, tried, is_f011(test) ? READ_SUSPECTS : "the cable");
	if (is_f011(test))
		measure_reading(test, &track);
	return conclude(test, PASSED, "%u of %u sectors of %s", good, tried, format->name);
}

/* Time the head by the first sector of @track. */
static enum verdict time_settling(struct selftest *test, struct known_track *track)
{
	long declared_us, needed_us;

	if (!count_good(test, track, 0, 1, F011FD_READ_UNPROVEN))
		return conclude(test, SKIPPED, "the sector to time it by cannot be read");
	if (!ask_about_track(test, "settle", track))
		return FAILED;
	declared_us = measured(test, "declared-us", 0);
	needed_us = measured(test, "needed-us", 0);
	if (needed_us < 0)
		return conclude(test, SKIPPED, "it takes a steady sector and a second cylinder");
	test->settling_timed = true;
	if (needed_us > declared_us)
		return conclude(test, FAILED,
				"the head takes %.0f ms to settle, not %.0f, so writes would be unreadable: set \"settle-time-us\" to %ld or more in the drive's node",
				needed_us / 1000.0, declared_us / 1000.0,
				DIV_ROUND_UP(needed_us * SETTLE_MARGIN_PERCENT / 100, 1000) * 1000);
	return conclude(test, PASSED, "the head reads within %.0f ms of a step",
			declared_us / 1000.0);
}

static enum verdict test_settling(struct selftest *test)
{
	struct known_track track = { .format = &test->device->status.format };

	if (!has_disk(test) || !device_is_formatted(test->device))
		return conclude(test, SKIPPED, "it takes a formatted disk, or --write");
	return time_settling(test, &track);
}

/* Each sector holds its number, its side and the trial, so that an old one cannot pass. */
static u8 sector_fill(const struct known_track *track, enum trial trial, unsigned int index)
{
	return trial << 6 | 0x20 | track->side << 4 | index;
}

static bool send_track(struct selftest *test, const struct known_track *track,
		       const struct mfm_stream *stream)
{
	return device_write_stream(test->device, track->cylinder,
				   f011fd_physical_head(track->format, track->side), stream,
				   F011FD_WRITE_BOTH_HEADS | F011FD_WRITE_NO_VERIFY);
}

static bool write_track(struct selftest *test, struct known_track *track, enum trial trial)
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

static bool reads_back(struct selftest *test, struct known_track *track, enum trial trial,
		       unsigned int index)
{
	return count_good(test, track, index, 1, F011FD_READ_UNPROVEN) &&
	       track->data[index][0] == sector_fill(track, trial, index);
}

static bool write_one_sector(struct selftest *test, const struct known_track *track,
			     struct f011fd_id id)
{
	struct mfm_sector sector = { .id = id };
	struct mfm_stream stream;

	f011fd_build_track(track->format, true, &sector, 1, &stream);
	return send_track(test, track, &stream);
}

/* The driver writes to no track but one with the scratch ID. */
static void measure_writes(struct selftest *test, struct known_track *track)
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
static void measure_other_sizes(struct selftest *test, struct known_track *track)
{
	struct f011fd_id id = MFM_SCRATCH_ID;

	id.size_code = f011fd_size_code(256);
	if (write_one_sector(test, track, id))
		record_switch(test, "other-sizes", true);
	else if (errno == EOPNOTSUPP)
		record_switch(test, "other-sizes", false);
}

static void measure_odd_sectors(struct selftest *test, struct known_track *track)
{
	if (!write_track(test, track, ODD_SECTORS) || !reads_back(test, track, ODD_SECTORS, 0))
		return;
	record(test, "missing-mark", "%s",
	       count_good(test, track, MARKLESS_SECTOR, 1, F011FD_READ_UNPROVEN) ? "next" : "rnf");
	record(test, "deleted-data", "%s",
	       reads_back(test, track, ODD_SECTORS, DELETED_SECTOR) ? "read" : "skip");
}

static void measure_clock_logic(struct selftest *test, struct known_track *track)
{
	if (write_track(test, track, ANDED_CLOCKS))
		record(test, "clock-logic", "%s",
		       reads_back(test, track, ANDED_CLOCKS, 0) ? "and" : "invert");
}

static void measure_chip(struct selftest *test, struct known_track *track)
{
	static void (*const measurements[])(struct selftest *test, struct known_track *track) = {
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

	if (room_time_drive(test->device, &times))
		return false;
	room = room_for(test->device, format, &times);
	return f011fd_fit_track(format, format->sectors, f011fd_track_bytes(format), &room,
				MFM_REWRITABLE_GAP);
}

static enum verdict test_writing(struct selftest *test)
{
	struct f011fd_format format = *f011fd_format_named("cbm1581");
	struct known_track track = { .format = &format };

	if (!test->may_write)
		return conclude(test, SKIPPED, "give --write, with a scratch disk");
	if (!reopen(test, DEVICE_WRITE))
		return FAILED;
	if (!fit_to_drive(test, &format))
		return conclude(test, FAILED, "a track write is too short for ten sectors");
	track.cylinder = min(test->device->caps.cylinders, format.cylinders) - 1;

	/* The node's settling time may be wrong, and a blank disk has not shown that yet. */
	count_good(test, &track, 0, 0, 0);
	usleep(SLOWEST_SETTLING_US);
	for (track.side = 0; track.side < 2; track.side++) {
		if (!write_track(test, &track, PLAIN))
			return conclude(test, FAILED,
					"cannot write a track: %s; see the kernel's log",
					strerror(errno));
		if (count_good(test, &track, 0, format.sectors, 0) != format.sectors ||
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

/* For a controller that lays tracks out by itself. */
static enum verdict test_formatting(struct selftest *test)
{
	struct writer_job job = { *f011fd_format_named("pc720"), .irregular = true, .partial = true,
				  .verify = true };
	struct writer_result result;

	if (!test->may_write)
		return conclude(test, SKIPPED, "give --write, with a scratch disk");
	if (!reopen(test, DEVICE_WRITE))
		return FAILED;
	job.last_cylinder = min(test->device->caps.cylinders, job.format.cylinders) - 1;
	job.first_cylinder = job.last_cylinder;
	if (!writer_run(test->device, &job, &result))
		return conclude(test, PASSED, WRITTEN, job.last_cylinder);
	return conclude(test, FAILED, "%s", !result.finished ? status_take_message() :
			"a track does not read back: try another disk, then check the cable");
}

const struct stage disk_stages[] = {
	{ "index", test_index },
	{ "side-line", test_side_line },
	{ "reading", test_reading },
	{ "settling", test_settling },
	{ "writing", test_writing },
	{ }
};

const struct stage drive_stages[] = {
	{ "stepping", test_seeking },
	{ "index", test_spindle },
	{ "side-line", test_side_line },
	{ "reading", test_reading },
	{ "writing", test_formatting },
	{ }
};
