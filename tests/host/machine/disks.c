// SPDX-License-Identifier: GPL-2.0-only
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "../../model/media/mfm.h"
#include "board.h"
#include "disks.h"

static uint8_t cells_of_byte[256][8];

static void __attribute__((constructor)) fill_cells(void)
{
	for (unsigned int i = 0; i < 256 * 8; i++)
		cells_of_byte[i / 8][i % 8] = i / 8 >> (7 - i % 8) & 1;
}

void host_record(struct disk *disk, unsigned int position, unsigned int head,
		 const struct host_track *track)
{
	const uint16_t *words;
	unsigned int count, place;
	uint8_t *cells;

	if (position >= DISK_POSITIONS || head >= DISK_HEADS)
		board_misuse("a disk has no track at position %u, head %u", position, head);
	track_erase(&disk->tracks[position][head]);
	if (!track)
		return;
	words = host_track_words(track, &count);
	cells = rig_alloc(count * MFM_BYTE_CELLS);
	place = track->rotation % count;
	for (unsigned int i = 0; i < count; i++) {
		uint8_t *word = cells + place * MFM_BYTE_CELLS;

		memcpy(word, cells_of_byte[words[i] >> 8], 8);
		memcpy(word + 8, cells_of_byte[words[i] & 0xff], 8);
		if (++place == count)
			place = 0;
	}
	track_set(&disk->tracks[position][head], cells, count * MFM_BYTE_CELLS);
}

static void describe(const struct track *track, const struct mfm_sector *sector,
		     struct host_found *found)
{
	uint32_t cell = sector->data_cell + MFM_SYNC_COUNT * MFM_BYTE_CELLS;

	memcpy(&found->id, sector->id, sizeof(found->id));
	found->offset = sector->id_cell / MFM_BYTE_CELLS;
	found->flags = sector->id_good ? 0 : HOST_BAD_ID_CRC;
	if (!sector->has_data) {
		found->flags |= HOST_NO_DATA;
		return;
	}
	if (!sector->data_good)
		found->flags |= HOST_BAD_DATA_CRC;
	if (mfm_byte_at(track, cell) == MFM_DELETED_MARK)
		found->flags |= HOST_DELETED;
	for (unsigned int i = 0; i < mfm_sector_bytes(found->id.size_code); i++)
		found->data[i] = mfm_byte_at(track, cell + (i + 1) * MFM_BYTE_CELLS);
}

unsigned int host_decode(const struct disk *disk, unsigned int position, unsigned int head,
			 struct host_found found[HOST_SECTORS])
{
	const struct track *track = &disk->tracks[position][head];
	struct mfm_sector sectors[HOST_SECTORS];
	unsigned int count = mfm_list_sectors(track, sectors, HOST_SECTORS);

	for (unsigned int i = 0; i < count; i++)
		describe(track, &sectors[i], &found[i]);
	return count;
}

struct disk *host_blank_disk(void)
{
	struct disk *disk = rig_alloc(sizeof(*disk));

	disk->path = rig_format("memory");
	disk->positions = 80;
	return disk;
}

struct disk *host_load_disk(const char *path)
{
	struct disk *disk;
	const char *error = access(path, R_OK) ? "cannot be read" : disk_load(&disk, path, false);

	if (error)
		board_misuse("%s: %s", path, error);
	return disk;
}

void host_save_disk(const struct disk *disk, const char *path)
{
	size_t size;
	uint8_t *bytes = hfe_build(disk, &size);
	FILE *file = fopen(path, "wb");

	if (!file || fwrite(bytes, 1, size, file) != size || fclose(file))
		board_misuse("cannot write %s", path);
	free(bytes);
}

void host_free_disk(struct disk *disk)
{
	for (struct drive *drive = board.rig.drives; drive < board.rig.drives + RIG_DRIVES; drive++)
		if (disk && drive->disk == disk)
			host_rig("eject %u", drive->number);
	disk_free(disk);
}

size_t host_image_bytes(const struct f011fd_format *format)
{
	return (size_t)format->cylinders * format->heads * format->sectors * format->sector_bytes;
}

uint8_t *host_random_image(const struct f011fd_format *format, uint64_t seed)
{
	uint64_t *image = rig_alloc(host_image_bytes(format));

	for (size_t i = 0; i < host_image_bytes(format) / sizeof(*image); i++)
		image[i] = rig_random(&seed);
	return (uint8_t *)image;
}

unsigned int host_position(const struct f011fd_format *format, unsigned int cylinder)
{
	return format->cylinders <= DISK_WIDE_CYLINDERS ? 2 * cylinder : cylinder;
}

unsigned int host_head(const struct f011fd_format *format, unsigned int side)
{
	return side ^ (format->sides == F011FD_SIDES_SWAPPED);
}

static struct f011fd_id id_of(const struct f011fd_format *format, unsigned int cylinder,
			      unsigned int side, unsigned int index)
{
	return (struct f011fd_id){
		.cylinder = cylinder,
		.side = format->sides == F011FD_SIDES_ZERO ? 0 : side,
		.sector = format->first_sector + index,
		.size_code = __builtin_ctz(format->sector_bytes / 128),
	};
}

static size_t offset_of(const struct f011fd_format *format, unsigned int cylinder,
			unsigned int side, unsigned int index)
{
	return ((cylinder * format->heads + side) * format->sectors + index) * format->sector_bytes;
}

void host_lay_out(const struct f011fd_format *format, const uint8_t *image, unsigned int cylinder,
		  unsigned int side, struct host_track *track)
{
	unsigned int slot = cylinder * format->cylinder_skew + side * format->head_skew;
	bool taken[HOST_SECTORS] = {};

	*track = (struct host_track){
		.bytes = format->rate_kbps * 1000 / 8 * 60 / format->rpm,
		.index_mark = format->flags & F011FD_FORMAT_INDEX_MARK,
		.lead_in = format->lead_in,
		.id_sync = format->id_sync,
		.id_gap = format->id_gap,
		.data_gap = format->data_gap,
		.fill = format->fill,
		.count = format->sectors,
	};
	for (unsigned int index = 0; index < format->sectors; index++) {
		for (slot %= format->sectors; taken[slot];)
			slot = (slot + 1) % format->sectors;
		taken[slot] = true;
		track->sectors[slot].id = id_of(format, cylinder, side, index);
		if (image)
			track->sectors[slot].data =
				image + offset_of(format, cylinder, side, index);
		slot += format->interleave;
	}
}

struct disk *host_make_disk(const struct f011fd_format *format, const uint8_t *image)
{
	struct disk *disk = host_blank_disk();
	struct host_track track;

	disk->wide = format->cylinders <= DISK_WIDE_CYLINDERS;
	for (unsigned int cylinder = 0; cylinder < format->cylinders; cylinder++) {
		for (unsigned int side = 0; side < format->heads; side++) {
			host_lay_out(format, image, cylinder, side, &track);
			host_record(disk, host_position(format, cylinder), host_head(format, side),
				    &track);
		}
	}
	return disk;
}

static unsigned int decode_track(const struct disk *disk, const struct f011fd_format *format,
				 unsigned int cylinder, unsigned int side, uint8_t *image)
{
	static struct host_found found[HOST_SECTORS];
	unsigned int count = host_decode(disk, host_position(format, cylinder),
					 host_head(format, side), found);
	unsigned int missing = 0;

	for (unsigned int index = 0; index < format->sectors; index++) {
		struct f011fd_id id = id_of(format, cylinder, side, index);
		const struct host_found *at = found;

		while (at < found + count && (at->flags || memcmp(&at->id, &id, sizeof(id))))
			at++;
		if (at == found + count)
			missing++;
		else
			memcpy(image + offset_of(format, cylinder, side, index), at->data,
			       format->sector_bytes);
	}
	return missing;
}

unsigned int host_decode_disk(const struct disk *disk, const struct f011fd_format *format,
			      uint8_t *image)
{
	unsigned int missing = 0;

	for (unsigned int cylinder = 0; cylinder < format->cylinders; cylinder++)
		for (unsigned int side = 0; side < format->heads; side++)
			missing += decode_track(disk, format, cylinder, side, image);
	return missing;
}

bool host_disk_holds(const struct disk *disk, const struct f011fd_format *format,
		     const uint8_t *image)
{
	uint8_t *decoded = rig_alloc(host_image_bytes(format));
	bool same = !host_decode_disk(disk, format, decoded) &&
		    !memcmp(decoded, image, host_image_bytes(format));

	free(decoded);
	return same;
}

int host_open_as(struct disk *disk, struct f011fd_format *format)
{
	int fd;

	host_insert(0, disk, false);
	fd = host_open(0, O_RDWR | O_NONBLOCK);
	host_ioctl(fd, F011FD_SET_FORMAT, format);
	return fd;
}

struct f011fd_status host_status(int fd)
{
	struct f011fd_status status = {};

	host_ioctl(fd, F011FD_GET_STATUS, &status);
	return status;
}
