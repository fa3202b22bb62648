// SPDX-License-Identifier: GPL-2.0-only
#include <stdarg.h>
#include <sys/stat.h>
#include <unistd.h>

#include "cli.h"
#include "lib/fs/cbm.h"
#include "lib/fs/volume.h"
#include "lib/image/file.h"

#define SAMPLED_CYLINDERS	4

/* An erased track has a seam where its last write ended. Any format changes far more often. */
#define MOST_CHANGES		16
/* A volume's name lies within this much of the start, or else in a Commodore header. */
#define NAMED_BYTES	(12 * 1024)
#define IMAGE_BYTES	(CBM_ROOT_OFFSET + CBM_BLOCK_BYTES)

int file_claim(const char *path, bool force)
{
	struct stat facts;

	if (!file_exists(path))
		return TOOL_OK;
	if (stat(path, &facts) || !S_ISREG(facts.st_mode))
		return status_fail(TOOL_FAILED, "%s exists and is not a regular file",
				   text_quote(path));
	if (force || (isatty(STDIN_FILENO) && tool_confirm("Replace %s?", text_quote(path))))
		return TOOL_OK;
	return status_fail(TOOL_FAILED,
			   "%s exists; choose another name, or replace it with --force",
			   text_quote(path));
}

/* A track with no flux, or with one byte all the way round, reads as one byte over and over. */
static bool track_is_featureless(struct device *device, unsigned int cylinder, unsigned int head)
{
	u8 bytes[F011FD_MAX_TRACK_BYTES] = { 0 };
	unsigned int changes = 0;

	if (!device_read_raw(device, cylinder, head, 0, bytes, sizeof(bytes)))
		return false;
	for (size_t i = 1; i < sizeof(bytes); i++)
		changes += bytes[i] != bytes[i - 1];
	return changes <= MOST_CHANGES;
}

/* That no sector was found does not show it: an Amiga's disk has none that we can find. */
static bool disk_is_shown_blank(struct device *device)
{
	if (device->status.source == F011FD_SOURCE_DETECTED ||
	    !(device->caps.flags & F011FD_CAP_READ_TRACK))
		return false;
	for (unsigned int i = 0; i < SAMPLED_CYLINDERS; i++) {
		/* A disk of 40 cylinders has nothing on the odd ones. */
		unsigned int cylinder = device->caps.cylinders * i / SAMPLED_CYLINDERS & ~1U;

		if (!track_is_featureless(device, cylinder, 0) ||
		    !track_is_featureless(device, cylinder, 1))
			return false;
	}
	return true;
}

/* Try each sector in that part of the raw @image just once, so that damage delays no question. */
static void read_part(struct device *device, u8 *image, size_t start, size_t end)
{
	const struct f011fd_format *format = &device->status.format;
	struct known_track track = { .format = format };
	size_t offset = 0, size = format->sector_bytes;

	for (unsigned int number = 0; number < format->cylinders * format->heads; number++) {
		unsigned int count = f011fd_track_sectors(format, number / format->heads);
		bool wanted = offset < end && offset + count * size > start;

		track.cylinder = number / format->heads;
		track.side = number % format->heads;
		if (wanted && device_read_known(device, &track, 0, count, F011FD_READ_ANY_ORDER)) {
			status_take_message();
			return;
		}
		for (unsigned int i = 0; i < count; i++, offset += size)
			if (wanted && track.sectors[i].cause == F011FD_OK && offset < IMAGE_BYTES)
				memcpy(image + offset, track.data[i],
				       min(size, IMAGE_BYTES - offset));
	}
}

/* Empty if the disk has none. */
static void read_volume_name(struct device *device, char name[VOLUME_NAME_BYTES])
{
	u8 *image = xzalloc(IMAGE_BYTES);

	read_part(device, image, 0, NAMED_BYTES);
	if (device->status.format.sides == F011FD_SIDES_SWAPPED)
		read_part(device, image, CBM_ROOT_OFFSET, IMAGE_BYTES);
	volume_name(name, (struct bytes){ image, IMAGE_BYTES });
	free(image);
}

int confirm_erase(struct device *device, const char *what, ...)
{
	char action[STATUS_MESSAGE_BYTES], name[VOLUME_NAME_BYTES] = "";
	va_list arguments;
	bool agreed;

	if (!isatty(STDIN_FILENO) || disk_is_shown_blank(device))
		return TOOL_OK;
	va_start(arguments, what);
	vsnprintf(action, sizeof(action), what, arguments);
	va_end(arguments);
	if (device_is_formatted(device))
		read_volume_name(device, name);
	if (*name)
		agreed = tool_confirm("%s holds the %s disk \"%s\". Erase %s?",
				      device->name, device->status.format.name,
				      text_quote(name), action);
	else if (device->status.source == F011FD_SOURCE_DETECTED)
		agreed = tool_confirm("%s holds a %s disk. Erase %s?", device->name,
				      device->status.format.name, action);
	else
		agreed = tool_confirm("The disk in %s may hold data%s. Erase %s?",
				      device->name, device_is_formatted(device) ? "" :
				      " that this drive cannot read, as an Amiga or high-density disk does",
				      action);
	if (!agreed)
		return status_fail(TOOL_FAILED, "cancelled; the disk is unchanged");
	return TOOL_OK;
}
