// SPDX-License-Identifier: GPL-2.0-only
/*
 * format-list DEVICE bad|odd: F011FD_FORMAT_TRACK on cylinder 0 of a 1.44M drive, with arguments
 * that must be refused, or with tracks that no named format has.
 */
#include <err.h>
#include <errno.h>
#include <fcntl.h>
#include <stdint.h>
#include <string.h>
#include <sys/ioctl.h>

#include "f011fd.h"

static struct f011fd_new_sector entries[F011FD_MAX_SECTORS];
static __u8 data[F011FD_MAX_SECTORS][F011FD_MAX_SECTOR_BYTES];
static struct f011fd_format_track request;
static struct f011fd_status status;
static int fd, failures;

static void start_afresh(void)
{
	for (int i = 0; i < F011FD_MAX_SECTORS; i++)
		entries[i] = (struct f011fd_new_sector){ .id = { 0, 0, i + 1, 2 } };
	request = (struct f011fd_format_track){
		.sectors = (uintptr_t)entries, .data = (uintptr_t)data, .count = 18,
		.generation = status.generation, .rate_kbps = 500, .data_gap = 108,
	};
}

static void judge(int wanted, const char *change)
{
	int got = ioctl(fd, F011FD_FORMAT_TRACK, &request) ? errno : 0;

	if (got != wanted) {
		warnx("%s: %s", change, strerror(got));
		failures++;
	}
}

#define expect(wanted, ...)	(start_afresh(), __VA_ARGS__, judge(wanted, #__VA_ARGS__))

static void try_bad(void)
{
	expect(EINVAL, request.count = F011FD_MAX_SECTORS + 1);
	expect(EINVAL, request.count = UINT32_MAX);
	expect(EINVAL, request.cylinder = F011FD_MAX_CYLINDERS);
	expect(EINVAL, request.head = 2);
	expect(EINVAL, request.rate_kbps = 0);
	expect(EINVAL, request.rate_kbps = 300);
	expect(EINVAL, request.data_gap = 0);
	expect(EINVAL, request.data_gap = 256);
	expect(EINVAL, request.fill = 256);
	expect(EINVAL, request.flags = F011FD_WRITE_NO_VERIFY << 1);
	expect(EINVAL, request.reserved[3] = 1);
	expect(EINVAL, request.count = 1, entries[0].id.size_code = 4);
	expect(EINVAL, entries[17].id.size_code = 1);
	expect(EINVAL, entries[17].flags = F011FD_NEW_DELETED);
	expect(EINVAL, entries[17].flags = 4 | F011FD_NEW_DATA);
	expect(EFAULT, request.sectors = 0);
	expect(EFAULT, request.data = 0, entries[17].flags = F011FD_NEW_DATA);
	expect(ESTALE, request.generation++);
}

static void try_odd(void)
{
	/* The size is guessed wrongly. */
	struct f011fd_sector found = { .id = { 0, 0, 3, 0 } };
	struct f011fd_read_sectors read = {
		.sectors = (uintptr_t)&found, .data = (uintptr_t)data[0], .count = 1,
		.generation = status.generation, .rate_kbps = 500,
	};

	expect(ENOSPC, request.count = 19);
	expect(ENOSPC, request.count = 30);
	memset(data[2], 0x5a, 512);
	expect(0, entries[2].flags = F011FD_NEW_DATA | F011FD_NEW_DELETED);
	if (ioctl(fd, F011FD_READ_SECTORS, &read) || found.cause || found.length != 512 ||
	    memcmp(data[0], data[2], 512))
		errx(1, "the deleted sector reads wrongly: cause %u", found.cause);
}

int main(int argc, char **argv)
{
	if (argc != 3)
		errx(2, "usage: format-list DEVICE bad|odd");
	fd = open(argv[1], O_RDWR);
	if (fd < 0 || ioctl(fd, F011FD_GET_STATUS, &status))
		err(2, "%s", argv[1]);
	if (strcmp(argv[2], "bad"))
		try_odd();
	else
		try_bad();
	return failures;
}
