// SPDX-License-Identifier: GPL-2.0-only
/* The registers, the handshake for each byte, and the IRQ, DRQ and T/C lines. */
#include <limits.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "mcs3201.h"

#define ADDRESS_MASK	7
#define OPEN_BUS	0xff
/* At 500 kbit/s. The datasheet gives the first two; the others are the 765's. */
#define SERVICE_MFM_NS	(13 * US)
#define SERVICE_FM_NS	(27 * US)
#define HANDSHAKE_NS	(12 * US)
#define READY_POLL_NS	(1024 * US)
/* How long the disk waits for the CPU in untimed mode. */
#define PATIENCE_NS	(100 * MS)

void mcs_violation(struct mcs3201 *chip, enum rule rule, const char *what, unsigned int value)
{
	unsigned int number = chip->controller.number;

	rig_violation(chip->rig, rule, fault_excuse(chip->rig, number, rule),
		      "controller %u: %s: 0x%02x", number, what, value);
}

/* The master clock is 8, 4.8 or 4 MHz, and every timer counts it. */
int64_t mcs_scaled(const struct mcs3201 *chip, int64_t ns)
{
	static const double factors[] = { 1, 8 / 4.8, 2, 2 };

	return llround(ns * factors[chip->rate] * chip->slowness);
}

static bool executing(const struct mcs3201 *chip)
{
	return chip->phase > MCS_GIVING_RESULT;
}

static bool asks_cpu(const struct mcs3201 *chip)
{
	return chip->overrun_at != NEVER && !mcs_uses_dma(chip) && !chip->hides_request;
}

static bool sends_data(const struct mcs3201 *chip)
{
	return !mcs_writes(chip) && !mcs_scans(chip);
}

/* Works out what follows from any change of state. */
static void update(struct mcs3201 *chip)
{
	bool wants = chip->result_interrupt || asks_cpu(chip);
	int64_t others = earlier(chip->poll_at, earlier(chip->index_at, chip->overrun_at));

	for (struct mcs_unit *unit = chip->units; unit < chip->units + MCS_UNITS; unit++) {
		wants |= unit->interrupt;
		others = earlier(others, unit->step_at);
	}
	irq_line_request(&chip->irq, wants && chip->output & OUTPUT_LINES);
	chip->agent.due = earlier(others, chip->phase_at);
	if (chip->rig->gate_watched && !chip->writer.drive)
		chip->agent.wake = chip->agent.due;
	else if (chip->output & OUTPUT_LINES)
		chip->agent.wake = earlier(others, mcs_earliest_end(chip));
	else
		chip->agent.wake = NEVER;
}

static void byte_served(struct mcs3201 *chip)
{
	chip->overrun_at = NEVER;
	if (!sends_data(chip))
		mcs_byte_arrived(chip);
}

void mcs_check_delay(struct mcs3201 *chip, int64_t since, unsigned int least_us, const char *what)
{
	int64_t us = (chip->rig->now - since) / US;

	if (us < least_us && !chip->rig->untimed)
		mcs_violation(chip, RULE_ILLEGAL_COMMAND, what, us);
}

/* How long a request may go unanswered. Each byte of the FIFO's reserve adds its own time. */
static int64_t service_ns(const struct mcs3201 *chip)
{
	bool mfm = chip->command[AT_CODE] & MCS_MFM;

	return mcs_scaled(chip, mfm ? SERVICE_MFM_NS : SERVICE_FM_NS) +
	       mcs_byte_times(chip, chip->threshold ? chip->threshold - 1 : 0);
}

static enum mcs_dack dma_cycle(struct mcs3201 *chip, uint8_t *byte)
{
	if (!mcs_uses_dma(chip) || !chip->dma || !(chip->output & OUTPUT_LINES) ||
	    chip->hides_request || chip->config.dma_latency_us * US > service_ns(chip))
		return DACK_NONE;
	return chip->dma(chip->irq.opaque, byte, sends_data(chip));
}

/* A FIFO takes the bytes of a write as soon as it has room, even before the sector is found. */
void mcs_fill_queue(struct mcs3201 *chip)
{
	while (chip->threshold && mcs_writes(chip) && chip->queued < MCS_FIFO_BYTES &&
	       !chip->queue_is_last) {
		enum mcs_dack dack = dma_cycle(chip, &chip->queue[chip->queued]);

		if (dack == DACK_NONE)
			return;
		chip->queued++;
		chip->queue_is_last = dack == DACK_TERMINAL_COUNT;
	}
}

static enum mcs_dack take_from_queue(struct mcs3201 *chip)
{
	chip->data = chip->queue[0];
	memmove(chip->queue, chip->queue + 1, --chip->queued);
	mcs_fill_queue(chip);
	return !chip->queued && chip->queue_is_last ? DACK_TERMINAL_COUNT : DACK_SERVED;
}

void mcs_request_byte(struct mcs3201 *chip)
{
	enum mcs_dack dack = chip->queued ? take_from_queue(chip) : dma_cycle(chip, &chip->data);

	chip->overrun_at = chip->rig->now + service_ns(chip);
	chip->held_at_request = chip->rig->held_ns;
	chip->terminal_count |= dack == DACK_TERMINAL_COUNT;
	if (dack != DACK_NONE)
		byte_served(chip);
}

void mcs_give_result(struct mcs3201 *chip, const uint8_t *bytes, unsigned int count)
{
	memcpy(chip->result, bytes, count);
	chip->result_bytes = count;
	chip->given = 0;
	mcs_enter(chip, MCS_GIVING_RESULT, NEVER);
}

static void run(struct rig_agent *agent)
{
	struct mcs3201 *chip = agent_owner(agent, struct mcs3201, agent);
	int64_t now = chip->rig->now;

	for (int i = 0; i < MCS_UNITS; i++) {
		/* There is no ready pin. To a 765, lines that are high are news after a reset. */
		if (chip->poll_at <= now && i + chip->config.silent_units < MCS_UNITS)
			chip->units[i].interrupt = ST0_READY_CHANGED | i;
		if (chip->units[i].step_at <= now)
			mcs_step_event(chip, &chip->units[i]);
	}
	if (chip->poll_at <= now)
		chip->poll_at = NEVER;
	if (chip->overrun_at <= now)
		mcs_fail(chip, ST1_OVERRUN, 0);
	else if (chip->index_at <= now)
		mcs_index_event(chip);
	else if (chip->phase_at <= now)
		mcs_phase_event(chip);
	update(chip);
}

static void notice(struct rig_agent *agent)
{
	struct mcs3201 *chip = agent_owner(agent, struct mcs3201, agent);

	mcs_follow_drive(chip);
	update(chip);
}

static bool awaits_cpu(struct rig_agent *agent)
{
	struct mcs3201 *chip = agent_owner(agent, struct mcs3201, agent);

	return asks_cpu(chip) && chip->overrun_at <= chip->rig->now &&
	       chip->rig->held_ns - chip->held_at_request < PATIENCE_NS;
}

static uint8_t main_status(const struct mcs3201 *chip)
{
	bool ready = chip->rig->now >= chip->ready_at || chip->rig->untimed;
	uint8_t status = 0;

	for (int i = 0; i < MCS_UNITS; i++)
		status |= chip->units[i].seeking << i;
	switch (chip->phase) {
	case MCS_IN_RESET:
		return 0;
	case MCS_TAKING_COMMAND:
		return status | (chip->taken ? STATUS_BUSY : 0) | (ready ? STATUS_REQUEST : 0);
	case MCS_GIVING_RESULT:
		return status | STATUS_BUSY | STATUS_TO_HOST | (ready ? STATUS_REQUEST : 0);
	default:
		return status | STATUS_BUSY | (mcs_uses_dma(chip) ? 0 : STATUS_EXECUTING) |
		       (sends_data(chip) ? STATUS_TO_HOST : 0) |
		       (asks_cpu(chip) ? STATUS_REQUEST : 0);
	}
}

int64_t mcs_quiet_ns(const struct mcs3201 *chip)
{
	int64_t until = chip->rig->due;

	if (main_status(chip) & STATUS_REQUEST)
		return 0;
	if (!executing(chip))
		until = earlier(until, chip->ready_at);
	return until > chip->rig->now ? until - chip->rig->now : 0;
}

static bool may_access_data(struct mcs3201 *chip, uint8_t direction)
{
	uint8_t status = main_status(chip);

	if ((status & (STATUS_REQUEST | STATUS_TO_HOST)) == (STATUS_REQUEST | direction))
		return true;
	/* The request that the CPU saw may have run out since. */
	if (chip->phase != MCS_GIVING_RESULT || chip->given || !(chip->st1 & ST1_OVERRUN))
		mcs_violation(chip, RULE_HANDSHAKE,
			      direction ? "data read at status" : "data written at status", status);
	return false;
}

static uint8_t read_data(struct mcs3201 *chip)
{
	if (!may_access_data(chip, STATUS_TO_HOST))
		return chip->data;
	if (executing(chip)) {
		byte_served(chip);
		return chip->data;
	}
	chip->result_interrupt = false;
	chip->ready_at = chip->rig->now + mcs_scaled(chip, HANDSHAKE_NS);
	if (chip->given + 1 == chip->result_bytes)
		mcs_enter(chip, MCS_TAKING_COMMAND, NEVER);
	return chip->result[chip->given++];
}

static void write_data(struct mcs3201 *chip, uint8_t byte)
{
	if (!may_access_data(chip, 0))
		return;
	chip->data = byte;
	if (executing(chip)) {
		byte_served(chip);
		return;
	}
	chip->ready_at = chip->rig->now + mcs_scaled(chip, HANDSHAKE_NS);
	mcs_take_command_byte(chip, byte);
}

/* Specify's values and the rate outlast this, but Configure's do not. */
static void hold_in_reset(struct mcs3201 *chip)
{
	if (chip->phase != MCS_IN_RESET)
		chip->reset_at = chip->rig->now;
	chip->threshold = 0;
	mcs_stop_transfer(chip);
	mcs_enter(chip, MCS_IN_RESET, NEVER);
	for (int i = 0; i < MCS_UNITS; i++)
		chip->units[i] = (struct mcs_unit){ .step_at = NEVER };
	chip->poll_at = NEVER;
	chip->taken = 0;
	chip->result_interrupt = false;
	chip->head_unloads_at = 0;
}

static void write_output(struct mcs3201 *chip, uint8_t output)
{
	struct drive *drives = chip->controller.drives, *before = mcs_drive(chip);

	if (chip->writer.drive && !writer_has_hung(&chip->writer) &&
	    (output ^ chip->output) & (OUTPUT_RUN | UNIT_BITS))
		mcs_violation(chip, RULE_GATE, "reset or select with the write gate on", output);
	if (!(output & OUTPUT_RUN)) {
		hold_in_reset(chip);
	} else if (chip->phase == MCS_IN_RESET) {
		mcs_check_delay(chip, chip->reset_at, chip->config.reset_us, "us in reset");
		mcs_enter(chip, MCS_TAKING_COMMAND, NEVER);
		chip->poll_at = chip->rig->now + mcs_scaled(chip, READY_POLL_NS);
	}
	chip->output = output;
	chip->controller.selected = &drives[output & UNIT_BITS];
	if (mcs_drive(chip) != before)
		chip->selected_at = chip->rig->now;
	for (int i = 0; i < MCS_UNITS; i++) {
		drive_set_motor(&drives[i], output & OUTPUT_MOTOR0 << i);
		drives[i].led = drives[i].motor && &drives[i] == chip->controller.selected;
	}
	mcs_follow_drive(chip);
}

static void write_rate(struct mcs3201 *chip, uint8_t value)
{
	enum mcs_rate rate = value & MCS_RATE_RESERVED;

	if (rate == MCS_RATE_RESERVED)
		mcs_violation(chip, RULE_ILLEGAL_COMMAND, "reserved rate", value);
	else if (rate != chip->rate && executing(chip))
		mcs_violation(chip, RULE_COMMAND_IN_TRANSFER, "new rate in a transfer", value);
	if (rate != chip->rate)
		chip->rate_changed_at = chip->rig->now;
	chip->rate = rate;
}

static uint8_t read_register(struct mcs3201 *chip, unsigned int address)
{
	struct drive *drive = mcs_drive(chip);
	uint8_t value;

	switch (address) {
	case MCS_INPUT:
		return chip->config.shared_ports ? OPEN_BUS : chip->config.switches;
	case MCS_STATUS:
		value = main_status(chip);
		/* An excuse ends with a true sight of a chip and a drive at rest. */
		if (value == STATUS_REQUEST && !(chip->rig->active_faults & FAULTS_ON_BUS) &&
		    chip->rig->now >= drive->settles_at)
			chip->controller.misled_by = NULL;
		return value;
	case MCS_DATA:
		value = read_data(chip);
		update(chip);
		rig_schedule(chip->rig);
		return value;
	case MCS_CHANGE:
		if (drive->fitted)
			mcs_check_delay(chip, chip->selected_at, chip->config.select_us,
					"us from select to the change line");
		return (drive->fitted && drive->change_line ? CHANGE_LINE : 0) |
		       (chip->config.shared_ports ? OPEN_BUS & ~CHANGE_LINE : 0);
	default:
		return OPEN_BUS;
	}
}

/* Returns the register that the access reaches. */
static unsigned int start_access(struct mcs3201 *chip, unsigned int address)
{
	rig_sync(chip->rig);
	irq_line_touch(&chip->irq);
	return fault_bus_address(chip->rig, chip->controller.number, address) & ADDRESS_MASK;
}

uint8_t mcs_read(struct mcs3201 *chip, unsigned int address)
{
	uint8_t value = read_register(chip, start_access(chip, address));

	return fault_bus_data(chip->rig, chip->controller.number, value, true);
}

void mcs_write(struct mcs3201 *chip, unsigned int address, uint8_t value)
{
	address = start_access(chip, address);
	if (chip->rig->powerless)
		return;
	value = fault_bus_data(chip->rig, chip->controller.number, value, false);
	if (address == MCS_OUTPUT)
		write_output(chip, value);
	else if (address == MCS_DATA)
		write_data(chip, value);
	else if (address == MCS_RATE)
		write_rate(chip, value);
	update(chip);
	rig_schedule(chip->rig);
}

void mcs_terminal_count(struct mcs3201 *chip)
{
	rig_sync(chip->rig);
	chip->terminal_count = true;
}

void mcs_reset(struct mcs3201 *chip)
{
	rig_sync(chip->rig);
	hold_in_reset(chip);
	write_output(chip, 0);
	chip->rate = MCS_500K;
	update(chip);
	rig_schedule(chip->rig);
}

/* floppy.c counts its 20 ms after a select in ticks, and so is sure of only 15. */
const struct mcs_config mcs_pc_config = {
	.select_needs_motor = true,
	.shared_ports = true,
	.reset_us = 20,
	.select_us = 15000,
	.rate_us = 5000,
};

/* The numbers come first. */
const char *const mcs_property_names[] = {
	"ready-interrupts", "switches", "dma-latency-us", "reset-us", "select-us", "rate-us",
	"select-needs-motor", "quiet-end", "blind-drives", "read-back", "check-gap", "shared-ports",
	"fifo", "fixed-steps", NULL
};

const char *mcs_configure(struct mcs_config *config, const char *name, const char *value)
{
	unsigned int *numbers[] = {
		&config->silent_units, &config->switches, &config->dma_latency_us,
		&config->reset_us, &config->select_us, &config->rate_us,
	};
	bool *flags[] = {
		&config->select_needs_motor, &config->quiet_end, &config->blind_drives,
		&config->read_back, &config->check_gap, &config->shared_ports, &config->fifo,
		&config->fixed_steps,
	};
	size_t i = 0, first_flag = sizeof(numbers) / sizeof(*numbers);
	char *end;
	unsigned long number = strtoul(value, &end, 0);

	while (mcs_property_names[i] && strcmp(name, mcs_property_names[i]))
		i++;
	if (!mcs_property_names[i])
		return "no such setting";
	if (i >= first_flag) {
		if (strcmp(value, "on") && strcmp(value, "off"))
			return "takes on or off";
		*flags[i - first_flag] = !strcmp(value, "on");
		return NULL;
	}
	if (end == value || *end)
		number = ULONG_MAX;
	if (numbers[i] == &config->silent_units && number > MCS_UNITS)
		return "takes a number from 0 to 4";
	if (numbers[i] == &config->switches && number > UINT8_MAX)
		return "takes a number from 0 to 255";
	if (number > SECOND / US)
		return "takes microseconds, up to a second";
	*numbers[i] = numbers[i] == &config->silent_units ? MCS_UNITS - number : number;
	return NULL;
}

static const char *set_property(struct rig_controller *controller, const char *name,
				const char *value)
{
	return mcs_configure(&agent_owner(controller, struct mcs3201, controller)->config, name,
			     value);
}

bool mcs_init(struct mcs3201 *chip, struct rig *rig, void (*irq)(void *opaque, bool level),
	      void *opaque)
{
	memset(chip, 0, sizeof(*chip));
	chip->rig = rig;
	chip->controller.set = set_property;
	chip->agent = (struct rig_agent){ .run = run, .notice = notice, .awaits_cpu = awaits_cpu };
	chip->slowness = 1;
	if (!rig_add_controller(rig, &chip->controller))
		return false;
	drive_init_absent(&chip->nothing, rig, chip->controller.drives[MCS_UNITS].number);
	rig_add_agent(rig, &chip->agent);
	irq_line_init(&chip->irq, rig, &chip->controller, irq, opaque);
	hold_in_reset(chip);
	rig_counter(rig, "lost");
	return true;
}
