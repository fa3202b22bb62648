/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The Commodore F011.
 *
 * The files in this folder are the plain path. It reads, writes and formats with
 * only what the C65's ROM does, as nothing else is known to work on a real chip.
 * Start with read.c and write.c, which move one sector, and then request.c.
 *
 * Each file in accelerators/ adds one thing that only the datasheet promises.
 * features.c holds which of those this chip has been shown to do.
 */
#ifndef F011FD_F011_H
#define F011FD_F011_H

#include <linux/interrupt.h>

#include "../board/board.h"
#include "../chip/chip.h"
#include "registers.h"

#define F011_BUFFER_BYTES	512
#define F011_BYTE_US		32
/* With the crystal or the spindle 3% fast, and 3% slow. */
#define F011_SHORTEST_BYTE_NS	31000
#define F011_LONGEST_BYTE_NS	33000
/* To format, a byte can take two looks at DRQ, and the writes to CLOCK and DATA. */
#define F011_FORMAT_ACCESS_NS	7000
/* A slower bus could miss BUSY, which may be up for only 56 us. */
#define F011_SLOWEST_ACCESS_NS	30000
#define F011_NEXT_BYTE_LIMIT_US	300
#define F011_ID_TO_DATA_US	2200	/* controllers of the time allow 43 bytes, and the sync */
#define F011_SECTOR_LIMIT_US	((F011FD_MAX_SECTOR_BYTES + 256) * F011_BYTE_US)
#define F011_STEP_TICK_NS	62500
/* The serial link to the drives takes 56 to 112 us, by the datasheet's 14 slots. */
#define F011_ROUND_TRIP_US	112
/* A revolution or a simulated one, with room for a spindle 5% slow. */
#define F011_REVOLUTION_LIMIT_US 210000
/* The chip gives a search up after six index pulses, if there are any. */
#define F011_SEARCH_LIMIT_US	(6 * F011_REVOLUTION_LIMIT_US)

/**
 * struct f011_revision - what sets the revisions apart
 * @name: for the caps
 * @head_load: CONTROL bit 4 loads the head
 * @early: no DPLL or ALT; external drives' DSKCHG is inverted; a change of
 *	drive hands the new MOTOR and LED bits to the drive being left
 * @blinks: CONTROL's LED bit works
 */
struct f011_revision {
	const char *name;
	bool head_load;
	bool early;
	bool blinks;
};

/**
 * enum f011_confirmation - what shows that a data field is that of the ID asked for
 * @F011_UNCONFIRMED: nothing
 * @F011_NO_SECTOR_BETWEEN: the data came too soon for a whole sector to lie between them
 * @F011_NO_ID_BETWEEN: it came too soon for even another ID
 * @F011_ID_TOO_EARLY: RUN showed the ID longer before the data than it should be
 */
enum f011_confirmation {
	F011_UNCONFIRMED,
	F011_NO_SECTOR_BETWEEN,
	F011_NO_ID_BETWEEN,
	F011_ID_TOO_EARLY,
};

/**
 * struct f011_sector - the attempts that one sector of a request has had
 * @late: those on which the CPU fell behind
 * @deliveries: those that gave its data
 * @confirmation: an enum f011_confirmation, of the last of those
 * @was_suspect: only F011_NO_ID_BETWEEN can confirm it
 * @field_us: from the start of its data to its end, when it was last delivered
 */
struct f011_sector {
	u8 late;
	u8 deliveries;
	u8 confirmation;
	bool was_suspect;
	u32 field_us;
};

/* A request on its way. */
struct chip_schedule {
	const struct chip_request *request;
	struct chip_result *result;
};

struct f011 {
	struct chip base;
	const struct f011_revision *revision;
	struct f011fd_bus bus;
	u32 data_spacing_ns;
	bool has_index;
	int irq;

	/* Shared with the interrupt handler. */
	raw_spinlock_t lock;		/* guards CONTROL, @control and @fired */
	wait_queue_head_t wait;
	u8 control;
	bool fired;
	ktime_t fired_at;

	/* The thread's. */
	bool accelerate;		/* the selected drive's switch */
	bool features_logged;
	u8 command;			/* the last that was issued */
	bool armed;			/* it should interrupt */
	unsigned int silent;		/* commands in a row that did not */
	bool needs_reset;
	u8 changed;			/* by unit: DSKCHG, saved before deselecting cleared it */
	u8 stray_motors;		/* by unit: started by an early revision's fault */
	ktime_t data_at;		/* DATA was last touched no later than this */
	ktime_t keep_cpu_until;		/* preemption is off until then; else 0 */
	struct f011_sector sectors[F011FD_MAX_SECTORS];
	bool late_fill_moves;		/* late filling has passed the first of its tests */
	u8 test_data[F011FD_MAX_SECTOR_BYTES];	/* read back in the second */
	struct mfm_stream stream;	/* a track that is built here */
	ktime_t index_at;		/* the last pulse that was timed */
	u32 index_period_us;		/* 0 if it is not known */
	unsigned int index_unit;

	/* The self-test's. */
	void (*trial_feed)(struct f011 *chip, const struct mfm_stream *stream, u32 offset);
	bool trial_buffered;		/* tracks go through the buffer, whatever the switch */
	u32 drq_delay_ns;		/* what @trial_feed measured */
	u8 change_lines;		/* by unit: a disk has shown only after a step */
};

/**
 * struct f011_read - one attempt to read one sector
 * @drive: selected
 * @request: that it is part of
 * @sector: of @request
 * @due: when it should end
 * @careful: earlier attempts were late or unconfirmed, so spare no CPU time
 * @count: bytes taken
 * @overrun: more came than any sector has
 * @stat_a: as last read
 * @run: what the RUN flag showed
 * @no_data_at: the data had not begun
 * @data_from: it began after this
 * @data_by: and before this; 0 until that is known
 * @emptied_at: the buffer was last known to be empty
 * @may_have_overflowed: it was then left alone for long enough to fill up
 * @data_at: the latest estimate of when the data began, at the nominal speed; else 0
 * @idle_at: BUSY was first seen clear; else 0
 */
struct f011_read {
	const struct f011fd_drive *drive;
	const struct chip_request *request;
	const struct chip_sector *sector;
	struct chip_due due;
	bool careful;

	u32 count;
	bool overrun;
	u8 stat_a;
	struct f011_run {
		ktime_t clear_at;	/* by the command's time, the ID had not passed */
		ktime_t seen_clear_at;	/* nor had it then, if RUN works; else 0 */
		ktime_t set_at;		/* RUN has been set at every look since; else 0 */
	} run;
	ktime_t no_data_at;
	ktime_t data_from;
	ktime_t data_by;
	ktime_t emptied_at;
	bool may_have_overflowed;
	ktime_t data_at;
	ktime_t idle_at;
};

/**
 * struct f011_write - one attempt to write one sector
 * @drive: selected
 * @request: that it is part of
 * @sector: of @request
 * @due: when it should end
 * @bytes: in the sector
 * @fed: those that have been given to the chip
 * @needed_at: the soonest that the chip could want the next
 * @late: a byte may have come after that
 * @stat_a: as last read
 * @searching_at: the data had not begun
 * @found_by: the ID had been found; 0 if that was not seen
 * @busy_at: the command had not ended
 * @idle_at: it had
 */
struct f011_write {
	const struct f011fd_drive *drive;
	const struct chip_request *request;
	const struct chip_sector *sector;
	struct chip_due due;

	u32 bytes;
	u32 fed;
	ktime_t needed_at;
	bool late;
	u8 stat_a;
	ktime_t searching_at;
	ktime_t found_by;
	ktime_t busy_at;
	ktime_t idle_at;
};

extern struct platform_driver f011_driver;

static inline struct f011 *f011_of(const struct f011fd_drive *drive)
{
	return container_of(chip_of(drive), struct f011, base);
}

static inline u8 f011_in(const struct f011 *chip, enum f011_register reg)
{
	return f011fd_bus_in(&chip->bus, reg);
}

static inline void f011_out(const struct f011 *chip, enum f011_register reg, u8 value)
{
	f011fd_bus_out(&chip->bus, reg, value);
}

static inline ktime_t f011_after_bytes(ktime_t time, s32 bytes)
{
	return time + (s64)bytes * F011_BYTE_US * NSEC_PER_USEC;
}

/* read.c */
u8 f011_read_command(const struct f011 *chip, u8 command, enum f011fd_separator separator);
void f011_take_byte(struct f011_read *read);
u8 f011_look_for_data(struct f011_read *read);
struct chip_outcome f011_read_sector(struct f011_read *read);

/* write.c */
void f011_fill(struct f011_write *write);
void f011_feed_byte(struct f011_write *write);
enum f011fd_cause f011_begin_write(struct f011_write *write);
void f011_issue_write(struct f011_write *write, u8 command);
enum f011fd_cause f011_await_id(struct f011_write *write, u32 poll_us);
enum f011fd_cause f011_await_write(struct f011_write *write);
struct chip_outcome f011_end_write(struct f011_write *write, enum f011fd_cause cause);
struct chip_outcome f011_follow_write(struct f011_write *write);
struct chip_outcome f011_write_sector(struct f011_write *write);

/* request.c */
enum f011fd_cause f011_move(const struct f011fd_drive *drive, const struct chip_request *request,
			    struct chip_result *result);

/* confirm.c */
void f011_watch_run(struct f011_read *read, u8 stat_b, ktime_t before);
enum f011_confirmation f011_confirmation(const struct f011_read *read);
u64 f011_unconfirmed(const struct f011 *chip, const struct chip_schedule *schedule, u64 *suspect);
ktime_t f011_command_time(const struct f011_read *read, const struct f011_sector *history);

/* command.c */
void f011_set_control(struct f011 *chip, u8 control);
void f011_issue(struct f011 *chip, u8 command, bool interrupt);
bool f011_issue_optional(struct f011 *chip, u8 command, bool interrupt, u32 feature);
u8 f011_stat_a(struct f011 *chip);
bool f011_spin_until_idle(struct f011 *chip, u32 limit_us);
bool f011_sleep_until_idle(struct f011 *chip, u32 limit_us);
u8 f011_await_byte(struct f011 *chip, u8 mask, u32 limit_us);
enum f011fd_cause f011_failed(struct f011 *chip);
enum f011fd_cause f011_wait_idle(struct f011 *chip);
enum f011fd_cause f011_run_timed(struct f011 *chip, u8 command, u32 us);
void f011_set_id(struct f011 *chip, const struct f011fd_id *id);

/* sleep.c */
void f011_sleep(struct f011 *chip, ktime_t until);
void f011_wake_by(struct f011 *chip, ktime_t when);
void f011_keep_cpu(struct f011 *chip, ktime_t from, ktime_t until);
void f011_release_cpu(struct f011 *chip);

/* buffer.c */
u32 f011_drain_byte_ns(const struct f011 *chip);
void f011_rest_after_data(struct f011 *chip, u32 ns);
void f011_rest_before_clearing(struct f011 *chip);
u8 f011_buffer_status(struct f011 *chip);
void f011_clear_pointers(struct f011 *chip);
u8 f011_take(struct f011 *chip);
ktime_t f011_put(struct f011 *chip, u8 byte);
void f011_put_with_clock(struct f011 *chip, u8 byte, u8 clock);

/* drives.c */
extern const struct chip_ops f011_ops;
bool f011_disk_gone(const struct f011fd_drive *drive, u8 stat_b);
enum f011fd_cause f011_check_disk(const struct f011fd_drive *drive, bool write);
enum f011fd_cause f011_clear_rnf(struct f011 *chip);

/* writetrack.c */
enum f011fd_cause f011_write_track(const struct f011fd_drive *drive, const struct chip_track *track,
				   ktime_t *started);

/* index.c */
enum f011fd_cause f011_time_index(const struct f011fd_drive *drive, u32 *period_ns);

/* features.c; a feature is an F011FD_FEATURE_* */
bool f011_has(const struct f011 *chip, u32 feature);
bool f011_uses(const struct f011 *chip, u32 feature);
bool f011_lacks(const struct f011 *chip, u32 feature);
bool f011_may_use(const struct f011 *chip, u32 feature);
void f011_note_feature(struct f011 *chip, u32 feature, bool works);
enum f011fd_cause f011_refuse(struct f011 *chip, u32 feature, const char *job);
void f011_log_features(struct f011 *chip);

/* accelerators/ */
irqreturn_t f011_interrupt(int irq, void *data);
void f011_sleep_on_interrupt(struct f011 *chip, ktime_t until);
bool f011_disarm(struct f011 *chip);
void f011_finish(struct f011 *chip);

bool f011_may_cancel(const struct f011 *chip);
enum f011fd_cause f011_cancel(struct f011 *chip);
enum f011fd_cause f011_test_cancel(const struct f011fd_drive *drive);

bool f011_may_fill_late(const struct f011 *chip);
struct chip_outcome f011_write_filling_late(struct f011_write *write);

enum f011fd_cause f011_read_unbuffered(struct f011_read *read, u8 command);
struct chip_outcome f011_write_unbuffered(struct f011_write *write, bool careful);

enum f011fd_cause f011_read_track(const struct f011fd_drive *drive, enum f011fd_separator separator,
				  u8 *data, u32 length);

#endif
