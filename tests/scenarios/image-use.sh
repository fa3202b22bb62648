#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
#
# f011-image from day to day: kinds, refusals, identify and odd tracks.
# seconds: 3
# packages: libdsk-utils mtools

. "$(dirname "$0")/../harness/scenario.sh"

seq -f 'disk A %08g' 1 2304 >a.img
dsktrans -itype raw -format pcw720 -last 3 -otype tele a.img a.TD0 >/dev/null 2>&1
make-td0 lzhuf a.TD0 >packed.td0

byte() {
	printf '%b' "$(printf '\\x%02x' "$@")"
}

# imd_track CYLINDER SIZE-CODE NUMBER...: each sector repeats a byte of its own.
imd_track() {
	local number

	byte 5 "$1" 0 $(($# - 2)) "${@:2}"
	for number in "${@:3}"; do
		byte 2 $(((number + 16 * $1) % 256))
	done
}

# odd_disk NUMBER...: the sectors of cylinder 3.
odd_disk() {
	printf 'IMD 1.18\r\n\033[2Jodd\nCylinders in this file: 5\032'
	imd_track 0 2 1 2 3 4 5 6 7 8 9
	imd_track 1 2 1 6 2 7 3 8 4 9 5 10
	imd_track 2 3 1 2 3 4 5
	imd_track 3 1 "$@"
	imd_track 4 2 1 2 3 4 5 6 7 8 9
}

# As the Ensoniq Mirage has it, in IMD's table of sizes.
{
	printf 'IMD 1.18\r\n\nCylinders in this file: 5\032'
	for cylinder in 0 1 2 3 4; do
		byte 5 $cylinder 0 6 255 0 1 2 3 4 5 0 4 0 4 0 4 0 4 0 4 0 2 2 1 2 2 2 3 2 4 2 5 2 6
	done
} >mixed.imd
odd_disk 200 77 3 150 >odd.imd
odd_disk 65 66 67 68 >guessable.imd

guest --drive 0=a.hfe,cylinders=4 --drive 1=empty,cylinders=40 --drive 2=odd.hfe,cylinders=5 <<'END'
A=/dev/f011fd0 EMPTY=/dev/f011fd1 ODD=/dev/f011fd2

expect_error "a blank disk gives no image" 1 'blank' f011-image read $A blank.img
check "TD0 is written, whatever the suffix's case" f011-image write a.TD0 $A
check "and the device has its data" cmp $A a.img
expect_match "compressed TD0 is understood" 'TD0 image.* 4x2x9x512' f011-image write -n packed.td0 $EMPTY
check "- is raw on standard output" eval 'f011-image read $A - 2>/dev/null | cmp - a.img'
expect_match "a name without a suffix gets one" 'chose a .imd' f011-image read $A plain
expect_match "a terminal gets a bar" 'Reading \[#+\.+\] .* left' on-terminal '' f011-image read $A t.img
expect_match "is asked before a file is replaced, and gets a chart" '^1 +9  \.{4}' \
	on-terminal y f011-image read $A t.img
expect_error "and before a disk is erased" 5 'unchanged' on-terminal n f011-image write t.img -F pc720,cylinders=4 $A
check "MSA is made" f011-image read $A a.msa
dd if=/dev/zero of=$A count=20 conv=fsync status=none
check "and written from standard input" eval 'f011-image write - $A <a.msa && cmp $A a.img'

for command in "read $A j.img" "write -n a.msa $A" "identify $A"; do
	expect_output "${command%% *} --json prints one line" 1 eval "f011-image $command -q --json | wc -l"
done

rig stats reset
echo precious >kept.img
expect_error "a file is not replaced unasked" 5 'exists.*--force' f011-image read $A kept.img
expect_output "and is intact" precious cat kept.img
expect_error "a kind that cannot hold the disk is refused" 2 'cannot hold' f011-image read $A x.d81
expect_error "and one that is input only" 2 'cannot write a .td0' f011-image read $A x.td0
expect_error "and a device" 2 'is a device' f011-image read $A $EMPTY
expect_error "even one that is not there" 2 'is a device' f011-image read $A /dev/f011fd7
expect_error "a name in UTF-8 is shown as it is" 5 'read Müller.d81' f011-image write Müller.d81 $A
expect_error "an empty drive" 3 'no disk' f011-image read $EMPTY x.img
expect_output "none of which leaves a file" '' find . -name 'x.*' -o -name '.f011*'
head -c 1000 a.msa >cut.msa
expect_error "an image that is cut short" 2 'cut short' f011-image write cut.msa $A
truncate -s 368640 bare.img
expect_match "368640 bytes with no boot sector: the choice is said" 'chose pc360' \
	f011-image write -n bare.img $EMPTY
expect_error "or asked for" 2 '--format' eval 'f011-image write - $A <bare.img'
rig protect 0 on
expect_error "a protected disk" 4 'protected' f011-image write a.msa $A
expect_equal "none of which writes" 0 "$(rig stats gate.openings)"
check "--force replaces a file" eval 'f011-image read --force $A kept.img && cmp kept.img a.img'

expect_match "an image's comment is escaped" 'comment: \\x1b\[2Jodd' f011-image write odd.imd $ODD
expect_match "tracks that differ are found" 'tracks that differ.* 37 of 37' f011-image read $ODD odd2.imd
check "with their IDs, sizes and order" cmp <(sed 1,3d odd2.imd | tail -c +2) <(tail -c +45 odd.imd)
expect_error "a raw file cannot hold them" 2 'saving the disk as odd.img.dsk' f011-image read $ODD odd.img
expect_match "a raw track is dumped" 'sector 200 size code 1' f011-image dump $ODD 3.0 track.bin
check "with its marks" eval 'od -An -v -tx1 track.bin | tr -d "\n" | grep "a1 a1 fe 03 00 c8 01"'

f011-image write -q mixed.imd $ODD >/dev/null && rig eject 2 && rig insert 2 odd.hfe
expect_match "a small sector after five large ones is found" '30 of 30' f011-image read $ODD mirage
rig damage 2 id cylinder=2 head=0 sector=5
expect_error "and keeps its place when its ID is lost" 1 'cylinder 2 head 0 sector 5: no ID' \
	f011-image read -r 0 $ODD lost.dsk
END

LABEL=c65 guest --chip c65 --drive 0=guess.hfe,cylinders=5 <<'END'
f011-image write -q guessable.imd /dev/f011fd0 >/dev/null
check "likely IDs are found without Read Track" f011-image read /dev/f011fd0 guessed.imd
check "all of them" cmp <(sed 1,3d guessed.imd | tail -c +2) <(tail -c +45 guessable.imd)
END

disks pc720 c65 trdos
guest --drive 0=pc720.hfe --drive 1=c65.hfe,ro <<'END'
rig drive 1 rpm=303
f011-image identify /dev/f011fd1 >said
expect_match "identify gives the format" '^Format: +c65' cat said
expect_match "why" '^Why: .*head 0 has ID side 1' cat said
expect_match "the order" '^Order: +1 8 5 2 9 6 3 10 7 4$' cat said
expect_match "and the speed" '^Spindle: +30(2\.9|3\.[01])' cat said

mformat -C -i boot.img -t 40 -h 1 -s 9 -v OLDDISK ::
printf '\033' | dd of=boot.img bs=1 seek=2563 conv=notrunc status=none
dd if=boot.img of=/dev/f011fd0 count=9 conv=fsync status=none
f011-image identify /dev/f011fd0 >said
expect_match "the volume's name is escaped" '^Volume: +OLD\\x1bISK' cat said
expect_match "a stale side is mentioned" 'second side is stale' cat said
expect_match "and stale tracks" 'leaves out 1080 sectors' cat said
check "read leaves both out" f011-image read /dev/f011fd0 one.img
check "the command that identify prints works" eval "$(sed -n 's/^Set with: //p' said)"
check "and gives the same 180K" cmp /dev/f011fd0 one.img
expect_output "of 360 sectors" 184320 stat -c %s one.img

rig eject 0 && rig insert 0 trdos.hfe && rig fault stuck-side drive=0 value=0
expect_error "where IDs cannot show a stuck side line, the data does" 5 'side-select' \
	f011-image read --format trdos,cylinders=2 /dev/f011fd0 stuck.trd
END

finish
