// SPDX-License-Identifier: GPL-2.0-only
/*
 * judge-images FIRST LAST EVERY: take each seed's disk through f011-image convert to every kind,
 * and every EVERY-th through read and copy. The status must be 0 exactly when the output has all of
 * the disk, and compare must agree. It works in a folder for each seed, and prints TAP.
 */
#include <err.h>
#include <fcntl.h>
#include <glob.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include "seeded.h"

#define BAD_SECTORS	1
#define REFUSED		2
#define MOST_WORDS	16
#define MOST_SHOWN	3	/* faults for one seed */
#define printf_like(at)	__attribute__((format(printf, at, at + 1)))

static const char *const kinds[] = {
	"d81", "d1m", "img", "ima", "raw", "bin", "st", "adf", "adl", "trd", "mgt", "fd", "msa",
	"imd", "dsk", "edsk", "hfe",
};

/* What one command made of the disk. */
struct result {
	const char *name;	/* of the command, for messages */
	const char *kind, *path;
	const char *companion;	/* or NULL */
	bool from_drive;
	int status;
};

/* What the decoder finds in it. Each text describes one sector, and is NULL if there is none. */
struct findings {
	const char *invented;	/* the output calls it good, and the disk has no such good sector */
	const char *lost;	/* it is good on the disk, and in neither file */
	const char *left_out;	/* it is good on the disk, and not in the image itself */
	const char *marked;	/* the output calls it bad */
	unsigned int cylinders, heads;
};

static unsigned int seed, faults;
static struct seeded *seeded;
static char *said;

static printf_like(1) char *text(const char *format, ...)
{
	va_list arguments;
	char *made;

	va_start(arguments, format);
	if (vasprintf(&made, format, arguments) < 0)
		err(2, "vasprintf");
	va_end(arguments);
	return made;
}

/* The words of @command, and then @last as one more unless it is NULL. Sets "said". */
static int run(char *command, const char *last)
{
	char *words[MOST_WORDS] = { 0 };
	int status, count = 0, fd = open("said", O_RDWR | O_CREAT | O_TRUNC, 0666);
	pid_t child;

	while (command)
		words[count++] = strsep(&command, " ");
	words[count] = (char *)last;
	child = vfork();
	if (!child) {
		dup2(fd, STDOUT_FILENO);
		dup2(fd, STDERR_FILENO);
		execvp(words[0], words);
		_exit(127);
	}
	said = zeros(300);
	if (child < 0 || waitpid(child, &status, 0) < 0 || pread(fd, said, 299, 0) < 0)
		err(2, "%s", words[0]);
	close(fd);
	for (char *end; (end = strchr(said, '\n'));)
		*end = '|';
	return WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status);
}

static void object(const struct result *result, const char *what)
{
	if (!faults++)
		printf("not ok - seed %u: %s\n", seed, seeded->story);
	if (faults <= MOST_SHOWN)
		printf("# %s gave %d, %s\n#   %s\n", result->name, result->status, what, said);
	fflush(stdout);
}

/* A raw image cannot be blamed for the ID that its shape implies, nor an F011 for a mark. */
static bool are_alike(const struct sector *a, const struct sector *b, bool ids, bool marks)
{
	return a->state == GOOD && b->state == GOOD && a->id.number == b->id.number &&
	       a->id.size_code == b->id.size_code && (!marks || a->deleted == b->deleted) &&
	       (!ids || !memcmp(&a->id, &b->id, sizeof(a->id))) &&
	       !memcmp(a->data, b->data, bytes_of(a));
}

static bool holds(const struct disk *disk, size_t track, const struct sector *wanted, bool ids,
		  bool marks)
{
	if (disk)
		for_each_sector(sector, &disk->tracks[track / HEADS][track % HEADS])
			if (are_alike(sector, wanted, ids, marks))
				return true;
	return false;
}

static void note(const char **first, size_t track, const struct sector *sector)
{
	if (!*first)
		*first = text("sector %u at %zu.%zu", sector->id.number, track / HEADS,
			      track % HEADS);
}

static void look_for_inventions(struct findings *found, const struct disk *output, bool ids)
{
	for (size_t i = 0; output && i < CYLINDERS * HEADS; i++) {
		for_each_sector(sector, &output->tracks[i / HEADS][i % HEADS]) {
			if (sector->state != GOOD)
				note(&found->marked, i, sector);
			else if (!holds(&seeded->disk, i, sector, ids, false))
				note(&found->invented, i, sector);
		}
	}
}

static struct findings examine_as(const struct result *result, const struct shape *shape)
{
	const char *map = text("%s.map", result->path);
	struct disk *image = decode(result->path, shape, access(map, F_OK) ? NULL : map);
	struct disk *companion = result->companion ? decode(result->companion, NULL, NULL) : NULL;
	struct findings found = { .heads = shape->heads };
	bool marks = !result->from_drive;

	if (!image)
		return (struct findings){ .invented = "a file of the wrong size" };
	undo_double_steps(image);
	if (companion)
		undo_double_steps(companion);
	found.cylinders = image->cylinders;
	look_for_inventions(&found, image, has_ids(result->path));
	look_for_inventions(&found, companion, true);
	for (size_t i = 0; i < CYLINDERS * HEADS; i++) {
		for_each_sector(sector, &seeded->disk.tracks[i / HEADS][i % HEADS]) {
			if (sector->state != GOOD || holds(image, i, sector, true, marks))
				continue;
			note(&found.left_out, i, sector);
			if (!holds(companion, i, sector, true, marks))
				note(&found.lost, i, sector);
		}
	}
	return found;
}

/* A stale side of the same format may go into a raw image, or beside it. */
static struct findings examine(const struct result *result)
{
	struct findings found = examine_as(result, &seeded->shape), other;
	struct shape two_sided = seeded->shape;

	if (!found.invented || has_ids(result->path) || two_sided.heads++ != 1)
		return found;
	other = examine_as(result, &two_sided);
	return other.invented ? found : other;
}

/* Refusing every disk, or calling each damaged, must not pass. */
static bool must_be_whole(const struct result *result)
{
	if (seeded->has_holes || seeded->has_bad_sectors)
		return false;
	if (result->from_drive && (seeded->has_long_sectors || seeded->has_twins))
		return false;
	/* A format's tracks are whole blocks of 512 bytes, and a raw image needs a format. */
	if (!has_ids(result->path))
		return !seeded->has_more &&
		       seeded->shape.sectors * seeded->shape.bytes % 512 == 0 &&
		       (!strcmp(result->kind, "img") || !strcmp(result->kind, seeded->own_kind));
	if (!strcmp(result->kind, "hfe"))
		return !seeded->has_long_sectors;
	return strcmp(result->kind, "imd") || !seeded->has_mixed_sizes;
}

static const char *format_option(const struct findings *found)
{
	static const char *const sides[] = { "normal", "swapped", "zero" };
	const struct shape *shape = &seeded->shape;

	if (shape->sides == KAYPRO)
		return text("-F %s,cylinders=%u ", shape->name, found->cylinders);
	return text("-F cylinders=%u,heads=%u,sectors=%u,size=%u,first-sector=%u,sides=%s ",
		    found->cylinders, found->heads, shape->sectors, shape->bytes, shape->first,
		    sides[shape->sides]);
}

/* A raw image does not tell its format. Giving it would hide whatever else the source has. */
static void judge_compare(const struct result *result, const struct findings *found,
			  const char *source)
{
	bool needs_format = !has_ids(result->path) && !found->left_out;
	bool same = !result->status && !found->left_out;
	int status = run(text("f011-image compare -q %s%s %s",
			      needs_format ? format_option(found) : "", source, result->path),
			 NULL);

	if (same ? status : !status || status > REFUSED)
		object(result, text("but compare gave %d", status));
	if (result->status || !result->companion)
		return;
	status = run(text("f011-image compare -q %s %s", source, result->companion), NULL);
	if (status)
		object(result, text("but compare gave %d for the companion", status));
}

/* @source is NULL where compare is not to be asked. */
static void judge(struct result *result, const char *source)
{
	bool damaged = is_known_damaged(seeded, result->from_drive ? NULL : seeded->source_kind);
	bool is_full_kind = strstr(result->kind, "dsk") && !result->from_drive;
	struct findings found;
	glob_t names;

	if (result->status > BAD_SECTORS) {
		if (result->status != REFUSED || must_be_whole(result) || is_full_kind)
			object(result, "but must take this disk");
		return;
	}
	if (!glob(text("%s*.dsk", result->path), 0, NULL, &names))
		result->companion = names.gl_pathv[0];
	found = examine(result);
	if (found.invented)
		object(result, text("and calls good what the disk lacks: %s", found.invented));
	else if (found.lost && (!result->status || is_full_kind))
		object(result, text("and has lost %s", found.lost));
	else if (!result->status && (damaged || found.marked))
		object(result, text("for a damaged disk: %s", found.marked ?: "see above"));
	else if (result->status && must_be_whole(result))
		object(result, "for a sound disk");
	else if (result->status && !(found.lost || found.marked || damaged || seeded->has_holes))
		object(result, "though the output has everything");
	else if (source)
		judge_compare(result, &found, source);
}

static void try_files(const char *source)
{
	const char *spoilt = text("spoilt.%s", seeded->source_kind);
	struct result result;

	for (size_t i = 0; i < COUNT(kinds); i++) {
		result = (struct result){ .name = text("convert to %s", kinds[i]), kinds[i],
					  text("%s-out.%s", kinds[i], kinds[i]) };
		result.status = run(text("f011-image convert -q %s %s", source, result.path), NULL);
		judge(&result, source);
	}
	seeded_spoil(seeded);
	seeded_save(seeded, spoilt);
	result.name = "compare with one bit changed";
	result.status = run(text("f011-image compare -q %s %s", source, spoilt), NULL);
	if (result.status != BAD_SECTORS)
		object(&result, "and not 1");
}

static void try_drives(void)
{
	const char *kind = seed / 7 % 2 ? "dsk" : seeded->own_kind;
	struct result read = { text("read to %s", kind), kind, text("read.%s", kind),
			       .from_drive = true };
	struct result copy = { "copy", "hfe", "copy.hfe", .from_drive = true };
	const char *board = text("%s/server/serve --chip-option access-ns=4000 %s %s --",
				 getenv("F011_HOST_BUILD"), "--drive 0=drive.hfe,ro,cylinders=84",
				 "--drive 1=copy.hfe,cylinders=84");
	int status;

	seeded_save(seeded, "drive.hfe");
	read.status = run(strdupa(board),
			  text("f011-image read -q -r 1 /dev/f011fd0 %s", read.path));
	judge(&read, NULL);
	if (has_ids(read.path) && read.status <= BAD_SECTORS) {
		status = run(strdupa(board), "f011-image compare -q -r 1 /dev/f011fd0 read.dsk");
		if (status != read.status)
			object(&read, text("but compare gave %d", status));
	}
	copy.status = run(strdupa(board), "f011-image copy -q -f -r 1 /dev/f011fd0 /dev/f011fd1");
	judge(&copy, NULL);
}

static int try_seed(bool with_drives)
{
	const char *folder = text("%u", seed), *source;

	if (mkdir(folder, 0777) || chdir(folder))
		err(2, "%s", folder);
	seeded = seeded_disk(seed);
	source = text("source.%s", seeded->source_kind);
	seeded_save(seeded, source);
	if (with_drives)
		try_drives();
	try_files(source);
	if (!faults)
		printf("ok - seed %u: %s\n", seed, seeded->story);
	if (!getenv("F011_KEEP"))
		run(text("rm -rf ../%s", folder), NULL);
	return faults > 0;
}

int main(int argc, char **argv)
{
	unsigned int first, last, every;
	int status, failed = 0;

	if (argc != 4 || !getenv("F011_HOST_BUILD"))
		errx(2, "usage: F011_HOST_BUILD=DIR judge-images FIRST LAST EVERY");
	first = atoi(argv[1]);
	last = atoi(argv[2]);
	every = atoi(argv[3]);
	for (seed = first; seed <= last; seed++) {
		fflush(stdout);
		if (!fork())
			exit(try_seed(every && seed % every == 0));
		if (wait(&status) < 0 || !WIFEXITED(status) || WEXITSTATUS(status) > 1)
			printf("not ok - seed %u: the decoder refuses a file\n", seed);
		failed |= status;
	}
	printf("1..%u\n", last + 1 - first);
	return failed != 0;
}
