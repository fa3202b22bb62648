// SPDX-License-Identifier: GPL-2.0-only
#include <errno.h>
#include <stdarg.h>

#include "cbm.h"

#define REBUILT_NAME	"REBUILT"

/* @path is what the finding is about, or empty for the root. */
static __printf(4, 5) void report(struct cbm_findings *findings, enum cbm_severity severity,
				  const char *path, const char *text, ...)
{
	va_list arguments;

	findings->counts[severity]++;
	if (!findings->out)
		return;
	fprintf(findings->out, "%s: %s%s", severity == CBM_NOTE ? "note" : "fault", path,
		*path ? ": " : "");
	va_start(arguments, text);
	vfprintf(findings->out, text, arguments);
	va_end(arguments);
	fputc('\n', findings->out);
}

static const char *plural(unsigned int count)
{
	return count == 1 ? "" : "s";
}

/* Files from a 1541 have no super side sector. */
static bool side_sectors_agree(const struct cbm *fs, const struct cbm_trace *trace)
{
	const u16 *sides = trace->blocks + trace->data_count;
	unsigned int count = trace->count - trace->data_count;

	if (count && cbm_peek(fs, sides[0])[CBM_SIDE_NUMBER] == CBM_SUPER_MARK) {
		sides++;
		count--;
	}
	if (count != DIV_ROUND_UP(trace->data_count, CBM_SIDE_BLOCKS))
		return false;
	for (unsigned int i = 0; i < trace->data_count; i++) {
		const u8 *links = cbm_peek(fs, sides[i / CBM_SIDE_BLOCKS]) + CBM_SIDE_LINKS;

		if (cbm_follow(links + i % CBM_SIDE_BLOCKS * CBM_LINK_BYTES) != trace->blocks[i])
			return false;
	}
	return true;
}

/* A plain chain can be ended anywhere. Any other file can be closed only if it is all there. */
static bool can_close(const struct cbm *fs, const struct cbm_file *file,
		      const struct cbm_trace *trace)
{
	enum cbm_kind kind = cbm_kind(fs, file);

	if (trace->damage.fault == CBM_UNREADABLE && file->blocks == trace->count)
		return false;
	if (kind < CBM_REL)
		return true;
	return !trace->damage.fault && file->blocks == trace->count &&
	       (kind != CBM_REL || side_sectors_agree(fs, trace));
}

static void check_file(struct cbm *fs, const struct cbm_file *file, struct cbm_findings *findings)
{
	unsigned int listed = little16(cbm_entry(fs, file)->blocks), unallocated = 0;
	char path[CBM_PATH_BYTES], text[CBM_DAMAGE_BYTES];
	struct cbm_damage damage = file->damage;
	struct cbm_trace trace;

	cbm_trace(fs, file, NULL, &trace);
	/* Tracing a partition does not read it. */
	for (unsigned int i = 0; !damage.fault && i < trace.count; i++)
		if (!cbm_load(fs, trace.blocks[i]))
			cbm_note_damage(&damage, CBM_UNREADABLE, trace.blocks[i]);
	if (fs->error || file->folder)
		return;

	cbm_path(file, path);
	cbm_damage_text(damage, text);
	if (damage.fault == CBM_UNCLOSED && can_close(fs, file, &trace))
		report(findings, CBM_MENDABLE, path, "%s", text);
	else if (damage.fault)
		report(findings, CBM_LASTING, path, "%s", text);
	else if (cbm_kind(fs, file) == CBM_REL && !side_sectors_agree(fs, &trace))
		report(findings, CBM_LASTING, path, "its side sectors do not list its blocks");
	else if (listed != file->blocks && file->blocks)
		report(findings, CBM_NOTE, path, "it is listed with %u block%s, and has %u", listed,
		       plural(listed), file->blocks);

	for (unsigned int i = 0; i < file->blocks; i++)
		unallocated += fs->uses[trace.blocks[i]].file == file &&
			       cbm_map_is_free(fs, file->dir, trace.blocks[i]);
	if (unallocated)
		report(findings, CBM_MENDABLE, path, "the map calls %u of its blocks free",
		       unallocated);
}

static bool has_right_count(const struct cbm *fs, const struct cbm_dir *dir, unsigned int track)
{
	const u8 *row = cbm_map_row(fs, dir, track);

	return row[0] == cbm_row_free_blocks(row);
}

static bool is_wrongly_free(const struct cbm *fs, const struct cbm_dir *dir, unsigned int block)
{
	return cbm_is_used(fs, dir, block) && cbm_map_is_free(fs, dir, block);
}

static void check_map(const struct cbm *fs, const struct cbm_dir *dir, const char *path,
		      struct cbm_findings *findings)
{
	unsigned int unallocated = 0, lost = 0, first_lost = 0;

	for (unsigned int track = dir->first_track; track <= dir->last_track; track++)
		if (!has_right_count(fs, dir, track))
			report(findings, CBM_MENDABLE, path,
			       "the map's count of free blocks on track %u is %u, and not %u",
			       track, cbm_map_row(fs, dir, track)[0],
			       cbm_row_free_blocks(cbm_map_row(fs, dir, track)));
	cbm_for_each_block(block, dir) {
		const struct cbm_file *file = fs->uses[block].file;

		/* check_file() has reported this directory's own files. */
		unallocated += is_wrongly_free(fs, dir, block) && !(file && file->dir == dir);
		if (cbm_is_lost(fs, dir, block) && !lost++)
			first_lost = block;
	}
	if (unallocated)
		report(findings, CBM_MENDABLE, path, "the map calls %u block%s of directories free",
		       unallocated, plural(unallocated));
	if (lost)
		report(findings, CBM_NOTE, path,
		       "%u allocated block%s in no file, from track %u block %u", lost,
		       lost == 1 ? " is" : "s are", cbm_track_of(first_lost),
		       cbm_number_of(first_lost));
}

static void check_dir(const struct cbm *fs, const struct cbm_dir *dir,
		      struct cbm_findings *findings)
{
	char path[CBM_PATH_BYTES], text[CBM_DAMAGE_BYTES];

	cbm_dir_path(dir, path);
	if (cbm_is_bad(fs, cbm_header_block(dir)))
		report(findings, CBM_MENDABLE, path,
		       "the header and map, at track %u block 0, are unreadable", dir->track);
	if (dir->damage.fault)
		report(findings, CBM_LASTING, path, "the directory is damaged: %s",
		       cbm_damage_text(dir->damage, text));
	else if (!cbm_is_bad(fs, cbm_header_block(dir)))
		check_map(fs, dir, path, findings);
}

int cbm_check(struct cbm *fs, struct cbm_findings *findings)
{
	cbm_survey(fs);
	cbm_for_each_on_disk(file, fs)
		check_file(fs, file, findings);
	cbm_for_each_dir(dir, fs)
		if (!fs->error)
			check_dir(fs, dir, findings);
	return cbm_result(fs, TOOL_OK);
}

/* Nothing tells which blocks were allocated outside files, so the new map allocates all. */
static void rebuild_header(struct cbm *fs, const struct cbm_dir *dir)
{
	const u8 *id = cbm_peek(fs, cbm_block_at(dir->track, CBM_HIGH_MAP)) + CBM_MAP_ID;
	u8 blocks[CBM_EMPTY_DIR_BLOCKS][CBM_BLOCK_BYTES], name[CBM_NAME_BYTES];

	memset(name, CBM_PADDING, sizeof(name));
	memcpy(name, REBUILT_NAME, strlen(REBUILT_NAME));
	cbm_format(blocks, name, id, dir->track, 1, 0);
	for (unsigned int i = CBM_HEADER; i <= CBM_LOW_MAP; i++)
		memcpy(cbm_edit_new(fs, cbm_block_at(dir->track, i)), blocks[i], CBM_BLOCK_BYTES);
}

/*
 * End the chain at the last block that is sure to be the file's own. The DOS links
 * to a block before it writes it, so the chain runs on into whatever lay there.
 * If that is blank, all before it is new. Otherwise the file gets no block that
 * the map calls free, or that a deleted file accounts for.
 */
static unsigned int end_chain(struct cbm *fs, const struct cbm_file *file,
			      const struct cbm_trace *trace)
{
	unsigned int count = cbm_count_undisputed(fs, file, trace);

	count = min(count, file->blocks);
	if (count == trace->count && trace->damage.fault == CBM_NO_END) {
		count--;
	} else {
		for (unsigned int i = 0; i < count; i++)
			if (cbm_map_is_free(fs, file->dir, trace->blocks[i]))
				count = i;
	}
	if (count && cbm_peek(fs, trace->blocks[count - 1])[0])
		cbm_end_chain(cbm_edit(fs, trace->blocks[count - 1], CBM_PHASE_DATA),
			      CBM_DATA_BYTES);
	return count;
}

/* The DOS's VALIDATE would delete the file. This keeps whatever it holds. */
static void close_file(struct cbm *fs, struct cbm_file *file)
{
	struct cbm_entry *entry;
	struct cbm_trace trace;
	unsigned int count;

	cbm_trace(fs, file, NULL, &trace);
	if (!can_close(fs, file, &trace))
		return;
	count = cbm_kind(fs, file) < CBM_REL ? end_chain(fs, file, &trace) : file->blocks;
	entry = cbm_edit_entry(fs, file, CBM_PHASE_LINK);
	entry->type |= CBM_CLOSED;
	cbm_set_blocks(entry, count);
	if (!count)
		memset(entry->start, 0, sizeof(entry->start));
}

static int mend_map(struct cbm *fs, struct cbm_dir *dir, bool free_lost)
{
	char path[CBM_PATH_BYTES];

	cbm_for_each_in_dir(file, fs, dir)
		if (free_lost && file->damage.fault)
			return cbm_fail(EUCLEAN,
					"%s is damaged, and may own the blocks that are in no file; remove it first",
					cbm_path(file, path));
	cbm_for_each_block(block, dir) {
		if (is_wrongly_free(fs, dir, block))
			cbm_map_set(fs, dir, block, false);
		else if (free_lost && cbm_is_lost(fs, dir, block))
			cbm_map_set(fs, dir, block, true);
		else if (!has_right_count(fs, dir, cbm_track_of(block)))
			cbm_map_set(fs, dir, block, cbm_map_is_free(fs, dir, block));
	}
	return TOOL_OK;
}

int cbm_repair(struct cbm *fs, bool free_lost)
{
	int err;

	cbm_survey(fs);
	cbm_for_each_dir(dir, fs)
		if (cbm_is_bad(fs, cbm_header_block(dir)))
			rebuild_header(fs, dir);
	err = cbm_need_writable(fs, NULL);
	if (err)
		return err;
	cbm_for_each_on_disk(file, fs)
		if (file->damage.fault == CBM_UNCLOSED)
			close_file(fs, file);
	fs->knowledge = CBM_KNOWS_NOTHING;
	cbm_survey(fs);
	cbm_for_each_dir(dir, fs)
		err = err ?: mend_map(fs, dir, free_lost);
	/* Protection matters only if there was something to mend. */
	return err || all_alike(fs->phases, CBM_BLOCKS) ? err : cbm_need_writable(fs, fs->root);
}
