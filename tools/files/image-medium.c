// SPDX-License-Identifier: GPL-2.0-only
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <sys/file.h>
#include <unistd.h>

#include "lib/base/text.h"
#include "lib/rescue/mapped.h"
#include "image-medium.h"

/* Long enough for another put to finish, or for a mount that was just unmounted to exit. */
#define LOCK_TRIES	100
#define LOCK_PAUSE_US	30000

static bool is_unchanged(const struct image_medium *medium)
{
	const struct stat *then = &medium->locked;
	struct stat now;

	return !stat(medium->path, &now) && now.st_dev == then->st_dev &&
	       now.st_ino == then->st_ino && now.st_size == then->st_size &&
	       now.st_mtim.tv_sec == then->st_mtim.tv_sec &&
	       now.st_mtim.tv_nsec == then->st_mtim.tv_nsec;
}

static void unlock(struct image_medium *medium)
{
	if (medium->lock_fd >= 0)
		close(medium->lock_fd);
	medium->lock_fd = -1;
}

/* Saving makes a new file, so a lock counts only if the path still leads to the locked one. */
static int lock(struct image_medium *medium)
{
	for (int i = 0; i < LOCK_TRIES && !stop_requested(); i++) {
		unlock(medium);
		medium->lock_fd = open(medium->path, O_RDWR | O_CLOEXEC);
		if (medium->lock_fd < 0)
			return status_fail(errno == EACCES || errno == EROFS ? TOOL_PROTECTED :
									       TOOL_FAILED,
					   "cannot write %s: %s", text_quote(medium->path),
					   strerror(errno));
		/* A file system that has no locks still gets the check in save(). */
		if ((!flock(medium->lock_fd, LOCK_EX | LOCK_NB) || errno != EWOULDBLOCK) &&
		    !fstat(medium->lock_fd, &medium->locked) && is_unchanged(medium))
			return TOOL_OK;
		usleep(LOCK_PAUSE_US);
	}
	return status_fail(TOOL_FAILED, "%s is busy: mounted, or being changed by another program",
			   text_quote(medium->path));
}

static int save(struct medium *base)
{
	struct image_medium *medium = (struct image_medium *)base;
	int err;

	if (!is_unchanged(medium))
		return status_fail(TOOL_FAILED,
				   "another program has changed %s, so it is not saved",
				   text_quote(medium->path));
	err = image_write(&medium->disk, medium->path, medium->kind, true);
	if (err)
		return err;
	return lock(medium);
}

static int check_writable(const struct image_medium *medium, const char *path,
			  const struct image_source *source)
{
	const char *why;

	if (source->in_archive || !medium->path)
		why = "it is compressed, in an archive, or not a plain file";
	else if (!source->kind->save)
		why = "its kind can only be read";
	else if (source->has_map_beside)
		why = "the map beside it marks bad sectors, and would no longer apply";
	else if (disk_has(&medium->disk, REMARK_LOST))
		why = "saving it would lose part of what it holds";
	else
		return TOOL_OK;
	return status_fail(TOOL_PROTECTED, "%s cannot be changed: %s; %s", text_quote(path), why,
			   "make a D81 of it with 'f011-image convert'");
}

int image_medium_open(struct image_medium *medium, const char *path, bool for_writing)
{
	struct image_source source = { 0 };
	struct stat node;
	int err;

	medium->lock_fd = -1;
	disk_medium_init(&medium->memory, &medium->disk);
	if (for_writing && strcmp(path, "-") && !stat(path, &node) && S_ISREG(node.st_mode))
		medium->path = realpath(path, NULL);
	if (medium->path) {
		err = lock(medium);
		if (err)
			return err;
	}
	err = image_read_mapped(&medium->disk, path, NULL, &source);
	if (err)
		return err;
	if (medium->disk.format.sectors && !format_is_like(&medium->disk.format, "cbm1581"))
		return status_fail(TOOL_USAGE, "%s holds a %s disk, not a Commodore 1581's",
				   text_quote(path), medium->disk.format.name);
	if (!for_writing)
		return TOOL_OK;
	medium->kind = source.kind;
	medium->memory.medium.sync = save;
	return check_writable(medium, path, &source);
}

void image_medium_close(struct image_medium *medium)
{
	unlock(medium);
	free(medium->path);
}
