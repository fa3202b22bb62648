// SPDX-License-Identifier: GPL-2.0-only
#include <stdlib.h>
#include <unistd.h>

#include "lib/base/text.h"
#include "lib/cli/tool.h"
#include "lib/disk/layout.h"
#include "record.h"
#include "report.h"

static void plan_track(void *context, unsigned int cylinder, unsigned int side,
		       struct track_plan *plan)
{
	const struct recording *job = context;
	unsigned int head = f011fd_physical_head(&job->writer.format, side);
	const struct track *track = &job->disk->tracks[cylinder][head];

	plan->count = 0;
	for (unsigned int i = 0; i < track->count; i++)
		if (track->sectors[i].state > SECTOR_NO_ID &&
		    track->sectors[i].id.size_code <= MAX_DRIVE_SIZE_CODE)
			plan->sectors[plan->count++] = layout_sector(&track->sectors[i]);
	if (!track->count)
		return;
	if (job->writer.irregular || !layout_can_fit(&plan->layout, track->count, track->pool_used))
		layout_spread(&plan->layout, track->count, track->pool_used);
}

void recording_note_errors(struct recording *job)
{
	struct disk *disk = job->disk;
	unsigned int bad = disk_missing(disk);

	for (struct walk at = { 0 }; disk_next(disk, &at);)
		if (at.sector->deleted)
			disk_note(disk, "sectors with deleted-data marks cannot be verified");
	if (!bad)
		return;
	if (!job->options->ignore_errors) {
		disk_note(disk,
			  "sectors that the image marks as bad: %u; they are recorded as bad (--ignore-errors makes them readable)",
			  bad);
		return;
	}
	disk_note(disk, "sectors that the image marks as bad: %u; they are recorded as good", bad);
	for (struct walk at = { 0 }; disk_next(disk, &at);)
		at.sector->state = SECTOR_GOOD;
}

static bool has_narrow_tracks(const struct drive *drive)
{
	return drive->device.caps.cylinders >= 2 * WIDE_TRACK_LEAST;
}

/* What --step or --format asks for, or else what the image shows. */
static enum stepping wanted_stepping(const struct recording *job, const struct drive *drive)
{
	const struct description *given = job->options->format;

	if (job->options->stepping)
		return job->options->stepping;
	if (given && given->stepping_given)
		return given->format.flags & F011FD_FORMAT_DOUBLE_STEP ? STEPPING_DOUBLE :
									 STEPPING_SINGLE;
	return has_narrow_tracks(drive) ? job->disk->stepping : STEPPING_UNKNOWN;
}

static void note_stepping(struct recording *job, const struct drive *drive, bool doubled)
{
	if (doubled)
		disk_note(job->disk,
			  "double-stepping, as for a 40-cylinder drive; --step single puts the cylinders side by side");
	else if (has_narrow_tracks(drive) && fit_is_wide_track(&job->writer.format))
		disk_note(job->disk,
			  "single-stepping; --step double spaces the cylinders as for a 40-cylinder drive");
}

int recording_plan(struct recording *job, struct drive *drive)
{
	struct disk *disk = job->disk;
	bool regular = disk_is_regular(disk), doubled;
	bool irregular = !regular || !format_is_for_driver(&disk->format);
	enum stepping stepping = wanted_stepping(job, drive);
	struct description description = {
		.format = irregular ? layout_for_any_tracks(disk) : disk->format,
		.stepping_given = stepping != STEPPING_UNKNOWN,
	};
	struct f011fd_format *format = &description.format;
	int status;

	if (irregular && disk->rate_kbps == HIGH_DENSITY_KBPS)
		format->rpm = drive->device.caps.rpm;
	format->flags &= ~F011FD_FORMAT_DOUBLE_STEP;
	if (stepping == STEPPING_DOUBLE)
		format->flags |= F011FD_FORMAT_DOUBLE_STEP;
	status = drive_fit(drive, &description);
	doubled = format->flags & F011FD_FORMAT_DOUBLE_STEP;
	if (status && doubled && format->cylinders <= drive->device.caps.cylinders &&
	    f011fd_physical_cylinder(format, format->cylinders - 1) >= drive->device.caps.cylinders)
		return status_fail(status,
				   "%s; that is with double steps, and --step single would fit",
				   status_take_message());
	if (status)
		return status;
	if (regular)
		disk->format.flags = (disk->format.flags & ~F011FD_FORMAT_DOUBLE_STEP) |
				     (format->flags & F011FD_FORMAT_DOUBLE_STEP);
	job->writer = (struct writer_job){
		.format = *format,
		.plan_track = plan_track,
		.context = job,
		.irregular = irregular,
		.verify = true,
		.retries = job->options->retries,
		.verb = job->options->quiet ? NULL : "Writing",
	};
	note_stepping(job, drive, doubled);
	return TOOL_OK;
}

int recording_run(struct recording *job, struct drive *drive)
{
	int status;

	tool_catch_signals();
	job->start_ns = monotonic_ns();
	status = writer_run(&drive->device, &job->writer, &job->result);
	job->end_ns = monotonic_ns();
	return status;
}

static double seconds(const struct recording *job)
{
	return (double)(job->end_ns - job->start_ns) / NSEC_PER_SEC;
}

/* Verifying names the first fault of a track, and so proves none of its other sectors good. */
static void print_chart(const struct recording *job)
{
	bool doubled = job->writer.format.flags & F011FD_FORMAT_DOUBLE_STEP;
	struct disk *written = xzalloc(sizeof(*written));

	written->format = job->disk->format;
	written->cylinders = job->disk->cylinders;
	for (unsigned int cylinder = 0; cylinder < written->cylinders; cylinder++)
		for (unsigned int head = 0; head < DISK_HEADS; head++)
			track_copy(&written->tracks[cylinder][head],
				   &job->disk->tracks[cylinder][head]);
	for (unsigned int i = 0; i < job->result.bad_count; i++) {
		const struct f011fd_error *bad = &job->result.bad[i];
		struct track *track = &written->tracks[bad->cylinder >> doubled][bad->head];

		for (unsigned int j = 0; j < track->count; j++)
			track->sectors[j].state = track->sectors[j].id.sector == bad->sector ?
						  SECTOR_BAD_CRC : SECTOR_UNTRIED;
	}
	report_sectors(written, stdout);
	free(written);
}

void recording_print(struct recording *job, const char *device, int status)
{
	char layout[DESCRIPTION_BYTES];

	if (!job->result.cylinders_done || (status == TOOL_OK && job->options->quiet))
		return;
	if (!job->result.finished) {
		tool_warn("%s: stopped after %u cylinders; the disk is only partly written",
			  text_quote(device), job->result.cylinders_done);
		return;
	}
	if (!job->options->quiet && isatty(STDOUT_FILENO))
		print_chart(job);
	printf("%s: wrote %s; ", text_quote(device), report_layout(job->disk, layout));
	if (status)
		printf("bad tracks: %u", job->result.bad_count);
	else
		printf("verified");
	printf("; %.1f s\n", seconds(job));
}

void recording_json(struct recording *job, struct json *json)
{
	json_real(json, "seconds", seconds(job), 1);
	report_disk_json(job->disk, json);
	json_bool(json, "double_step", job->writer.format.flags & F011FD_FORMAT_DOUBLE_STEP);
	json_int(json, "rewrites", job->result.rewrites);
	json_begin_array(json, "bad_tracks");
	for (unsigned int i = 0; i < job->result.bad_count; i++) {
		json_begin_object(json, NULL);
		json_int(json, "cylinder", job->result.bad[i].cylinder);
		json_int(json, "head", job->result.bad[i].head);
		json_string(json, "cause", f011fd_cause_text(job->result.bad[i].cause));
		json_end_object(json);
	}
	json_end_array(json);
}
