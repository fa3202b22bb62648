// SPDX-License-Identifier: GPL-2.0-only
/* The command phase, and the commands that move no data. */
#include "mcs3201.h"

#define RECALIBRATE_PULSES	77
#define STEP_UNIT_NS		MS
#define CONFIGURE_IMPLIED_SEEK	0x40
#define CONFIGURE_NO_FIFO	0x20

static void specify(struct mcs3201 *chip)
{
	chip->timers[0] = chip->command[1];
	chip->timers[1] = chip->command[2];
}

/* The implied seek, which nobody here asks for, is not modelled. */
static void configure(struct mcs3201 *chip)
{
	uint8_t options = chip->command[2];

	if (options & CONFIGURE_IMPLIED_SEEK)
		mcs_violation(chip, RULE_ILLEGAL_COMMAND, "implied seek", options);
	chip->threshold = options & CONFIGURE_NO_FIFO ? 0 : options % MCS_FIFO_BYTES + 1;
}

static void sense_drive(struct mcs3201 *chip)
{
	struct drive *drive = mcs_drive(chip);
	uint8_t st3 = ST3_READY | ST3_TWO_SIDED | (chip->command[AT_UNIT] & (HEAD_BIT | UNIT_BITS));

	st3 |= (drive_protected(drive) ? ST3_PROTECTED : 0);
	st3 |= (drive_track0(drive) ? ST3_TRACK0 : 0);
	mcs_give_result(chip, &st3, 1);
}

static void invalid(struct mcs3201 *chip)
{
	mcs_give_result(chip, (const uint8_t[]){ ST0_INVALID }, 1);
}

static void sense_interrupt(struct mcs3201 *chip)
{
	for (struct mcs_unit *unit = chip->units; unit < chip->units + MCS_UNITS; unit++) {
		if (!unit->interrupt)
			continue;
		mcs_give_result(chip, (const uint8_t[]){ unit->interrupt, unit->cylinder }, 2);
		unit->interrupt = 0;
		unit->seeking = unit->step_at != NEVER;
		return;
	}
	invalid(chip);
}

static void end_seek(struct mcs3201 *chip, struct mcs_unit *unit, uint8_t st0)
{
	unit->step_at = NEVER;
	if (!fault_strikes_drive(mcs_drive(chip), FAULT_STUCK_BUSY))
		unit->interrupt = ST0_SEEK_END | st0 | (unit - chip->units);
}

/* The pulses go to the drive that the output register selects, whatever the command's unit. */
void mcs_step_event(struct mcs3201 *chip, struct mcs_unit *unit)
{
	int64_t step_ns = (16 - (chip->timers[0] >> 4)) * STEP_UNIT_NS;
	bool inward = unit->wanted > unit->cylinder;

	if (unit->recalibrating ? drive_track0(mcs_drive(chip)) : unit->wanted == unit->cylinder) {
		end_seek(chip, unit, 0);
		return;
	}
	if (unit->recalibrating && unit->pulses++ == RECALIBRATE_PULSES) {
		end_seek(chip, unit, ST0_ABNORMAL | ST0_EQUIPMENT);
		return;
	}
	if (!unit->recalibrating)
		unit->cylinder += inward ? 1 : -1;
	unit->step_at = chip->rig->now +
			(chip->config.fixed_steps ? step_ns : mcs_scaled(chip, step_ns));
	drive_step(mcs_drive(chip), inward);
}

static void seek(struct mcs3201 *chip)
{
	struct mcs_unit *unit = &chip->units[chip->command[AT_UNIT] & UNIT_BITS];

	unit->recalibrating = mcs_opcode(chip) == MCS_RECALIBRATE;
	if (unit->recalibrating)
		unit->cylinder = 0;
	unit->wanted = unit->recalibrating ? 0 : chip->command[AT_C];
	unit->pulses = 0;
	unit->seeking = true;
	unit->step_at = chip->ready_at;
}

struct mcs_command {
	unsigned int bytes;
	enum command_kind kind;
	void (*start)(struct mcs3201 *chip);
};

static const struct mcs_command commands[MCS_OPCODES] = {
	[MCS_READ] = { 9, COMMAND_READ, mcs_start_transfer },
	[MCS_READ_DELETED] = { 9, COMMAND_READ, mcs_start_transfer },
	[MCS_READ_TRACK] = { 9, COMMAND_READ_TRACK, mcs_start_transfer },
	[MCS_READ_ID] = { 2, COMMAND_READ, mcs_start_transfer },
	[MCS_WRITE] = { 9, COMMAND_WRITE, mcs_start_transfer },
	[MCS_WRITE_DELETED] = { 9, COMMAND_WRITE, mcs_start_transfer },
	[MCS_FORMAT] = { 6, COMMAND_WRITE_TRACK, mcs_start_transfer },
	[MCS_SCAN_EQUAL] = { 9, COMMAND_READ, mcs_start_transfer },
	[MCS_SCAN_LOW] = { 9, COMMAND_READ, mcs_start_transfer },
	[MCS_SCAN_HIGH] = { 9, COMMAND_READ, mcs_start_transfer },
	[MCS_RECALIBRATE] = { 2, COMMAND_STEP, seek },
	[MCS_SEEK] = { 3, COMMAND_STEP, seek },
	[MCS_SENSE_INTERRUPT] = { 1, COMMAND_OTHER, sense_interrupt },
	[MCS_SPECIFY] = { 3, COMMAND_OTHER, specify },
	[MCS_SENSE_DRIVE] = { 2, COMMAND_OTHER, sense_drive },
	[MCS_CONFIGURE] = { 4, COMMAND_OTHER, configure },
};

/* An unknown code is no fault: the datasheet offers it as a command that does nothing. */
static bool is_acceptable(struct mcs3201 *chip, const struct mcs_command *command)
{
	for (struct mcs_unit *unit = chip->units; unit < chip->units + MCS_UNITS; unit++) {
		if (unit->interrupt & ST0_SEEK_END && command->start != sense_interrupt) {
			mcs_violation(chip, RULE_ILLEGAL_COMMAND, "command with a seek unsensed",
				      chip->command[AT_CODE]);
			return false;
		}
		if (unit->step_at != NEVER && command->start == mcs_start_transfer) {
			mcs_violation(chip, RULE_ILLEGAL_COMMAND, "transfer during a seek",
				      chip->command[AT_CODE]);
			return false;
		}
	}
	return command->start == configure ? chip->config.fifo : !!command->start;
}

static void look_at_crystal(struct mcs3201 *chip)
{
	struct fault *crystal = fault_on_controller(chip->rig, chip->controller.number,
						    FAULT_CRYSTAL);

	chip->slowness = 1;
	if (!crystal)
		return;
	chip->slowness = 100.0 / crystal->value;
	fault_fire(crystal);
}

void mcs_take_command_byte(struct mcs3201 *chip, uint8_t byte)
{
	const struct mcs_command *command;

	chip->command[chip->taken++] = byte;
	command = &commands[mcs_opcode(chip)];
	chip->st1 = 0;
	if (chip->taken == 1 && !is_acceptable(chip, command)) {
		chip->taken = 0;
		invalid(chip);
	} else if (chip->taken == command->bytes) {
		chip->taken = 0;
		faults_see_command(chip->controller.selected, command->kind);
		if (command->kind != COMMAND_OTHER || command->start == sense_drive)
			mcs_check_delay(chip, chip->selected_at, chip->config.select_us,
					"us from select to a command");
		look_at_crystal(chip);
		command->start(chip);
	}
}
