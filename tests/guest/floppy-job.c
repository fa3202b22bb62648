// SPDX-License-Identifier: GPL-2.0-only
/*
 * floppy-job DEVICE NAME [format]: give floppy.ko the geometry of a named format and the times
 * of the rig's drive, and perhaps have it format the disk, without verifying.
 */
#include <err.h>
#include <fcntl.h>
#include <linux/fd.h>
#include <string.h>
#include <sys/ioctl.h>

#define STEP_US		6000
#define SETTLE_MS	24
#define SPIN_UP_MS	700
/* The kernel's tick is not known here, but its motors run on for three seconds. */
#define SPIN_DOWN_MS	3000

/* The first two are floppy.ko's own. */
static const struct floppy_struct formats[] = {
	{ 1440, 9, 2, 80, 0, 0x2a, 2, 0xdf, 0x50, "pc720" },
	{ 2880, 18, 2, 80, 0, 0x1b, 0, 0xcf, 0x6c, "pc1440" },
	{ 1600, 10, 2, 80, FD_SWAPSIDES, 0x0c, 2, 0xdf, 0x23, "cbm1581" },
	{ 1600, 10, 2, 80, FD_SWAPSIDES, 0x0c, 2, 0xdf, 0x18, "c65" },
};

#define call(fd, request, argument) ({		\
	if (ioctl(fd, request, argument))	\
		err(1, #request);		\
})

static void set_times(int fd)
{
	struct floppy_drive_params params;

	call(fd, FDGETDRVPRM, &params);
	params.srt = STEP_US;
	params.hlt = SETTLE_MS;
	params.spinup = params.spindown * SPIN_UP_MS / SPIN_DOWN_MS + 1;
	call(fd, FDSETDRVPRM, &params);
}

static void format_disk(int fd, const struct floppy_struct *format)
{
	struct format_descr place = { 0 };

	call(fd, FDFMTBEG, 0);
	for (place.track = 0; place.track < format->track; place.track++)
		for (place.head = 0; place.head < format->head; place.head++)
			call(fd, FDFMTTRK, &place);
	call(fd, FDFMTEND, 0);
}

int main(int argc, char **argv)
{
	for (size_t i = 0; argc > 2 && i < sizeof(formats) / sizeof(*formats); i++) {
		int fd;

		if (strcmp(argv[2], formats[i].name))
			continue;
		fd = open(argv[1], O_RDWR | O_NONBLOCK);
		if (fd < 0)
			err(1, "%s", argv[1]);
		set_times(fd);
		call(fd, FDDEFPRM, &formats[i]);
		if (argc > 3)
			format_disk(fd, &formats[i]);
		return 0;
	}
	errx(2, "usage: floppy-job DEVICE pc720|pc1440|cbm1581|c65 [format]");
}
