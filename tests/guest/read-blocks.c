// SPDX-License-Identifier: GPL-2.0-only
/* read-blocks DEVICE BLOCK...: read each past the page cache, to standard output. */
#define _GNU_SOURCE
#include <err.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#define BLOCK_BYTES	512

int main(int argc, char **argv)
{
	char *block = aligned_alloc(BLOCK_BYTES, BLOCK_BYTES);
	int i, fd;

	if (argc < 3 || !block)
		errx(2, "usage: read-blocks DEVICE BLOCK...");
	fd = open(argv[1], O_RDONLY | O_DIRECT);
	if (fd < 0)
		err(1, "%s", argv[1]);
	for (i = 2; i < argc; i++) {
		if (pread(fd, block, BLOCK_BYTES, atol(argv[i]) * BLOCK_BYTES) != BLOCK_BYTES)
			err(1, "block %s", argv[i]);
		fwrite(block, BLOCK_BYTES, 1, stdout);
	}
	free(block);
	return fclose(stdout) != 0;
}
