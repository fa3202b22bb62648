// SPDX-License-Identifier: GPL-2.0-only
#include <errno.h>
#include <signal.h>
#include <stdarg.h>
#include <strings.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "cli.h"

#define USUAL_COLUMNS	80
#define WIDEST_BAR	30
#define PLAIN_STEPS	10

static const char *tool_name = "f011";

/* There is one terminal, and messages from anywhere must be able to clear it. */
static struct progress {
	const char *verb;	/* NULL between jobs */
	const char *unit;
	unsigned int total;
	unsigned int step;	/* of the last plain line */
	int shown_columns;
	bool on_terminal;
	u64 start_ns;
} job;

static int terminal_columns(void)
{
	struct winsize size;

	if (ioctl(STDERR_FILENO, TIOCGWINSZ, &size) || !size.ws_col)
		return USUAL_COLUMNS;
	return size.ws_col;
}

static void draw_bar(unsigned int done)
{
	char bar[WIDEST_BAR + 1] = "", left[32] = "", line[160];
	int columns = terminal_columns() - 1;
	int width = clamp(columns - (USUAL_COLUMNS - WIDEST_BAR), 4, WIDEST_BAR);
	int length;

	memset(bar, '.', width);
	memset(bar, '#', (u64)width * done / job.total);
	if (done) {
		unsigned int seconds = (monotonic_ns() - job.start_ns) / done * (job.total - done) /
				       NSEC_PER_SEC;

		snprintf(left, sizeof(left), ", %u:%02u left", seconds / 60, seconds % 60);
	}
	snprintf(line, sizeof(line), "%s [%s] %u/%u %s%s", job.verb, bar, done, job.total,
		 job.unit, left);
	/* A line that wrapped could not be drawn over. */
	length = min_t(int, strlen(line), columns);
	fprintf(stderr, "\r%-*.*s", job.shown_columns, length, line);
	job.shown_columns = max(length, job.shown_columns);
}

/* A bar with the time left on a terminal, and otherwise a plain line for each tenth. */
static void bar_update(unsigned int done)
{
	unsigned int step;

	if (!job.verb)
		return;
	done = min(done, job.total);
	step = (u64)done * PLAIN_STEPS / job.total;
	if (job.on_terminal)
		draw_bar(done);
	else if (step > job.step)
		fprintf(stderr, "%s: %u of %u %s\n", job.verb, done, job.total, job.unit);
	job.step = step;
}

/* Take the bar off the screen until the next update. */
static void bar_hide(void)
{
	if (job.shown_columns)
		fprintf(stderr, "\r%*s\r", job.shown_columns, "");
	job.shown_columns = 0;
}

static void bar_start(const char *verb, unsigned int total, const char *unit)
{
	bar_hide();
	job = (struct progress){ verb, unit, total ?: 1, .on_terminal = isatty(STDERR_FILENO),
				 .start_ns = monotonic_ns() };
	bar_update(0);
}

static void print_message(const char *text)
{
	bar_hide();
	fflush(stdout);
	fprintf(stderr, "%s: %s\n", tool_name, text);
}

void tool_start(const char *name)
{
	static const struct status_listener listener = {
		.message = print_message,
		.progress_start = bar_start,
		.progress_update = bar_update,
	};

	tool_name = name;
	status_listen(&listener);
}

static void note_signal(int number)
{
	stop_signal = number;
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

	progress_end();
	status_flush();
	error = fflush(stdout) ? errno : ferror(stdout) ? EIO : 0;
	if (stop_signal) {
		signal(stop_signal, SIG_DFL);
		raise(stop_signal);
	}
	if (error)
		status_note("standard output: %s", strerror(error));
	return error ? TOOL_FAILED : status;
}

int tool_point_to_help(void)
{
	status_flush();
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
