/* SPDX-License-Identifier: GPL-2.0-only */
/* One disk's record in an archive, which is a JSON file beside its image. */
#ifndef IMAGE_ENTRY_H
#define IMAGE_ENTRY_H

#include "read.h"

/* What a record says until its disk has been read, and for good if the run is killed. */
#define UNFINISHED_RECORD	"{\"unfinished\": true}\n"

/* The members that are read back. A string is NULL if the record lacks it. */
struct entry {
	char *text;		/* NULL if there is no record */
	bool is_ours;		/* and not what a user has kept of --json */
	int status;
	const char *label, *time, *error;
	const char *file;	/* without its folder, which may have moved */
	const char *format;	/* as --format gave it */
	const char *companion_sha256;
	const char *notes[MAX_REMARKS + 1];	/* ends with NULL */
};

/* Free ->text afterwards. */
void entry_load(struct entry *entry, const char *path);

/* These return an enum tool_status. A disk that has no @number gives 0. */
/* @error says why the job has no image. */
int entry_save_job(const char *path, unsigned int number, const char *label,
		   struct read_job *job, int result, const char *error);
/* For an @image that was there already. */
int entry_save_image(const char *path, const char *image, const struct image_source *source,
		     struct disk *disk, const char *sha256);

#endif
