// SPDX-License-Identifier: GPL-2.0-only
/*
 * Seeing that a data field belongs to the ID that was asked for.
 *
 * RUN rises at that ID and stays until the command ends. If the data came too
 * soon after RUN was last seen clear for a second ID to lie between, the two are
 * a pair. The C65 ROM never reads RUN, so it only adds to the proof by time in
 * track/sector.c, and only on a chip that shows it to work.
 */
#include "f011.h"

/* From an ID's mark to its data: 6 of ID, the usual gap of 22, 12 of sync and 4 of mark. */
#define USUAL_LEAD_US	(44 * F011_BYTE_US)
/* Another ID and its sync are 22 bytes. This leaves room for a disk recorded fast. */
#define SPARE_US	(18 * F011_BYTE_US)
/* The datasheet leaves open whether RUN rises with the 16 bytes of sync and mark. */
#define LONGEST_LEAD_US	(USUAL_LEAD_US + 16 * F011_BYTE_US)

/* Read STAT B during the search. */
u8 f011_pairing_look(struct f011 *chip, struct f011_pairing *pairing)
{
	ktime_t now = ktime_get();
	u8 stat_b = f011_in(chip, F011_STAT_B);

	if (pairing->data_by)
		return stat_b;
	if (stat_b & F011_B_RDREQ) {
		pairing->data_by = ktime_get();
		pairing->held = stat_b & F011_B_RUN;
	} else if (!(stat_b & F011_B_RUN)) {
		pairing->clear_at = now;
		pairing->was_clear = true;
	}
	return stat_b;
}

/* False also where the CPU looked too seldom to tell. */
bool f011_is_paired(struct f011 *chip, const struct f011_pairing *pairing)
{
	s64 lead_us = ktime_us_delta(pairing->data_by, pairing->clear_at);
	u32 usual_us = chip->run_lead_us ?: LONGEST_LEAD_US;

	if (!chip->run_lead_us && !(pairing->was_clear && pairing->held))
		return true;
	if (!pairing->data_by || lead_us > usual_us + SPARE_US)
		return false;
	if (pairing->held)
		chip->run_lead_us = clamp_t(s64, lead_us, USUAL_LEAD_US, usual_us);
	return true;
}
