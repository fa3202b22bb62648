# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
#
# The guest's root: other people's programs, as Debian builds them. It lives in
# the initramfs, so it holds only the programs named here and their libraries.
# The cache entry also has sysroot/, against which our tools are linked.

ROOT_PACKAGES=(make cpio dpkg-dev xz-utils)

# Every program of these packages, and just the named ones of util-linux.
GUEST_PACKAGES=(bash dash coreutils diffutils busybox kmod mtools dosfstools fdutils gddrescue
	cc1541 cbmconvert eject libdsk-utils mount fuse3 rsync udev)
GUEST_UTIL_LINUX=(blkid blockdev chrt dmesg findmnt flock lsblk setpriv setsid taskset wipefs)
# What our tools link against.
TOOL_LIBRARIES=(libmd-dev zlib1g-dev libarchive-dev libfuse3-dev)

# Debian ships the source of util-linux's fdformat, but no longer the program.
build_fdformat() (
	local source=$1/util-linux

	unpack_source "$source" util-linux
	cd "$source" || exit
	./configure --host="$GUEST_CPU-linux-gnu" --disable-all-programs --enable-fdformat \
		--disable-nls --disable-shared --without-python --disable-dependency-tracking \
		PKG_CONFIG=false CFLAGS=-O1
	# Debian's patches make the generated build files look stale.
	make -j "$JOBS" {ACLOCAL,AUTOCONF,AUTOHEADER,AUTOMAKE}=true fdformat
	cp fdformat "$2"
	rm -rf "$source"
)

# copy_libraries SYSROOT ROOT: what ROOT's programs need, and what those need.
copy_libraries() {
	local from=$1/$GUEST_LIBRARIES to=$2/$GUEST_LIBRARIES library added=1

	while ((added)); do
		added=0
		for library in $(find "$2" -type f -exec readelf -d {} + \
				2>/dev/null | sed -n 's/.*(NEEDED).*\[\(.*\)\]/\1/p' | sort -u); do
			[[ ! -e $to/$library ]] || continue
			cp -L "$from/$library" "$to"
			added=1
		done
	done
	# The loader is looked for in /lib on Arm, and in /lib64 on a PC.
	ln -sr "$to"/ld-linux-*.so.? "$2/usr/lib"
	ln -s usr/lib "$2/lib64"
}

copy_programs() {
	local sysroot=$1 unpacked=$2 root=$3 name

	cp -a "$unpacked"/usr/{bin,sbin} "$root/usr"
	cp -a "$unpacked/etc" "$root"
	for name in "${GUEST_UTIL_LINUX[@]}"; do
		cp "$(find "$sysroot"/usr/{bin,sbin} -name "$name" -print -quit)" "$root/usr/bin"
	done
	ln -sf dash "$root/usr/bin/sh"
	# mtools converts names through iconv; our own programs may use libm and threads.
	mkdir -p "$root/$GUEST_LIBRARIES/gconv"
	cp -r "$sysroot/$GUEST_LIBRARIES"/gconv/{gconv-modules*,IBM437.so,IBM850.so} \
		"$root/$GUEST_LIBRARIES/gconv"
	cp -L "$sysroot/$GUEST_LIBRARIES"/{libm.so.6,libgcc_s.so.1} \
		"$sysroot/$GUEST_LIBRARIES"/{libmd.so.0,libarchive.so.13} "$root/$GUEST_LIBRARIES"
}

# pack DIR: an initramfs of DIR, the same bytes whenever and by whoever it is made.
pack() (
	cd "$1" || exit
	chmod -R go=u-w .
	find . -exec touch -h -d @0 {} +
	find . | LC_ALL=C sort | cpio --quiet -o -H newc -R 0:0 --reproducible
)

build_root() {
	local dir=$1 root=$1/root GUEST_LIBRARIES=usr/lib/$GUEST_CPU-linux-gnu

	merged_usr "$dir/sysroot"
	merged_usr "$dir/unpacked"
	merged_usr "$root"
	open_archive "$dir/apt" "$HOST_SUITE" "$GUEST_ARCH"
	unpack_with_dependencies "$dir/sysroot" "${GUEST_PACKAGES[@]}" util-linux libc6-dev \
		"${TOOL_LIBRARIES[@]}"
	unpack "$dir/unpacked" "${GUEST_PACKAGES[@]}"
	copy_programs "$dir/sysroot" "$dir/unpacked" "$root"
	# The scenarios that run it are all on Arm.
	[[ $GUEST_ARCH != arm64 ]] || build_fdformat "$dir" "$root/usr/sbin"
	close_archive
	copy_libraries "$dir/sysroot" "$root"
	mkdir -p "$root"/{dev,proc,sys,tmp,run/rig,host,mnt,root,etc/modprobe.d}
	printf '%s\n' root:x:0:0::/root:/bin/bash nobody:x:65534:65534::/:/bin/sh >"$root/etc/passwd"
	printf '%s\n' root:x:0: floppy:x:25: nogroup:x:65534: >"$root/etc/group"
	ln -s /proc/mounts "$root/etc/mtab"
	pack "$root" >"$dir/initramfs"
	mv "$dir/sysroot/versions" "$dir"
	rm -rf "$root" "$dir/unpacked" "$dir/sysroot/usr/share"
}

# need_root: sets ROOT to its cache entry.
need_root() {
	ROOT=$CACHE/root/$HOST_SUITE-$GUEST_ARCH-$({
		echo "${GUEST_PACKAGES[*]} ${GUEST_UTIL_LINUX[*]} ${TOOL_LIBRARIES[*]}"
		declare -f build_fdformat copy_libraries copy_programs pack build_root
	} | digest)
	[[ -e $ROOT/.done ]] || need_guest_compiler "${ROOT_PACKAGES[@]}"
	cached "$ROOT" "fetching the guest's programs" build_root
}
