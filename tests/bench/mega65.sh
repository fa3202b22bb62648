#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
#
# Reading and writing whole disks on the MEGA65's F011.

. "$(dirname "$0")/lib.bash"

disks cbm1581 c65 pc720

measure --chip mega65 --drive 0=empty <<'END'
set_switch verify 0
for image in cbm1581.d81 c65.d81 pc720.img; do
	disk=${image%.*}
	swap_in "$disk.hfe"
	read_row "Read $disk (mega65): dd bs=64k" 115 80 $image dd_read bs=64k
	head -c "$(stat -c %s $image)" /dev/urandom | tee "new-$disk" >/tmp/new
	write_row "Write $disk (mega65), verify off" 230 "$disk.hfe"
done
END
for disk in cbm1581 c65 pc720; do
	holds written-$disk.hfe new-$disk
done
finish
