// SPDX-License-Identifier: GPL-2.0-only
/* Making requests of the controller, for the track under the head, and counting their results. */
#include "track.h"

/* An ID that has just gone by returns within a revolution of a spindle 3% slow. */
#define SEARCH_PERCENT		103
#define SEARCH_SLACK_US		2500
/* The board is called slow once it has cost a drive this many revolutions. */
#define SLOW_REVOLUTIONS	10

void f011fd_count_loss(struct f011fd_drive *drive, enum f011fd_loss loss, u32 revolutions)
{
	u32 before = drive->lost_revolutions[loss];

	WRITE_ONCE(drive->lost_revolutions[loss], before + revolutions);
	if (loss == F011FD_LOSS_CPU && before < SLOW_REVOLUTIONS &&
	    before + revolutions >= SLOW_REVOLUTIONS)
		f011fd_log(notice, drive,
			   "the board cannot keep up with the disk, so sectors wait for the next revolution\n");
}

/* The usual request, with no sectors yet, and nothing known of when they come. */
struct chip_request f011fd_request_for(struct f011fd_drive *drive, enum chip_goal goal)
{
	return (struct chip_request){
		.goal = goal,
		.sectors = track_host_of(drive)->sectors,
		.room = F011FD_MAX_SECTOR_BYTES,
		.rate_kbps = track_rate_kbps(drive, &drive->format),
		.separator = track_drive_of(drive)->separator,
		.search_us = chip_period_us(drive) * SEARCH_PERCENT / 100 + SEARCH_SLACK_US,
		.rotation = &track_host_of(drive)->unknown,
	};
}

/*
 * Start on the track under the head, which @format should have. The request lists
 * its sectors, whose data is at @data if anywhere, and wants none of them yet.
 */
struct chip_request f011fd_begin_pass(struct f011fd_drive *drive, enum chip_goal goal,
				      const struct f011fd_format *format, u8 *data)
{
	struct rotation_track place = {
		drive->cylinder / f011fd_physical_cylinder(format, 1), drive->head
	};
	unsigned int sector, side = f011fd_physical_head(format, drive->head);
	struct chip_request request = f011fd_request_for(drive, goal);

	for (sector = 0; sector < format->sectors; sector++)
		track_host_of(drive)->sectors[sector] = (struct chip_sector){
			.id = f011fd_sector_id(format, place.cylinder, side, sector),
			.data = data ? data + sector * format->sector_bytes : NULL,
		};
	request.count = format->sectors;
	request.whole_track = true;
	request.room = format->sector_bytes;
	request.rotation = &track_drive_of(drive)->rotation;
	f011fd_rotation_begin_pass(request.rotation, place, track_period_us(drive));
	return request;
}

static bool is_known_to_be_here(const struct f011fd_drive *drive, unsigned int id_cylinder)
{
	const struct track_evidence *evidence = &track_drive_of(drive)->evidence;
	const struct track_key_id *key = &evidence->key_ids[drive->cylinder][drive->head];

	if (key->written)
		return key->has_id && key->id.cylinder == id_cylinder;
	return id_cylinder < evidence->format.cylinders &&
	       f011fd_physical_cylinder(&evidence->format, id_cylinder) == drive->cylinder;
}

/*
 * A chip that seeks by itself follows the IDs, and does not say that it has moved.
 * Where it finds what this track is known to have, that can only have put right a
 * lost step. Otherwise the steps to track 0 are counted. If the head has moved,
 * whatever was found was on another track, and so counts as missing.
 */
static enum f011fd_cause undo_auto_seek(struct f011fd_drive *drive,
					const struct chip_request *request,
					struct chip_result *result, enum f011fd_cause cause)
{
	unsigned int sector, cylinder = drive->cylinder;
	u8 id_cylinder = request->sectors[__ffs64(request->wanted)].id.cylinder;
	struct track_drive *track = track_drive_of(drive);
	bool stayed, steady = track->steady_for == id_cylinder;

	if (!cause && !(result->done & ~result->seen) &&
	    (steady || is_known_to_be_here(drive, id_cylinder)))
		return F011FD_OK;
	/* Its last step may have been just now. */
	f011fd_sleep_until(chip_from_now(drive->timing.step_us));
	if (cause)
		f011fd_lose_position(drive);
	if (cause || steady)
		return cause;
	stayed = f011fd_retrace(drive);
	if (!stayed) {
		f011fd_lose_position(drive);
		for_each_sector(sector, result->done) {
			result->outcomes[sector].cause = F011FD_NO_ID;
			result->outcomes[sector].length = 0;
			f011fd_rotation_missed(request->rotation, sector);
		}
	}
	cause = f011fd_seek(drive, cylinder, drive->head);
	track->steady_for = stayed && !cause ? id_cylinder : -1;
	return cause;
}

/* Sectors that are taken as they come all end within one revolution. */
static u32 lost_revolutions(const struct chip_request *request, const struct chip_result *result)
{
	ktime_t first = KTIME_MAX, last = 0;
	unsigned int sector;

	for_each_sector(sector, result->seen) {
		first = min(first, result->outcomes[sector].ended);
		last = max(last, result->outcomes[sector].ended);
	}
	return result->seen ? (u32)ktime_us_delta(last, first) / request->rotation->period_us : 0;
}

static void count_sectors(struct f011fd_drive *drive, const struct chip_request *request,
			  const struct chip_result *result)
{
	unsigned int sector;

	for_each_sector(sector, result->done) {
		const struct chip_outcome *outcome = &result->outcomes[sector];

		if (request->goal == CHIP_WRITE) {
			drive->counters.sectors_written += !outcome->cause;
		} else if (request->goal < CHIP_FIND && chip_passed_sector(outcome->cause)) {
			drive->counters.sectors_read += !outcome->cause;
			drive->protect_code = outcome->protect_code;
		}
	}
	drive->counters.late += result->late;
}

/*
 * All that @request wants must name one cylinder. The result is the host's, until
 * the next request. Returns what stopped the controller.
 */
enum f011fd_cause f011fd_run_request(struct f011fd_drive *drive, const struct chip_request *request)
{
	struct chip_result *result = &track_host_of(drive)->result;
	bool as_they_come = request->rotation->slots && !request->order;
	enum f011fd_cause cause;

	memset(result, 0, offsetof(struct chip_result, outcomes));
	if (f011fd_aborted(drive))
		return F011FD_ABORTED;
	/* After a failure of the controller nothing is tried before the next seek. */
	if (!drive->motor_on || drive->cylinder < 0)
		return F011FD_CONTROLLER;

	cause = track_chip(drive)->move(drive, request, result);
	if (chip_of(drive)->auto_seeks)
		cause = undo_auto_seek(drive, request, result, cause);

	count_sectors(drive, request, result);
	if (as_they_come)
		f011fd_count_loss(drive, result->lost_to, lost_revolutions(request, result));
	drive->rest_at = jiffies + msecs_to_jiffies(F011FD_MOTOR_IDLE_MS);
	return f011fd_after_command(drive, cause);
}

/*
 * Ask for one sector, with a @request from f011fd_request_for(). Any data is left in
 * the host's scratch. The list of a pass that was under way is lost.
 */
struct chip_outcome f011fd_query(struct f011fd_drive *drive, struct chip_request request,
				 struct f011fd_id id)
{
	struct track_host *host = track_host_of(drive);
	enum f011fd_cause cause;

	host->sectors[0] = (struct chip_sector){ id, host->scratch };
	f011fd_rotation_init(request.rotation, track_period_us(drive), 0, 0);
	request.count = 1;
	request.wanted = 1;
	cause = f011fd_run_request(drive, &request);
	if (cause)
		return (struct chip_outcome){ .cause = cause, .ended = ktime_get() };
	return host->result.outcomes[0];
}

enum f011fd_cause f011fd_find_id(struct f011fd_drive *drive, struct f011fd_id id)
{
	struct chip_outcome outcome = f011fd_query(drive, f011fd_request_for(drive, CHIP_FIND), id);

	return chip_found_id(outcome.cause) ? F011FD_OK : outcome.cause;
}

/* Time the spindle by a sector that has ended at @ended_us before. A miss is no error. */
enum f011fd_cause f011fd_time_spindle(struct f011fd_drive *drive, struct chip_request request,
				      struct f011fd_id id, u32 ended_us)
{
	struct chip_outcome outcome = f011fd_query(drive, request, id);
	u32 period_us;

	if (!chip_is_timed(&outcome))
		return chip_ends_request(outcome.cause) || drive->cylinder < 0 ? outcome.cause :
										 F011FD_OK;
	period_us = f011fd_measure_period(chip_period_us(drive),
					  (u32)ktime_to_us(outcome.ended) - ended_us);
	if (period_us)
		drive->revolution_ns = period_us * NSEC_PER_USEC;
	return F011FD_OK;
}
