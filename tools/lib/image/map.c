// SPDX-License-Identifier: GPL-2.0-only
#include <ctype.h>

#include "file.h"
#include "image.h"

#define MAX_FIELDS		3
#define BLANKS			" \t"
#define TRACKS_ON_A_LINE	12

#define TITLE_COMMENT		"# Mapfile. Created by f011-image"
#define STATUS_COMMENT		"# current_pos  current_status  current_pass"
#define BLOCKS_COMMENT		"#      pos        size  status"
#define FORMAT_COMMENT		"# Format:"
#define IMAGE_COMMENT		"# Image:"
#define SCOPE_COMMENT		"# Scope:"
#define UNSEARCHED_COMMENT	"# Unsearched:"
#define FORMAT_ONLY		" format"

struct parser {
	struct map *map;
	bool has_title;		/* we wrote this map */
	bool has_status;	/* the first line gives ddrescue's position, not a block */
	bool has_block;
};

/* Decimal, 0x hexadecimal or 0 octal, as ddrescue reads them. */
static bool parse_number(const char *field, size_t *number)
{
	unsigned long long value;
	char *end;

	value = strtoull(field, &end, 0);
	*number = value;
	return isdigit((unsigned char)field[0]) && !*end && value <= MAP_MAX_BYTES;
}

static bool is_one_of(const char *field, const char *characters)
{
	return strlen(field) == 1 && strchr(characters, field[0]);
}

/* A unit that two blocks share gets the lesser mark. */
static void extend(struct map *map, size_t size, enum map_mark mark)
{
	size_t unit = map->size / MAP_UNIT_BYTES;

	if (size && map->size % MAP_UNIT_BYTES) {
		if (mark < map->marks[unit])
			map->marks[unit] = mark;
		unit++;
	}
	map->size += size;
	for (; size && unit * MAP_UNIT_BYTES < map->size; unit++)
		map->marks[unit] = mark;
}

static const char *parse_block(struct map *map, char **fields, unsigned int count)
{
	size_t position, size;

	if (count != MAX_FIELDS || !is_one_of(fields[2], "?*/-+"))
		return "expected a position, a size and one of ? * / - +";
	if (!parse_number(fields[0], &position) || !parse_number(fields[1], &size) ||
	    position + size > MAP_MAX_BYTES)
		return "the position or the size is not a number that suits a floppy";
	if (position < map->size)
		return "the block overlaps the one before it";
	extend(map, position - map->size, MAP_UNTRIED);
	extend(map, size, fields[2][0] == '+' ? MAP_GOOD :
			  fields[2][0] == '?' ? MAP_UNTRIED : MAP_BAD);
	return NULL;
}

static bool parse_format(struct map *map, const char *text)
{
	struct f011fd_format *format = &map->format;
	int end = 0, flags_end = 0;

	*format = (struct f011fd_format){ .interleave = 1 };
	if (sscanf(text, "%3ux%1ux%2ux%4u first %3u sides %1u %3u kbit/s %3u rpm%n flags %8x%n",
		   &format->cylinders, &format->heads, &format->sectors, &format->sector_bytes,
		   &format->first_sector, &format->sides, &format->rate_kbps, &format->rpm, &end,
		   &format->flags, &flags_end) < 8)
		return false;
	return !text[max(end, flags_end)] && !format_check(format);
}

static bool parse_image(struct map *map, const char *text)
{
	int end = 0;

	return sscanf(text, " %7[a-z0-9] sha256 %64[0-9a-f]%n", map->suffix, map->sha256,
		      &end) == 2 && !text[end] &&
	       strlen(map->sha256) == SHA256_DIGEST_STRING_LENGTH - 1;
}

static bool parse_unsearched(struct map *map, const char *text)
{
	unsigned int cylinder, head;
	int end;

	do {
		if (sscanf(text, " %2u.%1u%n", &cylinder, &head, &end) != 2 ||
		    cylinder >= F011FD_MAX_CYLINDERS || head >= DISK_HEADS)
			return false;
		map->unsearched.heads[cylinder] |= BIT(head);
		text += end;
	} while (*text);
	return true;
}

static const char *parse_comment(struct parser *parser, const char *line)
{
	struct map *map = parser->map;
	bool sound = true;

	if (text_starts(line, FORMAT_COMMENT)) {
		sound = parse_format(map, line + strlen(FORMAT_COMMENT));
	} else if (text_starts(line, IMAGE_COMMENT)) {
		sound = parse_image(map, line + strlen(IMAGE_COMMENT));
	} else if (text_starts(line, UNSEARCHED_COMMENT)) {
		sound = parse_unsearched(map, line + strlen(UNSEARCHED_COMMENT));
	} else if (text_starts(line, SCOPE_COMMENT)) {
		sound = !strcmp(line, SCOPE_COMMENT FORMAT_ONLY);
		map->format_only = true;
	} else if (!strcmp(line, TITLE_COMMENT)) {
		parser->has_title = true;
	} else if (parser->has_title && strcmp(line, STATUS_COMMENT) &&
		   strcmp(line, BLOCKS_COMMENT)) {
		map->strange_line = map->line;
	}
	return sound ? NULL : "the comment that describes the image is damaged; mend or remove it";
}

static const char *parse_line(struct parser *parser, char *line)
{
	char *fields[MAX_FIELDS + 1], *rest;
	unsigned int count = 0;
	size_t position;

	if (line[0] == '#')
		return parse_comment(parser, line);
	line[strcspn(line, "#")] = '\0';
	for (char *field = strtok_r(line, BLANKS, &rest); field && count <= MAX_FIELDS;
	     field = strtok_r(NULL, BLANKS, &rest))
		fields[count++] = field;
	if (parser->has_status) {
		parser->has_block = true;
		return parse_block(parser->map, fields, count);
	}
	parser->has_status = true;
	if (count < 2 || count > MAX_FIELDS || !parse_number(fields[0], &position) ||
	    !is_one_of(fields[1], "?*/-FG+"))
		return "expected ddrescue's status line, such as \"0x0 ? 1\"";
	parser->map->unfinished = parser->has_title && fields[1][0] != '+';
	return NULL;
}

const char *map_parse(struct map *map, struct bytes text)
{
	struct parser parser = { .map = map };
	const char *wrong = NULL;
	struct text_lines lines;
	char *copy, *line;

	memset(map, 0, sizeof(*map));
	map->line = 1;
	if (text.count && memchr(text.start, '\0', text.count))
		return "this is not plain text; save it as UTF-8";
	copy = xasprintf("%.*s", (int)text.count, text.count ? (const char *)text.start : "");
	lines = (struct text_lines){ .next = copy };
	while (!wrong && (line = text_next_line(&lines))) {
		map->line = lines.number;
		wrong = parse_line(&parser, line);
	}
	free(copy);
	if (!wrong && !parser.has_block)
		return "the map lists no block";
	return wrong;
}

int map_load(struct map *map, const char *path)
{
	struct bytes text;
	const char *wrong;
	int status = file_load(path, &text);

	if (status)
		return status;
	wrong = map_parse(map, text);
	file_release(text);
	if (wrong)
		return status_fail(TOOL_USAGE, "%s is not a usable map: line %u: %s",
				   text_quote(path), map->line, wrong);
	if (map->strange_line)
		status_note("%s: ignoring line %u, a comment that f011-image did not write",
			    text_quote(path), map->strange_line);
	return TOOL_OK;
}

enum map_mark map_mark_at(const struct map *map, const struct walk *at)
{
	size_t end = at->offset + sector_bytes(at->sector);
	enum map_mark mark = end <= map->size ? MAP_GOOD : MAP_UNTRIED;

	for (size_t byte = at->offset; mark && byte < end; byte += MAP_UNIT_BYTES)
		mark = min_t(u8, mark, map->marks[byte / MAP_UNIT_BYTES]);
	return mark;
}

void map_apply(const struct map *map, struct disk *disk)
{
	for (struct walk at = { 0 }; disk_next(disk, &at);) {
		enum map_mark mark = map_mark_at(map, &at);
		struct sector *sector = at.sector;

		if (mark == MAP_UNTRIED)
			sector->state = SECTOR_UNTRIED;
		/* A raw image tells only whether any bytes were kept. */
		if (mark == MAP_BAD && sector->state == SECTOR_GOOD)
			sector->state = sector_is_zeros(sector) ? SECTOR_NO_ID : SECTOR_BAD_CRC;
	}
}

bool map_has(const struct map *map, enum map_mark mark)
{
	return memchr(map->marks, mark, DIV_ROUND_UP(map->size, MAP_UNIT_BYTES));
}

bool map_is_of_other(const struct map *map, struct bytes image)
{
	char sha256[SHA256_DIGEST_STRING_LENGTH];

	if (!map->sha256[0])
		return false;
	SHA256Data(image.start, image.count, sha256);
	return strcmp(sha256, map->sha256);
}

void map_describe(struct map *map, struct disk *disk, const struct disk *whole)
{
	memset(map, 0, sizeof(*map));
	if (disk_is_regular(disk) && !format_check(&disk->format))
		map->format = disk->format;
	for (struct walk at = { 0 }; disk_next(disk, &at);)
		extend(map, sector_bytes(at.sector), at.sector->state == SECTOR_GOOD ? MAP_GOOD :
		       at.sector->state == SECTOR_UNTRIED ? MAP_UNTRIED : MAP_BAD);
	map->format_only = whole->format_only;
	for_each_track(cylinder, head, map->format_only ? 0 : disk->cylinders) {
		const struct track *track = &disk->tracks[cylinder][head];
		const struct track *all = &whole->tracks[cylinder][head];

		/* Sectors that this image leaves out must be found again, too. */
		if (track->count && !track_has_below(track, SECTOR_NO_ID) &&
		    (all->search == TRACK_UNVISITED || all->search == TRACK_GUESSED ||
		     all->count > track->count))
			map->unsearched.heads[cylinder] |= BIT(head);
	}
}

static void print_comments(const struct map *map, FILE *to)
{
	const struct f011fd_format *format = &map->format;
	unsigned int listed = 0;

	fputs(TITLE_COMMENT, to);
	if (format->sectors)
		fprintf(to, "\n" FORMAT_COMMENT " %ux%ux%ux%u first %u sides %u %u kbit/s %u rpm",
			format->cylinders, format->heads, format->sectors, format->sector_bytes,
			format->first_sector, format->sides, format->rate_kbps, format->rpm);
	if (!format_is_for_driver(format))
		fprintf(to, " flags %x", format->flags & (FORMAT_NUMBERED_ON | FORMAT_SHORT_LAST));
	if (map->sha256[0])
		fprintf(to, "\n" IMAGE_COMMENT " %s sha256 %s", map->suffix, map->sha256);
	if (map->format_only)
		fputs("\n" SCOPE_COMMENT FORMAT_ONLY, to);
	for_each_track(cylinder, head, F011FD_MAX_CYLINDERS)
		if (map->unsearched.heads[cylinder] & BIT(head))
			fprintf(to, "%s %u.%u",
				listed++ % TRACKS_ON_A_LINE ? "" : "\n" UNSEARCHED_COMMENT,
				cylinder, head);
	fputc('\n', to);
}

struct bytes map_text(const struct map *map)
{
	static const char symbols[] = { [MAP_UNTRIED] = '?', [MAP_BAD] = '-', [MAP_GOOD] = '+' };
	size_t units = map->size / MAP_UNIT_BYTES;
	struct draft draft;
	FILE *to = draft_begin(&draft);

	print_comments(map, to);
	fprintf(to, STATUS_COMMENT "\n0x00000000     %c     1\n" BLOCKS_COMMENT "\n",
		map->unfinished || map_has(map, MAP_UNTRIED) ? '?' : '+');
	for (size_t start = 0, end = 0; start < units; start = end) {
		while (end < units && map->marks[end] == map->marks[start])
			end++;
		fprintf(to, "0x%08zX  0x%08zX  %c\n", start * MAP_UNIT_BYTES,
			(end - start) * MAP_UNIT_BYTES, symbols[map->marks[start]]);
	}
	return draft_end(&draft);
}
