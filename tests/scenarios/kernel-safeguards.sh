#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# seconds: 8
# kernel: needed
#
# safeguards.sh [PART]...: the safeguards that need a page cache, or two callers at once.
# The others are in safeguards.sh.

. "$(dirname "$0")/../harness/scenario.sh"

"$TOP/tests/harness/make-disk" a
"$TOP/tests/harness/make-disk" b
echo "$*" >parts

guest --drive 0=a.hfe <<'END'
. /usr/lib/rig/kernel.sh
dev=/dev/f011fd0

read_only() {
	local before

	before=$(rig stats commands.write)+$(rig stats commands.write-track)
	exec 3<>$dev
	dirty_a_page >&3
	set_switch 0 read_only 1
	expect_error "under read_only, pages that were already dirty fail" 1 'Input/output' sync $dev
	exec 3<&-
	expect_output "it refuses an open for writing" EROFS floppy-call $dev w
	expect_output "and everything that writes" 'ok EPERM EROFS EROFS EROFS' \
		floppy-call $dev rwn write FDFMTBEG FDFMTTRK F011FD_WRITE_TRACK
	set_switch 0 read_only 0
	blockdev --setro $dev
	expect_output "so does blockdev --setro" 'ok EPERM EROFS EROFS EROFS' \
		floppy-call $dev rwn write FDFMTBEG FDFMTTRK F011FD_WRITE_TRACK
	blockdev --setrw $dev
	expect_equal "and no write command has been given" "$before" \
		"$(rig stats commands.write)+$(rig stats commands.write-track)"
}

# Without an index pulse the write command waits, and the pulse returns after the switch.
switch_in_mid_write() {
	local before

	read_blocks 0 90 1 >/dev/null
	rig fault no-index on=write-track for=210ms
	before=$(rig stats commands.write-track)
	floppy-call $dev rw F011FD_WRITE_TRACK >/dev/null &
	until (($(rig stats commands.write-track) > before)); do
		sleep 0.02
	done
	set_switch 0 read_only 1
	before="$(writes) 0"
	expect_equal "once read_only is set, no write is under way or to come" "$before" \
		"$(wait; sleep 0.5; writes) $(rig stats gate.open)"
	wait
	set_switch 0 read_only 0
}

killed() {
	local began

	exec 3<$dev
	began=$(now_ms)
	timeout -s KILL 3 floppy-call $dev r search >/dev/null &
	wait $! 2>/dev/null
	read_blocks 0 0 1 >/dev/null
	expect_between "a killed search frees the drive" 3000 4500 $(($(now_ms) - began))
	exec 3<&-
}

mapped_page() {
	expect_output "a page that is mapped is not taken for the next disk's" 'ok ok ok' \
		floppy-call $dev r mmap "!rig eject 0 && rig insert 0 b.hfe && cmp -n 512 $dev b.img"
}

stale_writer() {
	local before

	exec 3<>$dev
	dirty_a_page >&3
	before=$(writes)
	change_disk 0 b.hfe
	expect_error "the last disk's dirty pages fail" 1 'Input/output' sync $dev
	expect_error "and so do its writer's later ones" 1 'Input/output' \
		eval 'dd if=a.img count=8 conv=fsync >&3'
	expect_output "and do not reach the next" "$before" writes
	exec 3<&-
}

read -ra parts <parts
((${#parts[@]})) || parts=(read_only switch_in_mid_write killed mapped_page stale_writer)
for part in "${parts[@]}"; do
	declare -F "$part" >/dev/null || exit
	"$part"
done
END

finish
