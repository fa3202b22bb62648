#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
#
# Everyday programs on a mounted Commodore disk, and a random run on one.
# F011_TEST_ALL=1 makes that 400 operations long, and F011_SEED chooses another.
# seconds: 20
# kernel: needed
# timeout: 2400
# packages: cbmconvert cc1541

. "$(dirname "$0")/../harness/scenario.sh"
. "$TOP/tests/harness/commodore.sh"

cat "$TOP"/driver/*/*.c | gzip -1 >pool
cat "$TOP"/driver/*/*.c >>pool
head -c 3000 pool >one.prg
seq 100 >notes.seq
empty_d81 empty.d81
cp empty.d81 disk.d81
cc1541 -q -m -f locked -P -w one.prg -f frail -r 20 -w one.prg disk.d81 >/dev/null
record_d81 disk.d81 disk
record_d81 empty.d81 random
cp random.hfe next.hfe
cp random.hfe next.before
operations=25
[[ ! ${F011_TEST_ALL-} ]] || operations=400
echo "${F011_SEED:-1} $operations" >run

guest --timeout 2400 --drive 0=disk.hfe <<'END'
. /usr/lib/rig/floppy.sh
drive=/dev/f011fd0
modprobe fuse
mkdir -p /mnt /tmp/tree
on_disk() {
	rm -rf /tmp/got && f011-files get -C /tmp/got $drive "$1" && cmp "/tmp/got/$1" "$2"
}

rig damage 0 data cylinder=19 head=1 sector=2
check "mount -t cbm1581 mounts a drive" mount -t cbm1581 -o noauto,noexec $drive /mnt
expect_output "ls lists it" $'frail.prg\nlocked.prg' ls /mnt
expect_error "a file with a bad sector gives EIO" 1 'Input/output error' cat /mnt/frail.prg
check "and fails alone" cmp /mnt/locked.prg one.prg
expect_error "a locked file is read-only" 1 'Permission denied' cp notes.seq /mnt/locked.prg
expect_error "and cannot be removed" 1 'not permitted' rm -f /mnt/locked.prg
check "until chmod unlocks it" eval 'chmod u+w /mnt/locked.prg && rm /mnt/locked.prg'

check "cp puts a file on the disk before it ends" eval 'cp notes.seq /mnt && on_disk notes.seq notes.seq'
expect_match "df counts blocks as a Commodore does" " 3160 +14 +3146 " df -B 254 /mnt
expect_error "a long name is refused" 1 'File name too long' cp one.prg /mnt/much-too-long-a-name.prg
head -c 810000 /dev/zero >/tmp/huge
expect_error "so is a file too large" 1 'No space' cp /tmp/huge /mnt/notes.seq
check "which leaves the old one" on_disk notes.seq notes.seq
exec 3>/mnt/notes.seq
check "a shell's > keeps the old file until there is a new one" on_disk notes.seq notes.seq
seq 100 >&3
exec 3>&-

sed -i s/7/seven/ /mnt/notes.seq notes.seq
check "an editor saves by rename" on_disk notes.seq notes.seq
check "or keeps a backup" eval 'mv /mnt/notes.seq /mnt/notes.seq~ && cp one.prg /mnt/notes.seq &&
	on_disk tmp-1.seq notes.seq && rm /mnt/notes.seq~'
check "mv changes the type" eval 'mv /mnt/notes.seq /mnt/moved.usr && on_disk moved.usr one.prg'
check "an open file outlives its name" eval \
	'{ rm /mnt/moved.usr && dd status=none | cmp - one.prg; } </mnt/moved.usr'

mkdir /tmp/tree/sub
cp one.prg /tmp/tree/sixteen-letters!.prg
cp one.prg /tmp/tree/sub/data,30.rel
check "rsync copies a tree" rsync -a /tmp/tree/ /mnt
expect_output "and then finds nothing to do" '' rsync -aiO /tmp/tree/ /mnt
expect_match "whose REL file is one" '^14 +"data" +rel' f011-files ls $drive sub
expect_error "no other program can write meanwhile" 5 busy f011-files put $drive one.prg

exec 3>/mnt/late.prg
rig eject 0
rig insert 0 next.hfe
f011-ctl status $drive >/dev/null
expect_error "after a change of disk, a write fails" 1 'Input/output error' eval 'cat one.prg >&3'
exec 3>&-
expect_error "and a read" 1 'Input/output error' cat /mnt/sub/data,30.rel
expect_error "and ls" 2 'Input/output error' ls /mnt
check "it can be unmounted" umount /mnt

change_disk 0 disk.hfe ro
expect_match "a protected disk is mounted read-only" 'read-only' f011-files mount $drive /mnt
check "with the files that were put there" diff -r -x frail.prg /tmp/tree /mnt
expect_error "and takes no more" 1 'Read-only' cp one.prg /mnt
fusermount3 -u /mnt
change_disk 0 disk.hfe
f011-files mount -o ro $drive /mnt
expect_error "a read-only mount keeps writers out" 5 'it is mounted' f011-files put $drive one.prg
umount /mnt

cp empty.d81 /tmp/image.d81
check "an image can be mounted" mount -t cbm1581 /tmp/image.d81 /mnt
check "and is saved at each close" eval 'cp one.prg /mnt && cp /tmp/image.d81 saved.d81'
umount /mnt

change_disk 0 random.hfe
f011-files mount $drive /mnt
cp pool /tmp
read -r seed operations <run
check "a random run behaves as a plain folder does" \
	random-files "$seed" "$operations" /tmp/pool /tmp/folder /mnt
diag "$OUTPUT"
umount /mnt
cp -r /tmp/folder .
END
check "the disk that was swapped in is untouched" cmp next.hfe next.before
check "cbmconvert finds the image's file" eval 'unpack_d81 saved.d81 saved && cmp saved/one.prg one.prg'
check "every sector is good after the random run" decode_d81 random.hfe random.d81
others_agree random.d81 folder

finish
