/* SPDX-License-Identifier: GPL-2.0-only */
/* Measuring the wiring between the CPU, the chip and its RAM. */
#ifndef F011FD_WIRING_H
#define F011FD_WIRING_H

#include "f011.h"

#define F011_ECHO_PATTERNS	(BITS_PER_BYTE + 2)

/* Each stage needs the one before to have passed. */
enum f011_bus_stage {
	F011_BUS_ORDER,
	F011_BUS_ECHO,
	F011_BUS_ALIASES,
	F011_BUS_BUSY,
	F011_BUS_WEIGHTS,
	F011_BUS_GOOD,
};

/**
 * struct f011_bus - what the registers do
 * @stage: the one that failed; later fields are zero
 * @swapped_address: a mask of two address lines that have changed places
 * @echo: TRACK and CLOCK after 0x01, 0x02 ... 0x80, 0x00 and 0xff were written
 * @aliases: by register, those others that change when it is written
 * @control_busy: a write to CONTROL raises BUSY
 * @busy_bits: of STAT A, those that it raises, or else that TIME does
 * @round_trip_us: how long BUSY stays up after a write to CONTROL
 * @clears: CLB takes the CPU's pointer back to the start
 * @weight_us: what each bit of STEP adds to a TIME command
 */
struct f011_bus {
	enum f011_bus_stage stage;
	u8 swapped_address;
	u8 echo[2][F011_ECHO_PATTERNS];
	u16 aliases[F011_REGISTERS];
	bool control_busy;
	u8 busy_bits;
	u32 round_trip_us;
	bool clears;
	u32 weight_us[BITS_PER_BYTE];
};

/**
 * struct f011_ram - what the buffer RAM got wrong
 * @bad_bytes: over a pattern and its inverse
 * @bad_bits: all that were ever wrong
 * @first_address: of a bad byte
 */
struct f011_ram {
	u32 bad_bytes;
	u8 bad_bits;
	u32 first_address;
};

/* Leaves unit 0 selected with its motor off, and may clear any drive's DSKCHG. */
void f011_measure_bus(struct f011 *chip, struct f011_bus *bus);
void f011_measure_ram(struct f011 *chip, struct f011_ram *ram);

#ifdef CONFIG_F011FD_DEBUGFS
void f011_add_debugfs(struct f011 *chip);
#else
static inline void f011_add_debugfs(struct f011 *chip) {}
#endif

#endif
