// SPDX-License-Identifier: GPL-2.0-only
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

#include "seeded.h"

/* Sectors need this much gap, to be written again. */
#define LEAST_GAP_BYTES	20
/* That of the drive in which some disks are read. */
#define DRIVE_CYLINDERS	84

#define one_of(...)	((const int[]){ __VA_ARGS__ })[draw(COUNT(((int[]){ __VA_ARGS__ })))]

static uint64_t state;
static struct sector *odd_sector;

static unsigned int draw(unsigned int limit)
{
	return random_word(&state) % limit;
}

static __attribute__((format(printf, 2, 3))) void tell(struct seeded *seeded, const char *text, ...)
{
	size_t used = strlen(seeded->story);
	va_list arguments;

	va_start(arguments, text);
	vsnprintf(seeded->story + used, sizeof(seeded->story) - used, text, arguments);
	va_end(arguments);
}

/* Some are one byte over and over, which most kinds store in short. */
static const uint8_t *contents(unsigned int bytes)
{
	uint64_t *words = zeros(bytes);

	if (!draw(8))
		return memset(words, one_of(0, 0xe5, 0xf6), bytes);
	for (unsigned int i = 0; i < bytes / sizeof(*words); i++)
		words[i] = random_word(&state);
	return (uint8_t *)words;
}

static struct sector *append(struct track *track, struct sector sector)
{
	sector.data = contents(bytes_of(&sector));
	track->sectors[track->count] = sector;
	return &track->sectors[track->count++];
}

static void format_track(struct seeded *seeded, const struct shape *shape, unsigned int cylinder,
			 unsigned int side, bool interleaved)
{
	struct track *track = &seeded->disk.tracks[cylinder][head_of(shape, side)];
	unsigned int half = (shape->sectors + 1) / 2;

	track->count = 0;
	for (unsigned int i = 0; i < shape->sectors; i++)
		append(track, shape_sector(shape, cylinder, side,
					   interleaved ? i / 2 + i % 2 * half : i));
	if (seeded->disk.cylinders <= cylinder)
		seeded->disk.cylinders = cylinder + 1;
}

/* Most disks have few and short sectors, which is quicker. The named ones suit the other kinds. */
static void choose_shape(struct seeded *seeded)
{
	static const char *const named[][2] = {
		{ "cbm1581", "d81" }, { "cbm1581", "d81" }, { "cbm1581,cylinders=82", "d81" },
		{ "fd2000", "d1m" }, { "pc720", "ima" }, { "pc360", "img" }, { "pc360", "img" },
		{ "pc180", "bin" }, { "pc180", "raw" }, { "pc160", "img" }, { "st360", "st" },
		{ "st400", "msa" }, { "st820", "msa" }, { "mgt", "mgt" }, { "adfs160", "adf" },
		{ "adfs640", "adl" }, { "adfs800", "adf" }, { "trdos", "trd" },
		{ "trdos,cylinders=40,heads=1", "trd" }, { "thomson320", "fd" },
		{ "thomson640", "fd" }, { "cpc-data", "img" }, { "coco", "img" },
		{ "kaypro400", "img" },
	};
	const char *const *pair = named[draw(COUNT(named))];
	unsigned int heads = one_of(1, 1, 2);
	unsigned int cylinders = one_of(35, 39, 40, 40, 40, 41, 42, 70, 80);
	unsigned int sectors = 2 + draw(4), bytes = one_of(128, 256, 256, 512, 1024);
	unsigned int first = one_of(1, 1, 1, 0, 65, 193), sides = heads == 2 ? draw(4) : 0;
	char *description = zeros(100);
	bool is_named = draw(5) < 2;

	sprintf(description, "cylinders=%u,heads=%u,sectors=%u,size=%u,first-sector=%u,sides=%s",
		cylinders, heads, sectors, bytes, first,
		sides == 3 ? "swapped" : sides == 2 ? "zero" : "normal");
	seeded->shape = shape_named(is_named ? pair[0] : description);
	seeded->own_kind = is_named ? pair[1] : "img";
	tell(seeded, "%s", seeded->shape.name);
}

static void add_boot_sector(struct seeded *seeded)
{
	const struct shape *shape = &seeded->shape;
	unsigned int total = shape->cylinders * shape->heads * shape->sectors;
	/*
	 * Bytes a sector, sectors a cluster, reserved sectors, FATs, entries in the root,
	 * sectors in all, the medium, sectors a FAT, sectors a track, and heads.
	 */
	const uint8_t parameters[] = {
		0, 2,  2,  1, 0,  2,  112, 0,
		total, total >> 8,  0xf9,  3, 0,  shape->sectors, 0,  shape->heads, 0
	};
	uint8_t *boot = zeros(512);

	memcpy(boot, "\xeb\x3c\x90SEEDED  ", 11);
	memcpy(boot + 11, parameters, sizeof(parameters));
	memcpy(boot + 510, "\x55\xaa", 2);
	seeded->disk.tracks[0][0].sectors[0].data = boot;
	seeded->has_boot_sector = true;
	tell(seeded, "; FAT");
}

/* A track of the shape, and not on the first cylinder, where the boot sector is. */
static struct track *some_track(struct seeded *seeded, const char *what)
{
	unsigned int cylinder = 1 + draw(seeded->shape.cylinders - 1);
	unsigned int head = draw(seeded->shape.heads);

	tell(seeded, "; %s at %u.%u", what, cylinder, head);
	return &seeded->disk.tracks[cylinder][head];
}

static bool has_room(const struct track *track, unsigned int bytes)
{
	bytes += 2 * LEAD_IN_BYTES + OVERHEAD_BYTES + LEAST_GAP_BYTES;
	for_each_sector(sector, track)
		bytes += bytes_of(sector) + OVERHEAD_BYTES + LEAST_GAP_BYTES;
	return bytes <= TRACK_BYTES;
}

/* The last gives way, if there is no room. */
static void add_sector(struct seeded *seeded, bool twin)
{
	struct track *track = some_track(seeded, twin ? "a repeated ID" : "another sector");
	struct sector sector = track->sectors[0];

	if (!twin) {
		sector.id.number += one_of(30, 50);
		if (draw(2))
			sector.id.size_code = draw(2);
	}
	while (!has_room(track, bytes_of(&sector))) {
		track->count--;
		seeded->has_holes = true;
		tell(seeded, ", in place of one");
	}
	odd_sector = append(track, sector);
	seeded->has_twins = twin;
	seeded->has_mixed_sizes = sector.id.size_code != track->sectors[0].id.size_code;
}

static bool is_usual_length(unsigned int cylinders)
{
	return cylinders == 35 || (cylinders >= 39 && cylinders <= 42) || cylinders == 70 ||
	       cylinders == 77 || cylinders >= 80;
}

static void add_past_the_end(struct seeded *seeded, unsigned int choice)
{
	struct shape shape = seeded->shape;
	unsigned int cylinder = shape.cylinders;

	if (choice == 1) {
		cylinder += draw(2);
		shape.sectors = 1 + draw(shape.sectors - 1);
		/* Most of a track looks just like a damaged one. */
		seeded->has_holes = 2 * shape.sectors > seeded->shape.sectors;
	} else if (choice == 2) {
		shape.sectors = 1;
		shape.bytes = one_of(2048, 4096);
		seeded->has_long_sectors = true;
	}
	/* With a track's worth of data there, it looks like a longer disk that is cut short. */
	if (shape.sectors * shape.bytes >= seeded->shape.sectors * seeded->shape.bytes &&
	    !is_usual_length(cylinder + 1) && !seeded->has_boot_sector)
		seeded->has_holes = true;
	format_track(seeded, &shape, cylinder, shape.sides == SWAPPED, false);
	odd_sector = seeded->disk.tracks[cylinder][0].sectors;
	tell(seeded, "; %ux%u more at %u.0", shape.sectors, shape.bytes, cylinder);
}

/* What an older, two-sided format has left. */
static void add_stale_side(struct seeded *seeded)
{
	struct shape stale = seeded->shape;

	if (draw(2))
		stale = shape_named("sectors=3,size=256,first-sector=17");
	for (unsigned int cylinder = 0; cylinder < seeded->shape.cylinders; cylinder++)
		format_track(seeded, &stale, cylinder, 1, false);
	odd_sector = seeded->disk.tracks[draw(seeded->shape.cylinders)][1].sectors;
	tell(seeded, "; a stale side of %ux%u", stale.sectors, stale.bytes);
}

/* As copy protection, loaders and duplicators leave on sound disks. */
static void add_oddity(struct seeded *seeded)
{
	unsigned int choice = draw(8);
	struct track *track;

	seeded->has_more = true;
	if (choice < 3) {
		add_past_the_end(seeded, choice);
	} else if (choice == 3) {
		track = some_track(seeded, "a deleted mark");
		odd_sector = &track->sectors[draw(track->count)];
		odd_sector->deleted = true;
		seeded->has_deleted = true;
	} else if (choice == 4) {
		track = some_track(seeded, "foreign IDs");
		for_each_sector(sector, track)
			sector->id.cylinder += 100;
		odd_sector = track->sectors;
		seeded->has_holes = true;
	} else if (choice == 5 && seeded->shape.heads == 1 && seeded->has_boot_sector) {
		add_stale_side(seeded);
	} else {
		add_sector(seeded, choice == 6);
	}
}

static void add_damage(struct seeded *seeded)
{
	static const char *const names[] = { NULL, "bad data", "no data", "a bad ID" };
	const struct shape *shape = &seeded->shape;
	unsigned int choice = draw(8), count = 1 + draw(6), head = draw(shape->heads);
	struct track *track;

	if (choice < 4) {
		enum state flaw = choice ?: BAD_DATA;

		track = some_track(seeded, names[flaw]);
		track->sectors[draw(track->count)].state = flaw;
		*(flaw == BAD_ID ? &seeded->has_holes : &seeded->has_bad_sectors) = true;
		return;
	}
	seeded->has_holes = true;
	odd_sector = NULL;
	if (choice == 4) {
		some_track(seeded, "a dead track")->count = 0;
		return;
	}
	seeded->has_dead_end = choice > 5 || shape->heads == 1;
	for (unsigned int cylinder = shape->cylinders - count; cylinder < CYLINDERS; cylinder++)
		for (unsigned int i = 0; i < HEADS; i++)
			if (seeded->has_dead_end || i == head)
				seeded->disk.tracks[cylinder][i].count = 0;
	tell(seeded, seeded->has_dead_end ? "; dead from %u" : "; dead from %u on head %u",
	     shape->cylinders - count, head);
}

static void choose_source(struct seeded *seeded)
{
	static const char *const kinds[] = { "imd", "imd", "dsk", "edsk", "td0", "hfe" };
	bool is_d81 = !strcmp(seeded->own_kind, "d81");

	do
		seeded->source_kind = kinds[draw(COUNT(kinds))];
	while (seeded->has_mixed_sizes && !strcmp(seeded->source_kind, "imd"));
	if (!seeded->has_more && !seeded->has_holes && draw(2) &&
	    (is_d81 || (seeded->has_boot_sector && !seeded->has_bad_sectors)))
		seeded->source_kind = seeded->own_kind;
	else
		seeded->double_step = 2 * seeded->disk.cylinders <= DRIVE_CYLINDERS && !draw(3);
	tell(seeded, "%s; in %s", seeded->double_step ? "; double steps" : "", seeded->source_kind);
}

struct seeded *seeded_disk(unsigned int seed)
{
	struct seeded *seeded = zeros(sizeof(*seeded));
	const struct shape *shape = &seeded->shape;
	bool interleaved;

	state = seed;
	choose_shape(seeded);
	interleaved = draw(2);
	for (unsigned int i = 0; i < shape->cylinders * shape->heads; i++)
		format_track(seeded, shape, i / shape->heads, i % shape->heads, interleaved);
	if ((!strncmp(shape->name, "pc", 2) || !strncmp(shape->name, "st", 2)) && draw(5))
		add_boot_sector(seeded);
	if (draw(5) < 2)
		add_oddity(seeded);
	if (draw(5) < 2)
		add_damage(seeded);
	choose_source(seeded);
	return seeded;
}

bool is_known_damaged(const struct seeded *seeded, const char *kind)
{
	unsigned int length = 0;
	bool has_bad = false;

	for_each_track(track, &seeded->disk) {
		if (track->count)
			length = (track - seeded->disk.tracks[0]) / HEADS + 1;
		for_each_sector(sector, track)
			has_bad |= sector->state == BAD_DATA || sector->state == NO_DATA;
	}
	if (has_bad || (seeded->has_holes && seeded->has_boot_sector && !seeded->has_more))
		return true;
	/* A TD0 says where it ends, and that is at the last track that it has. */
	return seeded->has_dead_end && !is_usual_length(length) && strcmp(kind ?: "", "td0");
}

void seeded_save(const struct seeded *seeded, const char *path)
{
	struct disk *disk = with_steps(&seeded->disk, 1 + seeded->double_step);

	disk->end_gap = LEAD_IN_BYTES;
	encode(path, disk, &seeded->shape);
}

void seeded_spoil(struct seeded *seeded)
{
	struct sector *sector = odd_sector;
	uint8_t *data;

	while (!sector || sector->state != GOOD) {
		struct track *track = &seeded->disk.tracks[1 + draw(CYLINDERS - 1)][draw(HEADS)];

		sector = track->count ? &track->sectors[draw(track->count)] : NULL;
	}
	data = memcpy(zeros(bytes_of(sector)), sector->data, bytes_of(sector));
	data[draw(bytes_of(sector))] ^= 1 << draw(8);
	sector->data = data;
}
