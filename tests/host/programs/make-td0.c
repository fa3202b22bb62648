// SPDX-License-Identifier: GPL-2.0-only
/* make-td0 plain|lzw|lzhuf IMAGE: print the image as a TD0 file with that packing. */
#include <err.h>

#include "../unit/td0-writer.h"
#include "lib/image/image.h"

static struct disk disk;

int main(int argc, char **argv)
{
	static const char *const packings[] = { "plain", "lzw", "lzhuf" };
	struct image_source source = { 0 };

	for (size_t i = 0; argc == 3 && i < ARRAY_SIZE(packings); i++) {
		if (strcmp(argv[1], packings[i]))
			continue;
		if (image_read(&disk, argv[2], &source))
			errx(EXIT_FAILURE, "%s", status_take_message());
		td0_write(&disk, i, stdout);
		return fclose(stdout) ? EXIT_FAILURE : EXIT_SUCCESS;
	}
	errx(EXIT_FAILURE, "usage: make-td0 plain|lzw|lzhuf IMAGE");
}
