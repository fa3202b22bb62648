// SPDX-License-Identifier: GPL-2.0-only
/* The CRC and the track builder, which is compared cell for cell with Greaseweazle's. */
#include <stdlib.h>

#include "mfm/mfm.h"
#include "tap.h"

static struct mfm_stream stream;
static u8 hfe[4 << 20], image[1 << 20];

static void test_crc(void)
{
	static const u8 zeros[512];
	u16 data_mark = f011fd_crc(MFM_CRC_START, (const u8 *)"\xa1\xa1\xa1\xfb", 4);

	tap_equal(f011fd_crc(MFM_CRC_START, (const u8 *)"\xa1\xa1\xa1\xfe", 4), 0xb230,
		  "the CRC of an ID mark");
	tap_equal(f011fd_crc(data_mark, zeros, 512), 0xda6e, "of a data field of 512 zeros");
	tap_equal(f011fd_crc(data_mark, zeros, 256), 0xe122, "and of 256");
}

static void test_odd_sectors(void)
{
	const struct f011fd_format *format = f011fd_format_named("cbm1581");
	const u32 field = 32 + 12 + 10 + 22 + 12, pitch = 609;
	struct mfm_sector sectors[F011FD_MAX_SECTORS];
	unsigned int count = 0;
	struct f011fd_id id;
	u32 offset = 0;

	f011fd_lay_out(format, 3, 0, sectors);
	sectors[1].bad_crc = true;
	sectors[2].deleted = true;
	sectors[3].no_data = true;
	f011fd_build_track(format, true, sectors, 10, &stream);
	tap_check(!memcmp(stream.data + field + 516, "\xda\x6e", 2), "a plain sector's CRC");
	tap_check(f011fd_crc(MFM_CRC_START, stream.data + field + pitch, 518), "a bad one");
	tap_equal(stream.data[field + 2 * pitch + 3], 0xf8, "a deleted-data mark");
	tap_check(!memchr(stream.data + field + 3 * pitch, 0xa1, 518), "an ID with no data");

	stream.data[32 + 12 + 5 * pitch + 9] ^= 1;
	stream.clock[32 + 12 + 6 * pitch] = MFM_CLOCK_NORMAL;
	while (f011fd_next_id(&stream, &offset, &id))
		count++;
	tap_equal(count, 8, "IDs with a bad CRC or a plain clock are not found");
	tap_check(id.sector == 10 && offset == 32 + 22 + 9 * pitch, "the last is, with its end");

	sectors[10] = sectors[0];
	tap_check(!f011fd_build_track(format, true, sectors, 11, &stream),
		  "too long a track fails");
}

static bool load(const char *path, u8 *bytes, size_t room)
{
	FILE *file = fopen(path, "rb");
	size_t length;

	if (!file)
		return false;
	length = fread(bytes, 1, room, file);
	return !fclose(file) && !remove(path) && length;
}

/* Fills hfe and image. outside-disks shows that the cells are Greaseweazle's too. */
static bool make_disk(const struct f011fd_format *format)
{
	const char *image_path = format->sides == F011FD_SIDES_SWAPPED ? "made.d81" : "made.img";
	char command[sizeof(HARNESS) + 64];

	snprintf(command, sizeof(command), "'%s/make-disk' --format %s made", HARNESS,
		 format->name);
	return !system(command) && load("made.hfe", hfe, sizeof(hfe)) &&
	       load(image_path, image, sizeof(image));
}

static unsigned int le16(const u8 *bytes)
{
	return bytes[0] | bytes[1] << 8;
}

/* The 16 cells of byte @index. HFE alternates the heads every 256 bytes, low bit first. */
static u16 recorded_cells(unsigned int cylinder, unsigned int head, u32 index)
{
	const u8 *track = hfe + 512 * le16(hfe + 512 * le16(hfe + 18) + 4 * cylinder);
	unsigned int stored = le16(track + index / 128 * 512 + head * 256 + index % 128 * 2);
	u16 cells = 0;

	for (unsigned int bit = 0; bit < 16; bit++)
		cells = cells << 1 | (stored >> bit & 1);
	return cells;
}

static u16 built_cells(u32 index)
{
	unsigned int data = stream.data[index - 1] << 8 | stream.data[index];
	u16 cells = 0;

	for (int bit = 7; bit >= 0; bit--) {
		bool clock = !(data >> bit & 3) && stream.clock[index] >> bit & 1;

		cells = cells << 2 | clock << 1 | (data >> bit & 1);
	}
	return cells;
}

static bool track_matches(const struct f011fd_format *format, unsigned int cylinder,
			  unsigned int side)
{
	const u8 *data = image + (cylinder * format->heads + side) * f011fd_track_bytes(format);
	unsigned int head = f011fd_physical_head(format, side);
	struct mfm_sector sectors[F011FD_MAX_SECTORS];

	f011fd_lay_out(format, cylinder, side, sectors);
	for (unsigned int i = 0; i < format->sectors; i++)
		sectors[i].data = data + (sectors[i].id.sector - format->first_sector) *
					 format->sector_bytes;
	if (!f011fd_build_track(format, true, sectors, format->sectors, &stream))
		return false;
	for (u32 i = 1; i < stream.length; i++) {
		if (built_cells(i) != recorded_cells(cylinder, head, i)) {
			printf("# track %u.%u differs at byte %u\n", cylinder, head, i);
			return false;
		}
	}
	return true;
}

static void test_against_encoder(const char *name)
{
	struct f011fd_format format = *f011fd_format_named(name);
	unsigned int track = 0, tracks = format.cylinders * format.heads;

	if (!make_disk(&format)) {
		tap_check(false, "make a disk of %s", name);
		return;
	}
	/* These disks were not made with the gaps of Commodore's ROMs. */
	if (!strcmp(name, "cbm1581")) {
		format.lead_in = 80;
		format.data_gap = 30;
	} else if (!strcmp(name, "c65")) {
		format.lead_in = 8;
	}
	while (track < tracks && track_matches(&format, track / format.heads, track % format.heads))
		track++;
	tap_equal(track, tracks, "every track of %s has the other encoder's cells", name);
}

int main(void)
{
	static const char *const disks[] = { "cbm1581", "c65", "pc720", "st360", "st820", "adfs640",
					     "adfs800", "ensoniq800", "trdos", "cpc-data" };

	test_crc();
	test_odd_sectors();
	for (size_t i = 0; i < ARRAY_SIZE(disks); i++)
		test_against_encoder(disks[i]);
	return tap_done();
}
