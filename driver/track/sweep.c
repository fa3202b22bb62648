// SPDX-License-Identifier: GPL-2.0-only
/*
 * Deciding that something is not on the disk: another sector where the tracks
 * have room for one, or a second side. A wrong guess at either would move almost
 * every block. One ID that is found settles the matter. To settle it the other
 * way, the ID must be missed on many tracks that are otherwise alive, and these
 * must lie further apart than a scratch is long.
 *
 * The end of the disk is such a question too. A device that is too long only
 * fails the reads past the end, but one that is too short hides data. So in doubt
 * the longer is chosen.
 */
#include "detect.h"

/*
 * Tracks that must lack an ID. On a disk that has lost a tenth of its IDs, six
 * tracks all lack the same one once in a million times. Whole tracks die too: on
 * a disk that has lost a quarter of them, eight are all dead once in 65,000 times.
 */
#define SECTOR_ANSWERS		6
#define SIDE_ANSWERS		8
/* For an ID that would turn the guess into no named format. */
#define UNLIKELY_ANSWERS	3
/* A pass stops at so many cylinders, and each pass at others. */
#define STOPS			8
#define PASSES			5
#define SMALL_GAIN		2	/* cylinders */

#define LONG_CYLINDERS		80
#define SHORT_CYLINDERS		40
/* People formatted as far as their drives went: up to 42 cylinders, or 84. */
#define EXTRA_PERCENT		5
/* IDs that must be missed on a cylinder past the usual end, if it is likely to exist or not. */
#define LIKELY_PROBES		6
#define UNLIKELY_PROBES		2
/* A search ends after this many cylinders in a row that are not of the format. */
#define MISSING_CYLINDERS	2
/* Tracks that must be missing from the inner half of a disk, and the distance between them. */
#define INNER_PROBES		8
#define INNER_STRIDE		5

u32 f011fd_detect_usual_cylinders(const struct f011fd_caps *caps, bool double_step)
{
	u32 usual = double_step || f011fd_is_40_cylinder(caps) ? SHORT_CYLINDERS : LONG_CYLINDERS;

	return min(usual, DIV_ROUND_UP(caps->cylinders, 1U + double_step));
}

/* The sides take turns, if the disk is known to have two. */
static struct detect_side nth_side(const struct detection *detection, unsigned int n)
{
	if (n % 2 == 0 || detection->other_head == DETECT_OTHER_SILENT)
		return detection->side;
	return detect_other_side(detection->side, detection->other_head == DETECT_OTHER_SAME);
}

/*
 * Make tries @first to @last for a track of the format on @cylinder. Past the end
 * of a disk lie older formats, and the few sectors that duplicators leave, so the
 * track must have most of the format's sectors and no others.
 */
static bool cylinder_belongs(struct detection *detection, unsigned int cylinder,
			     unsigned int first, unsigned int last)
{
	const struct detect_shape *shape = &detection->latest.sample.shape;
	unsigned int n, surveyed_heads = 0;

	for (n = first; n <= last; n++) {
		struct detect_side side = nth_side(detection, n);

		if ((surveyed_heads & BIT(side.head)) ||
		    !f011fd_detect_survey(detection, side, cylinder,
					  f011fd_detect_nth_index(detection, n)))
			continue;
		surveyed_heads |= BIT(side.head);
		if (f011fd_detect_shapes_agree(shape, &detection->shape) &&
		    2 * hweight64(shape->found) >= detect_span(detection->shape.found))
			return true;
	}
	return false;
}

/* Some machines put a 40-cylinder format, in single steps, on the outer half of any disk. */
static void check_half_length(struct detection *detection)
{
	struct f011fd_format *format = &detection->format;
	unsigned int n, cylinder = format->cylinders - 1;

	if (format->cylinders <= SHORT_CYLINDERS)
		return;
	for (n = 0; n < INNER_PROBES && cylinder > SHORT_CYLINDERS + 1; n++) {
		if (cylinder_belongs(detection, cylinder, n, n))
			return;
		cylinder -= INNER_STRIDE;
	}
	/* The silence counts only if the head is still in step, and the outer half is whole. */
	for (n = 1; n <= INNER_STRIDE; n++) {
		if (f011fd_detect_track_answers(detection, SHORT_CYLINDERS - n)) {
			format->cylinders = SHORT_CYLINDERS;
			return;
		}
	}
}

static bool is_named_when_longer(const struct detection *detection)
{
	struct f011fd_format longer = f011fd_detect_guess(detection);
	const struct f011fd_format *row;

	longer.cylinders += MISSING_CYLINDERS;
	row = f011fd_detect_named(longer);
	return row && row->cylinders == longer.cylinders;
}

/* One dead cylinder does not end a disk, but the next is less likely to be there. */
static void extend(struct detection *detection, unsigned int reach, unsigned int probes)
{
	struct f011fd_format *format = &detection->format;
	unsigned int missing = 0;

	while (missing < MISSING_CYLINDERS && format->cylinders + missing < reach) {
		if (cylinder_belongs(detection, format->cylinders + missing, 0,
				     (probes >> missing) - 1)) {
			format->cylinders += missing + 1;
			missing = 0;
			probes = LIKELY_PROBES;
		} else {
			missing++;
		}
	}
}

/* Add the cylinders that follow the usual 40 or 80, as far as the drive reaches. */
void f011fd_detect_extra_cylinders(struct detection *detection)
{
	struct f011fd_format *format = &detection->format;
	unsigned int reach = min(format->cylinders * (100 + EXTRA_PERCENT) / 100,
				 DIV_ROUND_UP(detection->drive->caps.cylinders,
					      1U + detection->side.double_step));
	unsigned int probes = is_named_when_longer(detection) ? LIKELY_PROBES : UNLIKELY_PROBES;

	extend(detection, reach, probes);
	if (format->cylinders == reach ||
	    f011fd_detect_track_answers(detection, format->cylinders - 1))
		return;
	/* The last track is damaged, or the head lost a step on the way to it. */
	f011fd_lose_position(detection->drive);
	extend(detection, reach, LIKELY_PROBES);
}

static void add_answer(struct detect_answers *answers, unsigned int cylinder)
{
	if (!answers->count++) {
		answers->lowest = cylinder;
		answers->highest = cylinder;
	}
	answers->lowest = min(answers->lowest, cylinder);
	answers->highest = max(answers->highest, cylinder);
}

static unsigned int spread(const struct detect_answers *answers)
{
	return answers->highest - answers->lowest;
}

/* The index of the sector that a question is about, or a negative number if there is none. */
static int missing_index(const struct detection *detection, enum detect_question question)
{
	unsigned int first = detect_first(&detection->shape);
	unsigned int next = first + detect_span(detection->shape.found);

	if (question == DETECT_PREVIOUS_SECTOR)
		return detection->side.base && first == 1 ? -1 : (int)first - 1;
	return next < F011FD_MAX_SECTORS ? (int)next : -1;
}

static unsigned int sector_answers_needed(const struct detection *detection,
					  enum detect_question question)
{
	struct f011fd_format rival = f011fd_detect_guess(detection);

	if (!detect_has_room(&detection->shape) || missing_index(detection, question) < 0)
		return 0;
	if (question == DETECT_NEXT_SECTOR || rival.first_sector > 1)
		return SECTOR_ANSWERS;

	rival.first_sector--;
	rival.sectors++;
	if (f011fd_detect_named(rival))
		return SECTOR_ANSWERS;
	rival.heads = 2;
	return f011fd_detect_named(rival) ? SECTOR_ANSWERS : UNLIKELY_ANSWERS;
}

static unsigned int side_answers_needed(const struct detection *detection,
					enum detect_question question)
{
	struct f011fd_format rival = f011fd_detect_guess(detection);

	if (detection->other_head != DETECT_OTHER_SILENT)
		return 0;
	if (question == DETECT_OPPOSITE_SIDE)
		return SIDE_ANSWERS;
	if (question == DETECT_NUMBERED_ON)
		return f011fd_detect_named(rival) || missing_index(detection, question) < 0 ?
		       0 : UNLIKELY_ANSWERS;

	rival.heads = 2;
	rival.sides = F011FD_SIDES_ZERO;
	return f011fd_detect_named(rival) ? SIDE_ANSWERS : UNLIKELY_ANSWERS;
}

/* 0 if the question does not arise. A disk of very few cylinders cannot give many. */
static unsigned int answers_needed(const struct detection *detection, enum detect_question question)
{
	unsigned int needed;

	if (question < DETECT_OPPOSITE_SIDE)
		needed = sector_answers_needed(detection, question);
	else
		needed = side_answers_needed(detection, question);
	return min(needed, DIV_ROUND_UP(detection->format.cylinders, 2));
}

/* Answers should lie further apart than a scratch is long. */
static unsigned int good_spread(const struct detection *detection)
{
	return detection->format.cylinders * 3 / 4;
}

/* This has to do where the rest of the disk is dead. */
static unsigned int least_spread(const struct detection *detection)
{
	return detection->format.cylinders / 3;
}

static bool is_answered(const struct detection *detection, enum detect_question question,
			const struct detect_answers *answers, unsigned int cylinders)
{
	unsigned int needed = answers_needed(detection, question);

	return !needed || (answers->count >= needed && spread(answers) >= cylinders);
}

/* Would an answer from @cylinder help? The last one is saved for a cylinder far away. */
static bool is_worth_asking(const struct detection *detection, enum detect_question question,
			    unsigned int cylinder)
{
	unsigned int far = good_spread(detection);
	unsigned int needed = answers_needed(detection, question);
	const struct detect_answers *before = &detection->answers[question];
	struct detect_answers after = *before;

	if (is_answered(detection, question, before, far))
		return false;
	add_answer(&after, cylinder);
	if (after.count < needed || spread(&after) >= far)
		return true;
	if (!detection->pass)
		return false;
	/* Once there are answers that would do, a small gain is not worth its revolutions. */
	if (is_answered(detection, question, before, least_spread(detection)))
		return spread(&after) > spread(before) + SMALL_GAIN;
	return after.count == needed || spread(&after) > spread(before);
}

/* Start a question about a sector afresh, with the answers that the samples gave. */
static void recall_samples(struct detection *detection, enum detect_question question)
{
	int index = missing_index(detection, question);
	unsigned int i;

	detection->answers[question] = (struct detect_answers){ };
	for (i = 0; index >= 0 && i < detection->sample_count; i++) {
		const struct detect_sample *sample = &detection->samples[i];

		if ((sample->asked & ~sample->shape.found & BIT_ULL(index)) &&
		    !memcmp(&sample->side, &detection->side, sizeof(sample->side)))
			add_answer(&detection->answers[question], sample->cylinder);
	}
}

/* Returns whether the sector was there. It then joins the guess, and the question moves on. */
static bool ask_for_sector(struct detection *detection, enum detect_question question,
			   unsigned int cylinder)
{
	unsigned int index = missing_index(detection, question);

	if (!f011fd_detect_find(detection, detection->side, cylinder, index))
		return false;
	detection->shape.found |= BIT_ULL(index);
	recall_samples(detection, question);
	return true;
}

/* A track of another format is left over from before, and is no second side. */
static bool ask_for_side(struct detection *detection, enum detect_question question,
			 unsigned int cylinder)
{
	bool same_ids = question != DETECT_OPPOSITE_SIDE;
	struct detect_side other = detect_other_side(detection->side, same_ids);
	unsigned int index = f011fd_detect_nth_index(detection, detection->answers[question].count);

	if (question == DETECT_NUMBERED_ON) {
		index = missing_index(detection, question) +
			detect_span(detection->shape.found) / 2;
		if (index < F011FD_MAX_SECTORS &&
		    f011fd_detect_find(detection, other, cylinder, index))
			detection->doubt = "the second side is numbered on from the first";
		return false;
	}

	if (!f011fd_detect_survey(detection, other, cylinder, index) ||
	    !f011fd_detect_merge(detection))
		return false;
	detection->other_head = same_ids ? DETECT_OTHER_SAME : DETECT_OTHER_OPPOSITE;
	recall_samples(detection, DETECT_NEXT_SECTOR);
	recall_samples(detection, DETECT_PREVIOUS_SECTOR);
	return true;
}

static void ask(struct detection *detection, enum detect_question question, unsigned int cylinder)
{
	while (is_worth_asking(detection, question, cylinder)) {
		bool found = question < DETECT_OPPOSITE_SIDE ?
			     ask_for_sector(detection, question, cylinder) :
			     ask_for_side(detection, question, cylinder);

		if (!found) {
			add_answer(&detection->answers[question], cylinder);
			return;
		}
	}
}

static void stop_at(struct detection *detection, unsigned int cylinder, enum detect_question first)
{
	enum detect_question question = first;

	while (question < DETECT_QUESTIONS && !is_worth_asking(detection, question, cylinder))
		question++;
	if (question == DETECT_QUESTIONS || !f011fd_detect_track_answers(detection, cylinder))
		return;
	for (; question < DETECT_QUESTIONS; question++)
		ask(detection, question, cylinder);
}

static enum detect_question first_unanswered(const struct detection *detection,
					     unsigned int cylinders)
{
	enum detect_question question = 0;

	while (question < DETECT_QUESTIONS &&
	       is_answered(detection, question, &detection->answers[question], cylinders))
		question++;
	return question;
}

static unsigned int last_sampled(const struct detection *detection)
{
	return detection->samples[detection->sample_count - 1].cylinder;
}

/* Returns whether a sweep is needed. Two full tracks of a named format are not worth one. */
bool f011fd_detect_begin_sweep(struct detection *detection)
{
	if (first_unanswered(detection, 0) == DETECT_QUESTIONS &&
	    f011fd_detect_named(f011fd_detect_guess(detection)))
		return false;
	detection->pass = 0;
	detection->stop = 0;
	recall_samples(detection, DETECT_NEXT_SECTOR);
	recall_samples(detection, DETECT_PREVIOUS_SECTOR);
	/* This cylinder is known to be alive, and on a disk of few tracks no other may be. */
	stop_at(detection, last_sampled(detection), DETECT_OPPOSITE_SIDE);
	check_half_length(detection);
	return true;
}

static void note_open_question(struct detection *detection)
{
	enum detect_question open = first_unanswered(detection, least_spread(detection));

	if (open < DETECT_OPPOSITE_SIDE)
		detection->doubt = "too few tracks answer to tell how many sectors they have";
	else if (open < DETECT_QUESTIONS && !detection->side.id_side)
		detection->doubt = "too few tracks answer to tell whether there is a second side";
}

/*
 * Make the sweep's next stop. Each pass goes from the far end of the disk back to
 * the start, where reading is likely to begin. Returns false once detection->shape
 * and detection->other_head are complete, or detection->doubt is set.
 */
bool f011fd_detect_sweep(struct detection *detection)
{
	unsigned int stride = DIV_ROUND_UP(detection->format.cylinders, STOPS);
	unsigned int passes = min_t(unsigned int, stride, PASSES);
	/* The first pass has the last cylinder, and the second ends nearest the start. */
	unsigned int offset = (stride - detection->pass * stride / passes) % stride;
	int cylinder = detection->format.cylinders - 1 - offset - detection->stop * stride;

	if (detection->pass == passes ||
	    first_unanswered(detection, good_spread(detection)) == DETECT_QUESTIONS) {
		if (!detection->doubt)
			note_open_question(detection);
		return false;
	}
	/* A head that has lost a step finds no ID, just as if the tracks were blank. */
	if (detection->pass && !detection->stop)
		f011fd_lose_position(detection->drive);
	detection->stop++;
	if (cylinder < 0) {
		detection->pass++;
		detection->stop = 0;
	} else if (cylinder != last_sampled(detection)) {
		stop_at(detection, cylinder, 0);
	}
	return true;
}
