#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# seconds: 50
# timeout: 3700
# kernels: debug
#
# On the debug kernel: random ioctls, probes that run out of memory, an unbind in
# mid-write, and then a search for leaks. F011_SEED chooses other ioctls.
# F011_TEST_ALL=1 makes them 100,000, and fails more of a probe's allocations.

. "$(dirname "$0")/../lib.sh"

if [[ ${F011_TEST_ALL-} ]]; then
	echo "25000 ${F011_SEED:-1} 6" >plan
else
	echo "150 ${F011_SEED:-1} 1" >plan
fi
"$TOP/tests/lib/make-disk" a
for disk in scratch protected read; do
	cp a.hfe $disk.hfe
done

guest --kernel debug --timeout 3600 --drive 0=scratch.hfe --drive 1=protected.hfe,ro \
	--drive 2=empty --drive 3=read.hfe --drive 8=empty <<'END'
. /usr/lib/rig/kernel.sh
read -r each seed stride_divisor <plan
chmod 666 /dev/f011fd?
rig set journal=journal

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
dd if=a.img of=/dev/f011fd0 bs=9k oflag=direct 2>/dev/null &
check "the drive works afterwards" await_write_after "$before"
unbind
wait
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
	[[ ! -e /dev/f011fd8 ]] || fail "failing allocation $1 leaves no device behind"
	((${left:-0} == 0))
}

for kind in failslab fail_page_alloc; do
	echo N >/sys/kernel/debug/$kind/ignore-gfp-wait
	echo 0 >/sys/kernel/debug/$kind/verbose
done
# The second controller's probe is the shorter. The first keeps the block layer's slabs
# alive, as Linux leaks the name of one that it fails to add to sysfs.
rebind
CONTROLLER=c020000.floppy-controller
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

# kmemleak passes over what is under 5 s old, or has changed since its last scan.
rmmod f011fd
sleep 6
expect_output "no memory has leaked" '' \
	eval 'cd /sys/kernel/debug && echo scan >kmemleak && echo scan >kmemleak && cat kmemleak'
END

expect_status "only the scratch disk was written" 1 grep -v 'file=scratch.hfe' journal

finish
