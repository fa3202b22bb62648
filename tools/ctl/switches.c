// SPDX-License-Identifier: GPL-2.0-only
/* The drive's switches and counts, which are files in sysfs. */
#include <errno.h>
#include <fcntl.h>
#include <sys/sysmacros.h>
#include <unistd.h>

#include "ctl.h"

static const char *const names[] = {
	"verify", "read_only", "unbuffered", "accelerate", "buffered_format",
};

enum setting { UNTOUCHED, OFF, ON };

static int open_attribute(const struct device *device, const char *name, int mode)
{
	char path[80];

	snprintf(path, sizeof(path), "/sys/dev/block/%u:%u/f011fd/%s", major(device->number),
		 minor(device->number), name);
	return open(path, mode | O_CLOEXEC);
}

s64 sysfs_number(const struct device *device, const char *name)
{
	int fd = open_attribute(device, name, O_RDONLY);
	char text[16] = "";
	u32 number;
	bool known;

	if (fd < 0)
		return -1;
	known = read(fd, text, sizeof(text) - 1) > 0;
	close(fd);
	return known && text_to_number(text_trim(text), 0, U32_MAX, &number) ? (s64)number : -1;
}

static int switch_write(const struct device *device, const char *name, bool on)
{
	int fd = open_attribute(device, name, O_WRONLY);
	int error = fd < 0 || write(fd, on ? "1" : "0", 1) != 1 ? errno : 0;

	if (fd >= 0)
		close(fd);
	if (!error)
		return TOOL_OK;
	return status_fail(TOOL_FAILED, "%s: cannot set %s: %s", device->name, name,
			   error == EACCES ? "only root may" :
			   error == ENOENT ? "this controller has no such switch" :
			   strerror(error));
}

void switches_json(struct json *json, const struct device *device)
{
	for (size_t i = 0; i < ARRAY_SIZE(names); i++) {
		s64 on = sysfs_number(device, names[i]);

		if (on >= 0)
			json_bool(json, names[i], on);
	}
}

void switches_print(const struct device *device, const char *before_each, const char *after_each)
{
	for (size_t i = 0; i < ARRAY_SIZE(names); i++) {
		s64 on = sysfs_number(device, names[i]);

		if (on >= 0)
			printf("%s%s=%s%s", before_each, names[i], on ? "on" : "off", after_each);
	}
}

static int parse_setting(char *argument, enum setting *settings)
{
	char *value = argument;
	char *name = strsep(&value, "=");
	bool on;

	for (char *dash; (dash = strchr(name, '-'));)
		*dash = '_';
	for (size_t i = 0; i < ARRAY_SIZE(names); i++) {
		if (strcmp(name, names[i]))
			continue;
		if (!value || !text_to_bool(value, &on))
			return tool_usage_error("give %s=on or %s=off", name, name);
		settings[i] = on ? ON : OFF;
		return TOOL_OK;
	}
	return tool_usage_error("unknown switch '%s'", text_quote(name));
}

int ctl_set(struct device *device, const struct options *options)
{
	enum setting settings[ARRAY_SIZE(names)] = { };
	int status = TOOL_OK;

	/* All are checked first, so that a mistake changes nothing. */
	for (unsigned int i = 0; i < options->count && !status; i++)
		status = parse_setting(options->arguments[i], settings);
	status = status ?: device_open(device, device->path, 0);
	for (size_t i = 0; i < ARRAY_SIZE(names) && !status; i++)
		if (settings[i] != UNTOUCHED)
			status = switch_write(device, names[i], settings[i] == ON);
	if (!status && !options->count)
		switches_print(device, "", "\n");
	return status;
}
