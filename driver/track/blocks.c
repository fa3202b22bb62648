// SPDX-License-Identifier: GPL-2.0-only
/* Turning a batch of blocks into the sectors of its cylinders, by way of the cache. */
#include "track.h"

static u32 cylinder_bytes(const struct f011fd_format *format)
{
	return format->heads * f011fd_track_bytes(format);
}

/*
 * A piece is the smaller of a block and a sector, so it lies within one of each.
 * These walk the wanted pieces of a batch that are on one cylinder.
 */
struct piece {
	u32 at;			/* bytes into the cylinder */
	u32 bytes;
	unsigned int block;	/* in the batch */
	unsigned int side;
	u64 sector_bit;
	u8 *in_batch;
	u8 *in_cache;
};

static bool next_piece(const struct track_transfer *transfer, struct piece *piece)
{
	const struct f011fd_batch *batch = transfer->batch;
	const struct f011fd_format *format = &transfer->drive->format;
	u32 start = transfer->cylinder * cylinder_bytes(format);

	piece->at += piece->bytes;
	piece->bytes = min_t(u32, format->sector_bytes, SECTOR_SIZE);
	for (; piece->at < cylinder_bytes(format); piece->at += piece->bytes) {
		u32 offset = start + piece->at - batch->first * SECTOR_SIZE;
		u32 sector = piece->at / format->sector_bytes;

		piece->block = offset / SECTOR_SIZE;
		if (piece->block >= F011FD_BATCH_BLOCKS || !(batch->wanted & BIT_ULL(piece->block)))
			continue;
		piece->side = sector / format->sectors;
		piece->sector_bit = BIT_ULL(sector % format->sectors);
		piece->in_batch = batch->data + offset;
		piece->in_cache = track_drive_of(transfer->drive)->cache.data + piece->at;
		return true;
	}
	return false;
}

#define for_each_piece(piece, transfer) \
	for (memset(&(piece), 0, sizeof(piece)); next_piece(transfer, &(piece));)

/* Pass the sectors that failed on to the blocks that they hold. */
static void fail_blocks(const struct track_transfer *transfer, struct f011fd_batch *batch)
{
	const struct f011fd_format *format = &transfer->drive->format;
	struct piece piece;

	batch->ruined |= transfer->ruined;
	for_each_piece(piece, transfer) {
		unsigned int side = piece.side, sector = __ffs64(piece.sector_bit);
		u64 block = BIT_ULL(piece.block);

		if (!(transfer->sides[side].pending & piece.sector_bit) || (batch->failed & block))
			continue;
		batch->failed |= block;
		if (transfer->sides[side].retry)
			batch->retry |= block;
		batch->errors[piece.block] = (struct f011fd_error){
			.cause = transfer->sides[side].causes[sector],
			.cylinder = f011fd_physical_cylinder(format, transfer->cylinder),
			.head = f011fd_physical_head(format, side),
			.sector = f011fd_sector_id(format, transfer->cylinder, side, sector).sector,
		};
	}
}

static void read_cylinder(struct f011fd_drive *drive, u32 cylinder, struct f011fd_batch *batch)
{
	struct track_transfer transfer = { .drive = drive, .batch = batch, .cylinder = cylinder };
	struct track_cache *cache = &track_drive_of(drive)->cache;
	bool read_ahead = batch->sequential && !batch->attempt;
	u64 needed[2] = { };
	struct piece piece;
	unsigned int side;

	if (cache->cylinder != cylinder)
		track_drop_cache(drive);
	cache->cylinder = cylinder;

	for_each_piece(piece, &transfer) {
		transfer.sides[piece.side].pending |= piece.sector_bit & ~cache->valid[piece.side];
		if (!(batch->optional & BIT_ULL(piece.block)))
			needed[piece.side] |= piece.sector_bit;
	}
	for (side = 0; side < drive->format.heads; side++) {
		struct track_side *part = &transfer.sides[side];

		part->optional = part->pending & ~needed[side];
		if (read_ahead)
			part->ahead = mfm_first_sectors(drive->format.sectors) &
				      ~(cache->valid[side] | cache->tried[side]);
	}
	f011fd_transfer_cylinder(&transfer);

	fail_blocks(&transfer, batch);
	for_each_piece(piece, &transfer)
		if (cache->valid[piece.side] & piece.sector_bit)
			memcpy(piece.in_batch, piece.in_cache, piece.bytes);
}

/*
 * Read each sector of which only one half is to be written. That is done only
 * once, as an attempt that fails may spoil the other half on the disk.
 */
static void read_other_halves(struct f011fd_drive *drive, u32 cylinder, struct f011fd_batch *batch)
{
	struct track_transfer transfer = { .drive = drive, .batch = batch, .cylinder = cylinder };
	struct track_cache *cache = &track_drive_of(drive)->cache;
	struct piece piece;
	unsigned int side;

	if (!batch->attempt)
		memset(cache->halves, 0, sizeof(cache->halves));
	for_each_piece(piece, &transfer)
		transfer.sides[piece.side].pending ^= piece.sector_bit & ~cache->halves[piece.side];
	for (side = 0; side < 2; side++)
		cache->halves[side] |= transfer.sides[side].pending;
	f011fd_transfer_cylinder(&transfer);

	for (side = 0; side < 2; side++)
		cache->halves[side] &= ~transfer.sides[side].pending;
	fail_blocks(&transfer, batch);
}

static void write_cylinder(struct f011fd_drive *drive, u32 cylinder, struct f011fd_batch *batch)
{
	struct track_transfer transfer = {
		.drive = drive, .batch = batch, .cylinder = cylinder, .write = true,
	};
	struct piece piece;

	for_each_piece(piece, &transfer) {
		if (batch->failed & BIT_ULL(piece.block))
			continue;
		memcpy(piece.in_cache, piece.in_batch, piece.bytes);
		transfer.sides[piece.side].pending |= piece.sector_bit;
	}
	f011fd_transfer_cylinder(&transfer);
	fail_blocks(&transfer, batch);
}

void f011fd_track_transfer(struct f011fd_drive *drive, struct f011fd_batch *batch)
{
	struct track_cache *cache = &track_drive_of(drive)->cache;
	u32 bytes = cylinder_bytes(&drive->format);
	u32 cylinder = (batch->first + __ffs64(batch->wanted)) * SECTOR_SIZE / bytes;
	u32 last = ((batch->first + fls64(batch->wanted)) * SECTOR_SIZE - 1) / bytes;

	if (!batch->attempt)
		memset(cache->witnesses, 0, sizeof(cache->witnesses));
	if (batch->uncached)
		track_drop_cache(drive);
	for (; cylinder <= last; cylinder++) {
		if (!batch->write) {
			read_cylinder(drive, cylinder, batch);
			continue;
		}
		if (drive->format.sector_bytes > SECTOR_SIZE)
			read_other_halves(drive, cylinder, batch);
		write_cylinder(drive, cylinder, batch);
		track_drop_cache(drive);
	}
}
