// SPDX-License-Identifier: GPL-2.0-only
/* Running the self-test's stages, and its report. */
#include <errno.h>
#include <fcntl.h>
#include <stdarg.h>
#include <sys/sysmacros.h>
#include <unistd.h>

#include "selftest.h"

#define DEBUGFS		"/sys/kernel/debug"
#define UNITS		8
#define BUSY_TRIES	30
#define BUSY_PAUSE_US	100000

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

	snprintf(link, sizeof(link), "/sys/dev/block/%u:%u", major(test->device->number),
		 minor(test->device->number));
	if (!realpath(link, target) ||
	    sscanf(strrchr(target, '/'), "/f011fd%u", &test->number) != 1)
		return status_fail(TOOL_FAILED, "%s: not found in /sys", test->device->name);
	snprintf(test->measure_file, sizeof(test->measure_file), DEBUGFS "/f011fd-measure%u",
		 test->number / UNITS);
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

	device_close(test->device);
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

	snprintf(request, sizeof(request), "%s %u", name, test->device->caps.unit);
	return ask(test, request);
}

bool ask_about_track(struct selftest *test, const char *name, const struct known_track *track)
{
	struct f011fd_id id = f011fd_sector_id(track->format, track->cylinder, track->side, 0);
	char request[64];
	bool answered;

	snprintf(request, sizeof(request), "%s %u %u %u %u %u %u", name, test->device->caps.unit,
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
	device_close(test->device);
	test->how = how;
	test->status = device_open(test->device, test->device->path, how);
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

/* The worst verdict. */
static enum verdict run_list(struct selftest *test, const struct stage *stage, struct json *json)
{
	enum verdict worst = PASSED;

	for (; stage->name && worst != FAILED; stage++) {
		enum verdict verdict;

		if (stop_requested())
			return FAILED;
		verdict = stage->run(test);
		report_stage(json, test, stage->name, verdict);
		worst = max(worst, verdict);
	}
	return worst;
}

static bool run_stages(struct selftest *test, struct json *json)
{
	enum verdict board;

	if (!is_f011(test))
		return run_list(test, drive_stages, json) < WARNED;
	board = run_list(test, board_stages, json);
	return board != FAILED && run_list(test, disk_stages, json) < WARNED && board < WARNED;
}

static bool run_with_text(struct selftest *test)
{
	bool passed;

	printf("%s: %s, unit %u\n", test->device->name, test->device->caps.controller,
	       test->device->caps.unit);
	passed = run_stages(test, NULL);
	if (test->finding_count)
		puts("\nFindings about the chip, named as the model's properties:");
	for (unsigned int i = 0; i < test->finding_count; i++)
		printf("  %s=%s\n", test->findings[i].name, test->findings[i].value);
	return passed;
}

static bool run_with_json(struct selftest *test)
{
	struct json json = { .out = stdout, .indent = true };
	bool passed;

	json_begin_object(&json, NULL);
	json_string(&json, "device", test->device->path);
	json_string(&json, "controller", test->device->caps.controller);
	/* From the device tree, or from a PC's firmware. */
	json_first_line(&json, "board", fopen("/sys/firmware/devicetree/base/model", "r") ?:
					fopen("/sys/class/dmi/id/product_name", "r"));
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

int ctl_selftest(struct device *device, const struct options *options)
{
	struct selftest test = { .device = device, .may_write = options->write };
	int status = device_open(device, device->path, 0);
	bool passed;

	if (!status && is_f011(&test))
		status = find_measure_file(&test);
	if (status)
		return status;
	if (!(device->caps.flags & F011FD_CAP_READ_SECTORS))
		return status_fail(TOOL_FAILED, "%s: its controller has no self-test",
				   device->name);
	if (test.may_write && !tool_confirm("Overwrite the last cylinder of the disk in %s?",
					    device->name))
		return status_fail(TOOL_USAGE,
				   "nothing was tested; leave out --write to only read");
	/* A signal takes effect between stages, so that the report stays whole. */
	tool_catch_signals();
	passed = options->json ? run_with_json(&test) : run_with_text(&test);
	return test.status ?: passed ? TOOL_OK : TOOL_FAILED;
}
