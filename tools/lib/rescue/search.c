// SPDX-License-Identifier: GPL-2.0-only
/*
 * Finding all the sectors of one track: in a raw track where that works, and else by asking
 * for likely IDs. Each wrong guess costs a revolution, or six on a chip that cannot cancel.
 */
#include "reader.h"

#define FIRST_NUMBER_STEP	0x10
#define SMALLEST_SECTOR_BYTES	128
/* A sector needs some gap on either side. */
#define LEAST_GAPS_BYTES	32
/* Tracks that were formatted alike differ by this much with the spindle's speed. */
#define WIDEST_TOLERANCE_BYTES	100
#define MEDIAN_TOLERANCE_BYTES	10

void guess_first_numbers(struct id_list *list, struct f011fd_id id)
{
	/* The Amstrad CPC's come first. */
	static const u8 likeliest[] = { 0x01, 0xc1, 0x41, 0x02, 0x00 };

	for (size_t i = 0; i < ARRAY_SIZE(likeliest); i++) {
		id.sector = likeliest[i];
		id_list_add(list, id);
	}
	for (unsigned int number = 1; number <= U8_MAX; number += FIRST_NUMBER_STEP) {
		id.sector = number;
		id_list_add(list, id);
	}
}

/* The IDs with the lowest and highest number among those seen on @track, which has some. */
static void find_bounds(const struct track *track, struct f011fd_id *lowest,
			struct f011fd_id *highest)
{
	*lowest = (struct f011fd_id){ .sector = U8_MAX };
	*highest = (struct f011fd_id){ 0 };
	for_each_on_track(sector, track) {
		if (sector->state >= SECTOR_NO_DATA && sector->id.sector <= lowest->sector)
			*lowest = sector->id;
		if (sector->state >= SECTOR_NO_DATA && sector->id.sector >= highest->sector)
			*highest = sector->id;
	}
}

/* The first ID of the nearest earlier track that has any, as it would be on this one. */
static void add_like_earlier(struct reader *reader, struct visit visit, struct id_list *list)
{
	struct f011fd_id lowest, highest;

	for (unsigned int back = 1; back <= visit.cylinder; back++) {
		const struct track *track = &reader->disk.tracks[visit.cylinder - back][visit.head];

		if (!track_seen(track))
			continue;
		find_bounds(track, &lowest, &highest);
		lowest.cylinder += back;
		id_list_add(list, lowest);
		return;
	}
}

/* A second side has the first one's numbers or goes on from them, under either ID side. */
static void add_like_other_side(struct reader *reader, struct visit visit, struct id_list *list)
{
	const struct track *other = &reader->disk.tracks[visit.cylinder][!visit.head];
	struct f011fd_id lowest, next, flipped;

	if (!track_seen(other))
		return;
	find_bounds(other, &lowest, &next);
	next.sector++;
	flipped = lowest;
	flipped.side = !lowest.side;
	id_list_add(list, flipped);
	id_list_add(list, next);
	id_list_add(list, lowest);
	next.side = !next.side;
	id_list_add(list, next);
}

int guess_from(struct reader *reader, struct visit visit, const struct id_list *list,
	       unsigned int most)
{
	const struct track *track = reader_track(reader, visit);
	int status = TOOL_OK;

	for (unsigned int i = 0; !status && i < min(list->count, most) && !track_seen(track); i++) {
		status = reader_try_one(reader, visit, list->ids[i]);
		visit.approach = APPROACH_DIRECT;
	}
	return status;
}

int guess_one_sector(struct reader *reader, struct visit visit, enum guesses guesses)
{
	const struct track *track = reader_track(reader, visit);
	struct f011fd_id plain = { .cylinder = visit.cylinder, .side = visit.head, .sector = 1 };
	struct id_list list = { 0 };

	add_like_earlier(reader, visit, &list);
	/* A scratch takes the same sector from many cylinders, so ask each for another. */
	if (track->count)
		id_list_add(&list, track->sectors[visit.cylinder % track->count].id);
	if (list.count)
		id_list_add(&list, plain);
	add_like_other_side(reader, visit, &list);
	id_list_add(&list, plain);
	plain.side = !plain.side;
	id_list_add(&list, plain);
	plain.side = list.ids[0].side;
	guess_first_numbers(&list, plain);
	return guess_from(reader, visit, &list, guesses);
}

/* If the track shares an ID with the previous one, or with the format, try their others too. */
static int guess_known_layout(struct reader *reader, struct visit visit)
{
	const struct track *previous = reader_previous_track(reader, visit);
	struct track *track = reader_track(reader, visit);
	struct id_list list = { 0 };
	bool shared = false;
	int status;

	for (unsigned int i = 0; previous && i < previous->count; i++) {
		struct f011fd_id id = previous->sectors[i].id;
		const struct sector *known;

		id.cylinder++;
		known = track_find(track, id);
		if (!known || known->state == SECTOR_UNTRIED)
			id_list_add(&list, id);
		shared |= known && known->state >= SECTOR_NO_DATA;
	}
	status = shared ? reader_try(reader, visit, &list) : TOOL_OK;
	for_each_on_track(sector, track)
		if (!status && sector->state >= SECTOR_NO_DATA &&
		    format_has(&reader->disk.format, visit.cylinder, visit.head, sector->id))
			return reader_try_track(reader, visit, SECTOR_UNTRIED, SECTOR_UNTRIED);
	return status;
}

/* The next ID beside one that was seen, which is not yet in @tried. False if there is none. */
static bool next_neighbour(struct track *track, const struct id_list *tried, struct f011fd_id *id)
{
	for (unsigned int i = 0; i < 2 * track->count; i++) {
		const struct sector *from = &track->sectors[i % track->count], *known;
		int number = from->id.sector + (i < track->count ? 1 : -1);

		*id = (struct f011fd_id){ from->id.cylinder, from->id.side, number, 0 };
		known = track_find(track, *id);
		if (from->state >= SECTOR_NO_DATA && number == id->sector &&
		    (!known || known->state == SECTOR_UNTRIED) && !id_list_has(tried, *id))
			return true;
	}
	return false;
}

/* Count on from each sector that was seen, up and down, while there is room for more. */
static int guess_neighbours(struct reader *reader, struct visit visit)
{
	unsigned int room =
		disk_track_bytes(&reader->disk) - SMALLEST_SECTOR_BYTES - SECTOR_OVERHEAD_BYTES;
	struct track *track = reader_track(reader, visit);
	struct id_list tried = { 0 };
	struct f011fd_id id;
	int status = TOOL_OK;

	while (!status && track_needs(track, SECTOR_NO_DATA) <= room &&
	       tried.count < F011FD_MAX_SECTORS && next_neighbour(track, &tried, &id)) {
		status = reader_try_one(reader, visit, id);
		id_list_add(&tried, id);
	}
	return status;
}

/* Whether another sector as large as the track's smallest would fit. */
static bool has_room_for_own_size(const struct disk *disk, const struct track *track)
{
	int needed = F011FD_MAX_SECTOR_BYTES;

	for_each_on_track(sector, track)
		if (sector->state >= SECTOR_NO_DATA)
			needed = min_t(int, needed, sector_bytes(sector));
	needed += SECTOR_OVERHEAD_BYTES + LEAST_GAPS_BYTES;
	if (track->gaps.known && !track_has_below(track, SECTOR_NO_DATA))
		return track->gaps.widest >= needed;
	return track_needs(track, SECTOR_UNTRIED) + needed <= disk_track_bytes(disk);
}

static bool has_mixed_sizes(const struct disk *disk)
{
	for_each_track(cylinder, head, disk->cylinders)
		for_each_on_track(sector, &disk->tracks[cylinder][head])
			if (sector->id.size_code !=
			    disk->tracks[cylinder][head].sectors->id.size_code)
				return true;
	return false;
}

/*
 * Whether any sector would fit, in gaps unlike those that were last searched in vain.
 * On a disk that puts small sectors among large ones, no such gap is taken on trust.
 */
static bool has_unusual_room(const struct reader *reader, const struct track *track)
{
	const struct gaps *gaps = &track->gaps, *usual = &reader->usual_gaps;

	if (!gaps->known)
		return true;
	if (gaps->widest < SMALLEST_SECTOR_BYTES + SECTOR_OVERHEAD_BYTES)
		return false;
	if (!usual->known || has_mixed_sizes(&reader->disk))
		return true;
	return abs(gaps->widest - usual->widest) > WIDEST_TOLERANCE_BYTES ||
	       abs(gaps->median - usual->median) > MEDIAN_TOLERANCE_BYTES;
}

bool search_is_needed(struct reader *reader, struct visit visit)
{
	const struct track *track = reader_track(reader, visit);

	return reader->options.thorough || reader->raw == RAW_UNTESTED ||
	       track_has_below(track, SECTOR_NO_DATA) ||
	       track_has_unexpected(&reader->disk, visit.cylinder, visit.head) ||
	       has_room_for_own_size(&reader->disk, track) || has_unusual_room(reader, track);
}

/* Guess what is in the gaps of a track that has shown sectors, and say if some stay unexplained. */
static int guess_in_gaps(struct reader *reader, struct visit visit, bool *unexplained)
{
	const struct track *track = reader_track(reader, visit);
	unsigned int seen = track_seen(track);
	int status;

	*unexplained = has_room_for_own_size(&reader->disk, track);
	if (!has_unusual_room(reader, track) && !reader->options.thorough)
		return TOOL_OK;
	status = guess_neighbours(reader, visit);
	if (status || track_seen(track) == seen) {
		*unexplained |= reader->usual_gaps.known && has_unusual_room(reader, track);
		return status;
	}
	/* Read them again in one go, as times that are many revolutions apart give poor angles. */
	status = reader_measure(reader, visit) ?:
		 reader_try_track(reader, visit, SECTOR_BAD_CRC, SECTOR_GOOD) ?:
		 reader_measure(reader, visit);
	*unexplained = has_room_for_own_size(&reader->disk, track);
	return status;
}

static int guess_track(struct reader *reader, struct visit visit, enum guesses guesses)
{
	struct track *track = reader_track(reader, visit);
	int status = guess_one_sector(reader, visit, guesses);
	bool unexplained = true;

	visit.approach = APPROACH_DIRECT;
	if (!status && track_seen(track))
		status = guess_known_layout(reader, visit) ?: reader_measure(reader, visit) ?:
			 guess_in_gaps(reader, visit, &unexplained);
	/* The gap that a missing sector leaves is that sector's. */
	if (track_seen(track) && track_has_below(track, SECTOR_NO_DATA))
		unexplained = has_room_for_own_size(&reader->disk, track);
	if (!status)
		track->search = unexplained ? TRACK_GUESSED : TRACK_SEARCHED;
	return status;
}

/* Data can pose as an ID in a raw track, so the controller is asked for what was not expected. */
static int read_listed(struct reader *reader, struct visit visit)
{
	struct track *track = reader_track(reader, visit), *listing = &reader->listing;
	bool taken = reader_take_listing(reader, visit), needs_raw = false;
	struct id_list wanted = { 0 };
	int status;

	for_each_on_track(listed, listing) {
		const struct sector *known = track_find(track, listed->id);

		if (needs_raw_track(listing, listed))
			needs_raw = true;
		else if (!taken && (!known || known->state <= SECTOR_NO_ID ||
				    (known->state == SECTOR_GOOD && !known->end_ns)))
			id_list_add(&wanted, listed->id);
	}
	status = reader_try(reader, visit, &wanted);
	if (status)
		return status;
	/* A weak ID may show in the raw track alone. Beside other sectors it counts as bad. */
	for_each_on_track(listed, listing) {
		struct sector *missed = track_seen(track) || needs_raw ?
					track_add(track, listed->id) : NULL;

		if (missed)
			missed->state = listed->state == SECTOR_NO_DATA ? SECTOR_NO_DATA :
				SECTOR_NO_ID;
	}
	status = reader_measure(reader, visit);
	if (status)
		return status;
	track->search = TRACK_SEARCHED;
	return needs_raw ? reader_try_raw(reader, visit) : TOOL_OK;
}

/* After a lost step the head is on another cylinder, or between two. */
static bool may_be_astray(struct reader *reader, struct visit visit, enum guesses guesses)
{
	const struct track *previous = reader_previous_track(reader, visit);

	if (visit.approach == APPROACH_RECALIBRATED || track_seen(reader_track(reader, visit)))
		return false;
	if (!reader->listing.count)
		return guesses == GUESS_ALL && previous;
	/* It is in place if an ID's cylinder follows on from the previous track's. */
	for_each_on_track(listed, &reader->listing) {
		if (!previous && listed->id.cylinder == visit.cylinder)
			return false;
		for (unsigned int i = 0; previous && i < previous->count; i++)
			if (listed->id.cylinder == (u8)(previous->sectors[i].id.cylinder + 1))
				return false;
	}
	return true;
}

/* An unexpected ID without data is what is left of an older format, unless it has company. */
static void drop_stray_ids(struct disk *disk, struct visit visit)
{
	struct track *track = &disk->tracks[visit.cylinder][visit.head];

	if (track_has_unexpected(disk, visit.cylinder, visit.head))
		return;
	for (unsigned int i = track->count; i--;) {
		struct sector *sector = &track->sectors[i];

		if (sector->state != SECTOR_NO_DATA || needs_raw_track(track, sector) ||
		    format_has(&disk->format, visit.cylinder, visit.head, sector->id))
			continue;
		disk_note(disk, "stray IDs without data are left out");
		track_remove(track, sector);
	}
}

int search_track(struct reader *reader, struct visit visit, enum guesses guesses)
{
	struct track *track = reader_track(reader, visit);
	bool complete;
	int status = reader_list(reader, visit, &complete);

	/* The likeliest guess comes first, as a hit spares the recalibration. */
	if (!status && !complete && guesses == GUESS_ALL)
		status = guess_one_sector(reader, visit, GUESS_ONE);
	if (!status && may_be_astray(reader, visit, guesses)) {
		visit.approach = APPROACH_RECALIBRATED;
		status = reader_list(reader, visit, &complete);
	}
	if (complete)
		visit.approach = APPROACH_DIRECT;
	if (!status)
		status = complete ? read_listed(reader, visit) :
			guess_track(reader, visit, guesses);
	if (status)
		return status;

	for_each_on_track(sector, track)
		sector->state = max(sector->state, (enum sector_state)SECTOR_NO_ID);
	drop_stray_ids(&reader->disk, visit);
	track_drop_absent(&reader->disk, visit.cylinder, visit.head);
	if (!track->count || track_has_below(track, SECTOR_NO_DATA))
		return TOOL_OK;
	status = reader_measure(reader, visit);
	if (track->gaps.known)
		reader->usual_gaps = track->gaps;
	return status;
}
