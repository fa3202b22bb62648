#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# seconds: 60
# timeout: 3600
# packages: cc1541
#
# Commodore's disks in a PC, on our timed 765, and handing that over to floppy.ko.

. "$(dirname "$0")/../harness/scenario.sh"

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

device=$(realpath /sys/block/f011fd0/device)
sleep 5
check "the module unloads" rmmod f011fd
expect_match "and leaves the controller switched on" 'state = active' cat "$device/resources"
rig set blind-drives=on
modprobe floppy
floppy-job /dev/fd0 cbm1581
check "floppy.ko, told the geometry, reads the D81" cmp /dev/fd0 game.d81
END

# /host does not survive a PC's suspend, so this guest reports on its console and powers off.
vm --controller pc --drive 0=game.hfe --keep . -- '
cp game.d81 /tmp && cd /tmp && exec >/dev/console 2>&1 3<>/dev/f011fd0
echo 0 >/sys/module/suspend/parameters/pm_test_delay
echo devices >/sys/power/pm_test
echo freeze >/sys/power/state
dd if=/dev/zero bs=4k count=1 conv=fsync >&3 || echo "the write is refused"
exec 3<&-
cmp -n 40960 /dev/f011fd0 game.d81 && echo "the disk is read"
busybox poweroff -f' 2>/dev/null
check "after a suspend, an earlier writer is refused" grep -q '^the write is refused' console
check "and a new reader gets the disk" grep -q '^the disk is read' console

check "the disk holds the D81" decodes_as game.hfe game.d81
need_hfe_dump
check "hfe-dump decodes it" hfe_dump game.hfe --image dumped.d81
check "to the same bytes" cmp dumped.d81 game.d81

finish
