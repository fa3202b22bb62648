// SPDX-License-Identifier: GPL-2.0-only
/*
 * The commands that follow the disk.
 *
 * The chip has no FIFO and gives no notice of a sector, so the CPU waits for the
 * first byte, and moves all the others, with interrupts masked. It sleeps until
 * the sector is near, if its time is known. Interrupts are let in after each
 * sector, and after each window of a search. One that comes at a bad moment
 * causes an overrun, and the caller tries again.
 */
#include "mcs3201.h"

/* Of a sector's time. A window and the sector after it then take less than two. */
#define WINDOW_PERCENT		85
#define NEXT_BYTE_LIMIT_US	300
/* The chip gives up at the second index pulse, if there are any. */
#define SEARCH_PERCENT		230
/*
 * A command is given so many byte times before the data. Loading the head and
 * passing the ID take 200. With sectors of any size, no window ends near the data.
 */
#define NOTICE_BYTES		320
/* Likewise before the index. */
#define NOTICE_US		6000
/* From the last byte of a write to its result, unless the chip reads back: the CRC, and more. */
#define WRITE_END_BYTES		8
/* In case the interrupt is lost. IDs are never closer than this. */
#define BACKSTOP_US		2500
#define LOOK_US			400
#define TIMING_LOOK_US		100
#define TIMING_LIMIT_US		1000
#define INDEX_LIFE_REVOLUTIONS	3
#define INDEX_DRIFT_PERCENT	4
/* For how many bytes after a sector the chip ignores the disk: the least in table 4. */
#define READ_GAP_BYTES		0x0a
#define WHOLE_SECTOR		0xff
#define ERASE_GAP_BYTES		27

/**
 * struct flow - the execution phase of one command
 * @drive: selected
 * @data: the next byte
 * @to_disk: the direction
 * @sector_bytes: of the track
 * @piece_bytes: those that come without a pause: a sector, or an ID
 * @pieces: that are wanted
 * @pause_us: may be slept after each
 * @moved: out, whole pieces
 * @ends: out, when each ended, with its CRC
 * @last_end: out, the latest of those
 */
struct flow {
	const struct f011fd_drive *drive;
	u8 *data;
	bool to_disk;
	u32 sector_bytes;
	u32 piece_bytes;
	u32 pieces;
	u32 pause_us;
	u32 moved;
	ktime_t *ends;
	ktime_t last_end;
};

static u32 search_limit_us(const struct f011fd_drive *drive)
{
	return chip_period_us(drive) * SEARCH_PERCENT / 100;
}

static enum f011fd_cause start(const struct f011fd_drive *drive, u32 rate_kbps, const u8 *command,
			       unsigned int bytes)
{
	struct mcs3201 *chip = mcs_of(drive);

	if (f011fd_mcs_wake(chip))
		return F011FD_CONTROLLER;
	if (f011fd_mcs_disk_gone(drive))
		return F011FD_DISK_GONE;
	f011fd_mcs_set_rate(chip, rate_kbps);
	return f011fd_mcs_send(chip, command, bytes);
}

/* Returns the bytes moved. *@status is the last that was seen. */
static u32 move_bytes(struct flow *flow, u32 window_us, u8 *status)
{
	u8 request = MCS_STATUS_RQM | MCS_STATUS_EXM | MCS_STATUS_BUSY |
		     (flow->to_disk ? 0 : MCS_STATUS_DIO);
	struct mcs3201 *chip = mcs_of(flow->drive);
	unsigned long flags;
	u32 count;

	local_irq_save(flags);
	for (count = 0; count < flow->piece_bytes; count++) {
		*status = f011fd_mcs_await_request(chip, count ? NEXT_BYTE_LIMIT_US : window_us,
						   !count);
		/* Every bit counts, or a dead bus would pass for data. */
		if (*status != request)
			break;
		if (flow->to_disk)
			mcs_out(chip, MCS_DATA, *flow->data++);
		else
			*flow->data++ = mcs_in(chip, MCS_DATA);
	}
	flow->last_end = ktime_get();
	local_irq_restore(flags);
	return count;
}

/* A write that is left alone ends by itself. One that is reset may leave half a mark. */
static enum f011fd_cause abandon(struct flow *flow)
{
	if (flow->to_disk)
		f011fd_sleep_until(ktime_add_us(ktime_get(), search_limit_us(flow->drive)));
	return f011fd_mcs_failed(mcs_of(flow->drive));
}

/* F011FD_OK once there is a result, of whatever kind. F011FD_NO_INDEX if it never came. */
static enum f011fd_cause move_pieces(struct flow *flow)
{
	const struct f011fd_drive *drive = flow->drive;
	u32 limit_us = search_limit_us(drive);
	u32 window_us = chip_bytes_us(flow->sector_bytes * WINDOW_PERCENT / 100,
				      mcs_of(drive)->rate_kbps);
	u32 crc_us = chip_bytes_us(MFM_CRC_BYTES, mcs_of(drive)->rate_kbps);
	ktime_t deadline = ktime_add_us(ktime_get(), limit_us);

	while (flow->moved < flow->pieces) {
		u8 status = 0;
		u32 count = move_bytes(flow, window_us, &status);

		if (count == flow->piece_bytes) {
			flow->last_end = ktime_add_us(flow->last_end, crc_us);
			if (flow->ends)
				flow->ends[flow->moved] = flow->last_end;
			flow->moved++;
			deadline = ktime_add_us(flow->last_end, limit_us);
			if (flow->pause_us)
				f011fd_sleep_until(ktime_add_us(flow->last_end, flow->pause_us));
		} else if ((status & MCS_STATUS_PHASE) == (MCS_STATUS_RQM | MCS_STATUS_DIO)) {
			break;
		} else if (count || (status & MCS_STATUS_RQM) || !(status & MCS_STATUS_BUSY)) {
			return abandon(flow);
		} else if (f011fd_mcs_disk_gone(drive) || ktime_after(flow->last_end, deadline)) {
			f011fd_mcs_cancel(mcs_of(drive));
			return f011fd_mcs_disk_gone(drive) ? F011FD_DISK_GONE : F011FD_NO_INDEX;
		}
	}
	return F011FD_OK;
}

/*
 * Sleep until there is a result, and say when it came: between *@from and *@to.
 * If @limit_us pass first, the command is called off with F011FD_NO_INDEX.
 */
static enum f011fd_cause await_result(const struct f011fd_drive *drive, u32 limit_us, u32 look_us,
				      ktime_t *from, ktime_t *to)
{
	ktime_t fired_at = 0, deadline = chip_from_now(limit_us);
	struct mcs3201 *chip = mcs_of(drive);
	u8 status;

	*from = ktime_get();
	f011fd_mcs_begin_wait(chip);
	for (;;) {
		ktime_t now = ktime_get();

		status = mcs_in(chip, MCS_STATUS);
		if ((status & MCS_STATUS_RQM) || !(status & MCS_STATUS_BUSY) ||
		    f011fd_mcs_disk_gone(drive) || ktime_after(now, deadline))
			break;
		*from = now;
		fired_at = f011fd_mcs_sleep(chip, ktime_add_us(now, look_us),
					    min(ktime_add_us(now, BACKSTOP_US), deadline));
	}
	*to = fired_at ? fired_at : ktime_get();
	/* An interrupt that comes after the timer may have been held up along with it. */
	if (fired_at && ktime_us_delta(fired_at, *from) <= BACKSTOP_US)
		*from = fired_at;
	f011fd_mcs_end_wait(chip, status & MCS_STATUS_RQM);

	if (status & MCS_STATUS_RQM)
		return F011FD_OK;
	if (!(status & MCS_STATUS_BUSY))
		return f011fd_mcs_failed(chip);
	f011fd_mcs_cancel(chip);
	return f011fd_mcs_disk_gone(drive) ? F011FD_DISK_GONE : F011FD_NO_INDEX;
}

/* With no terminal count, a transfer that went well ends with "end of cylinder". */
static enum f011fd_cause take_status(const struct f011fd_drive *drive)
{
	struct mcs3201 *chip = mcs_of(drive);
	unsigned int count = f011fd_mcs_take_result(chip);
	u8 *result = chip->result;
	u8 st1;

	if (count && f011fd_mcs_disk_gone(drive))
		return F011FD_DISK_GONE;
	/* An overrun between a look at the status and a read: ST0 was taken for data. */
	if (count == MCS_RESULT_BYTES - 1 && (result[0] & MCS_ST1_OR)) {
		memmove(result + 1, result, count++);
		result[MCS_ST0] = MCS_ST0_ABNORMAL | mcs_place(drive);
	}
	st1 = result[MCS_ST1];
	if (count != MCS_RESULT_BYTES ||
	    (result[MCS_ST0] & ~(MCS_ST0_ABNORMAL | MCS_ST0_SE)) != mcs_place(drive))
		return f011fd_mcs_failed(chip);
	if (st1 & MCS_ST1_NW)
		return F011FD_PROTECTED;
	if (st1 & MCS_ST1_OR)
		return F011FD_LATE;
	if (result[MCS_ST2] & MCS_ST2_MD)
		return F011FD_NO_DATA;
	if (result[MCS_ST2] & MCS_ST2_DD)
		return F011FD_BAD_CRC;
	if (st1 & (MCS_ST1_DE | MCS_ST1_ND | MCS_ST1_MA))
		return F011FD_NO_ID;
	if ((result[MCS_ST0] & MCS_ST0_ABNORMAL) && !(st1 & MCS_ST1_EN) &&
	    !(result[MCS_ST2] & MCS_ST2_CM))
		return f011fd_mcs_failed(chip);
	return F011FD_OK;
}

/* Only a result vouches for a sector, by naming a later one as that which failed. */
static u32 sectors_passed(const struct flow *flow, const struct mcs_run *run,
			  enum f011fd_cause cause)
{
	u8 reached = mcs_of(flow->drive)->result[MCS_R] - run->id.sector;

	if (!cause)
		return flow->moved;
	if (chip_found_id(cause) || cause == F011FD_NO_ID || cause == F011FD_LATE)
		return min_t(u32, reached, flow->moved);
	return 0;
}

/* The chip may read back what it wrote, which takes a revolution (section 7.2). */
static enum f011fd_cause end_write(const struct flow *flow)
{
	const struct f011fd_drive *drive = flow->drive;
	struct mcs3201 *chip = mcs_of(drive);
	u32 end_us = chip_bytes_us(WRITE_END_BYTES, chip->rate_kbps);
	enum f011fd_cause cause;
	ktime_t from, to;

	if (!(f011fd_mcs_await_request(chip, end_us, false) & MCS_STATUS_RQM)) {
		cause = await_result(drive, search_limit_us(drive) + chip_period_us(drive), LOOK_US,
				     &from, &to);
		if (cause)
			return cause == F011FD_NO_INDEX ? F011FD_CONTROLLER : cause;
	}
	cause = take_status(drive);
	/* Every ID was found, so a CRC error is from the reading back. */
	if ((cause == F011FD_NO_ID || cause == F011FD_BAD_CRC) &&
	    (chip->result[MCS_ST1] & MCS_ST1_DE))
		return F011FD_MISMATCH;
	return cause;
}

static enum f011fd_cause move_sectors(struct flow *flow)
{
	enum f011fd_cause cause = move_pieces(flow);

	if (cause)
		return cause;
	if (flow->to_disk && flow->moved == flow->pieces)
		return end_write(flow);
	return take_status(flow->drive);
}

/* One try at @run. The chip's passed and ends say how far it got. */
enum f011fd_cause f011fd_mcs_transfer(const struct f011fd_drive *drive, const struct mcs_run *run)
{
	const struct f011fd_id *id = &run->id;
	const u8 command[] = {
		MCS_MFM | run->opcode, mcs_place(drive), id->cylinder, id->side, id->sector,
		id->size_code, id->sector + run->count - 1, READ_GAP_BYTES,
		id->size_code ? WHOLE_SECTOR : f011fd_sector_bytes(0),
	};
	struct mcs3201 *chip = mcs_of(drive);
	struct flow flow = {
		.drive = drive,
		.data = run->data,
		.to_disk = run->opcode != MCS_READ,
		.sector_bytes = f011fd_sector_bytes(id->size_code),
		.piece_bytes = f011fd_sector_bytes(id->size_code),
		.pieces = run->count,
		.ends = chip->ends,
	};
	u32 notice_us = chip_bytes_us(flow.sector_bytes + NOTICE_BYTES, run->rate_kbps);
	enum f011fd_cause cause;

	chip->passed = 0;
	if (f011fd_mcs_wake(chip))
		return F011FD_CONTROLLER;
	if (run->due)
		f011fd_sleep_until(ktime_sub_us(run->due, notice_us));
	cause = start(drive, run->rate_kbps, command, sizeof(command));
	if (cause)
		return cause;
	cause = move_sectors(&flow);
	/* Deleted data ends a run early, and is otherwise as good as any. */
	if ((chip_passed_sector(cause) && !flow.moved) ||
	    (!cause && flow.moved < flow.pieces && !(chip->result[MCS_ST2] & MCS_ST2_CM)))
		return f011fd_mcs_failed(chip);
	chip->passed = sectors_passed(&flow, run, cause);
	return cause == F011FD_NO_INDEX ? F011FD_NO_ID : cause;
}

/*
 * The next sound ID, and when it passed. If @timed, it gives F011FD_LATE unless
 * that time is exact, and the ID after it can still be caught.
 */
enum f011fd_cause f011fd_mcs_read_id(const struct f011fd_drive *drive, u32 rate_kbps,
				     ktime_t deadline, bool timed, struct f011fd_id *id,
				     ktime_t *passed)
{
	const u8 command[] = { MCS_MFM | MCS_READ_ID, mcs_place(drive) };
	s64 left_us = ktime_us_delta(deadline, ktime_get());
	const u8 *result = mcs_of(drive)->result;
	enum f011fd_cause cause;
	ktime_t from, to;

	if (left_us <= 0)
		return F011FD_NO_ID;
	cause = start(drive, rate_kbps, command, sizeof(command));
	if (cause)
		return cause;
	cause = await_result(drive, left_us, timed ? TIMING_LOOK_US : LOOK_US, &from, &to);
	if (cause)
		return cause == F011FD_NO_INDEX ? F011FD_NO_ID : cause;
	cause = take_status(drive);
	if (cause)
		return cause;
	*id = (struct f011fd_id){ result[MCS_C], result[MCS_H], result[MCS_R], result[MCS_N] };
	*passed = ktime_sub_us(to, min_t(s64, ktime_us_delta(to, from), LOOK_US) / 2);
	if (timed && (ktime_us_delta(to, from) > TIMING_LIMIT_US ||
		      chip_past(ktime_add_us(to, BACKSTOP_US))))
		return F011FD_LATE;
	return F011FD_OK;
}

/* The last Format ended at the index, so the wait for the next need not be spent spinning. */
static void sleep_until_near_index(const struct f011fd_drive *drive)
{
	ktime_t index_at = mcs_of(drive)->index_at[drive->caps.unit];
	s64 since_us = ktime_us_delta(ktime_get(), index_at);
	u32 period_us = chip_period_us(drive);
	u32 until_us;

	if (since_us >= INDEX_LIFE_REVOLUTIONS * period_us)
		return;
	until_us = roundup((u32)since_us + 1, period_us) / 100 * (100 - INDEX_DRIFT_PERCENT);
	f011fd_sleep_until(ktime_add_us(index_at, until_us - NOTICE_US));
}

/* The chip cannot record nothing, but a track in FM holds nothing that MFM can find. */
static enum f011fd_cause start_format(struct flow *flow, const struct chip_track *track,
				      u8 size_code)
{
	u8 gap = track->count ? max(track->layout->data_gap, 1U) : ERASE_GAP_BYTES;
	const u8 command[] = {
		(track->count ? MCS_MFM : 0) | MCS_FORMAT, mcs_place(flow->drive), size_code,
		flow->pieces, gap, track->layout->fill,
	};

	sleep_until_near_index(flow->drive);
	return start(flow->drive, track->rate_kbps, command, sizeof(command));
}

enum f011fd_cause f011fd_mcs_format(const struct f011fd_drive *drive, const struct chip_track *track,
				    ktime_t *started)
{
	const struct mfm_sector *sectors = track->sectors;
	struct f011fd_id ids[F011FD_MAX_SECTORS] = { };
	u8 size_code = track->count ? sectors[0].id.size_code : 0;
	u32 field_us = chip_bytes_us(f011fd_sector_bytes(size_code) + MFM_ID_TO_END_BYTES,
				      track->rate_kbps);
	struct flow flow = {
		.drive = drive,
		.data = (u8 *)ids,
		.to_disk = true,
		.sector_bytes = f011fd_sector_bytes(size_code),
		.piece_bytes = sizeof(ids[0]),
		.pieces = max(track->count, 1U),
		.pause_us = field_us * 3 / 4,
	};
	u32 period_us = chip_period_us(drive);
	enum f011fd_cause cause;
	ktime_t from, index_at;
	unsigned int i;

	mcs_of(drive)->list.rate_kbps = 0;
	for (i = 0; i < track->count; i++)
		ids[i] = sectors[i].id;
	cause = start_format(&flow, track, size_code);
	if (cause)
		return cause;
	cause = move_pieces(&flow);
	if (cause)
		return cause;
	cause = await_result(drive, search_limit_us(drive), LOOK_US, &from, &index_at);
	if (cause)
		return cause;
	cause = take_status(drive);
	if (cause)
		return cause;
	mcs_of(drive)->index_at[drive->caps.unit] = index_at;
	*started = ktime_sub_us(index_at, period_us);
	if (flow.moved < flow.pieces || ktime_us_delta(index_at, flow.last_end) < field_us)
		return F011FD_NO_ROOM;
	return F011FD_OK;
}
