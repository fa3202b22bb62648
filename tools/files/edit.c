// SPDX-License-Identifier: GPL-2.0-only
/* f011-files rm, mv, mkdir and undelete */
#include <stdlib.h>

#include "files.h"

static int remove_all(struct cbm *fs, void *context)
{
	const struct options *options = context;

	for (unsigned int i = 0; i < options->count; i++) {
		struct matches matches = { 0 };
		int err = source_match(fs, options->names[i], false, &matches);

		for (unsigned int j = 0; !err && j < matches.count; j++)
			err = cbm_remove(fs, matches.files[j]);
		if (err && (options->count > 1 || matches.count > 1))
			return status_fail(err, "%s; none of the files was removed",
					   status_take_message());
		if (err)
			return err;
	}
	return TOOL_OK;
}

int command_rm(struct source *source, const struct options *options)
{
	return cbm_change(source->fs, remove_all, (void *)options);
}

/* NEW may be a folder to move into. Without a suffix, the file keeps its type. */
static int move(struct cbm *fs, void *context)
{
	const struct options *options = context;
	struct cbm_file *file, *target;
	struct cbm_name present, name;
	struct cbm_dir *dir;
	const char *leaf;
	int err;

	err = source_find(fs, options->names[0], &file);
	if (err)
		return err;
	err = cbm_find_parent(fs, options->names[1], &dir, &leaf);
	if (err)
		return err;
	target = cbm_find(fs, dir, leaf);
	if (target && target->host.is_folder) {
		dir = cbm_folder(fs, target);
		leaf = "";
	}
	cbm_name_of(fs, file, &present);
	err = cbm_name_parse(&name, *leaf ? leaf : file->host.name, present.kind,
			     present.record_bytes);
	if (err)
		return err;
	cbm_name_note(&name);
	return cbm_rename(fs, file, dir, &name);
}

int command_mv(struct source *source, const struct options *options)
{
	return cbm_change(source->fs, move, (void *)options);
}

static int make_folder(struct cbm *fs, void *context)
{
	const struct options *options = context;
	struct cbm_name name;
	struct cbm_dir *dir;
	const char *leaf;
	int err;

	err = cbm_find_parent(fs, options->names[0], &dir, &leaf);
	if (err)
		return err;
	err = cbm_name_parse(&name, leaf, CBM_FOLDER, 0);
	if (err)
		return err;
	cbm_name_note(&name);
	return cbm_make_folder(fs, dir, &name, options->tracks ?: FOLDER_TRACKS);
}

int command_mkdir(struct source *source, const struct options *options)
{
	return cbm_change(source->fs, make_folder, (void *)options);
}

static int list_deleted(struct cbm *fs)
{
	static const char *const texts[] = {
		[CBM_INTACT] = "can be restored",
		[CBM_DISPUTED] = "may hold another deleted file's data",
		[CBM_OVERWRITTEN] = "overwritten",
	};
	int err = cbm_read_tree(fs);

	if (err)
		return err;
	cbm_for_each_dir(dir, fs) {
		cbm_for_each_deleted(file, fs, dir) {
			char path[CBM_PATH_BYTES];
			enum cbm_remains remains;

			err = cbm_examine(fs, file, &remains);
			if (err)
				return err;
			printf("%-4u %-20s %s\n", little16(cbm_entry(fs, file)->blocks),
			       cbm_path(fs, file, path), texts[remains]);
		}
	}
	return TOOL_OK;
}

struct restoration {
	struct cbm_file *file;
	enum cbm_kind kind;
};

static int restore(struct cbm *fs, void *context)
{
	const struct restoration *restoration = context;

	return cbm_undelete(fs, restoration->file, restoration->kind);
}

/* The disk forgets a plain file's type, so it is listed as PRG and the user's suffix counts. */
static int restore_named(struct cbm *fs, const char *name, enum cbm_kind type)
{
	enum cbm_kind kind = cbm_kind_by_suffix(name, CBM_FOLDER);
	char *listed = kind < CBM_REL ? xasprintf("%.*sprg", (int)strlen(name) - 3, name) : NULL;
	struct matches matches;
	int worst = source_match(fs, listed ?: name, true, &matches);

	free(listed);
	if (worst)
		return worst;
	for (unsigned int i = 0; i < matches.count; i++) {
		struct restoration restoration = { matches.files[i], kind < CBM_REL ? kind : type };
		char path[CBM_PATH_BYTES];
		int err = cbm_change(fs, restore, &restoration);

		if (!err)
			printf("Restored %s\n", cbm_path(fs, restoration.file, path));
		worst = max(worst, err);
	}
	return worst;
}

/* A file that cannot be restored fails alone. */
int command_undelete(struct source *source, const struct options *options)
{
	int worst = options->count ? TOOL_OK : list_deleted(source->fs);

	for (unsigned int i = 0; i < options->count; i++) {
		int err = restore_named(source->fs, options->names[i], options->type ?: CBM_PRG);

		worst = max(worst, err);
	}
	return worst;
}
