/* SPDX-License-Identifier: GPL-2.0-only */
/* Changing the files on a disk. */
#ifndef F011_CBM_CHANGE_H
#define F011_CBM_CHANGE_H

#include "cbm-file.h"

/*
 * Run @step, which makes its changes with the calls below, and write them. If it
 * fails, nothing is written. It runs again if a sector for new data proves bad.
 * A step may add and remove any number of files, or rename one.
 */
int cbm_change(struct cbm *fs, int (*step)(struct cbm *fs, void *context), void *context);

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
int cbm_examine(struct cbm *fs, const struct cbm_file *file, enum cbm_remains *remains);
/* @kind is for a file whose entry does not tell it. */
int cbm_undelete(struct cbm *fs, struct cbm_file *file, enum cbm_kind kind);

/* These may be called outside a step. */

/* Whether cbm_put() of that many bytes is likely to succeed. @appends says that it only adds. */
int cbm_can_put(struct cbm *fs, struct cbm_dir *dir, const struct cbm_name *name, size_t bytes,
		bool appends);
/* Fail if a file may be hidden, so that no block is safe, or if a header protects any @dir. */
int cbm_need_writable(struct cbm *fs, const struct cbm_dir *dir);

#endif
