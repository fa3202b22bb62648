/* SPDX-License-Identifier: GPL-2.0-only */
/* Opening a disk, and its directories. */
#ifndef F011_CBM_DIR_H
#define F011_CBM_DIR_H

#include "cbm-name.h"

#define CBM_PATH_BYTES	2048	/* for the deepest nest of folders that a disk can hold */

/* Reads only the root's track. *@fs is NULL after an error. */
int cbm_open(struct medium *medium, struct cbm **fs);
void cbm_close(struct cbm *fs);
/* Whether a D81, or its start, has the header of this file system. */
bool cbm_has_header(struct bytes image);
bool cbm_has_map_mark(const u8 *map);
bool cbm_is_geos_disk(const u8 *header);

/* Find the subdirectories and name the files, deleted ones too. Only the first call works. */
int cbm_read_tree(struct cbm *fs);

/* Given NULL, the first file. These skip empty slots, and end with NULL. */
struct cbm_file *cbm_next_in_dir(const struct cbm *fs, struct cbm_dir *dir, struct cbm_file *file);
/* The same for the entries that deleted files have left. */
struct cbm_file *cbm_next_deleted(const struct cbm *fs, struct cbm_dir *dir, struct cbm_file *file);
/* The same for the whole disk, with each folder ahead of its files. */
struct cbm_file *cbm_next_on_disk(const struct cbm *fs, struct cbm_file *file);
/* The same for directories, the root included, in the order of their tracks. */
struct cbm_dir *cbm_next_dir(const struct cbm *fs, const struct cbm_dir *dir);

#define cbm_for_each_dir(dir, fs) \
	for (struct cbm_dir *(dir) = NULL; (dir = cbm_next_dir(fs, dir));)
#define cbm_for_each_in_dir(file, fs, dir) \
	for (struct cbm_file *(file) = NULL; (file = cbm_next_in_dir(fs, dir, file));)
#define cbm_for_each_deleted(file, fs, dir) \
	for (struct cbm_file *(file) = NULL; (file = cbm_next_deleted(fs, dir, file));)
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
/* NULL if @file is no folder. */
struct cbm_dir *cbm_folder(const struct cbm *fs, const struct cbm_file *file);
/* From the root, with no slash in front. Returns @out. */
char *cbm_path(const struct cbm *fs, const struct cbm_file *file, char out[CBM_PATH_BYTES]);
char *cbm_dir_path(const struct cbm *fs, const struct cbm_dir *dir, char out[CBM_PATH_BYTES]);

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
int cbm_read_folder(struct cbm *fs, struct cbm_file *file);
/* Give @dir the slots of @block. False if it has as many as it can. */
bool cbm_add_slots(struct cbm_dir *dir, unsigned int block);
/* Remember the directories as they are now, or go back to that. */
void cbm_dirs_keep(struct cbm *fs);
void cbm_dirs_restore(struct cbm *fs);

#endif
