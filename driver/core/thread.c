// SPDX-License-Identifier: GPL-2.0-only
/* The thread that owns a controller: its jobs, and the turns that the drives take. */
#include <linux/freezer.h>
#include <linux/kthread.h>
#include <linux/sched.h>

#include "internal.h"

/* How long one drive keeps the controller while others wait: about a cylinder. */
#define TURN_MS		400
/* How long a program is given to send its next request before its turn ends. */
#define ANTICIPATE_US	2000

struct job {
	struct list_head link;		/* empty once the thread has taken it */
	f011fd_job_fn *fn;
	void *arg;
	int result;
	struct completion done;
};

static int call_once(struct f011fd_drive *drive, f011fd_job_fn *fn, void *arg)
{
	struct f011fd_host *host = drive->host;
	struct job job = { .fn = fn, .arg = arg };

	init_completion(&job.done);
	spin_lock(&host->lock);
	if (host->dead) {
		spin_unlock(&host->lock);
		return -ENODEV;
	}
	list_add_tail(&job.link, &drive->jobs);
	spin_unlock(&host->lock);
	wake_up(&host->work);

	if (!wait_for_completion_killable(&job.done))
		return job.result;

	spin_lock(&host->lock);
	if (!list_empty(&job.link)) {
		list_del(&job.link);
		spin_unlock(&host->lock);
		return -EINTR;
	}
	if (!completion_done(&job.done))
		WRITE_ONCE(host->abort, true);
	spin_unlock(&host->lock);
	/* The job uses this stack. It stops at the end of its sector or track. */
	wait_for_completion(&job.done);
	return job.result;
}

/* Run @fn on the thread, for as many turns as it needs. A fatal signal aborts it. */
int f011fd_call(struct f011fd_drive *drive, f011fd_job_fn *fn, void *arg)
{
	int err;

	while ((err = call_once(drive, fn, arg)) == -EAGAIN) {
		/* The caller may hold locks, so it freezes outside, and then repeats its call. */
		if (freezing(current) && signal_pending(current))
			return -ERESTARTNOINTR;
	}
	return err;
}

/* Returns false if the drive has no job. */
static bool run_job(struct f011fd_drive *drive)
{
	struct f011fd_host *host = drive->host;
	struct job *job;

	spin_lock(&host->lock);
	job = list_first_entry_or_null(&drive->jobs, struct job, link);
	if (job)
		list_del_init(&job->link);
	spin_unlock(&host->lock);
	if (!job)
		return false;

	if (READ_ONCE(host->dead))
		job->result = -ENODEV;
	else
		job->result = job->fn(drive, job->arg);

	spin_lock(&host->lock);
	WRITE_ONCE(host->abort, false);
	complete(&job->done);
	spin_unlock(&host->lock);
	return true;
}

static bool drive_has_work(struct f011fd_drive *drive)
{
	bool work;

	spin_lock(&drive->host->lock);
	work = !list_empty(&drive->queue.waiting) || !list_empty(&drive->queue.members) ||
	       !list_empty(&drive->jobs) || drive->poll_wanted;
	spin_unlock(&drive->host->lock);
	return work;
}

static bool must_pause(void)
{
	return kthread_should_stop() || kthread_should_park();
}

static bool host_has_work(struct f011fd_host *host)
{
	struct f011fd_drive *drive;
	unsigned int unit;

	f011fd_for_each_drive(drive, host, unit)
		if (drive_has_work(drive))
			return true;
	return false;
}

/* Handle a last close or an event poll, whose callers do not wait for a job. */
static void run_pending_work(struct f011fd_drive *drive)
{
	struct f011fd_host *host = drive->host;

	if (READ_ONCE(drive->poll_wanted)) {
		f011fd_sense(drive, F011FD_SENSE_POLL);
		spin_lock(&host->lock);
		WRITE_ONCE(drive->poll_wanted, false);
		spin_unlock(&host->lock);
		wake_up_all(&host->events);
	}
}

static bool keeps_turn(struct f011fd_drive *drive)
{
	struct f011fd_host *host = drive->host;

	if (must_pause() || f011fd_turn_is_over(drive))
		return false;
	/* A program that waits for each request has none queued just after one ends. */
	if (drive->motor_on && host_has_work(host))
		wait_event_interruptible_hrtimeout(host->work, drive_has_work(drive),
						   ns_to_ktime(ANTICIPATE_US * NSEC_PER_USEC));
	return drive_has_work(drive);
}

/*
 * One attempt at a damaged cylinder can take seconds. The drives that had to
 * wait for it may then keep the controller for as long.
 */
static void credit_waiting_drives(struct f011fd_drive *drive, unsigned long overrun)
{
	struct f011fd_drive *other;
	unsigned int unit;

	f011fd_for_each_drive(other, drive->host, unit)
		if (other != drive && drive_has_work(other))
			other->turn_credit = max(other->turn_credit, overrun);
}

static void take_turn(struct f011fd_drive *drive)
{
	struct f011fd_host *host = drive->host;
	bool was_turning = drive->motor_on;

	host->turn_ends = jiffies + max(msecs_to_jiffies(TURN_MS), drive->turn_credit);
	drive->turn_credit = 0;
	do {
		run_pending_work(drive);
		run_job(drive);
		f011fd_serve_requests(drive);
		cond_resched();
	} while (keeps_turn(drive));
	/* Every drive has to spin up once, so that earns the others nothing. */
	if (was_turning && f011fd_turn_is_over(drive))
		credit_waiting_drives(drive, jiffies - host->turn_ends);
}

static void rest(struct f011fd_drive *drive)
{
	drive->host->ops->rest(drive);
	drive->queue.batch.uncached = true;
}

static void stop_blinking(struct f011fd_drive *drive)
{
	drive->blinking = false;
	drive->host->ops->blink(drive);
}

/* Stop an idle motor, and a finished blink. Returns the jiffies until the next is due. */
static long run_timers(struct f011fd_drive *drive)
{
	long next = MAX_SCHEDULE_TIMEOUT;

	if (drive->motor_on && !f011fd_jiffies_until(drive->rest_at) && !drive_has_work(drive))
		rest(drive);
	if (drive->blinking && !f011fd_jiffies_until(drive->blink_until))
		stop_blinking(drive);

	if (drive->motor_on)
		next = f011fd_jiffies_until(drive->rest_at);
	if (drive->blinking)
		next = min(next, f011fd_jiffies_until(drive->blink_until));
	return next;
}

static void serve(struct f011fd_host *host)
{
	struct f011fd_drive *drive;
	unsigned int unit;

	f011fd_for_each_drive(drive, host, unit)
		host->ops->start(drive);

	while (!must_pause()) {
		long timeout = MAX_SCHEDULE_TIMEOUT;

		f011fd_for_each_drive(drive, host, unit)
			if (!must_pause() && drive_has_work(drive))
				take_turn(drive);
		f011fd_for_each_drive(drive, host, unit)
			timeout = min(timeout, run_timers(drive));
		wait_event_idle_timeout(host->work, host_has_work(host) || must_pause(), timeout);
	}

	f011fd_for_each_drive(drive, host, unit) {
		if (drive->blinking)
			stop_blinking(drive);
		if (drive->motor_on)
			rest(drive);
	}
}

int f011fd_thread(void *host)
{
	while (!kthread_should_stop()) {
		serve(host);
		if (kthread_should_park())
			kthread_parkme();
	}
	return 0;
}

/* Fail all that is still queued. The host is dead, and its thread has ended. */
void f011fd_drain(struct f011fd_drive *drive)
{
	while (run_job(drive))
		;
	f011fd_serve_requests(drive);
}
