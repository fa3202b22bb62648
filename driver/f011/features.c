// SPDX-License-Identifier: GPL-2.0-only
/*
 * What this chip has been shown to do, of the things that only the datasheet
 * promises. Each is tested when it is first wanted, as most tests need a disk.
 */
#include "f011.h"

bool f011_has(const struct f011 *chip, u32 feature)
{
	return chip->base.host->features & feature;
}

bool f011_lacks(const struct f011 *chip, u32 feature)
{
	return chip->base.host->missing_features & feature;
}

/* The feature works, and the user has not switched such things off. */
bool f011_uses(const struct f011 *chip, u32 feature)
{
	return chip->accelerate && f011_has(chip, feature);
}

/* The feature works or has yet to be tested, and the user allows it. */
bool f011_may_use(const struct f011 *chip, u32 feature)
{
	return chip->accelerate && !f011_lacks(chip, feature);
}

void f011_note_feature(struct f011 *chip, u32 feature, bool works)
{
	struct f011fd_host *base = chip->base.host;

	if (works) {
		base->features |= feature;
		base->missing_features &= ~feature;
		return;
	}
	if (chip->features_logged && !f011_lacks(chip, feature))
		dev_notice(base->dev, "this chip also lacks: %s\n",
			   f011fd_feature_name(__ffs(feature)));
	base->features &= ~feature;
	base->missing_features |= feature;
}

/* A job that the user asked for cannot be done without a feature that has failed its test. */
enum f011fd_cause f011_refuse(struct f011 *chip, u32 feature, const char *job)
{
	f011_note_feature(chip, feature, false);
	dev_err_ratelimited(chip->base.host->dev, "this chip cannot %s\n", job);
	return F011FD_UNSUPPORTED;
}

/* Once, when the first sector has shown what reading can use. */
void f011_log_features(struct f011 *chip)
{
	char has[MFM_FEATURE_NAMES_BYTES], lacks[MFM_FEATURE_NAMES_BYTES];

	if (chip->features_logged)
		return;
	chip->features_logged = true;
	dev_info(chip->base.host->dev, "chip features: has %s; lacks %s; others are tested when needed\n",
		 f011fd_feature_names(has, chip->base.host->features),
		 f011fd_feature_names(lacks, chip->base.host->missing_features));
}
