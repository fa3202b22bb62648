// SPDX-License-Identifier: GPL-2.0-only
#include <stdlib.h>

#include "archive.h"
#include "file.h"
#include "foreign.h"
#include "guess.h"
#include "image.h"
#include "lib/base/text.h"
#include "lib/disk/recognise.h"
#include "lib/fs/volume.h"

/* A shorter magic number can also be the start of a raw image. */
#define STRONG_MAGIC_BYTES	5

/* The cylinders that whole disks have. */
enum { FEWEST_OF_40 = 35, MOST_OF_40 = 44, FEWEST_OF_80 = 77 };

static bool may_be_raw(struct bytes file, const struct image_source *source)
{
	const struct kind *named = kind_for_suffix(source->suffix);

	if (named && named->magics[0])
		return false;
	return raw_size_is_known(file.count) ||
	       (source->format && file.count == format_bytes(source->format));
}

/* Images often list a few unformatted cylinders after the last. */
static void drop_empty_cylinders(struct disk *disk)
{
	while (disk->cylinders && !disk->tracks[disk->cylinders - 1][0].count &&
	       !disk->tracks[disk->cylinders - 1][1].count)
		disk->cylinders--;
}

/* IMD and compressed TD0 can be cut between two tracks without a trace. */
static int check_length(struct disk *disk)
{
	unsigned int count = disk->cylinders;
	bool usual = count >= FEWEST_OF_80 || (count >= FEWEST_OF_40 && count <= MOST_OF_40);
	u8 start[VOLUME_BOOT_BYTES];
	struct volume volume;

	if (usual && (disk_heads(disk) == 1 || disk->tracks[count - 1][1].count))
		return TOOL_OK;
	disk_flatten(disk, start, sizeof(start));
	volume_geometry(&volume, (struct bytes){ start, sizeof(start) }, false);
	if (volume.evidence && volume.format.cylinders > count)
		return status_fail(TOOL_USAGE,
				   "is cut short: it has %u cylinders, and %s gives %u; fetch it again, or confirm its geometry with --format",
				   count, volume.evidence, volume.format.cylinders);
	if (!usual)
		disk_note(disk, "the image has only %u cylinders: it may be cut short", count);
	return TOOL_OK;
}

static int select_format(struct disk *disk, const struct f011fd_format *format)
{
	unsigned int counts[SECTOR_STATES], before = disk_count(disk, counts), kept;

	disk_lay_out(disk, format);
	kept = disk_count(disk, counts);
	kept -= counts[SECTOR_UNTRIED];
	if (!kept)
		return refuse_image("has no sector of %s; leave out --format", format->name);
	if (kept < before)
		disk_lose(disk, "sectors that are no part of %s, and are left out: %u",
			  format->name, before - kept);
	for (struct walk at = { 0 }; disk_next(disk, &at);)
		if (at.sector->state == SECTOR_UNTRIED)
			at.sector->state = SECTOR_NO_ID;
	return TOOL_OK;
}

static int apply_format(struct disk *disk, const struct image_source *source)
{
	if (!source->select && !disk_matches(disk, source->format))
		return status_fail(TOOL_USAGE,
				   "gives its own geometry, which is not that of %s; leave out --format",
				   source->format->name);
	return select_format(disk, source->format);
}

/* For the kinds that give their own geometry. */
static int load_described(struct disk *disk, struct bytes file, const struct image_source *source)
{
	const struct kind *kind = source->kind;
	int status = kind->load(disk, &file);

	if (status)
		return status;
	if (file.count > F011FD_MAX_SECTOR_BYTES && !source->format)
		return status_fail(TOOL_USAGE,
				   "is too long: %zu bytes follow its last track; fetch it again, or confirm its geometry with --format",
				   file.count);
	note_padding(disk, file);
	drop_empty_cylinders(disk);
	if (!disk->cylinders)
		return refuse_image("holds no sector that can be recorded");
	if (kind->has_ids)
		disk_find_format(disk);
	if (source->format)
		return apply_format(disk, source);
	return kind->open_ended ? check_length(disk) : TOOL_OK;
}

static int load_headerless(struct disk *disk, struct bytes file, struct image_source *source)
{
	const struct kind *kind = *source->suffix ? kind_for_suffix(source->suffix) : &kind_raw;
	const char *foreign = source->format ? NULL : foreign_by_name(file, source->suffix);
	int status;

	if (foreign)
		return refuse_image("%s", foreign);
	/* A kind with a magic number may still share its suffix with raw files, as DSK does. */
	if (kind && kind->magics[0] && !kind->suggests)
		return status_fail(TOOL_USAGE,
				   "is not an image: it does not start as %s files do; if it is raw, name it .img",
				   kind->name);
	if (kind && kind->load && !kind->magics[0]) {
		source->kind = kind;
		return load_described(disk, file, source);
	}
	status = raw_load(disk, file, kind, source->format);
	if (status)
		return status;
	if (!kind || kind->load)
		kind = &kind_raw;
	source->kind = d81_holds(&disk->format) && !kind->load_raw ? &kind_d81 : kind;
	return TOOL_OK;
}

int image_load(struct disk *disk, struct bytes file, struct image_source *source)
{
	const char *foreign;
	size_t shortest;

	if (!source->suffix)
		source->suffix = "";
	shortest = may_be_raw(file, source) ? STRONG_MAGIC_BYTES : 0;
	foreign = foreign_by_magic(file, shortest);
	disk_clear(disk);
	if (foreign)
		return refuse_image("%s", foreign);
	if (file.count > IMAGE_MAX_BYTES)
		return status_fail(TOOL_USAGE,
				   "is too long: no floppy image is larger than %u KiB; check that it is the right file",
				   IMAGE_MAX_BYTES >> 10);
	if (!file.count)
		return refuse_image("is empty; fetch or copy it again");
	source->kind = kind_by_contents(file, shortest);
	if (source->kind)
		return load_described(disk, file, source);
	return load_headerless(disk, file, source);
}

int image_read(struct disk *disk, const char *path, struct image_source *source)
{
	const char *shown = strcmp(path, "-") ? path : "standard input";
	struct image_source own = *source;
	struct unpacked file;
	int status = archive_load(path, &file);

	if (status)
		return status;
	if (!own.suffix)
		own.suffix = suffix_of(file.name);
	status = image_load(disk, file.contents, &own);
	if (status)
		status = status_fail(status, "%s %s", text_quote(shown), status_take_message());
	source->kind = own.kind;
	source->bytes = file.contents.count;
	sha256_text(source->sha256, file.contents);
	source->in_archive = file.in_archive;
	archive_release(&file);
	return status;
}

struct bytes image_encode(void (*save)(struct disk *disk, FILE *to), struct disk *disk)
{
	struct draft draft;

	save(disk, draft_begin(&draft));
	return draft_end(&draft);
}

int image_write(struct disk *disk, const char *path, const struct kind *kind, bool replace)
{
	char suffixes[KIND_LIST_BYTES];
	struct bytes contents;
	int status;

	if (!kind->save)
		return status_fail(TOOL_USAGE, "cannot write a .%s file; use %s", kind->suffix,
				   kind_list(true, suffixes));
	status = kind_check(kind, disk);
	if (status)
		return status;
	contents = image_encode(kind->save, disk);
	status = file_save(path, contents, replace);
	file_release(contents);
	return status;
}
