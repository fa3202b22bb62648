// SPDX-License-Identifier: GPL-2.0-only
/*
 * cpu-time RUNS COMMAND... [--versus COMMAND...]: run the commands in turn, without their
 * output, and print the median of each one's CPU time in microseconds. It fails if a run does.
 */
#include <err.h>
#include <fcntl.h>
#include <spawn.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#define MOST_RUNS	1000

static long run_us(char **command)
{
	posix_spawn_file_actions_t actions;
	struct rusage usage;
	int status;
	pid_t child;

	posix_spawn_file_actions_init(&actions);
	posix_spawn_file_actions_addopen(&actions, STDOUT_FILENO, "/dev/null", O_WRONLY, 0);
	posix_spawn_file_actions_adddup2(&actions, STDOUT_FILENO, STDERR_FILENO);
	if (posix_spawnp(&child, command[0], &actions, NULL, command, environ) ||
	    wait4(child, &status, 0, &usage) < 0 || status)
		errx(EXIT_FAILURE, "%s failed", command[0]);
	posix_spawn_file_actions_destroy(&actions);
	return (usage.ru_utime.tv_sec + usage.ru_stime.tv_sec) * 1000000 + usage.ru_utime.tv_usec +
	       usage.ru_stime.tv_usec;
}

static int by_value(const void *a, const void *b)
{
	return (*(const long *)a > *(const long *)b) - (*(const long *)a < *(const long *)b);
}

int main(int argc, char **argv)
{
	int runs = argc > 2 ? atoi(argv[1]) : 0, count = 1;
	char **commands[2] = { argv + 2 };
	static long times[2][MOST_RUNS];

	if (runs < 1 || runs > MOST_RUNS)
		errx(EXIT_FAILURE, "usage: cpu-time RUNS COMMAND... [--versus COMMAND...]");
	for (int i = 3; count == 1 && i + 1 < argc; i++) {
		if (!strcmp(argv[i], "--versus")) {
			argv[i] = NULL;
			commands[count++] = argv + i + 1;
		}
	}
	for (int run = 0; run < runs; run++)
		for (int i = 0; i < count; i++)
			times[i][run] = run_us(commands[i]);
	for (int i = 0; i < count; i++) {
		qsort(times[i], runs, sizeof(long), by_value);
		printf("%ld%c", times[i][runs / 2], i + 1 < count ? ' ' : '\n');
	}
	return EXIT_SUCCESS;
}
