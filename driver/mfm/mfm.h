/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * IBM-style MFM disks: formats, block mapping, track building and CRC.
 * Pure C, compiled into both the module and the tools.
 */
#ifndef F011FD_MFM_H
#define F011FD_MFM_H

#ifdef __KERNEL__
#include <linux/bitops.h>
#include <linux/kernel.h>
#include <linux/string.h>
#include <linux/types.h>
#else
#include "host.h"
#endif

#include "../uapi/f011fd.h"

#define MFM_BLOCK_BYTES		512
#define MFM_GAP			0x4e
#define MFM_CLOCK_NORMAL	0xff
#define MFM_CRC_START		0xffff
#define MFM_MAX_SIZE_CODE	3
#define MFM_MAX_LEAD_IN		1024

/* The parts of a sector, in bytes. Each field has a sync, a mark, its bytes and a CRC. */
#define MFM_SYNC_BYTES		12
#define MFM_MARK_BYTES		4	/* three with a missing clock, and one to tell the kind */
#define MFM_ID_BYTES		4
#define MFM_CRC_BYTES		2
#define MFM_ID_GAP_BYTES	22	/* after which a controller starts to write a sector */
#define MFM_ID_FIELD_BYTES	(MFM_MARK_BYTES + MFM_ID_BYTES + MFM_CRC_BYTES)

/* What lies before a sector's end, but for its data: after its ID, its ID's mark, and its sync. */
#define MFM_ID_TO_END_BYTES	(MFM_ID_GAP_BYTES + MFM_SYNC_BYTES + MFM_MARK_BYTES + MFM_CRC_BYTES)
#define MFM_MARK_TO_END_BYTES	(MFM_ID_BYTES + MFM_CRC_BYTES + MFM_ID_TO_END_BYTES)
#define MFM_SECTOR_FIELD_BYTES	(MFM_MARK_BYTES + MFM_MARK_TO_END_BYTES)

/* No disk is recorded more than this much denser than its nominal rate. */
#define MFM_DENSEST_PERCENT	95

/* No format has this ID, so a trial may write to any sector that does. */
#define MFM_SCRATCH_ID		((struct f011fd_id){ 0xf0, 0x11, 0xfd, 2 })

/* A set of sectors has a bit for each. The set may change during the loop. */
#define for_each_sector(sector, set) \
	for (u64 left_ = (set); left_ && ((sector) = __ffs64(left_), true); left_ &= left_ - 1)

static inline u64 mfm_first_sectors(unsigned int count)
{
	return count ? U64_MAX >> (F011FD_MAX_SECTORS - count) : 0;
}

u16 f011fd_crc(u16 crc, const u8 *bytes, size_t count);

/* Formats (format.c) */

/* Rows of the table, NULL past the last. Of twins, the usual one is first. */
const struct f011fd_format *f011fd_format_at(unsigned int row);
const struct f011fd_format *f011fd_format_named(const char *name);

/*
 * Give @format, whose cylinders, heads, sectors, size, first sector, sides,
 * rate, rpm, interleave, skews and double-step flag were observed, the name and
 * formatting fields of the row that suits it best. What was observed of the
 * blocks stays as it is. With no such row it is "custom", with gaps that fit.
 */
void f011fd_format_recognise(struct f011fd_format *format);

/* Give @format the lead-in, sync and ID gap of a controller that formats from a list of IDs. */
void f011fd_format_standardise(struct f011fd_format *format);

/* NULL if every field is in range and the blocks can be mapped, else the reason. */
const char *f011fd_format_check(const struct f011fd_format *format);

/* Block mapping (map.c). The format has passed f011fd_format_check(). */

u32 f011fd_track_bytes(const struct f011fd_format *format);	/* of sector data */
u32 f011fd_blocks(const struct f011fd_format *format);
u32 f011fd_track_sectors(const struct f011fd_format *format, unsigned int cylinder);
u32 f011fd_first_block(const struct f011fd_format *format, unsigned int cylinder);
unsigned int f011fd_size_code(u32 sector_bytes);
u32 f011fd_sector_bytes(unsigned int size_code);

/* A cylinder as IDs count it, or a side as images count it, to the drive's own. */
unsigned int f011fd_physical_cylinder(const struct f011fd_format *format, unsigned int cylinder);
unsigned int f011fd_physical_head(const struct f011fd_format *format, unsigned int side);

/* The ID of a track's @index'th sector in image order, counted from 0. */
struct f011fd_id f011fd_sector_id(const struct f011fd_format *format, unsigned int cylinder,
				  unsigned int side, unsigned int index);

/* Controllers look for a sector by all of its ID but the size. */
static inline bool mfm_same_address(const struct f011fd_id *a, const struct f011fd_id *b)
{
	return a->cylinder == b->cylinder && a->side == b->side && a->sector == b->sector;
}

/* A disk's period, from two passes of one sector; 0 if it is too far from @guess_us. */
u32 f011fd_measure_period(u32 guess_us, u32 elapsed_us);

/* Track building (build.c) */

/* One sector as it is to be recorded. */
struct mfm_sector {
	struct f011fd_id id;
	const u8 *data;		/* NULL for the fill byte */
	bool no_data;		/* leave gap bytes where the data field would be */
	bool bad_crc;		/* in the data field */
	bool deleted;		/* a deleted-data mark */
};

/* The two arrays of struct f011fd_write_track. */
struct mfm_stream {
	u8 data[F011FD_MAX_TRACK_BYTES];
	u8 clock[F011FD_MAX_TRACK_BYTES];
	u32 length;
};

/* Fill @sectors with a track's IDs in physical order, holding the fill byte. */
void f011fd_lay_out(const struct f011fd_format *format, unsigned int cylinder, unsigned int side,
		    struct mfm_sector *sectors);

/*
 * Bytes that a track of @format needs, up to its last CRC and one gap byte, and
 * bytes that it may have. Without an index sensor a track write can be 1% long
 * or short, so the lead-in grows and the room shrinks.
 */
u32 f011fd_track_needs(const struct f011fd_format *format, bool has_index);
u32 f011fd_track_room(const struct f011fd_format *format, bool has_index);

/* The parts of that: before the first sector, and in each but for its data and last gap. */
u32 f011fd_lead_in(const struct f011fd_format *format, bool has_index);
u32 f011fd_sector_overhead(const struct f011fd_format *format);

/* A gap after data that spreads the sectors over at most @room bytes; 1 if none does. */
u32 f011fd_widest_gap(const struct f011fd_format *format, bool has_index, u32 room);

/**
 * struct mfm_room - what one track write can hold, in a drive that has been timed
 * @bytes: from index to index
 * @overlap: of those, the first so many may be overwritten by the last
 * @has_index: the write starts at the disk's own index, and not at any angle
 */
struct mfm_room {
	u32 bytes;
	u32 overlap;
	bool has_index;
};

/* Leaves a drive that turns 2% faster room to rewrite 512 bytes. */
#define MFM_REWRITABLE_GAP	16

/*
 * The room in a track write that lasts @write_ns. @revolution_ns matters only
 * without an index sensor; 0 stands for a spindle 2% faster than 300 rpm.
 */
struct mfm_room f011fd_measured_room(u32 rate_kbps, bool has_index, u32 write_ns,
				     u32 revolution_ns);

/* Gaps may be narrowed this far to make up for a drive, but not for a format that is too long. */
u32 f011fd_least_gap(const struct f011fd_format *format);

/*
 * Change the lead-in and the data gap of @layout so that @count sectors, which
 * hold @data_bytes in all, fit in @room. No gap is narrowed below @least_gap.
 * False if they cannot fit; the lead-in has then only grown by the overlap.
 */
bool f011fd_fit_track(struct f011fd_format *layout, unsigned int count, u32 data_bytes,
		      const struct mfm_room *room, u32 least_gap);

/*
 * Record @count sectors with the gaps, index mark and fill of @format. The
 * stream ends with one gap byte. False if it would outgrow @stream.
 */
bool f011fd_build_track(const struct f011fd_format *format, bool has_index,
			const struct mfm_sector *sectors, unsigned int count,
			struct mfm_stream *stream);

/*
 * Find the first ID with a good CRC at or after *@offset in @stream, and move
 * *@offset to the byte after that CRC. False if there is none.
 */
bool f011fd_next_id(const struct mfm_stream *stream, u32 *offset, struct f011fd_id *id);

/* As f011fd_next_id(), but a controller may never report an ID that has no data mark (scan.c). */
bool f011fd_next_findable_id(const struct mfm_stream *stream, u32 *offset, struct f011fd_id *id);

/* The @bytes of the data field of such an ID, which ends at @offset; NULL if they are unsound. */
const u8 *f011fd_data_after(const struct mfm_stream *stream, u32 offset, u32 bytes);

#define MFM_FEATURE_NAMES_BYTES	128

/* The name of one bit of F011FD_FEATURE_*; and those of several, or "none" (cause.c). */
const char *f011fd_feature_name(unsigned int bit);
const char *f011fd_feature_names(char names[MFM_FEATURE_NAMES_BYTES], u32 features);

/* A few words for an enum f011fd_cause, such as "bad data CRC" (cause.c). */
const char *f011fd_cause_text(unsigned int cause);

#endif
