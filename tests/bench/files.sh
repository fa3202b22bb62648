#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
#
# f011-files, and a mount. The rows against cc1541 are the host's CPU time.
# packages: cbmconvert cc1541

. "$(dirname "$0")/lib.bash"
. "$TOP/tests/harness/commodore.sh"

# Files of a track each, on both sides of the directory in turn, as the DOS fills a disk.
empty_d81 empty.d81
cp empty.d81 full.d81
mkdir full hundred
for ((i = 1; i < 80; i++)); do
	seq "$i" 9999 | head -c $((i < 79 ? 40 * 254 : 39 * 254)) >full/f$i.prg
done
# cc1541 fills the tracks upwards, so the entries are put into the DOS's order afterwards.
entries=$((0x61b02))
slot=0
for i in {78..2..2} {1..79..2}; do
	cc1541 -q -m -f "f$i" -w "full/f$i.prg" full.d81 >/dev/null || miss "cc1541 refused f$i"
	dd if=full.d81 of="entry$i" bs=1 skip=$((entries + 32 * slot++)) count=30 status=none
done
for i in {1..79}; do
	dd if="entry$i" of=full.d81 bs=1 seek=$((entries + 32 * (i - 1))) conv=notrunc status=none
done
for ((i = 0; i < 100; i++)); do
	seq "$i" 9999 | head -c $(((i < 60 ? 32 : 31) * 254 - i)) >hundred/f$i.prg
done
others_agree full.d81 full

# versus_row JOB SETUP OURS... --versus THEIRS...: the median ratio, with SETUP before each run.
versus_row() {
	local ratio

	ratio=$(for _ in {1..41}; do
		eval "$2"
		"$built/programs/cpu-time" 1 "${@:3}" | xargs | awk '{ print int(1000 * $1 / $2) }'
	done | sort -n | sed -n 21p)
	row "$1 (host)" 'times cc1541' "$ratio" 1500
}

built=$(F011_FAST=1 "$TOP/tests/host/build" tools/f011-files programs/cpu-time)
files=$built/tools/f011-files
words=()
for ((i = 0; i < 100; i++)); do
	words+=(-f "f$i" -w "hundred/f$i.prg")
done
versus_row 'f011-files new, 100 files that fill a D81' 'rm -f ours.d81 theirs.d81' \
	"$files" new ours.d81 hundred/f{0..99}.prg --versus cc1541 -q -m "${words[@]}" theirs.d81
others_agree ours.d81 hundred
versus_row 'f011-files ls, a full D81' : "$files" ls ours.d81 --versus cc1541 theirs.d81
cp empty.d81 nearly.d81
cc1541 -q -m "${words[@]:0:97 * 4}" nearly.d81 >/dev/null
versus_row 'f011-files put, one file into a nearly full D81' \
	'cp nearly.d81 ours.d81; cp nearly.d81 theirs.d81' \
	"$files" put ours.d81 hundred/f99.prg --versus cc1541 -q -m "${words[@]: -4}" theirs.d81
versus_row 'f011-files put, in place of one there' \
	'cp nearly.d81 ours.d81; cp nearly.d81 theirs.d81' \
	"$files" put --name f5 ours.d81 hundred/f99.prg \
	--versus cc1541 -q -m -f f5 -w hundred/f99.prg theirs.d81

seq 99999 | head -c 200000 >log.seq
cp empty.d81 log.d81
cc1541 -q -m -f log -T SEQ -w log.seq "${words[@]:0:60 * 4}" log.d81 >/dev/null
record_d81 log.d81 log
record_d81 nearly.d81 nearly
record_d81 empty.d81 empty
record_d81 full.d81 full

measure --drive 0=empty.hfe <<'END'
modprobe fuse
mkdir -p /mnt
cp -r full hundred /tmp
echo 'hello, world' >/tmp/small.seq

copy_mount() {
	f011-files mount $DEVICE /mnt && cp -r /mnt /tmp/got && umount /mnt
}

# copy_row JOB COMMAND...: it leaves the full disk's files in /tmp/got.
copy_row() {
	rm -rf /tmp/got
	timed "${@:2}"
	diff -r /tmp/full /tmp/got >/dev/null || miss "$1 did not give the files"
	row "$1" s "$MS" $(($(floor_ms 80) * 13 / 10))
}

# put_row JOB MOST-MS
put_row() {
	timed f011-files put $DEVICE /tmp/small.seq
	row "$1" s "$MS" "$2"
	f011-files get -f -C /tmp/small $DEVICE small && cmp -s /tmp/small/small.seq /tmp/small.seq ||
		miss "$1 lost the file"
}

swap_in full.hfe
timed eval 'f011-files ls $DEVICE >/tmp/listing'
row 'f011-files ls' s "$MS" 1500
[[ $(grep -c prg /tmp/listing) == 79 ]] || miss 'ls did not list the files'
copy_row 'f011-files get --all, a full disk' f011-files get --all -C /tmp/got $DEVICE
copy_row 'Mount, cp -r of a full disk, unmount' copy_mount
put_row 'f011-files put, 13 bytes onto a full disk' 4000

swap_in nearly.hfe
put_row 'f011-files put, 13 bytes onto a nearly full disk' 4000
timed f011-files new --force $DEVICE
row 'f011-files new, on a formatted disk' s "$MS" 4000
f011-files ls $DEVICE | grep -q '^3160 ' || miss 'new left files'

swap_in log.hfe
cp log.seq /tmp && head -c 1000 log.seq >/tmp/piece
f011-files mount $DEVICE /mnt
cat /mnt/log.seq >/dev/null
timed eval 'echo more | tee -a /tmp/log.seq >>/mnt/log.seq'
row 'Mount: append five bytes to a file of 200 KB' s "$MS" 3000
timed eval 'for _ in {1..30}; do cat /tmp/piece; done >/mnt/joined.seq'
row 'Mount: thirty cats of 1 KB into one file' s "$MS" 25000
# Each append writes data, map, entry and link. Reading those back alone takes 24 s in all.
timed eval 'for _ in {1..30}; do cat /tmp/piece >>/mnt/added.seq; done'
row 'Mount: the same, each with its own >>' s "$MS" -
umount /mnt
f011-files cat $DEVICE log joined added |
	cmp -s - <(cat /tmp/log.seq && for _ in {1..60}; do cat /tmp/piece; done) ||
	miss 'an append went wrong'

swap_in empty.hfe
put_row 'f011-files put, 13 bytes onto an empty disk' 3520
swap_in empty.hfe
timed f011-files put $DEVICE /tmp/hundred/*
row 'f011-files put, 100 files that fill a disk' s "$MS" $(($(floor_ms 80) * 25 / 10))
END
decode_d81 in-drive.hfe filled.d81 || miss 'the filled disk has bad sectors'
others_agree filled.d81 hundred
finish
