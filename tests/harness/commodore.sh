# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
#
# For scenarios: Commodore disks, and what cbmconvert and cc1541 make of them.

# empty_d81 FILE
empty_d81() {
	rm -f "$1"
	cc1541 -q -n test -i '01 3d' "$1" >/dev/null
}

# record_d81 FILE NAME: make the disk NAME.hfe of it.
record_d81() {
	"$TOP/tests/harness/make-disk" --format cbm1581 "$2" "$1"
}

# decode_d81 DISK FILE: with the outside decoder, where there is one. Fails for a bad sector.
decode_d81() {
	local decoder=decode_disk

	[[ ! -x $HFE_DUMP ]] || decoder=hfe_dump
	$decoder "$1" --image "$2" >/dev/null
}

# poke FILE TRACK BLOCK OFFSET BYTES: write these printf escapes into a D81.
poke() {
	printf '%b' "$5" | dd of="$1" bs=1 seek=$(((($2 - 1) * 40 + $3) * 256 + $4)) conv=notrunc \
		status=none
}

# unpack_d81 FILE FOLDER: with cbmconvert.
unpack_d81() (
	local image

	image=$(realpath "$1")
	rm -rf "$2" && mkdir "$2" && cd "$2" && cbmconvert -v0 -N -d "$image"
)

# sums FOLDER: of its files, with our names spelt as cbmconvert spells them.
sums() (
	cd "$1" && find . -maxdepth 1 -type f -exec md5sum {} + |
		sed 's/%2F/./g; s/%C0/+/g; s/%93/-/g; s/,50\.rel$/.l32/' | LC_ALL=C sort
)

# listed_by_cc1541 FILE: each file's blocks and type, sorted, and then the blocks free.
listed_by_cc1541() {
	cp "$1" listed.d81 && cc1541 -m listed.d81 >listed.txt || return
	sed -nE 's/^([0-9]+) +".*" +(prg|seq|usr|rel).*/\1 \2/p' listed.txt | sort
	grep -a 'blocks free' listed.txt
}

# expected_listing FOLDER: the same for a disk that has these files.
expected_listing() {
	find "$1" -type f -printf '%s %f\n' | awk '
		{ type = substr($0, length($0) - 2); blocks = $1 ? int(($1 + 253) / 254) : 1 }
		type == "rel" { blocks += int((blocks + 119) / 120) + 1 }
		{ print blocks, type | "sort"; used += blocks }
		END { close("sort"); print 3160 - used, "blocks free." }'
}

# fill_records FILE,50.rel: add the empty records with which the DOS fills the last block.
fill_records() {
	local at room

	at=$(stat -c %s "$1")
	room=$((at ? (at + 253) / 254 * 254 : 254))
	for (( ; at < room / 50 * 50; at++)); do
		if ((at % 50)); then printf '\0'; else printf '\377'; fi
	done >>"$1"
}

# others_agree FILE FOLDER: two checks that the D81 has just the files of the folder.
others_agree() {
	local file

	unpack_d81 "$1" unpacked 2>/dev/null
	rm -rf filled && cp -r "$2" filled
	for file in filled/*,50.rel; do
		[[ ! -e $file ]] || fill_records "$file"
	done
	expect_equal "cbmconvert finds every file of the folder" "$(sums filled)" "$(sums unpacked)"
	expect_equal "cc1541 agrees on their blocks, and on the blocks free" \
		"$(expected_listing "$2")" "$(listed_by_cc1541 "$1")"
}
