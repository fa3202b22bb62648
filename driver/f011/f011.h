/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The Commodore F011. Start with read.c and write.c, which move one sector, and
 * then request.c. Each file calls only those that are declared above it here.
 *
 * Only what the C65's ROM does is known to work on a real chip, so every job has a
 * plain path made of that. A flag that the ROM ignores may read as anything. What
 * else the datasheet promises is a feature, and is used once the chip has shown it.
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
/* The least time in which the disk fills or empties the buffer. */
#define F011_BUFFER_PASSES_NS	(F011_BUFFER_BYTES * F011_SHORTEST_BYTE_NS)
/* During a command. The buffer does not pass in this, even if waking takes 10 ms. */
#define F011_LONGEST_SLEEP_US	5000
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
/* Commodore's chip gives a search up after this many index pulses, if there are any. */
#define F011_SEARCH_PULSES	6
/* As a side and a sector, this makes an ID that no format has. */
#define F011_NO_SUCH		0xff

/**
 * struct f011_design - what "compatible" says, as it cannot be found out safely
 * @name: for the caps
 * @units: how many drives it can select
 * @lacks: F011FD_FEATURE_*, those that are not even to be tried
 * @search_us: the longest that it searches, if a timer ends that and not the index
 * @head_load: CONTROL bit 4 loads the head
 * @early: no DPLL or ALT; external drives' DSKCHG is inverted; a change of
 *	drive hands the new MOTOR and LED bits to the drive being left
 * @blinks: CONTROL's LED bit works
 * @pc_cable: a drive answers only while its motor runs, or after a step or TIME.
 *	Its motor stops when another is selected, and DSKCHG is its change line.
 * @auto_seeks: as in struct chip
 * @ignores_side: likewise
 */
struct f011_design {
	const char *name;
	unsigned int units;
	u32 lacks;
	u32 search_us;
	bool head_load;
	bool early;
	bool blinks;
	bool pc_cable;
	bool auto_seeks;
	bool ignores_side;
};

/**
 * struct f011_history - the attempts that one sector of a request has had
 * @late: those on which the CPU fell behind
 * @deliveries: those that gave its data
 * @confirmation: what showed whose data the last of those was; see request.c
 * @was_suspect: only the strongest confirmation will do
 * @field_us: from the start of its data to its end, when it last passed; else 0
 */
struct f011_history {
	u8 late;
	u8 deliveries;
	u8 confirmation;
	bool was_suspect;
	u32 field_us;
};

struct f011 {
	struct chip base;
	const struct f011_design *design;
	struct f011fd_bus bus;
	u32 data_spacing_ns;
	bool has_index;
	int irq;

	/* Shared with the interrupt handler. */
	raw_spinlock_t lock;		/* guards CONTROL, @control, @fired and @fired_at */
	wait_queue_head_t wait;
	u8 control;
	bool fired;
	ktime_t fired_at;

	/* The thread's. */
	const struct f011fd_drive *drive;	/* the one being served; NULL during the probe */
	bool features_logged;
	u8 command;			/* the last that was issued */
	u8 errors;			/* of F011_A_ERRORS, those seen at any time since */
	bool armed;			/* it should interrupt */
	unsigned int silent;		/* commands in a row that did not */
	bool needs_reset;
	u8 changed;			/* by unit: DSKCHG, saved before something cleared it */
	u8 stray_motors;		/* by unit: started by an early revision's fault */
	u8 stopped_motors;		/* by unit: stopped by leaving a drive on a PC's cable */
	u8 change_lines;		/* by unit: the self-test saw a disk only after a step */
	ktime_t data_at;		/* DATA was last touched no later than this */
	ktime_t keep_cpu_until;		/* preemption is off until then; else 0 */
	struct f011_history history[F011FD_MAX_SECTORS];
	struct mfm_stream stream;	/* a track that is built here */
	ktime_t index_at;		/* the last pulse that was timed */
	u32 index_period_us;		/* 0 if it is not known */
	const struct f011fd_drive *index_drive;
};

/**
 * struct f011_read - one attempt to read one sector
 * @chip: with the drive selected
 * @request: that it is part of
 * @sector: of @request
 * @due: when it should end
 * @unbuffered: each byte is taken on its DRQ
 * @careful: earlier attempts were late or unconfirmed, so spare no CPU time
 * @count: bytes taken
 * @overrun: more came than any sector has
 * @issued_at: the command was given
 * @run_clear_at: RUN was last seen clear; else 0
 * @run_set_at: it has been set at every look since then; else 0
 * @no_data_at: the data had not begun
 * @data_from: it began after this
 * @data_by: and before this; 0 until that is known
 * @data_at: the latest estimate of when it began, at the nominal speed; else 0
 * @emptied_at: the buffer was last known to be empty
 * @may_have_filled: it was then left alone for long enough to fill up
 * @busy_at: the sector had not ended
 * @idle_at: it was first seen to have; else 0
 */
struct f011_read {
	struct f011 *chip;
	const struct chip_request *request;
	const struct chip_sector *sector;
	struct chip_due due;
	bool unbuffered;
	bool careful;

	u32 count;
	bool overrun;
	ktime_t issued_at;
	ktime_t run_clear_at;
	ktime_t run_set_at;
	ktime_t no_data_at;
	ktime_t data_from;
	ktime_t data_by;
	ktime_t data_at;
	ktime_t emptied_at;
	bool may_have_filled;
	ktime_t busy_at;
	ktime_t idle_at;
};

/* How a sector's bytes reach the chip; see write.c. */
enum f011_write_mode {
	F011_FILL_FIRST,
	F011_FILL_LATE,
	F011_UNBUFFERED,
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

/* The mean of the accesses that formatting makes, which on GPIO lines are not alike. */
static inline u32 f011_format_access_ns(const struct f011 *chip)
{
	/* A mark's two writes change at most 11 of their 16 data lines: from 00 to FB to A1. */
	const u32 steady_lines = 5;
	const struct f011fd_bus *bus = &chip->bus;

	return (2 * bus->poll_ns + 2 * bus->write_ns - steady_lines * bus->line_ns) / 4;
}

static inline ktime_t f011_after_bytes(ktime_t time, s32 bytes)
{
	return time + (s64)bytes * F011_BYTE_US * NSEC_PER_USEC;
}

static inline u32 f011_search_limit_us(const struct f011 *chip)
{
	return chip->design->search_us ?: F011_SEARCH_PULSES * F011_REVOLUTION_LIMIT_US;
}

/* It names the cylinder under the head, so that no chip steps away in search of it. */
static inline struct f011fd_id f011_absent_id(const struct f011 *chip)
{
	return (struct f011fd_id){ max(chip->drive->cylinder, 0), F011_NO_SUCH, F011_NO_SUCH };
}

/* A feature is an F011FD_FEATURE_*. Each is tried when it is first wanted, as most need a disk. */
static inline bool f011_has(const struct f011 *chip, u32 feature)
{
	return chip->base.host->features & feature;
}

static inline bool f011_lacks(const struct f011 *chip, u32 feature)
{
	return chip->base.host->missing_features & feature;
}

static inline bool f011_untried(const struct f011 *chip, u32 feature)
{
	return !f011_has(chip, feature) && !f011_lacks(chip, feature);
}

static inline bool f011_accelerates(const struct f011 *chip)
{
	return !chip->drive || chip->drive->switches.accelerate;
}

/* The feature works, and the user has not switched such things off. */
static inline bool f011_uses(const struct f011 *chip, u32 feature)
{
	return f011_accelerates(chip) && f011_has(chip, feature);
}

/* The feature works or has yet to be tried, and the user allows it. */
static inline bool f011_may_use(const struct f011 *chip, u32 feature)
{
	return f011_accelerates(chip) && !f011_lacks(chip, feature);
}

/* command.c */
void f011_note_feature(struct f011 *chip, u32 feature, bool works);
enum f011fd_cause f011_refuse(struct f011 *chip, u32 feature, const char *job);
enum f011fd_cause f011_failed(struct f011 *chip);
irqreturn_t f011_interrupt(int irq, void *data);
u8 f011_poll(struct f011 *chip, u8 mask);
void f011_sleep(struct f011 *chip, ktime_t until);
void f011_wake_by(struct f011 *chip, ktime_t when);
void f011_keep_cpu(struct f011 *chip, ktime_t from, ktime_t until);
void f011_release_cpu(struct f011 *chip);
bool f011_spin_until_idle(struct f011 *chip, u32 limit_us);
bool f011_sleep_until_idle(struct f011 *chip, u32 limit_us);
enum f011fd_cause f011_wait_idle(struct f011 *chip);
void f011_set_control(struct f011 *chip, u8 control);
void f011_set_id(struct f011 *chip, const struct f011fd_id *id);
void f011_issue(struct f011 *chip, u8 command, bool interrupt);
bool f011_issue_optional(struct f011 *chip, u8 command, bool interrupt, u32 feature);
void f011_issue_write(struct f011 *chip, u8 command, bool interrupt);
void f011_finish(struct f011 *chip);
enum f011fd_cause f011_run_timed(struct f011 *chip, u8 command, u32 us);
ktime_t f011_give_up_time(const struct f011 *chip, const struct chip_request *request);
enum f011fd_cause f011_cancel(struct f011 *chip);

/* buffer.c */
u32 f011_drain_byte_ns(const struct f011 *chip);
void f011_rest_after_data(struct f011 *chip, u32 ns);
void f011_rest_before_clearing(struct f011 *chip);
u8 f011_buffer_status(struct f011 *chip, u8 mask);
u8 f011_await_byte(struct f011 *chip, u8 mask, u32 limit_us);
void f011_clear_pointers(struct f011 *chip);
void f011_rewind(struct f011 *chip);
u8 f011_take(struct f011 *chip);
void f011_put(struct f011 *chip, u8 byte);
void f011_put_with_clock(struct f011 *chip, u8 byte, u8 clock);

/* drives.c */
bool f011_disk_gone(struct f011 *chip);
enum f011fd_cause f011_read_lines(struct f011 *chip, struct f011fd_lines *lines, bool *track_0);
enum f011fd_cause f011_check_disk(struct f011 *chip, bool write);
enum f011fd_cause f011_clear_errors(struct f011 *chip);
enum f011fd_cause f011_verdict(struct f011 *chip, enum f011fd_cause waited, bool write);
void f011_start(const struct f011fd_drive *drive);
enum f011fd_cause f011_select(const struct f011fd_drive *drive);
enum f011fd_cause f011_sense(const struct f011fd_drive *drive, struct f011fd_lines *lines);
bool f011_at_track_0(const struct f011fd_drive *drive);
enum f011fd_cause f011_step(const struct f011fd_drive *drive, int cylinders);
enum f011fd_cause f011_recalibrate(const struct f011fd_drive *drive);

/* read.c */
struct chip_outcome f011_read_sector(struct f011_read *read);
enum f011fd_cause f011_find(struct f011 *chip, struct f011fd_id id, bool unbuffered);
enum f011fd_cause f011_try_cancel(struct f011 *chip, struct f011fd_id id);
enum f011fd_cause f011_read_track(const struct f011fd_drive *drive, enum f011fd_separator separator,
				  u8 *data, u32 length);

/* write.c */
enum f011fd_cause f011_choose_write_mode(struct f011 *chip, struct f011fd_id id,
					 enum f011_write_mode *mode);
struct chip_outcome f011_write_sector(struct f011 *chip, const struct chip_request *request,
				      unsigned int index, enum f011_write_mode mode,
				      struct chip_due due);

/* request.c */
enum f011fd_cause f011_move(const struct f011fd_drive *drive, const struct chip_request *request,
			    struct chip_result *result);

/* index.c */
void f011_note_index(struct f011 *chip, ktime_t passed, u32 period_us);
ktime_t f011_next_index(const struct f011 *chip, ktime_t soonest);
enum f011fd_cause f011_time_pulses(struct f011 *chip, bool may_search, u32 *period_ns);
enum f011fd_cause f011_time_index(const struct f011fd_drive *drive, u32 *period_ns);

/* format.c */
enum f011fd_cause f011_try_late_clock(struct f011 *chip, bool *works);
enum f011fd_cause f011_try_buffered_track(struct f011 *chip);
enum f011fd_cause f011_write_track(const struct f011fd_drive *drive, const struct chip_track *track,
				   ktime_t *started);

#endif
