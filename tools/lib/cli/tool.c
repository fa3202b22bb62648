// SPDX-License-Identifier: GPL-2.0-only
#include <errno.h>
#include <signal.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <strings.h>
#include <unistd.h>

#include "bar.h"
#include "lib/base/text.h"
#include "tool.h"

static const char *tool_name = "f011";
static volatile sig_atomic_t caught_signal;

static void print_message(const char *text)
{
	bar_hide();
	fflush(stdout);
	fprintf(stderr, "%s: %s\n", tool_name, text);
}

static bool signal_was_caught(void)
{
	return caught_signal;
}

static void exit_for_lack_of_memory(void)
{
	status_note("out of memory");
	exit(TOOL_FAILED);
}

void tool_start(const char *name)
{
	static const struct status_listener listener = {
		.message = print_message,
		.progress_start = bar_start,
		.progress_update = bar_update,
		.progress_end = bar_end,
		.stop_requested = signal_was_caught,
		.out_of_memory = exit_for_lack_of_memory,
	};

	tool_name = name;
	status_listen(&listener);
}

static void note_signal(int number)
{
	caught_signal = number;
}

void tool_catch_signals(void)
{
	static const int numbers[] = { SIGINT, SIGTERM, SIGHUP, SIGPIPE };
	const struct sigaction action = { .sa_handler = note_signal };
	struct sigaction old;

	/* One that is ignored, as under nohup, stays so. */
	for (size_t i = 0; i < ARRAY_SIZE(numbers); i++)
		if (!sigaction(numbers[i], NULL, &old) && old.sa_handler != SIG_IGN)
			sigaction(numbers[i], &action, NULL);
}

int tool_finish(int status)
{
	int error;

	bar_end();
	status_flush();
	error = fflush(stdout) ? errno : ferror(stdout) ? EIO : 0;
	if (caught_signal) {
		signal(caught_signal, SIG_DFL);
		raise(caught_signal);
	}
	if (error)
		status_note("standard output: %s", strerror(error));
	return error ? TOOL_FAILED : status;
}

int tool_usage_error(const char *text, ...)
{
	char message[STATUS_MESSAGE_BYTES];
	va_list arguments;

	status_flush();
	if (text) {
		va_start(arguments, text);
		vsnprintf(message, sizeof(message), text, arguments);
		va_end(arguments);
		print_message(message);
	}
	fprintf(stderr, "Try '%s --help'.\n", tool_name);
	return TOOL_USAGE;
}

void tool_print_version(void)
{
	printf("%s (f011fd) %s\n", tool_name, F011_VERSION);
}

bool tool_confirm(const char *question, ...)
{
	va_list arguments;
	const char *answer;
	char line[80];

	if (!isatty(STDIN_FILENO))
		return true;
	status_flush();
	va_start(arguments, question);
	vfprintf(stderr, question, arguments);
	va_end(arguments);
	fputs(" [y/N] ", stderr);
	if (!fgets(line, sizeof(line), stdin)) {
		fputc('\n', stderr);
		return false;
	}
	answer = text_trim(line);
	return !strcasecmp(answer, "y") || !strcasecmp(answer, "yes");
}
