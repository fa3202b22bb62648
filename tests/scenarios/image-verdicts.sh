#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
#
# Status 0 exactly when an independent decoder finds the whole disk in the output; see
# ../images/judge-images.c. F011_TEST_ALL=1 takes 2,000 disks, and every 20th through a drive.
# image-verdicts.sh FIRST [LAST] chooses the seeds, and F011_KEEP=1 keeps their files.
# seconds: 6
# timeout: 7200

. "$(dirname "$0")/../harness/scenario.sh"

[[ -z ${F011_TEST_ALL-} || $# != 0 ]] || set -- 1 2000
(($#)) || set -- 17 22
judge-images "$1" "${2:-$1}" 20
