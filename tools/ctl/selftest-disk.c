// SPDX-License-Identifier: GPL-2.0-only
/* The stages that read a disk. Pin numbers are the datasheet's. */
#include <sys/ioctl.h>

#include "lib/cli/tool.h"
#include "lib/drive/fit.h"
#include "selftest.h"

#define SPINDLE_TOLERANCE	0.02
#define NO_DISK			"no disk; if there is one, check DSKIN (pin 59) and \"no-disk-in\""
#define READ_SUSPECTS		"RD (pin 1), its pull-up and \"settle-time-us\""
#define NOT_FORMATTED		"the disk is blank, or RD (pin 1) is not connected"

/* A head settles more slowly after some steps than after others. */
#define SETTLE_MARGIN_PERCENT	110

static bool has_disk(const struct selftest *test)
{
	return test->device.status.flags & F011FD_STATUS_DISK_IN;
}

static double rpm(double period_ns)
{
	return 60LL * NSEC_PER_SEC / period_ns;
}

static bool is_unbuffered_in_vain(const struct device *device)
{
	bool on;

	return device->status.missing_features & F011FD_FEATURE_UNBUFFERED &&
	       switch_read(device, "unbuffered", &on) && on;
}

/* The driver checks the track 0 line after each seek. */
enum verdict test_seeking(struct selftest *test)
{
	struct f011fd_read_sectors out = { .cylinder = test->device.caps.cylinders - 1,
					   .flags = F011FD_READ_RECALIBRATE };
	struct f011fd_read_sectors back = { };
	u64 recalibrations;

	if (!has_disk(test))
		return conclude(test, SKIPPED, "no disk");
	if (device_read_sectors(&test->device, &out) || device_refresh(&test->device))
		return conclude(test, FAILED, "%s", status_take_message());
	recalibrations = test->device.status.counters.recalibrations;
	if (device_read_sectors(&test->device, &back) || device_refresh(&test->device))
		return conclude(test, FAILED, "%s", status_take_message());
	if (test->device.status.counters.recalibrations != recalibrations)
		return conclude(test, FAILED, "the head lost steps, to cylinder %u or back",
				out.cylinder);
	return conclude(test, PASSED, "%u steps in, and back to track 0", out.cylinder);
}

static enum verdict judge_speed(struct selftest *test, const char *how, u32 period_ns)
{
	u32 nominal = test->device.caps.rpm;

	if (rpm(period_ns) < nominal * (1 - SPINDLE_TOLERANCE) ||
	    rpm(period_ns) > nominal * (1 + SPINDLE_TOLERANCE))
		return conclude(test, FAILED, "the spindle turns at %.1f rpm, not %u",
				rpm(period_ns), nominal);
	return conclude(test, PASSED, "%s; the spindle turns at %.1f rpm", how, rpm(period_ns));
}

/* For a controller that does not show the index. Detection has timed a sector. */
enum verdict test_spindle(struct selftest *test)
{
	if (!has_disk(test) || !test->device.status.revolution_ns)
		return conclude(test, SKIPPED, "it takes a formatted disk to time the spindle");
	return judge_speed(test, "timed by a sector", test->device.status.revolution_ns);
}

enum verdict test_index(struct selftest *test)
{
	u32 period_ns;
	struct track_times times;

	if (test->simulator_ns && device_has_index(&test->device))
		return conclude(test, FAILED,
				"the index is simulated: connect INDEX (pin 13) to the drive, or give the node \"commodore,no-index\"");
	if (!reopen(test, 0))
		return FAILED;
	if (!has_disk(test))
		return conclude(test, SKIPPED, NO_DISK);
	if (is_unbuffered_in_vain(&test->device))
		return conclude(test, FAILED,
				"this chip cannot move sectors unbuffered: set unbuffered=off");
	if (room_time_drive(&test->device, &times)) {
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

enum verdict name_stuck_side(struct selftest *test)
{
	return conclude(test, FAILED,
			"the side line is stuck, or the drive has one head: check %s",
			is_f011(test) ? "SIDE (pin 3)" : "the cable");
}

enum verdict test_side_line(struct selftest *test)
{
	const struct f011fd_status *status = &test->device.status;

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

unsigned int read_test_track(struct selftest *test, struct test_track *track, unsigned int first,
			     unsigned int count, u32 flags)
{
	struct f011fd_read_sectors request = {
		.sectors = (uintptr_t)&track->sectors[first],
		.data = (uintptr_t)track->data[first],
		.count = count,
		.cylinder = f011fd_physical_cylinder(track->format, track->cylinder),
		.head = f011fd_physical_head(track->format, track->side),
		.flags = flags,
	};
	unsigned int good = 0;

	for (unsigned int i = first; i < first + count; i++)
		track->sectors[i] = (struct f011fd_sector){
			.id = f011fd_sector_id(track->format, track->cylinder, track->side, i),
			.cause = F011FD_NO_ID,
		};
	if (device_read_sectors(&test->device, &request))
		return 0;
	for (unsigned int i = first; i < first + count; i++)
		good += track->sectors[i].cause == F011FD_OK;
	return good;
}

/* Read Track works if an ID that is known to be there turns up in its bytes. */
static bool read_track_works(struct selftest *test, const struct test_track *track)
{
	u8 bytes[F011FD_MAX_TRACK_BYTES], id[2 + sizeof(struct f011fd_id)] = { 0xa1, 0xfe };
	struct f011fd_read_track request = {
		.data = (uintptr_t)bytes,
		.length = sizeof(bytes),
		.generation = test->device.generation,
		.cylinder = f011fd_physical_cylinder(track->format, track->cylinder),
		.head = f011fd_physical_head(track->format, track->side),
	};

	memcpy(id + 2, &track->sectors[0].id, sizeof(struct f011fd_id));
	return !ioctl(test->device.fd, F011FD_READ_TRACK, &request) &&
	       memmem(bytes, sizeof(bytes), id, sizeof(id));
}

static void measure_reading(struct selftest *test, const struct test_track *track)
{
	record_switch(test, "read-track", read_track_works(test, track));
	record(test, "pcode", "%u", track->sectors[0].protect_code);
	if (!ask_about_track(test, "read-flags", track))
		return;
	record_measured(test, "lost-flag");
	record_measured(test, "run-flag");
	record_measured(test, "drq-flag");
}

enum verdict test_reading(struct selftest *test)
{
	const struct f011fd_format *format = &test->device.status.format;
	struct test_track track = { .format = format };
	/* An earlier run may have overwritten the last cylinder. */
	unsigned int last = max(format->cylinders, 2U) - 2;
	unsigned int good = 0, tried = 0;

	if (!has_disk(test))
		return conclude(test, SKIPPED, "no disk");
	if (!device_is_formatted(&test->device))
		return conclude(test, SKIPPED, "%s",
				is_f011(test) ? NOT_FORMATTED : "the disk is blank");
	for (unsigned int third = 0; third <= 2; third++) {
		track.cylinder = last * (2 - third) / 2;
		track.side = third % format->heads;
		good += read_test_track(test, &track, 0, format->sectors, F011FD_READ_ANY_ORDER);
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

enum verdict time_settling(struct selftest *test, struct test_track *track)
{
	long declared_us, needed_us;

	if (!read_test_track(test, track, 0, 1, F011FD_READ_UNPROVEN))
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

enum verdict test_settling(struct selftest *test)
{
	struct test_track track = { .format = &test->device.status.format };

	if (!has_disk(test) || !device_is_formatted(&test->device))
		return conclude(test, SKIPPED, "it takes a formatted disk, or --write");
	return time_settling(test, &track);
}
