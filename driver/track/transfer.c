// SPDX-License-Identifier: GPL-2.0-only
/*
 * One attempt at moving sectors between a cylinder and the cache. The core makes
 * the next attempt. Cylinders and sides here are the format's, not the drive's.
 *
 * No separator is best on every disk, so attempts take turns through them, from
 * the last that worked. A head that has lost its place finds no ID at all, and is
 * recalibrated at once; otherwise that is done once each separator has failed.
 */
#include "track.h"

/* Every third attempt starts from track 0, so each separator has a turn between. */
#define RECALIBRATE_EVERY	F011FD_SEPARATORS
/* A side is called ruined only when at least this many of its IDs were not found. */
#define RUINED_IDS		3

static enum f011fd_cause seek_side(const struct track_transfer *transfer, unsigned int side)
{
	const struct f011fd_format *format = &transfer->drive->format;

	return f011fd_seek(transfer->drive, f011fd_physical_cylinder(format, transfer->cylinder),
			   f011fd_physical_head(format, side));
}

static u8 *cached(const struct track_transfer *transfer, const struct track_side *side)
{
	const struct f011fd_drive *drive = transfer->drive;

	return track_drive_of(drive)->cache.data +
	       side->number * f011fd_track_bytes(&drive->format);
}

static enum f011fd_separator separator_for(const struct track_transfer *transfer)
{
	unsigned int separator = track_drive_of(transfer->drive)->separator;

	separator += (F011FD_SEPARATORS - 1) * transfer->batch->attempt;
	separator %= F011FD_SEPARATORS;
	return transfer->drive->caps.separators & BIT(separator) ? separator : F011FD_SEPARATOR_FC;
}

static struct chip_request begin_pass(const struct track_transfer *transfer,
				      const struct track_side *side, enum chip_goal goal)
{
	struct f011fd_drive *drive = transfer->drive;
	u8 *data = goal == CHIP_FIND ? NULL : cached(transfer, side);
	bool reading_back = transfer->write && goal == CHIP_READ;
	struct chip_request request;

	request = f011fd_begin_pass(drive, goal, &drive->format,
				    reading_back ? track_host_of(drive)->scratch : data);
	/* What was just written must be readable by the plainest means. */
	request.separator = reading_back ? F011FD_SEPARATOR_FC : separator_for(transfer);
	return request;
}

/* Give @cause to those of @sectors that have none. */
static void fail_sectors(struct track_side *side, u64 sectors, enum f011fd_cause cause)
{
	unsigned int sector;

	for_each_sector(sector, sectors)
		side->causes[sector] = side->causes[sector] ?: cause;
}

static enum f011fd_cause judge_read(const struct track_transfer *transfer,
				    const struct track_side *side, unsigned int sector,
				    const struct chip_outcome *outcome)
{
	u32 bytes = transfer->drive->format.sector_bytes;
	const u8 *read = track_host_of(transfer->drive)->sectors[sector].data;

	if (chip_passed_sector(outcome->cause) && outcome->length != bytes)
		return F011FD_WRONG_SIZE;
	if (!outcome->cause && transfer->write &&
	    memcmp(read, cached(transfer, side) + sector * bytes, bytes))
		return F011FD_MISMATCH;
	return outcome->cause;
}

static void note_outcome(struct track_transfer *transfer, struct track_side *side,
			 enum chip_goal goal, unsigned int sector,
			 const struct chip_outcome *outcome)
{
	struct f011fd_drive *drive = transfer->drive;
	struct track_drive *track = track_drive_of(drive);
	enum f011fd_cause cause = outcome->cause;
	u64 bit = BIT_ULL(sector);

	if (goal == CHIP_READ)
		cause = judge_read(transfer, side, sector, outcome);
	if (chip_found_id(cause) || cause == F011FD_WRONG_SIZE) {
		side->found_id = true;
		track->on_cylinder = true;
	}
	if (chip_found_id(cause))
		track->evidence.format = drive->format;
	if (cause == F011FD_NO_ID)
		side->missing |= bit;
	if (goal == CHIP_FIND && chip_found_id(cause))
		return;

	side->causes[sector] = cause;
	if (cause) {
		side->written &= ~bit;
		track->cache.tried[side->number] |= bit;
	} else if (goal == CHIP_WRITE) {
		side->written |= bit;
	} else if (!transfer->write) {
		side->pending &= ~bit;
		track->cache.valid[side->number] |= bit;
	}
}

/*
 * Run @request, and take the sectors that it settled out of those that it wants.
 * Returns F011FD_NO_ID if it ended at a missing ID.
 */
static enum f011fd_cause run(struct track_transfer *transfer, struct track_side *side,
			     struct chip_request *request)
{
	struct f011fd_drive *drive = transfer->drive;
	const struct chip_result *result = &track_host_of(drive)->result;
	enum f011fd_cause cause = f011fd_run_request(drive, request);
	unsigned int sector;

	request->wanted &= ~result->done;
	side->missing &= ~result->done;
	for_each_sector(sector, result->done)
		note_outcome(transfer, side, request->goal, sector, &result->outcomes[sector]);
	if (transfer->batch->attempt && request->goal == (transfer->write ? CHIP_WRITE : CHIP_READ))
		drive->counters.retries += hweight64(result->done);
	if (cause || !(side->missing & result->done))
		return cause;
	f011fd_count_loss(drive, F011FD_LOSS_ERRORS, 1);
	return F011FD_NO_ID;
}

/* After a missing ID: nothing shows that the seek went well, and there is time to repeat it. */
static bool may_be_off_cylinder(const struct track_transfer *transfer)
{
	return !transfer->recalibrated && !track_drive_of(transfer->drive)->on_cylinder &&
	       (!transfer->batch->brief || transfer->batch->attempt);
}

/* Try each of @sectors once. Returns what stopped that, which a missing ID does not. */
static enum f011fd_cause pass(struct track_transfer *transfer, struct track_side *side,
			      enum chip_goal goal, u64 sectors)
{
	struct chip_request request = begin_pass(transfer, side, goal);
	enum f011fd_cause cause = F011FD_OK;

	for (request.wanted = sectors; request.wanted && !cause;) {
		cause = run(transfer, side, &request);
		if (cause == F011FD_NO_ID && may_be_off_cylinder(transfer)) {
			transfer->recalibrated = true;
			request.wanted |= side->missing & sectors;
			memset(side->causes, 0, sizeof(side->causes));
			f011fd_lose_position(transfer->drive);
			cause = seek_side(transfer, side->number);
		} else if (cause == F011FD_NO_ID) {
			/* Each missing ID costs a revolution, which no one has asked to pay. */
			track_drive_of(transfer->drive)->cache.tried[side->number] = U64_MAX;
			fail_sectors(side, request.wanted & side->optional, cause);
			request.wanted &= side->pending & ~side->optional;
			cause = F011FD_OK;
		}
	}
	return cause;
}

static unsigned int next_pending(const struct track_transfer *transfer,
				 const struct track_side *side)
{
	return f011fd_rotation_next(begin_pass(transfer, side, CHIP_FIND).rotation, side->pending,
				    track_soonest_us());
}

/* Look for one ID: the next to come, and on later attempts those of other pending sectors. */
static enum f011fd_cause find_one_id(struct track_transfer *transfer, struct track_side *side)
{
	unsigned int sector, attempt = transfer->batch->attempt;
	unsigned int skip = attempt * RUINED_IDS % hweight64(side->pending);
	u64 sectors = side->pending;
	enum f011fd_cause cause;

	while (skip--)
		sectors &= sectors - 1;
	sector = attempt ? __ffs64(sectors) : next_pending(transfer, side);
	cause = pass(transfer, side, CHIP_FIND, BIT_ULL(sector));
	if (cause)
		return cause;
	return side->missing & BIT_ULL(sector) ? F011FD_NO_ID : F011FD_OK;
}

/* Make sure of the head's place by an ID, or else by way of track 0. */
static enum f011fd_cause bear_out_seek(struct track_transfer *transfer, struct track_side *side)
{
	enum f011fd_cause cause;

	if (track_drive_of(transfer->drive)->on_cylinder)
		return F011FD_OK;
	cause = find_one_id(transfer, side);
	memset(side->causes, 0, sizeof(side->causes));
	return cause == F011FD_NO_ID ? F011FD_OK : cause;
}

static enum f011fd_cause read_side(struct track_transfer *transfer, struct track_side *side)
{
	struct f011fd_drive *drive = transfer->drive;
	struct track_drive *track = track_drive_of(drive);
	enum f011fd_cause cause;

	/* Reading is only quicker for knowing the sectors' order. */
	if (side->ahead && !track->spacing.surveyed) {
		cause = f011fd_survey_track(drive);
		if (chip_ends_request(cause))
			return cause;
	}
	cause = pass(transfer, side, CHIP_READ, side->pending | side->ahead);
	if (!cause && track->cache.valid[side->number] == mfm_first_sectors(drive->format.sectors))
		f011fd_note_spacing(drive);
	return cause;
}

static u64 writable_sectors(const struct f011fd_drive *drive)
{
	return track_drive_of(drive)->spacing.writable[drive->cylinder][drive->head];
}

/*
 * Timing a track first would halve the speed of writing a whole disk. So where all of
 * a track is to be replaced, and the last one had room, the writes themselves are
 * the test. They stop at the first sign of trouble, and the track is then timed.
 */
static bool may_write_untimed(const struct track_transfer *transfer, const struct track_side *side)
{
	const struct f011fd_drive *drive = transfer->drive;

	return side->pending == mfm_first_sectors(drive->format.sectors) &&
	       !transfer->batch->attempt && track_drive_of(drive)->spacing.had_room &&
	       !writable_sectors(drive);
}

static enum f011fd_cause write_untimed(struct track_transfer *transfer, struct track_side *side)
{
	struct chip_request request = begin_pass(transfer, side, CHIP_WRITE);
	enum f011fd_cause cause;

	request.wanted = side->pending;
	cause = run(transfer, side, &request);
	if (side->written == side->pending)
		return cause;
	/* The head may only have lost its place, so these get another try. */
	memset(side->causes, 0, sizeof(side->causes));
	return cause == F011FD_NO_ID ? F011FD_OK : cause;
}

static enum f011fd_cause write_timed(struct track_transfer *transfer, struct track_side *side)
{
	const struct f011fd_batch *batch = transfer->batch;
	struct f011fd_drive *drive = transfer->drive;
	enum f011fd_cause cause;
	u64 todo;

	if (side->pending & ~writable_sectors(drive)) {
		/* One ID shows whether the head is in its place, before ten are asked for. */
		cause = bear_out_seek(transfer, side);
		if (cause)
			return cause;
		cause = f011fd_survey_track(drive);
		transfer->ruined |= cause == F011FD_NO_ID;
		if (cause)
			return cause;
		side->found_id = true;
		track_drive_of(drive)->on_cylinder = true;
		side->missing = side->pending & ~track_drive_of(drive)->rotation.seen;
	}
	side->written &= writable_sectors(drive);
	todo = side->pending & writable_sectors(drive) & ~side->written;

	/*
	 * A write may take six revolutions to miss an ID, so on a damaged track each is
	 * found first. But an ID with no data field may be found only by writing to it,
	 * which the last attempt does.
	 */
	if (batch->attempt && !batch->last) {
		cause = pass(transfer, side, CHIP_FIND, todo);
		if (cause)
			return cause;
	}
	return pass(transfer, side, CHIP_WRITE, batch->last ? todo : todo & ~side->missing);
}

/* Take the sectors that differ on the disk out of side->written. */
static enum f011fd_cause read_back(struct track_transfer *transfer, struct track_side *side)
{
	enum f011fd_cause cause;

	if (!side->written)
		return F011FD_OK;
	f011fd_count_loss(transfer->drive, F011FD_LOSS_CHECKS, 1);
	cause = pass(transfer, side, CHIP_READ, side->written);
	if (!cause && side->written == mfm_first_sectors(transfer->drive->format.sectors))
		f011fd_note_spacing(transfer->drive);
	return cause;
}

/* Write side->pending, and on success leave in side->written those that are on the disk. */
static enum f011fd_cause write_and_verify(struct track_transfer *transfer, struct track_side *side)
{
	bool verify = transfer->drive->switches.verify;
	enum f011fd_cause cause;

	if (may_write_untimed(transfer, side)) {
		cause = write_untimed(transfer, side);
		if (cause)
			return cause;
	}
	if (side->written != side->pending) {
		cause = write_timed(transfer, side);
		return cause || !verify ? cause : read_back(transfer, side);
	}

	if (verify)
		cause = read_back(transfer, side);
	else
		cause = pass(transfer, side, CHIP_FIND, f011fd_sectors_at_risk(transfer->drive));
	/* Each ID was there a moment ago, so one of these writes may have destroyed it. */
	return cause ?: side->missing ? F011FD_NO_ID : F011FD_OK;
}

static enum f011fd_cause write_side(struct track_transfer *transfer, struct track_side *side)
{
	struct f011fd_drive *drive = transfer->drive;
	struct track_witness *witness = &track_drive_of(drive)->cache.witnesses[side->number];
	enum f011fd_cause cause;

	/* A step that the chip makes by itself would leave the head no time to settle. */
	if (chip_of(drive)->auto_seeks) {
		cause = bear_out_seek(transfer, side);
		if (cause)
			return cause;
	}
	if (!drive->switches.verify || drive->format.heads == 1 ||
	    (drive->format.sides != F011FD_SIDES_ZERO && !chip_of(drive)->ignores_side)) {
		witness->sectors = 0;
	} else if (!witness->sectors || witness->id.cylinder != transfer->cylinder) {
		struct track_witness taken = {
			f011fd_sector_id(&drive->format, transfer->cylinder, side->number, 0),
			side->pending
		};

		cause = f011fd_take_witness(drive, &taken);
		if (cause)
			return cause;
		*witness = taken;
	}
	cause = write_and_verify(transfer, side) ?: f011fd_check_witness(drive, witness);
	if (!cause)
		side->pending &= ~side->written;
	return cause;
}

/* No ID has been found. Ask for a few others than those missing, before calling the side ruined. */
static bool has_other_ids(struct track_transfer *transfer, const struct track_side *side)
{
	const struct f011fd_format *format = &transfer->drive->format;
	u64 others = mfm_first_sectors(format->sectors) & ~side->missing;
	unsigned int asked;

	/* Alternately the last and the first, as damage takes neighbours together. */
	for (asked = hweight64(side->missing); others && asked < RUINED_IDS; asked++) {
		unsigned int sector = asked % 2 ? fls64(others) - 1 : __ffs64(others);

		if (!f011fd_find_id(transfer->drive, f011fd_sector_id(format, transfer->cylinder,
								      side->number, sector)))
			return true;
		others &= ~BIT_ULL(sector);
	}
	return false;
}

/* Try each pending sector of a side once. Returns what stopped that early. */
static enum f011fd_cause transfer_side(struct track_transfer *transfer, struct track_side *side)
{
	enum f011fd_cause cause = seek_side(transfer, side->number);

	if (cause)
		return cause;
	if ((transfer->batch->brief || transfer->ruined) && side->pending) {
		cause = find_one_id(transfer, side);
		transfer->ruined |= cause == F011FD_NO_ID;
		if (cause)
			return cause;
	}
	cause = transfer->write ? write_side(transfer, side) : read_side(transfer, side);
	if (cause)
		return cause;

	if (!side->found_id && (side->missing & side->pending)) {
		side->found_id = has_other_ids(transfer, side);
		transfer->ruined |= !side->found_id;
	}
	return F011FD_OK;
}

/* A side that has shown no ID to any separator is unformatted, and is not ground down further. */
static void conclude_side(struct track_transfer *transfer, struct track_side *side,
			  enum f011fd_cause cause)
{
	const struct f011fd_format *format = &transfer->drive->format;
	const struct f011fd_batch *batch = transfer->batch;
	bool blank;

	fail_sectors(side, side->pending, cause ?: F011FD_NO_ID);
	if (!side->pending || chip_is_fatal(cause) || cause == F011FD_NO_ROOM ||
	    cause == F011FD_SIDE_STUCK)
		return;
	blank = !side->found_id && side->causes[__ffs64(side->pending)] == F011FD_NO_ID;
	side->retry = !batch->last && !(blank && batch->attempt + 1 >= F011FD_SEPARATORS);
	if (side->retry || !blank || (batch->brief && !batch->attempt))
		return;

	/* A side without IDs may be the other side, seen through a stuck line. */
	if (f011fd_check_side_line(transfer->drive,
				   f011fd_physical_cylinder(format, transfer->cylinder),
				   f011fd_physical_head(format, side->number)) == F011FD_SIDE_STUCK)
		memset(side->causes, F011FD_SIDE_STUCK, sizeof(side->causes));
}

void f011fd_transfer_cylinder(struct track_transfer *transfer)
{
	struct f011fd_drive *drive = transfer->drive;
	/* The head that is selected already goes first. */
	unsigned int turn, number = f011fd_physical_head(&drive->format, drive->head);
	unsigned int attempt = transfer->batch->attempt;
	enum f011fd_cause cause = F011FD_OK;

	if (!(transfer->sides[0].pending | transfer->sides[1].pending))
		return;
	if (attempt && attempt % RECALIBRATE_EVERY == 0)
		f011fd_lose_position(drive);
	for (turn = 0; turn < 2; turn++, number ^= 1) {
		struct track_side *side = &transfer->sides[number];

		side->number = number;
		if (!chip_is_fatal(cause) && (side->pending || side->ahead))
			cause = transfer_side(transfer, side);
		conclude_side(transfer, side, cause);
	}
	if (!attempt)
		return;

	f011fd_count_loss(drive, F011FD_LOSS_ERRORS, 1);
	if (!transfer->write && !(transfer->sides[0].pending | transfer->sides[1].pending))
		track_drive_of(drive)->separator = separator_for(transfer);
}
