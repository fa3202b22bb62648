#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# seconds: 10
# kernel: needed
#
# The main jobs, once each and quickly: the first thing to run on another kernel.

. "$(dirname "$0")/../harness/scenario.sh"

guest --drive 0=a.hfe <<'END'
. /usr/lib/rig/floppy.sh
seq 100000 >/tmp/numbers

check "format a few cylinders" f011-fdformat --format cbm1581 --to 2 /dev/f011fd0
check "write and read them" round_trip 0 /tmp/numbers 0 60

rig eject 0
expect_error "the drive is empty" 1 'No medium' read_blocks 0 0 1
rig insert 0 b.hfe
check "format another disk" f011-fdformat --format pc720 --to 7 /dev/f011fd0
check "make a small file system" mkfs.fat /dev/f011fd0 72
check "mount it" mount -t vfat /dev/f011fd0 /mnt
blocks_of /tmp/numbers 7 20 >/tmp/file
check "copy a file to it" cp /tmp/file /mnt
check "unmount it" umount /mnt
check "mtools reads the file" eval 'mtype -i /dev/f011fd0 ::file | cmp - /tmp/file'

change_disk 0 a.hfe ro
expect_output "the first disk is detected" "cbm1581 1600" format_of 0
check "and still holds its data" reads_as 0 /tmp/numbers 0 60

check "unload" rmmod f011fd
expect_output "the motor is off" 0 rig stats motors
END

finish
