// SPDX-License-Identifier: GPL-2.0-only
/* The readings of the chip that the model can play. */
#include <stdlib.h>
#include <string.h>

#include "f011.h"

#define PROFILES	4
#define PROFILE_NAMES	"datasheet|c65|rom|mega65"
#define FIELD(name)	offsetof(struct f011_config, name)
#define SWITCH		.choices = "off|on"
#define FLAG		.choices = "off|on|stuck"
#define RANGE(from, to)	.least = (from), .most = (to)
#define WITHIN_A_BYTE	RANGE(0, 32000)
#define PIN_COST	RANGE(0, 100000)
/* Has no field: it gives index-period-us in parts a million over a revolution at 300 rpm. */
#define INDEX_ERROR	SIZE_MAX
/* Has no field: it gives both pin-read-ns and pin-write-ns. */
#define BOTH_PIN_COSTS	(SIZE_MAX - 1)
#define REVOLUTION_US	200000

struct property {
	const char *name;
	size_t offset;
	int in_profile[PROFILES];
	const char *choices;		/* the words for 0, 1 and so on; or NULL, and a range */
	int least;
	int most;
	bool in_no_profile;
};

static const struct property properties[] = {
	{ "revision", FIELD(revision), .choices = "a|b|c|d", .in_no_profile = true },
	{ "access-ns", FIELD(access_ns), RANGE(50, 100000), .in_no_profile = true },
	{ "pin-ns", BOTH_PIN_COSTS, PIN_COST, .in_no_profile = true },
	{ "pin-read-ns", FIELD(pin_read_ns), PIN_COST, .in_no_profile = true },
	{ "pin-write-ns", FIELD(pin_write_ns), PIN_COST, .in_no_profile = true },
	{ "index-error", INDEX_ERROR, RANGE(-100000, 100000), .in_no_profile = true },

	/* Where the datasheet is silent, or the C65's ROM casts doubt on it. */
	{ "interrupt", FIELD(interrupt), { 1, 0, 0, 0 }, SWITCH },
	{ "index", FIELD(simulated_index), { 0, 1, 1, 0 }, .choices = "drive|simulated" },
	{ "index-period-us", FIELD(index_period_us), { 196600, 196600, 196600, 196600 },
	  RANGE(180000, 220000) },
	{ "index-phase", FIELD(index_phase_degrees), { 130, 130, 130, 130 }, RANGE(0, 359) },
	{ "read-track", FIELD(read_track), { 1, 0, 0, 2 }, .choices = "off|on|ignored" },
	{ "buffered-write-track", FIELD(buffered_write_track), { 1, 0, 0, 2 },
	  .choices = "off|on|own-layout" },
	{ "pointer-reset", FIELD(pointer_reset), { 0, 1, 1, 2 }, .choices = "off|on|split" },
	{ "clock-sample", FIELD(clock_after_data), { 0, 1, 1, 1 }, .choices = "boundary|data" },
	{ "clock-logic", FIELD(clock_inverts), { 0, 1, 1, 1 }, .choices = "and|invert" },
	{ "absent-track0", FIELD(absent_track0), { 0, 1, 1, 0 }, SWITCH },
	{ "round-trip", FIELD(round_trip_us), { 56, 112, 112, 1 }, RANGE(1, 10000) },
	{ "missing-mark", FIELD(missing_mark), { 0, 1, 1, 2 }, .choices = "rnf|next|empty" },
	{ "nobuf-ram", FIELD(nobuf_ram), { 1, 1, 1, 0 }, SWITCH },
	{ "deselected-change", FIELD(deselected_change), { 1, 1, 1, 1 }, SWITCH },
	{ "deleted-data", FIELD(skips_deleted), { 0, 0, 0, 1 }, .choices = "read|skip" },
	{ "pcode", FIELD(pcode), { 0, 0, 0, 0 }, RANGE(0, 255) },
	{ "live-status", FIELD(live_status), { 0, 1, 1, 1 }, SWITCH },

	/* What the ROM never uses, and the times that it leaves. */
	{ "lost-flag", FIELD(shows_lost), { 1, 1, 0, 3 }, .choices = "off|on|stuck|eager" },
	{ "run-flag", FIELD(shows_run), { 1, 1, 0, 1 }, FLAG },
	{ "wtreq-flag", FIELD(shows_wtreq), { 1, 1, 0, 0 }, FLAG },
	{ "wgate-flag", FIELD(shows_wgate), { 1, 1, 0, 0 }, FLAG },
	{ "irq-flag", FIELD(shows_irq), { 1, 1, 0, 0 }, FLAG },
	{ "drq-flag", FIELD(shows_drq), { 1, 1, 0, 1 }, FLAG },
	{ "index-flag", FIELD(shows_index), { 1, 1, 0, 1 }, SWITCH },
	{ "read-back", FIELD(reads_back), { 1, 1, 0, 1 }, SWITCH },
	{ "cancel", FIELD(cancels), { 1, 1, 0, 1 }, SWITCH },
	{ "rnf-clear", FIELD(sticky_rnf), { 0, 0, 1, 0 }, .choices = "command|deselect" },
	{ "late-fill", FIELD(late_fill), { 1, 1, 0, 1 }, SWITCH },
	{ "other-commands", FIELD(other_commands), { 1, 1, 0, 1 }, SWITCH },
	{ "other-sizes", FIELD(other_sizes), { 1, 1, 0, 1 }, SWITCH },
	{ "clock-sample-ns", FIELD(clock_sample_ns), { 1600, 1600, 1200, 1600 }, WITHIN_A_BYTE },
	{ "data-spacing-ns", FIELD(data_spacing_ns), { 3300, 3300, 5500, 3300 }, WITHIN_A_BYTE },
	{ "drq-delay-ns", FIELD(drq_delay_ns), { 0, 0, 2200, 0 }, WITHIN_A_BYTE },
	{ "eq-delay-ns", FIELD(eq_delay_ns), { 0, 0, 4400, 0 }, WITHIN_A_BYTE },
	{ "store-delay-ns", FIELD(store_delay_ns), { 0, 0, 5500, 0 }, WITHIN_A_BYTE },
	{ "clear-hold-ns", FIELD(clear_hold_ns), { 0, 0, 1300, 0 }, WITHIN_A_BYTE },

	/* Other chips on which the ROM works. */
	{ "crc-clear", FIELD(crc_clear), { 0, 0, 0, 2 },
	  .choices = "command|deselect|next-sector" },
	{ "early-drq", FIELD(early_drq), { 0, 0, 0, 0 }, SWITCH },
	{ "busy-delay-ns", FIELD(busy_delay_ns), { 0, 0, 0, 0 }, WITHIN_A_BYTE },
	{ "eq-in-writes", FIELD(eq_in_writes), { 1, 1, 1, 1 }, SWITCH },
	{ "eq-flag", FIELD(eq_only_in_reads), { 0, 0, 0, 0 }, .choices = "on|reads" },
	{ "control-busy", FIELD(control_busy), { 1, 1, 1, 0 }, SWITCH },

	/* What only the MEGA65's does. */
	{ "auto-seek", FIELD(auto_seek), { 0, 0, 0, 2 }, .choices = "off|on|lingers" },
	{ "id-side", FIELD(ignores_side), { 0, 0, 0, 1 }, .choices = "compared|ignored" },
	{ "search-ms", FIELD(search_ms), { 0, 0, 0, 2470 }, RANGE(0, 10000) },
	{ "rdreq-from", FIELD(rdreq_from_id), { 0, 0, 0, 1 }, .choices = "data|id" },
	{ "gate-from", FIELD(gate_at_id), { 0, 0, 0, 1 }, .choices = "data|id" },
	{ "write-size", FIELD(writes_whole_buffer), { 0, 0, 0, 1 }, .choices = "id|512" },
	{ "unbuffered-sectors", FIELD(unbuffered_sectors), { 1, 1, 1, 0 }, SWITCH },
	{ "cable", FIELD(pc_cable), { 0, 0, 0, 1 }, .choices = "commodore|pc" },
};

#define PROPERTIES	(sizeof(properties) / sizeof(*properties))

const char *f011_property_name(unsigned int index)
{
	if (!index)
		return "profile";
	return index <= PROPERTIES ? properties[index - 1].name : NULL;
}

static int *field_of(struct f011_config *config, const struct property *property)
{
	return (int *)(void *)((char *)config + property->offset);
}

static const char *choose(int *field, const char *choices, const char *value)
{
	static char error[64];
	const char *choice = choices;

	for (int i = 0; *choice; i++) {
		size_t length = strcspn(choice, "|");

		if (strlen(value) == length && !strncmp(choice, value, length)) {
			*field = i;
			return NULL;
		}
		choice += length + !!choice[length];
	}
	snprintf(error, sizeof(error), "must be one of %s", choices);
	return error;
}

static const char *measure(int *field, const struct property *property, const char *value)
{
	static char error[64];
	char *end;
	long number = strtol(value, &end, 0);

	if (end != value && !*end && number >= property->least && number <= property->most) {
		*field = number;
		return NULL;
	}
	snprintf(error, sizeof(error), "must be from %d to %d", property->least, property->most);
	return error;
}

/* For a property that has no field of its own. */
static const char *derive(struct f011_config *config, const struct property *property,
			  const char *value)
{
	int number = 0;
	const char *error = measure(&number, property, value);

	if (error)
		return error;
	if (property->offset == INDEX_ERROR) {
		config->index_period_us = REVOLUTION_US + (int64_t)REVOLUTION_US * number / 1000000;
	} else {
		config->pin_read_ns = number;
		config->pin_write_ns = number;
	}
	return NULL;
}

static const char *take_profile(struct f011_config *config, const char *name)
{
	int profile = 0;
	const char *error = choose(&profile, PROFILE_NAMES, name);

	for (size_t i = 0; !error && i < PROPERTIES; i++)
		if (!properties[i].in_no_profile)
			*field_of(config, &properties[i]) = properties[i].in_profile[profile];
	return error;
}

const char *f011_configure(struct f011_config *config, const char *name, const char *value)
{
	if (!strcmp(name, "profile"))
		return take_profile(config, value);
	for (const struct property *at = properties; at < properties + PROPERTIES; at++) {
		if (strcmp(name, at->name))
			continue;
		if (at->offset == INDEX_ERROR || at->offset == BOTH_PIN_COSTS)
			return derive(config, at, value);
		return at->choices ? choose(field_of(config, at), at->choices, value) :
				     measure(field_of(config, at), at, value);
	}
	return "no such setting";
}
