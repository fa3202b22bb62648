// SPDX-License-Identifier: GPL-2.0-only
#include "commands.h"

int source_open(struct source *source, const struct options *options, const char *path)
{
	const struct rescue_options rescue = {
		.device = path,
		.format = options->format,
		.cylinders = options->cylinders,
		.retries = options->retries,
		.thorough = options->thorough,
		.quiet = options->quiet,
	};
	int status;

	source->path = path;
	if (source->must_be_drive || is_drive(path)) {
		status = rescue_open(&rescue, &source->reader);
		source->disk = &source->reader->disk;
		return status;
	}
	source->disk = disk_new();
	source->image.suffix = options->kind;
	source->image.map = options->map;
	source->image.format = options->format ? &options->format->format : NULL;
	return image_read(source->disk, path, &source->image);
}

int source_read(struct source *source, int (*how)(struct reader *reader))
{
	int status;

	if (!source->reader)
		return TOOL_OK;
	status = rescue_start(source->reader) ?: how(source->reader);
	drive_close(&source->reader->drive);
	return status;
}

void source_release(struct source *source)
{
	if (source->reader) {
		drive_close(&source->reader->drive);
		track_clear(&source->reader->listing);
		disk_clear(source->disk);
		free(source->reader);
	} else {
		disk_free(source->disk);
	}
	*source = (struct source){ 0 };
}
