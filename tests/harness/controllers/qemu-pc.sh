# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
#
# A PC with QEMU's own floppy controller, for "tests/vm --controller qemu-pc". This is Debian's
# QEMU, with none of our models, and it runs in host time. Its disks are raw images.

# shellcheck source=pc.sh
. "$HARNESS/controllers/pc.sh"

QEMU_PACKAGES=(qemu-system-x86)

((${#CHIP_OPTIONS[@]} + ${#RIG_LINES[@]} == 0)) || die "QEMU's controller has none of our models"

check_disk() {
	[[ $(stat -Lc %s "$2") =~ ^(737280|1474560)$ ]] ||
		die "$2 is not a raw image of 720K or 1.44M"
}

need_emulator() {
	QEMU=qemu-system-x86_64
}

# The third serial port leads to QEMU's monitor, through two pipes that cross over.
add_monitor() {
	mkfifo "$RUN"/qmp.{in,out}
	ln "$RUN/qmp.in" "$RUN/serial.out"
	ln "$RUN/qmp.out" "$RUN/serial.in"
	echo "$DIR" >"$RUN/monitor"
	ARGUMENTS+=(-chardev "pipe,id=qmp,path=$(escaped "$RUN/qmp")" -mon "qmp,mode=control"
		-chardev "pipe,id=serial,path=$(escaped "$RUN/serial")" -serial chardev:serial)
}

add_machine() {
	local unit disk file

	add_pc
	add_monitor
	for unit in "${!DRIVE_FILE[@]}"; do
		file=${DRIVE_FILE[unit]} disk=if=none,id=disk$unit
		[[ -z $file || -e $file ]] || die "$file does not exist"
		[[ -z $file ]] || disk+=,format=raw,file.filename=$(escaped "$file")
		ARGUMENTS+=(-drive "$disk${DRIVE_PROTECT[unit]:+,readonly=on}"
			-device "floppy,id=drive$unit,unit=$unit,drive=disk$unit,drive-type=144")
	done
}
