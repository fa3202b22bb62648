/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The driver, the models and a stand-in for Linux in one program, in model time. A test boots a
 * board and uses its drives as a process would. Calls that can fail return a negative errno.
 *
 * A violation of the chip's rules or a kernel warning is printed, and makes the program exit with
 * 125 in the end. In the environment, F011_DMESG=1 prints the kernel's log as it grows, and
 * F011_TRACE=1 each register access too.
 */
#ifndef HOST_HOST_H
#define HOST_HOST_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <sys/types.h>

#define HOST_MS			1000000LL
#define HOST_SECOND		(1000 * HOST_MS)
#define HOST_FILE_BYTES		4096
#define HOST_EXIT_VIOLATION	125

struct disk;
struct rig;
struct task_struct;

/* The board */

/*
 * Halts the last board, builds one and loads the module. The options are those of tests/host/vm,
 * quoted as for a shell: "--chip c65 --drive 0=empty,cylinders=84 --rig 'set seed=7'".
 */
void host_boot(const char *format, ...) __attribute__((format(printf, 1, 2)));
/* The same for a list of words that ends with NULL. */
void host_boot_words(char *const *words);
/* Closes all files, unloads the module and saves the disks that have files. Exit does so too. */
void host_halt(void);
void host_unbind(unsigned int controller);
/* As rmmod and modprobe, but unloading closes all files first. Parameters keep their values. */
void host_unload(void);
void host_load(void);
extern const char host_options_help[];

/* A command for the models, which must succeed. The reply lasts until the next. */
const char *host_rig(const char *format, ...) __attribute__((format(printf, 1, 2)));
/* The same for one that may fail. Returns its exit status. */
int host_try_rig(const char *line, const char **reply);
/* The number that "stats NAME" prints. */
int64_t host_stat(const char *name);
/* Replaces the drive's disk with one of disks.h, which stays the caller's. */
void host_insert(unsigned int drive, struct disk *disk, bool protected);
struct rig *host_models(void);

/* The name of each property of the F011's model; NULL after the last. */
const char *host_f011_property(unsigned int index);

/* The kernel's log since the boot, or since it was cleared. */
const char *host_log(void);
void host_clear_log(void);
/* Counts the violations and warnings since the last call. Those no longer fail the program. */
unsigned int host_take_violations(void);

/* Time */

int64_t host_now_ns(void);
/* The part of it for which the driver had the CPU. */
int64_t host_busy_ns(void);
/* The longest that interrupts were masked since the last call. */
int64_t host_take_masked_ns(void);
/* Likewise for preemption. */
int64_t host_take_unpreemptible_ns(void);
/* The driver's clock moves in steps of this length, unless it is 0. */
extern int64_t host_clock_step_ns;
void host_sleep(int64_t ns);

/* Devices. There is no page cache: as with O_DIRECT, sizes and offsets are multiples of 512. */

int host_open(unsigned int drive, int flags);
void host_close(int fd);
int64_t host_size(int fd);
int host_ioctl(int fd, unsigned int command, void *arg);
/* A read stops short before the first page of 4 KiB that failed. A write gives -EIO for any. */
ssize_t host_pread(int fd, void *data, size_t bytes, int64_t offset);
ssize_t host_read_ahead(int fd, void *data, size_t bytes, int64_t offset);
ssize_t host_pwrite(int fd, const void *data, size_t bytes, int64_t offset);
/* What the block layer's poll does. Returns whether a change of disk was reported. */
bool host_poll_change(unsigned int drive);

/* A file in /sys/block/f011fdN/f011fd, without its newline. The text lasts until the next call. */
const char *host_get(unsigned int drive, const char *name);
void host_set(unsigned int drive, const char *name, const char *value);
/* Any file in /sys/block/f011fdN or /sys/kernel/debug. Reading returns the length. */
int host_read_file(const char *path, char text[HOST_FILE_BYTES]);
int host_write_file(const char *path, const char *text);
int host_file_mode(const char *path);

/* Other processes. One runs whenever those before it sleep, and each must be joined. */

struct task_struct *host_spawn(int (*function)(void *data), void *data);
void host_kill(struct task_struct *task);
int host_join(struct task_struct *task);

/* How ioctls reach their caller's memory; false for a fault. */
extern bool (*host_copy_user)(void *to, const void *from, size_t bytes, bool to_user);

/* The next of a series that depends only on the first *@state. */
uint64_t host_random(uint64_t *state);

#endif
