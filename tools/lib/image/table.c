// SPDX-License-Identifier: GPL-2.0-only
#include <strings.h>

#include "kind.h"

/* The most that a kind adds to its sectors' bytes, unless it says otherwise. */
#define TRACK_EXTRA_BYTES	768
#define FILE_EXTRA_BYTES	512

/* Those that are input only come last. */
static const struct kind *const kinds[] = {
	&kind_d81, &kind_d1m, &kind_img, &kind_ima, &kind_raw, &kind_bin, &kind_st, &kind_msa,
	&kind_adf, &kind_adl, &kind_trd, &kind_mgt, &kind_fd, &kind_imd, &kind_dsk, &kind_edsk,
	&kind_hfe, &kind_td0, &kind_dim, &kind_dc42, &kind_vdk, &kind_jvc,
};

/* Files that the tools cannot load, but can name along with the program that does. */
#define AMIGA_BYTES	901120

#define UNPACK(what, how) \
	"is " what ", which cannot be read here; unpack it first, with " how
#define NOT_SECTORS(what) \
	"is " what ", not sectors; convert it to IMD or HFE first, with Greaseweazle's 'gw convert'"
#define OTHER(what) \
	"is " what ", a kind that cannot be read here; " \
	"convert it to IMD or HFE first, with HxC's software"
#define AMIGA		"is an Amiga image, which this controller cannot record; " \
			"use a flux writer such as Greaseweazle"
#define GCR(what)	"is " what " disk (GCR), which this controller cannot record; " \
			"write it with OpenCBM, or copy its files into a D81 with cbmconvert"
#define FM		"is an image of an Acorn DFS disk, which has FM (single-density) tracks; " \
			"use a flux writer such as Greaseweazle"

static const struct {
	size_t magic_at;
	const char *magic;
	const char *suffix;
	const char *message;
} foreign[] = {
	{ 0, "\x28\xb5\x2f\xfd", NULL, UNPACK("compressed by zstd", "unzstd") },
	{ 0, "Rar!\x1a", NULL, UNPACK("a RAR archive", "unrar") },
	{ 0, NULL, "tar", UNPACK("a tar archive", "tar") },
	{ 0, "HXCHFEV3", NULL,
	  "is an HFE file of version 3; convert it to version 1 or to IMD first, with Greaseweazle's 'gw convert'",
	},
	{ 0, "MFM_DISK", NULL, OTHER("an Oric MFM_DISK file") },
	{ 0, "ORICDISK", NULL, OTHER("an Oric ORICDISK file") },
	{ 0, "HXCMFM", NULL, OTHER("an HxC MFM file") },
	{ 0xab, "DIFC HEADER", NULL, OTHER("an X68000 DIM file") },
	{ 0, "Aley's disk", "sad", OTHER("a SAM Coupe SAD file") },
	{ 0, "CQ\x14", "cqm", OTHER("a CopyQM file") },
	{ 0, NULL, "stx", OTHER("a Pasti STX file") },
	{ 0, NULL, "dmk", OTHER("a DMK file") },
	{ 0, NULL, "d88", OTHER("a D88 file") },
	/* A stream starts with a block's type and length, and then text about the capture. */
	{ 4, "host_date=", NULL, NOT_SECTORS("a KryoFlux stream of one track's flux") },
	{ 4, "name=KryoFlux", NULL, NOT_SECTORS("a KryoFlux stream of one track's flux") },
	{ 0, "SCP", "scp", NOT_SECTORS("an SCP flux capture") },
	{ 0, "CAPS", "ipf", NOT_SECTORS("an IPF file of recorded cells") },
	{ 0, "SINCLAIR", "scl",
	  "is an SCL archive of TR-DOS files, not a disk; make a TRD of it first, with scl2trd from fuse-emulator-utils",
	},
	{ 0, "DMS!", "dms", AMIGA },
	{ 0, "UAE-", NULL, AMIGA },
	{ 0, "GCR-15", "g64", GCR("a G64 image of a 1541") },
	{ 0, NULL, "d64", GCR("a D64 image of a 1541") },
	{ 0, NULL, "d71", GCR("a D71 image of a 1571") },
	{ 0, NULL, "ssd", FM },
	{ 0, NULL, "dsd", FM },
};

const struct kind *kind_at(unsigned int row)
{
	return row < ARRAY_SIZE(kinds) ? kinds[row] : NULL;
}

char *kind_list(bool saved_only, char out[KIND_LIST_BYTES])
{
	size_t count = ARRAY_SIZE(kinds);

	while (saved_only && !kinds[count - 1]->save)
		count--;
	*out = '\0';
	for (size_t i = 0; i < count; i++)
		text_append(out, KIND_LIST_BYTES, i + 1 == count ? " or " : ", ", "%s",
			    kinds[i]->suffix);
	return out;
}

const char *suffix_of(const char *path)
{
	const char *name = basename(path), *dot = strrchr(name, '.');

	return dot && dot != name ? dot + 1 : "";
}

bool has_suffix(const char *path, const char *suffixes)
{
	const char *own = suffix_of(path);

	for (size_t length; *suffixes; suffixes += length + !!suffixes[length]) {
		length = strcspn(suffixes, " ");
		if (!strncasecmp(own, suffixes, length) && !own[length])
			return true;
	}
	return false;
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

const char *foreign_by_magic(struct bytes file, size_t shortest)
{
	for (size_t i = 0; i < ARRAY_SIZE(foreign); i++)
		if (foreign[i].magic && strlen(foreign[i].magic) >= shortest &&
		    has_text(file, foreign[i].magic_at, foreign[i].magic))
			return foreign[i].message;
	return NULL;
}

const char *foreign_by_name(struct bytes file, const char *suffix)
{
	bool acorn_or_amiga = !strcasecmp(suffix, "adf") || !strcasecmp(suffix, "adl");

	for (size_t i = 0; i < ARRAY_SIZE(foreign); i++)
		if (foreign[i].suffix && !strcasecmp(suffix, foreign[i].suffix))
			return foreign[i].message;
	if ((file.count == AMIGA_BYTES || file.count == 2 * AMIGA_BYTES) &&
	    (acorn_or_amiga || has_text(file, 0, "DOS")))
		return AMIGA;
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
	size_t bytes = disk_bytes(disk);

	if (kind_holds(kind, disk))
		return TOOL_OK;
	if (kind->has_ids)
		return status_fail(TOOL_USAGE, "a .%s file cannot hold %s; use .%s", kind->suffix,
				   format->flags & F011FD_FORMAT_ZONED ? "a GCR disk" :
									 kind->cannot_hold(disk),
				   better);
	/* No format has such a size, so tracks that are all alike get none either. */
	if (bytes % MFM_BLOCK_BYTES &&
	    bytes == disk->tracks[0][0].pool_used * disk->cylinders * disk_heads(disk))
		return status_fail(TOOL_USAGE,
				   "a .%s file cannot hold a disk of %zu bytes, which is no whole number of 512-byte blocks; use .%s",
				   kind->suffix, bytes, better);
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
