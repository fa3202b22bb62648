// SPDX-License-Identifier: GPL-2.0-only
/* The registers, BUSY and the interrupt. */
#include <math.h>

#include "f011.h"

#define ADDRESS_MASK	0x1f	/* A0 to A4 */
#define OPEN_BUS	0xff
#define PC_CABLE_UNITS	2
/*
 * The bus cycle alone. With gpiolib's instructions a pin then takes the guest 310 to 380 ns,
 * where a Raspberry Pi 3 is reported to take about 250.
 */
#define DEFAULT_PIN_NS	50
/* The ROM first looks at BUSY 1.1 us after it writes COMMAND, and 2.4 us after CONTROL. */
#define CONTROL_DELAY(command_ns)	((command_ns) * 24 / 11)

void f011_violation(struct f011 *chip, enum rule rule, const char *what, unsigned int value)
{
	unsigned int number = chip->controller.number;

	rig_violation(chip->rig, rule, fault_excuse(chip->rig, number, rule),
		      rule == RULE_DATA_SPACING ? "controller %u: %s: %u" :
						  "controller %u: %s: 0x%02x",
		      number, what, value);
}

/* The time since the simulator's last pulse, and its period. */
static int64_t simulator_time(const struct f011 *chip, int64_t *period_ns)
{
	*period_ns = llround(chip->slowness * chip->config.index_period_us * US);
	return (chip->rig->now + *period_ns * chip->config.index_phase_degrees / 360) % *period_ns;
}

bool f011_index(struct f011 *chip)
{
	int64_t period_ns;

	if (!chip->config.simulated_index)
		return drive_index(f011_drive(chip));
	return simulator_time(chip, &period_ns) < INDEX_PULSE_NS;
}

int64_t f011_next_index(struct f011 *chip)
{
	int64_t period_ns, since_ns;

	if (!chip->config.simulated_index)
		return drive_next_index(f011_drive(chip));
	since_ns = simulator_time(chip, &period_ns);
	return chip->rig->now - since_ns + period_ns;
}

static bool in_round_trip(const struct f011 *chip)
{
	return chip->round_trip_ends != NEVER;
}

/* A PC's drive shows its lines only while it is selected. */
static bool drive_answers(const struct f011 *chip)
{
	return !chip->config.pc_cable || chip->selected_by_step ||
	       chip->registers[F011_CONTROL] & CONTROL_MOTOR;
}

static uint8_t drive_lines_a(struct f011 *chip)
{
	struct drive *drive = f011_drive(chip);

	if (in_round_trip(chip))
		return chip->stale_a;
	if (!drive->fitted || !drive_answers(chip))
		return chip->config.absent_track0 ? A_TK0 : 0;
	return (drive_protected(drive) ? A_PROT : 0) | (drive_track0(drive) ? A_TK0 : 0);
}

static uint8_t drive_lines_b(struct f011 *chip)
{
	struct drive *drive = f011_drive(chip);
	unsigned int unit = drive->number % RIG_UNITS;
	bool changed = drive->disk_in_edges != chip->seen_edges[unit];

	if (in_round_trip(chip))
		return chip->stale_b;
	if (chip->config.pc_cable) {
		changed = drive->fitted && drive_answers(chip) && drive->change_line;
		return B_DSKIN | (f011_index(chip) ? B_INDEX : 0) | (changed ? B_DSKCHG : 0);
	}
	if (unit && chip->config.revision < F011_REV_C)
		changed = !changed;
	return (drive_disk_in(drive) ? B_DSKIN : 0) | (f011_index(chip) ? B_INDEX : 0) |
	       (changed ? B_DSKCHG : 0);
}

/* Whether writing @value to CONTROL or COMMAND raises BUSY. */
static bool makes_round_trip(const struct f011 *chip, unsigned int address, uint8_t value)
{
	return chip->config.control_busy || (address == F011_COMMAND && value & ~OP_NOBUF);
}

static void start_round_trip(struct f011 *chip, unsigned int address)
{
	int delay_ns = chip->rig->untimed ? 0 : chip->config.busy_delay_ns;
	struct fault *crystal = fault_on_controller(chip->rig, chip->controller.number,
						    FAULT_CRYSTAL);

	chip->slowness = crystal ? 100.0 / crystal->value : 1;
	if (crystal)
		fault_fire(crystal);
	chip->stale_a = drive_lines_a(chip);
	chip->stale_b = drive_lines_b(chip);
	chip->round_trip_ends = chip->rig->now +
				llround(chip->slowness * chip->config.round_trip_us * US);
	if (address == F011_CONTROL)
		delay_ns = CONTROL_DELAY(delay_ns);
	if (!(chip->flags_a & A_BUSY))
		chip->busy_shows_at = chip->rig->now + delay_ns;
	chip->flags_a |= A_BUSY;
}

static void drop_busy(struct f011 *chip)
{
	if (fault_strikes_drive(f011_drive(chip), FAULT_STUCK_BUSY)) {
		chip->stuck_busy = true;
		return;
	}
	chip->flags_a &= ~A_BUSY;
	if (chip->registers[F011_CONTROL] & CONTROL_IRQ)
		chip->flags_b |= B_IRQ;
}

/* Works out what follows from any change of state. */
static void update(struct f011 *chip)
{
	bool interrupts = chip->config.interrupt && chip->registers[F011_CONTROL] & CONTROL_IRQ;
	bool before_gate = chip->op & OP_WRITE && !chip->writer.drive;

	if (chip->flags_a & A_BUSY && !chip->phase && !in_round_trip(chip) && !chip->stuck_busy)
		drop_busy(chip);
	irq_line_request(&chip->irq, interrupts && chip->flags_b & B_IRQ);
	chip->agent.due = earlier(chip->round_trip_ends, earlier(chip->phase_at, chip->index_at));
	if (!interrupts)
		chip->agent.wake = NEVER;
	else
		chip->agent.wake = chip->phase ? f011_earliest_end(chip) : chip->round_trip_ends;
	if (chip->agent.wake < chip->agent.due || (before_gate && chip->rig->gate_watched))
		chip->agent.wake = chip->agent.due;
}

static void run(struct rig_agent *agent)
{
	struct f011 *chip = agent_owner(agent, struct f011, agent);

	if (chip->round_trip_ends <= chip->rig->now)
		chip->round_trip_ends = NEVER;
	else if (chip->index_at <= chip->rig->now)
		f011_index_event(chip);
	else
		f011_phase_event(chip);
	update(chip);
}

static void notice(struct rig_agent *agent)
{
	struct f011 *chip = agent_owner(agent, struct f011, agent);

	f011_follow_drive(chip);
	update(chip);
}

static bool awaits_cpu(struct rig_agent *agent)
{
	struct f011 *chip = agent_owner(agent, struct f011, agent);

	return f011_moves_byte(chip) && chip->phase_at <= chip->rig->now && f011_awaits_cpu(chip);
}

static void give_control(const struct f011 *chip, struct drive *drive, uint8_t control)
{
	drive->blinking = control & CONTROL_LED && chip->config.revision == F011_REV_D;
	drive->led = drive->blinking || control & CONTROL_MOTOR;
	drive_set_motor(drive, control & CONTROL_MOTOR);
}

static struct drive *drive_named(struct f011 *chip, uint8_t control)
{
	unsigned int unit = control & CONTROL_DS;

	if (chip->config.pc_cable && unit >= PC_CABLE_UNITS)
		return &chip->no_drive;
	return &chip->controller.drives[unit];
}

static void change_drive(struct f011 *chip, uint8_t control)
{
	struct drive *old = f011_drive(chip);
	unsigned int unit = control & CONTROL_DS;

	if (chip->writer.drive)
		f011_violation(chip, RULE_GATE, "drive changed while the write gate is on",
			       control);
	chip->controller.selected = drive_named(chip, control);
	if (chip->config.sticky_rnf)
		chip->flags_a &= ~A_RNF;
	if (chip->config.crc_clear == CRC_BY_DESELECT)
		chip->flags_a &= ~A_CRC;
	chip->seen_edges[old->number % RIG_UNITS] = old->disk_in_edges;
	if (!chip->config.deselected_change)
		chip->seen_edges[unit] = f011_drive(chip)->disk_in_edges;
	f011_follow_drive(chip);
	/*
	 * Nothing on a PC's cable latches the motor line. Elsewhere, revision C brought
	 * "protection of control bits when changing drive selects".
	 */
	if (chip->config.pc_cable)
		give_control(chip, old, 0);
	else if (chip->config.revision < F011_REV_C)
		give_control(chip, old, control);
}

static void write_control(struct f011 *chip, uint8_t control)
{
	struct drive *drive = drive_named(chip, control);

	chip->selected_by_step = false;
	chip->registers[F011_CONTROL] = control;
	if (!(control & CONTROL_IRQ))
		chip->flags_b &= ~B_IRQ;
	if (drive != f011_drive(chip))
		change_drive(chip, control);
	give_control(chip, drive, control);
	drive_set_side(drive, !!(control & CONTROL_SIDE));
	drive->head_lifted = chip->config.revision == F011_REV_A && !(control & CONTROL_SWAP);
	drive_refresh(drive);
}

static void count_status_read(struct f011 *chip)
{
	++*chip->status_reads;
	chip->feeding = false;
	chip->idle_polls += chip->phase_at <= chip->rig->now;
	if (chip->phase < PHASE_HUNTING_ID || chip->phase > PHASE_HUNTING_DATA ||
	    !(chip->op & OP_READ))
		return;
	++*chip->waiting_total;
	if (++chip->waiting_polls > *chip->waiting_most)
		*chip->waiting_most = chip->waiting_polls;
}

/* An excuse ends once the driver has had a true sight of a chip and a drive at rest. */
static void end_excuse(struct f011 *chip)
{
	if (!(chip->rig->active_faults & FAULTS_ON_BUS) && !(chip->flags_a & A_BUSY) &&
	    chip->rig->now >= f011_drive(chip)->settles_at)
		chip->controller.misled_by = NULL;
}

/* @status with the flag @bit as its property, @flag, makes it read. */
static uint8_t shown(uint8_t status, uint8_t bit, enum f011_flag flag)
{
	if (flag == FLAG_OFF)
		return status & ~bit;
	return flag == FLAG_STUCK ? status | bit : status;
}

static uint8_t stat_a(struct f011 *chip)
{
	const struct f011_config *config = &chip->config;
	uint8_t status = (chip->flags_a & ~A_DRQ) | f011_buffer_flags(chip) | drive_lines_a(chip);

	if (chip->rig->now < chip->busy_shows_at)
		status &= ~A_BUSY;
	if (chip->phase < PHASE_AWAITING_INDEX)
		status = shown(status, A_DRQ, config->shows_drq);
	if (chip->hides_drq)
		status &= ~A_DRQ;
	return shown(status, A_LOST, config->shows_lost);
}

static uint8_t stat_b(struct f011 *chip)
{
	const struct f011_config *config = &chip->config;
	uint8_t status = chip->flags_b | drive_lines_b(chip) | (chip->writer.drive ? B_WGATE : 0);
	bool past_id = chip->phase == PHASE_HUNTING_DATA || chip->phase == PHASE_READING;

	if (config->rdreq_from_id)
		status = shown(status, B_RDREQ | B_RUN,
			       past_id || chip->after_bad_crc ? FLAG_STUCK : FLAG_OFF);
	status = shown(status, B_RUN, config->shows_run);
	status = shown(status, B_WTREQ, config->shows_wtreq);
	status = shown(status, B_WGATE, config->shows_wgate);
	status = shown(status, B_IRQ, config->shows_irq);
	return status | (config->shows_index ? 0 : B_INDEX);
}

static uint8_t read_register(struct f011 *chip, unsigned int address)
{
	switch (address) {
	case F011_STAT_A:
		count_status_read(chip);
		if (chip->controller.misled_by)
			end_excuse(chip);
		return stat_a(chip);
	case F011_STAT_B:
		count_status_read(chip);
		return stat_b(chip);
	case F011_DATA:
		return f011_cpu_takes(chip);
	case F011_CLOCK:
	case F011_STEP:
		return chip->config.reads_back ? chip->registers[address] : OPEN_BUS;
	default:
		return address < F011_REGISTERS ? chip->registers[address] : OPEN_BUS;
	}
}

uint8_t f011_read(struct f011 *chip, unsigned int address)
{
	unsigned int number = chip->controller.number;
	struct rig *rig = chip->rig;

	rig_sync(rig);
	irq_line_touch(&chip->irq);
	if (!(rig->active_faults & FAULTS_ON_BUS))
		return read_register(chip, address & ADDRESS_MASK);
	address = fault_bus_address(rig, number, address & ADDRESS_MASK);
	return fault_bus_data(rig, number, read_register(chip, address), true);
}

uint8_t f011_read_on(struct f011 *chip, unsigned int address, uint8_t latched)
{
	unsigned int number = chip->controller.number;
	struct rig *rig = chip->rig;

	if (!chip->config.live_status)
		return latched;
	rig_sync(rig);
	address = fault_bus_address(rig, number, address & ADDRESS_MASK);
	if (address != F011_STAT_A && address != F011_STAT_B)
		return latched;
	return fault_bus_data(rig, number, address == F011_STAT_A ? stat_a(chip) : stat_b(chip),
			      true);
}

void f011_write(struct f011 *chip, unsigned int address, uint8_t value)
{
	struct rig *rig = chip->rig;

	rig_sync(rig);
	if (rig->powerless)
		return;
	irq_line_touch(&chip->irq);
	address = fault_bus_address(rig, chip->controller.number, address & ADDRESS_MASK);
	value = fault_bus_data(rig, chip->controller.number, value, false);
	switch (address) {
	case F011_CONTROL:
	case F011_COMMAND:
		if (makes_round_trip(chip, address, value))
			start_round_trip(chip, address);
		if (address == F011_CONTROL)
			write_control(chip, value);
		else
			f011_command(chip, value);
		update(chip);
		rig_schedule(rig);
		break;
	case F011_DATA:
		f011_cpu_gives(chip, value);
		break;
	case F011_CLOCK:
		f011_sampled_clock(chip);
		chip->registers[address] = value;
		break;
	case F011_TRACK:
	case F011_SECTOR:
	case F011_SIDE:
	case F011_STEP:
		chip->registers[address] = value;
		break;
	}
}

void f011_reset(struct f011 *chip)
{
	rig_sync(chip->rig);
	f011_end_command(chip);
	f011_arm_auto_seek(chip, false);
	chip->round_trip_ends = NEVER;
	chip->stuck_busy = false;
	chip->flags_a = 0;
	/* Revision C brought "IRQ cleared on reset". */
	chip->flags_b = chip->config.revision < F011_REV_C ? B_IRQ : 0;
	update(chip);
	rig_schedule(chip->rig);
}

static const char *set_property(struct rig_controller *controller, const char *name,
				const char *value)
{
	struct f011 *chip = agent_owner(controller, struct f011, controller);
	const char *error = f011_configure(&chip->config, name, value);

	update(chip);
	return error;
}

bool f011_init(struct f011 *chip, struct rig *rig, void (*irq)(void *opaque, bool level),
	       void *opaque)
{
	uint64_t seed = 0;

	*chip = (struct f011){
		.rig = rig,
		.controller.set = set_property,
		.agent = { .run = run, .notice = notice, .awaits_cpu = awaits_cpu },
		.config = {
			.revision = F011_REV_D,
			.access_ns = RIG_ACCESS_NS,
			.pin_read_ns = DEFAULT_PIN_NS,
			.pin_write_ns = DEFAULT_PIN_NS,
		},
		.access.at = -SECOND,
		.round_trip_ends = NEVER,
		.phase_at = NEVER,
		.index_at = NEVER,
		.clock_sample_at = NEVER,
		.slowness = 1,
	};
	if (!rig_add_controller(rig, &chip->controller))
		return false;
	drive_init_absent(&chip->no_drive, rig, chip->controller.drives[RIG_UNITS - 1].number);
	rig_add_agent(rig, &chip->agent);
	f011_init_auto_seek(chip);
	irq_line_init(&chip->irq, rig, &chip->controller, irq, opaque);
	f011_configure(&chip->config, "profile", "datasheet");
	/* Static RAM does not wake up empty. */
	for (int i = 0; i < F011_BUFFER_BYTES; i++)
		chip->ram[i] = rig_random(&seed);
	f011_count_commands(rig);
	chip->status_reads = rig_counter(rig, "status.reads");
	chip->waiting_total = rig_counter(rig, "status.waiting");
	chip->waiting_most = rig_counter(rig, "status.waiting.max");
	return true;
}
