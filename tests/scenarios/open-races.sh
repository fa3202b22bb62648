#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# seconds: 6
# kernel: needed
# kernels: rt
#
# An open against another file's ioctls: neither hangs, and no track is written under it.

. "$(dirname "$0")/../harness/scenario.sh"

"$TOP/tests/harness/make-disk" a
"$TOP/tests/harness/make-disk" b
cp b.hfe b.before

guest --kernel rt --drive 0=a.hfe <<'END'
. /usr/lib/rig/floppy.sh
dev=/dev/f011fd0

expect_output "a track is not written once a flush has let another opener in" 'EBUSY ok' \
	open-race $dev flush
expect_output "none was even begun" 0 rig stats commands.write-track

# A deadlock cannot be killed, so nothing waits for it.
open-race $dev zero-out 'rig eject 0 && rig insert 0 b.hfe' >/tmp/result 2>&1 &
sleep 20
expect_output "an exclusive open of a new disk and BLKZEROOUT on the old both return" \
	'ok EIO' cat /tmp/result
END

check "the new disk is as it was" cmp b.hfe b.before

finish
