# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
#
# Timing jobs in the guest. Files are kept in /tmp, away from the host.

set -u
DEVICE=/dev/f011fd0
TRACING=/sys/kernel/tracing

guest_us() {
	echo "${EPOCHREALTIME/./}"
}

# In hundredths of a second.
idle_time() {
	local fields

	read -ra fields </proc/stat
	echo $((fields[4] + fields[5]))
}

# set_switch NAME VALUE, on every drive.
set_switch() {
	local file

	for file in /sys/block/f011fd*/f011fd/"$1"; do
		echo "$2" >"$file"
	done
}

# floor_ms CYLINDERS: two revolutions each, and a step and settling between.
floor_ms() {
	echo $(($1 * 400 + ($1 - 1) * 30))
}

# The format detected, the motor at speed, the head at cylinder 0, and no cache:
# the last close drops both the kernel's and the driver's.
get_ready() {
	local device

	for device in /dev/f011fd*; do
		: <"$device"
	done
	for device in /dev/f011fd* /dev/f011fd*; do
		dd if="$device" of=/dev/null iflag=direct skip=1 count=1 status=none 2>/dev/null
	done
}

# In the same unit, with what the thread of "tests/vm --hog" has taken.
spare_time() {
	local file=/sys/module/rig_load/parameters/hogged_ns hogged_ns=0

	[[ ! -e $file ]] || read -r hogged_ns <$file
	echo $(($(idle_time) + hogged_ns / 10000000))
}

# timed COMMAND...: sets MS, and CPU in thousandths of a percent.
timed() {
	local began spare

	get_ready
	spare=$(spare_time) began=$(guest_us)
	"$@" || miss "$* exited with $?"
	MS=$((($(guest_us) - began) / 1000))
	CPU=$((100000 - ($(spare_time) - spare) * 1000000 / MS))
}

# swap_in FILE: a fresh copy of it goes into drive 0.
swap_in() {
	rig eject 0 2>/dev/null
	cp "$1" in-drive.hfe
	rig insert 0 in-drive.hfe
}

# reads IMAGE COMMAND...: it leaves IMAGE in /tmp/read.
reads() {
	rm -f /tmp/read
	timed "${@:2}"
	FIGURE=$MS
	cmp -s /tmp/read "$1" || miss "${*:2} did not give $1"
}

# read_row JOB PERCENT CYLINDERS IMAGE COMMAND...
read_row() {
	reads "${@:4}"
	row "$1" s "$FIGURE" $(($(floor_ms "$3") * $2 / 100))
}

dd_read() {
	dd if=$DEVICE of=/tmp/read status=none "$@"
}

# unverified COMMAND...
unverified() {
	set_switch verify 0
	"$@"
	set_switch verify 1
}

# writes DISK: /tmp/new goes onto a copy of it, which is left as written-DISK.
writes() {
	swap_in "$1"
	timed dd if=/tmp/new of=$DEVICE bs=64k conv=fsync status=none
	FIGURE=$MS
	rig flush
	cp in-drive.hfe "written-$1"
}

# write_row JOB PERCENT DISK: with verify off.
write_row() {
	unverified writes "$3"
	row "$1" s "$FIGURE" $(($(floor_ms 80) * $2 / 100))
}

# cpu_row JOB [LIMIT]
cpu_row() {
	row "$1" % "$CPU" "${2:-20000}"
}
