// SPDX-License-Identifier: GPL-2.0-only
/* f011-image dump */
#include "commands.h"

/* Two revolutions, so that every sector is there in one piece. */
#define DUMP_BYTES		(2 * F011FD_MAX_TRACK_BYTES)
#define NOMINAL_TRACK_BYTES	(DOUBLE_DENSITY_KBPS * 1000 / 8 * 60 / NOMINAL_RPM)

static bool parse_track(const char *text, struct visit *visit)
{
	int end = 0;

	return sscanf(text, "%2u.%1u%n", &visit->cylinder, &visit->head, &end) == 2 &&
	       !text[end] && visit->cylinder < F011FD_MAX_CYLINDERS && visit->head < DISK_HEADS;
}

static int read_track(const struct options *options, struct visit visit, u8 *raw, size_t *length)
{
	struct drive drive;
	int status = drive_open(&drive, options->device, DEVICE_DISK);

	if (status)
		return status;
	drive.double_step = false;
	if (visit.cylinder >= drive_reach(&drive))
		status = status_fail(TOOL_USAGE, "the drive has only %u cylinders",
				     drive_reach(&drive));
	else
		status = drive_read_raw(&drive, visit, raw, length);
	drive_close(&drive);
	if (!status && !*length)
		return status_fail(TOOL_FAILED, "Read Track does not work on this controller");
	return status;
}

int command_dump(const struct options *options)
{
	struct visit visit = { .separator = options->separator };
	bool piped = !strcmp(options->file, "-"), replace = file_exists(options->file);
	static struct track found;
	size_t length = DUMP_BYTES;
	u8 raw[DUMP_BYTES];
	int status;

	if (!parse_track(options->track, &visit))
		return tool_usage_error("%s is not CYLINDER.HEAD, such as 39.1",
					text_quote(options->track));
	status = (piped ? TOOL_OK : file_claim(options->file, options->force)) ?:
		 read_track(options, visit, raw, &length) ?:
		 file_save(options->file, (struct bytes){ raw, length }, replace);
	if (status)
		return status;
	rawtrack_decode(&found, (struct bytes){ raw, length }, NOMINAL_TRACK_BYTES);
	for (unsigned int i = 0; !options->quiet && i < found.count; i++)
		fprintf(piped ? stderr : stdout, "ID cylinder %u side %u sector %u size code %u\n",
			found.sectors[i].id.cylinder, found.sectors[i].id.side,
			found.sectors[i].id.sector, found.sectors[i].id.size_code);
	if (!found.count)
		return status_fail(TOOL_BAD_SECTORS,
				   "the dump holds no ID: the track is blank, or Read Track delivers noise on this chip");
	return TOOL_OK;
}
