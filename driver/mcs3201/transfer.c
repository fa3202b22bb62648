// SPDX-License-Identifier: GPL-2.0-only
/*
 * The commands that follow the disk, and the two ways to move their bytes.
 *
 * By DMA, the thread sleeps until the result. It looks up every few milliseconds
 * to see that the disk is still there, and how far the transfer has got.
 *
 * An MCS3201 on a board has neither DMA nor a FIFO, and gives no notice of a sector.
 * So the CPU waits for the first byte, and moves all the others, with interrupts
 * masked. It sleeps until the sector is near, if its time is known. Interrupts are
 * let in after each sector, and after each window of a search. One that comes at
 * a bad moment causes an overrun, and the caller tries again.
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
/* Shorter than any sector of 256 bytes, so that each is seen on its way. */
#define DMA_BACKSTOP_US		3700
#define LOOK_US			400
#define TIMING_LOOK_US		100
#define TIMING_LIMIT_US		1000
#define EMULATOR_LIMIT_US	2000000
#define INDEX_LIFE_REVOLUTIONS	3
#define INDEX_DRIFT_PERCENT	4
/* For how many bytes after a sector the chip ignores the disk: the least in table 4. */
#define READ_GAP_BYTES		0x0a
#define WHOLE_SECTOR		0xff
#define ERASE_GAP_BYTES		27

#define RESULT_PHASE		(MCS_STATUS_RQM | MCS_STATUS_DIO)

/**
 * struct flow - the execution phase of one command
 * @drive: selected
 * @data: the next byte
 * @to_disk: the direction
 * @sector_bytes: of the track
 * @piece_bytes: those that come without a pause: a sector, or an ID
 * @pieces: that are wanted
 * @pause_us: the CPU may sleep after each
 * @moved: out, whole pieces. The chip's @ends has when each ended, with its CRC.
 * @timed: by DMA, the pieces that have a time there
 * @after: out, the result was not yet there at this time
 * @by: out, and was by this
 * @exact: out, the interrupt shows that it came at @by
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
	u32 timed;
	ktime_t after;
	ktime_t by;
	bool exact;
};

static bool uses_dma(const struct flow *flow)
{
	return mcs_in_pc(mcs_of(flow->drive)) && flow->pieces;
}

static u32 search_limit_us(const struct f011fd_drive *drive)
{
	return chip_period_us(drive) * SEARCH_PERCENT / 100;
}

/* A chip that reads back what it wrote takes a revolution more (section 7.2). */
static u32 result_limit_us(const struct flow *flow)
{
	return search_limit_us(flow->drive) + (flow->to_disk ? chip_period_us(flow->drive) : 0);
}

/* Give a command at @when, or at once if that is past. */
static enum f011fd_cause start(const struct flow *flow, u32 rate_kbps, const u8 *command,
			       unsigned int bytes, ktime_t when)
{
	const struct f011fd_drive *drive = flow->drive;
	struct mcs3201 *chip = mcs_of(drive);
	u32 length = flow->pieces * flow->piece_bytes;

	if (f011fd_mcs_begin(drive) || f011fd_mcs_use_rate(chip, rate_kbps))
		return F011FD_CONTROLLER;
	/* Only the CPU minds waiting for the disk. */
	if (!uses_dma(flow))
		f011fd_sleep_until(when);
	if (f011fd_mcs_disk_gone(drive))
		return F011FD_DISK_GONE;
	if (!uses_dma(flow))
		return f011fd_mcs_send(chip, command, bytes);

	if (flow->to_disk)
		memcpy(chip->dma.buffer, flow->data, length);
	f011fd_dma_start(&chip->dma, length, flow->to_disk);
	if (!f011fd_mcs_send(chip, command, bytes))
		return F011FD_OK;
	f011fd_dma_stop(&chip->dma);
	return F011FD_CONTROLLER;
}

/* A write that is left alone ends by itself. One that is reset may leave half a mark. */
static enum f011fd_cause abandon(struct flow *flow)
{
	if (flow->to_disk)
		f011fd_sleep_until(chip_from_now(search_limit_us(flow->drive)));
	return f011fd_mcs_failed(mcs_of(flow->drive));
}

/* End a command that has taken too long, or whose disk has gone. */
static enum f011fd_cause call_off(const struct f011fd_drive *drive)
{
	f011fd_mcs_cancel(mcs_of(drive));
	return f011fd_mcs_disk_gone(drive) ? F011FD_DISK_GONE : F011FD_NO_INDEX;
}

/*
 * Count the pieces that DMA has moved, and return whether there are new ones. One
 * that is seen on its way is timed by the bytes that it has left. Any other has
 * ended since @flow->after.
 */
static bool follow_dma(struct flow *flow)
{
	struct mcs3201 *chip = mcs_of(flow->drive);
	u32 length = flow->pieces * flow->piece_bytes;
	/* A FIFO takes the bytes of a write ahead of time, even between sectors. */
	u32 ahead = flow->to_disk && chip->has_fifo ? MCS_FIFO_BYTES : 0;
	u32 done, part, before = flow->moved;
	ktime_t now;

	done = length - min(f011fd_dma_left(&chip->dma, &now), length);
	part = done % flow->piece_bytes;
	flow->moved = done / flow->piece_bytes;
	for (; flow->timed < flow->moved; flow->timed++) {
		u32 slack_us = chip_bytes_us(ahead + MFM_CRC_BYTES, chip->rate_kbps);

		chip->ends[flow->timed] = (struct chip_due){
			ktime_add_us(now, slack_us),
			max_t(u32, ktime_us_delta(now, flow->after) + slack_us,
			      ROTATION_PRECISE_US + 1),
		};
	}
	if (part > MCS_FIFO_BYTES) {
		u32 left = flow->piece_bytes - part + ahead + MFM_CRC_BYTES;

		chip->ends[flow->moved] = (struct chip_due){
			ktime_add_us(now, chip_bytes_us(left, chip->rate_kbps)),
		};
		flow->timed = flow->moved + 1;
	}
	return flow->moved > before;
}

/*
 * Sleep until there is a result. If @limit_us pass without one, and without DMA
 * moving a piece, the command is called off with F011FD_NO_INDEX.
 */
static enum f011fd_cause await_result(struct flow *flow, u32 limit_us, u32 look_us)
{
	const struct f011fd_drive *drive = flow->drive;
	u32 backstop_us = uses_dma(flow) ? DMA_BACKSTOP_US : BACKSTOP_US;
	ktime_t fired_at = 0, deadline = chip_from_now(limit_us);
	struct mcs3201 *chip = mcs_of(drive);
	bool slept = false;
	u8 status;

	flow->after = ktime_get();
	f011fd_mcs_begin_wait(chip);
	for (;; slept = true) {
		ktime_t now = ktime_get();

		status = mcs_in(chip, MCS_STATUS);
		if (uses_dma(flow) && follow_dma(flow))
			deadline = ktime_add_us(now, limit_us);
		if ((status & MCS_STATUS_RQM) || !(status & MCS_STATUS_BUSY) ||
		    f011fd_mcs_disk_gone(drive) || ktime_after(now, deadline))
			break;
		flow->after = now;
		fired_at = f011fd_mcs_sleep(chip, ktime_add_us(now, look_us),
					    min(ktime_add_us(now, backstop_us), deadline));
	}
	flow->by = fired_at ?: ktime_get();
	/* An interrupt that comes after the timer may have been held up along with it. */
	flow->exact = fired_at && ktime_us_delta(fired_at, flow->after) <= backstop_us;
	f011fd_mcs_end_wait(chip, slept && (status & MCS_STATUS_RQM));

	if ((status & MCS_STATUS_PHASE) == RESULT_PHASE)
		return F011FD_OK;
	if ((status & MCS_STATUS_RQM) || !(status & MCS_STATUS_BUSY))
		return abandon(flow);
	return call_off(drive);
}

/* F011FD_OK once there is a result, of whatever kind. */
static enum f011fd_cause move_by_dma(struct flow *flow)
{
	struct mcs3201 *chip = mcs_of(flow->drive);
	enum f011fd_cause cause = await_result(flow, result_limit_us(flow), LOOK_US);

	f011fd_dma_stop(&chip->dma);
	if (!flow->to_disk)
		memcpy(flow->data, chip->dma.buffer, flow->moved * flow->piece_bytes);
	return cause;
}

/* Returns the bytes moved. *@status is the last that was seen, at *@when. */
static u32 move_piece(struct flow *flow, u32 window_us, u8 *status, ktime_t *when)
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
	*when = ktime_get();
	local_irq_restore(flags);
	return count;
}

/* F011FD_OK once all is moved, or there is a result. F011FD_NO_INDEX if neither happened. */
static enum f011fd_cause move_by_cpu(struct flow *flow)
{
	const struct f011fd_drive *drive = flow->drive;
	struct mcs3201 *chip = mcs_of(drive);
	u32 window_us = chip_bytes_us(flow->sector_bytes * WINDOW_PERCENT / 100, chip->rate_kbps);
	u32 crc_us = chip_bytes_us(MFM_CRC_BYTES, chip->rate_kbps);
	u32 limit_us = search_limit_us(drive);
	ktime_t now, deadline = chip_from_now(limit_us);

	while (flow->moved < flow->pieces) {
		u8 status = 0;
		u32 count = move_piece(flow, window_us, &status, &now);

		if (count == flow->piece_bytes) {
			now = ktime_add_us(now, crc_us);
			chip->ends[flow->moved++] = (struct chip_due){ now };
			deadline = ktime_add_us(now, limit_us);
			if (flow->pause_us)
				f011fd_sleep_until(ktime_add_us(now, flow->pause_us));
		} else if ((status & MCS_STATUS_PHASE) == RESULT_PHASE) {
			break;
		} else if (count || (status & MCS_STATUS_RQM) || !(status & MCS_STATUS_BUSY)) {
			return abandon(flow);
		} else if (f011fd_mcs_disk_gone(drive) || ktime_after(now, deadline)) {
			return call_off(drive);
		}
	}
	return F011FD_OK;
}

/* Without DMA there is no terminal count, and all that went well ends with "end of cylinder". */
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

static enum f011fd_cause move_sectors(struct flow *flow)
{
	struct mcs3201 *chip = mcs_of(flow->drive);
	u32 end_us = chip_bytes_us(WRITE_END_BYTES, chip->rate_kbps);
	enum f011fd_cause cause = uses_dma(flow) ? move_by_dma(flow) : move_by_cpu(flow);
	bool written = flow->to_disk && flow->moved == flow->pieces;

	if (!cause && written && !(f011fd_mcs_await_request(chip, end_us, false) & MCS_STATUS_RQM))
		cause = await_result(flow, result_limit_us(flow), LOOK_US);
	if (cause == F011FD_NO_INDEX)
		return written ? F011FD_CONTROLLER : F011FD_NO_INDEX;
	cause = cause ?: take_status(flow->drive);
	/* Every ID was found, so a CRC error is from the reading back. */
	if (written && (cause == F011FD_NO_ID || cause == F011FD_BAD_CRC) &&
	    (chip->result[MCS_ST1] & MCS_ST1_DE))
		return F011FD_MISMATCH;
	return cause;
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

/* One try at @run. */
enum f011fd_cause f011fd_mcs_transfer(const struct f011fd_drive *drive, struct mcs_run *run)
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
	};
	u32 notice_us = chip_bytes_us(flow.sector_bytes + NOTICE_BYTES, run->rate_kbps);
	enum f011fd_cause cause;

	run->passed = 0;
	cause = start(&flow, run->rate_kbps, command, sizeof(command),
		      ktime_sub_us(run->due, notice_us)) ?: move_sectors(&flow);
	if (cause == F011FD_NO_INDEX)
		return F011FD_NO_ID;
	if (chip_ends_request(cause))
		return cause;
	/* Deleted data ends a run early, and is otherwise as good as any. */
	run->deleted = chip->result[MCS_ST2] & MCS_ST2_CM;
	if ((chip_passed_sector(cause) && !flow.moved) ||
	    (!cause && flow.moved < flow.pieces && !run->deleted))
		return f011fd_mcs_failed(chip);
	run->passed = sectors_passed(&flow, run, cause);
	/* QEMU's controller steps on after a run, and says so. */
	if ((chip->result[MCS_ST0] & MCS_ST0_SE) && mcs_in_pc(chip) && f011fd_mcs_seek_by(drive, 0))
		return F011FD_CONTROLLER;
	return cause;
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
	s64 doubt_us, left_us = ktime_us_delta(deadline, ktime_get());
	const struct mcs3201 *chip = mcs_of(drive);
	struct flow flow = { .drive = drive };
	const u8 *result = chip->result;
	enum f011fd_cause cause;

	if (left_us <= 0)
		return F011FD_NO_ID;
	/* Deadlines mean nothing to an emulator, and its reset may move the head. */
	if (chip->timeless)
		left_us = EMULATOR_LIMIT_US;
	cause = start(&flow, rate_kbps, command, sizeof(command), 0) ?:
		await_result(&flow, left_us, timed ? TIMING_LOOK_US : LOOK_US) ?:
		take_status(drive);
	if (cause)
		return cause == F011FD_NO_INDEX ? F011FD_NO_ID : cause;
	*id = (struct f011fd_id){ result[MCS_C], result[MCS_H], result[MCS_R], result[MCS_N] };
	doubt_us = flow.exact ? 0 : ktime_us_delta(flow.by, flow.after);
	*passed = ktime_sub_us(flow.by, min_t(s64, doubt_us, LOOK_US) / 2);
	if (timed && (doubt_us > TIMING_LIMIT_US || chip_past(ktime_add_us(flow.by, BACKSTOP_US))))
		return F011FD_LATE;
	return F011FD_OK;
}

/* Shortly before the next index, or 0. The last Format ended at one. */
static ktime_t near_index(const struct f011fd_drive *drive)
{
	ktime_t index_at = mcs_of(drive)->index_at[drive->caps.unit];
	s64 since_us = ktime_us_delta(ktime_get(), index_at);
	u32 period_us = chip_period_us(drive);
	u32 until_us;

	if (since_us >= INDEX_LIFE_REVOLUTIONS * period_us)
		return 0;
	until_us = roundup((u32)since_us + 1, period_us) / 100 * (100 - INDEX_DRIFT_PERCENT);
	return ktime_add_us(index_at, until_us - NOTICE_US);
}

/*
 * Did the index come before the last sector had ended? The CPU saw when that sector
 * began. By DMA there is only the length of a revolution, from the Format before.
 * The first track of a disk has none, but a spindle that is too fast fails the next.
 */
static bool was_cut_short(const struct flow *flow, const struct chip_track *track, u32 field_us)
{
	const struct f011fd_drive *drive = flow->drive;
	const struct mcs3201 *chip = mcs_of(drive);
	s64 since_us = ktime_us_delta(flow->by, chip->index_at[drive->caps.unit]);
	struct f011fd_format layout = *track->layout;
	u32 period_us = chip_period_us(drive);

	if (flow->moved < flow->pieces)
		return true;
	if (!uses_dma(flow))
		return ktime_us_delta(flow->by, chip->ends[flow->moved - 1].end) < field_us;
	if (!track->count || since_us > (INDEX_LIFE_REVOLUTIONS + 1) * period_us)
		return false;
	layout.sectors = track->count;
	layout.sector_bytes = flow->sector_bytes;
	period_us = f011fd_measure_period(period_us, since_us);
	return period_us &&
	       period_us < chip_bytes_us(f011fd_track_needs(&layout, true), track->rate_kbps);
}

/* The chip cannot record nothing, but a track in FM holds nothing that MFM can find. */
enum f011fd_cause f011fd_mcs_format(const struct f011fd_drive *drive,
				    const struct chip_track *track, ktime_t *started)
{
	struct f011fd_id ids[F011FD_MAX_SECTORS] = { };
	u8 size_code = track->count ? track->sectors[0].id.size_code : 0;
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
	const u8 command[] = {
		(track->count ? MCS_MFM : 0) | MCS_FORMAT, mcs_place(drive), size_code, flow.pieces,
		track->count ? max(track->layout->data_gap, 1U) : ERASE_GAP_BYTES,
		track->layout->fill,
	};
	struct mcs3201 *chip = mcs_of(drive);
	enum f011fd_cause cause;
	unsigned int i;

	/* QEMU's controller would record nothing, and could lose track of its image's layout. */
	if (chip->timeless)
		return F011FD_UNSUPPORTED;
	chip->list.rate_kbps = 0;
	for (i = 0; i < track->count; i++)
		ids[i] = track->sectors[i].id;
	cause = start(&flow, track->rate_kbps, command, sizeof(command), near_index(drive));
	if (cause)
		return cause;
	if (uses_dma(&flow))
		cause = move_by_dma(&flow);
	else
		cause = move_by_cpu(&flow) ?: await_result(&flow, search_limit_us(drive), LOOK_US);
	cause = cause ?: take_status(drive);
	if (cause)
		return cause;
	cause = was_cut_short(&flow, track, field_us) ? F011FD_NO_ROOM : F011FD_OK;
	chip->index_at[drive->caps.unit] = flow.after;
	*started = ktime_sub_us(flow.by, chip_period_us(drive));
	return cause;
}
