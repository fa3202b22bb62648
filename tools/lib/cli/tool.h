/* SPDX-License-Identifier: GPL-2.0-only */
/* What every program shares: messages, questions and signals. */
#ifndef F011_TOOL_H
#define F011_TOOL_H

#include "lib/base/status.h"
#include "lib/base/system.h"

/* The first call in main(). @name starts each message. */
void tool_start(const char *name);

/*
 * From here on SIGINT, SIGTERM, SIGHUP and SIGPIPE only make stop_requested()
 * true, and sleeping calls give EINTR.
 */
void tool_catch_signals(void);

/*
 * For main() to return. Prints the error that the library has kept, checks
 * standard output, and dies of any signal that was caught.
 */
int tool_finish(int status);

/* The message and a pointer to --help, or with NULL the pointer alone; returns TOOL_USAGE. */
__printf(1, 2) int tool_usage_error(const char *text, ...);

void tool_print_version(void);

/* True unless standard input is a terminal and the user answers other than yes. */
__printf(1, 2) bool tool_confirm(const char *question, ...);

#endif
