/* SPDX-License-Identifier: GPL-2.0-only */
/* Loading a file, and replacing one whole or not at all. */
#ifndef IMAGE_FILE_H
#define IMAGE_FILE_H

#include "lib/base/base.h"

bool file_exists(const char *path);

/* These return an enum tool_status. To file_load() and file_save(), "-" is a standard stream. */

/* At most one byte more than the largest image, so that a longer file shows as such. */
int file_load(const char *path, struct bytes *contents);
/* A text file of at most @most_bytes, as a string to be freed. */
int file_load_text(const char *path, size_t most_bytes, char **text);
/* Without @replace it fails if the file exists. */
int file_save(const char *path, struct bytes contents, bool replace);

/* From an open file, up to one byte more than @most_bytes. Returns 0 or an errno. */
int file_read(int fd, size_t most_bytes, struct bytes *contents);
void file_release(struct bytes contents);

/* Collects in memory what is written to ->stream. */
struct draft {
	FILE *stream;
	char *text;
	size_t size;
};

FILE *draft_begin(struct draft *draft);
/* Release the result with file_release(). */
struct bytes draft_end(struct draft *draft);
/* End it, and make it the file @path, in place of any other. Returns an enum tool_status. */
int draft_save(struct draft *draft, const char *path);

/*
 * A temporary file beside the one that it will become. Start with it zeroed. It has
 * no name if the file system allows, so even kill -9 leaves nothing. Elsewhere the
 * next spare in that folder removes what a killed program left.
 */
struct spare {
	bool open;
	int fd;
	char *path;	/* NULL while it has no name */
};

/* These return 0 or an errno, and keep no message. */
int spare_reserve(struct spare *spare, const char *path, size_t bytes);
/* Uses up @spare, which need not have been reserved. @contents follow what ->fd was given. */
int spare_commit(struct spare *spare, const char *path, struct bytes contents, bool replace);
int file_write_all(int fd, struct bytes contents);

void spare_drop(struct spare *spare);

#endif
