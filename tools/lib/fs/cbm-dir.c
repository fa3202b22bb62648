// SPDX-License-Identifier: GPL-2.0-only
#include <errno.h>
#include <stdlib.h>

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
	return file->host.is_folder ? CBM_FOLDER : cbm_entry_kind(cbm_entry(fs, file));
}

void cbm_name_of(const struct cbm *fs, const struct cbm_file *file, struct cbm_name *name)
{
	const struct cbm_entry *entry = cbm_entry(fs, file);

	strcpy(name->host, file->host.name);
	memcpy(name->bytes, entry->name, CBM_NAME_BYTES);
	name->kind = cbm_kind(fs, file);
	name->record_bytes = name->kind == CBM_REL ? entry->structure : 0;
}

struct cbm_dir *cbm_folder(const struct cbm *fs, const struct cbm_file *file)
{
	return file->host.is_folder ? fs->dirs[cbm_entry(fs, file)->start[0]] : NULL;
}

struct cbm_file *cbm_next_in_dir(const struct cbm *fs, struct cbm_dir *dir, struct cbm_file *file)
{
	for (file = file ? file + 1 : dir->files; file < dir->files + dir->count; file++)
		if (cbm_entry(fs, file)->type)
			return file;
	return NULL;
}

struct cbm_file *cbm_next_deleted(const struct cbm *fs, struct cbm_dir *dir, struct cbm_file *file)
{
	for (file = file ? file + 1 : dir->files; file < dir->files + dir->count; file++)
		if (!cbm_entry(fs, file)->type && cbm_entry(fs, file)->start[0])
			return file;
	return NULL;
}

static struct cbm_file *entry_of_folder(const struct cbm *fs, const struct cbm_dir *dir)
{
	if (!dir->parent)
		return NULL;
	cbm_for_each_in_dir(file, fs, dir->parent)
		if (cbm_folder(fs, file) == dir)
			return file;
	return NULL;
}

struct cbm_file *cbm_next_on_disk(const struct cbm *fs, struct cbm_file *file)
{
	struct cbm_dir *inner = file ? cbm_folder(fs, file) : fs->root;
	struct cbm_file *next = inner ? cbm_next_in_dir(fs, inner, NULL) : NULL;

	while (!next && file) {
		next = cbm_next_in_dir(fs, file->dir, file);
		if (!next)
			file = entry_of_folder(fs, file->dir);
	}
	return next;
}

struct cbm_dir *cbm_next_dir(const struct cbm *fs, const struct cbm_dir *dir)
{
	for (unsigned int track = dir ? dir->track + 1 : 1; track <= CBM_TRACKS; track++)
		if (fs->areas[track]->track == track)
			return fs->areas[track];
	return NULL;
}

char *cbm_dir_path(const struct cbm *fs, const struct cbm_dir *dir, char out[CBM_PATH_BYTES])
{
	const struct cbm_file *file = entry_of_folder(fs, dir);

	out[0] = '\0';
	return file ? cbm_path(fs, file, out) : out;
}

char *cbm_path(const struct cbm *fs, const struct cbm_file *file, char out[CBM_PATH_BYTES])
{
	size_t length = strlen(cbm_dir_path(fs, file->dir, out));

	snprintf(out + length, CBM_PATH_BYTES - length, "%s%s", length ? "/" : "", file->host.name);
	return out;
}

struct cbm_file *cbm_find(const struct cbm *fs, struct cbm_dir *dir, const char *host)
{
	for (struct cbm_file *file = dir->files; file < dir->files + dir->count; file++)
		if (!strcmp(file->host.name, host) && cbm_entry(fs, file)->type)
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
		if (!file || !file->host.is_folder)
			return cbm_fail(file ? ENOTDIR : ENOENT,
					"%s: no such folder on the disk", text_quote(path));
		*dir = cbm_folder(fs, file);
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

static void note_damage(struct cbm_dir *dir, enum cbm_fault fault, unsigned int block)
{
	if (!dir->damage.fault)
		dir->damage = (struct cbm_damage){ fault, block };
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

static int read_entries(struct cbm *fs, struct cbm_dir *dir)
{
	unsigned int block = cbm_follow(cbm_peek(fs, cbm_block_at(dir->track, CBM_HEADER)));

	if (block == CBM_NO_BLOCK || has_block(dir, block))
		block = cbm_block_at(dir->track, CBM_FIRST_ENTRIES);
	while (block != CBM_NO_BLOCK) {
		const u8 *bytes;
		int err;

		if (has_block(dir, block) || !cbm_add_slots(dir, block)) {
			note_damage(dir, CBM_LOOPS, dir->last_block);
			break;
		}
		err = cbm_load(fs, block, &bytes);
		if (err)
			return err;
		/* A bad block reads as zeros, and so as empty slots. */
		dir->last_block = block;
		if (!bytes) {
			note_damage(dir, CBM_UNREADABLE, block);
			block = skip_bad_entries(fs, dir, block);
			continue;
		}
		block = cbm_follow(bytes);
		if (bytes[0] && block == CBM_NO_BLOCK)
			note_damage(dir, CBM_LEAVES_DISK, dir->last_block);
	}
	return TOOL_OK;
}

bool cbm_is_geos_disk(const u8 *header)
{
	return !memcmp(header + CBM_HEADER_GEOS_MARK, GEOS_MARK, strlen(GEOS_MARK));
}

/* GEOS keeps the files that lie on the border of its desktop in a block of their own. */
static int read_border(struct cbm *fs, struct cbm_dir *dir)
{
	const u8 *header = cbm_peek(fs, cbm_block_at(dir->track, CBM_HEADER)), *bytes;
	unsigned int block = cbm_follow(header + CBM_HEADER_GEOS_BORDER);
	int err;

	if (!cbm_is_geos_disk(header) || block == CBM_NO_BLOCK || has_block(dir, block) ||
	    !cbm_add_slots(dir, block))
		return TOOL_OK;
	err = cbm_load(fs, block, &bytes);
	if (err)
		return err;
	if (!bytes)
		note_damage(dir, CBM_UNREADABLE, block);
	dir->border = block;
	return TOOL_OK;
}

bool cbm_has_map_mark(const u8 *map)
{
	return map[CBM_MAP_VERSION] == CBM_DOS_VERSION &&
	       map[CBM_MAP_VERSION + 1] == (u8)~CBM_DOS_VERSION;
}

bool cbm_has_header(struct bytes image)
{
	return image.count >= CBM_ROOT_OFFSET + CBM_LINK_BYTES &&
	       cbm_follow(image.start + CBM_ROOT_OFFSET) ==
	       cbm_block_at(CBM_ROOT_TRACK, CBM_FIRST_ENTRIES);
}

/* Real disks may lack the DOS version, and either of the two sectors may be bad. */
static int probe_dir(struct cbm *fs, unsigned int track, bool *found)
{
	const u8 *header, *high_map;
	int err;

	err = cbm_load(fs, cbm_block_at(track, CBM_HEADER), &header);
	if (err)
		return err;
	err = cbm_load(fs, cbm_block_at(track, CBM_HIGH_MAP), &high_map);
	if (err)
		return err;
	*found = (header && cbm_follow(header) == cbm_block_at(track, CBM_FIRST_ENTRIES)) ||
		 (high_map && cbm_has_map_mark(high_map));
	return TOOL_OK;
}

static struct cbm_dir *new_dir(struct cbm *fs, struct cbm_dir *parent, unsigned int track,
			       unsigned int first_track, unsigned int last_track)
{
	struct cbm_dir *dir = xzalloc(sizeof(*dir));

	dir->parent = parent;
	dir->track = track;
	dir->first_track = first_track;
	dir->last_track = last_track;
	dir->border = CBM_NO_BLOCK;
	free(fs->dirs[track]);
	fs->dirs[track] = dir;
	return dir;
}

static int read_root(struct cbm *fs)
{
	unsigned int header = cbm_block_at(CBM_ROOT_TRACK, CBM_HEADER);
	bool found;
	int err;

	err = probe_dir(fs, CBM_ROOT_TRACK, &found);
	if (err)
		return err;
	if (!found && cbm_is_bad(fs, header))
		return cbm_fail(EIO,
				"the directory's header, at track %u block 0, is unreadable",
				CBM_ROOT_TRACK);
	if (!found)
		return cbm_fail(EMEDIUMTYPE, "there is no Commodore directory on track %u; %s",
				CBM_ROOT_TRACK, "'f011-files new' makes one");
	fs->root = new_dir(fs, NULL, CBM_ROOT_TRACK, 1, CBM_TRACKS);
	cbm_find_areas(fs);
	return read_entries(fs, fs->root);
}

int cbm_open(struct medium *medium, struct cbm **fs)
{
	int err;

	*fs = xalloc_large(sizeof(**fs), sizeof(**fs));
	memset(*fs, 0, offsetof(struct cbm, changed));
	(*fs)->medium = medium;
	err = read_root(*fs);
	if (err) {
		cbm_close(*fs);
		*fs = NULL;
	}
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

static void set_area(struct cbm *fs, struct cbm_dir *dir)
{
	for (unsigned int track = dir->first_track; track <= dir->last_track; track++)
		fs->areas[track] = dir;
}

void cbm_find_areas(struct cbm *fs)
{
	set_area(fs, fs->root);
	cbm_for_each_on_disk(file, fs)
		if (file->host.is_folder)
			set_area(fs, cbm_folder(fs, file));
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

int cbm_read_folder(struct cbm *fs, struct cbm_file *file)
{
	const struct cbm_entry *entry = cbm_entry(fs, file);
	unsigned int track = entry->start[0];
	struct cbm_dir *dir;
	bool found;
	int err;

	if (!cbm_can_be_folder(fs, file))
		return TOOL_OK;
	err = probe_dir(fs, track, &found);
	if (err || !found)
		return err;
	dir = new_dir(fs, file->dir, track, track,
		      track + little16(entry->blocks) / CBM_TRACK_BLOCKS - 1);
	file->host.is_folder = true;
	set_area(fs, dir);
	return read_entries(fs, dir);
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
	strcpy(file->host.name, name.host);
}

int cbm_read_tree(struct cbm *fs)
{
	int err;

	if (fs->tree_is_read)
		return TOOL_OK;
	err = read_border(fs, fs->root);
	if (err)
		return err;
	cbm_for_each_on_disk(file, fs) {
		err = cbm_read_folder(fs, file);
		if (err)
			return err;
		name_file(fs, file);
	}
	cbm_for_each_dir(dir, fs)
		cbm_for_each_deleted(file, fs, dir)
			name_file(fs, file);
	cbm_dirs_keep(fs);
	fs->tree_is_read = true;
	return TOOL_OK;
}

void cbm_dirs_keep(struct cbm *fs)
{
	for (unsigned int track = 1; track <= CBM_TRACKS; track++) {
		struct cbm_dir *dir = fs->dirs[track];

		if (!dir)
			continue;
		dir->stored_count = dir->count;
		dir->stored_last_block = dir->last_block;
		for (unsigned int i = 0; i < dir->count; i++)
			dir->files[i].stored_host = dir->files[i].host;
	}
}

void cbm_dirs_restore(struct cbm *fs)
{
	for (unsigned int track = 1; track <= CBM_TRACKS; track++) {
		struct cbm_dir *dir = fs->dirs[track];

		if (!dir)
			continue;
		dir->count = dir->stored_count;
		dir->last_block = dir->stored_last_block;
		for (unsigned int i = 0; i < dir->count; i++)
			dir->files[i].host = dir->files[i].stored_host;
	}
	cbm_find_areas(fs);
}
