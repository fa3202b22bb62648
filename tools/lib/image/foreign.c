// SPDX-License-Identifier: GPL-2.0-only
#include <strings.h>

#include "foreign.h"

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
