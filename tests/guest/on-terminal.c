// SPDX-License-Identifier: GPL-2.0-only
/*
 * on-terminal LINE COMMAND...: run the command on a terminal on which the line
 * has been typed. Prints what the terminal shows, and exits as the command does.
 */
#include <err.h>
#include <pty.h>
#include <stdio.h>
#include <sys/wait.h>
#include <unistd.h>

#define OWN_FAILURE	126

int main(int argc, char **argv)
{
	int terminal, status;
	char shown[256];
	ssize_t count;
	pid_t child;

	if (argc < 3)
		errx(OWN_FAILURE, "usage: on-terminal LINE COMMAND...");
	child = forkpty(&terminal, NULL, NULL, NULL);
	if (child < 0)
		err(OWN_FAILURE, "forkpty");
	if (!child) {
		execvp(argv[2], argv + 2);
		err(OWN_FAILURE, "%s", argv[2]);
	}
	dprintf(terminal, "%s\n", argv[1]);
	while ((count = read(terminal, shown, sizeof(shown))) > 0)
		fwrite(shown, 1, count, stdout);
	if (waitpid(child, &status, 0) < 0)
		err(OWN_FAILURE, "waitpid");
	return WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status);
}
