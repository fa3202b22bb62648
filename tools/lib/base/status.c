// SPDX-License-Identifier: GPL-2.0-only
#include <stdarg.h>

#include "base.h"

volatile sig_atomic_t stop_signal;

static struct status_listener listener;
static __thread char kept_message[STATUS_MESSAGE_BYTES];
static __thread bool message_is_kept;

void status_listen(const struct status_listener *new_listener)
{
	listener = *new_listener;
}

const char *status_take_message(void)
{
	if (!message_is_kept)
		return "";
	message_is_kept = false;
	return kept_message;
}

void status_flush(void)
{
	const char *message = status_take_message();

	if (*message && listener.message)
		listener.message(message);
}

int status_fail(int status, const char *text, ...)
{
	char message[STATUS_MESSAGE_BYTES];
	va_list arguments;

	/* An argument may be the kept message itself. */
	va_start(arguments, text);
	vsnprintf(message, sizeof(message), text, arguments);
	va_end(arguments);

	status_flush();
	memcpy(kept_message, message, strlen(message) + 1);
	message_is_kept = true;
	return status;
}

void status_note(const char *text, ...)
{
	char message[STATUS_MESSAGE_BYTES];
	va_list arguments;

	va_start(arguments, text);
	vsnprintf(message, sizeof(message), text, arguments);
	va_end(arguments);

	status_flush();
	if (listener.message)
		listener.message(message);
}

void progress_start(const char *verb, unsigned int total, const char *unit)
{
	status_flush();
	if (listener.progress_start)
		listener.progress_start(verb, total, unit);
}

void progress_update(unsigned int done)
{
	if (listener.progress_update)
		listener.progress_update(done);
}

void progress_end(void)
{
	if (listener.progress_start)
		listener.progress_start(NULL, 0, NULL);
}

void status_out_of_memory(void)
{
	status_note("out of memory");
	exit(TOOL_FAILED);
}
