// SPDX-License-Identifier: GPL-2.0-only
/*
 * DSK and extended DSK, from the Amstrad CPC's emulators: a disk header, then
 * for each track a header with its IDs and a 765's status bytes, and its data.
 * Both are read. Only the extended kind is written.
 */
#include "kind.h"

#define DSK_PAGE_BYTES		256
#define DSK_ENTRY_BYTES		8
#define DSK_LARGEST_SIZE_CODE	8
#define DSK_MOST_HEADER_BYTES	(3 * DSK_PAGE_BYTES)
#define DSK_DISK_MAGIC		"EXTENDED CPC DSK File\r\nDisk-Info\r\nf011-image"
#define DSK_TRACK_MAGIC		"Track-Info\r\n"

enum { DISK_CYLINDERS = 0x30, DISK_SIDES, DISK_TRACK_BYTES, DISK_TRACK_PAGES = 0x34 };

enum {
	TRACK_CYLINDER = 0x10, TRACK_HEAD, TRACK_RATE, TRACK_MODE, TRACK_SIZE_CODE, TRACK_SECTORS,
	TRACK_GAP, TRACK_FILL, TRACK_ENTRIES
};

enum { ENTRY_ST1 = 4, ENTRY_ST2, ENTRY_BYTES };
enum { RATE_DOUBLE = 1, RATE_HIGH };
enum { MODE_FM = 1, MODE_MFM };
enum { ST1_NO_MARK = 0x01, ST1_NO_SECTOR = 0x04, ST1_BAD_CRC = 0x20 };
enum { ST2_NO_DATA_MARK = 0x01, ST2_BAD_DATA_CRC = 0x20, ST2_DELETED = 0x40 };

static size_t whole_pages(size_t bytes)
{
	return DIV_ROUND_UP(bytes, DSK_PAGE_BYTES) * DSK_PAGE_BYTES;
}

static size_t header_bytes(unsigned int sectors)
{
	return whole_pages(TRACK_ENTRIES + sectors * DSK_ENTRY_BYTES);
}

static enum sector_state state_of(u8 st1, u8 st2)
{
	if (st2 & ST2_NO_DATA_MARK)
		return SECTOR_NO_DATA;
	if (st1 & (ST1_NO_MARK | ST1_NO_SECTOR))
		return SECTOR_NO_ID;
	if (st2 & ST2_BAD_DATA_CRC)
		return SECTOR_BAD_CRC;
	/* A CRC error outside the data is one in the ID. */
	return st1 & ST1_BAD_CRC ? SECTOR_NO_ID : SECTOR_GOOD;
}

static int load_track(struct disk *disk, struct track_at place, struct bytes block, bool extended)
{
	const u8 *header = block.start;
	unsigned int count;
	int status;

	if (block.count < DSK_PAGE_BYTES || !has_text(block, 0, "Track-Info"))
		return refuse_damaged("a track has no header");
	count = header[TRACK_SECTORS];
	if (!count)
		return TOOL_OK;
	if (!take(&block, header_bytes(count)) ||
	    (!extended && header[TRACK_SIZE_CODE] > DSK_LARGEST_SIZE_CODE))
		return refuse_damaged("a track's header is impossible");
	if (header[TRACK_MODE] == MODE_FM)
		return refuse_fm();
	status = begin_track(disk, place, header[TRACK_RATE] >= RATE_HIGH);
	for (unsigned int i = 0; !status && i < count; i++) {
		const u8 *entry = header + TRACK_ENTRIES + i * DSK_ENTRY_BYTES;
		size_t stored = extended ? little16(entry + ENTRY_BYTES) :
					   128U << header[TRACK_SIZE_CODE];
		struct sector sector = {
			.id = { entry[0], entry[1], entry[2], entry[3] },
			.state = state_of(entry[ENTRY_ST1], entry[ENTRY_ST2]),
			.deleted = entry[ENTRY_ST2] & ST2_DELETED,
			.data = (u8 *)take(&block, stored),
		};

		if (!sector.data)
			return refuse_damaged("a track is shorter than its sectors");
		/* The plain kind pads each sector to the track's largest. */
		if (!extended && sector.id.size_code < header[TRACK_SIZE_CODE])
			stored = sector_bytes(&sector);
		keep_sector(disk, place, &sector, stored);
	}
	return status;
}

static int dsk_load(struct disk *disk, struct bytes *file)
{
	bool extended = has_text(*file, 0, "EXTENDED");
	const u8 *header = take(file, DSK_PAGE_BYTES);
	unsigned int heads, tracks;

	if (!header)
		return refuse_short();
	heads = header[DISK_SIDES];
	tracks = header[DISK_CYLINDERS] * heads;
	if (!tracks || heads > DISK_HEADS ||
	    (extended && tracks > DSK_PAGE_BYTES - DISK_TRACK_PAGES))
		return refuse_damaged("its header gives an impossible geometry");
	for (unsigned int i = 0; i < tracks; i++) {
		struct bytes block = {
			file->start, extended ? header[DISK_TRACK_PAGES + i] * DSK_PAGE_BYTES :
						little16(header + DISK_TRACK_BYTES),
		};
		struct track_at place = { i / heads, i % heads };
		int status;

		if (!take(file, block.count))
			return refuse_short();
		if (!block.count)
			continue;
		status = load_track(disk, place, block, extended);
		if (status)
			return status;
	}
	disk->listed_cylinders = header[DISK_CYLINDERS];
	/* SAMdisk adds where each sector lay. Only their order matters. */
	if (has_text(*file, 0, "Offset-Info"))
		file->count = 0;
	return TOOL_OK;
}

static size_t block_bytes(const struct track *track)
{
	return track->count ? whole_pages(header_bytes(track->count) + track->pool_used) : 0;
}

/*
 * A missing sector is saved as one whose ID has a bad CRC. ST1_NO_SECTOR would be
 * more exact, but Greaseweazle and HxC ignore it, and take the sector for good zeros.
 */
static void describe_sector(u8 *entry, const struct sector *sector)
{
	static const u8 status[SECTOR_STATES][2] = {
		[SECTOR_UNTRIED] = { ST1_BAD_CRC },
		[SECTOR_NO_ID] = { ST1_BAD_CRC },
		[SECTOR_NO_DATA] = { ST1_NO_MARK, ST2_NO_DATA_MARK },
		[SECTOR_BAD_CRC] = { ST1_BAD_CRC, ST2_BAD_DATA_CRC },
	};

	memcpy(entry, &sector->id, sizeof(sector->id));
	entry[ENTRY_ST1] = status[sector->state][0];
	entry[ENTRY_ST2] = status[sector->state][1] | (sector->deleted ? ST2_DELETED : 0);
	entry[ENTRY_BYTES] = sector_bytes(sector) & 0xff;
	entry[ENTRY_BYTES + 1] = sector_bytes(sector) >> 8;
}

static void save_track(const struct disk *disk, unsigned int cylinder, unsigned int head, FILE *to)
{
	const struct track *track = &disk->tracks[cylinder][head];
	u8 header[DSK_MOST_HEADER_BYTES] = DSK_TRACK_MAGIC;

	if (!track->count)
		return;
	header[TRACK_CYLINDER] = cylinder;
	header[TRACK_HEAD] = head;
	header[TRACK_RATE] = disk->rate_kbps == HIGH_DENSITY_KBPS ? RATE_HIGH : RATE_DOUBLE;
	header[TRACK_MODE] = MODE_MFM;
	header[TRACK_SIZE_CODE] = track->sectors[0].id.size_code;
	header[TRACK_SECTORS] = track->count;
	header[TRACK_GAP] = disk->format.data_gap;
	header[TRACK_FILL] = disk->format.fill;
	for (unsigned int i = 0; i < track->count; i++)
		describe_sector(header + TRACK_ENTRIES + i * DSK_ENTRY_BYTES, &track->sectors[i]);
	fwrite(header, 1, header_bytes(track->count), to);
	for (unsigned int i = 0; i < track->count; i++)
		fwrite(track->sectors[i].data, 1, sector_bytes(&track->sectors[i]), to);
	for (size_t at = track->pool_used; at % DSK_PAGE_BYTES; at++)
		fputc(0, to);
}

static void dsk_save(struct disk *disk, FILE *to)
{
	u8 header[DSK_PAGE_BYTES] = DSK_DISK_MAGIC;
	unsigned int heads = disk_heads(disk), tracks = disk->cylinders * heads;

	header[DISK_CYLINDERS] = disk->cylinders;
	header[DISK_SIDES] = heads;
	for (unsigned int i = 0; i < tracks; i++)
		header[DISK_TRACK_PAGES + i] =
			block_bytes(&disk->tracks[i / heads][i % heads]) / DSK_PAGE_BYTES;
	fwrite(header, 1, sizeof(header), to);
	for (unsigned int i = 0; i < tracks; i++)
		save_track(disk, i / heads, i % heads, to);
}

static const char *dsk_cannot_hold(struct disk *disk)
{
	for_each_track(cylinder, head, disk->cylinders)
		if (block_bytes(&disk->tracks[cylinder][head]) > U8_MAX * DSK_PAGE_BYTES)
			return "a track of 64 KiB";
	return NULL;
}

#define DSK \
	.name = "DSK", .magics = { "MV - CPC", "EXTENDED" }, .load = dsk_load, .save = dsk_save, \
	.cannot_hold = dsk_cannot_hold, .has_ids = true, .marks_bad = true

const struct kind kind_edsk = { .suffix = "edsk", DSK };
const struct kind kind_dsk = {
	.suffix = "dsk",
	DSK,
	/* Emulators of the MSX, the CoCo and the SAM Coupe give raw images this suffix. */
	.suggests = "pc720 pc360 st360 coco dragon mgt",
	.usual_for = "cpc plus3",
};
