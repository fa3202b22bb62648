/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * What the block device and its back ends know of each other.
 *
 * One thread owns each controller. Requests and jobs are queued to it, and it
 * alone calls struct f011fd_ops, so a back end needs no lock against itself.
 *
 * A back end reports to the core only through the results of those operations.
 * The core counts failures, logs them and turns them into errnos.
 *
 * Lock order: gendisk.open_mutex, then f011fd_host.lock. The thread never takes
 * open_mutex, whose holders wait for it.
 */
#ifndef F011FD_CORE_H
#define F011FD_CORE_H

#include <linux/fd.h>
#include <linux/kref.h>
#include <linux/pm.h>
#include <linux/property.h>
#include <linux/ratelimit.h>

#include "../board/property.h"
#include "../compat.h"
#include "../mfm/mfm.h"

#define F011FD_UNITS		8
#define F011FD_BATCH_BLOCKS	64	/* the bits of a u64 */
#define F011FD_MOTOR_IDLE_MS	3000

/* An operation made progress, but stopped for the other drives' sake. It is called again. */
#define F011FD_UNFINISHED	F011FD_CAUSES

struct f011fd_drive;

/* Work for the thread. Returns zero or a negative errno; -EAGAIN has it run again. */
typedef int f011fd_job_fn(struct f011fd_drive *drive, void *arg);

/**
 * enum f011fd_sensing - why a drive is sensed, which says how much that may cost
 * @F011FD_SENSE_POLL: no one is waiting, so nothing may move
 * @F011FD_SENSE_USE: the disk is being used; the head may step to clear a change line
 * @F011FD_SENSE_STATUS: a controller with no lines may run a command, once a second
 * @F011FD_SENSE_OPEN: such a controller must run one
 */
enum f011fd_sensing {
	F011FD_SENSE_POLL,
	F011FD_SENSE_USE,
	F011FD_SENSE_STATUS,
	F011FD_SENSE_OPEN,
};

/* What a drive says of its disk. */
struct f011fd_lines {
	bool disk_in;
	bool protected;		/* its tab forbids writing */
	bool changed;		/* it was taken out since the last sensing */
};

/**
 * struct f011fd_batch - blocks to move in whatever order is quickest
 * @first: the block at the start of @data, and at bit 0 of the masks. It holds the first
 *	byte of a cylinder, and the batch ends before the block that holds the next one's.
 * @wanted: the blocks to move in this attempt; the rest of @data must be left alone
 * @optional: those of @wanted that are only read ahead, and may be failed untried
 *	once an ID has been missed
 * @attempt: how many attempts came before this one
 * @last: no attempt follows this one
 * @brief: the track is probably ruined, so give it up after one revolution with no ID
 * @write: the direction
 * @sequential: it continues the last batch, so reading ahead should pay
 * @uncached: nothing that earlier batches left in a cache may be used again
 * @data: room for F011FD_BATCH_BLOCKS
 * @failed: out, those of @wanted that were not moved
 * @retry: out, those of @failed that another attempt might move
 * @ruined: out, a track showed no ID at all, or the disk does not turn
 * @errors: out, for each block of @failed, the first of its sectors that failed
 *
 * A back end makes one attempt and returns. The core serves the other drives,
 * and then calls again for the blocks in @retry. It clears the results before
 * each call, and it counts and logs the blocks that it gives up on.
 */
struct f011fd_batch {
	u32 first;
	u64 wanted;
	u64 optional;
	unsigned int attempt;
	bool last;
	bool brief;
	bool write;
	bool sequential;
	bool uncached;
	u8 *data;

	u64 failed;
	u64 retry;
	bool ruined;
	struct f011fd_error errors[F011FD_BATCH_BLOCKS];
};

/* A track to record: from @stream, from @sectors or, with neither, in the drive's format. */
struct f011fd_new_track {
	u32 cylinder;				/* physical */
	u32 head;
	u32 flags;				/* F011FD_WRITE_* */
	const struct mfm_stream *stream;	/* for F011FD_FORMATS_BY_STREAM */
	const struct mfm_sector *sectors;	/* for F011FD_FORMATS_BY_IDS, with the rest */
	u32 count;
	u32 rate_kbps;
	u32 data_gap;
	u32 fill;
};

/**
 * struct f011fd_ops - a back end
 * @add_drive: read a drive's node, if it has one, and fill in its caps and priv; runs at probe
 * @start: bring the controller to a known state, at probe, resume and FDRESET
 * @rest: stop the motor
 * @blink: make the LED do as the drive's @blinking says
 * @sense: read the drive's lines, without the motor
 * @identify: detect the format; F011FD_NO_ID comes with a default one
 * @check_format: NULL if the drive can use the format, else the reason
 * @use_format: the drive's format was replaced; by none if the disk was changed
 * @transfer: make one attempt at a batch
 * @format: record a track or, for F011FD_FORMATS_WHOLE_DISK, all of them
 * @read_sectors: try the entries that have a bit in *todo, and clear those bits
 * @read_track: for F011FD_READ_TRACK
 * @time_index: for F011FD_TIME_INDEX
 *
 * An ioctl's operation is called only if the drive's caps offer it, and the core
 * has checked every argument against them. @identify and @read_sectors may give
 * F011FD_UNFINISHED once f011fd_turn_is_over().
 */
struct f011fd_ops {
	int (*add_drive)(struct f011fd_drive *drive, struct fwnode_handle *node);
	void (*start)(struct f011fd_drive *drive);
	void (*rest)(struct f011fd_drive *drive);
	void (*blink)(struct f011fd_drive *drive);
	enum f011fd_cause (*sense)(struct f011fd_drive *drive, enum f011fd_sensing why,
				   struct f011fd_lines *lines);
	enum f011fd_cause (*identify)(struct f011fd_drive *drive, struct f011fd_format *format);
	const char *(*check_format)(const struct f011fd_drive *drive,
				    const struct f011fd_format *format);
	void (*use_format)(struct f011fd_drive *drive);
	void (*transfer)(struct f011fd_drive *drive, struct f011fd_batch *batch);
	enum f011fd_cause (*format)(struct f011fd_drive *drive,
				    const struct f011fd_new_track *track);
	enum f011fd_cause (*read_sectors)(struct f011fd_drive *drive,
					  const struct f011fd_read_sectors *request,
					  struct f011fd_sector *sectors, u8 *data, u64 *todo);
	enum f011fd_cause (*read_track)(struct f011fd_drive *drive,
					const struct f011fd_read_track *request, u8 *data);
	enum f011fd_cause (*time_index)(struct f011fd_drive *drive, u32 *period_ns);
};

/* A controller. Its device and each of its drives hold a reference. */
struct f011fd_host {
	/* Fixed at probe. */
	struct device *dev;		/* valid until @dead */
	const struct f011fd_ops *ops;
	void *priv;			/* may be devm-allocated, as only the thread reaches it */
	int number;			/* its unit 0 is f011fd(@number * F011FD_UNITS) */
	u32 fitted;			/* a bit for each unit, if no child nodes describe them */
	struct f011fd_drive *drives[F011FD_UNITS];	/* NULL where there is none */

	/* For the back end to keep up. */
	bool motor_selects;		/* a drive shows its lines only while its motor runs */
	bool polling;			/* there is no working interrupt */
	bool broken;			/* the controller failed its tests */
	u32 features;			/* as in struct f011fd_status */
	u32 missing_features;

	/* The rest is private to the core. */
	struct kref ref;
	struct task_struct *thread;
	unsigned long turn_ends;	/* jiffies; for the drive that the thread is serving */
	wait_queue_head_t work;		/* the thread sleeps here */
	wait_queue_head_t events;	/* a poll was answered, or a file was closed */
	spinlock_t lock;		/* for what follows, and the drives' fields that say so */
	bool dead;			/* unbound; nothing more is queued */
	bool abort;			/* the caller of the running job was killed */
};

/* From the drive's node; all zero where the controller keeps them to itself. */
struct f011fd_timing {
	u32 step_us;
	u32 settle_us;			/* after the last step's own time */
	u32 spin_up_ms;
	u32 precomp_cylinder;		/* the first that is written with precompensation */
};

/* sysfs has the thread set these, so none changes during an operation. */
struct f011fd_switches {
	bool verify;
	bool read_only;
	bool unbuffered;
	bool accelerate;
	bool buffered_format;
};

/* What fails because the drive is still open for an earlier disk; see media.c. */
enum f011fd_stale {
	F011FD_STALE_NONE,
	F011FD_STALE_WRITER,		/* writes */
	F011FD_STALE_MOUNT,		/* reads and writes */
};

/* The disk in a drive, and those who use it. All of it is written under host->lock. */
struct f011fd_media {
	/* Only the thread writes these, so it reads them without the lock. */
	bool disk_in;
	bool protected;
	bool unsure;			/* it may have been changed without the drive saying so */
	u32 generation;			/* counts disks */
	u32 epoch;			/* counts disks and formats */

	enum f011fd_stale stale;

	/* These change only while disk->open_mutex is held too. */
	u32 cached_epoch;		/* that of the page cache and the capacity */
	unsigned int openers;		/* open files, a mount's included */
	unsigned int writers;		/* at most so many can write, besides an exclusive one */
	bool exclusive;			/* one was opened exclusively */
};

/* A drive's reads and writes; see request.c. All but @waiting is the thread's. */
struct f011fd_queue {
	struct list_head waiting;	/* requests that are in no batch; under host->lock */
	struct list_head members;	/* the requests of @batch; empty between batches */
	struct f011fd_batch batch;
	u32 end;			/* the block after the last that @batch may cover */
	u64 lost;			/* the blocks of @batch that have been given up on */
	u32 next_block;			/* the block after the last batch */
	unsigned int ruined_batches;	/* how many in a row have ended on a ruined track */
	unsigned long fruitless;	/* jiffies spent on attempts since a block was last moved */
};

/*
 * A drive lives until its gendisk is freed, which an open file can put off
 * until long after the controller is unbound.
 */
struct f011fd_drive {
	/* Fixed at probe. */
	struct f011fd_host *host;
	void *priv;
	unsigned int number;
	struct f011fd_caps caps;
	struct f011fd_timing timing;
	bool no_disk_in;		/* it is a PC's drive, which has only a change line */
	struct gendisk *disk;

	/* For back ends to read. The thread writes @source and @format under host->lock. */
	struct f011fd_switches switches;
	enum f011fd_source source;
	struct f011fd_format format;
	bool rewritten;			/* raw tracks have replaced the detected format */
	bool blinking;

	/* For back ends to keep up, on the thread. */
	bool motor_on;
	unsigned long rest_at;		/* jiffies; when the motor is to stop */
	bool side_stuck;
	bool guessed;			/* the last default format came from the disk's IDs */
	int cylinder;			/* physical; negative if not known */
	unsigned int head;		/* that is selected */
	u32 revolution_ns;
	u8 protect_code;
	struct f011fd_counters counters;
	u32 lost_revolutions[F011FD_LOSSES];

	/* The rest is private to the core. */
	struct blk_mq_tag_set tag_set;
	struct f011fd_media media;
	struct f011fd_queue queue;
	bool formatting;		/* the only opener keeps others out; under open_mutex */

	/* Under host->lock. */
	struct list_head jobs;
	bool poll_wanted;
	struct floppy_max_errors max_errors;

	/* The event poll's. The block layer runs one at a time, and none during an open. */
	u32 polled_generation;
	bool uevent_sent;		/* since the last open */

	/* The thread's. */
	unsigned long turn_credit;	/* jiffies by which another drive overran its turn */
	unsigned long blink_until;	/* jiffies; if @blinking */
	u64 watch_until;		/* ns; polls may step the head until then */
	unsigned int false_starts;	/* of a detection, which may last many turns */
	unsigned long format_since;	/* jiffies */
	bool format_missed;		/* a request has failed for want of one since then */
	struct f011fd_format fixed_format;	/* FDDEFPRM's; no cylinders if there is none */
	struct f011fd_error last_error;
	unsigned long logged_at;	/* jiffies; of @last_error */
	struct floppy_write_errors write_errors;
	struct ratelimit_state log_limit;
};

#define f011fd_log(level, drive, text, ...) \
	pr_##level("f011fd%u: " text, (drive)->number, ##__VA_ARGS__)

/* For a back end's driver, on any bus. Shutting down is the same as suspending. */
struct f011fd_host *f011fd_host_alloc(struct device *dev, const struct f011fd_ops *ops,
				      void *priv);
int f011fd_host_add(struct f011fd_host *host, unsigned int units);
void f011fd_host_remove(struct device *dev);
int f011fd_host_suspend(struct device *dev);
int f011fd_host_resume(struct device *dev);
int f011fd_host_restore(struct device *dev);
extern const struct dev_pm_ops f011fd_pm_ops;

void f011fd_platform_remove(struct platform_device *pdev);
void f011fd_platform_shutdown(struct platform_device *pdev);

/* For a back end's debugfs files. */
int f011fd_call(struct f011fd_drive *drive, f011fd_job_fn *fn, void *arg);

/* The first drive from *@unit on, which is moved to it. */
static inline struct f011fd_drive *f011fd_next_drive(const struct f011fd_host *host,
						     unsigned int *unit)
{
	while (*unit < F011FD_UNITS && !host->drives[*unit])
		(*unit)++;
	return *unit < F011FD_UNITS ? host->drives[*unit] : NULL;
}

#define f011fd_for_each_drive(drive, host, unit) \
	for ((unit) = 0; ((drive) = f011fd_next_drive(host, &(unit))); (unit)++)

/* Such drives reach 42 cylinders or so, and their tracks are twice as far apart. */
static inline bool f011fd_is_40_cylinder(const struct f011fd_caps *caps)
{
	return caps->cylinders < 60;
}

static inline bool f011fd_has_rate(const struct f011fd_caps *caps, u32 rate_kbps)
{
	return (rate_kbps == 250 && (caps->rates & F011FD_RATE_250)) ||
	       (rate_kbps == 300 && (caps->rates & F011FD_RATE_300)) ||
	       (rate_kbps == 500 && (caps->rates & F011FD_RATE_500));
}

/* The cylinder on which @block, which the format must have, ends. */
static inline unsigned int f011fd_block_cylinder(const struct f011fd_format *format, u32 block)
{
	unsigned int cylinder = 0;

	while (f011fd_first_block(format, cylinder + 1) <= block)
		cylinder++;
	return cylinder;
}

/* Long operations ask these between sectors. */
static inline bool f011fd_aborted(const struct f011fd_drive *drive)
{
	return READ_ONCE(drive->host->abort) || READ_ONCE(drive->host->dead);
}

static inline bool f011fd_turn_is_over(const struct f011fd_drive *drive)
{
	return time_after_eq(jiffies, drive->host->turn_ends);
}

#endif
