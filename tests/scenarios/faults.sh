#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# seconds: 2
# kernel: too
#
# What the user sees of each fault, and the switches that guard a disk. The
# campaign judges the cells; see Documentation/safety.rst.

. "$(dirname "$0")/../harness/scenario.sh"

head -c $((5 * 18 * 512)) /dev/urandom >image

guest --drive 0=disk.hfe,cylinders=5 --rig 'set journal=journal' <<'END'
D=/dev/f011fd0 SWITCH=/sys/block/f011fd0/f011fd

# format_cylinder N [OPTION]...
format_cylinder() {
	: >journal
	f011-fdformat -q --format pc720,cylinders=5 --from "$1" --to "$1" "${@:2}" $D
}

cylinders_written() {
	grep -o 'cylinder=[0-9]*' journal | sort -u | xargs
}

# get BLOCK: it reads as in the image. put BLOCK: write it from there.
get() {
	dd if=$D of=$TMPDIR/block skip="$1" count=1 iflag=direct status=none &&
		cmp -n 512 $TMPDIR/block image 0 $(($1 * 512))
}

put() {
	dd if=image of=$D skip="$1" seek="$1" count=1 oflag=direct conv=notrunc status=none
}

# fails FAULT MESSAGE COMMAND...: under FAULT it fails and MESSAGE is logged; then it works.
fails() {
	sleep 11
	dmesg -C
	eval "rig fault $1"
	capture "${@:3}"
	expect_between "$1: ${*:3} fails" 1 5 $STATUS
	expect_match "$1: the log says why" "f011fd0: .*$2" dmesg
	rig fault clear
	check "$1: it works afterwards" "${@:3}"
}

f011-fdformat -q --format pc720,cylinders=5 $D
put 0
get 0

rig stats reset
rig fault stall time=1ms on=write-track gate after=60ms
check "a stall in a track write is overcome" format_cylinder 3 --no-verify
expect_output "by writing the track again" 3 rig stats commands.write-track
expect_equal "and every sector is sound" 18 "$(rig sectors 0 cylinder=3 | grep -c 'id-crc=good data=good')"
rig fault stall time=1ms every=30ms
expect_error "stalls in every try fail the track by name" 1 '[Cc]ylinder 3' \
	format_cylinder 3 --no-verify --repair 0
rig fault clear
format_cylinder 3

put 40
get 0
rig stats reset
rig fault lost-step cylinder=1
check "a step lost before a read is overcome" get 40
expect_output "by way of track 0" 5 rig stats steps
for fault in lost-step double-step; do
	get 0
	rig stats reset
	rig fault $fault cylinder=1
	check "$fault before a format is overcome" format_cylinder 3
	expect_equal "$fault fired, and no other cylinder is written" "1 cylinder=3" \
		"$(rig stats faults) $(cylinders_written)"
done
get 0
rig fault double-step lasting
capture format_cylinder 2
expect_equal "a head that is always two cylinders out writes nothing" "5 " \
	"$STATUS $(cylinders_written)"
rig fault clear

put 49
fails 'data-crc lasting' 'cylinder 2 head 0 sector 5: bad data CRC' get 40
fails 'id-crc lasting sector=5' 'sector 5: ID not found' put 40
fails 'no-data-mark lasting' 'sector 5: ID not found' get 40
fails 'stuck-side value=0' 'the side line is stuck' put 49
fails no-track0 'track 0 not found' get 0
fails no-index 'no index pulse' format_cylinder 4
fails stop 'ID not found' get 40
fails 'stuck-busy lasting' 'controller failure' get 40
fails 'dead value=0' 'controller failure' get 40
fails 'dead value=0xff' 'controller failure' get 40
fails 'protect gate after=5ms for=60s' 'write-protected' put 40

fails 'no-write lasting' 'data read back differs' put 41
fails 'ram address=7 line=0 value=$((~$(od -An -tu1 -N1 -j$((42 * 512 + 7)) image) & 1))' \
	'data read back differs' put 42

exec 3<>$D
echo 1 >$SWITCH/read_only
rig stats reset
expect_status "read_only stops a file that was open already" 1 \
	eval 'dd if=image count=1 conv=fsync >&3'
exec 3>&-
expect_error "and a new writer" 1 'Read-only' put 40
expect_status "and a format" 4 format_cylinder 2
check "but no read" get 40
expect_equal "and no write command is issued" "0 0" \
	"$(rig stats commands.write) $(rig stats commands.write-track)"
echo 0 >$SWITCH/read_only

rig fault irq-storm for=300ms
sleep 1
check "the drive works after 6,000 interrupts from a neighbour on its line" get 40
expect_output "and keeps its interrupt" 0 cat $SWITCH/polling

rmmod f011fd
rig fault ram
rig stats reset
modprobe f011fd
expect_match "a bad bit in the RAM is found at probe" 'the buffer RAM is faulty' dmesg
expect_error "and no disk is touched" 1 'Input/output error' put 40
expect_output "not even read" 0 rig stats commands.read
END

finish
