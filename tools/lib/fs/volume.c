// SPDX-License-Identifier: GPL-2.0-only
#include "cbm.h"
#include "fat.h"
#include "volume.h"

/* Offsets in a raw image. */
enum {
	ADFS_RECORD_SHAPE = 0x04,	/* E format: log2 of the size, sectors, heads, density */
	ADFS_RECORD_NAME = 0x1a,
	ADFS_TOTAL_SECTORS = 0xfc,	/* of 256 bytes */
	ADFS_FREE_LENGTHS = 0x100,	/* three bytes each, like their starts at 0 */
	ADFS_FREE_END = 0x1fe,
	ADFS_ROOT = 0x201,
	ADFS_D_ROOT = 0x401,
	ADFS_TITLE = 0x6d9,
	ADFS_D_TITLE = 0xbdd,

	TRDOS_RECORD = 0x800,		/* starts with a zero, which ends the directory */
	TRDOS_FREE_SECTOR = 0x8e1,	/* the first, and then its track */
	TRDOS_DISK_TYPE = 0x8e3,
	TRDOS_MARK = 0x8e7,
	TRDOS_LABEL = 0x8f5,
};

#define ADFS_RECORD_NAME_BYTES	10
#define ADFS_TITLE_BYTES	19
#define TRDOS_LABEL_BYTES	8
#define TRDOS_80_TWO_SIDES	0x16	/* then 40x2, 80x1 and 40x1 */

static bool has_adfs_record(struct bytes image)
{
	return has_text(image, ADFS_RECORD_SHAPE, "\x0a\x05\x02\x02");
}

static bool has_adfs_d_root(struct bytes image)
{
	return has_text(image, ADFS_D_ROOT, "Hugo") || has_text(image, ADFS_D_ROOT, "Nick");
}

static bool adfs_geometry(struct f011fd_format *format, struct bytes image)
{
	static const char *const names[] = { "adfs160", "adfs320", "adfs640" };

	if (has_adfs_record(image) || has_adfs_d_root(image)) {
		*format = *f011fd_format_named("adfs800");
		return true;
	}
	if (!has_text(image, ADFS_ROOT, "Hugo"))
		return false;
	for (size_t i = 0; i < ARRAY_SIZE(names); i++) {
		*format = *f011fd_format_named(names[i]);
		if (format_bytes(format) == 256 * little16(image.start + ADFS_TOTAL_SECTORS))
			return true;
	}
	return false;
}

static bool trdos_geometry(struct f011fd_format *format, struct bytes image)
{
	unsigned int type;

	if (!has_text(image, TRDOS_MARK, "\x10"))
		return false;
	type = image.start[TRDOS_DISK_TYPE] - TRDOS_80_TWO_SIDES;
	if (type > 3 || image.start[TRDOS_RECORD])
		return false;
	*format = *f011fd_format_named("trdos");
	format->cylinders = type & 1 ? 40 : 80;
	format->heads = type & 2 ? 1 : 2;
	return true;
}

void volume_geometry(struct volume *volume, struct bytes image, bool atari)
{
	memset(volume, 0, sizeof(*volume));
	if (fat_geometry(&volume->format, image, atari))
		volume->evidence = "the FAT boot sector";
	else if (adfs_geometry(&volume->format, image))
		volume->evidence = "the ADFS map";
	else if (trdos_geometry(&volume->format, image))
		volume->evidence = "the TR-DOS disk record";
}

size_t volume_used_bytes(struct bytes image)
{
	struct f011fd_format format;
	unsigned int last;
	size_t start, track;

	if (trdos_geometry(&format, image))
		return 256 * (image.start[TRDOS_FREE_SECTOR] +
			      format.sectors * image.start[TRDOS_FREE_SECTOR + 1]);
	if (!adfs_geometry(&format, image))
		return 0;
	if (has_adfs_record(image) || image.start[ADFS_FREE_END] < 3)
		return format_bytes(&format);
	/* The old map lists the free spaces in order. */
	last = image.start[ADFS_FREE_END] - 3;
	start = 256 * little16(image.start + last);
	if (start + 256 * little16(image.start + ADFS_FREE_LENGTHS + last) < format_bytes(&format))
		return format_bytes(&format);
	/* adfs640 fills one side and then the other, but its images alternate them. */
	track = f011fd_track_bytes(&format);
	if (start && format_is_like(&format, "adfs640") && format.heads == 2)
		return min(start + (start - 1) / track * track, format_bytes(&format));
	return start;
}

bool volume_is_commodore(struct bytes image)
{
	return image.count >= CBM_ROOT_OFFSET + CBM_LINK_BYTES &&
	       cbm_follow(image.start + CBM_ROOT_OFFSET) ==
	       cbm_block_at(CBM_ROOT_TRACK, CBM_FIRST_ENTRIES);
}

static void copy_name(char *name, struct bytes image, size_t offset, size_t most)
{
	size_t length = 0;

	while (length < most && offset + length < image.count) {
		u8 byte = image.start[offset + length];

		if (!byte || byte == '\r' || byte == CBM_PADDING)
			break;
		name[length++] = byte;
	}
	while (length && name[length - 1] == ' ')
		length--;
	name[length] = '\0';
}

void volume_name(char name[VOLUME_NAME_BYTES], struct bytes image)
{
	struct f011fd_format format;

	name[0] = '\0';
	if (fat_geometry(&format, image, false))
		copy_name(name, fat_label(image), 0, FAT_LABEL_BYTES);
	else if (has_adfs_record(image))
		copy_name(name, image, ADFS_RECORD_NAME, ADFS_RECORD_NAME_BYTES);
	else if (adfs_geometry(&format, image))
		copy_name(name, image, has_adfs_d_root(image) ? ADFS_D_TITLE : ADFS_TITLE,
			  ADFS_TITLE_BYTES);
	else if (trdos_geometry(&format, image))
		copy_name(name, image, TRDOS_LABEL, TRDOS_LABEL_BYTES);
	else if (volume_is_commodore(image))
		copy_name(name, image, CBM_ROOT_OFFSET + CBM_HEADER_NAME, CBM_NAME_BYTES);
}

void volume_name_of_disk(char name[VOLUME_NAME_BYTES], struct disk *disk)
{
	/* A Commodore's name lies farthest in. */
	size_t count = CBM_ROOT_OFFSET + CBM_BLOCK_BYTES;
	u8 *start = xzalloc(count);

	disk_flatten(disk, start, count);
	volume_name(name, (struct bytes){ start, count });
	free(start);
}
