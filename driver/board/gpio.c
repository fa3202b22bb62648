// SPDX-License-Identifier: GPL-2.0-only
/*
 * A 6502's bus made of GPIO lines. An access sets the address, RW and any data
 * while PH0 is low, and then pulses PH0.
 *
 * Registers are accessed with interrupts masked, so nothing here may sleep.
 * Changing a line's direction can: many GPIO drivers do it through pinctrl,
 * which takes a mutex. So data in and data out have separate lines, and RW
 * switches the board's buffer between them and the chip.
 */
#include <linux/bitfield.h>
#include <linux/delay.h>
#include <linux/gpio/consumer.h>
#include <linux/property.h>
#include <linux/spinlock.h>

#include "gpio.h"

#define ADDRESS_LINES	4
#define DATA_LINES	8
#define PH0_EDGES	2

enum line {
	LINE_ADDRESS,
	LINE_RW = LINE_ADDRESS + ADDRESS_LINES,
	LINE_DATA_OUT,
	LINE_PH0 = LINE_DATA_OUT + DATA_LINES,
	LINE_DATA_IN,
	LINES = LINE_DATA_IN + DATA_LINES
};

/* The lines that must be steady before PH0 rises, as the bits of one word. */
#define OUT_ADDRESS	GENMASK(LINE_RW - 1, LINE_ADDRESS)
#define OUT_READ	BIT(LINE_RW)
#define OUT_DATA	GENMASK(LINE_PH0 - 1, LINE_DATA_OUT)
#define OUT_LINES	LINE_PH0

/*
 * The datasheet gives no bus timings, so this is the guess in wiring.rst. Its
 * 40 ns of set-up need no delay: a call of gpiolib takes longer than that.
 */
#define PH0_HIGH_NS	220

/**
 * struct f011fd_gpio_bus - the lines
 * @lock: makes an access atomic, since the interrupt handler makes them too.
 *	It is taken inside every other lock.
 * @levels: what is being driven, as OUT_ bits
 * @lines: by enum line
 */
struct f011fd_gpio_bus {
	raw_spinlock_t lock;
	unsigned long levels;
	struct gpio_desc *lines[LINES];
};

/* The properties "NAME-gpios". PH0 goes low first, so that the chip ignores the others. */
static const struct line_group {
	const char *name;
	enum line first;
	unsigned int count;
	enum gpiod_flags flags;
} groups[] = {
	{ "ph0", LINE_PH0, 1, GPIOD_OUT_LOW },
	{ "rw", LINE_RW, 1, GPIOD_OUT_HIGH },
	{ "address", LINE_ADDRESS, ADDRESS_LINES, GPIOD_OUT_LOW },
	{ "data-out", LINE_DATA_OUT, DATA_LINES, GPIOD_OUT_LOW },
	{ "data-in", LINE_DATA_IN, DATA_LINES, GPIOD_IN },
	{ "reset" },	/* no part of the bus, but it must not be one of the above */
};

/*
 * Lines are set and read singly. The Raspberry Pi's GPIO driver can do no
 * more, and gpiolib's array calls then only add to the time.
 */
static void set_levels(struct f011fd_gpio_bus *gpio, unsigned long levels)
{
	unsigned long changed = levels ^ gpio->levels;
	unsigned int bit;

	for_each_set_bit(bit, &changed, OUT_LINES)
		gpiod_set_value(gpio->lines[bit], test_bit(bit, &levels));
	gpio->levels = levels;
}

static void raise_ph0(struct f011fd_gpio_bus *gpio)
{
	gpiod_set_value(gpio->lines[LINE_PH0], 1);
	ndelay(PH0_HIGH_NS);
}

/* A line that cannot be read counts as high, so a lost bus looks like a dead chip. */
u8 f011fd_gpio_in(struct f011fd_gpio_bus *gpio, unsigned int reg, u8 mask)
{
	unsigned long wanted = mask, flags;
	unsigned int bit;
	u8 value = 0;

	raw_spin_lock_irqsave(&gpio->lock, flags);
	set_levels(gpio, FIELD_PREP(OUT_ADDRESS, reg) | OUT_READ | (gpio->levels & OUT_DATA));
	raise_ph0(gpio);
	for_each_set_bit(bit, &wanted, DATA_LINES)
		if (gpiod_get_value(gpio->lines[LINE_DATA_IN + bit]))
			value |= BIT(bit);
	gpiod_set_value(gpio->lines[LINE_PH0], 0);
	raw_spin_unlock_irqrestore(&gpio->lock, flags);
	return value;
}

void f011fd_gpio_out(struct f011fd_gpio_bus *gpio, unsigned int reg, u8 value)
{
	unsigned long flags;

	raw_spin_lock_irqsave(&gpio->lock, flags);
	set_levels(gpio, FIELD_PREP(OUT_ADDRESS, reg) | FIELD_PREP(OUT_DATA, value));
	raise_ph0(gpio);
	gpiod_set_value(gpio->lines[LINE_PH0], 0);
	raw_spin_unlock_irqrestore(&gpio->lock, flags);
}

/* What setting a line takes, by the time of a read of no bits that changed @address_lines. */
u32 f011fd_gpio_line_ns(u32 bare_read_ns, unsigned int address_lines)
{
	return (max_t(u32, bare_read_ns, PH0_HIGH_NS) - PH0_HIGH_NS) / (address_lines + PH0_EDGES);
}

/* The most that a write takes, which is when every line changes. */
u32 f011fd_gpio_write_ns(u32 line_ns)
{
	return (OUT_LINES + PH0_EDGES) * line_ns + PH0_HIGH_NS;
}

/* What the node says of line @index of "@name-gpios". Put @line->fwnode afterwards. */
static bool look_up(struct device *dev, const char *name, unsigned int index,
		    struct fwnode_reference_args *line)
{
	char property[sizeof("data-out-gpios")];

	snprintf(property, sizeof(property), "%s-gpios", name);
	return !fwnode_property_get_reference_args(dev_fwnode(dev), property, "#gpio-cells", 0,
						   index, line);
}

/* The last cell holds flags, and the others say which line it is. */
static bool same_line(const struct fwnode_reference_args *a, const struct fwnode_reference_args *b)
{
	return a->fwnode == b->fwnode &&
	       !memcmp(a->args, b->args, (max(a->nargs, 2U) - 1) * sizeof(a->args[0]));
}

/* Newer kernels would not refuse a line that is named twice, but share it through a proxy. */
static int check_named_once(struct device *dev, const struct line_group *group, unsigned int index,
			    const struct fwnode_reference_args *line)
{
	struct fwnode_reference_args other_line;
	const struct line_group *other;
	unsigned int i;

	for (other = groups; other <= group; other++) {
		unsigned int earlier = other == group ? index : LINES;

		for (i = 0; i < earlier && look_up(dev, other->name, i, &other_line); i++) {
			bool same = same_line(line, &other_line);

			fwnode_handle_put(other_line.fwnode);
			if (same)
				return dev_err_probe(dev, -EINVAL,
						     "line %u of \"%s-gpios\" is also line %u of \"%s-gpios\"\n",
						     index, group->name, i, other->name);
		}
	}
	return 0;
}

/*
 * A GPIO driver that does not sleep may still take a spinlock_t, as any that uses
 * regmap does. On PREEMPT_RT that sleeps, and gpiolib cannot tell us. The drivers
 * of these controllers take no lock to read or set a line.
 */
static int check_lockless(struct device *dev, const struct line_group *group, unsigned int index,
			  const struct fwnode_reference_args *line)
{
	static const char * const lockless[] = {
		"brcm,bcm2835-gpio", "brcm,bcm2711-gpio", "arm,pl061",
	};
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(lockless); i++)
		if (fwnode_property_match_string(line->fwnode, "compatible", lockless[i]) >= 0)
			return 0;
	return dev_err_probe(dev, -EINVAL,
			     "line %u of \"%s-gpios\" may sleep on a PREEMPT_RT kernel; use another kernel\n",
			     index, group->name);
}

/* Judge the node alone, before any line is driven. */
static int check_group(struct device *dev, const struct line_group *group)
{
	struct fwnode_reference_args line;
	unsigned int i;
	int err = 0;

	for (i = 0; !err && look_up(dev, group->name, i, &line); i++) {
		err = check_named_once(dev, group, i, &line);
		if (!err && group->count && IS_ENABLED(CONFIG_PREEMPT_RT))
			err = check_lockless(dev, group, i, &line);
		fwnode_handle_put(line.fwnode);
	}
	if (!err && group->count && i != group->count)
		return dev_err_probe(dev, -EINVAL, "\"%s-gpios\" must list %u line%s\n",
				     group->name, group->count, group->count == 1 ? "" : "s");
	return err;
}

static int get_group(struct device *dev, const struct line_group *group, struct gpio_desc **lines)
{
	unsigned int i;

	for (i = 0; i < group->count; i++) {
		lines[i] = devm_gpiod_get_index(dev, group->name, i, group->flags);
		if (IS_ERR(lines[i]))
			return dev_err_probe(dev, PTR_ERR(lines[i]),
					     "cannot get line %u of \"%s-gpios\"\n", i,
					     group->name);
		if (gpiod_cansleep(lines[i]))
			return dev_err_probe(dev, -EINVAL,
					     "line %u of \"%s-gpios\" is on a GPIO controller whose driver may sleep, and cannot be used with interrupts masked\n",
					     i, group->name);
	}
	return 0;
}

struct f011fd_gpio_bus *f011fd_gpio_get(struct device *dev)
{
	struct f011fd_gpio_bus *gpio = devm_kzalloc(dev, sizeof(*gpio), GFP_KERNEL);
	unsigned int i;
	int err = 0;

	if (!gpio)
		return ERR_PTR(-ENOMEM);
	raw_spin_lock_init(&gpio->lock);
	gpio->levels = OUT_READ;

	for (i = 0; !err && i < ARRAY_SIZE(groups); i++)
		err = check_group(dev, &groups[i]);
	for (i = 0; !err && i < ARRAY_SIZE(groups); i++)
		err = get_group(dev, &groups[i], &gpio->lines[groups[i].first]);
	return err ? ERR_PTR(err) : gpio;
}
