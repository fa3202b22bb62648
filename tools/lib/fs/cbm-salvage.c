// SPDX-License-Identifier: GPL-2.0-only
/*
 * A 1581 gives a file one free block after another, and goes on to the next track
 * away from the directory. So the block behind a bad one is most likely the next
 * that is allocated and in no file. That guess is accepted only if it leads to a
 * chain that ends properly, with just as many blocks as the entry lists.
 */
#include "cbm.h"

static bool is_candidate(const struct cbm *fs, const struct cbm_dir *dir,
			 const struct cbm_trace *guess, unsigned int block)
{
	return block != CBM_NO_BLOCK && !guess->seen[block] && cbm_is_lost(fs, dir, block);
}

static unsigned int guess_next(const struct cbm *fs, const struct cbm_dir *dir,
			       const struct cbm_trace *guess, unsigned int after)
{
	unsigned int track = cbm_track_of(after);
	unsigned int outer = track < dir->track ? track - 1 : track + 1;

	for (unsigned int block = after + 1; cbm_track_of(block) == track; block++)
		if (is_candidate(fs, dir, guess, block))
			return block;
	for (unsigned int i = 0; outer && outer <= CBM_TRACKS && i < CBM_TRACK_BLOCKS; i++)
		if (is_candidate(fs, dir, guess, cbm_block_at(outer, i)))
			return cbm_block_at(outer, i);
	return CBM_NO_BLOCK;
}

/* Extend @guess, which ends at a bad block, to @wanted blocks. */
static bool follow(struct cbm *fs, const struct cbm_dir *dir, struct cbm_trace *guess,
		   unsigned int wanted)
{
	const u8 *bytes = NULL;

	while (guess->count < wanted) {
		unsigned int last = guess->blocks[guess->count - 1];
		unsigned int block = bytes ? cbm_follow(bytes) : guess_next(fs, dir, guess, last);

		if (!is_candidate(fs, dir, guess, block))
			return false;
		guess->seen[block] = true;
		guess->blocks[guess->count++] = block;
		bytes = cbm_load(fs, block);
	}
	return !bytes || (!bytes[0] && bytes[1]);
}

/* A bad block reads as zeros. If it is the last, its length is unknown, and it is left out. */
static void add_guess(const struct cbm *fs, const struct cbm_trace *guess, struct cbm_trace *trace)
{
	for (unsigned int i = trace->data_count - 1; i < guess->count; i++) {
		const u8 *bytes = cbm_peek(fs, guess->blocks[i]);
		size_t count = CBM_DATA_BYTES;

		if (i == guess->count - 1)
			count = bytes[1] ? bytes[1] - 1 : 0;
		if (trace->data)
			memcpy(trace->data + trace->bytes, bytes + CBM_LINK_BYTES, count);
		trace->bytes += count;
		if (i >= trace->data_count)
			trace->blocks[trace->count++] = guess->blocks[i];
	}
}

int cbm_salvage(struct cbm *fs, const struct cbm_file *file, u8 *data, struct cbm_trace *trace)
{
	unsigned int listed = little16(cbm_entry(fs, file)->blocks);

	cbm_survey(fs);
	cbm_trace(fs, file, data, trace);
	if (file->damage.fault == CBM_UNREADABLE && trace->data_count &&
	    trace->damage.block == trace->blocks[trace->data_count - 1] && listed > trace->count) {
		struct cbm_trace guess = *trace;

		guess.count = trace->data_count;
		if (follow(fs, file->dir, &guess, guess.count + listed - trace->count))
			add_guess(fs, &guess, trace);
	}
	return cbm_result(fs, TOOL_OK);
}
