/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The files of a mount. An open one is held whole in memory, and goes to the disk
 * when it is closed or synced. Functions return an enum tool_status.
 */
#ifndef FILES_MOUNT_H
#define FILES_MOUNT_H

#include <limits.h>
#include <time.h>

#include "files.h"

#define ROOT_NUMBER	1

enum node_state {
	NODE_STORED,	/* the disk has the same */
	NODE_EMPTIED,	/* created or truncated by its open, and not written since */
	NODE_WRITTEN,
	NODE_FAILED,	/* a write was refused, so what is here must not replace the old file */
};

/* A file or a folder. */
struct node {
	struct node *next;	/* in the order of their numbers */
	u64 number;
	struct node *parent;	/* NULL for the root, and once it has been removed or replaced */
	struct cbm_dir *folder;	/* NULL for a file */
	struct cbm_name name;

	/* See node_find(). */
	char shown[NAME_MAX + 1], sought[NAME_MAX + 1];
	bool is_named;

	bool locked;
	struct timespec modified;	/* the disk keeps no times */

	unsigned int opens;
	u8 *data;		/* this and the rest only while it is open */
	size_t bytes;
	bool appends;		/* all that the disk has of it is still there */
	enum node_state state;
	int error_number;	/* for NODE_FAILED */
};

struct mount {
	struct source *source;
	struct cbm *fs;
	struct node *root;	/* the first of all */
	u64 last_number;
	unsigned int uid, gid, umask, read_only, force;	/* from its options */
};

/* A process serves just one. */
extern struct mount mounted;

#define for_each_node(each) \
	for (struct node *(each) = mounted.root; (each); (each) = (each)->next)

void nodes_load(void);
/* An unmount may drop the last closes, so then files that still seem open are stored. */
void nodes_release(bool was_unmounted);

struct node *node_find(const struct node *parent, const char *leaf);
/* From now on, list @node by the name that it was last found by. */
void node_keep_name(struct node *node);
/* NULL if it is not on the disk. */
struct cbm_file *node_file(const struct node *node);

/* A new file comes open and empty, and is not yet on the disk. */
int node_create(struct node *parent, const char *leaf, bool is_folder, struct node **node);
/* A file that is open lives on in memory. */
int node_remove(struct node *node);
int node_rename(struct node *node, struct node *parent, const char *leaf);
int node_set_locked(struct node *node, bool locked);

/* @empty truncates it. */
int node_open(struct node *node, bool empty);
void node_close(struct node *node);
/* Prepare for a write at @offset that leaves @node with @bytes. */
int node_resize(struct node *node, u64 offset, u64 bytes);
int node_store(struct node *node);

/* The calls that FUSE makes. */
extern const struct fuse_lowlevel_ops mount_operations;

#endif
