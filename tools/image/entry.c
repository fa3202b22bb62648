// SPDX-License-Identifier: GPL-2.0-only
#include <math.h>
#include <sys/stat.h>

#include "catalogue.h"

/* A disk of 2,880 bad sectors, each in a file with a long path, takes about half of this. */
#define LONGEST_RECORD_BYTES	(4U << 20)
#define WHITE_SPACE		" \t\r\n"

/* The first value of @key that starts with @start. No string can match, as it has no bare quote. */
static char *find_value(char *text, const char *key, const char *start)
{
	char quoted[32];
	size_t length = snprintf(quoted, sizeof(quoted), "\"%s\":", key);

	while (text && (text = strstr(text, quoted))) {
		text += length + strspn(text + length, WHITE_SPACE);
		if (text_starts(text, start))
			break;
	}
	return text;
}

/* Undo json_string() in place, and move *@at past the string. NULL if none starts there. */
static const char *take_string(char **at)
{
	char *start = *at, *from = start, *to = start;
	unsigned int byte;
	int length;

	if (!from || *from++ != '"')
		return NULL;
	for (; *from && *from != '"'; from += length) {
		length = from[0] == '\\' && (from[1] == '\\' || from[1] == '"') ? 2 : 1;
		byte = from[length - 1];
		if (text_starts(from, "\\u00"))
			sscanf(from, "\\u00%2x%n", &byte, &length);
		*to++ = byte;
	}
	*at = from + !!*from;
	*to = '\0';
	return start;
}

void entry_load(struct entry *entry, const char *path)
{
	struct { const char *key; const char **string; char *at; } members[] = {
		{ .key = "label", &entry->label }, { .key = "time", &entry->time },
		{ .key = "error", &entry->error }, { .key = "file", &entry->file },
		{ .key = "format", &entry->format },
		{ .key = "companion_sha256", &entry->companion_sha256 },
	};
	char *at;

	*entry = (struct entry){ 0 };
	if (file_load_text(path, LONGEST_RECORD_BYTES, &entry->text))
		status_take_message();
	entry->is_ours = find_value(entry->text, "label", "") ||
			 find_value(entry->text, "unfinished", "");
	entry->status = atoi(find_value(entry->text, "status", "") ?: "0");
	/* Taking a string cuts the text short, so find them all first. */
	for (size_t i = 0; i < ARRAY_SIZE(members); i++)
		members[i].at = find_value(entry->text, members[i].key, "\"");
	at = find_value(entry->text, "notes", "[");
	for (size_t i = 0; i < ARRAY_SIZE(members); i++)
		*members[i].string = take_string(&members[i].at);
	for (size_t i = 0; at && i < MAX_REMARKS; i++) {
		at += strspn(at, "[," WHITE_SPACE);
		entry->notes[i] = take_string(&at);
	}
	if (entry->file)
		entry->file = basename(entry->file);
}

/* The driver names an F011 with its revision's letter, as in "f011c". */
static void add_hardware(const struct drive *drive, struct json *json)
{
	const struct device *device = &drive->device;
	const char *name = device->caps.controller;
	u64 revolution_ns = drive->revolution_ns ?: device->status.revolution_ns;

	json_string(json, "controller", *name ? name : NULL);
	json_string(json, "revision", text_starts(name, "f011") ? name + strlen("f011") : NULL);
	json_int(json, "drive_cylinders", device->caps.cylinders);
	json_real(json, "rpm", revolution_ns ? 60.0 * NSEC_PER_SEC / revolution_ns : NAN, 1);
	json_bool(json, "write_protected", device->status.flags & F011FD_STATUS_PROTECTED);
}

static void add_options(const struct options *options, struct json *json)
{
	char format[DESCRIPTION_BYTES];

	json_begin_object(json, "options");
	json_string(json, "format",
		    options->format ? description_text(&options->format->format, format) : NULL);
	json_string(json, "kind", options->kind);
	json_int(json, "retries", options->retries);
	json_bool(json, "thorough", options->thorough);
	json_bool(json, "error_bytes", !options->no_error_bytes);
	json_end_object(json);
}

static struct json begin_record(struct draft *draft, unsigned int number, const char *label)
{
	struct json json = { .out = draft_begin(draft), .indent = true };

	json_begin_object(&json, NULL);
	if (number)
		json_int(&json, "number", number);
	else
		json_null(&json, "number");
	json_string(&json, "label", label);
	return json;
}

int entry_save_job(const char *path, unsigned int number, const char *label,
		   struct read_job *job, int result, const char *error)
{
	struct draft draft;
	struct json json = begin_record(&draft, number, label);

	if (job->output.saved) {
		read_job_json(job, result, &json);
	} else {
		json_int(&json, "status", result);
		json_string(&json, "device", job->options->device);
		json_null(&json, "file");
		json_time(&json, time(NULL));
		json_string(&json, "error", error);
	}
	json_versions(&json);
	add_hardware(&job->source.reader->drive, &json);
	add_options(job->options, &json);
	json_end_object(&json);
	return draft_save(&draft, path);
}

int entry_save_image(const char *path, const char *image, const struct image_source *source,
		     struct disk *disk, const char *sha256)
{
	struct usage *usage = contents_read(disk);
	struct draft draft;
	struct json json = begin_record(&draft, 0, NULL);
	struct stat facts;

	json_int(&json, "status", disk_verdict(disk));
	json_string(&json, "file", image);
	json_string(&json, "kind", source->kind->suffix);
	json_string(&json, "sha256", sha256);
	if (!stat(image, &facts))
		json_time(&json, facts.st_mtime);
	report_disk_json(disk, &json);
	report_sectors_json(disk, &json);
	files_directory_json(usage, &json);
	usage_free(usage);
	json_end_object(&json);
	return draft_save(&draft, path);
}
