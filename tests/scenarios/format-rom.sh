#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
#
# Formatting on the least chip that the C65's ROM works on: every format of 512-byte sectors,
# each of the chip's lacks alone, the simulator's range against the spindle's, and slow buses.
# A disk is formatted by our tool and by FDFMTTRK, and after each is filled, read and decoded.
# By default a few of the rows run, on two cylinders. F011_TEST_ALL=1 runs all on four, and each
# format on a whole disk. F011_ROWS is a pattern that chooses rows by their labels.
# seconds: 9
# timeout: 14400

. "$(dirname "$0")/../harness/scenario.sh"

if [[ ${F011_TEST_ALL-} ]]; then
	CYLINDERS='' ROWS=${F011_ROWS:-.}
else
	CYLINDERS=2
	ROWS=${F011_ROWS:-'^(st820|cpc-data|kaypro400|cbm1581 192000 295.5|c65 200400 304.5|rom 5000 data)$'}
fi
seq 1000000 | gzip -1n >data
row=0

# holds_image LABEL: with all rows, a decoder that is not the project's has its say too.
holds_image() {
	check "$1: it has those sectors and no other" decodes_as disk.hfe image
	[[ ${F011_TEST_ALL-} && -x $HFE_DUMP ]] || return
	check "$1: hfe-dump agrees" eval 'hfe_dump disk.hfe --image decoded && cmp decoded image'
}

# try LABEL FORMAT VM-OPTION...: the two formatters take turns at having the blank disk.
try() {
	local label=$1 format=$2 cylinders heads sectors bytes formatters formatter

	row=$((row + 1))
	[[ $label =~ $ROWS ]] || return
	IFS=x read -r cylinders heads sectors _ < <(awk -v name="$format" '$1 == name { print $2 }' list)
	bytes=$((${CYLINDERS:-$cylinders} * heads * sectors * 512))
	formatters=(f011-fdformat format-tracks)
	((row % 2)) || formatters=(format-tracks f011-fdformat)
	rm -f disk.hfe
	for formatter in "${formatters[@]}"; do
		tail -c +$((++skipped)) data | head -c $bytes >image
		LABEL="$label, $formatter" FORMAT=$format${CYLINDERS:+,cylinders=$CYLINDERS} \
		FORMATTER=$formatter guest --drive 0=disk.hfe,cylinders="${CYLINDERS:-82}" "${@:3}" <<'END'
dev=/dev/f011fd0
format() {
	f011-ctl geometry $dev "$FORMAT" && "$FORMATTER" $dev
}
fill_and_read() {
	dd if=image of=$dev bs=1M oflag=direct && change_disk 0 disk.hfe &&
		f011-ctl geometry $dev "$FORMAT" && cmp image $dev
}
check "the disk is formatted" format
check "filled and read" fill_and_read
END
		holds_image "$label, $formatter"
	done
}

f011-fdformat --list >list
skipped=0
mapfile -t formats < <(awk '$2 ~ /x512$/ && $2 !~ /x1[1-9]x/ && !/only/ { print $1 }' list)
expect_between "the formats are listed" 19 99 ${#formats[@]}
for format in "${formats[@]}"; do
	try "$format" "$format" --chip rom
done

# The block device cannot number its second side, so only f011-image makes it.
if [[ kaypro400 =~ $ROWS ]]; then
	rm -f disk.hfe
	seq 100000 | head -c $((${CYLINDERS:-40} * 10240)) >image
	LABEL=kaypro400 FORMAT=kaypro400${CYLINDERS:+,cylinders=$CYLINDERS} guest --chip rom \
		--drive 0=disk.hfe,cylinders="${CYLINDERS:-80}" <<'END'
check "an image is written" f011-image write --format "$FORMAT" image /dev/f011fd0
change_disk 0 disk.hfe
check "and read" f011-image read --format "$FORMAT" /dev/f011fd0 back.img
check "as it was" cmp image back.img
END
	holds_image kaypro400
fi

CYLINDERS=${CYLINDERS:-4}
for lack in {lost,run,wtreq,wgate,irq,drq,index}-flag=off read-back=off cancel=off \
	rnf-clear=deselect late-fill=off other-commands=off other-sizes=off clock-sample-ns=1200 \
	data-spacing-ns=5500 drq-delay-ns=2200 eq-delay-ns=4400 store-delay-ns=5500 \
	clear-hold-ns=1300; do
	for chip in datasheet c65; do
		try "$chip $lack" cbm1581 --chip $chip --chip-option "$lack"
	done
done

for format in cbm1581 c65 pc720; do
	for period in 192000 196600 200400; do
		for rpm in 295.5 304.5; do
			try "$format $period $rpm" $format --chip rom \
				--chip-option index-period-us=$period --rig "drive 0 rpm=$rpm"
		done
	done
done

# Up to 1130 ns CLOCK follows DATA, and from there on it comes first.
for chip in datasheet rom; do
	for ns in 200 1100 1200 5000 6900; do
		for sample in boundary data; do
			try "$chip $ns $sample" cbm1581 --chip $chip --chip-option access-ns=$ns \
				--chip-option clock-sample=$sample
		done
	done
done

finish
