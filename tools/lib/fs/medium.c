// SPDX-License-Identifier: GPL-2.0-only
#include "lib/base/base.h"
#include "medium.h"

#define TRACK_SECTORS	(MEDIUM_SECTORS / DISK_HEADS)

struct f011fd_id medium_sector_id(unsigned int cylinder, unsigned int index)
{
	return (struct f011fd_id){
		.cylinder = cylinder,
		.side = index / TRACK_SECTORS,
		.sector = index % TRACK_SECTORS + 1,
		.size_code = f011fd_size_code(MEDIUM_SECTOR_BYTES),
	};
}

/* A 1581 records side 0 with head 1. */
unsigned int medium_head(unsigned int index)
{
	return index < TRACK_SECTORS;
}

bool medium_suits(const struct f011fd_format *format)
{
	return format_is_like(format, "cbm1581") && format->heads == DISK_HEADS &&
	       format->cylinders >= MEDIUM_CYLINDERS;
}

/* The bytes of a sector, or NULL if it is bad. */
static u8 *find_sector(struct medium *medium, unsigned int cylinder, unsigned int index,
		       bool for_writing)
{
	const struct disk_medium *own = (struct disk_medium *)medium;
	struct sector *sector;

	if (own->d81)
		return own->d81 + cylinder * MEDIUM_CYLINDER_BYTES + index * MEDIUM_SECTOR_BYTES;
	if (cylinder >= own->disk->cylinders)
		return NULL;
	sector = track_find(&own->disk->tracks[cylinder][medium_head(index)],
			    medium_sector_id(cylinder, index));
	if (!sector || sector_bytes(sector) != MEDIUM_SECTOR_BYTES)
		return NULL;
	if (for_writing)
		sector->state = SECTOR_GOOD;
	return sector->state == SECTOR_GOOD ? sector->data : NULL;
}

static int read_memory(struct medium *medium, unsigned int cylinder, u32 wanted, u8 *data,
		       u32 *done)
{
	*done = 0;
	for (unsigned int i = 0; i < MEDIUM_SECTORS; i++) {
		const u8 *sector = wanted & BIT(i) ? find_sector(medium, cylinder, i, false) : NULL;

		if (!sector)
			continue;
		memcpy(data + i * MEDIUM_SECTOR_BYTES, sector, MEDIUM_SECTOR_BYTES);
		*done |= BIT(i);
	}
	return TOOL_OK;
}

static int write_memory(struct medium *medium, unsigned int cylinder, u32 wanted, const u8 *data,
			u32 *done)
{
	*done = 0;
	for (unsigned int i = 0; i < MEDIUM_SECTORS; i++) {
		u8 *sector = wanted & BIT(i) ? find_sector(medium, cylinder, i, true) : NULL;

		if (!sector)
			continue;
		memcpy(sector, data + i * MEDIUM_SECTOR_BYTES, MEDIUM_SECTOR_BYTES);
		*done |= BIT(i);
	}
	return TOOL_OK;
}

void disk_medium_init(struct disk_medium *medium, struct disk *disk)
{
	*medium = (struct disk_medium){
		.medium = { .read = read_memory, .write = write_memory, .is_image = true },
		.disk = disk,
	};
}
