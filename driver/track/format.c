// SPDX-License-Identifier: GPL-2.0-only
/* Writing a whole track: checking the head's place, retrying, and reading it back. */
#include "../trace.h"
#include "track.h"

#define TRACK_ATTEMPTS		5
#define STREAM_RATE_KBPS	250

/**
 * struct track_write - a track and where it goes
 * @place: its cylinder, head and flags
 * @track: for the controller
 * @key_slot: the sector by which the track will be recognised, if it has any
 * @key_offset: bytes from the index to the end of that sector's ID
 */
struct track_write {
	struct track_destination place;
	struct chip_track track;
	unsigned int key_slot;
	u32 key_offset;
};

static enum f011fd_cause read_back_sector(struct f011fd_drive *drive,
					  const struct chip_track *track,
					  const struct mfm_sector *sector)
{
	struct track_query query = f011fd_query_for(drive, sector->id, CHIP_READ_UNCONFIRMED);
	const u8 *data = track_host_of(drive)->scratch;
	u32 bytes = f011fd_sector_bytes(sector->id.size_code);
	struct chip_outcome outcome;
	enum f011fd_cause cause;

	query.rate_kbps = track->rate_kbps;
	if (sector->no_data)
		query.goal = CHIP_FIND;
	else if (READ_ONCE(drive->switches.verify))
		query.goal = CHIP_READ;
	cause = f011fd_query(drive, &query, &outcome);
	if (sector->no_data)
		return chip_found_id(cause) ? F011FD_OK : cause;
	if (cause)
		return cause;
	if (outcome.length != bytes)
		return F011FD_MISMATCH;
	if (sector->data)
		return memcmp(data, sector->data, bytes) ? F011FD_MISMATCH : F011FD_OK;
	return memchr_inv(data, track->layout->fill, bytes) ? F011FD_MISMATCH : F011FD_OK;
}

/* A disk that stopped for a moment lacks sectors anywhere, and all take but one revolution. */
static enum f011fd_cause read_back(struct f011fd_drive *drive, const struct chip_track *track)
{
	enum f011fd_cause cause = F011FD_OK;
	unsigned int i;

	for (i = 0; i < track->count && !cause; i++)
		cause = read_back_sector(drive, track, &track->sectors[i]);
	return cause;
}

static void keep_key_id(struct f011fd_drive *drive, const struct track_write *write,
			ktime_t started)
{
	struct track_evidence *evidence = &track_drive_of(drive)->evidence;
	struct track_key_id *key = &evidence->key_ids[drive->cylinder][write->place.head];

	key->written = true;
	key->has_id = write->track.count;
	if (!key->has_id)
		return;
	key->id = write->track.sectors[write->key_slot].id;
	key->rate_kbps = write->track.rate_kbps;
	evidence->latest = key;
	evidence->latest_passed =
		ktime_add_us(started, chip_bytes_us(write->key_offset, key->rate_kbps));
}

static enum f011fd_cause write_once(struct f011fd_drive *drive, const struct chip_track *track,
				    ktime_t *started)
{
	ktime_t began = ktime_get();
	enum f011fd_cause cause;

	if (READ_ONCE(drive->switches.read_only))
		return F011FD_PROTECTED;
	cause = track_chip(drive)->write_track(track_unit(drive), track, started);
	drive->rest_at = jiffies + msecs_to_jiffies(F011FD_MOTOR_IDLE_MS);
	drive->counters.late += cause == F011FD_LATE;
	trace_f011fd_track(drive->number, drive->cylinder, track_unit(drive)->head, cause,
			   ktime_us_delta(ktime_get(), began));
	return f011fd_after_command(drive, cause);
}

static bool worth_rewriting(enum f011fd_cause cause)
{
	return cause == F011FD_LATE || cause == F011FD_NO_ID || cause == F011FD_NO_DATA ||
	       cause == F011FD_BAD_CRC || cause == F011FD_MISMATCH;
}

static enum f011fd_cause write_and_check(struct f011fd_drive *drive,
					 const struct track_write *write)
{
	/* A track that is written alone is read back even with the switch off. */
	bool verify = !(write->place.flags & F011FD_WRITE_NO_VERIFY) &&
		      (READ_ONCE(drive->switches.verify) ||
		       !(write->place.flags & F011FD_WRITE_BOTH_HEADS));
	enum f011fd_cause cause = F011FD_LATE;
	unsigned int attempt;

	for (attempt = 0; attempt < TRACK_ATTEMPTS && worth_rewriting(cause); attempt++) {
		ktime_t began = ktime_get(), started;
		enum f011fd_loss loss;

		drive->counters.retries += !!attempt;
		cause = write_once(drive, &write->track, &started);
		if (!cause)
			keep_key_id(drive, write, started);
		if (!cause && verify)
			cause = read_back(drive, &write->track);
		loss = cause == F011FD_LATE ? F011FD_LOSS_CPU : F011FD_LOSS_ERRORS;
		if (worth_rewriting(cause))
			f011fd_count_loss(drive, loss, ktime_us_delta(ktime_get(), began));
	}
	return cause;
}

static enum f011fd_cause seek_to(struct f011fd_drive *drive, const struct track_destination *place)
{
	if (place->flags & F011FD_WRITE_WHOLE_DISK)
		return f011fd_seek(drive, place->cylinder, place->head);
	return f011fd_seek_verified(drive, place->cylinder, place->head,
				    !(place->flags & F011FD_WRITE_BOTH_HEADS));
}

static enum f011fd_cause write_track(struct f011fd_drive *drive, const struct track_write *write)
{
	struct track_drive *track = track_drive_of(drive);
	enum f011fd_cause cause;

	f011fd_drop_cache(drive);
	track->surveyed = false;
	track->survey_tried = false;
	cause = seek_to(drive, &write->place);
	if (!cause)
		cause = write_and_check(drive, write);
	if (!cause)
		drive->counters.tracks_written++;
	if (cause == F011FD_CONTROLLER)
		f011fd_track_start(drive);
	return cause;
}

/*
 * Called for each sector in turn. The first ID past a third of the track is the
 * best key, as it comes round after the next seek and before the next index.
 */
static void consider_key_id(struct track_write *write, unsigned int slot, u32 offset, u32 length)
{
	if (slot && write->key_offset > length / 3)
		return;
	write->key_slot = slot;
	write->key_offset = offset;
}

enum f011fd_cause f011fd_write_layout(struct f011fd_drive *drive, struct track_destination place,
				      const struct chip_track *track)
{
	const struct f011fd_format *layout = track->layout;
	u32 overhead = f011fd_sector_overhead(layout);
	u32 offset = layout->lead_in + overhead - MFM_ID_TO_END_BYTES;
	struct track_write write = { place, *track };
	unsigned int slot;

	for (slot = 0; slot < track->count; slot++) {
		u32 pitch = f011fd_sector_bytes(track->sectors[slot].id.size_code) + overhead +
			    layout->data_gap;

		consider_key_id(&write, slot, offset, layout->lead_in + track->count * pitch);
		offset += pitch;
	}
	return write_track(drive, &write);
}

enum f011fd_cause f011fd_write_ids(struct f011fd_drive *drive,
				   const struct f011fd_new_track *request)
{
	struct track_destination place = { request->cylinder, request->head, request->flags };
	struct f011fd_format layout = { .data_gap = request->data_gap, .fill = request->fill };
	struct chip_track track = { request->sectors, request->count, request->rate_kbps, &layout };

	f011fd_format_standardise(&layout);
	return f011fd_write_layout(drive, place, &track);
}

enum f011fd_cause f011fd_write_stream(struct f011fd_drive *drive,
				      const struct f011fd_new_track *request)
{
	const struct mfm_stream *stream = request->stream;
	struct mfm_sector *sectors = track_host_of(drive)->new_sectors;
	struct track_write write = {
		.place = { request->cylinder, request->head, request->flags },
		.track = { .sectors = sectors, .rate_kbps = STREAM_RATE_KBPS, .stream = stream },
	};
	struct f011fd_id id;
	unsigned int slot;
	u32 offset = 0;

	for (slot = 0; slot < F011FD_MAX_SECTORS && f011fd_next_findable_id(stream, &offset, &id);
	     slot++) {
		const u8 *data = f011fd_data_after(stream, offset,
						   f011fd_sector_bytes(id.size_code));

		sectors[slot] = (struct mfm_sector){ .id = id, .data = data, .no_data = !data };
		consider_key_id(&write, slot, offset, stream->length);
	}
	write.track.count = slot;
	return write_track(drive, &write);
}
