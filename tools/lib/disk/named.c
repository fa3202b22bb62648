// SPDX-License-Identifier: GPL-2.0-only
/* The shapes, interleaves and lead-ins agree with Greaseweazle's disk definitions. */
#include "format.h"

/* On the last cylinder, at the end of the system partition's sixth block of 256 bytes. */
#define FD2000_SIGNATURE	(80 * 10240 + 5 * 256 + 0xf0)

/* A directory entry of a SAM Coupe or +D disk. The first track has twenty. */
enum { MGT_TYPE, MGT_SECTORS = 11, MGT_BITMAP = 15, MGT_BITMAP_END = 210, MGT_ENTRY_BYTES = 256 };
#define MGT_TRACK_ENTRIES	20

#define PLUS3_RECORD_BYTES	16

static bool is_fd2000(struct bytes image)
{
	return has_text(image, FD2000_SIGNATURE, "CMD FD SERIES");
}

/* A file's entry has a bitmap of its sectors, and also says how many there are. */
static bool is_mgt(struct bytes image)
{
	for (unsigned int i = 0; i < MGT_TRACK_ENTRIES; i++) {
		const u8 *entry = take(&image, MGT_ENTRY_BYTES);
		unsigned int sectors = 0;

		if (!entry)
			return false;
		if (!entry[MGT_TYPE])
			continue;
		for (unsigned int at = MGT_BITMAP; at < MGT_BITMAP_END; at++)
			sectors += __builtin_popcount(entry[at]);
		return sectors && sectors == big16(entry + MGT_SECTORS);
	}
	return false;
}

/* The disk starts with its type, sides and geometry, or leaves that record as formatted. */
static bool is_plus3(struct bytes image)
{
	static const u8 record[] = { 0, 0, 40, 9, 2 };
	const u8 *start = take(&image, PLUS3_RECORD_BYTES);
	u8 unused[PLUS3_RECORD_BYTES];

	memset(unused, 0xe5, sizeof(unused));
	return start &&
	       (!memcmp(start, record, sizeof(record)) || !memcmp(start, unused, sizeof(unused)));
}

#define SHAPE(c, h, s, bytes, first) \
	.cylinders = (c), .heads = (h), .sectors = (s), .sector_bytes = (bytes), \
	.first_sector = (first), .rate_kbps = DOUBLE_DENSITY_KBPS, .rpm = NOMINAL_RPM
#define GAPS(lead, gap) \
	.lead_in = (lead), .id_sync = MFM_SYNC_BYTES, .id_gap = MFM_ID_GAP_BYTES, .data_gap = (gap)

#define COCO	GAPS(32, 22), .interleave = 5, .fill = 0xff
#define DRAGON	GAPS(32, 22), .interleave = 2, .fill = 0xe5
#define KAYPRO	GAPS(80, 30), .interleave = 3, .fill = 0xe5
#define THOMSON	GAPS(80, 54), .interleave = 7, .fill = 0xe5

static const struct tools_format formats[] = {
	{ .format = { .name = "coco", SHAPE(35, 1, 18, 256, 1), COCO } },
	{ .format = { .name = "coco40", SHAPE(40, 1, 18, 256, 1), COCO } },
	{ .format = { .name = "dragon180", SHAPE(40, 1, 18, 256, 1), DRAGON },
	  .known_by_interleave = true },
	{ .format = { .name = "dragon360", SHAPE(40, 2, 18, 256, 1), DRAGON } },

	{ .format = { .name = "kaypro200", SHAPE(40, 1, 10, 512, 0), KAYPRO } },
	{ .format = { .name = "kaypro400", SHAPE(40, 2, 10, 512, 0), KAYPRO,
		      .sides = F011FD_SIDES_ZERO, .flags = FORMAT_NUMBERED_ON } },

	{ .format = { .name = "mgt", SHAPE(80, 2, 10, 512, 1), GAPS(80, 30), .interleave = 1,
		      .cylinder_skew = 1 },
	  .has_signature = is_mgt },
	{ .format = { .name = "plus3", SHAPE(40, 1, 9, 512, 1), GAPS(146, 82), .interleave = 2,
		      .flags = F011FD_FORMAT_INDEX_MARK, .fill = 0xe5 },
	  .has_signature = is_plus3 },
	{ .format = { .name = "fd2000", SHAPE(81, 2, 10, 512, 1), GAPS(32, 35), .interleave = 1,
		      .sides = F011FD_SIDES_SWAPPED },
	  .has_signature = is_fd2000 },

	{ .format = { .name = "thomson320", SHAPE(80, 1, 16, 256, 1), THOMSON },
	  .known_by_interleave = true },
	{ .format = { .name = "thomson640", SHAPE(80, 2, 16, 256, 1), THOMSON },
	  .known_by_interleave = true },

	{ .format = { .name = "mirage", SHAPE(80, 1, 6, 1024, 0), GAPS(56, 24), .interleave = 1,
		      .flags = FORMAT_SHORT_LAST } },
};

const struct tools_format *tools_format_at(unsigned int row)
{
	return row < ARRAY_SIZE(formats) ? &formats[row] : NULL;
}

const struct f011fd_format *format_at(unsigned int row)
{
	unsigned int driver_rows = 0;

	while (f011fd_format_at(driver_rows))
		driver_rows++;
	if (row < driver_rows)
		return f011fd_format_at(row);
	row -= driver_rows;
	return row < ARRAY_SIZE(formats) ? &formats[row].format : NULL;
}

const struct f011fd_format *format_named(const char *name)
{
	const struct f011fd_format *format;

	for (unsigned int row = 0; (format = format_at(row)); row++)
		if (!strcmp(format->name, name))
			break;
	return format;
}
