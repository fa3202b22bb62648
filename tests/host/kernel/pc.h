/* SPDX-License-Identifier: GPL-2.0-only */
/* What only a PC has: ports, ISA DMA, the CMOS and Plug and Play. Its controller is number 0. */
#ifndef HOST_PC_H
#define HOST_PC_H

#include "device.h"

#define PC_FLOPPY_PORT		0x3f0
/* One access to the DMA controller. */
#define ISA_ACCESS_NS		1000

#define inb(port)		machine_read(0, (port) - PC_FLOPPY_PORT)
#define outb(value, port)	machine_write(0, (port) - PC_FLOPPY_PORT, value)
#define devm_request_region(dev, port, count, name)	true
#define round_down		rounddown

#define spin_lock_irqsave(lock, flags)		local_irq_save(flags)
#define spin_unlock_irqrestore(lock, flags)	local_irq_restore(flags)
#define CMOS_READ(address)			machine_pc()->drive_types

#define DMA_MODE_READ		true
#define DMA_MODE_WRITE		false
#define isa_dma(accesses)	(kernel_spend((accesses) * ISA_ACCESS_NS), machine_pc())
#define request_dma(channel, name)	0
#define free_dma(channel)		((void)(channel))
#define claim_dma_lock()		mask_interrupts()
#define release_dma_lock(flags)		restore_interrupts(flags)
#define clear_dma_ff(channel)		((void)isa_dma(1))
#define enable_dma(channel)		(isa_dma(1)->dma_enabled = true)
#define disable_dma(channel)		(isa_dma(1)->dma_enabled = false)
#define set_dma_mode(channel, mode)	(isa_dma(1)->dma_to_memory = (mode))
#define set_dma_addr(channel, address)	(isa_dma(3)->dma_address = (address))
#define set_dma_count(channel, bytes)	(isa_dma(2)->dma_left = (bytes))
#define get_dma_residue(channel)	(isa_dma(2)->dma_left)
#define dmam_alloc_coherent		dma_alloc_coherent

#define pnp_dev				platform_device
#define PNP_DRIVER_RES_DO_NOT_CHANGE	1
#define pnp_activate_dev(pnp)		0
#define pnp_port_valid(pnp, index)	true
#define pnp_port_start(pnp, index)	PC_FLOPPY_PORT
#define pnp_irq_valid(pnp, index)	true
#define pnp_irq(pnp, index)		FIRST_IRQ
#define pnp_dma_valid(pnp, index)	false
#define pnp_dma(pnp, index)		0

struct pnp_device_id {
	const char *id;
};

struct pnp_driver {
	const char *name;
	const struct pnp_device_id *id_table;
	unsigned int flags;
	int (*probe)(struct pnp_dev *pnp, const struct pnp_device_id *id);
	void (*remove)(struct pnp_dev *pnp);
	void (*shutdown)(struct pnp_dev *pnp);
	struct {
		const struct dev_pm_ops *pm;
	} driver;
};

int pnp_register_driver(const struct pnp_driver *driver);
void pnp_unregister_driver(const struct pnp_driver *driver);

#endif
