/* SPDX-License-Identifier: GPL-2.0-only */
/* What the commands of f011-files share. Functions return an enum tool_status. */
#ifndef FILES_FILES_H
#define FILES_FILES_H

#include <sys/stat.h>

#include "lib/drive/drive.h"
#include "lib/fs/cbm.h"
#include "lib/fs/label.h"
#include "lib/image/image.h"

#define FOLDER_TRACKS	10	/* of a new subdirectory, unless the user says otherwise */

struct options {
	const char *source;
	char **names;		/* the operands after that */
	unsigned int count;

	const char *directory;	/* on the host */
	const char *into;	/* on the disk */
	const char *name;
	char *mount_options;	/* joined by commas */
	struct label label;
	enum cbm_kind type;	/* this and the next two are 0 unless given */
	u32 record_bytes;
	u32 tracks;
	bool all, force, json, salvage, text, recursive, repair, free_lost, foreground;
};

enum access {
	READS,
	READS_ALONE,	/* and keeps writers out */
	WRITES,		/* TOOL_PROTECTED if that cannot be */
};

/* The disk in a drive. */
struct drive_medium {
	struct medium medium;
	struct drive drive;
	struct attempt attempt;
};

int drive_medium_open(struct drive_medium *medium, const char *path, enum access access);
/* Fail if the disk has been out of the drive. */
int drive_medium_check(struct drive_medium *medium);

/* An image file. Each change saves the whole file. */
struct image_medium {
	struct disk_medium memory;
	char *path;		/* absolute; NULL unless it is locked or new */
	int lock_fd;		/* -1 unless it is locked */
	struct stat locked;	/* the file as we loaded or saved it */
	struct image_source source;
};

int image_medium_open(struct image_medium *medium, const char *path, enum access access);
/* A blank disk for the file @path, or with NULL for none. Only image_medium_save() saves it. */
int image_medium_create(struct image_medium *medium, const char *path);
int image_medium_save(struct medium *medium);
void image_medium_close(struct image_medium *medium);

/* Start with it zeroed, and close it even after an error. */
struct source {
	struct cbm *fs;
	struct medium *medium;
	struct drive_medium *drive;	/* one of these two is NULL */
	struct image_medium *image;
};

/* source_open() is the next two in turn. */
int source_open(struct source *source, const struct options *options, enum access access);
int source_open_medium(struct source *source, const char *path, enum access access);
int source_open_fs(struct source *source, const struct options *options);
void source_close(struct source *source);

/* Sleep a little while another program has @path, but fail for a mount. *@tries starts at 0. */
int source_wait(const char *path, unsigned int *tries);
int source_fail_format(const char *path, const struct f011fd_format *format);

struct matches {
	unsigned int count;
	struct cbm_file *files[CBM_MAX_DIR_BLOCKS * CBM_BLOCK_SLOTS];
};

/*
 * The files, or the @deleted ones, that the user means by @path: at least one. The
 * suffix may be left out if that leaves no doubt, and the name may have wildcards.
 */
int source_match(struct cbm *fs, const char *path, bool deleted, struct matches *matches);
/* The same for just one file. */
int source_find(struct cbm *fs, const char *path, struct cbm_file **file);

int command_ls(struct source *source, const struct options *options);
int command_label(struct source *source, const struct options *options);
int command_get(struct source *source, const struct options *options);
int command_cat(struct source *source, const struct options *options);
int command_rm(struct source *source, const struct options *options);
int command_mv(struct source *source, const struct options *options);
int command_mkdir(struct source *source, const struct options *options);
int command_undelete(struct source *source, const struct options *options);
int command_check(struct source *source, const struct options *options);
/* These open @source themselves. */
int command_new(struct source *source, const struct options *options);
int command_put(struct source *source, const struct options *options);
int command_mount(struct source *source, const struct options *options);

#endif
