/* SPDX-License-Identifier: GPL-2.0-only */
/* Following the blocks of one file, or of all. */
#ifndef F011_CBM_FILE_H
#define F011_CBM_FILE_H

#include "cbm-dir.h"

#define CBM_DAMAGE_BYTES	(CBM_PATH_BYTES + 80)

/* As much of a file as can be followed. */
struct cbm_trace {
	u16 blocks[CBM_BLOCKS];
	unsigned int count;
	unsigned int data_count;	/* of a REL file; its side sectors follow */
	bool seen[CBM_BLOCKS];
	struct cbm_damage damage;	/* the first that was met */
	u8 *data;			/* NULL, or room for CBM_MAX_FILE_BYTES */
	size_t bytes;			/* on the host */
};

/* Fill @trace, and @data if it is given. Damage is no error here. */
int cbm_trace(struct cbm *fs, const struct cbm_file *file, u8 *data, struct cbm_trace *trace);

/*
 * Follow every file, for fs->uses and each file's damage. The first call reads
 * every track in use. Later ones do nothing, unless fs->knowledge was lowered.
 */
int cbm_survey(struct cbm *fs);
/* Learn just what the entries tell, which reads only the directories. */
int cbm_survey_entries(struct cbm *fs);

/* Whether the chain of a deleted @file, as in @trace, is as its entry describes it. */
bool cbm_is_whole(const struct cbm *fs, const struct cbm_file *file, const struct cbm_trace *trace);
/* Count the blocks of @file's @trace that come before any of a whole deleted file, bar itself. */
int cbm_count_undisputed(struct cbm *fs, const struct cbm_file *file, const struct cbm_trace *trace,
			 unsigned int *count);

/*
 * @data is NULL, or has room for CBM_MAX_FILE_BYTES. A damaged file gives
 * TOOL_BAD_SECTORS, and the size of the part that can be read.
 */
int cbm_read(struct cbm *fs, const struct cbm_file *file, u8 *data, size_t *bytes);

/* Such as "track 3 block 10 is unreadable". Returns @out. */
char *cbm_damage_text(const struct cbm *fs, struct cbm_damage damage,
		      const struct cbm_file *crossed, char out[CBM_DAMAGE_BYTES]);
/* Fail with what is wrong with @dir. */
int cbm_fail_directory(struct cbm *fs, const struct cbm_dir *dir);

#endif
