// SPDX-License-Identifier: GPL-2.0-only
#include <errno.h>

#include "cbm.h"

/* NULL @bytes appends zeros. */
static void append(struct cbm_trace *trace, const void *bytes, size_t count)
{
	if (trace->data && bytes)
		memcpy(trace->data + trace->bytes, bytes, count);
	else if (trace->data)
		memset(trace->data + trace->bytes, 0, count);
	trace->bytes += count;
}

static void pad_to_block(struct cbm_trace *trace)
{
	append(trace, NULL, (CBM_DATA_BYTES - trace->bytes % CBM_DATA_BYTES) % CBM_DATA_BYTES);
}

static const u8 *load(struct cbm *fs, struct cbm_trace *trace, unsigned int block)
{
	const u8 *bytes = cbm_load(fs, block);

	if (!bytes)
		cbm_note_damage(&trace->damage, CBM_UNREADABLE, block);
	return bytes;
}

/* Go to the block that @link, in block @from, names. NULL if that fails. */
static const u8 *visit(struct cbm *fs, struct cbm_trace *trace, const u8 *link, unsigned int from)
{
	unsigned int block = cbm_follow(link);

	if (block == CBM_NO_BLOCK || trace->seen[block]) {
		cbm_note_damage(&trace->damage, block == CBM_NO_BLOCK ? CBM_LEAVES_DISK : CBM_LOOPS,
				from);
		return NULL;
	}
	trace->seen[block] = true;
	trace->blocks[trace->count++] = block;
	return load(fs, trace, block);
}

/* It stops at the end of the chain, or after the block @last. */
static void trace_chain(struct cbm *fs, struct cbm_trace *trace, const u8 *link, unsigned int from,
			bool is_data, unsigned int last)
{
	while ((link = visit(fs, trace, link, from))) {
		from = trace->blocks[trace->count - 1];
		/* This is also how a sector looks that an image has replaced with zeros. */
		if (!link[0] && !link[1])
			cbm_note_damage(&trace->damage, CBM_NO_END, from);
		else if (is_data)
			append(trace, link + CBM_LINK_BYTES,
			       link[0] ? CBM_DATA_BYTES : link[1] - 1);
		if (!link[0] || from == last)
			break;
	}
}

/* A partition is a run of blocks with no links, so it need not be read to be traced. */
static void trace_partition(struct cbm *fs, struct cbm_trace *trace, const struct cbm_file *file)
{
	const struct cbm_entry *entry = cbm_entry(fs, file);
	unsigned int first = cbm_follow(entry->start), end = first + little16(entry->blocks);

	if (end > CBM_BLOCKS)
		cbm_note_damage(&trace->damage, CBM_LEAVES_DISK, file->block);
	for (unsigned int block = first; block < min_t(unsigned int, end, CBM_BLOCKS); block++) {
		trace->blocks[trace->count++] = block;
		append(trace, trace->data ? load(fs, trace, block) : NULL, CBM_BLOCK_BYTES);
	}
}

/* In a CVT file, each link of the table gives way to its chain's blocks and last index. */
static void trace_vlir(struct cbm *fs, struct cbm_trace *trace, const struct cbm_file *file)
{
	const u8 *start = cbm_entry(fs, file)->start;
	const u8 *table = visit(fs, trace, start, file->block);
	size_t table_at = trace->bytes;

	if (!table)
		return;
	append(trace, table + CBM_LINK_BYTES, CBM_DATA_BYTES);
	for (unsigned int at = 0; at < CBM_DATA_BYTES; at += CBM_LINK_BYTES) {
		const u8 *link = table + CBM_LINK_BYTES + at;
		size_t begin, blocks;

		if (!link[0])
			continue;
		pad_to_block(trace);
		begin = trace->bytes;
		trace_chain(fs, trace, link, cbm_follow(start), true, CBM_NO_BLOCK);
		blocks = DIV_ROUND_UP(trace->bytes - begin, CBM_DATA_BYTES);
		if (!trace->data)
			continue;
		if (blocks > U8_MAX)
			strcpy((char *)trace->data + sizeof(struct cbm_entry),
			       CBM_CVT_LONG_SIGNATURE);
		trace->data[CBM_CVT_HIGH_BYTES + at / CBM_LINK_BYTES] = blocks >> 8;
		trace->data[table_at + at] = blocks;
		trace->data[table_at + at + 1] =
			trace->bytes - begin + CBM_DATA_BYTES - blocks * CBM_DATA_BYTES + 1;
	}
}

static void trace_geos(struct cbm *fs, struct cbm_trace *trace, const struct cbm_file *file)
{
	const struct cbm_entry *entry = cbm_entry(fs, file);
	struct cbm_entry *copy = (struct cbm_entry *)trace->data;
	const u8 *info = visit(fs, trace, entry->extra, file->block);

	append(trace, entry, sizeof(*entry));
	append(trace, CBM_CVT_SIGNATURE, strlen(CBM_CVT_SIGNATURE));
	pad_to_block(trace);
	append(trace, info ? info + CBM_LINK_BYTES : NULL, CBM_DATA_BYTES);
	if (entry->structure)
		trace_vlir(fs, trace, file);
	else
		trace_chain(fs, trace, entry->start, file->block, true, CBM_NO_BLOCK);
	if (!copy)
		return;

	/* Where the file lay means nothing on the host. */
	memset(copy->start, 0, sizeof(copy->start));
	memset(copy->extra, 0, sizeof(copy->extra));
	cbm_set_blocks(copy, trace->count);
}

/* The last data block that a REL file's side sectors list, or CBM_NO_BLOCK. */
static unsigned int find_last_listed(struct cbm *fs, const struct cbm_file *file)
{
	unsigned int last = CBM_NO_BLOCK;
	struct cbm_trace sides = { 0 };
	const u8 *side;

	trace_chain(fs, &sides, cbm_entry(fs, file)->extra, file->block, false, CBM_NO_BLOCK);
	if (sides.damage.fault)
		return CBM_NO_BLOCK;
	side = cbm_peek(fs, sides.blocks[sides.count - 1]);
	for (unsigned int at = CBM_SIDE_LINKS; at < side[1] && side[at]; at += CBM_LINK_BYTES)
		last = cbm_follow(side + at);
	return last;
}

/* Leave out what fill_records() added, unless a program has since written there. */
static void drop_filling(const struct cbm *fs, struct cbm_trace *trace, unsigned int record_bytes)
{
	const u8 *super = cbm_peek(fs, trace->blocks[trace->data_count]);
	const u8 *last = cbm_peek(fs, trace->blocks[trace->data_count - 1]);
	unsigned int filled = super[CBM_SUPER_FILLED];

	if (super[CBM_SIDE_NUMBER] != CBM_SUPER_MARK || filled >= last[1])
		return;
	for (unsigned int i = 0; i < filled; i++)
		if (last[last[1] - i] != cbm_empty_record_byte(trace->bytes - 1 - i, record_bytes))
			return;
	trace->bytes -= filled;
}

/* The DOS may link the last block to one that it never writes, so the side sectors end the file. */
static void trace_records(struct cbm *fs, struct cbm_trace *trace, const struct cbm_file *file)
{
	const struct cbm_entry *entry = cbm_entry(fs, file);

	trace_chain(fs, trace, entry->start, file->block, true, find_last_listed(fs, file));
	trace->data_count = trace->count;
	trace_chain(fs, trace, entry->extra, file->block, false, CBM_NO_BLOCK);
	if (trace->damage.fault || !entry->structure)
		return;
	if (cbm_peek(fs, trace->blocks[trace->data_count - 1])[0])
		trace->bytes -= trace->bytes % entry->structure;
	else
		drop_filling(fs, trace, entry->structure);
}

/* Directory art is made of entries like these, whose sizes and links are arbitrary. */
static bool may_be_art(const struct cbm_entry *entry)
{
	return !little16(entry->blocks) ||
	       (entry->type & CBM_CLOSED && cbm_entry_kind(entry) == CBM_DEL);
}

static bool is_art(const struct cbm_file *file, const struct cbm_entry *entry)
{
	return file->is_art || (may_be_art(entry) && (cbm_follow(entry->start) == CBM_NO_BLOCK ||
						      entry->start[0] == file->dir->track));
}

void cbm_trace(struct cbm *fs, const struct cbm_file *file, u8 *data, struct cbm_trace *trace)
{
	const struct cbm_entry *entry = cbm_entry(fs, file);
	enum cbm_kind kind = cbm_kind(fs, file);

	memset(trace, 0, offsetof(struct cbm_trace, blocks));
	trace->data = data;
	if (kind == CBM_FOLDER || (kind != CBM_GEOS && is_art(file, entry)))
		return;
	if (kind == CBM_GEOS) {
		trace_geos(fs, trace, file);
	} else if (kind == CBM_PARTITION) {
		trace_partition(fs, trace, file);
	} else if (kind == CBM_REL) {
		trace_records(fs, trace, file);
	} else {
		trace_chain(fs, trace, entry->start, file->block, true, CBM_NO_BLOCK);
		trace->data_count = trace->count;
	}
}

bool cbm_is_whole(const struct cbm *fs, const struct cbm_file *file, const struct cbm_trace *trace)
{
	return !trace->damage.fault && trace->count == little16(cbm_entry(fs, file)->blocks);
}

unsigned int cbm_count_undisputed(struct cbm *fs, const struct cbm_file *file,
				  const struct cbm_trace *trace)
{
	unsigned int count = trace->count;
	struct cbm_trace other;

	cbm_for_each_deleted(deleted, fs, file->dir) {
		cbm_trace(fs, deleted, NULL, &other);
		if (deleted == file || !cbm_is_whole(fs, deleted, &other))
			continue;
		for (unsigned int i = 0; i < count; i++)
			if (other.seen[trace->blocks[i]])
				count = i;
	}
	return count;
}

static bool is_closed(const struct cbm *fs, const struct cbm_file *file)
{
	return cbm_entry(fs, file)->type & CBM_CLOSED || file->folder;
}

/* Two entries for one file, as cc1541 -l makes, or a rename that was cut short. */
static bool are_aliases(const struct cbm *fs, const struct cbm_file *a, const struct cbm_file *b)
{
	return a->dir == b->dir && a->blocks == b->blocks &&
	       cbm_follow(cbm_entry(fs, a)->start) == cbm_follow(cbm_entry(fs, b)->start);
}

static bool has_listed_length(const struct cbm *fs, const struct cbm_file *file)
{
	return file->blocks == little16(cbm_entry(fs, file)->blocks);
}

static void note_crossing(struct cbm_file *file, const struct cbm_file *other, unsigned int block)
{
	if (!file->damage.fault)
		file->damage = (struct cbm_damage){ CBM_CROSSES, block, other };
}

/* If just one of two files is as long as its entry says, the other has strayed into it. */
static void note_shared_block(const struct cbm *fs, struct cbm_file *a, struct cbm_file *b,
			      unsigned int block)
{
	if (!has_listed_length(fs, a) || has_listed_length(fs, b))
		note_crossing(a, b, block);
	if (!has_listed_length(fs, b) || has_listed_length(fs, a))
		note_crossing(b, a, block);
}

static bool is_foreign(const struct cbm *fs, const struct cbm_file *file, unsigned int block)
{
	return fs->uses[block].by_directory || fs->areas[cbm_track_of(block)] != file->dir;
}

/* Whether an entry that may be art merely points at a block, and has no file there. */
static bool points_astray(const struct cbm *fs, const struct cbm_file *file,
			  const struct cbm_trace *trace)
{
	unsigned int first = trace->blocks[0];

	if (is_foreign(fs, file, first))
		return true;
	if (cbm_is_whole(fs, file, trace) || cbm_is_lost(fs, file->dir, first))
		return false;
	return fs->uses[first].file || trace->damage.fault || cbm_kind(fs, file) == CBM_DEL;
}

static void claim_closed(struct cbm *fs, struct cbm_file *file, const struct cbm_trace *trace)
{
	file->blocks = trace->count;
	file->damage = trace->damage;
	for (unsigned int i = 0; i < trace->count; i++) {
		unsigned int block = trace->blocks[i];
		struct cbm_use *use = &fs->uses[block];

		if (is_foreign(fs, file, block))
			note_crossing(file, NULL, block);
		else if (use->file && !are_aliases(fs, file, use->file))
			note_shared_block(fs, file, use->file, block);
		if (!use->file && !use->by_directory)
			use->file = file;
	}
}

/* The last link of an unclosed file leads to whatever lay there, so it yields to all others. */
static void claim_unclosed(struct cbm *fs, struct cbm_file *file, const struct cbm_trace *trace)
{
	file->damage = (struct cbm_damage){ CBM_UNCLOSED, .block = file->block };
	for (file->blocks = 0; file->blocks < trace->count; file->blocks++) {
		unsigned int block = trace->blocks[file->blocks];

		if (is_foreign(fs, file, block) || fs->uses[block].file)
			break;
		fs->uses[block].file = file;
	}
}

/* Forget all uses, and claim the blocks of the directories. */
static void start_survey(struct cbm *fs)
{
	cbm_read_tree(fs);
	cbm_find_areas(fs);
	fs->knowledge = CBM_KNOWS_NOTHING;
	memset(fs->uses, 0, sizeof(fs->uses));
	cbm_for_each_dir(dir, fs) {
		for (unsigned int i = 0; i < CBM_FIRST_ENTRIES; i++)
			fs->uses[cbm_block_at(dir->track, i)].by_directory = true;
		for (unsigned int i = 0; i < dir->count; i++) {
			fs->uses[dir->files[i].block].by_directory = true;
			dir->files[i].is_art = false;
		}
	}
}

/* A block of a chain is never blank. One of a partition, or a GEOS file's first two, may be. */
void cbm_survey_entries(struct cbm *fs)
{
	struct cbm_trace trace;

	if (fs->knowledge >= CBM_KNOWS_ENTRIES)
		return;
	start_survey(fs);
	cbm_for_each_on_disk(file, fs) {
		const struct cbm_entry *entry = cbm_entry(fs, file);

		if (cbm_kind(fs, file) == CBM_PARTITION) {
			cbm_trace(fs, file, NULL, &trace);
			claim_closed(fs, file, &trace);
		} else if (cbm_kind(fs, file) == CBM_GEOS) {
			fs->uses[cbm_follow(entry->extra)].file = file;
			if (cbm_follow(entry->start) != CBM_NO_BLOCK)
				fs->uses[cbm_follow(entry->start)].file = file;
		}
	}
	fs->knowledge = CBM_KNOWS_ENTRIES;
}

/* The order in which entries claim blocks. */
enum standing { SURE, DOUBTFUL, UNCLOSED };

static enum standing standing_of(const struct cbm *fs, const struct cbm_file *file)
{
	if (!is_closed(fs, file))
		return UNCLOSED;
	return cbm_kind(fs, file) < CBM_REL && may_be_art(cbm_entry(fs, file)) ? DOUBTFUL : SURE;
}

static void claim_file(struct cbm *fs, struct cbm_file *file, enum standing standing)
{
	struct cbm_trace trace;

	cbm_trace(fs, file, NULL, &trace);
	if (standing == DOUBTFUL && !fs->error && trace.count && points_astray(fs, file, &trace)) {
		file->is_art = true;
		cbm_trace(fs, file, NULL, &trace);
	}
	if (standing == UNCLOSED)
		claim_unclosed(fs, file, &trace);
	else
		claim_closed(fs, file, &trace);
}

int cbm_survey(struct cbm *fs)
{
	if (fs->knowledge == CBM_KNOWS_CHAINS)
		return cbm_result(fs, TOOL_OK);
	start_survey(fs);
	cbm_load_used(fs);
	for (enum standing standing = SURE; standing <= UNCLOSED; standing++)
		cbm_for_each_on_disk(file, fs)
			if (standing_of(fs, file) == standing)
				claim_file(fs, file, standing);
	if (!fs->error) {
		fs->knowledge = CBM_KNOWS_CHAINS;
		fs->chains_are_read = true;
	}
	return cbm_result(fs, TOOL_OK);
}

char *cbm_damage_text(struct cbm_damage damage, char out[CBM_DAMAGE_BYTES])
{
	static const char *const texts[] = {
		[CBM_SOUND] = "is sound",
		[CBM_UNREADABLE] = "is unreadable",
		[CBM_LEAVES_DISK] = "has a link that leaves the disk",
		[CBM_LOOPS] = "has a link that loops back",
		[CBM_NO_END] = "has neither a link nor a length",
		[CBM_CROSSES] = "is also in ",
	};
	char other[CBM_PATH_BYTES] = "";

	if (damage.fault == CBM_UNCLOSED)
		return strcpy(out, "it was never closed");
	if (damage.crossed)
		cbm_path(damage.crossed, other);
	else if (damage.fault == CBM_CROSSES)
		strcpy(other, "a directory");
	snprintf(out, CBM_DAMAGE_BYTES, "track %u block %u %s%s", cbm_track_of(damage.block),
		 cbm_number_of(damage.block), texts[damage.fault], other);
	return out;
}

int cbm_fail_directory(const struct cbm_dir *dir)
{
	char text[CBM_DAMAGE_BYTES];

	return cbm_fail(EUCLEAN, "the directory is damaged, so files may be missing: %s",
			cbm_damage_text(dir->damage, text));
}

int cbm_read(struct cbm *fs, const struct cbm_file *file, u8 *data, size_t *bytes)
{
	char path[CBM_PATH_BYTES], text[CBM_DAMAGE_BYTES];
	struct cbm_trace trace;

	*bytes = 0;
	if (file->folder)
		return cbm_fail(EISDIR, "%s is a folder", cbm_path(file, path));
	cbm_trace(fs, file, data, &trace);

	/*
	 * Only a survey shows a crossing, and on a drive the first is slow. So it waits
	 * for a reason, such as a length that differs from the entry's.
	 */
	if (fs->medium->is_image || fs->chains_are_read || !is_closed(fs, file) ||
	    (trace.count && !cbm_is_whole(fs, file, &trace) &&
	     (!trace.damage.fault || may_be_art(cbm_entry(fs, file))))) {
		cbm_survey(fs);
		cbm_trace(fs, file, data, &trace);
		if (!trace.damage.fault || !is_closed(fs, file))
			trace.damage = file->damage;
	}
	*bytes = trace.bytes;
	if (fs->error || !trace.damage.fault)
		return cbm_result(fs, TOOL_OK);
	return cbm_fail(EIO, "%s: %s", cbm_path(file, path), cbm_damage_text(trace.damage, text));
}
