// SPDX-License-Identifier: GPL-2.0-only
/*
 * A sector for which the CPU was late says nothing of the disk, so the tools read it again. The
 * driver gives up too rarely for a scenario to show that, and this file's ioctl() stands in for it.
 */
#include <stdarg.h>
#include <sys/ioctl.h>

#include "lib/drive/device.h"
#include "tap.h"

/* It is late for the last sector of a list. A sector's first byte is its number. */
int ioctl(int fd, unsigned long command, ...)
{
	const struct f011fd_read_sectors *request;
	struct f011fd_sector *sectors;
	va_list arguments;
	u8 *data;

	va_start(arguments, command);
	request = va_arg(arguments, void *);
	va_end(arguments);
	if (fd < 0 || command != F011FD_READ_SECTORS)
		return -1;
	sectors = (void *)(uintptr_t)request->sectors;
	data = (void *)(uintptr_t)request->data;
	for (unsigned int i = 0; i < request->count; i++) {
		sectors[i].cause = i && i + 1 == request->count ? F011FD_LATE : F011FD_OK;
		data[i * F011FD_MAX_SECTOR_BYTES] = sectors[i].cause ? 0 : sectors[i].id.sector;
	}
	return 0;
}

int main(void)
{
	struct f011fd_sector sectors[] = { { .id.sector = 1 }, { .id.sector = 2 } };
	u8 data[2][F011FD_MAX_SECTOR_BYTES];
	struct f011fd_read_sectors request = {
		.sectors = (uintptr_t)sectors, .data = (uintptr_t)data, .count = 2
	};
	struct device device = { .path = "drive" };

	tap_check(!device_read_sectors(&device, &request) && sectors[1].cause == F011FD_OK,
		  "a late read is not blamed on the track");
	tap_check(data[0][0] == 1 && data[1][0] == 2, "and each sector's data is in its place");
	return tap_done();
}
