#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
#
# f011-files on images, judged by cbmconvert and cc1541. F011_TEST_ALL=1 makes the
# random run 4,000 operations long, and F011_SEED chooses another.
# seconds: 3
# packages: cbmconvert cc1541

. "$(dirname "$0")/../harness/scenario.sh"
. "$TOP/tests/harness/commodore.sh"

disks pc160
mv pc160.img pool
head -c 1000 pool >one.prg
tail -c 600 pool >Two.seq
empty_d81 disk.d81
cc1541 -q -m -f 'a/b' -w one.prg -f '..' -T SEQ -w Two.seq -f '#1b[2j' -P -w one.prg \
	-f 'a/b' -N -w Two.seq -f open -O -w Two.seq disk.d81 >/dev/null
cp disk.d81 made.d81

expect_output "ls lists as a Commodore does" '0 "test            " 01 3d
4    "a/b"              prg
3    ".."               seq
4    "%1B[2j"           prg<
3    "a/b"              prg
3    "open"            *prg
3143 blocks free.' f011-files ls disk.d81
expect_match "--json gives the host's names" '"blocks_free": ?3143.*"a%2Fb%~2.prg"' \
	f011-files ls --json disk.d81

expect_error "an unclosed file fails alone" 1 'open.prg: it was never closed' \
	f011-files get --all -C out disk.d81
expect_output "no name leaves the folder, and a locked file is read-only" \
	'%1B[2j.prg r %2E%2E.seq w a%2Fb%~2.prg w a%2Fb.prg w' eval "find out -type f \
	\\( -perm -u+w -printf '%f w\\n' -o -printf '%f r\\n' \\) | LC_ALL=C sort | xargs"
check "a repeat has its own bytes" cmp 'out/a%2Fb%~2.prg' Two.seq
expect_error "--salvage keeps it under a name that says so" 1 'open.prg.partial' \
	f011-files get --salvage -C out disk.d81 open
echo mine >out/a%2Fb.prg
expect_error "get does not replace a file unasked" 5 'exists and differs' \
	f011-files get -C out disk.d81 a%2Fb
check "--force does" eval 'f011-files get --force -C out disk.d81 a%2Fb && cmp out/a%2Fb.prg one.prg'
mkdir linked && ln -s ../outside linked/a%2Fb.prg
expect_error "but not through a link" 5 'not a plain file' \
	f011-files get --force -C linked disk.d81 a%2Fb
expect_error "a near miss is named" 5 'do you mean open.prg' f011-files get disk.d81 OPEN

empty_d81 back.d81
f011-files put back.d81 'out/a%2Fb%~2.prg' out/a%2Fb.prg out/%2E%2E.seq
expect_match "the names go back as they were, in their order" '^4 +"a/b" +prg +3 +"a/b" +prg +3 +"\.\." +seq' \
	eval 'cc1541 -m back.d81 | grep -aE "^[34] " | tr "\n" " "'

cp one.prg GAME.PRG
expect_match "a name in capitals gets a warning" 'as graphics' f011-files put back.d81 GAME.PRG

cp one.prg much-too-long-for-a-1581.prg
expect_error "a long name is refused" 2 '24 characters' \
	f011-files put disk.d81 one.prg much-too-long-for-a-1581.prg
expect_error "so is an endless file" 5 'more than a whole disk' f011-files put disk.d81 /dev/zero
expect_error "rm removes all or none" 5 'locked; none' f011-files rm disk.d81 a%2Fb '%1B[2j'
check "and none of that changed the image" cmp disk.d81 made.d81

expect_error "check finds the unclosed file" 1 'fault: open.prg' f011-files check disk.d81
check "--repair mends it" f011-files check --repair disk.d81
expect_output "so that no fault is left" 'No faults.' f011-files check disk.d81
expect_match "and the file is kept" '^3 +"open" +prg' f011-files ls disk.d81 open

check "mkdir makes a subdirectory" f011-files mkdir --tracks 3 disk.d81 games
check "put and mv fill it" eval \
	'f011-files put --into games disk.d81 one.prg && f011-files mv disk.d81 open games'
expect_match "it has its own space" '^73 blocks free' f011-files ls disk.d81 games
check "get makes it a folder" eval 'f011-files get -C out disk.d81 games/ && cmp out/games/open.prg Two.seq'

for kind in imd hfe; do
	f011-image convert -q made.d81 disk.$kind
	check "an image in .$kind can be changed" eval "f011-files put disk.$kind one.prg &&
		f011-image convert -q -f disk.$kind x.d81 && unpack_d81 x.d81 x; cmp x/one.prg one.prg"
done

# Without error bytes, only its map shows that a sector of this file failed its CRC.
empty_d81 rescued.d81
cc1541 -q -m -f frail -r 1 -w one.prg rescued.d81 >/dev/null
{ printf '\5\5' && head -c 3198 /dev/zero; } >>rescued.d81
f011-image convert -q --no-error-bytes rescued.d81 plain.d81 >/dev/null 2>&1
expect_error "the map beside an image marks its bad sectors" 1 'frail.prg: track 1 block 0 is unreadable' \
	f011-files get -C out plain.d81 frail
expect_error "and no change makes them pass for good" 4 'map beside it' f011-files put plain.d81 one.prg
expect_error "nor does a new disk inherit them" 4 'is a rescue' f011-files new --force plain.d81
poke plain.d81 80 0 0 x
expect_error "a map that no longer fits is not ignored" 1 'may pass for sound' \
	f011-files get -C doubtful plain.d81 frail
check "though the file is saved" test -s doubtful/frail.prg

gzip -k made.d81
expect_match "a compressed image can be read" '3143 blocks' f011-files ls made.d81.gz
expect_error "but not changed" 4 'compressed' f011-files put made.d81.gz one.prg
expect_error "another machine's disk is refused" 2 'pc160.*mtools' f011-files put pc160.hfe one.prg
head -c 819200 /dev/zero >zeros.d81
expect_error "and one with no directory" 2 'no Commodore directory.*f011-files new' f011-files put zeros.d81 one.prg

cp made.d81 disk.d81
expect_status "an image that cannot be saved whole" 5 \
	bash -c "trap '' XFSZ; ulimit -f 400; f011-files put disk.d81 one.prg"
check "stays as it was" cmp disk.d81 made.d81

operations=60
[[ ! ${F011_TEST_ALL-} ]] || operations=4000
empty_d81 random.d81
check "a random run behaves as a plain folder does" \
	"$TOP/tests/guest/random-files.sh" "${F011_SEED:-1}" $operations pool folder random.d81
diag "$OUTPUT"
others_agree random.d81 folder
expect_output "and check finds nothing" 'No faults.' f011-files check random.d81

finish
