#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
#
# f011-ctl selftest names each wiring fault, and tells the chip's readings apart.
# seconds: 3
# kernel: too

. "$(dirname "$0")/../harness/scenario.sh"

guest --drive 0=disk.hfe,cylinders=6 <<'END'
selftest() {
	f011-ctl selftest /dev/f011fd0 "$@"
}

# names FAULT REGEX: on a board that has the fault when the module is loaded.
names() {
	rmmod f011fd
	rig drive 0 at=3
	rig fault $1
	modprobe f011fd
	expect_error "it names $1" 5 "$2" selftest
	rig fault clear
}

expect_match 'a blank disk is not blamed on the board' 'reading +skipped' selftest
f011-fdformat --format cbm1581,cylinders=6 /dev/f011fd0 >/dev/null 2>&1
rig stats reset
expect_match 'a good board passes' 'reading +ok' selftest

names 'data-stuck line=3 value=0' 'D3 is stuck at 0: check pin 18'
names 'data-stuck line=7 value=1' 'D7 is stuck at 1: check pin 22'
names 'data-swap line=6 other=7' 'D6 and D7 are swapped'
names 'data-swap line=3 other=5' 'D3 and D5 are swapped'
names 'data-swap line=0 other=1' 'D0 and D1 are swapped'
names 'data-swap line=1 other=4' 'D2 or D4 is swapped'
for line in 0 1 2 3; do
	for value in 0 1; do
		names "address-stuck line=$line value=$value" "A$line is stuck: check pin $((9 + line))"
	done
done
names 'dead value=0xff' 'the chip does not answer'
names 'ram address=300 line=2 value=1' 'RAM is bad in bit 2.*address 300'
expect_error 'a chip that failed its tests touches no disk' 1 'Input/output error' \
	dd if=/dev/f011fd0 count=1
names 'crystal percent=90' 'crystal runs at 7\.[12][0-9] MHz'
names no-irq 'no interrupt.*pin 23'
names no-index 'no index pulse.*pin 13'
names no-track0 'no track 0.*pin 5'
names reversed 'direction is reversed.*pin 56'
names 'stuck-side value=0' 'side line is stuck.*pin 3'
names 'stuck-side value=1' 'side line is stuck.*pin 3'
expect_output 'no fault, and no test without --write, opens the write gate' 0 \
	rig stats gate.openings

rmmod f011fd
modprobe f011fd
exec 3</dev/f011fd0
expect_error 'it refuses a drive that is in use' 5 'close and unmount' selftest
exec 3<&-
rig protect 0 on
expect_status '--write refuses a protected disk' 4 selftest --write
rig eject 0
expect_match 'it works with no disk' 'stepping +ok' selftest
END

# A chip on which only real commands raise BUSY has its faults named too.
guest --bus gpio --chip rom --chip-option control-busy=off --no-irq \
	--drive 0=disk.hfe,cylinders=6 <<'END'
expect_match 'a chip whose CONTROL raises no BUSY passes' 'reading +ok' f011-ctl selftest /dev/f011fd0
while IFS='|' read -r fault message; do
	rmmod f011fd
	rig fault $fault
	modprobe f011fd
	expect_error "on it, $fault is named" 5 "$message" f011-ctl selftest /dev/f011fd0
	rig fault clear
done < <(for low in 0 1 2 3; do
	echo "pin-stuck pin=a$low value=0|A$low is stuck"
	for ((high = low + 1; high < 4; high++)); do
		echo "pin-swap pin=a$low other=a$high|A$low and A$high are swapped"
	done
done
echo 'data-swap line=6 other=7|D6 and D7 are swapped'
echo 'data-swap line=2 other=7|D2 and D7 are swapped')
expect_output 'and none opens the write gate' 0 rig stats gate.openings
END

disks pc720
guest --controller mcs3201 --drive 0=pc720.hfe <<'END'
expect_match 'another controller has the stages that apply' 'writing +ok' \
	f011-ctl selftest /dev/f011fd0 --write
END

# Both boards have the same device tree but for the index, which is a pin.
for chip in datasheet c65; do
	cp disk.hfe scratch.hfe
	vm --chip $chip --drive 0=scratch.hfe,cylinders=6 -- \
		'f011-ctl selftest /dev/f011fd0 --write --json' >$chip.json
	sed -n '/"findings"/,$ s/^ *"\(.*\)": "\(.*\)",\?$/\1=\2/p' $chip.json >$chip.txt
done

for member in time tool driver kernel board; do
	check "the report has the member $member" grep -q "\"$member\": " c65.json
done

# finding NAME DATASHEET C65
finding() {
	expect_output "$1 is measured" "$1=$2"$'\n'"$1=$3" grep -h "^$1=" datasheet.txt c65.txt
}
finding interrupt on off
finding index drive simulated
finding read-track on off
finding buffered-write-track on off
finding pointer-reset off on
finding clock-sample boundary data
finding clock-logic and invert
finding absent-track0 off on
finding missing-mark rnf next
finding nobuf-ram on on
finding deleted-data read read
expect_between 'the short round trip' 56 64 "$(sed -n 's/^round-trip=//p' datasheet.txt)"
expect_between 'the long round trip' 112 120 "$(sed -n 's/^round-trip=//p' c65.txt)"
expect_between "the simulator's error" -18000 -16000 "$(sed -n 's/^index-error=//p' c65.txt)"

mapfile -t options < <(sed 's/^/--chip-option\n/' c65.txt)
expect_match 'the findings are properties of the model' 'pointer-reset=on' \
	vm "${options[@]}" --drive 0=empty,cylinders=6 -- 'f011-ctl selftest /dev/f011fd0; true'
finish
