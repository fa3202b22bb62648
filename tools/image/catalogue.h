/* SPDX-License-Identifier: GPL-2.0-only */
/* An archive of disks. Functions that return int give an enum tool_status. */
#ifndef IMAGE_CATALOGUE_H
#define IMAGE_CATALOGUE_H

#include "commands.h"

/* Its folder as a whole: which files are whose, SHA256SUMS and index.html (catalogue.c) */

#define NUMBER_FORMAT	"%04u"

/* The number that starts a name such as "0012.d81", or 0. */
unsigned int catalogue_number(const char *name);
/* Where the record of @path's disk belongs, to be freed; and its *@number in a batch, or 0. */
char *catalogue_record_of(const char *path, unsigned int *number);
/*
 * List the disk that @job has read, whose @record is saved, and any that is not listed yet.
 * The job's files are the only ones whose sums are ever taken again.
 */
int catalogue_update(const char *record, const struct read_job *job);

/* One disk's record, which is a JSON file beside its image (entry.c) */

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
/* For an @image that was there already. */
int entry_save_image(const char *path, const char *image, const struct image_source *source,
		     struct disk *disk, const char *sha256);
/* A disk that has no @number gives 0. @error says why the job has no image. */
int entry_save_job(const char *path, unsigned int number, const char *label,
		   struct read_job *job, int result, const char *error);

/* The HTML of the index. It has no scripts, and loads nothing (page.c) */

/* A file in the archive's folder. */
struct shelved {
	char *path;
	const char *name;	/* the end of @path */
	char *record;		/* the path of its disk's record, even if there is none yet */
	unsigned int number;	/* of its disk in a batch, or 0 */
	bool has_sum;
};

struct page_row {
	const struct shelved *files;
	unsigned int count;
	char *id;
	char *cells;	/* those that depend on this disk alone; NULL until they are made */
	const struct page_row *original;	/* the first with the same sectors, or NULL */
};

/* Start with it zeroed. */
struct page {
	struct page_row *rows;
	unsigned int count;
	const char *old, *old_next;	/* an earlier index, and where its next row may be */
};

/* Take the rows of an earlier index, which may be NULL, and must last. False if it is not ours. */
bool page_load(struct page *page, const char *text);
/* It has cells if the earlier index had them. It lasts until the next is added. */
struct page_row *page_add_row(struct page *page, const struct shelved *files, unsigned int count);
/* Without a @disk, @trouble says why its image cannot be loaded, or is NULL if it has none. */
void page_make_row(struct page_row *row, const struct entry *entry, struct disk *disk,
		   const char *trouble);
void page_print(struct page *page, FILE *to);
/* One line of plain text, after page_print(). */
void page_print_totals(const struct page *page, FILE *to);
void page_release(struct page *page);

#endif
