// SPDX-License-Identifier: GPL-2.0-only
/*
 * D81: a 1581 disk's blocks, and perhaps one error byte for each 256 bytes.
 * D1M is the same for the 81 cylinders of a CMD FD-2000 disk.
 */
#include "kind.h"

#define D81_CYLINDER_BYTES	10240
#define D81_BLOCK_BYTES		256
#define D81_FEWEST_CYLINDERS	80
#define D81_MOST_CYLINDERS	83

/* The 1581's job codes. */
enum {
	D81_OK = 1,
	D81_NO_ID = 2,
	D81_NO_SYNC = 3,
	D81_NO_DATA = 4,
	D81_BAD_CRC = 5,
	D81_BAD_ID_CRC = 9,
};

static size_t with_error_bytes(size_t size)
{
	return size + size / D81_BLOCK_BYTES;
}

unsigned int d81_cylinders(size_t size)
{
	for (size_t count = D81_FEWEST_CYLINDERS; count <= D81_MOST_CYLINDERS; count++)
		if (size == count * D81_CYLINDER_BYTES ||
		    size == with_error_bytes(count * D81_CYLINDER_BYTES))
			return count;
	return 0;
}

bool d81_holds(const struct f011fd_format *format)
{
	return format_is_like(format, "cbm1581") && format->heads == 2 &&
	       d81_cylinders(format_bytes(format));
}

static enum sector_state state_of(u8 code)
{
	if (code <= D81_OK)
		return SECTOR_GOOD;
	if (code == D81_NO_ID || code == D81_NO_SYNC || code == D81_BAD_ID_CRC)
		return SECTOR_NO_ID;
	return code == D81_NO_DATA ? SECTOR_NO_DATA : SECTOR_BAD_CRC;
}

/* A sector is as bad as its worse half. */
static enum sector_state state_of_both(const u8 codes[2])
{
	return min(state_of(codes[0]), state_of(codes[1]));
}

static void load_error_bytes(struct disk *disk, const u8 *codes)
{
	disk->has_error_bytes = true;
	for (struct walk at = { 0 }; disk_next(disk, &at); codes += 2) {
		memcpy(at.sector->error_bytes, codes, 2);
		at.sector->state = state_of_both(codes);
		if (state_of(codes[0]) != state_of(codes[1]) ||
		    max(codes[0], codes[1]) > D81_BAD_CRC)
			disk_lose(disk,
				  "only a D81 can keep an error in half a sector, or an error byte above 5: elsewhere the whole sector is bad");
	}
}

/* The size without any padding of up to a sector, or 0 if no D81 is like that. */
static size_t unpadded_size(size_t size)
{
	for (size_t padding = 0; padding <= MFM_BLOCK_BYTES && padding < size; padding++)
		if (d81_cylinders(size - padding))
			return size - padding;
	return 0;
}

static int refuse_size(const char *name, const struct f011fd_format *format, size_t size)
{
	size_t usual = format_bytes(format);

	return status_fail(TOOL_USAGE,
			   "is %s: it has %zu bytes, and a %s has %zu (%zu with error bytes); fetch or copy it again",
			   size < usual ? "cut short" : "too long", size, name, usual,
			   with_error_bytes(usual));
}

static int d81_load(struct disk *disk, struct bytes file, const struct f011fd_format *format)
{
	struct f011fd_format layout = format ? *format : *format_named("cbm1581");
	size_t size = unpadded_size(file.count);
	int status;

	if (!size)
		return refuse_size("D81", &layout, file.count);
	status = check_padding(disk, file, size, format);
	if (status)
		return status;
	layout.cylinders = d81_cylinders(size);
	disk_lay_out(disk, &layout);
	disk_fill(disk, file.start, size);
	if (size > format_bytes(&layout))
		load_error_bytes(disk, file.start + format_bytes(&layout));
	return TOOL_OK;
}

static bool d1m_holds(const struct f011fd_format *format)
{
	return same_blocks(format, format_named("fd2000"));
}

static int d1m_load(struct disk *disk, struct bytes file, const struct f011fd_format *format)
{
	const struct f011fd_format *fd2000 = format_named("fd2000");

	if (d81_cylinders(unpadded_size(file.count)) != fd2000->cylinders)
		return refuse_size("D1M", fd2000, file.count);
	return d81_load(disk, file, format ? format : fd2000);
}

static void d81_save(struct disk *disk, FILE *to)
{
	static const u8 codes[SECTOR_STATES] = {
		[SECTOR_UNTRIED] = D81_NO_ID,
		[SECTOR_NO_ID] = D81_NO_ID,
		[SECTOR_NO_DATA] = D81_NO_DATA,
		[SECTOR_BAD_CRC] = D81_BAD_CRC,
		[SECTOR_GOOD] = D81_OK,
	};

	raw_save(disk, to);
	if (!disk->has_error_bytes && !disk_missing(disk))
		return;
	for (struct walk at = { 0 }; disk_next(disk, &at);) {
		const struct sector *sector = at.sector;
		bool as_loaded = disk->has_error_bytes &&
				 sector->state == state_of_both(sector->error_bytes);

		for (unsigned int half = 0; half < 2; half++)
			fputc(as_loaded ? sector->error_bytes[half] : codes[sector->state], to);
	}
}

static size_t d81_file_bytes(struct disk *disk)
{
	return with_error_bytes(disk_bytes(disk));
}

#define WITH_ERROR_BYTES \
	.save = d81_save, .save_unmarked = raw_save, .file_bytes = d81_file_bytes, .marks_bad = true

const struct kind kind_d81 = {
	.suffix = "d81",
	.name = "D81",
	.load_raw = d81_load,
	WITH_ERROR_BYTES,
	.holds_format = d81_holds,
	.usual_for = "cbm1581 c65",
};

const struct kind kind_d1m = {
	.suffix = "d1m",
	.name = "D1M",
	.load_raw = d1m_load,
	WITH_ERROR_BYTES,
	.holds_format = d1m_holds,
	.usual_for = "fd2000",
};
