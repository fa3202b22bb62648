#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
#
# The F011 on slow GPIO lines, on a busy board, and with a status that changes
# while its lines are being read.
# seconds: 8
# kernel: too

. "$(dirname "$0")/../harness/scenario.sh"

needs_busy_board
seq 1000000 | head -c $((2 * 20 * 512)) >data

# formats_on BOARD VM-OPTION...
formats_on() {
	rm -f disk.hfe
	LABEL=$1 guest "${@:2}" --drive 0=disk.hfe,cylinders=2 <<'END'
check 'a disk is formatted' f011-fdformat --format cbm1581,cylinders=2 /dev/f011fd0
check 'and written and read' round_trip 0 data 0 40
END
	check "$1: the decoder finds the data" decodes_as disk.hfe data
}

formats_on 'slow lines' --chip c65 --bus gpio --chip-option pin-ns=400
formats_on 'a Pi 5' --chip rom --bus gpio --chip-option pin-read-ns=1000 \
	--chip-option pin-write-ns=200
for chip in datasheet c65; do
	formats_on "$chip, busy" --chip $chip --bus gpio --hog 1ms/4ms --wake-latency 0.3-1ms
done
formats_on 'rom, waking late' --chip rom --wake-latency 2ms

# A read that takes CRC just before the sector ends, and BUSY just after, finds nothing wrong.
cylinders=8
[[ -z ${F011_TEST_ALL-} ]] || cylinders=80
echo $cylinders >cylinders
seq 1000000 | head -c $((cylinders * 20 * 512)) >data
rm disk.hfe

guest --drive "0=disk.hfe,cylinders=$cylinders" <<'END'
check 'a disk is recorded' f011-image write --format "pc800,cylinders=$(<cylinders)" data /dev/f011fd0
for ((track = 0; track < 2 * $(<cylinders); track++)); do
	rig damage 0 data cylinder=$((track / 2)) head=$((track % 2)) sector=$((track % 10 + 1))
	echo $((track * 10 + track % 10))
done >damaged
END

guest --chip c65 --bus gpio --wake-latency 0-400us --drive "0=disk.hfe,ro,cylinders=$cylinders" <<'END'
expect_status 'a rescue with retries ends with bad sectors' 1 \
	f011-image read --format "pc800,cylinders=$(<cylinders)" --map saved.map /dev/f011fd0 saved.img
END
# Each sector that the map does not vouch for; and each that differs.
while read -r start bytes state; do
	[[ $bytes != 0x* || $state == + ]] || seq $((start / 512)) $(((start + bytes) / 512 - 1))
done <saved.map >marked
cmp -l saved.img data | awk '{ print int(($1 - 1) / 512) }' | uniq >different
check "all $((2 * cylinders)) damaged sectors are marked, and no other" cmp marked damaged
expect_status 'every other sector is right' 1 grep -vxFf damaged different

finish
