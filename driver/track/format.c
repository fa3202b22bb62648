// SPDX-License-Identifier: GPL-2.0-only
/*
 * Writing a whole track: laying it out so that it fits, retrying, and reading it back.
 *
 * Without an index sensor a track write lasts as long as the controller's
 * simulator says, which may be more or less than a revolution. So for FDFMTTRK both
 * are timed, once for each disk. The spindle can only be timed by a sector.
 */
#include "../trace.h"
#include "track.h"

#define TRACK_ATTEMPTS		5
#define STREAM_RATE_KBPS	250
#define TIMED_REVOLUTIONS	3

/**
 * struct track_write - a track and where it goes
 * @place: its cylinder, head and flags
 * @track: for the controller
 * @key_slot: the sector by which the track will be recognised, if it has any
 * @key_offset: bytes from the index to the end of that sector's ID
 */
struct track_write {
	const struct f011fd_new_track *place;
	struct chip_track track;
	unsigned int key_slot;
	u32 key_offset;
};

static enum f011fd_cause read_back_sector(struct f011fd_drive *drive,
					  const struct chip_track *track,
					  const struct mfm_sector *sector)
{
	struct chip_request request = f011fd_request_for(drive, CHIP_READ_UNCONFIRMED);
	const u8 *data = track_host_of(drive)->scratch;
	u32 bytes = f011fd_sector_bytes(sector->id.size_code);
	struct chip_outcome outcome;

	request.rate_kbps = track->rate_kbps;
	if (sector->no_data)
		request.goal = CHIP_FIND;
	else if (drive->switches.verify)
		request.goal = CHIP_READ;
	outcome = f011fd_query(drive, request, sector->id);
	if (sector->no_data)
		return chip_found_id(outcome.cause) ? F011FD_OK : outcome.cause;
	if (outcome.cause)
		return outcome.cause;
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
	struct track_key_id *key = &evidence->key_ids[drive->cylinder][write->place->head];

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

static enum f011fd_cause write_once(struct f011fd_drive *drive, struct chip_track track,
				    bool thorough, ktime_t *started)
{
	struct track_key_id old = f011fd_expected_id(drive, drive->cylinder, drive->head);
	ktime_t began = ktime_get();
	enum f011fd_cause cause;

	if (thorough && old.has_id)
		track.old_id = &old.id;
	cause = track_chip(drive)->write_track(drive, &track, started);
	drive->rest_at = jiffies + msecs_to_jiffies(F011FD_MOTOR_IDLE_MS);
	drive->counters.late += cause == F011FD_LATE;
	trace_f011fd_track(drive->number, drive->cylinder, drive->head, cause,
			   ktime_us_delta(ktime_get(), began));
	return f011fd_after_command(drive, cause);
}

static bool worth_rewriting(enum f011fd_cause cause)
{
	return cause == F011FD_LATE || cause == F011FD_NO_ID || cause == F011FD_NO_DATA ||
	       cause == F011FD_BAD_CRC || cause == F011FD_MISMATCH;
}

static enum f011fd_cause seek_to(struct f011fd_drive *drive, const struct f011fd_new_track *place)
{
	if (place->flags & F011FD_WRITE_WHOLE_DISK)
		return f011fd_seek(drive, place->cylinder, place->head);
	return f011fd_seek_verified(drive, place->cylinder, place->head,
				    !(place->flags & F011FD_WRITE_BOTH_HEADS));
}

static enum f011fd_cause write_and_check(struct f011fd_drive *drive,
					 const struct track_write *write)
{
	/* A track that is written alone is read back even with the switch off. */
	bool verify = !(write->place->flags & F011FD_WRITE_NO_VERIFY) &&
		      (drive->switches.verify || !(write->place->flags & F011FD_WRITE_BOTH_HEADS));
	/* With it on, so is what the write should have left alone or erased. */
	bool thorough = verify && drive->switches.verify;
	struct track_witness witness = { };
	enum f011fd_cause cause;
	unsigned int attempt;

	if (thorough)
		witness = f011fd_track_witness(drive);
	cause = f011fd_take_witness(drive, &witness);
	if (cause)
		return cause;
	for (attempt = 0; attempt < TRACK_ATTEMPTS; attempt++) {
		ktime_t started;

		/* On a chip that seeks by itself, a read may have been followed by a seek. */
		if (!track_drive_of(drive)->on_cylinder) {
			cause = seek_to(drive, write->place);
			if (cause)
				return cause;
		}
		drive->counters.retries += !!attempt;
		cause = write_once(drive, write->track, thorough, &started);
		if (!cause)
			keep_key_id(drive, write, started);
		if (!cause && verify)
			cause = read_back(drive, &write->track);
		if (!worth_rewriting(cause))
			break;
		f011fd_count_loss(drive, cause == F011FD_LATE ? F011FD_LOSS_CPU :
								F011FD_LOSS_ERRORS, 1);
	}
	return cause ?: f011fd_check_witness(drive, &witness);
}

static enum f011fd_cause write_track(struct f011fd_drive *drive, const struct track_write *write)
{
	struct track_drive *track = track_drive_of(drive);
	enum f011fd_cause cause;

	track->spacing.surveyed = false;
	track->spacing.had_room = false;
	track->spacing.writable[write->place->cylinder][write->place->head] = 0;
	cause = seek_to(drive, write->place);
	if (!cause)
		cause = write_and_check(drive, write);
	track->steady_for = -1;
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

static enum f011fd_cause write_layout(struct f011fd_drive *drive,
				      const struct f011fd_new_track *place,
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

static enum f011fd_cause write_ids(struct f011fd_drive *drive,
				   const struct f011fd_new_track *request)
{
	struct f011fd_format layout = { .data_gap = request->data_gap, .fill = request->fill };
	struct chip_track track = { request->sectors, request->count, request->rate_kbps, &layout };

	f011fd_format_standardise(&layout);
	return write_layout(drive, request, &track);
}

static enum f011fd_cause write_stream(struct f011fd_drive *drive,
				      const struct f011fd_new_track *request)
{
	const struct mfm_stream *stream = request->stream;
	struct mfm_sector *sectors = track_host_of(drive)->new_sectors;
	struct track_write write = {
		.place = request,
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

/* Time the spindle by a sector under the head. One that cannot be timed is no error. */
static enum f011fd_cause time_sector(struct f011fd_drive *drive, struct f011fd_id id)
{
	struct chip_request request = f011fd_request_for(drive, CHIP_TIME);
	struct chip_outcome first = f011fd_query(drive, request, id);
	enum f011fd_cause cause = F011FD_OK;
	unsigned int i;

	if (!chip_is_timed(&first))
		return chip_ends_request(first.cause) ? first.cause : F011FD_OK;
	for (i = 0; i < TIMED_REVOLUTIONS && !cause; i++)
		cause = f011fd_time_spindle(drive, request, id, ktime_to_us(first.ended));
	return cause;
}

static enum f011fd_cause time_present_format(struct f011fd_drive *drive)
{
	const struct f011fd_format *present = &track_drive_of(drive)->evidence.format;
	enum f011fd_cause cause;

	if (!present->cylinders)
		return F011FD_OK;
	cause = f011fd_seek(drive, 0, f011fd_physical_head(present, 0));
	if (cause)
		return cause;
	return time_sector(drive, f011fd_sector_id(present, 0, 0, 0));
}

/* One sector, beyond the reach of a write that overlaps its own start. */
static enum f011fd_cause time_trial_track(struct f011fd_drive *drive,
					  const struct f011fd_new_track *place)
{
	struct f011fd_format layout = *f011fd_format_named("cbm1581");
	struct mfm_sector sector = { .id = MFM_SCRATCH_ID };
	struct chip_track track = { &sector, 1, track_rate_kbps(drive, &layout), &layout };
	enum f011fd_cause cause;

	layout.lead_in = MFM_MAX_LEAD_IN;
	cause = write_layout(drive, place, &track);
	if (cause)
		return cause;
	return time_sector(drive, sector.id);
}

static bool fit(struct f011fd_format *format, const struct mfm_room *room)
{
	return f011fd_fit_track(format, format->sectors, f011fd_track_bytes(format), room,
				f011fd_least_gap(format));
}

static enum f011fd_cause refuse(struct f011fd_drive *drive, const struct f011fd_format *format,
				const struct mfm_room *room)
{
	f011fd_log(notice, drive,
		   "%s does not fit: lead-in %u + %u sectors x %u + %u gaps x %u + 1 = %u bytes, but a track holds %u\n",
		   format->name, format->lead_in, format->sectors,
		   f011fd_sector_overhead(format) + format->sector_bytes, format->sectors - 1,
		   format->data_gap, f011fd_track_needs(format, true), room->bytes);
	return F011FD_NO_ROOM;
}

/* The track at @place, which is about to be formatted, may be overwritten for this. */
static enum f011fd_cause measure_room(struct f011fd_drive *drive,
				      const struct f011fd_new_track *place, struct mfm_room *room)
{
	bool has_index = drive->caps.flags & F011FD_CAP_INDEX;
	u32 rate_kbps = track_rate_kbps(drive, &drive->format);
	struct f011fd_format format = drive->format;
	u32 write_ns;
	enum f011fd_cause cause;

	cause = f011fd_raw_time_index(drive, &write_ns);
	if (!cause && !has_index)
		cause = time_present_format(drive);
	if (cause)
		return cause;

	if (!has_index && !drive->revolution_ns) {
		/* What would not fit with even the slowest spindle needs no trial. */
		struct mfm_room most = f011fd_measured_room(rate_kbps, false, write_ns, U32_MAX);

		if (!fit(&format, &most))
			return refuse(drive, &format, &most);
		cause = time_trial_track(drive, place);
		if (cause)
			return cause;
	}
	*room = f011fd_measured_room(rate_kbps, has_index, write_ns, drive->revolution_ns);
	return F011FD_OK;
}

static enum f011fd_cause fit_layout(struct f011fd_drive *drive,
				    const struct f011fd_new_track *place,
				    struct f011fd_format *layout)
{
	struct mfm_room *room = &track_drive_of(drive)->evidence.room;
	enum f011fd_cause cause = F011FD_OK;

	if (!track_chip(drive)->time_index) {
		f011fd_format_standardise(layout);
		*room = (struct mfm_room){ f011fd_track_room(layout, true), .has_index = true };
	} else if (!room->bytes) {
		cause = measure_room(drive, place, room);
	}
	if (cause)
		return cause;
	return fit(layout, room) ? F011FD_OK : refuse(drive, layout, room);
}

static enum f011fd_cause write_own_format(struct f011fd_drive *drive,
					  const struct f011fd_new_track *place)
{
	struct mfm_sector *sectors = track_host_of(drive)->new_sectors;
	struct f011fd_format layout = drive->format;
	struct chip_track track = {
		sectors, layout.sectors, track_rate_kbps(drive, &layout), &layout
	};
	enum f011fd_cause cause = fit_layout(drive, place, &layout);

	if (cause)
		return cause;
	layout.fill = FD_FILL_BYTE;
	f011fd_lay_out(&layout, place->cylinder / f011fd_physical_cylinder(&layout, 1),
		       f011fd_physical_head(&layout, place->head), sectors);
	return write_layout(drive, place, &track);
}

enum f011fd_cause f011fd_track_format(struct f011fd_drive *drive,
				      const struct f011fd_new_track *new)
{
	if (new->stream)
		return write_stream(drive, new);
	return new->sectors ? write_ids(drive, new) : write_own_format(drive, new);
}
