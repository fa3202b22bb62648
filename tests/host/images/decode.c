// SPDX-License-Identifier: GPL-2.0-only
#include <err.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "images.h"

#define LINE_BYTES	64
#define FNV_START	0x811c9dc5
#define FNV_PRIME	0x01000193

#define need(condition, what)	((condition) ? (void)0 : errx(2, "%s: %s", file->path, what))

struct file {
	const char *path;
	const uint8_t *bytes;
	size_t size, at;
};

void *zeros(size_t bytes)
{
	void *memory = calloc(1, bytes);

	if (!memory)
		err(2, "calloc");
	return memory;
}

uint16_t crc16(uint16_t crc, uint16_t polynomial, const uint8_t *bytes, size_t count)
{
	static uint16_t table[256];

	for (unsigned int i = table[1] == polynomial ? 256 : 0; i < 256; i++) {
		table[i] = i << 8;
		for (int bit = 0; bit < 8; bit++)
			table[i] = table[i] << 1 ^ (table[i] & 0x8000 ? polynomial : 0);
	}
	while (count--)
		crc = crc << 8 ^ table[crc >> 8 ^ *bytes++];
	return crc;
}

static struct file load(const char *path)
{
	FILE *stream = fopen(path, "rb");
	struct stat facts;
	uint8_t *bytes;

	if (!stream || fstat(fileno(stream), &facts))
		err(2, "%s", path);
	bytes = zeros(facts.st_size + 1);
	if (fread(bytes, 1, facts.st_size, stream) != (size_t)facts.st_size)
		err(2, "%s", path);
	fclose(stream);
	return (struct file){ path, bytes, facts.st_size, 0 };
}

static const uint8_t *next(struct file *file, size_t count)
{
	need(file->at + count <= file->size, "it is cut short");
	file->at += count;
	return file->bytes + file->at - count;
}

static unsigned int low_first(const uint8_t *at)
{
	return at[0] | at[1] << 8;
}

static unsigned int high_first(const uint8_t *at)
{
	return at[0] << 8 | at[1];
}

static struct sector *add(struct file *file, struct disk *disk, unsigned int cylinder,
			  unsigned int head)
{
	struct track *track;

	need(cylinder < CYLINDERS && head < HEADS, "a track lies outside any disk");
	track = &disk->tracks[cylinder][head];
	need(track->count < SECTORS, "a track has too many sectors");
	if (disk->cylinders <= cylinder)
		disk->cylinders = cylinder + 1;
	return &track->sectors[track->count++];
}

/* ImageDisk: a comment, then each track's header, its lists of IDs, and a record a sector. */
static void decode_imd(struct file *file, struct disk *disk)
{
	need(!memcmp(next(file, 4), "IMD ", 4), "it is no IMD");
	while (*next(file, 1) != 0x1a)
		;
	while (file->at < file->size) {
		const uint8_t *header = next(file, 5), *numbers = next(file, header[3]);
		const uint8_t *cylinders = header[2] & 0x80 ? next(file, header[3]) : NULL;
		const uint8_t *sides = header[2] & 0x40 ? next(file, header[3]) : NULL;
		unsigned int head = header[2] & 0x3f;

		need(header[0] >= 3 && header[0] <= 5, "a track is not MFM");
		need(header[4] <= 6, "a sector's size is unknown");
		for (unsigned int i = 0; i < header[3]; i++) {
			struct sector *sector = add(file, disk, header[1], head);
			/* 0 is no data. Less one, bits 0 to 2 say repeated, deleted and bad. */
			unsigned int record = *next(file, 1), bytes = 128 << header[4];

			need(record <= 8, "a record's type is unknown");
			sector->id.cylinder = cylinders ? cylinders[i] : header[1];
			sector->id.side = sides ? sides[i] : head;
			sector->id.number = numbers[i];
			sector->id.size_code = header[4];
			if (!record--) {
				sector->state = NO_DATA;
				continue;
			}
			sector->data = record & 1 ? memset(zeros(bytes), *next(file, 1), bytes) :
						    next(file, bytes);
			sector->deleted = record & 2;
			sector->state = record & 4 ? BAD_DATA : GOOD;
		}
	}
}

/* Each sector has the first two status bytes that a uPD765 gave for it. */
static void decode_dsk_track(struct file *file, struct disk *disk, unsigned int cylinder,
			     unsigned int head, bool extended)
{
	const uint8_t *header = next(file, 24), *entry = next(file, 8 * header[21]);

	need(!memcmp(header, "Track-Info", 10), "a track has no header");
	file->at = (file->at + 255) / 256 * 256;
	for (unsigned int i = 0; i < header[21]; i++, entry += 8) {
		struct sector *sector = add(file, disk, cylinder, head);
		unsigned int stored = extended ? low_first(entry + 6) : 128U << (header[20] & 7);

		memcpy(&sector->id, entry, 4);
		sector->data = next(file, stored);
		sector->deleted = entry[5] & 0x40;
		if (entry[4] & 0x05 || entry[5] & 0x01 || stored < bytes_of(sector))
			sector->state = NO_DATA;
		else if (entry[4] & 0x20 || entry[5] & 0x20)
			sector->state = entry[5] & 0x20 ? BAD_DATA : BAD_ID;
	}
}

static void decode_dsk(struct file *file, struct disk *disk)
{
	const uint8_t *header = next(file, 256);
	bool extended = !memcmp(header, "EXTENDED CPC DSK File", 21);
	unsigned int heads = header[49];

	need(extended || !memcmp(header, "MV - CPC", 8), "it is no DSK");
	need(header[48] <= CYLINDERS && heads <= HEADS, "it has too many tracks");
	disk->cylinders = header[48];
	for (unsigned int i = 0; i < header[48] * heads; i++) {
		size_t size = extended ? header[52 + i] * 256U : low_first(header + 50);
		struct file track = { file->path, next(file, size), size, 0 };

		if (size)
			decode_dsk_track(&track, disk, i / heads, i % heads, extended);
	}
}

/* One side of an HFE track, which goes round. In a byte the first cell is the lowest bit. */
struct cells {
	const uint8_t *blocks;
	size_t count;
};

static unsigned int cell(const struct cells *cells, size_t at)
{
	if (at >= cells->count)
		at %= cells->count;
	return cells->blocks[at / 2048 * 512 + at / 8 % 256] >> at % 8 & 1;
}

/* The three A1 bytes that end at @at, the mark, @count bytes and the CRC. */
static const uint8_t *field_at(const struct cells *cells, size_t at, size_t count, bool *good)
{
	uint8_t *field = memset(zeros(count + 6), 0xa1, 3);

	for (size_t bit = 0; bit < 8 * (count + 3); bit++)
		field[3 + bit / 8] |= cell(cells, at + 2 * bit + 1) << (7 - bit % 8);
	*good = !crc16(0xffff, 0x1021, field, count + 6);
	return field + 3;
}

static void decode_cells(struct file *file, struct disk *disk, unsigned int cylinder,
			 unsigned int head, const struct cells *cells)
{
	/* In cells from an ID's mark: its 7 bytes, and the 43 that a controller waits for data. */
	const size_t data_within = 16 * (7 + 43);
	struct sector *waiting = NULL;
	size_t id_at = 0;
	uint64_t last = 0;
	bool good;

	for (size_t at = cells->count - 48; at < cells->count; at++)
		last = last << 1 | cell(cells, at);
	for (size_t at = 0; at < cells->count + data_within; last = last << 1 | cell(cells, at++)) {
		const uint8_t *field;

		if ((last & 0xffffffffffff) != 0x448944894489)
			continue;
		field = field_at(cells, at, 4, &good);
		if (field[0] == 0xfe && at < cells->count) {
			waiting = add(file, disk, cylinder, head);
			memcpy(&waiting->id, field + 1, 4);
			waiting->state = good ? NO_DATA : BAD_ID;
			id_at = at;
			continue;
		}
		if ((field[0] == 0xfb || field[0] == 0xf8) && waiting &&
		    waiting->state == NO_DATA && at - id_at <= data_within) {
			waiting->deleted = field[0] == 0xf8;
			waiting->data = field_at(cells, at, bytes_of(waiting), &good) + 1;
			waiting->state = good ? GOOD : BAD_DATA;
		}
		waiting = NULL;
	}
}

/* A cylinder is blocks of 512 bytes, each with 256 for either side. */
static void decode_hfe(struct file *file, struct disk *disk)
{
	const uint8_t *header = next(file, 26), *table;

	need(!memcmp(header, "HXCPICFE", 8), "it is no HFE of version 1");
	file->at = low_first(header + 18) * 512;
	table = next(file, 4 * header[9]);
	for (unsigned int cylinder = 0; cylinder < header[9]; cylinder++, table += 4) {
		size_t side_bytes = low_first(table + 2) / 2;
		const uint8_t *blocks;

		file->at = low_first(table) * 512;
		blocks = next(file, (side_bytes + 255) / 256 * 512);
		for (unsigned int head = 0; head < header[10] && side_bytes >= 6; head++)
			decode_cells(file, disk, cylinder, head,
				     &(struct cells){ blocks + 256 * head, 8 * side_bytes });
	}
	disk->cylinders = header[9];
}

/* Leaves the raw image in @file. In a packed track, E5 is followed by a byte and its count. */
static void unpack_msa(struct file *file, struct shape *shape)
{
	const uint8_t *header = next(file, 10);
	size_t track_bytes = high_first(header + 2) * 512, size = 0;
	unsigned int heads = high_first(header + 4) + 1, cylinders = high_first(header + 8) + 1;
	uint8_t *raw;

	need(high_first(header) == 0x0e0f && !high_first(header + 6) && heads <= HEADS &&
	     cylinders <= CYLINDERS, "it is no MSA from cylinder 0");
	raw = zeros(cylinders * heads * track_bytes + 1);
	for (unsigned int i = 1; i <= cylinders * heads; i++) {
		size_t stored = high_first(next(file, 2)), end = file->at + stored;

		while (file->at < end) {
			const uint8_t *byte = next(file, 1);
			size_t count = 1;

			if (*byte == 0xe5 && stored != track_bytes) {
				byte = next(file, 3);
				count = high_first(byte + 1);
			}
			need(size + count <= i * track_bytes, "a track is too long");
			memset(raw + size, *byte, count);
			size += count;
		}
		need(size == i * track_bytes && file->at == end, "a track is too short");
	}
	*shape = (struct shape){ "", 0, heads, track_bytes / 512, 512, shape->first, shape->sides };
	*file = (struct file){ file->path, raw, size, 0 };
}

/* For each byte of the raw image, whether ddrescue's map calls it finished. */
static const bool *read_map(const char *path, size_t size)
{
	bool *finished = zeros(size + 1), after_status = false;
	char *text = (char *)load(path).bytes, *line, mark;
	long start, count;

	while ((line = strsep(&text, "\n"))) {
		if (!*line || *line == '#')
			continue;
		if (after_status && (sscanf(line, "%li %li %c", &start, &count, &mark) != 3 ||
				     start < 0 || count < 0 || (size_t)(start + count) > size))
			errx(2, "%s: this is no block of the image: %s", path, line);
		if (after_status)
			memset(finished + start, mark == '+', count);
		after_status = true;
	}
	return finished;
}

static bool has_suffix(const char *path, const char *suffix)
{
	return !strcasecmp(strrchr(path, '.') ?: "", suffix);
}

/*
 * Sides alternate, but a Thomson's file has one whole side after the other. A D81 may end with an
 * error byte for each 256, of which 0 and 1 are good.
 */
static bool decode_raw(struct file *file, struct disk *disk, const struct shape *shape,
		       const char *map)
{
	size_t track_bytes = shape->sectors * shape->bytes, size = file->size;
	size_t cylinder_bytes = track_bytes * shape->heads;
	const uint8_t *errors = NULL;
	const bool *finished;

	need(cylinder_bytes, "its format must be given");
	if ((has_suffix(file->path, ".d81") || has_suffix(file->path, ".d1m")) &&
	    size % (cylinder_bytes + cylinder_bytes / 256) == 0) {
		size = size / 257 * 256;
		errors = file->bytes + size;
	}
	if (size % cylinder_bytes || size / cylinder_bytes > CYLINDERS)
		return false;
	finished = map ? read_map(map, size) : NULL;
	for (size_t at = 0; at < size; at += shape->bytes) {
		unsigned int track = at / track_bytes, cylinders = size / cylinder_bytes;
		unsigned int cylinder = track / shape->heads, side = track % shape->heads;
		size_t stored_at = at;
		struct sector *sector = add(file, disk, cylinder, head_of(shape, side));

		if (has_suffix(file->path, ".fd"))
			stored_at = (side * cylinders + cylinder) * track_bytes + at % track_bytes;
		*sector = shape_sector(shape, cylinder, side, at % track_bytes / shape->bytes);
		sector->data = file->bytes + stored_at;
		if ((finished && memchr(finished + at, 0, shape->bytes)) ||
		    (errors && (errors[at / 256] | errors[(at + shape->bytes - 1) / 256]) > 1))
			sector->state = BAD_DATA;
	}
	return true;
}

struct sector shape_sector(const struct shape *shape, unsigned int cylinder, unsigned int side,
			   unsigned int index)
{
	index += shape->first + (shape->sides == KAYPRO ? side * shape->sectors : 0);
	return (struct sector){ .id = { cylinder, shape->sides < ZERO ? side : 0, index,
					__builtin_ctz(shape->bytes / 128) } };
}

struct shape shape_named(const char *description)
{
	static const struct shape known[] = {
		{ "cbm1581 c65", 80, 2, 10, 512, 1, SWAPPED },
		{ "fd2000", 81, 2, 10, 512, 1, SWAPPED },
		{ "pc720 st720", 80, 2, 9, 512, 1, NORMAL },
		{ "st360", 80, 1, 9, 512, 1, NORMAL },
		{ "pc360", 40, 2, 9, 512, 1, NORMAL },
		{ "pc180 plus3", 40, 1, 9, 512, 1, NORMAL },
		{ "pc320", 40, 2, 8, 512, 1, NORMAL },
		{ "pc160", 40, 1, 8, 512, 1, NORMAL },
		{ "pc800 st800 mgt", 80, 2, 10, 512, 1, NORMAL },
		{ "st820", 82, 2, 10, 512, 1, NORMAL },
		{ "st400", 80, 1, 10, 512, 1, NORMAL },
		{ "st880", 80, 2, 11, 512, 1, NORMAL },
		{ "pc1200", 80, 2, 15, 512, 1, NORMAL },
		{ "pc1440", 80, 2, 18, 512, 1, NORMAL },
		{ "ensoniq800", 80, 2, 10, 512, 0, NORMAL },
		{ "kaypro200", 40, 1, 10, 512, 0, NORMAL },
		{ "kaypro400", 40, 2, 10, 512, 0, KAYPRO },
		{ "adfs160", 40, 1, 16, 256, 0, NORMAL },
		{ "adfs320", 80, 1, 16, 256, 0, NORMAL },
		{ "adfs640", 80, 2, 16, 256, 0, NORMAL },
		{ "adfs800", 80, 2, 5, 1024, 0, NORMAL },
		{ "akai800", 80, 2, 5, 1024, 1, NORMAL },
		{ "trdos", 80, 2, 16, 256, 1, ZERO },
		{ "thomson320", 80, 1, 16, 256, 1, NORMAL },
		{ "thomson640", 80, 2, 16, 256, 1, NORMAL },
		{ "cpc-data", 40, 1, 9, 512, 0xc1, NORMAL },
		{ "cpc-system", 40, 1, 9, 512, 0x41, NORMAL },
		{ "coco", 35, 1, 18, 256, 1, NORMAL },
		{ "coco40 dragon180", 40, 1, 18, 256, 1, NORMAL },
		{ "dragon360", 40, 2, 18, 256, 1, NORMAL },
	};
	static const char *const keys[] = {
		"cylinders=", "heads=", "sectors=", "size=", "first-sector="
	};
	struct shape shape = { "", 80, 2, 0, 512, 1, NORMAL };
	unsigned int *values[] = {
		&shape.cylinders, &shape.heads, &shape.sectors, &shape.bytes, &shape.first
	};
	char *text = strdupa(description), *item, words[40], word[40];

	while ((item = strsep(&text, ","))) {
		snprintf(word, sizeof(word), " %s ", item);
		for (size_t i = 0; i < COUNT(known); i++) {
			snprintf(words, sizeof(words), " %s ", known[i].name);
			if (strstr(words, word))
				shape = known[i];
		}
		if (sscanf(item, "sides=%39s", word) == 1)
			shape.sides = *word == 's' ? SWAPPED : *word == 'z' ? ZERO : NORMAL;
		for (size_t i = 0; i < COUNT(keys); i++)
			if (!strncmp(item, keys[i], strlen(keys[i])))
				*values[i] = strtoul(item + strlen(keys[i]), NULL, 0);
	}
	shape.name = description;
	return shape;
}

bool has_ids(const char *path)
{
	return has_suffix(path, ".imd") || has_suffix(path, ".dsk") || has_suffix(path, ".edsk") ||
	       has_suffix(path, ".hfe");
}

struct disk *decode(const char *path, const struct shape *given, const char *map)
{
	struct shape shape = given ? *given : shape_named("");
	struct disk *disk = zeros(sizeof(*disk));
	struct file file = load(path);

	if (has_suffix(path, ".imd")) {
		decode_imd(&file, disk);
	} else if (has_suffix(path, ".hfe")) {
		decode_hfe(&file, disk);
	} else if (has_ids(path)) {
		decode_dsk(&file, disk);
	} else {
		if (has_suffix(path, ".msa"))
			unpack_msa(&file, &shape);
		else if (!given && (has_suffix(path, ".d81") || has_suffix(path, ".d1m")))
			shape = shape_named("cbm1581");
		else if (!given && has_suffix(path, ".fd"))
			shape = shape_named(file.size > 327680 ? "thomson640" : "thomson320");
		if (!decode_raw(&file, disk, &shape, map))
			return NULL;
	}
	return disk;
}

void undo_double_steps(struct disk *disk)
{
	for (unsigned int cylinder = 1; cylinder < CYLINDERS; cylinder += 2)
		if (disk->tracks[cylinder][0].count || disk->tracks[cylinder][1].count)
			return;
	for (unsigned int cylinder = 2; cylinder < CYLINDERS; cylinder += 2) {
		memcpy(disk->tracks[cylinder / 2], disk->tracks[cylinder], sizeof(*disk->tracks));
		memset(disk->tracks[cylinder], 0, sizeof(*disk->tracks));
	}
	disk->cylinders = (disk->cylinders + 1) / 2;
}

static int compare_lines(const void *a, const void *b)
{
	return strcmp(a, b);
}

void list_sectors(const struct disk *disk, FILE *to)
{
	for (unsigned int i = 0; i < CYLINDERS * HEADS; i++) {
		char lines[SECTORS][LINE_BYTES];
		unsigned int count = 0;

		for_each_sector(sector, &disk->tracks[i / HEADS][i % HEADS]) {
			uint32_t hash = FNV_START;

			if (sector->state != GOOD)
				continue;
			for (unsigned int at = 0; at < bytes_of(sector); at++)
				hash = (hash ^ sector->data[at]) * FNV_PRIME;
			snprintf(lines[count++], LINE_BYTES, "%02u.%u %u/%u/%03u/%u %08x%s\n",
				 i / HEADS, i % HEADS, sector->id.cylinder, sector->id.side,
				 sector->id.number, sector->id.size_code, hash,
				 sector->deleted ? " deleted" : "");
		}
		qsort(lines, count, LINE_BYTES, compare_lines);
		for (unsigned int line = 0; line < count; line++)
			fputs(lines[line], to);
	}
}
