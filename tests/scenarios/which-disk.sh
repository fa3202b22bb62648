#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# seconds: 15
# kernel: needed
# packages: dosfstools mtools util-linux
#
# which-disk.sh [PART]...: a mount, or a program that has claimed the drive, never
# reaches the next disk, whoever opens the drive in between. That is
# f011-ctl status at first, and then udevd, which opens it at every change.

. "$(dirname "$0")/../harness/scenario.sh"

# Two FAT disks whose files lie in the same blocks, and a Minix disk.
for name in a b; do
	yes $name | head -c 20000 >$name.file
	mkfs.fat -C $name.img 720 >/dev/null && mcopy -i $name.img $name.file ::file
done
truncate -s 720K minix.img && mkfs.minix minix.img >/dev/null
for name in a b minix; do
	"$TOP/tests/harness/make-disk" $name $name.img
done
cp b.hfe b.before
echo "$*" >parts

guest --drive 0=a.hfe --drive 1=blank.hfe,cylinders=4 <<'END'
. /usr/lib/rig/kernel.sh
dev=/dev/f011fd0

# Change to disk B, and have someone else open the drive.
change_to_b() {
	rig stats reset
	change_disk 0 b.hfe
	if [[ $with ]]; then
		sleep 8
	else
		f011-ctl status $dev >/dev/null
	fi
	expect_output "$with$1: the new disk has been detected" pc720 fact 0 format
}

remount() {
	mount -t vfat -o ro $dev /mnt && mount -o remount,rw /mnt
	# Bring the directory and the FAT into memory, and leave the file's pages dirty.
	dd if=a.file of=/mnt/new status=none
	# Linux 6.1 forgets a file that is not open when its disk goes.
	exec 3</mnt/new
	change_to_b remount
	expect_error "${with}a mount that was made writable cannot sync" 1 'Input/output' \
		sync /proc/self/fd/3
	exec 3<&-
	umount /mnt
	expect_output "${with}and has not written the next disk" 0 writes
}

mounted_read() {
	mount -t vfat -o ro $dev /mnt
	exec 3</mnt/file
	change_to_b "mounted read"
	expect_error "${with}a mount does not read the next disk" 1 'Input/output' eval 'cat <&3 >/tmp/got'
	exec 3<&-
	expect_error "${with}nor does anyone else" 1 'Input/output' eval 'read_blocks 0 0 1 >/tmp/got'
	expect_match "${with}the status says why" 'earlier disk is still mounted' f011-ctl status $dev
	exec 3<$dev
	umount /mnt
	check "${with}the unmount ends that, though a reader stays" reads_as 0 b.img 0 4
	check "${with}and the next disk mounts" mount -t vfat -o ro $dev /mnt
	check "${with}with its own file" cmp /mnt/file b.file
	exec 3<&-
	umount /mnt
}

# Minix keeps the buffers of its superblock and bitmaps for as long as it is mounted.
pinned_pages() {
	change_disk 0 minix.hfe
	check "${with}a Minix disk mounts" mount -t minix -o ro $dev /mnt
	change_to_b "pinned pages"
	expect_error "${with}its pinned pages are not taken for the next disk's" 1 'Input/output' \
		eval "head -c 2048 $dev >/tmp/got"
	expect_output "${with}not even after a non-blocking open" 0 \
		eval "dd if=$dev iflag=nonblock count=4 status=none | wc -c"
	umount /mnt
	check "${with}which is read once they have gone" cmp -n 8192 $dev b.img
}

# The reader keeps the block layer from flushing the writer's pages at its close.
closed_writer() {
	exec 3<$dev
	rig stats reset
	expect_output "${with}an exclusive writer closes" 'ok ok' with-open $dev rw,excl write
	expect_between "${with}which writes its page" 1 1000 "$(writes)"
	change_to_b "closed writer"
	sync
	expect_output "${with}and leaves no dirty page for the next disk" 0 writes
	exec 3<&-
	change_disk 0 a.hfe
	write_blocks 0 a.img 0 128
}

# How many of the drive's debugfs files give EBUSY.
measure() {
	echo bus 0 >/sys/kernel/debug/f011fd-measure0
}

debugfs() {
	local generation

	format_of 0 >/dev/null
	sleep 5
	generation=$(fact 0 generation)
	rig stats reset
	check "${with}reading the debugfs file" cat /sys/kernel/debug/f011fd-measure0
	expect_output "${with}measures nothing" 0 rig stats commands.time
	expect_error "${with}nothing is measured while the drive is open" 1 busy measure <$dev
	expect_error "${with}or another drive is" 1 busy measure </dev/f011fd1
	mount -t vfat $dev /mnt
	cp a.file /mnt/dirty
	expect_error "${with}or while it is mounted" 1 busy measure
	check "${with}the mount keeps its data" sync /mnt/dirty
	check "${with}which is on the disk" eval "umount /mnt; mtype -i $dev ::dirty | cmp - a.file"
	expect_output "${with}no change of disk was faked" "$generation" fact 0 generation
	expect_match "${with}the self-test may measure" 'reading +ok' f011-ctl selftest $dev
}

brief_openers() {
	local format=(f011-fdformat --quiet --format 'pc720,cylinders=2' /dev/f011fd1)

	exec 3</dev/f011fd1
	sleep 2 &
	exec 3<&-
	expect_output "${with}formatting waits for a brief opener" 'ok ok' \
		with-open /dev/f011fd1 rw FDFMTBEG
	wait $!
	while sleep 0.2; do
		f011-ctl status /dev/f011fd1
		echo change >/sys/block/f011fd1/uevent
	done >/dev/null 2>&1 &
	check "${with}and succeeds while the status is polled" "${format[@]}"
	kill $!
	wait $! 2>/dev/null
}

run_parts() {
	local part

	for part; do
		declare -F "$part" >/dev/null || exit
		change_disk 0 a.hfe
		"$part"
	done
}

with=
read -ra parts <parts
if ((${#parts[@]})); then
	run_parts "${parts[@]}"
else
	run_parts remount mounted_read pinned_pages closed_writer
	with='udevd: '
	ln -s "$(command -v udevadm)" /tmp/systemd-udevd
	/tmp/systemd-udevd --resolve-names=never >/tmp/udevd.log 2>&1 &
	sleep 2
	check "udevd runs" udevadm control --ping
	run_parts remount mounted_read debugfs brief_openers
fi
END

check "the next disk is as it was" cmp b.hfe b.before

finish
