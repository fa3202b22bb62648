#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
#
# f011-files on Commodore disks that other people made.
# seconds: 2
# packages: cbmconvert cc1541

. "$(dirname "$0")/../harness/scenario.sh"
. "$TOP/tests/harness/commodore.sh"

disks=(GeoLudo made-on-c65 mega65_eleven partition1581 relfiletest vforth4bl)
for disk in "${disks[@]}"; do
	media "real/$disk.d81"
done

# cbmconvert changes names with loss, and skips partitions.
contents() {
	sums "$1" | grep -av '\.cbm$' | cut -c1-32
}

for disk in "${disks[@]}"; do
	unpack_d81 "$disk.d81" theirs 2>/dev/null
	f011-files get --all -C "$disk" "$disk.d81" || fail "get reads $disk"
	expect_equal "$disk gives the files that cbmconvert gives" "$(contents theirs)" \
		"$(contents "$disk")"
	cp "$disk.d81" repaired.d81
	check "it has no fault, and repair frees nothing" eval \
		"f011-files check --free-lost repaired.d81 && cmp repaired.d81 $disk.d81"
done

# With the subdirectory's header, map and entries on track 40, cbmconvert reads its files.
cp partition1581.d81 moved.d81
dd if=partition1581.d81 of=moved.d81 bs=256 skip=40 seek=1560 count=4 conv=notrunc status=none
poke moved.d81 40 0 0 '\x28'
poke moved.d81 40 1 0 '\x28'
unpack_d81 moved.d81 theirs
expect_equal "the subdirectory has three files" 3 "$(sums theirs | wc -l)"
expect_equal "which come out as a folder" "$(sums theirs)" "$(sums partition1581/dir-test)"
check "a plain partition is its blocks" cmp -n 1280 -i 0:1792 'partition1581/5 blocks.cbm' \
	partition1581.d81

empty_d81 new.d81
f011-files put new.d81 GeoLudo/GeoLudo.cvt
unpack_d81 new.d81 theirs 2>/dev/null
check "a GEOS file goes back onto a disk" cmp theirs/* GeoLudo/GeoLudo.cvt

# side_sectors D81 ENTRY: of each, the bytes that do not depend on where the file lies.
side_sectors() {
	local bytes link

	read -ra link < <(od -An -tu1 -j $((0x61b15 + $2 * 32)) -N2 "$1")
	while ((link[0])); do
		read -ra bytes < <(od -An -v -w256 -tu1 -j $((((link[0] - 1) * 40 + link[1]) * 256)) -N256 "$1")
		link=("${bytes[@]:0:2}")
		echo "$((link[0] ? 0 : link[1])) ${bytes[2]} $((bytes[2] == 254 ? 0 : bytes[3]))" \
			"$((bytes[2] == 254 ? bytes[11] > 0 : bytes[8] > 0)) $((bytes[254] > 0))"
	done
}

empty_d81 new.d81
f011-files put new.d81 relfiletest/rel,150.rel
unpack_d81 new.d81 theirs 2>/dev/null
check "so does a REL file" cmp theirs/rel.l96 relfiletest/rel,150.rel
expect_equal "with side sectors like those of the 1581's DOS" "$(side_sectors relfiletest.d81 1)" \
	"$(side_sectors new.d81 0)"
expect_equal "which are 26, and the super side sector" 27 "$(side_sectors new.d81 0 | wc -l)"

finish
