// SPDX-License-Identifier: GPL-2.0-only
#include "difference.h"

struct pairer {
	bool with_marks;
	void (*visit)(void *context, const struct pairing *pairing);
	void *context;
};

static bool is_good(const struct sector *sector)
{
	return sector && sector->state == SECTOR_GOOD;
}

static enum outcome outcome_of(const struct sector *a, const struct sector *b, bool with_marks)
{
	if (!is_good(a) && !is_good(b))
		return OUTCOME_BAD_IN_BOTH;
	if (!a || !b)
		return a ? OUTCOME_ONLY_IN_A : OUTCOME_ONLY_IN_B;
	if (!is_good(a) || !is_good(b))
		return is_good(a) ? OUTCOME_BAD_IN_B : OUTCOME_BAD_IN_A;
	if (!same_data(a, b))
		return OUTCOME_DATA_DIFFERS;
	return with_marks && a->deleted != b->deleted ? OUTCOME_MARK_DIFFERS : OUTCOME_SAME;
}

/* Give each sector of @a that has no partner yet one from @b: an equal one, or with @any, any. */
static void find_partners(struct track *a, struct track *b, bool any, struct sector **partners,
			  bool *taken)
{
	for (unsigned int i = 0; i < a->count; i++) {
		for (unsigned int j = 0; j < b->count && !partners[i]; j++) {
			if (taken[j] || !same_address(a->sectors[i].id, b->sectors[j].id))
				continue;
			if (!any &&
			    outcome_differs(outcome_of(&a->sectors[i], &b->sectors[j], false)))
				continue;
			partners[i] = &b->sectors[j];
			taken[j] = true;
		}
	}
}

static void report(const struct pairer *pairer, struct pairing place, struct sector *a,
		   struct sector *b)
{
	place.a = a;
	place.b = b;
	place.outcome = outcome_of(a, b, pairer->with_marks);
	pairer->visit(pairer->context, &place);
}

static void pair_tracks(const struct pairer *pairer, struct pairing place, struct track *a,
			struct track *b)
{
	struct sector *partners[F011FD_MAX_SECTORS] = { NULL };
	bool taken[F011FD_MAX_SECTORS] = { false };
	u8 slots[F011FD_MAX_SECTORS];

	/* Equal ones first, as a track may have an ID twice and be read from any angle. */
	find_partners(a, b, false, partners, taken);
	find_partners(a, b, true, partners, taken);
	track_sort_by_number(a, slots);
	for (unsigned int i = 0; i < a->count; i++)
		report(pairer, place, &a->sectors[slots[i]], partners[slots[i]]);
	track_sort_by_number(b, slots);
	for (unsigned int i = 0; i < b->count; i++)
		if (!taken[slots[i]])
			report(pairer, place, NULL, &b->sectors[slots[i]]);
}

void disks_pair(struct disk *a, struct disk *b, bool with_marks,
		void (*visit)(void *context, const struct pairing *pairing), void *context)
{
	const struct pairer pairer = { with_marks, visit, context };
	struct pairing place = { 0 };

	for (; place.cylinder < max(a->cylinders, b->cylinders); place.cylinder++)
		for (place.head = 0; place.head < DISK_HEADS; place.head++)
			pair_tracks(&pairer, place, &a->tracks[place.cylinder][place.head],
				    &b->tracks[place.cylinder][place.head]);
}
