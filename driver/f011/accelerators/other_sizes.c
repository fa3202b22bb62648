// SPDX-License-Identifier: GPL-2.0-only
/*
 * Whether the chip finds sectors of other sizes than 512 bytes, which the ROM
 * never asks for. Reading one shows that it does. That it does not can only be
 * shown on a track that is known to have one, so it is found out when formatting.
 */
#include "../writetrack.h"

#define TRIAL_SEARCHES		2

static enum f011fd_cause refuse(struct f011 *chip)
{
	return f011_refuse(chip, F011FD_FEATURE_OTHER_SIZES,
			   "find sectors of other sizes than 512 bytes");
}

static enum f011fd_cause find_other_size(struct f011 *chip, const struct f011fd_id *id)
{
	enum f011fd_cause cause = f011_search(chip, id);

	if (!cause)
		f011_note_feature(chip, F011FD_FEATURE_OTHER_SIZES, true);
	return cause;
}

static enum f011fd_cause write_trial_track(const struct f011fd_drive *drive,
					   const struct mfm_sector *sectors, unsigned int count)
{
	struct f011fd_format layout = *f011fd_format_named("cbm1581");
	struct chip_track track = { sectors, count, .layout = &layout };
	struct f011_track_write write;
	enum f011fd_cause cause;

	/* Beyond the reach of a write that overlaps its own start. */
	layout.lead_in = MFM_MAX_LEAD_IN;
	cause = f011_prepare_track(&write, drive, &track);
	if (cause)
		return cause;
	return f011_write_plain_track(&write);
}

/* The chip is to blame only if it finds the sector behind the odd one, and never that. */
static enum f011fd_cause compare_sizes(const struct f011fd_drive *drive, u8 size_code)
{
	struct mfm_sector sectors[] = { { .id = MFM_SCRATCH_ID }, { .id = MFM_SCRATCH_ID } };
	struct f011 *chip = f011_of(drive);
	enum f011fd_cause cause;
	unsigned int i;

	sectors[0].id.sector++;
	sectors[0].id.size_code = size_code;
	cause = write_trial_track(drive, sectors, ARRAY_SIZE(sectors));
	if (cause)
		return cause;
	for (i = 0; i < TRIAL_SEARCHES; i++) {
		cause = find_other_size(chip, &sectors[0].id);
		if (cause != F011FD_NO_ID)
			return cause;
		cause = f011_search(chip, &sectors[1].id);
		if (cause)
			return cause;
	}
	cause = f011_wipe_track(drive);
	if (chip_ends_request(cause))
		return cause;
	return refuse(chip);
}

static const struct f011fd_id *first_of_other_size(const struct chip_track *track)
{
	unsigned int i;

	for (i = 0; i < track->count; i++) {
		const struct f011fd_id *id = &track->sectors[i].id;

		if (id->size_code <= MFM_MAX_SIZE_CODE &&
		    f011fd_sector_bytes(id->size_code) != F011_BUFFER_BYTES)
			return id;
	}
	return NULL;
}

/* Comes before @track is written. */
enum f011fd_cause f011_allow_sizes(struct f011 *chip, const struct chip_track *track)
{
	if (f011_lacks(chip, F011FD_FEATURE_OTHER_SIZES) && first_of_other_size(track))
		return refuse(chip);
	return F011FD_OK;
}

/* Comes after. F011FD_NO_ID means that @track must be written again. */
enum f011fd_cause f011_test_sizes(const struct f011fd_drive *drive, const struct chip_track *track)
{
	const struct f011fd_id *id = first_of_other_size(track);
	struct f011 *chip = f011_of(drive);
	enum f011fd_cause cause;

	if (!id || f011_has(chip, F011FD_FEATURE_OTHER_SIZES))
		return F011FD_OK;
	cause = find_other_size(chip, id);
	if (cause != F011FD_NO_ID)
		return cause;
	cause = compare_sizes(drive, id->size_code);
	return cause ? cause : F011FD_NO_ID;
}
