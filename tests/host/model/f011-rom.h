/* SPDX-License-Identifier: GPL-2.0-only */
/* The C65 ROM's jobs on track 0, with no more of the chip and no shorter times than it uses. */
#ifndef RIG_F011_ROM_H
#define RIG_F011_ROM_H

#include "f011-cpu.h"

/* DATA and the pointers, after the ROM's pause. */
uint8_t slow_get(void);
void slow_put(uint8_t byte);
void slow_clear(void);

void format_like_rom(uint8_t size_code);
bool reads_like_rom(uint8_t sector, uint8_t wanted);
bool writes_like_rom(uint8_t sector, uint8_t byte);

#endif
