/* SPDX-License-Identifier: GPL-2.0-only */
/* The empty directory that a newly formatted Commodore disk gets. */
#ifndef F011_LABEL_H
#define F011_LABEL_H

#include "cbm.h"

struct label {
	u8 blocks[CBM_EMPTY_DIR_BLOCKS][CBM_BLOCK_BYTES];
};

/* From NAME[,ID]. Returns NULL, or the reason why it is no label. */
const char *label_make(struct label *label, const char *text);

/* The bytes that @label gives the sector @id, or NULL if that is none of its own. */
const u8 *label_sector(const struct label *label, struct f011fd_id id);
/* Put it on a formatted disk. Returns an enum tool_status. */
int label_write(const struct label *label, struct medium *medium);

#endif
