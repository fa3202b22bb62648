// SPDX-License-Identifier: GPL-2.0-only
/* What a TD0 file may hold besides a regular disk. image-damage.c cuts and damages them. */
#include "image-support.h"
#include "td0-writer.h"

static struct disk disk, loaded;
static enum td0_packing packing;

static void save(struct disk *from, FILE *to)
{
	td0_write(from, packing, to);
}

/* By the decoder alone, which adds nothing. It releases @file. */
static int load(struct bytes file)
{
	struct bytes rest = file;
	int status;

	disk_clear(&loaded);
	status = kind_td0.load(&loaded, &rest);
	file_release(file);
	return status ?: (int)rest.count;
}

static bool is_kept(void)
{
	bool kept = !disk_has(&loaded, REMARK_LOST) && loaded.cylinders == disk.cylinders;

	for (unsigned int i = 0; i < disk.cylinders * DISK_HEADS; i++) {
		const struct track *own = &disk.tracks[i / 2][i % 2];
		const struct track *its = &loaded.tracks[i / 2][i % 2];

		kept = kept && own->count == its->count;
		for (unsigned int j = 0; kept && j < own->count; j++) {
			const struct sector *a = &own->sectors[j], *b = &its->sectors[j];

			kept = !memcmp(&a->id, &b->id, sizeof(a->id)) && a->state == b->state &&
			       a->deleted == b->deleted &&
			       !memcmp(a->data, b->data, sector_bytes(a));
		}
	}
	return kept;
}

static void test_odd_disk(void)
{
	static const char *const names[] = { "plain", "LZW", "LZHUF" };

	make_disk(&disk, "pc360");
	track_clear(&disk.tracks[7][1]);
	track_append(&disk.tracks[40][0], (struct f011fd_id){ 9, 8, 7, 7 })->state = SECTOR_GOOD;
	track_append(&disk.tracks[40][0], (struct f011fd_id){ 9, 8, 7, 0 })->state = SECTOR_NO_DATA;
	disk.cylinders++;
	disk.tracks[1][0].sectors[1].state = SECTOR_BAD_CRC;
	disk.tracks[1][0].sectors[2].deleted = true;
	for (packing = TD0_PLAIN; packing <= TD0_LZHUF; packing++)
		tap_check(!load(image_encode(save, &disk)) && is_kept(),
			  "%s: an absent track, one more on side 0, odd IDs and marks",
			  names[packing]);
}

/* One track of two like sectors, of which the second gets @flags. */
static int load_flagged(u8 flags, u8 head)
{
	struct f011fd_id id = { 0, 0, 1, 2 };
	struct bytes file;
	u8 *track;

	disk_clear(&disk);
	disk.cylinders = 1;
	track_append(&disk.tracks[0][0], id)->state = SECTOR_GOOD;
	track_append(&disk.tracks[0][0], id)->state = flags & 0x10 ? SECTOR_UNTRIED : SECTOR_GOOD;
	packing = TD0_PLAIN;
	file = image_encode(save, &disk);
	track = (u8 *)file.start + 12;
	track[2] = head;
	track[3] = td0_crc(track, 3);
	track[4 + 13 + 4] = flags;
	return load(file);
}

int main(void)
{
	const struct track *track = &loaded.tracks[0][0];

	test_odd_disk();
	tap_check(!load_flagged(0, 0) && track->count == 2, "a repeated ID is kept");
	tap_check(!load_flagged(0x01, 0) && track->count == 1 && !disk_verdict(&loaded),
		  "unless Teledisk says that it saw the sector twice");
	tap_check(!load_flagged(0x10, 0) && track->sectors[1].state == SECTOR_NO_DATA &&
		  loaded.remarks.count == 1, "a sector that was not stored is no good filler");
	tap_check(!load_flagged(0x40, 0) && track->count == 1 && disk_has(&loaded, REMARK_LOST),
		  "data without an ID is listed as lost");
	tap_check(load_flagged(0, 0x80) && strstr(status_take_message(), "FM"), "FM is named");
	return tap_done();
}
