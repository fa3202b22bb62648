// SPDX-License-Identifier: GPL-2.0-only
/*
 * The questions that detection puts to one track, and comparing tracks' answers.
 *
 * A number that is not there costs a revolution, or six on a chip that cannot
 * cancel a search. So the times of the sectors that are there are used to work
 * out whether the track has room for any more.
 *
 * A failure of the drive is kept in detection->failure, and then each question
 * is answered with no at once. So callers need not check for errors: their
 * result is thrown away.
 */
#include "detect.h"

/* A search for more sectors ends after this many missing numbers in a row. */
#define MISSES_IN_A_ROW		2
/* Two sectors that end further apart than this, in lengths of one, may have another between. */
#define NEIGHBOUR_PERCENT	150
/* One pair of neighbours may lie across the long gap, or have been timed late. */
#define LEAST_NEIGHBOURS	3
/* How far the disk may have drifted from where a survey of seconds ago puts it. */
#define DRIFT_US		3000

/* Go to a track, and make it detection->latest, of which nothing is known yet. */
static bool visit(struct detection *detection, struct detect_side side, unsigned int cylinder)
{
	struct f011fd_drive *drive = detection->drive;
	struct detect_survey *survey = &detection->latest;
	int physical = cylinder << side.double_step;

	survey->sample = (struct detect_sample){ side, cylinder };
	f011fd_rotation_init(&survey->rotation, track_period_us(drive), 0, 0);
	survey->rotation.track = (struct rotation_track){ cylinder, side.head };
	if (detection->failure || physical >= drive->caps.cylinders)
		return false;
	/* A controller may keep what it knows of a track until the next seek. */
	if (!detection->positioned || drive->cylinder != physical || drive->head != side.head)
		detection->failure = f011fd_seek(drive, physical, side.head);
	detection->positioned = true;
	return !detection->failure;
}

static struct chip_request request_for(const struct detection *detection, enum chip_goal goal)
{
	struct chip_request request = f011fd_request_for(detection->drive, goal);

	request.rate_kbps = track_rate_kbps(detection->drive, &detection->format);
	request.separator = detection->separator;
	return request;
}

/* On the latest track. Until that has shown a size, the other tracks' is the guess. */
static struct f011fd_id id_at(const struct detection *detection, unsigned int index)
{
	const struct detect_sample *sample = &detection->latest.sample;

	return (struct f011fd_id){
		.cylinder = sample->cylinder,
		.side = sample->side.id_side,
		.sector = sample->side.base + index,
		.size_code = f011fd_size_code(sample->shape.sector_bytes ?:
					      detection->shape.sector_bytes),
	};
}

static struct chip_outcome ask(struct detection *detection, enum chip_goal goal, unsigned int index)
{
	struct chip_outcome outcome = { .cause = detection->failure };

	if (!outcome.cause)
		outcome = f011fd_query(detection->drive, request_for(detection, goal),
				       id_at(detection, index));
	if (!chip_found_id(outcome.cause) && outcome.cause != F011FD_NO_ID)
		detection->failure = outcome.cause;
	return outcome;
}

/* The first sector that is found sets the track's size, and others of that size join it. */
static bool time_sector(struct detection *detection, unsigned int index)
{
	struct chip_outcome outcome = ask(detection, CHIP_TIME, index);
	struct detect_survey *survey = &detection->latest;
	struct detect_shape *shape = &survey->sample.shape;

	survey->sample.asked |= BIT_ULL(index);
	if (!chip_passed_sector(outcome.cause) ||
	    (shape->found && outcome.length != shape->sector_bytes))
		return false;
	shape->sector_bytes = outcome.length;
	shape->found |= BIT_ULL(index);
	survey->rotation.sector_us =
		track_sector_us(outcome.length,
				track_rate_kbps(detection->drive, &detection->format));
	f011fd_rotation_saw(&survey->rotation, index, ktime_to_us(outcome.ended), outcome.error_us);
	return true;
}

/* Is this sector there, with the size of the others? */
bool f011fd_detect_find(struct detection *detection, struct detect_side side,
			unsigned int cylinder, unsigned int index)
{
	return visit(detection, side, cylinder) && time_sector(detection, index) &&
	       detection->latest.sample.shape.sector_bytes == detection->shape.sector_bytes;
}

/*
 * Has the first side a track here, with the head over it? Only then does an ID
 * that is missed on this cylinder mean anything. The sector that is asked for is
 * the next to come, unless the disk is skewed.
 */
bool f011fd_detect_track_answers(struct detection *detection, unsigned int cylinder)
{
	const struct rotation *timed = &detection->timed.rotation;

	return visit(detection, detection->side, cylinder) &&
	       f011fd_detect_find(detection, detection->side, cylinder,
				  f011fd_rotation_next(timed, timed->seen,
						       track_soonest_us() + DRIFT_US));
}

/* False unless the sector could be read. */
bool f011fd_detect_checksum(struct detection *detection, struct detect_side side,
			    unsigned int cylinder, unsigned int index, u16 *checksum)
{
	struct chip_outcome outcome;

	if (!visit(detection, side, cylinder))
		return false;
	outcome = ask(detection, CHIP_READ_UNCONFIRMED, index);
	if (outcome.cause)
		return false;
	*checksum = f011fd_crc(MFM_CRC_START, track_host_of(detection->drive)->scratch,
			       outcome.length);
	return true;
}

/* How many sectors a track could hold at the spacing seen. The last needs no gap. */
static unsigned int capacity(const struct rotation *rotation)
{
	u32 densest_us = rotation->sector_us * MFM_DENSEST_PERCENT / 100, pitch_us = U32_MAX;
	unsigned int from, to, neighbours = 0;

	for_each_sector(from, rotation->seen) {
		for_each_sector(to, rotation->seen) {
			u32 apart_us = f011fd_rotation_apart_us(rotation, from, to);

			/* An ID with no data mark can seem to end with the next sector. */
			if (apart_us < densest_us / 2 ||
			    apart_us > densest_us * NEIGHBOUR_PERCENT / 100)
				continue;
			neighbours++;
			pitch_us = min(pitch_us, apart_us);
		}
	}
	if (neighbours < LEAST_NEIGHBOURS)
		pitch_us = densest_us;
	return max((rotation->period_us - densest_us) / pitch_us + 1, detect_span(rotation->seen));
}

/* A controller that lists IDs misses one at no cost, so its times need never hide a sector. */
static bool is_worth_asking(const struct detection *detection, unsigned int index,
			    unsigned int misses)
{
	const struct detect_sample *sample = &detection->latest.sample;

	if ((sample->asked & BIT_ULL(index)) || sample->side.base + index > U8_MAX ||
	    (!index && sample->side.base))
		return false;
	return chip_of(detection->drive)->lists_ids ||
	       (index < fls64(sample->shape.found) + misses &&
		detect_span(sample->shape.found | BIT_ULL(index)) <=
		capacity(&detection->latest.rotation));
}

static void ask_upwards(struct detection *detection, unsigned int misses)
{
	unsigned int index;

	for (index = 1; index < F011FD_MAX_SECTORS; index++)
		if (is_worth_asking(detection, index, misses))
			time_sector(detection, index);
}

/* Ask for the sectors of the other tracks, in the order in which they lie on the fullest. */
static void ask_for_the_usual(struct detection *detection, unsigned int index)
{
	const struct rotation *timed = &detection->timed.rotation;
	u64 wanted = detection->shape.found & ~BIT_ULL(index);

	for (; wanted; wanted &= ~BIT_ULL(index)) {
		index = f011fd_rotation_next(timed, wanted & timed->seen ?: wanted,
					     timed->times[index].end_us);
		time_sector(detection, index);
	}
}

/* Sectors that were seen on different revolutions are only placed by the true period. */
static void time_spindle(struct detection *detection)
{
	struct rotation *rotation = &detection->latest.rotation;
	unsigned int index = f011fd_rotation_next(rotation, rotation->seen, track_soonest_us());
	struct f011fd_drive *drive = detection->drive;

	if (!drive->revolution_ns && !detection->failure)
		detection->failure = f011fd_time_spindle(drive, request_for(detection, CHIP_TIME),
							 id_at(detection, index),
							 rotation->times[index].end_us);
	rotation->period_us = track_period_us(drive);
}

/* If the sector at @index is there, find all the others, and leave them in detection->latest. */
bool f011fd_detect_survey(struct detection *detection, struct detect_side side,
			  unsigned int cylinder, unsigned int index)
{
	struct detect_shape *shape = &detection->latest.sample.shape;
	const struct detect_sample *timed = &detection->timed.sample;

	if (!visit(detection, side, cylinder) || !time_sector(detection, index))
		return false;
	if (shape->sector_bytes == timed->shape.sector_bytes && side.base == timed->side.base)
		ask_for_the_usual(detection, index);
	ask_upwards(detection, 1);
	time_spindle(detection);
	ask_upwards(detection, MISSES_IN_A_ROW);
	/* Numbers usually start at index 1, and at 0 on a few disks. */
	if (is_worth_asking(detection, 0, 0))
		time_sector(detection, 0);
	shape->capacity = capacity(&detection->latest.rotation);
	return !detection->failure;
}

/* Two tracks can be of one format if each has room for the sectors of both. */
bool f011fd_detect_shapes_agree(const struct detect_shape *a, const struct detect_shape *b)
{
	return a->sector_bytes == b->sector_bytes &&
	       detect_span(a->found | b->found) <= min(a->capacity, b->capacity);
}

/* Add the latest track to the guess. Returns false, and adds nothing, if it has another format. */
bool f011fd_detect_merge(struct detection *detection)
{
	const struct detect_shape *shape = &detection->latest.sample.shape;

	if (!f011fd_detect_shapes_agree(&detection->shape, shape))
		return false;
	detection->shape.found |= shape->found;
	detection->shape.capacity = min(detection->shape.capacity, shape->capacity);
	if (hweight64(shape->found) >= hweight64(detection->timed.sample.shape.found))
		detection->timed = detection->latest;
	return true;
}

/*
 * The sector to ask for at the @n'th try. A scratch hides the same few on many
 * tracks, so tries that follow each other are about a third of a track apart.
 */
unsigned int f011fd_detect_nth_index(const struct detection *detection, unsigned int n)
{
	u64 found = detection->shape.found;
	unsigned int count = hweight64(found);
	unsigned int skip = (n * count * 3 / 8) % count;

	while (skip--)
		found &= found - 1;
	return __ffs64(found);
}

struct f011fd_format f011fd_detect_guess(const struct detection *detection)
{
	struct f011fd_format format = detection->format;

	format.first_sector = detection->side.base + detect_first(&detection->shape);
	format.sectors = detect_span(detection->shape.found);
	format.sector_bytes = detection->shape.sector_bytes;
	format.flags = detection->side.double_step ? F011FD_FORMAT_DOUBLE_STEP : 0;
	return format;
}

/* The row of the table that has these blocks, or NULL. */
const struct f011fd_format *f011fd_detect_named(struct f011fd_format format)
{
	f011fd_format_recognise(&format);
	return f011fd_format_named(format.name);
}
