// SPDX-License-Identifier: GPL-2.0-only
/* Finding an MCS3201 in the device tree, and testing it. */
#include <linux/mod_devicetable.h>
#include <linux/module.h>

#include "../core/core.h"
#include "mcs3201.h"

static int request_interrupt(struct platform_device *pdev, struct mcs3201 *chip)
{
	struct device *dev = &pdev->dev;
	int err = platform_get_irq_optional(pdev, 0);

	chip->base.host->polling = err == -ENXIO;
	if (chip->base.host->polling)
		return 0;
	if (err >= 0)
		err = devm_request_irq(dev, err, f011fd_mcs_interrupt, IRQF_SHARED, KBUILD_MODNAME,
				       chip);
	if (err)
		return dev_err_probe(dev, err, "cannot use \"interrupts\"\n");
	return 0;
}

static int mcs3201_probe(struct platform_device *pdev)
{
	struct device *dev = &pdev->dev;
	struct mcs3201 *chip = devm_kzalloc(dev, sizeof(*chip), GFP_KERNEL);
	int err;

	if (!chip)
		return -ENOMEM;
	err = f011fd_chip_init(&chip->base, dev, &f011fd_mcs3201_ops);
	if (err)
		return err;
	chip->rate_kbps = 250;
	raw_spin_lock_init(&chip->lock);
	init_waitqueue_head(&chip->wait);
	err = f011fd_map_registers(pdev, &chip->bus, MCS_REGISTERS);
	if (err)
		return err;
	err = f011fd_power_up(dev);
	if (err)
		return err;

	f011fd_time_bus(&chip->bus, MCS_CHANGE, MCS_CHANGE);
	/* No register can be read back, so the answers to a reset are the only test. */
	f011fd_mcs_cancel(chip);
	if (f011fd_mcs_wake(chip)) {
		chip->base.host->broken = true;
		chip->base.host->polling = true;
		dev_err(dev, "no sense in the answers to a reset; no disk will be touched\n");
	} else {
		err = request_interrupt(pdev, chip);
		if (err)
			return err;
	}
	return f011fd_host_add(chip->base.host, MCS_UNITS);
}

static const struct of_device_id mcs3201_of_match[] = {
	{ .compatible = "motorola,mcs3201" },
	{}
};
MODULE_DEVICE_TABLE(of, mcs3201_of_match);

F011FD_DEFINE_REMOVE(f011fd_platform_remove)

struct platform_driver f011fd_mcs3201_driver = {
	.probe = mcs3201_probe,
	.remove = F011FD_REMOVE(f011fd_platform_remove),
	.shutdown = f011fd_platform_shutdown,
	.driver = {
		.name = "f011fd-mcs3201",
		.of_match_table = mcs3201_of_match,
		.pm = pm_sleep_ptr(&f011fd_pm_ops),
	},
};
