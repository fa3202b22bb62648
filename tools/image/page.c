// SPDX-License-Identifier: GPL-2.0-only
#include <ctype.h>
#include <sha2.h>
#include <stdlib.h>

#include "catalogue.h"
#include "lib/fs/contents.h"
#include "lib/fs/volume.h"
#include "lib/image/file.h"
#include "page.h"
#include "report.h"

#define TITLE		"<title>Archived disks</title>"

/*
 * A row is one line: ROW_START, its id and a quote; the cells that are kept, which start with
 * one of these states and, if that is WHOLE, DIGEST and a digest; and from LAST_CELL the rest.
 */
#define ROW_START	"<tr id=\"disk-"
#define WHOLE		" data-state=\"whole\""
#define DAMAGED		" data-state=\"damaged\""
#define UNREAD		" data-state=\"unread\""
#define DIGEST		" data-digest=\""
#define LAST_CELL	"<td class=\"saved\">"

/* A sector's size in the picture. */
#define CYLINDER_PIXELS	4
#define SECTOR_PIXELS	4

/* A longer list is folded away. */
#define MOST_OPEN_FILES	8

/* The colours can be told apart without seeing red or green. */
static const struct {
	const char *text;
	const char *colour;
} states[SECTOR_STATES] = {
	[SECTOR_UNTRIED] = { "not read", "#999999" },
	[SECTOR_NO_ID] = { "no ID", "#000000" },
	[SECTOR_NO_DATA] = { "no data", "#a0309a" },
	[SECTOR_BAD_CRC] = { "bad data CRC", "#e04a00" },
	[SECTOR_GOOD] = { "good", "#9ccdee" },
};

/* One character at a time, as text_quote() would cut a long text short. */
static void put_text(const char *text, FILE *to)
{
	for (int length; text && *text; text += length) {
		char escaped[TEXT_ESCAPED_BYTES];

		length = text_printable_utf8(text);
		if (length)
			fwrite(text, 1, length, to);
		else if (strchr("&<>\"'", *text))
			fprintf(to, "&#%d;", *text);
		else
			fputs(text_escape(escaped, *text), to);
		length = length ?: 1;
	}
}

static void put_address(const char *name, FILE *to)
{
	for (const u8 *at = (const u8 *)name; *at; at++)
		fprintf(to, isalnum(*at) || strchr("._-", *at) ? "%c" : "%%%02X", *at);
}

static const char *image_name(const struct page_row *row)
{
	/* Its other files have longer names, and so come later. */
	return row->files->name;
}

static void put_name(const struct page_row *row, FILE *to)
{
	if (row->files->number)
		fprintf(to, NUMBER_FORMAT, row->files->number);
	else
		put_text(image_name(row), to);
}

static void put_link(const struct page_row *row, FILE *to)
{
	fprintf(to, "<a href=\"#disk-%s\">", row->id);
	put_name(row, to);
	fputs("</a>", to);
}

static unsigned int most_sectors(const struct disk *disk, unsigned int head)
{
	unsigned int most = 0;

	for (unsigned int cylinder = 0; cylinder < disk->cylinders; cylinder++)
		most = max(most, disk->tracks[cylinder][head].count);
	return most;
}

static bool has_state(const struct track *track, unsigned int rank, enum sector_state state)
{
	u8 slots[F011FD_MAX_SECTORS];

	if (rank >= track->count)
		return false;
	track_sort_by_number(track, slots);
	return track->sectors[slots[rank]].state == state;
}

/* A line of the picture is the n-th lowest sector of each track. Neighbours share a rectangle. */
static void put_map_line(const struct disk *disk, unsigned int head, unsigned int rank,
			 unsigned int y, enum sector_state state, FILE *to)
{
	for (unsigned int first = 0, end; first < disk->cylinders; first = end + 1) {
		for (end = first; end < disk->cylinders; end++)
			if (!has_state(&disk->tracks[end][head], rank, state))
				break;
		if (end > first)
			fprintf(to, "M%u %uH%uv1H%uz", first, y, end, first);
	}
}

static void put_map(const struct disk *disk, FILE *to)
{
	unsigned int lines[DISK_HEADS] = { most_sectors(disk, 0), most_sectors(disk, 1) };
	unsigned int height = lines[0] + 1 + lines[1];

	fprintf(to,
		"<svg role=\"img\" aria-label=\"sector map\" width=\"%u\" height=\"%u\" viewBox=\"0 0 %u %u\">",
		disk->cylinders * CYLINDER_PIXELS, height * SECTOR_PIXELS, disk->cylinders, height);
	for (enum sector_state state = 0; state < SECTOR_STATES; state++) {
		fprintf(to, "<path fill=\"%s\" d=\"", states[state].colour);
		for (unsigned int rank = 0; rank < lines[0]; rank++)
			put_map_line(disk, 0, rank, rank, state, to);
		for (unsigned int rank = 0; rank < lines[1]; rank++)
			put_map_line(disk, 1, rank, lines[0] + 1 + rank, state, to);
		fputs("\"/>", to);
	}
	fputs("</svg>", to);
}

/* It is all that shows of a folded list, so it must tell of damage. */
static void put_summary(const struct usage *usage, FILE *to)
{
	unsigned int damaged = 0;

	for (unsigned int i = 0; i < usage->file_count; i++)
		damaged += usage->files[i].bad_sectors > 0;
	fprintf(to, "<summary>%u %s", usage->file_count,
		usage->file_count == 1 ? "entry" : "entries");
	if (damaged)
		fprintf(to, ", <strong>%u damaged</strong>", damaged);
	if (!usage->is_complete)
		fputs(", and <strong>a damaged directory</strong>", to);
	fputs("</summary>", to);
}

static void put_directory(struct disk *disk, FILE *to)
{
	struct usage *usage = contents_read(disk);

	if (!usage->system) {
		fputs("<small>no known file system</small>", to);
		usage_free(usage);
		return;
	}
	fputs(usage->file_count <= MOST_OPEN_FILES ? "<details open>" : "<details>", to);
	put_summary(usage, to);
	fputs("<ul>", to);
	for (unsigned int i = 0; i < usage->file_count; i++) {
		const struct usage_file *file = &usage->files[i];

		fputs("<li><code>", to);
		put_text(file->path, to);
		fputs(file->is_folder ? "/</code>" : "</code>", to);
		if (!file->is_folder && file->bytes >= 0)
			fprintf(to, " <small>%ld&nbsp;%s</small>", file->bytes,
				file->bytes == 1 ? "byte" : "bytes");
		if (file->bad_sectors)
			fputs(" <strong>damaged</strong>", to);
	}
	fputs("</ul></details>", to);
	usage_free(usage);
}

static void put_disk(struct disk *disk, FILE *to)
{
	unsigned int counts[SECTOR_STATES], total = disk_count(disk, counts);
	char layout[DESCRIPTION_BYTES], name[VOLUME_NAME_BYTES];

	volume_name_of_disk(name, disk);
	fputs("<td><code>", to);
	put_text(name, to);
	fputs("</code><br><small>", to);
	put_text(report_layout(disk, layout), to);
	fprintf(to, "</small><td class=\"counts\">%u of %u good", counts[SECTOR_GOOD], total);
	for (int state = SECTOR_BAD_CRC; state >= 0; state--)
		if (counts[state])
			fprintf(to, "<br><strong>%s: %u</strong>", states[state].text,
				counts[state]);
	fputs("<td>", to);
	put_map(disk, to);
	fputs("<td>", to);
	put_directory(disk, to);
}

/* Of the sectors in image order, so that it is the same in any kind of file. */
static void put_digest(struct disk *disk, const struct entry *entry, FILE *to)
{
	const char *companion = entry->companion_sha256 ?: "";
	char digest[SHA256_DIGEST_STRING_LENGTH];
	SHA2_CTX context;

	SHA256Init(&context);
	for (struct walk at = { 0 }; disk_next(disk, &at);) {
		const u8 place[] = { at.cylinder, at.side, at.sector->id.sector,
				     at.sector->id.size_code, at.sector->deleted };

		SHA256Update(&context, place, sizeof(place));
		SHA256Update(&context, at.sector->data, sector_bytes(at.sector));
	}
	SHA256Update(&context, (const u8 *)companion, strlen(companion));
	fprintf(to, DIGEST "%s\"", SHA256End(&context, digest));
}

static char *finish_text(struct draft *draft)
{
	return (char *)draft_end(draft).start;
}

void page_make_row(struct page_row *row, const struct entry *entry, struct disk *disk,
		   const char *trouble)
{
	struct draft draft;
	FILE *to = draft_begin(&draft);

	/* What a damaged disk has lost might differ, so it is nobody's duplicate. */
	if (disk && !disk_verdict(disk) && entry->status != TOOL_BAD_SECTORS) {
		fputs(WHOLE, to);
		put_digest(disk, entry, to);
	} else {
		fputs(disk ? DAMAGED : UNREAD, to);
	}
	fputs("><td>", to);
	put_name(row, to);
	fputs("<br>", to);
	put_text(entry->label, to);
	if (entry->time) {
		char date[sizeof("1982-08-01")];

		snprintf(date, sizeof(date), "%s", entry->time);
		fputs("<br><small>", to);
		put_text(date, to);
		fputs("</small>", to);
	}
	if (disk) {
		put_disk(disk, to);
	} else {
		fputs("<td colspan=\"4\"><strong>No image.</strong> ", to);
		put_text(trouble ?: entry->error, to);
	}
	fputs("<td class=\"notes\"><ul>", to);
	for (const char *const *note = entry->notes; *note; note++) {
		fputs("<li>", to);
		put_text(*note, to);
	}
	fputs("</ul>", to);
	free(row->cells);
	row->cells = finish_text(&draft);
}

static bool starts(const char *text, const char *start)
{
	return !strncmp(text, start, strlen(start));
}

bool page_load(struct page *page, char *text)
{
	struct text_lines lines = { .next = text };
	char *line, *end;

	if (text && *text && !strstr(text, TITLE))
		return false;
	/* An earlier release's rows lack LAST_CELL, and are made again. */
	while (text && (line = text_next_line(&lines))) {
		end = starts(line, ROW_START) ? strstr(line, LAST_CELL) : NULL;
		if (!end)
			continue;
		*end = '\0';
		page->old_rows = xreallocarray(page->old_rows, page->old_count + 1, sizeof(line));
		page->old_rows[page->old_count++] = line + strlen(ROW_START);
	}
	return true;
}

struct page_row *page_add_row(struct page *page, const struct shelved *files, unsigned int count)
{
	struct page_row row = { .files = files, .count = count };
	struct draft draft;
	FILE *to = draft_begin(&draft);
	size_t length;

	if (files->number)
		fprintf(to, "%u", files->number);
	else
		put_address(image_name(&row), to);
	row.id = finish_text(&draft);
	length = strlen(row.id);
	/* It is nearly always the first that is tried. */
	for (unsigned int i = 0; i < page->old_count && !row.cells; i++) {
		const char *old = page->old_rows[(page->count + i) % page->old_count];

		if (starts(old, row.id) && old[length] == '"')
			row.cells = xasprintf("%s", old + length + 1);
	}
	page->rows = xreallocarray(page->rows, page->count + 1, sizeof(row));
	page->rows[page->count] = row;
	return &page->rows[page->count++];
}

static void find_duplicates(struct page *page)
{
	const size_t length = strlen(WHOLE DIGEST) + 2 * SHA256_DIGEST_LENGTH;

	for (struct page_row *row = page->rows; row < page->rows + page->count; row++)
		for (const struct page_row *other = page->rows;
		     other < row && !row->original && starts(row->cells, WHOLE); other++)
			if (!strncmp(row->cells, other->cells, length))
				row->original = other;
}

void page_print_totals(const struct page *page, FILE *to)
{
	unsigned int whole = 0, damaged = 0, duplicates = 0;

	for (const struct page_row *row = page->rows; row < page->rows + page->count; row++) {
		whole += starts(row->cells, WHOLE);
		damaged += starts(row->cells, DAMAGED);
		duplicates += !!row->original;
	}
	fprintf(to, "%u disk%s: %u whole, %u damaged, %u with no image; %u duplicate%s\n",
		page->count, page->count == 1 ? "" : "s", whole, damaged,
		page->count - whole - damaged, duplicates, duplicates == 1 ? "" : "s");
}

static void put_head(const struct page *page, FILE *to)
{
	unsigned int listed = 0;

	fputs("<!DOCTYPE html>\n"
	      "<html lang=\"en\">\n"
	      "<meta charset=\"utf-8\">\n"
	      "<meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; style-src 'unsafe-inline'\">\n"
	      "<meta name=\"viewport\" content=\"width=device-width\">\n"
	      TITLE "\n"
	      "<style>\n"
	      "body { font: 15px/1.4 sans-serif; margin: 2em; color: #111; background: #fff }\n"
	      "table { border-collapse: collapse }\n"
	      "th, td { padding: .6em .9em; border-bottom: 1px solid #ccc }\n"
	      "th, td { text-align: left; vertical-align: top; max-width: 24em }\n"
	      "ul { margin: 0; padding: 0; list-style: none }\n"
	      "code { white-space: pre-wrap; overflow-wrap: anywhere }\n"
	      ".counts { white-space: nowrap }\n"
	      "strong { color: #b03000 }\n"
	      ".notes { font-size: smaller }\n"
	      "small { color: #555 }\n"
	      "</style>\n"
	      "<h1>Archived disks</h1>\n"
	      "<p id=\"totals\">", to);
	page_print_totals(page, to);
	for (const struct page_row *row = page->rows; row < page->rows + page->count; row++) {
		if (starts(row->cells, WHOLE))
			continue;
		fputs(listed++ ? ", " : "<p id=\"again\"><strong>To try again:</strong> ", to);
		put_link(row, to);
	}
	fputs("\n<p>A map has the cylinders from left to right, and a band of sectors for each head:\n",
	      to);
	for (int state = SECTOR_GOOD; state >= 0; state--)
		fprintf(to, "<span style=\"color: %s\">&#9632;</span>&nbsp;%s\n",
			states[state].colour, states[state].text);
	fputs("<p>To check the files, run\n"
	      "<code>sha256sum -c <a href=\"SHA256SUMS\">SHA256SUMS</a></code>.\n"
	      "<table>\n"
	      "<tr><th>Disk<th>Volume<th>Sectors<th>Map<th>Files on the disk"
	      "<th>Notes<th>Saved as</tr>\n",
	      to);
}

void page_print(struct page *page, FILE *to)
{
	find_duplicates(page);
	put_head(page, to);
	for (const struct page_row *row = page->rows; row < page->rows + page->count; row++) {
		fprintf(to, ROW_START "%s\"%s" LAST_CELL "<ul>", row->id, row->cells);
		for (unsigned int i = 0; i < row->count; i++) {
			if (!row->files[i].has_sum)
				continue;
			fputs("<li><a href=\"", to);
			put_address(row->files[i].name, to);
			fputs("\">", to);
			put_text(row->files[i].name, to);
			fputs("</a>", to);
		}
		fputs("</ul>", to);
		if (row->original) {
			fputs("<em>Duplicate of ", to);
			put_link(row->original, to);
			fputs("</em>", to);
		}
		fputs("</tr>\n", to);
	}
	fputs("</table>\n</html>\n", to);
}

void page_release(struct page *page)
{
	for (unsigned int i = 0; i < page->count; i++) {
		free(page->rows[i].id);
		free(page->rows[i].cells);
	}
	free(page->rows);
	free(page->old_rows);
}
