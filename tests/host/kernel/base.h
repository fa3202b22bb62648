/* SPDX-License-Identifier: GPL-2.0-only */
/* Types, arithmetic, memory, strings and the log. */
#ifndef HOST_BASE_H
#define HOST_BASE_H

#include <errno.h>
#include <linux/ioctl.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/types.h>

#include "../../../driver/mfm/host.h"
#include "port.h"

typedef __s8 s8;
typedef __s16 s16;
typedef u64 sector_t;
typedef u64 dma_addr_t;
typedef u64 phys_addr_t;
typedef u64 resource_size_t;
typedef unsigned short umode_t;

#define KERNEL_VERSION(a, b, c)	(((a) << 16) + ((b) << 8) + (c))
#define LINUX_VERSION_CODE	KERNEL_VERSION(6, 12, 0)
#define KBUILD_MODNAME		"f011fd"

/* An option that is on is defined as 1, and the name of any other is longer than that. */
#define __stringify_1(x)	#x
#define __stringify(x)		__stringify_1(x)
#define IS_ENABLED(option)	(sizeof(__stringify(option)) == sizeof("1"))

#define __user
#define __iomem
#define __force
#define __init
#define __exit
#define __must_check
#define __must_hold(lock)
#define __counted_by(member)
#define __packed		__attribute__((packed))
#define __aligned(bytes)	__attribute__((aligned(bytes)))
#define __maybe_unused		__attribute__((unused))
#define noinline_for_stack
#define fallthrough		__attribute__((fallthrough))
#define static_assert(x, ...)	_Static_assert(x, #x)
#define BUILD_BUG_ON(x)		_Static_assert(!(x), #x)
#define likely(x)		(x)
#define unlikely(x)		(x)
#define READ_ONCE(x)		(*(const volatile typeof(x) *)&(x))
#define WRITE_ONCE(x, value)	(*(volatile typeof(x) *)&(x) = (value))
#define DEFINE_PER_CPU(type, name)	typeof(type) name
#define this_cpu_xchg(x, value)	__atomic_exchange_n(&(x), value, __ATOMIC_RELAXED)
#define barrier()		__asm__ volatile("" ::: "memory")
#define dma_rmb()		barrier()
#define dma_wmb()		barrier()

#define container_of(at, type, member)	((type *)((char *)(at) - offsetof(type, member)))
#define sizeof_field(type, member)	sizeof(((type *)0)->member)
#define offsetofend(type, member)	(offsetof(type, member) + sizeof_field(type, member))
#define struct_size(at, member, count)	(sizeof(*(at)) + (count) * sizeof((at)->member[0]))

#define S32_MAX			INT32_MAX
#define BITS_PER_BYTE		8
#define SZ_1K			0x400
#define SZ_4K			0x1000
#define SZ_64K			0x10000
#define SZ_256K			0x40000
#define PAGE_SIZE		4096UL
#define USEC_PER_MSEC		1000L
#define USEC_PER_SEC		1000000L
#define MSEC_PER_SEC		1000L

#define GENMASK(high, low)	((~0UL << (low)) & (~0UL >> (63 - (high))))
#define GENMASK_ULL(high, low)	((u64)GENMASK(high, low))
#define DIV_ROUND_CLOSEST(n, d)	(((n) > 0) == ((d) > 0) ? ((n) + (d) / 2) / (d) : \
							  ((n) - (d) / 2) / (d))
#define roundup(n, d)		(DIV_ROUND_UP(n, d) * (d))
#define rounddown(n, d)		((n) - (n) % (d))
#define div_u64(n, d)		((u64)(n) / (u32)(d))
#define div_s64(n, d)		((s64)(n) / (s32)(d))
#define div_s64_rem(n, d, rest)	({ *(rest) = (s64)(n) % (s32)(d); div_s64(n, d); })
#define div_u64_rem(n, d, rest)	(*(rest) = (u64)(n) % (u32)(d), div_u64(n, d))
#define div64_s64(n, d)		((s64)(n) / (s64)(d))
#define div64_u64(n, d)		((u64)(n) / (u64)(d))
#define min3(a, b, c)		min(min(a, b), c)
#define max3(a, b, c)		max(max(a, b), c)
#define clamp_t(type, n, a, b)	min_t(type, max_t(type, n, a), b)
#define swap(a, b)		do { typeof(a) _t = (a); (a) = (b); (b) = _t; } while (0)
#define abs(n)			({ __auto_type _n = (n); \
				   (long long)(sizeof(_n) > 4 ? llabs(_n) : llabs((s32)_n)); })
#define abs_diff(a, b)		(max(a, b) - min(a, b))
#define is_power_of_2(n)	(__builtin_popcountll(n) == 1)
#define hweight8(n)		((unsigned int)__builtin_popcount((u8)(n)))
#define hweight32(n)		((unsigned int)__builtin_popcount(n))
#define hweight64(n)		((unsigned int)__builtin_popcountll(n))
#define __ffs(n)		((unsigned long)__builtin_ctzl(n))
#define ilog2(n)		(fls64(n) - 1)
#define fls(n)			fls64((u32)(n))

static inline int fls64(u64 n)
{
	return n ? 64 - __builtin_clzll(n) : 0;
}

#define FIELD_PREP(mask, n)	((unsigned long)(n) << __ffs(mask) & (mask))
/* For one word. */
#define for_each_set_bit(bit, word, size) \
	for (unsigned long _left = *(word) & GENMASK((size) - 1, 0); \
	     _left && ((bit) = __ffs(_left), true); _left &= _left - 1)
#define test_bit(n, words)	((bool)((words)[(n) / 64] & BIT((n) % 64)))
#define set_bit(n, words)	((words)[(n) / 64] |= BIT((n) % 64))
#define clear_bit(n, words)	((words)[(n) / 64] &= ~BIT((n) % 64))

#define ERESTARTSYS		512
#define ERESTARTNOINTR		513
#define EPROBE_DEFER		517
#define ERR_PTR(err)		((void *)(long)(err))
#define PTR_ERR(pointer)	((long)(pointer))
#define IS_ERR(pointer)		((unsigned long)(pointer) >= -4095UL)
#define PTR_ERR_OR_ZERO(pointer) (IS_ERR(pointer) ? (int)PTR_ERR(pointer) : 0)
#define PTR_IF(wanted, pointer)	((wanted) ? (pointer) : NULL)

#define GFP_KERNEL		0
#define kmalloc(bytes, gfp)	(might_sleep(), malloc(bytes))
#define kcalloc(n, bytes, gfp)	(might_sleep(), calloc(n, bytes))
#define kzalloc(bytes, gfp)	kcalloc(1, bytes, gfp)
#define kvzalloc		kzalloc
#define kfree			free
#define kvfree			free

#define u64_to_user_ptr(n)	((void *)(uintptr_t)(n))
#define get_user(x, at)		(copy_from_user(&(x), at, sizeof(x)) ? -EFAULT : 0)
#define put_user(x, at)		({ typeof(*(at)) _x = (x); \
				   copy_to_user(at, &_x, sizeof(_x)) ? -EFAULT : 0; })
bool copy_locally(void *to, const void *from, size_t bytes, bool to_user);
unsigned long copy_from_user(void *to, const void *from, unsigned long bytes);
unsigned long copy_to_user(void *to, const void *from, unsigned long bytes);

void *memchr_inv(const void *start, int byte, size_t bytes);
ssize_t sized_strscpy(char *to, const char *from, size_t room);
#define strscpy(to, ...)	strscpy_up_to(to, __VA_ARGS__, sizeof(to), 0)
#define strscpy_up_to(to, from, room, ...)	sized_strscpy(to, from, room)
int scnprintf(char *to, size_t room, const char *format, ...) __printf(3, 4);
int kstrtobool(const char *text, bool *value);

void printk(const char *format, ...) __printf(1, 2);
#define pr_err			printk
#define pr_warn			printk
#define pr_notice		printk
#define pr_info			printk
#define pr_debug(...)		do { if (0) printk(__VA_ARGS__); } while (0)
#define pr_info_ratelimited	printk
#define pr_err_ratelimited	printk

#define WARN_ON(condition) ({							\
	bool _true = (condition);						\
	if (_true)								\
		machine_warning(__FILE__ ":" __stringify(__LINE__) ": " #condition); \
	_true;									\
})
#define WARN_ON_ONCE		WARN_ON

struct ratelimit_state {
	s64 began_ns;
	unsigned int printed;
};

#define ratelimit_default_init(state)	(*(state) = (struct ratelimit_state){})
bool __ratelimit(struct ratelimit_state *state);

#define TP_PROTO(...)			__VA_ARGS__
#define TRACE_DEFINE_ENUM(name)
#define TRACE_EVENT(name, proto, ...)	static inline void trace_##name(proto) {}

struct kref {
	int count;
};

#define kref_init(ref)		((ref)->count = 1)
#define kref_get(ref)		((ref)->count++)
#define kref_put(ref, release)	(--(ref)->count ? (void)0 : release(ref))

struct ida {
	u64 used;
};

#define DEFINE_IDA(name)		struct ida name
#define ida_alloc_min(ida, least, gfp)	ida_alloc_range(ida, least, 63, gfp)
#define ida_free(ida, id)		((ida)->used &= ~BIT_ULL(id))
int ida_alloc_range(struct ida *ida, unsigned int least, unsigned int most, int gfp);

#endif
