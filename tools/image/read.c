// SPDX-License-Identifier: GPL-2.0-only
/* f011-image read */
#include "commands.h"

/* The most that a crash or a power cut can cost. */
#define CHECKPOINT_NS	(60ULL * NSEC_PER_SEC)

static void checkpoint(void *context)
{
	struct read_job *job = context;

	if (monotonic_ns() - job->checkpoint_ns < CHECKPOINT_NS)
		return;
	output_checkpoint(&job->output, job->source.disk);
	job->checkpoint_ns = monotonic_ns();
}

void read_job_json(struct read_job *job, int status, struct json *json)
{
	const struct output *output = &job->output;
	struct usage *usage = contents_read(output->disk);

	json_int(json, "status", status);
	json_string(json, "device", job->options->device);
	report_files_json(output, json);
	json_string(json, "sha256", output->sha256);
	json_time(json, time(NULL));
	json_real(json, "seconds", job->seconds, 1);
	report_disk_json(output->disk, json);
	json_int(json, "recovered", job->source.reader->recovered);
	report_sectors_json(output->disk, json);
	files_directory_json(usage, json);
	usage_free(usage);
}

static void print_result(struct read_job *job, int status)
{
	const struct output *output = &job->output;
	FILE *to = output->mode == OUTPUT_STREAM ? stderr : stdout;
	struct json json = { .out = to };

	status_flush();
	if (job->options->json) {
		json_begin_object(&json, NULL);
		read_job_json(job, status, &json);
		json_end_object(&json);
		return;
	}
	if (!job->options->quiet)
		report_sectors(output->disk, to);
	report_notes(output->disk, to);
	if (job->options->quiet && !status)
		return;
	fprintf(to, "%s: ", text_quote(output->saved->image.path));
	report_summary(output->disk, job->source.reader->recovered, "; ", to);
	fprintf(to, "%.1f s\n", job->seconds);
	if (!status || !output_map(output) || output->mode == OUTPUT_STREAM ||
	    (status == TOOL_USAGE && !disk_missing(output->disk)))
		return;
	fputs("To try for the rest: f011-image read --map ", to);
	report_word(output_map(output), " ", to);
	report_word(job->options->device, " ", to);
	report_word(output->saved->image.path, "\n", to);
}

/* However reading ends, what was read is saved. */
static int read_and_save(struct read_job *job)
{
	struct reader *reader = job->source.reader;
	struct output *output = &job->output;
	u64 start_ns = monotonic_ns();
	int saved, status;

	job->checkpoint_ns = start_ns;
	reader->checkpoint = checkpoint;
	reader->context = job;
	reader->options.kind = job->options->batch ? NULL : output->named;
	if (output->mode == OUTPUT_RESUMING)
		status = rescue_resume(reader, output->asked.image.path, output->asked.kind,
				       &output->asked.on_file);
	else
		status = rescue_start(reader);
	status = status ?: output_prepare(output, &reader->disk);
	if (status)
		return status;

	/* Until here there was nothing to save, and perhaps a question to answer. */
	tool_catch_signals();
	status = rescue_run(reader);
	job->seconds = (double)(monotonic_ns() - start_ns) / NSEC_PER_SEC;
	if (!disk_bytes(&reader->disk))
		return status;
	saved = output_save(output, &reader->disk, !status);
	if (!status || saved > TOOL_BAD_SECTORS)
		status = saved;
	if (output->saved)
		print_result(job, status);
	return status;
}

int read_job_run(struct read_job *job, const struct options *options)
{
	int status;

	*job = (struct read_job){ .options = options, .source.must_be_drive = true };
	status = output_plan(&job->output, options) ?:
		 source_open(&job->source, options, options->device) ?: read_and_save(job);
	if (job->source.reader)
		drive_close(&job->source.reader->drive);
	return status;
}

void read_job_release(struct read_job *job)
{
	output_release(&job->output);
	source_release(&job->source);
}

int command_read(const struct options *options)
{
	struct read_job job;
	int status = read_job_run(&job, options);

	status = batch_update(&job, status);
	read_job_release(&job);
	return status;
}
