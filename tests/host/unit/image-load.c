// SPDX-License-Identifier: GPL-2.0-only
/* Which images are taken, as what, and why the others are refused. */
#include <stdlib.h>

#include "image-support.h"
#include "lib/fs/volume.h"

#define BPB_360K	"\0\0\0\0\0\0\0\0\0\0\0\0\2\2\1\0\2\x70\0\xd0\2\xfd\2\0\x09\0\2\0"
#define BPB_ONE_SIDE	"\0\0\0\0\0\0\0\0\0\0\0\0\2\2\1\0\2\x70\0\xd0\2\xf8\2\0\x09\0\1\0"
#define START(text)	.start = text, .start_bytes = sizeof(text) - 1

static struct disk disk;
static char refusal[STATUS_MESSAGE_BYTES];

static bool load(struct bytes file, const char *suffix, const struct f011fd_format *format)
{
	struct image_source source = { .suffix = suffix, .format = format };
	int status = image_load(&disk, file, &source);

	snprintf(refusal, sizeof(refusal), "%s", status_take_message());
	return !status;
}

/* Zeros but for their start. Each is loaded as @chosen, or refused with @says. */
static const struct example {
	const char *suffix;
	size_t size;
	const char *chosen;
	const char *says;	/* in the refusal or the notes */
	const char *format;
	const char *start;
	size_t start_bytes;
	size_t padding;		/* bytes of 0x1a at the end */
} examples[] = {
	{ "D81", 819200, .chosen = "cbm1581" },
	{ "d81", 853240, .chosen = "cbm1581" },
	{ "d81", 819200, "c65", .format = "c65" },
	{ "d81", 819200, "cbm1581", START("\x0e\x0f") },
	{ "", 822400, "cbm1581", .says = "chose cbm1581" },
	{ "d81", 819199, .says = "cut short" },
	{ "d81", 819713, .says = "too long" },
	{ "d81", 819201, "cbm1581", .says = "padding", .padding = 1 },
	{ "d81", 819201, .says = "may be a header" },
	{ "d81", 822528, "cbm1581", .says = "last 128 bytes", .padding = 128 },
	{ "img", 819200, .says = "--format (819200 bytes suit cbm1581, pc800, adfs800" },
	{ "img", 819200, "akai800", .format = "akai800" },
	{ "st", 819200, .chosen = "st800" },
	{ "st", 839680, .chosen = "st820" },
	{ "st", 829440, "st800", .says = "81x2x10x512" },
	{ "adf", 819200, .chosen = "adfs800" },
	{ "img", 368640, "pc360", .says = "pc360, st360, dragon360; --format" },
	{ "st", 368640, "st360", .says = "chose st360" },
	{ "", 368640, .says = "--format" },
	{ "st", 368640, "pc360", "boot sector", START(BPB_360K) },
	{ "img", 368640, "st360", "boot sector", START(BPB_ONE_SIDE) },
	{ "img", 737280, "pc720", START(BPB_ONE_SIDE) },
	{ "img", 184320, .says = "cut short", START(BPB_360K) },
	{ "dsk", 737280, .chosen = "pc720" },
	{ "img", 737280, "pc360", "padding", .format = "pc360" },
	{ "img", 737792, "pc720", .says = "padding", .padding = 512 },
	{ "img", 737792, .says = "may be a header" },
	{ "img", 737296, .says = "may be a header", .format = "pc720", START("NEW KIND") },
	{ "img", 737793, .says = "not an image" },
	{ "st", 369152, "st360", "padding", START(BPB_ONE_SIDE) },
	{ "st", 364032, "st360", "gives 80 cylinders and the image has 79", START(BPB_ONE_SIDE) },
	{ "st", 364032, "st360", "has 79 cylinders", .format = "st360" },
	{ "st", 359424, .says = "cut short", START(BPB_ONE_SIDE) },
	{ "st", 364000, .says = "cut short", START(BPB_ONE_SIDE) },
	{ "mgt", 819200, .chosen = "mgt" },
	{ "mgt", 819000, .says = "cut short" },
	{ "dsk", 819200, .chosen = "mgt" },
	{ "dsk", 161280, .chosen = "coco" },
	{ "dsk", 161280, "coco", .format = "coco" },
	{ "d1m", 829440, .chosen = "fd2000" },
	{ "d1m", 832680, .chosen = "fd2000" },
	{ "d1m", 819200, .says = "a D1M has 829440" },
	{ "img", 829440, .says = "suit cbm1581, st800" },
	{ "img", 409600, .says = "suit st400, kaypro400" },
	{ "img", 409600, "kaypro400", .format = "kaypro400" },
	{ "img", 450560, .chosen = "mirage" },
	{ "img", 901120, .says = "suit st880" },
	{ "xyz", 161280, .says = "suit coco" },
	{ "flp", 737280, .chosen = "pc720" },
	{ "fd", 327680, .chosen = "thomson320" },
	{ "fd", 655360, .chosen = "thomson640" },
	{ "scl", 4000, .says = "SCL", START("SINCLAIR") },
	{ "raw", 4000, .says = "KryoFlux", START("\x0d\x04\x20\0host_date=") },
	{ "d71", 349696, .says = "D71" },
	{ "adf", 901120, "st880", .format = "st880" },
	{ "trd", 8192, "trdos", .says = "padded" },
	{ "adl", 8192, "adfs640", .says = "padded" },
	{ "trd", 8192, "trdos", START("BBS menuB") },
	{ "trd", 8192, "trdos", START("TDEMO   B") },
	{ "trd", 8191, .says = "cut short" },
	{ "trd", 655872, .says = "too long" },
	{ "st", 901120, .chosen = "st880" },
	{ "adf", 901120, .says = "Amiga" },
	{ "img", 901120, .says = "Amiga", START("DOS") },
	{ "img", 1474560, .chosen = "pc1440" },
	{ "img", 1228800, .chosen = "pc1200" },
	{ "img", 1720320, .says = "high-density" },
	{ "ssd", 204800, .says = "FM" },
	{ "d64", 174848, .says = "GCR" },
	{ "rar", 4000, .says = "unrar", START("Rar!\x1a") },
	{ "img", 737280, .says = "version 3", START("HXCHFEV3") },
	{ "dsk", 6656, .says = "is an Oric MFM_DISK file", START("MFM_DISK") },
	{ "hfe", 4000, .says = "of revision 2", START("HXCPICFE\2") },
	{ "hfe", 4000, .says = "impossible", START("HXCPICFE") },
	{ "scp", IMAGE_MAX_BYTES + 1, .says = "flux", START("SCP") },
	{ "img", IMAGE_MAX_BYTES + 1, .says = "too long" },
	{ "img", 0, .says = "empty" },
	{ "txt", 1000, .says = "not an image" },
	{ "imd", 1000, .says = "not an image" },
	{ "imd", 13, .says = "FM", START("IMD \x1a\2\0\0\1\0\1\2\0") },
	{ "imd", 524, "custom", "may be cut short", START("IMD \x1a\5\0\0\1\2\1\1" BPB_360K) },
	{ "td0", 13, .says = "wrong checksum", START("td") },
	{ "td0", 11, .says = "cut short", START("TD") },
};

static bool was_said(const char *text)
{
	bool said = strstr(refusal, text);

	for (unsigned int i = 0; i < disk.remarks.count; i++)
		said = said || strstr(disk.remarks.list[i].text, text);
	return said;
}

static void try_example(const struct example *example)
{
	u8 *bytes = calloc(1, example->size + 1);
	bool loaded, right;

	if (example->start)
		memcpy(bytes, example->start, example->start_bytes);
	memset(bytes + example->size - example->padding, 0x1a, example->padding);
	loaded = load((struct bytes){ bytes, example->size }, example->suffix,
		      example->format ? format_named(example->format) : NULL);
	right = example->chosen ? loaded && !strcmp(disk.format.name, example->chosen) : !loaded;
	if (!tap_check(right && (!example->says || was_said(example->says)), ".%s of %zu bytes: %s",
		       example->suffix, example->size, example->chosen ?: example->says))
		printf("# %s|%s|%s\n", disk.format.name, refusal, disk.remarks.list[0].text);
	free(bytes);
}

static void test_d81(void)
{
	const struct f011fd_id header = { 39, 0, 1, 2 };
	struct bytes file;

	make_disk(&disk, "cbm1581");
	tap_same_text((char *)track_find(&disk.tracks[39][1], header)->data,
		      "\xe5 offset 399360", "a D81's header is on head 1, with ID side 0");
	file = image_encode(kind_d81.save, &disk);
	tap_equal(file.count, 819200, "a clean D81 has no error bytes");
	file_release(file);

	sector_at(&disk, 512)->state = SECTOR_NO_ID;
	sector_at(&disk, 1024)->state = SECTOR_NO_DATA;
	sector_at(&disk, 1536)->state = SECTOR_BAD_CRC;
	file = image_encode(kind_d81.save, &disk);
	tap_check(file.count == 822400 && has_text(file, 819200, "\1\1\2\2\4\4\5\5\1"),
		  "error bytes mark both halves of a bad sector");
	load(file, "d81", NULL);
	tap_check(disk_missing(&disk) == 3 && sector_at(&disk, 1024)->state == SECTOR_NO_DATA,
		  "and are read back");
	file_release(file);
}

/* No proper start of a file may pass for an image without a word. */
static void test_cuts(const char *suffix)
{
	struct bytes file;
	size_t passed = 0;

	make_disk(&disk, "pc360");
	file = image_encode(kind_for_suffix(suffix)->save, &disk);
	tap_check(load(file, suffix, NULL) && !disk.remarks.count &&
		  !strcmp((char *)sector_at(&disk, 368128)->data, "\xe5 offset 368128"),
		  ".%s: the whole file loads", suffix);
	for (size_t size = 1; size < file.count; size += size < 10000 ? 1 : 1009)
		passed += load((struct bytes){ file.start, size }, suffix, NULL) &&
			  !was_said("cut short");
	tap_equal(passed, 0, ".%s: a cut is noticed wherever it is", suffix);
	file_release(file);
}

static void test_msa(void)
{
	static const char file[] = "\x0e\x0f\0\1\0\0\0\0\0\0\0\x0aX\xe5\xe5\0\1\xe5Y\1\xfdZ";
	const u8 *data = disk.tracks[0][0].usual_pool;
	struct bytes again;

	tap_check(load(LITERAL(file), "", NULL) && !memcmp(data, "X\xe5YY", 4) &&
		  !memcmp(data + 510, "YZ", 2), "MSA runs are unpacked");
	again = image_encode(kind_msa.save, &disk);
	tap_check(again.count == sizeof(file) - 1 && !memcmp(again.start, file, again.count),
		  "and packed the same way");
	file_release(again);
}

static void test_marks(const char *suffix)
{
	const struct f011fd_id odd = { 7, 1, 0x55, 2 };
	const struct sector *sectors = disk.tracks[0][0].sectors;
	struct bytes file;

	make_disk(&disk, "cpc-data");
	disk.tracks[0][0].sectors[1].state = SECTOR_BAD_CRC;
	disk.tracks[0][0].sectors[2].state = SECTOR_NO_DATA;
	disk.tracks[0][0].sectors[3].deleted = true;
	track_add(&disk.tracks[0][0], odd)->state = SECTOR_GOOD;
	tap_check(!kind_holds(kind_for_suffix("img"), &disk), "no raw file holds an odd track");
	file = image_encode(kind_for_suffix(suffix)->save, &disk);
	tap_check(load(file, "", NULL) && sectors[1].id.sector == 0xc6 &&
		  sectors[1].state == SECTOR_BAD_CRC && sectors[1].data[0] == 0xe5 &&
		  sectors[2].state == SECTOR_NO_DATA && sectors[3].deleted &&
		  !memcmp(&sectors[9].id, &odd, sizeof(odd)) && disk_missing(&disk) == 2,
		  ".%s keeps order, IDs, marks and the bytes of a bad sector", suffix);
	file_release(file);
}

static void test_kinds(void)
{
	static const char *const usual[][2] = {
		{ "c65", "d81" }, { "pc720", "img" }, { "st820", "st" }, { "adfs640", "adl" },
		{ "adfs800", "adf" }, { "trdos", "trd" }, { "cpc-data", "dsk" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(usual); i++) {
		make_disk(&disk, usual[i][0]);
		tap_same_text(kind_for_disk(&disk)->suffix, usual[i][1], "%s's kind", usual[i][0]);
	}
	make_disk(&disk, "pc800");
	tap_check(!kind_holds(kind_for_suffix("d81"), &disk), "a D81 holds no PC disk of its size");
	track_add(&disk.tracks[3][0], (struct f011fd_id){ 3, 0, 11, 0 });
	tap_check(!kind_holds(kind_for_suffix("imd"), &disk), "IMD holds no track of two sizes");
	load(LITERAL("IMD \x1a\5\0\0\2\0\1\1\2\0\2\0"), "", NULL);
	tap_equal(track_count(&disk.tracks[0][0], SECTOR_GOOD), 2, "a repeated ID is kept");
}

static void test_volumes(void)
{
	static u8 image[0x1000] = BPB_360K;
	char name[VOLUME_NAME_BYTES];
	struct volume volume;

	memcpy(image + 0xa00, "FILE    TXT\x20", 12);
	memcpy(image + 0xa20, "MY DISK    \x08", 12);
	volume_name(name, (struct bytes){ image, sizeof(image) });
	tap_same_text(name, "MY DISK", "a FAT label is found in the root directory");

	memset(image, 0, sizeof(image));
	memcpy(image + 0x8e3, "\x19\0\0\0\x10", 5);
	volume_geometry(&volume, (struct bytes){ image, sizeof(image) }, false);
	tap_equal(format_bytes(&volume.format), 163840, "TR-DOS gives its own size");

	memcpy(image + 0xfd, "\x05", 1);
	memcpy(image + 0x201, "Hugo", 4);
	volume_geometry(&volume, (struct bytes){ image, sizeof(image) }, false);
	tap_same_text(volume.format.name, "adfs320", "and so does ADFS");
}

int main(void)
{
	for (size_t i = 0; i < ARRAY_SIZE(examples); i++)
		try_example(&examples[i]);
	test_d81();
	test_cuts("imd");
	test_cuts("dsk");
	test_cuts("msa");
	test_msa();
	test_marks("imd");
	test_marks("edsk");
	test_marks("hfe");
	test_kinds();
	test_volumes();
	return tap_done();
}
