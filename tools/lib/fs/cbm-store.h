/* SPDX-License-Identifier: GPL-2.0-only */
/* Choosing free blocks, and laying out a file in them. */
#ifndef F011_CBM_STORE_H
#define F011_CBM_STORE_H

#include "cbm-file.h"

/* How many blocks a file of @bytes takes. For a GEOS file this is the least. */
size_t cbm_blocks_for(enum cbm_kind kind, size_t bytes);

/* Check that @data, from @path, is a CVT file. Give the name that it holds, and keep ->repeat. */
int cbm_cvt_name(struct bytes data, const char *path, struct cbm_name *name);
/* Whether two sound CVT files hold the same GEOS file. */
bool cbm_cvt_equal(struct bytes a, struct bytes b);

/* Allocate and fill the blocks for @data, and make the @entry that is to refer to them. */
int cbm_store(struct cbm *fs, struct cbm_dir *dir, const struct cbm_name *name, struct bytes data,
	      struct cbm_entry *entry);
/* The same for an empty subdirectory. */
int cbm_store_folder(struct cbm *fs, struct cbm_dir *dir, const struct cbm_name *name,
		     unsigned int tracks, struct cbm_entry *entry);

/* Rewrite the chain in @trace from its block number @kept on, so that it holds the longer @data. */
int cbm_store_tail(struct cbm *fs, struct cbm_file *file, const struct cbm_trace *trace,
		   unsigned int kept, struct bytes data);

/* Fail with ENOSPC unless @dir has an empty slot, or can grow. */
int cbm_need_slot(struct cbm *fs, struct cbm_dir *dir, const char *host);
int cbm_take_slot(struct cbm *fs, struct cbm_dir *dir, const char *host, struct cbm_file **file);

/* Fail with ENOSPC unless @dir has that many blocks for @host, which can reuse @own more. */
int cbm_need_blocks(struct cbm *fs, const struct cbm_dir *dir, const char *host, size_t blocks,
		    size_t own);

#endif
