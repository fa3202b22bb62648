// SPDX-License-Identifier: GPL-2.0-only
#include <errno.h>
#include <fcntl.h>
#include <grp.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <unistd.h>

#include "device.h"

#define DEVICE_PREFIX	"/dev/f011fd"
/* A late wake-up lengthens one interval and shortens the next, so the median of three is used. */
#define TIMED_INTERVALS	3
/* A read on which the CPU fell behind says nothing of the disk, so it is repeated. */
#define LATE_TRIES	4

static int fail_protected(const struct device *device)
{
	if (device->status.flags & F011FD_STATUS_READ_ONLY)
		return status_fail(TOOL_PROTECTED,
				   "%s is switched to read-only; see 'f011-ctl set %s read_only=off'",
				   device->name, device->name);
	return status_fail(TOOL_PROTECTED, "%s: the disk is write-protected", device->name);
}

static int fail_hardware(const struct device *device, const char *doing)
{
	const struct f011fd_error *error = &device->status.last_error;

	if (device->status.flags & F011FD_STATUS_BROKEN)
		return status_fail(TOOL_FAILED, "%s: the controller failed its tests; see dmesg",
				   device->name);
	if (error->cause == F011FD_OK)
		return status_fail(TOOL_FAILED, "%s: %s failed; see dmesg", device->name, doing);
	return status_fail(TOOL_FAILED, "%s: %s failed at cylinder %u head %u: %s", device->name,
			   doing, error->cylinder, error->head, f011fd_cause_text(error->cause));
}

static int fail_denied(const struct device *device)
{
	struct stat node;
	/* cppcheck-suppress getgrgidCalled */
	const struct group *group = stat(device->path, &node) ? NULL : getgrgid(node.st_gid);

	return status_fail(TOOL_FAILED, "%s: permission denied; it takes root, or the group %s",
			   device->name, group ? group->gr_name : "that owns it");
}

int device_fail(struct device *device, int error, const char *doing)
{
	const char *name = device->name;

	/* For the driver's own account; if this fails, the last status has to do. */
	if (device->fd >= 0 && (error == EIO || error == EROFS))
		ioctl(device->fd, F011FD_GET_STATUS, &device->status);

	switch (error) {
	case ENOMEDIUM:
		return status_fail(TOOL_NO_DISK, "%s: no disk in the drive", name);
	case ESTALE:
		return status_fail(TOOL_NO_DISK, "%s: the disk was removed or changed while %s",
				   name, doing);
	case EROFS:
		return fail_protected(device);
	case EIO:
		return fail_hardware(device, doing);
	case EBUSY:
		return status_fail(TOOL_FAILED, "%s is busy: mounted, or open in another program",
				   name);
	case EACCES:
		return fail_denied(device);
	case EOPNOTSUPP:
		return status_fail(TOOL_FAILED,
				   "%s: %s is not possible on this chip or bus; see dmesg",
				   name, doing);
	case EINVAL:
		return status_fail(TOOL_FAILED, "%s: the driver refused %s; see dmesg", name,
				   doing);
	default:
		return status_fail(TOOL_FAILED, "%s: %s failed: %s", name, doing, strerror(error));
	}
}

int device_call(struct device *device, unsigned long command, const void *argument,
		const char *doing)
{
	return ioctl(device->fd, command, argument) ? device_fail(device, errno, doing) : TOOL_OK;
}

int device_refresh(struct device *device)
{
	return device_call(device, F011FD_GET_STATUS, &device->status, "sensing the drive");
}

/* A missing node counts, so that it gets check_node()'s message, which says what to look for. */
bool is_drive(const char *path)
{
	struct stat node;

	if (stat(path, &node))
		return text_starts(path, DEVICE_PREFIX);
	return S_ISBLK(node.st_mode);
}

/* Looked at first, as merely opening some other kind of file can have effects. */
static int check_node(const char *path, dev_t *number)
{
	struct stat node;

	if (stat(path, &node)) {
		bool ours = errno == ENOENT && is_drive(path);

		return status_fail(TOOL_FAILED, "%s: %s%s", text_quote(path), strerror(errno),
				   ours ? "; are the module and the drive's node there?" : "");
	}
	if (!S_ISBLK(node.st_mode))
		return status_fail(TOOL_FAILED, "%s is not a block device such as /dev/f011fd0",
				   text_quote(path));
	*number = node.st_rdev;
	return TOOL_OK;
}

static int check_drive(struct device *device, unsigned int how)
{
	u32 flags;
	int status;

	if (ioctl(device->fd, F011FD_GET_CAPS, &device->caps))
		return status_fail(TOOL_FAILED, "%s is not a drive of the f011fd driver",
				   device->name);
	status = device_refresh(device);
	if (status)
		return status;
	device->generation = device->status.generation;
	flags = device->status.flags;

	if (!how)
		return TOOL_OK;
	if (flags & F011FD_STATUS_BROKEN)
		return device_fail(device, EIO, "opening");
	if (!(flags & F011FD_STATUS_DISK_IN))
		return device_fail(device, ENOMEDIUM, "opening");
	if (how & DEVICE_WRITE && flags & (F011FD_STATUS_PROTECTED | F011FD_STATUS_READ_ONLY))
		return fail_protected(device);
	return TOOL_OK;
}

int device_open(struct device *device, const char *path, unsigned int how)
{
	int mode = how & (DEVICE_WRITE | DEVICE_SETTINGS) ? O_RDWR | O_EXCL : O_RDONLY;
	int status;

	*device = (struct device){ .path = path, .fd = -1 };
	text_escape_string(device->name, path);
	status = check_node(path, &device->number);
	if (status)
		return status;
	if (how & DEVICE_DIRECT)
		mode |= O_DIRECT;
	if (how & DEVICE_ALONE)
		mode |= O_EXCL;
	/* Without O_NONBLOCK an empty drive could not be asked anything. */
	device->fd = open(path, mode | O_NONBLOCK | O_CLOEXEC);
	device->was_busy = device->fd < 0 && errno == EBUSY;
	if (device->fd < 0)
		return device_fail(device, errno, "opening");
	status = check_drive(device, how);
	if (status)
		device_close(device);
	return status;
}

void device_close(struct device *device)
{
	if (device->fd >= 0)
		close(device->fd);
	device->fd = -1;
}

u32 device_rate_kbps(const struct device *device, const struct f011fd_format *format)
{
	return format->rate_kbps * device->caps.rpm / format->rpm;
}

int device_read_sectors(struct device *device, struct f011fd_read_sectors *request)
{
	const struct f011fd_sector *sectors = (void *)(uintptr_t)request->sectors;
	int status;

	request->generation = device->generation;
	status = device_call(device, F011FD_READ_SECTORS, request, "reading");
	for (unsigned int i = 0; !status && i < request->count; i++) {
		struct f011fd_read_sectors one = *request;

		one.sectors += i * sizeof(*sectors);
		one.data += i * F011FD_MAX_SECTOR_BYTES;
		one.count = 1;
		one.flags &= ~F011FD_READ_RECALIBRATE;
		for (int n = 0; !status && sectors[i].cause == F011FD_LATE && n < LATE_TRIES; n++)
			status = device_call(device, F011FD_READ_SECTORS, &one, "reading");
	}
	return status;
}

int device_read_known(struct device *device, struct known_track *track, unsigned int first,
		      unsigned int count, u32 flags)
{
	struct f011fd_read_sectors request = {
		.sectors = (uintptr_t)&track->sectors[first],
		.data = (uintptr_t)track->data[first],
		.count = count,
		.cylinder = f011fd_physical_cylinder(track->format, track->cylinder),
		.head = f011fd_physical_head(track->format, track->side),
		.flags = flags,
	};

	for (unsigned int i = first; i < first + count; i++)
		track->sectors[i] = (struct f011fd_sector){
			.id = f011fd_sector_id(track->format, track->cylinder, track->side, i),
		};
	return device_read_sectors(device, &request);
}

bool device_read_raw(const struct device *device, unsigned int cylinder, unsigned int head,
		     enum f011fd_separator separator, u8 *bytes, size_t length)
{
	const struct f011fd_read_track request = {
		.data = (uintptr_t)bytes,
		.length = length,
		.generation = device->generation,
		.cylinder = cylinder,
		.head = head,
		.separator = separator,
	};

	return !ioctl(device->fd, F011FD_READ_TRACK, &request);
}

bool device_write_stream(const struct device *device, unsigned int cylinder, unsigned int head,
			 const struct mfm_stream *stream, u32 flags)
{
	const struct f011fd_write_track request = {
		.data = (uintptr_t)stream->data,
		.clock = (uintptr_t)stream->clock,
		.length = stream->length,
		.generation = device->generation,
		.cylinder = cylinder,
		.head = head,
		.flags = flags,
	};

	return !ioctl(device->fd, F011FD_WRITE_TRACK, &request);
}

int device_time_sector(struct device *device, struct f011fd_read_sectors request,
		       struct f011fd_id id, u32 *revolution_ns)
{
	u64 nominal_ns = 60LL * NSEC_PER_SEC / device->caps.rpm, periods[TIMED_INTERVALS], median;
	struct f011fd_sector sector = { 0 };
	u8 data[F011FD_MAX_SECTOR_BYTES];

	request.sectors = (uintptr_t)&sector;
	request.data = (uintptr_t)data;
	request.count = 1;
	request.flags = F011FD_READ_UNPROVEN;
	for (unsigned int i = 0; i <= TIMED_INTERVALS; i++) {
		u64 before_ns = sector.end_ns, interval;
		int status;

		sector = (struct f011fd_sector){ .id = id };
		status = device_read_sectors(device, &request);
		if (status || (sector.cause != F011FD_OK && sector.cause != F011FD_BAD_CRC))
			return status;
		interval = sector.end_ns - before_ns;
		if (i)
			periods[i - 1] = interval / ((interval + nominal_ns / 2) / nominal_ns ?: 1);
	}
	median = clamp(periods[0], min(periods[1], periods[2]), max(periods[1], periods[2]));
	if (median > nominal_ns * 9 / 10 && median < nominal_ns * 11 / 10)
		*revolution_ns = median;
	return TOOL_OK;
}

int device_set_format(struct device *device, const struct f011fd_format *format)
{
	return device_call(device, F011FD_SET_FORMAT, format, "setting the format") ?:
	       device_refresh(device);
}

int device_detect(struct device *device)
{
	return device_call(device, F011FD_DETECT, NULL, "detecting the format") ?:
	       device_refresh(device);
}
