// SPDX-License-Identifier: GPL-2.0-only
/*
 * Finding a disk's first sectors and its sides, and giving the result to the drive.
 *
 * A controller may have no way to say which IDs pass, so they are guessed. Old
 * disks have stray and stale tracks, so no one track decides: samples are taken
 * until two on different cylinders agree.
 */
#include "detect.h"

/**
 * struct guess - a side that a disk may have
 * @side: its IDs
 * @tries: on how many tracks to look for it, unless it has been seen
 */
struct guess {
	struct detect_side side;
	u8 tries;
};

/* Each try costs a blank disk a revolution. The likeliest are first. */
static const struct guess guesses[] = {
	{ { .head = 0, .id_side = 1 }, 3 },
	{ { .head = 0, .id_side = 0 }, 4 },
	{ { .head = 0, .id_side = 0, .double_step = true }, 4 },
	{ { .head = 0, .id_side = 0, .base = 0xc0, .double_step = true }, 4 },
	{ { .head = 0, .id_side = 0, .base = 0xc0 }, 1 },
	{ { .head = 0, .id_side = 0, .base = 0x40, .double_step = true }, 4 },
	{ { .head = 0, .id_side = 0, .base = 0x40 }, 1 },
	{ { .head = 1, .id_side = 0 }, 1 },
	{ { .head = 1, .id_side = 1 }, 1 },
};

/*
 * Where samples are taken, in the steps of an 80-cylinder drive; all are even, so
 * that a double-stepped disk has them. Cylinder 0 is the most worn, and cannot
 * show double stepping, but the seek to it puts right a head that has lost a step.
 * The first four span more than half of a disk, which one ruined band seldom does.
 */
static const u8 places[DETECT_MAX_SAMPLES] = { 2, 20, 0, 40, 38, 60, 76, 50, 30, 24, 12, 6 };
/* Head 1 is sampled only if head 0 has found nothing at the places before this one. */
#define HEAD_1_PLACE	4
/* Every format has these sectors. A scratch may hide one of them on all tracks. */
static const u8 first_indexes[] = { 1, 3, 2, 4 };
/* From this place on, a disk that has shown nothing is read through another separator. */
#define ALT_PLACE	2
/* Lost steps look like double stepping, but not over so many cylinders. */
#define DOUBLE_STEP_CYLINDERS	6
/* File systems keep their own records on the first cylinders, so those differ soonest. */
static const u8 compared_cylinders[] = { 0, 1, 2, 9, 20, 39 };

static bool same_ids(struct detect_side a, struct detect_side b)
{
	return a.head == b.head && a.id_side == b.id_side && a.base == b.base;
}

/* On cylinder 0, and in a 40-cylinder drive, there is no double stepping to see. */
static struct detect_side side_at(const struct detection *detection, struct detect_side side,
				  unsigned int physical)
{
	if (!physical || f011fd_is_40_cylinder(&detection->drive->caps))
		side.double_step = false;
	return side;
}

static bool is_worth_trying(const struct detection *detection, const struct guess *guess,
			    unsigned int try)
{
	unsigned int i;

	/* Either side would be found, so only the plain one is asked for. */
	if (chip_of(detection->drive)->ignores_side && guess->side.id_side != guess->side.head)
		return false;
	for (i = 0; i < detection->sample_count; i++)
		if (same_ids(detection->samples[i].side, guess->side))
			return true;
	return try < guess->tries;
}

/* List the sides to look for on a track, each once, starting with the last that was seen. */
static unsigned int list_sides(const struct detection *detection, unsigned int head,
			       unsigned int physical, unsigned int try, struct detect_side *sides)
{
	unsigned int i, listed, count = 0;

	if (detection->sample_count)
		sides[count++] = side_at(detection, detection->side, physical);
	for (i = 0; i < ARRAY_SIZE(guesses); i++) {
		struct detect_side side = side_at(detection, guesses[i].side, physical);

		if (side.head != head || !is_worth_trying(detection, &guesses[i], try))
			continue;
		for (listed = 0; listed < count; listed++)
			if (!memcmp(&sides[listed], &side, sizeof(side)))
				break;
		if (listed == count)
			sides[count++] = side;
	}
	return count;
}

/* Survey the track as the first of @sides that is there. It becomes the guess. */
static bool try_sides(struct detection *detection, const struct detect_side *sides,
		      unsigned int count, unsigned int physical, unsigned int index)
{
	unsigned int i;

	for (i = 0; i < count; i++) {
		unsigned int cylinder = physical >> sides[i].double_step;

		if (!f011fd_detect_survey(detection, sides[i], cylinder, index))
			continue;
		detection->side = sides[i];
		detection->shape = detection->latest.sample.shape;
		detection->timed = detection->latest;
		detection->samples[detection->sample_count++] = detection->latest.sample;
		return true;
	}
	return false;
}

static bool take_sample(struct detection *detection, unsigned int head, unsigned int place,
			unsigned int try)
{
	const struct f011fd_caps *caps = &detection->drive->caps;
	unsigned int physical = places[place] >> f011fd_is_40_cylinder(caps);
	unsigned int index = first_indexes[place % ARRAY_SIZE(first_indexes)];
	struct detect_side sides[ARRAY_SIZE(guesses) + 1];
	unsigned int count = list_sides(detection, head, physical, try, sides);

	/* The first sample has settled the data rate and the separator. */
	if (detection->sample_count)
		return try_sides(detection, sides, count, physical, index);

	if (place >= ALT_PLACE && (caps->separators & BIT(F011FD_SEPARATOR_ALT)))
		detection->separator = F011FD_SEPARATOR_ALT;
	if (f011fd_has_rate(caps, 500)) {
		detection->format.rate_kbps = 500;
		detection->format.rpm = caps->rpm;
		if (try_sides(detection, sides, count, physical, index))
			return true;
	}
	detection->format.rate_kbps = 250;
	detection->format.rpm = 300;
	return try_sides(detection, sides, count, physical, index);
}

/*
 * A head that is one step short finds cylinder 1 where it expects 2, and that
 * looks like double stepping. So cylinder 0, which is found wherever the head
 * was, confirms only a single-stepped track that was sampled after it.
 */
static bool confirms(const struct detect_sample *earlier, const struct detect_sample *later)
{
	return later->cylinder && same_ids(earlier->side, later->side) &&
	       earlier->side.double_step == later->side.double_step &&
	       f011fd_detect_shapes_agree(&earlier->shape, &later->shape);
}

static bool confirm_by_earlier_sample(struct detection *detection)
{
	const struct detect_sample *last = &detection->samples[detection->sample_count - 1];
	const struct detect_sample *earlier;

	for (earlier = detection->samples; earlier < last; earlier++) {
		if (confirms(earlier, last)) {
			detection->shape.found |= earlier->shape.found;
			detection->shape.capacity = min(last->shape.capacity,
							earlier->shape.capacity);
			return true;
		}
	}
	return false;
}

/* On most disks a track under the other head confirms the first, and shows the sides too. */
static bool confirm_by_other_head(struct detection *detection)
{
	struct detect_side other = detect_other_side(detection->side, false);
	unsigned int cylinder = detection->samples[0].cylinder;

	if (other.double_step)
		cylinder += DOUBLE_STEP_CYLINDERS;
	else
		cylinder += cylinder ? 2 : 1;
	if (!f011fd_detect_survey(detection, other, cylinder,
				  f011fd_detect_nth_index(detection, 0)) ||
	    !f011fd_detect_merge(detection))
		return false;
	detection->other_head = DETECT_OTHER_OPPOSITE;
	return true;
}

/* Steps that went astray look like double stepping, but not again by way of track 0. */
static bool stepping_holds(struct detection *detection, const struct detect_sample *sample)
{
	if (!sample->side.double_step)
		return true;
	f011fd_lose_position(detection->drive);
	return f011fd_detect_find(detection, sample->side, sample->cylinder,
				  detect_first(&sample->shape));
}

/* On a disk with few tracks, the samples stand if none contradicts another. */
static bool accept_unconfirmed(struct detection *detection)
{
	const struct detect_sample *sample;

	for (sample = detection->samples; sample < detection->samples + detection->sample_count;
	     sample++) {
		if (!same_ids(sample->side, detection->side) ||
		    !f011fd_detect_shapes_agree(&sample->shape, &detection->shape) ||
		    !stepping_holds(detection, sample))
			return false;
		detection->shape.found |= sample->shape.found;
		if (sample->cylinder)
			detection->side = sample->side;
	}
	return true;
}

/* Sample the next place. Returns false once detection->side is settled, or cannot be found. */
static bool sample(struct detection *detection)
{
	unsigned int head = detection->pass, place = detection->stop++;

	if (take_sample(detection, head, place, place - (head ? HEAD_1_PLACE : 0)) &&
	    (detection->sample_count == 1 ? confirm_by_other_head(detection) :
					    confirm_by_earlier_sample(detection)))
		return false;
	if (detection->stop < ARRAY_SIZE(places))
		return true;
	if (!detection->sample_count && !head) {
		detection->pass = 1;
		detection->stop = HEAD_1_PLACE;
		return true;
	}
	if (!accept_unconfirmed(detection))
		detection->doubt = "the tracks differ from one another";
	return false;
}

enum comparison {
	HEADS_DIFFER,
	HEADS_EQUAL,		/* in sectors that differ from one another */
	HEADS_UNIFORM,		/* all that was read is the same, as on a new disk */
};

/*
 * The same IDs under both heads are either a disk that names side 0 on both, or a
 * side line that is stuck. Only data can tell.
 */
static enum comparison compare_heads(struct detection *detection)
{
	struct detect_side other = detect_other_side(detection->side, true);
	enum comparison result = HEADS_UNIFORM;
	unsigned int i, compared = 0;
	u16 previous = 0;

	for (i = 0; i < ARRAY_SIZE(compared_cylinders); i++) {
		unsigned int index = f011fd_detect_nth_index(detection, i);
		unsigned int cylinder = compared_cylinders[i];
		u16 first, second;

		if (!f011fd_detect_checksum(detection, detection->side, cylinder, index, &first) ||
		    !f011fd_detect_checksum(detection, other, cylinder, index, &second))
			continue;
		if (first != second)
			return HEADS_DIFFER;
		if (compared++ && first != previous)
			result = HEADS_EQUAL;
		previous = first;
	}
	return result;
}

static bool is_named_with(const struct detection *detection, enum f011fd_sides sides)
{
	struct f011fd_format format = f011fd_detect_guess(detection);

	format.sides = sides;
	return f011fd_detect_named(format);
}

/* IDs of side 1 show that the disk has two sides, so its blocks have their places. */
static void settle_side_1_twice(struct detection *detection)
{
	if (compare_heads(detection) == HEADS_DIFFER)
		return;
	detection->side_stuck = true;
	/* A double-stepped disk shows these IDs only on cylinder 0, which says nothing of steps. */
	if (detection->sample_count == 1 && !detection->samples[0].cylinder)
		detection->doubt = "only cylinder 0 answers";
	detection->format.sides = is_named_with(detection, F011FD_SIDES_SWAPPED) ?
				  F011FD_SIDES_SWAPPED : F011FD_SIDES_NORMAL;
}

/* Through a stuck line nothing shows whether there is a second side, so no block is safe. */
static void settle_side_0_twice(struct detection *detection)
{
	enum comparison comparison = compare_heads(detection);

	if (comparison == HEADS_DIFFER ||
	    (comparison == HEADS_UNIFORM && is_named_with(detection, F011FD_SIDES_ZERO))) {
		detection->format.sides = F011FD_SIDES_ZERO;
		return;
	}
	detection->side_stuck = true;
	detection->doubt = "nothing shows whether there is a second side";
}

/* Only head 1 has answered, with side 0. That may be the first side or the second. */
static void settle_side_0_on_head_1(struct detection *detection)
{
	if (is_named_with(detection, F011FD_SIDES_ZERO))
		detection->format.sides = F011FD_SIDES_ZERO;
	else if (!is_named_with(detection, F011FD_SIDES_SWAPPED))
		detection->doubt = "head 0 finds no sector";
}

/* Set the heads and the side convention of detection->format, or detection->doubt. */
static void settle_sides(struct detection *detection)
{
	struct detect_side side = detection->side;
	struct f011fd_format *format = &detection->format;

	format->heads = 2;
	switch (detection->other_head) {
	case DETECT_OTHER_OPPOSITE:
		/* Such a chip is made for Commodore's disks, so their shape decides. */
		if (chip_of(detection->drive)->ignores_side &&
		    is_named_with(detection, F011FD_SIDES_SWAPPED))
			format->sides = F011FD_SIDES_SWAPPED;
		break;
	case DETECT_OTHER_SAME:
		if (side.id_side)
			settle_side_1_twice(detection);
		else
			settle_side_0_twice(detection);
		break;
	case DETECT_OTHER_SILENT:
		if (!side.id_side && side.head)
			settle_side_0_on_head_1(detection);
		else if (!side.id_side)
			format->heads = 1;
		break;
	}
}

/* What programs that know only PCs expect a blank disk to become. */
static enum f011fd_cause give_default(const struct f011fd_drive *drive,
				      struct f011fd_format *format)
{
	const char *name = f011fd_is_40_cylinder(&drive->caps) ? "pc360" : "pc720";

	if (f011fd_has_rate(&drive->caps, 500))
		name = drive->caps.rpm == 360 ? "pc1200" : "pc1440";
	*format = *f011fd_format_named(name);
	format->cylinders = f011fd_detect_usual_cylinders(&drive->caps, false);
	return F011FD_NO_ID;
}

/* No format starts at sector 2, so a first sector that is lost everywhere moves no other. */
static void assume_first_sector(struct detect_shape *shape)
{
	while (detect_first(shape) > 1 && detect_has_room(shape))
		shape->found |= BIT_ULL(detect_first(shape) - 1);
}

/* Take one step, of a few seconds at most. */
static void advance(struct detection *detection)
{
	struct f011fd_format *format = &detection->format;
	struct detect_side *side = &detection->side;

	if (detection->stage == DETECT_SWEEPING) {
		if (!f011fd_detect_sweep(detection))
			detection->stage = DETECT_CONCLUDING;
		return;
	}
	if (sample(detection))
		return;
	format->cylinders = f011fd_detect_usual_cylinders(&detection->drive->caps,
							  side->double_step);
	format->heads = detection->other_head == DETECT_OTHER_SILENT ? 1 : 2;
	format->sides = side->id_side == side->head ? F011FD_SIDES_NORMAL : F011FD_SIDES_SWAPPED;
	detection->stage = detection->sample_count && f011fd_detect_begin_sweep(detection) ?
			   DETECT_SWEEPING : DETECT_CONCLUDING;
}

/* Renumber the times of the fullest track for @format, into detection->latest. */
static void keep_timing(struct detection *detection, struct f011fd_format *format)
{
	struct rotation *rotation = &detection->latest.rotation;
	const struct rotation *timed = &detection->timed.rotation;
	unsigned int sector, first = detect_first(&detection->shape);

	f011fd_rotation_init(rotation, timed->period_us, format->sectors, timed->sector_us);
	rotation->track = timed->track;
	rotation->seen = timed->seen >> first;
	for_each_sector(sector, rotation->seen)
		rotation->times[sector] = timed->times[first + sector];
	f011fd_rotation_learn(rotation, rotation->seen);

	format->interleave = 1;
	if (f011fd_rotation_is_placed(rotation, 0) && f011fd_rotation_is_placed(rotation, 1))
		format->interleave = (rotation->slots + rotation->slot_of[1] -
				      rotation->slot_of[0]) % rotation->slots;
}

static void log_doubt(const struct f011fd_drive *drive, const char *doubt)
{
	f011fd_log(notice, drive,
		   "no format detected: %s; set one with \"f011-ctl geometry\", or use f011-image\n",
		   doubt);
}

static enum f011fd_cause conclude(struct detection *detection, struct f011fd_format *format)
{
	struct f011fd_drive *drive = detection->drive;
	const char *refusal;

	if (detection->sample_count) {
		assume_first_sector(&detection->shape);
		settle_sides(detection);
		f011fd_detect_extra_cylinders(detection);
	}
	if (detection->failure)
		return detection->failure;

	drive->guessed = false;
	drive->side_stuck = detection->side_stuck;
	if (detection->side_stuck)
		f011fd_log(err, drive, "both heads read the same track: check the side line\n");
	if (!detection->sample_count) {
		f011fd_log(notice, drive,
			   "no sector found: the disk may be blank, high-density, not MFM, or not turning\n");
		return give_default(drive, format);
	}

	*format = f011fd_detect_guess(detection);
	refusal = f011fd_track_check_format(drive, format);
	if (refusal) {
		log_doubt(drive, refusal);
		return give_default(drive, format);
	}
	/* No block is mapped by a guess, but the image tool can start its search from one. */
	if (detection->doubt) {
		log_doubt(drive, detection->doubt);
		drive->guessed = true;
		f011fd_format_recognise(format);
		return F011FD_NO_ID;
	}
	keep_timing(detection, format);
	track_drive_of(drive)->separator = detection->separator;
	f011fd_format_recognise(format);
	return F011FD_OK;
}

enum f011fd_cause f011fd_identify(struct f011fd_drive *drive, struct f011fd_format *format)
{
	struct detection *detection = track_drive_of(drive)->detection;

	if (detection->stage == DETECT_IDLE) {
		memset(detection, 0, sizeof(*detection));
		detection->drive = drive;
		detection->stage = DETECT_SAMPLING;
		detection->separator = track_drive_of(drive)->separator;
		detection->shape.sector_bytes = MFM_BLOCK_BYTES;
	}
	detection->positioned = false;
	while (detection->stage != DETECT_CONCLUDING) {
		advance(detection);
		if (!detection->failure && f011fd_turn_is_over(drive))
			return F011FD_UNFINISHED;
	}
	detection->stage = DETECT_IDLE;
	return conclude(detection, format);
}
