#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# shellcheck disable=SC2317 # the checks call its functions
#
# TD0 files, judged by libdsk; raw images behind a header; what a file keeps besides sectors.
# seconds: 3
# packages: libdsk-utils mtools

. "$(dirname "$0")/../harness/scenario.sh"

poke() {
	printf '%b' "$3" | dd of="$1" bs=1 seek="$2" conv=notrunc status=none
}

# gives FILE RAW [OPTION]...: with status 0.
gives() {
	f011-image convert -qf "${@:3}" "$1" out.img && cmp out.img "$2"
}

# behind FILE HEADER-BYTES START RAW
behind() {
	{ head -c "$2" /dev/zero && cat "$4"; } >"$1"
	poke "$1" 0 "$3"
}

by_libdsk() {
	dsktrans -format "$1" -itype "$2" -otype "$3" "$4" "$5" >/dev/null 2>&1
}

# Enough varied text for LZHUF to rebuild its tree several times, and for LZW to fill its table.
mformat -C -f 360 -i pc.img ::
{ echo needle && seq 20000 | gzip && seq 20000; } | mcopy -i pc.img - ::DATA
for packing in plain lzw lzhuf; do
	make-td0 $packing pc.img >$packing.td0
	check "a TD0 packed as $packing gives its disk" gives $packing.td0 pc.img
done
for packing in plain lzhuf; do
	by_libdsk ibm360 tele raw $packing.td0 judged.img
	check "and libdsk agrees about $packing" cmp judged.img pc.img
done
by_libdsk ibm360 raw tele pc.img theirs.td0
check "libdsk's own TD0 gives its disk" gives theirs.td0 pc.img
head -c -3 plain.td0 >bare.td0
check "nothing need follow the end mark" gives bare.td0 pc.img

cp plain.td0 flipped.td0
poke flipped.td0 "$(grep -abo needle plain.td0 | cut -d: -f1)" N
expect_error "a sector with a wrong checksum is bad" 1 '719 of 720' \
	f011-image convert flipped.td0 flipped.imd
cp lzhuf.td0 flipped.td0 && poke flipped.td0 20000 damage
expect_error "and a packed file with one is refused" 2 'is damaged' f011-image identify flipped.td0

mformat -C -f 720 -i st.img :: && seq 2000 | mcopy -i st.img - ::DATA
seq -f '%0255g' 720 >dragon.raw && head -c 161280 dragon.raw >coco.raw
seq -f '%0511g' 1600 >cbm.d81
behind a.dim 32 'BB\0\0\0\0\01\0\011\0\0\0\0117' st.img
behind copy.img 84 '\04disk' st.img && poke copy.img 65 '\013\0100' && poke copy.img 80 '\02"\01'
behind jvc.dsk 2 '\022\01' coco.raw
behind a.vdk 12 'dk\014\0\020\020\0\0(\01' dragon.raw
behind mac.bin 128 '\0\05a.d81' cbm.d81 && poke mac.bin 84 '\014\0200'
for pair in a.dim:st.img copy.img:st.img jvc.dsk:coco.raw a.vdk:dragon.raw mac.bin:cbm.d81; do
	check "${pair%:*} gives what follows its header" gives "${pair%:*}" "${pair#*:}"
done
check "also with --format" gives a.vdk dragon.raw --format coco40
poke a.dim 3 '\01'
expect_error "a DIM of the used sectors is named" 2 'DIM file of part' f011-image identify a.dim
poke copy.img 65 '\014\0200'
expect_error "and so is a Macintosh disk" 2 'DiskCopy 4.2.*GCR' f011-image identify copy.img
behind other.img 40 'a new kind' st.img
expect_error "any other header is refused" 2 '40 bytes too many' f011-image convert other.img x.img
{ cat st.img && echo 'a trailer'; } >trailer.img
expect_error "and a trailer is no padding" 1 'cannot keep the 10 bytes' \
	f011-image convert trailer.img x.imd

f011-image convert -q pc.img pc.hfe >/dev/null && poke pc.hfe 8 '\01'
check "an HFE file of revision 1 is read" gives pc.hfe pc.img
f011-image convert -q pc.img pc.dsk >/dev/null && poke pc.dsk 9 'DSK File\r\nDisk-Info\r\n'
check "the word EXTENDED is enough for a DSK" gives pc.dsk pc.img

f011-image convert -q pc.img pc.imd >/dev/null
seq 500 | sed 's/$/ lines\r/' >comment
{ printf 'IMD 1.18\r\n' && cat comment && tail -n +3 pc.imd; } >long.imd
make-td0 lzhuf long.imd >long.td0
for file in long.imd long.td0; do
	f011-image convert -qf $file kept.imd
	check "$file keeps its comment" eval 'sed -n 2,501p kept.imd | cmp - comment'
done

# Each track has one sector of 4,096 bytes.
printf 'IMD 1.18\r\n\032' >large.imd
for ((cylinder = 0; cylinder < 40; cylinder++)); do
	printf "\\5\\$(printf %o $cylinder)\\0\\1\\5\\1\\1%04096d" $cylinder
done >>large.imd
make-td0 lzw large.imd >large.td0
f011-image convert -q large.td0 large.hfe && f011-image convert -q large.hfe large.dsk
f011-image convert -q large.dsk again.imd
check "large sectors come through TD0, HFE and DSK" cmp <(tail -n +3 again.imd | tail -c 4103) \
	<(tail -c 4103 large.imd)

{ cat cbm.d81 && head -c 3200 /dev/zero; } >errors.d81 && poke errors.d81 819210 '\01\05\013\013'
f011-image convert -q errors.d81 again.d81 >/dev/null 2>&1
check "a D81 keeps each of its error bytes" cmp errors.d81 again.d81

finish
