#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
#
# A board that is far too busy for full speed loses time, and no data.
# seconds: 2
# kernel: too

. "$(dirname "$0")/../harness/scenario.sh"

needs_busy_board
disks adfs800
seq 100000 | head -c 819200 >new.img

# A sector of 1,024 bytes takes 33 ms to pass, so the thread is due during nearly every one.
# Half of a sector must be read before it can be written.
for period in 40ms 39-41ms; do
	cp adfs800.hfe disk.hfe
	cp adfs800.img expected.img
	for block in 0 3 15 404; do
		dd if=new.img of=expected.img skip=$block seek=$block count=1 conv=notrunc status=none
	done
	LABEL="a thread takes 18 ms in $period" guest --hog 18ms/$period --drive 0=disk.hfe <<'END'
for block in 0 3 15 404; do
	check "block $block, half of a sector, is written" write_blocks 0 new.img $block 1
done
check "the first cylinder reads back" reads_as 0 expected.img 0 20
END
	check "in $period: the disk has the new halves, and all else as it was" \
		decodes_as disk.hfe expected.img
done

finish
