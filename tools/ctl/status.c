// SPDX-License-Identifier: GPL-2.0-only
/* The commands status and geometry. */
#include "ctl.h"

#define COUNTER(field, words)	{ #field, words, offsetof(struct f011fd_counters, field) }

static const struct counter {
	const char *key;
	const char *words;
	size_t offset;
} counters[] = {
	COUNTER(sectors_read, "Sectors read:"),
	COUNTER(sectors_written, "Sectors written:"),
	COUNTER(tracks_written, "Tracks written:"),
	COUNTER(read_errors, "Read errors:"),
	COUNTER(write_errors, "Write errors:"),
	COUNTER(retries, "Retries:"),
	COUNTER(recalibrations, "Recalibrations:"),
	COUNTER(late, "CPU late:"),
};

static const struct warning {
	u32 flag;
	const char *key;
	const char *words;
} warnings[] = {
	{ F011FD_STATUS_BROKEN, "broken", "the controller failed its tests; see dmesg" },
	{ F011FD_STATUS_SIDE_STUCK, "side_stuck",
	  "both heads show the same side; the side line may be stuck" },
	{ F011FD_STATUS_GUESSED, "guessed",
	  "the format is only a guess; reads fail until \"f011-ctl geometry\" sets one" },
	{ F011FD_STATUS_STALE_WRITER, "stale_writer",
	  "still open or mounted for an earlier disk; writes fail until that ends" },
	{ F011FD_STATUS_STALE_MOUNT, "stale_mount",
	  "an earlier disk is still mounted; reads fail too until it is unmounted" },
};

static const struct loss {
	const char *key;
	const char *file;	/* in sysfs */
	const char *words;
} losses[] = {
	{ "cpu", "lost_to_cpu", "a late CPU" },
	{ "chip", "lost_to_chip", "the chip" },
	{ "checks", "lost_to_checks", "checks" },
	{ "errors", "lost_to_errors", "errors" },
};

static const struct source {
	const char *word;	/* as in sysfs */
	const char *phrase;
} sources[] = {
	[F011FD_SOURCE_NONE] = { "none", "none" },
	[F011FD_SOURCE_DEFAULT] = { "default",
				    "none found: the disk is blank, high-density or not MFM" },
	[F011FD_SOURCE_DETECTED] = { "detected", "detected" },
	[F011FD_SOURCE_USER] = { "user", "set by a user or a formatter" },
};

static const struct source *source_of(const struct f011fd_status *status)
{
	return &sources[status->source < ARRAY_SIZE(sources) ? status->source : F011FD_SOURCE_NONE];
}

static void geometry_json(struct json *json, const struct f011fd_status *status)
{
	json_string(json, "source", source_of(status)->word);
	if (status->source == F011FD_SOURCE_NONE)
		json_null(json, "format");
	else
		description_json(json, "format", &status->format);
}

static void geometry_print(const struct f011fd_status *status)
{
	char summary[DESCRIPTION_BYTES];

	if (status->flags & F011FD_STATUS_GUESSED) {
		printf("none found: perhaps %s; dmesg says why that is in doubt\n",
		       description_summary(&status->format, summary));
		return;
	}
	if (status->source >= F011FD_SOURCE_DETECTED)
		printf("%s; ", description_summary(&status->format, summary));
	puts(source_of(status)->phrase);
}

static u64 count_of(const struct counter *counter, const struct f011fd_status *status)
{
	u64 count;

	memcpy(&count, (const char *)&status->counters + counter->offset, sizeof(count));
	return count;
}

/* Infinite if the spindle has not been timed. */
static double measured_rpm(const struct f011fd_status *status)
{
	return 60.0 * NSEC_PER_SEC / status->revolution_ns;
}

/* Start a line of the status. */
#define show(heading, text, ...)	printf("%-17s" text, heading, ##__VA_ARGS__)

static void print_drive(const struct device *device)
{
	const struct f011fd_status *status = &device->status;
	/* The driver has no use for the write flags, and so never tests them. */
	u32 used = (BIT(F011FD_FEATURES) - 1) & ~F011FD_FEATURE_WRITE_FLAGS;
	u32 untested = used & ~(status->features | status->missing_features);
	char names[MFM_FEATURE_NAMES_BYTES];

	show("Device:", "%s\n", device->name);
	show("Controller:", "%s, %s, %s\n", device->caps.controller,
	     status->flags & F011FD_STATUS_POLLING ? "polled" : "by interrupt",
	     device_has_index(device) ? "index sensor" : "no index sensor");
	if (device->caps.formatting == F011FD_FORMATS_BY_STREAM) {
		show("Chip has:", "%s\n", f011fd_feature_names(names, status->features));
		show("Chip lacks:", "%s\n", f011fd_feature_names(names, status->missing_features));
		show("Not yet tested:", "%s\n", f011fd_feature_names(names, untested));
	}
	show("Drive:", "unit %u, %u cylinders, motor %s", device->caps.unit, device->caps.cylinders,
	     status->flags & F011FD_STATUS_MOTOR ? "on" : "off");
	if (status->cylinder >= 0)
		printf(", head at cylinder %d", status->cylinder);
	printf("\n%-16s", "Switches:");
	switches_print(device, " ", "");
	putchar('\n');
}

static void print_disk(const struct f011fd_status *status)
{
	if (!(status->flags & F011FD_STATUS_DISK_IN)) {
		show("Disk:", "none\n");
		return;
	}
	show("Disk:", "%s",
	     status->flags & F011FD_STATUS_PROTECTED ? "write-protected" : "writable");
	if (status->revolution_ns)
		printf(", %.1f rpm", measured_rpm(status));
	putchar('\n');
	show("Format:", "");
	geometry_print(status);
}

static void print_status(const struct device *device)
{
	const struct f011fd_status *status = &device->status;
	const struct f011fd_error *error = &status->last_error;

	print_drive(device);
	print_disk(status);
	show("Protect code:", "0x%02x\n", status->protect_code);
	for (size_t i = 0; i < ARRAY_SIZE(counters); i++)
		show(counters[i].words, "%ju\n", (uintmax_t)count_of(&counters[i], status));
	show("Turns lost:", "");
	for (size_t i = 0; i < ARRAY_SIZE(losses); i++) {
		s64 revolutions = sysfs_number(device, losses[i].file);

		if (revolutions >= 0)
			printf("%s%u to %s", i ? ", " : "", (u32)revolutions, losses[i].words);
	}
	putchar('\n');
	if (error->cause != F011FD_OK)
		show("Last error:", "cylinder %u head %u sector %u: %s\n", error->cylinder,
		     error->head, error->sector, f011fd_cause_text(error->cause));
	for (size_t i = 0; i < ARRAY_SIZE(warnings); i++)
		if (status->flags & warnings[i].flag)
			show("Warning:", "%s\n", warnings[i].words);
}

static void features_json(struct json *json, const char *key, u32 features)
{
	json_begin_array(json, key);
	for (unsigned int bit = 0; bit < F011FD_FEATURES; bit++)
		if (features & BIT(bit))
			json_string(json, NULL, f011fd_feature_name(bit));
	json_end_array(json);
}

static void losses_json(struct json *json, const struct device *device)
{
	json_begin_object(json, "lost_revolutions");
	for (size_t i = 0; i < ARRAY_SIZE(losses); i++) {
		s64 revolutions = sysfs_number(device, losses[i].file);

		if (revolutions >= 0)
			json_int(json, losses[i].key, revolutions);
	}
	json_end_object(json);
}

static void drive_json(struct json *json, const struct device *device)
{
	const struct f011fd_status *status = &device->status;

	json_string(json, "device", device->path);
	json_string(json, "controller", device->caps.controller);
	json_int(json, "unit", device->caps.unit);
	json_int(json, "cylinders", device->caps.cylinders);
	json_bool(json, "index_sensor", device_has_index(device));
	json_bool(json, "polling", status->flags & F011FD_STATUS_POLLING);
	features_json(json, "features", status->features);
	features_json(json, "missing_features", status->missing_features);
	json_bool(json, "motor", status->flags & F011FD_STATUS_MOTOR);
	if (status->cylinder >= 0)
		json_int(json, "head_cylinder", status->cylinder);
	else
		json_null(json, "head_cylinder");
	json_begin_object(json, "switches");
	switches_json(json, device);
	json_end_object(json);
}

static void disk_json(struct json *json, const struct f011fd_status *status)
{
	json_bool(json, "disk_in", status->flags & F011FD_STATUS_DISK_IN);
	json_bool(json, "protected", status->flags & F011FD_STATUS_PROTECTED);
	json_int(json, "generation", status->generation);
	json_real(json, "measured_rpm", measured_rpm(status), 1);
	geometry_json(json, status);
	json_int(json, "protect_code", status->protect_code);
}

static void error_json(struct json *json, const struct f011fd_error *error)
{
	if (error->cause == F011FD_OK) {
		json_null(json, "last_error");
		return;
	}
	json_begin_object(json, "last_error");
	json_int(json, "cause", error->cause);
	json_string(json, "text", f011fd_cause_text(error->cause));
	json_int(json, "cylinder", error->cylinder);
	json_int(json, "head", error->head);
	json_int(json, "sector", error->sector);
	json_end_object(json);
}

static void status_json(const struct device *device)
{
	const struct f011fd_status *status = &device->status;
	struct json json = { .out = stdout, .indent = true };

	json_begin_object(&json, NULL);
	drive_json(&json, device);
	disk_json(&json, status);
	json_begin_object(&json, "counters");
	for (size_t i = 0; i < ARRAY_SIZE(counters); i++)
		json_int(&json, counters[i].key, count_of(&counters[i], status));
	json_end_object(&json);
	losses_json(&json, device);
	error_json(&json, &status->last_error);
	json_begin_array(&json, "warnings");
	for (size_t i = 0; i < ARRAY_SIZE(warnings); i++)
		if (status->flags & warnings[i].flag)
			json_string(&json, NULL, warnings[i].key);
	json_end_array(&json);
	json_end_object(&json);
}

int ctl_status(struct device *device, const struct options *options)
{
	int status = device_open(device, device->path, 0);

	if (!status)
		(options->json ? status_json : print_status)(device);
	return status;
}

static void show_geometry(const struct device *device, bool as_json)
{
	struct json json = { .out = stdout, .indent = true };
	char text[DESCRIPTION_BYTES];

	if (as_json) {
		json_begin_object(&json, NULL);
		geometry_json(&json, &device->status);
		json_end_object(&json);
		return;
	}
	printf("%s: ", device->name);
	geometry_print(&device->status);
	if (device_is_formatted(device))
		printf("Description: %s\n", description_text(&device->status.format, text));
}

int ctl_geometry(struct device *device, const struct options *options)
{
	const char *format = options->arguments[0] ?: options->format;
	struct description description;
	int status;

	if (options->count + !!options->format + options->detect > 1)
		return tool_usage_error("geometry takes one format, or --detect");
	if (format)
		status = description_load(format, &description) ?:
			 device_open(device, device->path, DEVICE_SETTINGS) ?:
			 fit_drive(device, &description) ?:
			 device_set_format(device, &description.format);
	else if (options->detect)
		status = device_open(device, device->path, DEVICE_SETTINGS) ?:
			 device_detect(device);
	else
		status = device_open(device, device->path, DEVICE_DISK);
	if (!status)
		show_geometry(device, options->json);
	return status;
}
