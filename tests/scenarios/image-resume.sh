#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
#
# Maps that do not belong, disks that look alike, and batches that meet: none of them costs a good
# file or certifies a wrong one. image-stops.sh has the runs that are cut short.
# seconds: 5
# packages: jq

. "$(dirname "$0")/../harness/scenario.sh"

odd-disk a double seed=1 0-3/0-1/1-9/512
odd-disk b double seed=2 0-3/0-1/1-9/512
odd-disk mixed double 0/0/1-9/512 1/0/1-5/1024 2-3/0/1-16/256
odd-disk unknown 0-79/0/65-69/1024/offset=100
for seed in 1 2; do
	odd-disk "cbm$seed" "seed=$seed" 0-38/{0/1-10/512/side=1,1/1-10/512/side=0}/fill=0 \
		39/{0/1-10/512/side=1,1/1-10/512/side=0} 40-79/{0/1-10/512/side=1,1/1-10/512/side=0}/fill=0
done

guest --drive 0=a.hfe,ro,cylinders=4 --drive 1=b.hfe,ro,cylinders=4 --drive 2=empty <<'END'
A=/dev/f011fd0 B=/dev/f011fd1 C=/dev/f011fd2 small=pc720,cylinders=4

holds() {
	check "$1" cmp <(list-sectors "$2" "${4-}") "$3.list"
}

f011-image read -q --map whole.map $A whole.img >/dev/null
f011-image read -q --map part.map --cylinders 0-1 $A part.img &>/dev/null
cp part.img part.before
expect_error "the map of a whole image does not certify a partial one" 2 'not that of' \
	f011-image read --map whole.map $A part.img
grep -v '^#' whole.map >bare.map
expect_error "nor does it without its comments, as ddrescue leaves it" 2 'another image' \
	f011-image read --map bare.map $A part.img
check "and the image is unchanged" cmp part.img part.before
expect_error "a map without its image is refused" 5 'not its image' \
	f011-image read --map whole.map $A absent.img

sed 's/^# Format: 4x2/# Format: 4y2/' part.map >damaged.map
expect_error "a damaged comment is named" 2 'line 2.*damaged' \
	f011-image read --map damaged.map $A part.img
sed 's/^# Format/# Frmat/' part.map >strange.map
expect_match "and so is one that is no longer known" 'ignoring line 2' \
	f011-image read --map strange.map $A part.img
holds "which does no harm" part.img a $small

# As an editor on Windows saves it.
cp part.before part.img
{ printf '\xef\xbb\xbf' && sed 's/$/ \r/' part.map; } >windows.map
check "a map with a byte order mark and CRLF is resumed" f011-image read --map windows.map $A part.img
holds "to the same image" part.img a $small

rig insert 2 cbm1.hfe ro
f011-image read -q --map cbm.map --cylinders 0-5 $C cbm.d81 &>/dev/null
change_disk 2 cbm2.hfe ro
f011-image read -q --map cbm.map $C cbm.d81 &>/dev/null
expect_equal "blank cylinders that both disks have may be kept" 0 $?
holds "and the image is then one disk's" cbm.d81 cbm2
change_disk 2 cbm1.hfe ro
rig fault data-crc drive=2 cylinder=2 head=0 sector=1 lasting
f011-image read -q --map weak.map --cylinders 0-5 -r 0 $C weak.d81 &>/dev/null
rig fault clear
head -c 512 /dev/urandom >block
cp cbm2.hfe used.hfe && change_disk 2 used.hfe
dd if=block of=$C seek=71 oflag=direct status=none
expect_error "a disk that differs in one sector of those blank cylinders is refused" 2 \
	'different disk' f011-image read --map weak.map $C weak.d81

change_disk 2 unknown.hfe ro
calls=$(rig calls)
f011-image read -q $C first.dsk >/dev/null
rig at-call $((($(rig calls) - calls) / 4)) INT
expect_status "a disk of no known format is stopped early" 130 f011-image read --map u.map $C u.dsk
expect_between "with a part saved" 5 200 "$(list-sectors u.dsk | wc -l)"
check "and resumed" f011-image read --map u.map $C u.dsk
holds "to its last cylinder" u.dsk unknown

f011-image read -q --map x.map --cylinders 0-3 $A x.imd >/dev/null
expect_output "a finished disk is not called unsearched when it is resumed" false \
	eval 'f011-image read -q --json --map x.map $A x.imd | jq .search_incomplete'

# The second batch runs from start to end while the first has chosen a number and waits for a disk.
rig eject 0
: >first
f011-image read --batch box --count 1 $A >first 2>&1 &
until grep -q Insert first || ! kill -0 $!; do :; done
f011-image read -q --batch box --count 1 $B >/dev/null
rig insert 0 a.hfe ro
wait $!
expect_equal "two batches share a folder" 0 $?
holds "and each disk is saved" box/0001.imd b
holds "under a number of its own" box/0002.imd a

change_disk 2 cbm1.hfe ro
: >first
f011-image read --batch race --count 1 $C >first 2>&1 &
until grep -q Reading first || ! kill -0 $!; do :; done
f011-image read -q --batch race --count 1 $B >/dev/null
wait
holds "a batch keeps its number while it reads" race/0001.d81 cbm1
holds "and one that starts meanwhile takes the next" race/0002.imd b

# later FILE DISK: change the disk once the batch has saved that file.
later() {
	until [[ -e $1 ]] && ! grep -q unfinished "$1" || ! kill -0 "$BATCH" 2>/dev/null; do sleep 0.01; done
	change_disk 0 "$2"
}
change_disk 0 mixed.hfe ro
f011-image read -q --batch odd --kind img --count 3 $A &>/dev/null &
BATCH=$!
later odd/0001.json blank.hfe
later odd/0002.json a.hfe
wait $BATCH
holds "a disk that does not suit the batch's kind is saved in another" odd/0001.dsk mixed
holds "and neither it nor a blank one ends the batch" odd/0003.img a $small
END

finish
