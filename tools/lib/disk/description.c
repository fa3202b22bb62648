// SPDX-License-Identifier: GPL-2.0-only
#include <ctype.h>
#include <stdarg.h>

#include "c900/format.h"
#include "format.h"

/* Disks were recorded up to this much fast, to make a track hold more. */
#define FASTEST_PERCENT		104

enum key_index {
	KEY_CYLINDERS, KEY_HEADS, KEY_SECTORS, KEY_SIZE, KEY_FIRST_SECTOR, KEY_SIDES,
	KEY_DOUBLE_STEP, KEY_RATE, KEY_RPM, KEY_INTERLEAVE, KEY_SKEW, KEY_HEAD_SKEW,
	KEY_INDEX_MARK, KEY_LEAD_IN, KEY_ID_SYNC, KEY_ID_GAP, KEY_GAP, KEY_FILL, KEYS
};

struct key {
	const char *word;
	const char *field;	/* its name in JSON, which is accepted as a key too */
	size_t offset;
	u32 least, most;
	u32 flag;		/* if it is one bit of the field */
};

#define NUMBER(word, field, least, most) \
	{ word, #field, offsetof(struct f011fd_format, field), least, most, 0 }
#define FLAG(word, field, flag) \
	{ word, field, offsetof(struct f011fd_format, flags), 0, 1, flag }

static const struct key keys[KEYS] = {
	[KEY_CYLINDERS]		= NUMBER("cylinders", cylinders, 1, F011FD_MAX_CYLINDERS),
	[KEY_HEADS]		= NUMBER("heads", heads, 1, 2),
	[KEY_SECTORS]		= NUMBER("sectors", sectors, 1, F011FD_MAX_SECTORS),
	[KEY_SIZE]		= NUMBER("size", sector_bytes, 128, F011FD_MAX_SECTOR_BYTES),
	[KEY_FIRST_SECTOR]	= NUMBER("first-sector", first_sector, 0, U8_MAX),
	[KEY_SIDES]		= NUMBER("sides", sides, 0, F011FD_SIDES_ZERO),
	[KEY_DOUBLE_STEP]	= FLAG("double-step", "double_step", F011FD_FORMAT_DOUBLE_STEP),
	[KEY_RATE]		= NUMBER("rate", rate_kbps, 250, 500),
	[KEY_RPM]		= NUMBER("rpm", rpm, 300, 360),
	[KEY_INTERLEAVE]	= NUMBER("interleave", interleave, 1, F011FD_MAX_SECTORS),
	[KEY_SKEW]		= NUMBER("skew", cylinder_skew, 0, F011FD_MAX_SECTORS),
	[KEY_HEAD_SKEW]		= NUMBER("head-skew", head_skew, 0, F011FD_MAX_SECTORS),
	[KEY_INDEX_MARK]	= FLAG("index-mark", "index_mark", F011FD_FORMAT_INDEX_MARK),
	[KEY_LEAD_IN]		= NUMBER("lead-in", lead_in, 0, MFM_MAX_LEAD_IN),
	[KEY_ID_SYNC]		= NUMBER("id-sync", id_sync, 3, U8_MAX),
	/*
	 * A rewritten data field starts 22 bytes after its ID whatever the format
	 * says, and controllers look for its mark no further than 43 bytes on.
	 */
	[KEY_ID_GAP]		= NUMBER("id-gap", id_gap, MFM_ID_GAP_BYTES, 27),
	[KEY_GAP]		= NUMBER("gap", data_gap, 1, U8_MAX),
	[KEY_FILL]		= NUMBER("fill", fill, 0, U8_MAX),
};

static const char *const sides_words[] = {
	[F011FD_SIDES_NORMAL] = "normal",
	[F011FD_SIDES_SWAPPED] = "swapped",
	[F011FD_SIDES_ZERO] = "zero",
};

static const struct f011fd_format defaults = {
	.name = "custom", .cylinders = 80, .heads = 2, .sector_bytes = 512, .first_sector = 1,
	.rate_kbps = 250, .rpm = 300, .interleave = 1, .lead_in = 80, .id_sync = MFM_SYNC_BYTES,
	.id_gap = MFM_ID_GAP_BYTES, .fill = 0xe5,
};

struct parser {
	struct f011fd_format format;
	const struct f011fd_format *base;
	unsigned long given;	/* a bit for each enum key_index */
	unsigned int items;
	unsigned int line;	/* 0 where naming it would not help */
	bool named;
	char *error;
};

static u32 key_get(const struct key *key, const struct f011fd_format *format)
{
	u32 value;

	memcpy(&value, (const char *)format + key->offset, sizeof(value));
	return key->flag ? !!(value & key->flag) : value;
}

static void key_set(const struct key *key, struct f011fd_format *format, u32 value)
{
	if (key->flag)
		value = (format->flags & ~key->flag) | (value ? key->flag : 0);
	memcpy((char *)format + key->offset, &value, sizeof(value));
}

/* In any letter case, with '-' and '_' alike. */
static bool same_word(const char *text, const char *word)
{
	for (; *text && *word; text++, word++)
		if (tolower((unsigned char)*text) != *word &&
		    !(strchr("-_", *text) && strchr("-_", *word)))
			return false;
	return *text == *word;
}

static const struct f011fd_format *find_row(const char *name)
{
	const struct f011fd_format *row;

	for (unsigned int i = 0; (row = format_at(i)); i++)
		if (same_word(name, row->name))
			break;
	return row;
}

static __printf(2, 3) bool refuse(struct parser *parser, const char *text, ...)
{
	int used = parser->line ? sprintf(parser->error, "line %u: ", parser->line) : 0;
	va_list arguments;

	va_start(arguments, text);
	vsnprintf(parser->error + used, DESCRIPTION_BYTES - used, text, arguments);
	va_end(arguments);
	return false;
}

static bool parse_value(struct parser *parser, enum key_index index, const char *text)
{
	const struct key *key = &keys[index];
	u32 value = 0;
	bool on;

	if (parser->given & BIT(index))
		return refuse(parser, "%s is given twice", key->word);
	parser->given |= BIT(index);

	if (index == KEY_SIDES) {
		while (value <= key->most && !same_word(text, sides_words[value]))
			value++;
		if (value > key->most)
			return refuse(parser,
				      "sides must be normal, swapped or zero, not '%.40s'; their number is 'heads'",
				      text_quote(text));
	} else if (key->flag) {
		if (!text_to_bool(text, &on))
			return refuse(parser, "%s must be yes or no, not '%.40s'", key->word,
				      text_quote(text));
		value = on;
	} else if (!text_to_number(text, key->least, key->most, &value)) {
		return refuse(parser, "%s must be a number from %u to %u, not '%.40s'", key->word,
			      key->least, key->most, text_quote(text));
	}
	key_set(key, &parser->format, value);
	return true;
}

static bool parse_name(struct parser *parser, const char *name)
{
	size_t length = strlen(name);

	if (parser->named)
		return refuse(parser, "name is given twice");
	if (!length || length >= F011FD_NAME_BYTES)
		return refuse(parser, "the name must be 1 to 15 letters, digits, '-' and '_'");
	parser->named = true;
	memset(parser->format.name, 0, F011FD_NAME_BYTES);
	memcpy(parser->format.name, name, length);
	return true;
}

static bool parse_setting(struct parser *parser, const char *word, const char *value)
{
	if (same_word(word, "name"))
		return parse_name(parser, value);
	for (unsigned int i = 0; i < KEYS; i++)
		if (same_word(word, keys[i].word) || same_word(word, keys[i].field))
			return parse_value(parser, i, value);
	return refuse(parser, "unknown key '%.40s'; 'f011-fdformat --help' lists them",
		      text_quote(word));
}

/* Such as 80x2x10x512, whose numbers are the first four keys. */
static bool parse_shape(struct parser *parser, char *text)
{
	for (unsigned int i = KEY_CYLINDERS; i <= KEY_SIZE && text; i++)
		if (!parse_value(parser, i, strsep(&text, "xX")))
			return false;
	if (text || !(parser->given & BIT(KEY_SIZE)))
		return refuse(parser, "a shape is CYLINDERSxHEADSxSECTORSxSIZE");
	return true;
}

static char *unquote(char *text)
{
	size_t length = strlen(text);

	if (length < 2 || !strchr("\"'", *text) || text[length - 1] != *text)
		return text;
	text[length - 1] = '\0';
	return text + 1;
}

static bool parse_item(struct parser *parser, char *item)
{
	char *equals = strchr(item, '=');

	if (!*item)
		return true;
	parser->items++;
	if (equals) {
		*equals = '\0';
		return parse_setting(parser, text_trim(item), unquote(text_trim(equals + 1)));
	}
	if (parser->items > 1)
		return refuse(parser, "'%.40s' is not key=value; only the first item may be a name",
			      text_quote(item));
	if (isdigit((unsigned char)*item) && strpbrk(item, "xX"))
		return parse_shape(parser, item);
	parser->base = find_row(item);
	if (!parser->base)
		return refuse(parser, "unknown format '%.40s'; 'f011-fdformat --list' shows them",
			      text_quote(item));
	parser->format = *parser->base;
	return true;
}

static bool same_tracks(const struct f011fd_format *a, const struct f011fd_format *b)
{
	for (unsigned int i = KEY_HEADS; i <= KEY_SIDES; i++)
		if (key_get(&keys[i], a) != key_get(&keys[i], b))
			return false;
	return a->rate_kbps == b->rate_kbps && a->rpm == b->rpm;
}

/* The gap and the name, where the user left them open. */
static void complete(struct parser *parser)
{
	struct f011fd_format *format = &parser->format;
	const struct f011fd_format *base = parser->base;
	struct f011fd_format recognised = *format;

	if (!(parser->given & BIT(KEY_GAP)) &&
	    (format->sectors != base->sectors || format->sector_bytes != base->sector_bytes))
		format->data_gap = f011fd_widest_gap(format, false,
						     f011fd_track_room(format, false));
	if (parser->named || !format_is_for_driver(format) ||
	    (same_tracks(format, base) && format->cylinders == base->cylinders))
		return;
	f011fd_format_recognise(&recognised);
	memcpy(format->name, recognised.name, F011FD_NAME_BYTES);
}

static bool check(struct parser *parser)
{
	const struct f011fd_format *format = &parser->format;
	const char *reason = format_check(format);
	u32 room = f011fd_track_room(format, true);
	struct f011fd_format smallest = *format;

	if (!format_is_for_driver(format) && (parser->named || !same_tracks(format, parser->base)))
		return refuse(parser, "%s has tracks of its own kind, which cannot be changed",
			      parser->base->name);

	/* Where only the length of the track is wrong, the arithmetic says more. */
	smallest.sectors = 4;
	smallest.first_sector = 0;
	if (!f011fd_format_check(&smallest) &&
	    f011fd_track_needs(format, true) > room * FASTEST_PERCENT / 100) {
		fit_arithmetic(format, format->sectors, f011fd_track_bytes(format), true, room,
			       parser->error);
		return false;
	}
	return reason ? refuse(parser, "%s", reason) : true;
}

bool description_parse(char *text, struct description *description,
		       char error[DESCRIPTION_BYTES])
{
	struct parser parser = { .format = defaults, .base = &defaults, .error = error };
	bool has_lines = strpbrk(text, "\r\n");
	struct text_lines lines = { .next = text };
	char *line;

	if (same_word(text, c900_format.name)) {
		*description = (struct description){ .format = c900_format };
		return true;
	}
	while ((line = text_next_line(&lines))) {
		parser.line = has_lines ? lines.number : 0;
		line[strcspn(line, "#")] = '\0';
		while (line)
			if (!parse_item(&parser, text_trim(strsep(&line, ","))))
				return false;
	}
	parser.line = 0;
	if (!parser.format.sectors)
		return refuse(&parser, "a description needs a format's name first, or sectors=N");
	complete(&parser);
	if (!check(&parser))
		return false;
	description->format = parser.format;
	description->stepping_given = parser.given & BIT(KEY_DOUBLE_STEP);
	return true;
}

bool description_is_name(const char *text)
{
	return find_row(text);
}

#define append_item(out, ...)	text_append(out, DESCRIPTION_BYTES, ",", __VA_ARGS__)

static void append_key(char out[DESCRIPTION_BYTES], enum key_index index, u32 value)
{
	const struct key *key = &keys[index];

	if (index == KEY_SIDES)
		append_item(out, "%s=%s", key->word, sides_words[value]);
	else if (key->flag)
		append_item(out, "%s=%s", key->word, value ? "yes" : "no");
	else if (index == KEY_FILL)
		append_item(out, "%s=0x%02x", key->word, value);
	else
		append_item(out, "%s=%u", key->word, value);
}

static bool needs_name(const char text[DESCRIPTION_BYTES], const char *name)
{
	char copy[DESCRIPTION_BYTES], error[DESCRIPTION_BYTES];
	struct description parsed;

	memcpy(copy, text, strlen(text) + 1);
	return *name && (!description_parse(copy, &parsed, error) ||
			 strcmp(parsed.format.name, name));
}

char *description_text(const struct f011fd_format *format, char out[DESCRIPTION_BYTES])
{
	const struct f011fd_format *base = format_named(format->name);

	*out = '\0';
	if (format->flags & F011FD_FORMAT_ZONED) {
		append_item(out, "%s", format->name);
		return out;
	}
	if (base && same_tracks(format, base))
		append_item(out, "%s", base->name);
	else
		base = &defaults;
	for (unsigned int i = 0; i < KEYS; i++) {
		u32 value = key_get(&keys[i], format);

		if (value != key_get(&keys[i], base) ||
		    (i == KEY_DOUBLE_STEP && fit_is_wide_track(format)))
			append_key(out, i, value);
	}
	if (needs_name(out, format->name))
		append_item(out, "name=%s", format->name);
	return out;
}

char *description_summary(const struct f011fd_format *format, char out[DESCRIPTION_BYTES])
{
	u32 blocks = format_bytes(format) / MFM_BLOCK_BYTES;

	snprintf(out, DESCRIPTION_BYTES, "%s, %ux%ux%ux%u, %u%s KiB%s", format->name,
		 format->cylinders, format->heads, format->sectors, format->sector_bytes,
		 blocks / 2, blocks % 2 ? ".5" : "",
		 format->flags & F011FD_FORMAT_DOUBLE_STEP ? ", double-stepped" :
		 format->flags & F011FD_FORMAT_ZONED ? ", in zones" : "");
	return out;
}

bool description_field(const struct f011fd_format *format, unsigned int index,
		       struct description_field *field)
{
	if (index >= KEYS)
		return false;
	*field = (struct description_field){
		.name = keys[index].field,
		.value = key_get(&keys[index], format),
		.is_flag = keys[index].flag,
		.word = index == KEY_SIDES ? sides_words[format->sides] : NULL,
	};
	return true;
}
