// SPDX-License-Identifier: GPL-2.0-only
/*
 * The first pass takes each track once. Each later round visits the tracks that have bad
 * sectors, and tries them with every separator, and again with the one that has done best
 * there. The head arrives another way in each round.
 */
#include "reader.h"

#define SAMPLED_FIRST_CYLINDERS	3
#define EXTRA_TRIES		2
#define DISK_TRACKS		(F011FD_MAX_CYLINDERS * DISK_HEADS)

static const enum approach approaches[] = {
	APPROACH_FROM_OUTSIDE, APPROACH_FROM_INSIDE, APPROACH_RECALIBRATED,
};

/* Which tracks are worth a visit, by what has been found so far. */
struct plan {
	unsigned int end;	/* the cylinders that the disk is thought to have */
	unsigned int limit;	/* and those that will be looked at */
	bool head_in_use[DISK_HEADS];
	bool in_range_only;	/* keep to --cylinders */
};

static unsigned int directory_cylinder(const struct reader *reader)
{
	return contents_directory_cylinder(&reader->disk.format);
}

static void checkpoint(struct reader *reader)
{
	if (reader->checkpoint)
		reader->checkpoint(reader->context);
}

static int try_bad_sectors(struct reader *reader, struct visit visit)
{
	return reader_try_track(reader, visit, SECTOR_UNTRIED, SECTOR_BAD_CRC);
}

/* A track that shows no ID from any side is dead, and more rounds only wear it. */
static bool is_worth_a_round(struct reader *reader, struct visit visit, unsigned int round)
{
	const struct track *track = reader_track(reader, visit);

	return track->search >= TRACK_GUESSED && track_has_below(track, SECTOR_GOOD) &&
	       reader->records[visit.cylinder][visit.head].rounds <= round &&
	       (round < ARRAY_SIZE(approaches) || track_seen(track));
}

/* Try a track that has shown no ID. If it now does, it has yet to be searched. */
static int try_dead_track(struct reader *reader, struct visit visit, unsigned int round)
{
	size_t shares = min_t(size_t, ARRAY_SIZE(approaches), reader->options.retries);
	const struct track *track = reader_track(reader, visit);
	bool format_only = reader->disk.format_only, raw = reader->raw == RAW_WORK, complete;
	struct id_list share = { 0 };
	int status;

	/* Each ID that is not there costs a revolution, so the first rounds share them out. */
	for (size_t i = round; i < track->count; i += shares)
		id_list_add(&share, track->sectors[i].id);
	status = raw ? reader_list(reader, visit, &complete) : reader_try(reader, visit, &share);
	if (status || !(raw ? reader->listing.count : track_seen(track)))
		return status;
	visit.approach = APPROACH_DIRECT;
	if (format_only || !raw)
		status = try_bad_sectors(reader, visit);
	return status || format_only ? status : search_track(reader, visit, GUESS_ONE);
}

static int try_separator(struct reader *reader, struct visit visit, unsigned int round)
{
	const struct track *track = reader_track(reader, visit);
	int status;

	if (!track_seen(track))
		return try_dead_track(reader, visit, round);
	status = try_bad_sectors(reader, visit);
	for_each_on_track(sector, track)
		if (!status && sector->state != SECTOR_GOOD && needs_raw_track(track, sector))
			return reader_try_raw(reader, visit);
	return status;
}

static int retry_track(struct reader *reader, struct visit visit, unsigned int round)
{
	enum f011fd_separator first = drive_next_separator(&reader->drive, reader->separator);
	struct track_record *record = &reader->records[visit.cylinder][visit.head];
	int status;

	record->rounds = round + 1;
	visit.approach = approaches[round % ARRAY_SIZE(approaches)];
	visit.separator = first;
	do {
		status = try_separator(reader, visit, round);
		visit.approach = APPROACH_DIRECT;
		visit.separator = drive_next_separator(&reader->drive, visit.separator);
	} while (!status && visit.separator != first);

	for (enum f011fd_separator other = 0; other < F011FD_SEPARATORS; other++)
		if (record->wins[other] > record->wins[visit.separator])
			visit.separator = other;
	/* Sectors whose IDs are found all come in one revolution, so further tries are cheap. */
	for (int i = 0; !status && record->wins[visit.separator] && i < EXTRA_TRIES; i++)
		status = try_bad_sectors(reader, visit) ?:
			 reader_try_track(reader, visit, SECTOR_NO_DATA, SECTOR_BAD_CRC);
	return status;
}

/* The directory, then a sweep that runs to and fro to spare the seek back. */
static unsigned int plan_round(struct reader *reader, unsigned int round, struct visit *visits)
{
	unsigned int directory = directory_cylinder(reader), count = 0;

	for (unsigned int i = 0; i < 2 * DISK_TRACKS; i++) {
		unsigned int step = i % DISK_TRACKS;
		unsigned int track = round % 2 ? step : DISK_TRACKS - 1 - step;
		struct visit visit = { .cylinder = track / DISK_HEADS, .head = track % DISK_HEADS };
		bool is_directory = visit.cylinder == directory, first_sweep = i < DISK_TRACKS;

		if (is_directory == first_sweep && is_worth_a_round(reader, visit, round))
			visits[count++] = visit;
	}
	return count;
}

int retry_disk(struct reader *reader)
{
	unsigned int rounds = reader->options.retries;
	struct visit visits[DISK_TRACKS];
	int status = TOOL_OK;

	for (unsigned int round = 0; !status && round < rounds; round++) {
		unsigned int count = plan_round(reader, round, visits);
		char verb[40];

		snprintf(verb, sizeof(verb), "Retry %u of %u", round + 1, rounds);
		if (count && !reader->options.quiet)
			progress_start(verb, count, "tracks");
		for (unsigned int i = 0; !status && i < count; i++) {
			status = retry_track(reader, visits[i], round);
			progress_update(i + 1);
			checkpoint(reader);
		}
		progress_end();
	}
	return status;
}

static struct plan make_plan(struct reader *reader)
{
	const struct disk *disk = &reader->disk;
	unsigned int reach = drive_reach(&reader->drive);
	bool searching = !disk->format_only;
	bool everywhere = searching && (!reader->detected.sectors ||
					reader->drive.device.status.flags & F011FD_STATUS_GUESSED);
	struct plan plan = { .end = everywhere ? reach : disk->cylinders };

	plan.limit = min(reach, plan.end + (searching ? CYLINDERS_PAST_THE_END : 0));
	plan.in_range_only = everywhere;
	for (unsigned int head = 0; head < DISK_HEADS; head++)
		plan.head_in_use[head] = everywhere || (searching && reader->options.thorough);
	for_each_track(cylinder, head, disk->cylinders) {
		const struct track *track = &disk->tracks[cylinder][head];

		plan.head_in_use[head] |= track->count;
		/* The range that completes a disk also gets the look around its edges. */
		plan.in_range_only |= !reader_may_visit(reader, cylinder) &&
				      track_has_below(track, SECTOR_NO_ID);
	}
	return plan;
}

static bool is_edge_or_middle(const struct plan *plan, unsigned int cylinder)
{
	return !cylinder || cylinder == plan->end / 2 || cylinder + 1 >= plan->end;
}

static bool needs_visit(struct reader *reader, const struct plan *plan, struct visit visit)
{
	const struct track *track = reader_track(reader, visit);

	if (visit.cylinder >= plan->limit || track->search >= TRACK_GUESSED)
		return false;
	if (track->search == TRACK_INHERITED)
		return track_has_below(track, SECTOR_GOOD);
	if (plan->head_in_use[visit.head])
		return true;
	return !reader->disk.format_only && is_edge_or_middle(plan, visit.cylinder);
}

static bool is_due(struct reader *reader, const struct plan *plan, struct visit visit)
{
	return needs_visit(reader, plan, visit) &&
	       (reader_may_visit(reader, visit.cylinder) ||
		(!plan->in_range_only && !reader_track(reader, visit)->count));
}

/* Where sectors were to be expected, guess hard. Elsewhere a sound disk must stay quick. */
static enum guesses guesses_for(struct reader *reader, const struct plan *plan, struct visit visit)
{
	bool in_use = plan->head_in_use[visit.head];

	if (reader->options.thorough || (in_use && visit.cylinder < plan->end &&
					 (!visit.cylinder || reader_previous_track(reader, visit))))
		return GUESS_ALL;
	if (!visit.cylinder)
		return GUESS_SIDE;
	return in_use ? GUESS_TWO : GUESS_ONE;
}

/* Good sectors of a track that is yet to be searched are read again, for their times. */
static int read_expected(struct reader *reader, struct visit visit)
{
	const struct track *track = reader_track(reader, visit);
	bool timing = track->search == TRACK_UNVISITED && !reader->disk.format_only;
	struct id_list list = { 0 };
	int status;

	for_each_on_track(sector, track)
		if (sector->state < SECTOR_GOOD || (timing && !sector->end_ns))
			id_list_add(&list, sector->id);
	status = reader_try(reader, visit, &list);
	/* A lost step makes a track look blank, and all that follow it. */
	if (!status && track->count && !track_seen(track)) {
		struct visit again = visit;

		again.approach = APPROACH_RECALIBRATED;
		status = reader_try_one(reader, again, track->sectors[0].id);
		if (!status && track_seen(track))
			status = try_bad_sectors(reader, visit);
	}
	if (status)
		return status;
	/* Some disks suit one separator far better than the others. */
	if (track_count(track, SECTOR_GOOD) < DIV_ROUND_UP(track->count, 2))
		reader->separator = drive_next_separator(&reader->drive, reader->separator);
	return track->search == TRACK_INHERITED ? TOOL_OK : reader_measure(reader, visit);
}

/*
 * Asking for the format's sectors costs a revolution each where the track has others, or
 * none. And where it must be searched anyway, one raw track gives its sectors too.
 */
static bool should_search_first(struct reader *reader, struct visit visit)
{
	struct visit before = visit;

	if (!reader_track(reader, visit)->count)
		return true;
	if (!before.cylinder-- || reader_track(reader, before)->search == TRACK_UNVISITED)
		return false;
	if (!reader_previous_track(reader, visit) ||
	    track_has_unexpected(&reader->disk, before.cylinder, before.head))
		return true;
	return reader->raw == RAW_WORK && reader_track(reader, before)->gaps.known &&
	       !track_has_below(reader_track(reader, before), SECTOR_GOOD) &&
	       !track_seen(reader_track(reader, visit)) && search_is_needed(reader, before);
}

static int scan_track(struct reader *reader, const struct plan *plan, struct visit visit)
{
	struct track *track = reader_track(reader, visit);
	bool may_search = !reader->disk.format_only && track->search != TRACK_INHERITED;
	enum guesses guesses = guesses_for(reader, plan, visit);
	int status;

	visit.separator = reader->separator;
	if (may_search && should_search_first(reader, visit))
		return search_track(reader, visit, guesses);
	status = read_expected(reader, visit);
	if (status)
		return status;
	if (may_search && search_is_needed(reader, visit))
		return search_track(reader, visit, guesses);
	track->search = TRACK_SEARCHED;
	return TOOL_OK;
}

/* Adds one to *@visited if the cylinder had a track to visit. */
static int scan_cylinder(struct reader *reader, unsigned int cylinder, unsigned int *visited)
{
	int status = TOOL_OK;
	bool any = false;

	for (unsigned int side = 0; !status && side < DISK_HEADS; side++) {
		struct plan plan = make_plan(reader);
		struct visit visit = {
			.cylinder = cylinder,
			.head = f011fd_physical_head(&reader->disk.format, side),
		};

		if (!is_due(reader, &plan, visit))
			continue;
		status = scan_track(reader, &plan, visit);
		any = true;
	}
	*visited += any;
	return status;
}

static bool has_bad_sectors(const struct track *track)
{
	return track_count(track, SECTOR_GOOD) < track_count(track, SECTOR_NO_ID);
}

/* A failing disk may not last the whole pass, and its files are lost without the directory. */
static int save_directory(struct reader *reader, unsigned int *visited)
{
	unsigned int rounds = min_t(size_t, ARRAY_SIZE(approaches), reader->options.retries);
	struct visit visit = { .cylinder = directory_cylinder(reader) };
	int status = scan_cylinder(reader, visit.cylinder, visited);

	for (unsigned int i = 0; !status && i < rounds * DISK_HEADS; i++) {
		visit.head = i % DISK_HEADS;
		if (is_worth_a_round(reader, visit, i / DISK_HEADS))
			status = retry_track(reader, visit, i / DISK_HEADS);
	}
	return status;
}

static int sweep(struct reader *reader)
{
	unsigned int visited = 0;

	for (unsigned int cylinder = 0; cylinder < F011FD_MAX_CYLINDERS; cylinder++) {
		const struct track *tracks = reader->disk.tracks[cylinder];
		unsigned int before = visited;
		int status = scan_cylinder(reader, cylinder, &visited);

		if (!status && visited > before &&
		    (has_bad_sectors(&tracks[0]) || has_bad_sectors(&tracks[1])))
			status = save_directory(reader, &visited);
		if (status)
			return status;
		progress_update(visited);
		checkpoint(reader);
	}
	return TOOL_OK;
}

/* The cylinders that have a track which passes @test. */
static unsigned int count_cylinders(struct reader *reader,
				    bool (*test)(struct reader *, const struct plan *,
						 struct visit))
{
	struct plan plan = make_plan(reader);
	unsigned int count = 0;

	for (unsigned int cylinder = 0; cylinder < plan.limit; cylinder++)
		count += test(reader, &plan, (struct visit){ .cylinder = cylinder, .head = 0 }) ||
			 test(reader, &plan, (struct visit){ .cylinder = cylinder, .head = 1 });
	return count;
}

bool scan_is_due(struct reader *reader)
{
	return count_cylinders(reader, is_due);
}

int scan_disk(struct reader *reader)
{
	unsigned int count;
	int status = TOOL_OK;

	/* Sectors on a side that seemed unused call for another sweep. */
	while (!status && (count = count_cylinders(reader, is_due))) {
		if (!reader->options.quiet)
			progress_start("Reading", count, "cylinders");
		status = sweep(reader);
		progress_end();
	}
	reader->cylinders_skipped = count_cylinders(reader, needs_visit);
	return status;
}

int scan_samples(struct reader *reader)
{
	struct plan plan = make_plan(reader);
	unsigned int visited = 0;
	int status = TOOL_OK;

	for (unsigned int cylinder = 0; !status && cylinder < plan.limit; cylinder++)
		if (cylinder < SAMPLED_FIRST_CYLINDERS || is_edge_or_middle(&plan, cylinder) ||
		    cylinder == directory_cylinder(reader))
			status = scan_cylinder(reader, cylinder, &visited);
	/* Follow the directories as far as they lead. */
	for (visited = 1; !status && visited;) {
		struct usage *usage = contents_read(&reader->disk);

		visited = 0;
		for (unsigned int i = 0; !status && i < reader->disk.cylinders; i++)
			if (usage->has_directory[i])
				status = scan_cylinder(reader, i, &visited);
		usage_free(usage);
	}
	return status;
}
