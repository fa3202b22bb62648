// SPDX-License-Identifier: GPL-2.0-only
/* Raw images behind a header that gives their geometry. They are input only. */
#include "kind.h"

enum {
	DIM_USED_ONLY = 3, DIM_LAST_HEAD = 6, DIM_SECTORS = 8, DIM_FIRST_CYLINDER = 10,
	DIM_LAST_CYLINDER = 12, DIM_HEADER_BYTES = 32
};

/* It starts with the disk's name, after its length. */
enum {
	DC42_DATA_BYTES = 64, DC42_CHECKSUM = 72, DC42_MAGIC = 82, DC42_HEADER_BYTES = 84
};

#define DC42_CYLINDERS	80
#define DC42_SIDE_BYTES	(DC42_CYLINDERS * MFM_BLOCK_BYTES)	/* for each sector of a track */

enum {
	VDK_HEADER_BYTES = 2, VDK_CYLINDERS = 8, VDK_HEADS, VDK_FLAGS, VDK_NAME_LENGTH, VDK_NAME
};

#define VDK_PROTECTED	0x01
#define VDK_PACKED	0x07	/* below the name's length */

/* The header is what does not fill a sector. Fields that it leaves out have their defaults. */
enum { JVC_SECTORS, JVC_HEADS, JVC_SIZE_CODE, JVC_FIRST_SECTOR, JVC_ATTRIBUTES, JVC_FIELDS };

#define JVC_SECTOR_BYTES	256
#define COCO_SECTORS		18

static int load_sectors(struct disk *disk, struct bytes *file, struct f011fd_format format)
{
	int status = lay_out_claimed(disk, &format);
	const u8 *data;

	if (status)
		return status;
	data = take(file, format_bytes(&format));
	if (!data)
		return refuse_short();
	disk_fill(disk, data, format_bytes(&format));
	return TOOL_OK;
}

/* From FastCopy Pro, on the Atari ST. */
static int dim_load(struct disk *disk, struct bytes *file)
{
	const u8 *header = take(file, DIM_HEADER_BYTES);

	if (!header)
		return refuse_short();
	if (header[DIM_USED_ONLY] || header[DIM_FIRST_CYLINDER])
		return status_fail(TOOL_USAGE,
				   "is a DIM file of part of a disk, such as its used sectors; make an ST file of it first, with MSA Converter");
	return load_sectors(disk, file,
			    format_for_fat(header[DIM_LAST_CYLINDER] + 1, header[DIM_LAST_HEAD] + 1,
					   header[DIM_SECTORS], true));
}

/* The Macintosh's disks of 400 and 800 KiB have on average ten sectors a track. */
static bool dc42_is_gcr(u32 bytes)
{
	return bytes == 10 * DC42_SIDE_BYTES || bytes == 20 * DC42_SIDE_BYTES;
}

static bool is_dc42(struct bytes file)
{
	u32 bytes;

	if (file.count < DC42_HEADER_BYTES || file.start[0] >= DC42_DATA_BYTES ||
	    big16(file.start + DC42_MAGIC) != 0x100)
		return false;
	bytes = big32(file.start + DC42_DATA_BYTES);
	return dc42_is_gcr(bytes) || bytes == format_bytes(format_named("pc720")) ||
	       bytes == format_bytes(format_named("pc1440"));
}

static int dc42_load(struct disk *disk, struct bytes *file)
{
	const u8 *header = file->start, *data = header + DC42_HEADER_BYTES;
	u32 bytes, sum = 0;
	int status;

	if (!is_dc42(*file))
		return refuse_image("does not start as a DiskCopy 4.2 file of a floppy disk does");
	bytes = big32(header + DC42_DATA_BYTES);
	if (dc42_is_gcr(bytes))
		return status_fail(TOOL_USAGE,
				   "is a DiskCopy 4.2 image of a Macintosh disk (GCR), which this controller cannot record; use a flux writer such as Greaseweazle");
	take(file, DC42_HEADER_BYTES);
	status = load_sectors(disk, file,
			      format_for_fat(DC42_CYLINDERS, DISK_HEADS,
					     bytes / DISK_HEADS / DC42_SIDE_BYTES, false));
	if (status)
		return status;
	for (u32 at = 0; at < bytes; at += 2) {
		sum += big16(data + at);
		sum = sum >> 1 | sum << 31;
	}
	/* Some programs leave it zero. */
	if (big32(header + DC42_CHECKSUM) && big32(header + DC42_CHECKSUM) != sum)
		return refuse_damaged("its DiskCopy 4.2 checksum is wrong");
	keep_comment(disk, (struct bytes){ header + 1, header[0] });
	return TOOL_OK;
}

/* From the Dragon's emulators. */
static int vdk_load(struct disk *disk, struct bytes *file)
{
	const u8 *header = take(file, VDK_NAME);
	struct f011fd_format format;
	struct bytes name;
	size_t rest;

	if (!header)
		return refuse_short();
	name = (struct bytes){ file->start, header[VDK_NAME_LENGTH] >> 3 };
	rest = little16(header + VDK_HEADER_BYTES);
	if (rest < VDK_NAME + name.count)
		return refuse_damaged("its header is too short");
	if (!take(file, rest - VDK_NAME))
		return refuse_short();
	if (header[VDK_NAME_LENGTH] & VDK_PACKED)
		return refuse_image("is a compressed VDK file, which cannot be read here");
	keep_comment(disk, name);
	disk->write_protected = header[VDK_FLAGS] & VDK_PROTECTED;
	format = *format_named(header[VDK_HEADS] == 1 ? "dragon180" : "dragon360");
	format.cylinders = header[VDK_CYLINDERS];
	format.heads = header[VDK_HEADS];
	return load_sectors(disk, file, format);
}

/* From the CoCo's emulators. Under another suffix than its own, only a usual one shows. */
static bool is_jvc(struct bytes file)
{
	size_t length = file.count % JVC_SECTOR_BYTES;

	return length && length <= JVC_FIELDS && file.start[JVC_SECTORS] == COCO_SECTORS &&
	       (file.count - length) % (COCO_SECTORS * JVC_SECTOR_BYTES) == 0 &&
	       (length <= JVC_HEADS || file.start[JVC_HEADS] <= DISK_HEADS);
}

static int jvc_load(struct disk *disk, struct bytes *file)
{
	u8 fields[JVC_FIELDS] = { COCO_SECTORS, 1, 1, 1, 0 };
	size_t length = file->count % JVC_SECTOR_BYTES, cylinder_bytes;
	struct f011fd_format format = *format_named("coco");
	int status;

	memcpy(fields, take(file, length), min(length, sizeof(fields)));
	if (length > JVC_FIELDS || fields[JVC_ATTRIBUTES] || !fields[JVC_SECTORS] ||
	    !fields[JVC_HEADS] || fields[JVC_SIZE_CODE] > MAX_DRIVE_SIZE_CODE)
		return status_fail(TOOL_USAGE,
				   "is cut short, or is a JVC file with a header that cannot be read here");
	cylinder_bytes = fields[JVC_HEADS] * fields[JVC_SECTORS] * (128 << fields[JVC_SIZE_CODE]);
	if (file->count / cylinder_bytes > format.cylinders)
		format = *format_named("coco40");
	/* A file with fewer cylinders than any CoCo disk is cut short. */
	format.cylinders = max_t(size_t, DIV_ROUND_UP(file->count, cylinder_bytes),
				 WIDE_TRACK_LEAST);
	format.heads = fields[JVC_HEADS];
	format.first_sector = fields[JVC_FIRST_SECTOR];
	format.sectors = fields[JVC_SECTORS];
	format.sector_bytes = 128 << fields[JVC_SIZE_CODE];
	if (!same_track_ids(&format, format_named("coco"))) {
		format.interleave = 0;
		f011fd_format_recognise(&format);
	}
	status = load_sectors(disk, file, format);
	disk->listed_cylinders = 0;
	return status;
}

const struct kind kind_dim = {
	.suffix = "dim", .name = "DIM", .magics = { "BB" }, .recognises = starts_with_no_name,
	.load = dim_load,
};

const struct kind kind_vdk = {
	.suffix = "vdk", .name = "VDK", .magics = { "dk" }, .recognises = starts_with_no_name,
	.load = vdk_load,
};

const struct kind kind_jvc = {
	.suffix = "jvc", .name = "JVC", .recognises = is_jvc, .load = jvc_load,
};

const struct kind kind_dc42 = {
	.suffix = "dc42", .name = "DiskCopy 4.2", .recognises = is_dc42, .load = dc42_load,
};
