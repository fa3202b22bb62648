#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# seconds: 45
# kernel: needed
# packages: dosfstools mtools
#
# The driver on a floppy controller that we did not write: QEMU's own, in a PC.
# It has no rotation, and its sectors and seeks take no time.

. "$(dirname "$0")/../harness/scenario.sh"

not_on_debug_kernel "is only for Arm"

# Each file differs from the others in every sector.
for size in 720 1440; do
	seq "${size}0000" 99999999 | head -c ${size}K | tee old$size.img >disk$size.img
	seq "${size}00000" 999999999 | head -c ${size}K >new$size.img
done
cp old720.img protected.img
mkfs.fat -C fat.img 1440 >/dev/null
echo from the host | mcopy -i fat.img - ::host.txt

guest --controller qemu-pc --no-module --drive 0=disk1440.img --drive 1=disk720.img <<'END'
. /usr/lib/rig/floppy.sh
expect_status "no alias loads us for a PC's controller" 1 \
	eval 'modinfo -F alias f011fd | grep -Ei "^(pnp|acpi)"'
modprobe floppy
modprobe f011fd
check "floppy.ko keeps the controller" test ! -e /dev/f011fd0
expect_match "and the log says what to do" 'modprobe -r floppy' dmesg
modprobe -r floppy f011fd
modprobe f011fd

for job in 0:1440 1:720; do
	unit=${job%:*} size=${job#*:}
	expect_output "$size: it is detected" "pc$size $((size * 2))" format_of "$unit"
	check "$size: it is read" reads_as "$unit" "old$size.img" 0 $((size * 2))
	check "$size: it is written" write_blocks "$unit" "new$size.img" 0 $((size * 2))
done
expect_output "the interrupt works" 0 fact 0 polling
check "f011-image reads a disk" f011-image read /dev/f011fd1 /tmp/saved.img
check "exactly" cmp /tmp/saved.img new720.img

expect_status "formatting, which this controller only pretends to do, is refused" 5 \
	f011-fdformat --format cbm1581 /dev/f011fd1

exec 3<>/dev/f011fd0
rig insert 0 protected.img
expect_status "a writer does not reach the next disk" 1 \
	eval 'dd if=/dev/zero bs=4k count=1 conv=fsync >&3'
exec 3<&-
rig insert 0 protected.img ro
expect_output "the change of disk is seen" 'pc720 1440' format_of 0
expect_error "and that it is protected" 1 'Read-only' dd if=/dev/zero of=/dev/f011fd0 count=1
rig eject 0
expect_error "and an empty drive" 1 'No medium' dd if=/dev/f011fd0 count=1

rig insert 0 fat.img
check "FAT mounts" mount -t vfat /dev/f011fd0 /mnt
expect_output "and has the host's file" 'from the host' cat /mnt/host.txt
echo from the guest >/mnt/guest.txt
check "and unmounts" umount /mnt

rmmod f011fd
modprobe floppy
check "after us, floppy.ko reads the disk" cmp -n 18432 /dev/fd0 fat.img
END

for size in 720 1440; do
	check "$size: the image holds what was written" cmp disk$size.img new$size.img
done
check "the protected disk is as it was" cmp protected.img old720.img
expect_output "mtools finds the guest's file" 'from the guest' mtype -i fat.img ::guest.txt

finish
