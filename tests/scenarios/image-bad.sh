#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# shellcheck disable=SC2317 # the checks call its functions
#
# A bad sector stays bad for every reader: in each kind of image, on a disk written from one, and
# on seeded disks of every shape. image-bad.sh FIRST LAST chooses the seeds; F011_TEST_ALL=1
# takes 200.
# seconds: 7
# timeout: 1800
# packages: python3

. "$(dirname "$0")/../harness/scenario.sh"
. "$TOP/tests/harness/shapes.sh"

odd-disk small double 0-3/0-1/1-9/512
grep -v -e '^01.0 1/0/004' -e '^02.1 2/1/007' -e '^03.0 3/0/009' small.list >good.list

guest --drive 0=small.hfe,ro,cylinders=4 --drive 1=copy.hfe,cylinders=4 <<'END'
A=/dev/f011fd0 B=/dev/f011fd1 small=pc720,cylinders=4

# The model's own list of the sectors whose ID and data are both sound.
sound_on_copy() {
	rig sectors 1 | grep -c 'id-crc=good data=good'
}

rig damage 0 id cylinder=1 head=0 sector=4
rig damage 0 data cylinder=2 head=1 sector=7
rig damage 0 mark cylinder=3 head=0 sector=9
for kind in img st msa imd dsk hfe; do
	map=()
	[[ $kind == @(imd|dsk|hfe) ]] || map=("out.$kind.map")
	expect_status "$kind: three bad sectors give status 1" 1 f011-image read -r 0 $A out.$kind
	check "and are not among the good" cmp good.list <(list-sectors out.$kind $small "${map[@]}")
	f011-image write -q --format $small out.$kind $B >/dev/null
	expect_output "nor are they on a disk written from it" 69 sound_on_copy
done

expect_error "a raw image in a pipe comes with a warning" 1 'WARNING: 3 sectors are bad' \
	eval 'f011-image read -q -r 0 $A - >piped'
expect_match "from both ends" 'recorded as good' eval 'f011-image write -q --format $small - $B <piped'
f011-image read -q -r 0 --kind imd $A - 2>/dev/null | f011-image write -q - $B >/dev/null
expect_output "and --kind imd keeps them bad" 69 sound_on_copy

rig damage 0 data cylinder=0 head=0 sector=2
f011-image read -q -r 0 --force $A out.img >/dev/null
f011-image write -q --format $small out.img $B >/dev/null
expect_output "a raw image that is replaced has its new map beside it" 68 sound_on_copy
change_disk 0 small.hfe ro
check "and none once it is whole" eval 'f011-image read -q --force $A out.img && ! ls out.img.*'

f011-image read -q --cylinders 0-0 $A unread.dsk &>/dev/null
END

# Greaseweazle and HxC look only at the bits for a bad CRC and for no data mark.
good_to_others() {
	python3 - "$1" <<'PYTHON'
import sys
tracks = open(sys.argv[1], "rb").read().split(b"Track-Info\r\n")[1:]
entries = [track[12 + 8 * i:][:8] for track in tracks for i in range(track[9])]
print(sum(not (entry[4] & 0x20 or entry[5] & 0x21) for entry in entries))
PYTHON
}

expect_output "an EDSK's holes are bad to those who ignore its 'no data' bit" 69 good_to_others out.dsk
expect_output "and so are sectors that were never read" 18 good_to_others unread.dsk

line=0 damage=
last=4
[[ -z ${F011_TEST_ALL-} ]] || last=200
for seed in $(seq "${1:-1}" "${2:-${1:-$last}}"); do
	choose_disk "$seed"
	steps=1
	[[ $DRIVE-$STEP == 84-single ]] || WORDS+=(double)
	[[ $STEP == single ]] || steps=2
	odd-disk disk "${WORDS[@]}"
	pick line $(seq "$(wc -l <disk.list)")
	pick damage id data mark
	IFS='. /' read -r cylinder head _ _ sector _ < <(sed -n "${line}p" disk.list)
	where="cylinder=$((10#$cylinder * steps)) head=$head sector=$((10#$sector))"
	rm -f back*
	vm --chip-option access-ns=4000 --drive "0=disk.hfe,ro,cylinders=$DRIVE" -- \
		"rig damage 0 $damage $where && f011-image read -q -r 1 /dev/f011fd0 back.dsk" >said 2>&1
	status=$?
	# That damage is to clock bits alone, so a raw track may give the sector, under its own CRC.
	if [[ $damage-$status == mark-0 ]]; then
		check "seed $seed: status 0, and every sector" cmp disk.list <(list-sectors back.dsk)
		continue
	fi
	# Past the disk's last full cylinder, nothing shows that a sector without an ID was there.
	if [[ $damage-$status == id-0 ]] && (($(grep -c "^$cylinder" disk.list) <= 3)); then
		status=1
	fi
	expect_equal "seed $seed: status 1, and all but the sector with a bad $damage" 1 \
		"$status$(list-sectors back.dsk | diff - <(sed "${line}d" disk.list) | head -n 3)" ||
		diag "odd-disk disk ${WORDS[*]}; drive of $DRIVE; $where; $(<said)"
done

finish
