// SPDX-License-Identifier: GPL-2.0-only
/*
 * For controllers that can say which ID passes next. One revolution then lists
 * a track, and an ID that is not there costs no search of its own.
 */
#include "track.h"

/* A list whose times the CPU has spoilt is made again, but not for ever. */
#define LIST_ATTEMPTS	4

static bool same_address(const struct f011fd_id *a, const struct f011fd_id *b)
{
	return a->cylinder == b->cylinder && a->side == b->side && a->sector == b->sector;
}

static enum f011fd_cause next_id(struct f011fd_drive *drive, struct track_attempt *attempt,
				 ktime_t deadline)
{
	s64 left_us = ktime_us_delta(deadline, ktime_get());

	if (left_us <= 0)
		return F011FD_NO_ID;
	attempt->search_us = left_us;
	return track_chip(drive)->read_id(drive, attempt);
}

/* One try at @attempt->id, which leaves its data alone. */
enum f011fd_cause track_await_id(struct f011fd_drive *drive, struct track_attempt *attempt)
{
	ktime_t deadline = ktime_add_us(ktime_get(), attempt->search_us);
	struct track_attempt next = { .rate_kbps = attempt->rate_kbps };
	enum f011fd_cause cause;

	do
		cause = next_id(drive, &next, deadline);
	while (!cause && !same_address(&next.id, &attempt->id));
	return cause;
}

/* Returns whether the list is complete: the first ID has come round again, and gives the period. */
static bool add_id(struct f011fd_drive *drive, const struct track_attempt *next)
{
	struct track_id_list *list = &track_host_of(drive)->ids;

	if (list->count && same_address(&next->id, &list->ids[0])) {
		u32 elapsed_us = ktime_us_delta(next->ended, list->passed[0]);
		u32 period_us = rotation_measure_period(track_nominal_period_us(drive), elapsed_us);

		if (period_us) {
			drive->revolution_ns = period_us * NSEC_PER_USEC;
			return true;
		}
	}
	list->ids[list->count] = next->id;
	list->passed[list->count] = next->ended;
	return ++list->count == F011FD_MAX_SECTORS;
}

static enum f011fd_cause list_once(struct f011fd_drive *drive, u32 rate_kbps, bool timed)
{
	struct track_attempt next = track_attempt_at(drive, (struct f011fd_id){ });
	struct track_id_list *list = &track_host_of(drive)->ids;
	u32 revolution_us = next.search_us;
	ktime_t began = ktime_get();
	enum f011fd_cause cause;

	next.rate_kbps = rate_kbps;
	next.timing_only = timed;
	list->count = 0;
	do
		cause = next_id(drive, &next, ktime_add_us(list->count ? list->passed[0] : began,
							   revolution_us));
	while (!cause && !add_id(drive, &next));
	/* The deadline may have passed while the CPU was away. */
	if (cause == F011FD_NO_ID && timed &&
	    ktime_us_delta(ktime_get(), list->count ? list->passed[0] : began) >
	    revolution_us + revolution_us / 16)
		return F011FD_LATE;
	return cause == F011FD_NO_ID ? F011FD_OK : cause;
}

bool track_is_listed(const struct f011fd_drive *drive, u32 rate_kbps)
{
	return track_host_of(drive)->ids.rate_kbps == rate_kbps;
}

/* List the track under the head, unless that has been done since the last seek. */
enum f011fd_cause track_list_ids(struct f011fd_drive *drive, u32 rate_kbps)
{
	struct track_id_list *list = &track_host_of(drive)->ids;
	enum f011fd_cause cause;
	unsigned int tries = 0;

	if (track_is_listed(drive, rate_kbps))
		return F011FD_OK;
	do
		cause = track_may_try(drive) ?:
			list_once(drive, rate_kbps, ++tries < LIST_ATTEMPTS);
	while (cause == F011FD_LATE && tries < LIST_ATTEMPTS);
	list->rate_kbps = cause ? 0 : rate_kbps;
	return track_distrust(drive, cause);
}

/* Give @attempt the size and the time that the track's list has for its ID. */
enum f011fd_cause track_look_up(struct f011fd_drive *drive, struct track_attempt *attempt)
{
	const struct track_id_list *list = &track_host_of(drive)->ids;
	enum f011fd_cause cause = track_list_ids(drive, attempt->rate_kbps);
	unsigned int i;

	for (i = 0; !cause && i < list->count; i++) {
		if (!same_address(&list->ids[i], &attempt->id) ||
		    list->ids[i].size_code > MFM_MAX_SIZE_CODE)
			continue;
		attempt->id = list->ids[i];
		attempt->length = mfm_sector_bytes(attempt->id.size_code);
		attempt->ended = ktime_add_us(list->passed[i],
					      track_bytes_us(attempt->length + MFM_ID_TO_END_BYTES,
							     attempt->rate_kbps));
		return F011FD_OK;
	}
	attempt->ended = ktime_get();
	return cause ?: F011FD_NO_ID;
}
