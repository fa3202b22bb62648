/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The Commodore 900's floppy subsystem. It has a processor of its own, which
 * seeks, retries and formats, so it sits directly below the core.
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
	C900_RELOCATE = 0x0f,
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
	struct c900_block block;
};

/**
 * struct c900_unit - a drive
 * @lines: what the statuses so far say of its disk
 * @heard_at: jiffies at the last of them
 * @good_block: the last that was moved
 */
struct c900_unit {
	struct f011fd_lines lines;
	unsigned long heard_at;
	u32 good_block;
};

/**
 * struct c900 - a controller; all but @port and @wait belong to the host's thread
 * @host: the core's
 * @port: the doorbell
 * @wait: woken by the interrupt
 * @home: the command block after a reset
 * @home_dma: its address on the controller's bus
 * @memory: ours
 * @memory_dma: its address on that bus
 * @block: the command block that the controller looks at
 * @pending: @block holds a command that has had no status, even past its deadline
 * @pending_unit: the drive that it is for, or NULL for a relocation
 * @cached_drive: whose blocks are in @memory->cylinder, or NULL
 * @cached_first: the first block there
 * @cached: a bit for each that is valid
 * @units: by number
 */
struct c900 {
	struct f011fd_host *host;
	void __iomem *port;
	wait_queue_head_t wait;
	struct c900_block *home;
	dma_addr_t home_dma;
	struct c900_memory *memory;
	dma_addr_t memory_dma;

	struct c900_block *block;
	bool pending;
	struct c900_unit *pending_unit;

	const struct f011fd_drive *cached_drive;
	u32 cached_first;
	u64 cached;
	struct c900_unit units[C900_UNITS];
};

/**
 * struct c900_command - one for a drive
 * @opcode: read, write or format
 * @block: the first
 * @count: of blocks
 * @data: within struct c900_memory
 * @bad_block: out; which one had the media error, or U32_MAX if that was not said
 */
struct c900_command {
	enum c900_opcode opcode;
	u32 block;
	u32 count;
	u8 *data;
	u32 bad_block;
};

static inline struct c900 *c900_of(const struct f011fd_drive *drive)
{
	return drive->host->priv;
}

/* command.c */
void c900_acknowledge(struct c900 *chip);
void c900_collect(struct c900 *chip);
bool c900_is_free(struct c900 *chip);
enum f011fd_cause c900_run(struct f011fd_drive *drive, struct c900_command *command);
enum f011fd_cause c900_relocate(struct c900 *chip, struct c900_block *to);

/* blocks.c */
void c900_drop_cache(struct f011fd_drive *drive);
u32 c900_span(const struct f011fd_drive *drive, u32 block, u32 *first);
void c900_transfer(struct f011fd_drive *drive, struct f011fd_batch *batch);
enum f011fd_cause c900_read_sectors(struct f011fd_drive *drive,
				    const struct f011fd_read_sectors *request,
				    struct f011fd_sector *sectors, u8 *data);

/* drives.c and probe.c */
extern const struct f011fd_ops c900_ops;
extern struct platform_driver c900_driver;

#endif
