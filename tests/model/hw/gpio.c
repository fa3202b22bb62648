// SPDX-License-Identifier: GPL-2.0-only
/*
 * The guest reaches the PL061s through a region of ours, which charges for each access and
 * hands the chip all the pins that one access changed together.
 */
#include "qemu/osdep.h"
#include "hw/irq.h"
#include "hw/qdev-properties.h"
#include "qapi/error.h"
#include "system/cpu-timers.h"

#include "gpio.h"

#define PORT_LINES	8
#define PL061_DIRECTION	0x400
#define CONTROL_RES	0x40
#define CONTROL_BUS	(CONTROL_RES - 1)

static void see_output(void *opaque, int line, int level)
{
	uint8_t *outputs = opaque;

	*outputs = deposit32(*outputs, line, 1, level);
}

static void update_inputs(struct gpio_wiring *wiring)
{
	uint8_t data = f011_pins_data_in(&wiring->pins);

	for (uint8_t changed = data ^ wiring->data_in; changed; changed &= changed - 1)
		qemu_set_irq(qdev_get_gpio_in(wiring->ports[GPIO_DATA_IN], ctz32(changed)),
			     extract32(data, ctz32(changed), 1));
	wiring->data_in = data;
}

static uint64_t ports_read(void *opaque, hwaddr offset, unsigned int size)
{
	struct gpio_wiring *wiring = opaque;
	MemoryRegion *port = wiring->registers[offset / RIG_REGION_BYTES];

	if (port == wiring->registers[GPIO_DATA_IN])
		update_inputs(wiring);
	icount_charge_ns(wiring->pins.chip->config.pin_read_ns);
	return port->ops->read(port->opaque, offset % RIG_REGION_BYTES, size);
}

static void ports_write(void *opaque, hwaddr offset, uint64_t value, unsigned int size)
{
	struct gpio_wiring *wiring = opaque;
	MemoryRegion *port = wiring->registers[offset / RIG_REGION_BYTES];

	port->ops->write(port->opaque, offset % RIG_REGION_BYTES, value, size);
	if (offset == GPIO_DATA_IN * RIG_REGION_BYTES + PL061_DIRECTION)
		f011_pins_drive_inputs(&wiring->pins, value);
	f011_pins_drive(&wiring->pins, (wiring->outputs[GPIO_CONTROL] & CONTROL_BUS) << PIN_A0 |
				       wiring->outputs[GPIO_DATA_OUT] << PIN_OUT0);
	if (!(wiring->outputs[GPIO_CONTROL] & CONTROL_RES))
		f011_reset(wiring->pins.chip);
	icount_charge_ns(wiring->pins.chip->config.pin_write_ns);
}

static const MemoryRegionOps ports_ops = {
	.read = ports_read,
	.write = ports_write,
	.endianness = DEVICE_LITTLE_ENDIAN,
};

static void add_port(struct gpio_wiring *wiring, enum gpio_port port, uint8_t pulled_up)
{
	DeviceState *pl061 = qdev_new("pl061");

	qdev_prop_set_uint32(pl061, "pullups", pulled_up);
	qdev_prop_set_uint32(pl061, "pulldowns", (uint8_t)~pulled_up);
	sysbus_realize_and_unref(SYS_BUS_DEVICE(pl061), &error_fatal);
	for (int line = 0; line < PORT_LINES; line++)
		qdev_connect_gpio_out(pl061, line,
				      qemu_allocate_irq(see_output, &wiring->outputs[port], line));
	wiring->ports[port] = pl061;
	wiring->registers[port] = sysbus_mmio_get_region(SYS_BUS_DEVICE(pl061), 0);
}

void gpio_connect(struct gpio_wiring *wiring, FloppyRigDevice *device, struct f011 *chip)
{
	f011_pins_init(&wiring->pins, chip);
	add_port(wiring, GPIO_CONTROL, 1 << PIN_RW);
	add_port(wiring, GPIO_DATA_OUT, 0);
	add_port(wiring, GPIO_DATA_IN, 0);
	rig_device_connect_pages(device, &ports_ops, wiring, GPIO_PORTS);
}
