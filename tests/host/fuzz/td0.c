// SPDX-License-Identifier: GPL-2.0-only
/*
 * TD0 files. An input is what follows the header, whose checksum chance would not find. Its
 * first byte picks the header's fields. Some inputs are packed instead, and must then
 * unpack to themselves.
 */
#include "../unit/td0-writer.h"
#include "fuzz.h"

static struct disk disk;

static void load(u8 choice, struct bytes rest)
{
	bool packed = choice & 1;
	u8 header[] = {
		packed ? 't' : 'T', packed ? 'd' : 'D', 0, 0, choice & 2 ? 21 : 11,
		choice & 4 ? 2 : 0, 3, choice & 0x80, 0, 2,
	};
	struct bytes file;
	char *text;
	u8 *exact;
	FILE *to = open_memstream(&text, &file.count);

	fwrite(header, 1, sizeof(header), to);
	td0_put_word(td0_crc(header, sizeof(header)), to);
	fwrite(rest.start, 1, rest.count, to);
	fclose(to);
	/* Without the stream's spare room, so that a read past the end shows. */
	exact = memcpy(malloc(file.count), text, file.count);
	file.start = exact;
	disk_clear(&disk);
	if (kind_td0.load(&disk, &file))
		assert(*status_take_message());
	free(exact);
	free(text);
}

static void pack_and_unpack(enum teledisk_packing packing, struct bytes plain)
{
	struct teledisk *stream;
	const u8 *unpacked;
	struct bytes file;
	char *text;
	FILE *to = open_memstream(&text, &file.count);

	(packing == TELEDISK_LZW ? td0_pack_lzw : td0_pack_lzhuf)(plain.start, plain.count, to);
	fclose(to);
	file.start = (u8 *)text;
	stream = teledisk_open(&file, packing);
	unpacked = teledisk_take(stream, plain.count);
	assert(unpacked && !memcmp(unpacked, plain.start, plain.count));
	free(stream);
	free(text);
}

int LLVMFuzzerTestOneInput(const u8 *data, size_t size)
{
	struct bytes input = { data, size };
	const u8 *choice = take(&input, 1);

	if (!choice)
		return 0;
	if ((*choice & 0x70) == 0x70)
		pack_and_unpack(*choice & 2 ? TELEDISK_LZHUF : TELEDISK_LZW, input);
	else
		load(*choice, input);
	return 0;
}
