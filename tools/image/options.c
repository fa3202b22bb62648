// SPDX-License-Identifier: GPL-2.0-only
#include <getopt.h>
#include <strings.h>

#include "lib/base/text.h"
#include "lib/cli/format.h"
#include "lib/cli/tool.h"
#include "lib/image/image.h"
#include "options.h"

#define MOST_RETRIES		1000
#define LONGEST_LABEL_BYTES	60
#define HELP_NAME_COLUMNS	15

static int parse_format(struct options *options, const char *text)
{
	options->format = &options->given_format;
	return description_load_any(text, &options->given_format);
}

static int parse_kind(struct options *options, const char *text)
{
	options->kind = text + (text[0] == '.');
	if (!kind_for_suffix(options->kind))
		return tool_usage_error("%s is no kind of image", text_quote(text));
	return TOOL_OK;
}

static int parse_retries(struct options *options, const char *text)
{
	if (!text_to_number(text, 0, MOST_RETRIES, &options->retries))
		return tool_usage_error("--retries takes 0 to %u", MOST_RETRIES);
	return TOOL_OK;
}

static int parse_cylinders(struct options *options, const char *text)
{
	char first_text[sizeof("0x00")] = "";
	size_t length = strcspn(text, "-");
	u32 first, last;

	if (length < sizeof(first_text))
		memcpy(first_text, text, length);
	if (!text_to_number(first_text, 0, F011FD_MAX_CYLINDERS - 1, &first) ||
	    !text_to_number(text[length] ? text + length + 1 : text, first,
			    F011FD_MAX_CYLINDERS - 1, &last))
		return tool_usage_error("--cylinders takes A-B or one number, within 0-%u",
					F011FD_MAX_CYLINDERS - 1);
	options->cylinders = (struct cylinder_range){ first, last - first + 1 };
	return TOOL_OK;
}

static int parse_count(struct options *options, const char *text)
{
	if (!text_to_number(text, 1, U32_MAX, &options->count))
		return tool_usage_error("--count takes a number from 1");
	return TOOL_OK;
}

static int parse_separator(struct options *options, const char *text)
{
	static const char *const names[F011FD_SEPARATORS] = { "fc", "dpll", "alt" };

	for (options->separator = 0; options->separator < F011FD_SEPARATORS; options->separator++)
		if (!strcasecmp(text, names[options->separator]))
			return TOOL_OK;
	return tool_usage_error("--separator takes fc, dpll or alt");
}

static int parse_step(struct options *options, const char *text)
{
	if (!strcasecmp(text, "single"))
		options->stepping = STEPPING_SINGLE;
	else if (!strcasecmp(text, "double"))
		options->stepping = STEPPING_DOUBLE;
	else
		return tool_usage_error("--step takes single or double");
	return TOOL_OK;
}

static int parse_label(struct options *options, const char *text)
{
	options->label = text;
	if (strlen(text) > LONGEST_LABEL_BYTES)
		return tool_usage_error("--label takes at most %u bytes", LONGEST_LABEL_BYTES);
	return TOOL_OK;
}

#define MEMBER(name)	.member = offsetof(struct options, name)

/* In the order of --help, from which the shell's completion learns them. */
static const struct option_row {
	char letter;
	const char *name;
	const char *argument;	/* NULL if it takes none */
	const char *help;
	/* Without a parser, an option sets its member: a bool, or a string to the argument. */
	int (*parse)(struct options *options, const char *text);
	size_t member;
	const char *bare_for;	/* a command with which it takes no argument */
	const char *heading;	/* starts a group in --help */
} rows[] = {
	{ 'F', "format", "FORMAT", "the disk's format; see f011-fdformat --list",
	  .parse = parse_format },
	{ 'k', "kind", "SUFFIX", "the kind of a FILE whose name has no suffix",
	  .parse = parse_kind },
	{ 'r', "retries", "N", "rounds over bad sectors (9), or rewrites of a track (3)",
	  .parse = parse_retries },
	{ 'f', "force", NULL, "replace a file, or erase a disk, without asking", MEMBER(force) },
	{ 'j', "json", NULL, "print the result as JSON", MEMBER(json) },
	{ 'q', "quiet", NULL, "print only notes and faults", MEMBER(quiet) },
	{ 'm', "map", "FILE", "the image's ddrescue map; read keeps one, and resumes from it",
	  MEMBER(map) },
	{ 'b', "batch", "DIR", "take disk after disk; DIR is for read alone",
	  MEMBER(batch), .bare_for = "write" },
	{ 'c', "count", "N", "end a batch after N disks", .parse = parse_count },

	{ 'L', "label", "TEXT", "a remark for each record of a batch", .parse = parse_label,
	  .heading = "read:" },
	{ 'C', "cylinders", "A-B", "read only these cylinders", .parse = parse_cylinders },
	{ 't', "thorough", NULL, "search every track for sectors that the format lacks",
	  MEMBER(thorough), .heading = "read, identify, copy, compare:" },
	{ 'E', "no-error-bytes", NULL, "leave out a D81's error bytes", MEMBER(no_error_bytes),
	  .heading = "read, convert:" },
	{ 'S', "step", "HOW", "single or double steps between cylinders", .parse = parse_step,
	  .heading = "write, copy, convert:" },
	{ 'i', "ignore-errors", NULL, "write bad sectors with a good CRC",
	  MEMBER(ignore_errors), .heading = "write, copy:" },
	{ 'n', "dry-run", NULL, "check the image, and leave the disk alone", MEMBER(dry_run),
	  .heading = "write:" },

	{ 's', "separator", "NAME", "fc, dpll or alt", .parse = parse_separator,
	  .heading = "dump:" },

	{ 'h', "help", NULL, "print this help", MEMBER(help), .heading = "" },
	{ 'V', "version", NULL, "print the version", MEMBER(version) },
};

static int take_option(struct options *options, int letter, const char *argument)
{
	for (const struct option_row *row = rows; row < rows + ARRAY_SIZE(rows); row++) {
		void *member = (char *)options + row->member;

		if (row->letter != letter)
			continue;
		options->given[letter] = true;
		if (row->parse)
			return row->parse(options, argument);
		if (row->argument)
			*(const char **)member = argument;
		else
			*(bool *)member = true;
		return TOOL_OK;
	}
	/* getopt_long() has said what is wrong. */
	return tool_usage_error(NULL);
}

/* Options may come before the command, but 'read --batch write' names a directory. */
static bool is_command(const char *name, int argc, char **argv)
{
	for (int i = 1; i < argc && strcmp(argv[i], "read"); i++)
		if (!strcmp(argv[i], name))
			return true;
	return false;
}

int options_parse(struct options *options, int argc, char **argv)
{
	struct option long_options[ARRAY_SIZE(rows) + 1] = { 0 };
	char letters[2 * ARRAY_SIZE(rows) + 1] = "", *end = letters;
	int letter;

	for (size_t i = 0; i < ARRAY_SIZE(rows); i++) {
		bool bare = rows[i].bare_for && is_command(rows[i].bare_for, argc, argv);
		bool has_argument = rows[i].argument && !bare;

		long_options[i] = (struct option){
			.name = rows[i].name,
			.has_arg = has_argument ? required_argument : no_argument,
			.val = rows[i].letter,
		};
		*end++ = rows[i].letter;
		if (has_argument)
			*end++ = ':';
	}
	while ((letter = getopt_long(argc, argv, letters, long_options, NULL)) > 0) {
		int status = take_option(options, letter, optarg);

		if (status)
			return status;
	}
	return TOOL_OK;
}

const char *options_outside(const struct options *options, const char *letters)
{
	for (const struct option_row *row = rows; row < rows + ARRAY_SIZE(rows); row++)
		if (options->given[(int)row->letter] && !strchr(letters, row->letter))
			return row->name;
	return NULL;
}

void options_print_help(void)
{
	for (const struct option_row *row = rows; row < rows + ARRAY_SIZE(rows); row++) {
		char name[2 * HELP_NAME_COLUMNS];

		if (row->heading)
			puts(row->heading);
		snprintf(name, sizeof(name), "%s %s", row->name, row->argument ?: "");
		printf("  -%c, --%-*s %s\n", row->letter, HELP_NAME_COLUMNS, name, row->help);
	}
}
