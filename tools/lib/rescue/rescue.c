// SPDX-License-Identifier: GPL-2.0-only
/* What to expect of a disk, and the passes over it. The driver has judged it by IDs alone. */
#include "reader.h"

/* A disk with no more tracks than this is read whole in about twice the time of the samples. */
#define FEW_TRACKS	42
/* This many sectors with varied bytes that are alike on both heads are no accident. */
#define TELLING_SECTORS	16

/* Physical cylinders. They are spread out, so that damage is unlikely to blank them all. */
static const u8 odd_cylinders[] = { 1, 3, 11, 21, 33 };
static const u8 even_cylinders[] = { 2, 4, 10, 20 };

int rescue_open(const struct rescue_options *options, struct reader **reader)
{
	*reader = xzalloc(sizeof(**reader));
	(*reader)->options = *options;
	disk_clear(&(*reader)->disk);
	return drive_open(&(*reader)->drive, options->device, DEVICE_DISK);
}

static int refuse_stuck_side(const struct reader *reader)
{
	return status_fail(TOOL_FAILED,
			   "%s: both heads give the same side: check the drive's side-select line; --format with heads=1 reads one side",
			   text_quote(reader->options.device));
}

/* Read any sector of a physical cylinder: from a raw track, or else one like *@seed. */
static int probe(struct reader *reader, unsigned int cylinder, const struct f011fd_id *seed,
		 const struct f011fd_id *likeliest)
{
	unsigned int heads = reader->detected.sectors ? reader->detected.heads : DISK_HEADS;
	struct visit visit = { .cylinder = cylinder };
	struct id_list guesses = { 0 };
	struct f011fd_id id = *seed;

	for (bool complete = true; complete && visit.head < heads; visit.head++) {
		int status = reader_list(reader, visit, &complete);

		if (status)
			return status;
		if (!reader->listing.count)
			continue;
		track_copy(reader_track(reader, visit), &reader->listing);
		reader->disk.cylinders = max(reader->disk.cylinders, cylinder + 1);
		return TOOL_OK;
	}
	if (reader->raw == RAW_WORK)
		return TOOL_OK;

	if (likeliest)
		id_list_add(&guesses, *likeliest);
	id.cylinder = cylinder;
	id_list_add(&guesses, id);
	id.cylinder = cylinder / 2;
	id_list_add(&guesses, id);
	if (cylinder == even_cylinders[0] && !likeliest)
		guess_first_numbers(&guesses, id);
	/* IDs that count one behind have 1 on cylinder 2, and so pass for double steps. */
	id.cylinder = cylinder - 1;
	if (cylinder == odd_cylinders[1])
		id_list_add(&guesses, id);
	visit.head = 0;
	return guess_from(reader, visit, &guesses, GUESS_ALL);
}

/* What an odd cylinder gives may be the edge of a wide track, so then probe those beside it. */
static int probe_between(struct reader *reader, unsigned int cylinder, const struct f011fd_id *seed)
{
	const struct track *tracks = reader->disk.tracks[cylinder];
	int status = probe(reader, cylinder, seed, NULL);

	if (status || (!tracks[0].count && !tracks[1].count))
		return status;
	return probe(reader, cylinder - 1, seed, &tracks[!tracks[0].count].sectors->id) ?:
	       probe(reader, cylinder + 1, seed, &tracks[!tracks[0].count].sectors->id);
}

/* Read enough cylinders for disk_stepping() to tell. @seed is an ID of cylinder 0 and head 0. */
static int probe_stepping(struct reader *reader, bool doubled, struct f011fd_id seed)
{
	struct disk *disk = &reader->disk;
	int status = TOOL_OK;
	bool over_old;

	if (doubled)
		return probe_between(reader, odd_cylinders[1], &seed);
	if (reader->detected.sectors) {
		seed.cylinder = 1;
		status = reader_try_one(reader, (struct visit){ .cylinder = 1 }, seed);
	}
	for (size_t i = 0; !status && i < ARRAY_SIZE(odd_cylinders); i++) {
		if (disk_stepping(disk, &over_old) == STEPPING_SINGLE)
			return TOOL_OK;
		status = probe_between(reader, odd_cylinders[i], &seed);
	}
	for (size_t i = 0; !status && !disk_stepping(disk, &over_old) &&
	     i < ARRAY_SIZE(even_cylinders); i++)
		status = probe(reader, even_cylinders[i], &seed, NULL);
	return status;
}

static void forget_tracks(struct reader *reader)
{
	for_each_visit(visit, F011FD_MAX_CYLINDERS)
		track_clear(reader_track(reader, visit));
	memset(reader->records, 0, sizeof(reader->records));
	reader->disk.cylinders = 0;
	reader->recovered = 0;
}

/* The driver goes by the cylinder numbers in the IDs, which may be anything. */
static int find_stepping(struct reader *reader, struct f011fd_id seed)
{
	struct drive *drive = &reader->drive;
	bool doubled = drive->double_step, over_old;
	enum stepping stepping;
	int status;

	if (drive_has_wide_tracks(drive) || drive_format_is_users(drive))
		return TOOL_OK;
	drive->double_step = false;
	status = probe_stepping(reader, doubled, seed);
	stepping = disk_stepping(&reader->disk, &over_old);
	forget_tracks(reader);

	drive->double_step = stepping ? stepping == STEPPING_DOUBLE : doubled;
	if (drive->double_step != doubled)
		reader->detected = (struct f011fd_format){ 0 };
	if (over_old) {
		reader->disk.remarks.kinds |= BIT(REMARK_LEFT_OUT);
		disk_lose(&reader->disk,
			  "between this disk's tracks lie those of an older format with 80 cylinders, which are left out; --format takes either alone");
	} else if (drive->double_step && !doubled && reader->raw != RAW_WORK) {
		disk_remark(&reader->disk, REMARK_UNSEARCHED,
			    "the search was incomplete: the odd cylinders gave no likely ID, and were stepped over");
	}
	return status;
}

/* With no format, find any ID near the disk's edge. */
static int detect_unknown(struct reader *reader)
{
	/* Cylinder 0 is the most worn, and some disks have only that one in FM. */
	static const u8 cylinders[] = { 0, 2, 6 };
	struct track *first = &reader->disk.tracks[0][0];
	struct f011fd_id seed = { .sector = 1 };
	bool complete;
	int status;

	drive_use_rate(&reader->drive, f011fd_format_named("pc720"));
	for_each_visit(visit, ARRAY_SIZE(cylinders)) {
		struct visit at = { .cylinder = cylinders[visit.cylinder], .head = visit.head };

		if (at.cylinder >= drive_reach(&reader->drive))
			break;
		status = reader_list(reader, at, &complete);
		if (status || reader->listing.count)
			return status ?: find_stepping(reader, seed);
	}
	reader->raw = RAW_USELESS;
	status = guess_one_sector(reader, (struct visit){ 0 }, GUESS_ALL);
	if (status)
		return status;
	if (!first->count)
		return status_fail(TOOL_BAD_SECTORS,
				   "%s: no sector was found: the disk is blank, high-density, FM, GCR or Amiga, or has IDs that could not be guessed; if you know better, give --format",
				   text_quote(reader->options.device));
	seed = first->sectors[0].id;
	forget_tracks(reader);
	return find_stepping(reader, seed);
}

static int confine(struct reader *reader, const struct f011fd_format *format)
{
	const struct f011fd_format *present = drive_format(&reader->drive);
	const struct description *given = reader->options.format;
	struct description description = {
		.format = *format,
		.stepping_given = given && given->stepping_given,
	};
	int status = drive_adopt(&reader->drive, &description);

	reader->disk.format_only = true;
	reader->detected = description.format;
	for_each_track(cylinder, head, present ? present->cylinders : 0) {
		struct f011fd_id ids[F011FD_MAX_SECTORS];

		for (unsigned int i = format_track_ids(present, cylinder, head, ids); i--;)
			if (!format_has(&reader->detected, cylinder, head, ids[i]))
				disk_remark(&reader->disk, REMARK_LEFT_OUT,
					    "the disk is %s (%ux%ux%ux%u): what is no part of the given format is left out",
					    present->name, present->cylinders, present->heads,
					    present->sectors, present->sector_bytes);
	}
	return status;
}

int rescue_detect(struct reader *reader, const struct f011fd_format *given)
{
	const struct f011fd_format *format = drive_format(&reader->drive);

	if (reader->drive.device.status.flags & F011FD_STATUS_SIDE_STUCK &&
	    (!given || given->heads > 1))
		return refuse_stuck_side(reader);
	if (given || (format && format->flags & F011FD_FORMAT_ZONED))
		return confine(reader, given ?: format);
	if (!format)
		return detect_unknown(reader);
	reader->detected = *format;
	reader->disk.rate_kbps = format->rate_kbps;
	return find_stepping(reader,
			     format_sector_id(format, 0, f011fd_physical_head(format, 0), 0));
}

/* The cylinders that the user says the disk has, by setting the drive or by the kind of image. */
static unsigned int claimed_cylinders(const struct reader *reader)
{
	unsigned int claimed =
		drive_format_is_users(&reader->drive) ? reader->detected.cylinders : 0;
	const struct kind *kind = reader->options.kind;
	struct f011fd_format shorter = reader->disk.format;

	while (kind && kind->holds_format && shorter.cylinders && kind->holds_format(&shorter))
		shorter.cylinders--;
	/* A kind that takes any length claims none. */
	if (!shorter.cylinders || shorter.cylinders == reader->disk.format.cylinders)
		return claimed;
	return max(claimed, shorter.cylinders + 1);
}

static void shape(struct reader *reader)
{
	struct disk *disk = &reader->disk;
	const struct claims claims = {
		.source = SOURCE_DRIVE,
		.format = disk->format_only ? &reader->detected : NULL,
		.cylinders = claimed_cylinders(reader),
		.double_step = reader->drive.double_step,
	};

	disk->stepping = drive_stepping(&reader->drive);
	disk->listed_cylinders = drive_reach(&reader->drive);
	disk_shape(disk, &claims);
}

/* The same while tracks are still to be read, so that what it has to say is not yet true. */
static void shape_for_now(struct reader *reader)
{
	struct remarks remarks = reader->disk.remarks;

	shape(reader);
	reader->disk.remarks = remarks;
}

int rescue_expect(struct reader *reader, const struct f011fd_format *format)
{
	struct visit visit = { .head = f011fd_physical_head(format, 0) };
	struct f011fd_id boot = format_sector_id(format, 0, 0, 0);
	struct disk *disk = &reader->disk;
	int status = TOOL_OK;

	disk->format = *format;
	disk->stepping = drive_stepping(&reader->drive);
	if (!format->sectors)
		return TOOL_OK;
	disk->rate_kbps = format->rate_kbps;
	disk->cylinders = max(disk->cylinders, format->cylinders);
	for_each_track(cylinder, head, format->cylinders) {
		struct track *track = &disk->tracks[cylinder][head];
		struct f011fd_id ids[F011FD_MAX_SECTORS];
		unsigned int count = track->count ? 0 :
			format_track_ids(format, cylinder, head, ids);

		for (unsigned int i = 0; i < count; i++)
			track_add(track, ids[i]);
	}

	if (reader_may_visit(reader, 0))
		status = reader_try_track(reader, visit, SECTOR_UNTRIED, SECTOR_UNTRIED);
	for (unsigned int i = 1; !status && reader->options.retries && i < F011FD_SEPARATORS; i++) {
		const struct sector *sector = track_find(reader_track(reader, visit), boot);

		if (!sector || sector->state == SECTOR_GOOD || !reader_may_visit(reader, 0))
			break;
		visit.separator = drive_next_separator(&reader->drive, visit.separator);
		status = reader_try_one(reader, visit, boot);
	}
	/* Its file system may claim more than the driver has found. */
	if (disk_is_regular(disk))
		shape_for_now(reader);
	return status;
}

int rescue_start(struct reader *reader)
{
	const struct description *given = reader->options.format;

	return rescue_detect(reader, given ? &given->format : NULL) ?:
	       rescue_expect(reader, &reader->detected);
}

/* The innermost tracks are the weakest. Before one is taken for the end, try each separator. */
static int look_again(struct reader *reader, unsigned int cylinder)
{
	int status = TOOL_OK;

	for (struct visit visit = { .cylinder = cylinder }; visit.head < DISK_HEADS; visit.head++)
		for (visit.separator = 0; visit.separator < F011FD_SEPARATORS; visit.separator++)
			if (!status && cylinder < drive_reach(&reader->drive) &&
			    format_track_sectors(&reader->detected, cylinder, visit.head) &&
			    !track_seen(reader_track(reader, visit)) &&
			    reader->drive.device.caps.separators & BIT(visit.separator))
				status = search_track(reader, visit, GUESS_TWO);
	return status;
}

/* Read each track once. What that shows of the disk's shape may call for more tracks. */
static int first_pass(struct reader *reader)
{
	struct disk *disk = &reader->disk;
	unsigned int end;

	do {
		int status = scan_disk(reader);

		if (status || reader->cylinders_skipped)
			return status;
		shape_for_now(reader);
		end = disk->cylinders;
		status = disk->format_only ? TOOL_OK : look_again(reader, end);
		if (status)
			return status;
	} while (disk->cylinders > end || scan_is_due(reader));
	shape(reader);
	return TOOL_OK;
}

/* Fail, and forget side 1, if its data shows that both heads read one side. */
static int check_sides(struct reader *reader)
{
	struct disk *disk = &reader->disk;
	unsigned int twins = 0;

	for (struct walk at = { 0 }; disk_next(disk, &at);) {
		const struct sector *twin =
			track_find(&disk->tracks[at.cylinder][0], at.sector->id);

		if (!at.head || !twin || min(twin->state, at.sector->state) != SECTOR_GOOD)
			continue;
		if (!same_data(twin, at.sector))
			return TOOL_OK;
		twins += !all_alike(twin->data, sector_bytes(twin));
	}
	if (twins < TELLING_SECTORS)
		return TOOL_OK;
	for (struct walk at = { 0 }; disk_next(disk, &at);) {
		if (at.head) {
			at.sector->state = SECTOR_UNTRIED;
			memset(at.sector->data, 0, sector_bytes(at.sector));
		}
	}
	return refuse_stuck_side(reader);
}

/* Say why the disk may hold more than was read. */
static void remark_on_limits(struct reader *reader)
{
	unsigned int reach = drive_reach(&reader->drive);
	struct disk *disk = &reader->disk;
	char text[TRACK_SET_TEXT_BYTES];
	struct track_set guessed = { 0 };

	if (disk->cylinders > reach)
		disk_note(disk,
			  "the drive cannot reach cylinders %u to %u: read them in another drive, with the map",
			  reach, disk->cylinders - 1);
	else if (!disk->format_only && !disk->volume.evidence &&
		 disk->cylinders + CYLINDERS_PAST_THE_END > reach &&
		 reader->drive.device.caps.cylinders < F011FD_MAX_CYLINDERS)
		disk_remark(disk, REMARK_UNREACHED,
			    "the drive cannot reach past cylinder %u: if the disk has more cylinders, they are not in the image",
			    reach - 1);

	for_each_track(cylinder, head, F011FD_MAX_CYLINDERS)
		if (disk->tracks[cylinder][head].search == TRACK_GUESSED)
			guessed.heads[cylinder] |= BIT(head);
	if (*track_set_text(&guessed, text))
		disk_remark(disk, REMARK_UNSEARCHED,
			    "the search was incomplete: the controller gives no raw track, so only likely IDs were tried in the unused room on %s",
			    text);
}

int rescue_run(struct reader *reader)
{
	const char *device = reader->options.device;
	int status = first_pass(reader);
	/* Also after an error, as what was read will be saved. */
	int sides = check_sides(reader);

	status = status ?: sides ?: retry_disk(reader);
	if (status)
		return status;
	if (!disk_seen(&reader->disk, 0) && !disk_seen(&reader->disk, 1))
		return status_fail(TOOL_BAD_SECTORS, "%s: no sector could be read",
				   text_quote(device));
	if (reader->cylinders_skipped)
		return status_fail(TOOL_BAD_SECTORS,
				   "%s: cylinders outside --cylinders are still to be read",
				   text_quote(device));
	remark_on_limits(reader);
	return TOOL_OK;
}

/* Whether the samples are all as expected, up to the last cylinder and no further. */
static bool samples_agree(struct reader *reader)
{
	struct disk *disk = &reader->disk;

	/* The samples of a disk whose format is only a guess need not include its end. */
	if (reader->drive.device.status.flags & F011FD_STATUS_GUESSED || !disk_is_regular(disk))
		return false;
	for (unsigned int head = 0; head < DISK_HEADS; head++) {
		const struct track *last = &disk->tracks[disk->cylinders - 1][head];

		if (track_seen(last) < track_count(last, SECTOR_NO_ID))
			return false;
	}
	return true;
}

int rescue_identify(struct reader *reader)
{
	const struct disk *disk = &reader->disk;
	int status = TOOL_OK;

	if (disk->format_only || (!reader->options.thorough &&
				  disk->format.cylinders * disk->format.heads > FEW_TRACKS)) {
		status = scan_samples(reader);
		reader->sampled = disk->format_only || samples_agree(reader);
	}
	if (reader->sampled)
		shape(reader);
	else if (!status)
		status = first_pass(reader);
	if (status)
		return status;
	remark_on_limits(reader);
	return check_sides(reader);
}
