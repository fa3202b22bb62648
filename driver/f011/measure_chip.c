// SPDX-License-Identifier: GPL-2.0-only
/* The self-test's measurements that need no sector. They are named as the model's properties. */
#include "measure.h"
#include "writetrack.h"

#define TIMED_COMMAND_US	1000
#define INTERRUPT_LIMIT_US	20000
/* Longer than any index pulse, and shorter than the time between two. */
#define PULSE_LIMIT_US		20000
/* The times around DATA are tried from this one down. */
#define LONGEST_DELAY_NS	8000
#define DELAY_STEP_NS		100

static void load_step(struct f011 *chip)
{
	f011_out(chip, F011_STEP, TIMED_COMMAND_US * NSEC_PER_USEC / F011_STEP_TICK_NS);
}

static void release_pointers(struct f011 *chip)
{
	f011_clear_pointers(chip);
	f011_issue(chip, F011_CAN, false);
}

/* Even where the driver has given up on it, or is told not to use it. */
static bool interrupt_fires(struct f011 *chip)
{
	bool polling = chip->base.host->polling, accelerate = chip->accelerate, fired;

	load_step(chip);
	chip->base.host->polling = false;
	chip->accelerate = true;
	f011_issue(chip, F011_TIME, true);
	chip->base.host->polling = polling;
	chip->accelerate = accelerate;
	f011_sleep(chip, chip_from_now(INTERRUPT_LIMIT_US));
	fired = READ_ONCE(chip->fired);
	f011_disarm(chip);
	f011_sleep_until_idle(chip, INTERRUPT_LIMIT_US);
	return fired;
}

/* The lock keeps the handler from clearing the flag. */
static bool irq_flag_shows(struct f011 *chip)
{
	unsigned long flags;
	u8 stat_b;

	raw_spin_lock_irqsave(&chip->lock, flags);
	f011_out(chip, F011_CONTROL, chip->control | F011_CONTROL_IRQ);
	f011_spin_until_idle(chip, TIMED_COMMAND_US);
	stat_b = f011_in(chip, F011_STAT_B);
	f011_out(chip, F011_CONTROL, chip->control);
	f011_spin_until_idle(chip, TIMED_COMMAND_US);
	raw_spin_unlock_irqrestore(&chip->lock, flags);
	return stat_b & F011_B_IRQ;
}

static bool index_flag_falls(struct f011 *chip)
{
	if (!(f011_in(chip, F011_STAT_B) & F011_B_INDEX))
		return true;
	f011_sleep(chip, chip_from_now(PULSE_LIMIT_US));
	return !(f011_in(chip, F011_STAT_B) & F011_B_INDEX);
}

static bool step_reads_back(struct f011 *chip)
{
	f011_out(chip, F011_STEP, 0x5a);
	return f011_in(chip, F011_STEP) == 0x5a;
}

/* TIME with NOBUF is in the datasheet's table, is harmless, and is not one of the ROM's. */
static bool obeys_other_commands(struct f011 *chip)
{
	unsigned long flags;
	bool started;

	load_step(chip);
	f011_rest_before_clearing(chip);
	local_irq_save(flags);
	f011_issue(chip, F011_TIME | F011_NOBUF, false);
	started = !f011_spin_until_idle(chip, TIMED_COMMAND_US / 2);
	local_irq_restore(flags);
	f011_sleep_until_idle(chip, INTERRUPT_LIMIT_US);
	return started;
}

static bool unbuffered_bytes_use_ram(struct f011 *chip)
{
	release_pointers(chip);
	f011_put(chip, 0);
	f011_clear_pointers(chip);
	f011_put(chip, U8_MAX);
	f011_rest_before_clearing(chip);
	f011_issue(chip, F011_CAN, false);
	return f011_take(chip);
}

/* Write a register, and return @delay_ns after that access began, or as soon as the bus allows. */
static void write_and_wait(struct f011 *chip, enum f011_register reg, u8 value, u32 delay_ns)
{
	ktime_t until;

	f011_rest_after_data(chip, LONGEST_DELAY_NS + chip->data_spacing_ns);
	until = ktime_add_ns(ktime_get(), delay_ns);
	f011_out(chip, reg, value);
	while (ktime_before(ktime_get(), until))
		cpu_relax();
}

static bool eq_falls_after(struct f011 *chip, u32 delay_ns)
{
	u8 stat_a;

	write_and_wait(chip, F011_DATA, 0, delay_ns);
	stat_a = f011_in(chip, F011_STAT_A);
	chip->data_at = ktime_get();
	return !(stat_a & F011_A_EQ);
}

static bool byte_is_stored_after(struct f011 *chip, u32 delay_ns)
{
	f011_put(chip, 0);
	release_pointers(chip);
	write_and_wait(chip, F011_DATA, U8_MAX, delay_ns);
	f011_out(chip, F011_COMMAND, F011_CLB);
	chip->data_at = ktime_get();
	release_pointers(chip);
	return f011_take(chip) == U8_MAX;
}

static bool pointers_clear_after(struct f011 *chip, u32 delay_ns)
{
	f011_put(chip, 0);
	write_and_wait(chip, F011_COMMAND, F011_CLB, delay_ns);
	f011_out(chip, F011_COMMAND, F011_CAN);
	return f011_buffer_status(chip) & F011_A_EQ;
}

/* The shortest delay from which on @works; 0 if the bus is too slow to make it fail. */
static u32 least_delay_ns(struct f011 *chip, bool (*works)(struct f011 *chip, u32 delay_ns))
{
	u32 delay_ns;

	for (delay_ns = LONGEST_DELAY_NS; delay_ns; delay_ns -= DELAY_STEP_NS) {
		unsigned long flags;
		bool worked;

		release_pointers(chip);
		local_irq_save(flags);
		worked = works(chip, delay_ns - DELAY_STEP_NS);
		local_irq_restore(flags);
		if (!worked)
			break;
	}
	return delay_ns;
}

void f011_measure_registers(struct f011 *chip, struct seq_file *out)
{
	if (chip->irq)
		seq_printf(out, "interrupt %d\n", interrupt_fires(chip));
	seq_printf(out, "irq-flag %d\n", irq_flag_shows(chip));
	seq_printf(out, "index-flag %d\n", index_flag_falls(chip));
	seq_printf(out, "read-back %d\n", step_reads_back(chip));
	seq_printf(out, "other-commands %d\n", obeys_other_commands(chip));
	seq_printf(out, "nobuf-ram %d\n", unbuffered_bytes_use_ram(chip));
	seq_printf(out, "eq-delay-ns %u\n", least_delay_ns(chip, eq_falls_after));
	seq_printf(out, "store-delay-ns %u\n", least_delay_ns(chip, byte_is_stored_after));
	seq_printf(out, "clear-hold-ns %u\n", least_delay_ns(chip, pointers_clear_after));
	f011_wait_idle(chip);
}

static bool rnf_outlasts_command(struct f011 *chip)
{
	f011_issue(chip, F011_CAN, false);
	f011_wait_idle(chip);
	return f011_stat_a(chip) & F011_A_RNF;
}

/* Without index pulses a search ends only if it is cancelled, so the chip must be known to. */
void f011_measure_search(struct f011 *chip, bool has_pulses, struct seq_file *out)
{
	static const struct f011fd_id absent = { U8_MAX, U8_MAX, U8_MAX };

	if (!has_pulses && !f011_has(chip, F011FD_FEATURE_CANCEL))
		return;
	f011_set_id(chip, &absent);
	release_pointers(chip);
	f011_put(chip, 0);
	f011_rest_before_clearing(chip);
	f011_issue(chip, F011_RDS, false);
	seq_printf(out, "pointer-reset %d\n", !!(f011_buffer_status(chip) & F011_A_EQ));
	f011_issue(chip, F011_CAN, false);
	seq_printf(out, "cancel %d\n", f011_spin_until_idle(chip, TIMED_COMMAND_US));
	if (!has_pulses || !f011_sleep_until_idle(chip, F011_SEARCH_LIMIT_US) ||
	    f011_clear_rnf(chip))
		return;

	f011_issue(chip, F011_RDS, false);
	if (f011_sleep_until_idle(chip, F011_SEARCH_LIMIT_US) && (f011_stat_a(chip) & F011_A_RNF))
		seq_printf(out, "rnf-stays %d\n", rnf_outlasts_command(chip));
	f011_cancel(chip);
}
