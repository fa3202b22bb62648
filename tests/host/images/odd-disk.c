// SPDX-License-Identifier: GPL-2.0-only
/*
 * odd-disk NAME [WORD]...: make a disk with any IDs, by code that is not the product's. It is
 * saved as NAME.hfe and NAME.dsk, and NAME.list has what list-sectors should print. A WORD is
 *
 *   double      the cylinders lie two steps apart
 *   seed=N      for the sectors' bytes
 *   data=FILE   bytes for the sectors that follow, in the order given, until it ends
 *   CYLINDERS/HEADS/NUMBERS/BYTES[/KEY]...   adds sectors, such as 0-39/0-1/1-5,7/512
 *
 * The keys are side=N and offset=N for the IDs' side and cylinder, fill=N for one repeated
 * byte, and deleted.
 */
#include <err.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "images.h"

#define POSITIONS		84	/* that a drive can reach */
#define LEAST_HFE_CYLINDERS	80	/* the models take a short file for a 40-track disk's */
#define END_GAP_BYTES		80
#define MOST_SECTORS		29	/* that the first page of a DSK's track can list */
#define MOST_SECTOR_BYTES	1024

struct numbers {
	unsigned int count;
	unsigned int values[POSITIONS];
};

/* What the keys of a word say; -1 where they are silent. */
struct keys {
	int side, fill, offset;
	bool deleted;
};

static struct disk disk;
static uint64_t seed = 1;
static FILE *data_file;

static struct numbers parse_numbers(char *text, unsigned int limit)
{
	struct numbers numbers = { 0 };

	do {
		char *range = strsep(&text, ",");
		unsigned int first, last;

		if (!range || sscanf(range, "%u", &first) != 1)
			errx(2, "a range is missing");
		if (sscanf(range, "%*u-%u", &last) != 1)
			last = first;
		if (last < first || last >= limit || numbers.count + last - first >= POSITIONS)
			errx(2, "a range is backwards or too long");
		while (first <= last)
			numbers.values[numbers.count++] = first++;
	} while (text);
	return numbers;
}

static struct keys parse_keys(char *text)
{
	struct keys keys = { .side = -1, .fill = -1 };
	const char *key;

	while ((key = strsep(&text, "/"))) {
		if (!strcmp(key, "deleted"))
			keys.deleted = true;
		else if (sscanf(key, "side=%d", &keys.side) != 1 &&
			 sscanf(key, "fill=%d", &keys.fill) != 1 &&
			 sscanf(key, "offset=%d", &keys.offset) != 1)
			errx(2, "there is no key '%s'", key);
	}
	return keys;
}

static void add_sector(unsigned int cylinder, unsigned int head, unsigned int number,
		       unsigned int bytes, const struct keys *keys)
{
	struct track *track = &disk.tracks[cylinder][head];
	uint8_t *data = zeros(bytes);

	if (track->count == MOST_SECTORS)
		errx(2, "a track has too many sectors");
	for (size_t i = data_file ? fread(data, 1, bytes, data_file) : 0; i < bytes; i++)
		data[i] = keys->fill < 0 ? random_word(&seed) >> 24 : (uint8_t)keys->fill;
	track->sectors[track->count++] = (struct sector){
		.id = { cylinder + keys->offset, keys->side < 0 ? (int)head : keys->side, number,
			__builtin_ctz(bytes / 128) },
		.deleted = keys->deleted,
		.data = data,
	};
	disk.cylinders = MAX(disk.cylinders, cylinder + 1);
}

static void add_tracks(char *word)
{
	struct numbers on = parse_numbers(strsep(&word, "/"), POSITIONS);
	struct numbers under = parse_numbers(strsep(&word, "/"), HEADS);
	struct numbers numbers = parse_numbers(strsep(&word, "/"), 256);
	struct numbers bytes = parse_numbers(strsep(&word, "/"), MOST_SECTOR_BYTES + 1);
	struct keys keys = parse_keys(word);

	for (unsigned int i = 0; i < on.count; i++)
		for (unsigned int j = 0; j < under.count; j++)
			for (unsigned int k = 0; k < numbers.count; k++)
				add_sector(on.values[i], under.values[j], numbers.values[k],
					   bytes.values[0], &keys);
}

static const char *path_of(const char *name, const char *suffix)
{
	static char path[PATH_MAX];

	snprintf(path, sizeof(path), "%s.%s", name, suffix);
	return path;
}

static FILE *open_or_exit(const char *path, const char *mode)
{
	FILE *file = fopen(path, mode);

	if (!file)
		err(1, "%s", path);
	return file;
}

static void save(const char *name, unsigned int steps)
{
	struct disk *recorded = with_steps(&disk, steps);
	FILE *list = open_or_exit(path_of(name, "list"), "w");

	list_sectors(&disk, list);
	if (fclose(list))
		err(1, "%s.list", name);
	encode(path_of(name, "dsk"), &disk, NULL);
	recorded->cylinders = MAX(recorded->cylinders - (steps - 1), LEAST_HFE_CYLINDERS);
	recorded->end_gap = END_GAP_BYTES;
	encode(path_of(name, "hfe"), recorded, NULL);
}

int main(int argc, char **argv)
{
	unsigned int steps = 1;

	if (argc < 3)
		errx(2, "usage: odd-disk NAME WORD...");
	for (int i = 2; i < argc; i++) {
		if (!strcmp(argv[i], "double"))
			steps = 2;
		else if (!strncmp(argv[i], "seed=", strlen("seed=")))
			seed = atoll(strchr(argv[i], '=') + 1);
		else if (!strncmp(argv[i], "data=", strlen("data=")))
			data_file = open_or_exit(strchr(argv[i], '=') + 1, "rb");
		else
			add_tracks(argv[i]);
	}
	save(argv[1], steps);
	return 0;
}
