// SPDX-License-Identifier: GPL-2.0-only
/*
 * open-race DEVICE zero-out COMMAND: with the device open for writing, run COMMAND, which
 * changes the disk. Then open it exclusively while the first file is being zeroed.
 *
 * open-race DEVICE flush: start to write a track. Meanwhile flush the same file, which
 * lets other openers in, and open the device again. Only full preemption lets that
 * open come before the track.
 *
 * Either prints how its two calls ended.
 */
#include "calls.h"

#include <pthread.h>
#include <sched.h>

#define HEAD_START_US	300000

static const char *device;
static int fd, second_error;

/* The file stays open. */
static int open_again(int flags)
{
	static int again;

	again = open(device, flags);
	return again < 0 ? errno : 0;
}

/* This takes the mapping's invalidate_lock, and then waits for the exclusive open. */
static void *zero_out(void *unused)
{
	__u64 range[2] = { 0, 4096 };

	usleep(HEAD_START_US);
	second_error = attempt(fd, BLKZEROOUT, range);
	return unused;
}

static void *flush_and_open(void *unused)
{
	usleep(HEAD_START_US);
	second_error = attempt(fd, FDFLUSH, NULL) ?: open_again(O_RDONLY);
	return unused;
}

int main(int argc, char **argv)
{
	bool flushes = argc == 3 && !strcmp(argv[2], "flush");
	union argument track;
	pthread_t second;
	int first_error;

	if (!flushes && argc != 4)
		errx(OWN_FAILURE, "usage: open-race DEVICE zero-out COMMAND | DEVICE flush");
	device = argv[1];
	fd = must_open(device, O_RDWR);
	track = sound_argument(F011FD_WRITE_TRACK, status_of(fd).generation);
	/* Dirty pages keep the track write waiting, with open_mutex held. */
	if (flushes ? write(fd, buffers.data, sizeof(buffers.data)) < 0 : system(argv[3]))
		errx(OWN_FAILURE, "cannot prepare the race");
	if (pthread_create(&second, NULL, flushes ? flush_and_open : zero_out, NULL) ||
	    pthread_setschedparam(second, SCHED_FIFO, &(struct sched_param){ 1 }))
		errx(OWN_FAILURE, "cannot start the second thread");

	if (flushes)
		first_error = attempt(fd, F011FD_WRITE_TRACK, &track);
	else
		first_error = open_again(O_RDONLY | O_EXCL);
	pthread_join(second, NULL);
	printf("%s %s\n", outcome(first_error), outcome(second_error));
	return 0;
}
