// SPDX-License-Identifier: GPL-2.0-only
#include <ctype.h>
#include <sha2.h>

#include "catalogue.h"
#include "lib/fs/volume.h"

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

/* @markup as it is, then @text by characters, as text_quote() would cut a long one short. */
static void put_text(const char *markup, const char *text, FILE *to)
{
	fputs(markup, to);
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

/* Without a number it is its image's. Its other files have longer names, and so come later. */
static void put_name(const struct page_row *row, FILE *to)
{
	if (row->files->number)
		fprintf(to, NUMBER_FORMAT, row->files->number);
	else
		put_text("", row->files->name, to);
}

static void put_link(const struct page_row *row, FILE *to)
{
	fprintf(to, "<a href=\"#disk-%s\">", row->id);
	put_name(row, to);
	fputs("</a>", to);
}

/* Neighbours share a rectangle. */
static void put_map_line(const char row[F011FD_MAX_CYLINDERS], char symbol, unsigned int y,
			 FILE *to)
{
	for (unsigned int first = 0, end; first < F011FD_MAX_CYLINDERS; first = end + 1) {
		for (end = first; end < F011FD_MAX_CYLINDERS && row[end] == symbol;)
			end++;
		if (end > first)
			fprintf(to, "M%u %uH%uv1H%uz", first, y, end, first);
	}
}

static void put_map(struct disk *disk, FILE *to)
{
	struct chart chart;
	unsigned int height;

	chart_draw(&chart, disk);
	height = chart.row_count[0] + 1 + chart.row_count[1];
	fprintf(to,
		"<svg role=\"img\" aria-label=\"sector map\" width=\"%u\" height=\"%u\" viewBox=\"0 0 %u %u\">",
		disk->cylinders * CYLINDER_PIXELS, height * SECTOR_PIXELS, disk->cylinders, height);
	for (const struct look *look = looks; look < looks + SECTOR_STATES; look++) {
		fprintf(to, "<path fill=\"%s\" d=\"", look->colour);
		for (unsigned int head = 0, y = 0; head < DISK_HEADS; head++, y++)
			for (unsigned int row = 0; row < chart.row_count[head]; row++)
				put_map_line(chart.rows[head][row], look->symbol, y++, to);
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

static void put_directory(const struct usage *usage, FILE *to)
{
	fputs(usage->file_count <= MOST_OPEN_FILES ? "<details open>" : "<details>", to);
	put_summary(usage, to);
	fputs("<ul>", to);
	for (unsigned int i = 0; i < usage->file_count; i++) {
		const struct usage_file *file = &usage->files[i];

		put_text("<li><code>", file->path, to);
		fputs(file->is_folder ? "/</code>" : "</code>", to);
		if (!file->is_folder && file->bytes >= 0)
			fprintf(to, " <small>%ld&nbsp;%s</small>", file->bytes,
				file->bytes == 1 ? "byte" : "bytes");
		if (file->bad_sectors)
			fputs(" <strong>damaged</strong>", to);
	}
	fputs("</ul></details>", to);
}

static void put_disk(struct disk *disk, FILE *to)
{
	unsigned int counts[SECTOR_STATES], total = disk_count(disk, counts);
	char layout[DESCRIPTION_BYTES], name[VOLUME_NAME_BYTES];
	struct usage *usage = contents_read(disk);

	volume_name_of_disk(name, disk);
	put_text("<td><code>", name, to);
	put_text("</code><br><small>", report_layout(disk, layout), to);
	fprintf(to, "</small><td class=\"counts\">%u of %u good", counts[SECTOR_GOOD], total);
	for (int state = SECTOR_BAD_CRC; state >= 0; state--)
		if (counts[state])
			fprintf(to, "<br><strong>%s: %u</strong>", looks[state].text,
				counts[state]);
	fputs("<td>", to);
	put_map(disk, to);
	fputs("<td>", to);
	if (usage->system)
		put_directory(usage, to);
	else
		fputs("<small>no known file system</small>", to);
	usage_free(usage);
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

void page_make_row(struct page_row *row, const struct entry *entry, struct disk *disk,
		   const char *trouble)
{
	struct draft draft;
	FILE *to = draft_begin(&draft);

	/*
	 * A run that was cut short may leave an image that shows no loss, so its status counts.
	 * What a damaged disk has lost might differ, so it is nobody's duplicate.
	 */
	if (disk && !disk_verdict(disk) && (!entry->status || entry->status == TOOL_USAGE)) {
		fputs(WHOLE, to);
		put_digest(disk, entry, to);
	} else {
		fputs(disk ? DAMAGED : UNREAD, to);
	}
	fputs("><td>", to);
	put_name(row, to);
	put_text("<br>", entry->label, to);
	if (entry->time) {
		char date[sizeof("1982-08-01")];

		snprintf(date, sizeof(date), "%s", entry->time);
		put_text("<br><small>", date, to);
		fputs("</small>", to);
	}
	if (disk)
		put_disk(disk, to);
	else
		put_text("<td colspan=\"4\"><strong>No image.</strong> ", trouble ?: entry->error,
			 to);
	fputs("<td class=\"notes\"><ul>", to);
	for (const char *const *note = entry->notes; *note; note++)
		put_text("<li>", *note, to);
	fputs("</ul>", to);
	free(row->cells);
	row->cells = (char *)draft_end(&draft).start;
}

bool page_load(struct page *page, const char *text)
{
	page->old = text ?: "";
	page->old_next = page->old;
	return !*page->old || strstr(page->old, TITLE);
}

/* To be freed. NULL if there are none: an earlier release's rows lack LAST_CELL. */
static char *old_cells(struct page *page, const char *id)
{
	char *start = xasprintf(ROW_START "%s\"", id);
	/* It is nearly always the next row. */
	const char *row = strstr(page->old_next, start) ?: strstr(page->old, start), *end = NULL;

	if (row) {
		row += strlen(start);
		end = memmem(row, strcspn(row, "\n"), LAST_CELL, strlen(LAST_CELL));
		page->old_next = row;
	}
	free(start);
	return end ? xasprintf("%.*s", (int)(end - row), row) : NULL;
}

struct page_row *page_add_row(struct page *page, const struct shelved *files, unsigned int count)
{
	struct page_row row = { .files = files, .count = count };
	struct draft draft;

	if (files->number)
		fprintf(draft_begin(&draft), "%u", files->number);
	else
		put_address(files->name, draft_begin(&draft));
	row.id = (char *)draft_end(&draft).start;
	row.cells = old_cells(page, row.id);
	page->rows = xreallocarray(page->rows, page->count + 1, sizeof(row));
	page->rows[page->count] = row;
	return &page->rows[page->count++];
}

static void find_duplicates(struct page *page)
{
	const size_t length = strlen(WHOLE DIGEST) + 2 * SHA256_DIGEST_LENGTH;

	for (struct page_row *row = page->rows; row < page->rows + page->count; row++)
		for (const struct page_row *other = page->rows;
		     other < row && !row->original && text_starts(row->cells, WHOLE); other++)
			if (!strncmp(row->cells, other->cells, length))
				row->original = other;
}

void page_print_totals(const struct page *page, FILE *to)
{
	unsigned int whole = 0, damaged = 0, duplicates = 0;

	for (const struct page_row *row = page->rows; row < page->rows + page->count; row++) {
		whole += text_starts(row->cells, WHOLE);
		damaged += text_starts(row->cells, DAMAGED);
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
		if (text_starts(row->cells, WHOLE))
			continue;
		fputs(listed++ ? ", " : "<p id=\"again\"><strong>To try again:</strong> ", to);
		put_link(row, to);
	}
	fputs("\n"
	      "<p>A map has the cylinders from left to right, and a band of sectors for each head:\n",
	      to);
	for (int state = SECTOR_GOOD; state >= 0; state--)
		fprintf(to, "<span style=\"color: %s\">&#9632;</span>&nbsp;%s\n",
			looks[state].colour, looks[state].text);
	fputs("<p>To check the files, run\n"
	      "<code>sha256sum -c <a href=\"SHA256SUMS\">SHA256SUMS</a></code>.\n"
	      "<table>\n"
	      "<tr><th>Disk<th>Volume<th>Sectors<th>Map<th>Files on the disk<th>Notes<th>Saved as</tr>\n",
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
			put_text("\">", row->files[i].name, to);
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
}
