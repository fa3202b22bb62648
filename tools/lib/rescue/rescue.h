/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Reading a whole disk into memory. Functions that return int give an enum tool_status.
 *
 *   rescue.c    what to expect, and the order of the other steps
 *   resume.c    what an earlier run has read already; identity.c says if it is this disk's
 *   scan.c      each track once, then rounds over the bad sectors
 *   search.c    finding all the sectors of one track
 *   reader.c    single attempts
 *
 * Each sector that the format leads us to expect has its place in the disk from
 * the start. A sector that is found but was not expected is called unexpected.
 */
#ifndef RESCUE_RESCUE_H
#define RESCUE_RESCUE_H

#include "lib/drive/drive.h"
#include "lib/image/image.h"

#define RESCUE_ROUNDS	9	/* unless the user says otherwise */

/* All zero for every cylinder. */
struct cylinder_range {
	u32 first;
	u32 count;
};

struct rescue_options {
	const char *device;
	const struct description *format;	/* read only its sectors; or NULL */
	const struct kind *kind;		/* the only kind that will be saved; or NULL */
	struct cylinder_range cylinders;
	u32 retries;				/* rounds over bad sectors */
	bool thorough;
	bool quiet;				/* report no progress */
};

/* Whether the controller's Read Track command shows IDs. */
enum raw_tracks { RAW_UNTESTED, RAW_WORK, RAW_USELESS };

struct track_record {
	unsigned int rounds;		/* of retries so far */
	u8 wins[F011FD_SEPARATORS];	/* good sectors, by the separator that read them */
};

struct reader {
	struct rescue_options options;
	struct drive drive;
	struct f011fd_format detected;	/* or given; no sectors if neither */

	/* What has been learnt along the way */
	enum raw_tracks raw;
	enum f011fd_separator separator;	/* for first tries */
	struct gaps usual_gaps;			/* of the last track that was searched in vain */
	struct track_record records[F011FD_MAX_CYLINDERS][DISK_HEADS];

	/* The result */
	struct disk disk;
	bool cylinders_skipped;		/* the first pass was kept from some by --cylinders */
	bool sampled;			/* rescue_identify() has passed over some tracks */
	unsigned int recovered;		/* sectors that were good only on a retry */

	/* Called between tracks, to save what there is. May be NULL. */
	void (*checkpoint)(void *context);
	void *context;

	struct attempt attempt;		/* the latest */
	struct track listing;		/* the sectors of the latest raw track */
};

/* Open the drive. *@reader is always set, and must be freed after its drive is closed. */
int rescue_open(const struct rescue_options *options, struct reader **reader);
/* Find out what to expect. */
int rescue_start(struct reader *reader);
/* Instead of that, begin with what the image at @path, of @kind, holds by @map. */
int rescue_resume(struct reader *reader, const char *path, const struct kind *kind,
		  const struct map *map);
/* Read the disk. Bad sectors are no error here: see disk_verdict(). */
int rescue_run(struct reader *reader);
/* Instead of that, read only as much as it takes to tell the disk's shape. */
int rescue_identify(struct reader *reader);

enum identity {
	IDENTITY_SAME,
	IDENTITY_DOUBTFUL,	/* it has the IDs, but too little can be read to tell */
	IDENTITY_OTHER,		/* a sector differs */
	IDENTITY_ABSENT,	/* no sector that was asked for is there */
};

enum identity_effort {
	COMPARE_SAMPLE,		/* and each track that has sectors still to be read */
	COMPARE_ZEROS,		/* also each sector of zeros, which may be a hole */
	COMPARE_ALL,
};

/*
 * Whether the disk in the drive is the one from which the sectors of reader->disk came.
 * Short of COMPARE_ALL, those that nothing vouches for become untried.
 */
int rescue_identity(struct reader *reader, enum identity_effort effort, enum identity *identity);

#endif
