// SPDX-License-Identifier: GPL-2.0-only
/* Single attempts on a track, and where its sectors lie. */
#include "reader.h"

/* A raw track is lost if the CPU falls behind for a moment. */
#define RAW_TRIES		4
/* Gaps that differ by less are alike, as far as our timing can tell. */
#define TIMING_ERROR_BYTES	24

bool reader_may_visit(const struct reader *reader, unsigned int cylinder)
{
	const struct cylinder_range *range = &reader->options.cylinders;

	return !range->count || cylinder - range->first < range->count;
}

const struct track *reader_previous_track(struct reader *reader, struct visit visit)
{
	if (!visit.cylinder-- || !track_seen(reader_track(reader, visit)))
		return NULL;
	return reader_track(reader, visit);
}

/* Asked for an ID, the controller does not say which of two it has read. */
bool needs_raw_track(const struct track *track, const struct sector *sector)
{
	return sector->id.size_code > MAX_DRIVE_SIZE_CODE ||
	       track_copies(track, sector->id, SECTOR_UNTRIED) > 1;
}

/* Where @got belongs, or NULL if it is of no use. */
static struct sector *place_for(struct reader *reader, struct track *track, struct sector *got)
{
	struct sector *sector = track_find(track, got->id);

	if (!sector)
		return got->state < SECTOR_NO_DATA ? NULL : track_add(track, got->id);
	if (needs_raw_track(track, sector))
		return NULL;
	if (sector->id.size_code == got->id.size_code || got->state < SECTOR_BAD_CRC)
		return sector;
	if (sector->state >= SECTOR_BAD_CRC && got->state <= sector->state)
		return NULL;
	if (reader->disk.format_only) {
		disk_note(&reader->disk,
			  "some sectors have another size than the format's, and count as having no data");
		got->state = SECTOR_NO_DATA;
		return sector;
	}
	track_remove(track, sector);
	return track_add(track, got->id);
}

static void keep_if_better(struct reader *reader, struct visit visit, struct sector *sector,
			   const struct sector *got)
{
	if (!sector)
		return;
	reader->disk.cylinders = max(reader->disk.cylinders, visit.cylinder + 1);
	if (got->end_ns)
		sector->end_ns = got->end_ns;
	if (got->state <= sector->state)
		return;
	if (got->state == SECTOR_GOOD) {
		reader->recovered += sector->state != SECTOR_UNTRIED;
		reader->records[visit.cylinder][visit.head].wins[visit.separator]++;
	}
	sector->state = got->state;
	if (got->state >= SECTOR_BAD_CRC) {
		sector->deleted = got->deleted;
		memcpy(sector->data, got->data, sector_bytes(sector));
	}
}

int reader_try(struct reader *reader, struct visit visit, const struct id_list *list)
{
	struct track *track = reader_track(reader, visit);
	struct sector *got = reader->attempt.sectors;
	int status;

	if (stop_requested())
		return TOOL_FAILED;
	if (!list->count)
		return TOOL_OK;
	status = drive_read(&reader->drive, visit, list, &reader->attempt);
	for (unsigned int i = 0; i < list->count; i++)
		keep_if_better(reader, visit, place_for(reader, track, &got[i]), &got[i]);
	return status;
}

int reader_try_one(struct reader *reader, struct visit visit, struct f011fd_id id)
{
	struct id_list one = { 1, { id } };

	return reader_try(reader, visit, &one);
}

int reader_try_track(struct reader *reader, struct visit visit, enum sector_state least,
		     enum sector_state most)
{
	const struct track *track = reader_track(reader, visit);
	struct id_list list = { 0 };

	for_each_on_track(sector, track)
		if (sector->state >= least && sector->state <= most &&
		    !needs_raw_track(track, sector))
			id_list_add(&list, sector->id);
	return reader_try(reader, visit, &list);
}

/* Decode *@length bytes of a raw track into the listing. That becomes 0 if there are none. */
static int read_listing(struct reader *reader, struct visit visit, size_t *length)
{
	u8 raw[F011FD_MAX_RAW_BYTES];
	int status = stop_requested() ? TOOL_FAILED :
					drive_read_raw(&reader->drive, visit, raw, length);
	size_t period;

	if (status)
		return status;
	period = rawtrack_decode(&reader->listing, (struct bytes){ raw, *length },
				 disk_track_bytes(&reader->disk));
	for_each_on_track(sector, &reader->listing)
		sector->end_ns = sector->end_ns * reader->drive.revolution_ns / period;
	return TOOL_OK;
}

int reader_list(struct reader *reader, struct visit visit, bool *complete)
{
	const struct track *track = reader_track(reader, visit);
	unsigned int tries = reader->raw == RAW_WORK ? RAW_TRIES : 1;
	size_t length = 0;

	track_clear(&reader->listing);
	*complete = false;
	while (reader->raw != RAW_USELESS && !length && tries--) {
		int status;

		/* One revolution of a slow drive, and an ID or an unread sector more. */
		length = F011FD_MAX_TRACK_BYTES + SECTOR_OVERHEAD_BYTES;
		if (track->count && !track_count(track, SECTOR_NO_ID))
			length += min(sector_bytes(track->sectors), F011FD_MAX_SECTOR_BYTES + 0U);
		status = read_listing(reader, visit, &length);
		if (status)
			return status;
	}
	if (reader->listing.count)
		reader->raw = RAW_WORK;
	else if (reader->raw == RAW_UNTESTED && track_count(track, SECTOR_GOOD) > track->count / 2)
		reader->raw = RAW_USELESS;
	/* No ID is no evidence on a track that has just given sectors. */
	*complete = reader->raw == RAW_WORK && length &&
		    (reader->listing.count || !track_seen(track));
	return TOOL_OK;
}

bool reader_take_listing(struct reader *reader, struct visit visit)
{
	struct track *track = reader_track(reader, visit), *listing = &reader->listing;

	if (track_seen(track) || !reader->drive.revolution_ns)
		return false;
	for_each_on_track(got, listing)
		if (got->state != SECTOR_GOOD || needs_raw_track(listing, got) ||
		    !format_has(&reader->disk.format, visit.cylinder, visit.head, got->id))
			return false;
	for_each_on_track(got, listing)
		keep_if_better(reader, visit, place_for(reader, track, got), got);
	return true;
}

/* Take the listing's sectors that have the address of @id, unless ours are better. */
static void merge_copies(struct reader *reader, struct visit visit, struct f011fd_id id)
{
	struct track *track = reader_track(reader, visit), *listing = &reader->listing;
	unsigned int listed = track_copies(listing, id, SECTOR_UNTRIED);
	bool better = listed >= track_copies(track, id, SECTOR_UNTRIED) &&
		track_copies(listing, id, SECTOR_GOOD) >= track_copies(track, id, SECTOR_GOOD);

	while (better && track_find(track, id))
		track_remove(track, track_find(track, id));
	for_each_on_track(got, listing) {
		if (!same_address(got->id, id) || track_copies(track, id, SECTOR_UNTRIED) >= listed)
			continue;
		/* Beside better ones that we have, the other copies count as bad. */
		if (!better || got->state == SECTOR_UNTRIED)
			got->state = SECTOR_NO_DATA;
		keep_if_better(reader, visit, track_append(track, got->id), got);
	}
}

int reader_try_raw(struct reader *reader, struct visit visit)
{
	struct track *track = reader_track(reader, visit), *listing = &reader->listing;
	size_t length = F011FD_MAX_RAW_BYTES;
	int status = read_listing(reader, visit, &length);

	if (status || !listing->count) {
		track->search = TRACK_GUESSED;
		return status;
	}
	for_each_on_track(got, listing) {
		struct sector *known = track_find(track, got->id);

		/* The order needs all the sectors' times by one clock. */
		if (!needs_raw_track(listing, got) && known)
			known->end_ns = got->end_ns;
		else if (needs_raw_track(listing, got) && track_find(listing, got->id) == got)
			merge_copies(reader, visit, got->id);
	}
	return reader_measure(reader, visit);
}

struct place {
	struct sector sector;
	int end;	/* in bytes, from any one angle */
	int gap;	/* before it */
};

static int by_end(const void *a, const void *b)
{
	return ((const struct place *)a)->end - ((const struct place *)b)->end;
}

static int by_value(const void *a, const void *b)
{
	return *(const int *)a - *(const int *)b;
}

void track_measure(struct track *track, u64 revolution_ns, int track_bytes)
{
	struct place places[F011FD_MAX_SECTORS], *first = NULL;
	int widths[F011FD_MAX_SECTORS] = { 0 };
	unsigned int count = 0;

	track->gaps.known = false;
	for_each_on_track(sector, track) {
		if (!sector->end_ns && sector->state <= SECTOR_NO_ID)
			continue;
		if (!sector->end_ns || !revolution_ns)
			return;
		places[count].sector = *sector;
		places[count++].end = sector->end_ns % revolution_ns * track_bytes / revolution_ns;
	}
	if (!count)
		return;
	qsort(places, count, sizeof(*places), by_end);
	for (unsigned int i = 0; i < count; i++) {
		int previous = i ? places[i - 1].end : places[count - 1].end - track_bytes;

		places[i].gap = places[i].end - previous - sector_bytes(&places[i].sector) -
				SECTOR_OVERHEAD_BYTES;
		widths[i] = places[i].gap;
	}
	qsort(widths, count, sizeof(*widths), by_value);
	track->gaps = (struct gaps){ true, widths[count - 1], widths[(count - 1) / 2] };

	/* Among gaps as wide as the widest, the one before the lowest number. */
	for (struct place *place = places; place < places + count; place++)
		if (place->gap > track->gaps.widest - TIMING_ERROR_BYTES &&
		    (!first || place->sector.id.sector < first->sector.id.sector))
			first = place;
	for (unsigned int i = 0; count == track->count && i < count; i++)
		track->sectors[i] = places[(first - places + i) % count].sector;
}

int reader_measure(struct reader *reader, struct visit visit)
{
	struct track *track = reader_track(reader, visit);
	int status = TOOL_OK;

	for_each_on_track(sector, track) {
		if (sector->end_ns && !reader->drive.revolution_ns) {
			status = drive_time_spindle(&reader->drive, visit, sector->id);
			break;
		}
	}
	track_measure(track, reader->drive.revolution_ns, disk_track_bytes(&reader->disk));
	return status;
}
