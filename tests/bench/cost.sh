#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
#
# What the driver costs the rest of the system: masked interrupts and memory.

. "$(dirname "$0")/lib.bash"

disks cbm1581 adfs800

# With full preemption a real-time task is late only while interrupts or
# preemption are off, so its worst lateness bounds the time masked.
measure --kernel rt --drive 0=cbm1581.hfe <<'END'
head -c 40960 cbm1581.d81 >/tmp/part
transfer() {
	dd if=/tmp/part of=$DEVICE bs=64k conv=fsync status=none &&
		dd if=$DEVICE bs=40k count=1 iflag=direct status=none | cmp -s - /tmp/part
}
format() {
	f011-fdformat --format cbm1581 --from 0 --to 2 $DEVICE >/dev/null 2>&1
}
export -f transfer format
export DEVICE
masks() {
	get_ready
	FIGURE=$(worst-latency bash -c "$1") || miss "$1 failed"
}
masked_row() {
	masks "$2"
	row "Interrupts masked: $1" ms "$FIGURE" "$3"
}
masked_row 'buffered transfers' transfer 4000
set_switch unbuffered 1
masked_row 'unbuffered transfers' transfer $((512 * 32 + 3000))
set_switch unbuffered 0
masked_row formatting format 210000
set_switch buffered_format 1
masked_row 'formatting, buffered' format 6000
END

# Against a thread that is due during nearly every sector, the driver keeps the CPU for a retry.
measure --kernel rt --hog 18ms/40ms --drive 0=adfs800.hfe <<'END'
get_ready
FIGURE=$(worst-latency dd if=$DEVICE of=$DEVICE bs=20k count=1 iflag=direct oflag=direct \
	status=none) || miss 'large sectors failed on a busy board'
row 'Preemption off: retrying a sector on a busy board' ms "$FIGURE" 62000
END

# Bytes allocated by the module, itself or through devm, while it binds.
cat >allocated.bash <<'END'
allocated() {
	: >$TRACING/trace
	echo 4096 >$TRACING/buffer_size_kb
	echo 'kmalloc kmem_cache_alloc' >$TRACING/set_event
	"$@"
	: >$TRACING/set_event
	awk '/call_site=(devm_kmalloc|[^ ]* \[f011fd\])/ {
		sub(/.*bytes_alloc=/, ""); bytes += $1 } END { print bytes + 0 }' $TRACING/trace
}
bound_bytes() {
	local driver=/sys/bus/platform/drivers/f011fd device

	device=$(basename "$(realpath /sys/block/f011fd0/device)")
	echo "$device" >$driver/unbind
	allocated eval "echo $device >$driver/bind"
}
END
measure --drive 0=empty --drive 1=empty <<'END'
. ./allocated.bash
bound_bytes >two-drives
END
measure --drive 0=cbm1581.hfe <<'END'
. ./allocated.bash
one=$(bound_bytes)
drive=$(($(<two-drives) - one))
((drive > 0)) || miss 'no allocation was traced'
row 'Memory: a controller' KiB $(((one - drive) * 1000 / 1024)) 128000
row 'Memory: a drive' KiB $((drive * 1000 / 1024)) 32000
get_ready
row 'Memory: allocated while reading and writing' KiB \
	$(($(allocated dd if=$DEVICE of=$DEVICE bs=20k count=4 conv=fsync status=none) * 1000 / 1024)) 0
END
finish
