#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
#
# f011-image with other people's images, judged by other people's decoders.
# F011_TEST_ALL=1 adds the rest of them, and the c65 profile.
# seconds: 7
# packages: libdsk-utils
# kernel: too

. "$(dirname "$0")/../harness/scenario.sh"

need_hfe_dump
media real/{mega65_eleven.d81,vforth4bl.d81,blank-a.st,cpc_onefile.dsk,sector_test_1200k.imd} \
	real/sector_test_360k.{img,imd,scp} made/st820.{hfe,img}
check "libdsk converts the CPC image" dsktrans -itype edsk -otype raw cpc_onefile.dsk cpc.raw

# round_trip IMAGE RAW CYLINDERS LAYOUT CHIP: onto a blank disk and back.
round_trip() {
	rm -f disk.hfe back.* decoded
	printf 'image=%s raw=%s layout=%s\n' "$1" "$2" "$4" >names
	LABEL="$1, $5" guest --chip "$5" --drive 0=disk.hfe,cylinders="$3" <<'END'
. ./names
expect_match "is written" "wrote $layout.*verified" f011-image write "$image" /dev/f011fd0
rig eject 0 && rig insert 0 disk.hfe ro
check "is read from the protected disk" f011-image read /dev/f011fd0 "back.${raw##*.}"
check "as the same sectors" cmp "back.${raw##*.}" "$raw"
END
	check "$1, $5: the tests' own decoder finds them too" decodes_as disk.hfe "$2"
}

for chip in datasheet ${F011_TEST_ALL:+c65}; do
	round_trip mega65_eleven.d81 mega65_eleven.d81 80 cbm1581 "$chip"
	expect_match "the directory is on head 1, with ID side 0" 'ID 39/0/1/2 ok' \
		hfe_dump disk.hfe --track 39.1
	round_trip cpc_onefile.dsk cpc.raw 40 cpc-data "$chip"
	expect_match "the image's order is kept" '193 198 194 199 195 200 196 201 197' \
		hfe_dump disk.hfe
	[[ ${F011_TEST_ALL-} && $chip == datasheet ]] || continue
	round_trip vforth4bl.d81 vforth4bl.d81 80 cbm1581 "$chip"
	round_trip blank-a.st blank-a.st 80 st720 "$chip"
	round_trip sector_test_360k.img sector_test_360k.img 80 pc360 "$chip"
	round_trip sector_test_360k.imd sector_test_360k.img 40 pc360 "$chip"
done

cp st820.hfe st820.before
guest --drive 0=sector_test_360k.scp,cylinders=40 --drive 1=st820.hfe \
	--drive 2=empty,cylinders=82 <<'END'
check "a flux capture is read" f011-image read /dev/f011fd0 flux.img
check "as its image" cmp flux.img sector_test_360k.img

expect_error "a 1.2M image is refused" 2 'high-density' \
	f011-image write sector_test_1200k.imd /dev/f011fd1
expect_equal "without a write" 0 "$(rig stats gate.openings)"

expect_match "82 cylinders in a drive of 80 are not cut silently" 'cannot reach past cylinder 79' \
	f011-image read --map st.map /dev/f011fd1 st.st
rig eject 1 && rig insert 2 st820.hfe
expect_match "a drive that reaches them adds the rest" 'st820.*1640 of 1640' \
	f011-image read --map st.map /dev/f011fd2 st.st
check "which makes 839680 right bytes" cmp st.st st820.img
END
check "the disk that refused the 1.2M image is unchanged" cmp st820.hfe st820.before

finish
