/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Which sector comes next, learned from the times at which sectors ended.
 *
 * All tracks are taken to have the same slots and the same order of sectors, but
 * for a steady skew from each cylinder and head to the next. A sector that has
 * been seen in the present pass over a track needs no such guess.
 *
 * A wrong guess costs time and nothing else. Pure C: it has no clock. Times are
 * microseconds that wrap, and sectors are indexes from 0.
 */
#ifndef F011FD_ROTATION_H
#define F011FD_ROTATION_H

#include "../mfm/mfm.h"

/* A time that is known this well may be used to predict other sectors. */
#define ROTATION_PRECISE_US	1000
#define ROTATION_NO_SLOT	0xff
#define ROTATION_UNKNOWN	U32_MAX

struct rotation_track {
	int cylinder;
	int head;
};

/* When a sector ends, and by how much that may be off; ROTATION_UNKNOWN if there is no telling. */
struct rotation_time {
	u32 end_us;
	u32 error_us;
};

/**
 * struct rotation_skew - how much later the sectors come on one track than on another
 * @slots: the sectors have moved round in their slots, as most formatters do it
 * @us: the whole track has turned, as when it was not started at the index
 */
struct rotation_skew {
	int slots;
	s32 us;
};

/**
 * struct rotation - what is known of a turning disk
 * @period_us: of a revolution
 * @sectors: on a track; any of a higher index are foreign to the format
 * @sector_us: from a sector's ID to its end, at the nominal speed
 * @slots: sectors whose place is known
 * @slot_end_us: the angle at which each slot ends, rising from 0
 * @slot_of: each sector's slot, before any shift
 * @cylinder_skew: for each cylinder inwards
 * @head_skew: from head 0 to head 1
 * @error_us: how far off the predictions for new tracks have lately been, up to half a slot
 * @surprises: the new tracks in a row that were further off than that
 * @in_phase: @origin_us holds
 * @origin_us: a time at which the angle was 0
 * @timed_track: where a sector was last timed precisely
 * @shift: that track's
 * @timed_us: when that sector ended
 * @track: under the head
 * @seen: the sectors that have passed in this pass over @track
 * @to_learn: those of them that were timed since the slots were last learned
 * @last: the sector that was tried last in it
 * @times: of those in @seen
 */
struct rotation {
	u32 period_us;
	u32 sectors;
	u32 sector_us;

	u32 slots;
	u32 slot_end_us[F011FD_MAX_SECTORS];
	u8 slot_of[F011FD_MAX_SECTORS];
	struct rotation_skew cylinder_skew;
	struct rotation_skew head_skew;
	u32 error_us;
	unsigned int surprises;

	bool in_phase;
	u32 origin_us;
	struct rotation_track timed_track;
	int shift;
	u32 timed_us;

	struct rotation_track track;
	u64 seen;
	u64 to_learn;
	unsigned int last;
	struct rotation_time times[F011FD_MAX_SECTORS];
};

void f011fd_rotation_init(struct rotation *rotation, u32 period_us, u32 sectors, u32 sector_us);
void f011fd_rotation_begin_pass(struct rotation *rotation, struct rotation_track track,
				u32 period_us);

/* A sector passed whole, and ended up to @error_us before @end_us; or it did not. */
void f011fd_rotation_saw(struct rotation *rotation, unsigned int sector, u32 end_us, u32 error_us);
void f011fd_rotation_missed(struct rotation *rotation, unsigned int sector);

/* Take the slots and the order from the times of @sectors. */
void f011fd_rotation_learn(struct rotation *rotation, u64 sectors);

/* The sector of @wanted, which is not empty, that a command at @from_us surely catches soonest. */
unsigned int f011fd_rotation_next(const struct rotation *rotation, u64 wanted, u32 from_us);

/* When a sector should end if it is asked for at @from_us or later. */
struct rotation_time f011fd_rotation_due(const struct rotation *rotation, unsigned int sector,
					 u32 from_us);

/* Of a list of @count, the sector that lies after @sector on the track, or else in the list. */
unsigned int f011fd_rotation_neighbour(const struct rotation *rotation, unsigned int sector,
				       unsigned int count);

/* From the end of one sector that has been seen to the next end of another. */
u32 f011fd_rotation_apart_us(const struct rotation *rotation, unsigned int from, unsigned int to);

/* How long before its end a sector must be asked for. */
u32 f011fd_rotation_notice_us(const struct rotation *rotation);

static inline bool f011fd_rotation_is_placed(const struct rotation *rotation, unsigned int sector)
{
	return rotation->slot_of[sector] != ROTATION_NO_SLOT;
}

#endif
