// SPDX-License-Identifier: GPL-2.0-only
/* The control language, and its commands for drives, disks and settings. */
#include <errno.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "command.h"

static const char *const off_on[] = { "off", "on", NULL };

static void drive_command(struct command *command)
{
	static const char *const kinds[] = { "shugart", "pc", NULL };
	struct drive *drive = command_drive(command, false);
	struct drive fitted;
	double rpm;

	if (!drive)
		return;
	fitted = *drive;
	fitted.fitted = !option_flag(command, "absent");
	fitted.cylinders = option_integer(command, "cylinders", 1, DISK_POSITIONS,
					  drive->cylinders);
	fitted.pc = option_choice(command, "kind", kinds, drive->pc);
	fitted.step_ns = option_time(command, "step", drive->step_ns);
	fitted.settle_ns = option_time(command, "settle", drive->settle_ns);
	fitted.spin_up_ns = option_time(command, "spin-up", drive->spin_up_ns);
	fitted.cylinder = option_integer(command, "at", 0, fitted.cylinders - 1,
					 earlier(drive->cylinder, fitted.cylinders - 1));
	if (fitted.cylinder != drive->cylinder)
		fitted.asked_cylinder = fitted.cylinder;
	rpm = option_real(command, "rpm", 150, 600, 0);
	if (rpm)
		fitted.period_ns = llround(60 * SECOND / rpm);
	fitted.motor &= fitted.fitted;
	if (!fitted.fitted && drive->disk)
		command_fail(command, COMMAND_FAILED, "drive %u holds a disk", drive->number);
	if (!command_ready(command))
		return;
	*drive = fitted;
	drive_refresh(drive);
}

static void insert_command(struct command *command)
{
	struct drive *drive = command_drive(command, false);
	const char *name = command_word(command, "the disk's file");
	bool protected = option_flag(command, "ro");
	const char *error;
	char *path;

	if (!command_ready(command))
		return;
	if (!drive->fitted) {
		command_fail(command, COMMAND_FAILED, "drive %u is not fitted", drive->number);
		return;
	}
	path = rig_path(command->rig, name);
	error = drive_insert(drive, path, protected);
	if (error)
		command_fail(command, COMMAND_FAILED, "%s: %s", name, error);
	free(path);
}

static void eject_command(struct command *command)
{
	struct drive *drive = command_drive(command, false);
	const char *error = command_ready(command) ? drive_eject(drive) : NULL;

	if (error)
		command_fail(command, COMMAND_FAILED, "%s: %s", drive->disk->path, error);
}

static void flush_command(struct command *command)
{
	if (command_ready(command) && !rig_flush(command->rig))
		command_fail(command, COMMAND_FAILED, "a disk could not be saved: see the log");
}

static void protect_command(struct command *command)
{
	struct drive *drive = command_drive(command, true);
	int on = command_choice(command, command_word(command, "on or off"), off_on);

	if (command_ready(command))
		drive_set_protected(drive, on);
}

static void angle_command(struct command *command)
{
	struct drive *drive = command_drive(command, false);
	double angle = option_angle(command, "to");

	if (!command_ready(command))
		return;
	if (angle < 0)
		fprintf(command->reply, "%.3f\n", drive_angle(drive) * 360);
	else
		drive_set_angle(drive, angle);
}

static void open_record(struct command *command, FILE **file, const char *name)
{
	char *path = rig_path(command->rig, name);

	if (*file)
		fclose(*file);
	*file = *name ? fopen(path, "a") : NULL;
	if (*name && !*file)
		command_fail(command, COMMAND_FAILED, "%s: %s", name, strerror(errno));
	free(path);
}

static void set_property(struct command *command, struct rig_controller *controller, char *word)
{
	char *value = strchr(word, '=');
	const char *error = "no such setting";

	if (value && controller && controller->set) {
		*value++ = '\0';
		error = controller->set(controller, word, value);
	}
	if (error)
		command_fail(command, COMMAND_MISUSED, "%s: %s", word, error);
}

static void set_command(struct command *command)
{
	struct rig *rig = command->rig;
	int controller = option_integer(command, "controller", 0, RIG_CONTROLLERS - 1, 0);
	const char *journal = option_text(command, "journal");
	const char *cells = option_text(command, "cells");
	char *word;

	rig->untimed = option_choice(command, "untimed", off_on, rig->untimed);
	rig->seed = option_integer(command, "seed", 0, INT64_MAX, rig->seed);
	if (journal)
		open_record(command, &rig->journal, journal);
	if (cells)
		open_record(command, &rig->cells, cells);
	while (!command->status && (word = command_word(command, NULL)))
		set_property(command, rig->controllers[controller], word);
}

/* Leaves a line in the journal, so that an oracle can tell which operation a write was for. */
static void mark_command(struct command *command)
{
	FILE *journal = command->rig->journal;
	const char *word;

	if (!journal) {
		command_fail(command, COMMAND_FAILED, "there is no journal");
		return;
	}
	fprintf(journal, "mark time=%lld", (long long)command->rig->now);
	while ((word = command_word(command, NULL)))
		fprintf(journal, " %s", word);
	fputc('\n', journal);
	fflush(journal);
}

static void help_command(struct command *command);

static const struct {
	const char *name;
	void (*handler)(struct command *command);
	const char *usage;
} handlers[] = {
	{ "angle", angle_command, "N [to=DEGREES]" },
	{ "damage", damage_command,
	  "N id|data|mark|erase|rotate [cylinder=C] [head=H] [sector=S] [angle=DEGREES]" },
	{ "drive", drive_command,
	  "N [cylinders=C] [kind=shugart|pc] [rpm=R] [step=T] [settle=T] [spin-up=T] [at=C]\n"
	  "\t[absent]" },
	{ "eject", eject_command, "N" },
	{ "fault", fault_command,
	  "clear [KIND] | KIND [drive=N] [command=N] [on=KINDS] [gate] [after=T]\n"
	  "\t[angle=DEGREES] [count=N|lasting] [for=T] [seed=S] [DETAIL=VALUE]..." },
	{ "flush", flush_command, "" },
	{ "help", help_command, "" },
	{ "insert", insert_command, "N FILE [ro]" },
	{ "mark", mark_command, "WORD..." },
	{ "noise", noise_command,
	  "N jitter|speed|weak|dropout|clear [cylinder=C] [head=H] [DETAIL=VALUE]..." },
	{ "protect", protect_command, "N on|off" },
	{ "sectors", sectors_command, "N [cylinder=C] [head=H]" },
	{ "set", set_command,
	  "[seed=S] [journal=FILE [cells=FILE]] [untimed=on|off] [controller=N]\n"
	  "\t[PROPERTY=VALUE]..." },
	{ "stats", stats_command, "[NAME|reset]" },
};

#define HANDLERS	(sizeof(handlers) / sizeof(*handlers))

static void help_command(struct command *command)
{
	for (size_t i = 0; i < HANDLERS; i++)
		fprintf(command->reply, "%s %s\n", handlers[i].name, handlers[i].usage);
	fputs("T is a time, such as 6ms. tests/model/README.rst has the details.\n",
	      command->reply);
}

static void dispatch(struct command *command)
{
	const char *names[HANDLERS + 1] = { NULL };
	int chosen;

	for (size_t i = 0; i < HANDLERS; i++)
		names[i] = handlers[i].name;
	chosen = command_choice(command, command_word(command, NULL), names);
	if (chosen >= 0)
		handlers[chosen].handler(command);
}

int rig_execute(struct rig *rig, const char *line, char **reply)
{
	struct command command = { .rig = rig };
	char *words = rig_format("%s", line);
	size_t size;

	command.reply = open_memstream(reply, &size);
	if (!command.reply)
		abort();
	rig_sync(rig);
	command_split(&command, words);
	dispatch(&command);
	rig_catch_up(rig, rig->now);
	fclose(command.reply);
	free(words);
	return command.status;
}
