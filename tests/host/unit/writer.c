// SPDX-License-Identifier: GPL-2.0-only
/*
 * The disk writer's policy, with a fault at each step and track in turn. This
 * file's ioctl() stands in for a driver that notices nothing.
 */
#include <stdarg.h>
#include <stdio.h>
#include <sys/ioctl.h>

#include "lib/cli/cli.h"
#include "lib/drive/writer.h"
#include "tap.h"

#define CYLINDERS	8
#define NEVER		(-1)

static struct drive {
	struct mfm_stream tracks[CYLINDERS][2];
	int position, believed;
	unsigned int writes, steps, knocks;
	struct f011fd_status status;

	int bad_step, bad_step_moves;
	int stuck_from_write;
	int dead_cylinder, dead_writes;
	bool late;	/* for the last sector of each list */
} drive;

static struct writer_result result;

static void seek(int cylinder)
{
	for (; drive.believed != cylinder; drive.steps++) {
		int way = cylinder > drive.believed ? 1 : -1;

		drive.believed += way;
		if ((int)drive.steps == drive.bad_step)
			way *= drive.bad_step_moves;
		drive.position += way;
		drive.knocks += drive.position >= CYLINDERS;
		drive.position = clamp(drive.position, 0, CYLINDERS - 1);
	}
}

static struct mfm_stream *track_at(unsigned int cylinder, unsigned int head)
{
	bool stuck = drive.stuck_from_write != NEVER && (int)drive.writes > drive.stuck_from_write;

	seek(cylinder);
	return &drive.tracks[drive.position][stuck ? 0 : head];
}

static void write_track(const struct f011fd_write_track *request)
{
	struct mfm_stream *track;

	drive.writes++;
	track = track_at(request->cylinder, request->head);
	track->length = request->length;
	memcpy(track->data, (void *)(uintptr_t)request->data, request->length);
	memcpy(track->clock, (void *)(uintptr_t)request->clock, request->length);
	if (drive.position == drive.dead_cylinder && request->head && drive.dead_writes-- > 0)
		track->data[400] ^= 1;
}

static void read_sector(const struct mfm_stream *track, struct f011fd_sector *sector, u8 *data)
{
	struct f011fd_id id;
	u32 offset = 0;

	sector->cause = F011FD_NO_ID;
	while (f011fd_next_id(track, &offset, &id)) {
		if (memcmp(&id, &sector->id, sizeof(id)))
			continue;
		sector->cause = F011FD_OK;
		sector->length = f011fd_sector_bytes(id.size_code);
		memcpy(data, track->data + offset + 22 + 16, sector->length);
	}
}

static void read_sectors(const struct f011fd_read_sectors *request)
{
	struct f011fd_sector *sectors = (void *)(uintptr_t)request->sectors;
	u8 *data = (void *)(uintptr_t)request->data;
	const struct mfm_stream *track;

	if (request->flags & F011FD_READ_RECALIBRATE) {
		drive.position = 0;
		drive.believed = 0;
		drive.status.counters.recalibrations++;
	}
	track = track_at(request->cylinder, request->head);
	for (unsigned int i = 0; i < request->count; i++)
		read_sector(track, &sectors[i], data + i * F011FD_MAX_SECTOR_BYTES);
	if (drive.late && request->count > 1) {
		sectors[request->count - 1].cause = F011FD_LATE;
		data[(request->count - 1) * F011FD_MAX_SECTOR_BYTES] ^= 1;
	}
}

int ioctl(int fd, unsigned long command, ...)
{
	va_list arguments;
	void *argument;

	va_start(arguments, command);
	argument = va_arg(arguments, void *);
	va_end(arguments);
	if (command == F011FD_WRITE_TRACK)
		write_track(argument);
	else if (command == F011FD_READ_SECTORS)
		read_sectors(argument);
	else if (command == F011FD_TIME_INDEX)
		*(u32 *)argument = 200 * NSEC_PER_MSEC;
	else if (command == F011FD_GET_STATUS)
		*(struct f011fd_status *)argument = drive.status;
	return fd < 0 ? -1 : 0;
}

static void reset(void)
{
	memset(&drive, 0, sizeof(drive));
	drive.bad_step = NEVER;
	drive.stuck_from_write = NEVER;
	drive.dead_cylinder = NEVER;
}

static struct f011fd_format shortened(const char *name, u32 cylinders, u32 flags)
{
	struct f011fd_format format = *f011fd_format_named(name);

	format.cylinders = cylinders;
	format.flags |= flags;
	return format;
}

static int run(const struct f011fd_format *format)
{
	const struct writer_job job = { *format, .verify = true, .retries = WRITER_RETRIES };
	struct device device = {
		.path = "drive",
		.caps = { .flags = F011FD_CAP_INDEX, .cylinders = CYLINDERS, .rpm = 300 },
	};

	return writer_run(&device, &job, &result);
}

/* Whether the disk holds the IDs of @format, each on its own track, and no others. */
static bool disk_is(const struct f011fd_format *format)
{
	unsigned int count = 0;

	for (unsigned int track = 0; track < 2 * CYLINDERS; track++) {
		struct f011fd_id id;
		u32 offset = 0;

		for (; f011fd_next_id(&drive.tracks[track / 2][track % 2], &offset, &id); count++)
			if (f011fd_physical_cylinder(format, id.cylinder) != track / 2 ||
			    f011fd_physical_head(format, id.side) != track % 2)
				return false;
	}
	return count == format->cylinders * format->heads * format->sectors;
}

static void test_steps(const char *name, u32 cylinders, u32 flags)
{
	const struct f011fd_format format = shortened(name, cylinders, flags);
	unsigned int steps, wrong = 0, knocks = 0;

	reset();
	tap_check(!run(&format) && disk_is(&format), "%u cylinders of %s", cylinders, name);
	tap_equal(drive.writes, 2 * CYLINDERS, "with each track written once");
	steps = drive.steps;
	for (unsigned int n = 0; n < 2 * steps; n++) {
		reset();
		drive.bad_step = n / 2;
		drive.bad_step_moves = n % 2 * 2;
		wrong += run(&format) || !disk_is(&format);
		knocks += n / 2 < 2 ? drive.knocks : 0;
	}
	tap_equal(wrong, 0, "and with each of its %u steps lost, or doubled", steps);
	tap_equal(knocks, 0, "an early doubled step does not drive the head into its stop");
}

static void test_stuck_side(const char *name)
{
	const struct f011fd_format format = shortened(name, CYLINDERS, 0);
	unsigned int missed = 0;

	for (int write = 0; write < 2 * CYLINDERS - 2; write++) {
		reset();
		drive.stuck_from_write = write;
		missed += run(&format) != TOOL_FAILED;
	}
	tap_equal(missed, 0, "a side line that sticks at any time fails %s", name);
}

static void test_bad_track(void)
{
	const struct f011fd_format format = shortened("pc720", CYLINDERS, 0);
	const struct f011fd_error named = { F011FD_MISMATCH, 3, 1, 1 };

	reset();
	drive.dead_cylinder = 3;
	drive.dead_writes = WRITER_RETRIES;
	tap_check(!run(&format) && result.rewrites == WRITER_RETRIES, "a bad write is repeated");
	drive.dead_writes = WRITER_RETRIES + 1;
	tap_check(run(&format) == TOOL_BAD_SECTORS && result.finished && result.bad_count == 1 &&
		  !memcmp(result.bad, &named, sizeof(named)), "and then named; the rest is done");
	reset();
	drive.late = true;
	tap_check(!run(&format) && !result.rewrites, "a late read is not blamed on the track");
}

static void test_erasing(void)
{
	const struct f011fd_format old = shortened("cbm1581", CYLINDERS, 0);
	const struct f011fd_format new = shortened("cpc-data", 3, F011FD_FORMAT_DOUBLE_STEP);
	const struct f011fd_format tight = shortened("st880", CYLINDERS, 0);

	reset();
	tap_check(!run(&old) && !run(&new) && disk_is(&new), "no old sector is left");
	drive.writes = 0;
	tap_check(run(&tight) == TOOL_USAGE && !drive.writes, "what does not fit is not begun");
}

int main(void)
{
	test_steps("cbm1581", CYLINDERS, 0);
	test_steps("pc180", 3, F011FD_FORMAT_DOUBLE_STEP);
	test_steps("pc720", CYLINDERS - 1, 0);
	test_stuck_side("cbm1581");
	test_stuck_side("st360");
	test_stuck_side("trdos");
	test_bad_track();
	test_erasing();
	return tap_done();
}
