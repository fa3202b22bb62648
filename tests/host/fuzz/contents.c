// SPDX-License-Identifier: GPL-2.0-only
/* What comes off a disk: raw tracks, boot sectors and volume names. */
#include "fuzz.h"
#include "lib/drive/drive.h"
#include "lib/fs/volume.h"

#define COMMODORE_HEADER	0x61800

static void read_volume(struct bytes image)
{
	char name[VOLUME_NAME_BYTES];
	struct volume volume;

	volume_geometry(&volume, image, image.count & 1);
	assert(!volume.evidence || !f011fd_format_check(&volume.format));
	volume_name(name, image);
	assert(strlen(name) < sizeof(name));
}

int LLVMFuzzerTestOneInput(const u8 *data, size_t size)
{
	static struct track track;
	u8 *disk;

	assert(rawtrack_decode(&track, (struct bytes){ data, size }, 6250) > 5900);
	read_volume((struct bytes){ data, size });
	if (!size || data[0] != 0x28)
		return 0;
	disk = calloc(1, COMMODORE_HEADER + size);
	memcpy(disk + COMMODORE_HEADER, data, size);
	read_volume((struct bytes){ disk, COMMODORE_HEADER + size });
	free(disk);
	return 0;
}
