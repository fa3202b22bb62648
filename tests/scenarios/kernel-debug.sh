#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# seconds: 110
# kernel: needed
# timeout: 3700
# kernels: debug
# packages: gcc-arm-linux-gnueabihf libc6-dev-armhf-cross
#
# kernel-debug.sh [CONTROLLER]...: on the debug kernel, random ioctls, an unbind in
# mid-write, probes that run out of memory, and a search for leaks. F011_SEED chooses
# other ioctls. F011_TEST_ALL=1 makes them 10,000 on the F011 and 2,000 on each of
# the others, and fails more of a probe's allocations.

. "$(dirname "$0")/../harness/scenario.sh"

build_arm32 random-ioctls

cat >script <<'END'
. /usr/lib/rig/kernel.sh
read -r each seed stride_divisor <plan
DRIVER=$(realpath /sys/bus/platform/devices/$CONTROLLER/driver)
chmod 666 /dev/f011fd?
cp random-ioctls32 /usr/bin
rig set journal=journal
write_blocks 0 /dev/zero 0 1

for user in 0 65534; do
	for program in random-ioctls random-ioctls32; do
		check "$program $seed $each, as user $user" \
			setpriv --reuid=$user --regid=$user --clear-groups $program $seed $each &&
			diag "$OUTPUT"
		seed=$((seed + 1))
	done
done
rig set journal=

change_disk 0 a.hfe
floppy-call /dev/f011fd0 3 FDCLRPRM >/dev/null
before=$(writes)
dd if=/dev/zero of=/dev/f011fd0 bs=9k oflag=direct 2>/dev/null &
check "the drive works afterwards" await_write_after "$before"
unbind
wait
# The C900 has no command for it: its firmware stops an idle motor.
[[ $DRIVER != *c900* ]] || sleep 4
expect_output "unbound in mid-write, it is at rest" '0 0' motors_and_gates

# probe_failing N: whether there is an Nth allocation, which fails.
probe_failing() {
	local left

	{
		echo "$1" >/proc/self/fail-nth
		echo $CONTROLLER >&4
		read -r left </proc/self/fail-nth
		echo 0 >/proc/self/fail-nth
	} 4>$DRIVER/bind 2>/dev/null
	if [[ -e $DRIVER/$CONTROLLER ]]; then
		unbind
	else
		failed=$((failed + 1))
	fi
	[[ ! -e $device ]] || fail "failing allocation $1 leaves no device behind"
	((${left:-0} == 0))
}

for kind in failslab fail_page_alloc; do
	echo N >/sys/kernel/debug/$kind/ignore-gfp-wait
	echo 0 >/sys/kernel/debug/$kind/verbose
done

# kmemleak passes over what is under 5 s old, or has changed since its last scan.
find_no_leak() {
	rmmod f011fd
	sleep 6
	expect_output "no memory has leaked" '' \
		eval 'cd /sys/kernel/debug && echo scan >kmemleak && echo scan >kmemleak && cat kmemleak'
	modprobe f011fd
}

# Linux leaks the name of a slab that it fails to add to sysfs. One controller keeps the
# block layer's slabs alive while another fails; a lone one is searched beforehand.
rebind
if [[ -e /dev/f011fd8 ]]; then
	CONTROLLER=c020000.floppy-controller device=/dev/f011fd8
else
	device=/dev/f011fd0
	find_no_leak
fi
unbind
failed=0 tried=0 n=1
while ((n < 5000)) && probe_failing $n; do
	tried=$((tried + 1)) n=$((n + 1 + n / 2 / stride_divisor))
done
# Most allocations have a fallback, so those may all have been survived. The probe's
# first few, which have none, come soon after the shell's own.
for ((n = 20; failed < 5 && n < 150; n++)); do
	probe_failing $n && tried=$((tried + 1))
done
diag "$failed probes failed of $tried in which an allocation did"
expect_between "probes run out of memory" 5 "$tried" $failed
check "and the next one works" rebind
[[ $device == /dev/f011fd0 ]] || find_no_leak
END

# The drives that random-ioctls expects, as far as the controller has them.
make_drives() {
	if [[ $1 == c900 ]]; then
		rm -f a.hfe
		check "a C900 disk is made" vm --controller c900 --drive 0=a.hfe -- \
			'f011-fdformat /dev/f011fd0'
		DRIVES=()
	else
		"$TOP/tests/harness/make-disk" a
		DRIVES=(--drive "2=empty" --drive "3=read.hfe" --drive "8=empty")
	fi
	for disk in scratch protected read; do
		cp a.hfe $disk.hfe
	done
	DRIVES+=(--drive "0=scratch.hfe" --drive "1=protected.hfe,ro")
}

(($#)) || set -- f011 mcs3201 c900
for controller; do
	each=150 stride_divisor=1
	[[ -z ${F011_TEST_ALL-} ]] || each=500 stride_divisor=6
	[[ -z ${F011_TEST_ALL-} || $controller != f011 ]] || each=2500
	echo "$each ${F011_SEED:-1} $stride_divisor" >plan
	: >journal
	make_drives "$controller"
	LABEL=$controller guest --kernel debug --controller "$controller" --timeout 3600 \
		"${DRIVES[@]}" <script
	check "$controller: the journal lists writes" grep -q 'file=scratch.hfe' journal
	expect_status "$controller: only the scratch disk was written" 1 \
		grep -v 'file=scratch.hfe' journal
done

finish
