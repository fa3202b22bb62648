#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
#
# Status 0 means the whole disk: seeded disks that mix the shapes which sound disks come in are
# written, identified and read. Without Read Track, read may instead say what it could not search.
# image-seeded.sh FIRST LAST chooses the seeds; F011_TEST_ALL=1 takes 200.
# seconds: 13
# timeout: 7200
# packages: jq

. "$(dirname "$0")/../harness/scenario.sh"
. "$TOP/tests/harness/shapes.sh"

# run CHIP COMMAND. A slow bus is polled less often, and so is cheaper to simulate.
run() {
	local bus=(--chip-option access-ns=4000)

	[[ $1 == datasheet ]] || bus=()
	vm --chip "$1" "${bus[@]}" --drive "0=written.hfe,cylinders=$DRIVE" -- "$2" 2>>said
}

# judge DESCRIPTION CHIP
judge() {
	local status file incomplete agree geometry

	rm -f back*
	run "$2" 'f011-image identify --json /dev/f011fd0
		f011-image read --quiet --json /dev/f011fd0 back' >back.json
	status=$?
	IFS=$'\t' read -r file incomplete agree geometry < <(jq -sr '
		def shape: .format | [.cylinders, .heads, .sectors, .sector_bytes, .first_sector];
		[.[1].companion // .[1].file, .[1].search_incomplete,
		 (.[0] | shape) == (.[1] | shape), .[0].geometry] | @tsv' back.json)
	# shellcheck disable=SC2046 # one word or none
	list-sectors "$file" "$geometry" $(compgen -G "$file.map") >back.list 2>>said
	if [[ $status-$agree == 0-true ]] && cmp -s back.list disk.list; then
		pass "$1 is read whole"
	elif [[ $2-$status == c65-1 && ! -s back.json ]] && grep -q 'could not be guessed' said; then
		pass "$1 is not read, and that is said"
	elif [[ $2-$incomplete == c65-true && $status -le 1 && -s back.list ]] &&
		! grep -qvxFf disk.list back.list; then
		pass "$1 is read in part, and that is said"
	else
		fail "$1 is read whole" "odd-disk disk ${WORDS[*]}; $STEP steps in a drive of $DRIVE" \
			"status $status; identify agrees: $agree" "$(tail -n 3 said)" \
			"$(jq -c '{file, notes, sectors, why}' back.json)" \
			"$(diff disk.list back.list | head -n 5)"
	fi
}

# 149 and 890 have long sectors past the end, and the driver can only guess at 212's format.
seeds='1 4 149 212 890'
[[ -z ${F011_TEST_ALL-} ]] || seeds="$(seq 198) 212 890"
(($# == 0)) || seeds=$(seq "$1" "${2:-$1}")
for seed in $seeds; do
	choose_disk "$seed"
	rm -f written.hfe said
	odd-disk disk "${WORDS[@]}"
	((seed % 20 == 4)) && chip=c65 || chip=datasheet
	if ! run $chip "f011-image write -q --step $STEP disk.dsk /dev/f011fd0" >>said; then
		fail "seed $seed is written" "${WORDS[*]}" "$(tail -n 3 said)"
		continue
	fi
	for chip in datasheet c65; do
		judge "seed $seed, $chip:" "$chip"
	done
done

finish
