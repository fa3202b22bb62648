/* SPDX-License-Identifier: GPL-2.0-only */
/* A seed's disk, and what a tool that is given it can know. */
#ifndef HOST_SEEDED_H
#define HOST_SEEDED_H

#include "images.h"

struct seeded {
	struct disk disk;
	struct shape shape;		/* as it was formatted, before anything else was done */
	const char *own_kind;		/* the raw kind that is meant for this shape */
	const char *source_kind;	/* in which to hand it over */
	bool double_step;		/* there, and in a drive */
	char story[400];

	bool has_boot_sector;		/* which gives @shape */
	bool has_more;			/* than a raw image of @shape can hold */
	bool has_deleted, has_twins, has_long_sectors, has_mixed_sizes;
	bool has_bad_sectors;
	/* Sectors of @shape are gone without trace. Only the rest of the disk may show it. */
	bool has_holes, has_dead_end;
};

struct seeded *seeded_disk(unsigned int seed);
/* Whether any tool must see that it is damaged, given a file of @kind, or NULL for a drive. */
bool is_known_damaged(const struct seeded *seeded, const char *kind);
/* Save it with its stepping. */
void seeded_save(const struct seeded *seeded, const char *path);
/* Change one bit of one good sector, which is an odd one if there is any. */
void seeded_spoil(struct seeded *seeded);

#endif
