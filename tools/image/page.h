/* SPDX-License-Identifier: GPL-2.0-only */
/* The HTML of an archive's index. It has no scripts, and loads nothing. */
#ifndef IMAGE_PAGE_H
#define IMAGE_PAGE_H

#include "entry.h"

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
	char **old_rows;
	unsigned int old_count;
};

/* Take the rows of an earlier index, which may be NULL, and must last. False if it is not ours. */
bool page_load(struct page *page, char *text);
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
