// SPDX-License-Identifier: GPL-2.0-only
#include <errno.h>
#include <unistd.h>

#include "drive.h"

#define POLL_US			250000

bool id_list_has(const struct id_list *list, struct f011fd_id id)
{
	for (unsigned int i = 0; i < list->count; i++)
		if (same_address(list->ids[i], id))
			return true;
	return false;
}

void id_list_add(struct id_list *list, struct f011fd_id id)
{
	if (list->count < F011FD_MAX_SECTORS && !id_list_has(list, id))
		list->ids[list->count++] = id;
}

int drive_open(struct drive *drive, const char *path, unsigned int how)
{
	int status = device_open(&drive->device, path, how);
	const struct f011fd_format *format = status ? NULL : drive_format(drive);

	drive->double_step = format && format->flags & F011FD_FORMAT_DOUBLE_STEP;
	drive->rate_kbps = 0;
	drive->revolution_ns = 0;
	return status;
}

void drive_close(struct drive *drive)
{
	device_close(&drive->device);
}

int drive_wait_for_disk(const char *path, bool another, u32 *generation)
{
	struct device device;
	int status = device_open(&device, path, 0);

	if (status)
		return status;
	while (!status && (!(device.status.flags & F011FD_STATUS_DISK_IN) ||
			   (another && device.status.generation == *generation))) {
		usleep(POLL_US);
		status = TOOL_FAILED;
		if (!stop_requested())
			status = device_refresh(&device);
	}
	*generation = device.status.generation;
	device_close(&device);
	return status;
}

const struct f011fd_format *drive_format(const struct drive *drive)
{
	const struct f011fd_status *status = &drive->device.status;

	if (device_is_formatted(&drive->device) || status->flags & F011FD_STATUS_GUESSED)
		return &status->format;
	return NULL;
}

bool drive_format_is_users(const struct drive *drive)
{
	return drive->device.status.source == F011FD_SOURCE_USER;
}

bool drive_has_wide_tracks(const struct drive *drive)
{
	return drive->device.caps.cylinders <= WIDE_DRIVE_MOST;
}

enum stepping drive_stepping(const struct drive *drive)
{
	return drive->double_step || drive_has_wide_tracks(drive) ? STEPPING_DOUBLE :
								    STEPPING_SINGLE;
}

unsigned int drive_reach(const struct drive *drive)
{
	unsigned int cylinders = min_t(u32, drive->device.caps.cylinders, F011FD_MAX_CYLINDERS);

	return DIV_ROUND_UP(cylinders, 1U + drive->double_step);
}

enum f011fd_separator drive_next_separator(const struct drive *drive,
					   enum f011fd_separator separator)
{
	for (unsigned int i = 1; i < F011FD_SEPARATORS; i++)
		if (drive->device.caps.separators & BIT((separator + i) % F011FD_SEPARATORS))
			return (separator + i) % F011FD_SEPARATORS;
	return separator;
}

void drive_use_rate(struct drive *drive, const struct f011fd_format *format)
{
	const struct f011fd_format *present = drive_format(drive);

	drive->rate_kbps = present && present->rate_kbps == format->rate_kbps ? 0 :
			   device_rate_kbps(&drive->device, format);
}

int drive_adopt(struct drive *drive, struct description *description)
{
	const struct f011fd_format *present = drive_format(drive);
	struct f011fd_format *format = &description->format;
	int status = TOOL_OK;

	if (format->flags & F011FD_FORMAT_ZONED || !fit_is_recordable(&drive->device, format))
		return fit_drive(&drive->device, description);
	if (!present)
		status = fit_drive(&drive->device, description);
	else if (!description->stepping_given)
		format_set_double_step(format, format->cylinders <= WIDE_TRACK_MOST &&
				       present->flags & F011FD_FORMAT_DOUBLE_STEP);
	drive->double_step = format->flags & F011FD_FORMAT_DOUBLE_STEP;
	drive_use_rate(drive, format);
	return status;
}

static struct f011fd_read_sectors request_for(const struct drive *drive, struct visit visit)
{
	return (struct f011fd_read_sectors){
		.cylinder = visit.cylinder << drive->double_step,
		.head = visit.head,
		.separator = visit.separator,
		.rate_kbps = drive->rate_kbps,
	};
}

/* Backlash leaves a head slightly to the side from which it came. */
static int approach(struct drive *drive, struct visit visit)
{
	struct f011fd_read_sectors request = request_for(drive, visit);

	if (visit.approach == APPROACH_RECALIBRATED)
		request.flags = F011FD_READ_RECALIBRATE;
	else if (visit.approach == APPROACH_FROM_OUTSIDE && request.cylinder)
		request.cylinder--;
	else if (visit.approach == APPROACH_FROM_INSIDE &&
		 request.cylinder + 1 < drive->device.caps.cylinders)
		request.cylinder++;
	else
		return TOOL_OK;
	return device_read_sectors(&drive->device, &request);
}

/* The driver knows when the sectors of its own format come round. */
static bool driver_knows(const struct drive *drive, struct visit visit, const struct id_list *list)
{
	const struct f011fd_format *format = drive_format(drive);

	if (!format || drive->rate_kbps ||
	    !!(format->flags & F011FD_FORMAT_DOUBLE_STEP) != drive->double_step)
		return false;
	for (unsigned int i = 0; i < list->count; i++)
		if (!format_has(format, visit.cylinder, visit.head, list->ids[i]))
			return false;
	return true;
}

static void take_result(struct sector *sector, const struct f011fd_sector *result, bool with_marks)
{
	unsigned int size_code = f011fd_size_code(result->length);
	bool whole = size_code <= MAX_DRIVE_SIZE_CODE && result->length == 128U << size_code;

	if (result->cause == F011FD_NO_ID) {
		sector->state = SECTOR_NO_ID;
	} else if (result->cause == F011FD_NO_DATA || result->cause == F011FD_WRONG_SIZE ||
		   result->cause == F011FD_MEDIA_ERROR) {
		sector->state = SECTOR_NO_DATA;
	} else if ((result->cause == F011FD_OK || result->cause == F011FD_BAD_CRC) && whole) {
		sector->state = result->cause == F011FD_OK ? SECTOR_GOOD : SECTOR_BAD_CRC;
		sector->id.size_code = size_code;
		sector->end_ns = result->end_ns;
		sector->deleted = with_marks && result->deleted;
	} else if (result->cause == F011FD_BAD_CRC) {
		sector->state = SECTOR_NO_DATA;
	}
}

int drive_read(struct drive *drive, struct visit visit, const struct id_list *list,
	       struct attempt *attempt)
{
	bool with_marks = drive->device.caps.flags & F011FD_CAP_DATA_MARKS;
	struct f011fd_read_sectors request = request_for(drive, visit);
	struct f011fd_sector results[F011FD_MAX_SECTORS] = { 0 };
	int status;

	for (unsigned int i = 0; i < list->count; i++) {
		attempt->sectors[i] = (struct sector){ list->ids[i], .data = attempt->data[i] };
		results[i].id = list->ids[i];
	}
	request.sectors = (uintptr_t)results;
	request.data = (uintptr_t)attempt->data;
	request.count = list->count;
	request.flags = (driver_knows(drive, visit, list) ? F011FD_READ_ANY_ORDER : 0) |
			(with_marks ? F011FD_READ_MARKS : 0);
	status = approach(drive, visit) ?: device_read_sectors(&drive->device, &request);
	for (unsigned int i = 0; !status && i < list->count; i++)
		take_result(&attempt->sectors[i], &results[i], with_marks);
	return status;
}

int drive_read_raw(struct drive *drive, struct visit visit, u8 *bytes, size_t *length)
{
	size_t wanted = *length;
	int status = approach(drive, visit);

	*length = 0;
	if (status || !(drive->device.caps.flags & F011FD_CAP_READ_TRACK))
		return status;
	if (device_read_raw(&drive->device, visit.cylinder << drive->double_step, visit.head,
			    visit.separator, bytes, wanted))
		*length = wanted;
	else if (errno != EIO && errno != EOPNOTSUPP)
		return device_fail(&drive->device, errno, "reading a raw track");
	return TOOL_OK;
}

int drive_time_spindle(struct drive *drive, struct visit visit, struct f011fd_id id)
{
	drive->revolution_ns = drive->device.status.revolution_ns;
	if (drive->revolution_ns)
		return TOOL_OK;
	return device_time_sector(&drive->device, request_for(drive, visit), id,
				  &drive->revolution_ns);
}
