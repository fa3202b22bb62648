// SPDX-License-Identifier: GPL-2.0-only
/* The ioctls of <linux/fd.h>, for fdformat, fdutils and their kind. */
#include <linux/compat.h>
#include <linux/slab.h>
#include <linux/uaccess.h>

#include "internal.h"

#define FD_RATE_MASK		0x03
#define FD_SIZECODE_SHIFT	3
#define FD_USUAL_GAP		0x2a	/* a 765's timing values, which only callers use */
#define FD_USUAL_SPEC1		0xdf
#define MAX_ATTEMPTS		64

/* The drive types of a PC's CMOS. */
enum { CMOS_360K = 1, CMOS_1200K, CMOS_720K, CMOS_1440K };

static const u16 rates_kbps[FD_RATE_MASK + 1] = { 500, 300, 250 };

static void to_floppy_struct(const struct f011fd_format *format, struct floppy_struct *geometry)
{
	unsigned int size_code = (f011fd_size_code(format->sector_bytes) - 2) % 8;
	unsigned int rate = 0;

	while (rates_kbps[rate] && rates_kbps[rate] != format->rate_kbps)
		rate++;
	memset(geometry, 0, sizeof(*geometry));
	geometry->size = f011fd_blocks(format);
	geometry->sect = f011fd_track_bytes(format) / SECTOR_SIZE;
	geometry->head = format->heads;
	geometry->track = format->cylinders;
	geometry->stretch = FD_MKSECTBASE(format->first_sector) |
			    (format->flags & F011FD_FORMAT_DOUBLE_STEP ? FD_STRETCH : 0) |
			    (format->sides == F011FD_SIDES_SWAPPED ? FD_SWAPSIDES : 0);
	geometry->gap = FD_USUAL_GAP;
	geometry->rate = rate | size_code << FD_SIZECODE_SHIFT;
	geometry->spec1 = FD_USUAL_SPEC1;
	geometry->fmt_gap = format->data_gap;
}

static int from_floppy_struct(const struct f011fd_drive *drive,
			      const struct floppy_struct *geometry, struct f011fd_format *format)
{
	u32 sector_bytes = 128 << FD_SIZECODE(geometry);

	if (geometry->sect > F011FD_MAX_SECTORS ||
	    geometry->sect * SECTOR_SIZE % sector_bytes ||
	    (geometry->stretch & ~(FD_STRETCH | FD_SWAPSIDES | FD_SECTBASEMASK)) ||
	    (geometry->rate & ~(FD_RATE_MASK | FD_SIZECODEMASK)))
		return -EINVAL;

	*format = (struct f011fd_format){
		.cylinders = geometry->track,
		.heads = geometry->head,
		.sectors = geometry->sect * SECTOR_SIZE / sector_bytes,
		.sector_bytes = sector_bytes,
		.first_sector = FD_SECTBASE(geometry),
		.sides = geometry->stretch & FD_SWAPSIDES ? F011FD_SIDES_SWAPPED :
							    F011FD_SIDES_NORMAL,
		.flags = geometry->stretch & FD_STRETCH ? F011FD_FORMAT_DOUBLE_STEP : 0,
		.rate_kbps = rates_kbps[geometry->rate & FD_RATE_MASK],
		.rpm = drive->caps.rpm,
		.interleave = 1,
	};
	if (f011fd_format_check(format) || geometry->size != f011fd_blocks(format))
		return -EINVAL;
	f011fd_format_recognise(format);
	if (geometry->fmt_gap)
		format->data_gap = geometry->fmt_gap;
	return 0;
}

/* Everything before the name, which is a pointer and is neither taken nor given. */
#define GEOMETRY_BYTES	offsetofend(struct floppy_struct, fmt_gap)

/* @cmd is the native or the 32-bit one, and gives the caller's size. */
static int get_parameters(struct f011fd_drive *drive, unsigned int cmd, void __user *arg)
{
	struct floppy_struct geometry;
	struct f011fd_format format;
	int err = f011fd_get_geometry(drive, &format);

	if (err)
		return err;
	to_floppy_struct(&format, &geometry);
	return copy_to_user(arg, &geometry, _IOC_SIZE(cmd)) ? -EFAULT : 0;
}

/* It has no cylinders if the disk has not been given one. */
static struct f011fd_format present_format(struct f011fd_drive *drive)
{
	struct f011fd_format format;

	spin_lock(&drive->host->lock);
	format = drive->format;
	spin_unlock(&drive->host->lock);
	return format;
}

static int set_parameters(struct f011fd_drive *drive, const void __user *arg, bool for_every_disk)
{
	struct f011fd_format format = present_format(drive);
	struct floppy_struct geometry = {}, present;
	int err = 0;

	if (copy_from_user(&geometry, arg, GEOMETRY_BYTES))
		return -EFAULT;

	/* If this is what FDGETPRM gave, keep the details that struct floppy_struct lacks. */
	to_floppy_struct(&format, &present);
	if (!format.cylinders || memcmp(&geometry, &present, GEOMETRY_BYTES))
		err = from_floppy_struct(drive, &geometry, &format);
	return err ?: f011fd_set_format(drive, &format, for_every_disk);
}

static int clear_parameters(struct f011fd_drive *drive)
{
	int err = f011fd_set_format(drive, NULL, false);

	return err == -ENOMEDIUM ? 0 : err;
}

static bool has_track(const struct f011fd_format *format, const struct format_descr *where)
{
	return where->track < format->cylinders && where->head < format->heads;
}

static int format_track_job(struct f011fd_drive *drive, void *arg)
{
	const struct format_descr *where = arg;
	struct f011fd_new_track track = {
		.cylinder = f011fd_physical_cylinder(&drive->format, where->track),
		.head = f011fd_physical_head(&drive->format, where->head),
	};
	int err;

	if (!has_track(&drive->format, where))
		return f011fd_check_disk(drive, drive->media.generation, true) ?: -EINVAL;
	err = f011fd_record(drive, &track, drive->media.generation);

	/* A blank disk now has the default format, so its blocks may be used. */
	spin_lock(&drive->host->lock);
	if (!err && drive->source == F011FD_SOURCE_DEFAULT)
		drive->source = F011FD_SOURCE_USER;
	spin_unlock(&drive->host->lock);
	return err;
}

static int format_track(struct f011fd_drive *drive, const void __user *arg)
{
	struct f011fd_format format = present_format(drive);
	struct format_descr where;

	if (drive->caps.formatting == F011FD_FORMATS_WHOLE_DISK)
		return -EOPNOTSUPP;
	if (copy_from_user(&where, arg, sizeof(where)))
		return -EFAULT;
	/* Refuse it before others are locked out, unless the format is yet to be found. */
	if (format.cylinders && !has_track(&format, &where))
		return -EINVAL;
	return f011fd_begin_formatting(drive) ?: f011fd_call(drive, format_track_job, &where);
}

static int reset_job(struct f011fd_drive *drive, void *unused)
{
	drive->host->ops->start(drive);
	drive->queue.batch.uncached = true;
	return f011fd_errno(drive, f011fd_sense(drive, F011FD_SENSE_USE));
}

static int cmos_type(const struct f011fd_caps *caps)
{
	if (caps->rates & F011FD_RATE_500)
		return caps->rpm == 360 ? CMOS_1200K : CMOS_1440K;
	return f011fd_is_40_cylinder(caps) ? CMOS_360K : CMOS_720K;
}

static int get_drive_type(const struct f011fd_drive *drive, void __user *arg)
{
	static const floppy_drive_name names[] = {
		[CMOS_360K] = "d360", [CMOS_1200K] = "h1200",
		[CMOS_720K] = "D720", [CMOS_1440K] = "H1440",
	};

	return copy_to_user(arg, names[cmos_type(&drive->caps)], sizeof(names[0])) ? -EFAULT : 0;
}

static int set_max_errors(struct f011fd_drive *drive, const void __user *arg)
{
	struct floppy_max_errors limits;

	if (copy_from_user(&limits, arg, sizeof(limits)))
		return -EFAULT;
	if (limits.abort > MAX_ATTEMPTS)
		return -EINVAL;
	spin_lock(&drive->host->lock);
	drive->max_errors = limits;
	spin_unlock(&drive->host->lock);
	return 0;
}

/* Whatever the read-only ioctls report, zeroed first so that no padding leaks. */
struct report {
	struct floppy_drive_params params;
	struct floppy_drive_struct state;
	struct floppy_write_errors errors;
};

static int report_job(struct f011fd_drive *drive, void *arg)
{
	struct report *report = arg;

	f011fd_sense(drive, F011FD_SENSE_USE);
	memset(report, 0, sizeof(*report));
	report->params.cmos = cmos_type(&drive->caps);
	report->params.max_dtr = drive->caps.rates & F011FD_RATE_500 ? 500 : 250;
	report->params.hlt = drive->timing.settle_us / USEC_PER_MSEC;
	report->params.srt = drive->timing.step_us;
	report->params.spinup = msecs_to_jiffies(drive->timing.spin_up_ms);
	report->params.spindown = msecs_to_jiffies(F011FD_MOTOR_IDLE_MS);
	report->params.rps = drive->caps.rpm / 60;
	report->params.tracks = drive->caps.cylinders;
	spin_lock(&drive->host->lock);
	report->params.max_errors = drive->max_errors;
	spin_unlock(&drive->host->lock);

	if (!drive->media.disk_in)
		report->state.flags = FD_VERIFY | FD_DISK_NEWCHANGE;
	else if (!drive->media.protected)
		report->state.flags = FD_DISK_WRITABLE;
	if (drive->source == F011FD_SOURCE_NONE)
		report->state.flags |= FD_DISK_CHANGED;
	report->state.track = drive->cylinder;
	report->state.generation = drive->media.generation;
	report->state.fd_ref = disk_openers(drive->disk);
	memcpy(&report->errors, &drive->write_errors, sizeof(report->errors));
	return 0;
}

#define REPORT(drive, arg, member) \
	copy_report(drive, arg, offsetof(struct report, member), \
		    sizeof_field(struct report, member))

static int copy_report(struct f011fd_drive *drive, void __user *arg, size_t offset, size_t bytes)
{
	struct report report;
	int err = f011fd_call(drive, report_job, &report);

	if (err)
		return err;
	return copy_to_user(arg, (u8 *)&report + offset, bytes) ? -EFAULT : 0;
}

static int clear_write_errors_job(struct f011fd_drive *drive, void *unused)
{
	memset(&drive->write_errors, 0, sizeof(drive->write_errors));
	return 0;
}

static int writing_ioctl(struct f011fd_drive *drive, unsigned int cmd, void __user *arg)
{
	switch (cmd) {
	case FDSETPRM:
	case FDDEFPRM:
		return set_parameters(drive, arg, cmd == FDDEFPRM);
	case FDCLRPRM:
		return clear_parameters(drive);
	case FDFMTBEG:
		return f011fd_begin_formatting(drive);
	case FDFMTTRK:
		return format_track(drive, arg);
	case FDFMTEND:
	case FDFLUSH:
		return f011fd_flush(drive);
	case FDRESET:
		return f011fd_call(drive, reset_job, NULL);
	case FDSETMAXERRS:
		return set_max_errors(drive, arg);
	default:
		return f011fd_call(drive, clear_write_errors_job, NULL);
	}
}

int f011fd_fd_ioctl(struct f011fd_drive *drive, blk_mode_t mode, unsigned int cmd,
		    void __user *arg)
{
	switch (cmd) {
	case FDGETPRM:
		return get_parameters(drive, cmd, arg);
	case FDGETDRVTYP:
		return get_drive_type(drive, arg);
	case FDGETDRVPRM:
		return REPORT(drive, arg, params);
	case FDGETMAXERRS:
		return REPORT(drive, arg, params.max_errors);
	case FDGETDRVSTAT:
	case FDPOLLDRVSTAT:
		return REPORT(drive, arg, state);
	case FDWERRORGET:
		return REPORT(drive, arg, errors);
	case FDSETPRM:
	case FDDEFPRM:
	case FDCLRPRM:
	case FDFMTBEG:
	case FDFMTTRK:
	case FDFMTEND:
	case FDFLUSH:
	case FDRESET:
	case FDSETMAXERRS:
	case FDWERRORCLR:
		if (!f011fd_mode_writes(mode))
			return -EPERM;
		return writing_ioctl(drive, cmd, arg);
	default:
		return -ENOTTY;
	}
}

#ifdef CONFIG_COMPAT

struct drive_params32 {
	s8 cmos;
	u32 max_dtr, hlt, hut, srt, spinup, spindown;
	u8 spindown_offset, select_delay, rps, tracks;
	u32 timeout;
	u8 interleave_sect;
	struct floppy_max_errors max_errors;
	u8 flags, read_track;
	s16 autodetect[FD_AUTODETECT_SIZE];
	s32 checkfreq, native_format;
};

struct drive_state32 {
	u32 flags, spinup_date, select_date, first_read_date;
	s16 probed_format, track, maxblock, maxtrack;
	s32 generation, keep_data, fd_ref, fd_device;
	u32 last_checked, dmabuf;
	s32 bufblocks;
};

struct write_errors32 {
	u32 write_errors, first_error_sector;
	s32 first_error_generation;
	u32 last_error_sector;
	s32 last_error_generation;
	u32 badness;
};

#define FDSETPRM_32		_IOW(2, _IOC_NR(FDSETPRM), struct compat_floppy_struct)
#define FDDEFPRM_32		_IOW(2, _IOC_NR(FDDEFPRM), struct compat_floppy_struct)
#define FDGETDRVPRM_32		_IOR(2, _IOC_NR(FDGETDRVPRM), struct drive_params32)
#define FDGETDRVSTAT_32		_IOR(2, _IOC_NR(FDGETDRVSTAT), struct drive_state32)
#define FDPOLLDRVSTAT_32	_IOR(2, _IOC_NR(FDPOLLDRVSTAT), struct drive_state32)
#define FDWERRORGET_32		_IOR(2, _IOC_NR(FDWERRORGET), struct write_errors32)

static void narrow_params(struct drive_params32 *to, const struct floppy_drive_params *from)
{
	to->cmos = from->cmos;
	to->max_dtr = from->max_dtr;
	to->hlt = from->hlt;
	to->srt = from->srt;
	to->spinup = from->spinup;
	to->spindown = from->spindown;
	to->rps = from->rps;
	to->tracks = from->tracks;
	to->max_errors = from->max_errors;
}

static void narrow_state(struct drive_state32 *to, const struct floppy_drive_struct *from)
{
	to->flags = from->flags;
	to->track = from->track;
	to->generation = from->generation;
	to->fd_ref = from->fd_ref;
}

static void narrow_errors(struct write_errors32 *to, const struct floppy_write_errors *from)
{
	to->write_errors = from->write_errors;
	to->first_error_sector = from->first_error_sector;
	to->first_error_generation = from->first_error_generation;
	to->last_error_sector = from->last_error_sector;
	to->last_error_generation = from->last_error_generation;
}

static int copy_report32(struct f011fd_drive *drive, unsigned int cmd, void __user *arg)
{
	union {
		struct drive_params32 params;
		struct drive_state32 state;
		struct write_errors32 errors;
	} narrow;
	struct report report;
	int err = f011fd_call(drive, report_job, &report);

	if (err)
		return err;
	memset(&narrow, 0, sizeof(narrow));
	if (cmd == FDGETDRVPRM_32)
		narrow_params(&narrow.params, &report.params);
	else if (cmd == FDWERRORGET_32)
		narrow_errors(&narrow.errors, &report.errors);
	else
		narrow_state(&narrow.state, &report.state);
	return copy_to_user(arg, &narrow, _IOC_SIZE(cmd)) ? -EFAULT : 0;
}

int f011fd_fd_compat_ioctl(struct f011fd_drive *drive, blk_mode_t mode, unsigned int cmd,
			   void __user *arg)
{
	switch (cmd) {
	case FDGETPRM32:
		return get_parameters(drive, cmd, arg);
	case FDSETPRM_32:
		return f011fd_fd_ioctl(drive, mode, FDSETPRM, arg);
	case FDDEFPRM_32:
		return f011fd_fd_ioctl(drive, mode, FDDEFPRM, arg);
	case FDGETDRVPRM_32:
	case FDGETDRVSTAT_32:
	case FDPOLLDRVSTAT_32:
	case FDWERRORGET_32:
		return copy_report32(drive, cmd, arg);
	default:
		return f011fd_fd_ioctl(drive, mode, cmd, arg);
	}
}

#endif
