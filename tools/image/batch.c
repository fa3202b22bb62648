// SPDX-License-Identifier: GPL-2.0-only
/* f011-image read --batch: one numbered image, map and record for each disk put in. */
#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include "catalogue.h"

static int fail_directory(const char *path)
{
	return status_fail(TOOL_FAILED, "cannot use the directory %s: %s", text_quote(path),
			   strerror(errno));
}

/* One more than the highest that is there, so that a box can be done over several days. */
static int next_number(const char *path, unsigned int *number)
{
	struct dirent **entries;
	int count = -1;

	*number = 1;
	if (!mkdir(path, 0777) || errno == EEXIST)
		count = scandir(path, &entries, NULL, alphasort);
	if (count < 0)
		return fail_directory(path);
	while (count--) {
		*number = max(*number, catalogue_number(entries[count]->d_name) + 1);
		free(entries[count]);
	}
	free(entries);
	return TOOL_OK;
}

/* Batches in several drives may share a directory. A number belongs to whoever makes its record. */
static int take_number(const char *directory, unsigned int *number, char **record)
{
	int status = next_number(directory, number);

	for (; !status; ++*number) {
		int fd;

		*record = xasprintf("%s/" NUMBER_FORMAT ".json", directory, *number);
		fd = open(*record, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
		if (fd >= 0) {
			dprintf(fd, UNFINISHED_RECORD);
			close(fd);
			break;
		}
		if (errno != EEXIST)
			status = fail_directory(directory);
		free(*record);
	}
	return status;
}

/* *@result is the disk's own status. The return value is the directory's, which ends the batch. */
static int archive(struct options options, int *result)
{
	char *record, *stem, *map, *trouble;
	struct read_job job;
	unsigned int number;
	int status = take_number(options.batch, &number, &record);

	if (status)
		return status;
	stem = xasprintf("%s/" NUMBER_FORMAT, options.batch, number);
	map = xasprintf("%s.map", stem);
	options.file = stem;
	options.map = map;
	*result = read_job_run(&job, &options);
	fflush(stdout);
	trouble = xasprintf("%s", status_take_message());
	if (*trouble)
		status_note("%s", trouble);
	/* A disk that gave no image keeps its number too, so that the numbers match the pile. */
	if (!job.output.saved && (stop_requested() || job.output.failed))
		unlink(record);
	else
		status = entry_save_job(record, number, options.label, &job, *result,
					*trouble ? trouble : "no sector could be read") ?:
			 catalogue_update(record, &job);
	if (job.output.failed)
		status = *result;
	read_job_release(&job);
	free(trouble);
	free(map);
	free(stem);
	free(record);
	return status;
}

/*
 * Ask while the disk is still in the user's hand, where its label can be read. A batch that runs
 * in the background would be stopped by reading the terminal. Free *@line afterwards.
 */
static const char *ask_for_label(unsigned int number, char **line)
{
	size_t room = 0;

	if (tcgetpgrp(STDIN_FILENO) != getpgrp() || feof(stdin))
		return NULL;
	fprintf(stderr, "Label of disk %u (Enter for none, Ctrl-C to stop): ", number);
	if (getline(line, &room, stdin) < 0) {
		fputc('\n', stderr);
		return NULL;
	}
	return *text_trim(*line) ? text_trim(*line) : NULL;
}

int command_batch(const struct options *options)
{
	int status = TOOL_OK, worst = TOOL_OK;
	u32 generation = 0;

	tool_catch_signals();
	for (unsigned int done = 0; !options->count || done < options->count; done++) {
		struct options labelled = *options;
		int result = TOOL_OK;
		unsigned int number;
		char *line = NULL;

		status = next_number(options->batch, &number);
		if (!status && !options->label)
			labelled.label = ask_for_label(number, &line);
		if (!status && !stop_requested()) {
			if (!options->quiet)
				fprintf(stderr, "Insert disk %u, or press Ctrl-C to stop.\n",
					number);
			status = drive_wait_for_disk(options->device, done, &generation) ?:
				 archive(labelled, &result);
		}
		free(line);
		worst = max(worst, result);
		if (status || stop_requested())
			break;
	}
	return status ?: worst;
}

int batch_update(struct read_job *job, int result)
{
	const struct output *output = &job->output;
	int status = TOOL_OK;
	struct entry entry;
	unsigned int number;
	const char *image;
	char *record;

	if (!output->saved)
		return result;
	image = output->saved->image.path;
	record = catalogue_record_of(image, &number);
	entry_load(&entry, record);
	/* The first release's records are just what --json prints. */
	entry.is_ours |= number && entry.file;
	/* Any other image under the same number may be of another disk. */
	if (entry.is_ours && (output->mode == OUTPUT_RESUMING || !entry.file ||
			      !strcmp(entry.file, basename(image))))
		status = entry_save_job(record, number, entry.label, job, result, NULL) ?:
			 catalogue_update(record, job);
	free(entry.text);
	free(record);
	return status ?: result;
}
