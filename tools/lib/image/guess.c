// SPDX-License-Identifier: GPL-2.0-only
#include "c900/format.h"
#include "kind.h"
#include "lib/fs/volume.h"

#define SMALLEST_SECTOR_BYTES	256	/* of the formats that may be stored short */
#define USUAL_CYLINDERS		80
#define MAX_CANDIDATES		16

/* Lists for format_name_starts(). */
#define ATARI_FORMATS		"st"
#define PC_FORMATS		"pc"
#define OFTEN_LONGER		"st cbm1581 trdos"	/* formatted past their 80 cylinders */
#define OFTEN_STORED_SHORT	"adfs trdos"		/* without their unused tail */

/* Formats of one size that differ in their blocks. */
struct candidates {
	unsigned int count;
	struct f011fd_format formats[MAX_CANDIDATES];
};

static bool is_high_density_size(size_t size)
{
	/* PC-98 1.23M, ADFS F, DMF and 2.88M. */
	return size == 1261568 || size == 1638400 || size == 1720320 || size == 2949120;
}

/* Copying programs and modem protocols pad a file by up to one sector. */
static bool fits(const struct f011fd_format *format, size_t size)
{
	return size >= format_bytes(format) && size - format_bytes(format) <= format->sector_bytes;
}

/* Give @format as many cylinders as a file of @size bytes has, if that is @fewest or more. */
static void fit_cylinders(struct f011fd_format *format, size_t size, unsigned int fewest)
{
	struct f011fd_format resized = *format, recognised;

	resized.cylinders = size / (format_bytes(format) / format->cylinders);
	if (fits(format, size) || resized.cylinders < fewest || format_check(&resized) ||
	    !fits(&resized, size))
		return;
	/* The length alone tells st820 from st800. */
	recognised = resized;
	f011fd_format_recognise(&recognised);
	if (format_name_starts(format, ATARI_FORMATS) &&
	    format_name_starts(&recognised, ATARI_FORMATS))
		memcpy(resized.name, recognised.name, sizeof(resized.name));
	*format = resized;
}

/* The formats that fit @size, among those that @names lists, or among all for NULL. */
static void find_candidates(struct candidates *found, size_t size, const char *names)
{
	found->count = 0;
	for (unsigned int row = 0; format_at(row) && found->count < MAX_CANDIDATES; row++) {
		struct f011fd_format format = *format_at(row);
		bool twin = false;

		if (format_name_starts(&format, OFTEN_LONGER))
			fit_cylinders(&format, size, USUAL_CYLINDERS);
		if (!fits(&format, size) || (names && !format_name_starts(&format, names)))
			continue;
		for (unsigned int i = 0; i < found->count; i++)
			twin |= same_blocks(&found->formats[i], &format);
		if (!twin)
			found->formats[found->count++] = format;
	}
}

bool raw_size_is_known(size_t size)
{
	struct candidates found;

	find_candidates(&found, size, NULL);
	for (unsigned int i = 0; i < found.count; i++)
		if (format_bytes(&found.formats[i]) == size)
			return true;
	return d81_cylinders(size) || is_high_density_size(size);
}

static int load_as(struct disk *disk, struct bytes file, const struct f011fd_format *format)
{
	const char *wrong = format->flags & F011FD_FORMAT_ZONED ? NULL : format_check(format);
	size_t size = format_bytes(format);

	if (wrong)
		return refuse_image("has a geometry that cannot be used (%s); give --format",
				    wrong);
	if (fits(format, file.count)) {
		if (check_padding(disk, file, size, false))
			return TOOL_USAGE;
	} else if (file.count < size && !(file.count % SMALLEST_SECTOR_BYTES) &&
		 format_name_starts(format, OFTEN_STORED_SHORT)) {
		disk_note(disk,
			  "the image is stored without its tail: padded with zeros from %zu to %zu bytes",
			  file.count, size);
	} else {
		return status_fail(TOOL_USAGE,
				   "is %s: it has %zu bytes, and %s (%ux%ux%ux%u) holds %zu; fetch it again, or give another --format",
				   file.count < size ? "cut short" : "too long", file.count,
				   format->name, format->cylinders, format->heads, format->sectors,
				   format->sector_bytes, size);
	}
	disk_lay_out(disk, format);
	disk_fill(disk, file.start, file.count);
	/* The tail that is not stored may have been in use. */
	for (struct walk at = { 0 }; file.count < size && disk_next(disk, &at);)
		if (at.offset + sector_bytes(at.sector) > file.count &&
		    at.offset < volume_used_bytes(file))
			at.sector->state = SECTOR_NO_ID;
	return TOOL_OK;
}

/* The Commodore 900's format, with the length that @bytes suit; else with its full length. */
static struct f011fd_format c900_format_for(size_t bytes)
{
	struct f011fd_format shorter = c900_format;

	shorter.cylinders = C900_EPROM_CYLINDERS;
	return bytes == format_bytes(&shorter) ? shorter : c900_format;
}

static int load_chosen(struct disk *disk, struct bytes file, const struct f011fd_format *format,
		       const char *reason)
{
	disk_note(disk, "chose %s (%ux%ux%ux%u) by %s", format->name, format->cylinders,
		  format->heads, format->sectors, format->sector_bytes, reason);
	return load_as(disk, file, format);
}

static bool suggests_atari(const struct kind *kind)
{
	return kind && format_name_starts(f011fd_format_named("st720"), kind->suggests);
}

/* A disk may have more cylinders than its file system uses, and an Atari's one fewer. */
static int load_by_volume(struct disk *disk, struct bytes file, const struct kind *kind,
			  const struct volume *volume)
{
	struct f011fd_format format = volume->format;
	int status;

	fit_cylinders(&format, file.count, format.cylinders - suggests_atari(kind));
	status = load_chosen(disk, file, &format, volume->evidence);
	if (!status && format.cylinders < volume->format.cylinders) {
		disk_note(disk, "%s gives %u cylinders and the image has %u", volume->evidence,
			  volume->format.cylinders, format.cylinders);
		disk_excuse_last_cylinder(disk);
	}
	return status;
}

/* Where the user has named the format, any amount of padding is accepted, but no data is. */
static int load_as_told(struct disk *disk, struct bytes file, const struct f011fd_format *told)
{
	struct f011fd_format format = *told;
	size_t size, excess;

	if (told->flags & F011FD_FORMAT_ZONED)
		format = c900_format_for(file.count);
	if (format_name_starts(told, OFTEN_LONGER))
		fit_cylinders(&format, file.count,
			      USUAL_CYLINDERS - format_name_starts(told, ATARI_FORMATS));
	if (format.cylinders != told->cylinders)
		disk_note(disk, "the image has %u cylinders, not the %u of %s", format.cylinders,
			  told->cylinders, told->name);
	size = format_bytes(&format);
	excess = file.count > size ? file.count - size : 0;
	if (excess &&
	    (excess < f011fd_track_bytes(&format) || all_alike(file.start + size, excess))) {
		if (check_padding(disk, file, size, true))
			return TOOL_USAGE;
		file.count = size;
	}
	return load_as(disk, file, &format);
}

/* The format of the tools' own that has this size and whose signature is there, or NULL. */
static const struct f011fd_format *find_signed_format(struct bytes file, const struct kind *kind)
{
	const struct tools_format *row;

	for (unsigned int i = 0; (row = tools_format_at(i)); i++)
		if (row->has_signature && fits(&row->format, file.count) &&
		    (!kind || !kind->holds_format || kind->holds_format(&row->format)) &&
		    row->has_signature(file))
			return &row->format;
	return NULL;
}

/* Whether the suffix leaves room for @format, the only one of its size. */
static bool suffix_allows(const struct kind *kind, const struct f011fd_format *format)
{
	/* PC images go by many suffixes. Any other unknown one is some machine's own. */
	if (!kind)
		return format_name_starts(format, PC_FORMATS);
	/* Amiga images have the size of st880. */
	return !kind->holds_format && !format_is_like(format, "st880");
}

static int load_by_size(struct disk *disk, struct bytes file, const struct kind *kind)
{
	struct candidates all, suited = { 0 };
	char names[TEXT_BYTES / 2] = "";
	int status;

	find_candidates(&all, file.count, NULL);
	if (kind && kind->suggests)
		find_candidates(&suited, file.count, kind->suggests);
	for (unsigned int i = 0; i < all.count; i++)
		text_append(names, sizeof(names), ", ", "%s", all.formats[i].name);
	if (suited.count == 1 && all.count > 1) {
		status = load_chosen(disk, file, suited.formats, "the size and the suffix");
		disk_note(disk, "formats of this size are %s; --format chooses another", names);
		return status;
	}
	if (suited.count == 1)
		return load_chosen(disk, file, suited.formats, "the size");
	if (kind && kind->default_format)
		return load_chosen(disk, file, format_named(kind->default_format), "the suffix");
	if (is_high_density_size(file.count))
		return status_fail(TOOL_USAGE,
				   "is a high-density image of no named format; describe it with --format");
	if (all.count == 1 && suffix_allows(kind, all.formats))
		return load_chosen(disk, file, all.formats, "the size");
	if (all.count)
		return status_fail(TOOL_USAGE,
				   "does not say what format it has; choose one with --format (%zu bytes suit %s)",
				   file.count, names);
	return status_fail(TOOL_USAGE,
			   "is not an image of any named format: none holds %zu bytes; check that it is whole, or describe its format with --format",
			   file.count);
}

/* Whether the file system's own geometry should decide. */
static bool volume_decides(const struct volume *volume, struct bytes file, const struct kind *kind)
{
	if (!volume->evidence ||
	    (kind && kind->holds_format && !kind->holds_format(&volume->format)))
		return false;
	/* An image of a whole disk may hold a file system with fewer sides. */
	return format_name_starts(&volume->format, OFTEN_STORED_SHORT) ||
	       volume->format.heads == 2 || file.count != 2 * format_bytes(&volume->format) ||
	       !raw_size_is_known(file.count);
}

/* Only error bytes give a file of a D81's size a part of a block at its end. */
static bool contents_are_d81(struct bytes file)
{
	return d81_cylinders(file.count) &&
	       (file.count % MFM_BLOCK_BYTES || volume_is_commodore(file));
}

int raw_load(struct disk *disk, struct bytes file, const struct kind *kind,
	     const struct f011fd_format *format)
{
	bool any_format = !kind || !kind->holds_format;
	struct f011fd_format c900 = c900_format_for(file.count);
	const struct f011fd_format *signed_format;
	struct volume volume;

	if (format && d81_holds(format) && d81_cylinders(file.count))
		return kind_d81.load_raw(disk, file, format);
	if (format)
		return load_as_told(disk, file, format);
	if (kind && kind->load_raw)
		return kind->load_raw(disk, file, NULL);
	if (any_format && file.count == format_bytes(&c900))
		return load_chosen(disk, file, &c900, "the size");

	volume_geometry(&volume, file, suggests_atari(kind));
	if (volume_decides(&volume, file, kind))
		return load_by_volume(disk, file, kind, &volume);
	signed_format = find_signed_format(file, kind);
	if (signed_format)
		return load_chosen(disk, file, signed_format, "its contents");
	if (any_format && contents_are_d81(file)) {
		disk_note(disk, "chose cbm1581: the contents are those of a D81");
		return kind_d81.load_raw(disk, file, NULL);
	}
	return load_by_size(disk, file, kind);
}
