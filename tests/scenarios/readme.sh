#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
#
# The README's commands, as they stand there. tests/slow/manual.sh adds those that build
# the tools or need a kernel.
# seconds: 4
# packages: cbmconvert

. "$(dirname "$0")/../harness/scenario.sh"
. "$TOP/tests/harness/commodore.sh"

block=$TOP/tests/harness/readme-block

"$block" 'make tools' | grep -Ev '^(sudo apt|make tools)' >first
expect_output "the first block prints what the README shows" "$("$block" 'blocks free')" sh -e first
unpack_d81 work.d81 files
check "and cbmconvert finds its file in the D81" test -s files/hello.seq

# mkfs.fat needs a real block device.
"$block" 'f011-image write' | sed 's/ && mkfs.fat .*//' >on-a-board
disks pc720
guest --drive 0=pc720.hfe <<'END'
expect_match "the block for a board runs, and lists that D81 from the disk" '^1 +"hello" +seq' \
	sh -e on-a-board
END
check "the disk was saved first" cmp saved.img pc720.img
decode_disk pc720.hfe --image last.img
check "and ends as a newly formatted 720K one" \
	cmp last.img <(head -c 737280 /dev/zero | tr '\0' '\366')
finish
