// SPDX-License-Identifier: GPL-2.0-only
#include <linux/clk.h>
#include <linux/delay.h>
#include <linux/gpio/consumer.h>
#include <linux/ktime.h>
#include <linux/log2.h>
#include <linux/regulator/consumer.h>

#include "board.h"
#include "property.h"

#define RESET_US	100	/* the F011's datasheet gives no figure, and others want less */
#define TIMINGS		4
#define TIMED_READS	32

int f011fd_map_registers(struct platform_device *pdev, struct f011fd_bus *bus,
			 unsigned int registers)
{
	struct device *dev = &pdev->dev;
	struct resource *resource;
	int err;

	bus->base = devm_platform_get_and_ioremap_resource(pdev, 0, &resource);
	if (IS_ERR(bus->base))
		return dev_err_probe(dev, PTR_ERR(bus->base), "cannot map \"reg\"\n");
	bus->io_width = 1;
	err = f011fd_property(dev, dev_fwnode(dev), "reg-shift", 0, 8, &bus->reg_shift);
	if (err)
		return err;
	err = f011fd_property(dev, dev_fwnode(dev), "reg-io-width", 1, 4, &bus->io_width);
	if (err)
		return err;
	if (!is_power_of_2(bus->io_width) || bus->io_width > BIT(bus->reg_shift))
		return dev_err_probe(dev, -EINVAL,
				     "\"reg-io-width\" must be 1, 2 or 4, and fit within \"reg-shift\"\n");
	if (resource_size(resource) < ((registers - 1) << bus->reg_shift) + bus->io_width)
		return dev_err_probe(dev, -EINVAL, "\"reg\" is too short for the %u registers\n",
				     registers);
	return 0;
}

/* A chip with a 6502's bus is memory-mapped, or on GPIO lines if its node names PH0. */
int f011fd_get_6502_bus(struct platform_device *pdev, struct f011fd_bus *bus,
			unsigned int registers)
{
	struct device *dev = &pdev->dev;

	if (!device_property_present(dev, "ph0-gpios"))
		return f011fd_map_registers(pdev, bus, registers);
	if (device_property_present(dev, "reg"))
		return dev_err_probe(dev, -EINVAL, "give \"reg\" or \"ph0-gpios\", not both\n");
	if (!IS_ENABLED(CONFIG_F011FD_GPIO))
		return dev_err_probe(dev, -ENODEV, "\"ph0-gpios\" needs CONFIG_F011FD_GPIO\n");
	bus->gpio = f011fd_gpio_get(dev);
	return PTR_ERR_OR_ZERO(bus->gpio);
}

int f011fd_power_up(struct device *dev)
{
	struct gpio_desc *reset;
	struct clk *clock;
	int err;

	err = devm_regulator_get_enable_optional(dev, "vcc");
	if (err && err != -ENODEV)
		return dev_err_probe(dev, err, "cannot enable \"vcc-supply\"\n");
	clock = devm_clk_get_optional_enabled(dev, NULL);
	if (IS_ERR(clock))
		return dev_err_probe(dev, PTR_ERR(clock), "cannot enable \"clocks\"\n");
	reset = devm_gpiod_get_optional(dev, "reset", GPIOD_OUT_HIGH);
	if (IS_ERR(reset))
		return dev_err_probe(dev, PTR_ERR(reset), "cannot get \"reset-gpios\"\n");
	if (reset) {
		fsleep(RESET_US);
		gpiod_set_value_cansleep(reset, 0);
		fsleep(RESET_US);
	}
	return 0;
}

/* The shortest of several timings is the one that no interrupt lengthened. */
static u32 time_read(const struct f011fd_bus *bus, unsigned int reg, unsigned int other_reg,
		     u8 mask)
{
	unsigned int timing, i;
	u32 shortest_ns = U32_MAX;

	for (timing = 0; timing < TIMINGS; timing++) {
		ktime_t began = ktime_get();

		for (i = 0; i < TIMED_READS; i++)
			f011fd_bus_poll(bus, i % 2 ? other_reg : reg, mask);
		shortest_ns = min_t(s64, shortest_ns, ktime_to_ns(ktime_sub(ktime_get(), began)));
	}
	return shortest_ns / TIMED_READS;
}

/*
 * Find the bus's times by reading two registers in turn, which must have no side
 * effects. No write is timed: a bus may queue it, and a miswired one may turn it
 * into a command.
 */
void f011fd_time_bus(struct f011fd_bus *bus, unsigned int reg, unsigned int other_reg)
{
	bus->access_ns = time_read(bus, reg, other_reg, U8_MAX);
	bus->poll_ns = bus->access_ns;
	bus->write_ns = bus->access_ns;
	if (!f011fd_on_gpio(bus))
		return;
	bus->poll_ns = time_read(bus, reg, reg, BIT(0) | BIT(1));
	bus->line_ns = f011fd_gpio_line_ns(time_read(bus, reg, other_reg, 0),
					   hweight32(reg ^ other_reg));
	bus->write_ns = f011fd_gpio_write_ns(bus->line_ns);
}
