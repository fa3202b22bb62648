// SPDX-License-Identifier: GPL-2.0-only
/* Finding an F011 in the device tree, powering it and testing it. */
#include <linux/delay.h>
#include <linux/mod_devicetable.h>
#include <linux/module.h>

#include "wiring.h"

/* The C65's ROM never leaves less than 5.6 us. */
#define DEFAULT_DATA_SPACING_NS	6000
#define TEST_COMMANDS		8
#define TEST_COMMAND_US		500
/* The clock must move in this time, as it spaces the accesses to DATA. */
#define CLOCK_STEP_NS		1000
#define CLOCK_TESTS		16

static bool polling;
module_param(polling, bool, 0444);
MODULE_PARM_DESC(polling, "Leave the interrupt alone, and poll");

static int f011_describe(struct f011fd_drive *drive, struct fwnode_handle *node)
{
	const struct f011 *chip = f011_of(drive);
	const struct f011_design *design = chip->design;
	struct f011fd_caps *caps = &drive->caps;

	strscpy(caps->controller, design->name, sizeof(caps->controller));
	caps->formatting = F011FD_FORMATS_BY_STREAM;
	caps->flags = F011FD_CAP_READ_TRACK | (chip->has_index ? F011FD_CAP_INDEX : 0) |
		      (design->blinks ? F011FD_CAP_BLINK : 0);
	caps->separators = design->early ? BIT(F011FD_SEPARATOR_FC) :
					   GENMASK(F011FD_SEPARATORS - 1, 0);
	caps->rates = F011FD_RATE_250;
	caps->rpm = 300;
	drive->no_disk_in |= design->pc_cable;
	return 0;
}

static const struct chip_ops f011_ops = {
	.describe	= f011_describe,
	.start		= f011_start,
	.sense		= f011_sense,
	.select		= f011_select,
	.step		= f011_step,
	.recalibrate	= f011_recalibrate,
	.at_track_0	= f011_at_track_0,
	.move		= f011_move,
	.write_track	= f011_write_track,
	.read_track	= f011_read_track,
	.time_index	= f011_time_index,
};

static int read_properties(struct device *dev, struct f011 *chip)
{
	chip->data_spacing_ns = DEFAULT_DATA_SPACING_NS;
	chip->has_index = !device_property_present(dev, "commodore,no-index");
	return f011fd_property(dev, dev_fwnode(dev), "commodore,data-spacing-ns", 3300, 16000,
			       &chip->data_spacing_ns);
}

/* Waits with interrupts masked would never end on a clock that moves only with the tick. */
static int check_clock(struct device *dev)
{
	unsigned int i;

	for (i = 0; i < CLOCK_TESTS; i++) {
		ktime_t before = ktime_get();

		ndelay(CLOCK_STEP_NS);
		if (ktime_get() == before)
			return dev_err_probe(dev, -ENODEV,
					     "the clock source is too coarse: it must count microseconds\n");
	}
	return 0;
}

static int request_interrupt(struct platform_device *pdev, struct f011 *chip)
{
	struct device *dev = &pdev->dev;
	int err;

	chip->base.host->polling = polling || f011_lacks(chip, F011FD_FEATURE_INTERRUPT) ||
				   (!device_property_present(dev, "interrupts") &&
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
	chip->design = device_get_match_data(dev);
	if (!chip->design)
		return -ENODEV;
	raw_spin_lock_init(&chip->lock);
	init_waitqueue_head(&chip->wait);
	err = check_clock(dev) ?: f011fd_chip_init(&chip->base, dev, &f011_ops) ?:
	      f011fd_get_6502_bus(pdev, &chip->bus, F011_REGISTERS) ?:
	      read_properties(dev, chip) ?: f011fd_power_up(dev);
	if (err)
		return err;
	chip->base.auto_seeks = chip->design->auto_seeks;
	chip->base.ignores_side = chip->design->ignores_side;
	chip->base.host->missing_features = chip->design->lacks;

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
	err = f011fd_host_add(chip->base.host, chip->design->units);
	if (!err)
		f011_add_debugfs(chip);
	return err;
}

static const struct f011_design revision_a = {
	.name = "f011a", .units = F011FD_UNITS, .head_load = true, .early = true
};

static const struct f011_design revision_b = {
	.name = "f011b", .units = F011FD_UNITS, .early = true
};

static const struct f011_design revision_c = { .name = "f011c", .units = F011FD_UNITS };

static const struct f011_design revision_d = {
	.name = "f011d", .units = F011FD_UNITS, .blinks = true
};

/*
 * From sdcardio.vhdl in the MEGA65's source. It writes 512 bytes whatever the ID says, and
 * 0xa0 records a layout of its own. A search that is cancelled leaves auto-seek running.
 */
static const struct f011_design mega65 = {
	.name = "mega65",
	.units = 2,
	.lacks = F011FD_FEATURE_INTERRUPT | F011FD_FEATURE_CANCEL | F011FD_FEATURE_LATE_FILL |
		 F011FD_FEATURE_UNBUFFERED | F011FD_FEATURE_OTHER_SIZES |
		 F011FD_FEATURE_BUFFERED_TRACK | F011FD_FEATURE_READ_TRACK,
	.search_us = 2600000,
	.pc_cable = true,
	.auto_seeks = true,
	.ignores_side = true,
};

static const struct of_device_id f011_of_match[] = {
	{ .compatible = "commodore,f011a", .data = &revision_a },
	{ .compatible = "commodore,f011b", .data = &revision_b },
	{ .compatible = "commodore,f011c", .data = &revision_c },
	{ .compatible = "commodore,f011d", .data = &revision_d },
	/* The datasheet describes revision C. */
	{ .compatible = "commodore,f011", .data = &revision_c },
	{ .compatible = "mega65,f011", .data = &mega65 },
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
