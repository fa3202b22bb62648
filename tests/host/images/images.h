/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Image files, read and written as their formats' descriptions say. This judges f011-image, and so
 * shares no code or header with it. Memory is never freed: a process handles one disk.
 */
#ifndef HOST_IMAGES_H
#define HOST_IMAGES_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>

#define CYLINDERS	88
#define HEADS		2
#define SECTORS		64
#define COUNT(array)	(sizeof(array) / sizeof(*(array)))

/* One revolution at 250 kbit/s and 300 rpm; and all that a sector needs besides data and gap. */
#define TRACK_BYTES	6250
#define LEAD_IN_BYTES	60
#define OVERHEAD_BYTES	62

enum state { GOOD, BAD_DATA, NO_DATA, BAD_ID };

struct sector {
	struct { uint8_t cylinder, side, number, size_code; } id;
	enum state state;
	bool deleted;
	const uint8_t *data;	/* NULL if there is none */
};

struct track {
	unsigned int count;
	struct sector sectors[SECTORS];	/* in the order in which they pass the head */
};

struct disk {
	unsigned int cylinders;		/* that its file has a place for */
	unsigned int end_gap;		/* the least bytes that an HFE track is to have spare */
	struct track tracks[CYLINDERS][HEADS];
};

enum sides { NORMAL, SWAPPED, ZERO, KAYPRO };

/* Of a disk whose tracks are all alike. Under KAYPRO, side 1 is called 0 and is numbered on. */
struct shape {
	const char *name;
	unsigned int cylinders, heads, sectors, bytes, first;
	enum sides sides;
};

static inline unsigned int bytes_of(const struct sector *sector)
{
	return 128U << (sector->id.size_code & 7);
}

static inline unsigned int head_of(const struct shape *shape, unsigned int side)
{
	return side ^ (shape->sides == SWAPPED);
}

/* SplitMix64. */
static inline uint64_t random_word(uint64_t *state)
{
	uint64_t word = *state += 0x9e3779b97f4a7c15;

	word = (word ^ word >> 30) * 0xbf58476d1ce4e5b9;
	word = (word ^ word >> 27) * 0x94d049bb133111eb;
	return word ^ word >> 31;
}

#define for_each_track(track, disk) \
	for (__auto_type track = &(disk)->tracks[0][0] + 0; \
	     track < &(disk)->tracks[0][0] + CYLINDERS * HEADS; track++)
#define for_each_sector(sector, track) \
	for (__auto_type sector = (track)->sectors + 0; \
	     sector < (track)->sectors + (track)->count; sector++)

/* decode.c. A file that breaks its format ends the program, with status 2. */

void *zeros(size_t bytes);
uint16_t crc16(uint16_t crc, uint16_t polynomial, const uint8_t *bytes, size_t count);
/* Such as "pc720,cylinders=4", or "sectors=4,size=128". Gaps and the like are ignored. */
struct shape shape_named(const char *description);
/* The @index-th of a side's sectors by number, good and without data. */
struct sector shape_sector(const struct shape *shape, unsigned int cylinder, unsigned int side,
			   unsigned int index);
/* Whether files with this name's suffix record the sectors' IDs. */
bool has_ids(const char *path);
/*
 * Only a file without IDs needs @shape, though not its cylinders, and heeds @map. Either may be
 * NULL. NULL if the file's size does not suit the shape.
 */
struct disk *decode(const char *path, const struct shape *shape, const char *map);
/* If only the even cylinders have sectors, move them together. */
void undo_double_steps(struct disk *disk);
/* A line for each good sector: its cylinder and head, its ID, and a hash of its bytes. */
void list_sectors(const struct disk *disk, FILE *to);

/* encode.c */

/* A copy whose cylinders lie @steps apart. */
struct disk *with_steps(const struct disk *disk, unsigned int steps);
/* By @path's suffix: imd, dsk, edsk, hfe or td0; or with all of @shape's sectors, any other. */
void encode(const char *path, const struct disk *disk, const struct shape *shape);

#endif
