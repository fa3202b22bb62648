#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# seconds: 10
# kernel: needed
#
# Unbinding and unloading at bad moments.

. "$(dirname "$0")/../harness/scenario.sh"

# The PC needs a second QEMU, and there each of these moments falls in a DMA transfer.
if (($# == 0)); then
	set -- f011
	[[ -z ${F011_TEST_ALL-} || ${F011_KERNEL-} == debug ]] || set -- f011 pc
fi

"$TOP/tests/harness/make-disk" b

cat >script <<'END'
. /usr/lib/rig/kernel.sh
dev=/dev/f011fd0
unbinding="echo $CONTROLLER >$DRIVER/unbind"

at_rest() {
	expect_output "$1: the motor is off and the gate closed" '0 0' motors_and_gates
}

[[ $DRIVER == *-pc ]] && blink=EOPNOTSUPP || blink=ok
expect_output "unbound with the motor on, an old file gives errors" \
	"ok ok $blink ok F011FD_GET_CAPS=ok FDGETDRVTYP=ok FDSETMAXERRS=ok 0 EOF ENOSPC ok" \
	floppy-call $dev rw mmap F011FD_BLINK "!$unbinding" all size read write \
	"!echo $CONTROLLER >$DRIVER/bind"
# A PC must start the motor for a moment to look at a newly bound drive.
sleep 0.2
at_rest "unbound while open"

exec 3<>$dev
expect_error "a module in use cannot be unloaded" 1 'in use' rmmod f011fd
dd if=b.img bs=16k count=2 status=none >&3
unbind
at_rest "unbound with dirty pages"
rebind
exec 3<&-
check "and they were written first" reads_as 0 b.img 0 64

before=$(writes)
dd if=b.img of=$dev bs=9k skip=8 seek=8 oflag=direct 2>/tmp/dd &
await_write_after $((before + 10))
unbind
at_rest "unbound in mid-write"
wait $!
expect_equal "the writer is told" 1 $?
rebind
check "and what it was not told of is on the disk" \
	reads_as 0 b.img 144 $(($(sed -n 's/+0 records out//p' /tmp/dd) * 18))

before=$(writes)
floppy-call $dev rw FDFMTTRK{,,,,,} >/tmp/calls &
await_write_after "$before"
unbind
at_rest "unbound in mid-format"
wait
expect_match "the formatter is told" '^ok( ok)*( ENODEV)+$' cat /tmp/calls
rebind
expect_output "and its track is whole" 9 \
	eval 'rig sectors 0 cylinder=5 head=0 | grep -c "id-crc=good data=good"'

exec 3<$dev
for caller in 1 2; do
	floppy-call $dev r "!sleep 1" search >/tmp/calls$caller &
done
sleep 3
began=$(now_ms)
unbind
wait
expect_output "a running and a waiting ioctl end" $'ok ok ENODEV\nok ok ENODEV' cat /tmp/calls?
expect_between "at once" 0 1500 $(($(now_ms) - began))
exec 3<&-
rebind

mkfs.fat $dev 64 &>/dev/null
mount -t vfat $dev /mnt
echo kept >/mnt/file
unbind
at_rest "unbound while mounted"
check "the file system can be unmounted" umount /mnt
rebind
expect_output "and has lost nothing" kept mtype -i $dev ::file
check "unloaded with the motor on" rmmod f011fd
at_rest unloaded
END

for controller; do
	"$TOP/tests/harness/make-disk" a
	LABEL=$controller guest --controller "$controller" --drive 0=a.hfe <script
done

finish
