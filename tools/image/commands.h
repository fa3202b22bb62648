/* SPDX-License-Identifier: GPL-2.0-only */
/* What f011-image's commands share. Functions that return int give an enum tool_status. */
#ifndef IMAGE_COMMANDS_H
#define IMAGE_COMMANDS_H

#include "lib/cli/files.h"
#include "lib/image/file.h"
#include "lib/rescue/rescue.h"

/* Each option is a member here and a row of the table in main.c. */
struct options {
	/* Operands */
	const char *device;
	const char *file;
	const char *track;		/* CYLINDER.HEAD */
	const char *from, *to;		/* of a command with two of one kind */

	const char *map;
	const char *batch;
	const char *label;
	const char *kind;		/* a suffix */
	const struct description *format;
	struct cylinder_range cylinders;
	u32 retries;
	u32 count;			/* of disks in a batch; 0 for no end */
	u32 separator;
	enum stepping stepping;
	bool force;
	bool thorough;
	bool no_error_bytes;
	bool ignore_errors;
	bool dry_run;
	bool json;
	bool quiet;

	struct description given_format;
};

/* Each command is a row of another table there. */
int command_read(const struct options *options);
int command_batch(const struct options *options);
int command_catalogue(const struct options *options);
int command_write(const struct options *options);
int command_copy(const struct options *options);
int command_convert(const struct options *options);
int command_compare(const struct options *options);
int command_identify(const struct options *options);
int command_dump(const struct options *options);

/* Where a command's disk comes from: a drive or a file (source.c) */

struct source {
	const char *path;
	bool must_be_drive;
	struct disk *disk;
	struct reader *reader;		/* NULL for a file */
	struct image_source image;	/* its kind is NULL for a drive */
};

/* Load a file, or open a drive, which must have a disk. Start with the rest zeroed. */
int source_open(struct source *source, const struct options *options, const char *path);
/* Read an open drive by @how, such as rescue_run(), and close it. A file needs no more. */
int source_read(struct source *source, int (*how)(struct reader *reader));
/* Call it whatever those two give. */
void source_release(struct source *source);

/*
 * The one way to save a disk: the kind and names of its image, its map and its companion,
 * and the order in which they are written (output.c)
 */

enum output_mode {
	OUTPUT_NEW,
	OUTPUT_REPLACING,	/* the old files stay until the whole disk has been tried */
	OUTPUT_RESUMING,
	OUTPUT_STREAM,
};

struct pair_file {
	char *path;		/* NULL if there is to be no such file */
	bool may_replace;
	bool written;		/* by this run */
};

/* An image and its map. */
struct pair {
	struct pair_file image, map;
	const struct kind *kind;	/* NULL until it is chosen */
	bool partial;			/* it stands in while an old image must stay */
	struct map on_file;		/* what the map file says of the image file */
};

/* Starts zeroed. */
struct output {
	const struct options *options;
	enum output_mode mode;
	bool failed;			/* the files could not be made, whatever the disk */
	bool checkpoint_failed;
	const struct kind *named;	/* by the user; NULL if we choose */
	struct f011fd_format resumed;	/* the format of the raw image that is being resumed */
	struct pair asked;		/* under the names that were asked for */
	struct pair others[2];		/* under other names, where those cannot be used */
	struct pair *latest;		/* of those, the one that was written last */
	/* Room for the last save: the image, its map, and the map that stands in meanwhile. */
	struct spare image_room, map_room, interim_room;

	/* The result; @saved is NULL until there is one. */
	struct pair *saved;
	const struct kind *kind;
	struct disk *disk;		/* what the image holds: the whole disk, or @part */
	char sha256[SHA256_DIGEST_STRING_LENGTH];	/* if it has a map or is a rescue's */
	char *companion;		/* an EDSK with what the image leaves out too; or NULL */
	char companion_sha256[SHA256_DIGEST_STRING_LENGTH];
	struct disk *part;
};

/*
 * Check the names before the disk is touched, and see whether there is a run to resume.
 * The disk goes to options->file. With options->device it is a rescue's, which may not bear
 * another reading. @options must last.
 */
int output_plan(struct output *output, const struct options *options);
/* Settle the kind by what is known of @disk so far. For a rescue, also set aside room. */
int output_prepare(struct output *output, struct disk *disk);
/* Save what there is so far, without using that room. The first failure is reported. */
void output_checkpoint(struct output *output, struct disk *disk);
/* @finished if nothing has cut the reading short. If all is saved, this gives disk_verdict(). */
int output_save(struct output *output, struct disk *disk, bool finished);
/* Just set the kind and the disk that output_save() would choose, with their remarks. */
void output_preview(struct output *output, struct disk *disk);
void output_release(struct output *output);

/* The map of the image that was saved, or NULL. */
static inline const char *output_map(const struct output *output)
{
	return output->saved->map.written ? output->saved->map.path : NULL;
}

/* Digits after a dot number a disk; they name no kind. */
bool name_has_suffix(const char *path);

/* Reading one disk to its files, for 'read' and for each disk of a batch (read.c) */

struct read_job {
	const struct options *options;
	struct source source;	/* its drive is closed when the job is over */
	struct output output;
	u64 checkpoint_ns;
	double seconds;
};

/* Read options->device to options->file, and print the result. */
int read_job_run(struct read_job *job, const struct options *options);
/* Add the result's members to an open object. The job must have saved an image. */
void read_job_json(struct read_job *job, int status, struct json *json);
void read_job_release(struct read_job *job);

/*
 * If the job has saved an image of an archive, bring its record, the sums and the index up to
 * date. Returns the job's @result, unless that fails.
 */
int batch_update(struct read_job *job, int result);

/* A disk as the user sees it: in lines, as a chart, and in JSON (report.c) */

extern const struct look {
	char symbol;
	const char *text, *key, *colour;
} looks[SECTOR_STATES];

/* A row is the n-th lowest sector of each track on one head. */
struct chart {
	char rows[DISK_HEADS][F011FD_MAX_SECTORS][F011FD_MAX_CYLINDERS];
	u8 numbers[DISK_HEADS][F011FD_MAX_SECTORS];	/* on the first track with such a row */
	unsigned int row_count[DISK_HEADS];
};

void chart_draw(struct chart *chart, struct disk *disk);

/* Such as "pc720, 80x2x9x512, 720 KiB". Returns @out. */
char *report_layout(struct disk *disk, char out[DESCRIPTION_BYTES]);

/* That, how many sectors are good, of which @recovered needed a retry, and @end. */
void report_summary(struct disk *disk, unsigned int recovered, const char *end, FILE *to);
/* A chart on a terminal; elsewhere a line for each bad sector. */
void report_sectors(struct disk *disk, FILE *to);
/* @word as a shell needs it, then @end. */
void report_word(const char *word, const char *end, FILE *to);
void report_notes(const struct disk *disk, FILE *to);

/* The members "format" and "volume", and all that are made from the disk's remarks. */
void report_disk_json(struct disk *disk, struct json *json);
/* The members that name the files which were saved. */
void report_files_json(const struct output *output, struct json *json);
/* Begin the object of one sector. */
void report_sector_json(const struct usage *usage, const struct walk *at, struct json *json);
/* The members "sectors" and "bad", and those on the files that bad sectors belong to. */
void report_sectors_json(struct disk *disk, struct json *json);

#endif
