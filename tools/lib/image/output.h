/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The one way to save a disk: the kind and names of its image, its map and its companion,
 * and the order in which they are written. Functions that return int give an enum tool_status.
 */
#ifndef IMAGE_OUTPUT_H
#define IMAGE_OUTPUT_H

#include "file.h"
#include "map.h"
#include "table.h"

struct output_options {
	const char *file;	/* "-" for standard output */
	const char *map;	/* or NULL */
	const char *kind;	/* a suffix, for a name that has none; or NULL */
	const char *input;	/* a file that must not be replaced; or NULL */
	bool force;
	bool unmarked;		/* leave out marks of bad sectors where they are optional */
	bool rescue;		/* the disk may not bear another reading; it can be resumed */
	bool batch;		/* nobody can choose again, so save in another kind if need be */
	/* Whether a file may be written: it is not there, or the user lets it be replaced. */
	int (*claim)(const char *path, bool force);
};

enum output_mode {
	OUTPUT_NEW,
	OUTPUT_REPLACING,	/* the old files stay until the whole disk has been tried */
	OUTPUT_RESUMING,
	OUTPUT_STREAM,
};

struct pair_file {
	char *path;		/* NULL if there is to be no such file */
	bool may_replace;
	bool written;		/* by this run */
};

/* An image and its map. */
struct pair {
	struct pair_file image, map;
	const struct kind *kind;	/* NULL until it is chosen */
	bool partial;			/* it stands in while an old image must stay */
	struct map on_file;		/* what the map file says of the image file */
};

/* Starts zeroed. */
struct output {
	struct output_options options;
	enum output_mode mode;
	bool failed;			/* the files could not be made, whatever the disk */
	bool checkpoint_failed;
	const struct kind *named;	/* by the user; NULL if we choose */
	struct f011fd_format resumed;	/* the format of the raw image that is being resumed */
	struct pair asked;		/* under the names that were asked for */
	struct pair others[2];		/* under other names, where those cannot be used */
	struct pair *latest;		/* of those, the one that was written last */
	/* Room for the last save: the image, its map, and the map that stands in meanwhile. */
	struct spare image_room, map_room, interim_room;

	/* The result; @saved is NULL until there is one. */
	struct pair *saved;
	const struct kind *kind;
	struct disk *disk;		/* what the image holds: the whole disk, or @part */
	char sha256[SHA256_DIGEST_STRING_LENGTH];	/* if it has a map or is a rescue's */
	char *companion;		/* an EDSK with what the image leaves out too; or NULL */
	char companion_sha256[SHA256_DIGEST_STRING_LENGTH];
	struct disk *part;
};

/* Check the names before the disk is touched, and see whether there is a run to resume. */
int output_plan(struct output *output, const struct output_options *options);
/* Settle the kind by what is known of @disk so far. For a rescue, also set aside room. */
int output_prepare(struct output *output, struct disk *disk);
/* Save what there is so far, without using that room. The first failure is reported. */
void output_checkpoint(struct output *output, struct disk *disk);
/* @finished if nothing has cut the reading short. If all is saved, this gives disk_verdict(). */
int output_save(struct output *output, struct disk *disk, bool finished);
/* Just set the kind and the disk that output_save() would choose, with their remarks. */
void output_preview(struct output *output, struct disk *disk);
void output_release(struct output *output);

static inline bool output_has_image(const struct output *output)
{
	return output->saved;
}

static inline bool output_has_failed(const struct output *output)
{
	return output->failed;
}

/* The map of the image that was saved, or NULL. */
static inline const char *output_map(const struct output *output)
{
	return output->saved->map.written ? output->saved->map.path : NULL;
}

/* Digits after a dot number a disk; they name no kind. */
bool name_has_suffix(const char *path);

#endif
