// SPDX-License-Identifier: GPL-2.0-only
#include "../../model/media/mfm.h"
#include "f011-rom.h"

uint8_t slow_get(void)
{
	bench_wait(6 * US);
	return get(F011_DATA);
}

void slow_put(uint8_t byte)
{
	bench_wait(6 * US);
	put(F011_DATA, byte);
}

void slow_clear(void)
{
	bench_wait(6 * US);
	command(OP_NOBUF);
	command(OP_CANCEL);
}

static void feed(unsigned int count, uint8_t data, uint8_t clock, uint16_t *crc)
{
	while (count--) {
		while ((get(F011_STAT_A) & (A_BUSY | A_DRQ)) == A_BUSY)
			bench_wait(10 * US);
		put(F011_DATA, data);
		put(F011_CLOCK, clock);
		bench_wait(4 * US);
		*crc = mfm_crc(*crc, data);
	}
}

static void feed_field(uint8_t mark, const uint8_t *bytes, unsigned int count)
{
	uint16_t crc = 0, ignored = 0;

	feed(12, 0, 0xff, &ignored);
	crc = 0xffff;
	feed(3, 0xa1, 0xfb, &crc);
	feed(1, mark, 0xff, &crc);
	for (unsigned int i = 0; i < count; i++)
		feed(1, bytes[i], 0xff, &crc);
	feed(1, crc >> 8, 0xff, &ignored);
	feed(1, crc, 0xff, &ignored);
	feed(24, 0x4e, 0xff, &ignored);
}

/* As the ROM does: a pass that is not fed, then ten sectors after a lead-in of one byte. */
void format_like_rom(uint8_t size_code)
{
	static const uint8_t zeros[F011_BUFFER_BYTES];

	command(OP_NOBUF);
	slow_put(0x4e);
	put(F011_CLOCK, 0xff);
	bench_wait(6 * US);
	command(OP_WRITE_TRACK | OP_NOBUF);
	put(F011_COMMAND, OP_WRITE_TRACK | OP_NOBUF);
	bench_wait(US);
	for (uint8_t sector = 1; sector <= TRACK_SECTORS; sector++) {
		feed_field(MFM_ID_MARK, (uint8_t []){ 0, 0, sector, size_code }, MFM_ID_BYTES);
		feed_field(MFM_DATA_MARK, zeros, mfm_sector_bytes(size_code));
	}
	wait_idle();
}

/* Each byte while EQ is 0, as the ROM takes them. */
bool reads_like_rom(uint8_t sector, uint8_t wanted)
{
	unsigned int right = 0;

	aim(0, 0, sector);
	slow_clear();
	put(F011_COMMAND, OP_READ | OP_ALGO | OP_ALT);
	while (!(get(F011_STAT_B) & B_RDREQ)) {
		if (get(F011_STAT_A) & A_RNF)
			return false;
		bench_wait(500 * US);
	}
	for (int i = 0; i < F011_BUFFER_BYTES; i++) {
		do
			bench_wait(5 * US);
		while (get(F011_STAT_A) & A_EQ);
		right += get(F011_DATA) == wanted;
	}
	return !(wait_idle() & (A_RNF | A_CRC)) && right == F011_BUFFER_BYTES;
}

bool writes_like_rom(uint8_t sector, uint8_t byte)
{
	aim(0, 0, sector);
	slow_clear();
	for (int i = 0; i < F011_BUFFER_BYTES; i++)
		slow_put(byte);
	slow_clear();
	return !(command(OP_WRITE) & (A_RNF | A_CRC));
}
