// SPDX-License-Identifier: GPL-2.0-only
/* Carrying out a request: each sector as it comes, and again until its outcome is final. */
#include "f011.h"

/* A sector that is still unconfirmed after this many reads has no data field. */
#define CONFIRM_ATTEMPTS	4
/* From this attempt on, certainty comes before the other users of the CPU. */
#define CAREFUL_ATTEMPT		2
/* A thread that wakes late chooses again, but not for ever. */
#define CHOICES			3

static unsigned int attempts(const struct f011_sector *history)
{
	return history->late + history->deliveries;
}

static void record(const struct f011fd_drive *drive, struct chip_schedule *schedule,
		   unsigned int index, const struct chip_outcome *outcome, ktime_t began)
{
	f011fd_record_sector(drive, schedule->request, schedule->result, index, outcome, began);
	f011_of(drive)->sectors[index].late += outcome->cause == F011FD_LATE;
}

static void keep_cpu_for(struct f011 *chip, struct chip_due due, ktime_t from)
{
	if (due.end)
		f011_keep_cpu(chip, from, ktime_add_us(due.end, F011_ID_TO_DATA_US));
}

/* Choose the next of @pending, and wait until it is time to ask for it. */
static unsigned int await_next_read(const struct f011fd_drive *drive,
				    const struct chip_schedule *schedule, u64 pending,
				    struct f011_read *read)
{
	const struct chip_request *request = schedule->request;
	struct f011 *chip = f011_of(drive);
	unsigned int index, choices;

	for (choices = 1;; choices++) {
		ktime_t command_at, from = chip_from_now(CHIP_COMMAND_US);

		index = f011fd_next_sector(schedule->request, pending, from);
		*read = (struct f011_read){
			.drive = drive,
			.request = request,
			.sector = &request->sectors[index],
			.due = f011fd_sector_due(schedule->request, index, from),
			.careful = attempts(&chip->sectors[index]) >= CAREFUL_ATTEMPT,
		};
		if (!read->due.end)
			return index;
		command_at = f011_command_time(read, &chip->sectors[index]);
		if (read->careful) {
			keep_cpu_for(chip, read->due, command_at);
			f011_sleep(chip, command_at);
			return index;
		}
		command_at = ktime_sub_us(command_at, chip_lateness_us(&chip->base.lateness));
		if (request->goal != CHIP_READ || choices == CHOICES ||
		    ktime_before(command_at, from))
			return index;
		f011_sleep(chip, command_at);
	}
}

/* Make one attempt at one of @pending, and return which. */
static unsigned int read_next(const struct f011fd_drive *drive, struct chip_schedule *schedule,
			      u64 pending)
{
	struct f011_read read;
	unsigned int index = await_next_read(drive, schedule, pending, &read);
	struct f011_sector *history = &f011_of(drive)->sectors[index];
	struct chip_sector timed_only = { .id = read.sector->id };
	ktime_t began = ktime_get();
	struct chip_outcome outcome;

	if (!(schedule->request->wanted & BIT_ULL(index)))
		read.sector = &timed_only;
	outcome = f011_read_sector(&read);
	if (chip_passed_sector(outcome.cause)) {
		if (schedule->request->goal == CHIP_TIME && !chip_is_timed(&outcome))
			outcome.cause = F011FD_LATE;
		history->deliveries++;
		history->confirmation = f011_confirmation(&read);
		history->field_us = outcome.length * F011_BYTE_US;
		if (read.data_by)
			history->field_us = ktime_us_delta(outcome.ended, read.data_by);
	}
	record(drive, schedule, index, &outcome, began);
	return index;
}

/* Returns the sectors that must be read, or read again, to confirm those read so far. */
static u64 reads_to_confirm(struct f011 *chip, struct chip_schedule *schedule)
{
	struct chip_result *result = schedule->result;
	u64 rest, suspect, again = f011_unconfirmed(chip, schedule, &suspect);

	for (rest = again; rest; rest &= rest - 1) {
		unsigned int index = __ffs64(rest);

		chip->sectors[index].was_suspect = suspect & BIT_ULL(index);
		if (chip->sectors[index].deliveries < CONFIRM_ATTEMPTS)
			continue;
		result->outcomes[index].cause = F011FD_NO_DATA;
		again &= ~BIT_ULL(index);
	}
	if (again)
		result->lost_to = F011FD_LOSS_CHECKS;
	return again;
}

/* The unread neighbours of those sectors whose data may be their neighbour's. */
static u64 sectors_to_compare(const struct f011 *chip, const struct chip_schedule *schedule)
{
	const struct chip_request *request = schedule->request;
	u64 seen, neighbours = 0, all = GENMASK_ULL(request->count - 1, 0);

	for (seen = schedule->result->seen; seen && request->wanted != all; seen &= seen - 1) {
		unsigned int index = __ffs64(seen);

		if (!schedule->result->outcomes[index].cause &&
		    chip->sectors[index].confirmation != F011_NO_ID_BETWEEN)
			neighbours |= BIT_ULL(f011fd_rotation_neighbour(request->rotation, index,
									request->count));
	}
	return neighbours & ~request->wanted;
}

/* Give each of @pending an outcome other than F011FD_LATE, up to the first missing ID. */
static enum f011fd_cause read_each(const struct f011fd_drive *drive, struct chip_schedule *schedule,
				   u64 pending)
{
	struct chip_result *result = schedule->result;

	while (pending) {
		enum f011fd_cause cause;
		unsigned int index;

		if (f011fd_aborted(drive))
			return F011FD_ABORTED;
		index = read_next(drive, schedule, pending);
		cause = result->outcomes[index].cause;
		if (chip_ends_request(cause))
			return cause;
		if (cause == F011FD_LATE &&
		    f011_of(drive)->sectors[index].late < CHIP_LATE_ATTEMPTS)
			continue;
		result->done |= BIT_ULL(index) & schedule->request->wanted;
		pending &= ~BIT_ULL(index);
		if (cause == F011FD_NO_ID)
			pending &= result->done;
	}
	return F011FD_OK;
}

static enum f011fd_cause read_and_confirm(const struct f011fd_drive *drive,
					  struct chip_schedule *schedule)
{
	struct f011 *chip = f011_of(drive);
	enum f011fd_cause cause;
	u64 again;

	cause = read_each(drive, schedule, schedule->request->wanted);
	if (!cause)
		cause = read_each(drive, schedule, sectors_to_compare(chip, schedule));
	for (again = reads_to_confirm(chip, schedule); again && !cause;
	     again = reads_to_confirm(chip, schedule))
		cause = read_each(drive, schedule, again);
	/* A sector that was being read again has no outcome now. */
	if (cause)
		schedule->result->done &= schedule->result->seen & ~again;
	return cause;
}

static enum f011fd_cause read_sectors(const struct f011fd_drive *drive,
				      struct chip_schedule *schedule)
{
	const struct chip_request *request = schedule->request;
	struct f011 *chip = f011_of(drive);
	enum f011fd_cause cause;

	if (request->goal == CHIP_READ)
		cause = read_and_confirm(drive, schedule);
	else
		cause = read_each(drive, schedule, request->wanted);
	if (cause || !schedule->result->seen || !chip->accelerate || chip->features_logged)
		return cause;

	/* A chip that cannot cancel ends the test when that sector comes round again. */
	f011_set_id(chip, &request->sectors[__ffs64(schedule->result->seen)].id);
	cause = f011_test_cancel(drive);
	f011_log_features(chip);
	return cause;
}

static unsigned int write_next(const struct f011fd_drive *drive, struct chip_schedule *schedule,
			       u64 pending)
{
	const struct chip_request *request = schedule->request;
	struct f011 *chip = f011_of(drive);
	u32 bytes = f011fd_sector_bytes(request->sectors[__ffs64(pending)].id.size_code);
	u32 fill_us = min_t(u32, bytes, F011_BUFFER_BYTES) * f011_drain_byte_ns(chip) /
		      NSEC_PER_USEC;
	bool fills_first = !drive->switches.unbuffered && !f011_uses(chip, F011FD_FEATURE_LATE_FILL);
	ktime_t began = ktime_get();
	ktime_t from = ktime_add_us(began, CHIP_COMMAND_US + (fills_first ? fill_us : 0));
	unsigned int index = f011fd_next_sector(schedule->request, pending, from);
	unsigned int late = chip->sectors[index].late;
	struct f011_write write = {
		.drive = drive,
		.request = request,
		.sector = &request->sectors[index],
		.due = f011fd_sector_due(schedule->request, index, from),
	};
	struct chip_outcome outcome;

	if (fills_first)
		schedule->result->lost_to = F011FD_LOSS_CHIP;
	if (late >= CAREFUL_ATTEMPT)
		keep_cpu_for(chip, write.due, ktime_sub_us(write.due.end, f011fd_rotation_notice_us(request->rotation) +
									   write.due.error_us));
	outcome.cause = f011_begin_write(&write);
	if (outcome.cause)
		outcome = f011_end_write(&write, outcome.cause);
	else if (drive->switches.unbuffered)
		outcome = f011_write_unbuffered(&write, late);
	else if (!late && f011_may_fill_late(chip))
		outcome = f011_write_filling_late(&write);
	else
		outcome = f011_write_sector(&write);
	record(drive, schedule, index, &outcome, began);
	return index;
}

/* A late write has left wrong data on the disk, so nothing but the disk's loss stops the next. */
static enum f011fd_cause write_sectors(const struct f011fd_drive *drive,
				       struct chip_schedule *schedule)
{
	struct chip_result *result = schedule->result;
	u64 pending = schedule->request->wanted, spoiled = 0;

	while (pending) {
		unsigned int index = write_next(drive, schedule, pending);
		enum f011fd_cause cause = result->outcomes[index].cause;

		if (chip_ends_request(cause))
			return cause;
		spoiled |= BIT_ULL(index);
		if (cause != F011FD_LATE ||
		    f011_of(drive)->sectors[index].late == CHIP_LATE_ATTEMPTS)
			result->done |= BIT_ULL(index);
		if (cause == F011FD_NO_ID || f011fd_aborted(drive))
			pending &= spoiled;
		pending &= ~result->done;
	}
	return f011fd_aborted(drive) ? F011FD_ABORTED : F011FD_OK;
}

enum f011fd_cause f011_move(const struct f011fd_drive *drive, const struct chip_request *request,
			    struct chip_result *result)
{
	struct chip_schedule schedule = { request, result };
	struct f011 *chip = f011_of(drive);

	memset(chip->sectors, 0, request->count * sizeof(chip->sectors[0]));
	if (request->goal == CHIP_WRITE)
		return write_sectors(drive, &schedule);
	return read_sectors(drive, &schedule);
}
