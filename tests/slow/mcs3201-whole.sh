#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# seconds: 240
# timeout: 3600
#
# Whole disks through the MCS3201, and disks that pass between our driver, the
# stock floppy.ko on a PC, and the F011.

. "$(dirname "$0")/../harness/scenario.sh"

# Each file differs from the others in every sector.
seq 1000000 | head -c 737280 >theirs720.img
seq 2000000 3000000 | head -c 1474560 >theirs1440.img
seq 3000000 4000000 | head -c 737280 >ours720.img
seq 4000000 5000000 | head -c 1474560 >ours1440.img

guest --controller mcs3201 --drive 0=ours720.hfe --drive 1=ours1440.hfe <<'END'
for job in 0:720 1:1440; do
	device=/dev/f011fd${job%:*} size=${job#*:}
	began=$SECONDS
	check "we format $size" f011-fdformat --no-verify --format "pc$size" "$device"
	diag "from a blank disk and a stopped motor, that took $((SECONDS - began)) s"
	check "we write it" dd if="ours$size.img" of="$device" bs=64k conv=fsync
done
END

# shellcheck disable=SC2016 # the guest expands these
check "floppy.ko formats, writes and reads both sizes, and reads ours" stock_pc -- '
set -ex
for size in 720 1440; do
	rig insert 0 theirs$size.hfe
	floppy-job /dev/fd0 pc$size format
	dd if=theirs$size.img of=/dev/fd0 bs=64k conv=fsync
	for maker in ours theirs; do
		rig insert 0 $maker$size.hfe ro
		cmp /dev/fd0 $maker$size.img
	done
done'

for disk in {ours,theirs}{720,1440}; do
	check "the decoder agrees with $disk" decodes_as "$disk.hfe" "$disk.img"
done
guest --controller mcs3201 --drive 0=theirs720.hfe,ro --drive 1=theirs1440.hfe,ro <<'END'
check "we read floppy.ko's 720K disk" cmp /dev/f011fd0 theirs720.img
check "and its 1.44M disk" cmp /dev/f011fd1 theirs1440.img
END
guest --drive 0=theirs720.hfe,ro --drive 1=ours720.hfe,ro <<'END'
check "the F011 reads floppy.ko's 720K disk" cmp /dev/f011fd0 theirs720.img
check "and the MCS3201's" cmp /dev/f011fd1 ours720.img
END

mkdir made && cd made || exit
disks c65 cbm1581 pc{720,1440} st{360,820,880} adfs{640,800} ensoniq800 trdos cpc-data
guest --controller mcs3201 --timeout 1800 --drive 0=empty,cylinders=82 <<'END'
for image in *.d81 *.img; do
	rig insert 0 "${image%.*}.hfe" ro
	check "dd reads ${image%.*}" eval "dd if=/dev/f011fd0 | cmp - $image"
done
END
cd .. || exit

media real/sector_test_1200k.imd
guest --controller mcs3201 --timeout 1800 --drive 0=1200.hfe,model:rpm=360 <<'END'
check "the 1.2M image is written" f011-image write sector_test_1200k.imd /dev/f011fd0
rig insert 0 1200.hfe ro
check "and read back" f011-image read /dev/f011fd0 back.img
expect_output "as what it is" pc1200 cat /sys/block/f011fd0/f011fd/format
check "libdsk converts the original" \
	dsktrans -itype imd -otype raw -format ibm1200 sector_test_1200k.imd /tmp/raw.img
check "to the same bytes" cmp /tmp/raw.img back.img
END
check "the decoder agrees" decodes_as 1200.hfe back.img

finish
