/* SPDX-License-Identifier: GPL-2.0-only */
/* An F011 wired to three of QEMU's PL061 GPIO controllers, a page apart. */
#ifndef RIG_GPIO_H
#define RIG_GPIO_H

#include "../f011/pins.h"
#include "device.h"

enum gpio_port {
	GPIO_CONTROL,		/* A0 to A3, RW, PH0 and RES, from line 0 up */
	GPIO_DATA_OUT,
	GPIO_DATA_IN,
	GPIO_PORTS,
};

struct gpio_wiring {
	struct DeviceState *ports[GPIO_PORTS];
	struct MemoryRegion *registers[GPIO_PORTS];
	uint8_t outputs[GPIO_PORTS];
	uint8_t data_in;
	struct f011_pins pins;
};

/* Gives @device the three controllers' registers in place of the chip's. */
void gpio_connect(struct gpio_wiring *wiring, FloppyRigDevice *device, struct f011 *chip);

#endif
