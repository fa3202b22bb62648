// SPDX-License-Identifier: GPL-2.0-only
/*
 * The MEGA65's auto-seek: while it is armed, each ID of another cylinder than TRACK steps the head
 * once towards TRACK. It watches the disk by itself, whatever command is running.
 */
#include "../media/mfm.h"
#include "f011.h"

/* Finds the next sound ID, and is due as it ends. */
static void look_ahead(struct f011_auto_seek *seek)
{
	uint16_t crc = mfm_mark_crc(MFM_ID_MARK);

	seek->cylinder = -1;
	if (reader_mfm_mark(&seek->reader, F011_HUNT_CELLS) == MFM_ID_MARK) {
		for (int i = 0; i < MFM_ID_BYTES + MFM_CRC_BYTES; i++) {
			uint8_t byte = mfm_data(reader_cells(&seek->reader, MFM_BYTE_CELLS));

			crc = mfm_crc(crc, byte);
			if (!i)
				seek->cylinder = byte;
		}
		if (crc)
			seek->cylinder = -1;
	}
	seek->agent.due = reader_time(&seek->reader);
}

static void restart(struct f011 *chip)
{
	struct f011_auto_seek *seek = &chip->auto_seek;

	seek->reader = (struct reader){ .drive = f011_drive(chip), .cell_ns = F011_CELL_NS };
	reader_start(&seek->reader);
	if (seek->reader.drive->view.track)
		look_ahead(seek);
	else
		seek->agent.due = NEVER;
}

static void run(struct rig_agent *agent)
{
	struct f011 *chip = agent_owner(agent, struct f011, auto_seek.agent);
	int cylinder = chip->auto_seek.cylinder, wanted = chip->registers[F011_TRACK];

	look_ahead(&chip->auto_seek);
	/* A drive reads nothing while it writes. */
	if (cylinder < 0 || cylinder == wanted || chip->writer.drive)
		return;
	++*rig_counter(chip->rig, "auto-steps");
	drive_step(f011_drive(chip), cylinder < wanted);
}

static void notice(struct rig_agent *agent)
{
	struct f011 *chip = agent_owner(agent, struct f011, auto_seek.agent);
	const struct f011_auto_seek *seek = &chip->auto_seek;

	if (!seek->armed)
		return;
	if (seek->reader.drive != f011_drive(chip) || reader_is_stale(&seek->reader))
		restart(chip);
}

void f011_arm_auto_seek(struct f011 *chip, bool armed)
{
	chip->auto_seek.armed = armed && chip->config.auto_seek;
	if (chip->auto_seek.armed)
		restart(chip);
	else
		chip->auto_seek.agent.due = NEVER;
}

void f011_init_auto_seek(struct f011 *chip)
{
	chip->auto_seek.agent = (struct rig_agent){ .run = run, .notice = notice };
	rig_add_agent(chip->rig, &chip->auto_seek.agent);
	rig_counter(chip->rig, "auto-steps");
}
