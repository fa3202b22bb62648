// SPDX-License-Identifier: GPL-2.0-only
/*
 * Carrying out requests. Sectors that follow each other in number and on the
 * track go with one command. One that fails in such a run is tried again alone.
 *
 * Read ID says which ID passes next. One revolution of those lists a track, and an
 * ID that is not there then costs no search of its own.
 */
#include "mcs3201.h"

/* Nine bytes with their handshakes, at 250 kbit/s. */
#define COMMAND_US	200
/* A sector that ends within so many sectors' time leaves none for a Read ID before it. */
#define NEAR_SECTORS	3
/* A sound track shows an ID within one such part of a revolution. */
#define NEXT_ID_PARTS	3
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
	return (struct chip_outcome){ .cause = cause ?: F011FD_NO_ID, .ended = ktime_get() };
}

/* Wait for any ID, and put it in *@id. */
static struct chip_outcome next_id(const struct f011fd_drive *drive, u32 rate_kbps,
				   ktime_t deadline, struct f011fd_id *id)
{
	ktime_t passed;
	enum f011fd_cause cause = f011fd_mcs_read_id(drive, rate_kbps, deadline, false, id,
						     &passed);

	return cause ? not_found(cause) : found(rate_kbps, *id, passed);
}

/* Wait for @id to pass, and leave its data alone. */
static struct chip_outcome find_id(const struct f011fd_drive *drive, u32 rate_kbps, u32 search_us,
				   struct f011fd_id id)
{
	ktime_t deadline = chip_from_now(search_us);
	struct chip_outcome outcome;
	struct f011fd_id next;

	do
		outcome = next_id(drive, rate_kbps, deadline, &next);
	while (!outcome.cause && !mfm_same_address(&next, &id));
	return outcome;
}

/* Where the list has @id, or its count. */
static unsigned int place_in(const struct mcs_id_list *list, struct f011fd_id id)
{
	unsigned int i = 0;

	while (i < list->count && !mfm_same_address(&list->ids[i], &id))
		i++;
	return i;
}

/* Where the clock cannot be right, all that is known of the IDs is their order. */
static void space_evenly(struct mcs_id_list *list, u32 period_us)
{
	unsigned int i;

	list->period_us = period_us;
	for (i = 1; i < list->count; i++)
		list->passed[i] = ktime_add_us(list->passed[0], period_us * i / list->count);
}

/*
 * Returns whether the list is complete. Only an ID that comes again shows that, and
 * the clock does not. A track may have an ID twice, so it must have taken long enough.
 */
static bool add_id(const struct f011fd_drive *drive, const struct chip_request *request,
		   struct f011fd_id id, ktime_t passed)
{
	struct mcs_id_list *list = &mcs_of(drive)->list;
	u32 lap_us, period_us = chip_period_us(drive);
	unsigned int i = place_in(list, id);

	if (i == list->count) {
		list->ids[i] = id;
		list->passed[i] = passed;
		return ++list->count == F011FD_MAX_SECTORS;
	}
	lap_us = ktime_us_delta(passed, list->passed[i]);
	if (!mcs_of(drive)->timeless && f011fd_measure_period(period_us, lap_us) == lap_us)
		list->period_us = lap_us;
	else if (mcs_of(drive)->timeless || lap_us > request->search_us)
		space_evenly(list, period_us);
	return list->period_us;
}

/*
 * On a blank track the chip gives up by itself, at the second index pulse. Calling
 * it off saves half a revolution, but the reset loses the count of steps, and the
 * next step outwards then costs a seek to track 0 and back.
 */
static u32 id_limit_us(const struct f011fd_drive *drive, const struct chip_request *request)
{
	u32 detour_us = 2 * mcs_of(drive)->cylinders[drive->caps.unit] * drive->timing.step_us;

	return detour_us > chip_period_us(drive) ? 2 * request->search_us : request->search_us;
}

static enum f011fd_cause list_once(const struct f011fd_drive *drive,
				   const struct chip_request *request, bool timed)
{
	struct mcs_id_list *list = &mcs_of(drive)->list;
	ktime_t passed, deadline;
	enum f011fd_cause cause;
	struct f011fd_id id;

	list->count = 0;
	list->period_us = 0;
	do {
		deadline = chip_from_now(id_limit_us(drive, request));
		cause = f011fd_mcs_read_id(drive, request->rate_kbps, deadline, timed, &id,
					   &passed);
	} while (!cause && !add_id(drive, request, id, passed));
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
	struct mcs3201 *chip = mcs_of(drive);
	enum f011fd_cause cause = F011FD_LATE;
	unsigned int tries;

	if (chip->list.rate_kbps == request->rate_kbps)
		return F011FD_OK;
	/* The time that a drive takes to be ready must not count against the first ID. */
	if (f011fd_mcs_begin(drive) || f011fd_mcs_use_rate(chip, request->rate_kbps))
		return F011FD_CONTROLLER;
	for (tries = 1; tries <= LIST_ATTEMPTS && cause == F011FD_LATE; tries++)
		cause = list_once(drive, request, tries < LIST_ATTEMPTS && !chip->timeless);
	chip->list.rate_kbps = cause ? 0 : request->rate_kbps;
	return cause;
}

/* The size and the time that the track's list has for @id. */
static struct chip_outcome look_up(const struct f011fd_drive *drive,
				   const struct chip_request *request, struct f011fd_id id)
{
	struct mcs_id_list *list = &mcs_of(drive)->list;
	enum f011fd_cause cause = list_ids(drive, request);
	unsigned int i = place_in(list, id);
	struct chip_outcome outcome;

	if (cause || i == list->count || list->ids[i].size_code > MFM_MAX_SIZE_CODE)
		return not_found(cause);
	outcome = found(request->rate_kbps, list->ids[i], list->passed[i]);
	/* A sector that is timed twice, for the spindle's speed, gives its next revolution. */
	if (request->goal == CHIP_TIME)
		list->passed[i] = ktime_add_us(list->passed[i], list->period_us);
	return outcome;
}

/*
 * Repeat a run of one sector while the CPU is late for it, and count those tries
 * in *@late. Only a sector whose time is known is sure to begin with interrupts
 * masked, so if that time is missing or has failed twice, the ID is timed first.
 */
static enum f011fd_cause repeat_while_late(const struct f011fd_drive *drive, struct mcs_run *run,
					   u32 period_us, u32 *late)
{
	enum f011fd_cause cause = f011fd_mcs_transfer(drive, run);
	unsigned int tries;

	for (tries = 1; tries < CHIP_LATE_ATTEMPTS && cause == F011FD_LATE; tries++) {
		if (!mcs_in_pc(mcs_of(drive)) && (tries > 1 || !run->due)) {
			struct chip_outcome id = find_id(drive, run->rate_kbps, 2 * period_us,
							 run->id);

			if (chip_ends_request(id.cause))
				return id.cause;
			run->due = id.cause ? 0 : id.ended;
		}
		if (run->due)
			run->due = ktime_add_us(run->due, period_us);
		(*late)++;
		cause = f011fd_mcs_transfer(drive, run);
	}
	return cause;
}

static struct mcs_run run_from(const struct chip_request *request, unsigned int index, u32 count)
{
	struct chip_due due = f011fd_sector_due(request, index, chip_from_now(COMMAND_US));

	return (struct mcs_run){
		.id = request->sectors[index].id,
		.count = count,
		.data = request->sectors[index].data,
		.rate_kbps = request->rate_kbps,
		.opcode = request->goal == CHIP_WRITE ? MCS_WRITE : MCS_READ,
		.due = due.end ? ktime_sub_us(due.end, due.error_us) : 0,
	};
}

/* For the @nth sector of @run, which has just passed the head whole. */
static struct chip_outcome moved(const struct f011fd_drive *drive, const struct mcs_run *run,
				 unsigned int nth)
{
	return (struct chip_outcome){
		.length = f011fd_sector_bytes(run->id.size_code),
		.error_us = mcs_of(drive)->ends[nth].error_us,
		.ended = mcs_of(drive)->ends[nth].end,
	};
}

/* How many of @pending, from @first on, can be moved with one command. */
static u32 run_length(const struct chip_request *request, unsigned int first, u64 pending)
{
	const struct chip_sector *sector = &request->sectors[first];
	u32 bytes = f011fd_sector_bytes(sector->id.size_code);
	unsigned int next, end = min(request->count, first + MCS_RUN_BYTES / bytes);

	if (!sector->data || !f011fd_rotation_is_placed(request->rotation, first) ||
	    bytes > request->room)
		return 1;
	for (next = first + 1; next < end; next++, sector++) {
		struct f011fd_id id = sector->id;

		id.sector++;
		if (!(pending & BIT_ULL(next)) || memcmp(&sector[1].id, &id, sizeof(id)) ||
		    sector[1].data != sector->data + bytes ||
		    !f011fd_rotation_is_placed(request->rotation, next) ||
		    f011fd_rotation_neighbour(request->rotation, next - 1, request->count) != next)
			break;
	}
	return next - first;
}

/* Returns why the sector after those that passed did not. */
static enum f011fd_cause move_run(const struct f011fd_drive *drive,
				  const struct chip_request *request, struct chip_result *result,
				  unsigned int first, struct mcs_run *run)
{
	ktime_t began = ktime_get();
	enum f011fd_cause cause = f011fd_mcs_transfer(drive, run);
	unsigned int i;

	result->late += cause == F011FD_LATE;
	for (i = 0; i < run->passed; i++) {
		struct chip_outcome outcome = moved(drive, run, i);

		outcome.deleted = !cause && i + 1 == run->passed && run->deleted;
		f011fd_record_sector(drive, request, result, first + i, &outcome, began);
		result->done |= BIT_ULL(first + i);
	}
	return cause;
}

/* Move one sector of this size, as often as the CPU is late for it. */
static struct chip_outcome move_sector(const struct f011fd_drive *drive,
				       const struct chip_request *request, unsigned int index,
				       u8 size_code, u32 *late)
{
	struct mcs_run run = run_from(request, index, 1);
	struct chip_outcome outcome;
	enum f011fd_cause cause;
	u8 *data = run.data;

	run.id.size_code = size_code;
	if (!data || f011fd_sector_bytes(size_code) > request->room)
		run.data = mcs_of(drive)->sector;
	cause = repeat_while_late(drive, &run, request->rotation->period_us, late);
	if (!chip_passed_sector(cause))
		return not_found(cause);
	if (data && data != run.data)
		memcpy(data, run.data, request->room);
	outcome = moved(drive, &run, 0);
	outcome.cause = cause;
	outcome.deleted = run.deleted;
	return outcome;
}

/*
 * The size is part of what the chip looks for, so after a miss the track's list is
 * asked for it. An emulator may not look at the ID at all, so there the list comes
 * first for any sector that is not known to be of the disk's format.
 */
static struct chip_outcome read_any_size(const struct f011fd_drive *drive,
					 const struct chip_request *request, unsigned int index,
					 u32 *late)
{
	const struct mcs3201 *chip = mcs_of(drive);
	bool list_first = chip->list.rate_kbps == request->rate_kbps ||
			  (chip->timeless && !f011fd_rotation_is_placed(request->rotation, index));
	struct f011fd_id id = request->sectors[index].id;
	struct chip_outcome outcome, entry;

	if (!list_first) {
		outcome = move_sector(drive, request, index, id.size_code, late);
		if (outcome.cause != F011FD_NO_ID)
			return outcome;
	}
	entry = look_up(drive, request, id);
	if (entry.cause)
		return entry;
	if (!list_first && f011fd_size_code(entry.length) == id.size_code)
		return outcome;
	return move_sector(drive, request, index, f011fd_size_code(entry.length), late);
}

static struct chip_outcome try_alone(const struct f011fd_drive *drive,
				     const struct chip_request *request, unsigned int index,
				     u32 *late)
{
	struct f011fd_id id = request->sectors[index].id;

	if (request->goal == CHIP_WRITE)
		return move_sector(drive, request, index, id.size_code, late);
	if (request->goal <= CHIP_READ_UNCONFIRMED)
		return read_any_size(drive, request, index, late);
	if (request->goal == CHIP_TIME || mcs_of(drive)->timeless)
		return look_up(drive, request, id);
	return find_id(drive, request->rate_kbps, request->search_us, id);
}

/*
 * Is it worth a Read ID to learn where the disk really is? It is if the first sector
 * may be anywhere. Without DMA it is also if that sector is far off, since a search
 * keeps the CPU busy, but Read ID sleeps.
 */
static bool needs_angle(const struct mcs3201 *chip, const struct chip_request *request)
{
	unsigned int index = f011fd_next_sector(request, request->wanted, ktime_get());
	ktime_t due = f011fd_sector_due(request, index, ktime_get()).end;
	u32 near_us = NEAR_SECTORS * f011fd_rotation_notice_us(request->rotation);
	bool alone = hweight64(request->wanted) == 1;

	if (chip->timeless || !f011fd_rotation_is_placed(request->rotation, index))
		return false;
	if (mcs_in_pc(chip))
		return !due && !alone;
	/* Scattered reads of a skewed disk find each track at another angle. */
	return !due || (chip->mispredicted && alone) || !ktime_before(due, chip_from_now(near_us));
}

static enum f011fd_cause find_angle(const struct f011fd_drive *drive,
				    const struct chip_request *request)
{
	u32 period_us = request->rotation->period_us;
	struct chip_outcome outcome;
	struct f011fd_id id;
	unsigned int index;
	ktime_t due;

	outcome = next_id(drive, request->rate_kbps, chip_from_now(period_us / NEXT_ID_PARTS), &id);
	if (outcome.cause)
		return chip_ends_request(outcome.cause) ? outcome.cause : F011FD_OK;
	for (index = 0; index < request->count; index++)
		if (mfm_same_address(&request->sectors[index].id, &id))
			break;
	if (index == request->count || !f011fd_rotation_is_placed(request->rotation, index))
		return F011FD_OK;
	due = f011fd_sector_due(request, index, ktime_sub_us(outcome.ended, period_us / 2)).end;
	mcs_of(drive)->mispredicted =
		!due || abs(ktime_us_delta(outcome.ended, due)) >= ROTATION_PRECISE_US;
	f011fd_rotation_saw(request->rotation, index, ktime_to_us(outcome.ended), 0);
	/* Until it has ended, the scheduler might hope to catch this very sector. */
	if (request->wanted == BIT_ULL(index))
		f011fd_sleep_until(outcome.ended);
	return F011FD_OK;
}

enum f011fd_cause f011fd_mcs_move(const struct f011fd_drive *drive,
				  const struct chip_request *request, struct chip_result *result)
{
	bool moves_data = request->goal <= CHIP_READ_UNCONFIRMED;
	bool runs = drive->switches.accelerate && moves_data;
	enum f011fd_cause cause;
	u64 pending;

	if (moves_data && request->wanted && needs_angle(mcs_of(drive), request)) {
		cause = find_angle(drive, request);
		if (cause)
			return cause;
	}
	for (pending = request->wanted; pending; pending &= ~result->done) {
		unsigned int index = f011fd_next_sector(request, pending,
							chip_from_now(COMMAND_US));
		u32 count = runs ? run_length(request, index, pending) : 1;
		ktime_t began = ktime_get();
		struct chip_outcome outcome;

		if (f011fd_aborted(drive))
			return F011FD_ABORTED;
		if (count > 1) {
			struct mcs_run run = run_from(request, index, count);

			cause = move_run(drive, request, result, index, &run);
			if (chip_ends_request(cause))
				return cause;
			if (!cause || run.passed >= count)
				continue;
			index += run.passed;
			/* The chip's check of a run does not say which sector failed it. */
			runs = cause != F011FD_MISMATCH;
		}
		outcome = try_alone(drive, request, index, &result->late);
		if (chip_ends_request(outcome.cause))
			return outcome.cause;
		f011fd_record_sector(drive, request, result, index, &outcome, began);
		result->done |= BIT_ULL(index);
		if (outcome.cause == F011FD_NO_ID)
			break;
	}
	return F011FD_OK;
}

/* Formatting gives empty sectors. Their data takes the next revolution. */
enum f011fd_cause f011fd_mcs_write_track(const struct f011fd_drive *drive,
					 const struct chip_track *track, ktime_t *started)
{
	enum f011fd_cause cause = f011fd_mcs_format(drive, track, started);
	unsigned int i;
	u32 late = 0;

	for (i = 0; i < track->count && !cause; i++) {
		const struct mfm_sector *sector = &track->sectors[i];
		struct mcs_run run = {
			.id = sector->id,
			.count = 1,
			.data = mcs_of(drive)->sector,
			.rate_kbps = track->rate_kbps,
			.opcode = sector->deleted ? MCS_WRITE_DELETED : MCS_WRITE,
		};

		if (!sector->data)
			continue;
		memcpy(run.data, sector->data, f011fd_sector_bytes(sector->id.size_code));
		cause = repeat_while_late(drive, &run, chip_period_us(drive), &late);
	}
	return cause;
}
