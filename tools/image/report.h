/* SPDX-License-Identifier: GPL-2.0-only */
/* A disk as the user sees it: in lines, as a chart, and in JSON. */
#ifndef IMAGE_REPORT_H
#define IMAGE_REPORT_H

#include "lib/cli/cli.h"
#include "lib/fs/contents.h"
#include "lib/image/output.h"

/* Such as "pc720, 80x2x9x512, 720 KiB". Returns @out. */
char *report_layout(struct disk *disk, char out[DESCRIPTION_BYTES]);

/* That, how many sectors are good, of which @recovered needed a retry, and @end. */
void report_summary(struct disk *disk, unsigned int recovered, const char *end, FILE *to);
/* A chart on a terminal; elsewhere a line for each bad sector. */
void report_sectors(struct disk *disk, FILE *to);
/* @word as a shell needs it, then @end. */
void report_word(const char *word, const char *end, FILE *to);
void report_notes(const struct disk *disk, FILE *to);

/* The members "format" and "volume", and all that are made from the disk's remarks. */
void report_disk_json(struct disk *disk, struct json *json);
/* The members that name the files which were saved. */
void report_files_json(const struct output *output, struct json *json);
/* Begin the object of one sector. */
void report_sector_json(const struct usage *usage, const struct walk *at, struct json *json);
/* The members "sectors" and "bad", and those on the files that bad sectors belong to. */
void report_sectors_json(struct disk *disk, struct json *json);

#endif
