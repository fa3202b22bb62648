// SPDX-License-Identifier: GPL-2.0-only
/* f011-files, which also answers to the name mount.cbm1581: the command line. */
#include <errno.h>
#include <getopt.h>
#include <stdlib.h>
#include <strings.h>
#include <unistd.h>

#include "files.h"
#include "lib/cli/tool.h"

#define HELPER_NAME	"mount.cbm1581"
#define LETTERS		"jaC:fsb:i:n:xRt:l:T:rLo:FhV"
#define DEFAULT_LABEL	"untitled"

static const char help[] =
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
	"A NAME on the disk may have the wildcards * and ?. The FILE - is standard input.\n"
	"\n"
	"new:\n"
	"  -b, --label NAME[,ID]  the disk's title\n"
	"ls:\n"
	"  -j, --json             print the directory as JSON\n"
	"get:\n"
	"  -a, --all              get every file and folder\n"
	"  -C, --directory DIR    save them in DIR\n"
	"  -s, --salvage          save what is readable of a damaged file, as NAME.partial\n"
	"put:\n"
	"  -i, --into FOLDER      put them in this folder of the disk\n"
	"new, put:\n"
	"  -n, --name NAME        the name on the disk of the one FILE\n"
	"  -R, --recursive        copy folders too; for DIR/. just what it holds\n"
	"  -l, --record-length N  for a REL file whose name does not give it\n"
	"new, put, undelete:\n"
	"  -t, --type TYPE        for a name with no known suffix: prg (default), seq or usr\n"
	"new, put, cat:\n"
	"  -x, --text             the disk has PETSCII text, and the host UTF-8\n"
	"new, put, mkdir:\n"
	"  -T, --tracks N         a folder's size: 3 or more (mkdir's default is 10)\n"
	"new, get, put, rm, mv, mkdir, label, undelete, check, mount:\n"
	"  -f, --force            new, get: replace what exists. Others: write to a disk\n"
	"                         that its header protects, or over data in free blocks\n"
	"check:\n"
	"  -r, --repair           mend the map, and close unclosed files\n"
	"  -L, --free-lost        repair, and free allocated blocks that are in no file\n"
	"mount:\n"
	"  -o, --options LIST     ro, or the options of FUSE\n"
	"  -F, --foreground       stay until it is unmounted, and print why calls fail\n"
	"\n"
	"  -h, --help\n"
	"  -V, --version\n"
	"\n"
	"Exit status: 0 success, 1 a damaged file or disk, 2 bad usage or a bad image,\n"
	"3 no disk, 4 write protection, 5 any other error.\n";

static const struct option long_options[] = {
	{ "json", no_argument, NULL, 'j' },
	{ "all", no_argument, NULL, 'a' },
	{ "directory", required_argument, NULL, 'C' },
	{ "force", no_argument, NULL, 'f' },
	{ "salvage", no_argument, NULL, 's' },
	{ "into", required_argument, NULL, 'i' },
	{ "label", required_argument, NULL, 'b' },
	{ "name", required_argument, NULL, 'n' },
	{ "text", no_argument, NULL, 'x' },
	{ "recursive", no_argument, NULL, 'R' },
	{ "type", required_argument, NULL, 't' },
	{ "record-length", required_argument, NULL, 'l' },
	{ "tracks", required_argument, NULL, 'T' },
	{ "repair", no_argument, NULL, 'r' },
	{ "free-lost", no_argument, NULL, 'L' },
	{ "options", required_argument, NULL, 'o' },
	{ "foreground", no_argument, NULL, 'F' },
	{ "help", no_argument, NULL, 'h' },
	{ "version", no_argument, NULL, 'V' },
	{ 0 }
};

enum writing { NEVER, ALWAYS, IF_NAMED, TO_REPAIR, OPENS_ITSELF };

static const struct command {
	const char *name;
	const char *synopsis;
	unsigned int min_names, max_names;
	const char *letters;	/* of the options that apply */
	enum writing writing;
	int (*run)(struct source *source, const struct options *options);
} commands[] = {
	{ "new", "TARGET [FILE]...", 0, UINT_MAX, "bfnxRtlT", OPENS_ITSELF, command_new },
	{ "ls", "SOURCE [PATH]", 0, 1, "j", NEVER, command_ls },
	{ "get", "SOURCE [NAME]...", 0, UINT_MAX, "aCfs", NEVER, command_get },
	{ "cat", "SOURCE NAME...", 1, UINT_MAX, "x", NEVER, command_cat },
	{ "put", "SOURCE FILE...", 1, UINT_MAX, "ifnxRtlT", OPENS_ITSELF, command_put },
	{ "rm", "SOURCE NAME...", 1, UINT_MAX, "f", ALWAYS, command_rm },
	{ "mv", "SOURCE OLD NEW", 2, 2, "f", ALWAYS, command_mv },
	{ "mkdir", "SOURCE NAME", 1, 1, "fT", ALWAYS, command_mkdir },
	{ "label", "SOURCE [NAME[,ID]]", 0, 1, "f", IF_NAMED, command_label },
	{ "undelete", "SOURCE [NAME]...", 0, UINT_MAX, "ft", IF_NAMED, command_undelete },
	{ "check", "SOURCE", 0, 0, "frL", TO_REPAIR, command_check },
	{ "mount", "SOURCE DIR", 1, 1, "foF", OPENS_ITSELF, command_mount },
};

struct command_line {
	struct options options;
	bool given[UCHAR_MAX + 1];	/* by an option's letter */
};

static int parse_type(const char *text, enum cbm_kind *type)
{
	for (*type = CBM_SEQ; *type <= CBM_USR; ++*type)
		if (!strcasecmp(text, cbm_kind_suffix(*type)))
			return TOOL_OK;
	return tool_usage_error("--type takes prg, seq or usr");
}

static int take_label(struct options *options, const char *text)
{
	const char *reason = label_make(&options->label, text);

	return reason ? tool_usage_error("%s", reason) : TOOL_OK;
}

static void add_mount_options(struct options *options, const char *more)
{
	char *old = options->mount_options;

	options->mount_options = xasprintf("%s%s%s", old ? old : "", old ? "," : "", more);
	free(old);
}

static int take_argument(struct options *options, int letter, const char *argument)
{
	switch (letter) {
	case 'C':
		options->directory = argument;
		return *argument ? TOOL_OK : tool_usage_error("--directory needs a name");
	case 'i':
		options->into = argument;
		return TOOL_OK;
	case 'b':
		return take_label(options, argument);
	case 'n':
		options->name = argument;
		return TOOL_OK;
	case 't':
		return parse_type(argument, &options->type);
	case 'l':
		if (!text_to_number(argument, 1, CBM_DATA_BYTES, &options->record_bytes))
			return tool_usage_error("--record-length takes 1 to %u", CBM_DATA_BYTES);
		return TOOL_OK;
	case 'T':
		if (!text_to_number(argument, CBM_MIN_FOLDER_TRACKS, CBM_TRACKS - CBM_ROOT_TRACK,
				    &options->tracks))
			return tool_usage_error("--tracks takes %u to %u", CBM_MIN_FOLDER_TRACKS,
						CBM_TRACKS - CBM_ROOT_TRACK);
		return TOOL_OK;
	case 'o':
		add_mount_options(options, argument);
		return TOOL_OK;
	case '?':
		return tool_usage_error(NULL);
	default:
		return TOOL_OK;
	}
}

static int parse_options(struct command_line *line, int argc, char **argv)
{
	struct options *options = &line->options;
	int letter;

	while ((letter = getopt_long(argc, argv, LETTERS, long_options, NULL)) > 0) {
		int err = take_argument(options, letter, optarg);

		if (err)
			return err;
		line->given[letter] = true;
	}
	options->json = line->given['j'];
	options->all = line->given['a'];
	options->force = line->given['f'];
	options->salvage = line->given['s'];
	options->text = line->given['x'];
	options->recursive = line->given['R'];
	options->free_lost = line->given['L'];
	options->repair = line->given['r'] || options->free_lost;
	options->foreground = line->given['F'];
	return TOOL_OK;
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
	source_close(&source);
	return err;
}

/* @words are the operands, from SOURCE on. */
static int run(struct command_line *line, const struct command *command, char **words,
	       unsigned int count)
{
	struct options *options = &line->options;

	if (!command)
		return tool_usage_error("expected ls, get, cat, put, new, rm, mv, mkdir, label, %s",
					"undelete, check or mount");
	/* As for cp, -r is -R too. */
	if (options->repair && strchr(command->letters, 'R')) {
		line->given['r'] = false;
		options->recursive = true;
	}
	for (const struct option *option = long_options; option->name; option++)
		if (line->given[option->val] && !strchr(command->letters, option->val))
			return tool_usage_error("--%s does not apply to '%s'", option->name,
						command->name);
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

static int run_as_tool(struct command_line *line, int argc, char **argv)
{
	int err = parse_options(line, argc, argv);

	if (err)
		return err;
	if (line->given['h'])
		fputs(help, stdout);
	else if (line->given['V'])
		tool_print_version();
	else if (optind == argc)
		return run(line, NULL, NULL, 0);
	else
		return run(line, find_command(argv[optind]), argv + optind + 1, argc - optind - 1);
	return TOOL_OK;
}

/* mount(8) calls it as: SOURCE DIR [-sfnv] [-o OPTIONS] [-t TYPE]. -f means to pretend. */
static int run_as_helper(struct command_line *line, int argc, char **argv)
{
	bool pretend = false;
	int letter;

	/* What root mounts is for all users, as on any other file system. */
	if (!geteuid())
		add_mount_options(&line->options, "allow_other");
	while ((letter = getopt(argc, argv, "sfnvo:t:")) > 0) {
		if (letter == '?')
			return status_fail(TOOL_USAGE,
					   "usage: mount -t cbm1581 [-o OPTIONS] SOURCE DIR");
		if (letter == 'o')
			add_mount_options(&line->options, optarg);
		pretend |= letter == 'f';
	}
	return pretend ? TOOL_OK : run(line, find_command("mount"), argv + optind, argc - optind);
}

int main(int argc, char **argv)
{
	struct command_line line = { 0 };
	int status;

	tool_start("f011-files");
	take_label(&line.options, DEFAULT_LABEL);
	if (!strcmp(program_invocation_short_name, HELPER_NAME))
		status = run_as_helper(&line, argc, argv);
	else
		status = run_as_tool(&line, argc, argv);
	free(line.options.mount_options);
	return tool_finish(status);
}
