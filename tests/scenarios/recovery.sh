#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# seconds: 3
# kernel: too
#
# Faults that the driver must get over, or name.

. "$(dirname "$0")/../harness/scenario.sh"

disks cbm1581 pc720 pc360
seq 10000 >counting

guest --drive 0=pc720.hfe --drive 1=empty,cylinders=40 <<'END'
# Each leaves the buffer's pointers somewhere in the middle.
block=20
for fault in 'eject on=read after=150ms' 'stall time=40ms on=read' 'stuck-busy on=read' \
	'no-drq on=read' 'protect for=1s gate after=5ms'; do
	format_of 0 >/dev/null
	rig fault $fault
	if [[ $fault == protect* ]]; then
		write_blocks 0 counting $block 1
	else
		read_blocks 0 0 18
	fi >/dev/null 2>&1
	expect_output "$fault: it happened" 1 rig stats faults.${fault%% *}
	sleep 2
	(($(rig stats drive0.disk))) || rig insert 0 pc720.hfe
	check "$fault: the next sector written is exact" round_trip 0 counting $block 1
	block=$((block + 1))
done
timeout --foreground -s KILL 0.33 dd if=/dev/f011fd0 of=/dev/null status=none
check "so is one after a reader was killed" round_trip 0 counting $block 1

separators() {
	rig stats | sed -n 's/^separator\.\(.*\) [1-9].*/\1/p' | xargs
}

rig stats reset
rig fault data-crc sector=3 count=2
check "a sector that fails twice is read" reads_as 0 pc720.img 2 1
expect_output "with another separator each time" "fc dpll alt" separators

change_disk 1 pc360.hfe ro
format_of 1 >/dev/null
rig noise 1 jitter time=470ns cylinder=3 seed=1
rig stats reset
check "a cylinder with jitter is read" reads_as 1 pc360.img 54 18
expect_match "though it defeats FC" alt separators

# Side 0 must not come back as side 1.
for disk in pc720:9:img cbm1581:10:d81; do
	IFS=: read -r name sectors suffix <<<$disk
	for stuck in 0 1; do
		for when in before after; do
			change_disk 0 $name.hfe ro
			[[ $when == before ]] || format_of 0 >/dev/null
			sleep 10
			mark_log
			rig fault stuck-side value=$stuck drive=0
			lost=$(((stuck == (sectors == 10)) * sectors + 4 * sectors))
			expect_error "$name, side line stuck at $stuck $when detection" 1 \
				'Input/output' read_blocks 0 $lost 1
			expect_match "the log points at it" 'side line' driver_log
			rig fault clear
		done
	done
done

mark_log
rig fault no-irq
change_disk 0 cbm1581.hfe ro
check "reading goes on when the interrupt dies" reads_as 0 cbm1581.d81 0 100
expect_output "by polling" 1 fact 0 polling
expect_equal "which is logged once" 1 $(driver_log | grep -c 'never fires; polling')
END

LABEL="revision B" guest --revision b --no-irq --drive 0=cbm1581.hfe <<'END'
rig fault data-crc cylinder=0 count=3
check "retries keep to the one separator" reads_as 0 cbm1581.d81 2 1
expect_output "with no interrupt in the node, it polls" 1 fact 0 polling
expect_equal "without complaint" 0 $(driver_log | grep -c polling)
END

dd if=counting of=pc720.img skip=20 seek=20 count=6 conv=notrunc status=none
check "the decoder finds the counting pattern, not rotated" decodes_as pc720.hfe pc720.img

finish
