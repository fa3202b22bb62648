// SPDX-License-Identifier: GPL-2.0-only
#include "lib/fs/contents.h"
#include "lib/fs/volume.h"

/* So many sound sectors are a duplicator's mark, even if they are long ones. */
#define FEW_SECTORS		3
/* So many thin cylinders may follow a disk's end. More are a disk that fails there. */
#define MOST_THIN_CYLINDERS	2
/* So many even cylinders, with nothing between them, are no accident of damage. */
#define TELLING_CYLINDERS	3
#define COMMODORE_HEADER_OFFSET	0x61800	/* in a raw image */

/* What a cylinder holds, beside a usual track of its disk. */
enum fill {
	FILL_BLANK,
	FILL_FEW,	/* a few sound sectors, as duplicators and copy protection leave them */
	FILL_PART,	/* one of its tracks lacks half of its sectors or more */
	FILL_WHOLE,
};

struct shaper {
	struct disk *disk;
	const struct claims *claims;
	bool double_step;
	enum sector_state counts;	/* the least that shows a sector to be on the disk */
	unsigned int sparse_bytes;	/* a track whose sectors take no more is sparse */
};

/* Between two wide tracks, a narrow head may read either. Returns that track's sector. */
static struct sector *original_of(struct disk *disk, const struct walk *at)
{
	struct sector *before =
		track_find(&disk->tracks[at->cylinder - 1][at->head], at->sector->id);
	struct sector *original = NULL;

	if (at->cylinder + 1 < disk->cylinders)
		original = track_find(&disk->tracks[at->cylinder + 1][at->head], at->sector->id);
	if (!before == !original)
		return NULL;
	original = original ?: before;
	if (original->id.size_code != at->sector->id.size_code)
		return NULL;
	if (original->state != SECTOR_GOOD || at->sector->state != SECTOR_GOOD)
		return original;
	return same_data(original, at->sector) ? original : NULL;
}

enum stepping disk_stepping(struct disk *disk, bool *over_old)
{
	bool renumbered = false, halved = true, odd = false, odd_is_plain = true;
	bool odd_is_lost = false;
	unsigned int even = 0, last_even = 0;

	for (struct walk at = { 0 }; disk_next(disk, &at);) {
		u8 number = at.sector->id.cylinder;

		/* An image that marks an odd cylinder's own sectors as missing has lost them. */
		if (at.sector->state == SECTOR_NO_ID && at.cylinder % 2)
			odd_is_lost |= number == at.cylinder;
		if (at.sector->state < SECTOR_NO_DATA || !at.cylinder)
			continue;
		if (at.cylinder % 2 == 0) {
			even += at.cylinder != last_even;
			last_even = at.cylinder;
			renumbered |= number != at.cylinder;
			halved &= number == at.cylinder / 2;
		} else if (!original_of(disk, &at)) {
			odd = true;
			odd_is_plain &= number == at.cylinder;
		}
	}
	*over_old = odd && odd_is_plain && even && halved;
	if (odd && !*over_old)
		return STEPPING_SINGLE;
	return renumbered || (even >= TELLING_CYLINDERS && !odd_is_lost) ? STEPPING_DOUBLE :
									   STEPPING_UNKNOWN;
}

/* Returns how many sectors it has dropped that the even cylinders do not have. */
static unsigned int drop_odd_cylinders(struct disk *disk)
{
	unsigned int dropped = 0;

	for (struct walk at = { 0 }; disk_next(disk, &at);) {
		struct sector *original = at.cylinder % 2 ? original_of(disk, &at) : at.sector;

		dropped += !original && at.sector->state >= SECTOR_NO_DATA;
		if (original && original->state < at.sector->state) {
			original->state = at.sector->state;
			original->deleted = at.sector->deleted;
			memcpy(original->data, at.sector->data, sector_bytes(original));
		}
	}
	for_each_track(cylinder, head, disk->cylinders) {
		if (2 * cylinder >= disk->cylinders)
			track_clear(&disk->tracks[cylinder][head]);
		else if (cylinder)
			track_copy(&disk->tracks[cylinder][head],
				   &disk->tracks[2 * cylinder][head]);
	}
	disk->cylinders = DIV_ROUND_UP(disk->cylinders, 2U);
	disk->listed_cylinders = DIV_ROUND_UP(disk->listed_cylinders, 2U);
	return dropped;
}

/* A file has its tracks at physical cylinders. Returns what drop_odd_cylinders() does. */
static unsigned int settle_stepping(struct shaper *shaper)
{
	const struct f011fd_format *given = shaper->claims->format;
	struct disk *disk = shaper->disk;
	bool over_old;

	shaper->double_step = disk_stepping(disk, &over_old) == STEPPING_DOUBLE &&
			      (given ? given->cylinders <= WIDE_DRIVE_MOST : !over_old);
	if (shaper->double_step) {
		disk->stepping = STEPPING_DOUBLE;
		return drop_odd_cylinders(disk);
	}
	if (disk->listed_cylinders > WIDE_DRIVE_MOST)
		disk->stepping = STEPPING_SINGLE;
	return 0;
}

bool track_has_unexpected(struct disk *disk, unsigned int cylinder, unsigned int head)
{
	for_each_on_track(sector, &disk->tracks[cylinder][head])
		if (sector->state >= SECTOR_BAD_CRC &&
		    !format_has(&disk->format, cylinder, head, sector->id))
			return true;
	return false;
}

static bool has_gap_for(const struct track *track, struct f011fd_id id)
{
	return !track->gaps.known || track->gaps.widest >= 128 << id.size_code;
}

void track_drop_absent(struct disk *disk, unsigned int cylinder, unsigned int head)
{
	struct track *track = &disk->tracks[cylinder][head];
	bool unexpected = track_has_unexpected(disk, cylinder, head), expected = false, replaced;

	for_each_on_track(sector, track)
		expected |= sector->state >= SECTOR_NO_DATA &&
			    format_has(&disk->format, cylinder, head, sector->id);
	replaced = unexpected && (!expected || track_seen(track) >= disk->format.sectors);
	for (unsigned int i = track->count; i--;) {
		struct sector *sector = &track->sectors[i];

		if (sector->state > SECTOR_NO_ID ||
		    !format_has(&disk->format, cylinder, head, sector->id))
			continue;
		if (replaced || !has_gap_for(track, sector->id) ||
		    (unexpected && track_needs(track, SECTOR_UNTRIED) > disk_track_bytes(disk)))
			track_remove(track, sector);
	}
}

/* Give a track that has no sector but the format's those that it lacks, in their places. */
static void fill_track(struct disk *disk, unsigned int cylinder, unsigned int head,
		       enum sector_state state)
{
	struct overlap overlap = track_overlap(disk, &disk->format, cylinder, head);
	struct track *track = &disk->tracks[cylinder][head];
	struct f011fd_id ids[F011FD_MAX_SECTORS];
	unsigned int count = format_track_ids(&disk->format, cylinder, head, ids);

	if (overlap.foreign || overlap.shared == count)
		return;
	/* An ID that failed its CRC and suits no sector is a garbled copy of a missing one. */
	for (unsigned int i = track->count; i--;)
		if (!disk_sector_is_of(disk, &disk->format, cylinder, head, &track->sectors[i]))
			track_remove(track, &track->sectors[i]);
	for (unsigned int i = 0; i < count; i++) {
		struct sector *before = track_find(track, ids[(i + count - 1) % count]), added;
		struct sector *last = has_gap_for(track, ids[i]) ? track_add(track, ids[i]) : NULL;

		if (!last)
			continue;
		last->state = state;
		last->presumed = true;
		if (!before)
			continue;
		added = *last;
		memmove(before + 2, before + 1, (last - before - 1) * sizeof(added));
		before[1] = added;
	}
	if (state == SECTOR_UNTRIED && track->count)
		track->search = TRACK_UNVISITED;
}

void disk_fill_holes(struct disk *disk)
{
	for_each_track(cylinder, head, disk->format.cylinders)
		fill_track(disk, cylinder, head, SECTOR_NO_ID);
}

/* The good sector that starts a side's track, or its @index'th in a raw image; or NULL. */
static const struct sector *sector_at(struct disk *disk, unsigned int cylinder, unsigned int side,
				      unsigned int index)
{
	const struct f011fd_format *format = &disk->format;
	const struct sector *sector =
		track_find(&disk->tracks[cylinder][f011fd_physical_head(format, side)],
			   format_sector_id(format, cylinder, side, index));

	return sector && sector->state == SECTOR_GOOD &&
	       sector_bytes(sector) == format->sector_bytes ? sector : NULL;
}

static bool has_commodore_header(struct disk *disk, unsigned int side)
{
	const struct sector *sector = sector_at(disk, COMMODORE_DIRECTORY_CYLINDER, side, 0);
	size_t size = COMMODORE_HEADER_OFFSET + MFM_BLOCK_BYTES;
	bool found;
	u8 *image;

	if (!sector || sector_bytes(sector) != MFM_BLOCK_BYTES)
		return false;
	image = xzalloc(size);
	memcpy(image + COMMODORE_HEADER_OFFSET, sector->data, MFM_BLOCK_BYTES);
	found = volume_is_commodore((struct bytes){ image, size });
	free(image);
	return found;
}

void disk_mend_1581_sides(struct disk *disk)
{
	struct f011fd_format *format = &disk->format;
	bool swap_heads = format_is_like(format, "cbm1581");

	/* Either way the header lies where a raw image has the cylinder's second half. */
	if ((!swap_heads && !format_is_like(format, "pc800")) || disk->volume.evidence ||
	    !sector_at(disk, COMMODORE_DIRECTORY_CYLINDER, 0, 0) ||
	    has_commodore_header(disk, 0) || !has_commodore_header(disk, 1))
		return;
	for (unsigned int cylinder = 0; swap_heads && cylinder < disk->cylinders; cylinder++) {
		struct track *tracks = disk->tracks[cylinder], held = { 0 };

		track_copy(&held, &tracks[0]);
		track_copy(&tracks[0], &tracks[1]);
		track_copy(&tracks[1], &held);
		track_clear(&held);
	}
	for (struct walk at = { 0 }; disk_next(disk, &at);)
		at.sector->id.side ^= 1;
	format->sides = F011FD_SIDES_SWAPPED;
	f011fd_format_recognise(format);
	disk_note(disk, "took it for a 1581 disk whose sides were swapped, as its header shows");
}

/* Set disk->volume, if the disk has a file system that suits its IDs. */
static void find_volume(struct shaper *shaper)
{
	struct disk *disk = shaper->disk;
	struct f011fd_format format = disk->format, *claimed = &disk->volume.format;
	u8 start[VOLUME_BOOT_BYTES] = { 0 };

	for (unsigned int i = 0; i < format.sectors; i++) {
		const struct sector *sector = sector_at(disk, 0, 0, i);

		if (sector && (i + 1) * format.sector_bytes <= sizeof(start))
			memcpy(start + i * format.sector_bytes, sector->data, format.sector_bytes);
	}
	volume_geometry(&disk->volume, (struct bytes){ start, sizeof(start) },
			format_name_starts(&format, "st"));
	if (format_is_like(&format, "cbm1581") && has_commodore_header(disk, 0))
		disk->volume = (struct volume){ "the Commodore header", *format_named("cbm1581") };
	if (!disk->volume.evidence || disk->format_only)
		return;

	/* A file system says nothing of ID sides. Only one that needs a second side is asked. */
	if (format.heads == 1 && format.sides != F011FD_SIDES_SWAPPED)
		format.sides = claimed->sides;
	else if (format.sides != F011FD_SIDES_SWAPPED && claimed->sides != F011FD_SIDES_SWAPPED)
		claimed->sides = format.sides;
	if (!same_track_ids(&format, claimed) ||
	    (shaper->double_step && claimed->cylinders > WIDE_TRACK_MOST)) {
		disk_note(disk,
			  "%s describes another format (%ux%ux%ux%u) than the IDs, and is ignored",
			  disk->volume.evidence, claimed->cylinders, claimed->heads,
			  claimed->sectors, claimed->sector_bytes);
		disk->volume.evidence = NULL;
	} else if (claimed->heads > format.heads) {
		disk->format = format_resized(&format, format.cylinders, claimed->heads);
	}
}

static void find_format(struct shaper *shaper)
{
	struct disk *disk = shaper->disk;
	struct f011fd_format before = disk->format;

	if (disk_is_regular(disk))
		return;
	disk_find_format(disk);
	/* The driver's name rests on the skew too, which the tracks in memory do not show. */
	if (before.sectors && same_track_ids(&before, &disk->format)) {
		before.sides = disk->format.sides;
		disk->format = format_resized(&before, disk->format.cylinders, disk->format.heads);
	}
	if (disk->format.sectors && shaper->claims->double_step)
		disk->format.flags |= F011FD_FORMAT_DOUBLE_STEP;
}

/* Damage spares sectors at random, and seldom just the lowest numbers, all of them good. */
static bool looks_damaged(const struct track *track)
{
	u8 slots[F011FD_MAX_SECTORS];
	unsigned int good = 0;

	track_sort_by_number(track, slots);
	while (good < track->count && track->sectors[slots[good]].state == SECTOR_GOOD)
		good++;
	return good < track_seen(track);
}

/* Those of the format's tracks, or if there is none, of the fullest. */
static unsigned int usual_track_bytes(const struct shaper *shaper)
{
	const struct disk *disk = shaper->disk;
	unsigned int most =
		disk->format.sectors * (disk->format.sector_bytes + SECTOR_OVERHEAD_BYTES);

	for_each_track(cylinder, head, disk->format.sectors ? 0 : disk->cylinders)
		most = max(most, track_needs(&disk->tracks[cylinder][head], shaper->counts));
	return most;
}

static bool has_few_sectors(const struct shaper *shaper, const struct track *track)
{
	unsigned int count = track_count(track, shaper->counts);

	return count <= FEW_SECTORS && !looks_damaged(track) &&
	       (count < shaper->disk->format.sectors ||
		track_needs(track, shaper->counts) < 2 * shaper->sparse_bytes);
}

static bool is_sparse(const struct shaper *shaper, const struct track *track)
{
	return track_needs(track, shaper->counts) <= shaper->sparse_bytes ||
	       has_few_sectors(shaper, track);
}

static enum fill fill_of(const struct shaper *shaper, unsigned int cylinder)
{
	const struct f011fd_format *format = &shaper->disk->format;
	const struct track *tracks = shaper->disk->tracks[cylinder];
	unsigned int total =
		track_needs(&tracks[0], shaper->counts) + track_needs(&tracks[1], shaper->counts);

	/* What the drive has not tried must keep its place. */
	if (track_has_below(&tracks[0], SECTOR_NO_ID) || track_has_below(&tracks[1], SECTOR_NO_ID))
		return FILL_WHOLE;
	if (!total)
		return FILL_BLANK;
	if (total <= shaper->sparse_bytes && !looks_damaged(&tracks[0]) &&
	    !looks_damaged(&tracks[1]))
		return FILL_FEW;
	for (unsigned int head = 0; head < DISK_HEADS; head++)
		if (has_few_sectors(shaper, &tracks[head]) &&
		    !track_count(&tracks[!head], shaper->counts))
			return FILL_FEW;
	for (unsigned int side = 0; side < max(format->heads, 1U); side++)
		if (is_sparse(shaper, &tracks[f011fd_physical_head(format, side)]))
			return FILL_PART;
	return FILL_WHOLE;
}

/* Where the disk's tracks end. Just past a usual length, part of a cylinder is an afterthought. */
static unsigned int last_full_end(const struct shaper *shaper)
{
	unsigned int end = shaper->disk->cylinders, thin_end = 0, thin = 0;

	for (; end; end--) {
		enum fill fill = fill_of(shaper, end - 1);
		bool is_extra = end > 80 || end == WIDE_TRACK_LEAST + 1 ||
				(end > 40 && end <= WIDE_TRACK_MOST + 1);

		if (fill == FILL_WHOLE || (fill == FILL_PART && !is_extra))
			break;
		if (fill == FILL_BLANK)
			continue;
		thin_end = max(thin_end, end);
		if (++thin > MOST_THIN_CYLINDERS)
			return thin_end;
	}
	return end ?: thin_end;
}

void disk_excuse_last_cylinder(struct disk *disk)
{
	struct usage *usage = contents_read(disk);

	for (size_t block = disk_bytes(disk) / MFM_BLOCK_BYTES; block < USAGE_MAX_BLOCKS; block++)
		if (usage->blocks[block].use == USE_FILE)
			disk_lose(disk, "the image lacks the last cylinder, on which a file lies");
	usage_free(usage);
}

/* The length of a disk whose tracks end at @end. From there on, what is blank is no damage. */
static unsigned int find_length(const struct shaper *shaper, unsigned int end)
{
	struct disk *disk = shaper->disk;
	unsigned int claimed = disk->volume.evidence ? disk->volume.format.cylinders : 0;
	unsigned int listed = disk->listed_cylinders, usual = end < 40 ? 40 : 80;
	const char *cause = listed ? "" : ": the image may be cut short";
	const struct f011fd_format *row;

	if (shaper->claims->may_lack_one && claimed == end + 1) {
		disk_excuse_last_cylinder(disk);
		claimed = end;
	}
	if (claimed > end)
		disk_note(disk, "%s gives %u cylinders, though sectors were found on only %u%s",
			  disk->volume.evidence, claimed, end, cause);
	claimed = max(claimed, shaper->claims->cylinders);
	/* A drive or a file that is too small for any whole disk can only hold part of one. */
	if (claimed || length_is_sound(end) ||
	    (listed && listed <= max(end, WIDE_TRACK_LEAST - 1U)))
		return max(claimed, end);

	for (unsigned int i = 0; (row = format_at(i)); i++)
		if (same_track_ids(&disk->format, row) && row->cylinders >= end)
			usual = min(usual, row->cylinders);
	/* Without a format there is no telling which sectors are missing. */
	disk_remark(disk, disk->format.sectors ? REMARK_NOTE : REMARK_LOST,
		    "sectors were found on only %u cylinders, and no sound disk ends there%s", end,
		    cause);
	return listed ? min(usual, listed) : usual;
}

/* Make the format end at @length, unless that would take in another format's tracks. */
static void set_length(const struct shaper *shaper, unsigned int length, bool is_claimed)
{
	struct disk *disk = shaper->disk;
	struct f011fd_format resized = format_resized(&disk->format, length, disk->format.heads);

	if (is_claimed || length < disk->format.cylinders ||
	    (!track_overlap(disk, &resized, length - 1, 0).foreign &&
	     !track_overlap(disk, &resized, length - 1, 1).foreign))
		disk->format = resized;
	disk->cylinders = max(disk->cylinders, disk->format.cylinders);
}

/* Past the end, forget the sectors that were only expected, and IDs that may be noise. */
static void cut_at(const struct shaper *shaper, unsigned int length)
{
	struct disk *disk = shaper->disk;
	unsigned int before = disk->cylinders;

	disk->cylinders = 0;
	for_each_track(cylinder, head, before) {
		struct track *track = &disk->tracks[cylinder][head];

		if (cylinder >= length && shaper->claims->source != SOURCE_LISTING &&
		    is_sparse(shaper, track))
			for (unsigned int i = track->count; i--;)
				if (track->sectors[i].state <= SECTOR_NO_ID)
					track_remove(track, &track->sectors[i]);
		if (track->count)
			disk->cylinders = cylinder + 1;
		if (cylinder >= length && !head && fill_of(shaper, cylinder) == FILL_PART)
			disk_note(disk, "cylinder %u is only partly used: assumed that it was so",
				  cylinder);
	}
}

static bool has_seen(struct track *track, struct f011fd_id id)
{
	const struct sector *sector = track_find(track, id);

	return sector && sector->state >= SECTOR_NO_DATA && sector->id.size_code == id.size_code;
}

/* Mark the sector @id as missing, if the track has room for it. */
static void add_hole(struct disk *disk, struct track *track, struct f011fd_id id)
{
	unsigned int needed =
		track_needs(track, SECTOR_UNTRIED) + (128U << id.size_code) + SECTOR_OVERHEAD_BYTES;
	struct sector *added = has_gap_for(track, id) && needed <= disk_track_bytes(disk) ?
			       track_add(track, id) : NULL;

	if (added) {
		added->state = SECTOR_NO_ID;
		added->presumed = true;
	}
}

/* A number that is missing between two others. */
static void find_holes_by_number(struct disk *disk, struct track *track)
{
	for (unsigned int i = 0, count = track->count; i < count; i++) {
		struct f011fd_id id = track->sectors[i].id;

		id.sector += 2;
		if (id.sector < 2 || !has_seen(track, id))
			continue;
		id.sector--;
		add_hole(disk, track, id);
	}
}

/* A sector that the nearest tracks on both sides have, on a track that has no other than theirs. */
static void find_holes_by_cylinder(struct disk *disk, int cylinder, unsigned int head, int length)
{
	struct track *track = &disk->tracks[cylinder][head];
	int before = cylinder - 1, after = cylinder + 1;

	while (before >= 0 && !track_seen(&disk->tracks[before][head]))
		before--;
	while (after < length && !track_seen(&disk->tracks[after][head]))
		after++;
	if (before < 0 || after >= length)
		return;
	for_each_on_track(sector, track) {
		struct f011fd_id id = sector->id;

		id.cylinder -= cylinder - before;
		if (!track_find(&disk->tracks[before][head], id))
			return;
	}
	for_each_on_track(model, &disk->tracks[before][head]) {
		struct f011fd_id id = model->id, later = id;

		id.cylinder += cylinder - before;
		later.cylinder += after - before;
		if (model->state >= SECTOR_NO_DATA && has_seen(&disk->tracks[after][head], later))
			add_hole(disk, track, id);
	}
}

/* Add the sectors that a disk of @length cylinders must have had, though they end at @end. */
static void add_missing(const struct shaper *shaper, unsigned int end, unsigned int length)
{
	enum source_type source = shaper->claims->source;
	struct disk *disk = shaper->disk;
	/* A file that does not give its length can be cut between the sides of a cylinder. */
	bool may_be_cut = !disk->listed_cylinders && end > 1 && disk->tracks[end - 2][1].count;

	for_each_track(cylinder, head, length) {
		struct track *track = &disk->tracks[cylinder][head];

		if (source == SOURCE_LISTING && !disk->volume.evidence && cylinder < end &&
		    !(may_be_cut && cylinder == end - 1 && head && !track->count))
			continue;
		if (cylinder < disk->format.cylinders)
			fill_track(disk, cylinder, head, source == SOURCE_DRIVE && !track->count ?
				   SECTOR_UNTRIED : SECTOR_NO_ID);
		if (source == SOURCE_DRIVE)
			track_drop_absent(disk, cylinder, head);
		/* Among odd sectors, only a drive's timing shows room for another. */
		if (source == SOURCE_LISTING || (source == SOURCE_CELLS && track->count))
			continue;
		find_holes_by_number(disk, track);
		find_holes_by_cylinder(disk, cylinder, head, length);
	}
	if (disk->volume.evidence && disk->volume.format.heads == 2 && source == SOURCE_DRIVE &&
	    !disk_seen(disk, 1))
		disk_note(disk,
			  "%s gives two sides, but no ID was found on the second; check that the drive has two heads",
			  disk->volume.evidence);
}

static void take_format(struct shaper *shaper, unsigned int dropped)
{
	const struct f011fd_format *format = shaper->claims->format;
	struct disk *disk = shaper->disk;

	if (shaper->claims->source != SOURCE_DRIVE) {
		find_format(shaper);
		if (format_is_like(format, "cbm1581"))
			disk_mend_1581_sides(disk);
		dropped += disk_take(disk, format, SECTOR_NO_ID);
	}
	if (dropped)
		disk_remark(disk, REMARK_LEFT_OUT,
			    "sectors that are no part of %s, and are left out: %u", format->name,
			    dropped);
	disk->format_only = true;
	find_volume(shaper);
}

void disk_shape(struct disk *disk, const struct claims *claims)
{
	bool from_drive = claims->source == SOURCE_DRIVE;
	struct shaper shaper = {
		.disk = disk,
		.claims = claims,
		.double_step = claims->double_step,
		.counts = from_drive ? SECTOR_NO_DATA : SECTOR_UNTRIED,
	};
	unsigned int dropped = from_drive ? 0 : settle_stepping(&shaper), end, length;

	if (claims->format) {
		take_format(&shaper, dropped);
		return;
	}
	find_format(&shaper);
	find_volume(&shaper);

	shaper.sparse_bytes = usual_track_bytes(&shaper) / 2;
	end = last_full_end(&shaper);
	if (!end)
		return;
	length = find_length(&shaper, end);
	cut_at(&shaper, length);
	if (disk->format.sectors)
		set_length(&shaper, length, length > end);
	add_missing(&shaper, end, length);
	disk_name_format(disk);
}
