/* SPDX-License-Identifier: GPL-2.0-only */
/* The board that the options describe. */
#ifndef HOST_BOARD_H
#define HOST_BOARD_H

#include "../../model/media/rig.h"
#include "../kernel/port.h"

#define BOARD_DRIVES	(PORT_CONTROLLERS * PORT_UNITS)

struct controller {
	unsigned int number;
	void *chip;
	bool lacks_interrupt;
	struct fwnode_handle node;
};

/* A kind of controller. */
struct chip_type {
	const char *name;
	/* Makes the model, and adds to the node what all of its kind have. */
	void (*create)(struct controller *controller, const char *profile, const char *revision);
	/* Returns NULL, or what is wrong. */
	const char *(*configure)(void *chip, const char *name, const char *value);
	/* The chip's options are set and its drives fitted. */
	void (*start)(struct controller *controller);
	/* These change *@ns if the access takes other than the usual time. */
	uint8_t (*read)(void *chip, unsigned int address, int64_t *ns);
	void (*write)(void *chip, unsigned int address, uint8_t value, int64_t *ns);
};

struct board {
	struct rig rig;
	const struct chip_type *type;
	struct controller controllers[PORT_CONTROLLERS];
	struct fwnode_handle drive_nodes[BOARD_DRIVES];
	unsigned int reg_shift;
	bool on_gpio;
	uint8_t *dma_memory;
	struct pc_chipset pc;
};

extern struct board board;
extern const struct chip_type f011_type, mcs3201_type, pc_type, c900_type;

/* Makes the models and the device tree, and starts the kernel up to where the module loads. */
void board_build(char *const *words);
void board_set_irq(void *controller, bool level);
/* Adds a property, given as NAME or NAME=VALUE. */
void node_add(struct fwnode_handle *node, const char *format, ...)
	__attribute__((format(printf, 2, 3)));
/* A mistake in the test itself. Exits with 2. */
void board_misuse(const char *format, ...) __attribute__((noreturn, format(printf, 1, 2)));

#endif
