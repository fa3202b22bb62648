// SPDX-License-Identifier: GPL-2.0-only
/*
 * worst-latency COMMAND...: run it, and print the most microseconds that passed
 * between two ticks of a top-priority task. Nothing kept the CPU for longer.
 */
#include <err.h>
#include <sched.h>
#include <stdio.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

#define TICK_NS	200000

static long long now_us(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return now.tv_sec * 1000000LL + now.tv_nsec / 1000;
}

int main(int argc, char **argv)
{
	const struct sched_param top = { sched_get_priority_max(SCHED_FIFO) };
	const struct timespec tick = { .tv_nsec = TICK_NS };
	long long last, worst = 0;
	int status;
	pid_t child;

	if (argc < 2)
		errx(2, "usage: worst-latency COMMAND...");
	child = fork();
	if (!child) {
		execvp(argv[1], argv + 1);
		err(127, "%s", argv[1]);
	}
	if (child < 0 || sched_setscheduler(0, SCHED_FIFO, &top))
		err(2, "cannot start");

	for (last = now_us(); !waitpid(child, &status, WNOHANG);) {
		long long now;

		nanosleep(&tick, NULL);
		now = now_us();
		if (now - last > worst)
			worst = now - last;
		last = now;
	}
	printf("%lld\n", worst);
	return !WIFEXITED(status) || WEXITSTATUS(status);
}
