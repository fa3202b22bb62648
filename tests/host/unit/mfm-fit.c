// SPDX-License-Identifier: GPL-2.0-only
/* Fitting a track to a drive, judged by where its bytes would land on the disk. */
#include "lib/drive/writer.h"
#include "tap.h"

#define BYTE_NS	32000

static struct mfm_stream stream;

/* The gap that is used, or 0 if the track is refused. */
static u32 build(const char *name, const u8 *data, const struct mfm_room *room)
{
	struct f011fd_format format = *f011fd_format_named(name);
	struct mfm_sector sectors[F011FD_MAX_SECTORS];

	f011fd_lay_out(&format, 0, 0, sectors);
	sectors[0].data = data;
	if (fit_track(&format, sectors, format.sectors, room))
		return 0;
	f011fd_build_track(&format, true, sectors, format.sectors, &stream);
	return format.data_gap;
}

/* Whether the write lasts to the stream's end, and its own end stops short of the first sync. */
static bool survives(u32 write_ns, u32 revolution_ns)
{
	u32 first_sync = (u8 *)memchr(stream.data, 0, stream.length) - stream.data;

	return stream.length * BYTE_NS <= write_ns &&
	       write_ns < revolution_ns + first_sync * BYTE_NS;
}

static void test_simulator(const char *name)
{
	unsigned int wrong = 0;

	for (u32 write_ns = 191900000; write_ns <= 200400000; write_ns += 100000) {
		for (u32 turn_ns = 197000000; turn_ns <= 203100000; turn_ns += 100000) {
			struct mfm_room room = f011fd_measured_room(250, false, write_ns, turn_ns);

			wrong += build(name, NULL, &room) < MFM_REWRITABLE_GAP ||
				 !survives(write_ns, turn_ns);
		}
	}
	tap_equal(wrong, 0, "%s fits every simulator, with the spindle up to 1.5%% off", name);
}

int main(void)
{
	static const u8 data[MFM_BLOCK_BYTES];
	struct mfm_room room = f011fd_measured_room(250, true, 200000000, 0);

	test_simulator("cbm1581");
	test_simulator("c65");
	test_simulator("pc720");
	test_simulator("st800");
	tap_equal(build("st880", NULL, &room), 0, "an empty st880 is refused at 300 rpm");
	tap_equal(build("st880", data, &room), 2, "one with data takes the gap that fits");
	room = f011fd_measured_room(250, true, 199700000, 0);
	tap_equal(build("st880", data, &room), 1, "down to one byte");
	room = f011fd_measured_room(250, false, 196600000, 200000000);
	tap_check(!build("st880", data, &room) &&
		  strstr(status_take_message(), "= 6256 bytes, but a track holds 6139"),
		  "and is refused with the arithmetic if none does");
	room = f011fd_measured_room(250, false, 204000000, 197000000);
	tap_equal(build("st880", data, &room), 0, "a long write is of no use on a short track");
	return tap_done();
}
