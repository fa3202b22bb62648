/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The back end for controllers that deal in tracks and IDs: seeking, detection,
 * retries, verifying and the cache. The seam below it is in chip/chip.h.
 * Everything here runs on the controller's thread.
 */
#ifndef F011FD_TRACK_H
#define F011FD_TRACK_H

#include <linux/pm_qos.h>

#include "../chip/chip.h"
#include "../core/core.h"
#include "rotation.h"

/* The sector data of one revolution at 500 kbit/s and 300 rpm. */
#define TRACK_MAX_BYTES		12500

/* For one controller. Each request uses the same room. */
struct track_host {
	struct chip *chip;
	struct chip_sector sectors[F011FD_MAX_SECTORS];
	struct chip_result result;
	struct mfm_sector new_sectors[F011FD_MAX_SECTORS];	/* of a track being written */
	u8 scratch[TRACK_MAX_BYTES];	/* for data that does not go to the cache */
};

/**
 * struct track_cache - one cylinder, by side as images count it
 * @cylinder: the format's
 * @valid: the sectors that @data has, as they are on the disk
 * @tried: those that were read ahead in vain
 * @halves: large sectors of which a batch writes one half, and @data has the other
 * @data: writes pass through it too, and leave nothing valid
 */
struct track_cache {
	u32 cylinder;
	u64 valid[2];
	u64 tried[2];
	u64 halves[2];
	u8 *data;
};

/* Where a whole track is to be written. */
struct track_destination {
	u32 cylinder;			/* physical */
	u32 head;
	u32 flags;			/* F011FD_WRITE_* */
};

/* The one ID by which a track that was written whole is recognised. */
struct track_key_id {
	bool written;
	bool has_id;
	u16 rate_kbps;
	struct f011fd_id id;
};

/* What is known of the disk, and can show that the head is not where it should be. */
struct track_evidence {
	struct f011fd_format format;	/* the last seen on the disk; no cylinders if none */
	struct track_key_id key_ids[F011FD_MAX_CYLINDERS][2];
	const struct track_key_id *latest;
	ktime_t latest_passed;		/* when that ID was under the head */
	struct mfm_room room;		/* in a track write; no bytes until it has been timed */
};

struct track_drive {
	struct chip_drive unit;		/* all that the controller sees of the drive */
	struct pm_qos_request latency;	/* active while the motor runs */
	u32 precomp_cylinder;		/* the first that is written with precompensation */
	ktime_t ready_at;		/* motor at speed and head settled */
	bool on_cylinder;		/* the disk has borne out the last seek */
	bool surveyed;			/* sector sizes are the format's, and were timed */
	bool survey_tried;
	bool slowness_logged;
	u32 lost_us[F011FD_LOSSES];	/* less than a revolution, and not yet counted */
	enum f011fd_separator separator;	/* the last that worked */
	struct rotation rotation;
	struct track_cache cache;
	struct track_evidence evidence;
};

/**
 * struct track_query - one sector to look for, under the selected head
 * @id: its size is only a guess
 * @goal: any but CHIP_WRITE
 * @rate_kbps: in this drive
 * @separator: to read it with
 * @search_us: the ID may be given up after this long
 */
struct track_query {
	struct f011fd_id id;
	enum chip_goal goal;
	u32 rate_kbps;
	enum f011fd_separator separator;
	u32 search_us;
};

/**
 * struct track_transfer - one attempt at some sectors of one of the format's cylinders
 * @drive: whose cache has the data
 * @batch: that it is part of
 * @cylinder: the format's
 * @write: the direction
 * @pending: by side, the sectors to move; out, those that failed
 * @optional: those of @pending that are given up once an ID has been missed
 * @ahead: other sectors that are worth one try while the head is here
 * @retry: out, those of @pending that another attempt might move
 * @causes: out, for each of @pending
 * @ruined: out, a side showed no ID at all
 * @found_id: this side has shown an ID
 * @recalibrated: this attempt has been by way of track 0
 * @unverified: written, but the disk has not yet been seen to have kept turning
 * @to_read_back: written, and to be compared
 */
struct track_transfer {
	struct f011fd_drive *drive;
	const struct f011fd_batch *batch;
	u32 cylinder;
	bool write;
	u64 pending[2];
	u64 optional[2];
	u64 ahead[2];

	u64 retry[2];
	u8 causes[2][F011FD_MAX_SECTORS];
	bool ruined;

	bool found_id[2];
	bool recalibrated;
	u64 unverified[2];
	u64 to_read_back[2];
};

static inline struct track_host *track_host_of(const struct f011fd_drive *drive)
{
	return drive->host->priv;
}

static inline struct track_drive *track_drive_of(const struct f011fd_drive *drive)
{
	return drive->priv;
}

static inline const struct chip_drive *track_unit(const struct f011fd_drive *drive)
{
	return &track_drive_of(drive)->unit;
}

static inline const struct chip_ops *track_chip(const struct f011fd_drive *drive)
{
	return track_host_of(drive)->chip->ops;
}

/* The rotation's clock: microseconds, which wrap. */
static inline u32 track_us(ktime_t time)
{
	return ktime_to_us(time);
}

/* The soonest that a controller can be looking for a sector. */
static inline u32 track_soonest_us(void)
{
	return track_us(chip_from_now(CHIP_COMMAND_US));
}

static inline u64 track_all_sectors(const struct f011fd_format *format)
{
	return GENMASK_ULL(format->sectors - 1, 0);
}

static inline struct rotation_track track_place(const struct f011fd_drive *drive,
						unsigned int cylinder, unsigned int side)
{
	return (struct rotation_track){ cylinder, f011fd_physical_head(&drive->format, side) };
}

static inline u8 *track_cached(const struct f011fd_drive *drive, unsigned int side)
{
	return track_drive_of(drive)->cache.data + side * f011fd_track_bytes(&drive->format);
}

static inline void track_fail(struct track_transfer *transfer, unsigned int side, u64 sectors,
			      enum f011fd_cause cause)
{
	transfer->pending[side] |= sectors;
	for (; sectors; sectors &= sectors - 1)
		transfer->causes[side][__ffs64(sectors)] = cause;
}

/* drive.c */
u32 f011fd_rate_kbps(const struct f011fd_drive *drive, const struct f011fd_format *format);
enum f011fd_cause f011fd_seek(struct f011fd_drive *drive, unsigned int cylinder, unsigned int head);
enum f011fd_cause f011fd_seek_side(struct f011fd_drive *drive, unsigned int cylinder,
				   unsigned int side);
void f011fd_lose_position(struct f011fd_drive *drive);
bool f011fd_retrace(struct f011fd_drive *drive);
enum f011fd_cause f011fd_after_command(struct f011fd_drive *drive, enum f011fd_cause cause);
enum f011fd_cause f011fd_track_sense(struct f011fd_drive *drive, enum f011fd_sensing why,
				     struct f011fd_lines *lines);
void f011fd_track_start(struct f011fd_drive *drive);
void f011fd_track_rest(struct f011fd_drive *drive);
void f011fd_track_blink(struct f011fd_drive *drive);
void f011fd_await_spin_up(struct f011fd_drive *drive);
enum f011fd_cause f011fd_spin_up(struct f011fd_drive *drive);

/* request.c */
struct chip_request f011fd_request_for(struct f011fd_drive *drive, enum chip_goal goal);
void f011fd_predict(struct f011fd_drive *drive, struct chip_request *request,
		    struct rotation_track place);
struct chip_request f011fd_track_request(struct f011fd_drive *drive, enum chip_goal goal,
					 unsigned int cylinder, unsigned int side, u8 *data);
enum f011fd_cause f011fd_run_request(struct f011fd_drive *drive,
				     const struct chip_request *request);
unsigned int f011fd_first_ended(const struct chip_result *result, u64 sectors);
struct track_query f011fd_query_for(struct f011fd_drive *drive, struct f011fd_id id,
				    enum chip_goal goal);
enum f011fd_cause f011fd_query(struct f011fd_drive *drive, const struct track_query *query,
			       struct chip_outcome *outcome);
enum f011fd_cause f011fd_find_id(struct f011fd_drive *drive, struct f011fd_id id);
void f011fd_count_loss(struct f011fd_drive *drive, enum f011fd_loss loss, u32 us);

/* survey.c */
enum f011fd_cause f011fd_survey_track(struct f011fd_drive *drive, unsigned int cylinder,
				      unsigned int side);
bool f011fd_has_room_to_write(const struct f011fd_drive *drive);

/* detect/ */
enum f011fd_cause f011fd_identify(struct f011fd_drive *drive, struct f011fd_format *format);

/* blocks.c */
void f011fd_drop_cache(struct f011fd_drive *drive);
void f011fd_track_transfer(struct f011fd_drive *drive, struct f011fd_batch *batch);

/* transfer.c */
void f011fd_transfer_cylinder(struct track_transfer *transfer);

/* verify_write.c */
void f011fd_note_rotation(struct track_transfer *transfer, unsigned int side, unsigned int sector,
			  const struct chip_outcome *outcome);
enum f011fd_cause f011fd_verify_writes(struct track_transfer *transfer, enum f011fd_cause cause);

/* format.c */
enum f011fd_cause f011fd_write_layout(struct f011fd_drive *drive, struct track_destination place,
				      const struct chip_track *track);
enum f011fd_cause f011fd_write_stream(struct f011fd_drive *drive,
				      const struct f011fd_new_track *request);
enum f011fd_cause f011fd_write_ids(struct f011fd_drive *drive,
				   const struct f011fd_new_track *request);

/* fit.c */
enum f011fd_cause f011fd_format_one_track(struct f011fd_drive *drive, unsigned int cylinder,
					  unsigned int side);

/* verify_seek.c */
enum f011fd_cause f011fd_seek_verified(struct f011fd_drive *drive, unsigned int cylinder,
				       unsigned int head, bool check_side);

/* raw.c */
enum f011fd_cause f011fd_raw_read_sectors(struct f011fd_drive *drive,
					  const struct f011fd_read_sectors *request,
					  struct f011fd_sector *sectors, u8 *data, u64 *todo);
enum f011fd_cause f011fd_raw_read_track(struct f011fd_drive *drive,
					const struct f011fd_read_track *request, u8 *data);
enum f011fd_cause f011fd_raw_time_index(struct f011fd_drive *drive, u32 *period_ns);

#endif
