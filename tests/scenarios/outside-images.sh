#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
#
# Other people's images and HFE files, judged by hfe-dump and the rig.
# F011_TEST_ALL=1 takes all of them, and adds MAME's floptool as a judge.
# seconds: 2
# packages: bzip2 libarchive-tools zip

. "$(dirname "$0")/../harness/scenario.sh"

need_hfe_dump
made=(c65.d81 cpc-data.img)
real=(cpc_onefile.dsk)
if [[ ${F011_TEST_ALL-} ]]; then
	made+=(cbm1581.d81 {adfs640,adfs800,ensoniq800,pc720,st360,st820,st880,trdos}.img)
	mapfile -t real < <(basename -s .xz "$MEDIA"/real/*.xz)
fi

for image in "${made[@]}"; do
	disk=${image%.*}
	media "made/$disk.hfe" "made/$image"
	check "$disk: HFE gives the image beside it" \
		eval "f011-image convert $disk.hfe from.$image && cmp from.$image $image"
	f011-image convert -q --format "$disk" "$image" "our-$disk.hfe"
	check "$disk: hfe-dump reads our HFE of it" \
		eval "hfe_dump our-$disk.hfe --image $disk.dumped && cmp $disk.dumped $image"
	check "$disk: and so does the rig" \
		vm --drive "0=our-$disk.hfe,ro,cylinders=84" -- "cmp /dev/f011fd0 $image"
done

# The same lines and status, whatever the file is called.
outcome() {
	f011-image identify "$1" 2>&1 | sed "s/${1//./\\.}//"
	echo "${PIPESTATUS[0]}"
	f011-image convert -q --kind dsk "$1" - 2>/dev/null | sha256sum
}

for image in "${real[@]}"; do
	media "real/$image"
	name="My Disk ${image^^}"
	cp "$image" "$name"
	gzip -1k "$name" && bzip2 -k "$name" && xz -0k "$name" && zip -q1 "$name.Zip" "$name"
	bsdtar --format 7zip --options compression-level=1 -cf "$name.7z" "$name"
	plain=$(outcome "$image")
	for file in "$name".{gz,bz2,xz,Zip,7z}; do
		expect_equal "$file is as the plain image" "$plain" "$(outcome "$file")"
	done
done

for case in 'kaypro:kaypro400.*800 of 800' 'coco-35:coco, .*630 of 630' \
	'repeated-id:361 of 361' 'dead-tracks-pc720:pc720.*1422 of 1440' \
	'scratched-cbm1581:cbm1581.*1598 of 1600.*cannot keep a data field'; do
	media "odd/${case%%:*}.hfe"
	expect_match "odd/${case%%:*}" "${case#*:}" eval "f011-image identify ${case%%:*}.hfe | paste -s"
done

[[ ${F011_TEST_ALL-} ]] || finish
check "floptool is installed" "$TOP/tests/harness/install" mame-tools || finish

# floptool_reads IMAGE FORMAT OUR-KIND ITS-NAME ITS-RAW-KIND
floptool_reads() {
	rm -f judged.*
	f011-image convert -q --format "$2" "$1" "judged.$3"
	floptool flopconvert "$4" "$5" "judged.$3" judged.out >/dev/null 2>&1
	check "floptool reads our $3 of $2" cmp judged.out "$1"
}

floptool_reads pc720.img pc720 imd imd pc
floptool_reads pc720.img pc720 dsk dsk pc
floptool_reads pc720.img pc720 hfe hfe pc
floptool_reads trdos.img trdos hfe hfe trd

# Version 0.251 has a D81's sides the wrong way round, which a second pass undoes.
f011-image convert -q cbm1581.d81 once.hfe
floptool flopconvert hfe d81 once.hfe once.d81
f011-image convert -q once.d81 twice.hfe
floptool flopconvert hfe d81 twice.hfe twice.d81
check "floptool reads our hfe of cbm1581" cmp twice.d81 cbm1581.d81

# It cannot read even its own MSA files, and adds a blank sector to each track of those it makes.
floptool flopconvert st msa st820.img its.msa
f011-image convert -q --format st820 its.msa its.st >/dev/null
check "floptool's MSA gives its image" cmp its.st st820.img

finish
