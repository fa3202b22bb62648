// SPDX-License-Identifier: GPL-2.0-only
#include <stdarg.h>
#include <sys/mman.h>
#include <time.h>

#include "base.h"

#define HUGE_PAGE_BYTES		(2 << 20)
#define HUGE_PAGE_PAYS_BYTES	(256 << 10)	/* in small pages, as dear as one huge one */

void *xzalloc(size_t bytes)
{
	void *memory = calloc(1, bytes ?: 1);

	if (!memory)
		status_out_of_memory();
	return memory;
}

/* Faulting in small pages would be most of the time that converting an image takes. */
void *xalloc_large(size_t bytes, size_t likely_used)
{
	void *memory;

	if (likely_used < HUGE_PAGE_PAYS_BYTES)
		return xreallocarray(NULL, bytes, 1);
	if (posix_memalign(&memory, HUGE_PAGE_BYTES, max_t(size_t, bytes, HUGE_PAGE_BYTES)))
		return xreallocarray(NULL, bytes, 1);
	madvise(memory, HUGE_PAGE_BYTES, MADV_HUGEPAGE);
	return memory;
}

void *xreallocarray(void *memory, size_t count, size_t item_bytes)
{
	memory = reallocarray(memory, count ?: 1, item_bytes);
	if (!memory)
		status_out_of_memory();
	return memory;
}

char *xasprintf(const char *text, ...)
{
	va_list arguments;
	char *string;
	int length;

	va_start(arguments, text);
	length = vasprintf(&string, text, arguments);
	va_end(arguments);
	if (length < 0)
		status_out_of_memory();
	return string;
}

u64 monotonic_ns(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return (u64)now.tv_sec * NSEC_PER_SEC + now.tv_nsec;
}
