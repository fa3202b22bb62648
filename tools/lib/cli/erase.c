// SPDX-License-Identifier: GPL-2.0-only
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "erase.h"
#include "lib/base/text.h"
#include "lib/drive/blank.h"
#include "lib/fs/cbm.h"
#include "lib/fs/volume.h"
#include "tool.h"

/* A volume's name lies within this much of the start, or else in a Commodore header. */
#define NAMED_BYTES	(12 * 1024)
#define IMAGE_BYTES	(CBM_ROOT_OFFSET + CBM_BLOCK_BYTES)

/* Try each sector in that part of the raw @image just once, so that damage delays no question. */
static void read_part(struct device *device, u8 *image, size_t start, size_t end)
{
	const struct f011fd_format *format = &device->status.format;
	u8 (*data)[F011FD_MAX_SECTOR_BYTES] = xzalloc(F011FD_MAX_SECTORS * sizeof(*data));
	size_t offset = 0, size = format->sector_bytes;

	for (unsigned int track = 0; track < format->cylinders * format->heads; track++) {
		unsigned int cylinder = track / format->heads, side = track % format->heads;
		struct f011fd_sector sectors[F011FD_MAX_SECTORS] = { 0 };
		struct f011fd_read_sectors request = {
			.sectors = (uintptr_t)sectors,
			.data = (uintptr_t)data,
			.count = f011fd_track_sectors(format, cylinder),
			.cylinder = f011fd_physical_cylinder(format, cylinder),
			.head = f011fd_physical_head(format, side),
			.flags = F011FD_READ_ANY_ORDER,
		};
		bool wanted = offset < end && offset + request.count * size > start;

		for (unsigned int i = 0; i < request.count; i++)
			sectors[i].id = f011fd_sector_id(format, cylinder, side, i);
		if (wanted && device_read_sectors(device, &request)) {
			status_take_message();
			break;
		}
		for (unsigned int i = 0; i < request.count; i++, offset += size)
			if (wanted && sectors[i].cause == F011FD_OK && offset < IMAGE_BYTES)
				memcpy(image + offset, data[i], min(size, IMAGE_BYTES - offset));
	}
	free(data);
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
				      text_quote(device->path), device->status.format.name,
				      text_quote(name), action);
	else if (device->status.source == F011FD_SOURCE_DETECTED)
		agreed = tool_confirm("%s holds a %s disk. Erase %s?", text_quote(device->path),
				      device->status.format.name, action);
	else
		agreed = tool_confirm("The disk in %s may hold data%s. Erase %s?",
				      text_quote(device->path), device_is_formatted(device) ? "" :
				      " that this drive cannot read, as an Amiga or high-density disk does",
				      action);
	if (!agreed)
		return tool_fail(TOOL_FAILED, "cancelled; the disk is unchanged");
	return TOOL_OK;
}
