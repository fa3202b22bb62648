// SPDX-License-Identifier: GPL-2.0-only
#include <libgen.h>
#include <sys/stat.h>
#include <unistd.h>

#include "commands.h"

#define MAP_LINE_BYTES		26
#define MAP_COMMENT_BYTES	1400
/* What a disk of unknown format may need in any kind but HFE. */
#define UNKNOWN_DISK_BYTES	(F011FD_MAX_CYLINDERS * DISK_HEADS * (F011FD_MAX_TRACK_BYTES + 768))
/* A kind that has a greatest length may lose this many cylinders to it: 84 down to 80. */
#define MOST_CUT_CYLINDERS	4

bool name_has_suffix(const char *path)
{
	const char *suffix = suffix_of(path);

	return suffix[strspn(suffix, "0123456789")];
}

/* @path with no links in it, as far as it exists. To be freed. */
static char *full_name(const char *path)
{
	char *full = realpath(path, NULL), *copy = xasprintf("%s", path);
	char *folder = full ? NULL : realpath(dirname(copy), NULL);
	const char *slash = strrchr(path, '/');

	if (!full)
		full = folder ? xasprintf("%s/%s", folder, slash ? slash + 1 : path) :
				xasprintf("%s", path);
	free(folder);
	free(copy);
	return full;
}

/* Whether two names that need not exist yet lead to one file. */
static bool names_are_same(const char *a, const char *b)
{
	char *full_a = full_name(a), *full_b = full_name(b);
	bool same = !strcmp(full_a, full_b);

	free(full_a);
	free(full_b);
	return same;
}

/* Whether it is a device's name, or would be one if the device were there. */
static bool name_is_device(const char *path)
{
	char *full = full_name(path);
	bool in_dev = !strcmp(dirname(full), "/dev");
	struct stat facts;

	free(full);
	return in_dev ||
	       (!stat(path, &facts) && !S_ISREG(facts.st_mode) && !S_ISDIR(facts.st_mode));
}

static bool exists_with(const char *stem, const char *suffix)
{
	char *path = xasprintf("%s.%s", stem, suffix);
	bool exists = file_exists(path);

	free(path);
	return exists;
}

/* STEM.SUFFIX, or STEM.1.SUFFIX and so on, such that neither it nor its map exists. */
static char *unused_name(const char *stem, const char *suffix)
{
	char *name = xasprintf("%s.%s", stem, suffix);

	for (unsigned int number = 1; file_exists(name) || exists_with(name, "map"); number++) {
		free(name);
		name = xasprintf("%s.%u.%s", stem, number, suffix);
	}
	return name;
}

static char *image_name(const struct output *output, const struct kind *kind)
{
	const char *file = output->options->file;

	if (output->mode == OUTPUT_STREAM || name_has_suffix(file))
		return xasprintf("%s", file);
	return xasprintf("%s.%s", file, kind->suffix);
}

/* Takes over @path, which may be NULL. */
static void name_file(struct pair_file *file, char *path, bool may_replace)
{
	free(file->path);
	*file = (struct pair_file){ .path = path, .may_replace = may_replace };
}

static int fail_output(struct output *output, int status)
{
	output->failed |= status;
	return status;
}

/* A run that is killed before its first image leaves a map that vouches for nothing. */
static bool has_progress(const struct map *map)
{
	return map_has(map, MAP_GOOD) || map_has(map, MAP_BAD);
}

/* Other commands look for IMAGE.map, so an old one must not stay beside the new image. */
static int claim_usual_map(struct output *output)
{
	struct pair *pair = &output->asked;
	char *path = xasprintf("%s.map", pair->image.path);
	bool exists = file_exists(path), is_empty;

	name_file(&pair->map, path, exists);
	if (!exists)
		return TOOL_OK;
	is_empty = !map_load(&pair->on_file, path) && !has_progress(&pair->on_file);
	status_take_message();
	memset(&pair->on_file, 0, sizeof(pair->on_file));
	return file_claim(path, output->options->force || is_empty ||
			  output->mode == OUTPUT_REPLACING);
}

static int claim_image(struct output *output, const struct kind *kind)
{
	const struct options *options = output->options;
	char *path = image_name(output, kind);
	bool exists = file_exists(path);

	output->asked.kind = kind;
	name_file(&output->asked.image, path, exists);
	if (options->map && names_are_same(options->map, path))
		return status_fail(TOOL_USAGE, "the map needs a file of its own");
	if (output->mode == OUTPUT_STREAM)
		return TOOL_OK;
	if (options->from && names_are_same(options->from, path))
		return status_fail(TOOL_USAGE, "the output needs a name other than the input's");
	if (exists && output->mode == OUTPUT_NEW)
		output->mode = OUTPUT_REPLACING;
	return file_claim(path, options->force || output->mode == OUTPUT_RESUMING) ?:
	       options->map ? TOOL_OK : claim_usual_map(output);
}

/* The kind whose suffix an earlier run, which left @map, has added to @stem; or NULL. */
static const struct kind *earlier_kind(const char *stem, const struct map *map)
{
	const struct kind *kind = kind_for_suffix(map->suffix), *found = NULL;

	if (kind)
		return kind->save ? kind : NULL;
	/* If there are two, the raw file came first, and a disk whose tracks differ outgrew it. */
	for (unsigned int row = 0; (kind = kind_at(row)); row++)
		if (kind->save && exists_with(stem, kind->suffix) &&
		    (!found || (kind->has_ids && !map->format.sectors)))
			found = kind;
	return found;
}

/* If the user's map exists, find its image, to resume it. */
static int plan_map(struct output *output)
{
	const struct options *options = output->options;
	struct pair *pair = &output->asked;
	const struct kind *kind;
	char *image;
	int status;

	if (!strcmp(options->map, "-") || names_are_same(options->map, options->file))
		return status_fail(TOOL_USAGE, "the map needs a file of its own");
	name_file(&pair->map, xasprintf("%s", options->map), true);
	status = file_claim(options->map, true);
	if (status || !file_exists(options->map))
		return status;
	if (options->force) {
		if (output->mode == OUTPUT_NEW)
			output->mode = OUTPUT_REPLACING;
		return TOOL_OK;
	}

	status = map_load(&pair->on_file, options->map);
	if (status)
		return status;
	kind = output->named ?: earlier_kind(options->file, &pair->on_file);
	image = kind && output->mode != OUTPUT_STREAM ? image_name(output, kind) : NULL;
	if (image && file_exists(image)) {
		output->mode = OUTPUT_RESUMING;
		pair->kind = kind;
	} else if (has_progress(&pair->on_file)) {
		status = status_fail(TOOL_FAILED,
				     "the map %s exists, but not its image; name that image, or start afresh with --force",
				     text_quote(options->map));
	}
	free(image);
	return status;
}

static int plan(struct output *output)
{
	const struct options *options = output->options;
	bool suffixed = name_has_suffix(options->file);
	const char *suffix = suffixed ? suffix_of(options->file) : options->kind;
	char kinds[KIND_LIST_BYTES];
	int status;

	if (!strcmp(options->file, "-")) {
		output->mode = OUTPUT_STREAM;
		suffix = suffix ?: kind_raw.suffix;
		if (isatty(STDOUT_FILENO))
			return status_fail(TOOL_USAGE,
					   "standard output is a terminal; name a file");
	} else if (name_is_device(options->file)) {
		return status_fail(TOOL_USAGE,
				   "%s is a device, and no name for an image file; 'f011-image copy' copies a disk, and - is standard output",
				   text_quote(options->file));
	} else if (options->file[strlen(options->file) - 1] == '/') {
		return status_fail(TOOL_USAGE, "%s is no name for an image file",
				   text_quote(options->file));
	}
	if (suffixed && options->kind)
		return status_fail(TOOL_USAGE, "--kind is for a name without a suffix");
	output->named = suffix ? kind_for_suffix(suffix) : NULL;
	if (suffix && (!output->named || !output->named->save))
		return status_fail(TOOL_USAGE, "cannot write a .%s file; use %s",
				   text_quote(suffix), kind_list(true, kinds));

	output->asked.kind = output->named;
	status = options->map ? plan_map(output) : TOOL_OK;
	return status || !output->asked.kind ? status : claim_image(output, output->asked.kind);
}

int output_plan(struct output *output, const struct options *options)
{
	output->options = options;
	return fail_output(output, plan(output));
}

static bool has_stale_side(const struct disk *disk)
{
	return !disk->format_only && disk->volume.evidence &&
	       disk->volume.format.heads < disk->format.heads;
}

/* Keep each further cylinder that is like the others, as far as @kind allows. */
static unsigned int longest(struct disk *disk, struct f011fd_format format, const struct kind *kind)
{
	unsigned int length = format.cylinders;

	format.cylinders = disk->cylinders;
	while (length < disk->cylinders && disk_cylinder_fits(disk, &format, length, false))
		length++;
	for (format.cylinders = length; kind && kind->holds_format && format.cylinders &&
	     format.cylinders + MOST_CUT_CYLINDERS >= length; format.cylinders--)
		if (kind->holds_format(&format))
			return format.cylinders;
	return length;
}

/*
 * Choose the format of a raw file of @kind, which may be NULL for any. @earlier is that of a
 * file which is being resumed, or has no sectors. False if the tracks differ too much.
 */
static bool choose_part(struct f011fd_format *format, struct disk *disk, const struct kind *kind,
			const struct f011fd_format *earlier)
{
	*format = disk->format;
	if (earlier->sectors &&
	    (!same_track_ids(earlier, format) || earlier->heads != format->heads))
		*format = *earlier;
	if (!format->sectors)
		return false;
	/* More cylinders of one side would make a file that passes for a disk with two. */
	if (has_stale_side(disk) && earlier->heads < 2)
		*format = format_resized(format, max(disk->volume.format.cylinders,
						     earlier->cylinders), 1);
	else
		*format = format_resized(format, longest(disk, *format, kind), format->heads);
	/* Only a file system can show that sectors among the others are no part of the disk. */
	for (unsigned int i = 0; !earlier->sectors && i < format->cylinders; i++)
		if (!disk_cylinder_fits(disk, format, i, !disk->volume.evidence))
			return false;
	return true;
}

/*
 * Whether @kind can hold the disk, or a raw kind enough of it. NULL stands for the raw kind
 * that suits it. Sets the output's kind and disk.
 */
static bool fits(struct output *output, struct disk *disk, const struct kind *kind)
{
	const struct f011fd_format none = { 0 };
	struct f011fd_format format;

	output->kind = kind;
	output->disk = disk;
	if (kind && kind->has_ids)
		return kind_holds(kind, disk);
	if (!choose_part(&format, disk, kind, kind ? &output->resumed : &none))
		return false;
	if (disk_matches(disk, &format)) {
		disk->format = format;
	} else {
		if (!output->part)
			output->part = disk_new();
		disk_copy(output->part, disk);
		disk_take(output->part, &format, SECTOR_NO_ID);
		output->disk = output->part;
	}
	output->kind = kind ?: kind_for_disk(output->disk);
	return !output->kind->has_ids && kind_holds(output->kind, output->disk);
}

/* Choose what to save. False if that cannot be of @wanted, which is NULL for the usual kind. */
static bool settle(struct output *output, struct disk *disk, const struct kind *wanted)
{
	if (wanted && fits(output, disk, wanted))
		return true;
	if (!fits(output, disk, NULL)) {
		output->kind = kind_for_disk(disk);
		output->disk = disk;
	}
	return !wanted;
}

static int refuse_kind(struct output *output, struct disk *disk, const struct kind *kind)
{
	fits(output, disk, kind);
	/* The file system may not suit the kind, although the tracks would. */
	return kind_check(kind, output->disk) ?:
	       status_fail(TOOL_USAGE, "a .%s file cannot hold this disk", kind->suffix);
}

static int reserve(struct output *output, struct disk *disk)
{
	unsigned int counts[SECTOR_STATES];
	size_t map_bytes = MAP_COMMENT_BYTES + disk_count(disk, counts) * MAP_LINE_BYTES;
	size_t bytes = kind_most_bytes(output->asked.kind, disk);
	const char *path = output->asked.image.path;
	int error = 0;

	if (!disk->format.sectors)
		bytes = max_t(size_t, bytes, UNKNOWN_DISK_BYTES);
	if (output->mode != OUTPUT_STREAM)
		error = spare_reserve(&output->image_room, path, bytes);
	if (!error && output->asked.map.path) {
		path = output->asked.map.path;
		error = spare_reserve(&output->map_room, path, map_bytes) ?:
			spare_reserve(&output->interim_room, path, map_bytes);
	}
	if (error)
		return status_fail(TOOL_FAILED,
				   "cannot set aside room for %s: %s; no file was changed",
				   text_quote(path), strerror(error));
	return TOOL_OK;
}

static void drop_room(struct output *output)
{
	spare_drop(&output->image_room);
	spare_drop(&output->map_room);
	spare_drop(&output->interim_room);
}

int output_prepare(struct output *output, struct disk *disk)
{
	const struct options *options = output->options;
	const struct kind *kind = output->asked.kind;
	int status = TOOL_OK;

	if (output->mode == OUTPUT_RESUMING && !kind->has_ids)
		output->resumed = disk->format;
	/*
	 * In a batch nobody can choose again, so another kind will do. And until its tracks have
	 * been read, a disk with no format may yet turn out to suit.
	 */
	if (!settle(output, disk, kind) && !options->batch &&
	    (disk->format.sectors || !options->device))
		return refuse_kind(output, disk, kind);
	if (!kind)
		status = claim_image(output, output->kind);
	if (!status && options->device)
		status = reserve(output, disk);
	return fail_output(output, status);
}

/* From here on, functions that write files return 0 or an errno. Releases @contents. */
static int write_file(struct pair_file *file, struct spare *room, struct bytes contents)
{
	struct spare fresh = { 0 };
	int error = !strcmp(file->path, "-") ? file_write_all(STDOUT_FILENO, contents) :
		    spare_commit(room ?: &fresh, file->path, contents, file->may_replace);

	file_release(contents);
	if (!error)
		*file = (struct pair_file){ file->path, .may_replace = true, .written = true };
	return error;
}

static int write_map(struct pair *pair, struct spare *room, const struct map *map)
{
	int error = write_file(&pair->map, room, map_text(map));

	if (!error)
		pair->on_file = *map;
	return error;
}

/* Write a map that is true of both the image that is there and the one that @next describes. */
static int write_interim_map(struct pair *pair, struct spare *room, const struct map *next)
{
	const struct map *old = &pair->on_file;
	bool same_places = !old->format.sectors || !next->format.sectors ||
			   (same_track_ids(&old->format, &next->format) &&
			    old->format.heads == next->format.heads);
	struct map interim = *next;

	interim.sha256[0] = '\0';
	interim.unfinished |= old->unfinished;
	if (same_places && old->format.cylinders > next->format.cylinders)
		interim.format = old->format;
	for (size_t i = 0; i < ARRAY_SIZE(interim.marks); i++)
		interim.marks[i] =
			min_t(u8, next->marks[i], same_places ? old->marks[i] : MAP_UNTRIED);
	return write_map(pair, room, &interim);
}

static void remove_file(struct pair_file *file)
{
	if (file->written && !unlink(file->path))
		file->written = false;
}

static bool marks_bad(const struct output *output)
{
	return output->kind->marks_bad &&
	       !(output->options->no_error_bytes && output->kind->save_unmarked);
}

/*
 * The two cannot be replaced in one step. After each step here, the map vouches for
 * nothing that the image lacks.
 */
static int write_pair(struct output *output, struct pair *pair, struct disk *whole, bool finished,
		      bool use_room)
{
	const struct options *options = output->options;
	const struct kind *kind = output->kind;
	bool needs_map = disk_missing(output->disk) && (options->device || !marks_bad(output));
	bool keep_map = pair->map.path && (options->map || !finished || needs_map);
	struct bytes image = image_encode(options->no_error_bytes && kind->save_unmarked ?
					  kind->save_unmarked : kind->save, output->disk);
	struct map map;
	int error = 0;

	if (keep_map || options->device)
		SHA256Data(image.start, image.count, output->sha256);
	if (keep_map || pair->map.may_replace) {
		map_describe(&map, output->disk, whole);
		map.unfinished = !finished;
		snprintf(map.suffix, sizeof(map.suffix), "%s", kind->suffix);
		memcpy(map.sha256, output->sha256, sizeof(map.sha256));
		error = write_interim_map(pair, use_room ? &output->interim_room : NULL, &map);
	}
	if (error) {
		file_release(image);
		return error;
	}
	error = write_file(&pair->image, use_room ? &output->image_room : NULL, image);
	if (!error && keep_map)
		return write_map(pair, use_room ? &output->map_room : NULL, &map);
	if (!error)
		remove_file(&pair->map);
	return error;
}

/* A pair that is not the latest, with the names @image, which it takes over, and IMAGE.map. */
static struct pair *name_other(struct output *output, char *image, bool may_replace)
{
	struct pair *pair = &output->others[output->latest == &output->others[0]];

	name_file(&pair->image, image, may_replace);
	name_file(&pair->map, xasprintf("%s.map", image), may_replace && exists_with(image, "map"));
	memset(&pair->on_file, 0, sizeof(pair->on_file));
	pair->kind = output->kind;
	pair->partial = false;
	return pair;
}

/* The names that were asked for, unless an old image must stay or the disk needs another kind. */
static struct pair *choose_pair(struct output *output, bool finished)
{
	const struct options *options = output->options;
	bool partial = output->mode == OUTPUT_REPLACING && !finished, replace;
	struct pair *pair = output->latest;
	char *name;

	if (output->kind == output->asked.kind && !partial)
		return &output->asked;
	name = xasprintf("%s.%s", options->file, partial ? "partial" : output->kind->suffix);
	replace = finished && options->force && !output->named && !file_claim(name, true);
	if (!pair || pair == &output->asked || pair->kind != output->kind ||
	    pair->partial != partial || (replace && strcmp(name, pair->image.path))) {
		pair = name_other(output, replace ? xasprintf("%s", name) :
				  unused_name(partial ? name : options->file, output->kind->suffix),
				  replace);
		pair->partial = partial;
		/* The user's map goes along, unless it is still another image's. */
		if (options->map && !partial && output->mode != OUTPUT_RESUMING)
			name_file(&pair->map, xasprintf("%s", options->map), true);
	}
	free(name);
	return pair;
}

/* @pair has been written, so remove the checkpoint that it outdates. */
static void make_latest(struct output *output, struct pair *pair)
{
	struct pair *old = output->latest;

	output->latest = pair;
	if (!old || old == pair || (old == &output->asked && output->mode == OUTPUT_RESUMING))
		return;
	/* The image goes first, as without its map it would pass for a whole one. */
	remove_file(&old->image);
	if (strcmp(old->map.path, pair->map.path))
		remove_file(&old->map);
	memset(&old->on_file, 0, sizeof(old->on_file));
}

static const struct kind *wanted_kind(const struct output *output)
{
	return output->mode == OUTPUT_RESUMING ? output->asked.kind : output->named;
}

void output_checkpoint(struct output *output, struct disk *disk)
{
	struct pair *pair;
	int error;

	if (output->mode == OUTPUT_STREAM || !disk_bytes(disk))
		return;
	settle(output, disk, wanted_kind(output));
	pair = choose_pair(output, false);
	error = write_pair(output, pair, disk, false, false);
	if (!error)
		make_latest(output, pair);
	else if (!output->checkpoint_failed)
		status_note("cannot save what has been read so far to %s: %s; reading goes on",
			    text_quote(pair->image.path), strerror(error));
	output->checkpoint_failed = error;
}

/* Put on the disk's list what a raw file cannot hold. Returns whether that includes sectors. */
static bool remark_on_part(struct output *output, struct disk *disk)
{
	const struct f011fd_format *format = &output->disk->format, *claimed = &disk->volume.format;
	unsigned int count = 0, bad = 0, deleted = 0;
	char text[TRACK_SET_TEXT_BYTES];
	struct track_set rest = { 0 };

	if (output->kind->has_ids)
		return false;
	for (struct walk at = { 0 }; disk_next(disk, &at);) {
		deleted += at.sector->deleted;
		if (disk_sector_is_of(disk, format, at.cylinder, at.head, at.sector))
			continue;
		rest.heads[at.cylinder] |= BIT(at.head);
		count++;
		bad += at.sector->state != SECTOR_GOOD;
	}
	if (has_stale_side(disk) && format->heads == 1)
		disk_note(disk, "%s gives one side of %u cylinders: the second side is stale",
			  disk->volume.evidence, claimed->cylinders);
	else if (disk->volume.evidence && claimed->cylinders < format->cylinders)
		disk_note(disk, "%s gives %u cylinders, but the disk has %u, and all are kept",
			  disk->volume.evidence, claimed->cylinders, format->cylinders);
	if (count)
		disk_remark(disk, REMARK_LEFT_OUT, "a raw file leaves out %u sectors on %s", count,
			    track_set_text(&rest, text));
	if (bad)
		disk_lose(disk, "of the sectors that it leaves out, %u are bad", bad);
	if (deleted && !count)
		disk_lose(disk,
			  "sectors that keep their data but lose their deleted-data marks: %u",
			  deleted);
	return count;
}

void output_preview(struct output *output, struct disk *disk)
{
	settle(output, disk, NULL);
	remark_on_part(output, disk);
	output->disk->remarks = disk->remarks;
}

/* The companion comes first, so that the raw file is never all there is. */
static int write_all(struct output *output, struct pair *pair, struct disk *disk,
		     const char *companion_stem, bool finished)
{
	if (companion_stem && !output->companion) {
		struct pair_file file = { .path = unused_name(companion_stem, kind_dsk.suffix) };
		struct bytes image = image_encode(kind_dsk.save, disk);
		int error;

		SHA256Data(image.start, image.count, output->companion_sha256);
		error = write_file(&file, NULL, image);
		if (error) {
			free(file.path);
			return error;
		}
		output->companion = file.path;
		disk_note(disk, "all that was found on the disk is in %s", text_quote(file.path));
	}
	output->disk->remarks = disk->remarks;
	return write_pair(output, pair, disk, finished, true);
}

/* The last resort, when the room that was set aside is gone after all. */
static void save_elsewhere(struct output *output, struct disk *disk, bool has_rest, bool finished)
{
	char *stem = xasprintf("%s/f011-image-%d", getenv("TMPDIR") ?: "/var/tmp", getpid());
	struct pair *pair = name_other(output, unused_name(stem, output->kind->suffix), false);

	drop_room(output);
	if (!write_all(output, pair, disk, has_rest ? stem : NULL, finished)) {
		output->saved = pair;
		status_note("what was read is in %s", text_quote(pair->image.path));
	}
	free(stem);
}

/* Say what the user must hear about bad sectors that the image cannot mark. */
static void warn_of_unmarked(const struct output *output)
{
	unsigned int count = marks_bad(output) ? 0 : disk_missing(output->disk);

	if (count && !output_map(output))
		status_note("WARNING: %u sectors are bad or unread, and pass for good; %s",
			    count, "to mark them, use --kind imd or --map");
	else if (count && !output->options->device)
		status_note("%s cannot mark its bad sectors (%u); keep the map %s with it",
			    text_quote(output->saved->image.path), count,
			    text_quote(output_map(output)));
}

int output_save(struct output *output, struct disk *disk, bool finished)
{
	const struct options *options = output->options;
	bool piped = output->mode == OUTPUT_STREAM, has_rest;
	int error, unsuited = TOOL_OK;
	struct pair *pair;

	if (!settle(output, disk, wanted_kind(output)) && output->named) {
		unsuited = refuse_kind(output, disk, output->named);
		if (piped)
			return unsuited;
		settle(output, disk, NULL);
	}
	has_rest = remark_on_part(output, disk);
	if (!output->named && options->device)
		disk_note(disk, "chose a .%s file for this disk", output->kind->suffix);

	pair = choose_pair(output, finished);
	if (pair != &output->asked)
		drop_room(output);
	error = write_all(output, pair, disk, has_rest && !piped ? options->file : NULL, finished);
	if (error) {
		status_note("cannot write %s: %s", text_quote(pair->image.path), strerror(error));
		if (options->device && !piped)
			save_elsewhere(output, disk, has_rest, finished);
		return fail_output(output, TOOL_FAILED);
	}
	make_latest(output, pair);
	output->saved = pair;

	if (pair->partial)
		status_note("%s is unchanged, as the disk was not read to its end",
			    text_quote(output->asked.image.path));
	if (unsuited)
		status_note("saving the disk as %s instead", text_quote(pair->image.path));
	warn_of_unmarked(output);
	if (has_rest && piped)
		return status_fail(TOOL_USAGE,
				   "a raw image cannot hold all of this disk; use --kind dsk, or --format to take one format's sectors alone");
	return unsuited ?: disk_verdict(output->disk);
}

void output_release(struct output *output)
{
	const struct pair *pairs[] = { &output->asked, &output->others[0], &output->others[1] };

	drop_room(output);
	for (size_t i = 0; i < ARRAY_SIZE(pairs); i++) {
		free(pairs[i]->image.path);
		free(pairs[i]->map.path);
	}
	free(output->companion);
	disk_free(output->part);
}
