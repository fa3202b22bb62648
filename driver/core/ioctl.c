// SPDX-License-Identifier: GPL-2.0-only
/*
 * The driver's own ioctls. Each copies its arguments in, checks them, has the
 * thread do the work on kernel memory, and copies the results out.
 */
#include <linux/compat.h>
#include <linux/slab.h>
#include <linux/uaccess.h>

#include "internal.h"

#define WRITE_FLAGS	(F011FD_WRITE_BOTH_HEADS | F011FD_WRITE_WHOLE_DISK | F011FD_WRITE_NO_VERIFY)
#define READ_FLAGS	(F011FD_READ_RECALIBRATE | F011FD_READ_ANY_ORDER | F011FD_READ_UNPROVEN)
#define MAX_BLINK_MS	60000

#define all_zero(array)	(!memchr_inv(array, 0, sizeof(array)))

/* One call, in kernel memory. */
struct call {
	union {
		struct f011fd_caps caps;
		struct f011fd_status status;
		struct f011fd_format format;
		struct f011fd_write_track write_track;
		struct f011fd_format_track format_track;
		struct f011fd_format_disk format_disk;
		struct f011fd_read_sectors read_sectors;
		struct f011fd_read_track read_track;
		u32 number;
	} arg;
	void *buffer;			/* for what @arg points to; freed with the call */
	struct f011fd_new_track track;	/* to record */
	u32 generation;			/* of the disk to record it on */
};

struct sectors_to_write {
	struct mfm_sector sectors[F011FD_MAX_SECTORS];
	u8 data[][F011FD_MAX_SECTOR_BYTES];
};

struct sectors_to_read {
	u64 todo;
	struct f011fd_sector sectors[F011FD_MAX_SECTORS];
	u8 data[];
};

static bool track_exists(const struct f011fd_drive *drive, u32 cylinder, u32 head)
{
	return cylinder < drive->caps.cylinders && head < 2;
}

static bool separator_exists(const struct f011fd_drive *drive, u32 separator)
{
	return separator < F011FD_SEPARATORS && (drive->caps.separators & BIT(separator));
}

static u32 status_flags(const struct f011fd_drive *drive)
{
	const struct f011fd_media *media = &drive->media;
	enum f011fd_stale stale = READ_ONCE(media->stale);

	return (media->disk_in ? F011FD_STATUS_DISK_IN : 0) |
	       (media->protected ? F011FD_STATUS_PROTECTED : 0) |
	       (drive->motor_on ? F011FD_STATUS_MOTOR : 0) |
	       (media->disk_in && drive->source == F011FD_SOURCE_NONE ? F011FD_STATUS_CHANGED : 0) |
	       (stale == F011FD_STALE_WRITER ? F011FD_STATUS_STALE_WRITER : 0) |
	       (stale == F011FD_STALE_MOUNT ? F011FD_STATUS_STALE_MOUNT : 0) |
	       (drive->side_stuck ? F011FD_STATUS_SIDE_STUCK : 0) |
	       (drive->source == F011FD_SOURCE_DEFAULT && drive->guessed ?
		F011FD_STATUS_GUESSED : 0) |
	       (READ_ONCE(drive->host->polling) ? F011FD_STATUS_POLLING : 0) |
	       (drive->host->broken ? F011FD_STATUS_BROKEN : 0) |
	       (READ_ONCE(drive->switches.read_only) ? F011FD_STATUS_READ_ONLY : 0) |
	       (READ_ONCE(drive->switches.verify) ? F011FD_STATUS_VERIFY : 0);
}

static int status_job(struct f011fd_drive *drive, void *arg)
{
	struct f011fd_status *status = arg;

	/* If this fails, last_error says so. */
	f011fd_find_disk(drive, F011FD_SENSE_STATUS);
	*status = (struct f011fd_status){
		.flags = status_flags(drive),
		.generation = drive->media.generation,
		.source = drive->source,
		.blocks = f011fd_blocks(&drive->format),
		.cylinder = drive->cylinder,
		.revolution_ns = drive->revolution_ns,
		.protect_code = drive->protect_code,
		.features = drive->host->features,
		.missing_features = drive->host->missing_features,
		.last_error = drive->last_error,
		.counters = drive->counters,
		.format = drive->format,
	};
	return 0;
}

static int record_job(struct f011fd_drive *drive, void *arg)
{
	const struct call *call = arg;

	return f011fd_record(drive, &call->track, call->generation);
}

static int record(struct f011fd_drive *drive, struct call *call, u32 generation)
{
	call->generation = generation;
	return f011fd_begin_formatting(drive) ?: f011fd_call(drive, record_job, call);
}

static int write_track(struct f011fd_drive *drive, struct call *call)
{
	const struct f011fd_write_track *request = &call->arg.write_track;
	struct mfm_stream *stream;

	if (!request->length || request->length > F011FD_MAX_TRACK_BYTES ||
	    !track_exists(drive, request->cylinder, request->head) ||
	    (request->flags & ~WRITE_FLAGS) || !all_zero(request->reserved))
		return -EINVAL;
	stream = kvzalloc(sizeof(*stream), GFP_KERNEL);
	if (!stream)
		return -ENOMEM;
	call->buffer = stream;
	stream->length = request->length;
	if (copy_from_user(stream->data, u64_to_user_ptr(request->data), request->length) ||
	    copy_from_user(stream->clock, u64_to_user_ptr(request->clock), request->length))
		return -EFAULT;
	call->track = (struct f011fd_new_track){
		.cylinder = request->cylinder, .head = request->head, .flags = request->flags,
		.stream = stream,
	};
	return record(drive, call, request->generation);
}

static int fetch_new_sector(const struct f011fd_format_track *request, unsigned int slot,
			    struct sectors_to_write *to)
{
	const struct f011fd_new_sector __user *entries = u64_to_user_ptr(request->sectors);
	const u8 __user *data = u64_to_user_ptr(request->data);
	struct mfm_sector *sector = &to->sectors[slot];
	struct f011fd_new_sector entry;

	if (copy_from_user(&entry, entries + slot, sizeof(entry)))
		return -EFAULT;
	sector->id = entry.id;
	if (entry.id.size_code > MFM_MAX_SIZE_CODE ||
	    entry.id.size_code != to->sectors[0].id.size_code ||
	    (entry.flags && (entry.flags & ~F011FD_NEW_DELETED) != F011FD_NEW_DATA))
		return -EINVAL;
	if (!entry.flags)
		return 0;
	sector->deleted = entry.flags & F011FD_NEW_DELETED;
	sector->data = to->data[slot];
	if (copy_from_user(to->data[slot], data + slot * F011FD_MAX_SECTOR_BYTES,
			   f011fd_sector_bytes(entry.id.size_code)))
		return -EFAULT;
	return 0;
}

static int format_track(struct f011fd_drive *drive, struct call *call)
{
	const struct f011fd_format_track *request = &call->arg.format_track;
	struct sectors_to_write *buffer;
	unsigned int slot;
	int err = 0;

	if (request->count > F011FD_MAX_SECTORS ||
	    !track_exists(drive, request->cylinder, request->head) ||
	    !f011fd_has_rate(&drive->caps, request->rate_kbps) || !request->data_gap ||
	    request->data_gap > U8_MAX || request->fill > U8_MAX ||
	    (request->flags & ~WRITE_FLAGS) || !all_zero(request->reserved))
		return -EINVAL;
	buffer = kvzalloc(struct_size(buffer, data, request->count), GFP_KERNEL);
	if (!buffer)
		return -ENOMEM;
	call->buffer = buffer;
	for (slot = 0; slot < request->count && !err; slot++)
		err = fetch_new_sector(request, slot, buffer);
	call->track = (struct f011fd_new_track){
		.cylinder = request->cylinder, .head = request->head, .flags = request->flags,
		.sectors = buffer->sectors, .count = request->count,
		.rate_kbps = request->rate_kbps, .data_gap = request->data_gap,
		.fill = request->fill,
	};
	return err ?: record(drive, call, request->generation);
}

static int read_sectors_job(struct f011fd_drive *drive, void *arg)
{
	struct call *call = arg;
	struct f011fd_read_sectors *request = &call->arg.read_sectors;
	struct sectors_to_read *buffer = call->buffer;
	int err = f011fd_check_disk(drive, request->generation, false);
	enum f011fd_cause cause;

	if (err)
		return err;
	cause = drive->host->ops->read_sectors(drive, request, buffer->sectors, buffer->data,
					       &buffer->todo);
	/* It may come back for the rest, and the head has been to track 0 now. */
	request->flags &= ~F011FD_READ_RECALIBRATE;
	return f011fd_track_result(drive, false, request->cylinder, request->head, cause);
}

static int read_sectors(struct f011fd_drive *drive, struct call *call)
{
	const struct f011fd_read_sectors *request = &call->arg.read_sectors;
	u32 marks = drive->caps.flags & F011FD_CAP_DATA_MARKS ? F011FD_READ_MARKS : 0;
	void __user *sectors = u64_to_user_ptr(request->sectors);
	struct sectors_to_read *buffer;
	u32 i, count = request->count;
	int err;

	if (count > F011FD_MAX_SECTORS || !track_exists(drive, request->cylinder, request->head) ||
	    !separator_exists(drive, request->separator) ||
	    (request->rate_kbps && !f011fd_has_rate(&drive->caps, request->rate_kbps)) ||
	    (request->flags & ~(READ_FLAGS | marks)) || !all_zero(request->reserved))
		return -EINVAL;
	buffer = kvzalloc(struct_size(buffer, data, count * F011FD_MAX_SECTOR_BYTES), GFP_KERNEL);
	if (!buffer)
		return -ENOMEM;
	call->buffer = buffer;
	if (copy_from_user(buffer->sectors, sectors, count * sizeof(buffer->sectors[0])))
		return -EFAULT;
	for (i = 0; i < count; i++) {
		struct f011fd_id id = buffer->sectors[i].id;

		if (id.size_code > MFM_MAX_SIZE_CODE)
			return -EINVAL;
		buffer->sectors[i] = (struct f011fd_sector){ .id = id };
		buffer->todo |= BIT_ULL(i);
	}
	err = f011fd_call(drive, read_sectors_job, call);
	if (err)
		return err;
	if (copy_to_user(sectors, buffer->sectors, count * sizeof(buffer->sectors[0])) ||
	    copy_to_user(u64_to_user_ptr(request->data), buffer->data,
			 count * F011FD_MAX_SECTOR_BYTES))
		return -EFAULT;
	return 0;
}

static int read_track_job(struct f011fd_drive *drive, void *arg)
{
	const struct call *call = arg;
	const struct f011fd_read_track *request = &call->arg.read_track;
	int err = f011fd_check_disk(drive, request->generation, false);

	if (err)
		return err;
	/* Not reported: callers try this to learn whether the chip can do it. */
	return f011fd_errno(drive, drive->host->ops->read_track(drive, request, call->buffer));
}

static int read_track(struct f011fd_drive *drive, struct call *call)
{
	const struct f011fd_read_track *request = &call->arg.read_track;
	int err;

	if (!request->length || request->length > F011FD_MAX_RAW_BYTES ||
	    !track_exists(drive, request->cylinder, request->head) ||
	    !separator_exists(drive, request->separator) || !all_zero(request->reserved))
		return -EINVAL;
	call->buffer = kvzalloc(request->length, GFP_KERNEL);
	if (!call->buffer)
		return -ENOMEM;
	err = f011fd_call(drive, read_track_job, call);
	if (!err && copy_to_user(u64_to_user_ptr(request->data), call->buffer, request->length))
		return -EFAULT;
	return err;
}

static int time_index_job(struct f011fd_drive *drive, void *period_ns)
{
	int err = f011fd_check_disk(drive, drive->media.generation, false);
	enum f011fd_cause cause;

	if (err)
		return err;
	cause = drive->host->ops->time_index(drive, period_ns);
	return f011fd_track_result(drive, false, max(drive->cylinder, 0), 0, cause);
}

static int blink_job(struct f011fd_drive *drive, void *arg)
{
	const u32 *ms = arg;

	if (drive->host->broken)
		return -EIO;
	drive->blinking = *ms;
	drive->blink_until = jiffies + msecs_to_jiffies(*ms);
	drive->host->ops->blink(drive);
	return 0;
}

static int permit(bool has_access, bool offered)
{
	if (!has_access)
		return -EPERM;
	return offered ? 0 : -EOPNOTSUPP;
}

/* Gives zero only for the driver's own commands, so that their sizes can be trusted. */
static int check_command(const struct f011fd_caps *caps, blk_mode_t mode, unsigned int cmd)
{
	bool reads = mode & (BLK_OPEN_READ | BLK_OPEN_WRITE_IOCTL);
	bool writes = f011fd_mode_writes(mode);

	switch (cmd) {
	case F011FD_GET_CAPS:
	case F011FD_GET_STATUS:
		return 0;
	case F011FD_SET_FORMAT:
	case F011FD_DETECT:
		return permit(writes, true);
	case F011FD_WRITE_TRACK:
		return permit(writes, caps->formatting == F011FD_FORMATS_BY_STREAM);
	case F011FD_FORMAT_TRACK:
		return permit(writes, caps->formatting == F011FD_FORMATS_BY_IDS);
	case F011FD_FORMAT_DISK:
		return permit(writes, caps->formatting == F011FD_FORMATS_WHOLE_DISK);
	case F011FD_READ_SECTORS:
		return permit(reads, caps->flags & F011FD_CAP_READ_SECTORS);
	case F011FD_READ_TRACK:
		return permit(reads, caps->flags & F011FD_CAP_READ_TRACK);
	case F011FD_TIME_INDEX:
		return permit(true, caps->formatting == F011FD_FORMATS_BY_STREAM);
	case F011FD_BLINK:
		return permit(true, caps->flags & F011FD_CAP_BLINK);
	default:
		return -ENOTTY;
	}
}

static int run_command(struct f011fd_drive *drive, unsigned int cmd, struct call *call)
{
	switch (cmd) {
	case F011FD_GET_CAPS:
		call->arg.caps = drive->caps;
		return 0;
	case F011FD_GET_STATUS:
		return f011fd_call(drive, status_job, &call->arg.status);
	case F011FD_SET_FORMAT:
		return f011fd_set_format(drive, &call->arg.format, false);
	case F011FD_DETECT:
		return f011fd_set_format(drive, NULL, false);
	case F011FD_WRITE_TRACK:
		return write_track(drive, call);
	case F011FD_FORMAT_TRACK:
		return format_track(drive, call);
	case F011FD_FORMAT_DISK:
		if (!all_zero(call->arg.format_disk.reserved))
			return -EINVAL;
		return record(drive, call, call->arg.format_disk.generation);
	case F011FD_READ_SECTORS:
		return read_sectors(drive, call);
	case F011FD_READ_TRACK:
		return read_track(drive, call);
	case F011FD_TIME_INDEX:
		return f011fd_call(drive, time_index_job, &call->arg.number);
	case F011FD_BLINK:
		if (call->arg.number > MAX_BLINK_MS)
			return -EINVAL;
		return f011fd_call(drive, blink_job, &call->arg.number);
	default:
		return -ENOTTY;
	}
}

int f011fd_ioctl(struct block_device *bdev, blk_mode_t mode, unsigned int cmd, unsigned long arg)
{
	struct f011fd_drive *drive = bdev->bd_disk->private_data;
	size_t bytes = min_t(size_t, _IOC_SIZE(cmd), sizeof_field(struct call, arg));
	void __user *user = (void __user *)arg;
	struct call call;
	int err;

	if (_IOC_TYPE(cmd) != F011FD_IOCTL)
		return f011fd_fd_ioctl(drive, mode, cmd, user);
	err = check_command(&drive->caps, mode, cmd);
	if (err)
		return err;

	memset(&call, 0, sizeof(call));
	if ((_IOC_DIR(cmd) & _IOC_WRITE) && copy_from_user(&call.arg, user, bytes))
		return -EFAULT;
	err = run_command(drive, cmd, &call);
	kvfree(call.buffer);
	if (!err && (_IOC_DIR(cmd) & _IOC_READ) && copy_to_user(user, &call.arg, bytes))
		return -EFAULT;
	return err;
}

#ifdef CONFIG_COMPAT
int f011fd_compat_ioctl(struct block_device *bdev, blk_mode_t mode, unsigned int cmd,
			unsigned long arg)
{
	if (_IOC_TYPE(cmd) == F011FD_IOCTL)
		return f011fd_ioctl(bdev, mode, cmd, (unsigned long)compat_ptr(arg));
	return f011fd_fd_compat_ioctl(bdev->bd_disk->private_data, mode, cmd, compat_ptr(arg));
}
#endif
