#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
#
# Building disks with f011-files, judged by cbmconvert and cc1541.
# seconds: 5
# packages: bsdutils cbmconvert cc1541 make
# shellcheck disable=SC2016,SC2317 # eval expands those, and checks call the functions

. "$(dirname "$0")/../harness/scenario.sh"
. "$TOP/tests/harness/commodore.sh"

disks pc160
mv pc160.img pool
mkdir files
head -c 1000 pool >files/boot.prg
tail -c 30000 pool >files/game.prg
head -c 500 pool >files/data,50.rel
printf 'Hello, World_1\n£5\n' >readme.txt

# names D81 [PATH]
names() {
	f011-files ls "$@" | sed -nE '2,$s/^[0-9]+ +"(.*)" +([a-z]+)$/\1.\2/p' | xargs
}

# A disk's identity, time and bytes.
state() {
	stat -c '%i %y' "$1" && md5sum <"$1"
}

check "new makes a disk with files" f011-files new --label work,01 a.d81 files/{game,boot,data}*
expect_output "in the order given" 'game.prg boot.prg data.rel' names a.d81
others_agree a.d81 files
f011-files new --label test,01 empty.d81
empty_d81 theirs.d81
check "an empty one is cc1541's, but for padding in the header" eval \
	'cmp -n $((0x61818)) empty.d81 theirs.d81 && cmp -i $((0x61910)) -n 240 empty.d81 theirs.d81'
for kind in imd dsk hfe; do
	f011-files new --label work,01 a.$kind files/{game,boot,data}*
	check "a new .$kind has the same blocks" eval "f011-image convert -qf a.$kind x.d81 && cmp x.d81 a.d81"
done
check "by the tests' own decoder too" decodes_as a.hfe a.d81
was=$(state a.d81)
expect_error "new replaces no file unasked" 5 'exists' f011-files new a.d81
head -c 803000 /dev/zero >huge.prg
expect_error "nor if the files do not fit" 5 'disk is full' f011-files new --force a.d81 huge.prg
check "putting files that are there succeeds" f011-files put a.d81 files/*
expect_output "and none of that changes the image, or its time" "$was" state a.d81

cp files/*.prg .
sed -n '/^  release.d81:/,/^$/{s/^      /\t/; s/^  //; p}' "$TOP/Documentation/f011-files.rst" >Makefile
check "the manual's Makefile builds a release" make -s
unpack_d81 release.d81 release
expect_output "whose text is PETSCII" 'c8454c4c4f2c20d74f524c44a4310d5c350d' \
	eval 'od -An -tx1 release/readme.seq | tr -d " \n"'
mv release.d81 first.d81 && touch game.prg
check "and builds it again, byte for byte" eval 'make -s && cmp release.d81 first.d81'
check "cat --text gives the text back" eval 'f011-files cat --text first.d81 readme | cmp - readme.txt'
check "cat joins files" eval 'f011-files cat first.d81 boot game | cmp - <(cat boot.prg game.prg)'
printf '\xef\xbb\xbfHello, World_1\r\n£5\r\n' | f011-files put --text --name readme first.d81 -
check "text from Windows, on standard input, is the same" cmp release.d81 first.d81
printf 'a\x05b\x93' | f011-files put --name codes.seq first.d81 -
expect_output "a control code is spelt out" 'A{$05}B{$93}' f011-files cat -x first.d81 codes
printf 'one\ntwo ü\n' >bad.txt
expect_error "a character that PETSCII lacks is named" 2 "line 2: .*'ü'" f011-files put -x a.d81 bad.txt
iconv -t UTF-16 readme.txt >wide.txt
expect_error "and so is another encoding" 2 'not ASCII or UTF-8' f011-files put -x a.d81 wide.txt

# Each fills over half of the disk.
seq 90000 | head -c 500000 >big.prg
head -c 200000 big.prg >small.prg
f011-files new full.d81 small.prg big.prg
mv big.prg was-big && mv small.prg big.prg && mv was-big small.prg
check "files are replaced with no room for the old ones" f011-files put full.d81 small.prg big.prg
f011-files new direct.d81 small.prg big.prg
check "which leave no trace" cmp full.d81 direct.d81

mkdir -p tree/levels/bonus
cp boot.prg tree/z.prg && cp game.prg tree/levels/1.prg && cp boot.prg tree/levels/bonus/2.seq
check "--recursive copies folders" f011-files new --recursive tree.d81 tree/.
check "whole" eval 'f011-files get --all -C back tree.d81 && diff -r tree back'
expect_match "each as large as it needs" '^280 +"levels" +cbm' f011-files ls tree.d81
was=$(state tree.d81)
f011-files put -r tree.d81 tree/levels/
expect_output "and a second time changes nothing" "$was" state tree.d81

expect_output "label shows the title" work,01 f011-files label a.d81
f011-files label a.d81 'other'
expect_output "and changes it, but for the ID" other,01 f011-files label a.d81
f011-files label empty.d81 third,zz
f011-files new --label third,zz third.d81
check "a new ID reaches the map too" cmp empty.d81 third.d81

expect_output "ls takes wildcards" 'game.prg boot.prg' names a.d81 '*.prg'
check "so does get" eval "f011-files get -C some a.d81 'b??t' && [[ \$(ls some) == boot.prg ]]"
f011-files rm a.d81 '*a*'
expect_output "and rm" boot.prg names a.d81
expect_error "one that fits nothing is an error" 5 'no such file' f011-files rm a.d81 'x*'
expect_match "undelete lists deleted files" '^119 +game.prg +can be restored' f011-files undelete a.d81
check "and restores them" f011-files undelete a.d81 '*'
others_agree a.d81 files
f011-files rm a.d81 boot
expect_output "as the type that is asked for" 'Restored boot.usr' f011-files undelete a.d81 boot.usr

: >nothing.seq
expect_match "an empty file gets a note" '254 zeros' f011-files put a.d81 nothing.seq
for name in a,b a:b a=b '$a' '#a' 'a?' 'a*'; do
	expect_match "so does the name $name" 'cannot open' f011-files put --name "$name" a.d81 boot.prg
done
f011-files rm a.d81 'a*'
expect_output "a name is first taken as it stands" 'a,b.prg a:b.prg a=b.prg a?.prg' names a.d81 'a*.p?g'

f011-files new marks.d81 boot.prg game.prg
f011-files put --name 'game [a]' marks.d81 game.prg
f011-files rm marks.d81 '*[a]*'
expect_output "brackets are no wildcards" 'boot.prg game.prg' names marks.d81

cc1541 -q -m -f '#d5#c3#c3#c9' -T DEL -L -f 'Game' -w boot.prg art.d81 >/dev/null
expect_match "on a terminal, ls draws directory art" '^0 +"╭──╮" {13}del' script -qc 'f011-files ls art.d81' /dev/null
expect_match "but not a name's capitals" '"Game"' script -qc 'f011-files ls art.d81' /dev/null

cp third.d81 protected.d81
poke protected.d81 40 0 2 E
expect_error "a disk that a 1581 would not write to is refused" 4 'force' f011-files put protected.d81 boot.prg
check "unless forced" f011-files put --force protected.d81 boot.prg

# Text in the free blocks of track 39, and on track 38 some that seems to link there.
cp third.d81 forth.d81
poke forth.d81 39 8 0 'dup * ;'
poke forth.d81 38 0 0 "' square execute"
cp forth.d81 forth.before
head -c $((3080 * 254)) /dev/zero | tr '\0' x >wide.prg
check "blank blocks are used first" eval 'f011-files put forth.d81 wide.prg &&
	cmp -i $((37 * 10240)) -n 256 forth.d81 forth.before &&
	cmp -i $((38 * 10240 + 2048)) -n 256 forth.d81 forth.before'
head -c $((3159 * 254)) /dev/zero >wide.prg
expect_error "data in free blocks is not overwritten" 5 'data on track 39.*--force' f011-files put forth.d81 wide.prg
check "unless forced" f011-files put --force forth.d81 wide.prg

cp third.d81 linked.d81 && ln linked.d81 second.d81
f011-files put linked.d81 boot.prg
expect_output "an image keeps its hard links" boot.prg names second.d81
if ((UID == 0)); then
	cp third.d81 owned.d81 && chown 12:34 owned.d81 && chmod 640 owned.d81
	f011-files put owned.d81 boot.prg
	expect_output "and its owner" '12:34 640' stat -c '%u:%g %a' owned.d81
else
	skip "and its owner" "only root can give a file away"
fi
{ cat third.d81 && head -c 3200 /dev/zero | tr '\0' '\1'; } >marked.d81
f011-files put marked.d81 boot.prg
expect_output "and its clean error bytes" 822400 stat -c %s marked.d81
seq -f 'Line %g of a long comment' 100 | sed 's/$/\r/' >comment
{ head -n 1 a.imd && cat comment && tail -n +2 a.imd; } >long.imd
f011-files put long.imd nothing.seq 2>/dev/null
expect_output "and its comment" 100 grep -ac 'of a long comment' long.imd
cp a.hfe locked.hfe
printf '\0' | dd of=locked.hfe bs=1 seek=20 conv=notrunc status=none
expect_error "a protected HFE is refused" 4 'write-protected' f011-files rm locked.hfe boot
echo 'Modules list:' >third.map
expect_output "a linker's map beside an image is no concern" '' f011-files put third.d81 boot.prg

writers=8
[[ ! ${F011_TEST_ALL-} ]] || writers=40
for ((i = 0; i < writers; i++)); do
	f011-files put --name "job$i" a.hfe boot.prg || echo "job $i failed" &
done >said 2>&1
wait
expect_equal "$writers writers at once all succeed" "$writers" \
	"$(grep failed said)$(f011-files ls a.hfe | grep -c job)"

finish
