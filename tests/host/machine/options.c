// SPDX-License-Identifier: GPL-2.0-only
/* From options to a board: its models, its device tree and its load. */
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

#include "board.h"

const char host_options_help[] =
	"These are as for tests/vm:\n"
	"  --drive N=FILE[,KEY]...   --controller NAME      --chip PROFILE\n"
	"  --revision LETTER         --rig LINE             --chip-option NAME=VALUE\n"
	"  --reg-shift N             --no-irq               --property NAME[=VALUE]\n"
	"  --wake-latency TIME       --idle-latency TIME    --module-option NAME=VALUE\n"
	"  --hog TIME/PERIOD         --load-seed N          --bus memory|gpio\n"
	"  --timeout SECONDS, which is ignored: only tests/run limits the time here\n";

static const char *const node_keys[] = {
	"step-time-us=", "settle-time-us=", "spin-up-time-ms=", "precomp-cylinder=", NULL
};

static bool is_flag(const char *word)
{
	return !strcmp(word, "--no-irq");
}

/* The help is the list of options. */
static void check_words(char *const *words)
{
	for (; *words; words += is_flag(*words) ? 1 : 2) {
		char spaced[32];

		snprintf(spaced, sizeof(spaced), " %s ", *words);
		if (strncmp(*words, "--", 2) || !strstr(host_options_help, spaced))
			board_misuse("unknown option %s", *words);
		if (!is_flag(*words) && !words[1])
			board_misuse("%s needs a value", *words);
	}
}

/* The value of the next option @name, after which *@words is left; NULL if there is none. */
static const char *next_value(char *const **words, const char *name)
{
	while (**words) {
		bool found = !strcmp(**words, name);

		*words += is_flag(**words) ? 1 : 2;
		if (found)
			return (*words)[-1];
	}
	return NULL;
}

#define for_each_value(value, words, name) \
	for (char *const *rest = (words); ((value) = next_value(&rest, name));)

static const char *last_value(char *const *words, const char *name, const char *otherwise)
{
	const char *value;

	for_each_value(value, words, name)
		otherwise = value;
	return otherwise;
}

static struct node_property split_setting(const char *text)
{
	struct node_property setting = {};
	int length = strcspn(text, "=");

	if (snprintf(setting.name, sizeof(setting.name), "%.*s", length, text) >=
	    (int)sizeof(setting.name) ||
	    snprintf(setting.value, sizeof(setting.value), "%s", text + length + !!text[length]) >=
	    (int)sizeof(setting.value))
		board_misuse("'%s' is too long", text);
	return setting;
}

void node_add(struct fwnode_handle *node, const char *format, ...)
{
	char text[2 * sizeof(struct node_property)];
	va_list args;

	if (node->property_count == PORT_PROPERTIES)
		board_misuse("%s has too many properties", node->name);
	va_start(args, format);
	vsnprintf(text, sizeof(text), format, args);
	va_end(args);
	node->properties[node->property_count++] = split_setting(text);
}

/* A time such as 2ms, or a range such as 0.3-1ms, which @end follows. */
static struct time_range parse_range(const char *text, const char *end)
{
	char *rest;
	double least = strtod(text, &rest), most = *rest == '-' ? strtod(rest + 1, &rest) : least;
	int64_t unit = !strncmp(rest, "ms", 2) ? MS : !strncmp(rest, "us", 2) ? US : 0;

	if (!unit || rest[2] != *end || !(least >= 0 && least <= most && most * unit <= SECOND))
		board_misuse("'%s' is not a time of up to 1000ms, such as 300us or 1.2-2ms", text);
	return (struct time_range){ least * unit, most * unit };
}

static struct board_load parse_load(char *const *words)
{
	const char *hog = last_value(words, "--hog", NULL);
	struct board_load load = {
		.wake_latency = parse_range(last_value(words, "--wake-latency", "0us"), ""),
		.idle_latency = parse_range(last_value(words, "--idle-latency", "0us"), ""),
		.seed = strtoull(last_value(words, "--load-seed", "1"), NULL, 0),
	};

	if (!hog)
		return load;
	load.hog_run = parse_range(hog, "/");
	load.hog_period = parse_range(strchr(hog, '/') + 1, "");
	if (load.hog_run.most_ns >= load.hog_period.least_ns)
		board_misuse("--hog %s leaves no time for anything else", hog);
	return load;
}

static bool starts_with(const char *text, const char *start)
{
	return !strncmp(text, start, strlen(start));
}

/* False if @key is none, and so is part of the file's name. */
static bool take_drive_key(unsigned int number, const char *key, bool *protected)
{
	struct fwnode_handle *node = &board.drive_nodes[number];
	const char *const *node_key = node_keys;

	while (*node_key && !starts_with(key, *node_key))
		node_key++;
	if (*node_key) {
		node_add(node, "%s", key);
	} else if (!strcmp(key, "ro")) {
		*protected = true;
	} else if (!strcmp(key, "pc")) {
		host_rig("drive %u kind=pc", number);
		node_add(node, "no-disk-in");
	} else if (starts_with(key, "cylinders=")) {
		host_rig("drive %u %s", number, key);
		node_add(node, "%s", key);
	} else if (starts_with(key, "model:")) {
		host_rig("drive %u %s", number, key + strlen("model:"));
	} else if (starts_with(key, "node:")) {
		node_add(node, "%s", key + strlen("node:"));
	} else {
		return false;
	}
	return true;
}

static void fit_drive(const char *option)
{
	char *end, *file, *comma;
	unsigned long number = strtoul(option, &end, 10);
	bool protected = false;

	if (end == option || *end != '=' || number >= BOARD_DRIVES ||
	    *board.drive_nodes[number].name)
		board_misuse("--drive takes N=FILE or N=empty, once for each N; not '%s'", option);
	sprintf(board.drive_nodes[number].name, "drive@%lu", number % PORT_UNITS);
	node_add(&board.drive_nodes[number], "reg=%lu", number % PORT_UNITS);
	host_rig("drive %lu", number);

	file = rig_format("%s", end + 1);
	while ((comma = strrchr(file, ',')) && take_drive_key(number, comma + 1, &protected))
		*comma = '\0';
	if (comma && !strchr(comma, '.'))
		board_misuse("--drive %lu: unknown key '%s'", number, comma + 1);
	if (strcmp(file, "empty"))
		host_rig("insert %lu \"%s\" %s", number, file, protected ? "ro" : "");
	free(file);
}

static const struct chip_type *find_type(const char *name)
{
	static const struct chip_type *const types[] = {
		&f011_type, &mcs3201_type, &pc_type, &c900_type
	};

	for (size_t i = 0; i < sizeof(types) / sizeof(*types); i++)
		if (!strcmp(types[i]->name, name))
			return types[i];
	board_misuse("there is no controller '%s'", name);
}

static void set_chip_option(struct controller *controller, const char *option)
{
	struct node_property setting = split_setting(option);
	const char *error = board.type->configure(controller->chip, setting.name, setting.value);

	if (error)
		board_misuse("--chip-option %s: %s", setting.name, error);
}

static void add_controller(unsigned int number, char *const *words)
{
	struct controller *controller = &board.controllers[number];
	struct fwnode_handle *node = &controller->node, **link = &node->child;
	const char *value;

	controller->number = number;
	sprintf(node->name, "c0%u0000.floppy-controller", number + 1);
	board.type->create(controller,
			   last_value(words, "--chip", getenv("F011_CHIP") ?: "datasheet"),
			   last_value(words, "--revision", "d"));
	for_each_value(value, words, "--chip-option")
		set_chip_option(controller, value);
	board.type->start(controller);

	if (!last_value(words, "--no-irq", NULL) && !controller->lacks_interrupt)
		node_add(node, "interrupts");
	if (board.on_gpio)
		node_add(node, "ph0-gpios");
	if (board.reg_shift)
		node_add(node, "reg-shift=%u", board.reg_shift);
	for_each_value(value, words, "--property")
		node_add(node, "%s", value);
	for (unsigned int unit = 0; unit < PORT_UNITS; unit++) {
		struct fwnode_handle *drive = &board.drive_nodes[number * PORT_UNITS + unit];

		if (*drive->name) {
			*link = drive;
			link = &drive->sibling;
		}
	}
	kernel_add_controller(number, node);
}

void board_build(char *const *words)
{
	unsigned int controllers = 1;
	struct board_load load;
	const char *value;

	check_words(words);
	load = parse_load(words);
	kernel_start(&load);
	board.type = find_type(last_value(words, "--controller", "f011"));
	board.reg_shift = atoi(last_value(words, "--reg-shift", "0"));
	value = last_value(words, "--bus", "memory");
	board.on_gpio = !strcmp(value, "gpio");
	if (board.on_gpio ? board.type != &f011_type : strcmp(value, "memory"))
		board_misuse("--bus is memory, or gpio for an F011");

	if (!last_value(words, "--drive", NULL))
		fit_drive("0=empty");
	for_each_value(value, words, "--drive") {
		fit_drive(value);
		if (atoi(value) >= PORT_UNITS)
			controllers = PORT_CONTROLLERS;
	}
	for (unsigned int number = 0; number < controllers; number++)
		add_controller(number, words);
	for_each_value(value, words, "--rig")
		host_rig("%s", value);
	for_each_value(value, words, "--module-option") {
		struct node_property setting = split_setting(value);

		if (!kernel_set_parameter(setting.name, setting.value))
			board_misuse("the module does not take %s", value);
	}
}
