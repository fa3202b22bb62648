// SPDX-License-Identifier: GPL-2.0-only
#include "pins.h"

#define ADDRESS_PINS	(0xfU << PIN_A0)
#define RW		(1U << PIN_RW)
#define PH0		(1U << PIN_PH0)
#define PULLED_UP	0xff

static unsigned int address_of(uint32_t levels)
{
	return (levels & ADDRESS_PINS) >> PIN_A0;
}

static bool is_reading(uint32_t levels)
{
	return levels & PH0 && levels & RW;
}

static bool is_writing(uint32_t levels)
{
	return levels & PH0 && !(levels & RW);
}

void f011_pins_init(struct f011_pins *pins, struct f011 *chip)
{
	*pins = (struct f011_pins){ .chip = chip, .driven = RW, .arrived = RW };
}

/*
 * The datasheet: PH0 high says that the address and RW are valid. The rules judge what the CPU
 * drives, so no wiring fault can break one, or excuse it.
 */
static void check_order(struct f011_pins *pins, uint32_t levels)
{
	uint32_t changed = pins->driven ^ levels;
	struct rig *rig = pins->chip->rig;
	unsigned int number = pins->chip->controller.number;

	if (!((pins->driven | levels) & PH0) || !(changed & (ADDRESS_PINS | RW)))
		return;
	if (is_reading(pins->driven) && changed & RW)
		rig_violation(rig, RULE_CONTENTION, NULL,
			      "controller %u: RW fell while the chip drove the data lines", number);
	else
		rig_violation(rig, RULE_BUS_ORDER, NULL,
			      "controller %u: %s changed while PH0 was not low", number,
			      changed & RW ? "RW" : "the address");
}

/* A read is made as an access begins, and a write as it ends. A new address is a new access. */
void f011_pins_drive(struct f011_pins *pins, uint32_t levels)
{
	struct f011 *chip = pins->chip;
	uint32_t before = pins->arrived;

	check_order(pins, levels);
	pins->driven = levels;
	pins->arrived = fault_bus_pins(chip->rig, chip->controller.number, levels);
	if (!((before ^ pins->arrived) & (ADDRESS_PINS | RW | PH0)))
		return;
	if (is_writing(before))
		f011_write(chip, address_of(before), before >> PIN_OUT0);
	if (is_reading(pins->arrived))
		pins->answer = f011_read(chip, address_of(pins->arrived));
}

void f011_pins_drive_inputs(struct f011_pins *pins, uint8_t lines)
{
	if (lines)
		rig_violation(pins->chip->rig, RULE_CONTENTION, NULL,
			      "controller %u: the CPU drives data-in lines 0x%02x",
			      pins->chip->controller.number, lines);
}

uint8_t f011_pins_data_in(struct f011_pins *pins)
{
	uint8_t data = PULLED_UP;

	if (is_reading(pins->arrived))
		data = f011_read_on(pins->chip, address_of(pins->arrived), pins->answer);
	else if (!(pins->arrived & RW))
		data = pins->arrived >> PIN_OUT0;
	return fault_bus_pins(pins->chip->rig, pins->chip->controller.number,
			      pins->driven | data << PIN_IN0) >> PIN_IN0;
}
