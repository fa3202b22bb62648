#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
#
# A drive and a file get the same verdict, and neither status 0 nor "match" hides a loss.
# seconds: 7
# packages: jq mtools strace zip

. "$(dirname "$0")/../harness/scenario.sh"

poke() {
	printf '%b' "$3" | dd of="$1" bs=1 seek="$2" conv=notrunc status=none
}

# verdict DESCRIPTION STATUS CONDITION ARGUMENT...: convert, and test the JSON.
verdict() {
	local status=0

	f011-image convert --json --force "${@:4}" >result.json 2>said || status=$?
	expect_equal "$1" "$2 true" "$status $(jq "$3" result.json)" ||
		diag "$(jq -c '{file, notes, sectors}' result.json; cat said)"
}

# imd FIRST LAST STEP: tracks of nine sectors on both sides, STEP cylinders apart, with the FAT
# boot sector in the file boot.
imd() {
	local cylinder head sector

	printf 'IMD \032'
	for ((cylinder = $1; cylinder <= $2; cylinder++)); do
		for head in 0 1; do
			printf -v track '\\%o' 5 $((cylinder * $3)) $((128 + head)) 9 2 {1..9} \
				$((cylinder)){,,,,,,,,}
			printf '%b' "${track//\\/\\0}"
			((cylinder + head)) || { printf '\1' && head -c 512 boot; }
			for ((sector = cylinder + head ? 0 : 1; sector < 9; sector++)); do
				printf '\2x'
			done
		done
	done
}

mformat -C -f 360 -i fat360.img ::
mformat -C -f 720 -i fat720.img ::

# Stepping
cp fat360.img boot
imd 0 39 2 >even.imd
odd-disk even double data=fat360.img 0-39/0-1/1-9/512
for cylinder in {0..39}; do tracks+=("$((2 * cylinder))/0-1/1-9/512/offset=-$cylinder"); done
odd-disk spaced data=fat360.img "${tracks[@]}"
for file in even.hfe spaced.dsk; do
	verdict "$file has 40 cylinders on its even ones" 0 '.format.name == "pc360"' $file out.img
	check "and gives their sectors" cmp out.img fat360.img
done
verdict "so has an IMD" 0 '.sectors.total == 720 and .format.name == "pc360"' even.imd out.img
verdict "also with --format" 0 '.sectors.good == 720 and (.left_out | not)' -F pc360 even.imd out.img
odd-disk evens {0..78..2}/0/1-9/512
f011-image convert -qf -F st360 evens.dsk gaps.dsk >/dev/null || true
verdict "odd cylinders that a file marks as missing are not stepped over" 1 \
	'.sectors.no_id >= 351' gaps.dsk out.dsk
# Cylinder 78 has a sector without data, which cylinder 77 gave as a deleted one.
{ imd 0 38 2 && printf '\5\115\200\1\2\1\47\4x\5\116\200\1\2\1\47\0'; } >edge.imd
f011-image convert -qf edge.imd out.dsk >/dev/null || true
expect_match "a sector from a track's edge keeps its mark" '39/0/001/2 .* deleted' \
	list-sectors out.dsk

# Length
cp fat720.img boot
for last in 39 77; do
	imd 0 $last 1 >cut.imd
	verdict "an IMD that is cut after cylinder $last lacks what its boot sector gives" 1 \
		".sectors.total == 1440 and .sectors.no_id == $((18 * (79 - last)))" cut.imd out.dsk
done
head -c 512 /dev/zero >boot
imd 0 39 1 >forty.imd
verdict "without a boot sector, 40 cylinders are a whole disk" 0 '.notes == []' forty.imd out.dsk
imd 0 49 1 >cut.imd
verdict "but 50 are not" 1 '.sectors.total == 1440' cut.imd out.dsk
verdict "unless the user says so" 0 '.sectors.total == 900' -F pc720,cylinders=50 cut.imd fifty.imd
verdict "which our own IMD remembers" 0 '.sectors.total == 900' fifty.imd out.dsk
head -c -41 forty.imd >cut.imd
verdict "a cut between the last two tracks shows" 1 '.sectors.no_id == 9' cut.imd out.dsk
odd-disk erased data=fat720.img 0-75/0-1/1-9/512
verdict "an HFE whose last cylinders are erased gives a full image" 1 \
	'.sectors.total == 1440 and .sectors.no_id == 72' erased.hfe out.img
verdict "--format reports what it leaves out" 0 '.left_out and .sectors.total == 18' \
	-F pc720,cylinders=1 erased.dsk out.img
for kib in 1 712; do
	cp fat720.img atari.st && head -c ${kib}K /dev/zero | mcopy -i atari.st - ::DATA
	truncate -s $((79 * 9216)) atari.st
	f011-image convert -qf -F st720,cylinders=79 atari.st atari.msa >/dev/null
	for file in atari.st atari.msa; do
		verdict "$file may lack a last cylinder that no file is on: $kib KiB" \
			$((kib > 1)) ".lost | length == $((kib > 1))" $file out.imd
	done
done

odd-disk small 0-34/0/1-3/128
expect_error "a raw file holds whole blocks" 2 'disk of 13440 bytes, which is no whole number' \
	f011-image convert small.dsk small.img

# A 1581 disk whose IDs give the physical head
seq -f '%0511g' 1600 >made.d81
poke made.d81 $((0x61800)) '\x28\x03D'
split -b 5120 -d -a 3 made.d81 side.
for side in {0..159}; do cat "side.$(printf %03d $((side ^ 1)))"; done >physical.d81
odd-disk physical data=physical.d81 {0..79}/0-1/1-10/512
for file in physical.dsk physical.d81; do
	verdict "$file is a 1581 disk with its sides swapped" 0 'any(.notes[]; test("swapped"))' \
		$file out.d81
	check "and gives its D81" cmp out.d81 made.d81
done
check "which compare accepts" f011-image compare physical.dsk made.d81
f011-image convert -q physical.dsk physical.imd
check "a kind with IDs keeps them as they are" cmp <(list-sectors physical.imd) physical.list

# Large sectors, and what is no match
large_imd() {
	printf 'IMD \n\nCylinders in this file: 4\032'
	for cylinder in 0 1 2 3; do
		printf '\5%b\0\1\5\1\1' "\\0$cylinder"
		seq -f "$cylinder%014g" "$1" 999 | head -c 4096
	done
}
large_imd 1 >source.imd
large_imd 2 >other.imd
list-sectors source.imd >large.list
f011-image convert -q source.imd large.dsk && f011-image convert -q source.imd large.hfe
verdict "sectors of 4,096 bytes are converted" 0 '.sectors.good == 4' large.dsk large.imd
check "and kept" cmp <(list-sectors large.imd) large.list
expect_error "and compared" 1 'cylinder 3 head 0 sector 1: different data' \
	f011-image compare large.dsk other.imd
odd-disk deleted double 0-3/0/1-8/512 0-3/0/9/512/deleted
verdict "a raw file loses deleted-data marks" 1 '.lost | length == 1' deleted.dsk out.img
expect_error "and so is no match" 1 'deleted-data mark' f011-image compare deleted.dsk out.img

{ cat made.d81 && head -c 3200 /dev/zero | tr '\0' '\5'; } >ruin.d81
poke ruin.d81 819200 '\1\1\1'
cp ruin.d81 half.d81 && poke half.d81 520 X
for file in ruin.d81 half.d81; do
	expect_error "a disk that is mostly unreadable does not match $file" 1 \
		'cannot be compared in full' f011-image compare ruin.d81 $file
done
{ cat made.d81 && printf '\5\5' && head -c 3198 /dev/zero | tr '\0' '\1'; } >spot.d81
expect_error "nor does one with a single bad sector match itself" 1 'unreadable in both' \
	f011-image compare spot.d81 spot.d81

# A map stays with its image
cp fat720.img boot
imd 0 77 1 >cut.imd
verdict "a raw file of a damaged disk gets a map" 1 '.map == "saved.img.map"' cut.imd saved.img
mkdir elsewhere && ln -s ../saved.img elsewhere/link.img
zip -q saved.zip saved.img saved.img.map
gzip -k saved.img
for file in elsewhere/link.img saved.zip saved.img.gz; do
	verdict "its bad sectors stay bad by way of $file" 1 '.sectors.good == 1404' $file out.imd
done
verdict "and are a loss if it is taken for another format" 1 'any(.lost[]; test("another format"))' \
	-F pc720,first-sector=2 saved.img out.imd
poke saved.img 43 EDITED
verdict "an image that was edited since gives status 1" 1 'any(.lost[]; test("has changed"))' \
	saved.img out.imd
verdict "and --map applies the map" 1 '.sectors.good == 1404' --map saved.img.map saved.img out.imd
echo 'main 0x2001' >made.map
verdict "a linker's map gets no note" 0 '.notes == []' made.d81 out.imd

odd-disk dead-end 0-74/0-1/0-9/512
odd-disk three 0-79/{0/1-10/512/side=1,1/1-10/512/side=0} 80/0/1-3/512
odd-disk first double 0-7/0-1/1-9/512
f011-image convert -q first.dsk first.img >/dev/null
cp first.img second.img && poke second.img $(((5 * 18 + 3) * 512)) changed
odd-disk second double data=second.img {0..7}/0-1/1-9/512
odd-disk late double 0-7/0/1-8/512 3/0/77/512
verdict "what a raw file has no place for goes into a companion" 0 \
	'.left_out and .companion == "three.d81.dsk"' three.dsk three.d81
check "which has the whole disk" cmp <(list-sectors three.d81.dsk) three.list

guest --drive 0=dead-end.hfe,ro,cylinders=84 --drive 1=large.hfe,cylinders=4 \
	--drive 2=copy.hfe,cylinders=4 --drive 3=first.hfe,cylinders=8 <<'END'
expect_error "a disk that ends where no sound one does is read at full size" 1 '1500 of 1600' \
	f011-image read -r 0 /dev/f011fd0 dead-end.img
change_disk 0 three.hfe ro
expect_error "a disk with three more sectors does not match its D81" 1 'only in /dev/f011fd0: 3' \
	f011-image compare /dev/f011fd0 three.d81

check "large sectors are read from raw tracks" f011-image read /dev/f011fd1 read.dsk
check "exactly" cmp <(list-sectors read.dsk) large.list
expect_error "but cannot be copied" 1 'lost: sectors of more than 1024 bytes.*: 4' \
	f011-image copy /dev/f011fd1 /dev/f011fd2

D=/dev/f011fd3
rig fault data-crc drive=3 cylinder=5 head=0 sector=9 lasting
f011-image read -r 0 --map first.map $D rescue.img >/dev/null
rig fault clear
change_disk 3 second.hfe
expect_error "a disk that differs only on the track to be retried is refused" 2 'different disk' \
	f011-image read --map first.map $D rescue.img

# ask N: wait until copy has asked for a disk N times, or has ended.
ask() {
	until (($(grep -c 'insert ' log) >= $1)) || ! kill -0 $! 2>/dev/null; do sleep 1; done
}
change_disk 3 first.hfe
rig noise 3 jitter time=520ns
gates=$(rig stats gate.openings)
: >log
f011-image copy $D $D >log 2>&1 &
ask 1
rig eject 3 && sleep 2 && rig insert 3 first.hfe && rig noise 3 jitter time=520ns
ask 2
kill $! && wait $!
expect_match "a noisy source is known when it is put back" 'the source disk' cat log
expect_equal "and is not written to" "$gates" "$(rig stats gate.openings)"
rig noise 3 clear

# Many retries take over a minute, after which what there is must have been saved.
change_disk 3 late.hfe ro && rig damage 3 id cylinder=1 head=0 sector=2
calls=$(rig calls)
expect_error "a checkpoint that fails is reported" 1 'cannot save what has been read so far' \
	strace -o trace -e inject=fsync:error=EIO:when=1 f011-image read -q -r 60 $D slow.dsk
rig at-call $((($(rig calls) - calls) * 9 / 10)) KILL
expect_status "a rescue that has outgrown its raw kind is killed" 137 \
	f011-image read -q -r 60 $D outgrown.img
expect_output "and has left what it read" 64 eval 'list-sectors outgrown.img.dsk | wc -l'
END

finish
