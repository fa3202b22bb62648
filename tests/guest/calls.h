/* SPDX-License-Identifier: GPL-2.0-only */
/* Every ioctl that the driver answers, and a sound argument for each. */
#ifndef TESTS_CALLS_H
#define TESTS_CALLS_H

#define _GNU_SOURCE
#include <err.h>
#include <errno.h>
#include <fcntl.h>
#include <linux/fd.h>
#include <linux/fs.h>
#include <linux/hdreg.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <unistd.h>

#include "f011fd.h"

#define COUNT(array)	(sizeof(array) / sizeof((array)[0]))
#define OWN_FAILURE	126
#define O_IOCTL_ONLY	3
#define BLOCK_BYTES	512
/* Sound calls that write do so here, where detection does not look. */
#define SPARE_CYLINDER	5

enum access { ANYONE, READER, WRITER };

/**
 * struct call - an ioctl
 * @name: as in its header
 * @command: its number
 * @access: how the file must have been opened
 * @pointers: how many its argument begins with
 * @slow: it may turn the disk
 */
struct call {
	const char *name;
	unsigned int command;
	enum access access;
	unsigned int pointers;
	bool slow;
};

#define CALL(id, ...)	{ .name = #id, .command = id, __VA_ARGS__ }

static const struct call calls[] = {
	CALL(F011FD_GET_CAPS),
	CALL(F011FD_GET_STATUS),
	CALL(F011FD_SET_FORMAT, .access = WRITER),
	CALL(F011FD_DETECT, .access = WRITER, .slow = true),
	CALL(F011FD_WRITE_TRACK, .access = WRITER, .pointers = 2, .slow = true),
	CALL(F011FD_FORMAT_TRACK, .access = WRITER, .pointers = 2, .slow = true),
	CALL(F011FD_FORMAT_DISK, .access = WRITER, .slow = true),
	CALL(F011FD_READ_SECTORS, .access = READER, .pointers = 2, .slow = true),
	CALL(F011FD_READ_TRACK, .access = READER, .pointers = 1, .slow = true),
	CALL(F011FD_TIME_INDEX, .slow = true),
	CALL(F011FD_BLINK),
	CALL(FDGETPRM),
	CALL(FDGETDRVTYP),
	CALL(FDGETDRVPRM),
	CALL(FDGETMAXERRS),
	CALL(FDGETDRVSTAT),
	CALL(FDPOLLDRVSTAT),
	CALL(FDWERRORGET),
	CALL(FDSETPRM, .access = WRITER),
	CALL(FDDEFPRM, .access = WRITER),
	CALL(FDCLRPRM, .access = WRITER, .slow = true),
	CALL(FDFMTBEG, .access = WRITER),
	CALL(FDFMTTRK, .access = WRITER, .slow = true),
	CALL(FDFMTEND, .access = WRITER),
	CALL(FDFLUSH, .access = WRITER),
	CALL(FDRESET, .access = WRITER),
	CALL(FDSETMAXERRS, .access = WRITER),
	CALL(FDWERRORCLR, .access = WRITER),
	CALL(HDIO_GETGEO),
};

#define END_OF_CALLS	(calls + COUNT(calls))

union argument {
	struct f011fd_caps caps;
	struct f011fd_status status;
	struct f011fd_format format;
	struct f011fd_write_track write_track;
	struct f011fd_format_track format_track;
	struct f011fd_read_sectors read_sectors;
	struct f011fd_read_track read_track;
	struct floppy_struct geometry;
	struct floppy_drive_params params;
	struct floppy_drive_struct state;
	struct floppy_write_errors write_errors;
	struct floppy_max_errors max_errors;
	struct format_descr track;
	struct hd_geometry hd;
	__u64 pointers[2];
	__u32 words[128];
	__u8 bytes[512];
};

/* What the pointers of sound arguments lead to. */
static struct {
	struct f011fd_sector sectors[F011FD_MAX_SECTORS];
	struct f011fd_new_sector new_sectors[F011FD_MAX_SECTORS];
	__u8 data[F011FD_MAX_SECTORS * F011FD_MAX_SECTOR_BYTES];
	__u8 clock[F011FD_MAX_TRACK_BYTES];
} buffers;

static const struct f011fd_format pc720 = {
	.name = "pc720", .cylinders = 80, .heads = 2, .sectors = 9, .sector_bytes = 512,
	.first_sector = 1, .rate_kbps = 250, .rpm = 300, .interleave = 1, .lead_in = 146,
	.id_sync = 12, .id_gap = 22, .data_gap = 84,
};

/* 0, or the errno. */
static inline int attempt(int fd, unsigned int command, const void *argument)
{
	return ioctl(fd, command, argument) ? errno : 0;
}

static inline const char *outcome(int error)
{
	return error ? strerrorname_np(error) : "ok";
}

static inline int must_open(const char *path, int flags)
{
	int fd = open(path, flags);

	if (fd < 0)
		err(OWN_FAILURE, "%s", path);
	return fd;
}

/* All zero if the driver has gone. */
static inline struct f011fd_status status_of(int fd)
{
	struct f011fd_status status = {};

	attempt(fd, F011FD_GET_STATUS, &status);
	return status;
}

static inline size_t argument_bytes(const struct call *call)
{
	return call->command == HDIO_GETGEO ? sizeof(struct hd_geometry) : _IOC_SIZE(call->command);
}

static inline bool has_output(const struct call *call)
{
	return call->command == HDIO_GETGEO || (_IOC_DIR(call->command) & _IOC_READ);
}

static inline bool is_allowed(const struct call *call, int flags)
{
	return (flags & O_ACCMODE) != (call->access == WRITER ? O_RDONLY :
				       call->access == READER ? O_WRONLY : -1);
}

static inline bool is_offered(int fd, unsigned int command)
{
	struct f011fd_caps caps = {};

	attempt(fd, F011FD_GET_CAPS, &caps);
	switch (command) {
	case F011FD_WRITE_TRACK:
	case F011FD_TIME_INDEX:
		return caps.formatting == F011FD_FORMATS_BY_STREAM;
	case F011FD_FORMAT_TRACK:
		return caps.formatting == F011FD_FORMATS_BY_IDS;
	case F011FD_FORMAT_DISK:
		return caps.formatting == F011FD_FORMATS_WHOLE_DISK;
	case FDFMTTRK:
		return caps.formatting != F011FD_FORMATS_WHOLE_DISK;
	case F011FD_READ_TRACK:
		return caps.flags & F011FD_CAP_READ_TRACK;
	case F011FD_BLINK:
		return caps.flags & F011FD_CAP_BLINK;
	default:
		return true;
	}
}

/* A page that cannot be touched, after one that can. */
static inline __u8 *make_hole(void)
{
	size_t page = getpagesize();
	__u8 *start = aligned_alloc(page, 2 * page);

	if (!start || mprotect(start + page, page, PROT_NONE))
		err(OWN_FAILURE, "cannot make a hole");
	return start + page;
}

static inline void ask_for_sectors(struct f011fd_read_sectors *request, unsigned int count)
{
	request->sectors = (uintptr_t)buffers.sectors;
	request->data = (uintptr_t)buffers.data;
	request->count = count;
	for (unsigned int i = 0; i < F011FD_MAX_SECTORS; i++)
		buffers.sectors[i].id = (struct f011fd_id){ .sector = i + 1, .size_code = 2 };
}

/* For a 720K disk. Tracks that are written hold one sector at most. */
static inline union argument sound_argument(unsigned int command, __u32 generation)
{
	union argument argument;

	memset(&argument, 0, sizeof(argument));
	switch (command) {
	case F011FD_SET_FORMAT:
		argument.format = pc720;
		break;
	case F011FD_WRITE_TRACK:
		memset(buffers.data, 0x4e, F011FD_MAX_TRACK_BYTES);
		memset(buffers.clock, 0xff, F011FD_MAX_TRACK_BYTES);
		argument.write_track = (struct f011fd_write_track){
			.data = (uintptr_t)buffers.data, .clock = (uintptr_t)buffers.clock,
			.length = 16, .generation = generation, .cylinder = SPARE_CYLINDER,
		};
		break;
	case F011FD_FORMAT_TRACK:
		for (unsigned int i = 0; i < F011FD_MAX_SECTORS; i++)
			buffers.new_sectors[i] = (struct f011fd_new_sector){
				{ SPARE_CYLINDER, 0, i + 1, 2 }, F011FD_NEW_DATA
			};
		argument.format_track = (struct f011fd_format_track){
			.sectors = (uintptr_t)buffers.new_sectors, .data = (uintptr_t)buffers.data,
			.count = 1, .generation = generation, .cylinder = SPARE_CYLINDER,
			.rate_kbps = 250, .data_gap = 84,
		};
		break;
	case F011FD_READ_SECTORS:
		ask_for_sectors(&argument.read_sectors, 1);
		argument.read_sectors.generation = generation;
		break;
	case F011FD_READ_TRACK:
		argument.read_track = (struct f011fd_read_track){
			.data = (uintptr_t)buffers.data, .length = 64, .generation = generation,
		};
		break;
	case FDSETPRM:
	case FDDEFPRM:
		argument.geometry = (struct floppy_struct){
			.size = 1440, .sect = 9, .head = 2, .track = 80, .rate = 2,
		};
		break;
	case FDFMTTRK:
		argument.track.track = SPARE_CYLINDER;
		break;
	case FDSETMAXERRS:
		argument.max_errors.abort = 2;
		break;
	}
	return argument;
}

static inline int attempt_soundly(int fd, unsigned int command)
{
	union argument argument = sound_argument(command, status_of(fd).generation);

	return attempt(fd, command, &argument);
}

#endif
