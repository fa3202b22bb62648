/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The allocation map. Each directory has its own. A 1581 allocates the tracks
 * outside a subdirectory in that map and a C65 does not, so those rows mean
 * nothing. All that an unreadable map covers counts as allocated.
 */
#ifndef F011_CBM_MAP_H
#define F011_CBM_MAP_H

#include "cbm.h"

#define cbm_for_each_block(block, dir) \
	for (unsigned int (block) = cbm_block_at((dir)->first_track, 0); \
	     cbm_track_of(block) <= (dir)->last_track; (block)++)

/* Make the header, map and first entries of an empty directory at @track. */
void cbm_format(u8 blocks[CBM_EMPTY_DIR_BLOCKS][CBM_BLOCK_BYTES], const u8 *name, const u8 *id,
		unsigned int track, unsigned int first_track, unsigned int last_track);

const u8 *cbm_map_row(const struct cbm *fs, const struct cbm_dir *dir, unsigned int track);
bool cbm_map_is_free(const struct cbm *fs, const struct cbm_dir *dir, unsigned int block);
/* This also corrects the track's count. */
void cbm_map_set(struct cbm *fs, const struct cbm_dir *dir, unsigned int block, bool is_free);
/* The BLOCKS FREE of a Commodore's listing: the sum of the counts, right or wrong. */
unsigned int cbm_map_listed_free(const struct cbm *fs, const struct cbm_dir *dir);

/*
 * The rest goes by what cbm_survey() found, as well as by the map. A block is
 * available if both call it free and it is not known to be bad.
 */
bool cbm_is_used(const struct cbm *fs, const struct cbm_dir *dir, unsigned int block);
bool cbm_is_available(const struct cbm *fs, const struct cbm_dir *dir, unsigned int block);
/* Allocated, and in no file. */
bool cbm_is_lost(const struct cbm *fs, const struct cbm_dir *dir, unsigned int block);
/* For files, which stay off the directory's track. It stops counting once it has @enough. */
unsigned int cbm_available_blocks(const struct cbm *fs, const struct cbm_dir *dir, size_t enough);

#endif
