/* SPDX-License-Identifier: GPL-2.0-only */
/* Time, tasks, waiting, locks and interrupts, on one CPU. */
#ifndef HOST_SCHED_H
#define HOST_SCHED_H

#include "base.h"

typedef s64 ktime_t;

#define KTIME_MAX		S64_MAX
#define HZ			250
#define TICK_NSEC		(NSEC_PER_SEC / HZ)
#define MAX_SCHEDULE_TIMEOUT	LONG_MAX

ktime_t ktime_get(void);
#define ktime_get_ns()		((u64)ktime_get())
#define ktime_add(a, b)		((a) + (b))
#define ktime_sub(a, b)		((a) - (b))
#define ktime_add_ns(t, ns)	((ktime_t)((t) + (ns)))
#define ktime_sub_ns(t, ns)	((ktime_t)((t) - (ns)))
#define ktime_add_us(t, us)	ktime_add_ns(t, us_to_ktime(us))
#define ktime_sub_us(t, us)	ktime_sub_ns(t, us_to_ktime(us))
#define ktime_add_ms(t, ms)	ktime_add_ns(t, ms_to_ktime(ms))
#define ktime_after(a, b)	((ktime_t)(a) > (ktime_t)(b))
#define ktime_before(a, b)	ktime_after(b, a)
#define ktime_to_ns(t)		((s64)(t))
#define ktime_to_us(t)		((s64)(t) / NSEC_PER_USEC)
#define ktime_to_ms(t)		((s64)(t) / NSEC_PER_MSEC)
#define ktime_us_delta(a, b)	ktime_to_us((a) - (b))
#define ktime_ms_delta(a, b)	ktime_to_ms((a) - (b))
#define ns_to_ktime(ns)		((ktime_t)(ns))
#define us_to_ktime(us)		((ktime_t)(us) * NSEC_PER_USEC)
#define ms_to_ktime(ms)		((ktime_t)(ms) * NSEC_PER_MSEC)

/* As in Linux, the count starts five minutes before it wraps. */
#define jiffies			((unsigned long)(kernel_now_ns / TICK_NSEC - 300 * HZ))
#define msecs_to_jiffies(ms)	((unsigned long)DIV_ROUND_UP(ms_to_ktime(ms), TICK_NSEC))
#define jiffies_to_msecs(n)	((unsigned int)((n) * (MSEC_PER_SEC / HZ)))
#define time_after(a, b)	((long)((b) - (a)) < 0)
#define time_before(a, b)	time_after(b, a)
#define time_after_eq(a, b)	(!time_before(a, b))
#define time_is_after_jiffies(t)	time_after(t, jiffies)
#define time_is_before_jiffies(t)	time_before(t, jiffies)

#define ndelay(ns)		kernel_spend(ns)
#define udelay(us)		kernel_spend(us_to_ktime(us))
#define cpu_relax()		kernel_spend(10)
#define fsleep(us)		host_sleep(us_to_ktime(us))
#define usleep_range(us, most)	fsleep(us)
#define msleep(ms)		host_sleep(ms_to_ktime(ms))

enum { TASK_RUNNING, TASK_UNINTERRUPTIBLE, TASK_INTERRUPTIBLE, TASK_IDLE, TASK_DEAD };
enum { HRTIMER_MODE_ABS, HRTIMER_MODE_REL };

struct task_struct {
	int state;
	bool real_time;
	bool killed;
	bool should_stop;
	bool should_park;
	bool parked;
	const void *waiting_on;
	ktime_t wake_at;
	int (*function)(void *data);
	void *data;
	int result;
	struct context *context;
	struct task_struct *next;
};

extern struct task_struct *current;

void might_sleep(void);
void cond_resched(void);
/* Sleep, unless woken since the state was set. */
void schedule_until(ktime_t deadline);
void wake_up(const void *queue);
#define set_current_state(new)		(current->state = (new))
#define __set_current_state		set_current_state
#define fatal_signal_pending(task)	((task)->killed)
#define freezing(task)			false
#define signal_pending			fatal_signal_pending
#define schedule_hrtimeout(when, mode) \
	schedule_until(*(when) + ((mode) == HRTIMER_MODE_REL ? kernel_now_ns : 0))
#define schedule_hrtimeout_range(when, slack, mode)	schedule_hrtimeout(when, mode)

struct task_struct *kthread_start(int (*function)(void *data), void *data);
#define kthread_run(function, data, ...)	kthread_start(function, data)
int kthread_stop(struct task_struct *task);
int kthread_park(struct task_struct *task);
void kthread_unpark(struct task_struct *task);
void kthread_parkme(void);
#define kthread_should_stop()		(current->should_stop)
#define kthread_should_park()		(current->should_park)
#define sched_set_fifo_low(task)	((task)->real_time = true)

typedef struct {
	char unused;
} wait_queue_head_t;

#define init_waitqueue_head(queue)	((void)(queue))
#define wake_up_all			wake_up

/* 0 once @condition holds, -ETIME at @deadline, and -ERESTARTSYS if a @killable task is killed. */
#define wait_until(queue, condition, deadline, killable) ({			\
	ktime_t _deadline = (deadline);						\
	int _result;								\
										\
	might_sleep();								\
	for (;;) {								\
		current->waiting_on = (queue);					\
		current->state = TASK_UNINTERRUPTIBLE;				\
		_result = (condition) ? 0 : (killable) && current->killed ? -ERESTARTSYS : \
			  kernel_now_ns >= _deadline ? -ETIME : 1;		\
		if (_result <= 0)						\
			break;							\
		schedule_until(_deadline);					\
	}									\
	current->waiting_on = NULL;						\
	current->state = TASK_RUNNING;						\
	_result;								\
})

static inline ktime_t ticks_from_now(long ticks)
{
	if (ticks == MAX_SCHEDULE_TIMEOUT)
		return KTIME_MAX;
	return ticks ? (kernel_now_ns / TICK_NSEC + ticks + 1) * TICK_NSEC : kernel_now_ns;
}

#define wait_ticks(queue, condition, ticks, killable) ({			\
	ktime_t _end = ticks_from_now(ticks);					\
	int _err = wait_until(queue, condition, _end, killable);		\
										\
	_err == -ETIME ? 0 : _err ? _err : max((_end - kernel_now_ns) / TICK_NSEC, 1); \
})

#define wait_event(queue, c)			((void)wait_until(&(queue), c, KTIME_MAX, false))
#define wait_event_idle				wait_event
#define wait_event_killable(queue, c)		wait_until(&(queue), c, KTIME_MAX, true)
#define wait_event_timeout(queue, c, ticks)	wait_ticks(&(queue), c, ticks, false)
#define wait_event_idle_timeout			wait_event_timeout
#define wait_event_killable_timeout(queue, c, ticks)	wait_ticks(&(queue), c, ticks, true)
#define wait_event_hrtimeout(queue, c, ns)	wait_until(&(queue), c, kernel_now_ns + (ns), false)
#define wait_event_interruptible_hrtimeout(queue, c, ns) \
	wait_until(&(queue), c, kernel_now_ns + (ns), true)

struct completion {
	bool done;
};

#define init_completion(c)		((c)->done = false)
#define complete(c)			((c)->done = true, wake_up(c))
#define completion_done(c)		((c)->done)
#define wait_for_completion(c)		wait_event(*(c), (c)->done)
#define wait_for_completion_killable(c)	wait_event_killable(*(c), (c)->done)

struct mutex {
	struct task_struct *owner;
};

#define mutex_init(lock)		((lock)->owner = NULL)
#define lockdep_assert_held(lock)	WARN_ON((lock)->owner != current)
void mutex_lock(struct mutex *lock);
int mutex_lock_killable(struct mutex *lock);
void mutex_unlock(struct mutex *lock);

typedef struct {
	struct task_struct *owner;
} spinlock_t, raw_spinlock_t;

void preempt_disable(void);
void preempt_enable(void);
bool mask_interrupts(void);
void restore_interrupts(bool masked);
void spin_lock(spinlock_t *lock);
void spin_unlock(spinlock_t *lock);
#define local_irq_save(flags)			((flags) = mask_interrupts())
#define local_irq_restore(flags)		restore_interrupts(flags)
#define local_irq_disable()			mask_interrupts()
#define local_irq_enable()			restore_interrupts(false)
#define spin_lock_init				mutex_init
#define raw_spin_lock_init			mutex_init
#define raw_spin_lock_irqsave(lock, flags)	(local_irq_save(flags), spin_lock(lock))
#define raw_spin_unlock_irqrestore(lock, flags)	(spin_unlock(lock), local_irq_restore(flags))

typedef enum { IRQ_NONE, IRQ_HANDLED } irqreturn_t;
typedef irqreturn_t (*irq_handler_t)(int irq, void *data);

#define IRQ_RETVAL(handled)	((handled) ? IRQ_HANDLED : IRQ_NONE)
#define IRQF_SHARED		0x80
#define FIRST_IRQ		16	/* that of controller 0 */

/* A NULL @handler frees the line. */
void set_irq_handler(int irq, irq_handler_t handler, void *data);
void disable_irq_nosync(int irq);

struct pm_qos_request {
	s32 us;
	bool active;
	struct pm_qos_request *next;
};

#define PM_QOS_DEFAULT_VALUE			(-1)
#define cpu_latency_qos_request_active(request)	((request)->active)
#define cpu_latency_qos_update_request(request, new) \
	(might_sleep(), WARN_ON(!(request)->active), (request)->us = (new))
void cpu_latency_qos_add_request(struct pm_qos_request *request, s32 us);
void cpu_latency_qos_remove_request(struct pm_qos_request *request);

/* For the stand-in's own files. */
void sched_start(const struct board_load *load);
void sched_stop(void);

#endif
