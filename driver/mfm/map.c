// SPDX-License-Identifier: GPL-2.0-only
/* Where the bytes of an image lie on the disk: by cylinder, then side, then sector. */
#include "mfm.h"

u32 mfm_track_bytes(const struct f011fd_format *format)
{
	return format->sectors * format->sector_bytes;
}

u32 mfm_blocks(const struct f011fd_format *format)
{
	return format->cylinders * format->heads * mfm_track_bytes(format) / MFM_BLOCK_BYTES;
}

unsigned int mfm_size_code(u32 sector_bytes)
{
	unsigned int code = 0;

	while (code < MFM_MAX_SIZE_CODE && mfm_sector_bytes(code) < sector_bytes)
		code++;
	return code;
}

u32 mfm_sector_bytes(unsigned int size_code)
{
	return 128U << (size_code & MFM_MAX_SIZE_CODE);
}

unsigned int mfm_physical_cylinder(const struct f011fd_format *format, unsigned int cylinder)
{
	return format->flags & F011FD_FORMAT_DOUBLE_STEP ? 2 * cylinder : cylinder;
}

unsigned int mfm_physical_head(const struct f011fd_format *format, unsigned int side)
{
	return format->sides == F011FD_SIDES_SWAPPED ? side ^ 1 : side;
}

struct f011fd_id mfm_sector_id(const struct f011fd_format *format, unsigned int cylinder,
			       unsigned int side, unsigned int index)
{
	return (struct f011fd_id){
		.cylinder = cylinder,
		.side = format->sides == F011FD_SIDES_ZERO ? 0 : side,
		.sector = format->first_sector + index,
		.size_code = mfm_size_code(format->sector_bytes),
	};
}
