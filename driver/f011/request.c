// SPDX-License-Identifier: GPL-2.0-only
/*
 * Carrying out a request: each sector as it comes, and again until its outcome is final.
 *
 * A chip that meets an ID with no data mark may go on to the next data field, and
 * deliver that under a good CRC. So what is read must be confirmed, by any one of these:
 *
 * - Each of the track's sectors ended in a slot of its own.
 * - The data came less than a sector after the command, and the next sector did
 *   not end in the same slot. So reads are issued half a sector before their ID.
 * - The data came so soon after the command, or after RUN was seen clear, that
 *   not even an ID can lie between.
 *
 * Only the last needs a punctual thread. A sector that shares a slot, or whose
 * RUN came early, is suspect, and nothing else confirms it. The ROM never reads
 * RUN, so the flag counts only once it has been seen to work. With the accelerate
 * switch off it can still make a sector suspect, but confirms none.
 */
#include "f011.h"

/* A sector that is still unconfirmed after this many reads has no data field. */
#define CONFIRM_ATTEMPTS	4
/* From this attempt on, certainty comes before the other users of the CPU. */
#define CAREFUL_ATTEMPT		2
/* The most that such a read is issued before its ID, as the CPU is kept meanwhile. */
#define CAREFUL_LEAD_BYTES	128
/* A thread that wakes late chooses again, but not for ever. */
#define CHOICES			3

/* From the end of an ID's mark to its data, with the usual gap. */
#define USUAL_LEAD_BYTES	(MFM_MARK_TO_END_BYTES - MFM_CRC_BYTES)
/* An ID with its sync. */
#define ID_BYTES		(MFM_SYNC_BYTES + MFM_ID_FIELD_BYTES)
/* Less than this has no room for a second ID, even on a disk that was recorded fast. */
#define ONE_ID_LEAD_BYTES	(USUAL_LEAD_BYTES + ID_BYTES - 4)
/* More than this is beyond the longest gap that controllers allow. */
#define EARLY_LEAD_BYTES	(USUAL_LEAD_BYTES + ID_BYTES / 2)

/**
 * enum confirmation - what shows that a data field is that of the ID asked for
 * @UNCONFIRMED: nothing
 * @NO_SECTOR_BETWEEN: the data came too soon for a whole sector to lie between them
 * @NO_ID_BETWEEN: it came too soon for even another ID
 * @ID_TOO_EARLY: RUN showed the ID longer before the data than it should be
 */
enum confirmation {
	UNCONFIRMED,
	NO_SECTOR_BETWEEN,
	NO_ID_BETWEEN,
	ID_TOO_EARLY,
};

/* A request on its way. */
struct job {
	struct f011 *chip;
	const struct chip_request *request;
	struct chip_result *result;
};

/* What the times of a read that has ended show. */
static enum confirmation confirmation_of(const struct f011_read *read)
{
	u32 sector_bytes = read->count + MFM_SECTOR_FIELD_BYTES + USUAL_LEAD_BYTES;
	bool has_run = read->data_by && f011_has(read->chip, F011FD_FEATURE_RUN);
	/* The chip must see the whole of an ID's mark. */
	ktime_t no_id_at = f011_after_bytes(read->issued_at, MFM_MARK_BYTES);
	ktime_t data_by = read->data_by ?: read->idle_at - read->count * F011_SHORTEST_BYTE_NS;

	if (has_run && f011_accelerates(read->chip))
		no_id_at = max(no_id_at, read->run_clear_at);
	if (ktime_before(data_by, f011_after_bytes(no_id_at, ONE_ID_LEAD_BYTES)))
		return NO_ID_BETWEEN;
	if (has_run && read->run_set_at &&
	    ktime_after(read->data_from, f011_after_bytes(read->run_set_at, EARLY_LEAD_BYTES)))
		return ID_TOO_EARLY;
	if (ktime_before(data_by,
			 f011_after_bytes(no_id_at, sector_bytes * MFM_DENSEST_PERCENT / 100)))
		return NO_SECTOR_BETWEEN;
	return UNCONFIRMED;
}

/*
 * Those of the sectors seen that ended in the same slot as another. Sets
 * *@all_apart if none did, and all were timed well enough to tell.
 */
static u64 find_shared_slots(const struct job *job, bool *all_apart)
{
	const struct chip_outcome *outcomes = job->result->outcomes;
	const struct chip_sector *sectors = job->request->sectors;
	u32 period_us = job->request->rotation->period_us;
	unsigned int a, b;
	u64 shared = 0;

	*all_apart = true;
	for_each_sector(a, job->result->seen) {
		for_each_sector(b, job->result->seen & mfm_first_sectors(a)) {
			u32 half_sector_us = outcomes[b].length * F011_BYTE_US / 2;
			u32 error_us = outcomes[a].error_us + outcomes[b].error_us;
			u32 apart_us = abs(ktime_us_delta(outcomes[a].ended, outcomes[b].ended));

			apart_us = min(apart_us % period_us, period_us - apart_us % period_us);
			if (apart_us >= half_sector_us + error_us)
				continue;
			*all_apart = false;
			if (apart_us < half_sector_us && error_us < half_sector_us &&
			    !mfm_same_address(&sectors[a].id, &sectors[b].id))
				shared |= BIT_ULL(a) | BIT_ULL(b);
		}
	}
	return shared;
}

/* The sectors that must be read again to be confirmed; with a bad CRC, only suspect ones. */
static u64 reads_to_confirm(const struct job *job)
{
	const struct chip_request *request = job->request;
	struct chip_result *result = job->result;
	u64 shared, unconfirmed = 0;
	unsigned int index;
	bool all_apart;

	shared = find_shared_slots(job, &all_apart);
	all_apart &= request->whole_track && hweight64(result->seen) == request->count;

	for_each_sector(index, result->seen & request->wanted) {
		struct f011_history *history = &job->chip->history[index];
		enum f011fd_cause cause = result->outcomes[index].cause;

		if (history->confirmation == NO_ID_BETWEEN || !chip_passed_sector(cause))
			continue;
		if (history->confirmation == ID_TOO_EARLY || (shared & BIT_ULL(index)))
			history->was_suspect = true;
		if (!history->was_suspect &&
		    (cause || history->confirmation != UNCONFIRMED || all_apart))
			continue;
		if (history->deliveries < CONFIRM_ATTEMPTS)
			unconfirmed |= BIT_ULL(index);
		else
			result->outcomes[index].cause = F011FD_NO_DATA;
	}
	if (unconfirmed)
		result->lost_to = F011FD_LOSS_CHECKS;
	return unconfirmed;
}

/* The unread neighbours of those sectors whose data may be their neighbour's. */
static u64 sectors_to_compare(const struct job *job)
{
	const struct chip_request *request = job->request;
	unsigned int index;
	u64 neighbours = 0;

	for_each_sector(index, job->result->seen)
		if (!job->result->outcomes[index].cause &&
		    job->chip->history[index].confirmation != NO_ID_BETWEEN)
			neighbours |= BIT_ULL(f011fd_rotation_neighbour(request->rotation, index,
									request->count));
	return neighbours & ~request->wanted;
}

/* When to issue a read that is due, so that its times will confirm it. */
static ktime_t command_time(const struct f011_read *read, const struct f011_history *history)
{
	u32 bytes = f011fd_sector_bytes(read->sector->id.size_code), lead = bytes / 2;
	u32 field_us = read->due.error_us + (bytes + MFM_CRC_BYTES) * F011_BYTE_US;
	ktime_t data_due = ktime_sub_us(read->due.end, history->field_us ?: field_us);

	/* Without RUN, only a command that comes just before the ID rules out another ID. */
	if (read->careful && history->was_suspect && !f011_uses(read->chip, F011FD_FEATURE_RUN))
		return f011_after_bytes(data_due, -(ONE_ID_LEAD_BYTES - 2));
	if (read->careful)
		lead = min_t(u32, lead, CAREFUL_LEAD_BYTES);
	return f011_after_bytes(data_due, -(s32)(USUAL_LEAD_BYTES + lead));
}

/* Choose the next of @pending, and wait until it is time to ask for it. */
static unsigned int await_next_read(const struct job *job, u64 pending, struct f011_read *read)
{
	const struct chip_request *request = job->request;
	struct f011 *chip = job->chip;
	unsigned int choices;

	for (choices = 1;; choices++) {
		ktime_t command_at, from = chip_from_now(CHIP_COMMAND_US);
		unsigned int index = f011fd_next_sector(request, pending, from);
		const struct f011_history *history = &chip->history[index];

		*read = (struct f011_read){
			.chip = chip,
			.request = request,
			.sector = &request->sectors[index],
			.due = f011fd_sector_due(request, index, from),
			.unbuffered = chip->drive->switches.unbuffered,
			.careful = history->late + history->deliveries >= CAREFUL_ATTEMPT,
		};
		if (!read->due.end)
			return index;
		command_at = command_time(read, history);
		if (read->careful) {
			f011_keep_cpu(chip, command_at,
				      ktime_add_us(read->due.end, F011_ID_TO_DATA_US));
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

/* As well as it is known, and otherwise too early. */
static ktime_t data_start(const struct f011_read *read)
{
	if (read->data_by && ktime_us_delta(read->data_by, read->data_from) <= ROTATION_PRECISE_US)
		return read->data_by;
	return read->data_from;
}

/* Returns whether the outcome is final. */
static bool record(const struct job *job, unsigned int index, const struct chip_outcome *outcome,
		   ktime_t began)
{
	f011fd_record_sector(job->chip->drive, job->request, job->result, index, outcome, began);
	if (chip_ends_request(outcome->cause))
		return false;
	if (outcome->cause == F011FD_LATE && ++job->chip->history[index].late < CHIP_LATE_ATTEMPTS)
		return false;
	job->result->done |= BIT_ULL(index) & job->request->wanted;
	return true;
}

/* Give each of @pending a final outcome, up to the first missing ID. */
static enum f011fd_cause read_each(const struct job *job, u64 pending)
{
	const struct chip_request *request = job->request;

	while (pending) {
		struct f011_history *history;
		struct chip_outcome outcome;
		struct chip_sector timed_only;
		struct f011_read read;
		unsigned int index;

		if (f011fd_aborted(job->chip->drive))
			return F011FD_ABORTED;
		index = await_next_read(job, pending, &read);
		history = &job->chip->history[index];
		if (!(request->wanted & BIT_ULL(index))) {
			timed_only = (struct chip_sector){ .id = read.sector->id };
			read.sector = &timed_only;
		}
		outcome = f011_read_sector(&read);
		if (chip_passed_sector(outcome.cause)) {
			if (request->goal == CHIP_TIME && !chip_is_timed(&outcome))
				outcome.cause = F011FD_LATE;
			history->deliveries++;
			history->confirmation = confirmation_of(&read);
		}
		if (outcome.length)
			history->field_us = ktime_us_delta(outcome.ended, data_start(&read));
		if (record(job, index, &outcome, read.issued_at))
			pending &= ~BIT_ULL(index);
		if (chip_ends_request(outcome.cause))
			return outcome.cause;
		if (outcome.cause == F011FD_NO_ID)
			pending &= job->result->done;
	}
	return F011FD_OK;
}

static enum f011fd_cause read_and_confirm(const struct job *job)
{
	enum f011fd_cause cause;
	u64 again;

	cause = read_each(job, job->request->wanted) ?: read_each(job, sectors_to_compare(job));
	for (again = reads_to_confirm(job); again && !cause; again = reads_to_confirm(job))
		cause = read_each(job, again);
	/* A sector that was being read again has no outcome now. */
	if (cause)
		job->result->done &= job->result->seen & ~again;
	return cause;
}

static enum f011fd_cause read_sectors(const struct job *job)
{
	char has[MFM_FEATURE_NAMES_BYTES], lacks[MFM_FEATURE_NAMES_BYTES];
	const struct chip_request *request = job->request;
	struct f011fd_host *host = job->chip->base.host;
	struct f011 *chip = job->chip;
	enum f011fd_cause cause;

	if (request->goal == CHIP_READ)
		cause = read_and_confirm(job);
	else
		cause = read_each(job, request->wanted);
	if (cause || !job->result->seen || !f011_accelerates(chip) || chip->features_logged)
		return cause;

	/* The first sector that is seen lets cancelling be tried at little cost. */
	cause = f011_try_cancel(chip, request->sectors[__ffs64(job->result->seen)].id);
	chip->features_logged = true;
	dev_info(host->dev, "chip features: has %s; lacks %s; others are tested when needed\n",
		 f011fd_feature_names(has, host->features),
		 f011fd_feature_names(lacks, host->missing_features));
	return cause;
}

/* Make one attempt at one of @pending, and return which. */
static unsigned int write_next(const struct job *job, u64 pending, enum f011_write_mode mode)
{
	const struct chip_request *request = job->request;
	struct f011 *chip = job->chip;
	u32 bytes = f011fd_sector_bytes(request->sectors[__ffs64(pending)].id.size_code);
	u32 filled = mode == F011_FILL_FIRST ? min_t(u32, bytes, F011_BUFFER_BYTES) : 0;
	ktime_t began = ktime_get();
	ktime_t from = ktime_add_us(began, CHIP_COMMAND_US) + filled * f011_drain_byte_ns(chip);
	unsigned int index = f011fd_next_sector(request, pending, from);
	struct chip_due due = f011fd_sector_due(request, index, from);
	u32 notice_us = f011fd_rotation_notice_us(request->rotation) + due.error_us;
	unsigned int late = chip->history[index].late;
	struct chip_outcome outcome;

	if (late && mode == F011_FILL_LATE)
		mode = F011_FILL_FIRST;
	if (late >= CAREFUL_ATTEMPT && due.end)
		f011_keep_cpu(chip, ktime_sub_us(due.end, notice_us),
			      ktime_add_us(due.end, F011_ID_TO_DATA_US));
	outcome = f011_write_sector(chip, request, index, mode, due);
	record(job, index, &outcome, began);
	return index;
}

/* A late write has left wrong data on the disk, so nothing but the disk's loss stops the next. */
static enum f011fd_cause write_sectors(const struct job *job)
{
	u64 pending = job->request->wanted, spoiled = 0;
	const struct f011fd_drive *drive = job->chip->drive;
	unsigned int index = __ffs64(pending);
	struct chip_result *result = job->result;
	enum f011_write_mode mode;
	enum f011fd_cause cause;

	cause = f011_choose_write_mode(job->chip, job->request->sectors[index].id, &mode);
	if (cause) {
		struct chip_outcome outcome = { .cause = cause, .ended = ktime_get() };

		return record(job, index, &outcome, outcome.ended) ? F011FD_OK : cause;
	}
	if (mode == F011_FILL_FIRST)
		result->lost_to = F011FD_LOSS_CHIP;
	while (pending) {
		index = write_next(job, pending, mode);
		cause = result->outcomes[index].cause;
		if (chip_ends_request(cause))
			return cause;
		spoiled |= BIT_ULL(index);
		if (cause == F011FD_NO_ID || f011fd_aborted(drive))
			pending &= spoiled;
		pending &= ~result->done;
	}
	return f011fd_aborted(drive) ? F011FD_ABORTED : F011FD_OK;
}

enum f011fd_cause f011_move(const struct f011fd_drive *drive, const struct chip_request *request,
			    struct chip_result *result)
{
	struct job job = { f011_of(drive), request, result };

	memset(job.chip->history, 0, request->count * sizeof(job.chip->history[0]));
	return request->goal == CHIP_WRITE ? write_sectors(&job) : read_sectors(&job);
}
