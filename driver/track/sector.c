// SPDX-License-Identifier: GPL-2.0-only
/*
 * One try at one sector, on the track under the head.
 *
 * A controller that meets an ID with no data mark may go on to the next data
 * field, and deliver that under a good CRC. Time tells: a field that began less
 * than a sector's length after the command had no room for a second sector
 * before it. So reads are issued shortly before their sector is due, and one
 * that had to wait longer is timed again on the next revolution. An ID that is
 * followed at once by another takes too little time for that, and is left to the
 * controller, which calls such a read unpaired.
 */
#include "../trace.h"
#include "track.h"

/* An ID that has just gone by returns within a revolution of a spindle 3% slow. */
#define SEARCH_PERCENT		103
#define SEARCH_SLACK_US		2500
/* Being late is the CPU's fault, so it uses up none of a sector's retries. */
#define LATE_ATTEMPTS		12
/* Two IDs with their gaps and marks, and a CRC, less 5% for a disk recorded fast. */
#define TWO_HEADERS_BYTES	90
#define PROOF_PERCENT		95
/* How far into that time a sector that is on time begins. */
#define AIM_PERCENT		60
#define PROOF_ATTEMPTS		2
/* From an ID's mark to its data, and the data's CRC. */
#define HEADER_BYTES		46
/* An ID that comes earlier than this before it is due goes unseen, and costs a revolution. */
#define WATCH_EARLY_US		3000
/* On tracks that miss each other's angles by this much, the long gap may be anywhere. */
#define ALIGNED_US		1000
/* An ID that is due this soon after the command may be missed. Twice this tells. */
#define CLOSE_CALL_US		250

/* The usual way to look for @id, which the caller may change. */
struct track_attempt track_attempt_at(struct f011fd_drive *drive, struct f011fd_id id)
{
	return (struct track_attempt){
		.id = id,
		.data = track_host_of(drive)->sector,
		.separator = track_drive_of(drive)->separator,
		.rate_kbps = track_rate_kbps(drive, &drive->format),
		.search_us = track_nominal_period_us(drive) * SEARCH_PERCENT / 100 +
			     SEARCH_SLACK_US,
		.watch_until = KTIME_MAX,
	};
}

/* @attempt is for the @sector'th of the drive's format, under the selected head. */
void track_predict(struct f011fd_drive *drive, struct track_attempt *attempt, unsigned int sector)
{
	struct track_drive *track = track_drive_of(drive);
	struct rotation_track place = { attempt->id.cylinder, track->head };
	ktime_t now = ktime_get();
	u32 in_us = rotation_ends_in(&track->rotation, place, sector, track_us(now));

	attempt->due = in_us ? ktime_add_us(now, in_us) : 0;
	/* With the disk's angle forgotten, this read will do little more than find it. */
	if (!in_us && track->rotation.slot_of[sector] != ROTATION_NO_SLOT)
		attempt->watch_until = now;
}

/* How long before a sector's end its read must be issued: at most, or @percent of that wait. */
static u32 lead_us(const struct track_attempt *attempt, u32 bytes, u32 percent)
{
	u32 wait_bytes = (bytes + TWO_HEADERS_BYTES) * PROOF_PERCENT / 100;

	return track_bytes_us(bytes + wait_bytes * percent / 100, attempt->rate_kbps);
}

/* When the ID passes, of a sector of so many @bytes that is over at @end. */
static ktime_t id_time(const struct track_attempt *attempt, u32 bytes, ktime_t end)
{
	return ktime_sub_us(end, track_bytes_us(HEADER_BYTES + bytes, attempt->rate_kbps));
}

static bool needs_proof(const struct f011fd_drive *drive, const struct track_attempt *attempt)
{
	return track_chip(drive)->may_skip_mark && !attempt->id_only && !attempt->timing_only;
}

static enum f011fd_cause try_once(struct f011fd_drive *drive, struct track_attempt *attempt,
				  bool write)
{
	ktime_t began = ktime_get();
	enum f011fd_cause cause;

	attempt->length = 0;
	attempt->ended = 0;
	attempt->unpaired = false;
	if (write)
		cause = track_chip(drive)->write(drive, attempt);
	else if (attempt->id_only && track_chip(drive)->read_id)
		cause = track_await_id(drive, attempt);
	else
		cause = track_chip(drive)->read(drive, attempt);
	attempt->ended = attempt->ended ?: ktime_get();
	attempt->doubtful = !write && !cause && needs_proof(drive, attempt) &&
			    (attempt->unpaired || ktime_us_delta(attempt->ended, began) >
						  lead_us(attempt, attempt->length, 100));
	drive->rest_at = jiffies + msecs_to_jiffies(F011FD_MOTOR_IDLE_MS);
	trace_f011fd_sector(drive->number, write ? 'w' : attempt->id_only ? 'f' : 'r',
			    track_drive_of(drive)->head, &attempt->id, attempt->length, cause,
			    ktime_us_delta(ktime_get(), began));
	return cause;
}

/* After a failure of the controller nothing is tried before the next seek. */
enum f011fd_cause track_may_try(const struct f011fd_drive *drive)
{
	if (f011fd_aborted(drive))
		return F011FD_ABORTED;
	return drive->motor_on ? F011FD_OK : F011FD_CONTROLLER;
}

/* A late write has left wrong data on the disk, so not even a kill stops the next. */
static enum f011fd_cause try_until_in_time(struct f011fd_drive *drive,
					   struct track_attempt *attempt, bool write)
{
	enum f011fd_cause cause = track_may_try(drive) ?: F011FD_LATE;
	unsigned int tries;

	attempt->doubtful = false;
	if (cause != F011FD_LATE)
		return cause;
	for (tries = 0; tries < LATE_ATTEMPTS && cause == F011FD_LATE; tries++) {
		attempt->careful = tries || attempt->unpaired;
		cause = try_once(drive, attempt, write);
		drive->counters.late += cause == F011FD_LATE;
	}
	return track_distrust(drive, cause);
}

static void plan_watch(struct f011fd_drive *drive, struct track_attempt *attempt, u32 bytes)
{
	bool aligned = track_drive_of(drive)->rotation.doubt_us < ALIGNED_US;
	ktime_t id = id_time(attempt, bytes, attempt->due);
	ktime_t now = ktime_get();

	attempt->watch_from = aligned ? ktime_sub_us(id, WATCH_EARLY_US) : 0;
	attempt->watch_until = KTIME_MAX;
	if (!attempt->may_doubt && ktime_us_delta(id, now) < CLOSE_CALL_US)
		attempt->watch_until = ktime_add_us(now, 2 * CLOSE_CALL_US);
}

static enum f011fd_cause read_when_due(struct f011fd_drive *drive, struct track_attempt *attempt)
{
	u32 bytes = attempt->length ?: mfm_sector_bytes(attempt->id.size_code);

	if (attempt->due && needs_proof(drive, attempt)) {
		plan_watch(drive, attempt, bytes);
		track_sleep_until(ktime_sub_us(attempt->due, lead_us(attempt, bytes, AIM_PERCENT)));
	}
	return try_until_in_time(drive, attempt, false);
}

/* The first try may miss for want of the period; the second has that from the first. */
static enum f011fd_cause prove(struct f011fd_drive *drive, struct track_attempt *attempt)
{
	u32 period_us = track_drive_of(drive)->rotation.period_us;
	ktime_t id = id_time(attempt, attempt->length, attempt->ended);
	unsigned int tries;

	/* An ID that nobody watched for is no reason to take more care. */
	if (ktime_before(id, attempt->watch_from) || ktime_after(id, attempt->watch_until))
		attempt->unpaired = false;
	for (tries = 0; tries < PROOF_ATTEMPTS; tries++) {
		ktime_t ended = attempt->ended;
		enum f011fd_cause cause;
		u32 measured_us;

		attempt->id.size_code = mfm_size_code(attempt->length);
		attempt->due = ktime_add_us(ended, period_us);
		cause = read_when_due(drive, attempt);
		if (!attempt->doubtful)
			return cause;
		measured_us = rotation_measure_period(period_us,
						      ktime_us_delta(attempt->ended, ended));
		if (measured_us)
			period_us = measured_us;
	}
	attempt->doubtful = false;
	attempt->length = 0;
	return F011FD_NO_DATA;
}

/* The size is part of what is looked for, so after a miss the track's list is asked for it. */
static enum f011fd_cause read_any_size(struct f011fd_drive *drive, struct track_attempt *attempt)
{
	bool listed = track_is_listed(drive, attempt->rate_kbps);
	enum f011fd_cause cause = listed ? F011FD_NO_ID : read_when_due(drive, attempt);
	u8 guess = attempt->id.size_code;

	if (cause != F011FD_NO_ID)
		return cause;
	cause = track_look_up(drive, attempt);
	attempt->length = 0;
	if (cause || (!listed && attempt->id.size_code == guess))
		return cause ?: F011FD_NO_ID;
	return read_when_due(drive, attempt);
}

enum f011fd_cause track_read(struct f011fd_drive *drive, struct track_attempt *attempt)
{
	enum f011fd_cause cause = track_chip(drive)->read_id && !attempt->id_only ?
				  read_any_size(drive, attempt) : read_when_due(drive, attempt);

	if (attempt->doubtful && (attempt->unpaired || !attempt->may_doubt))
		cause = prove(drive, attempt);
	drive->counters.sectors_read += !cause && !attempt->id_only;
	return cause;
}

enum f011fd_cause track_write(struct f011fd_drive *drive, struct track_attempt *attempt)
{
	enum f011fd_cause cause = F011FD_PROTECTED;

	if (!READ_ONCE(drive->switches.read_only))
		cause = try_until_in_time(drive, attempt, true);
	drive->counters.sectors_written += !cause;
	return cause;
}

/* One try at several sectors. What goes wrong is left to tries at one. */
enum f011fd_cause track_move_run(struct f011fd_drive *drive, struct track_attempt *attempt,
				 bool write)
{
	enum f011fd_cause cause = track_may_try(drive);

	if (cause || (write && READ_ONCE(drive->switches.read_only)))
		return cause ?: F011FD_PROTECTED;
	attempt->ends = track_host_of(drive)->run_ends;
	cause = try_once(drive, attempt, write);
	drive->counters.late += cause == F011FD_LATE;
	if (write)
		drive->counters.sectors_written += attempt->passed;
	else
		drive->counters.sectors_read += attempt->passed;
	return track_distrust(drive, cause);
}

/* Find a sector's length, and a time at which it ended. */
enum f011fd_cause track_time(struct f011fd_drive *drive, struct track_attempt *attempt)
{
	attempt->timing_only = true;
	return track_chip(drive)->read_id ? track_look_up(drive, attempt) :
					    track_read(drive, attempt);
}

enum f011fd_cause track_find(struct f011fd_drive *drive, struct f011fd_id id)
{
	struct track_attempt attempt = track_attempt_at(drive, id);
	enum f011fd_cause cause;

	attempt.id_only = true;
	cause = track_read(drive, &attempt);
	return track_found_id(cause) ? F011FD_OK : cause;
}

