// SPDX-License-Identifier: GPL-2.0-only
#include <errno.h>
#include <fcntl.h>
#include <grp.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <unistd.h>

#include "device.h"
#include "lib/base/text.h"
#include "lib/base/status.h"

#define DEVICE_PREFIX	"/dev/f011fd"
/* A late wake-up lengthens one interval and shortens the next, so the median of three is used. */
#define TIMED_INTERVALS	3

static int fail_protected(const struct device *device)
{
	if (device->status.flags & F011FD_STATUS_READ_ONLY)
		return status_fail(TOOL_PROTECTED,
				   "%s is switched to read-only; see 'f011-ctl set %s read_only=off'",
				   device->path, device->path);
	return status_fail(TOOL_PROTECTED, "%s: the disk is write-protected", device->path);
}

static int fail_hardware(const struct device *device, const char *doing)
{
	const struct f011fd_error *error = &device->status.last_error;

	if (device->status.flags & F011FD_STATUS_BROKEN)
		return status_fail(TOOL_FAILED, "%s: the controller failed its tests; see dmesg",
				   device->path);
	if (error->cause == F011FD_OK)
		return status_fail(TOOL_FAILED, "%s: %s failed; see dmesg", device->path, doing);
	return status_fail(TOOL_FAILED, "%s: %s failed at cylinder %u head %u: %s", device->path,
			   doing, error->cylinder, error->head, f011fd_cause_text(error->cause));
}

static int fail_denied(const char *path)
{
	struct stat node;
	const struct group *group = stat(path, &node) ? NULL : getgrgid(node.st_gid);

	return status_fail(TOOL_FAILED, "%s: permission denied; it takes root, or the group %s",
			   path, group ? group->gr_name : "that owns it");
}

int device_fail(struct device *device, int error, const char *doing)
{
	const char *path = device->path;

	/* For the driver's own account; if this fails, the last status has to do. */
	if (device->fd >= 0 && (error == EIO || error == EROFS))
		ioctl(device->fd, F011FD_GET_STATUS, &device->status);

	switch (error) {
	case ENOMEDIUM:
		return status_fail(TOOL_NO_DISK, "%s: no disk in the drive", path);
	case ESTALE:
		return status_fail(TOOL_NO_DISK, "%s: the disk was removed or changed while %s",
				   path, doing);
	case EROFS:
		return fail_protected(device);
	case EIO:
		return fail_hardware(device, doing);
	case EBUSY:
		return status_fail(TOOL_FAILED, "%s is busy: mounted, or open in another program",
				   path);
	case EACCES:
		return fail_denied(path);
	case EOPNOTSUPP:
		return status_fail(TOOL_FAILED,
				   "%s: %s is not possible on this chip or bus; see dmesg",
				   path, doing);
	case EINVAL:
		return status_fail(TOOL_FAILED, "%s: the driver refused %s; see dmesg", path,
				   doing);
	default:
		return status_fail(TOOL_FAILED, "%s: %s failed: %s", path, doing, strerror(error));
	}
}

int device_refresh(struct device *device)
{
	if (ioctl(device->fd, F011FD_GET_STATUS, &device->status))
		return device_fail(device, errno, "sensing the drive");
	return TOOL_OK;
}

/* A missing node counts, so that it gets check_node()'s message, which says what to look for. */
bool is_drive(const char *path)
{
	struct stat node;

	if (stat(path, &node))
		return !strncmp(path, DEVICE_PREFIX, strlen(DEVICE_PREFIX));
	return S_ISBLK(node.st_mode);
}

/* Looked at first, as merely opening some other kind of file can have effects. */
static int check_node(const char *path)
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
	return TOOL_OK;
}

static int check_drive(struct device *device, unsigned int how)
{
	u32 flags;
	int status;

	if (ioctl(device->fd, F011FD_GET_CAPS, &device->caps))
		return status_fail(TOOL_FAILED, "%s is not a drive of the f011fd driver",
				   device->path);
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
	status = check_node(path);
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

bool device_is_formatted(const struct device *device)
{
	return device->status.source == F011FD_SOURCE_DETECTED ||
	       device->status.source == F011FD_SOURCE_USER;
}

bool device_has_index(const struct device *device)
{
	return device->caps.flags & F011FD_CAP_INDEX;
}

bool device_formats_whole_disks(const struct device *device)
{
	return device->caps.formatting == F011FD_FORMATS_WHOLE_DISK;
}

u32 device_rate_kbps(const struct device *device, const struct f011fd_format *format)
{
	return format->rate_kbps * device->caps.rpm / format->rpm;
}

int device_read_sectors(struct device *device, struct f011fd_read_sectors *request)
{
	request->generation = device->generation;
	if (ioctl(device->fd, F011FD_READ_SECTORS, request))
		return device_fail(device, errno, "reading");
	return TOOL_OK;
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
	if (ioctl(device->fd, F011FD_SET_FORMAT, format))
		return device_fail(device, errno, "setting the format");
	return device_refresh(device);
}

int device_detect(struct device *device)
{
	if (ioctl(device->fd, F011FD_DETECT))
		return device_fail(device, errno, "detecting the format");
	return device_refresh(device);
}
