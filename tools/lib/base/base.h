/* SPDX-License-Identifier: GPL-2.0-only */
/* What all of the tools' code rests on: errors, memory, text and bytes. */
#ifndef F011_BASE_H
#define F011_BASE_H

#include <signal.h>
#include <stdio.h>
#include <stdlib.h>

#include "mfm/mfm.h"

/*
 * Errors (status.c). Library code does not print. It returns errors, and
 * passes notes and progress to the program's listener.
 */

/* What a function that can fail returns, and what the program then exits with. */
enum tool_status {
	TOOL_OK,
	TOOL_BAD_SECTORS,	/* or a failed verify */
	TOOL_USAGE,		/* or a bad image */
	TOOL_NO_DISK,
	TOOL_PROTECTED,
	TOOL_FAILED,		/* any other device or file error, or a signal */
};

#define STATUS_MESSAGE_BYTES	1024

/*
 * Keep the message for an error, and return @status. A caller that handles the
 * error takes the message. Otherwise the listener gets it, ahead of the next
 * message or at status_flush(), so none is lost.
 */
__printf(2, 3) int status_fail(int status, const char *text, ...);

/* The message being kept, or "". It lasts until the next status_fail(), and may be passed to it. */
const char *status_take_message(void);
void status_flush(void);

/* Tell the user something that is not an error. */
__printf(1, 2) void status_note(const char *text, ...);

/* One job at a time. @verb is such as "Reading", @unit such as "cylinders". */
void progress_start(const char *verb, unsigned int total, const char *unit);
/* Does nothing unless a job was started, so a quiet caller need only leave that out. */
void progress_update(unsigned int done);
void progress_end(void);

/* Once the program has caught a signal, long work stops: TOOL_FAILED, with no message. */
extern volatile sig_atomic_t stop_signal;
#define stop_requested()	(stop_signal != 0)

/* Any of these may be NULL. */
struct status_listener {
	void (*message)(const char *text);
	/* With no @verb, it only ends the last job. */
	void (*progress_start)(const char *verb, unsigned int total, const char *unit);
	void (*progress_update)(unsigned int done);
};

/* tool_start() calls this. Until then notes and progress go nowhere. */
void status_listen(const struct status_listener *listener);

/* Memory and time (system.c). The program ends if there is no memory, so callers need not check. */

__attribute__((noreturn)) void status_out_of_memory(void);
void *xzalloc(size_t bytes);
/* Not zeroed. About the first @likely_used bytes will be needed. */
void *xalloc_large(size_t bytes, size_t likely_used);
void *xreallocarray(void *memory, size_t count, size_t item_bytes);
__printf(1, 2) char *xasprintf(const char *text, ...);

u64 monotonic_ns(void);

/* Text from outside: numbers, lines and escaping (text.c) */

/* Decimal, or hexadecimal after 0x; no sign, no spaces. False if it is not @least to @most. */
bool text_to_number(const char *text, u32 least, u32 most, u32 *number);

/* 1, yes or on; 0, no or off. */
bool text_to_bool(const char *text, bool *value);

static inline bool text_starts(const char *text, const char *start)
{
	return !strncmp(text, start, strlen(start));
}

/* Add to the string in @list, as far as its @room allows. @separator comes between items. */
__printf(4, 5) void text_append(char *list, size_t room, const char *separator,
				const char *text, ...);

/* Cut white space from both ends, in place. */
char *text_trim(char *text);

/* Start with .next at the text, which is changed in place, and .number zero. */
struct text_lines {
	char *next;
	unsigned int number;	/* of the line last returned, from 1 */
};

/*
 * The next line that is not blank, trimmed, or NULL at the end. Lines end in LF,
 * CRLF or CR, and a UTF-8 byte-order mark is skipped.
 */
char *text_next_line(struct text_lines *lines);

#define TEXT_ESCAPED_BYTES	5

/* Printable ASCII, with \\ and \xNN for the rest. Returns @out. */
char *text_escape(char out[TEXT_ESCAPED_BYTES], u8 byte);

/* The length of the printable character beyond ASCII that starts @text in UTF-8, or 0. */
unsigned int text_printable_utf8(const char *text);

/*
 * The start of a string, for a message: escaped likewise, except for printable
 * UTF-8. It lasts to the end of the enclosing block.
 */
#define TEXT_QUOTE_BYTES	256
#define text_quote(string)	text_escape_string((char[TEXT_QUOTE_BYTES]) { 0 }, string)
char *text_escape_string(char out[TEXT_QUOTE_BYTES], const char *string);

/* Reading a file's bytes without running past its end */

struct bytes {
	const u8 *start;
	size_t count;
};

/* The next @count bytes, or NULL if there are fewer. */
static inline const u8 *take(struct bytes *from, size_t count)
{
	const u8 *taken = from->start;

	if (count > from->count)
		return NULL;
	from->start += count;
	from->count -= count;
	return taken;
}

static inline bool has_text(struct bytes bytes, size_t offset, const char *text)
{
	size_t length = strlen(text);

	return offset + length <= bytes.count && !memcmp(bytes.start + offset, text, length);
}

static inline bool same_bytes(struct bytes a, struct bytes b)
{
	return a.count == b.count && (!a.count || !memcmp(a.start, b.start, a.count));
}

static inline unsigned int little16(const u8 *at)
{
	return at[0] | at[1] << 8;
}

static inline unsigned int big16(const u8 *at)
{
	return at[0] << 8 | at[1];
}

static inline u32 big32(const u8 *at)
{
	return (u32)big16(at) << 16 | big16(at + 2);
}

#endif
