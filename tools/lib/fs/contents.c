// SPDX-License-Identifier: GPL-2.0-only
#include "cbm.h"
#include "fat.h"

static void add_commodore_file(struct usage *usage, struct cbm *fs, const struct cbm_file *file)
{
	const struct cbm_entry *entry = cbm_entry(fs, file);
	char path[CBM_PATH_BYTES];
	struct cbm_trace trace;
	unsigned int index;
	bool has_size;

	has_size = !cbm_salvage(fs, file, NULL, &trace) && !file->damage.fault && !file->folder;
	index = usage_add_file(usage, (struct usage_file){
		.path = xasprintf("%s", cbm_path(file, path)),
		.is_folder = file->folder,
		.bytes = has_size ? (long)trace.bytes : -1,
		.blocks = little16(entry->blocks),
	});
	for (unsigned int i = 0; i < trace.count; i++)
		if (fs->uses[trace.blocks[i]].file == file ||
		    usage->blocks[trace.blocks[i]].use == USE_UNTRACED)
			usage->blocks[trace.blocks[i]] = (struct usage_block){ USE_FILE, index };

	/* With its first track unread, a subdirectory passes for a plain partition. */
	if (cbm_can_be_folder(fs, file) && cbm_is_bad(fs, cbm_follow(entry->start))) {
		usage->has_directory[entry->start[0] - 1] = true;
		usage->is_complete = false;
	}
}

static enum block_use use_of(const struct cbm *fs, unsigned int block)
{
	unsigned int track = cbm_track_of(block);
	const struct cbm_dir *dir = fs->areas[track];

	if (fs->uses[block].by_directory)
		return USE_SYSTEM;
	if (fs->uses[block].file)
		return USE_FILE;
	if (cbm_is_bad(fs, cbm_map_block(dir, track)))
		return USE_UNKNOWN;
	return cbm_map_is_free(fs, dir, block) ? USE_FREE : USE_UNTRACED;
}

static void read_commodore(struct usage *usage, struct disk *disk)
{
	struct disk_medium memory;
	struct cbm *fs;

	disk_medium_init(&memory, disk);
	/* An error of the caller's may be waiting, and must not be taken with ours. */
	status_flush();
	if (cbm_open(&memory.medium, &fs) || cbm_survey(fs)) {
		status_take_message();
		cbm_close(fs);
		return;
	}
	usage->system = USAGE_COMMODORE;
	usage->is_complete = true;
	for (unsigned int block = 0; block < CBM_BLOCKS; block++) {
		usage->blocks[block].use = use_of(fs, block);
		if (fs->uses[block].by_directory)
			usage->has_directory[cbm_track_of(block) - 1] = true;
	}
	cbm_for_each_dir(dir, fs)
		usage->is_complete &= !dir->damage.fault;
	cbm_for_each_on_disk(file, fs)
		add_commodore_file(usage, fs, file);
	cbm_close(fs);
}

static struct contents_part part_of(const struct usage *usage, unsigned int block)
{
	struct contents_part part = { .use = usage->blocks[block].use };

	if (part.use == USE_FILE)
		part.file = &usage->files[usage->blocks[block].file];
	return part;
}

static unsigned int commodore_parts(const struct usage *usage, unsigned int cylinder,
				    unsigned int head, struct f011fd_id id,
				    struct contents_part *parts)
{
	for (unsigned int i = 0; cylinder < MEDIUM_CYLINDERS && i < MEDIUM_SECTORS; i++) {
		if (medium_head(i) != head || !same_address(id, medium_sector_id(cylinder, i)))
			continue;
		for (unsigned int half = 0; half < CBM_SECTOR_BLOCKS; half++) {
			unsigned int number = i * CBM_SECTOR_BLOCKS + half;

			parts[half] = part_of(usage, cbm_block_at(cylinder + 1, number));
			parts[half].track = cylinder + 1;
			parts[half].block = number;
		}
		return CBM_SECTOR_BLOCKS;
	}
	return 1;
}

unsigned int contents_of_sector(const struct usage *usage, unsigned int cylinder, unsigned int head,
				struct f011fd_id id,
				struct contents_part parts[CONTENTS_SECTOR_PARTS])
{
	const struct f011fd_format *format = &usage->format;

	parts[0] = (struct contents_part){ USE_UNKNOWN };
	if (usage->system == USAGE_COMMODORE)
		return commodore_parts(usage, cylinder, head, id, parts);
	if (usage->system == USAGE_FAT && cylinder < format->cylinders && head < format->heads &&
	    id.sector >= 1 && id.sector <= format->sectors)
		parts[0] = part_of(usage, (cylinder * format->heads + head) * format->sectors +
					  id.sector - 1);
	return 1;
}

static void count_bad_sectors(struct usage *usage, struct disk *disk)
{
	usage->lost_only_free_space = true;
	for (struct walk at = { 0 }; disk_next(disk, &at);) {
		struct contents_part parts[CONTENTS_SECTOR_PARTS];
		unsigned int count;

		if (at.sector->state == SECTOR_GOOD)
			continue;
		count = contents_of_sector(usage, at.cylinder, at.head, at.sector->id, parts);
		for (unsigned int i = 0; i < count; i++) {
			usage->lost_only_free_space &= parts[i].use == USE_FREE;
			if (parts[i].file && (!i || parts[i].file != parts[0].file))
				usage->files[parts[i].file - usage->files].bad_sectors++;
		}
	}
}

struct usage *contents_read(struct disk *disk)
{
	struct usage *usage = xzalloc(sizeof(*usage));

	read_commodore(usage, disk);
	if (!usage->system)
		fat_read(usage, disk);
	count_bad_sectors(usage, disk);
	return usage;
}

void usage_free(struct usage *usage)
{
	for (unsigned int i = 0; i < usage->file_count; i++)
		free(usage->files[i].path);
	free(usage->files);
	free(usage);
}

unsigned int contents_directory_cylinder(const struct f011fd_format *format)
{
	return format_is_like(format, "cbm1581") ? CBM_ROOT_TRACK - 1 : 0;
}
