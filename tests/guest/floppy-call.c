// SPDX-License-Identifier: GPL-2.0-only
/*
 * floppy-call DEVICE MODE STEP...: open the device, take the steps on that one
 * file, and print how the open and each step ended: "ok", or an errno's name.
 *
 * MODE is r, w, rw or 3, and "n" after it adds O_NONBLOCK. A STEP is
 *
 *   FDFLUSH, ...   that ioctl, with a sound argument
 *   all            each ioctl on offer; prints NAME=RESULT unless that is ENODEV
 *   search         F011FD_READ_SECTORS for 64 IDs, which takes eleven seconds
 *   read           the first page
 *   write          the first page of the spare cylinder, and fsync()
 *   mmap           touch the first page, which then stays mapped
 *   remember       later steps name the generation of this disk, not of the next
 *   size           prints the size in blocks
 *   !COMMAND       run that in a shell; prints "failed" if it does
 */
#include "calls.h"

#include <setjmp.h>
#include <signal.h>

#define SPARE_OFFSET	(SPARE_CYLINDER * 18 * BLOCK_BYTES)

static sigjmp_buf before_touching;
static __u32 remembered;

static int open_flags(const char *mode)
{
	int access = strchr(mode, '3') ? O_IOCTL_ONLY : !strchr(mode, 'w') ? O_RDONLY :
		     strchr(mode, 'r') ? O_RDWR : O_WRONLY;

	return access | O_CLOEXEC | (strchr(mode, 'n') ? O_NONBLOCK : 0);
}

static const char *transferred(ssize_t bytes)
{
	return bytes < 0 ? outcome(errno) : bytes ? "ok" : "EOF";
}

static const char *write_page(int fd)
{
	size_t page = getpagesize();
	ssize_t bytes = pwrite(fd, buffers.data, page, (SPARE_OFFSET + page) / page * page);

	return transferred(bytes > 0 && fsync(fd) ? -1 : bytes);
}

static void on_bus_error(int signal)
{
	siglongjmp(before_touching, signal);
}

static const char *touch_page(int fd)
{
	const volatile char *page = mmap(NULL, getpagesize(), PROT_READ, MAP_PRIVATE, fd, 0);

	if (page == MAP_FAILED)
		return outcome(errno);
	signal(SIGBUS, on_bus_error);
	if (sigsetjmp(before_touching, 1))
		return "SIGBUS";
	(void)*page;
	return "ok";
}

static union argument argument_for(int fd, unsigned int command)
{
	return sound_argument(command, remembered ?: status_of(fd).generation);
}

static int make_call(int fd, const struct call *call)
{
	union argument argument = argument_for(fd, call->command);

	return attempt(fd, call->command, &argument);
}

static int search(int fd)
{
	union argument argument = argument_for(fd, F011FD_READ_SECTORS);

	argument.read_sectors.count = F011FD_MAX_SECTORS;
	return attempt(fd, F011FD_READ_SECTORS, &argument);
}

static void try_all(int fd)
{
	for (const struct call *call = calls; call < END_OF_CALLS; call++) {
		int error = make_call(fd, call);

		if (error != ENODEV && is_offered(fd, call->command))
			printf(" %s=%s", call->name, outcome(error));
	}
}

static const char *result_of(int fd, const char *step)
{
	if (*step == '!')
		return system(step + 1) ? "failed" : "ok";
	if (!strcmp(step, "read"))
		return transferred(pread(fd, buffers.data, getpagesize(), 0));
	if (!strcmp(step, "write"))
		return write_page(fd);
	if (!strcmp(step, "mmap"))
		return touch_page(fd);
	if (!strcmp(step, "search"))
		return outcome(search(fd));
	if (!strcmp(step, "remember")) {
		remembered = status_of(fd).generation;
		return "ok";
	}
	for (const struct call *call = calls; call < END_OF_CALLS; call++)
		if (!strcmp(step, call->name))
			return outcome(make_call(fd, call));
	errx(OWN_FAILURE, "unknown step %s", step);
}

int main(int argc, char **argv)
{
	int fd;

	if (argc < 3)
		errx(OWN_FAILURE, "usage: floppy-call DEVICE MODE STEP...");
	fd = open(argv[1], open_flags(argv[2]));
	printf("%s", outcome(fd < 0 ? errno : 0));
	for (int i = 3; fd >= 0 && i < argc; i++) {
		if (!strcmp(argv[i], "all"))
			try_all(fd);
		else if (!strcmp(argv[i], "size"))
			printf(" %lld", (long long)lseek(fd, 0, SEEK_END) / BLOCK_BYTES);
		else
			printf(" %s", result_of(fd, argv[i]));
	}
	putchar('\n');
	return 0;
}
