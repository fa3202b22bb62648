// SPDX-License-Identifier: GPL-2.0-only
/* f011-files ls and label. They read only directories, so sizes are in blocks. */
#include <errno.h>
#include <unistd.h>

#include "files.h"
#include "lib/cli/cli.h"

#define TEXT_BYTES_OF_NAME	CBM_TEXT_BYTES(CBM_NAME_BYTES)
#define DOS_BYTES		2

struct header_text {
	char name[TEXT_BYTES_OF_NAME];
	char id[CBM_TEXT_BYTES(CBM_ID_BYTES)];
	char dos[CBM_TEXT_BYTES(DOS_BYTES)];
};

/* With @draws, here and below, graphics are themselves and not %XX. */
static void read_header(const struct cbm *fs, const struct cbm_dir *dir, bool draws,
			struct header_text *text)
{
	unsigned int block = cbm_header_block(dir);
	bool ascii = cbm_is_geos_disk(cbm_peek(fs, block));
	u8 header[CBM_HEADER_END];

	*text = (struct header_text){ 0 };
	if (cbm_is_bad(fs, block))
		return;
	/* PETSCII has a second set of capitals. Only a file's name must tell them apart. */
	memcpy(header, cbm_peek(fs, block), sizeof(header));
	for (unsigned int i = 0; !ascii && i < sizeof(header); i++)
		if (header[i] >= 0x61 && header[i] <= 0x7a)
			header[i] += 0x60;
	if (draws && !ascii)
		cbm_picture(text->name, header + CBM_HEADER_NAME, CBM_NAME_BYTES, false);
	else
		cbm_text(text->name, header + CBM_HEADER_NAME, CBM_NAME_BYTES, ascii);
	cbm_text(text->id, header + CBM_HEADER_ID, CBM_ID_BYTES, false);
	cbm_text(text->dos, header + CBM_HEADER_DOS, DOS_BYTES, false);
}

/* As a Commodore shows it, where GEOS files and folders have no type of their own. */
static const char *listed_type(const struct cbm_entry *entry)
{
	unsigned int type = entry->type & CBM_TYPE_MASK;

	return type <= CBM_PARTITION ? cbm_kind_suffix(type) : "???";
}

static char *listed_name(const struct cbm_entry *entry, bool draws, char out[TEXT_BYTES_OF_NAME])
{
	enum cbm_kind kind = cbm_entry_kind(entry);

	if (!draws || kind == CBM_GEOS)
		return cbm_text(out, entry->name, CBM_NAME_BYTES, kind == CBM_GEOS);
	return cbm_picture(out, entry->name, CBM_NAME_BYTES,
			   kind == CBM_DEL || !little16(entry->blocks));
}

/* The columns that @name, in UTF-8, leaves of a whole name's. */
static int padding_for(const char *name)
{
	int columns = CBM_NAME_BYTES;

	for (; *name; name++)
		columns -= (*name & 0xc0) != 0x80;
	return max(columns, 0);
}

static void print_lines(const struct cbm *fs, const struct cbm_dir *dir,
			const struct matches *files)
{
	bool draws = isatty(STDOUT_FILENO);
	struct header_text header;

	read_header(fs, dir, draws, &header);
	printf("0 \"%s%*s\" %-*s %s\n", header.name, padding_for(header.name), "", CBM_ID_BYTES,
	       header.id, header.dos);
	for (unsigned int i = 0; i < files->count; i++) {
		const struct cbm_entry *entry = cbm_entry(fs, files->files[i]);
		char name[TEXT_BYTES_OF_NAME];

		listed_name(entry, draws, name);
		printf("%-4u \"%s\"%*s%c%s%s\n", little16(entry->blocks), name, padding_for(name),
		       "", entry->type & CBM_CLOSED ? ' ' : '*', listed_type(entry),
		       entry->type & CBM_LOCKED ? "<" : "");
	}
	printf("%u blocks free.\n", cbm_map_listed_free(fs, dir));
}

static void print_file_json(const struct cbm *fs, const struct cbm_file *file, struct json *json)
{
	const struct cbm_entry *entry = cbm_entry(fs, file);
	char name[TEXT_BYTES_OF_NAME];

	json_begin_object(json, NULL);
	json_string(json, "name", file->host);
	json_string(json, "listed_name", listed_name(entry, false, name));
	json_string(json, "type", listed_type(entry));
	json_int(json, "blocks", little16(entry->blocks));
	json_bool(json, "locked", entry->type & CBM_LOCKED);
	json_bool(json, "closed", entry->type & CBM_CLOSED);
	json_bool(json, "geos", cbm_kind(fs, file) == CBM_GEOS);
	json_bool(json, "folder", file->folder);
	if (cbm_kind(fs, file) == CBM_REL)
		json_int(json, "record_length", entry->structure);
	json_int(json, "track", entry->start[0]);
	json_int(json, "block", entry->start[1]);
	json_end_object(json);
}

static void print_json(const struct cbm *fs, const struct cbm_dir *dir, const struct matches *files)
{
	struct json json = { .out = stdout };
	struct header_text header;

	read_header(fs, dir, false, &header);
	json_begin_object(&json, NULL);
	json_string(&json, "name", header.name);
	json_string(&json, "id", header.id);
	json_string(&json, "dos", header.dos);
	json_int(&json, "blocks_free", cbm_map_listed_free(fs, dir));
	json_bool(&json, "complete", !dir->damage.fault);
	json_begin_array(&json, "files");
	for (unsigned int i = 0; i < files->count; i++)
		print_file_json(fs, files->files[i], &json);
	json_end_array(&json);
	json_end_object(&json);
}

int command_ls(struct source *source, const struct options *options)
{
	const char *path = options->count ? options->names[0] : "";
	struct cbm_dir *dir = source->fs->root;
	struct cbm *fs = source->fs;
	struct matches files = { 0 };
	int err = TOOL_OK;

	/* The plain listing of the root needs no other track than its own. */
	if (path[strspn(path, "/")])
		err = source_match(fs, path, false, &files);
	else if (options->json)
		err = cbm_read_tree(fs);
	if (err)
		return err;
	if (files.count == 1 && files.files[0]->folder && !strpbrk(path, "*?")) {
		dir = files.files[0]->folder;
		files.count = 0;
	}
	if (files.count)
		dir = files.files[0]->dir;
	else
		cbm_for_each_in_dir(file, fs, dir)
			files.files[files.count++] = file;

	if (options->json)
		print_json(fs, dir, &files);
	else
		print_lines(fs, dir, &files);
	if (cbm_is_bad(fs, cbm_header_block(dir)))
		err = cbm_fail(EIO, "the header and map are unreadable");
	return dir->damage.fault ? cbm_fail_directory(dir) : err;
}

int command_label(struct source *source, const struct options *options)
{
	const u8 *like = options->label.blocks[CBM_HEADER];
	struct cbm *fs = source->fs;
	struct header_text header;

	if (options->count)
		return cbm_change(fs, cbm_set_label(fs, like, strchr(options->names[0], ',')));
	if (cbm_is_bad(fs, cbm_header_block(fs->root)))
		return cbm_fail(EIO, "the header is unreadable");
	read_header(fs, fs->root, false, &header);
	printf("%s,%s\n", header.name, header.id);
	return TOOL_OK;
}
