// SPDX-License-Identifier: GPL-2.0-only
#define ZLIB_CONST
#include <zlib.h>

#include "kind.h"
#include "unpack.h"

#define ZLIB_GZIP_ONLY	16

static const struct {
	const char *magic;
	const char *name;
	const char *program;
} packings[] = {
	[PACKING_GZIP] = { "\x1f\x8b", "gzip", "gunzip" },
	[PACKING_BZIP2] = { "BZh", "bzip2", "bunzip2" },
	[PACKING_XZ] = { "\3757zXZ", "xz", "unxz" },
	[PACKING_ZIP] = { "PK\3\4", "zip", "unzip" },
	[PACKING_7Z] = { "7z\xbc\xaf\x27", "7z", "7z" },
};

enum packing packing_of(struct bytes file)
{
	for (enum packing packing = PACKING_GZIP; packing < ARRAY_SIZE(packings); packing++)
		if (has_text(file, 0, packings[packing].magic))
			return packing;
	return PACKING_NONE;
}

/* A gzip file may be several in a row, each with its own CRC, and then padding. */
int unpack_gzip(const struct packed *packed, struct bytes *contents)
{
	struct bytes rest = packed->contents;
	u8 *bytes = xzalloc(IMAGE_MAX_BYTES + 1);
	z_stream stream = { .next_out = bytes, .avail_out = IMAGE_MAX_BYTES + 1 };
	const char *reason;
	int result;

	if (inflateInit2(&stream, MAX_WBITS + ZLIB_GZIP_ONLY))
		status_out_of_memory();
	do {
		inflateReset(&stream);
		stream.next_in = rest.start;
		stream.avail_in = rest.count;
		result = inflate(&stream, Z_FINISH);
		take(&rest, rest.count - stream.avail_in);
	} while (result == Z_STREAM_END && !all_alike(rest.start, rest.count));
	reason = stream.msg;
	inflateEnd(&stream);

	*contents = (struct bytes){ bytes, stream.next_out - bytes };
	/* Of a longer file only the start was loaded, which is enough to name its kind. */
	if (packed->contents.count > IMAGE_MAX_BYTES)
		contents->count = IMAGE_MAX_BYTES + 1;
	if (result == Z_STREAM_END || contents->count > IMAGE_MAX_BYTES)
		return TOOL_OK;
	if (reason)
		refuse_damaged(reason);
	else
		refuse_short();
	return status_fail(TOOL_USAGE, "%s %s", text_quote(packed->shown), status_take_message());
}

static int refuse_without_library(const struct packed *packed, const char *remedy)
{
	return status_fail(TOOL_USAGE,
			   "%s is a %s file, which needs libarchive; %s, or unpack it with %s",
			   text_quote(packed->shown), packings[packed->packing].name, remedy,
			   packings[packed->packing].program);
}

#ifdef HAVE_LIBARCHIVE
#include <archive.h>
#include <archive_entry.h>
#include <dlfcn.h>
#include <locale.h>

#define LIBRARY			"libarchive.so.13"
#define READ_BYTES		65536

/* To reach a file in a 7z archive, those before it have to be unpacked too. */
#define MOST_SKIPPED_MIB	256

/*
 * libarchive and the libraries that it needs take 4 MiB of memory and 40 MiB of address
 * space, so it is loaded only for an archive. CALL(f) is its function f.
 */
static void *library;
#define CALL(function)	((typeof(function) *)dlsym(library, #function))

struct reading {
	const struct packed *packed;
	struct archive *archive;
	struct archive_entry *entry;	/* NULL after the last */
	const char *name;
	locale_t utf8, old_locale;
};

/* libarchive has one error number for damage and for a method that it lacks. */
static int refuse_unreadable(const struct reading *reading)
{
	const char *reason = CALL(archive_error_string)(reading->archive);

	return status_fail(TOOL_USAGE, "%s cannot be unpacked here (%s); try %s",
			   text_quote(reading->packed->shown),
			   text_quote(reason ? reason : "no reason is given"),
			   packings[reading->packed->packing].program);
}

/* Call close_archive() afterwards, also after a failure. */
static int open_archive(struct reading *reading, const struct packed *packed)
{
	struct archive *archive;
	int failed;

	*reading = (struct reading){ .packed = packed };
	library = dlopen(LIBRARY, RTLD_LAZY);
	if (!library)
		return refuse_without_library(packed, "install " LIBRARY);
	if (packed->contents.count > IMAGE_MAX_BYTES)
		return status_fail(TOOL_USAGE, "%s is too long: over %u KiB before unpacking",
				   text_quote(packed->shown), IMAGE_MAX_BYTES >> 10);
	archive = CALL(archive_read_new)();
	if (!archive)
		status_out_of_memory();
	reading->archive = archive;
	/* libarchive gives no name that the locale cannot express. */
	reading->utf8 = newlocale(LC_CTYPE_MASK, "C.UTF-8", NULL);
	reading->old_locale = uselocale(reading->utf8);

	if (packing_has_members(packed->packing)) {
		CALL(archive_read_support_format_zip_seekable)(archive);
		CALL(archive_read_support_format_7zip)(archive);
	} else {
		CALL(archive_read_support_filter_bzip2)(archive);
		CALL(archive_read_support_filter_xz)(archive);
		CALL(archive_read_support_format_raw)(archive);
	}
	if (packed->path)
		failed = CALL(archive_read_open_filename)(archive, packed->path, READ_BYTES);
	else
		failed = CALL(archive_read_open_memory)(archive, packed->contents.start,
							packed->contents.count);
	return failed ? refuse_unreadable(reading) : TOOL_OK;
}

static void close_archive(struct reading *reading)
{
	if (!reading->archive)
		return;
	CALL(archive_read_free)(reading->archive);
	uselocale(reading->old_locale);
	if (reading->utf8)
		freelocale(reading->utf8);
}

/* Go on to the next regular file. */
static int next_file(struct reading *reading)
{
	do {
		int result = CALL(archive_read_next_header)(reading->archive, &reading->entry);

		if (result == ARCHIVE_EOF) {
			reading->entry = NULL;
			return TOOL_OK;
		}
		if (result < ARCHIVE_WARN)
			return refuse_unreadable(reading);
		reading->name = CALL(archive_entry_pathname)(reading->entry);
	} while (!reading->name || CALL(archive_entry_filetype)(reading->entry) != AE_IFREG);
	return TOOL_OK;
}

int unpack_list(const struct packed *packed, struct member **members)
{
	struct reading reading;
	int status = open_archive(&reading, packed);

	while (!status) {
		status = next_file(&reading);
		if (status || !reading.entry)
			break;
		*members = xzalloc(sizeof(**members) + strlen(reading.name) + 1);
		(*members)->size = CALL(archive_entry_size)(reading.entry);
		strcpy((*members)->name, reading.name);
		members = &(*members)->next;
	}
	close_archive(&reading);
	return status;
}

static int find_file(struct reading *reading, const char *name)
{
	const struct packed *packed = reading->packed;
	u64 skipped = 0;

	while (skipped >> 20 < MOST_SKIPPED_MIB) {
		int status = next_file(reading);

		if (status)
			return status;
		if (!reading->entry)
			return status_fail(TOOL_FAILED, "%s holds no file %s",
					   text_quote(packed->shown), text_quote(name ? name : ""));
		if (!name || !strcmp(name, reading->name))
			return TOOL_OK;
		if (packed->packing == PACKING_7Z)
			skipped += min_t(u64, CALL(archive_entry_size)(reading->entry), U32_MAX);
	}
	return status_fail(TOOL_USAGE, "%s has over %u MiB before the image; unpack that with 7z",
			   text_quote(packed->shown), MOST_SKIPPED_MIB);
}

static int read_file(struct reading *reading, struct bytes *contents)
{
	u8 *bytes = xreallocarray(NULL, IMAGE_MAX_BYTES + 1, 1);
	bool is_encrypted = CALL(archive_entry_is_encrypted)(reading->entry);
	la_ssize_t got;

	*contents = (struct bytes){ bytes, 0 };
	if (is_encrypted)
		return status_fail(TOOL_USAGE, "%s needs a password; unpack it with %s",
				   text_quote(reading->packed->shown),
				   packings[reading->packed->packing].program);
	do {
		got = CALL(archive_read_data)(reading->archive, bytes + contents->count,
					      IMAGE_MAX_BYTES + 1 - contents->count);
		if (got < 0)
			return refuse_unreadable(reading);
		contents->count += got;
	} while (got && contents->count <= IMAGE_MAX_BYTES);
	return TOOL_OK;
}

int unpack_member(const struct packed *packed, const char *name, struct bytes *contents)
{
	struct reading reading;
	int status = open_archive(&reading, packed) ?: find_file(&reading, name) ?:
		     read_file(&reading, contents);

	close_archive(&reading);
	return status;
}
#else
#define REMEDY	"this build has none: install libarchive-dev and build again"

int unpack_list(const struct packed *packed, struct member **members)
{
	(void)members;
	return refuse_without_library(packed, REMEDY);
}

int unpack_member(const struct packed *packed, const char *name, struct bytes *contents)
{
	(void)name;
	(void)contents;
	return refuse_without_library(packed, REMEDY);
}
#endif
