// SPDX-License-Identifier: GPL-2.0-only
#include <stdlib.h>

#include "repeats.h"
#include "survey.h"

#define SMALLEST_SECTOR_BYTES	128
/* A sector needs some gap on either side. */
#define LEAST_GAPS_BYTES	32
/* Tracks that were formatted alike differ by this much with the spindle's speed. */
#define WIDEST_TOLERANCE_BYTES	100
#define MEDIAN_TOLERANCE_BYTES	10

/* Whether another sector as large as the track's smallest would fit. */
static bool has_room_for_own_size(struct reader *reader, struct visit visit)
{
	const struct gaps *gaps = &reader_record(reader, visit)->gaps;
	const struct track *track = reader_track(reader, visit);
	int needed = F011FD_MAX_SECTOR_BYTES;

	for (unsigned int i = 0; i < track->count; i++)
		if (track->sectors[i].state >= SECTOR_NO_DATA)
			needed = min_t(int, needed, sector_bytes(&track->sectors[i]));
	needed += SECTOR_OVERHEAD_BYTES + LEAST_GAPS_BYTES;
	if (gaps->known)
		return gaps->widest >= needed;
	return angle_bytes_needed(track, SECTOR_NO_DATA) + needed <= reader_track_bytes(reader);
}

static bool has_mixed_sizes(const struct disk *disk)
{
	for (unsigned int i = 0; i < disk->cylinders * DISK_HEADS; i++) {
		const struct track *track = &disk->tracks[i / DISK_HEADS][i % DISK_HEADS];

		for (unsigned int j = 1; j < track->count; j++)
			if (track->sectors[j].id.size_code != track->sectors[0].id.size_code)
				return true;
	}
	return false;
}

/*
 * Whether any sector would fit, in gaps unlike those that were last searched in vain.
 * On a disk that puts small sectors among large ones, no such gap is taken on trust.
 */
static bool has_unusual_room(struct reader *reader, struct visit visit)
{
	const struct gaps *gaps = &reader_record(reader, visit)->gaps, *usual = &reader->usual_gaps;

	if (!gaps->known)
		return true;
	if (gaps->widest < SMALLEST_SECTOR_BYTES + SECTOR_OVERHEAD_BYTES)
		return false;
	if (!usual->known || has_mixed_sizes(&reader->disk))
		return true;
	return abs(gaps->widest - usual->widest) > WIDEST_TOLERANCE_BYTES ||
	       abs(gaps->median - usual->median) > MEDIAN_TOLERANCE_BYTES;
}

void survey_drop_absent(struct reader *reader, struct visit visit)
{
	const struct gaps *gaps = &reader_record(reader, visit)->gaps;
	struct track *track = reader_track(reader, visit);
	unsigned int seen = track_seen(track), expected = 0;
	bool unexpected = reader_has_unexpected(reader, visit), replaced;

	for (unsigned int i = 0; i < track->count; i++)
		expected += track->sectors[i].state >= SECTOR_NO_DATA &&
			    reader_expects(reader, visit, track->sectors[i].id);
	replaced = unexpected && (!expected || seen >= reader->disk.format.sectors);

	for (unsigned int i = track->count; i--;) {
		struct sector *sector = &track->sectors[i];

		if (sector->state > SECTOR_NO_ID || !reader_expects(reader, visit, sector->id))
			continue;
		if (replaced || (gaps->known && gaps->widest < (int)sector_bytes(sector)) ||
		    (unexpected && angle_bytes_needed(track, 0) > reader_track_bytes(reader)))
			track_remove(track, sector);
	}
}

/* An unexpected ID without data is what is left of an older format, unless it has company. */
static void drop_stray_ids(struct reader *reader, struct visit visit)
{
	struct track *track = reader_track(reader, visit);

	if (reader_has_unexpected(reader, visit))
		return;
	for (unsigned int i = track->count; i--;) {
		struct sector *sector = &track->sectors[i];

		if (sector->state == SECTOR_NO_DATA && !reader_expects(reader, visit, sector->id)) {
			disk_note(&reader->disk, "stray IDs without data are left out");
			track_remove(track, sector);
		}
	}
}

/* Whether an ID's cylinder follows on from the previous track's. If not, a step may be lost. */
static bool follows_previous(struct reader *reader, struct visit visit, const struct id_list *found)
{
	const struct track *previous = reader_previous_track(reader, visit);

	for (unsigned int i = 0; i < found->count; i++) {
		u8 cylinder = found->ids[i].cylinder;

		if (!previous && cylinder == visit.cylinder)
			return true;
		for (unsigned int j = 0; previous && j < previous->count; j++)
			if (cylinder == (u8)(previous->sectors[j].id.cylinder + 1))
				return true;
	}
	return false;
}

static int read_listed(struct reader *reader, struct visit visit, const struct listing *listing)
{
	struct track *track = reader_track(reader, visit);
	struct id_list wanted = { 0 };
	int status;

	for (unsigned int i = 0; i < listing->found.count; i++) {
		struct f011fd_id id = listing->found.ids[i];
		const struct sector *known = track_find(track, id);

		if (id.size_code > MAX_DRIVE_SIZE_CODE) {
			reader->caveats.search_incomplete = true;
			disk_note(&reader->disk,
				  "cylinder %u head %u has a sector of more than 1024 bytes, which cannot be read",
				  visit.cylinder, visit.head);
		} else if (!known || known->state <= SECTOR_NO_ID ||
			   (known->state == SECTOR_GOOD && !known->end_ns)) {
			id_list_add(&wanted, id);
		}
	}
	status = reader_try(reader, visit, &wanted);
	if (status)
		return status;
	/* A weak ID may show in the raw track alone. Beside other sectors it counts as bad. */
	for (unsigned int i = 0; track_seen(track) && i < wanted.count; i++) {
		struct sector *missed = track_add(track, wanted.ids[i]);

		if (missed)
			missed->state = id_list_has(&listing->bare, missed->id) ? SECTOR_NO_DATA :
										  SECTOR_NO_ID;
	}
	status = reader_measure(reader, visit);
	if (status)
		return status;
	reader_record(reader, visit)->search = TRACK_SEARCHED;
	if (listing->may_repeat)
		return repeats_read(reader, visit);
	return TOOL_OK;
}

/* Read the sectors again in one go, as times that are many revolutions apart give poor angles. */
static int measure_again(struct reader *reader, struct visit visit)
{
	const struct track *track = reader_track(reader, visit);
	struct id_list seen = { 0 };
	int status = reader_measure(reader, visit);

	if (status)
		return status;
	for (unsigned int i = 0; i < track->count; i++)
		if (track->sectors[i].state >= SECTOR_BAD_CRC)
			id_list_add(&seen, track->sectors[i].id);
	status = reader_try(reader, visit, &seen);
	if (status)
		return status;
	return reader_measure(reader, visit);
}

/* Guess what is in the gaps of a track that has shown sectors, and say if some stay unexplained. */
static int guess_in_gaps(struct reader *reader, struct visit visit, bool *unexplained)
{
	const struct track *track = reader_track(reader, visit);
	unsigned int seen = track_seen(track);
	int status;

	*unexplained = has_room_for_own_size(reader, visit);
	if (!has_unusual_room(reader, visit) && !reader->options->thorough)
		return TOOL_OK;
	status = guess_neighbours(reader, visit);
	if (status)
		return status;
	if (track_seen(track) == seen) {
		*unexplained |= reader->usual_gaps.known && has_unusual_room(reader, visit);
		return TOOL_OK;
	}
	status = measure_again(reader, visit);
	*unexplained = has_room_for_own_size(reader, visit);
	return status;
}

static int guess_track(struct reader *reader, struct visit visit, enum guesses guesses)
{
	bool unexplained = true;
	int status = guess_one_sector(reader, visit, guesses);

	if (status)
		return status;
	visit.approach = APPROACH_DIRECT;
	if (track_seen(reader_track(reader, visit))) {
		status = guess_known_layout(reader, visit);
		if (!status)
			status = reader_measure(reader, visit);
		if (!status)
			status = guess_in_gaps(reader, visit, &unexplained);
		if (status)
			return status;
	}
	reader_record(reader, visit)->search = unexplained ? TRACK_GUESSED : TRACK_SEARCHED;
	return TOOL_OK;
}

/* After a lost step the head is on another cylinder, or between two. */
static bool may_be_astray(struct reader *reader, struct visit visit, const struct listing *listing,
			  enum guesses guesses)
{
	if (visit.approach == APPROACH_RECALIBRATED || track_seen(reader_track(reader, visit)))
		return false;
	if (listing->found.count)
		return !follows_previous(reader, visit, &listing->found);
	return guesses == GUESS_ALL && reader_previous_track(reader, visit);
}

static int search(struct reader *reader, struct visit visit, enum guesses guesses)
{
	struct listing listing;
	int status = reader_list_ids(reader, visit, &listing);

	/* The likeliest guess comes first, as a hit spares the recalibration. */
	if (!status && !listing.complete && guesses == GUESS_ALL)
		status = guess_one_sector(reader, visit, GUESS_ONE);
	if (status)
		return status;
	if (may_be_astray(reader, visit, &listing, guesses)) {
		visit.approach = APPROACH_RECALIBRATED;
		status = reader_list_ids(reader, visit, &listing);
		if (status)
			return status;
	}
	if (!listing.complete)
		return guess_track(reader, visit, guesses);
	visit.approach = APPROACH_DIRECT;
	return read_listed(reader, visit, &listing);
}

int survey_track(struct reader *reader, struct visit visit, enum guesses guesses)
{
	struct track *track = reader_track(reader, visit);
	int status = search(reader, visit, guesses);

	if (status)
		return status;
	for (unsigned int i = 0; i < track->count; i++)
		if (track->sectors[i].state == SECTOR_UNTRIED)
			track->sectors[i].state = SECTOR_NO_ID;
	drop_stray_ids(reader, visit);
	survey_drop_absent(reader, visit);
	if (!track->count || track_seen(track) < track->count)
		return TOOL_OK;
	status = reader_measure(reader, visit);
	if (reader_record(reader, visit)->gaps.known)
		reader->usual_gaps = reader_record(reader, visit)->gaps;
	return status;
}

int survey_if_needed(struct reader *reader, struct visit visit, enum guesses guesses)
{
	const struct track *track = reader_track(reader, visit);

	if (reader->options->thorough || reader->raw == RAW_UNTESTED ||
	    track_seen(track) < track->count || reader_has_unexpected(reader, visit) ||
	    has_room_for_own_size(reader, visit) || has_unusual_room(reader, visit))
		return survey_track(reader, visit, guesses);
	reader_record(reader, visit)->search = TRACK_SEARCHED;
	return TOOL_OK;
}
