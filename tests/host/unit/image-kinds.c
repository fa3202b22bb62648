// SPDX-License-Identifier: GPL-2.0-only
/* Every pair of kinds keeps a disk; what an HFE track holds besides; the formats' names. */
#include <stdlib.h>

#include "image-support.h"
#include "lib/image/cells.h"
#include "lib/image/unpack.h"

static struct disk disk, first, second;

static void make_short_disk(const char *name, unsigned int cylinders)
{
	struct f011fd_format format = *format_named(name);

	if (cylinders)
		format.cylinders = cylinders;
	disk_clear(&disk);
	disk_lay_out(&disk, &format);
	for (struct walk at = { 0 }; disk_next(&disk, &at);) {
		at.sector->state = SECTOR_GOOD;
		/* An ID's bytes, which must not be taken for one. */
		sprintf((char *)at.sector->data, "\xa1\xa1\xa1\xfe offset %zu", at.offset);
		at.sector->data[sector_bytes(at.sector) - 1] = at.offset / 128;
	}
}

static void damage(void)
{
	struct sector *sectors = disk.tracks[1][0].sectors;

	sectors[0].state = SECTOR_NO_ID;
	sectors[2].state = SECTOR_NO_DATA;
	sectors[3].state = SECTOR_BAD_CRC;
}

static bool same_sector(const struct sector *a, const struct sector *b, bool with_marks)
{
	return b && !memcmp(&a->id, &b->id, sizeof(a->id)) && a->state == b->state &&
	       (!with_marks || a->deleted == b->deleted) &&
	       (a->state < SECTOR_BAD_CRC || !memcmp(a->data, b->data, sector_bytes(a)));
}

static bool is_kept(struct disk *copy, bool in_order)
{
	bool kept = copy->cylinders == disk.cylinders;

	for (unsigned int i = 0; i < disk.cylinders * DISK_HEADS; i++) {
		struct track *own = &disk.tracks[i / 2][i % 2], *its = &copy->tracks[i / 2][i % 2];

		kept = kept && own->count == its->count;
		for (unsigned int j = 0; kept && j < own->count; j++)
			kept = same_sector(&own->sectors[j], in_order ? &its->sectors[j] :
					   track_find(its, own->sectors[j].id), in_order);
	}
	return kept;
}

static bool pass_through(const struct kind *kind, struct disk *from, struct disk *to)
{
	struct image_source source = {
		.suffix = kind->suffix,
		.format = kind->load ? NULL : &disk.format,
	};
	struct bytes file = image_encode(kind->save, from);
	bool loaded = !image_load(to, file, &source) && file.count <= kind_most_bytes(kind, from);

	file_release(file);
	return loaded && !disk_has(to, REMARK_LOST);
}

/* Kinds that differ from another only by their suffix add nothing. */
static bool suits(const struct kind *kind, bool with_hfe)
{
	return kind->save && kind_holds(kind, &disk) && (kind->marks_bad || !disk_missing(&disk)) &&
	       kind != &kind_ima && kind != &kind_bin && kind != &kind_raw && kind != &kind_edsk &&
	       (with_hfe || kind != &kind_hfe);
}

static void test_pairs(const char *what, unsigned int expected)
{
	bool with_hfe = disk.cylinders < 10 || getenv("F011_TEST_ALL");
	unsigned int kinds = !with_hfe, failures = 0;
	const struct kind *a, *b;

	for (unsigned int i = 0; (a = kind_at(i)); i++) {
		if (!suits(a, with_hfe))
			continue;
		kinds++;
		failures += !pass_through(a, &disk, &first);
		for (unsigned int j = 0; (b = kind_at(j)); j++) {
			if (b == a || !suits(b, with_hfe) ||
			    (kind_holds(b, &first) && pass_through(b, &first, &second) &&
			     is_kept(&second, a->has_ids && b->has_ids)))
				continue;
			printf("# %s, then %s: %s\n", a->suffix, b->suffix, status_take_message());
			failures++;
		}
	}
	tap_check(!failures && kinds == expected, "%s: every pair of %u kinds keeps it",
		  what, kinds);
}

static void test_round_trips(void)
{
	static const struct {
		const char *format;
		unsigned int cylinders, kinds, marking_kinds;
	} disks[] = {
		{ "c65", 0, 5, 4 }, { "fd2000", 0, 6, 5 }, { "mgt", 0, 7, 3 },
		{ "thomson640", 0, 6, 3 }, { "cbm1581", 3, 4, 3 }, { "pc720", 3, 6, 3 },
		{ "st880", 3, 6, 3 }, { "pc1440", 3, 6, 3 }, { "pc1200", 3, 6, 3 },
		{ "adfs800", 3, 6, 3 }, { "trdos", 3, 5, 3 }, { "cpc-data", 3, 4, 3 },
		{ "coco", 3, 4, 3 }, { "kaypro400", 3, 4, 3 }, { "mirage", 3, 3, 2 },
	};

	for (size_t i = 0; i < ARRAY_SIZE(disks); i++) {
		char what[64];

		make_short_disk(disks[i].format, disks[i].cylinders);
		test_pairs(disks[i].format, disks[i].kinds);
		damage();
		sprintf(what, "damaged %s", disks[i].format);
		test_pairs(what, disks[i].marking_kinds);
	}

	make_short_disk("pc320", 4);
	damage();
	disk.tracks[0][1].sectors[4].deleted = true;
	disk.tracks[2][0].sectors[7].id = disk.tracks[2][0].sectors[1].id;
	disk.tracks[3][1].sectors[0].id = (struct f011fd_id){ 77, 9, 200, 2 };
	track_append(&disk.tracks[3][0], (struct f011fd_id){ 3, 0, 9, 2 })->state = SECTOR_NO_ID;
	test_pairs("repeated and odd IDs, and a deleted mark", 3);
}

/* Greaseweazle and HxC look only at ST1's bit 5 and ST2's bits 0 and 5. */
static void test_dsk_holes(void)
{
	struct bytes file;

	make_short_disk("pc180", 1);
	disk.tracks[0][0].sectors[0].state = SECTOR_NO_ID;
	disk.tracks[0][0].sectors[1].state = SECTOR_UNTRIED;
	file = image_encode(kind_dsk.save, &disk);
	tap_check(file.start[0x11c] == 0x20 && file.start[0x124] == 0x20 && !file.start[0x12c],
		  "an EDSK gives a missing or unread sector a bad ID CRC");
	file_release(file);
}

static struct cells cells;

static void record_track(void)
{
	make_short_disk("pc180", 1);
	cells.count = 12500;
	cells_encode(&disk.format, &disk.tracks[0][0], &cells);
}

static unsigned int decode(void)
{
	disk_clear(&first);
	return cells_decode(&cells, &first, (struct track_at){ 0, 0 });
}

static void test_cells(void)
{
	/* The first ID's syncs follow 146 bytes of lead-in and 12 zeros. A sector takes 658. */
	const size_t id = 2 * 158, pitch = 2 * 658, data_end = id + 2 * 562;
	u8 turned[12500] = { 0 };

	record_track();
	tap_check(!memcmp(cells.bytes + id, "\x22\x91\x22\x91\x22\x91\xaa\x2a", 8),
		  "an ID starts with the cells 4489 4489 4489 5554, the first in bit 0");
	for (size_t i = 0; i < sizeof(turned); i++)
		turned[i] = cells.bytes[(i + 1000) % 12500] >> 3 |
			    cells.bytes[(i + 1001) % 12500] << 5;
	memcpy(cells.bytes, turned, sizeof(turned));
	tap_check(!decode() && is_kept(&first, false),
		  "a track is found at any cell, with a sector across the index");

	record_track();
	memset(cells.bytes + id + pitch, 0, 6);
	tap_equal(decode(), BIT(EXTRA_DATA_WITHOUT_ID), "data without an ID is noticed");
	record_track();
	for (size_t i = 0; i < 160; i++)
		cells.bytes[data_end + i] = i * 37;
	tap_equal(decode(), BIT(EXTRA_DATA_IN_GAP), "and data in a gap");
	record_track();
	memmove(cells.bytes + id + pitch / 2, cells.bytes + id + pitch, 8 * pitch);
	tap_check(decode() & BIT(EXTRA_OVERLAP), "and a sector inside another");

	memset(cells.bytes, 0x55, cells.count);
	for (size_t i = 0; i < 11; i++)
		memcpy(cells.bytes + 1000 * i + 10, "\x22\x91\x22\x91", 4);
	tap_equal(decode(), BIT(EXTRA_AMIGA), "an Amiga's track is named");
	/* FM zeros, 0xaaaa, and the ID mark 0xf57e, with an empty cell before each. */
	memset(cells.bytes, 0x22, cells.count);
	for (size_t i = 0; i < 10; i++)
		memcpy(cells.bytes + 1000 * i + 10, "\xaa\x88\xa8\x2a", 4);
	tap_equal(decode(), BIT(EXTRA_FM), "and an FM track");
}

static const char *name_found(void)
{
	disk.format = (struct f011fd_format){ 0 };
	disk.listed_cylinders = disk.cylinders;
	disk_shape(&disk, &(struct claims){ .source = SOURCE_LISTING });
	return disk_is_regular(&disk) ? disk.format.name : "irregular";
}

static void test_names(void)
{
	static const char *const by_ids[] = {
		"coco", "coco40", "dragon180", "dragon360", "kaypro200", "kaypro400", "thomson320",
		"thomson640", "mirage", "trdos", "pc180",
	};
	u8 *data;

	for (size_t i = 0; i < ARRAY_SIZE(by_ids); i++) {
		make_short_disk(by_ids[i], 0);
		tap_same_text(name_found(), by_ids[i], "%s is named by its IDs", by_ids[i]);
	}
	make_short_disk("plus3", 0);
	memcpy(sector_at(&disk, 0)->data, "\0\0\x28\x09\2\1\3\2", 8);
	tap_same_text(name_found(), "plus3", "plus3 is named by its first sector");

	make_short_disk("fd2000", 0);
	tap_same_text(name_found(), "cbm1581", "81 cylinders alone make no FD-2000 disk");
	memcpy(sector_at(&disk, 0xc8400)->data + 0x1f0, "CMD FD SERIES   ", 16);
	tap_same_text(name_found(), "fd2000", "its system partition does");

	make_short_disk("mgt", 0);
	tap_same_text(name_found(), "pc800", "ten sectors alone make no SAM Coupe disk");
	data = memset(sector_at(&disk, 0)->data, 0, 512);
	memcpy(data, "\x13samdos    \0\3\4\1\7", 16);
	tap_same_text(name_found(), "mgt", "its directory does");
}

static void test_holes(void)
{
	struct track *track = &disk.tracks[2][1];

	make_short_disk("c65", 5);
	track_remove(track, &track->sectors[1]);
	track_clear(&disk.tracks[0][0]);
	tap_same_text(name_found(), "irregular", "a disk with sectors left out has no format");
	disk_fill_holes(&disk);
	tap_check(disk_is_regular(&disk) && disk_missing(&disk) == 11 &&
		  sector_at(&disk, 2 * 10240 + 7 * 512)->state == SECTOR_NO_ID,
		  "until each is put back in its place, as bad");
}

/* The unit tests are built without libarchive. */
static void test_no_library(void)
{
	struct packed packed = { .shown = "a.zip", .packing = PACKING_ZIP };
	struct bytes contents;

	tap_check(unpack_member(&packed, "a.st", &contents) == TOOL_USAGE &&
		  strstr(status_take_message(), "needs libarchive"),
		  "a build without libarchive says what is missing");
}

int main(void)
{
	test_no_library();
	test_round_trips();
	test_dsk_holes();
	test_cells();
	test_names();
	test_holes();
	return tap_done();
}
