#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# seconds: 13
#
# Each named format that a PC's controller can record is made, filled, read, and decoded from
# the recorded cells. Each gets two cylinders, or all of them with F011_TEST_ALL=1.

. "$(dirname "$0")/../harness/scenario.sh"

seq 1000000 | gzip -1n >data
f011-fdformat --list | awk 'NR > 1 && !/only/ { print $1, $2 }' >formats
expect_between "the formats are listed" 24 99 "$(wc -l <formats)"

# Lines of NAME FORMAT DRIVE BYTES. Drive 1 is a 1.2M one.
while IFS=' x' read -r name cylinders heads sectors size; do
	format=$name drive=0
	[[ ${F011_TEST_ALL-} ]] || cylinders=2 format+=,cylinders=2
	[[ $name != pc1200 ]] || drive=1
	echo "$name $format $drive $((cylinders * heads * sectors * size))"
done <formats >plan

guest --controller pc --drive 0=empty,cylinders=82 --drive 1=empty,model:rpm=360 <<'END'
while read -ru 3 name format drive bytes; do
	device=/dev/f011fd$drive
	change_disk "$drive" "$name.hfe"
	check "$name is formatted" f011-fdformat --format "$format" "$device"
	check "and filled" dd if=data of="$device" bs="$bytes" count=1 iflag=fullblock conv=fsync
	check "and read" f011-image read --format "$format" "$device" "$name.img"
	check "as it was written" cmp "$name.img" <(head -c "$bytes" data)
done 3<plan
END
while read -r name _; do
	check "the decoder agrees with $name" decodes_as "$name.hfe" "$name.img"
done <plan

mkdir others && cd others || exit
disks st360 cpc-data adfs640 pc1440
guest --controller pc <<'END'
for name in st360 cpc-data adfs640 pc1440; do
	change_disk 0 $name.hfe ro
	check "a batch takes $name" f011-image read --batch box --count 1 /dev/f011fd0
	record=$(find box -name '0*.json' | sort | tail -n 1)
	check "and holds it exactly" f011-image compare "$(find box -path "${record%json}*" \
		! -name '*.json' ! -name '*.map' ! -name '*.txt')" $name.hfe
done
expect_match "the self-test runs the stages that apply" '[Ss]pindle' f011-ctl selftest /dev/f011fd0
END

finish
