#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# seconds: 12
# kernel: needed
# timeout: 1500
#
# Callers that race each other, signals and the chip: on one CPU in guest time,
# and with F011_TEST_ALL=1 for longer and on two CPUs too.

. "$(dirname "$0")/../harness/scenario.sh"

"$TOP/tests/harness/make-disk" a

cat >race <<'END'
. /usr/lib/rig/kernel.sh
dev=/dev/f011fd0

# Each request times out while it is being served.
echo 10 >/sys/block/f011fd0/queue/io_timeout
rig fault stray-irq every=150ms
for kind in lost late double; do
	rig fault $kind-irq count=4 after=3s
done
check "ioctls and kills race reads and writes${without:+ ($without)}" \
	ioctl-race $dev a.img "$rounds" ${without:+"$without"} && diag "$OUTPUT"
expect_between "interrupts went wrong meanwhile" 10 1000000 "$(rig stats faults)"
rig fault clear
check "the other cylinders are as they were" eval 'reads_as 0 a.img 54 18 && reads_as 0 a.img 108 18'
END

rounds=2
[[ -z ${F011_TEST_ALL-} ]] || rounds=6
cp a.hfe one.hfe
guest --drive 0=one.hfe < <(echo "rounds=$rounds" && cat race - <<'END'

check "a page read while the disk grows is not kept padded" resize-race $dev a.img 20

# kill_after SECONDS MODE STEP...: prints how many milliseconds the caller took to die.
kill_after() {
	local killed

	floppy-call $dev "${@:2}" >/dev/null &
	sleep "$1"
	killed=$(now_ms)
	kill -KILL $! && ! wait $! && echo $(($(now_ms) - killed))
} 2>/dev/null

# No wait is longer than a spin-up, and no write than a track with its checks.
dies() {
	expect_between "killed $1" 0 "1000" "$(kill_after "${@:2}")"
}

change_disk 0 blank.hfe
dies "while the motor starts" 0.3 r
dies "while the format is sought" 2 r
floppy-call $dev r >/dev/null &
sleep 1
change_disk 0 one.hfe
wait
dies "in a long search" 4 r search
dies "while tracks are written" 1 rw F011FD_WRITE_TRACK{,,,,,,,,,}
exec 3<$dev
floppy-call $dev r '!sleep 0.5' search >/dev/null &
# Between two turns of the search there may be time for dozens of these calls.
dies "while its job waits for another's" 2 r '!sleep 1' FDGETDRVSTAT{,,,}{,,,}{,,,}{,,,}
kill $!
wait
exec 3<&-
check "the drive works afterwards" reads_as 0 a.img 0 18

# bounded FAULT...: with it a read and a format both end, and after it the drive works.
bounded() {
	local began

	exec 3<>$dev
	rig fault "$@"
	began=$(now_ms)
	read_blocks 0 400 1 2>/dev/null >/dev/null
	exec 3<&-
	floppy-call $dev rwn FDRESET F011FD_WRITE_TRACK F011FD_TIME_INDEX >/dev/null
	expect_between "with $1, calls end" 0 30000 $(($(now_ms) - began))
	rig fault clear
	check "and the drive works afterwards" reads_as 0 a.img 18 2
}

bounded stuck-busy lasting
bounded no-drq lasting
bounded no-index
bounded no-track0
rig damage 0 data cylinder=30 head=0 sector=1
rig fault eject on=read command=3
expect_error "a disk ejected during retries gives an error" 1 'Input/output' read_blocks 0 540 1
END
)

# An F011 track write is fed byte by byte and must end within 5% of a revolution, which
# a disk that waits for the CPU does not do. So there formats race on the MCS3201.
if [[ ${F011_TEST_ALL-} ]]; then
	cp a.hfe two.hfe
	LABEL='two CPUs, f011' guest --cpus 2 --drive 0=two.hfe --timeout 600 \
		< <(echo rounds=6 without=no-format && cat race)
	LABEL='two CPUs, mcs3201' guest --controller mcs3201 --cpus 2 --drive 0=a.hfe --timeout 600 \
		< <(echo rounds=6 && cat race)
fi

finish
