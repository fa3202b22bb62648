// SPDX-License-Identifier: GPL-2.0-only
/* What a write to COMMAND starts. */
#include <math.h>
#include <string.h>

#include "f011.h"

#define STEP_COUNT_NS	62500
#define OP_TRANSFER	(OP_READ | OP_WRITE)

static const char *const buffering_names[] = { "buffered", "unbuffered" };
static const char *const separator_names[SEPARATORS] = { "fc", "dpll", "alt" };

static void count_detail(struct rig *rig, const char *group, const char *name, uint64_t amount)
{
	char joined[64];

	snprintf(joined, sizeof(joined), "%s.%s", group, name);
	*rig_counter(rig, joined) += amount;
}

void f011_count_commands(struct rig *rig)
{
	for (int kind = COMMAND_READ; kind <= COMMAND_WRITE_TRACK; kind++)
		for (int i = 0; i < 2; i++)
			count_detail(rig, command_kind_names[kind], buffering_names[i], 0);
	for (int i = 0; i < SEPARATORS; i++)
		count_detail(rig, "separator", separator_names[i], 0);
	rig_counter(rig, "precompensated");
	rig_counter(rig, "lost");
}

/* The datasheet's table of legal commands; COMMAND_OTHER for the rest. */
static enum command_kind classify(const struct f011 *chip, uint8_t command)
{
	uint8_t recovery = command & (OP_ALGO | OP_ALT);

	switch (command & ~OP_NOBUF) {
	case OP_CANCEL:
		return command ? COMMAND_CLEAR : COMMAND_CANCEL;
	case OP_STEP_OUT:
	case OP_STEP_IN:
		return COMMAND_STEP;
	case OP_TIME:
		return COMMAND_TIME;
	case OP_SPIN:
		return COMMAND_SPIN;
	case OP_WRITE:
	case OP_WRITE | OP_ALGO:
		return COMMAND_WRITE;
	case OP_WRITE_TRACK:
	case OP_WRITE_TRACK | OP_ALGO:
		return COMMAND_WRITE_TRACK;
	}
	if ((command & ~(OP_FREE | OP_NOBUF | recovery)) != OP_READ || recovery == OP_ALT ||
	    (recovery && chip->config.revision < F011_REV_C))
		return COMMAND_OTHER;
	return command & OP_FREE ? COMMAND_READ_TRACK : COMMAND_READ;
}

static void check_rules(struct f011 *chip, uint8_t command, enum command_kind kind)
{
	bool cancels = kind == COMMAND_CANCEL || kind == COMMAND_CLEAR;

	if (kind == COMMAND_OTHER)
		f011_violation(chip, RULE_ILLEGAL_COMMAND, "no such command", command);
	else if (!cancels && chip->phase >= PHASE_HUNTING_ID)
		f011_violation(chip, RULE_COMMAND_IN_TRANSFER, "command during a transfer",
			       command);
	else if (chip->writer.drive && !writer_has_hung(&chip->writer))
		f011_violation(chip, RULE_GATE, "cancel while the write gate is on", command);
}

static void start_transfer(struct f011 *chip, uint8_t command, enum command_kind kind)
{
	enum separator separator = SEPARATOR_FC;
	struct rig *rig = chip->rig;

	count_detail(rig, command_kind_names[kind], buffering_names[command & OP_NOBUF], 1);
	if (command & OP_READ) {
		if (command & OP_ALGO)
			separator = command & OP_ALT ? SEPARATOR_ALT : SEPARATOR_DPLL;
		count_detail(rig, "separator", separator_names[separator], 1);
	} else {
		*rig_counter(rig, "precompensated") += !!(command & OP_ALGO);
		if (drive_protected(f011_drive(chip)))
			return;
	}
	f011_reset_pointers(chip, command);
	if (!(command & OP_FREE) && !chip->config.unbuffered_sectors)
		chip->op &= ~OP_NOBUF;
	if (kind == COMMAND_WRITE_TRACK && f011_unbuffered(chip) && chip->config.early_drq)
		chip->flags_a |= A_DRQ;
	chip->hides_drq = fault_strikes_drive(f011_drive(chip), FAULT_NO_DRQ);
	chip->waiting_polls = 0;
	chip->neglected = false;
	chip->idle_polls = 0;
	chip->held_at_data = rig->held_ns;
	f011_start_transfer(chip, kind, separator);
}

static bool is_implemented(const struct f011 *chip, uint8_t command)
{
	static const uint8_t used_by_rom[] = {
		0x00, 0x01, 0x10, 0x14, 0x18, 0x40, 0x46, 0x80, 0xa1,
	};

	if (chip->config.read_track == READ_TRACK_IGNORED &&
	    classify(chip, command) == COMMAND_READ_TRACK)
		return false;
	return chip->config.other_commands || memchr(used_by_rom, command, sizeof(used_by_rom));
}

void f011_command(struct f011 *chip, uint8_t command)
{
	enum command_kind kind = classify(chip, command);
	bool implemented = is_implemented(chip, command);
	bool fails_to_cancel = !chip->config.cancels && !(command & ~OP_NOBUF) &&
			       chip->phase >= PHASE_HUNTING_ID;

	check_rules(chip, command, kind);
	if (implemented && !fails_to_cancel) {
		f011_end_command(chip);
		if (chip->config.auto_seek != AUTO_SEEK_LINGERS)
			f011_arm_auto_seek(chip, false);
	}
	faults_see_command(f011_drive(chip), kind);
	chip->registers[F011_COMMAND] = command;
	chip->stuck_busy = false;
	if (kind != COMMAND_OTHER)
		chip->flags_b &= ~B_IRQ;
	if (!implemented)
		return;
	f011_set_nobuf(chip, command & OP_NOBUF);
	if (fails_to_cancel)
		return;
	chip->op = command;
	chip->hides_drq = false;
	if (kind == COMMAND_OTHER || (chip->config.sticky_rnf && chip->flags_a & A_RNF))
		return;
	chip->flags_a &= ~(A_RNF | A_LOST);
	if (chip->config.crc_clear != CRC_BY_DESELECT)
		chip->flags_a &= ~A_CRC;
	if (kind == COMMAND_STEP)
		drive_step(f011_drive(chip), (command & ~OP_NOBUF) == OP_STEP_IN);
	if (kind == COMMAND_STEP || kind == COMMAND_TIME) {
		int step_ns = chip->registers[F011_STEP] * STEP_COUNT_NS;

		chip->selected_by_step = true;
		chip->phase = PHASE_TIMING;
		chip->phase_at = chip->rig->now + llround(chip->slowness * step_ns);
	} else if (kind == COMMAND_SPIN) {
		f011_start_transfer(chip, kind, SEPARATOR_FC);
	} else if (command & OP_TRANSFER) {
		start_transfer(chip, command, kind);
	}
}
