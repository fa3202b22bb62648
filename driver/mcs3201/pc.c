// SPDX-License-Identifier: GPL-2.0-only
/* Finding a PC's floppy controller and its drives, as the firmware lists them. */
#include <linux/ioport.h>
#include <linux/mc146818rtc.h>
#include <linux/module.h>
#include <linux/pnp.h>

#include "mcs3201.h"

/* Where the PC/AT had it. The CMOS describes the drives of no other controller. */
#define PC_PORT			0x3f0
#define PC_IRQ			6
#define PC_DMA_CHANNEL		2
#define PC_UNITS		2

/* Half a byte for each drive: 0 for none, then 360K, 1.2M, 720K, 1.44M, and two for 2.88M. */
#define CMOS_DRIVE_TYPES	0x10
#define CMOS_LAST_TYPE		6

/* floppy.c's times, where they are longer than our usual ones. */
#define STEP_360K_US		8000
#define LOW_DENSITY_SPIN_UP_MS	1000

static unsigned int cylinders[PC_UNITS];
module_param_named(drive0_cylinders, cylinders[0], uint, 0444);
MODULE_PARM_DESC(drive0_cylinders, "Cylinders that a PC's first drive can reach (default: 80, or 40)");
module_param_named(drive1_cylinders, cylinders[1], uint, 0444);
MODULE_PARM_DESC(drive1_cylinders, "The same for its second drive");

static unsigned int cmos_type(unsigned int unit)
{
	unsigned long flags;
	u8 types;

	spin_lock_irqsave(&rtc_lock, flags);
	types = CMOS_READ(CMOS_DRIVE_TYPES);
	spin_unlock_irqrestore(&rtc_lock, flags);
	return unit ? types & 0x0f : types >> 4;
}

/* A 2.88M drive serves as a 1.44M one. */
static int describe(struct f011fd_drive *drive, struct fwnode_handle *node)
{
	unsigned int unit = drive->caps.unit;
	enum mcs_drive_type type = min_t(unsigned int, cmos_type(unit) - 1, MCS_1440K);

	if (cylinders[unit] > F011FD_MAX_CYLINDERS)
		return dev_err_probe(drive->host->dev, -EINVAL,
				     "drive%u_cylinders must be at most %u\n", unit,
				     F011FD_MAX_CYLINDERS);
	f011fd_mcs_describe(drive, type);
	if (cylinders[unit])
		drive->caps.cylinders = cylinders[unit];
	if (type == MCS_360K)
		drive->timing.step_us = STEP_360K_US;
	if (type == MCS_360K || type == MCS_720K)
		drive->timing.spin_up_ms = LOW_DENSITY_SPIN_UP_MS;
	return 0;
}

/* Firmware often lists the wrong ports, such as the IDE controller's, so we take those we use. */
static int request_ports(struct device *dev)
{
	static const u8 registers[] = { MCS_OUTPUT, MCS_STATUS, MCS_DATA, MCS_CHANGE };
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(registers); i++)
		if (!devm_request_region(dev, PC_PORT + registers[i], 1, KBUILD_MODNAME))
			return dev_err_probe(dev, -EBUSY,
					     "another driver has the floppy controller; run \"modprobe -r floppy f011fd\", then \"modprobe f011fd\"\n");
	return 0;
}

static int take_resources(struct pnp_dev *pnp, struct mcs3201 *chip)
{
	struct device *dev = &pnp->dev;
	int irq, err;

	err = pnp_activate_dev(pnp);
	if (err)
		return err;
	if (!pnp_port_valid(pnp, 0) || round_down(pnp_port_start(pnp, 0), MCS_REGISTERS) != PC_PORT)
		return dev_err_probe(dev, -ENODEV, "only a controller at port %#x is supported\n",
				     PC_PORT);
	err = request_ports(dev);
	if (err)
		return err;
	chip->port = PC_PORT;
	err = f011fd_dma_get(dev, &chip->dma,
			     pnp_dma_valid(pnp, 0) ? pnp_dma(pnp, 0) : PC_DMA_CHANNEL);
	if (err)
		return err;
	irq = pnp_irq_valid(pnp, 0) ? pnp_irq(pnp, 0) : PC_IRQ;
	err = devm_request_irq(dev, irq, f011fd_mcs_interrupt, 0, KBUILD_MODNAME, chip);
	if (err)
		return dev_err_probe(dev, err, "cannot use IRQ %d\n", irq);
	return 0;
}

static int pc_probe(struct pnp_dev *pnp, const struct pnp_device_id *id)
{
	struct mcs3201 *chip = f011fd_mcs_alloc(&pnp->dev);
	struct f011fd_host *host;
	unsigned int unit;
	int err;

	if (!chip)
		return -ENOMEM;
	chip->describe = describe;
	host = chip->base.host;
	host->motor_selects = true;
	for (unit = 0; unit < PC_UNITS; unit++)
		if (cmos_type(unit) && cmos_type(unit) <= CMOS_LAST_TYPE)
			host->fitted |= BIT(unit);
	if (!host->fitted)
		return dev_err_probe(&pnp->dev, -ENODEV,
				     "no floppy drive is listed; set its type in the BIOS setup\n");
	err = take_resources(pnp, chip);
	if (err)
		return err;
	f011fd_mcs_test(chip);
	return f011fd_host_add(host, PC_UNITS);
}

static void pc_remove(struct pnp_dev *pnp)
{
	f011fd_host_remove(&pnp->dev);
}

static void pc_shutdown(struct pnp_dev *pnp)
{
	f011fd_host_suspend(&pnp->dev);
}

/* The firmware runs at each wake-up, and may step the drives and so clear their change lines. */
static DEFINE_SIMPLE_DEV_PM_OPS(pc_pm_ops, f011fd_host_suspend, f011fd_host_restore);

/* There is no MODULE_DEVICE_TABLE, so that udev never loads us in place of floppy.ko. */
static const struct pnp_device_id pc_ids[] = {
	{ .id = "PNP0700" },
	{}
};

static struct pnp_driver pc_driver = {
	.name = "f011fd-pc",
	.id_table = pc_ids,
	/* Otherwise the device is switched off after us, and floppy.ko cannot switch it on. */
	.flags = PNP_DRIVER_RES_DO_NOT_CHANGE,
	.probe = pc_probe,
	.remove = pc_remove,
	.shutdown = pc_shutdown,
	.driver.pm = pm_sleep_ptr(&pc_pm_ops),
};

int f011fd_pc_register(void)
{
	return pnp_register_driver(&pc_driver);
}

void f011fd_pc_unregister(void)
{
	pnp_unregister_driver(&pc_driver);
}
