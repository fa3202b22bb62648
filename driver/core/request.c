// SPDX-License-Identifier: GPL-2.0-only
/*
 * Reads and writes. The thread sweeps up the disk, and at each stop serves the
 * part of every queued request that lies within the back end's span there.
 */
#include <linux/highmem.h>

#include "core.h"

/* Enough to see a whole cylinder, were it sent a block at a time. */
#define QUEUE_DEPTH	40

struct request_data {
	u32 epoch;	/* the drive's, when the request arrived */
};

static u32 epoch_of(struct request *rq)
{
	return ((struct request_data *)blk_mq_rq_to_pdu(rq))->epoch;
}

static blk_status_t f011fd_queue_rq(struct blk_mq_hw_ctx *hctx, const struct blk_mq_queue_data *bd)
{
	struct f011fd_drive *drive = hctx->queue->queuedata;
	struct f011fd_host *host = drive->host;
	struct request *rq = bd->rq;
	struct request_data *data = blk_mq_rq_to_pdu(rq);
	bool dead;

	if (req_op(rq) != REQ_OP_READ && req_op(rq) != REQ_OP_WRITE)
		return BLK_STS_NOTSUPP;

	/* The driver's own line says more than the block layer's would. */
	rq->rq_flags |= RQF_QUIET;
	blk_mq_start_request(rq);
	spin_lock(&host->lock);
	data->epoch = drive->epoch;
	dead = host->dead;
	if (!dead)
		list_add_tail(&rq->queuelist, &drive->requests);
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

static void take_requests(struct f011fd_drive *drive, struct list_head *list)
{
	spin_lock(&drive->host->lock);
	list_splice_init(&drive->requests, list);
	spin_unlock(&drive->host->lock);
}

static void note_write_error(struct f011fd_drive *drive, sector_t block)
{
	struct floppy_write_errors *errors = &drive->write_errors;

	if (!errors->write_errors++) {
		errors->first_error_sector = block;
		errors->first_error_generation = drive->generation;
	}
	errors->last_error_sector = block;
	errors->last_error_generation = drive->generation;
}

static void fail_request(struct f011fd_drive *drive, struct request *rq)
{
	if (rq_data_dir(rq) == WRITE)
		note_write_error(drive, blk_rq_pos(rq));
	list_del_init(&rq->queuelist);
	blk_mq_end_request(rq, BLK_STS_IOERR);
}

void f011fd_fail_requests(struct f011fd_drive *drive)
{
	struct request *rq, *next;
	LIST_HEAD(list);

	take_requests(drive, &list);
	list_for_each_entry_safe(rq, next, &list, queuelist)
		fail_request(drive, rq);
}

static const char *refusal(const struct f011fd_drive *drive, struct request *rq)
{
	if (!drive->disk_in)
		return "no disk";
	if (drive->source == F011FD_SOURCE_NONE || epoch_of(rq) != drive->epoch)
		return "the disk or its format has changed";
	if (drive->source == F011FD_SOURCE_DEFAULT)
		return "the disk has no known format";
	if (blk_rq_pos(rq) + blk_rq_sectors(rq) > drive->blocks)
		return "past the end of the disk";
	if (rq_data_dir(rq) == READ)
		return NULL;
	if (READ_ONCE(drive->stale_writer))
		return "the disk has changed; close the device everywhere, and unmount it";
	if (drive->protected || READ_ONCE(drive->switches.read_only))
		return "write-protected";
	return NULL;
}

static void fail_refused(struct f011fd_drive *drive, struct list_head *list)
{
	enum f011fd_cause cause = f011fd_sense(drive);
	struct request *rq, *next;
	bool logged = false;

	list_for_each_entry_safe(rq, next, list, queuelist) {
		const char *why = cause ? mfm_cause_text(cause) : refusal(drive, rq);

		if (!why)
			continue;
		if (!logged && __ratelimit(&drive->log_limit))
			f011fd_log(err, drive, "%s refused: %s\n",
				   rq_data_dir(rq) == WRITE ? "write" : "read", why);
		logged = true;
		fail_request(drive, rq);
	}
}

/* The first at or after the last batch, or failing that the lowest. */
static struct request *next_in_sweep(const struct f011fd_drive *drive, struct list_head *list)
{
	struct request *rq, *best = NULL;

	list_for_each_entry(rq, list, queuelist)
		if (!best || blk_rq_pos(rq) - drive->next_block <
			     blk_rq_pos(best) - drive->next_block)
			best = rq;
	return best;
}

static u64 block_mask(const struct f011fd_batch *batch, struct request *rq, u32 count)
{
	return (U64_MAX >> (F011FD_BATCH_BLOCKS - count)) << (blk_rq_pos(rq) - batch->first);
}

static u32 blocks_before(struct request *rq, u32 end)
{
	return min_t(u32, blk_rq_sectors(rq), end - blk_rq_pos(rq));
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
 * Finish the part of @rq before @end, and say whether any is left. A bad block
 * fails the bio that holds it, and none that was merged with that.
 */
static bool advance_request(struct f011fd_drive *drive, const struct f011fd_batch *batch,
			    struct request *rq, u32 end)
{
	while (blk_rq_pos(rq) < end) {
		u32 count = min(bio_sectors(rq->bio), blocks_before(rq, end));
		u64 failed = batch->failed & block_mask(batch, rq, count);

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

/* Move the requests that start within @batch from @list to @members. */
static void gather(struct f011fd_batch *batch, u32 end, struct list_head *list,
		   struct list_head *members)
{
	struct request *rq, *next;

	list_for_each_entry_safe(rq, next, list, queuelist) {
		if ((rq_data_dir(rq) == WRITE) != batch->write ||
		    blk_rq_pos(rq) < batch->first || blk_rq_pos(rq) >= end)
			continue;
		list_move_tail(&rq->queuelist, members);
		batch->wanted |= block_mask(batch, rq, blocks_before(rq, end));
		if (batch->write)
			copy_blocks(batch, rq, blocks_before(rq, end));
	}
}

static void serve_batch(struct f011fd_drive *drive, struct list_head *list)
{
	const struct f011fd_ops *ops = drive->host->ops;
	struct request *next, *rq = next_in_sweep(drive, list);
	struct f011fd_batch batch = {
		.write = rq_data_dir(rq) == WRITE,
		.sequential = blk_rq_pos(rq) == drive->next_block,
		.data = drive->host->batch_data,
	};
	u32 end = ops->span(drive, blk_rq_pos(rq), &batch.first);
	LIST_HEAD(members);

	end += batch.first;
	gather(&batch, end, list, &members);
	ops->transfer(drive, &batch);
	drive->next_block = batch.first + fls64(batch.wanted);

	list_for_each_entry_safe(rq, next, &members, queuelist) {
		list_del_init(&rq->queuelist);
		if (advance_request(drive, &batch, rq, end))
			list_add_tail(&rq->queuelist, list);
		else
			__blk_mq_end_request(rq, BLK_STS_OK);
	}
}

/* Serve one batch, if any request is queued. */
void f011fd_serve_requests(struct f011fd_drive *drive)
{
	LIST_HEAD(list);

	take_requests(drive, &list);
	if (!list_empty(&list))
		fail_refused(drive, &list);
	if (list_empty(&list))
		return;
	serve_batch(drive, &list);

	spin_lock(&drive->host->lock);
	list_splice(&list, &drive->requests);
	spin_unlock(&drive->host->lock);
}
