#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
#
# The ways in which a board can wire the chip, and the files that are shipped for it.
# seconds: 20
# kernel: needed

. "$(dirname "$0")/../harness/scenario.sh"

cp "$TOP"/packaging/{mtools.conf,completion.bash} .
seq 100000 | head -c 18432 >first
tac first >second

# shellcheck disable=SC2016 # the guest expands these
functions='
. /usr/lib/rig/floppy.sh

# use_drive NUMBER FILE: format two cylinders, write FILE there and read it back.
use_drive() {
	f011-fdformat -q --format pc720 --to 1 /dev/f011fd$1 && round_trip $1 $2 0 36
}

use_both() {
	use_drive 0 first &
	use_drive 8 second && wait $!
}

polling() {
	cat /sys/block/f011fd*/f011fd/polling | xargs
}

handlers() {
	grep -o "f011fd.*" /proc/interrupts | paste -sd/
}
'

board() {
	LABEL=$1 guest "${@:2}" <<<"$functions$(cat)"
}

board '32-bit bus' --reg-shift 2 --property reg-io-width=4 --drive 0=wide.hfe <<'END'
check "a disk is formatted, written and read" use_drive 0 first
expect_output "by interrupt" 0 polling

change_disk 0 fat.hfe
check "another is formatted" f011-fdformat -q --format pc720 --to 7 /dev/f011fd0
# It must win over an a: that the file already has.
mkfs.fat -C /tmp/other.img 720 >/dev/null
echo 'drive a: file="/tmp/other.img"' | cat - mtools.conf >/tmp/mtoolsrc
export MTOOLSRC=/tmp/mtoolsrc
check "a file system is made" mkfs.fat /dev/f011fd0 72
echo hello >/tmp/note
check "the mtools example names the drive" eval 'mcopy /tmp/note a: && mtype a:note | grep hello'
expect_status "and not the one that was a: before" 1 mtype -i /tmp/other.img ::note
. ./completion.bash
COMP_WORDS=(f011-ctl status '') COMP_CWORD=2
_f011 f011-ctl '' status
expect_equal "bash completes its name" /dev/f011fd0 "${COMPREPLY[*]}"
END

board 'no interrupt, 16-bit bus' --no-irq --reg-shift 1 --property reg-io-width=2 \
	--drive 0=polled.hfe <<'END'
check "a disk is formatted, written and read" use_drive 0 first
expect_output "by polling" 1 polling
END

board 'two controllers' --drive 0=a.hfe --drive 8=b.hfe <<'END'
expect_match "their aliases number them" c020000 realpath /sys/block/f011fd8
expect_output "each has an interrupt" f011fd/f011fd handlers
check "both work at once" use_both
expect_output "by interrupt" '0 0' polling
END

board 'shared interrupt' --shared-irq --drive 0=c.hfe --drive 8=d.hfe <<'END'
expect_output "both are on one line" 'f011fd, f011fd' handlers
check "both work at once" use_both
expect_output "by interrupt" '0 0' polling
echo c010000.floppy-controller >/sys/bus/platform/drivers/f011fd/unbind
check "one works when the other has gone" use_drive 8 second
expect_output "still by interrupt" 0 polling
END

for pair in wide:first polled:first a:first b:second c:first d:second; do
	check "the decoder finds the data on ${pair%:*}.hfe" decodes_as "${pair%:*}.hfe" "${pair#*:}"
done

finish
