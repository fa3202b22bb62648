#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
#
# What f011-image asks of a real kernel: the page cache, signals, full file systems and memory.
# seconds: 15
# kernel: needed

. "$(dirname "$0")/../harness/scenario.sh"

seq -f 'disk A %08g' 1 2304 >a.img
tr A B <a.img >b.img
disks cbm1581

guest --drive 0=a.hfe,cylinders=4 --drive 1=empty,cylinders=40 --drive 2=cbm1581.hfe,ro <<'END'
A=/dev/f011fd0 EMPTY=/dev/f011fd1 small=pc720,cylinders=4

check "an image is written" f011-image write --format $small b.img $A
check "and is on the device" cmp $A b.img
check "another is written over it" f011-image write --format $small a.img $A
check "and the device has its data at once" cmp $A a.img

expect_status "Ctrl-C kills a read" 130 \
	timeout --preserve-status -s INT 1.2 f011-image read $A part.imd
expect_match "with a part saved" 'non-tried: +[1-9]' ddrescuelog -t part.imd.map
expect_match "that is resumed" '72 of 72' f011-image read --map part.imd.map $A part.imd

mkdir /tmp/small && mount -t tmpfs -o size=32k none /tmp/small
expect_error "a full file system is found before reading" 5 'No space' \
	f011-image read $A /tmp/small/x.img
expect_output "and nothing is left there" '' ls -A /tmp/small
# Room for the image, and a few pages more.
mount -o remount,size=$(($(stat -c %s a.img) + 7 * $(stat -fc %S /tmp/small))) /tmp/small
(sleep 1.2; cat /dev/zero >/tmp/small/hog 2>/dev/null) &
check "one that fills meanwhile loses nothing" f011-image read $A /tmp/small/x.img
wait
check "of the disk" cmp /tmp/small/x.img a.img

rig eject 0
for _ in 1 2; do
	sleep 2
	rig insert 1 a.hfe ro
	sleep 20
	rig eject 1
done &
mkdir box && touch box/0007.d81
check "a batch waits for each disk" f011-image read --batch box --count 2 --format pc180,cylinders=1 $EMPTY
wait
expect_output "and numbers on" '0007.d81 0008.imd 0008.json 0008.map 0009.imd 0009.json 0009.map SHA256SUMS index.html' \
	eval 'echo $(ls box)'
check "its record has the image's SHA-256" grep -q "$(sha256sum <box/0009.imd | cut -c-64)" box/0009.json
expect_match "and the driver's version, which is the tools'" \
	"\"driver\": \"$(f011-image --version | cut -d' ' -f3)\"" cat box/0009.json

ulimit -v 16384
expect_error "an endless image is refused, in 16 MiB" 2 'too long' \
	eval 'f011-image write - $EMPTY </dev/zero'
rig damage 2 data cylinder=39 head=1 sector=2
expect_error "a 1581 disk with a bad sector is read in that" 1 '1599 of 1600' \
	f011-image read -r 1 --map big.map /dev/f011fd2 big.hfe
expect_error "and resumed, from the largest kind of image" 1 '1599 of 1600' \
	f011-image read -r 1 --map big.map /dev/f011fd2 big.hfe
END

finish
