#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# seconds: 60
# kernel: needed
#
# A short campaign under each profile, on the GPIO bus, and on the other
# controllers. "make soak" is the long one.

. "$(dirname "$0")/../harness/scenario.sh"

# campaign DESCRIPTION FAULTS OPTION...: no promise breaks, and at least FAULTS fire.
campaign() {
	check "$1" "$TOP/tests/campaign/run" "${@:3}" || return
	expect_between "$1: the faults fire" "$2" 1000 \
		"$(sed -n 's/^# faults: \([0-9]*\):.*/\1/p' <<<"$OUTPUT")"
}

# What needs no kills, mounts or rival processes runs on the host, at a fraction of a guest's cost.
on_host() {
	if [[ ${F011_TEST_ALL-}${F011_GCOV-} ]]; then
		campaign "$@"
	else
		campaign "$@" --kernel host
	fi
}

campaign "random faults in a guest" 20 --parts 2 --theme faults --operations 120
if [[ ${F011_KERNEL-} == debug ]]; then
	skip "random faults on the GPIO bus" "the debug kernel makes the lines too slow for a disk"
else
	campaign "random faults on the GPIO bus" 8 --bus gpio --seed 2 --theme faults --operations 120
fi
on_host "faults at the worst moments" 20 --parts 2 --theme trials
on_host "stalls, with the spindle 2% fast and slow" 30 --parts 2 --theme stalls --operations 150
on_host "mega65: random faults" 20 --chip mega65 --theme faults --operations 250
on_host "power loss" 2 --parts 2 --theme power
for controller in mcs3201 pc c900; do
	on_host "$controller: random faults" 40 --controller $controller --parts 2 --theme faults \
		--operations 250
	on_host "$controller: faults at the worst moments" 8 --controller $controller --parts 2 \
		--theme trials
done

finish
