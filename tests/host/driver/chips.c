// SPDX-License-Identifier: GPL-2.0-only
/*
 * F011s that we did not write. On each, two cylinders of a used disk are formatted, filled and
 * read; then sectors are damaged, and must fail while their neighbours read. The model's decoder
 * judges the disk after each step.
 *
 * Usage: chips                    some of the chips; all of them with F011_TEST_ALL=1
 *        chips FIRST [LAST]       those seeded chips, with a line for each
 *        chips 'OPTIONS' [FILE]   the board that tests/host/vm's options give; saves its disk
 */
// seconds: 8
// timeout: 2400
#include <ctype.h>
#include <errno.h>
#include <fcntl.h>
#include <linux/fd.h>
#include <stdarg.h>
#include <stdlib.h>

#include "../machine/disks.h"
#include "../unit/tap.h"
#include "mfm/mfm.h"

#define BLOCK		512
#define CYLINDERS	2
#define TRACKS		(2 * CYLINDERS)
#define MOST_BYTES	(TRACKS * 10 * BLOCK)
#define SEEDED_CHIPS	2000
#define QUICK_CHIPS	12
#define LEAST_PERCENT	95	/* of the chips with a working EQ must do the job */
#define TEXT_BYTES	2048

enum verdict { DONE, REFUSED, FAILED, HARMED, VERDICTS };

static const char *const verdict_names[] = { "done", "refused", "FAILED", "HARMED" };

struct job {
	uint64_t random;
	char options[TEXT_BYTES];	/* of the board */
	char switches[TEXT_BYTES];	/* words NAME=VALUE */
	bool busy;			/* other work keeps the CPU from the driver */
	const char *save_as;
	struct f011fd_format format;
	unsigned int first_cylinder;
	uint8_t *image;			/* what the whole disk should hold */
	struct disk *disk;
	int fd;
	enum verdict verdict;
	char why[TEXT_BYTES];
};

static unsigned int below(struct job *job, unsigned int limit)
{
	return host_random(&job->random) % limit;
}

static void __attribute__((format(printf, 2, 3))) append(char *text, const char *format, ...)
{
	size_t length = strlen(text);
	va_list args;

	va_start(args, format);
	vsnprintf(text + length, TEXT_BYTES - length, format, args);
	va_end(args);
}

/* The worst verdict stands. Returns false, for a step to pass on. */
#define conclude(job, worse, ...) ({			\
	if ((worse) > (job)->verdict) {			\
		(job)->verdict = (worse);		\
		(job)->why[0] = '\0';			\
		append((job)->why, __VA_ARGS__);	\
	}						\
	false;						\
})

/* The last line of the kernel's log that has @text, without the device's name; or NULL. */
static const char *logged(const char *text)
{
	static char line[TEXT_BYTES];
	const char *log = host_log(), *found = NULL;

	for (const char *at = log; (at = strstr(at, text)); at++)
		found = at;
	if (!found)
		return NULL;
	while (found > log && found[-1] != '\n')
		found--;
	return sscanf(found, "%*[^:]: %2047[^\n]", line) == 1 ? line : NULL;
}

/*
 * A call has failed on a sound disk. That is a refusal only if the driver says that the chip, its
 * bus or a busy CPU is not up to it, and logs why.
 */
static bool call_failed(struct job *job, const char *step, int err)
{
	struct f011fd_status status = {};
	const char *line = NULL;

	if (job->fd >= 0)
		host_ioctl(job->fd, F011FD_GET_STATUS, &status);
	if (job->fd < 0 || status.flags & F011FD_STATUS_BROKEN)
		line = logged("no disk will be touched");
	else if (err == -EOPNOTSUPP || status.last_error.cause == F011FD_UNSUPPORTED)
		line = logged(": ");
	else if (status.last_error.cause == F011FD_LATE && job->busy)
		line = logged(f011fd_cause_text(F011FD_LATE));
	if (line)
		return conclude(job, REFUSED, "%s: %s", step, line);
	return conclude(job, FAILED, "%s: %s: %s", step, strerror(-err),
			logged(": ") ?: "nothing is logged");
}

static size_t track_bytes(const struct job *job)
{
	return job->format.sectors * BLOCK;
}

/* Where the job's cylinders start in the image. */
static size_t start_of(const struct job *job)
{
	return job->first_cylinder * 2 * track_bytes(job);
}

static bool is_ours(const struct job *job, unsigned int cylinder)
{
	return cylinder - job->first_cylinder < CYLINDERS;
}

/* The job's cylinders, those beside them and the first are recorded; the rest are blank. */
static bool is_recorded(const struct job *job, unsigned int cylinder)
{
	return !cylinder || cylinder + 1 - job->first_cylinder < CYLINDERS + 2;
}

/* Whether a track has just the format's sectors, all good and as in the image. */
static bool track_is_right(const struct job *job, unsigned int cylinder, unsigned int side)
{
	static struct host_found found[HOST_SECTORS];
	unsigned int count = host_decode(job->disk, cylinder, host_head(&job->format, side), found);
	unsigned int right = 0;
	struct host_track track;

	if (!is_recorded(job, cylinder))
		return !count;
	host_lay_out(&job->format, job->image, cylinder, side, &track);
	for (const struct host_sector *at = track.sectors; at < track.sectors + track.count; at++)
		for (unsigned int i = 0; i < count; i++)
			if (!found[i].flags && !memcmp(&found[i].id, &at->id, sizeof(at->id)) &&
			    !memcmp(found[i].data, at->data, BLOCK)) {
				right++;
				break;
			}
	return count == track.count && right == count;
}

/* Judges the job's own cylinders, or all the others. */
static bool disk_is_right(struct job *job, bool ours, const char *step)
{
	for (unsigned int track = 0; track < 2 * HOST_POSITIONS; track++)
		if (is_ours(job, track / 2) == ours && !track_is_right(job, track / 2, track % 2))
			return conclude(job, HARMED, "after %s, cylinder %u side %u is wrong", step,
					track / 2, track % 2);
	return true;
}

static void make_disk(struct job *job)
{
	static const char *const formats[] = { "cbm1581", "c65", "pc720" };
	static const unsigned int first_cylinders[] = { 0, 0, 1, 3, 43 };

	job->format = *f011fd_format_named(formats[below(job, ARRAY_SIZE(formats))]);
	job->first_cylinder = first_cylinders[below(job, ARRAY_SIZE(first_cylinders))];
	job->image = host_random_image(&job->format, job->random);
	job->disk = host_blank_disk();
	for (unsigned int track = 0; track < 2 * job->format.cylinders; track++) {
		struct host_track layout;

		if (!is_recorded(job, track / 2))
			continue;
		host_lay_out(&job->format, job->image, track / 2, track % 2, &layout);
		layout.rotation = below(job, layout.bytes);
		host_record(job->disk, track / 2, host_head(&job->format, track % 2), &layout);
	}
}

/* The disk goes in anew, so that nothing of it is cached. */
static bool insert(struct job *job)
{
	int err;

	if (job->fd >= 0)
		host_close(job->fd);
	host_insert(0, job->disk, false);
	job->fd = host_open(0, O_RDWR | O_NONBLOCK);
	err = job->fd < 0 ? job->fd : host_ioctl(job->fd, F011FD_SET_FORMAT, &job->format);
	return !err || call_failed(job, "opening", err);
}

static bool format(struct job *job)
{
	int err = host_ioctl(job->fd, FDFMTBEG, NULL);

	for (unsigned int i = 0; i < TRACKS && !err; i++) {
		struct format_descr track = { .track = job->first_cylinder + i / 2, .head = i % 2 };

		err = host_ioctl(job->fd, FDFMTTRK, &track);
	}
	if (!err)
		err = host_ioctl(job->fd, FDFMTEND, NULL);
	if (err)
		return call_failed(job, "formatting", err);
	memset(job->image + start_of(job), FD_FILL_BYTE, TRACKS * track_bytes(job));
	return disk_is_right(job, true, "formatting");
}

static bool write_part(struct job *job, size_t offset, size_t bytes)
{
	uint8_t *data = job->image + start_of(job) + offset;
	ssize_t written;

	for (size_t i = 0; i < bytes; i++)
		data[i] = host_random(&job->random);
	written = host_pwrite(job->fd, data, bytes, start_of(job) + offset);
	if (written != (ssize_t)bytes)
		return call_failed(job, "writing", written);
	return disk_is_right(job, true, "writing");
}

static bool fill(struct job *job)
{
	return write_part(job, 0, TRACKS * track_bytes(job)) &&
	       write_part(job, below(job, TRACKS * job->format.sectors) * BLOCK, BLOCK);
}

static bool read_part(struct job *job, size_t offset, size_t bytes)
{
	static uint8_t got[MOST_BYTES];
	ssize_t count = host_pread(job->fd, got, bytes, start_of(job) + offset);

	if (count > 0 && memcmp(got, job->image + start_of(job) + offset, count))
		return conclude(job, HARMED, "wrong bytes were read as good");
	return count == (ssize_t)bytes || call_failed(job, "reading", count < 0 ? count : -EIO);
}

/* One sector of the job's @track gets the model's @damage. */
static bool meet_damage(struct job *job, unsigned int track, const char *damage)
{
	unsigned int index = below(job, job->format.sectors);
	size_t first = track * track_bytes(job), bad = first + index * BLOCK;
	size_t after = first + track_bytes(job) - bad - BLOCK;
	uint8_t got[BLOCK];
	ssize_t count;

	host_rig("damage 0 %s cylinder=%u head=%u sector=%u", damage,
		 job->first_cylinder + track / 2, host_head(&job->format, track % 2),
		 job->format.first_sector + index);
	if (!insert(job))
		return false;
	count = host_pread(job->fd, got, BLOCK, start_of(job) + bad);
	if (count != -EIO)
		return conclude(job, count > 0 ? HARMED : FAILED,
				"a sector with damaged %s gave %zd", damage, count);
	return (!index || read_part(job, first, index * BLOCK)) &&
	       (!after || read_part(job, bad + BLOCK, after));
}

static void check_head(struct job *job)
{
	struct f011fd_status status;

	if (job->fd >= 0 && !host_ioctl(job->fd, F011FD_GET_STATUS, &status) &&
	    status.cylinder >= 0 && status.cylinder != host_stat("drive0.cylinder"))
		(void)conclude(job, HARMED, "the head is on cylinder %d, and not on %d",
			       (int)host_stat("drive0.cylinder"), status.cylinder);
}

static void set_switches(const struct job *job)
{
	char name[32], value[8];
	int length;

	for (const char *at = job->switches;
	     sscanf(at, " %31[^=]=%7s%n", name, value, &length) == 2; at += length)
		host_set(0, name, value);
}

static void run(struct job *job)
{
	unsigned int track = below(job, TRACKS);

	job->fd = -1;
	make_disk(job);
	host_boot("%s", job->options);
	set_switches(job);
	if (insert(job) && format(job) && fill(job) && insert(job) &&
	    read_part(job, 0, TRACKS * track_bytes(job))) {
		if (job->save_as)
			host_save_disk(job->disk, job->save_as);
		if (meet_damage(job, track, "data"))
			meet_damage(job, (track + 1) % TRACKS, below(job, 3) ? "mark" : "id");
	}
	check_head(job);
	host_halt();
	disk_is_right(job, false, "the job");
	if (host_take_violations())
		(void)conclude(job, HARMED, "a rule was broken");
	host_free_disk(job->disk);
	free(job->image);
}

static void report(const struct job *job)
{
	printf("# %s%s%s\n#   %s from cylinder %u;%s %s\n", verdict_names[job->verdict],
	       job->verdict ? ": " : "", job->why, job->format.name, job->first_cylinder,
	       job->switches, job->options);
}

/* Each property alone */

static void test_alone(const char *profile, const char *setting, uint64_t seed)
{
	struct job job = { .random = seed };
	bool may_refuse = strstr(setting, "eq-flag=reads");

	append(job.options, "--chip %s%s%s", profile, *setting ? " --chip-option " : "", setting);
	run(&job);
	if (!tap_check(job.verdict == DONE || (may_refuse && job.verdict == REFUSED), "%s",
		       job.options))
		report(&job);
}

static void test_each_property(bool on_every_profile)
{
	static const char *const profiles[] = { "datasheet", "c65", "rom", "mega65" };
	static const char *const settings[] = {
		"lost-flag=stuck", "wtreq-flag=stuck", "wgate-flag=stuck", "run-flag=stuck",
		"irq-flag=stuck", "drq-flag=stuck", "crc-clear=deselect", "early-drq=on",
		"busy-delay-ns=1100 --chip-option access-ns=300", "eq-in-writes=off",
		"eq-flag=reads", "control-busy=off", "lost-flag=eager", "crc-clear=next-sector",
		"live-status=on --bus gpio",
	};

	for (size_t profile = 0; profile < ARRAY_SIZE(profiles); profile++) {
		test_alone(profiles[profile], "", profile);
		for (size_t i = 0; i < ARRAY_SIZE(settings); i++)
			if (on_every_profile || i % ARRAY_SIZE(profiles) == profile)
				test_alone(profiles[profile], settings[i], 100 * profile + i);
	}
}

/* Seeded chips */

/* A driver cannot safely find out what the MEGA65's compatible string tells it. */
enum { COMMODORE = 1, MEGA65 = 2, EITHER = COMMODORE | MEGA65, FIXED = 0 };

/*
 * Each property of the model, and its values on chips that run the C65's ROM: a range, or words,
 * of which the likelier stand more than once.
 */
static const struct property {
	const char *name;
	unsigned int varies_on;
	const char *values;
} properties[] = {
	/* These are set another way, or only as --chip mega65 sets them. */
	{ "profile", FIXED, "" },
	{ "revision", FIXED, "" },
	{ "pin-ns", FIXED, "" },
	{ "index-error", FIXED, "" },
	{ "id-side", FIXED, "" },
	{ "cable", FIXED, "" },

	{ "access-ns", EITHER, "300|500|1000|1000|1000|2000|4000" },
	{ "pin-read-ns", EITHER, "50|200|400|1000" },
	{ "pin-write-ns", EITHER, "50|100|200" },
	{ "interrupt", COMMODORE, "off|on" },
	{ "index", COMMODORE, "drive|simulated" },
	{ "index-period-us", COMMODORE, "191950..200400" },
	{ "index-phase", COMMODORE, "0..359" },
	{ "read-track", COMMODORE, "off|on|ignored" },
	{ "buffered-write-track", COMMODORE, "off|on|on|own-layout" },
	{ "pointer-reset", COMMODORE, "off|on|split" },
	{ "clock-sample", EITHER, "boundary|data" },
	{ "clock-logic", EITHER, "and|invert" },
	{ "absent-track0", COMMODORE, "off|on" },
	{ "round-trip", COMMODORE, "56..112" },
	{ "missing-mark", EITHER, "rnf|next|empty" },
	{ "nobuf-ram", COMMODORE, "off|on" },
	{ "deselected-change", COMMODORE, "off|on" },
	{ "deleted-data", EITHER, "read|skip" },
	{ "pcode", EITHER, "0..255" },
	{ "live-status", EITHER, "off|on" },
	{ "lost-flag", EITHER, "off|on|stuck|eager" },
	{ "run-flag", EITHER, "off|on|on|stuck" },
	{ "wtreq-flag", EITHER, "off|on|on|stuck" },
	{ "wgate-flag", EITHER, "off|on|on|stuck" },
	{ "irq-flag", EITHER, "off|on|stuck" },
	{ "drq-flag", EITHER, "off|on|on|stuck" },
	{ "index-flag", COMMODORE, "off|on" },
	{ "read-back", EITHER, "off|on" },
	{ "cancel", COMMODORE, "off|on" },
	{ "rnf-clear", COMMODORE, "command|deselect" },
	{ "late-fill", EITHER, "off|on" },
	{ "other-commands", COMMODORE, "off|on" },
	{ "other-sizes", COMMODORE, "off|on" },
	{ "clock-sample-ns", EITHER, "1200..1600" },
	{ "data-spacing-ns", EITHER, "3300|5500" },
	{ "drq-delay-ns", EITHER, "0|1000|2200" },
	{ "eq-delay-ns", EITHER, "0|2000|4400" },
	{ "store-delay-ns", EITHER, "0|5500" },
	{ "clear-hold-ns", COMMODORE, "0|1300" },
	{ "crc-clear", EITHER, "command|deselect|next-sector" },
	{ "early-drq", EITHER, "off|on" },
	{ "busy-delay-ns", EITHER, "0|500|1100" },
	{ "eq-in-writes", EITHER, "off|on" },
	{ "eq-flag", EITHER, "on|on|on|on|on|on|on|on|on|reads" },
	{ "control-busy", EITHER, "off|on" },
	{ "auto-seek", MEGA65, "off|on|lingers|lingers" },
	{ "search-ms", MEGA65, "2200..2500" },
	{ "rdreq-from", EITHER, "data|data|id" },
	{ "gate-from", EITHER, "data|id" },
	{ "write-size", COMMODORE, "id|512" },
	{ "unbuffered-sectors", COMMODORE, "off|on" },
};

static void test_table(void)
{
	unsigned int missing = 0;

	for (unsigned int i = 0; host_f011_property(i); i++) {
		size_t row = 0;

		while (row < ARRAY_SIZE(properties) &&
		       strcmp(properties[row].name, host_f011_property(i)))
			row++;
		if (row == ARRAY_SIZE(properties))
			missing += !!printf("# %s\n", host_f011_property(i));
	}
	tap_equal(missing, 0, "the seeded chips know every property of the model");
}

static void choose_property(struct job *job, const struct property *property)
{
	const char *word = property->values;
	unsigned int count = 1, least, most;

	append(job->options, " --chip-option %s=", property->name);
	if (sscanf(word, "%u..%u", &least, &most) == 2) {
		append(job->options, "%u", least + below(job, most - least + 1));
		return;
	}
	for (const char *at = word; *at; at++)
		count += *at == '|';
	for (count = below(job, count); count; count--)
		word = strchr(word, '|') + 1;
	append(job->options, "%.*s", (int)strcspn(word, "|"), word);
}

static void choose_board(struct job *job)
{
	static const char *const loads[] = {
		"--wake-latency 2ms", "--wake-latency 0.3-2ms", "--wake-latency 1-10ms",
		"--hog 2ms/9-10ms", "--hog 1ms/2-3ms", "--hog 1ms/4ms --wake-latency 0.3-1ms",
		"--hog 25ms/300-900ms",
	};

	/* The spindle may be 1.5% off either way. */
	append(job->options, " --drive 0=empty,model:rpm=%.1f", 295.5 + below(job, 91) / 10.0);
	append(job->options, " --rig 'set seed=%u'", below(job, 1000000));
	if (!below(job, 6))
		append(job->options, " --bus gpio");
	job->busy = !below(job, 4);
	if (job->busy)
		append(job->options, " %s --load-seed %u", loads[below(job, ARRAY_SIZE(loads))],
		       below(job, 1000000));
	if (!below(job, 2))
		append(job->switches, " verify=0");
	if (!below(job, 8))
		append(job->switches, " accelerate=0");
	if (!below(job, 4))
		append(job->switches, " buffered_format=1");
}

static void run_seeded(struct job *job, unsigned int seed)
{
	unsigned int maker;

	*job = (struct job){ .random = seed };
	maker = below(job, 8) ? COMMODORE : MEGA65;
	if (maker == MEGA65)
		append(job->options, "--chip mega65");
	else
		append(job->options, "--chip datasheet --revision %c", "abcddd"[below(job, 6)]);
	choose_board(job);
	for (size_t i = 0; i < ARRAY_SIZE(properties); i++)
		if (properties[i].varies_on & maker)
			choose_property(job, &properties[i]);
	run(job);
}

static void test_seeded(unsigned int first, unsigned int last, bool verbose)
{
	unsigned int verdicts[VERDICTS] = {}, with_eq = 0, done_with_eq = 0;
	struct job job;

	for (unsigned int seed = first; seed <= last; seed++) {
		bool has_eq;

		run_seeded(&job, seed);
		has_eq = !strstr(job.options, "eq-flag=reads");
		verdicts[job.verdict]++;
		with_eq += has_eq;
		done_with_eq += has_eq && job.verdict == DONE;
		if (verbose || job.verdict > REFUSED) {
			printf("# chip %u\n", seed);
			report(&job);
		} else if (job.verdict == REFUSED) {
			printf("# chip %u is refused: %s\n", seed, job.why);
		}
		fflush(stdout);
	}
	tap_equal(verdicts[HARMED], 0, "no seeded chip gives wrong data, harms or breaks a rule");
	tap_equal(verdicts[FAILED], 0, "each does the job, or is refused with the cause logged");
	tap_check(100 * done_with_eq >= LEAST_PERCENT * with_eq,
		  "%u of the %u with a working EQ do it", done_with_eq, with_eq);
}

int main(int argc, char **argv)
{
	bool all = getenv("F011_TEST_ALL");

	if (argc == 1) {
		test_each_property(all);
		test_table();
		test_seeded(1, all ? SEEDED_CHIPS : QUICK_CHIPS, false);
	} else if (isdigit(*argv[1])) {
		test_seeded(atoi(argv[1]), atoi(argv[argc - 1]), true);
	} else {
		struct job job = { .save_as = argv[2] };

		append(job.options, "%s", argv[1]);
		run(&job);
		report(&job);
		tap_equal(job.verdict, DONE, "the job is done");
	}
	return tap_done();
}
