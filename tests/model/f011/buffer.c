// SPDX-License-Identifier: GPL-2.0-only
/*
 * The buffer RAM, between the CPU and the disk. Unbuffered transfers follow the same rules,
 * with both pointers held at 0.
 */
#include "f011.h"

/* In untimed mode, either shows that the CPU means to let bytes go. */
#define PATIENCE_POLLS		64
#define PATIENCE_NS		(100 * MS)

static bool accessed_within(const struct f011 *chip, int delay_ns)
{
	return !chip->rig->untimed && chip->rig->now < chip->access.at + delay_ns;
}

static void clear_cpu_pointer(struct f011 *chip)
{
	if (chip->access.stored && accessed_within(chip, chip->config.store_delay_ns))
		*chip->access.stored = chip->access.old_byte;
	chip->access = (struct f011_access){ .at = chip->access.at };
	chip->cpu_pointer = 0;
}

static void clear_pointers(struct f011 *chip)
{
	clear_cpu_pointer(chip);
	chip->disk_pointer = 0;
	chip->flags_a &= ~A_DRQ;
}

/* What the transfer @command does to the pointers as it starts. */
void f011_reset_pointers(struct f011 *chip, uint8_t command)
{
	bool split = chip->config.pointer_reset == RESET_SPLIT;

	if (split && command & OP_READ && !(command & OP_NOBUF))
		chip->disk_pointer = 0;
	else if (split || (chip->config.pointer_reset == RESET_BOTH && !(command & OP_FREE)))
		clear_pointers(chip);
}

/* NOBUF is a level, which every command sets. */
void f011_set_nobuf(struct f011 *chip, bool level)
{
	struct f011_clearing *clearing = &chip->clearing;

	if (level && !f011_unbuffered(chip)) {
		*clearing = (struct f011_clearing){
			.takes_at = chip->rig->now + chip->config.clear_hold_ns,
			.cpu_pointer = chip->cpu_pointer,
			.disk_pointer = chip->disk_pointer,
			.drq = chip->flags_a & A_DRQ,
		};
	} else if (!level && f011_unbuffered(chip) && !chip->rig->untimed &&
		   chip->rig->now < clearing->takes_at) {
		chip->cpu_pointer = clearing->cpu_pointer;
		chip->disk_pointer = clearing->disk_pointer;
		chip->flags_a |= clearing->drq;
	}
	if (level && chip->config.pointer_reset == RESET_SPLIT)
		clear_cpu_pointer(chip);
	else if (level)
		clear_pointers(chip);
	chip->op = (chip->op & ~OP_NOBUF) | (level ? OP_NOBUF : 0);
}

static bool in_sector_write(const struct f011 *chip)
{
	return chip->phase >= PHASE_HUNTING_ID && (chip->op & (OP_WRITE | OP_FREE)) == OP_WRITE;
}

static bool shows_eq(const struct f011 *chip)
{
	if (chip->config.eq_only_in_reads)
		return chip->op & OP_READ;
	return chip->config.eq_in_writes || !in_sector_write(chip);
}

/* DRQ and EQ as the CPU sees them, which may be as they were before its last access. */
uint8_t f011_buffer_flags(const struct f011 *chip)
{
	unsigned int pointer = chip->cpu_pointer;
	uint8_t flags = chip->flags_a & A_DRQ;

	if (chip->access.had_drq && accessed_within(chip, chip->config.drq_delay_ns))
		flags |= A_DRQ;
	if (accessed_within(chip, chip->config.eq_delay_ns))
		pointer = chip->access.old_pointer;
	return flags | (pointer == chip->disk_pointer && shows_eq(chip) ? A_EQ : 0);
}

static bool bypasses_ram(const struct f011 *chip)
{
	return f011_unbuffered(chip) && !chip->config.nobuf_ram;
}

static uint8_t load(struct f011 *chip, unsigned int address)
{
	if (bypasses_ram(chip))
		return chip->bypass;
	return fault_ram_data(chip->rig, chip->controller.number, address, chip->ram[address]);
}

static void store(struct f011 *chip, unsigned int address, uint8_t byte)
{
	chip->bypass = byte;
	if (!bypasses_ram(chip))
		chip->ram[address] = byte;
}

static void move_on(const struct f011 *chip, unsigned int *pointer)
{
	if (!f011_unbuffered(chip))
		*pointer = (*pointer + 1) % F011_BUFFER_BYTES;
}

static unsigned int cpu_address(const struct f011 *chip)
{
	if (chip->registers[F011_CONTROL] & CONTROL_SWAP && chip->config.revision >= F011_REV_C)
		return chip->cpu_pointer ^ F011_BUFFER_BYTES / 2;
	return chip->cpu_pointer;
}

/* An access that comes too soon never reaches the RAM. */
static bool cpu_may_access(struct f011 *chip)
{
	struct rig *rig = chip->rig;
	bool too_soon = accessed_within(chip, chip->config.data_spacing_ns);
	int64_t since_ns = rig->now - chip->access.at;

	chip->access = (struct f011_access){
		.at = rig->now,
		.had_drq = chip->flags_a & A_DRQ,
		.old_pointer = chip->cpu_pointer,
	};
	if (too_soon) {
		f011_violation(chip, RULE_DATA_SPACING, "nanoseconds between two DATA accesses",
			       since_ns);
		return false;
	}
	if (!chip->config.late_fill && in_sector_write(chip) && !f011_unbuffered(chip))
		return false;
	chip->flags_a &= ~A_DRQ;
	chip->idle_polls = 0;
	chip->held_at_data = rig->held_ns;
	return true;
}

uint8_t f011_cpu_takes(struct f011 *chip)
{
	if (cpu_may_access(chip)) {
		chip->registers[F011_DATA] = load(chip, cpu_address(chip));
		move_on(chip, &chip->cpu_pointer);
	}
	return chip->registers[F011_DATA];
}

void f011_cpu_gives(struct f011 *chip, uint8_t byte)
{
	if (!cpu_may_access(chip))
		return;
	chip->access.stored = bypasses_ram(chip) ? &chip->bypass : &chip->ram[cpu_address(chip)];
	chip->access.old_byte = *chip->access.stored;
	store(chip, cpu_address(chip), byte);
	move_on(chip, &chip->cpu_pointer);
	f011_sampled_clock(chip);
	chip->clock_sample_at = chip->rig->now + chip->config.clock_sample_ns;
	chip->feeding = true;
}

/* Call before CLOCK changes, too. */
uint8_t f011_sampled_clock(struct f011 *chip)
{
	if (!chip->config.clock_after_data || chip->rig->untimed ||
	    chip->clock_sample_at <= chip->rig->now) {
		chip->sampled_clock = chip->registers[F011_CLOCK];
		chip->clock_sample_at = NEVER;
	}
	return chip->sampled_clock;
}

/* Equal pointers are a full buffer or an empty one, and DRQ says which. */
static bool would_overrun(const struct f011 *chip)
{
	return chip->flags_a & A_DRQ && chip->cpu_pointer == chip->disk_pointer;
}

static void note_disk_access(struct f011 *chip)
{
	if (would_overrun(chip)) {
		*rig_counter(chip->rig, "lost") += !(chip->flags_a & A_LOST);
		chip->flags_a |= A_LOST;
		chip->neglected = true;
	}
	chip->flags_a |= A_DRQ;
}

uint8_t f011_disk_takes(struct f011 *chip, bool advance)
{
	uint8_t byte = load(chip, chip->disk_pointer);

	note_disk_access(chip);
	if (advance)
		move_on(chip, &chip->disk_pointer);
	return byte;
}

void f011_disk_gives(struct f011 *chip, uint8_t byte)
{
	bool untaken = chip->flags_a & A_DRQ;

	note_disk_access(chip);
	if (untaken && chip->config.shows_lost == FLAG_EAGER)
		chip->flags_a |= A_LOST;
	store(chip, chip->disk_pointer, byte);
	move_on(chip, &chip->disk_pointer);
}

/* Whether the disk, which is about to move a byte, should wait in untimed mode. */
bool f011_awaits_cpu(struct f011 *chip)
{
	bool track_write = chip->phase == PHASE_WRITING_TRACK;

	if (chip->neglected || chip->rig->held_ns - chip->held_at_data > PATIENCE_NS)
		return false;
	/* CLOCK may be on its way. */
	if (track_write && chip->feeding && f011_unbuffered(chip))
		return true;
	return would_overrun(chip) && chip->idle_polls < PATIENCE_POLLS;
}
