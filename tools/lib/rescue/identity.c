// SPDX-License-Identifier: GPL-2.0-only
/* The one test for the same disk: before a rescue is resumed, and before a copy is written. */
#include "reader.h"

/* In each sample. So many distinctive sectors that agree identify a disk. */
#define SAMPLE_SECTORS	8

enum sample { SAMPLE_DIRECTORY, SAMPLE_DISTINCTIVE, SAMPLE_ANY, SAMPLES };

struct comparison {
	struct reader *reader;
	enum identity_effort effort;
	enum f011fd_separator separator;	/* with which a sector last agreed */
	unsigned int tried, agreed, differing;
	unsigned int unreadable;		/* their IDs are there */
	unsigned int distinctive_tried, distinctive_agreed;
};

/* All disks share what formatting leaves: one byte, or one pattern in every sector. */
static bool is_distinctive(const struct track *track, const struct sector *sector)
{
	if (sector->state != SECTOR_GOOD || all_alike(sector->data, sector_bytes(sector)))
		return false;
	for_each_on_track(other, track)
		if (other != sector && same_data(other, sector))
			return false;
	return true;
}

/* One damaged read in 65,536 has a good CRC, so among bad reads one difference is no proof. */
static bool differs(const struct comparison *comparison)
{
	return comparison->differing > !!comparison->unreadable;
}

/* Read the sectors that @list names. Their results are left in reader->attempt. */
static int compare(struct comparison *comparison, struct visit visit, const struct id_list *list)
{
	struct reader *reader = comparison->reader;
	struct track *track = reader_track(reader, visit);
	int status = stop_requested() ? TOOL_FAILED :
					drive_read(&reader->drive, visit, list, &reader->attempt);

	for (unsigned int i = 0; !status && i < list->count; i++) {
		const struct sector *kept = track_find(track, list->ids[i]);
		const struct sector *got = &reader->attempt.sectors[i];
		bool distinctive = is_distinctive(track, kept);

		comparison->tried++;
		comparison->distinctive_tried += distinctive;
		if (got->state != SECTOR_GOOD) {
			comparison->unreadable += got->state >= SECTOR_NO_DATA;
		} else if (!same_data(got, kept)) {
			comparison->differing++;
		} else {
			comparison->separator = visit.separator;
			comparison->agreed++;
			comparison->distinctive_agreed += distinctive;
		}
	}
	return status;
}

static bool can_compare(struct reader *reader, struct visit visit, const struct sector *sector)
{
	return visit.cylinder < drive_reach(&reader->drive) &&
	       !needs_raw_track(reader_track(reader, visit), sector);
}

static enum sample sample_of(struct reader *reader, const struct walk *at)
{
	struct visit visit = { .cylinder = at->cylinder, .head = at->head };

	if (at->sector->state != SECTOR_GOOD || !can_compare(reader, visit, at->sector))
		return SAMPLES;
	if (!is_distinctive(reader_track(reader, visit), at->sector))
		return SAMPLE_ANY;
	return at->cylinder == contents_directory_cylinder(&reader->disk.format) ?
	       SAMPLE_DIRECTORY : SAMPLE_DISTINCTIVE;
}

/* Sectors will be merged into such a track, so all that it has is compared. */
static bool is_unfinished(const struct disk *disk, unsigned int cylinder, unsigned int head)
{
	return track_has_below(&disk->tracks[cylinder][head], SECTOR_GOOD);
}

/* Until some sector agrees, the disk may just need another separator. */
static int compare_one(struct comparison *comparison, const struct walk *at)
{
	struct visit visit = { at->cylinder, at->head, comparison->separator, APPROACH_DIRECT };
	struct id_list one = { 1, { at->sector->id } };
	int status;

	do {
		status = compare(comparison, visit, &one);
		visit.separator = drive_next_separator(&comparison->reader->drive, visit.separator);
	} while (!status && !comparison->agreed && visit.separator != comparison->separator &&
		 comparison->reader->attempt.sectors[0].state != SECTOR_GOOD);
	return status;
}

/* Up to SAMPLE_SECTORS, evenly spread, unless the unfinished tracks will supply as many. */
static int compare_sample(struct comparison *comparison, enum sample sample)
{
	struct reader *reader = comparison->reader;
	unsigned int count = 0, passed = 0, to_come = 0;
	int status = TOOL_OK;

	for (struct walk at = { 0 }; disk_next(&reader->disk, &at);) {
		if (sample_of(reader, &at) != sample)
			continue;
		count++;
		to_come += is_unfinished(&reader->disk, at.cylinder, at.head);
	}
	if (sample == SAMPLE_DISTINCTIVE && comparison->agreed && to_come >= SAMPLE_SECTORS)
		return TOOL_OK;
	for (struct walk at = { 0 }; !status && !differs(comparison) &&
	     disk_next(&reader->disk, &at);)
		if (sample_of(reader, &at) == sample &&
		    passed++ * SAMPLE_SECTORS % count < SAMPLE_SECTORS &&
		    !(comparison->agreed && is_unfinished(&reader->disk, at.cylinder, at.head)))
			status = compare_one(comparison, &at);
	return status;
}

/* With @all, bytes that the map calls untried count too: it may be older than the image. */
static int compare_track(struct comparison *comparison, struct visit visit, bool whole, bool all)
{
	struct reader *reader = comparison->reader;
	struct track *track = reader_track(reader, visit);
	bool zeros = comparison->effort == COMPARE_ZEROS;
	struct id_list list = { 0 };
	int status;

	for_each_on_track(sector, track) {
		bool in_doubt = sector->state == SECTOR_GOOD ?
			whole || (zeros && sector_is_zeros(sector)) :
			all && sector->state == SECTOR_UNTRIED && !sector_is_zeros(sector);

		if (in_doubt && can_compare(reader, visit, sector))
			id_list_add(&list, sector->id);
	}
	visit.separator = comparison->separator;
	status = list.count ? compare(comparison, visit, &list) : TOOL_OK;
	if (status || comparison->effort == COMPARE_ALL)
		return status;
	for (unsigned int i = 0; i < list.count; i++) {
		struct sector *sector = track_find(track, list.ids[i]);

		if (reader->attempt.sectors[i].state != SECTOR_GOOD &&
		    ((all && !comparison->distinctive_tried) || (zeros && sector_is_zeros(sector))))
			sector->state = SECTOR_UNTRIED;
	}
	return status;
}

static int compare_tracks(struct comparison *comparison, bool all)
{
	struct reader *reader = comparison->reader;
	int status = TOOL_OK;

	if (!reader->options.quiet && (all || comparison->effort == COMPARE_ZEROS))
		progress_start("Comparing", reader->disk.cylinders, "cylinders");
	for_each_visit(visit, reader->disk.cylinders) {
		bool whole = all || is_unfinished(&reader->disk, visit.cylinder, visit.head);

		if (status || differs(comparison))
			break;
		status = compare_track(comparison, visit, whole, all);
		progress_update(visit.cylinder + visit.head);
	}
	progress_end();
	return status;
}

/* Disks differ most in their directories. Where samples show too little, all is compared. */
int rescue_identity(struct reader *reader, enum identity_effort effort, enum identity *identity)
{
	struct comparison comparison = { .reader = reader, .effort = effort };
	int status = compare_sample(&comparison, SAMPLE_DIRECTORY) ?:
		     compare_sample(&comparison, SAMPLE_DISTINCTIVE);
	bool found;

	if (!status && !comparison.agreed)
		status = compare_sample(&comparison, SAMPLE_ANY);
	found = comparison.agreed || comparison.unreadable || !comparison.tried;
	if (!status && found && effort != COMPARE_ALL)
		status = compare_tracks(&comparison, false);
	if (!status && found &&
	    (effort == COMPARE_ALL || comparison.distinctive_agreed < SAMPLE_SECTORS))
		status = compare_tracks(&comparison, true);

	if (differs(&comparison))
		*identity = IDENTITY_OTHER;
	else if (!found)
		*identity = IDENTITY_ABSENT;
	else if (comparison.differing || (comparison.tried && !comparison.agreed) ||
		 (comparison.distinctive_tried && !comparison.distinctive_agreed))
		*identity = IDENTITY_DOUBTFUL;
	else
		*identity = IDENTITY_SAME;
	return status;
}
