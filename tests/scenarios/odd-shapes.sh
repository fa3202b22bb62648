#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# seconds: 3
#
# Unusual and damaged disks that other programs recorded, through the block device.

. "$(dirname "$0")/../harness/scenario.sh"

media odd/{cpc-42,side-zero,kaypro,scratched-pc720,scratched-cbm1581,dead-tracks-pc720}.hfe

# The decoder orders sectors by their IDs, which do not tell the heads apart. Each sector of
# side-zero begins with its cylinder, head and index instead.
decode_disk cpc-42.hfe --image cpc-42.img >/dev/null
printf '<%s>\n' {0..39}.{0,1}.{0..8} >side-zero.labels

guest --drive 0=cpc-42.hfe,ro,cylinders=84 --drive 1=side-zero.hfe,ro,cylinders=84 \
	--drive 2=kaypro.hfe,ro,cylinders=42 <<'END'
check "dd reads all 42 cylinders of a CPC disk" eval 'dd if=/dev/f011fd0 | cmp - cpc-42.img'
check "dd reads a disk with ID side 0 on both heads" dd if=/dev/f011fd1 of=side-zero.img
check "with each block in its place" \
	eval 'fold -b -w 512 side-zero.img | grep -ao "^<[0-9.]*>" | cmp - side-zero.labels'
expect_equal "and no word of a stuck line" 0 "$(driver_log | grep -c 'side line')"
expect_error "a Kaypro disk has no blocks" 1 'Input/output' read_blocks 2 0 1
expect_match "and the log says what to do" 'numbered on.*f011-image' driver_log

change_disk 0 scratched-pc720.hfe ro
expect_output "a 720K disk with two bad IDs" "pc720 1440" format_of 0
change_disk 0 scratched-cbm1581.hfe ro
expect_output "a 1581 disk with two" "cbm1581 1600" format_of 0
change_disk 0 dead-tracks-pc720.hfe ro
expect_output "a 720K disk with two blank tracks" "pc720 1440" format_of 0
END

finish
