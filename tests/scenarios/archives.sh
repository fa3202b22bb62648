#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# shellcheck disable=SC2317 # the checks call its functions
#
# Images that come compressed or in archives.
# seconds: 2
# packages: bzip2 libarchive-tools zip

. "$(dirname "$0")/../harness/scenario.sh"

export LC_ALL=C.UTF-8
name='My Disk Ü.ST'
seq -f '%0511g' 720 >"$name"
seq -f '%0511g' 2 721 >other.st
mkdir __MACOSX Folder
echo hello | tee ReadMe.TXT file_id.diz loader.bin "__MACOSX/._$name" >.DS_Store

gives() {
	f011-image convert -q --kind st "$1" - | cmp - "$2"
}

gzip -k "$name" && bzip2 -k "$name" && xz -k "$name"
zip -qr 'A Zip.ZIP' ReadMe.TXT file_id.diz loader.bin __MACOSX .DS_Store "$name"
bsdtar --format 7zip -cf 'A Seven.7z' ReadMe.TXT loader.bin __MACOSX "$name"
for file in "$name".{gz,bz2,xz} 'A Zip.ZIP' 'A Seven.7z'; do
	LC_ALL=C check "$file gives the image" gives "$file" "$name"
	head -c $(($(stat -c %s "$file") - 30)) "$file" >"cut $file"
	expect_error "and is refused when cut short" 2 'cannot be unpacked|is cut short' \
		f011-image identify "cut $file"
done
expect_match "an archive may come through a pipe" '^Format: +st360' \
	eval 'cat "A Zip.ZIP" | f011-image identify -'

cp other.st Folder
zip -qr two.zip "$name" Folder ReadMe.TXT
expect_error "several images are listed" 2 'holds Folder/other.st' f011-image identify two.zip
expect_error "with the way to choose one" 2 "holds 2 images.*as in 'two.zip/My Disk" \
	f011-image identify two.zip
check "which works" gives two.zip/Folder/other.st other.st
check "with any name" gives "two.zip/$name" "$name"
expect_error "a wrong name is refused" 5 'holds no file third.st' f011-image identify two.zip/third.st
zip -q none.zip ReadMe.TXT
expect_error "an archive of no image" 2 'holds no disk image' f011-image identify none.zip
zip -q -P secret locked.zip other.st
expect_error "one with a password" 2 'needs a password' f011-image identify locked.zip
head -c 174848 /dev/zero >game.d64 && zip -q game.zip game.d64 ReadMe.TXT
expect_error "a D64 in one is named" 2 'D64.*cbmconvert' f011-image identify game.zip
zip -q nested.zip "$name.gz"
expect_error "and so is an archive in one" 2 'holds another archive' f011-image identify nested.zip
# With tar's header and padding, a D81 has the size of one with 81 cylinders.
head -c 819200 /dev/zero >game.d81 && tar czf game.tar.gz game.d81 && cp game.tar.gz game.TGZ
for file in game.tar.gz game.TGZ; do
	expect_error "$file is not taken for an image" 2 'is a tar archive' f011-image identify $file
done

head -c 6000000 /dev/urandom >Manual.pdf && zip -q0 large.zip Manual.pdf other.st
check "an archive may be larger than any image" gives large.zip other.st
{ printf SCP && cat Manual.pdf; } | gzip -1 >flux.scp.gz
expect_error "and a large flux file in one is still named" 2 'SCP flux' f011-image identify flux.scp.gz

# Random bytes are stored as they are, so only the CRC shows a change.
head -c 368640 Manual.pdf >noise.st && gzip -k noise.st && zip -q0 noise.zip noise.st
for file in noise.st.gz noise.zip; do
	printf damage | dd of=$file bs=1 seek=5000 conv=notrunc status=none
	expect_error "a changed byte in $file is noticed" 2 'CRC|data check' f011-image identify $file
done
{ head -c 1000 other.st | gzip && tail -c +1001 other.st | gzip; } >parts.st.gz
check "gzip may have several parts" gives parts.st.gz other.st
{ gzip <other.st && head -c 100 /dev/zero | tr '\0' '\032'; } >padded.st.gz
check "and padding" gives padded.st.gz other.st
head -c 8 /dev/zero >>noise.st.gz
expect_error "which hides no damage" 2 'is damaged' f011-image identify noise.st.gz
{ head -c 1000 noise.st | gzip && tail -c +1001 noise.st | gzip; } >first.st.gz
printf damage | dd of=first.st.gz bs=1 seek=500 conv=notrunc status=none
expect_error "nor does a sound last part" 2 'is damaged' f011-image identify first.st.gz

# Method 6, in the local header and in the directory, is PKZIP 1's.
zip -qX0 imploded.zip other.st
for at in 8 $((30 + 8 + 368640 + 10)); do
	printf '\6' | dd of=imploded.zip bs=1 seek=$at conv=notrunc status=none
done
expect_error "an old zip is not called damaged" 2 'here \(.*imploded.*\); try unzip$' \
	f011-image identify imploded.zip

printf '\037\213\010' | dd of=noise.st conv=notrunc status=none
check "a raw image may start as gzip does" gives noise.st noise.st

# 160 GB, which would take minutes to unpack.
head -c 40M /dev/zero | bzip2 >bomb.st.bz2
for _ in {1..12}; do
	cat bomb.st.bz2 bomb.st.bz2 >twice && mv twice bomb.st.bz2
done
expect_error "a bomb is refused at once" 2 'too long' timeout 60 f011-image identify bomb.st.bz2

finish
