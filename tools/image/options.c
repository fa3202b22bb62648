// SPDX-License-Identifier: GPL-2.0-only
#include <strings.h>

#include "lib/image/image.h"
#include "options.h"

#define MOST_RETRIES		1000
#define LONGEST_LABEL_BYTES	60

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

/* Options may come before the command, but 'read --batch write' names a directory. */
static bool command_is_write(int argc, char **argv)
{
	for (int i = 1; i < argc && strcmp(argv[i], "read"); i++)
		if (!strcmp(argv[i], "write"))
			return true;
	return false;
}

/* In the order of --help, from which the shell's completion learns them. */
const struct option_row image_options[] = {
	{ 'F', "format", "FORMAT", "the disk's format; see f011-fdformat --list",
	  .parse = parse_format },
	{ 'k', "kind", "SUFFIX", "the kind of a FILE whose name has no suffix",
	  .parse = parse_kind },
	{ 'r', "retries", "N", "rounds over bad sectors (9), or rewrites of a track (3)",
	  MEMBER(retries), .most = MOST_RETRIES },
	{ 'f', "force", NULL, "replace a file, or erase a disk, without asking", MEMBER(force) },
	{ 'j', "json", NULL, "print the result as JSON", MEMBER(json) },
	{ 'q', "quiet", NULL, "print only notes and faults", MEMBER(quiet) },
	{ 'm', "map", "FILE", "the image's ddrescue map; read keeps one, and resumes from it",
	  MEMBER(map) },
	{ 'b', "batch", "DIR", "take disk after disk; DIR is for read alone",
	  MEMBER(batch), .is_bare = command_is_write },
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
	{ }
};
