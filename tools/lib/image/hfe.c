// SPDX-License-Identifier: GPL-2.0-only
/*
 * HFE version 1, which drive emulators such as the Gotek load: a header block, a table of
 * cylinders, and each cylinder's cells, in blocks that hold 256 bytes of either head.
 */
#include "cells.h"

#define HFE_MAGIC		"HXCPICFE"
#define HFE_BLOCK_BYTES		512
#define HFE_HALF_BYTES		256
#define HFE_ENTRY_BYTES		4	/* the first block, and the bytes of both heads */
#define HFE_FIRST_CELL_BLOCK	2	/* in our files: after the header and the table */

enum {
	HFE_REVISION = 8, HFE_CYLINDERS, HFE_HEADS, HFE_ENCODING, HFE_KBPS, HFE_RPM = 14,
	HFE_INTERFACE = 16, HFE_UNUSED, HFE_TABLE_BLOCK, HFE_WRITABLE = 20,
};

#define HFE_LAST_REVISION	1	/* which adds nothing that a sector needs */
#define HFE_ENCODING_IBM_MFM	0
#define HFE_INTERFACE_SHUGART	7

#define NARROW_CYLINDERS	80
/* Disks were recorded up to this much fast, to make a track hold more. */
#define LONGEST_PERCENT		105

static const char *const extra_texts[EXTRAS] = {
	[EXTRA_FM] = "FM (single-density) sectors",
	[EXTRA_AMIGA] = "Amiga sectors",
	[EXTRA_TOO_MANY] = "more sectors than a track can hold",
	[EXTRA_DATA_WITHOUT_ID] = "a data field that follows no good ID",
	[EXTRA_OVERLAP] = "a sector that overlaps the next",
	[EXTRA_DATA_IN_GAP] = "data in a gap between sectors",
};

/* The tracks that hold one enum cells_extra. */
struct extra {
	unsigned int tracks;
	struct track_at first;
};

/* Where byte @index of @head lies, from the start of its cylinder. */
static size_t offset_in_cylinder(unsigned int head, size_t index)
{
	return index / HFE_HALF_BYTES * HFE_BLOCK_BYTES + head * HFE_HALF_BYTES +
	       index % HFE_HALF_BYTES;
}

static size_t blocks_for(size_t cell_bytes)
{
	return DIV_ROUND_UP(cell_bytes, HFE_HALF_BYTES);
}

static bool gather_cells(struct cells *cells, struct bytes file, const u8 *entry, unsigned int head)
{
	size_t start = little16(entry) * HFE_BLOCK_BYTES;

	cells->count = little16(entry + 2) / DISK_HEADS;
	if (cells->count && start + offset_in_cylinder(head, cells->count - 1) >= file.count)
		return false;
	for (size_t at = 0; at < cells->count; at += HFE_HALF_BYTES)
		memcpy(cells->bytes + at, file.start + start + offset_in_cylinder(head, at),
		       min_t(size_t, HFE_HALF_BYTES, cells->count - at));
	return true;
}

/* It leaves in @file what follows the last block of cells. */
static int load_tracks(struct disk *disk, struct bytes *file, struct extra *extras)
{
	const u8 *header = file->start;
	unsigned int cylinders = header[HFE_CYLINDERS], heads = header[HFE_HEADS];
	size_t table = little16(header + HFE_TABLE_BLOCK) * HFE_BLOCK_BYTES;
	size_t end = table + cylinders * HFE_ENTRY_BYTES;
	struct cells cells;

	if (header[HFE_REVISION] > HFE_LAST_REVISION)
		return status_fail(TOOL_USAGE,
				   "is an HFE file of revision %u, which cannot be read here; convert it to version 1 first, with HxC's software",
				   header[HFE_REVISION]);
	if (!cylinders || !heads || heads > DISK_HEADS)
		return refuse_damaged("its header gives an impossible geometry");
	if (end > file->count)
		return refuse_short();
	for (unsigned int i = 0; i < cylinders * heads; i++) {
		struct track_at place = { i / heads, i % heads };
		const u8 *entry = header + table + place.cylinder * HFE_ENTRY_BYTES;
		unsigned int found;

		if (!gather_cells(&cells, *file, entry, place.head))
			return refuse_short();
		end = max(end, (little16(entry) + blocks_for(cells.count)) * HFE_BLOCK_BYTES);
		found = cells_decode(&cells, disk, place);
		for (unsigned int extra = 0; extra < EXTRAS; extra++)
			if (found & BIT(extra) && !extras[extra].tracks++)
				extras[extra].first = place;
	}
	disk->listed_cylinders = cylinders;
	disk->write_protected = !header[HFE_WRITABLE];
	take(file, min(end, file->count));
	return TOOL_OK;
}

static int report_extras(struct disk *disk, const struct extra *extras)
{
	if (!disk->cylinders && extras[EXTRA_FM].tracks)
		return refuse_fm();
	if (!disk->cylinders && extras[EXTRA_AMIGA].tracks)
		return status_fail(TOOL_USAGE,
				   "holds an Amiga disk, which this controller cannot record; use a flux writer such as Greaseweazle");
	if (!disk->cylinders)
		return status_fail(TOOL_USAGE,
				   "holds no IBM MFM sector that can be kept: the disk is blank, or of another recording such as GCR");
	for (unsigned int i = 0; i < EXTRAS; i++)
		if (extras[i].tracks)
			disk_lose(disk,
				  "cannot keep %s: first at cylinder %u head %u of the file; such tracks: %u",
				  extra_texts[i], extras[i].first.cylinder, extras[i].first.head,
				  extras[i].tracks);
	return TOOL_OK;
}

static int hfe_load(struct disk *disk, struct bytes *file)
{
	struct extra extras[EXTRAS] = { 0 };

	if (file->count < HFE_BLOCK_BYTES)
		return refuse_short();
	return load_tracks(disk, file, extras) ?: report_extras(disk, extras);
}

/* Make @layout suit @track, and return the bytes from index to index. */
static u32 fit_layout(struct f011fd_format *layout, bool regular, const struct track *track)
{
	u32 room = f011fd_track_room(layout, true);

	if (!track->count)
		return room;
	if (!regular || !layout->data_gap ||
	    fit_track_needs(layout, track->count, track->pool_used, true) > room)
		layout_spread(layout, track->count, track->pool_used);
	return max(room, fit_track_needs(layout, track->count, track->pool_used, true));
}

struct saver {
	struct disk *disk;
	struct f011fd_format layout;			/* before any gap is narrowed */
	bool regular;
	unsigned int cylinders;
	struct f011fd_format layouts[DISK_HEADS];	/* of the cylinder last planned */
};

static struct saver saver_for(struct disk *disk)
{
	struct saver saver = { disk, .regular = disk_is_regular(disk), disk->cylinders };

	saver.layout = saver.regular ? disk->format : layout_for_any_tracks(disk);
	/* Blank cylinders show that a short disk is not one with wide tracks. */
	if (disk->stepping == STEPPING_SINGLE && disk->cylinders <= WIDE_DRIVE_MOST)
		saver.cylinders = NARROW_CYLINDERS;
	return saver;
}

/* Both heads share one length. Sets their layouts, and gives the bytes of cells of each. */
static size_t plan_cylinder(struct saver *saver, unsigned int cylinder)
{
	u32 longest = 0;

	for (unsigned int head = 0; head < DISK_HEADS; head++) {
		saver->layouts[head] = saver->layout;
		longest = max(longest, fit_layout(&saver->layouts[head], saver->regular,
						  &saver->disk->tracks[cylinder][head]));
	}
	return longest * CELL_BYTES_A_BYTE;
}

static void put_little16(u8 *at, unsigned int value)
{
	at[0] = value;
	at[1] = value >> 8;
}

static void save_header(struct saver *saver, FILE *to)
{
	u8 header[HFE_FIRST_CELL_BLOCK * HFE_BLOCK_BYTES], *entry = header + HFE_BLOCK_BYTES;
	size_t block = HFE_FIRST_CELL_BLOCK;

	/* In the fields that are left, this means single steps and no special track 0. */
	memset(header, U8_MAX, sizeof(header));
	memcpy(header, HFE_MAGIC, strlen(HFE_MAGIC));
	header[HFE_REVISION] = 0;
	header[HFE_CYLINDERS] = saver->cylinders;
	header[HFE_HEADS] = disk_heads(saver->disk);
	header[HFE_ENCODING] = HFE_ENCODING_IBM_MFM;
	put_little16(header + HFE_KBPS, saver->layout.rate_kbps);
	put_little16(header + HFE_RPM, saver->layout.rpm);
	header[HFE_INTERFACE] = HFE_INTERFACE_SHUGART;
	put_little16(header + HFE_TABLE_BLOCK, 1);
	header[HFE_WRITABLE] = saver->disk->write_protected ? 0 : U8_MAX;
	for (unsigned int cylinder = 0; cylinder < saver->cylinders; cylinder++) {
		size_t cell_bytes = plan_cylinder(saver, cylinder);

		put_little16(entry, block);
		put_little16(entry + 2, cell_bytes * DISK_HEADS);
		entry += HFE_ENTRY_BYTES;
		block += blocks_for(cell_bytes);
	}
	fwrite(header, 1, sizeof(header), to);
}

static void hfe_save(struct disk *disk, FILE *to)
{
	struct saver saver = saver_for(disk);
	struct cells cells[DISK_HEADS];

	save_header(&saver, to);
	for (unsigned int cylinder = 0; cylinder < saver.cylinders; cylinder++) {
		size_t blocks = blocks_for(plan_cylinder(&saver, cylinder));

		/* The last block is filled up with more of the gap. */
		for (unsigned int head = 0; head < DISK_HEADS; head++) {
			cells[head].count = blocks * HFE_HALF_BYTES;
			cells_encode(&saver.layouts[head], &disk->tracks[cylinder][head],
				     &cells[head]);
		}
		for (size_t block = 0; block < blocks; block++)
			for (unsigned int head = 0; head < DISK_HEADS; head++)
				fwrite(cells[head].bytes + block * HFE_HALF_BYTES, 1,
				       HFE_HALF_BYTES, to);
	}
}

static size_t hfe_file_bytes(struct disk *disk)
{
	struct saver saver = saver_for(disk);
	size_t blocks = HFE_FIRST_CELL_BLOCK;

	for (unsigned int cylinder = 0; cylinder < saver.cylinders; cylinder++)
		blocks += blocks_for(plan_cylinder(&saver, cylinder));
	return blocks * HFE_BLOCK_BYTES;
}

static const char *hfe_cannot_hold(struct disk *disk)
{
	struct saver saver = saver_for(disk);
	u32 longest = f011fd_track_room(&saver.layout, true) * LONGEST_PERCENT / 100;

	for (unsigned int cylinder = 0; cylinder < disk->cylinders; cylinder++)
		if (plan_cylinder(&saver, cylinder) > longest * CELL_BYTES_A_BYTE)
			return "a track whose sectors take more than a revolution";
	return NULL;
}

const struct kind kind_hfe = {
	.suffix = "hfe",
	.name = "HFE",
	.magics = { HFE_MAGIC },
	.load = hfe_load,
	.save = hfe_save,
	.file_bytes = hfe_file_bytes,
	.cannot_hold = hfe_cannot_hold,
	.has_ids = true,
	.has_cells = true,
	.marks_bad = true,
};
