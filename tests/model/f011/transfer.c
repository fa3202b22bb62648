// SPDX-License-Identifier: GPL-2.0-only
/* The commands that follow the disk. Each phase has one next event, at phase_at. */
#include <math.h>

#include "../media/mfm.h"
#include "f011.h"

/* From the datasheet's track layout. */
#define GAP2_BYTES		23
#define PREAMBLE_BYTES		12
#define BEFORE_DATA_BYTES	(PREAMBLE_BYTES + MFM_MARK_BYTES)
#define AFTER_DATA_BYTES	(MFM_CRC_BYTES + 1)
#define SYNC_CLOCK		0xfb
#define PLAIN_CLOCK		0xff

/* A gate that opens at the ID's end does so this many cells after it. */
#define GATE_LAG_CELLS		2

/* The layout that the MEGA65 formats by itself. */
#define OWN_SECTORS		10
#define OWN_GAP3_BYTES		24
#define OWN_SIZE_CODE		2

static int64_t byte_times(const struct f011 *chip, unsigned int bytes)
{
	return llround(chip->reader.cell_ns * MFM_BYTE_CELLS * bytes);
}

static void enter(struct f011 *chip, enum f011_phase phase, int64_t at)
{
	chip->phase = phase;
	chip->phase_at = at;
	chip->done = 0;
}

void f011_end_command(struct f011 *chip)
{
	writer_close(&chip->writer);
	enter(chip, PHASE_IDLE, NEVER);
	chip->index_at = NEVER;
	chip->pulses_left = 0;
	chip->after_bad_crc = false;
	chip->flags_b &= B_IRQ;
}

/* The command has run its course, and was not cancelled. */
static void complete(struct f011 *chip)
{
	if (chip->phase != PHASE_WRITING_TRACK)
		f011_arm_auto_seek(chip, false);
	f011_end_command(chip);
}

static void count_pulses(struct f011 *chip, unsigned int pulses)
{
	chip->pulses_left = pulses;
	if (!pulses)
		chip->index_at = NEVER;
	else if (chip->search_ends != NEVER)
		chip->index_at = chip->search_ends;
	else
		chip->index_at = f011_next_index(chip);
}

/* A timed search has one pulse to go, which its timer gives. */
static void limit_search(struct f011 *chip)
{
	count_pulses(chip, chip->search_ends != NEVER ? 1 : F011_INDEX_PULSES);
}

static void hunt(struct f011 *chip, enum f011_phase phase)
{
	chip->ahead = reader_mfm_mark(&chip->reader, F011_HUNT_CELLS);
	enter(chip, phase, reader_time(&chip->reader));
	if (phase == PHASE_HUNTING_ID)
		chip->flags_b &= ~B_RUN;
	else if (chip->config.missing_mark == MISSING_RNF)
		chip->phase_at = earlier(chip->phase_at, chip->mark_deadline);
}

static void read_ahead(struct f011 *chip)
{
	chip->ahead = mfm_data(reader_cells(&chip->reader, MFM_BYTE_CELLS));
	chip->phase_at = reader_time(&chip->reader);
}

static void start_field(struct f011 *chip, enum f011_phase phase)
{
	chip->crc = mfm_mark_crc(chip->ahead);
	enter(chip, phase, NEVER);
	read_ahead(chip);
}

static void meet_id_mark(struct f011 *chip)
{
	if (chip->ahead != MFM_ID_MARK) {
		hunt(chip, PHASE_HUNTING_ID);
		return;
	}
	chip->flags_b |= B_RUN;
	chip->foreign = false;
	start_field(chip, PHASE_IN_ID);
}

static bool sector_fault(struct f011 *chip, enum fault_kind kind)
{
	return !chip->foreign &&
	       fault_strikes_sector(f011_drive(chip), kind, chip->registers[F011_SECTOR]);
}

static void found_id(struct f011 *chip)
{
	if (chip->op & OP_READ) {
		/* Half a byte more, as the mark may end on the very limit. */
		chip->mark_deadline = chip->rig->now + byte_times(chip, MFM_DATA_WINDOW_BYTES) +
				      byte_times(chip, 1) / 2;
		hunt(chip, PHASE_HUNTING_DATA);
		return;
	}
	chip->flags_b |= B_WTREQ;
	count_pulses(chip, 0);
	if (chip->config.writes_whole_buffer)
		chip->sector_bytes = F011_BUFFER_BYTES;
	enter(chip, PHASE_BEFORE_GATE,
	      chip->rig->now + (chip->config.gate_at_id ? GATE_LAG_CELLS * F011_CELL_NS :
							  byte_times(chip, GAP2_BYTES)));
}

static void meet_id_byte(struct f011 *chip)
{
	static const enum f011_register compared[] = { F011_TRACK, F011_SIDE, F011_SECTOR };
	unsigned int place = chip->done++;
	bool fits = true;

	chip->crc = mfm_crc(chip->crc, chip->ahead);
	if (place < MFM_ID_BYTES - 1) {
		if (compared[place] != F011_SIDE || !chip->config.ignores_side)
			chip->foreign |= chip->ahead != chip->registers[compared[place]];
		if (chip->foreign)
			chip->flags_b &= ~B_RUN;
		fits = !chip->foreign || chip->after_bad_crc;
	} else if (place == MFM_ID_BYTES - 1) {
		chip->sector_bytes = mfm_sector_bytes(chip->ahead & MFM_MAX_SIZE_CODE);
		fits = chip->ahead <= MFM_MAX_SIZE_CODE &&
		       (chip->config.other_sizes || chip->sector_bytes == F011_BUFFER_BYTES);
	} else if (chip->done == MFM_ID_BYTES + MFM_CRC_BYTES) {
		fits = !chip->crc && !sector_fault(chip, FAULT_ID_CRC);
	}
	if (!fits)
		hunt(chip, PHASE_HUNTING_ID);
	else if (chip->done < MFM_ID_BYTES + MFM_CRC_BYTES)
		read_ahead(chip);
	else
		found_id(chip);
}

static void meet_data_mark(struct f011 *chip)
{
	bool is_data = chip->ahead == MFM_DATA_MARK ||
		       (chip->ahead == MFM_DELETED_MARK && !chip->config.skips_deleted);

	if (chip->rig->now < reader_time(&chip->reader)) {
		/* The deadline came first, and the mark ahead may be the next ID's. */
		chip->flags_b &= ~B_RUN;
		enter(chip, PHASE_HUNTING_ID, reader_time(&chip->reader));
		return;
	}
	if (is_data && (chip->rig->now > chip->mark_deadline ||
			!sector_fault(chip, FAULT_NO_DATA_MARK))) {
		chip->spoilt_bit = -1;
		if (sector_fault(chip, FAULT_DATA_CRC))
			chip->spoilt_bit = rig_random(&chip->rig->seed) % (chip->sector_bytes * 8);
		if (!chip->foreign)
			chip->flags_b |= B_RDREQ;
		chip->registers[F011_PCODE] = chip->config.pcode;
		if (!chip->after_bad_crc)
			count_pulses(chip, 0);
		start_field(chip, PHASE_READING);
	} else if (chip->config.missing_mark != MISSING_RNF) {
		if (chip->config.missing_mark == MISSING_ENDS_EMPTY && chip->ahead == MFM_ID_MARK)
			chip->foreign = true;
		hunt(chip, PHASE_HUNTING_DATA);
	} else {
		meet_id_mark(chip);
	}
}

static void end_data_field(struct f011 *chip)
{
	if (chip->crc)
		chip->flags_a |= A_CRC;
	else if (chip->after_bad_crc)
		chip->flags_a &= ~A_CRC;
	if (!chip->crc || chip->config.crc_clear != CRC_BY_NEXT_SECTOR) {
		complete(chip);
		return;
	}
	if (!chip->after_bad_crc)
		limit_search(chip);
	chip->after_bad_crc = true;
	hunt(chip, PHASE_HUNTING_ID);
}

static void meet_data_byte(struct f011 *chip)
{
	uint8_t byte = chip->ahead;

	if (chip->spoilt_bit >= 0 && chip->done == (unsigned int)chip->spoilt_bit / 8)
		byte ^= 1 << chip->spoilt_bit % 8;
	chip->crc = mfm_crc(chip->crc, byte);
	if (chip->done++ < chip->sector_bytes && !chip->foreign)
		f011_disk_gives(chip, byte);
	if (chip->done == chip->sector_bytes)
		chip->flags_b &= ~B_RDREQ;
	if (chip->done < chip->sector_bytes + MFM_CRC_BYTES)
		read_ahead(chip);
	else
		end_data_field(chip);
}

/* A sync byte ends a byte wherever it comes, which aligns those after it. */
static void read_track_ahead(struct f011 *chip)
{
	for (int i = 0; i < MFM_BYTE_CELLS; i++) {
		reader_cells(&chip->reader, 1);
		if ((uint16_t)chip->reader.seen == MFM_SYNC_WORD)
			break;
	}
	if (chip->config.read_track == READ_TRACK_WORKS)
		chip->ahead = mfm_data(chip->reader.seen);
	else
		chip->ahead = (uint8_t)rig_random(&chip->rig->seed);
	enter(chip, PHASE_READING_TRACK, reader_time(&chip->reader));
}

static void put_byte(struct f011 *chip, uint8_t data, uint8_t clock)
{
	if (chip->config.clock_inverts)
		writer_put_mfm(&chip->writer, data, PLAIN_CLOCK, ~clock);
	else
		writer_put_mfm(&chip->writer, data, clock, 0);
	chip->phase_at = writer_time(&chip->writer);
}

static void open_gate(struct f011 *chip, enum f011_phase phase)
{
	writer_open(&chip->writer, f011_drive(chip), chip->reader.cell_ns);
	enter(chip, phase, chip->rig->now);
	chip->clock_blamed = false;
}

static void write_data_byte(struct f011 *chip)
{
	uint8_t clock = chip->registers[F011_CLOCK];
	uint8_t byte = f011_disk_takes(chip, true);

	if (clock != PLAIN_CLOCK && !chip->clock_blamed) {
		f011_violation(chip, RULE_CLOCK, "CLOCK in a sector write", clock);
		chip->clock_blamed = true;
	}
	chip->crc = mfm_crc(chip->crc, byte);
	put_byte(chip, byte, clock);
}

static void write_sector_byte(struct f011 *chip)
{
	unsigned int data_end = BEFORE_DATA_BYTES + chip->sector_bytes;
	unsigned int place = chip->done++;

	if (place < PREAMBLE_BYTES) {
		put_byte(chip, 0, PLAIN_CLOCK);
	} else if (place < PREAMBLE_BYTES + MFM_SYNC_COUNT) {
		put_byte(chip, MFM_SYNC_BYTE, SYNC_CLOCK);
	} else if (place < BEFORE_DATA_BYTES) {
		chip->crc = mfm_mark_crc(MFM_DATA_MARK);
		put_byte(chip, MFM_DATA_MARK, PLAIN_CLOCK);
	} else if (place < data_end) {
		write_data_byte(chip);
	} else if (place < data_end + MFM_CRC_BYTES) {
		chip->flags_b &= ~B_WTREQ;
		put_byte(chip, place == data_end ? chip->crc >> 8 : chip->crc, PLAIN_CLOCK);
	} else if (place < data_end + AFTER_DATA_BYTES) {
		put_byte(chip, MFM_GAP_BYTE, PLAIN_CLOCK);
	} else {
		complete(chip);
	}
}

static void put_gap(struct f011 *chip, unsigned int bytes)
{
	while (bytes--)
		put_byte(chip, MFM_GAP_BYTE, PLAIN_CLOCK);
}

static void put_field(struct f011 *chip, uint8_t mark, const uint8_t *bytes, unsigned int count)
{
	uint16_t crc = mfm_mark_crc(mark);

	for (int i = 0; i < PREAMBLE_BYTES; i++)
		put_byte(chip, 0, PLAIN_CLOCK);
	for (int i = 0; i < MFM_SYNC_COUNT; i++)
		put_byte(chip, MFM_SYNC_BYTE, SYNC_CLOCK);
	put_byte(chip, mark, PLAIN_CLOCK);
	for (unsigned int i = 0; i < count; i++) {
		put_byte(chip, bytes[i], PLAIN_CLOCK);
		crc = mfm_crc(crc, bytes[i]);
	}
	put_byte(chip, crc >> 8, PLAIN_CLOCK);
	put_byte(chip, crc, PLAIN_CLOCK);
}

/* The next sector of the chip's own layout, or the gap after the last. */
static void write_own_sector(struct f011 *chip)
{
	static const uint8_t zeros[F011_BUFFER_BYTES];
	const uint8_t id[MFM_ID_BYTES] = {
		chip->registers[F011_TRACK], chip->registers[F011_SIDE], chip->done + 1,
		OWN_SIZE_CODE,
	};

	put_gap(chip, OWN_GAP3_BYTES);
	if (chip->done++ >= OWN_SECTORS)
		return;
	put_field(chip, MFM_ID_MARK, id, sizeof(id));
	put_gap(chip, GAP2_BYTES);
	put_field(chip, MFM_DATA_MARK, zeros, sizeof(zeros));
}

static void write_track_byte(struct f011 *chip)
{
	enum f011_buffered_track kind = chip->config.buffered_write_track;

	if (kind == TRACK_OWN_LAYOUT && !f011_unbuffered(chip))
		write_own_sector(chip);
	else
		put_byte(chip, f011_disk_takes(chip, kind == TRACK_BUFFERED),
			 f011_sampled_clock(chip));
}

void f011_phase_event(struct f011 *chip)
{
	switch (chip->phase) {
	case PHASE_HUNTING_ID:
		meet_id_mark(chip);
		break;
	case PHASE_IN_ID:
		meet_id_byte(chip);
		break;
	case PHASE_HUNTING_DATA:
		meet_data_mark(chip);
		break;
	case PHASE_READING:
		meet_data_byte(chip);
		break;
	case PHASE_READING_TRACK:
		f011_disk_gives(chip, chip->ahead);
		read_track_ahead(chip);
		break;
	case PHASE_BEFORE_GATE:
		open_gate(chip, PHASE_WRITING);
		if (chip->config.gate_at_id)
			put_gap(chip, GAP2_BYTES);
		break;
	case PHASE_WRITING:
		write_sector_byte(chip);
		break;
	case PHASE_WRITING_TRACK:
		write_track_byte(chip);
		break;
	default:
		f011_end_command(chip);
	}
}

/* Whether the next phase event touches the buffer. */
bool f011_moves_byte(const struct f011 *chip)
{
	if (chip->phase == PHASE_WRITING)
		return chip->done >= BEFORE_DATA_BYTES &&
		       chip->done < BEFORE_DATA_BYTES + chip->sector_bytes;
	return chip->flags_b & B_RDREQ || chip->phase == PHASE_READING_TRACK ||
	       chip->phase == PHASE_WRITING_TRACK;
}

void f011_index_event(struct f011 *chip)
{
	count_pulses(chip, chip->pulses_left - 1);
	if (chip->phase == PHASE_AWAITING_INDEX) {
		open_gate(chip, PHASE_WRITING_TRACK);
	} else if (!chip->pulses_left) {
		if (chip->phase != PHASE_WRITING_TRACK)
			chip->flags_a |= A_RNF;
		complete(chip);
	}
}

void f011_start_transfer(struct f011 *chip, enum command_kind kind, enum separator separator)
{
	chip->reader = (struct reader){
		.drive = f011_drive(chip),
		.cell_ns = F011_CELL_NS * chip->slowness,
		.separator = separator,
		.before_write = kind == COMMAND_WRITE,
	};
	reader_start(&chip->reader);
	chip->search_ends = NEVER;
	if (kind == COMMAND_READ_TRACK) {
		read_track_ahead(chip);
	} else if (kind == COMMAND_WRITE_TRACK) {
		count_pulses(chip, 2);
		enter(chip, PHASE_AWAITING_INDEX, NEVER);
	} else if (kind == COMMAND_SPIN) {
		count_pulses(chip, F011_INDEX_PULSES);
		enter(chip, PHASE_SPINNING, NEVER);
	} else {
		if (chip->config.search_ms)
			chip->search_ends = chip->rig->now +
					    llround(chip->slowness * chip->config.search_ms * MS);
		limit_search(chip);
		f011_arm_auto_seek(chip, true);
		hunt(chip, PHASE_HUNTING_ID);
	}
}

/* Looks ahead afresh if the drive, or what passes its head, has changed. */
void f011_follow_drive(struct f011 *chip)
{
	struct drive *drive = f011_drive(chip);

	if (chip->phase < PHASE_SPINNING)
		return;
	if (chip->op & OP_WRITE && drive_protected(drive)) {
		complete(chip);
		return;
	}
	if (chip->reader.drive == drive && !reader_is_stale(&chip->reader))
		return;
	if (chip->writer.drive && chip->writer.drive != drive)
		writer_move(&chip->writer, drive);
	if (chip->index_at > chip->rig->now)
		count_pulses(chip, chip->pulses_left);
	chip->reader.drive = drive;
	reader_start(&chip->reader);
	if (chip->phase == PHASE_HUNTING_ID || chip->phase == PHASE_HUNTING_DATA)
		hunt(chip, chip->phase);
}

/* So that a timer is needed for a sector, and not for each of its bytes. */
int64_t f011_earliest_end(const struct f011 *chip)
{
	unsigned int left = chip->sector_bytes - chip->done;

	switch (chip->phase) {
	case PHASE_HUNTING_ID:
	case PHASE_IN_ID:
	case PHASE_HUNTING_DATA:
	case PHASE_BEFORE_GATE:
		return earlier(chip->index_at,
			       chip->phase_at + byte_times(chip, mfm_sector_bytes(0) * 3 / 4));
	case PHASE_READING:
		return earlier(chip->index_at,
			       reader_time_after(&chip->reader,
						 (left + MFM_CRC_BYTES - 1) * MFM_BYTE_CELLS));
	case PHASE_WRITING:
		return chip->phase_at +
		       byte_times(chip, left + BEFORE_DATA_BYTES + AFTER_DATA_BYTES);
	case PHASE_TIMING:
		return chip->phase_at;
	default:
		return chip->index_at;
	}
}
