// SPDX-License-Identifier: GPL-2.0-only
/* Writing a whole track from data and clock bytes. */
#include <linux/slab.h>

#include "../trace.h"
#include "track.h"

#define TRACK_ATTEMPTS		5
#define STREAM_RATE_KBPS	250
#define MARK_BYTES		4	/* three with a missing clock, and one to tell the kind */
#define CRC_BYTES		2
#define DATA_MARK		0xfb
/* A controller gives up on a data mark this long after its ID. */
#define DATA_MARK_WITHIN_BYTES	43

/* The controller repeats the last byte by itself, with interrupts on. */
static u32 length_to_feed(const struct mfm_stream *stream)
{
	u32 length = stream->length;

	while (length > 1 && stream->data[length - 2] == stream->data[length - 1] &&
	       stream->clock[length - 2] == stream->clock[length - 1])
		length--;
	return length;
}

/* Where the data mark starts that follows an ID ending at @offset, or 0. */
static u32 mark_after(const struct mfm_stream *stream, u32 offset)
{
	u32 at;

	for (at = offset; at <= offset + DATA_MARK_WITHIN_BYTES; at++) {
		if (at + MARK_BYTES > stream->length)
			break;
		if (!memchr(stream->clock + at, MFM_CLOCK_NORMAL, MARK_BYTES - 1) &&
		    stream->data[at + MARK_BYTES - 1] == DATA_MARK)
			return at;
	}
	return 0;
}

/* As mfm_next_id(), but a controller may never report an ID that has no data mark. */
bool track_next_findable_id(const struct mfm_stream *stream, u32 *offset, struct f011fd_id *id)
{
	while (mfm_next_id(stream, offset, id))
		if (mark_after(stream, *offset))
			return true;
	return false;
}

/* The bytes of the data field of a findable ID that ends at @offset, or NULL if unsound. */
static const u8 *data_after(const struct mfm_stream *stream, u32 offset, u32 bytes)
{
	u32 field_bytes = MARK_BYTES + bytes + CRC_BYTES;
	u32 at = mark_after(stream, offset);

	if (at + field_bytes > stream->length ||
	    mfm_crc(MFM_CRC_START, stream->data + at, field_bytes))
		return NULL;
	return stream->data + at + MARK_BYTES;
}

static enum f011fd_cause read_back_sector(struct f011fd_drive *drive,
					  const struct mfm_stream *stream, u32 offset,
					  struct f011fd_id id)
{
	struct track_attempt attempt = track_attempt_at(drive, id);
	u32 bytes = mfm_sector_bytes(id.size_code);
	const u8 *data = data_after(stream, offset, bytes);
	enum f011fd_cause cause;

	if (!data)
		return track_find(drive, id);
	attempt.timing_only = !READ_ONCE(drive->switches.verify);
	cause = track_read(drive, &attempt);
	if (!cause && (attempt.length != bytes || memcmp(attempt.data, data, bytes)))
		return F011FD_MISMATCH;
	return cause;
}

/* A disk that stopped for a moment lacks sectors anywhere, and all take but one revolution. */
static enum f011fd_cause read_back(struct f011fd_drive *drive, const struct mfm_stream *stream)
{
	enum f011fd_cause cause = F011FD_OK;
	struct f011fd_id id;
	u32 offset = 0;

	while (!cause && track_next_findable_id(stream, &offset, &id))
		cause = read_back_sector(drive, stream, offset, id);
	return cause;
}

/* An ID from mid-track comes round after the next seek and before the next index. */
static void keep_witness(struct f011fd_drive *drive, const struct mfm_stream *stream,
			 ktime_t started)
{
	struct track_drive *track = track_drive_of(drive);
	struct track_witness *witness = &track->evidence.witnesses[drive->cylinder][track->head];
	u32 offset = stream->length / 3;

	witness->written = true;
	witness->has_id = track_next_findable_id(stream, &offset, &witness->id);
	if (!witness->has_id) {
		offset = 0;
		witness->has_id = track_next_findable_id(stream, &offset, &witness->id);
	}
	if (!witness->has_id)
		return;
	track->evidence.latest = witness;
	track->evidence.latest_passed = ktime_add_us(started,
						     track_bytes_us(offset, STREAM_RATE_KBPS));
}

static enum f011fd_cause write_once(struct f011fd_drive *drive, const struct mfm_stream *stream,
				    u32 length, ktime_t *started)
{
	ktime_t began = ktime_get();
	enum f011fd_cause cause;

	if (READ_ONCE(drive->switches.read_only))
		return F011FD_PROTECTED;
	cause = track_chip(drive)->write_track(drive, stream, length, started);
	drive->rest_at = jiffies + msecs_to_jiffies(F011FD_MOTOR_IDLE_MS);
	drive->counters.late += cause == F011FD_LATE;
	trace_f011fd_track(drive->number, drive->cylinder, track_drive_of(drive)->head, cause,
			   ktime_us_delta(ktime_get(), began));
	return cause;
}

/*
 * A simulated index may come round before the disk has, and leave a stretch
 * unwritten. A pass of nothing but the first byte starts at another angle, and
 * so between them they cover the track.
 */
static enum f011fd_cause wipe_if_needed(struct f011fd_drive *drive,
					const struct mfm_stream *stream)
{
	enum f011fd_cause cause = drive->caps.flags & F011FD_CAP_INDEX ? F011FD_OK : F011FD_LATE;
	unsigned int attempt;
	ktime_t started;

	for (attempt = 0; attempt < TRACK_ATTEMPTS && cause == F011FD_LATE; attempt++)
		cause = write_once(drive, stream, 1, &started);
	return cause;
}

static bool worth_rewriting(enum f011fd_cause cause)
{
	return cause == F011FD_LATE || cause == F011FD_NO_ID || cause == F011FD_NO_DATA ||
	       cause == F011FD_BAD_CRC || cause == F011FD_MISMATCH;
}

static enum f011fd_cause write_and_check(struct f011fd_drive *drive,
					 const struct mfm_stream *stream, bool streaming)
{
	bool verify = READ_ONCE(drive->switches.verify);
	enum f011fd_cause cause = F011FD_LATE;
	unsigned int attempt;
	ktime_t started;

	for (attempt = 0; attempt < TRACK_ATTEMPTS && worth_rewriting(cause); attempt++) {
		drive->counters.retries += !!attempt;
		cause = write_once(drive, stream, length_to_feed(stream), &started);
		if (cause)
			continue;
		keep_witness(drive, stream, started);
		/* A caller that writes whole cylinders reads them back itself, at once. */
		if (verify || !streaming)
			cause = read_back(drive, stream);
	}
	return cause;
}

enum f011fd_cause track_record(struct f011fd_drive *drive, const struct f011fd_write_track *request,
			       const struct mfm_stream *stream)
{
	bool streaming = request->flags & F011FD_WRITE_BOTH_HEADS;
	struct track_drive *track = track_drive_of(drive);
	struct f011fd_error error = { .cylinder = request->cylinder, .head = request->head };

	track_drop_cache(drive);
	track->surveyed = false;
	track->survey_tried = false;
	error.cause = track_seek_surely(drive, request->cylinder, request->head, !streaming) ?:
		      wipe_if_needed(drive, stream) ?: write_and_check(drive, stream, streaming);
	if (error.cause)
		f011fd_report(drive, true, &error);
	else
		drive->counters.tracks_written++;
	if (error.cause == F011FD_CONTROLLER)
		drive->host->ops->start(drive);
	return error.cause;
}

struct built_track {
	struct mfm_sector sectors[F011FD_MAX_SECTORS];
	struct mfm_stream stream;
};

int track_format(struct f011fd_drive *drive, unsigned int cylinder, unsigned int side)
{
	bool has_index = drive->caps.flags & F011FD_CAP_INDEX;
	struct f011fd_format format = drive->format;
	struct f011fd_write_track request = {
		.cylinder = mfm_physical_cylinder(&format, cylinder),
		.head = mfm_physical_head(&format, side),
	};
	struct built_track *track;
	int err = -ENOSPC;

	if (mfm_track_needs(&format, has_index) > mfm_track_room(&format, has_index))
		return err;
	/* Reclaim must not wait for this thread. */
	track = kmalloc(sizeof(*track), GFP_NOIO);
	if (!track)
		return -ENOMEM;

	format.fill = FD_FILL_BYTE;
	mfm_lay_out(&format, cylinder, side, track->sectors);
	if (mfm_build_track(&format, has_index, track->sectors, format.sectors, &track->stream))
		err = f011fd_errno(drive, track_record(drive, &request, &track->stream));
	kfree(track);
	return err;
}
