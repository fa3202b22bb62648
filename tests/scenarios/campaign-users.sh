#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# seconds: 6
# kernel: needed
#
# The campaign's rounds that mount, remount and change disks while others open
# the drive.

. "$(dirname "$0")/../harness/scenario.sh"

check "mounts and brief openers break no promise" "$TOP/tests/campaign/run" --theme users
report=$OUTPUT
for kind in mount remount file-write peek; do
	expect_match "the campaign has a $kind" "^# operations:.* $kind [0-9]" echo "$report"
done

finish
