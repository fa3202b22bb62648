#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# shellcheck disable=SC2317 # the checks call its functions
#
# Both ways to install, each into a clean arm64 Debian, which then drives a disk.
# It tests what is committed, because it starts from "git clone".
# seconds: 600
# timeout: 7200
# packages: git build-essential debhelper dh-dkms libarchive-dev zlib1g-dev libfuse3-dev libmd-dev python3-docutils lintian cbmconvert cc1541 zip

. "$(dirname "$0")/../harness/scenario.sh"
. "$TOP/tests/harness/common.sh"
. "$TOP/tests/harness/debian.sh"
. "$TOP/tests/harness/kernel.sh"
. "$TOP/tests/harness/root.sh"
. "$TOP/tests/harness/arm64-root.sh"
. "$TOP/tests/harness/commodore.sh"

# What the manual has a user install beside the compiler. Emulated, docutils takes too long.
LIBRARIES=(libmd-dev zlib1g-dev libarchive-dev libfuse3-dev)
MOUNTING=(fuse3 mount)

# A cross build, without arm64 packages on the host: it links against the rig's
# sysroot, and dpkg-shlibdeps finds the libraries' versions in debian/*/DEBIAN.
build_packages() (
	set -e
	open_archive "$SCRATCH/apt" "$HOST_SUITE" arm64
	mkdir libraries && cd libraries
	archive get download libc6 libmd0 zlib1g "$(dependency libfuse3-dev '^libfuse3')"
	for deb in *.deb; do
		dpkg-deb --raw-extract "$deb" "../clone/debian/${deb%%_*}"
	done
	# The sysroot's link to zlib is absolute, and so would make the linker take the static one.
	ln -s "$ROOT/sysroot/usr/lib/aarch64-linux-gnu/libz.so.1" libz.so
	DEB_LDFLAGS_APPEND=-L$PWD DEB_CFLAGS_APPEND=--sysroot=$ROOT/sysroot DEB_CPPFLAGS_APPEND=--sysroot=$ROOT/sysroot \
		make -C ../clone deb DEB_OPTIONS='--host-arch arm64 --no-check-builddeps'
)

fresh_system() {
	rm -rf system
	cp -a "$ARM64_ROOT" system && lend_compiler system
}

inside() {
	in_arm64_root "$SCRATCH/system" "$@"
}

# install_in_system PACKAGE|./FILE...: the host's apt fetches what they ask for, and the system's
# dpkg installs it. Only the order of unpacking is forced; configuring checks every dependency.
install_in_system() {
	local name

	ARCHIVE=$SCRATCH/apt
	cp system/var/lib/dpkg/status apt/status &&
		archive get install -y --download-only "$@" &&
		mv apt/cache/archives/*.deb system/tmp || return
	for name; do
		[[ $name != ./* ]] || cp "$name" system/tmp
	done
	inside sh -c 'dpkg --force-unsafe-io,depends --unpack /tmp/*.deb && dpkg --configure -a'
}

make_samples() {
	mkdir samples
	head -c $((4 * 2 * 10 * 512)) /dev/urandom >samples/written.img
	head -c 3000 /dev/urandom >samples/old.prg
	head -c 2000 /dev/urandom >samples/new.prg
	empty_d81 game.d81
	cc1541 -q -m -f old -w samples/old.prg game.d81 >/dev/null
	zip -q samples/game.zip game.d81
	record_d81 game.d81 game
}

# The README's commands, less those that build the tools, and mkfs.fat, which is not ours.
follow_readme() {
	local block=$TOP/tests/harness/readme-block

	"$block" 'make tools' | grep -Ev '^(sudo apt|make tools)' >system/root/first
	"$block" 'f011-image write' | sed 's/ && mkfs.fat .*//' >system/root/on-a-board
	expect_output "the README's first block prints what it shows" "$("$block" 'blocks free')" \
		inside env -C /root sh -e first
	disks pc720
	guest --kernel "$kernel" --no-module --timeout 1800 --dir system "${FEWER_POLLS[@]}" \
		--drive 0=pc720.hfe <<'END'
for folder in dev proc sys; do mount --rbind /$folder /host/$folder; done
system() { chroot /host /usr/bin/env -C /root PATH=/usr/bin:/usr/sbin "$@"; }
check "modprobe loads the packaged module" system modprobe f011fd
check "the self-test passes" system f011-ctl selftest /dev/f011fd0
expect_match "the README's block for a board runs" '^1 +"hello" +seq' system sh -e on-a-board
END
	check "and has saved the disk" cmp system/root/saved.img pc720.img
}

# use_system BINDIR MODULEDIR: boot the kernel, and leave the rest to the system's udev.
use_system() {
	cp samples/* system/root
	cp game.hfe files.hfe
	rm -f disk.hfe
	guest --kernel "$kernel" --no-module --timeout 1800 --dir system \
		--drive 0=disk.hfe,cylinders=4 --drive 1=files.hfe <<END
for folder in dev proc sys; do mount --rbind /\$folder /host/\$folder; done
mount -t tmpfs run /host/run
system() { chroot /host /usr/bin/env -C /root PATH=$1:/usr/bin:/usr/sbin "\$@"; }
export SYSTEMD_IGNORE_CHROOT=1
format=--format=cbm1581,cylinders=4

check "the module is not loaded yet" test ! -e /sys/module/f011fd
system /lib/systemd/systemd-udevd --daemon 2>/dev/null
system udevadm trigger --action=add --subsystem-match=platform
system udevadm settle
check "udev loads it by its alias" test -b /dev/f011fd0
expect_match "from the installed file" '/$2/f011fd.ko' system modinfo -n f011fd
expect_output "the drive is the floppy group's" 'floppy 660' system stat -c '%G %a' /dev/f011fd0
expect_match "desktops are told to leave it alone" UDISKS_AUTO=0 system udevadm info /dev/f011fd0
expect_match "nothing has read a block to probe it" '^ +0 ' cat /sys/block/f011fd0/stat
check "f011-fdformat formats" system $1/f011-fdformat \$format /dev/f011fd0
check "f011-image writes" system $1/f011-image write \$format written.img /dev/f011fd0
check "f011-image reads" system $1/f011-image read \$format /dev/f011fd0 read.img
expect_match "f011-ctl reports" '^Format: .* 4x2x10x512' system $1/f011-ctl status /dev/f011fd0
expect_match "f011-files lists a zipped image" '"old"' system $1/f011-files ls game.zip
check "f011-image converts it" system $1/f011-image convert game.zip game.imd
modprobe fuse
check "mount finds f011-files" system mount -t cbm1581 /dev/f011fd1 /mnt
check "a file is copied off the disk, and one onto it" system sh -c 'cp /mnt/old.prg got.prg && cp new.prg /mnt'
check "the disk is unmounted" system fusermount3 -u /mnt
END
	check "$LABEL: the disk reads as it was written" cmp system/root/{written,read}.img
	check "$LABEL: the file that came off is whole" cmp system/root/{old,got}.prg
	decode_d81 files.hfe files.d81 && unpack_d81 files.d81 unpacked
	check "$LABEL: cbmconvert finds the one that went on" cmp {unpacked,samples}/new.prg
}

((EUID == 0)) || skip_rest "only root can make a Debian system"
kernel=6.12
[[ $HOST_SUITE != bookworm ]] || kernel=6.1
(set -e && need_kernel $kernel && need_root && need_arm64_root) || exit
need_kernel $kernel && need_root && need_arm64_root

make_samples
git clone -q "file://$TOP" clone
check "make deb succeeds" build_packages || finish
expect_output "lintian has nothing to say" '' eval \
	'lintian --allow-root --display-info --fail-on error,warning,info clone/build/deb/*.changes'

fresh_system
check "the packages install" install_in_system ./clone/build/deb/*.deb "${MOUNTING[@]}" || finish
expect_match "DKMS has built the module" "$(<"$KERNEL/release").*installed" inside dkms status
LABEL=packages use_system /usr/bin updates/dkms
follow_readme
check "the packages purge" inside dpkg --purge f011fd-dkms f011-tools{,-dbgsym}
expect_output "and leave nothing" '' find system/{usr,etc,var/lib/dkms} -name '*f011*' -o -name '*cbm1581*'

fresh_system
check "the libraries install" install_in_system "${LIBRARIES[@]}" "${MOUNTING[@]}" || finish
git clone -q "file://$TOP" system/root/f011fd
check "make and make install succeed" inside sh -c 'cd /root/f011fd && make && make install'
mv system/root/f011fd built
LABEL='make install' use_system /usr/local/bin updates
mv built system/root/f011fd
check "make uninstall succeeds" inside make -C /root/f011fd uninstall
expect_output "and leaves nothing" '' find system/{usr,etc} -name '*f011*' -o -name '*cbm1581*'

finish
