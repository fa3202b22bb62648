#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
#
# The rig itself: every other scenario trusts its verdict.
# seconds: 25
# kernel: needed

. "$(dirname "$0")/../harness/scenario.sh"

mkdir 'a dir, odd'
head -c 100000 /dev/urandom >'a dir, odd/bytes'
vm --no-module --dir 'a dir, odd' -- 'cat bytes; echo noise >&2; cp bytes copy; sleep 999 & exit 7' \
	>stdout 2>stderr
expect_equal "the exit status is the command's" 7 $?
check "standard output is the command's alone" cmp stdout 'a dir, odd/bytes'
check "standard error is kept apart" grep -qx noise stderr
check "the guest writes to /host" cmp 'a dir, odd/copy' 'a dir, odd/bytes'
expect_match "--page-bytes agrees with the guest" "^AT_PAGESZ: +$("$TOP/tests/vm" --page-bytes)\$" \
	vm --no-module -- 'LD_SHOW_AUXV=1 /bin/true'

expect_error "a kernel warning gives 125" 125 'kernel reported' \
	vm --no-module -- 'echo "<4>WARNING: CPU: 0 PID: 1 at test" >/dev/kmsg'
expect_error "a violation gives 125" 125 '^violation: .*illegal' \
	vm --no-module -- 'devmem 0x0c010001 8 0xff'
expect_error "a bad line for the models gives 2" 2 'nonsense' \
	vm --rig nonsense --drive 0=empty --drive 8=empty --keep . -- true
expect_output "controllers are in the tree in order" $'c010000\nc020000' \
	eval 'fdtget -l board.dtb / | sed -n "s/^floppy-controller@//p"'
expect_error "a hang gives 125" 125 'hung' vm --no-module --timeout 1 -- 'sleep infinity'

head -c 819200 /dev/zero >image.d81
expect_error "a sector image is refused, with the way out" 2 'f011-image.* write' \
	vm --drive 0=image.d81 -- true
check "and is untouched" cmp image.d81 <(head -c 819200 /dev/zero)
expect_error "a mistyped key makes no disk" 2 "unknown key 'r0'" vm --drive 0=new.hfe,r0 -- true

# Two at once, so that each disturbs the other's host time.
timed='cat image.d81 >/dev/null; sleep 60; head -c 8 /dev/urandom | od; date +%s.%N'
vm --no-module -- "$timed" >first &
vm --no-module -- "$timed" >second
wait
check "guest time and chance repeat exactly" eval '[[ -s first ]] && diff first second'

guest --no-module --drive 1=empty,pc,step-time-us=3000 --drive '9=a dir, odd/new.hfe' \
	--shared-irq --chip c65 --revision b <<'END'
first=/proc/device-tree/floppy-controller@c010000
second=/proc/device-tree/floppy-controller@c020000
expect_output "the tree has just the drives asked for" "$first/drive@1 $second/drive@1" \
	echo /proc/device-tree/floppy*/drive*
check "a PC drive has no disk-in line" test -e $first/drive@1/no-disk-in
expect_output "a key reaches the drive's node" 3000 \
	eval 'od -An -td4 --endian=big $first/drive@1/step-time-us | tr -d " "'
check "the interrupt is shared" cmp $first/interrupts $second/interrupts
check "the revision is in compatible" grep -q f011b $second/compatible
check "the c65 profile has no index" test -e $first/commodore,no-index

expect_output "a missing disk is created and inserted" 1 rig stats drive9.disk
check "rig ejects it" rig eject 9
expect_error "rig passes a failure on" 2 nonsense rig nonsense
check "rig inserts a file of /host" rig insert 9 'a dir, odd/new.hfe'

truncate -s 720K /tmp/fat
check "mkfs.fat runs" mkfs.fat /tmp/fat
check "mtools runs" mdir -i /tmp/fat
check "vfat loads" modprobe vfat
expect_match "fdformat is util-linux's" util-linux fdformat --version
expect_match "dd is GNU's" coreutils dd --version
check "the other programs run" eval 'ddrescue -V && eject -V && blkid -V && dskid --version &&
	cc1541 -q /tmp/new.d81 && command -v cbmconvert getfdprm floppycontrol'
END

needs_busy_board
not_on_debug_kernel "adds to a wake-up as much as is measured here"
guest --no-module --wake-latency 1ms --idle-latency 5-6ms <<'END'
# overslept SECONDS: by how many microseconds, in the worst of ten sleeps. Not every one ends
# in deep idle, as another timer or a tick may have woken the CPU just before.
overslept() {
	local began late worst=0

	for _ in {1..10}; do
		began=${EPOCHREALTIME/./}
		read -rt "$1" -u 3
		late=$((${EPOCHREALTIME/./} - began - 10#${1#0.}))
		((late < worst)) || worst=$late
	done
	echo $worst
}
mkfifo /tmp/silent
exec 3<>/tmp/silent
expect_between "a wake-up is late" 1000 2500 "$(overslept 0.001000)"
expect_between "and later after a long sleep" 6000 11000 "$(overslept 0.050000)"
exec 4>/dev/cpu_dma_latency
# In hexadecimal. Exactly four bytes would be taken as binary.
echo 64 >&4
expect_between "unless a low latency is asked for" 1000 2500 "$(overslept 0.050000)"
END
expect_error "a hog must leave some time" 2 'leaves no time' vm --hog 2ms/1-3ms -- true

finish
