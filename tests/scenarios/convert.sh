#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
#
# convert, compare and identify on files, with no drive.
# seconds: 2
# packages: libdsk-utils mtools

. "$(dirname "$0")/../harness/scenario.sh"

quietly() {
	"$@" >/dev/null 2>&1
}

poke() {
	printf '%b' "$3" | dd of="$1" bs=1 seek="$2" conv=notrunc status=none
}

seq -f '%0511g' 1600 >good.d81
{ cat good.d81 && head -c 3200 /dev/zero | tr '\0' '\1'; } >bad.d81
poke bad.d81 819202 '\2\2\4\4\5\5'
dd if=/dev/zero of=bad.d81 seek=1 count=2 conv=notrunc status=none

for kind in imd dsk hfe; do
	expect_error "a damaged D81 becomes $kind, with status 1" 1 '1597 of 1600' \
		f011-image convert bad.d81 bad.$kind
	check "and comes back the same" cmp bad.d81 <(f011-image convert bad.$kind - --kind d81 2>/dev/null)
done
expect_error "a raw image gets a map, and status 1" 1 'keep the map bad.img.map' \
	f011-image convert bad.imd bad.img
check "which has the bad sectors" grep -q '^0x00000200 *0x00000600 *-' bad.img.map
expect_error "and is found again, with the format" 1 'took the bad sectors from the map' \
	f011-image convert bad.img again.imd
expect_error "so that they stay bad" 1 'in full: 1597 sectors equal; unreadable in both: 3' \
	f011-image compare again.imd bad.d81
expect_match "a map with the image's digest applies" '1597 of 1600' f011-image identify bad.img
cp good.d81 other.d81 && cp bad.img.map other.map
expect_match "but not to a file that has replaced it" '1600 of 1600.*other.map.*has changed' \
	eval 'f011-image identify other.d81 | paste -s'
sed '/^# Image/d; s/sides [0-9]/sides 0/' bad.img.map >other.map
expect_match "nor does the map of another format" 'cbm1581.*1600 of 1600.*ignored' \
	eval 'f011-image identify other.d81 | paste -s'
mv bad.img.map named
expect_error "--map names one" 1 '1597 of 1600' f011-image convert --map named bad.img m.dsk
expect_error "one that is not there is no licence" 5 'no map absent' \
	f011-image convert -F cbm1581 --map absent bad.img x.dsk
expect_error "a D81 without error bytes gets a map too" 1 'plain.d81.map' \
	f011-image convert -E bad.imd plain.d81
check "a new image replaces it" f011-image convert --force good.d81 plain.d81
expect_match "with one that is true" '1600 of 1600' f011-image identify plain.d81
expect_error "a pipe that loses the marks says so" 1 'WARNING.*pass for good' \
	eval 'f011-image convert -q bad.imd - >/dev/null'

expect_error "a file is not replaced unasked" 5 'exists' f011-image convert good.d81 bad.imd
expect_error "nor is the input" 2 'other than the input' f011-image convert -f good.d81 ./good.d81
expect_error "a kind that cannot hold the disk" 2 'cannot hold.*use .d81' f011-image convert good.d81 x.st
expect_error "one that is input only" 2 'cannot write a .td0' f011-image convert good.d81 x.td0
mkdir x && ln -s /dev/null null
for name in x/ null; do
	expect_error "$name is no name for the output" 2 'no name for' f011-image convert good.d81 $name
done
expect_output "none of which leaves a file" '' find . -name 'x.*' -o -name 'null.*' -o -name '.?*'
expect_error "a name without a suffix gets one" 1 '^chosen.d81' \
	f011-image convert bad.hfe chosen
expect_error "--format takes its sectors from a larger disk" 1 'left out: 1580' \
	f011-image convert -F cbm1581,cylinders=1 bad.dsk part.imd
expect_error "the result comes as JSON" 1 '"kind": ?"imd".*"no_id": ?1' \
	f011-image convert --json bad.d81 json.imd
expect_error "write --dry-run needs no drive" 1 'IMD image; cbm1581' f011-image write -n bad.imd
expect_match "nor does identify" '"name": ?"cbm1581"' f011-image identify --json bad.imd

expect_error "compare lists what is unreadable" 1 'cylinder 0 head 1 sector 4: unreadable in bad.hfe' \
	f011-image compare good.d81 bad.hfe
expect_error "and what only one has" 1 'only in bad.d81: 1580' f011-image compare part.imd bad.d81
cp good.d81 same.img
check "a raw image takes the other's format" f011-image compare same.img good.d81

mformat -C -f 720 -i fat.img ::
seq 2000 | mcopy -i fat.img - ::LETTER.TXT
cp fat.img changed.img && poke changed.img 8000 X
expect_error "a difference is traced to its file" 1 \
	'cylinder 0 head 1 sector 7: different data \(.*LETTER.TXT' f011-image compare fat.img changed.img
expect_error "in JSON too" 1 'LETTER.TXT.*outcome.: .data_differs' f011-image compare --json fat.img changed.img
expect_match "identify lists the files" '^Files: +LETTER.TXT' f011-image identify fat.img
for kind in imd:imd dsk:edsk; do
	f011-image convert -q changed.img "fat.${kind%:*}" >/dev/null
	quietly dsktrans -itype "${kind#*:}" -format ibm720 -otype raw "fat.${kind%:*}" "$kind.raw"
	check "libdsk reads our ${kind#*:}" cmp "$kind.raw" changed.img
done

{ head -c 327680 good.d81 && head -c 327680 /dev/zero; } >sides.fd
f011-image convert -q sides.fd sides.img
check "an FD file has one side after the other" cmp -n 4096 sides.img sides.fd 8192 4096

finish
