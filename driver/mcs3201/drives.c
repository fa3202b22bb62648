// SPDX-License-Identifier: GPL-2.0-only
/* The controller as the track layer sees it: its drives, their lines and their heads. */
#include "mcs3201.h"

/* The head is chosen by each command. */
static enum f011fd_cause mcs_select(const struct f011fd_drive *drive)
{
	mcs_of(drive)->list.rate_kbps = 0;
	f011fd_mcs_address(drive, false);
	return F011FD_OK;
}

/* Stop the motor again if it ran only for the select line. Returns @cause. */
static enum f011fd_cause end(const struct f011fd_drive *drive, enum f011fd_cause cause)
{
	f011fd_mcs_address(drive, false);
	return cause;
}

static enum f011fd_cause read_st3(const struct f011fd_drive *drive, u8 *st3)
{
	const u8 command[] = { MCS_SENSE_DRIVE, mcs_place(drive) };
	struct mcs3201 *chip = mcs_of(drive);

	if (f011fd_mcs_begin(drive) || f011fd_mcs_send(chip, command, sizeof(command)) ||
	    f011fd_mcs_take_result(chip) != 1 || (chip->result[0] & MCS_UNIT) != drive->caps.unit)
		return f011fd_mcs_failed(chip);
	*st3 = chip->result[0];
	return F011FD_OK;
}

static enum f011fd_cause mcs_sense(const struct f011fd_drive *drive, struct f011fd_lines *lines)
{
	struct mcs3201 *chip = mcs_of(drive);
	u8 st3;

	/* The second try starts with a reset. */
	if (read_st3(drive, &st3) && read_st3(drive, &st3))
		return end(drive, F011FD_CONTROLLER);
	lines->protected = st3 & MCS_ST3_WP;
	lines->disk_in = !(mcs_in(chip, MCS_CHANGE) & MCS_CHANGE_DSKCHG);
	lines->changed = lines->disk_in && (chip->changed & BIT(drive->caps.unit));
	chip->changed &= ~BIT(drive->caps.unit);
	return end(drive, F011FD_OK);
}

static bool mcs_at_track_0(const struct f011fd_drive *drive)
{
	u8 st3;

	return !end(drive, read_st3(drive, &st3)) && (st3 & MCS_ST3_T0);
}

static enum f011fd_cause mcs_recalibrate(const struct f011fd_drive *drive)
{
	return end(drive, f011fd_mcs_begin(drive) ?: f011fd_mcs_recalibrate(drive));
}

static enum f011fd_cause mcs_step(const struct f011fd_drive *drive, int cylinders)
{
	/* The chip will not step out past where it was last reset, except to track 0. */
	if (mcs_of(drive)->cylinders[drive->caps.unit] + cylinders < 0)
		return F011FD_OFF_CYLINDER;
	return end(drive, f011fd_mcs_begin(drive) ?: f011fd_mcs_seek_by(drive, cylinders));
}

static void mcs_start(const struct f011fd_drive *drive)
{
	f011fd_mcs_cancel(mcs_of(drive));
	f011fd_mcs_address(drive, false);
}

static int mcs_describe(struct f011fd_drive *drive, struct fwnode_handle *node)
{
	return mcs_of(drive)->describe(drive, node);
}

static const struct chip_ops mcs_ops = {
	.describe	= mcs_describe,
	.start		= mcs_start,
	.sense		= mcs_sense,
	.select		= mcs_select,
	.step		= mcs_step,
	.recalibrate	= mcs_recalibrate,
	.at_track_0	= mcs_at_track_0,
	.move		= f011fd_mcs_move,
	.write_track	= f011fd_mcs_write_track,
};

void f011fd_mcs_describe(struct f011fd_drive *drive, enum mcs_drive_type type)
{
	static const struct {
		u32 cylinders, rpm, rates;
	} types[] = {
		[MCS_360K] = { 40, 300, F011FD_RATE_250 },
		[MCS_1200K] = { 80, 360, F011FD_RATE_300 | F011FD_RATE_500 },
		[MCS_720K] = { 80, 300, F011FD_RATE_250 },
		[MCS_1440K] = { 80, 300, F011FD_RATE_250 | F011FD_RATE_500 },
	};
	struct f011fd_caps *caps = &drive->caps;

	strscpy(caps->controller, mcs_in_pc(mcs_of(drive)) ? "pc" : "mcs3201",
		sizeof(caps->controller));
	caps->formatting = F011FD_FORMATS_BY_IDS;
	caps->flags = F011FD_CAP_INDEX | F011FD_CAP_DATA_MARKS;
	caps->separators = BIT(F011FD_SEPARATOR_FC);
	caps->cylinders = types[type].cylinders;
	caps->rpm = types[type].rpm;
	caps->rates = types[type].rates;
	drive->no_disk_in = true;
}

/* The start of a probe. Returns NULL if there is no memory. */
struct mcs3201 *f011fd_mcs_alloc(struct device *dev)
{
	struct mcs3201 *chip = devm_kzalloc(dev, sizeof(*chip), GFP_KERNEL);

	if (!chip || f011fd_chip_init(&chip->base, dev, &mcs_ops))
		return NULL;
	chip->base.lists_ids = true;
	chip->rate_kbps = 250;
	raw_spin_lock_init(&chip->lock);
	init_waitqueue_head(&chip->wait);
	return chip;
}

/* No register can be read back, so the answers to a reset are the only test. */
bool f011fd_mcs_test(struct mcs3201 *chip)
{
	struct f011fd_host *host = chip->base.host;

	f011fd_mcs_cancel(chip);
	if (!f011fd_mcs_wake(chip))
		return true;
	host->broken = true;
	host->polling = true;
	dev_err(host->dev, "no sense in the answers to a reset; no disk will be touched\n");
	return false;
}
