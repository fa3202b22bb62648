# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
#
# A PC with Debian's amd64 kernel, for "tests/vm --controller pc". Its floppy controller is our
# timed 765, with DMA. The guest also has floppy.ko, which nothing loads.

# shellcheck source=mcs3201.sh
. "$HARNESS/controllers/mcs3201.sh"

GUEST_ARCH=amd64 GUEST_CPU=x86_64 LINUX_ARCH=x86
BOARD_MODULES=(virtio_pci floppy)
SERIAL_PORTS=ttyS
KERNEL_ARGUMENTS+=(tsc=reliable no_timer_check)
DRIVES_PER_CONTROLLER=2
MAX_CONTROLLERS=1
PORT_BASE=0xd0000000
# Lines are counted on Arm and on the host, whose rig has a PC too.
GCOV=''

((${#PROPERTIES[@]} + ${#OVERLAYS[@]} + REG_SHIFT + SHARED_IRQ == 0 && WIRED_IRQ)) ||
	die "a PC has no device tree, and its wiring is fixed"
[[ $KERNEL_NAME != debug && ${#LOAD[@]} == 0 ]] ||
	die "the debug kernel and the busy board are only for Arm"

need_emulator() {
	need_packages seabios qemu-system-data
	CFLAGS=-O1 need_qemu x86_64
}

add_pc() {
	ARGUMENTS+=(-machine pc -cpu qemu64 -m 512M -L /usr/share/seabios -L /usr/share/qemu
		-global virtio-9p-pci.ioeventfd=off)
	add_serial_ports
	add_share run "$RUN" pci
	add_share host "$DIR" pci
}

# The CMOS has drive 0's type in the high half of a byte, and counts the types from 1.
cmos_byte() {
	local unit byte=0

	for unit in "${!DRIVE_FILE[@]}"; do
		byte=$((byte | ($(drive_type "$unit") + 1) << 4 * (1 - unit)))
	done
	echo "$byte"
}

# The driver learns the cylinders of a PC's drives from the module's options.
tell_cylinders() {
	local unit

	for unit in "${!DRIVE_FILE[@]}"; do
		[[ -e $RUN/module-options && ${DRIVE_MODEL[unit]} =~ cylinders=([0-9]+) ]] || continue
		sed -i "s/^/drive${unit}_cylinders=${BASH_REMATCH[1]} /" "$RUN/module-options"
	done
}

# --chip datasheet is a Super I/O chip's controller, and the others are a PC/AT's, with no FIFO.
add_machine() {
	local unit device

	device=rig-isa-mcs3201,port-base=$PORT_BASE,cmos=$(cmos_byte)
	[[ $CHIP == datasheet ]] && device+=,fifo=on || device+=,fixed-steps=on
	for unit in "${!DRIVE_FILE[@]}"; do
		[[ ${DRIVE_MODEL[unit]} == *kind=pc* ]] || DRIVE_MODEL[unit]+=" kind=pc"
	done
	start_script >"$RUN/script"
	tell_cylinders
	add_pc
	add_clock
	ARGUMENTS+=(-device "$device$(chip_options)" -global "rig-port.dir=$DIR"
		-global "rig-port.script=$RUN/script" -global "rig-port.log=$RUN/model")
	((CPUS == 1)) || ARGUMENTS+=(-global rig-port.untimed=on)
}
