// SPDX-License-Identifier: GPL-2.0-only
/* f011-files mount: setting up FUSE, and going into the background. */
#include "mount.h"

#ifdef HAVE_FUSE

#define FUSE_USE_VERSION	31
#include <errno.h>
#include <fuse3/fuse_lowlevel.h>
#include <syslog.h>
#include <unistd.h>

/* mount(8) also passes on the words of fstab that are meant for itself. */
static const struct fuse_opt own_options[] = {
	{ "ro", offsetof(struct mount, read_only), true },
	{ "rw", offsetof(struct mount, read_only), false },
	{ "force", offsetof(struct mount, force), true },
	{ "uid=%u", offsetof(struct mount, uid), 0 },
	{ "gid=%u", offsetof(struct mount, gid), 0 },
	{ "umask=%o", offsetof(struct mount, umask), 0 },
	FUSE_OPT_KEY("defaults", FUSE_OPT_KEY_DISCARD),
	FUSE_OPT_KEY("auto", FUSE_OPT_KEY_DISCARD),
	FUSE_OPT_KEY("noauto", FUSE_OPT_KEY_DISCARD),
	FUSE_OPT_KEY("nofail", FUSE_OPT_KEY_DISCARD),
	FUSE_OPT_KEY("user", FUSE_OPT_KEY_DISCARD),
	FUSE_OPT_KEY("user=", FUSE_OPT_KEY_DISCARD),
	FUSE_OPT_KEY("users", FUSE_OPT_KEY_DISCARD),
	FUSE_OPT_KEY("nouser", FUSE_OPT_KEY_DISCARD),
	FUSE_OPT_KEY("relatime", FUSE_OPT_KEY_DISCARD),
	FUSE_OPT_END
};

static void add_option(struct fuse_args *arguments, const char *option)
{
	if (fuse_opt_add_arg(arguments, "-o") || fuse_opt_add_arg(arguments, option))
		status_out_of_memory();
}

/* So that mount and df show where the files are from. */
static void add_source_name(struct fuse_args *arguments, const char *path)
{
	char *absolute = realpath(path, NULL), *escaped = NULL;
	char *option = xasprintf("fsname=%s", absolute ? absolute : path);

	if (fuse_opt_add_opt_escaped(&escaped, option))
		status_out_of_memory();
	add_option(arguments, escaped);
	free(escaped);
	free(option);
	free(absolute);
}

static int open_for_writing(const struct options *options)
{
	int err = source_open(mounted.source, options, WRITES);
	struct cbm *fs = mounted.source->fs;

	if (err)
		return err;
	fs->force |= mounted.force;
	/* Damage is for each write to report, as the files can still be read. */
	if (cbm_need_writable(fs, fs->root) == TOOL_PROTECTED)
		return TOOL_PROTECTED;
	status_take_message();
	return TOOL_OK;
}

static int open_source(const struct options *options, struct fuse_args *arguments)
{
	int err;

	if (fuse_opt_add_arg(arguments, "f011-files"))
		status_out_of_memory();
	if (options->mount_options)
		add_option(arguments, options->mount_options);
	if (fuse_opt_parse(arguments, &mounted, own_options, NULL))
		return TOOL_USAGE;

	err = mounted.read_only ? TOOL_OK : open_for_writing(options);
	if (err == TOOL_PROTECTED) {
		status_note("mounting read-only: %s", status_take_message());
		mounted.read_only = true;
		source_close(mounted.source);
	}
	if (mounted.read_only)
		err = source_open(mounted.source, options, READS_ALONE);
	if (err)
		return err;
	add_option(arguments, mounted.read_only ? "ro" : "rw");
	add_option(arguments, "subtype=cbm1581,default_permissions");
	add_source_name(arguments, options->source);
	mounted.fs = mounted.source->fs;
	mounted.fs->show_progress = false;
	return cbm_read_tree(mounted.fs);
}

static void log_message(const char *text)
{
	syslog(LOG_WARNING, "%s", text);
}

static int serve(struct fuse_session *session, bool foreground)
{
	int result;

	if (fuse_daemonize(foreground) || fuse_set_signal_handlers(session))
		return status_fail(TOOL_FAILED, "cannot start serving the mount");
	if (!foreground)
		status_listen(&(struct status_listener){ .message = log_message });
	nodes_load();
	result = fuse_session_loop(session);
	nodes_release(!result);
	fuse_remove_signal_handlers(session);
	if (result < 0)
		return status_fail(TOOL_FAILED, "FUSE failed: %s", strerror(-result));
	return TOOL_OK;
}

static int mount_at(const char *folder, const struct options *options, struct fuse_args *arguments)
{
	struct fuse_session *session;
	int err;

	status_flush();
	session = fuse_session_new(arguments, &mount_operations, sizeof(mount_operations), NULL);
	if (!session)
		return TOOL_USAGE;
	if (fuse_session_mount(session, folder)) {
		err = status_fail(TOOL_FAILED, "cannot mount on %s; %s", text_quote(folder),
				  "the other commands work without FUSE");
	} else {
		err = serve(session, options->foreground);
		fuse_session_unmount(session);
	}
	fuse_session_destroy(session);
	return err;
}

/* Saving an image that its own mount hides would wait for that mount, for ever. */
static int check_folder(const char *folder)
{
	const struct source *source = mounted.source;
	const char *image = source->image && !mounted.read_only ? source->image->path : NULL;
	size_t length = strlen(folder);
	struct stat node;

	if (stat(folder, &node) || !S_ISDIR(node.st_mode))
		return status_fail(TOOL_FAILED, "%s is not a folder", text_quote(folder));
	if (image && !strncmp(image, folder, length) && (image[length] == '/' || length == 1))
		return status_fail(TOOL_USAGE, "%s holds the image; mount it on another folder",
				   text_quote(folder));
	return TOOL_OK;
}

int command_mount(struct source *source, const struct options *options)
{
	struct fuse_args arguments = FUSE_ARGS_INIT(0, NULL);
	char *folder = realpath(options->names[0], NULL);
	int err;

	if (!folder)
		return status_fail(TOOL_FAILED, "%s: %s", text_quote(options->names[0]),
				   strerror(errno));
	mounted = (struct mount){ source, .uid = getuid(), .gid = getgid(), .umask = 022 };
	err = open_source(options, &arguments) ?: check_folder(folder) ?:
	      mount_at(folder, options, &arguments);
	fuse_opt_free_args(&arguments);
	free(folder);
	return err;
}

#else

int command_mount(struct source *source __attribute__((unused)),
		  const struct options *options __attribute__((unused)))
{
	return status_fail(TOOL_USAGE,
			   "this build cannot mount, as it was made without libfuse3; install libfuse3-dev and build it again");
}

#endif
