// SPDX-License-Identifier: GPL-2.0-only
/*
 * rig-isa-mcs3201: the MCS3201 where a PC has its floppy controller. That machine takes no
 * system-bus device from the command line, so this one brings the rig's port with it. It also
 * does the firmware's part: the entry in ACPI's tables, and the drives' types in the CMOS RAM.
 */
#include "qemu/osdep.h"
#include "hw/acpi/acpi_aml_interface.h"
#include "hw/acpi/aml-build.h"
#include "hw/irq.h"
#include "hw/isa/isa.h"
#include "hw/dma/i8257.h"
#include "hw/qdev-properties.h"
#include "hw/rtc/mc146818rtc.h"
#include "qapi/error.h"

#include "mcs3201.h"

#define TYPE_RIG_ISA_MCS3201	"rig-isa-mcs3201"
#define PC_PORT			0x3f0
#define PC_IRQ			6
#define PC_DMA_CHANNEL		2
#define DMA_ADDRESS		0	/* a channel's two registers */
#define DMA_COUNT		1
#define DMA_DIRECTION		0x0c	/* of its mode */
#define DMA_TO_MEMORY		0x04
#define DMA_FROM_MEMORY		0x08
#define CMOS_DRIVE_TYPES	0x10

OBJECT_DECLARE_SIMPLE_TYPE(RigIsaMCS3201, RIG_ISA_MCS3201)

struct RigIsaMCS3201 {
	ISADevice parent;
	uint64_t port_base;
	uint8_t cmos;
	PortioList ports;
	qemu_irq irq;
	IsaDma *dma;
	struct mcs_on_bus bus;
};

static uint32_t isa_read(void *opaque, uint32_t port)
{
	return mcs_bus_read(opaque, port - PC_PORT);
}

static void isa_write(void *opaque, uint32_t port, uint32_t value)
{
	mcs_bus_write(opaque, port - PC_PORT, value);
}

static void set_irq(void *opaque, bool level)
{
	qemu_set_irq(((RigIsaMCS3201 *)opaque)->irq, level);
}

/* One cycle of the 8237. Its DREQ interface is for whole blocks, in host time. */
static enum mcs_dack dma_cycle(void *opaque, uint8_t *byte, bool to_memory)
{
	RigIsaMCS3201 *device = opaque;
	IsaDma *dma = device->dma;
	const IsaDmaClass *class = ISADMA_GET_CLASS(dma);
	I8257State *state = I8257(dma);
	I8257Regs *channel = &state->regs[PC_DMA_CHANNEL];

	if (state->mask & 1 << PC_DMA_CHANNEL)
		return DACK_NONE;
	if ((channel->mode & DMA_DIRECTION) != (to_memory ? DMA_TO_MEMORY : DMA_FROM_MEMORY))
		mcs_violation(&device->bus.chip, RULE_HANDSHAKE, "DMA mode", channel->mode);
	if (channel->now[DMA_ADDRESS] + channel->now[DMA_COUNT] > UINT16_MAX)
		mcs_violation(&device->bus.chip, RULE_HANDSHAKE, "DMA past the end of the page",
			      channel->page);
	if (to_memory)
		class->write_memory(dma, PC_DMA_CHANNEL, byte, channel->now[DMA_COUNT], 1);
	else
		class->read_memory(dma, PC_DMA_CHANNEL, byte, channel->now[DMA_COUNT], 1);
	if (channel->now[DMA_COUNT]++ < channel->base[DMA_COUNT])
		return DACK_SERVED;
	state->status |= 1 << PC_DMA_CHANNEL;
	state->mask |= 1 << PC_DMA_CHANNEL;
	return DACK_TERMINAL_COUNT;
}

static void isa_realize(DeviceState *state, Error **errp)
{
	/* Offset 6 is the IDE controller's. */
	static const MemoryRegionPortio ports[] = {
		{ 0, 6, 1, .read = isa_read, .write = isa_write },
		{ 7, 1, 1, .read = isa_read, .write = isa_write },
		PORTIO_END_OF_LIST(),
	};
	RigIsaMCS3201 *device = RIG_ISA_MCS3201(state);
	SysBusDevice *port;

	if (!mcs_bus_realize(&device->bus, set_irq, device, errp))
		return;
	device->bus.chip.dma = dma_cycle;
	device->irq = isa_get_irq(&device->parent, PC_IRQ);
	device->dma = isa_bus_get_dma(isa_bus_from_device(&device->parent), PC_DMA_CHANNEL);
	isa_register_portio_list(&device->parent, &device->ports, PC_PORT, ports, &device->bus,
				 TYPE_RIG_ISA_MCS3201);
	port = SYS_BUS_DEVICE(qdev_new("rig-port"));
	if (sysbus_realize_and_unref(port, errp))
		sysbus_mmio_map_overlap(port, 0, device->port_base, 1);
}

static void isa_reset(DeviceState *state)
{
	RigIsaMCS3201 *device = RIG_ISA_MCS3201(state);
	Object *clock = object_resolve_path_type("", TYPE_MC146818_RTC, NULL);

	mc146818rtc_set_cmos_data(MC146818_RTC(clock), CMOS_DRIVE_TYPES, device->cmos);
	mcs_reset(&device->bus.chip);
}

/*
 * The ports are listed as wrongly as some firmware has them: with the IDE controller's, and
 * without the one after it. With _DIS, Linux switches the device off once a driver has left it.
 */
static void describe_to_acpi(AcpiDevAmlIf *device, Aml *scope)
{
	Aml *node = aml_device("FDC0"), *resources = aml_resource_template();

	aml_append(resources, aml_io(AML_DECODE16, PC_PORT + 1, PC_PORT + 1, 0, 6));
	aml_append(resources, aml_irq_no_flags(PC_IRQ));
	aml_append(resources,
		   aml_dma(AML_COMPATIBILITY, AML_NOTBUSMASTER, AML_TRANSFER8, PC_DMA_CHANNEL));
	aml_append(node, aml_name_decl("_HID", aml_eisaid("PNP0700")));
	aml_append(node, aml_name_decl("_CRS", resources));
	aml_append(node, aml_method("_DIS", 0, AML_NOTSERIALIZED));
	aml_append(scope, node);
}

static void isa_init(Object *object)
{
	RIG_ISA_MCS3201(object)->bus.config = mcs_pc_config;
}

static const Property isa_properties[] = {
	DEFINE_PROP_UINT64("port-base", RigIsaMCS3201, port_base, 0),
	DEFINE_PROP_UINT8("cmos", RigIsaMCS3201, cmos, 0),
};

static void isa_class_init(ObjectClass *class, void *data)
{
	DEVICE_CLASS(class)->realize = isa_realize;
	ACPI_DEV_AML_IF_CLASS(class)->build_dev_aml = describe_to_acpi;
	device_class_set_legacy_reset(DEVICE_CLASS(class), isa_reset);
	device_class_set_props(DEVICE_CLASS(class), isa_properties);
	mcs_bus_add_properties(class, offsetof(RigIsaMCS3201, bus));
}

static const TypeInfo isa_types[] = {
	{
		.name = TYPE_RIG_ISA_MCS3201,
		.parent = TYPE_ISA_DEVICE,
		.instance_size = sizeof(RigIsaMCS3201),
		.instance_init = isa_init,
		.class_init = isa_class_init,
		.interfaces = (InterfaceInfo[]) { { TYPE_ACPI_DEV_AML_IF }, { } },
	},
};

DEFINE_TYPES(isa_types)
