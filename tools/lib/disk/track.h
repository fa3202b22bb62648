/* SPDX-License-Identifier: GPL-2.0-only */
/* One track in memory: its sectors in physical order, each with its ID, state and data. */
#ifndef DISK_TRACK_H
#define DISK_TRACK_H

#include "mfm/mfm.h"

/* As much as a DSK file can have. */
#define TRACK_DATA_BYTES	65536
#define SECTOR_OVERHEAD_BYTES	62	/* sync, marks, ID, CRCs and the gap after the ID */
#define MAX_SIZE_CODE		7	/* 16 KiB */
#define MAX_DRIVE_SIZE_CODE	3	/* F011FD_MAX_SECTOR_BYTES */

/* From worst to best. A new attempt to read a sector never lowers its state. */
enum sector_state {
	SECTOR_UNTRIED,
	SECTOR_NO_ID,
	SECTOR_NO_DATA,
	SECTOR_BAD_CRC,
	SECTOR_GOOD,
	SECTOR_STATES
};

struct sector {
	struct f011fd_id id;
	enum sector_state state;
	bool deleted;
	bool presumed;		/* only the disk's shape suggests that there was such a sector */
	u8 error_bytes[2];	/* of its halves, as a D81 had them; zeros if it had none */
	u64 end_ns;		/* when it was last seen to end under the head, or 0 */
	u8 *data;		/* in its track's pool; zeros until something is read */
};

/* The spaces between the sectors that a drive has seen on a track, in bytes. */
struct gaps {
	bool known;	/* false if one of those sectors was not timed */
	int widest;
	int median;
};

/* How far a drive has looked for a track's sectors. */
enum track_search {
	TRACK_UNVISITED,
	TRACK_INHERITED,	/* searched by an earlier run, and not yet visited by this one */
	TRACK_GUESSED,		/* it has room for sectors whose IDs we could not guess */
	TRACK_SEARCHED,
};

struct track {
	unsigned int count;
	unsigned int pool_used;
	enum track_search search;
	struct gaps gaps;
	u8 *large_pool;		/* NULL until it is needed; track_clear() frees it */
	u8 *pool;		/* that, or ->usual_pool */
	struct sector sectors[F011FD_MAX_SECTORS];	/* in physical order */
	/* The data stays here if it fits, so that a usual disk lies close together in memory. */
	u8 usual_pool[F011FD_MAX_TRACK_BYTES];
};

#define for_each_on_track(each, track) \
	for (typeof(&(track)->sectors[0]) each = (track)->sectors; \
	     each < (track)->sectors + (track)->count; each++)

static inline unsigned int sector_bytes(const struct sector *sector)
{
	return 128U << sector->id.size_code;
}

bool same_address(struct f011fd_id a, struct f011fd_id b);
bool all_alike(const u8 *bytes, size_t count);

static inline bool sector_is_zeros(const struct sector *sector)
{
	return !sector->data[0] && all_alike(sector->data, sector_bytes(sector));
}

/* Whether both have the same size and bytes. */
bool same_data(const struct sector *a, const struct sector *b);

struct sector *track_find(struct track *track, struct f011fd_id id);
/* Add an untried sector at the end. NULL if the track is full or the size is too large. */
struct sector *track_append(struct track *track, struct f011fd_id id);
/* The same, but also NULL if the track has that address already. */
struct sector *track_add(struct track *track, struct f011fd_id id);
void track_remove(struct track *track, struct sector *sector);
void track_clear(struct track *track);
void track_copy(struct track *to, const struct track *from);
unsigned int track_count(const struct track *track, enum sector_state at_least);
/* Bytes that the sectors of at least this state need, without gaps between them. */
unsigned int track_needs(const struct track *track, enum sector_state at_least);
/* How many sectors have the address of @id. */
unsigned int track_copies(const struct track *track, struct f011fd_id id);

/* A sector has been seen if its ID was found, whatever its data was like. */
static inline unsigned int track_seen(const struct track *track)
{
	return track_count(track, SECTOR_NO_DATA);
}

/* Whether any sector's state is worse than @state. */
static inline bool track_has_below(const struct track *track, enum sector_state state)
{
	return track_count(track, state) < track->count;
}

/* Put the sectors that @ids names first, in that order. */
void track_reorder(struct track *track, const struct f011fd_id *ids, unsigned int count);
/* Fill @slots with the sectors' positions, in the order of their numbers. */
void track_sort_by_number(const struct track *track, u8 *slots);

#endif
