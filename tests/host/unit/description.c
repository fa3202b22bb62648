// SPDX-License-Identifier: GPL-2.0-only
/* Format descriptions, and whether they suit a drive. */
#include "lib/drive/writer.h"
#include "lib/cli/cli.h"
#include "tap.h"

static struct description parsed;

/* The description in its shortest form, or the reason why it is refused. */
static const char *parse(const char *text)
{
	static char out[DESCRIPTION_BYTES];
	char copy[DESCRIPTION_BYTES];

	snprintf(copy, sizeof(copy), "%s", text);
	return description_parse(copy, &parsed, out) ? description_text(&parsed.format, out) : out;
}

static void test_spellings(void)
{
	static const char *const spellings[][2] = {
		{ "items", "cylinders=20,sectors=18,size=256,first-sector=0,gap=20" },
		{ "a shape", "20x2x18x256,first-sector=0x0,gap=20" },
		{ "lines", "20x2x18x256\nfirst-sector=0\ngap=20\n" },
		{ "CRLF", "20x2x18x256\r\nfirst-sector=0\r\ngap=20\r\n" },
		{ "CR", "20x2x18x256\rfirst-sector=0\rgap=20" },
		{ "a byte-order mark", "\ufeff20x2x18x256\nfirst-sector=0\ngap=20" },
		{ "blank lines", "\r\n \t\n20x2x18x256\n\n\nfirst-sector=0\ngap=20\n\n" },
		{ "comments", "# a, b=c\n20x2x18x256 # shape\nfirst-sector=0,gap=20," },
		{ "quotes", "20x2x18x256,first-sector=\"0\",gap='20'" },
		{ "case and spaces", " 20X2X18X256 , First_Sector = 0 , DATA_GAP=020" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(spellings); i++)
		tap_same_text(parse(spellings[i][1]), spellings[0][1], "with %s", spellings[i][0]);
}

static void test_meanings(void)
{
	const struct f011fd_format want = {
		"Mine_1", .cylinders = 12, .heads = 1, .sectors = 5, .sector_bytes = 1024,
		.first_sector = 65, .sides = F011FD_SIDES_SWAPPED,
		.flags = F011FD_FORMAT_DOUBLE_STEP | F011FD_FORMAT_INDEX_MARK, .rate_kbps = 300,
		.rpm = 360, .interleave = 2, .cylinder_skew = 3, .head_skew = 4, .lead_in = 100,
		.id_sync = 8, .id_gap = 24, .data_gap = 70, .fill = 0xaa,
	};
	const struct f011fd_format *row;
	char text[DESCRIPTION_BYTES];
	unsigned int wrong = 0;

	parse("12x1x5x1024,first-sector=0x41,sides=swapped,double-step=yes,index-mark=on,rate=300\n"
	      "rpm=360,interleave=2,skew=3,head-skew=4,lead-in=100,id-sync=8,id-gap=24,gap=70\n"
	      "fill=0xAA,name=Mine_1");
	tap_check(!memcmp(&parsed.format, &want, sizeof(want)), "every key reaches its field");
	parse("pc720");
	parse(description_text(&want, text));
	tap_check(!memcmp(&parsed.format, &want, sizeof(want)), "and is printed so as to parse");

	for (unsigned int i = 0; (row = f011fd_format_at(i)); i++) {
		parse(row->name);
		wrong += !!memcmp(&parsed.format, row, sizeof(*row));
	}
	tap_equal(wrong, 0, "each name gives its row");
	tap_same_text(parse("CBM1581,cylinders=81"), "cbm1581,cylinders=81", "a row, longer");
	tap_same_text(parse("pc720,sectors=10"), "pc800", "a changed row is named afresh");
}

static void test_refusals(void)
{
	static const char *const cases[][2] = {
		{ "", "needs a format's name" },
		{ "pc721", "unknown format 'pc721'" },
		{ "\033[2J", "unknown format '\\x1b[2J'" },
		{ "pc720,colour=red", "unknown key 'colour'" },
		{ "pc720\n\ngap=1\ngap=2", "line 4: gap is given twice" },
		{ "gap=30,pc720", "only the first item" },
		{ "sectors=-1", "sectors must be a number from 1 to 64" },
		{ "sectors=4294967305", "sectors must be a number" },
		{ "sectors=9x", "sectors must be a number" },
		{ "sectors=", "sectors must be a number" },
		{ "sectors=9,size=500", "128, 256, 512 or 1024" },
		{ "sectors=9,sides=2", "normal, swapped or zero" },
		{ "sectors=9,first-sector=250", "end at 255" },
		{ "80x2x9", "a shape is" },
		{ "pc720,double-step=yes", "only 42 cylinders" },
		{ "pc720,name=a b", "letters, digits" },
		{ "pc720,name=sixteen-letters-", "1 to 15" },
		{ "sectors=12", "12 x 62 for IDs, marks and CRCs + 11 x 1 gap + 1 = 6980" },
		{ "sectors=64,size=1024", "but a track holds 6250" },
		{ "pc800,gap=100", "= 6787 bytes" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++)
		if (!tap_check(strstr(parse(cases[i][0]), cases[i][1]), "refused: %s", cases[i][1]))
			printf("# got '%s'\n", parse(cases[i][0]));
}

/* Physical cylinders to each of the format's, or 0 if it is refused. */
static unsigned int stride(const char *text, u32 cylinders)
{
	const struct device device = {
		.name = "drive",
		.caps = { .cylinders = cylinders, .rpm = 300, .rates = F011FD_RATE_250 },
	};

	parse(text);
	return fit_drive(&device, &parsed) ? 0 : f011fd_physical_cylinder(&parsed.format, 1);
}

/* The gap that is used in a track of @room bytes, or 0 if it is refused. */
static u32 gap_in(const char *name, u32 room)
{
	struct f011fd_format format = *f011fd_format_named(name);
	struct mfm_sector sectors[F011FD_MAX_SECTORS];

	f011fd_lay_out(&format, 0, 0, sectors);
	if (fit_track(&format, sectors, format.sectors, &(struct mfm_room){ room, 0, true }))
		return 0;
	return format.data_gap;
}

static void test_fit(void)
{
	tap_equal(stride("pc360", 80), 2, "40 cylinders are double-stepped in a drive of 80");
	tap_equal(stride("pc360", 42), 1, "but not in one of 42");
	tap_equal(stride("pc360,double-step=no", 80), 1, "nor against the user's word");
	tap_equal(stride("st820", 80), 0, "82 cylinders are refused in a drive of 80");
	tap_equal(stride("sectors=18,rate=500", 80), 0, "as is a rate that the drive lacks");

	tap_equal(gap_in("pc800", 6157), 30, "a track that just fits keeps its gaps");
	tap_equal(gap_in("pc800", 6127), 26, "a spindle 2%% fast narrows them");
	tap_equal(gap_in("pc800", 6000), 0, "but not without limit");
	tap_equal(gap_in("st880", 6250), 0, "st880 is refused at 300 rpm");
	tap_equal(gap_in("st880", 6256), 3, "and fits a slower track");
}

int main(void)
{
	test_spellings();
	test_meanings();
	test_refusals();
	test_fit();
	return tap_done();
}
