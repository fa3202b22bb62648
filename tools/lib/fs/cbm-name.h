/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Names and text. On the host a file is NAME[%~REPEAT][,RECORD_BYTES].SUFFIX, and a folder
 * has no suffix. A byte with no harmless ASCII form is %XX, so the name is safe
 * in a path and on a terminal, and gives the same bytes back.
 */
#ifndef F011_CBM_NAME_H
#define F011_CBM_NAME_H

#include <stdio.h>

#include "cbm.h"

#define CBM_TEXT_BYTES(count)	(4 * (count) + 1)

struct cbm_name {
	char host[CBM_HOST_NAME_BYTES];
	u8 bytes[CBM_NAME_BYTES];	/* padded */
	enum cbm_kind kind;
	unsigned int record_bytes;	/* of a REL file, or 0 */
	unsigned int repeat;		/* 1 for the first file with this name and kind */
};

/* The kind that the suffix of @host names, or else @otherwise. */
enum cbm_kind cbm_kind_by_suffix(const char *host, enum cbm_kind otherwise);
/*
 * @otherwise and @record_bytes stand in for a suffix and a record length that
 * @host lacks. A folder's name must have no suffix. name->host becomes the name
 * as the disk would give it.
 */
int cbm_name_parse(struct cbm_name *name, const char *host, enum cbm_kind otherwise,
		   unsigned int record_bytes);
/* Set name->host from the other fields. */
void cbm_name_format(struct cbm_name *name);
/* Whether both would have the same host name, if repeats were not numbered. */
bool cbm_name_repeats(const struct cbm_name *a, const struct cbm_name *b);
/* Tell the user if a Commodore will not find a file by this name. */
void cbm_name_note(const struct cbm_name *name);

const char *cbm_kind_suffix(enum cbm_kind kind);

/* The byte that a name has for the character @c, or -1. */
int cbm_from_ascii(char c, bool ascii);
/* @count bytes of a name, less their padding, for display. GEOS uses ASCII. Returns @out. */
char *cbm_text(char *out, const u8 *bytes, size_t count, bool ascii);
/* The same in UTF-8, with graphics. Capitals are graphics too if @is_art, or beside others. */
char *cbm_picture(char *out, const u8 *bytes, size_t count, bool is_art);

/* Print PETSCII text as UTF-8. A control code, such as a colour, becomes {$XX}. */
void cbm_print_text(struct bytes text, FILE *to);
/* The reverse, in place, for @count bytes and a zero after them. @path is for messages. */
int cbm_encode_text(u8 *text, size_t *count, const char *path);

#endif
