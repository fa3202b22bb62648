#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# seconds: 5
# kernel: too
#
# The disk holds what was recorded, flaws and all, and a flawed sector never
# passes for a good one.

. "$(dirname "$0")/../harness/scenario.sh"

for chip in datasheet c65; do
	LABEL=$chip guest --chip $chip --drive 0=$chip.hfe <<'END'
# Block N of the first track is sector N + 1, and is filled with that number.
holds_own_number() {
	read_blocks 0 $(($1 - 1)) 1 | cmp - <(head -c 512 /dev/zero | tr '\0' "\\$(printf %o $1)")
}

record() {
	put-track /dev/f011fd0 0 0 "${@/#/0/0/}" && f011-ctl geometry /dev/f011fd0 pc720
}

# unreadable SECTOR FLAW CAUSE
unreadable() {
	mark_log
	expect_error "$2 is unreadable" 1 'Input/output error' read_blocks 0 $(($1 - 1)) 1
	expect_match "for that reason" "sector $1: ($3)\$" driver_log
	check "the next sector is unharmed" holds_own_number $(($1 + 1))
}

check "record a sound track" record {1..9}/2
check "it is readable" holds_own_number 2
check "record a flawed one, and verify what can be" record 1/2 2/2:id-crc 3/2 4/2:data-crc \
	5/2 6/2:id-clock 7/2 8/2:data-clock 9/2
unreadable 2 "a wrong ID CRC" 'ID not found'
unreadable 4 "a wrong data CRC" 'bad data CRC'
unreadable 6 "an ID mark with every clock" 'ID not found'
unreadable 8 "a data mark with every clock" 'ID not found|no data field'

# Under the c65 profile the chip answers such an ID with the next data field.
gives_no_bytes() {
	! read_blocks 0 "$@" >$TMPDIR/got 2>/dev/null
}

for layout in '1/2 2/2:data-clock 3/2 4/2' '3/2 4/2 1/2 2/2:no-data' \
	'1/2 2/2:no-data 3/2 4/2' '1/2 2/2:no-gap 3/2 4/2'; do
	check "record $layout" record $layout
	for switch in accelerate=1 accelerate=0 unbuffered=1; do
		set_switch 0 ${switch/=/ }
		check "$layout, $switch: sector 2 fails alone" gives_no_bytes 1 1
		check "$layout, $switch: and with its neighbours" gives_no_bytes 0 4
		check "$layout, $switch: sector 3 is its own" holds_own_number 3
	done
	set_switch 0 accelerate 1
	set_switch 0 unbuffered 0
done

# In the second, the nine sectors of the format still end at nine different angles.
for middle in 5/2:data-clock '5/2:no-data 247/2'; do
	check "record a whole track with $middle" record {1..4}/2 $middle {6..9}/2
	for angle in 0 90 130 160 200 300; do
		rig angle 0 to=$angle >/dev/null
		check "$middle: it fails, from $angle degrees" gives_no_bytes 0 9
	done
done
END
done

finish
