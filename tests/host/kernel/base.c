// SPDX-License-Identifier: GPL-2.0-only
#include "kernel.h"

#define LINE_BYTES		512
/* Linux's defaults. */
#define RATELIMIT_NS		(5 * NSEC_PER_SEC)
#define RATELIMIT_BURST		10

bool copy_locally(void *to, const void *from, size_t bytes, bool to_user)
{
	if ((uintptr_t)(to_user ? to : from) < PAGE_SIZE)
		return false;
	memcpy(to, from, bytes);
	return true;
}

bool (*host_copy_user)(void *to, const void *from, size_t bytes, bool to_user) = copy_locally;

unsigned long copy_from_user(void *to, const void *from, unsigned long bytes)
{
	might_sleep();
	return !bytes || host_copy_user(to, from, bytes, false) ? 0 : bytes;
}

unsigned long copy_to_user(void *to, const void *from, unsigned long bytes)
{
	might_sleep();
	return !bytes || host_copy_user(to, from, bytes, true) ? 0 : bytes;
}

void *memchr_inv(const void *start, int byte, size_t bytes)
{
	for (const u8 *at = start; bytes--; at++)
		if (*at != (u8)byte)
			return (void *)at;
	return NULL;
}

ssize_t sized_strscpy(char *to, const char *from, size_t room)
{
	size_t length = snprintf(to, room, "%s", from);

	return length < room ? (ssize_t)length : -E2BIG;
}

int scnprintf(char *to, size_t room, const char *format, ...)
{
	va_list args;
	size_t length;

	if (!room)
		return 0;
	va_start(args, format);
	length = vsnprintf(to, room, format, args);
	va_end(args);
	return min(length, room - 1);
}

int kstrtobool(const char *text, bool *value)
{
	bool word = text[0] == 'o' || text[0] == 'O';

	if (!text[word] || !strchr(word ? "nNfF" : "1yYtT0nNfF", text[word]))
		return -EINVAL;
	*value = strchr(word ? "nN" : "1yYtT", text[word]);
	return 0;
}

void printk(const char *format, ...)
{
	char plain[LINE_BYTES], line[LINE_BYTES], *node;
	va_list args;

	strscpy(plain, format);
	while ((node = strstr(plain, "%pfw")))
		memcpy(node, "%-1s", strlen("%pfw"));
	va_start(args, format);
	vsnprintf(line, sizeof(line), plain, args);
	va_end(args);
	machine_log(line);
}

void kernel_panic(const char *format, ...)
{
	va_list args;

	fflush(stdout);
	fprintf(stderr, "%shost: at %.6f s: ", host_log(), (double)kernel_now_ns / NSEC_PER_SEC);
	va_start(args, format);
	vfprintf(stderr, format, args);
	va_end(args);
	fputc('\n', stderr);
	abort();
}

bool __ratelimit(struct ratelimit_state *state)
{
	if (!state->printed || kernel_now_ns - state->began_ns > RATELIMIT_NS)
		*state = (struct ratelimit_state){ .began_ns = kernel_now_ns };
	return state->printed++ < RATELIMIT_BURST;
}

int ida_alloc_range(struct ida *ida, unsigned int least, unsigned int most, int gfp)
{
	for (unsigned int id = least; id <= most; id++) {
		if (!(ida->used & BIT_ULL(id))) {
			ida->used |= BIT_ULL(id);
			return id;
		}
	}
	return -ENOSPC;
}
