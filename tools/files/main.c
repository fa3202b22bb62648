// SPDX-License-Identifier: GPL-2.0-only
/* f011-files, which also answers to the name mount.cbm1581: the command line. */
#include <errno.h>
#include <getopt.h>
#include <strings.h>
#include <unistd.h>

#include "files.h"
#include "lib/cli/cli.h"

#define HELPER_NAME	"mount.cbm1581"
#define DEFAULT_LABEL	"untitled"

static const char usage[] =
	"Usage: f011-files new [--label NAME[,ID]] [OPTION]... TARGET [FILE]...\n"
	"       f011-files ls [--json] SOURCE [PATH]\n"
	"       f011-files get [OPTION]... SOURCE [NAME]...\n"
	"       f011-files cat [--text] SOURCE NAME...\n"
	"       f011-files put [OPTION]... SOURCE FILE...\n"
	"       f011-files rm SOURCE NAME...\n"
	"       f011-files mv SOURCE OLD NEW\n"
	"       f011-files mkdir [--tracks N] SOURCE NAME\n"
	"       f011-files label SOURCE [NAME[,ID]]\n"
	"       f011-files undelete SOURCE [NAME]...\n"
	"       f011-files check [OPTION]... SOURCE\n"
	"       f011-files mount [OPTION]... SOURCE DIR\n"
	"Use the files of a Commodore 1581 or C65 disk, in a drive or an image.\n"
	"A file's suffix is its type: .prg, .seq, .usr, .rel, or .cvt for GEOS.\n"
	"A NAME on the disk may have the wildcards * and ?. The FILE - is standard input.\n";

enum writing { NEVER, ALWAYS, IF_NAMED, TO_REPAIR, OPENS_ITSELF };

static const struct command {
	const char *name;
	const char *synopsis;
	unsigned int min_names, max_names;
	const char *letters;	/* of the options that apply */
	enum writing writing;
	int (*run)(struct source *source, const struct options *options);
} commands[] = {
	{ "new", "TARGET [FILE]...", 0, UINT_MAX, "bfnxRrtlT", OPENS_ITSELF, command_new },
	{ "ls", "SOURCE [PATH]", 0, 1, "j", NEVER, command_ls },
	{ "get", "SOURCE [NAME]...", 0, UINT_MAX, "aCfs", NEVER, command_get },
	{ "cat", "SOURCE NAME...", 1, UINT_MAX, "x", NEVER, command_cat },
	{ "put", "SOURCE FILE...", 1, UINT_MAX, "ifnxRrtlT", OPENS_ITSELF, command_put },
	{ "rm", "SOURCE NAME...", 1, UINT_MAX, "f", ALWAYS, command_rm },
	{ "mv", "SOURCE OLD NEW", 2, 2, "f", ALWAYS, command_mv },
	{ "mkdir", "SOURCE NAME", 1, 1, "fT", ALWAYS, command_mkdir },
	{ "label", "SOURCE [NAME[,ID]]", 0, 1, "f", IF_NAMED, command_label },
	{ "undelete", "SOURCE [NAME]...", 0, UINT_MAX, "ft", IF_NAMED, command_undelete },
	{ "check", "SOURCE", 0, 0, "frL", TO_REPAIR, command_check },
	{ "mount", "SOURCE DIR", 1, 1, "foF", OPENS_ITSELF, command_mount },
};

static int take_type(struct options *options, const char *text)
{
	for (options->type = CBM_SEQ; options->type <= CBM_USR; options->type++)
		if (!strcasecmp(text, cbm_kind_suffix(options->type)))
			return TOOL_OK;
	return tool_usage_error("--type takes prg, seq or usr");
}

static int take_label(struct options *options, const char *text)
{
	const char *reason = label_make(&options->label, text);

	return reason ? tool_usage_error("%s", reason) : TOOL_OK;
}

static int add_mount_options(struct options *options, const char *more)
{
	char *old = options->mount_options;

	options->mount_options = xasprintf("%s%s%s", old ? old : "", old ? "," : "", more);
	free(old);
	return TOOL_OK;
}

static const struct option_row rows[] = {
	{ 'b', "label", "NAME[,ID]", "the disk's title", .parse = take_label, .heading = "new:" },
	{ 'j', "json", NULL, "print the directory as JSON", MEMBER(json), .heading = "ls:" },
	{ 'a', "all", NULL, "get every file and folder", MEMBER(all), .heading = "get:" },
	{ 'C', "directory", "DIR", "save them in DIR", MEMBER(directory) },
	{ 's', "salvage", NULL, "save what is readable of a damaged file, as NAME.partial",
	  MEMBER(salvage) },
	{ 'i', "into", "FOLDER", "put them in this folder of the disk", MEMBER(into),
	  .heading = "put:" },
	{ 'n', "name", "NAME", "the name on the disk of the one FILE", MEMBER(name),
	  .heading = "new, put:" },
	{ 'R', "recursive", NULL, "copy folders too; for DIR/. just what it holds",
	  MEMBER(recursive) },
	{ 'l', "record-length", "N", "for a REL file whose name does not give it",
	  MEMBER(record_bytes), .least = 1, .most = CBM_DATA_BYTES },
	{ 't', "type", "TYPE", "for a name with no known suffix: prg (default), seq or usr",
	  .parse = take_type, .heading = "new, put, undelete:" },
	{ 'x', "text", NULL, "the disk has PETSCII text, and the host UTF-8", MEMBER(text),
	  .heading = "new, put, cat:" },
	{ 'T', "tracks", "N", "a folder's size: 3 or more (mkdir's default is 10)", MEMBER(tracks),
	  .least = CBM_MIN_FOLDER_TRACKS, .most = CBM_TRACKS - CBM_ROOT_TRACK,
	  .heading = "new, put, mkdir:" },
	{ 'f', "force", NULL, "new, get: replace what exists. Others: write to a disk\n"
	  "                        that its header protects, or over data in free blocks",
	  MEMBER(force),
	  .heading = "new, get, put, rm, mv, mkdir, label, undelete, check, mount:" },
	{ 'r', "repair", NULL, "mend the map, and close unclosed files", MEMBER(repair),
	  .heading = "check:" },
	{ 'L', "free-lost", NULL, "repair, and free allocated blocks that are in no file",
	  MEMBER(free_lost) },
	{ 'o', "options", "LIST", "ro, or the options of FUSE", .parse = add_mount_options,
	  .heading = "mount:" },
	{ 'F', "foreground", NULL, "stay until it is unmounted, and print why calls fail",
	  MEMBER(foreground) },
	{ }
};

static void print_help(void)
{
	puts(usage);
	options_print_help(rows);
	puts("\nExit status: 0 success, 1 a damaged file or disk, 2 bad usage or a bad image,\n"
	     "3 no disk, 4 write protection, 5 any other error.");
}

static const struct command *find_command(const char *name)
{
	for (size_t i = 0; i < ARRAY_SIZE(commands); i++)
		if (!strcmp(name, commands[i].name))
			return &commands[i];
	return NULL;
}

static int open_and_run(const struct command *command, const struct options *options)
{
	bool writes = command->writing == ALWAYS || options->repair ||
		      (command->writing == IF_NAMED && options->count);
	struct source source = { 0 };
	int err = TOOL_OK;

	/* FUSE handles signals itself. */
	if (command->run != command_mount)
		tool_catch_signals();
	if (command->writing != OPENS_ITSELF)
		err = source_open(&source, options, writes ? WRITES : READS);
	if (!err)
		err = command->run(&source, options);
	if (!err && source.image && source.image->source.has_doubtful_map)
		err = TOOL_BAD_SECTORS;
	source_close(&source);
	return err;
}

/* @words are the operands, from SOURCE on. */
static int run(struct options *options, const struct command *command, char **words,
	       unsigned int count)
{
	const char *misplaced;

	if (!command)
		return tool_usage_error("expected ls, get, cat, put, new, rm, mv, mkdir, label, %s",
					"undelete, check or mount");
	misplaced = options_outside(command->letters);
	if (misplaced)
		return tool_usage_error("--%s does not apply to '%s'", misplaced, command->name);
	/* As for cp, -r is -R too. */
	options->recursive |= options->repair && strchr(command->letters, 'R');
	options->repair |= options->free_lost;
	if (options->directory && !*options->directory)
		return tool_usage_error("--directory needs a name");
	if (count < 1 + command->min_names || count - 1 > command->max_names)
		return tool_usage_error("expected '%s %s'", command->name, command->synopsis);
	if (strchr(command->letters, 'a') && (options->all ? count > 1 : count == 1))
		return tool_usage_error("give either --all or the names of files");
	for (unsigned int i = 0; i < count; i++)
		if (!words[i][0])
			return tool_usage_error("a name is empty");
	options->source = words[0];
	options->names = words + 1;
	options->count = count - 1;
	if (command->run == command_label && options->count && take_label(options, words[1]))
		return TOOL_USAGE;
	return open_and_run(command, options);
}

static int run_as_tool(struct options *options, int argc, char **argv)
{
	options_parse(rows, print_help, options, argc, argv);
	return run(options, find_command(argv[optind] ?: ""), argv + optind + 1, argc - optind - 1);
}

/* mount(8) calls it as: SOURCE DIR [-sfnv] [-o OPTIONS] [-t TYPE]. -f means to pretend. */
static int run_as_helper(struct options *options, int argc, char **argv)
{
	bool pretend = false;
	int letter;

	/* What root mounts is for all users, as on any other file system. */
	if (!geteuid())
		add_mount_options(options, "allow_other");
	while ((letter = getopt(argc, argv, "sfnvo:t:")) > 0) {
		if (letter == '?')
			return status_fail(TOOL_USAGE,
					   "usage: mount -t cbm1581 [-o OPTIONS] SOURCE DIR");
		if (letter == 'o')
			add_mount_options(options, optarg);
		pretend |= letter == 'f';
	}
	return pretend ? TOOL_OK :
			 run(options, find_command("mount"), argv + optind, argc - optind);
}

int main(int argc, char **argv)
{
	struct options options = { 0 };
	int status;

	tool_start("f011-files");
	take_label(&options, DEFAULT_LABEL);
	if (!strcmp(program_invocation_short_name, HELPER_NAME))
		status = run_as_helper(&options, argc, argv);
	else
		status = run_as_tool(&options, argc, argv);
	free(options.mount_options);
	return tool_finish(status);
}
