// SPDX-License-Identifier: GPL-2.0-only
/* The 765 on the host's board: as an MCS3201, or as a PC's controller with DMA. */
#include <string.h>

#include "../../model/mcs3201/mcs3201.h"
#include "board.h"

#define LONGEST_POLL_NS		(32 * US)

enum { SWITCH_360K = 0, SWITCH_1200K = 1, SWITCH_1440K = 3 };

static const char *configure(void *opaque, const char *name, const char *value)
{
	struct mcs3201 *chip = opaque;

	return mcs_configure(&chip->config, name, value);
}

static unsigned int drive_switches(const struct drive *drives)
{
	unsigned int switches = 0;

	for (unsigned int unit = 0; unit < MCS_UNITS; unit++) {
		unsigned int type = drive_is_wide(&drives[unit]) ? SWITCH_360K : SWITCH_1440K;

		if (drives[unit].period_ns < 175 * MS)
			type = SWITCH_1200K;
		switches |= type << 2 * unit;
	}
	return switches;
}

static void create(struct controller *controller, const char *profile, const char *revision)
{
	struct mcs3201 *chip = rig_alloc(sizeof(*chip));

	controller->chip = chip;
	mcs_init(chip, &board.rig, board_set_irq, controller);
	chip->config.switches = drive_switches(chip->controller.drives);
	if (strcmp(profile, "datasheet")) {
		configure(chip, "select-needs-motor", "on");
		configure(chip, "quiet-end", "on");
		configure(chip, "ready-interrupts", "0");
		configure(chip, "read-back", "on");
		configure(chip, "check-gap", "on");
	}
	node_add(&controller->node, "compatible=motorola,mcs3201");
	node_add(&controller->node, "motorola,drive-type-switches");
}

static void start(struct controller *controller)
{
	mcs_reset(controller->chip);
}

/* As under QEMU, a look at a status that cannot change yet takes the time of those after it. */
static uint8_t read_register(void *chip, unsigned int address, int64_t *ns)
{
	uint8_t value = mcs_read(chip, address);

	if (address == MCS_STATUS)
		*ns += earlier(mcs_quiet_ns(chip), LONGEST_POLL_NS);
	return value;
}

static void write_register(void *chip, unsigned int address, uint8_t value, int64_t *ns)
{
	mcs_write(chip, address, value);
}

const struct chip_type mcs3201_type = {
	"mcs3201", create, configure, start, read_register, write_register,
};

struct pc_chipset *machine_pc(void)
{
	rig_sync(&board.rig);
	return &board.pc;
}

static enum mcs_dack dma_cycle(void *controller, uint8_t *byte, bool to_memory)
{
	struct pc_chipset *pc = &board.pc;
	uint8_t *memory;

	if (!pc->dma_enabled)
		return DACK_NONE;
	if (to_memory != pc->dma_to_memory)
		machine_warning("the DMA channel has the wrong direction");
	memory = machine_dma_memory() + pc->dma_address++;
	if (to_memory)
		*memory = *byte;
	else
		*byte = *memory;
	pc->dma_enabled = --pc->dma_left;
	return pc->dma_left ? DACK_SERVED : DACK_TERMINAL_COUNT;
}

static void set_isa_irq(void *controller, bool level)
{
	if (level)
		kernel_pulse_irq(0);
}

/* As tests/harness/controllers/pc.sh does, tell the CMOS and the module of a drive. */
static void fit_pc_drive(const struct mcs3201 *chip, unsigned int unit)
{
	const struct fwnode_handle *node = &board.drive_nodes[unit];
	unsigned int type = (drive_switches(chip->controller.drives) >> 2 * unit) % 4;

	/* A drive of very few cylinders only makes a test short. */
	if (chip->controller.drives[unit].cylinders < 35 && type == SWITCH_360K)
		type = SWITCH_1440K;
	host_rig("drive %u kind=pc", unit);
	board.pc.drive_types |= (type + 1) << (unit ? 0 : 4);
	for (unsigned int i = 0; i < node->property_count; i++)
		if (!strcmp(node->properties[i].name, "cylinders"))
			kernel_set_parameter(unit ? "drive1_cylinders" : "drive0_cylinders",
					     node->properties[i].value);
}

static void create_pc(struct controller *controller, const char *profile, const char *revision)
{
	struct mcs3201 *chip = rig_alloc(sizeof(*chip));

	controller->chip = chip;
	mcs_init(chip, &board.rig, set_isa_irq, controller);
	chip->dma = dma_cycle;
	chip->config = mcs_pc_config;
	configure(chip, strcmp(profile, "datasheet") ? "fixed-steps" : "fifo", "on");
	for (unsigned int unit = 0; unit < BOARD_DRIVES; unit++) {
		if (!*board.drive_nodes[unit].name)
			continue;
		if (unit > 1)
			board_misuse("a PC has drives 0 and 1");
		fit_pc_drive(chip, unit);
	}
	node_add(&controller->node, "compatible=PNP0700");
}

const struct chip_type pc_type = {
	"pc", create_pc, configure, start, read_register, write_register,
};
