/* SPDX-License-Identifier: GPL-2.0-only */
/* Reading one disk to its files, for 'read' and for each disk of a batch. */
#ifndef IMAGE_READ_H
#define IMAGE_READ_H

#include "lib/image/output.h"
#include "source.h"

struct read_job {
	const struct options *options;
	struct source source;	/* its drive is closed when the job is over */
	struct output output;
	u64 start_ns, checkpoint_ns, end_ns;
};

/* Read options->device to options->file, and print the result. Returns an enum tool_status. */
int read_job_run(struct read_job *job, const struct options *options);
/* Add the result's members to an open object. Needs output_has_image(). */
void read_job_json(struct read_job *job, int status, struct json *json);
void read_job_release(struct read_job *job);

/*
 * If the job has saved an image of an archive, bring its record, the sums and the index up to
 * date. Returns the job's @result, unless that fails.
 */
int batch_update(struct read_job *job, int result);

#endif
