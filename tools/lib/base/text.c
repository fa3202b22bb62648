// SPDX-License-Identifier: GPL-2.0-only
#include <ctype.h>
#include <stdarg.h>
#include <strings.h>

#include "base.h"

#define BYTE_ORDER_MARK	"\xef\xbb\xbf"

bool text_to_number(const char *text, u32 least, u32 most, u32 *number)
{
	bool hexadecimal = !strncasecmp(text, "0x", 2);
	const char *digits = hexadecimal ? text + 2 : text;
	const char *allowed = hexadecimal ? "0123456789abcdefABCDEF" : "0123456789";
	unsigned long long value;

	if (!*digits || digits[strspn(digits, allowed)])
		return false;
	value = strtoull(digits, NULL, hexadecimal ? 16 : 10);
	if (value < least || value > most)
		return false;
	*number = value;
	return true;
}

bool text_to_bool(const char *text, bool *value)
{
	static const char *const words[] = { "0", "1", "no", "yes", "off", "on", "false", "true" };

	for (size_t i = 0; i < ARRAY_SIZE(words); i++) {
		if (!strcasecmp(text, words[i])) {
			*value = i % 2;
			return true;
		}
	}
	return false;
}

void text_append(char *list, size_t room, const char *separator, const char *text, ...)
{
	size_t used = strlen(list);
	va_list arguments;

	snprintf(list + used, room - used, "%s", used ? separator : "");
	used = strlen(list);
	va_start(arguments, text);
	vsnprintf(list + used, room - used, text, arguments);
	va_end(arguments);
}

char *text_trim(char *text)
{
	size_t length;

	while (isspace((unsigned char)*text))
		text++;
	length = strlen(text);
	while (length && isspace((unsigned char)text[length - 1]))
		text[--length] = '\0';
	return text;
}

char *text_next_line(struct text_lines *lines)
{
	while (*lines->next) {
		char *line = lines->next;
		char *end = line + strcspn(line, "\r\n");

		lines->next = end + (*end != '\0') + !strncmp(end, "\r\n", 2);
		lines->number++;
		*end = '\0';
		/* On any line, as files that each have one get joined. */
		if (text_starts(line, BYTE_ORDER_MARK))
			line += strlen(BYTE_ORDER_MARK);
		line = text_trim(line);
		if (*line)
			return line;
	}
	return NULL;
}

char *text_escape(char out[TEXT_ESCAPED_BYTES], u8 byte)
{
	if (byte < ' ' || byte > '~')
		snprintf(out, TEXT_ESCAPED_BYTES, "\\x%02x", byte);
	else
		snprintf(out, TEXT_ESCAPED_BYTES, byte == '\\' ? "\\%c" : "%c", byte);
	return out;
}

unsigned int text_printable_utf8(const char *text)
{
	/* Anything less has a shorter encoding, or is a control character. */
	static const u32 least[] = { [2] = 0xa0, [3] = 0x800, [4] = 0x10000 };
	const u8 *bytes = (const u8 *)text;
	unsigned int length = bytes[0] >= 0xf0 ? 4 : bytes[0] >= 0xe0 ? 3 : 2;
	u32 code = bytes[0] & (0x7f >> length);

	if (bytes[0] < 0xc0 || bytes[0] > 0xf7)
		return 0;
	for (unsigned int i = 1; i < length; i++) {
		if ((bytes[i] & 0xc0) != 0x80)
			return 0;
		code = code << 6 | (bytes[i] & 0x3f);
	}
	if (code < least[length] || code > 0x10ffff || (code >= 0xd800 && code <= 0xdfff))
		return 0;
	return length;
}

char *text_escape_string(char out[TEXT_QUOTE_BYTES], const char *string)
{
	char *end = out;

	*end = '\0';
	while (*string && end + TEXT_ESCAPED_BYTES <= out + TEXT_QUOTE_BYTES) {
		unsigned int length = text_printable_utf8(string);

		if (length)
			snprintf(end, length + 1, "%s", string);
		else
			text_escape(end, *string);
		string += length ?: 1;
		end += strlen(end);
	}
	return out;
}
