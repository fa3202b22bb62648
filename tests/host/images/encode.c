// SPDX-License-Identifier: GPL-2.0-only
/* The kinds that record IDs leave out a sector whose ID is bad, except for HFE. */
#include <err.h>
#include <string.h>
#include <sys/param.h>

#include "../machine/recorder.h"
#include "images.h"

#define WIDEST_GAP_BYTES	84
#define TD0_POLYNOMIAL		0xa097
#define HFE_TRACK_BLOCKS	howmany(2 * TRACK_BYTES, 256)

#define put(to, ...) \
	fwrite((const uint8_t[]){ __VA_ARGS__ }, sizeof((uint8_t[]){ __VA_ARGS__ }), 1, to)

/* The low byte first. */
static void put16(FILE *to, unsigned int word)
{
	put(to, word, word >> 8);
}

static void pad(FILE *to, long multiple, int byte)
{
	for (long count = -ftell(to) & (multiple - 1); count; count--)
		fputc(byte, to);
}

static bool is_repeated(const struct sector *sector)
{
	return !memcmp(sector->data, sector->data + 1, bytes_of(sector) - 1);
}

static unsigned int heads_of(const struct disk *disk)
{
	for (unsigned int cylinder = 0; cylinder < disk->cylinders; cylinder++)
		if (disk->tracks[cylinder][1].count)
			return 2;
	return 1;
}

static struct track findable(const struct track *track)
{
	struct track found = { 0 };

	for_each_sector(sector, track)
		if (sector->state != BAD_ID)
			found.sectors[found.count++] = *sector;
	return found;
}

static void put_imd_track(const struct track *track, unsigned int cylinder, unsigned int head,
			  FILE *to)
{
	unsigned int lists = 0;

	for_each_sector(sector, track)
		lists |= (sector->id.cylinder != cylinder) << 7 | (sector->id.side != head) << 6;
	put(to, 5, cylinder, head | lists, track->count, track->sectors[0].id.size_code);
	for_each_sector(sector, track)
		put(to, sector->id.number);
	for (unsigned int i = 0; lists & 0x80 && i < track->count; i++)
		put(to, track->sectors[i].id.cylinder);
	for (unsigned int i = 0; lists & 0x40 && i < track->count; i++)
		put(to, track->sectors[i].id.side);
	for_each_sector(sector, track) {
		if (sector->state == NO_DATA) {
			put(to, 0);
			continue;
		}
		put(to, 1 + is_repeated(sector) + 2 * sector->deleted +
			4 * (sector->state != GOOD));
		fwrite(sector->data, is_repeated(sector) ? 1 : bytes_of(sector), 1, to);
	}
}

/* Teledisk without its packing. Each part has the low byte of a CRC. */
static void put_td0_track(const struct track *track, unsigned int cylinder, unsigned int head,
			  FILE *to)
{
	const uint8_t header[] = { track->count, cylinder, head };

	put(to, track->count, cylinder, head, crc16(0, TD0_POLYNOMIAL, header, sizeof(header)));
	for_each_sector(sector, track) {
		unsigned int bytes = bytes_of(sector);

		fwrite(&sector->id, 4, 1, to);
		if (sector->state == NO_DATA) {
			put(to, 0x20, 0);
			continue;
		}
		put(to, (sector->state != GOOD) << 1 | sector->deleted << 2,
		    crc16(0, TD0_POLYNOMIAL, sector->data, bytes));
		if (is_repeated(sector)) {
			put(to, 5, 0, 1);
			put16(to, bytes / 2);
			put(to, *sector->data, *sector->data);
		} else {
			put16(to, bytes + 1);
			put(to, 0);
			fwrite(sector->data, bytes, 1, to);
		}
	}
}

static void put_dsk_track(const struct track *track, unsigned int cylinder, unsigned int head,
			  FILE *to)
{
	fputs("Track-Info\r\n", to);
	/* The rate, the recording, the gap and the fill are left unsaid, as in older files. */
	put(to, 0, 0, 0, 0, cylinder, head, 0, 0, track->sectors[0].id.size_code, track->count);
	put(to, 0, 0);
	for_each_sector(sector, track) {
		uint8_t status = sector->state == BAD_DATA ? 0x20 : sector->state == NO_DATA;

		fwrite(&sector->id, 4, 1, to);
		put(to, status, status | sector->deleted << 6);
		put16(to, sector->state == NO_DATA ? 0 : bytes_of(sector));
	}
	pad(to, 256, 0);
	for_each_sector(sector, track)
		if (sector->state != NO_DATA)
			fwrite(sector->data, bytes_of(sector), 1, to);
	pad(to, 256, 0);
}

/* *@pages gets each track's length in units of 256 bytes. */
static void put_tracks(const struct disk *disk, typeof(put_imd_track) put_track, uint8_t *pages,
		       FILE *to)
{
	unsigned int heads = heads_of(disk);

	for (unsigned int i = 0; i < disk->cylinders * heads; i++) {
		struct track track = findable(&disk->tracks[i / heads][i % heads]);
		long start = ftell(to);

		if (track.count)
			put_track(&track, i / heads, i % heads, to);
		if (pages)
			pages[i] = (ftell(to) - start) / 256;
	}
}

static void put_td0(const struct disk *disk, FILE *to)
{
	const uint8_t header[] = { 'T', 'D', 0, 0, 21, 0, 3, 0, 0, heads_of(disk) };
	uint16_t crc = crc16(0, TD0_POLYNOMIAL, header, sizeof(header));

	fwrite(header, sizeof(header), 1, to);
	put16(to, crc);
	put_tracks(disk, put_td0_track, NULL, to);
	put(to, 0xff, 0, 0, 0);
}

static void put_dsk(const struct disk *disk, FILE *to)
{
	uint8_t header[256] = "EXTENDED CPC DSK File\r\nDisk-Info\r\n";

	header[48] = disk->cylinders;
	header[49] = heads_of(disk);
	fseek(to, sizeof(header), SEEK_SET);
	put_tracks(disk, put_dsk_track, header + 52, to);
	rewind(to);
	fwrite(header, sizeof(header), 1, to);
}

/* In an HFE file, the first cell of a byte is its lowest bit. */
static uint8_t mirrored(uint8_t cells)
{
	cells = cells << 4 | cells >> 4;
	cells = (cells & 0x33) << 2 | (cells >> 2 & 0x33);
	return (cells & 0x55) << 1 | (cells >> 1 & 0x55);
}

static void put_cells(const struct track *track, unsigned int end_gap, uint8_t *blocks)
{
	static const unsigned int flaws[] = {
		[BAD_DATA] = HOST_BAD_DATA_CRC, [NO_DATA] = HOST_NO_DATA, [BAD_ID] = HOST_BAD_ID_CRC
	};
	struct host_track plan = {
		.bytes = TRACK_BYTES, .lead_in = LEAD_IN_BYTES, .id_sync = 12, .id_gap = 22
	};
	int spare = TRACK_BYTES - LEAD_IN_BYTES - end_gap;
	const uint16_t *words;
	unsigned int count;

	for_each_sector(sector, track) {
		struct host_sector *planned = &plan.sectors[plan.count++];

		memcpy(&planned->id, &sector->id, sizeof(planned->id));
		planned->flags = flaws[sector->state] | (sector->deleted ? HOST_DELETED : 0);
		planned->data = sector->data;
		planned->bytes = bytes_of(sector);
		spare -= OVERHEAD_BYTES + planned->bytes;
	}
	if (spare < 0)
		errx(2, "a track is too full");
	plan.data_gap = MIN(spare / track->count, WIDEST_GAP_BYTES);
	words = host_track_words(&plan, &count);
	for (size_t i = 0; i < count; i++) {
		uint8_t *pair = blocks + i / 128 * 512 + i % 128 * 2;

		pair[0] = mirrored(words[i] >> 8);
		pair[1] = mirrored(words[i]);
	}
}

static void put_hfe(const struct disk *disk, FILE *to)
{
	fputs("HXCPICFE", to);
	/* Two sides of MFM at 250 kbit/s, a Shugart drive, and the list of tracks in block 1. */
	put(to, 0, disk->cylinders, 2, 0, 250, 0, 0, 0, 7, 1, 1, 0);
	pad(to, 512, 0xff);
	for (unsigned int cylinder = 0; cylinder < disk->cylinders; cylinder++) {
		put16(to, 2 + cylinder * HFE_TRACK_BLOCKS);
		put16(to, 4 * TRACK_BYTES);
	}
	pad(to, 512, 0xff);
	for (unsigned int cylinder = 0; cylinder < disk->cylinders; cylinder++) {
		uint8_t blocks[512 * HFE_TRACK_BLOCKS] = { 0 };

		for (unsigned int head = 0; head < HEADS; head++)
			if (disk->tracks[cylinder][head].count)
				put_cells(&disk->tracks[cylinder][head], disk->end_gap,
					  blocks + 256 * head);
		fwrite(blocks, sizeof(blocks), 1, to);
	}
}

/* An MSA's tracks are left unpacked. Only a D81 may have bad sectors. */
static void put_raw(const struct disk *disk, const struct shape *shape, bool is_msa, FILE *to)
{
	static const uint8_t codes[] = { [GOOD] = 1, [BAD_DATA] = 5, [NO_DATA] = 4, [BAD_ID] = 2 };
	uint8_t errors[CYLINDERS * HEADS * SECTORS * 2];
	bool has_errors = false;
	size_t blocks = 0;

	if (is_msa)
		put(to, 0x0e, 0x0f, 0, shape->sectors, 0, shape->heads - 1, 0, 0, 0,
		    shape->cylinders - 1);
	for (unsigned int i = 0; i < shape->cylinders * shape->heads * shape->sectors; i++) {
		unsigned int cylinder = i / shape->sectors / shape->heads;
		unsigned int side = i / shape->sectors % shape->heads;
		struct sector wanted = shape_sector(shape, cylinder, side, i % shape->sectors);

		if (is_msa && i % shape->sectors == 0)
			put(to, shape->sectors * shape->bytes >> 8, 0);
		for_each_sector(sector, &disk->tracks[cylinder][head_of(shape, side)]) {
			if (sector->id.number != wanted.id.number)
				continue;
			fwrite(sector->data, shape->bytes, 1, to);
			memset(errors + blocks, codes[sector->state], 2);
			blocks += 2;
			has_errors |= sector->state != GOOD;
		}
	}
	if (has_errors)
		fwrite(errors, blocks, 1, to);
}

struct disk *with_steps(const struct disk *disk, unsigned int steps)
{
	struct disk *spread = zeros(sizeof(*spread));

	if (disk->cylinders * steps > CYLINDERS)
		errx(2, "a disk has too many cylinders");
	spread->cylinders = disk->cylinders * steps;
	for (unsigned int i = 0; i < disk->cylinders; i++)
		memcpy(spread->tracks[i * steps], disk->tracks[i], sizeof(*disk->tracks));
	return spread;
}

void encode(const char *path, const struct disk *disk, const struct shape *shape)
{
	const char *suffix = strrchr(path, '.') + 1;
	FILE *to = fopen(path, "wb");

	if (!to)
		err(2, "%s", path);
	if (!strcmp(suffix, "imd")) {
		fputs("IMD 1.18:  1/01/2000 00:00:00\r\n\x1a", to);
		put_tracks(disk, put_imd_track, NULL, to);
	} else if (!strcmp(suffix, "td0")) {
		put_td0(disk, to);
	} else if (!strcmp(suffix, "hfe")) {
		put_hfe(disk, to);
	} else if (has_ids(path)) {
		put_dsk(disk, to);
	} else {
		put_raw(disk, shape, !strcmp(suffix, "msa"), to);
	}
	if (fclose(to))
		err(2, "%s", path);
}
