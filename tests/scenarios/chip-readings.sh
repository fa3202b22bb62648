#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# seconds: 7
# kernel: too
#
# Format, write and read on each revision, and with each thing that nobody knows
# about the chip changed alone. The tests' decoder then judges the disks.

. "$(dirname "$0")/../harness/scenario.sh"

seq 10000 | head -c $((40 * 512)) >data
cat >exercise <<'END'
# Drive 1 is external, which matters to early revisions, and drive 0 runs too.
work() {
	change_disk 1 "$1.hfe" &&
		set_switch 1 buffered_format 1 &&
		f011-fdformat --format c65 --to 0 /dev/f011fd1 &&
		set_switch 1 buffered_format 0 &&
		f011-fdformat --format c65 --from 1 --to 1 /dev/f011fd1 &&
		round_trip 1 data 0 36 &&
		with-open /dev/f011fd0 r,nonblock &&
		set_switch 1 unbuffered 1 &&
		round_trip 1 data 36 4 &&
		set_switch 1 unbuffered 0 &&
		reads_as 1 data 0 40
}

exercise() {
	local generation

	check "$1: format, write and read" work "$1"
	with-open /dev/f011fd0 r,nonblock >/dev/null
	generation=$(fact 1 generation)
	rig eject 1
	expect_output "$1: the disk is seen to go" ENOMEDIUM with-open /dev/f011fd1 r
	check "$1: which starts a generation" test "$(fact 1 generation)" -gt "$generation"
}
END

boot() {
	guest --drive 0=empty --drive 1=empty "$@"
}

boot <<'END'
. ./exercise
while read -r flipped usual; do
	rmmod f011fd && rig set "$flipped" && modprobe f011fd || fail "set $flipped"
	mark_log
	exercise "$flipped"
	[[ $flipped != pcode=* ]] || expect_output "the protect code is shown" 90 fact 1 protect_code
	rig set "${flipped%=*}=$usual"
done <<'LIST'
interrupt=off on
read-track=off on
buffered-write-track=off on
pointer-reset=on off
clock-sample=data boundary
clock-logic=invert and
absent-track0=on off
round-trip=112 56
missing-mark=next rnf
nobuf-ram=off on
deselected-change=off on
deleted-data=skip read
pcode=90 0
LIST
expect_equal "the dead interrupt was logged once" 1 $(dmesg | grep -c 'never fires; polling')
END

# Without an index sensor, no sector of the earlier format may survive.
boot --chip-option index=simulated <<'END'
. ./exercise
for error in -10000 10000; do
	rig set index-error=$error
	change_disk 1 index-error=$error.hfe
	check "an earlier format" f011-fdformat --format 80x2x26x128 --to 1 /dev/f011fd1
	exercise index-error=$error
done
END

# All the above was revision D.
for revision in a b c; do
	echo $revision >revision
	boot --revision $revision <<'END'
. ./exercise
expect_output "compatible names the revision" "f011$(cat revision)" fact 1 controller
exercise "revision-$(cat revision)"
sleep 4
expect_output "no motor is left running" 0 rig stats motors
END
done

for disk in *.hfe; do
	check "${disk%.hfe}: the decoder finds the data, and nothing else" decodes_as "$disk" data
done

finish
