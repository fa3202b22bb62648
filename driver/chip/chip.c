// SPDX-License-Identifier: GPL-2.0-only
/* What every controller does alike: following a request, and sleeping while the disk turns. */
#include <linux/hrtimer.h>
#include <linux/percpu.h>
#include <linux/sched.h>

#include "../trace.h"
#include "chip.h"

/* A late wake-up is remembered for one or two periods of this length. */
#define MEMORY_MS		1000
/* Waking early by more than this for every sector would take too much of the CPU. */
#define MOST_LATENESS_US	11000
/* A lone stall is not worth that. Being later than this must happen so many times in a row. */
#define USUAL_LATENESS_US	3000
#define LATE_IN_A_ROW		3

/* That of the controller whose thread woke last. */
static DEFINE_PER_CPU(struct chip_lateness *, last_woken);

unsigned int f011fd_next_sector(const struct chip_request *request, u64 pending, ktime_t from)
{
	const u8 *index = request->order;

	if (!index)
		return f011fd_rotation_next(request->rotation, pending, ktime_to_us(from));
	while (!(pending & BIT_ULL(*index)))
		index++;
	return *index;
}

struct chip_due f011fd_sector_due(const struct chip_request *request, unsigned int index,
				  ktime_t from)
{
	u32 from_us = ktime_to_us(from);
	struct rotation_time due = f011fd_rotation_due(request->rotation, index, from_us);

	if (due.error_us == ROTATION_UNKNOWN)
		return (struct chip_due){ };
	return (struct chip_due){ ktime_add_us(from, due.end_us - from_us), due.error_us };
}

/* As the tracepoint shows a goal. */
static char goal_letter(enum chip_goal goal)
{
	if (goal == CHIP_WRITE)
		return 'w';
	return goal == CHIP_FIND ? 'f' : 'r';
}

void f011fd_record_sector(const struct f011fd_drive *drive, const struct chip_request *request,
			  struct chip_result *result, unsigned int index,
			  const struct chip_outcome *outcome, ktime_t began)
{
	result->outcomes[index] = *outcome;
	result->late += outcome->cause == F011FD_LATE;
	if (outcome->length) {
		result->seen |= BIT_ULL(index);
		f011fd_rotation_saw(request->rotation, index, ktime_to_us(outcome->ended),
				    outcome->error_us);
	} else {
		result->seen &= ~BIT_ULL(index);
		f011fd_rotation_missed(request->rotation, index);
	}
	trace_f011fd_sector(drive->number, goal_letter(request->goal), drive->head,
			    &request->sectors[index].id, outcome->length, outcome->cause,
			    ktime_us_delta(ktime_get(), began));
}

void f011fd_sleep_until(ktime_t when)
{
	while (ktime_before(ktime_get(), when)) {
		set_current_state(TASK_UNINTERRUPTIBLE);
		schedule_hrtimeout(&when, HRTIMER_MODE_ABS);
	}
}

void f011fd_note_wake_up(struct chip_lateness *lateness, ktime_t due)
{
	struct chip_lateness *before = this_cpu_xchg(last_woken, lateness);
	ktime_t now = ktime_get();
	s64 late_us = ktime_us_delta(now, due);

	if (ktime_ms_delta(now, lateness->since) > MEMORY_MS) {
		lateness->earlier_us = lateness->recent_us;
		lateness->recent_us = 0;
		lateness->since = now;
	}
	/*
	 * If another controller's thread has run meanwhile, it may be the cause. Waking
	 * early and polling would then make that one late, and it would do the same.
	 */
	if (before && before != lateness) {
		lateness->shared_until = ktime_add_ms(now, MEMORY_MS);
		return;
	}
	lateness->in_a_row = late_us > USUAL_LATENESS_US ? lateness->in_a_row + 1 : 0;
	if (late_us > lateness->recent_us &&
	    late_us <= (lateness->in_a_row < LATE_IN_A_ROW ? USUAL_LATENESS_US : MOST_LATENESS_US))
		lateness->recent_us = late_us;
}
