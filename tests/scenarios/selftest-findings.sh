#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# shellcheck disable=SC2317 # the checks call its functions
#
# f011-ctl selftest measures each property of the chip, names a drive whose node is wrong, and
# leaves nothing behind if it is stopped. F011_TEST_ALL=1 also changes each property alone.
# seconds: 6

. "$(dirname "$0")/../harness/scenario.sh"

# NAME, its value under the datasheet profile, and under rom.
PROPERTIES=(
	'interrupt on off' 'index drive simulated' 'read-track on off'
	'buffered-write-track on off' 'pointer-reset off on' 'clock-sample boundary data'
	'clock-logic and invert' 'absent-track0 off on' 'missing-mark rnf next'
	{lost,run,wtreq,wgate,irq,drq,index}'-flag on off' 'read-back on off' 'cancel on off'
	'rnf-clear command deselect' 'late-fill on off' 'other-commands on off' 'other-sizes on off'
)

# measure NAME VM-OPTION...: leave the findings in NAME.txt, and the stages in NAME.log.
measure() {
	cp disk.hfe scratch.hfe
	vm "${@:2}" --drive 0=scratch.hfe,cylinders=4 -- \
		'f011-ctl selftest /dev/f011fd0 --write' >"$1.log"
	STATUS=$?
	sed -n 's/^  \([a-z0-9-]*=\)/\1/p' "$1.log" >"$1.txt"
}

found() {
	sed -n "s/^$2=//p" "$1.txt"
}

check "a disk is made" vm --drive 0=disk.hfe,cylinders=4 -- \
	'f011-fdformat --quiet --format cbm1581,cylinders=4 /dev/f011fd0'
measure datasheet
expect_equal "a chip that follows its datasheet passes" 0 $STATUS
measure rom --chip rom
expect_equal "the least chip fails" 5 $STATUS
# shellcheck disable=SC2016 # for awk
expect_output "only for its interrupt" interrupt awk '/^[a-z-]+ +[wfs]/ { print $1 }' rom.log
for property in "${PROPERTIES[@]}"; do
	read -r name values <<<"$property"
	expect_equal "$name is measured" "$values" "$(found datasheet "$name") $(found rom "$name")"
done
expect_between "so is the simulator's period" 196500 196600 "$(found rom index-period-us)"
measure polled --chip rom --no-irq --chip-option index-period-us=192000
expect_equal "with no interrupt in its node the least chip passes" 0 $STATUS
expect_between "another period is measured" 191900 192000 "$(found polled index-period-us)"

odd=({lost,run,wtreq,wgate,irq,drq}-flag=stuck control-busy=off)
mapfile -t options < <(printf -- '--chip-option\n%s\n' "${odd[@]}")
measure odd "${options[@]}"
expect_equal "a chip whose unused flags are stuck passes" 0 $STATUS
for property in "${odd[@]}"; do
	check "$property is measured" grep -qx "$property" odd.txt
done
measure mega65 --chip mega65
expect_equal "the MEGA65's passes" 0 $STATUS

for property in ${F011_TEST_ALL:+"${PROPERTIES[@]}"}; do
	read -r name _ value <<<"$property"
	measure one --chip-option "$name=$value"
	expect_equal "$name=$value is measured alone" "$value" "$(found one "$name")"
done

for chip in datasheet rom; do
	# selftest DRIVE [OPTION]
	selftest() {
		vm --chip "$chip" --no-irq --drive "0=$1,cylinders=4" -- \
			"f011-ctl selftest /dev/f011fd0 ${2-}"
	}

	expect_error "$chip: a PC drive needs no-disk-in" 5 'disk-line +failed.*"no-disk-in"' \
		selftest disk.hfe,model:kind=pc
	expect_match "$chip: and passes with it" 'disk-line +ok' selftest disk.hfe,pc
	expect_error "$chip: a head that settles in 40 ms needs a longer time" 5 \
		'settling +failed.*not 24.*"settle-time-us" to 4[4-9]000' \
		selftest disk.hfe,model:settle=40ms
	expect_match "$chip: and passes with it" 'settling +ok' \
		selftest disk.hfe,model:settle=40ms,settle-time-us=44000
done
expect_error "with --write a blank disk shows that too" 5 'writing +failed.*"settle-time-us"' \
	selftest blank.hfe,model:settle=40ms --write

expect_error "a switch that the chip cannot obey is named" 5 'set unbuffered=off' \
	vm --chip rom --drive 0=disk.hfe,cylinders=4 -- \
	'f011-ctl set /dev/f011fd0 unbuffered=on; f011-ctl selftest /dev/f011fd0'

check "a PC disk is made" vm --drive 0=pc.hfe,cylinders=4 -- \
	'f011-fdformat --quiet --format pc720,cylinders=4 /dev/f011fd0'
check "it passes with --write" selftest pc.hfe --write
expect_match "and again, with its last cylinder overwritten" 'reading +ok' selftest pc.hfe

# The last calls are those of the trials, which record odd tracks.
guest --chip c65 --chip-option buffered-write-track=on --no-irq \
	--drive 0=scratch.hfe,cylinders=4 <<'END'
dev=/dev/f011fd0
switches=$(f011-ctl set $dev)

stop_at() {
	rig eject 0
	cp disk.hfe scratch.hfe
	rig insert 0 scratch.hfe
	rig at-call "$1" "$2"
	f011-ctl selftest $dev --write
}

formats_as_before() {
	rig stats reset
	[[ $(f011-ctl set $dev) == "$switches" ]] &&
		f011-fdformat --quiet --repair 0 --format cbm1581,cylinders=4 --to 0 $dev &&
		(($(rig stats write-track.buffered) == 0))
}

calls=$(rig calls)
stop_at 0 INT >/dev/null
calls=$(($(rig calls) - calls))
for back in $(if [[ ${F011_TEST_ALL-} ]]; then seq 0 20; else echo 1 7; fi); do
	expect_status "Ctrl-C $back calls before the end" 130 stop_at $((calls - back)) INT
	check "leaves the drive as it was" formats_as_before
	expect_status "a kill there" 137 stop_at $((calls - back)) KILL
	check "does too" formats_as_before
done
END

finish
