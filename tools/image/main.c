// SPDX-License-Identifier: GPL-2.0-only
/* f011-image: choosing and running a command. */
#include <getopt.h>

#include "commands.h"
#include "lib/drive/writer.h"
#include "lib/image/table.h"

/* Enough for a sector that is only weak. Comparing is no rescue. */
#define COMPARE_ROUNDS	2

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
	size_t used = 0;

	for (size_t i = 0; i < ARRAY_SIZE(commands) && used < sizeof(names); i++)
		if (!i || strcmp(commands[i].name, commands[i - 1].name))
			used += snprintf(names + used, sizeof(names) - used, "%s%s", i ? ", " : "",
					 commands[i].name);
	return tool_usage_error("the command must be one of %s", names);
}

static const char **operand(struct options *options, char role)
{
	switch (role) {
	case 'D':
	case 'd':
		return &options->device;
	case 'F':
		return &options->file;
	case 'T':
		return &options->track;
	case 'A':
		return &options->from;
	default:
		return &options->to;
	}
}

static int run(struct options *options, char **words, size_t count)
{
	const struct command *command = count ? find_command(words[0]) : NULL;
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
		*operand(options, command->operands[i - 1]) = words[i];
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
