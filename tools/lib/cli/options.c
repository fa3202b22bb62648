// SPDX-License-Identifier: GPL-2.0-only
#include <getopt.h>
#include <unistd.h>

#include "lib/image/file.h"
#include "cli.h"

#define LETTERS			128
#define HELP_NAME_COLUMNS	15
#define LONGEST_FORMAT_BYTES	65536

/* The name of each option that was given, by its letter. */
static const char *given[LETTERS];

int option_number(const char *name, const char *text, u32 least, u32 most, u32 *number)
{
	if (text_to_number(text, least, most, number))
		return TOOL_OK;
	return tool_usage_error("--%s takes %u to %u, not '%s'", name, least, most,
				text_quote(text));
}

static int take_option(const struct option_row *row, int letter, struct options *options)
{
	void *member;

	while (row->name && row->letter != letter)
		row++;
	/* getopt_long() has said what is wrong. */
	if (!row->name)
		return tool_point_to_help();
	given[letter] = row->name;
	member = (char *)options + row->member;
	if (row->parse)
		return row->parse(options, optarg);
	if (row->most)
		return option_number(row->name, optarg, row->least, row->most, member);
	if (row->argument)
		*(const char **)member = optarg;
	else
		*(bool *)member = true;
	return TOOL_OK;
}

void options_parse(const struct option_row *rows, void (*print_help)(void),
		   struct options *options, int argc, char **argv)
{
	struct option names[LETTERS] = {
		{ "help", no_argument, NULL, 'h' },
		{ "version", no_argument, NULL, 'V' },
	}, *name = names + 2;
	char letters[2 * LETTERS] = "hV", *end = letters + 2;
	int letter;

	for (const struct option_row *row = rows; row->name; row++) {
		bool has_argument = row->argument && !(row->is_bare && row->is_bare(argc, argv));

		*name++ = (struct option){ row->name, has_argument, NULL, row->letter };
		if (!row->long_only)
			end += sprintf(end, "%c%s", row->letter, has_argument ? ":" : "");
	}
	while ((letter = getopt_long(argc, argv, letters, names, NULL)) > 0) {
		int status = TOOL_OK;

		if (letter == 'h')
			print_help();
		else if (letter == 'V')
			tool_print_version();
		else
			status = take_option(rows, letter, options);
		if (status || letter == 'h' || letter == 'V')
			exit(tool_finish(status));
	}
}

void options_print_help(const struct option_row *rows)
{
	for (const struct option_row *row = rows; row->name; row++) {
		char letter[] = { '-', row->letter, ',', '\0' }, name[2 * HELP_NAME_COLUMNS];

		if (row->heading)
			puts(row->heading);
		snprintf(name, sizeof(name), "%s %s", row->name, row->argument ?: "");
		printf("  %3s --%-*s %s\n", row->long_only ? "" : letter, HELP_NAME_COLUMNS, name,
		       row->help);
	}
	puts("\n  -h, --help            print this help\n"
	     "  -V, --version         print the version");
}

bool option_given(char letter)
{
	return given[(int)letter];
}

const char *options_outside(const char *letters)
{
	for (int letter = 0; letter < LETTERS; letter++)
		if (given[letter] && !strchr(letters, letter))
			return given[letter];
	return NULL;
}

static bool names_a_file(const char *argument)
{
	if (strchr(argument, '/'))
		return true;
	return !strpbrk(argument, "=,") && !description_is_name(argument) &&
	       !access(argument, F_OK);
}

int description_load_any(const char *argument, struct description *description)
{
	bool is_file = names_a_file(argument);
	char error[DESCRIPTION_BYTES], *text;
	int status = TOOL_OK;

	if (is_file) {
		status = file_load_text(argument, LONGEST_FORMAT_BYTES, &text);
		if (status)
			return status;
	} else {
		text = xasprintf("%s", argument);
	}
	if (!description_parse(text, description, error))
		status = status_fail(TOOL_USAGE, "%s%s%s", is_file ? text_quote(argument) : "",
				     is_file ? ": " : "", error);
	free(text);
	return status;
}

int description_load(const char *argument, struct description *description)
{
	int status = description_load_any(argument, description);

	if (status || format_is_for_driver(&description->format))
		return status;
	return status_fail(TOOL_USAGE,
			   "the block device cannot express %s; only f011-image reads and writes it",
			   description->format.name);
}
