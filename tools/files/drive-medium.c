// SPDX-License-Identifier: GPL-2.0-only
/*
 * The disk in a drive, as a medium.
 *
 * First tries and verifying use F011FD_READ_SECTORS, which has no cache, reports
 * each sector alone, and refuses any disk but ours. Writes and second tries use
 * the block device directly, for the driver's retries.
 */
#include <errno.h>
#include <unistd.h>

#include "files.h"

#define WRITE_ATTEMPTS	3

/* O_DIRECT needs aligned memory. */
static _Alignas(MEDIUM_SECTOR_BYTES) u8 direct[MEDIUM_CYLINDER_BYTES];

static off_t offset_of(unsigned int cylinder, unsigned int sector)
{
	return (off_t)cylinder * MEDIUM_CYLINDER_BYTES + sector * MEDIUM_SECTOR_BYTES;
}

int drive_medium_check(struct drive_medium *medium)
{
	struct device *device = &medium->drive.device;
	int err = device_refresh(device);

	if (err)
		return err;
	if (!(device->status.flags & F011FD_STATUS_DISK_IN) ||
	    device->status.generation != device->generation)
		return device_fail(device, ESTALE, "in use");
	return TOOL_OK;
}

static int read_track(struct drive_medium *own, struct visit visit, u32 wanted, u8 *data, u32 *done)
{
	unsigned int indexes[MEDIUM_SECTORS];
	struct id_list list = { 0 };
	int err;

	for (unsigned int i = 0; i < MEDIUM_SECTORS; i++) {
		if (!(wanted & BIT(i)) || medium_head(i) != visit.head)
			continue;
		indexes[list.count] = i;
		list.ids[list.count++] = medium_sector_id(visit.cylinder, i);
	}
	if (!list.count)
		return TOOL_OK;
	err = drive_read(&own->drive, visit, &list, &own->attempt);
	if (err)
		return err;
	for (unsigned int i = 0; i < list.count; i++) {
		const struct sector *sector = &own->attempt.sectors[i];

		if (sector->state != SECTOR_GOOD || sector_bytes(sector) != MEDIUM_SECTOR_BYTES)
			continue;
		memcpy(data + indexes[i] * MEDIUM_SECTOR_BYTES, sector->data, MEDIUM_SECTOR_BYTES);
		*done |= BIT(indexes[i]);
	}
	return TOOL_OK;
}

static int read_tracks(struct drive_medium *own, unsigned int cylinder, u32 wanted, u8 *data,
		       u32 *done)
{
	struct visit visit = { .cylinder = cylinder };
	int err = TOOL_OK;

	for (*done = 0; !err && visit.head < DISK_HEADS; visit.head++)
		err = read_track(own, visit, wanted, data, done);
	return err;
}

static int read_once(struct medium *medium, unsigned int cylinder, u32 wanted, u8 *data, u32 *done)
{
	if (stop_requested())
		return TOOL_FAILED;
	return read_tracks((struct drive_medium *)medium, cylinder, wanted, data, done);
}

static int read_with_retries(struct medium *medium, unsigned int cylinder, u32 wanted, u8 *data,
			     u32 *done)
{
	struct drive_medium *own = (struct drive_medium *)medium;

	*done = 0;
	for (unsigned int i = 0; i < MEDIUM_SECTORS; i++) {
		if (!(wanted & BIT(i)) ||
		    pread(own->drive.device.fd, direct, MEDIUM_SECTOR_BYTES,
			  offset_of(cylinder, i)) != MEDIUM_SECTOR_BYTES)
			continue;
		memcpy(data + i * MEDIUM_SECTOR_BYTES, direct, MEDIUM_SECTOR_BYTES);
		*done |= BIT(i);
	}
	/* Once another program has opened a new disk, a plain read would give its bytes. */
	return drive_medium_check(own);
}

/* Tell a bad sector, which is no error, from a drive that can write nothing. */
static int explain_failed_write(struct drive_medium *own, int number)
{
	struct device *device = &own->drive.device;
	int err = drive_medium_check(own);

	if (err)
		return err;
	if (device->status.flags & (F011FD_STATUS_PROTECTED | F011FD_STATUS_READ_ONLY))
		return device_fail(device, EROFS, "writing");
	return number == EIO ? TOOL_OK : device_fail(device, number, "writing");
}

/* *@accepted says whether the driver found no fault. */
static int write_runs(struct drive_medium *own, unsigned int cylinder, u32 wanted, bool *accepted)
{
	*accepted = true;
	while (wanted) {
		unsigned int first = __builtin_ctz(wanted);
		unsigned int count = __builtin_ctz(~(wanted >> first));
		ssize_t bytes = count * MEDIUM_SECTOR_BYTES, written;
		int err;

		wanted &= ~((BIT(count) - 1) << first);
		written = pwrite(own->drive.device.fd, direct + first * MEDIUM_SECTOR_BYTES,
				 bytes, offset_of(cylinder, first));
		if (written == bytes)
			continue;
		*accepted = false;
		err = explain_failed_write(own, written < 0 ? errno : EIO);
		if (err)
			return err;
	}
	return TOOL_OK;
}

/* Unlike read_once(), this does not stop for a signal. */
static int verify(struct drive_medium *own, unsigned int cylinder, u32 wanted, const u8 *data,
		  u32 *done)
{
	u8 found[MEDIUM_CYLINDER_BYTES];
	u32 read;
	int err = read_tracks(own, cylinder, wanted, found, &read);

	for (unsigned int i = 0; !err && i < MEDIUM_SECTORS; i++) {
		size_t at = i * MEDIUM_SECTOR_BYTES;

		if (read & BIT(i) && !memcmp(found + at, data + at, MEDIUM_SECTOR_BYTES))
			*done |= BIT(i);
	}
	return err;
}

static int write_verified(struct medium *medium, unsigned int cylinder, u32 wanted, const u8 *data,
			  u32 *done)
{
	struct drive_medium *own = (struct drive_medium *)medium;
	bool accepted = true;

	memcpy(direct, data, sizeof(direct));
	*done = 0;
	/* Where the driver gave up, it has tried often enough. */
	for (int i = 0; i < WRITE_ATTEMPTS && accepted && *done != wanted; i++) {
		int err = write_runs(own, cylinder, wanted & ~*done, &accepted);

		if (err)
			return err;
		/* Nothing is read back twice. */
		err = accepted ? drive_medium_check(own) : TOOL_OK;
		if (!err && accepted && (own->drive.device.status.flags & F011FD_STATUS_VERIFY))
			*done = wanted;
		else if (!err)
			err = verify(own, cylinder, wanted & ~*done, data, done);
		if (err)
			return err;
	}
	return TOOL_OK;
}

int drive_medium_open(struct drive_medium *medium, const char *path, enum access access)
{
	static const unsigned int ways[] = {
		[READS] = DEVICE_DISK,
		[READS_ALONE] = DEVICE_DISK | DEVICE_ALONE,
		[WRITES] = DEVICE_WRITE,
	};
	const struct f011fd_format *format;
	unsigned int tries = 0;
	int err;

	medium->medium = (struct medium){
		.read = read_once,
		.reread = read_with_retries,
		.write = write_verified,
	};
	while ((err = drive_open(&medium->drive, path, DEVICE_DIRECT | ways[access]))) {
		if (!medium->drive.device.was_busy)
			return err;
		status_take_message();
		err = source_wait(path, &tries);
		if (err)
			return err;
	}
	format = drive_format(&medium->drive);
	if (!format)
		return status_fail(TOOL_USAGE, "%s: the disk is blank or has no known format; %s",
				   medium->drive.device.name,
				   "'f011-fdformat --label NAME' makes a Commodore disk");
	return medium_suits(format) ? TOOL_OK : source_fail_format(path, format);
}
