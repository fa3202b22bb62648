#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# seconds: 3
# kernel: too
#
# safeguards.sh [PART]...: each of the driver's safeguards against the one fault
# that it is there for. A part takes seconds alone, which "make mutants" relies on.

. "$(dirname "$0")/../harness/scenario.sh"

"$TOP/tests/harness/make-disk" a
"$TOP/tests/harness/make-disk" b
echo "$*" >parts

guest --drive 0=a.hfe <<'END'
dev=/dev/f011fd0

# count_sectors CYLINDER HEAD ID-CYLINDER ID-SIDE: the sound ones, as the model decodes them.
count_sectors() {
	rig sectors 0 "cylinder=$1" "head=$2" | grep -c "id=$3/$4/.* id-crc=good data=good"
}

# fired KIND
fired() {
	expect_between "the $1 fault fired" 1 1000000 "$(rig stats "faults.$1")"
}

# The block numbers below are a cylinder's times 18. Each part has its own cylinders.

bad_crc() {
	rig damage 0 data cylinder=20 head=0 sector=1
	expect_error "a bad CRC is an error" 1 'Input/output' eval 'read_blocks 0 360 1 >/dev/null'
}

missing_mark() {
	rig set missing-mark=next
	rig damage 0 mark cylinder=3 head=0 sector=2
	expect_error "an ID with no data is not given the next sector's" 1 'Input/output' \
		eval 'read_blocks 0 55 1 >/dev/null'
	rig set missing-mark=rnf
}

bare_id() {
	rig set missing-mark=next
	put-track $dev 8 0 8/0/{1/2,2/2:no-data,3/2}
	expect_error "nor is one that the next ID follows at once" 1 'Input/output' \
		eval 'read_blocks 0 145 1 >/dev/null'
	rig set missing-mark=rnf
}

# Both sides get the same IDs, so one that is missed looks like a stuck side line.
# The searches that three track writes make. Giving up on an ID too soon leads to more.
searches_at() {
	rig drive 0 rpm=$1 >/dev/null
	floppy-call $dev rw FDFMTTRK '!rig stats reset' '!sleep 0.1' FDFMTTRK '!sleep 0.3' FDFMTTRK |
		grep -x 'ok\( ok\)*' >/dev/null && rig stats commands.read
}

slow_spindle() {
	local slow

	set_switch 0 verify 0
	slow=$(searches_at 292)
	expect_equal "on a slow spindle the ID last written is waited for" \
		"$(searches_at 300 || echo failed)" "$slow"
	set_switch 0 verify 1
}

flush() {
	exec 3<$dev
	read_blocks 0 126 2 >/dev/null
	rig damage 0 data cylinder=7 head=0 sector=1
	floppy-call $dev 3 FDFLUSH >/dev/null
	expect_error "after FDFLUSH a read goes to the disk" 1 'Input/output' \
		eval 'read_blocks 0 126 1 >/dev/null'
	exec 3<&-
}

mechanics() {
	write_blocks 0 a.img 162 54
	sleep 4
	write_blocks 0 a.img 198 18
	expect_output "writes wait for the head and the motor" 0 rig stats violations
}

# The stall ends before its sector does, so the next ID comes on time and proves nothing.
late_sector() {
	set_switch 0 verify 0
	write_blocks 0 b.img 243 1
	rig fault stall on=write command=3 time=9ms
	check "a sector that a stall spoiled is written again" round_trip 0 b.img 234 9
	fired stall
	set_switch 0 verify 1
}

# The driver reads back its first sectors in any case, to test the chip. So write others first.
verify() {
	write_blocks 0 b.img 288 18
	rig fault no-write
	check "verify notices a write that did not take" round_trip 0 b.img 252 1
	fired no-write
}

stopped_disk() {
	write_blocks 0 b.img 306 18
	write_blocks 0 b.img 270 1
	rig fault stop on=write gate after=4ms
	expect_error "a write fails if the disk stops under it" 1 'Input/output' \
		write_blocks 0 b.img 271 1
	rig fault clear
}

late_track() {
	rig fault stall on=write-track gate after=40ms time=1ms
	check "a stall in a track write that nobody reads back is survived" \
		f011-fdformat --quiet --no-verify --format pc720 --from 5 --to 5 $dev
	expect_output "and the track is whole" 9 count_sectors 5 0 5 0
	fired stall
}

lost_step() {
	read_blocks 0 36 1 >/dev/null
	rig fault lost-step
	floppy-call $dev rw FDFMTTRK >/dev/null
	expect_output "after a lost step the cylinder before is not formatted" 9 count_sectors 4 0 4 0
	fired lost-step
}

stuck_side() {
	read_blocks 0 36 1 >/dev/null
	rig fault stuck-side value=1
	expect_output "a track is not written through a stuck side line" 'ok EIO' \
		floppy-call $dev rw FDFMTTRK
	rig fault clear
	expect_output "and the other side is whole" 9 count_sectors 5 1 5 1
}

access() {
	expect_output "a reader cannot write a track" 'ok EPERM EPERM' \
		floppy-call $dev r F011FD_WRITE_TRACK FDFMTTRK
}

company() {
	expect_output "no track is written while another file is open" 'ok EBUSY EBUSY' \
		floppy-call $dev rw F011FD_WRITE_TRACK FDFMTTRK 3<$dev
}

generation() {
	expect_output "a call for the last disk does not reach the next" 'ok ok ok ESTALE' \
		floppy-call $dev r remember '!rig eject 0 && rig insert 0 a.hfe' F011FD_READ_SECTORS
}

sides() {
	expect_output "a PC's disk has its sides the usual way" 'pc720 1440' format_of 0
	f011-fdformat --quiet --format cbm1581 --to 0 $dev
	expect_output "a 1581's side 0 is on head 1" 10 count_sectors 0 1 0 0
}

half_sector() {
	f011-fdformat --quiet --format adfs800 --to 1 $dev
	write_blocks 0 a.img 0 2
	# The next cylinder's sector takes that one's place in the driver's buffer.
	write_blocks 0 b.img 20 2
	write_blocks 0 b.img 0 1
	check "writing half of a large sector keeps the other half" reads_as 0 a.img 1 1
}

bad_ram() {
	local value

	for value in 0 1; do
		rmmod f011fd
		rig fault ram address=300 line=2 value=$value
		modprobe f011fd
		expect_output "with a bit of the buffer stuck at $value, no disk is read" EIO \
			floppy-call $dev r
		rig fault clear
	done
}

read -ra parts <parts
((${#parts[@]})) || parts=(bad_crc missing_mark bare_id slow_spindle flush mechanics late_sector
	verify stopped_disk late_track lost_step stuck_side access company generation sides half_sector
	bad_ram)
for part in "${parts[@]}"; do
	declare -F "$part" >/dev/null || exit
	rig stats reset
	"$part"
done
END

finish
