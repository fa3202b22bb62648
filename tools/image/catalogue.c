// SPDX-License-Identifier: GPL-2.0-only
/*
 * A file's sum is taken once, so that later damage shows. A disk's row of the index is made when
 * one of its files gets a sum, and is otherwise kept, so that a large folder stays quick.
 */
#include <dirent.h>
#include <errno.h>
#include <sha2.h>
#include <stdarg.h>
#include <sys/file.h>
#include <sys/stat.h>

#include "catalogue.h"

#define MOST_DIGITS	6
#define DIGEST_CHARS	(2 * SHA256_DIGEST_LENGTH)
/* In a line of SHA256SUMS: the digest, a space, and a space or a star. */
#define NAME_COLUMN	(DIGEST_CHARS + 2)

struct catalogue {
	const char *folder;
	const struct read_job *job;	/* NULL for the command, which also checks each sum */
	const char *job_record;		/* its name */
	const struct description *format;
	struct shelved *files;		/* those of a disk lie together */
	unsigned int count;
	int verdict;			/* on files that have changed, or are no images */
};

unsigned int catalogue_number(const char *name)
{
	size_t digits = strspn(name, "0123456789");

	return digits && digits <= MOST_DIGITS && name[digits] == '.' ? atoi(name) : 0;
}

static bool is_image(const char *name)
{
	return has_suffix(name, "gz bz2 xz zip 7z") || kind_for_suffix(suffix_of(name));
}

/* A batch's disk has all files with its number. Any other image has IMAGE.json and IMAGE.map. */
char *catalogue_record_of(const char *path, unsigned int *number)
{
	const char *name = basename(path);
	int length = strlen(path);
	char *record;

	*number = catalogue_number(name);
	record = xasprintf("%.*s" NUMBER_FORMAT ".json", (int)(name - path), path, *number);
	if (*number && file_exists(record))
		return record;
	free(record);
	*number = 0;
	if (has_suffix(name, "json map"))
		length = suffix_of(path) - 1 - path;
	return xasprintf("%.*s.json", length, path);
}

static void release_file(struct shelved *file)
{
	free(file->path);
	free(file->record);
}

/* Whether it is a file of a disk, and no other drive is reading that disk just now. */
static bool belongs(const struct shelved *file)
{
	int length = strlen(file->record) - strlen(".json");
	char *image = xasprintf("%.*s", length, file->record);
	bool wanted = file->number || is_image(image) || has_suffix(file->name, "map");
	struct stat facts;

	free(image);
	if (!wanted || file->name[0] == '.' || stat(file->path, &facts) || !S_ISREG(facts.st_mode))
		return false;
	return !file->number || stat(file->record, &facts) ||
	       facts.st_size > (off_t)strlen(UNFINISHED_RECORD);
}

static int by_disk_and_name(const void *a, const void *b)
{
	const struct shelved *first = a, *second = b;

	return (int)first->number - (int)second->number ?: strcmp(first->record, second->record) ?:
	       strcmp(first->name, second->name);
}

static struct shelved file_named(const struct catalogue *catalogue, const char *name)
{
	struct shelved file = { .path = xasprintf("%s/%s", catalogue->folder, name) };

	file.name = file.path + strlen(catalogue->folder) + 1;
	file.record = catalogue_record_of(file.path, &file.number);
	return file;
}

static __printf(3, 4) void complain(struct catalogue *catalogue, int verdict, const char *text, ...)
{
	char message[STATUS_MESSAGE_BYTES];
	va_list arguments;

	if (catalogue->job)
		return;
	va_start(arguments, text);
	vsnprintf(message, sizeof(message), text, arguments);
	va_end(arguments);
	status_note("%s", message);
	catalogue->verdict = max(catalogue->verdict, verdict);
}

static void add_file(struct catalogue *catalogue, struct shelved file)
{
	catalogue->files = xreallocarray(catalogue->files, catalogue->count + 1, sizeof(file));
	catalogue->files[catalogue->count++] = file;
}

/* The command also lists the records that it is about to make. */
static void list_files(struct catalogue *catalogue, DIR *entries)
{
	const struct dirent *entry;

	/* cppcheck-suppress readdirCalled */
	while ((entry = readdir(entries))) {
		struct shelved file = file_named(catalogue, entry->d_name);
		bool wanted = belongs(&file);

		if (wanted && !strpbrk(file.name, "\\\n\r")) {
			add_file(catalogue, file);
			if (!catalogue->job && is_image(file.name) && !file_exists(file.record))
				add_file(catalogue, file_named(catalogue, basename(file.record)));
			continue;
		}
		if (wanted)
			complain(catalogue, TOOL_USAGE,
				 "%s is left out, as its name has a backslash or a line break",
				 text_quote(file.path));
		release_file(&file);
	}
	if (catalogue->count)
		qsort(catalogue->files, catalogue->count, sizeof(*catalogue->files),
		      by_disk_and_name);
}

static bool is_named(const char *path, const char *name)
{
	return path && !strcmp(basename(path), name);
}

static bool was_just_written(const struct catalogue *catalogue, const char *name)
{
	const struct output *output = &catalogue->job->output;

	/* Any sum under a new disk's number is of a disk that was deleted. */
	if (output->options->batch)
		return catalogue_number(name) == catalogue_number(catalogue->job_record);
	return is_named(catalogue->job_record, name) || is_named(output->companion, name) ||
	       is_named(output->saved->image.path, name) || is_named(output->saved->map.path, name);
}

static void keep_old_sums(struct catalogue *catalogue, char *old, FILE *to)
{
	struct text_lines lines = { .next = old };
	char digest[SHA256_DIGEST_STRING_LENGTH];
	const char *line;

	while (old && (line = text_next_line(&lines))) {
		const char *name = line + strnlen(line, NAME_COLUMN);
		struct shelved file, *found = NULL;

		name += strncmp(name, "./", 2) ? 0 : 2;
		if (catalogue->job && was_just_written(catalogue, name))
			continue;
		fprintf(to, "%s\n", line);
		if (strspn(line, "0123456789abcdefABCDEF") != DIGEST_CHARS)
			continue;
		file = file_named(catalogue, name);
		if (catalogue->count)
			found = bsearch(&file, catalogue->files, catalogue->count, sizeof(file),
					by_disk_and_name);
		if (found)
			found->has_sum = true;
		if (!catalogue->job && !SHA256File(file.path, digest))
			complain(catalogue, TOOL_BAD_SECTORS, "%s: %s; its sum is kept",
				 text_quote(file.path), strerror(errno));
		else if (!catalogue->job && strncasecmp(line, digest, DIGEST_CHARS))
			complain(catalogue, TOOL_BAD_SECTORS,
				 "%s has changed since its sum was taken; the old sum is kept",
				 text_quote(file.path));
		release_file(&file);
	}
}

static int add_sum(struct shelved *file, FILE *to)
{
	char digest[SHA256_DIGEST_STRING_LENGTH];

	if (file->has_sum || !file_exists(file->path))
		return TOOL_OK;
	if (!SHA256File(file->path, digest))
		return status_fail(TOOL_FAILED, "cannot read %s: %s", text_quote(file->path),
				   strerror(errno));
	fprintf(to, "%s  %s\n", digest, file->name);
	file->has_sum = true;
	return TOOL_OK;
}

/* The one that its record names, rather than a companion. NULL if there is none. */
static const char *image_of(const struct page_row *row, const struct entry *entry)
{
	const char *image = NULL;

	for (const struct shelved *file = row->files; file < row->files + row->count; file++)
		if (is_image(file->name) && (!image || !strcmp(file->name, entry->file ?: "")))
			image = file->path;
	return image;
}

/* A raw image may not tell its format. Then its record does, or --format. */
static int load_image(const struct catalogue *catalogue, const struct entry *entry,
		      const char *path, struct disk *disk, struct image_source *source)
{
	const struct description *format = catalogue->format;
	int status = image_read(disk, path, source);
	struct description recorded;

	if (!status || (!format && !entry->format))
		return status;
	status_take_message();
	if (entry->format) {
		format = &recorded;
		status = description_load_any(entry->format, &recorded);
		if (status)
			return status;
	}
	*source = (struct image_source){ .format = &format->format };
	return image_read(disk, path, source);
}

static int make_row(struct catalogue *catalogue, struct page_row *row)
{
	const char *record = row->files->record, *image, *trouble = NULL;
	char digest[SHA256_DIGEST_STRING_LENGTH];
	const struct read_job *job = catalogue->job;
	struct disk *loaded = NULL, *disk = NULL;
	struct image_source source = { 0 };
	int status = TOOL_OK;
	struct entry entry;

	entry_load(&entry, record);
	image = image_of(row, &entry);
	if (job && is_named(record, catalogue->job_record)) {
		disk = job->output.saved ? job->source.disk : NULL;
	} else if (image) {
		loaded = disk_new();
		if (load_image(catalogue, &entry, image, loaded, &source))
			trouble = status_take_message();
		else
			disk = loaded;
	}
	if (trouble)
		complain(catalogue, TOOL_USAGE, "%s", trouble);
	if (!job && disk && !file_exists(record)) {
		status = entry_save_image(record, image, &source, disk, SHA256File(image, digest));
		entry_load(&entry, record);
	}
	page_make_row(row, &entry, disk, trouble);
	free(entry.text);
	disk_free(loaded);
	return status;
}

static int add_disks(struct catalogue *catalogue, struct page *page, FILE *sums)
{
	struct shelved *file = catalogue->files, *end = file + catalogue->count;
	int status = TOOL_OK;

	while (!status && file < end) {
		bool is_disk = file->number, is_changed = false;
		struct shelved *first = file;

		for (; file < end && !strcmp(file->record, first->record); file++) {
			is_disk |= is_image(file->name);
			is_changed |= !file->has_sum;
		}
		if (is_disk) {
			struct page_row *row = page_add_row(page, first, file - first);

			if (is_changed || !row->cells)
				status = make_row(catalogue, row);
		}
		while (!status && first < file)
			status = add_sum(first++, sums);
	}
	return status;
}

/* *@text is NULL if there is no such file. */
static int load_list(const char *path, char **text)
{
	struct stat facts = { 0 };

	*text = NULL;
	if (stat(path, &facts) && errno == ENOENT)
		return TOOL_OK;
	return file_load_text(path, facts.st_size, text);
}

static int rewrite_lists(struct catalogue *catalogue, struct page *page)
{
	char *sums_path = xasprintf("%s/SHA256SUMS", catalogue->folder), *old_sums = NULL;
	char *index_path = xasprintf("%s/index.html", catalogue->folder), *old_index;
	int status = load_list(index_path, &old_index) ?: load_list(sums_path, &old_sums);
	struct draft sums, index;

	if (!status && !page_load(page, old_index))
		status = status_fail(TOOL_FAILED, "%s is not our index; move it away first",
				     text_quote(index_path));
	draft_begin(&sums);
	if (!status) {
		keep_old_sums(catalogue, old_sums, sums.stream);
		status = add_disks(catalogue, page, sums.stream);
	}
	/* The index goes first: after a crash, the missing sums have its rows made again. */
	if (!status) {
		page_print(page, draft_begin(&index));
		status = draft_save(&index, index_path);
	}
	if (status)
		file_release(draft_end(&sums));
	else
		status = draft_save(&sums, sums_path);
	free(old_sums);
	free(old_index);
	free(sums_path);
	free(index_path);
	return status;
}

static int run(struct catalogue *catalogue, bool quiet)
{
	DIR *entries = opendir(catalogue->folder);
	struct page page = { 0 };
	int status;

	if (!entries)
		return status_fail(TOOL_FAILED, "cannot list %s: %s", text_quote(catalogue->folder),
				   strerror(errno));
	/* Batches in several drives may share the folder. */
	flock(dirfd(entries), LOCK_EX);
	list_files(catalogue, entries);
	if (catalogue->count)
		status = rewrite_lists(catalogue, &page);
	else
		status = status_fail(TOOL_USAGE, "%s holds no images",
				     text_quote(catalogue->folder));
	closedir(entries);
	if (!status && !quiet) {
		printf("%s: ", text_quote(catalogue->folder));
		page_print_totals(&page, stdout);
	}
	page_release(&page);
	while (catalogue->count)
		release_file(&catalogue->files[--catalogue->count]);
	free(catalogue->files);
	return status ?: catalogue->verdict;
}

int catalogue_update(const char *record, const struct read_job *job)
{
	const char *name = basename(record);
	int length = name - record;
	char *folder = length ? xasprintf("%.*s", length - 1, record) : xasprintf(".");
	int status = run(&(struct catalogue){ folder, job, .job_record = name }, true);

	free(folder);
	return status;
}

int command_catalogue(const struct options *options)
{
	return run(&(struct catalogue){ .folder = options->file, .format = options->format },
		   options->quiet);
}
