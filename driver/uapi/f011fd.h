/* SPDX-License-Identifier: GPL-2.0-only WITH Linux-syscall-note */
/*
 * What /dev/f011fdN offers beyond <linux/fd.h>.
 *
 * Every structure has one layout for 32-bit and 64-bit callers. Reserved
 * fields and unknown flags must be zero, or the call gives EINVAL.
 *
 * Errors that any call which touches the disk can give:
 *   ENOMEDIUM  the drive is empty
 *   ESTALE     the disk is not the one that @generation names
 *   EIO        the drive or the controller failed; see f011fd_status.last_error
 *   EOPNOTSUPP the chip or its bus cannot do it; the kernel's log says why
 *   EINTR      the caller was killed
 *   ENODEV     the controller was unbound
 * Calls that write add:
 *   EPERM      the file was opened without write access
 *   EROFS      the disk is protected, or the drive's read_only switch is on
 *   EBUSY      someone else has the device open
 */
#ifndef _UAPI_F011FD_H
#define _UAPI_F011FD_H

#include <linux/ioctl.h>
#include <linux/types.h>

#define F011FD_NAME_BYTES	16
#define F011FD_MAX_CYLINDERS	84
#define F011FD_MAX_SECTORS	64	/* on a track, and in one f011fd_read_sectors */
#define F011FD_MAX_SECTOR_BYTES	1024
#define F011FD_MAX_TRACK_BYTES	6500	/* 250 kbit/s for 200 ms, and 4% more */
#define F011FD_MAX_RAW_BYTES	16384

/* Which head holds side 0 of an image, and what the IDs say. */
enum f011fd_sides {
	F011FD_SIDES_NORMAL,	/* side S is on head S, with ID side S */
	F011FD_SIDES_SWAPPED,	/* side S is on the other head, with ID side S */
	F011FD_SIDES_ZERO,	/* side S is on head S, with ID side 0 */
};

#define F011FD_FORMAT_INDEX_MARK	(1U << 0)
#define F011FD_FORMAT_DOUBLE_STEP	(1U << 1)
/* The Commodore 900's GCR: one sector fewer from each of cylinders 39, 53 and 64 on. */
#define F011FD_FORMAT_ZONED		(1U << 2)

/**
 * struct f011fd_format - a disk whose tracks are all alike
 * @name: letters, digits, '-' and '_', padded with at least one NUL
 * @cylinders: as the IDs count them
 * @heads: 1 or 2
 * @sectors: on each track
 * @sector_bytes: 128, 256, 512 or 1024
 * @first_sector: the lowest sector number
 * @sides: an enum f011fd_sides
 * @flags: F011FD_FORMAT_*
 * @rate_kbps: the data rate at @rpm
 * @rpm: the speed that the format was made for
 * @interleave: slots from one sector to the next higher; this field and those
 *	below it matter only to formatting
 * @cylinder_skew: slots by which each cylinder starts later than the last
 * @head_skew: slots by which side 1 starts later than side 0
 * @lead_in: bytes from the index to the first ID's sync, any index mark included
 * @id_sync: zero bytes before each ID
 * @id_gap: gap bytes after each ID
 * @data_gap: gap bytes after each data field
 * @fill: the byte that new sectors hold
 * @reserved: zero
 */
struct f011fd_format {
	char name[F011FD_NAME_BYTES];
	__u32 cylinders;
	__u32 heads;
	__u32 sectors;
	__u32 sector_bytes;
	__u32 first_sector;
	__u32 sides;
	__u32 flags;
	__u32 rate_kbps;
	__u32 rpm;
	__u32 interleave;
	__u32 cylinder_skew;
	__u32 head_skew;
	__u32 lead_in;
	__u32 id_sync;
	__u32 id_gap;
	__u32 data_gap;
	__u32 fill;
	__u32 reserved[3];
};

enum f011fd_formatting {
	F011FD_FORMATS_BY_STREAM,	/* F011FD_WRITE_TRACK */
	F011FD_FORMATS_BY_IDS,		/* F011FD_FORMAT_TRACK */
	F011FD_FORMATS_WHOLE_DISK,	/* F011FD_FORMAT_DISK */
};

enum f011fd_separator {
	F011FD_SEPARATOR_FC,
	F011FD_SEPARATOR_DPLL,
	F011FD_SEPARATOR_ALT,
	F011FD_SEPARATORS
};

#define F011FD_RATE_250		(1U << 0)
#define F011FD_RATE_300		(1U << 1)
#define F011FD_RATE_500		(1U << 2)

#define F011FD_CAP_INDEX	(1U << 0)	/* track writes start at the disk's own index */
#define F011FD_CAP_READ_SECTORS	(1U << 1)
#define F011FD_CAP_READ_TRACK	(1U << 2)	/* the command exists; it may deliver noise */
#define F011FD_CAP_BLINK	(1U << 3)
#define F011FD_CAP_DATA_MARKS	(1U << 4)	/* a read tells deleted data from other data */

/**
 * struct f011fd_caps - what a drive and its controller can do
 * @controller: such as "f011d"
 * @formatting: an enum f011fd_formatting
 * @flags: F011FD_CAP_*
 * @separators: bit N is set if enum f011fd_separator N exists
 * @rates: F011FD_RATE_*
 * @unit: the drive's number on its controller
 * @cylinders: how many the head can reach
 * @rpm: the drive's nominal speed
 * @reserved: zero
 */
struct f011fd_caps {
	char controller[F011FD_NAME_BYTES];
	__u32 formatting;
	__u32 flags;
	__u32 separators;
	__u32 rates;
	__u32 unit;
	__u32 cylinders;
	__u32 rpm;
	__u32 reserved[5];
};

/* How an attempt on a sector or track ended. */
enum f011fd_cause {
	F011FD_OK,
	F011FD_NO_ID,		/* no such ID, or none with a good CRC */
	F011FD_NO_DATA,		/* an ID with no data field of its own */
	F011FD_BAD_CRC,		/* in the data field; the bytes are delivered */
	F011FD_LATE,		/* the CPU fell behind; says nothing of the disk */
	F011FD_WRONG_SIZE,
	F011FD_NO_ROOM,		/* a write would run into the next ID or the index */
	F011FD_MISMATCH,	/* what was read back is not what was written */
	F011FD_SIDE_STUCK,
	F011FD_NO_TRACK_0,
	F011FD_OFF_CYLINDER,	/* the head will not stay where it is sent */
	F011FD_NO_INDEX,
	F011FD_PROTECTED,
	F011FD_DISK_GONE,	/* taken out or changed */
	F011FD_CONTROLLER,	/* hung, or gave an impossible answer */
	F011FD_ABORTED,
	F011FD_MEDIA_ERROR,	/* the controller gave up, and does not say why */
	F011FD_UNSUPPORTED,	/* the chip or its bus cannot do what was asked */
	F011FD_WRONG_SPEED,	/* the spindle failed the controller's own check */
	F011FD_CAUSES
};

/* Where f011fd_status.format comes from. */
enum f011fd_source {
	F011FD_SOURCE_NONE,	/* no disk, or it has not been opened yet */
	F011FD_SOURCE_DEFAULT,	/* none was detected: reads and writes fail at once */
	F011FD_SOURCE_DETECTED,
	F011FD_SOURCE_USER,
};

#define F011FD_STATUS_DISK_IN		(1U << 0)
#define F011FD_STATUS_PROTECTED		(1U << 1)	/* the disk's own tab */
#define F011FD_STATUS_MOTOR		(1U << 2)
#define F011FD_STATUS_CHANGED		(1U << 3)	/* since the last open */
#define F011FD_STATUS_STALE_WRITER	(1U << 4)	/* open to write an earlier disk */
#define F011FD_STATUS_SIDE_STUCK	(1U << 5)	/* both heads show one side's IDs */
#define F011FD_STATUS_POLLING		(1U << 6)
#define F011FD_STATUS_BROKEN		(1U << 7)	/* the controller failed its tests */
#define F011FD_STATUS_READ_ONLY		(1U << 8)	/* the drive's switch */
#define F011FD_STATUS_VERIFY		(1U << 9)
#define F011FD_STATUS_STALE_MOUNT	(1U << 10)	/* an earlier disk is still mounted */
#define F011FD_STATUS_GUESSED		(1U << 11)	/* the default format is a guess from IDs */

/* What an F011 can do beyond what the C65's ROM uses. */
#define F011FD_FEATURE_INTERRUPT	(1U << 0)
#define F011FD_FEATURE_CANCEL		(1U << 1)	/* a search can be called off */
#define F011FD_FEATURE_LATE_FILL	(1U << 2)	/* data may follow the write command */
#define F011FD_FEATURE_RUN		(1U << 3)	/* that flag works */
#define F011FD_FEATURE_LOST		(1U << 4)	/* likewise */
#define F011FD_FEATURE_WRITE_FLAGS	(1U << 5)	/* WTREQ and WGATE work */
#define F011FD_FEATURE_UNBUFFERED	(1U << 6)	/* sectors */
#define F011FD_FEATURE_DPLL		(1U << 7)
#define F011FD_FEATURE_PRECOMPENSATION	(1U << 8)
#define F011FD_FEATURE_OTHER_SIZES	(1U << 9)	/* of sector than 512 bytes */
#define F011FD_FEATURE_BUFFERED_TRACK	(1U << 10)
#define F011FD_FEATURE_READ_TRACK	(1U << 11)	/* it gives bytes, which may be noise */
#define F011FD_FEATURES			12

/* Why a drive lost revolutions. Each has a file in sysfs. */
enum f011fd_loss {
	F011FD_LOSS_CPU,	/* the thread was too late for the next sector */
	F011FD_LOSS_CHIP,	/* the chip lacks a feature, or the accelerate switch is off */
	F011FD_LOSS_CHECKS,	/* confirming sectors that were read, or reading back */
	F011FD_LOSS_ERRORS,	/* missing IDs, and retries */
	F011FD_LOSSES
};

/**
 * struct f011fd_error - a failure that reached a caller
 * @cause: an enum f011fd_cause
 * @cylinder: physical
 * @head: physical
 * @sector: as in the ID; 0 for a whole track
 */
struct f011fd_error {
	__u32 cause;
	__u32 cylinder;
	__u32 head;
	__u32 sector;
};

/**
 * struct f011fd_counters - since the module was loaded
 * @sectors_read: from the disk, with a good CRC
 * @sectors_written: one at a time
 * @tracks_written: whole
 * @read_errors: sectors given up on
 * @write_errors: sectors and tracks given up on
 * @retries: attempts after the first
 * @recalibrations: returns to track 0
 * @late: attempts on which the CPU fell behind
 */
struct f011fd_counters {
	__u64 sectors_read;
	__u64 sectors_written;
	__u64 tracks_written;
	__u64 read_errors;
	__u64 write_errors;
	__u64 retries;
	__u64 recalibrations;
	__u64 late;
};

/**
 * struct f011fd_status - the drive and its disk, sensed now
 * @flags: F011FD_STATUS_*
 * @generation: grows with each change of disk
 * @source: an enum f011fd_source
 * @blocks: the device's size in units of 512 bytes
 * @cylinder: where the head is, or -1 if that is not known
 * @revolution_ns: the spindle's period as timed from IDs, or 0
 * @protect_code: the P CODE register after the last sector read
 * @features: F011FD_FEATURE_*, those that the chip has been shown to have
 * @missing_features: those that it has been shown to lack; the rest are untested
 * @reserved: zero
 * @last_error: F011FD_OK if there has been none
 * @counters: see there
 * @format: all zero for F011FD_SOURCE_NONE
 */
struct f011fd_status {
	__u32 flags;
	__u32 generation;
	__u32 source;
	__u32 blocks;
	__s32 cylinder;
	__u32 revolution_ns;
	__u32 protect_code;
	__u32 features;
	__u32 missing_features;
	__u32 reserved[3];
	struct f011fd_error last_error;
	struct f011fd_counters counters;
	struct f011fd_format format;
};

/*
 * Both heads of this cylinder are being rewritten, so the side line need not
 * be checked between them. That saves a revolution.
 */
#define F011FD_WRITE_BOTH_HEADS	(1U << 0)
/*
 * Every track is being rewritten, and the caller will check where each landed, so
 * the head's place need not be. That saves six revolutions a cylinder on a chip
 * that cannot cancel a search.
 */
#define F011FD_WRITE_WHOLE_DISK	(1U << 1)
/* The driver does not read the track back, whatever its verify switch says: the caller does. */
#define F011FD_WRITE_NO_VERIFY	(1U << 2)

/**
 * struct f011fd_write_track - record one track, from index to index
 * @data: pointer to @length bytes
 * @clock: pointer to @length clock patterns; 0xff but for marks
 * @length: 1 to F011FD_MAX_TRACK_BYTES; the last byte repeats up to the index
 * @generation: from struct f011fd_status
 * @cylinder: physical
 * @head: physical
 * @flags: F011FD_WRITE_*
 * @reserved: zero
 *
 * A track on which a byte was late is written again, a few times, and then
 * gives EIO. ENOSPC means that the index cut off more than repeats of the last
 * byte. Without F011FD_CAP_INDEX the track is wiped first.
 *
 * EOPNOTSUPP means that the bus is too slow, or that the chip cannot find sectors
 * of one of these sizes. The call that finds out the latter leaves the track erased.
 *
 * From the first track until FDFLUSH, FDFMTEND or close, other opens give EBUSY.
 */
struct f011fd_write_track {
	__aligned_u64 data;
	__aligned_u64 clock;
	__u32 length;
	__u32 generation;
	__u32 cylinder;
	__u32 head;
	__u32 flags;
	__u32 reserved[3];
};

/**
 * struct f011fd_id - the address field of a sector
 * @cylinder: need not be the physical one
 * @side: need not be the head
 * @sector: its number
 * @size_code: 0 to 3, for 128 << @size_code bytes
 */
struct f011fd_id {
	__u8 cylinder;
	__u8 side;
	__u8 sector;
	__u8 size_code;
};

#define F011FD_NEW_DATA		(1U << 0)	/* write the sector after formatting it */
#define F011FD_NEW_DELETED	(1U << 1)	/* with a deleted-data mark; needs the above */

/**
 * struct f011fd_new_sector - one entry of struct f011fd_format_track
 * @id: every sector of a track has the same size code
 * @flags: F011FD_NEW_*
 */
struct f011fd_new_sector {
	struct f011fd_id id;
	__u32 flags;
};

/**
 * struct f011fd_format_track - record one track from a list of IDs
 * @sectors: pointer to @count of struct f011fd_new_sector, in physical order
 * @data: pointer to @count slots of F011FD_MAX_SECTOR_BYTES; only those of
 *	sectors with F011FD_NEW_DATA are looked at
 * @count: up to F011FD_MAX_SECTORS; 0 erases the track
 * @generation: from struct f011fd_status
 * @cylinder: physical
 * @head: physical
 * @rate_kbps: the data rate in this drive
 * @data_gap: 1 to 255 gap bytes after each data field
 * @fill: the byte that new sectors hold
 * @flags: F011FD_WRITE_*
 * @reserved: zero
 *
 * The rest of the layout is IBM's: an index mark in a lead-in of 146 bytes, 12
 * bytes of sync, and a gap of 22 after each ID. Retries, errors and other opens
 * are as for struct f011fd_write_track.
 */
struct f011fd_format_track {
	__aligned_u64 sectors;
	__aligned_u64 data;
	__u32 count;
	__u32 generation;
	__u32 cylinder;
	__u32 head;
	__u32 rate_kbps;
	__u32 data_gap;
	__u32 fill;
	__u32 flags;
	__u32 reserved[4];
};

/**
 * struct f011fd_sector - one entry of struct f011fd_read_sectors
 * @id: what to look for. The size code is only a guess, and a sector of another
 *	size is delivered all the same; guess 0 where there is no telling.
 * @cause: out, an enum f011fd_cause. Only F011FD_OK vouches for the bytes.
 * @protect_code: out
 * @deleted: out, in its place with F011FD_READ_MARKS: 1 for a deleted-data mark
 * @length: out, the bytes delivered
 * @end_ns: out, CLOCK_MONOTONIC when the sector, or the search for it, ended;
 *	0 if the controller does not tell
 */
struct f011fd_sector {
	struct f011fd_id id;
	__u8 cause;
	union {
		__u8 protect_code;
		__u8 deleted;
	};
	__u16 length;
	__aligned_u64 end_ns;
};

#define F011FD_READ_RECALIBRATE	(1U << 0)	/* go by way of track 0 */
#define F011FD_READ_ANY_ORDER	(1U << 1)	/* sectors of the present format, as they come */
/*
 * An F011 may answer an ID that has no data mark with the next sector's bytes.
 * Ruling that out costs a revolution whenever a sector comes unforeseen. This
 * flag leaves it undone, for callers that want only times or know the bytes.
 */
#define F011FD_READ_UNPROVEN	(1U << 2)
#define F011FD_READ_MARKS	(1U << 3)	/* needs F011FD_CAP_DATA_MARKS */

/**
 * struct f011fd_read_sectors - try each of a list of IDs once, with no cache
 * @sectors: pointer to @count of struct f011fd_sector
 * @data: pointer to @count slots of F011FD_MAX_SECTOR_BYTES
 * @count: up to F011FD_MAX_SECTORS; 0 only moves the head
 * @generation: from struct f011fd_status
 * @cylinder: physical
 * @head: physical
 * @separator: an enum f011fd_separator
 * @rate_kbps: the data rate in this drive, or 0 for that of the present format
 * @flags: F011FD_READ_*
 * @reserved: zero
 *
 * Sectors that follow each other on the track are read in one revolution. An
 * ID that is not there costs one. Bad sectors do not make the call fail.
 */
struct f011fd_read_sectors {
	__aligned_u64 sectors;
	__aligned_u64 data;
	__u32 count;
	__u32 generation;
	__u32 cylinder;
	__u32 head;
	__u32 separator;
	__u32 rate_kbps;
	__u32 flags;
	__u32 reserved[3];
};

/**
 * struct f011fd_read_track - decoded bytes, gaps and marks too, from any angle
 * @data: pointer to @length bytes
 * @length: 1 to F011FD_MAX_RAW_BYTES
 * @generation: from struct f011fd_status
 * @cylinder: physical
 * @head: physical
 * @separator: an enum f011fd_separator
 * @reserved: zero
 *
 * EIO if the controller delivers too little. Nothing vouches for the bytes.
 */
struct f011fd_read_track {
	__aligned_u64 data;
	__u32 length;
	__u32 generation;
	__u32 cylinder;
	__u32 head;
	__u32 separator;
	__u32 reserved[3];
};

/**
 * struct f011fd_format_disk - have the controller format the whole disk
 * @generation: from struct f011fd_status
 * @reserved: zero
 *
 * Nothing is verified, and no signal stops it. Other opens give EBUSY as after
 * F011FD_WRITE_TRACK.
 */
struct f011fd_format_disk {
	__u32 generation;
	__u32 reserved[3];
};

#define F011FD_IOCTL		0xf1

#define F011FD_GET_CAPS		_IOR(F011FD_IOCTL, 0, struct f011fd_caps)
#define F011FD_GET_STATUS	_IOR(F011FD_IOCTL, 1, struct f011fd_status)
/* Holds until the disk is changed. Needs write access, but no writable disk. */
#define F011FD_SET_FORMAT	_IOW(F011FD_IOCTL, 2, struct f011fd_format)
/* Forget the format and detect it again. Needs the same. */
#define F011FD_DETECT		_IO(F011FD_IOCTL, 3)
#define F011FD_WRITE_TRACK	_IOW(F011FD_IOCTL, 4, struct f011fd_write_track)
#define F011FD_READ_SECTORS	_IOW(F011FD_IOCTL, 5, struct f011fd_read_sectors)
#define F011FD_READ_TRACK	_IOW(F011FD_IOCTL, 6, struct f011fd_read_track)
/* Nanoseconds from index to index: the time that F011FD_WRITE_TRACK has. */
#define F011FD_TIME_INDEX	_IOR(F011FD_IOCTL, 7, __u32)
/* Blink the LED for up to 60,000 ms from now; 0 stops it. Returns at once. */
#define F011FD_BLINK		_IOW(F011FD_IOCTL, 8, __u32)
#define F011FD_FORMAT_TRACK	_IOW(F011FD_IOCTL, 9, struct f011fd_format_track)
#define F011FD_FORMAT_DISK	_IOW(F011FD_IOCTL, 10, struct f011fd_format_disk)

#endif
