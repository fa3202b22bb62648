// SPDX-License-Identifier: GPL-2.0-only
/* Disks, the files that are open on them, and their requests. */
#include <fcntl.h>
#include <linux/fs.h>
#include <linux/hdreg.h>

#include "kernel.h"

#define DRIVES		(PORT_CONTROLLERS * PORT_UNITS)
#define FILES		64

/* One read or write, of whole blocks. */
struct transfer {
	unsigned int requests;	/* that have not ended */
	unsigned int bio_count;
	struct bio bios[];
};

static struct gendisk *disks[DRIVES];
static struct file files[FILES];

struct gendisk *blk_mq_alloc_disk(struct blk_mq_tag_set *set, struct queue_limits *limits,
				  void *data)
{
	struct gendisk *disk = calloc(1, sizeof(*disk));

	disk->references = 1;
	disk->part0 = calloc(1, sizeof(*disk->part0));
	disk->part0->bd_disk = disk;
	disk->queue = malloc(sizeof(*disk->queue));
	*disk->queue = (struct request_queue){ data, set, *limits };
	return disk;
}

static struct gendisk **slot_of(const struct gendisk *disk)
{
	return &disks[atoi(disk->disk_name + strlen(KBUILD_MODNAME))];
}

static ssize_t size_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	return sysfs_emit(buf, "%llu\n", get_capacity(dev_to_disk(dev)));
}

static ssize_t ro_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	return sysfs_emit(buf, "%d\n", dev_to_disk(dev)->read_only);
}

int device_add_disk(struct device *parent, struct gendisk *disk,
		    const struct attribute_group **groups)
{
	static DEVICE_ATTR_RO(size);
	static DEVICE_ATTR_RO(ro);
	static struct attribute *attributes[] = { &dev_attr_size.attr, &dev_attr_ro.attr, NULL };
	static const struct attribute_group group = { .attrs = attributes };
	struct device *dev = disk_to_dev(disk);

	strscpy(dev->kobj.name, disk->disk_name);
	dev->registered = true;
	set_bit(GD_ADDED, &disk->state);
	sysfs_add_groups(dev, (const struct attribute_group *[]){ &group, NULL });
	sysfs_add_groups(dev, groups);
	*slot_of(disk) = disk;
	disk->part0->bd_dev = slot_of(disk) - disks;
	return 0;
}

void del_gendisk(struct gendisk *disk)
{
	mutex_lock(&disk->open_mutex);
	*slot_of(disk) = NULL;
	disk_to_dev(disk)->registered = false;
	mutex_unlock(&disk->open_mutex);
	set_capacity(disk, 0);
	sysfs_remove_groups(disk_to_dev(disk));
	wait_event(*disk->queue, !disk->queue->in_flight);
}

void put_disk(struct gendisk *disk)
{
	if (--disk->references)
		return;
	if (test_bit(GD_ADDED, &disk->state))
		disk->fops->free_disk(disk);
	free(disk->queue);
	free(disk->part0);
	free(disk);
}

static blk_mode_t mode_of(int flags)
{
	static const blk_mode_t access[] = {
		BLK_OPEN_READ, BLK_OPEN_WRITE, BLK_OPEN_READ | BLK_OPEN_WRITE, BLK_OPEN_WRITE_IOCTL,
	};

	return access[flags & O_ACCMODE] | (flags & O_EXCL ? BLK_OPEN_EXCL : 0) |
	       (flags & O_NONBLOCK ? BLK_OPEN_NDELAY : 0);
}

static int open_disk(struct file *file)
{
	struct gendisk *disk = file->disk;
	int err;

	if (!disk_live(disk))
		return -ENXIO;
	if (file->mode & BLK_OPEN_EXCL && disk->part0->bd_holder)
		return -EBUSY;
	err = disk->fops->open(disk, file->mode);
	if (err)
		return err;
	disk->part0->bd_openers++;
	if (file->mode & BLK_OPEN_EXCL)
		disk->part0->bd_holder = file;
	return 0;
}

int host_open(unsigned int drive, int flags)
{
	struct gendisk *disk = drive < DRIVES ? disks[drive] : NULL;
	struct file *file = files;
	int err;

	if (!disk)
		return -ENOENT;
	while (file->disk)
		if (++file == files + FILES)
			return -EMFILE;
	*file = (struct file){ .disk = disk, .mode = mode_of(flags) };
	disk->references++;
	mutex_lock(&disk->open_mutex);
	err = open_disk(file);
	mutex_unlock(&disk->open_mutex);
	if (!err)
		return file - files;
	file->disk = NULL;
	put_disk(disk);
	return err;
}

static struct file *file_of(int fd)
{
	if (fd < 0 || fd >= FILES || !files[fd].disk)
		kernel_panic("%d is not an open file (%s)", fd, strerror(fd < 0 ? -fd : EBADF));
	return &files[fd];
}

void host_close(int fd)
{
	struct file *file = file_of(fd);
	struct gendisk *disk = file->disk;

	mutex_lock(&disk->open_mutex);
	if (disk->part0->bd_holder == file)
		disk->part0->bd_holder = NULL;
	disk->part0->bd_openers--;
	disk->fops->release(disk);
	mutex_unlock(&disk->open_mutex);
	file->disk = NULL;
	put_disk(disk);
}

void close_all_files(void)
{
	for (int fd = 0; fd < FILES; fd++)
		if (files[fd].disk)
			host_close(fd);
}

bool host_poll_change(unsigned int drive)
{
	return disk_check_media_change(disks[drive]);
}

int64_t host_size(int fd)
{
	return get_capacity(file_of(fd)->disk) * SECTOR_SIZE;
}

static int get_geometry(struct gendisk *disk, void *arg)
{
	struct hd_geometry geometry = {};
	int err = disk->fops->getgeo(disk->part0, &geometry);

	if (err)
		return err;
	return copy_to_user(arg, &geometry, sizeof(geometry)) ? -EFAULT : 0;
}

int host_ioctl(int fd, unsigned int command, void *arg)
{
	const struct file *file = file_of(fd);
	struct gendisk *disk = file->disk;

	switch (command) {
	case BLKGETSIZE64:
		return put_user(host_size(fd), (u64 *)arg);
	case BLKSSZGET:
		return put_user(SECTOR_SIZE, (int *)arg);
	case BLKROGET:
		return put_user(disk->read_only, (int *)arg);
	case BLKFLSBUF:
		return 0;
	case HDIO_GETGEO:
		return get_geometry(disk, arg);
	default:
		return disk->fops->ioctl(disk->part0, file->mode, command, (unsigned long)arg);
	}
}

bool blk_update_request(struct request *rq, blk_status_t status, unsigned int bytes)
{
	if (bytes > rq->bytes)
		kernel_panic("%u bytes were ended of a request of %u", bytes, rq->bytes);
	rq->bytes -= bytes;
	rq->sector += bytes >> SECTOR_SHIFT;
	while (bytes) {
		struct bio *bio = rq->bio;
		unsigned int part = min(bytes, bio->rest.bv_len);

		if (status)
			bio->bi_status = status;
		bio->rest.bytes += part;
		bio->rest.bv_len -= part;
		bytes -= part;
		if (!bio->rest.bv_len)
			rq->bio = bio->bi_next;
	}
	return rq->bytes;
}

void __blk_mq_end_request(struct request *rq, blk_status_t status)
{
	WARN_ON(rq->bytes);
	rq->transfer->requests--;
	rq->q->in_flight--;
	wake_up(rq->q);
	free(rq);
}

void blk_mq_end_request(struct request *rq, blk_status_t status)
{
	blk_update_request(rq, status, rq->bytes);
	__blk_mq_end_request(rq, status);
}

/* Each bio is one page of the device, or the part of it that is asked for. */
static struct request *make_request(struct request_queue *queue, struct transfer *transfer,
				    blk_opf_t flags, u8 *data, size_t bytes, s64 offset)
{
	struct request *rq = calloc(1, sizeof(*rq) + queue->tag_set->cmd_size);
	struct bio **link = &rq->bio;

	rq->q = queue;
	rq->transfer = transfer;
	rq->cmd_flags = flags;
	rq->sector = offset >> SECTOR_SHIFT;
	while (rq->bytes < bytes) {
		size_t part = min(PAGE_SIZE - (offset + rq->bytes) % PAGE_SIZE, bytes - rq->bytes);

		if ((rq->bytes + part) >> SECTOR_SHIFT > queue->limits.max_hw_sectors)
			break;
		*link = &transfer->bios[transfer->bio_count++];
		**link = (struct bio){ .rest = { data + rq->bytes, part }, .bi_opf = flags };
		link = &(*link)->bi_next;
		rq->bytes += part;
	}
	return rq;
}

static void queue_request(struct request *rq, bool last)
{
	struct request_queue *queue = rq->q;
	const struct blk_mq_tag_set *set = queue->tag_set;
	struct blk_mq_queue_data data = { rq };
	blk_status_t status;

	wait_event(*queue, queue->in_flight < set->queue_depth);
	rq->transfer->requests++;
	data.last = ++queue->in_flight == set->queue_depth || last;
	status = set->ops->queue_rq(&(struct blk_mq_hw_ctx){ queue }, &data);
	if (status)
		blk_mq_end_request(rq, status);
}

/* All of it is queued at once. Returns the bytes before the first bio that failed. */
static size_t move_blocks(struct request_queue *queue, blk_opf_t flags, u8 *data, size_t bytes,
			  s64 offset)
{
	struct transfer *transfer = calloc(1, struct_size(transfer, bios, bytes / PAGE_SIZE + 2));
	size_t done = 0;

	while (done < bytes) {
		struct request *rq = make_request(queue, transfer, flags, data + done, bytes - done,
						  offset + done);

		done += rq->bytes;
		queue_request(rq, done == bytes);
	}
	wait_event(*queue, !transfer->requests);
	done = 0;
	for (unsigned int i = 0; i < transfer->bio_count && !transfer->bios[i].bi_status; i++)
		done = transfer->bios[i].rest.bytes - data;
	free(transfer);
	return done;
}

static ssize_t read_or_write(int fd, blk_opf_t flags, void *data, size_t bytes, s64 offset)
{
	const struct file *file = file_of(fd);
	bool writes = flags == REQ_OP_WRITE;
	size_t done;

	if (!(file->mode & (writes ? BLK_OPEN_WRITE : BLK_OPEN_READ)))
		return -EBADF;
	if (writes && file->disk->read_only)
		return -EPERM;
	if (offset < 0 || (offset | bytes) % SECTOR_SIZE)
		return -EINVAL;
	if (!bytes || offset >= host_size(fd))
		return writes && bytes ? -ENOSPC : 0;
	bytes = min_t(size_t, bytes, host_size(fd) - offset);
	done = move_blocks(file->disk->queue, flags, data, bytes, offset);
	return done == bytes || (done && !writes) ? (ssize_t)done : -EIO;
}

ssize_t host_pread(int fd, void *data, size_t bytes, int64_t offset)
{
	return read_or_write(fd, REQ_OP_READ, data, bytes, offset);
}

ssize_t host_read_ahead(int fd, void *data, size_t bytes, int64_t offset)
{
	return read_or_write(fd, REQ_OP_READ | REQ_RAHEAD, data, bytes, offset);
}

ssize_t host_pwrite(int fd, const void *data, size_t bytes, int64_t offset)
{
	return read_or_write(fd, REQ_OP_WRITE, (void *)data, bytes, offset);
}
