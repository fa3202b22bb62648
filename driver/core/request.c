// SPDX-License-Identifier: GPL-2.0-only
/*
 * Reads and writes. The thread sweeps up the disk. At each cylinder it makes one
 * batch from the parts of all queued requests that lie there.
 *
 * A block that fails is tried again, up to the drive's limit, unless it was only
 * being read ahead. The other drives have their turns between the attempts. On a
 * disk that keeps failing that would take minutes, during which a writer cannot be
 * killed. So the requests that are queued get less and less:
 *
 *   - after an attempt that met a ruined track, the next is brief;
 *   - after RUINED_BATCHES in a row, a ruined track gets no second attempt;
 *   - after FRUITLESS_MS in which no block was moved, for any cause, they fail untried.
 *
 * All of that is forgotten when the queue is empty.
 */
#include <linux/highmem.h>

#include "internal.h"

/* Enough to see a whole cylinder, were it sent a block at a time. */
#define QUEUE_DEPTH	40
/* A batch is a cylinder, so this is two to four tracks. */
#define RUINED_BATCHES	2
/* Time for a brief attempt at each of 160 tracks, on a chip that can cancel a search. */
#define FRUITLESS_MS	41000

struct request_data {
	u32 epoch;	/* the one that the block layer knew when the request arrived */
};

static blk_status_t f011fd_queue_rq(struct blk_mq_hw_ctx *hctx, const struct blk_mq_queue_data *bd)
{
	struct f011fd_drive *drive = hctx->queue->queuedata;
	struct f011fd_host *host = drive->host;
	struct request *rq = bd->rq;
	struct request_data *data = blk_mq_rq_to_pdu(rq);
	bool dead;

	if (req_op(rq) != REQ_OP_READ && req_op(rq) != REQ_OP_WRITE)
		return BLK_STS_NOTSUPP;

	/* The driver logs failures itself, with their place and cause. */
	rq->rq_flags |= RQF_QUIET;
	blk_mq_start_request(rq);
	spin_lock(&host->lock);
	data->epoch = drive->media.cached_epoch;
	dead = host->dead;
	if (!dead)
		list_add_tail(&rq->queuelist, &drive->queue.waiting);
	spin_unlock(&host->lock);
	if (dead)
		return BLK_STS_IOERR;
	if (bd->last)
		wake_up(&host->work);
	return BLK_STS_OK;
}

static void f011fd_commit_rqs(struct blk_mq_hw_ctx *hctx)
{
	struct f011fd_drive *drive = hctx->queue->queuedata;

	wake_up(&drive->host->work);
}

/* Retries can take minutes, and each wait within them has its own deadline. */
static enum blk_eh_timer_return f011fd_timeout(struct request *rq)
{
	return BLK_EH_RESET_TIMER;
}

static const struct blk_mq_ops f011fd_mq_ops = {
	.queue_rq	= f011fd_queue_rq,
	.commit_rqs	= f011fd_commit_rqs,
	.timeout	= f011fd_timeout,
};

int f011fd_init_tag_set(struct blk_mq_tag_set *set)
{
	set->ops = &f011fd_mq_ops;
	set->nr_hw_queues = 1;
	set->queue_depth = QUEUE_DEPTH;
	set->numa_node = NUMA_NO_NODE;
	set->cmd_size = sizeof(struct request_data);
	set->flags = F011FD_TAG_SET_FLAGS;
	return blk_mq_alloc_tag_set(set);
}

static void note_write_error(struct f011fd_drive *drive, sector_t block)
{
	struct floppy_write_errors *errors = &drive->write_errors;

	if (!errors->write_errors++) {
		errors->first_error_sector = block;
		errors->first_error_generation = drive->media.generation;
	}
	errors->last_error_sector = block;
	errors->last_error_generation = drive->media.generation;
}

/* Why @rq must not reach the disk that was just sensed, or NULL. */
static const char *refusal(struct f011fd_drive *drive, struct request *rq)
{
	enum f011fd_stale stale = READ_ONCE(drive->media.stale);
	const struct request_data *data = blk_mq_rq_to_pdu(rq);
	bool write = rq_data_dir(rq) == WRITE;

	if (!drive->media.disk_in)
		return "no disk";
	if (stale == F011FD_STALE_MOUNT)
		return "the disk has changed; unmount the old one";
	if (drive->source == F011FD_SOURCE_NONE || data->epoch != drive->media.epoch)
		return "the disk or its format has changed";
	if (write && stale)
		return "the disk has changed; close the device everywhere";
	if (write && f011fd_is_read_only(drive))
		return "write-protected";
	drive->format_missed = drive->source == F011FD_SOURCE_DEFAULT;
	if (drive->format_missed)
		return "the disk has no known format";
	if (blk_rq_pos(rq) + blk_rq_sectors(rq) > f011fd_blocks(&drive->format))
		return "past the end of the disk";
	if (drive->queue.fruitless >= msecs_to_jiffies(FRUITLESS_MS))
		return "too many tracks in a row have failed";
	return NULL;
}

/* Sense the drive, and fail those of @list that may not go on; all, once it is unbound. */
static void fail_refused(struct f011fd_drive *drive, struct list_head *list)
{
	bool quiet = READ_ONCE(drive->host->dead);
	enum f011fd_cause cause = F011FD_ABORTED;
	struct request *rq, *next;

	if (!quiet && !list_empty(list))
		cause = f011fd_sense(drive, F011FD_SENSE_USE);
	list_for_each_entry_safe(rq, next, list, queuelist) {
		const char *why = cause ? f011fd_cause_text(cause) : refusal(drive, rq);

		if (!why)
			continue;
		if (!quiet && __ratelimit(&drive->log_limit))
			f011fd_log(err, drive, "%s refused: %s\n",
				   rq_data_dir(rq) == WRITE ? "write" : "read", why);
		quiet = true;
		if (rq_data_dir(rq) == WRITE)
			note_write_error(drive, blk_rq_pos(rq));
		list_del_init(&rq->queuelist);
		blk_mq_end_request(rq, BLK_STS_IOERR);
	}
}

/* The first request at or after the last batch or, as the difference wraps, the lowest. */
static struct request *next_in_sweep(const struct f011fd_drive *drive, struct list_head *list)
{
	struct request *rq, *best = NULL;

	list_for_each_entry(rq, list, queuelist)
		if (!best || blk_rq_pos(rq) - drive->queue.next_block <
			     blk_rq_pos(best) - drive->queue.next_block)
			best = rq;
	return best;
}

static u64 block_mask(const struct f011fd_batch *batch, u32 block, u32 count)
{
	return (U64_MAX >> (F011FD_BATCH_BLOCKS - count)) << (block - batch->first);
}

static u32 blocks_before(struct request *rq, u32 end)
{
	return min_t(u32, blk_rq_sectors(rq), end - blk_rq_pos(rq));
}

/* The blocks of @rq before @end that someone waits for. Its bios may differ in that. */
static u64 needed_blocks(const struct f011fd_batch *batch, struct request *rq, u32 end)
{
	u32 block = blk_rq_pos(rq);
	struct bio *bio;
	u64 needed = 0;

	for (bio = rq->bio; bio && block < end; bio = bio->bi_next) {
		if (!(bio->bi_opf & REQ_RAHEAD))
			needed |= block_mask(batch, block, min(bio_sectors(bio), end - block));
		block += bio_sectors(bio);
	}
	return needed;
}

static void copy_blocks(const struct f011fd_batch *batch, struct request *rq, u32 count)
{
	u8 *data = batch->data + (blk_rq_pos(rq) - batch->first) * SECTOR_SIZE;
	u32 left = count * SECTOR_SIZE;
	struct req_iterator iter;
	struct bio_vec segment;

	rq_for_each_segment(segment, rq, iter) {
		segment.bv_len = min(segment.bv_len, left);
		if (batch->write)
			memcpy_from_bvec(data, &segment);
		else
			memcpy_to_bvec(&segment, data);
		data += segment.bv_len;
		left -= segment.bv_len;
		if (!left)
			return;
	}
}

/*
 * Complete the part of @rq that lies in the batch, and say whether any is left.
 * A bad block fails the bio that holds it, but not the others in the request.
 */
static bool advance_request(struct f011fd_drive *drive, struct request *rq)
{
	const struct f011fd_queue *queue = &drive->queue;
	const struct f011fd_batch *batch = &queue->batch;

	while (blk_rq_pos(rq) < queue->end) {
		u32 count = min(bio_sectors(rq->bio), blocks_before(rq, queue->end));
		u64 failed = queue->lost & block_mask(batch, blk_rq_pos(rq), count);

		if (failed && batch->write)
			note_write_error(drive, batch->first + __ffs64(failed));
		if (failed)
			count = bio_sectors(rq->bio);
		else if (!batch->write)
			copy_blocks(batch, rq, count);
		if (!blk_update_request(rq, failed ? BLK_STS_IOERR : BLK_STS_OK,
					count * SECTOR_SIZE))
			return false;
	}
	return true;
}

/* Begin a batch at the next stop of the sweep, with the requests of @list that start in it. */
static void begin_batch(struct f011fd_drive *drive, struct list_head *list)
{
	struct request *next, *rq = next_in_sweep(drive, list);
	struct f011fd_queue *queue = &drive->queue;
	struct f011fd_batch *batch = &queue->batch;
	unsigned int cylinder = f011fd_block_cylinder(&drive->format, blk_rq_pos(rq));
	u64 needed = 0;

	batch->first = f011fd_first_block(&drive->format, cylinder);
	batch->write = rq_data_dir(rq) == WRITE;
	batch->sequential = blk_rq_pos(rq) == queue->next_block;
	batch->wanted = 0;
	batch->attempt = 0;
	queue->end = f011fd_first_block(&drive->format, cylinder + 1);
	queue->lost = 0;

	list_for_each_entry_safe(rq, next, list, queuelist) {
		u32 count = blocks_before(rq, queue->end);

		if ((rq_data_dir(rq) == WRITE) != batch->write ||
		    blk_rq_pos(rq) < batch->first || blk_rq_pos(rq) >= queue->end)
			continue;
		list_move_tail(&rq->queuelist, &queue->members);
		batch->wanted |= block_mask(batch, blk_rq_pos(rq), count);
		needed |= needed_blocks(batch, rq, queue->end);
		if (batch->write)
			copy_blocks(batch, rq, count);
	}
	batch->optional = batch->wanted & ~needed;
	queue->next_block = batch->first + fls64(batch->wanted);
}

static void report_blocks(struct f011fd_drive *drive, u64 blocks)
{
	const struct f011fd_batch *batch = &drive->queue.batch;
	const struct f011fd_error *previous = NULL;

	for (; blocks; blocks &= blocks - 1) {
		const struct f011fd_error *error = &batch->errors[__ffs64(blocks)];

		/* A large sector holds two blocks, and counts once. */
		if (!previous || memcmp(error, previous, sizeof(*error)))
			f011fd_report(drive, batch->write, error);
		previous = error;
	}
}

/* Make one attempt, and add the blocks that are given up on to queue.lost. False if any is left. */
static bool attempt_batch(struct f011fd_drive *drive)
{
	struct f011fd_queue *queue = &drive->queue;
	struct f011fd_batch *batch = &queue->batch;
	unsigned long started = jiffies;
	u64 retry;

	batch->brief = batch->ruined;
	batch->last = batch->attempt + 1 >= READ_ONCE(drive->max_errors.abort);
	batch->failed = 0;
	batch->retry = 0;
	batch->ruined = false;
	memset(batch->errors, 0, sizeof(batch->errors));
	drive->host->ops->transfer(drive, batch);
	batch->uncached = false;

	if (!batch->ruined)
		queue->ruined_batches = 0;
	if (batch->failed == batch->wanted)
		queue->fruitless += jiffies - started;
	else
		queue->fruitless = 0;

	retry = batch->retry & ~batch->optional;
	if (batch->last || queue->ruined_batches >= RUINED_BATCHES)
		retry = 0;
	queue->lost |= batch->failed & ~retry;
	report_blocks(drive, batch->failed & ~retry & ~batch->optional);

	/* The cause may be a change of disk or its tab, which a status should show at once. */
	if (batch->failed)
		f011fd_sense(drive, F011FD_SENSE_USE);
	if (!retry) {
		queue->ruined_batches += batch->ruined;
		return true;
	}
	batch->wanted = retry;
	batch->optional = 0;
	batch->attempt++;
	return false;
}

/* Complete the batch's requests. Those that go on past it are added to @list. */
static void end_batch(struct f011fd_drive *drive, struct list_head *list)
{
	struct request *rq, *next;

	list_for_each_entry_safe(rq, next, &drive->queue.members, queuelist) {
		list_del_init(&rq->queuelist);
		if (advance_request(drive, rq))
			list_add_tail(&rq->queuelist, list);
		else
			__blk_mq_end_request(rq, BLK_STS_OK);
	}
}

/* Make one attempt at one batch, if any request is queued. */
void f011fd_serve_requests(struct f011fd_drive *drive)
{
	struct f011fd_queue *queue = &drive->queue;
	LIST_HEAD(list);

	/*
	 * The disk, its format or a switch may have changed since the last attempt.
	 * A batch's requests share an epoch and a direction, so all are refused or none.
	 */
	fail_refused(drive, &queue->members);

	if (list_empty(&queue->members)) {
		spin_lock(&drive->host->lock);
		list_splice_init(&queue->waiting, &list);
		spin_unlock(&drive->host->lock);
		fail_refused(drive, &list);
		if (!list_empty(&list))
			begin_batch(drive, &list);
	}
	if (!list_empty(&queue->members) && attempt_batch(drive))
		end_batch(drive, &list);

	spin_lock(&drive->host->lock);
	list_splice(&list, &queue->waiting);
	if (list_empty(&queue->waiting) && list_empty(&queue->members)) {
		queue->batch.ruined = false;
		queue->ruined_batches = 0;
		queue->fruitless = 0;
	}
	spin_unlock(&drive->host->lock);
}

/* The next read comes from the disk, and is likely to be at its start. Runs on the thread. */
void f011fd_restart_sweep(struct f011fd_drive *drive)
{
	drive->queue.batch.uncached = true;
	drive->queue.next_block = 0;
}
