// SPDX-License-Identifier: GPL-2.0-only
/* f011-image compare */
#include <stdlib.h>

#include "commands.h"
#include "lib/base/text.h"
#include "lib/cli/files.h"
#include "lib/cli/tool.h"
#include "lib/disk/difference.h"
#include "lib/rescue/mapped.h"
#include "report.h"

/* One of the two things that are compared. */
struct operand {
	const char *path;
	bool is_drive;
	struct disk *disk;
	struct usage *usage;
	struct reader *reader;		/* of a drive, which holds its disk */
	struct image_source source;	/* of an image */
	/* As far as it is known before a drive is read. It has no sectors if it is not. */
	struct f011fd_format format;
};

struct comparison {
	const struct options *options;
	struct operand a, b;
	unsigned int counts[OUTCOMES];
	struct json json;
};

static const struct {
	const char *key;
	const char *text;
	char operand;	/* whose name follows the text */
} outcomes[OUTCOMES] = {
	[OUTCOME_SAME] = { "same", "equal", 0 },
	[OUTCOME_BAD_IN_BOTH] = { "bad_in_both", "unreadable in both", 0 },
	[OUTCOME_DATA_DIFFERS] = { "data_differs", "different data", 0 },
	[OUTCOME_MARK_DIFFERS] = { "mark_differs", "a deleted-data mark in just one", 0 },
	[OUTCOME_BAD_IN_A] = { "bad_in_a", "unreadable in ", 'a' },
	[OUTCOME_BAD_IN_B] = { "bad_in_b", "unreadable in ", 'b' },
	[OUTCOME_ONLY_IN_A] = { "only_in_a", "only in ", 'a' },
	[OUTCOME_ONLY_IN_B] = { "only_in_b", "only in ", 'b' },
};

/* Also finds an empty drive before the other one has been read in vain. */
static int ask_drive(struct operand *operand)
{
	struct drive drive;
	int status = drive_open(&drive, operand->path, DEVICE_DISK);

	if (status)
		return status;
	if (drive_format(&drive))
		operand->format = *drive_format(&drive);
	drive_close(&drive);
	return TOOL_OK;
}

static int load_image(const struct options *options, struct operand *operand,
		      const struct f011fd_format *format)
{
	int status;

	if (!operand->disk)
		operand->disk = xzalloc(sizeof(*operand->disk));
	operand->source = options_for_image(options);
	operand->source.select = true;
	if (*suffix_of(operand->path))
		operand->source.suffix = NULL;
	if (format)
		operand->source.format = format;
	status = image_read_mapped(operand->disk, operand->path, NULL, &operand->source);
	operand->format.sectors = 0;
	if (!status && disk_is_regular(operand->disk))
		operand->format = operand->disk->format;
	return status;
}

static bool says_its_format(const struct operand *operand)
{
	const struct kind *kind = kind_for_suffix(suffix_of(operand->path));

	return operand->is_drive || (kind && (kind->load || kind->holds_format));
}

/* A raw image does not say what format it has. If its size suits the other's, it has that. */
static int prepare(const struct options *options, struct operand *operand,
		   const struct operand *other)
{
	if (operand->is_drive)
		return ask_drive(operand);
	if (!options->format && other->format.sectors && !says_its_format(operand) &&
	    strcmp(operand->path, "-")) {
		if (!load_image(options, operand, &other->format) && !operand->source.kind->load &&
		    operand->source.bytes == format_bytes(&other->format))
			return TOOL_OK;
		status_take_message();
	}
	return load_image(options, operand, NULL);
}

/* A disk that has its image's format is not searched for other sectors, which saves time. */
static int read_drive(const struct options *options, struct operand *operand,
		      const struct operand *other)
{
	struct rescue_options rescue = options_for_rescue(options, operand->path);
	struct description known = { .format = operand->format };
	int status;

	if (!operand->is_drive)
		return TOOL_OK;
	if (!rescue.format && !rescue.thorough && !other->is_drive && operand->format.sectors &&
	    same_blocks(&operand->format, &other->format))
		rescue.format = &known;
	status = rescue_disk(&rescue, &operand->reader);
	operand->disk = &operand->reader->disk;
	return status;
}

static int load_both(struct comparison *job)
{
	struct operand *first = &job->a, *second = &job->b;
	int status;

	if (!says_its_format(first) && says_its_format(second)) {
		first = &job->b;
		second = &job->a;
	}
	status = prepare(job->options, first, second);
	if (!status)
		status = prepare(job->options, second, first);
	if (!status)
		status = read_drive(job->options, &job->a, &job->b);
	if (!status)
		status = read_drive(job->options, &job->b, &job->a);
	return status;
}

static void print_outcome(const struct comparison *job, enum outcome outcome)
{
	fputs(outcomes[outcome].text, stdout);
	if (outcomes[outcome].operand)
		fputs(text_quote(outcomes[outcome].operand == 'a' ? job->a.path : job->b.path),
		      stdout);
}

/* The operand whose directory says what the sector holds: one that has it in a file, if any. */
static const struct operand *owner_of(const struct comparison *job, const struct pairing *pairing)
{
	struct contents_part parts[CONTENTS_SECTOR_PARTS];
	unsigned int count;

	if (!pairing->a || !pairing->b)
		return pairing->a ? &job->a : &job->b;
	count = contents_of_sector(job->b.usage, pairing->cylinder, pairing->head, pairing->b->id,
				   parts);
	while (count--)
		if (parts[count].use == USE_FILE)
			return &job->b;
	return job->a.usage->system ? &job->a : &job->b;
}

static void visit(void *context, const struct pairing *pairing)
{
	struct comparison *job = context;
	const struct operand *owner;
	char holds[FILES_SECTOR_TEXT_BYTES];
	struct walk at = { .cylinder = pairing->cylinder, .head = pairing->head };

	job->counts[pairing->outcome]++;
	if (pairing->outcome == OUTCOME_SAME)
		return;
	owner = owner_of(job, pairing);
	at.sector = owner == &job->a ? pairing->a : pairing->b;
	if (job->options->json) {
		json_begin_object(&job->json, NULL);
		json_int(&job->json, "cylinder", at.cylinder);
		json_int(&job->json, "head", at.head);
		json_int(&job->json, "sector", at.sector->id.sector);
		json_string(&job->json, "outcome", outcomes[pairing->outcome].key);
		files_sector_json(owner->usage, &at, &job->json);
		json_end_object(&job->json);
	} else if (!job->options->quiet) {
		printf("cylinder %u head %u sector %u: ", at.cylinder, at.head,
		       at.sector->id.sector);
		print_outcome(job, pairing->outcome);
		files_sector_text(owner->usage, &at, holds);
		printf(*holds ? " (%s)\n" : "%s\n", holds);
	}
}

static void print_operand_json(struct json *json, const char *key, const struct operand *operand)
{
	json_begin_object(json, key);
	json_string(json, operand->is_drive ? "device" : "file", operand->path);
	report_disk_json(operand->disk, json);
	json_end_object(json);
}

static void finish_json(struct comparison *job, int status)
{
	struct json *json = &job->json;

	json_end_array(json);
	json_begin_object(json, "sectors");
	for (enum outcome outcome = 0; outcome < OUTCOMES; outcome++)
		json_int(json, outcomes[outcome].key, job->counts[outcome]);
	json_end_object(json);
	print_operand_json(json, "a", &job->a);
	print_operand_json(json, "b", &job->b);
	json_int(json, "status", status);
	json_end_object(json);
}

static void print_summary(const struct comparison *job, int status)
{
	const struct operand *both[] = { &job->a, &job->b };
	char layout[DESCRIPTION_BYTES];

	for (size_t i = 0; i < ARRAY_SIZE(both); i++) {
		if (status && !job->options->quiet)
			printf("%s: %s\n", text_quote(both[i]->path),
			       report_layout(both[i]->disk, layout));
		for (unsigned int note = 0; note < both[i]->disk->remarks.count; note++)
			printf("note: %s: %s\n", text_quote(both[i]->path),
			       both[i]->disk->remarks.list[note].text);
	}
	if (job->options->quiet && !status && !job->counts[OUTCOME_BAD_IN_BOTH])
		return;
	printf("%s and %s %s: %u sectors equal", text_quote(job->a.path), text_quote(job->b.path),
	       status ? "differ" : "match", job->counts[OUTCOME_SAME]);
	for (enum outcome outcome = OUTCOME_SAME + 1; outcome < OUTCOMES; outcome++) {
		if (!job->counts[outcome])
			continue;
		printf("; ");
		print_outcome(job, outcome);
		printf(": %u", job->counts[outcome]);
	}
	putchar('\n');
}

static bool has_marks(const struct operand *operand)
{
	return !operand->is_drive && operand->source.kind->has_ids;
}

static int compare(struct comparison *job)
{
	int status = TOOL_OK;

	job->a.usage = contents_read(job->a.disk);
	job->b.usage = contents_read(job->b.disk);
	if (job->options->json) {
		json_begin_object(&job->json, NULL);
		json_begin_array(&job->json, "differences");
	}
	disks_pair(job->a.disk, job->b.disk, has_marks(&job->a) && has_marks(&job->b), visit, job);
	for (enum outcome outcome = 0; outcome < OUTCOMES; outcome++)
		if (outcome_differs(outcome) && job->counts[outcome])
			status = TOOL_BAD_SECTORS;
	/* Two disks of which nothing can be read are not shown to be equal. */
	if (!job->counts[OUTCOME_SAME])
		status = TOOL_BAD_SECTORS;
	if (job->options->json)
		finish_json(job, status);
	else
		print_summary(job, status);
	usage_free(job->a.usage);
	usage_free(job->b.usage);
	return status;
}

static void release(struct operand *operand)
{
	if (operand->is_drive)
		free(operand->reader);
	else
		free(operand->disk);
}

int command_compare(const struct options *options)
{
	struct comparison job = {
		.options = options,
		.a = { .path = options->from, .is_drive = is_drive(options->from) },
		.b = { .path = options->to, .is_drive = is_drive(options->to) },
		.json = { .out = stdout },
	};
	int status;

	if (!strcmp(options->from, "-") && !strcmp(options->to, "-"))
		return tool_usage_error("only one image can come from standard input");
	status = load_both(&job);
	if (!status)
		status = compare(&job);
	release(&job.a);
	release(&job.b);
	return status;
}
