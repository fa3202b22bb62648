// SPDX-License-Identifier: GPL-2.0-only
#include "files.h"

static const struct {
	const char *text;
	const char *key;
} uses[BLOCK_USES] = {
	[USE_UNKNOWN] = { "use unknown", "unknown" },
	[USE_FREE] = { "free space", "free" },
	[USE_SYSTEM] = { "the directory or map", "system" },
	[USE_FILE] = { NULL, "file" },
	[USE_UNTRACED] = { "in use, file unknown", "untraced" },
};

static unsigned int parts_at(const struct usage *usage, const struct walk *at,
			     struct contents_part parts[CONTENTS_SECTOR_PARTS])
{
	return contents_of_sector(usage, at->cylinder, at->head, at->sector->id, parts);
}

static const char *part_text(const struct contents_part *part)
{
	return part->file ? part->file->path : uses[part->use].text;
}

char *files_sector_text(const struct usage *usage, const struct walk *at,
			char out[FILES_SECTOR_TEXT_BYTES])
{
	struct contents_part parts[CONTENTS_SECTOR_PARTS];
	unsigned int count = parts_at(usage, at, parts);
	const struct contents_part *first = parts, *last = parts + count - 1;

	if (count == 1)
		snprintf(out, FILES_SECTOR_TEXT_BYTES, "%s",
			 usage->system ? text_quote(part_text(first)) : "");
	else if (part_text(first) == part_text(last))
		snprintf(out, FILES_SECTOR_TEXT_BYTES, "track %u blocks %u and %u: %s",
			 first->track, first->block, last->block, text_quote(part_text(first)));
	else
		snprintf(out, FILES_SECTOR_TEXT_BYTES, "track %u block %u: %s; block %u: %s",
			 first->track, first->block, text_quote(part_text(first)), last->block,
			 text_quote(part_text(last)));
	return out;
}

void files_sector_json(const struct usage *usage, const struct walk *at, struct json *json)
{
	struct contents_part parts[CONTENTS_SECTOR_PARTS];
	unsigned int count = parts_at(usage, at, parts);

	json_begin_array(json, "holds");
	for (const struct contents_part *part = parts; part < parts + count; part++) {
		json_begin_object(json, NULL);
		json_string(json, "use", uses[part->use].key);
		json_string(json, "file", part->file ? part->file->path : NULL);
		if (part->track) {
			json_int(json, "track", part->track);
			json_int(json, "block", part->block);
		}
		json_end_object(json);
	}
	json_end_array(json);
}

/* Where a file's damage starts, as a Commodore counts. */
static void print_first_loss(const struct usage *usage, struct disk *disk,
			     const struct usage_file *file, FILE *to)
{
	for (struct walk at = { 0 }; disk_next(disk, &at);) {
		struct contents_part parts[CONTENTS_SECTOR_PARTS];
		unsigned int count = parts_at(usage, &at, parts);

		for (unsigned int i = 0; at.sector->state != SECTOR_GOOD && i < count; i++) {
			if (parts[i].file != file || !parts[i].track)
				continue;
			fprintf(to, ", at track %u block %u", parts[i].track, parts[i].block);
			return;
		}
	}
}

void files_print_losses(const struct usage *usage, struct disk *disk, FILE *to)
{
	bool lost[BLOCK_USES] = { false };

	if (!usage->system || !disk_missing(disk))
		return;
	if (usage->lost_only_free_space) {
		fputs("Every bad sector lies in free space: no file is damaged.\n", to);
		return;
	}
	for (unsigned int i = 0; i < usage->file_count; i++) {
		const struct usage_file *file = &usage->files[i];

		if (!file->bad_sectors)
			continue;
		fprintf(to, "Damaged: %s%s", text_quote(file->path), file->is_folder ? "/" : "");
		print_first_loss(usage, disk, file, to);
		fputc('\n', to);
	}
	for (struct walk at = { 0 }; disk_next(disk, &at);) {
		struct contents_part parts[CONTENTS_SECTOR_PARTS];
		unsigned int count = parts_at(usage, &at, parts);

		while (at.sector->state != SECTOR_GOOD && count--)
			lost[parts[count].use] = true;
	}
	if (!usage->is_complete)
		fputs("Damaged: the directory, so other files may be missing or damaged\n", to);
	else if (lost[USE_SYSTEM])
		fputs("Damaged: the directory or map\n", to);
	if (!lost[USE_FILE] && (lost[USE_UNTRACED] || lost[USE_UNKNOWN]))
		fputs("Some bad sectors are in no known file, but may not be free.\n", to);
}

void files_losses_json(const struct usage *usage, struct disk *disk, struct json *json)
{
	if (!usage->system) {
		json_null(json, "damaged_files");
		json_null(json, "only_free_space_lost");
		return;
	}
	json_begin_array(json, "damaged_files");
	for (unsigned int i = 0; i < usage->file_count; i++)
		if (usage->files[i].bad_sectors)
			json_string(json, NULL, usage->files[i].path);
	json_end_array(json);
	json_bool(json, "only_free_space_lost",
		  disk_missing(disk) && usage->lost_only_free_space);
}

void files_print_directory(const struct usage *usage, const char *heading, FILE *to)
{
	int indent = strlen(heading);

	if (!usage->system)
		return;
	for (unsigned int i = 0; i < usage->file_count; i++) {
		const struct usage_file *file = &usage->files[i];

		fprintf(to, "%-*s%s", indent, i ? "" : heading, text_quote(file->path));
		if (file->is_folder)
			fputs("/\n", to);
		else if (usage->system == USAGE_COMMODORE)
			fprintf(to, " (%u block%s)\n", file->blocks, file->blocks == 1 ? "" : "s");
		else
			fprintf(to, " (%ld byte%s)\n", file->bytes, file->bytes == 1 ? "" : "s");
	}
	if (!usage->is_complete || !usage->file_count)
		fprintf(to, "%-*s%s\n", indent, usage->file_count ? "" : heading,
			usage->is_complete ? "(none)" : "(part of the directory was not read)");
}

void files_directory_json(const struct usage *usage, struct json *json)
{
	if (!usage->system) {
		json_null(json, "directory");
		return;
	}
	json_begin_object(json, "directory");
	json_string(json, "system", usage->system == USAGE_FAT ? "fat" : "cbm1581");
	json_bool(json, "complete", usage->is_complete);
	json_begin_array(json, "files");
	for (unsigned int i = 0; i < usage->file_count; i++) {
		const struct usage_file *file = &usage->files[i];

		json_begin_object(json, NULL);
		json_string(json, "name", file->path);
		json_bool(json, "folder", file->is_folder);
		if (file->bytes >= 0)
			json_int(json, "bytes", file->bytes);
		else
			json_null(json, "bytes");
		if (usage->system == USAGE_COMMODORE)
			json_int(json, "blocks", file->blocks);
		json_end_object(json);
	}
	json_end_array(json);
	json_end_object(json);
}
