/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The file system of the Commodore 1581 and the C65: its layout on the disk, and
 * its state in memory. The code is in these files, from the lowest up:
 *
 *   cbm-cache   reading blocks, and writing changed ones in a safe order
 *   cbm-name    names and text, on the disk and on the host
 *   cbm-map     the allocation map
 *   cbm-dir     opening a disk, its directories, and finding a file
 *   cbm-file    following a file's blocks, and which file uses each block
 *   cbm-salvage finding the rest of a file behind a bad sector
 *   cbm-store   choosing free blocks, and laying out a file in them
 *   cbm-change  adding, removing, renaming and restoring files
 *   cbm-check   finding and mending faults
 *
 * Functions that can fail return an enum tool_status.
 */
#ifndef F011_CBM_H
#define F011_CBM_H

#include "lib/base/bytes.h"
#include "lib/base/status.h"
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
	unsigned int block;	/* where it shows */
};

/* What the host knows of a slot. A name stays until the disk is closed, even a repeat's. */
struct cbm_host_state {
	char name[CBM_HOST_NAME_BYTES];
	bool is_folder;
};

/* A slot of a directory, which may be empty. */
struct cbm_file {
	struct cbm_dir *dir;
	unsigned int block;
	unsigned int offset;
	struct cbm_host_state host, stored_host;

	/* From cbm_survey(). */
	struct cbm_damage damage;
	const struct cbm_file *crossed;	/* for CBM_CROSSES; NULL for a directory's own block */
	unsigned int blocks;		/* that can be traced */
	bool is_art;			/* it only decorates the listing */
};

/* The root, or a subdirectory: a partition with its own header, map and entries. */
struct cbm_dir {
	struct cbm_dir *parent;
	unsigned int track;
	unsigned int first_track, last_track;
	struct cbm_damage damage;
	unsigned int border;		/* GEOS's block of entries, or CBM_NO_BLOCK */
	unsigned int last_block;	/* of the chain of entries */
	unsigned int count;		/* of slots */
	unsigned int stored_count, stored_last_block;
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
	bool uncertain;		/* a change failed half-way, so the cache cannot be trusted */

	/* The change in progress. */
	u8 phases[CBM_BLOCKS];				/* enum cbm_phase */
	u8 changed[CBM_BLOCKS][CBM_BLOCK_BYTES];
	bool released[CBM_BLOCKS];	/* free, but in use until the change is complete */
	unsigned int tracks_searched;	/* for blank blocks */
	bool has_written;

	struct cbm_dir *root;
	struct cbm_dir *dirs[CBM_TRACKS + 1];	/* by the track of their header */
	struct cbm_dir *areas[CBM_TRACKS + 1];	/* the innermost one that holds each track */
	bool tree_is_read;

	enum cbm_knowledge knowledge;
	bool chains_are_read;	/* so another survey is quick */
	struct cbm_use uses[CBM_BLOCKS];
	bool foreign_is_known;
	bool foreign[CBM_TRACKS + 1];	/* by track; see find_foreign_data() */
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

#endif
