// SPDX-License-Identifier: GPL-2.0-only
#include "disk.h"

bool all_alike(const u8 *bytes, size_t count)
{
	return count < 2 || !memcmp(bytes, bytes + 1, count - 1);
}

bool same_data(const struct sector *a, const struct sector *b)
{
	return a->id.size_code == b->id.size_code && !memcmp(a->data, b->data, sector_bytes(a));
}

struct sector *track_find(struct track *track, struct f011fd_id id)
{
	for_each_on_track(sector, track)
		if (same_address(sector->id, id))
			return sector;
	return NULL;
}

static void move_to_large_pool(struct track *track)
{
	if (!track->large_pool)
		track->large_pool = xreallocarray(NULL, TRACK_DATA_BYTES, 1);
	memcpy(track->large_pool, track->pool, track->pool_used);
	for_each_on_track(sector, track)
		sector->data = track->large_pool + (sector->data - track->pool);
	track->pool = track->large_pool;
}

struct sector *track_append(struct track *track, struct f011fd_id id)
{
	struct sector added = { .id = id };

	if (id.size_code > MAX_SIZE_CODE || track->count == F011FD_MAX_SECTORS ||
	    track->pool_used + sector_bytes(&added) > TRACK_DATA_BYTES)
		return NULL;
	if (!track->count)
		track->pool = track->usual_pool;
	if (track->pool == track->usual_pool &&
	    track->pool_used + sector_bytes(&added) > sizeof(track->usual_pool))
		move_to_large_pool(track);
	added.data = track->pool + track->pool_used;
	memset(added.data, 0, sector_bytes(&added));
	track->pool_used += sector_bytes(&added);
	track->sectors[track->count] = added;
	return &track->sectors[track->count++];
}

struct sector *track_add(struct track *track, struct f011fd_id id)
{
	return track_find(track, id) ? NULL : track_append(track, id);
}

void track_remove(struct track *track, struct sector *sector)
{
	unsigned int size = sector_bytes(sector);
	u8 *hole = sector->data;

	track->pool_used -= size;
	memmove(hole, hole + size, track->pool + track->pool_used - hole);
	track->count--;
	memmove(sector, sector + 1, (track->sectors + track->count - sector) * sizeof(*sector));
	for (unsigned int i = 0; i < track->count; i++)
		if (track->sectors[i].data > hole)
			track->sectors[i].data -= size;
}

void track_clear(struct track *track)
{
	free(track->large_pool);
	track->large_pool = NULL;
	track->count = 0;
	track->pool_used = 0;
	track->search = TRACK_UNVISITED;
	track->gaps.known = false;
}

void track_copy(struct track *to, const struct track *from)
{
	track_clear(to);
	to->search = from->search;
	to->gaps = from->gaps;
	for_each_on_track(sector, from) {
		struct sector *copy = track_append(to, sector->id);
		u8 *data = memcpy(copy->data, sector->data, sector_bytes(sector));

		*copy = *sector;
		copy->data = data;
	}
}

unsigned int track_count(const struct track *track, enum sector_state at_least)
{
	unsigned int count = 0;

	for (unsigned int i = 0; i < track->count; i++)
		count += track->sectors[i].state >= at_least;
	return count;
}

unsigned int track_needs(const struct track *track, enum sector_state at_least)
{
	unsigned int bytes = 0;

	for_each_on_track(sector, track)
		if (sector->state >= at_least)
			bytes += sector_bytes(sector) + SECTOR_OVERHEAD_BYTES;
	return bytes;
}

unsigned int track_copies(const struct track *track, struct f011fd_id id, enum sector_state least)
{
	unsigned int count = 0;

	for_each_on_track(sector, track)
		count += same_address(sector->id, id) && sector->state >= least;
	return count;
}

void track_reorder(struct track *track, const struct f011fd_id *ids, unsigned int count)
{
	struct sector *next = track->sectors, *end = next + track->count;

	for (unsigned int i = 0; i < count; i++) {
		const struct sector *found = next;
		struct sector moved;

		while (found < end && !same_address(found->id, ids[i]))
			found++;
		if (found == end)
			continue;
		moved = *found;
		memmove(next + 1, next, (found - next) * sizeof(*next));
		*next++ = moved;
	}
}

void track_sort_by_number(const struct track *track, u8 *slots)
{
	for (unsigned int i = 0; i < track->count; i++) {
		unsigned int at = i;

		for (; at && track->sectors[slots[at - 1]].id.sector > track->sectors[i].id.sector;
		     at--)
			slots[at] = slots[at - 1];
		slots[at] = i;
	}
}
