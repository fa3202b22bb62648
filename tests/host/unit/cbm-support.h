/* SPDX-License-Identifier: GPL-2.0-only */
/* A Commodore disk in an array, with faults to order, and files of every kind to put on it. */
#ifndef CBM_SUPPORT_H
#define CBM_SUPPORT_H

#include <stdlib.h>

#include "lib/fs/cbm.h"
#include "lib/fs/label.h"

#define SECTORS		(MEDIUM_CYLINDERS * MEDIUM_SECTORS)
#define NEVER		UINT_MAX

struct test_disk {
	struct medium medium;
	u8 blocks[CBM_BLOCKS][CBM_BLOCK_BYTES];
	bool bad[SECTORS];		/* until it is written */
	bool worn[SECTORS];		/* a write makes it bad */
	unsigned int reads_to_failure;	/* counts down to the one that fails */
	unsigned int writes;		/* of sectors */
	unsigned int power_fails_at;	/* that write and all later ones are lost */
	bool tears;			/* and that one leaves its sector bad */
	unsigned int torn;
};

static inline int test_read(struct medium *medium, unsigned int cylinder, u32 wanted, u8 *data,
			    u32 *done)
{
	struct test_disk *disk = (struct test_disk *)medium;

	if (disk->reads_to_failure && !--disk->reads_to_failure)
		return status_fail(TOOL_NO_DISK, "disk changed");
	*done = wanted;
	memcpy(data, (u8 *)disk->blocks + cylinder * MEDIUM_CYLINDER_BYTES, MEDIUM_CYLINDER_BYTES);
	for (unsigned int i = 0; i < MEDIUM_SECTORS; i++)
		if (disk->bad[cylinder * MEDIUM_SECTORS + i])
			*done &= ~BIT(i);
	return TOOL_OK;
}

/* A drive takes sectors as they come round, so this goes backwards half of the time. */
static inline int test_write(struct medium *medium, unsigned int cylinder, u32 wanted,
			     const u8 *data, u32 *done)
{
	struct test_disk *disk = (struct test_disk *)medium;

	*done = 0;
	for (unsigned int turn = 0; turn < MEDIUM_SECTORS; turn++) {
		unsigned int i = disk->tears ? turn : MEDIUM_SECTORS - 1 - turn;
		unsigned int sector = cylinder * MEDIUM_SECTORS + i;

		if (!(wanted & BIT(i)))
			continue;
		if (disk->writes++ == disk->power_fails_at) {
			disk->bad[sector] |= disk->tears;
			disk->torn = sector;
			return status_fail(TOOL_NO_DISK, "power lost");
		}
		memcpy((u8 *)disk->blocks + sector * MEDIUM_SECTOR_BYTES,
		       data + i * MEDIUM_SECTOR_BYTES, MEDIUM_SECTOR_BYTES);
		disk->bad[sector] = disk->worn[sector];
		*done |= disk->bad[sector] ? 0 : BIT(i);
	}
	return TOOL_OK;
}

static inline u8 *block_of(struct test_disk *disk, unsigned int track, unsigned int number)
{
	return disk->blocks[(track - 1) * 40 + number];
}

static inline void format_disk(struct test_disk *disk)
{
	struct label label;

	memset(disk, 0, sizeof(*disk));
	disk->medium = (struct medium){ .read = test_read, .write = test_write };
	disk->power_fails_at = NEVER;
	label_make(&label, "test,01");
	for (unsigned int i = 0; i < CBM_EMPTY_DIR_BLOCKS; i++)
		memcpy(block_of(disk, 40, i), label.blocks[i], CBM_BLOCK_BYTES);
}

/* Bytes that depend on @seed. They last until the next call. */
static inline struct bytes pattern(unsigned int seed, size_t count)
{
	static u8 bytes[CBM_MAX_FILE_BYTES];

	for (size_t i = 0; i < count; i++)
		bytes[i] = (i * 7 + i / 251 + seed * 31) % 255 + 1;
	return (struct bytes){ bytes, count };
}

/* A GEOS application. As VLIR it has records of 300, no, 254 and 5 bytes. */
static inline struct bytes sample_cvt(const char *name, bool vlir)
{
	static const u8 table[] = { 2, 47, 0, 255, 1, 255, 1, 6 };
	u8 *cvt = (u8 *)pattern(9, 6 * 254 + 5).start;

	memset(cvt, 0, 254);
	cvt[0] = 0x83;
	memset(cvt + 3, 0xa0, 16);
	memcpy(cvt + 3, name, strlen(name));
	memcpy(cvt + 21, (u8[]){ vlir, 6, 88, 8, 20, 12, 30, 6, 0 }, 9);
	strcpy((char *)cvt + 30, "PRG formatted GEOS file V1.0");
	memcpy(cvt + 254, "\x03\x15\xbf", 3);
	memcpy(cvt + 254 + 0x42, (u8[]){ 0x83, 6, vlir }, 3);
	if (vlir) {
		memset(cvt + 2 * 254, 0, 254);
		memcpy(cvt + 2 * 254, table, sizeof(table));
		memset(cvt + 3 * 254 + 300, 0, 2 * 254 - 300);
	}
	return (struct bytes){ cvt, 6 * 254 + 5 };
}

struct job {
	char verb;	/* put, remove, move, or make a directory */
	const char *path;
	const char *to;
	struct bytes data;
};

static inline struct cbm_file *file_at(struct cbm *fs, const char *path)
{
	struct cbm_dir *dir;
	const char *leaf;

	return cbm_find_parent(fs, path, &dir, &leaf) ? NULL : cbm_find(fs, dir, leaf);
}

static inline int job_step(struct cbm *fs, const struct job *job)
{
	struct cbm_file *file = file_at(fs, job->path);
	struct cbm_name name;
	struct cbm_dir *dir;
	const char *leaf;
	int err;

	if (!file && (job->verb == 'r' || job->verb == 'm'))
		return TOOL_FAILED;
	if (job->verb == 'r')
		return cbm_remove(fs, file);
	err = cbm_find_parent(fs, job->to ? job->to : job->path, &dir, &leaf);
	if (!err)
		err = cbm_name_parse(&name, leaf, job->verb == 'd' ? CBM_FOLDER : CBM_PRG, 0);
	if (err)
		return err;
	if (job->verb == 'm')
		return cbm_rename(fs, file, dir, &name);
	if (job->verb == 'd')
		return cbm_make_folder(fs, dir, &name, 3);
	return cbm_put(fs, dir, &name, job->data);
}

/* Open the disk, do one job, and close it. */
static inline int run_job(struct test_disk *disk, struct job job)
{
	struct cbm *fs;
	int err = cbm_open(&disk->medium, &fs);

	if (!err)
		err = cbm_change(fs, job_step(fs, &job));
	cbm_close(fs);
	return err;
}

static inline int put(struct test_disk *disk, const char *path, struct bytes data)
{
	return run_job(disk, (struct job){ 'p', path, NULL, data });
}

/* Ten entries in the root, so that it has two blocks, and one in a folder. */
static inline void make_sample_disk(struct test_disk *disk)
{
	format_disk(disk);
	put(disk, "one.prg", pattern(1, 1000));
	put(disk, "two.seq", pattern(2, 600));
	put(disk, "data,50.rel", pattern(3, 1500));
	put(disk, "Plain.cvt", sample_cvt("Plain", false));
	put(disk, "Vlir.cvt", sample_cvt("Vlir", true));
	put(disk, "part.cbm", pattern(4, 768));
	run_job(disk, (struct job){ .verb = 'd', .path = "sub" });
	put(disk, "sub/inner.usr", pattern(5, 300));
	put(disk, "empty.prg", pattern(6, 0));
	put(disk, "nine.prg", pattern(7, 254));
	put(disk, "ten.prg", pattern(8, 255));
}

#endif
