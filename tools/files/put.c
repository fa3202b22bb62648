// SPDX-License-Identifier: GPL-2.0-only
/* f011-files put and new. All the files go onto the disk in one change, or none does. */
#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <unistd.h>

#include "files.h"
#include "lib/cli/cli.h"
#include "lib/image/file.h"

#define NO_PARENT		UINT_MAX
#define MOST_TEXT_BYTES		(CBM_MAX_FILE_BYTES * strlen("{$XX}"))

/* A file or a folder. A folder comes ahead of what it holds. */
struct input {
	struct cbm_name name;
	struct bytes data;
	unsigned int parent;	/* its index */
	struct cbm_dir *folder;	/* once that is on the disk */
};

struct put {
	const struct options *options;
	struct cbm_dir *dir;
	struct input *inputs;
	unsigned int count;
	size_t blocks;		/* that the files need at least */
};

static int fail_input(const char *path, int number)
{
	return status_fail(TOOL_FAILED, "%s: %s", text_quote(path), strerror(number));
}

static int fail_too_much(const struct put *put, const char *path)
{
	return status_fail(TOOL_FAILED, "%s: no space; %s more than a whole disk", text_quote(path),
			   put->count > 1 ? "with it the files are" : "it is");
}

static int read_input(const struct put *put, const char *path, const struct stat *node,
		      struct bytes *data)
{
	bool is_text = put->options->text;
	size_t most = is_text ? MOST_TEXT_BYTES : CBM_MAX_FILE_BYTES;
	int fd = strcmp(path, "-") ? open(path, O_RDONLY | O_CLOEXEC) : dup(STDIN_FILENO), number;

	if (fd < 0)
		return fail_input(path, errno);
	/* A small buffer is much quicker to get. */
	number = file_read(fd, node->st_size > 0 ? min_t(u64, most, node->st_size) : most, data);
	close(fd);
	if (number)
		return fail_input(path, number);
	if (data->count > most)
		return fail_too_much(put, path);
	if (node->st_size > 0 && data->count > (u64)node->st_size)
		return status_fail(TOOL_FAILED, "%s is still being written", text_quote(path));
	return is_text ? cbm_encode_text((u8 *)data->start, &data->count, path) : TOOL_OK;
}

/* GEOS finds programs by name, and hosts tend to change a CVT file's, so the one inside counts. */
static int name_geos_file(struct input *input, const char *host)
{
	int err;

	if (cbm_name_parse(&input->name, host, CBM_GEOS, 0)) {
		status_take_message();
		input->name.repeat = 1;
	}
	err = cbm_cvt_name(input->data, host, &input->name);
	if (!err && strcmp(input->name.host, host))
		status_note("%s is stored under its GEOS name, %s", text_quote(host),
			    input->name.host);
	return err;
}

/* @given is from --name, or NULL. */
static int name_file(const struct options *options, struct input *input, const char *host,
		     const char *given)
{
	enum cbm_kind kind = cbm_kind_by_suffix(host, options->text ? CBM_SEQ : CBM_PRG);
	struct cbm_name *name = &input->name;
	int err;

	if (kind == CBM_GEOS && !given)
		return name_geos_file(input, host);
	err = cbm_name_parse(name, given ?: host, options->type ?: kind, options->record_bytes);
	if (err)
		return err;
	cbm_name_note(name);
	if (!input->data.count && name->kind > CBM_DEL && name->kind < CBM_REL)
		status_note("%s is empty, and a Commodore reads such a file as %u zeros",
			    name->host, CBM_DATA_BYTES);
	if (name->record_bytes && input->data.count % name->record_bytes)
		status_note("%s ends in part of a record", name->host);
	return TOOL_OK;
}

/* A shell may sort NAME%~2 ahead of NAME, but repeats are numbered by their order on the disk. */
static int place_last_input(struct put *put)
{
	struct input *last = &put->inputs[put->count - 1];

	for (struct input *other = put->inputs; other < last; other++) {
		struct input swapped;

		if (other->parent != last->parent || !cbm_name_repeats(&other->name, &last->name))
			continue;
		if (other->name.repeat == last->name.repeat)
			return status_fail(TOOL_USAGE, "two of the files would be %s",
					   last->name.host);
		if (other->name.repeat > last->name.repeat && last->name.kind != CBM_FOLDER) {
			swapped = *other;
			*other = *last;
			*last = swapped;
		}
	}
	return TOOL_OK;
}

static int load_input(struct put *put, const char *path, const char *given, unsigned int parent);

static bool is_dots(const char *name)
{
	return !strcmp(name, ".") || !strcmp(name, "..");
}

/* In the order of their names' bytes, so that builds repeat. */
static int load_folder(struct put *put, const char *path, unsigned int parent)
{
	struct dirent **entries;
	int count = scandir(path, &entries, NULL, alphasort), err = TOOL_OK;

	if (count < 0)
		return fail_input(path, errno);
	for (int i = 0; i < count; i++) {
		char *inner = xasprintf("%s/%s", path, entries[i]->d_name);

		if (!err && !is_dots(entries[i]->d_name))
			err = load_input(put, inner, NULL, parent);
		free(inner);
		free(entries[i]);
	}
	free(entries);
	return err;
}

static int load_input(struct put *put, const char *path, const char *given, unsigned int parent)
{
	const char *host = basename(path);
	struct stat node = { 0 };
	struct input *input;
	int err;

	if (strcmp(path, "-") && stat(path, &node))
		return fail_input(path, errno);
	if (S_ISDIR(node.st_mode) && !put->options->recursive)
		return status_fail(TOOL_USAGE, "%s is a folder; --recursive copies it",
				   text_quote(path));
	if (is_dots(host) && !given)
		return load_folder(put, path, parent);

	put->inputs = xreallocarray(put->inputs, put->count + 1, sizeof(*put->inputs));
	input = &put->inputs[put->count++];
	*input = (struct input){ .parent = parent };
	if (S_ISDIR(node.st_mode)) {
		err = cbm_name_parse(&input->name, given ?: host, CBM_FOLDER, 0);
	} else {
		err = read_input(put, path, &node, &input->data) ?:
		      name_file(put->options, input, host, given);
	}
	if (err)
		return err;
	put->blocks += DIV_ROUND_UP(input->data.count, CBM_BLOCK_BYTES) ?: 1;
	err = put->blocks > CBM_BLOCKS ? fail_too_much(put, path) : place_last_input(put);
	return err || !S_ISDIR(node.st_mode) ? err : load_folder(put, path, put->count - 1);
}

/* This comes before the disk is locked, as another writer may be feeding a pipe. */
static int load_inputs(struct put *put)
{
	const struct options *options = put->options;
	int err = TOOL_OK;

	if (options->name && options->count != 1)
		return status_fail(TOOL_USAGE, "--name is for just one file");
	for (unsigned int i = 0; !err && i < options->count; i++) {
		char *path = options->names[i];

		if (!strcmp(path, "-") && !options->name)
			return status_fail(TOOL_USAGE, "standard input needs a --name");
		for (size_t end = strlen(path) - 1; end && path[end] == '/'; end--)
			path[end] = '\0';
		err = load_input(put, path, options->name, NO_PARENT);
	}
	return err;
}

static void release_inputs(struct put *put)
{
	for (unsigned int i = 0; i < put->count; i++)
		file_release(put->inputs[i].data);
	free(put->inputs);
}

/* The tracks that the folder at @index needs. On a drive, each file takes whole sectors. */
static unsigned int tracks_for(const struct put *put, unsigned int index)
{
	size_t blocks = CBM_TRACK_BLOCKS;

	for (unsigned int i = index + 1; i < put->count; i++) {
		const struct input *input = &put->inputs[i];

		if (input->parent == index && input->name.kind == CBM_FOLDER)
			blocks += tracks_for(put, i) * CBM_TRACK_BLOCKS;
		else if (input->parent == index)
			blocks += (cbm_blocks_for(input->name.kind, input->data.count) + 1) & ~1UL;
	}
	return max_t(size_t, DIV_ROUND_UP(blocks, CBM_TRACK_BLOCKS),
		     put->inputs[index].parent == NO_PARENT && put->options->tracks ?
		     put->options->tracks : CBM_MIN_FOLDER_TRACKS);
}

/* Without @for_real, just free what is to be replaced. */
static int put_one(struct cbm *fs, const struct put *put, unsigned int index, bool for_real)
{
	struct input *input = &put->inputs[index];
	struct cbm_dir *dir = input->parent == NO_PARENT ? put->dir :
							   put->inputs[input->parent].folder;
	const struct cbm_file *file;
	int err = TOOL_OK;

	input->folder = NULL;
	if (!dir)
		return TOOL_OK;
	if (input->name.kind != CBM_FOLDER)
		return (for_real ? cbm_put : cbm_make_room)(fs, dir, &input->name, input->data);
	if (for_real && !cbm_find(fs, dir, input->name.host))
		err = cbm_make_folder(fs, dir, &input->name, tracks_for(put, index));
	file = cbm_find(fs, dir, input->name.host);
	input->folder = file ? file->folder : NULL;
	return err;
}

static int put_all(struct cbm *fs, const struct put *put)
{
	int err = TOOL_OK;

	for (int for_real = 0; for_real <= 1; for_real++)
		for (unsigned int i = 0; !err && i < put->count; i++)
			err = put_one(fs, put, i, for_real);
	if (err && put->count > 1)
		return status_fail(err, "%s; none of the files was written", status_take_message());
	return err;
}

static int put_into(struct cbm *fs, struct put *put, const char *into)
{
	struct cbm_file *file;
	int err;

	put->dir = fs->root;
	if (into && into[strspn(into, "/")]) {
		err = source_find(fs, into, &file);
		if (err)
			return err;
		put->dir = file->folder;
		if (!put->dir)
			return cbm_fail(ENOTDIR, "%s is not a folder", text_quote(into));
	}
	return cbm_change(fs, put_all(fs, put));
}

int command_put(struct source *source, const struct options *options)
{
	struct put put = { .options = options };
	int err = load_inputs(&put) ?: source_open(source, options, WRITES) ?:
		  put_into(source->fs, &put, options->into);

	release_inputs(&put);
	return err;
}

/* The old directory goes first, so that it never lists a file that has been overwritten. */
static int build(struct source *source, struct put *put)
{
	int err = label_write(&put->options->label, source->medium) ?:
		  source_open_fs(source, put->options);

	if (err)
		return err;
	source->fs->is_erased = true;
	return put_into(source->fs, put, NULL);
}

/* In memory, for the image @path. With NULL it only shows that the files fit. */
static int build_image(struct source *source, struct put *put, const char *path)
{
	int err;

	source->image = xzalloc(sizeof(*source->image));
	source->medium = &source->image->memory.medium;
	err = image_medium_create(source->image, path);
	if (!err && path)
		err = file_claim(path, put->options->force || source->image->lock_fd < 0);
	if (!err)
		err = build(source, put);
	return err || !path ? err : image_medium_save(source->medium);
}

/* A disk is erased unasked only if it is blank where ours and other file systems start. */
static int claim_drive(struct source *source, const char *path)
{
	static const unsigned int cylinders[] = { 0, CBM_ROOT_TRACK - 1 };
	u8 data[MEDIUM_CYLINDER_BYTES];
	bool is_blank = true;
	u32 done;

	for (size_t i = 0; is_blank && i < ARRAY_SIZE(cylinders); i++) {
		int err = source->medium->read(source->medium, cylinders[i], MEDIUM_ALL_SECTORS,
					       data, &done);

		if (err)
			return err;
		is_blank = done == MEDIUM_ALL_SECTORS && all_alike(data, sizeof(data));
	}
	if (is_blank)
		return TOOL_OK;
	if (isatty(STDIN_FILENO))
		return confirm_erase(&source->drive->drive.device, "its files");
	return status_fail(TOOL_FAILED, "the disk in %s is not empty; --force erases its files",
			   text_quote(path));
}

static int build_drive(struct source *source, struct put *put, const char *path)
{
	int err = build_image(source, put, NULL);

	source_close(source);
	if (!err)
		err = source_open_medium(source, path, WRITES);
	if (!err && !put->options->force)
		err = claim_drive(source, path);
	return err ?: build(source, put);
}

int command_new(struct source *source, const struct options *options)
{
	struct put put = { .options = options };
	int err = load_inputs(&put);

	if (!err)
		err = (is_drive(options->source) ? build_drive : build_image)(source, &put,
									      options->source);
	release_inputs(&put);
	return err;
}
