/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Which sector comes next, learned from the times at which sectors ended.
 *
 * All tracks are taken to have the same slots at the same angles, and the same
 * order of sectors, moved round by so many slots for each cylinder and head.
 * A wrong guess costs time and nothing else. Pure C: it has no clock. Times are
 * microseconds that wrap, and sectors are indexes from 0.
 */
#ifndef F011FD_ROTATION_H
#define F011FD_ROTATION_H

#include "../mfm/mfm.h"

#define ROTATION_NO_SLOT	0xff

struct rotation_track {
	int cylinder;
	int head;
};

/**
 * struct rotation - what is known of a turning disk
 * @period_us: of a revolution
 * @sectors: on a track
 * @sector_us: from a sector's ID to its end, at the nominal speed
 * @slots: sectors whose place is known
 * @slot_end_us: the angle at which each slot ends, rising from 0
 * @slot_of: each sector's slot, before any shift
 * @cylinder_skew: slots of shift for each cylinder inwards
 * @head_skew: slots of shift from head 0 to head 1
 * @doubt_us: how far off the slots of a new track have lately been
 * @in_phase: @origin_us holds
 * @origin_us: a time at which the angle was 0
 * @track: where a sector was last seen
 * @shift: that track's
 * @last_us: when that sector ended
 * @seen: the sectors seen on @track since the last lesson
 * @seen_us: when each ended
 */
struct rotation {
	u32 period_us;
	u32 sectors;
	u32 sector_us;
	u32 slots;
	u32 slot_end_us[F011FD_MAX_SECTORS];
	u8 slot_of[F011FD_MAX_SECTORS];
	int cylinder_skew;
	int head_skew;
	u32 doubt_us;
	bool in_phase;
	u32 origin_us;
	struct rotation_track track;
	int shift;
	u32 last_us;
	u64 seen;
	u32 seen_us[F011FD_MAX_SECTORS];
};

void rotation_init(struct rotation *rotation, u32 period_us, u32 sectors, u32 sector_us);

/* Take the slots and the order from the sectors in @seen, which ended at @end_us. */
void rotation_learn(struct rotation *rotation, struct rotation_track track, u64 seen,
		    const u32 *end_us);

void rotation_saw(struct rotation *rotation, struct rotation_track track, unsigned int sector,
		  u32 end_us);

/* The sector in @wanted, which is not empty, whose ID can be caught soonest. */
unsigned int rotation_next(const struct rotation *rotation, struct rotation_track track,
			   u64 wanted, u32 now_us);

/* The time until @sector next ends, whole; 0 if that is anyone's guess. */
u32 rotation_ends_in(const struct rotation *rotation, struct rotation_track track,
		     unsigned int sector, u32 now_us);

/* How many of @wanted, from @sector upwards, lie one after another. At least that one. */
unsigned int rotation_run(const struct rotation *rotation, unsigned int sector, u64 wanted);

/* Has each sector a slot of its own? */
bool rotation_is_complete(const struct rotation *rotation);

/* The least time between the ends of two sectors. */
u32 rotation_pitch_us(const struct rotation *rotation);

/* Slots from the first sector to the second, or 1 if that is not known. */
u32 rotation_interleave(const struct rotation *rotation);

/* The period, from two passes of one sector; 0 if it is too far from @guess_us. */
u32 rotation_measure_period(u32 guess_us, u32 elapsed_us);

#endif
