/* SPDX-License-Identifier: GPL-2.0-only */
/* The models' control port, as the guest sees it. */
#ifndef RIG_PORT_H
#define RIG_PORT_H

#include <err.h>
#include <fcntl.h>
#include <linux/types.h>
#include <sys/file.h>
#include <sys/mman.h>

#ifdef __x86_64__
#define PORT_BASE	0xd0000000
#else
#define PORT_BASE	0x0c000000
#endif
#define PORT_BYTES	4096
#define EXIT_USAGE	2

/* Indices of 32-bit registers. */
enum { PORT_DATA, PORT_STATUS };

static inline void port_write(void *port, int reg, __u32 value)
{
	__atomic_store_n((__u32 *)port + reg, value, __ATOMIC_SEQ_CST);
}

static inline __u32 port_read(void *port, int reg)
{
	return __atomic_load_n((__u32 *)port + reg, __ATOMIC_SEQ_CST);
}

/* The lock is held until we exit: the port has room for one command. */
static inline void *port_open(void)
{
	int fd = open("/dev/mem", O_RDWR | O_SYNC);
	void *port;

	if (fd < 0 || flock(fd, LOCK_EX))
		err(EXIT_USAGE, "/dev/mem");
	port = mmap(NULL, PORT_BYTES, PROT_READ | PROT_WRITE, MAP_SHARED, fd, PORT_BASE);
	if (port == MAP_FAILED)
		err(EXIT_USAGE, "cannot map the control port");
	return port;
}

static inline void send_text(void *port, const char *text)
{
	while (*text)
		port_write(port, PORT_DATA, (unsigned char)*text++);
}

#endif
