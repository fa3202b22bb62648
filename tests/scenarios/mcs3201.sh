#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# seconds: 5
#
# Deleted-data marks through the MCS3201, which can tell them from others.

. "$(dirname "$0")/../harness/scenario.sh"

odd-disk marked double 0-2/0-1/1-3/512 0-2/0-1/4-5/512/deleted 0-2/0-1/6-8/512 0-2/0-1/9/512/deleted

for chip in datasheet c65; do
	echo "$chip" >chip
	LABEL=$chip guest --controller mcs3201 --chip $chip --drive 0=marked.hfe,ro,cylinders=3 \
		--drive 1=$chip.hfe,cylinders=3 <<'END'
chip=$(<chip)
lists_marks() { list-sectors "$1" | diff - marked.list; }
check "a disk with deleted data is read" f011-image read /dev/f011fd0 "$chip.imd"
check "with each mark" lists_marks "$chip.imd"
check "the image is written" f011-image write "$chip.imd" /dev/f011fd1
END
	check "$chip: the copy is decoded" f011-image convert -F pc360,cylinders=3 "$chip.hfe" "$chip.dsk"
	check "$chip: and has each mark" eval "list-sectors $chip.dsk | diff - marked.list"
done

finish
