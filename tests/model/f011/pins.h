/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The F011's bus, pin by pin, behind the two buffers of Documentation/wiring.rst. One puts the
 * CPU's data out on D0 to D7 while RW is low. The other always shows D0 to D7 on its data in.
 */
#ifndef RIG_F011_PINS_H
#define RIG_F011_PINS_H

#include "f011.h"

/* Levels are words with a bit for each of enum bus_pin. */
struct f011_pins {
	struct f011 *chip;
	uint32_t driven;	/* by the CPU */
	uint32_t arrived;	/* at the chip, through any wiring faults */
	uint8_t answer;		/* what the chip drove as this read began */
};

/* As the board's resistors leave the pins: RW high, and the rest low. */
void f011_pins_init(struct f011_pins *pins, struct f011 *chip);
/* The CPU's outputs take these levels, all at once. */
void f011_pins_drive(struct f011_pins *pins, uint32_t levels);
/* The CPU has made these of its data-in lines outputs. */
void f011_pins_drive_inputs(struct f011_pins *pins, uint8_t lines);
uint8_t f011_pins_data_in(struct f011_pins *pins);

#endif
