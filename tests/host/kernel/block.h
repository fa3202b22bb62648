/* SPDX-License-Identifier: GPL-2.0-only */
/* The block layer, with no page cache, scheduler or merging. */
#ifndef HOST_BLOCK_H
#define HOST_BLOCK_H

#include <sys/stat.h>

#include "device.h"
#include "list.h"

#define SECTOR_SHIFT		9
#define SECTOR_SIZE		(1 << SECTOR_SHIFT)
#define NUMA_NO_NODE		(-1)

typedef unsigned int blk_mode_t;
typedef unsigned int blk_opf_t;
typedef u8 blk_status_t;

#define BLK_OPEN_READ		0x01
#define BLK_OPEN_WRITE		0x02
#define BLK_OPEN_EXCL		0x04
#define BLK_OPEN_NDELAY		0x08
#define BLK_OPEN_WRITE_IOCTL	0x10

enum { READ, WRITE };
enum req_op { REQ_OP_READ, REQ_OP_WRITE, REQ_OP_FLUSH };
enum { BLK_STS_OK, BLK_STS_NOTSUPP, BLK_STS_IOERR };
enum blk_eh_timer_return { BLK_EH_DONE, BLK_EH_RESET_TIMER };
enum { GD_ADDED };

#define REQ_RAHEAD			0x100
#define RQF_QUIET			1
#define BLK_MQ_F_SHOULD_MERGE		1
#define BLK_FEAT_ROTATIONAL		1
#define GENHD_FL_REMOVABLE		1
#define GENHD_FL_NO_PART		2
#define DISK_EVENT_MEDIA_CHANGE		1
#define DISK_EVENT_FLAG_POLL		1
#define DISK_EVENT_FLAG_UEVENT		2

struct bio_vec {
	u8 *bytes;
	unsigned int bv_len;
};

/* Each has one segment, of at most a page. */
struct bio {
	struct bio *bi_next;
	struct bio_vec rest;
	blk_opf_t bi_opf;
	blk_status_t bi_status;
};

struct request {
	struct list_head queuelist;
	struct request_queue *q;
	struct bio *bio;
	blk_opf_t cmd_flags;
	unsigned int rq_flags;
	sector_t sector;
	unsigned int bytes;
	struct transfer *transfer;
	u64 driver_data[];
};

struct req_iterator {
	struct bio *bio;
};

#define req_op(rq)			((enum req_op)((rq)->cmd_flags & 0xff))
#define rq_data_dir(rq)			(req_op(rq) == REQ_OP_WRITE ? WRITE : READ)
#define blk_rq_pos(rq)			((rq)->sector)
#define blk_rq_bytes(rq)		((rq)->bytes)
#define blk_rq_sectors(rq)		((rq)->bytes >> SECTOR_SHIFT)
#define blk_mq_rq_to_pdu(rq)		((void *)(rq)->driver_data)
#define blk_mq_start_request(rq)	((void)(rq))
#define bio_sectors(bio)		((bio)->rest.bv_len >> SECTOR_SHIFT)
#define memcpy_from_bvec(to, vector)	memcpy(to, (vector)->bytes, (vector)->bv_len)
#define memcpy_to_bvec(vector, from)	memcpy((vector)->bytes, from, (vector)->bv_len)
#define __rq_for_each_bio(at, rq)	for (at = (rq)->bio; at; at = at->bi_next)
#define rq_for_each_segment(vector, rq, iter) \
	for (iter.bio = (rq)->bio; iter.bio && (vector = iter.bio->rest, true); \
	     iter.bio = iter.bio->bi_next)

bool blk_update_request(struct request *rq, blk_status_t status, unsigned int bytes);
void __blk_mq_end_request(struct request *rq, blk_status_t status);
void blk_mq_end_request(struct request *rq, blk_status_t status);

struct queue_limits {
	unsigned int max_hw_sectors;
	unsigned int features;
};

struct request_queue {
	void *queuedata;
	struct blk_mq_tag_set *tag_set;
	struct queue_limits limits;
	unsigned int in_flight;
};

struct blk_mq_hw_ctx {
	struct request_queue *queue;
};

struct blk_mq_queue_data {
	struct request *rq;
	bool last;
};

struct blk_mq_ops {
	blk_status_t (*queue_rq)(struct blk_mq_hw_ctx *hctx, const struct blk_mq_queue_data *bd);
	void (*commit_rqs)(struct blk_mq_hw_ctx *hctx);
	enum blk_eh_timer_return (*timeout)(struct request *rq);
};

struct blk_mq_tag_set {
	const struct blk_mq_ops *ops;
	unsigned int nr_hw_queues;
	unsigned int queue_depth;
	unsigned int cmd_size;
	unsigned int flags;
	int numa_node;
};

#define blk_mq_alloc_tag_set(set)	0
#define blk_mq_free_tag_set(set)	((void)(set))

struct block_device {
	struct gendisk *bd_disk;
	struct address_space *bd_mapping;
	void *bd_holder;	/* the file that has it exclusively */
	struct device bd_device;
	dev_t bd_dev;
	unsigned int bd_openers;
};

struct gendisk {
	char disk_name[32];
	const struct block_device_operations *fops;
	struct request_queue *queue;
	struct block_device *part0;
	void *private_data;
	unsigned long state;
	unsigned int flags;
	unsigned int events;
	unsigned int event_flags;
	struct mutex open_mutex;	/* held around opens and releases */
	sector_t capacity;
	bool read_only;
	unsigned int references;
};

struct hd_geometry;

struct block_device_operations {
	void *owner;
	int (*open)(struct gendisk *disk, blk_mode_t mode);
	void (*release)(struct gendisk *disk);
	int (*ioctl)(struct block_device *bdev, blk_mode_t mode, unsigned int cmd,
		     unsigned long arg);
	int (*compat_ioctl)(struct block_device *bdev, blk_mode_t mode, unsigned int cmd,
			    unsigned long arg);
	unsigned int (*check_events)(struct gendisk *disk, unsigned int clearing);
	int (*getgeo)(struct block_device *bdev, struct hd_geometry *geometry);
	void (*free_disk)(struct gendisk *disk);
};

struct gendisk *blk_mq_alloc_disk(struct blk_mq_tag_set *set, struct queue_limits *limits,
				  void *data);
int device_add_disk(struct device *parent, struct gendisk *disk,
		    const struct attribute_group **groups);
void del_gendisk(struct gendisk *disk);
void put_disk(struct gendisk *disk);

#define disk_to_dev(disk)		(&(disk)->part0->bd_device)
#define dev_to_disk(dev)		(container_of(dev, struct block_device, bd_device)->bd_disk)
#define get_device(dev)			(dev_to_disk(dev)->references++)
#define disk_live(disk)			device_is_registered(disk_to_dev(disk))
#define disk_openers(disk)		((disk)->part0->bd_openers)
#define get_capacity(disk)		((disk)->capacity)
#define set_capacity(disk, sectors)	((disk)->capacity = (sectors))
#define set_disk_ro(disk, on)		((disk)->read_only = (on))
#define bdev_read_only(bdev)		((bdev)->bd_disk->read_only)

static inline bool disk_check_media_change(struct gendisk *disk)
{
	return disk->fops->check_events(disk, DISK_EVENT_MEDIA_CHANGE);
}

static inline int no_page_cache(const void *unused)
{
	might_sleep();
	return 0;
}

#define sync_blockdev			no_page_cache
#define invalidate_bdev			no_page_cache
#define invalidate_inode_pages2		no_page_cache

/* For the stand-in's own files. */
void close_all_files(void);

#endif
