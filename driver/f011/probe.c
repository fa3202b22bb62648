// SPDX-License-Identifier: GPL-2.0-only
/* Finding an F011 in the device tree, powering it and testing it. */
#include <linux/mod_devicetable.h>
#include <linux/module.h>

#include "../board/property.h"
#include "../core/core.h"
#include "selftest.h"

/* The C65's ROM never leaves less than 5.6 us. */
#define DEFAULT_DATA_SPACING_NS	6000
#define TEST_COMMANDS		8
#define TEST_COMMAND_US		500

static bool polling;
module_param(polling, bool, 0444);
MODULE_PARM_DESC(polling, "Leave the interrupt alone, and poll");

static int read_properties(struct device *dev, struct f011 *chip)
{
	chip->data_spacing_ns = DEFAULT_DATA_SPACING_NS;
	chip->has_index = !device_property_present(dev, "commodore,no-index");
	return f011fd_property(dev, dev_fwnode(dev), "commodore,data-spacing-ns", 3300, 16000,
			       &chip->data_spacing_ns);
}

static int request_interrupt(struct platform_device *pdev, struct f011 *chip)
{
	struct device *dev = &pdev->dev;
	int err;

	chip->base.host->polling = polling || (!device_property_present(dev, "interrupts") &&
					  !device_property_present(dev, "interrupts-extended"));
	if (chip->base.host->polling)
		return 0;
	chip->irq = platform_get_irq_optional(pdev, 0);
	err = chip->irq < 0 ? chip->irq :
	      devm_request_irq(dev, chip->irq, f011_interrupt, IRQF_SHARED, KBUILD_MODNAME, chip);
	return err ? dev_err_probe(dev, err, "cannot use \"interrupts\"\n") : 0;
}

/* Enough commands for an interrupt that never fires to be noticed now. */
static bool commands_end(struct f011 *chip)
{
	unsigned int i;

	for (i = 0; i < TEST_COMMANDS; i++)
		if (f011_run_timed(chip, F011_TIME, TEST_COMMAND_US))
			return false;
	return true;
}

/* A chip that fails keeps its devices, so that its owner can ask what is wrong. */
static void give_up_on(struct f011 *chip, const char *what)
{
	chip->base.host->broken = true;
	dev_err(chip->base.host->dev, "%s; no disk will be touched. Try f011-ctl selftest\n", what);
}

static void test_wiring(struct f011 *chip)
{
	struct f011_bus bus;
	struct f011_ram ram;

	if (chip->bus.access_ns > F011_SLOWEST_ACCESS_NS) {
		give_up_on(chip, "the bus is too slow");
		return;
	}
	f011_measure_bus(chip, &bus);
	if (bus.stage != F011_BUS_GOOD) {
		give_up_on(chip, "the registers do not answer as they should");
		return;
	}
	/* The measuring leaves the registers zero, as a dead bus would. */
	f011_out(chip, F011_TRACK, U8_MAX);
	chip->needs_reset = false;
	f011_measure_ram(chip, &ram);
	if (ram.bad_bytes)
		give_up_on(chip, "the buffer RAM is faulty");
}

static int f011_probe(struct platform_device *pdev)
{
	struct device *dev = &pdev->dev;
	struct f011 *chip = devm_kzalloc(dev, sizeof(*chip), GFP_KERNEL);
	int err;

	if (!chip)
		return -ENOMEM;
	err = f011fd_chip_init(&chip->base, dev, &f011_ops);
	if (err)
		return err;
	chip->accelerate = true;
	chip->revision = device_get_match_data(dev);
	raw_spin_lock_init(&chip->lock);
	init_waitqueue_head(&chip->wait);
	if (!chip->revision)
		return -ENODEV;
	err = f011fd_get_6502_bus(pdev, &chip->bus, F011_REGISTERS);
	if (err)
		return err;
	err = read_properties(dev, chip);
	if (err)
		return err;
	err = f011fd_power_up(dev);
	if (err)
		return err;

	f011fd_time_bus(&chip->bus, F011_STAT_A, F011_STEP);
	test_wiring(chip);
	/* Through a bad bus there is no telling what the handler's writes would do. */
	if (!chip->base.host->broken) {
		err = request_interrupt(pdev, chip);
		if (err)
			return err;
		if (!commands_end(chip))
			give_up_on(chip, "commands do not end");
	}
	err = f011fd_host_add(chip->base.host, F011FD_UNITS);
	if (!err)
		f011_add_debugfs(chip);
	return err;
}

static const struct f011_revision revision_a = {
	.name = "f011a", .head_load = true, .early = true
};

static const struct f011_revision revision_b = { .name = "f011b", .early = true };
static const struct f011_revision revision_c = { .name = "f011c" };
static const struct f011_revision revision_d = { .name = "f011d", .blinks = true };

static const struct of_device_id f011_of_match[] = {
	{ .compatible = "commodore,f011a", .data = &revision_a },
	{ .compatible = "commodore,f011b", .data = &revision_b },
	{ .compatible = "commodore,f011c", .data = &revision_c },
	{ .compatible = "commodore,f011d", .data = &revision_d },
	/* The datasheet describes revision C. */
	{ .compatible = "commodore,f011", .data = &revision_c },
	{}
};
MODULE_DEVICE_TABLE(of, f011_of_match);

F011FD_DEFINE_REMOVE(f011fd_platform_remove)

struct platform_driver f011_driver = {
	.probe = f011_probe,
	.remove = F011FD_REMOVE(f011fd_platform_remove),
	.shutdown = f011fd_platform_shutdown,
	.driver = {
		.name = "f011fd",
		.of_match_table = f011_of_match,
		.pm = pm_sleep_ptr(&f011fd_pm_ops),
	},
};
