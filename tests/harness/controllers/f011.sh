# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
#
# The F011, for "tests/vm --controller f011". A file in this folder sets these
# two variables and defines these three functions.

DRIVES_PER_CONTROLLER=8

# It describes the first controller and its drive 0.
CONTROLLER_OVERLAY=dts/qemu-virt.dtso

# check_disk NUMBER FILE: die unless the model can load FILE, which exists.
check_disk() {
	case $(head -c 8 "$2" | tr -d '\0') in
	HXCPICFE | HXCHFEV3 | SCP*) return ;;
	esac
	say "$2 is not an HFE disk. To put a sector image on a new disk, run:"
	die "  tests/vm --drive $1=disk.hfe --dir ${2%/*} --" \
	    "$(printf '%q' "f011-image write $(printf '%q' "${2##*/}") /dev/f011fd$1")"
}

# controller_device: QEMU's -device argument, but for base, spi and --chip-option.
controller_device() {
	printf 'rig-f011,profile=%s,revision=%s,reg-shift=%s' "$CHIP" "$REVISION" "$REG_SHIFT"
	[[ $BUS == memory ]] || printf ',gpio=on'
	((CPUS == 1)) || printf ',untimed=on'
}

# controller_properties: its node's, but for reg, interrupts and --property.
controller_properties() {
	if [[ $CHIP == mega65 ]]; then
		echo 'compatible = "mega65,f011";'
	else
		echo "compatible = \"commodore,f011$REVISION\", \"commodore,f011\";"
	fi
	((REG_SHIFT == 0)) || echo "reg-shift = <$REG_SHIFT>;"
	! index_is_simulated || echo 'commodore,no-index;'
}

index_is_simulated() {
	local option simulated=false

	[[ $CHIP == datasheet || $CHIP == mega65 ]] || simulated=true
	for option in "${CHIP_OPTIONS[@]}"; do
		[[ $option == index=* ]] || continue
		simulated=false
		[[ $option != index=simulated ]] || simulated=true
	done
	$simulated
}
