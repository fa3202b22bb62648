#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
#
# f011-image on the unusual disks in F011_MEDIA, judged by a decoder that is not in this tree.
# F011_TEST_ALL=1 adds the skewed and damaged ones, and a chip that has no Read Track.
# seconds: 7
# packages: jq

. "$(dirname "$0")/../harness/scenario.sh"

need_hfe_dump
media odd/{coco-35,cpc-42,kaypro,renumbered,repeated-id,side-zero,trdos-83}.hfe \
	odd/{dead-tracks,scratched}-pc720.hfe odd/{scratched,skewed,three-more}-cbm1581.hfe \
	made/{pc720.img,cbm1581.d81}

for disk in coco-35 cpc-42 kaypro side-zero trdos-83 ${F011_TEST_ALL:+skewed-cbm1581}; do
	hfe_dump "$disk.hfe" --image "$disk.theirs" >/dev/null || fail "hfe-dump decodes $disk"
done

for chip in datasheet ${F011_TEST_ALL:+c65}; do
	rm -rf out && mkdir out
	LABEL=$chip guest --chip "$chip" --drive 0=empty,cylinders=84 --drive 1=empty,cylinders=42 \
		--drive 2=out/new.hfe,cylinders=42 <<'END'
# reading DRIVE DISK SUFFIX STATUS GOOD BAD
reading() {
	local status=0

	change_disk "$1" "$2.hfe" ro
	f011-image read -q --json --retries 1 "/dev/f011fd$1" "out/$2.$3" >result.json || status=$?
	expect_equal "$2 gives status $4, with $5 good sectors and $6 bad" "${*:4}" \
		"$status $(jq -r '.sectors | "\(.good) \(.total - .good)"' result.json)"
}

# sound DRIVE DISK SUFFIX SECTORS
sound() {
	reading "${@:1:3}" 0 "$4" 0
	check "which are those that hfe-dump finds" cmp "out/$2.$3" "$2.theirs"
}

# differs_in FILE IMAGE: the blocks.
differs_in() {
	{ cmp -l -n "$(stat -c %s "$2")" "$1" "$2" 2>&1 || :; } |
		awk '{ print int(($1 - 1) / 512) }' | uniq | xargs
}

sound 0 trdos-83 trd 2656
sound 0 side-zero img 720
check "and the device has" cmp /dev/f011fd0 side-zero.theirs
sound 0 cpc-42 img 378
check "and the device has" cmp /dev/f011fd0 cpc-42.theirs
sound 1 kaypro img 800
sound 1 coco-35 img 630
cp coco-35.theirs out/raw.dsk
check "its raw .dsk is written" f011-image write --format coco out/raw.dsk /dev/f011fd2

reading 0 renumbered dsk 0 419 0
expect_output "on 42 tracks" 42 eval 'list-sectors out/renumbered.dsk | cut -c-4 | uniq | wc -l'

change_disk 0 repeated-id.hfe ro
check "repeated-id is read" eval 'f011-image read -q --json /dev/f011fd0 out/two.dsk >result.json'
if jq -e .search_incomplete result.json >/dev/null; then
	expect_match "with a note that covers the track" 'cylinders 1 to 19 head 0' jq .notes result.json
else
	expect_output "with both sectors 5" 2 eval 'list-sectors out/two.dsk | sort -u | grep -c " 7/0/005/"'
fi

change_disk 0 three-more-cbm1581.hfe ro
check "three-more-cbm1581 is archived" f011-image read --batch out/box --count 1 /dev/f011fd0
expect_output "as a D81" 819200 stat -c %s out/box/0001.d81
expect_output "and the three are kept" 3 eval 'list-sectors out/box/0001.dsk | grep -c ^80'

if [[ ${F011_TEST_ALL-} ]]; then
	sound 0 skewed-cbm1581 d81 1600
	reading 0 scratched-pc720 img 1 1438 2
	expect_output "the others are in their places" '44 89' differs_in out/scratched-pc720.img pc720.img
	reading 0 scratched-cbm1581 d81 1 1598 2
	expect_output "the others are in their places" '59 89' differs_in out/scratched-cbm1581.d81 cbm1581.d81
	reading 0 dead-tracks-pc720 img 1 1422 18
	expect_output "the others are in their places" "$(echo {81..89} {153..161})" \
		differs_in out/dead-tracks-pc720.img pc720.img
fi
END
	hfe_dump out/new.hfe --image out/new.img >/dev/null
	check "$chip: hfe-dump finds the raw .dsk on its disk" cmp out/new.img coco-35.theirs
done

finish
