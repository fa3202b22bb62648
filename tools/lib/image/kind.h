/* SPDX-License-Identifier: GPL-2.0-only */
/* The kinds of image: what each provides, what their loaders share, and choosing among them. */
#ifndef IMAGE_KIND_H
#define IMAGE_KIND_H

#include "lib/disk/disk.h"

/* The largest floppy image, an HFE file of a high-density disk, has 4.1 MiB. */
#define IMAGE_MAX_BYTES		(9U << 19)

/*
 * Loaders return an enum tool_status. Their messages go on from the file's name,
 * which the caller puts in front: "is cut short".
 */
struct kind {
	const char *suffix;
	const char *name;
	const char *magics[2];	/* how its files start */
	/* A test of the contents, where there is no magic number or it says too little. */
	bool (*recognises)(struct bytes file);

	/*
	 * For a kind that gives its own geometry; NULL for raw kinds. It leaves in
	 * @file whatever follows the image.
	 */
	int (*load)(struct disk *disk, struct bytes *file);
	/* For a raw kind that is more than the sectors in image order. @format may be NULL. */
	int (*load_raw)(struct disk *disk, struct bytes file, const struct f011fd_format *format);

	/* NULL for input only. */
	void (*save)(struct disk *disk, FILE *to);
	/* For a kind whose marks of bad sectors are optional: save without them. */
	void (*save_unmarked)(struct disk *disk, FILE *to);
	/* The size of a file, for a kind that takes much more room than its sectors. */
	size_t (*file_bytes)(struct disk *disk);

	/* For a kind without IDs: whether it is meant for this format. NULL allows any. */
	bool (*holds_format)(const struct f011fd_format *format);
	/* For a kind with IDs: what it cannot hold of this disk, in words, or NULL. */
	const char *(*cannot_hold)(struct disk *disk);

	/* Lists for format_name_starts(). */
	const char *suggests;	/* the formats that a raw file with this suffix is taken for */
	const char *usual_for;	/* the formats whose users expect this kind */
	/* The format of a file whose size and contents do not tell. */
	const char *default_format;

	bool has_ids;		/* and the sectors' order and deleted-data marks */
	bool marks_bad;		/* it can say that a sector is bad */
	bool has_cells;		/* it is a recording, and does not list its sectors */
};

/* Each kind's file defines these, and table.c lists them. */
extern const struct kind kind_d81, kind_d1m;
extern const struct kind kind_img, kind_ima, kind_raw, kind_bin, kind_st, kind_adf, kind_adl;
extern const struct kind kind_trd, kind_mgt, kind_fd, kind_dim, kind_dc42, kind_jvc, kind_vdk;
extern const struct kind kind_msa, kind_imd, kind_dsk, kind_edsk, kind_td0, kind_hfe;

#define refuse_image(...)	status_fail(TOOL_USAGE, __VA_ARGS__)
int refuse_short(void);
int refuse_fm(void);
int refuse_damaged(const char *what);

/* Where a file has a track. */
struct track_at {
	unsigned int cylinder, head;
};

/* For a kind with IDs: begin a track that has sectors. It must be the first at @place. */
int begin_track(struct disk *disk, struct track_at place, bool high_density);
/* Add a copy of @sector, whose data has just @stored bytes. If it cannot be kept, it is lost. */
void keep_sector(struct disk *disk, struct track_at place, const struct sector *sector,
		 size_t stored);
/* For a kind without IDs: give @disk the tracks of @format, which its header claims. */
int lay_out_claimed(struct disk *disk, const struct f011fd_format *format);
/* A zero in @text ends a line. */
void keep_comment(struct disk *disk, struct bytes text);

/* Account for the bytes that follow an image. Any but one byte over and over are lost. */
void note_padding(struct disk *disk, struct bytes spare);
/*
 * The same for a raw @file whose sectors take @size bytes. It is refused if its spare bytes
 * may be a header instead. @told says that the user gave the format.
 */
int check_padding(struct disk *disk, struct bytes file, size_t size, bool told);

/* A TRD image starts with a file's name, which may start as a short magic number does. */
bool starts_with_no_name(struct bytes file);

/* The sectors' bytes in image order. */
void raw_save(struct disk *disk, FILE *to);

/* The cylinders of a D81 of @size bytes, with or without error bytes, or 0. */
unsigned int d81_cylinders(size_t size);
bool d81_holds(const struct f011fd_format *format);
bool st_holds(const struct f011fd_format *format);

/* The table of kinds: finding one, and which can hold what (table.c) */

#define KIND_LIST_BYTES	160

/* NULL past the last. */
const struct kind *kind_at(unsigned int row);
/* The suffixes, as "d81, d1m, ... or hfe": of all kinds, or of those that can be saved. */
char *kind_list(bool saved_only, char out[KIND_LIST_BYTES]);

/* What follows the last dot of the last component, or "". */
const char *suffix_of(const char *path);
/* Whether that is one of the words in @suffixes, in any letter case. */
bool has_suffix(const char *path, const char *suffixes);
/* In any letter case. NULL if there is none. */
const struct kind *kind_for_suffix(const char *suffix);
/* NULL if none shows. A magic number of fewer than @shortest bytes does not count. */
const struct kind *kind_by_contents(struct bytes file, size_t shortest);
/* The kind that users of such a disk expect, and that can hold it. */
const struct kind *kind_for_disk(struct disk *disk);

bool kind_holds(const struct kind *kind, struct disk *disk);
/* The same as an enum tool_status, with a message that says why not and what to use. */
int kind_check(const struct kind *kind, struct disk *disk);
/* The most bytes that a file of this kind needs for @disk, whatever its sectors hold. */
size_t kind_most_bytes(const struct kind *kind, struct disk *disk);

/* For a file that cannot be loaded here, a loader's message that says what can; else NULL. */

/* By how the file starts. A magic number of fewer than @shortest bytes does not count. */
const char *foreign_by_magic(struct bytes file, size_t shortest);
/* By its suffix or size. This is a guess, which --format overrides. */
const char *foreign_by_name(struct bytes file, const char *suffix);

/* A raw image holds sectors alone, so its format has to be worked out (guess.c) */

/* Whether some format's raw image has exactly this size. */
bool raw_size_is_known(size_t size);

/*
 * Load @file as @format, or if that is NULL, as its contents, size and suffix suggest.
 * @kind is that of the suffix, or NULL if no kind has it. Returns as a loader does.
 */
int raw_load(struct disk *disk, struct bytes file, const struct kind *kind,
	     const struct f011fd_format *format);

/* The two packings that Teledisk calls "advanced compression" (teledisk.c) */

enum teledisk_packing { TELEDISK_PLAIN, TELEDISK_LZW, TELEDISK_LZHUF };

/* Neither packing marks its end, so @file is used up only as far as is asked for. free() it. */
struct teledisk *teledisk_open(struct bytes *file, enum teledisk_packing packing);

/* As take(), of the unpacked bytes. They last as long as @stream. */
const u8 *teledisk_take(struct teledisk *stream, size_t count);

#endif
