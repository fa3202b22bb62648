// SPDX-License-Identifier: GPL-2.0-only
/* Each controller reads and writes on the host, and the machine reports what it should. */
// seconds: 3
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>

#include "../machine/disks.h"
#include "../unit/tap.h"
#include "mfm/mfm.h"

#define PART_BYTES	(40 * 1024)

static uint8_t got[PART_BYTES];

static void test_disk(const char *options, const char *name)
{
	const struct f011fd_format *format = f011fd_format_named(name);
	uint8_t *image = host_random_image(format, 1), *new = host_random_image(format, 2);
	struct disk *disk = host_make_disk(format, image);
	int64_t offset = host_image_bytes(format) - PART_BYTES;
	int fd;

	host_boot("%s", options);
	tap_equal(host_open(0, O_RDONLY), -ENOMEDIUM, "%s: an empty drive does not open", options);
	host_insert(0, disk, false);
	fd = host_open(0, O_RDWR);
	tap_same_text(host_get(0, "format"), name, "%s: %s is detected", options, name);
	tap_check(host_pread(fd, got, PART_BYTES, offset) == PART_BYTES &&
		  !memcmp(got, image + offset, PART_BYTES), "%s: its end is read", options);
	memcpy(image + PART_BYTES, new, PART_BYTES);
	tap_check(host_pwrite(fd, new, PART_BYTES, PART_BYTES) == PART_BYTES &&
		  host_disk_holds(disk, format, image), "%s: a write changes its sectors alone",
		  options);
	host_free_disk(disk);
	free(image);
	free(new);
}

static void test_c900(void)
{
	struct f011fd_format_disk request = {};
	struct disk *disk = host_blank_disk();
	uint8_t block[512] = "the last block";
	int fd;

	host_boot("--controller c900");
	host_insert(0, disk, false);
	fd = host_open(0, O_RDWR | O_NONBLOCK);
	request.generation = atoi(host_get(0, "generation"));
	tap_equal(host_ioctl(fd, F011FD_FORMAT_DISK, &request), 0, "c900: a disk is formatted");
	host_close(fd);
	fd = host_open(0, O_RDWR);
	host_pwrite(fd, block, sizeof(block), host_size(fd) - sizeof(block));
	host_close(fd);
	fd = host_open(0, O_RDONLY);
	tap_check(host_pread(fd, got, sizeof(block), host_size(fd) - sizeof(block)) > 0 &&
		  !memcmp(got, block, sizeof(block)), "c900: a block is written and read");
	host_free_disk(disk);
}

static void test_flaws(void)
{
	static const unsigned int flaws[] = {
		0, HOST_BAD_ID_CRC, HOST_BAD_DATA_CRC, HOST_NO_DATA, HOST_DELETED, 0, 0, 0,
	};
	static struct host_found found[HOST_SECTORS];
	const struct f011fd_format *format = f011fd_format_named("pc720");
	struct disk *disk = host_make_disk(format, NULL);
	struct host_track track;
	bool same = true;
	int fd;

	host_lay_out(format, NULL, 5, 0, &track);
	for (size_t i = 0; i < ARRAY_SIZE(flaws); i++)
		track.sectors[i].flags = flaws[i];
	track.sectors[8].flags = HOST_NO_ID;
	host_record(disk, 5, 0, &track);
	tap_equal(host_decode(disk, 5, 0, found), 8, "a sector without an ID is not decoded");
	for (size_t i = 0; i < ARRAY_SIZE(flaws); i++)
		same &= found[i].flags == flaws[i];
	tap_check(same, "each other flaw is");

	host_boot("--drive 1=empty");
	host_insert(1, disk, true);
	tap_equal(host_open(1, O_RDWR), -EROFS, "a protected disk does not open for writing");
	fd = host_open(1, O_RDONLY);
	tap_equal(host_pread(fd, got, 512, (5 * 18 + 2) * 512), -EIO, "a bad sector fails");
	tap_check(strstr(host_log(), "cylinder 5 head 0 sector 3: bad data CRC"), "and is logged");
	host_free_disk(disk);
}

static void test_violation(void)
{
	struct disk *disk = host_make_disk(f011fd_format_named("pc180"), NULL);

	host_boot("--drive 0=empty,model:step=20ms");
	host_insert(0, disk, false);
	host_open(0, O_RDONLY);
	host_free_disk(disk);
	host_halt();
	tap_check(host_take_violations(), "stepping too fast for the drive is a violation");
}

int main(void)
{
	test_disk("--chip datasheet", "cbm1581");
	test_disk("--chip c65", "adfs160");
	test_disk("--controller mcs3201", "pc360");
	test_c900();
	test_flaws();
	test_violation();
	return tap_done();
}
