// SPDX-License-Identifier: GPL-2.0-only
/* Map files. One that is applied to a disk, saved and applied again must say the same. */
#include "fuzz.h"

static struct disk disk;
static struct map map;

static void apply_to_good_disk(unsigned int counts[SECTOR_STATES])
{
	struct f011fd_format format = format_for_fat(2, 2, 9, false);

	disk_clear(&disk);
	disk_lay_out(&disk, &format);
	disk_fill(&disk, NULL, 0);
	map_apply(&map, &disk);
	disk_count(&disk, counts);
}

int LLVMFuzzerTestOneInput(const u8 *data, size_t size)
{
	unsigned int first[SECTOR_STATES], second[SECTOR_STATES];
	struct bytes text;

	if (map_parse(&map, (struct bytes){ data, size }))
		return 0;
	if (!f011fd_format_check(&map.format))
		f011fd_format_recognise(&map.format);
	apply_to_good_disk(first);
	map_describe(&map, &disk, &disk);
	text = map_text(&map);
	assert(!map_parse(&map, text));
	apply_to_good_disk(second);
	assert(!memcmp(first, second, sizeof(first)));
	free((void *)text.start);
	return 0;
}
