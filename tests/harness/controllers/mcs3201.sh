# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
#
# The MCS3201, for "tests/vm --controller mcs3201". It takes the F011's disks,
# and numbers its drives alike; only the first four of each eight exist.

# shellcheck source=f011.sh
. "$HARNESS/controllers/f011.sh"

CONTROLLER_OVERLAY=dts/qemu-virt-mcs3201.dtso

# drive_type UNIT: 0 for 360K with 35 to 42 cylinders, 1 for 1.2M at 360 rpm, or 3 for 1.44M.
drive_type() {
	case "${DRIVE_MODEL[$1]-} " in
	*" rpm=3"[5-7]?" "*) echo 1 ;;
	*" cylinders=3"[5-9]" "* | *" cylinders=4"[0-2]" "*) echo 0 ;;
	*) echo 3 ;;
	esac
}

# The switches follow the first controller's drives.
drive_switches() {
	local unit switches=0

	for unit in 0 1 2 3; do
		switches=$((switches | $(drive_type $unit) << 2 * unit))
	done
	echo "$switches"
}

controller_device() {
	printf 'rig-mcs3201,reg-shift=%s,switches=%s' "$REG_SHIFT" "$(drive_switches)"
	[[ $CHIP == datasheet ]] ||
		printf ',%s' {select-needs-motor,quiet-end,read-back,check-gap}=on ready-interrupts=0
	((CPUS == 1)) || printf ',untimed=on'
}

controller_properties() {
	echo 'compatible = "motorola,mcs3201"; motorola,drive-type-switches;'
	((REG_SHIFT == 0)) || echo "reg-shift = <$REG_SHIFT>;"
}
