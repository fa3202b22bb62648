// SPDX-License-Identifier: GPL-2.0-only
/* rig-f011: the F011 on the system bus, or on GPIO lines. */
#include "qemu/osdep.h"
#include "hw/qdev-properties.h"
#include "qapi/error.h"
#include "qapi/visitor.h"
#include "system/cpu-timers.h"

#include "../f011/f011.h"
#include "device.h"
#include "gpio.h"

#define TYPE_RIG_F011	"rig-f011"
#define MOST_SETTINGS	96
#define MOST_REG_SHIFT	7

OBJECT_DECLARE_SIMPLE_TYPE(RigF011, RIG_F011)

struct RigF011 {
	FloppyRigDevice parent;
	uint32_t reg_shift;
	bool on_gpio;
	struct gpio_wiring wiring;
	/* Kept until realize, so that the profile comes first whatever their order. */
	char *settings[MOST_SETTINGS];
	struct f011 chip;
};

static uint64_t bus_read(void *opaque, hwaddr offset, unsigned int size)
{
	RigF011 *device = opaque;
	uint8_t value = f011_read(&device->chip, offset >> device->reg_shift);

	icount_charge_ns(device->chip.config.access_ns);
	return value;
}

static void bus_write(void *opaque, hwaddr offset, uint64_t value, unsigned int size)
{
	RigF011 *device = opaque;

	f011_write(&device->chip, offset >> device->reg_shift, value);
	icount_charge_ns(device->chip.config.access_ns);
}

static const MemoryRegionOps bus_ops = {
	.read = bus_read,
	.write = bus_write,
	.endianness = DEVICE_LITTLE_ENDIAN,
};

static void keep_setting(Object *object, Visitor *visitor, const char *name, void *opaque,
			 Error **errp)
{
	visit_type_str(visitor, name, &RIG_F011(object)->settings[GPOINTER_TO_UINT(opaque)], errp);
}

static void f011_realize(DeviceState *state, Error **errp)
{
	RigF011 *device = RIG_F011(state);
	struct f011_config *config = &device->chip.config;

	if (device->reg_shift > MOST_REG_SHIFT) {
		error_setg(errp, "reg-shift must be from 0 to %d", MOST_REG_SHIFT);
		return;
	}
	if (!f011_init(&device->chip, machine_rig(), rig_device_set_irq, device)) {
		error_setg(errp, "the rig holds only %d controllers", RIG_CONTROLLERS);
		return;
	}
	for (unsigned int i = 0; f011_property_name(i); i++) {
		const char *value = device->settings[i], *name = f011_property_name(i);
		const char *error = value ? f011_configure(config, name, value) : NULL;

		if (error) {
			error_setg(errp, "%s %s", name, error);
			return;
		}
	}
	if (device->on_gpio)
		gpio_connect(&device->wiring, &device->parent, &device->chip);
	else
		rig_device_connect(&device->parent, &bus_ops);
	sysbus_init_irq(SYS_BUS_DEVICE(device), &device->parent.irq);
}

static void f011_device_reset(DeviceState *state)
{
	f011_reset(&RIG_F011(state)->chip);
}

static const Property f011_properties[] = {
	DEFINE_PROP_UINT32("reg-shift", RigF011, reg_shift, 0),
	DEFINE_PROP_BOOL("gpio", RigF011, on_gpio, false),
};

static void f011_class_init(ObjectClass *class, void *data)
{
	DEVICE_CLASS(class)->desc = "Commodore F011 floppy controller";
	DEVICE_CLASS(class)->realize = f011_realize;
	device_class_set_legacy_reset(DEVICE_CLASS(class), f011_device_reset);
	device_class_set_props(DEVICE_CLASS(class), f011_properties);
	for (unsigned int i = 0; f011_property_name(i); i++) {
		assert(i < MOST_SETTINGS);
		object_class_property_add(class, f011_property_name(i), "str", NULL, keep_setting,
					  NULL, GUINT_TO_POINTER(i));
	}
}

static const TypeInfo f011_types[] = {
	{
		.name = TYPE_RIG_F011,
		.parent = TYPE_FLOPPY_RIG_DEVICE,
		.instance_size = sizeof(RigF011),
		.class_init = f011_class_init,
	},
};

DEFINE_TYPES(f011_types)
