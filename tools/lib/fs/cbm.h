/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The file system of the Commodore 1581 and the C65: its layout on the disk,
 * its state in memory, and the calls of each cbm-*.c, from the lowest up.
 * Functions that can fail return an enum tool_status.
 */
#ifndef F011_CBM_H
#define F011_CBM_H

#include "lib/base/base.h"
#include "medium.h"

/*
 * A Commodore track is a whole cylinder, and tracks count from 1. On the disk a
 * block is named by a link: its track, then its number in that track. Here
 * blocks are numbered through from 0.
 */
#define CBM_TRACKS		MEDIUM_CYLINDERS
#define CBM_TRACK_BLOCKS	40
#define CBM_BLOCKS		(CBM_TRACKS * CBM_TRACK_BLOCKS)
#define CBM_BLOCK_BYTES		256
#define CBM_SECTOR_BLOCKS	2
#define CBM_NO_BLOCK		U16_MAX
#define CBM_ROOT_TRACK		40
#define CBM_ROOT_OFFSET		((CBM_ROOT_TRACK - 1) * MEDIUM_CYLINDER_BYTES)	/* in a D81 */

/* A block of a chain starts with a link. In the last, that is 0 and the last byte's index. */
#define CBM_LINK_BYTES		2
#define CBM_DATA_BYTES		(CBM_BLOCK_BYTES - CBM_LINK_BYTES)

#define CBM_NAME_BYTES		16
#define CBM_ID_BYTES		2
#define CBM_PADDING		0xa0
#define CBM_DOS_VERSION		'D'

/* The first blocks of a directory's track. */
enum { CBM_HEADER, CBM_LOW_MAP, CBM_HIGH_MAP, CBM_FIRST_ENTRIES, CBM_EMPTY_DIR_BLOCKS };

/* Offsets in the header. */
enum {
	CBM_HEADER_VERSION = 0x02,
	CBM_HEADER_NAME = 0x04,
	CBM_HEADER_ID = 0x16,
	CBM_HEADER_DOS = 0x19,
	CBM_HEADER_END = 0x1d,
	CBM_HEADER_PARENT = 0x20,	/* the C65's: first track, last track + 1, header's track */
	CBM_HEADER_GEOS_BORDER = 0xab,	/* links to one more block of entries */
	CBM_HEADER_GEOS_MARK = 0xad,
};

/* Offsets in a map block. */
enum {
	CBM_MAP_VERSION = 0x02,		/* then its complement */
	CBM_MAP_ID = 0x04,
	CBM_MAP_OPTIONS = 0x06,
	CBM_MAP_ROWS = 0x10,
};

/* A track's row in the map: how many blocks are free, then a bit for each that is. */
#define CBM_MAP_ROW_BYTES	6
#define CBM_MAP_TRACKS		40	/* in each of the two blocks */

/* A directory block has one of these at 2, at 34, at 66 and so on. */
struct cbm_entry {
	u8 type;		/* 0 if the slot is empty */
	u8 start[2];
	u8 name[CBM_NAME_BYTES];
	u8 extra[2];		/* REL: the super side sector; GEOS: the info block */
	u8 structure;		/* REL: bytes in a record; GEOS: 1 for a table of chains (VLIR) */
	u8 geos_type;
	u8 geos_time[5];
	u8 blocks[2];		/* little-endian, and often wrong */
};

#define CBM_SLOT_BYTES		32
#define CBM_BLOCK_SLOTS		(CBM_BLOCK_BYTES / CBM_SLOT_BYTES)
#define CBM_TYPE_MASK		0x0f
#define CBM_LOCKED		0x40
#define CBM_CLOSED		0x80

/* Up to CBM_PARTITION these are the types on the disk. */
enum cbm_kind { CBM_DEL, CBM_SEQ, CBM_PRG, CBM_USR, CBM_REL, CBM_PARTITION, CBM_GEOS, CBM_FOLDER };

/*
 * A REL file's side sectors list its data blocks. They form one chain behind the
 * super side sector, which also lists the first of each group of six.
 */
enum {
	CBM_SIDE_NUMBER = 0x02,		/* in its group */
	CBM_SIDE_RECORD_BYTES = 0x03,
	CBM_SIDE_GROUP = 0x04,
	CBM_SIDE_LINKS = 0x10,
	CBM_SUPER_GROUPS = 0x03,
	CBM_SUPER_FILLED = 0xff,	/* unused by the DOS; see fill_records() */
};

#define CBM_SUPER_MARK		0xfe	/* in place of the number */
#define CBM_GROUP_SIDES		6
#define CBM_SIDE_BLOCKS		120

/*
 * A CVT file holds a GEOS file in pieces of CBM_DATA_BYTES: its entry and a
 * signature, its info block, any table of chains, and its data. The table counts
 * a record's blocks in one byte. A file with a longer record gets our own
 * signature, which other programs refuse, and the high bytes after it.
 */
#define CBM_CVT_SIGNATURE	"PRG formatted GEOS file V1.0"
#define CBM_CVT_LONG_SIGNATURE	"PRG long-record GEOS file V1.0"
#define CBM_CVT_HIGH_BYTES	(CBM_DATA_BYTES - CBM_VLIR_RECORDS)
#define CBM_VLIR_RECORDS	127

/* No file is larger on the host. */
#define CBM_MAX_FILE_BYTES	(CBM_BLOCKS * CBM_BLOCK_BYTES)
#define CBM_HOST_NAME_BYTES	64	/* 16 escapes, and "%~65535,255.rel" */
#define CBM_MIN_FOLDER_TRACKS	3
/* A directory's track has room for 37, but a chain may leave that track. */
#define CBM_MAX_DIR_BLOCKS	64

enum cbm_fault {
	CBM_SOUND,
	CBM_UNREADABLE,
	CBM_LEAVES_DISK,
	CBM_LOOPS,
	CBM_NO_END,		/* the last block has no valid length */
	CBM_CROSSES,
	CBM_UNCLOSED,
};

struct cbm_damage {
	enum cbm_fault fault;
	unsigned int block;		/* where it shows */
	const struct cbm_file *crossed;	/* for CBM_CROSSES; NULL for a directory's own block */
};

/* A slot of a directory, which may be empty. */
struct cbm_file {
	struct cbm_dir *dir;
	unsigned int block;
	unsigned int offset;
	char host[CBM_HOST_NAME_BYTES];	/* stays until the disk is closed, even a repeat's */
	struct cbm_dir *folder;		/* NULL unless it is one */

	/* From cbm_survey(). */
	struct cbm_damage damage;
	unsigned int blocks;		/* that can be traced */
	bool is_art;			/* it only decorates the listing */
};

/* The root, or a subdirectory: a partition with its own header, map and entries. */
struct cbm_dir {
	struct cbm_file *entry;		/* in its parent; NULL for the root */
	unsigned int track;
	unsigned int first_track, last_track;
	struct cbm_damage damage;
	unsigned int border;		/* GEOS's block of entries, or CBM_NO_BLOCK */
	unsigned int last_block;	/* of the chain of entries */
	unsigned int count;		/* of slots */
	struct cbm_file files[CBM_MAX_DIR_BLOCKS * CBM_BLOCK_SLOTS];
};

enum cbm_sector_state { CBM_UNREAD, CBM_FAILED_ONCE, CBM_BAD, CBM_GOOD };

/* The order in which changed blocks reach the disk; see cbm_commit(). */
enum cbm_phase { CBM_UNCHANGED, CBM_PHASE_DATA, CBM_PHASE_MAP, CBM_PHASE_LINK, CBM_PHASE_UNLINK };

struct cbm_use {
	struct cbm_file *file;
	bool by_directory;	/* a header, map or block of entries */
};

/* How far cbm.uses can be trusted. */
enum cbm_knowledge {
	CBM_KNOWS_NOTHING,
	CBM_KNOWS_ENTRIES,	/* it has every use of a blank block */
	CBM_KNOWS_CHAINS,	/* it has every use */
};

struct cbm {
	struct medium *medium;
	bool show_progress;
	bool force;		/* the user allows what would be refused for the data's sake */
	bool is_erased;		/* no free block holds anything that is wanted */

	u8 sectors[CBM_BLOCKS / CBM_SECTOR_BLOCKS];	/* enum cbm_sector_state */
	u8 stored[CBM_BLOCKS][CBM_BLOCK_BYTES];		/* as on the medium */
	unsigned int cylinder;				/* the last one visited */
	int error;		/* of the medium; see cbm_result() */
	char error_text[STATUS_MESSAGE_BYTES];
	bool uncertain;		/* a change failed half-way, so the cache cannot be trusted */

	/* The change in progress. */
	u8 phases[CBM_BLOCKS];				/* enum cbm_phase */
	bool released[CBM_BLOCKS];	/* free, but in use until the change is complete */
	unsigned int tracks_searched;	/* for blank blocks, in vain */
	bool has_written;
	unsigned int retries;
	struct cbm_dir *before[CBM_TRACKS + 1];	/* copies of ->dirs, for if it fails */

	struct cbm_dir *root;
	struct cbm_dir *dirs[CBM_TRACKS + 1];	/* by the track of their header */
	struct cbm_dir *areas[CBM_TRACKS + 1];	/* the innermost one that holds each track */
	bool tree_is_read;

	enum cbm_knowledge knowledge;
	bool chains_are_read;	/* so another survey is quick */
	struct cbm_use uses[CBM_BLOCKS];
	bool foreign_is_known[CBM_TRACKS + 1];
	bool foreign[CBM_TRACKS + 1];	/* by track; see has_foreign_data() */

	/* Valid only for blocks that have a phase. It is last, as it need not start as zeros. */
	u8 changed[CBM_BLOCKS][CBM_BLOCK_BYTES];
};

static inline unsigned int cbm_block_at(unsigned int track, unsigned int number)
{
	return (track - 1) * CBM_TRACK_BLOCKS + number;
}

static inline unsigned int cbm_track_of(unsigned int block)
{
	return block / CBM_TRACK_BLOCKS + 1;
}

static inline unsigned int cbm_number_of(unsigned int block)
{
	return block % CBM_TRACK_BLOCKS;
}

/* The block that @link names, or CBM_NO_BLOCK. */
static inline unsigned int cbm_follow(const u8 *link)
{
	if (!link[0] || link[0] > CBM_TRACKS || link[1] >= CBM_TRACK_BLOCKS)
		return CBM_NO_BLOCK;
	return cbm_block_at(link[0], link[1]);
}

/* Only the first fault is kept. */
static inline void cbm_note_damage(struct cbm_damage *damage, enum cbm_fault fault,
				   unsigned int block)
{
	if (!damage->fault)
		*damage = (struct cbm_damage){ fault, block, NULL };
}

static inline void cbm_link(u8 *link, unsigned int block)
{
	link[0] = cbm_track_of(block);
	link[1] = cbm_number_of(block);
}

static inline void cbm_end_chain(u8 *link, unsigned int data_bytes)
{
	link[0] = 0;
	link[1] = data_bytes + 1;
}

static inline void cbm_set_blocks(struct cbm_entry *entry, unsigned int count)
{
	entry->blocks[0] = count;
	entry->blocks[1] = count >> 8;
}

/* Even an empty file has a block, as the DOS cannot open one without. */
static inline size_t cbm_chain_blocks(size_t bytes)
{
	return max_t(size_t, DIV_ROUND_UP(bytes, CBM_DATA_BYTES), 1);
}

/* The byte at @offset of a REL file, where that is part of an empty record. */
static inline u8 cbm_empty_record_byte(size_t offset, unsigned int record_bytes)
{
	return offset % record_bytes ? 0 : 0xff;
}

static inline unsigned int cbm_header_block(const struct cbm_dir *dir)
{
	return cbm_block_at(dir->track, CBM_HEADER);
}

static inline unsigned int cbm_map_block(const struct cbm_dir *dir, unsigned int track)
{
	return cbm_block_at(dir->track, track > CBM_MAP_TRACKS ? CBM_HIGH_MAP : CBM_LOW_MAP);
}

static inline unsigned int cbm_map_offset(unsigned int track)
{
	return CBM_MAP_ROWS + (track - 1) % CBM_MAP_TRACKS * CBM_MAP_ROW_BYTES;
}

static inline bool cbm_row_is_free(const u8 *row, unsigned int block)
{
	unsigned int number = cbm_number_of(block);

	return row[1 + number / 8] & BIT(number % 8);
}

/* By its bits, which the count in front of them may contradict. */
static inline unsigned int cbm_row_free_blocks(const u8 *row)
{
	unsigned int count = 0;

	for (unsigned int i = 1; i < CBM_MAP_ROW_BYTES; i++)
		count += __builtin_popcount(row[i]);
	return count;
}

/* cbm-cache.c: blocks are read once and kept. Changes stay in memory until cbm_commit(). */

/* As status_fail(), with the status that suits the errno @number, which is kept. */
extern __thread int cbm_errno;
__printf(2, 3) int cbm_fail(int number, const char *text, ...);

/*
 * If the medium fails, as when its disk is changed, fs->error is set. Then nothing
 * more is read or written, and blocks that were not read seem bad. So whatever
 * hands out a result passes it through this, which puts that error in its place.
 */
int cbm_result(struct cbm *fs, int err);

/* Read @block if need be. NULL if it is bad. */
const u8 *cbm_load(struct cbm *fs, unsigned int block);
/* Try each of its sectors once, and read nothing else. */
void cbm_load_track(struct cbm *fs, unsigned int track);
/* Read every track that the maps show to be in use, with the fewest seeks. */
void cbm_load_used(struct cbm *fs);
/* How many tracks that would read. */
unsigned int cbm_unread_tracks(const struct cbm *fs);

/* A block as it will be. It is all zeros if it is bad or has not been read. */
const u8 *cbm_peek(const struct cbm *fs, unsigned int block);
bool cbm_is_bad(const struct cbm *fs, unsigned int block);
bool cbm_is_unread(const struct cbm *fs, unsigned int block);
/* Whether it has been read, and holds one byte throughout that makes no link. */
bool cbm_is_blank(const struct cbm *fs, unsigned int block);

/* A block to change. One that changes in several phases is written in the earliest. */
u8 *cbm_edit(struct cbm *fs, unsigned int block, enum cbm_phase phase);
/* A zeroed block that nothing on the disk refers to yet. */
u8 *cbm_edit_new(struct cbm *fs, unsigned int block);

/*
 * Write the changes. *@retry says that only a sector for new data failed: the
 * files are as they were, and another attempt will avoid that sector.
 */
int cbm_commit(struct cbm *fs, bool *retry);

/*
 * cbm-name.c: names and text. On the host a file is
 * NAME[%~REPEAT][,RECORD_BYTES].SUFFIX, and a folder has no suffix. A byte with no
 * harmless ASCII form is %XX, so the name is safe in a path and on a terminal, and
 * gives the same bytes back.
 */

#define CBM_TEXT_BYTES(count)	(4 * (count) + 1)

struct cbm_name {
	char host[CBM_HOST_NAME_BYTES];
	u8 bytes[CBM_NAME_BYTES];	/* padded */
	enum cbm_kind kind;
	unsigned int record_bytes;	/* of a REL file, or 0 */
	unsigned int repeat;		/* 1 for the first file with this name and kind */
};

/* The kind that the suffix of @host names, or else @otherwise. */
enum cbm_kind cbm_kind_by_suffix(const char *host, enum cbm_kind otherwise);
/*
 * @otherwise and @record_bytes stand in for a suffix and a record length that
 * @host lacks. A folder's name must have no suffix. name->host becomes the name
 * as the disk would give it.
 */
int cbm_name_parse(struct cbm_name *name, const char *host, enum cbm_kind otherwise,
		   unsigned int record_bytes);
/* Set name->host from the other fields. */
void cbm_name_format(struct cbm_name *name);
/* Whether both would have the same host name, if repeats were not numbered. */
bool cbm_name_repeats(const struct cbm_name *a, const struct cbm_name *b);
/* Tell the user if a Commodore will not find a file by this name. */
void cbm_name_note(const struct cbm_name *name);

const char *cbm_kind_suffix(enum cbm_kind kind);

/* The byte that a name has for the character @c, or -1. */
int cbm_from_ascii(char c, bool ascii);
/* @count bytes of a name, less their padding, for display. GEOS uses ASCII. Returns @out. */
char *cbm_text(char *out, const u8 *bytes, size_t count, bool ascii);
/* The same in UTF-8, with graphics. Capitals are graphics too if @is_art, or beside others. */
char *cbm_picture(char *out, const u8 *bytes, size_t count, bool is_art);

/* Print PETSCII text as UTF-8. A control code, such as a colour, becomes {$XX}. */
void cbm_print_text(struct bytes text, FILE *to);
/* The reverse, in place, for @count bytes and a zero after them. @path is for messages. */
int cbm_encode_text(u8 *text, size_t *count, const char *path);

/*
 * cbm-map.c: the allocation map. Each directory has its own. A 1581 allocates the
 * tracks outside a subdirectory in that map and a C65 does not, so those rows mean
 * nothing. All that an unreadable map covers counts as allocated.
 */

#define cbm_for_each_block(block, dir) \
	for (unsigned int (block) = cbm_block_at((dir)->first_track, 0); \
	     cbm_track_of(block) <= (dir)->last_track; (block)++)

/* Make the header, map and first entries of an empty directory at @track. */
void cbm_format(u8 blocks[CBM_EMPTY_DIR_BLOCKS][CBM_BLOCK_BYTES], const u8 *name, const u8 *id,
		unsigned int track, unsigned int first_track, unsigned int last_track);

const u8 *cbm_map_row(const struct cbm *fs, const struct cbm_dir *dir, unsigned int track);
bool cbm_map_is_free(const struct cbm *fs, const struct cbm_dir *dir, unsigned int block);
/* This also corrects the track's count. */
void cbm_map_set(struct cbm *fs, const struct cbm_dir *dir, unsigned int block, bool is_free);
/* The BLOCKS FREE of a Commodore's listing: the sum of the counts, right or wrong. */
unsigned int cbm_map_listed_free(const struct cbm *fs, const struct cbm_dir *dir);

/*
 * The rest goes by what cbm_survey() found, as well as by the map. A block is
 * available if both call it free and it is not known to be bad.
 */
bool cbm_is_used(const struct cbm *fs, const struct cbm_dir *dir, unsigned int block);
bool cbm_is_available(const struct cbm *fs, const struct cbm_dir *dir, unsigned int block);
/* Allocated, and in no file. */
bool cbm_is_lost(const struct cbm *fs, const struct cbm_dir *dir, unsigned int block);
/* For files, which stay off the directory's track. It stops counting once it has @enough. */
unsigned int cbm_available_blocks(const struct cbm *fs, const struct cbm_dir *dir, size_t enough);

/* cbm-dir.c: opening a disk, and its directories. */

#define CBM_PATH_BYTES	2048	/* for the deepest nest of folders that a disk can hold */

/* Reads only the root's track. *@fs is NULL after an error. */
int cbm_open(struct medium *medium, struct cbm **fs);
void cbm_close(struct cbm *fs);
bool cbm_has_map_mark(const u8 *map);
bool cbm_is_geos_disk(const u8 *header);

/* Find the subdirectories and name the files, deleted ones too. Only the first call works. */
int cbm_read_tree(struct cbm *fs);

/* Given NULL, the first file, or the first entry that a @deleted one left. It ends with NULL. */
struct cbm_file *cbm_next_in_dir(const struct cbm *fs, struct cbm_dir *dir, struct cbm_file *file,
				 bool deleted);
/* The same for the whole disk, with each folder ahead of its files. */
struct cbm_file *cbm_next_on_disk(const struct cbm *fs, struct cbm_file *file);
/* The same for directories, the root included, in the order of their tracks. */
struct cbm_dir *cbm_next_dir(const struct cbm *fs, const struct cbm_dir *dir);

#define cbm_for_each_dir(dir, fs) \
	for (struct cbm_dir *(dir) = NULL; (dir = cbm_next_dir(fs, dir));)
#define cbm_for_each_in_dir(file, fs, dir) \
	for (struct cbm_file *(file) = NULL; (file = cbm_next_in_dir(fs, dir, file, false));)
#define cbm_for_each_deleted(file, fs, dir) \
	for (struct cbm_file *(file) = NULL; (file = cbm_next_in_dir(fs, dir, file, true));)
#define cbm_for_each_on_disk(file, fs) \
	for (struct cbm_file *(file) = NULL; (file = cbm_next_on_disk(fs, file));)

const struct cbm_entry *cbm_entry(const struct cbm *fs, const struct cbm_file *file);
struct cbm_entry *cbm_edit_entry(struct cbm *fs, const struct cbm_file *file,
				 enum cbm_phase phase);
/* Deleting a file erases its type, so for its entry this is a guess. */
enum cbm_kind cbm_entry_kind(const struct cbm_entry *entry);
enum cbm_kind cbm_kind(const struct cbm *fs, const struct cbm_file *file);
/* All but name->repeat. */
void cbm_name_of(const struct cbm *fs, const struct cbm_file *file, struct cbm_name *name);
/* From the root, with no slash in front. Returns @out. */
char *cbm_path(const struct cbm_file *file, char out[CBM_PATH_BYTES]);
char *cbm_dir_path(const struct cbm_dir *dir, char out[CBM_PATH_BYTES]);

/* By its exact host name, or NULL. */
struct cbm_file *cbm_find(const struct cbm *fs, struct cbm_dir *dir, const char *host);
/* The directory that holds @path, and the last component, which need not exist. */
int cbm_find_parent(struct cbm *fs, const char *path, struct cbm_dir **dir, const char **leaf);
/* A subdirectory takes whole tracks of its parent's, and shares none with another. */
bool cbm_can_be_folder(const struct cbm *fs, const struct cbm_file *file);

/* For changes */

/* Set fs->areas from the folders that there are now. */
void cbm_find_areas(struct cbm *fs);
/* Read the directory that the partition @file holds, if it is one. */
void cbm_read_folder(struct cbm *fs, struct cbm_file *file);
/* Give @dir the slots of @block. False if it has as many as it can. */
bool cbm_add_slots(struct cbm_dir *dir, unsigned int block);

/* cbm-file.c: following the blocks of one file, or of all. */

#define CBM_DAMAGE_BYTES	(CBM_PATH_BYTES + 80)

/* As much of a file as can be followed. */
struct cbm_trace {
	unsigned int count;
	unsigned int data_count;	/* of a REL file; its side sectors follow */
	bool seen[CBM_BLOCKS];
	struct cbm_damage damage;	/* the first that was met */
	u8 *data;			/* NULL, or room for CBM_MAX_FILE_BYTES */
	size_t bytes;			/* on the host */
	u16 blocks[CBM_BLOCKS];
};

/* Fill @trace, and @data if it is given. Damage is no error here. */
void cbm_trace(struct cbm *fs, const struct cbm_file *file, u8 *data, struct cbm_trace *trace);

/*
 * Follow every file, for fs->uses and each file's damage. The first call reads
 * every track in use. Later ones do nothing, unless fs->knowledge was lowered.
 */
int cbm_survey(struct cbm *fs);
/* Learn just what the entries tell, which reads only the directories. */
void cbm_survey_entries(struct cbm *fs);

/* Whether the chain of a deleted @file, as in @trace, is as its entry describes it. */
bool cbm_is_whole(const struct cbm *fs, const struct cbm_file *file, const struct cbm_trace *trace);
/* Count the blocks of @file's @trace that come before any of a whole deleted file, bar itself. */
unsigned int cbm_count_undisputed(struct cbm *fs, const struct cbm_file *file,
				  const struct cbm_trace *trace);

/*
 * @data is NULL, or has room for CBM_MAX_FILE_BYTES. A damaged file gives
 * TOOL_BAD_SECTORS, and the size of the part that can be read.
 */
int cbm_read(struct cbm *fs, const struct cbm_file *file, u8 *data, size_t *bytes);

/* Such as "track 3 block 10 is unreadable". Returns @out. */
char *cbm_damage_text(struct cbm_damage damage, char out[CBM_DAMAGE_BYTES]);
/* Fail with what is wrong with @dir. */
int cbm_fail_directory(const struct cbm_dir *dir);

/*
 * cbm-salvage.c: finding the rest of a file behind a bad sector, which takes the
 * link to it along.
 */

/*
 * As cbm_trace(), after a survey. If the blocks behind the bad ones can be found,
 * they are included, and each bad block gives zeros so that all keep their places.
 */
int cbm_salvage(struct cbm *fs, const struct cbm_file *file, u8 *data, struct cbm_trace *trace);

/* cbm-store.c: choosing free blocks, and laying out a file in them. */

/* How many blocks a file of @bytes takes. For a GEOS file this is the least. */
size_t cbm_blocks_for(enum cbm_kind kind, size_t bytes);

/* Check that @data, from @path, is a CVT file. Give the name that it holds, and keep ->repeat. */
int cbm_cvt_name(struct bytes data, const char *path, struct cbm_name *name);
/* Whether two sound CVT files hold the same GEOS file. */
bool cbm_cvt_equal(struct bytes a, struct bytes b);

/*
 * Allocate and fill the blocks for @data, and make the @entry that is to refer to
 * them. A folder is made empty, and as large as @data.
 */
int cbm_store(struct cbm *fs, struct cbm_dir *dir, const struct cbm_name *name, struct bytes data,
	      struct cbm_entry *entry);

/* Rewrite the chain in @trace from its block number @kept on, so that it holds the longer @data. */
int cbm_store_tail(struct cbm *fs, struct cbm_file *file, const struct cbm_trace *trace,
		   unsigned int kept, struct bytes data);

/* Fail with ENOSPC unless @dir has an empty slot, or can grow. */
int cbm_need_slot(struct cbm *fs, struct cbm_dir *dir, const char *host);
int cbm_take_slot(struct cbm *fs, struct cbm_dir *dir, const char *host, struct cbm_file **file);

/* Fail with ENOSPC unless @dir has that many blocks for @host, which can reuse @own more. */
int cbm_need_blocks(struct cbm *fs, const struct cbm_dir *dir, const char *host, size_t blocks,
		    size_t own);

/* cbm-change.c: changing the files on a disk. */

/*
 * Evaluate @step, which makes its changes with the calls below, and write them. If it
 * fails, nothing is written. It is evaluated again if a sector for new data proves
 * bad. A step may add and remove any number of files, or rename one.
 */
#define cbm_change(fs, step) ({							\
	int __status;								\
	do {									\
		__status = cbm_end_change(fs, cbm_begin_change(fs) ?: (step));	\
	} while (__status == CBM_TRY_AGAIN);					\
	__status;								\
})
#define CBM_TRY_AGAIN	(-1)
int cbm_begin_change(struct cbm *fs);
int cbm_end_change(struct cbm *fs, int err);

/*
 * Replaces the file with that host name, unless it holds @data already. On a drive
 * the old blocks stay in use until the change is written, but an append keeps them.
 */
int cbm_put(struct cbm *fs, struct cbm_dir *dir, const struct cbm_name *name, struct bytes data);
/* In an image, free what that cbm_put() would, so that earlier files can have the room. */
int cbm_make_room(struct cbm *fs, struct cbm_dir *dir, const struct cbm_name *name,
		  struct bytes data);
int cbm_make_folder(struct cbm *fs, struct cbm_dir *dir, const struct cbm_name *name,
		    unsigned int tracks);
/* A file, or an empty folder. */
int cbm_remove(struct cbm *fs, struct cbm_file *file);
/* Replaces as cbm_put() does. A move to another directory or structure copies the data. */
int cbm_rename(struct cbm *fs, struct cbm_file *file, struct cbm_dir *dir,
	       const struct cbm_name *name);
int cbm_set_locked(struct cbm *fs, struct cbm_file *file, bool locked);
/* Give the disk the name in the header @like, and perhaps its ID. */
int cbm_set_label(struct cbm *fs, const u8 *like, bool with_id);

enum cbm_remains { CBM_INTACT, CBM_DISPUTED, CBM_OVERWRITTEN };

/* What is left of a deleted file. It is disputed if another deleted file has the same blocks. */
enum cbm_remains cbm_examine(struct cbm *fs, const struct cbm_file *file);
/* @kind is for a file whose entry does not tell it. */
int cbm_undelete(struct cbm *fs, struct cbm_file *file, enum cbm_kind kind);

/* These may be called outside a step. */

/* Whether cbm_put() of that many bytes is likely to succeed. @appends says that it only adds. */
int cbm_can_put(struct cbm *fs, struct cbm_dir *dir, const struct cbm_name *name, size_t bytes,
		bool appends);
/* Fail if a file may be hidden, so that no block is safe, or if a header protects any @dir. */
int cbm_need_writable(struct cbm *fs, const struct cbm_dir *dir);

/* cbm-check.c: comparing the map with the directories and the files, and mending it. */

enum cbm_severity {
	CBM_NOTE,	/* unusual, but sound disks have it too */
	CBM_MENDABLE,
	CBM_LASTING,
	CBM_SEVERITIES
};

struct cbm_findings {
	FILE *out;	/* gets a line for each; may be NULL */
	unsigned int counts[CBM_SEVERITIES];
};

/* Faults are no error here. */
int cbm_check(struct cbm *fs, struct cbm_findings *findings);

/* A step that mends what it can. With @free_lost, it frees allocated blocks in no file too. */
int cbm_repair(struct cbm *fs, bool free_lost);

#endif
