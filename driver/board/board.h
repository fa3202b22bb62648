/* SPDX-License-Identifier: GPL-2.0-only */
/* How a chip with 8-bit registers is wired to a board: its bus, supply, clock and reset. */
#ifndef F011FD_BOARD_H
#define F011FD_BOARD_H

#include <linux/io.h>
#include <linux/platform_device.h>

#include "gpio.h"

/**
 * struct f011fd_bus - the way to a chip's registers
 * @gpio: NULL if they are memory-mapped
 * @base: where they are, if so
 * @reg_shift: from a register's number to its offset
 * @io_width: bytes in an access
 * @access_ns: what reading a whole register takes
 * @poll_ns: what reading two of its bits takes
 * @write_ns: the most that writing one takes
 * @line_ns: what changing one GPIO line takes
 *
 * The times are from f011fd_time_bus(). The first three differ only on GPIO lines.
 */
struct f011fd_bus {
	struct f011fd_gpio_bus *gpio;
	void __iomem *base;
	u32 reg_shift;
	u32 io_width;
	u32 access_ns;
	u32 poll_ns;
	u32 write_ns;
	u32 line_ns;
};

int f011fd_map_registers(struct platform_device *pdev, struct f011fd_bus *bus,
			 unsigned int registers);
int f011fd_get_6502_bus(struct platform_device *pdev, struct f011fd_bus *bus,
			unsigned int registers);
int f011fd_power_up(struct device *dev);
void f011fd_time_bus(struct f011fd_bus *bus, unsigned int reg, unsigned int other_reg);

static inline bool f011fd_on_gpio(const struct f011fd_bus *bus)
{
	return IS_ENABLED(CONFIG_F011FD_GPIO) && bus->gpio;
}

/* On GPIO lines a write can be far quicker than the reads that were timed. */
static inline u32 f011fd_shortest_access_ns(const struct f011fd_bus *bus)
{
	return bus->gpio ? 0 : bus->access_ns;
}

/*
 * Read the bits of a register that are in @mask. GPIO lines are read one by one, so
 * each bit costs time, and the bits of one value may be from different moments.
 */
static inline u8 f011fd_bus_poll(const struct f011fd_bus *bus, unsigned int reg, u8 mask)
{
	void __iomem *address;

	if (f011fd_on_gpio(bus))
		return f011fd_gpio_in(bus->gpio, reg, mask);
	address = bus->base + (reg << bus->reg_shift);
	if (bus->io_width == 4)
		return readl_relaxed(address) & mask;
	return (bus->io_width == 2 ? readw_relaxed(address) : readb_relaxed(address)) & mask;
}

static inline u8 f011fd_bus_in(const struct f011fd_bus *bus, unsigned int reg)
{
	return f011fd_bus_poll(bus, reg, U8_MAX);
}

static inline void f011fd_bus_out(const struct f011fd_bus *bus, unsigned int reg, u8 value)
{
	void __iomem *address;

	if (f011fd_on_gpio(bus)) {
		f011fd_gpio_out(bus->gpio, reg, value);
		return;
	}
	address = bus->base + (reg << bus->reg_shift);
	if (bus->io_width == 4)
		writel_relaxed(value, address);
	else if (bus->io_width == 2)
		writew_relaxed(value, address);
	else
		writeb_relaxed(value, address);
}

#endif
