#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
#
# What a chip, a bus or a simulator cannot format is refused by name, and costs no data. The
# driver's tests of the chip's features fail when they should, and only then.
# seconds: 5

. "$(dirname "$0")/../harness/scenario.sh"

cat >common.sh <<'END'
dev=/dev/f011fd0

format() {
	f011-fdformat --quiet --format "$1" "${@:2}" $dev
}

format_by_ioctls() {
	f011-ctl geometry $dev "$1" && format-tracks $dev
}

# chip_line has|lacks
chip_line() {
	f011-ctl status $dev | grep "^Chip $1:"
}
END

disks cbm1581
cp cbm1581.hfe used.hfe

LABEL=rom guest --chip rom --drive 0=used.hfe <<'END'
. ./common.sh
expect_error "st880 is refused with the arithmetic" 2 '= 6256 bytes, but a track holds 61[0-9]{2}' \
	format st880
expect_error "also by FDFMTTRK" 1 'No space' format_by_ioctls st880
expect_match "which logs it" '11 sectors x 565 .* = 6256 bytes, but a track holds 61' driver_log
expect_output "neither wrote" 0 rig stats gate.openings

change_disk 0 used.hfe
expect_error "other sector sizes are refused" 2 'only sectors of 512 bytes, and adfs800 has .* 1024' \
	format adfs800
expect_match "the status says so" other-sizes chip_line lacks
rig stats reset
expect_error "the next time with no trial" 2 'nothing was written' format trdos
expect_error "also by FDFMTTRK" 1 'not supported' format_by_ioctls trdos
expect_match "which logs the cause" 'cannot write sectors of other sizes than 512' driver_log
expect_output "neither wrote again" 0 rig stats gate.openings
END

LABEL='short simulator' guest --chip rom --chip-option index-period-us=180000 \
	--drive 0=used.hfe <<'END'
. ./common.sh
expect_error "ten sectors are refused" 2 'a track holds 56[0-9]{2}' format cbm1581
expect_error "also by FDFMTTRK" 1 'No space' format-tracks $dev
END

LABEL='slow bus' guest --chip-option access-ns=7200 --drive 0=used.hfe <<'END'
. ./common.sh
expect_error "formatting is refused" 5 'bus to the chip is too slow' format cbm1581
expect_match "the log has the times" 'an access takes 72[0-9]{2} ns, and the limit is 7000' driver_log
expect_error "the self-test warns of it" 5 'bus-speed +warning.*too slow to format.* 7.2 us' \
	f011-ctl selftest $dev
END

LABEL='slowest bus' guest --chip-option access-ns=29000 --drive 0=used.hfe <<'END'
check "sectors are still written and read" round_trip 0 cbm1581.d81 0 20
END

LABEL='too slow a bus' guest --chip-option access-ns=60000 --drive 0=used.hfe <<'END'
. ./common.sh
expect_error "nothing is read" 1 'Input/output error' read_blocks 0 0 1
expect_match "the log says why" 'the bus is too slow; no disk' driver_log
expect_error "and so does the self-test" 5 'bus-speed +failed.*too slow to use.* 60.0 us' \
	f011-ctl selftest $dev
END
check "after all those refusals the disk has all its data" decodes_as used.hfe cbm1581.d81

LABEL=datasheet guest --drive 0=three.hfe,cylinders=3 <<'END'
. ./common.sh
rig fault no-write lasting
expect_status "a disk that takes no writing fails" 1 format adfs800,cylinders=3 --repair 0
expect_status "which is not blamed on the chip" 1 eval 'chip_line lacks | grep other-sizes'
rig fault clear
check "a good disk takes other sizes" format adfs800,cylinders=3
expect_match "which the status shows" other-sizes chip_line has

format pc720,cylinders=3
check "--from 0 --to LAST formats one side" format st400,cylinders=2 --from 0 --to 1
END
expect_match "and erases neither the other side nor a later cylinder" \
	"^$((2 * 10 + 4 * 9)) good sectors, 0 bad" decode_disk three.hfe

# The disk already has the very track that is written, so finding a sector would prove nothing.
for row in 'has buffered-write-track=on' 'lacks buffered-write-track=off' 'lacks lost-flag=off'; do
	VERDICT=${row% *} LABEL=${row#* } guest --chip-option "${row#* }" \
		--drive 0=one.hfe,cylinders=1 <<'END'
. ./common.sh
format pc720,cylinders=1
set_switch 0 buffered_format 1
check "with buffered_format a disk is formatted" format pc720,cylinders=1 --no-verify
expect_match "the chip $VERDICT buffered tracks" buffered-track chip_line "$VERDICT"
END
	expect_match "${row#* }: it is whole" '^18 good sectors, 0 bad' decode_disk one.hfe
done

# With no LOST and no reading back, only the clock can show that a byte was late.
LABEL=rom guest --chip rom --drive 0=late.hfe,cylinders=1 <<'END'
. ./common.sh
format cbm1581,cylinders=1
rig fault stall time=100us on=write-track command=2 gate after=50ms
check "a disk is formatted through a stall" format cbm1581,cylinders=1 --no-verify
expect_match "the status counts the turns that it cost" '^Turns lost: +[1-4] to a late CPU' \
	f011-ctl status $dev
END
expect_match "rom: the stall left no bad sector" '^20 good sectors, 0 bad' decode_disk late.hfe

finish
