#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
#
# The F011 on GPIO lines: the main jobs, bad wires and bad device trees.
# seconds: 25
# kernel: needed

. "$(dirname "$0")/../harness/scenario.sh"

not_on_debug_kernel "makes the lines too slow for a disk"
# Three cylinders of a 1581 disk.
seq 100000 | head -c $((60 * 512)) >data

guest --bus gpio --drive 0=disk.hfe,cylinders=3 <<'END'
. /usr/lib/rig/floppy.sh

check 'a disk is formatted' f011-fdformat --format cbm1581,cylinders=3 /dev/f011fd0
check 'and written' write_blocks 0 data 0 60
check 'and read' reads_as 0 data 0 60
expect_match 'the self-test passes' 'reading +ok' f011-ctl selftest /dev/f011fd0

# If the handler's access could cut into the thread's, the model would report it.
rig fault stray-irq every=300us
check 'the handler and the thread share the lines' reads_as 0 data 0 60
END

# A mistake in the order of the lines could hide in a write followed by a read.
guest --drive 0=disk.hfe,ro,cylinders=3 <<'END'
check 'the disk reads the same on the memory bus' cmp /dev/f011fd0 data
END

# Each fault, and what the self-test is to say.
cat >faults <<'END'
pin-stuck pin=out7 value=1|D7 is stuck at 1: check pin 22 of the chip; data-out 7 is GPIO 7, through U4; data-in 7
pin-swap pin=in2 other=in5|D2 and D5 are swapped: check pins 17 and 20
pin-stuck pin=a1 value=1|A1 is stuck: check pin 10 of the chip.*; address 1 is GPIO 1, through U3
pin-stuck pin=a2 value=0|A2 is stuck: check pin 11
pin-swap pin=a0 other=a2|A0 and A2 are swapped: check pins 9 and 11
pin-swap pin=a1 other=a3|A1 and A3 are swapped
pin-swap pin=a2 other=a3|A2 and A3 are swapped
pin-stuck pin=rw value=0|RW \(pin 7\)
pin-stuck pin=ph0 value=1|PH0 \(58\)
END
[[ -z ${F011_TEST_ALL-} ]] || cat >>faults <<'END'
pin-stuck pin=out3 value=0|D3 is stuck at 0
pin-stuck pin=in7 value=1|D7 is stuck at 1
pin-swap pin=out0 other=out7|D0 and D7 are swapped
pin-stuck pin=a0 value=0|A0 is stuck
pin-stuck pin=a0 value=1|A0 is stuck
pin-stuck pin=a1 value=0|A1 is stuck
pin-stuck pin=a2 value=1|A2 is stuck
pin-stuck pin=a3 value=0|A3 is stuck
pin-stuck pin=a3 value=1|A3 is stuck
pin-swap pin=a0 other=a1|A0 and A1 are swapped
pin-swap pin=a0 other=a3|A0 and A3 are swapped
pin-swap pin=a1 other=a2|A1 and A2 are swapped
pin-stuck pin=rw value=1|RW \(7\)
pin-stuck pin=ph0 value=0|PH0 \(58\)
pin-swap pin=rw other=ph0|PH0 \(58\)
END

# The node's name, what the log is to say, and the node's lines.
line() {
	echo "$1-gpios = <&control1 $2 0>;"
}
cat >mistakes <<END
both-buses|"reg" or "ph0-gpios"|$(line ph0 7) reg = <0 0xc030000 0 0x1000>;
no-rw|"rw-gpios" must list 1 line|$(line ph0 6)
short-address|"address-gpios" must list 4 lines|$(line ph0 4) $(line rw 3) $(line address 0)
shared-line|line 0 of "rw-gpios" is also line 0 of "ph0-gpios"|$(line ph0 5) $(line rw 5)
twice|line 1 of "address-gpios" is also line 0|$(line ph0 1) $(line rw 2) address-gpios = <&data_out1 0 0>, <&data_out1 0 1>;
END
if [[ ${F011_KERNEL-} == rt ]]; then
	echo 'unknown|may sleep on a PREEMPT_RT kernel|ph0-gpios = <&data_in1 0 0>;' >>mistakes
fi
{
	echo '/dts-v1/; /plugin/; &{/} { floppy-controller-1 { status = "disabled"; };'
	while IFS='|' read -r name _ lines; do
		echo "$name { compatible = \"commodore,f011\"; $lines };"
	done <mistakes
	# This still binds, by its ID registers, but our driver cannot tell what it is.
	echo '}; &data_in1 { compatible = "arm,primecell"; };'
} >mistakes.dtso

guest --bus gpio --drive 0=empty,cylinders=3 --drive 8=empty --overlay mistakes.dtso <<'END'
dmesg >/tmp/log
while IFS='|' read -r name message _; do
	check "$name: the log says $message" grep -E "[ .]$name: .*$message" /tmp/log
done <mistakes

while IFS='|' read -r -u 3 fault message; do
	rmmod f011fd
	rig stats reset
	rig fault $fault
	modprobe f011fd
	expect_error "the self-test names $fault" 5 "$message" f011-ctl selftest /dev/f011fd0
	expect_output "and the chip gets no write command" $'0\n0' \
		sh -c 'rig stats commands.write; rig stats commands.write-track'
	rig fault clear
done 3<faults
END

finish
