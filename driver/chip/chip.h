/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The seam between the track layer and a controller that deals in tracks and IDs.
 *
 * An operation is given the drive, which it only reads, and gives a result that
 * is final. How it made sure of that result is its own business: repeating what
 * the CPU was too late for, or confirming whose data a sector is. Retrying what
 * the disk got wrong is the track layer's.
 *
 * Everything here runs on the controller's thread.
 */
#ifndef F011FD_CHIP_H
#define F011FD_CHIP_H

#include <linux/ktime.h>

#include "../core/core.h"
#include "rotation.h"

/* A sector that the CPU was too late for is tried this often before that is its result. */
#define CHIP_LATE_ATTEMPTS	12
/* From choosing a sector to the controller looking for it. */
#define CHIP_COMMAND_US		100

struct chip_ops;
struct track_host;

/**
 * struct chip_lateness - how late the thread has been woken, at worst
 * @recent_us: since @since
 * @earlier_us: in the period before that
 * @since: the start of this period
 * @in_a_row: the latest wake-ups that were unusually late
 * @shared_until: till then, another controller's thread is taken to be busy on the same CPU
 */
struct chip_lateness {
	u32 recent_us;
	u32 earlier_us;
	ktime_t since;
	unsigned int in_a_row;
	ktime_t shared_until;
};

/**
 * struct chip - what every controller has; each embeds one
 * @ops: its operations
 * @host: has its device and its drives, and the bits that say what it can do
 * @lateness: of the controller's thread
 * @auto_seeks: in a search, it steps towards the cylinder that the ID names
 * @ignores_side: it finds an ID whichever side that names
 * @lists_ids: CHIP_TIME answers from a list of all the track's IDs, so a miss costs nothing
 * @track: the track layer's
 */
struct chip {
	const struct chip_ops *ops;
	struct f011fd_host *host;
	struct chip_lateness lateness;
	bool auto_seeks;
	bool ignores_side;
	bool lists_ids;
	struct track_host *track;
};

/**
 * enum chip_goal - what is wanted of a sector, from most to least
 * @CHIP_WRITE: new data
 * @CHIP_READ: its data, confirmed to be that of its own ID
 * @CHIP_READ_UNCONFIRMED: its data, for a caller that knows what it should be
 * @CHIP_TIME: its length, and a precise time at which it ended
 * @CHIP_FIND: whether its ID is there; the time assumes the size that was asked for
 */
enum chip_goal {
	CHIP_WRITE,
	CHIP_READ,
	CHIP_READ_UNCONFIRMED,
	CHIP_TIME,
	CHIP_FIND,
};

/**
 * struct chip_sector - one sector of a request
 * @id: what to look for; when reading, its size is only a guess
 * @data: what to write, or where to put what is read; may be NULL for a read
 */
struct chip_sector {
	struct f011fd_id id;
	u8 *data;
};

/**
 * struct chip_request - one attempt at some sectors under the selected head
 * @goal: for each of them
 * @sectors: those to move, and any others that the track is known to have
 * @count: of @sectors, at most F011FD_MAX_SECTORS
 * @wanted: those to move, with a bit for each
 * @whole_track: the track should have no sector but @sectors
 * @order: all @count indexes, in the order to move them; NULL to take them as they come
 * @room: bytes at each sector's @data; the rest of a longer sector is dropped
 * @rate_kbps: in this drive
 * @separator: for reading
 * @search_us: an ID may be given up after this long
 * @rotation: when each of @sectors comes, by the same index. It is only a hint,
 *	and a wrong one costs only time. f011fd_record_sector() keeps it up.
 */
struct chip_request {
	enum chip_goal goal;
	const struct chip_sector *sectors;
	unsigned int count;
	u64 wanted;
	bool whole_track;
	const u8 *order;
	u32 room;
	u32 rate_kbps;
	enum f011fd_separator separator;
	u32 search_us;
	struct rotation *rotation;
};

/**
 * struct chip_outcome - what became of one sector
 * @cause: an enum f011fd_cause
 * @protect_code: the mark in its ID, or 0
 * @deleted: it has a deleted-data mark, as far as the controller tells
 * @length: the bytes that it has, if it passed the head whole
 * @error_us: it may have ended this much before @ended
 * @ended: when it, or the search for it, ended
 */
struct chip_outcome {
	u8 cause;
	u8 protect_code;
	bool deleted;
	u16 length;
	u32 error_us;
	ktime_t ended;
};

/**
 * struct chip_result - what became of a request
 * @done: the sectors whose outcome is final
 * @seen: those that passed the head whole on their last attempt
 * @late: attempts on which the CPU fell behind
 * @lost_to: why it took more than a revolution, if it did
 * @outcomes: by the index of the sector
 */
struct chip_result {
	u64 done;
	u64 seen;
	u32 late;
	enum f011fd_loss lost_to;
	struct chip_outcome outcomes[F011FD_MAX_SECTORS];
};

/**
 * struct chip_due - when a sector should next end
 * @end: the time, or 0 if there is no telling
 * @error_us: how far off that may be
 */
struct chip_due {
	ktime_t end;
	u32 error_us;
};

/**
 * struct chip_track - a track to be written, from index to index
 * @sectors: in physical order
 * @count: of @sectors; 0 erases the track
 * @rate_kbps: in this drive
 * @layout: its lead-in, gaps and fill byte; NULL if there is a @stream
 * @stream: every byte and clock, if the user gave them, which the drive's caps
 *	must allow. @sectors is then what a read should find in it.
 * @old_id: optional; one that the old track has, by which to see that erasing it worked
 */
struct chip_track {
	const struct mfm_sector *sectors;
	unsigned int count;
	u32 rate_kbps;
	const struct f011fd_format *layout;
	const struct mfm_stream *stream;
	const struct f011fd_id *old_id;
};

/**
 * struct chip_ops - a controller
 * @describe: at probe, fill in a drive's caps, and correct what was taken from
 *	the properties that all drives' nodes have
 * @start: bring the controller to a known state, with this drive's motor off
 * @sense: read the drive's lines. One with no disk-in line counts as empty for
 *	as long as its change line is asserted.
 * @select: this drive, with its head, motor and LED as it says
 * @step: so many cylinders inwards, or outwards if negative. A controller that
 *	cannot count those steps makes none, and gives F011FD_OFF_CYLINDER.
 * @recalibrate: step outwards to track 0
 * @at_track_0: the selected drive's line
 * @move: carry out a request, into a result whose counts are zero. A missing ID
 *	ends it early, and leaves the sectors that were not reached out of @done.
 *	It returns what stopped it otherwise, such as F011FD_DISK_GONE.
 * @write_track: one attempt, which leaves nothing of the old track; *@started is the index
 * @read_track: optional
 * @time_index: optional; without it, a track has the standard lead-in and the nominal length
 *
 * Whatever touches the disk gives F011FD_DISK_GONE if it has been changed since
 * the last @sense, and leaves that change for the next.
 */
struct chip_ops {
	int (*describe)(struct f011fd_drive *drive, struct fwnode_handle *node);
	void (*start)(const struct f011fd_drive *drive);
	enum f011fd_cause (*sense)(const struct f011fd_drive *drive, struct f011fd_lines *lines);
	enum f011fd_cause (*select)(const struct f011fd_drive *drive);
	enum f011fd_cause (*step)(const struct f011fd_drive *drive, int cylinders);
	enum f011fd_cause (*recalibrate)(const struct f011fd_drive *drive);
	bool (*at_track_0)(const struct f011fd_drive *drive);
	enum f011fd_cause (*move)(const struct f011fd_drive *drive,
				  const struct chip_request *request, struct chip_result *result);
	enum f011fd_cause (*write_track)(const struct f011fd_drive *drive,
					 const struct chip_track *track, ktime_t *started);
	enum f011fd_cause (*read_track)(const struct f011fd_drive *drive,
					enum f011fd_separator separator, u8 *data, u32 length);
	enum f011fd_cause (*time_index)(const struct f011fd_drive *drive, u32 *period_ns);
};

/* Give @chip its host, early in a probe. f011fd_host_add() ends the probe. */
int f011fd_chip_init(struct chip *chip, struct device *dev, const struct chip_ops *ops);

/* Which of @pending to ask for with a command given at @from, and when it should end. */
unsigned int f011fd_next_sector(const struct chip_request *request, u64 pending, ktime_t from);
struct chip_due f011fd_sector_due(const struct chip_request *request, unsigned int index,
				  ktime_t from);
/* After each attempt at a sector. The controller says in @result->done which are final. */
void f011fd_record_sector(const struct f011fd_drive *drive, const struct chip_request *request,
			  struct chip_result *result, unsigned int index,
			  const struct chip_outcome *outcome, ktime_t began);

void f011fd_sleep_until(ktime_t when);
/* The thread has just woken from a sleep that should have ended at @due. */
void f011fd_note_wake_up(struct chip_lateness *lateness, ktime_t due);

static inline struct chip *chip_of(const struct f011fd_drive *drive)
{
	return drive->host->priv;
}

/* A thread that must be running at a certain time asks to be woken this much sooner. */
static inline u32 chip_lateness_us(const struct chip_lateness *lateness)
{
	return max(lateness->recent_us, lateness->earlier_us);
}

static inline ktime_t chip_from_now(u32 us)
{
	return ktime_add_us(ktime_get(), us);
}

static inline bool chip_past(ktime_t time)
{
	return ktime_after(ktime_get(), time);
}

static inline u32 chip_bytes_us(u32 bytes, u32 rate_kbps)
{
	return bytes * BITS_PER_BYTE * USEC_PER_MSEC / rate_kbps;
}

/* A revolution at the drive's nominal speed. */
static inline u32 chip_period_us(const struct f011fd_drive *drive)
{
	return 60 * USEC_PER_SEC / drive->caps.rpm;
}

static inline bool chip_precompensates(const struct f011fd_drive *drive)
{
	return drive->cylinder >= (int)drive->timing.precomp_cylinder;
}

/* No retry can help. */
static inline bool chip_is_fatal(enum f011fd_cause cause)
{
	return cause == F011FD_DISK_GONE || cause == F011FD_PROTECTED || cause == F011FD_ABORTED ||
	       cause == F011FD_NO_TRACK_0 || cause == F011FD_UNSUPPORTED;
}

/* The cause is not one sector's, so no other is worth trying before the next seek. */
static inline bool chip_ends_request(enum f011fd_cause cause)
{
	return chip_is_fatal(cause) || cause == F011FD_CONTROLLER;
}

/* A sector that ends so has passed the head whole. */
static inline bool chip_passed_sector(enum f011fd_cause cause)
{
	return cause == F011FD_OK || cause == F011FD_BAD_CRC;
}

static inline bool chip_found_id(enum f011fd_cause cause)
{
	return chip_passed_sector(cause) || cause == F011FD_NO_DATA;
}

static inline bool chip_is_timed(const struct chip_outcome *outcome)
{
	return chip_passed_sector(outcome->cause) && outcome->error_us <= ROTATION_PRECISE_US;
}

#endif
