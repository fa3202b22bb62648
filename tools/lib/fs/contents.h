/* SPDX-License-Identifier: GPL-2.0-only */
/* The files on a disk in memory, which may be damaged or only partly read. */
#ifndef F011_CONTENTS_H
#define F011_CONTENTS_H

#include "lib/base/base.h"
#include "lib/disk/disk.h"

/* Enough for a Commodore's half sectors, and for a FAT disk of 84x2x21. */
#define USAGE_MAX_BLOCKS	3584

enum block_use {
	USE_UNKNOWN,	/* the map that would tell is unreadable, or does not reach here */
	USE_FREE,
	USE_SYSTEM,	/* a boot sector, a map, or the directory */
	USE_FILE,
	USE_UNTRACED,	/* allocated, but no file's chain can be followed to it */
	BLOCK_USES
};

struct usage_file {
	/* From the root. A Commodore's is as f011-files has it; FAT's is not yet escaped. */
	char *path;
	bool is_folder;
	long bytes;			/* -1 if that is not known */
	unsigned int blocks;		/* as a Commodore lists it; 0 on FAT */
	unsigned int bad_sectors;	/* that are known to be its; untried ones count */
};

struct usage_block {
	enum block_use use;
	unsigned int file;	/* for USE_FILE, an index into usage.files */
};

enum usage_system { USAGE_NONE, USAGE_COMMODORE, USAGE_FAT };

struct usage {
	enum usage_system system;
	struct f011fd_format format;	/* by which FAT's blocks map to sectors */
	struct usage_file *files;	/* each folder ahead of its files */
	unsigned int file_count;
	bool is_complete;		/* every directory could be read */
	bool lost_only_free_space;	/* every sector that is not good lies there */
	/* The cylinders that are known to hold a directory, or have to be read to tell. */
	bool has_directory[F011FD_MAX_CYLINDERS];
	struct usage_block blocks[USAGE_MAX_BLOCKS];
};

/* Takes over file.path, and returns the new file's index. */
static inline unsigned int usage_add_file(struct usage *usage, struct usage_file file)
{
	usage->files = xreallocarray(usage->files, usage->file_count + 1, sizeof(file));
	usage->files[usage->file_count] = file;
	return usage->file_count++;
}

#define CONTENTS_SECTOR_PARTS	2

/* A sector, or on a Commodore disk one half of it. */
struct contents_part {
	enum block_use use;
	const struct usage_file *file;	/* for USE_FILE */
	unsigned int track, block;	/* as a Commodore counts; track 0 on other disks */
};

/* Never fails; ->system may be USAGE_NONE. Release it with usage_free(). */
struct usage *contents_read(struct disk *disk);
void usage_free(struct usage *usage);

/* What the sector @id on a track holds. Returns how many @parts it has, at least 1. */
unsigned int contents_of_sector(const struct usage *usage, unsigned int cylinder, unsigned int head,
				struct f011fd_id id,
				struct contents_part parts[CONTENTS_SECTOR_PARTS]);

/* Where disks of @format keep their directory, before anything of them has been read. */
unsigned int contents_directory_cylinder(const struct f011fd_format *format);

#endif
