/* SPDX-License-Identifier: GPL-2.0-only */
/* Reports on the files of a disk in memory. They say nothing if its file system is unknown. */
#ifndef F011_CLI_FILES_H
#define F011_CLI_FILES_H

#include "lib/fs/contents.h"
#include "cli.h"

#define FILES_SECTOR_TEXT_BYTES	640

/* Such as "track 3 blocks 4 and 5: game.prg", escaped; or empty. Returns @out. */
char *files_sector_text(const struct usage *usage, const struct walk *at,
			char out[FILES_SECTOR_TEXT_BYTES]);
/* The key "holds", for the object of one sector. */
void files_sector_json(const struct usage *usage, const struct walk *at, struct json *json);

/* What the sectors that are not good have cost: which files, or only free space. */
void files_print_losses(const struct usage *usage, struct disk *disk, FILE *to);
/* The keys "damaged_files" and "only_free_space_lost". */
void files_losses_json(const struct usage *usage, struct disk *disk, struct json *json);

/* A line for each file, with @heading in front of the first and as many spaces before the rest. */
void files_print_directory(const struct usage *usage, const char *heading, FILE *to);
/* The key "directory". */
void files_directory_json(const struct usage *usage, struct json *json);

#endif
