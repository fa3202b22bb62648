/* SPDX-License-Identifier: GPL-2.0-only */
/* Memory and time. The program ends if there is no memory, so callers need not check. */
#ifndef F011_SYSTEM_H
#define F011_SYSTEM_H

#include "mfm/mfm.h"

void *xzalloc(size_t bytes);
/* Not zeroed. About the first @likely_used bytes will be needed. */
void *xalloc_large(size_t bytes, size_t likely_used);
void *xreallocarray(void *memory, size_t count, size_t item_bytes);
__printf(1, 2) char *xasprintf(const char *text, ...);

u64 monotonic_ns(void);

#endif
