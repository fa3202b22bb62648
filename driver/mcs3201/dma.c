// SPDX-License-Identifier: GPL-2.0-only
/* One channel of a PC's ISA DMA controller, with a buffer that it can reach. */
#include <linux/dma-mapping.h>
#include <asm/dma.h>

#include "mcs3201.h"

#define ISA_ADDRESS_BITS	24

static void release(void *data)
{
	const struct mcs_dma *dma = data;

	free_dma(dma->channel);
}

int f011fd_dma_get(struct device *dev, struct mcs_dma *dma, unsigned int channel)
{
	int err = dma_set_mask_and_coherent(dev, DMA_BIT_MASK(ISA_ADDRESS_BITS));

	if (err)
		return err;
	/* The buffer is aligned to its size, so it cannot cross a 64 KiB boundary. */
	dma->buffer = dmam_alloc_coherent(dev, MCS_RUN_BYTES, &dma->address, GFP_KERNEL);
	if (!dma->buffer)
		return dev_err_probe(dev, -ENOMEM, "no memory is free in the first 16 MiB\n");
	dma->channel = channel;
	err = request_dma(channel, KBUILD_MODNAME);
	if (err)
		return dev_err_probe(dev, err, "cannot use DMA channel %u\n", channel);
	return devm_add_action_or_reset(dev, release, dma);
}

/* With the last of the @bytes, the channel tells the chip to end its command. */
void f011fd_dma_start(const struct mcs_dma *dma, u32 bytes, bool to_disk)
{
	unsigned long flags = claim_dma_lock();

	disable_dma(dma->channel);
	clear_dma_ff(dma->channel);
	set_dma_mode(dma->channel, to_disk ? DMA_MODE_WRITE : DMA_MODE_READ);
	set_dma_addr(dma->channel, dma->address);
	set_dma_count(dma->channel, bytes);
	enable_dma(dma->channel);
	release_dma_lock(flags);
}

/* The bytes that were still to be moved at *@when. */
u32 f011fd_dma_left(const struct mcs_dma *dma, ktime_t *when)
{
	unsigned long flags = claim_dma_lock();
	int first, second;

	clear_dma_ff(dma->channel);
	first = get_dma_residue(dma->channel);
	second = get_dma_residue(dma->channel);
	*when = ktime_get();
	release_dma_lock(flags);
	/* A count that changes between the reads of its two halves can be 256 too low. */
	return max(first, second);
}

void f011fd_dma_stop(const struct mcs_dma *dma)
{
	unsigned long flags = claim_dma_lock();

	disable_dma(dma->channel);
	release_dma_lock(flags);
}
