// SPDX-License-Identifier: GPL-2.0-only
#include "format.h"

#define TOOLS_FLAGS		(FORMAT_NUMBERED_ON | FORMAT_SHORT_LAST)
#define MOST_DOUBLE_DENSITY_SECTORS 11	/* of 512 bytes */
#define ATARI_SKEW		2	/* which tells its formats from the PC's */

bool format_is_for_driver(const struct f011fd_format *format)
{
	return !(format->flags & TOOLS_FLAGS);
}

const char *format_check(const struct f011fd_format *format)
{
	struct f011fd_format plain = *format;

	plain.flags &= ~TOOLS_FLAGS;
	return f011fd_format_check(&plain);
}

size_t format_bytes(const struct f011fd_format *format)
{
	size_t track_bytes = f011fd_track_bytes(format);

	if (format->flags & F011FD_FORMAT_ZONED)
		return f011fd_blocks(format) * MFM_BLOCK_BYTES;
	if (format->flags & FORMAT_SHORT_LAST)
		track_bytes -= format->sector_bytes / 2;
	return track_bytes * format->cylinders * format->heads;
}

struct f011fd_id format_sector_id(const struct f011fd_format *format, unsigned int cylinder,
				  unsigned int side, unsigned int index)
{
	struct f011fd_id id = f011fd_sector_id(format, cylinder, side, index);

	if (format->flags & FORMAT_NUMBERED_ON)
		id.sector += side * format->sectors;
	if (format->flags & FORMAT_SHORT_LAST && index + 1 == format->sectors)
		id.size_code--;
	return id;
}

unsigned int format_track_sectors(const struct f011fd_format *format, unsigned int cylinder,
				  unsigned int head)
{
	if (cylinder >= format->cylinders || f011fd_physical_head(format, head) >= format->heads)
		return 0;
	return f011fd_track_sectors(format, cylinder);
}

unsigned int format_track_ids(const struct f011fd_format *format, unsigned int cylinder,
			      unsigned int head, struct f011fd_id *ids)
{
	unsigned int side = f011fd_physical_head(format, head);
	struct mfm_sector plan[F011FD_MAX_SECTORS];
	struct f011fd_format zone = *format;

	zone.sectors = format_track_sectors(format, cylinder, head);
	if (zone.sectors)
		f011fd_lay_out(&zone, cylinder, side, plan);
	for (unsigned int slot = 0; slot < zone.sectors; slot++)
		ids[slot] = format_sector_id(&zone, cylinder, side,
					     plan[slot].id.sector - zone.first_sector);
	return zone.sectors;
}

bool format_has(const struct f011fd_format *format, unsigned int cylinder, unsigned int head,
		struct f011fd_id id)
{
	unsigned int side = f011fd_physical_head(format, head);
	unsigned int index = id.sector - format_sector_id(format, cylinder, side, 0).sector;
	struct f011fd_id own = format_sector_id(format, cylinder, side, index);

	return index < format_track_sectors(format, cylinder, head) &&
	       !memcmp(&own, &id, sizeof(id));
}

struct f011fd_format format_resized(const struct f011fd_format *format, unsigned int cylinders,
				    unsigned int heads)
{
	struct f011fd_format resized = *format;

	resized.cylinders = cylinders;
	resized.heads = heads;
	if (heads == 1 && resized.sides == F011FD_SIDES_ZERO)
		resized.sides = F011FD_SIDES_NORMAL;
	if (!same_blocks(&resized, format) && format_is_for_driver(format))
		f011fd_format_recognise(&resized);
	return resized;
}

bool length_is_sound(unsigned int cylinders)
{
	return cylinders == WIDE_TRACK_LEAST || (cylinders >= 39 && cylinders <= WIDE_TRACK_MOST) ||
	       cylinders == 2 * WIDE_TRACK_LEAST || cylinders == 77 || cylinders >= 80;
}

bool same_track_ids(const struct f011fd_format *a, const struct f011fd_format *b)
{
	if (a->sectors != b->sectors || a->sector_bytes != b->sector_bytes ||
	    a->first_sector != b->first_sector || (a->flags ^ b->flags) & TOOLS_FLAGS)
		return false;
	/* On one side, "normal" and "zero" are the same. */
	return a->sides == b->sides || (a->heads == 1 && a->sides != F011FD_SIDES_SWAPPED &&
					b->sides != F011FD_SIDES_SWAPPED);
}

bool same_blocks(const struct f011fd_format *a, const struct f011fd_format *b)
{
	return same_track_ids(a, b) && a->cylinders == b->cylinders && a->heads == b->heads;
}

bool format_is_like(const struct f011fd_format *format, const char *name)
{
	return same_track_ids(format, f011fd_format_named(name));
}

bool format_name_starts(const struct f011fd_format *format, const char *prefixes)
{
	while (prefixes && *prefixes) {
		size_t length = strcspn(prefixes, " ");

		if (!strncmp(format->name, prefixes, length))
			return true;
		prefixes += length + (prefixes[length] == ' ');
	}
	return false;
}

u32 format_likely_rpm(const struct f011fd_format *format)
{
	const struct f011fd_format *fast = f011fd_format_named("pc1200");

	if (format->rate_kbps == fast->rate_kbps &&
	    f011fd_track_bytes(format) <= f011fd_track_bytes(fast))
		return fast->rpm;
	return NOMINAL_RPM;
}

struct f011fd_format format_for_fat(unsigned int cylinders, unsigned int heads,
				    unsigned int sectors, bool atari)
{
	struct f011fd_format format = {
		.cylinders = cylinders,
		.heads = heads,
		.sectors = sectors,
		.sector_bytes = MFM_BLOCK_BYTES,
		.first_sector = 1,
		.rate_kbps = sectors > MOST_DOUBLE_DENSITY_SECTORS ? HIGH_DENSITY_KBPS :
								     DOUBLE_DENSITY_KBPS,
		.interleave = 1,
		.cylinder_skew = atari ? ATARI_SKEW : 0,
	};

	format.rpm = format_likely_rpm(&format);
	f011fd_format_recognise(&format);
	return format;
}

bool fit_is_wide_track(const struct f011fd_format *format)
{
	return format->cylinders >= WIDE_TRACK_LEAST && format->cylinders <= WIDE_TRACK_MOST;
}

u32 fit_track_needs(const struct f011fd_format *layout, unsigned int count, u32 data_bytes,
		    bool has_index)
{
	return f011fd_lead_in(layout, has_index) + data_bytes +
	       count * f011fd_sector_overhead(layout) + (count - 1) * layout->data_gap + 1;
}

char *fit_arithmetic(const struct f011fd_format *layout, unsigned int count, u32 data_bytes,
		     bool has_index, u32 room, char out[DESCRIPTION_BYTES])
{
	u32 needs = fit_track_needs(layout, count, data_bytes, has_index);

	snprintf(out, DESCRIPTION_BYTES,
		 "%s does not fit a track: %u lead-in + %u data + %u x %u for IDs, marks and CRCs + %u x %u gap + 1 = %u bytes, but a track holds %u: %u too many",
		 layout->name, f011fd_lead_in(layout, has_index), data_bytes, count,
		 f011fd_sector_overhead(layout), count - 1, layout->data_gap, needs, room,
		 needs - room);
	return out;
}
