#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
#
# The main job, on a whole disk: format a blank with a Commodore directory, put
# a real D81 on it, and have a decoder that is not ours look at the cells.
# seconds: 3
# packages: cc1541
# kernel: too

. "$(dirname "$0")/../harness/scenario.sh"

if have_media real/mega65_eleven.d81; then
	media real/mega65_eleven.d81
	mv mega65_eleven.d81 image.d81
else
	yes '(filler' | head -c 819200 >image.d81
fi

guest --drive 0=disk.hfe <<'END'
expect_output "a blank disk becomes a 1581 disk, with one line of result" \
	"/dev/f011fd0: formatted as cbm1581, 80x2x10x512, 800 KiB; verified" \
	eval "f011-fdformat --label 'My disk,42' /dev/f011fd0 2>progress"
expect_equal "progress comes as plain lines" "10 Formatting: 80 of 80 cylinders" \
	"$(wc -l <progress) $(tail -n 1 progress)"

truncate -s 819200 "$TMPDIR/new.d81"
check "the directory track is read" \
	dd if=/dev/f011fd0 of="$TMPDIR/new.d81" bs=10240 skip=39 seek=39 count=1 conv=notrunc
expect_match "cc1541 finds 3160 blocks free" '^3160 blocks free' cc1541 "$TMPDIR/new.d81"
cc1541 -q -n 'my disk' -i '42#a03d' "$TMPDIR/theirs.d81"
check "it is what cc1541 itself would make" cmp "$TMPDIR/new.d81" "$TMPDIR/theirs.d81"

check "a D81 is written" dd if=image.d81 of=/dev/f011fd0 bs=64k conv=fsync
END

expect_output "the disk has 1600 good sectors" "1600 good sectors, 0 bad" \
	decode_disk disk.hfe --image decoded
check "they hold the D81" cmp decoded image.d81
expect_match "offset 0x61800 is on cylinder 39, head 1, with ID side 0" \
	"ID 39/0/1/2 ok .* data ok  b'\(" decode_disk disk.hfe --track 39.1

finish
