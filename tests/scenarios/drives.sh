#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# seconds: 25
# kernel: needed
#
# Several drives and controllers at once, and what a drive's node sets.

. "$(dirname "$0")/../harness/scenario.sh"

printf '%s\n' cbm1581.d81 c65.d81 {pc720,st360,adfs640,adfs800,ensoniq800,cpc-data}.img \
	trdos.img >images
drives=()
while read -r image; do
	disks "${image%.*}"
	drives+=(--drive "$((${#drives[@]} / 2))=${image%.*}.hfe")
	seq -f "$image %g" 60000 >"$image.new"
done <images

[[ ${F011_KERNEL-} != debug ]] || touch slow-kernel

# Drive 8 is the first of a second controller.
guest "${drives[@]}" --shared-irq <<'END'
. /usr/lib/rig/floppy.sh
mapfile -t images <images

work() {
	reads_as $1 ${images[$1]} 100 20 && round_trip $1 ${images[$1]}.new 10 30 &&
		reads_as $1 ${images[$1]} 0 10
}

for drive in {0..8}; do
	work $drive >/tmp/said$drive 2>&1 &
	workers[drive]=$!
done
for drive in {0..8}; do
	wait ${workers[drive]}
	expect_equal "drive $drive reads and writes along with the others" 0 "$?$(</tmp/said$drive)"
done
expect_output "the second controller numbers its drives from 8" 0 fact 8 unit
sleep 4
expect_output "every motor stops" 0 rig stats motors

# An open waits for a turn of its own, so reads begin together only on open drives.
for drive in 0 1 6 8; do
	exec {fd}</dev/f011fd$drive
	opened[drive]=$fd
done

# timed_read N BLOCKS: leaves the milliseconds taken in /tmp/tookN.
timed_read() {
	local began

	rm -f /tmp/took$1
	began=$(now_ms)
	dd bs=256k skip=$((200 * 512)) count=$(($2 * 512)) iflag=direct,skip_bytes,count_bytes \
		status=none <&${opened[$1]} >/dev/null && echo $(($(now_ms) - began)) >/tmp/took$1
}

# The controllers share one CPU. What that costs tells a slow read from one that waited for a turn.
lost_ms() {
	echo $((200 * ($(fact 8 lost_to_cpu) + $(fact 8 lost_to_checks))))
}

before=$(lost_ms)
timed_read 0 200 & timed_read 1 200 & timed_read 6 200 & timed_read 8 160 &
wait
mapfile -t took < <(sort -n /tmp/took[016])
expect_between "the other controller does not wait for them" 4000 $((took[0] * 2 / 3)) $(</tmp/took8)
lost=$(($(lost_ms) - before))
expect_between "and less its lost revolutions, it takes under half their time" 4000 $((took[0] / 2)) \
	$(($(</tmp/took8) - lost))
if [[ -e slow-kernel ]]; then
	skip "their thread does not make it late" "the debug kernel is late by itself"
else
	expect_between "their thread does not make it late" 0 800 $lost
fi

# end_together DESCRIPTION BLOCKS: turns share out time, so this needs a CPU that loses no
# revolutions. The first to end is then two turns, of a cylinder each, ahead of the last.
end_together() {
	if [[ -e slow-kernel ]]; then
		skip "$1" "the debug kernel loses revolutions on a C65's disk"
		return
	fi
	timed_read 0 $2 & timed_read 1 $2 & timed_read 6 $2 &
	wait
	mapfile -t took < <(sort -n /tmp/took[016])
	expect_between "$1" 1 1000 $((took[2] - took[0]))
}

sleep 4
end_together "three drives with equal work end together" 200

sleep 4
read_blocks 0 0 1 >/dev/null & read_blocks 1 0 1 >/dev/null &
wait
expect_output "two motors run" 2 rig stats motors
end_together "a third drive loses no turn by spinning up" 100

read_blocks 0 400 300 >/dev/null &
sleep 1
began=$(now_ms)
check "another drive is opened and read meanwhile" reads_as 1 ${images[1]} 200 1
expect_between "a small read does not wait for a long one" 0 2000 $(($(now_ms) - began))
wait
END

while read -r image; do
	dd if="$image.new" of="$image" skip=10 seek=10 count=30 conv=notrunc status=none
	check "${image%.*} holds its own new data" decodes_as "${image%.*}.hfe" "$image"
done <images

# The model counts it as a violation if a drive is hurried.
slow=step-time-us=20000,settle-time-us=50000,spin-up-time-ms=1500
slow+=,model:step=20ms,model:settle=50ms,model:spin-up=1500ms
fast=step-time-us=3000,settle-time-us=15000,spin-up-time-ms=300,precomp-cylinder=43
fast+=,model:step=3ms,model:settle=15ms,model:spin-up=300ms
guest --drive 0=pc720.hfe --drive "1=cbm1581.hfe,$slow" --drive "2=c65.hfe,$fast" <<'END'
. /usr/lib/rig/floppy.sh
tracing=/sys/kernel/tracing
echo 1 >$tracing/events/f011fd/f011fd_seek/enable

# seek_ms N BLOCK: write there, and print how long the head took to be ready.
seek_ms() {
	: >$tracing/trace
	round_trip $1 pc720.img.new $2 1 && sed -n '/f011fd_seek/{s/.* us=//; s/...$//p; q}' $tracing/trace
}

# timing N BLOCKS-A-CYLINDER STEP SETTLE SPIN-UP
timing() {
	format_of $1 >/dev/null
	sleep 4
	expect_between "drive $1 spins up for $5 ms" $5 $(($5 + 5)) $(seek_ms $1 $((10 * $2)))
	expect_between "settles for $4 ms" $(($3 + $4)) $(($3 + $4 + 1)) $(seek_ms $1 $((11 * $2)))
	expect_between "and steps in $3 ms" $((30 * $3 + $4)) $((30 * $3 + $4 + 15)) \
		$(seek_ms $1 $((41 * $2)))
}

timing 0 18 6 24 700
timing 1 20 20 50 1500
timing 2 20 3 15 300

rig stats reset
write_blocks 0 pc720.img.new 1400 1
write_blocks 2 pc720.img.new $((43 * 20 - 1)) 1
expect_output "no precompensation by default, or before its cylinder" 0 rig stats precompensated
write_blocks 2 pc720.img.new $((43 * 20)) 1
expect_output "it starts at the node's cylinder" 1 rig stats precompensated
f011-fdformat --quiet --from 43 --to 43 /dev/f011fd2
expect_output "for formatting too" 3 rig stats precompensated

lights() {
	rig stats | sed -n "s/^drive[0-2]\.$1 //p" | xargs
}

sleep 4
expect_output "idle drives are dark" "0 0 0" lights led
read_blocks 2 0 1 >/dev/null
expect_output "the LED shows activity" "0 0 1" lights led
f011-ctl blink /dev/f011fd1 10 >/dev/null
read_blocks 0 0 1 >/dev/null
sleep 5
expect_output "a drive blinks while others are used" "0 1 0" lights blinking
sleep 6
expect_output "until its time is up" "0 0 0" lights led
END

finish
