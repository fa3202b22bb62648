// SPDX-License-Identifier: GPL-2.0-only
#include <ctype.h>
#include <iconv.h>

#include "fat.h"

/* Offsets in the boot sector. */
enum {
	BOOT_SECTOR_BYTES = 0x0b,
	BOOT_CLUSTER_SECTORS = 0x0d,
	BOOT_RESERVED_SECTORS = 0x0e,
	BOOT_TABLES = 0x10,
	BOOT_ROOT_ENTRIES = 0x11,
	BOOT_TOTAL_SECTORS = 0x13,
	BOOT_TABLE_SECTORS = 0x16,
	BOOT_TRACK_SECTORS = 0x18,
	BOOT_HEADS = 0x1a,
	BOOT_EXTENSION = 0x26,
	BOOT_LABEL = 0x2b,
};

/* Offsets in a directory entry. */
enum {
	ENTRY_SUFFIX = 0x08,
	ENTRY_ATTRIBUTES = 0x0b,
	ENTRY_CASE = 0x0c,
	ENTRY_LONG_CHECKSUM = 0x0d,
	ENTRY_CLUSTER = 0x1a,
	ENTRY_SIZE = 0x1c,
	ENTRY_BYTES = 0x20,
};

#define BOOT_HAS_LABEL		0x29	/* at BOOT_EXTENSION */
#define ATTRIBUTE_LABEL		0x08
#define ATTRIBUTE_FOLDER	0x10
#define ATTRIBUTES_LONG_NAME	0x0f
#define ENTRY_ERASED		0xe5
#define CASE_LOWER_STEM		0x08
#define CASE_LOWER_SUFFIX	0x10

/* A long name is in UCS-2, spread over numbered entries in front of the short one. */
#define LONG_PIECE_BYTES	26
#define LONG_MAX_PIECES		20
#define LONG_NUMBER_MASK	0x1f
#define LONG_NAME_BYTES		(LONG_MAX_PIECES * LONG_PIECE_BYTES)

#define FIRST_CLUSTER		2
#define CLUSTER_FREE		0
#define CLUSTER_BAD		0xff7
#define CLUSTER_UNREADABLE	0x1000

#define MIN_TRACK_SECTORS	8
#define MAX_TRACK_SECTORS	21
#define MIN_CYLINDERS		35
/* DOS allows a path 64 characters, so real disks stay far within these. */
#define MAX_DEPTH		32
#define MAX_PATH_BYTES		512
#define MAX_FILES		4096

bool fat_geometry(struct f011fd_format *format, struct bytes image, bool atari)
{
	unsigned int total, sectors, heads, cylinders;

	if (image.count < MFM_BLOCK_BYTES ||
	    little16(image.start + BOOT_SECTOR_BYTES) != MFM_BLOCK_BYTES)
		return false;
	total = little16(image.start + BOOT_TOTAL_SECTORS);
	sectors = little16(image.start + BOOT_TRACK_SECTORS);
	heads = little16(image.start + BOOT_HEADS);
	if (sectors < MIN_TRACK_SECTORS || sectors > MAX_TRACK_SECTORS || !heads ||
	    heads > DISK_HEADS)
		return false;
	cylinders = DIV_ROUND_UP(total, sectors * heads);
	if (cylinders < MIN_CYLINDERS || cylinders > F011FD_MAX_CYLINDERS)
		return false;
	*format = format_for_fat(cylinders, heads, sectors, atari);
	return true;
}

static unsigned int first_root_sector(const u8 *boot)
{
	return little16(boot + BOOT_RESERVED_SECTORS) +
	       boot[BOOT_TABLES] * little16(boot + BOOT_TABLE_SECTORS);
}

/* The root directory's label counts; the boot sector's copy is often out of date. */
struct bytes fat_label(struct bytes image)
{
	const u8 *boot = image.start, *entry;
	unsigned int entries = little16(boot + BOOT_ROOT_ENTRIES);
	struct bytes root = image;

	if (first_root_sector(boot) >= image.count / MFM_BLOCK_BYTES)
		entries = 0;
	else
		take(&root, first_root_sector(boot) * MFM_BLOCK_BYTES);
	while (entries-- && (entry = take(&root, ENTRY_BYTES)) && entry[0])
		if (entry[0] != ENTRY_ERASED && entry[ENTRY_ATTRIBUTES] != ATTRIBUTES_LONG_NAME &&
		    entry[ENTRY_ATTRIBUTES] & ATTRIBUTE_LABEL)
			return (struct bytes){ entry, FAT_LABEL_BYTES };
	if (boot[BOOT_EXTENSION] == BOOT_HAS_LABEL && !has_text(image, BOOT_LABEL, "NO NAME "))
		return (struct bytes){ boot + BOOT_LABEL, FAT_LABEL_BYTES };
	return (struct bytes){ 0 };
}

struct fat {
	struct usage *usage;
	struct disk *disk;
	const u8 *boot;
	unsigned int cluster_sectors;
	unsigned int first_data_sector;
	unsigned int end_cluster;	/* one past the last */
};

/* A directory that is being read. */
struct folder {
	const char *path;
	unsigned int depth;
	bool has_ended;
	u8 long_name[LONG_NAME_BYTES];
	u8 long_checksum;
};

/* NULL unless it is good. */
static const u8 *sector_at(struct disk *disk, unsigned int cylinder, unsigned int head,
			   unsigned int number)
{
	const struct track *track = &disk->tracks[cylinder][head];

	for (unsigned int i = 0; cylinder < disk->cylinders && i < track->count; i++) {
		const struct sector *sector = &track->sectors[i];

		if (sector->id.sector == number && sector->state == SECTOR_GOOD &&
		    sector_bytes(sector) == MFM_BLOCK_BYTES)
			return sector->data;
	}
	return NULL;
}

static unsigned int cylinder_of(const struct fat *fat, unsigned int sector)
{
	return sector / (fat->usage->format.sectors * fat->usage->format.heads);
}

static const u8 *read_sector(const struct fat *fat, unsigned int sector)
{
	const struct f011fd_format *format = &fat->usage->format;

	return sector_at(fat->disk, cylinder_of(fat, sector),
			 sector / format->sectors % format->heads, sector % format->sectors + 1);
}

/* From the first copy of the table that has it; or -1. */
static int table_byte(const struct fat *fat, unsigned int offset)
{
	unsigned int first = little16(fat->boot + BOOT_RESERVED_SECTORS);
	unsigned int sectors = little16(fat->boot + BOOT_TABLE_SECTORS);

	for (unsigned int copy = 0; copy < fat->boot[BOOT_TABLES]; copy++) {
		const u8 *bytes;

		if (offset / MFM_BLOCK_BYTES >= sectors)
			break;
		bytes = read_sector(fat, first + copy * sectors + offset / MFM_BLOCK_BYTES);
		if (bytes)
			return bytes[offset % MFM_BLOCK_BYTES];
	}
	return -1;
}

/* Two entries of 12 bits share three bytes. */
static unsigned int next_cluster(const struct fat *fat, unsigned int cluster)
{
	int low = table_byte(fat, cluster * 3 / 2), high = table_byte(fat, cluster * 3 / 2 + 1);

	if (low < 0 || high < 0)
		return CLUSTER_UNREADABLE;
	return (low | high << 8) >> (cluster % 2 * 4) & 0xfff;
}

static unsigned int first_sector_of(const struct fat *fat, unsigned int cluster)
{
	return fat->first_data_sector + (cluster - FIRST_CLUSTER) * fat->cluster_sectors;
}

static void set_use(struct fat *fat, unsigned int first, unsigned int count, struct usage_block use)
{
	while (count--)
		fat->usage->blocks[first++] = use;
}

static void read_table(struct fat *fat)
{
	set_use(fat, 0, fat->first_data_sector, (struct usage_block){ .use = USE_SYSTEM });
	for (unsigned int cluster = FIRST_CLUSTER; cluster < fat->end_cluster; cluster++) {
		unsigned int next = next_cluster(fat, cluster);
		struct usage_block block = { .use = USE_UNTRACED };

		if (next == CLUSTER_FREE || next == CLUSTER_BAD)
			block.use = USE_FREE;
		else if (next == CLUSTER_UNREADABLE)
			block.use = USE_UNKNOWN;
		set_use(fat, first_sector_of(fat, cluster), fat->cluster_sectors, block);
	}
}

static void keep_long_piece(struct folder *folder, const u8 *entry)
{
	unsigned int number = entry[0] & LONG_NUMBER_MASK;
	u8 *to;

	if (!number || number > LONG_MAX_PIECES)
		return;
	to = folder->long_name + (number - 1) * LONG_PIECE_BYTES;
	memcpy(to, entry + 0x01, 10);
	memcpy(to + 10, entry + 0x0e, 12);
	memcpy(to + 22, entry + 0x1c, 4);
	folder->long_checksum = entry[ENTRY_LONG_CHECKSUM];
}

/* A system that knows no long names leaves stale ones, which the checksum exposes. */
static bool get_long_name(struct folder *folder, const u8 *entry, char *out, size_t room)
{
	char *in = (char *)folder->long_name;
	size_t count = 0, failed;
	u8 checksum = 0;
	iconv_t to_utf8;

	for (unsigned int i = 0; i < ENTRY_ATTRIBUTES; i++)
		checksum = (checksum << 7 | checksum >> 1) + entry[i];
	while (count < LONG_NAME_BYTES && little16(folder->long_name + count))
		count += 2;
	if (!count || checksum != folder->long_checksum)
		return false;
	to_utf8 = iconv_open("UTF-8", "UCS-2LE");
	if (to_utf8 == (iconv_t)-1)
		return false;
	room--;
	failed = iconv(to_utf8, &in, &count, &out, &room);
	iconv_close(to_utf8);
	*out = '\0';
	return !failed;
}

static int unpadded_length(const u8 *text, int length)
{
	while (length && text[length - 1] == ' ')
		length--;
	return length;
}

/* A short name is stored in capitals, with a flag for each part that was in lower case. */
static void get_short_name(const u8 *entry, char *out, size_t room)
{
	int suffix = unpadded_length(entry + ENTRY_SUFFIX, ENTRY_ATTRIBUTES - ENTRY_SUFFIX);
	char text[ENTRY_ATTRIBUTES] = "";

	for (unsigned int i = 0; i < sizeof(text); i++) {
		u8 flag = i < ENTRY_SUFFIX ? CASE_LOWER_STEM : CASE_LOWER_SUFFIX;

		text[i] = entry[ENTRY_CASE] & flag ? tolower(entry[i]) : entry[i];
	}
	snprintf(out, room, "%.*s%s%.*s", unpadded_length(entry, ENTRY_SUFFIX), text,
		 suffix ? "." : "", suffix, text + ENTRY_SUFFIX);
}

static char *path_of(struct folder *folder, const u8 *entry)
{
	char name[MAX_PATH_BYTES];

	if (!get_long_name(folder, entry, name, sizeof(name)))
		get_short_name(entry, name, sizeof(name));
	return xasprintf("%s%s%s", folder->path, folder->depth ? "/" : "", name);
}

static void read_entries(struct fat *fat, struct folder *folder, unsigned int first,
			 unsigned int count);

/* Claim the file's clusters, and read them if it is a folder. */
static void add_file(struct fat *fat, struct folder *parent, const u8 *entry)
{
	bool is_folder = entry[ENTRY_ATTRIBUTES] & ATTRIBUTE_FOLDER;
	u32 bytes = little16(entry + ENTRY_SIZE) | little16(entry + ENTRY_SIZE + 2) << 16;
	bool has_size = !is_folder && bytes <= INT_MAX;
	char *path = path_of(parent, entry);
	struct usage_file file = { path, is_folder, .bytes = has_size ? (long)bytes : -1 };
	struct folder folder = { .path = path, .depth = parent->depth + 1 };
	struct usage_block use = { .use = USE_FILE };
	unsigned int cluster = little16(entry + ENTRY_CLUSTER);

	use.file = usage_add_file(fat->usage, file);
	for (; cluster >= FIRST_CLUSTER && cluster < fat->end_cluster;
	     cluster = next_cluster(fat, cluster)) {
		unsigned int first = first_sector_of(fat, cluster);

		/* A loop, or a crossing with an earlier file. */
		if (fat->usage->blocks[first].use == USE_FILE)
			break;
		set_use(fat, first, fat->cluster_sectors, use);
		if (is_folder)
			read_entries(fat, &folder, first, fat->cluster_sectors);
	}
	if (is_folder && !folder.has_ended && cluster == CLUSTER_UNREADABLE)
		fat->usage->is_complete = false;
}

static void read_entry(struct fat *fat, struct folder *folder, const u8 *entry)
{
	u8 attributes = entry[ENTRY_ATTRIBUTES];

	if (entry[0] != ENTRY_ERASED && attributes == ATTRIBUTES_LONG_NAME) {
		keep_long_piece(folder, entry);
		return;
	}
	if (folder->depth > MAX_DEPTH || strlen(folder->path) > MAX_PATH_BYTES ||
	    fat->usage->file_count == MAX_FILES)
		fat->usage->is_complete = false;
	else if (entry[0] != ENTRY_ERASED && entry[0] != '.' && !(attributes & ATTRIBUTE_LABEL))
		add_file(fat, folder, entry);
	memset(folder->long_name, 0, sizeof(folder->long_name));
}

static void read_entries(struct fat *fat, struct folder *folder, unsigned int first,
			 unsigned int count)
{
	for (unsigned int sector = first; sector < first + count && !folder->has_ended; sector++) {
		const u8 *bytes = read_sector(fat, sector);

		fat->usage->has_directory[cylinder_of(fat, sector)] = true;
		if (!bytes)
			fat->usage->is_complete = false;
		for (unsigned int at = 0; bytes && at < MFM_BLOCK_BYTES; at += ENTRY_BYTES) {
			folder->has_ended = !bytes[at];
			if (folder->has_ended)
				break;
			read_entry(fat, folder, bytes + at);
		}
	}
}

void fat_read(struct usage *usage, struct disk *disk)
{
	struct fat fat = { .usage = usage, .disk = disk, .boot = sector_at(disk, 0, 0, 1) };
	struct folder root = { .path = "" };
	unsigned int total, root_sectors;

	if (!fat.boot ||
	    !fat_geometry(&usage->format, (struct bytes){ fat.boot, MFM_BLOCK_BYTES }, false))
		return;
	total = little16(fat.boot + BOOT_TOTAL_SECTORS);
	root_sectors = DIV_ROUND_UP(little16(fat.boot + BOOT_ROOT_ENTRIES) * ENTRY_BYTES,
				    MFM_BLOCK_BYTES);
	fat.cluster_sectors = fat.boot[BOOT_CLUSTER_SECTORS];
	fat.first_data_sector = first_root_sector(fat.boot) + root_sectors;
	if (!fat.cluster_sectors || !fat.boot[BOOT_TABLES] || fat.first_data_sector >= total)
		return;
	fat.end_cluster = FIRST_CLUSTER + (total - fat.first_data_sector) / fat.cluster_sectors;

	usage->system = USAGE_FAT;
	usage->is_complete = true;
	read_table(&fat);
	read_entries(&fat, &root, first_root_sector(fat.boot), root_sectors);
}
