// SPDX-License-Identifier: GPL-2.0-only
/* A drive's mechanics: its motor, lines and head. */
#include "../trace.h"
#include "track.h"

#define SEEK_ATTEMPTS		3
/* The next sector comes a millisecond after the last, so deep idle states are too slow. */
#define WAKE_LATENCY_US		100

/* A disk passes faster in a faster drive than the one that it was made for. */
u32 f011fd_rate_kbps(const struct f011fd_drive *drive, const struct f011fd_format *format)
{
	return format->rpm ? format->rate_kbps * drive->caps.rpm / format->rpm : 250;
}

static void not_ready_for(struct f011fd_drive *drive, u32 us)
{
	struct track_drive *track = track_drive_of(drive);

	track->ready_at = max(track->ready_at, chip_from_now(us));
}

void f011fd_await_spin_up(struct f011fd_drive *drive)
{
	not_ready_for(drive, drive->timing.spin_up_ms * USEC_PER_MSEC);
	track_drive_of(drive)->rotation.in_phase = false;
}

/* The controller is told when the drive is next selected. */
static void set_motor(struct f011fd_drive *drive, bool on)
{
	struct track_drive *track = track_drive_of(drive);

	if (on && !drive->motor_on)
		cpu_latency_qos_add_request(&track->latency, WAKE_LATENCY_US);
	if (!on && drive->motor_on)
		cpu_latency_qos_remove_request(&track->latency);
	drive->motor_on = on;
	track->unit.motor_on = on;
}

static void read_switches(struct f011fd_drive *drive)
{
	struct chip_drive *unit = &track_drive_of(drive)->unit;

	unit->accelerate = READ_ONCE(drive->switches.accelerate);
	unit->unbuffered = READ_ONCE(drive->switches.unbuffered);
	unit->buffered_format = READ_ONCE(drive->switches.buffered_format);
}

void f011fd_lose_position(struct f011fd_drive *drive)
{
	drive->cylinder = -1;
	track_drive_of(drive)->on_cylinder = false;
}

void f011fd_track_rest(struct f011fd_drive *drive)
{
	set_motor(drive, false);
	track_drive_of(drive)->unit.head = 0;
	track_chip(drive)->select(track_unit(drive));
}

/* Every operation of the controller is followed by this, which returns @cause. */
enum f011fd_cause f011fd_after_command(struct f011fd_drive *drive, enum f011fd_cause cause)
{
	const struct chip *chip = track_host_of(drive)->chip;
	struct f011fd_host *host = drive->host;

	WRITE_ONCE(host->polling, chip->polling);
	WRITE_ONCE(host->features, chip->features);
	WRITE_ONCE(host->missing_features, chip->missing_features);
	/* A controller that has failed may have dropped steps, or the motor. */
	if (cause == F011FD_CONTROLLER) {
		f011fd_lose_position(drive);
		f011fd_track_rest(drive);
	}
	return cause;
}

static enum f011fd_cause step(struct f011fd_drive *drive, int cylinders)
{
	enum f011fd_cause cause = track_chip(drive)->step(track_unit(drive), cylinders);

	not_ready_for(drive, drive->timing.settle_us);
	track_drive_of(drive)->on_cylinder = false;
	if (cause)
		drive->cylinder = -1;
	else if (drive->cylinder >= 0)
		drive->cylinder += cylinders;
	return cause;
}

static enum f011fd_cause recalibrate(struct f011fd_drive *drive)
{
	enum f011fd_cause cause = track_chip(drive)->recalibrate(track_unit(drive));

	not_ready_for(drive, drive->timing.settle_us);
	drive->counters.recalibrations++;
	if (!cause)
		drive->cylinder = 0;
	return cause;
}

static bool at_track_0(struct f011fd_drive *drive)
{
	return track_chip(drive)->at_track_0(track_unit(drive));
}

/* F011FD_OFF_CYLINDER asks for another try, from track 0. */
static enum f011fd_cause move_head_once(struct f011fd_drive *drive, int cylinder)
{
	enum f011fd_cause cause;

	if (drive->cylinder < 0) {
		cause = recalibrate(drive);
		if (cause)
			return cause;
	}
	if (drive->cylinder != cylinder) {
		cause = step(drive, cylinder - drive->cylinder);
		if (cause)
			return cause;
	}
	/* The track 0 line is all that the drive says of where the head is. */
	return at_track_0(drive) == !cylinder ? F011FD_OK : F011FD_OFF_CYLINDER;
}

static enum f011fd_cause move_head(struct f011fd_drive *drive, int cylinder)
{
	unsigned int attempt;

	for (attempt = 0; attempt < SEEK_ATTEMPTS; attempt++) {
		enum f011fd_cause cause = move_head_once(drive, cylinder);

		if (cause != F011FD_OFF_CYLINDER)
			return cause;
		f011fd_lose_position(drive);
	}
	return F011FD_OFF_CYLINDER;
}

/* Go back to track 0, and tell whether it took as many steps as it should. */
bool f011fd_retrace(struct f011fd_drive *drive)
{
	if (drive->cylinder < 1 || (drive->cylinder > 1 && step(drive, 1 - drive->cylinder)))
		return false;
	return !at_track_0(drive) && !step(drive, -1) && at_track_0(drive);
}

/* On success the disk is turning and the head is ready to write. */
enum f011fd_cause f011fd_seek(struct f011fd_drive *drive, unsigned int cylinder, unsigned int head)
{
	struct track_drive *track = track_drive_of(drive);
	bool starting = !drive->motor_on;
	ktime_t began = ktime_get();
	int from = drive->cylinder;
	enum f011fd_cause cause;

	if (f011fd_aborted(drive))
		return F011FD_ABORTED;
	set_motor(drive, true);
	read_switches(drive);
	track->unit.head = head;
	track->unit.precompensate = cylinder >= track->precomp_cylinder;
	cause = track_chip(drive)->select(&track->unit);
	if (starting)
		f011fd_await_spin_up(drive);
	if (!cause && from != cylinder)
		cause = move_head(drive, cylinder);
	if (!cause)
		f011fd_sleep_until(track->ready_at);

	drive->rest_at = jiffies + msecs_to_jiffies(F011FD_MOTOR_IDLE_MS);
	if (starting || from != cylinder)
		trace_f011fd_seek(drive->number, from, cylinder,
				  ktime_us_delta(ktime_get(), began));
	return f011fd_after_command(drive, cause);
}

/* Without moving the head. */
enum f011fd_cause f011fd_spin_up(struct f011fd_drive *drive)
{
	enum f011fd_cause cause;

	set_motor(drive, true);
	cause = track_chip(drive)->select(track_unit(drive));
	f011fd_await_spin_up(drive);
	f011fd_sleep_until(track_drive_of(drive)->ready_at);
	return cause;
}

/* To a cylinder and a side of the drive's format. */
enum f011fd_cause f011fd_seek_side(struct f011fd_drive *drive, unsigned int cylinder,
				   unsigned int side)
{
	return f011fd_seek(drive, f011fd_physical_cylinder(&drive->format, cylinder),
			   f011fd_physical_head(&drive->format, side));
}

/* A PC drive's change line stays asserted until a step is made with a disk in. */
static enum f011fd_cause sense_after_step(struct f011fd_drive *drive, struct chip_lines *lines)
{
	enum f011fd_cause cause = step(drive, at_track_0(drive) ? 1 : -1);

	if (cause == F011FD_OFF_CYLINDER)
		cause = recalibrate(drive);
	if (cause)
		return cause;
	cause = track_chip(drive)->sense(track_unit(drive), lines);
	lines->changed = lines->disk_in;
	return cause;
}

enum f011fd_cause f011fd_track_sense(struct f011fd_drive *drive, enum f011fd_sensing why,
				     struct f011fd_lines *lines)
{
	struct chip_lines sensed = { };
	enum f011fd_cause cause;

	read_switches(drive);
	cause = track_chip(drive)->sense(track_unit(drive), &sensed);
	if (!cause && !sensed.disk_in && track_unit(drive)->no_disk_in && why != F011FD_SENSE_POLL)
		cause = sense_after_step(drive, &sensed);
	*lines = (struct f011fd_lines){ sensed.disk_in, sensed.protected, sensed.changed };
	return f011fd_after_command(drive, cause);
}

void f011fd_track_blink(struct f011fd_drive *drive)
{
	track_drive_of(drive)->unit.blinking = drive->blinking;
	track_chip(drive)->select(track_unit(drive));
}

void f011fd_track_start(struct f011fd_drive *drive)
{
	set_motor(drive, false);
	read_switches(drive);
	f011fd_lose_position(drive);
	f011fd_drop_cache(drive);
	track_chip(drive)->start(track_unit(drive));
}
