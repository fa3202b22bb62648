// SPDX-License-Identifier: GPL-2.0-only
/*
 * Making sure of the head's place in a write that no ID vouches for, as none does
 * for a whole track.
 *
 * A lost step or a stuck side line would have it ruin another track. The only
 * evidence is the IDs that should be there, and those that should not: from the
 * format last seen on the disk, and from the tracks written since. The time
 * spent would otherwise go in waiting for the index.
 */
#include "track.h"

#define SEEK_ATTEMPTS		3
/* The ID last written is known to this much, and to the spindle's error since. */
#define LATEST_SLACK_US		9000
#define SPINDLE_ERROR_PERCENT	3
#define LATEST_REVOLUTIONS	4

/* The cylinders that may tell what this one cannot, the nearest first. */
static const int neighbours[] = { -1, 1, -2, 2 };

/* An ID that was just written is known not to be there once its moment has passed. */
static void narrow_search(struct f011fd_drive *drive, struct chip_request *request)
{
	const struct track_evidence *evidence = &track_drive_of(drive)->evidence;
	s64 since_us = ktime_us_delta(ktime_get(), evidence->latest_passed);
	u32 period_us = chip_period_us(drive);
	u32 until_us, slack_us;

	if (since_us < 0 || since_us > LATEST_REVOLUTIONS * period_us)
		return;
	until_us = period_us - (u32)since_us % period_us;
	slack_us = LATEST_SLACK_US + ((u32)since_us + until_us) * SPINDLE_ERROR_PERCENT / 100;
	if (until_us > slack_us)
		request->search_us = min(request->search_us, until_us + slack_us);
}

/* The ID that the track at a physical place should have; of a format's, the middle one. */
struct track_key_id f011fd_expected_id(const struct f011fd_drive *drive, int cylinder,
				       unsigned int head)
{
	const struct track_evidence *evidence = &track_drive_of(drive)->evidence;
	const struct f011fd_format *format = &evidence->format;
	unsigned int steps = f011fd_physical_cylinder(format, 1);
	unsigned int side = f011fd_physical_head(format, head);

	if (cylinder < 0 || cylinder >= F011FD_MAX_CYLINDERS)
		return (struct track_key_id){ };
	if (evidence->key_ids[cylinder][head].written)
		return evidence->key_ids[cylinder][head];
	return (struct track_key_id){
		.has_id = !(cylinder % steps) && cylinder / steps < format->cylinders &&
			  side < format->heads,
		.rate_kbps = track_rate_kbps(drive, format),
		.id = f011fd_sector_id(format, cylinder / steps, side, format->sectors / 2),
	};
}

/* The head to ask about a cylinder: the last written, else @head, else the other. */
static int head_with_id(struct f011fd_drive *drive, int cylinder, unsigned int head)
{
	const struct track_evidence *evidence = &track_drive_of(drive)->evidence;
	bool has_own = f011fd_expected_id(drive, cylinder, head).has_id;

	if (f011fd_expected_id(drive, cylinder, head ^ 1).has_id &&
	    (evidence->latest == &evidence->key_ids[cylinder][head ^ 1] || !has_own))
		return head ^ 1;
	return has_own ? head : -1;
}

/* Any of the format's sectors will do, so take the next, and keep up with the rotation. */
static enum f011fd_cause look_for_next_sector(struct f011fd_drive *drive, u32 rate_kbps)
{
	const struct f011fd_format *format = &track_drive_of(drive)->evidence.format;
	struct chip_request request = f011fd_begin_pass(drive, CHIP_READ_UNCONFIRMED, format, NULL);
	unsigned int sector = format->sectors / 2;

	if (request.rotation->in_phase)
		sector = f011fd_rotation_next(request.rotation, mfm_first_sectors(format->sectors),
					      track_soonest_us());
	request.wanted = BIT_ULL(sector);
	request.rate_kbps = rate_kbps;
	return f011fd_run_request(drive, &request) ?:
	       track_host_of(drive)->result.outcomes[sector].cause;
}

/* Is an ID of the track at @cylinder and @head under the selected head? */
static enum f011fd_cause look_for(struct f011fd_drive *drive, int cylinder, unsigned int head)
{
	struct chip_request request = f011fd_request_for(drive, CHIP_FIND);
	struct track_key_id key = f011fd_expected_id(drive, cylinder, head);
	const struct track_drive *track = track_drive_of(drive);
	enum f011fd_cause cause;

	if (!key.has_id)
		return F011FD_NO_ID;
	request.rate_kbps = key.rate_kbps;
	if (track->evidence.latest == &track->evidence.key_ids[cylinder][head])
		narrow_search(drive, &request);
	if (!key.written && cylinder == drive->cylinder && head == drive->head &&
	    track->evidence.format.sectors == track->rotation.sectors)
		cause = look_for_next_sector(drive, key.rate_kbps);
	else
		cause = f011fd_query(drive, request, key.id).cause;
	return chip_found_id(cause) ? F011FD_OK : cause;
}

/* Is the head, sent to @cylinder, over @suspect? */
static enum f011fd_cause look_at(struct f011fd_drive *drive, int cylinder, int suspect,
				 unsigned int head)
{
	int id_head = head_with_id(drive, suspect, head);
	enum f011fd_cause cause;

	if (id_head < 0)
		return F011FD_NO_ID;
	cause = f011fd_seek(drive, cylinder, id_head);
	if (cause)
		return cause;
	return look_for(drive, suspect, id_head);
}

/* Does a seek from track 0 to @cylinder take as many steps back? */
static bool steps_can_be_counted(struct f011fd_drive *drive, int cylinder, unsigned int head)
{
	f011fd_lose_position(drive);
	return !f011fd_seek(drive, cylinder, head) && f011fd_retrace(drive);
}

/*
 * A long seek can be out by any number of cylinders, and a step by one. So go to
 * a neighbour that can be recognised. Sets how far out the way back may end.
 * Where there is none, the head may be between the cylinders of a double-stepped disk.
 */
static enum f011fd_cause find_neighbour(struct f011fd_drive *drive, int cylinder,
					unsigned int head, int *reach)
{
	enum f011fd_cause cause = F011FD_NO_ID;
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(neighbours) && cause == F011FD_NO_ID; i++) {
		int neighbour = cylinder + neighbours[i];

		if (neighbour < (int)drive->caps.cylinders)
			cause = look_at(drive, neighbour, neighbour, head);
		*reach = cause ? drive->caps.cylinders : abs(neighbours[i]);
	}
	if (cause != F011FD_NO_ID)
		return cause;
	return steps_can_be_counted(drive, cylinder, head) ? F011FD_OK : F011FD_OFF_CYLINDER;
}

/*
 * A chip that seeks by itself would go to any neighbour that was looked for. But a search
 * for this cylinder puts right a lost step, also one lost on the way back from track 0.
 * If the search for a known ID led the head away, the steps cannot be trusted.
 */
static enum f011fd_cause let_chip_seek(struct f011fd_drive *drive, int cylinder, unsigned int head)
{
	struct track_key_id key = f011fd_expected_id(drive, cylinder, head);
	struct f011fd_id id = key.has_id ? key.id : (struct f011fd_id){ cylinder, head, 1, 2 };
	enum f011fd_cause cause = f011fd_find_id(drive, id);

	if (!chip_ends_request(cause) && track_drive_of(drive)->steady_for == id.cylinder)
		cause = f011fd_find_id(drive, id);
	else if (cause == F011FD_NO_ID && key.has_id)
		return F011FD_OFF_CYLINDER;
	return cause == F011FD_NO_ID ? F011FD_OK : cause;
}

/* F011FD_OFF_CYLINDER asks for another seek, from track 0. */
static enum f011fd_cause check_cylinder(struct f011fd_drive *drive, int cylinder,
					unsigned int head, bool recalibrated)
{
	enum f011fd_cause cause;
	int tries, reach = 1;

	/* The seek has checked the track 0 line. */
	if (!cylinder)
		return F011FD_OK;
	if (chip_of(drive)->auto_seeks)
		return let_chip_seek(drive, cylinder, head);
	cause = look_at(drive, cylinder, cylinder, head);
	if (cause == F011FD_NO_ID && head_with_id(drive, cylinder, head) >= 0) {
		if (!recalibrated)
			return F011FD_OFF_CYLINDER;
		cause = find_neighbour(drive, cylinder, head, &reach);
		if (cause)
			return cause;
		cause = look_at(drive, cylinder, cylinder, head);
	}

	/* The nearest first: one before, one after, two before. */
	for (tries = 2; cause == F011FD_NO_ID && tries / 2 <= reach; tries++) {
		cause = look_at(drive, cylinder, cylinder + (tries % 2 ? tries : -tries) / 2, head);
		if (!cause)
			return F011FD_OFF_CYLINDER;
	}
	return cause == F011FD_NO_ID ? F011FD_OK : cause;
}

/*
 * A track may carry the IDs of the cylinder before it, if it was double-stepped
 * or misplaced. That looks like a lost step, but the way home is not a step short.
 */
static bool repeats_last_cylinder(struct f011fd_drive *drive, int cylinder, unsigned int head)
{
	/* A search that failed may have made the controller lose its count of steps. */
	f011fd_lose_position(drive);
	return !look_at(drive, cylinder, cylinder - 1, head) &&
	       f011fd_retrace(drive) && !f011fd_seek(drive, cylinder, head) &&
	       !look_at(drive, cylinder, cylinder - 1, head);
}

/* Does @head, sent to @cylinder, read the IDs that head @expected should have there? */
static enum f011fd_cause head_reads(struct f011fd_drive *drive, int cylinder, unsigned int head,
				    unsigned int expected)
{
	return f011fd_seek(drive, cylinder, head) ?: look_for(drive, cylinder, expected);
}

static bool sides_differ(const struct f011fd_drive *drive, int cylinder)
{
	struct track_key_id first = f011fd_expected_id(drive, cylinder, 0);
	struct track_key_id second = f011fd_expected_id(drive, cylinder, 1);

	return cylinder < (int)drive->caps.cylinders && !chip_of(drive)->ignores_side &&
	       (!first.has_id || !second.has_id || first.id.side != second.id.side);
}

/*
 * @head has not found its own IDs on @cylinder. The side line is stuck if both heads
 * read the other's there, and no cylinder nearby shows that the line works: one track
 * may have been made with the wrong side in its IDs. The head may be left anywhere.
 */
enum f011fd_cause f011fd_check_side_line(struct f011fd_drive *drive, int cylinder,
					 unsigned int head)
{
	enum f011fd_cause cause;
	unsigned int i;

	if (!sides_differ(drive, cylinder))
		return F011FD_OK;
	cause = head_reads(drive, cylinder, head, head ^ 1) ?:
		head_reads(drive, cylinder, head ^ 1, head ^ 1);
	if (cause)
		return cause == F011FD_NO_ID ? F011FD_OK : cause;

	for (i = 0; i < ARRAY_SIZE(neighbours); i++) {
		int near = cylinder + neighbours[i];

		if (!f011fd_expected_id(drive, near, head).has_id || !sides_differ(drive, near))
			continue;
		cause = head_reads(drive, near, head, head);
		return cause == F011FD_NO_ID ? F011FD_SIDE_STUCK : cause;
	}
	return F011FD_SIDE_STUCK;
}

static enum f011fd_cause seek_to_cylinder(struct f011fd_drive *drive, unsigned int cylinder,
					  unsigned int head)
{
	struct track_drive *track = track_drive_of(drive);
	enum f011fd_cause cause = F011FD_OFF_CYLINDER;
	unsigned int attempt;

	for (attempt = 0; attempt < SEEK_ATTEMPTS && cause == F011FD_OFF_CYLINDER; attempt++) {
		if (attempt)
			f011fd_lose_position(drive);
		cause = f011fd_seek(drive, cylinder, head);
		if (!cause && !track->on_cylinder)
			cause = check_cylinder(drive, cylinder, head, attempt);
	}
	if (cause == F011FD_OFF_CYLINDER && repeats_last_cylinder(drive, cylinder, head))
		cause = F011FD_OK;
	if (cause)
		return cause;
	track->on_cylinder = true;
	return f011fd_seek(drive, cylinder, head);
}

/* As f011fd_seek(), but fails where the disk shows that the head is somewhere else. */
enum f011fd_cause f011fd_seek_verified(struct f011fd_drive *drive, unsigned int cylinder,
				       unsigned int head, bool check_side)
{
	enum f011fd_cause cause = seek_to_cylinder(drive, cylinder, head);

	if (cause || !check_side)
		return cause;
	cause = look_for(drive, cylinder, head);
	if (cause != F011FD_NO_ID)
		return cause;
	cause = f011fd_check_side_line(drive, cylinder, head);
	/* Where IDs should have been, one that is missed by chance must not clear the line. */
	if (!cause && f011fd_expected_id(drive, cylinder, head).has_id)
		cause = f011fd_check_side_line(drive, cylinder, head);
	return cause ?: seek_to_cylinder(drive, cylinder, head);
}

/* The witness to a track write under the selected head: all that is known on the other side. */
struct track_witness f011fd_track_witness(const struct f011fd_drive *drive)
{
	const struct f011fd_format *format = &track_drive_of(drive)->evidence.format;
	struct track_key_id key = f011fd_expected_id(drive, drive->cylinder, drive->head ^ 1);

	if (!key.has_id || sides_differ(drive, drive->cylinder))
		return (struct track_witness){ };
	if (key.written)
		return (struct track_witness){ key.id, 1 };
	key.id.sector = format->first_sector;
	return (struct track_witness){ key.id, mfm_first_sectors(format->sectors) };
}

/* Sum what @head reads of the witness, up to the first missing ID; 0 if no sector is good. */
static enum f011fd_cause sum_witness(struct f011fd_drive *drive, unsigned int head,
				     const struct track_witness *witness, u32 *sum)
{
	struct chip_request request = f011fd_request_for(drive, CHIP_READ_UNCONFIRMED);
	unsigned int sector, good = 0, cylinder = drive->cylinder, selected = drive->head;
	enum f011fd_cause cause = f011fd_seek(drive, cylinder, head);
	u16 crc = 0;

	for_each_sector(sector, cause ? 0 : witness->sectors) {
		struct f011fd_id id = witness->id;
		struct chip_outcome outcome;

		id.sector += sector;
		outcome = f011fd_query(drive, request, id);
		if (chip_ends_request(outcome.cause))
			return outcome.cause;
		if (outcome.cause == F011FD_NO_ID)
			break;
		if (!outcome.cause) {
			crc = f011fd_crc(crc, track_host_of(drive)->scratch, outcome.length);
			good++;
		}
	}
	*sum = good << 16 | crc;
	return cause ?: f011fd_seek(drive, cylinder, selected);
}

/*
 * Where IDs do not tell the sides apart, a write through a stuck side line is read
 * back from the same wrong side. It shows only in that the other head's data changes.
 */
enum f011fd_cause f011fd_take_witness(struct f011fd_drive *drive, struct track_witness *witness)
{
	return witness->sectors ? sum_witness(drive, drive->head ^ 1, witness, &witness->sum) :
				  F011FD_OK;
}

/* Sets drive->side_stuck to whether the other head, which gave @other, reads as this one. */
static enum f011fd_cause compare_heads(struct f011fd_drive *drive,
				       const struct track_witness *witness, u32 other)
{
	u32 own;
	enum f011fd_cause cause = sum_witness(drive, drive->head, witness, &own);

	if (!cause)
		drive->side_stuck = own && own == other;
	return cause;
}

/* Sides that hold the same data here may differ nearby, and so show that the line works again. */
static enum f011fd_cause compare_heads_nearby(struct f011fd_drive *drive)
{
	int cylinder = drive->cylinder;
	enum f011fd_cause cause = F011FD_OK;
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(neighbours) && drive->side_stuck && !cause; i++) {
		int near = cylinder + neighbours[i];
		struct track_witness witness;

		if (near < 0 || near >= drive->caps.cylinders)
			continue;
		cause = f011fd_seek(drive, near, drive->head);
		witness = f011fd_track_witness(drive);
		cause = cause ?: f011fd_take_witness(drive, &witness);
		if (!cause && witness.sum)
			cause = compare_heads(drive, &witness, witness.sum);
	}
	return cause;
}

/*
 * After the write. A line that was found stuck counts so until the heads read
 * differently. The head may be left anywhere.
 */
enum f011fd_cause f011fd_check_witness(struct f011fd_drive *drive,
				       const struct track_witness *witness)
{
	enum f011fd_cause cause;
	u32 other;

	if (!witness->sectors)
		return F011FD_OK;
	cause = sum_witness(drive, drive->head ^ 1, witness, &other);
	if (cause || (other == witness->sum && !drive->side_stuck))
		return cause;
	cause = compare_heads(drive, witness, other);
	if (!cause && other == witness->sum)
		cause = compare_heads_nearby(drive);
	return cause ?: drive->side_stuck ? F011FD_SIDE_STUCK : F011FD_OK;
}
