// SPDX-License-Identifier: GPL-2.0-only
/* Format with one command, write any data through the block device, and read it all back. */
#include <errno.h>
#include <linux/fd.h>
#include <unistd.h>

#include "writer.h"

/* The controller spends a second or two on each bad sector. */
#define MOST_BAD_TRACKS	10

struct run {
	struct device *device;
	const struct writer_job *job;
	struct writer_result *result;
	u8 *image;		/* NULL if there is only the format */
	size_t bytes;
};

static size_t offset_of(const struct f011fd_format *format, unsigned int head, struct f011fd_id id)
{
	return (f011fd_first_block(format, id.cylinder) +
		head * f011fd_track_sectors(format, id.cylinder) + id.sector) * MFM_BLOCK_BYTES;
}

/* An image from a firmware that uses more cylinders fits if those hold nothing but zeros. */
static int gather_image(struct run *run)
{
	static const u8 empty[MFM_BLOCK_BYTES];
	const struct writer_job *job = run->job;
	u32 cylinders = max(job->format.cylinders, run->device->caps.cylinders);

	run->image = xzalloc(run->bytes);
	for (u32 track = 0; track < 2 * cylinders; track++) {
		struct track_plan plan = { .layout = job->format };

		job->plan_track(job->context, track / 2, track % 2, &plan);
		for (unsigned int i = 0; i < plan.count; i++) {
			size_t offset = offset_of(&job->format, track % 2, plan.sectors[i].id);

			if (track / 2 < job->format.cylinders)
				memcpy(run->image + offset, plan.sectors[i].data, MFM_BLOCK_BYTES);
			else if (memcmp(plan.sectors[i].data, empty, sizeof(empty)))
				return status_fail(TOOL_USAGE,
						   "the image has data in block %zu, but the firmware of %s uses only %u blocks; the disk is unchanged",
						   offset / MFM_BLOCK_BYTES, run->device->name,
						   f011fd_blocks(&job->format));
		}
	}
	return TOOL_OK;
}

static int format(struct run *run)
{
	struct f011fd_format_disk request = { .generation = run->device->generation };
	struct device *device = run->device;
	int status;

	if (run->job->verb)
		status_note("formatting the whole disk, which cannot be interrupted");
	status = device_call(device, F011FD_FORMAT_DISK, &request, "formatting");
	if (status)
		return status;
	run->result->cylinders_done = run->job->format.cylinders;
	return device_set_format(device, &run->job->format) ?:
	       device_call(device, FDFLUSH, NULL, "formatting");
}

/* A block that cannot be written is left for the verify to name. *@proven spares that. */
static int fill(struct run *run, bool *proven)
{
	struct device *device = run->device;
	ssize_t written;
	int status;

	if (run->job->verb)
		status_note("writing the blocks");
	written = pwrite(device->fd, run->image, run->bytes, 0);
	if (written == (ssize_t)run->bytes && !fsync(device->fd)) {
		*proven = device->status.flags & F011FD_STATUS_VERIFY;
		return TOOL_OK;
	}
	status = device_refresh(device);
	if (status)
		return status;
	if (device->status.generation != device->generation)
		return device_fail(device, ESTALE, "writing");
	if (device->status.flags & F011FD_STATUS_PROTECTED)
		return device_fail(device, EROFS, "writing");
	if (!run->job->verify)
		return device_fail(device, EIO, "writing");
	return TOOL_OK;
}

static int verify_track(struct run *run, unsigned int cylinder, unsigned int head)
{
	struct known_track track = { &run->job->format, cylinder, .side = head };
	unsigned int count = f011fd_track_sectors(track.format, cylinder);
	int status = stop_requested() ? TOOL_FAILED :
					device_read_known(run->device, &track, 0, count, 0);

	for (unsigned int i = 0; !status && i < count; i++) {
		struct f011fd_error fault = { track.sectors[i].cause, cylinder, head, i };
		size_t offset = offset_of(track.format, head, track.sectors[i].id);

		if (!fault.cause && run->image &&
		    memcmp(track.data[i], run->image + offset, MFM_BLOCK_BYTES))
			fault.cause = F011FD_MISMATCH;
		if (fault.cause) {
			run->result->bad[run->result->bad_count++] = fault;
			break;
		}
	}
	return status;
}

static int verify(struct run *run)
{
	unsigned int cylinders = run->job->format.cylinders;
	int status = TOOL_OK;

	if (run->job->verb)
		progress_start("Verifying", cylinders, "cylinders");
	for (unsigned int cylinder = 0; !status && cylinder < cylinders; cylinder++) {
		if (run->result->bad_count >= MOST_BAD_TRACKS) {
			status_note("too many bad tracks: cylinders from %u on are not verified",
				    cylinder);
			break;
		}
		for (unsigned int head = 0; !status && head < 2; head++)
			status = verify_track(run, cylinder, head);
		progress_update(cylinder + 1);
	}
	progress_end();
	return status;
}

static int record(struct run *run)
{
	int status = format(run);
	bool proven = false;

	run->result->bad_count = 0;
	if (!status && stop_requested())
		return TOOL_FAILED;
	if (!status && run->image)
		status = fill(run, &proven);
	if (status || proven || !run->job->verify)
		return status;
	return verify(run);
}

/* No less than the whole disk can be done again, which is futile once a fault repeats. */
static int record_and_repair(struct run *run)
{
	struct writer_result *result = run->result;
	struct f011fd_error last = { 0 };
	int status = record(run);

	while (!status && result->bad_count && result->rewrites < run->job->retries &&
	       memcmp(&last, result->bad, sizeof(last))) {
		last = result->bad[0];
		result->rewrites++;
		status = record(run);
	}
	return status;
}

int wholedisk_run(struct device *device, const struct writer_job *job, struct writer_result *result)
{
	struct run run = { device, job, result, NULL,
			   f011fd_blocks(&job->format) * MFM_BLOCK_BYTES };
	int status;

	if (job->partial && (job->first_cylinder || job->last_cylinder + 1 < job->format.cylinders))
		return status_fail(TOOL_USAGE,
				   "%s formats only whole disks, with no --from or --to",
				   device->name);
	status = (job->plan_track ? gather_image(&run) : TOOL_OK) ?: record_and_repair(&run);
	free(run.image);
	for (unsigned int i = 0; i < result->bad_count; i++) {
		const struct f011fd_error *bad = &result->bad[i];

		status_note("%s: cylinder %u head %u sector %u: %s", device->name, bad->cylinder,
			    bad->head, bad->sector, f011fd_cause_text(bad->cause));
	}
	return status;
}
