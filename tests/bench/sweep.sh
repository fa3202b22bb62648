#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
#
# The worst over each busy condition's whole range, and over every steady skew.
#
# This runs on the host, where there is time for hundreds of disks, so that no resonance hides
# between the guest's rows.

. "$(dirname "$0")/lib.bash"

time_disk=$(F011_FAST=1 "$TOP/tests/host/build" programs/time-disk)/programs/time-disk || exit

# A 1581's sectors come this often, and a period that divides it hits each at the same byte.
SECTOR_US=19488

# periods LEAST MOST: in microseconds; even steps, and those in step with sectors or revolutions.
periods() {
	local parts

	{
		seq "$1" 100 "$2"
		for parts in {1..40}; do
			echo $((SECTOR_US / parts)) $((2 * SECTOR_US / parts)) $((200000 / (parts + 18)))
		done
	} | xargs -n 1 | awk -v least="$1" -v most="$2" '$1 >= least && $1 <= most' | sort -nu
}

# worst_row JOB NAME LIMIT CPU-LIMIT 'VALUE...' ARGUMENT...: each VALUE takes the place of the @ in
# time-disk's arguments.
worst_row() {
	local arguments=("${@:6}") value result ratio cpu worst=none worst_at='' worst_cpu=0

	for value in $5; do
		result=$("$time_disk" "${1,}" cbm1581 verify=0 "${arguments[@]/@/$value}" 2>&1) || {
			miss "$1, $2, at $value: $(grep -m 1 -v '^seconds=' <<<"$result")"
			continue
		}
		ratio=${result#*ratio=} cpu=${result#*cpu=}
		ratio=${ratio%% *} cpu=${cpu%% *}
		ratio=$((10#${ratio/./})) cpu=$((10#${cpu/./}))
		((cpu <= worst_cpu)) || worst_cpu=$cpu
		[[ $worst != none ]] && ((ratio <= worst)) || worst=$ratio worst_at=$value
	done
	row "$1, $2: worst at $worst_at" 'x floor' "$worst" "$3"
	[[ $4 == - ]] || row "$1, $2: CPU" % "$worst_cpu" "$4"
}

# gain_row NAME 'VALUE...' ARGUMENT...: the worst time of any job with accelerate on, against off.
gain_row() {
	local arguments=("${@:3}") value job on result seconds=() ratio worst=0 worst_at=''

	for value in $2; do
		for job in read:verify=1 write:verify=0 write:verify=1; do
			for on in 0 1; do
				result=$("$time_disk" "${job%:*}" cbm1581 "${job#*:}" cylinders=10 \
					accelerate=$on "${arguments[@]/@/$value}" 2>&1) ||
					miss "$job, $1, at $value: $result"
				result=${result#*seconds=} result=${result%% *}
				seconds[on]=$((10#${result/./}))
			done
			ratio=$((seconds[1] * 1000 / seconds[0]))
			((ratio <= worst)) || worst=$ratio worst_at="${job/:/ with } at $value"
		done
	done
	row "Accelerated, $1: worst is $worst_at" 'x plain' "$worst" 1150
}

for chip in datasheet c65; do
	gain_row "waking in up to 10 ms ($chip)" "$(seq -f %gms 10) 0-5ms 0-10ms" --chip $chip \
		--wake-latency @
	gain_row "another thread ($chip)" '1ms/2ms 2ms/5ms 4ms/10ms 5ms/11ms 8ms/15-25ms 10ms/40ms' \
		--chip $chip --hog @
done
for job in Read Write; do
	worst_row $job '1 ms in 4000 to 6000 us' 1150 35000 "$(periods 4000 6000)" --hog 1ms/@us
	worst_row $job '0.5 ms in 4000 to 6000 us' 1150 35000 "$(periods 4000 6000)" --hog 500us/@us
	worst_row $job '1 ms in 2000 to 3000 us' 2300 35000 "$(periods 2000 3000)" --hog 1ms/@us
	worst_row $job '2 ms in 9000 to 10000 us' 2300 35000 "$(periods 9000 10000)" --hog 2ms/@us
	worst_row $job 'waking in 300 to 1000 us' 1150 35000 "$(seq 300 100 1000)" --wake-latency @us
	worst_row $job 'waking in 1200 to 2000 us' 2300 35000 "$(seq 1200 200 2000)" --wake-latency @us
	worst_row $job 'deep idle of 1200 to 2000 us' 1150 35000 "$(seq 1200 200 2000)" \
		--idle-latency @us
	worst_row $job 'accesses of 2000 to 4000 ns' 1150 35000 "$(seq 2000 250 4000)" \
		--chip-option access-ns=@
done
for chip in datasheet:1150 c65:1150 rom:1250; do
	worst_row Read "skews of 0 to 6249 bytes (${chip%:*})" "${chip#*:}" - "$(seq 0 157 6249)" \
		skew=@ --chip "${chip%:*}"
done
finish
