/* SPDX-License-Identifier: GPL-2.0-only */
/* The members of a JSON report that say when it was made, and by what. */
#ifndef F011_VERSIONS_H
#define F011_VERSIONS_H

#include <time.h>

#include "json.h"

void json_time(struct json *json, time_t when);
void json_versions(struct json *json);

#endif
