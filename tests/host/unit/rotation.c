// SPDX-License-Identifier: GPL-2.0-only
/* The choice of the next sector, against a simulated disk that knows the truth. */
#include "../../../driver/chip/rotation.h"
#include "tap.h"

#define NOMINAL_US	200000
#define SEEK_US		30000
#define TURNAROUND_US	300	/* from a sector's end to the next command */
#define CYLINDERS	30
#define SEEDS		800

struct disk {
	u32 period_us;
	u32 sectors;
	u32 pitch_us;
	u32 sector_us;
	u8 slot_of[F011FD_MAX_SECTORS];
	u32 cylinder_skew;
	u32 head_skew;
	u32 offset_us[CYLINDERS][2];
	u64 now_us;
};

static u64 seed;

static u32 below(u32 limit)
{
	seed = seed * 6364136223846793005ULL + 1442695040888963407ULL;
	return (seed >> 33) % limit;
}

static struct disk plain_disk(u32 sectors, u32 period_us)
{
	struct disk disk = { .period_us = period_us, .sectors = sectors };
	u32 sector;

	disk.pitch_us = period_us * 97 / 100 / sectors;
	disk.sector_us = disk.pitch_us - 1200;
	for (sector = 0; sector < sectors; sector++)
		disk.slot_of[sector] = sector;
	return disk;
}

static struct disk seeded_disk(bool random_angles)
{
	struct disk disk = plain_disk(1 + below(26), NOMINAL_US * 98 / 100 + below(8001));
	u32 i;

	for (i = 1; i < disk.sectors; i++) {
		u32 other = below(i + 1);

		disk.slot_of[i] = disk.slot_of[other];
		disk.slot_of[other] = i;
	}
	disk.cylinder_skew = below(disk.sectors);
	disk.head_skew = below(disk.sectors);
	for (i = 0; random_angles && i < 2 * CYLINDERS; i++)
		disk.offset_us[i / 2][i % 2] = below(disk.period_us);
	/* Some runs cross the point at which 32 bits of microseconds wrap. */
	disk.now_us = (1ULL << 32) - below(20000000);
	return disk;
}

/* Wait for a sector's ID and let the sector pass. Returns when it ended. */
static u32 serve(struct disk *disk, struct rotation_track track, unsigned int sector)
{
	u32 slot = (disk->slot_of[sector] + track.cylinder * disk->cylinder_skew +
		    track.head * disk->head_skew) % disk->sectors;
	u32 id_us = (slot * disk->pitch_us + disk->offset_us[track.cylinder][track.head]) %
		    disk->period_us;
	u32 angle_us = disk->now_us % disk->period_us;

	disk->now_us += (id_us + disk->period_us - angle_us) % disk->period_us;
	disk->now_us += disk->sector_us + TURNAROUND_US;
	return disk->now_us - TURNAROUND_US;
}

static u64 all_of(const struct disk *disk)
{
	return BIT_ULL(disk->sectors) - 1;
}

/* False if a sector is chosen that is not wanted, or no longer. */
static bool serve_track(struct disk *disk, struct rotation *rotation, struct rotation_track track,
			u64 wanted)
{
	f011fd_rotation_begin_pass(rotation, track, rotation->period_us);
	while (wanted) {
		unsigned int sector = f011fd_rotation_next(rotation, wanted, disk->now_us);

		if (sector >= disk->sectors || !(wanted & BIT_ULL(sector)))
			return false;
		wanted &= ~BIT_ULL(sector);
		f011fd_rotation_saw(rotation, sector, serve(disk, track, sector), 0);
	}
	return true;
}

/* The time for one cylinder, starting with the head that ended the last. */
static u32 serve_cylinder(struct disk *disk, struct rotation *rotation, int cylinder)
{
	u64 began_us = disk->now_us;
	int turn;

	disk->now_us += SEEK_US;
	for (turn = 0; turn < 2; turn++)
		serve_track(disk, rotation,
			    (struct rotation_track){ cylinder, (cylinder + turn) % 2 },
			    all_of(disk));
	return disk->now_us - began_us;
}

static bool each_is_served_once(void)
{
	struct disk disk = seeded_disk(below(2));
	struct rotation rotation;
	unsigned int i;

	f011fd_rotation_init(&rotation, NOMINAL_US, disk.sectors, disk.sector_us);
	for (i = 0; i < 30; i++) {
		struct rotation_track track = { below(CYLINDERS), below(2) };
		u64 wanted = below(2) ? all_of(&disk) : below(U32_MAX) & all_of(&disk);

		disk.now_us += below(4) ? below(SEEK_US) : below(20000000);
		if (!serve_track(&disk, &rotation, track, wanted))
			return false;
	}
	return true;
}

/* Once the order and both skews are known, only the seek and part of a slot are lost. */
static bool no_revolution_is_lost(void)
{
	struct disk disk = seeded_disk(false);
	struct rotation rotation;
	int cylinder;

	f011fd_rotation_init(&rotation, disk.period_us, disk.sectors, disk.sector_us);
	for (cylinder = 0; cylinder < CYLINDERS; cylinder++)
		if (serve_cylinder(&disk, &rotation, cylinder) >
		    2 * disk.period_us + SEEK_US + disk.pitch_us + disk.period_us * 4 / 100 &&
		    cylinder > 2)
			return false;
	return true;
}

/*
 * Each track starts at a fixed angle from the last, which need be no whole number of slots. One
 * that nearly is passes for slots, until that costs a revolution: once for each of the two skews.
 */
static bool steady_angles_are_learned(void)
{
	struct disk disk = seeded_disk(false);
	u32 cylinder_us = below(disk.period_us), head_us = below(disk.period_us);
	struct rotation rotation;
	int cylinder, slow = 0;

	disk.cylinder_skew = 0;
	disk.head_skew = 0;
	for (cylinder = 0; cylinder < CYLINDERS; cylinder++) {
		disk.offset_us[cylinder][0] = cylinder * cylinder_us % disk.period_us;
		disk.offset_us[cylinder][1] = (cylinder * cylinder_us + head_us) % disk.period_us;
	}
	f011fd_rotation_init(&rotation, disk.period_us, disk.sectors, disk.sector_us);
	for (cylinder = 0; cylinder < CYLINDERS; cylinder++)
		if (serve_cylinder(&disk, &rotation, cylinder) >
		    2 * disk.period_us + SEEK_US + 2 * disk.pitch_us + disk.period_us * 8 / 100 &&
		    cylinder > 5)
			slow++;
	return slow <= 2;
}

/* Wherever a track starts, the rest of it follows its first sector within a revolution. */
static bool random_angles_cost_one_wait(void)
{
	struct disk disk = seeded_disk(true);
	struct rotation rotation;
	int cylinder;

	f011fd_rotation_init(&rotation, disk.period_us, disk.sectors, disk.sector_us);
	for (cylinder = 0; cylinder < CYLINDERS; cylinder++)
		if (serve_cylinder(&disk, &rotation, cylinder) > 4 * disk.period_us + SEEK_US &&
		    cylinder)
			return false;
	return true;
}

static void check_property(bool (*holds)(void), const char *name)
{
	unsigned int start;

	for (start = 1; start <= SEEDS; start++) {
		seed = start;
		if (!holds())
			break;
	}
	if (!tap_check(start > SEEDS, "%s", name))
		printf("# seed %u\n", start);
}

static void check_c65_track(void)
{
	static const u8 c65_slots[] = { 0, 3, 6, 9, 2, 5, 8, 1, 4, 7 };
	struct disk disk = plain_disk(10, NOMINAL_US);
	struct rotation_track track = {};
	struct rotation rotation;
	u32 due_us;

	memcpy(disk.slot_of, c65_slots, sizeof(c65_slots));
	f011fd_rotation_init(&rotation, NOMINAL_US, disk.sectors, disk.sector_us);
	tap_equal(f011fd_rotation_next(&rotation, 0x0c, 0), 2, "with nothing known, the lowest");
	tap_equal(f011fd_rotation_due(&rotation, 2, 0).error_us, ROTATION_UNKNOWN,
		  "and no prediction");

	serve_track(&disk, &rotation, track, all_of(&disk));
	f011fd_rotation_begin_pass(&rotation, track, NOMINAL_US);
	tap_equal(rotation.slots, disk.sectors, "one pass places every sector");
	tap_equal(f011fd_rotation_neighbour(&rotation, 0, 10), 7, "sector 8 lies after sector 1");
	tap_equal(f011fd_rotation_apart_us(&rotation, 0, 7), disk.pitch_us, "a slot later");
	tap_equal(f011fd_rotation_next(&rotation, all_of(&disk), disk.now_us), 6,
		  "sector 7 follows sector 10");
	due_us = f011fd_rotation_due(&rotation, 4, disk.now_us).end_us;
	tap_equal(serve(&disk, track, 4), due_us, "a sector ends when it is due");
	tap_equal(f011fd_rotation_due(&rotation, 4, disk.now_us + 60000000).error_us,
		  ROTATION_UNKNOWN, "a minute later there is no telling");

	f011fd_rotation_saw(&rotation, 0, 70000000, 5000);
	tap_equal(f011fd_rotation_due(&rotation, 4, 70000000).end_us, 70000000 + 2 * disk.pitch_us,
		  "until a sector has been seen, however roughly");
}

static void check_shared_field(void)
{
	static const u32 end_us[] = { 50000, 100000, 300010, 150000 };
	struct rotation rotation;
	unsigned int sector;

	f011fd_rotation_init(&rotation, NOMINAL_US, 4, 60000);
	for (sector = 0; sector < ARRAY_SIZE(end_us); sector++)
		f011fd_rotation_saw(&rotation, sector, end_us[sector], 0);
	tap_equal(f011fd_rotation_notice_us(&rotation), 49990 - 384,
		  "two sectors at one angle do not count as a pitch");
}

int main(void)
{
	check_c65_track();
	check_shared_field();
	tap_equal(f011fd_measure_period(NOMINAL_US, 612000), 204000, "a period from three turns");
	tap_equal(f011fd_measure_period(NOMINAL_US, 260000), 0, "none from a stalled timing");
	tap_equal(f011fd_measure_period(NOMINAL_US, 20000), 0, "none from less than a turn");
	check_property(each_is_served_once, "any order, skew and speed: each is served once");
	check_property(no_revolution_is_lost, "any order, skew and speed: no revolution is lost");
	check_property(steady_angles_are_learned, "a steady skew of any angle is learned");
	check_property(random_angles_cost_one_wait, "tracks at any angle cost one wait each");
	return tap_done();
}
