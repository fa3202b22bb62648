// SPDX-License-Identifier: GPL-2.0-only
/* Plain reads for the tools: no cache, no retry, no judgement. */
#include "track.h"

#define NOT_IN_FORMAT	(-1)

/* The place of @id among the sectors of this track in the drive's format. */
static int sector_in_format(const struct f011fd_drive *drive,
			    const struct f011fd_read_sectors *read, struct f011fd_id id)
{
	const struct f011fd_format *format = &drive->format;
	unsigned int side = f011fd_physical_head(format, read->head);
	u32 sector = id.sector - format->first_sector;
	struct f011fd_id usual = f011fd_sector_id(format, id.cylinder, side, sector);

	if (drive->source < F011FD_SOURCE_DETECTED || drive->rewritten ||
	    sector >= format->sectors || memcmp(&id, &usual, sizeof(id)) ||
	    f011fd_physical_cylinder(format, id.cylinder) != read->cylinder)
		return NOT_IN_FORMAT;
	return sector;
}

static struct rotation_track place_of(const struct f011fd_drive *drive,
				      const struct f011fd_read_sectors *read)
{
	return (struct rotation_track){
		read->cylinder / f011fd_physical_cylinder(&drive->format, 1), read->head
	};
}

static void list_sector(struct f011fd_drive *drive, const struct f011fd_read_sectors *read,
			struct chip_request *request, struct f011fd_id id, u8 *data)
{
	struct chip_sector *listed = &track_host_of(drive)->sectors[request->count++];
	int sector = sector_in_format(drive, read, id);

	*listed = (struct chip_sector){ id, CHIP_NO_ANGLE, data };
	if (sector != NOT_IN_FORMAT)
		listed->angle_us = f011fd_rotation_angle_us(&track_drive_of(drive)->rotation,
							    place_of(drive, read), sector);
}

/* The caller's entries come first, and then any others that the format gives the track. */
static struct chip_request request_for(struct f011fd_drive *drive,
				       const struct f011fd_read_sectors *read,
				       const struct f011fd_sector *entries, u8 *data)
{
	bool confirm = !(read->flags & F011FD_READ_UNPROVEN), all_in_format = true;
	struct chip_request request = f011fd_request_for(drive, confirm ? CHIP_READ :
									  CHIP_READ_UNCONFIRMED);
	const struct f011fd_format *format = &drive->format;
	struct rotation_track place = place_of(drive, read);
	u64 others, listed = 0;
	unsigned int entry;

	request.separator = read->separator;
	if (read->rate_kbps)
		request.rate_kbps = read->rate_kbps;
	request.in_order = true;
	for (entry = 0; entry < read->count; entry++) {
		int sector = sector_in_format(drive, read, entries[entry].id);

		if (sector == NOT_IN_FORMAT)
			all_in_format = false;
		else
			listed |= BIT_ULL(sector);
		list_sector(drive, read, &request, entries[entry].id,
			    data + entry * F011FD_MAX_SECTOR_BYTES);
	}
	if (!listed)
		return request;

	others = track_all_sectors(format) & ~listed;
	for (; others && request.count < F011FD_MAX_SECTORS; others &= others - 1)
		list_sector(drive, read, &request,
			    f011fd_sector_id(format, place.cylinder,
					     f011fd_physical_head(format, read->head),
					     __ffs64(others)),
			    NULL);
	request.whole_track = all_in_format && request.count == format->sectors;
	request.in_order = !all_in_format || !(read->flags & F011FD_READ_ANY_ORDER);
	f011fd_predict(drive, &request, place);
	return request;
}

static void fill_entry(struct f011fd_drive *drive, const struct f011fd_read_sectors *read,
		       struct f011fd_sector *entry, const struct chip_outcome *outcome)
{
	int sector = sector_in_format(drive, read, entry->id);

	entry->cause = outcome->cause;
	entry->end_ns = ktime_to_ns(outcome->ended);
	if (!chip_passed_sector(outcome->cause))
		return;
	if (read->flags & F011FD_READ_MARKS)
		entry->deleted = outcome->deleted;
	else
		entry->protect_code = outcome->protect_code;
	entry->length = outcome->length;
	if (sector != NOT_IN_FORMAT && chip_is_timed(outcome) &&
	    outcome->length == drive->format.sector_bytes)
		f011fd_rotation_saw(&track_drive_of(drive)->rotation, place_of(drive, read), sector,
				    track_us(outcome->ended));
}

enum f011fd_cause f011fd_raw_read_sectors(struct f011fd_drive *drive,
					  const struct f011fd_read_sectors *read,
					  struct f011fd_sector *entries, u8 *data, u64 *todo)
{
	const struct chip_result *result = &track_host_of(drive)->result;
	enum f011fd_cause cause;
	u64 done;

	if (read->flags & F011FD_READ_RECALIBRATE)
		f011fd_lose_position(drive);
	cause = f011fd_seek(drive, read->cylinder, read->head);
	while (*todo && !cause) {
		struct chip_request request = request_for(drive, read, entries, data);

		request.wanted = *todo;
		cause = f011fd_run_request(drive, &request);
		*todo &= ~result->done;
		for (done = result->done; done;) {
			unsigned int entry = f011fd_first_ended(result, done);

			done &= ~BIT_ULL(entry);
			fill_entry(drive, read, &entries[entry], &result->outcomes[entry]);
			/* Bytes that nothing vouches for must not reach the caller. */
			memset(data + entry * F011FD_MAX_SECTOR_BYTES + entries[entry].length, 0,
			       F011FD_MAX_SECTOR_BYTES - entries[entry].length);
		}
		if (!cause && *todo && f011fd_turn_is_over(drive))
			cause = F011FD_UNFINISHED;
	}
	return cause;
}

enum f011fd_cause f011fd_raw_read_track(struct f011fd_drive *drive,
					const struct f011fd_read_track *request, u8 *data)
{
	enum f011fd_cause cause = f011fd_seek(drive, request->cylinder, request->head);

	if (cause)
		return cause;
	cause = track_chip(drive)->read_track(track_unit(drive), request->separator, data,
					      request->length);
	return f011fd_after_command(drive, cause);
}

enum f011fd_cause f011fd_raw_time_index(struct f011fd_drive *drive, u32 *period_ns)
{
	enum f011fd_cause cause = f011fd_seek(drive, max(drive->cylinder, 0), 0);

	if (cause)
		return cause;
	if (!track_chip(drive)->time_index)
		return F011FD_NO_INDEX;
	cause = track_chip(drive)->time_index(track_unit(drive), period_ns);
	return f011fd_after_command(drive, cause);
}
