// SPDX-License-Identifier: GPL-2.0-only
#include <ctype.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "commands.h"
#include "lib/fs/volume.h"

#define CHART_LABEL_COLUMNS	7
#define CHART_NARROW_CYLINDERS	42

/* The colours can be told apart without seeing red or green. */
const struct look looks[SECTOR_STATES] = {
	[SECTOR_UNTRIED] = { '?', "not read", "untried", "#999999" },
	[SECTOR_NO_ID] = { 'I', "no ID", "no_id", "#000000" },
	[SECTOR_NO_DATA] = { 'D', "no data", "no_data", "#a0309a" },
	[SECTOR_BAD_CRC] = { 'C', "bad data CRC", "bad_crc", "#e04a00" },
	[SECTOR_GOOD] = { '.', "good", "good", "#9ccdee" },
};

char *report_layout(struct disk *disk, char out[DESCRIPTION_BYTES])
{
	if (disk_is_regular(disk))
		return description_summary(&disk->format, out);
	snprintf(out, DESCRIPTION_BYTES, "%ux%u tracks that differ, %zu KiB", disk->cylinders,
		 disk_heads(disk), disk_bytes(disk) / 1024);
	return out;
}

void report_summary(struct disk *disk, unsigned int recovered, const char *end, FILE *to)
{
	unsigned int counts[SECTOR_STATES], total = disk_count(disk, counts);
	unsigned int bad = total - counts[SECTOR_GOOD] - counts[SECTOR_UNTRIED];
	char layout[DESCRIPTION_BYTES];

	fprintf(to, "%s; %u of %u sectors good", report_layout(disk, layout), counts[SECTOR_GOOD],
		total);
	if (recovered)
		fprintf(to, " (%u on a retry)", recovered);
	if (bad)
		fprintf(to, ", %u bad", bad);
	if (counts[SECTOR_UNTRIED])
		fprintf(to, ", %u not read", counts[SECTOR_UNTRIED]);
	fputs(end, to);
}

void chart_draw(struct chart *chart, struct disk *disk)
{
	*chart = (struct chart){ 0 };
	memset(chart->rows, ' ', sizeof(chart->rows));
	for (struct walk at = { 0 }; disk_next(disk, &at);) {
		chart->rows[at.head][at.rank - 1][at.cylinder] = looks[at.sector->state].symbol;
		if (at.rank > chart->row_count[at.head])
			chart->numbers[at.head][chart->row_count[at.head]++] = at.sector->id.sector;
	}
}

static void print_chart_part(const struct chart *chart, unsigned int first, unsigned int count,
			     FILE *to)
{
	fprintf(to, "%-*s", CHART_LABEL_COLUMNS, "Cyl");
	for (unsigned int cylinder = first; cylinder < first + count; cylinder++)
		fputc(cylinder % 10 ? ' ' : '0' + cylinder / 10, to);
	fprintf(to, "\n%-*s", CHART_LABEL_COLUMNS, "H Sec");
	for (unsigned int cylinder = first; cylinder < first + count; cylinder++)
		fputc('0' + cylinder % 10, to);
	fputc('\n', to);
	for (unsigned int head = 0; head < DISK_HEADS; head++)
		for (unsigned int row = 0; row < chart->row_count[head]; row++)
			fprintf(to, "%u %3u  %.*s\n", head, chart->numbers[head][row], (int)count,
				chart->rows[head][row] + first);
}

static void print_chart(struct disk *disk, FILE *to)
{
	struct winsize window = { 0 };
	unsigned int width = disk->cylinders;
	struct chart chart;

	chart_draw(&chart, disk);
	ioctl(fileno(to), TIOCGWINSZ, &window);
	if (width > CHART_NARROW_CYLINDERS && window.ws_col < CHART_LABEL_COLUMNS + width)
		width = DIV_ROUND_UP(width, 2);
	for (unsigned int first = 0; first < disk->cylinders; first += width)
		print_chart_part(&chart, first, min(width, disk->cylinders - first), to);
	for (int state = SECTOR_GOOD; state >= 0; state--)
		fprintf(to, "%c %s%s", looks[state].symbol, looks[state].text,
			state ? "   " : "\n");
}

static bool is_bad(const struct sector *sector)
{
	return sector->state != SECTOR_GOOD && sector->state != SECTOR_UNTRIED;
}

static void print_bad_sectors(struct disk *disk, const struct usage *usage, FILE *to)
{
	char holds[FILES_SECTOR_TEXT_BYTES];

	for (struct walk at = { 0 }; disk_next(disk, &at);) {
		if (!is_bad(at.sector))
			continue;
		fprintf(to, "cylinder %u head %u sector %u: %s", at.cylinder, at.head,
			at.sector->id.sector, looks[at.sector->state].text);
		files_sector_text(usage, &at, holds);
		fprintf(to, "%s%s\n", holds[0] ? "; " : "", holds);
	}
}

void report_sectors(struct disk *disk, FILE *to)
{
	struct usage *usage = contents_read(disk);

	if (isatty(fileno(to)))
		print_chart(disk, to);
	else
		print_bad_sectors(disk, usage, to);
	files_print_losses(usage, disk, to);
	usage_free(usage);
}

void report_word(const char *word, const char *end, FILE *to)
{
	bool plain = true;

	for (const char *at = word; *at; at += text_printable_utf8(at) ?: 1)
		plain &= isalnum((unsigned char)*at) || strchr("/._-+,=:", *at) ||
			 text_printable_utf8(at);
	fputs(plain ? "" : "$'", to);
	while (*word) {
		char character[sizeof(u32) + 1] = "";
		unsigned int length = text_printable_utf8(word) ?: 1;

		memcpy(character, word, length);
		fputs(*word == '\'' ? "\\'" : text_quote(character), to);
		word += length;
	}
	fprintf(to, "%s%s", plain ? "" : "'", end);
}

void report_notes(const struct disk *disk, FILE *to)
{
	for (unsigned int i = 0; i < disk->remarks.count; i++)
		fprintf(to, "%s: %s\n", disk->remarks.list[i].kind == REMARK_LOST ? "lost" : "note",
			disk->remarks.list[i].text);
}

void report_disk_json(struct disk *disk, struct json *json)
{
	char name[VOLUME_NAME_BYTES];

	if (disk_is_regular(disk))
		description_json(json, "format", &disk->format);
	else
		json_null(json, "format");
	volume_name_of_disk(name, disk);
	json_string(json, "volume", name[0] ? name : NULL);
	json_begin_array(json, "notes");
	for (unsigned int i = 0; i < disk->remarks.count; i++)
		json_string(json, NULL, disk->remarks.list[i].text);
	json_end_array(json);
	json_begin_array(json, "lost");
	for (unsigned int i = 0; i < disk->remarks.count; i++)
		if (disk->remarks.list[i].kind == REMARK_LOST)
			json_string(json, NULL, disk->remarks.list[i].text);
	json_end_array(json);
	json_bool(json, "left_out", disk_has(disk, REMARK_LEFT_OUT));
	json_bool(json, "search_incomplete", disk_has(disk, REMARK_UNSEARCHED));
	json_bool(json, "end_unreached", disk_has(disk, REMARK_UNREACHED));
}

void report_files_json(const struct output *output, struct json *json)
{
	json_string(json, "file", output->saved->image.path);
	json_string(json, "kind", output->kind->suffix);
	json_string(json, "map", output_map(output));
	json_string(json, "companion", output->companion);
	json_string(json, "companion_sha256", output->companion ? output->companion_sha256 : NULL);
}

void report_sector_json(const struct usage *usage, const struct walk *at, struct json *json)
{
	json_begin_object(json, NULL);
	json_int(json, "cylinder", at->cylinder);
	json_int(json, "head", at->head);
	json_int(json, "sector", at->sector->id.sector);
	files_sector_json(usage, at, json);
}

void report_sectors_json(struct disk *disk, struct json *json)
{
	struct usage *usage = contents_read(disk);
	unsigned int counts[SECTOR_STATES];

	json_begin_object(json, "sectors");
	json_int(json, "total", disk_count(disk, counts));
	for (int state = SECTOR_GOOD; state >= 0; state--)
		json_int(json, looks[state].key, counts[state]);
	json_end_object(json);
	json_begin_array(json, "bad");
	for (struct walk at = { 0 }; disk_next(disk, &at);) {
		if (!is_bad(at.sector))
			continue;
		report_sector_json(usage, &at, json);
		json_int(json, "offset", at.offset);
		json_string(json, "state", looks[at.sector->state].key);
		json_end_object(json);
	}
	json_end_array(json);
	files_losses_json(usage, disk, json);
	usage_free(usage);
}
