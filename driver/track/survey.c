// SPDX-License-Identifier: GPL-2.0-only
/* Finding and timing the sectors of one track, by asking for each number in turn. */
#include "track.h"

/* A search for more sectors ends after this many missing numbers in a row. */
#define MISSES_IN_A_ROW		2
/* Angles are uncertain until the period has been measured. */
#define ROOM_PERCENT		103
/* No disk is recorded more than this much denser than its nominal rate. */
#define DENSEST_PERCENT		95
/* A written sector ends a byte after its CRC, and the next ID needs some sync. */
#define WRITE_CLEARANCE_BYTES	8

struct survey {
	struct f011fd_drive *drive;
	struct track_attempt attempt;	/* for the sector at index 0 */
	u32 sector_bytes;
	u64 found;			/* with a data field of that size */
	u64 ids;			/* with or without */
	bool other_sizes;
	u32 end_us[F011FD_MAX_SECTORS];
};

static enum f011fd_cause time_sector(const struct survey *survey, unsigned int index,
				     struct track_attempt *attempt)
{
	*attempt = survey->attempt;
	attempt->id.sector += index;
	attempt->id.size_code = mfm_size_code(survey->sector_bytes);
	return track_time(survey->drive, attempt);
}

/* Only what stops the whole survey is returned. */
static enum f011fd_cause visit(struct survey *survey, unsigned int index)
{
	struct track_attempt attempt;
	enum f011fd_cause cause = time_sector(survey, index, &attempt);

	if (track_passed_sector(cause) && attempt.length != survey->sector_bytes) {
		survey->other_sizes = true;
	} else if (track_passed_sector(cause)) {
		survey->found |= BIT_ULL(index);
		survey->ids |= BIT_ULL(index);
		survey->end_us[index] = track_us(attempt.ended);
	} else if (cause == F011FD_NO_DATA) {
		survey->ids |= BIT_ULL(index);
	} else if (cause != F011FD_NO_ID) {
		return cause;
	}
	return F011FD_OK;
}

/* Learn from the sectors from @first up, which becomes index 0. */
static struct rotation *learn(const struct survey *survey, unsigned int first, u32 sectors)
{
	struct f011fd_drive *drive = survey->drive;
	struct rotation *rotation = &track_host_of(drive)->surveyed;
	struct rotation_track track = { survey->attempt.id.cylinder, track_drive_of(drive)->head };

	rotation_init(rotation,
		      drive->revolution_ns / NSEC_PER_USEC ?: track_nominal_period_us(drive),
		      sectors,
		      track_bytes_us(survey->sector_bytes + TRACK_FIELD_BYTES,
				     survey->attempt.rate_kbps));
	rotation_learn(rotation, track, survey->found >> first, survey->end_us + first);
	return rotation;
}

/* Time the spindle by whichever known sector comes round first. */
static enum f011fd_cause measure_period(struct survey *survey)
{
	struct f011fd_drive *drive = survey->drive;
	const struct rotation *rotation = learn(survey, 0, F011FD_MAX_SECTORS);
	unsigned int index = rotation_next(rotation, rotation->track, survey->found,
					   track_us(ktime_get()));
	struct track_attempt attempt;
	enum f011fd_cause cause = time_sector(survey, index, &attempt);
	u32 period_us;

	if (!track_passed_sector(cause))
		return cause == F011FD_NO_ID || cause == F011FD_NO_DATA ? F011FD_OK : cause;
	period_us = rotation_measure_period(track_nominal_period_us(drive),
					    track_us(attempt.ended) - survey->end_us[index]);
	if (period_us)
		drive->revolution_ns = period_us * NSEC_PER_USEC;
	return F011FD_OK;
}

/* How many sectors the track could hold, going by how close two have been seen. */
static unsigned int capacity(const struct survey *survey)
{
	const struct rotation *rotation = learn(survey, 0, F011FD_MAX_SECTORS);
	u32 densest_us = rotation->sector_us * DENSEST_PERCENT / 100;
	u32 pitch_us = rotation_pitch_us(rotation);

	if (pitch_us >= 2 * densest_us)
		pitch_us = densest_us;
	return rotation->period_us * ROOM_PERCENT / 100 / max(pitch_us, densest_us);
}

/*
 * Find the shape of the track on which @seed was just read. Sector numbers
 * usually start at @lowest + 1, and at @lowest on a few disks. Each one that is
 * not there costs a revolution, so none is sought for which there is no room.
 */
enum f011fd_cause track_explore(struct f011fd_drive *drive, const struct track_attempt *seed,
				unsigned int lowest, struct track_shape *shape)
{
	struct survey survey = { .drive = drive, .attempt = *seed, .sector_bytes = seed->length };
	unsigned int index, first, seed_index = seed->id.sector - lowest;
	enum f011fd_cause cause = F011FD_OK;

	survey.attempt.id.sector = lowest;
	survey.found = BIT_ULL(seed_index);
	survey.ids = survey.found;
	survey.end_us[seed_index] = track_us(seed->ended);

	for (index = 1; !cause && index < F011FD_MAX_SECTORS && lowest + index <= U8_MAX; index++) {
		if (index >= fls64(survey.ids) + MISSES_IN_A_ROW || index > capacity(&survey))
			break;
		if (index != seed_index)
			cause = visit(&survey, index);
	}
	if (!cause && !lowest && fls64(survey.ids) <= capacity(&survey))
		cause = visit(&survey, 0);
	cause = cause ?: measure_period(&survey);

	/* A missing first sector does not move the others. */
	first = survey.ids & 1 ? 0 : 1;
	*shape = (struct track_shape){ lowest + first, fls64(survey.ids) - first, seed->length };
	learn(&survey, first, shape->sectors);
	return cause;
}

/* Time the track under the head, which should be of the drive's format. */
enum f011fd_cause track_survey(struct f011fd_drive *drive, unsigned int cylinder, unsigned int side)
{
	const struct f011fd_format *format = &drive->format;
	struct track_drive *track = track_drive_of(drive);
	struct survey survey = {
		.drive = drive,
		.attempt = track_attempt_at(drive, mfm_sector_id(format, cylinder, side, 0)),
		.sector_bytes = format->sector_bytes,
	};
	enum f011fd_cause cause = F011FD_OK;
	unsigned int index;

	track->survey_tried = true;
	track->surveyed = false;
	for (index = 0; !cause && index < format->sectors; index++)
		cause = visit(&survey, index);
	if (cause)
		return cause;
	if (survey.other_sizes)
		return F011FD_WRONG_SIZE;
	if (!survey.found)
		return F011FD_NO_ID;

	cause = measure_period(&survey);
	track->rotation = *learn(&survey, 0, format->sectors);
	track->surveyed = !cause;
	return cause;
}

/* Would a sector, written at the controller's own rate, end before the next ID? */
bool track_has_room_to_write(const struct f011fd_drive *drive)
{
	const struct track_drive *track = track_drive_of(drive);
	u32 bytes = drive->format.sector_bytes + TRACK_FIELD_BYTES + WRITE_CLEARANCE_BYTES;

	return track->surveyed &&
	       rotation_pitch_us(&track->rotation) >=
	       track_bytes_us(bytes, track_rate_kbps(drive, &drive->format));
}
