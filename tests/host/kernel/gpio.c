// SPDX-License-Identifier: GPL-2.0-only
/* GPIO lines. A node that names PH0 has all the lines of the F011's bus. */
#include "kernel.h"

/* What gpiolib's instructions take in the QEMU guest. */
#define GET_NS		260
#define SET_NS		330

struct gpio_desc {
	unsigned int controller;
	unsigned int line;
};

static const struct group {
	const char *name;
	unsigned int first, count;
} groups[] = {
	{ "address", PORT_LINE_A0, 4 },
	{ "rw", PORT_LINE_RW, 1 },
	{ "ph0", PORT_LINE_PH0, 1 },
	{ "data-out", PORT_LINE_OUT0, 8 },
	{ "data-in", PORT_LINE_IN0, 8 },
};

/* @name may end in "-gpios". */
static const struct group *find_group(const char *name)
{
	for (size_t i = 0; i < ARRAY_SIZE(groups); i++)
		if (!strncmp(name, groups[i].name, strlen(groups[i].name)))
			return &groups[i];
	return NULL;
}

int fwnode_property_get_reference_args(struct fwnode_handle *node, const char *name,
				       const char *cells_name, unsigned int cells,
				       unsigned int index, struct fwnode_reference_args *args)
{
	const struct group *group = find_group(name);

	if (!group || index >= group->count)
		return -ENOENT;
	*args = (struct fwnode_reference_args){ node, 2, { group->first + index } };
	return 0;
}

struct gpio_desc *devm_gpiod_get_index(struct device *dev, const char *name, unsigned int index,
				       enum gpiod_flags flags)
{
	struct gpio_desc *desc = devm_kzalloc(dev, sizeof(*desc), GFP_KERNEL);

	*desc = (struct gpio_desc){ controller_number(dev), find_group(name)->first + index };
	if (flags != GPIOD_IN)
		gpiod_set_value(desc, flags == GPIOD_OUT_HIGH);
	return desc;
}

int gpiod_get_value(const struct gpio_desc *desc)
{
	kernel_spend(GET_NS);
	return machine_get_line(desc->controller, desc->line);
}

void gpiod_set_value(const struct gpio_desc *desc, int value)
{
	kernel_spend(SET_NS);
	machine_set_line(desc->controller, desc->line, value);
}
