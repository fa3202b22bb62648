// SPDX-License-Identifier: GPL-2.0-only
/* The driver's files in sysfs and debugfs. */
#include "kernel.h"

#define DEBUGFS		"/sys/kernel/debug"
#define PATH_BYTES	128

struct dentry {
	struct list_head link;
	char path[PATH_BYTES];
	void *data;				/* in sysfs, the device */
	struct device_attribute *attribute;	/* in sysfs */
	const struct file_operations *fops;	/* in debugfs */
	unsigned int writers;			/* those inside @fops->write */
};

static LIST_HEAD(files);

static struct dentry *add_file(const char *directory, const char *name, void *data)
{
	struct dentry *file = calloc(1, sizeof(*file));

	scnprintf(file->path, sizeof(file->path), "%s/%s", directory, name);
	file->data = data;
	list_add_tail(&file->link, &files);
	return file;
}

static void remove_tree(const char *directory, const char *name)
{
	struct dentry *file, *next;
	char path[PATH_BYTES];
	size_t length = scnprintf(path, sizeof(path), "%s/%s", directory, name);

	list_for_each_entry_safe(file, next, &files, link) {
		if (strncmp(file->path, path, length) || !strchr("/", file->path[length]))
			continue;
		list_del(&file->link);
		free(file);
	}
}

struct dentry *debugfs_create_file(const char *name, umode_t mode, struct dentry *parent,
				   void *data, const struct file_operations *fops)
{
	struct dentry *file = add_file(DEBUGFS, name, data);

	file->fops = fops;
	return file;
}

void debugfs_remove(struct dentry *file)
{
	list_del(&file->link);
	wait_event(*file, !file->writers);
	free(file);
}

ssize_t simple_read_from_buffer(void *to, size_t bytes, loff_t *offset, const void *from,
				size_t available)
{
	memcpy(to, from, min(bytes, available));
	return min(bytes, available);
}

void sysfs_add_groups(struct device *dev, const struct attribute_group **groups)
{
	for (; *groups; groups++) {
		char directory[PATH_BYTES];

		scnprintf(directory, sizeof(directory), "/sys/block/%s%s%s", dev_name(dev),
			  (*groups)->name ? "/" : "", (*groups)->name ? (*groups)->name : "");
		for (struct attribute **at = (*groups)->attrs; *at; at++)
			add_file(directory, (*at)->name, dev)->attribute =
				container_of(*at, struct device_attribute, attr);
	}
}

void sysfs_remove_groups(struct device *dev)
{
	remove_tree("/sys/block", dev_name(dev));
}

static struct dentry *find_file(const char *path)
{
	struct dentry *file;

	list_for_each_entry(file, &files, link)
		if (!strcmp(file->path, path) && (file->attribute || file->fops))
			return file;
	return NULL;
}

int host_file_mode(const char *path)
{
	const struct dentry *file = find_file(path);

	if (!file)
		return -ENOENT;
	return file->attribute ? file->attribute->attr.mode : 0600;
}

int host_read_file(const char *path, char text[HOST_FILE_BYTES])
{
	struct dentry *file = find_file(path);
	loff_t offset = 0;
	ssize_t length;

	text[0] = '\0';
	if (!file)
		return -ENOENT;
	if (file->attribute)
		return file->attribute->show(file->data, file->attribute, text);
	length = file->fops->read(&(struct file){ file->data }, text, HOST_FILE_BYTES - 1, &offset);
	text[max(length, 0)] = '\0';
	return length;
}

/* @text is the stand-in's own, wherever a caller's memory usually is. */
static int write_to_debugfs(struct dentry *file, const char *text)
{
	typeof(host_copy_user) usual = host_copy_user;
	ssize_t result;

	host_copy_user = copy_locally;
	file->writers++;
	result = file->fops->write(&(struct file){ file->data }, text, strlen(text), NULL);
	file->writers--;
	host_copy_user = usual;
	wake_up(file);
	return min(result, 0);
}

int host_write_file(const char *path, const char *text)
{
	struct dentry *file = find_file(path);
	ssize_t result;

	if (!file)
		return -ENOENT;
	if (file->fops)
		return write_to_debugfs(file, text);
	if (!file->attribute->store)
		return -EACCES;
	result = file->attribute->store(file->data, file->attribute, text, strlen(text));
	return min(result, 0);
}

static const char *attribute_path(unsigned int drive, const char *name)
{
	static char path[PATH_BYTES];

	scnprintf(path, sizeof(path), "/sys/block/f011fd%u/f011fd/%s", drive, name);
	return path;
}

const char *host_get(unsigned int drive, const char *name)
{
	static char text[HOST_FILE_BYTES];
	int length = host_read_file(attribute_path(drive, name), text);

	if (length <= 0)
		kernel_panic("cannot read %s: %s", attribute_path(drive, name), strerror(-length));
	text[length - 1] = '\0';
	return text;
}

void host_set(unsigned int drive, const char *name, const char *value)
{
	int err = host_write_file(attribute_path(drive, name), value);

	if (err)
		kernel_panic("cannot write %s: %s", attribute_path(drive, name), strerror(-err));
}
