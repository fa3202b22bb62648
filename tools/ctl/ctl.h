/* SPDX-License-Identifier: GPL-2.0-only */
/* The commands of f011-ctl. */
#ifndef F011_CTL_H
#define F011_CTL_H

#include "lib/cli/cli.h"
#include "lib/drive/writer.h"

struct options {
	char **arguments;	/* after the device */
	unsigned int count;
	const char *format;
	bool json, detect, write;
};

/* @device has only its path, and is closed afterwards. Each returns an enum tool_status. */
int ctl_status(struct device *device, const struct options *options);
int ctl_geometry(struct device *device, const struct options *options);
int ctl_set(struct device *device, const struct options *options);
int ctl_selftest(struct device *device, const struct options *options);

/* The drive's file @name in sysfs, or -1 if this controller has none. */
s64 sysfs_number(const struct device *device, const char *name);
/* The switches that the drive has, as members of an open object, or as words. */
void switches_json(struct json *json, const struct device *device);
void switches_print(const struct device *device, const char *before_each, const char *after_each);

#endif
