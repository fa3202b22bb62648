# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
#
# A benchmark sources this, prints its rows (see rows.bash) and ends with
# "finish". It has a scenario's scratch directory and helpers.

BENCH=$(dirname "$(realpath "${BASH_SOURCE[0]}")")
. "$BENCH/../harness/scenario.sh" >/dev/null
. "$BENCH/rows.bash"

report() {
	[[ $1 == ok* ]] || miss "${1#not ok - }"
}

finish() {
	echo "# finished"
	exit 0
}

skip_rest() {
	echo "skip ${0##*/}: $1"
	finish
}

# measure [VM-OPTION]... <<'END'
# Boot, and run standard input there with bash, rows.bash and guest.bash.
measure() {
	cat "$BENCH/rows.bash" "$BENCH/guest.bash" - >job.bash
	vm --timeout 1800 "$@" -- 'bash job.bash' ||
		miss "tests/vm $* exited with $?"
}

# holds DISK IMAGE: the tests' own decoder finds IMAGE on DISK.
holds() {
	decode_disk "$1" --image decoded.img >/dev/null && cmp -s decoded.img "$2" && return
	miss "$1 does not hold $2"
}

# whole_disks CHIP SWITCH READ-PERCENT READ-NOTE WRITE-NOTE: with that switch off, read and then
# write each of three disks. The notes end the rows' names.
whole_disks() {
	local disk

	disks cbm1581 c65 pc720
	printf 'chip=%q switch=%q percent=%q read_note=%q write_note=%q\n' "$@" >settings
	measure --chip "$1" --drive 0=empty <<'END'
. ./settings
set_switch $switch 0
for image in cbm1581.d81 c65.d81 pc720.img; do
	disk=${image%.*}
	swap_in "$disk.hfe"
	read_row "Read $disk ($chip)$read_note" $percent 80 $image dd_read bs=64k
	head -c "$(stat -c %s $image)" /dev/urandom | tee "new-$disk" >/tmp/new
	write_row "Write $disk ($chip)$write_note" 230 "$disk.hfe"
done
END
	for disk in cbm1581 c65 pc720; do
		holds written-$disk.hfe new-$disk
	done
}
