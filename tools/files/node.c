// SPDX-License-Identifier: GPL-2.0-only
#include <errno.h>
#include <fnmatch.h>

#include "mount.h"

struct mount mounted;

static struct node *add_node(struct node *parent, const char *shown)
{
	struct node **link = &mounted.root, *node = xzalloc(sizeof(*node));

	while (*link)
		link = &(*link)->next;
	*link = node;
	node->number = ++mounted.last_number;
	node->parent = parent;
	strcpy(node->shown, shown);
	strcpy(node->sought, shown);
	clock_gettime(CLOCK_REALTIME, &node->modified);
	return node;
}

/* Take @node out of its folder, and forget it unless it is open. */
static void drop_node(struct node *node)
{
	struct node **link = &mounted.root;

	node->parent = NULL;
	if (node->opens)
		return;
	while (*link != node)
		link = &(*link)->next;
	*link = node->next;
	free(node);
}

void nodes_load(void)
{
	add_node(NULL, "")->folder = mounted.fs->root;
	for_each_node(parent) {
		if (!parent->folder)
			continue;
		cbm_for_each_in_dir(file, mounted.fs, parent->folder) {
			struct node *node = add_node(parent, file->host);

			cbm_name_of(mounted.fs, file, &node->name);
			node->folder = file->folder;
			node->locked = cbm_entry(mounted.fs, file)->type & CBM_LOCKED;
		}
	}
}

void nodes_release(bool was_unmounted)
{
	for_each_node(node)
		if (was_unmounted && node->opens && node->state != NODE_FAILED)
			node_store(node);
	while (mounted.root) {
		free(mounted.root->data);
		mounted.root->opens = 0;
		drop_node(mounted.root);
	}
}

static struct node *find_by_disk_name(const struct node *parent, const struct cbm_name *name)
{
	for_each_node(node)
		if (node->parent == parent && !strcmp(node->name.host, name->host))
			return node;
	return NULL;
}

/*
 * Several names on the host make the same one on the disk: notes.txt comes back as
 * notes.txt.prg. So a file answers to all of them, until it is written under one.
 * After that it has only that one, or copying "game" would overwrite "game.prg".
 */
struct node *node_find(const struct node *parent, const char *leaf)
{
	struct node *found = NULL;
	struct cbm_name name;

	for_each_node(node)
		if (node->parent == parent && !strcmp(node->shown, leaf))
			found = node;
	if (!found && cbm_name_parse(&name, leaf, CBM_PRG, 0)) {
		status_take_message();
		return NULL;
	}
	if (!found) {
		found = find_by_disk_name(parent, &name);
		if (!found || found->is_named)
			return NULL;
	}
	strcpy(found->sought, leaf);
	return found;
}

void node_keep_name(struct node *node)
{
	strcpy(node->shown, node->sought);
	node->is_named = true;
}

struct cbm_file *node_file(const struct node *node)
{
	return node->parent ? cbm_find(mounted.fs, node->parent->folder, node->name.host) : NULL;
}

/* The names under which editors and rsync keep a file that they will soon rename or remove. */
static bool is_temporary(const char *leaf)
{
	static const char *const patterns[] = { ".*", "*~", "#*#", "*.tmp" };

	for (size_t i = 0; i < ARRAY_SIZE(patterns); i++)
		if (!fnmatch(patterns[i], leaf, 0))
			return strlen(leaf) <= NAME_MAX;
	return false;
}

/* The name on the disk for @leaf, which no file has. @renamed is to get it, or is NULL. */
static int choose_name(const struct node *parent, const char *leaf, const struct node *renamed,
		       struct cbm_name *name)
{
	enum cbm_kind kind = name->kind;
	unsigned int record_bytes = name->record_bytes, number = 0;
	int err = cbm_name_parse(name, leaf, kind, record_bytes);
	const struct node *other;

	if (err && (kind == CBM_FOLDER || !is_temporary(leaf)))
		return err;
	if (!err) {
		other = find_by_disk_name(parent, name);
		if (!other || other == renamed)
			return TOOL_OK;
		return cbm_fail(EEXIST, "%s would have the same name on the disk as %s",
				text_quote(leaf), text_quote(other->shown));
	}
	status_take_message();
	do {
		char text[CBM_NAME_BYTES];

		snprintf(text, sizeof(text), "tmp-%u", ++number);
		err = cbm_name_parse(name, text, kind, record_bytes);
	} while (!err && find_by_disk_name(parent, name));
	return err;
}

int node_create(struct node *parent, const char *leaf, bool is_folder, struct node **node)
{
	/* Inside a folder there is less room, so the smallest size has to do. */
	unsigned int tracks = parent->parent ? CBM_MIN_FOLDER_TRACKS : FOLDER_TRACKS;
	struct cbm_name name = { .kind = is_folder ? CBM_FOLDER : CBM_PRG };
	struct cbm *fs = mounted.fs;
	int err;

	/* Desktops make .Trash-1000 and the like unasked, and a folder takes whole tracks. */
	if (is_folder && leaf[0] == '.')
		return cbm_fail(EPERM, "%s: a hidden folder is not made", text_quote(leaf));
	err = choose_name(parent, leaf, NULL, &name);
	if (!err && is_folder)
		err = cbm_change(fs, cbm_make_folder(fs, parent->folder, &name, tracks));
	if (err)
		return err;
	*node = add_node(parent, leaf);
	(*node)->name = name;
	(*node)->is_named = true;
	if (is_folder)
		(*node)->folder = node_file(*node)->folder;
	else
		err = node_open(*node, true);
	if (err)
		drop_node(*node);
	return err;
}

int node_remove(struct node *node)
{
	struct cbm_file *file = node_file(node);
	int err;

	for_each_node(child)
		if (child->parent == node)
			return cbm_fail(ENOTEMPTY, "%s has files in it", text_quote(node->shown));
	err = file ? cbm_change(mounted.fs, cbm_remove(mounted.fs, file)) : TOOL_OK;
	if (!err)
		drop_node(node);
	return err;
}

int node_rename(struct node *node, struct node *parent, const char *leaf)
{
	struct node *target = node_find(parent, leaf);
	struct cbm_name name = (target ?: node)->name;
	int err = target ? TOOL_OK : choose_name(parent, leaf, node, &name);
	struct cbm *fs = mounted.fs;

	if (!err && node->opens)
		err = node_store(node);
	if (!err)
		err = cbm_change(fs, cbm_rename(fs, node_file(node), parent->folder, &name));
	if (err)
		return err;
	if (target && target != node)
		drop_node(target);
	node->parent = parent;
	node->name = name;
	strcpy(node->sought, leaf);
	node_keep_name(node);
	return TOOL_OK;
}

int node_set_locked(struct node *node, bool locked)
{
	int err = TOOL_OK;

	if (node_file(node) && locked != node->locked)
		err = cbm_change(mounted.fs, cbm_set_locked(mounted.fs, node_file(node), locked));
	if (!err)
		node->locked = locked;
	return err;
}

int node_open(struct node *node, bool empty)
{
	int err = empty && node->parent ?
		  cbm_can_put(mounted.fs, node->parent->folder, &node->name, 0, false) : TOOL_OK;

	if (err)
		return err;
	if (!node->opens++) {
		node->data = xreallocarray(NULL, CBM_MAX_FILE_BYTES, 1);
		node->state = NODE_STORED;
		node->appends = true;
		if (!empty)
			err = cbm_read(mounted.fs, node_file(node), node->data, &node->bytes);
	}
	if (err) {
		node_close(node);
	} else if (empty) {
		node->bytes = 0;
		node->state = NODE_EMPTIED;
		node->appends = false;
		clock_gettime(CLOCK_REALTIME, &node->modified);
	}
	return err;
}

void node_close(struct node *node)
{
	if (--node->opens)
		return;
	free(node->data);
	node->data = NULL;
	if (!node_file(node))
		drop_node(node);
}

static int note_failure(struct node *node, int err)
{
	node->state = NODE_FAILED;
	node->error_number = cbm_errno;
	return err;
}

static int fail_again(const struct node *node)
{
	return cbm_fail(node->error_number, "%s is not saved, as a write to it failed",
			text_quote(node->shown));
}

int node_resize(struct node *node, u64 offset, u64 bytes)
{
	int err = TOOL_OK;

	if (node->state == NODE_FAILED)
		return fail_again(node);
	node->appends &= offset >= node->bytes;
	if (bytes > CBM_MAX_FILE_BYTES)
		err = cbm_fail(ENOSPC, "%s would be larger than a whole disk",
			       text_quote(node->shown));
	else if (node->parent && !node->locked)
		err = cbm_can_put(mounted.fs, node->parent->folder, &node->name, bytes,
				  node->appends);
	if (err)
		return note_failure(node, err);
	if (bytes > node->bytes)
		memset(node->data + node->bytes, 0, bytes - node->bytes);
	node->bytes = bytes;
	node->state = NODE_WRITTEN;
	clock_gettime(CLOCK_REALTIME, &node->modified);
	return TOOL_OK;
}

/* A lock does not stop a program that had the file open for writing before. */
static int store_step(struct cbm *fs, const struct node *node)
{
	struct bytes data = { node->data, node->bytes };
	int err = node_file(node) ? cbm_set_locked(fs, node_file(node), false) : TOOL_OK;

	return err ?: cbm_put(fs, node->parent->folder, &node->name, data) ?:
		      cbm_set_locked(fs, node_file(node), node->locked);
}

int node_store(struct node *node)
{
	int err;

	if (node->state == NODE_FAILED)
		return fail_again(node);
	if (node->state == NODE_STORED || !node->parent)
		return TOOL_OK;
	err = cbm_change(mounted.fs, store_step(mounted.fs, node));
	if (err)
		return note_failure(node, err);
	node->state = NODE_STORED;
	node->appends = true;
	return TOOL_OK;
}
