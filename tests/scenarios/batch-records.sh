#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# shellcheck disable=SC2317 # the checks call its functions
#
# An archive's records, SHA256SUMS and index.html: as a batch makes them, as a resumed
# rescue updates them, and as "catalogue" makes them for images that are there.
# seconds: 4
# packages: mtools python3 cc1541

. "$(dirname "$0")/../harness/scenario.sh"

mformat -C -f 160 -v LABEL -i fat.img ::
seq 500 | mcopy -i fat.img - ::LETTER.TXT
echo | mcopy -i fat.img - ::XXXXXXXX.TXT
LC_ALL=C sed -i 's/XXXXXXXX/<script>/; s/LABEL     /<b>\&"\x1b    /g' fat.img
f011-image convert -q fat.img fat.hfe >/dev/null
# As an earlier version left it.
mkdir box && cp fat.img box/0001.img && echo '{"status": 0, "kind": "img"}' >box/0001.json

guest --drive 0=fat.hfe,cylinders=40 --drive 1=blank.hfe,cylinders=40 <<'END'
rig drive 0 rpm=303
rig damage 0 data cylinder=0 head=0 sector=8
rig protect 0 on
expect_status "a damaged disk is archived" 1 \
	f011-image read --batch box --count 1 --retries 1 --label 'Böx <1>' /dev/f011fd0
expect_status "and a blank one" 1 f011-image read --batch box --count 1 /dev/f011fd1
END

field() {
	python3 -c 'import json, sys; r = json.load(open(sys.argv[1])); print(*eval(sys.argv[2]))' "$@"
}

expect_output "the record has the drive" 'f011d d 40 303 True' field box/0002.json \
	'r["controller"], r["revision"], r["drive_cylinders"], round(r["rpm"]), r["write_protected"]'
expect_output "the label, the options and the tool" "Böx <1> 1 $(f011-image -V | cut -d' ' -f3)" \
	field box/0002.json 'r["label"], r["options"]["retries"], r["versions"]["tool"]'
expect_output "an unreadable disk has a number and a record" '3 1 None True' \
	field box/0003.json 'r["number"], r["status"], r["file"], len(r["error"]) > 0'
expect_output "sha256sum accepts every file" \
	'0001.img: OK 0001.json: OK 0002.img: OK 0002.json: OK 0002.map: OK 0003.json: OK' \
	eval '(cd box && sha256sum --strict -c SHA256SUMS | xargs)'

row() {
	grep "^<tr id=\"disk-$1\"" box/index.html
}

expect_match "the index has the earlier disk" '320 of 320 good.*<svg.*LETTER.TXT' row 1
expect_match "the damaged one, with its bad sector drawn" '#e04a00" d="M0 7H1v1H0z"' row 2
expect_match "and its damaged file" 'LETTER.TXT</code>[^/]*/small> <strong>damaged' row 2
expect_match "which shows in a folded list too" '<summary>2 entries, <strong>1 damaged' row 2
expect_match "and the unreadable one" 'No image' row 3
expect_match "text from a disk or a label stays text" \
	'Böx &#60;1&#62;.*&#60;b&#62;&#38;&#34;\\x1b.*&#60;script&#62;' row 2
expect_status "there is no script" 1 grep -qi '<script' box/index.html
expect_match "it starts with the totals" '3 disks: 1 whole, 1 damaged, 1 with no image; 0 dup' \
	sed '/<table>/q' box/index.html

again() {
	sed -n '/id="again"/s/<[^>]*>//gp' box/index.html
}

expect_output "and the disks to try again" 'To try again: 0002, 0003' again
expect_match "a row has the disk's date and notes" \
	"$(field box/0002.json 'r["time"][:10] + ".*<li>" + r["notes"][0][:15],')" row 2

f011-image convert -q fat.img sound.hfe >/dev/null
echo rot >>box/0001.json
guest --drive 0=sound.hfe,cylinders=40 <<'END'
check "the rescue is resumed, as the batch advised" \
	f011-image read --map box/0002.map /dev/f011fd0 box/0002.img
END
expect_output "its sums are taken again, and no other" '0001.json: FAILED' \
	eval '(cd box && sha256sum --quiet -c SHA256SUMS 2>/dev/null || true)'
expect_output "its record is new, but for the number and label" '2 Böx <1> 0 320 []' \
	field box/0002.json 'r["number"], r["label"], r["status"], r["sectors"]["good"], r["bad"]'
expect_match "the index has it whole, and as a duplicate" \
	'Böx.*320 of 320 good.*Duplicate of <a href="#disk-1">0001' row 2
expect_output "and not to be tried again" 'To try again: 0003' again

cp -r box later
echo '{"unfinished": true}' >later/0004.json
# As the two releases left a damaged disk: the first with no sums, the second with a row.
for release in first second; do
	mkdir $release && cp fat.img $release/0001.img
	printf '0 +\n0 0x200 +\n0x200 0x200 -\n0x400 0x27c00 +\n' >$release/0001.map
done
echo '{"status": 1, "file": "box/0001.img"}' >first/0001.json
printf '{\n  "label": "Attic",\n  "status": 1,\n  "file": "box/0001.img"\n}\n' >second/0001.json
(cd second && sha256sum 0001.* >SHA256SUMS)
printf '<title>Archived disks</title>\n<tr id="disk-1"><td>damaged</tr>\n' >second/index.html
guest --drive 0=sound.hfe,cylinders=40 <<'END'
for old in first second; do
	check "the $old release's rescue is resumed" \
		f011-image read --map $old/0001.map /dev/f011fd0 $old/0001.img
	expect_match "and its folder is brought up to date" '1 disk: 1 whole' eval \
		"(cd $old && sha256sum -c SHA256SUMS && grep '\"status\": 0' *.json && cat index.html)"
done
check "with its label" grep -q '<td>0001<br>Attic' second/index.html
cd later || exit
check "an unreadable disk is tried again" f011-image read --map 0003.map /dev/f011fd0 0003
check "so is one whose batch was killed" f011-image read /dev/f011fd0 0004.imd
cp 0003.json record
check "another image may take a disk's number" f011-image read /dev/f011fd0 0003.dsk
check "but not its record" cmp 0003.json record
cd ..
expect_match "on a terminal, a batch asks for the label" 'Label of disk 5' \
	on-terminal ' Tax "88" \ é ' f011-image read --batch later --count 1 /dev/f011fd0
check "the batch's label stays through a resumed rescue" \
	f011-image read --map later/0005.map /dev/f011fd0 later/0005.img
expect_error "a question names the volume, as text" 5 'disk "<b>&"\\x1b". Erase' \
	on-terminal n f011-fdformat /dev/f011fd0
END
expect_match "all of them are whole now" '5 disks: 5 whole.* 4 duplicates' cat later/index.html
expect_output "the label is as it was typed" 'Tax "88" \ é' field later/0005.json 'r["label"],'

echo rot >>box/0002.img
vm --drive 0=blank.hfe,cylinders=40 -- 'f011-image read -q -b box -c 1 /dev/f011fd0' 2>/dev/null
expect_error "a later batch does not hide damage to a file" 1 '0002.img: FAILED' \
	eval '(cd box && sha256sum -c SHA256SUMS)'
expect_match "and keeps the rows" 'Böx' row 2
expect_output "of which there are now four" 4 grep -c '^<tr id' box/index.html
[[ -z ${F011_KEEP-} ]] || echo "# $PWD/box/index.html"

mkdir old && cd old || exit
cc1541 -q -n 'my games' -f chess -w ../fat.img 'Game #1 <b>.d81' >/dev/null
f011-image convert -q 'Game #1 <b>.d81' 1.2.hfe >/dev/null
gzip <../fat.img >1.3.IMG.gz
cp ../fat.img rescued.img
printf '0 +\n0 0x200 +\n0x200 0x200 -\n0x400 0x27c00 +\n' >rescued.map
echo text | tee notes.txt >.hidden.img
touch -d '1994-04-29 12:00 UTC' 1.2.hfe
cd ..
guest --drive 0=old/1.2.hfe,ro <<'END'
expect_error "so it does that of a Commodore disk" 5 'cbm1581 disk "MY GAMES". Erase' \
	eval 'cp old/1.2.hfe cbm.hfe; rig eject 0; rig insert 0 cbm.hfe
	on-terminal n f011-image write fat.img /dev/f011fd0'
END

expect_output "catalogue takes images of any name" \
	'old: 4 disks: 3 whole, 1 damaged, 0 with no image; 1 duplicate' f011-image catalogue old
expect_output "sha256sum accepts them, their records and the map" 9 \
	eval '(cd old && sha256sum --strict -c SHA256SUMS | grep -c OK)'
expect_output "a record has the file's date and sum, and its directory" \
	"1994-04-29T12:00:00Z $(sha256sum <old/1.2.hfe | cut -c-64) 1" field old/1.2.hfe.json \
	'r["time"], r["sha256"], len(r["directory"]["files"])'
expect_match "a file's name stays text, and a duplicate may be of another kind" \
	'href="Game%20%231%20%3Cb%3E.d81">Game #1 &#60;b&#62;.d81<.*Duplicate of [^>]*>1.2.hfe' \
	cat old/index.html
cp -r old before
check "a second run changes nothing" eval 'f011-image catalogue old && diff -r old before'

printf X | dd of='old/Game #1 <b>.d81' conv=notrunc status=none
expect_error "a file that has changed is named" 1 'Game.*has changed' f011-image catalogue old
check "and keeps its sum" cmp old/SHA256SUMS before/SHA256SUMS
sed -i '/d81$/d; s/$/\r/' old/SHA256SUMS
check "until its line is deleted, in any editor" f011-image catalogue old
expect_match "then its row is made again" '0 duplicates' cat old/index.html
rm old/1.3.IMG.gz
expect_error "a file that has gone is named too" 1 '1.3.IMG.gz: No such' f011-image catalogue old

mkdir poor
expect_error "a folder with no images" 2 'holds no images' f011-image catalogue poor
head -c 5120 /dev/urandom >poor/small.img
echo mine >poor/index.html
expect_error "another index is not replaced" 5 'not our index' f011-image catalogue poor
rm poor/index.html
expect_error "an image that cannot be loaded is named" 2 'small.img' f011-image catalogue poor
expect_match "--format then tells what it is" '1 whole' \
	f011-image catalogue --format 1x1x10x512 poor

mkdir stopped && cp fat.img stopped/0001.img
echo '{"status": 3, "file": "0001.img"}' >stopped/0001.json
expect_match "a disk that was taken out too soon is not whole, whatever its image shows" \
	'0 whole, 1 damaged' f011-image catalogue stopped

finish
