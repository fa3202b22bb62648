#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# seconds: 25
# kernel: needed
#
# The MCS3201 back end, on a few cylinders of each disk. The whole of them are in
# ../slow/mcs3201-whole.sh.

. "$(dirname "$0")/../harness/scenario.sh"

seq 300000 >numbers
head -c $((2 * 18432)) numbers >small1440.img

cat >jobs.bash <<'END'
. /usr/lib/rig/floppy.sh
A=/dev/f011fd0
counted() { test "$(rig stats "$1")" -gt 0; }

expect_match "f011-ctl names the chip" mcs3201 f011-ctl status $A
expect_error "an empty drive says so" 1 'No medium' read_blocks 3 0 1
expect_equal "a blank disk in a 1.44M drive" "pc1440 144" "$(format_of 0)"
expect_error "a 1.2M drive cannot do 1.44M" 2 '600 kbit/s' \
	f011-fdformat --format pc1440,cylinders=4 /dev/f011fd2
rig insert 3 spare.hfe
expect_error "the node outranks the switches" 2 '500 kbit/s' \
	f011-fdformat --format pc1440 /dev/f011fd3

check "format at 500 kbit/s" f011-fdformat --format pc1440,cylinders=4 $A
check "format at 300 kbit/s" f011-fdformat --format cbm1581,cylinders=4 /dev/f011fd2
check "write and read that" round_trip 2 numbers 0 80
check "write an image" f011-image write --format pc1440,cylinders=2 small1440.img /dev/f011fd1
check "save it again" f011-image read /dev/f011fd1 saved.img
check "it is the same" cmp saved.img small1440.img

rig stats reset
check "bad lists of IDs are refused" format-list $A bad
expect_output "and write nothing" 0 rig stats gate.openings
check "a list that overflows is noticed, and deleted data is read" format-list $A odd
check "the stock fdformat mends that track" fdformat --to 0 --no-verify $A

rig stats reset
check "write four cylinders" write_blocks 0 numbers 0 144
expect_between "with a command or two a track" 8 20 "$(rig stats commands.write)"
tracing=/sys/kernel/tracing
if grep -qs irqsoff $tracing/available_tracers; then
	echo irqsoff >$tracing/current_tracer
	check "read under the irqsoff tracer" reads_as 0 numbers 0 144
	masked_us=$(<$tracing/tracing_max_latency)
	echo nop >$tracing/current_tracer
	expect_between "interrupts are masked for $masked_us us" 8192 16384 "$masked_us"
fi
rig fault stall time=1ms gate after=3ms
check "a write outlives an overrun" write_blocks 0 numbers 36 36
check "which did happen" counted lost
rig stats reset
rig fault stall time=20us every=30ms count=20
check "and so does a read" reads_as 0 numbers 0 144
check "which had overruns too" counted lost
rig fault clear
rig fault stuck-busy on=read
check "a hung chip is reset" reads_as 0 numbers 40 4
rig fault data-crc cylinder=0 head=1 sector=5 lasting
expect_error "a bad sector fails" 1 'Input/output' read_blocks 0 22 1
expect_match "and is named" 'cylinder 0 head 1 sector 5: bad data CRC' driver_log
check "its neighbours are read" reads_as 0 numbers 18 4
rig fault clear

exec 3<>$A
change_disk 0 other.hfe
expect_status "a writer does not reach the next disk" 1 \
	dd if=numbers of=/proc/self/fd/3 count=1 oflag=direct
exec 3>&-
change_disk 0 hd.hfe ro
expect_error "a protected disk is refused" 4 protected f011-fdformat $A
check "unload" rmmod f011fd
expect_output "the motors are off" 0 rig stats motors
END

# The c65 profile takes the other reading of all that the datasheet leaves open.
readings=('--chip c65')
[[ ! ${F011_TEST_ALL-} ]] ||
	readings+=(--no-irq '--chip-option '{ready-interrupts=2,read-back=on,check-gap=on})
for reading in "${readings[@]}"; do
	rm -f ./*.hfe saved.img
	# shellcheck disable=SC2086 # a reading is one or two words
	LABEL=$reading guest --controller mcs3201 $reading --reg-shift 2 \
		--drive 0=hd.hfe,cylinders=4 --drive 1=image.hfe,cylinders=2 \
		--drive 2=dd.hfe,cylinders=4,model:rpm=360 --drive 3=empty \
		--property 'drive@3 { motorola,drive-type = "720k"; }' <jobs.bash
done

LABEL=dead guest --controller mcs3201 --rig 'fault dead value=0xff' <<'END'
expect_match "the probe notices" 'no disk will be touched' dmesg
expect_error "an open fails" 1 'Input/output' dd if=/dev/f011fd0 count=1
END

blocks() {
	head -c $(($1 * 512)) numbers
}
check "the decoder finds what dd wrote" decodes_as hd.hfe <(blocks 144)
check "and the image" decodes_as image.hfe <(blocks 72)
check "and the 1581 disk from the 1.2M drive" decodes_as dd.hfe <(blocks 80)

disks c65 cbm1581 pc{360,720,1440} st{360,820,880} adfs{640,800} ensoniq800 trdos cpc-data
guest --controller mcs3201 --drive 0=empty,cylinders=82 --drive 1=pc360.hfe,ro,model:rpm=360 \
	--drive 2=pc360.hfe,ro,cylinders=40 <<'END'
. /usr/lib/rig/floppy.sh
# try N NAME IMAGE
try() {
	local blocks=$(($(stat -c %s "$3") / 512))

	expect_equal "drive $1 detects $2" "$2 $blocks" "$(format_of "$1")"
	check "and reads its last blocks" reads_as "$1" "$3" $((blocks - 40)) 40
}
for image in *.d81 {pc720,pc1440,st???,adfs*,ensoniq800,trdos,cpc-data}.img; do
	change_disk 0 "${image%.*}.hfe" ro
	try 0 "${image%.*}" "$image"
done
try 1 pc360 pc360.img
try 2 pc360 pc360.img
END

finish
