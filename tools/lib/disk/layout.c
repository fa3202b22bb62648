// SPDX-License-Identifier: GPL-2.0-only
#include "disk.h"

#define AMPLE_GAP_BYTES		84	/* as on a 720K disk */

struct mfm_sector layout_sector(const struct sector *sector)
{
	return (struct mfm_sector){
		.id = sector->id,
		.data = sector->data,
		.no_data = sector->state <= SECTOR_NO_DATA,
		.bad_crc = sector->state == SECTOR_BAD_CRC,
		.deleted = sector->deleted,
	};
}

struct f011fd_format layout_for_any_tracks(const struct disk *disk)
{
	struct f011fd_format layout = format_for_fat(disk->cylinders, disk_heads(disk), 1, false);

	layout.rate_kbps = disk->rate_kbps;
	return layout;
}

u32 layout_gap(struct f011fd_format layout, unsigned int count, u32 data_bytes, bool has_index)
{
	u32 room = f011fd_track_room(&layout, has_index), needs;

	layout.data_gap = 0;
	needs = fit_track_needs(&layout, count, data_bytes, has_index);
	return needs < room ? min_t(u32, (room - needs) / count, AMPLE_GAP_BYTES) : 0;
}

void layout_spread(struct f011fd_format *layout, unsigned int count, u32 data_bytes)
{
	const struct f011fd_format *tightest = f011fd_format_named("st880");

	/* If it can, leave the margin that a drive without an index sensor needs. */
	layout->data_gap = layout_gap(*layout, count, data_bytes, false);
	if (layout->data_gap)
		return;
	layout->flags &= ~F011FD_FORMAT_INDEX_MARK;
	layout->lead_in = tightest->lead_in;
	layout->id_sync = tightest->id_sync;
	layout->data_gap = max(layout_gap(*layout, count, data_bytes, false), 1U);
}
