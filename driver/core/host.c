// SPDX-License-Identifier: GPL-2.0-only
/* A controller's life: probing, removal and power management. */
#include <linux/idr.h>
#include <linux/kthread.h>
#include <linux/of.h>
#include <linux/sched.h>
#include <linux/slab.h>

#include "internal.h"

static DEFINE_IDA(host_numbers);

static void release_host(void *data)
{
	struct f011fd_host *host = data;

	if (host->number >= 0)
		ida_free(&host_numbers, host->number);
	f011fd_host_put(host);
}

/* Controllers are probed in no fixed order, so the alias floppyN reserves number N. */
static int alloc_host_number(struct device *dev)
{
	int alias = of_alias_get_id(dev->of_node, "floppy");
	int highest = of_alias_get_highest_id("floppy");

	if (alias >= 0)
		return ida_alloc_range(&host_numbers, alias, alias, GFP_KERNEL);
	return ida_alloc_min(&host_numbers, highest < 0 ? 0 : highest + 1, GFP_KERNEL);
}

/* The device holds the returned reference, and has the host as its driver data. */
struct f011fd_host *f011fd_host_alloc(struct device *dev, const struct f011fd_ops *ops,
				      void *priv)
{
	struct f011fd_host *host = kzalloc(sizeof(*host), GFP_KERNEL);

	if (!host)
		return NULL;
	kref_init(&host->ref);
	spin_lock_init(&host->lock);
	init_waitqueue_head(&host->work);
	init_waitqueue_head(&host->events);
	host->dev = dev;
	host->ops = ops;
	host->priv = priv;
	host->number = alloc_host_number(dev);
	if (devm_add_action_or_reset(dev, release_host, host))
		return NULL;
	dev_set_drvdata(dev, host);
	return host->number >= 0 ? host : NULL;
}

static int create_drive(struct f011fd_host *host, struct fwnode_handle *node, unsigned int unit)
{
	struct f011fd_drive *drive = f011fd_drive_create(host, unit);

	if (IS_ERR(drive))
		return PTR_ERR(drive);
	host->drives[unit] = drive;
	return host->ops->add_drive(drive, node);
}

static int create_drives(struct f011fd_host *host, unsigned int units)
{
	struct fwnode_handle *node;
	int err = 0;
	u32 unit;

	if (host->fitted) {
		for (unit = 0; unit < units && !err; unit++)
			if (host->fitted & BIT(unit))
				err = create_drive(host, NULL, unit);
		return err;
	}
	if (!device_get_child_node_count(host->dev))
		return dev_err_probe(host->dev, -EINVAL,
				     "no drive: each needs a child node with a \"reg\"\n");

	device_for_each_child_node(host->dev, node) {
		unit = units;
		err = f011fd_property(host->dev, node, "reg", 0, units - 1, &unit);
		if (!err && (unit == units || host->drives[unit]))
			err = dev_err_probe(host->dev, -EINVAL,
					    "%pfw: \"reg\" must give a unit that no other drive has\n",
					    node);
		if (!err)
			err = create_drive(host, node, unit);
		if (err) {
			fwnode_handle_put(node);
			break;
		}
	}
	return err;
}

/* Undoes any part of f011fd_host_add(). */
void f011fd_host_remove(struct device *dev)
{
	struct f011fd_host *host = dev_get_drvdata(dev);
	struct f011fd_drive *drive;
	unsigned int unit;

	/* First, while the thread can still write back what is dirty. */
	f011fd_for_each_drive(drive, host, unit)
		if (device_is_registered(disk_to_dev(drive->disk)))
			del_gendisk(drive->disk);

	spin_lock(&host->lock);
	WRITE_ONCE(host->dead, true);
	spin_unlock(&host->lock);
	if (host->thread)
		kthread_stop(host->thread);

	f011fd_for_each_drive(drive, host, unit) {
		f011fd_drain(drive);
		f011fd_drive_destroy(drive);
	}
}

static void announce(const struct f011fd_host *host)
{
	const struct f011fd_drive *drive;
	unsigned int unit = 0;

	dev_info(host->dev, "%s floppy controller, %s\n",
		 f011fd_next_drive(host, &unit)->caps.controller,
		 host->broken ? "which failed its tests" :
		 host->polling ? "polled" : "with an interrupt");
	f011fd_for_each_drive(drive, host, unit)
		f011fd_log(info, drive, "unit %u of %s, %u cylinders, %u rpm%s\n", unit,
			   dev_name(host->dev), drive->caps.cylinders, drive->caps.rpm,
			   f011fd_has_rate(&drive->caps, 500) ? ", high density" : "");
}

static int start_host(struct f011fd_host *host)
{
	struct task_struct *thread;
	struct f011fd_drive *drive;
	unsigned int unit;

	announce(host);
	thread = kthread_run(f011fd_thread, host, "f011fd/%d", host->number);
	if (IS_ERR(thread))
		return PTR_ERR(thread);
	host->thread = thread;
	/* The next sector comes a millisecond after the last; lateness costs a revolution. */
	sched_set_fifo_low(thread);

	f011fd_for_each_drive(drive, host, unit) {
		int err = device_add_disk(host->dev, drive->disk, f011fd_groups);

		if (err)
			return err;
	}
	return 0;
}

/* Give each drive a block device. The controller has @units drive selects. */
int f011fd_host_add(struct f011fd_host *host, unsigned int units)
{
	int err = create_drives(host, units) ?: start_host(host);

	if (err)
		f011fd_host_remove(host->dev);
	return err;
}

/* The thread parks between attempts, with every motor off. Requests wait. */
int f011fd_host_suspend(struct device *dev)
{
	struct f011fd_host *host = dev_get_drvdata(dev);

	return kthread_park(host->thread);
}

int f011fd_host_resume(struct device *dev)
{
	struct f011fd_host *host = dev_get_drvdata(dev);

	kthread_unpark(host->thread);
	return 0;
}

/* The power was off, and the kernel that booted may have cleared the drives' change lines. */
int f011fd_host_restore(struct device *dev)
{
	struct f011fd_host *host = dev_get_drvdata(dev);
	struct f011fd_drive *drive;
	unsigned int unit;

	spin_lock(&host->lock);
	f011fd_for_each_drive(drive, host, unit)
		drive->media.unsure = drive->media.disk_in;
	spin_unlock(&host->lock);
	return f011fd_host_resume(dev);
}

const struct dev_pm_ops f011fd_pm_ops = {
	.suspend	= f011fd_host_suspend,
	.resume		= f011fd_host_resume,
	.freeze		= f011fd_host_suspend,
	.thaw		= f011fd_host_resume,
	.poweroff	= f011fd_host_suspend,
	.restore	= f011fd_host_restore,
};

void f011fd_platform_remove(struct platform_device *pdev)
{
	f011fd_host_remove(&pdev->dev);
}

void f011fd_platform_shutdown(struct platform_device *pdev)
{
	f011fd_host_suspend(&pdev->dev);
}
