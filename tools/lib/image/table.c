// SPDX-License-Identifier: GPL-2.0-only
#include <strings.h>

#include "table.h"

/* The most that a kind adds to its sectors' bytes, unless it says otherwise. */
#define TRACK_EXTRA_BYTES	768
#define FILE_EXTRA_BYTES	512

static const struct kind *const kinds[] = {
	&kind_d81, &kind_d1m, &kind_img, &kind_ima, &kind_raw, &kind_bin, &kind_st, &kind_msa,
	&kind_adf, &kind_adl, &kind_trd, &kind_mgt, &kind_fd, &kind_imd, &kind_dsk, &kind_edsk,
	&kind_hfe, &kind_td0, &kind_dim, &kind_dc42, &kind_vdk, &kind_jvc,
};

const struct kind *kind_at(unsigned int row)
{
	return row < ARRAY_SIZE(kinds) ? kinds[row] : NULL;
}

char *kind_list(bool saved_only, char out[KIND_LIST_BYTES])
{
	const char *suffixes[ARRAY_SIZE(kinds)];
	size_t count = 0, used = 0;

	for (size_t i = 0; i < ARRAY_SIZE(kinds); i++)
		if (kinds[i]->save || !saved_only)
			suffixes[count++] = kinds[i]->suffix;
	for (size_t i = 0; i < count && used < KIND_LIST_BYTES; i++) {
		const char *before = i + 1 == count ? " or " : ", ";

		used += snprintf(out + used, KIND_LIST_BYTES - used, "%s%s", i ? before : "",
				 suffixes[i]);
	}
	return out;
}

const char *suffix_of(const char *path)
{
	const char *slash = strrchr(path, '/');
	const char *name = slash ? slash + 1 : path;
	const char *dot = strrchr(name, '.');

	return dot && dot != name ? dot + 1 : "";
}

const struct kind *kind_for_suffix(const char *suffix)
{
	for (size_t i = 0; i < ARRAY_SIZE(kinds); i++)
		if (!strcasecmp(suffix, kinds[i]->suffix))
			return kinds[i];
	return NULL;
}

static bool has_magic(const struct kind *kind, struct bytes file, size_t shortest)
{
	for (size_t i = 0; i < ARRAY_SIZE(kind->magics) && kind->magics[i]; i++)
		if (strlen(kind->magics[i]) >= shortest && has_text(file, 0, kind->magics[i]))
			return true;
	return false;
}

const struct kind *kind_by_contents(struct bytes file, size_t shortest)
{
	for (size_t i = 0; i < ARRAY_SIZE(kinds); i++) {
		const struct kind *kind = kinds[i];

		if (kind->magics[0] && !has_magic(kind, file, shortest))
			continue;
		if (kind->recognises ? kind->recognises(file) : !!kind->magics[0])
			return kind;
	}
	return NULL;
}

bool kind_holds(const struct kind *kind, struct disk *disk)
{
	if (!kind->has_ids)
		return disk_is_regular(disk) &&
		       (!kind->holds_format || kind->holds_format(&disk->format));
	return !(disk->format.flags & F011FD_FORMAT_ZONED) &&
	       !(kind->cannot_hold && kind->cannot_hold(disk));
}

const struct kind *kind_for_disk(struct disk *disk)
{
	if (!disk_is_regular(disk))
		return &kind_dsk;
	for (size_t i = 0; i < ARRAY_SIZE(kinds); i++)
		if (format_name_starts(&disk->format, kinds[i]->usual_for) &&
		    kind_holds(kinds[i], disk))
			return kinds[i];
	return kind_holds(&kind_imd, disk) ? &kind_imd : &kind_dsk;
}

int kind_check(const struct kind *kind, struct disk *disk)
{
	const struct f011fd_format *format = &disk->format;
	const char *better = kind_for_disk(disk)->suffix;

	if (kind_holds(kind, disk))
		return TOOL_OK;
	if (kind->has_ids)
		return status_fail(TOOL_USAGE, "a .%s file cannot hold %s; use .%s", kind->suffix,
				   format->flags & F011FD_FORMAT_ZONED ? "a GCR disk" :
									 kind->cannot_hold(disk),
				   better);
	if (!disk_is_regular(disk))
		return status_fail(TOOL_USAGE,
				   "a .%s file cannot hold a disk whose tracks differ; use .%s, or --format to take one format's sectors alone",
				   kind->suffix, better);
	return status_fail(TOOL_USAGE,
			   "a .%s file cannot hold this disk (%s, %ux%ux%ux%u); use .%s",
			   kind->suffix, format->name, format->cylinders, format->heads,
			   format->sectors, format->sector_bytes, better);
}

size_t kind_most_bytes(const struct kind *kind, struct disk *disk)
{
	size_t bytes = disk_bytes(disk);

	if (kind->file_bytes)
		return kind->file_bytes(disk);
	if (kind->load)
		return bytes + disk->cylinders * DISK_HEADS * TRACK_EXTRA_BYTES + FILE_EXTRA_BYTES;
	return bytes;
}
