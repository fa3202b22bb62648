#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# shellcheck disable=SC2317 # the checks call its functions
#
# A mounted image, against a plain folder and against other writers. F011_TEST_ALL=1
# makes 20,000 operations and 200 races, and F011_SEED chooses others.
# seconds: 5
# timeout: 3600
# packages: cbmconvert cc1541 fuse3 python3 rsync
# shellcheck disable=SC2016 # eval expands those

. "$(dirname "$0")/../harness/scenario.sh"
. "$TOP/tests/harness/commodore.sh"

[[ -w /dev/fuse ]] || skip_rest "FUSE is not available"

mkdir mnt other
f011-files new disk.d81

# The lock is free once the mount's server has gone.
unmount() {
	fusermount3 -u mnt && flock "${1-disk.d81}" true
}

remount() {
	unmount && f011-files mount disk.d81 mnt
}

# on_disk NAME FILE
on_disk() {
	f011-files cat disk.d81 "$1" | cmp - "$2"
}

mkdir -p tree/sub
seq 100 >tree/notes.txt
seq 200 >tree/README
seq 300 >tree/sub/game.prg
tar -C tree -cf tree.tar .
f011-files mount disk.d81 mnt
for command in 'cp -r tree/. mnt' 'rsync -a --delete tree/ mnt' 'rsync -a --delete-after tree/ mnt' \
	'tar -C mnt -xf tree.tar' 'sed -i s/7/x/ {mnt,tree}/{notes.txt,README}' \
	'echo more | tee -a {mnt,tree}/{notes.txt,README}'; do
	check "$command can be repeated after a remount" eval \
		"$command && remount && $command && diff -r tree mnt && remount"
done
check "and leaves just those files" eval \
	'on_disk notes.txt tree/notes.txt && [[ $(LC_ALL=C ls mnt | xargs) == "README.prg notes.txt.prg sub" ]]'
mkdir two && echo elf >two/game && echo prg >two/game.prg
cp two/game.prg mnt && remount
expect_error "two files do not silently become one" 1 'File exists' cp two/game two/game.prg mnt
expect_output "a removed file that is open can be examined" '4 0' eval \
	'{ rm mnt/game && stat -L -c "%s %h" /dev/stdin; } <mnt/game'
expect_error "a desktop gets no trash folder" 1 'not permitted' mkdir mnt/.Trash-0

seq 1000 >old.seq
cp old.seq mnt
head -c 750000 /dev/zero >big
expect_error "several commands may overfill one file" 1 'No space' \
	bash -c '{ date; cat big; } >mnt/old.seq; exit'
check "and the old one stays" on_disk old old.seq
{ cat old.seq; cat old.seq; } >mnt/twice.seq
check "otherwise the shell's close stores it" on_disk twice <(cat old.seq old.seq)

expect_error "a mount keeps writers out" 5 'it is mounted' timeout 4 f011-files put disk.d81 big
expect_error "and a second mount" 5 'it is mounted' f011-files mount disk.d81 other
! mountpoint -q other || fusermount3 -u other
unmount
f011-files mount -o ro,uid=12 disk.d81 mnt
expect_error "so does a read-only one" 5 'it is mounted' f011-files rm disk.d81 old
expect_output "uid= gives the owner" 12 stat -c %u mnt/old.seq
unmount

mkdir small
if mount -t tmpfs -o size=2m none small 2>/dev/null; then
	cp disk.d81 small
	f011-files mount small/disk.d81 mnt
	head -c 1M /dev/zero >small/ballast
	expect_error "a full host file system fails a write" 1 'No space' cp tree/README mnt/old.seq
	check "the mount still reads" cmp mnt/old.seq old.seq
	rm small/ballast
	check "and writes again once there is room" cp tree/README mnt/later.seq
	unmount small/disk.d81
	cp small/disk.d81 . && umount small
	check "with nothing of the failed write" eval 'on_disk old old.seq && on_disk later tree/README'
else
	skip "a full host file system" "only root can mount a small one"
fi

operations=300 races=4
[[ ! ${F011_TEST_ALL-} ]] || operations=20000 races=200
mkdir folder
check "$operations random operations, with remounts, agree with a plain folder" \
	"$TOP/tests/harness/random-mount" operations "${F011_SEED:-1}" $operations
diag "$OUTPUT"
others_agree random.d81 folder
expect_output "and check finds nothing" 'No faults.' f011-files check random.d81
check "in $races races, each command that succeeds has its effect" \
	"$TOP/tests/harness/random-mount" races "${F011_SEED:-1}" $races
diag "$OUTPUT"

finish
