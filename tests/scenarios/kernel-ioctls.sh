#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# seconds: 18
# kernel: needed
# packages: gcc-arm-linux-gnueabihf libc6-dev-armhf-cross
#
# Whatever a caller passes, in whatever mode and width.

. "$(dirname "$0")/../harness/scenario.sh"

"$TOP/tests/harness/make-disk" a
"$TOP/tests/harness/make-disk" b
build_arm32 ioctl-rules

guest --drive 0=a.hfe <<'END'
. /usr/lib/rig/floppy.sh
dev=/dev/f011fd0
chmod 666 $dev
cp ioctl-rules32 /usr/bin

# rules PROGRAM PART...: its results join ours.
rules() {
	"$@" || fail "$* runs to its end"
}

rules ioctl-rules $dev limits outputs pointers
rules setpriv --reuid=65534 --regid=65534 --clear-groups ioctl-rules32 $dev \
	limits outputs pointers access
expect_output "none of that has written a track" 0 rig stats commands.write-track

# states NAME EXPECTED...: how open, read, write and mmap end in each mode.
states() {
	local mode got=()

	for mode in r w rw 3 rn wn rwn; do
		got+=("$(floppy-call $dev $mode read write mmap)")
	done
	expect_equal "every open mode, with $1" "$(printf '%s\n' "${@:2}")" \
		"$(printf '%s\n' "${got[@]}")"
}

ioctls_only='ok EBADF EBADF EACCES'
exec 3<$dev
states "a good disk" 'ok ok EBADF ok' 'ok EBADF ok EACCES' 'ok ok ok ok' "$ioctls_only" \
	'ok ok EBADF ok' 'ok EBADF ok EACCES' 'ok ok ok ok'
read_only=('ok ok EBADF ok' EROFS EROFS "$ioctls_only"
	'ok ok EBADF ok' 'ok EBADF EPERM EACCES' 'ok ok EPERM ok')
set_switch 0 read_only 1
states "the read_only switch" "${read_only[@]}"
set_switch 0 read_only 0
rig protect 0 on
states "a protected disk" "${read_only[@]}"
rig eject 0
states "no disk" ENOMEDIUM ENOMEDIUM ENOMEDIUM "$ioctls_only" \
	'ok EOF EBADF SIGBUS' 'ok EBADF ENOSPC EACCES' 'ok EOF ENOSPC SIGBUS'
rig insert 0 blank.hfe
states "a blank disk" 'ok EIO EBADF SIGBUS' 'ok EBADF EIO EACCES' 'ok EIO EIO SIGBUS' \
	"$ioctls_only" 'ok EIO EBADF SIGBUS' 'ok EBADF EIO EACCES' 'ok EIO EIO SIGBUS'
exec 3<&-

change_disk 0 a.hfe
rules ioctl-rules $dev geometries

rmmod f011fd
modprobe f011fd read_only=1
expect_output "the read_only parameter holds from the start" '1 1' \
	echo "$(fact 0 read_only) $(</sys/block/f011fd0/ro)"
END

LABEL=MCS3201 guest --controller mcs3201 --drive 0=b.hfe --drive={1,2,3}=empty <<'END'
./ioctl-rules32 /dev/f011fd0 id-lists pointers || fail "ioctl-rules32 runs to its end"
check "random ioctls" random-ioctls 1 3000
END

finish
