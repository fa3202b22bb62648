#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
#
# Our tools and stock ones work over the driver on the host, and can be stopped at any call.
# seconds: 4

. "$(dirname "$0")/../harness/scenario.sh"

"$TOP/tests/harness/make-disk" --format pc160 disk
"$TOP/tests/harness/make-disk" --format pc160 other

guest --drive 0=disk.hfe,cylinders=40 --drive 1=empty <<'END'
check "cmp reads the disk" cmp /dev/f011fd0 disk.img
check "f011-image reads it" eval 'f011-image read /dev/f011fd0 read.img && cmp read.img disk.img'
expect_status "an empty drive has no disk" 3 f011-image read /dev/f011fd1 none.img
expect_error "an absent one has no node" 5 'No such file' f011-ctl status /dev/f011fd2

expect_output "verify is on at first" 1 fact 0 verify
check "f011-ctl clears a switch" f011-ctl set /dev/f011fd0 verify=off
expect_output "which sysfs shows" 0 fact 0 verify
set_switch 0 verify 1
expect_output "the shell sets it" 1 fact 0 verify
expect_match "the kernel's log is there" 'detected pc160' driver_log

began=$(now_ms)
sleep 600
expect_between "sleep takes the model's time" 600000 600001 $(($(now_ms) - began))

calls=$(rig calls)
rig at-call 5 KILL
expect_status "a tool is killed at a chosen call" 137 f011-image read /dev/f011fd0 killed.img
expect_equal "which is its last" $((calls + 5)) "$(rig calls)"
rig at-call 5 INT
expect_status "or interrupted" 130 f011-image read /dev/f011fd0 stopped.img
rig at-call 5 eject 0
expect_status "or its disk is taken" 3 f011-image read /dev/f011fd0 ejected.img
rig insert 0 disk.hfe

check "bytes are written across blocks" eval \
	'printf 12345678 | dd of=/dev/f011fd0 bs=8 seek=508 oflag=seek_bytes'
printf 12345678 | dd of=disk.img bs=8 seek=508 oflag=seek_bytes conv=notrunc status=none
check "and no others change" reads_as 0 disk.img 0 8
check "f011-image writes a disk" f011-image write other.img /dev/f011fd0
END
check "its file is updated" vm --drive 0=disk.hfe,ro -- 'cmp /dev/f011fd0 other.img'

expect_status "the exit status is the command's" 7 vm -- 'exit 7'
expect_error "a violation gives 125" 125 'violation: step-rate' \
	vm --drive 0=disk.hfe,model:step=20ms -- 'f011-ctl status /dev/f011fd0; true'
expect_error "an unknown option is refused" 2 'unknown option --drives' vm --drives 0=empty -- true

finish
