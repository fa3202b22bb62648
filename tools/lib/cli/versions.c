// SPDX-License-Identifier: GPL-2.0-only
#include <stdlib.h>
#include <sys/utsname.h>

#include "lib/base/status.h"
#include "lib/base/text.h"
#include "lib/image/file.h"
#include "versions.h"

#define DRIVER_VERSION_FILE	"/sys/module/f011fd/version"
#define LONGEST_VERSION_BYTES	64

void json_time(struct json *json, time_t when)
{
	char date[32] = "";
	struct tm utc;

	if (gmtime_r(&when, &utc))
		strftime(date, sizeof(date), "%FT%TZ", &utc);
	json_string(json, "time", date);
}

void json_versions(struct json *json)
{
	struct utsname system;
	char *driver;

	if (file_load_text(DRIVER_VERSION_FILE, LONGEST_VERSION_BYTES, &driver))
		status_take_message();
	json_begin_object(json, "versions");
	json_string(json, "tool", F011_VERSION);
	json_string(json, "driver", driver ? text_trim(driver) : NULL);
	json_string(json, "kernel", uname(&system) ? NULL : system.release);
	json_end_object(json);
	free(driver);
}
