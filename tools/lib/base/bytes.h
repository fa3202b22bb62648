/* SPDX-License-Identifier: GPL-2.0-only */
/* Reading a file's bytes without running past its end. */
#ifndef IMAGE_BYTES_H
#define IMAGE_BYTES_H

#include "mfm/mfm.h"

struct bytes {
	const u8 *start;
	size_t count;
};

/* The next @count bytes, or NULL if there are fewer. */
static inline const u8 *take(struct bytes *from, size_t count)
{
	const u8 *taken = from->start;

	if (count > from->count)
		return NULL;
	from->start += count;
	from->count -= count;
	return taken;
}

static inline bool has_text(struct bytes bytes, size_t offset, const char *text)
{
	size_t length = strlen(text);

	return offset + length <= bytes.count && !memcmp(bytes.start + offset, text, length);
}

static inline bool same_bytes(struct bytes a, struct bytes b)
{
	return a.count == b.count && (!a.count || !memcmp(a.start, b.start, a.count));
}

static inline unsigned int little16(const u8 *at)
{
	return at[0] | at[1] << 8;
}

static inline unsigned int big16(const u8 *at)
{
	return at[0] << 8 | at[1];
}

static inline u32 big32(const u8 *at)
{
	return (u32)big16(at) << 16 | big16(at + 2);
}

#endif
