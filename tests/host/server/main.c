// SPDX-License-Identifier: GPL-2.0-only
/* Boots a board, runs a command, and serves its processes' calls, one at a time, until it ends. */
#include <err.h>
#include <errno.h>
#include <libgen.h>
#include <poll.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>
#include <sys/prctl.h>
#include <sys/signalfd.h>
#include <sys/wait.h>
#include <unistd.h>

#include "server.h"

#define EXIT_USAGE	2

static const char usage[] =
	"Usage: tests/host/vm [OPTION]... -- COMMAND\n"
	"\n"
	"Run COMMAND (one string, for sh -c) here, with the tools in its PATH and /dev/f011fdN\n"
	"served by the driver and the models on the host. The exit status is COMMAND's, but 125\n"
	"after a violation of the chip's rules. Beside the models' commands there are:\n"
	"  rig calls                 count the opens, reads, writes and ioctls of drives so far\n"
	"  rig at-call N ACTION...   before the Nth of those from now: send its caller INT, TERM,\n"
	"                            HUP or KILL, or run a command for the models; 0 disarms\n"
	"  rig log                   print the kernel's log\n"
	"  rig clear-log             empty it\n"
	"  rig unload, rig load      as rmmod and modprobe of the driver\n"
	"\n";

static int caller;	/* the connection of the call in hand */
static long device_calls;

static struct {
	long at_call;
	char action[WIRE_TEXT_BYTES];
} trap;

static bool copy_remotely(void *to, const void *from, size_t bytes, bool to_user)
{
	for (size_t done = 0; done < bytes; done += WIRE_PIECE_BYTES) {
		ssize_t piece = MIN(bytes - done, WIRE_PIECE_BYTES);
		struct answer answer = {
			.kind = to_user ? ANSWER_TAKE_MEMORY : ANSWER_SEND_MEMORY,
			.address = (char *)(to_user ? to : from) + done,
			.bytes = piece,
		};

		send(caller, &answer, sizeof(answer), MSG_NOSIGNAL);
		if (to_user &&
		    send(caller, (const char *)from + done, piece, MSG_NOSIGNAL) != piece)
			return false;
		if (!to_user && recv(caller, (char *)to + done, piece, 0) != piece)
			return false;
	}
	return true;
}

static int run_rig_command(const struct call *call)
{
	const char *reply = "";
	int status = 0, length = 0;
	char number[32];
	long count;

	if (sscanf(call->text, "at-call %ld %n", &count, &length) == 1) {
		trap.at_call = device_calls + count;
		strcpy(trap.action, call->text + length);
	} else if (!strcmp(call->text, "calls")) {
		sprintf(number, "%ld\n", device_calls);
		reply = number;
	} else if (!strcmp(call->text, "log")) {
		reply = host_log();
	} else if (!strcmp(call->text, "clear-log")) {
		host_clear_log();
	} else if (!strcmp(call->text, "unload")) {
		host_unload();
	} else if (!strcmp(call->text, "load")) {
		host_load();
	} else {
		status = host_try_rig(call->text, &reply);
	}
	copy_remotely(call->address, reply, MIN(strlen(reply), call->bytes), true);
	return status;
}

/* Returns whether the caller was killed outright. */
static bool spring_trap(pid_t pid)
{
	for (int number = 1; number <= SIGTERM; number++) {
		if (!strcmp(trap.action, sigabbrev_np(number))) {
			kill(pid, number);
			return number == SIGKILL;
		}
	}
	host_rig("%s", trap.action);
	return false;
}

static int64_t perform(const struct call *call, pid_t pid)
{
	if (is_device_call(call) && ++device_calls == trap.at_call && spring_trap(pid))
		return -EINTR;
	switch (call->kind) {
	case CALL_OPEN:
		return open_file(call, caller);
	case CALL_SLEEP:
		host_sleep(call->number);
		return host_now_ns();
	case CALL_RIG:
		return run_rig_command(call);
	default:
		return serve_file(call);
	}
}

static void serve_call(int listener)
{
	struct answer answer = { ANSWER_RESULT };
	socklen_t length = sizeof(struct ucred);
	struct ucred peer;
	struct call call;

	caller = accept4(listener, NULL, NULL, SOCK_CLOEXEC);
	if (getsockopt(caller, SOL_SOCKET, SO_PEERCRED, &peer, &length) || peer.uid != geteuid() ||
	    recv(caller, &call, sizeof(call), 0) != sizeof(call)) {
		close(caller);
		return;
	}
	answer.result = perform(&call, peer.pid);
	send(caller, &answer, sizeof(answer), MSG_NOSIGNAL);
	if (call.kind == CALL_OPEN && !answer.result)
		shutdown(caller, SHUT_WR);
	else
		close(caller);
}

/*
 * A close is seen only as the end of a connection. Files are therefore looked at after the
 * listener, and served first: what a caller closed before it called is closed by then.
 */
static int serve(int listener, int signals, pid_t child)
{
	enum { LISTENER, SIGNALS, FILES };

	for (;;) {
		struct pollfd polls[FILES + OPEN_FILES] = {
			{ listener, POLLIN }, { signals, POLLIN },
		};
		struct signalfd_siginfo signal;
		int status, i;

		for (i = 0; i < OPEN_FILES; i++)
			polls[FILES + i] = (struct pollfd){
				open_files[i].inode ? open_files[i].connection : -1, POLLIN
			};
		poll(polls, FILES + OPEN_FILES, -1);
		for (i = 0; i < OPEN_FILES && !polls[FILES + i].revents;)
			i++;
		if (i < OPEN_FILES)
			attend_to_file(&open_files[i]);
		else if (polls[LISTENER].revents)
			serve_call(listener);
		else if (polls[SIGNALS].revents && read(signals, &signal, sizeof(signal)) > 0 &&
			 waitpid(child, &status, WNOHANG) == child)
			return WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status);
	}
}

static int listen_for_calls(void)
{
	int listener = socket(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0);
	struct sockaddr_un address = { .sun_family = AF_UNIX };
	socklen_t length = sizeof(address);

	/* Bound to no name, it is given an abstract one that is free. */
	if (bind(listener, (struct sockaddr *)&address, sizeof(address.sun_family)) ||
	    getsockname(listener, (struct sockaddr *)&address, &length) ||
	    listen(listener, SOMAXCONN))
		err(EXIT_USAGE, "cannot make a socket");
	setenv(WIRE_VARIABLE, address.sun_path + 1, true);
	return listener;
}

static void run_command(const char *command, const sigset_t *blocked)
{
	char *built = dirname(dirname(realpath("/proc/self/exe", NULL))), *path, *preload;

	if (asprintf(&path, "%1$s/tools:%1$s/programs:%1$s/server:%2$s", built,
		     getenv("PATH")) < 0 ||
	    asprintf(&preload, "%s/server/preload.so", built) < 0)
		abort();
	setenv("PATH", path, true);
	setenv("LD_PRELOAD", preload, true);
	sigprocmask(SIG_UNBLOCK, blocked, NULL);
	/* A shell's background job starts with it ignored. */
	signal(SIGINT, SIG_DFL);
	prctl(PR_SET_PDEATHSIG, SIGKILL);
	execl("/bin/sh", "sh", "-c", command, NULL);
	abort();
}

int main(int argc, char **argv)
{
	sigset_t blocked;
	int listener;
	pid_t child;

	if (argc < 3 || strcmp(argv[argc - 2], "--")) {
		fprintf(stderr, "%s%s", usage, host_options_help);
		return EXIT_USAGE;
	}
	argv[argc - 2] = NULL;
	/* Before the boot, as each of the stand-in's tasks keeps the mask that it starts with. */
	sigemptyset(&blocked);
	sigaddset(&blocked, SIGCHLD);
	sigprocmask(SIG_BLOCK, &blocked, NULL);
	host_boot_words(argv + 1);
	host_copy_user = copy_remotely;

	listener = listen_for_calls();
	child = fork();
	if (child < 0)
		err(EXIT_USAGE, "cannot fork");
	if (!child)
		run_command(argv[argc - 1], &blocked);
	return serve(listener, signalfd(-1, &blocked, SFD_CLOEXEC), child);
}
