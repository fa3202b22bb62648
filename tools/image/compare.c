// SPDX-License-Identifier: GPL-2.0-only
/* f011-image compare. Sectors are paired by their tracks and IDs, whatever their order. */
#include "commands.h"

enum outcome {
	OUTCOME_SAME,
	OUTCOME_BAD_IN_BOTH,	/* or bad in one and absent from the other; no difference */
	OUTCOME_DATA_DIFFERS,	/* the first of the differences */
	OUTCOME_MARK_DIFFERS,	/* one has a deleted-data mark */
	OUTCOME_BAD_IN_A,
	OUTCOME_BAD_IN_B,
	OUTCOME_ONLY_IN_A,
	OUTCOME_ONLY_IN_B,
	OUTCOMES
};

struct comparison {
	const struct options *options;
	struct source a, b;
	struct usage *usage_a, *usage_b;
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

static bool says_its_format(const char *path)
{
	const struct kind *kind = kind_for_suffix(suffix_of(path));

	return is_drive(path) || (kind && (kind->load || kind->holds_format));
}

/* A raw image does not say what format it has. If its size suits the other's, it has that. */
static int open_operand(const struct options *options, struct source *source, const char *path,
			const struct source *other)
{
	struct description suited = { 0 };
	struct options own = *options;

	if (*suffix_of(path))
		own.kind = NULL;
	if (other->reader && drive_format(&other->reader->drive))
		suited.format = *drive_format(&other->reader->drive);
	else if (other->disk && disk_is_regular(other->disk))
		suited.format = other->disk->format;
	if (!options->format && suited.format.sectors && !says_its_format(path) &&
	    strcmp(path, "-")) {
		own.format = &suited;
		if (!source_open(source, &own, path) && !source->image.kind->load &&
		    source->image.bytes == format_bytes(&suited.format))
			return TOOL_OK;
		status_take_message();
		source_release(source);
		own.format = NULL;
	}
	return source_open(source, &own, path);
}

static bool is_raw(const struct source *source)
{
	return !source->reader && !source->image.kind->has_ids;
}

/* Both are opened first, so that no disk is read in vain. */
static int load_both(struct comparison *job)
{
	const struct options *options = job->options;
	int status;

	if (!says_its_format(options->from) && says_its_format(options->to))
		status = open_operand(options, &job->b, options->to, &job->a) ?:
			 open_operand(options, &job->a, options->from, &job->b);
	else
		status = open_operand(options, &job->a, options->from, &job->b) ?:
			 open_operand(options, &job->b, options->to, &job->a);
	status = status ?: source_read(&job->a, rescue_run) ?: source_read(&job->b, rescue_run);
	if (status)
		return status;
	if (is_raw(&job->a) && d81_holds(&job->a.disk->format))
		disk_mend_1581_sides(job->b.disk);
	if (is_raw(&job->b) && d81_holds(&job->b.disk->format))
		disk_mend_1581_sides(job->a.disk);
	return TOOL_OK;
}

static void print_outcome(const struct comparison *job, enum outcome outcome)
{
	fputs(outcomes[outcome].text, stdout);
	if (outcomes[outcome].operand)
		fputs(text_quote(outcomes[outcome].operand == 'a' ? job->a.path : job->b.path),
		      stdout);
}

/* A raw image has none, but a drive may be unable to tell. */
static bool knows_deleted_marks(const struct source *source)
{
	return !source->reader || source->reader->drive.device.caps.flags & F011FD_CAP_DATA_MARKS;
}

static bool is_good(const struct sector *sector)
{
	return sector && sector->state == SECTOR_GOOD;
}

static enum outcome outcome_of(const struct sector *a, const struct sector *b, bool with_marks)
{
	if (!is_good(a) && !is_good(b))
		return OUTCOME_BAD_IN_BOTH;
	if (!a || !b)
		return a ? OUTCOME_ONLY_IN_A : OUTCOME_ONLY_IN_B;
	if (!is_good(a) || !is_good(b))
		return is_good(a) ? OUTCOME_BAD_IN_B : OUTCOME_BAD_IN_A;
	if (!same_data(a, b))
		return OUTCOME_DATA_DIFFERS;
	return with_marks && a->deleted != b->deleted ? OUTCOME_MARK_DIFFERS : OUTCOME_SAME;
}

/* Give each sector of @a that has no partner yet one from @b: an equal one, or with @any, any. */
static void find_partners(struct track *a, struct track *b, bool any, struct sector **partners,
			  bool *taken)
{
	for (unsigned int i = 0; i < a->count; i++) {
		for (unsigned int j = 0; j < b->count && !partners[i]; j++) {
			if (taken[j] || !same_address(a->sectors[i].id, b->sectors[j].id))
				continue;
			if (!any &&
			    outcome_of(&a->sectors[i], &b->sectors[j], false) > OUTCOME_BAD_IN_BOTH)
				continue;
			partners[i] = &b->sectors[j];
			taken[j] = true;
		}
	}
}

/* Whether B's directory should say what its sector holds: it has it in a file, or A has none. */
static bool is_owned_by_b(const struct comparison *job, const struct walk *at, struct f011fd_id id)
{
	struct contents_part parts[CONTENTS_SECTOR_PARTS];
	unsigned int count = contents_of_sector(job->usage_b, at->cylinder, at->head, id, parts);

	while (count--)
		if (parts[count].use == USE_FILE)
			return true;
	return !job->usage_a->system;
}

/* One of @a and @b may be NULL. */
static void compare_sectors(struct comparison *job, struct walk at, struct sector *a,
			    struct sector *b)
{
	bool with_marks = knows_deleted_marks(&job->a) && knows_deleted_marks(&job->b);
	enum outcome outcome = outcome_of(a, b, with_marks);
	char holds[FILES_SECTOR_TEXT_BYTES];
	const struct usage *usage;

	/* A blank place in a recording is no loss if the other file has no sector there. */
	if (!job->a.reader && !job->b.reader && !(a && b) && (a ?: b)->presumed &&
	    (a ? &job->a : &job->b)->image.kind->has_cells)
		return;
	job->counts[outcome]++;
	if (outcome == OUTCOME_SAME)
		return;
	at.sector = !a || (b && is_owned_by_b(job, &at, b->id)) ? b : a;
	usage = at.sector == b ? job->usage_b : job->usage_a;
	if (job->options->json) {
		report_sector_json(usage, &at, &job->json);
		json_string(&job->json, "outcome", outcomes[outcome].key);
		json_end_object(&job->json);
	} else if (!job->options->quiet) {
		printf("cylinder %u head %u sector %u: ", at.cylinder, at.head,
		       at.sector->id.sector);
		print_outcome(job, outcome);
		files_sector_text(usage, &at, holds);
		printf(*holds ? " (%s)\n" : "%s\n", holds);
	}
}

static void compare_tracks(struct comparison *job, struct walk at)
{
	struct track *a = &job->a.disk->tracks[at.cylinder][at.head];
	struct track *b = &job->b.disk->tracks[at.cylinder][at.head];
	struct sector *partners[F011FD_MAX_SECTORS] = { NULL };
	bool taken[F011FD_MAX_SECTORS] = { false };
	u8 slots[F011FD_MAX_SECTORS];

	/* Equal ones first, as a track may have an ID twice and be read from any angle. */
	find_partners(a, b, false, partners, taken);
	find_partners(a, b, true, partners, taken);
	track_sort_by_number(a, slots);
	for (unsigned int i = 0; i < a->count; i++)
		compare_sectors(job, at, &a->sectors[slots[i]], partners[slots[i]]);
	track_sort_by_number(b, slots);
	for (unsigned int i = 0; i < b->count; i++)
		if (!taken[slots[i]])
			compare_sectors(job, at, NULL, &b->sectors[slots[i]]);
}

static void print_operand_json(struct json *json, const char *key, const struct source *source)
{
	json_begin_object(json, key);
	json_string(json, source->reader ? "device" : "file", source->path);
	report_disk_json(source->disk, json);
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

static void print_summary(const struct comparison *job, bool differ, int status)
{
	const struct source *both[] = { &job->a, &job->b };
	char layout[DESCRIPTION_BYTES];

	for (size_t i = 0; i < ARRAY_SIZE(both); i++) {
		if (status && !job->options->quiet)
			printf("%s: %s\n", text_quote(both[i]->path),
			       report_layout(both[i]->disk, layout));
		for (unsigned int note = 0; note < both[i]->disk->remarks.count; note++)
			printf("note: %s: %s\n", text_quote(both[i]->path),
			       both[i]->disk->remarks.list[note].text);
	}
	if (job->options->quiet && !status)
		return;
	printf("%s and %s %s: %u sectors equal", text_quote(job->a.path), text_quote(job->b.path),
	       differ ? "differ" : status ? "cannot be compared in full" : "match",
	       job->counts[OUTCOME_SAME]);
	for (enum outcome outcome = OUTCOME_SAME + 1; outcome < OUTCOMES; outcome++) {
		if (!job->counts[outcome])
			continue;
		printf("; ");
		print_outcome(job, outcome);
		printf(": %u", job->counts[outcome]);
	}
	putchar('\n');
}

static int compare(struct comparison *job)
{
	int status = TOOL_OK;
	bool differ = false;

	job->usage_a = contents_read(job->a.disk);
	job->usage_b = contents_read(job->b.disk);
	if (job->options->json) {
		json_begin_object(&job->json, NULL);
		json_begin_array(&job->json, "differences");
	}
	for_each_track(cylinder, head, max(job->a.disk->cylinders, job->b.disk->cylinders))
		compare_tracks(job, (struct walk){ .cylinder = cylinder, .head = head });
	for (enum outcome outcome = OUTCOME_BAD_IN_BOTH + 1; outcome < OUTCOMES; outcome++)
		differ |= job->counts[outcome];
	if (differ || job->counts[OUTCOME_BAD_IN_BOTH] || disk_has(job->a.disk, REMARK_LOST) ||
	    disk_has(job->b.disk, REMARK_LOST))
		status = TOOL_BAD_SECTORS;
	if (job->options->json)
		finish_json(job, status);
	else
		print_summary(job, differ, status);
	usage_free(job->usage_a);
	usage_free(job->usage_b);
	return status;
}

int command_compare(const struct options *options)
{
	struct comparison job = { .options = options, .json.out = stdout };
	int status;

	if (!strcmp(options->from, "-") && !strcmp(options->to, "-"))
		return tool_usage_error("only one image can come from standard input");
	status = load_both(&job) ?: compare(&job);
	source_release(&job.a);
	source_release(&job.b);
	return status;
}
