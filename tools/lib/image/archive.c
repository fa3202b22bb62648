// SPDX-License-Identifier: GPL-2.0-only
#include <ctype.h>
#include <errno.h>
#include <strings.h>
#include <sys/stat.h>

#include "file.h"
#include "kind.h"
#include "unpack.h"

#define MOST_LISTED		1000
#define NO_IMAGE_SUFFIXES \
	"txt nfo diz md pdf htm html doc rtf jpg jpeg png gif map json db ini url"

enum {
	MAC_NAME_LENGTH = 1, MAC_NAME, MAC_ZERO = 74, MAC_OTHER_ZERO = 82, MAC_DATA_BYTES,
	MAC_RESOURCE_BYTES = 87, MAC_BLOCK_BYTES = 128
};

#define MAC_LONGEST_NAME	63

/* How likely a file in an archive is to be the image. */
enum rank { RANK_IGNORED, RANK_UNKNOWN, RANK_IMAGE };

static bool is_beside_the_point(const char *path)
{
	static const char *const starts[] = {
		".", "readme", "read.me", "read me", "licen", "copying",
	};

	for (size_t i = 0; i < ARRAY_SIZE(starts); i++)
		if (!strncasecmp(basename(path), starts[i], strlen(starts[i])))
			return true;
	return has_suffix(path, NO_IMAGE_SUFFIXES);
}

static enum rank rank_of(const struct member *member)
{
	const char *path = member->name;
	const struct kind *kind = kind_for_suffix(suffix_of(path));

	/* macOS adds a file of attributes for each file, with the same suffix. */
	if (strstr(path, "__MACOSX/") || !strncmp(basename(path), "._", 2))
		return RANK_IGNORED;
	/* Anything at all may be named .bin or .raw. */
	if (kind && kind != &kind_bin && kind != &kind_raw)
		return RANK_IMAGE;
	if (is_beside_the_point(path))
		return RANK_IGNORED;
	return member->size <= IMAGE_MAX_BYTES && raw_size_is_known(member->size) ? RANK_IMAGE :
										    RANK_UNKNOWN;
}

/* Find the one image among @members. *@name is to be freed. */
static int choose_member(const struct packed *packed, const struct member *members, char **name)
{
	const struct member *first = NULL;
	enum rank best = RANK_IGNORED;
	unsigned int count = 0, listed = 0;

	for (const struct member *member = members; member; member = member->next) {
		enum rank rank = rank_of(member);

		if (rank > best) {
			best = rank;
			first = member;
			count = 0;
		}
		count += rank == best;
	}
	if (!first)
		return status_fail(TOOL_USAGE, "%s holds no disk image", text_quote(packed->shown));
	*name = xasprintf("%s", first->name);
	if (count == 1)
		return TOOL_OK;
	for (; members; members = members->next)
		if (rank_of(members) == best && listed++ < MOST_LISTED)
			status_note("%s holds %s", text_quote(packed->shown),
				    text_quote(members->name));
	if (!packed->path)
		return status_fail(TOOL_USAGE,
				   "%s holds %u images; save it as a file, and choose one as ARCHIVE/NAME",
				   text_quote(packed->shown), count);
	return status_fail(TOOL_USAGE, "%s holds %u images; choose one by its name, as in '%s/%s'",
			   text_quote(packed->shown), count, text_quote(packed->path),
			   text_quote(*name));
}

/* Beside "a.img" lies "a.img.map", or else "a.map". NULL if neither does. */
static const char *find_map(const struct member *member, const char *image)
{
	const char *found = NULL;

	for (; member; member = member->next) {
		size_t stem = strlen(member->name) - strlen(".map");

		if (!has_suffix(member->name, "map") || strncmp(member->name, image, stem))
			continue;
		if (!image[stem])
			return member->name;
		if (suffix_of(image) == image + stem + 1)
			found = member->name;
	}
	return found;
}

/* The file @name, or with NULL the one image; and its map. */
static int unpack_image(const struct packed *packed, const char *name, struct unpacked *file)
{
	struct member *members = NULL, *next;
	int status = unpack_list(packed, &members);

	if (name)
		file->name = xasprintf("%s", name);
	else if (!status)
		status = choose_member(packed, members, &file->name);
	status = status ?: unpack_member(packed, file->name, &file->contents);
	if (!status && find_map(members, file->name))
		status = unpack_member(packed, find_map(members, file->name), &file->map);
	for (; members; members = next) {
		next = members->next;
		free(members);
	}
	return status;
}

/* "game.d81" for "game.d81.gz", and "games.tar" for "games.tgz". To be freed. */
static char *name_without_packing(const char *path)
{
	const char *suffix = suffix_of(path);

	if (!*suffix || kind_for_suffix(suffix))
		return xasprintf("%s", path);
	return xasprintf("%.*s%s", (int)(suffix - 1 - path), path,
			 tolower(*suffix) == 't' ? ".tar" : "");
}

/* Cut @path after the file in it, and return the rest. NULL if @path leads through no file. */
static char *split_member(char *path)
{
	struct stat facts;

	if (!stat(path, &facts) || errno != ENOTDIR)
		return NULL;
	for (char *slash = path; (slash = strchr(slash + 1, '/')); *slash = '/') {
		*slash = '\0';
		if (!stat(path, &facts) && S_ISREG(facts.st_mode))
			return slash + 1;
	}
	return NULL;
}

static int unpack(struct packed *packed, const char *path, const char *member,
		  struct unpacked *file)
{
	bool has_members = packing_has_members(packed->packing);
	struct stat facts;

	file->in_archive = true;
	if (!has_members)
		file->name = name_without_packing(path);
	if (packed->packing == PACKING_GZIP)
		return unpack_gzip(packed, &file->contents);
	/* A collection or a flux capture may be too large to load, so it is read where it lies. */
	if ((has_members || packed->contents.count > IMAGE_MAX_BYTES) && strcmp(path, "-") &&
	    !stat(path, &facts) && S_ISREG(facts.st_mode)) {
		file_release(packed->contents);
		packed->contents = (struct bytes){ 0 };
		packed->path = path;
	}
	return has_members ? unpack_image(packed, member, file) :
			     unpack_member(packed, NULL, &file->contents);
}

static int load(const char *path, const char *member, struct unpacked *file)
{
	struct packed packed = { .shown = strcmp(path, "-") ? path : "standard input" };
	int status = file_load(path, &packed.contents);

	if (status)
		return status;
	/* A raw image may start with any bytes. */
	if (!kind_for_suffix(suffix_of(path)) || !raw_size_is_known(packed.contents.count))
		packed.packing = packing_of(packed.contents);
	if (!member && packed.packing == PACKING_NONE) {
		file->name = xasprintf("%s", path);
		file->contents = packed.contents;
		return TOOL_OK;
	}
	if (member && !packing_has_members(packed.packing))
		status = status_fail(TOOL_FAILED, "%s is no folder, nor a zip or 7z archive",
				     text_quote(path));
	else
		status = unpack(&packed, path, member, file);
	if (!status && !raw_size_is_known(file->contents.count) &&
	    packing_of(file->contents) != PACKING_NONE)
		status = status_fail(TOOL_USAGE, "%s holds another archive, %s; unpack it first",
				     text_quote(packed.shown), text_quote(file->name));
	file_release(packed.contents);
	return status;
}

/* MacBinary has no magic number, but a block with a file's name and the lengths of its forks. */
static bool is_macbinary(struct bytes file)
{
	const u8 *header = file.start;
	u64 data, whole;

	if (file.count < MAC_BLOCK_BYTES || header[0] || header[MAC_ZERO] ||
	    header[MAC_OTHER_ZERO] || !header[MAC_NAME_LENGTH] ||
	    header[MAC_NAME_LENGTH] > MAC_LONGEST_NAME ||
	    memchr(header + MAC_NAME, 0, header[MAC_NAME_LENGTH]))
		return false;
	data = big32(header + MAC_DATA_BYTES);
	whole = MAC_BLOCK_BYTES + data + big32(header + MAC_RESOURCE_BYTES);
	/* Each fork is padded to whole blocks. */
	if (raw_size_is_known(file.count))
		return data && whole <= file.count && file.count - whole < 2 * MAC_BLOCK_BYTES;
	return data && whole <= IMAGE_MAX_BYTES;
}

/* The image is the data fork. */
static int unwrap_macbinary(struct unpacked *file)
{
	const u8 *header = file->contents.start;
	size_t count = big32(header + MAC_DATA_BYTES);
	char *name = xasprintf("%.*s", header[MAC_NAME_LENGTH], header + MAC_NAME);
	u8 *data;

	if (kind_for_suffix(suffix_of(name))) {
		free(file->name);
		file->name = name;
	} else {
		free(name);
	}
	if (count > file->contents.count - MAC_BLOCK_BYTES)
		return status_fail(TOOL_USAGE,
				   "the MacBinary file of %s is cut short; fetch or copy it again",
				   text_quote(file->name));
	data = memcpy(xzalloc(count), header + MAC_BLOCK_BYTES, count);
	file_release(file->contents);
	file->contents = (struct bytes){ data, count };
	file->in_archive = true;
	return TOOL_OK;
}

int archive_load(const char *path, struct unpacked *file)
{
	char *outer = xasprintf("%s", path);
	const char *member = split_member(outer);
	int status;

	*file = (struct unpacked){ 0 };
	status = load(outer, member, file);
	if (!status && is_macbinary(file->contents))
		status = unwrap_macbinary(file);
	if (status)
		archive_release(file);
	free(outer);
	return status;
}

void archive_release(struct unpacked *file)
{
	file_release(file->contents);
	file_release(file->map);
	free(file->name);
}
