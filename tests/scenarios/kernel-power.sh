#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# seconds: 12
# kernel: needed
#
# Suspend and shutdown, idle and in mid-write. F011_TEST_ALL=1 adds hibernation.

. "$(dirname "$0")/../harness/scenario.sh"

# until_poweroff WHAT [VM-OPTION]...: as guest, for a script that ends by switching off.
# /host does not survive a suspend, so the results come by way of the console.
until_poweroff() {
	{
		echo '. /usr/lib/rig/checks.sh; . /usr/lib/rig/kernel.sh; dev=/dev/f011fd0'
		echo "test_all=${F011_TEST_ALL:+1}"
		cat
		echo "echo '$GUEST_END'; poweroff -f -n"
	} >script.bash
	expect_error "$1, the kernel and the chip have no complaint" 125 'guest stopped before' \
		vm --keep . --drive 0=a.hfe "${@:2}" -- \
		'cp script.bash b.img /tmp; cd /tmp; exec bash script.bash >/dev/console 2>&1'
	tr -d '\r' <console | grep -aE '^(ok|not ok|#) ' | merge_guest_results ||
		fail "the guest runs its script to the end"
	check "$1, the motor is off and the gate closed" grep -q '^at exit: .* motor=0 gate=0' model
}

"$TOP/tests/harness/make-disk" a
"$TOP/tests/harness/make-disk" b

until_poweroff "shut down in mid-write" <<'END'
echo 0 >/sys/power/sync_on_suspend

suspend_for_a_while() {
	echo +20 >/sys/class/rtc/rtc0/wakealarm && echo freeze >/sys/power/state
}

# Nobody waits for these writes, so they are still queued when all tasks are frozen.
write_behind() {
	local before

	before=$(writes)
	dd if=b.img bs=48k count=2 oflag=nocache status=none >&3
	await_write_after $((before + 3))
}

exec 3<>$dev
expect_output "the motor is on" '1 0' motors_and_gates
check "suspend while idle" suspend_for_a_while
expect_output "the motor was stopped" '0 0' motors_and_gates

write_behind
check "suspend in mid-write" suspend_for_a_while
expect_between "the writes were held up" 4 150 "$(writes)"
check "they go on after it" sync $dev
check "and are on the disk" reads_as 0 b.img 0 192

# The model's own timer takes the disk out and puts it back.
rig fault swap drive=0 file=a.hfe after=10s
suspend_for_a_while
dirty_a_page >&3
expect_error "a change of disk during a suspend is noticed" 1 'Input/output' sync $dev
exec 3<&-

if [[ $test_all && -e /sys/power/disk ]]; then
	exec 3<>$dev
	echo platform >/sys/power/pm_test
	echo disk >/sys/power/state
	dirty_a_page >&3
	expect_error "after hibernation the disk may be another" 1 'Input/output' sync $dev
	exec 3<&-
fi

exec 3<>$dev
write_behind
END

until_poweroff "shut down with the motor on" --chip rom <<'END'
# On this chip the search takes a minute, and the kernel waits 20 s for a task to freeze.
floppy-call $dev r search >searched &
until [[ $(fact 0 format) ]]; do sleep 1; done
sleep 3
check "suspend during a long search" \
	eval 'echo +20 >/sys/class/rtc/rtc0/wakealarm && echo freeze >/sys/power/state'
wait $!
expect_output "which goes on afterwards" 'ok ok' cat searched

expect_output "no sector was left half written" 0 eval 'rig sectors 0 | grep -vc data=good || true'
check "the disk is read" reads_as 0 b.img 0 18
END

finish
