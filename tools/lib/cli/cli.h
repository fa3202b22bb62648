/* SPDX-License-Identifier: GPL-2.0-only */
/* What the programs share in dealing with their user. */
#ifndef F011_CLI_H
#define F011_CLI_H

#include <time.h>

#include "lib/disk/format.h"
#include "lib/drive/device.h"

/* Messages, progress, questions and signals (tool.c) */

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

/* A message, and a pointer to --help. Both return TOOL_USAGE. */
#define tool_usage_error(...)	(status_note(__VA_ARGS__), tool_point_to_help())
int tool_point_to_help(void);

void tool_print_version(void);

/* True unless standard input is a terminal and the user answers other than yes. */
__printf(1, 2) bool tool_confirm(const char *question, ...);

/* Asking before a file is replaced or a disk is erased (confirm.c) */

/* TOOL_OK if @path is not there, or if @force or the user lets it be replaced. */
int file_claim(const char *path, bool force);
/*
 * On a terminal, ask before a disk is erased, unless it is shown to be blank.
 * @what ends the question "Erase ...?", as "it and format it as pc720" does.
 * TOOL_FAILED, with a message, if the answer is no.
 */
__printf(2, 3) int confirm_erase(struct device *device, const char *what, ...);

/* Reading the command line, by a table that also makes --help (options.c) */

/* Each program has its own, with a member for each option. */
struct options;

#define MEMBER(name)	.member = offsetof(struct options, name)

/*
 * Without a parser, an option sets its member: a bool, a string to the argument,
 * or, if it has a @most, a u32. A table ends with an empty row.
 */
struct option_row {
	char letter;
	const char *name;
	const char *argument;	/* NULL if it takes none */
	const char *help;
	int (*parse)(struct options *options, const char *text);
	size_t member;
	u32 least, most;
	bool long_only;		/* the letter only stands for it in the program */
	bool (*is_bare)(int argc, char **argv);	/* whether it takes no argument this time */
	const char *heading;	/* starts a group in --help */
};

/* Leaves the operands from argv[optind] on. An error, --help or --version ends the program. */
void options_parse(const struct option_row *rows, void (*print_help)(void),
		   struct options *options, int argc, char **argv);
void options_print_help(const struct option_row *rows);

bool option_given(char letter);
/* The name of an option that was given but is not among @letters, or NULL. */
const char *options_outside(const char *letters);

/* The rest return an enum tool_status. */
int option_number(const char *name, const char *text, u32 least, u32 most, u32 *number);

/* @argument is what follows --format: items, or a file's path. */
int description_load_any(const char *argument, struct description *description);
/* The same, but it refuses a format that the driver cannot express. */
int description_load(const char *argument, struct description *description);

/* Writing JSON (json.c). @key is NULL for the outermost value and inside arrays. */

/* Start with .out set and the rest zero. Closing the outermost value ends the line. */
struct json {
	FILE *out;
	bool indent;	/* a line for each value, rather than one for all */
	unsigned int depth;
	bool after_value;
};

void json_begin_object(struct json *json, const char *key);
void json_end_object(struct json *json);
void json_begin_array(struct json *json, const char *key);
void json_end_array(struct json *json);

/* NULL gives null. UTF-8 is kept, and any other byte is taken for Latin-1. */
void json_string(struct json *json, const char *key, const char *value);
void json_int(struct json *json, const char *key, s64 value);
/* What is infinite or no number gives null. */
void json_real(struct json *json, const char *key, double value, int decimals);
void json_bool(struct json *json, const char *key, bool value);
#define json_null(json, key)	json_string(json, key, NULL)
/* Null if @file is NULL or empty. Closes it. */
void json_first_line(struct json *json, const char *key, FILE *file);

/* An object with every field. */
void description_json(struct json *json, const char *key, const struct f011fd_format *format);
/* The members of a report that say when it was made, and by what. */
void json_time(struct json *json, time_t when);
void json_versions(struct json *json);

#endif
