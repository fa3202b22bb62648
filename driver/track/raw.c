// SPDX-License-Identifier: GPL-2.0-only
/* Plain reads for the tools: no cache, no retry, no judgement. */
#include "track.h"

/* Each entry may take a revolution, so a request has no more than a track's, or these. */
#define MOST_ENTRIES	18U

/**
 * struct raw_list - some of the caller's entries, as a request
 * @request: for the controller
 * @order: its sectors, first those of the entries and then the rest
 * @entries: by the index of a sector that is wanted, whose it is
 */
struct raw_list {
	struct chip_request request;
	u8 order[F011FD_MAX_SECTORS];
	u8 entries[F011FD_MAX_SECTORS];
};

/* The index of @id among the sectors that the drive's format gives this track, or -1. */
static int index_in_format(const struct f011fd_drive *drive, struct f011fd_id id)
{
	const struct f011fd_format *format = &drive->format;
	u32 sector = id.sector - format->first_sector;
	unsigned int side = f011fd_physical_head(format, drive->head);
	struct f011fd_id usual = f011fd_sector_id(format, id.cylinder, side, sector);

	if (drive->source < F011FD_SOURCE_DETECTED || drive->rewritten ||
	    sector >= format->sectors || memcmp(&id, &usual, sizeof(id)) ||
	    f011fd_physical_cylinder(format, id.cylinder) != drive->cylinder)
		return -1;
	return sector;
}

/* The format's sectors keep their indexes, so that the rotation knows when they come. */
static struct chip_request begin_request(struct f011fd_drive *drive,
					 const struct f011fd_read_sectors *read, bool in_format)
{
	enum chip_goal goal = read->flags & F011FD_READ_UNPROVEN ? CHIP_READ_UNCONFIRMED :
								   CHIP_READ;
	struct chip_request request = f011fd_request_for(drive, goal);

	if (in_format)
		request = f011fd_begin_pass(drive, goal, &drive->format, NULL);
	else
		f011fd_rotation_init(request.rotation, track_period_us(drive), 0, 0);
	request.room = F011FD_MAX_SECTOR_BYTES;
	request.separator = read->separator;
	request.rate_kbps = read->rate_kbps ?: request.rate_kbps;
	return request;
}

/* List the first entries of @todo, for as long as they name one cylinder and there is room. */
static void list_entries(struct f011fd_drive *drive, const struct f011fd_read_sectors *read,
			 const struct f011fd_sector *entries, u8 *data, u64 todo,
			 struct raw_list *list)
{
	u8 cylinder = entries[__ffs64(todo)].id.cylinder;
	struct chip_request *request = &list->request;
	unsigned int entry, listed = 0;
	bool in_format = false;
	int index;

	for_each_sector(entry, todo)
		in_format |= entries[entry].id.cylinder == cylinder &&
			     index_in_format(drive, entries[entry].id) >= 0;
	in_format &= drive->format.sectors < F011FD_MAX_SECTORS;
	*request = begin_request(drive, read, in_format);

	for_each_sector(entry, todo) {
		if (entries[entry].id.cylinder != cylinder ||
		    request->count == F011FD_MAX_SECTORS ||
		    listed == max(drive->format.sectors, MOST_ENTRIES))
			break;
		index = in_format ? index_in_format(drive, entries[entry].id) : -1;
		if (index < 0 || (request->wanted & BIT_ULL(index))) {
			index = request->count++;
			request->whole_track = false;
		}
		track_host_of(drive)->sectors[index] = (struct chip_sector){
			entries[entry].id, data + entry * F011FD_MAX_SECTOR_BYTES
		};
		request->wanted |= BIT_ULL(index);
		list->entries[index] = entry;
		list->order[listed++] = index;
	}
	for_each_sector(index, mfm_first_sectors(request->count) & ~request->wanted)
		list->order[listed++] = index;
	if (!request->whole_track || !(read->flags & F011FD_READ_ANY_ORDER))
		request->order = list->order;
}

static void fill_entry(const struct f011fd_read_sectors *read, struct f011fd_sector *entry,
		       u8 *data, const struct chip_outcome *outcome)
{
	entry->cause = outcome->cause;
	entry->end_ns = ktime_to_ns(outcome->ended);
	if (chip_passed_sector(outcome->cause)) {
		entry->length = outcome->length;
		if (read->flags & F011FD_READ_MARKS)
			entry->deleted = outcome->deleted;
		else
			entry->protect_code = outcome->protect_code;
	}
	/* Bytes that nothing vouches for must not reach the caller. */
	memset(data + entry->length, 0, F011FD_MAX_SECTOR_BYTES - entry->length);
}

enum f011fd_cause f011fd_raw_read_sectors(struct f011fd_drive *drive,
					  const struct f011fd_read_sectors *read,
					  struct f011fd_sector *entries, u8 *data, u64 *todo)
{
	const struct chip_result *result = &track_host_of(drive)->result;
	enum f011fd_cause cause;
	struct raw_list list;
	unsigned int index;

	if ((read->flags & F011FD_READ_RECALIBRATE) && *todo == mfm_first_sectors(read->count))
		f011fd_lose_position(drive);
	cause = f011fd_seek(drive, read->cylinder, read->head);
	while (*todo && !cause) {
		list_entries(drive, read, entries, data, *todo, &list);
		cause = f011fd_run_request(drive, &list.request);
		for_each_sector(index, result->done) {
			unsigned int entry = list.entries[index];

			fill_entry(read, &entries[entry], data + entry * F011FD_MAX_SECTOR_BYTES,
				   &result->outcomes[index]);
			*todo &= ~BIT_ULL(entry);
		}
		if (!cause && *todo && f011fd_turn_is_over(drive))
			return F011FD_UNFINISHED;
	}
	return cause;
}

enum f011fd_cause f011fd_raw_read_track(struct f011fd_drive *drive,
					const struct f011fd_read_track *request, u8 *data)
{
	enum f011fd_cause cause = f011fd_seek(drive, request->cylinder, request->head);

	if (cause)
		return cause;
	cause = track_chip(drive)->read_track(drive, request->separator, data, request->length);
	return f011fd_after_command(drive, cause);
}

enum f011fd_cause f011fd_raw_time_index(struct f011fd_drive *drive, u32 *period_ns)
{
	enum f011fd_cause cause = f011fd_seek(drive, max(drive->cylinder, 0), 0);

	if (cause)
		return cause;
	if (!track_chip(drive)->time_index)
		return F011FD_NO_INDEX;
	return f011fd_after_command(drive, track_chip(drive)->time_index(drive, period_ns));
}
