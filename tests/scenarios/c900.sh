#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# seconds: 4
#
# The Commodore 900 under each firmware, of which the driver and the tools are told nothing.

. "$(dirname "$0")/../harness/scenario.sh"

seq 300000 | head -c $((2392 * 512)) >specification.img
head -c $((2340 * 512)) specification.img >eprom.img
cp eprom.img empty-tail.img
truncate -s $((2392 * 512)) empty-tail.img

for firmware in eprom specification; do
	echo "$firmware" >firmware
	LABEL=$firmware guest --controller c900 --chip-option firmware=$firmware \
		--drive 0=$firmware.hfe --drive 1=empty <<'END'
image=$(<firmware).img
expect_output "a blank disk has the firmware's size" "c900 $(($(stat -c %s "$image") / 512))" \
	format_of 0
expect_equal "which was found without writing" 0 "$(rig stats gate.openings)"
expect_error "an empty drive cannot be formatted" 3 'no disk' f011-fdformat /dev/f011fd1
expect_match "the disk can" 'as c900.*verified' f011-fdformat /dev/f011fd0
check "and is filled" dd if="$image" of=/dev/f011fd0 bs=64k conv=fsync status=none
END

	LABEL="$firmware, a later boot" guest --controller c900 --chip-option firmware=$firmware \
		--drive 0=$firmware.hfe <<'END'
image=$(<firmware).img
blocks=$(($(stat -c %s "$image") / 512))
rig fault data-crc cylinder=39 head=1 sector=7 lasting
expect_error "a bad block fails alone" 1 "$((blocks - 1)) of $blocks sectors good" \
	f011-image read -r 0 -m "$image.map" /dev/f011fd0 "saved-$image"
expect_match "and is the one that is named" '^0x0009EC00 +0x00000200 +-' cat "$image.map"
rig fault clear
check "the map goes on" f011-image read -m "$image.map" /dev/f011fd0 "saved-$image"
check "to the whole image" cmp "saved-$image" "$image"
END

	cp $firmware.hfe stuck.hfe
	LABEL="$firmware, a stuck side line" guest --controller c900 \
		--chip-option firmware=$firmware --drive 0=stuck.hfe <<'END'
seq -f "new %g" 60000 >/tmp/new
# The first block and the count: on one side, on the other, and on both.
for blocks in '34 2' '82 2' '96 32'; do
	rig fault stuck-side value=0 lasting
	expect_error "a write of $blocks fails" 1 'Input/output' write_blocks 0 /tmp/new $blocks
	expect_match "and names the line" 'side line is stuck' f011-ctl status /dev/f011fd0
	rig stats reset
	expect_error "so does the next" 1 'Input/output' write_blocks 0 /tmp/new 500 1
	expect_equal "which writes nothing" 0 "$(rig stats gate.openings)"
	rig fault clear
	check "with the line mended, it is written" round_trip 0 /tmp/new 600 1
done
check "both sides may hold the same data" round_trip 0 /dev/zero 640 32
check "and one may be given it again" round_trip 0 /dev/zero 660 2
rig fault data-crc cylinder=30 head=1 sector=0 lasting
check "a bad block on the other side fails no write" round_trip 0 /dev/zero 960 1
rig fault clear
for side in 0 1; do
	rig fault stuck-side value=$side lasting
	expect_error "a format of side $side alone fails" 5 'side line is stuck' f011-fdformat /dev/f011fd0
	rig fault clear
	check "with the line mended, the disk is formatted" f011-fdformat /dev/f011fd0
	read_blocks 0 0 2 >/tmp/two
	check "and its first block is like the next" cmp -n 512 -i 0:512 /tmp/two /tmp/two
	expect_equal "of which both were read" 1024 "$(wc -c </tmp/two)"
done
rig fault stuck-side value=0 lasting
rig fault data-crc cylinder=0 head=0 sector=0 lasting
expect_error "a bad first block hides no stuck line" 5 'side line is stuck' f011-fdformat /dev/f011fd0
rig fault clear
END
done

LABEL=eprom guest --controller c900 --drive 0=eprom.hfe <<'END'
D=/dev/f011fd0
for fault in 'data-crc:bad data CRC' 'no-data-mark:no data field' 'id-crc:ID not found'; do
	rig fault "${fault%:*}" cylinder=0 head=0 sector=3 lasting
	expect_error "${fault%:*} fails a read" 1 'Input/output' read_blocks 0 0 8
	expect_match "with its cause" "cylinder 0 head 0 sector 3: ${fault#*:}" f011-ctl status $D
	rig fault clear
done

rig fault no-write
check "a write that fails the firmware's verify is repeated" round_trip 0 /dev/zero 100 2
rig fault no-write lasting
expect_error "but not for ever" 1 'Input/output' write_blocks 0 /dev/zero 5 1
expect_match "and is named" 'sector 5: data read back differs' f011-ctl status $D
rig fault clear

rig stats reset
expect_error "an image with data past the end is refused" 2 'block 2340.*only 2340 blocks' \
	f011-image write --force specification.img $D
change_disk 0 eprom.hfe ro
expect_error "so is a protected disk" 4 'write-protected' f011-fdformat $D
expect_equal "with nothing written" 0 "$(rig stats gate.openings)"

change_disk 0 fast.hfe
rig drive 0 rpm=309
expect_status "a fast drive cannot format" 5 f011-fdformat $D
expect_match "and the cause is named" 'wrong speed' f011-ctl status $D
rig drive 0 rpm=300
expect_match "a longer image with an empty tail is written" 'verified' \
	f011-image write empty-tail.img $D
check "up to the last block" reads_as 0 eprom.img 2300 40
END

LABEL=specification guest --controller c900 --chip-option firmware=specification \
	--drive 0=padded.hfe <<'END'
check "a shorter image is written" f011-image write eprom.img /dev/f011fd0
check "with zeros after it" reads_as 0 empty-tail.img 2300 92
END

finish
