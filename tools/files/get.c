// SPDX-License-Identifier: GPL-2.0-only
/* f011-files get and cat */
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>

#include "files.h"
#include "lib/image/file.h"

#define PARTIAL_SUFFIX	".partial"

struct get {
	struct source *source;
	const struct options *options;
	u8 *data;
	int worst;	/* of the files that failed alone */
};

static bool holds(const char *path, struct bytes data)
{
	struct bytes present;
	bool same;

	if (file_load(path, &present)) {
		status_take_message();
		return false;
	}
	same = same_bytes(present, data);
	file_release(present);
	return same;
}

/* A symbolic link is never followed, as a name on the disk could then reach out of the folder. */
static int save(const struct get *get, const char *path, struct bytes data, bool locked)
{
	struct stat node;
	bool exists = !lstat(path, &node);
	int err;

	if (exists && !S_ISREG(node.st_mode))
		return status_fail(TOOL_FAILED, "%s exists, and is not a plain file",
				   text_quote(path));
	if (exists && !get->options->force) {
		if (holds(path, data))
			return TOOL_OK;
		return status_fail(TOOL_FAILED, "%s exists and differs; --force replaces it",
				   text_quote(path));
	}
	err = file_save(path, data, exists);
	if (err)
		return err;
	/* The host's file system may have no modes, which is no reason to fail. */
	if (locked && !stat(path, &node))
		chmod(path, node.st_mode & ~0222);
	return TOOL_OK;
}

static void fail_alone(struct get *get, int err)
{
	get->worst = max(get->worst, err);
}

static int salvage(struct get *get, const struct cbm_file *file, const char *path)
{
	struct cbm_trace trace;
	char *partial;
	int err;

	err = cbm_salvage(get->source->fs, file, get->data, &trace);
	if (err)
		return err;
	partial = xasprintf("%s%s", path, PARTIAL_SUFFIX);
	err = save(get, partial, (struct bytes){ get->data, trace.bytes }, false);
	if (!err)
		status_note("saved %zu bytes as %s; bad blocks among them are zeros", trace.bytes,
			    text_quote(partial));
	fail_alone(get, err);
	free(partial);
	return TOOL_OK;
}

static int get_file(struct get *get, const struct cbm_file *file, const char *path)
{
	struct cbm *fs = get->source->fs;
	struct bytes data = { .start = get->data };
	int err;

	err = cbm_read(fs, file, get->data, &data.count);
	if (err && err != TOOL_BAD_SECTORS)
		return err;
	if (!err) {
		fail_alone(get, save(get, path, data, cbm_entry(fs, file)->type & CBM_LOCKED));
		return TOOL_OK;
	}
	fail_alone(get, err);
	return get->options->salvage ? salvage(get, file, path) : TOOL_OK;
}

static int make_folder(const char *path, int flags)
{
	struct stat node;

	if (mkdir(path, 0777) && errno != EEXIST)
		return status_fail(TOOL_FAILED, "cannot make %s: %s", text_quote(path),
				   strerror(errno));
	if (fstatat(AT_FDCWD, path, &node, flags) || !S_ISDIR(node.st_mode))
		return status_fail(TOOL_FAILED, "%s exists, and is not a folder", text_quote(path));
	return TOOL_OK;
}

static int get_entry(struct get *get, const struct cbm_file *file, const char *folder);

static int get_directory(struct get *get, struct cbm_dir *dir, const char *folder)
{
	cbm_for_each_in_dir(file, get->source->fs, dir) {
		int err = get_entry(get, file, folder);

		if (err)
			return err;
	}
	if (dir->damage.fault)
		fail_alone(get, cbm_fail_directory(get->source->fs, dir));
	return TOOL_OK;
}

/* An error ends the run. What concerns one file alone goes to get->worst. */
static int get_entry(struct get *get, const struct cbm_file *file, const char *folder)
{
	char *path = xasprintf("%s/%s", folder, file->host.name);
	int err = TOOL_OK;

	if (stop_requested())
		err = TOOL_FAILED;
	else if (!file->host.is_folder)
		err = get_file(get, file, path);
	else if (make_folder(path, AT_SYMLINK_NOFOLLOW))
		fail_alone(get, TOOL_FAILED);
	else
		err = get_directory(get, cbm_folder(get->source->fs, file), path);
	free(path);
	return err;
}

/* Call @take_file for each file that the user has named. */
static int get_named(struct get *get, const char *folder,
		     int (*take_file)(struct get *get, const struct cbm_file *file,
				      const char *folder))
{
	struct cbm *fs = get->source->fs;
	int err = cbm_read_tree(fs);

	for (unsigned int i = 0; !err && i < get->options->count; i++) {
		struct matches matches;
		int missing = source_match(fs, get->options->names[i], false, &matches);

		fail_alone(get, missing);
		for (unsigned int j = 0; !missing && !err && j < matches.count; j++)
			err = take_file(get, matches.files[j], folder);
	}
	return err;
}

static int get_all(struct get *get, const char *folder)
{
	int err = cbm_survey(get->source->fs);

	if (err)
		return err;
	return get_directory(get, get->source->fs->root, folder);
}

int command_get(struct source *source, const struct options *options)
{
	const char *folder = options->directory ? options->directory : ".";
	struct get get = { .source = source, .options = options };
	int err;

	err = make_folder(folder, 0);
	if (err)
		return err;
	get.data = xzalloc(CBM_MAX_FILE_BYTES);
	err = options->all ? get_all(&get, folder) : get_named(&get, folder, get_entry);
	free(get.data);
	return err ? err : get.worst;
}

static int print_file(struct get *get, const struct cbm_file *file,
		      const char *folder __attribute__((unused)))
{
	struct bytes data = { .start = get->data };
	int err = cbm_read(get->source->fs, file, get->data, &data.count);

	if (err && err != TOOL_BAD_SECTORS && !file->host.is_folder)
		return err;
	fail_alone(get, err);
	if (!err && get->options->text)
		cbm_print_text(data, stdout);
	else if (!err)
		fwrite(data.start, 1, data.count, stdout);
	return stop_requested() ? TOOL_FAILED : TOOL_OK;
}

int command_cat(struct source *source, const struct options *options)
{
	struct get get = { source, options, .data = xzalloc(CBM_MAX_FILE_BYTES) };
	int err = get_named(&get, NULL, print_file);

	free(get.data);
	return err ?: get.worst;
}
