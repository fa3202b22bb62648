// SPDX-License-Identifier: GPL-2.0-only
/* The pure parts of reading a disk: maps, raw tracks and angles. */
#include "image-support.h"
#include "lib/drive/drive.h"
#include "lib/rescue/reader.h"

static struct disk disk;
static struct map map;

/* The first four sectors of a disk after the map @text, or why that is refused. */
static const char *states_after(const char *text)
{
	const char *wrong = map_parse(&map, (struct bytes){ (const u8 *)text, strlen(text) });
	static char states[5];

	make_disk(&disk, "pc160");
	map_apply(&map, &disk);
	for (unsigned int i = 0; i < 4; i++)
		states[i] = "?IDC."[sector_at(&disk, 512 * i)->state];
	return wrong ?: states;
}

static void test_maps(void)
{
	static const char *const examples[][3] = {
		{ "a clean map", ".C.?", "0 ? 1\n0 0x200 +\n0x200 0x200 -\n0x400 0x200 +\n" },
		{ "CRLF and a byte-order mark", ".C.?",
		  "\xef\xbb\xbf# c\r\n0 ? 1\r\n0 512 +\r\n512 512 -\r\n1024 512 +" },
		{ "blank lines, CR, tabs and comments", ".C.?",
		  "\n\t\n0 ?\r\r\t0\t512 + # c\r\n\n512 512 /\n02000 01000 +\n\n" },
		{ "a sector that is only partly good", ".CC.",
		  "0 + 1\n0 1000 +\n1000 30 *\n1030 1018 +" },
		{ "a hole", ".?.?", "0 + 1\n0 512 +\n1024 600 +\n" },
		{ "an overlap", "the block overlaps the one before it",
		  "0 + 1\n0 512 +\n511 1 +\n" },
		{ "no blocks", "the map lists no block", "0 + 1\n" },
	};
	static const char *const broken[] = {
		"", "0 512 +\n", "0 + 1\n0 512\n", "0 + 1\n0 -512 +\n", "0 + 1\n0 512 x\n",
		"0 + 1\n0 0xffffffffffffffff +\n", "0 + 1\n0 512 + +\n",
	};
	struct bytes text;

	for (size_t i = 0; i < ARRAY_SIZE(examples); i++)
		tap_same_text(states_after(examples[i][2]), examples[i][1], "%s", examples[i][0]);
	for (size_t i = 0; i < ARRAY_SIZE(broken); i++)
		tap_check(strlen(states_after(broken[i])) > 4, "broken map %zu is refused", i);

	make_disk(&disk, "cbm1581");
	sector_at(&disk, 0x61800)->state = SECTOR_BAD_CRC;
	map_describe(&map, &disk, &disk);
	text = map_text(&map);
	tap_check(strstr((const char *)text.start, "+\n0x00061800  0x00000200  -\n0x00061A00"),
		  "a map gives the offsets of the raw image");
	tap_check(!map_parse(&map, text) && same_blocks(&map.format, &disk.format),
		  "and remembers the format");
	file_release(text);
}

static void test_raw_track(void)
{
	struct track *track = &disk.tracks[0][0];

	rawtrack_decode(track, LITERAL("\xa1\xa1\xfe\0\0\2\2\xca\x6f\xa1\xfe\0\0\1\2\xca\x6f"),
			6250);
	tap_check(track->count == 1 && track->sectors[0].id.sector == 1,
		  "only an ID with a good CRC counts");
}

static void test_angles(void)
{
	static const u8 order[] = { 7, 4, 1, 8, 5, 2, 9, 6, 3 };
	const u64 revolution_ns = 200000000, byte_ns = 32000;
	struct track *track = &disk.tracks[0][0];
	bool same = true;

	make_disk(&disk, "pc720");
	for (size_t i = 0; i < ARRAY_SIZE(order); i++)
		track->sectors[order[i] - 1].end_ns = (i % 3 + 1) * revolution_ns +
						      (3000 + 658 * i) * byte_ns;
	track_measure(track, revolution_ns, 6250);
	tap_equal(track->gaps.widest, 6250 - 8 * 658 - 574, "the widest gap");
	for (size_t i = 0; i < ARRAY_SIZE(order); i++)
		same &= track->sectors[i].id.sector == order[i];
	tap_check(same, "the order follows from times in different revolutions");
}

int main(void)
{
	test_maps();
	test_raw_track();
	test_angles();
	return tap_done();
}
