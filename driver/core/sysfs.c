// SPDX-License-Identifier: GPL-2.0-only
/* /sys/block/f011fdN/f011fd: the state last sensed, and the switches. */
#include <linux/sysfs.h>

#include "internal.h"

static const char *const source_names[] = {
	[F011FD_SOURCE_NONE] = "none",
	[F011FD_SOURCE_DEFAULT] = "default",
	[F011FD_SOURCE_DETECTED] = "detected",
	[F011FD_SOURCE_USER] = "user",
};

static struct f011fd_drive *to_drive(struct device *dev)
{
	return dev_to_disk(dev)->private_data;
}

#define STATE_ATTR(name, text, value)							\
static ssize_t name##_show(struct device *dev, struct device_attribute *attr, char *buf) \
{											\
	struct f011fd_drive *drive = to_drive(dev);					\
	ssize_t length;									\
											\
	spin_lock(&drive->host->lock);							\
	length = sysfs_emit(buf, text, value);						\
	spin_unlock(&drive->host->lock);						\
	return length;									\
}											\
static DEVICE_ATTR_RO(name)

STATE_ATTR(controller, "%s\n", drive->caps.controller);
STATE_ATTR(unit, "%u\n", drive->caps.unit);
STATE_ATTR(cylinders, "%u\n", drive->caps.cylinders);
STATE_ATTR(disk_in, "%d\n", drive->media.disk_in);
STATE_ATTR(protected, "%d\n", drive->media.protected);
STATE_ATTR(generation, "%u\n", drive->media.generation);
STATE_ATTR(format, "%s\n", drive->format.name);
STATE_ATTR(format_source, "%s\n", source_names[drive->source]);
STATE_ATTR(polling, "%d\n", READ_ONCE(drive->host->polling));
STATE_ATTR(protect_code, "%u\n", READ_ONCE(drive->protect_code));
STATE_ATTR(lost_to_cpu, "%u\n", READ_ONCE(drive->lost_revolutions[F011FD_LOSS_CPU]));
STATE_ATTR(lost_to_chip, "%u\n", READ_ONCE(drive->lost_revolutions[F011FD_LOSS_CHIP]));
STATE_ATTR(lost_to_checks, "%u\n", READ_ONCE(drive->lost_revolutions[F011FD_LOSS_CHECKS]));
STATE_ATTR(lost_to_errors, "%u\n", READ_ONCE(drive->lost_revolutions[F011FD_LOSS_ERRORS]));

static ssize_t show_features(char *buf, u32 features)
{
	char names[MFM_FEATURE_NAMES_BYTES];

	return sysfs_emit(buf, "%s\n", f011fd_feature_names(names, features));
}

static ssize_t features_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	return show_features(buf, READ_ONCE(to_drive(dev)->host->features));
}
static DEVICE_ATTR_RO(features);

static ssize_t missing_features_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	return show_features(buf, READ_ONCE(to_drive(dev)->host->missing_features));
}
static DEVICE_ATTR_RO(missing_features);

struct switch_attribute {
	struct device_attribute attr;
	size_t offset;
};

static bool *to_switch(struct device *dev, struct device_attribute *attr)
{
	size_t offset = container_of(attr, struct switch_attribute, attr)->offset;

	return (bool *)((char *)&to_drive(dev)->switches + offset);
}

static ssize_t switch_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	return sysfs_emit(buf, "%d\n", READ_ONCE(*to_switch(dev, attr)));
}

struct setting {
	bool *where;
	bool on;
};

/* As a job, this waits for whatever began under the old setting, such as a track write. */
static int set_switch_job(struct f011fd_drive *drive, void *arg)
{
	const struct setting *setting = arg;

	WRITE_ONCE(*setting->where, setting->on);
	return 0;
}

static ssize_t switch_store(struct device *dev, struct device_attribute *attr, const char *buf,
			    size_t count)
{
	struct setting setting = { to_switch(dev, attr) };
	struct f011fd_drive *drive = to_drive(dev);
	int err = kstrtobool(buf, &setting.on) ?: f011fd_call(drive, set_switch_job, &setting);

	if (err)
		return err;
	set_disk_ro(drive->disk, f011fd_is_read_only(drive));
	return count;
}

#define SWITCH(name)								\
static struct switch_attribute switch_##name = {				\
	.attr = __ATTR(name, 0644, switch_show, switch_store),			\
	.offset = offsetof(struct f011fd_switches, name),			\
}

SWITCH(verify);
SWITCH(read_only);
SWITCH(unbuffered);
SWITCH(accelerate);
SWITCH(buffered_format);

static struct attribute *attributes[] = {
	&dev_attr_controller.attr,
	&dev_attr_unit.attr,
	&dev_attr_cylinders.attr,
	&dev_attr_disk_in.attr,
	&dev_attr_protected.attr,
	&dev_attr_generation.attr,
	&dev_attr_format.attr,
	&dev_attr_format_source.attr,
	&dev_attr_polling.attr,
	&dev_attr_protect_code.attr,
	&dev_attr_lost_to_cpu.attr,
	&dev_attr_lost_to_chip.attr,
	&dev_attr_lost_to_checks.attr,
	&dev_attr_lost_to_errors.attr,
	&dev_attr_features.attr,
	&dev_attr_missing_features.attr,
	&switch_verify.attr.attr,
	&switch_read_only.attr.attr,
	&switch_unbuffered.attr.attr,
	&switch_accelerate.attr.attr,
	&switch_buffered_format.attr.attr,
	NULL
};

static const struct attribute_group group = {
	.name = "f011fd",
	.attrs = attributes,
};

const struct attribute_group *f011fd_groups[] = { &group, NULL };
