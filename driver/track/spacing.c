// SPDX-License-Identifier: GPL-2.0-only
/*
 * Whether a sector can be written without reaching the next ID.
 *
 * A controller writes at its own rate. On a track that was recorded fast, or with
 * very short gaps, the new sector is longer than the old one and runs into its
 * neighbour. Only the times at which that track's sectors end can show this. All
 * here goes by the present pass over the track under the head.
 */
#include "track.h"

/* A written sector ends a byte after its CRC, and the next ID needs some sync. */
#define WRITE_CLEARANCE_BYTES	8
/* Evenly spaced sectors end within this of where they should. The gap at the index is longer. */
#define EVEN_US			1500
/* A refusal is final, so it takes this many timings. */
#define SURVEYS_TO_REFUSE	2

/* The least time from one sector's end to the next one's. */
static u32 needed_us(const struct f011fd_drive *drive)
{
	return track_sector_us(drive->format.sector_bytes + WRITE_CLEARANCE_BYTES,
			       track_rate_kbps(drive, &drive->format));
}

/* An ID with no data mark can seem to end with the next sector. */
static u64 sharing_a_place(const struct rotation *rotation)
{
	unsigned int from, to;
	u64 sharing = 0;

	for_each_sector(from, rotation->seen)
		for_each_sector(to, rotation->seen & ~BIT_ULL(from))
			if (f011fd_rotation_apart_us(rotation, from, to) < rotation->sector_us / 2)
				sharing |= BIT_ULL(from) | BIT_ULL(to);
	return sharing;
}

static u32 least_apart_us(const struct rotation *rotation, u64 sectors)
{
	u32 least_us = rotation->period_us;
	unsigned int from, to;

	for_each_sector(from, sectors)
		for_each_sector(to, sectors & ~BIT_ULL(from))
			least_us = min(least_us, f011fd_rotation_apart_us(rotation, from, to));
	return least_us;
}

/* Only a whole track shows it, and not one on which two IDs ended together. */
static bool knows_order(const struct rotation *rotation)
{
	u32 next_us = rotation->period_us;
	unsigned int slot;

	for (slot = rotation->slots; slot--; next_us = rotation->slot_end_us[slot])
		if (next_us < rotation->slot_end_us[slot] + rotation->sector_us / 2)
			return false;
	return rotation->slots == rotation->sectors;
}

/* The sector after @sector on this disk's whole tracks, or else as the format lays them out. */
static unsigned int usual_successor(const struct f011fd_drive *drive, unsigned int sector)
{
	const struct rotation *rotation = &track_drive_of(drive)->rotation;
	struct mfm_sector *laid = track_host_of(drive)->new_sectors;
	const struct f011fd_format *format = &drive->format;
	unsigned int other, slot = 0;

	if (knows_order(rotation))
		for (other = 0; other < rotation->sectors; other++)
			if (rotation->slot_of[other] ==
			    (rotation->slot_of[sector] + 1) % rotation->slots)
				return other;
	f011fd_lay_out(format, 0, 0, laid);
	while (laid[slot].id.sector != format->first_sector + sector)
		slot++;
	return laid[(slot + 1) % format->sectors].id.sector - format->first_sector;
}

/*
 * One tight place rules out the whole track, as it may have sectors that the format
 * does not name. A sector with no place of its own may still have an ID. It has room
 * if its usual neighbours leave just enough: in a longer stretch it could be anywhere.
 */
u64 f011fd_sectors_with_room(const struct f011fd_drive *drive)
{
	const struct rotation *rotation = &track_drive_of(drive)->rotation;
	u64 placed = rotation->seen & ~sharing_a_place(rotation), with_room = placed;
	u32 need_us = needed_us(drive), least_us = least_apart_us(rotation, placed);
	unsigned int from, to;

	if (least_us < need_us)
		return 0;
	for_each_sector(from, placed) {
		u32 stretch_us, slots;
		u64 between = 0;

		for (to = usual_successor(drive, from); !(placed & BIT_ULL(to));
		     to = usual_successor(drive, to))
			between |= BIT_ULL(to);
		stretch_us = f011fd_rotation_apart_us(rotation, from, to);
		slots = hweight64(between) + 1;
		if (stretch_us > slots * least_us + EVEN_US)
			continue;
		if (stretch_us >= slots * need_us)
			with_room |= between;
		else if (stretch_us > slots * rotation->sector_us * MFM_DENSEST_PERCENT / 100)
			return 0;
	}
	return with_room;
}

/* After a pass of writes: the sectors that a later write may have reached, by their times. */
u64 f011fd_sectors_at_risk(const struct f011fd_drive *drive)
{
	const struct rotation *rotation = &track_drive_of(drive)->rotation;
	const struct rotation_time *times = rotation->times;
	u32 need_us = needed_us(drive);
	unsigned int sector, later;
	u64 at_risk = 0;

	for_each_sector(sector, rotation->seen) {
		for_each_sector(later, rotation->seen) {
			u32 error_us = (times[sector].error_us + times[later].error_us) / 2;

			if ((s32)(times[later].end_us - times[sector].end_us) > 0 &&
			    (f011fd_rotation_apart_us(rotation, later, sector) + error_us) %
			    rotation->period_us < need_us + 2 * error_us)
				at_risk |= BIT_ULL(sector);
		}
	}
	return at_risk;
}

static void keep_spacing(struct f011fd_drive *drive)
{
	struct track_spacing *spacing = &track_drive_of(drive)->spacing;
	u64 with_room = f011fd_sectors_with_room(drive);

	spacing->writable[drive->cylinder][drive->head] = with_room;
	spacing->had_room = with_room;
}

/* A pass that has read every sector, at its right size, is as good as a survey. */
void f011fd_note_spacing(struct f011fd_drive *drive)
{
	const struct rotation *rotation = &track_drive_of(drive)->rotation;
	unsigned int sector;

	if (!drive->revolution_ns || rotation->seen != mfm_first_sectors(rotation->sectors))
		return;
	for_each_sector(sector, rotation->seen)
		if (rotation->times[sector].error_us > ROTATION_PRECISE_US)
			return;
	keep_spacing(drive);
}

/* Leaves in the rotation those of @sectors that have a data field of the format's size. */
static enum f011fd_cause time_sectors(struct f011fd_drive *drive, struct chip_request *request,
				      u64 sectors)
{
	const struct chip_result *result = &track_host_of(drive)->result;
	unsigned int sector;

	for (request->wanted = sectors; request->wanted; request->wanted &= ~result->done) {
		enum f011fd_cause cause = f011fd_run_request(drive, request);

		if (cause)
			return cause;
		for_each_sector(sector, result->done) {
			const struct chip_outcome *outcome = &result->outcomes[sector];

			if (!chip_found_id(outcome->cause) && outcome->cause != F011FD_NO_ID)
				return outcome->cause;
			if (!chip_passed_sector(outcome->cause))
				f011fd_rotation_missed(request->rotation, sector);
			else if (outcome->length != drive->format.sector_bytes)
				return F011FD_WRONG_SIZE;
		}
	}
	return request->rotation->seen ? F011FD_OK : F011FD_NO_ID;
}

static enum f011fd_cause survey_once(struct f011fd_drive *drive)
{
	struct chip_request request = f011fd_begin_pass(drive, CHIP_TIME, &drive->format, NULL);
	struct rotation *rotation = request.rotation;
	enum f011fd_cause cause;
	unsigned int next;

	cause = time_sectors(drive, &request, mfm_first_sectors(request.count));
	if (cause)
		return cause;
	/* Of two IDs that end together, a confirmed read tells whose the data field is. */
	request.goal = CHIP_READ;
	cause = time_sectors(drive, &request, sharing_a_place(rotation));
	if (cause)
		return cause;

	/* Sectors that were seen on different revolutions are only placed by the true period. */
	next = f011fd_rotation_next(rotation, rotation->seen, track_soonest_us());
	cause = f011fd_time_spindle(drive, f011fd_request_for(drive, CHIP_TIME),
				    request.sectors[next].id, rotation->times[next].end_us);
	if (cause)
		return cause;
	rotation->period_us = track_period_us(drive);
	if (hweight64(rotation->seen) >= rotation->slots)
		f011fd_rotation_learn(rotation, rotation->seen);
	keep_spacing(drive);
	f011fd_count_loss(drive, F011FD_LOSS_CHECKS, 1);
	return F011FD_OK;
}

/* Time the track under the head, which should be of the drive's format. */
enum f011fd_cause f011fd_survey_track(struct f011fd_drive *drive)
{
	struct track_spacing *spacing = &track_drive_of(drive)->spacing;
	unsigned int survey;

	spacing->surveyed = true;
	for (survey = 0; survey < SURVEYS_TO_REFUSE; survey++) {
		enum f011fd_cause cause = survey_once(drive);

		if (cause || spacing->had_room)
			return cause;
		/* A controller may keep what it knows of a track until the next seek. */
		cause = f011fd_seek(drive, drive->cylinder, drive->head);
		if (cause)
			return cause;
	}
	return F011FD_NO_ROOM;
}
