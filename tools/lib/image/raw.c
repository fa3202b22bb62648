// SPDX-License-Identifier: GPL-2.0-only
/* Raw images: the sectors alone. Most differ only in whose disks they hold. */
#include "kind.h"

/* No PC formats ten sectors by itself, so pc800 is left out. */
#define PC_FORMATS	"pc720 pc360 pc180 pc320 pc160 pc1440 pc1200 c900"

bool st_holds(const struct f011fd_format *format)
{
	return format->sector_bytes == MFM_BLOCK_BYTES && format->first_sector == 1 &&
	       format->sides == F011FD_SIDES_NORMAL;
}

static bool is_acorn(const struct f011fd_format *format)
{
	return format_is_like(format, "adfs640") || format_is_like(format, "adfs800");
}

static bool is_trdos(const struct f011fd_format *format)
{
	return format->sector_bytes == 256 && format->sectors == 16 && format->first_sector == 1;
}

static bool is_mgt(const struct f011fd_format *format)
{
	return same_blocks(format, f011fd_format_named("pc800"));
}

static bool is_thomson(const struct f011fd_format *format)
{
	return same_blocks(format, format_named("thomson320")) ||
	       same_blocks(format, format_named("thomson640"));
}

/* FD, from the Thomson's emulators, has all of one side before the other. */
static int fd_load(struct disk *disk, struct bytes *file)
{
	size_t side_bytes = format_bytes(format_named("thomson320"));
	struct bytes sides[DISK_HEADS] = { *file, *file };
	bool two_sides = take(&sides[1], side_bytes) && sides[1].count > F011FD_MAX_SECTOR_BYTES;

	disk_lay_out(disk, format_named(two_sides ? "thomson640" : "thomson320"));
	disk->listed_cylinders = disk->cylinders;
	if (!take(file, format_bytes(&disk->format)))
		return refuse_short();
	for (struct walk at = { 0 }; disk_next(disk, &at);) {
		memcpy(at.sector->data, take(&sides[at.head], sector_bytes(at.sector)),
		       sector_bytes(at.sector));
		at.sector->state = SECTOR_GOOD;
	}
	return TOOL_OK;
}

static void fd_save(struct disk *disk, FILE *to)
{
	for (unsigned int head = 0; head < disk->format.heads; head++)
		for (struct walk at = { 0 }; disk_next(disk, &at);)
			if (at.head == head)
				fwrite(at.sector->data, 1, sector_bytes(at.sector), to);
}

#define RAW(its_suffix, its_name)	.suffix = its_suffix, .name = its_name, .save = raw_save

const struct kind kind_raw = { RAW("raw", "raw") };
const struct kind kind_bin = { RAW("bin", "raw") };
const struct kind kind_ima = { RAW("ima", "raw"), .suggests = PC_FORMATS };
const struct kind kind_img = {
	RAW("img", "raw"), .suggests = PC_FORMATS, .usual_for = "pc akai ensoniq c900",
};

const struct kind kind_st = {
	RAW("st", "ST"), .holds_format = st_holds, .suggests = "st", .usual_for = "st",
};

const struct kind kind_adf = {
	RAW("adf", "ADFS"), .holds_format = is_acorn, .suggests = "adfs",
	.usual_for = "adfs160 adfs320 adfs800",
};

const struct kind kind_adl = {
	RAW("adl", "ADFS"), .holds_format = is_acorn, .suggests = "adfs", .usual_for = "adfs640",
	.default_format = "adfs640",
};

const struct kind kind_trd = {
	RAW("trd", "TRD"), .holds_format = is_trdos, .suggests = "trdos", .usual_for = "trdos",
	.default_format = "trdos",
};

const struct kind kind_mgt = {
	RAW("mgt", "MGT"), .holds_format = is_mgt, .suggests = "mgt", .usual_for = "mgt",
	.default_format = "mgt",
};

const struct kind kind_fd = {
	.suffix = "fd", .name = "FD", .load = fd_load, .save = fd_save, .holds_format = is_thomson,
	.usual_for = "thomson",
};
