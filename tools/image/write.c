// SPDX-License-Identifier: GPL-2.0-only
/* f011-image write and copy: putting a source's disk on a real one. */
#include <sys/stat.h>
#include <unistd.h>

#include "commands.h"

struct job {
	const struct options *options;
	const char *device;	/* the target; NULL in a dry run without one */
	struct source source;
	struct writer_job writer;
	struct writer_result result;
	double seconds;
	bool plan_printed;
};

static bool can_record(const struct sector *sector)
{
	return sector->id.size_code <= MAX_DRIVE_SIZE_CODE;
}

static void plan_track(void *context, unsigned int cylinder, unsigned int side,
		       struct track_plan *plan)
{
	const struct job *job = context;
	unsigned int head = f011fd_physical_head(&job->writer.format, side), count = 0, bytes = 0;

	plan->count = 0;
	for_each_on_track(sector, &job->source.disk->tracks[cylinder][head]) {
		if (!can_record(sector))
			continue;
		/* One without an ID is left out, but keeps its room. */
		count++;
		bytes += sector_bytes(sector);
		if (sector->state > SECTOR_NO_ID)
			plan->sectors[plan->count++] = layout_sector(sector);
	}
	if (count && (job->writer.irregular || !layout_gap(plan->layout, count, bytes, true)))
		layout_spread(&plan->layout, count, bytes);
}

/* Put on the disk's list what will become of its odd sectors, and obey --ignore-errors. */
static void remark_on_sectors(struct job *job)
{
	struct disk *disk = job->source.disk;
	unsigned int bad = disk_missing(disk), large = 0;

	for (struct walk at = { 0 }; disk_next(disk, &at);) {
		large += !can_record(at.sector);
		if (at.sector->deleted)
			disk_note(disk, "sectors with deleted-data marks cannot be verified");
		if (job->options->ignore_errors)
			at.sector->state = SECTOR_GOOD;
	}
	if (large)
		disk_lose(disk, "sectors of more than %u bytes, which cannot be recorded: %u",
			  F011FD_MAX_SECTOR_BYTES, large);
	if (bad)
		disk_note(disk, "sectors that the image marks as bad: %u; they are recorded as %s",
			  bad, job->options->ignore_errors ? "good" :
			  "bad (--ignore-errors makes them readable)");
}

/* What --step or --format asks for, or else what the source shows. */
static enum stepping wanted_stepping(const struct job *job, const struct drive *drive)
{
	/* To copy, --format is for reading. */
	const struct description *given = job->source.reader ? NULL : job->options->format;

	if (job->options->stepping)
		return job->options->stepping;
	if (given && given->stepping_given)
		return given->format.flags & F011FD_FORMAT_DOUBLE_STEP ? STEPPING_DOUBLE :
									 STEPPING_SINGLE;
	return drive_has_wide_tracks(drive) ? STEPPING_UNKNOWN : job->source.disk->stepping;
}

/* Choose the stepping, and refuse what the drive cannot do. This leaves the disk alone. */
static int plan(struct job *job, struct drive *drive)
{
	struct disk *disk = job->source.disk;
	/* The driver would refuse some formats, such as one that ends in half a block. */
	bool irregular = !disk_is_regular(disk) || (!(disk->format.flags & F011FD_FORMAT_ZONED) &&
						    f011fd_format_check(&disk->format)), doubled;
	enum stepping stepping = wanted_stepping(job, drive);
	struct description description = {
		.format = irregular ? layout_for_any_tracks(disk) : disk->format,
		.stepping_given = stepping != STEPPING_UNKNOWN,
	};
	struct f011fd_format *format = &description.format;
	u32 reach = drive->device.caps.cylinders;
	int status;

	if (irregular && disk->rate_kbps == HIGH_DENSITY_KBPS)
		format->rpm = drive->device.caps.rpm;
	format_set_double_step(format, stepping == STEPPING_DOUBLE);
	status = fit_drive(&drive->device, &description);
	doubled = format->flags & F011FD_FORMAT_DOUBLE_STEP;
	if (status && doubled && format->cylinders <= reach && 2 * format->cylinders - 1 > reach)
		return status_fail(status,
				   "%s; that is with double steps, and --step single would fit",
				   status_take_message());
	if (status)
		return status;

	format_set_double_step(&disk->format, doubled);
	job->writer = (struct writer_job){
		.format = *format,
		.plan_track = plan_track,
		.context = job,
		.irregular = irregular,
		.verify = true,
		.retries = job->source.reader ? WRITER_RETRIES : job->options->retries,
		.verb = job->options->quiet ? NULL : "Writing",
	};
	if (doubled)
		disk_note(disk,
			  "double-stepping, as for a 40-cylinder drive; --step single puts the cylinders side by side");
	else if (!drive_has_wide_tracks(drive) && fit_is_wide_track(format))
		disk_note(disk,
			  "single-stepping; --step double spaces the cylinders as for a 40-cylinder drive");
	return TOOL_OK;
}

/* Said before the disk is touched, so that a wrong guess can be stopped. */
static void print_plan(struct job *job)
{
	struct disk *disk = job->source.disk;
	char layout[DESCRIPTION_BYTES];

	if (job->options->json || job->plan_printed)
		return;
	job->plan_printed = true;
	if (!job->options->quiet && !job->source.reader) {
		const char *comment = text_trim(disk->comment);

		printf("%s: %s image; %s\n", text_quote(job->source.path),
		       job->source.image.kind->name, report_layout(disk, layout));
		if (*comment)
			printf("comment: %s\n", text_quote(comment));
	}
	report_notes(disk, stdout);
	fflush(stdout);
}

/* Verifying names the first fault of a track, and so proves none of its other sectors good. */
static void print_chart(const struct job *job)
{
	bool doubled = job->writer.format.flags & F011FD_FORMAT_DOUBLE_STEP;
	struct disk *written = xzalloc(sizeof(*written));

	disk_copy(written, job->source.disk);
	for (unsigned int i = 0; i < job->result.bad_count; i++) {
		const struct f011fd_error *bad = &job->result.bad[i];

		for_each_on_track(sector, &written->tracks[bad->cylinder >> doubled][bad->head])
			sector->state = sector->id.sector == bad->sector ? SECTOR_BAD_CRC :
									   SECTOR_UNTRIED;
	}
	report_sectors(written, stdout);
	disk_free(written);
}

static void print_lines(struct job *job, int status)
{
	char layout[DESCRIPTION_BYTES];

	if (!job->result.cylinders_done || (!status && job->options->quiet))
		return;
	if (!job->result.finished) {
		status_note("%s: stopped after %u cylinders; the disk is only partly written",
			    text_quote(job->device), job->result.cylinders_done);
		return;
	}
	if (!job->options->quiet && isatty(STDOUT_FILENO))
		print_chart(job);
	printf("%s: wrote %s; ", text_quote(job->device), report_layout(job->source.disk, layout));
	printf(job->result.bad_count ? "bad tracks: %u" : "verified", job->result.bad_count);
	printf("; %.1f s\n", job->seconds);
}

static void print_json(struct job *job, int status)
{
	const struct source *source = &job->source;
	struct json json = { .out = stdout };

	json_begin_object(&json, NULL);
	json_int(&json, "status", status);
	json_string(&json, "device", job->device);
	json_string(&json, source->reader ? "source" : "file", source->path);
	if (!source->reader) {
		json_string(&json, "kind", source->image.kind->suffix);
		json_string(&json, "comment",
			    source->disk->comment[0] ? source->disk->comment : NULL);
	}
	json_real(&json, "seconds", job->seconds, 1);
	report_disk_json(source->disk, &json);
	report_sectors_json(source->disk, &json);
	json_bool(&json, "double_step", job->writer.format.flags & F011FD_FORMAT_DOUBLE_STEP);
	json_int(&json, "rewrites", job->result.rewrites);
	json_begin_array(&json, "bad_tracks");
	for (unsigned int i = 0; i < job->result.bad_count; i++) {
		json_begin_object(&json, NULL);
		json_int(&json, "cylinder", job->result.bad[i].cylinder);
		json_int(&json, "head", job->result.bad[i].head);
		json_string(&json, "cause", f011fd_cause_text(job->result.bad[i].cause));
		json_end_object(&json);
	}
	json_end_array(&json);
	json_end_object(&json);
}

/* @drive is NULL in a dry run without one. A copy has asked before it read its source. */
static int record(struct job *job, struct drive *drive)
{
	const struct options *options = job->options;
	int status = drive ? plan(job, drive) : TOOL_OK;

	if (status)
		return status;
	print_plan(job);
	if (!options->force && !options->dry_run && !job->source.reader)
		status = confirm_erase(&drive->device, "it and write %s",
				       text_quote(options->file));
	if (status)
		return status;
	if (!options->dry_run) {
		u64 start_ns = monotonic_ns();

		tool_catch_signals();
		status = writer_run(&drive->device, &job->writer, &job->result);
		job->seconds = (double)(monotonic_ns() - start_ns) / NSEC_PER_SEC;
	}
	status = status ?: disk_verdict(job->source.disk);
	if (options->json)
		print_json(job, status);
	else
		print_lines(job, status);
	return status;
}

static int write_disk(struct job *job)
{
	struct drive drive;
	int status;

	if (!job->device)
		return record(job, NULL);
	status = drive_open(&drive, job->device, job->options->dry_run ? 0 : DEVICE_WRITE) ?:
		 record(job, &drive);
	drive_close(&drive);
	return status;
}

/* A bad or protected disk is reported, and the next one is waited for. */
static int write_each_disk(struct job *job)
{
	const struct options *options = job->options;
	int worst = TOOL_OK;
	u32 generation = 0;

	tool_catch_signals();
	for (unsigned int done = 0; !options->count || done < options->count; done++) {
		int status;

		if (!options->quiet)
			fprintf(stderr, "Insert disk %u, or press Ctrl-C to stop.\n", done + 1);
		status = drive_wait_for_disk(job->device, done, &generation);
		if (status)
			return status;
		status = write_disk(job);
		status_flush();
		fflush(stdout);
		/* The image does not suit the drive, so no other disk would do better. */
		if (status == TOOL_USAGE || stop_requested())
			return status;
		worst = max(worst, status);
	}
	return worst;
}

int command_write(const struct options *options)
{
	struct job job = { .options = options, .device = options->device };
	int status;

	if (is_drive(options->file))
		return tool_usage_error("write takes an image; for a drive, use copy");
	status = source_open(&job.source, options, options->file);
	if (!status) {
		/* It may come straight from 'read', whose map no pipe can carry. */
		if (!strcmp(options->file, "-") && !options->map &&
		    !image_has_marks(job.source.disk, &job.source.image))
			disk_note(job.source.disk,
				  "this image marks no sector as bad, so any that were unreadable are recorded as good; 'f011-image copy' and --kind imd keep them bad");
		remark_on_sectors(&job);
		status = option_given('b') ? write_each_disk(&job) : write_disk(&job);
	}
	source_release(&job.source);
	return status;
}

static int read_source(struct job *job)
{
	const struct options *options = job->options;
	int status = source_open(&job->source, options, options->from) ?:
		     source_read(&job->source, rescue_run);
	struct disk *disk = job->source.disk;
	unsigned int counts[SECTOR_STATES];

	if (status)
		return status;
	disk_count(disk, counts);
	if (!counts[SECTOR_GOOD])
		return status_fail(TOOL_BAD_SECTORS,
				   "%s: no sector could be read; nothing was written",
				   text_quote(options->from));
	/* A small drive may have either kind of track, so the disk's length decides. */
	if (drive_has_wide_tracks(&job->source.reader->drive))
		disk->stepping = STEPPING_UNKNOWN;
	if (!options->json && (!options->quiet || disk_missing(disk))) {
		if (!options->quiet && disk_missing(disk))
			report_sectors(disk, stdout);
		printf("%s: read ", text_quote(options->from));
		report_summary(disk, 0, "\n", stdout);
	}
	return TOOL_OK;
}

static int confirm_copy(const struct job *job, struct drive *target)
{
	return job->options->force ? TOOL_OK :
	       confirm_erase(&target->device, "it and make it a copy");
}

/* Leaves @target open if the disk that is in may be written. *@another asks for another disk. */
static int try_target(struct job *job, struct drive *target, bool *another)
{
	enum identity identity = IDENTITY_OTHER;
	struct reader *reader = job->source.reader;
	int status = drive_open(target, job->device, DEVICE_WRITE);

	/* The disk is asked for the source's sectors, with the source's steps and rate. */
	reader->drive.device = target->device;
	if (!status)
		status = rescue_identity(reader, COMPARE_ALL, &identity);
	reader->drive.device.fd = -1;
	*another = !status && (identity == IDENTITY_SAME || identity == IDENTITY_DOUBTFUL);
	if (*another)
		status = status_fail(TOOL_USAGE, "%s: this %s", text_quote(job->device),
				     identity == IDENTITY_SAME ?
				     "is the source disk, or has the same data already" :
				     "may be the source disk: too little of it can be read to tell");
	status = status ?: confirm_copy(job, target);
	*another |= status == TOOL_PROTECTED || status == TOOL_NO_DISK;
	if (status)
		drive_close(target);
	return status;
}

/* The source may not bear another reading, so a wrong disk is no reason to give up. */
static int wait_for_target(struct job *job, struct drive *target)
{
	u32 generation = job->source.reader->drive.device.generation;
	bool another = true;
	int status = TOOL_OK;

	tool_catch_signals();
	while (another) {
		status_flush();
		fflush(stdout);
		fprintf(stderr,
			"Take the disk out of %s, and insert the one to write; or press Ctrl-C to stop.\n",
			text_quote(job->device));
		status = drive_wait_for_disk(job->device, true, &generation);
		if (status)
			return status;
		status = try_target(job, target, &another);
	}
	return status;
}

int command_copy(const struct options *options)
{
	struct job job = { .options = options, .device = options->to };
	struct drive target = { .device.fd = -1 };
	struct stat from, to;
	int status;

	if (!is_drive(options->from) || !is_drive(options->to))
		return tool_usage_error("copy takes drives; for an image, use read or write");
	/* Another drive is checked and asked about first, so that the rest needs nobody at hand. */
	if (!stat(options->from, &from) && !stat(options->to, &to) && from.st_rdev == to.st_rdev)
		status = read_source(&job) ?: wait_for_target(&job, &target);
	else
		status = drive_open(&target, job.device, DEVICE_WRITE) ?:
			 confirm_copy(&job, &target) ?: read_source(&job);
	if (!status) {
		remark_on_sectors(&job);
		status = record(&job, &target);
	}
	drive_close(&target);
	source_release(&job.source);
	return status;
}
