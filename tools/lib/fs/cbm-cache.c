// SPDX-License-Identifier: GPL-2.0-only
#include <errno.h>
#include <stdarg.h>

#include "cbm.h"

__thread int cbm_errno;

static int status_for(int number)
{
	switch (number) {
	case EIO:
	case EUCLEAN:
		return TOOL_BAD_SECTORS;
	case EINVAL:
	case ENAMETOOLONG:
	case EMEDIUMTYPE:
		return TOOL_USAGE;
	case EROFS:
		return TOOL_PROTECTED;
	default:
		return TOOL_FAILED;
	}
}

int cbm_fail(int number, const char *text, ...)
{
	char message[STATUS_MESSAGE_BYTES];
	va_list arguments;

	va_start(arguments, text);
	vsnprintf(message, sizeof(message), text, arguments);
	va_end(arguments);
	cbm_errno = number;
	return status_fail(status_for(number), "%s", message);
}

int cbm_result(struct cbm *fs, int err)
{
	if (!fs->error)
		return err;
	status_take_message();
	cbm_errno = EIO;
	return fs->error_text[0] ? status_fail(fs->error, "%s", fs->error_text) : fs->error;
}

static unsigned int first_block(unsigned int cylinder, unsigned int sector)
{
	return cylinder * CBM_TRACK_BLOCKS + sector * CBM_SECTOR_BLOCKS;
}

static u32 sectors_in_state(const struct cbm *fs, unsigned int cylinder,
			    enum cbm_sector_state state)
{
	u32 mask = 0;

	for (unsigned int i = 0; i < MEDIUM_SECTORS; i++)
		if (fs->sectors[cylinder * MEDIUM_SECTORS + i] == state)
			mask |= BIT(i);
	return mask;
}

/* Keep the sectors of @done from @data, and give the rest of @wanted the state @failure. */
static void store_sectors(struct cbm *fs, unsigned int cylinder, u32 wanted, u32 done,
			  const u8 *data, enum cbm_sector_state failure)
{
	fs->cylinder = cylinder;
	for (unsigned int i = 0; i < MEDIUM_SECTORS; i++) {
		u8 *stored = (u8 *)fs->stored + first_block(cylinder, i) * CBM_BLOCK_BYTES;

		if (!(wanted & BIT(i)))
			continue;
		fs->sectors[cylinder * MEDIUM_SECTORS + i] = done & BIT(i) ? CBM_GOOD : failure;
		if (done & BIT(i))
			memcpy(stored, data + i * MEDIUM_SECTOR_BYTES, MEDIUM_SECTOR_BYTES);
		else
			memset(stored, 0, MEDIUM_SECTOR_BYTES);
	}
}

/* Read those of @wanted that are in @state: CBM_UNREAD or CBM_FAILED_ONCE. */
static void read_sectors(struct cbm *fs, unsigned int cylinder, u32 wanted,
			 enum cbm_sector_state state)
{
	struct medium *medium = fs->medium;
	bool is_first = state == CBM_UNREAD;
	u8 data[MEDIUM_CYLINDER_BYTES];
	u32 done = 0;

	wanted &= sectors_in_state(fs, cylinder, state);
	if (!wanted || fs->error)
		return;
	fs->error = (is_first ? medium->read : medium->reread)(medium, cylinder, wanted, data,
							       &done);
	if (fs->error)
		strcpy(fs->error_text, status_take_message());
	else
		store_sectors(fs, cylinder, wanted, done, data,
			      is_first && medium->reread ? CBM_FAILED_ONCE : CBM_BAD);
}

void cbm_load_track(struct cbm *fs, unsigned int track)
{
	read_sectors(fs, track - 1, MEDIUM_ALL_SECTORS, CBM_UNREAD);
}

/* Blocks that the change in progress has just allocated hold nothing on the disk. */
static bool is_worth_reading(const struct cbm *fs, unsigned int cylinder)
{
	unsigned int track = cylinder + 1;
	const u8 *map = cbm_peek(fs, cbm_map_block(fs->areas[track], track));

	for (unsigned int i = 0; i < CBM_TRACK_BLOCKS; i++) {
		unsigned int block = cbm_block_at(track, i);

		if (cbm_is_unread(fs, block) &&
		    !cbm_row_is_free(map + cbm_map_offset(track), block))
			return true;
	}
	return false;
}

/* Read up to @count more cylinders that are in use, each time the nearest to the head. */
static void read_ahead(struct cbm *fs, unsigned int count)
{
	for (unsigned int done = 0; done < count && !fs->error; done++) {
		int head = fs->cylinder, nearest = -1;

		for (int cylinder = 0; cylinder < MEDIUM_CYLINDERS; cylinder++)
			if ((nearest < 0 || abs(cylinder - head) < abs(nearest - head)) &&
			    is_worth_reading(fs, cylinder))
				nearest = cylinder;
		if (nearest < 0)
			break;
		cbm_load_track(fs, nearest + 1);
		progress_update(done + 1);
	}
}

unsigned int cbm_unread_tracks(const struct cbm *fs)
{
	unsigned int count = 0;

	for (unsigned int cylinder = 0; cylinder < MEDIUM_CYLINDERS; cylinder++)
		count += is_worth_reading(fs, cylinder);
	return count;
}

void cbm_load_used(struct cbm *fs)
{
	unsigned int count = fs->medium->is_image ? 0 : cbm_unread_tracks(fs);

	if (count && fs->show_progress)
		progress_start("Reading", count, "tracks");
	read_ahead(fs, count);
	if (count && fs->show_progress)
		progress_end();
}

/*
 * The DOS puts files on both sides of the directory in turn, so following one
 * file after another spends more time seeking than reading. Reading ahead by a
 * share of what was read before makes a copy of the whole disk take a dozen long
 * seeks, and costs a single file little.
 */
#define READ_AHEAD_DIVISOR	3

const u8 *cbm_load(struct cbm *fs, unsigned int block)
{
	unsigned int sector = block / CBM_SECTOR_BLOCKS, cylinder = sector / MEDIUM_SECTORS;
	unsigned int cached = 0;

	if (cbm_is_unread(fs, block)) {
		cbm_load_track(fs, cylinder + 1);
		for (unsigned int i = 0; !fs->medium->is_image && i < MEDIUM_CYLINDERS; i++)
			cached += i != cylinder && !sectors_in_state(fs, i, CBM_UNREAD);
		read_ahead(fs, fs->tree_is_read ? cached / READ_AHEAD_DIVISOR : 0);
	}
	if (cbm_is_bad(fs, block))
		read_sectors(fs, cylinder, BIT(sector % MEDIUM_SECTORS), CBM_FAILED_ONCE);
	return cbm_is_bad(fs, block) || cbm_is_unread(fs, block) ? NULL : cbm_peek(fs, block);
}

const u8 *cbm_peek(const struct cbm *fs, unsigned int block)
{
	return fs->phases[block] ? fs->changed[block] : fs->stored[block];
}

bool cbm_is_bad(const struct cbm *fs, unsigned int block)
{
	enum cbm_sector_state state = fs->sectors[block / CBM_SECTOR_BLOCKS];

	return !fs->phases[block] && (state == CBM_FAILED_ONCE || state == CBM_BAD);
}

bool cbm_is_unread(const struct cbm *fs, unsigned int block)
{
	return !fs->phases[block] && fs->sectors[block / CBM_SECTOR_BLOCKS] == CBM_UNREAD;
}

bool cbm_is_blank(const struct cbm *fs, unsigned int block)
{
	const u8 *bytes = cbm_peek(fs, block);

	return !cbm_is_unread(fs, block) && !cbm_is_bad(fs, block) &&
	       cbm_follow(bytes) == CBM_NO_BLOCK && all_alike(bytes, CBM_BLOCK_BYTES);
}

u8 *cbm_edit(struct cbm *fs, unsigned int block, enum cbm_phase phase)
{
	if (!fs->phases[block])
		memcpy(fs->changed[block], fs->stored[block], CBM_BLOCK_BYTES);
	if (!fs->phases[block] || phase < fs->phases[block])
		fs->phases[block] = phase;
	return fs->changed[block];
}

u8 *cbm_edit_new(struct cbm *fs, unsigned int block)
{
	return memset(cbm_edit(fs, block, CBM_PHASE_DATA), 0, CBM_BLOCK_BYTES);
}

/* Turn a new map block into one that allocates what it does, but frees nothing yet. */
static void keep_allocations(u8 *map, const u8 *old)
{
	for (unsigned int track = 1; track <= CBM_MAP_TRACKS; track++) {
		unsigned int at = cbm_map_offset(track);

		if (!memcmp(map + at, old + at, CBM_MAP_ROW_BYTES))
			continue;
		for (unsigned int i = 1; i < CBM_MAP_ROW_BYTES; i++)
			map[at + i] &= old[at + i];
		map[at] = cbm_row_free_blocks(map + at);
	}
}

/* After the phases in cbm.h, the map is written once more to free blocks. */
#define PHASE_FREE	(CBM_PHASE_UNLINK + 1)

static void compose_block(const struct cbm *fs, unsigned int block, unsigned int phase, u8 *out)
{
	bool due = fs->phases[block] && fs->phases[block] <= phase;

	memcpy(out, due ? fs->changed[block] : fs->stored[block], CBM_BLOCK_BYTES);
	if (due && fs->phases[block] == CBM_PHASE_MAP && phase != PHASE_FREE)
		keep_allocations(out, fs->stored[block]);
}

/* The sectors of which just @halves blocks are written in @phase. */
static u32 sectors_due(const struct cbm *fs, unsigned int cylinder, unsigned int phase,
		       unsigned int halves)
{
	u32 mask = 0;

	if (phase == PHASE_FREE)
		phase = CBM_PHASE_MAP;
	for (unsigned int i = 0; i < MEDIUM_SECTORS; i++) {
		const u8 *phases = fs->phases + first_block(cylinder, i);
		unsigned int due = 0;

		for (unsigned int half = 0; half < CBM_SECTOR_BLOCKS; half++)
			due += phases[half] == phase;
		if (due == halves)
			mask |= BIT(i);
	}
	return mask;
}

static int fail_sector(const char *verb, unsigned int cylinder, u32 sectors)
{
	unsigned int block = first_block(cylinder, __builtin_ctz(sectors));

	return cbm_fail(EIO, "track %u block %u cannot be %s", cbm_track_of(block),
			cbm_number_of(block), verb);
}

static int write_cylinder(struct cbm *fs, unsigned int cylinder, unsigned int phase)
{
	u32 halves = sectors_due(fs, cylinder, phase, 1);
	u32 wanted = halves | sectors_due(fs, cylinder, phase, 2), known, done;
	u8 data[MEDIUM_CYLINDER_BYTES];
	int err;

	if (!wanted)
		return TOOL_OK;
	/* Half a sector cannot be written alone, so the other half must be known. */
	read_sectors(fs, cylinder, halves, CBM_UNREAD);
	read_sectors(fs, cylinder, halves, CBM_FAILED_ONCE);
	known = sectors_in_state(fs, cylinder, CBM_GOOD);
	if (halves & ~known)
		return cbm_result(fs, fail_sector("read", cylinder, halves & ~known));

	for (unsigned int i = 0; i < CBM_TRACK_BLOCKS; i++)
		compose_block(fs, first_block(cylinder, 0) + i, phase, data + i * CBM_BLOCK_BYTES);
	for (unsigned int i = 0; i < MEDIUM_SECTORS; i++) {
		const u8 *stored = (u8 *)fs->stored + first_block(cylinder, i) * CBM_BLOCK_BYTES;

		if (known & BIT(i) &&
		    !memcmp(data + i * MEDIUM_SECTOR_BYTES, stored, MEDIUM_SECTOR_BYTES))
			wanted &= ~BIT(i);
	}
	if (!wanted)
		return TOOL_OK;

	fs->has_written = true;
	err = fs->medium->write(fs->medium, cylinder, wanted, data, &done);
	if (err) {
		fs->uncertain = true;
		return err;
	}
	store_sectors(fs, cylinder, wanted, done, data, CBM_BAD);
	return done == wanted ? TOOL_OK : fail_sector("written", cylinder, wanted & ~done);
}

static bool has_new_data(const struct cbm *fs, unsigned int cylinder)
{
	return memchr(fs->phases + first_block(cylinder, 0), CBM_PHASE_DATA, CBM_TRACK_BLOCKS);
}

static int write_data(struct cbm *fs)
{
	unsigned int count = 0, done = 0;
	int err = TOOL_OK;

	for (unsigned int cylinder = 0; cylinder < MEDIUM_CYLINDERS; cylinder++)
		count += has_new_data(fs, cylinder);
	if (count && fs->show_progress)
		progress_start("Writing", count, "tracks");
	for (unsigned int cylinder = 0; !err && cylinder < MEDIUM_CYLINDERS; cylinder++) {
		if (!has_new_data(fs, cylinder))
			continue;
		err = stop_requested() ? TOOL_FAILED : write_cylinder(fs, cylinder, CBM_PHASE_DATA);
		progress_update(++done);
	}
	if (count && fs->show_progress)
		progress_end();
	return err;
}

/* An image that was not saved is as it was, so the cache can be made right again. */
static void revert(struct cbm *fs)
{
	fs->uncertain = fs->medium->revert(fs->medium);
	memset(fs->sectors, CBM_UNREAD, sizeof(fs->sectors));
	for (unsigned int track = 1; !fs->uncertain && track <= CBM_TRACKS; track++)
		cbm_load_track(fs, track);
}

/*
 * New blocks go first, then the map that allocates them, then the entries that
 * refer to them. Old entries are cleared after that, and their blocks freed last.
 * Each step is on the disk before the next starts. So an interruption can leave
 * blocks that are allocated and in no file, but never a file in free blocks.
 */
int cbm_commit(struct cbm *fs, bool *retry)
{
	int err = write_data(fs);

	*retry = err == TOOL_BAD_SECTORS && !fs->uncertain;
	for (unsigned int phase = CBM_PHASE_MAP; !err && phase <= PHASE_FREE; phase++) {
		for (unsigned int cylinder = 0; !err && cylinder < MEDIUM_CYLINDERS; cylinder++)
			err = write_cylinder(fs, cylinder, phase);
		fs->uncertain = err;
	}
	if (!err && fs->has_written && fs->medium->save)
		err = fs->medium->save(fs->medium);
	if (err && fs->medium->revert)
		revert(fs);
	return err;
}
