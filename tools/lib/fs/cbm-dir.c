// SPDX-License-Identifier: GPL-2.0-only
#include <errno.h>

#include "cbm.h"

#define GEOS_MARK	"GEOS format"

const struct cbm_entry *cbm_entry(const struct cbm *fs, const struct cbm_file *file)
{
	return (const struct cbm_entry *)(cbm_peek(fs, file->block) + file->offset);
}

struct cbm_entry *cbm_edit_entry(struct cbm *fs, const struct cbm_file *file,
				 enum cbm_phase phase)
{
	return (struct cbm_entry *)(cbm_edit(fs, file->block, phase) + file->offset);
}

/* Types that the 1581 does not know are chains of no particular kind, as DEL is. */
enum cbm_kind cbm_entry_kind(const struct cbm_entry *entry)
{
	unsigned int type = entry->type & CBM_TYPE_MASK;
	bool has_extra = cbm_follow(entry->extra) != CBM_NO_BLOCK;

	if (type < CBM_REL && entry->geos_type && entry->structure <= 1 && has_extra)
		return CBM_GEOS;
	if (!entry->type)
		return entry->structure && has_extra ? CBM_REL : CBM_PRG;
	return type <= CBM_PARTITION ? type : CBM_DEL;
}

enum cbm_kind cbm_kind(const struct cbm *fs, const struct cbm_file *file)
{
	return file->folder ? CBM_FOLDER : cbm_entry_kind(cbm_entry(fs, file));
}

void cbm_name_of(const struct cbm *fs, const struct cbm_file *file, struct cbm_name *name)
{
	const struct cbm_entry *entry = cbm_entry(fs, file);

	strcpy(name->host, file->host);
	memcpy(name->bytes, entry->name, CBM_NAME_BYTES);
	name->kind = cbm_kind(fs, file);
	name->record_bytes = name->kind == CBM_REL ? entry->structure : 0;
}

struct cbm_file *cbm_next_in_dir(const struct cbm *fs, struct cbm_dir *dir, struct cbm_file *file,
				 bool deleted)
{
	for (file = file ? file + 1 : dir->files; file < dir->files + dir->count; file++) {
		const struct cbm_entry *entry = cbm_entry(fs, file);

		if (deleted ? !entry->type && entry->start[0] : entry->type)
			return file;
	}
	return NULL;
}

struct cbm_file *cbm_next_on_disk(const struct cbm *fs, struct cbm_file *file)
{
	struct cbm_dir *inner = file ? file->folder : fs->root;
	struct cbm_file *next = inner ? cbm_next_in_dir(fs, inner, NULL, false) : NULL;

	for (; !next && file; file = file->dir->entry)
		next = cbm_next_in_dir(fs, file->dir, file, false);
	return next;
}

struct cbm_dir *cbm_next_dir(const struct cbm *fs, const struct cbm_dir *dir)
{
	for (unsigned int track = dir ? dir->track + 1 : 1; track <= CBM_TRACKS; track++)
		if (fs->areas[track]->track == track)
			return fs->areas[track];
	return NULL;
}

char *cbm_dir_path(const struct cbm_dir *dir, char out[CBM_PATH_BYTES])
{
	return dir->entry ? cbm_path(dir->entry, out) : strcpy(out, "");
}

char *cbm_path(const struct cbm_file *file, char out[CBM_PATH_BYTES])
{
	size_t length = strlen(cbm_dir_path(file->dir, out));

	snprintf(out + length, CBM_PATH_BYTES - length, "%s%s", length ? "/" : "", file->host);
	return out;
}

struct cbm_file *cbm_find(const struct cbm *fs, struct cbm_dir *dir, const char *host)
{
	for (struct cbm_file *file = dir->files; file < dir->files + dir->count; file++)
		if (!strcmp(file->host, host) && cbm_entry(fs, file)->type)
			return file;
	return NULL;
}

int cbm_find_parent(struct cbm *fs, const char *path, struct cbm_dir **dir, const char **leaf)
{
	int err = cbm_read_tree(fs);

	if (err)
		return err;
	*dir = fs->root;
	*leaf = path + strspn(path, "/");
	for (const char *slash; (slash = strchr(*leaf, '/')); *leaf = slash + strspn(slash, "/")) {
		char *name = xasprintf("%.*s", (int)(slash - *leaf), *leaf);
		const struct cbm_file *file = cbm_find(fs, *dir, name);

		free(name);
		if (!file || !file->folder)
			return cbm_fail(file ? ENOTDIR : ENOENT,
					"%s: no such folder on the disk", text_quote(path));
		*dir = file->folder;
	}
	return TOOL_OK;
}

static bool has_block(const struct cbm_dir *dir, unsigned int block)
{
	for (unsigned int i = 0; i < dir->count; i += CBM_BLOCK_SLOTS)
		if (dir->files[i].block == block)
			return true;
	return cbm_track_of(block) == dir->track && cbm_number_of(block) < CBM_FIRST_ENTRIES;
}

bool cbm_add_slots(struct cbm_dir *dir, unsigned int block)
{
	if (dir->count == ARRAY_SIZE(dir->files))
		return false;
	for (unsigned int at = CBM_LINK_BYTES; at < CBM_BLOCK_BYTES; at += CBM_SLOT_BYTES)
		dir->files[dir->count++] = (struct cbm_file){
			.dir = dir,
			.block = block,
			.offset = at,
		};
	return true;
}

/*
 * The link in a bad block is lost, but the DOS takes a directory's blocks in
 * order. So go on at the next one that is in use and is linked like one of them.
 */
static unsigned int skip_bad_entries(const struct cbm *fs, const struct cbm_dir *dir,
				     unsigned int block)
{
	bool has_map = !cbm_is_bad(fs, cbm_map_block(dir, dir->track));

	while (++block < CBM_BLOCKS && cbm_track_of(block) == dir->track) {
		const u8 *link = cbm_peek(fs, block);

		if (has_map && cbm_map_is_free(fs, dir, block))
			break;
		if (link[0] == dir->track || (!link[0] && link[1] == CBM_DATA_BYTES + 1))
			return block;
	}
	return CBM_NO_BLOCK;
}

static void read_entries(struct cbm *fs, struct cbm_dir *dir)
{
	unsigned int block = cbm_follow(cbm_peek(fs, cbm_header_block(dir)));

	if (block == CBM_NO_BLOCK || has_block(dir, block))
		block = cbm_block_at(dir->track, CBM_FIRST_ENTRIES);
	while (block != CBM_NO_BLOCK) {
		const u8 *bytes;

		if (has_block(dir, block) || !cbm_add_slots(dir, block)) {
			cbm_note_damage(&dir->damage, CBM_LOOPS, dir->last_block);
			break;
		}
		/* A bad block reads as zeros, and so as empty slots. */
		bytes = cbm_load(fs, block);
		dir->last_block = block;
		block = bytes ? cbm_follow(bytes) : skip_bad_entries(fs, dir, block);
		if (!bytes)
			cbm_note_damage(&dir->damage, CBM_UNREADABLE, dir->last_block);
		else if (bytes[0] && block == CBM_NO_BLOCK)
			cbm_note_damage(&dir->damage, CBM_LEAVES_DISK, dir->last_block);
	}
}

bool cbm_is_geos_disk(const u8 *header)
{
	return !memcmp(header + CBM_HEADER_GEOS_MARK, GEOS_MARK, strlen(GEOS_MARK));
}

/* GEOS keeps the files that lie on the border of its desktop in a block of their own. */
static void read_border(struct cbm *fs, struct cbm_dir *dir)
{
	const u8 *header = cbm_peek(fs, cbm_header_block(dir));
	unsigned int block = cbm_follow(header + CBM_HEADER_GEOS_BORDER);

	if (!cbm_is_geos_disk(header) || block == CBM_NO_BLOCK || has_block(dir, block) ||
	    !cbm_add_slots(dir, block))
		return;
	if (!cbm_load(fs, block))
		cbm_note_damage(&dir->damage, CBM_UNREADABLE, block);
	dir->border = block;
}

bool cbm_has_map_mark(const u8 *map)
{
	return map[CBM_MAP_VERSION] == CBM_DOS_VERSION &&
	       map[CBM_MAP_VERSION + 1] == (u8)~CBM_DOS_VERSION;
}

/* Real disks may lack the DOS version, and either of the two sectors may be bad. */
static bool has_dir(struct cbm *fs, unsigned int track)
{
	const u8 *header = cbm_load(fs, cbm_block_at(track, CBM_HEADER));
	const u8 *high_map = cbm_load(fs, cbm_block_at(track, CBM_HIGH_MAP));

	return (header && cbm_follow(header) == cbm_block_at(track, CBM_FIRST_ENTRIES)) ||
	       (high_map && cbm_has_map_mark(high_map));
}

static void set_area(struct cbm *fs, struct cbm_dir *dir)
{
	for (unsigned int track = dir->first_track; track <= dir->last_track; track++)
		fs->areas[track] = dir;
}

static struct cbm_dir *read_dir(struct cbm *fs, struct cbm_file *entry, unsigned int track,
				unsigned int first_track, unsigned int last_track)
{
	struct cbm_dir *dir = fs->dirs[track] ?: xzalloc(sizeof(*dir));

	fs->dirs[track] = memset(dir, 0, offsetof(struct cbm_dir, files));
	dir->entry = entry;
	dir->track = track;
	dir->first_track = first_track;
	dir->last_track = last_track;
	dir->border = CBM_NO_BLOCK;
	set_area(fs, dir);
	read_entries(fs, dir);
	return dir;
}

int cbm_open(struct medium *medium, struct cbm **opened)
{
	struct cbm *fs = xalloc_large(sizeof(*fs), sizeof(*fs));
	int err = TOOL_OK;

	memset(fs, 0, offsetof(struct cbm, changed));
	fs->medium = medium;
	if (has_dir(fs, CBM_ROOT_TRACK))
		fs->root = read_dir(fs, NULL, CBM_ROOT_TRACK, 1, CBM_TRACKS);
	else if (cbm_is_bad(fs, cbm_block_at(CBM_ROOT_TRACK, CBM_HEADER)))
		err = cbm_fail(EIO, "the directory's header, at track %u block 0, is unreadable",
			       CBM_ROOT_TRACK);
	else
		err = cbm_fail(EMEDIUMTYPE, "there is no Commodore directory on track %u; %s",
			       CBM_ROOT_TRACK, "'f011-files new' makes one");
	err = cbm_result(fs, err);
	*opened = err ? NULL : fs;
	if (err)
		cbm_close(fs);
	return err;
}

void cbm_close(struct cbm *fs)
{
	if (!fs)
		return;
	for (unsigned int track = 1; track <= CBM_TRACKS; track++)
		free(fs->dirs[track]);
	free(fs);
}

void cbm_find_areas(struct cbm *fs)
{
	set_area(fs, fs->root);
	cbm_for_each_on_disk(file, fs)
		if (file->folder)
			set_area(fs, file->folder);
}

bool cbm_can_be_folder(const struct cbm *fs, const struct cbm_file *file)
{
	const struct cbm_entry *entry = cbm_entry(fs, file);
	unsigned int blocks = little16(entry->blocks), tracks = blocks / CBM_TRACK_BLOCKS;

	if (cbm_entry_kind(entry) != CBM_PARTITION || entry->start[1] ||
	    blocks % CBM_TRACK_BLOCKS || tracks < CBM_MIN_FOLDER_TRACKS)
		return false;
	for (unsigned int track = entry->start[0]; track < entry->start[0] + tracks; track++)
		if (track > CBM_TRACKS || fs->areas[track] != file->dir ||
		    track == file->dir->track)
			return false;
	return true;
}

void cbm_read_folder(struct cbm *fs, struct cbm_file *file)
{
	const struct cbm_entry *entry = cbm_entry(fs, file);
	unsigned int track = entry->start[0], tracks = little16(entry->blocks) / CBM_TRACK_BLOCKS;

	if (cbm_can_be_folder(fs, file) && has_dir(fs, track))
		file->folder = read_dir(fs, file, track, track, track + tracks - 1);
}

static void name_file(const struct cbm *fs, struct cbm_file *file)
{
	struct cbm_name name = { .repeat = 1 }, other;

	cbm_name_of(fs, file, &name);
	for (const struct cbm_file *earlier = file->dir->files; earlier < file; earlier++) {
		const struct cbm_entry *entry = cbm_entry(fs, earlier);

		if (memcmp(entry->name, name.bytes, CBM_NAME_BYTES) ||
		    !entry->type != !cbm_entry(fs, file)->type)
			continue;
		cbm_name_of(fs, earlier, &other);
		name.repeat += cbm_name_repeats(&name, &other);
	}
	cbm_name_format(&name);
	strcpy(file->host, name.host);
}

int cbm_read_tree(struct cbm *fs)
{
	if (fs->tree_is_read)
		return cbm_result(fs, TOOL_OK);
	read_border(fs, fs->root);
	cbm_for_each_on_disk(file, fs) {
		cbm_read_folder(fs, file);
		name_file(fs, file);
	}
	cbm_for_each_dir(dir, fs)
		cbm_for_each_deleted(file, fs, dir)
			name_file(fs, file);
	fs->tree_is_read = true;
	return cbm_result(fs, TOOL_OK);
}
