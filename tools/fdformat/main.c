// SPDX-License-Identifier: GPL-2.0-only
/* f011-fdformat: format a disk, and verify it. */
#include <getopt.h>

#include "c900/format.h"
#include "lib/cli/cli.h"
#include "lib/drive/writer.h"
#include "lib/fs/label.h"

#define MOST_RETRIES		100
#define BLANK_DISK_FORMAT	"cbm1581"

/* With less, a sector written later can run into the next ID, and the driver may refuse. */
#define NARROW_GAP_BYTES	12

/* Enough to show the interleave and both skews. */
#define SHOWN_CYLINDERS		2

struct options {
	struct description description;
	struct label label;
	u32 from, to, retries;
	bool has_format, has_label, no_verify, dry_run, quiet, yes, list;
};

static int take_format(struct options *options, const char *text)
{
	options->has_format = true;
	return description_load(text, &options->description);
}

static int take_label(struct options *options, const char *text)
{
	const char *reason = label_make(&options->label, text);

	options->has_label = true;
	return reason ? tool_usage_error("'%s': %s", text_quote(text), reason) : TOOL_OK;
}

/* util-linux has made -f mean --from. */
static int take_from(struct options *options, const char *text)
{
	if (f011fd_format_named(text))
		return tool_usage_error("--from takes a number; did you mean --format %s?", text);
	return option_number("from", text, 0, F011FD_MAX_CYLINDERS - 1, &options->from);
}

static const struct option_row rows[] = {
	{ 'F', "format", "FORMAT", "by default the disk's present one, or cbm1581 if it is blank",
	  .parse = take_format },
	{ 'L', "label", "NAME[,ID]", "leave an empty Commodore 1581 directory",
	  .parse = take_label },
	{ 'f', "from", "N", "start at cylinder N", .parse = take_from },
	{ 't', "to", "N", "stop after cylinder N", MEMBER(to), .most = F011FD_MAX_CYLINDERS - 1 },
	{ 'r', "repair", "N", "write a bad cylinder again up to N times (default 3)",
	  MEMBER(retries), .most = MOST_RETRIES },
	{ 'n', "no-verify", NULL, "do not read the tracks back", MEMBER(no_verify) },
	{ 'y', "yes", NULL, "do not ask before erasing the disk", MEMBER(yes) },
	{ 'q', "quiet", NULL, "print errors only", MEMBER(quiet) },
	{ 'd', "dry-run", NULL, "print the track layout and write nothing; DEVICE is optional",
	  MEMBER(dry_run), .long_only = true },
	{ 'l', "list", NULL, "list the named formats", MEMBER(list) },
	{ }
};

static void print_help(void)
{
	puts("Usage: f011-fdformat [--format FORMAT] [options] DEVICE\n"
	     "Format a floppy disk, and verify it.\n");
	options_print_help(rows);
	puts("\nFORMAT is a name, a description, or a file that holds one. For example:\n"
	     "  pc720    st800,cylinders=81    40x1x10x512,first-sector=0,interleave=2\n"
	     "Keys: cylinders, heads, sectors, size, first-sector, sides (normal, swapped, zero),\n"
	     "double-step, interleave, skew, head-skew, index-mark, lead-in, id-sync, id-gap, gap,\n"
	     "fill, rate, rpm, name.\n"
	     "\nExit status: 0 done, 1 bad tracks, 2 bad usage, 3 no disk, 4 write-protected,\n"
	     "5 any other error.");
}

static const char *peculiarity(const struct f011fd_format *format)
{
	if (format->flags & F011FD_FORMAT_ZONED)
		return ", GCR in zones, only on a Commodore 900";
	if (!format_is_for_driver(format))
		return ", only for f011-image";
	if (f011fd_track_needs(format, true) > f011fd_track_room(format, true))
		return ", only in a drive that turns slowly";
	if (format->sides == F011FD_SIDES_SWAPPED)
		return ", sides swapped";
	if (format->sides == F011FD_SIDES_ZERO)
		return ", ID side 0 on both heads";
	return format->cylinder_skew ? ", skewed" : "";
}

static void show_format(const struct f011fd_format *format)
{
	char shape[48];

	snprintf(shape, sizeof(shape), "%ux%ux%ux%u", format->cylinders, format->heads,
		 format->sectors, format->sector_bytes);
	printf("%-11s %-12s %4u  from %u", format->name, shape, (u32)format_bytes(format) / 1024,
	       format->first_sector);
	if (format->interleave > 1)
		printf(", interleave %u", format->interleave);
	puts(peculiarity(format));
}

static int show_formats(void)
{
	const struct f011fd_format *format;

	printf("%-11s %-12s %4s  %s\n", "NAME", "SHAPE", "KiB", "SECTORS");
	for (unsigned int row = 0; (format = format_at(row)); row++)
		show_format(format);
	show_format(&c900_format);
	return TOOL_OK;
}

static void show_order(const struct f011fd_format *format, unsigned int cylinder, unsigned int side)
{
	struct mfm_sector sectors[F011FD_MAX_SECTORS];

	f011fd_lay_out(format, cylinder, side, sectors);
	printf("  cylinder %u head %u, ID %u/%u:", f011fd_physical_cylinder(format, cylinder),
	       f011fd_physical_head(format, side), sectors[0].id.cylinder, sectors[0].id.side);
	for (unsigned int slot = 0; slot < format->sectors; slot++)
		printf(" %u", sectors[slot].id.sector);
	putchar('\n');
}

/* The layout of a track, which fits in @room bytes. */
static void show_layout(const struct f011fd_format *format, u32 room)
{
	u32 pitch = f011fd_sector_overhead(format) + format->sector_bytes + format->data_gap;
	u32 needs = f011fd_track_needs(format, true);
	char text[DESCRIPTION_BYTES];

	printf("Format: %s\n", description_summary(format, text));
	printf("Track, in bytes:\n");
	printf("  %5u  lead-in%s\n", f011fd_lead_in(format, true),
	       format->flags & F011FD_FORMAT_INDEX_MARK ? ", with an index mark" : "");
	printf("  %5u  %u sectors of %u: sync %u, ID 10, gap %u, sync %d, mark 4, data %u, CRC 2, ",
	       format->sectors * pitch, format->sectors, pitch, format->id_sync, format->id_gap,
	       MFM_SYNC_BYTES, format->sector_bytes);
	printf("gap %u\n", format->data_gap);
	printf("  %5u  needed, with one byte of the last gap\n", needs);
	printf("  %5u  available, so %u to spare\n", room, room - needs);
	printf("Fill: 0x%02x\n", format->fill);
	printf("Sector order:\n");
	for (unsigned int i = 0; i < min_t(u32, format->cylinders, SHOWN_CYLINDERS); i++)
		for (unsigned int side = 0; side < format->heads; side++)
			show_order(format, i, side);
}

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
	u32 to = option_given('t') ? options->to : last;

	if (options->from > last || to > last)
		return status_fail(TOOL_USAGE, "%s has cylinders 0 to %u only", format->name, last);
	if (options->from > to)
		return status_fail(TOOL_USAGE, "--from %u is past --to %u", options->from, to);
	*job = (struct writer_job){
		.format = *format,
		.plan_track = options->has_label ? plan_label : NULL,
		.context = &options->label,
		.partial = option_given('f') || option_given('t'),
		.first_cylinder = options->from,
		.last_cylinder = to,
		.verify = !options->no_verify,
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
	status = device ? fit_controller(device, format, sectors, format->sectors) : TOOL_OK;
	status = status ?: fit_track(format, sectors, format->sectors, &room);
	if (!status)
		show_layout(format, room.bytes);
	return status;
}

static void print_result(const struct device *device, const struct writer_job *job,
			 const struct writer_result *result)
{
	char summary[DESCRIPTION_BYTES];

	if (job->format.data_gap < NARROW_GAP_BYTES && !device_formats_whole_disks(device))
		status_note("a gap of %u may leave no room to write single sectors",
			    job->format.data_gap);
	printf("%s: formatted ", device->name);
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
	if (!result->bad_count && !job->plan_track && !job->partial && medium_suits(&job->format))
		printf("It has no directory yet; 'f011-files new %s' makes one.\n", device->name);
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
	if (result.finished && !options->quiet)
		print_result(device, job, &result);
	if (!result.finished && result.cylinders_done)
		status_note("%s after %u cylinders; the disk is only partly formatted",
			    stop_requested() ? "interrupted" : "stopped", result.cylinders_done);
	return status;
}

static int run(struct options *options, struct device *device)
{
	struct writer_job job = { };
	int status = choose_format(options, device) ?: plan_job(options, &job);

	if (status)
		return status;
	return options->dry_run ? dry_run(device, &job.format) : format_disk(options, device, &job);
}

static int open_and_run(struct options *options, char **operands)
{
	struct device device;
	int status;

	if (!operands[0] && options->dry_run)
		return run(options, NULL);
	if (!operands[0])
		return tool_usage_error("name a device, such as /dev/f011fd0");
	if (operands[1])
		return tool_usage_error("one device at a time; '%s' is a second",
					text_quote(operands[1]));
	status = device_open(&device, operands[0], options->dry_run ? 0 : DEVICE_WRITE) ?:
		 run(options, &device);
	device_close(&device);
	return status;
}

int main(int argc, char **argv)
{
	struct options options = { .retries = WRITER_RETRIES };

	tool_start("f011-fdformat");
	options_parse(rows, print_help, &options, argc, argv);
	return tool_finish(options.list ? show_formats() : open_and_run(&options, argv + optind));
}
