#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
#
# f011-image read where the evidence conflicts: a file system against the IDs, what an older format
# has left, and damage that looks like the end of a disk.
# seconds: 4
# packages: jq mtools

. "$(dirname "$0")/../harness/scenario.sh"

mformat -C -f 360 -i fat.img ::
seq 99999 | head -c 36864 >side

odd-disk one-side double data=fat.img 0-39/0/1-9/512
odd-disk fewer double data=fat.img 0-35/0-1/1-9/512
odd-disk fat double data=fat.img 0-39/0-1/1-9/512
odd-disk eight-sectors double data=fat.img 0-34/0/1-8/512
odd-disk twins double data=side 0-7/0/1-9/512 data=side 0-7/1/1-9/512/side=0
odd-disk plain double 0-7/0/1-9/512
odd-disk forty double 0-39/0/1-9/512
odd-disk stray double 0-7/0/1-8/512 3/0/77/512
odd-disk repeated double 0-7/0/1-8/512 3/0/5/512
odd-disk late double 0-4/0/1-9/512 5-7/0/1-5/1024
odd-disk past double 0-34/0/1-9/512 35/0/1-3/512
# Flag that sector as having no data mark, in the last entry of the fourth track's header.
printf '\1\1' | dd of=stray.dsk bs=1 seek=$((256 + 3 * 4352 + 24 + 8 * 8 + 4)) conv=notrunc status=none
f011-image convert -q stray.dsk bare.hfe >/dev/null
for cylinder in {0..39}; do
	between+=("$((2 * cylinder))/0/1-9/512/offset=-$cylinder" "$((2 * cylinder + 1))/0/1-9/512")
done
odd-disk between "${between[@]}"

guest --drive 0=empty,cylinders=42 --drive 3=empty,cylinders=10 --drive 1=empty,cylinders=36 --drive 2=between.hfe,ro <<'END'
D=/dev/f011fd0

# reading DESCRIPTION STATUS CONDITION ARGUMENT...: the condition is on the JSON.
reading() {
	local status=0

	f011-image read --quiet --json --force --retries 1 "${@:4}" >result.json 2>said || status=$?
	expect_equal "$1" "$2 true" \
		"$status $(jq "def note(text): any(.notes[]; test(text)); $3" result.json)" ||
		diag "$(jq -c '{file, notes, sectors}' result.json; cat said)"
}

change_disk 0 one-side.hfe ro
reading "a side that the boot sector gives and the disk lacks is missing" 1 \
	'.sectors.no_id == 360 and note("two heads")' $D x.img
change_disk 0 fewer.hfe ro
reading "and so are cylinders" 1 '.sectors.no_id == 72' $D x.img
change_disk 0 eight-sectors.hfe ro
reading "a boot sector of another format is ignored" 0 '.sectors.good == 280 and note("ignored")' $D x.img

rig insert 1 fat.hfe ro
reading "cylinders that the drive cannot reach are not read" 1 \
	'.sectors.untried == 72 and note("cannot reach cylinders 36 to 39")' --map t.map /dev/f011fd1 t.img
change_disk 0 fat.hfe ro
check "another drive adds them" eval 'f011-image read --map t.map $D t.img && cmp t.img fat.img'
rig fault data-crc drive=0 cylinder=0 head=0 sector=1 count=2
reading "a weak boot sector is tried again at once" 0 '.recovered == 1' $D x.img
expect_output "after two failures" 2 rig stats faults.data-crc

change_disk 0 forty.hfe ro
for sector in 1 2 3 4 5 6; do
	rig damage 0 id cylinder=39 head=0 sector=$sector
done
reading "a last cylinder that is mostly lost is not taken for the end" 1 '.sectors.no_id == 6' $D x.img

# A small drive spares the search through blank cylinders.
D=/dev/f011fd3
change_disk 3 twins.hfe ro
# The driver does not compare the sides of a disk whose format it is told.
f011-ctl geometry $D pc360,cylinders=8,sides=zero >/dev/null
expect_error "the same IDs and data under both heads point at the side line" 5 'side-select' \
	f011-image read $D twins.imd
expect_output "and the second side is not called good" 72 eval 'list-sectors twins.imd | wc -l'

reading "an older format between the tracks is named" 1 \
	'.sectors.good == 360 and .left_out and note("older format")' /dev/f011fd2 x.img

change_disk 3 bare.hfe ro
reading "a stray ID without data is no bad sector" 0 '.sectors.total == 64 and note("stray")' $D x.imd
change_disk 3 repeated.hfe ro && rig damage 3 data cylinder=3 head=0 sector=5
reading "a repeated ID with a bad copy gives status 1" 1 '.sectors.total == 65' $D x.dsk

change_disk 3 plain.hfe ro
format_of 3 >/dev/null
rig fault id-crc drive=3 cylinder=3 head=0 all for=6s
reading "a track that showed no ID at first is tried again" 0 '.recovered > 0' \
	--format pc180,cylinders=8 --retries 3 $D x.img
rig fault clear

change_disk 0 past.hfe ro && rig damage 0 data cylinder=35 head=0 sector=3
reading "a bad sector that only the second file has gives status 1" 1 \
	'.companion != null and note("1 are bad")' /dev/f011fd0 both.img

change_disk 3 late.hfe ro
echo old >late.dsk
reading "a disk that outgrows the chosen kind takes its map along" 0 \
	'.file == "late.dsk" and .map == "late.map"' --map late.map $D late
check "and is whole" cmp <(list-sectors late.dsk) late.list
expect_output "with nothing left of the first choice" 'late.dsk late.hfe late.list late.map' echo late.*
expect_match "identify has no geometry for it" '^Format: +none' f011-image identify -q $D

# Many retries take over a minute, after which what there is must have been saved.
change_disk 3 plain.hfe ro && rig damage 3 id cylinder=2 head=0 sector=2
echo precious >kept.imd
calls=$(rig calls)
f011-image read -q -r 60 $D slow.imd >/dev/null
calls=$(($(rig calls) - calls - 9))
rig at-call $calls KILL
expect_status "a long rescue is killed" 137 f011-image read -q -r 60 --force $D kept.imd
expect_output "the old file is still there" precious cat kept.imd
expect_output "and beside it what was read" 71 eval 'list-sectors kept.imd.partial.imd | wc -l'
END

finish
