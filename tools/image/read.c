// SPDX-License-Identifier: GPL-2.0-only
/* f011-image read */
#include <stdlib.h>
#include <time.h>

#include "commands.h"
#include "lib/base/text.h"
#include "lib/cli/claim.h"
#include "lib/cli/files.h"
#include "lib/cli/tool.h"
#include "read.h"
#include "report.h"

/* The most that a crash or a power cut can cost. */
#define CHECKPOINT_NS	(60ULL * NSEC_PER_SEC)

static void checkpoint(void *context)
{
	struct read_job *job = context;

	if (monotonic_ns() - job->checkpoint_ns < CHECKPOINT_NS)
		return;
	output_checkpoint(&job->output, job->reader);
	job->checkpoint_ns = monotonic_ns();
}

static double seconds(const struct read_job *job)
{
	return (double)(job->end_ns - job->start_ns) / NSEC_PER_SEC;
}

/* The map of the image that was saved, or NULL. */
static const char *map_path(const struct output *output)
{
	return output->saved->map.state == FILE_WRITTEN ? output->saved->map.path : NULL;
}

void read_job_json(struct read_job *job, int status, struct json *json)
{
	const struct output *output = &job->output;
	struct usage *usage = contents_read(output->disk);
	time_t now = time(NULL);
	char date[32] = "";
	struct tm utc;

	if (gmtime_r(&now, &utc))
		strftime(date, sizeof(date), "%FT%TZ", &utc);
	json_int(json, "status", status);
	json_string(json, "device", job->options->device);
	json_string(json, "file", output->saved->image.path);
	json_string(json, "kind", output->kind->suffix);
	json_string(json, "sha256", output->sha256);
	json_string(json, "map", map_path(output));
	json_string(json, "companion", output->companion);
	json_string(json, "companion_sha256", output->companion ? output->companion_sha256 : NULL);
	json_string(json, "time", date);
	json_real(json, "seconds", seconds(job), 1);
	report_disk_json(output->disk, json);
	report_caveats_json(&job->reader->caveats, json);
	json_int(json, "recovered", job->reader->recovered);
	report_sectors_json(output->disk, json);
	files_directory_json(usage, json);
	usage_free(usage);
}

static void print_json(struct read_job *job, int status, FILE *to)
{
	struct json json = { .out = to };

	json_begin_object(&json, NULL);
	read_job_json(job, status, &json);
	json_end_object(&json);
}

static void print_summary(struct read_job *job, int status, FILE *to)
{
	const struct output *output = &job->output;
	const char *path = output->saved->image.path;
	struct disk *disk = output->disk;
	unsigned int counts[SECTOR_STATES], total = disk_count(disk, counts);
	unsigned int bad = total - counts[SECTOR_GOOD] - counts[SECTOR_UNTRIED];
	char layout[DESCRIPTION_BYTES];

	if (!job->options->quiet)
		report_sectors(disk, to);
	report_notes(disk, to);
	if (job->options->quiet && !status)
		return;
	fprintf(to, "%s: %s; %u of %u sectors good", text_quote(path), report_layout(disk, layout),
		counts[SECTOR_GOOD], total);
	if (job->reader->recovered)
		fprintf(to, " (%u on a retry)", job->reader->recovered);
	if (bad)
		fprintf(to, ", %u bad", bad);
	if (counts[SECTOR_UNTRIED])
		fprintf(to, ", %u not read", counts[SECTOR_UNTRIED]);
	fprintf(to, "; %.1f s\n", seconds(job));
	if (!status || !map_path(output) || output->mode == OUTPUT_STREAM ||
	    (status == TOOL_USAGE && counts[SECTOR_GOOD] == total))
		return;
	fputs("To try for the rest: f011-image read --map ", to);
	report_word(map_path(output), " ", to);
	report_word(job->options->device, " ", to);
	report_word(path, "\n", to);
}

/* However reading ends, what was read is saved. */
static int read_and_save(struct read_job *job)
{
	struct output *output = &job->output;
	FILE *to = output->mode == OUTPUT_STREAM ? stderr : stdout;
	int saved, status = rescue_run(job->reader);

	job->end_ns = monotonic_ns();
	if (!disk_bytes(&job->reader->disk))
		return status;
	saved = output_save(output, job->reader, !status);
	if (!status || saved > TOOL_BAD_SECTORS)
		status = saved;
	if (!output_has_image(output))
		return status;
	status_flush();
	if (job->options->json)
		print_json(job, status, to);
	else
		print_summary(job, status, to);
	return status;
}

static int read_open_drive(struct read_job *job)
{
	int status;

	job->start_ns = monotonic_ns();
	job->checkpoint_ns = job->start_ns;
	job->reader->checkpoint = checkpoint;
	job->reader->context = job;
	status = output_start(&job->output, job->reader);
	if (status)
		return status;
	/* Until here there was nothing to save, and perhaps a question to answer. */
	tool_catch_signals();
	return read_and_save(job);
}

int read_job_run(struct read_job *job, const struct options *options)
{
	const struct output_options files = {
		.file = options->file,
		.map = options->map,
		.kind = options->kind,
		.force = options->force,
		.unmarked = options->no_error_bytes,
		.batch = options->batch,
		.claim = file_claim,
	};
	int status;

	*job = (struct read_job){
		.options = options,
		.rescue = options_for_rescue(options, options->device),
	};
	job->reader = reader_new(&job->rescue);
	status = output_plan(&job->output, &files);
	if (status)
		return status;
	/* A batch also keeps what a raw file leaves out. */
	job->rescue.kind = options->batch ? NULL : job->output.named;
	status = drive_open(&job->reader->drive, options->device, DEVICE_DISK);
	if (status)
		return status;
	status = read_open_drive(job);
	drive_close(&job->reader->drive);
	return status;
}

void read_job_release(struct read_job *job)
{
	output_release(&job->output);
	free(job->reader);
}

int command_read(const struct options *options)
{
	struct read_job job;
	int status = read_job_run(&job, options);

	status = batch_update(&job, status);
	read_job_release(&job);
	return status;
}
