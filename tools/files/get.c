// SPDX-License-Identifier: GPL-2.0-only
/* f011-files get and cat */
#include <errno.h>
#include <fcntl.h>

#include "files.h"
#include "lib/image/file.h"

#define PARTIAL_SUFFIX	".partial"

struct get {
	struct cbm *fs;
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
	char *partial = xasprintf("%s%s", path, PARTIAL_SUFFIX);
	struct cbm_trace trace;
	int err = cbm_salvage(get->fs, file, get->data, &trace) ?:
		  save(get, partial, (struct bytes){ get->data, trace.bytes }, false);

	if (!err)
		status_note("saved %zu bytes as %s; bad blocks among them are zeros", trace.bytes,
			    text_quote(partial));
	free(partial);
	return err;
}

/* With no @path, to standard output. */
static int get_file(struct get *get, const struct cbm_file *file, const char *path)
{
	struct bytes data = { .start = get->data };
	int err = cbm_read(get->fs, file, get->data, &data.count);

	if (err == TOOL_BAD_SECTORS && get->options->salvage)
		return salvage(get, file, path) ?: err;
	if (err)
		return err;
	if (path)
		return save(get, path, data, cbm_entry(get->fs, file)->type & CBM_LOCKED);
	if (get->options->text)
		cbm_print_text(data, stdout);
	else
		fwrite(data.start, 1, data.count, stdout);
	return TOOL_OK;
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

/* Only a signal or a failure of the drive ends the run. */
static bool goes_on(const struct get *get)
{
	return !get->fs->error && !stop_requested();
}

static void get_entry(struct get *get, const struct cbm_file *file, const char *folder);

static void get_directory(struct get *get, struct cbm_dir *dir, const char *folder)
{
	cbm_for_each_in_dir(file, get->fs, dir)
		if (goes_on(get))
			get_entry(get, file, folder);
	if (dir->damage.fault && goes_on(get))
		fail_alone(get, cbm_fail_directory(dir));
}

static void get_entry(struct get *get, const struct cbm_file *file, const char *folder)
{
	char *path = folder ? xasprintf("%s/%s", folder, file->host) : NULL;

	if (!file->folder || !path)
		fail_alone(get, get_file(get, file, path));
	else if (make_folder(path, AT_SYMLINK_NOFOLLOW))
		fail_alone(get, TOOL_FAILED);
	else
		get_directory(get, file->folder, path);
	free(path);
}

static int get_files(struct cbm *fs, const struct options *options, const char *folder)
{
	struct get get = { fs, options, .data = xzalloc(CBM_MAX_FILE_BYTES) };

	if (options->all && !cbm_survey(fs))
		get_directory(&get, fs->root, folder);
	for (unsigned int i = 0; i < options->count && goes_on(&get); i++) {
		struct matches matches;
		int missing = source_match(fs, options->names[i], false, &matches);

		fail_alone(&get, missing);
		for (unsigned int j = 0; !missing && j < matches.count && goes_on(&get); j++)
			get_entry(&get, matches.files[j], folder);
	}
	free(get.data);
	return cbm_result(fs, stop_requested() ? TOOL_FAILED : get.worst);
}

int command_get(struct source *source, const struct options *options)
{
	const char *folder = options->directory ?: ".";

	return make_folder(folder, 0) ?: get_files(source->fs, options, folder);
}

int command_cat(struct source *source, const struct options *options)
{
	return get_files(source->fs, options, NULL);
}
