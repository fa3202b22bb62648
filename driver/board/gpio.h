/* SPDX-License-Identifier: GPL-2.0-only */
/* A 6502's bus made of GPIO lines, for boards that have no external memory bus. */
#ifndef F011FD_GPIO_H
#define F011FD_GPIO_H

#include <linux/device.h>

struct f011fd_gpio_bus;

struct f011fd_gpio_bus *f011fd_gpio_get(struct device *dev);
u8 f011fd_gpio_in(struct f011fd_gpio_bus *gpio, unsigned int reg, u8 mask);
void f011fd_gpio_out(struct f011fd_gpio_bus *gpio, unsigned int reg, u8 value);
u32 f011fd_gpio_line_ns(u32 bare_read_ns, unsigned int address_lines);
u32 f011fd_gpio_write_ns(u32 line_ns);

#endif
