// SPDX-License-Identifier: GPL-2.0-only
#include <math.h>
#include <sys/utsname.h>

#include "cli.h"

static void put_string(FILE *out, const char *string)
{
	const u8 *text = (const u8 *)string;

	fputc('"', out);
	while (*text) {
		unsigned int length = text_printable_utf8((const char *)text);

		if (length)
			fwrite(text, 1, length, out);
		else if (*text == '"' || *text == '\\')
			fprintf(out, "\\%c", *text);
		else if (*text < ' ' || *text > '~')
			fprintf(out, "\\u%04x", *text);
		else
			fputc(*text, out);
		text += length ?: 1;
	}
	fputc('"', out);
}

static void new_line(const struct json *json)
{
	if (json->indent)
		fprintf(json->out, "\n%*s", 2 * (int)json->depth, "");
}

static void begin_value(struct json *json, const char *key)
{
	if (json->after_value)
		fputs(json->indent ? "," : ", ", json->out);
	if (json->depth)
		new_line(json);
	if (key) {
		put_string(json->out, key);
		fputs(": ", json->out);
	}
	json->after_value = true;
}

static void begin_group(struct json *json, const char *key, char bracket)
{
	begin_value(json, key);
	fputc(bracket, json->out);
	json->depth++;
	json->after_value = false;
}

static void end_group(struct json *json, char bracket)
{
	json->depth--;
	if (json->after_value)
		new_line(json);
	fputc(bracket, json->out);
	json->after_value = json->depth;
	if (!json->depth)
		fputc('\n', json->out);
}

void json_begin_object(struct json *json, const char *key)
{
	begin_group(json, key, '{');
}

void json_end_object(struct json *json)
{
	end_group(json, '}');
}

void json_begin_array(struct json *json, const char *key)
{
	begin_group(json, key, '[');
}

void json_end_array(struct json *json)
{
	end_group(json, ']');
}

void json_string(struct json *json, const char *key, const char *value)
{
	begin_value(json, key);
	if (value)
		put_string(json->out, value);
	else
		fputs("null", json->out);
}

void json_int(struct json *json, const char *key, s64 value)
{
	begin_value(json, key);
	fprintf(json->out, "%lld", (long long)value);
}

void json_real(struct json *json, const char *key, double value, int decimals)
{
	begin_value(json, key);
	if (isfinite(value))
		fprintf(json->out, "%.*f", decimals, value);
	else
		fputs("null", json->out);
}

void json_bool(struct json *json, const char *key, bool value)
{
	begin_value(json, key);
	fputs(value ? "true" : "false", json->out);
}

void description_json(struct json *json, const char *key, const struct f011fd_format *format)
{
	struct description_field field;

	json_begin_object(json, key);
	json_string(json, "name", format->name);
	for (unsigned int i = 0; description_field(format, i, &field); i++) {
		if (field.word)
			json_string(json, field.name, field.word);
		else if (field.is_flag)
			json_bool(json, field.name, field.value);
		else
			json_int(json, field.name, field.value);
	}
	json_int(json, "bytes", format_bytes(format));
	json_end_object(json);
}

void json_time(struct json *json, time_t when)
{
	char date[32] = "";
	struct tm utc;

	if (gmtime_r(&when, &utc))
		strftime(date, sizeof(date), "%FT%TZ", &utc);
	json_string(json, "time", date);
}

void json_first_line(struct json *json, const char *key, FILE *file)
{
	char line[256];

	json_string(json, key, file && fgets(line, sizeof(line), file) ? text_trim(line) : NULL);
	if (file)
		fclose(file);
}

void json_versions(struct json *json)
{
	struct utsname system;

	json_begin_object(json, "versions");
	json_string(json, "tool", F011_VERSION);
	json_first_line(json, "driver", fopen("/sys/module/f011fd/version", "r"));
	json_string(json, "kernel", uname(&system) ? NULL : system.release);
	json_end_object(json);
}
