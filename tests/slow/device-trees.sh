#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# shellcheck disable=SC2317 # the checks call its functions
#
# The Raspberry Pi's overlay on the trees that Debian ships for those boards, and
# Linux's dt_binding_check on our bindings.
# seconds: 60
# timeout: 1800
# packages: gcc libc6-dev cpp make flex bison xz-utils device-tree-compiler yamllint patchelf

. "$(dirname "$0")/../harness/scenario.sh"
. "$TOP/tests/harness/common.sh"
. "$TOP/tests/harness/debian.sh"
. "$TOP/tests/harness/kernel.sh"
. "$TOP/tests/harness/kernel-source.sh"

BOARDS=(bcm2837-rpi-3-b bcm2837-rpi-3-b-plus bcm2711-rpi-4-b)
NODE=/floppy-controller
BINDINGS=Documentation/devicetree/bindings

# Of Linux's own bindings, only those that ours depend on.
fetch_sources() {
	unpack_linux "$1" Makefile scripts include arch/arm64/Makefile \
		drivers/block/{Kconfig,Makefile} \
		"$BINDINGS"/{Makefile,.yamllint,vendor-prefixes.yaml,memory-controllers} \
		Documentation/{admin-guide/blockdev,userspace-api/ioctl}
}

# Linux 6.12 wants a newer dt-schema than Debian 12 has. This one comes with Debian
# 13's Python and C library, so bin/ gets scripts that run its programs on those.
fetch_dt_schema() {
	local root=$1/root libraries loader program

	merged_usr "$root"
	open_archive "$1/apt" trixie-backports "$(dpkg --print-architecture)"
	unpack_with_dependencies "$root" dt-schema
	close_archive
	libraries=$root/usr/lib/$(gcc -print-multiarch)
	loader=$libraries/$(basename "$(patchelf --print-interpreter /bin/sh)")
	mkdir "$1/bin"
	for program in "$root"/usr/bin/dt-*; do
		install /dev/stdin "$1/bin/${program##*/}" <<-END
			#!/bin/sh
			export PYTHONHOME=$root/usr
			exec $loader --library-path $libraries $root/usr/bin/python3 $program "\$@"
		END
	done
}

# An overlay needs a tree that was compiled with its labels, which is up to whoever ships it.
fetch_boards() {
	local suite flavour

	read -r suite flavour < <(kernel_origin 6.12)
	open_archive "$1/apt" "$suite" arm64
	unpack "$1/tree" "$(dependency "linux-image-$flavour" '^linux-image-[0-9]')"
	close_archive
	find "$1/tree" -type f -name 'bcm*-rpi-*.dtb' -exec cp -t "$1" {} +
	rm -r "$1/tree"
}

# apply BOARD: makes BOARD.dtb, with the overlay.
apply() {
	cp "$SHIPPED/$1.dtb" "$1-plain.dtb" &&
		fdtoverlay -i "$1-plain.dtb" -o "$1.dtb" f011fd.dtbo
}

# our_lines TREE: the GPIO numbers that the controller's node takes, if all are the SoC's.
our_lines() {
	local gpio property

	gpio=$(fdtget "$1" "$(fdtget "$1" /__symbols__ gpio)" phandle)
	for property in {address,rw,ph0,data-out,data-in,reset}-gpios interrupts-extended; do
		fdtget "$1" $NODE "$property"
	done | xargs -n 3 | awk -v gpio="$gpio" '$1 == gpio { print $2 }' | sort -u
}

# claimed_lines TREE: the GPIO numbers in the default pin groups of enabled devices.
claimed_lines() {
	dtc -q -O dts "$1" | awk '
		function end_node() {
			if (pins[depth] != "") group[handle[depth]] = pins[depth]
			if (!off[depth]) wanted = wanted " " groups[depth]
			depth--
		}
		/\{$/ { depth++; off[depth] = off[depth - 1]; pins[depth] = groups[depth] = "" }
		/^\t*\};$/ { end_node() }
		$1 == "status" { off[depth] = off[depth] || $3 != "\"okay\";" }
		{ cells = $0; gsub(/^.*<|>;$/, "", cells) }
		$1 == "phandle" { handle[depth] = cells }
		$1 == "brcm,pins" { pins[depth] = cells }
		$1 == "pinctrl-0" { groups[depth] = cells }
		END { for (i = split(wanted, list); i; i--) print group[list[i]] }' |
		xargs printf '%d\n' | sort -u
}

# Linux's check reports most faults only by printing them.
binding_check() {
	local output files

	files=$(cd "$TOP/$BINDINGS" && printf '%s:' */*.yaml)
	output=$(PATH=$DT_SCHEMA/bin:$PATH \
		make -s -C linux ARCH=arm64 DT_SCHEMA_FILES="${files%:}" dt_binding_check 2>&1) &&
		[[ -z $output ]] && return
	echo "$output"
	return 1
}

SOURCES=$CACHE/device-trees/whole-$(declare -f fetch_sources | digest)
DT_SCHEMA=$CACHE/device-trees/dt-schema-$(declare -f fetch_dt_schema | digest)
SHIPPED=$CACHE/device-trees/boards-$(declare -f fetch_boards | digest)
set -e
check_cache_path
cached "$SOURCES" "fetching Linux's bindings" fetch_sources
cached "$SHIPPED" "fetching Debian's device trees" fetch_boards
cached "$DT_SCHEMA" "fetching dt-schema" fetch_dt_schema
set +e
cp -a "$SOURCES/source" linux

expect_output "dtc alone compiles the overlay" '' dtc -@ -o f011fd.dtbo "$TOP/dts/rpi-gpio.dtso"
for board in "${BOARDS[@]}"; do
	check "it applies to $board" apply "$board"
	our_lines "$board.dtb" >ours
	expect_output "and takes 24 different lines of the SoC" 24 grep -c . ours
	expect_output "of which I2C had two" $'2\n3' comm -12 ours <(claimed_lines "$board-plain.dtb")
	expect_output "and now no device has any" '' comm -12 ours <(claimed_lines "$board.dtb")
done

check "the driver is copied into Linux" make -C "$TOP" into-linux LINUX="$SCRATCH/linux"
check "and again" make -C "$TOP" into-linux LINUX="$SCRATCH/linux"
expect_output "the vendor prefix is registered once" 1 \
	grep -c '"^commodore,' "linux/$BINDINGS/vendor-prefixes.yaml"
expect_output "and so is the ioctl number" 1 \
	grep -c '^0xF1 .*linux/f011fd.h' linux/Documentation/userspace-api/ioctl/ioctl-number.rst
check "the bindings pass dt_binding_check" binding_check

# Only the compiled example is changed, so that the schemas are not processed again.
example=linux/$BINDINGS/block/commodore,f011.example.dts
check "which has compiled their examples" test -s "${example%s}b"
sed -i 's/ph0-gpios/reg = <0 16>; &/' "$example"
expect_error "and refuses a node with both buses" 1 floppy-controller binding_check

finish
