// SPDX-License-Identifier: GPL-2.0-only
/*
 * The calls that FUSE makes on a mount. They run one at a time. The kernel may
 * cache no name or size, or it would go on showing a disk that has gone.
 */
#ifdef HAVE_FUSE

#define FUSE_USE_VERSION	31
#include <errno.h>
#include <fuse3/fuse_lowlevel.h>
#include <unistd.h>

#include "mount.h"

/* The handle of a writer has this bit, and the ID of the thread that opened it. */
#define HANDLE_WRITES	(1ULL << 32)

/* Turn an enum tool_status into FUSE's answer, and log the reason. */
static void answer(fuse_req_t request, int err)
{
	status_flush();
	fuse_reply_err(request, err ? cbm_errno : 0);
}

/* The same, but only for an error. */
static bool fails(fuse_req_t request, int err)
{
	if (err)
		answer(request, err);
	return err;
}

static struct node *numbered(fuse_ino_t number)
{
	for_each_node(node)
		if (node->number == number)
			return node;
	return NULL;
}

static int check_disk(void)
{
	int err = mounted.source->drive ? drive_medium_check(mounted.source->drive) : TOOL_OK;

	/* Errors of the drive set no number of their own, and fail only the call that met them. */
	cbm_errno = EIO;
	mounted.fs->error = TOOL_OK;
	if (err || !mounted.fs->uncertain)
		return err;
	return cbm_fail(EIO, "a write has failed; unmount the disk and check it");
}

/* Every call starts by finding a node, or its child @leaf. NULL means that it has been answered. */
static struct node *locate(fuse_req_t request, fuse_ino_t number, const char *leaf)
{
	struct node *node = numbered(number);

	if (!node) {
		fuse_reply_err(request, ESTALE);
		return NULL;
	}
	if (fails(request, check_disk()))
		return NULL;
	if (leaf)
		node = node_find(node, leaf);
	cbm_errno = EIO;
	if (!node)
		fuse_reply_err(request, ENOENT);
	return node;
}

static bool is_read_only(const struct node *node)
{
	return node->locked || (node->name.kind == CBM_PARTITION && node_file(node));
}

static int describe(const struct node *node, struct stat *facts)
{
	mode_t mode = node->folder ? 0777 : is_read_only(node) ? 0444 : 0666;
	size_t bytes = node->bytes;
	int err = TOOL_OK;

	if (!node->folder && !node->opens)
		err = cbm_read(mounted.fs, node_file(node), NULL, &bytes);
	/* A damaged file fails when it is opened. */
	if (err == TOOL_BAD_SECTORS) {
		status_take_message();
		err = TOOL_OK;
	}
	*facts = (struct stat){
		.st_ino = node->number,
		.st_mode = (node->folder ? S_IFDIR : S_IFREG) | (mode & ~mounted.umask),
		.st_nlink = node->parent || node == mounted.root,
		.st_uid = mounted.uid,
		.st_gid = mounted.gid,
		.st_size = bytes,
		.st_blocks = DIV_ROUND_UP(bytes, S_BLKSIZE),
		.st_atim = node->modified,
		.st_mtim = node->modified,
		.st_ctim = node->modified,
	};
	return err;
}

/* With @info, the file has been opened too. */
static void answer_entry(fuse_req_t request, const struct node *node, struct fuse_file_info *info)
{
	struct fuse_entry_param entry = { .ino = node->number };

	if (fails(request, describe(node, &entry.attr)))
		return;
	if (info)
		fuse_reply_create(request, &entry, info);
	else
		fuse_reply_entry(request, &entry);
}

static void do_lookup(fuse_req_t request, fuse_ino_t parent, const char *leaf)
{
	struct node *node = locate(request, parent, leaf);

	if (node)
		answer_entry(request, node, NULL);
}

static void do_getattr(fuse_req_t request, fuse_ino_t number,
		       struct fuse_file_info *info __attribute__((unused)))
{
	/* The root stays, so that the mount can be unmounted. */
	struct node *node = number == ROOT_NUMBER ? mounted.root : locate(request, number, NULL);
	struct stat facts;

	if (node && !fails(request, describe(node, &facts)))
		fuse_reply_attr(request, &facts, 0);
}

static int open_node(struct node *node, bool writes, bool empty)
{
	if (writes && is_read_only(node))
		return cbm_fail(EACCES, "%s is read-only", text_quote(node->shown));
	if (writes)
		node_keep_name(node);
	return node_open(node, empty);
}

static int truncate_by_name(struct node *node, u64 bytes)
{
	int err = open_node(node, true, !bytes);

	if (err)
		return err;
	err = node_resize(node, bytes, bytes) ?: node_store(node);
	node_close(node);
	return err;
}

/*
 * The owner's right to write is the lock. The disk keeps no other part of a mode,
 * and no owner, but cp -p and rsync -a would fail if setting those did.
 */
static void do_setattr(fuse_req_t request, fuse_ino_t number, struct stat *wanted, int which,
		       struct fuse_file_info *info)
{
	struct node *node = locate(request, number, NULL);
	int err = TOOL_OK;

	if (!node)
		return;
	if (which & FUSE_SET_ATTR_SIZE)
		err = info ? node_resize(node, wanted->st_size, wanted->st_size) :
			     truncate_by_name(node, wanted->st_size);
	if (!err && which & FUSE_SET_ATTR_MODE && !node->folder)
		err = node_set_locked(node, !(wanted->st_mode & 0200));
	if (fails(request, err))
		return;
	if (which & FUSE_SET_ATTR_MTIME) {
		node->modified = wanted->st_mtim;
		node_keep_name(node);
	}
	do_getattr(request, number, info);
}

/* A node's number gives its place, so that removing files meanwhile skips no other. */
static void do_readdir(fuse_req_t request, fuse_ino_t number, size_t room, off_t after,
		       struct fuse_file_info *info __attribute__((unused)))
{
	struct node *folder = locate(request, number, NULL);
	size_t used = 0;
	char *list;

	if (!folder)
		return;
	list = xzalloc(room);
	for (unsigned int dots = 1; !after && dots <= 2; dots++)
		used += fuse_add_direntry(request, list + used, room - used, dots == 1 ? "." : "..",
					  &(struct stat){ .st_ino = number, .st_mode = S_IFDIR },
					  ROOT_NUMBER);
	for_each_node(node) {
		/* With the type here, a plain ls need not ask for sizes, and so read the files. */
		struct stat facts = {
			.st_ino = node->number,
			.st_mode = node->folder ? S_IFDIR : S_IFREG,
		};
		size_t bytes;

		if (node->parent != folder || node->number <= (u64)after)
			continue;
		bytes = fuse_add_direntry(request, list + used, room - used, node->shown, &facts,
					  node->number);
		if (bytes > room - used)
			break;
		used += bytes;
	}
	/* A damaged directory lists what can be read; the log says that it is not all. */
	if (!after && folder->folder->damage.fault)
		cbm_fail_directory(folder->folder);
	status_flush();
	fuse_reply_buf(request, list, used);
	free(list);
}

static void do_open(fuse_req_t request, fuse_ino_t number, struct fuse_file_info *info)
{
	bool empty = info->flags & O_TRUNC, writes = empty || (info->flags & O_ACCMODE) != O_RDONLY;
	struct node *node = locate(request, number, NULL);

	if (!node || fails(request, open_node(node, writes, empty)))
		return;
	info->fh = writes ? HANDLE_WRITES | fuse_req_ctx(request)->pid : 0;
	fuse_reply_open(request, info);
}

/* Without @info, a folder. */
static void do_create(fuse_req_t request, fuse_ino_t parent, const char *leaf,
		      mode_t mode __attribute__((unused)), struct fuse_file_info *info)
{
	struct node *node = locate(request, parent, NULL);

	if (!node || fails(request, node_create(node, leaf, !info, &node)))
		return;
	if (info)
		info->fh = HANDLE_WRITES | fuse_req_ctx(request)->pid;
	answer_entry(request, node, info);
}

static void do_mkdir(fuse_req_t request, fuse_ino_t parent, const char *leaf, mode_t mode)
{
	do_create(request, parent, leaf, mode, NULL);
}

static void do_read(fuse_req_t request, fuse_ino_t number, size_t count, off_t offset,
		    struct fuse_file_info *info __attribute__((unused)))
{
	struct node *node = locate(request, number, NULL);
	size_t at = node ? min_t(u64, offset, node->bytes) : 0;

	if (node)
		fuse_reply_buf(request, (char *)node->data + at, min(count, node->bytes - at));
}

static void do_write(fuse_req_t request, fuse_ino_t number, const char *data, size_t count,
		     off_t offset, struct fuse_file_info *info __attribute__((unused)))
{
	struct node *node = locate(request, number, NULL);

	if (!node ||
	    fails(request, node_resize(node, offset, max_t(u64, node->bytes, offset + count))))
		return;
	memcpy(node->data + offset, data, count);
	fuse_reply_write(request, count);
}

/* Whether the thread @opener is still there, in another process than @closer's. */
static bool is_other_process(u32 opener, u32 closer)
{
	char path[sizeof("/proc/4294967295/task/4294967295")];

	sprintf(path, "/proc/%u/task/%u", closer, opener);
	if (!closer || !access(path, F_OK))
		return false;
	sprintf(path, "/proc/%u", opener);
	return !access(path, F_OK);
}

/*
 * Each close of each copy of a descriptor comes here, and storing too early would
 * lose the old file for part of the new. In "{ date; cat big; } >file", the shell
 * closes one copy before anything is written, and each command closes another.
 * The shell's own last close then stores the file. A GEOS file or a partition
 * cannot be empty, and a reader's close must not store a writer's half.
 */
static bool is_too_early(fuse_req_t request, const struct node *node, u64 handle)
{
	if (node->state == NODE_EMPTIED)
		return node->name.kind > CBM_REL || node_file(node);
	return node->state == NODE_WRITTEN && is_other_process(handle, fuse_req_ctx(request)->pid);
}

static void do_flush(fuse_req_t request, fuse_ino_t number, struct fuse_file_info *info)
{
	struct node *node = numbered(number);
	int err = info->fh ? check_disk() : TOOL_OK;

	if (!err && info->fh && !is_too_early(request, node, info->fh))
		err = node_store(node);
	answer(request, err);
}

static void do_fsync(fuse_req_t request, fuse_ino_t number, int only_data __attribute__((unused)),
		     struct fuse_file_info *info __attribute__((unused)))
{
	answer(request, check_disk() ?: node_store(numbered(number)));
}

static void do_release(fuse_req_t request, fuse_ino_t number, struct fuse_file_info *info)
{
	struct node *node = numbered(number);

	if (info->fh && node->state != NODE_FAILED && !check_disk())
		node_store(node);
	node_close(node);
	answer(request, TOOL_OK);
}

static void do_remove(fuse_req_t request, fuse_ino_t parent, const char *leaf)
{
	struct node *node = locate(request, parent, leaf);

	if (node)
		answer(request, node_remove(node));
}

/* The kernel has seen to RENAME_NOREPLACE. */
static void do_rename(fuse_req_t request, fuse_ino_t parent, const char *leaf,
		      fuse_ino_t new_parent, const char *new_leaf, unsigned int flags)
{
	struct node *folder = locate(request, new_parent, NULL);
	struct node *node = folder ? locate(request, parent, leaf) : NULL;

	if (node && flags & ~RENAME_NOREPLACE)
		fuse_reply_err(request, EINVAL);
	else if (node)
		answer(request, node_rename(node, folder, new_leaf));
}

/* Each folder has its own space. A block counts as the data that it holds. */
static void do_statfs(fuse_req_t request, fuse_ino_t number)
{
	struct statvfs space = {
		.f_bsize = CBM_DATA_BYTES,
		.f_frsize = CBM_DATA_BYTES,
		.f_files = (CBM_TRACK_BLOCKS - CBM_FIRST_ENTRIES) * CBM_BLOCK_SLOTS,
		.f_namemax = NAME_MAX,
	};
	struct node *node = locate(request, number, NULL);
	struct cbm_dir *dir;

	if (!node)
		return;
	cbm_survey_entries(mounted.fs);
	dir = node->folder ?: (node->parent ?: mounted.root)->folder;
	space.f_blocks = (dir->last_track - dir->first_track) * CBM_TRACK_BLOCKS;
	space.f_bfree = cbm_available_blocks(mounted.fs, dir, CBM_BLOCKS);
	space.f_bavail = space.f_bfree;
	space.f_ffree = space.f_files;
	cbm_for_each_in_dir(file, mounted.fs, dir)
		if (space.f_ffree)
			space.f_ffree--;
	fuse_reply_statfs(request, &space);
}

const struct fuse_lowlevel_ops mount_operations = {
	.lookup = do_lookup,
	.getattr = do_getattr,
	.setattr = do_setattr,
	.readdir = do_readdir,
	.statfs = do_statfs,
	.open = do_open,
	.create = do_create,
	.mkdir = do_mkdir,
	.read = do_read,
	.write = do_write,
	.flush = do_flush,
	.fsync = do_fsync,
	.release = do_release,
	.unlink = do_remove,
	.rmdir = do_remove,
	.rename = do_rename,
};

#endif
