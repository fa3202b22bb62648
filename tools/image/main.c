// SPDX-License-Identifier: GPL-2.0-only
/* f011-image: its options, and choosing a command. */
#include <getopt.h>
#include <strings.h>

#include "commands.h"

#define MOST_RETRIES		1000
#define LONGEST_LABEL_BYTES	60
/* Enough for a sector that is only weak. Comparing is no rescue. */
#define COMPARE_ROUNDS		2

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
static const struct option_row image_options[] = {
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

static const struct command {
	const char *name;
	char variant;		/* the letter of an option that selects this row, or 0 */
	const char *synopsis;
	/* A letter each: Device, File, Track, or A and B for from and to; d is optional. */
	const char *operands;
	const char *letters;	/* of the options that apply */
	u32 retries;
	int (*run)(const struct options *options);
} commands[] = {
	{ "read", 0, "DEVICE FILE", "DF", "FkrfjqmtEC", RESCUE_ROUNDS, command_read },
	{ "read", 'b', "--batch DIR DEVICE", "D", "FkrjqbctEL", RESCUE_ROUNDS, command_batch },
	{ "write", 0, "FILE DEVICE", "FD", "FkrfjqinmS", WRITER_RETRIES, command_write },
	{ "write", 'n', "--dry-run FILE [DEVICE]", "Fd", "FkrfjqinmS", 0, command_write },
	{ "write", 'b', "--batch FILE DEVICE", "FD", "FkrfjqimSbc", WRITER_RETRIES, command_write },
	{ "copy", 0, "DEVICE DEVICE", "AB", "FrfjqtiS", RESCUE_ROUNDS, command_copy },
	{ "convert", 0, "FILE FILE", "AB", "FkfjqmES", 0, command_convert },
	{ "compare", 0, "DEVICE|FILE DEVICE|FILE", "AB", "Fkrjqt", COMPARE_ROUNDS,
	  command_compare },
	{ "identify", 0, "DEVICE|FILE", "D", "Fkjqt", 1, command_identify },
	{ "catalogue", 0, "DIR", "F", "Fq", 0, command_catalogue },
	{ "dump", 0, "DEVICE CYLINDER.HEAD FILE", "DTF", "fqs", 0, command_dump },
};

static void print_help(void)
{
	char kinds[KIND_LIST_BYTES];

	for (size_t i = 0; i < ARRAY_SIZE(commands); i++)
		printf("%-6s f011-image %s [OPTION]... %s\n", i ? "" : "Usage:", commands[i].name,
		       commands[i].synopsis);
	printf("Save, write, copy and compare floppy disks, and convert their images.\n"
	       "FILE - is standard input or output. An image may be compressed or in an archive.\n"
	       "Its suffix names its kind:\n  %s\n\n", kind_list(false, kinds));
	options_print_help(image_options);
	puts("\nExit status: 0 success, 1 bad sectors or a difference,\n"
	     "2 bad usage or a bad image, 3 no disk, 4 write protection, 5 any other error.");
}

/* A variant's row follows the command's plain one. */
static const struct command *find_command(const char *name)
{
	const struct command *found = NULL;

	for (const struct command *row = commands; row < commands + ARRAY_SIZE(commands); row++)
		if (!strcmp(name, row->name) && (!found || option_given(row->variant)))
			found = row;
	return found;
}

static int refuse_command(void)
{
	char names[128] = "";

	for (size_t i = 0; i < ARRAY_SIZE(commands); i++)
		if (!commands[i].variant)
			text_append(names, sizeof(names), ", ", "%s", commands[i].name);
	return tool_usage_error("the command must be one of %s", names);
}

static int run(struct options *options, char **words, size_t count)
{
	const struct command *command = count ? find_command(words[0]) : NULL;
	const char **operands[] = {
		['D'] = &options->device, ['d'] = &options->device, ['F'] = &options->file,
		['T'] = &options->track, ['A'] = &options->from, ['B'] = &options->to,
	};
	const char *misplaced;

	if (!command)
		return refuse_command();
	misplaced = options_outside(command->letters);
	if (misplaced)
		return tool_usage_error("--%s does not apply to '%s %s'", misplaced, command->name,
					command->synopsis);
	if (count - 1 > strlen(command->operands) || count - 1 < strcspn(command->operands, "d"))
		return tool_usage_error("expected '%s %s'", command->name, command->synopsis);
	for (size_t i = 1; i < count; i++) {
		if (!words[i][0])
			return tool_usage_error("a name is empty");
		*operands[(u8)command->operands[i - 1]] = words[i];
	}
	if (!option_given('r'))
		options->retries = command->retries;
	return command->run(options);
}

int main(int argc, char **argv)
{
	struct options options = { 0 };

	tool_start("f011-image");
	options_parse(image_options, print_help, &options, argc, argv);
	return tool_finish(run(&options, argv + optind, argc - optind));
}
