// SPDX-License-Identifier: GPL-2.0-only
#include "rotation.h"

/* From choosing a sector to the controller looking for it. */
#define COMMAND_US		100
/* The shortest stretch between a sector's end and the next ID: 12 bytes of sync. */
#define LEAST_GAP_US		384
/* The spindle is trusted to keep its speed to one part in this many, for this long. */
#define DRIFT_PARTS		2048
#define PHASE_LIFE_US		10000000
#define PERIOD_TOLERANCE_PARTS	12

static u32 wrap(s32 value, u32 modulus)
{
	s32 rest = value % (s32)modulus;

	return rest < 0 ? rest + modulus : (u32)rest;
}

void rotation_init(struct rotation *rotation, u32 period_us, u32 sectors, u32 sector_us)
{
	memset(rotation, 0, sizeof(*rotation));
	memset(rotation->slot_of, ROTATION_NO_SLOT, sizeof(rotation->slot_of));
	rotation->period_us = period_us;
	rotation->sectors = sectors;
	rotation->sector_us = sector_us;
}

void rotation_learn(struct rotation *rotation, struct rotation_track track, u64 seen,
		    const u32 *end_us)
{
	u8 order[F011FD_MAX_SECTORS];
	unsigned int sector, slot, slots = 0;
	u32 last_us = 0;

	if (!seen)
		return;
	for (sector = 0; sector < F011FD_MAX_SECTORS; sector++)
		if ((seen & BIT_ULL(sector)) && (!slots++ || (s32)(end_us[sector] - last_us) > 0))
			last_us = end_us[sector];

	slots = 0;
	for (sector = 0; sector < F011FD_MAX_SECTORS; sector++) {
		u32 angle;

		if (!(seen & BIT_ULL(sector)))
			continue;
		angle = wrap(end_us[sector] - last_us, rotation->period_us);
		for (slot = slots++; slot && rotation->slot_end_us[slot - 1] > angle; slot--) {
			rotation->slot_end_us[slot] = rotation->slot_end_us[slot - 1];
			order[slot] = order[slot - 1];
		}
		rotation->slot_end_us[slot] = angle;
		order[slot] = sector;
	}

	memset(rotation->slot_of, ROTATION_NO_SLOT, sizeof(rotation->slot_of));
	for (slot = 0; slot < slots; slot++)
		rotation->slot_of[order[slot]] = slot;
	rotation->slots = slots;
	rotation->in_phase = true;
	rotation->origin_us = last_us;
	rotation->last_us = last_us;
	rotation->track = track;
	rotation->shift = 0;
	rotation->seen = 0;
}

static bool same_track(struct rotation_track a, struct rotation_track b)
{
	return a.cylinder == b.cylinder && a.head == b.head;
}

static bool phase_holds(const struct rotation *rotation, u32 now_us)
{
	return rotation->in_phase && now_us - rotation->last_us < PHASE_LIFE_US;
}

static int likely_shift(const struct rotation *rotation, struct rotation_track track)
{
	return wrap(rotation->shift +
		    (track.cylinder - rotation->track.cylinder) * rotation->cylinder_skew +
		    (track.head - rotation->track.head) * rotation->head_skew, rotation->slots);
}

static u32 end_angle(const struct rotation *rotation, unsigned int sector, int shift)
{
	return rotation->slot_end_us[(rotation->slot_of[sector] + shift) % rotation->slots];
}

/* The slot that ends nearest to @time_us, and by how much it misses. */
static unsigned int nearest_slot(const struct rotation *rotation, u32 time_us, u32 *miss_us)
{
	unsigned int slot, nearest = 0;

	*miss_us = rotation->period_us;
	for (slot = 0; slot < rotation->slots; slot++) {
		u32 miss = wrap(time_us - rotation->origin_us - rotation->slot_end_us[slot],
				rotation->period_us);

		miss = min(miss, rotation->period_us - miss);
		if (miss < *miss_us) {
			*miss_us = miss;
			nearest = slot;
		}
	}
	return nearest;
}

/* The first sector seen on a track gives its shift, and a neighbour's gives a skew. */
static int observe_shift(struct rotation *rotation, struct rotation_track track,
			 unsigned int sector, u32 end_us)
{
	int cylinders = track.cylinder - rotation->track.cylinder;
	int heads = track.head - rotation->track.head;
	u32 miss_us;
	int shift = nearest_slot(rotation, end_us, &miss_us) - rotation->slot_of[sector];
	int moved = shift - rotation->shift;

	if (!cylinders)
		rotation->head_skew = wrap(moved * heads, rotation->slots);
	else if (cylinders == 1 || cylinders == -1)
		rotation->cylinder_skew = wrap((moved - heads * rotation->head_skew) * cylinders,
					       rotation->slots);
	rotation->doubt_us = max(miss_us, rotation->doubt_us * 3 / 4);
	return wrap(shift, rotation->slots);
}

static void collect(struct rotation *rotation, unsigned int sector, u32 end_us)
{
	/* One pass takes no longer, in any order. Older sightings have drifted. */
	u32 pass_us = (rotation->sectors + 1) * rotation->period_us;
	unsigned int other;

	rotation->seen |= BIT_ULL(sector);
	rotation->seen_us[sector] = end_us;
	if (rotation->seen != U64_MAX >> (F011FD_MAX_SECTORS - rotation->sectors))
		return;
	for (other = 0; other < rotation->sectors; other++)
		if (end_us - rotation->seen_us[other] > pass_us)
			return;
	rotation_learn(rotation, rotation->track, rotation->seen, rotation->seen_us);
}

void rotation_saw(struct rotation *rotation, struct rotation_track track, unsigned int sector,
		  u32 end_us)
{
	bool placed = rotation->slot_of[sector] != ROTATION_NO_SLOT;
	bool in_phase = phase_holds(rotation, end_us);

	if (!same_track(track, rotation->track)) {
		if (placed && in_phase)
			rotation->shift = observe_shift(rotation, track, sector, end_us);
		else if (rotation->slots)
			rotation->shift = likely_shift(rotation, track);
		rotation->track = track;
		rotation->seen = 0;
	}
	if (rotation->slots && !in_phase)
		rotation->seen = 0;
	if (placed) {
		rotation->origin_us = end_us - end_angle(rotation, sector, rotation->shift);
		rotation->last_us = end_us;
		rotation->in_phase = true;
	}
	collect(rotation, sector, end_us);
}

static u32 slot_length_us(const struct rotation *rotation, unsigned int slot)
{
	u32 next_us = slot + 1 < rotation->slots ? rotation->slot_end_us[slot + 1] :
						   rotation->period_us;

	return next_us - rotation->slot_end_us[slot];
}

/* A much shorter slot is two IDs that led to one data field. */
static bool slot_is_real(const struct rotation *rotation, unsigned int slot)
{
	return slot_length_us(rotation, slot) > rotation->sector_us / 2;
}

bool rotation_is_complete(const struct rotation *rotation)
{
	unsigned int slot;

	for (slot = 0; slot < rotation->slots; slot++)
		if (!slot_is_real(rotation, slot))
			return false;
	return rotation->slots == rotation->sectors;
}

u32 rotation_pitch_us(const struct rotation *rotation)
{
	u32 pitch_us = rotation->period_us;
	unsigned int slot;

	for (slot = 0; slot < rotation->slots; slot++)
		if (slot_is_real(rotation, slot))
			pitch_us = min(pitch_us, slot_length_us(rotation, slot));
	return pitch_us;
}

/* How long before its end a sector must be asked for. */
static u32 notice_us(const struct rotation *rotation)
{
	/* A disk that was recorded fast has sectors shorter than they should be. */
	return min(rotation->sector_us, rotation_pitch_us(rotation) - LEAST_GAP_US);
}

static u32 ends_in(const struct rotation *rotation, struct rotation_track track,
		   unsigned int sector, u32 now_us, u32 at_least_us)
{
	int shift = likely_shift(rotation, track);
	u32 end_us = rotation->origin_us + end_angle(rotation, sector, shift);

	return at_least_us + wrap(end_us - at_least_us - now_us, rotation->period_us);
}

u32 rotation_ends_in(const struct rotation *rotation, struct rotation_track track,
		     unsigned int sector, u32 now_us)
{
	if (!phase_holds(rotation, now_us) || rotation->slot_of[sector] == ROTATION_NO_SLOT)
		return 0;
	/* A sector that may just have been missed is better asked for at once. */
	return ends_in(rotation, track, sector, now_us, notice_us(rotation) * 7 / 8);
}

unsigned int rotation_next(const struct rotation *rotation, struct rotation_track track,
			   u64 wanted, u32 now_us)
{
	unsigned int sector, best = 0;
	u32 lead_us, best_us = U32_MAX;

	while (!(wanted & BIT_ULL(best)))
		best++;
	if (!phase_holds(rotation, now_us))
		return best;

	lead_us = notice_us(rotation) + COMMAND_US + (now_us - rotation->last_us) / DRIFT_PARTS;
	if (!same_track(track, rotation->track))
		lead_us += rotation->doubt_us;

	for (sector = best; sector < rotation->sectors; sector++) {
		u32 in_us;

		if (!(wanted & BIT_ULL(sector)) || rotation->slot_of[sector] == ROTATION_NO_SLOT)
			continue;
		in_us = ends_in(rotation, track, sector, now_us, lead_us);
		if (in_us < best_us) {
			best_us = in_us;
			best = sector;
		}
	}
	return best;
}

unsigned int rotation_run(const struct rotation *rotation, unsigned int sector, u64 wanted)
{
	const u8 *slot_of = rotation->slot_of;
	unsigned int next = sector + 1;

	if (slot_of[sector] == ROTATION_NO_SLOT)
		return 1;
	while (next < rotation->sectors && (wanted & BIT_ULL(next)) &&
	       slot_of[next] == (slot_of[next - 1] + 1) % rotation->slots)
		next++;
	return next - sector;
}

u32 rotation_interleave(const struct rotation *rotation)
{
	if (rotation->slot_of[0] == ROTATION_NO_SLOT || rotation->slot_of[1] == ROTATION_NO_SLOT)
		return 1;
	return wrap(rotation->slot_of[1] - rotation->slot_of[0], rotation->slots);
}

u32 rotation_measure_period(u32 guess_us, u32 elapsed_us)
{
	u32 revolutions = (elapsed_us + guess_us / 2) / guess_us;
	u32 period_us = revolutions ? elapsed_us / revolutions : 0;
	u32 tolerance_us = guess_us / PERIOD_TOLERANCE_PARTS;

	return period_us + tolerance_us > guess_us && period_us < guess_us + tolerance_us ?
	       period_us : 0;
}
