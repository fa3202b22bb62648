#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
#
# Whole disks on a PC's controller, with DMA. race.sh sets it against floppy.ko.

. "$(dirname "$0")/lib.bash"

disks pc720 pc1440 cbm1581
mv cbm1581.d81 cbm1581.img
for name in pc720 pc1440 cbm1581; do
	seq 1000000 | head -c "$(stat -c %s $name.img)" >new-$name
done

measure --controller pc --drive 0=empty <<'END'
for name in pc720 pc1440 cbm1581; do
	swap_in $name.hfe
	read_row "PC: read $name" 105 80 $name.img dd_read bs=64k
	cpu_row "PC: read $name: CPU" 3000

	# From a stopped motor and the far end of the disk, at the worst of four angles.
	worst=0
	for angle in 0 90 180 270; do
		dd if=$DEVICE of=/dev/null iflag=direct count=1 status=none \
			skip=$(($(</sys/block/f011fd0/size) - 1))
		swap_in $name.hfe
		sleep 4
		rig angle 0 to=$angle >/dev/null
		began=$(guest_us)
		: <$DEVICE
		took=$((($(guest_us) - began) / 1000))
		((took < worst)) || worst=$took
		[[ $(</sys/block/f011fd0/f011fd/format) == "$name" ]] || miss "$name was not detected"
	done
	row "PC: detect $name" s $worst 3000

	cp new-$name /tmp/new
	set_switch verify 0
	write_row "PC: write $name, verify off" 105 $name.hfe
done
END
for name in pc720 pc1440 cbm1581; do
	holds written-$name.hfe new-$name
done
finish
