// SPDX-License-Identifier: GPL-2.0-only
#include "rotation.h"

/* The shortest stretch between a sector's end and the next ID: 12 bytes of sync. */
#define LEAST_GAP_US		384
/* The spindle is trusted to keep its speed to one part in this many, for this long. */
#define DRIFT_PARTS		2048
#define PHASE_LIFE_US		10000000
/* A time that is known this well is a small part of the gap between two sectors. */
#define SHARP_US		300
/* A sector that ends within this of a slot's end is in that slot. */
#define SAME_ANGLE_US		600
/* A sector that seems to have been missed by this much may yet be caught. */
#define CLOSE_CALL_US		500
/* After this many surprises in a row, the tracks are taken to start anywhere. */
#define MOST_SURPRISES		4

static u32 wrap(s32 value, u32 modulus)
{
	s32 rest = value % (s32)modulus;

	return rest < 0 ? rest + modulus : (u32)rest;
}

void f011fd_rotation_init(struct rotation *rotation, u32 period_us, u32 sectors, u32 sector_us)
{
	memset(rotation, 0, sizeof(*rotation));
	memset(rotation->slot_of, ROTATION_NO_SLOT, sizeof(rotation->slot_of));
	rotation->sectors = sectors;
	rotation->sector_us = sector_us;
	f011fd_rotation_begin_pass(rotation, rotation->track, period_us);
}

void f011fd_rotation_begin_pass(struct rotation *rotation, struct rotation_track track,
				u32 period_us)
{
	rotation->period_us = period_us;
	rotation->track = track;
	rotation->seen = 0;
	rotation->to_learn = 0;
	rotation->last = F011FD_MAX_SECTORS - 1;
}

/* The likeliest time at which a sector that has been seen ended. */
static u32 likely_end_us(const struct rotation *rotation, unsigned int sector)
{
	return rotation->times[sector].end_us - rotation->times[sector].error_us / 2;
}

void f011fd_rotation_learn(struct rotation *rotation, u64 sectors)
{
	u8 order[F011FD_MAX_SECTORS];
	unsigned int sector, slot, slots = 0;
	u32 last_us;

	if (!sectors)
		return;
	last_us = likely_end_us(rotation, __ffs64(sectors));
	for_each_sector(sector, sectors)
		if ((s32)(likely_end_us(rotation, sector) - last_us) > 0)
			last_us = likely_end_us(rotation, sector);

	for_each_sector(sector, sectors) {
		u32 angle_us = wrap(likely_end_us(rotation, sector) - last_us, rotation->period_us);

		for (slot = slots++; slot && rotation->slot_end_us[slot - 1] > angle_us; slot--) {
			rotation->slot_end_us[slot] = rotation->slot_end_us[slot - 1];
			order[slot] = order[slot - 1];
		}
		rotation->slot_end_us[slot] = angle_us;
		order[slot] = sector;
	}

	memset(rotation->slot_of, ROTATION_NO_SLOT, sizeof(rotation->slot_of));
	for (slot = 0; slot < slots; slot++)
		rotation->slot_of[order[slot]] = slot;
	rotation->slots = slots;
	rotation->in_phase = true;
	rotation->origin_us = last_us;
	rotation->timed_us = last_us;
	rotation->timed_track = rotation->track;
	rotation->shift = 0;
	rotation->to_learn = 0;
}

static bool on_timed_track(const struct rotation *rotation)
{
	return rotation->track.cylinder == rotation->timed_track.cylinder &&
	       rotation->track.head == rotation->timed_track.head;
}

/* A sector that was timed by its first bytes may not have ended yet. */
static u32 phase_age_us(const struct rotation *rotation, u32 now_us)
{
	u32 age_us = now_us - rotation->timed_us;

	return age_us > U32_MAX - rotation->period_us ? 0 : age_us;
}

static bool phase_holds(const struct rotation *rotation, u32 now_us)
{
	return rotation->in_phase && phase_age_us(rotation, now_us) < PHASE_LIFE_US;
}

/* The skew of the track under the head from the one last timed, with that one's own shift. */
static struct rotation_skew likely_skew(const struct rotation *rotation)
{
	int cylinders = rotation->track.cylinder - rotation->timed_track.cylinder;
	int heads = rotation->track.head - rotation->timed_track.head;

	return (struct rotation_skew){
		wrap(rotation->shift + cylinders * rotation->cylinder_skew.slots +
		     heads * rotation->head_skew.slots, rotation->slots),
		cylinders * rotation->cylinder_skew.us + heads * rotation->head_skew.us,
	};
}

/* How long after the origin a sector that has a slot ends, on a track with this skew. */
static u32 angle_us(const struct rotation *rotation, unsigned int sector, struct rotation_skew skew)
{
	unsigned int slot = (rotation->slot_of[sector] + skew.slots) % rotation->slots;

	return wrap(rotation->slot_end_us[slot] + skew.us, rotation->period_us);
}

/* How far @time_us is from the nearest time at which the disk is at @at_us. */
static u32 distance_us(const struct rotation *rotation, u32 time_us, u32 at_us)
{
	u32 after_us = wrap(time_us - rotation->origin_us - at_us, rotation->period_us);

	return min(after_us, rotation->period_us - after_us);
}

/* The least time between the ends of two slots. A much shorter one is two IDs with one field. */
static u32 pitch_us(const struct rotation *rotation)
{
	u32 least_us = rotation->period_us;
	unsigned int slot;

	for (slot = 0; slot < rotation->slots; slot++) {
		u32 next_us = slot + 1 < rotation->slots ? rotation->slot_end_us[slot + 1] :
							   rotation->period_us;

		if (next_us - rotation->slot_end_us[slot] > rotation->sector_us / 2)
			least_us = min(least_us, next_us - rotation->slot_end_us[slot]);
	}
	return least_us;
}

/*
 * The first sector of a track came where it was not expected. Returns the shift
 * of that track. If it is a neighbour of the last, the skew between them is
 * learned anew: in slots if the sector ended in one, and else as an angle.
 */
static int learn_skew(struct rotation *rotation, unsigned int sector, u32 end_us)
{
	int cylinders = rotation->track.cylinder - rotation->timed_track.cylinder;
	int steps = cylinders ? cylinders : rotation->track.head - rotation->timed_track.head;
	struct rotation_skew others, unused, *skew = &unused;
	unsigned int slot;

	if (steps == 1 || steps == -1)
		skew = cylinders ? &rotation->cylinder_skew : &rotation->head_skew;
	*skew = (struct rotation_skew){ };
	others = likely_skew(rotation);

	for (slot = 0; slot < rotation->slots; slot++) {
		int shift = slot - rotation->slot_of[sector];

		if (distance_us(rotation, end_us - others.us, rotation->slot_end_us[slot]) <
		    SAME_ANGLE_US) {
			skew->slots = wrap((shift - others.slots) * steps, rotation->slots);
			return wrap(shift, rotation->slots);
		}
	}
	skew->us = steps * (s32)wrap(end_us - rotation->origin_us -
				     angle_us(rotation, sector, others), rotation->period_us);
	return others.slots;
}

/* The first sector that is timed on a track. Returns the shift of that track. */
static int observe_track(struct rotation *rotation, unsigned int sector, u32 end_us)
{
	struct rotation_skew skew = likely_skew(rotation);
	u32 miss_us, half_slot_us = pitch_us(rotation) / 2;

	if (!f011fd_rotation_is_placed(rotation, sector) || !phase_holds(rotation, end_us))
		return skew.slots;
	miss_us = distance_us(rotation, end_us, angle_us(rotation, sector, skew));
	rotation->surprises = miss_us > half_slot_us ? rotation->surprises + 1 : 0;
	rotation->error_us = max(miss_us > half_slot_us ? 0 : miss_us, rotation->error_us * 3 / 4);
	return miss_us < SAME_ANGLE_US ? skew.slots : learn_skew(rotation, sector, end_us);
}

/* Every sector has been timed, and so lately that the first have not drifted. */
static bool has_lesson(const struct rotation *rotation, u32 now_us)
{
	/* One pass takes no longer, in any order. */
	s32 pass_us = (rotation->sectors + 1) * rotation->period_us;
	unsigned int sector;

	if (rotation->to_learn != mfm_first_sectors(rotation->sectors))
		return false;
	for_each_sector(sector, rotation->to_learn)
		if ((s32)(now_us - rotation->times[sector].end_us) > pass_us)
			return false;
	return true;
}

static void keep_phase(struct rotation *rotation, unsigned int sector)
{
	u32 end_us = likely_end_us(rotation, sector);

	if (!on_timed_track(rotation) && rotation->slots)
		rotation->shift = observe_track(rotation, sector, end_us);
	rotation->timed_track = rotation->track;
	if (f011fd_rotation_is_placed(rotation, sector)) {
		rotation->origin_us = end_us - angle_us(rotation, sector, likely_skew(rotation));
		rotation->timed_us = end_us;
		rotation->in_phase = true;
	}
	/* A place that is known is not given up for a blurred one. */
	if (rotation->times[sector].error_us <= SHARP_US ||
	    !f011fd_rotation_is_placed(rotation, sector))
		rotation->to_learn |= BIT_ULL(sector);
	if (has_lesson(rotation, end_us))
		f011fd_rotation_learn(rotation, rotation->to_learn);
}

void f011fd_rotation_saw(struct rotation *rotation, unsigned int sector, u32 end_us, u32 error_us)
{
	struct rotation_time *time = &rotation->times[sector];
	bool precise = error_us <= ROTATION_PRECISE_US;

	/* A sector that is seen twice gives the spindle's speed, for the rest of the pass. */
	if (precise && (rotation->seen & BIT_ULL(sector)) && time->error_us <= ROTATION_PRECISE_US)
		rotation->period_us = f011fd_measure_period(rotation->period_us,
							    end_us - time->end_us) ?:
				      rotation->period_us;
	*time = (struct rotation_time){ end_us, error_us };
	rotation->seen |= BIT_ULL(sector);
	rotation->last = sector;
	rotation->to_learn &= ~BIT_ULL(sector);
	if (precise && sector < rotation->sectors)
		keep_phase(rotation, sector);
}

void f011fd_rotation_missed(struct rotation *rotation, unsigned int sector)
{
	rotation->seen &= ~BIT_ULL(sector);
	rotation->last = sector;
}

/* When a sector ended or should end, on some revolution which need not be the next. */
static struct rotation_time known_end(const struct rotation *rotation, unsigned int sector,
				      u32 now_us)
{
	struct rotation_time time = { .error_us = ROTATION_UNKNOWN };
	unsigned int last = rotation->last;
	struct rotation_skew skew;

	if (rotation->seen & BIT_ULL(sector))
		return rotation->times[sector];
	if (!f011fd_rotation_is_placed(rotation, sector))
		return time;

	skew = likely_skew(rotation);
	if (phase_holds(rotation, now_us) &&
	    (on_timed_track(rotation) || rotation->surprises < MOST_SURPRISES)) {
		time.end_us = rotation->origin_us;
		time.error_us = phase_age_us(rotation, now_us) / DRIFT_PARTS +
				(on_timed_track(rotation) ? 0 : rotation->error_us);
	} else if ((rotation->seen & BIT_ULL(last)) && f011fd_rotation_is_placed(rotation, last)) {
		/* A rough time is better than none. */
		time = rotation->times[last];
		time.end_us -= angle_us(rotation, last, skew);
	}
	time.end_us += angle_us(rotation, sector, skew);
	return time;
}

u32 f011fd_rotation_notice_us(const struct rotation *rotation)
{
	/* A disk that was recorded fast has sectors shorter than they should be. */
	if (!rotation->slots)
		return rotation->sector_us * MFM_DENSEST_PERCENT / 100;
	return min(rotation->sector_us, pitch_us(rotation) - LEAST_GAP_US);
}

/*
 * The choice is made afresh after each sector. So one that the CPU was too late for
 * is left to the next revolution, and those after it are still moved on this one.
 * Those whose place is not known follow, in the order of their indexes.
 */
unsigned int f011fd_rotation_next(const struct rotation *rotation, u64 wanted, u32 from_us)
{
	u32 soonest_us = from_us + f011fd_rotation_notice_us(rotation), best_us = U32_MAX;
	unsigned int sector, best;

	/* Seeing the others may make a second look at a sector needless. */
	if (wanted & ~rotation->seen)
		wanted &= ~rotation->seen;
	best = __ffs64(wanted & ~mfm_first_sectors(rotation->last + 1) ?: wanted);
	for_each_sector(sector, wanted) {
		struct rotation_time time = known_end(rotation, sector, from_us);
		u32 wait_us;

		if (time.error_us == ROTATION_UNKNOWN)
			continue;
		wait_us = time.error_us +
			  wrap(time.end_us - soonest_us - time.error_us, rotation->period_us);
		if (wait_us < best_us) {
			best_us = wait_us;
			best = sector;
		}
	}
	return best;
}

struct rotation_time f011fd_rotation_due(const struct rotation *rotation, unsigned int sector,
					 u32 from_us)
{
	struct rotation_time time = known_end(rotation, sector, from_us);
	u32 notice_us = f011fd_rotation_notice_us(rotation);

	if (time.error_us == ROTATION_UNKNOWN)
		return time;
	/* The one that has just ended, at a time that is not well known, is no close call. */
	from_us += notice_us - min(notice_us, CLOSE_CALL_US + time.error_us);
	time.end_us = from_us + wrap(time.end_us - from_us, rotation->period_us);
	return time;
}

unsigned int f011fd_rotation_neighbour(const struct rotation *rotation, unsigned int sector,
				       unsigned int count)
{
	unsigned int other, neighbour = (sector + 1) % count;
	struct rotation_skew skew;
	u32 least_us = U32_MAX;

	if (!f011fd_rotation_is_placed(rotation, sector))
		return neighbour;
	skew = likely_skew(rotation);
	for (other = 0; other < count; other++) {
		u32 after_us;

		if (other == sector || !f011fd_rotation_is_placed(rotation, other))
			continue;
		/* One that ends at much the same angle is the nearest of all. */
		after_us = wrap(angle_us(rotation, other, skew) - angle_us(rotation, sector, skew) +
				ROTATION_PRECISE_US, rotation->period_us);
		if (after_us < least_us) {
			least_us = after_us;
			neighbour = other;
		}
	}
	return neighbour;
}

u32 f011fd_rotation_apart_us(const struct rotation *rotation, unsigned int from, unsigned int to)
{
	return wrap(likely_end_us(rotation, to) - likely_end_us(rotation, from),
		    rotation->period_us);
}
