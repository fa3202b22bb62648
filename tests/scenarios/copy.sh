#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
#
# copy, compare with drives, and write --batch.
# seconds: 2

. "$(dirname "$0")/../harness/scenario.sh"

seq -f '%0511g' 100 >a.img
seq -f '%0511g' 2 101 >b.img
for disk in a b; do
	f011-image convert -q --format c65,cylinders=5 $disk.img $disk.imd
	f011-image convert -q $disk.imd $disk.hfe
done >/dev/null
cp a.hfe source.hfe && cp b.hfe used.hfe && cp b.hfe locked.hfe

guest --drive 0=a.hfe,cylinders=5 --drive 1=b.hfe,cylinders=5 <<'END'
A=/dev/f011fd0 B=/dev/f011fd1
expect_match "a disk matches its image" 'match: 100 sectors' f011-image compare $A a.imd
check "and its raw one" f011-image compare a.img $A
expect_error "but not another" 1 'different data: 100' f011-image compare b.imd $A
expect_error "nor another disk" 1 'different data: 100' f011-image compare $A $B

rig damage 0 id cylinder=1 head=0 sector=2
rig damage 0 data cylinder=2 head=1 sector=8
rig damage 0 mark cylinder=3 head=0 sector=5
expect_error "compare goes past bad sectors" 1 "97 sectors equal; unreadable in $A: 3" \
	f011-image compare $A a.imd
rig protect 1 on
expect_error "a protected target is refused before any reading" 4 protected f011-image copy $A $B
rig protect 1 off
expect_error "a damaged disk is copied, with status 1" 1 "$B: wrote.*verified" f011-image copy -r 1 $A $B
expect_error "the copy is the same, bad sectors included" 1 '97 sectors equal; unreadable in both: 3' \
	f011-image compare $A $B
gates=$(rig stats gate.openings)
expect_error "on a terminal, copy asks before it erases" 5 'Erase it and make it a copy' \
	on-terminal n f011-image copy $A $B
expect_error "and so does a batch" 5 'Erase it and write' \
	on-terminal n f011-image write --batch --count 1 a.imd $B
expect_equal "after a no, nothing is written" "$gates" "$(rig stats gate.openings)"
expect_error "a yes lets it go on" 1 'wrote.*verified' on-terminal y f011-image copy -r 0 $A $B
expect_error "as does --force, unasked" 1 'wrote.*verified' on-terminal n f011-image copy -f -r 0 $A $B
rig eject 0 && rig eject 1
expect_status "an empty drive" 3 f011-image compare $A a.imd
expect_status "an image is no drive" 2 f011-image copy a.imd $B
END
f011-image identify b.hfe >said
expect_match "the copy has the source's order" 'Order: +1 8 5 2 9 6 3 10 7 4' cat said
# The chip reports a missing data mark as it does a missing ID.
expect_output "and each sector is bad in the same way" \
	'1 head 0 sector 2: no ID,2 head 1 sector 8: bad data CRC,3 head 0 sector 5: no ID' \
	eval "sed -n 's/^cylinder //p' said | paste -sd,"

guest --drive 0=source.hfe,cylinders=5 <<'END'
A=/dev/f011fd0

# after_prompt N: wait until the tool has asked for a disk N times, or has ended.
after_prompt() {
	until (($(grep -ci 'insert ' log) >= $1)); do
		kill -0 $! || return
		sleep 1
	done
}

swap() {
	rig eject 0 && sleep 2 && rig insert 0 "$@"
}

: >log
f011-image copy $A $A >log 2>&1 &
after_prompt 1 && swap source.hfe
after_prompt 2 && swap locked.hfe ro
after_prompt 3
expect_match "with one drive, the source is noticed when it is put back" 'is the source disk' cat log
expect_match "and a protected disk" 'write-protected' cat log
expect_equal "neither of which is written" 0 "$(rig stats gate.openings)"
swap used.hfe
wait $!
expect_equal "the right disk is then taken" 0 $?

: >log
f011-image --count 3 write --batch a.imd $A >log 2>&1 &
after_prompt 2 && swap locked.hfe ro
after_prompt 3 && swap b.hfe
wait $!
expect_equal "a batch goes on past a protected disk, and reports it" 4 $?
expect_output "it writes the two others" 2 grep -c 'wrote.*verified' log
END
check "the one-drive copy is right" f011-image compare used.hfe a.imd
check "and the batch's last disk" f011-image compare b.hfe a.imd

finish
