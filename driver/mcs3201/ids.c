// SPDX-License-Identifier: GPL-2.0-only
/*
 * Finding sectors by Read ID, which says which ID passes next. One revolution
 * lists a track, and an ID that is not there then costs no search of its own.
 */
#include "mcs3201.h"

/* A list whose times the CPU has spoilt is made again, but not for ever. */
#define LIST_ATTEMPTS	4

/* The outcome for a sector whose ID passed at @passed. */
static struct chip_outcome found(u32 rate_kbps, struct f011fd_id id, ktime_t passed)
{
	u32 length = f011fd_sector_bytes(min_t(u8, id.size_code, MFM_MAX_SIZE_CODE));

	return (struct chip_outcome){
		.length = length,
		.ended = ktime_add_us(passed, chip_bytes_us(length + MFM_ID_TO_END_BYTES,
							    rate_kbps)),
	};
}

static struct chip_outcome not_found(enum f011fd_cause cause)
{
	return (struct chip_outcome){ .cause = cause ? cause : F011FD_NO_ID, .ended = ktime_get() };
}

/* Wait for any ID, and put it in *@id. */
struct chip_outcome f011fd_mcs_next_id(const struct f011fd_drive *drive, u32 rate_kbps,
				       ktime_t deadline, struct f011fd_id *id)
{
	ktime_t passed;
	enum f011fd_cause cause = f011fd_mcs_read_id(drive, rate_kbps, deadline, false, id,
						     &passed);

	if (cause)
		return not_found(cause);
	return found(rate_kbps, *id, passed);
}

/* Wait for @id to pass, and leave its data alone. */
struct chip_outcome f011fd_mcs_find_id(const struct f011fd_drive *drive, u32 rate_kbps,
				       u32 search_us, struct f011fd_id id)
{
	ktime_t deadline = chip_from_now(search_us);
	struct chip_outcome outcome;
	struct f011fd_id next;

	do
		outcome = f011fd_mcs_next_id(drive, rate_kbps, deadline, &next);
	while (!outcome.cause && !mfm_same_address(&next, &id));
	return outcome;
}

/* Returns whether the list is complete, as it is when its first ID has come round again. */
static bool add_id(const struct f011fd_drive *drive, struct f011fd_id id, ktime_t passed)
{
	struct mcs_id_list *list = &mcs_of(drive)->list;

	if (list->count && mfm_same_address(&id, &list->ids[0])) {
		list->period_us = f011fd_measure_period(chip_period_us(drive),
							ktime_us_delta(passed, list->passed[0]));
		if (list->period_us)
			return true;
	}
	list->ids[list->count] = id;
	list->passed[list->count] = passed;
	return ++list->count == F011FD_MAX_SECTORS;
}

/*
 * On a blank track the chip gives up by itself, at the second index pulse. Calling
 * it off saves half a revolution, but the reset loses the count of steps, and the
 * next step outwards then costs a seek to track 0 and back.
 */
static u32 first_id_limit_us(const struct f011fd_drive *drive, const struct chip_request *request)
{
	u32 detour_us = 2 * mcs_of(drive)->cylinders[drive->caps.unit] * drive->timing.step_us;

	return detour_us > chip_period_us(drive) ? 2 * request->search_us : request->search_us;
}

static enum f011fd_cause list_once(const struct f011fd_drive *drive,
				   const struct chip_request *request, bool timed)
{
	struct mcs_id_list *list = &mcs_of(drive)->list;
	ktime_t passed, deadline = chip_from_now(first_id_limit_us(drive, request));
	enum f011fd_cause cause;
	struct f011fd_id id;

	list->count = 0;
	list->period_us = 0;
	for (;;) {
		cause = f011fd_mcs_read_id(drive, request->rate_kbps, deadline, timed, &id,
					   &passed);
		if (cause || add_id(drive, id, passed))
			break;
		deadline = ktime_add_us(list->passed[0], request->search_us);
	}
	if (cause != F011FD_NO_ID)
		return cause;
	/* The deadline may have passed while the CPU was away. */
	if (timed && chip_past(ktime_add_us(deadline, request->search_us / 16)))
		return F011FD_LATE;
	return F011FD_OK;
}

/* List the track under the head, unless that has been done since it was selected. */
static enum f011fd_cause list_ids(const struct f011fd_drive *drive,
				  const struct chip_request *request)
{
	struct mcs_id_list *list = &mcs_of(drive)->list;
	enum f011fd_cause cause = F011FD_LATE;
	unsigned int tries;

	if (list->rate_kbps == request->rate_kbps)
		return F011FD_OK;
	for (tries = 1; tries <= LIST_ATTEMPTS && cause == F011FD_LATE; tries++)
		cause = list_once(drive, request, tries < LIST_ATTEMPTS);
	list->rate_kbps = cause ? 0 : request->rate_kbps;
	return cause;
}

/* The size and the time that the track's list has for @id. */
struct chip_outcome f011fd_mcs_look_up(const struct f011fd_drive *drive,
				       const struct chip_request *request, struct f011fd_id id)
{
	const struct mcs_id_list *list = &mcs_of(drive)->list;
	enum f011fd_cause cause = list_ids(drive, request);
	unsigned int i;

	for (i = 0; !cause && i < list->count; i++)
		if (mfm_same_address(&list->ids[i], &id) &&
		    list->ids[i].size_code <= MFM_MAX_SIZE_CODE)
			return found(request->rate_kbps, list->ids[i], list->passed[i]);
	return not_found(cause);
}

/* A sector that is timed twice, for the spindle's speed, gives its next revolution. */
struct chip_outcome f011fd_mcs_time_sector(const struct f011fd_drive *drive,
					   const struct chip_request *request, struct f011fd_id id)
{
	struct mcs_id_list *list = &mcs_of(drive)->list;
	struct chip_outcome outcome = f011fd_mcs_look_up(drive, request, id);
	unsigned int i;

	for (i = 0; !outcome.cause && i < list->count; i++)
		if (mfm_same_address(&list->ids[i], &id))
			list->passed[i] = ktime_add_us(list->passed[i], list->period_us);
	return outcome;
}
