/* SPDX-License-Identifier: GPL-2.0-only */
/* A disk in memory: what every image is read into and written from. */
#ifndef IMAGE_DISK_H
#define IMAGE_DISK_H

#include "format.h"

/* One track: its sectors in physical order, each with its ID, state and data (track.c) */

/* As much as a DSK file can have. */
#define TRACK_DATA_BYTES	65536
#define SECTOR_OVERHEAD_BYTES	62	/* sync, marks, ID, CRCs and the gap after the ID */
#define MAX_SIZE_CODE		7	/* 16 KiB */
#define MAX_DRIVE_SIZE_CODE	3	/* F011FD_MAX_SECTOR_BYTES */

/* From worst to best. A new attempt to read a sector never lowers its state. */
enum sector_state {
	SECTOR_UNTRIED,
	SECTOR_NO_ID,
	SECTOR_NO_DATA,
	SECTOR_BAD_CRC,
	SECTOR_GOOD,
	SECTOR_STATES
};

struct sector {
	struct f011fd_id id;
	enum sector_state state;
	bool deleted;
	bool presumed;		/* only the disk's shape suggests that there was such a sector */
	u8 error_bytes[2];	/* of its halves, as a D81 had them; zeros if it had none */
	u64 end_ns;		/* when it was last seen to end under the head, or 0 */
	u8 *data;		/* in its track's pool; zeros until something is read */
};

/* The spaces between the sectors that a drive has seen on a track, in bytes. */
struct gaps {
	bool known;	/* false if one of those sectors was not timed */
	int widest;
	int median;
};

/* How far a drive has looked for a track's sectors. */
enum track_search {
	TRACK_UNVISITED,
	TRACK_INHERITED,	/* searched by an earlier run, and not yet visited by this one */
	TRACK_GUESSED,		/* it has room for sectors whose IDs we could not guess */
	TRACK_SEARCHED,
};

struct track {
	unsigned int count;
	unsigned int pool_used;
	enum track_search search;
	struct gaps gaps;
	u8 *large_pool;		/* NULL until it is needed; track_clear() frees it */
	u8 *pool;		/* that, or ->usual_pool */
	struct sector sectors[F011FD_MAX_SECTORS];	/* in physical order */
	/* The data stays here if it fits, so that a usual disk lies close together in memory. */
	u8 usual_pool[F011FD_MAX_TRACK_BYTES];
};

#define for_each_on_track(each, track) \
	for (typeof(&(track)->sectors[0]) each = (track)->sectors; \
	     each < (track)->sectors + (track)->count; each++)

static inline unsigned int sector_bytes(const struct sector *sector)
{
	return 128U << sector->id.size_code;
}

static inline bool same_address(struct f011fd_id a, struct f011fd_id b)
{
	return a.cylinder == b.cylinder && a.side == b.side && a.sector == b.sector;
}

bool all_alike(const u8 *bytes, size_t count);

static inline bool sector_is_zeros(const struct sector *sector)
{
	return !sector->data[0] && all_alike(sector->data, sector_bytes(sector));
}

/* Whether both have the same size and bytes. */
bool same_data(const struct sector *a, const struct sector *b);

struct sector *track_find(struct track *track, struct f011fd_id id);
/* Add an untried sector at the end. NULL if the track is full or the size is too large. */
struct sector *track_append(struct track *track, struct f011fd_id id);
/* The same, but also NULL if the track has that address already. */
struct sector *track_add(struct track *track, struct f011fd_id id);
void track_remove(struct track *track, struct sector *sector);
void track_clear(struct track *track);
void track_copy(struct track *to, const struct track *from);
unsigned int track_count(const struct track *track, enum sector_state at_least);
/* Bytes that the sectors of at least this state need, without gaps between them. */
unsigned int track_needs(const struct track *track, enum sector_state at_least);
/* How many sectors have the address of @id, and at least this state. */
unsigned int track_copies(const struct track *track, struct f011fd_id id, enum sector_state least);

/* A sector has been seen if its ID was found, whatever its data was like. */
static inline unsigned int track_seen(const struct track *track)
{
	return track_count(track, SECTOR_NO_DATA);
}

/* Whether any sector's state is worse than @state. */
static inline bool track_has_below(const struct track *track, enum sector_state state)
{
	return track_count(track, state) < track->count;
}

/* Put the sectors that @ids names first, in that order. */
void track_reorder(struct track *track, const struct f011fd_id *ids, unsigned int count);
/* Fill @slots with the sectors' positions, in the order of their numbers. */
void track_sort_by_number(const struct track *track, u8 *slots);

/* The whole disk (disk.c) */

#define DISK_HEADS		2
#define MAX_REMARKS		24
#define COMMENT_BYTES		65536
#define TEXT_BYTES		320

/* How far apart the cylinders lie, counted in the steps of a drive that has 80. */
enum stepping { STEPPING_UNKNOWN, STEPPING_SINGLE, STEPPING_DOUBLE };

/*
 * All that the user is told about a disk is on one list, from which the exit status,
 * the text and the JSON are made. Bad sectors are not repeated there: see disk_verdict().
 */
enum remark_kind {
	REMARK_NOTE,		/* nothing is lost */
	REMARK_LEFT_OUT,	/* at the user's wish, or it is in the companion file */
	REMARK_UNSEARCHED,	/* there may be sectors whose IDs could not be guessed */
	REMARK_UNREACHED,	/* the disk may go on where the drive ends */
	REMARK_LOST,		/* the source is known to have something that the result lacks */
};

struct remarks {
	unsigned int kinds;	/* a bit for each, also of those that had no room */
	unsigned int count;
	struct {
		enum remark_kind kind;
		char text[TEXT_BYTES];
	} list[MAX_REMARKS];
};

/* What a file system says of its disk. */
struct volume {
	const char *evidence;	/* such as "the FAT boot sector"; NULL if there is none */
	struct f011fd_format format;
};

struct disk {
	struct f011fd_format format;	/* of most tracks; no sectors if there is none */
	unsigned int rate_kbps;
	unsigned int cylinders;
	/* How many its image has a place for, blank ones included; 0 if that does not say. */
	unsigned int listed_cylinders;
	enum stepping stepping;		/* as its image or its drive shows it */
	struct volume volume;		/* set by disk_shape() */
	bool format_only;		/* no sectors but its format's were looked for */
	bool write_protected;		/* by a flag in its image */
	bool has_error_bytes;		/* its D81 had them, even if all were clean */
	struct remarks remarks;
	char comment[COMMENT_BYTES];	/* from an image, not yet escaped */
	/* By cylinder before any double stepping, and by physical head. */
	struct track tracks[F011FD_MAX_CYLINDERS][DISK_HEADS];
};

#define for_each_track(cylinder, head, cylinders) \
	for (unsigned int cylinder = 0, head = 0; cylinder < (cylinders); \
	     cylinder += head, head ^= 1)

/* A bit for each head. Starts zeroed. */
struct track_set {
	u8 heads[F011FD_MAX_CYLINDERS];
};

#define TRACK_SET_TEXT_BYTES	160

/* Such as "cylinder 7 head 0, cylinders 80 to 81"; empty for an empty set. Returns @out. */
char *track_set_text(const struct track_set *set, char out[TRACK_SET_TEXT_BYTES]);

/* Visits sectors in image order: by cylinder, side and number. Start with it zeroed. */
struct walk {
	struct sector *sector;
	unsigned int cylinder;
	unsigned int head;
	size_t offset;		/* in a raw image; after the last sector, its size */
	unsigned int side;
	unsigned int rank;
	u8 by_number[F011FD_MAX_SECTORS];
};

/* An empty disk. Any other must start zeroed. */
struct disk *disk_new(void);
/* @disk may be NULL. */
void disk_free(struct disk *disk);
/* Empty the disk. This touches far less memory than zeroing it would. */
void disk_clear(struct disk *disk);
/* Add a remark, unless the disk has the same one already. */
__printf(3, 4) void disk_remark(struct disk *disk, enum remark_kind kind, const char *text, ...);
#define disk_note(disk, ...)	disk_remark(disk, REMARK_NOTE, __VA_ARGS__)
#define disk_lose(disk, ...)	disk_remark(disk, REMARK_LOST, __VA_ARGS__)

static inline bool disk_has(const struct disk *disk, enum remark_kind kind)
{
	return disk->remarks.kinds & BIT(kind);
}

/* TOOL_BAD_SECTORS if any sector is not good or anything is lost, and else TOOL_OK. */
int disk_verdict(struct disk *disk);

void disk_copy(struct disk *to, const struct disk *from);
/* Whether @sector of that track is one of @format's. Of two with one ID, the first is. */
bool disk_sector_is_of(struct disk *disk, const struct f011fd_format *format,
		       unsigned int cylinder, unsigned int head, const struct sector *sector);
/*
 * Make the tracks those of @format. Sectors that it shares with them are kept, and those that
 * are added get @state. Returns how many are dropped, of those that were tried.
 */
unsigned int disk_take(struct disk *disk, const struct f011fd_format *format,
		       enum sector_state state);
#define disk_lay_out(disk, format)	disk_take(disk, format, SECTOR_UNTRIED)
/* Of one revolution. */
unsigned int disk_track_bytes(const struct disk *disk);
/* Whether the cylinder has each sector of @format just once, and with @alone no other. */
bool disk_cylinder_fits(struct disk *disk, const struct f011fd_format *format,
			unsigned int cylinder, bool alone);
/* Whether every track has just the sectors that @format gives it. */
bool disk_matches(struct disk *disk, const struct f011fd_format *format);
bool disk_is_regular(struct disk *disk);
unsigned int disk_heads(const struct disk *disk);
/* How many sectors have been seen under a head. */
unsigned int disk_seen(const struct disk *disk, unsigned int head);

/* Move @at to the next sector. False after the last. */
bool disk_next(struct disk *disk, struct walk *at);
size_t disk_bytes(struct disk *disk);
/* Fills @counts for each state and returns their sum. */
unsigned int disk_count(struct disk *disk, unsigned int counts[SECTOR_STATES]);
/* The number of sectors that are not good. */
unsigned int disk_missing(struct disk *disk);
/* The start of the raw image, with zeros for whatever is not good. */
void disk_flatten(struct disk *disk, u8 *bytes, size_t count);
/* Take a raw image's bytes as good. What lies beyond @count is good zeros. */
void disk_fill(struct disk *disk, const u8 *bytes, size_t count);

/* The gaps with which a track is recorded, on a disk or in a file of cells (layout.c) */

/* What the track builder needs to record @sector as it is, good or bad. */
struct mfm_sector layout_sector(const struct sector *sector);

/*
 * For a disk whose tracks differ: a format with its cylinders, heads and rate, and the
 * usual lead-in and sync. Its sectors mean nothing.
 */
struct f011fd_format layout_for_any_tracks(const struct disk *disk);

/* The widest gap after each of @count sectors that fits a nominal track. 0 if none does. */
u32 layout_gap(struct f011fd_format layout, unsigned int count, u32 data_bytes, bool has_index);

/*
 * Choose the gaps of @layout so that @count sectors, with @data_bytes in all, are spread
 * over a track. A very full track gets a shorter lead-in and sync, and may still not fit.
 */
void layout_spread(struct f011fd_format *layout, unsigned int count, u32 data_bytes);

/* Deciding its shape, by the same rules whether it comes from a drive or a file (shape.c) */

/* What a source shows of a sector that is not there. */
enum source_type {
	SOURCE_LISTING,	/* a file that lists the sectors of each track, so there was no other */
	SOURCE_CELLS,	/* a recording, in which a lost sector leaves no trace */
	SOURCE_DRIVE,	/* the same, and the disk has places for the sectors that were expected */
};

/* What is known of a disk, apart from its sectors and its file system. */
struct claims {
	enum source_type source;
	const struct f011fd_format *format;	/* take just its sectors; or NULL */
	unsigned int cylinders;			/* it has at least so many */
	bool may_lack_one;			/* see disk_excuse_last_cylinder() */
	bool double_step;			/* its tracks were read two steps apart */
};

/*
 * Decide the disk's format, length and stepping, and set disk->volume. Sectors that it
 * must have had are added as missing; on a drive's empty tracks, as untried.
 */
void disk_shape(struct disk *disk, const struct claims *claims);

/*
 * Whether tracks that are at their physical cylinders lie one or two steps apart. A few
 * of them will do. *@over_old says that an older format's tracks lie in between.
 */
enum stepping disk_stepping(struct disk *disk, bool *over_old);
/*
 * An Atari image may have one cylinder fewer than its file system, from a formatter that counted
 * wrongly or a drive that did not reach it. That is a loss only if a file lies there.
 */
void disk_excuse_last_cylinder(struct disk *disk);
/* Add each sector of disk->format that a track of that format lacks, as having no ID. */
void disk_fill_holes(struct disk *disk);
/* Whether data has come from a sector of the track that is not of disk->format. */
bool track_has_unexpected(struct disk *disk, unsigned int cylinder, unsigned int head);
/* Remove the places of expected sectors that a drive has shown the track not to have. */
void track_drop_absent(struct disk *disk, unsigned int cylinder, unsigned int head);
/*
 * A 1581 pays no heed to the side in an ID, so some of its disks have the physical head
 * there, and some raw images have head 0 first. Make such a disk a usual one.
 */
void disk_mend_1581_sides(struct disk *disk);

/* Working out a disk's format from its tracks (recognise.c) */

/* How a track compares with the one that a format has in its place. */
struct overlap {
	unsigned int shared;	/* sectors that both have */
	unsigned int foreign;	/* sectors that only the disk has, and whose IDs were read */
};

struct overlap track_overlap(struct disk *disk, const struct f011fd_format *format,
			     unsigned int cylinder, unsigned int head);

/*
 * Set disk->format to the format that most tracks have, if there is one. It ends
 * at the last cylinder that has most of its sectors, so the disk may be longer.
 */
void disk_find_format(struct disk *disk);

/*
 * Give the disk one of the names that only the tools know, if its IDs, their order
 * or its contents call for one. Its sectors stay as they are.
 */
void disk_name_format(struct disk *disk);

#endif
