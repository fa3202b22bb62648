#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
#
# f011-image names the files of a disk, and those that its bad sectors belong to.
# seconds: 2
# packages: cc1541 dosfstools mtools

. "$(dirname "$0")/../harness/scenario.sh"
. "$TOP/tests/harness/commodore.sh"

seq 9999 | head -c 5000 >one.prg
seq 9999 | tail -c 600 >two.seq
empty_d81 disk.d81
f011-files put disk.d81 one.prg two.seq
record_d81 disk.d81 disk

mkfs.fat -C -n STUFF fat.img 160 -f 2 -r 64 -s 1 -g 1/8 >/dev/null
mmd -i fat.img ::sub
mcopy -i fat.img one.prg '::sub/A long name.dat'
mcopy -i fat.img two.seq ::TWO.SEQ
f011-image convert -q fat.img fat.hfe
# The data starts at sector 7, with the folder. The long file has sectors 8 to 17.

guest --drive 0=disk.hfe --drive 1=fat.hfe,cylinders=40 <<'END'
rig damage 0 data cylinder=38 head=1 sector=3
rig damage 0 data cylinder=38 head=1 sector=7
capture f011-image read --retries 0 /dev/f011fd0 cbm.d81
report=$OUTPUT
expect_match "read names a Commodore's file, track and block" \
	'cylinder 38 head 1 sector 3: .*track 39 blocks 4 and 5: one.prg' echo "$report"
expect_match "also behind an earlier bad sector" 'blocks 12 and 13: one.prg' echo "$report"
expect_output "and calls no other file damaged" 'Damaged: one.prg, at track 39 block 4' \
	eval 'grep Damaged <<<"$report"'
expect_match "identify shows the directory" 'two.seq \(3 blocks\)' f011-image identify /dev/f011fd0

expect_match "of a FAT disk too" 'sub/A long name.dat \(5000 bytes\)' f011-image identify /dev/f011fd1
rig damage 1 data cylinder=30 head=0 sector=1
expect_error "read says when only free space is lost" 1 'Every bad sector lies in free space' \
	f011-image read --retries 0 /dev/f011fd1 free.imd
rig damage 1 data cylinder=1 head=0 sector=2
expect_error "and names a FAT file" 1 'Damaged: sub/A long name.dat' \
	f011-image read --retries 0 /dev/f011fd1 file.imd
f011-image read --retries 0 -q --batch box --count 1 /dev/f011fd1 >/dev/null 2>&1
expect_match "a batch record has the directory" '"name": ?"TWO.SEQ"' cat box/0001.json
expect_match "and the damaged file" '"damaged_files": ?\[ *"sub/A long name.dat" *\]' \
	eval 'tr -d "\n\t" <box/0001.json'
END

finish
