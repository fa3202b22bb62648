/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The 765: a Motorola MCS3201 on a board's memory bus, or a PC's own controller.
 * Names are the MCS3201's datasheet's. Each file calls only those above it here:
 *
 *   command.c         the registers, the interrupt, resets and seeks
 *   dma.c             a PC's DMA channel
 *   transfer.c        the commands that follow the disk
 *   request.c         which of those a request needs
 *   drives.c          the table of operations
 *   probe.c, pc.c     finding the controller in a device tree, or in a PC
 */
#ifndef F011FD_MCS3201_H
#define F011FD_MCS3201_H

#include <linux/interrupt.h>
#include <linux/spinlock.h>
#include <linux/wait.h>

#include "../board/board.h"
#include "../chip/chip.h"

#define MCS_UNITS		4

enum mcs_register {
	MCS_INPUT = 0,
	MCS_OUTPUT = 2,
	MCS_STATUS = 4,
	MCS_DATA = 5,
	MCS_CHANGE = 7,		/* when read */
	MCS_RATE = 7,		/* when written */
	MCS_REGISTERS
};

#define MCS_OUTPUT_MOTOR(unit)	BIT(4 + (unit))
#define MCS_OUTPUT_IRQ		BIT(3)
#define MCS_OUTPUT_RUN		BIT(2)

#define MCS_STATUS_RQM		BIT(7)
#define MCS_STATUS_DIO		BIT(6)	/* to the host */
#define MCS_STATUS_EXM		BIT(5)
#define MCS_STATUS_BUSY		BIT(4)
#define MCS_STATUS_PHASE	(MCS_STATUS_RQM | MCS_STATUS_DIO | MCS_STATUS_EXM)

#define MCS_CHANGE_DSKCHG	BIT(7)

#define MCS_SPECIFY		0x03
#define MCS_SENSE_DRIVE		0x04
#define MCS_WRITE		0x05
#define MCS_READ		0x06
#define MCS_RECALIBRATE		0x07
#define MCS_SENSE_INTERRUPT	0x08
#define MCS_WRITE_DELETED	0x09
#define MCS_READ_ID		0x0a
#define MCS_FORMAT		0x0d
#define MCS_SEEK		0x0f
#define MCS_CONFIGURE		0x13
#define MCS_MFM			0x40

/* The bytes of a result. Sense Interrupt Status gives ST0 and PCN. */
enum { MCS_ST0, MCS_ST1, MCS_ST2, MCS_C, MCS_H, MCS_R, MCS_N, MCS_RESULT_BYTES, MCS_PCN = 1 };

#define MCS_ST0_CODE		GENMASK(7, 6)
#define MCS_ST0_ABNORMAL	BIT(6)
#define MCS_ST0_INVALID		BIT(7)
#define MCS_ST0_READY_CHANGED	(MCS_ST0_ABNORMAL | MCS_ST0_INVALID)
#define MCS_ST0_SE		BIT(5)
#define MCS_ST0_EC		BIT(4)
#define MCS_ST0_NR		BIT(3)
#define MCS_HEAD		BIT(2)
#define MCS_UNIT		GENMASK(1, 0)

#define MCS_ST1_EN		BIT(7)
#define MCS_ST1_DE		BIT(5)
#define MCS_ST1_OR		BIT(4)
#define MCS_ST1_ND		BIT(2)
#define MCS_ST1_NW		BIT(1)
#define MCS_ST1_MA		BIT(0)

#define MCS_ST2_CM		BIT(6)
#define MCS_ST2_DD		BIT(5)
#define MCS_ST2_MD		BIT(0)

#define MCS_ST3_WP		BIT(6)
#define MCS_ST3_T0		BIT(4)

#define MCS_LONGEST_STEP_US	32000
#define MCS_FIFO_BYTES		16
/* The most that one command moves, which is more than any track holds. */
#define MCS_RUN_BYTES		16384

/* In the order of the MCS3201's switches, and of a PC's CMOS. */
enum mcs_drive_type { MCS_360K, MCS_1200K, MCS_720K, MCS_1440K, MCS_DRIVE_TYPES };

/* The IDs under the head, each once, in the order in which they passed. */
struct mcs_id_list {
	u32 rate_kbps;			/* 0 if there is no list */
	u32 period_us;			/* 0 if no ID came round again */
	u32 count;
	struct f011fd_id ids[F011FD_MAX_SECTORS];
	ktime_t passed[F011FD_MAX_SECTORS];
};

/**
 * struct mcs_run - sectors that follow each other in number and on the track
 * @id: of the first
 * @count: of sectors
 * @data: theirs, one after another
 * @rate_kbps: in this drive
 * @opcode: MCS_READ, MCS_WRITE or MCS_WRITE_DELETED
 * @due: the soonest that the first should end, or 0
 * @passed: out, the sectors that went well. The chip's @ends has their times.
 * @deleted: out, the last sector that was moved has a deleted-data mark
 */
struct mcs_run {
	struct f011fd_id id;
	u32 count;
	u8 *data;
	u32 rate_kbps;
	u8 opcode;
	ktime_t due;
	u32 passed;
	bool deleted;
};

struct mcs_dma {
	unsigned int channel;
	u8 *buffer;			/* of MCS_RUN_BYTES */
	dma_addr_t address;
};

struct mcs3201 {
	struct chip base;
	int (*describe)(struct f011fd_drive *drive, struct fwnode_handle *node);
	struct f011fd_bus bus;		/* on a board */
	unsigned long port;		/* in a PC, where it is not 0 */
	struct mcs_dma dma;		/* likewise */

	/* Shared with the interrupt handler. Only the thread changes @output. */
	raw_spinlock_t lock;
	wait_queue_head_t wait;
	u8 output;			/* the register, which cannot be read, less its IRQ bit */
	bool armed;			/* an interrupt is wanted, and has not come */
	ktime_t disarmed_at;

	/* The thread's. */
	bool awaiting_interrupt;
	unsigned int silent_waits;	/* in a row, that the interrupt did not end */
	bool has_fifo;
	bool timeless;			/* it has been seen to do what no real drive could */
	u32 rate_kbps;
	ktime_t selected_at;
	u8 cylinders[MCS_UNITS];	/* as the chip counts them: from 0 after a reset */
	u8 changed;			/* by unit: DSKCHG, saved before a step cleared it */
	u8 result[MCS_RESULT_BYTES];
	struct mcs_id_list list;	/* until the next select or track write */
	bool mispredicted;		/* the last ID that was checked against a request */
	struct chip_due ends[F011FD_MAX_SECTORS];	/* of the last run's sectors */
	u8 sector[F011FD_MAX_SECTOR_BYTES];	/* for one that its request has no room for */
	ktime_t index_at[MCS_UNITS];	/* the last Format ended after this */
};

extern struct platform_driver f011fd_mcs3201_driver;

static inline struct mcs3201 *mcs_of(const struct f011fd_drive *drive)
{
	return container_of(chip_of(drive), struct mcs3201, base);
}

/* A PC moves the data by DMA. On a board the CPU does. */
static inline bool mcs_in_pc(const struct mcs3201 *chip)
{
	return IS_ENABLED(CONFIG_F011FD_PC) && chip->port;
}

static inline u8 mcs_in(const struct mcs3201 *chip, enum mcs_register reg)
{
	return mcs_in_pc(chip) ? inb(chip->port + reg) : f011fd_bus_in(&chip->bus, reg);
}

static inline void mcs_out(const struct mcs3201 *chip, enum mcs_register reg, u8 value)
{
	if (mcs_in_pc(chip))
		outb(value, chip->port + reg);
	else
		f011fd_bus_out(&chip->bus, reg, value);
}

/* The second byte of most commands. */
static inline u8 mcs_place(const struct f011fd_drive *drive)
{
	return drive->caps.unit | (drive->head ? MCS_HEAD : 0);
}

/* command.c */
irqreturn_t f011fd_mcs_interrupt(int irq, void *data);
void f011fd_mcs_begin_wait(struct mcs3201 *chip);
ktime_t f011fd_mcs_sleep(struct mcs3201 *chip, ktime_t poll_at, ktime_t backstop);
void f011fd_mcs_end_wait(struct mcs3201 *chip, bool expected);
void f011fd_mcs_cancel(struct mcs3201 *chip);
enum f011fd_cause f011fd_mcs_failed(struct mcs3201 *chip);
u8 f011fd_mcs_await_request(struct mcs3201 *chip, u32 limit_us, bool watch_disk);
enum f011fd_cause f011fd_mcs_send(struct mcs3201 *chip, const u8 *command, unsigned int bytes);
unsigned int f011fd_mcs_take_result(struct mcs3201 *chip);
enum f011fd_cause f011fd_mcs_wake(struct mcs3201 *chip);
enum f011fd_cause f011fd_mcs_use_rate(struct mcs3201 *chip, u32 rate_kbps);
void f011fd_mcs_address(const struct f011fd_drive *drive, bool listen);
bool f011fd_mcs_disk_gone(const struct f011fd_drive *drive);
enum f011fd_cause f011fd_mcs_begin(const struct f011fd_drive *drive);
enum f011fd_cause f011fd_mcs_recalibrate(const struct f011fd_drive *drive);
enum f011fd_cause f011fd_mcs_seek_by(const struct f011fd_drive *drive, int cylinders);

/* dma.c */
int f011fd_dma_get(struct device *dev, struct mcs_dma *dma, unsigned int channel);
void f011fd_dma_start(const struct mcs_dma *dma, u32 bytes, bool to_disk);
u32 f011fd_dma_left(const struct mcs_dma *dma, ktime_t *when);
void f011fd_dma_stop(const struct mcs_dma *dma);

/* transfer.c */
enum f011fd_cause f011fd_mcs_transfer(const struct f011fd_drive *drive, struct mcs_run *run);
enum f011fd_cause f011fd_mcs_read_id(const struct f011fd_drive *drive, u32 rate_kbps,
				     ktime_t deadline, bool timed, struct f011fd_id *id,
				     ktime_t *passed);
enum f011fd_cause f011fd_mcs_format(const struct f011fd_drive *drive,
				    const struct chip_track *track, ktime_t *started);

/* request.c */
enum f011fd_cause f011fd_mcs_move(const struct f011fd_drive *drive,
				  const struct chip_request *request, struct chip_result *result);
enum f011fd_cause f011fd_mcs_write_track(const struct f011fd_drive *drive,
					 const struct chip_track *track, ktime_t *started);

/* drives.c */
struct mcs3201 *f011fd_mcs_alloc(struct device *dev);
bool f011fd_mcs_test(struct mcs3201 *chip);
void f011fd_mcs_describe(struct f011fd_drive *drive, enum mcs_drive_type type);

/* pc.c */
#ifdef CONFIG_F011FD_PC
int f011fd_pc_register(void);
void f011fd_pc_unregister(void);
#else
static inline int f011fd_pc_register(void)
{
	return 0;
}

static inline void f011fd_pc_unregister(void)
{
}
#endif

#endif
