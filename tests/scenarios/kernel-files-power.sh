#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
#
# Power is lost at a seeded moment while programs change a mounted Commodore disk.
# F011_TEST_ALL=1 tries 20 moments, and F011_SEED chooses others.
# seconds: 6
# kernel: needed
# timeout: 3600
# packages: cbmconvert cc1541

. "$(dirname "$0")/../harness/scenario.sh"
. "$TOP/tests/harness/commodore.sh"
. "$TOP/tests/harness/commodore-power.sh"

built=$("$TOP/tests/host/build" tools/f011-files) || exit
PATH=$built/tools:$PATH
moments=1
[[ ! ${F011_TEST_ALL-} ]] || moments=20
lose_power $moments 'cp -r new /tmp && mkdir /tmp/disk && modprobe fuse &&
	f011-files mount /dev/f011fd0 /tmp/disk && cd /tmp/disk || exit'

finish
