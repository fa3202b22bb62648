#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# shellcheck disable=SC2317 # the checks call its functions
#
# The driver inside Linux's source, as a module and built in, with 64 KiB pages.
# Only drivers/block is compiled.
# seconds: 80
# timeout: 1800

. "$(dirname "$0")/../harness/scenario.sh"
. "$TOP/tests/harness/common.sh"
. "$TOP/tests/harness/debian.sh"
. "$TOP/tests/harness/kernel-source.sh"
. "$TOP/tests/harness/cross.sh"

# Less the PC's bus, which only x86 has.
mapfile -t options < <(sed -n '/F011FD_PC$/d; s/^config \(F011FD_.*\)/\1=y/p' "$TOP/driver/Kconfig")

# build_as m|y TARGET
build_as() {
	configure_linux "$SCRATCH/out" linux "BLK_DEV_F011FD=$1" "${options[@]}" &&
		make -s -j "$JOBS" -C out "${CROSS[@]}" KCFLAGS=-Werror KBUILD_MODPOST_WARN=1 "$2"
}

set -e
need_linux
set +e
use_machine arm64
# Links will do, since "sed -i" replaces a link and leaves its target alone.
cp -rs "$LINUX" linux
mkdir out

check "the driver is copied in" make -C "$TOP" into-linux LINUX="$SCRATCH/linux"
check "and again" make -C "$TOP" into-linux LINUX="$SCRATCH/linux"
for list in drivers/block/{Kconfig,Makefile} Documentation/admin-guide/blockdev/index.rst; do
	expect_output "$list names it once" 1 grep -c f011fd/ "linux/$list"
done
check "the binding and the manual are there" \
	ls linux/Documentation/{devicetree/bindings/block/commodore\,f011.yaml,admin-guide/blockdev/f011fd/index.rst}

check "it builds as a module" build_as m drivers/block/f011fd/f011fd.ko
check "with its alias" grep -qa 'alias=of:N\*T\*Ccommodore,f011' out/drivers/block/f011fd/f011fd.ko
check "it builds in" build_as y drivers/block/
expect_match "with its initcall among the block drivers'" '__initcall.*f011fd_init' \
	aarch64-linux-gnu-nm out/drivers/block/built-in.a

finish
