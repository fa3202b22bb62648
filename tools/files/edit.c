// SPDX-License-Identifier: GPL-2.0-only
/* f011-files rm, mv, mkdir, undelete and check */
#include "files.h"

static int remove_all(struct cbm *fs, const struct options *options)
{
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
	return cbm_change(source->fs, remove_all(source->fs, options));
}

/* NEW may be a folder to move into. Without a suffix, the file keeps its type. */
int command_mv(struct source *source, const struct options *options)
{
	struct cbm *fs = source->fs;
	struct cbm_file *file, *target;
	struct cbm_name present, name;
	struct cbm_dir *dir;
	const char *leaf;
	int err;

	err = source_find(fs, options->names[0], &file) ?:
	      cbm_find_parent(fs, options->names[1], &dir, &leaf);
	if (err)
		return err;
	target = cbm_find(fs, dir, leaf);
	if (target && target->folder) {
		dir = target->folder;
		leaf = "";
	}
	cbm_name_of(fs, file, &present);
	err = cbm_name_parse(&name, *leaf ? leaf : file->host, present.kind, present.record_bytes);
	if (err)
		return err;
	cbm_name_note(&name);
	return cbm_change(fs, cbm_rename(fs, file, dir, &name));
}

int command_mkdir(struct source *source, const struct options *options)
{
	struct cbm *fs = source->fs;
	struct cbm_name name;
	struct cbm_dir *dir;
	const char *leaf;
	int err;

	err = cbm_find_parent(fs, options->names[0], &dir, &leaf) ?:
	      cbm_name_parse(&name, leaf, CBM_FOLDER, 0);
	if (err)
		return err;
	cbm_name_note(&name);
	return cbm_change(fs, cbm_make_folder(fs, dir, &name, options->tracks ?: FOLDER_TRACKS));
}

static int list_deleted(struct cbm *fs)
{
	static const char *const texts[] = {
		[CBM_INTACT] = "can be restored",
		[CBM_DISPUTED] = "may hold another deleted file's data",
		[CBM_OVERWRITTEN] = "overwritten",
	};

	cbm_read_tree(fs);
	cbm_for_each_dir(dir, fs) {
		cbm_for_each_deleted(file, fs, dir) {
			enum cbm_remains remains = cbm_examine(fs, file);
			char path[CBM_PATH_BYTES];

			if (!fs->error)
				printf("%-4u %-20s %s\n", little16(cbm_entry(fs, file)->blocks),
				       cbm_path(file, path), texts[remains]);
		}
	}
	return cbm_result(fs, TOOL_OK);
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
		struct cbm_file *file = matches.files[i];
		char path[CBM_PATH_BYTES];
		int err = cbm_change(fs, cbm_undelete(fs, file, kind < CBM_REL ? kind : type));

		if (!err)
			printf("Restored %s\n", cbm_path(file, path));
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

static unsigned int count_faults(const struct cbm_findings *findings)
{
	return findings->counts[CBM_MENDABLE] + findings->counts[CBM_LASTING];
}

static int repair(struct cbm *fs, bool free_lost, unsigned int found)
{
	unsigned int was_free = cbm_available_blocks(fs, fs->root, CBM_BLOCKS);
	struct cbm_findings after = { 0 };
	int err = cbm_change(fs, cbm_repair(fs, free_lost)) ?: cbm_check(fs, &after);

	if (err)
		return err;
	printf("Faults: %u found, %u left.\n", found, count_faults(&after));
	if (free_lost)
		printf("Blocks free: %u before, %u now.\n", was_free,
		       cbm_available_blocks(fs, fs->root, CBM_BLOCKS));
	return count_faults(&after) ? TOOL_BAD_SECTORS : TOOL_OK;
}

int command_check(struct source *source, const struct options *options)
{
	struct cbm_findings findings = { .out = stdout };
	int err = cbm_check(source->fs, &findings);
	unsigned int faults = count_faults(&findings), mendable = findings.counts[CBM_MENDABLE];

	if (err)
		return err;
	if (options->free_lost || (options->repair && mendable))
		return repair(source->fs, options->free_lost, faults);
	if (faults)
		printf("Faults: %u found, of which --repair can mend %u.\n", faults, mendable);
	else
		puts("No faults.");
	return faults ? TOOL_BAD_SECTORS : TOOL_OK;
}
