#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# seconds: 20
# kernel: needed
#
# Disks that come and go: opens, events, and data that must not reach the next
# disk. All of it is done with a drive that has a disk-in line, and a PC drive.

. "$(dirname "$0")/../harness/scenario.sh"

disks cbm1581 pc720

changes() {
	cp pc720.hfe a.hfe
	cp pc720.hfe b.hfe
	LABEL="$*" guest --drive "0=empty${1:+,$1}" --drive 1=cbm1581.hfe,ro "${@:2}" <<'END'
. /usr/lib/rig/floppy.sh
dev=/dev/f011fd0

rig insert 0 a.hfe
mkfs.fat $dev >/dev/null && echo kept | mcopy -i $dev - ::file || fail "make a file system"
rig eject 0

# Opens that do not wait.
expect_output "non-blocking open of an empty drive" ok with-open $dev rw,nonblock
expect_output "mode-3 open of an empty drive" ok with-open $dev 3
expect_output "blocking open of an empty drive" ENOMEDIUM with-open $dev rw
rig insert 0 a.hfe ro
check "the first mount after them works" mount -t vfat -o ro $dev /mnt
expect_output "and shows the file" kept cat /mnt/file
umount /mnt
# The block layer answers write(2) itself, with EPERM.
expect_output "non-blocking open of a protected disk, which refuses writes" \
	"ok EPERM EROFS" with-open $dev rw,nonblock write FDFMTBEG
expect_output "mode-3 open of a protected disk" ok with-open $dev 3
expect_output "blocking open of a protected disk" EROFS with-open $dev rw
change_disk 0 a.hfe
check "a writable disk then mounts at once" mount -t vfat -w $dev /mnt
umount /mnt

# With the old disk in the page cache, which an open file keeps.
change_disk 0 pc720.hfe ro
exec 3<$dev
check "a 720K disk" cmp -n 8192 $dev pc720.img
change_disk 0 cbm1581.hfe ro
check "the first read of a 1581 disk after it is right" cmp -n 16384 $dev cbm1581.d81
expect_output "and so is its size" "cbm1581 1600" format_of 0
exec 3<&-

change_disk 0 pc720.hfe ro
f011-ctl geometry $dev st360 >/dev/null
sleep 10
expect_output "a geometry outlasts close and idling" "st360 720" format_of 0
change_disk 0 pc720.hfe ro
expect_output "but not the disk" "pc720 1440" format_of 0

rig eject 0
began=$(now_ms)
expect_error "reading an empty drive" 1 'No medium' read_blocks 0 0 1
expect_between "fails at once" 0 200 $(($(now_ms) - began))
rig insert 0 pc720.hfe ro
rig fault stop drive=0
began=$(now_ms)
expect_error "reading a disk that does not turn" 1 'Input/output' read_blocks 0 0 1
expect_between "fails promptly" 0 6000 $(($(now_ms) - began))
rig fault clear
check "the drive works afterwards" reads_as 0 pc720.img 700 1
change_disk 0 b.hfe
format_of 0 >/dev/null
rig fault stop drive=0
began=$(now_ms)
expect_error "a write to a disk that has stopped" 1 'Input/output' write_blocks 0 /dev/zero 0 1
expect_between "fails promptly" 0 10000 $(($(now_ms) - began))
rig fault clear
check "and that drive works afterwards too" reads_as 0 pc720.img 0 1

# The same format on both, so that only the change tells them apart.
change_disk 0 a.hfe
rig stats reset
swap='!rig eject 0 && rig insert 0 b.hfe && dd if=/dev/f011fd1 of=/dev/null count=1 status=none'
expect_output "dirty pages of the last disk make fsync fail" "ok ok ok ok EIO" \
	with-open $dev rw write "$swap" "!cmp -n 65536 $dev pc720.img && sync" fsync
check "a new open sees the new disk" cmp -n 65536 $dev pc720.img
expect_output "which was not written" 0 rig stats gate.openings

change_disk 0 a.hfe
mount -t vfat $dev /mnt
cat /mnt/file >/dev/null
sync
seq 3000 >/mnt/new
change_disk 0 b.hfe
rig stats reset
expect_error "a file system whose disk was changed cannot sync" 1 'Input/output' sync /mnt/new
expect_error "the new disk cannot be read meanwhile" 1 Input/output eval "read_blocks 0 0 4 >/tmp/got"
(seq 3000 >/mnt/newer; sync) 2>/dev/null
sleep 40
check "the file system can be unmounted" umount /mnt
expect_output "nothing of it reached the new disk" 0 rig stats gate.openings
check "which can be written after that" round_trip 0 pc720.img 0 1

events() {
	sleep 5
	grep -c '^change f011fd0 1$' /tmp/events
	: >/tmp/events
}

uevent sh -c 'echo $ACTION $DEVNAME $DISK_MEDIA_CHANGE >>/tmp/events' >/dev/null 2>&1 &
: >/tmp/events
events >/dev/null
expect_equal "no uevent without a change" 0 "$(events)"
read_blocks 1 0 300 >/dev/null &
sleep 1
rig eject 0
expect_equal "an eject raises one while another drive is busy" 1 "$(events)"
expect_output "sysfs follows" 0 fact 0 disk_in
rig insert 0 a.hfe
expect_equal "so does an insertion" 1 "$(events)"
expect_output "without the motor" 0 rig stats drive0.motor
change_disk 0 b.hfe
expect_equal "and a swap between two polls" 1 "$(events)"
wait $!
END
	check "$*: the second disk is as it was" decodes_as b.hfe pc720.img
}

changes cylinders=80
changes pc --chip c65

finish
