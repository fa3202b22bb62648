#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
#
# Our driver against the stock floppy.ko on one PC, with the MCS3201 and the F011 beside them.
#
# All have the same model of the drive, and the same disks. Each job starts with the motor at
# speed and the head on cylinder 0, and is timed by the model's clock.

. "$(dirname "$0")/lib.bash"

disks cbm1581 c65 pc720 pc1440
mv cbm1581.d81 cbm1581.img && mv c65.d81 c65.img
seq 1000000 >numbers

# Reads and writes cover this many cylinders; 80 takes four times as long.
CYLINDERS=${F011_RACE_CYLINDERS:-20}
for name in pc720 pc1440 cbm1581 c65; do
	bytes=$(($(stat -c %s $name.img) * CYLINDERS / 80))
	head -c $bytes $name.img >$name.old
	head -c $bytes numbers >$name.new
	tail -c +$((bytes + 1)) $name.img | cat $name.new - >$name.after
done
# floppy.ko formats the disk "skewed" itself, which spares it most of its wait after a step.
head -c 737280 /dev/zero | tr '\0' '\366' >formatted.img
cp pc720.old skewed.old && cp pc720.new skewed.new
tail -c +$(($(stat -c %s skewed.new) + 1)) formatted.img | cat skewed.new - >skewed.after

# $1 names the runner, and the disks follow. Direct transfers keep
# reading ahead from running past the cylinders that are timed.
cat >race <<'END'
runner=$1 device=/dev/f011fd0
[ "$runner" != floppy ] || device=/dev/fd0
shift

timed() {
	began=$(rig stats time)
	job=$1
	shift
	"$@" && echo $((($(rig stats time) - began) / 1000000)) >"$runner-$job-$name.ms"
}
prepare() {
	[ "$runner" != floppy ] || floppy-job $device "${name/skewed/pc720}"
	dd if=$device of=/dev/null iflag=direct skip=1 count=1 2>/dev/null
}
format() {
	if [ "$runner" = floppy ]; then
		floppy-job $device "$name" format
	else
		f011-fdformat --quiet --no-verify --format "$name" $device
	fi
}

# floppy.ko reads nothing back.
[ "$runner" = floppy ] || echo 0 >/sys/block/f011fd0/f011fd/verify
name=pc720
cp "$name.hfe" "$runner-formatted.hfe"
rig insert 0 "$runner-formatted.hfe"
prepare
timed format format
if [ "$runner" = floppy ]; then
	rig flush
	cp floppy-formatted.hfe skewed.hfe
	rig insert 0 skewed.hfe
	prepare
	dd if=skewed.old of=$device bs=64k conv=fsync 2>/dev/null
	rig flush
fi

for name; do
	cp "$name.hfe" "$runner-$name.hfe"
	cp "$name.new" /tmp/new
	rig insert 0 "$runner-$name.hfe"
	bytes=$(wc -c </tmp/new)
	prepare
	timed read dd if=$device of=/tmp/read iflag=direct bs="$bytes" count=1 2>/dev/null
	cmp /tmp/read "$name.old" || exit
	prepare
	timed write dd if=/tmp/new of=$device oflag=direct bs="$bytes" conv=fsync 2>/dev/null
done
END

stock_pc -- 'bash race floppy pc720 pc1440 cbm1581 c65 skewed' ||
	miss "floppy.ko's run failed"
vm --controller pc --chip-option blind-drives=on --timeout 1800 -- \
	'bash race pc pc720 pc1440 cbm1581 c65 skewed' || miss "the PC's run failed"
vm --controller mcs3201 --timeout 1800 -- 'bash race mcs3201 pc720 pc1440 cbm1581 c65 skewed' ||
	miss "the MCS3201's run failed"
vm --timeout 1800 -- 'bash race f011 pc720 cbm1581 c65 skewed' || miss "the F011's run failed"

# speed_row JOB NAME RUNNER LEAST: LEAST is in thousandths of floppy.ko's speed.
speed_row() {
	row "Race, $1 $2: $3's speed over floppy.ko's" x \
		$(($(<"floppy-$1-$2.ms") * 1000 / $(<"$3-$1-$2.ms"))) "min:$4"
}

# race_rows JOB NAME LEAST [LEAST-ON-THE-PC]
race_rows() {
	local runner file

	for runner in floppy pc mcs3201 f011; do
		file=$runner-$1-$2.ms
		[[ $runner-$2 != f011-pc1440 ]] || continue
		row "Race, $1 $2: ${runner/floppy/floppy.ko}" s "$(cat "$file" || echo failed)" -
		[[ $1 != write ]] || holds "$runner-$2.hfe" "$2.after"
	done
	speed_row "$1" "$2" pc "${4:-$3}"
	speed_row "$1" "$2" mcs3201 "$3"
}

for job in read write; do
	race_rows $job pc720 1250 1300
	race_rows $job pc1440 1250 1300
	race_rows $job cbm1581 1250 1300
	race_rows $job c65 2500 3000
	race_rows $job skewed 1000
done
race_rows format pc720 980
for runner in floppy pc mcs3201 f011; do
	holds $runner-formatted.hfe formatted.img
done
finish
