// SPDX-License-Identifier: GPL-2.0-only
/* Escaping, and JSON. */
#include <errno.h>
#include <math.h>
#include <stdlib.h>

#include "lib/cli/cli.h"
#include "lib/drive/device.h"
#include "tap.h"

static void test_escape(void)
{
	char out[TEXT_ESCAPED_BYTES], full[TEXT_QUOTE_BYTES] = "";

	tap_same_text(text_quote("a\\\033\x9b"), "a\\\\\\x1b\\x9b", "control bytes are escaped");
	tap_same_text(text_escape(out, 0), "\\x00", "and so is a zero");
	memset(full, '\n', sizeof(full) - 1);
	tap_equal(strlen(text_quote(full)), 252, "an escape is never cut in two");
	tap_same_text(text_quote("M\xc3\xbcller \xc2\x9b\xfc\033"),
		      "M\xc3\xbcller \\xc2\\x9b\\xfc\\x1b",
		      "a name keeps its letters, and loses its control characters");
}

static void test_device_name(void)
{
	struct device device;

	device_open(&device, "odd\033[2Jname", 0);
	device_fail(&device, ENOMEDIUM, "opening");
	tap_same_text(status_take_message(), "odd\\x1b[2Jname: no disk in the drive",
		      "a drive's name is escaped too");
}

static void test_json(void)
{
	size_t length;
	char *text;
	struct json json = { .out = open_memstream(&text, &length), .indent = true };

	json_begin_object(&json, NULL);
	json_string(&json, "text", "\"\\\n\xc3\xa9\xe9\xed\xa0\x80\xc2");
	json_begin_array(&json, "list");
	json_int(&json, NULL, -1);
	json_real(&json, NULL, NAN, 1);
	json_end_array(&json);
	json_begin_array(&json, "empty");
	json_end_array(&json);
	json_end_object(&json);
	fclose(json.out);
	tap_same_text(text,
		      "{\n  \"text\": \"\\\"\\\\\\u000a\xc3\xa9\\u00e9\\u00ed\\u00a0\\u0080\\u00c2\",\n"
		      "  \"list\": [\n    -1,\n    null\n  ],\n  \"empty\": []\n}\n",
		      "JSON is valid whatever the bytes");
	free(text);
}

int main(void)
{
	test_escape();
	test_device_name();
	test_json();
	return tap_done();
}
