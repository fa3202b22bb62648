// SPDX-License-Identifier: GPL-2.0-only
/*
 * Reads and writes, a cylinder at a time. The controller is too slow to catch
 * the next sector with a new command, but for the long gap that ends a track.
 */
#include "c900.h"
#include "format.h"

/* Only a command shows that the disk is still there, and nobody changes one this fast. */
#define CACHE_MS	250
/* For a block that fails the verify. */
#define WRITE_ATTEMPTS	3
/* Each costs the controller five revolutions, so a track is left after so many and no good one. */
#define RUINED_BLOCKS	2

/**
 * struct pass - one try at some blocks of a cylinder; bit 0 of each mask is its first
 * @opcode: read or write
 * @first: the cylinder's first block
 * @wanted: the blocks to move
 * @ahead: worth having if they follow a wanted block
 * @patience: bad blocks that make a track count as ruined; 0 for never
 * @yields: stop when the drive's turn is over
 * @suspect: to be moved one at a time, as one of them is likely to fail
 * @done: out, those that were moved
 * @bad: out, those that failed
 * @skipped: out, those that were not tried, as their track is ruined
 * @causes: out, for @bad and @skipped
 */
struct pass {
	enum c900_opcode opcode;
	u32 first;
	u64 wanted;
	u64 ahead;
	unsigned int patience;
	bool yields;
	u64 suspect;
	u64 done;
	u64 bad;
	u64 skipped;
	u8 causes[C900_CYLINDER_BLOCKS];
};

static unsigned int cylinder_of(u32 block)
{
	return f011fd_block_cylinder(&c900_format, block);
}

static u64 blocks_from(unsigned int start, u32 count)
{
	return (BIT_ULL(count) - 1) << start;
}

static void note_done(struct f011fd_drive *drive, struct pass *pass, unsigned int start, u32 count)
{
	struct c900_unit *unit = drive->priv;

	pass->done |= blocks_from(start, count);
	if (count)
		unit->good_block = pass->first + start + count - 1;
	if (pass->opcode == C900_READ)
		drive->counters.sectors_read += count;
	else
		drive->counters.sectors_written += count;
}

static void note_bad(struct pass *pass, unsigned int index, enum f011fd_cause cause)
{
	u32 sectors = f011fd_track_sectors(&c900_format, cylinder_of(pass->first));
	u64 left, track = blocks_from(rounddown(index, sectors), sectors);

	pass->bad |= BIT_ULL(index);
	pass->causes[index] = cause;
	if (hweight64(pass->bad & track) != pass->patience || (pass->done & track))
		return;
	pass->skipped |= pass->wanted & track & ~pass->bad;
	for (left = pass->skipped & track; left; left &= left - 1)
		pass->causes[__ffs64(left)] = cause;
}

static u64 blocks_left(const struct pass *pass)
{
	return pass->wanted & ~(pass->done | pass->bad | pass->skipped);
}

/* A block error does not always say which block of a command it is about. */
static void note_failure(struct f011fd_drive *drive, struct pass *pass,
			 const struct c900_command *command, enum f011fd_cause cause)
{
	unsigned int start = command->block - pass->first;
	u32 good = command->count == 1 ? 0 : command->bad_block - command->block;

	if (good >= command->count) {
		pass->suspect = blocks_from(start, command->count);
		return;
	}
	note_done(drive, pass, start, good);
	note_bad(pass, start + good, cause);
	/* Bad blocks come together, and each failure that names none costs a second. */
	pass->suspect = command->bad_block == U32_MAX ? blocks_left(pass) & -blocks_left(pass) : 0;
}

/* Try each wanted block once; the controller has its own retries. A bad block is no failure. */
static enum f011fd_cause run_pass(struct f011fd_drive *drive, struct pass *pass)
{
	while (blocks_left(pass)) {
		unsigned int start = __ffs64(blocks_left(pass));
		struct c900_command command = {
			.opcode = pass->opcode,
			.block = pass->first + start,
			.count = __ffs64(~((blocks_left(pass) | pass->ahead) >> start)),
			.data = c900_of(drive)->memory->cylinder[start],
		};
		enum f011fd_cause cause;

		if (f011fd_aborted(drive))
			return F011FD_ABORTED;
		if (pass->suspect & BIT_ULL(start))
			command.count = 1;
		cause = f011fd_c900_run(drive, &command);
		if (!cause)
			note_done(drive, pass, start, command.count);
		else if (c900_is_block_error(cause))
			note_failure(drive, pass, &command, cause);
		else
			return cause;
		/* A command that failed without naming its block has settled nothing. */
		if (pass->yields && cause && pass->bad && blocks_left(pass) &&
		    f011fd_turn_is_over(drive))
			return F011FD_UNFINISHED;
	}
	return F011FD_OK;
}

static void fail_blocks(struct f011fd_batch *batch, u64 blocks, enum f011fd_cause cause)
{
	struct f011fd_error error = { .cause = cause, .cylinder = cylinder_of(batch->first) };
	u32 sectors = f011fd_track_sectors(&c900_format, error.cylinder);

	batch->failed |= blocks;
	/* Only a fault of the disk's surface is each block's own. Any other counts once. */
	if (!c900_is_block_error(cause))
		blocks &= -blocks;
	for (; blocks; blocks &= blocks - 1) {
		error.head = (u32)__ffs64(blocks) / sectors;
		error.sector = (u32)__ffs64(blocks) % sectors;
		batch->errors[__ffs64(blocks)] = error;
	}
}

static struct pass pass_for(const struct f011fd_batch *batch, enum c900_opcode opcode, u64 wanted)
{
	return (struct pass){
		.opcode = opcode,
		.first = batch->first,
		.wanted = wanted,
		.patience = batch->brief ? 1 : RUINED_BLOCKS,
		.suspect = batch->brief ? wanted & -wanted : 0,
	};
}

/* Fail the wanted blocks that a pass, which ended with @cause, has not moved. */
static void fail_unmoved(struct f011fd_batch *batch, const struct pass *pass,
			 enum f011fd_cause cause)
{
	u64 left, skipped = pass->skipped & ~pass->done;

	for (left = (pass->wanted & pass->bad) | skipped; left; left &= left - 1)
		fail_blocks(batch, left & -left, pass->causes[__ffs64(left)]);
	fail_blocks(batch, blocks_left(pass), cause);
	if (!cause)
		batch->retry |= skipped;
	batch->ruined |= !!skipped;
}

static void read_batch(struct f011fd_drive *drive, struct f011fd_batch *batch)
{
	struct c900 *chip = c900_of(drive);
	u32 count = c900_format.heads * f011fd_track_sectors(&c900_format,
							     cylinder_of(batch->first));
	const struct c900_unit *unit = drive->priv;
	struct pass pass;
	u64 left;

	if (batch->uncached || !batch->sequential || chip->cached_drive != drive ||
	    chip->cached_first != batch->first ||
	    time_is_before_jiffies(unit->heard_at + msecs_to_jiffies(CACHE_MS)))
		chip->cached = 0;
	chip->cached_drive = drive;
	chip->cached_first = batch->first;

	pass = pass_for(batch, C900_READ, batch->wanted & ~chip->cached);
	if (batch->sequential)
		pass.ahead = blocks_from(0, count) & ~chip->cached;
	fail_unmoved(batch, &pass, run_pass(drive, &pass));
	chip->cached |= pass.done;
	for (left = batch->wanted & chip->cached; left; left &= left - 1)
		memcpy(batch->data + __ffs64(left) * SECTOR_SIZE,
		       chip->memory->cylinder[__ffs64(left)], SECTOR_SIZE);
}

/* The blocks that have the same sector numbers on the other side. */
static u64 twins_of(u32 first, u64 blocks)
{
	u32 sectors = f011fd_track_sectors(&c900_format, cylinder_of(first));

	return (blocks >> sectors | blocks << sectors) & blocks_from(0, 2 * sectors);
}

/* Those of @blocks, in @data, that equal their twins in @other. Both hold a cylinder. */
static u64 echoed(u32 first, u64 blocks, const u8 *data, const u8 *other)
{
	u64 left;

	for (left = blocks; left; left &= left - 1)
		if (memcmp(data + __ffs64(left) * SECTOR_SIZE,
			   other + __ffs64(twins_of(first, left & -left)) * SECTOR_SIZE,
			   SECTOR_SIZE))
			blocks &= ~(left & -left);
	return blocks;
}

/* Keep those of @blocks whose new data is read on the other side. */
static enum f011fd_cause find_echoes(struct f011fd_drive *drive, const struct f011fd_batch *batch,
				     u64 *blocks)
{
	struct pass pass = pass_for(batch, C900_READ, twins_of(batch->first, *blocks));
	enum f011fd_cause cause = run_pass(drive, &pass);

	*blocks = echoed(batch->first, twins_of(batch->first, pass.done), batch->data,
			 (u8 *)c900_of(drive)->memory->cylinder);
	return cause;
}

/* A line that was found stuck counts so until the heads differ at the block that showed it. */
static enum f011fd_cause check_side_line(struct f011fd_drive *drive)
{
	const struct c900_unit *unit = drive->priv;
	const u8 *data = (u8 *)c900_of(drive)->memory->cylinder;
	struct pass pass = { C900_READ, unit->stuck_first };
	enum f011fd_cause cause;

	if (!drive->side_stuck)
		return F011FD_OK;
	pass.wanted = unit->stuck_block | twins_of(pass.first, unit->stuck_block);
	cause = run_pass(drive, &pass);
	if (cause)
		return cause;
	drive->side_stuck = !pass.bad && echoed(pass.first, unit->stuck_block, data, data);
	return drive->side_stuck ? F011FD_SIDE_STUCK : F011FD_OK;
}

/*
 * IDs name no side, so a write through a stuck side line is read back from the same wrong
 * side. It shows only in that the other head reads the new data too. The witnesses are those
 * of @blocks whose twins should not. Of two twins that are both written, the later will do.
 */
static enum f011fd_cause choose_witnesses(struct f011fd_drive *drive,
					  const struct f011fd_batch *batch, u64 blocks,
					  u64 *witnesses)
{
	u32 sectors = f011fd_track_sectors(&c900_format, cylinder_of(batch->first));
	u64 alone = blocks & ~twins_of(batch->first, blocks), there_already = alone;
	u64 later = blocks & blocks << sectors;
	enum f011fd_cause cause = check_side_line(drive) ?:
				  find_echoes(drive, batch, &there_already);

	*witnesses = (alone & ~there_already) |
		     (later & ~echoed(batch->first, later, batch->data, batch->data));
	return cause;
}

/* Returns those of @written that are worth writing again. */
static u64 verify(struct f011fd_drive *drive, struct f011fd_batch *batch, u64 written,
		  u64 witnesses)
{
	struct c900 *chip = c900_of(drive);
	struct c900_unit *unit = drive->priv;
	struct pass pass = { C900_READ, batch->first, written };
	u64 left, echoes, differ;
	enum f011fd_cause cause;

	/* The surviving firmware has read each back, but before its twin could go over it. */
	if (chip->cylinders == C900_EPROM_CYLINDERS)
		pass.wanted &= twins_of(batch->first, witnesses);
	cause = run_pass(drive, &pass);
	differ = pass.bad;
	for (left = pass.done; left; left &= left - 1)
		if (memcmp(chip->memory->cylinder[__ffs64(left)],
			   batch->data + __ffs64(left) * SECTOR_SIZE, SECTOR_SIZE))
			differ |= left & -left;

	/* A twin that has just been read back right holds its own data. */
	echoes = witnesses & ~twins_of(batch->first, pass.done & ~differ);
	cause = cause ?: find_echoes(drive, batch, &echoes);
	if (!cause && echoes) {
		drive->side_stuck = true;
		unit->stuck_first = batch->first;
		unit->stuck_block = echoes & -echoes;
		cause = F011FD_SIDE_STUCK;
	}
	if (!cause)
		return differ;
	fail_blocks(batch, written, cause);
	return 0;
}

/* Returns the blocks that failed the firmware's verify, or ours. */
static u64 write_once(struct f011fd_drive *drive, struct f011fd_batch *batch, u64 blocks)
{
	struct pass pass = pass_for(batch, C900_WRITE, blocks);
	bool verifies = READ_ONCE(drive->switches.verify);
	enum f011fd_cause cause = F011FD_OK;
	u64 left, witnesses = 0, differ = 0;

	if (verifies)
		cause = choose_witnesses(drive, batch, blocks, &witnesses);
	memcpy(c900_of(drive)->memory->cylinder, batch->data, fls64(blocks) * SECTOR_SIZE);
	cause = cause ?: run_pass(drive, &pass);
	for (left = pass.bad; left && !cause; left &= left - 1)
		if (pass.causes[__ffs64(left)] == F011FD_MISMATCH)
			differ |= left & -left;
	pass.wanted &= ~differ;
	fail_unmoved(batch, &pass, cause);
	if (verifies)
		differ |= verify(drive, batch, pass.done, witnesses & pass.done);
	return differ;
}

static void write_batch(struct f011fd_drive *drive, struct f011fd_batch *batch)
{
	struct c900 *chip = c900_of(drive);
	u64 left = batch->wanted;
	unsigned int attempt;

	chip->cached_drive = NULL;
	if (!f011fd_c900_is_free(chip)) {
		fail_blocks(batch, left, F011FD_CONTROLLER);
		return;
	}
	for (attempt = 0; left && attempt < WRITE_ATTEMPTS; attempt++) {
		drive->counters.retries += attempt ? hweight64(left) : 0;
		left = write_once(drive, batch, left);
	}
	fail_blocks(batch, left, F011FD_MISMATCH);
}

void f011fd_c900_transfer(struct f011fd_drive *drive, struct f011fd_batch *batch)
{
	if (batch->write)
		write_batch(drive, batch);
	else
		read_batch(drive, batch);
}

/* The bit of the block with that ID, or 0 if the track has none. */
static u64 block_with(const struct f011fd_read_sectors *request, struct f011fd_id id)
{
	u32 sectors = f011fd_track_sectors(&c900_format, request->cylinder);

	if (id.cylinder != request->cylinder || id.side || id.sector >= sectors)
		return 0;
	return BIT_ULL(request->head * sectors + id.sector);
}

enum f011fd_cause f011fd_c900_read_sectors(struct f011fd_drive *drive,
					   const struct f011fd_read_sectors *request,
					   struct f011fd_sector *sectors, u8 *data, u64 *todo)
{
	struct pass pass = { C900_READ, f011fd_first_block(&c900_format, request->cylinder) };
	struct c900 *chip = c900_of(drive);
	enum f011fd_cause cause;
	unsigned int i;

	for (i = 0; i < request->count; i++)
		if (*todo & BIT_ULL(i))
			pass.wanted |= block_with(request, sectors[i].id);
	pass.yields = true;
	chip->cached_drive = NULL;
	if (!f011fd_c900_is_free(chip))
		return F011FD_CONTROLLER;
	/* A block with a bad checksum is delivered, and must not show an earlier block's bytes. */
	memset(chip->memory->cylinder, 0, sizeof(chip->memory->cylinder));
	cause = run_pass(drive, &pass);
	if (cause && cause != F011FD_UNFINISHED)
		return cause;

	for (i = 0; i < request->count; i++) {
		u64 block = block_with(request, sectors[i].id);

		if (!(*todo & BIT_ULL(i)) || (block & blocks_left(&pass)))
			continue;
		*todo &= ~BIT_ULL(i);
		sectors[i].cause = block ? pass.causes[__ffs64(block)] : F011FD_NO_ID;
		if (sectors[i].cause && sectors[i].cause != F011FD_BAD_CRC)
			continue;
		sectors[i].length = SECTOR_SIZE;
		memcpy(data + i * F011FD_MAX_SECTOR_BYTES, chip->memory->cylinder[__ffs64(block)],
		       SECTOR_SIZE);
	}
	return cause;
}
