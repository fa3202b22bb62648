// SPDX-License-Identifier: GPL-2.0-only
#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include "file.h"
#include "kind.h"

#define SPARE_PREFIX	".f011-spare."
#define OWN_FILES	"/proc/self/fd"

bool file_exists(const char *path)
{
	struct stat facts;

	return !lstat(path, &facts);
}

int file_read(int fd, size_t most_bytes, struct bytes *contents)
{
	struct stat facts;
	/* Pages that are never filled cost no memory. The last byte ends a string. */
	u8 *bytes = xalloc_large(most_bytes + 2, fstat(fd, &facts) ? 0 : facts.st_size);
	size_t count = 0;
	ssize_t got;

	do {
		got = read(fd, bytes + count, most_bytes + 1 - count);
		if (got < 0) {
			int error = errno;

			free(bytes);
			return error;
		}
		count += got;
	} while (got && count <= most_bytes);
	bytes[count] = '\0';
	*contents = (struct bytes){ bytes, count };
	return 0;
}

static int load(const char *path, bool piped, size_t most_bytes, struct bytes *contents)
{
	int fd = piped ? STDIN_FILENO : open(path, O_RDONLY | O_CLOEXEC);
	int error = errno;

	*contents = (struct bytes){ 0 };
	if (fd >= 0)
		error = file_read(fd, most_bytes, contents);
	if (fd >= 0 && !piped)
		close(fd);
	if (error)
		return status_fail(TOOL_FAILED, "cannot read %s: %s", text_quote(path),
				   strerror(error));
	return TOOL_OK;
}

int file_load(const char *path, struct bytes *contents)
{
	return load(path, !strcmp(path, "-"), IMAGE_MAX_BYTES, contents);
}

int file_load_text(const char *path, size_t most_bytes, char **text)
{
	struct bytes contents;
	int status = load(path, false, most_bytes, &contents);

	*text = NULL;
	if (status)
		return status;
	if (memchr(contents.start, '\0', contents.count))
		status = status_fail(TOOL_USAGE, "%s is binary or UTF-16, not ASCII or UTF-8 text",
				     text_quote(path));
	else if (contents.count > most_bytes)
		status = status_fail(TOOL_USAGE, "%s is too long: over %zu bytes", text_quote(path),
				     most_bytes);
	if (status)
		file_release(contents);
	else
		*text = (char *)contents.start;
	return status;
}

void file_release(struct bytes contents)
{
	free((void *)contents.start);
}

FILE *draft_begin(struct draft *draft)
{
	draft->stream = open_memstream(&draft->text, &draft->size);
	if (!draft->stream)
		status_out_of_memory();
	return draft->stream;
}

struct bytes draft_end(struct draft *draft)
{
	bool failed = ferror(draft->stream);

	if (fclose(draft->stream) || failed)
		status_out_of_memory();
	return (struct bytes){ (u8 *)draft->text, draft->size };
}

int draft_save(struct draft *draft, const char *path)
{
	struct bytes contents = draft_end(draft);
	int status = file_save(path, contents, true);

	file_release(contents);
	return status;
}

/* A link is followed, so that the file it names is the one replaced. To be freed. */
static char *resolve(const char *path)
{
	return realpath(path, NULL) ?: xasprintf("%s", path);
}

/* Each call may fail: FAT has no modes, and only root can give a file away. */
static void copy_owner_and_mode(int fd, const char *path)
{
	mode_t mask = umask(0);
	struct stat facts;

	umask(mask);
	if (stat(path, &facts)) {
		fchmod(fd, 0666 & ~mask);
		return;
	}
	if (fchown(fd, facts.st_uid, facts.st_gid) && fchown(fd, -1, facts.st_gid))
		facts.st_mode &= ~(mask & 0070);
	fchmod(fd, facts.st_mode & 0777);
}

/* A program locks its spare for as long as it lives, so one that can be locked is left over. */
static void remove_abandoned_spares(const char *folder)
{
	DIR *entries = opendir(folder);
	const struct dirent *entry;

	if (!entries)
		return;
	/* cppcheck-suppress readdirCalled */
	while ((entry = readdir(entries))) {
		int fd;

		if (!text_starts(entry->d_name, SPARE_PREFIX))
			continue;
		fd = openat(dirfd(entries), entry->d_name,
			    O_RDWR | O_NOFOLLOW | O_NONBLOCK | O_CLOEXEC);
		if (fd < 0)
			continue;
		if (!flock(fd, LOCK_EX | LOCK_NB))
			unlinkat(dirfd(entries), entry->d_name, 0);
		close(fd);
	}
	closedir(entries);
}

/* For FAT, NFS and other file systems that cannot make a file without a name. */
static int open_named_spare(struct spare *spare, const char *folder)
{
	for (;;) {
		char *path = xasprintf("%s/" SPARE_PREFIX "XXXXXX", folder);
		int fd = mkostemp(path, O_CLOEXEC), error = errno;

		if (fd < 0) {
			free(path);
			return error;
		}
		flock(fd, LOCK_EX);
		/* Another program may have taken it for abandoned just before we locked it. */
		if (file_exists(path)) {
			*spare = (struct spare){ .open = true, .fd = fd, .path = path };
			return 0;
		}
		close(fd);
		free(path);
	}
}

static int open_spare(struct spare *spare, const char *folder)
{
	int fd = -1;

	/* Without /proc a file that has no name cannot be given one. */
	if (!access(OWN_FILES, F_OK))
		fd = open(folder, O_TMPFILE | O_WRONLY | O_CLOEXEC, 0600);
	remove_abandoned_spares(folder);
	if (fd < 0)
		return open_named_spare(spare, folder);
	flock(fd, LOCK_EX);
	*spare = (struct spare){ .open = true, .fd = fd };
	return 0;
}

int spare_reserve(struct spare *spare, const char *path, size_t bytes)
{
	char *target = resolve(path);
	int error = open_spare(spare, dirname(target));

	free(target);
	if (error)
		return error;
	copy_owner_and_mode(spare->fd, path);
	error = bytes ? posix_fallocate(spare->fd, 0, bytes) : 0;
	if (error)
		spare_drop(spare);
	return error;
}

void spare_drop(struct spare *spare)
{
	if (!spare->open)
		return;
	if (spare->path)
		unlink(spare->path);
	close(spare->fd);
	free(spare->path);
	*spare = (struct spare){ 0 };
}

int file_write_all(int fd, struct bytes contents)
{
	while (contents.count) {
		ssize_t done = write(fd, contents.start, contents.count);

		if (done < 0)
			return errno;
		take(&contents, done);
	}
	return 0;
}

static int link_spare(const struct spare *spare, const char *to)
{
	char *own = xasprintf(OWN_FILES "/%d", spare->fd);
	int error = linkat(AT_FDCWD, own, AT_FDCWD, to, AT_SYMLINK_FOLLOW) ? errno : 0;

	free(own);
	return error;
}

/* A link cannot replace a file, so for that the spare needs a name to be renamed from. */
static int name_spare(struct spare *spare, const char *folder)
{
	char *path = xasprintf("%s/" SPARE_PREFIX "%d.%llx", folder, getpid(), monotonic_ns());
	int error = link_spare(spare, path);

	if (error)
		free(path);
	else
		spare->path = path;
	return error;
}

static int rename_spare(struct spare *spare, const char *to, bool replace)
{
	if (replace || renameat2(AT_FDCWD, spare->path, AT_FDCWD, to, RENAME_NOREPLACE)) {
		/* Not every file system has that flag. */
		int error = !replace && file_exists(to) ? EEXIST : 0;

		if (!error && rename(spare->path, to))
			error = errno;
		if (error)
			return error;
	}
	free(spare->path);
	spare->path = NULL;
	return 0;
}

static void sync_folder(const char *folder)
{
	int fd = open(folder, O_RDONLY | O_DIRECTORY | O_CLOEXEC);

	if (fd >= 0) {
		fsync(fd);
		close(fd);
	}
}

static int put_in_place(struct spare *spare, const char *target, bool replace)
{
	char *copy = xasprintf("%s", target), *folder = dirname(copy);
	int error = 0;

	if (!spare->path) {
		error = link_spare(spare, target);
		if (error == EEXIST && replace)
			error = name_spare(spare, folder);
	}
	if (spare->path)
		error = rename_spare(spare, target, replace);
	if (!error)
		sync_folder(folder);
	free(copy);
	return error;
}

int spare_commit(struct spare *spare, const char *path, struct bytes contents, bool replace)
{
	int error = spare->open ? 0 : spare_reserve(spare, path, 0);
	char *target = resolve(path);

	error = error ?: file_write_all(spare->fd, contents);
	if (!error && (ftruncate(spare->fd, lseek(spare->fd, 0, SEEK_CUR)) || fsync(spare->fd)))
		error = errno;
	error = error ?: put_in_place(spare, target, replace);
	spare_drop(spare);
	free(target);
	return error;
}

int file_save(const char *path, struct bytes contents, bool replace)
{
	struct spare spare = { 0 };
	int error = strcmp(path, "-") ? spare_commit(&spare, path, contents, replace) :
					file_write_all(STDOUT_FILENO, contents);

	if (error)
		return status_fail(TOOL_FAILED, "cannot write %s: %s", text_quote(path),
				   strerror(error));
	return TOOL_OK;
}
