// SPDX-License-Identifier: GPL-2.0-only
/*
 * MSA (Magic Shadow Archiver): five big-endian words, then each track with its
 * length. A track shorter than its sectors is run-length coded.
 */
#include "kind.h"

#define MSA_MAGIC		0x0e0f
#define MSA_RUN			0xe5	/* then the byte and a count */
#define MSA_RUN_BYTES		4

enum {
	MSA_SECTORS = 2, MSA_LAST_HEAD = 4, MSA_FIRST_CYLINDER = 6, MSA_LAST_CYLINDER = 8,
	MSA_HEADER_BYTES = 10
};

static bool unpack(struct bytes packed, u8 *track, size_t size)
{
	size_t done = 0;

	if (packed.count == size) {
		memcpy(track, packed.start, size);
		return true;
	}
	while (packed.count) {
		u8 byte = *take(&packed, 1);
		size_t count = 1;

		if (byte == MSA_RUN) {
			const u8 *run = take(&packed, MSA_RUN_BYTES - 1);

			if (!run)
				return false;
			byte = run[0];
			count = big16(run + 1);
		}
		if (count > size - done)
			return false;
		memset(track + done, byte, count);
		done += count;
	}
	return done == size;
}

static int load_tracks(struct disk *disk, struct bytes *file)
{
	size_t size = f011fd_track_bytes(&disk->format);
	u8 track[TRACK_DATA_BYTES];

	for (struct walk at = { 0 }; disk_next(disk, &at);) {
		if (!(at.offset % size)) {
			const u8 *length = take(file, 2);
			struct bytes packed = { file->start, length ? big16(length) : 0 };

			if (!length || !take(file, packed.count))
				return refuse_short();
			if (!unpack(packed, track, size))
				return refuse_damaged("a track unpacks to the wrong length");
		}
		memcpy(at.sector->data, track + at.offset % size, MFM_BLOCK_BYTES);
		at.sector->state = SECTOR_GOOD;
	}
	return TOOL_OK;
}

static int msa_load(struct disk *disk, struct bytes *file)
{
	const u8 *header = take(file, MSA_HEADER_BYTES);
	struct f011fd_format format;

	if (!header)
		return refuse_short();
	if (big16(header + MSA_FIRST_CYLINDER))
		return refuse_image("starts at cylinder %u; join its parts first",
				    big16(header + MSA_FIRST_CYLINDER));
	format = format_for_fat(big16(header + MSA_LAST_CYLINDER) + 1,
				big16(header + MSA_LAST_HEAD) + 1,
				big16(header + MSA_SECTORS), true);
	return lay_out_claimed(disk, &format) ?: load_tracks(disk, file);
}

static void put_word(unsigned int word, FILE *to)
{
	fputc(word >> 8, to);
	fputc(word & 0xff, to);
}

static void save_track(const u8 *track, size_t size, FILE *to)
{
	u8 packed[TRACK_DATA_BYTES + MSA_RUN_BYTES];
	size_t length = 0;

	for (size_t at = 0, run; at < size && length < size; at += run) {
		for (run = 1; at + run < size && track[at + run] == track[at]; run++)
			;
		if (run < MSA_RUN_BYTES && track[at] != MSA_RUN) {
			memcpy(packed + length, track + at, run);
			length += run;
			continue;
		}
		packed[length++] = MSA_RUN;
		packed[length++] = track[at];
		packed[length++] = run >> 8;
		packed[length++] = run & 0xff;
	}
	put_word(min(length, size), to);
	fwrite(length < size ? packed : track, 1, min(length, size), to);
}

static void msa_save(struct disk *disk, FILE *to)
{
	size_t size = f011fd_track_bytes(&disk->format);
	u8 track[TRACK_DATA_BYTES];

	put_word(MSA_MAGIC, to);
	put_word(disk->format.sectors, to);
	put_word(disk->format.heads - 1, to);
	put_word(0, to);
	put_word(disk->cylinders - 1, to);
	for (struct walk at = { 0 }; disk_next(disk, &at);) {
		memcpy(track + at.offset % size, at.sector->data, MFM_BLOCK_BYTES);
		if (at.rank == disk->format.sectors)
			save_track(track, size, to);
	}
}

const struct kind kind_msa = {
	.suffix = "msa",
	.name = "MSA",
	.magics = { "\x0e\x0f" },
	.load = msa_load,
	.save = msa_save,
	.holds_format = st_holds,
};
