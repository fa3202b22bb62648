// SPDX-License-Identifier: GPL-2.0-only
/* f011-fdformat: format a disk, and verify it. */
#include "c900/format.h"
#include "lib/cli/confirm.h"
#include "lib/cli/tool.h"
#include "lib/drive/fit.h"
#include "lib/drive/writer.h"
#include "options.h"
#include "show.h"

#define BLANK_DISK_FORMAT	"cbm1581"

/* With less, a sector written later can run into the next ID, and the driver may refuse. */
#define NARROW_GAP_BYTES	12

/* @device is NULL in a dry run without one. */
static int choose_format(struct options *options, const struct device *device)
{
	struct description *description = &options->description;

	if (!options->has_format && device && device_formats_whole_disks(device)) {
		description->format = c900_format;
	} else if (!options->has_format) {
		description->stepping_given = device && device_is_formatted(device);
		description->format = description->stepping_given ?
					      device->status.format :
					      *f011fd_format_named(BLANK_DISK_FORMAT);
	}
	if (options->has_label && !medium_suits(&description->format))
		return status_fail(TOOL_USAGE, "--label is for 1581 disks, not %s: %s",
				   description->format.name, "give --format cbm1581 or c65");
	return device ? fit_drive(device, description) : TOOL_OK;
}

static void plan_label(void *label, unsigned int cylinder __attribute__((unused)),
		       unsigned int side __attribute__((unused)), struct track_plan *plan)
{
	for (unsigned int slot = 0; slot < plan->count; slot++)
		plan->sectors[slot].data = label_sector(label, plan->sectors[slot].id);
}

static int plan_job(struct options *options, struct writer_job *job)
{
	const struct f011fd_format *format = &options->description.format;
	u32 last = format->cylinders - 1;
	u32 to = options->has_to ? options->to : last;

	if (options->from > last || to > last)
		return status_fail(TOOL_USAGE, "%s has cylinders 0 to %u only", format->name, last);
	if (options->from > to)
		return status_fail(TOOL_USAGE, "--from %u is past --to %u", options->from, to);
	*job = (struct writer_job){
		.format = *format,
		.plan_track = options->has_label ? plan_label : NULL,
		.context = &options->label,
		.partial = options->has_from || options->has_to,
		.first_cylinder = options->from,
		.last_cylinder = to,
		.verify = options->verify,
		.retries = options->retries,
		.verb = options->quiet ? NULL : "Formatting",
	};
	if (options->has_label && (options->from > 0 || to < last))
		return status_fail(TOOL_USAGE,
				   "--label is for a whole disk, without --from or --to");
	return TOOL_OK;
}

static int dry_run(struct device *device, struct f011fd_format *format)
{
	bool has_index = !device || device_has_index(device);
	struct mfm_room room = { f011fd_track_room(format, has_index), .has_index = has_index };
	struct mfm_sector sectors[F011FD_MAX_SECTORS];
	struct track_times times;
	int status;

	if (format->flags & F011FD_FORMAT_ZONED) {
		printf("%s: the controller lays out the tracks by itself\n", format->name);
		return TOOL_OK;
	}
	if (device && device->status.flags & F011FD_STATUS_DISK_IN) {
		status = room_time_drive(device, &times);
		if (status)
			return status;
		room = room_for(device, format, &times);
	}
	f011fd_lay_out(format, 0, 0, sectors);
	if (device) {
		status = fit_controller(device, format, sectors, format->sectors);
		if (status)
			return status;
	}
	status = fit_track(format, sectors, format->sectors, &room);
	if (status)
		return status;
	show_layout(format, room.bytes);
	return TOOL_OK;
}

static void print_result(const struct device *device, const struct writer_job *job,
			 const struct writer_result *result)
{
	char summary[DESCRIPTION_BYTES];

	printf("%s: formatted ", device->path);
	if (job->partial)
		printf("cylinders %u to %u ", job->first_cylinder, job->last_cylinder);
	printf("as %s; ", description_summary(&job->format, summary));
	if (result->bad_count)
		printf("%u bad track%s", result->bad_count, result->bad_count > 1 ? "s" : "");
	else
		fputs(job->verify ? "verified" : "not verified", stdout);
	if (result->rewrites)
		printf(" after %u retr%s", result->rewrites, result->rewrites > 1 ? "ies" : "y");
	putchar('\n');
}

static int format_disk(const struct options *options, struct device *device,
		       const struct writer_job *job)
{
	struct writer_result result;
	int status;

	if (!options->yes) {
		status = confirm_erase(device, "%s and format it as %s",
				       job->partial ? "part of it" : "it", job->format.name);
		if (status)
			return status;
	}
	tool_catch_signals();
	status = writer_run(device, job, &result);
	if (result.finished) {
		if (job->format.data_gap < NARROW_GAP_BYTES && !options->quiet &&
		    !device_formats_whole_disks(device))
			status_note("a gap of %u may leave no room to write single sectors",
				    job->format.data_gap);
		if (!options->quiet)
			print_result(device, job, &result);
		if (!options->quiet && !status && !options->has_label && !job->partial &&
		    medium_suits(&job->format))
			printf("It has no directory yet; 'f011-files new %s' makes one.\n",
			       device->path);
	} else if (result.cylinders_done) {
		status_note("%s after %u cylinders; the disk is only partly formatted",
			    stop_requested() ? "interrupted" : "stopped", result.cylinders_done);
	}
	return status;
}

static int run(struct options *options, struct device *device)
{
	struct writer_job job = { };
	int status;

	status = choose_format(options, device);
	if (status)
		return status;
	status = plan_job(options, &job);
	if (status)
		return status;
	if (options->dry_run)
		return dry_run(device, &job.format);
	return format_disk(options, device, &job);
}

static int open_and_run(struct options *options)
{
	struct device device;
	int status;

	if (!options->device)
		return run(options, NULL);
	status = device_open(&device, options->device, options->dry_run ? 0 : DEVICE_WRITE);
	if (status)
		return status;
	status = run(options, &device);
	device_close(&device);
	return status;
}

int main(int argc, char **argv)
{
	struct options options;
	int status;

	tool_start("f011-fdformat");
	status = options_parse(&options, argc, argv);
	if (!status && !options.done)
		status = open_and_run(&options);
	return tool_finish(status);
}
