// SPDX-License-Identifier: GPL-2.0-only
/*
 * An image file, as a medium. Whoever changes or mounts one holds a flock() on it.
 * Saving makes a new file, which is locked before it takes the old one's name.
 */
#include <errno.h>
#include <fcntl.h>
#include <sys/file.h>
#include <sys/xattr.h>
#include <unistd.h>

#include "files.h"
#include "lib/fs/volume.h"
#include "lib/image/file.h"

static bool is_unchanged(const struct image_medium *medium)
{
	const struct stat *then = &medium->locked;
	struct stat now;

	return !stat(medium->path, &now) && now.st_dev == then->st_dev &&
	       now.st_ino == then->st_ino && now.st_size == then->st_size &&
	       now.st_mtim.tv_sec == then->st_mtim.tv_sec &&
	       now.st_mtim.tv_nsec == then->st_mtim.tv_nsec;
}

static void hold(struct image_medium *medium, int fd)
{
	if (medium->lock_fd >= 0)
		close(medium->lock_fd);
	medium->lock_fd = fd;
}

/* What is no plain file is left unlocked, as nobody can change it. */
static int lock(struct image_medium *medium, const char *path, enum access access)
{
	unsigned int tries = 0;
	struct stat node;
	int err;

	if (access == READS || !strcmp(path, "-") || stat(path, &node) || !S_ISREG(node.st_mode))
		return TOOL_OK;
	medium->path = realpath(path, NULL);
	do {
		int how = access == WRITES ? LOCK_EX : LOCK_SH;

		hold(medium, open(path, (access == WRITES ? O_RDWR : O_RDONLY) | O_CLOEXEC));
		if (medium->lock_fd < 0 || !medium->path)
			return status_fail(access == WRITES && (errno == EACCES || errno == EROFS) ?
					   TOOL_PROTECTED : TOOL_FAILED, "cannot %s %s: %s",
					   access == WRITES ? "write" : "read", text_quote(path),
					   strerror(errno));
		/*
		 * A lock counts only if the path still leads to the locked file. A file
		 * system that has no locks still gets the check before saving.
		 */
		if ((!flock(medium->lock_fd, how | LOCK_NB) || errno != EWOULDBLOCK) &&
		    !fstat(medium->lock_fd, &medium->locked) && is_unchanged(medium))
			return TOOL_OK;
		err = source_wait(path, &tries);
	} while (!err);
	return err;
}

/* Whether @spare would lack other names, an owner or an access list that the image has. */
static bool would_lose_identity(const struct image_medium *medium, const struct spare *spare)
{
	struct stat old, new;

	return fstat(medium->lock_fd, &old) || fstat(spare->fd, &new) || old.st_nlink > 1 ||
	       old.st_uid != new.st_uid || old.st_gid != new.st_gid ||
	       fgetxattr(medium->lock_fd, "system.posix_acl_access", NULL, 0) > 0;
}

/* Returns 0 or an errno. Reserving the room first shows a full disk while no harm is done. */
static int overwrite(const struct image_medium *medium, struct bytes contents)
{
	struct spare room = { 0 };
	int fd = medium->lock_fd, error = spare_reserve(&room, medium->path, contents.count);

	spare_drop(&room);
	if (error && error != EACCES)
		return error;
	error = lseek(fd, 0, SEEK_SET) ? errno : file_write_all(fd, contents);
	if (!error && (ftruncate(fd, contents.count) || fsync(fd)))
		error = errno;
	return error;
}

/* Returns 0 or an errno. */
static int replace(struct image_medium *medium, struct bytes contents)
{
	bool exists = medium->lock_fd >= 0;
	struct spare spare = { 0 };
	int error = spare_reserve(&spare, medium->path, 0), fd;

	if (exists && (error ? error == EACCES : would_lose_identity(medium, &spare))) {
		spare_drop(&spare);
		return overwrite(medium, contents);
	}
	if (error)
		return error;
	/* A spare is locked from birth, and a copy of its descriptor keeps it so. */
	fd = fcntl(spare.fd, F_DUPFD_CLOEXEC, 0);
	error = fd < 0 ? errno : spare_commit(&spare, medium->path, contents, exists);
	spare_drop(&spare);
	if (!error)
		hold(medium, fd);
	else if (fd >= 0)
		close(fd);
	return error;
}

int image_medium_save(struct medium *base)
{
	struct image_medium *medium = (struct image_medium *)base;
	struct bytes contents = { medium->memory.d81, MEDIUM_BYTES };
	int error;

	if (medium->lock_fd >= 0 && !is_unchanged(medium))
		return cbm_fail(ESTALE, "another program has changed %s, so it is not saved",
				text_quote(medium->path));
	if (!medium->memory.d81)
		contents = image_encode(medium->source.kind->save, medium->memory.disk);
	error = replace(medium, contents);
	if (!medium->memory.d81)
		file_release(contents);
	if (!error && fstat(medium->lock_fd, &medium->locked))
		error = errno;
	if (!error)
		return TOOL_OK;
	cbm_fail(error, "cannot write %s: %s", text_quote(medium->path), strerror(error));
	return TOOL_FAILED;
}

/* A plain D81 is the medium's own bytes, and decoding it would take longer than all the rest. */
static u8 *load_plain_d81(const char *path)
{
	struct stat node;
	u8 *d81 = NULL;
	int fd;

	if (kind_for_suffix(suffix_of(path)) != &kind_d81 || stat(path, &node) ||
	    node.st_size != MEDIUM_BYTES || image_may_have_map(path))
		return NULL;
	fd = open(path, O_RDONLY | O_CLOEXEC);
	if (fd < 0)
		return NULL;
	d81 = xalloc_large(MEDIUM_BYTES + 1, MEDIUM_BYTES);
	if (read(fd, d81, MEDIUM_BYTES + 1) != MEDIUM_BYTES ||
	    !volume_is_commodore((struct bytes){ d81, MEDIUM_BYTES })) {
		free(d81);
		d81 = NULL;
	}
	close(fd);
	return d81;
}

static int load(struct image_medium *medium, const char *path)
{
	struct disk_medium *memory = &medium->memory;
	int err;

	free(memory->d81);
	memory->d81 = load_plain_d81(path);
	if (memory->d81)
		return TOOL_OK;
	if (!memory->disk)
		memory->disk = disk_new();
	medium->source = (struct image_source){ 0 };
	err = image_read(memory->disk, path, &medium->source);
	if (!err && memory->disk->format.sectors &&
	    !format_is_like(&memory->disk->format, "cbm1581"))
		return source_fail_format(path, &memory->disk->format);
	return err;
}

static int revert(struct medium *base)
{
	struct image_medium *medium = (struct image_medium *)base;

	return is_unchanged(medium) ? load(medium, medium->path) : TOOL_FAILED;
}

static int check_writable(const struct image_medium *medium, const char *path)
{
	const struct image_source *source = &medium->source;
	const char *why;

	if (medium->memory.d81)
		return TOOL_OK;
	if (source->in_archive || !medium->path)
		why = "it is compressed, in an archive, or not a plain file";
	else if (!source->kind->save)
		why = "its kind can only be read";
	else if (medium->memory.disk->write_protected)
		why = "it is marked as write-protected";
	else if (source->has_map)
		why = "it is a rescue, and the map beside it would no longer apply";
	else if (disk_has(medium->memory.disk, REMARK_LOST))
		why = "saving it would lose part of what it holds";
	else
		return TOOL_OK;
	return status_fail(TOOL_PROTECTED, "%s cannot be changed: %s; %s", text_quote(path), why,
			   "make a D81 of it with 'f011-image convert'");
}

int image_medium_open(struct image_medium *medium, const char *path, enum access access)
{
	int err;

	medium->lock_fd = -1;
	disk_medium_init(&medium->memory, NULL);
	err = lock(medium, path, access) ?: load(medium, path);
	if (!err && medium->source.has_doubtful_map)
		status_note("the map beside %s does not fit it, so %s", text_quote(path),
			    "damaged files may pass for sound; 'f011-image identify' tells more");
	if (err || access != WRITES)
		return err;
	medium->memory.medium.save = image_medium_save;
	medium->memory.medium.revert = revert;
	return check_writable(medium, path);
}

/* Such a map would go on marking sectors of the new disk as bad. */
static int need_no_map(const char *path)
{
	struct image_source old = { 0 };
	struct disk *disk;

	if (!image_may_have_map(path))
		return TOOL_OK;
	disk = disk_new();
	if (image_read(disk, path, &old))
		status_take_message();
	free(disk);
	if (!old.has_map && !old.has_doubtful_map)
		return TOOL_OK;
	return status_fail(TOOL_PROTECTED, "%s is a rescue; remove it and the map beside it first",
			   text_quote(path));
}

int image_medium_create(struct image_medium *medium, const char *path)
{
	char suffixes[KIND_LIST_BYTES];
	struct disk *disk;
	int err = TOOL_OK;

	medium->lock_fd = -1;
	disk_medium_init(&medium->memory, NULL);
	medium->source.kind = path ? kind_for_suffix(suffix_of(path)) : &kind_d81;
	if (!medium->source.kind || !medium->source.kind->save)
		return status_fail(TOOL_USAGE, "%s: an image's name must end in %s",
				   text_quote(path), kind_list(true, suffixes));
	if (medium->source.kind == &kind_d81) {
		medium->memory.d81 = memset(xalloc_large(MEDIUM_BYTES, MEDIUM_BYTES), 0,
					    MEDIUM_BYTES);
	} else {
		disk = disk_new();
		medium->memory.disk = disk;
		disk_lay_out(disk, format_named("cbm1581"));
		disk_fill(disk, NULL, 0);
		err = kind_check(medium->source.kind, disk);
	}
	if (err || !path)
		return err;
	err = lock(medium, path, WRITES);
	if (!medium->path)
		medium->path = xasprintf("%s", path);
	return err || medium->lock_fd < 0 ? err : need_no_map(path);
}

void image_medium_close(struct image_medium *medium)
{
	hold(medium, -1);
	free(medium->path);
	free(medium->memory.d81);
	disk_free(medium->memory.disk);
}
