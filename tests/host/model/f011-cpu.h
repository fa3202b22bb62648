/* SPDX-License-Identifier: GPL-2.0-only */
/* A CPU that works an F011 on the bench, in the ways that the C65 ROM does. */
#ifndef RIG_F011_CPU_H
#define RIG_F011_CPU_H

#include "../../model/f011/f011.h"
#include "bench.h"

#define A_ERRORS	(A_RNF | A_CRC | A_LOST)
#define SPINNING	CONTROL_MOTOR
#define TRACK_SECTORS	10

extern struct f011 chip;
/* What read_sector() got. */
extern uint8_t sector_data[1024];

/* A fresh chip with an empty drive 0, after @script. */
void power_on(const char *script);
/* The same with the motor at speed, on a new disk.hfe whose first track is formatted. */
void power_on_formatted(const char *script);

uint8_t get(unsigned int address);
void put(unsigned int address, uint8_t value);
/* Returns STAT A once BUSY has fallen, or with BUSY after three seconds. */
uint8_t wait_idle(void);
uint8_t control(uint8_t value);
uint8_t command(uint8_t value);
void spin_up(void);
void seek(int cylinders);
/* DATA, with the spacing that it needs. */
uint8_t get_data(void);
void put_data(uint8_t value);
void fill_buffer(uint8_t seed);
bool has_pattern(const uint8_t *bytes, uint8_t seed);

void aim(uint8_t track, uint8_t side, uint8_t sector);
/* These return the error bits of STAT A, and BUSY. They use the ID that aim() gave. */
uint8_t read_sector(uint8_t op);
uint8_t read_number(uint8_t sector);
uint8_t write_sector(uint8_t seed);

enum track_flaw { FLAWLESS, WRONG_ID_CRC, WRONG_DATA_CRC, PLAIN_ID_SYNC, NO_DATA_FIELD, DELETED };

/* Ten sectors of 512 bytes, each with the pattern of its number. The third has @flaw. */
uint8_t format_track(uint8_t track, uint8_t side, enum track_flaw flaw);

#endif
