#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# shellcheck disable=SC2317 # the checks call its functions
#
# f011-image given bad options, names, maps and images, and a file system that fails.
# seconds: 2
# packages: jq strace

. "$(dirname "$0")/../harness/scenario.sh"

odd-disk a double 0-3/0-1/1-9/512
odd-disk other double 0-3/0-1/1-5/1024

expect_match "--help lists the options" '-C, --cylinders A-B' f011-image --help
while IFS='|' read -r words message; do
	# shellcheck disable=SC2086 # several words
	expect_error "f011-image $words" 2 "$message" f011-image $words
done <<'CASES'
fetch a b|must be one of read, write
read a|expected 'read DEVICE FILE'
read --step double a b|--step does not apply
read --bogus a b|unrecognized option
read --kind doc a b|doc is no kind
read --kind imd a b.img|--kind is for a name without
read --retries many a b|takes 0 to 1000
read --batch box --count 0 a|number from 1
read --map b.img a b.img|file of its own
read --map b.img --kind img a b|file of its own
write --step treble a b|single or double
dump --separator x a 0.0 b|fc, dpll or alt
dump a 39 b|is not CYLINDER.HEAD
CASES
expect_error "an empty name" 2 'name is empty' f011-image read a ''
expect_error "a long label" 2 'at most 60' f011-image read -b box -L "$(seq -s '' 99)" a

# spoilt OFFSET BYTES: a copy of a.dsk. Its first track's header is at 256.
spoilt() {
	cp a.dsk spoilt.dsk
	printf '%b' "$2" | dd of=spoilt.dsk bs=1 seek="$1" conv=notrunc status=none
	f011-image write --dry-run spoilt.dsk
}
expect_error "a DSK with three sides" 2 'impossible geometry' spoilt 49 '\3'
expect_error "with no track header" 2 'has no header' spoilt 256 X
expect_error "with 200 sectors on a track" 2 'is damaged' spoilt 277 '\310'
expect_error "with an FM track" 2 'FM' spoilt 275 '\1'
expect_error "with a sector longer than its track" 2 'shorter than its sectors' spoilt 287 '\100'
expect_error "a sector that is stored short is bad" 1 'marks as bad: 1' spoilt 351 '\1'

guest --drive 0=a.hfe,ro,cylinders=4 --drive 1=other.hfe,ro,cylinders=4 --drive 2=new.hfe,cylinders=4 <<'END'
A=/dev/f011fd0 OTHER=/dev/f011fd1 NEW=/dev/f011fd2 small=pc720,cylinders=4

holds() {
	check "$1" cmp <(list-sectors "$2" $small) a.list
}

mkdir folder.img fat
expect_error "a folder is not replaced" 5 'not a regular file' f011-image read -f $A folder.img
expect_error "a folder that is missing" 5 'cannot set aside room' f011-image read $A absent/x.img
expect_error "a batch's folder that is a file" 5 'cannot use the dir' f011-image read -b a.dsk $A
expect_error "an image does not go to a terminal" 2 'is a terminal' on-terminal '' f011-image read $A -
expect_error "a file is no drive" 5 'not a block device' f011-image read a.dsk x.img
expect_error "nor has a drive a kind" 2 'is for an image' f011-image identify --kind img $A
expect_error "a dump past the drive's end" 2 'only 4 cylinders' f011-image dump -s alt $A 4.0 x.bin
expect_error "or of a blank track" 1 'holds no ID' f011-image dump $NEW 0.0 blank.bin
expect_error "a format that is not there" 1 'no sector could be read' \
	f011-image read -r 0 --format cpc-data,cylinders=1 $A nothing.imd
expect_error "or whose sectors have another size" 1 'another size' \
	f011-image read -r 0 --format pc720,cylinders=1,sectors=5 $OTHER size.img

expect_error "an image that cannot be saved goes elsewhere" 5 "what was read is in $TMPDIR" \
	strace -o trace -e inject=linkat:error=EIO:when=1 f011-image read $A lost.img
holds "whole" "$TMPDIR"/f011-image-*.img
check "a file system with no nameless files will do" strace -o trace -P fat \
	-e inject=openat:error=EOPNOTSUPP f011-image read $A fat/x.img
expect_match "which this one played" 'O_TMPFILE.*INJECTED' cat trace
expect_output "and has just the image" x.img ls -A fat
holds "whole" fat/x.img

# part FILE [OPTION]...: leave half of the disk in it, with the map FILE.map.
part() {
	f011-image read -q --cylinders 0-1 --map "$1.map" "${@:2}" $A "$1" &>/dev/null
}

part stem
check "a name without a suffix is resumed" f011-image read --map stem.map $A stem
holds "in the kind that was chosen" stem.imd
part bare && sed -i '/^#/d' bare.map
check "even if the map does not say which" f011-image read --map bare.map $A bare
holds "by the file that is there" bare.imd
part packed.msa --format $small
check "a run with --format is resumed without it" f011-image read --map packed.msa.map $A packed.msa
holds "and gives the disk" packed.msa

part p.img
part p.imd
for file in p.img p.imd; do
	cp $file before
	expect_error "$file is not resumed in another format" 2 'format differs' \
		f011-image read --map $file.map --format adfs800,cylinders=4 $OTHER $file
	expect_error "nor from a disk of another format" 2 'different disk' \
		f011-image read --map $file.map $OTHER $file
	check "and is unchanged" cmp $file before
done
sed -i '/^#/d' p.img.map p.imd.map
truncate -s 1M p.img
expect_error "a raw image that is too long for the disk" 2 'larger than this disk' \
	f011-image read --map p.img.map $A p.img
truncate -s 300 p.imd
expect_error "an image that is cut short" 2 'p.imd is cut short' f011-image read --map p.imd.map $A p.imd
iconv -t UTF-16 <p.img.map >wide.map
expect_error "a map in UTF-16" 2 'save it as UTF-8' f011-image read --map wide.map $A p.img

rig fault data-crc drive=2 cylinder=2 head=1 sector=4 lasting
expect_output "write --json lists a track that stays bad" '[1,2,1]' \
	eval "{ f011-image write -q -j a.dsk $NEW 2>/dev/null || :; } | jq -c '[.status, .bad_tracks[0].cylinder, .bad_tracks[0].head]'"
expect_error "and a terminal gets it in the chart" 1 '^1 +4  \.\.C\.' on-terminal y f011-image write a.dsk $NEW
rig fault clear
rig fault eject drive=2 on=read command=30
expect_error "a write that is cut short says so" 3 'only partly written' f011-image write a.dsk $NEW
END

finish
