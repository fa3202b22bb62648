// SPDX-License-Identifier: GPL-2.0-only
#include "../../model/media/mfm.h"
#include "f011-cpu.h"

#define PATIENCE_NS	(3 * SECOND)

struct f011 chip;
uint8_t sector_data[1024];

void power_on(const char *script)
{
	bench_start();
	f011_init(&chip, &bench.rig, bench_set_irq, NULL);
	bench_do("drive 0; %s", script);
	bench.rig.started = true;
	put(F011_STEP, 96);
	put(F011_CLOCK, 0xff);
}

void power_on_formatted(const char *script)
{
	remove("disk.hfe");
	power_on("insert 0 disk.hfe");
	spin_up();
	format_track(0, 0, FLAWLESS);
	aim(0, 0, 1);
	bench_do("stats reset; angle 0 to=350; %s", script);
}

uint8_t get(unsigned int address)
{
	uint8_t value = f011_read(&chip, address);

	bench_wait(chip.config.access_ns);
	return value;
}

void put(unsigned int address, uint8_t value)
{
	f011_write(&chip, address, value);
	bench_wait(chip.config.access_ns);
}

uint8_t wait_idle(void)
{
	int64_t start = bench.clock;
	uint8_t status;

	while ((status = get(F011_STAT_A)) & A_BUSY && bench.clock - start < PATIENCE_NS)
		bench_wait((bench.clock - start) / 2000);
	return status;
}

uint8_t control(uint8_t value)
{
	put(F011_CONTROL, value);
	bench_wait(3 * chip.config.busy_delay_ns);
	return wait_idle();
}

uint8_t command(uint8_t value)
{
	put(F011_COMMAND, value);
	bench_wait(chip.config.busy_delay_ns);
	return wait_idle();
}

void spin_up(void)
{
	control(SPINNING);
	bench_wait(700 * MS);
}

void seek(int cylinders)
{
	for (int i = 0; i < abs(cylinders); i++)
		command(cylinders > 0 ? OP_STEP_IN : OP_STEP_OUT);
	for (int i = 0; i < 4; i++)
		command(OP_TIME);
}

uint8_t get_data(void)
{
	bench_wait(3 * US);
	return get(F011_DATA);
}

void put_data(uint8_t value)
{
	bench_wait(3 * US);
	put(F011_DATA, value);
}

static uint8_t pattern(unsigned int place, uint8_t seed)
{
	return place * 7 + place / 256 + seed * 31;
}

void fill_buffer(uint8_t seed)
{
	command(OP_NOBUF);
	command(OP_CANCEL);
	for (int i = 0; i < F011_BUFFER_BYTES; i++)
		put_data(pattern(i, seed));
}

bool has_pattern(const uint8_t *bytes, uint8_t seed)
{
	for (int i = 0; i < F011_BUFFER_BYTES; i++)
		if (bytes[i] != pattern(i, seed))
			return false;
	return true;
}

void aim(uint8_t track, uint8_t side, uint8_t sector)
{
	put(F011_TRACK, track);
	put(F011_SIDE, side);
	put(F011_SECTOR, sector);
}

uint8_t read_sector(uint8_t op)
{
	int64_t end = bench.clock + PATIENCE_NS;
	unsigned int count = 0;
	uint8_t status;

	memset(sector_data, 0, sizeof(sector_data));
	put(F011_COMMAND, OP_NOBUF);
	put(F011_COMMAND, op);
	do {
		status = get(F011_STAT_A);
		if ((status & A_DRQ || !(status & A_EQ)) && count < sizeof(sector_data))
			sector_data[count++] = get_data();
		else if (status & A_BUSY)
			bench_wait(op & OP_NOBUF ? 20 * US : 300 * US);
		else
			break;
	} while (bench.clock < end);
	return status & (A_BUSY | A_ERRORS);
}

uint8_t read_number(uint8_t sector)
{
	put(F011_SECTOR, sector);
	return read_sector(OP_READ);
}

uint8_t write_sector(uint8_t seed)
{
	fill_buffer(seed);
	put(F011_COMMAND, OP_NOBUF);
	return command(OP_WRITE) & (A_BUSY | A_ERRORS);
}

static uint16_t track_crc;

static void feed(unsigned int count, uint8_t data, uint8_t clock)
{
	while (count--) {
		uint8_t status;

		while (((status = get(F011_STAT_A)) & (A_BUSY | A_DRQ)) == A_BUSY)
			bench_wait(10 * US);
		if (!(status & A_BUSY))
			return;
		put(F011_DATA, data);
		put(F011_CLOCK, clock);
		bench_wait(2 * US);
		track_crc = mfm_crc(track_crc, data);
	}
}

static void feed_mark(uint8_t mark, uint8_t clock)
{
	feed(12, 0, 0xff);
	track_crc = 0xffff;
	feed(3, 0xa1, clock);
	feed(1, mark, 0xff);
}

static void feed_crc(bool wrong)
{
	uint16_t crc = track_crc ^ wrong;

	feed(1, crc >> 8, 0xff);
	feed(1, crc, 0xff);
}

static void feed_sector(const uint8_t id[MFM_ID_BYTES], enum track_flaw flaw)
{
	feed_mark(0xfe, flaw == PLAIN_ID_SYNC ? 0xff : 0xfb);
	for (int i = 0; i < MFM_ID_BYTES; i++)
		feed(1, id[i], 0xff);
	feed_crc(flaw == WRONG_ID_CRC);
	feed(23, 0x4e, 0xff);
	feed_mark(flaw == DELETED ? 0xf8 : 0xfb, flaw == NO_DATA_FIELD ? 0xff : 0xfb);
	for (int i = 0; i < F011_BUFFER_BYTES; i++)
		feed(1, pattern(i, id[2]), 0xff);
	feed_crc(flaw == WRONG_DATA_CRC);
	feed(24, 0x4e, 0xff);
}

uint8_t format_track(uint8_t track, uint8_t side, enum track_flaw flaw)
{
	command(OP_NOBUF);
	put_data(0x4e);
	put(F011_CLOCK, 0xff);
	put(F011_COMMAND, OP_WRITE_TRACK | OP_NOBUF);
	feed(80, 0x4e, 0xff);
	for (uint8_t sector = 1; sector <= TRACK_SECTORS; sector++)
		feed_sector((uint8_t []){ track, side, sector, 2 }, sector == 3 ? flaw : FLAWLESS);
	feed(1000, 0x4e, 0xff);
	return get(F011_STAT_A) & (A_BUSY | A_ERRORS);
}
