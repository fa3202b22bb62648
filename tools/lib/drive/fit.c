// SPDX-License-Identifier: GPL-2.0-only
#include "writer.h"

static u32 rate_bit(u32 rate_kbps)
{
	switch (rate_kbps) {
	case 250:
		return F011FD_RATE_250;
	case 300:
		return F011FD_RATE_300;
	case 500:
		return F011FD_RATE_500;
	default:
		return 0;
	}
}

bool fit_is_recordable(const struct device *device, const struct f011fd_format *format)
{
	return device_formats_whole_disks(device) == !!(format->flags & F011FD_FORMAT_ZONED);
}

int fit_drive(const struct device *device, struct description *description)
{
	struct f011fd_format *format = &description->format;
	u32 rate_kbps = device_rate_kbps(device, format);
	unsigned int last;

	if (!fit_is_recordable(device, format))
		return status_fail(TOOL_USAGE, "%s is no format for %s, whose controller is the %s",
				   format->name, device->name, device->caps.controller);
	if (format->flags & F011FD_FORMAT_ZONED) {
		/* The firmware decides how many cylinders a disk has. */
		if (device->status.source != F011FD_SOURCE_NONE)
			format->cylinders = device->status.format.cylinders;
		return TOOL_OK;
	}
	if (format->rate_kbps == HIGH_DENSITY_KBPS && !(device->caps.rates & F011FD_RATE_500))
		return status_fail(TOOL_USAGE,
				   "%s is a high-density format, which needs 500 kbit/s; the %s cannot record or read it, so use a PC or USB drive",
				   format->name, device->caps.controller);
	if (!description->stepping_given)
		format_set_double_step(format, fit_is_wide_track(format) &&
				       device->caps.cylinders >= 2 * WIDE_TRACK_LEAST);
	last = f011fd_physical_cylinder(format, format->cylinders - 1);
	if (last >= device->caps.cylinders)
		return status_fail(TOOL_USAGE, "%s needs a drive of %u cylinders, and %s has %u",
				   format->name, last + 1, device->name, device->caps.cylinders);
	if (!(device->caps.rates & rate_bit(rate_kbps)))
		return status_fail(TOOL_USAGE, "%s needs %u kbit/s at %u rpm, which %s cannot do",
				   format->name, rate_kbps, device->caps.rpm, device->name);
	return TOOL_OK;
}

int fit_controller(const struct device *device, struct f011fd_format *layout,
		   const struct mfm_sector *sectors, unsigned int count)
{
	for (unsigned int i = 0; i < count; i++) {
		u32 bytes = f011fd_sector_bytes(sectors[i].id.size_code);

		if (bytes != MFM_BLOCK_BYTES &&
		    device->status.missing_features & F011FD_FEATURE_OTHER_SIZES)
			return status_fail(TOOL_USAGE,
					   "%s: this chip finds only sectors of 512 bytes, and %s has sectors of %u",
					   device->name, layout->name, bytes);
	}
	if (!device_formats_by_ids(device))
		return TOOL_OK;
	f011fd_format_standardise(layout);
	for (unsigned int i = 0; i < count; i++) {
		if (sectors[i].id.size_code != sectors[0].id.size_code)
			return status_fail(TOOL_USAGE,
					   "the %s cannot put sectors of two sizes on a track",
					   device->caps.controller);
		if (sectors[i].no_data || sectors[i].bad_crc)
			return status_fail(TOOL_USAGE, "the %s cannot record a sector as bad",
					   device->caps.controller);
	}
	return TOOL_OK;
}

int fit_track(struct f011fd_format *layout, const struct mfm_sector *sectors, unsigned int count,
	      const struct mfm_room *room)
{
	u32 data_bytes = 0, least_gap;
	char arithmetic[DESCRIPTION_BYTES];

	if (!count)
		return TOOL_OK;
	least_gap = f011fd_least_gap(layout);
	for (unsigned int i = 0; i < count; i++) {
		data_bytes += f011fd_sector_bytes(sectors[i].id.size_code);
		/* A track that comes with its data is of use even if it cannot be rewritten. */
		if (sectors[i].data)
			least_gap = 1;
	}
	if (f011fd_fit_track(layout, count, data_bytes, room, least_gap))
		return TOOL_OK;
	fit_arithmetic(layout, count, data_bytes, true, room->bytes, arithmetic);
	return status_fail(TOOL_USAGE, "%s", arithmetic);
}

int room_time_drive(struct device *device, struct track_times *times)
{
	const struct f011fd_format *present = &device->status.format;
	u32 nominal_ns = 60LL * NSEC_PER_SEC / device->caps.rpm;
	struct f011fd_read_sectors first = { .head = f011fd_physical_head(present, 0) };
	int status;

	*times = (struct track_times){ nominal_ns, nominal_ns };
	/* Such a controller does not show the index. Its driver notices a track that overflows. */
	if (device_formats_by_ids(device))
		return TOOL_OK;
	status = device_call(device, F011FD_TIME_INDEX, &times->write_ns, "timing the disk");
	times->revolution_ns = times->write_ns;
	if (status || device_has_index(device))
		return status;

	/* The driver's own estimate has to do if the first sector is damaged. */
	times->revolution_ns = device->status.revolution_ns;
	if (!device_is_formatted(device))
		return TOOL_OK;
	return device_time_sector(device, first, f011fd_sector_id(present, 0, 0, 0),
				  &times->revolution_ns);
}

struct mfm_room room_for(const struct device *device, const struct f011fd_format *format,
			 const struct track_times *times)
{
	if (device_formats_by_ids(device))
		return (struct mfm_room){ f011fd_track_room(format, false), .has_index = true };
	return f011fd_measured_room(device_rate_kbps(device, format), device_has_index(device),
				    times->write_ns, times->revolution_ns);
}
