// SPDX-License-Identifier: GPL-2.0-only
#include <errno.h>

#include "cbm.h"

/* Each attempt finds the bad sectors of one more cylinder. A disk with more is not worth using. */
#define MAX_ATTEMPTS	4

/* The part of @dir that is in use, which is quick to copy. */
static size_t bytes_of(const struct cbm_dir *dir)
{
	return offsetof(struct cbm_dir, files) + dir->count * sizeof(*dir->files);
}

int cbm_begin_change(struct cbm *fs)
{
	if (fs->uncertain)
		return cbm_fail(EIO, "an earlier write failed; check the disk");
	cbm_survey_entries(fs);
	cbm_for_each_dir(dir, fs)
		fs->before[dir->track] = memcpy(xzalloc(bytes_of(dir)), dir, bytes_of(dir));
	return TOOL_OK;
}

int cbm_end_change(struct cbm *fs, int err)
{
	bool retry = false;

	err = cbm_result(fs, err) ?: cbm_commit(fs, &retry);
	memset(fs->phases, CBM_UNCHANGED, sizeof(fs->phases));
	memset(fs->released, false, sizeof(fs->released));
	fs->tracks_searched = 0;
	fs->has_written = false;
	fs->knowledge = CBM_KNOWS_NOTHING;
	for (unsigned int track = 1; track <= CBM_TRACKS; track++) {
		if (err && fs->before[track])
			memcpy(fs->dirs[track], fs->before[track], bytes_of(fs->before[track]));
		free(fs->before[track]);
		fs->before[track] = NULL;
	}
	cbm_find_areas(fs);
	if (retry && ++fs->retries < MAX_ATTEMPTS) {
		status_note("%s; using other blocks", status_take_message());
		return CBM_TRY_AGAIN;
	}
	fs->retries = 0;
	return err;
}

static int need_sound(struct cbm *fs, const struct cbm_dir *dir)
{
	const u8 *header = cbm_peek(fs, cbm_header_block(dir));
	const u8 *map = cbm_peek(fs, cbm_block_at(dir->track, CBM_LOW_MAP));

	if (dir->damage.fault) {
		cbm_fail_directory(dir);
		return cbm_fail(EUCLEAN, "%s; copy the files to another disk",
				status_take_message());
	}
	if (cbm_is_bad(fs, cbm_header_block(dir)))
		return cbm_fail(EUCLEAN, "the map on track %u is unreadable; %s", dir->track,
				"'f011-files check --repair' rebuilds it");
	/* The 1581's own COPY command spoils the map's link, which no DOS follows. */
	if (cbm_follow(header) != dir->files[0].block ||
	    !(cbm_has_map_mark(map) || cbm_follow(map) == cbm_block_at(dir->track, CBM_HIGH_MAP)))
		return cbm_fail(EMEDIUMTYPE, "track %u lacks a 1581's header and map; %s",
				dir->track, "it may hold something else, and is left alone");
	return TOOL_OK;
}

int cbm_need_writable(struct cbm *fs, const struct cbm_dir *dir)
{
	cbm_for_each_dir(each, fs) {
		int err = need_sound(fs, each);

		if (err)
			return err;
	}
	for (; dir && !fs->force; dir = dir->entry ? dir->entry->dir : NULL)
		if (cbm_peek(fs, cbm_header_block(dir))[CBM_HEADER_VERSION] != CBM_DOS_VERSION)
			return cbm_fail(EROFS, "the header on track %u protects the disk: %s",
					dir->track, "a 1581 would not write to it; --force does");
	return TOOL_OK;
}

static int need_unlocked(struct cbm *fs, const struct cbm_file *file)
{
	if (cbm_entry(fs, file)->type & CBM_LOCKED)
		return cbm_fail(EPERM, "%s is locked", text_quote(file->host));
	return TOOL_OK;
}

/* Programs find a partition by its place, which a new one would not have. */
static int need_replaceable(struct cbm *fs, const struct cbm_file *old, enum cbm_kind kind)
{
	if (old->folder || kind == CBM_FOLDER)
		return cbm_fail(kind == CBM_FOLDER ? EEXIST : EISDIR, "%s exists already",
				text_quote(old->host));
	if (cbm_kind(fs, old) == CBM_PARTITION)
		return cbm_fail(EPERM, "%s is a partition; remove it first",
				text_quote(old->host));
	return need_unlocked(fs, old);
}

/* @renamed is the file that is to get the name, if it keeps its slot. */
static int need_name(struct cbm *fs, struct cbm_dir *dir, const struct cbm_name *name,
		     const struct cbm_file *renamed)
{
	const struct cbm_file *old = cbm_find(fs, dir, name->host);
	int err = cbm_need_writable(fs, dir);

	if (err)
		return err;
	if (old)
		return need_replaceable(fs, old, name->kind);
	return renamed ? TOOL_OK : cbm_need_slot(fs, dir, name->host);
}

static int explain_no_room(const struct cbm *fs, const struct cbm_file *old, int err)
{
	if (err != TOOL_FAILED || !old || fs->medium->is_image || cbm_errno != ENOSPC)
		return err;
	return cbm_fail(ENOSPC, "%s; the old file is kept until the new one is whole",
			status_take_message());
}

int cbm_can_put(struct cbm *fs, struct cbm_dir *dir, const struct cbm_name *name, size_t bytes,
		bool appends)
{
	const struct cbm_file *old = cbm_find(fs, dir, name->host);
	struct cbm_trace trace;
	int err;

	cbm_survey_entries(fs);
	err = need_name(fs, dir, name, NULL);
	if (err)
		return err;
	trace.count = 0;
	if (old && (fs->medium->is_image || (appends && name->kind < CBM_REL)))
		cbm_trace(fs, old, NULL, &trace);
	err = cbm_need_blocks(fs, dir, name->host, cbm_blocks_for(name->kind, bytes), trace.count);
	return cbm_result(fs, explain_no_room(fs, old, err));
}

/* The map protects what the change allocates, so only the next survey need know of it. */
static void outdate_survey(struct cbm *fs)
{
	fs->knowledge = min_t(int, fs->knowledge, CBM_KNOWS_ENTRIES);
}

/* With no @entry, clear the type alone, as the DOS does, so that the file can be undeleted. */
static void set_entry(struct cbm *fs, struct cbm_file *file, const struct cbm_entry *entry,
		      const char *host)
{
	if (entry) {
		*cbm_edit_entry(fs, file, CBM_PHASE_LINK) = *entry;
		snprintf(file->host, sizeof(file->host), "%s", host);
	} else {
		cbm_edit_entry(fs, file, CBM_PHASE_UNLINK)->type = 0;
		file->folder = NULL;
	}
	file->is_art = false;
	outdate_survey(fs);
}

/*
 * The same for a slot in use, and free the blocks that are then in no file. One
 * that another file also reaches thus stays allocated. @wipe blanks them.
 */
static void replace_entry(struct cbm *fs, struct cbm_file *file, const struct cbm_entry *entry,
			  const char *host, bool wipe)
{
	bool was_used[CBM_BLOCKS] = { false };

	cbm_survey(fs);
	cbm_for_each_block(block, file->dir)
		was_used[block] = cbm_is_used(fs, file->dir, block);
	set_entry(fs, file, entry, host);
	cbm_survey(fs);
	cbm_for_each_block(block, file->dir) {
		if (!was_used[block] || !cbm_is_lost(fs, file->dir, block))
			continue;
		cbm_map_set(fs, file->dir, block, true);
		if (wipe && !cbm_is_bad(fs, block))
			cbm_edit_new(fs, block);
	}
}

enum likeness { DIFFERENT, SAME, LONGER };

/* How the new @data stands to the file @old, which may be NULL. */
static enum likeness compare(struct cbm *fs, const struct cbm_file *old,
			     const struct cbm_name *name, struct bytes data)
{
	enum likeness likeness = DIFFERENT;
	struct bytes held;
	u8 *buffer;

	if (!old || cbm_kind(fs, old) != name->kind)
		return DIFFERENT;
	buffer = xreallocarray(NULL, CBM_MAX_FILE_BYTES, 1);
	held.start = buffer;
	if (cbm_read(fs, old, buffer, &held.count))
		status_take_message();
	else if (name->kind == CBM_GEOS ? cbm_cvt_equal(held, data) : same_bytes(held, data))
		likeness = SAME;
	else if (name->kind < CBM_REL && held.count < data.count &&
		 !memcmp(held.start, data.start, held.count))
		likeness = LONGER;
	free(buffer);
	return likeness;
}

/*
 * Nothing could bring back a file that is replaced. Blanking it keeps old builds
 * out of a release, and gives its blocks to the new one.
 */
int cbm_make_room(struct cbm *fs, struct cbm_dir *dir, const struct cbm_name *name,
		  struct bytes data)
{
	struct cbm_file *old = cbm_find(fs, dir, name->host);
	struct cbm_entry empty = { .type = CBM_CLOSED | CBM_DEL };
	int err;

	if (!fs->medium->is_image || !old || compare(fs, old, name, data) == SAME)
		return TOOL_OK;
	err = need_name(fs, dir, name, NULL);
	memcpy(empty.name, name->bytes, CBM_NAME_BYTES);
	if (!err && cbm_entry(fs, old)->start[0])
		replace_entry(fs, old, &empty, name->host, true);
	return err;
}

/*
 * An append has to rewrite one block of the file where it lies. Find the last whose
 * sector holds nothing else, as a write that is cut short spoils the whole sector.
 */
static bool find_block_to_rewrite(struct cbm *fs, const struct cbm_file *file,
				  struct cbm_trace *trace, unsigned int *index)
{
	cbm_trace(fs, file, NULL, trace);
	cbm_for_each_in_dir(other, fs, file->dir)
		if (other != file && cbm_follow(cbm_entry(fs, other)->start) != CBM_NO_BLOCK &&
		    trace->seen[cbm_follow(cbm_entry(fs, other)->start)])
			return false;
	for (*index = trace->count; (*index)--;) {
		unsigned int mate = trace->blocks[*index] ^ 1;

		if (trace->seen[mate] || cbm_is_available(fs, file->dir, mate))
			return true;
	}
	return false;
}

int cbm_put(struct cbm *fs, struct cbm_dir *dir, const struct cbm_name *name, struct bytes data)
{
	struct cbm_file *file = cbm_find(fs, dir, name->host);
	enum likeness likeness = compare(fs, file, name, data);
	bool replaces = file && !fs->medium->is_image;
	struct cbm_entry entry;
	struct cbm_trace trace;
	unsigned int kept;
	int err;

	if (likeness == SAME)
		return TOOL_OK;
	err = need_name(fs, dir, name, NULL) ?: cbm_make_room(fs, dir, name, data);
	if (err)
		return err;
	if (replaces && likeness == LONGER && find_block_to_rewrite(fs, file, &trace, &kept)) {
		err = cbm_store_tail(fs, file, &trace, kept, data);
		outdate_survey(fs);
		return err;
	}
	err = explain_no_room(fs, file, cbm_store(fs, dir, name, data, &entry));
	if (!err && !file)
		err = cbm_take_slot(fs, dir, name->host, &file);
	if (err)
		return err;
	if (replaces)
		replace_entry(fs, file, &entry, name->host, false);
	else
		set_entry(fs, file, &entry, name->host);
	return TOOL_OK;
}

int cbm_make_folder(struct cbm *fs, struct cbm_dir *dir, const struct cbm_name *name,
		    unsigned int tracks)
{
	int err = need_name(fs, dir, name, NULL) ?:
		  cbm_put(fs, dir, name, (struct bytes){ .count = tracks * MEDIUM_CYLINDER_BYTES });

	if (!err)
		cbm_read_folder(fs, cbm_find(fs, dir, name->host));
	return err;
}

int cbm_remove(struct cbm *fs, struct cbm_file *file)
{
	int err = cbm_need_writable(fs, file->dir) ?: need_unlocked(fs, file);

	if (err)
		return err;
	if (file->folder && cbm_next_in_dir(fs, file->folder, NULL, false))
		return cbm_fail(ENOTEMPTY, "%s is a folder with files in it", file->host);
	replace_entry(fs, file, NULL, NULL, false);
	return TOOL_OK;
}

static int move_by_copy(struct cbm *fs, struct cbm_file *file, struct cbm_dir *dir,
			const struct cbm_name *name)
{
	u8 *data = xzalloc(CBM_MAX_FILE_BYTES);
	u8 lock = cbm_entry(fs, file)->type & CBM_LOCKED;
	size_t bytes;
	int err;

	err = cbm_need_writable(fs, file->dir) ?: need_name(fs, dir, name, NULL) ?:
	      cbm_read(fs, file, data, &bytes) ?:
	      cbm_put(fs, dir, name, (struct bytes){ data, bytes });
	free(data);
	if (err)
		return err;
	cbm_edit_entry(fs, cbm_find(fs, dir, name->host), CBM_PHASE_LINK)->type |= lock;
	replace_entry(fs, file, NULL, NULL, false);
	return TOOL_OK;
}

static bool has_structure_of(const struct cbm_name *a, const struct cbm_name *b)
{
	if (a->kind < CBM_REL && b->kind < CBM_REL)
		return true;
	return a->kind == b->kind && a->record_bytes == b->record_bytes;
}

/* The new file takes the old one's slot, so that one write swaps them, in the same place. */
int cbm_rename(struct cbm *fs, struct cbm_file *file, struct cbm_dir *dir,
	       const struct cbm_name *name)
{
	struct cbm_file *old = cbm_find(fs, dir, name->host);
	struct cbm_entry entry = *cbm_entry(fs, file);
	struct cbm_name present;
	int err;

	if (old == file)
		return TOOL_OK;
	cbm_name_of(fs, file, &present);
	if (present.kind == CBM_FOLDER && dir != file->dir)
		return cbm_fail(EXDEV, "%s: a folder cannot move to another folder",
				text_quote(file->host));
	if (dir != file->dir || !has_structure_of(name, &present))
		return move_by_copy(fs, file, dir, name);
	err = need_name(fs, dir, name, file);
	if (err)
		return err;

	memcpy(entry.name, name->bytes, CBM_NAME_BYTES);
	if (name->kind != present.kind)
		entry.type = (entry.type & ~CBM_TYPE_MASK) | name->kind;
	/* With neither a type nor the closed bit, the slot would read as empty. */
	if (!entry.type)
		return cbm_fail(EIO, "%s: it was never closed", text_quote(file->host));
	if (old)
		replace_entry(fs, old, &entry, name->host, false);
	set_entry(fs, file, old ? NULL : &entry, name->host);
	return TOOL_OK;
}

int cbm_set_locked(struct cbm *fs, struct cbm_file *file, bool locked)
{
	struct cbm_entry *entry = cbm_edit_entry(fs, file, CBM_PHASE_LINK);

	entry->type = locked ? entry->type | CBM_LOCKED : entry->type & ~CBM_LOCKED;
	return cbm_need_writable(fs, file->dir);
}

/* The DOS compares the ID in each block of the map with the header's. */
int cbm_set_label(struct cbm *fs, const u8 *like, bool with_id)
{
	u8 *header = cbm_edit(fs, cbm_block_at(CBM_ROOT_TRACK, CBM_HEADER), CBM_PHASE_LINK);

	memcpy(header + CBM_HEADER_NAME, like + CBM_HEADER_NAME, CBM_NAME_BYTES);
	for (unsigned int i = CBM_HEADER; with_id && i <= CBM_HIGH_MAP; i++)
		memcpy(cbm_edit(fs, cbm_block_at(CBM_ROOT_TRACK, i), CBM_PHASE_LINK) +
		       (i == CBM_HEADER ? CBM_HEADER_ID : CBM_MAP_ID),
		       like + CBM_HEADER_ID, CBM_ID_BYTES);
	return cbm_need_writable(fs, fs->root);
}

enum cbm_remains cbm_examine(struct cbm *fs, const struct cbm_file *file)
{
	struct cbm_trace trace;

	cbm_survey(fs);
	cbm_trace(fs, file, NULL, &trace);
	if (!cbm_is_whole(fs, file, &trace))
		return CBM_OVERWRITTEN;
	for (unsigned int i = 0; i < trace.count; i++)
		if (cbm_is_used(fs, file->dir, trace.blocks[i]))
			return CBM_OVERWRITTEN;
	return cbm_count_undisputed(fs, file, &trace) < trace.count ? CBM_DISPUTED : CBM_INTACT;
}

int cbm_undelete(struct cbm *fs, struct cbm_file *file, enum cbm_kind kind)
{
	struct cbm_entry entry = *cbm_entry(fs, file);
	struct cbm_name name = { .repeat = 1 };
	enum cbm_remains remains;
	struct cbm_trace trace;
	int err = cbm_need_writable(fs, file->dir);

	if (err)
		return err;
	remains = cbm_examine(fs, file);
	cbm_trace(fs, file, NULL, &trace);
	if (remains == CBM_OVERWRITTEN)
		return cbm_fail(EIO, "%s has been overwritten", file->host);
	if (remains == CBM_DISPUTED && !fs->force)
		return cbm_fail(EIO, "%s may hold another deleted file's data; --force restores it",
				file->host);
	cbm_name_of(fs, file, &name);
	if (name.kind == CBM_PRG)
		name.kind = kind;
	cbm_name_format(&name);
	if (cbm_find(fs, file->dir, name.host))
		return cbm_fail(EEXIST, "%s exists again; rename that one first", name.host);
	entry.type = CBM_CLOSED | (name.kind == CBM_GEOS ? CBM_USR : name.kind);
	set_entry(fs, file, &entry, name.host);
	for (unsigned int i = 0; i < trace.count; i++)
		cbm_map_set(fs, file->dir, trace.blocks[i], false);
	return TOOL_OK;
}
