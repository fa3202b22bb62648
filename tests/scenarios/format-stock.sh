#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
#
# util-linux's fdformat makes a disk, on which Linux's vfat, dosfstools and
# mtools then agree, in the guest and from the recorded cells. It also works on the
# least chip that the C65's ROM works on; F011_TEST_ALL=1 tries every format there.
# seconds: 30
# kernel: needed
# packages: mtools

. "$(dirname "$0")/../harness/scenario.sh"

seq 9000 >one.txt
seq 20000 | gzip -n >two.bin

guest "${FEWER_POLLS[@]}" --drive 0=disk.hfe <<'END'
expect_match "stock fdformat formats and verifies a blank disk" 'Verifying.*done' \
	fdformat /dev/f011fd0
check "mkfs.fat" mkfs.fat -n STOCK /dev/f011fd0
check "mount, copy, umount" eval 'mount -t vfat /dev/f011fd0 /mnt && cp one.txt /mnt && umount /mnt'
check "mcopy reads that file" eval 'mcopy -i /dev/f011fd0 ::one.txt - | cmp - one.txt'
check "and adds another" mcopy -i /dev/f011fd0 two.bin ::
expect_match "fsck.fat finds them both, and the label" '3 files' fsck.fat -n /dev/f011fd0
mount -t vfat /dev/f011fd0 /mnt
check "Linux reads what mcopy wrote" cmp /mnt/two.bin two.bin
expect_error "a mounted disk is not formatted" 5 'busy: mounted' f011-fdformat /dev/f011fd0
umount /mnt
END

expect_output "the disk has 1440 good sectors" "1440 good sectors, 0 bad" \
	decode_disk disk.hfe --image decoded
for file in one.txt two.bin; do
	check "the host's mtools finds $file in them" eval "mcopy -i decoded ::$file - | cmp - $file"
done

if [[ ${F011_TEST_ALL-} ]]; then
	echo . >wanted
else
	echo '^c65$' >wanted
fi
LABEL=rom guest --chip rom --drive 0=empty,cylinders=2 <<'END'
dev=/dev/f011fd0

# format NAME: a blank disk.
format() {
	rig insert 0 "$1.hfe"
	f011-ctl geometry $dev "$1,cylinders=2" && fdformat $dev
}

f011-fdformat --list | awk '$2 ~ /x512$/ && $2 !~ /x1[1-9]x/ && !/only/ { print $1 }' |
	grep -f wanted >formats
for name in $(<formats); do
	expect_match "stock fdformat makes $name" 'Verifying.*done' format "$name"
	head -c "$(blockdev --getsize64 $dev)" two.bin >"$name.img"
	check "which is filled" dd if="$name.img" of=$dev bs=64k conv=fsync
	rig eject 0
done
expect_error "it cannot make st880" 1 'No space' format st880
rig eject 0
expect_error "nor another sector size" 1 'not supported' format adfs800
expect_match "the log names the cause" 'cannot write sectors of other sizes' dmesg
END
check "rom: some format was tried" test -s formats
for name in $(<formats); do
	check "rom: $name is on its disk" decodes_as "$name.hfe" "$name.img"
done

finish
