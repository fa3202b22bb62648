#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# seconds: 10
# kernel: needed
#
# What other people's programs need of a floppy, asked by those programs.

. "$(dirname "$0")/../harness/scenario.sh"

disks cbm1581 pc720 st360 adfs800 cpc-data

guest --drive 0=pc720.hfe --drive 1=cbm1581.hfe,ro --drive 2=empty <<'END'
. /usr/lib/rig/floppy.sh
dev=/dev/f011fd0 protected=/dev/f011fd1 empty=/dev/f011fd2
seq 2000 >/tmp/file

expect_output "a non-blocking open detects the format" "ok 80x2x9" with-open $dev r,nonblock HDIO_GETGEO
expect_output "and leaves the right size" 1440 cat /sys/block/f011fd0/size
expect_output "the drive is removable, and has no partitions" "1 1" \
	eval 'cat /sys/block/f011fd0/{removable,ext_range} | xargs'
expect_match "mkfs.fat finds the geometry" '2 heads and 9 sectors' mkfs.fat -v -n DISK $dev
change_disk 0 pc720.hfe
expect_output "blkid, straight after a change" DISK blkid -p -o value -s LABEL $dev
check "mcopy" mcopy -i $dev /tmp/file ::
check "fsck.fat" fsck.fat -n $dev
check "mount shows the file" eval "mount -t vfat -r $dev /mnt && cmp /mnt/file /tmp/file"
expect_error "fdformat is refused while it is mounted" 1 busy fdformat $dev
umount /mnt
change_disk 0 st360.hfe
check "mformat needs no geometry" mformat -i $dev ::
expect_match "and takes that of a one-sided disk" '^heads: 1' minfo -i $dev ::

expect_match "getfdprm -o" '^ *1600 +10 +2 +80 +2 ' getfdprm -o $protected
change_disk 0 adfs800.hfe
expect_match "with large sectors from 0" '^ *1600 +10 +2 +80 +4 +0x.. +0x0a ' getfdprm -o $dev
change_disk 0 cpc-data.hfe
expect_output "FDGETPRM with double steps and sectors from 0xC1" "ok 360,9,1,40,769,2" \
	with-open $dev r FDGETPRM

for drive in $protected $empty; do
	expect_match "floppycontrol on $drive: type" D720 floppycontrol --type -d $drive
	expect_match "parameters" '^tracks= +80$' floppycontrol --print -d $drive
	check "state" floppycontrol --printstate --pollstate -d $drive
	check "flush and reset" floppycontrol --flush --resetnow 2 -d $drive
done
floppycontrol --abort 2 -d $dev
expect_match "floppycontrol sets the error limit" '^abort= +2$' floppycontrol --print -d $dev
rig fault data-crc count=2 cylinder=10
expect_error "which then holds" 1 'Input/output' read_blocks 0 45 1
rig damage 0 id cylinder=2 sector=193
write_blocks 0 /dev/zero 9 1 2>/dev/null
expect_match "floppycontrol shows a write error" 'write_errors.* 1' floppycontrol --printwerror -d $dev
floppycontrol --clrwerror -d $dev
expect_match "and clears it" 'write_errors.* 0' floppycontrol --printwerror -d $dev

(sleep 3; rig insert 2 pc720.hfe) &
expect_output "diskd waits for a disk" inserted timeout 20 diskd -d $empty -e 'echo inserted'
expect_error "setfdprm wants major 2" 1 'Not a floppy' setfdprm $dev DS DD

change_disk 0 cbm1581.hfe ro
expect_output "FDSETPRM" "ok ok" with-open $dev 3 FDSETPRM=720,9,1,80,0,2
expect_output "lasts past close" "ok 720,9,1,80,0,2" with-open $dev r FDGETPRM
expect_output "FDCLRPRM goes back to detection" "ok ok 1600,10,2,80,2,2" \
	with-open $dev 3 FDCLRPRM FDGETPRM
expect_output "FDDEFPRM" "ok ok" with-open $dev 3 FDDEFPRM=800,10,2,40,2,2
change_disk 0 cbm1581.hfe ro
expect_output "lasts past a change" "ok 800,10,2,40,2,2 ok" with-open $dev 3 FDGETPRM FDCLRPRM
expect_output "setting needs write access" "ok EPERM" with-open $dev r FDSETPRM=720,9,1,80,0,2
expect_output "FDRAWCMD and unknown commands" "ok ENOTTY ENOTTY" with-open $dev 3 FDRAWCMD unknown

change_disk 0 cbm1581.hfe
exec 3<$dev
expect_output "formatting is refused while another has it open" "ok EBUSY" with-open $dev rw FDFMTBEG
exec 3<&-
for flush in FDFLUSH FDFMTEND; do
	expect_output "$flush drops both caches" "ok ok ok ok ok EIO" with-open $dev rw read \
		'!rig fault data-crc cylinder=0 sector=1 all lasting' read $flush read
	rig fault clear
done

rig damage 1 data cylinder=1 head=0 sector=3
check "ddrescue" ddrescue -q -d --size=$((60 * 512)) $protected /tmp/rescued /tmp/map
expect_output "loses the bad sector alone" 32 ddrescuelog --list-blocks=-*/ /tmp/map
check "and has the rest" eval 'cmp -n $((32 * 512)) /tmp/rescued cbm1581.d81 &&
	cmp -i $((33 * 512)) -n $((27 * 512)) /tmp/rescued cbm1581.d81'
ddrescue -q -d --input-position=$((1599 * 512)) $protected /tmp/end /tmp/end-map
expect_output "it finds the size by seeking" 819200 stat -c %s /tmp/end

expect_match "eject accepts the device" 'device is' eject -n -v $protected

facts() {
	for name; do
		echo "$name=$(fact 1 $name)"
	done | xargs
}

expect_output "sysfs describes the drive" "controller=f011d unit=1 cylinders=80 polling=0" \
	facts controller unit cylinders polling
expect_output "and the disk" "disk_in=1 protected=1 format=cbm1581 format_source=detected" \
	facts disk_in protected format format_source
expect_output "and the switches" "verify=1 read_only=0 unbuffered=0 accelerate=1 buffered_format=0" \
	facts verify read_only unbuffered accelerate buffered_format
expect_error "a switch takes only a boolean" 1 'Invalid argument' set_switch 1 verify 7x

tracing=/sys/kernel/tracing
echo 1 >$tracing/events/f011fd/enable
read_blocks 1 32 1 &>/dev/null
write_blocks 0 /dev/zero 100 1
put-track $dev 5 0
cp $tracing/trace /tmp/trace
while read -r event; do
	check "tracepoint ${event%%:*}" grep -E "f011fd_$event" /tmp/trace
done <<'EVENTS'
command: drive=1 command=0x40
seek: drive=1 from=79 to=1 us=[0-9]+
sector: drive=1 op=r head=0 id=1/1/3 bytes=512 us=[0-9]+ outcome=bad data CRC
sector: drive=0 op=w head=1 id=5/0/1 bytes=512 us=[0-9]+ outcome=no error
track: drive=0 cylinder=5 head=0 us=[0-9]+ outcome=no error
EVENTS
END

finish
