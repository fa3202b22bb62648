/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The Commodore 900's floppy subsystem. It has a processor of its own, which
 * seeks, retries and formats, so it sits directly below the core.
 *
 * Two firmwares are known: the specification's, and the one EPROM that survives.
 * They differ in their status codes and in the size of a disk. The driver takes
 * the codes of both, and asks the controller for the size.
 */
#ifndef C900_H
#define C900_H

#include "../core/core.h"

#define C900_UNITS		2
#define C900_DMA_BITS		24
#define C900_CYLINDER_BLOCKS	32

enum c900_opcode {
	C900_FORMAT = 0x04,
	C900_READ = 0x08,
	C900_WRITE = 0x0a,
};

/* The low seven bits of a status. Those marked EPROM are not in the specification. */
enum c900_status {
	C900_DONE = 0x00,
	C900_VERIFY_FAILED = 0x03,	/* EPROM */
	C900_BAD_CHECKSUM = 0x11,	/* EPROM */
	C900_NO_SYNC = 0x12,		/* EPROM: a blank disk, or none */
	C900_NO_DATA_MARK = 0x13,	/* EPROM */
	C900_NO_ID = 0x14,		/* EPROM */
	C900_PAST_END = 0x21,		/* EPROM */
	C900_NO_DISK = 0x70,
	C900_BAD_UNIT = 0x71,		/* EPROM */
	C900_MEDIA_ERROR = 0x73,
	C900_BAD_SPEED = 0x74,		/* EPROM */
	C900_ILLEGAL = 0x75,
	C900_CHANGED = 0x76,
	C900_PROTECTED = 0x77,
	C900_SECTOR_DONE = 0x79,
	C900_POWER_UP_FAILED = 0x7a,
	C900_NO_STATUS = 0x7f,		/* the command is still pending */
};

/* Numbers have their high byte first. */
struct c900_block {
	u8 opcode;
	u8 unit_and_block[3];
	u8 count;
	u8 control;
	u8 dma[3];
	u8 reserved[3];
	u8 status;
	u8 error_block[3];
};

/* All that the controller reaches. It wants each part on a multiple of 512 bytes. */
struct c900_memory {
	u8 cylinder[C900_CYLINDER_BLOCKS][SECTOR_SIZE];
	u8 scratch[SECTOR_SIZE];
};

/**
 * struct c900_unit - a drive
 * @lines: what the statuses so far say of its disk
 * @heard_at: jiffies at the last of them
 * @good_block: the last that was moved
 * @stuck_first: the first block of the cylinder that showed the side line stuck
 * @stuck_block: the bit of the one there that showed it
 */
struct c900_unit {
	struct f011fd_lines lines;
	unsigned long heard_at;
	u32 good_block;
	u32 stuck_first;
	u64 stuck_block;
};

/**
 * struct c900 - a controller; all but @port and @wait belong to the host's thread
 * @host: the core's
 * @port: the doorbell
 * @wait: woken by the interrupt
 * @block: the command block, where the controller looks for it after a reset
 * @memory: ours
 * @memory_dma: its address on the controller's bus
 * @pending: the drive whose command has had no status, even past its deadline; or NULL
 * @cylinders: that the firmware uses, or 0 until it has been asked
 * @cached_drive: whose blocks are in @memory->cylinder, or NULL
 * @cached_first: the first block there
 * @cached: a bit for each that is valid
 * @trial_write: the driver's own, after a format; too large for the stack
 * @units: by number
 */
struct c900 {
	struct f011fd_host *host;
	void __iomem *port;
	wait_queue_head_t wait;
	struct c900_block *block;
	struct c900_memory *memory;
	dma_addr_t memory_dma;

	struct c900_unit *pending;
	u32 cylinders;

	const struct f011fd_drive *cached_drive;
	u32 cached_first;
	u64 cached;
	struct f011fd_batch trial_write;
	struct c900_unit units[C900_UNITS];
};

/**
 * struct c900_command - one for a drive
 * @opcode: read, write or format
 * @block: the first
 * @count: of blocks
 * @data: within struct c900_memory
 * @status: out; as the controller gave it, but for the top bit
 * @bad_block: out; which one failed, or U32_MAX if that was not said
 */
struct c900_command {
	enum c900_opcode opcode;
	u32 block;
	u32 count;
	u8 *data;
	u8 status;
	u32 bad_block;
};

static inline struct c900 *c900_of(const struct f011fd_drive *drive)
{
	return drive->host->priv;
}

/* The cause is that of one block, and says nothing of the others. */
static inline bool c900_is_block_error(enum f011fd_cause cause)
{
	return cause == F011FD_MEDIA_ERROR || cause == F011FD_NO_ID || cause == F011FD_NO_DATA ||
	       cause == F011FD_BAD_CRC || cause == F011FD_MISMATCH;
}

/* command.c */
void f011fd_c900_adopt_command(struct c900 *chip);
void f011fd_c900_acknowledge(struct c900 *chip);
void f011fd_c900_collect(struct c900 *chip);
bool f011fd_c900_is_free(struct c900 *chip);
enum f011fd_cause f011fd_c900_run(struct f011fd_drive *drive, struct c900_command *command);

/* blocks.c */
void f011fd_c900_transfer(struct f011fd_drive *drive, struct f011fd_batch *batch);
enum f011fd_cause f011fd_c900_read_sectors(struct f011fd_drive *drive,
					   const struct f011fd_read_sectors *request,
					   struct f011fd_sector *sectors, u8 *data, u64 *todo);

/* drives.c */
extern const struct f011fd_ops f011fd_c900_ops;

/* probe.c */
extern struct platform_driver f011fd_c900_driver;

#endif
