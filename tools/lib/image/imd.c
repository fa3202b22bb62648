// SPDX-License-Identifier: GPL-2.0-only
/*
 * IMD (ImageDisk): a comment, then for each track five bytes, its sector
 * numbers, optional tables of the other ID fields, and a record a sector.
 */
#include <ctype.h>
#include <time.h>

#include "kind.h"

#define IMD_END_OF_COMMENT	0x1a
#define IMD_TRACK_BYTES		5
#define IMD_HAS_CYLINDERS	0x80	/* in the head byte */
#define IMD_HAS_SIDES		0x40
#define IMD_HAS_SIZES		0xff	/* as the size code; an extension */
#define IMD_LARGEST_SIZE_CODE	6

/*
 * IMD has one record for any sector without data. So our comment lists those that had
 * no ID either, a line for each track: "No ID on track 12.0: 3 4". And as nothing shows
 * that a file has all its tracks, a line gives the length of a disk that would look cut.
 */
#define LENGTH_LINE		"Cylinders in this file: "
#define NO_ID_LINE		"No ID on track "
#define OWN_COMMENT		"Read by f011-image"

enum { IMD_MFM_500 = 3, IMD_MFM_300, IMD_MFM_250 };	/* lower modes are FM */

/* A record's type is 0 for no data, or these bits plus 1. */
enum { IMD_ONE_BYTE = 1, IMD_DELETED = 2, IMD_BAD_CRC = 4, IMD_LAST_TYPE = 8 };

static int load_sector(struct disk *disk, struct track_at place, struct f011fd_id id,
		       struct bytes *file)
{
	u8 filled[128 << IMD_LARGEST_SIZE_CODE];
	struct sector sector = { .id = id, .state = SECTOR_NO_DATA, .data = filled };
	const u8 *type = take(file, 1);
	size_t size = 0;

	if (!type)
		return refuse_short();
	if (*type > IMD_LAST_TYPE || id.size_code > IMD_LARGEST_SIZE_CODE)
		return refuse_damaged("a sector has an unknown type or size");
	if (*type) {
		unsigned int bits = *type - 1;

		size = sector_bytes(&sector);
		sector.state = bits & IMD_BAD_CRC ? SECTOR_BAD_CRC : SECTOR_GOOD;
		sector.deleted = bits & IMD_DELETED;
		sector.data = (u8 *)take(file, bits & IMD_ONE_BYTE ? 1 : size);
		if (!sector.data)
			return refuse_short();
		if (bits & IMD_ONE_BYTE)
			sector.data = memset(filled, *sector.data, size);
	}
	keep_sector(disk, place, &sector, size);
	return TOOL_OK;
}

static u8 size_code_of(unsigned int bytes)
{
	u8 code = 0;

	while (code <= IMD_LARGEST_SIZE_CODE && 128U << code != bytes)
		code++;
	return code;
}

static int load_sectors(struct disk *disk, const u8 *header, struct bytes *file)
{
	u8 cylinder = header[1], head = header[2] & ~(IMD_HAS_CYLINDERS | IMD_HAS_SIDES);
	bool has_cylinders = header[2] & IMD_HAS_CYLINDERS, has_sides = header[2] & IMD_HAS_SIDES;
	bool has_sizes = header[4] == IMD_HAS_SIZES;
	size_t count = header[3];
	const u8 *numbers = take(file, count);
	const u8 *cylinders = take(file, has_cylinders ? count : 0);
	const u8 *sides = take(file, has_sides ? count : 0);
	const u8 *sizes = take(file, has_sizes ? 2 * count : 0);
	struct track_at place = { cylinder, head };
	int status;

	if (!numbers || !cylinders || !sides || !sizes)
		return refuse_short();
	/* 300 kbit/s is a double-density disk as a 360 rpm drive sees it. */
	status = begin_track(disk, place, header[0] == IMD_MFM_500);
	for (size_t i = 0; !status && i < count; i++) {
		struct f011fd_id id = {
			.cylinder = has_cylinders ? cylinders[i] : cylinder,
			.side = has_sides ? sides[i] : head,
			.sector = numbers[i],
			.size_code = has_sizes ? size_code_of(little16(sizes + 2 * i)) : header[4],
		};

		status = load_sector(disk, place, id, file);
	}
	return status;
}

static int load_track(struct disk *disk, struct bytes *file)
{
	const u8 *header = take(file, IMD_TRACK_BYTES);

	if (!header)
		return refuse_short();
	if (header[0] > IMD_MFM_250)
		return refuse_damaged("a track has an unknown recording mode");
	if (!header[3])
		return TOOL_OK;
	return header[0] < IMD_MFM_500 ? refuse_fm() : load_sectors(disk, header, file);
}

/* @line is what follows NO_ID_LINE. */
static void mark_missing_ids(struct disk *disk, const char *line)
{
	unsigned int cylinder, head, number;
	int used = 0;

	if (sscanf(line, "%2u.%1u:%n", &cylinder, &head, &used) != 2 ||
	    cylinder >= F011FD_MAX_CYLINDERS || head >= DISK_HEADS)
		return;
	for (line += used; sscanf(line, "%3u%n", &number, &used) == 1; line += used)
		for_each_on_track(sector, &disk->tracks[cylinder][head])
			if (sector->id.sector == number && sector->state == SECTOR_NO_DATA)
				sector->state = SECTOR_NO_ID;
}

/* The first line of @header is the version and the date. */
static void load_comment(struct disk *disk, struct bytes header)
{
	const u8 *start = memchr(header.start, '\n', header.count);
	struct text_lines lines = { 0 };
	const char *line;

	if (!start)
		return;
	take(&header, start + 1 - header.start);
	keep_comment(disk, header);
	lines.next = strstr(disk->comment, "\n" LENGTH_LINE) ?:
		strstr(disk->comment, "\n" NO_ID_LINE);
	if (!lines.next)
		return;
	*lines.next++ = '\0';
	while ((line = text_next_line(&lines))) {
		if (text_starts(line, NO_ID_LINE))
			mark_missing_ids(disk, line + strlen(NO_ID_LINE));
		else if (text_starts(line, LENGTH_LINE))
			text_to_number(line + strlen(LENGTH_LINE), 1, F011FD_MAX_CYLINDERS,
				       &disk->listed_cylinders);
	}
}

/* One byte over and over, which cannot be the start of an MFM track that was cut. */
static bool is_padding(struct bytes rest)
{
	return !rest.count || (all_alike(rest.start, rest.count) &&
			       (rest.start[0] < IMD_MFM_500 || rest.start[0] > IMD_MFM_250));
}

static int imd_load(struct disk *disk, struct bytes *file)
{
	const u8 *end = memchr(file->start, IMD_END_OF_COMMENT, file->count), *last_header;
	struct bytes header = { file->start, end ? end - file->start : 0 };

	if (!end)
		return refuse_short();
	take(file, header.count + 1);
	do {
		int status;

		last_header = file->start;
		status = load_track(disk, file);
		if (status)
			return status;
	} while (!is_padding(*file));
	load_comment(disk, header);
	if (disk->listed_cylinders > last_header[1] + 1U ||
	    (disk->listed_cylinders && disk_heads(disk) > (last_header[2] & 1) + 1U))
		return refuse_short();
	return TOOL_OK;
}

static void save_sector(const struct sector *sector, FILE *to)
{
	bool one_byte = all_alike(sector->data, sector_bytes(sector));

	if (sector->state < SECTOR_BAD_CRC) {
		fputc(0, to);
		return;
	}
	fputc(1 + (one_byte ? IMD_ONE_BYTE : 0) + (sector->deleted ? IMD_DELETED : 0) +
	      (sector->state == SECTOR_BAD_CRC ? IMD_BAD_CRC : 0), to);
	fwrite(sector->data, 1, one_byte ? 1 : sector_bytes(sector), to);
}

static void save_track(const struct disk *disk, unsigned int cylinder, unsigned int head, FILE *to)
{
	const struct track *track = &disk->tracks[cylinder][head];
	u8 numbers[F011FD_MAX_SECTORS] = { 0 };
	u8 cylinders[F011FD_MAX_SECTORS], sides[F011FD_MAX_SECTORS];
	u8 header[IMD_TRACK_BYTES] = {
		disk->rate_kbps == HIGH_DENSITY_KBPS ? IMD_MFM_500 : IMD_MFM_250,
		cylinder, head, track->count, track->count ? track->sectors[0].id.size_code : 0,
	};

	for (unsigned int i = 0; i < track->count; i++) {
		numbers[i] = track->sectors[i].id.sector;
		cylinders[i] = track->sectors[i].id.cylinder;
		sides[i] = track->sectors[i].id.side;
		if (cylinders[i] != cylinder)
			header[2] |= IMD_HAS_CYLINDERS;
		if (sides[i] != head)
			header[2] |= IMD_HAS_SIDES;
	}
	fwrite(header, 1, sizeof(header), to);
	fwrite(numbers, 1, track->count, to);
	if (header[2] & IMD_HAS_CYLINDERS)
		fwrite(cylinders, 1, track->count, to);
	if (header[2] & IMD_HAS_SIDES)
		fwrite(sides, 1, track->count, to);
	for (unsigned int i = 0; i < track->count; i++)
		save_sector(&track->sectors[i], to);
}

static void list_missing_ids(const struct disk *disk, unsigned int cylinder, unsigned int head,
			     FILE *to)
{
	const struct track *track = &disk->tracks[cylinder][head];

	if (track_count(track, SECTOR_NO_DATA) == track->count)
		return;
	fprintf(to, NO_ID_LINE "%u.%u:", cylinder, head);
	for (unsigned int i = 0; i < track->count; i++)
		if (track->sectors[i].state < SECTOR_NO_DATA)
			fprintf(to, " %u", track->sectors[i].id.sector);
	fputs("\r\n", to);
}

/* Its lines end in CR LF, and it cannot hold the byte that ends it. */
static void save_comment(const char *text, FILE *to)
{
	size_t length = strlen(text);

	while (length && isspace((u8)text[length - 1]))
		length--;
	for (size_t i = 0; i < length; i++) {
		if (text[i] == '\n' && (!i || text[i - 1] != '\r'))
			fputc('\r', to);
		fputc(text[i] == IMD_END_OF_COMMENT ? ' ' : text[i], to);
	}
	fputs("\r\n", to);
}

static void imd_save(struct disk *disk, FILE *to)
{
	unsigned int heads = disk_heads(disk);
	char date[32] = "";
	time_t now = time(NULL);
	struct tm local;

	if (localtime_r(&now, &local))
		strftime(date, sizeof(date), "%d/%m/%Y %H:%M:%S", &local);
	fprintf(to, "IMD 1.18: %s\r\n", date);
	save_comment(disk->comment[0] ? disk->comment : OWN_COMMENT, to);
	if (!length_is_sound(disk->cylinders) ||
	    !disk->tracks[disk->cylinders - 1][heads - 1].count)
		fprintf(to, LENGTH_LINE "%u\r\n", disk->cylinders);
	for_each_track(cylinder, head, disk->cylinders)
		list_missing_ids(disk, cylinder, head, to);
	fputc(IMD_END_OF_COMMENT, to);
	for (unsigned int cylinder = 0; cylinder < disk->cylinders; cylinder++)
		for (unsigned int head = 0; head < heads; head++)
			save_track(disk, cylinder, head, to);
}

/* Few programs know the table of sizes, so it is read but never written. */
static const char *imd_cannot_hold(struct disk *disk)
{
	for (struct walk at = { 0 }; disk_next(disk, &at);) {
		u8 size_code = at.sector->id.size_code;

		if (size_code != disk->tracks[at.cylinder][at.head].sectors[0].id.size_code)
			return "sectors of several sizes on one track";
		if (size_code > IMD_LARGEST_SIZE_CODE)
			return "sectors of more than 8 KiB";
	}
	return NULL;
}

const struct kind kind_imd = {
	.suffix = "imd",
	.name = "IMD",
	.magics = { "IMD " },
	.load = imd_load,
	.save = imd_save,
	.cannot_hold = imd_cannot_hold,
	.has_ids = true,
	.marks_bad = true,
};
