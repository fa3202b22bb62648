#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
#
# f011-fdformat's options, refusals, faults and signals, in a drive of few cylinders.
# seconds: 4
# kernel: too

. "$(dirname "$0")/../harness/scenario.sh"

# interrupted COMMAND...: it gets Ctrl-C in its second cylinder or so.
if [[ ${F011_UNDER_QEMU-} ]]; then
	echo 'interrupted() { timeout --preserve-status -s INT 3 "$@"; }'
else
	echo 'interrupted() { rig at-call 20 INT && "$@"; }'
fi >interrupted.sh

guest --drive 0=empty,cylinders=5 <<'END'
. ./interrupted.sh
dev=/dev/f011fd0
small=pc720,cylinders=5

format() {
	f011-fdformat "$@" $dev
}

# layout: a line for each track with sectors: its place and their number.
layout() {
	rig sectors 0 | sed -E 's/.*cylinder=([0-9]+) head=([01]).*/\1.\2/' | uniq -c |
		awk '{ printf "%s:%s ", $2, $1 }'
}

expect_match "--help" '^Usage: f011-fdformat' f011-fdformat --help
expect_match "--version" '^f011-fdformat \(f011fd\) [^ ]+$' f011-fdformat --version
expect_match "--dry-run needs no drive" 'head 1, ID 0/0: 1 8 5 2 9 6 3 10 7 4$' \
	f011-fdformat --dry-run --format c65
expect_error "no device" 2 'name a device' f011-fdformat
expect_error "an unknown format" 2 "unknown format 'pc721'" format --format pc721
expect_error "-f is util-linux's --from" 2 'did you mean --format pc720' format -f pc720
expect_error "too long a label" 2 '1 to 16' format --label seventeen-letters
expect_error "a file is no drive" 5 'not a block device' f011-fdformat /etc/passwd
expect_error "an empty drive gives 3" 3 'no disk' format --format $small
expect_error "and ENOMEDIUM" 1 'No medium found' dd if=$dev of=/dev/null count=1

rig insert 0 disk.hfe
check "a disk is formatted" format --format $small
rig eject 0
cp disk.hfe before.hfe
rig insert 0 disk.hfe ro
rig stats reset
expect_error "a protected disk gives 4" 4 'write-protected' format --format $small
expect_error "and EROFS" 1 'Read-only file system' dd if=/dev/zero of=$dev count=1
f011-ctl geometry $dev $small >/dev/null
expect_equal "but can be read" 46080 "$(tr -dc '\366' <$dev | wc -c)"
rig eject 0

rig insert 0 disk.hfe
f011-ctl geometry $dev $small >/dev/null
expect_error "st880 is refused, with the arithmetic" 2 '= 6256 bytes, but a track holds 62[45]' \
	format --format st880,cylinders=5
expect_error "so is a format past the drive's reach" 2 'needs a drive of 80' format -F pc720
expect_error "and a range past the format's" 2 'cylinders 0 to 4 only' format --to 5
expect_error "and a label on a PC disk" 2 'for 1581 disks' format --label name
expect_match "a dry run measures the track" '62[45].  available' format --dry-run
expect_error "on a terminal it asks, and takes no" 5 'Erase it.*cancelled' \
	on-terminal n f011-fdformat $dev
expect_equal "none of those opened the write gate" 0 "$(rig stats gate.openings)"
rig eject 0
check "or changed the disk's file" cmp disk.hfe before.hfe

rig insert 0 disk.hfe
f011-ctl geometry $dev $small >/dev/null
expect_match "after yes it draws a bar, and keeps the present format" \
	'Erase it.*Formatting \[#+\.+\] 2/5 cylinders, 0:0. left.*5x2x9x512' \
	eval "on-terminal y f011-fdformat $dev | tr -d '\r\n'"
expect_match "util-linux's options" 'cylinders 1 to 2 .*not verified' \
	format -F pc800,cylinders=5 -f 1 -t 2 -r 1 -n
expect_equal "leave the other cylinders alone" \
	"0.0:9 0.1:9 1.0:10 1.1:10 2.0:10 2.1:10 3.0:9 3.1:9 4.0:9 4.1:9 " "$(layout)"

check "a range of all its cylinders" format -F pc800,cylinders=2,heads=1 --from 0 --to 1
expect_equal "erases nothing else either" \
	"0.0:10 0.1:9 1.0:10 1.1:10 2.0:10 2.1:10 3.0:9 3.1:9 4.0:9 4.1:9 " "$(layout)"

printf '\xef\xbb\xbf2x1x26x128\r\n\r\ndouble-step = yes\r\nfill = 0x78\r\n' >mine.txt
expect_output "a format from a file, quietly" '' format --quiet --format mine.txt
expect_equal "erases all that it does not use" "0.0:26 2.0:26 " "$(layout)"
expect_equal "and has its fill" 6656 "$(tr -dc x <$dev | wc -c)"

rig fault no-write cylinder=1 head=1
expect_match "a write that does not take is repeated" 'verified after 1 retry' format -F $small
rig fault data-crc cylinder=3 head=0 sector=4 lasting
expect_error "a bad track is named" 1 'cylinder 3 head 0: sector 4: bad data CRC' format -F $small
rig fault clear
rig fault stuck-side value=0
expect_error "a stuck side line is found, even with IDs alike" 5 'side line' \
	format -F trdos,cylinders=5
rig fault clear
rig eject 0

for fault in lost-step double-step; do
	rig insert 0 $fault.hfe
	rig stats reset
	rig fault $fault on=write-track
	check "a blank disk is formatted despite a $fault" format -F $small
	expect_equal "with every track in its place" \
		"1 0.0:9 0.1:9 1.0:9 1.1:9 2.0:9 2.1:9 3.0:9 3.1:9 4.0:9 4.1:9 " \
		"$(rig stats faults.$fault) $(layout)"
	rig eject 0
done

rig insert 0 foreign.hfe
expect_match "a blank disk is formatted with no question" 'verified' \
	on-terminal n f011-fdformat -F $small $dev
rig eject 0
rig insert 0 foreign.hfe
rig drive 0 rpm=200
expect_error "a disk with flux but no sectors is asked about" 5 'may hold data.*cancelled' \
	on-terminal n f011-fdformat -F $small $dev
rig drive 0 rpm=300
rig eject 0

rig insert 0 disk.hfe
f011-ctl geometry $dev $small >/dev/null
expect_error "Ctrl-C stops it, and it dies of the signal" 130 'interrupted after [1-3] cylinders' \
	interrupted f011-fdformat -F cbm1581,cylinders=5 $dev
expect_equal "between tracks" 0 "$(rig stats gate.open)"
expect_match "and a second try finishes that format" '5x2x10x512.*verified' format
rig fault eject on=write-track command=3 gate after=50ms
expect_error "an eject gives 3" 3 'no disk|removed' format
END

# A chip that cannot read a raw track cannot show that a disk is blank.
for chip in c65 rom; do
	LABEL=$chip guest --chip $chip --drive 0=foreign.hfe,cylinders=5,model:rpm=200 <<'END'
expect_error "a disk with no sectors is asked about" 5 'may hold data.*cancelled' \
	on-terminal n f011-fdformat -F pc720,cylinders=5 /dev/f011fd0
expect_output "before anything is written" 0 writes
END
done

guest --drive 0=slow.hfe,cylinders=2,model:rpm=294 \
	--drive 1=fast.hfe,cylinders=2,model:rpm=306 <<'END'
check "a slow drive formats st880" f011-fdformat --format st880,cylinders=2 /dev/f011fd0
check "a fast one narrows pc800's gaps" f011-fdformat --format pc800,cylinders=2 /dev/f011fd1
check "and can still write sectors" dd if=/dev/zero of=/dev/f011fd1 bs=20k count=1 conv=fsync
END
expect_match "the st880 disk is sound" '^44 good sectors, 0 bad' decode_disk slow.hfe
expect_match "and the pc800 disk" '^40 good sectors, 0 bad' decode_disk fast.hfe

finish
