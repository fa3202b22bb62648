// SPDX-License-Identifier: GPL-2.0-only
/* Running the self-test's stages, and its report. */
#include <errno.h>
#include <fcntl.h>
#include <stdarg.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>
#include <unistd.h>

#include "lib/base/text.h"
#include "lib/cli/tool.h"
#include "lib/cli/versions.h"
#include "selftest.h"

#define DEBUGFS		"/sys/kernel/debug"
#define UNITS		8
#define BUSY_TRIES	30
#define BUSY_PAUSE_US	100000

/* A controller other than an F011 makes no measurements, and has only the second kind. */
static const struct stage {
	const char *name;
	enum verdict (*on_f011)(struct selftest *test);
	enum verdict (*on_others)(struct selftest *test);
} stages[] = {
	{ "data-lines", test_data_lines, NULL },
	{ "address-lines", test_address_lines, NULL },
	{ "bus-speed", test_bus_speed, NULL },
	{ "bit-order", test_bit_order, NULL },
	{ "ram", test_ram, NULL },
	{ "crystal", test_crystal, NULL },
	{ "interrupt", test_interrupt, NULL },
	{ "stepping", test_stepping, test_seeking },
	{ "disk-line", test_disk_line, NULL },
	{ "index", test_index, test_spindle },
	{ "side-line", test_side_line, test_side_line },
	{ "reading", test_reading, test_reading },
	{ "settling", test_settling, NULL },
	{ "writing", test_writing, test_writing_by_ids },
};

static const char *const verdict_names[] = {
	[PASSED] = "ok", [SKIPPED] = "skipped", [WARNED] = "warning", [FAILED] = "failed",
};

enum verdict conclude(struct selftest *test, enum verdict verdict, const char *text, ...)
{
	va_list arguments;

	va_start(arguments, text);
	vsnprintf(test->detail, sizeof(test->detail), text, arguments);
	va_end(arguments);
	return verdict;
}

void record(struct selftest *test, const char *name, const char *value, ...)
{
	struct finding *finding = &test->findings[test->finding_count++];
	va_list arguments;

	finding->name = name;
	va_start(arguments, value);
	vsnprintf(finding->value, sizeof(finding->value), value, arguments);
	va_end(arguments);
}

void record_switch(struct selftest *test, const char *name, bool on)
{
	record(test, name, "%s", on ? "on" : "off");
}

void record_measured(struct selftest *test, const char *name)
{
	static const char *const words[] = { "off", "on", "stuck" };
	long value = measured(test, name, 0);

	if (value >= 0 && value < (long)ARRAY_SIZE(words))
		record(test, name, "%s", words[value]);
}

/* By way of sysfs, as the path may be a link or a node with any name. */
static int find_measure_file(struct selftest *test)
{
	char link[64], target[PATH_MAX];
	unsigned int number;
	struct stat node;

	if (fstat(test->device.fd, &node))
		return device_fail(&test->device, errno, "examining the device");
	snprintf(link, sizeof(link), "/sys/dev/block/%u:%u", major(node.st_rdev),
		 minor(node.st_rdev));
	if (!realpath(link, target) || sscanf(strrchr(target, '/'), "/f011fd%u", &number) != 1)
		return status_fail(TOOL_FAILED, "%s: not found in /sys", test->path);
	test->number = number;
	snprintf(test->measure_file, sizeof(test->measure_file), DEBUGFS "/f011fd-measure%u",
		 number / UNITS);
	if (!access(test->measure_file, W_OK))
		return TOOL_OK;
	if (errno == EACCES)
		return status_fail(TOOL_FAILED, "nothing was tested: the self-test needs root");
	return status_fail(TOOL_FAILED,
			   "nothing was tested: the self-test needs CONFIG_F011FD_DEBUGFS, and debugfs mounted on "
			   DEBUGFS);
}

static const char *way_out(int error)
{
	if (error == EBUSY)
		return "; close and unmount every drive on this controller";
	if (error == EIO)
		return "; if the wiring was mended after the module was loaded, load it again";
	return "";
}

/* Returns 0 or an errno. */
static int request_measurement(struct selftest *test, const char *request)
{
	int fd = open(test->measure_file, O_RDWR | O_CLOEXEC), error = 0;

	memset(test->measured, 0, sizeof(test->measured));
	test->measured[0] = '\n';
	if (fd < 0)
		return errno;
	if (write(fd, request, strlen(request)) < 0 ||
	    pread(fd, test->measured + 1, sizeof(test->measured) - 2, 0) < 0)
		error = errno;
	close(fd);
	return error;
}

/* The driver measures only while no drive is open, and udevd opens one after each change. */
static bool ask(struct selftest *test, const char *request)
{
	int error;

	device_close(&test->device);
	for (int tries = 1; (error = request_measurement(test, request)) == EBUSY; tries++) {
		if (tries == BUSY_TRIES)
			break;
		usleep(BUSY_PAUSE_US);
	}
	if (error)
		conclude(test, FAILED, "cannot measure: %s%s", strerror(error), way_out(error));
	return !error;
}

bool ask_driver(struct selftest *test, const char *name)
{
	char request[64];

	snprintf(request, sizeof(request), "%s %u", name, test->device.caps.unit);
	return ask(test, request);
}

bool ask_about_track(struct selftest *test, const char *name, const struct test_track *track)
{
	struct f011fd_id id = f011fd_sector_id(track->format, track->cylinder, track->side, 0);
	char request[64];
	bool answered;

	snprintf(request, sizeof(request), "%s %u %u %u %u %u %u", name, test->device.caps.unit,
		 f011fd_physical_cylinder(track->format, track->cylinder),
		 f011fd_physical_head(track->format, track->side), id.cylinder, id.side, id.sector);
	answered = ask(test, request);
	return reopen(test, test->how) && answered;
}

long measured(const struct selftest *test, const char *name, unsigned int index)
{
	char key[40], *at;
	long value;

	snprintf(key, sizeof(key), "\n%s ", name);
	at = strstr(test->measured, key);
	if (!at)
		return -1;
	at += strlen(key);
	do {
		value = strtol(at, &at, 10);
	} while (index--);
	return value;
}

bool reopen(struct selftest *test, unsigned int how)
{
	device_close(&test->device);
	test->how = how;
	test->status = device_open(&test->device, test->path, how);
	if (test->status)
		conclude(test, FAILED, "cannot open the device");
	return !test->status;
}

static void report_stage(struct json *json, const struct selftest *test, const char *name,
			 enum verdict verdict)
{
	if (!json) {
		printf("%-14s %-8s %s\n", name, verdict_names[verdict], test->detail);
		fflush(stdout);
		return;
	}
	json_begin_object(json, NULL);
	json_string(json, "name", name);
	json_string(json, "result", verdict_names[verdict]);
	json_string(json, "detail", test->detail);
	json_end_object(json);
}

static bool run_stages(struct selftest *test, struct json *json)
{
	enum verdict verdict = PASSED;
	bool passed = true;

	for (size_t i = 0; i < ARRAY_SIZE(stages) && verdict != FAILED; i++) {
		typeof(stages[i].on_f011) run = is_f011(test) ? stages[i].on_f011 :
								stages[i].on_others;

		if (stop_requested())
			return false;
		if (!run)
			continue;
		verdict = run(test);
		report_stage(json, test, stages[i].name, verdict);
		passed &= verdict == PASSED || verdict == SKIPPED;
	}
	return passed;
}

static bool run_with_text(struct selftest *test)
{
	bool passed;

	printf("%s: %s, unit %u\n", test->path, test->device.caps.controller,
	       test->device.caps.unit);
	passed = run_stages(test, NULL);
	if (test->finding_count)
		puts("\nFindings about the chip, named as the model's properties:");
	for (unsigned int i = 0; i < test->finding_count; i++)
		printf("  %s=%s\n", test->findings[i].name, test->findings[i].value);
	return passed;
}

/* From the device tree, or from a PC's firmware. */
static void add_board(struct json *json)
{
	FILE *file = fopen("/sys/firmware/devicetree/base/model", "r") ?:
		     fopen("/sys/class/dmi/id/product_name", "r");
	char name[SELFTEST_TEXT_BYTES];
	bool named = file && fgets(name, sizeof(name), file);

	json_string(json, "board", named ? text_trim(name) : NULL);
	if (file)
		fclose(file);
}

static bool run_with_json(struct selftest *test)
{
	struct json json = { .out = stdout, .indent = true };
	bool passed;

	json_begin_object(&json, NULL);
	json_string(&json, "device", test->path);
	json_string(&json, "controller", test->device.caps.controller);
	add_board(&json);
	json_time(&json, time(NULL));
	json_versions(&json);
	json_begin_array(&json, "stages");
	passed = run_stages(test, &json);
	json_end_array(&json);
	json_bool(&json, "passed", passed);
	json_begin_object(&json, "findings");
	for (unsigned int i = 0; i < test->finding_count; i++)
		json_string(&json, test->findings[i].name, test->findings[i].value);
	json_end_object(&json);
	json_end_object(&json);
	return passed;
}

int ctl_selftest(const struct invocation *call)
{
	struct selftest test = { .path = call->device, .may_write = call->options & OPTION_WRITE };
	int status = device_open(&test.device, test.path, 0);
	bool passed;

	if (!status && is_f011(&test))
		status = find_measure_file(&test);
	if (!status && !(test.device.caps.flags & F011FD_CAP_READ_SECTORS))
		status = status_fail(TOOL_FAILED, "%s: its controller has no self-test", test.path);
	if (status) {
		device_close(&test.device);
		return status;
	}
	if (test.may_write && !tool_confirm("Overwrite the last cylinder of the disk in %s?",
					    test.path)) {
		device_close(&test.device);
		return status_fail(TOOL_USAGE,
				   "nothing was tested; leave out --write to only read");
	}
	/* A signal takes effect between stages, so that the report stays whole. */
	tool_catch_signals();
	passed = call->options & OPTION_JSON ? run_with_json(&test) : run_with_text(&test);
	if (test.status)
		return test.status;
	device_close(&test.device);
	return passed ? TOOL_OK : TOOL_FAILED;
}
