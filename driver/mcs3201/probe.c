// SPDX-License-Identifier: GPL-2.0-only
/* Finding an MCS3201 and its drives in the device tree. */
#include <linux/mod_devicetable.h>
#include <linux/module.h>

#include "../board/property.h"
#include "mcs3201.h"

#define SWITCHES_A_DRIVE	2

/* MCS_DRIVE_TYPES if the node names none that exists. */
static enum mcs_drive_type type_of(const struct f011fd_drive *drive, struct fwnode_handle *node)
{
	static const char *const names[] = { "360k", "1200k", "720k", "1440k" };
	enum mcs_drive_type type = 0;
	const char *name;

	if (!fwnode_property_read_string(node, "motorola,drive-type", &name)) {
		while (type < MCS_DRIVE_TYPES && strcmp(name, names[type]))
			type++;
		return type;
	}
	if (!device_property_present(drive->host->dev, "motorola,drive-type-switches"))
		return MCS_1440K;
	return (mcs_in(mcs_of(drive), MCS_INPUT) >> SWITCHES_A_DRIVE * drive->caps.unit) %
	       MCS_DRIVE_TYPES;
}

static int describe(struct f011fd_drive *drive, struct fwnode_handle *node)
{
	enum mcs_drive_type type = type_of(drive, node);
	struct device *dev = drive->host->dev;
	u32 cylinders = drive->caps.cylinders;

	if (type == MCS_DRIVE_TYPES)
		return dev_err_probe(dev, -EINVAL,
				     "%pfw: \"motorola,drive-type\" must be 360k, 720k, 1200k or 1440k\n",
				     node);
	f011fd_mcs_describe(drive, type);
	if (fwnode_property_present(node, "cylinders"))
		drive->caps.cylinders = cylinders;
	return f011fd_property(dev, node, "step-time-us", 1000, MCS_LONGEST_STEP_US,
			       &drive->timing.step_us);
}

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
	struct mcs3201 *chip = f011fd_mcs_alloc(&pdev->dev);
	int err;

	if (!chip)
		return -ENOMEM;
	chip->describe = describe;
	err = f011fd_map_registers(pdev, &chip->bus, MCS_REGISTERS);
	if (err)
		return err;
	err = f011fd_power_up(&pdev->dev);
	if (err)
		return err;
	if (f011fd_mcs_test(chip)) {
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
