#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# shellcheck disable=SC2317 # the checks call its functions
#
# "make" for other machines, with warnings as errors. powerpc is big-endian.
# F011_MACHINES names some of them.
# seconds: 200
# timeout: 3600
# packages: qemu-user-static

. "$(dirname "$0")/../harness/scenario.sh"
. "$TOP/tests/harness/common.sh"
. "$TOP/tests/harness/debian.sh"
. "$TOP/tests/harness/kernel-source.sh"
. "$TOP/tests/harness/cross.sh"

declare -A EMULATOR=([armhf]=arm [riscv64]=riscv64 [amd64]=x86_64 [i386]=i386 [powerpc]=ppc)

# No kernel is linked, so modpost knows no symbols.
cross_make() {
	make -s -j "$JOBS" -C "$TOP" BUILD="$SCRATCH/$machine" KDIR="$HEADERS" "${CROSS[@]}" \
		KBUILD_MODPOST_WARN=1 W=1 KCFLAGS=-Werror CFLAGS='-O2 -Werror' FUSE=0 \
		CPPFLAGS="-I$LIBRARIES/include" LDFLAGS="-L$LIBRARIES/lib" "$@"
}

symbols() {
	"${CROSS[1]#*=}nm" "$@" "$machine/module/driver/f011fd.ko"
}

needs_libgcc() {
	symbols -u | grep -E '__aeabi_(u?ldivmod|[df])|__u?(div|mod|divmod)[dt]i[34]|__[a-z]+[sd]f[0-9]'
}

run_tool() {
	"qemu-${EMULATOR[$machine]}-static" -L "/usr/$(basename "${CROSS[1]#*=}" -)" \
		"$machine/tools/$1" "${@:2}"
}

disks pc720
for machine in ${F011_MACHINES:-armhf riscv64 amd64 i386 powerpc}; do
	(set -e && need_headers "$machine" && need_libraries "$machine") || exit
	need_headers "$machine" && need_libraries "$machine"
	check "$machine: the module builds" cross_make module &&
		expect_status "$machine: it needs no 64-bit division or floating point" 1 needs_libgcc
	check "$machine: the tools build" cross_make tools &&
		expect_match "$machine: they run" '^cbm1581 +80x2x10x512 +800 ' run_tool f011-fdformat --list &&
		check "$machine: they convert an image" run_tool f011-image convert pc720.hfe "$machine.img" &&
		check "$machine: to the right bytes" cmp pc720.img "$machine.img"
done

mapfile -t all_off < <(sed -n 's/^config \(F011FD_.*\)/CONFIG_\1=n/p' "$TOP/driver/Kconfig")
if ((${#all_off[@]})); then
	with=$(symbols --defined-only | wc -l)
	check "$machine: the module builds with every option off" cross_make module "${all_off[@]}"
	expect_between "and is smaller" 1 $((with - 1)) "$(symbols --defined-only | wc -l)"
	expect_status "with nothing of the other controllers" 1 eval "symbols | grep -Ei 'mcs3201|c900'"
fi

finish
