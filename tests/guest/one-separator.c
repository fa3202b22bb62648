// SPDX-License-Identifier: GPL-2.0-only
/*
 * one-separator DEVICE 0|1|2: try each sector of the disk once with that data
 * separator, and print the places in the image of those that were good.
 */
#include <err.h>
#include <fcntl.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/ioctl.h>

#include "f011fd.h"

static void try_track(int fd, const struct f011fd_status *status, unsigned int track,
		      unsigned int separator)
{
	static char data[F011FD_MAX_SECTORS][F011FD_MAX_SECTOR_BYTES];
	struct f011fd_sector sectors[F011FD_MAX_SECTORS] = { 0 };
	const struct f011fd_format *format = &status->format;
	struct f011fd_read_sectors request = {
		.sectors = (uintptr_t)sectors,
		.data = (uintptr_t)data,
		.count = format->sectors,
		.generation = status->generation,
		.cylinder = track / format->heads,
		.head = track % format->heads,
		.separator = separator,
		.flags = F011FD_READ_ANY_ORDER,
	};

	for (unsigned int i = 0; i < request.count; i++)
		sectors[i].id = (struct f011fd_id){ request.cylinder, request.head, i + 1, 2 };
	if (ioctl(fd, F011FD_READ_SECTORS, &request))
		err(1, "F011FD_READ_SECTORS");
	for (unsigned int i = 0; i < request.count; i++)
		if (sectors[i].cause == F011FD_OK)
			printf("%u\n", track * request.count + i);
}

int main(int argc, char **argv)
{
	struct f011fd_status status;
	int fd;

	if (argc != 3)
		errx(2, "usage: one-separator DEVICE 0|1|2, for a PC's disk");
	fd = open(argv[1], O_RDONLY);
	if (fd < 0 || ioctl(fd, F011FD_GET_STATUS, &status))
		err(1, "%s", argv[1]);
	for (unsigned int track = 0; track < status.format.cylinders * status.format.heads; track++)
		try_track(fd, &status, track, atoi(argv[2]));
	return 0;
}
