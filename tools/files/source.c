// SPDX-License-Identifier: GPL-2.0-only
/* Opening the drive or image that holds the file system, and finding files by the user's names. */
#include <errno.h>
#include <fnmatch.h>
#include <mntent.h>
#include <unistd.h>

#include "files.h"

#define WAIT_PAUSE_US		10000
#define WAIT_QUIET_TRIES	500

/* By us, or as a drive by the kernel. */
static bool is_mounted(const char *path)
{
	FILE *table = setmntent("/proc/self/mounts", "re");
	const struct mntent *mount;
	struct stat own, other;
	bool found = false;

	if (!table)
		return false;
	while (!found && (mount = getmntent(table)))
		if ((!strcmp(mount->mnt_type, "fuse.cbm1581") ||
		     !strncmp(mount->mnt_fsname, "/dev/", strlen("/dev/"))) &&
		    !stat(path, &own) && !stat(mount->mnt_fsname, &other))
			found = own.st_dev == other.st_dev && own.st_ino == other.st_ino;
	endmntent(table);
	return found;
}

int source_wait(const char *path, unsigned int *tries)
{
	if (is_mounted(path))
		return status_fail(TOOL_FAILED, "%s is busy: it is mounted", text_quote(path));
	if (++*tries == WAIT_QUIET_TRIES)
		status_note("waiting for another program to finish with %s", text_quote(path));
	usleep(WAIT_PAUSE_US);
	return stop_requested() ? TOOL_FAILED : TOOL_OK;
}

int source_fail_format(const char *path, const struct f011fd_format *format)
{
	static const struct {
		const char *formats;
		const char *reader;
	} readers[] = {
		{ "pc st", "mtools reads its files" },
		{ "cpc kaypro plus3", "cpmtools reads its files" },
		{ "adfs", "Disc Image Manager reads its files" },
		{ "mgt", "samfile reads its files" },
		{ "coco dragon thomson", "MAME's imgtool reads its files" },
	};
	const char *reader = "'f011-image identify' tells more";

	for (size_t i = 0; i < ARRAY_SIZE(readers); i++)
		if (format_name_starts(format, readers[i].formats))
			reader = readers[i].reader;
	return status_fail(TOOL_USAGE, "%s holds a %s disk, not a Commodore 1581's; %s",
			   text_quote(path), text_quote(format->name), reader);
}

int source_open_medium(struct source *source, const char *path, enum access access)
{
	if (is_drive(path)) {
		source->drive = xzalloc(sizeof(*source->drive));
		source->medium = &source->drive->medium;
		return drive_medium_open(source->drive, path, access);
	}
	source->image = xzalloc(sizeof(*source->image));
	source->medium = &source->image->memory.medium;
	return image_medium_open(source->image, path, access);
}

int source_open_fs(struct source *source, const struct options *options)
{
	const struct disk *disk = source->image ? source->image->memory.disk : NULL;
	int err = cbm_open(source->medium, &source->fs);

	if (err == TOOL_USAGE || err == TOOL_BAD_SECTORS) {
		const char *message = status_take_message();

		/* Another machine's image can have a D81's size and name. */
		if (disk && disk->volume.evidence)
			return source_fail_format(options->source, &disk->volume.format);
		return status_fail(err, "%s: %s", text_quote(options->source), message);
	}
	if (err)
		return err;
	source->fs->force = options->force;
	source->fs->show_progress = source->drive && isatty(STDERR_FILENO);
	return TOOL_OK;
}

int source_open(struct source *source, const struct options *options, enum access access)
{
	return source_open_medium(source, options->source, access) ?:
	       source_open_fs(source, options);
}

void source_close(struct source *source)
{
	cbm_close(source->fs);
	if (source->drive)
		drive_close(&source->drive->drive);
	if (source->image)
		image_medium_close(source->image);
	free(source->drive);
	free(source->image);
	*source = (struct source){ 0 };
}

/* Ways to take a name, from the strictest. */
enum reading { EXACT, SHORT, PATTERN, ANY_CASE };

/* Only * and ? are wildcards, as brackets are common in names. */
static bool is_match(const char *name, const char *host, enum reading reading)
{
	char pattern[2 * CBM_HOST_NAME_BYTES + 2], *end = pattern;

	if (reading != PATTERN)
		return !(reading == ANY_CASE ? strcasecmp : strcmp)(name, host);
	if (!strpbrk(name, "*?") || strlen(name) > CBM_HOST_NAME_BYTES)
		return false;
	for (; *name; name++)
		end += sprintf(end, "%s%c", strchr("[\\", *name) ? "\\" : "", *name);
	return !fnmatch(pattern, host, 0);
}

/* Beyond EXACT, the user may leave out the suffix, a record length, or both. */
static bool is_meant(const struct cbm *fs, const struct cbm_file *file, const char *name,
		     enum reading reading)
{
	const char *host = file->host, *suffix = strrchr(host, '.');
	const char *end = cbm_kind(fs, file) == CBM_REL ? strrchr(host, ',') : suffix;
	char shorter[CBM_HOST_NAME_BYTES];

	if (is_match(name, host, reading))
		return true;
	if (reading == EXACT || file->folder || !end)
		return false;
	snprintf(shorter, sizeof(shorter), "%.*s", (int)(end - host), host);
	return is_match(name, shorter, reading) || is_match(name, strcat(shorter, suffix), reading);
}

static int fail_ambiguous(const char *name, const struct matches *matches)
{
	return cbm_fail(EINVAL, "%s could be %s or %s", text_quote(name),
			matches->files[0]->host, matches->files[1]->host);
}

static int match_in(struct cbm *fs, struct cbm_dir *dir, const char *name, bool deleted,
		    struct matches *matches)
{
	const char *what = deleted ? "deleted file" : "file";

	matches->count = 0;
	for (enum reading reading = EXACT; reading <= ANY_CASE; reading++) {
		struct cbm_file *file = NULL;

		while ((file = cbm_next_in_dir(fs, dir, file, deleted)))
			if (is_meant(fs, file, name, reading))
				matches->files[matches->count++] = file;
		if (!matches->count)
			continue;
		if (reading == ANY_CASE)
			return cbm_fail(ENOENT, "%s: no such %s on the disk; do you mean %s?",
					text_quote(name), what, matches->files[0]->host);
		return matches->count > 1 && reading != PATTERN ? fail_ambiguous(name, matches) :
								  TOOL_OK;
	}
	if (dir->damage.fault)
		return cbm_fail(EIO, "%s: not in the part of the directory that can be read",
				text_quote(name));
	return cbm_fail(ENOENT, "%s: no such %s on the disk", text_quote(name), what);
}

int source_match(struct cbm *fs, const char *path, bool deleted, struct matches *matches)
{
	size_t length = strlen(path);
	struct cbm_dir *dir;
	const char *leaf;
	char *trimmed;
	int err;

	while (length && path[length - 1] == '/')
		length--;
	trimmed = xasprintf("%.*s", (int)length, path);
	err = cbm_find_parent(fs, trimmed, &dir, &leaf) ?:
	      match_in(fs, dir, leaf, deleted, matches);
	free(trimmed);
	return err;
}

int source_find(struct cbm *fs, const char *path, struct cbm_file **file)
{
	struct matches matches;
	int err = source_match(fs, path, false, &matches);

	if (err)
		return err;
	*file = matches.files[0];
	return matches.count > 1 ? fail_ambiguous(path, &matches) : TOOL_OK;
}
