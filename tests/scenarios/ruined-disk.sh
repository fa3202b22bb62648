#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# seconds: 12
# kernel: needed
#
# A ruined disk neither keeps a killed writer alive for long nor starves another
# drive, and what is sound on it is still written.

. "$(dirname "$0")/../harness/scenario.sh"

not_on_debug_kernel "has pages larger than a track, and no /proc/PID/io"
"$TOP/tests/harness/make-disk" a
"$TOP/tests/harness/make-disk" b
disks st880

guest --drive 0=a.hfe --drive 1=b.hfe,ro <<'END'
. /usr/lib/rig/floppy.sh
dev=/dev/f011fd0

counter() {
	f011-ctl status --json $dev | grep -o "\"$1\": *[0-9]*" | grep -o '[0-9]*$'
}

# kill_writer WHAT FIRST-CYLINDER COUNT [meanwhile]: dirty those cylinders, and be killed.
kill_writer() {
	local writer killed

	# Four cylinders are whole pages, so nothing has to be read first.
	dd if=b.img of=$dev bs=36k skip=$(($2 / 4)) seek=$(($2 / 4)) count=$(($3 / 4)) 2>/dev/null &
	writer=$!
	sleep 0.5
	expect_match "$1: all of it is queued" "^wchar: $(($3 * 9216))" cat /proc/$writer/io
	kill -KILL $writer
	killed=$(now_ms)
	if [[ ${4-} ]]; then
		check "$1: the other drive is read meanwhile" reads_as 1 b.img 360 54
		expect_between "$1: in good time" 1000 10000 $(($(now_ms) - killed))
		diag "$1: three cylinders of the other drive took $(($(now_ms) - killed)) ms"
	fi
	wait $writer 2>/dev/null
	expect_between "$1: the killed writer ends" 2000 45000 $(($(now_ms) - killed))
	diag "$1: $3 cylinders outlived the kill by $(($(now_ms) - killed)) ms"
}

format_of 0 >/dev/null
format_of 1 >/dev/null

rig fault stop drive=0
kill_writer "a stopped spindle" 8 16 meanwhile
kill_writer "a whole disk that has stopped" 0 80
rig fault clear
check "the drive works afterwards" round_trip 0 a.img 180 18

# Sector 5 of cylinder 20 is block 364.
rig damage 0 id cylinder=20 head=0 sector=5
before="$(counter retries) $(counter read_errors)"
check "a sound page before a bad sector is read" \
	eval "dd if=$dev bs=4096 skip=40 count=5 status=none | cmp - <(blocks_of a.img 320 40)"
expect_equal "reading ahead over the bad one costs no retry, and is no error" "$before" \
	"$(counter retries) $(counter read_errors)"

erase() {
	local cylinder

	for ((cylinder = $1; cylinder <= $2; cylinder++)); do
		rig damage 0 erase cylinder=$cylinder
	done
}

erase 8 19
kill_writer "erased tracks" 8 16 meanwhile
check "in the cylinders after them, a bad sector fails alone" eval \
	"reads_as 0 b.img 360 4 && reads_as 0 b.img 365 67"
erase 4 75
kill_writer "72 erased cylinders" 4 76
check "the cylinders after those are written" reads_as 0 b.img $((76 * 18)) 72

change_disk 0 st880.hfe
format_of 0 >/dev/null
kill_writer "a disk with no room to write" 0 80
END

finish
