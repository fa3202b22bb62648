// SPDX-License-Identifier: GPL-2.0-only
/* f011-image identify */
#include "commands.h"
#include "lib/fs/volume.h"

#define MOST_REASONS	3

struct findings {
	struct source source;
	struct output output;		/* for a drive, what 'read' would save */
	struct disk *disk;
	const struct kind *kind;
	struct usage *usage;
	const struct track *example;	/* in physical order, or NULL */
	char why[MOST_REASONS][TEXT_BYTES];	/* any may be empty */
	char geometry[DESCRIPTION_BYTES];	/* empty if there is none, or none for the driver */
	double rpm;				/* 0 if it is not known */
};

/* The first track whose order is known. */
static const struct track *find_example(const struct source *source)
{
	for (struct walk at = { 0 }; disk_next(source->disk, &at);) {
		const struct track *track = &source->disk->tracks[at.cylinder][at.head];

		if (source->reader ? track->gaps.known && !track_has_below(track, SECTOR_BAD_CRC) :
				     source->image.kind->has_ids)
			return track;
	}
	return NULL;
}

static const char *explain_image(const struct kind *kind)
{
	if (kind->has_ids)
		return "the image records the IDs of each track";
	if (kind->load || kind->load_raw)
		return "the image's kind gives it";
	return "the image holds only the sectors' bytes, so the format was inferred";
}

static void explain(const struct options *options, struct findings *findings)
{
	static const char *const sides[] = {
		[F011FD_SIDES_NORMAL] = "each head has its own ID side",
		[F011FD_SIDES_SWAPPED] = "head 0 has ID side 1, as only on Commodore disks",
		[F011FD_SIDES_ZERO] = "both heads have ID side 0",
	};
	const struct reader *reader = findings->source.reader;
	const struct disk *disk = findings->source.disk;
	const struct f011fd_format *seen = &disk->format, *claimed = &disk->volume.format;
	const char *steps = reader && reader->drive.double_step ? ", two steps apart" : "";
	char *why = findings->why[0];

	if (options->format)
		snprintf(why, TEXT_BYTES, "--format says so");
	else if (!reader)
		snprintf(why, TEXT_BYTES, "%s", explain_image(findings->kind));
	else if (drive_format_is_users(&reader->drive))
		snprintf(why, TEXT_BYTES, "the drive was set to %s", reader->detected.name);
	else if (!seen->sectors)
		snprintf(why, TEXT_BYTES, "the IDs on %u cylinders%s suit no format",
			 disk->cylinders, steps);
	else
		snprintf(why, TEXT_BYTES,
			 "the IDs give sectors %u to %u of %u bytes on %u cylinders%s; %s",
			 seen->first_sector, seen->first_sector + seen->sectors - 1,
			 seen->sector_bytes, seen->cylinders, steps,
			 seen->heads == 1 ? "one head has none like them" :
			 seen->flags & FORMAT_NUMBERED_ON ? "head 1 numbers on from there" :
							    sides[seen->sides]);
	if (disk->volume.evidence)
		snprintf(findings->why[1], TEXT_BYTES, "%s gives %ux%ux%ux%u",
			 disk->volume.evidence, claimed->cylinders, claimed->heads,
			 claimed->sectors, claimed->sector_bytes);
	if (reader && reader->sampled && !options->format)
		snprintf(findings->why[2], TEXT_BYTES,
			 "samples from the start, middle and end agree; --thorough reads every track");
}

static void print_lines(struct findings *findings)
{
	char layout[DESCRIPTION_BYTES], name[VOLUME_NAME_BYTES];
	bool of_drive = findings->source.reader;
	struct disk *disk = findings->disk;
	unsigned int counts[SECTOR_STATES], total = disk_count(disk, counts);
	const char *comment = text_trim(disk->comment);

	if (!of_drive)
		printf("Kind:     %s\n", findings->kind->name);
	printf("Format:   %s\n", of_drive && !disk_is_regular(disk) ? "none: the tracks differ" :
								      report_layout(disk, layout));
	for (unsigned int i = 0; i < MOST_REASONS; i++)
		if (findings->why[i][0])
			printf("Why:      %s\n", findings->why[i]);
	printf("Order:   %s", findings->example ? "" : of_drive ? " unknown" : " not recorded");
	for (unsigned int i = 0; findings->example && i < findings->example->count; i++)
		printf(" %u", findings->example->sectors[i].id.sector);
	if (!of_drive)
		printf("\nSectors:  %u of %u good\n", counts[SECTOR_GOOD], total);
	else
		printf(findings->rpm ? "\nSpindle:  %.1f rpm\n" : "\nSpindle:  unknown\n",
		       findings->rpm);
	volume_name_of_disk(name, disk);
	printf("Volume:   %s\n", name[0] ? text_quote(name) : "(no name)");
	if (*comment)
		printf("Comment:  %s\n", text_quote(comment));
	files_print_directory(findings->usage, "Files:    ", stdout);
	if (of_drive)
		printf("Image:    .%s\n", findings->kind->suffix);
	else if (counts[SECTOR_GOOD] < total)
		report_sectors(disk, stdout);
	if (of_drive && findings->geometry[0]) {
		printf("Set with: f011-ctl geometry ");
		report_word(findings->source.path, " ", stdout);
		puts(findings->geometry);
	}
	report_notes(disk, stdout);
}

static void print_json(struct findings *findings)
{
	const struct reader *reader = findings->source.reader;
	struct disk *disk = findings->disk;
	struct json json = { .out = stdout };

	json_begin_object(&json, NULL);
	json_string(&json, reader ? "device" : "file", findings->source.path);
	json_string(&json, "kind", findings->kind->suffix);
	report_disk_json(disk, &json);
	json_begin_array(&json, "why");
	for (unsigned int i = 0; i < MOST_REASONS; i++)
		if (findings->why[i][0])
			json_string(&json, NULL, findings->why[i]);
	json_end_array(&json);
	json_begin_array(&json, "order");
	for (unsigned int i = 0; findings->example && i < findings->example->count; i++)
		json_int(&json, NULL, findings->example->sectors[i].id.sector);
	json_end_array(&json);
	json_string(&json, "geometry", findings->geometry[0] ? findings->geometry : NULL);
	if (reader) {
		json_bool(&json, "sampled", reader->sampled);
		json_real(&json, "rpm", findings->rpm ?: __builtin_nan(""), 1);
	} else {
		json_string(&json, "comment", disk->comment[0] ? disk->comment : NULL);
		report_sectors_json(disk, &json);
	}
	files_directory_json(findings->usage, &json);
	json_end_object(&json);
}

static void conclude(const struct options *options, struct findings *findings)
{
	const struct reader *reader = findings->source.reader;

	findings->disk = findings->source.disk;
	findings->kind = findings->source.image.kind;
	if (reader) {
		output_preview(&findings->output, findings->disk);
		findings->disk = findings->output.disk;
		findings->kind = findings->output.kind;
		if (reader->drive.revolution_ns)
			findings->rpm = 60.0 * NSEC_PER_SEC / reader->drive.revolution_ns;
	}
	findings->usage = contents_read(findings->disk);
	findings->example = find_example(&findings->source);
	if (disk_is_regular(findings->disk) &&
	    (!reader || format_is_for_driver(&findings->disk->format)))
		description_text(&findings->disk->format, findings->geometry);
	explain(options, findings);
	if (options->json)
		print_json(findings);
	else
		print_lines(findings);
	usage_free(findings->usage);
}

int command_identify(const struct options *options)
{
	struct findings findings = { 0 };
	int status;

	if (options->kind && is_drive(options->device))
		return tool_usage_error("--kind is for an image, and not for a drive");
	status = source_open(&findings.source, options, options->device) ?:
		 source_read(&findings.source, rescue_identify);
	if (!status)
		conclude(options, &findings);
	output_release(&findings.output);
	source_release(&findings.source);
	return status;
}
