/* SPDX-License-Identifier: GPL-2.0-only */
/* What the files of this folder share. */
#ifndef RESCUE_READER_H
#define RESCUE_READER_H

#include "lib/fs/contents.h"
#include "rescue.h"

/* An image may skip a cylinder, so the search goes on this far past the last. */
#define CYLINDERS_PAST_THE_END	2

#define for_each_visit(visit, cylinders) \
	for (struct visit visit = { 0 }; visit.cylinder < (cylinders); \
	     visit.cylinder += visit.head, visit.head ^= 1)

static inline struct track *reader_track(struct reader *reader, struct visit visit)
{
	return &reader->disk.tracks[visit.cylinder][visit.head];
}

/* reader.c */

/* Whether --cylinders lets us go there. */
bool reader_may_visit(const struct reader *reader, unsigned int cylinder);
/* The track of the same head on the cylinder before, or NULL if nothing was seen there. */
const struct track *reader_previous_track(struct reader *reader, struct visit visit);
/* Whether only a raw track gives @sector: it is too large, or the track has its address twice. */
bool needs_raw_track(const struct track *track, const struct sector *sector);
/* Try @list once, and keep whatever is better than what we have. */
int reader_try(struct reader *reader, struct visit visit, const struct id_list *list);
int reader_try_one(struct reader *reader, struct visit visit, struct f011fd_id id);
/* The same for the track's sectors whose state is from @least to @most. */
int reader_try_track(struct reader *reader, struct visit visit, enum sector_state least,
		     enum sector_state most);
/* Fill reader->listing. *@complete says that Read Track worked, so the track has no other ID. */
int reader_list(struct reader *reader, struct visit visit, bool *complete);
/* Keep the listing's sectors, if they are all good and expected. */
bool reader_take_listing(struct reader *reader, struct visit visit);
/* Read the sectors for which needs_raw_track() holds. Their own CRCs check them. */
int reader_try_raw(struct reader *reader, struct visit visit);
/*
 * Find the gaps from the times at which the sectors ended. If all were timed, also put them
 * in physical order, starting after the widest gap, which is where the index usually is.
 */
void track_measure(struct track *track, u64 revolution_ns, int track_bytes);
/* The same, after timing the spindle if need be. */
int reader_measure(struct reader *reader, struct visit visit);

/* search.c */

/* How many IDs to try on a track that has shown none, where Read Track does not work. */
enum guesses {
	GUESS_ONE = 1,
	GUESS_TWO = 2,
	GUESS_SIDE = 4,		/* the usual ways to number a second side */
	GUESS_ALL = F011FD_MAX_SECTORS,
};

/* Add @id with each number at which formats tend to start. */
void guess_first_numbers(struct id_list *list, struct f011fd_id id);
/* Ask for up to @most of @list, until the track has shown a sector. */
int guess_from(struct reader *reader, struct visit visit, const struct id_list *list,
	       unsigned int most);
/* The same for the IDs that are likeliest there. */
int guess_one_sector(struct reader *reader, struct visit visit, enum guesses guesses);
/* Whether the track's gaps leave room for a sector that has not been seen. */
bool search_is_needed(struct reader *reader, struct visit visit);
/* Read what is found on the track, and record whether the search was complete. */
int search_track(struct reader *reader, struct visit visit, enum guesses guesses);

/* scan.c */

/* Whether a track may hold sectors, and has not been visited yet. */
bool scan_is_due(struct reader *reader);
/* Visit each such track, as fast as the disk turns. */
int scan_disk(struct reader *reader);
/* The same, but only a few cylinders: the first, the middle, the directories and the end. */
int scan_samples(struct reader *reader);
int retry_disk(struct reader *reader);

/* rescue.c */

/*
 * Set reader->detected, and the drive's stepping and rate. The disk stays empty.
 * With @given, only that format's sectors will be read.
 */
int rescue_detect(struct reader *reader, const struct f011fd_format *given);
/* Give the sectors of @format places on the tracks that are empty, and read the boot track. */
int rescue_expect(struct reader *reader, const struct f011fd_format *format);

#endif
