// SPDX-License-Identifier: GPL-2.0-only
#include <errno.h>

#include "cbm.h"

/* The signature starts with PRG or SEQ, and its version varies. */
#define CVT_MARK		" formatted GEOS file"
#define CVT_MARK_OFFSET		(sizeof(struct cbm_entry) + 3)

enum { CVT_ENTRY, CVT_INFO, CVT_BODY };

/* On a drive, a change may search this many tracks in vain for blank blocks, at 0.4 s each. */
#define SEARCH_TRACKS		3

size_t cbm_blocks_for(enum cbm_kind kind, size_t bytes)
{
	size_t blocks = cbm_chain_blocks(bytes);

	if (kind == CBM_REL)
		return blocks + DIV_ROUND_UP(blocks, CBM_SIDE_BLOCKS) + 1;
	if (kind == CBM_PARTITION)
		return DIV_ROUND_UP(bytes, CBM_BLOCK_BYTES);
	return kind == CBM_GEOS ? blocks - 1 : blocks;
}

static int fail_full(const struct cbm_dir *dir, const char *host, size_t blocks, size_t available)
{
	return cbm_fail(ENOSPC, "%s needs %zu block%s, and the %s is full: %zu free", host, blocks,
			blocks == 1 ? "" : "s", dir->entry ? "folder" : "disk", available);
}

int cbm_need_blocks(struct cbm *fs, const struct cbm_dir *dir, const char *host, size_t blocks,
		    size_t own)
{
	size_t available = own + cbm_available_blocks(fs, dir, blocks);

	return blocks <= available ? TOOL_OK : fail_full(dir, host, blocks, available);
}

/* Only the map protects the blocks behind a bad sector, so it must allocate enough of them. */
static int need_untraced_blocks_allocated(struct cbm *fs, struct cbm_dir *dir)
{
	unsigned int untraced = 0, lost = 0;

	cbm_for_each_in_dir(file, fs, dir) {
		unsigned int listed = little16(cbm_entry(fs, file)->blocks);

		if (file->damage.fault == CBM_UNREADABLE && listed > file->blocks)
			untraced += listed - file->blocks;
	}
	for (unsigned int block = 0; lost < untraced && block < CBM_BLOCKS; block++)
		lost += cbm_is_lost(fs, dir, block) && !fs->phases[block];
	if (lost == untraced)
		return TOOL_OK;
	return cbm_fail(EUCLEAN, "a file with a bad sector has blocks that %s",
			"the map calls free; save and remove that file first");
}

/* Whether a free block holds data that starts as no block of a deleted file would. */
static bool is_foreign(const struct cbm *fs, unsigned int block)
{
	struct cbm_dir *dir = fs->areas[cbm_track_of(block)];
	const u8 *bytes = cbm_peek(fs, block);

	if (!cbm_is_available(fs, dir, block) || cbm_follow(bytes) != CBM_NO_BLOCK ||
	    (!bytes[0] && bytes[1]) || all_alike(bytes + CBM_LINK_BYTES, CBM_DATA_BYTES))
		return false;
	/* A partition has no links. Its entry no longer says that it was one. */
	cbm_for_each_deleted(file, fs, dir) {
		const struct cbm_entry *entry = cbm_entry(fs, file);
		unsigned int first = cbm_follow(entry->start);

		if (block >= first && block < first + little16(entry->blocks))
			return false;
	}
	return true;
}

static bool shows_foreign_data(struct cbm *fs, unsigned int track)
{
	cbm_load_track(fs, track);
	for (unsigned int i = 0; i < CBM_TRACK_BLOCKS; i++)
		if (is_foreign(fs, cbm_block_at(track, i)))
			return true;
	return false;
}

/*
 * Some programs keep data in free blocks, as Forth does its screens. Much of that
 * starts with a valid link by chance. So one block that does not marks its whole
 * track, and so does a block that seems to link to such a track.
 */
static bool has_foreign_data(struct cbm *fs, unsigned int track)
{
	if (fs->is_erased || fs->foreign_is_known[track])
		return fs->foreign[track];
	fs->foreign[track] = shows_foreign_data(fs, track);
	for (unsigned int i = 0; !fs->foreign[track] && i < CBM_TRACK_BLOCKS; i++) {
		unsigned int block = cbm_block_at(track, i);
		const u8 *bytes = cbm_peek(fs, block);

		fs->foreign[track] = cbm_follow(bytes) != CBM_NO_BLOCK && bytes[0] != track &&
				     cbm_is_available(fs, fs->areas[track], block) &&
				     !all_alike(bytes, CBM_BLOCK_BYTES) &&
				     shows_foreign_data(fs, bytes[0]);
	}
	fs->foreign_is_known[track] = true;
	return fs->foreign[track];
}

/* Before a block that is not blank is taken, learn whether a file needs it. */
static int prepare_to_overwrite(struct cbm *fs, struct cbm_dir *dir)
{
	cbm_survey(fs);
	return need_untraced_blocks_allocated(fs, dir);
}

/* What a free block holds, from the best to take to the worst. */
enum content { BLANK, LEFTOVER, FOREIGN };

/* Whether it holds nothing worse than @worst. Beyond BLANK, the disk must have been surveyed. */
static bool holds_at_worst(struct cbm *fs, unsigned int block, enum content worst)
{
	if (cbm_is_unread(fs, block) && fs->is_erased)
		return true;
	if (cbm_is_unread(fs, block))
		cbm_load_track(fs, cbm_track_of(block));
	return cbm_is_blank(fs, block) || worst == FOREIGN ||
	       (worst == LEFTOVER && !has_foreign_data(fs, cbm_track_of(block)));
}

/*
 * Reading each track first makes a write half as slow again. A new disk is spared that: one
 * that has never listed a file, and is blank beside the directory and where raw data starts.
 */
static bool is_new_disk(struct cbm *fs)
{
	const u8 *entries = fs->stored[fs->root->files[0].block];
	unsigned int blanks = 0;

	if (fs->medium->is_image || entries[0] ||
	    !all_alike(entries + CBM_LINK_BYTES, CBM_DATA_BYTES))
		return false;
	for (unsigned int block = 0; block < CBM_BLOCKS; block++) {
		if (cbm_track_of(block) == CBM_ROOT_TRACK ||
		    fs->sectors[block / CBM_SECTOR_BLOCKS] == CBM_UNREAD)
			continue;
		if (!all_alike(fs->stored[block], CBM_BLOCK_BYTES))
			return false;
		blanks++;
	}
	if (blanks < SEARCH_TRACKS * CBM_TRACK_BLOCKS)
		return false;
	cbm_load_track(fs, 1);
	return all_alike((const u8 *)fs->stored, MEDIUM_CYLINDER_BYTES);
}

static int fail_foreign(const char *host, unsigned int block)
{
	return cbm_fail(ENOSPC, "%s would overwrite data on track %u, which %s", host,
			cbm_track_of(block),
			"the map calls free but no deleted file left there; --force allows that");
}

/* Blocks that are being allocated. */
struct claim {
	struct cbm_dir *dir;
	const char *host;
	bool for_entries;	/* they are on the directory's track, and files never are */
	u16 *blocks;
	size_t wanted, taken;
	enum content content;	/* what to take now */
	bool may_share;
};

/* A write that is cut short harms its whole sector, so a file avoids another's. */
static bool suits(const struct cbm *fs, const struct claim *claim, unsigned int block)
{
	return cbm_is_available(fs, claim->dir, block) &&
	       (claim->may_share || fs->phases[block ^ 1] == CBM_PHASE_DATA ||
		cbm_is_available(fs, claim->dir, block ^ 1));
}

/* To take another block instead needs a survey, so the search may cost that much more. */
static bool may_search(const struct cbm *fs)
{
	return fs->medium->is_image || fs->tracks_searched < SEARCH_TRACKS + cbm_unread_tracks(fs);
}

static int take_from_track(struct cbm *fs, struct claim *claim, unsigned int track)
{
	size_t before = claim->taken;
	bool searched = false;

	for (unsigned int i = 0; i < CBM_TRACK_BLOCKS && claim->taken < claim->wanted; i++) {
		unsigned int block = cbm_block_at(track, i);

		if (!suits(fs, claim, block))
			continue;
		if (claim->content == BLANK && cbm_is_unread(fs, block) && !fs->is_erased) {
			if (!may_search(fs))
				break;
			fs->is_erased = is_new_disk(fs);
			searched = true;
		}
		if (!holds_at_worst(fs, block, claim->content))
			continue;
		if (claim->content == FOREIGN && !fs->force)
			return fail_foreign(claim->host, block);
		cbm_map_set(fs, claim->dir, block, false);
		cbm_edit_new(fs, block);
		claim->blocks[claim->taken++] = block;
	}
	fs->tracks_searched += searched && claim->taken == before;
	return TOOL_OK;
}

/* Tracks are filled from the directory down to the first, and then from it upwards. */
static int take_from_tracks(struct cbm *fs, struct claim *claim)
{
	const struct cbm_dir *dir = claim->dir;
	int err = TOOL_OK;

	if (claim->for_entries)
		return take_from_track(fs, claim, dir->track);
	for (unsigned int i = 1; !err && i < CBM_TRACKS && claim->taken < claim->wanted; i++) {
		unsigned int track = i < dir->track ? dir->track - i : i + 1;

		if (fs->areas[track] == dir && cbm_row_free_blocks(cbm_map_row(fs, dir, track)))
			err = take_from_track(fs, claim, track);
	}
	return err;
}

static int allocate(struct cbm *fs, struct claim claim)
{
	static const struct {
		enum content content;
		bool may_share;
	} passes[] = {
		{ BLANK, false }, { BLANK, true }, { LEFTOVER, false }, { LEFTOVER, true },
		{ FOREIGN, true },
	};
	int err = claim.for_entries ? TOOL_OK :
				      cbm_need_blocks(fs, claim.dir, claim.host, claim.wanted, 0);

	for (size_t i = 0; !err && claim.taken < claim.wanted && i < ARRAY_SIZE(passes); i++) {
		if (claim.content == BLANK && passes[i].content != BLANK)
			err = prepare_to_overwrite(fs, claim.dir);
		claim.content = passes[i].content;
		claim.may_share = passes[i].may_share || claim.for_entries || fs->medium->is_image;
		err = err ?: take_from_tracks(fs, &claim);
	}
	if (!err && claim.taken < claim.wanted)
		return fail_full(claim.dir, claim.host, claim.wanted, claim.taken);
	return err;
}

static int allocate_file(struct cbm *fs, struct cbm_dir *dir, const char *host, size_t count,
			 u16 *blocks)
{
	return allocate(fs, (struct claim){ dir, host, .blocks = blocks, .wanted = count });
}

static struct cbm_file *find_empty_slot(const struct cbm *fs, struct cbm_dir *dir)
{
	for (struct cbm_file *file = dir->files; file < dir->files + dir->count; file++)
		if (!cbm_entry(fs, file)->type && file->block != dir->border)
			return file;
	return NULL;
}

int cbm_need_slot(struct cbm *fs, struct cbm_dir *dir, const char *host)
{
	for (unsigned int i = 0; dir->count < ARRAY_SIZE(dir->files) && i < CBM_TRACK_BLOCKS; i++)
		if (cbm_is_available(fs, dir, cbm_block_at(dir->track, i)))
			return TOOL_OK;
	if (find_empty_slot(fs, dir))
		return TOOL_OK;
	return cbm_fail(ENOSPC, "%s: the directory is full", host);
}

int cbm_take_slot(struct cbm *fs, struct cbm_dir *dir, const char *host, struct cbm_file **file)
{
	u16 block;
	int err;

	*file = find_empty_slot(fs, dir);
	if (*file)
		return TOOL_OK;
	err = cbm_need_slot(fs, dir, host) ?:
	      allocate(fs, (struct claim){ dir, host, true, &block, .wanted = 1 });
	if (err)
		return err;
	cbm_end_chain(cbm_edit_new(fs, block), CBM_DATA_BYTES);
	cbm_link(cbm_edit(fs, dir->last_block, CBM_PHASE_LINK), block);
	cbm_add_slots(dir, block);
	dir->last_block = block;
	*file = find_empty_slot(fs, dir);
	return TOOL_OK;
}

/* Returns the first of @blocks that it did not use. */
static const u16 *write_chain(struct cbm *fs, const u16 *blocks, struct bytes data)
{
	do {
		u8 *block = cbm_edit_new(fs, *blocks++);
		size_t count = min_t(size_t, data.count, CBM_DATA_BYTES);

		if (count)
			memcpy(block + CBM_LINK_BYTES, take(&data, count), count);
		if (data.count)
			cbm_link(block, *blocks);
		else
			cbm_end_chain(block, count);
	} while (data.count);
	return blocks;
}

int cbm_store_tail(struct cbm *fs, struct cbm_file *file, const struct cbm_trace *trace,
		   unsigned int kept, struct bytes data)
{
	size_t count = cbm_chain_blocks(data.count);
	u16 blocks[CBM_BLOCKS] = { trace->blocks[kept] };
	int err;

	err = allocate_file(fs, file->dir, file->host, count - kept - 1, blocks + 1);
	if (err)
		return err;
	take(&data, kept * CBM_DATA_BYTES);
	write_chain(fs, blocks, data);
	/* This one is already in the file, and links the new ones to it. */
	fs->phases[blocks[0]] = CBM_PHASE_LINK;
	for (unsigned int i = kept + 1; i < trace->count; i++)
		cbm_map_set(fs, file->dir, trace->blocks[i], true);
	cbm_set_blocks(cbm_edit_entry(fs, file, CBM_PHASE_LINK), count);
	return TOOL_OK;
}

static void write_links(u8 *to, const u16 *blocks, unsigned int count)
{
	for (unsigned int i = 0; i < count; i++)
		cbm_link(to + i * CBM_LINK_BYTES, blocks[i]);
}

/* @blocks lists @data_count data blocks, the super side sector, and the side sectors. */
static void write_side_sectors(struct cbm *fs, const u16 *blocks, unsigned int data_count,
			       unsigned int record_bytes)
{
	unsigned int count = DIV_ROUND_UP(data_count, CBM_SIDE_BLOCKS);
	u8 *super = cbm_edit_new(fs, blocks[data_count]);
	const u16 *sides = blocks + data_count + 1;

	cbm_link(super, sides[0]);
	super[CBM_SIDE_NUMBER] = CBM_SUPER_MARK;
	for (unsigned int i = 0; i < count; i++) {
		unsigned int group = i / CBM_GROUP_SIDES, first = group * CBM_GROUP_SIDES;
		unsigned int listed = min_t(u32, data_count - i * CBM_SIDE_BLOCKS, CBM_SIDE_BLOCKS);
		u8 *side = cbm_edit_new(fs, sides[i]);

		cbm_link(super + CBM_SUPER_GROUPS + group * CBM_LINK_BYTES, sides[first]);
		if (i + 1 < count)
			cbm_link(side, sides[i + 1]);
		else
			cbm_end_chain(side, CBM_SIDE_LINKS + (listed - 1) * CBM_LINK_BYTES);
		side[CBM_SIDE_NUMBER] = i - first;
		side[CBM_SIDE_RECORD_BYTES] = record_bytes;
		write_links(side + CBM_SIDE_GROUP, sides + first,
			    min_t(u32, count - first, CBM_GROUP_SIDES));
		write_links(side + CBM_SIDE_LINKS, blocks + i * CBM_SIDE_BLOCKS, listed);
	}
}

/*
 * The DOS fills a REL file's last block with empty records, and goes by that when
 * it extends the file. Returns how many bytes this adds to its @bytes. The super
 * side sector keeps that number, so that the host gets back just what it gave.
 */
static unsigned int fill_records(u8 *last, size_t bytes, unsigned int record_bytes)
{
	size_t room = cbm_chain_blocks(bytes) * CBM_DATA_BYTES, end = room - room % record_bytes;
	unsigned int added = end > bytes ? end - bytes : 0;

	for (size_t at = bytes; at < room; at++)
		last[CBM_LINK_BYTES + at % CBM_DATA_BYTES] =
			cbm_empty_record_byte(at, record_bytes);
	last[1] += added;
	return added;
}

static int store_chain(struct cbm *fs, struct cbm_dir *dir, const struct cbm_name *name,
		       struct bytes data, struct cbm_entry *entry)
{
	size_t count = cbm_blocks_for(name->kind, data.count);
	const u16 *after;
	u16 blocks[CBM_BLOCKS];
	int err;

	if (name->kind == CBM_REL && (!name->record_bytes || name->record_bytes > CBM_DATA_BYTES))
		return cbm_fail(EINVAL, "%s: a record has 1 to %u bytes",
				text_quote(name->host), CBM_DATA_BYTES);
	err = allocate_file(fs, dir, name->host, count, blocks);
	if (err)
		return err;
	after = write_chain(fs, blocks, data);
	if (name->kind == CBM_REL) {
		write_side_sectors(fs, blocks, after - blocks, name->record_bytes);
		cbm_edit(fs, *after, CBM_PHASE_DATA)[CBM_SUPER_FILLED] =
			fill_records(cbm_edit(fs, after[-1], CBM_PHASE_DATA), data.count,
				     name->record_bytes);
		cbm_link(entry->extra, *after);
		entry->structure = name->record_bytes;
	}
	cbm_link(entry->start, blocks[0]);
	cbm_set_blocks(entry, count);
	return TOOL_OK;
}

/* A CVT file, taken apart. */
struct cvt {
	struct cbm_entry entry;
	struct bytes info;
	const u8 *table;				/* NULL unless it is VLIR */
	struct bytes records[CBM_VLIR_RECORDS];		/* or just the first, for all the data */
	size_t blocks;
};

/* @high has the high bytes of the records' block counts, or is NULL. */
static bool split_records(struct cvt *cvt, struct bytes body, const u8 *high)
{
	cvt->table = take(&body, CBM_DATA_BYTES);
	if (!cvt->table)
		return false;
	cvt->blocks++;
	for (unsigned int i = 0; i < CBM_VLIR_RECORDS; i++) {
		unsigned int blocks = cvt->table[2 * i], last_index = cvt->table[2 * i + 1];
		struct bytes *record = &cvt->records[i];

		blocks += high ? high[i] << 8 : 0;
		if (!blocks)
			continue;
		if (!last_index)
			return false;
		record->count = (blocks - 1) * CBM_DATA_BYTES + last_index - 1;
		record->start = take(&body, record->count);
		if (!record->start)
			return false;
		take(&body, min_t(size_t, body.count, CBM_DATA_BYTES + 1 - last_index));
		cvt->blocks += cbm_chain_blocks(record->count);
	}
	/* Only the padding of a file transfer may follow. */
	return !body.count || (body.count < CBM_DATA_BYTES && all_alike(body.start, body.count));
}

static int split_cvt(const char *host, struct bytes data, struct cvt *cvt)
{
	bool is_long = has_text(data, sizeof(struct cbm_entry), CBM_CVT_LONG_SIGNATURE);
	const u8 *first = data.start;

	*cvt = (struct cvt){ .blocks = 1 };
	if (data.count < CVT_BODY * CBM_DATA_BYTES ||
	    !(is_long || has_text(data, CVT_MARK_OFFSET, CVT_MARK)))
		return cbm_fail(EINVAL, "%s is not a GEOS file in CVT form", text_quote(host));
	memcpy(&cvt->entry, take(&data, CBM_DATA_BYTES), sizeof(cvt->entry));
	cvt->info = (struct bytes){ take(&data, CBM_DATA_BYTES), CBM_DATA_BYTES };
	cvt->entry.type |= CBM_CLOSED;
	cbm_link(cvt->entry.extra, 0);
	if (cbm_entry_kind(&cvt->entry) != CBM_GEOS)
		return cbm_fail(EINVAL, "%s has no GEOS file type in its header",
				text_quote(host));
	if (!cvt->entry.structure) {
		cvt->records[0] = data;
		cvt->blocks += cbm_chain_blocks(data.count);
	} else if (!split_records(cvt, data, is_long ? first + CBM_CVT_HIGH_BYTES : NULL)) {
		return cbm_fail(EINVAL, "%s is not as long as its table of records says",
				text_quote(host));
	}
	return TOOL_OK;
}

int cbm_cvt_name(struct bytes data, const char *path, struct cbm_name *name)
{
	struct cvt cvt;
	int err = split_cvt(path, data, &cvt);

	if (err)
		return err;
	memcpy(name->bytes, cvt.entry.name, CBM_NAME_BYTES);
	name->kind = CBM_GEOS;
	name->record_bytes = 0;
	cbm_name_format(name);
	return TOOL_OK;
}

bool cbm_cvt_equal(struct bytes a, struct bytes b)
{
	size_t at = offsetof(struct cbm_entry, structure), end = offsetof(struct cbm_entry, blocks);
	struct cvt one, two;

	if (split_cvt("", a, &one) || split_cvt("", b, &two)) {
		status_take_message();
		return false;
	}
	for (unsigned int i = 0; i < CBM_VLIR_RECORDS; i++)
		if (!same_bytes(one.records[i], two.records[i]))
			return false;
	return (one.entry.type & CBM_TYPE_MASK) == (two.entry.type & CBM_TYPE_MASK) &&
	       !memcmp(a.start + at, b.start + at, end - at) && same_bytes(one.info, two.info);
}

static void write_records(struct cbm *fs, const u16 *blocks, const struct cvt *cvt)
{
	u8 *links = cbm_edit_new(fs, *blocks) + CBM_LINK_BYTES;

	blocks = write_chain(fs, blocks, (struct bytes){ cvt->table, CBM_DATA_BYTES });
	for (unsigned int i = 0; i < CBM_VLIR_RECORDS; i++) {
		if (!cvt->records[i].start)
			continue;
		cbm_link(links + i * CBM_LINK_BYTES, *blocks);
		blocks = write_chain(fs, blocks, cvt->records[i]);
	}
}

static int store_geos(struct cbm *fs, struct cbm_dir *dir, const struct cbm_name *name,
		      struct bytes data, struct cbm_entry *entry)
{
	u16 blocks[CBM_BLOCKS];
	struct cvt cvt;
	int err;

	err = split_cvt(name->host, data, &cvt) ?:
	      allocate_file(fs, dir, name->host, cvt.blocks, blocks);
	if (err)
		return err;
	write_chain(fs, blocks, cvt.info);
	if (cvt.table)
		write_records(fs, blocks + 1, &cvt);
	else
		write_chain(fs, blocks + 1, cvt.records[0]);

	*entry = cvt.entry;
	memcpy(entry->name, name->bytes, CBM_NAME_BYTES);
	cbm_link(entry->extra, blocks[0]);
	cbm_link(entry->start, blocks[1]);
	cbm_set_blocks(entry, cvt.blocks);
	return TOOL_OK;
}

/* The first of @count blocks in a row, or CBM_NO_BLOCK. It starts where files come last. */
static unsigned int find_run(struct cbm *fs, const struct cbm_dir *dir, unsigned int count,
			     unsigned int align, enum content worst)
{
	unsigned int length = 0;

	for (unsigned int block = CBM_BLOCKS; block--;) {
		length++;
		if (cbm_track_of(block) == dir->track || !cbm_is_available(fs, dir, block) ||
		    !holds_at_worst(fs, block, worst))
			length = 0;
		if (length >= count && block % align == 0)
			return block;
	}
	return CBM_NO_BLOCK;
}

static int allocate_run(struct cbm *fs, struct cbm_dir *dir, const struct cbm_name *name,
			unsigned int count, struct cbm_entry *entry)
{
	unsigned int align = name->kind == CBM_FOLDER ? CBM_TRACK_BLOCKS : 1, first;
	int err = prepare_to_overwrite(fs, dir);
	enum content worst = BLANK;

	if (err)
		return err;
	while ((first = find_run(fs, dir, count, align, worst)) == CBM_NO_BLOCK)
		if (worst++ == FOREIGN)
			return cbm_fail(ENOSPC, "there are not %u free blocks in a row for %s",
					count, name->host);
	if (worst == FOREIGN && !fs->force)
		return fail_foreign(name->host, first);
	for (unsigned int i = 0; i < count; i++)
		cbm_map_set(fs, dir, first + i, false);
	cbm_link(entry->start, first);
	cbm_set_blocks(entry, count);
	return TOOL_OK;
}

static int store_partition(struct cbm *fs, struct cbm_dir *dir, const struct cbm_name *name,
			   struct bytes data, struct cbm_entry *entry)
{
	int err;

	if (!data.count || data.count % CBM_BLOCK_BYTES)
		return cbm_fail(EINVAL, "%s: a partition is whole blocks of %u bytes",
				text_quote(name->host), CBM_BLOCK_BYTES);
	err = allocate_run(fs, dir, name, data.count / CBM_BLOCK_BYTES, entry);
	if (err)
		return err;
	for (unsigned int block = cbm_follow(entry->start); data.count; block++)
		memcpy(cbm_edit_new(fs, block), take(&data, CBM_BLOCK_BYTES), CBM_BLOCK_BYTES);
	return TOOL_OK;
}

static int store_folder(struct cbm *fs, struct cbm_dir *dir, const struct cbm_name *name,
			unsigned int tracks, struct cbm_entry *entry)
{
	const u8 *id = cbm_peek(fs, cbm_header_block(dir)) + CBM_HEADER_ID;
	u8 blocks[CBM_EMPTY_DIR_BLOCKS][CBM_BLOCK_BYTES];
	unsigned int track;
	int err;

	err = allocate_run(fs, dir, name, tracks * CBM_TRACK_BLOCKS, entry);
	if (err)
		return err;
	track = entry->start[0];
	cbm_format(blocks, name->bytes, id, track, track, track + tracks - 1);
	memcpy(blocks[CBM_HEADER] + CBM_HEADER_PARENT,
	       (u8[]){ dir->first_track, dir->last_track + 1, dir->track }, 3);
	for (unsigned int i = 0; i < CBM_EMPTY_DIR_BLOCKS; i++)
		memcpy(cbm_edit_new(fs, cbm_block_at(track, i)), blocks[i], CBM_BLOCK_BYTES);
	return TOOL_OK;
}

int cbm_store(struct cbm *fs, struct cbm_dir *dir, const struct cbm_name *name, struct bytes data,
	      struct cbm_entry *entry)
{
	if (name->kind == CBM_GEOS)
		return store_geos(fs, dir, name, data, entry);
	*entry = (struct cbm_entry){ .type = CBM_CLOSED | min_t(int, name->kind, CBM_PARTITION) };
	memcpy(entry->name, name->bytes, CBM_NAME_BYTES);
	if (name->kind == CBM_FOLDER)
		return store_folder(fs, dir, name, data.count / MEDIUM_CYLINDER_BYTES, entry);
	if (name->kind == CBM_PARTITION)
		return store_partition(fs, dir, name, data, entry);
	return store_chain(fs, dir, name, data, entry);
}
