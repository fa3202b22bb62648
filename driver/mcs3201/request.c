// SPDX-License-Identifier: GPL-2.0-only
/*
 * Carrying out requests. Sectors that follow each other in number and on the
 * track go with one command. One that fails in such a run is tried again alone.
 */
#include "mcs3201.h"

/* Nine bytes with their handshakes, at 250 kbit/s. */
#define COMMAND_US	200
/* A sector that ends within so many sectors' time leaves none for a Read ID before it. */
#define NEAR_SECTORS	3
/* A sound track shows an ID within one such part of a revolution. */
#define NEXT_ID_PARTS	3

/* A request on its way. */
struct chip_schedule {
	const struct chip_request *request;
	struct chip_result *result;
};

static void record(const struct f011fd_drive *drive, struct chip_schedule *schedule,
		   unsigned int index, const struct chip_outcome *outcome, ktime_t began)
{
	f011fd_record_sector(drive, schedule->request, schedule->result, index, outcome, began);
	schedule->result->done |= BIT_ULL(index);
}

static struct mcs_run run_from(const struct chip_schedule *schedule, unsigned int index)
{
	struct chip_due due = f011fd_sector_due(schedule->request, index, chip_from_now(COMMAND_US));
	const struct chip_request *request = schedule->request;

	return (struct mcs_run){
		.id = request->sectors[index].id,
		.count = 1,
		.data = request->sectors[index].data,
		.rate_kbps = request->rate_kbps,
		.opcode = request->goal == CHIP_WRITE ? MCS_WRITE : MCS_READ,
		.due = due.end ? ktime_sub_us(due.end, due.error_us) : 0,
	};
}

/*
 * Repeat a run of one sector while the CPU is late for it, and count those tries
 * in *@late. Only a sector whose time is known is sure to begin with interrupts
 * masked, so if that time is missing or has failed twice, the ID is timed first.
 */
static enum f011fd_cause repeat_while_late(const struct f011fd_drive *drive, struct mcs_run run,
					   u32 period_us, u32 *late)
{
	enum f011fd_cause cause = f011fd_mcs_transfer(drive, &run);
	unsigned int tries;

	for (tries = 1; tries < CHIP_LATE_ATTEMPTS && cause == F011FD_LATE; tries++) {
		if (tries > 1 || !run.due) {
			struct chip_outcome id = f011fd_mcs_find_id(drive, run.rate_kbps,
								    2 * period_us, run.id);

			if (chip_ends_request(id.cause))
				return id.cause;
			run.due = id.cause ? 0 : id.ended;
		}
		if (run.due)
			run.due = ktime_add_us(run.due, period_us);
		(*late)++;
		cause = f011fd_mcs_transfer(drive, &run);
	}
	return cause;
}

/* How many of @pending, from @first on, can be moved with one command. */
static u32 run_length(const struct chip_schedule *schedule, unsigned int first, u64 pending)
{
	const struct chip_request *request = schedule->request;
	const struct chip_sector *sector = &request->sectors[first];
	u32 bytes = f011fd_sector_bytes(sector->id.size_code);
	unsigned int next;

	if (!sector->data || !f011fd_rotation_is_placed(request->rotation, first) ||
	    bytes > request->room)
		return 1;
	for (next = first + 1; next < request->count; next++, sector++) {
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
static enum f011fd_cause move_run(const struct f011fd_drive *drive, struct chip_schedule *schedule,
				  unsigned int first, u32 count)
{
	struct mcs_run run = run_from(schedule, first);
	const struct mcs3201 *chip = mcs_of(drive);
	ktime_t began = ktime_get();
	enum f011fd_cause cause;
	unsigned int i;

	run.count = count;
	cause = f011fd_mcs_transfer(drive, &run);
	schedule->result->late += cause == F011FD_LATE;
	for (i = 0; i < chip->passed; i++) {
		struct chip_outcome outcome = {
			.deleted = !cause && i + 1 == chip->passed &&
				   (chip->result[MCS_ST2] & MCS_ST2_CM),
			.length = f011fd_sector_bytes(run.id.size_code),
			.ended = chip->ends[i],
		};

		record(drive, schedule, first + i, &outcome, began);
	}
	return cause;
}

/* Move one sector of this size, as often as the CPU is late for it. */
static struct chip_outcome move_sector(const struct f011fd_drive *drive,
				       struct chip_schedule *schedule, unsigned int index,
				       u8 size_code)
{
	const struct chip_request *request = schedule->request;
	struct mcs_run run = run_from(schedule, index);
	u32 bytes = f011fd_sector_bytes(size_code);
	struct mcs3201 *chip = mcs_of(drive);
	enum f011fd_cause cause;
	u8 *data = run.data;

	run.id.size_code = size_code;
	if (!data || bytes > request->room)
		run.data = chip->sector;
	cause = repeat_while_late(drive, run, schedule->request->rotation->period_us, &schedule->result->late);
	if (!chip_passed_sector(cause))
		return (struct chip_outcome){ .cause = cause, .ended = ktime_get() };
	if (data && data != run.data)
		memcpy(data, run.data, request->room);
	return (struct chip_outcome){
		.cause = cause,
		.deleted = chip->result[MCS_ST2] & MCS_ST2_CM,
		.length = bytes,
		.ended = chip->ends[0],
	};
}

/* The size is part of what the chip looks for, so after a miss the track's list is asked for it. */
static struct chip_outcome read_any_size(const struct f011fd_drive *drive,
					 struct chip_schedule *schedule, unsigned int index)
{
	const struct chip_request *request = schedule->request;
	bool listed = mcs_of(drive)->list.rate_kbps == request->rate_kbps;
	struct f011fd_id id = request->sectors[index].id;
	struct chip_outcome outcome, entry;

	if (!listed) {
		outcome = move_sector(drive, schedule, index, id.size_code);
		if (outcome.cause != F011FD_NO_ID)
			return outcome;
	}
	entry = f011fd_mcs_look_up(drive, request, id);
	if (entry.cause)
		return entry;
	if (!listed && f011fd_size_code(entry.length) == id.size_code)
		return outcome;
	return move_sector(drive, schedule, index, f011fd_size_code(entry.length));
}

static struct chip_outcome try_alone(const struct f011fd_drive *drive, struct chip_schedule *schedule,
				     unsigned int index)
{
	const struct chip_request *request = schedule->request;
	struct f011fd_id id = request->sectors[index].id;

	switch (request->goal) {
	case CHIP_WRITE:
		return move_sector(drive, schedule, index, id.size_code);
	case CHIP_TIME:
		return f011fd_mcs_time_sector(drive, request, id);
	case CHIP_FIND:
		return f011fd_mcs_find_id(drive, request->rate_kbps, request->search_us, id);
	default:
		return read_any_size(drive, schedule, index);
	}
}

/* Correct the schedule by a sector's ID. Returns whether it was wrong. */
static bool correct_schedule(struct chip_schedule *schedule, unsigned int index, ktime_t ended)
{
	struct chip_due due = f011fd_sector_due(schedule->request, index,
						  ktime_sub_us(ended, schedule->request->rotation->period_us / 2));

	f011fd_rotation_saw(schedule->request->rotation, index, ktime_to_us(ended), 0);
	return !due.end || abs(ktime_us_delta(ended, due.end)) >= ROTATION_PRECISE_US;
}

/*
 * A search keeps the CPU busy, but Read ID sleeps. So if the first sector is far
 * off, or may be anywhere, take the next ID to learn where the disk really is.
 */
static enum f011fd_cause find_angle(const struct f011fd_drive *drive, struct chip_schedule *schedule)
{
	const struct chip_request *request = schedule->request;
	unsigned int index = f011fd_next_sector(schedule->request, request->wanted, ktime_get());
	ktime_t due = f011fd_sector_due(schedule->request, index, ktime_get()).end;
	struct mcs3201 *chip = mcs_of(drive);
	struct chip_outcome outcome;
	struct f011fd_id id;

	/* Scattered reads of a skewed disk find each track at another angle. */
	if (chip->mispredicted && hweight64(request->wanted) == 1)
		due = 0;
	if (!f011fd_rotation_is_placed(request->rotation, index) ||
	    (due && ktime_before(due, chip_from_now(NEAR_SECTORS * f011fd_rotation_notice_us(request->rotation)))))
		return F011FD_OK;
	outcome = f011fd_mcs_next_id(drive, request->rate_kbps,
				     chip_from_now(request->rotation->period_us / NEXT_ID_PARTS), &id);
	if (outcome.cause)
		return chip_ends_request(outcome.cause) ? outcome.cause : F011FD_OK;
	for (index = 0; index < request->count; index++)
		if (mfm_same_address(&request->sectors[index].id, &id))
			break;
	if (index == request->count || !f011fd_rotation_is_placed(request->rotation, index))
		return F011FD_OK;
	chip->mispredicted = correct_schedule(schedule, index, outcome.ended);
	/* Until it has ended, the schedule might hope to catch this very sector. */
	if (request->wanted == BIT_ULL(index))
		f011fd_sleep_until(outcome.ended);
	return F011FD_OK;
}

enum f011fd_cause f011fd_mcs_move(const struct f011fd_drive *drive,
				  const struct chip_request *request, struct chip_result *result)
{
	struct chip_schedule schedule = { request, result };
	bool moves_data = request->goal <= CHIP_READ_UNCONFIRMED;
	bool runs = drive->switches.accelerate && moves_data;
	enum f011fd_cause cause;
	u64 pending;

	if (moves_data && request->wanted) {
		cause = find_angle(drive, &schedule);
		if (cause)
			return cause;
	}
	for (pending = request->wanted; pending; pending &= ~result->done) {
		unsigned int index = f011fd_next_sector(request, pending,
							  chip_from_now(COMMAND_US));
		u32 count = runs ? run_length(&schedule, index, pending) : 1;
		ktime_t began = ktime_get();
		struct chip_outcome outcome;

		if (f011fd_aborted(drive))
			return F011FD_ABORTED;
		if (count > 1) {
			cause = move_run(drive, &schedule, index, count);
			if (chip_ends_request(cause))
				return cause;
			if (!cause || mcs_of(drive)->passed >= count)
				continue;
			index += mcs_of(drive)->passed;
			/* The chip's check of a run does not say which sector failed it. */
			runs = cause != F011FD_MISMATCH;
		}
		outcome = try_alone(drive, &schedule, index);
		if (chip_ends_request(outcome.cause))
			return outcome.cause;
		record(drive, &schedule, index, &outcome, began);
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
		cause = repeat_while_late(drive, run, chip_period_us(drive), &late);
	}
	return cause;
}
