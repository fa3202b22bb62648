#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# shellcheck disable=SC2317 # the checks call its function
#
# The commands of the manual's recipes, as they stand there.
# seconds: 45
# kernel: needed
# packages: cbmconvert cpmtools

. "$(dirname "$0")/../harness/scenario.sh"

# One file for each section, with the lines of its literal blocks.
awk '/^=+$/ && title != "" { section++ } { title = $0 }
	/^    [a-z]/ { print > ("recipe" section) }' "$TOP/Documentation/recipes.rst"

# Only the recipes that mount need a kernel. The others run over the driver on the host.
on_host() {
	"$TOP/tests/host/vm" "$@"
}

printf '\001\010first' >first.prg
printf '\001\010hello' >hello.prg
cbmconvert -D8 game.d81 -n first.prg >/dev/null
mv first.prg first.expected
check 'a D81 goes onto a disk' on_host --drive 0=disk.hfe -- 'sh -e recipe2'

guest "${FEWER_POLLS[@]}" --drive 0=disk.hfe <<'END'
mkdir -p /mnt
modprobe fuse

check 'files come off it and go on' sh -e recipe3
check 'the file that was there is whole' cmp saved/first.prg first.expected
dd if=/dev/f011fd0 of=after.d81 bs=10k skip=39 count=1 status=none
expect_output 'the new files are in the directory' $'HELLO\nAGAIN' grep -aoE 'HELLO|AGAIN' after.d81
check 'a FAT disk is made and used' sh -e recipe4
check 'its file is whole' cmp copy.prg hello.prg
END

expect_error 'a failing disk is read in two goes' 0 '1 bad' on_host --drive 0=disk.hfe -- \
	'rig fault data-crc cylinder=70 head=0 sector=3 && sh recipe5'
expect_match 'the second gets the rest' '^0x0+ +0x0*B4000 +\+' cat old.map

echo 'Dear reader' >letter.expected
head -c 184320 /dev/zero | tr '\0' '\345' >cpm.img
cpmcp -f cpcdata -T raw cpm.img letter.expected 0:letter.txt
"$TOP/tests/harness/make-disk" --format cpc-data cpm cpm.img
check 'a CP/M disk is read' on_host --drive 0=cpm.hfe,cylinders=40 -- 'sh -e recipe6'
check 'its file is whole' cmp letter.txt letter.expected
finish
