// SPDX-License-Identifier: GPL-2.0-only
#include <stdlib.h>

#include "lib/base/base.h"
#include "usage.h"

unsigned int usage_add_file(struct usage *usage, char *path, bool is_folder, long bytes)
{
	usage->files = xreallocarray(usage->files, usage->file_count + 1, sizeof(*usage->files));
	usage->files[usage->file_count] = (struct usage_file){
		.path = path,
		.is_folder = is_folder,
		.bytes = bytes,
	};
	return usage->file_count++;
}

void usage_free(struct usage *usage)
{
	for (unsigned int i = 0; i < usage->file_count; i++)
		free(usage->files[i].path);
	free(usage->files);
	free(usage);
}
