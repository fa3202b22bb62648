#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
#
# f011-files on a drive that has faults.
# seconds: 8
# packages: cbmconvert cc1541

. "$(dirname "$0")/../harness/scenario.sh"
. "$TOP/tests/harness/commodore.sh"

disks pc160
mv pc160.img pool
head -c 5000 pool >one.prg
tail -c 600 pool >two.seq
echo 'hello, world' >new.seq
empty_d81 disk.d81
f011-files put disk.d81 one.prg two.seq
record_d81 disk.d81 disk
cp disk.hfe other.hfe
cp disk.hfe other.before

guest --drive 0=disk.hfe --drive 1=empty <<'END'
drive=/dev/f011fd0
sectors() {
	f011-ctl status --json $drive | grep -oE "\"sectors_$1\": ?[0-9]+" | grep -oE '[0-9]+'
}

expect_match "ls reads the drive" '^20 +"one" +prg' f011-files ls $drive
check "put adds a file" f011-files put $drive new.seq
expect_output "by writing three sectors" 3 sectors written
mkdir large && head -c $((160 * 254)) pool >large/large.prg
before=$(($(sectors read) - $(sectors written)))
f011-files put $drive large/large.prg
# The driver also times some sectors, to see that their neighbours are safe.
expect_between "beyond verifying once, put reads the two tracks in use and the four that it fills" 120 140 \
	$(($(sectors read) - $(sectors written) - before))
f011-files rm $drive large
cp two.seq new.seq
rig fault no-write cylinder=38
check "a write that does not take is noticed, and repeated" eval \
	'f011-files put $drive new.seq && f011-files get -C got $drive new && cmp got/new.seq two.seq'
rig fault no-write lasting
mkdir changed && tail -c 5000 pool >changed/one.prg
expect_error "a drive that never writes is an error" 1 'cannot be written' f011-files put $drive changed/one.prg
rig fault clear
rig fault data-crc cylinder=38 count=2
check "a sector that reads at the third try is read" eval \
	'f011-files get -C got $drive one && cmp got/one.prg one.prg'

rig at-call 14 INT
expect_status "a signal ends a put" 130 f011-files put $drive changed/one.prg
expect_output "and leaves no fault" 'No faults.' f011-files check $drive

change_disk 0 disk.hfe ro
expect_error "a protected disk is refused" 4 'write-protected' f011-files rm $drive one
expect_status "so is an empty drive" 3 f011-files ls /dev/f011fd1
change_disk 1 pc160.hfe
expect_error "and a PC's disk" 2 'pc160.*mtools' f011-files put /dev/f011fd1 new.seq

fresh_disk() {
	rig eject 0
	cp other.before disk.hfe
	rig insert 0 disk.hfe
	format_of 0 >/dev/null
}

fresh_disk
rig fault swap file=other.hfe gate for=50ms
expect_error "a change of disk during a write ends a put" 3 'changed' f011-files put $drive changed/one.prg
sleep 1

# The first three calls open the drive, and learn which disk is in it.
fresh_disk
calls=$(rig calls)
f011-files put $drive new.seq
calls=$(($(rig calls) - calls))
statuses=$(for ((call = 4; call <= calls; call++)); do
	fresh_disk
	rig at-call $call fault swap file=other.hfe for=1ms
	f011-files put $drive new.seq 2>/dev/null
	echo $?
	sleep 1
done | sort -u)
expect_equal "as does one before any of its $calls calls" 3 "$statuses"

# Track 39 block 4, in one.prg.
fresh_disk
rig damage 0 data cylinder=38 head=1 sector=3
expect_error "a file with a bad sector fails" 1 'one.prg: track 39 block 4 is unreadable' \
	f011-files get --all --salvage -C all $drive
check "alone" cmp all/two.seq two.seq
check "and all but that sector is kept" eval \
	'cmp -n 1016 all/one.prg.partial one.prg && cmp -i 1524 all/one.prg.partial one.prg'
END
check "the disk that was swapped in is untouched" cmp other.hfe other.before

cp other.before quick.hfe
head -c 819200 /dev/zero >raw.d81
record_d81 raw.d81 blank
poke raw.d81 1 0 0 'an archive'
record_d81 raw.d81 raw
guest --drive 0=quick.hfe --drive 1=raw.hfe <<'END'
expect_error "new spares a disk with data and no directory" 5 'force erases' f011-files new /dev/f011fd1
change_disk 1 blank.hfe
check "but takes a blank one" f011-files new /dev/f011fd1
expect_error "new does not erase a disk unasked" 5 'force erases' f011-files new /dev/f011fd0
head -c 803000 /dev/zero >huge.prg
expect_error "nor for files that do not fit" 5 'disk is full' f011-files new -f /dev/f011fd0 huge.prg
expect_match "so the disk keeps its files" '"one"' f011-files ls /dev/f011fd0
check "with --force it is a quick format" f011-files new -f --label quick /dev/f011fd0 two.seq
check "writers of a drive wait their turn" eval \
	'f011-files put /dev/f011fd0 one.prg & f011-files put /dev/f011fd0 new.seq && wait $!'
END
mkdir quick && cp one.prg two.seq new.seq quick
decode_d81 quick.hfe quick.d81
others_agree quick.d81 quick

# Forth's screens lie in free blocks: on a disk with files, and on one that lists none.
cp disk.d81 forth.d81
poke forth.d81 33 8 0 'dup * ;'
poke forth.d81 80 0 0 'swap drop ;'
empty_d81 screens.d81
poke screens.d81 1 0 0 'dup * ;'
poke screens.d81 33 8 0 'dup * ;'
record_d81 forth.d81 forth
record_d81 screens.d81 screens
seq 99999 | head -c $((320 * 254)) >wide.prg
head -c $((3137 * 254)) /dev/zero >all.prg
guest --drive 0=forth.hfe --drive 1=screens.hfe <<'END'
expect_error "data in free blocks is not overwritten" 5 'data on track 33.*--force' \
	f011-files put /dev/f011fd0 all.prg
check "a file that fits elsewhere is put" f011-files put /dev/f011fd0 wide.prg
check "and a partition" eval 'head -c 512 pool | f011-files put --name boot.cbm /dev/f011fd0 -'
check "also where no file is listed" f011-files put /dev/f011fd1 wide.prg
END
for name in forth screens; do
	decode_d81 $name.hfe after.d81
	check "the $name disk keeps that data" cmp -i $((32 * 10240 + 2048)) -n 256 after.d81 $name.d81
	check "and its last track" cmp -i $((79 * 10240)) -n 256 after.d81 $name.d81
	check "and has the file" cmp <(f011-files cat after.d81 wide) wide.prg
done

guest --drive 0=other.hfe --drive 1=copy.hfe <<'END'
rig damage 0 data cylinder=38 head=1 sector=3
rig damage 0 id cylinder=70 head=0 sector=9
expect_error "a damaged disk is rescued" 1 '1598 of 1600' f011-image read -r 1 /dev/f011fd0 old.imd
f011-image read -r 0 /dev/f011fd0 rescued.d81 >/dev/null 2>&1
expect_error "a rescue with its map is not changed" 4 'map beside it' f011-files put rescued.d81 new.seq
expect_error "the disk is copied" 1 '"status": ?1.*"left_out": ?false.*"no_id": ?1' \
	f011-image copy --json -r 1 /dev/f011fd0 /dev/f011fd1
expect_error "the copy matches the rescue" 1 ': 1598 sectors equal; unreadable in both: 2' \
	f011-image compare -r 0 /dev/f011fd1 old.imd
END
expect_status "with no drive, the rescue becomes a D81" 1 f011-image convert old.imd old.d81
expect_match "which lists its files" '^3 +"two" +seq' f011-files ls old.d81
expect_error "and knows the damaged one" 1 'one.prg: track 39 block 4' f011-files get --all -C old old.d81
check "from the sound one" cmp old/two.seq two.seq

finish
