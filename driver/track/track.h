/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The back end for controllers that deal in tracks and IDs: seeking, detection,
 * retries, verifying and the cache. The seam below it is in chip/chip.h.
 * Everything here runs on the controller's thread.
 *
 * The files are declared here from the bottom up. Each calls only those before it.
 */
#ifndef F011FD_TRACK_H
#define F011FD_TRACK_H

#include <linux/pm_qos.h>

#include "../chip/chip.h"

/* The sector data of one revolution at 500 kbit/s and 300 rpm. */
#define TRACK_MAX_BYTES		12500

/* For one controller. Each request uses the same room. */
struct track_host {
	struct chip_sector sectors[F011FD_MAX_SECTORS];
	struct chip_result result;
	struct rotation unknown;	/* for sectors that are not of the drive's format */
	struct mfm_sector new_sectors[F011FD_MAX_SECTORS];	/* of a track being laid out */
	u8 scratch[TRACK_MAX_BYTES];	/* for data that does not go to the cache */
};

/**
 * struct track_witness - sectors under the other head, which a write must not change
 * @id: of the sector at index 0
 * @sectors: by index; none where IDs tell the sides apart
 * @sum: of their data before the write
 */
struct track_witness {
	struct f011fd_id id;
	u64 sectors;
	u32 sum;
};

/**
 * struct track_cache - one cylinder, by side as images count it
 * @cylinder: the format's
 * @valid: the sectors that @data has, as they are on the disk
 * @tried: those that were read ahead in vain
 * @halves: large sectors of which a batch writes one half, and @data has the other
 * @witnesses: to a write, from before its first attempt
 * @data: writes pass through it too, and leave nothing valid
 */
struct track_cache {
	u32 cylinder;
	u64 valid[2];
	u64 tried[2];
	u64 halves[2];
	struct track_witness witnesses[2];
	u8 *data;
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

/* What the times of the format's sectors have shown; see spacing.c. */
struct track_spacing {
	bool surveyed;			/* some track has been timed, or tried */
	bool had_room;			/* the last one had room for writes */
	u64 writable[F011FD_MAX_CYLINDERS][2];	/* by physical track, the sectors with room */
};

struct track_drive {
	struct pm_qos_request latency;	/* active while the motor runs */
	ktime_t ready_at;		/* motor at speed and head settled */
	bool on_cylinder;		/* the disk has borne out the last seek */
	int steady_for;			/* a search for this cylinder leaves the head here; or -1 */
	enum f011fd_separator separator;	/* the last that worked */
	struct rotation rotation;
	struct track_cache cache;
	struct track_evidence evidence;
	struct track_spacing spacing;
	struct detection *detection;
};

/**
 * struct track_side - one side's part in a transfer
 * @number: as images count it
 * @pending: the sectors to move; out, those that failed
 * @optional: those of @pending that are given up once an ID has been missed
 * @ahead: other sectors that are worth one try while the head is here
 * @retry: out, another attempt might move @pending
 * @causes: out, for each of @pending
 * @written: those of @pending that were written, and have yet to be made sure of
 * @missing: the sectors whose ID was not found
 * @found_id: some ID was
 */
struct track_side {
	unsigned int number;
	u64 pending;
	u64 optional;
	u64 ahead;

	bool retry;
	u8 causes[F011FD_MAX_SECTORS];

	u64 written;
	u64 missing;
	bool found_id;
};

/**
 * struct track_transfer - one attempt at some sectors of one of the format's cylinders
 * @drive: whose cache has the data
 * @batch: that it is part of
 * @cylinder: the format's
 * @write: the direction
 * @sides: see there
 * @ruined: out, a side showed no ID at all
 * @recalibrated: this attempt has been by way of track 0
 */
struct track_transfer {
	struct f011fd_drive *drive;
	const struct f011fd_batch *batch;
	u32 cylinder;
	bool write;
	struct track_side sides[2];
	bool ruined;
	bool recalibrated;
};

static inline struct track_host *track_host_of(const struct f011fd_drive *drive)
{
	return chip_of(drive)->track;
}

static inline struct track_drive *track_drive_of(const struct f011fd_drive *drive)
{
	return drive->priv;
}

static inline const struct chip_ops *track_chip(const struct f011fd_drive *drive)
{
	return chip_of(drive)->ops;
}

/* The soonest that a controller can be looking for a sector, on the rotation's clock. */
static inline u32 track_soonest_us(void)
{
	return ktime_to_us(chip_from_now(CHIP_COMMAND_US));
}

/* A revolution, as well as it is known. */
static inline u32 track_period_us(const struct f011fd_drive *drive)
{
	return drive->revolution_ns / NSEC_PER_USEC ?: chip_period_us(drive);
}

/* A disk passes faster in a faster drive than the one that it was made for. */
static inline u32 track_rate_kbps(const struct f011fd_drive *drive,
				  const struct f011fd_format *format)
{
	return format->rpm ? format->rate_kbps * drive->caps.rpm / format->rpm : 250;
}

/* From a sector's ID to its end, at the nominal speed. */
static inline u32 track_sector_us(u32 sector_bytes, u32 rate_kbps)
{
	return chip_bytes_us(sector_bytes + MFM_SECTOR_FIELD_BYTES, rate_kbps);
}

static inline void track_drop_cache(struct f011fd_drive *drive)
{
	struct track_cache *cache = &track_drive_of(drive)->cache;

	memset(cache->valid, 0, sizeof(cache->valid));
	memset(cache->tried, 0, sizeof(cache->tried));
}

/* drive.c */
u32 f011fd_largest_track_bytes(const struct f011fd_drive *drive);
const char *f011fd_track_check_format(const struct f011fd_drive *drive,
				      const struct f011fd_format *format);
void f011fd_await_spin_up(struct f011fd_drive *drive);
void f011fd_lose_position(struct f011fd_drive *drive);
void f011fd_track_rest(struct f011fd_drive *drive);
enum f011fd_cause f011fd_after_command(struct f011fd_drive *drive, enum f011fd_cause cause);
bool f011fd_retrace(struct f011fd_drive *drive);
enum f011fd_cause f011fd_seek(struct f011fd_drive *drive, unsigned int cylinder, unsigned int head);
enum f011fd_cause f011fd_spin_up(struct f011fd_drive *drive);
enum f011fd_cause f011fd_track_sense(struct f011fd_drive *drive, enum f011fd_sensing why,
				     struct f011fd_lines *lines);
void f011fd_track_start(struct f011fd_drive *drive);

/* request.c */
void f011fd_count_loss(struct f011fd_drive *drive, enum f011fd_loss loss, u32 revolutions);
struct chip_request f011fd_request_for(struct f011fd_drive *drive, enum chip_goal goal);
struct chip_request f011fd_begin_pass(struct f011fd_drive *drive, enum chip_goal goal,
				      const struct f011fd_format *format, u8 *data);
enum f011fd_cause f011fd_run_request(struct f011fd_drive *drive,
				     const struct chip_request *request);
struct chip_outcome f011fd_query(struct f011fd_drive *drive, struct chip_request request,
				 struct f011fd_id id);
enum f011fd_cause f011fd_find_id(struct f011fd_drive *drive, struct f011fd_id id);
enum f011fd_cause f011fd_time_spindle(struct f011fd_drive *drive, struct chip_request request,
				      struct f011fd_id id, u32 ended_us);

/* position.c */
struct track_key_id f011fd_expected_id(const struct f011fd_drive *drive, int cylinder,
				       unsigned int head);
enum f011fd_cause f011fd_check_side_line(struct f011fd_drive *drive, int cylinder,
					 unsigned int head);
enum f011fd_cause f011fd_seek_verified(struct f011fd_drive *drive, unsigned int cylinder,
				       unsigned int head, bool check_side);
struct track_witness f011fd_track_witness(const struct f011fd_drive *drive);
enum f011fd_cause f011fd_take_witness(struct f011fd_drive *drive, struct track_witness *witness);
enum f011fd_cause f011fd_check_witness(struct f011fd_drive *drive,
				       const struct track_witness *witness);

/* spacing.c */
u64 f011fd_sectors_with_room(const struct f011fd_drive *drive);
u64 f011fd_sectors_at_risk(const struct f011fd_drive *drive);
void f011fd_note_spacing(struct f011fd_drive *drive);
enum f011fd_cause f011fd_survey_track(struct f011fd_drive *drive);

/* transfer.c, blocks.c */
void f011fd_transfer_cylinder(struct track_transfer *transfer);
void f011fd_track_transfer(struct f011fd_drive *drive, struct f011fd_batch *batch);

/* raw.c */
enum f011fd_cause f011fd_raw_read_sectors(struct f011fd_drive *drive,
					  const struct f011fd_read_sectors *request,
					  struct f011fd_sector *sectors, u8 *data, u64 *todo);
enum f011fd_cause f011fd_raw_read_track(struct f011fd_drive *drive,
					const struct f011fd_read_track *request, u8 *data);
enum f011fd_cause f011fd_raw_time_index(struct f011fd_drive *drive, u32 *period_ns);

/* format.c */
enum f011fd_cause f011fd_track_format(struct f011fd_drive *drive,
				      const struct f011fd_new_track *new);

#endif
