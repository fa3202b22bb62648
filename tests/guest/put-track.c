// SPDX-License-Identifier: GPL-2.0-only
/*
 * put-track DEVICE CYLINDER HEAD [C/S/R/N[:FLAW]]...
 *
 * Record one track with just these IDs. Each data field is filled with its
 * sector's number. FLAW is id-crc or data-crc for a wrong CRC, id-clock or
 * data-clock for a mark without its missing clock, no-data, or no-gap for an ID
 * that has neither data nor a gap after it.
 *
 * It builds the track itself, so that it shares no mistake with the product.
 */
#include <err.h>
#include <fcntl.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>

#include "f011fd.h"

#define GAP		0x4e
#define LEAD_IN_BYTES	100
#define SYNC_BYTES	12
#define ID_GAP_BYTES	22
#define DATA_GAP_BYTES	30
#define NORMAL_CLOCK	0xff
#define MARK_CLOCK	0xfb

static uint8_t data[F011FD_MAX_TRACK_BYTES], clocks[F011FD_MAX_TRACK_BYTES];
static unsigned int length;
static uint16_t crc;

static void put(uint8_t byte, uint8_t clock, unsigned int count)
{
	while (count--) {
		if (length == sizeof(data))
			errx(2, "the track is too long");
		data[length] = byte;
		clocks[length++] = clock;
		crc ^= byte << 8;
		for (int bit = 0; bit < 8; bit++)
			crc = crc << 1 ^ (crc & 0x8000 ? 0x1021 : 0);
	}
}

static void begin_field(uint8_t mark, bool keep_clock)
{
	put(0, NORMAL_CLOCK, SYNC_BYTES);
	crc = 0xffff;
	put(0xa1, keep_clock ? NORMAL_CLOCK : MARK_CLOCK, 3);
	put(mark, NORMAL_CLOCK, 1);
}

static void end_field(bool wrong_crc, unsigned int gap_bytes)
{
	uint16_t sum = crc ^ wrong_crc;

	put(sum >> 8, NORMAL_CLOCK, 1);
	put(sum, NORMAL_CLOCK, 1);
	put(GAP, NORMAL_CLOCK, gap_bytes);
}

static void put_sector(const char *text)
{
	char flaw[16] = "";
	uint8_t id[4];

	if (sscanf(text, "%hhu/%hhu/%hhu/%hhu:%15s", id, id + 1, id + 2, id + 3, flaw) < 4)
		errx(2, "not a sector: %s", text);
	begin_field(0xfe, !strcmp(flaw, "id-clock"));
	for (size_t i = 0; i < sizeof(id); i++)
		put(id[i], NORMAL_CLOCK, 1);
	end_field(!strcmp(flaw, "id-crc"), strcmp(flaw, "no-gap") ? ID_GAP_BYTES : 0);
	if (!strcmp(flaw, "no-data") || !strcmp(flaw, "no-gap"))
		return;
	begin_field(0xfb, !strcmp(flaw, "data-clock"));
	put(id[2], NORMAL_CLOCK, 128 << (id[3] & 3));
	end_field(!strcmp(flaw, "data-crc"), DATA_GAP_BYTES);
}

int main(int argc, char **argv)
{
	struct f011fd_write_track track = { .data = (uintptr_t)data, .clock = (uintptr_t)clocks };
	struct f011fd_status status;
	int fd;

	if (argc < 4)
		errx(2, "usage: put-track DEVICE CYLINDER HEAD [C/S/R/N[:FLAW]]...");
	put(GAP, NORMAL_CLOCK, LEAD_IN_BYTES);
	for (int i = 4; i < argc; i++)
		put_sector(argv[i]);

	fd = open(argv[1], O_RDWR | O_NONBLOCK);
	if (fd < 0 || ioctl(fd, F011FD_GET_STATUS, &status))
		err(1, "%s", argv[1]);
	track.length = length;
	track.generation = status.generation;
	track.cylinder = atoi(argv[2]);
	track.head = atoi(argv[3]);
	if (ioctl(fd, F011FD_WRITE_TRACK, &track))
		err(1, "%s", argv[1]);
	return 0;
}
