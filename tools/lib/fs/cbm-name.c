// SPDX-License-Identifier: GPL-2.0-only
#include <ctype.h>
#include <errno.h>
#include <limits.h>
#include <strings.h>

#include "cbm.h"

#define REPEAT_MARK		"%~"
#define BYTE_ORDER_MARK		"\xef\xbb\xbf"
#define PETSCII_SHIFT		0x80
#define PETSCII_UNDERLINE	0xa4
#define PETSCII_GRAPHICS	0xa0	/* the first of them */
#define PETSCII_PI		0xde

/* From PETSCII_GRAPHICS on, as a Commodore shows them when it is switched on. */
static const char graphics[][5] = {
	" ", "▌", "▄", "▔", "▁", "▏", "▒", "▕",
	"🮏", "◤", "🮇", "├", "▗", "└", "┐", "▂",
	"┌", "┴", "┬", "┤", "▎", "▍", "🮈", "🮂",
	"🮃", "▃", "🭿", "▖", "▝", "┘", "▘", "▚",
	"─", "♠", "│", "─", "🭷", "🭶", "🭺", "🭱",
	"🭴", "╮", "╰", "╯", "🭼", "╲", "╱", "🭽",
	"🭾", "●", "🭻", "♥", "🭰", "╭", "╳", "○",
	"♣", "🭵", "♦", "┼", "🮌", "│", "π", "◥",
};

static const char *const suffixes[] = {
	[CBM_DEL] = "del", [CBM_SEQ] = "seq", [CBM_PRG] = "prg", [CBM_USR] = "usr",
	[CBM_REL] = "rel", [CBM_PARTITION] = "cbm", [CBM_GEOS] = "cvt", [CBM_FOLDER] = "",
};

const char *cbm_kind_suffix(enum cbm_kind kind)
{
	return suffixes[kind];
}

/* Unshifted letters are lower case, as in a Commodore's text mode. 0 if there is no match. */
static char to_ascii(u8 byte, bool ascii)
{
	if (byte == '\\')
		return 0;
	if (ascii)
		return byte >= ' ' && byte < '~' ? byte : 0;
	if (byte >= 'A' && byte <= 'Z')
		return byte - 'A' + 'a';
	if (byte >= PETSCII_SHIFT + 'A' && byte <= PETSCII_SHIFT + 'Z')
		return byte - PETSCII_SHIFT;
	if (byte == PETSCII_UNDERLINE)
		return '_';
	return byte >= ' ' && byte <= '^' ? byte : 0;
}

int cbm_from_ascii(char c, bool ascii)
{
	for (int byte = 0; byte <= U8_MAX; byte++)
		if (to_ascii(byte, ascii) == c)
			return byte;
	return -1;
}

static size_t unpadded_length(const u8 *bytes, size_t count)
{
	while (count && bytes[count - 1] == CBM_PADDING)
		count--;
	return count;
}

/* @reserved characters are escaped too, and so is a '%' that would read as an escape. */
static char *put_text(char *out, const u8 *bytes, size_t count, bool ascii, const char *reserved)
{
	for (size_t i = 0; i < count; i++) {
		char c = to_ascii(bytes[i], ascii);

		if (c == '%' && i + 2 < count && isxdigit(to_ascii(bytes[i + 1], ascii)) &&
		    isxdigit(to_ascii(bytes[i + 2], ascii)))
			c = 0;
		if (c && !strchr(reserved, c))
			*out++ = c;
		else
			out += sprintf(out, "%%%02X", bytes[i]);
	}
	*out = '\0';
	return out;
}

char *cbm_text(char *out, const u8 *bytes, size_t count, bool ascii)
{
	put_text(out, bytes, unpadded_length(bytes, count), ascii, "");
	return out;
}

/* PETSCII has most graphics, and the capitals, twice. */
static u8 usual_code(u8 byte)
{
	if (byte == U8_MAX)
		return PETSCII_PI;
	if (byte >= 0xe0)
		return byte - 0x40;
	return byte >= 0x60 && byte < 0x80 ? byte + 0x60 : byte;
}

/* Write @byte in UTF-8, and return the end. A control code gives nothing. */
static char *put_glyph(char *out, u8 byte, bool has_capitals)
{
	byte = usual_code(byte);
	out[0] = to_ascii(byte, false);
	out[1] = '\0';
	if (byte >= PETSCII_GRAPHICS && !(has_capitals && out[0]))
		return stpcpy(out, graphics[byte - PETSCII_GRAPHICS]);
	if (byte == '\\' || byte == '_')
		return stpcpy(out, byte == '_' ? "←" : "£");
	return out + strlen(out);
}

char *cbm_picture(char *out, const u8 *bytes, size_t count, bool is_art)
{
	char *end = out;

	count = unpadded_length(bytes, count);
	for (size_t i = 0; i < count; i++)
		is_art |= usual_code(bytes[i]) > PETSCII_GRAPHICS &&
			  !to_ascii(usual_code(bytes[i]), false);
	*end = '\0';
	for (size_t i = 0; i < count; i++) {
		char *next = put_glyph(end, bytes[i], !is_art);

		end = next > end ? next : put_text(end, bytes + i, 1, false, "");
	}
	return out;
}

void cbm_print_text(struct bytes text, FILE *to)
{
	for (const u8 *at = text.start; at < text.start + text.count; at++) {
		char glyph[CBM_TEXT_BYTES(1)];

		if (*at == '\n' && at > text.start && at[-1] == '\r')
			continue;
		if (*at == '\r' || *at == '\n' || *at == '\t')
			fputc(*at == '\t' ? '\t' : '\n', to);
		else if (put_glyph(glyph, *at, true) > glyph)
			fputs(glyph, to);
		else
			fprintf(to, "{$%02x}", *at);
	}
}

/* The code for the character that starts *@text, which moves past it; or -1. */
static int encode_character(const char **text, char glyphs[][CBM_TEXT_BYTES(1)])
{
	static const struct {
		const char *text;
		u8 code;
	} others[] = {
		{ "\r\n", '\r' }, { "\n", '\r' }, { "\r", '\r' }, { "\t", '\t' },
		{ "↑", '^' }, { "|", 0xdd },
	};
	const char *at = *text;

	for (size_t i = 0; i < ARRAY_SIZE(others) + U8_MAX; i++) {
		size_t code = i - ARRAY_SIZE(others);
		bool is_other = i < ARRAY_SIZE(others);
		const char *glyph = is_other ? others[i].text : glyphs[code];

		if (*at && *glyph == *at && !strncmp(at, glyph, strlen(glyph))) {
			*text += strlen(glyph);
			return is_other ? others[i].code : usual_code(code);
		}
	}
	if (strncmp(at, "{$", 2) || !isxdigit((u8)at[2]) || !isxdigit((u8)at[3]) || at[4] != '}')
		return -1;
	*text += strlen("{$XX}");
	return strtoul(at + 2, NULL, 16);
}

int cbm_encode_text(u8 *text, size_t *count, const char *path)
{
	const char *at = (char *)text, *end = at + *count;
	char glyphs[U8_MAX][CBM_TEXT_BYTES(1)];
	unsigned int line = 1;

	for (unsigned int code = 0; code < U8_MAX; code++)
		put_glyph(glyphs[code], code, true);
	if (!strncmp(at, BYTE_ORDER_MARK, strlen(BYTE_ORDER_MARK)))
		at += strlen(BYTE_ORDER_MARK);
	for (*count = 0; at < end; ++*count) {
		int code = encode_character(&at, glyphs);

		if (code < 0 && *at && (isascii(*at) || text_printable_utf8(at)))
			return cbm_fail(EINVAL, "%s, line %u: PETSCII has no '%s'",
					text_quote(path), line,
					text_quote(strndupa(at, text_printable_utf8(at) ?: 1)));
		if (code < 0)
			return cbm_fail(EINVAL, "%s, line %u: this is not ASCII or UTF-8 text",
					text_quote(path), line);
		text[*count] = code;
		line += code == '\r';
	}
	return TOOL_OK;
}

enum cbm_kind cbm_kind_by_suffix(const char *host, enum cbm_kind otherwise)
{
	const char *dot = strrchr(host, '.');

	for (unsigned int kind = 0; dot && kind < CBM_FOLDER; kind++)
		if (!strcasecmp(dot + 1, suffixes[kind]))
			return kind;
	return otherwise;
}

static bool has_suffix(const char *host)
{
	return cbm_kind_by_suffix(host, CBM_FOLDER) != CBM_FOLDER;
}

void cbm_name_format(struct cbm_name *name)
{
	/* An empty name keeps one byte of padding. */
	size_t count = max_t(size_t, unpadded_length(name->bytes, CBM_NAME_BYTES), 1);
	bool ascii = name->kind == CBM_GEOS;
	char *end = put_text(name->host, name->bytes, count, ascii, "/");

	/* No name may be "..", or hidden, and no folder's may look like a file's. */
	if (name->host[0] == '.' || (name->kind == CBM_FOLDER && has_suffix(name->host)))
		end = put_text(name->host, name->bytes, count, ascii, "/.");
	if (name->repeat > 1)
		end += sprintf(end, "%s%u", REPEAT_MARK, name->repeat);
	if (name->kind == CBM_REL)
		end += sprintf(end, ",%u", name->record_bytes);
	if (name->kind != CBM_FOLDER)
		sprintf(end, ".%s", suffixes[name->kind]);
}

bool cbm_name_repeats(const struct cbm_name *a, const struct cbm_name *b)
{
	return a->kind == b->kind && a->record_bytes == b->record_bytes &&
	       !memcmp(a->bytes, b->bytes, CBM_NAME_BYTES);
}

void cbm_name_note(const struct cbm_name *name)
{
	bool has_capitals = false, has_small = false;
	char mark = name->bytes[0] == '$' || name->bytes[0] == '#' ? name->bytes[0] : 0;

	if (name->kind == CBM_GEOS || name->kind == CBM_DEL)
		return;
	for (unsigned int i = 0; i < CBM_NAME_BYTES; i++) {
		char c = to_ascii(name->bytes[i], false);

		has_capitals |= !!isupper(c);
		has_small |= !!islower(c);
		if (c && strchr(",:=?*", c))
			mark = c;
	}
	if (mark)
		status_note("%s: '%c' means something to the DOS, which cannot open just this name",
			    name->host, mark);
	/* Many archives spell their names as GAME.PRG, which LOAD"GAME" would not find. */
	if (has_capitals && !has_small)
		status_note("%s: a Commodore shows capitals as graphics; use lower case",
			    name->host);
}

/* If @text ends in @mark and a number, cut both off. */
static bool cut_number(char *text, const char *mark, u32 least, u32 most, u32 *number)
{
	size_t length = strlen(text), mark_length = strlen(mark);

	while (length && isdigit((unsigned char)text[length - 1]))
		length--;
	if (length < mark_length || strncmp(text + length - mark_length, mark, mark_length) ||
	    !text_to_number(text + length, least, most, number))
		return false;
	text[length - mark_length] = '\0';
	return true;
}

static int parse_bytes(struct cbm_name *name, const char *text, const char *host)
{
	size_t count = 0;

	memset(name->bytes, CBM_PADDING, CBM_NAME_BYTES);
	for (; *text; text++, count++) {
		int byte = cbm_from_ascii(*text, name->kind == CBM_GEOS);

		if (*text == '%' && isxdigit((u8)text[1]) && isxdigit((u8)text[2])) {
			byte = strtoul((char[]) { text[1], text[2], '\0' }, NULL, 16);
			text += 2;
		}
		if (byte < 0)
			return cbm_fail(EINVAL,
					"%s: a name may hold only letters A to Z, digits, spaces, %s",
					text_quote(host),
					"!\"#$%&'()*+,-.:;<=>?@[]^_ and %XX for any PETSCII code");
		if (count < CBM_NAME_BYTES)
			name->bytes[count] = byte;
	}
	if (!count)
		return cbm_fail(EINVAL, "%s: the name is empty", text_quote(host));
	if (count > CBM_NAME_BYTES)
		return cbm_fail(ENAMETOOLONG,
				"%s: the name has %zu characters, and a Commodore's has at most %u",
				text_quote(host), count, CBM_NAME_BYTES);
	cbm_name_format(name);
	return TOOL_OK;
}

int cbm_name_parse(struct cbm_name *name, const char *host, enum cbm_kind otherwise,
		   unsigned int record_bytes)
{
	char stem[NAME_MAX + 1];

	*name = (struct cbm_name){ .kind = cbm_kind_by_suffix(host, otherwise), .repeat = 1 };
	if (snprintf(stem, sizeof(stem), "%s", host) > NAME_MAX)
		return cbm_fail(ENAMETOOLONG, "%s: the name is too long", text_quote(host));
	if (otherwise == CBM_FOLDER && has_suffix(host))
		return cbm_fail(EINVAL, "%s: a folder's name cannot have a file's suffix",
				text_quote(host));
	if (has_suffix(stem))
		*strrchr(stem, '.') = '\0';
	if (name->kind == CBM_REL) {
		name->record_bytes = record_bytes;
		if (!cut_number(stem, ",", 0, U8_MAX, &name->record_bytes) && !record_bytes)
			return cbm_fail(EINVAL, "%s: a REL file's name must give %s",
					text_quote(host), "its record length, as in data,100.rel");
	}
	cut_number(stem, REPEAT_MARK, 2, U16_MAX, &name->repeat);
	return parse_bytes(name, stem, host);
}
