#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
#
# Reading and writing whole disks with the accelerators off.

. "$(dirname "$0")/lib.bash"

for profile in datasheet c65 rom; do
	whole_disks $profile accelerate 230 ', accelerate off' ', accelerate off'
done
finish
