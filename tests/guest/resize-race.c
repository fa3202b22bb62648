// SPDX-License-Identifier: GPL-2.0-only
/*
 * resize-race DEVICE IMAGE ROUNDS: the disk shrinks and grows while its last page
 * is being read. Linux pads that page with zeros, which must not outlive the size.
 *
 * The disk holds the 720K IMAGE.
 */
#include "calls.h"

#include <pthread.h>
#include <sched.h>

/* One cylinder of it ends in the middle of a page. */
#define CYLINDER_BYTES	(18 * BLOCK_BYTES)
#define MOST_PAUSE_US	60
#define MOST_STAY_US	300000

static int fd;

static void *read_last_block(void *unused)
{
	__u8 data[BLOCK_BYTES];
	unsigned int seed = 1;

	for (;;) {
		if (pread(fd, data, BLOCK_BYTES, CYLINDER_BYTES - BLOCK_BYTES) < 0 && errno != EIO)
			err(1, "read");
		usleep(rand_r(&seed) % MOST_PAUSE_US);
	}
	return unused;
}

static void resize(unsigned int cylinders)
{
	struct f011fd_format format = pc720;
	int error;

	format.cylinders = cylinders;
	error = attempt(fd, F011FD_SET_FORMAT, &format);
	if (error)
		errx(1, "F011FD_SET_FORMAT: %s", outcome(error));
}

int main(int argc, char **argv)
{
	__u8 wanted[BLOCK_BYTES], data[BLOCK_BYTES];
	pthread_t reader;

	if (argc != 4)
		errx(OWN_FAILURE, "usage: resize-race DEVICE IMAGE ROUNDS");
	fd = must_open(argv[2], O_RDONLY);
	if (pread(fd, wanted, sizeof(wanted), CYLINDER_BYTES) != sizeof(wanted))
		errx(OWN_FAILURE, "%s is too short", argv[2]);
	close(fd);
	fd = must_open(argv[1], O_RDWR);
	posix_fadvise(fd, 0, 0, POSIX_FADV_RANDOM);
	/* At real-time priority it cuts into the ioctl wherever the kernel allows. */
	if (pthread_create(&reader, NULL, read_last_block, NULL) ||
	    pthread_setschedparam(reader, SCHED_FIFO, &(struct sched_param){ 1 }))
		errx(OWN_FAILURE, "cannot start the reader");

	for (int round = 0; round < atoi(argv[3]); round++) {
		resize(1);
		usleep(rand() % MOST_STAY_US);
		resize(2);
		if (pread(fd, data, sizeof(data), CYLINDER_BYTES) != sizeof(data))
			err(1, "round %d: the block after the old end", round);
		if (memcmp(data, wanted, sizeof(data)))
			errx(1, "round %d: wrong data after the old end", round);
	}
	return 0;
}
