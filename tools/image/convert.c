// SPDX-License-Identifier: GPL-2.0-only
/* f011-image convert */
#include <malloc.h>

#include "commands.h"

static void print_result(const struct source *source, const struct output *output, int status)
{
	const struct options *options = output->options;
	FILE *to = output->mode == OUTPUT_STREAM ? stderr : stdout;
	struct json json = { .out = to };

	if (!options->json) {
		if (!options->quiet && disk_missing(output->disk))
			report_sectors(output->disk, to);
		report_notes(output->disk, to);
		if (options->quiet && !status)
			return;
		fprintf(to, "%s: %s image; ", text_quote(output->saved->image.path),
			output->kind->name);
		report_summary(output->disk, 0, "\n", to);
		return;
	}
	json_begin_object(&json, NULL);
	json_int(&json, "status", status);
	json_string(&json, "source", source->path);
	json_string(&json, "source_kind", source->image.kind->suffix);
	report_files_json(output, &json);
	report_disk_json(output->disk, &json);
	report_sectors_json(output->disk, &json);
	json_end_object(&json);
}

/* @files is left with what applies to the output. */
static int convert(struct options *files, struct source *source, struct output *output)
{
	struct options reading = *files;
	int status;

	files->file = files->to;
	/* --kind is for the name that has no suffix. If neither has one, it is for the output. */
	if (name_has_suffix(files->to))
		files->kind = NULL;
	else
		reading.kind = NULL;
	/* A map that exists describes the input. One that does not is to be written. */
	if (files->map && file_exists(files->map))
		files->map = NULL;
	else
		reading.map = NULL;
	status = source_open(source, &reading, files->from);
	if (!status && files->map && !image_has_marks(source->disk, &source->image))
		status = status_fail(TOOL_FAILED,
				     "there is no map %s, and the image does not say which sectors are bad",
				     text_quote(files->map));
	status = status ?: output_plan(output, files);
	if (status)
		return status;

	source->disk->stepping = files->stepping ?: source->disk->stepping;
	if (source->image.kind->has_ids && !(output->named && output->named->has_ids))
		disk_mend_1581_sides(source->disk);
	/* An IMD or DSK file may leave a lost sector out, but a raw file needs its place. */
	if (output->named && !output->named->has_ids)
		disk_fill_holes(source->disk);
	status = output_prepare(output, source->disk) ?: output_save(output, source->disk, true);
	if (output->saved)
		print_result(source, output, status);
	return status;
}

int command_convert(const struct options *options)
{
	struct options files = *options;
	struct source source = { 0 };
	struct output *output;
	int status;

	if (is_drive(options->from) || is_drive(options->to))
		return tool_usage_error("convert takes files; for a drive, use read or write");
	output = xzalloc(sizeof(*output));
	/* Keep freed memory, so that the output gets the input's pages: new ones are dear. */
	mallopt(M_MMAP_MAX, 0);
	mallopt(M_TRIM_THRESHOLD, -1);
	status = convert(&files, &source, output);
	output_release(output);
	free(output);
	source_release(&source);
	return status;
}
