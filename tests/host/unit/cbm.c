// SPDX-License-Identifier: GPL-2.0-only
/* The Commodore file system: names, damaged disks, repair, and power loss at every write. */
#include "cbm-support.h"
#include "tap.h"

#define MOST_FILES	16

static struct test_disk sample, disk, before;
static u8 contents[CBM_MAX_FILE_BYTES];

/* The entry's bytes by its place in the root, from the type on. */
static u8 *entry_at(unsigned int index)
{
	return block_of(&disk, 40, 3 + index / 8) + index % 8 * 32 + 2;
}

static u8 *map_row(unsigned int track)
{
	return block_of(&disk, 40, 1 + (track > 40)) + 16 + (track - 1) % 40 * 6;
}

static bool is_free(unsigned int track, unsigned int number)
{
	return map_row(track)[1 + number / 8] >> number % 8 & 1;
}

static void set_free(unsigned int track, unsigned int number, bool now)
{
	map_row(track)[0] += now - is_free(track, number);
	map_row(track)[1 + number / 8] ^= (now != is_free(track, number)) << number % 8;
}

static unsigned int blocks_free(void)
{
	unsigned int count = 0;

	for (unsigned int track = 1; track <= 80; track++)
		count += track == 40 ? 0 : map_row(track)[0];
	return count;
}

static void make_bad(unsigned int track, unsigned int number)
{
	disk.bad[cbm_block_at(track, number) / 2] = true;
}

static int read_file(const char *path, size_t *bytes)
{
	struct cbm *fs;
	int err = cbm_open(&disk.medium, &fs);

	if (!err)
		err = cbm_survey(fs);
	if (!err)
		err = file_at(fs, path) ? cbm_read(fs, file_at(fs, path), contents, bytes) : -1;
	cbm_close(fs);
	return err;
}

static bool holds(const char *path, struct bytes data)
{
	size_t bytes;

	return !read_file(path, &bytes) && bytes == data.count &&
	       !memcmp(contents, data.start, bytes);
}

static bool fails(int err, const char *words)
{
	const char *message = status_take_message();

	if (err && !strstr(message, words))
		printf("# said: %s\n", message);
	return err && strstr(message, words);
}

static bool unreadable(const char *path, const char *words)
{
	size_t bytes;

	return fails(read_file(path, &bytes) == TOOL_BAD_SECTORS, words);
}

static int remove_file(const char *path)
{
	return run_job(&disk, (struct job){ .verb = 'r', .path = path });
}

static struct cbm_findings check(void)
{
	struct cbm_findings findings = { 0 };
	struct cbm *fs;

	if (cbm_open(&disk.medium, &fs) || cbm_check(fs, &findings))
		findings.counts[CBM_LASTING]++;
	cbm_close(fs);
	return findings;
}

static unsigned int faults(void)
{
	struct cbm_findings findings = check();

	return findings.counts[CBM_MENDABLE] + findings.counts[CBM_LASTING];
}

static int repair(bool free_lost)
{
	struct cbm *fs;
	int err = cbm_open(&disk.medium, &fs);

	if (!err)
		err = cbm_change(fs, cbm_repair(fs, free_lost));
	cbm_close(fs);
	return err;
}

static bool is_unchanged(void)
{
	return disk.writes == before.writes &&
	       !memcmp(disk.blocks, before.blocks, sizeof(disk.blocks));
}

static bool holds_sample(void)
{
	return holds("one.prg", pattern(1, 1000)) && holds("two.seq", pattern(2, 600)) &&
	       holds("data,50.rel", pattern(3, 1500)) && holds("part.cbm", pattern(4, 768)) &&
	       holds("Plain.cvt", sample_cvt("Plain", false)) &&
	       holds("Vlir.cvt", sample_cvt("Vlir", true)) &&
	       holds("sub/inner.usr", pattern(5, 300)) && holds("empty.prg", pattern(6, 0)) &&
	       holds("nine.prg", pattern(7, 254)) && holds("ten.prg", pattern(8, 255));
}

static void test_names(void)
{
	static const struct {
		const char *bytes;
		enum cbm_kind kind;
		const char *host;
	} names[] = {
		{ "GAME 2", CBM_PRG, "game 2.prg" },
		{ "\307AME\xa4", CBM_SEQ, "Game_.seq" },
		{ "../A/B", CBM_USR, "%2E%2E%2Fa%2Fb.usr" },
		{ "..", CBM_FOLDER, "%2E%2E" },
		{ "A.PRG", CBM_FOLDER, "a%2Eprg" },
		{ "", CBM_FOLDER, "%A0" },
		{ "\x1b[2J\x93", CBM_PRG, "%1B[2j%93.prg" },
		{ "100% %41", CBM_PRG, "100% %2541.prg" },
		{ "A\xa0,8,1", CBM_PRG, "a%A0,8,1.prg" },
		{ "Desk Top", CBM_GEOS, "Desk Top.cvt" },
	};
	static const char *const refused[][2] = {
		{ "seventeen-letters.prg", "17 characters" },
		{ "m\xc3\xbcller.prg", "may hold only" },
		{ "progra~2.prg", "may hold only" }, { ".prg", "empty" },
		{ "data.rel", "record length" }, { "data,255.rel", "1 to 254" },
		{ "text.cvt", "not a GEOS file" },
	};
	static const u8 awkward[] = {
		'%', '~', '2', '.', ',', '/', 'A', 0xc1, 0xa0, 0, 0xff, 0x61
	};
	unsigned int wrong = 0, seed = 1;
	struct cbm_name name, back;
	struct cbm *fs;

	format_disk(&disk);
	cbm_open(&disk.medium, &fs);
	for (size_t i = 0; i < ARRAY_SIZE(names); i++) {
		name = (struct cbm_name){ .kind = names[i].kind, .repeat = 1 };
		memset(name.bytes, 0xa0, sizeof(name.bytes));
		memcpy(name.bytes, names[i].bytes, strlen(names[i].bytes));
		cbm_name_format(&name);
		tap_same_text(name.host, names[i].host, "a name becomes %s", names[i].host);
	}
	for (unsigned int i = 0; i < 4000; i++) {
		name = (struct cbm_name){ .kind = i % 8, .repeat = 1 + i / 8 % 3 };
		name.record_bytes = name.kind == CBM_REL ? rand_r(&seed) % 256 : 0;
		memset(name.bytes, 0xa0, sizeof(name.bytes));
		for (int at = rand_r(&seed) % 17; at--;)
			name.bytes[at] = i % 5 ? awkward[rand_r(&seed) % sizeof(awkward)] :
						 rand_r(&seed);
		cbm_name_format(&name);
		wrong += cbm_name_parse(&back, name.host, name.kind, 0) ||
			 !cbm_name_repeats(&name, &back) || name.repeat != back.repeat;
	}
	tap_equal(wrong, 0, "random names come back from the host unchanged");
	cbm_close(fs);

	before = disk;
	for (size_t i = 0; i < ARRAY_SIZE(refused); i++)
		tap_check(fails(put(&disk, refused[i][0], pattern(0, 9)), refused[i][1]) &&
			  is_unchanged(), "a name is refused with '%s'", refused[i][1]);

	put(&disk, "a.prg", pattern(1, 9));
	put(&disk, "a%~2.prg", pattern(2, 9));
	tap_check(!memcmp(entry_at(0) + 3, entry_at(1) + 3, 16) && holds("a.prg", pattern(1, 9)) &&
		  holds("a%~2.prg", pattern(2, 9)), "a name can repeat");
	tap_check(!put(&disk, "a", pattern(3, 9)) && holds("a.prg", pattern(3, 9)) &&
		  !entry_at(2)[0], "but not by accident");
}

static void test_layout(void)
{
	static const u8 last_side[] = { 0, 17, 0, 100, 21, 8, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 21, 0 };

	disk = sample;
	tap_check(holds_sample() && !faults() && !check().counts[CBM_NOTE],
		  "files of every kind come back, from a disk with no fault");

	/* 721 data blocks from 39/0 down to 21/0, the super side sector, and seven more. */
	format_disk(&disk);
	put(&disk, "r,100.rel", pattern(0, 720 * 254 + 20));
	tap_check(!memcmp(entry_at(0) + 19, (u8[]){ 21, 1, 100 }, 3) &&
		  !memcmp(block_of(&disk, 21, 1), (u8[]){ 21, 2, 0xfe, 21, 2, 21, 8, 0 }, 8) &&
		  !memcmp(block_of(&disk, 21, 8), last_side, sizeof(last_side)),
		  "the 721st block of a REL file starts a second group of side sectors");

	disk = sample;
	disk.writes = 0;
	put(&disk, "small.prg", pattern(0, 13));
	tap_equal(disk.writes, 3, "a small file costs three sectors: data, map and entry");
	tap_check(!(entry_at(10)[2] % 2) && is_free(entry_at(10)[1], entry_at(10)[2] + 1),
		  "and shares its sector with no earlier file");

	format_disk(&disk);
	memset(block_of(&disk, 39, 1), 'x', 256);
	put(&disk, "small.prg", pattern(0, 13));
	tap_equal(block_of(&disk, 39, 1)[9], 'x', "the free half of its sector keeps its bytes");
}

static int put_numbered(struct cbm *fs, unsigned int first, unsigned int last)
{
	int err = TOOL_OK;

	for (unsigned int i = first; !err && i <= last; i++) {
		char name[20];

		sprintf(name, "f%u.prg", i);
		err = job_step(fs, &(struct job){ 'p', name, NULL, pattern(i, 10) });
	}
	return err;
}

static void test_limits(void)
{
	struct cbm *fs;

	format_disk(&disk);
	cbm_open(&disk.medium, &fs);
	cbm_change(fs, put_numbered(fs, 1, 8));
	tap_check(is_free(40, 4), "eight files fit the first directory block");
	cbm_change(fs, put_numbered(fs, 9, 9));
	tap_check(!is_free(40, 4) && map_row(40)[0] == 35 && !faults() &&
		  !memcmp(block_of(&disk, 40, 3), "\x28\x04", 2) &&
		  !memcmp(block_of(&disk, 40, 4), "\0\xff\x82", 3),
		  "for a ninth the directory grows, and the map agrees");
	before = disk;
	tap_check(fails(cbm_change(fs, put_numbered(fs, 10, 297)), "directory is full") &&
		  is_unchanged(), "a 297th is refused, with nothing changed");
	tap_check(!cbm_change(fs, put_numbered(fs, 10, 296)) && !faults() &&
		  holds("f296.prg", pattern(296, 10)) && blocks_free() == 3160 - 296,
		  "296 fit, after that failure");
	cbm_close(fs);
	tap_check(!put(&disk, "f5.prg", pattern(0, 99)), "and one of them can be replaced");

	format_disk(&disk);
	before = disk;
	tap_check(fails(put(&disk, "a.prg", pattern(0, 3160 * 254 + 1)), "disk is full") &&
		  is_unchanged(), "one byte more than the disk holds changes nothing");
	tap_check(!put(&disk, "a.prg", pattern(0, 3160 * 254)) && !blocks_free() &&
		  holds("a.prg", pattern(0, 3160 * 254)), "without it the file fits");
	before = disk;
	tap_check(fails(put(&disk, "a.prg", pattern(0, 1)), "old file is kept") && is_unchanged(),
		  "a file is not replaced without room for both");

	disk = sample;
	entry_at(0)[0] |= 0x40;
	before = disk;
	tap_check(fails(put(&disk, "one.prg", pattern(0, 1)), "locked") &&
		  fails(remove_file("one.prg"), "locked") &&
		  fails(remove_file("sub"), "files in it") &&
		  fails(put(&disk, "part.cbm", pattern(0, 256)), "partition") && is_unchanged(),
		  "locked files, folders in use and partitions stay");

	memset(block_of(&disk, 40, 1), 0xe5, 256);
	before = disk;
	tap_check(fails(put(&disk, "x.prg", pattern(0, 1)), "something else") &&
		  fails(repair(true), "something else") && is_unchanged(),
		  "a disk with a header and no map is not written");
	memset(block_of(&disk, 40, 0), 0, 1024);
	tap_check(fails(put(&disk, "x.prg", pattern(0, 1)), "no Commodore directory"),
		  "nor one with neither");
}

static void test_wrong_maps(void)
{
	disk = sample;
	for (unsigned int track = 1; track <= 80; track++)
		memcpy(map_row(track), "\x28\xff\xff\xff\xff\xff", 6);
	tap_check(!put(&disk, "big.prg", pattern(0, 3000 * 254)) && holds_sample() &&
		  holds("big.prg", pattern(0, 3000 * 254)),
		  "where the map calls used blocks free, no file is overwritten");
	tap_check(faults() && !repair(false) && !faults() && holds_sample(), "repair mends that");
	remove_file("big.prg");
	tap_check(!memcmp(block_of(&disk, 40, 1), block_of(&sample, 40, 1), 512),
		  "to the very map that REL, GEOS and partitions had");

	disk = sample;
	map_row(38)[0] = 3;
	map_row(50)[0] = 200;
	set_free(1, 0, false);
	tap_check(faults() == 2 && check().counts[CBM_NOTE] == 1,
		  "wrong counts are faults, and a boot sector is not");
	tap_check(!put(&disk, "x.prg", pattern(0, 99 * 254)), "they do not block writing");
	tap_check(!repair(false) && !faults() && !is_free(1, 0), "repair keeps the boot sector");
	tap_check(!repair(true) && is_free(1, 0) && holds_sample(), "unless asked to free it");

	disk = sample;
	memcpy(block_of(&disk, 40, 0) + 0xab, "\x05\x00GEOS format V1.0", 18);
	set_free(5, 0, false);
	memcpy(block_of(&disk, 5, 0) + 2, entry_at(4), 30);
	entry_at(4)[0] = 0;
	tap_check(!repair(true) && !is_free(5, 0) && holds_sample() && !faults(),
		  "a file on GEOS's border is a file");

	disk = sample;
	block_of(&disk, entry_at(2)[19], entry_at(2)[20] + 1)[17]++;
	tap_equal(check().counts[CBM_LASTING], 1, "a side sector with a wrong block is found");
}

/* one.prg is in 39/0 to 39/3, and two.seq in 39/4 to 39/6. */
static void test_broken_chains(void)
{
	static const struct {
		u8 link[2];
		const char *words;
		unsigned int freed;
	} links[] = {
		{ { 39, 0 }, "track 39 block 1 has a link that loops", 2 },
		{ { 81, 0 }, "track 39 block 1 has a link that leaves", 2 },
		{ { 39, 40 }, "leaves the disk", 2 },
		{ { 0, 0 }, "neither a link nor a length", 2 },
		{ { 39, 4 }, "track 39 block 4 is also in two.seq", 2 },
		{ { 40, 3 }, "also in a directory", 2 },
		{ { 77, 0 }, "is also in", 2 },
	};
	unsigned int was_free;

	disk = sample;
	was_free = blocks_free();
	for (size_t i = 0; i < ARRAY_SIZE(links); i++) {
		disk = sample;
		memcpy(block_of(&disk, 39, 1), links[i].link, 2);
		tap_check(unreadable("one.prg", links[i].words) && faults() &&
			  holds("two.seq", pattern(2, 600)), "one file fails alone: %s",
			  links[i].words);
		tap_check(fails(repair(true), "remove it first") && !remove_file("one.prg") &&
			  blocks_free() == was_free + links[i].freed && !faults(),
			  "and removing it frees no other's block");
	}

	disk = sample;
	memcpy(block_of(&disk, 39, 1), "\x27\x05", 2);
	tap_check(unreadable("one.prg", "two.seq") && unreadable("two.seq", "one.prg"),
		  "where the lengths do not tell which file strayed, both fail");

	disk = sample;
	entry_at(0)[1] = 0;
	tap_check(unreadable("one.prg", "leaves") && !remove_file("one.prg") &&
		  blocks_free() == was_free && !faults(), "an entry at track 0 frees nothing");

	disk = sample;
	memcpy(entry_at(1) + 1, entry_at(0) + 1, 2);
	tap_check(holds("two.seq", pattern(1, 1000)) && !remove_file("one.prg") &&
		  holds("two.seq", pattern(1, 1000)) && !faults(),
		  "of two entries for one file, either can go");

	disk = sample;
	memcpy(block_of(&disk, 40, 4), "\x28\x03", 2);
	before = disk;
	tap_check(holds_sample() && fails(put(&disk, "x.prg", pattern(0, 1)), "loops") &&
		  is_unchanged(), "a directory that loops is read once, and not written");
}

/* one.prg is left unclosed after two blocks, the second of which links to @link. */
static void leave_unclosed(const char *link)
{
	entry_at(0)[0] = 0x02;
	entry_at(0)[28] = 0;
	memcpy(block_of(&disk, 39, 1), link, 2);
}

static bool repair_keeps_two_blocks(void)
{
	return !repair(false) && !faults() && holds("one.prg", pattern(1, 508));
}

static void test_unclosed(void)
{
	disk = sample;
	leave_unclosed("\x27\x04");
	entry_at(2)[0] = 0x04;
	tap_check(unreadable("one.prg", "never closed") && holds("two.seq", pattern(2, 600)),
		  "an unclosed file that runs into another does not harm it");
	tap_check(repair_keeps_two_blocks() && holds("two.seq", pattern(2, 600)) &&
		  holds("data,50.rel", pattern(3, 1500)), "repair closes files with their data");

	disk = sample;
	leave_unclosed("\x05\x00");
	set_free(39, 0, true);
	set_free(39, 1, true);
	tap_check(repair_keeps_two_blocks(), "even if the DOS never wrote the map");

	disk = sample;
	remove_file("two.seq");
	leave_unclosed("\x27\x05");
	set_free(39, 5, false);
	tap_check(repair_keeps_two_blocks(), "it takes nothing of a deleted file");
	disk = sample;
	remove_file("two.seq");
	leave_unclosed("\x27\x05");
	memset(entry_at(1), 0, 30);
	tap_check(repair_keeps_two_blocks(), "nor of one whose entry has gone");
}

static void test_dos(void)
{
	static const u8 ends[] = { 0xff, 0, 0xff, 0, 0, 0 };
	size_t bytes;

	disk = sample;
	block_of(&disk, 40, 1)[0] = 0;
	tap_check(!put(&disk, "x.prg", pattern(0, 9)) && !faults(), "the map's link may be 00 02");

	disk = sample;
	memcpy(block_of(&disk, 40, 9), block_of(&disk, 40, 3), 256);
	memset(block_of(&disk, 40, 3), 0, 256);
	block_of(&disk, 40, 0)[1] = 9;
	set_free(40, 9, false);
	tap_check(holds_sample() && !put(&disk, "x.prg", pattern(0, 9)) && !faults(),
		  "the directory starts at the block that the header names");

	disk = sample;
	tap_check(!memcmp(block_of(&disk, 77, 0) + 32, "\x01\x51\x28", 3),
		  "a subdirectory tells a C65 where its parent is");
	for (unsigned int track = 1; track <= 76; track++)
		memcpy(block_of(&disk, 77, 1 + (track > 40)) + 16 + (track - 1) % 40 * 6,
		       "\x28\xff\xff\xff\xff\xff", 6);
	tap_check(!faults() && fails(put(&disk, "sub/x.prg", pattern(0, 99 * 254)), "is full"),
		  "and may call the tracks outside it free, which are not used");

	disk = sample;
	block_of(&disk, 40, 0)[2] = 'E';
	before = disk;
	tap_check(put(&disk, "x.prg", pattern(0, 9)) == TOOL_PROTECTED && fails(1, "--force") &&
		  fails(remove_file("sub/inner.usr"), "--force") && is_unchanged(),
		  "a header that a 1581 takes for protection is obeyed");

	format_disk(&disk);
	put(&disk, "r,100.rel", pattern(0, 100));
	tap_check(block_of(&disk, 39, 0)[1] == 201 &&
		  !memcmp(block_of(&disk, 39, 0) + 102, ends, 2) &&
		  !memcmp(block_of(&disk, 39, 0) + 202, ends + 2, 4) &&
		  holds("r,100.rel", pattern(0, 100)),
		  "a REL file's last block is filled with empty records, which the host is spared");
	block_of(&disk, 39, 0)[102] = 'x';
	tap_check(!read_file("r,100.rel", &bytes) && bytes == 200 && contents[100] == 'x',
		  "until a Commodore writes to one");

	format_disk(&disk);
	put(&disk, "r,100.rel", pattern(0, 30700));
	memcpy(block_of(&disk, 36, 0), "\x05\x00", 2);
	tap_check(holds("r,100.rel", pattern(0, 30700)) && !faults(),
		  "the side sectors end a REL file that links to an unwritten block");
}

static void test_art(void)
{
	/* The type, the link and the size. */
	static const u8 lines[][5] = {
		{ 0x80, 0, 0, 0xe8, 7 }, { 0x80, 40, 0, 1 }, { 0x80, 18, 0, 0 }, { 0x80, 18, 0, 9 },
		{ 0x80, 39, 1, 0 }, { 0x82, 39, 0, 0 }, { 0x82, 18, 1, 0 },
	};

	for (size_t i = 0; i < ARRAY_SIZE(lines); i++) {
		const char *path = lines[i][0] == 0x80 ? "-.del" : "-.prg";

		disk = sample;
		memcpy(entry_at(10), lines[i], 3);
		memset(entry_at(10) + 3, 0xa0, 16);
		entry_at(10)[3] = '-';
		memcpy(entry_at(10) + 28, lines[i] + 3, 2);
		tap_check(holds(path, pattern(0, 0)) && !faults() && !remove_file(path) &&
			  holds_sample() && !faults(), "art that links to %u/%u is an empty file",
			  lines[i][1], lines[i][2]);
	}
	disk = sample;
	entry_at(0)[0] = 0x80;
	entry_at(0)[28] = 0;
	tap_check(holds("one.del", pattern(1, 1000)), "but a real file like that is read");
}

/* The sample's last record grows from 5 bytes to 256 whole blocks. */
static void test_long_record(void)
{
	static u8 cvt[(6 + 256) * 254];
	struct bytes whole = { cvt, sizeof(cvt) };

	memcpy(cvt, pattern(3, sizeof(cvt)).start, sizeof(cvt));
	memcpy(cvt, sample_cvt("Long", true).start, 6 * 254);
	format_disk(&disk);
	tap_check(fails(put(&disk, "Long.cvt", whole), "not as long as its table"),
		  "a CVT file with bytes after its last record is refused");
	strcpy((char *)cvt + 30, "PRG long-record GEOS file V1.0");
	memcpy(cvt + 28, "\x05\x01", 2);
	memcpy(cvt + 2 * 254 + 6, "\x00\xff", 2);
	cvt[127 + 3] = 1;
	tap_check(!put(&disk, "Long.cvt", whole) && blocks_free() == 3160 - 261 && !faults() &&
		  holds("Long.cvt", whole), "a GEOS record of 256 blocks goes on and comes off");
}

static int undelete(int index)
{
	struct cbm *fs;
	int err = cbm_open(&disk.medium, &fs) ?:
		  cbm_change(fs, cbm_undelete(fs, &fs->root->files[index], CBM_SEQ));

	cbm_close(fs);
	return err;
}

static void test_undelete(void)
{
	disk = sample;
	remove_file("two.seq");
	remove_file("data,50.rel");
	remove_file("Vlir.cvt");
	put(&disk, "one.prg", pattern(0, 9000));
	put(&disk, "one.prg", pattern(1, 1000));
	tap_check(!undelete(1) && !undelete(2) && !undelete(4) && holds_sample() && !faults(),
		  "new files take blank blocks, so deleted ones can be restored");

	remove_file("two.seq");
	memcpy(entry_at(10), entry_at(1), 30);
	tap_check(fails(undelete(1), "another deleted"), "but not if two claim the same blocks");
	disk = sample;
	remove_file("two.seq");
	put(&disk, "one.prg", pattern(0, blocks_free() * 254));
	tap_check(fails(undelete(1), "overwritten"), "nor once they have been used");
}

static void test_appends(void)
{
	format_disk(&disk);
	put(&disk, "log.seq", pattern(1, 200000));
	disk.writes = 0;
	tap_check(!put(&disk, "log.seq", pattern(1, 200005)) && disk.writes == 1 &&
		  holds("log.seq", pattern(1, 200005)), "five more bytes cost one sector");
	tap_check(!put(&disk, "log.seq", pattern(1, 3160 * 254)) && !faults() &&
		  !check().counts[CBM_NOTE] && holds("log.seq", pattern(1, 3160 * 254)),
		  "an append needs no room for a second copy");

	/* two.seq ends in 39/6. */
	disk = sample;
	set_free(39, 7, false);
	disk.worn[cbm_block_at(39, 6) / 2] = true;
	tap_check(!put(&disk, "two.seq", pattern(2, 700)) && holds("two.seq", pattern(2, 700)) &&
		  is_free(39, 6) && !faults(), "it rewrites no sector that holds something else");
	disk = sample;
	memcpy(entry_at(10), entry_at(1), 30);
	entry_at(10)[3] = 'X';
	tap_check(!put(&disk, "two.seq", pattern(2, 700)) && holds("xwo.seq", pattern(2, 600)),
		  "nor one that a second entry leads to");
}

static size_t salvage(const char *path)
{
	static struct cbm_trace trace;
	struct cbm *fs;

	cbm_open(&disk.medium, &fs);
	cbm_salvage(fs, file_at(fs, path), contents, &trace);
	cbm_close(fs);
	return trace.bytes;
}

static void test_bad_sectors(void)
{
	struct bytes whole;

	format_disk(&disk);
	put(&disk, "long.prg", pattern(1, 50 * 254 - 9));
	make_bad(39, 10);
	make_bad(39, 38);
	whole = pattern(1, 50 * 254 - 9);
	memset((u8 *)whole.start + 10 * 254, 0, 2 * 254);
	memset((u8 *)whole.start + 38 * 254, 0, 2 * 254);
	tap_check(unreadable("long.prg", "track 39 block 10 is unreadable") &&
		  salvage("long.prg") == whole.count && !memcmp(contents, whole.start, whole.count),
		  "salvage finds the blocks behind bad sectors, and keeps their places");
	tap_check(!put(&disk, "x.prg", pattern(0, 1)), "the disk can still be written");
	set_free(39, 20, true);
	tap_equal(salvage("long.prg"), 10 * 254,
		  "it stops at the first if the rest does not add up");
	tap_check(fails(put(&disk, "y.prg", pattern(0, 3110 * 254)), "map calls free"),
		  "and nothing is allocated that could be that file's");

	format_disk(&disk);
	disk.worn[cbm_block_at(39, 2) / 2] = true;
	tap_check(!put(&disk, "a.prg", pattern(1, 2000)) && holds("a.prg", pattern(1, 2000)) &&
		  is_free(39, 2), "a free sector that fails its verify is avoided");

	disk = sample;
	make_bad(40, 2);
	tap_check(holds("ten.prg", pattern(8, 255)) && fails(repair(false), "directory is damaged"),
		  "the files behind a bad directory block are found, and it is left for rescue");
	disk = sample;
	make_bad(40, 0);
	tap_check(holds_sample() && fails(put(&disk, "x.prg", pattern(0, 1)), "rebuilds"),
		  "with a bad header all files can be read, and none written");
	tap_check(!repair(true) && !faults() && holds_sample() &&
		  !memcmp(block_of(&disk, 40, 1), block_of(&sample, 40, 1), 512),
		  "and repair rebuilds the map");
}

struct snapshot {
	unsigned int count;
	struct version {
		char path[CBM_PATH_BYTES];
		u16 crc;
		size_t bytes;
		bool uses[SECTORS];
	} files[MOST_FILES];
};

static void take_snapshot(struct snapshot *snapshot)
{
	static struct cbm_trace trace;
	struct cbm *fs;

	memset(snapshot, 0, sizeof(*snapshot));
	cbm_open(&disk.medium, &fs);
	cbm_survey(fs);
	cbm_for_each_on_disk(file, fs) {
		struct version *version = &snapshot->files[snapshot->count];

		if (cbm_read(fs, file, contents, &version->bytes))
			continue;
		version->crc = f011fd_crc(0, contents, version->bytes);
		cbm_path(file, version->path);
		cbm_trace(fs, file, NULL, &trace);
		for (unsigned int i = 0; i < trace.count; i++)
			version->uses[trace.blocks[i] / 2] = true;
		for (const struct cbm_file *in = file; in; in = in->dir->entry)
			version->uses[in->block / 2] = true;
		snapshot->count++;
	}
	cbm_close(fs);
}

static bool has_version(const struct snapshot *snapshot, const struct version *version,
			const char *path)
{
	for (const struct version *own = snapshot->files; own < snapshot->files + snapshot->count;
	     own++)
		if (path && !strcmp(own->path, path) &&
		    (!version || (own->bytes == version->bytes && own->crc == version->crc)))
			return true;
	return false;
}

/* Each file is the old or the new, and none is missing but for the sector that was torn. */
static bool keeps_promises(const struct snapshot *old, const struct snapshot *new, struct job job)
{
	static struct snapshot now;

	take_snapshot(&now);
	for (const struct version *file = now.files; file < now.files + now.count; file++)
		if (!has_version(old, file, file->path) && !has_version(new, file, file->path))
			return false;
	for (const struct version *file = old->files; file < old->files + old->count; file++) {
		bool is_subject = !strcmp(file->path, job.path);

		if (disk.tears && (file->uses[disk.torn] ||
				   (is_subject && disk.torn / MEDIUM_SECTORS == 39)))
			continue;
		if (!has_version(&now, NULL, file->path) &&
		    !(is_subject && (job.verb == 'r' || has_version(&now, file, job.to))))
			return false;
	}
	return disk.tears || !faults();
}

static void test_power_loss(struct job job, const char *what)
{
	static struct snapshot old, new;
	unsigned int writes, broken = 0;

	before = disk;
	before.writes = 0;
	take_snapshot(&old);
	disk = before;
	broken += run_job(&disk, job) != TOOL_OK;
	writes = disk.writes;
	take_snapshot(&new);
	for (unsigned int moment = 0; moment < 2 * writes; moment++) {
		disk = before;
		disk.power_fails_at = moment / 2;
		disk.tears = moment % 2;
		broken += run_job(&disk, job) != TOOL_NO_DISK || !keeps_promises(&old, &new, job);
	}
	tap_check(writes && !broken, "power lost at each of the %u writes of %s", writes, what);
	disk = sample;
}

static void test_power_losses(void)
{
	static u8 data[1500], longer[2000];
	struct bytes fresh = { memset(data, 'n', sizeof(data)), sizeof(data) };

	disk = sample;
	test_power_loss((struct job){ 'p', "one.prg", NULL, fresh }, "a replacement");
	memcpy(longer, pattern(2, sizeof(longer)).start, sizeof(longer));
	test_power_loss((struct job){ 'p', "two.seq", NULL, { longer, 2000 } }, "an append");
	test_power_loss((struct job){ 'p', "sub/new,9.rel", NULL, fresh }, "a new REL file");
	test_power_loss((struct job){ 'r', "Vlir.cvt", NULL, fresh }, "a removal");
	test_power_loss((struct job){ 'm', "ten.prg", "one.prg", fresh }, "a rename over a file");
	test_power_loss((struct job){ 'm', "one.prg", "ten.prg", fresh }, "one the other way");
	test_power_loss((struct job){ 'm', "two.seq", "sub/two.seq", fresh }, "a move to a folder");
	test_power_loss((struct job){ 'd', "new", NULL, fresh }, "a new folder");
	remove_file("nine.prg");
	remove_file("ten.prg");
	remove_file("empty.prg");
	memcpy(block_of(&disk, 40, 3), "\0\xff", 2);
	set_free(40, 4, true);
	put(&disk, "eight.prg", fresh);
	memset(block_of(&disk, 40, 4), 0x82, 256);
	test_power_loss((struct job){ 'p', "ninth.prg", NULL, fresh }, "a directory that grows");
}

static int try_reader(unsigned int way)
{
	struct cbm_findings findings = { 0 };
	struct cbm *fs;
	size_t bytes;
	int err = cbm_open(&disk.medium, &fs) ?: cbm_read_tree(fs);

	if (!err)
		err = way ? cbm_read(fs, file_at(fs, "part.cbm"), contents, &bytes) :
			    cbm_check(fs, &findings);
	cbm_close(fs);
	return findings.counts[CBM_MENDABLE] + findings.counts[CBM_LASTING] ? TOOL_OK : err;
}

/* A drive that fails must pass neither for a damaged disk nor for a sound one. */
static void test_failed_reads(void)
{
	const struct job jobs[] = {
		{ 'p', "one.prg", NULL, pattern(9, 3000) }, { .verb = 'r', .path = "two.seq" },
		{ .verb = 'm', .path = "ten.prg", .to = "sub/ten.prg" },
	};
	unsigned int failures = 0, wrong = 0;

	before = sample;
	for (unsigned int i = 0; i < 2 + ARRAY_SIZE(jobs); i++) {
		for (unsigned int read = 1;; read++) {
			int err;

			disk = sample;
			disk.reads_to_failure = read;
			err = i < 2 ? try_reader(i) : run_job(&disk, jobs[i - 2]);
			if (disk.reads_to_failure)
				break;
			failures++;
			wrong += !fails(err, "disk changed") || err != TOOL_NO_DISK;
			wrong += !is_unchanged();
		}
	}
	tap_check(failures && !wrong, "the drive fails at each of %u reads", failures);
}

int main(void)
{
	make_sample_disk(&sample);
	test_names();
	test_layout();
	test_limits();
	test_wrong_maps();
	test_broken_chains();
	test_unclosed();
	test_dos();
	test_art();
	test_long_record();
	test_undelete();
	test_appends();
	test_bad_sectors();
	test_power_losses();
	test_failed_reads();
	return tap_done();
}
