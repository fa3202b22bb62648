// SPDX-License-Identifier: GPL-2.0-only
/* Finding the controller in the device tree, and memory that it can reach. */
#include <linux/dma-mapping.h>
#include <linux/interrupt.h>
#include <linux/io.h>
#include <linux/module.h>
#include <linux/of.h>
#include <linux/of_reserved_mem.h>

#include "c900.h"

enum { REGION_COMMANDS, REGION_POOL };

/* As in Coherent. The hard disk's block comes first in the page. */
#define BLOCK_OFFSET		0x10

/* There is no register to say whose interrupt it is, so the line is not shared. */
static irqreturn_t c900_interrupt(int irq, void *data)
{
	struct c900 *chip = data;

	f011fd_c900_acknowledge(chip);
	wake_up(&chip->wait);
	return IRQ_HANDLED;
}

static int request_interrupt(struct platform_device *pdev, struct c900 *chip)
{
	int err, irq = platform_get_irq_optional(pdev, 0);

	chip->host->polling = irq == -ENXIO;
	if (chip->host->polling)
		return 0;
	if (irq < 0)
		return dev_err_probe(&pdev->dev, irq, "cannot find \"interrupts\"\n");
	err = devm_request_irq(&pdev->dev, irq, c900_interrupt, 0, KBUILD_MODNAME, chip);
	if (err)
		return dev_err_probe(&pdev->dev, err, "cannot use \"interrupts\"\n");
	return 0;
}

static bool is_in_reach(dma_addr_t address, size_t bytes)
{
	return address <= DMA_BIT_MASK(C900_DMA_BITS) + 1 - bytes;
}

static int map_command_block(struct device *dev, struct c900 *chip)
{
	struct device_node *node = of_parse_phandle(dev->of_node, "memory-region", REGION_COMMANDS);
	struct reserved_mem *page = node ? of_reserved_mem_lookup(node) : NULL;

	of_node_put(node);
	if (!page || page->size < BLOCK_OFFSET + sizeof(*chip->block))
		return dev_err_probe(dev, -EINVAL,
				     "\"memory-region\" must start with the page of commands\n");
	chip->block = devm_memremap(dev, page->base + BLOCK_OFFSET, sizeof(*chip->block),
				    MEMREMAP_WC);
	if (IS_ERR(chip->block))
		return dev_err_probe(dev, PTR_ERR(chip->block),
				     "cannot map the page of commands\n");
	return 0;
}

static void release_pool(void *dev)
{
	of_reserved_mem_device_release(dev);
}

static void free_memory(void *data)
{
	struct c900 *chip = data;
	struct device *dev = chip->host->dev;

	if (!f011fd_c900_is_free(chip))
		dev_warn(dev, "the controller may still use its memory, which stays allocated\n");
	else
		dma_free_coherent(dev, sizeof(*chip->memory), chip->memory, chip->memory_dma);
}

static int alloc_memory(struct device *dev, struct c900 *chip)
{
	int err = dma_set_mask_and_coherent(dev, DMA_BIT_MASK(C900_DMA_BITS));
	bool has_pool = !of_reserved_mem_device_init_by_idx(dev, dev->of_node, REGION_POOL);

	/* The mask is refused if the machine's own zones are too wide. A pool needs none. */
	if (has_pool)
		err = devm_add_action_or_reset(dev, release_pool, dev);
	if (!err)
		chip->memory = dma_alloc_coherent(dev, sizeof(*chip->memory), &chip->memory_dma,
						  GFP_KERNEL);
	if (chip->memory)
		err = devm_add_action_or_reset(dev, free_memory, chip);
	if (err || !chip->memory || !is_in_reach(chip->memory_dma, sizeof(*chip->memory)))
		return dev_err_probe(dev, -ENOMEM,
				     "no memory within 24 address bits: see \"dma-ranges\" and \"memory-region\"\n");
	return 0;
}

static int c900_probe(struct platform_device *pdev)
{
	struct device *dev = &pdev->dev;
	struct c900 *chip = devm_kzalloc(dev, sizeof(*chip), GFP_KERNEL);
	int err;

	if (!chip)
		return -ENOMEM;
	init_waitqueue_head(&chip->wait);
	chip->host = f011fd_host_alloc(dev, &f011fd_c900_ops, chip);
	if (!chip->host)
		return -ENOMEM;
	chip->port = devm_platform_ioremap_resource(pdev, 0);
	if (IS_ERR(chip->port))
		return dev_err_probe(dev, PTR_ERR(chip->port), "cannot map \"reg\"\n");
	err = map_command_block(dev, chip);
	if (err)
		return err;
	err = alloc_memory(dev, chip);
	if (err)
		return err;
	f011fd_c900_adopt_command(chip);
	err = request_interrupt(pdev, chip);
	if (err)
		return err;
	return f011fd_host_add(chip->host, C900_UNITS);
}

/* A system sleep may reset the controller, which then forgets a change of disk. */
static int c900_suspend(struct device *dev)
{
	struct f011fd_host *host = dev_get_drvdata(dev);
	struct c900 *chip = host->priv;
	int i, err = f011fd_host_suspend(dev);

	if (err)
		return err;
	f011fd_c900_is_free(chip);
	for (i = 0; i < C900_UNITS; i++)
		chip->units[i].lines.changed |= chip->units[i].lines.disk_in;
	return 0;
}

static void c900_shutdown(struct platform_device *pdev)
{
	c900_suspend(&pdev->dev);
}

static DEFINE_SIMPLE_DEV_PM_OPS(c900_pm_ops, c900_suspend, f011fd_host_resume);

static const struct of_device_id c900_of_match[] = {
	{ .compatible = "commodore,c900-fdc" },
	{}
};
MODULE_DEVICE_TABLE(of, c900_of_match);

F011FD_DEFINE_REMOVE(f011fd_platform_remove)

struct platform_driver f011fd_c900_driver = {
	.probe = c900_probe,
	.remove = F011FD_REMOVE(f011fd_platform_remove),
	.shutdown = c900_shutdown,
	.driver = {
		.name = "f011fd-c900",
		.of_match_table = c900_of_match,
		.pm = pm_sleep_ptr(&c900_pm_ops),
	},
};
