// SPDX-License-Identifier: GPL-2.0-only
/*
 * ioctl-race DEVICE IMAGE ROUNDS [no-format]: geometry changes, formatting,
 * flushes, opens and signals against running reads and writes, all on one open
 * file. Calls may fail as the manual says, but what succeeds must be right. It
 * runs until each kind of work has succeeded ROUNDS times.
 *
 * The disk holds the 720K IMAGE. Cylinder 4 and the spare one are overwritten.
 */
#include "calls.h"

#include <pthread.h>
#include <signal.h>
#include <stdatomic.h>
#include <sys/prctl.h>
#include <sys/wait.h>

#define CYLINDER_BLOCKS	18
#define READ_BLOCKS	(3 * CYLINDER_BLOCKS)
#define WRITTEN_BLOCK	(4 * CYLINDER_BLOCKS)
#define TICK_MS		30

struct worker {
	const char *name;
	bool (*work)(unsigned int *seed);
	unsigned int pause_ms;		/* at most, between turns */
	atomic_uint successes;
	pthread_t thread;
};

static __u8 image[READ_BLOCKS * BLOCK_BYTES];
static const char *device;
static atomic_bool stopping;
static int fd;

static bool succeeded(const char *what, int error)
{
	if (error && error != EIO && error != EBUSY && error != EINVAL && error != ENOSPC)
		errx(1, "%s: %s", what, outcome(error));
	return !error;
}

static bool moved(const char *what, ssize_t bytes, size_t wanted)
{
	return succeeded(what, bytes < 0 ? errno : 0) && (size_t)bytes == wanted;
}

static bool read_blocks(unsigned int *seed)
{
	__u8 data[4 * BLOCK_BYTES] __attribute__((aligned(BLOCK_BYTES)));
	off_t offset = rand_r(seed) % (READ_BLOCKS - 3) * BLOCK_BYTES;

	if (!moved("read", pread(fd, data, sizeof(data), offset), sizeof(data)))
		return false;
	if (memcmp(data, image + offset, sizeof(data)))
		errx(1, "wrong data at offset %ld", (long)offset);
	return true;
}

/* A mapping goes through the page cache, which the file's O_DIRECT bypasses. */
static bool read_cached(unsigned int *seed)
{
	off_t offset = rand_r(seed) % CYLINDER_BLOCKS * BLOCK_BYTES;
	size_t bytes = offset + BLOCK_BYTES;
	__u8 data[BLOCK_BYTES], *map = mmap(NULL, bytes, PROT_READ, MAP_SHARED, fd, 0);
	int ends[2];
	bool got;

	if (map == MAP_FAILED || pipe(ends))
		err(OWN_FAILURE, "mmap or pipe");
	madvise(map, bytes, MADV_RANDOM);
	/* The kernel's copy gives EFAULT where ours would raise SIGBUS. */
	got = write(ends[1], map + offset, sizeof(data)) == sizeof(data) &&
	      read(ends[0], data, sizeof(data)) == sizeof(data);
	if (got && memcmp(data, image + offset, sizeof(data)))
		errx(1, "wrong data mapped at offset %ld", (long)offset);
	munmap(map, bytes);
	close(ends[0]);
	close(ends[1]);
	return got;
}

static bool write_blocks(unsigned int *seed)
{
	__u8 data[2][2 * BLOCK_BYTES] __attribute__((aligned(BLOCK_BYTES)));
	off_t offset = (WRITTEN_BLOCK + rand_r(seed) % (CYLINDER_BLOCKS - 1)) * BLOCK_BYTES;

	for (size_t i = 0; i < sizeof(data[0]); i++)
		data[0][i] = rand_r(seed);
	if (!moved("write", pwrite(fd, data[0], sizeof(data[0]), offset), sizeof(data[0])) ||
	    !moved("read", pread(fd, data[1], sizeof(data[1]), offset), sizeof(data[1])))
		return false;
	if (memcmp(data[0], data[1], sizeof(data[0])))
		errx(1, "the write at offset %ld was lost", (long)offset);
	return true;
}

/* Blocks keep their places as the disk shrinks and grows. With small sectors none can be read. */
static bool change_geometry(unsigned int *seed)
{
	struct f011fd_format format = pc720;

	/* Never less than read_cached() maps: past the end, a mapping rightly shows zeros. */
	format.cylinders = 2 + rand_r(seed) % (SPARE_CYLINDER - 1);
	format.sector_bytes = rand_r(seed) % 2 ? 256 : 512;
	succeeded("F011FD_SET_FORMAT", attempt(fd, F011FD_SET_FORMAT, &format));
	usleep(rand_r(seed) % 50000);
	return succeeded("FDSETPRM", attempt_soundly(fd, FDSETPRM));
}

static bool format_a_track(unsigned int *seed)
{
	bool done = succeeded("FDFMTTRK", attempt_soundly(fd, FDFMTTRK));

	usleep(rand_r(seed) % 50000);
	return succeeded("FDFMTEND", attempt(fd, FDFMTEND, NULL)) && done;
}

static bool flush_or_ask(unsigned int *seed)
{
	static const unsigned int commands[] = { FDFLUSH, FDGETPRM, FDPOLLDRVSTAT, FDWERRORCLR };

	return succeeded("a flush", attempt_soundly(fd, commands[rand_r(seed) % COUNT(commands)]));
}

static bool open_again(unsigned int *seed)
{
	int other = open(device, rand_r(seed) % 2 ? O_RDONLY : O_RDWR);

	return succeeded("open", other < 0 ? errno : close(other));
}

static bool kill_a_caller(unsigned int *seed)
{
	pid_t child = fork();

	if (child < 0)
		err(OWN_FAILURE, "fork");
	/* An orphan would hold the output open, and turn a failure into a hang. */
	if (!child)
		prctl(PR_SET_PDEATHSIG, SIGKILL);
	while (!child)
		attempt_soundly(fd, rand_r(seed) % 2 ? F011FD_READ_SECTORS : FDGETPRM);
	usleep(rand_r(seed) % 500000);
	kill(child, SIGKILL);
	while (waitpid(child, NULL, 0) != child)
		;
	return true;
}

static struct worker workers[] = {
	{ .name = "reads", .work = read_blocks, .pause_ms = 1000 },
	{ .name = "mapped reads", .work = read_cached, .pause_ms = 2000 },
	{ .name = "writes", .work = write_blocks, .pause_ms = 500 },
	{ .name = "geometry changes", .work = change_geometry, .pause_ms = 6000 },
	{ .name = "flushes and questions", .work = flush_or_ask, .pause_ms = 500 },
	{ .name = "opens", .work = open_again, .pause_ms = 1000 },
	{ .name = "kills", .work = kill_a_caller, .pause_ms = 2000 },
	/* Last, so that it can be left out. */
	{ .name = "tracks formatted", .work = format_a_track, .pause_ms = 6000 },
};

static size_t worker_count = COUNT(workers);

static void pause_ms(unsigned int ms)
{
	struct timespec left = { ms / 1000, ms % 1000 * 1000000 };

	while (nanosleep(&left, &left))
		;
}

static void *run(void *data)
{
	struct worker *worker = data;
	unsigned int seed = worker - workers;

	while (!stopping) {
		worker->successes += worker->work(&seed);
		pause_ms(rand_r(&seed) % worker->pause_ms);
	}
	return NULL;
}

static void on_signal(int signal)
{
	(void)signal;
}

static bool all_have(unsigned int successes)
{
	for (size_t i = 0; i < worker_count; i++)
		if (workers[i].successes < successes)
			return false;
	return true;
}

int main(int argc, char **argv)
{
	struct sigaction action = { .sa_handler = on_signal };

	if (argc == 5 && !strcmp(argv[4], "no-format"))
		worker_count--;
	else if (argc != 4)
		errx(OWN_FAILURE, "usage: ioctl-race DEVICE IMAGE ROUNDS [no-format]");
	device = argv[1];
	fd = must_open(argv[2], O_RDONLY);
	if (read(fd, image, sizeof(image)) != sizeof(image))
		errx(OWN_FAILURE, "%s is too short", argv[2]);
	close(fd);
	fd = must_open(device, O_RDWR | O_DIRECT);
	attempt_soundly(fd, FDSETMAXERRS);
	/* Without SA_RESTART, so that a call which gives way to a mere signal is caught. */
	sigaction(SIGUSR1, &action, NULL);

	for (size_t i = 0; i < worker_count; i++)
		if (pthread_create(&workers[i].thread, NULL, run, &workers[i]))
			errx(OWN_FAILURE, "cannot start a thread");
	while (!all_have(atoi(argv[3]))) {
		pthread_kill(workers[rand() % worker_count].thread, SIGUSR1);
		pause_ms(TICK_MS);
	}
	stopping = true;
	for (size_t i = 0; i < worker_count; i++) {
		pthread_join(workers[i].thread, NULL);
		printf("%s%u %s", i ? ", " : "", workers[i].successes, workers[i].name);
	}
	putchar('\n');
	return 0;
}
