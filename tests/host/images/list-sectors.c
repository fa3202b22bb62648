// SPDX-License-Identifier: GPL-2.0-only
/*
 * list-sectors IMAGE [FORMAT [MAP]]: print the sectors that an image calls good. FORMAT, which may
 * be empty, and MAP are for raw images: one with IDs is judged by its own marks.
 */
#include <err.h>

#include "images.h"

int main(int argc, char **argv)
{
	struct shape shape;
	struct disk *disk;

	if (argc < 2 || argc > 4)
		errx(2, "usage: list-sectors IMAGE [FORMAT [MAP]]");
	shape = shape_named(argc > 2 ? argv[2] : "");
	disk = decode(argv[1], shape.sectors ? &shape : NULL, argc > 3 ? argv[3] : NULL);
	if (!disk)
		errx(2, "%s: its size does not suit its format", argv[1]);
	undo_double_steps(disk);
	list_sectors(disk, stdout);
	return 0;
}
