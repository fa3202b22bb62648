#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# seconds: 6
# kernel: too
#
# Writing to disks with sectors of every size. The tests' own decoder must
# find the new blocks, and all others as they were.

. "$(dirname "$0")/../harness/scenario.sh"

printf '%s\n' cbm1581.d81 c65.d81 {pc720,st360,st820,adfs640,adfs800,ensoniq800}.img \
	{trdos,cpc-data}.img >images
while read -r image; do
	disks "${image%.*}"
done <images
disks st880
cp st880.hfe st880.before
seq 100000 >new

# Each range starts and ends in the middle of a 1,024-byte sector. The columns
# are the profile, the unbuffered switch, the first block and the count.
cat >ranges <<'END'
datasheet 0 7 16
datasheet 1 27 4
c65 0 33 16
c65 1 53 4
END

for chip in datasheet c65; do
	grep "^$chip" ranges >these-ranges
	LABEL=$chip guest --chip $chip --drive 0=empty --drive 1=empty,cylinders=82 <<'END'
write_ranges() {
	while read -r _ unbuffered first count; do
		set_switch "$1" unbuffered $unbuffered
		write_blocks "$1" new $first $count || return
	done <these-ranges
	set_switch "$1" unbuffered 0
}

while read -r image; do
	drive=0
	[[ $image != st820.img ]] || drive=1
	change_disk $drive ${image%.*}.hfe
	check "write to ${image%.*}" write_ranges $drive
done <images
expect_between "some writes were unbuffered" 40 99 $(rig stats write.unbuffered)
expect_between "and the rest buffered" 160 299 $(rig stats write.buffered)

# A cylinder of this format ends in the middle of a block.
small=80x2x25x128
if [[ -e small.hfe ]]; then
	change_disk 0 small.hfe
	f011-ctl geometry /dev/f011fd0 $small >/dev/null
else
	change_disk 0 small.hfe
	check "format 128-byte sectors" f011-fdformat --format $small,fill=0 --to 5 /dev/f011fd0
fi
check "write to them" write_ranges 0
read -r _ _ first count <these-ranges
check "and read them" reads_as 0 new $first $count

change_disk 0 st880.hfe
rig stats reset
mark_log
expect_error "a write to st880 is refused" 1 'Input/output error' write_blocks 0 new 3 2
expect_match "the log says why" 'no room on the track' driver_log
f011-ctl geometry /dev/f011fd0 st720 >/dev/null
expect_error "also under another name" 1 'Input/output error' write_blocks 0 new 3 2
expect_output "the write gate stayed shut" 0 rig stats gate.openings
END
done

patch_image() {
	while read -r _ _ first count; do
		dd if=new of="$1" skip="$first" seek="$first" count="$count" conv=notrunc status=none
	done <ranges
}

truncate -s $((6 * 2 * 25 * 128)) small.img
for image in $(<images) small.img; do
	patch_image "$image"
	check "${image%.*} decodes to what was written" decodes_as "${image%.*}.hfe" "$image"
done
check "st880 is untouched" cmp st880.hfe st880.before

finish
