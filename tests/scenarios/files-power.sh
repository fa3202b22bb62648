#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
#
# Power is lost at a seeded moment while f011-files changes a disk.
# F011_TEST_ALL=1 tries 100 moments, and F011_SEED chooses others.
# seconds: 3
# timeout: 3600
# packages: cbmconvert cc1541

. "$(dirname "$0")/../harness/scenario.sh"
. "$TOP/tests/harness/commodore.sh"
. "$TOP/tests/harness/commodore-power.sh"

moments=4
[[ ! ${F011_TEST_ALL-} ]] || moments=100
# shellcheck disable=SC2016 # the guest expands these
lose_power $moments 'cd new
cp() { f011-files put /dev/f011fd0 "$1"; }
rm() { f011-files rm /dev/f011fd0 "$1"; }
mv() { f011-files mv /dev/f011fd0 "$@"; }'

finish
