// SPDX-License-Identifier: GPL-2.0-only
#include "cbm.h"

#define VERIFY_AND_CHECK_CRC	0xc0	/* the 1581's options for a new disk */

static void format_map(u8 *map, const u8 *id)
{
	map[CBM_MAP_VERSION] = CBM_DOS_VERSION;
	map[CBM_MAP_VERSION + 1] = (u8)~CBM_DOS_VERSION;
	memcpy(map + CBM_MAP_ID, id, CBM_ID_BYTES);
	map[CBM_MAP_OPTIONS] = VERIFY_AND_CHECK_CRC;
}

void cbm_format(u8 blocks[CBM_EMPTY_DIR_BLOCKS][CBM_BLOCK_BYTES], const u8 *name, const u8 *id,
		unsigned int track, unsigned int first_track, unsigned int last_track)
{
	u8 *header = blocks[CBM_HEADER];

	memset(blocks, 0, CBM_EMPTY_DIR_BLOCKS * CBM_BLOCK_BYTES);
	cbm_link(header, cbm_block_at(track, CBM_FIRST_ENTRIES));
	header[CBM_HEADER_VERSION] = CBM_DOS_VERSION;
	memset(header + CBM_HEADER_NAME, CBM_PADDING, CBM_HEADER_END - CBM_HEADER_NAME);
	memcpy(header + CBM_HEADER_NAME, name, CBM_NAME_BYTES);
	memcpy(header + CBM_HEADER_ID, id, CBM_ID_BYTES);
	header[CBM_HEADER_DOS] = '3';
	header[CBM_HEADER_DOS + 1] = CBM_DOS_VERSION;

	cbm_link(blocks[CBM_LOW_MAP], cbm_block_at(track, CBM_HIGH_MAP));
	format_map(blocks[CBM_LOW_MAP], id);
	cbm_end_chain(blocks[CBM_HIGH_MAP], CBM_DATA_BYTES);
	format_map(blocks[CBM_HIGH_MAP], id);
	for (unsigned int i = first_track; i <= last_track; i++) {
		u8 *map = blocks[i > CBM_MAP_TRACKS ? CBM_HIGH_MAP : CBM_LOW_MAP];
		u8 *row = map + cbm_map_offset(i);

		memset(row, 0xff, CBM_MAP_ROW_BYTES);
		if (i == track)
			row[1] <<= CBM_EMPTY_DIR_BLOCKS;
		row[0] = cbm_row_free_blocks(row);
	}
	cbm_end_chain(blocks[CBM_FIRST_ENTRIES], CBM_DATA_BYTES);
}

const u8 *cbm_map_row(const struct cbm *fs, const struct cbm_dir *dir, unsigned int track)
{
	return cbm_peek(fs, cbm_map_block(dir, track)) + cbm_map_offset(track);
}

bool cbm_map_is_free(const struct cbm *fs, const struct cbm_dir *dir, unsigned int block)
{
	return cbm_row_is_free(cbm_map_row(fs, dir, cbm_track_of(block)), block);
}

void cbm_map_set(struct cbm *fs, const struct cbm_dir *dir, unsigned int block, bool is_free)
{
	unsigned int track = cbm_track_of(block), number = cbm_number_of(block);
	u8 *row = cbm_edit(fs, cbm_map_block(dir, track), CBM_PHASE_MAP) + cbm_map_offset(track);

	row[1 + number / 8] &= ~BIT(number % 8);
	row[1 + number / 8] |= is_free << number % 8;
	row[0] = cbm_row_free_blocks(row);
	fs->released[block] |= is_free && !fs->medium->is_image;
}

unsigned int cbm_map_listed_free(const struct cbm *fs, const struct cbm_dir *dir)
{
	unsigned int count = 0;

	for (unsigned int track = dir->first_track; track <= dir->last_track; track++)
		if (track != dir->track)
			count += cbm_map_row(fs, dir, track)[0];
	return count;
}

bool cbm_is_used(const struct cbm *fs, const struct cbm_dir *dir, unsigned int block)
{
	return fs->areas[cbm_track_of(block)] != dir || fs->uses[block].file ||
	       fs->uses[block].by_directory;
}

bool cbm_is_available(const struct cbm *fs, const struct cbm_dir *dir, unsigned int block)
{
	return !cbm_is_used(fs, dir, block) && cbm_map_is_free(fs, dir, block) &&
	       !fs->released[block] && !cbm_is_bad(fs, block);
}

bool cbm_is_lost(const struct cbm *fs, const struct cbm_dir *dir, unsigned int block)
{
	return !cbm_is_used(fs, dir, block) && !cbm_map_is_free(fs, dir, block);
}

unsigned int cbm_available_blocks(const struct cbm *fs, const struct cbm_dir *dir, size_t enough)
{
	unsigned int count = 0;

	for (unsigned int track = dir->last_track; track >= dir->first_track; track--)
		for (unsigned int i = 0; count < enough && i < CBM_TRACK_BLOCKS; i++)
			count += track != dir->track &&
				 cbm_is_available(fs, dir, cbm_block_at(track, i));
	return count;
}
