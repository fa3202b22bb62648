// SPDX-License-Identifier: GPL-2.0-only
#include <math.h>

#include "rig.h"
#include "writer.h"

void drive_init_absent(struct drive *drive, struct rig *rig, unsigned int number)
{
	/* The times are the C65 ROM's. */
	*drive = (struct drive){
		.rig = rig,
		.number = number,
		.cylinders = 80,
		.period_ns = 200 * MS,
		.step_ns = 6 * MS,
		.settle_ns = 24 * MS,
		.spin_up_ns = 700 * MS,
		.change_line = true,
	};
}

double drive_turns_at(const struct drive *drive, double time_ns)
{
	if (!drive->view.period_ns)
		return drive->origin_turns;
	return drive->origin_turns + (time_ns - drive->origin_ns) / drive->view.period_ns;
}

double drive_time_at(const struct drive *drive, double turns)
{
	return drive->origin_ns + (turns - drive->origin_turns) * drive->view.period_ns;
}

double drive_angle(const struct drive *drive)
{
	double turns = drive_turns_at(drive, drive->rig->now);

	return turns - floor(turns);
}

int64_t drive_next_angle(const struct drive *drive, double angle)
{
	double turns = floor(drive_turns_at(drive, drive->rig->now)) + angle;

	if (!drive->view.period_ns)
		return NEVER;
	while (llround(drive_time_at(drive, turns)) <= drive->rig->now)
		turns++;
	return llround(drive_time_at(drive, turns));
}

unsigned int drive_head(struct drive *drive)
{
	struct fault *stuck = fault_on_drive(drive, FAULT_STUCK_SIDE);

	if (!stuck || stuck->value == drive->side)
		return drive->side;
	if (drive->view.period_ns)
		fault_fire(stuck);
	return stuck->value;
}

static struct drive_view look(struct drive *drive)
{
	struct drive_view view = { .disk = drive->disk };
	int position = drive->cylinder * drive_pitch(drive);

	if (!drive->disk || !drive->motor || fault_strikes_drive(drive, FAULT_STOP))
		return view;
	view.period_ns = drive->period_ns;
	view.has_index = !fault_on_drive(drive, FAULT_NO_INDEX);
	view.steady_at = drive->settles_at > drive->up_to_speed_at ? drive->settles_at :
								     drive->up_to_speed_at;
	if (!drive->head_lifted)
		view.track = &drive->disk->tracks[position][drive_head(drive)];
	return view;
}

static void take_view(struct drive *drive, struct drive_view view, double turned_by)
{
	if (drive->writer)
		writer_commit(drive->writer);
	drive->origin_turns = drive_turns_at(drive, drive->rig->now) + turned_by;
	drive->origin_ns = drive->rig->now;
	drive->view = view;
	drive->epoch++;
}

void drive_refresh(struct drive *drive)
{
	const struct drive_view *old = &drive->view;
	struct drive_view view = look(drive);

	if (view.disk != old->disk || view.track != old->track ||
	    view.period_ns != old->period_ns || view.steady_at != old->steady_at ||
	    view.has_index != old->has_index)
		take_view(drive, view, 0);
	rig_notify(drive->rig);
}

void drive_disturb(struct drive *drive)
{
	take_view(drive, look(drive), 0);
	rig_notify(drive->rig);
}

void drive_set_angle(struct drive *drive, double angle)
{
	take_view(drive, look(drive), 1 + angle - drive_angle(drive));
	rig_notify(drive->rig);
}

void drive_set_motor(struct drive *drive, bool on)
{
	if (!drive->fitted || on == drive->motor)
		return;
	if (drive->writer)
		drive_violation(drive, RULE_MOTOR, "motor stopped while the write gate is on");
	drive->motor = on;
	drive->up_to_speed_at = drive->rig->now + drive->spin_up_ns;
	drive_refresh(drive);
}

void drive_set_side(struct drive *drive, unsigned int side)
{
	if (side == drive->side)
		return;
	if (drive->writer)
		drive_violation(drive, RULE_GATE, "side changed while the write gate is on");
	drive->side = side;
	drive_refresh(drive);
}

/* How far a pulse moves the head, which only a fault makes other than @asked. */
static int step_distance(struct drive *drive, int asked)
{
	if (fault_strikes_drive(drive, FAULT_REVERSED))
		asked = -asked;
	if (asked < 0 && !drive->cylinder)
		return 0;
	if (fault_strikes_drive(drive, FAULT_LOST_STEP))
		return 0;
	if (drive->cylinder + asked && fault_strikes_drive(drive, FAULT_DOUBLE_STEP))
		return 2 * asked;
	return asked;
}

static void move_head(struct drive *drive, bool inward)
{
	int last = drive->cylinders - 1;

	drive->left_cylinder = drive->cylinder;
	drive->cylinder += step_distance(drive, inward ? 1 : -1);
	if (drive->cylinder > last) {
		rig_violation(drive->rig, RULE_LAST_CYLINDER,
			      drive->asked_cylinder <= last ? "a step that went astray" :
			      fault_excuse(drive->rig, drive->number / RIG_UNITS,
					   RULE_LAST_CYLINDER),
			      "drive %u: step past the last cylinder, %d", drive->number, last);
		drive->cylinder = last;
		if (drive->asked_cylinder > last)
			drive->asked_cylinder = last;
	}
	/* The sensor tells the driver where the head is, which ends any excuse. */
	if (!drive->cylinder && !fault_on_drive(drive, FAULT_NO_TRACK0))
		drive->asked_cylinder = 0;
}

void drive_step(struct drive *drive, bool inward)
{
	struct rig *rig = drive->rig;
	bool was_in = drive_disk_in(drive);

	if (!drive->fitted)
		return;
	++*rig_counter(rig, "steps");
	if (inward || drive->asked_cylinder)
		drive->asked_cylinder += inward ? 1 : -1;
	if (rig->now < drive->arrives_at && !rig->untimed) {
		drive_violation(drive, RULE_STEP_RATE, "step %lld us after the last, and lost",
				(rig->now - drive->arrives_at + drive->step_ns) / US);
		return;
	}
	move_head(drive, inward);
	drive->arrives_at = rig->now + drive->step_ns;
	drive->settles_at = drive->arrives_at + drive->settle_ns;
	drive->change_line = !drive->disk;
	drive->disk_in_edges += was_in != drive_disk_in(drive);
	drive_refresh(drive);
}

bool drive_track0(struct drive *drive)
{
	bool moving = drive->rig->now < drive->arrives_at && !drive->rig->untimed;

	if (!drive->fitted || drive->cylinder || (moving && drive->left_cylinder))
		return false;
	return !fault_strikes_drive(drive, FAULT_NO_TRACK0);
}

bool drive_index(struct drive *drive)
{
	return drive->view.period_ns &&
	       drive_angle(drive) * drive->view.period_ns < INDEX_PULSE_NS &&
	       !fault_strikes_drive(drive, FAULT_NO_INDEX);
}

int64_t drive_next_index(struct drive *drive)
{
	if (!drive->view.period_ns || fault_strikes_drive(drive, FAULT_NO_INDEX))
		return NEVER;
	return drive_next_angle(drive, 0);
}

void drive_set_protected(struct drive *drive, bool on)
{
	if (drive->writer)
		writer_commit(drive->writer);
	drive->disk->protected = on || drive->disk->captured;
	drive_refresh(drive);
}

const char *drive_flush(struct drive *drive)
{
	if (drive->writer)
		writer_commit(drive->writer);
	return drive->disk && !drive->disk->borrowed ? disk_save(drive->disk) : NULL;
}

const char *drive_eject(struct drive *drive)
{
	const char *error = drive_flush(drive);
	struct disk *disk = drive->disk;

	if (error || !disk)
		return error;
	drive->disk_in_edges += drive_disk_in(drive);
	rig_detail(drive->rig, "eject", "drive=%u", drive->number);
	drive->disk = NULL;
	drive->change_line = true;
	drive_refresh(drive);
	if (!disk->borrowed)
		disk_put_aside(&drive->rig->ejected, disk);
	return NULL;
}

void drive_load(struct drive *drive, struct disk *disk, bool protected)
{
	disk->protected = protected || disk->captured;
	drive->disk = disk;
	rig_detail(drive->rig, "insert", "drive=%u file=%s", drive->number,
		   rig_short_name(drive->rig, disk->path));
	/* A disk that is there at power-on is no change. */
	drive->disk_in_edges += drive->rig->started && drive_disk_in(drive);
	drive_refresh(drive);
}

const char *drive_insert(struct drive *drive, const char *path, bool protected)
{
	/* The file may be that of the disk which it replaces. */
	const char *error = drive_flush(drive);
	struct disk *disk = NULL;

	if (!error)
		error = disk_load(&disk, path, drive_is_wide(drive));
	if (!error)
		error = drive_eject(drive);
	if (error) {
		disk_free(disk);
		return error;
	}
	disk_take_back(&drive->rig->ejected, disk);
	drive_load(drive, disk, protected);
	return NULL;
}
