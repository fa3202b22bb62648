#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# seconds: 0
# kernel: needed
# timeout: 3600
# packages: cc1541
#
# Commodore's disks in a PC, on our timed 765, and handing that over to floppy.ko.

. "$(dirname "$0")/../harness/scenario.sh"

[[ ${F011_TEST_ALL-} ]] || skip_rest "it builds a second QEMU; set F011_TEST_ALL=1"

seq 100000 >numbers.prg
cc1541 -q -f numbers -w numbers.prg game.d81 >/dev/null
disks st360

guest --controller pc --no-module --drive 0=game.hfe --drive 1=st360.hfe,ro <<'END'
. /usr/lib/rig/floppy.sh
modprobe floppy
check "floppy.ko makes way" eval 'modprobe -r floppy && modprobe f011fd'
check "a D81 is written to a blank disk" f011-image write game.d81 /dev/f011fd0
modprobe fuse
check "f011-files mounts it" f011-files mount /dev/f011fd0 /mnt
check "and has its file" cmp /mnt/numbers.prg numbers.prg
check "and unmounts it" fusermount3 -u /mnt
expect_output "the second drive has an Atari's disk" 'st360 720' format_of 1
check "and reads it" reads_as 1 st360.img 100 100
expect_output "no byte was lost" 0 rig stats lost

exec 3<>/dev/f011fd0
echo devices >/sys/power/pm_test
check "the PC suspends and wakes" eval 'echo freeze >/sys/power/state'
expect_status "an earlier writer cannot be sure of the disk" 1 \
	eval 'dd if=/dev/zero bs=4k count=1 conv=fsync >&3'
exec 3<&-
check "and a new reader gets it" reads_as 0 game.d81 0 40

device=$(realpath /sys/block/f011fd0/device)
sleep 5
check "the module unloads" rmmod f011fd
expect_match "and leaves the controller switched on" 'state = active' cat "$device/resources"
rig set blind-drives=on
modprobe floppy
floppy-job /dev/fd0 cbm1581
check "floppy.ko, told the geometry, reads the D81" cmp /dev/fd0 game.d81
END

check "the disk holds the D81" decodes_as game.hfe game.d81
need_hfe_dump
check "hfe-dump decodes it" hfe_dump game.hfe --image dumped.d81
check "to the same bytes" cmp dumped.d81 game.d81

finish
