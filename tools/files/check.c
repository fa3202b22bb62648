// SPDX-License-Identifier: GPL-2.0-only
/* f011-files check */
#include <stdio.h>

#include "files.h"

static void print_finding(struct cbm_findings *findings __attribute__((unused)),
			  enum cbm_severity severity, const char *text)
{
	printf("%s: %s\n", severity == CBM_NOTE ? "note" : "fault", text);
}

static unsigned int count_faults(const struct cbm_findings *findings)
{
	return findings->counts[CBM_MENDABLE] + findings->counts[CBM_LASTING];
}

static int repair(struct cbm *fs, const struct options *options, unsigned int found)
{
	struct cbm_findings after = { 0 };
	unsigned int was_free = cbm_available_blocks(fs, fs->root, CBM_BLOCKS), left;
	int err;

	err = cbm_repair(fs, options->free_lost);
	if (err)
		return err;
	err = cbm_check(fs, &after);
	if (err)
		return err;
	left = count_faults(&after);
	printf("Faults: %u found, %u left.\n", found, left);
	if (options->free_lost)
		printf("Blocks free: %u before, %u now.\n", was_free,
		       cbm_available_blocks(fs, fs->root, CBM_BLOCKS));
	return left ? TOOL_BAD_SECTORS : TOOL_OK;
}

int command_check(struct source *source, const struct options *options)
{
	struct cbm_findings findings = { .report = print_finding };
	unsigned int faults, mendable;
	int err;

	err = cbm_check(source->fs, &findings);
	if (err)
		return err;
	faults = count_faults(&findings);
	mendable = findings.counts[CBM_MENDABLE];
	if (options->free_lost || (options->repair && mendable))
		return repair(source->fs, options, faults);
	if (!faults) {
		puts("No faults.");
		return TOOL_OK;
	}
	printf("Faults: %u found, of which --repair can mend %u.\n", faults, mendable);
	return TOOL_BAD_SECTORS;
}
