#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
#
# f011-ctl's status, geometry, blink and set.
# seconds: 2
# kernel: too
# packages: python3

. "$(dirname "$0")/../harness/scenario.sh"
disks pc720

guest --drive 0=pc720.hfe,ro --drive 3=empty <<'END'
dev=/dev/f011fd0

expect_match "--help" '^Usage: f011-ctl' f011-ctl --help
expect_match "--version" '^f011-ctl \(f011fd\) [^ ]+$' f011-ctl --version
expect_error "an unknown command" 2 "unknown command 'stat'" f011-ctl stat $dev
expect_error "another command's option" 2 'does not take --detect' f011-ctl status --detect $dev
expect_error "a missing drive" 5 'No such file' f011-ctl status /dev/f011fd1
expect_error "a full standard output" 5 'standard output' eval "f011-ctl status $dev >/dev/full"

expect_match "status names the format" '^Format: +pc720, 80x2x9x512, 720 KiB; detected' \
	f011-ctl status $dev
expect_match "and works on an empty drive" '^Disk: +none' f011-ctl status /dev/f011fd3
expect_error "where geometry gives 3" 3 'no disk' f011-ctl geometry /dev/f011fd3
f011-ctl status --json /dev/f011fd3 >empty.json
expect_output "a feature that is never used awaits no test" 1 \
	eval "f011-ctl status $dev | grep '^Not yet tested' | grep -vc write-flags"

rig set pcode=90
rig fault data-crc cylinder=0 head=1 sector=2 lasting
dd if=$dev of=/dev/null iflag=direct skip=10 count=1 2>/dev/null
rig fault clear
expect_match "status shows the last error" 'cylinder 0 head 1 sector 2: bad data CRC' \
	f011-ctl status $dev
f011-ctl status $dev --json >status.json

expect_match "a geometry is set on a protected disk" '^Description: st360$' \
	f011-ctl geometry $dev st360
expect_output "and outlasts the close" 368640 blockdev --getsize64 $dev
check "reads follow it" cmp -n 4608 -i 4608:9216 $dev pc720.img
expect_error "one that cannot fit is refused" 2 'but a track holds 6250' \
	f011-ctl geometry $dev sectors=12
expect_error "as is one past the drive's reach" 2 'needs a drive of 82' f011-ctl geometry $dev st820
expect_error "and any while the device is open" 5 busy eval "f011-ctl geometry $dev pc720 3<$dev"
expect_match "which changes nothing" 'st360.*set by a user' f011-ctl geometry $dev
expect_match "40 cylinders are double-stepped" 'double-stepped' f011-ctl geometry $dev pc360
f011-ctl geometry $dev --json --format 40x1x16x256,first-sector=0,double-step=no >geometry.json
expect_match "--detect goes back" 'pc720.*; detected' f011-ctl geometry $dev --detect

check "blink" f011-ctl blink /dev/f011fd3 2
sleep 1
expect_output "blinks that drive's LED" 1 rig stats drive3.blinking
sleep 4
expect_output "for a time" 0 rig stats drive3.blinking

expect_error "a mistyped switch" 2 "unknown switch 'verfy'" f011-ctl set $dev read_only=on verfy=on
expect_output "changes none" 0 cat /sys/block/f011fd0/f011fd/read_only
check "switches are set" f011-ctl set $dev verify=on read-only=1 accelerate=off
expect_output "and shown" \
	"verify=on read_only=on unbuffered=off accelerate=off buffered_format=off" \
	eval "f011-ctl set $dev | xargs"
rig protect 0 off
expect_error "read_only stops a format" 4 'switched to read-only' f011-fdformat $dev
END

# members FILE KEY[.KEY]...
members() {
	python3 -c '
import functools, json, sys
top = json.load(open(sys.argv[1]))
print(*(functools.reduce(dict.__getitem__, key.split("."), top) for key in sys.argv[2:]))' "$@"
}

expect_equal "status as JSON" "f011d True detected pc720 737280 90 1 2 True" \
	"$(members status.json controller protected source format.name format.bytes protect_code \
	counters.read_errors last_error.sector switches.verify)"
expect_equal "of an empty drive" "3 False none None None []" \
	"$(members empty.json unit disk_in source format last_error warnings)"
expect_equal "geometry as JSON" "user adfs160 256 False" \
	"$(members geometry.json source format.name format.sector_bytes format.double_step)"

guest --revision c --drive 0=empty <<'END'
expect_error "revision C cannot blink" 5 'cannot blink' f011-ctl blink /dev/f011fd0
END

finish
