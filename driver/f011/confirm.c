// SPDX-License-Identifier: GPL-2.0-only
/*
 * Confirming that a data field belongs to the ID that was asked for.
 *
 * A chip that meets an ID with no data mark may go on to the next data field,
 * and deliver that under a good CRC. Any one of these rules that out:
 *
 * - Each of the track's sectors ended in a slot of its own.
 * - The data came less than a sector after the command, and the next sector did
 *   not end in the same slot. So reads are issued half a sector before their ID.
 * - The data came so soon after the command, or after RUN was seen clear, that
 *   not even an ID can lie between.
 *
 * Only the last needs a punctual thread. A sector that shares a slot, or whose
 * RUN came early, is suspect, and nothing else confirms it. The ROM never reads
 * RUN, so the flag counts only once it has been seen to work. With the accelerate
 * switch off it can still make a sector suspect, but confirms none.
 */
#include "f011.h"

/* From the end of an ID's mark to its data, with the usual gap. */
#define USUAL_LEAD_BYTES	(MFM_MARK_TO_END_BYTES - MFM_CRC_BYTES)
/* An ID with its sync. */
#define ID_BYTES		(MFM_SYNC_BYTES + MFM_ID_FIELD_BYTES)
/* Less than this has no room for a second ID, even on a disk that was recorded fast. */
#define ONE_ID_LEAD_BYTES	(USUAL_LEAD_BYTES + ID_BYTES - 4)
/* More than this is beyond the longest gap that controllers allow. */
#define EARLY_LEAD_BYTES	(USUAL_LEAD_BYTES + ID_BYTES / 2)

/* Note what a look at STAT B, begun at @before, showed. It is the last if it has RDREQ. */
void f011_watch_run(struct f011_read *read, u8 stat_b, ktime_t before)
{
	struct f011 *chip = f011_of(read->drive);
	struct f011_run *run = &read->run;
	bool set = stat_b & F011_B_RUN;

	if (stat_b & F011_B_RDREQ) {
		/* It should stay set from the ID to the end of the sector. */
		if (!set || run->seen_clear_at)
			f011_note_feature(chip, F011FD_FEATURE_RUN, set);
	} else if (set) {
		if (!run->set_at)
			run->set_at = ktime_get();
	} else {
		run->set_at = 0;
		run->seen_clear_at = before;
	}
}

/* What the times of a read that has ended show. */
enum f011_confirmation f011_confirmation(const struct f011_read *read)
{
	u32 sector_bytes = read->count + MFM_SECTOR_FIELD_BYTES + USUAL_LEAD_BYTES;
	const struct f011 *chip = f011_of(read->drive);
	ktime_t clear_at = read->run.clear_at, data_by = read->data_by;
	bool has_run = data_by && f011_has(chip, F011FD_FEATURE_RUN);

	if (!data_by)
		data_by = ktime_sub_ns(read->idle_at, read->count * F011_SHORTEST_BYTE_NS);
	if (has_run && chip->accelerate)
		clear_at = max(clear_at, read->run.seen_clear_at);

	if (ktime_before(data_by, f011_after_bytes(clear_at, ONE_ID_LEAD_BYTES)))
		return F011_NO_ID_BETWEEN;
	if (has_run && read->run.set_at &&
	    ktime_after(read->data_from, f011_after_bytes(read->run.set_at, EARLY_LEAD_BYTES)))
		return F011_ID_TOO_EARLY;
	if (ktime_before(data_by,
			 f011_after_bytes(clear_at, sector_bytes * MFM_DENSEST_PERCENT / 100)))
		return F011_NO_SECTOR_BETWEEN;
	return F011_UNCONFIRMED;
}

/* How far apart on the track two sectors ended. */
static u32 distance_us(const struct chip_schedule *schedule, const struct chip_outcome *a,
		       const struct chip_outcome *b)
{
	u32 apart_us = (u32)abs(ktime_us_delta(a->ended, b->ended)) % schedule->request->rotation->period_us;

	return min(apart_us, schedule->request->rotation->period_us - apart_us);
}

/*
 * Those of the sectors seen that ended in the same slot as another. Sets
 * *@all_apart if none did, and all were timed well enough to tell.
 */
static u64 find_shared_slots(const struct chip_schedule *schedule, bool *all_apart)
{
	const struct chip_outcome *outcomes = schedule->result->outcomes;
	const struct chip_sector *sectors = schedule->request->sectors;
	u64 rest, others, shared = 0;

	*all_apart = true;
	for (rest = schedule->result->seen; rest; rest &= rest - 1) {
		for (others = rest & (rest - 1); others; others &= others - 1) {
			unsigned int a = __ffs64(rest), b = __ffs64(others);
			u32 half_sector_us = outcomes[a].length * F011_BYTE_US / 2;
			u32 error_us = outcomes[a].error_us + outcomes[b].error_us;
			u32 apart_us = distance_us(schedule, &outcomes[a], &outcomes[b]);

			if (apart_us >= half_sector_us + error_us)
				continue;
			*all_apart = false;
			if (apart_us < half_sector_us && error_us < half_sector_us &&
			    !mfm_same_address(&sectors[a].id, &sectors[b].id))
				shared |= BIT_ULL(a) | BIT_ULL(b);
		}
	}
	return shared;
}

/* The sectors that were read with a good CRC, but are not yet confirmed. */
u64 f011_unconfirmed(const struct f011 *chip, const struct chip_schedule *schedule, u64 *suspect)
{
	const struct chip_request *request = schedule->request;
	u64 seen, unconfirmed = 0;
	bool all_apart;

	*suspect = find_shared_slots(schedule, &all_apart);
	all_apart &= request->whole_track && hweight64(schedule->result->seen) == request->count;

	for (seen = schedule->result->seen & request->wanted; seen; seen &= seen - 1) {
		unsigned int index = __ffs64(seen);
		enum f011_confirmation confirmation = chip->sectors[index].confirmation;

		if (confirmation == F011_NO_ID_BETWEEN ||
		    schedule->result->outcomes[index].cause != F011FD_OK)
			continue;
		if (confirmation == F011_ID_TOO_EARLY || chip->sectors[index].was_suspect)
			*suspect |= BIT_ULL(index);
		if ((*suspect & BIT_ULL(index)) || (confirmation == F011_UNCONFIRMED && !all_apart))
			unconfirmed |= BIT_ULL(index);
	}
	return unconfirmed;
}

/* When to issue a read that is due, so that its times will confirm it. */
ktime_t f011_command_time(const struct f011_read *read, const struct f011_sector *history)
{
	const struct f011 *chip = f011_of(read->drive);
	u32 bytes = f011fd_sector_bytes(read->sector->id.size_code);
	ktime_t data_due = ktime_sub_us(read->due.end, read->due.error_us);

	if (history->deliveries)
		data_due = ktime_sub_us(data_due, history->field_us);
	else
		data_due = f011_after_bytes(data_due, -(s32)(bytes + MFM_CRC_BYTES));

	/* Without RUN, only a command that comes just before the ID rules out another ID. */
	if (read->careful && history->was_suspect && !f011_uses(chip, F011FD_FEATURE_RUN))
		return f011_after_bytes(data_due, -(ONE_ID_LEAD_BYTES - 2));
	return f011_after_bytes(data_due, -(s32)(USUAL_LEAD_BYTES + bytes / 2));
}
