/* SPDX-License-Identifier: GPL-2.0-only */
/* Formats as the tools see them: the driver's, and two shapes that it cannot express. */
#ifndef DISK_FORMAT_H
#define DISK_FORMAT_H

#include "lib/base/base.h"

#define DOUBLE_DENSITY_KBPS	250
#define HIGH_DENSITY_KBPS	500
#define NOMINAL_RPM		300
#define DESCRIPTION_BYTES	320

/* Drives of 48 tracks an inch have 35 to 42 cylinders, and those of 96 or 135 twice that. */
#define WIDE_TRACK_LEAST	35
#define WIDE_TRACK_MOST		42
#define WIDE_DRIVE_MOST		44	/* the farthest that any such drive steps */

/* Bits of f011fd_format.flags that only the tools know. The driver refuses them. */
#define FORMAT_NUMBERED_ON	(1U << 30)	/* side 1's numbers follow those of side 0 */
#define FORMAT_SHORT_LAST	(1U << 31)	/* each track's last sector has half the size */

bool format_is_for_driver(const struct f011fd_format *format);
/* As f011fd_format_check(), but it allows the tools' flags. */
const char *format_check(const struct f011fd_format *format);

/* The size of its raw image. */
size_t format_bytes(const struct f011fd_format *format);
/* The ID of a track's @index'th sector in image order. */
struct f011fd_id format_sector_id(const struct f011fd_format *format, unsigned int cylinder,
				  unsigned int side, unsigned int index);
/* These three take a physical head, and find no sectors on a track that @format lacks. */
unsigned int format_track_sectors(const struct f011fd_format *format, unsigned int cylinder,
				  unsigned int head);
/* The track's IDs, in physical order. Returns their number. */
unsigned int format_track_ids(const struct f011fd_format *format, unsigned int cylinder,
			      unsigned int head, struct f011fd_id *ids);
bool format_has(const struct f011fd_format *format, unsigned int cylinder, unsigned int head,
		struct f011fd_id id);

/* @format with another extent, and the name that suits that. */
struct f011fd_format format_resized(const struct f011fd_format *format, unsigned int cylinders,
				    unsigned int heads);
static inline void format_set_double_step(struct f011fd_format *format, bool on)
{
	format->flags &= ~F011FD_FORMAT_DOUBLE_STEP;
	format->flags |= on ? F011FD_FORMAT_DOUBLE_STEP : 0;
}

/* Whether undamaged disks come with so many cylinders. */
bool length_is_sound(unsigned int cylinders);

/* Whether the tracks of both carry the same IDs, in whatever order. */
bool same_track_ids(const struct f011fd_format *a, const struct f011fd_format *b);
/* The same, and they have as many cylinders and heads. */
bool same_blocks(const struct f011fd_format *a, const struct f011fd_format *b);
/* Whether its tracks carry the IDs of the driver's format @name. */
bool format_is_like(const struct f011fd_format *format, const char *name);
/* Whether its name starts with one of the words in @prefixes, which may be NULL. */
bool format_name_starts(const struct f011fd_format *format, const char *prefixes);

/* No image records the speed, but a high-density track that fits a 1.2M disk came from one. */
u32 format_likely_rpm(const struct f011fd_format *format);
/* Sectors of 512 bytes from 1, as PCs and Ataris have them. */
struct f011fd_format format_for_fat(unsigned int cylinders, unsigned int heads,
				    unsigned int sectors, bool atari);

/* Whether the format is one for drives of 48 tracks an inch. */
bool fit_is_wide_track(const struct f011fd_format *format);
/* The bytes of a track that has @count sectors, which hold @data_bytes in all. */
u32 fit_track_needs(const struct f011fd_format *layout, unsigned int count, u32 data_bytes,
		    bool has_index);
/* Why such a track does not fit in @room. Returns @out. */
char *fit_arithmetic(const struct f011fd_format *layout, unsigned int count, u32 data_bytes,
		     bool has_index, u32 room, char out[DESCRIPTION_BYTES]);

/* Every format that has a name: the driver's, then those that only the tools know (named.c) */

struct tools_format {
	struct f011fd_format format;
	/* If another machine uses the same IDs, one of these tells the two apart. */
	bool (*has_signature)(struct bytes raw_image);
	bool known_by_interleave;
};

/* Each gives NULL if there is no such row. */
const struct tools_format *tools_format_at(unsigned int row);
const struct f011fd_format *format_at(unsigned int row);
const struct f011fd_format *format_named(const char *name);

/* Formats as users write them: "pc720,cylinders=82", or a file of such items (description.c) */

struct description {
	struct f011fd_format format;	/* has passed format_check() */
	bool stepping_given;		/* the user chose for or against double steps */
};

/* Whether @text is the name of a format, in any letter case. */
bool description_is_name(const char *text);

/* Changes @text. On failure @error has the reason. */
bool description_parse(char *text, struct description *description,
		       char error[DESCRIPTION_BYTES]);

/* The shortest items that give @format back, double stepping included. Returns @out. */
char *description_text(const struct f011fd_format *format, char out[DESCRIPTION_BYTES]);

/* Such as "pc360, 40x2x9x512, 360 KiB, double-stepped". Returns @out. */
char *description_summary(const struct f011fd_format *format, char out[DESCRIPTION_BYTES]);

struct description_field {
	const char *name;
	u32 value;
	bool is_flag;
	const char *word;	/* for a value that users give as a word; else NULL */
};

/* The @index'th field that a description can set. False after the last. */
bool description_field(const struct f011fd_format *format, unsigned int index,
		       struct description_field *field);

#endif
