#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
#
# Formatting a whole disk, with a fault at each step and at each track in turn. Only every third
# is tried, unless F011_TEST_ALL=1.
# seconds: 13

. "$(dirname "$0")/../harness/scenario.sh"

[[ ${F011_TEST_ALL-} ]] && echo EVERY=1 >helpers || echo EVERY=3 >helpers
cat >>helpers <<'HELPERS'
# format_blank FORMAT [FAULT...]
format_blank() {
	rig fault clear
	rig eject 0 && rm disk.hfe && rig insert 0 disk.hfe && rig stats reset
	(($# == 1)) || rig fault "${@:2}"
	f011-fdformat -q -F "$1" /dev/f011fd0 >said 2>&1
}

# holds SECTORS STRIDE SWAPPED: the disk has so many, each good and on the track that its ID names.
holds() {
	rig sectors 0 | awk -F '[=/ ]' -v sectors="$1" -v stride="$2" -v swapped="$3" '
		{ right += $2 == $8 * stride && $4 == ($9 + swapped) % 2 && /data=good/ }
		END { exit right != sectors || NR != sectors }'
}

# try_steps FORMAT SECTORS STRIDE SWAPPED
try_steps() {
	local fault step wrong knocks=0

	for fault in lost-step double-step; do
		wrong=
		for ((step = 1; ; step += EVERY)); do
			format_blank "$1" $fault on=step command=$step && holds "${@:2}" ||
				wrong+="step $step: $(<said) "
			(($(rig stats faults.$fault))) || break
			((step > 7)) || knocks=$((knocks + $(rig stats excused.last-cylinder)))
		done
		expect_between "$1 gets a $fault at each step" 16 30 $step
		expect_equal "and each time, every track is in its place" '' "$wrong"
	done
	expect_equal "an early doubled step does not drive the head into its stop" 0 $knocks
}
HELPERS

# A slow bus takes fewer polls.
board=(--chip-option access-ns=4000 --drive "0=disk.hfe,cylinders=5")

# With the first chip the driver checks the head's place too. With the second, only the tool does.
for chip in datasheet c65; do
	LABEL=$chip guest --chip $chip "${board[@]}" <<'END'
. ./helpers
try_steps cbm1581,cylinders=5 100 1 1
try_steps pc180,cylinders=2,double-step=yes 18 2 0
try_steps pc720,cylinders=4 72 1 0
END
done

guest --chip datasheet "${board[@]}" <<'END'
. ./helpers
for format in cbm1581 st360 trdos; do
	missed=
	for ((write = 1; write <= 10; write += EVERY)); do
		format_blank $format,cylinders=5 stuck-side value=0 on=write-track command=$write
		(($? == 5)) && grep -q 'side line' said || missed+=" $write"
	done
	expect_equal "a side line that sticks at any time fails $format" '' "$missed"
done

format_blank pc720,cylinders=5,fill=1
expect_output "with no fault, each track is written once" 10 writes
rig fault no-write cylinder=3 head=1 count=3
expect_match "a bad write is repeated three times" 'verified after 3 retries' \
	f011-fdformat -F pc720,cylinders=5,fill=2 /dev/f011fd0
rig fault no-write cylinder=3 head=1 count=4
expect_error "and then named" 1 'bad track at cylinder 3 head 1: sector 1: .*differ' \
	f011-fdformat -F pc720,cylinders=5,fill=3 /dev/f011fd0
expect_equal "the other tracks are done" $((9 * 9 * 512)) "$(tr -dc '\3' </dev/f011fd0 | wc -c)"
END

finish
