// SPDX-License-Identifier: GPL-2.0-only
/* The F011 on the host's board. */
#include <string.h>

#include "../../model/f011/pins.h"
#include "board.h"

/* Each GPIO line goes to the pin of the same number. */
static struct f011_pins wiring[PORT_CONTROLLERS];

bool machine_get_line(unsigned int controller, enum port_line line)
{
	struct f011_pins *pins = &wiring[controller];
	bool level = f011_pins_data_in(pins) >> (line - PORT_LINE_IN0) & 1;

	kernel_spend(pins->chip->config.pin_read_ns);
	return level;
}

void machine_set_line(unsigned int controller, enum port_line line, bool level)
{
	struct f011_pins *pins = &wiring[controller];

	f011_pins_drive(pins, (pins->driven & ~(1U << line)) | level << line);
	kernel_spend(pins->chip->config.pin_write_ns);
}

const char *host_f011_property(unsigned int index)
{
	return f011_property_name(index);
}

static const char *configure(void *opaque, const char *name, const char *value)
{
	struct f011 *chip = opaque;

	return f011_configure(&chip->config, name, value);
}

static void create(struct controller *controller, const char *profile, const char *revision)
{
	struct f011 *chip = rig_alloc(sizeof(*chip));

	controller->chip = chip;
	f011_init(chip, &board.rig, board_set_irq, controller);
	if (configure(chip, "profile", profile) || configure(chip, "revision", revision))
		board_misuse("there is no F011 with profile %s and revision %s", profile, revision);
	controller->lacks_interrupt = !strcmp(profile, "mega65");
	if (controller->lacks_interrupt)
		node_add(&controller->node, "compatible=mega65,f011");
	else
		node_add(&controller->node, "compatible=commodore,f011%s", revision);
}

static void start(struct controller *controller)
{
	struct f011 *chip = controller->chip;

	if (chip->config.simulated_index)
		node_add(&controller->node, "commodore,no-index");
	f011_pins_init(&wiring[controller->number], chip);
	f011_reset(chip);
}

static uint8_t read_register(void *opaque, unsigned int address, int64_t *ns)
{
	struct f011 *chip = opaque;

	*ns = chip->config.access_ns;
	return f011_read(chip, address);
}

static void write_register(void *opaque, unsigned int address, uint8_t value, int64_t *ns)
{
	struct f011 *chip = opaque;

	*ns = chip->config.access_ns;
	f011_write(chip, address, value);
}

const struct chip_type f011_type = {
	"f011", create, configure, start, read_register, write_register,
};
