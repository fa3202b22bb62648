#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
#
# Status 0 means that every sector which the chip can find is saved, in its place. These are the
# disks that have more than their format, or less, and the exceptions that the manual names.
# seconds: 8
# packages: jq mtools

. "$(dirname "$0")/../harness/scenario.sh"

mformat -C -f 360 -i fat360.img ::
mformat -C -f 180 -i fat180.img ::

# forty NAME WORD...: a disk from a drive of 40 cylinders.
forty() {
	odd-disk "$1" double "${@:2}"
}

forty plain 0-39/0/1-9/512
forty longer data=fat180.img 0-41/0/1-9/512
forty past data=fat180.img 0-39/0/1-9/512 41/0/1-3/512
forty filler data=fat180.img 0-39/0/1-9/512 40/0/1-3/512/fill=229
forty anonymous 0-39/0/1-9/512 40/0/1-3/512
forty other-side 0-39/0/1-9/512 0-39/1/65-73/512
forty numbered-on 0-39/0/0-9/512 0-39/1/10-19/512/side=0
forty repeated 0-39/0/1-8/512 7/0/5/512
forty hidden 0-39/0/1-8/512 7/0/77/512
forty renumbered 0-1/0/1-9/512 2-41/0/17-25/512/offset=100
forty early 0-38/0/1-9/512
forty dead-end 0-36/0/1-9/512
forty stub 0-4/0/1-9/512
forty formatless 0-39/0/17-20/512/offset=100 0-39/0/21-24/256/offset=100
forty claimed data=fat360.img 0-36/0-1/1-9/512
forty stale data=fat180.img 0-39/0/1-9/512 0-39/1/1-9/512

cat >helpers <<'END'
D=/dev/f011fd0

# reading DISK STATUS FILE [OPTION]...: the result is left in result.json.
reading() {
	local status=0

	change_disk "${D: -1}" "$1.hfe" ro
	f011-image read --quiet --json --force --retries 1 "${@:4}" $D "$3" >result.json || status=$?
	expect_equal "$1 is read to $3${4:+ with ${*:4}}, with status $2" "$2" "$status"
}

# result DESCRIPTION CONDITION
result() {
	check "$1" jq -e "$2" result.json || diag "$(<result.json)"
}

# holds FILE DISK [FORMAT]
holds() {
	check "$1 has every sector" cmp <(list-sectors "$1" "${3-}") "$2.list"
}

# whole DISK: no flag is needed, and identify has said the same.
whole() {
	reading "$1" 0 "$1.edsk"
	holds "$1.edsk" "$1"
	result "and nothing is said to be missing" '.left_out or .search_incomplete | not'
	expect_output "identify agrees" "$(jq -c .format result.json)" \
		eval "f011-image identify --quiet --json $D | jq -c .format"
}
END

guest --drive 0=empty,cylinders=84 --drive 1=empty,cylinders=40 <<'END'
. ./helpers
for disk in longer other-side repeated hidden renumbered early; do
	whole $disk
done

reading longer 0 longer.img
holds longer.img longer pc180,cylinders=42
result "a note says that the boot sector has fewer" 'any(.notes[]; test("gives 40 cylinders"))'

reading past 0 named.img
result "a raw kind leaves out what the file system has no use for, and says so" \
	'.left_out and any(.notes[]; test("3 sectors on cylinder 41"))'
holds named.img.dsk past
check "the rest is in it" cmp named.img fat180.img
reading past 0 unnamed
result "with no suffix, an EDSK goes beside the raw file" \
	'.file == "unnamed.img" and .companion == "unnamed.dsk"'
holds unnamed.dsk past
reading filler 0 padded
holds padded.dsk filler
reading anonymous 0 anonymous.img
holds anonymous.img.dsk anonymous
expect_error "standard output has no such place" 2 'cannot hold all' \
	eval 'f011-image read -q $D - >/dev/null'
check "a batch is read" f011-image read --batch box --count 1 --kind img $D
holds box/0001.dsk anonymous

reading stale 0 stale.img
result "a stale side is left out of a raw file, which is said" '.left_out and (.notes | length > 0)'
holds stale.img.dsk stale
reading stale 0 stale.imd
holds stale.imd stale

reading claimed 1 claimed.img
result "blank cylinders that a file system claims are damage" '.sectors.no_id == 54'
reading early 1 early.img --format pc180
result "and so are those of a named format" '.sectors.no_id == 9'
reading dead-end 1 dead-end.img
result "and those after a length that no sound disk has" '.sectors.no_id == 27'
reading stub 1 stub.img
result "however early it ends" '.sectors.no_id == 315'
reading plain 0 part.img --format pc180,cylinders=2
result "what --format leaves out is reported" .left_out

change_disk 0 formatless.hfe ro
rig at-call 60 INT
expect_status "a read of tracks that differ is interrupted" 130 f011-image read -q $D cut.dsk
expect_error "what it has left does not pass for the disk" 1 'lost: .*stopped before' \
	f011-image convert cut.dsk cut.edsk
expect_status "nor with its map named" 1 f011-image convert --map cut.dsk.map cut.dsk named.edsk
check "until it has been resumed" eval \
	'f011-image read -q --map cut.dsk.map $D cut.dsk && f011-image convert -q cut.dsk all.edsk'
holds all.edsk formatless

reading plain 0 plain.img
result "the end of a disk is seen in a drive that goes past it" '.end_unreached | not'
D=/dev/f011fd1
reading longer 0 short-drive.img
result "where a file system gives the length, the drive's end needs no note" '.notes == []'
reading plain 0 short-drive.img
result "a drive that ends where the disk may not is named" \
	'.end_unreached and any(.notes[]; test("cannot reach past cylinder 39"))'
END

# Read Track gives noise on the one, and is refused on the other.
for chip in c65 rom; do
	LABEL=$chip guest --chip $chip --drive 0=empty,cylinders=42 <<'END'
. ./helpers
reading hidden 0 hidden.imd
result "unexplained room is named" \
	'.search_incomplete and any(.notes[]; test("search was incomplete.*cylinders 1 to"))'
reading numbered-on 0 numbered-on.imd
holds numbered-on.imd numbered-on
END
done

finish
