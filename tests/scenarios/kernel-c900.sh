#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# seconds: 25
# kernel: needed
#
# The Commodore 900's floppy: a disk's life through the tools, and every status of
# the specification. c900.sh has those of the EPROM.

. "$(dirname "$0")/../harness/scenario.sh"

head -c 1224704 /dev/urandom >a.img
head -c 1224704 /dev/urandom >b.img

SPECIFICATION=(--controller c900 --chip-option firmware=specification)

guest "${SPECIFICATION[@]}" --drive 0=a.hfe --drive 1=empty <<'END'
. /usr/lib/rig/floppy.sh
D=/dev/f011fd0
expect_match "a blank disk has no format" 'none found' f011-ctl geometry $D
expect_match "the format is listed" '^c900 +80x2x16x512 +1196 ' f011-fdformat --list
expect_error "MFM is refused" 2 'pc720 is no format' f011-fdformat -F pc720 $D
expect_error "so is part of a disk" 2 'only whole disks' f011-fdformat --to 3 $D
expect_equal "with nothing written" 0 "$(rig stats gate.openings)"
rig fault lost-step cylinder=77
expect_match "a format that lost a step is done again" 'as c900.*; verified after 1 retry' \
	f011-fdformat $D
expect_output "the disk has 2,392 blocks" 'c900 2392' format_of 0
check "it is filled" dd if=a.img of=$D bs=64k conv=fsync status=none

expect_error "0x70: an empty drive" 1 'No medium' dd if=/dev/f011fd1 count=1
rig insert 1 b.hfe
expect_match "an image goes onto a blank disk in drive 1" 'wrote c900.*verified' \
	f011-image write b.img /dev/f011fd1

exec 3<>$D
uevent sh -c 'echo $DEVNAME $DISK_MEDIA_CHANGE >>/tmp/events' >/dev/null 2>&1 3>&- &
sleep 3
: >/tmp/events
rig stats reset
rig eject 0
rig eject 1
rig insert 0 b.hfe
write_old() { dd if=a.img bs=512 count=1 seek="$1" oflag=direct conv=notrunc status=none >&3; }
expect_error "0x76: a write for the last disk fails" 1 'Input/output' write_old 0
sleep 3
expect_match "and raises a uevent" '^f011fd0 1$' cat /tmp/events
check "an open takes the new disk" reads_as 0 b.img 1240 40
expect_error "and the old writer still fails" 1 'Input/output' write_old 1
expect_equal "with nothing written" 0 "$(rig stats gate.openings)"
exec 3>&-

change_disk 0 b.hfe ro
expect_error "0x77: a protected disk" 4 'write-protected' f011-fdformat $D
expect_error "is read-only from then on" 1 'Read-only' write_blocks 0 a.img 0 1
change_disk 0 b.hfe

rig fault data-crc cylinder=39 head=1 sector=14 lasting
expect_error "0x73: a bad block" 1 'Input/output' read_blocks 0 1277 1
expect_match "is named" 'cylinder 39 head 1 sector 14: media error' f011-ctl status $D
expect_error "an image gets all the others" 1 '2391 of 2392 sectors good' \
	f011-image read -r 1 -m /tmp/map $D /tmp/b.img
expect_match "and a map" '^0x0009FA00 +0x00000200 +-' cat /tmp/map
rig fault clear
check "from which it goes on" f011-image read -m /tmp/map $D /tmp/b.img
check "to the whole image" cmp /tmp/b.img b.img
expect_error "which only a raw file holds" 2 'GCR' f011-image read $D /tmp/b.imd
expect_match "the disk is identified" 'Format: +c900' f011-image identify $D

rig fault no-write
check "verify repeats a write that did not take" round_trip 0 a.img 100 2
rig fault no-write lasting
expect_error "and fails one that never does" 1 'Input/output' write_blocks 0 a.img 5 1
rig fault clear
rig fault stuck-busy
rig fault lost-irq count=2
check "a missed doorbell and lost interrupts are survived" reads_as 0 b.img 0 64

mark_log
rig stats reset
exec 3<>$D
rig fault dead
began=$SECONDS
expect_error "a command that is never answered fails" 1 'Input/output' write_old 0
expect_between "at its deadline" 11 14 $((SECONDS - began))
rig fault clear
exec 3>&-
check "the controller is used again once it answers" reads_as 0 b.img 0 2
expect_equal "and the failed write never starts" 0 "$(rig stats gate.openings)"

rig set diagnostics=fail
expect_error "0x7a: failed diagnostics" 5 'controller failed its tests' f011-ctl geometry $D
rig set diagnostics=pass
rmmod f011fd && modprobe f011fd
check "a reloaded module starts afresh" reads_as 0 b.img 2391 1
END

LABEL='a later boot, polled' guest "${SPECIFICATION[@]}" --no-irq --drive 0=a.hfe,ro <<'END'
check "the disk reads back" cmp /dev/f011fd0 a.img
END

LABEL=EPROM guest --controller c900 --drive 0=blank.hfe <<'END'
. /usr/lib/rig/floppy.sh
busy_ticks() { awk '$1 == "cpu" { print $2 + $3 + $4 }' /proc/stat; }
expect_output "a blank disk has 2,340 blocks" 'c900 2340' format_of 0
f011-fdformat --no-verify /dev/f011fd0 >/dev/null 2>&1 &
until (($(rig stats gate.openings) > 2)); do sleep 1; done
before=$(busy_ticks)
basename /sys/bus/platform/drivers/f011fd-c900/*.floppy-controller \
	>/sys/bus/platform/drivers/f011fd-c900/unbind
expect_between "unbinding waits for a format" 160 170 "$(rig stats gate.openings)"
expect_between "asleep, for all but a second" 0 100 $(($(busy_ticks) - before))
wait
END

finish
