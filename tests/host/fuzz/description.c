// SPDX-License-Identifier: GPL-2.0-only
/* Format descriptions. One that is accepted is valid, and reads back from its own text. */
#include "fuzz.h"

int LLVMFuzzerTestOneInput(const u8 *data, size_t size)
{
	char error[DESCRIPTION_BYTES], again[DESCRIPTION_BYTES];
	char *text = strndup((const char *)data, size);
	struct description first, second;

	if (description_parse(text, &first, error)) {
		assert(!format_check(&first.format));
		assert(description_parse(description_text(&first.format, again), &second, error));
		assert(!memcmp(&first.format, &second.format, sizeof(first.format)));
	}
	free(text);
	return 0;
}
