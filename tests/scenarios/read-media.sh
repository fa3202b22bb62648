#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# seconds: 8
# kernel: too
# timeout: 3600
#
# Disks of each format are detected, and read as their images:
# under both profiles, buffered and unbuffered. Each is sampled at both ends,
# or with F011_TEST_ALL=1 read whole.

. "$(dirname "$0")/../harness/scenario.sh"

# The format, the suffix of its image, and the drive that suits it.
cat >formats <<'END'
cbm1581 d81 0
c65 d81 0
pc720 img 0
st360 img 0
st820 img 1
st880 img 0
adfs640 img 0
adfs800 img 0
ensoniq800 img 0
trdos img 0
cpc-data img 0
pc360 img 2
END
while read -r format _; do
	disks "$format"
done <formats
disks pc1440
[[ -z ${F011_TEST_ALL-} ]] || touch whole

read_disks() {
	echo "$2" >unbuffered
	LABEL="$1, unbuffered=$2" guest --chip "$1" --timeout 1800 --drive 0=empty \
		--drive 1=empty,cylinders=84 --drive 2=empty,cylinders=40 <<'END'
unbuffered=$(cat unbuffered)

reads_whole() {
	dd if="/dev/f011fd$1" of=$TMPDIR/copy status=none && cmp $TMPDIR/copy "$2"
}

reads_at_ends() {
	reads_as "$1" "$2" $(($3 - 13)) 13 && reads_as "$1" "$2" 0 13
}

for drive in 0 1 2; do
	set_switch $drive unbuffered $unbuffered
done
while read -r disk suffix drive; do
	blocks=$(($(stat -c %s $disk.$suffix) / 512))
	change_disk $drive $disk.hfe ro
	expect_output "$disk is detected" "$disk $blocks" format_of $drive
	if [[ -e whole ]]; then
		check "$disk reads whole as its image" reads_whole $drive $disk.$suffix
	else
		check "$disk reads as its image" reads_at_ends $drive $disk.$suffix $blocks
	fi
done <formats

change_disk 0 pc1440.hfe ro
sleep 5
mark_log
began=$(now_ms)
expect_error "pc1440 gives an error" 1 'Input/output error' dd if=/dev/f011fd0 of=/dev/null
expect_between "promptly" 0 6000 $(($(now_ms) - began))
expect_match "and the log says what the cause may be" high-density driver_log

modes=(buffered unbuffered)
expect_between "reads were ${modes[unbuffered]}" 312 99999 $(rig stats read.${modes[unbuffered]})
expect_output "and none was ${modes[!unbuffered]}" 0 rig stats read.${modes[!unbuffered]}
expect_output "nothing was written" 0 rig stats gate.openings
END
}

for unbuffered in 0 1; do
	read_disks datasheet $unbuffered
	read_disks c65 $unbuffered
done

finish
