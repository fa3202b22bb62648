// SPDX-License-Identifier: GPL-2.0-only
/* A CRC flag that is easy to miss: a damaged sector is read again and again, and is never good. */
// seconds: 3
#include <stdlib.h>

#include "../machine/disks.h"
#include "../unit/tap.h"
#include "mfm/mfm.h"

#define DAMAGED_SECTOR	5
#define TRIES		36

static struct disk *disk;
static int fd;

static void start(const char *options, bool all_damaged)
{
	struct f011fd_format format = *f011fd_format_named("pc800");
	struct host_track track;

	host_free_disk(disk);
	disk = host_blank_disk();
	host_lay_out(&format, NULL, 0, 0, &track);
	for (unsigned int i = 0; i < track.count; i++)
		if (all_damaged || track.sectors[i].id.sector == DAMAGED_SECTOR)
			track.sectors[i].flags = HOST_BAD_DATA_CRC;
	host_record(disk, 0, 0, &track);
	host_boot("%s", options);
	fd = host_open_as(disk, &format);
}

/* Unproven, since a second read to prove whose the data is could hide a mistake in the first. */
static int read_sector(uint8_t number)
{
	static uint8_t data[F011FD_MAX_SECTOR_BYTES];
	struct f011fd_sector sector = { .id = { 0, 0, number, 2 } };
	struct f011fd_read_sectors request = {
		.sectors = (uintptr_t)&sector,
		.data = (uintptr_t)data,
		.count = 1,
		.generation = atoi(host_get(0, "generation")),
		.flags = F011FD_READ_UNPROVEN,
	};

	return host_ioctl(fd, F011FD_READ_SECTORS, &request) ?: sector.cause;
}

/* With @stalls, the CPU is kept away at each angle in turn, for longer than a sector takes. */
static void test_chip(const char *options, bool stalls)
{
	unsigned int good = 0, bad = 0;

	start(options, false);
	for (int try = 0; try < TRIES; try++) {
		int cause;

		if (stalls)
			host_rig("fault stall on=read angle=%d time=%dms", try * 360 / TRIES,
				 try % 2 ? 45 : 22);
		cause = read_sector(DAMAGED_SECTOR);
		good += cause == F011FD_OK;
		bad += cause == F011FD_BAD_CRC;
		host_rig("fault clear");
	}
	tap_equal(good, 0, "%s%s: it is never good", options, stalls ? ", with stalls" : "");
	tap_check(bad > TRIES / 2 && read_sector(DAMAGED_SECTOR + 1) == F011FD_OK &&
		  (!stalls || host_stat("faults.stall") > TRIES / 4),
		  "its CRC is blamed, and the next sector reads");
}

int main(void)
{
	/* The flag lasts for one sector. */
	test_chip("--chip mega65", false);
	test_chip("--chip mega65", true);
	test_chip("--chip datasheet --chip-option crc-clear=next-sector", true);
	test_chip("--chip rom --chip-option crc-clear=next-sector", true);
	start("--chip mega65", true);
	tap_equal(read_sector(DAMAGED_SECTOR), F011FD_BAD_CRC,
		  "with no good sector to end the command, the CRC is still blamed");
	/* The sector may end between the reading of CRC's line and BUSY's. */
	test_chip("--chip c65 --bus gpio --wake-latency 0-400us", false);
	test_chip("--chip rom --bus gpio --chip-option pin-read-ns=1000 --wake-latency 0-400us",
		  false);
	host_free_disk(disk);
	return tap_done();
}
