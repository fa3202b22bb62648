// SPDX-License-Identifier: GPL-2.0-only
/*
 * Each kind of file is cut at every track's boundary, and has bits flipped if it has a checksum.
 * None may then pass for a sound file with other data, unless nothing in it could show that.
 */
#include <sys/mman.h>
#include <unistd.h>
#include <zlib.h>

#include "image-support.h"
#include "td0-writer.h"

#define TAIL_BYTES	12	/* of a sector: enough to find it in a file */

static struct disk disk, loaded;
static u64 seed;

static unsigned int random_below(unsigned int limit)
{
	seed = seed * 6364136223846793005ULL + 1442695040888963407ULL;
	return (seed >> 33) % limit;
}

static void put_fat(u8 *boot)
{
	const struct f011fd_format *format = &disk.format;
	unsigned int total = format_bytes(format) / 512;
	const u8 fields[] = {
		0, 2, 2, 1, 0, 2, 112, 0, total, total >> 8, 0xf9, 3, 0, format->sectors, 0,
		format->heads,
	};

	memset(boot, 0, 62);
	memcpy(boot + 11, fields, sizeof(fields));
}

/* The volumes below are full, so that no cut leaves out only free space. */
static void put_trdos(u8 *sector)
{
	sector[0] = 0;
	memcpy(sector + 0xe1, (u8[]){ 0, 160, 0x16, 1, 0, 0, 0x10 }, 7);
}

static void put_adfs(void)
{
	unsigned int total = format_bytes(&disk.format) / 256;
	u8 *map = memset(sector_at(&disk, 0)->data, 0, 0xff);

	memcpy(map + 0xfc, (u8[]){ total, total >> 8, 0 }, 3);
	sector_at(&disk, 256)->data[0xfe] = 0;
	memcpy(sector_at(&disk, 512)->data + 1, "Hugo", 4);
}

/* Sectors have runs, repeats and noise, for each packing. MSA's escape, 0xe5, is left out. */
static void fill_disk(const char *name, unsigned int cylinders)
{
	static const u8 repeats[] = "abababababc";
	struct f011fd_format format = *format_named(name);

	format.cylinders = cylinders ?: format.cylinders;
	disk_clear(&disk);
	disk_lay_out(&disk, &format);
	strcpy(disk.comment, "Two\nlines");
	seed = 1;
	for (struct walk at = { 0 }; disk_next(&disk, &at);) {
		unsigned int size = sector_bytes(at.sector), run = random_below(size - TAIL_BYTES);

		at.sector->state = SECTOR_GOOD;
		for (unsigned int i = 0; i < size; i++)
			at.sector->data[i] = i < run ? repeats[i % 11] : random_below(0xe5);
	}
	if (format_name_starts(&format, "pc st"))
		put_fat(sector_at(&disk, 0)->data);
	if (format_name_starts(&format, "trdos"))
		put_trdos(sector_at(&disk, 0x800)->data);
	if (format_name_starts(&format, "adfs"))
		put_adfs();
}

static void put_behind(const u8 *header, size_t count, FILE *to)
{
	fwrite(header, 1, count, to);
	raw_save(&disk, to);
}

static void put_big32(u8 *at, u32 value)
{
	memcpy(at, (u8[]){ value >> 24, value >> 16, value >> 8, value }, 4);
}

static void save_dim(struct disk *from, FILE *to)
{
	const u8 header[32] = { 'B', 'B', [6] = 1, [8] = 9, [12] = from->cylinders - 1 };

	put_behind(header, sizeof(header), to);
}

static void save_dc42(struct disk *from, FILE *to)
{
	u8 header[84] = { 4, 'd', 'i', 's', 'k', [80] = 2, 0x22, 1 };
	u32 sum = 0;

	for (struct walk at = { 0 }; disk_next(from, &at);) {
		for (unsigned int i = 0; i < 512; i += 2) {
			sum += at.sector->data[i] * 256 + at.sector->data[i + 1];
			sum = sum / 2 + (sum % 2 << 31);
		}
	}
	put_big32(header + 64, disk_bytes(from));
	put_big32(header + 72, sum);
	put_behind(header, sizeof(header), to);
}

static void save_jvc(struct disk *from, FILE *to)
{
	put_behind((u8[]){ 18, from->format.heads }, 2, to);
}

static void save_vdk(struct disk *from, FILE *to)
{
	u8 header[16] = "dk\x10\0\x10\x10\0\0?\2\0\x20name";

	header[8] = from->cylinders;
	put_behind(header, sizeof(header), to);
}

static void save_macbinary(struct disk *from, FILE *to)
{
	u8 header[128] = "\0\5a.d81";

	put_big32(header + 83, disk_bytes(from));
	put_behind(header, sizeof(header), to);
}

static void save_td0(struct disk *from, FILE *to)
{
	td0_write(from, TD0_PLAIN, to);
}

static void save_lzw(struct disk *from, FILE *to)
{
	td0_write(from, TD0_LZW, to);
}

static void save_lzhuf(struct disk *from, FILE *to)
{
	td0_write(from, TD0_LZHUF, to);
}

/* Around a DSK, which has no checksum of its own. */
static void save_gzip(struct disk *from, FILE *to)
{
	struct bytes plain = image_encode(kind_dsk.save, from);
	static u8 packed[1 << 16];
	z_stream stream = {
		.next_in = (u8 *)plain.start, .avail_in = plain.count,
		.next_out = packed, .avail_out = sizeof(packed),
	};

	deflateInit2(&stream, 9, Z_DEFLATED, 31, 8, Z_DEFAULT_STRATEGY);
	deflate(&stream, Z_FINISH);
	fwrite(packed, 1, stream.total_out, to);
	deflateEnd(&stream);
	file_release(plain);
}

static const struct example {
	const char *suffix, *format;
	void (*save)(struct disk *disk, FILE *to);	/* NULL for the tools' own */
	const char *name;
	/* A file in which tracks cannot be found is small, and is cut every so many bytes. */
	unsigned int cut_every;
	bool has_checksums;
	unsigned int hidden_cuts;	/* that leave a sound file of a shorter disk */
} examples[] = {
	{ "d81", .format = "cbm1581" },
	{ "d1m", .format = "fd2000" },
	{ "img", .format = "pc720" },
	{ "st", "st360", .hidden_cuts = 1 },		/* sound files lack the last cylinder too */
	{ "msa", .format = "st360" },
	{ "adl", .format = "adfs640" },
	{ "adf", .format = "adfs160" },
	{ "trd", .format = "trdos" },
	{ "mgt", .format = "mgt" },
	{ "fd", "thomson640", .hidden_cuts = 1 },	/* after the first side */
	{ "imd", .format = "pc720" },
	{ "dsk", .format = "cpc-data" },
	{ "dim", "st720", .save = save_dim },
	{ "img", "pc720", save_dc42, "DiskCopy", .has_checksums = true },
	{ "dsk", "coco40", save_jvc, .name = "JVC", .hidden_cuts = 2 },	/* at 35 and 39 */
	{ "vdk", "dragon360", .save = save_vdk },
	{ "mac", "cbm1581", save_macbinary, .name = "MacBinary" },
	{ "td0", "cpc-data", .save = save_td0 },
	{ "td0", "adfs160", save_td0, "small TD0", 1, .has_checksums = true },
	{ "td0", "adfs160", save_lzw, "TD0 in LZW", 1, .has_checksums = true },
	{ "td0", "adfs160", save_lzhuf, "TD0 in LZHUF", 1, .has_checksums = true },
	{ "gz", "adfs160", save_gzip, "gzip", 1, .has_checksums = true },
	{ "hfe", "pc360", .cut_every = 256, .has_checksums = true },
};

static int unpack(struct bytes file)
{
	struct image_source source = { 0 };
	int fd = memfd_create("image", 0), status;
	char path[32];

	sprintf(path, "/proc/self/fd/%d", fd);
	status = file_write_all(fd, file) ?: image_read(&loaded, path, &source);
	close(fd);
	return status;
}

/* Whether a command would give status 0. */
static bool passes(struct bytes file, const char *suffix)
{
	struct image_source source = { .suffix = suffix };
	int status = kind_for_suffix(suffix) ? image_load(&loaded, file, &source) : unpack(file);

	status_take_message();
	return !status && !disk_verdict(&loaded);
}

/* A TD0 has nothing to check an ID by, and only eight bits for a sector's data. */
static bool is_same_sector(const struct sector *a, const struct sector *b, bool as_td0_shows)
{
	size_t size = sector_bytes(a);

	if (!b || sector_bytes(b) != size)
		return false;
	return !memcmp(a->data, b->data, size) ||
	       (as_td0_shows && (u8)td0_crc(a->data, size) == (u8)td0_crc(b->data, size));
}

static bool has_same_data(bool as_td0_shows)
{
	for (unsigned int i = 0; i < F011FD_MAX_CYLINDERS * DISK_HEADS; i++) {
		struct track *own = &disk.tracks[i / 2][i % 2], *its = &loaded.tracks[i / 2][i % 2];

		if (own->count != its->count)
			return false;
		for (unsigned int j = 0; j < own->count; j++)
			if (!is_same_sector(&own->sectors[j], as_td0_shows ? &its->sectors[j] :
					    track_find(its, own->sectors[j].id), as_td0_shows))
				return false;
	}
	return true;
}

/* Where the last of a track's sectors ends in @file. */
static size_t track_end(struct bytes file, const struct track *track, size_t from)
{
	size_t end = from;

	for (unsigned int i = 0; i < track->count; i++) {
		const struct sector *sector = &track->sectors[i];
		const u8 *own = sector->data + sector_bytes(sector) - TAIL_BYTES;
		const u8 *tail = memmem(file.start + from, file.count - from, own, TAIL_BYTES);

		if (tail)
			end = max_t(size_t, end, tail + TAIL_BYTES - file.start);
	}
	return end;
}

static bool cut_does_harm(const struct example *example, struct bytes file, size_t size)
{
	bool harm = passes((struct bytes){ file.start, size }, example->suffix) &&
		    !has_same_data(false);

	if (harm)
		printf("# cut at %zu, it passes with %u cylinders\n", size, loaded.cylinders);
	return harm;
}

static void test_cuts(const struct example *example, const char *name, struct bytes file)
{
	unsigned int tracks = disk.cylinders * disk.format.heads, cuts = 0, harmful = 0;
	size_t ends[DISK_HEADS] = { 0 };

	for (size_t size = 0; example->cut_every && size < file.count; size += example->cut_every) {
		harmful += cut_does_harm(example, file, size);
		cuts++;
	}
	for (unsigned int i = 0; !example->cut_every && i < tracks; i++) {
		unsigned int head = i % disk.format.heads;
		size_t end = track_end(file, &disk.tracks[i / disk.format.heads][head], ends[head]);

		harmful += cut_does_harm(example, file, end);
		cuts += end > ends[head];
		ends[head] = end;
	}
	tap_check(cuts >= tracks && harmful == example->hidden_cuts,
		  "%s: of %u cuts, %u cannot be noticed", name, cuts, example->hidden_cuts);
}

/* The first flips go through the start of the file, where its header is. */
static void test_flips(const struct example *example, const char *name, struct bytes file)
{
	unsigned int in_order = 8 * 24, flips = getenv("F011_TEST_ALL") ? 20000 : in_order + 100;
	unsigned int noticed = 0, harmful = 0;
	u8 *bytes = (u8 *)file.start;

	for (unsigned int i = 0; i < flips; i++) {
		unsigned int bit = i < in_order ? i : random_below(8 * file.count);

		bytes[bit / 8] ^= BIT(bit % 8);
		if (!passes(file, example->suffix)) {
			noticed++;
		} else if (!has_same_data(!strcmp(example->suffix, "td0"))) {
			printf("# bit %u of byte %u passes\n", bit % 8, bit / 8);
			harmful++;
		}
		bytes[bit / 8] ^= BIT(bit % 8);
	}
	tap_check(noticed && !harmful,
		  "%s: of %u flipped bits, %u show and the rest do no harm",
		  name, flips, noticed);
}

static void test_free_tail(const char *suffix, const char *format)
{
	struct bytes file;

	/* Both have the first two tracks in use. */
	fill_disk(format, 0);
	if (format_name_starts(&disk.format, "trdos")) {
		sector_at(&disk, 0x800)->data[0xe2] = 2;
	} else {
		memcpy(sector_at(&disk, 0)->data, "\x20\0", 3);
		memcpy(sector_at(&disk, 256)->data, "\x60\2", 3);
		sector_at(&disk, 256)->data[0xfe] = 3;
	}
	file = image_encode(raw_save, &disk);
	tap_check(passes((struct bytes){ file.start, 8192 }, suffix) &&
		  !passes((struct bytes){ file.start, 8192 - 256 }, suffix) &&
		  disk_missing(&loaded) == 1, "%s: only its free tail may be left out", suffix);
	file_release(file);
}

int main(void)
{
	test_free_tail("trd", "trdos");
	test_free_tail("adf", "adfs160");
	for (size_t i = 0; i < ARRAY_SIZE(examples); i++) {
		const struct example *example = &examples[i];
		const char *name = example->name ?: example->suffix;
		struct bytes file;

		fill_disk(example->format, example->cut_every ? 3 : 0);
		if (example->cut_every == 1) {
			disk.format.sectors = 1;
			disk_lay_out(&disk, &disk.format);
		}
		file = image_encode(example->save ?: kind_for_suffix(example->suffix)->save, &disk);
		tap_check(passes(file, example->suffix) && has_same_data(false),
			  "%s: the whole file gives its disk", name);
		test_cuts(example, name, file);
		if (example->has_checksums)
			test_flips(example, name, file);
		file_release(file);
	}
	return tap_done();
}
