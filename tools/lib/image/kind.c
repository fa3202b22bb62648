// SPDX-License-Identifier: GPL-2.0-only
#include "kind.h"
#include "lib/fs/volume.h"

#define DOS_END			0x1a	/* which copying programs add */
#define CHANCE_RUN_BYTES	3	/* any data may end in so many equal bytes */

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

int begin_track(struct disk *disk, struct track_at place, bool high_density)
{
	unsigned int rate_kbps = high_density ? HIGH_DENSITY_KBPS : DOUBLE_DENSITY_KBPS;

	if (place.head >= DISK_HEADS)
		return refuse_damaged("a track is on a third head");
	if (place.cylinder >= F011FD_MAX_CYLINDERS)
		return TOOL_OK;
	if (disk->tracks[place.cylinder][place.head].count)
		return refuse_damaged("it holds a track twice");
	if (disk->cylinders && disk->rate_kbps != rate_kbps)
		disk_lose(disk, "cannot keep tracks of two densities: all count as high density");
	disk->rate_kbps = max(disk->rate_kbps, rate_kbps);
	disk->cylinders = max(disk->cylinders, place.cylinder + 1);
	return TOOL_OK;
}

void keep_sector(struct disk *disk, struct track_at place, const struct sector *sector,
		 size_t stored)
{
	struct sector *kept;

	if (place.cylinder >= F011FD_MAX_CYLINDERS) {
		disk_lose(disk, "cannot keep the sectors past cylinder %u, which no drive reaches",
			  F011FD_MAX_CYLINDERS - 1);
		return;
	}
	kept = track_append(&disk->tracks[place.cylinder][place.head], sector->id);
	if (!kept) {
		disk_lose(disk, "cannot keep sector %u of cylinder %u head %u: %s",
			  sector->id.sector, place.cylinder, place.head,
			  sector->id.size_code > MAX_SIZE_CODE ? "its size is impossible" :
								 "the track is full");
		return;
	}
	kept->state = sector->state;
	kept->deleted = sector->deleted;
	memcpy(kept->data, sector->data, min_t(size_t, stored, sector_bytes(kept)));
	if (stored > sector_bytes(kept))
		disk_lose(disk,
			  "cannot keep weak bits or data in gaps: each sector gets its first copy");
	if (stored < sector_bytes(kept) && kept->state == SECTOR_GOOD) {
		kept->state = stored ? SECTOR_BAD_CRC : SECTOR_NO_DATA;
		disk_lose(disk, "sectors that are stored shorter than their IDs say count as bad");
	}
}

int lay_out_claimed(struct disk *disk, const struct f011fd_format *format)
{
	const char *wrong = format_check(format);

	if (wrong)
		return refuse_image("has a header whose geometry cannot be used (%s)", wrong);
	disk_lay_out(disk, format);
	disk->listed_cylinders = format->cylinders;
	return TOOL_OK;
}

void keep_comment(struct disk *disk, struct bytes text)
{
	size_t length = min(text.count, sizeof(disk->comment) - 1);

	if (length < text.count)
		disk_lose(disk, "cannot keep more than %zu bytes of the comment", length);
	for (size_t i = 0; i < length; i++)
		disk->comment[i] = text.start[i] ?: '\n';
	disk->comment[length] = '\0';
}

void note_padding(struct disk *disk, struct bytes spare)
{
	if (!all_alike(spare.start, spare.count))
		disk_lose(disk,
			  "cannot keep the %zu bytes after the last sector: they are no padding",
			  spare.count);
	else if (spare.count)
		disk_note(disk, "took the last %zu bytes of the file for padding", spare.count);
}

/*
 * Behind a header, a disk's last sectors look like padding if they are empty. So the padding
 * has to stand out from them, or else something must show that the sectors come first.
 */
int check_padding(struct disk *disk, struct bytes file, size_t size, bool told)
{
	struct bytes spare = { file.start + size, file.count - size };
	struct volume volume;
	bool stands_out;

	if (!spare.count)
		return TOOL_OK;
	stands_out = all_alike(spare.start, spare.count) && spare.start[-1] != *spare.start &&
		     (spare.count > CHANCE_RUN_BYTES || !*spare.start || *spare.start == DOS_END);
	volume_geometry(&volume, file, false);
	if (!stands_out && !volume.evidence && !(told && spare.count % MFM_BLOCK_BYTES == 0) &&
	    !volume_is_commodore((struct bytes){ file.start, size }))
		return status_fail(TOOL_USAGE,
				   "has %zu bytes too many, which may be a header or padding; cut them off with tail -c %zu or head -c %zu",
				   spare.count, size, size);
	note_padding(disk, spare);
	return TOOL_OK;
}

bool starts_with_no_name(struct bytes file)
{
	return file.count < 4 || min(file.start[2], file.start[3]) < ' ';
}

void raw_save(struct disk *disk, FILE *to)
{
	for (struct walk at = { 0 }; disk_next(disk, &at);)
		fwrite(at.sector->data, 1, sector_bytes(at.sector), to);
}
