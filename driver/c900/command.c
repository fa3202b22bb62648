// SPDX-License-Identifier: GPL-2.0-only
/*
 * One command: the block, the doorbell, the wait and the status.
 *
 * Nothing stops or resets the controller. So a command that misses its deadline
 * keeps the block and the buffers, and no other starts until its status comes.
 */
#include <linux/io.h>

#include "../trace.h"
#include "c900.h"

/* As Coherent's driver uses the port. */
#define PORT_ACKNOWLEDGE	0
#define PORT_RING		1

#define UNIT_SHIFT		21

#define STATUS_DONE		0x00
#define STATUS_NO_DISK		0x70
#define STATUS_MEDIA_ERROR	0x73
#define STATUS_ILLEGAL		0x75
#define STATUS_CHANGED		0x76
#define STATUS_PROTECTED	0x77
#define STATUS_SECTOR_DONE	0x79
#define STATUS_POWER_UP_FAILED	0x7a
#define STATUS_ADDRESS_VALID	0x80
#define STATUS_PENDING		0xff
/* Ours: the controller neither writes it nor acts on it. */
#define STATUS_UNTOUCHED	0x7f

/* The specification has no times. A format takes 160 revolutions, and retries some more. */
#define RELOCATE_MS		3000
#define OVERDUE_MS		2000
#define TRANSFER_MS		10000
#define BLOCK_MS		2000
#define FORMAT_MS		110000
/* In case the doorbell or the interrupt was missed. */
#define RING_AGAIN_MS		1000
#define LOOK_MS			100
#define POLL_MS			1

static void put_be24(u8 *bytes, u32 value)
{
	bytes[0] = value >> 16;
	bytes[1] = value >> 8;
	bytes[2] = value;
}

static u32 get_be24(const u8 *bytes)
{
	return bytes[0] << 16 | bytes[1] << 8 | bytes[2];
}

static u32 bus_address(const struct c900 *chip, const void *place)
{
	if (place == chip->home)
		return chip->home_dma;
	return chip->memory_dma + (place - (void *)chip->memory);
}

static struct c900_block *other_block(const struct c900 *chip)
{
	return chip->block == chip->home ? &chip->memory->block : chip->home;
}

/* The specification does not say which block gets the status of a relocation. */
static u8 status_of(const struct c900 *chip)
{
	u8 status = READ_ONCE(chip->block->status);

	if (status == STATUS_PENDING && !chip->pending_unit)
		status = READ_ONCE(other_block(chip)->status);
	return status & ~STATUS_ADDRESS_VALID;
}

static bool has_ended(const struct c900 *chip)
{
	u8 status = status_of(chip);

	return status != STATUS_UNTOUCHED && status != STATUS_SECTOR_DONE;
}

void c900_acknowledge(struct c900 *chip)
{
	writeb(PORT_ACKNOWLEDGE, chip->port);
}

static bool await_end(struct c900 *chip, unsigned int ms)
{
	ktime_t look = ms_to_ktime(chip->host->polling ? POLL_MS : LOOK_MS);
	ktime_t ring_at = ktime_get(), deadline = ktime_add_ms(ring_at, ms);

	while (!has_ended(chip)) {
		ktime_t now = ktime_get();

		if (ktime_after(now, deadline))
			return has_ended(chip);
		if (!ktime_before(now, ring_at)) {
			writeb(PORT_RING, chip->port);
			ring_at = ktime_add_ms(now, RING_AGAIN_MS);
		}
		wait_event_interruptible_hrtimeout(chip->wait, has_ended(chip), look);
	}
	return true;
}

static enum f011fd_cause controller_failed(struct c900 *chip, u8 status)
{
	chip->host->broken |= status == STATUS_POWER_UP_FAILED;
	dev_err_ratelimited(chip->host->dev, "status 0x%02x: %s\n", status,
			    status == STATUS_POWER_UP_FAILED ? "power-up diagnostics failed" :
			    status == STATUS_ILLEGAL ? "illegal request" : "unknown");
	return F011FD_CONTROLLER;
}

/* A change is reported once, and in no other way, so every status must come through here. */
static enum f011fd_cause end_drive_command(struct c900 *chip, struct c900_unit *unit, u8 status)
{
	unit->heard_at = jiffies;
	switch (status) {
	case STATUS_DONE:
	case STATUS_MEDIA_ERROR:
		unit->lines.disk_in = true;
		return status ? F011FD_MEDIA_ERROR : F011FD_OK;
	case STATUS_PROTECTED:
		unit->lines.protected = true;
		return F011FD_PROTECTED;
	case STATUS_NO_DISK:
		unit->lines = (struct f011fd_lines){
			.changed = unit->lines.changed || unit->lines.disk_in,
		};
		return F011FD_DISK_GONE;
	case STATUS_CHANGED:
		unit->lines = (struct f011fd_lines){ .disk_in = true, .changed = true };
		return F011FD_DISK_GONE;
	default:
		return controller_failed(chip, status);
	}
}

static enum f011fd_cause end_command(struct c900 *chip)
{
	u8 status = status_of(chip);

	/* The data and the bad block's number were written before the status. */
	dma_rmb();
	c900_acknowledge(chip);
	chip->pending = false;
	if (chip->pending_unit)
		return end_drive_command(chip, chip->pending_unit, status);
	WRITE_ONCE(chip->block->status, STATUS_UNTOUCHED);
	if (status)
		return controller_failed(chip, status);
	chip->block = other_block(chip);
	return F011FD_OK;
}

/* Take the status of an overdue command, if it has come. */
void c900_collect(struct c900 *chip)
{
	if (chip->pending && has_ended(chip))
		end_command(chip);
}

/* Gives an overdue command a little longer. Until it ends, the buffers are not ours. */
bool c900_is_free(struct c900 *chip)
{
	if (chip->pending && await_end(chip, OVERDUE_MS))
		end_command(chip);
	return !chip->pending;
}

static void describe(struct c900 *chip, u8 opcode, u32 unit_and_block, u32 count, const void *data)
{
	struct c900_block *block = chip->block;

	put_be24(block->unit_and_block, unit_and_block);
	put_be24(block->dma, data ? bus_address(chip, data) : 0);
	block->count = count;
	block->control = 0;
	memset(block->reserved, 0, sizeof(block->reserved));
	WRITE_ONCE(block->opcode, opcode);
}

static enum f011fd_cause submit(struct c900 *chip, struct c900_unit *unit, unsigned int ms)
{
	chip->pending = true;
	chip->pending_unit = unit;
	/* The doorbell is the hard disk's too, so the controller may look at any moment. */
	dma_wmb();
	WRITE_ONCE(chip->block->status, STATUS_PENDING);
	if (await_end(chip, ms))
		return end_command(chip);
	dev_err_ratelimited(chip->host->dev, "command 0x%02x did not end within %u s\n",
			    chip->block->opcode, ms / (unsigned int)MSEC_PER_SEC);
	return F011FD_CONTROLLER;
}

/* A write or a format that was said to have failed must not start later. */
static void disarm(struct c900 *chip, u32 unit_and_block)
{
	WRITE_ONCE(chip->block->opcode, C900_READ);
	/* With the opcode changed first, no mixture of the two commands writes. */
	dma_wmb();
	describe(chip, C900_READ, unit_and_block, 1, chip->memory->scratch);
}

enum f011fd_cause c900_run(struct f011fd_drive *drive, struct c900_command *command)
{
	u32 unit_and_block = drive->caps.unit << UNIT_SHIFT | command->block;
	struct c900 *chip = c900_of(drive);
	struct c900_unit *unit = drive->priv;
	enum f011fd_cause cause;

	if (!c900_is_free(chip))
		return F011FD_CONTROLLER;
	/* Until the core has sensed a change, what it asks is meant for the old disk. */
	if (unit->lines.changed && command->data != chip->memory->scratch)
		return F011FD_DISK_GONE;

	trace_f011fd_command(drive->number, command->opcode);
	describe(chip, command->opcode, unit_and_block, command->count, command->data);
	cause = submit(chip, unit, command->opcode == C900_FORMAT ? FORMAT_MS :
				   TRANSFER_MS + command->count * BLOCK_MS);
	if (chip->pending && command->opcode != C900_READ)
		disarm(chip, unit_and_block);
	command->bad_block = chip->block->status & STATUS_ADDRESS_VALID ?
			     get_be24(chip->block->error_block) % BIT(UNIT_SHIFT) : U32_MAX;
	drive->motor_on = unit->lines.disk_in;
	drive->rest_at = jiffies + msecs_to_jiffies(F011FD_MOTOR_IDLE_MS);
	return cause;
}

/* @to is the home block or ours. */
enum f011fd_cause c900_relocate(struct c900 *chip, struct c900_block *to)
{
	if (!c900_is_free(chip))
		return F011FD_CONTROLLER;
	if (chip->block == to)
		return F011FD_OK;
	WRITE_ONCE(to->status, STATUS_UNTOUCHED);
	describe(chip, C900_RELOCATE, 0, 0, to);
	return submit(chip, NULL, RELOCATE_MS);
}
