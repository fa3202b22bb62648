#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
#
# f011-image on damaged disks: marks, maps, retries, and runs that are resumed.
# seconds: 3
# packages: libdsk-utils gddrescue

. "$(dirname "$0")/../harness/scenario.sh"

# Every 16 bytes give their own place, so that no sector can pass for another.
seq -f 'disk A %08g' 1 2560 >a.img
tr A B <a.img >b.img

for chip in datasheet ${F011_TEST_ALL:+c65}; do
	rm -f ./*.hfe ./*.map out*
	echo "$chip" >profile
	LABEL=$chip guest --chip "$chip" --drive 0=a.hfe,cylinders=4 --drive 1=b.hfe,cylinders=4 <<'END'
A=/dev/f011fd0 B=/dev/f011fd1 small=pc800,cylinders=4
sector() { dd if="$1" bs=512 skip="$2" count=1 status=none; }
# Detection needs more cylinders than these disks have.
insert() { rig insert "$1" "$2" && f011-ctl geometry "/dev/f011fd$1" $small >/dev/null; }
reads() { rig stats commands.read; }

# With no index pulse a track is erased first, so an attempt opens the gate twice.
[[ $(<profile) == c65 ]] && openings=2 || openings=1
rig fault no-write cylinder=1 head=0 count=$openings
expect_match "a track that did not take is written again" '"rewrites": ?1,' \
	f011-image write --json --format $small a.img $A
rig fault data-crc drive=1 cylinder=2 head=1 sector=4 lasting
expect_error "verify reads the disk, and names a track that stays bad" 1 \
	'bad track at cylinder 2 head 1' f011-image write --format $small b.img $B
rig fault clear

rig stats reset
rig fault data-crc cylinder=1 head=1 sector=3 count=4
expect_match "a passing fault is overcome" '80 of 80 sectors good \(1 on a retry' \
	f011-image read $A out1.img
expect_output "after it has spoilt four tries" 4 rig stats faults.data-crc
check "with the right data" cmp out1.img a.img
check "by each separator" test "$(rig stats separator.dpll)" -gt 0 -a "$(rig stats separator.alt)" -gt 0
check "and no map is left" test ! -e out1.img.map

rig fault id-crc cylinder=0 head=1 sector=2 lasting
rig fault data-crc cylinder=2 head=0 sector=5 lasting
expect_error "a first pass misses two sectors" 1 '78 of 80' \
	f011-image read -r 0 --map two.map $A out2.img
rig fault clear
cp out2.img out2.before
expect_error "another disk is not merged" 2 'different disk' f011-image read --map two.map $B out2.img
check "and changes nothing" cmp out2.img out2.before
rig fault data-crc cylinder=3 head=0 sector=2 lasting
rig stats reset
check "a second pass with other faults" f011-image read --map two.map $A out2.img
expect_between "reads the two, and a few to know the disk" 2 26 "$(reads)"
check "and gives their union" cmp out2.img a.img

ddrescue -q -d $A out3.img dd.map
expect_output "ddrescue misses a sector" 61 ddrescuelog -b512 -l- dd.map
rig fault clear
check "ddrescue's run is carried on" f011-image read --map dd.map $A out3.img
check "to the whole disk" cmp out3.img a.img

rig stats reset
rig fault lost-step drive=0 cylinder=1
check "a lost step is mended in the first pass" f011-image read -r 0 $A out4.img
expect_output "which was lost" 1 rig stats faults.lost-step
check "and mixes no tracks" cmp out4.img a.img
rig fault clear

rig fault eject on=read command=50
expect_error "an eject ends a run, with the way to resume" 3 'read --map out5.img.map' \
	f011-image read $A out5.img
insert 0 a.hfe
check "which works" eval 'f011-image read --map out5.img.map $A out5.img && cmp out5.img a.img'

rig damage 0 id cylinder=1 head=0 sector=4
rig damage 0 data cylinder=2 head=1 sector=7
rig damage 0 mark cylinder=3 head=0 sector=5
rig stats reset
expect_error "lasting damage gives status 1" 1 'cylinder 1 head 0 sector 4: no ID' \
	f011-image read -r 2 --map bad.map $A out7.img
expect_between "after a bounded number of tries" $((80 + 3 * 2 * 5)) 145 "$(reads)"
expect_output "ddrescuelog lists those sectors" $'23\n56\n64' ddrescuelog -b512 -l- bad.map
expect_output "all others keep their offsets" $'23\n56\n64' \
	eval '{ cmp -l out7.img a.img 2>&1 || :; } | awk "{ print int((\$1 - 1) / 512) }" | uniq'
expect_equal "the bytes under a bad CRC are kept" 1 "$(cmp -l <(sector out7.img 56) <(sector a.img 56) | wc -l)"
expect_error "although the device refuses them" 1 'Input/output' \
	dd if=$A of=/dev/null skip=56 count=1 iflag=direct
expect_status "as IMD" 1 f011-image read -r 0 $A out8.imd
expect_status "as EDSK" 1 f011-image read -r 0 $A out8.dsk

expect_error "an image's bad sectors are written as bad" 1 'marks as bad: 3' f011-image write out8.dsk $B
expect_error "and read so" 1 '77 of 80' f011-image read -r 0 $B out9.img
check "unless the user wants them good" eval 'f011-image write -i out8.imd $B && cat $B >/dev/null'
END
	for kind in imd:imd dsk:edsk; do
		rm -f judged
		dsktrans -itype "${kind#*:}" -format pcw800 -last 3 -stubborn -otype raw \
			"out8.${kind%:*}" judged >log 2>&1
		expect_equal "$chip: libdsk sees three bad sectors in our ${kind#*:}" 3 \
			"$(grep -ao 'Ignored read error' log | wc -l)"
		expect_output "$chip: and the others' data" '' cmp -n $((23 * 512)) judged a.img
	done
done

disks cbm1581
guest --drive 0=cbm1581.hfe,ro <<'END'
rig damage 0 data cylinder=39 head=1 sector=2
expect_status "a 1581 disk with a bad sector is read" 1 \
	f011-image read -r 1 --map d81.map /dev/f011fd0 out.D81
expect_output "and gets error bytes, on both halves" '1563 5 1 1564 5 1' \
	eval 'echo $(cmp -l <(tail -c +819201 out.D81) <(head -c 3200 /dev/zero | tr "\0" "\1"))'
f011-image read -q -r 0 -E --map d81.map /dev/f011fd0 out.D81 >/dev/null
expect_output "which an option leaves out" 819200 stat -c %s out.D81

expect_error "--cylinders reads a part, which is no success" 1 '60 of 1600 sectors good, 1540 not read' \
	f011-image read --cylinders 10-12 /dev/f011fd0 part.d81
expect_output "and just that part" '10 11 12' eval 'list-sectors part.d81 | cut -c-2 | uniq | xargs'
expect_error "a range that runs backwards is refused" 2 'takes A-B' \
	f011-image read --cylinders 12-10 /dev/f011fd0 x.d81

change_disk 0 cbm1581.hfe ro
rig damage 0 data cylinder=2 head=0 sector=2
rig fault eject on=read command=200
expect_status "a failing disk is taken out early" 3 f011-image read /dev/f011fd0 early.d81
expect_output "by when its directory has been saved" 20 eval 'list-sectors early.d81 | grep -c ^39'
expect_status "but not the cylinder before that" 1 eval 'list-sectors early.d81 | grep ^38'

rig insert 0 cbm1581.hfe ro && rig fault stuck-side value=0
expect_error "a stuck side line is named" 5 'side-select' f011-image read /dev/f011fd0 stuck.d81
END

finish
