/* SPDX-License-Identifier: GPL-2.0-only */
/* Between the stand-in kernel and the machine that it runs on. Neither sees the other's headers. */
#ifndef HOST_PORT_H
#define HOST_PORT_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "../machine/host.h"

#define PORT_CONTROLLERS	2
#define PORT_UNITS		8
#define PORT_PROPERTIES		16
#define PORT_WINDOW_BYTES	0x1000

/* The memory that a C900 can reach, and the two regions in it that its node names. */
#define PORT_DMA_BYTES		0x1000000
#define PORT_COMMAND_PAGE	0x80000
#define PORT_DMA_POOL		0x100000
#define PORT_REGION_BYTES	0x10000

/* The GPIO lines of a 6502's bus. */
enum port_line {
	PORT_LINE_A0 = 0,
	PORT_LINE_RW = 4,
	PORT_LINE_PH0 = 5,
	PORT_LINE_OUT0 = 6,
	PORT_LINE_IN0 = 14,
};

struct node_property {
	char name[48];
	char value[48];		/* a number, a string, or nothing */
};

/* A node of the device tree. */
struct fwnode_handle {
	char name[48];		/* first, so that %pfw can print the node as a string */
	struct node_property properties[PORT_PROPERTIES];
	unsigned int property_count;
	struct fwnode_handle *child;
	struct fwnode_handle *sibling;
};

/* A time, drawn anew from this range at each use. */
struct time_range {
	int64_t least_ns;
	int64_t most_ns;
};

/* What keeps the CPU from the driver; all zero on a quiet board. */
struct board_load {
	struct time_range wake_latency;
	struct time_range idle_latency;
	struct time_range hog_run;
	struct time_range hog_period;
	uint64_t seed;
};

/* A PC's byte of drive types in the CMOS, and its DMA channel. */
struct pc_chipset {
	uint8_t drive_types;
	bool dma_enabled;
	bool dma_to_memory;
	uint32_t dma_address;
	uint32_t dma_left;
};

/* The kernel's side. */

extern int64_t kernel_now_ns;

void kernel_start(const struct board_load *load);
bool kernel_set_parameter(const char *name, const char *value);
void kernel_add_controller(unsigned int number, struct fwnode_handle *node);
void kernel_stop(void);
/* The CPU is busy for this long. Interrupts and other tasks may make it longer. */
void kernel_spend(int64_t ns);
void kernel_set_irq(unsigned int controller, bool level);
/* One interrupt, as from the edge of an ISA line. */
void kernel_pulse_irq(unsigned int controller);
/* Calls machine_timer() at this time, in place of any time given before. */
void kernel_set_timer(int64_t time_ns);
/* Something that the real kernel would report, or hang on. */
void kernel_panic(const char *format, ...) __attribute__((noreturn, format(printf, 1, 2)));

/* The machine's side. */

uint8_t machine_read(unsigned int controller, unsigned int offset);
void machine_write(unsigned int controller, unsigned int offset, uint8_t value);
bool machine_get_line(unsigned int controller, enum port_line line);
void machine_set_line(unsigned int controller, enum port_line line, bool level);
void machine_timer(void);
uint8_t *machine_dma_memory(void);
struct pc_chipset *machine_pc(void);
void machine_log(const char *line);
void machine_warning(const char *what);

#endif
