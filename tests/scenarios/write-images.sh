#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
#
# Images that are nearly, but not quite, what their suffixes say; stepping; full tracks;
# bad sectors; and the question before a disk is erased.
# seconds: 5

. "$(dirname "$0")/../harness/scenario.sh"

byte() {
	printf '%b' "$(printf '\\x%02x' "$@")"
}

# imd_track CYLINDER HEAD NUMBER...: sectors of 512 bytes.
imd_track() {
	local number

	byte 5 "$1" "$2" $(($# - 2)) 2 "${@:3}"
	for number in "${@:3}"; do
		byte 2 $(((number + 4 * $1 + 2 * $2) % 256))
	done
}

{
	printf 'IMD \032'
	imd_track 0 0 193 194
	for cylinder in {1..41}; do imd_track "$cylinder" 0 $((cylinder % 3)) 7; done
} >odd42.imd
f011-image convert -q odd42.imd odd42.dsk
{
	printf 'IMD \032'
	for track in {0..80}; do imd_track $((track / 2)) $((track % 2)) 1 2; done
} >one-more.imd

seq -f '%0511g' 1620 >disk.d1m
head -c 819200 disk.d1m >disk.mgt
head -c $((2 * 2 * 11 * 512)) disk.d1m >eleven.img
f011-image convert -q --format st880,cylinders=2 eleven.img eleven.msa
head -c $((2 * 10240)) disk.d1m >kaypro.img
head -c $((2 * 5632)) disk.d1m >mirage.img
# A boot sector that gives 80x1x9, on 79 cylinders.
head -c $((79 * 9 * 512)) disk.d1m >short.st
byte 0 2 2 1 0 2 112 0 208 2 248 5 0 9 0 1 0 | dd of=short.st bs=1 seek=11 conv=notrunc status=none
{ head -c 163840 disk.d1m && head -c 128 /dev/zero | tr '\0' '\032'; } >padded.img
printf 'SINCLAIR\0' >files.scl

guest --drive 0=double.hfe,cylinders=84 --drive 1=single.hfe --drive 2=eleven.hfe,cylinders=2 \
	--drive 3=kaypro.hfe,cylinders=2 --drive 4=mirage.hfe,cylinders=2 <<'END'
expect_match "double stepping is stated" 'note: double-stepping.*--step single' \
	f011-image write odd42.dsk /dev/f011fd0
expect_error "where it does not fit, the way out is" 2 '--step single would fit' \
	f011-image write odd42.dsk /dev/f011fd1
expect_match "single steps can be chosen" 'note: single-stepping' \
	f011-image write --step single odd42.dsk /dev/f011fd1
expect_match "eleven sectors are written" 'x11x512.*verified' f011-image write eleven.msa /dev/f011fd2
check "a Kaypro image is written" f011-image write -F kaypro400,cylinders=2 kaypro.img /dev/f011fd3
check "and a Mirage one" f011-image write -F mirage,cylinders=2 mirage.img /dev/f011fd4
expect_error "f011-fdformat leaves such formats alone" 2 'only f011-image' \
	f011-fdformat --format kaypro400 /dev/f011fd3
expect_match "the second side of a Kaypro disk is numbered on" '/0/19/2|sector.19' rig sectors 3
END
for disk in double single; do
	check "the $disk-stepped disk holds the image" f011-image compare $disk.hfe odd42.dsk
done
expect_match "an HFE file's own stepping is kept" '"double_step": ?false' \
	vm --drive 0=empty,cylinders=84 -- 'f011-image write --json -n single.hfe /dev/f011fd0'
check "the eleven sectors are there" f011-image compare eleven.hfe eleven.msa
for format in kaypro400 mirage; do
	disk=${format%400}
	expect_match "the $disk disk is known by its IDs" "^Format: +$disk" f011-image identify "$disk.hfe"
	check "and holds its image" f011-image compare -F $format,cylinders=2 "$disk.hfe" "$disk.img"
done

# A sector with no ID, one with no data and one with a bad CRC.
{ head -c 819200 disk.d1m && head -c 3200 /dev/zero | tr '\0' '\1'; } >bad.d81
byte 2 2 4 4 5 5 | dd of=bad.d81 bs=1 seek=819202 conv=notrunc status=none
f011-image convert -q -F cbm1581,cylinders=2 <(f011-image convert -q -k imd bad.d81 -) bad.imd >/dev/null
head -c $((2 * 2 * 18 * 512)) disk.d1m >dense.img
f011-image convert -q --format pc1440,cylinders=2 dense.img dense.hfe
cp dense.hfe dense.before

guest --drive 0=bad.hfe,cylinders=2 --drive 1=dense.hfe,cylinders=2 --drive 2=piped.hfe,cylinders=2 \
	--drive 3=kaypro.hfe,cylinders=2 <<'END'
expect_error "a disk that is shown to be blank is written unasked" 1 verified \
	on-terminal n f011-image write bad.imd /dev/f011fd0
expect_error "a high-density disk is asked about" 5 'may hold data that this drive cannot read' \
	on-terminal n f011-image write bad.imd /dev/f011fd1
expect_error "by copy too" 5 'Erase it and make it a copy' \
	on-terminal n f011-image copy /dev/f011fd0 /dev/f011fd1
expect_error "and so is one of a format that the driver lacks" 5 'Erase it and write' \
	on-terminal n f011-image write bad.imd /dev/f011fd3
f011-image read -q -r 0 /dev/f011fd0 - 2>/dev/null | f011-image write -q -F cbm1581,cylinders=2 - /dev/f011fd2 >said
expect_match "a raw pipe says that it makes bad sectors good" 'unreadable are recorded as good' cat said
f011-image read -q -r 0 --kind imd /dev/f011fd0 - 2>/dev/null | f011-image write -q - /dev/f011fd2 >said
expect_error "and an IMD pipe keeps them bad" 1 'unreadable in both: 3' \
	f011-image compare /dev/f011fd2 bad.imd
END
check "the disk that was asked about is unchanged" cmp dense.hfe dense.before
expect_output "each kind of bad sector is recorded as it was" 'no ID,no data,bad data CRC' \
	eval "f011-image identify bad.hfe | sed -n 's/^cylinder [01] [^:]*: //p' | paste -sd,"

# written_as IMAGE REGEX: a whole disk takes a while, so by default the image is only checked.
written_as() {
	local option=--dry-run

	[[ -z ${F011_TEST_ALL-} ]] || option=
	rm -f disk.hfe
	vm --drive 0=disk.hfe,cylinders=84 -- "f011-image write $option $1 /dev/f011fd0" >said 2>&1
	expect_equal "$1 is taken" 0 $?
	expect_match "as $2" "$2" paste -s said
	[[ $option ]] || check "and the disk holds it" f011-image compare disk.hfe "$1"
}

written_as disk.mgt 'MGT image; mgt, 80x2x10x512'
written_as disk.d1m 'D1M image; fd2000, 81x2x10x512'
written_as short.st '79x1x9x512.*gives 80 cylinders and the image has 79'
written_as padded.img 'pc160.*last 128 bytes of the file for padding'
written_as one-more.imd '41x2 tracks.*cylinder 40 is only partly used'
expect_error "an SCL file is refused by name" 2 'is an SCL archive' f011-image write -n files.scl

finish
