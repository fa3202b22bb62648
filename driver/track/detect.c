// SPDX-License-Identifier: GPL-2.0-only
/*
 * Telling a disk's format from its IDs.
 *
 * Old disks have damaged, stray and stale sectors, so no one track decides:
 * tracks are sampled until two on different cylinders agree. Cylinder 0 comes
 * last, being the most worn and the one that cannot show double stepping.
 */
#include "track.h"

#define MAX_SAMPLES		10
#define LONG_CYLINDERS		80
#define SHORT_CYLINDERS		40
/* Two heads that pass one ID this nearly together are reading one track. */
#define SAME_ANGLE_US		200

/* Physical cylinders, all even so that a double-stepped disk has them. */
static const u8 head_0_cylinders[] = { 2, 20, 6, 10, 0 };
static const u8 head_1_cylinders[] = { 4, 8, 12 };

/* What an ID may look like, apart from its cylinder. */
struct guess {
	u8 head;
	u8 side;
	u8 lowest;		/* sector numbers start just above this, or at 0 */
	bool double_step;
};

/* Each that fails costs a revolution, so the likeliest are first. */
static const struct guess guesses[] = {
	{ .head = 0, .side = 1 },
	{ .head = 0, .side = 0 },
	{ .head = 0, .side = 0, .double_step = true },
	{ .head = 0, .side = 0, .lowest = 0xc0, .double_step = true },
	{ .head = 0, .side = 0, .lowest = 0xc0 },
	{ .head = 0, .side = 0, .lowest = 0x40, .double_step = true },
	{ .head = 0, .side = 0, .lowest = 0x40 },
	{ .head = 1, .side = 0 },
	{ .head = 1, .side = 1 },
	{ .head = 1, .side = 1, .double_step = true },
};

struct sample {
	unsigned int cylinder;
	struct guess guess;
	struct track_shape shape;
};

struct detection {
	struct f011fd_drive *drive;
	enum f011fd_cause failure;	/* ends all sampling */
	struct f011fd_format density;	/* only its rate and speed */
	unsigned int spots;		/* tracks visited */
	unsigned int count;		/* those that had sectors */
	struct sample samples[MAX_SAMPLES];
	struct sample timed;		/* the one that the drive's rotation came from */
};

static bool alike(const struct sample *a, const struct sample *b)
{
	return a->shape.sectors && !memcmp(&a->shape, &b->shape, sizeof(a->shape)) &&
	       (a->guess.double_step == b->guess.double_step || !a->cylinder || !b->cylinder) &&
	       (a->guess.head != b->guess.head || a->guess.side == b->guess.side);
}

static unsigned int votes(const struct detection *detection, const struct sample *sample)
{
	unsigned int i, count = 0;

	for (i = 0; i < detection->count; i++)
		count += alike(&detection->samples[i], sample);
	return count;
}

/* Head 1 may hold an older format than head 0. Of equals, damage explains the smaller. */
static unsigned int rank(const struct detection *detection, const struct sample *sample)
{
	unsigned int agreed = min(votes(detection, sample), 2U);

	return (agreed * 2 + !sample->guess.head) * 2 * F011FD_MAX_SECTORS +
	       sample->shape.sectors * 2 + !!sample->cylinder;
}

static const struct sample *leader(const struct detection *detection)
{
	const struct sample *best = NULL;
	unsigned int i;

	for (i = 0; i < detection->count; i++)
		if (!best || rank(detection, &detection->samples[i]) > rank(detection, best))
			best = &detection->samples[i];
	return best;
}

static bool decided(const struct detection *detection)
{
	const struct sample *best = leader(detection);

	return detection->failure || (best && !best->guess.head && votes(detection, best) > 1);
}

/* Later tracks are asked for another sector, and through another separator. */
static struct track_attempt seed_for(const struct detection *detection, unsigned int cylinder,
				     const struct guess *guess)
{
	struct f011fd_drive *drive = detection->drive;
	bool vary = !detection->count && detection->spots > 2;
	struct track_attempt seed = track_attempt_at(drive, (struct f011fd_id){
		.cylinder = cylinder >> guess->double_step,
		.side = guess->side,
		.sector = guess->lowest + (detection->spots == 3 ? 3 : 1),
	});

	seed.rate_kbps = track_rate_kbps(drive, &detection->density);
	if (vary && (drive->caps.separators & BIT(F011FD_SEPARATOR_ALT)))
		seed.separator = F011FD_SEPARATOR_ALT;
	return seed;
}

static bool try_guess(struct detection *detection, struct sample *sample, struct guess guess)
{
	struct f011fd_drive *drive = detection->drive;
	struct track_attempt seed = seed_for(detection, sample->cylinder, &guess);
	enum f011fd_cause cause;

	if (detection->failure)
		return false;
	cause = track_time(drive, &seed);
	if (track_passed_sector(cause)) {
		track_drive_of(drive)->separator = seed.separator;
		sample->guess = guess;
		cause = track_explore(drive, &seed, guess.lowest, &sample->shape);
	}
	if (cause != F011FD_NO_ID && cause != F011FD_NO_DATA)
		detection->failure = cause;
	return sample->shape.sectors;
}

/* Until a track has shown sectors, any ID at the higher rate makes it high density. */
static enum f011fd_cause choose_density(struct detection *detection)
{
	struct f011fd_drive *drive = detection->drive;
	enum f011fd_cause cause = F011FD_OK;

	if (detection->count)
		return F011FD_OK;
	detection->density = (struct f011fd_format){ .rate_kbps = 250, .rpm = 300 };
	if (f011fd_has_rate(&drive->caps, 500) && track_chip(drive)->read_id) {
		cause = track_list_ids(drive, 500);
		if (track_host_of(drive)->ids.count)
			detection->density = (struct f011fd_format){ .rate_kbps = 500,
								     .rpm = drive->caps.rpm };
	}
	return cause;
}

static bool visit(struct detection *detection, unsigned int cylinder, unsigned int head)
{
	if (cylinder >= detection->drive->caps.cylinders)
		return false;
	detection->spots++;
	if (!detection->failure)
		detection->failure = track_seek(detection->drive, cylinder, head) ?:
				     choose_density(detection);
	return !detection->failure;
}

/* The IDs that @head would have on a disk like @like, had its sides the usual numbers. */
static struct guess guess_like(const struct sample *like, unsigned int head)
{
	struct guess guess = like->guess;

	guess.side ^= guess.head ^ head;
	guess.head = head;
	return guess;
}

static void search(struct detection *detection, struct sample *sample, unsigned int head)
{
	const struct sample *best = leader(detection);
	bool can_double = sample->cylinder && !f011fd_is_40_cylinder(&detection->drive->caps);
	struct guess likely = best ? guess_like(best, head) : (struct guess){ .head = !head };
	unsigned int i;

	if (best && try_guess(detection, sample, likely))
		return;
	if (best && head) {
		likely.side ^= 1;
		try_guess(detection, sample, likely);
		return;
	}
	for (i = 0; i < ARRAY_SIZE(guesses); i++)
		if (guesses[i].head == head && (can_double || !guesses[i].double_step) &&
		    memcmp(&guesses[i], &likely, sizeof(likely)) &&
		    try_guess(detection, sample, guesses[i]))
			return;
}

static struct sample take_sample(struct detection *detection, unsigned int cylinder,
				 unsigned int head)
{
	struct f011fd_drive *drive = detection->drive;
	struct sample sample = { .cylinder = cylinder };

	if (visit(detection, cylinder, head))
		search(detection, &sample, head);
	if (!sample.shape.sectors || detection->failure)
		return sample;

	detection->samples[detection->count++] = sample;
	if (alike(&sample, leader(detection))) {
		track_drive_of(drive)->rotation = track_host_of(drive)->surveyed;
		detection->timed = sample;
	}
	return sample;
}

/* Returns the first sample of head 1. */
static struct sample sample_until_agreed(struct detection *detection)
{
	struct sample head_1;
	unsigned int i;

	take_sample(detection, head_0_cylinders[0], 0);
	head_1 = take_sample(detection, head_1_cylinders[0], 1);
	for (i = 1; i < ARRAY_SIZE(head_0_cylinders) && !decided(detection); i++) {
		/* After three empty tracks, only cylinder 0 is worth the time. */
		if (detection->count || i == 1 || !head_0_cylinders[i])
			take_sample(detection, head_0_cylinders[i], 0);
	}
	return head_1;
}

/* Cylinder 0 is found wherever the head was, and cylinder 1 passes for a double-stepped 2. */
static bool head_may_be_astray(const struct detection *detection)
{
	unsigned int i, witnesses = 0;

	for (i = 0; i < detection->count; i++)
		witnesses += detection->samples[i].cylinder &&
			     alike(&detection->samples[i], leader(detection));
	return !detection->failure && detection->count && witnesses < 2;
}

/* Head 1 is in use if one track there is like @best, and is not if two agree otherwise. */
static bool sample_head_1(struct detection *detection, const struct sample *best,
			  struct sample *head_1)
{
	unsigned int i;

	for (i = 1; i < ARRAY_SIZE(head_1_cylinders) && !alike(head_1, best); i++) {
		struct sample earlier = *head_1;

		*head_1 = take_sample(detection, head_1_cylinders[i], 1);
		if (alike(head_1, &earlier) || !(head_1->shape.sectors + earlier.shape.sectors))
			break;
	}
	return alike(head_1, best);
}

static bool time_seed(struct detection *detection, const struct sample *sample, unsigned int head,
		      u32 *end_us)
{
	struct track_attempt seed = seed_for(detection, sample->cylinder, &sample->guess);

	seed.id.sector = sample->guess.lowest + 1;
	if (!visit(detection, sample->cylinder, head) ||
	    !track_passed_sector(track_time(detection->drive, &seed)))
		return false;
	*end_us = track_us(seed.ended);
	return true;
}

/* Both heads show the same IDs: a stuck side line, or the remains of an older format? */
static bool heads_read_one_track(struct detection *detection, const struct sample *sample)
{
	u32 period_us = track_drive_of(detection->drive)->rotation.period_us;
	u32 first_us, second_us;

	return time_seed(detection, sample, 0, &first_us) &&
	       time_seed(detection, sample, 1, &second_us) &&
	       (second_us - first_us + SAME_ANGLE_US) % period_us < 2 * SAME_ANGLE_US;
}

static bool is_named(struct f011fd_format format)
{
	mfm_format_recognise(&format);
	return mfm_format_named(format.name);
}

static void settle_sides(struct detection *detection, const struct sample *best,
			 struct sample *head_1, struct f011fd_format *format)
{
	struct f011fd_drive *drive = detection->drive;
	struct f011fd_format zero;

	format->sides = best->guess.side == best->guess.head ? F011FD_SIDES_NORMAL :
							       F011FD_SIDES_SWAPPED;
	format->heads = 2;
	/* Side 0 of a swapped disk is on head 1, so it has both if head 0 says 1. */
	if (!best->guess.head && !sample_head_1(detection, best, head_1)) {
		format->heads = 1 + best->guess.side;
		return;
	}
	if (!best->guess.head && head_1->guess.side != best->guess.side)
		return;

	zero = *format;
	zero.sides = F011FD_SIDES_ZERO;
	if (!best->guess.side && is_named(zero)) {
		*format = zero;
	} else if (!best->guess.head && heads_read_one_track(detection, head_1)) {
		drive->side_stuck = true;
		f011fd_log(err, drive, "both heads read the same track: check the side line\n");
		if (!is_named(*format))
			format->sides = F011FD_SIDES_NORMAL;
	} else if (!best->guess.head) {
		format->heads = 1 + best->guess.side;
	}
}

/* Does either head have a track of @format at this physical cylinder? */
static bool cylinder_belongs(struct detection *detection, const struct sample *best,
			     const struct f011fd_format *format, unsigned int cylinder)
{
	unsigned int side;

	for (side = 0; side < format->heads; side++) {
		struct sample sample = { .cylinder = cylinder };
		struct guess guess = best->guess;

		guess.head = mfm_physical_head(format, side);
		guess.side = mfm_sector_id(format, cylinder, side, 0).side;
		if (visit(detection, cylinder, guess.head) &&
		    try_guess(detection, &sample, guess) && alike(&sample, best))
			return true;
	}
	return false;
}

static void settle_cylinders(struct detection *detection, const struct sample *best,
			     struct f011fd_format *format)
{
	u32 reach = detection->drive->caps.cylinders;
	struct f011fd_format shorter = *format;

	if (format->cylinders <= SHORT_CYLINDERS)
		return;
	/* Some machines put their 40-cylinder format on the outer half of any disk. */
	shorter.cylinders = SHORT_CYLINDERS;
	if (!is_named(*format) && is_named(shorter) &&
	    !cylinder_belongs(detection, best, format, SHORT_CYLINDERS + 4)) {
		*format = shorter;
		return;
	}
	while (format->cylinders < reach &&
	       cylinder_belongs(detection, best, format, format->cylinders))
		format->cylinders++;
}

static u32 usual_cylinders(const struct f011fd_caps *caps, bool double_step)
{
	if (double_step)
		return min_t(u32, SHORT_CYLINDERS, DIV_ROUND_UP(caps->cylinders, 2));
	return min_t(u32, caps->cylinders,
		     f011fd_is_40_cylinder(caps) ? SHORT_CYLINDERS : LONG_CYLINDERS);
}

/* What programs that know only PCs expect a blank disk to become. */
static enum f011fd_cause give_default(const struct f011fd_drive *drive,
				      struct f011fd_format *format)
{
	const char *name = f011fd_is_40_cylinder(&drive->caps) ? "pc360" : "pc720";

	if (f011fd_has_rate(&drive->caps, 500))
		name = drive->caps.rpm == 360 ? "pc1200" : "pc1440";
	*format = *mfm_format_named(name);
	format->cylinders = usual_cylinders(&drive->caps, false);
	return F011FD_NO_ID;
}

enum f011fd_cause track_identify(struct f011fd_drive *drive, struct f011fd_format *format)
{
	struct track_drive *track = track_drive_of(drive);
	struct detection detection = { .drive = drive };
	struct sample best, head_1;

	drive->side_stuck = false;
	track->surveyed = false;
	head_1 = sample_until_agreed(&detection);
	if (head_may_be_astray(&detection)) {
		track_lose_position(drive);
		detection = (struct detection){ .drive = drive };
		head_1 = sample_until_agreed(&detection);
	}
	if (detection.failure || !detection.count)
		return detection.failure ?: give_default(drive, format);

	best = *leader(&detection);
	*format = (struct f011fd_format){
		.cylinders = usual_cylinders(&drive->caps, best.guess.double_step),
		.sectors = best.shape.sectors,
		.sector_bytes = best.shape.sector_bytes,
		.first_sector = best.shape.first_sector,
		.flags = best.guess.double_step ? F011FD_FORMAT_DOUBLE_STEP : 0,
		.rate_kbps = detection.density.rate_kbps,
		.rpm = detection.density.rpm,
	};
	settle_sides(&detection, &best, &head_1, format);
	settle_cylinders(&detection, &best, format);

	if (!alike(&detection.timed, &best))
		rotation_init(&track->rotation, track->rotation.period_us, 0, 0);
	format->interleave = rotation_interleave(&track->rotation);
	mfm_format_recognise(format);
	if (!detection.failure && drive->host->ops->check_format(drive, format))
		return give_default(drive, format);
	return detection.failure;
}
