/* SPDX-License-Identifier: GPL-2.0-only */
/* The F011's registers and commands, under the datasheet's names. */
#ifndef F011FD_F011_REGISTERS_H
#define F011FD_F011_REGISTERS_H

#include <linux/bits.h>

enum f011_register {
	F011_CONTROL,
	F011_COMMAND,
	F011_STAT_A,
	F011_STAT_B,
	F011_TRACK,
	F011_SECTOR,
	F011_SIDE,
	F011_DATA,
	F011_CLOCK,
	F011_STEP,
	F011_PCODE,
	F011_REGISTERS
};

#define F011_CONTROL_IRQ	BIT(7)
#define F011_CONTROL_LED	BIT(6)
#define F011_CONTROL_MOTOR	BIT(5)
#define F011_CONTROL_HEAD_LOAD	BIT(4)	/* on revision A; SWAP from C on */
#define F011_CONTROL_SIDE	BIT(3)
#define F011_CONTROL_UNIT	GENMASK(2, 0)

#define F011_CAN		0x00
#define F011_CLB		0x01
#define F011_STOUT		0x10	/* towards track 0 */
#define F011_TIME		0x14
#define F011_STIN		0x18
#define F011_RDS		0x40
#define F011_RDT		0x60
#define F011_WTS		0x80
#define F011_WTT		0xa0
#define F011_FREE		0x20	/* in a read or a write: a whole track */
#define F011_NOBUF		0x01
#define F011_ALT		0x02
#define F011_ALGO		0x04	/* DPLL when reading, precompensation when writing */

#define F011_A_BUSY		BIT(7)
#define F011_A_DRQ		BIT(6)
#define F011_A_EQ		BIT(5)
#define F011_A_RNF		BIT(4)
#define F011_A_CRC		BIT(3)
#define F011_A_LOST		BIT(2)
#define F011_A_PROT		BIT(1)
#define F011_A_TK0		BIT(0)
#define F011_A_ERRORS		(F011_A_RNF | F011_A_CRC)

#define F011_B_RDREQ		BIT(7)
#define F011_B_WTREQ		BIT(6)
#define F011_B_RUN		BIT(5)
#define F011_B_WGATE		BIT(4)
#define F011_B_DSKIN		BIT(3)
#define F011_B_INDEX		BIT(2)
#define F011_B_IRQ		BIT(1)
#define F011_B_DSKCHG		BIT(0)

#endif
