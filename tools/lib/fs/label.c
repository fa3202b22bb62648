// SPDX-License-Identifier: GPL-2.0-only
#include <ctype.h>

#include "cbm.h"
#include "label.h"

/* Letters of either case become those that a Commodore shows when switched on. */
static bool to_petscii(u8 *out, const char *text, size_t length)
{
	for (size_t i = 0; i < length; i++) {
		int byte = cbm_from_ascii(tolower((unsigned char)text[i]), false);

		if (byte < 0 || strchr("\",:^", text[i]))
			return false;
		out[i] = byte;
	}
	return true;
}

static void derive_id(u8 *id, const u8 *name)
{
	u16 crc = f011fd_crc(MFM_CRC_START, name, CBM_NAME_BYTES);

	id[0] = 'A' + crc % 26;
	id[1] = 'A' + crc / 26 % 26;
}

const char *label_make(struct label *label, const char *text)
{
	size_t length = strcspn(text, ",");
	const char *given_id = text[length] ? text + length + 1 : NULL;
	u8 name[CBM_NAME_BYTES], id[CBM_ID_BYTES];

	memset(name, CBM_PADDING, sizeof(name));
	if (!to_petscii(name, text, min_t(size_t, length, CBM_NAME_BYTES)) ||
	    (given_id && !to_petscii(id, given_id, strnlen(given_id, CBM_ID_BYTES))))
		return "a label may hold letters, digits, spaces and !#$%&'()*+-./;<=>?@[]_";
	if (!length || length > CBM_NAME_BYTES)
		return "a label's name must be 1 to 16 characters";
	if (given_id && strlen(given_id) != CBM_ID_BYTES)
		return "a label's ID must be 2 characters";
	if (!given_id)
		derive_id(id, name);
	cbm_format(label->blocks, name, id, CBM_ROOT_TRACK, 1, CBM_TRACKS);
	return NULL;
}

const u8 *label_sector(const struct label *label, struct f011fd_id id)
{
	for (unsigned int i = 0; i < sizeof(*label) / MEDIUM_SECTOR_BYTES; i++)
		if (same_address(id, medium_sector_id(CBM_ROOT_TRACK - 1, i)))
			return (const u8 *)label + i * MEDIUM_SECTOR_BYTES;
	return NULL;
}

int label_write(const struct label *label, struct medium *medium)
{
	u32 wanted = BIT(sizeof(*label) / MEDIUM_SECTOR_BYTES) - 1, done;
	u8 data[MEDIUM_CYLINDER_BYTES] = { 0 };
	int err;

	memcpy(data, label, sizeof(*label));
	err = medium->write(medium, CBM_ROOT_TRACK - 1, wanted, data, &done);
	if (err || done == wanted)
		return err;
	return status_fail(TOOL_BAD_SECTORS, "the directory cannot be written; %s",
			   "format the disk with f011-fdformat");
}
