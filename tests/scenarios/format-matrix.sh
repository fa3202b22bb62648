#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
#
# Each named format is made, filled through the block device, and decoded from the
# recorded cells: on blank and used disks, under the datasheet and c65 profiles,
# buffered and not. By default each format gets two cylinders in a drive of
# three, and one of those eight ways. F011_TEST_ALL=1 takes whole disks, that
# way and its opposite. F011_FORMATS may name the formats, and F011_WAYS may be
# 1, 2 or 8.
# seconds: 10
# kernel: too
# timeout: 14400

. "$(dirname "$0")/../harness/scenario.sh"

if [[ ${F011_TEST_ALL-} ]]; then
	REACH=82 USED=st820 SHORTEN='' WAYS=${F011_WAYS:-2}
else
	REACH=3 USED=st800,cylinders=3 SHORTEN=,cylinders=2 WAYS=${F011_WAYS:-1}
fi
seq 1000000 | gzip -1n >data
cat >common.sh <<END
SHORTEN=$SHORTEN
$(declare -p REACH USED)
END

guest --drive 0=used.hfe,cylinders=$REACH <<'END'
. ./common.sh
check "a used disk is made" f011-fdformat --format "$USED" /dev/f011fd0
f011-fdformat --list | awk 'NR > 1 && !/only/ { print $1, $2 }' >formats
END
expect_between "the formats are listed" 22 99 "$(wc -l <formats)"

# jobs_for WAY: lines of NAME PAST BYTES SECTORS, for the WAYth of four boots.
jobs_for() {
	local row=0 name cylinders heads sectors size past

	while IFS=' x' read -r name cylinders heads sectors size; do
		row=$((row + 1))
		[[ " ${F011_FORMATS:-$name} " == *" $name "* ]] || continue
		# High density is not for the F011.
		((sectors * size <= 6250)) || continue
		[[ -z $SHORTEN ]] || cylinders=2
		sectors=$((cylinders * heads * sectors))
		for past in 0 1; do
			((WAYS == 8 || row % 8 == past * 4 + $1 ||
			  (WAYS == 2 && 7 - row % 8 == past * 4 + $1))) || continue
			echo "$name $past $((sectors * size)) $sectors"
		done
	done <formats
}

judge() {
	local name=$1 past=$2 bytes=$3 sectors=$4 pasts=(blank used)

	expect_output "$LABEL: $name on a ${pasts[past]} disk holds its sectors and no other" \
		"$sectors good sectors, 0 bad" decode_disk "$name-$past.hfe" --image decoded
	check "$LABEL: and they hold the data" cmp decoded <(head -c "$bytes" data)
	rm -f "$name-$past.hfe"
}

way=0
for chip in datasheet c65; do
	for mode in buffered unbuffered; do
		LABEL="$chip, $mode"
		jobs_for $((way++)) >list
		echo "MODE=$mode" >>common.sh
		guest --chip $chip --drive 0=empty,cylinders=$REACH --timeout 7200 <<'END'
. ./common.sh
[[ $MODE == buffered ]] && other=unbuffered || other=buffered
[[ $MODE == buffered ]] || f011-ctl set /dev/f011fd0 unbuffered=on
# The driver's test of other sector sizes always goes through the buffer, so get that done.
rig insert 0 trial.hfe
f011-fdformat --quiet --format adfs800,cylinders=1 --to 0 /dev/f011fd0
rig eject 0
rig stats reset
total=0
while read -r name past bytes sectors; do
	((past == 0)) || cp used.hfe "$name-$past.hfe"
	rig insert 0 "$name-$past.hfe"
	check "$name is formatted" f011-fdformat --format "$name$SHORTEN" /dev/f011fd0
	check "and filled" dd if=data of=/dev/f011fd0 bs="$bytes" count=1 iflag=fullblock conv=fsync
	rig eject 0
	total=$((total + sectors))
done <list
expect_between "the sectors were written $MODE" $total $((2 * total)) "$(rig stats "write.$MODE")"
expect_between "and read so" $total $((9 * total)) "$(rig stats "read.$MODE")"
[[ $MODE == buffered ]] || expect_equal "and never $other" "0 0" \
	"$(rig stats "read.$other") $(rig stats "write.$other")"
END
		while read -ra job; do
			judge "${job[@]}"
		done <list
	done
done

finish
