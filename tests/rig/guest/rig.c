// SPDX-License-Identifier: GPL-2.0-only
/*
 * rig WORD...: send one command to the models through their control port,
 * print the reply, and exit with the command's status.
 */
#include <err.h>
#include <fcntl.h>
#include <linux/types.h>
#include <stdio.h>
#include <string.h>
#include <sys/file.h>
#include <sys/mman.h>

#define PORT_BASE	0x0c000000
#define PORT_BYTES	4096
#define EXIT_USAGE	2

/* Indices of 32-bit registers. */
enum { PORT_DATA, PORT_STATUS };

static void port_write(void *port, int reg, __u32 value)
{
	__atomic_store_n((__u32 *)port + reg, value, __ATOMIC_SEQ_CST);
}

static __u32 port_read(void *port, int reg)
{
	return __atomic_load_n((__u32 *)port + reg, __ATOMIC_SEQ_CST);
}

/* The lock is held until we exit: the port has room for one command. */
static void *port_open(void)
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

static void send_text(void *port, const char *text)
{
	while (*text)
		port_write(port, PORT_DATA, (unsigned char)*text++);
}

static void send_word(void *port, const char *word)
{
	const char *quote = !*word || strpbrk(word, " \t#") ? "\"" : "";

	send_text(port, quote);
	send_text(port, word);
	send_text(port, quote);
}

int main(int argc, char **argv)
{
	__u32 status, byte;
	void *port;

	if (argc < 2)
		errx(EXIT_USAGE, "usage: rig COMMAND [ARGUMENT]...");
	for (int i = 1; i < argc; i++)
		if (strchr(argv[i], '\n'))
			errx(EXIT_USAGE, "an argument cannot hold a newline");

	port = port_open();
	for (int i = 1; i < argc; i++) {
		send_word(port, argv[i]);
		send_text(port, i + 1 < argc ? " " : "\n");
	}
	status = port_read(port, PORT_STATUS);
	while ((byte = port_read(port, PORT_DATA)))
		fputc(byte, status ? stderr : stdout);
	return status;
}
