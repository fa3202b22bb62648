/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Telling a disk's format from its IDs.
 *
 * Damage can hide an ID, but cannot add one. So an ID that is found is believed
 * at once, and one that is missed leaves a question, until tracks far apart have
 * given the same answer.
 *
 *   detect.c   finds two tracks that agree on the numbering and size of sectors,
 *              and in the end decides what the other head's answers mean
 *   sweep.c    asks all across the disk about another sector or a second side,
 *              if those tracks leave that open, and finds where the disk ends
 *   survey.c   puts their questions to one track
 *
 * Cylinders are as the IDs count them, and a sector's index is its number less
 * the base of its side.
 */
#ifndef F011FD_DETECT_H
#define F011FD_DETECT_H

#include "track.h"

#define DETECT_MAX_SAMPLES	12

/**
 * struct detect_side - where one side of a disk is, and what its IDs look like
 * @head: physical
 * @id_side: the side that the IDs name
 * @base: sector numbers start just above this, or at 0
 * @double_step: the head takes two steps for each cylinder
 */
struct detect_side {
	u8 head;
	u8 id_side;
	u8 base;
	bool double_step;
};

/**
 * struct detect_shape - the sectors of one track, or of several that agree
 * @found: by index
 * @sector_bytes: their size
 * @capacity: how many the track has room for
 */
struct detect_shape {
	u64 found;
	u32 sector_bytes;
	u32 capacity;
};

/* A track on which sectors were found, and the indexes that were asked for there. */
struct detect_sample {
	struct detect_side side;
	unsigned int cylinder;
	struct detect_shape shape;
	u64 asked;
};

/* The same with the sectors' times. */
struct detect_survey {
	struct detect_sample sample;
	struct rotation rotation;
};

/* What the head that @detection->side does not use has been found to read. */
enum detect_other_head {
	DETECT_OTHER_SILENT,		/* so far, no track of this format */
	DETECT_OTHER_OPPOSITE,		/* IDs that name the other side */
	DETECT_OTHER_SAME,		/* the same IDs as the first head */
};

enum detect_question {
	DETECT_NEXT_SECTOR,		/* after the last one seen */
	DETECT_PREVIOUS_SECTOR,		/* before the first */
	DETECT_OPPOSITE_SIDE,		/* under the other head, with the other side in its IDs */
	DETECT_SAME_SIDE,		/* there, with the same IDs */
	DETECT_NUMBERED_ON,		/* there, with the numbers after these, as on a Kaypro */
	DETECT_QUESTIONS
};

/* The cylinders on which a question has been answered with no. */
struct detect_answers {
	unsigned int count;
	unsigned int lowest;
	unsigned int highest;
};

enum detect_stage {
	DETECT_IDLE,
	DETECT_SAMPLING,
	DETECT_SWEEPING,
	DETECT_CONCLUDING,
};

/**
 * struct detection - one run, which may take many of the drive's turns
 * @drive: whose disk it is; it takes nothing from the run unless that succeeds
 * @stage: how far the run has come
 * @pass: within the stage: the head that is sampled, or the sweep's pass
 * @stop: within the pass: the next place
 * @positioned: in this turn the head has been sent to a track, and the disk is turning
 * @failure: of the drive or the controller; every later question misses at once
 * @doubt: the question that the disk has left open, for the log; else NULL
 * @format: the guess so far, but for the fields that come from @shape
 * @separator: the one that found the sectors
 * @side: the first that was found
 * @other_head: what is under the other
 * @side_stuck: both heads read the same track
 * @shape: of all the tracks that agree
 * @timed: the fullest of those
 * @latest: the track that was last asked about; in the end, @timed for the format
 * @samples: in the order taken
 * @sample_count: how many
 * @answers: the sweep's, by question
 */
struct detection {
	struct f011fd_drive *drive;
	enum detect_stage stage;
	unsigned int pass;
	unsigned int stop;
	bool positioned;
	enum f011fd_cause failure;
	const char *doubt;
	struct f011fd_format format;
	enum f011fd_separator separator;
	struct detect_side side;
	enum detect_other_head other_head;
	bool side_stuck;
	struct detect_shape shape;
	struct detect_survey timed;
	struct detect_survey latest;
	struct detect_sample samples[DETECT_MAX_SAMPLES];
	unsigned int sample_count;
	struct detect_answers answers[DETECT_QUESTIONS];
};

static inline unsigned int detect_first(const struct detect_shape *shape)
{
	return __ffs64(shape->found);
}

/* From the lowest number to the highest, with those between that damage has hidden. */
static inline unsigned int detect_span(u64 found)
{
	return fls64(found) - __ffs64(found);
}

static inline bool detect_has_room(const struct detect_shape *shape)
{
	return detect_span(shape->found) < shape->capacity;
}

static inline struct detect_side detect_other_side(struct detect_side side, bool same_ids)
{
	side.head ^= 1;
	side.id_side ^= !same_ids;
	return side;
}

/* survey.c */
bool f011fd_detect_find(struct detection *detection, struct detect_side side,
			unsigned int cylinder, unsigned int index);
bool f011fd_detect_track_answers(struct detection *detection, unsigned int cylinder);
bool f011fd_detect_survey(struct detection *detection, struct detect_side side,
			  unsigned int cylinder, unsigned int index);
bool f011fd_detect_checksum(struct detection *detection, struct detect_side side,
			    unsigned int cylinder, unsigned int index, u16 *checksum);
bool f011fd_detect_shapes_agree(const struct detect_shape *a, const struct detect_shape *b);
bool f011fd_detect_merge(struct detection *detection);
unsigned int f011fd_detect_nth_index(const struct detection *detection, unsigned int n);
struct f011fd_format f011fd_detect_guess(const struct detection *detection);
const struct f011fd_format *f011fd_detect_named(struct f011fd_format format);

/* sweep.c */
u32 f011fd_detect_usual_cylinders(const struct f011fd_caps *caps, bool double_step);
bool f011fd_detect_begin_sweep(struct detection *detection);
bool f011fd_detect_sweep(struct detection *detection);
void f011fd_detect_extra_cylinders(struct detection *detection);

/* detect.c */
enum f011fd_cause f011fd_identify(struct f011fd_drive *drive, struct f011fd_format *format);

#endif
