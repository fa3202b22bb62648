/* SPDX-License-Identifier: GPL-2.0-only */
/* A disk in memory: what every image is read into and written from. */
#ifndef IMAGE_DISK_H
#define IMAGE_DISK_H

#include "format.h"
#include "track.h"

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
/* Make the tracks those of @format. Sectors that it shares with them are kept. */
void disk_lay_out(struct disk *disk, const struct f011fd_format *format);
/* The same, and sectors that the disk lacks have no ID. Returns how many it has dropped. */
unsigned int disk_take(struct disk *disk, const struct f011fd_format *format);
/* Of one revolution. */
unsigned int disk_track_bytes(const struct disk *disk);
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

#endif
