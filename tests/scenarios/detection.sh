#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# seconds: 4
# kernel: too
#
# Detection on disks with a past. Each case starts from a fresh copy of a disk.

. "$(dirname "$0")/../harness/scenario.sh"

disks cbm1581 pc720 pc360 ensoniq800 st360 st820 adfs800 cpc-data

guest --drive 0=empty,cylinders=84 --drive 1=empty --drive 2=empty,cylinders=40 <<'END'
fresh() {
	(($(rig stats drive0.disk) == 0)) || rig eject 0
	cp "$1.hfe" disk.hfe
	rig insert 0 disk.hfe
}

# damage KIND [WHERE]...
damage() {
	rig damage 0 "$@" >/dev/null || fail "damage $*"
}

# reformat FORMAT FIRST LAST
reformat() {
	f011-fdformat --quiet --no-verify --format "$1" --from "$2" --to "$3" /dev/f011fd0 ||
		fail "reformat $*"
}

# track CYLINDER HEAD ID...
track() {
	put-track /dev/f011fd0 "$@" || fail "record track $*"
}

# detected DESCRIPTION 'NAME BLOCKS'
detected() {
	change_disk 0 disk.hfe
	expect_output "$1" "$2" format_of 0
}

fresh cbm1581
damage erase cylinder=0
detected "cylinder 0 is missing" "cbm1581 1600"
check "and the directory reads" reads_as 0 cbm1581.d81 780 2
expect_match "the log says what was chosen" 'f011fd0: detected cbm1581, 80x2x10x512' driver_log
expect_match "so does f011-ctl status" 'cbm1581' f011-ctl status /dev/f011fd0

fresh ensoniq800
damage id cylinder=0 sector=0
damage data cylinder=0 sector=1
damage mark cylinder=0 sector=9
detected "cylinder 0 is damaged" "ensoniq800 1600"

# The driver looks first at cylinder 2 with head 0, then at cylinder 4 with head 1.
for place in 'cylinder=2 head=0' 'cylinder=4 head=1' 'cylinder=20 head=0'; do
	fresh cbm1581
	damage id $place sector=10
	detected "the last sector is missing at $place" "cbm1581 1600"
	fresh pc720
	damage erase $place
	detected "nothing is left at $place" "pc720 1440"
done

fresh ensoniq800
damage id cylinder=2 sector=0
detected "sector 0 is missing on one cylinder" "ensoniq800 1600"

fresh adfs800
damage id sector=1 cylinder=2
damage id sector=1 cylinder=4
detected "sector 1 is missing on two" "adfs800 1600"

fresh pc720
damage data sector=1
detected "every first sector has a bad CRC" "pc720 1440"

fresh pc720
track 2 0 2/0/{1..10}/2
detected "a stray tenth sector" "pc720 1440"
track 2 0 2/0/{1..9}/2 2/1/1/1 2/0/0/0
track 4 1 4/1/{1..9}/2 4/1/66/1
detected "stray IDs of another side, size and number" "pc720 1440"

fresh pc720
reformat cbm1581 2 2
detected "one cylinder is of another format" "pc720 1440"

fresh pc720
reformat st820 80 81
detected "ten-sector tracks are left past the end" "pc720 1440"

fresh cbm1581
reformat st820 80 81
detected "tracks with other sides are left past the end" "cbm1581 1600"

fresh st360
for cylinder in 4 8 12; do
	track $cylinder 1 $cylinder/1/{1..10}/2
done
detected "side 1 is left from a ten-sector format" "st360 720"
for cylinder in 4 8 12; do
	track $cylinder 1 $cylinder/0/{1..10}/2
done
detected "side 1 is left from a 1581 disk" "st360 720"

# IDs do not tell st800 from its twin pc800, which has the same blocks.
fresh st820
detected "82 cylinders" "st820 1640"
damage id cylinder=81 sector=10 head=0
detected "with a sector missing on the last" "st820 1640"
damage erase cylinder=81
detected "81 cylinders" "pc800 1620"
reformat st820,cylinders=84 81 82
detected "83 cylinders" "pc800 1660"
reformat st820,cylinders=84 83 83
detected "84 cylinders" "pc800 1680"
rig eject 0
rig insert 1 disk.hfe
expect_output "but only as far as the drive's node allows" "pc800 1600" format_of 1

for drive in 1 2; do
	change_disk $drive pc360.hfe ro
	mark_log
	expect_output "a 40-cylinder disk in drive $drive" "pc360 720" format_of $drive
	expect_equal "is double-stepped only in the 80-cylinder drive" $((drive == 1)) \
		$(driver_log | grep -c double-stepped)
	check "and its last block reads" reads_as $drive pc360.img 719 1
	expect_output "from the right place" $((drive == 1 ? 78 : 39)) rig stats drive$drive.cylinder
done

fresh cpc-data
damage erase cylinder=0
detected "a double-stepped disk without cylinder 0" "cpc-data 360"

fresh pc720
check "the user can set another format" f011-ctl geometry /dev/f011fd0 st360
expect_output "which holds" "st360 720" format_of 0
expect_output "and is marked as theirs" user fact 0 format_source

rig eject 0
rig insert 0 blank.hfe
rig stats reset
expect_output "a blank disk can be opened" ok with-open /dev/f011fd0 rw
expect_output "with a default format" default fact 0 format_source
detected "the disk before it is detected again" "pc720 1440"
expect_output "detection does not write" 0 rig stats gate.openings
expect_output "and does not use Read Track" 0 rig stats commands.read-track
END

finish
