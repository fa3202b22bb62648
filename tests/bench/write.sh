#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
#
# Writing whole disks, and files.
# packages: mtools dosfstools

. "$(dirname "$0")/lib.bash"

disks cbm1581 c65 pc720
seq 1000000 | head -c 819200 | tee new-cbm1581 >new-c65
head -c 737280 new-c65 >new-pc720

for profile in datasheet c65 rom; do
	echo "$profile" >profile
	measure --chip "$profile" --drive 0=empty <<'END'
[[ $(<profile) == rom ]] && percent=230 cpu=- verified=105000 || percent=110 cpu='' verified=69700
for disk in cbm1581 c65 pc720; do
	name="Write $disk ($(<profile)):"
	cp new-$disk /tmp/new
	writes $disk.hfe
	row "$name verified" s "$FIGURE" $verified
	mv written-$disk.hfe verified-$disk.hfe
	write_row "$name dd bs=64k conv=fsync" $percent $disk.hfe
	cpu_row "$name CPU" "$cpu"
done
END
	for disk in cbm1581 c65 pc720; do
		holds written-$disk.hfe new-$disk
		holds verified-$disk.hfe new-$disk
	done
done

mkdir files
for ((i = 0; i < 100; i++)); do
	seq $((i * 10000)) $((i * 10000 + 3000)) | head -c 5120 >"files/FILE$i.TXT"
done
measure --drive 0=empty <<'END'
copy_files() {
	mount -t vfat $DEVICE /tmp/disk && cp /tmp/files/* /tmp/disk && umount /tmp/disk
}
mkdir /tmp/disk
cp -r files /tmp
modprobe -a vfat nls_cp437 nls_ascii
swap_in pc720.hfe
mkfs.fat $DEVICE >/dev/null
timed copy_files
row 'Mount pc720, copy 100 files, unmount, verified' s "$MS" 50000
rig flush
cp in-drive.hfe verified.hfe

swap_in pc720.hfe
mkfs.fat $DEVICE >/dev/null
unverified timed copy_files
row 'Mount pc720, copy 100 files of 5 KiB, unmount' s "$MS" 30000
END
for disk in verified in-drive; do
	mkdir copied
	decode_disk $disk.hfe --image fat.img >/dev/null && mcopy -i fat.img '::*' copied
	diff -r files copied >/dev/null || miss "the files are not on $disk.hfe"
	rm -r copied
done
finish
