// SPDX-License-Identifier: GPL-2.0-only
/* A drive's mechanics: what it can pass, and its motor, lines and head. */
#include "../trace.h"
#include "track.h"

#define SEEK_ATTEMPTS		3
/* The next sector comes a millisecond after the last, so deep idle states are too slow. */
#define WAKE_LATENCY_US		100

/* The most sector data that a track can pass at the drive's fastest rate. */
u32 f011fd_largest_track_bytes(const struct f011fd_drive *drive)
{
	u32 rate_kbps = 250;

	if (drive->caps.rates & F011FD_RATE_300)
		rate_kbps = 300;
	if (drive->caps.rates & F011FD_RATE_500)
		rate_kbps = 500;
	return chip_period_us(drive) * rate_kbps / (BITS_PER_BYTE * USEC_PER_MSEC);
}

const char *f011fd_track_check_format(const struct f011fd_drive *drive,
				      const struct f011fd_format *format)
{
	const char *refusal = f011fd_format_check(format);

	if (refusal)
		return refusal;
	if (f011fd_physical_cylinder(format, format->cylinders - 1) >= drive->caps.cylinders)
		return "the drive cannot reach the last cylinder";
	if (!f011fd_has_rate(&drive->caps, track_rate_kbps(drive, format)) ||
	    f011fd_track_bytes(format) > f011fd_largest_track_bytes(drive))
		return "the drive cannot pass this data rate";
	return NULL;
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
}

void f011fd_lose_position(struct f011fd_drive *drive)
{
	drive->cylinder = -1;
	track_drive_of(drive)->on_cylinder = false;
}

void f011fd_track_rest(struct f011fd_drive *drive)
{
	set_motor(drive, false);
	drive->head = 0;
	track_chip(drive)->select(drive);
}

/* Every operation of the controller is followed by this, which returns @cause. */
enum f011fd_cause f011fd_after_command(struct f011fd_drive *drive, enum f011fd_cause cause)
{
	/* A controller that has failed may have dropped steps, or the motor. */
	if (cause == F011FD_CONTROLLER) {
		f011fd_lose_position(drive);
		f011fd_track_rest(drive);
	}
	return cause;
}

static enum f011fd_cause step(struct f011fd_drive *drive, int cylinders)
{
	enum f011fd_cause cause = track_chip(drive)->step(drive, cylinders);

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
	enum f011fd_cause cause = track_chip(drive)->recalibrate(drive);

	not_ready_for(drive, drive->timing.settle_us);
	drive->counters.recalibrations++;
	if (!cause)
		drive->cylinder = 0;
	return cause;
}

static bool at_track_0(struct f011fd_drive *drive)
{
	return track_chip(drive)->at_track_0(drive);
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
	if (!drive->cylinder)
		return at_track_0(drive);
	if (drive->cylinder < 0 || (drive->cylinder > 1 && step(drive, 1 - drive->cylinder)))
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
	if (head != drive->head || cylinder != from)
		track->steady_for = -1;
	drive->head = head;
	cause = track_chip(drive)->select(drive);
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
	cause = track_chip(drive)->select(drive);
	f011fd_await_spin_up(drive);
	f011fd_sleep_until(track_drive_of(drive)->ready_at);
	return cause;
}

/* A PC drive's change line stays asserted until a step is made with a disk in. */
static enum f011fd_cause sense_after_step(struct f011fd_drive *drive, struct f011fd_lines *lines)
{
	enum f011fd_cause cause = step(drive, at_track_0(drive) ? 1 : -1);

	if (cause == F011FD_OFF_CYLINDER)
		cause = recalibrate(drive);
	if (cause)
		return cause;
	cause = track_chip(drive)->sense(drive, lines);
	lines->changed = lines->disk_in;
	return cause;
}

enum f011fd_cause f011fd_track_sense(struct f011fd_drive *drive, enum f011fd_sensing why,
				     struct f011fd_lines *lines)
{
	enum f011fd_cause cause = track_chip(drive)->sense(drive, lines);

	if (!cause && !lines->disk_in && drive->no_disk_in && why != F011FD_SENSE_POLL)
		cause = sense_after_step(drive, lines);
	return f011fd_after_command(drive, cause);
}

void f011fd_track_start(struct f011fd_drive *drive)
{
	set_motor(drive, false);
	f011fd_lose_position(drive);
	track_drop_cache(drive);
	track_chip(drive)->start(drive);
}
