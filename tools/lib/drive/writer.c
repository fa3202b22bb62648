// SPDX-License-Identifier: GPL-2.0-only
/* Which cylinders are written, in what order, and what is done when one goes wrong. */
#include <linux/fd.h>
#include <sys/ioctl.h>

#include "cylinder.h"
#include "lib/disk/disk.h"

/* Times that the head may lose its place. */
#define MOST_REDOS		4

/* Cylinders on which nothing can be read back before the disk is given up. */
#define HOPELESS_CYLINDERS	2

struct writer {
	struct device *device;
	const struct writer_job *job;
	struct writer_result *result;
	struct mfm_room room;
	unsigned int first, last;	/* physical cylinders, erased ones included */
	unsigned int last_with_sectors;
	unsigned int dead_cylinders;
	bool touched;
	bool any_readable;
	bool sides_checked;
	bool readable[F011FD_MAX_CYLINDERS];
	struct f011fd_error faults[F011FD_MAX_CYLINDERS][2];
	struct cylinder cylinder;
};

static int plan_cylinder(struct writer *writer, unsigned int number)
{
	const struct f011fd_format *format = &writer->job->format;
	unsigned int stride = f011fd_physical_cylinder(format, 1);
	bool has_sectors = number % stride == 0 && number / stride < format->cylinders;
	struct cylinder *cylinder = &writer->cylinder;
	struct new_track *tracks = cylinder->tracks;

	cylinder->number = number;
	cylinder->track_count = !writer->job->partial ? 2 : has_sectors ? format->heads : 0;
	for (unsigned int side = 0; side < cylinder->track_count; side++) {
		struct track_plan *plan = &tracks[side].plan;
		int status;

		tracks[side].head = f011fd_physical_head(format, side);
		plan->count = 0;
		if (has_sectors && side < format->heads) {
			plan->layout = *format;
			plan->count = format->sectors;
			f011fd_lay_out(format, number / stride, side, plan->sectors);
			if (writer->job->plan_track)
				writer->job->plan_track(writer->job->context, number / stride, side,
							plan);
		}
		status = fit_controller(writer->device, &plan->layout, plan->sectors,
					plan->count) ?:
			 fit_track(&plan->layout, plan->sectors, plan->count, &writer->room);
		if (status)
			return status;
	}
	if (cylinder->track_count == 2 && !tracks[0].plan.count && tracks[1].plan.count) {
		tracks[0].plan = tracks[1].plan;
		tracks[1].plan.count = 0;
		tracks[0].head ^= 1;
		tracks[1].head ^= 1;
	}
	return TOOL_OK;
}

static int check_every_track(struct writer *writer)
{
	for (unsigned int number = writer->first; number <= writer->last; number++) {
		if (plan_cylinder(writer, number)) {
			if (writer->job->irregular)
				status_note("that track is on cylinder %u", number);
			if (writer->touched)
				return status_fail(TOOL_USAGE,
						   "only a trial track was written, on cylinder %u, to time the spindle",
						   writer->first);
			return status_fail(TOOL_USAGE, "nothing was written");
		}
		if (writer->cylinder.track_count && writer->cylinder.tracks[0].plan.count)
			writer->last_with_sectors = number;
	}
	return TOOL_OK;
}

/* Record just the sector @id, on the first track of the cylinder that has been planned. */
static int write_trial(struct writer *writer, const struct f011fd_format *layout,
		       struct f011fd_id id)
{
	struct track_plan *plan = &writer->cylinder.tracks[0].plan;

	*plan = (struct track_plan){ .layout = *layout, .count = 1, .sectors[0].id = id };
	/* Beyond the reach of a write that overlaps its own start. */
	plan->layout.lead_in = MFM_MAX_LEAD_IN;
	writer->cylinder.track_count = 1;
	writer->touched = true;
	return cylinder_write(&writer->cylinder, false);
}

/* The spindle of a drive with no index sensor can only be timed by a sector. */
static int fit_to_drive(struct writer *writer)
{
	const struct f011fd_format *format = &writer->job->format;
	struct f011fd_read_sectors place = {
		.cylinder = writer->first,
		.head = f011fd_physical_head(format, 0),
	};
	struct f011fd_id id = { place.cylinder, place.head, 1, f011fd_size_code(MFM_BLOCK_BYTES) };
	struct cylinder *cylinder = &writer->cylinder;
	struct device *device = writer->device;
	struct track_times times;
	int status = room_time_drive(device, &times);

	if (status)
		return status;
	writer->room = room_for(device, format, &times);
	if (times.revolution_ns)
		return check_every_track(writer);

	/* What would not fit with even the slowest spindle needs no trial. */
	writer->room.overlap = 0;
	status = check_every_track(writer);
	cylinder->number = place.cylinder;
	cylinder->tracks[0].head = place.head;
	status = status ?: write_trial(writer, f011fd_format_named("cbm1581"), id) ?:
		 device_time_sector(device, place, id, &times.revolution_ns);
	/* The track is left erased. */
	cylinder->tracks[0].plan.count = 0;
	status = status ?: cylinder_write(cylinder, false);
	writer->room = room_for(device, format, &times);
	return status ?: check_every_track(writer);
}

/* Plan the first track of @cylinder as it now is. It gets no sectors unless all can be read. */
static int copy_track(const struct cylinder *cylinder, const struct mfm_room *room,
		      struct known_track *old, struct track_plan *plan)
{
	const struct f011fd_format *present = &cylinder->device->status.format;
	unsigned int stride = f011fd_physical_cylinder(present, 1);
	int status;

	if (!device_is_formatted(cylinder->device) || present->sector_bytes != MFM_BLOCK_BYTES ||
	    cylinder->number % stride)
		return TOOL_OK;
	old->format = present;
	old->cylinder = cylinder->number / stride;
	old->side = f011fd_physical_head(present, cylinder->tracks[0].head);
	status = device_read_known(cylinder->device, old, 0, present->sectors,
				   F011FD_READ_ANY_ORDER);
	plan->layout = *present;
	f011fd_lay_out(present, old->cylinder, old->side, plan->sectors);
	for (unsigned int slot = 0; slot < present->sectors; slot++) {
		unsigned int index = plan->sectors[slot].id.sector - present->first_sector;

		if (status || old->sectors[index].cause != F011FD_OK)
			return status;
		plan->sectors[slot].data = old->data[index];
	}
	if (f011fd_fit_track(&plan->layout, present->sectors, f011fd_track_bytes(present), room, 1))
		plan->count = present->sectors;
	return TOOL_OK;
}

/* If the chip turns out to lack sectors like @id, the track gets its old ones back. */
static int try_sector_size(struct writer *writer, struct f011fd_id id)
{
	struct cylinder *cylinder = &writer->cylinder;
	struct new_track *track = &cylinder->tracks[0];
	struct track_plan copy = { };
	struct known_track old;
	int status = copy_track(cylinder, &writer->room, &old, &copy) ?:
		     write_trial(writer, &writer->job->format, id);

	if (!status || !(writer->device->status.missing_features & F011FD_FEATURE_OTHER_SIZES))
		return status;
	track->plan = copy;
	if (copy.count && !cylinder_write(cylinder, true) && !track->fault.cause)
		return status_fail(status,
				   "cylinder %u head %u was used to find that out, and has its sectors back",
				   cylinder->number, track->head);
	return status_fail(status, "only cylinder %u head %u was erased, to find that out",
			   cylinder->number, track->head);
}

/* A chip that cannot find some of the sectors must not be found out halfway through the disk. */
static int try_sector_sizes(struct writer *writer)
{
	const struct f011fd_status *known = &writer->device->status;
	struct cylinder *cylinder = &writer->cylinder;

	if (device_formats_by_ids(writer->device) ||
	    (known->features | known->missing_features) & F011FD_FEATURE_OTHER_SIZES)
		return TOOL_OK;
	for (unsigned int number = writer->first; number <= writer->last; number++) {
		int status = plan_cylinder(writer, number);

		if (status)
			return status;
		for (unsigned int i = 0; i < cylinder->track_count; i++)
			for_each_on_track(sector, &cylinder->tracks[i].plan)
				if (!sector->no_data &&
				    f011fd_sector_bytes(sector->id.size_code) != MFM_BLOCK_BYTES)
					return try_sector_size(writer, sector->id);
	}
	return TOOL_OK;
}

static bool has_fault(const struct cylinder *cylinder)
{
	for (unsigned int i = 0; i < cylinder->track_count; i++)
		if (cylinder->tracks[i].fault.cause != F011FD_OK)
			return true;
	return false;
}

static int write_with_retries(struct writer *writer)
{
	struct cylinder *cylinder = &writer->cylinder;
	int status;

	writer->touched = true;
	status = cylinder_write(cylinder, writer->job->verify);
	for (unsigned int retry = 0; retry < writer->job->retries; retry++) {
		if (status || !has_fault(cylinder) || stop_requested())
			break;
		writer->result->rewrites++;
		status = cylinder_write(cylinder, writer->job->verify);
	}
	if (!status && cylinder->tracks[0].fault.cause == F011FD_SIDE_STUCK)
		return status_fail(TOOL_FAILED,
				   "%s: writing one head of cylinder %u overwrote the other: %s",
				   writer->device->name, cylinder->number,
				   "the side line is stuck, or the drive has one head");
	return status;
}

/* Where the two sides are alike, a stuck side line shows only if one is left erased. */
static int check_sides(struct writer *writer)
{
	struct cylinder *cylinder = &writer->cylinder;
	unsigned int count = cylinder->tracks[1].plan.count;
	int status;

	if (!writer->job->verify || !cylinder_sides_are_alike(cylinder) ||
	    (writer->sides_checked && cylinder->number != writer->last_with_sectors))
		return TOOL_OK;
	cylinder->tracks[1].plan.count = 0;
	status = write_with_retries(writer);
	cylinder->tracks[1].plan.count = count;
	writer->sides_checked = !has_fault(cylinder);
	return status;
}

static void name_bad_track(const struct f011fd_error *fault)
{
	if (fault->cause == F011FD_LATE || fault->cause == F011FD_NO_ROOM)
		status_note("bad track at cylinder %u head %u: %s", fault->cylinder, fault->head,
			    f011fd_cause_text(fault->cause));
	else
		status_note("bad track at cylinder %u head %u: sector %u: %s", fault->cylinder,
			    fault->head, fault->sector, f011fd_cause_text(fault->cause));
}

static int note_outcome(struct writer *writer)
{
	const struct cylinder *cylinder = &writer->cylinder;
	bool readable = false;

	for (unsigned int i = 0; i < cylinder->track_count; i++) {
		const struct new_track *track = &cylinder->tracks[i];

		writer->faults[cylinder->number][track->head] = track->fault;
		if (track->fault.cause != F011FD_OK)
			name_bad_track(&track->fault);
		readable |= track->good > 0;
	}
	writer->readable[cylinder->number] = readable;
	writer->any_readable |= readable;
	if (writer->any_readable || !writer->job->verify || !has_fault(cylinder) ||
	    ++writer->dead_cylinders <= HOPELESS_CYLINDERS)
		return TOOL_OK;
	return status_fail(TOOL_BAD_SECTORS,
			   "%s: gave up, as nothing that was written can be read: try another disk",
			   writer->device->name);
}

static int write_range(struct writer *writer, unsigned int first, unsigned int last)
{
	for (unsigned int number = first; number <= last; number++) {
		int status = stop_requested() ? TOOL_FAILED : plan_cylinder(writer, number);

		if (!status && !writer->cylinder.track_count)
			continue;
		status = status ?: check_sides(writer) ?: write_with_retries(writer);
		if (status)
			return status;
		writer->result->cylinders_done = number + 1 - writer->first;
		progress_update(writer->result->cylinders_done);
		status = note_outcome(writer);
		if (status)
			return status;
	}
	return TOOL_OK;
}

/*
 * Look at cylinders @first to @last, coming from track 0. *@next is where
 * writing has to go on: after @last if all are in place.
 */
static int find_misplaced(struct writer *writer, unsigned int first, unsigned int last,
			  unsigned int *next)
{
	u32 flags = F011FD_READ_RECALIBRATE;

	*next = writer->first;
	for (unsigned int number = first; number <= last; number++) {
		bool in_place = false;
		int status;

		if (!writer->readable[number])
			continue;
		if (stop_requested())
			return TOOL_FAILED;
		status = plan_cylinder(writer, number) ?:
			 cylinder_is_in_place(&writer->cylinder, flags, &in_place);
		if (status || !in_place)
			return status;
		*next = number + 1;
		flags = 0;
	}
	*next = last + 1;
	return TOOL_OK;
}

/*
 * A track write checks no ID, so on a blank disk a lost or doubled step shifts
 * every later track, and each still verifies. The last one shows that, unless
 * the driver noticed on the way and went back to track 0.
 */
static int check_positions(struct writer *writer, unsigned int last, u64 recalibrations,
			   unsigned int *next)
{
	unsigned int sample = last;
	int status = device_refresh(writer->device);

	if (status)
		return status;
	while (sample > writer->first && !writer->readable[sample])
		sample--;
	if (writer->device->status.counters.recalibrations == recalibrations) {
		status = find_misplaced(writer, sample, last, next);
		if (status || *next > last)
			return status;
	}
	return find_misplaced(writer, writer->first, last, next);
}

static int seek_from_track_0(struct writer *writer, unsigned int number)
{
	struct f011fd_read_sectors seek = {
		.cylinder = number,
		.rate_kbps = writer->cylinder.rate_kbps,
		.flags = F011FD_READ_RECALIBRATE,
	};

	return device_read_sectors(writer->device, &seek);
}

static int write_in_place(struct writer *writer, unsigned int first, unsigned int last)
{
	struct device *device = writer->device;

	for (unsigned int redos = 0; redos < MOST_REDOS; redos++) {
		int status = device_refresh(device);
		u64 recalibrations = device->status.counters.recalibrations;

		status = status ?: write_range(writer, first, last) ?:
			 check_positions(writer, last, recalibrations, &first);
		if (status || first > last)
			return status;
		status_note("the head lost its place; going back to cylinder %u", first);
		/* The misplaced tracks would make the driver think that the head is still lost. */
		writer->cylinder.place_checked_later = !writer->job->partial;
		status = seek_from_track_0(writer, first);
		if (status)
			return status;
	}
	return status_fail(TOOL_FAILED, "%s: %s, from cylinder %u on; is the step time too short?",
			   device->name, f011fd_cause_text(F011FD_OFF_CYLINDER), first);
}

static int write_all(struct writer *writer)
{
	unsigned int first = writer->first, last = writer->last;
	int status = seek_from_track_0(writer, first);

	if (status)
		return status;
	if (!writer->job->verify)
		return write_range(writer, first, last);
	/* A head that is a cylinder ahead would be driven into its stop by the last step. */
	if (first < last && last + 1 == writer->device->caps.cylinders)
		return write_in_place(writer, first, last - 1) ?:
		       write_in_place(writer, last, last);
	return write_in_place(writer, first, last);
}

/* Also after a failure, so that no cache outlives the tracks and a second try has the format. */
static int tell_driver(struct writer *writer, int status)
{
	struct device *device = writer->device;
	const struct writer_job *job = writer->job;

	if (!writer->touched || status == TOOL_NO_DISK || status == TOOL_PROTECTED)
		return status;
	if (!status)
		status = job->irregular ? device_detect(device) :
					  device_set_format(device, &job->format);
	else if (!job->irregular && writer->result->cylinders_done)
		ioctl(device->fd, F011FD_SET_FORMAT, &job->format);
	/* Last, as with no format set it would spend seconds on detecting one. */
	ioctl(device->fd, FDFLUSH);
	return status;
}

static void list_bad_tracks(const struct writer *writer, struct writer_result *result)
{
	for (unsigned int number = writer->first; number <= writer->last; number++)
		for (unsigned int head = 0; head < 2; head++)
			if (writer->faults[number][head].cause != F011FD_OK)
				result->bad[result->bad_count++] = writer->faults[number][head];
}

/*
 * The driver finds a lost step sooner than check_positions() does. That is free
 * only if it can call off a search, and would be waiting for the disk's own index.
 */
static bool driver_checks_place_for_free(struct device *device)
{
	if (device_formats_by_ids(device))
		return true;
	return device_has_index(device) && !device_refresh(device) &&
	       device->status.features & F011FD_FEATURE_CANCEL;
}

static int write_tracks(struct writer *writer)
{
	const struct writer_job *job = writer->job;
	struct device *device = writer->device;
	int status;

	writer->cylinder.device = device;
	writer->cylinder.rate_kbps = device_rate_kbps(device, &job->format);
	writer->last = min_t(u32, device->caps.cylinders, F011FD_MAX_CYLINDERS) - 1;
	if (job->partial) {
		writer->first = f011fd_physical_cylinder(&job->format, job->first_cylinder);
		writer->last = f011fd_physical_cylinder(&job->format, job->last_cylinder);
	}
	status = fit_to_drive(writer) ?: try_sector_sizes(writer);
	if (status)
		return tell_driver(writer, status);

	writer->cylinder.place_checked_later = job->verify && !job->partial &&
					       !driver_checks_place_for_free(device);
	if (job->verb)
		progress_start(job->verb, writer->last + 1 - writer->first, "cylinders");
	status = write_all(writer);
	progress_end();
	list_bad_tracks(writer, writer->result);
	return tell_driver(writer, status);
}

int writer_run(struct device *device, const struct writer_job *job, struct writer_result *result)
{
	int status;

	memset(result, 0, sizeof(*result));
	if (device_formats_whole_disks(device)) {
		status = wholedisk_run(device, job, result);
	} else if (device->caps.formatting == F011FD_FORMATS_BY_STREAM ||
		   device_formats_by_ids(device)) {
		struct writer *writer = xzalloc(sizeof(*writer));

		writer->device = device;
		writer->job = job;
		writer->result = result;
		status = write_tracks(writer);
		free(writer);
	} else {
		return status_fail(TOOL_FAILED, "%s: this program cannot format with a %s",
				   device->name, device->caps.controller);
	}
	result->finished = !status;
	return status ?: result->bad_count ? TOOL_BAD_SECTORS : TOOL_OK;
}
