// SPDX-License-Identifier: GPL-2.0-only
#include "kind.h"

int refuse_short(void)
{
	return refuse_image("is cut short; fetch or copy it again");
}

int refuse_fm(void)
{
	return status_fail(TOOL_USAGE,
			   "has FM (single-density) tracks, and only MFM can be recorded; use a flux writer such as Greaseweazle");
}

int refuse_damaged(const char *what)
{
	return refuse_image("is damaged (%s); fetch or copy it again", what);
}

int claim_track(struct disk *disk, unsigned int cylinder, unsigned int head, struct track **track)
{
	if (cylinder >= F011FD_MAX_CYLINDERS || head >= DISK_HEADS)
		return refuse_image("has a track at cylinder %u head %u, which no drive reaches",
				    cylinder, head);
	*track = &disk->tracks[cylinder][head];
	if ((*track)->count)
		return refuse_damaged("it holds a track twice");
	disk->cylinders = max(disk->cylinders, cylinder + 1);
	return TOOL_OK;
}

struct sector *claim_sector(struct disk *disk, struct track *track, struct f011fd_id id)
{
	struct sector *sector = track_append(track, id);
	unsigned int number = ((char *)track - (char *)disk->tracks) / sizeof(*track);

	if (!sector)
		disk_lose(disk, "cannot reproduce sector %u of cylinder %u head %u: %s",
			  id.sector, number / DISK_HEADS, number % DISK_HEADS,
			  id.size_code > MAX_SIZE_CODE ? "its size is impossible" :
							      "the track is full");
	return sector;
}

void note_padding(struct disk *disk, size_t count)
{
	if (count)
		disk_note(disk, "took the last %zu bytes of the file for padding", count);
}

void raw_save(struct disk *disk, FILE *to)
{
	for (struct walk at = { 0 }; disk_next(disk, &at);)
		fwrite(at.sector->data, 1, sector_bytes(at.sector), to);
}
