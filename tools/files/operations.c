// SPDX-License-Identifier: GPL-2.0-only
/*
 * The calls that FUSE makes on a mount. They run one at a time. The kernel may
 * cache no name or size, or it would go on showing a disk that has gone.
 */
#ifdef HAVE_FUSE

#define FUSE_USE_VERSION	31
#include <errno.h>
#include <fuse3/fuse_lowlevel.h>
#include <stdlib.h>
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

/* Fail with no entry in the log. */
static int refuse(int number)
{
	cbm_errno = number;
	return TOOL_FAILED;
}

static struct node *numbered(const struct mount *mount, fuse_ino_t number)
{
	for_each_node(node, mount)
		if (node->number == number)
			return node;
	return NULL;
}

/* The start of every call. */
static int locate(struct mount *mount, fuse_ino_t number, struct node **node)
{
	int err;

	/* Errors of the drive set no number of their own. */
	cbm_errno = EIO;
	*node = numbered(mount, number);
	if (!*node)
		return refuse(ESTALE);
	err = mount->source->drive ? drive_medium_check(mount->source->drive) : TOOL_OK;
	if (err || !mount->fs->uncertain)
		return err;
	return cbm_fail(EIO, "a write has failed; unmount the disk and check it");
}

static int locate_child(struct mount *mount, fuse_ino_t number, const char *leaf,
			struct node **node)
{
	int err = locate(mount, number, node);

	if (err)
		return err;
	*node = node_find(mount, *node, leaf);
	cbm_errno = EIO;
	return *node ? TOOL_OK : refuse(ENOENT);
}

static bool is_read_only(const struct mount *mount, const struct node *node)
{
	return node->locked || (node->name.kind == CBM_PARTITION && node_file(mount, node));
}

static int describe(struct mount *mount, const struct node *node, struct stat *facts)
{
	mode_t mode = node->folder ? 0777 : is_read_only(mount, node) ? 0444 : 0666;
	size_t bytes = node->bytes;
	int err = TOOL_OK;

	if (!node->folder && !node->opens)
		err = cbm_read(mount->fs, node_file(mount, node), NULL, &bytes);
	/* A damaged file fails when it is opened. */
	if (err == TOOL_BAD_SECTORS) {
		status_take_message();
		err = TOOL_OK;
	}
	*facts = (struct stat){
		.st_ino = node->number,
		.st_mode = (node->folder ? S_IFDIR : S_IFREG) | (mode & ~mount->umask),
		.st_nlink = node->parent || node == mount->root,
		.st_uid = mount->uid,
		.st_gid = mount->gid,
		.st_size = bytes,
		.st_blocks = DIV_ROUND_UP(bytes, S_BLKSIZE),
		.st_atim = node->modified,
		.st_mtim = node->modified,
		.st_ctim = node->modified,
	};
	return err;
}

/* With @info, the file has been opened too. */
static void answer_entry(fuse_req_t request, int err, const struct node *node,
			 struct fuse_file_info *info)
{
	struct fuse_entry_param entry = { 0 };

	if (!err)
		err = describe(fuse_req_userdata(request), node, &entry.attr);
	entry.ino = entry.attr.st_ino;
	if (err)
		answer(request, err);
	else if (info)
		fuse_reply_create(request, &entry, info);
	else
		fuse_reply_entry(request, &entry);
}

static void do_lookup(fuse_req_t request, fuse_ino_t parent, const char *leaf)
{
	struct node *node;
	int err = locate_child(fuse_req_userdata(request), parent, leaf, &node);

	answer_entry(request, err, node, NULL);
}

static void do_getattr(fuse_req_t request, fuse_ino_t number,
		       struct fuse_file_info *info __attribute__((unused)))
{
	struct mount *mount = fuse_req_userdata(request);
	struct node *node = mount->root;
	struct stat facts;
	/* The root stays, so that the mount can be unmounted. */
	int err = number == ROOT_NUMBER ? TOOL_OK : locate(mount, number, &node);

	if (!err)
		err = describe(mount, node, &facts);
	if (err)
		answer(request, err);
	else
		fuse_reply_attr(request, &facts, 0);
}

static int open_node(struct mount *mount, struct node *node, bool writes, bool empty)
{
	if (writes && is_read_only(mount, node))
		return cbm_fail(EACCES, "%s is read-only", text_quote(node->shown));
	if (writes)
		node_keep_name(node);
	return node_open(mount, node, empty);
}

static int truncate_by_name(struct mount *mount, struct node *node, u64 bytes)
{
	int err = open_node(mount, node, true, !bytes);

	if (err)
		return err;
	err = node_resize(mount, node, bytes, bytes) ?: node_store(mount, node);
	node_close(mount, node);
	return err;
}

/*
 * The owner's right to write is the lock. The disk keeps no other part of a mode,
 * and no owner, but cp -p and rsync -a would fail if setting those did.
 */
static void do_setattr(fuse_req_t request, fuse_ino_t number, struct stat *wanted, int which,
		       struct fuse_file_info *info)
{
	struct mount *mount = fuse_req_userdata(request);
	struct node *node;
	int err = locate(mount, number, &node);

	if (!err && which & FUSE_SET_ATTR_SIZE)
		err = info ? node_resize(mount, node, wanted->st_size, wanted->st_size) :
			     truncate_by_name(mount, node, wanted->st_size);
	if (!err && which & FUSE_SET_ATTR_MODE && !node->folder)
		err = node_set_locked(mount, node, !(wanted->st_mode & 0200));
	if (err) {
		answer(request, err);
		return;
	}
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
	struct mount *mount = fuse_req_userdata(request);
	struct node *folder;
	size_t used = 0;
	char *list;
	int err = locate(mount, number, &folder);

	if (err) {
		answer(request, err);
		return;
	}
	list = xzalloc(room);
	for (unsigned int dots = 1; !after && dots <= 2; dots++)
		used += fuse_add_direntry(request, list + used, room - used, dots == 1 ? "." : "..",
					  &(struct stat){ .st_ino = number, .st_mode = S_IFDIR },
					  ROOT_NUMBER);
	for_each_node(node, mount) {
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
		cbm_fail_directory(mount->fs, folder->folder);
	status_flush();
	fuse_reply_buf(request, list, used);
	free(list);
}

static void do_open(fuse_req_t request, fuse_ino_t number, struct fuse_file_info *info)
{
	bool empty = info->flags & O_TRUNC, writes = empty || (info->flags & O_ACCMODE) != O_RDONLY;
	struct mount *mount = fuse_req_userdata(request);
	struct node *node;
	int err = locate(mount, number, &node);

	if (!err)
		err = open_node(mount, node, writes, empty);
	info->fh = writes ? HANDLE_WRITES | fuse_req_ctx(request)->pid : 0;
	if (err)
		answer(request, err);
	else
		fuse_reply_open(request, info);
}

/* Without @info, a folder. */
static void do_create(fuse_req_t request, fuse_ino_t parent, const char *leaf,
		      mode_t mode __attribute__((unused)), struct fuse_file_info *info)
{
	struct mount *mount = fuse_req_userdata(request);
	struct node *node;
	int err = locate(mount, parent, &node);

	if (!err)
		err = node_create(mount, node, leaf, !info, &node);
	if (info)
		info->fh = HANDLE_WRITES | fuse_req_ctx(request)->pid;
	answer_entry(request, err, node, info);
}

static void do_mkdir(fuse_req_t request, fuse_ino_t parent, const char *leaf, mode_t mode)
{
	do_create(request, parent, leaf, mode, NULL);
}

static void do_read(fuse_req_t request, fuse_ino_t number, size_t count, off_t offset,
		    struct fuse_file_info *info __attribute__((unused)))
{
	struct node *node;
	int err = locate(fuse_req_userdata(request), number, &node);
	size_t at = err ? 0 : min_t(u64, offset, node->bytes);

	if (err)
		answer(request, err);
	else
		fuse_reply_buf(request, (char *)node->data + at, min(count, node->bytes - at));
}

static void do_write(fuse_req_t request, fuse_ino_t number, const char *data, size_t count,
		     off_t offset, struct fuse_file_info *info __attribute__((unused)))
{
	struct mount *mount = fuse_req_userdata(request);
	struct node *node;
	int err = locate(mount, number, &node);

	if (!err)
		err = node_resize(mount, node, offset, max_t(u64, node->bytes, offset + count));
	if (err) {
		answer(request, err);
		return;
	}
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
		return node->name.kind > CBM_REL || node_file(fuse_req_userdata(request), node);
	return node->state == NODE_WRITTEN && is_other_process(handle, fuse_req_ctx(request)->pid);
}

static void do_flush(fuse_req_t request, fuse_ino_t number, struct fuse_file_info *info)
{
	struct mount *mount = fuse_req_userdata(request);
	struct node *node;
	int err = info->fh ? locate(mount, number, &node) : TOOL_OK;

	if (!err && info->fh && !is_too_early(request, node, info->fh))
		err = node_store(mount, node);
	answer(request, err);
}

static void do_fsync(fuse_req_t request, fuse_ino_t number, int only_data __attribute__((unused)),
		     struct fuse_file_info *info __attribute__((unused)))
{
	struct mount *mount = fuse_req_userdata(request);
	struct node *node;
	int err = locate(mount, number, &node);

	answer(request, err ?: node_store(mount, node));
}

static void do_release(fuse_req_t request, fuse_ino_t number, struct fuse_file_info *info)
{
	struct mount *mount = fuse_req_userdata(request);
	struct node *node = numbered(mount, number);

	if (info->fh && node->state != NODE_FAILED && !locate(mount, number, &node))
		node_store(mount, node);
	node_close(mount, node);
	answer(request, TOOL_OK);
}

static void do_remove(fuse_req_t request, fuse_ino_t parent, const char *leaf)
{
	struct mount *mount = fuse_req_userdata(request);
	struct node *node;
	int err = locate_child(mount, parent, leaf, &node);

	answer(request, err ?: node_remove(mount, node));
}

/* The kernel has seen to RENAME_NOREPLACE. */
static void do_rename(fuse_req_t request, fuse_ino_t parent, const char *leaf,
		      fuse_ino_t new_parent, const char *new_leaf, unsigned int flags)
{
	struct mount *mount = fuse_req_userdata(request);
	struct node *node, *folder;
	int err = flags & ~RENAME_NOREPLACE ? refuse(EINVAL) : locate(mount, new_parent, &folder);

	if (!err)
		err = locate_child(mount, parent, leaf, &node);
	answer(request, err ?: node_rename(mount, node, folder, new_leaf));
}

/* Each folder has its own space. A block counts as the data that it holds. */
static void do_statfs(fuse_req_t request, fuse_ino_t number)
{
	struct mount *mount = fuse_req_userdata(request);
	struct statvfs space = {
		.f_bsize = CBM_DATA_BYTES,
		.f_frsize = CBM_DATA_BYTES,
		.f_files = (CBM_TRACK_BLOCKS - CBM_FIRST_ENTRIES) * CBM_BLOCK_SLOTS,
		.f_namemax = NAME_MAX,
	};
	struct cbm_dir *dir;
	struct node *node;
	int err = locate(mount, number, &node) ?: cbm_survey_entries(mount->fs);

	if (err) {
		answer(request, err);
		return;
	}
	dir = node->folder ?: (node->parent ?: mount->root)->folder;
	space.f_blocks = (dir->last_track - dir->first_track) * CBM_TRACK_BLOCKS;
	space.f_bfree = cbm_available_blocks(mount->fs, dir, CBM_BLOCKS);
	space.f_bavail = space.f_bfree;
	space.f_ffree = space.f_files;
	cbm_for_each_in_dir(file, mount->fs, dir)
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
