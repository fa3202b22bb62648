// SPDX-License-Identifier: GPL-2.0-only
/* The execution phase of the commands that follow the disk. Each phase has one next event. */
#include <string.h>

#include "mcs3201.h"

/* At 500 kbit/s. */
#define CELL_NS			1000
#define HEAD_LOAD_UNIT_NS	(2 * MS)
#define HEAD_UNLOAD_UNIT_NS	(16 * MS)

/* The least gap lengths for a read or a write in table 4. */
#define LEAST_GAP_MFM		0x0a
#define LEAST_GAP_FM		0x07

#define SEARCH_PULSES		2
#define BAD_CYLINDER		0xff
#define HUNT_CELLS		50000
/* A zero byte, then any byte with the clock bits 0xC7. */
#define FM_MARK_CELLS		0xaaaaa02a
#define FM_MARK_MASK		0xffffaaaa

static void count_pulses(struct mcs3201 *chip, unsigned int pulses)
{
	chip->pulses_left = pulses;
	chip->index_at = pulses ? drive_next_index(mcs_drive(chip)) : NEVER;
}

void mcs_stop_transfer(struct mcs3201 *chip)
{
	writer_close(&chip->writer);
	count_pulses(chip, 0);
	chip->overrun_at = NEVER;
	mcs_enter(chip, MCS_STUCK, NEVER);
}

void mcs_end_transfer(struct mcs3201 *chip, uint8_t st0)
{
	const uint8_t *id = mcs_opcode(chip) == MCS_FORMAT || mcs_opcode(chip) == MCS_READ_ID ?
			    chip->id : &chip->command[AT_C];
	uint8_t result[MCS_RESULT_BYTES] = {
		st0 | (chip->command[AT_UNIT] & (HEAD_BIT | UNIT_BITS)), chip->st1, chip->st2,
		id[0], id[1], id[2], id[3],
	};
	unsigned int unload = chip->timers[0] & 0x0f;

	mcs_stop_transfer(chip);
	chip->head_unloads_at = chip->rig->now +
				mcs_scaled(chip, (unload ? unload : 16) * HEAD_UNLOAD_UNIT_NS);
	if (fault_strikes_drive(mcs_drive(chip), FAULT_STUCK_BUSY))
		return;
	mcs_give_result(chip, result, MCS_RESULT_BYTES);
	chip->result_interrupt = true;
}

void mcs_fail(struct mcs3201 *chip, uint8_t st1, uint8_t st2)
{
	*rig_counter(chip->rig, "lost") += !!(st1 & ST1_OVERRUN);
	chip->st1 |= st1;
	chip->st2 |= st2;
	mcs_end_transfer(chip, ST0_ABNORMAL);
}

static uint8_t read_byte(struct mcs3201 *chip)
{
	return mfm_data(reader_cells(&chip->reader, MFM_BYTE_CELLS));
}

static int read_mark(struct mcs3201 *chip)
{
	if (chip->command[AT_CODE] & MCS_MFM)
		return reader_mfm_mark(&chip->reader, HUNT_CELLS);
	if (!reader_hunt(&chip->reader, FM_MARK_CELLS, FM_MARK_MASK, HUNT_CELLS))
		return -1;
	return mfm_data(chip->reader.seen);
}

/* The event comes at the end of the next ID, or of whatever else was found. */
static void hunt_id(struct mcs3201 *chip)
{
	chip->ahead = read_mark(chip);
	if (chip->ahead == MFM_ID_MARK) {
		chip->crc = mcs_mark_crc(chip, MFM_ID_MARK);
		for (int i = 0; i < MFM_ID_BYTES + MFM_CRC_BYTES; i++) {
			uint8_t byte = read_byte(chip);

			chip->crc = mfm_crc(chip->crc, byte);
			if (i < MFM_ID_BYTES)
				chip->id[i] = byte;
		}
	}
	mcs_enter(chip, MCS_HUNTING_ID, reader_time(&chip->reader));
}

static void hunt_data(struct mcs3201 *chip)
{
	chip->ahead = read_mark(chip);
	mcs_enter(chip, MCS_HUNTING_DATA, earlier(reader_time(&chip->reader), chip->mark_deadline));
}

static void start_search(struct mcs3201 *chip)
{
	chip->saw_id = false;
	chip->wrong_cylinder = 0;
	count_pulses(chip, SEARCH_PULSES);
	reader_start(&chip->reader);
	hunt_id(chip);
}

static bool sector_fault(struct mcs3201 *chip, enum fault_kind kind)
{
	return fault_strikes_sector(mcs_drive(chip), kind, chip->id[2]);
}

static void found_id(struct mcs3201 *chip)
{
	int64_t now = chip->rig->now;

	count_pulses(chip, 0);
	if (mcs_writes(chip) && !chip->sectors_to_check) {
		mcs_enter(chip, MCS_BEFORE_GATE,
			  now + mcs_byte_times(chip, mcs_recording(chip)->after_id));
		return;
	}
	/* Half a byte more, as the mark may end on the very limit. */
	chip->mark_deadline = now + mcs_byte_times(chip, 2 * MFM_DATA_WINDOW_BYTES + 1) / 2;
	hunt_data(chip);
}

static void meet_id(struct mcs3201 *chip)
{
	bool wanted = !memcmp(chip->id, &chip->command[AT_C], MFM_ID_BYTES);

	chip->saw_id = true;
	if (mcs_opcode(chip) == MCS_READ_ID) {
		if (chip->crc || sector_fault(chip, FAULT_ID_CRC))
			hunt_id(chip);
		else
			mcs_end_transfer(chip, 0);
	} else if (mcs_opcode(chip) == MCS_READ_TRACK) {
		chip->st1 |= (wanted ? 0 : ST1_NO_DATA) | (chip->crc ? ST1_CRC : 0);
		found_id(chip);
	} else if (!wanted) {
		if (!chip->crc && chip->id[0] != chip->command[AT_C])
			chip->wrong_cylinder |= ST2_WRONG_CYLINDER |
				(chip->id[0] == BAD_CYLINDER ? ST2_BAD_CYLINDER : 0);
		hunt_id(chip);
	} else if (chip->crc || sector_fault(chip, FAULT_ID_CRC)) {
		mcs_fail(chip, ST1_CRC, 0);
	} else {
		found_id(chip);
	}
}

static void select_head(struct mcs3201 *chip)
{
	for (int i = 0; i < MCS_UNITS; i++)
		drive_set_side(&chip->controller.drives[i], !!(chip->command[AT_UNIT] & HEAD_BIT));
}

/*
 * Moves C, H and R on as the datasheet's table 3 has it, whose sides are those that the IDs give.
 * False at the end of the cylinder.
 */
static bool advance_id(struct mcs3201 *chip)
{
	bool multi_track = chip->command[AT_CODE] & MCS_MULTI_TRACK;
	uint8_t *command = chip->command;

	if (mcs_opcode(chip) == MCS_READ_TRACK ? ++chip->sectors_done % 256 != command[AT_EOT] :
						 command[AT_R] != command[AT_EOT]) {
		command[AT_R] += mcs_scans(chip) ? command[AT_LENGTH] : 1;
		return true;
	}
	command[AT_R] = 1;
	command[AT_H] ^= multi_track;
	if (multi_track && command[AT_H] & 1) {
		command[AT_UNIT] |= chip->terminal_count ? 0 : HEAD_BIT;
		return true;
	}
	command[AT_C]++;
	return false;
}

/* The separator is held off for the gap length that the command gave. */
static void enter_gap(struct mcs3201 *chip)
{
	mcs_enter(chip, MCS_IN_GAP, chip->rig->now + mcs_byte_times(chip, chip->command[AT_GAP]));
	select_head(chip);
}

static void end_sectors(struct mcs3201 *chip)
{
	if (mcs_scans(chip)) {
		chip->st2 |= ST2_SCAN_FAILED;
		mcs_end_transfer(chip, 0);
	} else if (chip->terminal_count || chip->config.quiet_end) {
		mcs_end_transfer(chip, chip->st1 ? ST0_ABNORMAL : 0);
	} else {
		mcs_fail(chip, ST1_END, 0);
	}
}

void mcs_next_sector(struct mcs3201 *chip)
{
	chip->sectors_done += mcs_writes(chip);
	if (advance_id(chip) && !chip->terminal_count) {
		enter_gap(chip);
	} else if (mcs_writes(chip) && chip->config.read_back) {
		chip->sectors_to_check = chip->sectors_done;
		memcpy(chip->last_command, chip->command, sizeof(chip->command));
		memcpy(chip->command, chip->first_command, sizeof(chip->command));
		enter_gap(chip);
	} else {
		end_sectors(chip);
	}
}

/*
 * Section 7.2: a bad CRC sets DE. It names neither DD nor the sector, so the result has the ID
 * that it would have had without the check.
 */
static void end_check(struct mcs3201 *chip)
{
	if (!chip->crc && --chip->sectors_to_check) {
		bool multi_track = chip->command[AT_CODE] & MCS_MULTI_TRACK;
		uint8_t side = chip->command[AT_H];

		advance_id(chip);
		if (multi_track && side != chip->command[AT_H])
			chip->command[AT_UNIT] |= HEAD_BIT;
		enter_gap(chip);
		return;
	}
	memcpy(chip->command, chip->last_command, sizeof(chip->command));
	if (chip->crc)
		mcs_fail(chip, ST1_CRC, 0);
	else
		end_sectors(chip);
}

static void read_ahead(struct mcs3201 *chip)
{
	chip->ahead = read_byte(chip);
	chip->phase_at = reader_time(&chip->reader);
}

static void meet_data_mark(struct mcs3201 *chip)
{
	int wanted = mcs_opcode(chip) == MCS_READ_DELETED ? MFM_DELETED_MARK : MFM_DATA_MARK;
	unsigned int bytes = mcs_sector_bytes(chip->command[AT_N]);

	if (chip->rig->now >= chip->mark_deadline ||
	    (chip->ahead != MFM_DATA_MARK && chip->ahead != MFM_DELETED_MARK) ||
	    sector_fault(chip, FAULT_NO_DATA_MARK)) {
		mcs_fail(chip, ST1_NO_MARK, ST2_NO_DATA_MARK);
		return;
	}
	if (chip->ahead != wanted && mcs_opcode(chip) != MCS_READ_TRACK && !mcs_writes(chip)) {
		chip->st2 |= ST2_OTHER_MARK;
		if (chip->command[AT_CODE] & MCS_SKIP) {
			mcs_next_sector(chip);
			return;
		}
	}
	chip->spoilt_bit = -1;
	if (sector_fault(chip, FAULT_DATA_CRC))
		chip->spoilt_bit = rig_random(&chip->rig->seed) % (bytes * 8);
	chip->scan_equal = true;
	chip->scan_met = true;
	chip->crc = mcs_mark_crc(chip, chip->ahead);
	mcs_enter(chip, MCS_READING, NEVER);
	read_ahead(chip);
}

static void end_scan(struct mcs3201 *chip)
{
	chip->st2 |= chip->scan_equal ? ST2_SCAN_EQUAL : chip->scan_met ? 0 : ST2_SCAN_FAILED;
	mcs_end_transfer(chip, 0);
}

static void end_data_field(struct mcs3201 *chip)
{
	bool last = chip->st2 & ST2_OTHER_MARK && !(chip->command[AT_CODE] & MCS_SKIP);

	if (chip->crc) {
		chip->st1 |= ST1_CRC;
		chip->st2 |= ST2_DATA_CRC;
	}
	if (chip->crc && mcs_opcode(chip) != MCS_READ_TRACK)
		mcs_end_transfer(chip, ST0_ABNORMAL);
	else if (mcs_scans(chip) && (chip->scan_met || last))
		end_scan(chip);
	else if (last)
		mcs_end_transfer(chip, 0);
	else
		mcs_next_sector(chip);
}

static void meet_data_byte(struct mcs3201 *chip)
{
	unsigned int place = chip->done++;
	uint8_t byte = chip->ahead;

	if (chip->spoilt_bit >= 0 && place == (unsigned int)chip->spoilt_bit / 8)
		byte ^= 1 << chip->spoilt_bit % 8;
	chip->crc = mfm_crc(chip->crc, byte);
	if (chip->done == mcs_sector_bytes(chip->command[AT_N]) + MFM_CRC_BYTES) {
		if (mcs_writes(chip))
			end_check(chip);
		else
			end_data_field(chip);
		return;
	}
	if (mcs_scans(chip) && chip->terminal_count && place < mcs_bus_bytes(chip)) {
		end_scan(chip);
		return;
	}
	read_ahead(chip);
	if (place < mcs_bus_bytes(chip) && !chip->terminal_count && !mcs_writes(chip)) {
		chip->data = byte;
		chip->scanned = byte;
		mcs_request_byte(chip);
	}
}

static void compare_byte(struct mcs3201 *chip)
{
	if (chip->scanned == chip->data)
		return;
	chip->scan_equal = false;
	if (mcs_opcode(chip) != (chip->scanned < chip->data ? MCS_SCAN_LOW : MCS_SCAN_HIGH))
		chip->scan_met = false;
}

void mcs_byte_arrived(struct mcs3201 *chip)
{
	if (chip->phase == MCS_READING)
		compare_byte(chip);
	else if (chip->phase == MCS_WRITING)
		mcs_write_data_byte(chip);
	else
		mcs_format_id_byte(chip);
}

static void head_is_loaded(struct mcs3201 *chip)
{
	if (mcs_opcode(chip) == MCS_FORMAT || mcs_opcode(chip) == MCS_READ_TRACK) {
		mcs_enter(chip, MCS_AWAITING_INDEX, NEVER);
		count_pulses(chip, 2);
	} else {
		start_search(chip);
	}
}

void mcs_phase_event(struct mcs3201 *chip)
{
	switch (chip->phase) {
	case MCS_LOADING_HEAD:
		head_is_loaded(chip);
		break;
	case MCS_IN_GAP:
		start_search(chip);
		break;
	case MCS_HUNTING_ID:
		if (chip->ahead == MFM_ID_MARK)
			meet_id(chip);
		else
			hunt_id(chip);
		break;
	case MCS_HUNTING_DATA:
		meet_data_mark(chip);
		break;
	case MCS_READING:
		meet_data_byte(chip);
		break;
	case MCS_BEFORE_GATE:
		mcs_start_data_field(chip);
		break;
	case MCS_ENDING_WRITE:
		writer_close(&chip->writer);
		mcs_next_sector(chip);
		break;
	default:
		chip->phase_at = NEVER;
		mcs_request_byte(chip);
	}
}

void mcs_index_event(struct mcs3201 *chip)
{
	count_pulses(chip, chip->pulses_left - 1);
	if (chip->phase == MCS_FORMATTING) {
		mcs_end_transfer(chip, 0);
	} else if (chip->phase == MCS_AWAITING_INDEX && mcs_writes(chip)) {
		mcs_start_format(chip);
	} else if (chip->phase == MCS_AWAITING_INDEX) {
		start_search(chip);
		count_pulses(chip, 1);
	} else if (chip->pulses_left) {
		return;
	} else if (chip->saw_id) {
		mcs_fail(chip, ST1_NO_DATA, chip->wrong_cylinder);
	} else if (mcs_opcode(chip) == MCS_READ_ID) {
		mcs_fail(chip, ST1_NO_MARK | ST1_NO_DATA, 0);
	} else {
		mcs_fail(chip, ST1_NO_MARK, 0);
	}
}

static void check_gap(struct mcs3201 *chip)
{
	uint8_t gap = chip->command[AT_GAP];

	if (chip->config.check_gap && mcs_opcode(chip) != MCS_FORMAT &&
	    mcs_opcode(chip) != MCS_READ_ID &&
	    gap < (chip->command[AT_CODE] & MCS_MFM ? LEAST_GAP_MFM : LEAST_GAP_FM))
		mcs_violation(chip, RULE_ILLEGAL_COMMAND, "gap length too short", gap);
}

void mcs_start_transfer(struct mcs3201 *chip)
{
	unsigned int load = chip->timers[1] >> 1;
	int64_t starts_at = chip->ready_at;

	check_gap(chip);
	mcs_check_delay(chip, chip->rate_changed_at, chip->config.rate_us, "us at the new rate");
	memcpy(chip->first_command, chip->command, sizeof(chip->command));
	chip->st2 = 0;
	chip->sectors_done = 0;
	chip->sectors_to_check = 0;
	chip->terminal_count = false;
	chip->queued = 0;
	chip->queue_is_last = false;
	chip->hides_request = mcs_opcode(chip) != MCS_READ_ID &&
			      fault_strikes_drive(mcs_drive(chip), FAULT_NO_DRQ);
	chip->reader = (struct reader){
		.drive = mcs_drive(chip),
		/* In picoseconds first, since a cell at 300 kbit/s is no whole nanosecond. */
		.cell_ns = mcs_scaled(chip, CELL_NS * 1000) / 1000.0,
		.separator = SEPARATOR_FC,
		.before_write = mcs_writes(chip) && !chip->config.blind_drives,
	};
	if (!(chip->command[AT_CODE] & MCS_MFM))
		chip->reader.cell_ns *= 2;
	if (chip->rig->now >= chip->head_unloads_at)
		starts_at += mcs_scaled(chip, (load ? load : 128) * HEAD_LOAD_UNIT_NS);
	mcs_enter(chip, MCS_LOADING_HEAD, starts_at);
	select_head(chip);
	mcs_fill_queue(chip);
	mcs_follow_drive(chip);
}

/* Looks ahead afresh if the drive, or what passes its head, has changed. */
void mcs_follow_drive(struct mcs3201 *chip)
{
	struct drive *drive = mcs_drive(chip);

	if (chip->phase <= MCS_STUCK)
		return;
	if (mcs_writes(chip) && drive_protected(drive)) {
		mcs_fail(chip, ST1_PROTECTED, 0);
		return;
	}
	if (chip->reader.drive == drive && !reader_is_stale(&chip->reader))
		return;
	if (chip->writer.drive && chip->writer.drive != drive)
		writer_move(&chip->writer, drive);
	chip->reader.drive = drive;
	reader_start(&chip->reader);
	if (chip->index_at > chip->rig->now)
		count_pulses(chip, chip->pulses_left);
	if (chip->phase == MCS_HUNTING_ID)
		hunt_id(chip);
	else if (chip->phase == MCS_HUNTING_DATA)
		hunt_data(chip);
}

/* So that DMA needs a timer for each sector, and not for each of its bytes. */
int64_t mcs_earliest_end(const struct mcs3201 *chip)
{
	unsigned int left = mcs_sector_bytes(chip->command[AT_N]) - chip->done;

	if (!mcs_uses_dma(chip) || mcs_scans(chip) || !chip->done || chip->phase_at == NEVER)
		return chip->phase_at;
	if (chip->phase == MCS_READING)
		return reader_time_after(&chip->reader,
					 (left + MFM_CRC_BYTES - 1) * MFM_BYTE_CELLS);
	if (chip->phase == MCS_WRITING)
		return chip->phase_at + mcs_byte_times(chip, left);
	return chip->phase_at;
}
