#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# seconds: 20
# kernel: needed
#
# Reading Commodore disks: the bytes, the interrupt, the motor and the errors.

. "$(dirname "$0")/../harness/scenario.sh"

disks cbm1581 c65

guest --drive 0=cbm1581.hfe --drive 1=c65.hfe --drive 2=empty <<'END'
. /usr/lib/rig/floppy.sh

interrupts() {
	awk '$NF == "f011fd" { print $2 }' /proc/interrupts
}

reload() {
	for _ in $(seq "$1"); do
		rmmod f011fd && modprobe f011fd && test -b /dev/f011fd0 || return
	done
}

expect_output "loading starts no motor" 0 rig stats motors
before=$(interrupts)
check "dd gives the image of a 1581 disk" eval 'dd if=/dev/f011fd0 | cmp - cbm1581.d81'
expect_between "with an interrupt for each sector" 1600 2000 $(($(interrupts) - before))
check "dd gives the image of a C65 disk" eval 'dd if=/dev/f011fd1 | cmp - c65.d81'

read_blocks 1 200 1 >/dev/null
expect_output "the motor runs on after a read" 1 rig stats drive1.motor
sleep 4
expect_output "and stops when idle" 0 rig stats motors
exec 3</dev/f011fd1
check "a read starts it again" reads_as 1 c65.d81 800 1
sleep 4
expect_output "an open file does not keep it running" 0 rig stats motors
exec 3<&-

check "load and unload twenty times" reload 20
check "the drive works afterwards" reads_as 0 cbm1581.d81 780 20
check "unload with the motor running" reload 1
expect_output "which stops it" 0 rig stats motors
expect_output "the write gate was never on" 0 rig stats gate.openings

expect_output "an empty drive gives ENOMEDIUM" ENOMEDIUM with-open /dev/f011fd2 r
change_disk 0 cbm1581.hfe ro
expect_output "a protected disk gives EROFS" EROFS with-open /dev/f011fd0 rw

# Block 64 is on cylinder 3, head 1, and is sector 5.
for damage in 'data:bad data CRC' 'id:ID not found'; do
	change_disk 0 cbm1581.hfe ro
	rig damage 0 ${damage%:*} cylinder=3 head=1 sector=5
	format_of 0 >/dev/null
	mark_log
	expect_error "${damage#*:} gives EIO" 1 'Input/output error' \
		dd if=/dev/f011fd0 of=/dev/null skip=64 count=1
	expect_output "and one line in the log" \
		"f011fd0: read failed at cylinder 3 head 1 sector 5: ${damage#*:}" driver_log
	check "the sector before it reads" reads_as 0 cbm1581.d81 63 1
	check "and the one after" reads_as 0 cbm1581.d81 65 1
done

rig damage 0 erase cylinder=9
sleep 10
mark_log
expect_error "an erased cylinder gives EIO" 1 'Input/output error' read_blocks 0 180 20
expect_between "and its twenty errors are rate-limited" 1 10 $(driver_log | wc -l)
END

finish
