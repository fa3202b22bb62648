// SPDX-License-Identifier: GPL-2.0-only
/*
 * One CPU in model time. Tasks are coroutines, and the program's own stack is the first of them.
 * A task runs until it sleeps. Time passes only when it touches a register, reads the clock,
 * delays or sleeps, and those are the moments at which interrupts come.
 */
#include <sanitizer/common_interface_defs.h>
#include <ucontext.h>

#include "kernel.h"

#define STACK_BYTES		(256 * 1024)
/* Roughly what these take in the QEMU guest. */
#define CLOCK_READ_NS		100
#define INTERRUPT_NS		3000
#define WAKE_UP_NS		8000
/* A CPU that has been idle for this long is in a deep state. */
#define DEEP_IDLE_NS		(3 * NSEC_PER_MSEC)
/* Linux turns a line off after this many interrupts that no handler claims. */
#define UNCLAIMED_LIMIT		100000

#define __no_sanitize		__attribute__((no_sanitize("address", "undefined")))

#ifndef __SANITIZE_ADDRESS__
#define __sanitizer_start_switch_fiber(fake_stack, stack, bytes)
#define __sanitizer_finish_switch_fiber(fake_stack, stack, bytes)
#endif

struct context {
	ucontext_t registers;
	const void *stack;
	size_t stack_bytes;
	void *fake_stack;
};

struct line {
	irq_handler_t handler;
	void *data;
	bool level;
	bool edge;
	bool disabled;
	unsigned int unclaimed;
};

static struct {
	struct board_load load;
	struct line lines[PORT_CONTROLLERS];
	struct pm_qos_request *latency_requests;
	struct task_struct *switched_from;
	ktime_t timer_at;
	ktime_t hog_at;
	ktime_t attention_at;	/* until then, spending time needs no more than an addition */
	ktime_t masked_at;
	bool masked;
	unsigned int preempt_count;
	s64 not_busy_ns;
	s64 longest_masked_ns;
	ktime_t unpreemptible_at;
	s64 longest_unpreemptible_ns;
} cpu;

static struct context first_context;
static struct task_struct first_task;

struct task_struct *current = &first_task;
int64_t kernel_now_ns;
int64_t host_clock_step_ns;

static s64 draw(const struct time_range *range)
{
	return range->least_ns +
	       host_random(&cpu.load.seed) % (range->most_ns - range->least_ns + 1);
}

void sched_start(const struct board_load *load)
{
	cpu = (typeof(cpu)){ .load = *load, .timer_at = KTIME_MAX };
	first_task = (struct task_struct){ .context = &first_context };
	kernel_now_ns = 0;
	cpu.hog_at = load->hog_period.most_ns ? draw(&load->hog_period) : KTIME_MAX;
}

void sched_stop(void)
{
	WARN_ON(first_task.next);
	WARN_ON(cpu.latency_requests);
}

void kernel_set_timer(int64_t time_ns)
{
	cpu.timer_at = time_ns;
	cpu.attention_at = min(cpu.attention_at, time_ns);
}

void kernel_set_irq(unsigned int controller, bool level)
{
	cpu.lines[controller].level = level;
	cpu.attention_at = 0;
}

void kernel_pulse_irq(unsigned int controller)
{
	cpu.lines[controller].edge = true;
	cpu.attention_at = 0;
}

void set_irq_handler(int irq, irq_handler_t handler, void *data)
{
	struct line *line = &cpu.lines[irq - FIRST_IRQ];

	*line = (struct line){ .handler = handler, .data = data, .level = line->level };
	cpu.attention_at = 0;
}

void disable_irq_nosync(int irq)
{
	cpu.lines[irq - FIRST_IRQ].disabled = true;
}

static struct line *pending_line(void)
{
	for (struct line *line = cpu.lines; line < cpu.lines + PORT_CONTROLLERS; line++)
		if ((line->level || line->edge) && line->handler && !line->disabled)
			return line;
	return NULL;
}

bool mask_interrupts(void)
{
	if (cpu.masked)
		return true;
	cpu.masked = true;
	cpu.masked_at = kernel_now_ns;
	return false;
}

static void unmask(void)
{
	cpu.masked = false;
	cpu.longest_masked_ns = max(cpu.longest_masked_ns, kernel_now_ns - cpu.masked_at);
	cpu.attention_at = 0;
}

void restore_interrupts(bool masked)
{
	if (masked)
		return;
	unmask();
	kernel_spend(0);
}

static void take_interrupt(struct line *line)
{
	int irq = FIRST_IRQ + (line - cpu.lines);

	mask_interrupts();
	kernel_spend(INTERRUPT_NS);
	line->edge = false;
	if (line->handler(irq, line->data) == IRQ_HANDLED) {
		line->unclaimed = 0;
	} else if (++line->unclaimed == UNCLAIMED_LIMIT) {
		printk("irq %d: nobody cared; disabling it\n", irq);
		line->disabled = true;
	}
	unmask();
}

static void run_timer(void)
{
	while (kernel_now_ns >= cpu.timer_at) {
		cpu.timer_at = KTIME_MAX;
		machine_timer();
	}
}

/* Time that goes to something other than the driver and its callers. */
static void lose_time(s64 ns)
{
	cpu.not_busy_ns += ns;
	kernel_now_ns += ns;
	run_timer();
}

static void take_interrupts(void)
{
	struct line *line;

	for (run_timer(); !cpu.masked && (line = pending_line()); run_timer())
		take_interrupt(line);
}

/* It outranks every task, but not an interrupt. */
static void run_hog(void)
{
	ktime_t end = kernel_now_ns + draw(&cpu.load.hog_run);

	while (cpu.hog_at <= kernel_now_ns)
		cpu.hog_at += draw(&cpu.load.hog_period);
	while (kernel_now_ns < end) {
		lose_time(min(end, cpu.timer_at) - kernel_now_ns);
		take_interrupts();
	}
}

static bool is_atomic(void)
{
	return cpu.masked || cpu.preempt_count;
}

static void attend(void)
{
	take_interrupts();
	if (!is_atomic() && kernel_now_ns >= cpu.hog_at)
		run_hog();
	cpu.attention_at = is_atomic() ? cpu.timer_at : min(cpu.timer_at, cpu.hog_at);
}

/* This and ktime_get() run millions of times a disk, and touch nothing of the driver's. */
__no_sanitize void kernel_spend(int64_t ns)
{
	kernel_now_ns += ns;
	if (kernel_now_ns >= cpu.attention_at)
		attend();
}

__no_sanitize ktime_t ktime_get(void)
{
	kernel_spend(CLOCK_READ_NS);
	return kernel_now_ns - (host_clock_step_ns ? kernel_now_ns % host_clock_step_ns : 0);
}

void preempt_disable(void)
{
	if (!cpu.preempt_count++)
		cpu.unpreemptible_at = kernel_now_ns;
}

void preempt_enable(void)
{
	if (--cpu.preempt_count)
		return;
	cpu.longest_unpreemptible_ns = max(cpu.longest_unpreemptible_ns,
					   kernel_now_ns - cpu.unpreemptible_at);
	if (!cpu.masked)
		attend();
}

void spin_lock(spinlock_t *lock)
{
	if (lock->owner)
		kernel_panic("a spinlock was taken twice");
	preempt_disable();
	lock->owner = current;
}

void spin_unlock(spinlock_t *lock)
{
	lockdep_assert_held(lock);
	lock->owner = NULL;
	preempt_enable();
}

void might_sleep(void)
{
	if (is_atomic())
		kernel_panic("a call that can sleep, under a spinlock or with interrupts masked");
}

void cpu_latency_qos_add_request(struct pm_qos_request *request, s32 us)
{
	might_sleep();
	if (WARN_ON(request->active))
		return;
	*request = (struct pm_qos_request){ us, true, cpu.latency_requests };
	cpu.latency_requests = request;
}

void cpu_latency_qos_remove_request(struct pm_qos_request *request)
{
	struct pm_qos_request **link = &cpu.latency_requests;

	might_sleep();
	if (WARN_ON(!request->active))
		return;
	while (*link != request)
		link = &(*link)->next;
	*link = request->next;
	request->active = false;
}

static bool may_idle_deeply(void)
{
	for (const struct pm_qos_request *at = cpu.latency_requests; at; at = at->next)
		if (at->us >= 0 && us_to_ktime(at->us) < cpu.load.idle_latency.most_ns)
			return false;
	return true;
}

/* Real-time tasks come first, and equals take turns. */
static struct task_struct *next_task(void)
{
	struct task_struct *task = current, *best = NULL;

	do {
		task = task->next ? task->next : &first_task;
		if (task->state != TASK_DEAD && kernel_now_ns >= task->wake_at)
			task->state = TASK_RUNNING;
		if (task->state == TASK_RUNNING && (!best || task->real_time > best->real_time))
			best = task;
	} while (task != current);
	return best;
}

/* Until an interrupt, a task's timer or the hog wakes the CPU. A latency delays all three. */
static void idle(void)
{
	ktime_t began = kernel_now_ns, end = KTIME_MAX;

	for (const struct task_struct *task = &first_task; task; task = task->next)
		if (task->state != TASK_DEAD)
			end = min(end, task->wake_at);
	if (end == KTIME_MAX && cpu.timer_at == KTIME_MAX && !pending_line())
		kernel_panic("deadlock: every task sleeps, and nothing will wake one");
	end = min(end, cpu.hog_at);
	while (kernel_now_ns < end && !pending_line() && min(end, cpu.timer_at) != KTIME_MAX)
		lose_time(max(min(end, cpu.timer_at) - kernel_now_ns, 0));
	if (kernel_now_ns - began >= DEEP_IDLE_NS && may_idle_deeply())
		lose_time(draw(&cpu.load.idle_latency));
	lose_time(draw(&cpu.load.wake_latency));
	attend();
}

static void finish_switch(void)
{
	struct context *from __maybe_unused = cpu.switched_from->context;

	__sanitizer_finish_switch_fiber(current->context->fake_stack, &from->stack,
					&from->stack_bytes);
}

/* Not swapcontext(), which makes AddressSanitizer print a warning. */
static void switch_to(struct task_struct *task)
{
	struct context *from = current->context;
	volatile bool resumed = false;

	if (task == current)
		return;
	cpu.switched_from = current;
	current = task;
	getcontext(&from->registers);
	if (!resumed) {
		resumed = true;
		__sanitizer_start_switch_fiber(&from->fake_stack, task->context->stack,
					       task->context->stack_bytes);
		setcontext(&task->context->registers);
	}
	finish_switch();
}

void schedule_until(ktime_t deadline)
{
	struct task_struct *task;

	might_sleep();
	if (current->state == TASK_RUNNING)
		return;
	current->wake_at = deadline;
	while (!(task = next_task()))
		idle();
	switch_to(task);
	kernel_spend(WAKE_UP_NS);
}

void cond_resched(void)
{
	might_sleep();
	if (!current->real_time)
		switch_to(next_task());
}

static void wake_up_process(struct task_struct *task)
{
	if (task->state != TASK_DEAD)
		task->state = TASK_RUNNING;
}

void wake_up(const void *queue)
{
	for (struct task_struct *task = &first_task; task; task = task->next)
		if (task->waiting_on == queue)
			wake_up_process(task);
}

void mutex_lock(struct mutex *lock)
{
	wait_event(*lock, !lock->owner);
	lock->owner = current;
}

int mutex_lock_killable(struct mutex *lock)
{
	if (wait_event_killable(*lock, !lock->owner))
		return -EINTR;
	lock->owner = current;
	return 0;
}

void mutex_unlock(struct mutex *lock)
{
	lockdep_assert_held(lock);
	lock->owner = NULL;
	wake_up(lock);
}

static void run_task(void)
{
	finish_switch();
	current->result = current->function(current->data);
	current->state = TASK_DEAD;
	wake_up(current);
	schedule_until(KTIME_MAX);
}

struct task_struct *kthread_start(int (*function)(void *data), void *data)
{
	struct task_struct *task = malloc(sizeof(*task));
	struct context *context = calloc(1, sizeof(*context));
	void *stack = malloc(STACK_BYTES);

	*task = (struct task_struct){
		.function = function,
		.data = data,
		.context = context,
		.next = first_task.next,
	};
	first_task.next = task;
	context->stack = stack;
	context->stack_bytes = STACK_BYTES;
	getcontext(&context->registers);
	context->registers.uc_stack = (stack_t){ .ss_sp = stack, .ss_size = STACK_BYTES };
	makecontext(&context->registers, run_task, 0);
	return task;
}

struct task_struct *host_spawn(int (*function)(void *data), void *data)
{
	return kthread_start(function, data);
}

void host_kill(struct task_struct *task)
{
	task->killed = true;
	wake_up_process(task);
}

int host_join(struct task_struct *task)
{
	struct task_struct **link = &first_task.next;
	int result;

	wait_event(*task, task->state == TASK_DEAD);
	while (*link != task)
		link = &(*link)->next;
	*link = task->next;
	result = task->result;
	free((void *)task->context->stack);
	free(task->context);
	free(task);
	return result;
}

int kthread_stop(struct task_struct *task)
{
	task->should_stop = true;
	kthread_unpark(task);
	return host_join(task);
}

int kthread_park(struct task_struct *task)
{
	task->should_park = true;
	wake_up_process(task);
	wait_event(*task, task->parked);
	return 0;
}

void kthread_unpark(struct task_struct *task)
{
	task->should_park = false;
	wake_up_process(task);
}

void kthread_parkme(void)
{
	current->parked = true;
	wake_up(current);
	wait_event(current->parked, !current->should_park);
	current->parked = false;
}

void host_sleep(int64_t ns)
{
	wait_until(NULL, false, kernel_now_ns + ns, false);
}

int64_t host_now_ns(void)
{
	return kernel_now_ns;
}

int64_t host_busy_ns(void)
{
	return kernel_now_ns - cpu.not_busy_ns;
}

int64_t host_take_masked_ns(void)
{
	s64 longest_ns = cpu.longest_masked_ns;

	cpu.longest_masked_ns = 0;
	return longest_ns;
}

int64_t host_take_unpreemptible_ns(void)
{
	s64 longest_ns = cpu.longest_unpreemptible_ns;

	cpu.longest_unpreemptible_ns = 0;
	return longest_ns;
}
