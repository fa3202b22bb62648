#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# shellcheck disable=SC2317 # the checks call its functions
#
# DKMS builds the packaged module for Debian's amd64 kernel, and it drives QEMU's own controller.
# It tests what is committed, because it starts from "git clone".
# seconds: 200
# timeout: 3600
# packages: git build-essential debhelper dh-dkms dkms pahole libarchive-dev zlib1g-dev libfuse3-dev libmd-dev python3-docutils

. "$(dirname "$0")/../harness/scenario.sh"

# All of DKMS's trees are here, so the host is left alone.
build_with_dkms() {
	local source=(package/usr/src/f011fd-*)

	mkdir dkms
	dkms build "f011fd/${source[0]##*-}" -k "$(<"$kernel/release")" \
		--kernelsourcedir "$kernel/build" --sourcetree "$PWD/package/usr/src" \
		--dkmstree "$PWD/dkms" && xz -dcf "$(find dkms -name 'f011fd.ko*')" >f011fd.ko
}

[[ $(dpkg --print-architecture) == amd64 ]] || skip_rest "the host is no PC"
((EUID == 0)) || skip_rest "DKMS wants root"
kernel=$(vm --controller qemu-pc --kernel-folder) || exit

git clone -q "$TOP" clone
check "make deb succeeds" make -C clone deb || finish
for deb in clone/build/deb/*.deb; do
	dpkg-deb -x "$deb" package
done
check "DKMS builds the module" build_with_dkms ||
	{ diag "$(tail dkms/f011fd/*/build/make.log)" && finish; }
expect_status "it has no alias for a PC's controller" 1 \
	eval 'modinfo -F alias ./f011fd.ko | grep -Ei "^(pnp|acpi)"'
expect_output "and no file of the packages loads it, or keeps floppy.ko out" '' \
	find package -path '*/modules-load.d/*' -o -path '*/modprobe.d/*'

seq 1000000 | head -c 1440K >disk.img
guest --controller qemu-pc --no-module --drive 0=disk.img,ro <<'END'
check "the module loads" insmod f011fd.ko
check "and reads a disk" cmp /dev/f011fd0 disk.img
END

finish
