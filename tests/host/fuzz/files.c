// SPDX-License-Identifier: GPL-2.0-only
/*
 * File systems. The first byte chooses: a FAT disk, a CVT file, a host name, or
 * patches to a Commodore disk that has files of every kind. On that disk, no
 * change may alter another file that could be read before.
 */
#include "../unit/cbm-support.h"
#include "fuzz.h"
#include "lib/fs/contents.h"

#define MOST_FILES	24

struct kept {
	char path[CBM_PATH_BYTES];
	struct cbm_file *file;
	u16 crc;
	size_t bytes;
};

static struct test_disk sample, disk;
static struct disk memory;
static u8 contents[CBM_MAX_FILE_BYTES];

static void report_on(const char *format, const u8 *image, size_t bytes, const bool *bad)
{
	disk_clear(&memory);
	disk_lay_out(&memory, f011fd_format_named(format));
	disk_fill(&memory, image, bytes);
	for (struct walk at = { 0 }; disk_next(&memory, &at);)
		if (bad[at.offset / MEDIUM_SECTOR_BYTES])
			at.sector->state = SECTOR_BAD_CRC;
	usage_free(contents_read(&memory));
}

/* A patch is a block, an offset, a length and that many bytes. No bytes make the sector bad. */
static void patch(struct bytes input, const u16 *blocks, size_t count)
{
	const u8 *head;

	while ((head = take(&input, 3))) {
		unsigned int block = blocks[head[0] % count];
		size_t length = min_t(size_t, head[2] % 33, CBM_BLOCK_BYTES - head[1]);
		const u8 *bytes = take(&input, length);

		if (!length)
			disk.bad[block / CBM_SECTOR_BLOCKS] = true;
		else if (bytes)
			memcpy(disk.blocks[block] + head[1], bytes, length);
	}
}

static void fuzz_fat(struct bytes input)
{
	static const u8 boot[] = { 0, 2, 2, 1, 0, 2, 112, 0, 0xa0, 5, 0xf9, 3, 0, 9, 0, 2, 0 };
	static const u16 blocks[] = { 0, 2, 8, 14, 15, 28, 32, 36 };

	memset(disk.blocks, 0, 40 * CBM_BLOCK_BYTES);
	memset(disk.bad, false, sizeof(disk.bad));
	memcpy(disk.blocks[0] + 11, boot, sizeof(boot));
	patch(input, blocks, ARRAY_SIZE(blocks));
	report_on("pc720", (u8 *)disk.blocks, 40 * CBM_BLOCK_BYTES, disk.bad);
}

static void check_name(struct cbm *fs, const struct cbm_file *file)
{
	const char *host = file->host;
	struct cbm_name stored, parsed;

	assert(host[0] && host[0] != '.');
	for (const char *c = host; *c; c++)
		assert(*c >= ' ' && *c <= '~' && *c != '/');
	assert(cbm_find(fs, file->dir, host) == file);
	cbm_name_of(fs, file, &stored);
	assert(!cbm_name_parse(&parsed, host, file->folder ? CBM_FOLDER : CBM_PRG, 0));
	assert(cbm_name_repeats(&stored, &parsed));
}

static unsigned int keep_files(struct cbm *fs, struct kept *kept)
{
	unsigned int count = 0, seen = 0;
	struct cbm_trace trace;

	cbm_for_each_on_disk(file, fs) {
		if (seen++ == MOST_FILES)
			break;
		check_name(fs, file);
		if (cbm_read(fs, file, contents, &kept[count].bytes)) {
			cbm_salvage(fs, file, contents, &trace);
			continue;
		}
		kept[count].file = file;
		kept[count].crc = f011fd_crc(0, contents, kept[count].bytes);
		cbm_path(file, kept[count++].path);
	}
	return count;
}

static void change_and_compare(struct cbm *fs, unsigned int choice)
{
	static struct kept kept[MOST_FILES];
	unsigned int count = keep_files(fs, kept), victim = count ? choice % count : 0;
	struct cbm_findings findings = { 0 };
	struct job job = { 'p', "fuzzed,9.rel", NULL, pattern(0, 900) };
	struct job on_victim = {
		choice & 0x20 ? 'r' : 'm', kept[victim].path, "sub/fuzzed.seq", job.data
	};

	assert(!cbm_check(fs, &findings));
	if (choice & 0x10)
		cbm_change(fs, cbm_repair(fs, choice & 1));
	cbm_change(fs, job_step(fs, &(struct job){ .verb = 'r', .path = "two.seq" }));
	if (count)
		cbm_change(fs, job_step(fs, &on_victim));
	cbm_change(fs, job_step(fs, &job));

	for (unsigned int i = 0; i < count; i++) {
		struct cbm_trace trace;

		if (i == victim || !strcmp(kept[i].path, "two.seq"))
			continue;
		cbm_trace(fs, kept[i].file, contents, &trace);
		assert(!trace.damage.fault && trace.bytes == kept[i].bytes);
		assert(f011fd_crc(0, contents, trace.bytes) == kept[i].crc);
	}
}

static void fuzz_commodore(struct bytes input, unsigned int choice)
{
	static u16 blocks[CBM_BLOCKS];
	static size_t count;
	struct cbm *fs;

	/* Only blocks that hold something are worth patching, and a few that do not. */
	for (unsigned int i = count ? CBM_BLOCKS : 0; i < CBM_BLOCKS; i++)
		if (!all_alike(sample.blocks[i], CBM_BLOCK_BYTES) || i % 400 == 0)
			blocks[count++] = i;
	disk = sample;
	patch(input, blocks, count);
	if (choice % 8 == 7)
		report_on("cbm1581", (u8 *)disk.blocks, sizeof(disk.blocks), disk.bad);
	if (cbm_open(&disk.medium, &fs))
		return;
	assert(!cbm_survey(fs));
	change_and_compare(fs, choice);
	cbm_close(fs);
}

static void fuzz_new_file(const char *path, struct bytes data)
{
	struct cbm_findings findings = { 0 };
	struct cbm *fs;

	disk = sample;
	put(&disk, path, data);
	assert(!cbm_open(&disk.medium, &fs) && !cbm_check(fs, &findings));
	assert(!findings.counts[CBM_MENDABLE] && !findings.counts[CBM_LASTING]);
	cbm_for_each_on_disk(file, fs)
		check_name(fs, file);
	cbm_close(fs);
}

int LLVMFuzzerTestOneInput(const u8 *data, size_t size)
{
	struct bytes input = { data, size };
	char *name;

	if (!sample.medium.read)
		make_sample_disk(&sample);
	if (!take(&input, 1))
		return 0;
	switch (data[0]) {
	case 'F':
		fuzz_fat(input);
		break;
	case 'C':
		fuzz_new_file("new.cvt", input);
		break;
	case 'N':
		name = strndup((const char *)input.start, input.count);
		fuzz_new_file(name, pattern(0, 512));
		free(name);
		break;
	default:
		fuzz_commodore(input, data[0]);
	}
	return 0;
}
