#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# seconds: 12
#
# A short campaign of random faults on the Commodore 900's floppy.

. "$(dirname "$0")/../lib.sh"

check "no promise breaks" "$TOP/tests/campaign/run" --controller c900 --theme faults \
	--operations 500 --seed 2
expect_between "the faults fire" 40 1000 "$(sed -n 's/^# faults: \([0-9]*\):.*/\1/p' <<<"$OUTPUT")"

finish
