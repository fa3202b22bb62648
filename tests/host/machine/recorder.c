// SPDX-License-Identifier: GPL-2.0-only
#include <err.h>

#include "../../model/media/mfm.h"
#include "recorder.h"

#define DATA_SYNC_BYTES		12
#define INDEX_SYNC_WORD		0x5224
#define INDEX_MARK		0xfc
#define AFTER_INDEX_MARK_BYTES	50
#define INDEX_FIELD_BYTES	(DATA_SYNC_BYTES + MFM_MARK_BYTES + AFTER_INDEX_MARK_BYTES)
#define MOST_TRACK_BYTES	(HOST_SECTORS * 2 * F011FD_MAX_SECTOR_BYTES)

struct recorder {
	uint16_t words[MOST_TRACK_BYTES];
	unsigned int count;
	uint16_t crc;
};

/* The model's own functions, as tables. */
static struct {
	uint16_t crc[256];
	uint16_t words[2][256];		/* by the bit before, and the byte */
} tables;

static void __attribute__((constructor)) fill_tables(void)
{
	for (unsigned int byte = 0; byte < 256; byte++) {
		tables.crc[byte] = mfm_crc(0, byte);
		for (unsigned int last = 0; last < 2; last++)
			tables.words[last][byte] = mfm_word(byte, mfm_clock(byte, last));
	}
}

static void put_word(struct recorder *recorder, uint16_t word)
{
	if (recorder->count == MOST_TRACK_BYTES)
		errx(2, "a track cannot hold over %u bytes", MOST_TRACK_BYTES);
	recorder->words[recorder->count++] = word;
}

static void put_byte(struct recorder *recorder, uint8_t byte)
{
	bool last = recorder->count && recorder->words[recorder->count - 1] & 1;

	put_word(recorder, tables.words[last][byte]);
	recorder->crc = recorder->crc << 8 ^ tables.crc[recorder->crc >> 8 ^ byte];
}

static void put_run(struct recorder *recorder, uint8_t byte, unsigned int count)
{
	while (count--)
		put_byte(recorder, byte);
}

static void put_mark(struct recorder *recorder, unsigned int zeros, uint16_t sync, uint8_t mark)
{
	put_run(recorder, 0, zeros);
	for (int i = 0; i < MFM_SYNC_COUNT; i++)
		put_word(recorder, sync);
	put_byte(recorder, mark);
	recorder->crc = mfm_mark_crc(mark);
}

static void put_crc(struct recorder *recorder, bool bad)
{
	uint16_t crc = recorder->crc ^ bad;

	put_byte(recorder, crc >> 8);
	put_byte(recorder, crc);
}

static void put_id(struct recorder *recorder, const struct host_track *track,
		   const struct host_sector *sector)
{
	if (sector->flags & HOST_NO_ID) {
		put_run(recorder, MFM_GAP_BYTE,
			track->id_sync + MFM_MARK_BYTES + MFM_ID_BYTES + MFM_CRC_BYTES);
		return;
	}
	put_mark(recorder, track->id_sync, MFM_SYNC_WORD, MFM_ID_MARK);
	put_byte(recorder, sector->id.cylinder);
	put_byte(recorder, sector->id.side);
	put_byte(recorder, sector->id.sector);
	put_byte(recorder, sector->id.size_code);
	put_crc(recorder, sector->flags & HOST_BAD_ID_CRC);
}

static void put_data(struct recorder *recorder, const struct host_track *track,
		     const struct host_sector *sector)
{
	unsigned int bytes = sector->bytes ? sector->bytes : mfm_sector_bytes(sector->id.size_code);

	if (sector->flags & HOST_NO_DATA) {
		put_run(recorder, MFM_GAP_BYTE,
			DATA_SYNC_BYTES + MFM_MARK_BYTES + bytes + MFM_CRC_BYTES);
		return;
	}
	put_mark(recorder, DATA_SYNC_BYTES, MFM_SYNC_WORD,
		 sector->flags & HOST_DELETED ? MFM_DELETED_MARK : MFM_DATA_MARK);
	for (unsigned int i = 0; i < bytes; i++)
		put_byte(recorder, sector->data ? sector->data[i] : track->fill);
	put_crc(recorder, sector->flags & HOST_BAD_DATA_CRC);
}

static void put_track(struct recorder *recorder, const struct host_track *track)
{
	recorder->count = 0;
	if (track->index_mark && track->lead_in >= INDEX_FIELD_BYTES) {
		put_run(recorder, MFM_GAP_BYTE, track->lead_in - INDEX_FIELD_BYTES);
		put_mark(recorder, DATA_SYNC_BYTES, INDEX_SYNC_WORD, INDEX_MARK);
	}
	put_run(recorder, MFM_GAP_BYTE, track->lead_in - recorder->count);
	for (unsigned int i = 0; i < track->count; i++) {
		const struct host_sector *sector = &track->sectors[i];

		put_id(recorder, track, sector);
		put_run(recorder, MFM_GAP_BYTE, track->id_gap);
		put_data(recorder, track, sector);
		put_run(recorder, MFM_GAP_BYTE,
			sector->extra_gap + (i + 1 < track->count ? track->data_gap : 1));
	}
	while (recorder->count < track->bytes || !recorder->count)
		put_byte(recorder, MFM_GAP_BYTE);
}

const uint16_t *host_track_words(const struct host_track *track, unsigned int *count)
{
	static struct recorder recorder;

	put_track(&recorder, track);
	*count = recorder.count;
	return recorder.words;
}
