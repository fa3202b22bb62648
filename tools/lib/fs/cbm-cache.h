/* SPDX-License-Identifier: GPL-2.0-only */
/* Blocks are read once and kept. Changes stay in memory until cbm_commit(). */
#ifndef F011_CBM_CACHE_H
#define F011_CBM_CACHE_H

#include "cbm.h"

/* As status_fail(), with the status that suits the errno @number, which is kept. */
extern __thread int cbm_errno;
__printf(2, 3) int cbm_fail(int number, const char *text, ...);

/* Read @block if need be. *@bytes becomes NULL if it is bad, which is no error. */
int cbm_load(struct cbm *fs, unsigned int block, const u8 **bytes);
/* Try each of its sectors once, and read nothing else. */
int cbm_load_track(struct cbm *fs, unsigned int track);
/* Read every track that the maps show to be in use, with the fewest seeks. */
int cbm_load_used(struct cbm *fs);
/* How many tracks that would read. */
unsigned int cbm_unread_tracks(const struct cbm *fs);

/* A block as it will be. It is all zeros if it is bad or has not been read. */
const u8 *cbm_peek(const struct cbm *fs, unsigned int block);
bool cbm_is_bad(const struct cbm *fs, unsigned int block);
bool cbm_is_unread(const struct cbm *fs, unsigned int block);
/* Whether it has been read, and holds one byte throughout that makes no link. */
bool cbm_is_blank(const struct cbm *fs, unsigned int block);

/* A block to change. One that changes in several phases is written in the earliest. */
u8 *cbm_edit(struct cbm *fs, unsigned int block, enum cbm_phase phase);
/* A zeroed block that nothing on the disk refers to yet. */
u8 *cbm_edit_new(struct cbm *fs, unsigned int block);

/*
 * Write the changes. *@retry says that only a sector for new data failed: the
 * files are as they were, and another attempt will avoid that sector.
 */
int cbm_commit(struct cbm *fs, bool *retry);
/* End the change, whether it was written or not. */
void cbm_discard(struct cbm *fs);

#endif
