// SPDX-License-Identifier: GPL-2.0-only
/* f011-ctl: show and set the state of a drive. */
#include <getopt.h>

#include "ctl.h"

#define USUAL_BLINK_SECONDS	5
#define MOST_BLINK_SECONDS	60

static const char help[] =
"Usage: f011-ctl COMMAND DEVICE [arguments]\n"
"Show and set the state of a floppy drive.\n"
"\n"
"  status DEVICE [--json]         the drive, the disk, its format and the error counts\n"
"  geometry DEVICE [--json]       the disk's format, and where that comes from\n"
"  geometry DEVICE FORMAT         use this format until the disk is changed\n"
"  geometry DEVICE --detect       forget it, and detect the format again\n"
"  blink DEVICE [SECONDS]         blink the drive's LED (default 5; 0 stops it)\n"
"  set DEVICE [SWITCH=on|off]...  show or set verify, read_only, unbuffered,\n"
"                                 accelerate and buffered_format\n"
"  selftest DEVICE [--json]       test a new board's wiring, and measure the chip\n"
"  selftest DEVICE --write        test writing too; this ruins the disk's last cylinder\n"
"  -h, --help                     print this\n"
"  -V, --version                  print the version\n"
"\n"
"FORMAT is a name, a description or a file, as for f011-fdformat, and may also be\n"
"given with --format. Only selftest --write writes to the disk.\n"
"\n"
"Exit status: 0 done, 2 bad usage, 3 no disk, 4 write-protected, 5 a failed\n"
"selftest or any other error.\n";

static const struct option_row rows[] = {
	{ 'j', "json", MEMBER(json), .long_only = true },
	{ 'd', "detect", MEMBER(detect), .long_only = true },
	{ 'F', "format", "FORMAT", MEMBER(format), .long_only = true },
	{ 'w', "write", MEMBER(write), .long_only = true },
	{ }
};

static void print_help(void)
{
	fputs(help, stdout);
}

static int ctl_blink(struct device *device, const struct options *options)
{
	const char *text = options->arguments[0];
	u32 seconds = USUAL_BLINK_SECONDS;
	int status;

	if (text && !text_to_number(text, 0, MOST_BLINK_SECONDS, &seconds))
		return tool_usage_error("blink takes 0 to %u seconds, not '%s'", MOST_BLINK_SECONDS,
					text_quote(text));
	status = device_open(device, device->path, 0);
	if (status)
		return status;
	if (!(device->caps.flags & F011FD_CAP_BLINK))
		return status_fail(TOOL_FAILED,
				   "%s: the %s cannot blink the LED; only an f011d can",
				   device->name, device->caps.controller);
	return device_call(device, F011FD_BLINK, &(u32){ seconds * 1000 }, "blinking");
}

static const struct command {
	const char *name;
	int (*run)(struct device *device, const struct options *options);
	const char *letters;	/* of the options that apply */
	unsigned int most_arguments;
} commands[] = {
	{ "status", ctl_status, "j", 0 },
	{ "geometry", ctl_geometry, "jdF", 1 },
	{ "blink", ctl_blink, "", 1 },
	{ "set", ctl_set, "", UINT_MAX },
	{ "selftest", ctl_selftest, "jw", 0 },
};

/* @words are the operands, from the device on. */
static int run_command(const struct command *command, struct options *options, char **words,
		       unsigned int count)
{
	const char *misplaced = options_outside(command->letters);
	struct device device = { .path = words[0], .fd = -1 };
	int status;

	if (misplaced)
		return tool_usage_error("%s does not take --%s", command->name, misplaced);
	if (!count)
		return tool_usage_error("%s needs a device, such as /dev/f011fd0", command->name);
	options->arguments = words + 1;
	options->count = count - 1;
	if (options->count > command->most_arguments)
		return tool_usage_error("%s: '%s' is one argument too many", command->name,
					text_quote(options->arguments[command->most_arguments]));
	status = command->run(&device, options);
	device_close(&device);
	return status;
}

static int run(struct options *options, char **words, unsigned int count)
{
	if (!count)
		return tool_usage_error("name a command, such as 'status /dev/f011fd0'");
	for (size_t i = 0; i < ARRAY_SIZE(commands); i++)
		if (!strcmp(words[0], commands[i].name))
			return run_command(&commands[i], options, words + 1, count - 1);
	return tool_usage_error("unknown command '%s'", text_quote(words[0]));
}

int main(int argc, char **argv)
{
	struct options options = { };

	tool_start("f011-ctl");
	options_parse(rows, print_help, &options, argc, argv);
	return tool_finish(run(&options, argv + optind, argc - optind));
}
