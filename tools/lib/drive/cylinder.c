// SPDX-License-Identifier: GPL-2.0-only
/*
 * A cylinder takes five revolutions: write, read, write, read, and one for the
 * step. The first four follow each other within a millisecond or two, so all
 * building comes before them and all comparing after.
 */
#include <errno.h>
#include <sys/ioctl.h>

#include "cylinder.h"
#include "lib/disk/disk.h"

static void note_fault(const struct cylinder *cylinder, struct new_track *track, u32 cause,
		       u32 sector)
{
	if (track->fault.cause != F011FD_OK)
		return;
	track->fault = (struct f011fd_error){ cause, cylinder->number, track->head, sector };
}

static void build_stream(const struct cylinder *cylinder, struct new_track *track)
{
	const struct track_plan *plan = &track->plan;
	struct f011fd_format blank = { .flags = 0 };

	if (device_formats_by_ids(cylinder->device))
		return;
	/* This cannot fail: the writer has seen to it that the track fits. */
	f011fd_build_track(plan->count ? &plan->layout : &blank, true, plan->sectors, plan->count,
			   &track->stream);
}

/* The driver may read a track back itself. Other causes would recur on every track. */
static bool is_track_fault(u32 cause)
{
	return cause == F011FD_LATE || cause == F011FD_NO_ID || cause == F011FD_NO_DATA ||
	       cause == F011FD_BAD_CRC || cause == F011FD_MISMATCH;
}

/* A whole cylinder is read back here in one go, unless the user has said not to. */
static u32 write_flags(const struct cylinder *cylinder)
{
	return (cylinder->track_count == 2 ? F011FD_WRITE_BOTH_HEADS | F011FD_WRITE_NO_VERIFY : 0) |
	       (cylinder->place_checked_later ? F011FD_WRITE_WHOLE_DISK : 0);
}

/* What @sector is to hold, which is made in @spare if that is only the fill. */
static const u8 *planned_data(const struct track_plan *plan, const struct mfm_sector *sector,
			      u8 spare[F011FD_MAX_SECTOR_BYTES])
{
	return sector->data ?: memset(spare, plan->layout.fill, F011FD_MAX_SECTOR_BYTES);
}

/* The data travels in the slots into which it will be read back. */
static bool send_ids(const struct cylinder *cylinder, struct new_track *track)
{
	const struct track_plan *plan = &track->plan;
	struct f011fd_new_sector entries[F011FD_MAX_SECTORS];
	u32 data_gap = max(plan->layout.data_gap, 1U);
	const struct f011fd_format_track request = {
		.sectors = (uintptr_t)entries,
		.data = (uintptr_t)track->found_data,
		.count = plan->count,
		.generation = cylinder->device->generation,
		.cylinder = cylinder->number,
		.head = track->head,
		.rate_kbps = cylinder->rate_kbps,
		.data_gap = data_gap,
		.fill = plan->layout.fill,
		.flags = write_flags(cylinder),
	};

	for (unsigned int i = 0; i < plan->count; i++) {
		const struct mfm_sector *sector = &plan->sectors[i];

		entries[i].id = sector->id;
		entries[i].flags = sector->deleted ? F011FD_NEW_DATA | F011FD_NEW_DELETED :
				   sector->data ? F011FD_NEW_DATA : 0;
		memmove(track->found_data[i], planned_data(plan, sector, track->found_data[i]),
			f011fd_sector_bytes(sector->id.size_code));
	}
	return !ioctl(cylinder->device->fd, F011FD_FORMAT_TRACK, &request);
}

/* The driver has found out that the chip cannot find these sectors, or its bus is too slow. */
static int fail_unsupported(struct device *device, struct track_plan *plan)
{
	int status = device_refresh(device) ?:
		     fit_controller(device, &plan->layout, plan->sectors, plan->count);

	if (status)
		return status;
	/* Then the cause may be that switch, and only the log can tell. */
	if (device->status.missing_features & F011FD_FEATURE_UNBUFFERED)
		return device_fail(device, EOPNOTSUPP, "writing");
	return status_fail(TOOL_FAILED,
			   "%s: the bus to the chip is too slow to format; nothing was written; see dmesg",
			   device->name);
}

static int record(struct cylinder *cylinder, struct new_track *track)
{
	struct device *device = cylinder->device;
	const struct f011fd_error *last = &device->status.last_error;
	int error;

	if (device_formats_by_ids(device) ? send_ids(cylinder, track) :
	    device_write_stream(device, cylinder->number, track->head, &track->stream,
				write_flags(cylinder)))
		return TOOL_OK;
	error = errno;
	if (error == EOPNOTSUPP)
		return fail_unsupported(device, &track->plan);
	if (error == ENOSPC)
		note_fault(cylinder, track, F011FD_NO_ROOM, 0);
	else if (error == EIO && !device_refresh(device) && is_track_fault(last->cause))
		note_fault(cylinder, track, last->cause, last->sector);
	else
		return device_fail(device, error, "writing");
	return TOOL_OK;
}

static int read_back(struct cylinder *cylinder, struct new_track *track, unsigned int first,
		     unsigned int count, u32 flags)
{
	struct f011fd_read_sectors request = {
		.sectors = (uintptr_t)&track->found[first],
		.data = (uintptr_t)track->found_data[first],
		.count = count,
		.cylinder = cylinder->number,
		.head = track->head,
		.rate_kbps = cylinder->rate_kbps,
		.flags = flags,
	};

	for (unsigned int i = first; i < first + count; i++)
		track->found[i] = (struct f011fd_sector){ .id = track->plan.sectors[i].id };
	return device_read_sectors(cylinder->device, &request);
}

/* What a controller makes of the other kinds is not known, or is an error by design. */
static bool is_plain(const struct mfm_sector *sector)
{
	return !sector->no_data && !sector->bad_crc && !sector->deleted;
}

static u32 compare_sector(const struct new_track *track, unsigned int slot,
			  const struct mfm_sector *sector)
{
	const struct f011fd_sector *found = &track->found[slot];
	u8 spare[F011FD_MAX_SECTOR_BYTES];

	if (!is_plain(sector))
		return F011FD_OK;
	if (found->cause != F011FD_OK)
		return found->cause;
	if (found->length != f011fd_sector_bytes(sector->id.size_code))
		return F011FD_WRONG_SIZE;
	if (memcmp(track->found_data[slot], planned_data(&track->plan, sector, spare),
		   found->length))
		return F011FD_MISMATCH;
	return F011FD_OK;
}

/* Where a track has an ID twice, a read may meet either. */
static u32 check_slot(const struct new_track *track, unsigned int slot)
{
	const struct mfm_sector *sectors = track->plan.sectors;
	u32 cause = compare_sector(track, slot, &sectors[slot]);

	for (unsigned int i = 0; cause != F011FD_OK && i < track->plan.count; i++)
		if (same_address(sectors[i].id, sectors[slot].id) &&
		    compare_sector(track, slot, &sectors[i]) == F011FD_OK)
			cause = F011FD_OK;
	return cause;
}

static void check_track(const struct cylinder *cylinder, struct new_track *track)
{
	track->good = 0;
	for (unsigned int slot = 0; slot < track->plan.count; slot++) {
		u32 cause = check_slot(track, slot);

		if (cause != F011FD_OK)
			note_fault(cylinder, track, cause, track->plan.sectors[slot].id.sector);
		else if (is_plain(&track->plan.sectors[slot]))
			track->good++;
	}
}

static bool has_twin(const struct track_plan *other, const struct track_plan *plan,
		     const struct mfm_sector *sector)
{
	u8 spare[2][F011FD_MAX_SECTOR_BYTES];

	for_each_on_track(twin, other)
		if (!memcmp(&twin->id, &sector->id, sizeof(sector->id)) &&
		    !memcmp(planned_data(plan, sector, spare[0]),
			    planned_data(other, twin, spare[1]),
			    f011fd_sector_bytes(sector->id.size_code)))
			return true;
	return false;
}

/* The first plain sector of @plan that is not also in @other, which may be NULL; or -1. */
static int find_unique_sector(const struct track_plan *plan, const struct track_plan *other)
{
	for (unsigned int slot = 0; slot < plan->count; slot++)
		if (is_plain(&plan->sectors[slot]) &&
		    !(other && has_twin(other, plan, &plan->sectors[slot])))
			return slot;
	return -1;
}

static int side_sample(const struct cylinder *cylinder)
{
	if (cylinder->track_count < 2)
		return -1;
	return find_unique_sector(&cylinder->tracks[0].plan, &cylinder->tracks[1].plan);
}

bool cylinder_sides_are_alike(const struct cylinder *cylinder)
{
	return cylinder->track_count == 2 && side_sample(cylinder) < 0 &&
	       find_unique_sector(&cylinder->tracks[0].plan, NULL) >= 0;
}

/* The first track has been read back; is it still there, now that the second is written? */
static int check_side_line(struct cylinder *cylinder, unsigned int sample)
{
	struct new_track *track = &cylinder->tracks[0];
	int status = read_back(cylinder, track, sample, 1, F011FD_READ_UNPROVEN);

	if (status || check_slot(track, sample) == F011FD_OK)
		return status;
	status = read_back(cylinder, track, 0, track->plan.count, 0);
	if (status)
		return status;
	check_track(cylinder, track);
	if (!track->good || check_slot(track, sample) == F011FD_MISMATCH)
		track->fault.cause = F011FD_SIDE_STUCK;
	return TOOL_OK;
}

static bool wants_reading(const struct new_track *track, bool verify)
{
	return verify && track->plan.count && track->fault.cause == F011FD_OK;
}

int cylinder_write(struct cylinder *cylinder, bool verify)
{
	struct new_track *tracks = cylinder->tracks;
	int sample = side_sample(cylinder);
	int status;

	for (unsigned int i = 0; i < cylinder->track_count; i++) {
		tracks[i].fault.cause = F011FD_OK;
		tracks[i].good = 0;
		build_stream(cylinder, &tracks[i]);
	}
	for (unsigned int i = 0; i < cylinder->track_count; i++) {
		status = record(cylinder, &tracks[i]);
		if (!status && wants_reading(&tracks[i], verify))
			status = read_back(cylinder, &tracks[i], 0, tracks[i].plan.count, 0);
		if (status)
			return status;
	}
	for (unsigned int i = 0; i < cylinder->track_count; i++)
		if (wants_reading(&tracks[i], verify))
			check_track(cylinder, &tracks[i]);
	if (sample >= 0 && wants_reading(&tracks[0], verify))
		return check_side_line(cylinder, sample);
	return TOOL_OK;
}

int cylinder_is_in_place(struct cylinder *cylinder, u32 flags, bool *in_place)
{
	*in_place = false;
	for (unsigned int i = 0; i < cylinder->track_count; i++) {
		struct new_track *track = &cylinder->tracks[i];

		for (unsigned int slot = 0; slot < track->plan.count && !*in_place; slot++) {
			int status;

			if (!is_plain(&track->plan.sectors[slot]))
				continue;
			status = read_back(cylinder, track, slot, 1, flags | F011FD_READ_UNPROVEN);
			if (status)
				return status;
			*in_place = check_slot(track, slot) == F011FD_OK;
			flags = 0;
		}
	}
	return TOOL_OK;
}
