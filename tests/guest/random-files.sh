#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
#
# random-files SEED COUNT POOL FOLDER TARGET: do COUNT seeded operations both in
# the plain FOLDER and on TARGET, which starts as an empty Commodore disk. TARGET
# is a mount, or a source for f011-files. Files are pieces of the file POOL.
# An operation must fail if, and only if, the disk has no room for it.

set -eu

RANDOM=$1
count=$2 pool=$3 folder=$4 target=$5
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

STEMS=(a Zed 'two words' 'sixteen-letters' 'x.y' 'a%2Fb' 100% '%C0%93')
SUFFIXES=(.prg .seq .usr ',50.rel')
EDGE_SIZES=(0 1 253 254 255 508 30480 30481)
declare -A sizes=() blocks=()
free=3160 refused=0

pick_name() {
	local number=$((RANDOM % 80))

	NAME=${STEMS[number % 8]}$((number / 8))${SUFFIXES[$1]}
}

pick_file() {
	local names=("${!sizes[@]}")

	NAME=${names[RANDOM % ${#names[@]}]}
}

pick_size() {
	case $((RANDOM % 16)) in
	0 | 1) SIZE=${EDGE_SIZES[RANDOM % 8]} ;;
	2) SIZE=$((RANDOM * 3)) ;;
	*) SIZE=$((RANDOM % 1500)) ;;
	esac
}

# make_piece FILE BYTES
make_piece() {
	local skip=$RANDOM

	dd if="$pool" of="$1" bs=128k skip="$skip" count="$2" iflag=skip_bytes,count_bytes status=none
}

forget() {
	free=$((free + ${blocks[$1]-0}))
	unset 'sizes[$1]' 'blocks[$1]'
}

# change NAME NEW-SIZE COMMAND...: false if it was refused, as it should have been.
change() {
	local need=$(($2 ? ($2 + 253) / 254 : 1)) room=$free

	[[ $1 != *.rel ]] || need=$((need + (need + 119) / 120 + 1))
	# An image needs no room for the old file.
	[[ -d $target ]] || room=$((free + ${blocks[$1]-0}))
	if ((need > room)); then
		"${@:3}" 2>"$work/said" && echo "$1 was written to a full disk" && exit 1
		grep -qE 'full|No space' "$work/said" || { cat "$work/said" && exit 1; }
		refused=$((refused + 1))
		return 1
	fi
	"${@:3}" || exit
	forget "$1"
	sizes[$1]=$2 blocks[$1]=$need free=$((free - need))
}

put() {
	if [[ -d $target ]]; then cp "$1" "$target"; else f011-files put "$target" "$1"; fi
}

write_file() {
	pick_size
	make_piece "$work/$NAME" "$SIZE"
	if change "$NAME" "$SIZE" put "$work/$NAME"; then mv "$work/$NAME" "$folder"; fi
}

patch_file() {
	local at=$((RANDOM % (sizes[$NAME] + 300))) count=$((RANDOM % 600 + 1))
	local options=(if="$work/piece" bs=1k seek="$at" oflag=seek_bytes conv=notrunc status=none)

	make_piece "$work/piece" $count
	SIZE=$((at + count > sizes[$NAME] ? at + count : sizes[$NAME]))
	# An append may do with less room than a new file.
	((at < sizes[$NAME] || free > SIZE / 200 + 3)) || return 0
	if change "$NAME" $SIZE dd "${options[@]}" of="$target/$NAME"; then
		dd "${options[@]}" of="$folder/$NAME"
	fi
}

remove_file() {
	if [[ -d $target ]]; then rm "$target/$NAME"; else f011-files rm "$target" "$NAME"; fi
	rm "$folder/$NAME"
	forget "$NAME"
}

rename_file() {
	local old=$NAME

	if [[ $old == *.rel ]]; then pick_name 3; else pick_name $((RANDOM % 3)); fi
	((RANDOM % 4)) || pick_file
	[[ $NAME != "$old" ]] || return 0
	[[ $NAME == *.rel && $old == *.rel || $NAME != *.rel && $old != *.rel ]] || return 0
	if [[ -d $target ]]; then
		mv "$target/$old" "$target/$NAME"
	else
		f011-files mv "$target" "$old" "$NAME"
	fi
	mv "$folder/$old" "$folder/$NAME"
	forget "$NAME"
	sizes[$NAME]=${sizes[$old]} blocks[$NAME]=${blocks[$old]}
	unset 'sizes[$old]' 'blocks[$old]'
}

compare_file() {
	local copy=$target

	if [[ ! -d $target ]]; then
		copy=$work/got
		f011-files get --force -C "$copy" "$target" "$NAME"
	fi
	cmp "$copy/$NAME" "$folder/$NAME"
}

mkdir -p "$folder"
for ((step = 0; step < count; step++)); do
	choice=$((${#sizes[@]} ? RANDOM % 20 : 0))
	if ((choice < 8)); then pick_name $((RANDOM % 4)); else pick_file; fi
	case $choice in
	[0-9]) write_file ;;
	1[01]) if [[ -d $target ]]; then patch_file; else write_file; fi ;;
	1[234]) remove_file ;;
	1[567]) rename_file ;;
	*) compare_file ;;
	esac
done
echo "$count operations, $refused refused, ${#sizes[@]} files, $free blocks free"
